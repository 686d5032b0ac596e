"""Exact derivatives of a daily simulation with respect to a piecewise-constant parameter."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from epibook.core.integrator import advance, step_function
from epibook.core.model import Array, Model
from epibook.core.timeline import timeline
from epibook.core.vectorise import each, vectorised
from epibook.errors import InputError

BATCH = 128  # days whose slopes are found together; a fixed number, so that runs share the function


@lru_cache(maxsize=16)
def _day_slopes(step: ca.Function, state: int) -> tuple[ca.Function, list[int]]:
    """For a batch of days, the Jacobians by the states and the first varying parameter.

    Also the states that they hold: those that can never influence `state` are left out.
    """
    x, inputs, p = step.sx_in()
    after = step(x, inputs, p)
    feeds = ca.DM(ca.jacobian_sparsity(after, x), 1).full()
    kept = sorted(breadth_first_order(feeds, state, return_predecessors=False).tolist())
    slope = ca.densify(ca.jacobian(after[kept], ca.vertcat(x[kept], inputs[2])).T)
    return vectorised(ca.Function("slopes", [x, inputs, p], [slope], {"cse": True}), BATCH), kept


class PiecewiseRun:
    """A simulation over whole days in which one parameter holds a value for each piece.

    The derivatives are those of the Runge-Kutta steps themselves, so they are exact for
    the numbers that `states` returns.
    """

    def __init__(
        self,
        model: Model,
        initial: Mapping[str, float],
        days: int,
        control: str,
        piece_days: int,
        parameters: Mapping[str, Any] | None = None,
        steps: int = 4,
    ) -> None:
        self.model, self.days, self.piece_days = model, days, piece_days
        self.pieces = -(-days // piece_days)
        others = {name: value for name, value in (parameters or {}).items() if name != control}
        given = {control: np.zeros(days), **others}
        line = timeline(model, range(days + 1), given, landmarks=False)
        if len(line.values) > days:
            raise InputError("A schedule can change only on whole days here.")
        self._inputs, self._start = line.inputs, model.state_vector(initial)
        self._step, self._constants = step_function(model, line.varying, steps), line.constants
        self._last: tuple[Array, Array] | None = None

    def daily(self, values: Array) -> Array:
        """The parameter on each day, from its value in each piece."""
        return np.repeat(values, self.piece_days)[: self.days]

    def states(self, values: Array) -> Array:
        """The states on days 0 to `days`, a row each."""
        # Optimisers ask for derivatives where they have just simulated.
        if self._last is None or not np.array_equal(values, self._last[0]):
            self._inputs[:, 2] = self.daily(values)
            states = advance(self._step, self._start, self._inputs, self._constants)
            self._last = values.copy(), states
        return self._last[1]

    def jacobian(self, values: Array, state: str) -> Array:
        """The derivative of one state on each day (rows) by each piece's value (columns)."""
        index, mornings = self.model.states.index(state), self.states(values)[:-1]
        batch, kept = _day_slopes(self._step, index)
        days = np.resize(np.arange(self.days), (-(-self.days // BATCH), BATCH))  # a row a batch
        constants = np.tile(self._constants, days.shape)
        slopes = each(batch, mornings[days], self._inputs[days], constants)
        size, length, pieces = len(kept), self.piece_days, self.pieces

        # Carry the parameter along as one more state, which a day leaves unchanged.
        chain = np.tile(np.eye(size + 1), (pieces * length, 1, 1))
        chain[: self.days, :size] = slopes.reshape(-1, size, size + 1)[: self.days]
        chain = chain.reshape(pieces, length, size + 1, size + 1)
        # Chain the days within all pieces at once; only the pieces need a long loop.
        for day in range(1, length):
            chain[:, day] = chain[:, day] @ chain[:, day - 1]
        at_start = np.zeros((pieces, size + 1, pieces))
        at_start[range(pieces), size, range(pieces)] = 1
        for piece in range(1, pieces):
            at_start[piece, :size] = chain[piece - 1, -1, :size] @ at_start[piece - 1]

        later = (chain[:, :, kept.index(index)] @ at_start).reshape(-1, pieces)
        return np.vstack([np.zeros(pieces), later[: self.days]])
