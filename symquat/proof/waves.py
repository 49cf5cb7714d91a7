"""Antiderivatives of polynomials times sines, cosines and exponentials of linear arguments.

Products of sines and cosines become sums, and each term xᵏ eᵃˣ cos(bx) is integrated by parts. That
divides by the rate, so the result has a branch for where it vanishes. A rotation by x times a
vector is of this kind once `stumpff(x² s)` is written with the rate √s, and once a divisor that
only seems to vary, such as the length of that rotation, is seen to be constant at sample points.
With one such rate the result goes back into `stumpff`, and so is smooth where the rate is zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from math import factorial
from typing import NamedTuple, TypeAlias

from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import FALSE, TRUE, ZERO, Expr
from symquat.terms.polynomials import Monomial, Polynomial, Ring, total

_NONE, _ONE = Polynomial(), Polynomial.of(1)
_MOST_BRANCHES = 4  # one within another


class _Unfit(Exception):
    """The integrand is of another kind."""


class _Wave(NamedTuple):
    """x**power * exp(growth*x) * cos(rate*x), or with the sine."""

    power: int = 0
    growth: Polynomial = _NONE
    rate: Polynomial = _NONE
    is_sine: bool = False


_Sum: TypeAlias = dict[_Wave, Polynomial]


def wave_antiderivatives(
    parts: Sequence[Expr], x: Expr, is_constant: Callable[[Expr], bool]
) -> list[Expr] | None:
    """One for each part, or None if they are not all of this kind."""
    ring = Ring([x])
    divisors = dict.fromkeys(part.args[1] for part in walk(parts) if part.op == "div")
    steady = [part for part in divisors if ring.varies(part) and is_constant(part)]
    values = dict(zip(steady, ex.substitute(steady, {x: ZERO}), strict=True))
    try:
        return _by_cases(ex.substitute(parts, values), x, ())
    except (_Unfit, TermError):
        return None


def with_roots_apart(parts: Sequence[Expr], x: Expr) -> list[Expr]:
    """With √(m² s) as |m| √s, where s is free of x."""
    ring = _Waves(x, ())

    def apart(part: Expr) -> Expr:
        if part.op == "sqrt" and ring.varies(part):
            with suppress(_Unfit, TermError):
                m, square = ring.square_of(part)
                return ex.apply("abs", ring.expression(m)) * ex.apply("sqrt", square)
        return part

    return ex.transform(parts, apart)


def _by_cases(parts: Sequence[Expr], x: Expr, failed: Sequence[Expr]) -> list[Expr]:
    """`failed` holds the tests that are known to be false."""
    if len(failed) > _MOST_BRANCHES:
        raise _Unfit
    ring = _Waves(x, failed)
    varying = [part for part in walk(parts) if ring.varies(part)]
    squares = {part: ring.square_of(part)[1] for part in varying if part.op == "stumpff"}
    resting = {part: ex.compare("eq", square, 0) for part, square in squares.items()}
    tests = [part.args[0] for part in reversed(varying) if part.op == "select"]
    if not tests and len(set(squares.values())) == 1:
        with suppress(_Unfit):
            square = next(iter(squares.values()))
            return [ring.smooth(ring.waves(ring.expand(part)), square) for part in parts]
    for test in (*tests, *resting.values()):
        if test is not FALSE and test not in failed and not ring.varies(test):
            at_rest = {
                part: ex.const(Fraction(1, factorial(part.data)))
                for part in resting
                if resting[part] is test
            }
            then, otherwise = (
                _by_cases(ex.substitute(parts, values), x, known)
                for values, known in (
                    ({test: TRUE, **at_rest}, failed),
                    ({test: FALSE}, (*failed, test)),
                )
            )
            return [ex.select(test, a, b) for a, b in zip(then, otherwise, strict=True)]
    return [ring.antiderivative(ring.waves(ring.expand(part))) for part in parts]


def _summed(terms: Iterator[tuple[_Wave, Polynomial]]) -> _Sum:
    groups: dict[_Wave, list[Polynomial]] = {}
    for wave, c in terms:
        if wave.rate.leading < 0:
            wave, c = wave._replace(rate=-wave.rate), -c if wave.is_sine else c
        if wave.rate or not wave.is_sine:
            groups.setdefault(wave, []).append(c)
    return {wave: c for wave, some in groups.items() if (c := total(some))}


def _product(left: _Sum, right: _Sum) -> _Sum:
    def terms() -> Iterator[tuple[_Wave, Polynomial]]:
        for a, c in left.items():
            for b, d in right.items():
                half = c * d * Fraction(1, 2)
                wave = _Wave(a.power + b.power, a.growth + b.growth, _NONE, a.is_sine != b.is_sine)
                both, second = a.is_sine and b.is_sine, b.is_sine and not a.is_sine
                yield wave._replace(rate=a.rate + b.rate), -half if both else half
                yield wave._replace(rate=a.rate - b.rate), -half if second else half

    return _summed(terms())


def _by_rate(waves: _Sum) -> dict[tuple[Polynomial, Polynomial], _Sum]:
    groups: dict[tuple[Polynomial, Polynomial], _Sum] = {}
    for wave, c in waves.items():
        groups.setdefault((wave.growth, wave.rate), {})[wave] = c
    return groups


def _size(a: Polynomial, b: Polynomial) -> Polynomial:
    """What the antiderivative of eᵃˣ cos(bx) divides by."""
    return a * a + b * b if a and b else a or b


class _Waves(Ring):
    """A sum that is free of x stays closed. So at first does a + bx, which may have to cancel."""

    def __init__(self, x: Expr, failed: Sequence[Expr]) -> None:
        super().__init__([x])
        self.x = x
        self.non_zero = {t.args[0] for t in failed if t.op == "eq" and t.args[1] is ZERO}
        self._of_monomial: dict[Monomial, _Sum] = {}

    def is_closed(self, part: Expr) -> bool:
        if part.op in ("add", "sub"):
            moving = [arg for arg in part.args if self.varies(arg)]
            return not moving or (len(moving) == 1 and self._is_linear(moving[0]))
        return super().is_closed(part)

    def _is_linear(self, part: Expr) -> bool:
        moving = [arg for arg in part.args if self.varies(arg)]
        scales = part.op in ("mul", "neg") or (part.op == "div" and moving[0] is part.args[0])
        return part is self.x or (scales and len(moving) == 1 and self._is_linear(moving[0]))

    def closed_value(self, part: Expr) -> Polynomial:
        return (
            self._stumpff(part) if part.op == "stumpff" and self.varies(part) else self.atom(part)
        )

    def square_of(self, call: Expr) -> tuple[Polynomial, Expr]:
        """The operand as m² s, with an s that is free of x."""
        groups = self.collected(self.expand(call.args[0]))
        if len(groups) != 1:
            raise _Unfit
        ((monomial, s),) = groups.items()
        if any(power % 2 for _, power in monomial):
            raise _Unfit
        m = Polynomial.of(1, tuple((atom, power // 2) for atom, power in monomial))
        size = ex.apply("sqrt", abs(s.leading))
        if size.op == "const":  # so that the rates of half angles are multiples of one root
            m, s = m * size.data, s * (1 / abs(s.leading))
        return m, self.expression(s)

    def _stumpff(self, call: Expr) -> Polynomial:
        m, square = self.square_of(call)
        root, k = m * self.atom(ex.apply("sqrt", square)), call.data
        value: Polynomial = self.atom(ex.apply("sin" if k % 2 else "cos", self.expression(root)))
        value *= root ** -(k % 2)
        for j in range(k % 2, k, 2):
            value = (Polynomial.of(Fraction(1, factorial(j))) - value) * root**-2
        return value

    def waves(self, p: Polynomial) -> _Sum:
        return _summed(
            (wave, c * d)
            for monomial, c in self.collected(p).items()
            for wave, d in self._monomial(monomial).items()
        )

    def _monomial(self, monomial: Monomial) -> _Sum:
        if monomial not in self._of_monomial:
            factors = (
                self._factor(self.atoms[atom], power < 0)
                for atom, power in monomial
                for _ in range(abs(power))
            )
            self._of_monomial[monomial] = reduce(_product, factors, {_Wave(): _ONE})
        return self._of_monomial[monomial]

    def _factor(self, atom: Expr, inverted: bool) -> _Sum:
        if inverted and atom.op != "exp":
            raise _Unfit
        if atom is self.x:
            return {_Wave(1): _ONE}
        if atom.op in ("add", "sub"):
            a, b = map(self.expand, atom.args)
            return self.waves(a + b if atom.op == "add" else a - b)
        if atom.op not in ("exp", "sin", "cos"):
            raise _Unfit
        line = self.waves(self.expand(-atom.args[0] if inverted else atom.args[0]))
        start, slope = self.expression(line.pop(_Wave(), _NONE)), line.pop(_Wave(1), _NONE)
        if line:
            raise _Unfit
        if atom.op == "exp":
            return {_Wave(growth=slope): self.atom(ex.apply("exp", start))}
        c, s = (self.atom(ex.apply(name, start)) for name in ("cos", "sin"))
        weights = (c, -s) if atom.op == "cos" else (s, c)
        return _summed((_Wave(rate=slope, is_sine=bool(k)), w) for k, w in enumerate(weights))

    def antiderivative(self, waves: _Sum) -> Expr:
        return ex.total(self._of_one_rate(*rates, some) for rates, some in _by_rate(waves).items())

    def _of_one_rate(self, a: Polynomial, b: Polynomial, waves: _Sum) -> Expr:
        at_rest = self._gathered(self._at_rest(waves))
        if not a and not b:
            return at_rest
        even, odd = map(self._gathered, self._by_parts(a, b, waves))
        angle = self.expression(b) * self.x
        value = even * ex.apply("cos", angle) + odd * ex.apply("sin", angle)
        value *= ex.apply("exp", self.expression(a) * self.x)
        if self._is_non_zero(a) or self._is_non_zero(b):
            return value
        return ex.select(ex.compare("eq", self.expression(_size(a, b)), 0), at_rest, value)

    def _at_rest(self, waves: _Sum) -> Polynomial:
        return total(
            c * Fraction(1, wave.power + 1) * self.atom(self.x) ** (wave.power + 1)
            for wave, c in waves.items()
            if not wave.is_sine
        )

    def _by_parts(self, a: Polynomial, b: Polynomial, waves: _Sum) -> tuple[Polynomial, Polynomial]:
        """The polynomials beside eᵃˣ cos(bx) and eᵃˣ sin(bx), from the highest power down."""
        inverse = self.reciprocal(_size(a, b))
        real, imaginary = (part * inverse if a and b else part and inverse for part in (a, b))
        even = odd = p = q = _NONE
        for k in range(max(wave.power for wave in waves), -1, -1):
            c = waves.get(_Wave(k, a, b, False), _NONE) - p * (k + 1)
            s = waves.get(_Wave(k, a, b, True), _NONE) - q * (k + 1)
            p, q = real * c - imaginary * s, real * s + imaginary * c
            even, odd = even + p * self.atom(self.x) ** k, odd + q * self.atom(self.x) ** k
        return even, odd

    def smooth(self, waves: _Sum, square: Expr) -> Expr:
        """An antiderivative without √square. Each sine sheds terms until no divisor is left."""
        if square.op == "const":
            raise _Unfit
        root = self.atom(ex.apply("sqrt", square))
        ((number, _),) = next(iter(root.terms))
        parts = []
        for (a, b), some in _by_rate(waves).items():
            if a or b != root * b.leading:
                raise _Unfit
            if not b:
                parts.append(self._at_rest(some))
                continue
            operand = b.leading**2 * self.x**2 * square
            for parity, p in enumerate(self._by_parts(a, b, some)):
                for powers, c in p.collected(lambda atom: atom == number).items():
                    order = max(parity, -sum(n for _, n in powers))
                    tail = self._with_tail(
                        b * self.atom(self.x), operand, order + (order - parity) % 2
                    )
                    parts.append(c * Polynomial.of(1, powers) * tail)
        moving = (c * Polynomial.of(1, m) for m, c in self.collected(total(parts)).items() if m)
        found = ZERO
        for powers, c in total(moving).collected(lambda atom: atom == number).items():
            half, odd = divmod(sum(n for _, n in powers), 2)
            if odd or half < 0:
                raise _Unfit
            found += self._gathered(c) * square**half
        return found

    def _with_tail(self, angle: Polynomial, square: Expr, order: int) -> Polynomial:
        """The cosine for an even order, else the sine: its terms below that order, and the rest."""
        weights = {k: Polynomial.of(Fraction(1, factorial(k))) for k in range(order % 2, order, 2)}
        weights[order] = self.atom(ex.apply("stumpff", square, order=order))
        return total(weight * angle**k * (-1) ** (k // 2) for k, weight in weights.items())

    def _gathered(self, p: Polynomial) -> Expr:
        groups = self.collected(p).items()
        return ex.total(
            self.expression(c) * self.expression(Polynomial.of(1, m)) for m, c in groups
        )

    def _is_non_zero(self, p: Polynomial) -> bool:
        def plainly(atom: Expr) -> bool:
            radicand = atom.args[0] if atom.op == "sqrt" else atom
            return radicand in self.non_zero or radicand.op in ("pi", "const", "exp")

        return len(p) == 1 and all(n < 0 or plainly(self.atoms[k]) for k, n in next(iter(p.terms)))
