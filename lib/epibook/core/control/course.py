"""One case of a control problem, and what given controls lead to in it. No solver is involved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epibook.core.control.solution import InfeasibleError, Outcome
from epibook.core.control.statement import Statement
from epibook.core.integrator import INSIDE, fixed, population
from epibook.core.model import Array, by_name, require_known
from epibook.core.timeline import Timeline, timeline
from epibook.core.vectorise import call, each
from epibook.errors import InputError, SolverError

Values = Mapping[str, Any]
TOLERANCE = 1e-6
"""A constraint counts as broken when it exceeds zero by more than this."""
FINER = 4  # a replay takes this many steps for each of the solver's
MOST_STEPS = 256  # a piece, unless more are asked for
SLACK, COST_SLACK = 0.005, 0.001  # shares by which a replay may differ
BROKEN = "the simulation breaks down"


@dataclass(frozen=True, eq=False)
class Replay(Outcome):
    """An outcome, with each piece's `Statement.sizes`, and any `fault` that finer steps leave."""

    sizes: Array = field(repr=False)
    fault: str | None = field(default=None, repr=False)


class Course:
    """The initial states, timeline and bounds of one solve. Controls `u` have a row a piece."""

    def __init__(
        self,
        problem: Statement,
        initial: Mapping[str, float],
        parameters: Values | None,
        bounds: Values,
        times: ArrayLike | None,
    ) -> None:
        self.problem, self.start = problem, problem.model.state_vector(initial)
        times, count = problem.times if times is None else times, len(problem.grid)
        line = timeline(problem.model, times, parameters, problem.line.origin, landmarks=False)
        if len(line.index) != count:
            raise InputError(f"times has {len(line.index)} values, but the problem has {count}.")
        marks = replace(line, model=problem.watched).landmarks()
        # A cut in one piece adds a step to all, so none is made a mere rounding from an edge.
        apart = abs(marks[:, None] - line.edges).min(axis=1) > 1e-9 * np.ptp(line.edges)
        self.line = line.cut(marks[apart])
        self.grid, self.pieces = line.edges[line.rows], count - 1
        for name, value in zip(problem.model.states, self.start, strict=True):
            if name in problem.logarithmic and value <= 0:
                raise InputError(f"The state '{name}' is logarithmic, so it must start above zero.")
        for name in set(problem.controls) & set(by_name("parameter", parameters, ())):
            raise InputError(f"{name!r} is a control. To fix it, give it equal bounds.")
        require_known("control", bounds, problem.controls, of="problem")
        self.box = np.empty((2, self.pieces, len(problem.controls)))
        for i, (name, pair) in enumerate({**problem.controls, **bounds}.items()):
            try:
                self.box[0, :, i], self.box[1, :, i] = pair
            except (TypeError, ValueError):
                wanted = f"two bounds, each a number or {self.pieces} numbers"
                raise InputError(f"The control {name!r} needs {wanted}.") from None
            if not (self.box[0, :, i] <= self.box[1, :, i]).all():
                raise InputError(f"The bounds of {name!r} must be numbers, the lower one first.")

    def controls(self, values: Any) -> Array:
        """Named controls as `u`. Those left out have the model's defaults."""
        model, names = self.problem.model, self.problem.controls
        # A table's rows are the pieces in turn, whatever their dates.
        values = values.to_dict("list") if isinstance(values, pd.DataFrame) else values
        given = by_name("control", values, names)
        require_known("control", given, names, of="problem")
        line = timeline(model, self.line.index, given, self.line.origin, landmarks=False)
        if len(line.values) > self.pieces:
            raise InputError("A control can change only at one of the problem's times.")
        return line.parameters_at(self.grid[:-1])[:, [[*model.parameters].index(n) for n in names]]

    def stepped(self, steps: int) -> Timeline:
        """So many equal steps a piece, cut again wherever something jumps."""
        places = np.arange(self.pieces * steps) / steps
        return self.line.cut(np.interp(places, np.arange(self.pieces + 1), self.grid))

    def outcome(self, cost: float, u: Array, states: Array, checks: Array, ends: Array) -> Outcome:
        """These arrays with their labels."""
        problem, index = self.problem, self.line.index
        index = index.astype(float) if index.dtype.kind in "iu" else index
        terminal = [*problem.terminal_equalities, *problem.terminal_inequalities]
        return Outcome(
            float(cost),
            pd.DataFrame(u, index[:-1], list(problem.controls)),
            pd.DataFrame(states, index, list(problem.model.states)),
            pd.DataFrame(checks, index[:-1], list(problem.path_constraints)),
            dict(zip(terminal, ends.tolist(), strict=True)),
        )

    def replay(self, u: Array, steps: int) -> Replay:
        """What `u` leads to, by `steps` a piece. The constraints are read at both ends of each."""
        problem, line = self.problem, self.stepped(steps)
        values = np.column_stack([line.values, np.repeat(u, np.diff(line.rows), axis=0)])
        varying = (*line.varying, *problem.controls)
        line = replace(line, model=problem.costed, varying=varying, values=values)
        run, t = fixed(line, np.append(self.start, 0), 1, ca.SX), line.edges
        x, p, h = run[:, :-1], line.parameters_at(t[:-1]), np.diff(t)
        before, after = (x[:-1], p, t[:-1] + INSIDE * h), (x[1:], p, t[1:] - INSIDE * h)
        checks = np.maximum(each(problem.path, *before), each(problem.path, *after))
        (final,) = call(problem.final, x[-1], p[-1], t[-1])
        checks = np.maximum.reduceat(checks, line.rows[:-1])
        outcome = self.outcome(run[-1, -1] + final[0], u, x[line.rows], checks, final[1:])
        sizes = np.fmax.reduceat(each(problem.sizes, *after), line.rows[:-1])
        return Replay(**vars(outcome), sizes=sizes)

    def difference(self, rough: Outcome, fine: Replay, typical_cost: float = 0) -> str | None:
        """The first thing that a replay shows to be wrong with an outcome, if there is one."""
        states, limits = fine.states.to_numpy(), len(self.problem.path_constraints)
        if not (np.isfinite(states).all() and np.isfinite(fine.cost)):
            return BROKEN
        with np.errstate(all="ignore"):
            over = fine.constraints.to_numpy() - rough.constraints.to_numpy().clip(0) - 1e-12
            ends = np.subtract([*fine.terminal.values()], [*rough.terminal.values()])
            floor = 1e-5 / SLACK * population(self.problem.model, states)
            shares = [
                *np.where(over > 0, over / fine.sizes[:, :limits], 0).max(axis=0),
                *abs(ends) / (fine.sizes[:, limits + 1 :].max(axis=0) + TOLERANCE / SLACK),
                *abs(rough.states.to_numpy() - states).max(axis=0) / (abs(states).max(0) + floor),
            ]
        names = [*fine.constraints, *fine.terminal, *fine.states]
        for name, share in zip(names, shares, strict=True):
            if not share <= SLACK:
                return f"{name!r} is off by {share:.1%}"
        if not abs(rough.cost - fine.cost) <= COST_SLACK * abs(fine.cost) + 1e-6 * typical_cost:
            return f"the cost is {fine.cost:.4g}"
        return None

    def resolved(self, u: Array, doublings: int = 0) -> tuple[int, Replay]:
        """How often `steps` must double before a replay of `u` agrees, and that replay."""
        while True:
            steps = self.problem.steps * 2**doublings
            fine = self.replay(u, FINER * steps)
            fault = self.difference(self.replay(u, steps), fine)
            if not fault or 2 * steps > MOST_STEPS:
                break
            doublings += 1
        if fault == BROKEN:
            raise SolverError("The simulation broke down. Check the controls, rates and costs.")
        return doublings, replace(fine, fault=fault)

    def refuse_broken_start(self) -> None:
        """Raise InfeasibleError if the initial states break a constraint that has no control."""
        problem, t = self.problem, self.grid[:1]
        (values,) = call(problem.path, self.start, self.line.parameters_at(t), t)
        for name in np.array([*problem.path_constraints])[(values > TOLERANCE) & ~problem.steered]:
            raise InfeasibleError(f"The constraint '{name}' is already broken at the start.")

    def excess(self, outcome: Outcome) -> pd.Series:
        """By how much each constraint and state bound is broken. Below zero, it is met."""
        excess = outcome.constraints.max(skipna=False).to_dict() | outcome.terminal
        excess |= {name: abs(excess[name]) for name in self.problem.terminal_equalities}
        for name, (lower, upper) in self.problem.state_bounds.items():
            later = outcome.states[name].iloc[1:]
            excess[f"the bounds of {name}"] = max(lower - later.min(), later.max() - upper)
        return pd.Series(excess, dtype=float).fillna(np.inf)
