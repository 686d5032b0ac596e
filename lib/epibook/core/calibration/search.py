"""Find the points of greatest likelihood, and profile intervals around them."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from scipy.optimize import least_squares, minimize, minimize_scalar
from scipy.stats import qmc

from epibook.core.calibration.problem import Problem
from epibook.core.calibration.progress import progress
from epibook.core.model import Array

SAME, CLOSE = 0.01, 0.5  # differences in the loss: within rounding, and of no consequence
LOSS = attrgetter("loss")
TRIALS, STARTS, MOST_STARTS = 256, 12, 64


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a descent ended. The loss is infinite if it failed."""

    point: Array
    loss: float
    halvings: int = 1


def _least_squares(
    problem: Problem, point: Array, moving: list[int], halvings: int
) -> Array | None:
    noise = problem.noise(point)

    def at(entries: Array) -> Array:
        moved = point.copy()
        moved[moving] = entries
        return moved

    def residuals(entries: Array) -> Array:
        return problem.residuals(problem.means(at(entries)[None], halvings)[0], noise)

    def slopes(entries: Array) -> Array:
        return problem.jacobian(at(entries), halvings)[:, moving]

    def loss_and_slopes(entries: Array) -> tuple[float, Array]:
        r = residuals(entries)
        return float(r @ r), 2 * r @ slopes(entries)

    try:
        options = {"max_nfev": 60, "ftol": 1e-7, "xtol": 1e-12}
        result = least_squares(residuals, point[moving], slopes, (0, 1), **options)
    except (ValueError, np.linalg.LinAlgError):  # a derivative that is not finite
        return None
    if not result.success:  # least squares crawls where the misfit is huge, and L-BFGS does not
        box = [(0, 1)] * len(moving)
        result = minimize(loss_and_slopes, result.x, jac=True, bounds=box, tol=1e-12)
    return at(result.x)


def _best_noise(problem: Problem, point: Array, means: Array, i: int) -> float:
    def loss(entry: float) -> Array:
        return problem.loss(means, problem.noise(np.r_[point[:i], entry, point[i + 1 :]]))

    return minimize_scalar(loss, bounds=(0, 1), method="bounded").x


def descend(
    problem: Problem,
    point: Array,
    halvings: int = 1,
    hold: int | None = None,
    rival: float = np.inf,
) -> Optimum:
    """The optimum nearest to `point`, with the entry `hold` kept as it is.

    The model's values and the noise are fitted in turn, until the noise has settled and the
    step is short enough for the values found. A descent towards ever faster rates ends early
    if it gains too little to catch the `rival` loss.
    """
    moving = [i for i in range(problem.size) if i != hold]
    point, used, loss = point.copy(), 0, np.inf
    for _ in range(40):
        (means,), halvings = problem.accurate(point[None], 0.01, halvings)
        last, before = loss, problem.loss(means, problem.noise(point))
        if np.isinf(before):
            break
        for i in range(problem.size, len(point)):
            if used and i != hold:
                point[i] = _best_noise(problem, point, means, i)
        loss = float(problem.loss(means, problem.noise(point)))
        hopeless = 0 <= 20 * (last - loss) < loss - rival
        if hopeless or (halvings == used and before - loss < SAME / 10):
            return Optimum(point, loss, halvings)
        found = _least_squares(problem, point, moving, halvings) if moving else point
        if found is None:
            break
        point, used = found, halvings
    return Optimum(point, np.inf)


def optima(problem: Problem, seed: int, most: int = MOST_STARTS) -> tuple[list[Optimum], float]:
    """Where descents ended, best first, and the share of trial points that failed to simulate.

    The best trial points may all lie on one plateau, so every other start is a random one.
    """
    guess = problem.point(np.array([problem.known[name] for name in problem.names]))
    trials, size = np.tile(guess, (TRIALS, 1)), len(problem.own)
    trials[:, :size] = qmc.Sobol(size, seed=seed).random(TRIALS)
    # A bound of 0 says nothing of the scale, so half of the trials look far below the top.
    trials[TRIALS // 2 :, problem.low == 0] **= 12
    losses = problem.loss(problem.accurate(trials, 0.3, budget=2**20)[0], problem.noise(trials))
    ranked = losses.argsort()[: np.isfinite(losses).sum()]
    starts = trials[np.ravel([ranked, np.random.default_rng(seed).permutation(ranked)], "F")]
    found = [Optimum(guess, np.inf)]
    for start in progress([*starts[:STARTS], guess, *starts[STARTS:]][: most + 1], "Fit: start"):
        found = sorted([*found, descend(problem, start, rival=found[0].loss)], key=LOSS)
        if len(found) > STARTS + 2 * size and found[len(found) // 3].loss < found[0].loss + CLOSE:
            break
    return found, np.isinf(losses).mean()


def profile(
    problem: Problem, inside: Optimum, i: int, bound: int, best: Optimum, rise: float
) -> Optimum:
    """Move entry `i` towards `bound`, refitting the others, until the loss is up by `rise`.

    It stops early at the bound, or at a fit better than `best`. The root of the rise is nearly
    linear in the entry, so each step aims by a straight line.
    """
    step, target, least = 0.01, np.sqrt(rise), best.loss
    for _ in range(80):
        point, room = inside.point.copy(), abs(bound - inside.point[i])
        step = min(step, room, 0.2)
        point[i] = bound if step == room else point[i] + (step if bound else -step)
        trial = descend(problem, point, max(inside.halvings, best.halvings), hold=i)
        here, there = np.sqrt(np.clip([inside.loss - least, trial.loss - least], 0, 1e12))
        short = step == room and there < target  # the bound comes before the interval's end
        if abs(there - target) < 0.003 or trial.loss < least - SAME or short:
            return trial
        aim = (target - here) / max(there - here, 1e-9)
        if there < target:
            inside, step = trial, step * min(aim - 1, 5)
        else:
            step *= max(aim, 0.05)
    point[i] = bound  # no end was found, so none is claimed
    return Optimum(point, np.inf)
