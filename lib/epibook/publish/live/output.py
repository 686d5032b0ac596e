"""A live figure as a cell's output: its data, a still picture, and the scripts if it needs them."""

import base64
import json
import os
import zlib
from html import escape
from importlib.resources import files
from typing import Any

from IPython.display import display

from epibook.publish.live.drawing import still
from epibook.publish.sliders import png

TAG = "<epibook-live "
PARTS = ("address", "controls", "plots", "live")


def source(path: str, package: str = "epibook") -> str:
    return (files(package) / path).read_text(encoding="utf-8")


def script() -> str:
    """All the code that a live figure needs: BokehJS, from its Python package, and then ours."""
    core, api = (source(f"server/static/js/{x}.min.js", "bokeh") for x in ("bokeh", "bokeh-api"))
    ours = "".join(source(f"publish/live/{name}.js") for name in PARTS)
    css = json.dumps(source("publish/live/live.css"))
    # Bokeh attaches itself to `this`, so it cannot clash with a notebook's own copy.
    body = f"{core}\n;{api}\n;const Bokeh = this.Bokeh, CSS_RULES = {css};\n{ours}"
    return f"if (!customElements.get('epibook-live')) (function () {{\n{body}\n}}).call({{}});"


def show(
    controls: list[Any], views: list[Any], first: int, alt: str, columns: int, **more: Any
) -> None:
    """Display what live.js will draw, over a still of the view `first`."""
    figure = {"controls": controls, "views": views, "alt": alt, "columns": columns, **more}
    packed = base64.b64encode(zlib.compress(json.dumps(figure, default=float).encode())).decode()
    view = views[first]
    facts = [*((control["title"], control["text"]) for control in controls), *view["readouts"]]
    words = " ".join(["; ".join(map(": ".join, facts)) + ".", *view["warnings"], *view["notes"]])
    picture = png(still(view["panels"], columns))
    html = (
        f'{TAG}data-figure="{packed}"><div class="still tex2jax_ignore mathjax_ignore">'
        f'<img alt="{escape(alt)}" src="data:image/png;base64,{picture}">'
        f"<p><small>{escape(words)}</small></p></div></epibook-live>"
    )
    output = {"text/html": html, "text/plain": f"Live figure: {alt}"}
    handle = display(output, raw=True, display_id=True)
    # The book's pages share one file of scripts. Elsewhere each output brings its own, as Colab
    # isolates them; sent as an update, they stay out of what nbval compares.
    if handle and not os.environ.get("EPIBOOK_BUILD"):
        handle.update(output | {"text/html": f"{html}<script>{script()}</script>"}, raw=True)
