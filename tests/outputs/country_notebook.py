"""book/fitting/country.ipynb: country.md without MyST, for papermill and other Jupyter tools."""

import nbformat

import pinned
from epibook.site.country import TEMPLATE
from epibook.site.execution import code_cells, read_page
from epibook.site.notebooks import plain_notebooks
from epibook.site.pages import Page

PATH = pinned.ROOT / TEMPLATE.with_suffix(".ipynb")


def text():
    template = read_page(pinned.ROOT / TEMPLATE)
    for cell in code_cells(template):  # the exporter gives a caption only to what was drawn
        cell.outputs = [nbformat.v4.new_output("display_data", {"image/png": ""})]
    (notebook,) = plain_notebooks([Page("country", template)], pinned.ROOT, opening=False).values()
    notebook.cells = [cell for cell in notebook.cells if "%pip install" not in cell.source]
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if cell.cell_type == "code":
            cell.outputs = []
            cell.metadata.pop("jupyter", None)  # here the code is what the reader came for
    return nbformat.writes(notebook) + "\n"
