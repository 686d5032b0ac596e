"""Gather the chapters' verdicts, and lay them out by conclusion, cause and paper."""

import re
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

from epibook.errors import EpibookError
from epibook.publish.claims import (
    KINDS,
    RECORDS_KEY,
    UNEXPLAINED,
    VERDICTS,
    anchor,
    claims_html,
    findings,
    load_claims,
)
from epibook.site.contents import left_out
from epibook.site.files import read_yaml
from epibook.site.pages import Page
from epibook.site.text import markdown_text

PAPERS = {
    "lie-fitting": "Lie: model fitting",
    "lie-extended": "Lie: extended models",
    "magirou": "Magirou: Greece",
    "mexico": "The Mexico City draft",
}
NO_CAUSE = {"title": "Unexplained", "explanation": "No computation of ours accounts for these."}
Record = dict[str, Any]


def gather_claims(pages: list[Page], root: Path, whole: bool = True) -> list[Record]:
    """Every check that the pages made.

    A book checks each claim exactly once, but for those of a paper whose chapters it has cut.
    """
    records = [
        {**record, "page": page.name}
        for page in pages
        for output in page.outputs()
        for record in output.get("metadata", {}).get(RECORDS_KEY, [])
    ]
    checks = Counter(record["id"] for record in records)
    absent = left_out(root, [page.name for page in pages]).values()
    cut = "".join(source for source in absent if "Claims(" in source)
    due = [
        id for id in load_claims(root) if not re.search(f"[\"']{re.escape(id.split('-')[0])}-", cut)
    ]
    wrong = [f"{id} ({checks[id]} times)" for id in {*due, *checks} if checks[id] != 1]
    if wrong and whole:
        more = f" and {len(wrong) - 5} more" * (len(wrong) > 5)
        raise EpibookError(
            f"Each claim must be checked once, but not so: {', '.join(sorted(wrong)[:5])}{more}. "
            "Check each in one chapter, or delete it from data/claims."
        )
    return records


def _plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


class Scorecard:
    """The parts of the scorecard, each as Markdown for the page `here`."""

    def __init__(self, records: list[Record], pages: list[Page], root: Path) -> None:
        self.records = records
        self.pages = {page.name: page for page in pages}
        papers: list[str] = [record["paper"] for record in records]
        self.papers = {paper: PAPERS.get(paper, paper) for paper in papers}
        files = sorted(root.glob("data/claims/causes/*.yml"))
        self.known = {cause["id"]: cause for path in files for cause in read_yaml(path)}
        self.by_cause: dict[str, list[Record]] = {}
        for record in (record for record in records if record["cause"]):
            if record["cause"] not in (*self.known, UNEXPLAINED):
                raise EpibookError(
                    f"{record['id']}: data/claims/causes has no {record['cause']!r}."
                )
            self.by_cause.setdefault(record["cause"], []).append(record)
        verdicts = Counter(finding["verdict"] for finding in findings(records))
        self.counts = {
            **{verdict: verdicts[verdict] for verdict in VERDICTS},
            "papers": len(self.papers),
            "conclusions": verdicts.total(),
            "differences": sum(map(len, self.by_cause.values())),
            "causes": len(self.by_cause.keys() - {UNEXPLAINED}),
            UNEXPLAINED: len(self.by_cause.get(UNEXPLAINED, [])),
        }

    def tally(self, here: Page, kinds: tuple[str, ...] = KINDS, title: str = "Paper") -> str:
        counted = findings(self.records) if kinds == ("conclusion",) else self.records
        rows = [f"| {title} | Reproduced | Differs | Uncheckable |", "| --- | ---: | ---: | ---: |"]
        for paper, name in {**self.papers, "": "**All**"}.items():
            some = (r for r in counted if paper in ("", r["paper"]) and r["kind"] in kinds)
            count = Counter(record["verdict"] for record in some)
            counts = " | ".join(str(count[verdict]) for verdict in VERDICTS)
            rows.append(f"| {markdown_text(name) if paper else name} | {counts} |")
        return "\n".join(rows)

    def conclusions(self, here: Page) -> str:
        return self.tally(here, ("conclusion",), "Conclusions of")

    def findings(self, here: Page) -> str:
        rows = ["| Paper | Conclusion | Verdict |", "| --- | --- | --- |"]
        for r in findings(self.records):
            text = markdown_text(r.get("finding") or r["statement"])
            link = f'<a href="{self._address(r, here)}">{text}</a>'
            rows.append(f"| {markdown_text(self.papers[r['paper']])} | {link} | {r['verdict']} |")
        return "\n".join(rows)

    def causes(self, here: Page) -> str:
        """The causes that touch most conclusions come first, and then those with most claims."""

        def weight(cause: str) -> tuple[bool, int, int]:
            some = self.by_cause[cause]
            return cause != UNEXPLAINED, sum(r["kind"] == "conclusion" for r in some), len(some)

        items = []
        for name in sorted(self.by_cause, key=weight, reverse=True):
            cause = self.known.get(name, NO_CAUSE)
            papers = dict.fromkeys(self.papers[record["paper"]] for record in self.by_cause[name])
            _, conclusions, claims = weight(name)
            reach = _plural(claims, "claim")
            if conclusions:
                reach += f", including {_plural(conclusions, 'conclusion')}"
            title, explanation = (markdown_text(cause[key]) for key in ("title", "explanation"))
            text = f"**{title.rstrip('.')}.** {explanation}"
            if page := self.pages.get(cause.get("page")):
                stop = "" if page.title.endswith("?") else "."
                section = f"#{cause['section']}" if "section" in cause else ""
                text += f" See [{page.title}]({page.link_from(here, '.md')}{section}){stop}"
            rows = self._folded(f"{'; '.join(papers)}. {reach}", self.by_cause[name], here, "cause")
            items.append(f"{text}\n\n{rows}")
        return "\n\n".join(items)

    def scorecard(self, here: Page) -> str:
        filters = {"paper": self.papers, "kind": KINDS, "verdict": VERDICTS}
        menus = "".join(
            f'<label>{key.capitalize()} <select name="{key}"><option value="">all</option>'
            + "".join(
                f'<option value="{escape(v)}">{escape(self.papers.get(v, v))}</option>'
                for v in values
            )
            + "</select></label>"
            for key, values in filters.items()
        )
        parts = [f'<form class="filters" autocomplete="off" hidden>{menus}<output></output></form>']
        above = "\n".join(cell.source for cell in here.notebook.cells).split("{{ scorecard }}")[0]
        level = "###" if re.search("^## ", above, re.M) else "##"  # Sphinx refuses a skipped level
        for paper, title in self.papers.items():
            some = [record for record in self.records if record["paper"] == paper]
            some.sort(key=lambda record: KINDS.index(record["kind"]))
            parts += [
                f"{level} {markdown_text(title)}",
                self._folded(_plural(len(some), "claim"), some, here, "paper"),
            ]
        return "\n\n".join(parts)

    def _address(self, record: Record, here: Page) -> str:
        return f"{self.pages[record['page']].link_from(here, '.html')}#{anchor(record['id'])}"

    def _folded(self, summary: str, records: list[Record], here: Page, kind: str) -> str:
        linked = ({**r, "link": self._address(r, here)} for r in records)
        rows = f"<summary>{escape(summary)}</summary>{claims_html(linked)}"
        return f'<details class="claims by-{kind}">{" ".join(rows.split())}</details>'
