"""Choose the days in which an epidemic first grew."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import lmfit
import numpy as np
import pandas as pd
from scipy.special import exprel

from epibook.core.model import Array
from epibook.counts.series import Day, day_within
from epibook.errors import InputError, SolverError
from epibook.seicur.fitting.early import LEAST_DOUBT, Phase, find_phase
from epibook.seicur.fitting.growth import Growth, constant_run, fit_growth
from epibook.seicur.model import RATES, generation_time, steps_a_day

# Table 1, by its element numbers: the end dates that it prints are one day later.
PAPER_WINDOWS = {
    "Italy": ("2020-02-23", "2020-03-13"),
    "Spain": ("2020-02-24", "2020-03-12"),
    "Norway": ("2020-02-27", "2020-03-13"),
}
PAPER_POPULATIONS = {"Italy": 60_443_857, "Spain": 46_758_424, "Norway": 5_429_635}
PAPER_END = "2021-07-31"  # our choice: the paper does not say where its data stop

FEW_INFECTED = 0.02  # an exponential will do for a window that infects under this share of people
LATE = 4.5  # generations from the tenth case to a window that may belong to a later wave
SHORT_WINDOW = 10  # days; an outbreak that peaks sooner needs finer steps than weeks
# These four serve only `growth_range`, which compares windows that were given as dates.
FASTEST_RATE = 0.35  # a day; faster growth out of a quiet spell is taken for a start of testing
STANDARDS = ((100, 0.08, 0.05), (50, 0.04, 0.08), (10, 0.005, 0.15))  # cases, rate, misfit
OTHER_LENGTHS = range(14, 22)  # days: the windows that someone else might have chosen
OTHER_STARTS = np.arange(-3, 4)  # days from the tenth case, or from the window's own start


@dataclass(frozen=True)
class Window:
    """The early growth, the lowest and highest rate that the reports allow, and who chose it."""

    growth: Growth
    rates: tuple[float, float]
    from_paper: bool = False
    clear: bool = True  # False if there is too little growth to be sure of any


def choose_window(
    cases: pd.Series,
    population: float,
    rates: Mapping[str, float] = RATES,
    start: Day = None,
    end: Day = None,
    window: str | None = None,
) -> Window:
    """Fit the early growth, choosing whichever of its dates is not given.

    Lie's dates, and given ones in which few are infected, get his exponential. Otherwise the
    model is fitted at constant transmission, for as long as that explains the reports.
    """
    if window not in (None, "auto", "paper"):
        raise InputError(f'`window` is "auto" or "paper", not {window!r}.')
    span = pd.Timedelta(days=int(2 * generation_time(rates)) + (generation_time(rates) < 2))
    first, last = cases.index[0], cases.index[-1]
    start = None if start is None else day_within(cases, start, "start")
    end = None if end is None else day_within(cases, end, "growth end")
    paper = tuple(map(pd.Timestamp, PAPER_WINDOWS.get(cases.name, ()) if window != "auto" else ()))
    if paper and first <= paper[0] and paper[1] <= last:
        if start in (None, paper[0]) and end is None:
            start, end = paper
        elif start is None and end <= paper[1] + span:
            start = paper[0]
    if start is None and end is not None:
        start = max(end - span, first)
    if window == "paper" and end is None:
        raise InputError(
            f"The paper has windows only for {', '.join(PAPER_WINDOWS)}, in early 2020. For its "
            "method on other cases, give `start` and `growth_end`."
        )
    few = end is not None and _few_infected(cases[[start, end]], population, rates)
    from_paper = (start, end) == paper
    if window == "auto" or not (few or from_paper or window == "paper"):
        if phase := find_phase(cases, population, rates, start, end):
            found = _fit_model(cases, phase, population, rates)
            # If we had to wait for growth, the first cases tell another story.
            late = start is None and waited(cases, found.growth) > LATE * generation_time(rates)
            return replace(found, clear=found.clear and not late)
        if start is None:
            raise InputError(
                "Found no days in which daily cases grow: there are no new cases, or they are too "
                "few, flat or falling, or they peak within the first report. Check that the counts "
                "are cumulative, or give `start` and `growth_end`."
            )
    growth = fit_growth(cases, start, min(start + span, last) if end is None else end)
    if from_paper:  # the windows near Lie's span the R0 of ours, as the world chapter shows
        return Window(growth, growth_range(cases, growth), from_paper)
    ours = find_phase(cases, population, rates, start)
    others = _span(*growth_range(cases, growth), ours.rate if ours else growth.rate)
    return Window(growth, others, clear=ours is not None and ours.clear)


def choose_growth(cases: pd.Series, start: Day = None, end: Day = None) -> Growth:
    """The growth of `choose_window`, for COVID-19 in a population too large to run out."""
    return choose_window(cases, 1e11, RATES, start, end).growth


def waited(cases: pd.Series, growth: Growth) -> int:
    """The days from the tenth case to the window's start."""
    return int((cases[: growth.start] >= 10).sum()) - 1


def _few_infected(totals: pd.Series, population: float, rates: Mapping[str, float]) -> bool:
    return totals.iloc[-1] - totals.iloc[0] < FEW_INFECTED * rates["eta"] * population


def _span(*rates: float) -> tuple[float, float]:
    return float(min(rates)), float(max(rates))


def _fit_model(
    cases: pd.Series, phase: Phase, population: float, rates: Mapping[str, float]
) -> Window:
    """The start from which the model, at constant transmission, best follows the phase's bins."""
    totals = cases.cummax().iloc[phase.edges]
    known: dict = {"confirmed": float(totals.iloc[0]), "population": population, "rates": rates}
    curve: Callable = partial(constant_run, **known, steps=steps_a_day(rates))

    def logs(t: Array, phi0: float, rate: float) -> Array:
        try:
            return np.log(np.fmax(np.diff(curve(t, abs(phi0), abs(rate))), 1e-9))
        except InputError:  # more are infected than there are people, and the search steps back
            return np.full(len(t) - 1, 1e3)

    guess: dict = {"t": phase.edges - phase.edges[0], "phi0": phase.phi0, "rate": phase.rate}
    guess["fit_kws"] = {"ftol": 1e-5}
    result = lmfit.Model(logs).fit(np.log(np.diff(totals)), weights=1 / phase.errors, **guess)
    phi0, rate = (abs(result.params[name].value) for name in ("phi0", "rate"))
    # If the two ways disagree, the bins are too coarse for either. The table's is the safer.
    agrees = result.success and phase.rate / 1.5 < rate < 1.5 * phase.rate
    phi0, rate, result = (phi0, rate, result) if agrees else (phase.phi0, phase.rate, None)
    first, last = totals.index[[0, -1]]
    growth = Growth(first, last, known["confirmed"], float(phi0), float(rate), result, curve)
    near = growth.rate * np.exp([-LEAST_DOUBT, LEAST_DOUBT])
    if _few_infected(totals, population, rates):
        with suppress(InputError, SolverError):  # what Lie's method makes of the same days
            near = np.append(near, fit_growth(cases, growth.start, growth.end).rate)
    return Window(growth, _span(*phase.rates, *near), clear=phase.clear and agrees)


def growth_range(cases: pd.Series, growth: Growth) -> tuple[float, float]:
    """The lowest and highest rate of an exponential, in this window and in others like it.

    Those last two to three weeks, and start within three days of its start or, if that is less
    than a month away, of the tenth case. A shorter window is compared with shorter ones.
    """
    counts, own = cases.to_numpy(), (growth.start - cases.index[0]).days
    tenth, length = (counts >= 10).argmax(), (growth.end - growth.start).days
    shifts, lengths = OTHER_STARTS, OTHER_LENGTHS
    if length < SHORT_WINDOW:
        shifts, lengths = np.arange(-1, 2), range(max(length - 2, 3), length + 1)
    starts = np.unique(np.add.outer([own, tenth if abs(tenth - own) < 30 else own], shifts))
    least, slowest, worst = STANDARDS[-1]
    rates, tried = [growth.rate], np.arange(0, 2 * max(FASTEST_RATE, growth.rate), 0.002)
    for days in lengths:
        firsts, t = starts[(starts >= 0) & (starts + days < len(counts))], np.arange(days + 1)
        rises = counts[firsts[:, None] + t] - counts[firsts, None]
        shapes = t * exprel(np.outer(tried, t))
        explained = rises @ (shapes / np.linalg.norm(shapes, axis=1, keepdims=True)).T
        rate, squares = tried[explained.argmax(axis=1)], (rises**2).sum(axis=1)
        fits = squares - explained.max(axis=1) ** 2 <= len(t) * (worst * rises[:, -1]) ** 2
        grows = (rises[:, -1] >= least) & (slowest <= rate) & (rate < tried[-1])
        credible = np.isin(firsts - tenth, shifts) | (rate <= max(FASTEST_RATE, growth.rate))
        rates.extend(rate[fits & grows & credible & (counts[firsts + 1] > 0)])
    return _span(*rates)
