"""Mark a student's answers, and read back the spreadsheet that a lecturer may have edited."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

from epibook.data.reader.sheets import Request, text_lines
from epibook.errors import InputError


def _numbers(answer: object, like: float | list) -> np.ndarray:
    """The answer in the shape of the key's, or NaN, which no rule finds right."""
    values = answer if isinstance(answer, list) else [answer]
    numbers = np.array([x if isinstance(x, float) and abs(x) < 1e15 else np.nan for x in values])
    return np.resize(numbers if numbers.size == np.size(like) else [np.nan], np.shape(like))


def judge(rules: dict, student: dict, answers: dict) -> dict[str, tuple[int, str]]:
    """Each question's marks and comment, from the first of its cases that holds."""
    given = {name: _numbers(answers.get(name), student["key"][name]) for name in rules["MARKS"]}
    cases = np.errstate(all="ignore")(rules["cases"])(given, student["data"], student["key"])
    blank = {name: (np.isnan(given[name]).any(), 0, "No usable answer.") for name in given}
    return {q: next(case[1:] for case in [blank[q], *cases[q]] if case[0]) for q in given}


def result(rules: dict, student: dict, status: str, answers: dict | None, edits: dict) -> tuple:
    """A student's cells of the spreadsheet, and their feedback. Both count the lecturer's edits."""
    most, verdicts = rules["MARKS"], {} if answers is None else judge(rules, student, answers)
    cells = {"status": status} | {q: str(verdicts.get(q, [""])[0]) for q in most}
    final = pd.Series(cells | edits)[list(most)].str.replace(",", ".")
    cells["total"] = f"{pd.to_numeric(final, errors='coerce').sum():g}" if final.any() else ""
    row = (cells := cells | {"comment": ""}) | edits
    lines = [f"{rules['TITLE']}: {student['label']}", f"Status: {row['status']}"]
    lines += [f"{q}: {row[q]} of {most[q]}. {verdicts[q][1]}" for q in verdicts]
    lines += [f"Total: {row['total'] or 'none'} of {sum(most.values())}", row["comment"]]
    return cells, "\n\n".join(lines)


def read_sheet(path: Path) -> dict[str, dict]:
    """The rows by ticket, however a spreadsheet has saved them."""
    with path.open("r+b") as file:  # fails now if the sheet is read-only, or locked
        lines = list(text_lines(file.read(), Request("marks")))
    reader = csv.DictReader(lines, delimiter=max(",;\t", key="".join(lines[:1]).count), restval="")
    if "ticket" not in (names := reader.fieldnames or []) or len(set(names)) < len(names):
        raise InputError(f"{path} needs its column `ticket`, and a different heading on each.")
    rows: dict[str, dict] = {}
    for row in reader:  # a row that the lecturer added or copied is kept too
        rows[str(reader.line_num) if row["ticket"] in rows else row["ticket"]] = row
    return rows


def spreadsheet(rows: dict[str, dict]) -> bytes:
    return pd.DataFrame(rows.values()).to_csv(index=False).encode("utf-8-sig", "replace")
