"""The book's pages, and their outputs, which are kept until something changes."""

import hashlib
import json
import posixpath
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from epibook.site import execution
from epibook.site.contents import page_file, page_names
from epibook.site.country import TEMPLATE, country_notebook
from epibook.site.execution import ExecutionError, code_cells, numbered
from epibook.site.files import read_yaml, write_if_changed


@dataclass
class Page:
    """One entry of the table of contents. `name` is its path without a suffix."""

    name: str
    notebook: NotebookNode
    parameters: dict[str, Any] = field(default_factory=dict)
    source: Path = TEMPLATE

    @property
    def title(self) -> str:
        lines = (line for cell in self.notebook.cells for line in cell.source.splitlines())
        return next((line[2:] for line in lines if line.startswith("# ")), self.name)

    def outputs(self) -> Iterator[NotebookNode]:
        for cell in code_cells(self.notebook):
            yield from cell.outputs

    def link_from(self, other: "Page", suffix: str) -> str:
        """This page's address, relative to another page."""
        return posixpath.relpath(self.name, posixpath.dirname(other.name)) + suffix


def cell_timeout(root: Path) -> int:
    return int(read_yaml(root / "_config.yml").get("execute", {}).get("timeout", 600))


def load_page(root: Path, name: str) -> Page:
    """A page from its file, or from the country notebook if `_config.yml` gives it parameters."""
    countries = read_yaml(root / "_config.yml").get("country_pages") or {}
    if name in countries:
        parameters = json.loads(json.dumps(countries[name], default=str))  # dates as text
        return Page(name, country_notebook(root, parameters, name)[0], parameters)
    source = page_file(root, name)
    return Page(name, execution.read_page(root / source), source=source)


def list_pages(root: Path, only: Sequence[str] = ()) -> list[Page]:
    """The pages of `_toc.yml`, or those whose names contain one of `only`."""
    return [load_page(root, name) for name in page_names(root, only)]


def execute_pages(pages: list[Page], root: Path, cache: Path) -> None:
    """Give the pages their outputs, running those that changed side by side on all cores."""
    timeout, shared = cell_timeout(root), execution.fingerprint(root)

    def key(page: Page) -> str:
        code = [cell.source for cell in code_cells(page.notebook)]
        return hashlib.sha256(json.dumps([shared, code, page.parameters]).encode()).hexdigest()

    def run(page: Page) -> float:
        began = time.perf_counter()
        done = execution.execute(page.notebook, page.name, root, timeout, page.parameters, launcher)
        done.metadata = {**done.metadata, "epibook_key": key(page)}
        write_if_changed(cache / f"{page.name}.ipynb", nbformat.writes(done).encode())
        _take_outputs(page.notebook, done)
        return time.perf_counter() - began

    stale = []
    for page in (page for page in pages if code_cells(page.notebook)):
        earlier = _read_cached(cache / f"{page.name}.ipynb")
        if earlier.metadata.get("epibook_key") == key(page):
            _take_outputs(page.notebook, earlier)
        else:
            stale.append(page)
    slow = read_yaml(root / "_config.yml").get("slow_pages") or []
    stale.sort(key=lambda page: [*slow, page.name].index(page.name))

    failures = []
    print(f"Pages to execute: {len(stale)}", flush=True)
    with execution.launcher_for(len(stale)) as launcher:
        for count, (page, job) in enumerate(execution.side_by_side(run, stale), 1):
            try:
                outcome = f"{job.result():.0f} s"
            except ExecutionError as error:
                outcome = "FAILED"
                failures.append(str(error))
            print(f"[{count}/{len(stale)}] {page.name}: {outcome}", flush=True)
    if failures:
        raise ExecutionError("\n\n".join(failures))


def _read_cached(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError):  # absent or damaged: the page runs again
        return nbformat.v4.new_notebook()


def _take_outputs(page: NotebookNode, executed: NotebookNode) -> None:
    """Put the outputs of a run of the same code among the page's current prose."""
    position = -1
    for twin in code_cells(executed):
        if "injected-parameters" in twin.metadata.get("tags", []):
            page.cells.insert(position + 1, twin)
        position = next(
            n for n, cell in enumerate(page.cells) if n > position and cell.cell_type == "code"
        )
        page.cells[position].update(outputs=twin.outputs, execution_count=twin.execution_count)
    numbered(page)
