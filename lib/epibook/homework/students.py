"""Read a class list."""

import re
from pathlib import Path

from epibook.data.reader.sheets import Request, clean, listed, open_sheets
from epibook.errors import InputError

NAME = r"((?!user)[a-z]*|(full|first|given|last|family|student).)name\W?s?\W?|students?|first|nom"
ID = r"(student.?)?id(.number)?|(student|candidate).n(umber|o.?)|matri[ck].l.*|numéro.*|user.?name"
CODE, EMAIL = r"[a-z]*(0|\d{3})\d+[a-z]?", r"\S+@\S+"


def _where(form: str, tests: list[str], cells: list[str]) -> list[str]:
    pairs = zip(tests, cells, strict=False)
    return [cell for test, cell in pairs if cell and re.fullmatch(form, test, re.IGNORECASE)]


def read_class(path: Path, encoding: str) -> dict[str, dict]:
    """Each student, under a key that outlasts changes to the list. Prints what was read."""
    sheets, separator = open_sheets(path, request := Request("students", encoding=encoding))
    cells = ([" ".join(row)] if separator == " " else row for _, row in next(iter(sheets.values())))
    rows = [row for raw in cells if any(row := list(map(clean, raw)))]
    titled = [i + 1 for i, row in enumerate(rows[:6]) if _where(f"{NAME}|{ID}", row, row)]
    coded = [bool(_where(f"{CODE}|{EMAIL}", row, row)) for row in rows]
    top = titled[0] if titled else int(coded[:2] == [False, True] and all(coded[1:]))
    headings, students, keys = rows[top - 1] if top else [], {}, []
    for row in rows[top:]:
        names = _where(f"{NAME}|last|prénom", headings, row) if len(headings) > 1 else []
        name = " ".join(names or _where(rf"(?!({CODE}|{EMAIL}|[\W\d]+)$).+", row, row)[:2])
        ids = _where(ID, headings, row) or ([] if names else _where(CODE, row, row))
        code = [*ids, *_where(EMAIL, row, row), ""][0]
        keys.append(key := (code.lstrip("0") or name).casefold())  # spreadsheets drop leading zeros
        if ((nth := keys.count(key)) > 1 and code) or not key:
            raise InputError(f"In {path}, the row {listed(row)} has no name, or repeats an id.")
        label = f"{name} {nth if nth > 1 else code}".strip()
        students[f"{key} #{nth}"] = {"name": name, "id": code, "label": label}
    if not students:
        raise InputError(f"{path} has no students. Give one a row, under the heading Name.")
    print(*request.notes, f"Headings: {listed(headings) or 'none'}.", sep="\n")
    print(f"Students ({len(students)}): {listed(one['label'] for one in students.values())}.")
    return students
