"""Advance a model over a timeline: by fixed steps, which have exact derivatives, or adaptively."""

import warnings
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epibook.core.landmarks import resolution
from epibook.core.model import Array, Model
from epibook.core.timeline import Timeline
from epibook.core.vectorise import call

ACCURACY = 1e-6  # of the population, for a run whose error is controlled
INSIDE = 1e-7  # of a step: its ends are read this far inside, so that a jump there is not within it
LOOKS = 128  # times in a run at which the solver reports, whatever is asked for
MOST_STEPS = 2**18


def runge_kutta(rhs: ca.Function, x: Any, p: Any, t: Any, duration: Any, steps: int) -> Any:
    """The symbolic state after `duration`, by `steps` fourth-order steps of `rhs(x, p, t)`."""
    h = duration / steps
    for _ in range(steps):
        k1 = rhs(x, p, t + INSIDE * h)
        k2 = rhs(x + h / 2 * k1, p, t + h / 2)
        k3 = rhs(x + h / 2 * k2, p, t + h / 2)
        k4 = rhs(x + h * k3, p, t + (1 - INSIDE) * h)
        x, t = x + h / 6 * (k1 + 2 * (k2 + k3) + k4), t + h
    return x


def with_varying(model: Model, constants: Any, varying: tuple[str, ...], values: Any) -> Any:
    """The symbolic parameter vector: `constants`, with the varying ones set to `values`."""
    position = {name: index for index, name in enumerate(model.parameters)}
    merged = type(constants)(constants)
    if varying:
        merged[[position[name] for name in varying]] = values
    return merged


@lru_cache(maxsize=64)
def step_function(
    model: Model, varying: tuple[str, ...] = (), steps: int = 1, symbols: type = ca.SX
) -> ca.Function:
    """From (states, a row of `Timeline.inputs`, constants) to the states after that step.

    It takes `steps` Runge-Kutta steps. With `ca.MX` it is quicker to build, and slower to run.
    """
    sizes = {"x": len(model.states), "inputs": 2 + len(varying), "p": len(model.parameters)}
    x, inputs, p = (symbols.sym(name, size) for name, size in sizes.items())  # type: ignore[attr-defined]
    merged = with_varying(model, p, varying, inputs[2:])
    after = runge_kutta(model.rhs, x, merged, inputs[0], inputs[1], steps)
    return ca.Function("step", [x, inputs, p], [after], {"cse": symbols is ca.SX})


@lru_cache(maxsize=64)
def _in_turn(step: ca.Function, count: int) -> ca.Function:
    x, inputs, p = (ca.MX.sym("in", step.size1_in(i), n) for i, n in enumerate((1, count, 1)))
    return ca.Function("in_turn", [x, inputs, p], [step.mapaccum(count)(x, inputs, p)])


def advance(step: ca.Function, start: Array, inputs: Array, constants: Array) -> Array:
    """`start`, and then the states after a `step_function` for each row of `inputs` in turn."""
    (later,) = call(_in_turn(step, len(inputs)), start, inputs, constants)
    return np.vstack([start, later.reshape(len(inputs), -1)])


def fixed(line: Timeline, start: Array, steps: int = 1, symbols: type = ca.MX) -> Array:
    """The states at every edge, a row each, by `steps` Runge-Kutta steps from one to the next."""
    step = step_function(line.model, line.varying, steps, symbols)
    return advance(step, start, line.inputs, line.constants)


def population(model: Model, states: Array) -> float:
    """The most people that the compartments hold at any time, as the yardstick of errors."""
    return float(abs(np.atleast_2d(states)[:, : len(model.compartments)]).sum(axis=1).max()) or 1.0


def controlled(line: Timeline, start: Array) -> tuple[Timeline, Array, float]:
    """A finer timeline, the states at its edges, and their error if it may exceed `ACCURACY`.

    LSODA chooses the steps, and suits stiff models too. Fixed steps, halved until two runs agree,
    are quicker if there are many jumps, and follow a rate that a state keeps switching. Short runs
    try them first too: their result is smooth in the parameters, as finite differences need.
    """
    marks = line.landmarks()
    line = line.cut(marks).cut(np.linspace(line.edges[0], line.edges[-1], LOOKS + 1))
    jumps = np.flatnonzero(np.diff(line.values, axis=0).any(axis=1)) + 1
    if len(jumps) > LOOKS / 2 or len(line.edges) < 2.5 * LOOKS:
        coarse, states = fixed(line, start, 4), fixed(line, start, 8)
        with np.errstate(invalid="ignore", over="ignore"):
            if (abs(states - coarse) - ACCURACY / 2 * abs(states).max(axis=0) <= 0).all():
                return line, states, 0.0
    marked = np.searchsorted(line.edges, marks - 2 * resolution(*line.edges[[0, -1]]))
    if (found := _adaptive(line, start, [*jumps, *marked])) is not None:
        return line, _without_noise(line.model, found), 0.0

    steps = 1
    line = line.within(np.ptp(line.edges) / 2**10)
    states = fixed(line, start, steps)
    while True:
        steps *= 4
        coarse, states = states, fixed(line.split(steps // 4), start, 4, ca.SX)[:: steps // 4]
        with np.errstate(invalid="ignore", over="ignore"):
            error = abs(states - coarse)[:, : len(line.model.compartments)].max(initial=0)
            error /= population(line.model, states)
        if error < ACCURACY or steps * len(line.values) >= MOST_STEPS:
            return line, states, 0.0 if error < ACCURACY else error


def _without_noise(model: Model, states: Array) -> Array:
    """Undo dips that are far within the error, so that a count of new cases is never negative."""
    people = states[:, : len(model.compartments)]
    people[(people < 0) & (people > -1e-11 * population(model, states))] = 0
    for steady in (np.maximum.accumulate(states), np.minimum.accumulate(states)):
        noise = abs(steady - states) <= 1e-10 * abs(states) + 1e-90
        states = np.where(noise.all(axis=0), steady, states)
    return states


def _adaptive(line: Timeline, start: Array, jumps: list[int]) -> Array | None:
    """The states at the edges, by LSODA started afresh at the edges `jumps`. None if it fails."""
    x, p, t, slope = start.copy(), line.constants.copy(), np.zeros(1), np.empty_like(start)
    buffer, run = line.model.rhs.buffer()
    for i, values in enumerate((x, p, t)):
        buffer.set_arg(i, values.data)
    buffer.set_res(0, slope.data)

    def rhs(state: Array, time: float, low: float, high: float) -> Array:
        x[:], t[0] = state, low if time < low else high if time > high else time
        run()
        return slope

    edges, close = line.edges, resolution(line.edges[0], line.edges[-1])
    ends = np.unique([0, *jumps, len(edges) - 1])
    states, small = np.tile(start, (len(edges), 1)), 1e-14 * min(population(line.model, start), 1)
    for first, last, p[:] in zip(ends, ends[1:], line.parameters_at(edges[ends]), strict=False):
        inside = edges[first] + 2 * close, edges[last] - 2 * close
        # Errors are relative, since a tiny trough seeds the next wave. At zero they cannot be.
        for floor in (np.where(states[first] == 0, small, 1e-100), 100 * small):
            options = {"rtol": 1e-10, "atol": floor, "tcrit": edges[[last]], "mxstep": 3000}
            try:
                with warnings.catch_warnings(action="error", category=ODEintWarning):
                    piece = odeint(rhs, states[first], edges[first : last + 1], inside, **options)
            except ODEintWarning:
                continue
            if np.isfinite(piece).all():
                states[first : last + 1] = piece
                break
        else:
            return None
    return states
