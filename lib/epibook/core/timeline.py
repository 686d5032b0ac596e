"""The one place that turns times, dates and schedules into steps."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from epibook.core.landmarks import landmarks, resolution
from epibook.core.model import Array, Model, by_name, require_known
from epibook.errors import InputError

DAY = pd.Timedelta(days=1)


def is_date(time: Any) -> bool:
    """Whether a time is given as a date, or as text, and not as a number."""
    return isinstance(time, str | date | np.datetime64 | pd.Period)


def as_date(time: Any) -> pd.Timestamp:
    """A date on its own wall clock. Text that could mean two dates is refused."""
    lead = re.match(r"\s*(\d\d?)\D(\d\d?)\D", time) if isinstance(time, str) else None
    either_way = lead and int(lead[1]) != int(lead[2]) and max(map(int, lead.groups())) <= 12
    try:
        day = time.start_time if isinstance(time, pd.Period) else pd.Timestamp(time)
    except (ValueError, OverflowError):
        day = pd.NaT
    if either_way or day is pd.NaT or day.year == 1:  # pandas' year for text without one
        raise InputError(f"{time!r} is not one clear date. Write year-month-day: '2020-03-01'.")
    return day.tz_localize(None)


def as_numbers(times: Any, origin: pd.Timestamp | None) -> Array:
    """Times as numbers: a date becomes the days since `origin`, and a number stays as it is."""
    if origin is not None and isinstance(times, pd.DatetimeIndex):
        return ((times.tz_localize(None) - origin) / DAY).to_numpy(float)
    for time in filter(is_date, times) if origin is None else ():
        raise InputError(f"{time!r} is not a number, but the times are. Give both as dates.")
    try:
        return np.array([(as_date(t) - origin) / DAY if is_date(t) else t for t in times], float)
    except TypeError:
        raise InputError("A time must be a number or a date.") from None


def split_parameters(
    model: Model, parameters: Mapping[str, Any] | None, intervals: int
) -> tuple[Array, tuple[str, ...], Array]:
    """The constant parameter vector, the names that vary, and their values, a row an interval."""
    given = by_name("parameter", parameters, model.parameters)
    varying = tuple(name for name, value in given.items() if np.ndim(value) == 1)
    schedule = np.empty((intervals, len(varying)))
    for column, name in enumerate(varying):
        values = finite_values(name, given[name])
        if len(values) not in (intervals, intervals + 1):
            raise InputError(
                f"{name!r} has {len(values)} values for {intervals} time intervals. Give one "
                "for each, or a dict from each time to the value that holds from then on."
            )
        schedule[:, column], given[name] = values[:intervals], 0.0
    return model.parameter_vector(given), varying, schedule


def finite_values(name: str, values: Any) -> Array:
    """The values of a parameter that varies, as a row of numbers."""
    try:
        numbers = np.array(list(values) if isinstance(values, pd.Series) else values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The values of {name!r} must be numbers.") from None
    if numbers.ndim != 1:
        raise InputError(f"The values of {name!r} must be one row of numbers.")
    if not np.isfinite(numbers).all():
        raise InputError(f"{name!r} has missing or infinite values.")
    return numbers


@dataclass(frozen=True, eq=False)
class Timeline:
    """Steps from each of `edges` to the next, within which every parameter is constant.

    The times asked for are `edges[rows]`, and `index` labels them as they were given. The
    parameters named in `varying` have `values`, a row a step, and the rest are in `constants`.
    With dates, a time is the days since `origin`.
    """

    model: Model
    index: pd.Index
    origin: pd.Timestamp | None
    edges: Array
    rows: NDArray[np.intp]
    constants: Array
    varying: tuple[str, ...]
    values: Array

    @property
    def inputs(self) -> Array:
        """Each step's start, duration and varying parameters, a row a step."""
        return np.column_stack([self.edges[:-1], np.diff(self.edges), self.values])

    def step_at(self, times: Array) -> NDArray[np.intp]:
        """The step in which each time lies. An edge belongs to the step that it starts."""
        return (np.searchsorted(self.edges, times, "right") - 1).clip(0, len(self.values) - 1)

    def parameters_at(self, times: Array) -> Array:
        """The whole parameter vector at each time, a row each."""
        table = np.tile(self.constants, (len(times), 1))
        columns = [list(self.model.parameters).index(name) for name in self.varying]
        table[:, columns] = self.values[self.step_at(times)]
        return table

    def cut(self, times: ArrayLike) -> Timeline:
        """With edges at these times too, as far as they lie inside and are not edges already."""
        new, close = np.unique(times), resolution(self.edges[0], self.edges[-1])
        new = new[np.diff(new, prepend=-np.inf) > close]
        step = self.step_at(new)
        new = new[(new - self.edges[step] > close) & (self.edges[step + 1] - new > close)]
        edges = np.union1d(self.edges, new)
        rows = np.searchsorted(edges, self.edges[self.rows])
        return replace(self, edges=edges, rows=rows, values=self.values[self.step_at(edges[:-1])])

    def split(self, parts: int | NDArray[np.intp]) -> Timeline:
        """With each step in so many equal parts: one number for all, or one for each."""
        parts = np.broadcast_to(parts, len(self.values))
        places = np.cumsum([0, *parts.tolist()])
        edges = np.interp(np.arange(places[-1] + 1), places, self.edges)
        values = np.repeat(self.values, parts, axis=0)
        return replace(self, edges=edges, rows=places[self.rows], values=values)

    def within(self, longest: float) -> Timeline:
        """With each step in as few equal parts as are no longer than `longest`."""
        return self.split(np.ceil(np.diff(self.edges) / longest - 1e-9).clip(1).astype(np.intp))

    def landmarks(self) -> Array:
        """The times at which a formula jumps, bends or peaks by the clock alone."""
        return landmarks(self.model, self.edges[0], self.edges[-1], self.parameters_at)

    def label(self, time: float) -> str:
        """A time as a message names it."""
        return f"time {time:g}" if self.origin is None else f"{self.origin + time * DAY:%Y-%m-%d}"


def timeline(
    model: Model,
    times: ArrayLike,
    parameters: Mapping[str, Any] | None = None,
    origin: Any = None,
    landmarks: bool = True,
) -> Timeline:
    """The steps between `times`, cut wherever a schedule changes and at the formulas' `landmarks`.

    Times are numbers or dates. Dates count in days from `origin`, which is by default the first.
    A parameter is a number, a sequence with a value for each interval between `times`, or a
    schedule: a dict in which each value holds from its time on, and the default before the
    first. With dates, a Series indexed by dates is a schedule too.
    """
    if np.ndim(times) != 1 or len(index := pd.Index(np.asarray(times), name="t")) < 2:
        raise InputError("times must be at least two increasing numbers or dates.")
    origin = index[0] if origin is None and is_date(index[0]) else origin
    origin = None if origin is None else as_date(origin)
    if index.dtype.kind in "iuf":
        grid = index.to_numpy(float)
    else:
        if index.dtype.kind != "M" and all(map(is_date, index)):
            index = pd.DatetimeIndex(map(as_date, index), name="t")
        grid = as_numbers(index, origin)
    if not (np.isfinite(grid).all() and (np.diff(grid) > 0).all()):
        raise InputError("times must be at least two increasing numbers or dates.")

    given = by_name("parameter", parameters, model.parameters)
    schedules = {n: given.pop(n) for n, value in [*given.items()] if is_schedule(value, origin)}
    constants, varying, values = split_parameters(model, given, len(grid) - 1)
    line = Timeline(model, index, origin, grid, np.arange(len(grid)), constants, varying, values)
    for name, schedule in schedules.items():
        line = _with_schedule(line, name, schedule)
    return line.cut(found) if landmarks and len(found := line.landmarks()) else line


def is_schedule(value: Any, origin: pd.Timestamp | None) -> bool:
    """Whether a parameter is a dict or, if times are dates, a Series indexed by dates."""
    dated = isinstance(value, pd.Series) and origin is not None and all(map(is_date, value.index))
    return dated or isinstance(value, Mapping)


def read_schedule(name: str, schedule: Any, origin: pd.Timestamp | None) -> tuple[Array, Array]:
    """A schedule's times as numbers, in order, and the value that holds from each."""
    starts = as_numbers(schedule.keys(), origin)
    if not np.isfinite(starts).all() or len(set(starts)) < len(starts):
        raise InputError(f"The schedule of {name!r} has a missing or repeated time.")
    order = np.argsort(starts)
    return starts[order], finite_values(name, [value for _, value in schedule.items()])[order]


def _with_schedule(line: Timeline, name: str, schedule: Any) -> Timeline:
    require_known("parameter", [name], line.model.parameters)
    starts, levels = read_schedule(name, schedule, line.origin)
    line, levels = line.cut(starts), np.append(line.model.parameters[name], levels)
    held = levels[np.searchsorted(starts, (line.edges[:-1] + line.edges[1:]) / 2)]
    return replace(line, varying=(*line.varying, name), values=np.column_stack([line.values, held]))
