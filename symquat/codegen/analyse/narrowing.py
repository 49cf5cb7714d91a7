"""The constants of a plan that must change where it is computed in float32.

A fast form guards its squares with thresholds such as 1e60, which suit the range of a double. A
*threshold* is a positive constant that a fast form compares with, that float32 cannot hold, and
that the definition does not mention. If the form is proved right for every positive value of its
thresholds, float32 may have its own. Its exponents are an eighth of a double's, and so are those.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from symquat.codegen.analyse.clamping import SLACK
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace_in_all
from symquat.terms.term import Term, number, variable
from symquat.terms.types import REAL

_LARGEST = Fraction(2**126)
_FLOAT32_SLACK = Fraction(5, 10**6)  # as many epsilons as a double is given


def _parts(terms: Iterable[Term]) -> list[Term]:
    return list(walk(terms, lambda term: (*term.args, *meaning(term))))


def _stated(spec: Specification) -> set[Term]:
    return set(_parts([*spec.outputs.values(), *spec.hypotheses]))


def thresholds(spec: Specification) -> list[Term]:
    tests = [x for x in _parts((spec.fast or {}).values()) if x.op in ("lt", "le", "gt", "ge")]
    numbers = dict.fromkeys(x for test in tests for x in test.args if x.op == "number")
    found = [x for x in numbers if 0 < x.data < 1 / _LARGEST or x.data > _LARGEST]
    stated = _stated(spec) if found else set()
    return [x for x in found if x not in stated]


def swapped(form: Mapping[str, Term], changes: Mapping[Term, Term]) -> dict[str, Term]:
    return dict(zip(form, replace_in_all(form.values(), changes), strict=True))


def at_any_thresholds(spec: Specification) -> Specification:
    """With a new variable, assumed positive, for each threshold."""
    stem = "_" * max((len(x.data) for x in spec.inputs), default=0) + "threshold"
    free = {x: variable(f"{stem}{index}", REAL) for index, x in enumerate(thresholds(spec))}
    positive = (x > 0 for x in free.values())
    fast = swapped(spec.fast or {}, free)
    return replace(spec, fast=fast, hypotheses=(*spec.hypotheses, *positive))


def float32_constants(
    spec: Specification, free: Mapping[Specification, Collection[Term]]
) -> dict[Term, Term]:
    """What to swap in the plan of `spec`.

    `free` has each kernel whose fast form is in the plan, with the thresholds that may take any
    value there. A constant that also has some other use stays as it is.
    """
    changes = {x: _narrowed(x.data) for found in free.values() for x in found}
    changes[number(1 + SLACK)] = number(1 + _FLOAT32_SLACK)
    changes[number(-SLACK)] = number(-_FLOAT32_SLACK)
    fixed = _stated(spec)
    for kernel, found in free.items():
        fixed |= set(_parts((kernel.fast or {}).values())).difference(found)
    return {old: new for old, new in changes.items() if old not in fixed}


def _narrowed(threshold: Fraction) -> Term:
    exponent = math.log10(threshold.numerator) - math.log10(threshold.denominator)
    return number(Fraction(10) ** int(exponent / 8 * (1 + 1e-9)))
