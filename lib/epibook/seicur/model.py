"""The SEICUR model of Lie (2021), its start from the early growth, and its rival SEPIAR."""

import math
from collections.abc import Mapping

from epibook.core import Flow, Model
from epibook.counts.series import require
from epibook.errors import InputError
from epibook.notes import Note

# The paper does not print these. They are round values that give its three values of R0.
RATES = {"k_e": 1.0, "k_cu": 1 / 6, "k_r": 1 / 7, "eta": 0.4}
MEASURED_GENERATION_DAYS = 5.2  # for COVID-19 in Singapore (Ganyani et al. 2020)
STAGES = ("k_e", "k_cu", "k_r")
INFECTED = ("E", "I", "C", "U")

SEICUR = Model(
    compartments=("S", "E", "I", "C", "U", "R"),
    flows=(
        Flow("infection", "S", "E", lambda v: v.force * v.S, "$k_i (I+U)/N$", infection=True),
        Flow("onset", "E", "I", lambda v: v.k_e * v.E, "$k_e$"),
        Flow("confirmation", "I", "C", lambda v: v.incidence, "$k_c$"),
        Flow("no confirmation", "I", "U", lambda v: (1 - v.eta) * v.k_cu * v.I, "$k_u$"),
        Flow("confirmed recovery", "C", "R", lambda v: v.k_r * v.C, "$k_r$"),
        Flow("unconfirmed recovery", "U", "R", lambda v: v.k_r * v.U, "$k_r$"),
    ),
    parameters={"k_i": 0.3, **RATES, "N": 1.0, "u": 1.0, "T_m": 7.0},
    auxiliaries={
        "x": lambda v: (v.u - v.x) / v.T_m,  # the public's response to the policy u
        "confirmed": lambda v: v.incidence,
    },
    definitions={
        "prevalence": lambda v: (v.I + v.U) / v.N,
        "force": lambda v: v.k_i * v.x * v.prevalence,
        "incidence": lambda v: v.eta * v.k_cu * v.I,
    },
)

# Durations and infectiousness are those in the Norwegian Institute of Public Health's code.
SEPIAR = Model(
    compartments=("S", "E", "P", "I", "A", "R"),
    flows=(
        Flow("infection", "S", "E", lambda v: v.force * v.S, "infection", infection=True),
        Flow("onset", "E", "P", lambda v: (1 - v.a) * v.k_e * v.E, "$(1-a)k_e$"),
        Flow("silent onset", "E", "A", lambda v: v.a * v.k_e * v.E, "$a k_e$"),
        Flow("symptoms", "P", "I", lambda v: v.k_p * v.P, "$k_p$"),
        Flow("recovery", "I", "R", lambda v: v.k_r * v.I, "$k_r$"),
        Flow("silent recovery", "A", "R", lambda v: v.k_r * v.A, "$k_r$"),
    ),
    parameters={
        "k_i": 0.5,
        "k_e": 1 / 3,
        "k_p": 1 / 2,
        "k_r": 1 / 5,
        "a": 0.4,  # the share that never has symptoms
        "r_p": 1.25,  # infectiousness of P and of A, relative to I
        "r_a": 0.1,
        "c": 1.0,  # the share of symptomatic cases that is confirmed
        "N": 1.0,
    },
    auxiliaries={"confirmed": lambda v: v.c * v.k_p * v.P},
    definitions={"force": lambda v: v.k_i * (v.r_p * v.P + v.I + v.r_a * v.A) / v.N},
)


IMMUNITY_DAYS = 120.0


def with_waning(model: Model) -> Model:
    """The model with immunity that lasts `immunity_days` on average. Not in the paper."""
    waning = Flow("waning", "R", "S", lambda v: v.R / v.immunity_days, "waning")
    return model.extend(flows=[waning], parameters={"immunity_days": IMMUNITY_DAYS})


def rate_constants(
    changes: Mapping[str, float] | None = None,
    generation_days: float | None = None,
    confirmed_share: float | None = None,
) -> dict[str, float]:
    """`RATES` with some of them changed.

    `confirmed_share` is eta. `generation_days` then scales the three stages together.
    """
    rates = {**RATES, **(changes or {})}
    if confirmed_share is not None:
        require("`confirmed_share`", confirmed_share, 0.001, 1)
        if (changes or {}).get("eta", confirmed_share) != confirmed_share:
            raise InputError("confirmed_share is the rate constant eta. Give only one of them.")
        rates["eta"] = confirmed_share
    for name, value in rates.items():
        if name not in RATES:
            raise InputError(f"{name!r} is not a rate constant. They are {', '.join(RATES)}.")
        require(name, value, 1e-6, 1 if name == "eta" else 20)
    if generation_days is not None:
        require("`generation_days`", generation_days, 1, 100)
        faster = generation_time(rates) / generation_days
        rates |= {name: rates[name] * faster for name in STAGES}
    return rates


def generation_time(rates: Mapping[str, float] = RATES) -> float:
    """The mean number of days from one infection to those that it causes."""
    in_i, in_u = 1 / rates["k_cu"], (1 - rates["eta"]) / rates["k_r"]  # days spent spreading
    return 1 / rates["k_e"] + 1 / rates["k_cu"] + in_u / (in_i + in_u) / rates["k_r"]


def steps_a_day(rates: Mapping[str, float], fewest: int = 4) -> int:
    """The Runge-Kutta steps that a day needs at these rates."""
    return max(fewest, math.ceil(1.5 * max(rates[name] for name in STAGES)))


def describe_assumptions(rates: Mapping[str, float]) -> Note:
    """The generation time and the share confirmed, and whose they are, in a sentence or two."""
    lies = all(rates[name] == RATES[name] for name in STAGES)
    whose = "inferred from Lie's paper on COVID-19" if lies else "as given"
    text = (
        f"Assumed: a generation time of {generation_time(rates):.1f} days ({whose}), and that "
        f"{100 * rates['eta']:.3g}% of infections are confirmed."
    )
    return Note(f"{text} Another disease needs its own values." if lies else text, "assumed")


def basic_reproduction(parameters: Mapping[str, float]) -> float:
    """R0 by the paper's eq. 20."""
    p = {**RATES, **parameters}
    return p["k_i"] / p["k_r"] * (1 - p["eta"] + p["k_r"] / p["k_cu"])


def infection_rate(growth_rate: float, rates: Mapping[str, float] = RATES) -> float:
    """The k_i at which a wholly susceptible population grows at this rate (eqs. 14 to 17)."""
    k_e, k_cu, k_r = rates["k_e"], rates["k_cu"], rates["k_r"]
    exposed = (growth_rate + k_cu) / k_e
    unconfirmed = (1 - rates["eta"]) * k_cu / (growth_rate + k_r)
    return (growth_rate + k_e) * exposed / (1 + unconfirmed)


def initial_conditions(
    phi0: float,
    growth_rate: float,
    confirmed: float,
    population: float,
    rates: Mapping[str, float] | None = None,
) -> tuple[dict[str, float], dict[str, float]]:
    """The state and parameters from which confirmed cases grow as the data did (eqs. 9 to 18).

    The paper starts with nobody recovered. So do we, unless the cases confirmed before the
    start imply more past infections than C and U hold; at most 80% of people start recovered.
    """
    k = rate_constants(rates)
    k_c, k_u = k["eta"] * k["k_cu"], (1 - k["eta"]) * k["k_cu"]
    I = phi0 / k_c
    state = {
        "E": (growth_rate + k["k_cu"]) / k["k_e"] * I,
        "I": I,
        "C": k_c * I / (growth_rate + k["k_r"]),
        "U": k_u * I / (growth_rate + k["k_r"]),
    }
    past = confirmed / k["eta"] - state["C"] - state["U"]
    state["R"] = min(max(past, 0.0), 0.8 * population)
    susceptible = population - sum(state.values())
    if susceptible <= 0:
        raise InputError(
            f"A population of {population:,.0f} is too small for these cases, if only "
            f"{k['eta']:.0%} of infections are confirmed. Check `confirmed_share` and "
            "`generation_days`, which are for COVID-19 unless given."
        )
    k_i = infection_rate(growth_rate, k) / (1 - state["R"] / population)
    return (
        {"S": susceptible, **state, "x": 1.0, "confirmed": confirmed},
        {"k_i": k_i, **k, "N": population},
    )
