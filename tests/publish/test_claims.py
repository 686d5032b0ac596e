import json

import numpy as np
import pytest

from epibook import Doubt, InputError
from epibook.publish.claims import Claim, Claims, claims_html, findings, judge, load_claims


def claim(published, **fields):
    return Claim("id", "paper", "§1", "A <b>statement</b>", published, **fields)


@pytest.mark.parametrize(
    ("published", "inside", "outside"),
    [
        ("2.70", 2.704, 2.706),
        ("2.7", 2.74, 2.76),
        ("112", 111.6, 112.6),
        ("2e5", 2.4e5, 2.6e5),
        ([1, 2], 2, 2.1),
        ([None, 2], -5, 3),
        (True, True, False),
        ("m", "m", "y"),
    ],
)
def test_the_tolerance_follows_from_the_printed_digits(published, inside, outside):
    assert judge(claim(published), inside)["verdict"] == "reproduced"
    assert judge(claim(published), outside, "why")["verdict"] == "differs"


def test_an_inferred_value_is_never_reproduced():
    assert judge(claim("3.2", inferred="we fitted it."), 3.2)["verdict"] == "uncheckable"
    assert judge(claim("3.2", inferred="we fitted it."), 4.0)["verdict"] == "differs"


@pytest.mark.parametrize(
    ("published", "ours", "other", "verdict"),
    [
        ("68", 68, 90, "reproduced"),
        ("68", 85, 68.2, "uncheckable"),
        ("68", 85, 60, "uncheckable"),
        ("68", 85, 70, "differs"),
        ([None, 1], 7, 0.3, "uncheckable"),
        ([None, 1], 7, 2, "differs"),
        (True, False, np.True_, "uncheckable"),
        ("old", "young", "young", "differs"),
    ],
)
def test_a_claim_differs_only_if_no_choice_of_a_missing_input_meets_it(
    published, ours, other, verdict
):
    record = judge(claim(published), ours, "Why.", "a cause", others={"n = 6": other})
    assert record["verdict"] == verdict and record["computed"] == ours
    assert "With n = 6: " in record["note"]
    assert (record["cause"] is not None) == (verdict == "differs")


@pytest.mark.parametrize("value", [None, float("nan")])
def test_a_check_needs_a_value(value):
    with pytest.raises(InputError):
        judge(claim("1"), value)
    with pytest.raises(InputError):
        judge(claim("1"), 2, others={"n = 6": value})


def test_conclusions_that_share_a_finding_count_once_with_their_worst_verdict():
    def conclusion(id, computed, paper="p", **fields):
        return judge(Claim(id, paper, "§1", "s", True, kind="conclusion", **fields), computed)

    records = [
        conclusion("a", True, finding="It fits"),
        conclusion("b", False, finding="It fits"),
        conclusion("c", True, "another paper", finding="It fits"),
        conclusion("d", True),
        conclusion("e", True),
        conclusion("f", True, finding="It lasts"),
        conclusion("g", True, finding="It lasts", missing="No data."),
        judge(claim("1"), 2),
    ]
    assert [record["id"] for record in findings(records)] == ["b", "c", "d", "e", "g"]


def test_statements_are_shown_as_text():
    assert "<b>" not in claims_html([judge(claim("1"), 2, "<b>why</b>")])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("published: 2.70", "quote"),
        ('published: "1", tolerance: 3', "basis"),
        ("x: 1", "bad claim"),
    ],
)
def test_a_malformed_claim_is_refused(tmp_path, fields, message):
    (tmp_path / "data" / "claims").mkdir(parents=True)
    entry = f"- {{id: a, section: b, statement: c, {fields}}}"
    (tmp_path / "data" / "claims" / "paper.yml").write_text(entry)
    with pytest.raises(InputError, match=message):
        load_claims(tmp_path)


OWN = {"id": "peak", "section": 3, "statement": "The peak is <b>23</b>%.", "published": "23"}


def test_claims_of_ones_own_from_a_list_or_a_file(tmp_path, capsys):
    (tmp_path / "mine.yml").write_text(json.dumps([OWN]))
    for source in ([OWN], tmp_path / "mine.yml", str(tmp_path / "mine.yml")):
        claims = Claims(source)
        claims.check("peak", 23.4)
        claims.show()
        assert "peak: 23.4 (reproduced)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (OWN, "must be a list"),
        ("no-such-file.yml", "cannot be read"),
        ([OWN, OWN], "used twice"),
        ([OWN | {"published": 23}], "quote"),
        ([OWN | {"value": "1"}], "'value'"),
        ([{"id": "peak"}], "section"),
    ],
)
def test_bad_claims_of_ones_own(source, message):
    with pytest.raises(InputError, match=message):
        Claims(source)


def test_a_check_that_cannot_be_meant():
    with pytest.raises(InputError, match="Did you mean 'peak'"):
        Claims([OWN]).check("peaks", 23)
    with pytest.raises(InputError, match="one number"):
        Claims([OWN]).check("peak", [23, 24])
    with pytest.warns(Doubt, match="read as a word"):
        Claims([OWN | {"published": "23%"}]).check("peak", 23.0)
