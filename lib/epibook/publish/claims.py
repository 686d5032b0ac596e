"""Compare our results with the papers' claims. Every verdict is computed here."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from decimal import Decimal
from difflib import get_close_matches
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import yaml
from IPython.display import display

from epibook.data.locations import book_root
from epibook.errors import InputError
from epibook.notes import doubt
from epibook.publish.display import html_table

VERDICTS = ("reproduced", "differs", "uncheckable")
KINDS = ("conclusion", "number", "equation", "background")
UNEXPLAINED = "unexplained"
LEFT_OPEN = "The verdict rests on something that the paper leaves open."
RECORDS_KEY = "epibook_claims"


@dataclass(frozen=True)
class Claim:
    """One entry of `data/claims`. docs/extending.md describes the fields."""

    id: str
    paper: str
    section: str
    statement: str
    published: Any
    unit: str = ""
    tolerance: float | None = None
    basis: str = ""
    inferred: str = ""
    missing: str = ""
    uses_download: bool = False
    kind: str = "number"
    finding: str = ""

    @property
    def entry(self) -> dict[str, Any]:
        """The fields that are not at their defaults, as `Claims` takes them."""
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != f.default}

    @property
    def number(self) -> Decimal | None:
        """The published value with its printed digits, if it is a single number."""
        try:
            return Decimal(self.published) if isinstance(self.published, str) else None
        except ArithmeticError:
            return None

    @property
    def allowed(self) -> float | None:
        """The largest difference that reproduces a number: half of its last printed digit."""
        if self.number is None or self.tolerance is not None:
            return self.tolerance
        return 0.5 * 10.0 ** int(self.number.as_tuple().exponent)

    def matches(self, computed: Any) -> bool:
        if self.number is not None and self.allowed is not None:
            # The factor only absorbs binary rounding at the very edge.
            return abs(computed - float(self.number)) <= self.allowed * (1 + 1e-9)
        if isinstance(self.published, list):
            low, high = self.published
            return (low is None or low <= computed) and (high is None or computed <= high)
        return bool(computed == self.published)

    def text(self, value: Any) -> str:
        """A computed value as shown: one digit more than the paper prints."""
        if value is None:
            return "–"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str):
            return value
        if self.number is None or (value and not 1e-4 < abs(value) < 1e9):
            return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g}{self.unit}"
        digits = max(0, 1 - int(self.number.as_tuple().exponent))
        return f"{value:.{0 if isinstance(value, int) else digits}f}{self.unit}"

    @property
    def published_text(self) -> str:
        if isinstance(self.published, list):
            low, high = self.published
            bound = f"≥ {low}" if high is None else f"≤ {high}"
            return (bound if None in (low, high) else f"{low} to {high}") + self.unit
        return self.text(self.published) + (self.unit if self.number is not None else "")


def _parsed(entries: Any, paper: str, where: str) -> Iterator[Claim]:
    if not isinstance(entries, list | tuple) or not all(isinstance(e, Mapping) for e in entries):
        raise InputError(f"{where} must be a list of claims, each with an id and a statement.")
    for entry in entries:
        try:
            claim = Claim(**{"paper": paper, **entry, "section": str(entry["section"])})
        except KeyError:
            raise InputError(f"{where}: {entry} needs the paper's `section`.") from None
        except TypeError as error:
            problem = str(error).partition("() ")[2]
            raise InputError(f"{where}: bad claim {entry}: {problem}") from None
        if type(claim.published) in (int, float):
            raise InputError(f"{where}: quote {claim.id}'s value to keep its digits.")
        if claim.tolerance is not None and not claim.basis:
            raise InputError(f"{where}: {claim.id} has a tolerance without a `basis`.")
        if claim.kind not in KINDS:
            raise InputError(f"{where}: {claim.id}'s kind must be one of {KINDS}.")
        yield claim


def _read(path: Path) -> Iterator[Claim]:
    try:
        entries = yaml.safe_load(path.read_text(encoding="utf-8")) or []
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    return _parsed(entries, path.stem, path.name)


def _by_id(claims: Iterable[Claim]) -> dict[str, Claim]:
    by_id = {}
    for claim in claims:
        if claim.id in by_id:
            raise InputError(f"{claim.paper}: the id {claim.id!r} is used twice.")
        by_id[claim.id] = claim
    return by_id


def load_claims(root: Path | None = None) -> dict[str, Claim]:
    """Every claim of every paper, by id."""
    files = sorted(((root or book_root()) / "data" / "claims").glob("*.yml"))
    return _by_id(claim for path in files for claim in _read(path))


def anchor(claim_id: str) -> str:
    """The id of a claim's row in its chapter."""
    return "claim-" + re.sub(r"[^\w.-]", "-", claim_id)


def _plain(claim: Claim, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    numeric = claim.number is not None or isinstance(claim.published, list)
    if not isinstance(value, Real | None if numeric and not claim.missing else Real | str | None):
        raise InputError(f"{claim.id!r} needs one number, and not a {type(value).__name__}.")
    worded = isinstance(claim.published, str) and not numeric and not claim.missing
    if worded and isinstance(value, Real):
        advice = 'Write a number like "1234.5", and put any % in `unit`.'
        doubt(f"{claim.id}: {claim.published!r} is read as a word. {advice}", "claim-is-a-word")
    if isinstance(value, float) and not np.isfinite(value):
        raise InputError(f"The value computed for {claim.id!r} is {value}.")
    return value


def judge(
    claim: Claim,
    computed: Any = None,
    reason: str = "",
    cause: str = "",
    near_tie: str = "",
    others: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The claim, our value and the verdict, as one record of `claims.json`."""
    computed = _plain(claim, computed)
    others = {choice: _plain(claim, value) for choice, value in (others or {}).items()}
    tried = [computed, *others.values()]
    if claim.missing:
        verdict, note = "uncheckable", claim.missing
    elif None in tried:
        raise InputError(f"{claim.id!r} needs a computed value, or a `missing` entry.")
    elif not claim.matches(computed):
        between = claim.number is not None and min(tried) < claim.number < max(tried)
        possible = between or any(map(claim.matches, tried))
        verdict = "uncheckable" if possible else "differs"
        note = f"{LEFT_OPEN if possible else ''} {reason}".strip()
    elif claim.inferred:
        verdict, note = "uncheckable", f"It matches, but proves nothing: {claim.inferred}"
    else:
        verdict, note = "reproduced", ""
    if others:
        values = "; ".join(f"{choice}: {claim.text(value)}" for choice, value in others.items())
        note = f"{note} With {values}.".lstrip()
    return asdict(claim) | {
        "published": claim.published if claim.number is None else float(claim.number),
        "tolerance": claim.allowed,
        "computed": computed,
        "verdict": verdict,
        "note": note,
        "cause": (cause or UNEXPLAINED) if verdict == "differs" else None,
        "near_tie": near_tie,
        "published_text": claim.published_text,
        "computed_text": claim.text(computed),
    }


def findings(records: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The distinct conclusions. Those that share a `finding` are one, with their worst verdict."""
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for record in records:
        if record["kind"] == "conclusion":
            key = record["paper"], record.get("finding") or record["id"]
            groups.setdefault(key, []).append(record)
    worst_first = ("differs", "uncheckable", "reproduced")
    return [min(some, key=lambda r: worst_first.index(r["verdict"])) for some in groups.values()]


def claims_html(records: Iterable[dict[str, Any]]) -> str:
    """Records as a table of paper against book. A record's `link` makes its section a link."""
    rows = []
    for record in records:
        where = escape(record["section"])
        if "link" in record:
            where = f'<a href="{escape(record["link"])}">{where}</a>'
        tie, basis = record["near_tie"], record["basis"]
        notes = (record["note"], tie and f"Near tie: {tie}", basis and f"Tolerance: {basis}")
        small = "".join(f"<br><small>{escape(note)}</small>" for note in notes if note)
        marks = "".join(
            f' data-{key}="{escape(record[key])}"' for key in ("paper", "kind", "verdict")
        )
        marks += "" if "link" in record else f' id="{anchor(record["id"])}"'
        kind = f' <span class="kind">{record["kind"]}</span>' * (record["kind"] != "number")
        rows.append(
            f'<tr class="claim"{marks}>'
            f"<td>{escape(record['statement'])} ({where}){kind}{small}</td>"
            f'<td data-label="Paper">{escape(record["published_text"])}</td>'
            f'<td data-label="Book">{escape(record["computed_text"])}</td>'
            f'<td><span class="verdict {record["verdict"]}">{record["verdict"]}</span>'
            f"{'<br><small>near tie</small>' * bool(tie)}</td></tr>"
        )
    head = '<tr class="claim"><th>Claim</th><th>Paper</th><th>Book</th><th>Verdict</th></tr>'
    return html_table(head, "".join(rows))


class Claims:
    """A chapter's checks: `check` each claim, then `show` them beside the paper's values.

    With no argument, the claims are the book's, in `data/claims`. For a paper of your own, pass a
    YAML file of claims, or a list of dicts with the same fields and the `paper`'s name.
    """

    _carried: ClassVar[dict[str, Claim]] = {}

    def __init__(
        self, claims: str | Path | Sequence[Mapping[str, Any]] | None = None, paper: str = "Paper"
    ) -> None:
        if claims is None:
            self._claims = load_claims() | self._carried
        elif isinstance(claims, str | Path):
            self._claims = _by_id(_read(Path(claims)))
        else:
            self._claims = _by_id(_parsed(claims, paper, "Claims"))
        self._pending: dict[str, dict[str, Any]] = {}

    @classmethod
    def carry(cls, claims: Sequence[Mapping[str, Any]]) -> None:
        """Add to the book's claims until Python ends. An exported notebook brings its own so."""
        cls._carried |= cls(claims)._claims

    def check(
        self,
        claim_id: str,
        computed: Any = None,
        reason: str = "",
        missing: str = "",
        cause: str = "",
        near_tie: str = "",
        others: Mapping[str, Any] | None = None,
    ) -> None:
        """Judge one claim. `reason` and `cause` count only if our value differs.

        `cause` is an id in `data/claims/causes`. `missing` makes the claim uncheckable in this
        run, and says what it lacks. `near_tie` says how close the verdict was, if it was close.
        `others` has our value under other choices of an input that the paper omits. If one of
        them meets the paper's value, or they lie on both sides of it, the claim cannot differ.
        """
        if claim_id not in self._claims:
            close = get_close_matches(str(claim_id), self._claims, 1)
            hint = f"Did you mean {close[0]!r}?" if close else "Pass it to `Claims`."
            raise InputError(f"There is no claim {claim_id!r}. {hint}")
        claim = self._claims[claim_id]
        claim = replace(claim, missing=missing or claim.missing)
        self._pending[claim_id] = judge(claim, computed, reason, cause, near_tie, others)

    def show(self, scorecard: bool = True) -> None:
        """Show the checks made since the last call, and hand them to the book's `scorecard`."""
        records, self._pending = list(self._pending.values()), {}
        text = "\n".join(f"{r['id']}: {r['computed_text']} ({r['verdict']})" for r in records)
        bundle = {"text/html": claims_html(records), "text/plain": text}
        display(bundle, raw=True, metadata={RECORDS_KEY: records} if scorecard else {})
