"""The likelihood of observations when transmission is random, by a bootstrap particle filter."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epibook.core.calibration.observations import Observations
from epibook.core.calibration.problem import Problem
from epibook.core.calibration.reporting import Reporting
from epibook.core.calibration.runs import Schedules
from epibook.core.model import Array, Model
from epibook.core.simulation import checked_count
from epibook.core.stepping import Stepper
from epibook.core.timeline import timeline
from epibook.core.vectorise import on_arrays
from epibook.errors import InputError
from epibook.notes import Note

COLLAPSED = 10  # effective particles


class Particles:
    """Runs from the start over `edges`: `size` of them for each row of the free `values`.

    `x` has a column a run, and a row for each of `names`: the states, each flow's events since
    the edge before, and the observed definitions.
    """

    def __init__(
        self,
        problem: Problem,
        values: Mapping[str, Any],
        size: int,
        step: float | None,
        edges: Array,
        schedules: Schedules,
    ) -> None:
        model = problem.model
        self.own = {name: np.repeat(v, size) for name, v in values.items() if np.ndim(v)}
        self.edges, self.schedules = edges, schedules
        defined = [c.source for c in problem.data.columns.values() if c.source in model.definitions]
        self.names = [*model.states, *(flow.name for flow in model.flows), *defined]
        self.x = np.zeros((len(self.names), max(map(len, self.own.values()), default=size)))
        for i, name in enumerate(model.states):
            self.x[i] = self.own.get(name, values[name])
            if name in self.own and name in model.compartments:
                self.x[i] = self.x[i].round()
        typical = {name: np.median(values[name]) for name in model.parameters}
        for name, changes in schedules.items():
            typical[name] = {min(edges[0], *changes): typical[name], **changes}
        line = timeline(model, edges, typical, problem.data.origin)
        self.stepper = Stepper(line, self.x[: len(model.states), 0], step, step is not None)
        self._defined = (
            on_arrays(model.function(lambda v: [v[n] for n in defined])) if defined else None
        )

    def _drawn(self, t: float, p: Array) -> list[Any]:
        own = {n: v for n, v in self.own.items() if t < min(self.schedules.get(n, [np.inf]))}
        return [own.get(*pair) for pair in zip(self.stepper.model.parameters, p, strict=True)]

    def move(self, edge: int, rng: np.random.Generator) -> None:
        """Go on to this edge from the one before."""
        stepper, t = self.stepper, self.edges[edge]
        x = self.x[: len(stepper.effects)]
        self.x = x = stepper.advance(x, edge, rng, self._drawn) if edge else x
        if self._defined:
            p = self._drawn(t, stepper.line.parameters_at(np.array([t]))[0])
            self.x = np.vstack([x, self._defined(x, p, t)])


class Update(NamedTuple):
    """What a row of data did to each filter. `means` are the reports expected before resampling."""

    gains: Array
    effective: Array
    parents: Any
    means: dict[str, Array]


def updates(
    problem: Problem, runs: Particles, values: Mapping[str, Any], size: int, rng: Any
) -> Iterator[Update | None]:
    """Move the runs to each edge up to the last row, and there weigh and resample each `size`."""
    data, edges, n = problem.data, runs.edges, runs.x.shape[1]
    rows = dict(zip(np.searchsorted(edges, data.times), range(len(data.times)), strict=True))
    sources = [runs.names.index(column.source) for column in data.columns.values()]
    weights = [column.weights(edges, problem.times) for column in data.columns.values()]
    observed = data.table.to_numpy()
    longest = max(column.rule.lags[0][-1] for column in data.columns.values())
    given = {**values, **{name: value[:, None] for name, value in runs.own.items()}}
    recent: list[Array] = []  # the sources at the edges whose events may yet be reported
    for edge in range(max(rows) + 1):
        runs.move(edge, rng)
        recent.append(runs.x[sources])
        if (row := rows.get(edge)) is None:
            yield None
            continue
        past, first = np.array(recent), edge + 1 - len(recent)
        shares = problem.with_shares(given, runs.schedules, edges[first : edge + 1])
        log_weights, means = np.zeros((n // size, size)), {}
        for k, (name, column) in enumerate(data.columns.items()):
            if not np.isnan(y := observed[row, k]):
                days = len(column.days)
                part = weights[k][row * days : (row + 1) * days, first : edge + 1]
                means[name] = column.means(part, past[:, k].T, shares).reshape(-1, size)
                noise = column.noise(values, data.times[[row]])
                log_weights += column.likelihood.log_density(y, means[name], noise)
        gains, effective, parents = _resample(log_weights, rng)
        still = np.searchsorted(edges, edges[edge] - longest)
        runs.x, recent = runs.x.take(parents, 1), [*past[max(still - first, 0) :].take(parents, 2)]
        yield Update(gains, effective, parents, means)


def _resample(log_weights: Array, rng: np.random.Generator) -> tuple[Array, Array, Any]:
    """For a row of weights a filter: the log of their mean, the effective number, and parents.

    Resampling is systematic. Where no particle is possible, all go on.
    """
    top, (filters, size) = np.fmax.reduce(log_weights, axis=1, initial=-np.inf), log_weights.shape
    with np.errstate(invalid="ignore"):
        weights = np.exp(np.fmax(log_weights - top[:, None], -300))
    ladder = weights.cumsum(axis=1)
    total = ladder[:, -1]
    places = (ladder / total[:, None] * size + rng.random((filters, 1))).astype(int)
    parents = np.repeat(np.arange(filters * size), np.diff(places, prepend=0).ravel())
    effective = np.isfinite(top) * total**2 / (weights**2).sum(axis=1)
    return top + np.log(total / size), effective, parents


@dataclass(frozen=True, eq=False, repr=False)
class Filtered:
    """An estimate of the `log_likelihood`, and a row for each row of the data in the rest.

    `states` are the means, given the data up to that row, and 95% of the particles lie from `low`
    to `high`. `fitted` has the mean report. `effective_size` is how many carry the weight.
    """

    log_likelihood: float
    states: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    fitted: pd.DataFrame
    effective_size: pd.Series
    notes: list[Note]

    def __repr__(self) -> str:
        return "\n".join([f"Log likelihood {self.log_likelihood:.2f}", *self.notes])


def filtered(
    problem: Problem, values: Mapping[str, float], size: int, step: float | None, rng: Any
) -> Filtered:
    """One filter of `size` particles, with a number for every value."""
    runs = Particles(problem, values, size, step, problem.edges, problem.schedules)
    table, names, rows = problem.data.table, problem.model.states, []
    ranks = [size // 40, size - 1 - size // 40]
    for gains, effective, parents, means in filter(None, updates(problem, runs, values, size, rng)):
        x, fitted = runs.x[: len(names)], {name: m[0, parents].mean() for name, m in means.items()}
        rows.append((gains[0], effective[0], fitted, x.mean(axis=1), *np.sort(x)[:, ranks].T))
    gains, effective, fitted, *states = zip(*rows, strict=True)
    sizes, notes = pd.Series(effective, table.index), [*problem.data.notes]
    if len(few := sizes[sizes < COLLAPSED]):
        worst = f"only {few.min():.0f} of {size:,} carried weight" if few.min() else "none fitted"
        text = (
            f"The particles collapsed in {len(few)} of {len(sizes)} rows: at {few.idxmin()}, "
            f"{worst}. The log likelihood is unsure, and probably too low. "
            "Check the data and the parameters, allow more scatter, or use more particles."
        )
        notes.append(Note(text, "collapsed", doubt=True))
    mean, low, high = (pd.DataFrame(np.array(part), table.index, names) for part in states)
    fitted = pd.DataFrame(fitted, table.index, table.columns, float)
    return Filtered(float(sum(gains)), mean, low, high, fitted, sizes, notes)


def particle_filter(
    model: Model,
    initial: Mapping[str, float],
    observed: pd.DataFrame | pd.Series,
    likelihood: str = "poisson",
    start: Any = 0,
    parameters: Mapping[str, Any] | None = None,
    reporting: Mapping[str, Reporting] | None = None,
    particles: int = 5000,
    step: float | None = None,
    seed: int = 0,
) -> Filtered:
    """The likelihood of `observed` under random runs in whole people, and their hidden states.

    The arguments are `calibrate`'s, but nothing is free: `parameters` gives any dispersion or sd.
    Runs take `simulate_stochastic`'s events and leaps, with leaps of up to a fifth of the shortest
    time constant. `step` gives simultaneous binomial steps of up to that length instead, as in
    pomp. Another `seed` shows the estimate's own error. A note says if the particles collapse.
    """
    data = Observations(model, observed, likelihood, start, reporting)
    problem = Problem(model, initial, parameters, {}, data)
    for name in problem.names:
        how = "weekday seven factors" if name in problem.weekdays else f"{name} in parameters"
        raise InputError(f"The filter fits nothing, so give {how}.")
    size, rng = checked_count("particles", particles), np.random.default_rng(seed)
    return filtered(problem, problem.known, size, step, rng)
