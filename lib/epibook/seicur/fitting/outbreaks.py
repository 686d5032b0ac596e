"""Outbreaks whose true policy is known, to check the bands against."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from epibook.core import simulate
from epibook.seicur.fitting.procedure import fit
from epibook.seicur.fitting.uncertainty import bands
from epibook.seicur.model import SEICUR, basic_reproduction, initial_conditions

PEOPLE = 50_000_000
DAYS = pd.date_range("2020-03-01", periods=183, name="date")
GROWTH_END = DAYS[19]
WEEKDAYS = np.array([0.8, 1.0, 1.1, 1.1, 1.15, 1.05, 0.8])  # reports, from Monday to Sunday
NOISE = 0.15  # a day's relative error, on top of Poisson's


def simulated_outbreak(
    seed: int, rates: Mapping[str, float] | None = None, noise_days: int = 1
) -> pd.DataFrame:
    """Half a year of growth, lockdown and wandering policy: `cases`, `policy`, `reproduction`.

    The policy changes daily, as the fit's cannot. One reporting error lasts `noise_days`.
    """
    rng, t = np.random.default_rng(seed), np.arange(len(DAYS))
    initial, parameters = initial_conditions(50, rng.uniform(0.12, 0.2), 300, PEOPLE, rates)
    r0 = basic_reproduction(parameters)
    knots = [0, 20, *range(30, len(DAYS) + 21, 21)]
    later = np.exp(rng.normal(0, 0.25, len(knots) - 3))
    policy = PchipInterpolator(knots, np.array([r0, r0, 0.6, *later]) / r0)(t)
    states = simulate(SEICUR, initial, t, {**parameters, "u": policy}).set_axis(DAYS)

    errors = rng.gamma(NOISE**-2, NOISE**2, len(t))[t // noise_days]
    new = rng.poisson(states.confirmed.diff().fillna(0) * WEEKDAYS[DAYS.day_of_week] * errors)
    reproduction = r0 * states.x * states.S / PEOPLE
    cases = initial["confirmed"] + new.cumsum()
    return pd.DataFrame({"cases": cases, "policy": policy, "reproduction": reproduction})


def band_coverage(
    seeds: Iterable[int], rates: Mapping[str, float] | None = None, noise_days: int = 1
) -> pd.DataFrame:
    """The share of outbreaks in which each day's 95% bands hold the truth.

    The outbreaks follow `rates` and `noise_days`. The fit knows nothing of either.
    """
    held = []
    for seed in seeds:
        truth = simulated_outbreak(seed, rates, noise_days)
        band = bands(fit(truth.cases, PEOPLE, DAYS[0], GROWTH_END))
        truth = truth.loc[band.index]  # a fit leaves out last days that look incomplete
        inside = {
            name: truth[name].between(band[name].low, band[name].high)
            for name in ("policy", "reproduction")
        }
        held.append(pd.DataFrame(inside))
    return pd.concat(held).groupby("date").mean()
