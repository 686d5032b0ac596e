"""The optimal-control routine, against problems whose optimum is known in closed form."""

from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from epibook.core import Flow, Model
from epibook.core.control import ControlProblem, InfeasibleError
from epibook.core.vectorise import vectorised
from epibook.errors import InputError, SolverError

FREE = (-np.inf, np.inf)
TIMES = np.linspace(0, 1, 61)
MIDDLES = (TIMES[1:] + TIMES[:-1]) / 2
DRIFT = Model((), (), {"u": 0.0, "cap": 1.0}, {"x": lambda v: v.u})
REGULATOR = ControlProblem(DRIFT, TIMES, {"u": FREE}, lambda v: v.x**2 + v.u**2)

# Bryson and Denham's problem: turn a unit mass round without passing the wall.
MASS = Model((), (), {"a": 0.0, "wall": 1 / 9}, {"x": lambda v: v.speed, "speed": lambda v: v.a})
TURN = ControlProblem(
    MASS,
    TIMES,
    {"a": FREE},
    lambda v: v.a**2 / 2,
    path_constraints={"wall": lambda v: v.x / v.wall - 1},
    terminal_equalities={"back": lambda v: v.x, "reversed": lambda v: v.speed + 1},
)

SIR = Model(
    ("S", "I"),
    (
        Flow("infection", "S", "I", lambda v: 0.5 * (1 - v.u) * v.S * v.I),
        Flow("recovery", "I", None, lambda v: 0.2 * v.I),
    ),
    {"u": 0.0, "beds": 0.02},
)
OUTBREAK = {"S": 0.99, "I": 0.001}
FLATTEN = ControlProblem(
    SIR,
    np.arange(0, 141, 7),
    {"u": (0, 1)},
    lambda v: v.u**2,
    path_constraints={"beds": lambda v: v.I / v.beds - 1},
    logarithmic=["I"],
    cost_scale=10,
)


@pytest.mark.parametrize(
    "scaling",
    [{}, {"scales": {"x": 5, "u": 0.1}, "cost_scale": 0.01}, {"logarithmic": ["x"]}],
)
def test_regulator_has_the_analytic_cost_control_state_and_costate(scaling):
    best = replace(REGULATOR, **scaling).solve({"x": 1})
    assert best.cost == pytest.approx(np.tanh(1), rel=1e-4)
    assert_allclose(best.controls.u, -np.sinh(1 - MIDDLES) / np.cosh(1), atol=1e-4)
    assert_allclose(best.states.x, np.cosh(1 - TIMES) / np.cosh(1), atol=1e-4)
    assert_allclose(best.costates.x, 2 * np.sinh(1 - TIMES) / np.cosh(1), atol=1e-4)


@settings(max_examples=10)
@given(st.floats(0.08, 1 / 6))
def test_path_constraint_has_the_analytic_cost_and_price(wall):
    best = TURN.solve({"speed": 1}, {"wall": wall})
    assert best.cost == pytest.approx(4 / (9 * wall), rel=2e-3)
    assert best.multipliers.wall.sum() == pytest.approx(4 / (9 * wall), rel=1e-2)
    assert best.terminal == pytest.approx({"back": 0, "reversed": 0}, abs=1e-7)


@pytest.mark.parametrize(("cap", "end", "price"), [(2, 1, 0), (0.5, 0.5, 1)])
def test_terminal_cost_and_inequality(cap, end, price):
    problem = replace(
        REGULATOR,
        running_cost=lambda v: v.u**2,
        terminal_cost=lambda v: -2 * v.x * v.t,
        terminal_inequalities={"cap": lambda v: v.x - v.cap},
    )
    best = problem.solve({}, {"cap": cap})
    assert best.cost == pytest.approx(end**2 - 2 * end, abs=1e-6)
    assert best.terminal_multipliers["cap"] == pytest.approx(price, abs=1e-6)


def test_constraints_on_controls_time_and_varying_parameters():
    greedy = replace(REGULATOR, running_cost=lambda v: -v.x, controls={"u": (-99, 99)})
    cap = np.where(MIDDLES < 0.5, 1.0, 0.5)
    limited = replace(greedy, path_constraints={"cap": lambda v: v.u - v.cap - v.t})
    assert_allclose(limited.solve({}, {"cap": cap}).controls.u, cap + TIMES[:-1], atol=1e-4)
    limited = replace(greedy, path_constraints={"cap": lambda v: v.x - v.cap})
    assert_allclose(limited.solve({}, {"cap": cap}).states.x.iloc[1:30], 1, atol=1e-5)
    assert_allclose(limited.solve({}, {"cap": cap}).states.x[30:], 0.5, atol=1e-5)
    assert_allclose(greedy.solve({}, bounds={"u": (0, cap)}).controls.u, cap, atol=1e-4)
    bounded = replace(greedy, state_bounds={"x": (0, 0.3)})
    assert_allclose(bounded.solve({}).states.x[1:], 0.3, atol=1e-5)


def test_limit_holds_between_grid_points_when_replayed():
    best = FLATTEN.solve(OUTBREAK, guess={"u": 0.6})
    state, peak = [0.99, 0.001], 0.0
    for u in best.controls.u:

        def rhs(t, x, u=u):
            return [-0.5 * (1 - u) * x[0] * x[1], (0.5 * (1 - u) * x[0] - 0.2) * x[1]]

        path = solve_ivp(rhs, (0, 7), state, t_eval=np.linspace(0, 7, 50), rtol=1e-9, atol=1e-12).y
        state, peak = path[:, -1], max(peak, path[1].max())
    assert peak == pytest.approx(0.02, rel=1e-3)
    assert_allclose(best.states.iloc[-1], state, rtol=1e-4)
    assert FLATTEN.evaluate(OUTBREAK, best.controls).cost == pytest.approx(best.cost)


def test_warm_start_reaches_the_same_optimum_sooner_and_follows_the_grid():
    first = FLATTEN.solve(OUTBREAK, guess={"u": 0.6})
    later = {"initial": dict(first.states.iloc[1]), "times": FLATTEN.grid + 7}
    cold, warm = FLATTEN.solve(**later, guess={"u": 0.6}), FLATTEN.solve(**later, guess=first)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-6)
    assert warm.iterations < cold.iterations
    assert warm.controls.index[0] == 7


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("look_up", [False, True])
def test_a_vectorised_function_equals_its_map(count, look_up):
    x, p = ca.SX.sym("x", 3), ca.SX.sym("p")
    table = ca.interpolant("table", "linear", [[-9, 0, 9]], [4, 1, 2])
    branching = ca.if_else(x[0] > 0, ca.sqrt(x[0]), ca.fmin(x[1], p)) + ca.fabs(x[2]) ** 1.5
    values = ca.vertcat(branching, 2, 0, x[1], 1 / (2 + ca.sin(x[2])))
    outputs = [values, ca.jacobian(values, x), ca.SX(2, 2), table(p) if look_up else p]
    function = ca.Function("function", [x, p], outputs)
    arguments = np.split(np.random.default_rng(0).normal(size=(4, count)), [3])
    expected = function.map(count)(*arguments)
    for ours, theirs in zip(vectorised(function, count)(*arguments), expected, strict=True):
        assert ours.sparsity() == theirs.sparsity()
        assert_allclose(ours.full(), theirs.full(), rtol=1e-14)


def test_one_piece_is_enough():
    best = replace(REGULATOR, times=[0, 1]).solve({"x": 1})
    assert best.controls.u.iloc[0] == pytest.approx(-3 / 8)


def test_infeasible_problems_name_the_constraint_and_print_nothing(capfd):
    with pytest.raises(InfeasibleError, match="'beds' is already broken"):
        FLATTEN.solve(OUTBREAK, {"beds": 0.0005})
    with pytest.raises(InfeasibleError, match="meet 'beds'"):
        FLATTEN.solve(OUTBREAK, bounds={"u": (0, 0.1)})
    with pytest.raises(InfeasibleError, match="'reversed'"):
        TURN.solve({"speed": 1}, {"wall": 9}, bounds={"a": (-1, 1)})
    assert capfd.readouterr() == ("", "")


def test_failure_is_not_passed_off_as_an_optimum(capfd):
    with pytest.raises(SolverError, match="without an optimum") as failure:
        replace(REGULATOR, running_cost=lambda v: (v.u - 1) ** 0.5).solve({})
    assert not isinstance(failure.value, InfeasibleError)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        ({"times": [0, 0]}, {}, "increasing"),
        ({"controls": {"w": (0, 1)}}, {}, "no parameter 'w'"),
        ({"controls": {"u": 1}}, {}, "two bounds"),
        ({"path_constraints": {"beds": lambda v: v.I <= 0.1}}, {}, "'beds' is a test"),
        ({"running_cost": lambda v: max(v.u, 0)}, {}, "The running cost cannot"),
        ({"scales": {"I": 0}}, {}, "positive"),
        ({"terminal_cost": lambda v: v.u}, {}, "cannot depend on a control"),
        ({}, {"initial": {"S": 1}}, "'I' is logarithmic"),
        ({}, {"bounds": {"u": (1, 0)}}, "lower one first"),
        ({}, {"bounds": {"u": (0, [1, 1])}}, "20 numbers"),
        ({}, {"parameters": {"u": 1}}, "is a control"),
        ({}, {"guess": {"beds": 1}}, "no control 'beds'. It has u"),
        ({}, {"guess": [0.1, 0.2]}, "each control by its name"),
        ({}, {"times": [0, 1]}, "the problem has 21"),
    ],
)
def test_bad_input_names_its_cause(change, arguments, cause):
    with pytest.raises(InputError, match=cause):
        replace(FLATTEN, **change).solve(**{"initial": OUTBREAK, **arguments})
