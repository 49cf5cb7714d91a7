"""The search for lost digits: how wrong a program gets in floating point, and where.

| module | job |
|---|---|
| `arithmetic` | runs expressions in floats and at high precision, alike on every machine |
| `inputs`, `scales`, `domain` | draw hard inputs, and keep them inside the types and `given=` |
| `reference` | says what an error is |
| `search` | looks for the largest |
| `blame` | names the subexpression |

What is found is a real error at a real input. That none is larger is not proved.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symquat.codegen.accuracy import MANY, Accuracy
from symquat.codegen.verify.rounding.arithmetic import FLOAT32, FLOAT64, Format
from symquat.codegen.verify.rounding.blame import blamed
from symquat.codegen.verify.rounding.domain import Domain
from symquat.codegen.verify.rounding.inputs import Point
from symquat.codegen.verify.rounding.reference import Reference
from symquat.codegen.verify.rounding.search import Finding, Search
from symquat.declare.kernels import Specification
from symquat.terms.expr import Expr, Symbol

__all__ = ["FLOAT32", "FLOAT64", "Format", "by_name", "component", "measure", "worst_error"]

_QUICK = 0.4


def measure(spec: Specification, computed: Sequence[Expr], format_: Format = FLOAT64) -> Accuracy:
    """The worst that is found of a program's outputs, end to end, against the definition."""
    domain = Domain(spec, format_)
    search = Search(Reference(domain), computed)
    found = search.run()
    if found is None:
        return Accuracy(format_.name, None, {}, search.draws)
    error, cause = float(f"{round(found.miss.error, 1):.2g}"), ""
    if error >= MANY or (spec.max_error is not None and error > spec.max_error):
        got = domain.in_floats(search.tape, found.point)[found.miss.component]
        cause = f"{_contrast(spec, found, got)}: {blamed(domain, computed, found)}"
    sound = search.sound if cause else []
    return Accuracy(format_.name, error, by_name(spec, found.point), search.draws, cause, sound)


def worst_error(
    spec: Specification, computed: Sequence[Expr], reference: Sequence[Expr] | None = None
) -> float:
    """A quick estimate in epsilons, by which to choose between forms. 0 if nothing was measured.

    The reference is the definition, or else any expressions in its inputs, each measured alone.
    """
    found = Search(Reference(Domain(spec, FLOAT64), reference), computed, _QUICK).run()
    return found.miss.error if found else 0.0


def by_name(spec: Specification, point: Point) -> dict[str, Any]:
    """The arguments as a caller would pass them: numbers, lists, and lists of rows."""
    found: dict[str, Any] = {}
    for variable, values in zip(spec.inputs, point, strict=True):
        match variable.type.shape:
            case ():
                found[variable.data] = values[0]
            case (_, width):
                found[variable.data] = [values[i : i + width] for i in range(0, len(values), width)]
            case _:
                found[variable.data] = values
    return found


def component(spec: Specification, index: int) -> str:
    """The name of a number among the outputs, end to end."""
    places = [(name, x.type, i) for name, x in spec.outputs.items() for i in range(x.type.size)]
    return str(Symbol(*places[index]))


def _contrast(spec: Specification, found: Finding, got: float) -> str:
    exact = float(found.miss.exact)
    digits = next((n for n in range(3, 17) if f"{got:.{n - 1}g}" != f"{exact:.{n - 1}g}"), 17)
    name = component(spec, found.miss.component)
    return f"{name} comes out as {got:.{digits}g} and is {exact:.{digits}g}"
