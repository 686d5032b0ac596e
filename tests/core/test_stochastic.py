import subprocess
import sys
from functools import cache
from itertools import permutations

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from epibook import InputError, SolverError
from epibook.core import Flow, Model, simulate_stochastic
from epibook.core.vectorise import FEW, on_arrays

SIR = Model(
    ("S", "I", "R"),
    (
        Flow("infection", "S", "I", lambda v: v.beta * v.S * v.I / v.N),
        Flow("recovery", "I", "R", lambda v: v.gamma * v.I),
    ),
    {"beta": 0.5, "gamma": 0.2, "N": 1000},
)


def last(runs):
    return runs.groupby("run").last()


def arrivals(rate, **parts):
    return Model(("X",), (Flow("arrival", None, "X", rate),), **parts)


def assert_poisson(counts, mean):
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / len(counts)))
    assert counts.var() == pytest.approx(mean, rel=4 * np.sqrt(3 / len(counts)))


def assert_binomial(counts, people, chance):
    error = np.sqrt(people * chance * (1 - chance) / len(counts))
    assert counts.mean() == pytest.approx(people * chance, abs=4 * error)


@pytest.mark.parametrize(("people", "method"), [(200, "exact"), (10**7, "tau-leaping")])
def test_runs_are_seeded_whole_people_who_are_never_lost(people, method):
    def run(seed):
        start = {"S": people - 3, "I": 3}
        return simulate_stochastic(SIR, start, [0, 1.5, 40, 150], {"N": people}, 20, seed)

    runs = run(0)
    assert runs.index.names == ["run", "t"]
    assert runs.loc[19].index.tolist() == [0, 1.5, 40, 150]
    assert (runs.dtypes == "int64").all() and (runs >= 0).all().all()
    assert (runs.sum(axis=1) == people).all()
    assert runs.attrs["method"] == method
    assert bool(runs.attrs["notes"]) == (method != "exact")
    pd.testing.assert_frame_equal(runs, run(0))
    assert not runs.equals(run(1))


@pytest.mark.parametrize("first", [1, 3])
def test_extinction_by_each_day_is_that_of_the_branching_process(first):
    days = np.array([0, 2, 5, 30])
    runs = simulate_stochastic(SIR, {"S": 10**9, "I": first}, days, {"N": 10**9}, runs=3000)
    grown = np.exp(0.3 * days)
    chance = (0.2 * (grown - 1) / (0.5 * grown - 0.2)) ** first
    error = (runs.I == 0).groupby("t").mean() - chance
    assert (abs(error) <= 3.5 * np.sqrt(chance * (1 - chance) / 3000)).all()


def test_extinction_survives_leaps_forced_by_unrelated_traffic():
    busy = SIR.extend(
        flows=[
            Flow("birth", None, "S", lambda v: 1e5),
            Flow("death", "S", None, lambda v: v.S / 1e4),
        ]
    )
    runs = simulate_stochastic(busy, {"S": 10**9, "I": 1}, [0, 25], {"N": 10**9}, runs=3000)
    assert (runs >= 0).all().all()
    assert (last(runs).I == 0).mean() == pytest.approx(0.4, abs=0.03)


def test_final_sizes_in_a_household_follow_the_exact_distribution():
    @cache
    def sizes(s, i):
        if i == 0:
            return np.eye(6)[s]
        infect = 0.5 * s / 6 / (0.5 * s / 6 + 0.2)
        return (1 - infect) * sizes(s, i - 1) + (infect * sizes(s - 1, i + 1) if s else 0)

    runs = simulate_stochastic(SIR, {"S": 5, "I": 1}, [0, 500], {"N": 6}, runs=20_000)
    assert stats.chisquare(np.bincount(last(runs).S), 20_000 * sizes(5, 1)).pvalue > 0.01


def test_a_large_population_follows_the_differential_equations():
    days, N = np.arange(0, 81, 10), 10**10
    runs = simulate_stochastic(SIR, {"S": N - 10**6, "I": 10**6}, days, {"N": N}, runs=20)
    exact = solve_ivp(
        lambda t, y: [-0.5 * y[0] * y[1], 0.5 * y[0] * y[1] - 0.2 * y[1]],
        (0, 80),
        [1 - 1e-4, 1e-4],
        t_eval=days,
        rtol=1e-10,
        atol=1e-14,
    )
    np.testing.assert_allclose(runs.groupby("t").mean()[["S", "I"]].T / N, exact.y, rtol=3e-3)


def test_leaps_keep_the_variance_of_a_birth_and_death_process():
    runs = simulate_stochastic(SIR, {"S": 10**12, "I": 500}, [0, 10], {"N": 10**12}, runs=4000)
    variance = 500 * 0.7 / 0.3 * np.exp(3) * np.expm1(3)
    assert runs.attrs["method"] == "tau-leaping"
    assert last(runs).I.var() == pytest.approx(variance, rel=0.08)


def test_a_rate_that_starts_at_zero_follows_time():
    pulse = arrivals(lambda v: ca.if_else(v.t > 5, 2 * (v.t - 5), 0))
    runs = simulate_stochastic(pulse, {}, [0, 10], runs=1000)
    assert_poisson(last(runs).X, 25)
    assert runs.attrs["method"] == "stepped"


def test_a_rate_follows_an_auxiliary():
    lagged = arrivals(lambda v: 10 * v.x, auxiliaries={"x": lambda v: 1 - v.x})
    runs = simulate_stochastic(lagged, {}, [0, 3], runs=1000)
    assert_poisson(last(runs).X, 10 * (2 + np.exp(-3)))
    np.testing.assert_allclose(last(runs).x, 1 - np.exp(-3), rtol=1e-5)
    assert "whole people: x" in runs.attrs["notes"][-1]


def test_a_parameter_changes_at_the_given_times():
    model = arrivals(lambda v: v.rate, parameters={"rate": 1})
    runs = simulate_stochastic(model, {}, [0, 1, 3, 4], {"rate": [0, 6, 0]}, runs=2000)
    counts = runs.X.unstack()
    assert (counts[1] == 0).all() and counts[3].equals(counts[4])
    assert_poisson(counts[3], 12)
    assert runs.attrs["method"] == "exact"


@pytest.mark.parametrize("exact_up_to", [0, 10_000])
def test_a_counter_counts_the_events_of_its_flows(exact_up_to):
    def late(v):
        return ca.if_else(v.R > 100, 0.01 * v.S, 0)

    counted = SIR.extend(
        flows=[Flow("imported", "S", "I", late)],
        auxiliaries={"cases": lambda v: v.I / v.N * v.S * v.beta + late(v)},
    )
    runs = simulate_stochastic(
        counted, {"S": 2995, "I": 5}, [0, 9, 30], {"N": 3000}, 5, 0, exact_up_to
    )
    assert runs.cases.equals(2995 - runs.S)


@pytest.mark.parametrize("people", [50, 10**6])
def test_a_constant_flow_empties_its_source_and_stops(people):
    doses = Model(("S", "V"), (Flow("dose", "S", "V", lambda v: people / 3),))
    runs = simulate_stochastic(doses, {"S": people}, [0, 10], runs=10)
    assert last(runs).to_numpy().tolist() == [[0, people]] * 10


@pytest.mark.parametrize("order", [1, -1])
def test_a_leap_passes_through_a_compartment_that_was_empty(order):
    flows = Flow("ab", "A", "B", lambda v: v.A), Flow("bc", "B", "C", lambda v: v.B)
    runs = simulate_stochastic(
        Model(tuple("ABC"), flows[::order]), {"A": 20_000}, [0, 0.1], runs=500
    )
    assert runs.attrs["method"] == "tau-leaping"
    assert last(runs).C.mean() == pytest.approx(20_000 * stats.gamma(2).cdf(0.1), rel=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_network_in_any_order_has_the_means_of_its_matrix_exponential(seed):
    rng, names = np.random.default_rng(seed), tuple("ABCDE")
    unit, people = 10 ** rng.uniform(-3, 3), [300, 10**6][seed % 2]
    k = rng.random((5, 5)) * (rng.random((5, 5)) < 0.6) * (1 - np.eye(5)) / unit
    k[0, 1] = 1 / unit
    flows = [
        Flow(f"{i}{j}", names[i], names[j], lambda v, i=i, j=j: k[i, j] * v[names[i]])
        for i, j in rng.permutation(np.argwhere(k))
    ]
    runs = simulate_stochastic(Model(names, tuple(flows)), {"A": people}, [0, unit], runs=300)
    shares = expm((k - np.diag(k.sum(axis=1))) * unit)[0]
    allowed = 4 * np.sqrt(people * shares / 300) + 1e-3 * people * shares + 1e-9
    assert (abs(last(runs).mean() - people * shares) <= allowed).all()


@pytest.mark.parametrize("order", [*permutations(range(3))])
def test_flows_share_what_little_there_is_whatever_their_order(order):
    flows = (
        Flow("supply", "pool", "A", lambda v: 1e3),
        Flow("small", "A", "B", lambda v: 1e4),
        Flow("large", "A", "C", lambda v: 3e4),
    )
    model = Model(("pool", "A", "B", "C"), tuple(flows[i] for i in order))
    end = last(simulate_stochastic(model, {"pool": 10**6}, [0, 0.2], runs=100))
    assert (end >= 0).all().all() and (end.sum(axis=1) == 10**6).all()
    assert end.B.sum() / (end.B + end.C).sum() == pytest.approx(0.25, abs=0.015)


PULSES = {
    "jumps": lambda v: ca.if_else(ca.logic_and(v.t >= 1000.3, v.t < 1001.3), 0.6, 0),
    "a minute": lambda v: 600 * (ca.fabs(v.t - 77.7) < 0.0005),
    "a bell": lambda v: 6 / np.sqrt(2 * np.pi) * ca.exp(-(((v.t - 2222.2) / 0.1) ** 2) / 2),
    "yearly": lambda v: 0.06 * (ca.fmod(v.t, 365) < 1),
}


@pytest.mark.parametrize("people", [100, 10**6])
@pytest.mark.parametrize("pulse", PULSES.values(), ids=PULSES)
def test_a_short_campaign_in_ten_years_is_neither_missed_nor_stretched(pulse, people):
    dose = Flow("dose", "S", "V", lambda v: pulse(v) * v.S)
    model = Model(("S", "V"), (dose,), auxiliaries={"doses": dose.rate})
    end = last(simulate_stochastic(model, {"S": people}, [0, 3650], runs=200, step=365))
    assert end.V.mean() / people == pytest.approx(-np.expm1(-0.6), abs=0.001 + 0.14 / people**0.5)
    assert end.doses.equals(end.V)


def test_dates_and_a_schedule_give_the_runs_of_their_numbers():
    model, dates = arrivals(lambda v: v.u, parameters={"u": 0}), ["2020-03-01", "2020-04-01"]
    dated = simulate_stochastic(model, {}, dates, {"u": {"2020-03-09": 4, "2020-03-12": 0}}, 1000)
    assert dated.loc[0].index.equals(pd.DatetimeIndex(dates))
    assert dated.attrs == {"method": "exact", "notes": []}
    assert_poisson(last(dated).X, 12)
    plain = simulate_stochastic(model, {}, [0, 31], {"u": {8: 4, 11: 0}}, 1000)
    assert plain.X.tolist() == dated.X.tolist()


def test_a_binomial_step_moves_each_person_once_by_competing_risks():
    flows = (
        Flow("birth", None, "D", lambda v: 3),
        Flow("ab", "A", "B", lambda v: v.A),
        Flow("ac", "A", "C", lambda v: 3 * v.A),
        Flow("bc", "B", "C", lambda v: 100 * v.B),
    )
    model = Model(tuple("ABCD"), flows)
    runs = simulate_stochastic(model, {"A": 50}, [0, 0.5], runs=4000, step=0.5, binomial=True)
    assert runs.attrs["method"] == runs.attrs["notes"][0].code == "binomial"
    assert_binomial(last(runs).B, 50, -np.expm1(-2) / 4)
    assert_binomial(last(runs).C, 50, -np.expm1(-2) * 3 / 4)
    assert_poisson(last(runs).D, 1.5)


@pytest.mark.parametrize("rare", [lambda a: a, ca.erf])
def test_formulas_on_arrays_have_the_values_that_casadi_gives(rare):
    def formulas(v):
        a, b, c = v.S, v.I, v.beta
        tests = [a < b, a <= 2, ca.logic_not(a < 1)]
        unary = [f(a) for f in (ca.exp, ca.log, ca.sqrt, ca.sin, ca.cos, ca.tanh, rare)]
        binary = [f(a - 2, b) for f in (ca.fmin, ca.fmax, ca.fmod)]
        choice = ca.if_else(ca.logic_and(a < 2, b < 2), 1 / a, -ca.fabs(b - c))
        return [*tests, tests[0] + tests[1], *unary, *binary, choice, a**b, 2 * a**2 / v.t, v.N, 7]

    function, rng = SIR.function(formulas), np.random.default_rng(0)
    x, beta = rng.uniform(0.1, 3, (3, 2 * FEW)), rng.random(2 * FEW)
    expected = [function(x[:, i], [beta[i], 1, 2], 5).full()[:, 0] for i in range(2 * FEW)]
    for n in (1, 2 * FEW):
        values = on_arrays(function)(x[:, :n], [beta[:n], 1.0, 2.0], 5)
        np.testing.assert_allclose(values.T, expected[:n], rtol=1e-13)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": {"S": 0.999, "I": 0.001}}, "whole numbers of people, but S"),
        ({"initial": {"S": 9, "I": -1}}, "whole numbers of people, but I"),
        ({"parameters": {"beta": -1}}, "'infection' has the rate -"),
        ({"parameters": {"gama": 1}}, "Did you mean 'gamma'"),
        ({"runs": 0}, "runs must"),
        ({"step": 0}, "step above 0"),
        ({"times": [0, np.inf]}, "increasing numbers"),
        ({"binomial": True}, "step above 0"),
        ({"parameters": {"beta": {"2020-03-01": 1}}}, "Give both as dates"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        simulate_stochastic(SIR, **{"initial": {"S": 9, "I": 1}, "times": [0, 1], **changes})


def test_a_run_that_explodes_says_so():
    with pytest.raises(SolverError, match="'arrival'"):
        simulate_stochastic(arrivals(lambda v: v.X), {"X": 20_000}, [0, 100])


def test_the_core_imports_without_the_fitting_libraries():
    code = "import sys, epibook.core; print({'lmfit', 'emcee', 'scipy.stats'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
