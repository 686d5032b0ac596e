"""Divide any model into groups that infect one another through a contact matrix."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd

from epibook.core.groups import side_by_side
from epibook.core.model import Formula, Model, require_known
from epibook.errors import InputError
from epibook.notes import doubt

TRACE = 1e-14  # stands in for an empty compartment, so that a rate per head still has a value
NOT_BY_CONTACT = (
    "infects even when nobody is infectious, and contacts multiply that part too. Give imported "
    "cases an unmarked flow of their own, and make a reservoir such as water a compartment."
)
NOT_PER_HEAD = (
    "is not in proportion to the people, so each group gets the whole population's flow. Write it "
    "per head, or list its parameter in `per_group`."
)


def stratify(
    model: Model, contacts: pd.DataFrame, sizes: Any = None, per_group: Collection[str] = ()
) -> Model:
    """A copy of the model for each group. S becomes S_old, as a share of the group "old".

    `contacts.loc[i, j]` is one member of i's contacts with members of j. In a flow marked
    `infection`, and in an auxiliary that counts it, i's risk becomes the sum over j of these
    contacts times the risk among j's people. All else stays within its group, definitions too,
    so add every route of infection before stratifying.

    Parameters are common to all groups, except those in `per_group`: gamma becomes gamma_old.
    An infection uses the parameters and auxiliaries of the group that catches it.

    For a model in people, pass `sizes`, such as {"young": 600, "old": 400}. Its infection flows
    must suit a population of their sum. A parameter named N becomes N_old, the group's size.
    """
    matrix, size = _checked(contacts, sizes)
    per_group = [per_group] if isinstance(per_group, str) else per_group
    require_known("parameter", per_group, model.parameters)
    if sizes is None and model.parameters.get("N", 1) != 1:
        raise InputError("N is not 1, so the model counts people. Pass the groups' `sizes`.")
    shared, people = {*model.parameters} - {*per_group, "N"}, len(model.compartments)
    counts = {f"N_{j}": n for j, n in size.items() if "N" in model.parameters}
    total, definitions = 1.0 if sizes is None else size.sum(), {}

    def mixed(key: str, formula: Formula, sources: list[str]) -> dict[str, Formula]:
        """Each group's version of a formula, in which the people in `sources` meet all groups."""
        rate = model.function(lambda v: [formula(v)])
        rows = [model.states.index(name) for name in sources]

        def column(v: Any) -> Any:
            states = ca.blockcat([[v[f"{name}_{j}"] for j in matrix] for name in model.states])
            # Each group is enlarged to the population for which the formula was written.
            met = states[:people, :] @ ca.diag(total / ca.vcat([v[n] for n in counts] or [*size]))
            exposed, result = ca.fmax(ca.sum1(met[rows, :]), TRACE * total), ca.SX(len(size), 1)
            for (k, i), row in product(enumerate(matrix), rows):
                p = {n: v[n if n in shared else f"{n}_{i}"] for n in model.parameters}
                x = ca.vertcat(met, ca.repmat(states[people:, k], 1, len(size)))
                x[rows, :], x[row, :] = 0, exposed
                risks = rate(x, ca.vcat([total if n == "N" else p[n] for n in p]), v.t) / exposed
                result[k] += states[row, k] * (risks @ matrix.loc[i].to_numpy())
            return ca.cse(result)

        definitions[key] = column
        return {i: partial(lambda k, v: v[key][k], k) for k, i in enumerate(matrix)}

    whole = side_by_side(dict.fromkeys(matrix, model), shared)
    flows, counters = {flow.name: flow for flow in whole.flows}, {}
    for name, sources in _counters(model, sizes is not None, per_group).items():
        for i, rate in mixed(f"counts of {name}", model.auxiliaries[name], sources).items():
            counters[f"{name}_{i}"] = rate
    for flow in (flow for flow in model.flows if flow.infection):
        for i, rate in mixed(f"rates of {flow.name}", flow.rate, [str(flow.source)]).items():
            flows[f"{flow.name}, {i}"] = replace(flows[f"{flow.name}, {i}"], rate=rate)
    return whole.extend([], flows.values(), counts, counters, definitions)


def _checked(contacts: Any, sizes: Any) -> tuple[pd.DataFrame, pd.Series]:
    """The contacts and the sizes as numbers, in the order of the rows."""
    if not isinstance(contacts, pd.DataFrame) or contacts.shape[0] != contacts.shape[1]:
        raise InputError("contacts must be a square DataFrame: a row and a column for each group.")
    matrix = contacts.rename(index=str, columns=str).apply(pd.to_numeric, errors="coerce")
    size = pd.Series(1, matrix.index) if sizes is None else pd.Series(sizes).rename(index=str)
    size, groups = pd.to_numeric(size, errors="coerce").astype(float), [*matrix.index]
    for what, names in {"columns of contacts": [*matrix], "sizes": [*size.index]}.items():
        if sorted(names) != sorted({*groups}):
            raise InputError(f"The {what} must name the groups {groups} once each, not {names}.")
    for (i, j), value in matrix.astype(float).stack(future_stack=True).items():
        if not 0 <= value < np.inf:
            raise InputError(f"The contacts of {i!r} with {j!r} are negative or not a number.")
    for name in size.index[~size.between(0, np.inf, "neither")]:
        raise InputError(f"The size of {name!r} must be a number above 0.")
    return matrix[groups].astype(float), size[groups]


def _counters(model: Model, in_people: bool, per_group: Collection[str]) -> dict[str, list[str]]:
    """The auxiliaries that count infections, and from where. Doubts what a copy may get wrong."""

    def at(present: Collection[Any], people: float = 1, own: float = 1, extra: Any = 1) -> Any:
        """Each flow's and auxiliary's rate at arbitrary values, with only some classes present."""
        x = [people if name in present else TRACE for name in model.compartments]
        p = [people if n == "N" else own / 3 if n in per_group else 0.3 for n in model.parameters]
        point = [*x, *extra * np.ones(len(model.auxiliaries))], p, np.geomspace([0.1], 1e5, 20).T
        return ca.vertcat(model.rates(*point), model.rhs(*point)[len(x) :, :]).full().sum(axis=1)

    everyone, sources = {*model.compartments}, {f.source for f in model.flows if f.infection}
    if not sources or None in sources:
        raise InputError("Mark infection=True the flows that take susceptibles from a compartment.")
    full, alone, others = at(everyone), at(sources), at(everyone - sources)
    transmits = abs(alone) + abs(others) < 1e-6 * abs(full)  # it takes both kinds of people
    # A flow may differ by group through a parameter of its own, or an auxiliary that can differ.
    varied = at(everyone, own=2, extra=1 + (at(everyone, 2, 2) != full)[len(model.flows) :])
    fixed = in_people & ~np.isclose(at(everyone, 2), 2 * full) & (varied == full)
    for k, flow in enumerate(model.flows):
        if flow.infection and not transmits[k]:
            doubt(f"{flow.name!r} {NOT_BY_CONTACT}", "not-by-contact")
        elif transmits[k] and not flow.infection:
            doubt(f"{flow.name!r} sees only its own group. Mark it infection=True.", "unmixed")
        elif fixed[k] and not flow.infection:
            doubt(f"{flow.name!r} {NOT_PER_HEAD}", "not-per-head")
    counters, apart = {}, np.isclose(full + at(()), alone + others)
    for k, name in enumerate(model.auxiliaries, len(model.flows)):
        if transmits[k]:
            used = (s for s in sources if at(everyone - sources | {s})[k] / full[k] > 1e-6)
            counters[name] = sorted(map(str, used))
        elif not apart[k]:
            doubt(f"{name!r} sees only its own group. Give infections a counter apart.", "unmixed")
    return counters
