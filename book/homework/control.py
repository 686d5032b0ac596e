"""The regions, key and marking rules of control.md.

Nothing here is random for the student, so the tolerances are those of the numerical methods.
A plan is marked by replaying its numbers, never by its likeness to ours.
"""

import casadi as ca
import numpy as np
from scipy import integrate, optimize

TITLE = "A control plan"
MARKS = {"peak_beds": 1, "constant": 2, "plan": 5, "saving": 2}
WEEKS, STRONGEST, MORE_BEDS = 26, 0.8, 1.2
# ControlProblem holds a constraint to 0.5%, and daily output can miss a peak by 0.3%.
BEDS_TOLERANCE = 0.01
# A margin of 1% in beds costs about 1% at most. We allow as much again for a hasty search.
COST_TOLERANCE = 0.02
# The saving is a difference of two costs. Beds that are out by 1% in either move it by 1 in 20.
SAVING_TOLERANCE = 2 * BEDS_TOLERANCE / (MORE_BEDS - 1)
CONSTANT_TOLERANCE = 0.005  # the 0.002 that we ask for, and what 1% of the beds is worth


def replay(plan: np.ndarray, data: dict) -> np.ndarray:
    """The beds needed, with a row a week and a column for each quarter of a day."""

    def slopes(state: np.ndarray, t: float, u: float) -> tuple[float, float]:
        S, ln_I = state.tolist()
        contact = (1 - u) * data["beta"] * S
        return -contact * np.exp(ln_I) - data["nu"] * S, contact - data["gamma"]

    state, logs = [1 - data["infectious"], np.log(data["infectious"])], []
    for u in plan:
        week = integrate.odeint(slopes, state, np.arange(29) / 4, (float(u),))
        state = week[-1]
        logs.append(week[1:, 1])
    return data["bed_share"] * data["people"] * np.exp(logs)


def daily_logs() -> tuple[ca.Function, ca.Function]:
    """ln I on each day, and its derivatives by the plan, with a Runge–Kutta step a day."""
    plan, rates = ca.SX.sym("plan", WEEKS), ca.SX.sym("rates", 4)
    beta, gamma, nu, first = ca.vertsplit(rates)

    def slopes(state: ca.SX, u: ca.SX) -> ca.SX:
        contact = (1 - u) * beta * state[0]
        return ca.vertcat(-contact * ca.exp(state[1]) - nu * state[0], contact - gamma)

    state, logs = ca.vertcat(1 - first, ca.log(first)), []
    for day in range(7 * WEEKS):
        u = plan[day // 7]
        a = slopes(state, u)
        b = slopes(state + a / 2, u)
        c = slopes(state + b / 2, u)
        state = state + (a + 2 * b + 2 * c + slopes(state + c, u)) / 6
        logs.append(state[1])
    path = ca.vertcat(*logs)
    jacobian = ca.densify(ca.jacobian(path, plan))
    return ca.Function("logs", [plan, rates], [path]), ca.Function("by", [plan, rates], [jacobian])


LOGS, JACOBIAN = daily_logs()


def cost(plan: np.ndarray) -> float:
    return 7 * plan @ plan


def outbreak(rng: np.random.Generator) -> tuple[dict, dict]:
    """What a student is given, and the key."""
    r0, gamma = rng.uniform(2, 3.4), round(1 / rng.uniform(4, 8), 3)
    people, bed_share = 10_000 * int(rng.integers(50, 500)), round(rng.uniform(0.01, 0.04), 3)
    limit = 0.006 * 4 ** rng.random()  # the largest I that the beds allow
    data = {
        "beta": round(r0 * gamma, 3),
        "gamma": gamma,
        # Vaccination alone takes S below 1/R₀ by the end, so no wave follows the plan.
        "nu": round(np.log(r0) / (7 * WEEKS) * rng.uniform(1.03, 1.15), 5),
        "infectious": round(limit / 10 ** rng.uniform(0.7, 1.7), 6),
        "people": people,
        "bed_share": bed_share,
        "beds": round(limit * people * bed_share),
    }
    rates = [data[name] for name in ("beta", "gamma", "nu", "infectious")]

    def room(plan: np.ndarray, beds: float = data["beds"]) -> np.ndarray:
        return np.log(beds / people / bed_share) - LOGS(plan, rates).full().ravel()

    def cheapest(start: np.ndarray, beds: float) -> np.ndarray:
        limits = {"fun": lambda u: room(u, beds), "jac": lambda u: -JACOBIAN(u, rates).full()}
        search = optimize.minimize(
            lambda u: (u @ u / 2, u),
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, STRONGEST)] * WEEKS,
            constraints={"type": "ineq", **limits},
            options={"maxiter": 500},
        )
        if not search.success:
            raise RuntimeError(f"The key's plan was not found: {search.message}")
        return search.x

    constant = optimize.brentq(lambda u: room(np.full(WEEKS, u)).min(), 0, STRONGEST)
    plan = cheapest(np.full(WEEKS, constant), data["beds"])
    return data, {
        "peak_beds": replay(np.zeros(WEEKS), data).max(),
        "constant": constant,
        "plan": plan,
        "saving": cost(plan) - cost(cheapest(plan, MORE_BEDS * data["beds"])),
        "cost": cost(plan),
    }


def plan_cases(plan: np.ndarray, data: dict, key: dict) -> list[tuple]:
    lockdown, check = "“One lockdown, well timed”", "“Is it really the optimum?”"
    most = (1 + BEDS_TOLERANCE) * data["beds"]
    if np.isnan(plan).any():
        return []
    # A good plan ends in normal life, so one that ends near 1 is written as 1 − u.
    if plan[-1] > 0.95 and plan.min() >= 0 and plan.max() <= 1.001:
        return [(True, 0, f"Here u = 0 is normal life. You seem to give 1 − u. Reread {lockdown}.")]
    if plan.min() < -1e-4 or plan.max() > STRONGEST + 1e-4:
        return [(True, 0, f"Each u must be from 0 to {STRONGEST}. Reread {lockdown}.")]
    needed, ratio = replay(plan, data), cost(plan) / key["cost"]
    over = f"The plan needs {needed.max():,.0f} beds on day {(needed.argmax() + 1) / 4:.0f}"
    over += f", and there are {data['beds']:,}."
    costs = f"The plan is within the beds. It costs {cost(plan):.2f}, and ours {key['cost']:.2f}."
    return [
        (
            needed[:, -1].max() <= most < needed.max(),
            0,
            f"{over} It holds at the ends of the weeks, but not between them. Always replay a "
            f"plan with shorter steps. Reread {check}",
        ),
        (needed.max() > most, 0, f"{over} Replay a plan before you trust it. Reread {check}"),
        (ratio <= 1 + COST_TOLERANCE, 5, f"Right. {costs}"),
        (ratio <= 1.05, 4, f"{costs} Is your cost u², and did the search finish? Reread {check}"),
        (
            cost(plan) <= (1 - COST_TOLERANCE) * cost(np.full(WEEKS, key["constant"])),
            2,
            f"{costs} Is your cost u²? Are the beds ever full? Reread “The cheapest way through”.",
        ),
        (
            True,
            0,
            f"{costs} It does not beat the constant plan. Is your cost u²? Distancing can ease as "
            "immunity grows. Reread “The cheapest way through”.",
        ),
    ]


def cases(given: dict, data: dict, key: dict) -> dict[str, list[tuple]]:
    """For each question, (whether it holds, marks, comment). The first that holds counts."""

    def peak_is(target: float) -> bool:
        return abs(given["peak_beds"] / target - 1) <= BEDS_TOLERANCE

    def constant_is(target: float) -> bool:
        return abs(given["constant"] - target) <= CONSTANT_TOLERANCE

    def saving_is(target: float) -> bool:
        return abs(given["saving"] / target - 1) <= SAVING_TOLERANCE

    peak, constant, saving = key["peak_beds"], key["constant"], key["saving"]
    reread = "Reread “One lockdown, well timed”."
    return {
        "peak_beds": [
            (peak_is(peak), 1, "Right."),
            (peak_is(peak / data["bed_share"]), 0, "This is the infectious. Only h need a bed."),
            (peak_is(peak / data["bed_share"] / data["people"]), 0, "This is I. Beds are h N I."),
            (True, 0, f"The peak is {peak:,.0f} beds. Did you look at every day? {reread}"),
        ],
        "constant": [
            (constant_is(constant), 2, "Right."),
            (constant_is(1 - constant), 0, f"This is 1 − u. Here u = 0 is normal life. {reread}"),
            (
                constant_is(1 - data["gamma"] / data["beta"]),
                0,
                "This is 1 − 1/R₀, which stops all growth. Cases may grow until the beds are full, "
                f"so {constant:.3f} is enough. {reread}",
            ),
            (True, 0, f"The beds just suffice at u = {constant:.3f}. {reread}"),
        ],
        "plan": plan_cases(given["plan"], data, key),
        "saving": [
            (saving_is(saving), 2, "Right."),
            (saving_is(saving / 7), 0, f"J counts days, so a week at u costs 7 u². {reread}"),
            (saving_is(key["cost"] - saving), 0, "This is the new cost, and not the fall in cost."),
            (True, 0, f"Solving again with more beds saves {saving:.2f}. {reread}"),
        ],
    }
