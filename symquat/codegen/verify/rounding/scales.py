"""The magnitudes that are tried for the parameters of a large model.

Any such model loses digits if its parameters are absurd, such as a focal length of 1e-13. So in a
kernel of many numbers a parameter is *modest*: its entries lie near one scale, unless `ranges`
speaks of it. Rotations, 3-vectors, twists, poses and what goes into a small subformula never are.

That scale is mostly 1. But a covariance may well be 1e12 times the noise, and a variance can then
cancel to nothing. So some draws are *far*: each parameter is large or small, as one bit of its
number says, so that any two differ in some draw. A real or a vector that goes into a function such
as `sin` has its scale fixed by that, and takes no part.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_

from symquat.codegen.verify.rounding.arithmetic import Format
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, FUNCTIONS, ZERO, symbols_of
from symquat.terms.lowering import lower
from symquat.terms.term import Term
from symquat.terms.types import Kind

_MANY = 8  # numbers, in a kernel or a subformula
MODEST = 16.0


class Scales:
    """`far_draws` holds, for each such draw, the scale of each argument that takes part."""

    def __init__(self, spec: Specification, format_: Format, goes_far: bool) -> None:
        modest, free = _parameters(spec)
        ranged = {name for name, *_ in spec.ranges}
        self.modest = [x and y.data not in ranged for x, y in zip(modest, spec.inputs, strict=True)]
        self._free = [i for i in free if self.modest[i] and goes_far]
        large = math.ldexp(1.0, format_.reach // 2 + 1)
        self._far = large, 1 / large
        self.far_draws = [
            {i: self._far[((k >> bit) + side) % 2] for k, i in enumerate(self._free)}
            for bit in range(len(self._free) and max(1, (len(self._free) - 1).bit_length()))
            for side in (0, 1)
        ]

    def around(self, i: int, values: Sequence[float]) -> float:
        """The scale that a modest argument with these entries belongs to."""
        size, slack = max(map(abs, values)), 2 * MODEST
        near = (x for x in self._far if i in self._free and x / slack <= size <= x * slack)
        return next(near, 1.0)

    def is_far(self, point: Sequence[Sequence[float]]) -> bool:
        return any(self.around(i, point[i]) != 1 for i in self._free)


def _parameters(spec: Specification) -> tuple[list[bool], list[int]]:
    """Whether each argument is a parameter of a large model, and those that may have any scale."""
    symbols = dict.fromkeys(part for variable in spec.inputs for part in lower(variable))
    if len(symbols) <= _MANY:
        return [False] * len(spec.inputs), []
    uses = {symbol: 1 << index for index, symbol in enumerate(symbols)}
    summed = curved = 0  # the symbols of small sums, and of small exponentials and the like
    read = fixed = 0  # and those of any output, and of any such function
    for part in walk(x for term in spec.outputs.values() for x in lower(term)):
        uses[part] = reduce(or_, (uses[arg] for arg in part.args), uses.get(part, 0))
        is_curved = part.op in FUNCTIONS and part.op not in ("sqrt", "abs")
        read, fixed = read | uses[part], fixed | uses[part] * is_curved
        if uses[part].bit_count() <= _MANY:
            summed |= uses[part] * (part.op in ("add", "sub"))
            curved |= uses[part] * is_curved
    stated = walk(x for term in spec.hypotheses for x in lower(term))
    scaled = set(symbols_of(x for x in stated if x.op in COMPARISONS and ZERO not in x.args))

    def is_in(mask: int, variable: Term) -> bool:
        return any(uses[part] & mask for part in lower(variable))

    def is_parameter(variable: Term) -> bool:
        type_ = variable.type
        is_geometric = type_.kind is Kind.QUAT or type_.shape in ((3,), (6,), (7,))
        if type_.unit or type_.rotation or is_geometric or not scaled.isdisjoint(lower(variable)):
            return False
        return not is_in(curved if type_.shape else curved | summed, variable)

    def is_free(variable: Term) -> bool:
        is_matrix = variable.type.kind is Kind.MATRIX
        return is_in(read, variable) and (is_matrix or not is_in(fixed, variable))

    free = [i for i, variable in enumerate(spec.inputs) if is_free(variable)]
    return list(map(is_parameter, spec.inputs)), free
