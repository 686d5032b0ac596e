"""A model is a list of named flows. Its equations follow from the list."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from epibook.core.formulas import Formula, Variables, evaluate, number, require_known
from epibook.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Flow:
    """People moving from `source` to `target` at `rate`. None stands for outside the model.

    `label` is the arrow's text in the flow diagram. `infection` marks the flows that create
    new infections, for the next-generation matrix.
    """

    name: str
    source: str | None
    target: str | None
    rate: Formula
    label: str = ""
    infection: bool = False

    def __post_init__(self) -> None:
        if not callable(self.rate):
            raise InputError(f"The rate of {self.name!r} must be a function: lambda v: 0.1 * v.I")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Compartments, the flows between them and the default values of their parameters.

    `auxiliaries` are states that hold no people, such as counters and lags, each given by its
    time derivative. `definitions` name expressions that several formulas share.
    """

    compartments: tuple[str, ...]
    flows: tuple[Flow, ...]
    parameters: Mapping[str, float] = field(default_factory=dict)
    auxiliaries: Mapping[str, Formula] = field(default_factory=dict)
    definitions: Mapping[str, Formula] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _refuse_repeats([*self.states, *self.parameters, *self.definitions, "t"], "name")
        _refuse_repeats([flow.name for flow in self.flows], "flow name")
        ends = {*self.compartments, None}
        for flow in self.flows:
            for end in {flow.source, flow.target} - ends:
                raise InputError(f"Flow {flow.name!r} names {end!r}, which is not a compartment.")

    def __repr__(self) -> str:
        return f"Model({', '.join(self.compartments)}; {len(self.flows)} flows)"

    @property
    def states(self) -> tuple[str, ...]:
        """The compartments, then the auxiliaries: the order of every state vector."""
        return (*self.compartments, *self.auxiliaries)

    def extend(
        self,
        compartments: Iterable[str] = (),
        flows: Iterable[Flow] = (),
        parameters: Mapping[str, float] | None = None,
        auxiliaries: Mapping[str, Formula] | None = None,
        definitions: Mapping[str, Formula] | None = None,
    ) -> Model:
        """A model with these parts added. A part with an existing name replaces the old one.

        A group's flow, such as "infection, old", also answers to "infection_old".
        """
        if isinstance(compartments, Flow) or isinstance(flows, Flow):
            raise InputError("Give flows by name, in a list: extend(flows=[Flow(...)]).")
        merged = {flow.name: flow for flow in self.flows}
        spelt = {(f.name.replace(", ", "_"), f.source, f.target): f.name for f in self.flows}
        for flow in flows:
            merged[spelt.get((flow.name, flow.source, flow.target), flow.name)] = flow
        return Model(
            tuple(dict.fromkeys([*self.compartments, *compartments])),
            tuple(merged.values()),
            {**self.parameters, **(parameters or {})},
            {**self.auxiliaries, **(auxiliaries or {})},
            {**self.definitions, **(definitions or {})},
        )

    def function(self, formulas: Callable[[Any], Iterable[Any]]) -> ca.Function:
        """A CasADi function of (states, parameters, time) that returns `formulas` as a column."""
        x, p = ca.SX.sym("x", len(self.states)), ca.SX.sym("p", len(self.parameters))
        t = ca.SX.sym("t")
        names = (*self.states, *self.parameters, "t")
        symbols = dict(zip(names, (*x.elements(), *p.elements(), t), strict=True))
        column = ca.vertcat(
            *evaluate(lambda v: list(formulas(v)), Variables(symbols, self.definitions))
        )
        return ca.Function("formulas", [x, p, t], [ca.densify(ca.SX(column))])

    def balance(self, v: Variables, flows: Iterable[Flow]) -> dict[str, Any]:
        """What `flows` add to each compartment in unit time: inflows minus outflows."""
        change: dict[str, Any] = dict.fromkeys(self.compartments, 0)
        for flow in flows:
            rate = number(flow.rate, v, f"rate of {flow.name!r}")
            if flow.source is not None:
                change[flow.source] -= rate
            if flow.target is not None:
                change[flow.target] += rate
        return change

    @cached_property
    def rates(self) -> ca.Function:
        """The rate of each flow, as a function of (states, parameters, time)."""
        return self.function(
            lambda v: [number(f.rate, v, f"rate of {f.name!r}") for f in self.flows]
        )

    @cached_property
    def rhs(self) -> ca.Function:
        """The time derivative of the states, as a function of (states, parameters, time)."""
        return self.function(
            lambda v: [
                *self.balance(v, self.flows).values(),
                *(number(f, v, f"derivative of {name!r}") for name, f in self.auxiliaries.items()),
            ]
        )

    def state_vector(self, values: Mapping[str, float]) -> Array:
        """Named states as a vector. States left out are zero."""
        return self._vector(dict.fromkeys(self.states, 0.0), values, "state")

    def parameter_vector(self, values: Mapping[str, float] | None = None) -> Array:
        """Named parameters as a vector. Parameters left out keep their defaults."""
        return self._vector(self.parameters, values, "parameter")

    def _vector(self, defaults: Mapping[str, Any], values: Any, kind: str) -> Array:
        merged = {**defaults, **by_name(kind, values, defaults)}
        require_known(kind, merged, defaults)
        for name, value in merged.items():
            if _is_number(value) and math.isfinite(value):
                continue
            if kind == "state" or value is None or _is_number(value):
                raise InputError(f"The {kind} {name!r} is {value}, not a finite number.")
            users = " and ".join(repr(flow.name) for flow in self.flows if self._reads(flow, name))
            raise InputError(
                f"The parameter {name!r}{users and f', used by {users},'} is not a number, but "
                f"of type {type(value).__name__}. {_instead(name, value)}"
            )
        return np.array(list(merged.values()), dtype=float)

    def _reads(self, flow: Flow, name: str) -> bool:
        names = (*self.states, *self.parameters, "t")
        variables = Variables(dict.fromkeys(names, ca.SX.sym("any")), self.definitions)
        with suppress(InputError):
            evaluate(flow.rate, variables)
        return name in variables._read


def by_name(kind: str, values: Any, names: Iterable[str]) -> dict[str, Any]:
    """A copy of `values`, if they go by name. None stands for no values, but not for a state."""
    if not (hasattr(values, "keys") or (values is None and kind != "state")):
        raise InputError(f'Give each {kind} by its name, as in {{"{[*names, "a"][0]}": 1}}.')
    return {} if values is None else dict(values)


def _refuse_repeats(names: list[str], kind: str) -> None:
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"The {kind} {repeated!r} is used twice in the model.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) or not np.ndim(value) and np.asarray(value).dtype.kind in "biuf"


def _instead(name: str, value: Any) -> str:
    """What to write for a parameter that is not a number."""
    if callable(value):
        return f'For a function, write definitions={{"{name}": lambda v: ...}} in its place.'
    if isinstance(value, date | np.datetime64 | str):
        return (
            "Formulas see time as days since the start, so give a date as that number, or "
            'schedule the value that changes: {"u": {"2020-03-09": 0.5}}.'
        )
    if np.ndim(value) > 1:
        return "Give each entry of a matrix a name, or keep it outside the model: M[0, 1] * v.I."
    return "A default is one number. Pass a schedule to the function that runs the model."
