"""The outbreaks, key and marking rules of growth.md.

An estimate is right within five standard errors of the truth. The standard error is that of the
least precise sound method, so chance fails a sound answer less than once in a million.
"""

import numpy as np

TITLE = "Early growth and R₀"
MARKS = {
    "stale_day": 1,
    "mended_total": 1,
    "rate": 2,
    "doubling_days": 1,
    "r0": 2,
    "rate_after": 1,
    "reduction": 1,
    "without_measures": 1,
}
STANDARD_ERRORS = 5
# Rounding to three digits moves a number by up to 0.5%. A rounded rate moves R₀ by under 1% more.
ROUNDING = 0.015


def standard_error(t: np.ndarray, means: np.ndarray, gradient: list[float]) -> float:
    """Of `gradient` · (ln level, rate), where counts on days `t` are Poisson about `means`.

    To first order, each method's error is a matrix times the counts' errors. We take the largest
    over three methods, and over the whole window and the window less two days at either end.
    """
    errors = []
    for window in (slice(None), slice(2, None), slice(-2)):
        mean, line = means[window], np.vander(t[window], 2, increasing=True)
        slopes, summing = mean[:, None] * line, np.tri(len(mean))
        methods = (
            np.linalg.solve(line.T @ slopes, line.T),  # the Poisson likelihood
            np.linalg.pinv(line) / mean,  # a straight line through the logarithms
            np.linalg.pinv(summing @ slopes) @ summing,  # least squares on the totals
        )
        errors += [np.sqrt((gradient @ method) ** 2 @ mean) for method in methods]
    return max(errors)


def reproduction(rate: float, data: dict) -> float:
    """The closed form for a gamma distribution of generation intervals."""
    shape = data["generation_shape"]
    return np.power(1 + rate * data["generation_mean"] / shape, shape)


def outbreak(rng: np.random.Generator) -> tuple[dict, dict]:
    """What a student is given, and the key."""
    last = int(rng.integers(18, 25))
    rate, rate_after = rng.uniform(0.12, 0.24), rng.uniform(-0.12, -0.02)
    level = 60 * 3 ** rng.random() * np.exp(rate * last)  # cases on the measures' day
    t = np.arange(1, last + 22) - last
    free = t <= 0
    means = level * np.exp(np.where(free, rate, rate_after) * t)
    totals = np.append(0, rng.poisson(means).cumsum())
    stale = int(rng.integers(6, last - 3))
    totals[stale] = totals[stale - 1]
    data = {
        "totals": totals,
        "measures_day": last,
        # λ Tg is at least 0.72, so the shortcuts 1 + λ Tg and exp(λ Tg) are at least 4% out.
        "generation_mean": round(rng.uniform(6, 9), 1),
        "generation_shape": round(rng.uniform(2, 5), 1),
    }
    week = np.arange(1, 8)
    unchecked = level * np.exp(rate * week)
    errors = {
        "rate": standard_error(t[free], means[free], [0, 1]),
        "rate_after": standard_error(t[~free], means[~free], [0, 1]),
        "ln without_measures": standard_error(
            t[free], means[free], [1, np.average(week, weights=unchecked)]
        ),
    }
    return data, {
        "stale_day": stale,
        "mended_total": np.sqrt(totals[stale - 1] * totals[stale + 1]),
        "rate": rate,
        "doubling_days": np.log(2) / rate,
        "r0": reproduction(rate, data),
        "rate_after": rate_after,
        "reduction": 1 - reproduction(rate_after, data) / reproduction(rate, data),
        "without_measures": unchecked.sum(),
        "tolerance": {name: STANDARD_ERRORS * error for name, error in errors.items()},
    }


def cases(given: dict, data: dict, key: dict) -> dict[str, list[tuple]]:
    """For each question, (whether it holds, marks, comment). The first that holds counts."""
    rate, r0, week = given["rate"], given["r0"], given["without_measures"]
    last, totals = data["measures_day"], np.array(data["totals"])
    slack, slack_after = key["tolerance"]["rate"], key["tolerance"]["rate_after"]

    def near(value: float, target: float) -> bool:
        return abs(value / target - 1) <= ROUNDING

    def rate_is(value: float, target: float = key["rate"]) -> bool:
        return abs(value - target) <= slack

    def week_is(target: float) -> bool:
        return abs(np.log(week / target)) <= key["tolerance"]["ln without_measures"]

    def reduction(rate: float, rate_after: float) -> float:
        return 1 - reproduction(rate_after, data) / reproduction(rate, data)

    least = reduction(key["rate"] - slack, key["rate_after"] + slack_after)
    most = reduction(key["rate"] + slack, key["rate_after"] - slack_after)
    follows = near(r0, reproduction(rate, data))
    generations = rate * data["generation_mean"]
    possible = [reproduction(key["rate"] + change, data) for change in (-slack, slack)]
    of_totals = np.polyfit(range(last), np.log(totals[1 : last + 1]), 1)[0]
    last_day = key["without_measures"] / np.exp(-key["rate"] * np.arange(7)).sum()
    growth, generation = "Reread “Early growth”.", "Reread “The generation time”."
    return {
        "stale_day": [
            (given["stale_day"] == key["stale_day"], 1, "Right."),
            (
                abs(given["stale_day"] - key["stale_day"]) == 1,
                0,
                "One day out. The stale day has no new cases, and np.diff(totals)[0] belongs to "
                "day 1. Reread “The data”.",
            ),
            (True, 0, f"Day {key['stale_day']} repeats the day before. Reread “The data”."),
        ],
        "mended_total": [
            (abs(given["mended_total"] / key["mended_total"] - 1) <= 0.005, 1, "Right."),
            (True, 0, f"The neighbours' geometric mean is {key['mended_total']:,.0f}. {growth}"),
        ],
        "rate": [
            (rate_is(rate), 2, f"Right. The true rate was {key['rate']:.3f} a day."),
            (
                rate_is(rate, of_totals),
                0,
                "This looks like a straight line through the logarithm of the totals. Daily cases "
                "are exponential, but a total that starts from zero is not: its logarithm rises "
                f"faster at first. {growth}",
            ),
            (
                rate_is(rate * np.log(10)),
                0,
                "This looks like a slope in logarithms to base 10, and λ needs np.log. A window "
                f"that runs into the measures also gives too low a rate. {growth}",
            ),
            (
                rate_is(np.log1p(rate)),
                0,
                f"This looks like the daily rise, exp(λ) − 1, and not λ itself. {growth}",
            ),
            (
                0 < rate < key["rate"],
                0,
                f"Too low: the true rate was {key['rate']:.3f} a day. The usual cause is a window "
                f"that runs past day {last}, into the measures. {growth}",
            ),
            (True, 0, f"The true rate was {key['rate']:.3f} a day. {growth}"),
        ],
        "doubling_days": [
            (rate_is(np.log(2) / given["doubling_days"]), 1, "Right."),
            (near(given["doubling_days"], np.log(2) / rate), 1, "This follows from your rate."),
            (
                near(given["doubling_days"], 1 / rate),
                0,
                f"In 1/λ days cases grow by a factor of e. They double in ln 2 / λ. {growth}",
            ),
            (True, 0, f"Cases doubled in ln 2 / λ = {key['doubling_days']:.2f} days. {growth}"),
        ],
        "r0": [
            (follows and rate_is(rate), 2, f"Right. The true R₀ was {key['r0']:.2f}."),
            (follows, 1, "This follows from your rate, but that is wrong."),
            (
                near(r0, 1 + generations),
                0,
                "This is 1 + λ Tg, which holds only for exponential generation intervals, as in "
                f"SIR. Yours are less spread out, so R₀ is larger. {generation}",
            ),
            (
                near(r0, np.exp(generations)),
                0,
                "This is exp(λ Tg), which holds only if every generation interval is the same. "
                f"Yours vary, so R₀ is smaller. {generation}",
            ),
            (
                possible[0] <= r0 <= possible[1],
                1,
                f"This is near the true {key['r0']:.2f}, but does not follow from your rate and "
                f"your generation interval. {generation}",
            ),
            (True, 0, f"R₀ was {key['r0']:.2f}. Does your g add up to 1? {generation}"),
        ],
        "rate_after": [
            (abs(given["rate_after"] - key["rate_after"]) <= slack_after, 1, "Right."),
            (
                given["rate_after"] > 0,
                0,
                f"Daily cases fell, at the rate {key['rate_after']:.3f}. A total rises even then, "
                f"so its slope is not the growth rate. {growth}",
            ),
            (True, 0, f"From day {last} on, the rate was {key['rate_after']:.3f}. {growth}"),
        ],
        "reduction": [
            (least <= given["reduction"] <= most, 1, "Right."),
            (
                abs(given["reduction"] - reduction(rate, given["rate_after"])) <= 0.002,
                1,
                "This follows from your two rates.",
            ),
            (
                near(given["reduction"], 1 - 1 / r0),
                0,
                "This is 1 − 1/R₀, the reduction that would just stop growth. The measures did "
                f"more than that. {generation}",
            ),
            (
                least <= given["reduction"] / 100 <= most,
                0,
                "This is right as a percentage, but the question asks for a share.",
            ),
            (True, 0, f"1 − R/R₀ was {key['reduction']:.3f}. {generation}"),
        ],
        "without_measures": [
            (week_is(key["without_measures"]), 1, "Right."),
            (
                week_is(key["without_measures"] + totals[last]),
                0,
                f"This looks like the total since day 1. Take away that of day {last}. {growth}",
            ),
            (week_is(last_day), 0, f"This looks like the seventh day's cases alone. {growth}"),
            (True, 0, f"We expect {key['without_measures']:,.0f} cases. {growth}"),
        ],
    }
