"""Run Jupyter Book strictly: any warning fails the build."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from jupyter_book.sphinx import build_sphinx

from epibook.errors import EpibookError
from epibook.site.contents import page_names, read_toc
from epibook.site.edition import finish_pages
from epibook.site.files import write_if_changed
from epibook.site.pages import Page
from epibook.site.scorecard import Record


def _jupyter_book(root: Path, site: Path, toc: dict[str, Any], **settings: Any) -> None:
    """What `jupyter-book build --warningiserror --keep-going --quiet` does."""
    write_if_changed(contents := site.with_name("_toc.yml"), yaml.safe_dump(toc).encode())
    settings |= {"external_toc_path": contents.as_posix(), "latex_individualpages": False}
    strict = {"warningiserror": True, "keep_going": True, "quiet": True}
    try:
        result = build_sphinx(
            root,
            site,
            noconfig=True,
            path_config=root / "_config.yml",
            confoverrides=settings,
            **strict,
        )
    except SystemExit as stop:
        raise stop.__cause__ or stop from None
    if isinstance(result, KeyboardInterrupt):
        raise result
    if result:
        raise EpibookError("Rendering failed, for the reasons above.")


def build(root: Path, out: Path) -> Path:
    """Build the book at `root` into the folder `out`, named `_build`. Returns the front page."""
    page_names(root)  # a faulty _toc.yml gets our message
    _jupyter_book(root, out / "html", read_toc(root))
    return out / "html" / "index.html"


def preview(root: Path, out: Path, only: Sequence[str]) -> Path:
    """Build just the pages whose names contain one of `only`. Returns the first of them."""
    (first, *rest), folder = page_names(root, only), out / "preview" / "_build"
    toc = {"root": first} | ({"entries": [{"file": name} for name in rest]} if rest else {})
    _jupyter_book(root, folder / "html", toc, nb_execution_cache_path=str(out / "executed"))
    return folder / "html" / f"{first}.html"


def finished_pages(
    root: Path, out: Path, only: Sequence[str] = ()
) -> tuple[list[Page], list[Record]]:
    """The pages, or those named in `only`, as published; and the claims that they checked."""
    return finish_pages(root, page_names(root, only), out / "executed")
