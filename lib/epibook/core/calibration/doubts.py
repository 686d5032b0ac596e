"""Reasons not to take a calibration's estimates and intervals at face value."""

from collections.abc import Iterator
from copy import copy

import casadi as ca
import numpy as np
import pandas as pd
from scipy import stats

from epibook.core.calibration.problem import Problem
from epibook.core.calibration.runs import Runs
from epibook.core.calibration.search import CLOSE, LOSS, SAME, Optimum, descend, optima
from epibook.core.model import Array
from epibook.notes import Note

FEW_EVENTS, FEW_FIRST = 5000, 100  # in a whole outbreak, and people at its start


def limits(problem: Problem, best: Optimum, ends: dict[int, list[Optimum]]) -> dict[str, list[str]]:
    """The names that the data cannot identify, those on a bound, and those with an open end."""
    slopes = problem.jacobian(best.point, best.halvings)
    _, strengths, directions = np.linalg.svd(
        slopes / np.linalg.norm(slopes, axis=0).clip(1e-300), False
    )
    idle = np.flatnonzero(np.linalg.norm(directions[strengths < 1e-6], axis=0) > 1e-3)
    names: dict[str, list[str]] = {"unidentified": [], "on_bound": [], "open": []}
    for i, pair in ends.items():
        reached = [end for bound, end in enumerate(pair) if end.point[i] == bound]
        if i in idle or len(reached) == 2:
            names["unidentified"].append(problem.names[i])
        elif reached:
            end = reached[0]
            there = end.loss < best.loss + SAME or abs(end.point - best.point)[i] < 1e-4
            names["on_bound" if there else "open"].append(problem.names[i])
    return names


def _listed(problem: Problem, optimum: Optimum) -> str:
    values = zip(problem.names, problem.values(optimum.point), strict=True)
    return ", ".join(f"{name} = {x:.3g}" for name, x in values if name not in problem.weekdays)


def rivals(problem: Problem, found: list[Optimum], limit: float) -> Iterator[Note]:
    """Notes on other optima with a loss under `limit`, and on the chance of a better one."""
    best = found[0]
    for other in (optimum for optimum in found[1:] if optimum.loss < limit):
        between = np.linspace(best.point, other.point, 7)
        losses = problem.loss(problem.accurate(between, 0.01)[0], problem.noise(between))
        if losses.max() > other.loss + 1:
            text = "Another fit is about as good, and the intervals span both: {}."
            yield Note(text.format(_listed(problem, other)), "rival", doubt=True)
            break
    if sum(optimum.loss < best.loss + CLOSE for optimum in found) < 3:
        text = "Few starts reached this fit, so there may be a better one. Narrow the bounds."
        yield Note(text, "few-starts", doubt=True)


def misfit(problem: Problem, means: Array, noise: Array) -> Iterator[Note]:
    """Notes on residuals that are larger, or less independent, than the likelihood assumes."""
    residuals = problem.residuals(means, noise)
    telling = (np.maximum(means, problem.y) >= 1) | ~problem.counts
    for i, (name, column) in enumerate(problem.data.columns.items()):
        mine = telling & (problem.column == i)
        r, since = residuals[mine], problem.times[problem.row[mine]] - problem.data.start
        n, squares = len(r), r @ r
        if n and r[0] < -3.5 and since[0] < column.rule.quantile(0.9):
            text = (
                f"Column {name} begins far above the fit, which has no events before the start "
                "to be reported after it. Start earlier, by the length of the delay."
            )
            yield Note(text, "late-start", doubt=True)
        if n and squares > max(stats.chi2.isf(0.002, n), 1.3 * n):
            text = (
                f"Column {name} scatters about the fit with {squares / n:.1f} times the variance "
                "that the likelihood allows, so the intervals are too narrow."
            )
            yield Note(text, "scatter", doubt=True)
        if squares > 0.01 * n and r[1:] @ r[:-1] > squares * 3 / np.sqrt(n):
            text = (
                f"Column {name} stays above or below the fit for long spells, so the intervals "
                "are too narrow. The model is wrong, or the values are running totals."
            )
            yield Note(text, "spells", doubt=True)


def _readings(problem: Problem) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Other things that the flows' columns could mean: a code, a note, and the table by time."""
    data, gaps = problem.data, np.diff(problem.data.times)
    table = data.table.set_axis(data.times)
    flows = table[[name for name, column in data.columns.items() if not column.level]]
    rises = flows.diff()
    if totals := list(flows.columns[(rises > 0).sum() > 2 + 10 * (rises < 0).sum()]):
        new = rises[totals].clip(lower=0).fillna(flows[totals].head(1))
        text = f"The values of {', '.join(totals)} look like running totals. Pass their .diff()."
        yield "running-totals", text, table.assign(**new)
    usual = np.median(gaps) if len(gaps) else 0
    if len(after := np.flatnonzero((gaps > 1.5 * usual) & flows.iloc[1:].notna().any(axis=1))):
        text = (
            f"A row seems to be missing between {data.table.index[after[0]]} and "
            f"{data.table.index[after[0] + 1]}{', and in other gaps' * (len(after) > 1)}, so the "
            "next count was taken to cover the whole gap. If it does not, add the row with NaN."
        )
        rows = np.union1d(data.times, data.times[after + 1] - usual)
        yield "missing-row", text.replace(" 00:00:00", ""), table.reindex(rows)


def misreadings(problem: Problem, best: Optimum, means: Array, seed: int) -> Iterator[Note]:
    """Notes on each other reading of the table under which the same data are far more likely."""
    exact = problem.counts.all() and abs(means - problem.y).max() < 1
    for code, text, table in () if exact else _readings(problem):
        data = copy(problem.data)
        data.table, data.times = table, table.index.to_numpy()
        other = Problem(*problem.arguments, data)
        fit = min(descend(other, best.point), *optima(other, seed, 3)[0], key=LOSS)
        if fit.loss < best.loss - 6:
            text += f" Read so, the data fit far better, with {_listed(other, fit)}."
            yield Note(text, code, doubt=True)


def small_numbers(problem: Problem, best: Optimum) -> Iterator[Note]:
    """A note if the course of the outbreak is itself random: it is small, or it starts small."""
    model, flows = problem.model, [flow.name for flow in problem.model.flows]
    x, p, t = model.rates.sx_in()
    spreads = any(f.infection for f in model.flows) or not ca.is_linear(model.rates(x, p, t), x)
    if not spreads or sum(problem.known[c] for c in model.compartments) <= len(model.compartments):
        return  # nothing is transmitted, or the states are shares
    runs = Runs(model, problem.known, problem.schedules, problem.own, flows, problem.edges)
    events = runs(problem.values(best.point)[None, : len(problem.own)], best.halvings).sum(-1).max()
    first = min(problem.known.get(flow.source or "") or np.inf for flow in model.flows)
    text = "The intervals leave out chance in transmission, which matters "
    if events < FEW_EVENTS:
        text += f"in an outbreak this small ({events:,.0f} events). Pass chance=True to include it."
        yield Note(text, "small-numbers", doubt=True)
    elif first < FEW_FIRST and not set(problem.own) & set(model.compartments):
        text += (
            f"when an outbreak starts from only {first:g}. Free that state, or pass chance=True."
        )
        yield Note(text, "small-start")
