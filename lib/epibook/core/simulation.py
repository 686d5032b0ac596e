"""Simulate a model, and check that what comes out could be an epidemic."""

from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epibook.core.integrator import controlled, fixed, population, runge_kutta, with_varying
from epibook.core.model import Array, Model
from epibook.core.timeline import Timeline, split_parameters, timeline
from epibook.core.vectorise import call, each
from epibook.errors import InputError, SolverError
from epibook.notes import Note, doubt

__all__ = ["call", "runge_kutta", "simulate", "split_parameters", "with_varying"]

NEGLIGIBLE = 1e-9  # of the population
OVERDRAWN = (
    "A flow out of a compartment must stop when it is empty, and fixed `steps` must be short "
    "enough."
)


def simulate(
    model: Model,
    initial: Mapping[str, float],
    times: ArrayLike,
    parameters: Mapping[str, Any] | None = None,
    steps: int | None = None,
) -> pd.DataFrame:
    """The states at `times`, a row each, starting from `initial` at the first of them.

    Times are numbers or dates. With dates, rates are per day, and `v.t` is the days since the
    first. A parameter is a number; or a schedule such as `{30: 0.5, 60: 0.2}`, in which each
    value holds from its time on, and the default before the first; or a sequence whose value i
    holds from time i to time i + 1.

    The error is kept within a millionth of the population, wherever the output is asked for.
    With `steps`, each interval takes so many equal Runge-Kutta steps instead, unchecked. A
    negative compartment or flow raises a `Doubt`.
    """
    line, start = timeline(model, times, parameters, landmarks=False), model.state_vector(initial)
    if steps is None:
        line, states, error = controlled(line, start)
    else:
        states, error = fixed(line, start, checked_steps(steps)), 0.0
    broken = ~np.isfinite(states).all(axis=1)
    if broken.any() or not error < 0.01:
        raise SolverError(_breakdown(line, states, broken, steps))
    for note in run_doubts(line, states, error):
        doubt(note, note.code)
    return pd.DataFrame(states[line.rows], line.index, list(model.states))


def checked_count(name: str, count: Any) -> int:
    """`count`, if it is a whole number of steps, runs or draws."""
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"{name} must be a whole number, at least 1, not {count!r}.")
    return int(count)


checked_steps = partial(checked_count, "steps")


def _rates(line: Timeline, states: Array) -> Array:
    return each(line.model.rates, states, line.parameters_at(line.edges), line.edges)


def _breakdown(line: Timeline, states: Array, broken: Any, steps: int | None) -> str:
    if not broken.any():
        return "The simulation broke down: ever shorter steps do not agree. Check the rates."
    last = broken.argmax() - 1
    for flow, rate in zip(line.model.flows, _rates(line, states)[last], strict=True):
        if not np.isfinite(rate):
            return (
                f"The simulation broke down at {line.label(line.edges[last])}, where the rate of "
                f"{flow.name!r} is {rate}. Does it divide by an empty compartment?"
            )
    advice = "Check the rates" + (", or leave `steps` out." if steps else " and their units.")
    return f"The simulation broke down by {line.label(line.edges[last + 1])}. {advice}"


def run_doubts(line: Timeline, states: Array, error: float = 0.0) -> Iterator[Note]:
    """What is wrong with a run, given its states at every edge and its error."""
    model, size = line.model, population(line.model, states)
    if error:
        yield Note(
            f"The error may be {error:.0e} of the population, as it is when a state keeps "
            "switching a rate on and off. A gradual switch, such as np.tanh, is solved exactly.",
            "inaccurate",
            doubt=True,
        )
    people, slack = states[:, : len(model.compartments)], max(NEGLIGIBLE, 10 * error) * size
    if (below := people < -slack).any():
        row, column = np.argwhere(below)[0]
        advice = OVERDRAWN if row else "Check the initial state."
        text = (
            f"{model.compartments[column]} is negative by {line.label(line.edges[row])}, and "
            f"falls to {people[:, column].min():.4g}. {advice}"
        )
        yield Note(text, "negative-people", doubt=True)
    elif (below := _rates(line, states) * np.ptp(line.edges) < -1000 * slack).any():
        row, column = np.argwhere(below)[0]
        yield Note(
            f"The rate of {model.flows[column].name!r} is negative at "
            f"{line.label(line.edges[row])}, so that flow runs backwards. Check its parameters.",
            "negative-rate",
            doubt=True,
        )
