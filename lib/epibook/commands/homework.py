"""The `homework` and `mark` commands."""

import json
import runpy
import secrets
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from epibook.commands.writing import file_stem, spreadsheet_text, write_if_changed, write_new
from epibook.errors import InputError


def homework(
    name: Annotated[str, Argument(help="growth, projection, control, or your own NAME.md.")],
    class_list: Annotated[Path, Option("--class", metavar="FILE", help="A student a row.")],
    out: Annotated[Path, Option(metavar="DIR", help="Gets the folders handout and key.")],
    secret: Annotated[str, Option(envvar="EPIBOOK_SECRET", help="Random if not given.")] = "",
    encoding: Annotated[str, Option(help="The class list's code page, such as cp1251.")] = "",
) -> None:
    """Give each student a notebook with an outbreak of their own. Run it again to add students."""
    from epibook.homework import setting, students

    listed, (source, cells) = students.read_class(class_list, encoding), setting.find(name)
    key: dict = {"name": source.stem, "secret": secret or secrets.token_hex(16), "students": {}}
    key = json.loads(record.read_bytes()) if (record := out / "key/key.json").exists() else key
    if key["name"] != source.stem or secret not in ("", key["secret"]):
        raise InputError(f"{out} was set with another homework or secret. Choose another --out.")
    rules = runpy.run_path(str(copy if (copy := out / "key/rules.py").exists() else source))
    for code in (new := [code for code in listed if code not in key["students"]]):
        key["students"][code] = listed[code] | setting.outbreak(rules, key["secret"], code)
    files = {"key/rules.py": source.read_bytes(), "returned/.keep": b""}
    for one in key["students"].values():
        files[f"handout/{file_stem(one['label'])}.ipynb"] = setting.notebook(cells, one, "solution")
    files["key/solution.ipynb"] = setting.notebook(cells, [*key["students"].values()][0], "starter")
    write_if_changed(record, json.dumps(key, indent=1).encode())
    for file in write_new(out, files):
        print(f"Kept {file} as it was, though a new one would differ.")
    print(f"Set for {len(key['students'])} ({len(new)} new). Hand out {out / 'handout'} only.")


def mark(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Mark the notebooks in DIR/returned without running them, into marks.csv and feedback."""
    from epibook.homework import marks, returned

    students = list(json.loads((folder / "key/key.json").read_bytes())["students"].values())
    rules, record = runpy.run_path(str(folder / "key/rules.py")), folder / "key/marked.json"
    last = json.loads(record.read_bytes()) if record.exists() else {}
    sheet = marks.read_sheet(path) if (path := folder / "marks.csv").exists() else {}
    uploads = returned.uploads(folder / "returned", students)
    for student in students:
        ticket, file = student["ticket"], folder / f"feedback/{file_stem(student['label'])}.txt"
        status, answers = returned.choose(uploads[ticket])
        before = last.get(ticket, {})
        edits = {k: v for k, v in sheet.get(ticket, {}).items() if v != before.get(k)}
        cells, feedback = marks.result(rules, student, status, answers, edits)
        facts = {k: spreadsheet_text(student[k]) for k in ("ticket", "name", "id")}
        files = "; ".join(f"{name} ({state})" for name, state, _ in uploads[ticket])
        sheet[ticket] = facts | cells | edits | facts | {"files": files}
        edited = file.exists() and file.read_bytes() != before.get("letter", "").encode()
        write_if_changed(file.with_suffix(".new.txt") if edited else file, feedback.encode())
        last[ticket] = cells | {"letter": feedback}
        if status != "marked":
            print(f"{student['label']}: {status}")
    write_if_changed(path, marks.spreadsheet(sheet))
    write_if_changed(record, json.dumps(last).encode())
    for name, state, _ in uploads[""]:
        print(f"{name!r} matches no student: {state}")
    print(f"Wrote {path}, and feedback for {len(students)} in {folder / 'feedback'}.")
