"""Where the solver starts: what constant controls show, and the best of several starts."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from epibook.core.control.course import FINER, TOLERANCE, Course
from epibook.core.control.solution import InfeasibleError, Solution, Tuning
from epibook.core.model import Array
from epibook.errors import InputError, SolverError
from epibook.notes import Note

LEVELS = np.linspace(0, 1, 9)
WIDE = 100  # a state that spans more than this factor is solved for as a logarithm


def best_of(
    starts: Mapping[str, Any], solve: Callable[[Any], Solution]
) -> tuple[Solution, pd.Series]:
    """The cheapest of `solve(start)` for the named starts, and each one's cost (NaN if it fails).

    A note says so if a start fails, or if the costs differ by over 0.1%. If all fail, the first
    InfeasibleError is raised, or else the first error.
    """
    if not isinstance(starts, Mapping) or not starts:
        raise InputError("Give at least one start by name: {'weak': 0.1, 'strong': 0.9}.")
    found, failures = {}, []
    for name, start in starts.items():
        try:
            found[name] = solve(start)
        except SolverError as failure:
            failures.append(failure)
    if not found:
        raise max(failures, key=lambda failure: isinstance(failure, InfeasibleError))
    costs = pd.Series({name: found[name].cost for name in found}, list(starts), float, "cost")
    best = found[costs.idxmin()]
    if (costs - best.cost <= 1e-3 * abs(best.cost) + 1e-6).all():
        return best, costs
    reached = ", ".join(f"{n} {costs[n]:.4g}" if n in found else f"{n} failed" for n in starts)
    note = Note(f"The starts disagree ({reached}). We kept the cheapest.", "starts-disagree")
    return replace(best, notes=[*best.notes, note]), costs


class Survey:
    """Constant controls across the bounds, ranked by how far they break the limits, then by cost.

    A constant is given by its `levels`, which run from 0 at a control's lower bound to 1 at its
    upper one. Towards a side with no bound, they climb through the powers of ten.
    """

    def __init__(self, course: Course) -> None:
        self._course, count = course, len(course.problem.controls)
        mixed = np.random.default_rng(0).choice(LEVELS, (12 * (count - 1), count))
        tried = {}
        for levels in np.vstack([np.outer(LEVELS, np.ones(count)), mixed]):
            with suppress(SolverError):
                tried[tuple(levels)] = course.resolved(self.controls(levels))
        if not tried:
            raise SolverError("The simulation breaks down under every constant control tried.")
        doublings, runs = zip(*tried.values(), strict=True)
        self._units = np.median([abs(course.excess(run)) for run in runs], 0).clip(TOLERANCE, 1e99)
        first = np.lexsort([[run.cost for run in runs], [*map(self._breach, runs)]])[0]
        self.best, run = np.array([*tried][first]), runs[first]

        states = np.array([run.states for run in runs])
        peaks, least = abs(states).max(axis=1), states[:, 1:].min(axis=1)
        wide = (least > 0).all(axis=0) & (peaks.max(axis=0) > WIDE * least.min(axis=0))
        bounds = abs(course.box).max(axis=(0, 1))
        sizes = [*np.median(peaks, axis=0), *np.where(bounds < np.inf, bounds, run.controls.max())]
        spread = np.median([abs(other.cost - run.cost) for other in runs]) or abs(run.cost)
        self.tuning = Tuning(
            tuple(zip([*run.states, *run.controls], map(_round, sizes), strict=True)),
            tuple(run.states.columns[wide]),
            _round(min(abs(run.cost) or spread, spread)) / 10,
            max(doublings[first], int(np.median(doublings))),
        )
        # If that fails: logarithms also of what dies away but is zero at a bound, and then of none.
        dying = (np.median(least, axis=0) > 0) & (WIDE * states[:, -1] < peaks).any(axis=0)
        others = tuple(run.states.columns[wide | dying]), ()
        self.fallbacks = [self.tuning._replace(logarithmic=names) for names in others]

    def controls(self, levels: Array) -> Array:
        """The constant at these levels, as far as each piece's bounds allow."""
        lower, upper = self._course.box[0].min(axis=0), self._course.box[1].max(axis=0)
        down, up = np.isinf(lower), np.isinf(upper)
        reach = np.where(down & up, 2 * levels - 1, levels - down)
        lower, upper = np.where(down, 0, lower), np.where(up, 0, upper)
        far = lower + upper + 1e-3 * np.sinh(16 * reach)
        return np.where(down | up, far, lower + levels * (upper - lower)).clip(*self._course.box)

    def name(self, levels: Array) -> str:
        """A constant as a message names it."""
        values = zip(self._course.problem.controls, self.controls(levels).max(axis=0), strict=True)
        return "from " + " and ".join(f"{name} = {value:.3g}" for name, value in values)

    def _breach(self, run: Any) -> float:
        return float(((self._course.excess(run) - TOLERANCE).clip(0, 1e99) / self._units).sum())

    def starts(self) -> dict[str, Array]:
        """The best constant, a weak one and a strong one, which often lead to other optima."""
        levels = [self.best, *(np.full_like(self.best, level) for level in LEVELS[[1, -2]])]
        return {self.name(each): self.controls(each) for each in levels}

    def closest(self) -> tuple[Array, bool]:
        """The levels that break the limits least, searching between ours, and if they meet them."""
        steps = FINER * self._course.problem.steps * 2**self.tuning.doublings
        inward = np.diag(np.where(self.best < 0.5, LEVELS[1], -LEVELS[1]))

        def breach(levels: Array) -> float:
            return self._breach(self._course.replay(self.controls(levels), steps))

        # In logarithms, the search goes on only while the breach keeps falling by a share.
        found = minimize(
            lambda levels: np.log(breach(levels) + 1e-30),
            self.best,
            method="Nelder-Mead",
            options={
                "initial_simplex": [self.best, *(self.best + inward)],
                "fatol": 0.01,
                "xatol": 0.01,
            },
        )
        return found.x, not breach(found.x)


def _round(size: float) -> float:
    """The nearest power of ten, so that similar cases share a solver."""
    return float(10 ** np.round(np.log10(abs(size)))) if size else 1.0
