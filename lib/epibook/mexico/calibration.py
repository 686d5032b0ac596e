"""Bayesian calibration of the model to the first weeks of an outbreak, before any lockdown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from pandas.api.types import is_number
from scipy import stats

from epibook.core import Model
from epibook.core.calibration.likelihoods import LIKELIHOODS
from epibook.core.calibration.sampling import sample
from epibook.core.integrator import step_function
from epibook.core.model import Array, require_known
from epibook.core.timeline import as_date, timeline
from epibook.core.vectorise import call, vectorised
from epibook.errors import InputError, SolverError
from epibook.mexico.model import LOCKDOWN

PRIORS: dict[str, Any] = {
    "beta_S": stats.norm(1, 0.1),
    "beta_A": stats.norm(1, 0.1),
    "kappa": stats.gamma(10, scale=1 / 50),
    "p": stats.uniform(0.3, 0.5),
    "E": stats.uniform(74, 2100 - 74),
    "I_A": stats.uniform(74, 2100 - 74),
    "dispersion": stats.lognorm(1, scale=10),
}
"""The draft's priors for kappa and p, its authors' for the next four, and ours for dispersion.

E and I_A are numbers of people on the first day.
"""

SEEDS = ("E", "I_S", "I_A")
Totals = Callable[[Array, int], Array]

# What each likelihood is put on: the totals after the first day, or the daily counts.
OBSERVED: dict[str, Callable[[Array], Array]] = {
    "poisson": lambda totals: totals[..., 1:],
    "negative binomial": np.diff,
}


def _counter(model: Model, known: Mapping[str, Any], names: list[str], steps: int) -> Totals:
    """From values of `names`, a row each, to the cumulative cases on so many days from day 0."""
    free = ca.SX.sym("free", len(names))
    v = {**model.parameters, **known, **dict(zip(names, free.elements(), strict=True))}
    v["S"] = v["population"] - sum(v[name] for name in SEEDS)
    p = ca.vertcat(*(v[name] for name in model.parameters))
    fixed = {name: v[name] for name in model.parameters if name not in names}

    @cache
    def curves(days: int, rows: int) -> ca.Function:
        line = timeline(model, range(days + 1), fixed)
        path = [ca.vertcat(*(v.get(name, 0) for name in model.states))]
        for inputs in line.inputs:
            path.append(step_function(model, steps=steps)(path[-1], inputs, p))
        totals = ca.densify(ca.horzcat(*path)[model.states.index("Y"), line.rows[:-1]].T)
        return vectorised(ca.Function("totals", [free], [totals], {"cse": True}), rows)

    return lambda values, days: call(curves(days, len(values)), values)[0].reshape(-1, days)


def _accurate(counter: Callable[[int], Totals], values: Array, days: int) -> Totals:
    """The counter with the fewest steps a day that twice as many confirm, at these values."""
    for steps in (1, 2, 4, 8, 16):
        coarse, fine = (counter(n)(values, days) for n in (steps, 2 * steps))
        if np.isfinite(fine).all() and np.allclose(coarse, fine, rtol=1e-3):
            return counter(steps)
    raise SolverError("The model is too fast to follow in 16 steps a day. Check its rates.")


@dataclass(frozen=True, eq=False)
class Calibration:
    """A posterior distribution.

    `draws` has a row a draw and a column a free parameter. `summary` has a row a parameter:
    its median, the `low` and `high` ends of its 95% interval, `r_hat` and `effective_size`.
    """

    cases: pd.Series
    draws: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame
    _totals: Totals = field(repr=False)

    def expected(self, draws: pd.DataFrame, end: str | None = None) -> pd.DataFrame:
        """The model's cumulative cases up to `end`: a row a day, a column a row of `draws`."""
        dates = pd.date_range(self.cases.index[0], as_date(end or self.cases.index[-1]))
        if dates.empty or draws.empty or not set(self.draws) <= set(draws):
            raise InputError(f"Give draws of {', '.join(self.draws)}, and an end after the start.")
        totals = self._totals(draws[self.draws.columns].to_numpy(), len(dates))
        return pd.DataFrame(totals.T, dates, draws.index)


def _window(cases: pd.Series, start: str, end: str) -> pd.Series:
    """The totals from the day before `start` to `end`."""
    dates = pd.date_range(as_date(start) - pd.Timedelta(days=1), as_date(end))
    if len(dates) < 4:
        raise InputError(f"A calibration needs at least three days, not {start} to {end}.")
    window = cases.reindex(dates).astype(float)
    for day in dates[~np.isfinite(window) | (window < 0)]:
        raise InputError(f"There is no usable case count for {day:%Y-%m-%d}.")
    for day in dates[window.diff() < 0]:
        raise InputError(f"The total falls on {day:%Y-%m-%d}. Cases must be cumulative.")
    return window


def _log_prior(name: str, prior: Any) -> Callable[[Array], Array]:
    """The density of the parameter's logarithm, from a table: SciPy's own is too slow."""
    if not prior.median() > 0:
        raise InputError(f"{name} is positive, but most of its prior is not.")
    low, high = max(prior.ppf(1e-12), 1e-9 * prior.median()), prior.isf(1e-12)
    grid = np.linspace(np.log(low), np.log(high), 4000)
    table = prior.logpdf(np.exp(grid)) + grid
    return lambda logs: np.interp(logs, grid, table, left=-np.inf, right=-np.inf)


def calibrate(
    cases: pd.Series,
    population: float,
    likelihood: str = "negative binomial",
    start: str = "2020-03-10",
    end: str = "2020-03-30",
    priors: Mapping[str, Any] | None = None,
    model: Model = LOCKDOWN,
    seed: int = 0,
) -> Calibration:
    """Sample the posterior given cumulative `cases`, or raise SolverError if runs disagree.

    `likelihood` is "poisson" on cumulative counts, as in the draft's equation 2, or
    "negative binomial" on daily counts. `priors` changes or adds to PRIORS: a SciPy distribution
    frees a parameter and a number fixes it. Other parameters keep the values of `model`.
    On `start`, the counter Y is that day's total and I_S that day's new cases.
    """
    if likelihood not in OBSERVED:
        raise InputError(f"likelihood is {' or '.join(map(repr, OBSERVED))}, not {likelihood!r}.")
    window = _window(cases, start, end)
    totals = window.to_numpy()[1:]
    if not totals[-1] < population < np.inf:
        raise InputError(f"The population, {population:g}, must be a number above the case count.")
    chosen = {"theta": 0, "I_S": totals[0] - window.iloc[0], **PRIORS, **(priors or {})}
    require_known("parameter", chosen, (*model.parameters, *SEEDS, "dispersion"))
    for name, prior in chosen.items():
        if not hasattr(prior, "logpdf") and not (is_number(prior) and 0 <= prior < np.inf):
            raise InputError(f"The prior of {name} must be a SciPy distribution or a number ≥ 0.")
    if likelihood == "poisson":
        chosen["dispersion"] = np.inf
    free = {name: prior for name, prior in chosen.items() if hasattr(prior, "logpdf")}
    if not free:
        raise InputError("At least one parameter must have a distribution as its prior.")
    names, log_priors = list(free), [_log_prior(*item) for item in free.items()]
    counter = partial(_counter, model, {**chosen, "population": population, "Y": totals[0]}, names)
    expected = _accurate(counter, np.array([[p.median() for p in free.values()]]), len(totals))
    law, observe = LIKELIHOODS[likelihood], OBSERVED[likelihood]

    # Walkers move in logarithms, where products such as p·κ·E make straight ridges, not curved.
    def log_posterior(logs: Array) -> Array:
        with np.errstate(all="ignore"):  # a proposal far outside the priors may overflow
            values = np.exp(logs)
            k = (chosen | dict(zip(names, values.T[:, :, None], strict=True)))["dispersion"]
            y, mean = observe(totals), observe(expected(values, len(totals)))
            density = law.log_density(y, mean, k).sum(axis=1)
            density += sum(prior(column) for prior, column in zip(log_priors, logs.T, strict=True))
        return np.where(np.isfinite(density), density, -np.inf)

    def draw_start(walkers: int, rng: np.random.Generator) -> Array:
        levels = [rng.uniform(prior.cdf(0), 1, walkers) for prior in free.values()]
        return np.log([prior.ppf(q) for prior, q in zip(free.values(), levels, strict=True)]).T

    logs, checks = sample(log_posterior, draw_start, names, seed)
    draws = pd.DataFrame(np.exp(logs).reshape(-1, len(names)), columns=names)
    spread = draws.quantile([0.5, 0.025, 0.975]).set_axis(["median", "low", "high"]).T
    return Calibration(window[1:], draws, spread.join(checks), expected)
