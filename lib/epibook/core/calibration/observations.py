"""Check a table of observations against a model, and tie each column to its reporting."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_any_real_numeric_dtype, is_number

from epibook.core.calibration.likelihoods import named
from epibook.core.calibration.reporting import WEEK, Column, Reporting
from epibook.core.model import Array, Model, require_known
from epibook.core.timeline import as_date, as_numbers, is_date
from epibook.errors import InputError
from epibook.notes import Note

MOST_STEPS = 2**16  # in one simulation


class Observations:
    """The usable `table`, its rows' `times`, a `Column` for each of its columns, and `notes`.

    Times and `start` are numbers. Dates have become the days since `origin`.
    """

    def __init__(
        self,
        model: Model,
        observed: pd.DataFrame | pd.Series,
        likelihood: str = "poisson",
        start: Any = 0,
        reporting: Mapping[str, Reporting] | None = None,
    ) -> None:
        table, rules = pd.DataFrame(observed), reporting or {}
        if table.empty or table.columns.has_duplicates:
            raise InputError("observed needs rows, and a column for each observed state or flow.")
        if not isinstance(rules, Mapping) or {type(rule) for rule in rules.values()} - {Reporting}:
            raise InputError("Give reporting by column: {'cases': Reporting('infection')}.")
        sizes = [rule.tested for rule in rules.values() if isinstance(rule.tested, str)]
        for name in {*rules, *sizes} - set(table):
            raise InputError(f"observed has no column {name!r}. It has {list(table)}.")
        self._read_times(table.index, start)
        self.table, self.columns = pd.DataFrame(index=table.index), dict[str, Column]()
        self.notes: list[Note] = []
        for name in table.columns.drop(sizes):
            self._add(model, table, name, rules.get(name, Reporting(name)), likelihood)

    def _read_times(self, index: pd.Index, start: Any) -> None:
        dated = is_date(start) and is_date(index[0]) and not isinstance(index, pd.PeriodIndex)
        if not (dated or (is_any_real_numeric_dtype(index) and is_number(start))):
            raise InputError(
                "The index of observed and start must be both numbers or both dates, "
                f"not {index[0]!r} and {start!r}."
            )
        self.origin: pd.Timestamp | None = as_date(start) if dated else None
        self.start = 0.0 if dated else float(start)
        self.times = times = as_numbers(index, self.origin)
        if not np.isfinite([self.start, *times]).all() or (np.diff(times) <= 0).any():
            raise InputError("start and the rows' times must be valid, and times must increase.")
        if not times[0] >= self.start < times[-1]:
            raise InputError("observed must have rows after start, and none before it.")

    def _add(self, model: Model, table: pd.DataFrame, name: str, rule: Reporting, fit: str) -> None:
        flows, levels = [flow.name for flow in model.flows], (*model.states, *model.definitions)
        require_known("state, definition or flow", [rule.source], (*levels, *flows))
        if (level := rule.source in levels) and rule.source in flows:
            raise InputError(f"{rule.source!r} names both a flow and a level. Rename one of them.")
        family, given, times = named(rule.likelihood or fit), table[name], self.times
        y = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
        for at, value in given[given.notna() & ~np.isfinite(y)].items():
            raise InputError(f"{name} is {value!r} at {at}, not a finite number.")
        for at, value in given[family.counts & ((y < 0) | (abs(y - y.round()) > 1e-6))].items():
            raise InputError(
                f"{name} is {value} at {at}, but a count is a whole number, 0 or more. "
                "Mark a faulty count as missing, or use likelihood='normal'."
            )
        late = times[0] - self.start > 1.5 * max(np.diff(times), default=np.inf)
        if not level and times[0] == self.start:
            if abs(y[0]) > 0:
                text = f"The first count of {name} was left out: it ends at the start."
                self.notes.append(Note(text, "first-count"))
            y[0] = np.nan
        elif not level and y[0] >= 0 and late:
            text = (
                f"The first count of {name} was taken to cover all the time since the start. "
                "If it does not, put an empty row before it."
            )
            self.notes.append(Note(text, "first-count", doubt=True))
        rises, drained = np.diff(y[~np.isnan(y)]), {flow.source for flow in model.flows}
        kept = level and rule.source not in drained and family.noise != "tested"
        if kept and (rises > 0).sum() > 2 and (rises >= 0).all():
            text = (
                f"{name} never falls. If it is a running total, its errors are not independent "
                "and the intervals are wrong: give its new counts, named after their flow."
            )
            self.notes.append(Note(text, "running-totals", doubt=True))
        if np.isnan(y).all():
            raise InputError(f"{name} has no usable values.")
        alone = table.shape[1] == 1 and family.noise not in (*model.parameters, *model.states)
        noise = family.noise if alone else f"{family.noise}_{name}"
        noise = "" if family.noise in ("", "tested") else noise
        first_day = 0 if self.origin is None else self.origin.weekday()
        days = self._days(name, rule, level, y, first_day)
        tested = self._tested(table, name, rule, y, family.noise == "tested")
        self.table[name] = y
        self.columns[name] = Column(rule, level, family, noise, days, first_day, tested)

    def _days(self, name: str, rule: Reporting, level: bool, y: Array, first: int) -> tuple:
        """Each weekday's factor: a number, a name to fit, or None if no row tells it."""
        if rule.weekday is False:
            return (1.0,)
        if rule.weekday is not True:
            return tuple(np.ravel(rule.weekday).astype(float))
        ends, seen = np.ceil(self.times).astype(int), np.full(7, -1.0)
        lengths = np.ones(len(y)) if level else np.diff(self.times, prepend=self.start)
        for i in np.flatnonzero(~np.isnan(y) & (lengths % 7 > 0)):
            covered = (ends[i] + first - np.arange(int(np.ceil(lengths[i] % 7)))) % 7
            seen[covered] = seen[covered].clip(0) + abs(y[i]) / lengths[i]
        if unseen := ", ".join(np.array(WEEK)[seen < 0]):
            text = f"No row of {name} tells {unseen} from other days, so each has the factor 1."
            self.notes.append(Note(text, "weekday-unseen"))
        days: list[Any] = [f"{name} on {WEEK[i]}" if seen[i] >= 0 else None for i in range(7)]
        days[seen.argmax()] = 1.0  # the others are ratios to the busiest, which is never empty
        return tuple(days)

    def _tested(self, table: Any, name: str, rule: Reporting, y: Array, survey: bool) -> pd.Series:
        given = table[rule.tested] if isinstance(rule.tested, str) else rule.tested
        try:
            n = pd.Series(given, table.index, float).to_numpy()[~np.isnan(y)]
        except (TypeError, ValueError):
            n = np.full(1, np.nan)
        possible = (n >= np.maximum(y[~np.isnan(y)], 1)) & (n % 1 == 0)
        if not (possible.all() if survey else given is None):
            raise InputError(
                f"{name} needs both likelihood='binomial' and `tested` in its Reporting: a whole "
                "number of people for each survey, and no fewer than were positive."
            )
        return pd.Series(n, self.times[~np.isnan(y)])

    def labels(self, times: Any) -> pd.Index:
        """Times as they were given: numbers or dates."""
        if self.origin is not None:
            return pd.Index(self.origin + pd.to_timedelta(times, "D").round("ms"), name="t")
        return pd.Index(times, float if np.any(np.mod(times, 1)) else int, name="t")

    def edges(self, times: Array) -> Array:
        """The start, `times`, and the times between that delays and weekdays need."""
        step = min(column.rule.step for column in self.columns.values())
        if step == np.inf:
            return np.union1d(self.start, times)
        if max(times) - self.start > step * MOST_STEPS / 2:
            raise InputError("Check start and the delays' units: they are too long to simulate.")
        marks = np.arange(np.ceil(self.start / step), max(times) / step) * step
        return np.union1d(marks, [self.start, *times])
