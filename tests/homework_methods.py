"""How students might answer the homework, rightly and wrongly. Nothing here uses a key's code.

Each method takes a student's data and returns their answers.
"""

import contextlib
import io
import json
import zlib
from functools import cache, partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

from epibook import seicur
from epibook.data.locations import bundled_root
from epibook.site.execution import code_cells, read_page

FOLDER = bundled_root() / "book" / "homework"


def model_solution(name, data, without="starter"):
    """Run the notebook's own cells in this process."""
    cells = code_cells(read_page(FOLDER / f"{name}.md"))
    code = "\n".join(c.source for c in cells if without not in c.metadata.get("tags", []))
    values = {"student": "", **data}
    plt.switch_backend("agg")
    with contextlib.redirect_stdout(io.StringIO()):
        exec(code, values)
    plt.close("all")
    return {question: values[question] for question in values["expected"]}


def as_recorded(answers):
    return {k: np.ravel(v).astype(float).tolist() for k, v in answers.items() if v is not None}


def handed_in(handout, answers):
    """The notebook as Jupyter saves it after a run that recorded these answers, with a figure."""
    notebook = json.loads(handout.read_bytes())
    cells, ran = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"], []
    for count, cell in enumerate(cells, start=1):
        cell["execution_count"] = count
        ran.append(f"{count}:{zlib.crc32(''.join(cell['source']).strip().encode())}")
    record = "epibook answers: " + json.dumps({"answers": answers, "ran": ran})
    for cell, data in [
        (cells[2], {"image/png": "A" * 200_000}),
        (cells[-1], {"text/plain": record}),
    ]:
        cell["outputs"] = [{"output_type": "display_data", "data": data, "metadata": {}}]
    return json.dumps(notebook)


def three_digits(answers):
    return {name: float(f"{value:.3g}") for name, value in answers.items()}


# Early growth


def through_logarithms(days, counts):
    return np.polyfit(days, np.log(counts), 1)


def by_poisson(days, counts):
    def score(line):
        return np.vander(days, 2).T @ (counts - np.exp(np.polyval(line, days))) / counts.sum()

    return optimize.root(score, through_logarithms(days, counts)).x


def by_the_library(days, counts):
    """`fit_growth` on the totals. It takes only growth, so a decline is read backwards."""
    order = 1 if counts[-1] > counts[0] else -1
    dates = pd.date_range("2020-03-01", periods=len(counts) + 1)
    totals = pd.Series(np.append(0, counts[::order].cumsum()), dates)
    fit = seicur.fit_growth(totals, dates[0], dates[-1])
    return through_logarithms(days, np.diff(fit.cumulative(range(len(dates))))[::order])


def growth(data, fit, skip=0, overrun=0, of_totals=False, shortcut=None):
    new, last = np.diff(data["totals"]).astype(float), data["measures_day"]
    days, stale = np.arange(1, len(new) + 1), new.argmin()
    new[stale : stale + 2] = new[stale + 1] / 2
    before = fit(days[skip : last + overrun], new[skip : last + overrun])
    if of_totals:
        before = through_logarithms(days[:last], data["totals"][1 : last + 1])
    rate, rate_after = before[0], fit(days[last + skip :], new[last + skip :])[0]
    mean, shape = data["generation_mean"], data["generation_shape"]
    interval = stats.gamma(shape, scale=mean / shape)

    def reproduction(rate):
        ages = np.linspace(0, 200, 4001)
        exact = 1 / integrate.simpson(interval.pdf(ages) * np.exp(-rate * ages), x=ages)
        return shortcut(rate * mean) if shortcut else exact

    return three_digits(
        {
            "stale_day": stale + 1,
            "mended_total": stats.gmean(data["totals"][stale : stale + 3 : 2]),
            "rate": rate,
            "doubling_days": np.log(2) / rate,
            "r0": reproduction(rate),
            "rate_after": rate_after,
            "reduction": 1 - reproduction(rate_after) / reproduction(rate),
            "without_measures": np.exp(np.polyval(before, last + np.arange(1, 8))).sum(),
        }
    )


# Fit and project


def reports(values, data, delay, locked=1):
    """Expected reports for many rows of (r0, r1, I) at once, by the midpoint rule."""
    (r0, r1, I), today, N = np.atleast_2d(values).T, len(data["cases"]), data["people"]

    def slopes(x, r):
        new = r / 3 * x[0] * x[2] / N
        return np.array([-new, new - x[1] / 2.2, x[1] / 2.2 - x[2] / 3])

    x, S = np.array([N - I, 0 * I, I]), [N - I]
    for day in range(today + 28):
        r = r0 + (r1 - r0) * (0 if day < data["lockdown_day"] else 1 if day < today else locked)
        for _ in range(5):
            x = x + slopes(x + slopes(x, r) / 10, r) / 5
        S.append(x[0])
    infections = -np.diff(S, axis=0).T
    return data["share"] * np.array([np.convolve(i, delay)[: today + 28] for i in infections])


def projection(data, delayed=True, poisson=False, best_fit_alone=False):
    """Least squares on a scale on which the scatter is constant, then draws from a normal."""
    cases, rng = np.array(data["cases"]), np.random.default_rng(0)
    today, true_delay = len(cases), stats.poisson(data["mean_delay"]).pmf(range(50))
    delay = true_delay if delayed else [1]

    def residuals(logs, k):
        def steady(counts):
            return 2 * np.sqrt(k) * np.arcsinh(np.sqrt(counts[..., cases >= 5] / k))

        means = reports(np.exp(logs), data, delay)[:, :today]
        return (steady(means) - steady(cases + 1 / 4)).squeeze()

    def slopes(logs, k):
        moved = residuals(np.vstack([logs, logs + 1e-6 * np.eye(3)]), k)
        return (moved[1:] - moved[0]).T / 1e-6

    bounds = np.log([[1, 0.3, 1], [5, 2, 10_000]])
    logs, k = np.log([2.5, 0.8, 50]), 1e6 if poisson else 30
    for _ in range(2):
        fit = optimize.least_squares(residuals, logs, slopes, bounds, args=(k,), ftol=1e-5)
        logs, means = fit.x, reports(np.exp(fit.x), data, delay)[0, :today][cases >= 5]
        squares = (cases[cases >= 5] - means) ** 2 / (len(means) - 3)

        def excess(k, squares=squares, means=means):
            return (squares / (means + means**2 / k)).sum() - 1

        k = 1e6 if poisson or excess(1e6) < 0 else optimize.brentq(excess, 1e-6, 1e6)
    covariance = np.linalg.inv(fit.jac.T @ fit.jac) * (not best_fit_alone)
    draws = np.exp(rng.multivariate_normal(logs, covariance, 1000))
    kept, eased = (reports(draws, data, delay, locked)[:, today:] for locked in (1, 0.75))
    totals = rng.poisson(rng.gamma(k, kept / k)).sum(axis=1)
    week, ratio = cases[-7:].sum(), cases[-7:].sum() / cases[-14:-7].sum()
    return {
        "due": data["share"] * np.convolve([1000, 2000, 4000], true_delay)[6],
        "r0": np.exp(logs[0]),
        "r1": np.exp(logs[1]),
        "kept": np.median(totals),
        "interval": np.quantile(totals, [0.025, 0.975]),
        "extra": np.median((eased - kept).sum(axis=1)),
        "trend": week * (ratio + ratio**2 + ratio**3 + ratio**4),
    }


# A control plan


def beds_needed(plans, data):
    """On each day, for many plans at once, by the midpoint rule."""
    plans = np.atleast_2d(plans)

    def slopes(x, u):
        new = (1 - u) * data["beta"] * x[0] * x[1]
        return np.array([-new - data["nu"] * x[0], new - data["gamma"] * x[1]])

    x, path = np.outer([1 - data["infectious"], data["infectious"]], np.ones(len(plans))), []
    for u in plans.T.repeat(21, axis=0):
        x = x + slopes(x + slopes(x, u) / 6, u) / 3
        path.append(x[1])
    return data["bed_share"] * data["people"] * np.array(path[2::3])


def control(data, every=1):
    """A grid for the constant plan, and SciPy with finite differences for the cheapest."""
    levels = np.arange(0, 0.8, 0.002)
    peaks = beds_needed(np.outer(levels, np.ones(26)), data).max(axis=0)
    constant = levels[peaks <= data["beds"]][0]

    def cheapest(beds, start):
        def room(plans):
            return np.log(beds / beds_needed(plans, data)[every - 1 :: every])

        def slopes(u):
            moved = room(np.vstack([u, u + 1e-6 * np.eye(26)]))
            return (moved[:, 1:] - moved[:, :1]) / 1e-6

        return optimize.minimize(
            lambda u: u @ u,
            start,
            method="SLSQP",
            bounds=[(0, 0.8)] * 26,
            constraints={"type": "ineq", "fun": lambda u: room(u)[:, 0], "jac": slopes},
            options={"ftol": 1e-4, "maxiter": 200},
        ).x

    plan = cheapest(data["beds"], np.linspace(0.7, 0.3, 26))
    roomier = cheapest(1.2 * data["beds"], plan)
    saving = 7 * (plan**2 - roomier**2).sum()
    return {"peak_beds": peaks[0], "constant": constant, "plan": plan, "saving": saving}


@cache
def solved_once(items):
    return control(dict(items))


def sound_control(data):
    return solved_once(tuple(data.items()))


def other_way_round(data):
    answers = sound_control(data)
    return answers | {"constant": 1 - answers["constant"], "plan": 1 - answers["plan"]}


def never_easing(data):
    return sound_control(data) | {"plan": np.full(26, sound_control(data)["constant"])}


SOUND = {
    "growth": {
        "the model solution": partial(model_solution, "growth"),
        "a line through the logarithms": partial(growth, fit=through_logarithms),
        "the same, two days shorter": partial(growth, fit=through_logarithms, skip=2),
        "the Poisson likelihood": partial(growth, fit=by_poisson),
        "seicur.fit_growth": partial(growth, fit=by_the_library),
    },
    "projection": {
        "the model solution": partial(model_solution, "projection"),
        "SciPy's least squares": projection,
    },
    "control": {
        "the model solution": partial(model_solution, "control"),
        "SciPy with finite differences": sound_control,
    },
}
# Each mistake, the question that it spoils, and words that the feedback should have.
MISTAKES = {
    "growth": {
        "a line through ln(totals)": (
            partial(growth, fit=by_poisson, of_totals=True),
            "rate",
            "logarithm of the totals",
        ),
        "a window a week too long": (
            partial(growth, fit=by_poisson, overrun=7),
            "rate",
            "into the measures",
        ),
        "R0 = 1 + rate Tg": (
            partial(growth, fit=by_poisson, shortcut=lambda x: 1 + x),
            "r0",
            "1 + λ Tg",
        ),
        "R0 = exp(rate Tg)": (partial(growth, fit=by_poisson, shortcut=np.exp), "r0", "exp(λ Tg)"),
    },
    "projection": {
        "no delay": (partial(projection, delayed=False), "r1", "without the delay"),
        "a Poisson likelihood": (partial(projection, poisson=True), "interval", "Poisson"),
        "the best fit alone": (partial(projection, best_fit_alone=True), "interval", "fit alone"),
    },
    "control": {
        "beds checked once a week": (partial(control, every=7), "plan", "ends of the weeks"),
        "the constant plan": (never_easing, "plan", "does not beat the constant plan"),
        "1 - u for u": (other_way_round, "plan", "1 − u"),
    },
}
