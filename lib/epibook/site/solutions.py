"""Keep the solutions back, from students' notebooks or from the whole site."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from epibook.errors import EpibookError, InputError
from epibook.site.execution import numbered
from epibook.site.files import read_yaml
from epibook.site.pages import Page
from epibook.site.plain_markdown import DIRECTIVE


def shows_solutions(root: Path) -> bool:
    """The setting `solutions`. sphinx-exercise's `hide_solutions` means the opposite."""
    config = read_yaml(root / "_config.yml")
    shown = config.get("solutions", True)
    if not isinstance(shown, bool):
        raise InputError(f"In _config.yml, `solutions` must be true or false, not {shown!r}.")
    return shown and not ((config.get("sphinx") or {}).get("config") or {}).get("hide_solutions")


def _cells(page: Page, blanks: bool) -> Iterator[NotebookNode]:
    hidden, wants_code = False, False
    for cell in page.notebook.cells:
        if cell.cell_type != "markdown":
            if not hidden:
                yield cell
            continue
        position = 0
        for match in DIRECTIVE.finditer(cell.source):
            if match["name"] == "exercise":
                wants_code = ": in code" in match["title"]
            elif match["name"].startswith("solution"):
                if not hidden:
                    yield new_markdown_cell(cell.source[position : match.start()])
                if blanks and not hidden:
                    yield new_code_cell("") if wants_code else new_markdown_cell("*Your answer.*")
                position, hidden = match.end(), match["name"] == "solution-start"
        if not hidden:
            yield new_markdown_cell(cell.source[position:])
    if hidden:
        raise EpibookError(f"{page.name}: a solution-start has no solution-end.")


def without_solutions(page: Page, blanks: bool = False) -> Page:
    """A copy of the page with no solution. With `blanks`, a cell for the answer replaces each."""
    cells = list(_cells(page, blanks))
    for cell in cells:
        if cell.cell_type == "markdown" and re.search(r"[`:~]{3} *\{solution", cell.source):
            raise EpibookError(
                f"{page.name}: a solution cannot be kept back. Its fence must start a line, "
                "outside any other directive, and end in the same cell."
            )
    notebook = new_notebook(metadata=page.notebook.metadata)
    notebook.cells = [NotebookNode(cell) for cell in cells]
    return replace(page, notebook=numbered(notebook))
