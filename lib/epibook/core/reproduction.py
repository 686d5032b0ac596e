"""Linearise a model, and find its reproduction number by the next-generation matrix."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from epibook.core.model import Array, Model, by_name, require_known
from epibook.core.timeline import as_date, is_date, timeline
from epibook.core.vectorise import call
from epibook.errors import InputError
from epibook.notes import doubt

Values = Mapping[str, Any]

START = float("0")  # an object of its own, so that a time which was given can be told from it
TRACE = 1e-60  # derivatives are taken just above zero, the side on which an epidemic starts


@lru_cache(maxsize=32)
def _slopes(model: Model) -> ca.Function:
    """The derivatives of the equations and of the rates by the states, and the equations."""
    x, p, t = model.rhs.sx_in()
    change = model.rhs(x, p, t)
    parts = [ca.jacobian(change, x).T, ca.jacobian(model.rates(x, p, t), x).T, change]
    return ca.Function("slopes", [x, p, t], [ca.densify(part) for part in parts])


def _at(model: Model, x: Array, p: Array, time: float) -> list[Array]:
    parts = (part.reshape(-1, len(x)) for part in call(_slopes(model), x, p, time))
    return [np.where(abs(part) < TRACE**0.5, 0.0, part) for part in parts]


def _moment(model: Model, parameters: Values | None, time: Any) -> tuple[Array, float]:
    """The parameters that hold at `time`, and that time as a number."""
    if is_date(time) and model.rhs.jac_sparsity(0, 2).nnz():
        raise InputError("The formulas use v.t, so give the time as a number.")
    span = pd.date_range(as_date(time), periods=2) if is_date(time) else [time, time + 1]
    line = timeline(model, span, parameters, landmarks=False)
    return line.parameters_at(line.edges[:1])[0], line.edges[0]


def linearise(
    model: Model, state: Values, parameters: Values | None = None, time: float = 0.0
) -> pd.DataFrame:
    """The exact Jacobian of the model's equations at `state`, labelled by state.

    At an empty compartment the derivative is the one from above, so a guard such as
    `np.maximum(v.I, 0)` does not change it.
    """
    x = model.state_vector(state)
    jacobian = _at(model, np.where(x == 0, TRACE, x), *_moment(model, parameters, time))[0]
    return pd.DataFrame(jacobian, list(model.states), list(model.states))


def next_generation_matrix(
    model: Model,
    infected: Sequence[str],
    state: Values,
    parameters: Values | None = None,
    time: float = START,
) -> pd.DataFrame:
    """F V⁻¹ over the `infected` states, at the disease-free `state`.

    Entry (i, j) counts the new infections in i that one person entering j goes on to cause.
    F comes from the flows marked `infection`, and V from all the others. An auxiliary that
    carries infection, such as water, may be listed too.

    A class or a route of infection that was left out is counted, with a `Doubt`. So is any
    other reason why the result may not be R₀. If the rates vary in time, give the `time` at
    which to freeze them.
    """
    x, (p, now) = model.state_vector(state), _moment(model, parameters, time)
    nudged = np.where(x == 0, TRACE, x)
    names = _infected(model, infected, nudged, p, now)
    kept = [model.states.index(name) for name in names]
    _refuse_nonlinear(model, kept, nudged, p, now)
    jacobian, rates, _ = _at(model, nudged, p, now)
    jacobian, rates = jacobian[np.ix_(kept, kept)], rates[:, kept]

    arrivals = np.array([[flow.target == name for flow in model.flows] for name in names])
    new = (arrivals * _new_infections(model, names, rates)) @ rates
    try:
        matrix = new @ np.linalg.inv(new - jacobian)
    except np.linalg.LinAlgError:
        raise InputError("People never leave one of the infected compartments.") from None

    _doubt_state(model, names, state, p, now, spreads=matrix.any())
    if not x[kept].any():  # otherwise more infected can mean less infection, as N grows
        _doubt_signs(model, names, rates, matrix, jacobian)
    if time is START and _varies(model, kept, nudged, p, parameters):
        doubt(
            "The rates vary in time, and were frozen at time 0. That number need not decide "
            "whether an epidemic grows. Pass `time` to ask for one moment.",
            "varies-in-time",
        )
    return pd.DataFrame(matrix, names, names)


def reproduction_number(
    model: Model,
    infected: Sequence[str],
    state: Values,
    parameters: Values | None = None,
    time: float = START,
) -> float:
    """The spectral radius of `next_generation_matrix`, which checks its preconditions."""
    return _radius(next_generation_matrix(model, infected, state, parameters, time))


def _radius(matrix: Any) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _listed(names: Iterable[str]) -> str:
    return " and ".join(map(repr, names))


def _infected(model: Model, given: Sequence[str], x: Array, p: Array, now: float) -> list[str]:
    """The `given` states, and any other through which infection passes on its way back to them."""
    given = [given] if isinstance(given, str) and given in model.states else given
    names = list(dict.fromkeys(given))
    require_known("compartment", names, model.states)
    marked = [flow for flow in model.flows if flow.infection]
    if not marked:
        raise InputError("No flow of the model is marked `infection=True`.")
    if not names:
        raise InputError('infected is empty. List the classes that hold an infection: ["E", "I"].')
    # With infection present, every class that counts towards N would lie on such a loop.
    empty = np.isin(model.states, [*names, *(str(flow.target) for flow in marked)])
    jacobian = _at(model, np.where(empty, TRACE, x), p, now)[0]
    _, loop = connected_components(np.nan_to_num(jacobian) != 0, connection="strong")
    loops = {loop[model.states.index(name)] for name in names}
    others = {*names, *(flow.source for flow in marked)}
    missing = [n for n, k in zip(model.states, loop, strict=True) if k in loops and n not in others]
    if not {*names, *missing} & {flow.target for flow in marked}:
        targets = _listed(dict.fromkeys(str(flow.target) for flow in marked))
        raise InputError(f"New infections enter {targets}, which infected leaves out.")
    if missing:
        doubt(
            f"Infection also passes through {_listed(missing)}, which was counted. "
            "Add it to infected.",
            "infected-left-out",
        )
    return names + missing


def _refuse_nonlinear(model: Model, kept: list[int], x: Array, p: Array, now: float) -> None:
    """R₀ exists only if the slopes settle as the infected fall to zero."""
    nearer = x.copy()
    nearer[x == TRACE] = TRACE**1.5
    first, second = (_at(model, point, p, now)[1][:, kept] for point in (x, nearer))
    for flow, a, b in zip(model.flows, first, second, strict=True):
        if not np.allclose(a, b, rtol=1e-6, atol=0):
            raise InputError(
                f"There is no R₀: near zero, the rate of {flow.name!r} is not in proportion to "
                "the infected. Does it raise them to a power, or divide by an empty compartment?"
            )


def _new_infections(model: Model, names: list[str], rates: Array) -> list[bool]:
    """Which flows make new infections: those that bring people into `names` from outside them."""
    entered = {flow.target for flow in model.flows if flow.infection}
    found = []
    for flow, slopes in zip(model.flows, rates, strict=True):
        # A flow from nowhere may be shedding, which is no infection, unless infections go there.
        enters = flow.source is not None or flow.target in entered
        found.append(enters and flow.source not in names and flow.target in names)
        if flow.target in names and slopes.any() and found[-1] != flow.infection:
            does, mark = ("makes new", True) if found[-1] else ("only moves", False)
            doubt(
                f"{flow.name!r} {does} infections, and was counted so. Mark it infection={mark}.",
                "infection-mark",
            )
    return found


def _doubt_state(
    model: Model, names: list[str], state: Values, p: Array, now: float, spreads: bool
) -> None:
    """The state must be free of infection, stay so, and hold everyone who can be infected."""
    x, kept = model.state_vector(state), [model.states.index(name) for name in names]
    size, people = x[: len(model.compartments)].sum() or 1, model.compartments
    if held := [name for name in names if state.get(name)]:
        doubt(
            f"R₀ needs a state with no infection, but there is some in {_listed(held)}.", "not-free"
        )
    elif _at(model, np.where(x == 0, TRACE, x), p, now)[2][0, kept].any():
        doubt("The infected change even when there are none, so no R₀ is a threshold.", "not-free")
    if negative := [name for name in people if state.get(name, 0) < 0]:
        doubt(f"{_listed(negative)} is negative in the state.", "negative-people")

    ends = np.array([[name in (f.source, f.target) for f in model.flows] for name in people], float)
    group = dict(zip(people, connected_components(ends @ ends.T)[1], strict=True))
    named = {group[name] for name in people if name in state}
    sources = dict.fromkeys(f.source for f in model.flows if f.infection and f.source)
    absent = [name for name in sources if group[name] not in named]
    if not (absent or spreads):
        left_out = [name not in state or name in names for name in model.states]
        (rates,) = call(model.rates, np.where(left_out, size / 100, x), p, now)
        if any(rate > 0 and flow.infection for flow, rate in zip(model.flows, rates, strict=True)):
            doubt(
                "No infection can start from this state, though it could from a fuller one. "
                "A state that is left out is 0, and R₀ is for very few infected.",
                "state-incomplete",
            )
    if absent:
        doubt(
            f"The state leaves out {_listed(absent)}, so nobody there can be infected. "
            "Give its size, even if that is 0.",
            "state-incomplete",
        )


def _doubt_signs(
    model: Model, names: list[str], rates: Array, matrix: Array, jacobian: Array
) -> None:
    """No flow may run backwards, and the linearised model must grow exactly when R₀ > 1."""
    for flow, slopes in zip(model.flows, rates, strict=True):
        own = slopes[names.index(flow.source)] if flow.source in names else slopes.min()
        if own < 0 and (flow.source in names or flow.infection):
            return doubt(f"The rate of {flow.name!r} is negative.", "negative-rate")
    r0, growth = _radius(matrix), np.linalg.eigvals(jacobian).real.max()
    if (r0 - 1) * growth < -1e-9 * abs(jacobian).max():
        doubt(
            f"R₀ is {r0:.3g}, but the infected {'grow' if growth > 0 else 'decline'} at the rate "
            f"{abs(growth):.3g}. Check that each flow which makes infections is marked.",
            "not-a-threshold",
        )
    return None


def _varies(model: Model, kept: list[int], x: Array, p: Array, given: Values | None) -> bool:
    """Whether the infected states' equations change with the clock or with a schedule."""
    timed = {n for n, v in by_name("parameter", given, ()).items() if isinstance(v, Mapping)}
    t = ca.SX.sym("t")
    values = ca.vertcat(*(t if n in timed else v for n, v in zip(model.parameters, p, strict=True)))
    return ca.depends_on(_slopes(model)(ca.SX(x), values, t)[0][kept, kept], t)
