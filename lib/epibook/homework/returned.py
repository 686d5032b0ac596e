"""Find whose each returned file is, and read its saved answers. Nothing in one is ever run."""

import json
import re
import unicodedata
import zlib
from pathlib import Path

MOST_BYTES = 20_000_000
RECORD = "epibook answers: "  # as book/homework/hand-in.md writes it


def _read(path: Path) -> tuple[bytes, str, dict | None]:
    """A file's bytes, its status, and the answers that it recorded last."""
    content, code, status, answers = b"", set(), "unrun", None
    try:
        with path.open("rb") as file:
            if len(content := file.read(MOST_BYTES + 1)) > MOST_BYTES:
                return content, "huge", None
        for cell in json.loads(content)["cells"]:
            if cell["cell_type"] == "code" and (source := "".join(cell["source"]).strip()):
                code.add(f"{cell.get('execution_count')}:{zlib.crc32(source.encode())}")
            for shown in (output.get("data", {}) for output in cell.get("outputs", [])):
                if (text := "".join(shown.get("text/plain", ""))).startswith(RECORD):
                    record = json.loads(text.removeprefix(RECORD), parse_int=float)
                    status = "marked" if code <= set(record["ran"]) else "edited after running"
                    answers = dict(record["answers"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return content, "broken", None
    return content, status, answers


def _words(text: str) -> list[str]:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]+", unaccented.casefold())


def _signs(student: dict) -> list[set[str]]:
    """The groups of words by which a path can name a student. A short id could be a year."""
    name = _words(student["name"])
    codes = [x for x in (student["id"], "".join(name), "".join(name[-1:] + name[:-1])) if x[4:]]
    return [set(x) for x in (name, *map(_words, [student["label"], *codes])) if x]


def uploads(folder: Path, students: list[dict]) -> dict[str, list[tuple]]:
    """Files' paths, statuses and answers by ticket. A name in a path outranks a file's ticket."""
    signs = {"": [], **{student["ticket"]: _signs(student) for student in students}}
    found: dict[str, list[tuple]] = {ticket: [] for ticket in signs}
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        if "/." in (file := path.relative_to(folder.parent).as_posix()):  # such as a checkpoint
            continue
        (content, status, answers), words = _read(path), set(_words(file))
        tickets = map(bytes.decode, re.findall(rb"ticket-[0-9a-f]{12}", content))
        ticket = ["", *filter(signs.get, tickets)][-1]
        named = [(sign, who) for who in signs for sign in signs[who] if sign <= words]
        others = [(len(x), who) for x, who in named if not any(map(x.issubset, signs[ticket]))]
        if status not in ("huge", "broken") and (others or not ticket):
            status, answers = "swapped" if ticket else "not this homework", None
        found[max(others, default=(0, ticket))[1]].append((file, status, answers))
    return found


def choose(files: list[tuple]) -> tuple[str, dict | None]:
    """The status of all that a student handed in, and the answers to mark."""
    read = [file for file in files if file[2] is not None]
    _, status, answers = [*read, *files, ("", "missing", None)][0]
    if any(file[2] != answers for file in read[1:]):
        return "conflicting copies", None
    return "duplicated" if read[1:] else status, answers
