"""Mark a student's answers, and read back the spreadsheet that a lecturer may have edited."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

from epibook.data.reader.sheets import Request, text_lines
from epibook.errors import InputError

LARGEST_ANSWER = 1e15


def _numbers(answer: object, like: float | list) -> np.ndarray:
    """The answer in the shape of the key's, or NaN, which no rule finds right."""
    values = answer if isinstance(answer, list) else [answer]
    usable = all(isinstance(x, float) and abs(x) < LARGEST_ANSWER for x in values)
    if usable and len(values) == np.size(like):
        return np.array(values).reshape(np.shape(like))
    return np.full(np.shape(like), np.nan)


def judge(rules: dict, student: dict, answers: dict) -> dict[str, tuple[int, str]]:
    """Each question's marks and comment, from the first of its cases that holds."""
    given = {name: _numbers(answers.get(name), student["key"][name]) for name in rules["MARKS"]}
    with np.errstate(all="ignore"):
        cases = rules["cases"](given, student["data"], student["key"])
    verdicts = {}
    for name, answer in given.items():
        unusable = (np.isnan(answer).any(), 0, "No usable answer.")
        verdicts[name] = next(case[1:] for case in [unusable, *cases[name]] if case[0])
    return verdicts


def _total(marks: dict[str, str], label: str) -> str:
    """The sum of a row's marks, which a lecturer may have typed. Empty if there are none."""
    typed = pd.Series({name: mark for name, mark in marks.items() if mark.strip()}, dtype=str)
    numbers = pd.to_numeric(typed.str.replace(",", "."), errors="coerce")
    for name, mark in typed[numbers.isna()].items():
        print(f"{label}: the mark {mark!r} for {name} is no number, so there is no total.")
    return "" if numbers.empty or numbers.isna().any() else f"{numbers.sum():g}"


def result(
    rules: dict, student: dict, status: str, answers: dict | None, edits: dict[str, str]
) -> tuple[dict[str, str], str]:
    """A student's cells of the spreadsheet, and their feedback. Both count the lecturer's edits."""
    most = rules["MARKS"]
    verdicts = {} if answers is None else judge(rules, student, answers)
    marks = {name: str(verdicts[name][0]) if verdicts else "" for name in most}
    total = _total({name: edits.get(name, marks[name]) for name in most}, student["label"])
    cells = {"status": status, **marks, "total": total, "comment": ""}

    row = cells | edits
    feedback = [
        f"{rules['TITLE']}: {student['label']}",
        f"Status: {row['status']}",
        *(f"{name}: {row[name]} of {most[name]}. {verdicts[name][1]}" for name in verdicts),
        f"Total: {row['total'] or 'none'} of {sum(most.values())}",
        row["comment"],
    ]
    return cells, "\n\n".join(feedback)


def read_sheet(path: Path) -> dict[str, dict]:
    """The rows by ticket, however a spreadsheet has saved them."""
    with path.open("r+b") as file:  # fails now if the sheet is read-only, or locked
        lines = list(text_lines(file.read(), Request("marks")))
    first_line = lines[0] if lines else ""
    reader = csv.DictReader(lines, delimiter=max(",;\t", key=first_line.count), restval="")
    headings = reader.fieldnames or []
    if "ticket" not in headings or len(set(headings)) < len(headings):
        raise InputError(f"{path} needs its column `ticket`, and a different heading on each.")
    rows: dict[str, dict] = {}
    for row in reader:  # a row that the lecturer added or copied is kept too
        rows[str(reader.line_num) if row["ticket"] in rows else row["ticket"]] = row
    return rows


def spreadsheet(rows: dict[str, dict]) -> bytes:
    return pd.DataFrame(rows.values()).to_csv(index=False).encode("utf-8-sig", "replace")
