import html
import json
import re
import runpy
from collections import Counter
from pathlib import Path

import pytest

from built_book import PAGES, ROOT, SITE
from epibook.publish.claims import findings
from epibook.site.files import read_yaml

EXPECTED = json.loads(Path(__file__).with_name("expected_claims.json").read_text())


@pytest.fixture(scope="module")
def claims():
    return {r["id"]: r for r in json.loads((SITE / "claims.json").read_text(encoding="utf-8"))}


def test_every_claim_is_pinned_and_all_four_papers_are_covered(claims):
    assert set(claims) == set(EXPECTED)
    assert len(claims) >= 70 and len({claim["paper"] for claim in claims.values()}) == 4


@pytest.mark.parametrize("name", EXPECTED)
def test_no_value_or_verdict_has_moved(claims, name):
    claim = claims[name]
    if claim["uses_download"] and any((ROOT / "data" / "downloads").glob("*.csv")):
        pytest.skip("pinned on the snapshot, but built on downloaded data")
    # Loose enough for another processor's rounding in the solvers, and for nothing else.
    assert {key: claim[key] for key in EXPECTED[name]} == {
        key: pytest.approx(value, rel=1e-3, abs=1e-6) if isinstance(value, float) else value
        for key, value in EXPECTED[name].items()
    }


def test_whatever_is_not_reproduced_says_why(claims):
    assert not [id for id, c in claims.items() if c["verdict"] != "reproduced" and not c["note"]]


def test_each_difference_and_nothing_else_has_a_cause(claims):
    assert all((c["verdict"] == "differs") == bool(c["cause"]) for c in claims.values())
    causes = [c for path in ROOT.glob("data/claims/causes/*.yml") for c in read_yaml(path)]
    assert all(cause["page"] in PAGES for cause in causes)
    assert len({cause["id"] for cause in causes}) == len(causes)


def test_every_conclusion_has_a_test_that_turns_it():
    turned = {}
    for path in ROOT.glob("tests/turns/test_*.py"):
        turned |= runpy.run_path(path)["TURNED"]
    for id, claim in EXPECTED.items():
        if claim["kind"] == "conclusion" and claim["verdict"] != "uncheckable":
            assert id in turned
        assert turned.get(id) != claim["verdict"], id


def test_the_scorecard_lists_each_distinct_conclusion_once(claims):
    card = html.unescape((SITE / "book" / "scorecard.html").read_text(encoding="utf-8"))
    distinct = findings(claims.values())
    assert len(distinct) < sum(claim["kind"] == "conclusion" for claim in claims.values())
    card = card.replace("’", "'")
    assert all(card.count(f">{c['finding']}<") == 1 for c in distinct if c["finding"])
    assert f"check {len(distinct)} distinct conclusions" in card


def test_the_readmes_counts_are_the_books(claims):
    distinct = findings(claims[id] | pinned for id, pinned in EXPECTED.items())
    verdicts = Counter(finding["verdict"] for finding in distinct)
    causes = Counter(c["cause"] for c in EXPECTED.values() if c["cause"])
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    paragraph = readme.split("## What we found\n\n")[1].split("\n")[0]
    assert list(map(int, re.findall(r"\d+", paragraph))) == [
        verdicts.total(),
        *(verdicts[verdict] for verdict in ("reproduced", "differs", "uncheckable")),
        len(EXPECTED),
        causes.total(),
        len(causes.keys() - {"unexplained"}),
        causes["unexplained"],
    ]
