"""Score past forecasts as the European COVID-19 Forecast Hub did (Sherratt et al. 2023)."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd
import scoringrules
from numpy.typing import ArrayLike

from epibook.core.model import Array
from epibook.counts.series import Day, daily_counts, day_within
from epibook.errors import InputError
from epibook.seicur.forecasting.projection import forecast
from epibook.seicur.forecasting.reports import QUANTILES, known_cases
from epibook.seicur.forecasting.rivals import damped_growth, flat_baseline

# The European Union, the European Free Trade Association and the United Kingdom.
HUB_COUNTRIES = (
    *("Austria", "Belgium", "Bulgaria", "Croatia", "Cyprus", "Czechia", "Denmark", "Estonia"),
    *("Finland", "France", "Germany", "Greece", "Hungary", "Iceland", "Ireland", "Italy"),
    *("Latvia", "Liechtenstein", "Lithuania", "Luxembourg", "Malta", "Netherlands", "Norway"),
    *("Poland", "Portugal", "Romania", "Slovakia", "Slovenia", "Spain", "Sweden", "Switzerland"),
    "United Kingdom",
)
# The Hub's weeks end on Saturdays. It scored the weeks that had ended by 7 March 2022.
HUB_ORIGINS = pd.date_range("2021-03-06", "2022-02-26", freq="7D")
HUB_END = "2022-03-05"
HUB_SCORES = {1: 0.64, 2: 0.69, 3: 0.72, 4: 0.78}  # Table 1: cases, unweighted median

WEEKS = 4
Forecasters = Mapping[str, Callable[..., pd.DataFrame]]
FORECASTERS: Forecasters = {"SEICUR": forecast, "Damped growth": damped_growth}


def weighted_interval_score(observed: ArrayLike, quantiles: ArrayLike) -> Array:
    """The score, in cases, of forecasts whose last axis holds `QUANTILES`. Lower is better."""
    # It equals twice the mean quantile score. scoringrules 0.10 has a function of this name,
    # but without numba that adds the median itself in place of the median's error.
    truth, levels = np.asarray(observed, dtype=float)[..., None], np.array(QUANTILES)
    return 2 * scoringrules.quantile_score(truth, np.asarray(quantiles), levels).mean(axis=-1)


def outcomes(cases: pd.Series, origin: Day) -> Array:
    """The cases in each of the four weeks after an origin, or NaN where we score nothing.

    That is beyond the data, and where a revision makes the week or the origin's week negative.
    """
    cases = daily_counts(cases)
    ends = day_within(cases, origin, "origin") + pd.to_timedelta(7 * np.arange(-1, WEEKS + 1), "D")
    weekly = np.diff(cases.reindex(ends).to_numpy())
    return np.where((weekly[1:] >= 0) & (weekly[0] >= 0), weekly[1:], np.nan)


def backtest(
    cases: pd.Series,
    population: float,
    origins: Iterable[Day],
    forecasters: Forecasters = FORECASTERS,
) -> pd.DataFrame:
    """Forecast from each origin and score the result: a row a forecaster, origin and week.

    A forecaster is called as `forecast` is, and is handed no case after the origin. The flat
    baseline is always included. The columns hold the observed count, the median, the score
    `wis`, the `baseline`'s score, the 95% interval, and whether it and the 50% held the count.
    """
    counts, rows = daily_counts(cases), []
    for origin in (day_within(counts, day, "origin") for day in origins):
        observed, past = outcomes(counts, origin), known_cases(cases, population, WEEKS, origin)
        flat = flat_baseline(past, population, WEEKS)
        baseline = weighted_interval_score(observed, flat)
        made = {name: make(past, population, WEEKS) for name, make in forecasters.items()}
        for name, table in {**made, "Flat baseline": flat}.items():
            at = dict(zip(QUANTILES, table.to_numpy().T, strict=True))
            columns = {
                "week": np.arange(1, WEEKS + 1),
                "observed": observed,
                "median": at[0.5],
                "wis": weighted_interval_score(observed, table),
                "baseline": baseline,
                "low_95": at[0.025],
                "high_95": at[0.975],
                "in_50": (at[0.25] <= observed) & (observed <= at[0.75]),
                "in_95": (at[0.025] <= observed) & (observed <= at[0.975]),
            }
            rows += [
                {"forecaster": name, "origin": origin, **{k: v[i] for k, v in columns.items()}}
                for i in np.flatnonzero(np.isfinite(observed))
            ]
    if not rows:
        raise InputError("There is nothing to score: no origin is followed by a usable week.")
    return pd.DataFrame(rows)


def summarise_scores(scores: pd.DataFrame, by: Iterable[str] = ("week",)) -> pd.DataFrame:
    """Each forecaster's mean score over the baseline's mean score, and its coverage."""
    columns = ["wis", "baseline", "in_50", "in_95"]
    means = scores.groupby(["forecaster", *by], sort=False)[columns].mean()
    return means.assign(relative=means.wis / means.baseline)[["relative", "in_50", "in_95"]]
