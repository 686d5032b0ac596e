"""Evaluate a CasADi function quickly, for many pieces, days, walkers or runs at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from epibook.core.model import Array
from epibook.errors import InputError

FEW = 32  # runs; up to here CasADi is quicker than NumPy, though ten times as slow for each
ALIKE = ("add", "exp", "log", "sqrt", "sin", "cos", "tanh", "fabs", "fmin", "fmax", "fmod")
IN_NUMPY: dict[int, Callable[..., Any]] = {
    **{getattr(ca, f"OP_{name.upper()}"): getattr(np, name) for name in ALIKE},
    ca.OP_SUB: np.subtract,
    ca.OP_MUL: np.multiply,
    ca.OP_DIV: np.divide,
    ca.OP_NEG: np.negative,
    ca.OP_INV: np.reciprocal,
    ca.OP_SQ: np.square,
    ca.OP_POW: np.power,
    ca.OP_CONSTPOW: np.power,
    ca.OP_TWICE: lambda a: 2 * a,
    ca.OP_LT: lambda a, b: 1.0 * (a < b),
    ca.OP_LE: lambda a, b: 1.0 * (a <= b),
    ca.OP_NOT: lambda a: 1.0 * (a == 0),
    ca.OP_AND: lambda a, b: 1.0 * np.logical_and(a, b),
    ca.OP_IF_ELSE_ZERO: lambda a, b: np.where(a != 0, b, 0.0),
}


def call(function: ca.Function, *arguments: ArrayLike) -> list[Array]:
    """Call a CasADi function on NumPy arrays, without its slow conversions.

    CasADi stores matrices by column, so a mapped argument is given with a row a step.
    Each result comes back flat, as its stored entries in that same order.
    """
    inputs = [np.ascontiguousarray(argument, dtype=float).ravel() for argument in arguments]
    outputs = [np.empty(function.nnz_out(i)) for i in range(function.n_out())]
    buffer, run = function.buffer()
    for i, values in enumerate(inputs):
        if values.size != function.nnz_in(i):
            raise InputError(f"Argument {i} has {values.size} values, not {function.nnz_in(i)}.")
        buffer.set_arg(i, values.data)
    for i, values in enumerate(outputs):
        buffer.set_res(i, values.data)
    run()
    return outputs


_mapped = lru_cache(maxsize=128)(ca.Function.map)


def each(function: ca.Function, *arguments: Array) -> Array:
    """The function's first result for each row of the arguments, a row each."""
    rows = len(arguments[0])
    mapped = _mapped(function, rows) if rows <= FEW else function.map(rows)  # too large to keep
    return call(mapped, *arguments)[0].reshape(rows, function.nnz_out(0))


def _instructions(function: ca.Function, number: Callable[[float], Any]) -> list[Any]:
    """Each instruction's operation, sources and targets. A constant's source is its `number`."""
    program = []
    for k in range(function.n_instructions()):
        code, source = function.instruction_id(k), function.instruction_input(k)
        source = number(function.instruction_constant(k)) if code == ca.OP_CONST else source
        program.append((code, source, function.instruction_output(k)))
    return program


def _results(program: list[Any], given: Sequence[Any], operations: Any) -> Iterator[Any]:
    """Carry out the instructions on whole vectors. Yields each (result, entry), and its value."""
    work: dict[int, Any] = {}
    for code, source, target in program:
        if code == ca.OP_OUTPUT:
            yield target, work[source[0]]
        elif code == ca.OP_INPUT:
            work[target[0]] = given[source[0]][source[1]]
        elif code == ca.OP_CONST:
            work[target[0]] = source
        else:
            work[target[0]] = operations[code](*[work[i] for i in source])


def _in_casadi(code: int, *operands: ca.MX) -> ca.MX:
    return (ca.MX.binary if len(operands) == 2 else ca.MX.unary)(code, *operands)


def vectorised(function: ca.Function, count: int) -> ca.Function:
    """The same as `function.map(count)`, for a scalar graph with dense inputs, but faster.

    CasADi interprets its instructions one at a time, and `map` repeats that for each piece.
    Here each instruction is read once, and applied to a whole vector in a compiled loop.
    """
    # Too long to translate for so few pieces, or with a table look-up, which has no vector form.
    if function.n_instructions() > 3000 * count or function.find_functions():
        return function.map(count)
    inputs = [ca.MX.sym(name, function.nnz_in(name), count) for name in function.name_in()]
    given, zeros = [ca.horzsplit(matrix.T) for matrix in inputs], ca.MX.zeros(count)
    results = [[ca.MX(count, 1)] * function.nnz_out(name) for name in function.name_out()]
    program = _instructions(function, ca.MX)
    operations = {code: partial(_in_casadi, code) for code, _, _ in program}
    for (result, entry), value in _results(program, given, operations):
        results[result][entry] = ca.densify(value + zeros)
    outputs = [
        ca.sparsity_cast(ca.horzcat(*entries).T, ca.repmat(function.sparsity_out(i), 1, count))
        for i, entries in enumerate(results)
    ]
    return ca.Function(function.name(), inputs, outputs)


def on_arrays(function: ca.Function) -> Callable[[Array, Sequence[Any], float], Array]:
    """A `Model.function` with a column a run. A parameter is a number, or has a value a run.

    Unlike `vectorised`, it has no derivatives, and takes any number of runs. It works in NumPy,
    but a function with a rarer operation is left to CasADi.
    """
    program = _instructions(function, np.float64)
    known = {step[0] for step in program} <= {ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST, *IN_NUMPY}
    states, outputs = function.nnz_in(0), function.nnz_out(0)

    def evaluate(x: Array, p: Sequence[Any], t: float) -> Array:
        if (n := x.shape[1]) <= FEW or not known:
            table = np.transpose([value + np.zeros(n) for value in p])
            return each(function, x[:states].T, table, np.full(n, t)).T
        result = np.empty((outputs, n))
        for (_, entry), value in _results(program, [x, p, [np.float64(t)]], IN_NUMPY):
            result[entry] = value
        return result

    return evaluate
