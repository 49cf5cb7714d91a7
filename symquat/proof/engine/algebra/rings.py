"""Sparse polynomials over the rationals: a map from exponents to coefficients, never changed.

They have the names of SymPy's ring elements, and are here because those are slow to import and to
make. A product is taken in whole numbers, with each monomial packed into one integer (Kronecker
substitution). Leading terms are lexicographic.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from math import lcm
from operator import add, attrgetter, sub
from typing import Any, ClassVar, TypeAlias

from symquat.proof.engine.algebra.rationals import EXACT, QQ, WHOLE, ratio

Monomial: TypeAlias = tuple[int, ...]

_numerator, _denominator = attrgetter("numerator"), attrgetter("denominator")
_FEW_PAIRS = 12  # for which packing does not pay
_LARGEST_PACKED = 127  # two such exponents fit in a byte


class Ring:
    def __init__(self, size: int) -> None:
        self.ngens, self.zero_monom = size, (0,) * size
        # With a class for each ring, a polynomial is as quick to make as a dict.
        own: Any = type("Polynomial", (Polynomial,), {"ring": self})
        self.new = own.new = own
        self.zero, self.one = self.new(), self.ground_new(1)
        units = ((0,) * index + (1,) + (0,) * (size - index - 1) for index in range(size))
        self.gens = tuple(self.new({unit: QQ.one}) for unit in units)

    def ground_new(self, c: Any) -> Any:
        return self.new({self.zero_monom: QQ(c)}) if c else self.zero

    @staticmethod
    def monomial_mul(a: Monomial, b: Monomial) -> Monomial:
        return tuple(map(add, a, b))

    @staticmethod
    def monomial_ldiv(a: Monomial, b: Monomial) -> Monomial:
        """The quotient, where b is known to divide a."""
        return tuple(map(sub, a, b))

    @staticmethod
    def monomial_div(a: Monomial, b: Monomial) -> Monomial | None:
        found = tuple(map(sub, a, b))
        return found if min(found) >= 0 else None

    @staticmethod
    def monomial_lcm(a: Monomial, b: Monomial) -> Monomial:
        return tuple(map(max, a, b))


ring_of = cache(Ring)


class Polynomial(dict[Monomial, Any]):
    """No coefficient is zero. A number may stand for a constant polynomial."""

    ring: ClassVar[Ring]
    new: ClassVar[Any]
    _hash: int | None = None

    def __hash__(self) -> int:  # type: ignore[override]
        if self._hash is None:
            terms = frozenset(zip(self, map(_numerator, self.values()), strict=True))
            self._hash = hash(terms) ^ self.ring.ngens
        return self._hash

    def __eq__(self, other: object) -> bool:
        return dict.__eq__(self, self.ring.ground_new(other) if type(other) in EXACT else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: Polynomial) -> bool:
        return (len(self), self.terms()) < (len(other), other.terms())

    def terms(self) -> list[tuple[Monomial, Any]]:
        return sorted(self.items(), reverse=True)

    @property
    def LM(self) -> Monomial:
        return max(self, default=self.ring.zero_monom)

    @property
    def LC(self) -> Any:
        return self[max(self)] if self else QQ.zero

    @property
    def is_ground(self) -> bool:
        return not self or (len(self) == 1 and self.ring.zero_monom in self)

    def __neg__(self) -> Any:
        return self.new({m: -c for m, c in self.items()})

    def __add__(self, other: Any) -> Any:
        return self._with(other, QQ.__add__)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self._with(other, QQ.__sub__)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def _with(self, other: Any, combine: Any) -> Any:
        if not other:
            return self
        if type(other) is not type(self):
            other = self.ring.ground_new(other)
        found, zero = self.new(self), QQ.zero
        get = found.get
        for m, c in other.items():
            if (c := combine(get(m, zero), c)) is zero:
                del found[m]
            else:
                found[m] = c
        return found

    def __mul__(self, other: Any) -> Any:
        if not self or not other:
            return self.ring.zero
        if type(other) is not type(self):
            return self.new({m: c * other for m, c in self.items()})
        if len(other) == 1:
            return self._times_term(*other.items())
        if len(self) == 1:
            return other._times_term(*self.items())
        (left, below_left), (right, below_right) = _whole(self), _whole(other)
        terms, below = _product(self, left, other, right), below_left * below_right
        if below == 1:
            return self.new({m: WHOLE[c] for m, c in terms if c})
        return self.new({m: ratio(c, below) for m, c in terms if c})

    __rmul__ = __mul__

    def _times_term(self, term: tuple[Monomial, Any]) -> Any:
        n, d = term
        if not any(n):
            return self if d is QQ.one else self * d
        if d is QQ.one:
            return self.new({tuple(map(add, m, n)): c for m, c in self.items()})
        return self.new({tuple(map(add, m, n)): c * d for m, c in self.items()})

    def __truediv__(self, number: Any) -> Any:
        return self * (QQ.one / number)

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            raise ValueError("a polynomial has no negative powers")
        if exponent < 2:
            return self if exponent else self.ring.one
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def div(self, divisor: Polynomial) -> tuple[Any, Any]:
        """The quotient, and a remainder with no multiple of the divisor's leading monomial."""
        lead, scale, divide = divisor.LM, divisor.LC, self.ring.monomial_div
        quotient, rest = self.ring.zero, self
        while part := {n: c / scale for m, c in rest.items() if (n := divide(m, lead)) is not None}:
            quotient, rest = quotient + self.new(part), rest - divisor * self.new(part)
        return quotient, rest


def _whole(p: Polynomial) -> tuple[list[int], int]:
    """The coefficients, over a common denominator."""
    if (below := lcm(*map(_denominator, p.values()))) == 1:
        return list(map(_numerator, p.values())), 1
    return [c.numerator * (below // c.denominator) for c in p.values()], below


def _product(
    a: Mapping[Monomial, Any], left: list[int], b: Mapping[Monomial, Any], right: list[int]
) -> Iterable[tuple[Monomial, int]]:
    """Of the monomials of a and b, with these coefficients."""
    found: dict[Any, int] = {}
    get = found.get
    if len(a) * len(b) <= _FEW_PAIRS or max(map(max, (*a, *b))) > _LARGEST_PACKED:
        for m, c in zip(a, left, strict=True):
            for n, d in zip(b, right, strict=True):
                key = tuple(map(add, m, n))
                found[key] = get(key, 0) + c * d
        return found.items()
    inner, size = list(zip(map(int.from_bytes, b), right, strict=True)), len(next(iter(a)))
    for i, c in zip(map(int.from_bytes, a), left, strict=True):
        for j, d in inner:
            k = i + j
            found[k] = get(k, 0) + c * d
    return [(tuple(k.to_bytes(size)), c) for k, c in found.items() if c]
