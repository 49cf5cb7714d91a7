"""Running a generated kernel beside its definition, which is evaluated at high precision.

The generator proves that the two are the same function of real numbers. This checks what a proof
cannot: that the code runs, and that it does not lose most of its digits.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from symquat.codegen.analyse.near_rotations import with_near_rotations
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.kernels import Specification
from symquat.errors import SymquatError
from symquat.proof.points import find_point
from symquat.proof.points.reference import evaluate
from symquat.terms.domain import requirements, unit_constraints
from symquat.terms.lowering import lower, lower_one
from symquat.terms.term import Term

Row: TypeAlias = Sequence[Any]  # one array or number for each input

_ROWS = 24
_ATTEMPTS = 600
_TOLERANCE = 1e-11
_NUDGE = 2.0**-44


class Callee(Protocol):
    """The back end that a function belongs to."""

    name: str
    takes_arrays: bool


def _point(inputs: Sequence[Term], row: Row) -> dict[Any, float]:
    pairs = zip(inputs, row, strict=True)
    return {
        symbol: float(entry)
        for variable, value in pairs
        for symbol, entry in zip(lower(variable), np.ravel(value), strict=True)
    }


def exact_outputs(specification: Specification, row: Row, digits: int = 60) -> dict[str, list[Any]]:
    """The entries of each output of the definition, as mpmath numbers. NaN where undefined."""
    parts = {name: lower(output) for name, output in specification.outputs.items()}
    every = [part for entries in parts.values() for part in entries]
    values = iter(evaluate(every, _point(specification.inputs, row), digits))
    return {name: [next(values) for _ in entries] for name, entries in parts.items()}


def computed_outputs(
    function: Callable[..., Any], names: Sequence[str], rows: Sequence[Row], backend: Callee
) -> dict[str, Any]:
    """For each output, an array with the entries of one row of results in each line."""

    def apart(result: Any) -> Sequence[Any]:
        return [result] if len(names) == 1 and not hasattr(result, "_fields") else result

    if not backend.takes_arrays or not len(rows[0]):
        results = [apart(function(*(np.asarray(value).tolist() for value in row))) for row in rows]
        outputs: Sequence[Any] = list(zip(*results, strict=True))
    else:
        outputs = apart(function(*map(np.array, zip(*rows, strict=True))))
    pairs = zip(names, outputs, strict=True)
    return {name: np.reshape(output, (len(rows), -1)) for name, output in pairs}


def _random_value(variable: Term, generator: random.Random, attempt: int) -> Any:
    """Signed numbers near 1 at first; later also positive, small and large ones."""
    type_ = variable.type
    value = np.reshape([generator.gauss(0, 1) for _ in range(type_.size)], type_.shape)
    if type_.shape == (3, 3) and not type_.symmetric and attempt > _ROWS and attempt % 2:
        turn = np.linalg.qr(value)[0]  # for a domain that is near the rotations
        return turn * np.sign(np.linalg.det(turn))
    if type_.symmetric:
        value = value @ value.T
    if attempt > _ROWS:
        value = value * 10 ** generator.uniform(-3, 3)
        value = np.abs(value) if generator.random() < 0.5 else value
    return value / math.hypot(*np.ravel(value)) if type_.unit else value


def _rows_in_domain(specification: Specification) -> Iterator[Row]:
    inputs, generator = specification.inputs, random.Random(0)
    given = with_near_rotations(specification).hypotheses
    needs = (*given, *requirements(*specification.outputs.values()))
    conditions, found = [lower_one(need) for need in needs], 0
    for attempt in range(_ATTEMPTS):
        row = [_random_value(variable, generator, attempt) for variable in inputs]
        if all(holds == 1 for holds in evaluate(conditions, _point(inputs, row))):
            yield row
            if (found := found + 1) == _ROWS:
                return
    if not found:  # the domain is too thin to hit by chance
        symbols = list(dict.fromkeys(part for variable in inputs for part in lower(variable)))
        conditions += map(lower_one, unit_constraints(*inputs))
        try:
            point = find_point(symbols, conditions, Deadline(20), thorough=True)
        except OutOfTime:
            point = None
        if point is not None:
            values = (evaluate([point.assignment[part] for part in lower(x)], {}) for x in inputs)
            pairs = zip(inputs, values, strict=True)
            yield [np.array(value, float).reshape(x.type.shape) for x, value in pairs]


def _allowances(specification: Specification, row: Row, exact: Mapping[str, Any]) -> dict[str, Any]:
    """Rounding, and what the formula makes of changes in the last few digits of its inputs."""
    generator = np.random.default_rng(0)
    nudged = [value * (1 + _NUDGE * generator.uniform(-1, 1, np.shape(value))) for value in row]
    others = [exact_outputs(specification, nudged), exact_outputs(specification, row, digits=13)]
    allowed = {}
    for name, value in exact.items():
        moved = [np.linalg.norm(np.array(other[name], float) - value) for other in others]
        allowed[name] = _TOLERANCE * np.linalg.norm(value) + np.nansum(moved) + 1e-300
    return allowed


def compare(specification: Specification, function: Callable[..., Any], backend: Callee) -> int:
    """Raise SymquatError if the function strays from the definition. Returns the rows compared."""
    rows = list(_rows_in_domain(specification))
    if not rows:
        raise SymquatError("no input in the kernel's domain was found, so nothing was compared")
    if not specification.inputs:
        rows = rows[:1]
    computed = computed_outputs(function, list(specification.outputs), rows, backend)
    for index, row in enumerate(rows):
        exact = {n: np.array(x, float) for n, x in exact_outputs(specification, row).items()}
        for name, value in exact.items():
            got = computed[name][index]
            with np.errstate(all="ignore"):
                error = np.linalg.norm(got - value)
                if np.array_equal(got, value) or error <= _TOLERANCE * np.linalg.norm(value):
                    continue
                if not np.isfinite(value).all():
                    continue  # the result is beyond the range of a float
                if error <= _allowances(specification, row, exact)[name]:
                    continue
            pairs = zip(specification.inputs, row, strict=True)
            where = ", ".join(f"{x} = {np.asarray(entry).tolist()}" for x, entry in pairs)
            raise SymquatError(
                f"{backend.name} gives {name} = {got.tolist()}, "
                f"but the definition gives {value.tolist()}, at {where}"
            )
    return len(rows)
