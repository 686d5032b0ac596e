"""The likelihood of observations, as a function of a point in the box of the free values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epibook.core.calibration.observations import MOST_STEPS, Observations
from epibook.core.calibration.runs import Runs, Schedules
from epibook.core.model import Array, Model, by_name, require_known
from epibook.core.timeline import as_numbers, is_date, timeline
from epibook.errors import InputError

TINY = 1e-100  # the least mean of a count, which keeps its logarithm finite


class Problem:
    """A point has an entry from 0 to 1 for each of `names`: the model's, weekdays', then noises'.

    An entry is on a logarithmic scale if its bounds are positive. `known` holds all the values
    that are not free, and first guesses of those that are. `model` has the shares as parameters.
    """

    def __init__(
        self,
        model: Model,
        initial: Mapping[str, float],
        parameters: Mapping[str, Any] | None,
        free: Mapping[str, tuple[float, float]],
        data: Observations,
    ) -> None:
        initial = by_name("state", initial, model.states)
        parameters = by_name("parameter", parameters, model.parameters)
        self.arguments, self.data = (model, initial, parameters, dict(free)), data
        columns = data.columns.values()
        self.shares = [c.rule.share for c in columns if isinstance(c.rule.share, str)]
        added = {name: 0.5 for name in self.shares if name not in model.parameters}
        self.model = model = model.extend(parameters=added)
        self.noises = [column.noise_name for column in columns if column.noise_name]
        self.weekdays = [day for column in columns for day in column.days if isinstance(day, str)]
        self.column, self.row = np.nonzero(data.table.notna().to_numpy().T)
        self.y = data.table.to_numpy()[self.row, self.column]
        self.times = np.r_[data.start, data.times]
        self.counts = np.array([column.likelihood.counts for column in columns])[self.column]

        given = {name: value for name, value in parameters.items() if name not in self.noises}
        fixed, self.schedules = self.split(given, self.times)
        for name in added.keys() - {*fixed, *free}:
            if min(self.schedules.get(name, [np.inf])) > data.start:
                raise InputError(
                    f"The share {name!r} needs bounds in free, or a value in parameters that "
                    "holds from the start."
                )
        values = (*model.parameter_vector(fixed), *model.state_vector(initial))
        self.known = dict(zip((*model.parameters, *model.states), values, strict=True))
        self.known |= dict.fromkeys(self.weekdays, 1.0)
        bounds = dict.fromkeys(self.weekdays, (1e-6, 100.0)) | dict(free)
        for column, top in zip(columns, data.table.abs().max(), strict=True):
            if name := column.noise_name:
                low, guess, high = column.likelihood.span(top or 1)
                self.known[name] = parameters.get(name, guess)
                if not (pd.api.types.is_number(self.known[name]) and 0 < self.known[name] < np.inf):
                    raise InputError(f"{name} must be a number above 0.")
                if name not in parameters:
                    bounds.setdefault(name, (low, high))
        require_known("parameter or state", bounds, self.known)
        for name, pair in bounds.items():
            least = TINY if name in self.noises else 0 if name in model.compartments else -1e300
            numbers = np.shape(pair) == (2,) and np.asarray(pair).dtype.kind in "iuf"
            if not (numbers and least <= pair[0] < pair[1] < np.inf):
                raise InputError(f"{name} needs possible, finite bounds (low, high), not {pair!r}.")
        self.check_shares(self.known | bounds, self.schedules)
        self.names = sorted(bounds, key=lambda name: (name in self.noises, name in self.weekdays))
        self.size = len(set(bounds) - set(self.noises))
        self.own = self.names[: self.size - len(self.weekdays)]
        self.low, self.high = np.array([bounds[n] for n in self.names], float).reshape(-1, 2).T
        self.logarithmic = self.low > 0
        self._origin = self._scaled(self.low)
        self._width = self._scaled(self.high) - self._origin

        self.edges = self.edges_for(self.times, self.schedules)
        self._weights = [column.weights(self.edges, self.times) for column in columns]
        self._parts = [self.column == i for i in range(len(columns))]
        sources = [column.source for column in columns]
        self.runs = Runs(model, self.known, self.schedules, self.own, sources, self.edges)

    def __reduce__(self) -> tuple[Any, ...]:  # compiled runs are built again, and not sent
        return Problem, (*self.arguments, self.data)

    def split(self, parameters: Mapping[str, Any], times: Array) -> tuple[dict, dict]:
        """The parameters that are numbers; and those that vary, as schedules in numbers."""
        grid, origin, fixed, schedules = np.unique(times), self.data.origin, dict(parameters), {}
        for name in timeline(self.model, grid, parameters, origin, landmarks=False).varying:
            value = fixed.pop(name)
            dated = isinstance(value, pd.Series) and is_date(value.index[0])
            pairs = value if dated or isinstance(value, Mapping) else zip(grid, value, strict=False)
            if steps := dict(pairs):
                starts = as_numbers(steps, origin)
                schedules[name] = dict(sorted(zip(starts, steps.values(), strict=True)))
        return fixed, schedules

    def check_shares(self, values: Mapping[str, Any], schedules: Schedules) -> None:
        """Refuse a share whose value, bounds or schedule leave 0 to 1."""
        for name in self.shares:
            for value in (*np.ravel(values.get(name, 1)), *schedules.get(name, {}).values()):
                if not 0 <= value <= 1:
                    raise InputError(f"The share {name!r} must lie from 0 to 1, not at {value:g}.")

    def edges_for(self, times: Array, schedules: Schedules) -> Array:
        """The times at which a run must be read, to give the reports at `times`."""
        changes = [time for name in self.shares for time in schedules.get(name, {})]
        inside = [time for time in changes if self.data.start < time < times[-1]]
        return self.data.edges(np.union1d(times, inside))

    def with_shares(self, values: dict[str, Any], schedules: Schedules, edges: Array) -> dict:
        """`values`, in which a share with a schedule has a value for each edge."""
        values = dict(values)
        for column in self.data.columns.values():
            for time, value in schedules.get(name := str(column.rule.share), {}).items():
                begun = edges >= time if column.level else edges > time
                values[name] = np.where(begun, value, values[name])
        return values

    def _scaled(self, values: Array) -> Array:
        return np.where(self.logarithmic, np.log(np.maximum(values, TINY)), values)

    def point(self, values: Array) -> Array:
        """The nearest point to these values of `names`."""
        return ((self._scaled(values) - self._origin) / self._width).clip(0, 1)

    def values(self, points: Array) -> Array:
        """The values of `names` at one point, or at a point a row."""
        scaled = self._origin + self._width * points
        return np.exp(scaled, out=scaled, where=self.logarithmic)

    def given(self, points: Array) -> dict[str, Any]:
        """Every value by name. A free one has a row for each point."""
        return self.known | dict(zip(self.names, self.values(points).T[..., None], strict=True))

    def noise(self, points: Array) -> Array:
        """The noise of each observation."""
        given, noise = self.given(points), np.empty((*points.shape[:-1], len(self.y)))
        for column, part in zip(self.data.columns.values(), self._parts, strict=True):
            noise[..., part] = column.noise(given, self.data.times[self.row[part]])
        return noise

    def _each(self, formula: str, *arrays: Array) -> Array:
        """A formula of the likelihoods, each column by its own, along the arrays' last axis."""
        pairs = zip(self.data.columns.values(), self._parts, strict=True)
        results = [getattr(c.likelihood, formula)(*(a[..., i] for a in arrays)) for c, i in pairs]
        shape = np.broadcast_shapes(*(result.shape[:-1] for result in results))
        return np.concatenate([np.broadcast_to(r, (*shape, r.shape[-1])) for r in results], -1)

    def _reports(self, seen: Array, given: dict[str, Any]) -> Array:
        given = self.with_shares(given, self.schedules, self.edges)
        each = zip(self.data.columns.values(), self._weights, seen, self._parts, strict=True)
        return np.hstack([c.means(w, x, given)[:, self.row[part]] for c, w, x, part in each])

    def means(self, points: Array, halvings: int) -> Array:
        """The observations' means, a row a point, with the step halved so many times."""
        seen = self.runs(self.values(points)[:, : len(self.own)], halvings)
        means = self._reports(seen, self.given(points))
        return np.where(self.counts, np.maximum(means, TINY), means)

    def accurate(
        self, points: Array, slack: float, halvings: int = 1, budget: float = np.inf
    ) -> tuple[Array, int]:
        """The means, and the halvings needed; NaN for a point at which no step is short enough.

        Twice the step must move each mean by under `slack` times its misfit plus its scatter.
        `budget` limits the steps of all the points together.
        """
        means, rough = self.means(points, halvings - 1), np.arange(len(points))
        while True:
            finer, noise = self.means(points[rough], halvings), self.noise(points[rough])
            scatter = np.sqrt(self._each("variance", self.y + 1, noise))
            agree = abs(finer - means[rough]) < slack * (abs(finer - self.y) + scatter)
            means[rough], rough = finer, rough[~agree.all(axis=1)]
            if not len(rough) or self.runs.steps(halvings) > min(MOST_STEPS, budget / len(rough)):
                means[rough] = np.nan
                return means, halvings
            halvings += 1

    def loss(self, means: Array, noise: Array) -> Array:
        """Minus twice the log likelihood, and infinity where the simulation failed."""
        total = -2 * self._each("log_density", self.y, means, noise).sum(axis=-1)
        return np.where(np.isfinite(total), total, np.inf)

    def residuals(self, means: Array, noise: Array) -> Array:
        """Signed roots of the deviance: at a given noise, their squares sum to the loss."""
        deviance = self._each("deviance", self.y, means, noise)
        return np.sign(means - self.y) * np.sqrt(deviance.clip(0))

    def jacobian(self, point: Array, halvings: int) -> Array:
        """The exact derivatives of the residuals by the entries of `point` before the noises."""
        values, noise, own = self.values(point), self.noise(point), len(self.own)
        seen = self.runs.slopes(values[:own], halvings)
        # A step along the imaginary axis carries derivatives through the reporting, exactly.
        steps = 1e-30j * np.eye(self.size, len(point))
        moved = self.known | dict(zip(self.names, (values + steps).T[..., None], strict=True))
        reports = self._reports(seen[:, :1] + steps[:, :own] @ seen[:, 1:], moved)
        means = np.where(self.counts, np.maximum(reports[0].real, TINY), reports[0].real)
        residuals, variance = self.residuals(means, noise), self._each("variance", means, noise)
        by_mean = np.where(
            abs(residuals) > 1e-3, (means - self.y) / variance / residuals, variance**-0.5
        )
        by_point = self._width * np.where(self.logarithmic, values, 1)
        return (by_mean * (means != TINY))[:, None] * reports.imag.T * 1e30 * by_point[: self.size]
