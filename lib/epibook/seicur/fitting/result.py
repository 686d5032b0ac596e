"""What a fit found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epibook.core import Model, simulate
from epibook.core.model import Array
from epibook.core.timeline import finite_values, is_schedule, read_schedule
from epibook.counts.series import require
from epibook.errors import InputError
from epibook.notes import Note
from epibook.seicur.fitting.diagnosis import exhaustion, rough_reports
from epibook.seicur.fitting.growth import Growth
from epibook.seicur.fitting.policy import PolicyProblem
from epibook.seicur.model import RATES, basic_reproduction, generation_time, steps_a_day

POOR_WEEKS = 0.2  # a weekly_error above this is poor
POOR_FIT = 0.01  # and so is half of that, with an rms_error from here up


def by_day(usual: Mapping[str, Any], changes: Mapping[str, Any], days: pd.Index) -> dict[str, Any]:
    """The parameters as numbers, or as a value for each day. A schedule takes over from `usual`."""
    held = {}
    for name, given in {**usual, **changes}.items():
        scheduled = is_schedule(given, days[0])
        value = np.array(usual.get(name, 0), float, ndmin=1) if scheduled else given
        if pd.api.types.is_list_like(value):
            if not len(value := finite_values(name, value)):
                raise InputError(f"{name!r} has no values. Give a number, or one for each day.")
            value = np.pad(value, (0, max(len(days) - len(value), 0)), mode="edge")
        if scheduled:
            for start, level in zip(*read_schedule(name, given, days[0]), strict=True):
                value[np.arange(len(value)) >= start] = level
        held[name] = value
    return held


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A SEICUR model fitted to one region.

    `table` has a row a day: observed and fitted cumulative cases, the policy u, the effective
    reproduction number, and S, E, I, C, U and R. `notes` says what the fit chose.
    `model`, `initial` and `parameters` are what `epibook.core.simulate` needs to repeat it;
    a parameter that varies has a value for each row of the table. `pieces` holds the value of u
    in each piece, at most `max_policy`, that solves `problem`.

    `r0_range` is the lowest and highest R0 that chance and other growth windows allow; its top is
    infinite if the reports set none. The table's observed cases are mended unless `mend` is False,
    and `reported` holds them as they came.
    """

    growth: Growth
    table: pd.DataFrame
    notes: tuple[Note, ...]
    model: Model
    initial: Mapping[str, float]
    parameters: Mapping[str, Any]
    problem: PolicyProblem
    pieces: Array
    max_policy: float
    r0_range: tuple[float, float] = (np.nan, np.nan)
    reported: pd.Series = field(default_factory=pd.Series)
    mend: bool = True

    def __post_init__(self) -> None:
        if self.reported.empty:
            object.__setattr__(self, "reported", self.table.observed)

    @property
    def r0(self) -> float:
        """The basic reproduction number: R at u = 1 with everyone susceptible."""
        return basic_reproduction(self.parameters)

    @property
    def rates(self) -> dict[str, float]:
        """The fit's own values of `RATES`."""
        return {name: self.parameters[name] for name in RATES}

    @property
    def generation_days(self) -> float:
        """The assumed mean time from one infection to those that it causes."""
        return generation_time(self.rates)

    @property
    def confirmed_share(self) -> float:
        """The assumed share of infections that is confirmed."""
        return self.parameters["eta"]

    @property
    def assumptions(self) -> dict[str, Any]:
        """The arguments with which `forecast` assumes what this fit does."""
        immunity = self.parameters.get("immunity_days", np.inf)
        return {"rates": self.rates, "immunity_days": immunity, "mend": self.mend}

    @property
    def steps(self) -> int:
        """The Runge-Kutta steps a day that a simulation at the fit's rates needs."""
        return steps_a_day(self.rates)

    @property
    def weekly(self) -> pd.DataFrame:
        """New cases a week, counted back from the last day: reported, mended and fitted."""
        totals = self.table[["observed", "fitted"]].rename(columns={"observed": "mended"})
        totals.insert(0, "reported", self.reported)
        return totals.iloc[np.union1d(0, np.arange(len(totals))[::-7])].diff().iloc[1:]

    @property
    def weekly_error(self) -> float:
        """The sum of `|fitted - reported|` weekly cases, over the reported sum."""
        weeks = self.weekly
        return float((weeks.fitted - weeks.reported).abs().sum() / max(weeks.reported.sum(), 1))

    @property
    def rms_error(self) -> float:
        """RMS of fitted minus observed (mended) cumulative cases, over the last observed count."""
        error = self.table.fitted - self.table.observed
        return float(np.sqrt((error**2).mean()) / self.table.observed.iloc[-1])

    @property
    def daily(self) -> pd.DataFrame:
        """Observed and fitted new cases a day, as centred 7-day means."""
        return self.table[["observed", "fitted"]].diff().rolling(7, center=True).mean().dropna()

    @property
    def policy_exceeds_one(self) -> bool:
        """Whether later waves needed more transmission than the growth window showed."""
        return bool(self.pieces.max() > 1)

    @property
    def fault(self) -> str | None:
        """What a poor fit is due to, "reports" or "model", or None if it is not poor."""
        return self._diagnosis[0] if self._diagnosis else None

    @property
    def poor(self) -> Note | None:
        """Why the fit is poor: its `weekly_error` is over 0.2, or over 0.1 with totals 1% out."""
        if self._diagnosis is None:
            return None
        fault, cause = self._diagnosis
        return Note(
            f"Poor fit: it misses the weekly cases by {self.weekly_error:.0%}. "
            f"The fault lies with the {fault}: {cause}.",
            "poor-fit",
            doubt=True,
        )

    @property
    def verdict(self) -> Note:
        """How well the fit follows the reports: `poor`, or a sentence to say that it is not."""
        error = f"it misses the weekly cases by {self.weekly_error:.1%}"
        if self.weekly_error > POOR_WEEKS / 2:
            return self.poor or Note(
                f"Rough fit: {error}. Read only its broad trends.", "rough-fit"
            )
        return Note(f"The model follows the reports: {error}.", "good-fit")

    @cached_property
    def _diagnosis(self) -> tuple[str, str] | None:
        if self.weekly_error <= (POOR_WEEKS if self.rms_error < POOR_FIT else POOR_WEEKS / 2):
            return None
        if cause := exhaustion(self.table, self.parameters):
            return "model", cause
        if cause := rough_reports(self.reported, self.weekly):
            return "reports", cause
        if (self.table.policy > 0.999 * self.max_policy).mean() > 0.2:
            return "model", (
                f"the policy is held at its upper limit of {self.max_policy:.3g}. "
                "Raise the limit, or choose a window with faster growth"
            )
        worst = (self.weekly.fitted - self.weekly.mended).abs().idxmax()
        return "model", (
            f"in the week to {worst:%Y-%m-%d}, cases change faster than its rates allow. "
            "Check the generation time"
        )

    def problem_with(
        self, model: Model, initial: Mapping[str, float], parameters: Mapping[str, Any]
    ) -> PolicyProblem:
        """The fit's own problem, for a changed model, start or parameters."""
        old = self.problem
        settings = old.run.piece_days, self.steps, old.smoothness
        return PolicyProblem.of(model, initial, parameters, old.observed, *settings)

    def simulate(self, days_ahead: int = 0, **changes: Any) -> pd.DataFrame:
        """All states by date, with `changes` to the parameters, and on past the last day.

        A schedule, such as `u={"2020-10-01": 0.3}` or a Series by date, takes over from the fit
        on its first date. Beyond the data, each parameter that varies keeps its last value.
        """
        require("days_ahead", days_ahead, 0, 100_000, whole=True)
        days = pd.date_range(self.table.index[0], periods=len(self.table) + days_ahead, name="date")
        held = by_day({**self.model.parameters, **self.parameters}, changes, days)
        return simulate(self.model, self.initial, range(len(days)), held, self.steps).set_axis(days)

    def __repr__(self) -> str:
        first, last = self.table.index[[0, -1]]
        doubts = "".join(f"\n{note}" for note in self.notes if getattr(note, "doubt", False))
        return (
            f"Fit({first:%Y-%m-%d} to {last:%Y-%m-%d}, "
            f"r0={self.r0:.2f} ({self.r0_range[0]:.2f} to {self.r0_range[1]:.2f}), "
            f"generation_days={self.generation_days:.1f}, "
            f"confirmed_share={self.confirmed_share:g}, weekly_error={self.weekly_error:.3f})"
            + doubts
        )
