"""The early exponential growth of confirmed cases, by the paper's five methods (§2.2)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import lmfit
import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.special import exprel, lambertw

from epibook.core.integrator import advance, step_function
from epibook.core.model import Array
from epibook.counts.series import Day, daily_counts, day_within
from epibook.errors import InputError, SolverError
from epibook.seicur.model import SEICUR, initial_conditions

SHORTEST_WINDOW = 4  # days: a cubic needs four points


def _rise(t: Array, phi0: float, rate: float) -> Array:
    return phi0 * t * exprel(rate * t)  # eq. 2, in a form that also holds at rate 0


@dataclass(frozen=True)
class Growth:
    """New cases a day as `phi0 * exp(rate * t)`, with t in days from `start`.

    `confirmed` is the cumulative count at `start`. For method 1, `result` is lmfit's.
    If the model itself was fitted, `curve` is its run, which slows as susceptibles run out.
    """

    start: pd.Timestamp
    end: pd.Timestamp
    confirmed: float
    phi0: float
    rate: float
    result: lmfit.model.ModelResult | None = field(default=None, repr=False, compare=False)
    curve: Callable[[Array, float, float], Array] = field(default=_rise, repr=False, compare=False)

    @property
    def doubling_days(self) -> float:
        """The time in which daily cases double."""
        return float(np.log(2) / self.rate)

    @property
    def by_model(self) -> bool:
        """Whether the model itself was fitted, in place of an exponential."""
        return self.curve is not _rise

    def cumulative(self, days: ArrayLike) -> Array:
        """The fitted cumulative count, `days` after the start."""
        return self.confirmed + self.curve(np.asarray(days, dtype=float), self.phi0, self.rate)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Profile intervals for phi0 and rate. They assume independent errors, so are narrow."""
        if self.result is None:
            raise InputError("Only method 1 has intervals.")
        bounds = self.result.conf_interval(sigmas=[level])
        rows = {name: [value for _, value in points] for name, points in bounds.items()}
        return pd.DataFrame(rows, index=["low", "estimate", "high"]).T


def constant_run(
    t: Array,
    phi0: float,
    rate: float,
    confirmed: float,
    population: float,
    rates: Mapping[str, float],
    steps: int,
) -> Array:
    """The model's cases since day 0, if it starts with this growth and transmission stays put."""
    initial, constants = initial_conditions(phi0, rate, confirmed, population, rates)
    days = 2 ** math.ceil(math.log2(max(np.max(t), 1)))  # so that runs share a function
    clock = np.column_stack([range(days), np.ones(days)])
    start, p = SEICUR.state_vector(initial), SEICUR.parameter_vector(constants)
    states = advance(step_function(SEICUR, (), steps), start, clock, p)
    return np.interp(t, range(days + 1), states[:, SEICUR.states.index("confirmed")] - confirmed)


def lambert_rate(rise: float, days: float, slope: float) -> float:
    """The growth rate from the rise over `days` and the slope at their start (eq. 3)."""
    if not 0 < slope < rise / days:
        raise InputError(
            f"Lambert's method needs a first slope above 0 and below the mean slope "
            f"{rise / days:.4g}, but it is {slope:.4g}."
        )
    inverse_alpha = slope * days / rise
    branch = lambertw(-inverse_alpha * np.exp(-inverse_alpha), k=-1).real
    return float(-(inverse_alpha + branch) / days)


def _least_squares(rise: Array) -> lmfit.model.ModelResult:
    t = np.arange(len(rise), dtype=float)
    # For a given rate the best phi0 is a projection, so a scan finds the right valley.
    rates = np.linspace(-0.5, 1, 76) * min(1, 100 / len(t))
    shapes = t * exprel(np.outer(rates, t))
    scales = shapes @ rise / (shapes**2).sum(axis=1)
    best = ((scales[:, None] * shapes - rise) ** 2).sum(axis=1).argmin()
    with np.errstate(over="ignore", invalid="ignore"):
        try:
            result = lmfit.Model(_rise).fit(rise, t=t, phi0=scales[best], rate=rates[best])
        except ValueError:  # lmfit's word for an overflow
            result = None
    if result is None or not result.success:
        raise SolverError("No exponential fits the growth window. Choose other dates.")
    return result


def fit_growth(cases: pd.Series, start: Day, end: Day, method: int = 1) -> Growth:
    """Fit exponential growth to cumulative cases from `start` to `end`, both included.

    Method 1 is least squares. The others use Lambert's W, with the first day's slope from
    method 1 (2), the first difference (3), a cubic (4) or a parabola through the logarithm (5).
    """
    if method not in (1, 2, 3, 4, 5):
        raise InputError(f"method is 1 to 5, not {method!r}.")
    cases = daily_counts(cases)
    start, end = day_within(cases, start, "start"), day_within(cases, end, "growth end")
    counts, where = cases[start:end].to_numpy(), f"window {start:%Y-%m-%d} to {end:%Y-%m-%d}"
    if len(counts) == 0:
        raise InputError(f"The growth {where} is empty: it ends before it starts.")
    if len(counts) < SHORTEST_WINDOW:
        raise InputError(f"The growth {where} is too short: it needs {SHORTEST_WINDOW} days.")
    rise, t = counts - counts[0], np.arange(len(counts))
    if rise[-1] == 0:
        raise InputError(f"The growth {where} is empty: it holds no new cases.")
    if rise[-1] < 0:
        raise InputError(f"The cumulative count is falling in the growth {where}.")

    if method <= 2:
        result = _least_squares(rise)
        slope, rate = result.params["phi0"].value, result.params["rate"].value
        if rate < 1e-6 or slope <= 0:
            raise InputError(
                f"Daily cases are flat or falling in the growth {where} (rate {rate:.3f} a day). "
                "Choose dates in which they grow."
            )
        if method == 1:
            return Growth(start, end, float(counts[0]), float(slope), float(rate), result)
    elif method == 3:
        slope = rise[1]
    elif method == 4:
        slope = Polynomial.fit(t, counts, 3).deriv()(0)
    elif counts.min() > 0:
        parabola = Polynomial.fit(t, np.log(counts), 2)
        slope = np.exp(parabola(0)) * parabola.deriv()(0)
    else:
        raise InputError(f"Method 5 takes logarithms, but the {where} has a count of zero.")
    return Growth(start, end, float(counts[0]), float(slope), lambert_rate(rise[-1], t[-1], slope))
