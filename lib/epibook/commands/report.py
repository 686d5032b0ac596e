"""Run the country notebook for one region, and write it as a notebook and a web page."""

import hashlib
import os
import re
import sys
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt
from nbformat import NotebookNode

from epibook.commands.writing import file_stem, refuse_to_replace
from epibook.data.regions import match_region
from epibook.errors import EpibookError, InputError
from epibook.site.country import country_notebook
from epibook.site.execution import execute, side_by_side
from epibook.site.files import write_if_changed
from epibook.site.notebooks import plain_notebooks
from epibook.site.pages import Page, cell_timeout

PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="generator" content="{seal}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body {{ font: 1rem/1.6 system-ui, sans-serif; max-width: 48rem; margin: 2rem auto; padding: 0 1rem;
  color: #222; background: white; overflow-wrap: break-word; }}
img {{ max-width: 100%; }}
pre {{ white-space: pre-wrap; }}
.epibook-table {{ overflow-x: auto; }}
table {{ border-collapse: collapse; }}
th, td {{ padding: 0.3em 0.7em; border-bottom: 1px solid #ddd; }}
</style></head><body><main>
{body}
</main></body></html>
"""
# A report holds the digest of the rest of itself, which tells it from a user's file or edit.
SEAL = re.compile(rb"epibook-report-(\w{64})")
UNSEALED = "epibook-report-" + "0" * 64
# The first release's reports have no seal. Jupyter adds to `language_info` when it saves.
FIRST_RELEASE = re.compile(
    rb"(?s)\A<!doctype html>.*?\.epibook-table \{.*country notebook.*</html>\n\Z"
    rb'|\A\{.*"injected-parameters".*gather_inputs.*"language_info": \{\s+"name": "python"\s+\}'
)


def _html(notebook: NotebookNode, title: str) -> str:
    """Prose and results without the code, in one file with no scripts."""
    markdown, parts = MarkdownIt("commonmark", {"html": False}), []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(markdown.render(cell.source))
        for output in cell.get("outputs", []):
            data = output.get("data", {"text/plain": output.get("text", "")})
            if "image/png" in data:
                source, alt = data["image/png"].strip(), escape(cell.metadata.get("alt", ""))
                parts.append(f'<img alt="{alt}" src="data:image/png;base64,{source}">')
            elif "text/plain" in data:  # glued numbers have none, and are in the prose
                parts.append(data.get("text/html") or f"<pre>{escape(data['text/plain'])}</pre>")
    return PAGE.format(seal=UNSEALED, title=escape(title), body="\n".join(parts))


def _sealed(content: bytes) -> bytes:
    digest = hashlib.sha256(SEAL.sub(b"", content)).hexdigest()
    return SEAL.sub(f"epibook-report-{digest}".encode(), content)


def write_report(parameters: Mapping[str, Any], root: Path, folder: Path) -> Path:
    """Write REGION.ipynb and REGION.html into `folder`, and return the page's path.

    `parameters` are those of the country notebook's parameters cell.
    """
    notebook, region = country_notebook(root, parameters, "report")
    stem = file_stem(region, trusted=match_region(region) == region)
    paths = [folder / f"{stem}.ipynb", folder / f"{stem}.html"]
    for path in filter(os.path.lexists, paths):
        sealed = SEAL.search(old := path.read_bytes())
        early = not sealed and bool(FIRST_RELEASE.match(old))
        refuse_to_replace(path, bool(sealed) and old == _sealed(old), early, "--out")
    page = Page("report", execute(notebook, region, root, cell_timeout(root), parameters))
    (plain,) = plain_notebooks([page], root, opening=False).values()
    plain.metadata = {**plain.metadata, "generator": UNSEALED}
    for path, text in zip(paths, [nbformat.writes(plain), _html(plain, region)], strict=True):
        write_if_changed(path, _sealed(text.encode()))
    return paths[1]


def write_reports(regions: Sequence[Mapping[str, Any]], root: Path, folder: Path) -> list[str]:
    """Write a report for each set of parameters, on all cores. Returns the failures' messages."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out needs a folder, but {folder} is a file.")
    print(f"Reports to write: {len(regions)}", file=sys.stderr)
    errors = []
    for _, job in side_by_side(lambda region: write_report(region, root, folder), regions):
        try:
            print(f"Wrote {job.result()}", flush=True)
        except EpibookError as error:
            errors.append(str(error))
    return errors
