"""What readers bookmarked or stored with a release still opens."""

import json
import os
import subprocess
import sys

import pytest

import release
from built_book import SITE
from epibook.publish.live.output import TAG
from epibook.site.pages import page_names

# The whole released book takes minutes, so by default one page of each kind stands for it.
SOME = "index scorecard primer fitting/seicur fitting/italy migration parameters mexico/model api"
RECORD_KEYS = """id paper section statement published unit tolerance basis inferred missing
uses_download computed verdict note published_text computed_text page"""


@pytest.fixture(params=release.RELEASES)
def copied(request, tmp_path):
    paths = [*release.COPIED, "tests/book/expected_claims.json"]
    if not release.extract(tmp_path, *paths, commit=request.param):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the repository's history")
    return tmp_path


def test_every_released_page_download_and_claim_is_still_there(copied):
    for name in page_names(copied):
        assert (SITE / f"{name}.html").is_file() and (SITE / f"_sources/{name}.ipynb").is_file()
    assert all((SITE / name).is_file() for name in ("index.html", "search.html", "genindex.html"))
    records = {r["id"]: r for r in json.loads((SITE / "claims.json").read_text(encoding="utf-8"))}
    for id in json.loads((copied / "tests/book/expected_claims.json").read_text()):
        assert set(RECORD_KEYS.split()) <= set(records[id])


def test_a_copied_book_builds_with_its_own_settings_and_claims(copied, monkeypatch):
    monkeypatch.delenv("EPIBOOK_ROOT", raising=False)
    whole = bool(os.environ.get("WHOLE"))
    only = [] if whole else [f"--only={name}" for name in SOME.split()]
    subprocess.run([sys.executable, "-m", "epibook", "build", *only], cwd=copied, check=True)
    site = copied / ("_build/html" if whole else "_build/preview/_build/html")
    records = json.loads((site / "claims.json").read_text(encoding="utf-8"))
    expected = json.loads((copied / "tests/book/expected_claims.json").read_text())
    assert len(records) == len(expected) if whole else len(records) > 40
    assert {r["id"]: r["verdict"] for r in records} == {
        r["id"]: expected[r["id"]]["verdict"] for r in records
    }
    card = (site / "book/scorecard.html").read_text(encoding="utf-8")
    assert "{{" not in card and card.count('<span class="verdict') >= len(records)
    primer = (site / "book/primer.html").read_text(encoding="utf-8")
    assert 'class="explorer"' in primer or TAG in primer
    assert "_static/epibook.css" in (site / "book/fitting/italy.html").read_text(encoding="utf-8")
