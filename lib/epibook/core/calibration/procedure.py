"""Fit any model to observations by maximum likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from scipy import stats

from epibook.core.calibration import doubts, prediction
from epibook.core.calibration.chance import Cloud, explore
from epibook.core.calibration.observations import Observations
from epibook.core.calibration.posterior import Posterior
from epibook.core.calibration.problem import TINY, Problem
from epibook.core.calibration.progress import progress
from epibook.core.calibration.reporting import WEEK, Reporting
from epibook.core.calibration.search import LOSS, SAME, Optimum, descend, optima, profile
from epibook.core.model import Model
from epibook.core.simulation import checked_count
from epibook.errors import InputError, SolverError
from epibook.notes import Note, doubt

LIMITS = {
    "unidentified": "The data cannot identify {}: other values fit about as well.",
    "on_bound": "The estimate is on a bound for {}. Every interval assumes that bound.",
    "open": "The interval runs to a bound for {}: the data do not close it.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """`estimates` of the free values, and their 95% profile `intervals` (`low`, `high`).

    Read `notes` before trusting them. They name the values that are `unidentified` or
    `on_bound`, and report rival fits and residuals that belie the likelihood. `fitted` has the
    model's mean for each observation, and `weekdays` the factors of each column that has them.
    `initial` and `parameters` are ready for `simulate`, from the fit's start.
    """

    estimates: pd.Series
    intervals: pd.DataFrame
    notes: list[Note]
    unidentified: list[str]
    on_bound: list[str]
    log_likelihood: float
    fitted: pd.DataFrame
    initial: dict[str, float]
    parameters: dict[str, Any]
    _problem: Problem
    weekdays: pd.DataFrame = field(default_factory=pd.DataFrame)
    _best: Any = None
    _cloud: Cloud | None = None

    def __repr__(self) -> str:
        rows = pd.concat([self.estimates, self.intervals], axis=1)
        return "\n".join([rows.to_string(float_format="{:.4g}".format), *self.notes])

    def _posterior(self, priors: Mapping[str, Any]) -> Posterior:
        problem = self._problem
        best = pd.Series(problem.values(self._best.point), problem.names)
        near = pd.DataFrame({"low": 0.9 * best, "high": 1.1 * best})  # weekdays have no interval
        return Posterior(problem, self.intervals.reindex(near.index).fillna(near).T.values, priors)

    def sample(self, priors: Mapping[str, Any], seed: int = 0) -> pd.DataFrame:
        """Posterior draws, a column a free value. Raises SolverError if the runs disagree.

        `priors` has SciPy distributions by name, such as `stats.norm(2, 1)`, which are cut at
        the bounds. `attrs` holds `r_hat`, `effective_size`, and `notes` on the priors and the fit.
        After a fit with `chance` there is no `r_hat`, and a value with no prior keeps the fit's.
        """
        cloud = self._cloud
        draws = cloud.sample(priors, seed) if cloud else self._posterior(priors).sample(seed)
        draws.attrs["notes"] += self.notes
        return draws

    def predict(
        self,
        times: Any,
        scenarios: Mapping[str, Mapping[str, Any]] | None = None,
        draws: int = 1000,
        seed: int = 0,
        priors: Mapping[str, Any] | None = None,
        noise: bool = True,
    ) -> pd.DataFrame:
        """States, flows' counts and reports, indexed by (scenario, draw, t) or by (draw, t).

        One time or date stands for the fit's rows, continued until they reach it. A count is since
        the row before, and the first row is as long as the second. A column of data named after
        a state or flow becomes "I reported". `noise=False` gives the reports' means.

        A scenario gives parameters as `simulate` takes them: a number holds from the fit's start,
        and a schedule takes over at its first time. The fit's doubts are raised as a `Doubt`.

        Each draw is from the posterior, and has the same values and luck in every scenario.
        `priors` are as for `sample`, but one left out is flat in the logarithm if its bounds are
        positive. After a fit with `chance`, a draw is a random run that follows the data until
        they end or its scenario begins, and has its own luck from there.
        """
        problem, grid = self._problem, prediction.rows(self._problem.data, times)
        checked_count("draws", draws)
        if not isinstance(named := scenarios or {"": {}}, Mapping):
            raise InputError("Give scenarios by name: {'as is': {}, 'closed': {'u': {30: 0.7}}}.")
        changes = {n: prediction.changed(problem, n, named[n], grid[1:]) for n in named}
        for note in filter(attrgetter("doubt"), self.notes):
            doubt(f"The fit behind this prediction is in doubt. {note}", note.code)
        simple = not {"unidentified", "rival"} & {note.code for note in self.notes}
        if cloud := self._cloud:
            points = cloud.posterior(priors or {}, seed).draws(draws, seed)
        else:
            peak = self._best if simple else None
            ranges = zip(problem.names, problem.low, problem.high, strict=True)
            flat = {name: stats.loguniform(low, high) for name, low, high in ranges if low > 0}
            points = self._posterior({**flat, **(priors or {})}).points(draws, seed, peak)
        tables, luck = {}, seed if noise else None
        for name, (fixed, schedules) in changes.items():
            values = problem.given(points) | {n: np.full((draws, 1), x) for n, x in fixed.items()}
            edges = problem.edges_for(np.r_[grid, problem.data.times[-1]], schedules)
            if cloud:
                seen = cloud.paths(points, values, schedules, edges, seed)
            else:
                seen = prediction.paths(problem, values, schedules, edges)
            values = problem.with_shares(values, schedules, edges)
            tables[name] = prediction.table(problem, seen, values, edges, grid, luck)
        return pd.concat(tables, names=["scenario"]) if scenarios else tables[""]


def _refuse_hopeless(problem: Problem) -> None:
    """Refuse too few observations, and a value that only a search without slopes could find."""
    model, most = problem.model, len(problem.y) - len(problem.names) + problem.size
    if not problem.own or problem.size > most:
        raise InputError(
            f"free must name a parameter or state, and no more values ({len(problem.names)}) "
            f"can be fitted than there are observations ({len(problem.y)})."
        )
    points = np.linspace(np.zeros(len(problem.names)), 1, 5)
    shares = problem.accurate(points, 0.3, budget=2**14)[0] / problem.noise(points)
    for i, (name, column) in enumerate(problem.data.columns.items()):
        mine, noise = problem.column == i, column.noise_name
        if noise in problem.names and mine.sum() <= problem.size and not column.likelihood.counts:
            raise InputError(f"Too few observations to estimate {noise}. Give it in parameters.")
        if column.likelihood.noise == "tested" and (shares[:, mine] > 2).any():
            raise InputError(
                f"{name} is binomial, so share × {column.source} must be a chance, from 0 to 1. "
                f"If {column.source} counts people, give share=1 / population."
            )
    x, p, t = model.rhs.sx_in()
    rhs = model.rhs(x, p, t)
    for name, symbol in zip(model.parameters, p.elements(), strict=True):
        used = name in problem.names and ca.depends_on(rhs, symbol)
        if used and ca.jacobian(rhs, symbol).is_zero():
            raise InputError(f"{name} only moves a jump, which has no slope. Smooth it with tanh.")


def _rise(problem: Problem) -> float:
    """How far the loss rises over a 95% interval: 3.84, or by Student's t if noise is fitted."""
    if problem.size == len(problem.names):
        return stats.chi2.isf(0.05, 1)
    n, spare = len(problem.y), len(problem.y) - problem.size
    return n * np.log1p(stats.f.isf(0.05, 1, spare) / spare)


def _ends(problem: Problem, found: list[Optimum], rise: float) -> dict[int, list[Optimum]]:
    """Both ends of each profile. Any better optimum met on the way goes first in `found`."""
    wanted = [i for i, name in enumerate(problem.names) if name not in problem.weekdays]
    for _ in range(20):
        least = found[0].loss
        if np.isinf(least):
            raise SolverError(
                "No fit was found. Within these bounds the model or its derivatives are not "
                "finite, or its rates are too fast to simulate."
            )
        good = [optimum for optimum in found if optimum.loss < least + rise]
        ends = {}
        for i in progress(wanted, "Fit: interval"):
            low, *_, high = sorted([*good, found[0]], key=lambda optimum: optimum.point[i])
            starts = (low, i, 0), (high, i, 1)
            ends[i] = [profile(problem, *start, found[0], rise) for start in starts]
        better = min((end for pair in ends.values() for end in pair), key=LOSS)
        if better.loss >= least - SAME:
            return ends
        found.insert(0, min(descend(problem, better.point, better.halvings), better, key=LOSS))
    raise SolverError("The likelihood has too many local optima. Narrow the bounds.")


@np.errstate(all="ignore")  # trial points may overflow
def calibrate(
    model: Model,
    initial: Mapping[str, float],
    observed: pd.DataFrame | pd.Series,
    free: Mapping[str, tuple[float, float]],
    likelihood: str = "poisson",
    start: Any = 0,
    parameters: Mapping[str, Any] | None = None,
    seed: int = 0,
    reporting: Mapping[str, Reporting] | None = None,
    chance: bool = False,
    particles: int | None = None,
    step: float | None = None,
) -> Calibration:
    """Fit the `free` parameters, shares and initial states, each between its (low, high) bounds.

    `observed` is indexed by time, or by date if `start` is a date and rates are per day.
    A column is the level of a state or definition, or a flow's count since the row before (at
    first, since `start`), unless `reporting` says by its name how it arises. NaN is missing.
    The model starts from `initial` at `start`; freeing one state leaves the others as given.
    `parameters` are as for `simulate`, and a free value holds until its schedule begins.

    `likelihood` is "poisson", "negative binomial" or "normal". The last two also fit a
    `dispersion` k (variance = mean + mean²/k) or an `sd`, unless `parameters` gives it.
    Several columns have one each, such as `sd_I`. A dispersion at its top means Poisson scatter.
    `seed` sets the search's starts. A slow fit shows its progress on a terminal or in a notebook.

    With `chance`, transmission is random too, and the likelihood is `particle_filter`'s, with its
    `step`. Estimates and intervals are then the posterior's median and central 95%. Each filter
    starts with `particles` (100), and gets more if it is noisy.
    """
    if not chance and (particles, step) != (None, None):
        raise InputError("particles and step belong to a fit with chance=True.")
    if not isinstance(free, Mapping) or not free:
        raise InputError("free must give bounds by name, such as {'beta': (0.1, 5)}.")
    data = Observations(model, observed, likelihood, start, reporting)
    problem = Problem(model, initial, parameters, free, data)
    _refuse_hopeless(problem)
    found, failed = optima(problem, seed)
    ends = _ends(problem, found, rise := _rise(problem))
    best, table = found[0], data.table
    means = problem.means(best.point[None], best.halvings + 2)[0]
    for i in np.flatnonzero((means == TINY) & (problem.y > 0)):
        raise InputError(
            f"{table.columns[problem.column[i]]} is {problem.y[i]:g} at "
            f"{table.index[problem.row[i]]}, where the model can only give 0. "
            "Check initial and start, or free an initial state."
        )
    # A misread table explains the residuals, so they need no note of their own.
    misread, cloud = list(doubts.misreadings(problem, best, means, seed)), None
    if chance:
        cloud = explore(problem, best.point, particles, step, seed)
        (point, run), (corners, limits) = cloud.summary(seed), cloud.intervals()
        log_likelihood, fitted, later = run.log_likelihood, run.fitted.to_numpy(), misread
        later += run.notes[len(data.notes) :]
        if any(doubts.rivals(problem, found, best.loss + rise)) and not limits["unidentified"]:
            text = "There may be other fits, far from this one. Narrow the bounds to look for them."
            later.append(Note(text, "rival", doubt=True))
    else:
        point, log_likelihood = best.point, -best.loss / 2
        corners, fitted = np.tile(point, (2, 1)), np.full(table.shape, np.nan)
        corners[:, list(ends)] = np.transpose([[end.point[i] for end in ends[i]] for i in ends])
        fitted[problem.row, problem.column] = means
        limits, later = doubts.limits(problem, best, ends), []
        if not limits["unidentified"]:
            later += doubts.rivals(problem, found, best.loss + rise)
        later += misread or doubts.misfit(problem, means, problem.noise(best.point))
        later += doubts.small_numbers(problem, best)
    notes = data.notes + [
        Note(LIMITS[kind].format(", ".join(names)), kind, doubt=kind == "unidentified")
        for kind, names in limits.items()
        if names
    ]
    notes += later
    if failed > 0.01:
        text = f"{failed:.0%} of trial values were too fast or extreme to simulate."
        notes.append(Note(text, "failed-trials"))

    estimates = pd.Series(problem.values(point), problem.names, name="estimate")
    intervals = np.where(
        corners == 0, problem.low, np.where(corners == 1, problem.high, problem.values(corners))
    )
    values = problem.known | estimates.to_dict()
    if chance:
        values |= {name: round(values[name]) for name in model.compartments}
    replay: dict[str, Any] = {name: float(values[name]) for name in model.parameters}
    for name in replay.keys() & problem.schedules:
        steps = problem.schedules[name]
        steps = {data.start: replay[name]} | steps if min(steps) > data.start else steps
        replay[name] = dict(zip(data.labels(list(steps)), steps.values(), strict=True))
    days = {n: column.factors(values) for n, column in data.columns.items() if len(column.days) > 1}
    return Calibration(
        estimates.drop(problem.weekdays),
        pd.DataFrame(intervals.T, problem.names, ["low", "high"]).drop(problem.weekdays),
        notes,
        limits["unidentified"],
        limits["on_bound"],
        log_likelihood,
        pd.DataFrame(fitted, table.index, table.columns),
        {name: float(values[name]) for name in model.states},
        replay,
        problem,
        pd.DataFrame(days, WEEK),
        best,
        cloud,
    )
