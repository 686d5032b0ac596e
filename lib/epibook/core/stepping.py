"""Move many random runs of a model along a timeline, in whole people."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np

from epibook.core.model import Array, Model
from epibook.core.timeline import Timeline
from epibook.core.vectorise import each, on_arrays
from epibook.errors import InputError, SolverError

LEAP = 0.05  # a leap among many people, as a share of the model's shortest time constant


def _effects(line: Timeline) -> tuple[Array, list[int]]:
    """What one event of each flow adds to each state, and the states that drift instead.

    An auxiliary whose derivative is a sum of flows' rates counts their events. We recognise such
    a sum, however it is written, by its values in each step at arbitrary states and parameters.
    """
    model, rng = line.model, np.random.default_rng(0)
    n = len(line.edges) + 2 * len(model.flows) + 40
    t = np.resize(line.edges[1:] + line.edges[:-1], n) / 2
    scales = rng.permutation(np.geomspace(1, 1e7, n))  # a flow may run only above some threshold
    x, p = rng.random((n, len(model.states))) * scales[:, None], line.parameters_at(t)
    p[len(line.edges) :] += (rng.random(p.shape) * (1 + abs(p)))[len(line.edges) :]
    flows, slopes = (
        np.nan_to_num(each(f, x, p, t), posinf=0, neginf=0) for f in (model.rates, model.rhs)
    )
    size = abs(flows).max(axis=1, keepdims=True).clip(1e-9)
    effects = np.linalg.lstsq(flows / size, slopes / size)[0].round()
    drifts = ~(np.isclose(flows @ effects, slopes, rtol=1e-9, atol=0).all(0) & effects.any(0))
    for i, name in enumerate(model.compartments):
        effects[:, i] = [(flow.target == name) - (flow.source == name) for flow in model.flows]
        drifts[i] = False
    return (effects * ~drifts).T, np.flatnonzero(drifts).tolist()


@lru_cache(32)
def _motion(model: Model, *drifting: int) -> tuple[Callable, Callable, bool]:
    """The rates and drifts; the same and then the pace of change; and can rates change alone?"""
    x, p, t = model.rhs.sx_in()
    held = ca.vertcat(
        *(x[model.states.index(f.source)] if f.source else np.inf for f in model.flows)
    )
    free, slopes = model.rates(x, p, t), model.rhs(x, p, t)
    rates = ca.if_else(held > 0, free, 0)
    paces = ca.vertcat(
        *ca.jacobian(free, x[: len(model.compartments)]).nonzeros(),
        *ca.diag(ca.jacobian(slopes, x)).nonzeros(),
        rates / ca.fmax(held, 1),
    )
    pace = ca.mmax(ca.if_else(ca.fabs(paces) < np.inf, ca.fabs(paces), 0))
    speeds = ca.vertcat(rates, *(slopes[i] for i in drifting))
    plain, paced = (
        on_arrays(ca.Function("motion", [x, p, t], [ca.densify(output)], {"cse": True}))
        for output in (speeds, ca.vertcat(speeds, pace))
    )
    return plain, paced, ca.depends_on(rates, ca.vertcat(t, *(x[i] for i in drifting)))


def _resolved(line: Timeline, start: Array, share: float) -> Timeline:
    """With steps halved until the clock moves no rate, in one, by over `share` of its highest."""
    for _ in range(30):
        t = (line.edges[:-1] + np.outer([1e-4, 1 - 1e-4], np.diff(line.edges))).ravel()
        rates = each(line.model.rates, np.tile(start + 1, (len(t), 1)), line.parameters_at(t), t)
        change = abs(np.subtract(*np.split(np.nan_to_num(rates), 2)))
        if not (rough := (change > share * abs(rates).max(axis=0)).any(axis=1)).any():
            break
        line = line.split(1 + rough)
    return line


class Stepper:
    """Advances runs, which have a column each: the states, then each flow's count of events.

    Events are drawn one by one, unless over `exact_up_to` people have at least `fewest` in a leap.
    A leap lasts up to `leap` times the shortest time constant. With `binomial`, each step of
    `line` is one simultaneous binomial step instead.
    """

    def __init__(
        self,
        line: Timeline,
        start: Array,
        step: float | None,
        binomial: bool,
        exact_up_to: float = 0,
        leap: float = 0.2,
        fewest: float = 2,
    ) -> None:
        model = self.model = line.model
        for name, value in zip(model.compartments, start, strict=False):
            if value < 0 or value % 1:
                raise InputError(
                    f"A random run needs whole numbers of people, but {name} is {value}."
                )
        usable = step > 0 if isinstance(step, Real) else step is None and not binomial
        if not (model.flows and usable):
            raise InputError("A random run needs a model with flows, and a step above 0.")
        self.exact_up_to, self.leap, self.fewest = exact_up_to, leap, fewest
        self.binomial, self.people, self.leapt = binomial, len(model.compartments), False
        effects, self.drifting = _effects(line)
        self.effects = np.vstack([effects, np.eye(len(model.flows))])
        self.exits: dict[str | None, list[int]] = {}
        for j, flow in enumerate(model.flows):
            self.exits.setdefault(flow.source, []).append(j)
        self._speeds, self._paced, self.stepped = _motion(model, *self.drifting)
        line = line.within(step or np.inf)
        self.line = _resolved(line, start, leap / 5) if self.stepped and not binomial else line

    def advance(self, x: Array, row: int, rng: Any, own: Callable = lambda t, p: p) -> Array:
        """From the timeline's row before `row` to it, with the events counted afresh.

        `own` turns a time and its parameters into those of the runs, where they differ.
        """
        move, x = self._binomial if self.binomial else self._events, x.copy()
        edges = self.line.edges[self.line.rows[row - 1] : self.line.rows[row] + 1]
        x[len(self.model.states) :] = 0
        for first, h, p in zip(edges, np.diff(edges), self.line.parameters_at(edges), strict=False):
            with np.errstate(all="ignore"):
                x = move(x, own(first + h / 2, p), first + h / 2, h, rng)
            if self.drifting and not np.isfinite(x).all():
                raise SolverError(f"A random run broke down after {self.line.label(first)}.")
        return x

    def _split(self, speeds: Array, t: float) -> tuple[Array, Array]:
        """The flows' rates, if they can be drawn from, and the drifts."""
        rates = speeds[: len(self.model.flows)]
        if not (rates.min() >= 0 and rates.max() < 1e15):
            j, run = np.argwhere(~((rates >= 0) & (rates < 1e15)))[0]
            raise (InputError if rates[j, run] < 0 else SolverError)(
                f"Flow {self.model.flows[j].name!r} has the rate {rates[j, run]:g} near "
                f"{self.line.label(t)}. A random run needs rates that are finite and not negative."
            )
        return rates, speeds[len(rates) : len(rates) + len(self.drifting)]

    def _binomial(self, x: Array, p: Sequence[Any], t: float, h: float, rng: Any) -> Array:
        """Each person leaves with chance 1 - exp(-h × rate a head), by a flow chosen by rate."""
        counts, drift = self._split(self._speeds(x, p, t), t)
        for source, flows in self.exits.items():
            total = counts[flows].sum(axis=0) if flows[1:] else counts[flows[0]]
            if source is None:
                leaving = rng.poisson(h * total)
            else:
                held = x[self.model.states.index(source)]
                leaving = rng.binomial(held.astype(int), 1 - np.exp(-h * total / (held + 1e-99)))
            if flows[1:]:
                leaving = rng.multinomial(leaving, (counts[flows] / total.clip(1e-99)).T).T
            counts[flows] = leaving
        x += self.effects @ counts
        if self.drifting:
            x[self.drifting] += h * drift
        return x

    def _events(self, x: Array, p: Sequence[Any], t: float, duration: float, rng: Any) -> Array:
        """All runs advance together, each by its own next event or leap, until `duration` is up."""
        result, runs, left = np.empty_like(x), np.arange(x.shape[1]), np.full(x.shape[1], duration)
        while n := len(runs):
            leaps = x[: self.people].sum(axis=0) > self.exact_up_to
            paced = self.drifting or leaps.any()
            speeds = (self._paced if paced else self._speeds)(x, p, t)
            rates, drift = self._split(speeds, t)
            total, limit = rates.sum(axis=0), left
            if paced:
                # A leap's error goes as its square, and hides less in the noise of many events.
                leap = np.fmin(np.fmax(np.sqrt(np.sqrt(speeds[-1] / total)), LEAP), self.leap)
                safe = left / np.maximum(np.ceil(left * speeds[-1] / leap), 1)
                leaps &= total * safe >= self.fewest
                limit = safe if self.drifting else np.where(leaps, safe, left)
            wait = rng.standard_exponential(n) / total
            fires = ~leaps & (wait < limit)
            h, counts = np.where(fires, wait, limit), np.zeros_like(rates)
            if len(one := fires.nonzero()[0]):
                ladder = rates.take(one, axis=1).cumsum(axis=0)
                counts[(ladder < rng.random(len(one)) * ladder[-1]).sum(axis=0), one] = 1
            if self.drifting or leaps.any():
                halfway = x + self.effects @ (h / 2 * leaps * rates)
                halfway[self.drifting] += h / 2 * drift
                middle, drift = np.split(self._speeds(halfway, p, t), [len(rates)])
                counts += rng.poisson(self._split(leaps * np.maximum(middle, 0), t)[0] * h)
                x, self.leapt = self._leap(x, counts, rng), self.leapt or leaps.any()
                x[self.drifting] += h * drift
            else:
                x += self.effects @ counts
            if len(keep := ((left := left - h) > 0).nonzero()[0]) < n:
                result[:, runs] = x
                x, runs, left = x.take(keep, axis=1), runs[keep], left[keep]
                p = [value[keep] if isinstance(value, np.ndarray) else value for value in p]
        return result

    def _leap(self, x: Array, counts: Array, rng: np.random.Generator) -> Array:
        """The runs after all these events at once. An overdrawn source's exits are cut alike."""
        after, drains = x + self.effects @ counts, 1.0 * (self.effects[: self.people] < 0)
        while len(over := np.flatnonzero(after[: self.people].min(axis=0) < 0)):
            drawn = counts[:, over]
            excess = np.minimum(after[: self.people, over], 0) / np.maximum(drains @ drawn, 1)
            counts[:, over] = np.floor(drawn * (1 + drains.T @ excess) + rng.random(drawn.shape))
            after[:, over] = x[:, over] + self.effects @ counts[:, over]
        return after
