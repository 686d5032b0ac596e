"""Runs of a model as a function of its free values, with exact derivatives."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from epibook.core.calibration.observations import MOST_STEPS
from epibook.core.integrator import step_function, with_varying
from epibook.core.model import Array, Model
from epibook.core.timeline import timeline
from epibook.core.vectorise import call, each
from epibook.errors import InputError

Schedules = Mapping[str, Mapping[float, float]]
FIRST_STEPS = 256  # a longer run starts with steps of several days, which are halved if need be


class Runs:
    """At each of `edges`, the level of each of `sources`, or its events since the edge before.

    The values in `names` are arguments, and the rest are `known`. Either kind holds until its
    schedule, if it has one, begins.
    """

    def __init__(
        self,
        model: Model,
        known: Mapping[str, float],
        schedules: Schedules,
        names: Sequence[str],
        sources: Sequence[str],
        edges: Array,
    ) -> None:
        flows = {f"{flow.name} count": flow.rate for flow in model.flows if flow.name in sources}
        defaults = {name: known[name] for name in model.parameters}
        self.model, self.counters = model.extend(parameters=defaults, auxiliaries=flows), len(flows)
        self.sources = [f"{name} count" if f"{name} count" in flows else name for name in sources]
        self.known, self.schedules, self.names = known, schedules, names
        gap = np.median(np.diff(edges))
        longest = max(1, np.ptp(edges) // FIRST_STEPS) if 1 < gap <= 31 else gap
        if np.ptp(edges) > longest * MOST_STEPS / 2:
            raise InputError(f"Check start: {np.ptp(edges):g} time units are too long to simulate.")
        self.line = timeline(self.model, edges, schedules).within(longest)
        self._function = cache(self._build)

    def steps(self, halvings: int) -> int:
        """The number of steps in a run."""
        return len(self.line.values) << halvings

    def __call__(self, values: Array, halvings: int) -> Array:
        """The sources by (source, run, edge), for `values` with a row a run."""
        seen = each(self._function(halvings, False), values)
        return seen.reshape(len(values), -1, len(self.sources)).transpose(2, 0, 1)

    def slopes(self, values: Array, halvings: int) -> Array:
        """One run and then its derivative by each value, by (source, run or value, edge)."""
        (seen,) = call(self._function(halvings, True), values)
        return seen.reshape(-1, len(values) + 1, len(self.sources)).T

    def _build(self, halvings: int, slopes: bool) -> ca.Function:
        model, line, size = self.model, self.line.split(2**halvings), len(self.names)
        free, inputs = ca.SX.sym("free", size), ca.SX.sym("inputs", 3 + len(line.varying))
        z = ca.SX.sym("z", len(model.states), 1 + slopes * size)  # the states, then their slopes
        x, (t, h, *scheduled, carry) = z[:, 0], inputs.elements()
        given = {**self.known, **dict(zip(self.names, free.elements(), strict=True))}

        def function(result: Any) -> ca.Function:
            # Derivatives taken within the step share its work: a third of the time of CasADi's own.
            if slopes:
                seeds = ca.vertcat(z[:, 1:], ca.SX.eye(size))
                result = ca.horzcat(result, ca.jtimes(result, ca.vertcat(x, free), seeds))
            results = [ca.densify(ca.vec(result))]
            return ca.Function("f", [ca.vec(z), inputs, free], results, {"cse": True})

        p = ca.SX(ca.vertcat(*(given[name] for name in model.parameters)))
        held = [
            ca.if_else(t + h / 2 < min(self.schedules[name]), given[name], value)
            for name, value in zip(line.varying, scheduled, strict=True)
        ]
        p = with_varying(model, p, line.varying, ca.vertcat(*held))
        kept = ca.vertcat(*[1] * (len(model.states) - self.counters), *[carry] * self.counters)
        first = function(ca.SX(ca.vertcat(*(given.get(name, 0) for name in model.states))))
        step = function(step_function(model)(x * kept, inputs[:2], p))
        see = function(model.function(lambda v: [v[name] for name in self.sources])(x, p, t))

        rows = np.vstack([line.inputs, [line.edges[-1], 0, *line.values[-1]]])
        rows = np.vstack([rows.T, ~np.isin(np.arange(len(rows)), line.rows)])
        values, ends = ca.MX.sym("values", size), line.rows.tolist()
        start = first(0, 0, values)
        path = ca.horzcat(start, step.mapaccum(len(line.values))(start, rows[:, :-1], values))
        return ca.Function(
            "runs", [values], [see.map(len(ends))(path[:, ends], rows[:, ends], values)]
        )
