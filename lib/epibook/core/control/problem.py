"""Optimal control of a model, with controls that are constant on each piece of a time grid."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from epibook.core.control.course import FINER, MOST_STEPS, Course, Values
from epibook.core.control.shooting import interruptible
from epibook.core.control.solution import InfeasibleError, Outcome, Solution, Tuning
from epibook.core.control.solver import Solver
from epibook.core.control.starts import Survey, best_of
from epibook.core.control.statement import Statement
from epibook.core.model import Array
from epibook.errors import SolverError
from epibook.notes import Note, doubt


@dataclass(frozen=True, eq=False)
class ControlProblem(Statement):
    """Minimise the integral of `running_cost` over `times`, plus `terminal_cost` at the end.

    `controls` maps some of the model's parameters to their (lower, upper) bounds. Each is
    constant between two successive `times`, which are numbers or dates. Constraints are named
    formulas, such as ``{"beds": lambda v: v.H / v.beds - 1}``. `path_constraints` are held
    at or below zero at the start of a piece and after each of its Runge-Kutta `steps`.
    `terminal_equalities` end at zero and `terminal_inequalities` at or below it.
    `state_bounds` are cheaper than path constraints, but hold only at the ends of the pieces.

    The solver needs no hints, but keeps to any that it is given. `scales` gives the typical size
    of states and controls, and `cost_scale` that of the cost. `logarithmic` names positive states
    that range over orders of magnitude. `steps` is the fewest steps a piece: more are taken where
    something jumps, or if a finer replay disagrees. Results are in the model's own units.

    The solver is built on first use and kept, so make the problem once and solve it often.
    """

    @cached_property
    def _built(self) -> dict[Any, Any]:
        return {}

    def evaluate(
        self,
        initial: Mapping[str, float],
        controls: Values | pd.DataFrame,
        parameters: Values | None = None,
        times: ArrayLike | None = None,
    ) -> Outcome:
        """The cost and constraint values of given controls, by finer steps if `steps` won't do."""
        course = Course(self, initial, parameters, {}, times)
        u, solver = course.controls(controls), Solver(course, Tuning(), self._built)
        outcome, (_, fine) = solver.outcome(solver.shoot(u)), course.resolved(u)
        if fine.fault:
            doubt(f"The two finest simulations disagree: {fine.fault}.", "inaccurate")
        return fine if course.difference(outcome, fine) else outcome

    @interruptible()
    def solve(
        self,
        initial: Mapping[str, float],
        parameters: Values | None = None,
        bounds: Mapping[str, tuple[Any, Any]] | None = None,
        guess: Values | pd.DataFrame | Solution | None = None,
        times: ArrayLike | None = None,
    ) -> Solution:
        """A local optimum from the `initial` states, or else a SolverError.

        Parameters are as for `simulate`, and `bounds` a number or one value a piece. With no
        `guess`, the solver starts from the best constant control, a weak one and a strong one,
        and keeps the cheapest result. Controls left out of a `guess` start at the model's
        defaults. An earlier solution of this problem as `guess` makes a warm start. `times` moves
        the grid, keeping its length, and a warm start then follows it.

        The plan is replayed with finer steps. Its constraints and states hold there to 0.5% and
        its cost to 0.1%, or else its `notes` say so. InfeasibleError means that neither a search
        of the constant controls nor IPOPT, searching locally, found a way to meet the constraints.
        """
        course = Course(self, initial, parameters, bounds or {}, times)
        u = course.controls(guess.controls if isinstance(guess, Solution) else guess)
        course.refuse_broken_start()
        survey = cache(partial(Survey, course))  # a guess that works needs none
        try:
            if guess is None:
                solve = partial(self._checked, course, survey().tuning)
                return best_of(survey().starts(), solve)[0]
            if isinstance(guess, Solution):
                with suppress(SolverError):  # a warm start that fails is tried again cold
                    return self._checked(course, guess.tuning, guess)
                return self._checked(course, guess.tuning, u)
            hinted = self.scales or self.logarithmic or self.cost_scale != 1
            return self._checked(course, Tuning() if hinted else survey().tuning, u)
        except SolverError as failure:
            return self._restarted(course, survey(), failure)

    def _restarted(self, course: Course, survey: Survey, failure: SolverError) -> Solution:
        """After a failure, start from a constant that meets the constraints, or comes closest."""
        levels, feasible = survey.closest()
        if feasible or not isinstance(failure, InfeasibleError):
            for tuning in survey.fallbacks:
                with suppress(SolverError):
                    solution = self._checked(course, tuning, survey.controls(levels))
                    text = f"The first search failed, so we started again {survey.name(levels)}."
                    return replace(solution, notes=[Note(text, "restarted"), *solution.notes])
        if feasible and isinstance(failure, InfeasibleError):
            where = f"even {survey.name(levels)}, which meets the constraints"
            raise SolverError(f"IPOPT stopped without an optimum, {where}.") from None
        raise failure

    def _checked(self, course: Course, tuning: Tuning, start: Array | Solution) -> Solution:
        """Solve, replay, and solve again with more steps for as long as the replay disagrees."""
        while True:
            solution = Solver(course, tuning, self._built).solve(start)
            u, steps = solution.controls.to_numpy(), self.steps * 2**tuning.doublings
            fine = course.replay(u, FINER * steps)
            fault = course.difference(solution, fine, tuning.cost_scale * self.cost_scale)
            if not fault or 2 * steps > MOST_STEPS:
                break
            doublings, _ = course.resolved(u, tuning.doublings + 1)
            tuning, start = tuning._replace(doublings=doublings), u
        if tuning.doublings:
            text = f"We took {steps} steps a piece, as {self.steps} were too few."
            solution.notes.append(Note(text, "more-steps"))
        if fault:
            text = f"This plan does not hold when it is replayed with finer steps: {fault}."
            solution.notes.append(Note(f"{text} Try shorter pieces.", "replay-differs", doubt=True))
        return solution
