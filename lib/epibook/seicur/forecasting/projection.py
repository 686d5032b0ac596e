"""Forecast weekly cases from SEICUR and a policy fitted to the latest weeks. Not in the papers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from epibook.core.model import Array
from epibook.core.sensitivity import PiecewiseRun
from epibook.counts.series import Day, require
from epibook.errors import SolverError
from epibook.notes import Note
from epibook.seicur.forecasting.reports import (
    Settings,
    known_cases,
    repair,
    reported_quantiles,
    weekly_sums,
)
from epibook.seicur.model import (
    IMMUNITY_DAYS,
    RATES,
    SEICUR,
    describe_assumptions,
    generation_time,
    infection_rate,
    initial_conditions,
    rate_constants,
    steps_a_day,
    with_waning,
)
from epibook.seicur.schedule import ScheduleProblem

# Chosen on origins in 2020. Changing them by hand would spoil the backtest.
TUNED = Settings(
    smoothing=0.1,
    trust=0.1,
    persistence=0.7,
    drift=-0.05,
    spread=0.25,
    noise=0.12,
    roughness=0.3,
    tails=6,
    few=15,
    backlog=4,
)

WINDOW_WEEKS = 8
MEMORY_DAYS = 7  # a residual this much older weighs 1/e as much
MOST_IMMUNE = 0.7  # if the cases imply a larger share, the pool of people is enlarged
POLICY_LIMITS = (0.01, 20.0)
STEADY_GROWTH = 0.1  # the least rise a week, in the logarithm, that counts as steady growth
STEPS = 2  # the fewest Runge-Kutta steps a day

MODEL = with_waning(SEICUR)
CONFIRMED = MODEL.states.index("confirmed")


@dataclass(frozen=True)
class Present:
    """The model on the day of the latest report: its state, parameters and policy.

    `correction` is the reported count of the latest week over the model's, and `recent` the mean
    response x in the last two weeks, which is better known than today's.
    """

    state: dict[str, float]
    parameters: dict[str, float]
    policy: float
    correction: float
    recent: float = np.nan


def forecast(
    cases: pd.Series,
    population: float,
    weeks: int = 4,
    origin: Day = None,
    *,
    settings: Settings = TUNED,
    generation_days: float | None = None,
    confirmed_share: float | None = None,
    rates: Mapping[str, float] | None = None,
    immunity_days: float = IMMUNITY_DAYS,
    mend: bool = True,
) -> pd.DataFrame:
    """Quantiles of the new cases reported in each of the `weeks` after `origin`.

    `cases` is cumulative. The origin is its last day unless given, and nothing later is used.
    Row 1 is the seven days after the origin, the columns are the 23 levels in `QUANTILES`, and
    `attrs["origin"]` holds the date. The intervals were tuned for up to four weeks of COVID-19.

    The other arguments are as in `fit`, and `**fit.assumptions` passes a fit's own. The forecast
    expects growth to fade: `attrs["unchanged"]` has the weekly cases if transmission stays as in
    the last two weeks. `attrs["notes"]` lists what was mended, doubted and assumed.
    """
    rates = rate_constants(rates, generation_days, confirmed_share)
    require("`immunity_days`", immunity_days, 1, np.inf)
    known = known_cases(cases, population, weeks, origin)
    reports = repair(known, settings, mend, generation_time(rates))
    present = refit(reports.daily, population, settings.smoothing, rates, immunity_days)
    paths = project(present, weeks, settings, reports.late)
    table = reported_quantiles(paths, reports.daily, settings, population, known.index[-1])
    steady = replace(settings, trust=1, persistence=1, spread=0)
    held = replace(present, policy=present.recent, state={**present.state, "x": present.recent})
    unchanged = project(held, weeks, steady, reports.late)[:, 0]
    unchanged = np.clip(unchanged - settings.few, 0, population)
    notes = list(reports.notes)
    if origin is None and pd.isna(cases.sort_index().iloc[-1]):
        text = f"The last values are missing, so weeks count from {table.attrs['origin']}."
        notes.append(Note(text, "missing-end"))
    if present.parameters["N"] > population:
        text = (
            f"The cases imply that over {MOST_IMMUNE:.0%} of people are immune, so the model's "
            f"population is enlarged {present.parameters['N'] / population:.2f} times."
        )
        notes.append(Note(text, "enlarged"))
    notes += _outlook(reports.daily, unchanged, settings, immunity_days)
    table.attrs |= {
        "notes": [*notes, describe_assumptions(rates)],
        "unchanged": unchanged.tolist(),
        "generation_days": generation_time(rates),
        "confirmed_share": rates["eta"],
        "immunity_days": immunity_days,
    }
    return table


def _outlook(daily: Array, unchanged: Array, settings: Settings, immunity: float) -> Iterator[Note]:
    """What the forecast takes for granted, and a doubt if the latest weeks speak against it."""
    past = weekly_sums(daily)[-22::7]
    rises = np.diff(np.log(past))
    if rises.min() > STEADY_GROWTH and rises[-1] > rises.mean() / 2:
        about = float(f"{unchanged[-1]:.2g}")
        yield Note(
            f"Cases have grown for three weeks running, by {np.expm1(rises.mean()):.0%} a week. If "
            f"nothing changes, week {len(unchanged)} has about {about:,.0f} cases.",
            "steady-growth",
            doubt=True,
        )
    yield Note(
        f"Assumed: growth or decline soon fades, as it mostly did with COVID-19 in 2020. The "
        f"forecast keeps {settings.trust:.0%} of the latest trend in its first week, less later.",
        "fades",
    )
    lasts = "for life" if immunity == np.inf else f"{immunity:g} days on average"
    yield Note(f"Assumed: immunity lasts {lasts}.", "immunity")


def refit(
    daily: Array,
    population: float,
    smoothing: float,
    rates: Mapping[str, float] = RATES,
    immunity_days: float = IMMUNITY_DAYS,
) -> Present:
    """Fit a weekly policy to the logarithm of the 7-day sums in the latest weeks."""
    days = 7 * min(WINDOW_WEEKS, len(daily) // 7)
    observed, starts = weekly_sums(daily[-days:]), np.arange(days - 6)
    initial, parameters = _window_start(daily, days, population, rates, immunity_days)
    run = PiecewiseRun(MODEL, initial, days, "u", 7, parameters, steps_a_day(rates, STEPS))
    weights = np.exp(-starts[::-1] / MEMORY_DAYS)
    problem = ScheduleProblem(run, (starts, starts + 7), observed, weights, smoothing)
    policy = problem.descend(np.ones(run.pieces), POLICY_LIMITS)
    states = run.states(policy)
    correction = observed[-1] / (states[-1, CONFIRMED] - states[-8, CONFIRMED])
    state = dict(zip(MODEL.states, states[-1], strict=True))
    recent = states[-14:, MODEL.states.index("x")].mean()
    return Present(state, parameters, policy[-1], correction, recent)


def _window_start(
    daily: Array, days: int, population: float, rates: Mapping[str, float], immunity_days: float
) -> tuple[dict[str, float], dict[str, float]]:
    """The state `days` before the end, read from the cases around and before that day."""
    immune = lfilter([1], [1, 1 / immunity_days - 1], daily / rates["eta"])
    people = max(population, immune[-days:].max() / MOST_IMMUNE)
    first, second = daily[-days:][:14].reshape(2, 7).mean(axis=1)
    rate = float(np.clip(np.log(second / first) / 7, -0.49 * rates["k_r"], 0.2))
    state, _ = initial_conditions(first * np.exp(-3.5 * rate), rate, 0, np.inf, rates)
    infected = sum(state[name] for name in "EICU")
    people = max(people, infected / MOST_IMMUNE)
    state["R"] = max(immune[-days] - infected, 0)
    state["S"] = people - infected - state["R"]
    # Only k_i times u matters. With this k_i, u is the reproduction number when nobody is immune.
    steady = infection_rate(0, rates)
    state["x"] = infection_rate(rate, rates) / steady * people / state["S"]
    return state, {**rates, "k_i": steady, "N": people, "immunity_days": min(immunity_days, 1e12)}


def project(present: Present, weeks: int, settings: Settings, late: int = 0) -> Array:
    """Weekly cases (rows) as the policy fades, in one run of the model for each quantile.

    The first week starts `late` days after the latest report.
    """
    p, days = {**RATES, **present.parameters}, late + 7 * weeks
    susceptible = present.state["S"] / p["N"]
    settled = min(infection_rate(settings.drift / 7, p) / p["k_i"] / susceptible, POLICY_LIMITS[1])
    kept = np.repeat(settings.kept(-(-days // 7)), 7)[:days]
    policy = present.policy**kept * settled ** (1 - kept)
    response = present.state["x"] ** settings.trust * settled ** (1 - settings.trust)
    state = {**present.state, "x": response}
    run = PiecewiseRun(MODEL, state, days, "k_i", days, {**p, "u": policy}, steps_a_day(p, STEPS))
    # The same doubt about the growth rate is less doubt about R when generations are shorter.
    spread = settings.spread * min(generation_time(p) / generation_time(), 1)
    rates = p["k_i"] * np.exp(spread * settings.deviates)
    totals = [run.states(rate)[late::7, CONFIRMED] for rate in rates[:, None]]
    if not np.isfinite(totals).all():
        raise SolverError("The forecast broke down. Lower the spread, or raise the tails.")
    return present.correction * np.diff(totals).T
