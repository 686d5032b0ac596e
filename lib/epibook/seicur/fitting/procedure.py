"""Fit SEICUR to a region in four steps: prepare the counts, choose, solve and describe."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from epibook.core.model import Array
from epibook.counts import prepare
from epibook.counts.series import Day, require
from epibook.notes import Note
from epibook.seicur.fitting.choices import Choices, choose
from epibook.seicur.fitting.guess import guess_policy
from epibook.seicur.fitting.policy import SMOOTHNESS, PolicyProblem
from epibook.seicur.fitting.result import Fit, by_day
from epibook.seicur.fitting.window import PAPER_END
from epibook.seicur.model import (
    SEICUR,
    STAGES,
    basic_reproduction,
    generation_time,
    rate_constants,
    steps_a_day,
)
from epibook.seicur.vaccination import VACCINE

HIGHEST_REPRODUCTION = 20.0  # u times R0 stays below this when u may exceed 1
LOST = 1.0  # a guess with a loss above this is far from the cases
STUCK = 1e-3  # a search that ends above this, with totals 3% out, may be in a false minimum


def fit(
    cases: pd.Series,
    population: float,
    start: Day = None,
    growth_end: Day = None,
    end: Day = None,
    vaccinations: pd.Series | None = None,
    *,
    rates: Mapping[str, float] | None = None,
    lag_days: float | None = None,
    piece_days: int | None = None,
    smoothness: float = SMOOTHNESS,
    max_policy: float | None = None,
    immunity_days: float | None = None,
    efficacy: float = VACCINE["efficacy"],
    protection_days: float = VACCINE["tau_v"],
    generation_days: float | None = None,
    confirmed_share: float | None = None,
    mend: bool = True,
    window: str | None = None,
) -> Fit:
    """Fit the model to cumulative confirmed cases.

    Growth is fitted from `start` to `growth_end`, and the policy from `start` to `end`.
    Dates left out are chosen, and `Fit.notes` says how. `window` is "paper" for Lie's dates and
    method, or "auto" for ours; unless given, a series named Italy, Spain or Norway gets Lie's.
    `vaccinations` is the cumulative number of people with a first dose; with it, the fit stops
    where the doses stop.

    Every R rests on `generation_days` and `confirmed_share`, which are 9.9 days and 0.4
    for COVID-19 unless given. Faults of reporting are mended as `inspect_cases` describes;
    with `mend=False` the cases are fitted exactly as reported.

    `rates` changes some of `RATES`. Four settings are chosen unless given. The lag T_m,
    `lag_days`, and the time for which u holds, `piece_days`, are a week, or two days in a brief
    outbreak of a fast disease. `max_policy` is 1 unless later waves need more, and
    `immunity_days` is infinite unless the cases imply that most people were infected.
    """
    rates = rate_constants(rates, generation_days, confirmed_share)
    counts = prepare(cases, end, vaccinations, mend, generation_time(rates))
    choices = choose(
        counts,
        population,
        start,
        growth_end,
        rates=rates,
        window=window,
        lag_days=lag_days,
        piece_days=piece_days,
        immunity_days=immunity_days,
    )
    if vaccinations is not None:
        choices = choices.vaccinated(vaccinations, efficacy, protection_days)
    return describe(choices, *solve(choices, smoothness, max_policy))


def solve(
    choices: Choices, smoothness: float = SMOOTHNESS, max_policy: float | None = None
) -> tuple[PolicyProblem, Array, float]:
    """The least-squares problem, the policy that solves it, and the limit that u was given."""
    require("smoothness", smoothness, 0, 100)
    require("`max_policy`", 1 if max_policy is None else max_policy, 0.01, 100)
    p, observed = choices.parameters, choices.observed
    start = (choices.model, choices.initial, p, observed.to_numpy(), choices.piece_days)
    problem = PolicyProblem.of(*start, steps_a_day(p), smoothness)
    # The search does most of its work on a rough simulation, with the longest stable steps.
    rough = PolicyProblem.of(*start, math.ceil(max(p[name] for name in STAGES)), smoothness)
    highest = max(HIGHEST_REPRODUCTION / basic_reproduction(p), 1)
    if (
        max_policy is None
        and choices.window.from_paper
        and observed.index[-1] <= pd.Timestamp(PAPER_END)
    ):
        max_policy = 1.0
    guess = guess_policy(problem.run, problem.observed, p)

    def approach(weeks_first: bool) -> tuple[Array, float]:
        start = guess
        if weeks_first:  # the totals can be met by one huge early wave, but the weeks alone cannot
            weeks = PolicyProblem(rough.run, rough.observed, 100, 100)
            start = weeks.approach(guess, max_policy or highest)
        if max_policy is None:
            return _exceed_one_if_needed(rough, start, highest)
        return rough.approach(start, max_policy), max_policy

    found = approach(lost := not rough.loss(guess) < LOST)
    if rough.loss(found[0]) > STUCK:
        found = min(found, approach(not lost), key=lambda each: rough.loss(each[0]))
    return problem, problem.finish(*found).policy, found[1]


def _exceed_one_if_needed(
    problem: PolicyProblem, guess: Array, highest: float
) -> tuple[Array, float]:
    """Keep the paper's limit u <= 1 unless it raises the loss by more than a quarter."""
    free = problem.approach(guess, highest)
    if free.max() <= 1:
        return free, 1.0
    if free.max() < 1.3:  # further above 1, trying the limit only wastes time
        limited = problem.approach(free, 1.0)
        if problem.loss(limited) <= 1.25 * problem.loss(free):
            return limited, 1.0
    return free, highest


def describe(choices: Choices, problem: PolicyProblem, policy: Array, max_policy: float) -> Fit:
    """The fit, with its daily table and its notes."""
    model, observed = choices.model, choices.observed
    p = by_day(choices.parameters, {"u": problem.run.daily(policy)}, observed.index)
    states = dict(zip(model.states, problem.run.states(policy).T, strict=True))
    columns = {
        "observed": observed.to_numpy(),
        "fitted": states["confirmed"],
        "policy": p["u"],
        "reproduction": basic_reproduction(p) * states["x"] * states["S"] / p["N"],
        **{name: states[name] for name in SEICUR.compartments},
    }
    table = pd.DataFrame(columns, observed.index.rename("date"))
    notes, reported = list(choices.notes), choices.reported[observed.index[0] : observed.index[-1]]
    if not np.allclose(np.diff(observed), np.diff(reported)):
        text = "The weekly error is against the reports as they came, not as mended."
        notes.append(Note(text, "error-as-reported"))
    text = f"The policy u stays between 0 and {min(max_policy, 1):.3g}."
    if policy.max() > 1:
        text = f"The policy u had to exceed 1: it reaches {policy.max():.2f}."
    notes.append(Note(text, "policy"))
    return Fit(
        choices.window.growth,
        table,
        tuple(sorted(notes, key=lambda note: note.code != "r0-unsettled")),
        model,
        choices.initial,
        p,
        problem,
        policy,
        max_policy,
        choices.r0_range,
        reported,
        all(note.code != "as-reported" for note in notes),
    )
