"""What an optimal-control problem says, checked before anything is built from it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from epibook.core.formulas import number
from epibook.core.model import Array, Formula, Model, require_known
from epibook.core.simulation import checked_steps
from epibook.core.timeline import Timeline, timeline
from epibook.errors import InputError


@dataclass(frozen=True, eq=False)
class Statement:
    """The fields of a `ControlProblem`, which describes them."""

    model: Model
    times: ArrayLike
    controls: Mapping[str, tuple[Any, Any]]
    running_cost: Formula = lambda v: 0
    terminal_cost: Formula = lambda v: 0
    path_constraints: Mapping[str, Formula] = field(default_factory=dict)
    terminal_equalities: Mapping[str, Formula] = field(default_factory=dict)
    terminal_inequalities: Mapping[str, Formula] = field(default_factory=dict)
    state_bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)
    logarithmic: Collection[str] = ()
    cost_scale: float = 1.0
    steps: int = 4

    def __post_init__(self) -> None:
        if not (self.controls and len(self.grid)):
            raise InputError("The problem needs at least one control.")
        require_known("parameter", self.controls, self.model.parameters)
        require_known("state", [*self.logarithmic, *self.state_bounds], self.model.states)
        require_known("state or control", self.scales, [*self.model.states, *self.controls])
        if not all(0 < size < np.inf for size in (*self.scales.values(), self.cost_scale)):
            raise InputError("scales and cost_scale must be positive numbers.")
        checked_steps(self.steps)

    @cached_property
    def line(self) -> Timeline:
        """The pieces, as a timeline."""
        return timeline(self.model, self.times, landmarks=False)

    @cached_property
    def grid(self) -> Array:
        """`times` as an array. Dates become the days since the first."""
        return self.line.edges

    @cached_property
    def path(self) -> ca.Function:
        """The path constraints, as a function of (states, parameters, time)."""
        return self.model.function(lambda v: _limits(self.path_constraints, v))

    @cached_property
    def steered(self) -> Any:
        """Whether each path constraint has a control in it."""
        uses = np.array(ca.DM(self.path.sparsity_jac(1, 0), 1), dtype=bool)
        return uses[:, [name in self.controls for name in self.model.parameters]].any(axis=1)

    @cached_property
    def final(self) -> ca.Function:
        """The terminal cost and then the terminal constraints, likewise."""
        return self.model.function(
            lambda v: [
                number(self.terminal_cost, v, "terminal cost"),
                *_limits(self.terminal_equalities, v),
                *_limits(self.terminal_inequalities, v),
            ]
        )

    @cached_property
    def sizes(self) -> ca.Function:
        """How much `path` and `final` change if every state doubles: the yardstick of errors."""
        x, p, t = self.path.sx_in()
        slopes = ca.jacobian(ca.vertcat(self.path(x, p, t), self.final(x, p, t)), x)
        return ca.Function("sizes", [x, p, t], [ca.densify(ca.fabs(slopes) @ ca.fabs(x))])

    @cached_property
    def costed(self) -> Model:
        """The model with one more state, the cost so far."""
        rate = partial(number, self.running_cost, what="running cost")
        return self.model.extend(auxiliaries={"cost so far": rate})

    @cached_property
    def watched(self) -> Model:
        """A model with every formula that holds along the way, in which to look for jumps."""
        limits = {"all limits": lambda v: sum(_limits(self.path_constraints, v))}
        return self.costed.extend(auxiliaries=limits)


def _limits(formulas: Mapping[str, Formula], v: Any) -> Iterator[ca.SX]:
    for name, formula in formulas.items():
        value = number(formula, v, f"constraint {name!r}")
        if value.is_dense() and value.op() in (ca.OP_LT, ca.OP_LE, ca.OP_EQ):
            raise InputError(f"The constraint {name!r} is a test. For a <= b, write a - b.")
        yield value
