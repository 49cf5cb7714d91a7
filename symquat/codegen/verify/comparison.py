"""Running a generated kernel beside its definition, on the inputs of the search for lost digits.

The build tries a model of the code, in which every function is correctly rounded. This tries the
code itself, with this machine's libraries and compiler, by the same measure of error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from symquat.codegen.accuracy import MANY, Accuracy
from symquat.codegen.verify.rounding import FLOAT64, by_name, component
from symquat.codegen.verify.rounding.domain import Domain
from symquat.codegen.verify.rounding.inputs import Point
from symquat.codegen.verify.rounding.reference import Reference
from symquat.codegen.verify.rounding.search import Inputs
from symquat.declare.kernels import Specification
from symquat.errors import SymquatError
from symquat.proof.points.reference import evaluate
from symquat.terms.lowering import lower
from symquat.terms.term import Term

Row: TypeAlias = Sequence[Any]  # one array or number for each input

_DRAWS = 48
_OTHER_ROUNDING = 4  # epsilons, for a C library's functions and for fused multiply-add
_LUCK = 64  # how much larger a loss may be where the roundings fall otherwise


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


def _searched(reference: Reference, found: Accuracy | None) -> tuple[list[Point], list[Point]]:
    """The inputs that the build drew, those beside each branch, and the worst that it found.

    Also those among them at which a kernel that loses digits elsewhere was accurate.
    """
    inputs, domain = Inputs(reference), reference.domain
    points = [inputs.draw() for _ in range(found.draws if found else _DRAWS)]
    sound = [point for index in (found.sound if found else ()) if (point := points[index])]
    points += inputs.beside_branches(reference.roots)
    if found and found.error is not None:
        points.append([np.ravel(found.at[x.data]).tolist() for x in domain.spec.inputs])
    elif not any(point is not None for point in points):
        points.append(domain.solved_for())
    distinct = {repr(point): point for point in points if point is not None}
    return [point for point in distinct.values() if reference.has_value(point)], sound


def _allowed(specification: Specification, found: Accuracy | None) -> float:
    if specification.max_error is not None:
        return 2 * specification.max_error + _OTHER_ROUNDING
    return max(MANY, _LUCK * (found and found.error or 0))


def compare(
    specification: Specification,
    function: Callable[..., Any],
    backend: Callee,
    found: Accuracy | None = None,
) -> int:
    """Raise SymquatError if the function loses digits, beyond those that the build has `found`.

    Returns the number of inputs compared.
    """
    reference = Reference(Domain(specification, FLOAT64))
    (points, sound), variables = _searched(reference, found), specification.inputs
    if not points:
        raise SymquatError("no input in the kernel's domain was found, so nothing was compared")
    rows = [
        [np.reshape(values, x.type.shape) for values, x in zip(point, variables, strict=True)]
        for point in points
    ]
    computed = computed_outputs(function, list(specification.outputs), rows, backend)
    results, allowed = np.hstack(list(computed.values())).tolist(), _allowed(specification, found)
    # The model may have been lucky at a few of the inputs that it got right, but not at most.
    pardons = len(sound) // 2
    for point, got in zip(points, results, strict=True):
        limit = min(allowed, MANY) if point in sound else allowed
        miss = reference.miss(point, got, limit)
        if miss is not None and miss.error > limit:
            if miss.error <= allowed and (pardons := pardons - 1) >= 0:
                continue
            at = ", ".join(f"{name} = {x}" for name, x in by_name(specification, point).items())
            raise SymquatError(
                f"{backend.name} gives {component(specification, miss.component)} = "
                f"{got[miss.component]!r}, but the definition gives {float(miss.exact)!r}, "
                f"at {at}: an error of {miss.error:.2g} epsilons, where {limit:g} are allowed"
            )
    return len(points)
