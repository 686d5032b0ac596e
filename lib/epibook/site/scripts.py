"""Serve the library's scripts from the book's own folder, so that a copied book has today's."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin

from sphinx.application import Sphinx

from epibook.publish.live.output import TAG, script, source
from epibook.site.files import write_if_changed

NAME = "epibook-live.js"
SEE = re.compile(r'\bSee\s+<a class="reference internal" href="([^"#]+)\.html(#[^"]*)?"')


def _scoped(name: str, data: Any = None) -> str:
    code = source("publish/live/address.js") + source(f"site/static/{name}")
    return f"(function (DATA) {{\n{code}}})({json.dumps(data)});".replace("</", r"<\/")


def _taught(app: Sphinx) -> list[tuple[str, str, str]]:
    """Each term, with the page and anchor after "See" in the glossary as it has been written."""
    found = []
    for (kind, term), (glossary, label) in app.env.domaindata["std"]["objects"].items():
        if kind == "term":
            text = Path(app.outdir, f"{glossary}.html").read_text(encoding="utf-8")
            links = SEE.findall(text.partition(f'id="{label}"')[2].partition("</dd>")[0])
            found += [(term, urljoin(glossary, unquote(to)), anchor) for to, anchor in links[-1:]]
    return found


def _add_script(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if TAG in context.get("body", ""):
        app.add_js_file(NAME, loading_method="defer")
    if page == "search":  # Sphinx writes it last, and again whenever any page has changed
        app.add_js_file(None, body=_scoped("search.js", _taught(app)))


def _write_script(app: Sphinx) -> None:
    if app.builder.format == "html":
        static = Path(app.outdir, "_static")
        write_if_changed(static / NAME, script().encode())
        write_if_changed(static / "epibook-page.js", _scoped("page.js").encode())
        write_if_changed(static / "epibook-page.css", source("site/static/page.css").encode())


def _wrap_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Put each download in a script too, which is all that a page can load from file://."""
    for path in Path(app.outdir).glob("_sources/**/*.ipynb.js"):
        if not path.with_suffix("").exists():
            path.unlink()
    for path in Path(app.outdir).glob("_sources/**/*.ipynb"):
        arguments = json.dumps([path.name, path.read_bytes().decode()])
        write_if_changed(path.with_suffix(".ipynb.js"), f"epibookSave(...{arguments});".encode())


def setup(app: Sphinx) -> None:
    """Connect to Sphinx's events."""
    app.add_js_file("epibook-page.js")
    app.add_css_file("epibook-page.css")
    app.connect("builder-inited", _write_script)
    app.connect("html-page-context", _add_script)
    app.connect("build-finished", _wrap_notebooks, priority=900)  # after the downloads are written
