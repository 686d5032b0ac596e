"""Fill each `{{ name }}` in the prose with a summary of the whole book."""

import re
from pathlib import Path

from epibook.errors import EpibookError
from epibook.publish.claims import load_claims
from epibook.site.contents import left_out
from epibook.site.cuts import keep_what_holds
from epibook.site.pages import Page
from epibook.site.scorecard import Record, Scorecard
from epibook.site.slides import decks
from epibook.site.text import markdown_text

PDF = "epibook.pdf"
FEW = ("no", "one", "two", "three", "four", "five")
EXERCISE = re.compile(r"\{exercise\} (.+): (by hand|in code|open), (\d+) minutes\n:label: (\S+)")


def _found(page: Page) -> list[tuple[str, str, str, str]]:
    return [m for cell in page.notebook.cells for m in EXERCISE.findall(cell.source)]


def _exercise(title: str, kind: str, minutes: str, label: str) -> str:
    return f"{{numref}}`%s <{label}>` {title} ({minutes})"


def _exercises(pages: list[Page], here: Page) -> str:
    rows = ["| Chapter | By hand | In code | Open |", "| --- | --- | --- | --- |"]
    for page in filter(_found, pages):
        cells = (
            "<br>".join(_exercise(*found) for found in _found(page) if found[1] == kind)
            for kind in ("by hand", "in code", "open")
        )
        rows.append(f"| [{page.title}]({page.link_from(here, '.md')}) | {' | '.join(cells)} |")
    return "\n".join(rows)


def fill_summaries(pages: list[Page], records: list[Record], root: Path, pdf: bool = False) -> None:
    """Fill in the pages. docs/extending.md lists the names. `pdf` says that there is a PDF."""
    card, by_id = Scorecard(records, pages, root), {record["id"]: record for record in records}

    names = [page.name for page in pages]
    absent = left_out(root, names)
    present = {name.removeprefix("book/") for name in names} | card.papers.keys()
    present |= {name for name, count in card.counts.items() if count}
    exercises = {found[3]: _exercise(*found) for page in pages for found in _found(page)}
    cut = {m[3]: f"{m[0]} ({m[2]})" for text in absent.values() for m in EXERCISE.findall(text)}
    lectures = decks(root, names)

    def text(name: str, here: Page) -> str:
        top = "../" * here.name.count("/")
        match name.split():
            case ["tally" | "conclusions" | "findings" | "causes" | "scorecard" as part]:
                return getattr(card, part)(here)
            case ["papers"]:
                count = len(card.papers)
                return f"{FEW[count] if count < len(FEW) else count} paper{'s' * (count != 1)}"
            case ["claims"]:
                return str(len(records))
            case ["count", what] if what in card.counts:
                return str(card.counts[what])
            case ["ours", claim] if claim in by_id or claim in load_claims(root):
                return markdown_text(by_id[claim]["computed_text"]) if claim in by_id else "?"
            case ["exercises"]:
                return _exercises(pages, here)
            case ["exercise", label] if label in cut | exercises:
                return (cut | exercises)[label]
            case ["slides", deck] if deck in lectures:
                return f'<a class="slides" href="{top}slides/{deck}.html">{deck}</a>'
            case ["slides", deck] if f"book/slides/{deck}" in absent:
                return "none in this edition"
            case ["pdf"]:
                link = f'<a href="{top}{PDF}">a PDF</a>'
                return f'<span class="pdf">The whole book is also {link}.</span>' if pdf else ""
        raise EpibookError(f"{here.name}: nothing is known as {{{{ {name} }}}}.")

    for page in pages:
        for cell in page.notebook.cells:
            if cell.cell_type == "markdown":
                source = keep_what_holds(cell.source, present, page.name)
                parts = re.split(r"\{\{ ([\w .-]+) \}\}", source)
                parts[1::2] = [text(name, page) for name in parts[1::2]]
                cell.source = "".join(parts)
