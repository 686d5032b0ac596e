"""How far noise in the reports could move a fit's policy and R(t). Not in the papers."""

from copy import copy
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from epibook.core.model import Array
from epibook.errors import InputError
from epibook.seicur.fitting.growth import Growth
from epibook.seicur.fitting.result import Fit
from epibook.seicur.model import basic_reproduction, initial_conditions
from epibook.seicur.schedule import cases_in

NOISE_DAYS = 10  # the size of the noise is averaged over about this long on either side
NUDGE = 1e-5  # the step of a finite difference


def bands(fit: Fit, level: float = 0.95) -> pd.DataFrame:
    """Intervals for the policy and the effective reproduction number, a row a day.

    Read them as `bands(fit).policy.low`, or `.reproduction.high`, or `.estimate`. Each holds
    for its own day, not for the whole curve at once. They follow, to first order, independent
    noise in the daily reports and the changes of policy that the fit smooths away. They take the
    rate constants, the lag, the growth window and the share of cases confirmed as known.
    """
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    problem, pieces, run = fit.problem, fit.pieces, fit.problem.run
    residuals = problem.residuals(pieces)

    # Each column is one source of error. A day's error stays in every later total.
    noise = np.tri(run.days + 1, run.days, -1) * _daily_noise(fit)
    growth_slopes, residuals_by_growth, reproduction_by_growth = _growth_derivatives(fit)
    seen = np.eye(len(growth_slopes))  # Lie fits totals, and the model is fitted to logarithms
    if fit.growth.by_model:
        seen = np.diff(seen, axis=0) / np.diag(noise, -1)[: len(seen) - 1, None].clip(1e-9)
    growth_errors = np.linalg.pinv(seen @ growth_slopes) @ seen @ noise[: len(growth_slopes)]
    pushes = residuals_by_growth @ growth_errors
    for day, error in enumerate(noise.T):
        nudged = copy(problem)
        nudged.counts = problem.counts + NUDGE * cases_in(error, problem.spans)
        pushes[:, day] += (nudged.residuals(pieces) - residuals) / NUDGE

    # The last residuals pull the steps of the policy to zero, which the true steps are not.
    steps = len(pieces) - 1
    typical = np.linalg.norm(residuals[len(residuals) - steps :]) / np.sqrt(max(steps, 1))
    pushes = np.hstack([pushes, typical * np.eye(len(residuals), steps, steps - len(residuals))])
    growth_errors = np.pad(growth_errors, ((0, 0), (0, steps)))

    policy_errors = -np.linalg.lstsq(problem.jacobian(pieces), pushes)[0]
    x, S = (run.states(pieces)[:, [run.model.states.index(name)]] for name in ("x", "S"))
    by_policy = run.jacobian(pieces, "x") * S + x * run.jacobian(pieces, "S")
    reproduction_errors = (
        fit.r0 / fit.parameters["N"] * by_policy @ policy_errors
        + reproduction_by_growth @ growth_errors
    )
    policy_sd = run.daily(np.linalg.norm(policy_errors, axis=1))
    sds = {
        "policy": np.append(policy_sd, policy_sd[-1]),
        "reproduction": np.linalg.norm(reproduction_errors, axis=1),
    }
    z = ndtri((1 + level) / 2)
    return pd.concat({name: _interval(fit.table[name], z * sd) for name, sd in sds.items()}, axis=1)


def _interval(estimate: pd.Series, half_width: Array) -> pd.DataFrame:
    low = (estimate - half_width).clip(lower=0)
    return pd.DataFrame({"low": low, "estimate": estimate, "high": estimate + half_width})


def _daily_noise(fit: Fit) -> Array:
    """The standard deviation of each day's report, from the misfit that weekdays do not explain."""
    new = fit.table[["observed", "fitted"]].diff().iloc[1:]
    size = new.fitted + 1
    ratio = (new.observed + 1) / size
    misfit = ratio - ratio.groupby(new.index.day_of_week).transform("median")
    used = min((7 + len(fit.pieces)) / len(new), 0.9)  # the share of noise that the fit absorbed
    variance = gaussian_filter1d(misfit.to_numpy() ** 2, NOISE_DAYS) / (1 - used)
    return size.to_numpy() * np.sqrt(variance)


def _growth_derivatives(fit: Fit) -> tuple[Array, Array, Array]:
    """The growth curve, the residuals and R(t), each differentiated by log phi0 and the rate."""
    growth = fit.growth
    window = np.arange((growth.end - growth.start).days + 1)

    def outputs(trial: Growth) -> tuple[Array, Array, Array]:
        initial, constants = initial_conditions(
            trial.phi0, trial.rate, trial.confirmed, fit.parameters["N"], fit.rates
        )
        parameters = {**fit.parameters, **constants}
        problem = fit.problem_with(fit.model, initial, parameters)
        states = dict(zip(fit.model.states, problem.run.states(fit.pieces).T, strict=True))
        reproduction = basic_reproduction(parameters) * states["x"] * states["S"] / constants["N"]
        return trial.cumulative(window), problem.residuals(fit.pieces), reproduction

    curve, residuals, reproduction = (
        np.column_stack([higher - base, faster - base]) / NUDGE
        for base, higher, faster in zip(
            outputs(growth),
            outputs(replace(growth, phi0=growth.phi0 * (1 + NUDGE))),
            outputs(replace(growth, rate=growth.rate + NUDGE)),
            strict=True,
        )
    )
    return curve, residuals, reproduction
