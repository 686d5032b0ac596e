import math
from functools import cache

import numpy as np
import pandas as pd
import pytest

import lie_equations
from epibook import InputError, SolverError, load_cases, load_vaccinations, population, seicur
from epibook.publish.batch import fit_regions, large_epidemics
from epibook.seicur.fitting import policy

END = "2021-07-31"


@cache
def fitted(name):
    return seicur.fit(load_cases(name), population(name), end=END)


@pytest.mark.parametrize(
    ("name", "r0", "most_error"),
    [("Italy", "3.2", 0.001), ("Spain", "4.7", 0.003), ("Norway", "5.4", 0.0015)],
)
def test_the_papers_countries(name, r0, most_error):
    fit = fitted(name)
    assert f"{fit.r0:.1f}" == r0
    assert fit.rms_error <= most_error
    assert fit.table.policy.between(0, 1).all()
    assert list(fit.table) == ["observed", "fitted", "policy", "reproduction", *"SEICUR"]
    assert fit.table.reproduction.iloc[0] == pytest.approx(fit.r0, rel=1e-3)


@pytest.mark.parametrize("name", seicur.PAPER_WINDOWS)
def test_the_policy_does_not_chatter(name):
    steps = np.diff(fitted(name).pieces)
    turns = (steps[1:] * steps[:-1] < 0) & (np.minimum(abs(steps[1:]), abs(steps[:-1])) > 0.02)
    assert not (turns[1:] & turns[:-1] & np.roll(turns, 1)[:-1]).any()  # no up-down-up-down
    assert np.corrcoef(steps[1:], steps[:-1])[0, 1] > 0


@pytest.mark.parametrize("name", seicur.PAPER_WINDOWS)
def test_the_fitted_run_agrees_with_solve_ivp_and_conserves_people(name):
    fit = fitted(name)
    exact = lie_equations.solve(fit.initial, fit.parameters, fit.table.policy.to_numpy()[:-1])
    assert np.allclose(fit.table[list("SEICUR")], exact[:, :6], rtol=1e-5, atol=0)
    assert np.allclose(fit.table.fitted, exact[:, 7], rtol=1e-5, atol=0)
    assert np.allclose(fit.table[list("SEICUR")].sum(axis=1), population(name), rtol=1e-12)
    assert np.allclose(fit.simulate().confirmed, fit.table.fitted, rtol=1e-10)


def test_the_jacobian_is_exact_and_the_result_is_a_minimum():
    problem, best = fitted("Spain").problem, fitted("Spain").pieces
    direction = np.random.default_rng(0).normal(size=len(best))
    ahead, behind = (problem.residuals(best + h * direction) for h in (1e-6, -1e-6))
    assert np.allclose(problem.jacobian(best) @ direction, (ahead - behind) / 2e-6, atol=1e-7)
    other = problem.solve(np.full(len(best), 0.25))
    assert problem.loss(best) == pytest.approx(other.loss, rel=1e-3)


def test_a_known_policy_is_recovered():
    days, truth = pd.date_range("2020-03-01", periods=211), np.repeat([1, 0.2, 0.4], [28, 91, 91])
    state, p = seicur.initial_conditions(50, 0.18, 200, 1e8)
    cases = pd.Series(lie_equations.solve(state, p, truth)[:, 7], days)
    fit = seicur.fit(cases, 1e8, days[0], days[19], smoothness=1e-6)
    assert np.abs(fit.table.policy.to_numpy()[:-7] - truth[:-6]).max() < 0.01


def test_a_search_that_fails_raises(monkeypatch):
    monkeypatch.setattr(policy, "MOST_APPROACH_STEPS", 0)
    monkeypatch.setattr(policy, "MOST_EVALUATIONS", 5)
    with pytest.raises(SolverError, match="did not converge"):
        seicur.fit(load_cases("Italy"), 6e7, end=END)


def test_a_sample_of_countries_fits_over_the_whole_epidemic():
    outcomes = fit_regions([*large_epidemics()[::13], "Atlantis"], cores=1)
    assert "Unknown region" in outcomes.pop().summary["error"]
    assert all(outcome.summary["rms_error"] < 0.01 for outcome in outcomes)
    assert np.median([outcome.summary["weekly_error"] for outcome in outcomes]) < 0.12


def test_a_slow_start_lets_the_policy_exceed_one_and_says_so():
    fit = seicur.fit(
        load_cases("Paraguay"),
        population("PY"),
        start="2020-03-21",
        growth_end="2020-04-09",
        end=END,
    )
    assert fit.policy_exceeds_one and fit.poor is None
    assert "as given" in " ".join(fit.notes) and "had to exceed 1" in fit.notes[-1]


def test_imported_cases_before_the_epidemic_are_skipped():
    assert load_cases("Mongolia")["2020-06-01"] > 100
    assert fitted("Mongolia").growth.end > pd.Timestamp("2020-11-01")
    assert {"r0-unsettled", "late-start"} <= {note.code for note in fitted("Mongolia").notes}


@pytest.mark.parametrize("options", [{}, {"generation_days": 5.2, "end": "2022-06-30"}])
def test_a_late_epidemic_is_not_fitted_by_one_huge_early_wave(options):
    cases = load_cases("Grenada")
    fit = seicur.fit(cases, population("Grenada"), **options)
    assert cases["2021-07-31"] < 200 and fit.table.fitted["2021-07-31"] < 300
    assert fit.rms_error < 0.01 and fit.poor is None


def test_poor_fits_say_why():
    korea = seicur.fit(load_cases("KR"), population("KR"), immunity_days=math.inf)
    assert "susceptibles are exhausted" in korea.poor
    capped = seicur.fit(load_cases("PY"), population("PY"), end=END, max_policy=0.6)
    assert "upper limit of 0.6" in capped.poor and korea.fault == capped.fault == "model"
    dumped = load_cases("Norway")[:END]
    dumped["2021-01-10":] += 100_000
    assert "on 2021-01-10 alone" in seicur.fit(dumped, 5e6).poor


def test_sparse_reports_are_blamed_for_a_poor_fit():
    fit = seicur.fit(load_cases("Cameroon"), population("Cameroon"))
    assert fit.rms_error < 0.01 and fit.weekly_error > 0.4 and fit.fault == "reports"


def test_the_weekly_error_is_against_the_reports_as_they_came():
    fit, cases = fitted("Spain"), load_cases("Spain")
    ends = [fit.growth.start, *pd.date_range("2020-02-29", END, freq="7D")]
    theirs, ours = np.diff(cases[ends]), np.diff(fit.table.fitted[ends])
    assert theirs.min() < 0
    assert fit.weekly_error == pytest.approx(abs(ours - theirs).sum() / theirs.sum())


def test_a_fit_with_doses_stops_where_they_stop():
    doses = load_vaccinations("Italy")
    fit = seicur.fit(load_cases("Italy"), population("Italy"), end=END, vaccinations=doses)
    assert fit.table.index[-1] == doses.index[-1]
    assert any("vaccination data stop" in note for note in fit.notes)


def test_gaps_order_and_time_zones_do_not_matter():
    cases = load_cases("Italy")[:END]
    messy = cases.drop(pd.Timestamp("2020-08-01"))[::-1].tz_localize("Europe/Rome")
    assert seicur.fit(messy, population("Italy")).rms_error == pytest.approx(
        fitted("Italy").rms_error, rel=0.01
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": 0}, "population must be"),
        ({"population": float("nan")}, "population must be"),
        ({"population": 1000}, "more cases"),
        ({"cases": [1, 2, 3]}, "pandas Series"),
        ({"cases": load_cases("Italy") * 0}, "no new cases"),
        ({"cases": -load_cases("Italy")}, "negative"),
        ({"cases": load_cases("Italy").diff().clip(lower=0)}, "cumulative"),
        ({"cases": load_cases("Italy")["2020-04-01":"2020-06-01"]}, "flat or falling"),
        ({"end": "2019-01-01"}, "before the cases begin"),
        ({"growth_end": "2020-04-01", "end": "2020-03-20"}, "after the fit's end"),
        ({"rates": {"k_x": 1}}, "not a rate constant"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        seicur.fit(**{"cases": load_cases("Italy"), "population": 6e7, **change})
