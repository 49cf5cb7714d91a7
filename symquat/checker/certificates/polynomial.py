"""Sparse polynomials over the rationals, written as `1/2*x0^2*x3 + -1*x1`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm

# A monomial is one integer with a field for each exponent, so monomials multiply by addition.
_FIELD = 24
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
    above, below = (hex(n) if n.bit_length() > 2000 else str(n) for n in (numerator, denominator))
    return above if denominator == 1 else f"{above}/{below}"


class Polynomial:
    """Whole coefficients over one denominator, in lowest terms. `degree` is an upper bound."""

    def __init__(self, terms: dict[int, int], denominator: int = 1, degree: int = 0) -> None:
        if degree >> _FIELD:
            raise ValueError("a degree is too large")
        common = gcd(denominator, *terms.values()) if denominator > 1 else 1
        self.terms = {monomial: c // common for monomial, c in terms.items() if c}
        self.denominator = denominator // common
        self.degree = degree

    @classmethod
    def number(cls, value: Fraction | int) -> Polynomial:
        return cls({0: value.numerator}, value.denominator)

    @classmethod
    def variable(cls, index: int) -> Polynomial:
        return cls({1 << _FIELD * index: 1}, 1, 1)

    @property
    def constant(self) -> Fraction | None:
        """The value, if there is no variable in it."""
        return None if any(self.terms) else Fraction(self.terms.get(0, 0), self.denominator)

    def divided_by_square(self, index: int) -> tuple[Polynomial, Polynomial]:
        """The remainder and the quotient on division by the square of one variable."""
        shift, rest, quotient = _FIELD * index, {}, {}
        for monomial, c in self.terms.items():
            if (monomial >> shift) % 2**_FIELD > 1:
                quotient[monomial - (2 << shift)] = c
            else:
                rest[monomial] = c
        return (
            Polynomial(rest, self.denominator, self.degree),
            Polynomial(quotient, self.denominator, max(self.degree - 2, 0)),
        )

    @classmethod
    def read(cls, text: str, seen: set[int]) -> Polynomial:
        """Parse a polynomial, and add its variables to `seen`."""
        parsed, degree = [], 0
        for term in text.split(" + "):
            coefficient, *powers = term.split("*")
            monomial = total = 0
            for power in powers:
                match = _POWER.fullmatch(power)
                if match is None or int(match[1]) > _MOST_VARIABLES:
                    raise ValueError(f"{power!r} is not a power of a variable")
                seen.add(int(match[1]))
                monomial += int(match[2] or 1) << (_FIELD * int(match[1]))
                total += int(match[2] or 1)
            parsed.append((monomial, read_number(coefficient)))
            degree = max(degree, total)
        denominator = lcm(*(c.denominator for _, c in parsed))
        terms: dict[int, int] = {}
        for monomial, c in parsed:
            terms[monomial] = terms.get(monomial, 0) + c.numerator * (denominator // c.denominator)
        return cls(terms, denominator, degree)

    def expanded(self) -> Iterator[tuple[Fraction, list[tuple[int, int]]]]:
        """Each coefficient, with its variables and their exponents."""
        for monomial, c in self.terms.items():
            fields = range(monomial.bit_length() // _FIELD + 1)
            powers = [(i, (monomial >> _FIELD * i) % 2**_FIELD) for i in fields]
            yield Fraction(c, self.denominator), [power for power in powers if power[1]]

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        return self.denominator == other.denominator and self.terms == other.terms

    def __hash__(self) -> int:
        return hash((self.denominator, frozenset(self.terms.items())))

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.terms.items()}, self.denominator, self.degree)

    def __add__(self, other: Polynomial) -> Polynomial:
        denominator = lcm(self.denominator, other.denominator)
        mine, theirs = denominator // self.denominator, denominator // other.denominator
        terms = {monomial: c * mine for monomial, c in self.terms.items()}
        for monomial, c in other.terms.items():
            terms[monomial] = terms.get(monomial, 0) + c * theirs
        return Polynomial(terms, denominator, max(self.degree, other.degree))

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        terms: dict[int, int] = {}
        for m, c in self.terms.items():
            for n, d in other.terms.items():
                terms[m + n] = terms.get(m + n, 0) + c * d
        return Polynomial(terms, self.denominator * other.denominator, self.degree + other.degree)

    def __pow__(self, exponent: int) -> Polynomial:
        if type(exponent) is not int or exponent < 1:
            raise ValueError("an exponent must be a positive whole number")
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half
