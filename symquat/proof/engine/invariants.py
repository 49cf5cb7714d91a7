"""A claim about lengths and angles, restated in scalar products.

A polynomial in vectors that no rotation changes is a polynomial in their scalar products (the first
fundamental theorem for the orthogonal group). So three unit quaternions, with twelve components,
become three numbers. All that remains of their being vectors is that their Gram matrix is positive
semidefinite: by the Cauchy-Binet formula its minors are sums of squares.

A quaternion is tried as a vector of four components, and then as a scalar and a vector of three.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from symquat.checker.points.point import whole_variables
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import ring_of
from symquat.proof.engine.algebra.steps import Number, Poly
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr, plainly_non_negative
from symquat.terms.lowering import sum_of_squares
from symquat.terms.types import Kind

_MOST_VECTORS, _MOST_NODES, _MOST_TERMS, _HIGHEST_DEGREE = 3, 3000, 6000, 12


class Restatement(NamedTuple):
    """Once the `lemmas` are shown, the goal may follow from them and `given`, whatever the values
    of the `opaque` expressions."""

    lemmas: list[Expr]
    given: list[Expr]
    opaque: list[Expr]


def in_scalar_products(given: Sequence[Expr], goal: Expr, deadline: Deadline) -> Restatement | None:
    nodes = walk([goal])
    if len(nodes) > _MOST_NODES or not any(part.op in ("lt", "le") for part in _atoms(goal)):
        return None
    wholes = [x for x in whole_variables(ex.symbols_of([goal])) if len(x[0].data.type.shape) == 1]
    apart = [x[1:] if x[0].data.type.kind is Kind.QUAT else x for x in wholes]
    for vectors in ([wholes] if apart == wholes else [wholes, apart]) if wholes else ():
        alike = len(vectors) <= _MOST_VECTORS and len({len(vector) for vector in vectors}) == 1
        if alike and (found := _Invariants(vectors, given, goal, deadline).restated()):
            return found
    return None


def _atoms(condition: Expr) -> list[Expr]:
    return walk([condition], lambda part: part.args if part.op in ("and", "or", "not") else ())


def _determinant(rows: Sequence[Sequence[Expr]]) -> Expr:
    if len(rows) == 1:
        return rows[0][0]
    minors = (_determinant([[*r[:j], *r[j + 1 :]] for r in rows[1:]]) for j in range(len(rows)))
    return ex.total((-1) ** j * rows[0][j] * minor for j, minor in enumerate(minors))


class _Invariants:
    def __init__(
        self,
        vectors: Sequence[Sequence[Expr]],
        given: Sequence[Expr],
        goal: Expr,
        deadline: Deadline,
    ) -> None:
        self.vectors, self.given, self.goal, self.deadline = vectors, given, goal, deadline
        components = [x for vector in vectors for x in vector]
        self.scalars = [x for x in ex.symbols_of([goal, *given]) if x not in components]
        self.ring = ring_of(-(-(len(components) + len(self.scalars)) // 4) * 4)
        self.values = dict(zip([*components, *self.scalars], self.ring.gens, strict=False))
        self.ones = {c.args[0] for c in given if c.op == "eq" and c.args[1] is ex.ONE}
        self.pairs = list(combinations_with_replacement(range(len(vectors)), 2))
        self.products = {
            (i, j): ex.total(a * b for a, b in zip(vectors[i], vectors[j], strict=True))
            for i, j in self.pairs
        }
        self.forms: dict[Expr, Expr | None] = {}

    def restated(self) -> Restatement | None:
        if (pieces := self._pieces(self.goal)) is None:
            return None
        kept = []
        for condition in self.given:
            if (more := self._pieces(condition)) is not None:
                kept.append(condition)
                pieces += more
        signs = [ex.compare("le", 0, x) for x in dict.fromkeys(pieces) if plainly_non_negative(x)]
        for squares in self._gram_minors():
            pieces += self._pieces(sign := ex.compare("le", 0, squares)) or ()
            signs.append(sign)
        products = list(self.products.values())
        others = [piece for piece in dict.fromkeys(pieces) if piece not in products]
        forms = ((piece, self.forms[piece]) for piece in others)
        equations = [
            ex.compare("eq", piece, form) for piece, form in forms if form not in (None, piece)
        ]
        opaque = [lemma.args[0] for lemma in equations]
        # A piece inside the form of another would be hidden there, and in its own equation too.
        inside = set(
            walk([x.args[1] for x in equations], lambda x: () if x in products else x.args)
        )
        equations = [lemma for lemma in equations if lemma.args[0] not in inside]
        opaque = [piece for piece in opaque if piece not in inside]
        return Restatement(list(dict.fromkeys([*equations, *signs])), kept, [*opaque, *products])

    def _gram_minors(self) -> Iterator[Expr]:
        for count in range(1, len(self.vectors) + 1):
            for chosen in combinations(self.vectors, count):
                columns = combinations(zip(*chosen, strict=True), count)
                if minors := list(map(_determinant, columns)):
                    yield sum_of_squares(minors)

    def _pieces(self, condition: Expr) -> list[Expr] | None:
        """The largest polynomials in it that hold a vector; None if one is not invariant."""
        try:
            for part in walk([condition]):
                self._expand(part)
        except Stuck:
            return None
        largest = walk([condition], lambda part: () if part in self.values else part.args)
        vectors = {x for vector in self.vectors for x in vector}
        found = [x for x in largest if x in self.values and not vectors.isdisjoint(walk([x]))]
        for piece in found:
            if piece not in self.forms:
                self.forms[piece] = self._form(self.values[piece])
            if self.forms[piece] is None:
                return None
        return found

    def _expand(self, part: Expr) -> None:
        if part in self.values or not all(arg in self.values for arg in part.args):
            return
        self.deadline.check()
        match part.op, [self.values[arg] for arg in part.args]:
            case "const", _:
                value = self.ring.ground_new(QQ(*part.data.as_integer_ratio()))
            case "add", [a, b]:
                value = a + b
            case "sub", [a, b]:
                value = a - b
            case "neg", [a]:
                value = -a
            case "mul", [a, b] if len(a) * len(b) < 20 * _MOST_TERMS:
                value = polys.multiply(a, b)
            case "pow", [a] if len(a) ** part.data < 20 * _MOST_TERMS:
                value = polys.power(a, part.data)
            case "div", [a, b] if part.args[1] in self.ones or (b and b.is_ground):
                value = a if part.args[1] in self.ones else a / b.LC
            case _:
                return
        if len(value) > _MOST_TERMS:
            raise Stuck("the polynomial is too long")
        self.values[part] = value

    def _form(self, p: Poly) -> Expr | None:
        """p in scalar products. Each part of one degree in each vector is solved for by itself."""
        size = len(self.vectors[0])
        end = size * len(self.vectors)
        parts: dict[tuple[tuple[int, ...], ...], dict[tuple[int, ...], Number]] = defaultdict(dict)
        for m, c in p.items():
            degrees = tuple(sum(m[start : start + size]) for start in range(0, end, size))
            parts[degrees, m[end:]][(*m[:end], *(0 for _ in m[end:]))] = c
        total = ex.ZERO
        for (degrees, exponents), terms in parts.items():
            if (form := self._solved(p.new(terms), degrees)) is None:
                return None
            for scalar, exponent in zip(self.scalars, exponents, strict=False):
                form *= scalar**exponent
            total += form
        return total

    def _solved(self, p: Poly, degrees: Sequence[int]) -> Expr | None:
        if sum(degrees) % 2 or sum(degrees) > _HIGHEST_DEGREE:
            return None
        # Gaussian elimination, in which each polynomial carries the combination that it is.
        rows: list[tuple[Poly, dict[Expr, Number]]] = []

        def reduced(q: Poly, mix: dict[Expr, Number]) -> tuple[Poly, dict[Expr, Number]]:
            for row, row_mix in rows:
                if ratio := q.get(row.LM, 0) / row.LC:
                    q -= row * ratio
                    mix = {x: mix.get(x, 0) - ratio * row_mix.get(x, 0) for x in mix | row_mix}
            return q, mix

        for chosen in combinations_with_replacement(self.pairs, sum(degrees) // 2):
            if all(sum(pair.count(k) for pair in chosen) == d for k, d in enumerate(degrees)):
                product = ex.ONE
                for pair in chosen:
                    product *= self.products[pair]
                for part in walk([product]):
                    self._expand(part)
                if (
                    product in self.values
                    and (new := reduced(self.values[product], {product: QQ.one}))[0]
                ):
                    rows.append(new)
        rest, mix = reduced(p, {})
        weights = ((x, Fraction(int(c.numerator), int(c.denominator))) for x, c in mix.items())
        return None if rest else ex.total(-c * x for x, c in weights)
