"""Travel between regions, as flows added to SEICUR (Lie's "Extended COVID-19 Models", §2.2)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epibook.core import Flow, Model, simulate
from epibook.core.groups import by_group, labelled, side_by_side
from epibook.core.model import Array, Formula
from epibook.core.timeline import is_schedule
from epibook.errors import InputError
from epibook.seicur.fitting.result import Fit, by_day

__all__ = ["Network", "with_travel"]

GROUNDED = ("C", "D")  # the quarantined and the dead
INFECTIOUS = ("I", "U")
FASTEST_TURNOVER = 2.0  # departures a day per person; more would need shorter steps


def with_travel(models: Mapping[str, Model], travel: ArrayLike) -> Model:
    """One model of all regions, with a flow for each travel link and each class that travels.

    `travel` is people a day: one number for each direction between every pair, or a matrix with
    a row for each origin, as a DataFrame or in the order of `models`. As populations are
    constant, each region must receive as many as it sends. Two parameters are added: `traffic`
    multiplies the matrix, and the infectious are `bias` times as likely to travel as others.
    """
    regions = list(models)
    separate, matrix = side_by_side(models), _travel_matrix(travel, regions)
    flows = [
        _journey(name, regions[i], regions[j], float(matrix[i, j]))
        for i, j in np.argwhere(matrix)
        for name in models[regions[i]].compartments
        if not _is(name, GROUNDED)
    ]
    chances = {f"chance_{region}": _chance(region, model) for region, model in models.items()}
    return separate.extend([], flows, {"traffic": 1.0, "bias": 1.0}, definitions=chances)


class Network:
    """Fitted regions joined by `travel` (see `with_travel`), each keeping its fitted policy.

    `days` are the dates that all the fits cover. Each region enters them in the state that its
    own fit had reached, so without travel the network repeats the fits.
    """

    def __init__(self, fits: Mapping[str, Fit], travel: ArrayLike) -> None:
        self.model = with_travel({region: fit.model for region, fit in fits.items()}, travel)
        first = max(fit.table.index[0] for fit in fits.values())
        last = min(fit.table.index[-1] for fit in fits.values())
        if last <= first:
            raise InputError("The fits must have at least two days in common.")
        self.days = pd.date_range(first, last, name="date")
        self.initial = labelled({r: fit.simulate().loc[first] for r, fit in fits.items()})
        self.parameters = {
            f"{name}_{region}": value[fit.table.index.isin(self.days)] if np.ndim(value) else value
            for region, fit in fits.items()
            for name, value in fit.parameters.items()
        }
        self._states = {region: fit.model.states for region, fit in fits.items()}
        self._steps = max(fit.steps for fit in fits.values())
        departures = _travel_matrix(travel, list(fits)).sum(axis=1)
        self._turnover = max(departures / [fit.parameters["N"] for fit in fits.values()])

    def simulate(self, traffic: ArrayLike = 1.0, bias: float = 1.0) -> pd.DataFrame:
        """All states by date, as `result["Italy"].confirmed`.

        `traffic` multiplies the travel matrix. It is a number, a schedule, or a value a day.
        """
        if is_schedule(traffic, self.days[0]):
            traffic = by_day({"traffic": 1}, {"traffic": traffic}, self.days)["traffic"]
        if not (np.min(traffic) >= 0 and bias > 0):
            raise InputError("traffic must be zero or more, and bias above zero.")
        turnover = self._turnover * np.max(traffic) * max(bias, 1)
        if turnover > FASTEST_TURNOVER:
            raise InputError(
                f"Some people would leave their region {turnover:.3g} times a day, and the limit "
                f"is {FASTEST_TURNOVER:g}. Lower the travel or the bias."
            )
        parameters = {**self.parameters, "traffic": traffic, "bias": bias}
        states = simulate(self.model, self.initial, range(len(self.days)), parameters, self._steps)
        return by_group(states.set_axis(self.days), self._states)


def _is(compartment: str, kinds: tuple[str, ...]) -> bool:
    """Labels are ignored, so that I_old travels like I."""
    return compartment.partition("_")[0] in kinds


def _chance(region: str, model: Model) -> Formula:
    """The share of the usual travellers that one person makes up. It is 1/N without a bias."""
    ill = [f"{name}_{region}" for name in model.compartments if _is(name, INFECTIOUS)]
    return lambda v: v.traffic / (v[f"N_{region}"] + (v.bias - 1) * sum(v[name] for name in ill))


def _journey(name: str, origin: str, destination: str, people: float) -> Flow:
    source, infectious = f"{name}_{origin}", _is(name, INFECTIOUS)
    return Flow(
        f"travel of {name}, {origin} to {destination}",
        source,
        f"{name}_{destination}",
        lambda v: people * v[f"chance_{origin}"] * (v.bias if infectious else 1) * v[source],
    )


def _travel_matrix(travel: ArrayLike, regions: list[str]) -> Array:
    size = len(regions)
    if isinstance(travel, pd.DataFrame):
        if not set(travel.index) == set(travel.columns) == set(regions):
            raise InputError(f"The travel matrix needs a row and a column for each of {regions}.")
        travel = travel.loc[regions, regions]
    try:
        matrix = np.array(travel, dtype=float)
    except (TypeError, ValueError):
        raise InputError("travel must be a number or a square matrix of numbers.") from None
    if matrix.shape not in ((), (size, size)):
        raise InputError(f"The travel matrix has shape {matrix.shape} for {size} regions.")
    matrix = np.where(np.eye(size), 0.0, matrix)  # staying at home moves nobody
    if not (np.isfinite(matrix) & (matrix >= 0)).all():
        raise InputError("Numbers of travellers cannot be negative, missing or infinite.")
    for region, sent, received in zip(regions, matrix.sum(axis=1), matrix.sum(axis=0), strict=True):
        if not np.isclose(sent, received, rtol=1e-9, atol=0):
            raise InputError(
                f"{region} sends {sent:,.10g} people a day but receives {received:,.10g}. "
                "Populations are constant, so the two must be equal."
            )
    return matrix
