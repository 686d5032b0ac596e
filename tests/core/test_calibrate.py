import sys
from pathlib import Path

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp

from epibook import InputError, SolverError
from epibook.core import Flow, Model, calibrate, simulate
from epibook.core.calibration import progress

SIR = Model(
    ("S", "I", "R"),
    (
        Flow("infection", "S", "I", lambda v: v.beta * v.S * v.I / v.N),
        Flow("recovery", "I", "R", lambda v: v.gamma * v.I),
    ),
    {"beta": 1.0, "gamma": 0.5, "N": 763},
)
BED = pd.DataFrame({"I": [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]}, range(1, 15))
DATED = BED.set_axis(pd.date_range("1978-01-22", periods=14))
START, FREE = {"S": 762, "I": 1}, {"beta": (0.1, 5), "gamma": (0.05, 2)}


def solved(times, beta, gamma, first=1, S=762, N=763):
    """S and I by SciPy, from time 0. `beta` may be a function of time."""

    def equations(t, y):
        new = (beta(t) if callable(beta) else beta) * y[0] * y[1] / N
        return [-new, new - gamma * y[1]]

    span = (0, times[-1])
    return solve_ivp(equations, span, [S, first], "LSODA", times, rtol=1e-10, atol=1e-10).y


def arrivals(rate, **parameters):
    return Model(("X",), (Flow("arrival", None, "X", rate),), parameters)


def holds(result, **truth):
    return all(result.intervals.low[n] <= x <= result.intervals.high[n] for n, x in truth.items())


@pytest.fixture(scope="module")
def school():
    return calibrate(SIR, START, BED, FREE)


def test_the_boarding_school_fit_and_its_fault(school):
    assert school.estimates.round(3).to_dict() == {"beta": 1.689, "gamma": 0.476}
    end = simulate(SIR, school.initial, range(60), school.parameters).iloc[-1]
    assert 512 < 730 < 763 - end.S
    assert "too narrow" in repr(school)


def test_interval_ends_are_where_an_independent_profile_has_risen(school):
    def loss(gamma, beta):
        return -2 * stats.poisson.logpmf(BED.I, solved(BED.index, beta, gamma)[1]).sum()

    for beta in school.intervals.loc["beta"]:
        least = optimize.minimize_scalar(loss, bounds=(0.4, 0.6), args=(beta,)).fun
        assert least + 2 * school.log_likelihood == pytest.approx(3.841, abs=0.03)


@pytest.mark.parametrize(
    ("likelihood", "density"),
    [
        ("negative_binomial", lambda mean, k: stats.nbinom.logpmf(BED.I, k, k / (k + mean))),
        ("normal", lambda mean, sd: stats.norm.logpdf(BED.I, mean, sd)),
    ],
)
def test_estimates_maximise_scipys_likelihood(likelihood, density):
    def loss(x):
        return -density(solved(BED.index, *x[:2])[1], x[2]).sum()

    result = calibrate(SIR, START, BED, FREE, likelihood)
    theirs = optimize.minimize(loss, result.estimates, method="Nelder-Mead", tol=1e-3)
    assert result.log_likelihood == pytest.approx(-theirs.fun, abs=0.005)
    np.testing.assert_allclose(result.estimates, theirs.x, rtol=5e-3)


def test_a_normal_mean_gets_students_interval():
    y = pd.Series([4.1, 5.3, 3.2, 6.0, 4.4, 5.1], range(1, 7), name="arrival")
    result = calibrate(arrivals(lambda v: v.a, a=1), {}, y, {"a": (-20, 20)}, "normal")
    expected = stats.t.interval(0.95, 5, y.mean(), y.sem())
    np.testing.assert_allclose(result.intervals.loc["a"], expected, rtol=1e-3)


@pytest.mark.parametrize("likelihood", ["poisson", "normal"])
def test_levels_and_counts_at_uneven_times_with_gaps_and_a_free_state(likelihood):
    times = np.array([0, 0.5, 2, 3, 7, 8, 12.25, 15, 21, 22, 30, 45])
    S, I = solved(times, 0.6, 0.2, 3000, S=10**7, N=10**7)
    observed = pd.DataFrame({"I": I, "infection": [0, *-np.diff(S)]}, times + 100).round()
    observed.iloc[[2, 5], 0] = observed.iloc[[4, 5], 1] = np.nan
    free = FREE | {"I": (0, 1e5)}
    result = calibrate(SIR, {"S": 10**7}, observed, free, likelihood, 100, {"N": 10**7})
    np.testing.assert_allclose(result.estimates[:3], [0.6, 0.2, 3000], rtol=1e-3)
    np.testing.assert_allclose(result.fitted.iloc[1:], observed.iloc[1:], rtol=1e-3)
    assert holds(result, beta=0.6, gamma=0.2, I=3000)


def test_the_jacobian_is_the_slope_of_the_residuals():
    observed = BED.assign(recovery=BED.I // 2)
    problem = calibrate(SIR, START, observed, FREE | {"I": (0, 9)}, "negative binomial")._problem
    point = np.array([0.7, 0.6, 0.2, 0.4, 0.5])

    def residuals(x):
        return problem.residuals(problem.means(x[None], 2)[0], problem.noise(point))

    differences = optimize.approx_fprime(point, residuals, 1e-7)[:, :3]
    np.testing.assert_allclose(problem.jacobian(point, 2), differences, rtol=1e-3, atol=1e-3)


def test_a_definition_can_be_observed():
    model = SIR.extend(parameters={"share": 1}, definitions={"ill": lambda v: v.share * v.I * v.t})
    ill = pd.DataFrame({"ill": 0.6 * solved(BED.index, 1, 0.5)[1] * BED.index}, BED.index)
    result = calibrate(model, START, ill.round(), {"share": (0, 1)})
    assert result.estimates.share == pytest.approx(0.6, rel=1e-3)


def test_dates_count_as_days(school):
    dated = BED.set_axis(pd.date_range("1978-01-22", periods=14).date).astype("Int64")
    result = calibrate(SIR, START, dated, FREE, start="1978-01-21")
    pd.testing.assert_series_equal(result.estimates, school.estimates)


def test_counts_before_the_start_or_long_after_it_are_noted():
    model, free = arrivals(lambda v: v.a, a=1), {"a": (0.1, 99)}
    counts = pd.DataFrame({"arrival": [50, 4, 6, 5]})
    result = calibrate(model, {}, counts, free)
    assert result.estimates.a == pytest.approx(5, rel=1e-4)
    assert "left out" in result.notes[0]
    result = calibrate(model, {}, counts, free, start=-10)
    assert result.estimates.a == pytest.approx(5, rel=1e-4)
    assert "all the time since the start" in result.notes[0]


def test_rates_far_too_fast_for_daily_steps():
    days = np.arange(1, 13)
    S, _ = solved(days, 41, 40, 1000, S=10**7, N=10**7)
    observed = pd.DataFrame({"infection": -np.diff([10**7, *S]).round()}, days)
    free = {"beta": (0.1, 100), "gamma": (0.1, 100)}
    result = calibrate(SIR, {"S": 10**7, "I": 1000}, observed, free, parameters={"N": 10**7})
    np.testing.assert_allclose(result.estimates, [41, 40], rtol=1e-3)


def test_rates_too_fast_for_any_step_are_refused():
    with pytest.raises(SolverError, match="too fast"):
        calibrate(SIR, START, BED[:2], {"beta": (1, 2)}, parameters={"gamma": 1e9})


def test_a_narrow_optimum_is_found_beside_a_wide_plateau():
    result = calibrate(SIR, START, BED, {"beta": (0, 1), "gamma": (0, 9)}, parameters={"N": 10})
    np.testing.assert_allclose(result.estimates, [16.89 / 763, 0.476], rtol=1e-3)
    assert not result.on_bound


def test_a_jump_in_time_is_followed_but_its_day_cannot_be_free():
    def infection(v):
        return ca.if_else(v.t < v.day, v.beta, v.later) * v.S * v.I / v.N

    model = SIR.extend(
        flows=[Flow("infection", "S", "I", infection)],
        parameters={"day": 17, "later": 1, "N": 1e7, "gamma": 0.2},
    )
    weeks = np.arange(7, 57, 7)
    _, I = solved(weeks, lambda t: 0.6 if t < 17 else 0.1, 0.2, 100, S=1e7, N=1e7)
    arguments = model, {"S": 1e7, "I": 100}, pd.DataFrame({"I": I.round()}, weeks)
    result = calibrate(*arguments, {"beta": (0.1, 2), "later": (0.01, 2)})
    np.testing.assert_allclose(result.estimates, [0.6, 0.1], rtol=1e-3)
    with pytest.raises(InputError, match="day only moves a jump"):
        calibrate(*arguments, {"day": (5, 30)})


def test_the_best_of_many_local_optima_is_found():
    model = arrivals(lambda v: 50 + v.a * ca.sin(v.w * v.t), a=10, w=0.2)
    totals = 50 * np.arange(41) - 30 / 1.7 * np.cos(1.7 * np.arange(41))
    counts = pd.DataFrame({"arrival": np.diff(totals).round()}, range(1, 41))
    result = calibrate(model, {}, counts, {"a": (1, 49), "w": (0.1, 3)})
    np.testing.assert_allclose(result.estimates, [30, 1.7], rtol=0.01)


def test_two_equal_optima_are_both_inside_the_interval():
    counts = pd.DataFrame({"arrival": [100] * 5}, range(1, 6))
    result = calibrate(arrivals(lambda v: 1 + 11 * v.a**2, a=1), {}, counts, {"a": (-9, 8)})
    assert holds(result, a=3) and holds(result, a=-3)
    assert "Another fit" in result.notes[0]


def test_a_pair_that_acts_only_as_a_ratio_is_named_and_the_rest_is_not(school):
    result = calibrate(SIR, START, BED, FREE | {"N": (500, 1000)})
    assert result.unidentified == ["beta", "N"]
    assert "cannot identify beta, N" in result.notes[0]
    assert result.intervals.loc["N"].tolist() == [500, 1000]
    expected = school.intervals.loc["beta"] * [500 / 763, 1000 / 763]
    np.testing.assert_allclose(result.intervals.loc["beta"], expected, rtol=1e-3)
    np.testing.assert_allclose(result.intervals.loc["gamma"], school.intervals.loc["gamma"], 1e-3)


def test_a_value_with_no_effect_is_named():
    assert calibrate(SIR, START, BED, FREE | {"R": (0, 100)}).unidentified == ["R"]


def test_early_growth_does_not_give_both_rates():
    result = calibrate(SIR, START, BED[:3], FREE)
    assert result.unidentified or result.on_bound
    assert result.intervals.high.gamma / result.intervals.low.gamma > 10


def test_an_estimate_on_a_bound_is_named():
    result = calibrate(SIR, START, BED, FREE | {"beta": (0.1, 1.5)})
    assert result.on_bound == ["beta"] and "on a bound for beta" in result.notes[0]
    assert result.estimates.beta == pytest.approx(1.5) and result.intervals.high.beta == 1.5


def test_a_sound_fit_has_no_doubts_and_running_totals_have_one():
    days, rng = np.arange(1, 61), np.random.default_rng(0)
    S, _ = solved(days, 0.5, 0.2, 10, S=10**4, N=10**4)
    counts = pd.DataFrame({"infection": rng.poisson(-np.diff([10**4, *S]))}, days)
    start, known = {"S": 10**4, "I": 10}, {"N": 10**4}
    sound = calibrate(SIR, start, counts, FREE, parameters=known)
    assert [(note.code, note.doubt) for note in sound.notes] == [("small-start", False)]
    assert calibrate(SIR, start, counts, FREE | {"I": (1, 99)}, parameters=known).notes == []
    for likelihood in ("poisson", "negative binomial"):
        totals = calibrate(SIR, start, counts.cumsum(), FREE, likelihood, parameters=known)
        (note,) = (note for note in totals.notes if note.doubt)
        assert note.code == "running-totals" and f"beta = {sound.estimates.beta:.2f}"[:-1] in note


def weekly(weeks):
    S, _ = solved(7 * np.arange(weeks + 1), 0.4, 0.2, 10, S=99_990, N=10**5)
    counts = np.random.default_rng(weeks).poisson(-np.diff(S))
    return pd.DataFrame({"infection": counts}, 7 * np.arange(1, weeks + 1))


def doubts(observed, likelihood="poisson"):
    fit = calibrate(SIR, {"S": 99_990, "I": 10}, observed, FREE, likelihood, 0, {"N": 10**5})
    return {note.code: note for note in fit.notes if note.doubt}


def test_new_counts_that_only_rise_are_not_called_totals():
    assert doubts(weekly(6)) == {}
    assert "running-totals" in doubts(weekly(6).cumsum())


@pytest.mark.parametrize("likelihood", ["poisson", "negative binomial"])
def test_a_missing_row_is_named_with_the_right_values(likelihood):
    observed = pd.read_csv(Path(__file__).with_name("calibrate_missing_week.csv"), index_col="t")
    (note,) = doubts(observed, likelihood).values()
    assert note.code == "missing-row" and "between 35 and 49" in note
    assert "beta = 0.4, gamma = 0.2" in note


def test_a_row_that_does_cover_two_weeks_is_no_doubt():
    assert doubts(weekly(12).cumsum().drop(42).diff().fillna(weekly(12))) == {}


def test_a_small_outbreak_is_said_to_leave_out_chance(school):
    (note,) = (note for note in school.notes if note.code == "small-numbers")
    assert note.doubt and "leave out chance in transmission" in repr(school)


@pytest.mark.parametrize("days", [np.arange(0, 57, 7), pd.date_range("2020-03-01", "2020-04-26")])
def test_a_free_value_holds_until_its_schedule_and_the_fit_replays(days):
    times, dated = np.linspace(0, 56, len(days)), isinstance(days, pd.Index)
    _, I = solved(times, lambda t: 0.6 if t < 17 else 0.1, 0.2, 100, S=1e7, N=1e7)
    given = {"N": 1e7, "beta": {"2020-03-18" if dated else 17: 0.1}}
    observed = pd.DataFrame({"I": I.round()}, days)
    fit = calibrate(SIR, {"S": 1e7, "I": 100}, observed, FREE, start=days[0], parameters=given)
    np.testing.assert_allclose(fit.estimates, [0.6, 0.2], rtol=1e-4)
    replay = simulate(SIR, fit.initial, days, fit.parameters)
    np.testing.assert_allclose(replay.I, fit.fitted.I, rtol=1e-5)


@pytest.mark.parametrize(
    ("terminal", "built", "shown"), [(True, "", True), (True, "1", False), (False, "", False)]
)
def test_progress_is_for_someone_who_is_watching(terminal, built, shown, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "PATIENCE", -1)
    monkeypatch.setenv("EPIBOOK_BUILD", built)
    calibrate(arrivals(lambda v: v.a, a=1), {}, pd.DataFrame({"arrival": [5]}, [1]), {"a": (1, 9)})
    text = capsys.readouterr().err
    assert ("Fit: start 2 of" in text and text.endswith(" \r")) if shown else text == ""


def test_a_level_that_is_a_running_total_is_noted_and_a_rising_one_is_not():
    S, I = solved(BED.index, 1.7, 0.5)
    recovered = pd.DataFrame({"R": (763 - S - I).round()}, BED.index)
    assert "R never falls" in calibrate(SIR, START, recovered, FREE).notes[0]
    assert "never falls" not in repr(calibrate(SIR, START, BED[:6], FREE))


def test_the_noise_can_be_given_and_keeps_clear_of_the_models_names():
    model = arrivals(lambda v: v.sd, sd=1)
    y = pd.DataFrame({"arrival": [4.0, 6, 5, 5]}, range(1, 5))
    result = calibrate(model, {}, y, {"sd": (0, 20)}, "normal", parameters={"sd_arrival": 2})
    np.testing.assert_allclose(result.intervals.loc["sd"], [5 - 1.96, 5 + 1.96], rtol=2e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"observed": BED.rename(columns={"I": "infections"})}, "Did you mean 'infection'"),
        ({"observed": BED.rename(columns={"I": "i"})}, "Did you mean 'I'"),
        ({"free": {"betta": (1, 2)}}, "Did you mean 'beta'"),
        ({"parameters": {"n": 5}}, "Did you mean 'N'"),
        ({"parameters": {"N": [5, 6]}}, "2 values for 14"),
        ({"free": {}}, "free must"),
        ({"free": ["beta"]}, "free must"),
        ({"free": {"beta": 2}}, "beta needs"),
        ({"free": {"beta": (2, 1)}}, "beta needs"),
        ({"free": {"beta": (0, np.inf)}}, "beta needs"),
        ({"free": {"I": (-1, 5)}}, "I needs"),
        ({"likelihood": "gaussian"}, "'normal', not 'gaussian'"),
        ({"observed": BED / 763}, "whole number"),
        ({"initial": [762, 1, 0]}, "each state by its name"),
        ({"parameters": [0.5]}, "each parameter by its name"),
        ({"observed": BED - 4}, "I is -1 at 1"),
        ({"observed": BED.replace(8, "eight")}, "'eight' at 2"),
        ({"observed": BED.replace(8, np.inf)}, "not a finite number"),
        ({"observed": BED * np.nan}, "no usable values"),
        ({"observed": BED[:0]}, "needs rows"),
        ({"observed": BED[:1]}, "than there are observations"),
        ({"observed": BED[::-1]}, "must increase"),
        ({"observed": BED.set_axis(pd.date_range("1978-01-22", periods=14))}, "both dates"),
        ({"observed": BED.set_axis(BED.index.astype(str))}, "not '1' and 0"),
        ({"start": -1e9}, "too long to simulate"),
        ({"observed": DATED, "start": "01/02/1978"}, "not one clear date"),
        (
            {"observed": BED.set_axis(DATED.index.strftime("%d/%m/%Y")), "start": "1978"},
            "clear date",
        ),
        ({"start": 3}, "none before it"),
        ({"observed": BED.assign(R=5), "start": 1}, "R is 5 at 1, where the model can only give 0"),
        ({"observed": BED.assign(R=pd.Series({14: 512})), "likelihood": "normal"}, "sd_R"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        calibrate(SIR, **{"initial": START, "observed": BED, "free": FREE, **changes})


def test_the_posterior_of_a_poisson_rate_is_the_conjugate_one():
    counts = pd.DataFrame({"arrival": [2, 0, 3]}, [1, 2, 3])
    result = calibrate(arrivals(lambda v: v.a, a=1), {}, counts, {"a": (0.001, 50)})
    draws = result.sample({"a": stats.gamma(3, scale=1 / 2)})
    levels = [0.05, 0.5, 0.95]
    exact = stats.gamma(3 + 5, scale=1 / (2 + 3)).ppf(levels)
    np.testing.assert_allclose(draws.a.quantile(levels), exact, rtol=0.05)
    assert draws.attrs["r_hat"]["a"] < 1.05 and draws.attrs["notes"] == []


def test_a_prior_may_exclude_the_estimate_and_a_missing_one_is_noted(school):
    draws = school.sample({"beta": stats.uniform(1.8, 0.2)})
    assert draws.beta.between(1.8, 1.85).all()
    assert draws.attrs["notes"] == [
        "gamma was given a uniform prior from 0.05 to 2.",
        *school.notes,
    ]


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"bta": stats.norm(2, 1)}, "Did you mean 'beta'"),
        ({"beta": (1, 2)}, "must be a distribution"),
        ({"beta": stats.uniform(10, 1)}, "no weight"),
    ],
)
def test_bad_priors_are_named(school, priors, message):
    with pytest.raises(InputError, match=message):
        school.sample(priors)
