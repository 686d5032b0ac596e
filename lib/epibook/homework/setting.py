"""Find an assignment, and make a student's outbreak and notebook from it."""

import hashlib
import json
from pathlib import Path

import nbformat
import numpy as np
from papermill.parameterize import parameterize_notebook

from epibook.data.locations import book_root, bundled_root
from epibook.errors import InputError
from epibook.site.execution import KERNEL, numbered, read_page


def find(name: str) -> tuple[Path, list]:
    """An assignment's rules and its cells. A copy of the book comes before the installed one."""
    installed, copied = (root / "book" / "homework" for root in (bundled_root(), book_root()))
    known = {path.stem: path for at in (installed, copied) for path in sorted(at.glob("*.py"))}
    path = known.get(name, Path(name))
    if path.suffix not in (".py", ".md"):
        raise InputError(f"There is no homework {name!r}. Give {', '.join(known)} or a file.md.")
    ending = path.with_name("hand-in.md")
    if not ending.exists():
        ending = installed / ending.name
    cells = read_page(path.with_suffix(".md")).cells + read_page(ending).cells
    return path.with_suffix(".py"), cells


def outbreak(rules: dict, secret: str, student: str) -> dict:
    """A student's data, their key, and the ticket by which their notebook is known again."""
    seed = hashlib.sha256(json.dumps([secret, rules["TITLE"], student]).encode()).digest()
    drawn = rules["outbreak"](np.random.default_rng(list(seed)))
    data, key = json.loads(json.dumps(drawn, default=lambda array: array.tolist()))
    digest = hashlib.sha256(json.dumps([student, data]).encode()).hexdigest()
    return {"ticket": f"ticket-{digest[:12]}", "key": key, "data": data}


def notebook(cells: list, student: dict, without: str) -> bytes:
    """The cells with a student's data, and without those that have this tag."""
    cells = [cell for cell in cells if without not in cell.metadata.setdefault("tags", [])]
    page = {"nbformat": 4, "cells": cells, "metadata": {"kernelspec": KERNEL, "papermill": {}}}
    own = {"student": student["label"], "ticket": student["ticket"], **student["data"]}
    filled = parameterize_notebook(numbered(nbformat.from_dict(page)), own, comment="Your own data")
    return nbformat.writes(numbered(filled)).encode()
