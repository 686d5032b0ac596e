"""Fit Jupyter Book's theme to a book that works offline and whose pages are notebooks."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from epibook.site import uses

STATIC = "book/_static"
LAUNCH_BUTTONS = {
    "binderhub_url": "https://mybinder.org",
    "colab_url": "https://colab.research.google.com",
    "notebook_interface": "jupyterlab",
}


def _configure(app: Sphinx, config: Config) -> None:
    for path in sorted(Path(app.srcdir, STATIC).rglob("*")):
        add: Any = {".css": app.add_css_file, ".js": app.add_js_file}.get(path.suffix)
        if add:
            add(path.relative_to(app.srcdir / STATIC).as_posix(), priority=800)
    options = config.html_theme_options
    chosen = any(v for k, v in options.get("launch_buttons", {}).items() if k.endswith("_url"))
    if options.get("repository_url") and not chosen:
        options["launch_buttons"] = LAUNCH_BUTTONS


def _offer_notebook(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if tree:
        context.update(sourcename=f"{page}.ipynb", page_source_suffix=".ipynb")


def _finish_page(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    source = str(app.env.doc2path(page, False))
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []) if group.get("label") == "launch-buttons" else []:
            button["url"] = button["url"].replace(page + Path(source).suffix, f"{page}.ipynb")
    # Jupyter Book always loads sphinx-thebe, which names a CDN and declares its constants twice.
    for kind in ("script_files", "css_files"):
        context[kind] = [
            asset
            for asset in context.get(kind, [])
            if "thebe" not in f"{asset.filename}{asset.attributes.get('body', '')}".lower()
        ]


def _finish_site(app: Sphinx, error: Exception | None) -> None:
    for path in Path(app.outdir, "_static").glob("sphinx-thebe.*"):
        path.unlink()
    if Path(app.srcdir, STATIC).is_dir():  # Sphinx would copy these only when a page has changed
        shutil.copytree(app.srcdir / STATIC, app.outdir / "_static", dirs_exist_ok=True)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _offer_notebook, priority=100)
    app.connect("html-page-context", _finish_page, priority=900)
    app.connect("build-finished", _finish_site)
    uses.setup(app)
