"""Sparse polynomials over the rationals, written as `1/2*x0^2*x3 + -1*x1`.

A monomial is one integer with a field of bits for each exponent (Kronecker substitution), so
monomials multiply by addition. No total degree may fill a field, so none carries into the next.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache, reduce
from math import gcd, lcm
from operator import or_

_FIELD = 24
_FULL = 2**_FIELD - 1
_MOST_VARIABLES = 100_000
_NUMBER = re.compile(r"-?(0x[0-9a-f]+|[0-9]+)(/(0x[0-9a-f]+|[0-9]+))?")
_POWER = re.compile(r"x([0-9]+)(?:\^([0-9]+))?")


@lru_cache(maxsize=4096)
def read_number(text: str) -> Fraction:
    """A fraction. Very long ones are written in hexadecimal, which Python reads at any length."""
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} is not a number")
    above, _, below = text.partition("/")
    return Fraction(int(above, 0), int(below or "1", 0))


def write_number(numerator: int, denominator: int) -> str:
    if denominator == 1 and numerator.bit_length() <= 2000:
        return str(numerator)
    above, below = (hex(n) if n.bit_length() > 2000 else str(n) for n in (numerator, denominator))
    return above if denominator == 1 else f"{above}/{below}"


def _check_degree(degree: int) -> None:
    if degree >= _FULL:
        raise ValueError("a degree is too large")


@lru_cache(maxsize=4096)
def _read_power(text: str) -> tuple[int, int, int]:
    """The monomial, its variable and its degree."""
    match = _POWER.fullmatch(text)
    if match is None or (index := int(match[1])) > _MOST_VARIABLES:
        raise ValueError(f"{text!r} is not a power of a variable")
    return (exponent := int(match[2] or 1)) << _FIELD * index, index, exponent


@lru_cache(maxsize=16384)
def _read_monomial(text: str) -> tuple[int, tuple[int, ...]]:
    """A product of powers, and the variables in it."""
    powers, variables, exponents = zip(*map(_read_power, text.split("*")), strict=True)
    _check_degree(sum(exponents))
    return sum(powers), variables


def _powers(monomial: int) -> list[tuple[int, int]]:
    """The fields that are not zero, in order, with their places."""
    powers = []
    while monomial:
        index = (monomial.bit_length() - 1) // _FIELD
        powers.append((index, monomial >> _FIELD * index))
        monomial &= (1 << _FIELD * index) - 1
    return powers[::-1]


class Polynomial:
    """Whole coefficients over one denominator, in lowest terms."""

    __slots__ = ("_degree", "denominator", "terms")

    def __init__(self, terms: dict[int, int], denominator: int = 1) -> None:
        """The terms are kept, and must not be changed afterwards."""
        common = gcd(denominator, *terms.values()) if denominator > 1 else 1
        if common > 1 or not all(terms.values()):
            terms = {monomial: c // common for monomial, c in terms.items() if c}
        self.terms, self.denominator = terms, denominator // common
        self._degree: int | None = None

    @classmethod
    def number(cls, value: Fraction | int) -> Polynomial:
        return cls({0: value.numerator}, value.denominator)

    @classmethod
    def variable(cls, index: int) -> Polynomial:
        return cls({1 << _FIELD * index: 1})

    @property
    def constant(self) -> Fraction | None:
        """The value, if there is no variable in it."""
        return None if any(self.terms) else Fraction(self.terms.get(0, 0), self.denominator)

    @property
    def degree(self) -> int:
        if self._degree is None:
            # As in casting out nines, the remainder is the sum of the fields.
            self._degree = max(map(_FULL.__rmod__, self.terms)) if self.terms else 0
        return self._degree

    def variables(self) -> list[int]:
        """Those that occur, in order."""
        return [index for index, _ in _powers(reduce(or_, self.terms, 0))]

    def divided_by_power(self, index: int, exponent: int) -> tuple[Polynomial, Polynomial]:
        """The remainder and the quotient on division by a power of one variable."""
        shift, rest, quotient = _FIELD * index, {}, {}
        for monomial, c in self.terms.items():
            if ((monomial >> shift) & _FULL) >= exponent:
                quotient[monomial - (exponent << shift)] = c
            else:
                rest[monomial] = c
        return Polynomial(rest, self.denominator), Polynomial(quotient, self.denominator)

    def divided_by_square(self, index: int) -> tuple[Polynomial, Polynomial]:
        return self.divided_by_power(index, 2)

    def by_powers(self, index: int) -> list[Polynomial]:
        """The coefficients of 1, x, x², ... for one variable x."""
        parts, higher = [], self
        while higher:
            part, higher = higher.divided_by_power(index, 1)
            parts.append(part)
        return parts

    @classmethod
    def read(cls, text: str, seen: set[int]) -> Polynomial:
        """Parse a polynomial, and add its variables to `seen`."""
        parsed = []
        for term in text.split(" + "):
            coefficient, star, powers = term.partition("*")
            monomial, variables = _read_monomial(powers) if star else (0, ())
            seen.update(variables)
            parsed.append((monomial, *read_number(coefficient).as_integer_ratio()))
        denominator = lcm(*[below for _, _, below in parsed])
        terms: dict[int, int] = {}
        for monomial, above, below in parsed:
            terms[monomial] = terms.get(monomial, 0) + above * (denominator // below)
        return cls(terms, denominator)

    def expanded(self) -> Iterator[tuple[Fraction, list[tuple[int, int]]]]:
        """Each coefficient, with its variables and their exponents."""
        for monomial, c in self.terms.items():
            yield Fraction(c, self.denominator), _powers(monomial)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        return self.denominator == other.denominator and self.terms == other.terms

    def __hash__(self) -> int:
        return hash((self.denominator, frozenset(self.terms.items())))

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.terms.items()}, self.denominator)

    def __add__(self, other: Polynomial, sign: int = 1) -> Polynomial:
        denominator = lcm(self.denominator, other.denominator)
        mine, theirs = denominator // self.denominator, sign * denominator // other.denominator
        terms = {m: c * mine for m, c in self.terms.items()} if mine > 1 else self.terms.copy()
        for monomial, c in other.terms.items():
            if total := terms.get(monomial, 0) + c * theirs:
                terms[monomial] = total
            else:
                del terms[monomial]
        return Polynomial(terms, denominator)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self.__add__(other, -1)

    def __mul__(self, other: Polynomial) -> Polynomial:
        _check_degree(degree := self.degree + other.degree)
        terms: dict[int, int] = {}
        get, inner = terms.get, other.terms.items()
        for m, c in self.terms.items():
            for n, d in inner:
                monomial = m + n
                terms[monomial] = get(monomial, 0) + c * d
        product = Polynomial(terms, self.denominator * other.denominator)
        product._degree = degree if terms else 0
        return product

    def __pow__(self, exponent: int) -> Polynomial:
        if type(exponent) is not int or exponent < 1:
            raise ValueError("an exponent must be a positive whole number")
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half
