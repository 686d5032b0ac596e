from copy import copy

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from joblib import Parallel, delayed
from scipy import stats
from scipy.integrate import solve_ivp

from epibook import Doubt, InputError, SolverError
from epibook.core import Flow, Model, Reporting, calibrate, simulate
from epibook.core.calibration import posterior, prediction
from epibook.publish import prediction_bands

N = 10**5
SIR = Model(
    ("S", "I", "R"),
    (
        Flow("infection", "S", "I", lambda v: (1 - v.u) * v.beta * v.S * v.I / N),
        Flow("recovery", "I", "R", lambda v: 0.2 * v.I),
    ),
    {"beta": 1, "u": 0},
)
START, DAYS = {"S": N - 100, "I": 100}, pd.date_range("2020-03-01", periods=61)
MEASURES, DELAY = {"u": {"2020-03-18": 0.2}}, [0.2, 0.5, 0.3]
SCENARIOS = {"as is": {}, "closed": {"u": {DAYS[30]: 0.7}}, "tested": {"rho": {DAYS[30]: 1}}}


def infections(beta, closed=0.2):
    def equations(t, y):
        new = (1 - (0 if t < 17 else 0.2 if t < 30 else closed)) * beta * y[0] * y[1] / N
        return [-new, new - 0.2 * y[1]]

    return -np.diff(
        solve_ivp(equations, (0, 60), [N - 100, 100], t_eval=range(61), rtol=1e-10).y[0]
    )


EXPECTED = 0.3 * np.convolve(infections(0.4), DELAY)[:60]
OBSERVED = pd.DataFrame({"cases": np.random.default_rng(0).poisson(EXPECTED)}, DAYS[1:])


@pytest.fixture(scope="module")
def fit():
    free, rule = {"beta": (0.1, 1), "rho": (0, 1)}, {"cases": Reporting("infection", "rho", DELAY)}
    return calibrate(SIR, START, OBSERVED[:28], free, "poisson", DAYS[0], MEASURES, reporting=rule)


@pytest.fixture(scope="module")
def runs(fit):
    return fit.predict(DAYS[1:], SCENARIOS, draws=300)


def test_a_fit_with_a_schedule_replays_to_its_fitted_means(fit):
    run = simulate(SIR, fit.initial, DAYS[:29], fit.parameters)
    replay = fit.estimates.rho * np.convolve(-np.diff(run.S), DELAY)[:28]
    np.testing.assert_allclose(fit.fitted.cases, replay, rtol=1e-6)


def test_the_table_holds_states_flows_and_reports_that_agree(runs):
    assert runs.index.names == ["scenario", "draw", "t"] and len(runs) == 3 * 300 * 60
    assert list(runs) == ["S", "I", "R", "infection", "recovery", "cases"]
    one = runs.loc["closed"].loc[7]
    np.testing.assert_allclose(N - 100 - one.infection.cumsum(), one.S)
    assert (one.cases % 1 == 0).all() and one.index.equals(DAYS[1:])


def test_each_draw_gets_steps_as_short_as_it_needs(fit):
    betas, problem = np.array([0.3, 12, 0.4, 3]), fit._problem
    values = problem.given(np.tile(fit._best.point, (4, 1))) | {"beta": betas[:, None]}
    seen = prediction.paths(problem, values, problem.schedules, np.arange(61.0))
    for beta, found in zip(betas, seen["infection"], strict=True):
        exact = infections(beta)
        np.testing.assert_allclose(found[1:], exact, atol=1e-4 * exact.max())
    values["beta"][1] = 1e7
    with pytest.raises(SolverError, match="too fast or extreme"):
        prediction.paths(problem, values, problem.schedules, np.arange(61.0))


def test_bands_hold_the_held_out_reports(runs):
    low, high = runs.cases["as is"].unstack().quantile([0.025, 0.975]).to_numpy()
    assert OBSERVED.cases.between(low, high)[28:].mean() > 0.85


def test_scenarios_are_paired_and_take_over_from_the_fits_schedule(fit, runs):
    early = runs[runs.index.get_level_values("t") <= DAYS[30]]
    pd.testing.assert_frame_equal(early.loc["as is"], early.loc["closed"], rtol=1e-4)
    total = runs.infection.groupby(["scenario", "draw"]).sum()
    betas = np.linspace(0.37, 0.42, 11)
    as_is, closed = ([infections(beta, u).sum() for beta in betas] for u in (0.2, 0.7))
    np.testing.assert_allclose(total["closed"], np.interp(total["as is"], as_is, closed), rtol=2e-3)
    drawn = np.interp(total["as is"].quantile([0.025, 0.975]), as_is, betas)
    np.testing.assert_allclose(drawn, fit.intervals.loc["beta"], atol=0.002)
    last = runs.xs(DAYS[-1], level="t").cases
    assert (last["tested"] / last["as is"]).median() == pytest.approx(1 / fit.estimates.rho, 0.03)


def test_a_number_in_a_scenario_holds_from_the_start(fit):
    runs = fit.predict(DAYS, {"x": {"beta": 0.5, "rho": 1}}, draws=2, noise=False).loc["x"].loc[1]
    np.testing.assert_allclose(runs.infection, [0, *infections(0.5)], rtol=1e-4)
    np.testing.assert_allclose(runs.cases[1:], np.convolve(infections(0.5), DELAY)[:60], rtol=1e-4)


def test_counts_do_not_depend_on_the_rows_asked_for_and_a_fit_can_be_sent(fit):
    daily = fit.predict("2020-04-30", draws=5, noise=False).loc[3]
    (sent,) = Parallel(2)([delayed(copy)(fit)])
    weekly = sent.predict(DAYS[39::7], draws=5, noise=False).loc[3]
    np.testing.assert_allclose(weekly.cases, daily.cases.rolling(7).sum()[weekly.index], rtol=1e-5)
    assert daily.index.equals(DAYS[1:]) and repr(sent) == repr(fit)


@pytest.mark.parametrize("quick", [True, False])
def test_a_poisson_rates_prediction_is_the_negative_binomial(quick, monkeypatch):
    if not quick:
        monkeypatch.setattr(posterior, "_weighed", lambda *_: None)
    model = Model(("X",), (Flow("arrival", None, "X", lambda v: v.a),), {"a": 1})
    fit = calibrate(model, {}, pd.DataFrame({"arrival": [2, 0, 3]}, [1, 2, 3]), {"a": (0.001, 50)})
    runs = fit.predict([4, 14], draws=4000, priors={"a": stats.gamma(3, scale=1 / 2)})
    counts, exact = runs["arrival reported"].xs(14, level="t"), stats.nbinom(8, 5 / 15)
    assert (counts.mean(), counts.std()) == pytest.approx((exact.mean(), exact.std()), rel=0.05)


def test_a_doubtful_fit_gives_a_doubtful_prediction():
    model = Model(("X",), (Flow("arrival", None, "X", lambda v: v.a),), {"a": 1})
    fit = calibrate(model, {}, pd.DataFrame({"arrival": [90, 2, 50]}, [1, 2, 3]), {"a": (1, 99)})
    with pytest.warns(Doubt, match="scatters"):
        assert fit.predict(4.5, draws=10).loc[0].index.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": {"closed": {"uu": 0.5}}}, "Scenario 'closed'.*no parameter 'uu'"),
        ({"scenarios": {"closed": {"S": {DAYS[9]: 5}}}}, "Scenario 'closed'.*no parameter 'S'"),
        ({"scenarios": {"closed": 0.5}}, "Scenario 'closed': Give parameters by name"),
        ({"scenarios": {"u": {"2020-04-01": 0.5}}}, "no parameter '2020-04-01'"),
        ({"scenarios": {"more": {"rho": 2}}}, "from 0 to 1"),
        ({"scenarios": {"x": {"u": {"01/04/2020": 0.5}}}}, "not one clear date"),
        ({"scenarios": ["closed"]}, "Give scenarios by name"),
        ({"times": DAYS[::-1]}, "must increase"),
        ({"times": "2019-01-01"}, "from the fit's start"),
        ({"times": []}, "must increase"),
        ({"draws": 0}, "draws must"),
    ],
)
def test_a_bad_prediction_is_named(fit, arguments, message):
    with pytest.raises(InputError, match=message):
        fit.predict(**{"times": DAYS, **arguments})


def test_bands_are_drawn_over_fitted_and_later_reports(runs):
    (ax,) = prediction_bands(runs, OBSERVED)
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert list(lines) == [*SCENARIOS, "Reported", "Reported later"] and len(ax.collections) == 6
    np.testing.assert_allclose(lines["closed"], runs.cases["closed"].groupby("t").median())
    assert (len(lines["Reported"]), len(lines["Reported later"])) == (28, 32)
    assert len(prediction_bands(runs.loc["as is"], columns=["I", "cases"])) == 2
    with pytest.raises(InputError, match="columns from among"):
        prediction_bands(runs, columns="deaths")
    plt.close("all")
