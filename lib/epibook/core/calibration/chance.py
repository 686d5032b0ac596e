"""Fit a model whose transmission is random, by importance sampling with particle filters.

A filter's likelihood is noisy but unbiased, so points weighted by it are a sample of the exact
posterior. Unlike the links of a Markov chain, a round of points can be filtered all at once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from epibook.core.calibration.filtering import Filtered, Particles, filtered, updates
from epibook.core.calibration.posterior import Posterior
from epibook.core.calibration.problem import Problem
from epibook.core.calibration.progress import progress
from epibook.core.calibration.runs import Schedules
from epibook.core.model import Array
from epibook.core.simulation import checked_count
from epibook.errors import SolverError
from epibook.notes import Note

POINTS, ROUNDS, ENOUGH = 120, 80, 300  # a round's points; the most rounds; effective points
FEWEST, MOST, NOISE = 100, 1600, 1.4  # particles a filter, and the sd of a usable log likelihood
PASTS, BATCH = 200, 20_000  # a prediction's filters; particles whose paths are held at once


@dataclass(frozen=True, eq=False)
class Cloud:
    """`points` of a problem's box whose `weights` make them a posterior, and their filters."""

    problem: Problem
    points: Array
    weights: Array
    particles: int
    step: float | None

    @property
    def effective(self) -> float:
        return 1 / float(self.weights @ self.weights)

    def quantiles(self, *levels: float) -> Array:
        """A row for each level, with each entry's own quantile."""
        return np.quantile(self.points, levels, 0, weights=self.weights, method="inverted_cdf")

    def intervals(self) -> tuple[Array, dict[str, list[str]]]:
        """The central 95%, run on to a bound that the data do not rule out; and `doubts.limits`."""
        ends = self.quantiles(0.025, 0.975)
        # With a gap of a tenth of the width, the last 2.5% are as dense as at a bell curve's 95%.
        gaps = abs(ends - [[0], [1]]) / np.maximum(ends[1] - ends[0], 1e-12)
        limits: dict[str, list[str]] = {"unidentified": [], "on_bound": [], "open": []}
        for name, (near, far) in zip(self.problem.names, np.sort(gaps.T), strict=True):
            if near < 0.1:
                kind = "unidentified" if far < 0.1 else "open" if near > 0.02 else "on_bound"
                limits[kind].append(name)
        return np.where(gaps < 0.1, [[0], [1]], ends), limits

    def summary(self, seed: int) -> tuple[Array, Filtered]:
        """The medians, and a larger filter there, with notes on what this fit assumed."""
        problem, point = self.problem, self.quantiles(0.5)[0]
        values = problem.known | dict(zip(problem.names, problem.values(point), strict=True))
        values |= {name: round(values[name]) for name in problem.model.compartments}
        run = filtered(problem, values, 20 * self.particles, self.step, np.random.default_rng(seed))
        text = (
            "Transmission is random. Estimates are posterior medians, for priors that are flat "
            "between the bounds, on a logarithmic scale if those are positive."
        )
        held = " Weekday factors are those of the fit without chance." if problem.weekdays else ""
        run.notes.append(Note(text + held, "chance"))
        if self.effective < ENOUGH:
            text = (
                f"The intervals are rough: they rest on only {self.effective:.0f} effective draws. "
                "Use more particles, or fix a value."
            )
            run.notes.append(Note(text, "few-draws", doubt=True))
        return point, run

    def sample(self, priors: Mapping[str, Any], seed: int) -> pd.DataFrame:
        """A thousand draws, as `Calibration.sample` gives them."""
        cloud, names = self.posterior(priors, seed), self.problem.names
        draws = pd.DataFrame(self.problem.values(cloud.draws(1000, seed, 1000)), columns=names)
        cut = [note for note in self._priors(priors).notes if note.code == "prior-cut"]
        draws.attrs = {"effective_size": dict.fromkeys(names, cloud.effective), "notes": cut}
        return draws

    def _priors(self, priors: Mapping[str, Any]) -> Posterior:
        return Posterior(self.problem, self.problem.values(self.quantiles(0.025, 0.975)), priors)

    def posterior(self, priors: Mapping[str, Any], seed: int) -> "Cloud":
        """With these priors in place of the flat ones."""
        if not priors:
            return self
        problem, given = self.problem, self._priors(priors)
        chosen = [problem.names.index(name) for name in priors]

        def log_prior(points: Array) -> Any:
            return sum(np.interp(points[:, i], given.grids[:, i], given.tables[i]) for i in chosen)

        return explore(problem, self.quantiles(0.5)[0], self.particles, self.step, seed, log_prior)

    def draws(self, count: int, seed: int, distinct: int = PASTS) -> Array:
        """So many points, which repeat after `distinct`."""
        chosen = np.random.default_rng(seed).choice(self.points, distinct, p=self.weights)
        return np.resize(chosen, (count, chosen.shape[1]))

    def paths(
        self, points: Array, values: dict, schedules: Schedules, edges: Array, seed: int
    ) -> dict[str, Array]:
        """`prediction.paths` of `draws`: filtered as far as the scenario is the fit, then free."""
        problem, rng = self.problem, np.random.default_rng(seed)
        runs, size = Particles(problem, values, 1, self.step, edges, schedules), 2 * self.particles
        own, filters = np.arange(len(points)) % PASTS, np.arange(min(len(points), PASTS))
        seen = np.empty((len(edges), *runs.x.shape))
        for batch in np.array_split(filters, min(len(filters), -(-len(filters) * size // BATCH))):
            given = problem.given(points[batch])
            past = Particles(problem, given, size, self.step, edges, problem.schedules)
            history = [(past.x, update) for update in updates(problem, past, given, size, rng)]
            mine = np.isin(own, batch)
            picked = (own[mine] - batch[0]) * size + rng.integers(size, size=mine.sum())
            for edge, (x, update) in reversed([*enumerate(history)]):
                seen[edge][:, mine] = x[:, picked]
                picked = update.parents[picked] if update else picked
        fitted = Particles(problem, problem.given(points), 1, self.step, edges, problem.schedules)
        lines = runs.stepper.line, fitted.stepper.line
        times = np.union1d(*(line.edges for line in lines))
        differs = np.not_equal(*(line.parameters_at(times) for line in lines))
        dynamic = [name in problem.arguments[0].parameters for name in problem.model.parameters]
        parting = times[differs[:, dynamic].any(axis=1)].min(initial=problem.data.times[-1])
        runs.x = seen[last := np.searchsorted(edges, parting, "right") - 1]
        for edge in range(last + 1, len(edges)):
            runs.move(edge, rng)
            seen[edge] = runs.x
        return dict(zip(runs.names, seen.transpose(1, 2, 0), strict=True))


def _log_likelihoods(
    problem: Problem, points: Array, size: int, step: float | None, rng: Any
) -> Array:
    """One filter's for each point. An impossible row costs much, but points can still be ranked."""
    values = problem.given(points)
    runs = Particles(problem, values, size, step, problem.edges, problem.schedules)
    rows = filter(None, updates(problem, runs, values, size, rng))
    return np.sum([np.maximum(update.gains, -1e4) for update in rows], axis=0)


def explore(
    problem: Problem,
    centre: Array,
    particles: int | None,
    step: float | None,
    seed: int,
    log_prior: Callable[[Array], Any] = lambda points: 0,
) -> Cloud:
    """Adaptive multiple importance sampling from around `centre`, where weekday factors stay.

    Each round draws from a Student t fitted to the weighted points so far. Filters start with
    `particles`, and get more while repeats at the centre disagree.
    """
    size = checked_count("particles", FEWEST if particles is None else particles)
    rng, moving = np.random.default_rng(seed), ~np.isin(problem.names, problem.weekdays)
    centre, shape, top = centre.copy(), 0.1**2 * np.eye(moving.sum()), 10 + 5 * moving.sum()
    proposals, points, heights = [], np.empty((0, len(centre))), np.empty(0)
    for done in progress(range(1, ROUNDS + 1), "Chance: round"):
        proposals.append(stats.multivariate_t(centre[moving], shape, df=5, seed=rng))
        new = np.tile(centre, (POINTS, 1))
        new[:, moving] = proposals[-1].rvs(POINTS).reshape(POINTS, -1)
        new = new[(abs(new - 0.5) <= 0.5).all(axis=1)]
        repeats = np.tile(centre, (20 * (done % 3 == 0), 1))
        found = _log_likelihoods(problem, np.vstack([new, repeats]), size, step, rng)
        points = np.vstack([points, new])
        heights = np.append(heights, found[: len(new)] + log_prior(new))
        densities = [np.atleast_1d(one.logpdf(points[:, moving])) for one in proposals]
        logs = heights - special.logsumexp(densities, axis=0)
        cloud = Cloud(problem, points, special.softmax(logs), size, step)
        if cloud.effective >= ENOUGH:
            break
        # The largest weights are levelled, so that one lucky filter cannot capture the proposal.
        level = special.softmax(np.minimum(logs, np.sort(logs)[-min(top, len(logs))]))
        centre[moving] = level @ points[:, moving]
        shape = np.cov(points[:, moving].T, aweights=level)
        noise = stats.iqr(found[len(new) :], scale="normal") if len(repeats) else 0
        if noise > NOISE and done > 3 and cloud.effective < ENOUGH / 4:
            if size >= MOST and noise > 2 * NOISE:
                break
            if size < MOST:
                size = min(size * (2 if noise < 1.5 * NOISE else 4), MOST)
                proposals, points, heights = [], points[:0], heights[:0]
    if cloud.effective < ENOUGH / 6:
        raise SolverError(
            f"The fit by chance did not settle, even with {size:,} particles a filter. Random runs "
            "of this model may seldom give these data: read the notes of the fit without chance, "
            "and try likelihood='negative binomial', fewer free values or more particles."
        )
    return cloud
