"""Evaluate a user's formulas on CasADi symbols, and explain the slips that symbols invite."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import casadi as ca

from epibook.errors import InputError

Formula = Callable[[Any], Any]
"""A function of the model's variables, such as `lambda v: v.k_e * v.E`. Time is `v.t`."""

# Words in another library's error, and what to write instead.
ADVICE = {
    "truth value": "Python's if, and, or, min and max cannot test a value that changes. Write "
    "np.where(v.t < 30, a, b), np.logical_and(v.t > 10, v.t < 20) or np.minimum(a, b).",
    "unsupported operand type(s) for &": "Write np.logical_and(a, b) for a & b.",
    "unsupported operand type(s) for |": "Write np.logical_or(a, b) for a | b.",
    "plain number": "math's functions and float() need a fixed number. Write NumPy's, such as "
    "np.exp(v.t) for math.exp(v.t).",
}
OTHERWISE = (
    "A formula works on symbols, so it can use arithmetic and NumPy's elementary functions. "
    "Time v.t is a number. To look a value up by time or date, make it a parameter and pass a "
    'schedule, such as {"u": {30: 0.5}} or {"u": {"2020-03-09": 0.5}}.'
)


class Variables:
    """What a formula sees: states, parameters, definitions and time, as `v.S` or `v["S"]`."""

    def __init__(self, values: Mapping[str, Any], definitions: Mapping[str, Formula]) -> None:
        self._values, self._definitions = dict(values), definitions
        self._read: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self._read.add(name)
        if name not in self._values:
            known = [*self._values, *self._definitions]
            require_known("state, parameter or definition", [name], known)
            self._values[name] = evaluate(self._definitions[name], self, f"definition of {name!r}")
        return self._values[name]

    __getattr__ = __getitem__


def require_known(kind: str, names: Iterable[Any], known: Iterable[str], of: str = "model") -> None:
    """Refuse the first of `names` that is not `known`, and offer the closest that are."""
    known = list(dict.fromkeys(known))
    for name in (name for name in names if name not in known):
        close = get_close_matches(str(name).lower(), [one.lower() for one in known])
        meant = " or ".join(repr(one) for one in known if one.lower() in close)
        hint = f"Did you mean {meant}?" if meant else f"It has {', '.join(known[:20])}."
        raise InputError(f"The {of} has no {kind} {name!r}. {hint}")


@contextmanager
def _symbolic_numpy() -> Iterator[None]:
    """NumPy's functions work on symbols without a warning, and math's refuse them.

    CasADi would hand `math.sin` a NaN, which `max(0, math.sin(v.t))` then hides.
    """
    mode, as_float = ca.GlobalOptions.getNumpyMode(), ca.SX.__float__

    def only_constants(value: ca.SX) -> float:
        if not value.is_constant():
            raise TypeError("a symbol is not a plain number")
        return as_float(value)

    ca.GlobalOptions.setNumpyMode(-1)
    ca.SX.__float__ = only_constants
    try:
        yield
    finally:
        ca.GlobalOptions.setNumpyMode(mode)
        ca.SX.__float__ = as_float


def evaluate(formula: Formula, variables: Any, what: str = "formula") -> Any:
    """The formula's value. If it fails, the error names it as `what` and shows what to write."""
    try:
        with _symbolic_numpy():
            return formula(variables)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"The {what} depends on itself.") from None
    except Exception as error:  # whatever NumPy, pandas or CasADi makes of a symbol
        cause = str(error).strip().rpartition("\n")[2].rpartition(".cpp:")[2].lstrip("0123456789: ")
        advice = next((text for words, text in ADVICE.items() if words in str(error)), None)
        advice = advice or f"{type(error).__name__}: {cause.rstrip('.')}. {OTHERWISE}"
        raise InputError(f"The {what} cannot be evaluated. {advice}") from None


def number(formula: Formula, variables: Any, what: str) -> ca.SX:
    """The value of a formula that must give one number."""
    value = evaluate(formula, variables, what)
    try:
        return ca.SX(ca.vertcat(value)).reshape((1, 1))
    except (NotImplementedError, RuntimeError, TypeError):
        given = "nothing" if value is None else "something else"
        raise InputError(f"The {what} must return one number, but returns {given}.") from None
