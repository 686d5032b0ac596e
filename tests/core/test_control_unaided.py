"""Control with no hints: its own scales and start, the replay, dates and jumps, and Ctrl-C."""

import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from epibook import Doubt, InputError, SolverError, greece, mexico
from epibook.core import Flow, Model
from epibook.core.control import ControlProblem, InfeasibleError, best_of, problem, shooting
from epibook.core.control.course import Course

SIR = Model(
    ("S", "I", "R"),
    (
        Flow("infection", "S", "I", lambda v: (1 - v.u) * v.beta * v.S * v.I / v.N),
        Flow("recovery", "I", "R", lambda v: v.gamma * v.I),
    ),
    {"beta": 0.5, "gamma": 0.2, "u": 0, "N": 1, "cap": 0.05, "A": 0},
)
START, WEEKS, MONTHS = {"S": 0.999, "I": 0.001}, np.arange(0, 183, 7), np.arange(0, 181, 30)
FAST = {"beta": 0.9, "gamma": 1 / 3}
FREE = ControlProblem(SIR, WEEKS, {"u": (0, 1)}, lambda v: v.u**2 + v.A * v.I / v.N)
CAPPED = replace(FREE, times=MONTHS, path_constraints={"cap": lambda v: v.I / v.cap - 1})
DRIFT = Model((), (), {"u": 0.0, "gain": 1.0}, {"x": lambda v: v.gain * v.u})


def codes(result):
    return [note.code for note in result.notes]


def by_solve_ivp(u, times, beta=0.5, gamma=0.2, A=0):
    """The cost, and I ten times a day."""

    def slope(t, x, level):
        infection = (1 - level) * beta * x[0] * x[1]
        return [-infection, infection - gamma * x[1], level**2 + A * x[1]]

    x, infected = [0.999, 0.001, 0], []
    for level, (a, b) in zip(np.broadcast_to(u, len(times) - 1), pairwise(times), strict=True):
        inside = np.linspace(a, b, 10 * (b - a) + 1)
        path = solve_ivp(slope, (a, b), x, t_eval=inside, args=(level,), rtol=1e-8, atol=1e-30).y
        x, infected = path[:, -1], [*infected, *path[1, 1:]]
    return x[2], np.array(infected)


@pytest.mark.parametrize("A", [10, 100, 1000])
def test_a_problem_with_no_constraint_is_solved_alike_in_shares_and_people(A):
    shares = FREE.solve(START, {"A": A})
    people = FREE.solve({name: 6e7 * x for name, x in START.items()}, {"A": A, "N": 6e7})
    assert people.cost == pytest.approx(shares.cost, rel=1e-4)
    assert shares.cost == pytest.approx(by_solve_ivp(shares.controls.u, WEEKS, A=A)[0], rel=1e-3)
    assert shares.cost < min(by_solve_ivp(u, [0, 182], A=A)[0] for u in np.linspace(0, 1, 11))
    assert not any(note.doubt for note in shares.notes + people.notes)


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1, -1e7)])
def test_the_plan_does_not_depend_on_the_unit_or_the_zero_of_the_cost(unit, offset):
    other = replace(FREE, running_cost=lambda v: unit * (v.u**2 + 100 * v.I) + offset)
    assert_allclose(other.solve(START).controls, FREE.solve(START, {"A": 100}).controls, atol=1e-3)


def test_a_tiny_cap_holds_when_written_as_a_difference():
    tiny = replace(FREE, path_constraints={"cap": lambda v: v.I - 2e-7})
    assert tiny.solve({"S": 1, "I": 1e-7}).states.I.max() == pytest.approx(2e-7, rel=0.005)


def test_beds_are_kept_in_people_from_empty_compartments_with_the_right_costates():
    flows = (
        Flow("infection", "S", "E", lambda v: (1 - v.u) * 0.5 * v.S * v.I / 5e5),
        Flow("onset", "E", "I", lambda v: v.E / 3),
        Flow("recovery", "I", "R", lambda v: 0.19 * v.I),
        Flow("admission", "I", "H", lambda v: 0.01 * v.I),
        Flow("discharge", "H", "R", lambda v: v.H / 10),
    )
    seihr, beds = Model(tuple("SEIHR"), flows, {"u": 0}), {"beds": lambda v: v.H - 400}
    ward = ControlProblem(seihr, WEEKS, {"u": (0, 0.9)}, lambda v: v.u**2, path_constraints=beds)
    start = {"S": 499_000, "I": 1000}
    best = ward.solve(start)
    assert best.constraints.beds.max() == pytest.approx(0, abs=0.01)
    assert best.cost == pytest.approx(ward.solve(start, guess={"u": 0.5}).cost, rel=1e-4)
    nudged = ward.solve(start | {"E": 5}, guess=pickle.loads(pickle.dumps(best)))
    assert best.costates.E.iloc[0] == pytest.approx((nudged.cost - best.cost) / 5, rel=0.02)


@pytest.mark.parametrize("cap", [0.05, 0.01])
@pytest.mark.parametrize("hinted", [False, True])
def test_a_cap_holds_within_long_pieces(cap, hinted):
    chosen = replace(CAPPED, logarithmic=["I"], steps=1) if hinted else CAPPED
    best = chosen.solve(START, FAST | {"cap": cap}, guess={"u": 0.8} if hinted else None)
    assert by_solve_ivp(best.controls.u, MONTHS, **FAST)[1].max() == pytest.approx(cap, rel=0.006)
    assert "more-steps" in codes(best)
    assert all(note in repr(best) and not note.doubt for note in best.notes)


def test_a_plan_that_fails_its_replay_at_the_most_steps_says_so(monkeypatch):
    monkeypatch.setattr(problem, "MOST_STEPS", 4)
    best = replace(CAPPED, logarithmic=["I"]).solve(START, FAST, guess={"u": 0.8})
    assert by_solve_ivp(best.controls.u, MONTHS, **FAST)[1].max() > 0.05 * 1.005
    assert [(note.code, note.doubt) for note in best.notes] == [("replay-differs", True)]


def test_evaluate_takes_finer_steps_where_it_must_and_doubts_what_it_cannot_resolve():
    outcome = CAPPED.evaluate(START, {"u": 0}, FAST | {"A": 1})
    cost, infected = by_solve_ivp(0, MONTHS, A=1, **FAST)
    assert outcome.cost == pytest.approx(cost, rel=1e-4)
    assert outcome.constraints.cap.max() == pytest.approx(infected.max() / 0.05 - 1, rel=1e-3)
    spring = Model((), (), {"u": 0}, {"x": lambda v: 400 * v.y, "y": lambda v: v.u - 400 * v.x})
    with pytest.warns(Doubt, match="disagree"):
        ControlProblem(spring, [0, 1], {"u": (0, 1)}).evaluate({"x": 1}, {})


def test_a_false_verdict_of_infeasible_is_never_passed_on(monkeypatch):
    # Only a constant from 0.52 to 0.53 meets both limits, and the first survey has none there.
    cap = by_solve_ivp(0.52, [0, 180])[1].max()
    narrow = replace(CAPPED, model=SIR.extend(auxiliaries={"spent": lambda v: v.u}))
    narrow = replace(narrow, terminal_inequalities={"budget": lambda v: v.spent - 0.53 * 180})
    solve = shooting.Programme.solve

    def gives_up(self, data, bounds, limits, guess):
        iterate, _ = solve(self, data, bounds, limits, guess)
        iterate.point.controls[:] = 0
        return iterate, {"return_status": "Infeasible_Problem_Detected", "success": False}

    monkeypatch.setattr(shooting.Programme, "solve", gives_up)
    with pytest.raises(SolverError, match=r"u = 0\.5[23]\d*, which meets") as failure:
        narrow.solve(START, {"cap": cap})
    assert not isinstance(failure.value, InfeasibleError)
    exact = ControlProblem(
        DRIFT, [0, 9], {"u": (0, 1)}, terminal_equalities={"x": lambda v: v.x - 3}
    )
    with pytest.raises(SolverError, match=r"u = 0\.333, which meets"):
        exact.solve({})


def test_a_guess_that_fails_is_replaced_and_the_notes_say_so():
    best = replace(CAPPED, cost_scale=10).solve(START, {"beta": 3, "gamma": 1}, guess={"u": 0})
    assert codes(best)[0] == "restarted"
    assert by_solve_ivp(best.controls.u, MONTHS, 3, 1)[1].max() < 0.05 * 1.006


def test_the_acceptable_level_is_recorded(monkeypatch):
    unreachable = {"ipopt.tol": 1e-30, "ipopt.acceptable_iter": 2}
    monkeypatch.setattr(shooting, "OPTIONS", shooting.OPTIONS | unreachable)
    assert "acceptable-level" in codes(replace(FREE).solve(START, {"A": 100}, guess={"u": 0.5}))


def test_the_best_of_several_starts_finds_the_deeper_valley_and_names_the_other():
    wells = ControlProblem(
        DRIFT, [0, 1], {"u": (-2, 2)}, lambda v: (v.u**2 - 1) ** 2 + 0.1 * v.u + 1
    )
    best, costs = best_of(
        {"right": 1, "left": -1}, lambda level: wells.solve({}, guess={"u": level})
    )
    assert_allclose(costs[["right", "left"]], [1.1, 0.9], atol=1e-3)
    assert best.cost == costs["left"] == pytest.approx(wells.solve({}).cost)
    assert codes(best) == codes(wells.solve({})) == ["starts-disagree"]
    for unnamed in ({}, [1, -1]):
        with pytest.raises(InputError, match="at least one start by name"):
            best_of(unnamed, wells.solve)


def test_dates_and_schedules_give_what_numbers_give():
    dates = pd.date_range("2020-03-01", periods=len(WEEKS), freq="7D")
    dated = replace(FREE, times=dates)
    best = dated.solve(START, {"A": 100, "beta": {"2020-03-18": 0.7}})
    plain = FREE.solve(START, {"A": 100, "beta": {17: 0.7}})
    assert_allclose(best.controls.u, plain.controls.u, atol=1e-6)
    assert best.states.index.equals(dates) and best.multipliers.index.equals(dates[:-1])
    later = dated.solve(
        best.states.iloc[1], {"A": 100, "beta": {"2020-03-18": 0.7}}, None, best, dates.shift(1)
    )
    assert_allclose(later.controls.u[:5], best.controls.u[1:6], atol=0.02)
    assert list(dated.evaluate(START, {"u": {"2020-03-15": 0.5}}).controls.u[:3]) == [0, 0, 0.5]
    with pytest.raises(InputError, match="only at one of the problem's times"):
        dated.evaluate(START, {"u": {"2020-03-16": 0.5}})


def pulse(v):
    return ca.if_else(ca.fabs(v.t - 41.3) < 0.1, 1, 0)


@pytest.mark.parametrize(
    ("change", "parameters"),
    [
        ({}, {"gain": {0: 0, 41.2: 1, 41.4: 0}}),
        ({"model": DRIFT.extend(auxiliaries={"x": lambda v: pulse(v) * v.u})}, {}),
        (
            {"running_cost": lambda v: v.u**2 - 300 * pulse(v) * v.u, "terminal_cost": lambda v: 0},
            {},
        ),
    ],
)
def test_a_pulse_within_a_piece_is_not_stepped_over(change, parameters):
    # The second month costs 30 u² and earns 300 × 0.2 u, so u = 1.
    push = ControlProblem(DRIFT, [0, 30, 60, 90], {"u": (-5, 5)}, lambda v: v.u**2)
    best = replace(push, **{"terminal_cost": lambda v: -300 * v.x} | change).solve({}, parameters)
    assert_allclose(best.controls.u, [0, 1, 0], atol=1e-5)
    assert best.cost == pytest.approx(-30) and not best.notes


@pytest.mark.parametrize("day", [70, 73])
@pytest.mark.parametrize("scheduled", [False, True])
def test_a_cap_that_drops_holds_from_that_moment(day, scheduled):
    def cap(v):
        return v.I / (v.cap if scheduled else ca.if_else(v.t < day, 0.05, 0.01)) - 1

    dropping = replace(FREE, path_constraints={"cap": cap})
    best = dropping.solve(START, {"cap": {day: 0.01}} if scheduled else {})
    infected = by_solve_ivp(best.controls.u, WEEKS)[1]
    assert infected[10 * day - 1 :].max() == pytest.approx(0.01, rel=0.005)


@pytest.mark.parametrize(
    "job",
    [
        lambda: FREE.solve(START, {"A": 100}),
        lambda: greece.optimise(years=0.1),
        lambda: mexico.optimise(0.2, 0.95, days=30),
    ],
)
def test_ctrl_c_within_ipopt_stops_every_start(job, monkeypatch):
    calls, unknowns = [], shooting.Programme._unknowns

    def swallows(self, flat):  # as CasADi does
        calls.append(self)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return unknowns(self, flat)

    monkeypatch.setattr(shooting.Programme, "_unknowns", swallows)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            job()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(calls) == 2  # one solve's point and prices


def test_a_smooth_season_on_the_grid_adds_no_steps():
    case = greece.Scenario()
    course = Course(greece.control_problem(case), case.initial, case.parameters, {}, None)
    assert len(course.stepped(3).values) == 3 * case.pieces


def test_a_thread_can_solve():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(FREE.solve, START).result().cost == pytest.approx(0, abs=1e-4)
