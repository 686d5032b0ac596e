"""Find whose each returned file is, and read its saved answers. Nothing in one is ever run."""

import json
import re
import unicodedata
import zlib
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 20_000_000
RECORD = "epibook answers: "  # as book/homework/hand-in.md writes it
TICKET = re.compile(rb"ticket-[0-9a-f]{12}")
NOBODY = ""
SHORTEST_CODE = 5  # a shorter id could be a year


class Upload(NamedTuple):
    path: str
    status: str
    answers: dict | None


def _recorded(notebook: dict) -> tuple[str, dict | None]:
    """A notebook's status, and the answers that it recorded last."""
    checksums, status, answers = set(), "unrun", None
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code" and (source := "".join(cell["source"]).strip()):
            checksums.add(f"{cell.get('execution_count')}:{zlib.crc32(source.encode())}")
        for output in cell.get("outputs", []):
            text = "".join(output.get("data", {}).get("text/plain", ""))
            if text.startswith(RECORD):
                record = json.loads(text.removeprefix(RECORD), parse_int=float)
                status = "marked" if checksums <= set(record["ran"]) else "edited after running"
                answers = dict(record["answers"])
    return status, answers


def _read(path: Path) -> tuple[bytes, str, dict | None]:
    """A file's first bytes, its status and its answers."""
    content = b""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            return content, "huge", None
        return content, *_recorded(json.loads(content))
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return content, "broken", None


def _words(text: str) -> list[str]:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]+", unaccented.casefold())


def _signs(student: dict) -> list[set[str]]:
    """The groups of words by which a path can name a student."""
    name = _words(student["name"])
    surname_first = name[-1:] + name[:-1]
    codes = [student["id"], "".join(name), "".join(surname_first)]
    groups = [name, _words(student["label"])]
    groups += [_words(code) for code in codes if len(code) >= SHORTEST_CODE]
    return [set(group) for group in groups if group]


def _someone_else(path: str, owner: str, signs: dict[str, list[set[str]]]) -> str:
    """The ticket of whoever the path names most fully, if that is not the notebook's owner."""
    words = set(_words(path))
    named = [
        (len(sign), ticket)
        for ticket in signs
        for sign in signs[ticket]
        # Mary Ann Lee's file does not name Ann Lee.
        if sign <= words and not any(sign <= own for own in signs.get(owner, []))
    ]
    return max(named)[1] if named else NOBODY


def uploads(folder: Path, students: list[dict]) -> dict[str, list[Upload]]:
    """The files by ticket. A name in a file's path outranks the ticket inside it."""
    signs = {student["ticket"]: _signs(student) for student in students}
    found: dict[str, list[Upload]] = {ticket: [] for ticket in [*signs, NOBODY]}
    for file in sorted(folder.rglob("*")):
        path = file.relative_to(folder.parent).as_posix()
        if not file.is_file() or "/." in path:  # hidden, as a checkpoint is
            continue
        content, status, answers = _read(file)
        tickets = [ticket.decode() for ticket in TICKET.findall(content)]
        owner = next((ticket for ticket in reversed(tickets) if ticket in signs), NOBODY)
        sender = _someone_else(path, owner, signs)
        if status not in ("huge", "broken") and (sender or not owner):
            status, answers = "swapped" if owner else "not this homework", None
        found[sender or owner].append(Upload(path, status, answers))
    return found


def choose(files: list[Upload]) -> tuple[str, dict | None]:
    """The status of all that a student handed in, and the answers to mark."""
    answered = [file for file in files if file.answers is not None]
    if not answered:
        return files[0].status if files else "missing", None
    first, *copies = answered
    if any(copy.answers != first.answers for copy in copies):
        return "conflicting copies", None
    return "duplicated" if copies else first.status, first.answers
