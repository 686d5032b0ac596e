"""The pages as plain notebooks: for the download button, for a class and for reports."""

import copy
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from pprint import pformat

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from epibook.publish.claims import RECORDS_KEY, load_claims
from epibook.site.execution import code_cells, numbered
from epibook.site.files import read_yaml
from epibook.site.pages import Page
from epibook.site.plain_markdown import (
    DIRECTIVE,
    PlainMarkdown,
    figure_of,
    numbered_labels,
    read_sources,
)
from epibook.site.solutions import without_solutions

FROM_SOURCE = (
    "Get the book's source folder from whoever publishes it, such as your lecturer, and there "
    'run `pip install ".[lab]"` with Python 3.11 or later. That installs JupyterLab too.'
)
CARRY = """\
# The published values that this notebook checks.
from epibook.publish import Claims

Claims.carry({claims})"""
INSTALL = """\
# On Colab, this installs the book's library. Elsewhere it does nothing.
import importlib.util
from importlib.metadata import version

if importlib.util.find_spec("epibook") is None:
    # Upgrading one of these would break the kernel that is running.
    running = ["ipython", "ipykernel", "jupyter-client"]
    keep = " ".join(name + "==" + version(name) for name in running)
    %pip install --quiet git+{url} {{keep}}"""


def _pieces(page: Page) -> Iterator[NotebookNode]:
    """The page's cells, split at its directives."""
    for cell in page.notebook.cells:
        if cell.cell_type != "markdown":
            yield cell
            continue
        ends = [0, *(end for match in DIRECTIVE.finditer(cell.source) for end in match.span())]
        for start, end in pairwise([*ends, len(cell.source)]):
            yield new_markdown_cell(cell.source[start:end])


def _opening(page: Page, root: Path) -> list[NotebookNode]:
    """What a notebook needs away from the book: the package, and the claims that it checks."""
    config = read_yaml(root / "_config.yml")
    url = (config.get("repository") or {}).get("url")
    how = config.get("install") or (f"Run `pip install git+{url}`." if url else FROM_SOURCE)
    cells = [new_code_cell(INSTALL.format(url=url))] if url else []
    cells.append(new_markdown_cell(f"*This notebook needs the `epibook` package.* {how}"))
    metadata = (output.get("metadata", {}) for output in page.outputs())
    checked = {record["id"] for notes in metadata for record in notes.get(RECORDS_KEY, [])}
    if checked and (carried := [c.entry for c in load_claims(root).values() if c.id in checked]):
        source = CARRY.format(claims=pformat(carried, sort_dicts=False, width=88))
        cells.append(new_code_cell(source, metadata={"jupyter": {"source_hidden": True}}))
    return cells


def _plain_notebook(page: Page, plain: PlainMarkdown, root: Path | None) -> NotebookNode:
    cells = []
    for cell in _pieces(page):
        if cell.cell_type == "markdown":
            if text := plain(cell.source):
                cells.append(new_markdown_cell(text))
            continue
        figure, tags = figure_of(cell), cell.metadata.get("tags", [])
        code = new_code_cell(cell.source, execution_count=cell.execution_count)
        code.outputs = copy.deepcopy(cell.outputs)
        code.metadata.tags = [tag for tag in tags if "parameters" in tag or "nbval" in tag]
        if {"remove-cell", "remove-input", "hide-input"} & set(tags):
            code.metadata.jupyter = {"source_hidden": True}
        cells.append(code)
        if figure:
            for output in code.outputs:
                if "image/png" in output.get("data", {}):
                    output.metadata["image/png"] = {"width": 720}
            code.metadata.alt = cell.metadata.mystnb.get("image", {}).get("alt", "")
            label = plain.labels[figure.get("name", "")]
            cells.append(new_markdown_cell(f"**{label}.** {plain(figure['caption'])}"))
    if root and code_cells(page.notebook):
        cells[1:1] = _opening(page, root)
    return numbered(new_notebook(cells=cells, metadata=page.notebook.metadata))


def plain_notebooks(
    pages: list[Page], root: Path, solutions: bool = True, opening: bool = True
) -> dict[str, NotebookNode]:
    """Executed pages without MyST: numbers filled in, captions written out, links to notebooks.

    Without `solutions`, a blank cell replaces each. The `opening` says how to get the package.
    """
    pages = pages if solutions else [without_solutions(page, blanks=True) for page in pages]
    sources = read_sources(root)
    own = {page.name: numbered_labels(page) for page in pages}
    elsewhere = {
        label: f"{number} of “{page.title}”"
        for page in pages
        for label, number in own[page.name].items()
    }
    return {
        page.name: _plain_notebook(
            page,
            PlainMarkdown(page, elsewhere | own[page.name], sources),
            root if opening else None,
        )
        for page in pages
    }


def notebook_files(notebooks: Mapping[str, NotebookNode], folder: str) -> dict[str, bytes]:
    """The contents of each notebook's file, with `folder` in place of `book`."""
    return {
        f"{folder}/{name.removeprefix('book/')}.ipynb": nbformat.writes(notebook).encode()
        for name, notebook in notebooks.items()
    }
