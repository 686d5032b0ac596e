"""The `homework` and `mark` commands."""

import json
import runpy
import secrets
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from epibook.commands.writing import file_stem, spreadsheet_text, write_if_changed, write_new
from epibook.errors import InputError

KEY, RULES, LAST_MARKING = "key/key.json", "key/rules.py", "key/marked.json"


def _stored(path: Path) -> dict:
    """What an earlier command wrote here, if anything."""
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise InputError(f"{path} is damaged, so nothing was changed: {error}") from None


def homework(
    name: Annotated[str, Argument(help="growth, projection, control, or your own NAME.md.")],
    class_list: Annotated[Path, Option("--class", metavar="FILE", help="A student a row.")],
    out: Annotated[Path, Option(metavar="DIR", help="Gets the folders handout and key.")],
    secret: Annotated[str, Option(envvar="EPIBOOK_SECRET", help="Random if not given.")] = "",
    encoding: Annotated[str, Option(help="The class list's code page, such as cp1251.")] = "",
) -> None:
    """Give each student a notebook with an outbreak of their own. Run it again to add students."""
    from epibook.homework import setting, students

    listed = students.read_class(class_list, encoding)
    source, cells = setting.find(name)
    key = _stored(out / KEY)
    if not key:
        key = {"name": source.stem, "secret": secret or secrets.token_hex(16), "students": {}}
    if key["name"] != source.stem or secret not in ("", key["secret"]):
        raise InputError(f"{out} was set with another homework or secret. Choose another --out.")
    rules = runpy.run_path(str(out / RULES if (out / RULES).exists() else source))
    newcomers = [code for code in listed if code not in key["students"]]
    for code in newcomers:
        key["students"][code] = listed[code] | setting.outbreak(rules, key["secret"], code)

    everyone = list(key["students"].values())
    files = {RULES: source.read_bytes(), "returned/.keep": b""}
    for student in everyone:
        handout = f"handout/{file_stem(student['label'])}.ipynb"
        files[handout] = setting.notebook(cells, student, without="solution")
    files["key/solution.ipynb"] = setting.notebook(cells, everyone[0], without="starter")
    write_if_changed(out / KEY, json.dumps(key, indent=1).encode())
    for file in write_new(out, files):
        print(f"Kept {file} as it was, though a new one would differ.")
    print(f"Set for {len(everyone)} ({len(newcomers)} new). Hand out {out / 'handout'} only.")


def mark(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Mark the notebooks in DIR/returned without running them, into marks.csv and feedback."""
    from epibook.homework import marks, returned

    if not (key := _stored(folder / KEY)):
        raise InputError(f"{folder} has no {KEY}. Give the folder that `epibook homework` wrote.")
    students = list(key["students"].values())
    rules = runpy.run_path(str(folder / RULES))
    last_written = _stored(folder / LAST_MARKING)
    sheet_path = folder / "marks.csv"
    sheet = marks.read_sheet(sheet_path) if sheet_path.exists() else {}
    uploads = returned.uploads(folder / "returned", students)

    for student in students:
        ticket = student["ticket"]
        status, answers = returned.choose(uploads[ticket])
        # Whatever differs from what we last wrote is the lecturer's.
        ours = last_written.get(ticket, {})
        edits = {name: x for name, x in sheet.get(ticket, {}).items() if x != ours.get(name)}
        cells, feedback = marks.result(rules, student, status, answers, edits)
        facts = {name: spreadsheet_text(student[name]) for name in ("ticket", "name", "id")}
        files = "; ".join(f"{file.path} ({file.status})" for file in uploads[ticket])
        # The facts come first to lead the columns, and last to outrank any edit.
        sheet[ticket] = facts | cells | edits | facts | {"files": files}
        letter = folder / f"feedback/{file_stem(student['label'])}.txt"
        if letter.exists() and letter.read_bytes() != ours.get("letter", "").encode():
            letter = letter.with_suffix(".new.txt")
        write_if_changed(letter, feedback.encode())
        last_written[ticket] = cells | {"letter": feedback}
        if status != "marked":
            print(f"{student['label']}: {status}")

    write_if_changed(sheet_path, marks.spreadsheet(sheet))
    write_if_changed(folder / LAST_MARKING, json.dumps(last_written).encode())
    for file in uploads[returned.NOBODY]:
        print(f"{file.path!r} matches no student: {file.status}")
    print(f"Wrote {sheet_path}, and feedback for {len(students)} in {folder / 'feedback'}.")
