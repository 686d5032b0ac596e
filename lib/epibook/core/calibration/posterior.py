"""Posterior draws for a calibration."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from epibook.core.calibration.problem import Problem
from epibook.core.calibration.progress import progress
from epibook.core.calibration.sampling import LogDensity, sample
from epibook.core.calibration.search import Optimum
from epibook.core.model import Array, require_known
from epibook.errors import InputError
from epibook.notes import Note


def _weighed(log_density: LogDensity, centre: Array, shape: Array, count: int, seed: int) -> Any:
    """Points by importance sampling from Student t's that adapt; None if too few carry weight."""
    rng, size, proposals = np.random.default_rng(seed), max(1000, count), []
    points, heights = np.empty((0, len(centre))), np.empty(0)
    for _ in progress(range(40), "Draws: round"):
        proposals.append(stats.multivariate_t(centre, shape, df=8, allow_singular=True, seed=rng))
        new = proposals[-1].rvs(size).reshape(size, -1)
        points, heights = np.vstack([points, new]), np.append(heights, log_density(new))
        if np.isfinite(heights).sum() < 50:
            break
        logs = heights - special.logsumexp([one.logpdf(points) for one in proposals], axis=0)
        weights = special.softmax(logs)
        if 1 / (weights @ weights) > 0.8 * size:
            return rng.choice(points, count, p=weights)
        weights = special.softmax(logs.clip(max=np.sort(logs)[-50]))  # so that no few points decide
        centre, shape = weights @ points, np.atleast_2d(np.cov(points.T, aweights=weights))
    return None


class Posterior:
    """Priors times the likelihood, over the box. `ends` has the intervals' low and high ends."""

    def __init__(self, problem: Problem, ends: Array, priors: Mapping[str, Any]) -> None:
        self.problem, (self.lows, self.highs) = problem, problem.point(ends)
        require_known("free value", priors, problem.names)
        for name, prior in priors.items():
            if not (hasattr(prior, "logpdf") and hasattr(prior, "dist")):
                raise InputError(
                    f"The prior of {name} must be a distribution such as stats.norm(2, 1)."
                )
        chosen, quantiles, self.notes = [], [], list[Note]()
        for name, low, high in zip(problem.names, problem.low, problem.high, strict=True):
            flat = name in problem.own
            wide = stats.uniform(low, high - low) if flat else stats.loguniform(low, high)
            chosen.append(prior := priors.get(name, wide))
            share = prior.cdf(high) - prior.cdf(low)
            if not share > 0:
                raise InputError(f"The prior of {name} has no weight from {low:g} to {high:g}.")
            if name not in priors:
                text = f"{name} was given a {wide.dist.name} prior from {low:g} to {high:g}."
                self.notes.append(Note(text, "prior-assumed"))
            elif share < 0.99:
                text = f"The bounds of {name} cut off {1 - share:.0%} of its prior."
                self.notes.append(Note(text, "prior-cut"))
            quantiles.append(prior.ppf(prior.cdf(low) + share * np.linspace(1e-9, 1 - 1e-9, 2000)))

        # SciPy's densities are too slow to call at each step, so we tabulate them over the box.
        self.likely = problem.point(np.transpose(quantiles))
        even = np.linspace(np.zeros(len(chosen)), 1, 2000)
        self.grids = np.sort(
            [*self.likely, *even, *np.linspace(self.lows, self.highs, 500)], axis=0
        )
        self.tables = [
            prior.logpdf(values) + (np.log(values) if logarithmic else 0)
            for prior, values, logarithmic in zip(
                chosen, problem.values(self.grids).T, problem.logarithmic, strict=True
            )
        ]

    def log_density(self, points: Array) -> Array:
        problem, columns = self.problem, zip(points.T, self.grids.T, self.tables, strict=True)
        density = np.sum([np.interp(*column, -np.inf, -np.inf) for column in columns], axis=0)
        if (possible := np.isfinite(density)).any():
            means, _ = problem.accurate(points[possible], 0.2)
            density[possible] -= problem.loss(means, problem.noise(points[possible])) / 2
        return np.where(possible, density, -np.inf)

    def _start(self, walkers: int, rng: np.random.Generator) -> Array:
        far = rng.permuted(self.likely, axis=0)[:200]
        near = rng.uniform(self.lows, self.highs, (max(400, 10 * walkers), len(self.lows)))
        trials = np.vstack([far, near])
        return trials[np.argsort(-self.log_density(trials))[:walkers]]

    @np.errstate(all="ignore")
    def sample(self, seed: int) -> pd.DataFrame:
        """The ensemble sampler's draws, with a column a free name."""
        names = self.problem.names
        points, checks = sample(self.log_density, self._start, names, seed)
        draws = pd.DataFrame(self.problem.values(points.reshape(-1, len(names))), columns=names)
        draws.attrs = {**checks.to_dict(), "notes": self.notes}
        return draws

    @np.errstate(all="ignore")
    def points(self, count: int, seed: int, peak: Optimum | None) -> Array:
        """So many points: quickly from around the only `peak`, or failing that by `sample`."""
        if peak:
            slopes, size = self.problem.jacobian(peak.point, peak.halvings), self.problem.size
            precision = np.diag((4 / (self.highs - self.lows).clip(1e-6)) ** 2)
            precision[:size, :size] = slopes.T @ slopes + 12 * np.eye(size)  # 12: the box's own
            found = _weighed(self.log_density, peak.point, np.linalg.inv(precision), count, seed)
            if found is not None:
                return found
        draws = self.sample(seed)
        return self.problem.point(draws.sample(count, replace=True, random_state=seed).to_numpy())
