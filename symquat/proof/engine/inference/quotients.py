"""Polynomials with reciprocals in them, as fractions; and factoring, modulo the equations.

A reciprocal is a generator r with f r = 1 (Rabinowitsch's trick). Multiplying by powers of f
clears it, and a divisor with a square root in it is rationalised by its conjugate.

The results are guesses in the sense that whoever uses one proves the equation that it claims.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.steps import Fact, Number, Poly
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.state.generators import Atom

_LARGEST_RATIONALISED = 3000


def without_reciprocal(p: Poly, atom: Atom) -> tuple[Poly, int]:
    """p fᵏ with r = 1/f cancelled, and the least such k."""
    parts = polys.by_power(p, atom.index)
    total = p.ring.zero
    for exponent in range(max(parts) + 1):
        total = polys.multiply(total, atom.args[0]) + parts.get(exponent, 0)
    return total, max(parts)


def fraction(case: Case, p: Poly) -> tuple[Poly, list[tuple[Atom, int]]]:
    """A numerator free of reciprocals, and the powers of reciprocals that it is multiplied by."""
    key = ("fraction", p)
    if key not in case.memo.normal_forms:
        above = case.ideal.normal(p)
        below: dict[Atom, int] = {}
        while atoms := case.generators.atoms_in(above, "inv"):
            above, count = without_reciprocal(above, atoms[0])
            above = case.ideal.normal(above)
            below[atoms[0]] = below.get(atoms[0], 0) + count
        left = []
        for atom, count in below.items():
            divisor = case.ideal.normal(atom.args[0])
            if case.generators.atoms_in(divisor, "inv"):
                divisor = case.ring.zero
            while count and (quotient := divide(case, above, divisor)) is not None:
                above, count = quotient, count - 1
            if count:
                left.append((atom, count))
        case.memo.normal_forms[key] = above, left
    found: tuple[Poly, list[tuple[Atom, int]]] = case.memo.normal_forms[key]
    return found


def tidy(case: Case, p: Poly) -> Poly:
    """p in lowest terms."""
    above, below = fraction(case, p)
    return polys.product(above, (atom.poly**count for atom, count in below))


def divide(case: Case, p: Poly, divisor: Poly) -> Poly | None:
    """p/divisor as a polynomial, rationalising the divisor if it holds square roots."""
    if not divisor:
        return None
    quotient = polys.exact_quotient(p, divisor)
    if quotient is not None or len(p) * len(divisor) > _LARGEST_RATIONALISED:
        return quotient
    squares = case.ideal.squares()
    for index in reversed(polys.generators(divisor)):
        if index in squares:
            conjugate = divisor.new({m: -c if m[index] % 2 else c for m, c in divisor.items()})
            rational = case.ideal.normal(polys.multiply(divisor, conjugate))
            if any(m[index] for m in rational) or case.generators.atoms_in(rational, "inv"):
                return None
            widened = case.ideal.normal(polys.multiply(p, conjugate))
            return (
                None
                if case.generators.atoms_in(widened, "inv")
                else divide(case, widened, rational)
            )
    return None


def _known_squares(case: Case) -> Iterator[tuple[Poly, Poly]]:
    """Pairs (h², h) in which the square, in normal form, no longer looks like one."""
    for index, square in case.ideal.squares().items():
        yield square, case.ring.gens[index]
    roots = [
        (case.ideal.normal(atom.poly**2), atom.poly) for atom in case.generators.all_atoms("sqrt")
    ]
    for (a, root_a), (b, root_b) in combinations(roots[:6], 2):
        if len(a) * len(b) < 200 and (square := case.ideal.normal(a * b)) != a * b:
            yield square, root_a * root_b
    for known in case.leads.sums_of_squares.values():
        if len(known.squares) == 1 and 1 < len(known.squares[0][1]) < 40:
            root = polys.primitive(fraction(case, known.squares[0][1])[0])[1]
            square = case.ideal.normal(root * root)
            if square != root * root:
                yield square, root


def _known_divisors(case: Case) -> list[tuple[Poly, Poly, int]]:
    if "divisors" not in case.memo.normal_forms:
        squares = [(case.ideal.normal(square), root, 2) for square, root in _known_squares(case)]
        case.memo.normal_forms["divisors"] = [
            known
            for known in squares
            if len(known[0]) > 1 and not case.generators.atoms_in(known[0], "inv")
        ]
    plain = [atom.args[0] for atom in case.generators.all_atoms("inv", "log")] + list(
        case.signs.filed
    )
    plain = sorted((f for f in plain if len(f) > 1), key=polys.degree)
    return [*case.memo.normal_forms["divisors"], *((f, f, 1) for f in plain)]


def factor(case: Case, p: Poly, fully: bool = True) -> tuple[Number, dict[Poly, int]]:
    """A constant, and primitive factors with their powers, of a reduced non-zero numerator."""
    ring = case.ring
    lowest = tuple(map(min, zip(*p, strict=True)))
    factors = {ring.gens[index]: e for index, e in enumerate(lowest) if e}
    rest = p.new({ring.monomial_ldiv(m, lowest): c for m, c in p.items()})
    for divisor, base, count in _known_divisors(case) if len(rest) > 1 else ():
        if divisor == rest and count == 1:
            continue  # it may yet split further
        while len(rest) > 1 and (quotient := polys.exact_quotient(rest, divisor)) is not None:
            factors[base] = factors.get(base, 0) + count
            rest = quotient
    constant, rest = polys.primitive(rest)
    if not rest.is_ground:
        for base, count in polys.split_fully(rest) if fully and len(rest) > 1 else [(rest, 1)]:
            factors[base] = factors.get(base, 0) + count
    return constant, factors


def cleared(case: Case, p: Poly, sign: str, effort: Effort) -> tuple[Poly, list[Fact]]:
    """A polynomial without reciprocals, and the product (positive, if signs matter) that
    p is multiplied by to give it."""
    above, below = fraction(case, p)
    times: list[Fact] = []
    for atom, count in below:
        assert atom.non_zero is not None
        divisor = atom.args[0]
        times += [atom.non_zero] * count
        if count % 2 and sign in (">", ">="):
            if known := case.prove_either_way(divisor, ">", effort):
                times[-1] = known
                above = above if known.poly == divisor else -above
            else:
                times.append(atom.non_zero)
                above = case.ideal.normal(above * divisor)
    return above, times
