"""Read a class list."""

import re
from collections import Counter
from pathlib import Path

from epibook.data.reader.sheets import Request, clean, listed, open_sheets
from epibook.errors import InputError

# Headings
NAME = r"((?!user)[a-z]*|(full|first|given|last|family|student).)name\W?s?\W?|students?|first|nom"
NAME_BESIDE_ANOTHER = r"last|prénom"
ID = r"(student.?)?id(.number)?|(student|candidate).n(umber|o.?)|matri[ck].l.*|numéro.*|user.?name"
# Cells
CODE = r"[a-z]*(0|\d{3})\d+[a-z]?"
EMAIL = r"\S+@\S+"
WORDS = rf"(?!({CODE}|{EMAIL}|[\W\d]+)$).+"


def _under(form: str, headings: list[str], row: list[str]) -> list[str]:
    """The row's cells whose headings have this form."""
    pairs = zip(headings, row, strict=False)
    return [cell for heading, cell in pairs if cell and re.fullmatch(form, heading, re.IGNORECASE)]


def _like(form: str, row: list[str]) -> list[str]:
    return _under(form, row, row)


def _rows(path: Path, request: Request) -> list[list[str]]:
    sheets, separator = open_sheets(path, request)
    rows = []
    for _, cells in next(iter(sheets.values())):
        whole = [" ".join(cells)] if separator == " " else cells  # a space is part of a name
        rows.append([clean(cell) for cell in whole])
    return [row for row in rows if any(row)]


def _headings_and_body(rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    for number, row in enumerate(rows[:6]):  # a title may stand above the headings
        if _like(f"{NAME}|{ID}", row):
            return row, rows[number + 1 :]
    # In any language, a first row is headings if it alone has no id.
    has_id = [bool(_like(f"{CODE}|{EMAIL}", row)) for row in rows]
    if len(rows) > 1 and not has_id[0] and all(has_id[1:]):
        return rows[0], rows[1:]
    return [], rows


def _name_and_id(headings: list[str], row: list[str]) -> tuple[str, str]:
    """From the headings where they tell, and else from the look of the cells."""
    names = _under(f"{NAME}|{NAME_BESIDE_ANOTHER}", headings, row) if len(headings) > 1 else []
    ids = _under(ID, headings, row)
    if not names:
        names, ids = _like(WORDS, row)[:2], ids or _like(CODE, row)
    ids = ids or _like(EMAIL, row)
    return " ".join(names), ids[0] if ids else ""


def read_class(path: Path, encoding: str) -> dict[str, dict]:
    """Each student, under a key that outlasts changes to the list. Prints what was read."""
    request = Request("students", encoding=encoding)
    headings, body = _headings_and_body(_rows(path, request))
    students = {}
    seen: Counter[str] = Counter()
    for row in body:
        name, code = _name_and_id(headings, row)
        key = (code.lstrip("0") or name).casefold()  # spreadsheets drop leading zeros
        if not key or (code and seen[key]):
            raise InputError(f"In {path}, the row {listed(row)} has no name, or repeats an id.")
        seen[key] += 1
        label = f"{name} {seen[key] if seen[key] > 1 else code}".strip()
        students[f"{key} #{seen[key]}"] = {"name": name, "id": code, "label": label}
    if not students:
        raise InputError(f"{path} has no students. Give one a row, under the heading Name.")
    print(*request.notes, f"Headings: {listed(headings) or 'none'}.", sep="\n")
    print(f"Students ({len(students)}): {listed(one['label'] for one in students.values())}.")
    return students
