"""Find an assignment, and make a student's outbreak and notebook from it."""

import hashlib
import json
from pathlib import Path

import nbformat
import numpy as np
from papermill.parameterize import parameterize_notebook

from epibook.data.locations import book_root, bundled_root
from epibook.errors import InputError
from epibook.site.execution import KERNEL, numbered


def sources(name: str) -> dict[str, bytes]:
    """An assignment's text and rules. A copy of the book comes before the installed one."""
    folders = [root / "book" / "homework" for root in (bundled_root(), book_root())]
    known = {path.stem: path for folder in folders for path in sorted(folder.glob("*.py"))}
    if (path := known.get(name, Path(name))).suffix not in (".py", ".md"):
        raise InputError(f"There is no homework {name!r}. Give {', '.join(known)} or a file.md.")
    ending = next(file for x in (path.parent, folders[0]) for file in x.glob("hand-in.md"))
    text = path.with_suffix(".md").read_bytes() + b"\n+++\n" + ending.read_bytes()
    return {"text.md": text, "rules.py": path.with_suffix(".py").read_bytes()}


def outbreak(rules: dict, secret: str, student: str) -> dict:
    """A student's data, their key, and the ticket by which their notebook is known again."""
    seed = hashlib.sha256(json.dumps([secret, rules["TITLE"], student]).encode()).digest()
    drawn = rules["outbreak"](np.random.default_rng(list(seed)))
    data, key = json.loads(json.dumps(drawn, default=lambda array: array.tolist()))
    digest = hashlib.sha256(json.dumps([student, data]).encode()).hexdigest()
    return {"ticket": f"ticket-{digest[:12]}", "key": key, "data": data}


def notebook(page: nbformat.NotebookNode, student: dict, without: str) -> bytes:
    """The page with a student's data, and without the cells that have this tag."""
    cells = [cell for cell in page.cells if without not in cell.metadata.setdefault("tags", [])]
    blank = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL, "papermill": {}})
    own = {"student": student["label"], "ticket": student["ticket"], **student["data"]}
    filled = parameterize_notebook(blank, own, comment="Your own data. Leave this cell as it is.")
    return nbformat.writes(numbered(nbformat.from_dict(filled))).encode()
