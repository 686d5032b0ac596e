"""The outbreaks, key and marking rules of projection.md.

The key is the best fit to the student's own reports, and not the truth, so luck with the scatter
costs nothing. An estimate is right within three standard errors of that fit: the data reject
anything further away, and efficient methods differ by a small part of one standard error.
"""

import numpy as np
from scipy import integrate, optimize, special, stats

TITLE = "Fit and project"
MARKS = {"due": 1, "r0": 1, "r1": 2, "kept": 1, "interval": 2, "extra": 2, "trend": 1}
STANDARD_ERRORS = 3
ROUNDING = 0.005  # to three digits
# An interval's width goes with the scatter. From 50 reports, the logarithm of that has a standard
# error of 1/√(2 × 50) = 0.1, and 1,000 draws add 0.03. We allow four such errors.
WIDTH_FACTOR = 1.5
LATENT, INFECTIOUS, AHEAD, EASED = 2.2, 3, 28, 0.75


def expected_reports(logs: np.ndarray, data: dict, today: int, locked: float = 1) -> np.ndarray:
    """From day 1 to the projection's end, for the logarithms of r0, r1 and the first I."""
    r0, r1, first = np.exp(logs)

    def slopes(state: np.ndarray, t: float, r: float) -> tuple[float, float, float]:
        infected, E, I = state.tolist()
        new = r / INFECTIOUS * (1 - infected / data["people"]) * I
        return new, new - E / LATENT, E / LATENT - I / INFECTIOUS

    states = np.array([[0, 0, first]])
    ends = data["lockdown_day"], today, today + AHEAD
    for end, r in zip(ends, (r0, r1, r0 + locked * (r1 - r0)), strict=True):
        days = np.arange(len(states) - 1, end + 1)
        states = np.vstack([states, integrate.odeint(slopes, states[-1], days, (r,))[1:]])
    lags, mean = np.arange(40), data["mean_delay"]
    delay = mean**lags * np.exp(-mean) / special.factorial(lags)
    return data["share"] * np.convolve(np.diff(states[:, 0]), delay)[: today + AHEAD]


def gradient(logs: np.ndarray, data: dict, today: int, locked: float = 1) -> tuple:
    """The expected reports, and their derivatives with a column for each of `logs`."""
    means = expected_reports(logs, data, today, locked)
    moved = [expected_reports(logs + step, data, today, locked) for step in 1e-4 * np.eye(3)]
    return means, (np.array(moved) - means).T / 1e-4


def best_fit(logs: np.ndarray, data: dict) -> tuple[np.ndarray, np.ndarray, float]:
    """The negative binomial's maximum likelihood by Fisher scoring, its covariance, and k."""
    counts = np.array(data["cases"])

    def loss(ln_k: float, means: np.ndarray) -> float:
        return -stats.nbinom.logpmf(counts, np.exp(ln_k), 1 / (1 + means / np.exp(ln_k))).sum()

    for _ in range(30):
        means, slopes = (x[: len(counts)] for x in gradient(logs, data, len(counts)))
        search = optimize.minimize_scalar(loss, None, (0, 10), (means,), options={"xatol": 0.01})
        weighted = slopes.T / (means + means**2 / np.exp(search.x))
        covariance = np.linalg.inv(weighted @ slopes)
        step = covariance @ weighted @ (counts - means)
        logs = logs + step
        if all(abs(step) < 0.02 * np.sqrt(covariance.diagonal())):
            return logs, covariance, np.exp(search.x)
    raise RuntimeError("The key's fit did not converge.")


def outbreak(rng: np.random.Generator) -> tuple[dict, dict]:
    """What a student is given, and the key."""
    r0, r1, first = rng.uniform(1.9, 3), rng.uniform(0.65, 0.88), rng.uniform(40, 90)
    rate = np.roots([LATENT * INFECTIOUS, LATENT + INFECTIOUS, 1 - r0]).max()
    # The counts are large enough for a Poisson likelihood to be plainly too sure of itself.
    lockdown = round(np.log(rng.uniform(500, 1500)) / rate)
    today = lockdown + int(rng.integers(28, 36))
    data = {
        "people": 100_000 * int(rng.integers(80, 150)),
        "lockdown_day": lockdown,
        "share": round(rng.uniform(0.15, 0.5), 2),
        "mean_delay": round(rng.uniform(6, 10), 1),
    }
    truth, k = np.log([r0, r1, first]), rng.uniform(40, 80)
    means = expected_reports(truth, data, today)[:today]
    data["cases"] = cases = rng.negative_binomial(k, k / (k + means))

    logs, covariance, k = best_fit(truth, data)
    kept, slopes = (x[today:] for x in gradient(logs, data, today))
    eased, eased_slopes = (x[today:] for x in gradient(logs, data, today, EASED))
    extra = (eased - kept).sum()
    # The gradients of each answer's logarithm give its standard error: the delta method.
    gradients = {
        "r0": np.array([1, 0, 0]),
        "r1": np.array([0, 1, 0]),
        "kept": slopes.sum(axis=0) / kept.sum(),
        "extra": (eased_slopes - slopes).sum(axis=0) / extra,
    }
    errors = {name: np.sqrt(g @ covariance @ g) for name, g in gradients.items()}
    spread = np.hypot(errors["kept"], np.sqrt((kept + kept**2 / k).sum()) / kept.sum())
    delay = stats.poisson(data["mean_delay"]).pmf([6, 5, 4])
    before, now = cases[-14:].reshape(2, 7).sum(axis=1)
    return data, {
        "due": data["share"] * delay @ [1000, 2000, 4000],
        "r0": np.exp(logs[0]),
        "r1": np.exp(logs[1]),
        "kept": kept.sum(),
        "interval": kept.sum() * np.exp(stats.norm.ppf([0.025, 0.975]) * spread),
        "extra": extra,
        "trend": (now * (now / before) ** np.arange(1, 5)).sum(),
        "tolerance of ln": {name: STANDARD_ERRORS * error for name, error in errors.items()},
        "truth": {"r0": r0, "r1": r1, "I": first},
    }


def cases(given: dict, data: dict, key: dict) -> dict[str, list[tuple]]:
    """For each question, (whether it holds, marks, comment). The first that holds counts."""

    def near(name: str, target: float, value: float | None = None) -> bool:
        value = given[name] if value is None else value
        return abs(np.log(value / target)) <= key["tolerance of ln"].get(name, ROUNDING)

    def right(name: str) -> tuple:
        true = key["truth"].get(name)
        comment = f"Right. The true value was {true:.3f}." if true else "Right."
        return near(name, key[name]), MARKS[name], comment

    low, high = np.sort(given["interval"])
    width = np.log(high / low) / np.log(key["interval"][1] / key["interval"][0])
    centred = near("kept", key["kept"], np.sqrt(low * high))
    ours = "Ours is {:,.0f} to {:,.0f}.".format(*key["interval"])
    late = data["share"] * stats.poisson(data["mean_delay"]).pmf([7, 6, 5]) @ [1000, 2000, 4000]
    reread = "Reread “What reports hide”."
    infections = f"This counts infections, and the question asks for reported cases. {reread}"
    return {
        "due": [
            right("due"),
            (near("due", key["due"] / data["share"]), 0, f"The share is missing. {reread}"),
            (near("due", late), 0, f"From day 1 to day 7 is a delay of 6 days, not 7. {reread}"),
            (True, 0, f"ρ (1000 p₆ + 2000 p₅ + 4000 p₄) is {key['due']:.1f}. {reread}"),
        ],
        "r0": [
            right("r0"),
            (True, 0, f"The best fit has {key['r0']:.3f}. Check the delay and schedule. {reread}"),
        ],
        "r1": [
            right("r1"),
            (
                given["r1"] > key["r1"],
                0,
                f"Too high: the best fit has {key['r1']:.3f}. The usual cause is a fit without "
                f"the delay, which blames the lockdown for reports of earlier infections. {reread}",
            ),
            (True, 0, f"The best fit has {key['r1']:.3f}. Check the delay and schedule. {reread}"),
        ],
        "kept": [
            right("kept"),
            (near("kept", key["kept"] / data["share"]), 0, infections),
            (True, 0, f"We project {key['kept']:,.0f} reports in the 28 days. {reread}"),
        ],
        "interval": [
            (centred and 1 / WIDTH_FACTOR <= width <= WIDTH_FACTOR, 2, f"Right. {ours}"),
            (
                width < 1 / WIDTH_FACTOR,
                0,
                f"Too narrow. {ours} The usual causes are a Poisson likelihood, which takes the "
                "reports to be more exact than they are, and projecting the best fit alone. "
                f"{reread} “Influenza in a boarding school” shows how to allow more scatter.",
            ),
            (
                centred,
                1,
                f"Well placed, but too wide. {ours} Adding up each day's limits does this: add up "
                f"the days within each draw first. {reread}",
            ),
            (True, 0, f"The interval is in the wrong place. {ours} {reread}"),
        ],
        "extra": [
            right("extra"),
            (near("extra", key["extra"] / data["share"]), 0, infections),
            (
                near("extra", key["extra"] + key["kept"]),
                0,
                f"This is the whole total after easing. Take away that with the lockdown. {reread}",
            ),
            (
                given["extra"] > 3 * key["extra"],
                0,
                f"Far above our {key['extra']:,.0f}. In a scenario, a bare number holds from the "
                f"fit's start. Give `locked` a schedule that begins today. {reread}",
            ),
            (True, 0, f"We project {key['extra']:,.0f} further reports. {reread}"),
        ],
        "trend": [
            right("trend"),
            (
                near("trend", 4 * sum(data["cases"][-7:])),
                0,
                f"This repeats the last week. Trend also applies the ratio each week. {reread}",
            ),
            (True, 0, f"Trend gives {key['trend']:,.0f} for the four weeks together. {reread}"),
        ],
    }
