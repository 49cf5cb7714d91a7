"""Steps as the search records them, and the ways in which a case can end early.

Each step points to those that it rests on. `export` walks back from the last, so the many steps
that led nowhere never reach a certificate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, TypeAlias

from symquat.checker.certificates.polynomial import write_number
from symquat.checker.certificates.replay import DENIAL
from symquat.proof.engine.algebra.rings import Monomial, Polynomial
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Poly: TypeAlias = Any  # a `Polynomial`
Number: TypeAlias = Any  # a `QQ`
_serials = count()
_SEQUENCES = (list, tuple)


class Step:
    """One line of a certificate and what it rests on. Without `fields`, only the latter."""

    def __init__(self, fields: dict[str, Any] | None = None, uses: Iterable[Step] = ()) -> None:
        self.fields = fields
        self.uses = tuple(uses)
        self.serial = next(_serials)

    @property
    def args(self) -> Sequence[Step]:
        return _steps_in(self.fields.values(), list(self.uses)) if self.fields else self.uses


class Fact(Step):
    """`poly` is = 0, != 0, > 0 or >= 0."""

    def __init__(
        self, poly: Poly, sign: str, fields: dict[str, Any] | None = None, uses: Iterable[Step] = ()
    ) -> None:
        super().__init__(fields, uses)
        self.poly = poly
        self.sign = sign

    def implies(self, sign: str) -> bool:
        return sign == self.sign or (self.sign, sign) in ((">", ">="), (">", "!="), ("=", ">="))


class Denial(Fact):
    """The opposite of a claim, assumed within one step in order to refute it."""

    def __init__(self, poly: Poly, sign: str) -> None:
        opposite = {"=": "!=", "!=": "=", ">": ">=", ">=": ">"}[sign]
        super().__init__(poly if "=" in (sign, opposite) else -poly, opposite)
        self.claim = (poly, sign)


class Value(Step):
    """The polynomial that a node, or a function of polynomials, is equal to."""

    def __init__(
        self, poly: Poly, fields: dict[str, Any] | None = None, uses: Iterable[Step] = ()
    ) -> None:
        super().__init__(fields, uses)
        self.poly = poly


class Split(Exception):
    """The case cannot go on until it is divided by this condition."""

    def __init__(self, condition: Expr) -> None:
        self.condition = condition


class Empty(Exception):
    """The assumptions of the case contradict one another."""

    def __init__(self, reason: Step) -> None:
        self.reason = reason


class Restart(Exception):
    """The case needs a larger ring or a finer base angle, and must be begun again."""


def _steps_in(parts: Iterable[object], found: list[Step]) -> list[Step]:
    for part in parts:
        if isinstance(part, Step):
            found.append(part)
        elif isinstance(part, _SEQUENCES):
            _steps_in(part, found)
        elif type(part) is dict:
            _steps_in(part.values(), found)
    return found


@lru_cache(maxsize=16384)
def _write_monomial(monomial: Monomial) -> str:
    return "".join(f"*x{i}" + (f"^{e}" if e > 1 else "") for i, e in enumerate(monomial) if e)


def write_polynomial(poly: Poly) -> str:
    terms = [write_number(c.numerator, c.denominator) + _write_monomial(m) for m, c in poly.terms()]
    return " + ".join(terms) or "0"


def export(last: Step, node_number: Callable[[Expr], int]) -> list[dict[str, Any]]:
    """The steps that `last` needs, as JSON."""
    needed = sorted((step for step in walk([last]) if step.fields), key=lambda step: step.serial)
    position = {step: index for index, step in enumerate(needed)}

    def write(item: Any) -> Any:
        if isinstance(item, Step):
            return DENIAL if isinstance(item, Denial) else position[item]
        if isinstance(item, Polynomial):
            return write_polynomial(item)
        if isinstance(item, Expr):
            return node_number(item)
        if isinstance(item, dict):
            return {key: write(part) for key, part in item.items()}
        return [write(part) for part in item] if isinstance(item, list | tuple) else item

    return [write(step.fields) for step in needed]
