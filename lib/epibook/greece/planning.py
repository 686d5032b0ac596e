"""The best plan for a scenario, and the cost of any other."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epibook.core.control import ControlProblem, Solution, best_of
from epibook.errors import InputError
from epibook.greece.model import MODEL, penalised_cost, running_cost, terminal_cost
from epibook.greece.parameters import GROUPS, RECOVERY_RATE, SHARES, contact_matrix
from epibook.greece.scenario import INFECTED, Scenario
from epibook.notes import Note

STEPS_A_YEAR = 156
LEVELS = ["start", "summer", "winter", "later"]
STARTS: dict[str, dict[str, Any]] = {
    "cautious": {},
    "cheap illness": {"infection_cost": (10, 1), "zeta": 0},
    "dear illness": {"infection_cost": (300, 30)},
}
"""Where `optimise` starts: a cautious guess, and the optima of the scenario with these changes.

The solver soon forgets a mere guess, so it takes an optimum to lead it into another valley.
The second start protects the old and lets a wave through, and the third suppresses the virus.
"""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A policy and what follows from it, indexed by years from 1 April.

    `controls` has a row a piece: distancing u and the vaccination rates w_m and w_y. `states`
    has one more row, for the horizon. An optimised plan also holds the solver's `solution`,
    with its costates and iteration count, and the cost reached from each start (NaN if none).
    """

    scenario: Scenario
    cost: float
    controls: pd.DataFrame
    states: pd.DataFrame
    solution: Solution | None = None
    costs_by_start: pd.Series | None = None

    def __repr__(self) -> str:
        return " ".join([f"Plan(cost={self.cost:.4f}, order={self.order!r})", *self.notes])

    @property
    def notes(self) -> list[Note]:
        """The solution's notes, such as that a start failed or that the starts' costs differ."""
        return self.solution.notes if self.solution else []

    @property
    def icu_load(self) -> pd.Series:
        """ICU demand over capacity, at the ends of the pieces."""
        demand = self.states[["v_m", "v_y"]] @ np.array(self.scenario.icu_demand)
        beds = np.broadcast_to(self.scenario.icu_beds, self.scenario.pieces)
        return 10_000 * demand / np.append(beds, beds[-1])

    @property
    def infections(self) -> pd.Series:
        """The infections that end within the horizon in each group, per head of the population."""
        infected = self.states[["v_m", "v_y"]]
        years_ill = np.trapezoid(infected, infected.index, axis=0)
        return pd.Series(RECOVERY_RATE * years_ill, list(GROUPS))

    @property
    def levels(self) -> pd.Series:
        """Distancing in four numbers, as §3 describes it.

        They are its first value, its lowest from June to August, its highest from October to
        March, and its mean after the first year. Those beyond the horizon are left out.
        """
        u = self.controls.u
        start, summer, winter = u.iloc[0], u.loc[2 / 12 : 5 / 12].min(), u.loc[0.5:1].max()
        return pd.Series([start, summer, winter, u.loc[1:].mean()], LEVELS).dropna()

    @property
    def order(self) -> str:
        """The groups in the order in which they get most of the vaccine, such as "m y m".

        Pieces that use under half of the plan's highest vaccination rate are passed over.
        """
        rates = self.controls[["w_m", "w_y"]]
        busy = rates[rates.sum(axis=1) > max(rates.sum(axis=1).max() / 2, 1e-6)]
        return " ".join(group for group, _ in groupby(np.where(busy.w_m > busy.w_y, "m", "y")))


def scenario_from(options: Mapping[str, Any]) -> Scenario:
    """A scenario from keyword arguments, or an InputError that lists the valid ones."""
    known = [entry.name for entry in fields(Scenario)]
    for name in options:
        if name not in known:
            raise InputError(f"A scenario has no {name!r}. It has {', '.join(known)}.")
    return Scenario(**options)


@lru_cache(maxsize=4)
def _problem(years: float, pieces: int, penalty: bool) -> ControlProblem:
    limits = {"vaccination capacity": lambda v: v.w_m + v.w_y - v.vaccination_capacity}
    if not penalty:
        limits["ICU capacity"] = lambda v: v.icu / v.icu_capacity - 1
    return ControlProblem(
        MODEL,
        np.linspace(0, years, pieces + 1),
        controls={"u": (0, 1), "w_m": (0, np.inf), "w_y": (0, np.inf)},
        running_cost=penalised_cost if penalty else running_cost,
        terminal_cost=terminal_cost,
        path_constraints=limits,
        state_bounds={"s_m": (0, np.inf), "s_y": (0, np.inf)},
        logarithmic=("v_m", "v_y"),
        steps=int(np.ceil(STEPS_A_YEAR * years / pieces - 1e-9)),
    )


def control_problem(scenario: Scenario) -> ControlProblem:
    """The scenario's control problem. Scenarios on the same grid share it, and so its solver."""
    return _problem(float(scenario.years), scenario.pieces, bool(scenario.penalty))


def refuse_overload(scenario: Scenario) -> None:
    """Raise InputError if even a total lockdown, which stops all infection, overfills the ICUs."""
    times = scenario.times[:-1]
    least = 10_000 * np.dot(scenario.icu_demand, INFECTED) * np.exp(-RECOVERY_RATE * times)
    beds = np.broadcast_to(scenario.icu_beds, times.shape)
    if not scenario.penalty and (least > beds).any():
        k = (least > beds).argmax()
        when = f"on day {365 * times[k]:.0f}, even under a total lockdown" if k else "at the start"
        raise InputError(
            f"No policy keeps ICU beds per 10,000 within {beds[k]:.4g}: "
            f"those already infected need {least[k]:.4g} {when}."
        )


def _cautious(scenario: Scenario) -> dict[str, Any]:
    """A first guess under which infections never grow and the willing do not run out."""
    contacts = SHARES @ contact_matrix(scenario.contact_rate, scenario.zeta).to_numpy()
    peak = contacts.max() * (1 + abs(scenario.seasonality))
    rates = {f"w_{j}": scenario.initial[f"s_{j}"] / (4 * scenario.years) for j in GROUPS}
    return {"u": 1 - RECOVERY_RATE / max(peak, RECOVERY_RATE), **rates}


def _solve(scenario: Scenario, guess: Any) -> Solution:
    return control_problem(scenario).solve(scenario.initial, scenario.parameters, guess=guess)


def _by_way_of(scenario: Scenario, changes: Mapping[str, Any]) -> Solution:
    changed = replace(scenario, **changes)
    nearby = _solve(changed, _cautious(changed))
    return _solve(scenario, nearby) if changes else nearby


def optimise(
    icu_beds: ArrayLike = 3,
    contact_rate: float = 120,
    zeta: float = 0.2,
    fatigue_weight: float = 0,
    *,
    start: Plan | None = None,
    **options: Any,
) -> Plan:
    """The cheapest plan of distancing and vaccination that keeps within the ICU capacity.

    The arguments are the fields of `Scenario`, and the defaults are Case 1. There can be several
    local optima, so three starts are tried, and the plan's `notes` say if they disagree.
    `start` replaces them with one plan. An optimised one on the same grid makes a warm start,
    which is quick but keeps to its own valley. A capacity that no policy can respect raises
    InputError.
    """
    named = {"icu_beds": icu_beds, "contact_rate": contact_rate, "zeta": zeta}
    scenario = scenario_from(named | {"fatigue_weight": fatigue_weight} | options)
    refuse_overload(scenario)
    if start is None:
        best, costs = best_of(STARTS, partial(_by_way_of, scenario))
    elif isinstance(start, Plan) and start.scenario.pieces == scenario.pieces:
        guess = start.solution or start.controls
        best, costs = best_of({"given": guess}, partial(_solve, scenario))
    else:
        raise InputError(f"start must be a Plan of {scenario.pieces} pieces.")
    return Plan(scenario, best.cost, best.controls, best.states, best, costs)
