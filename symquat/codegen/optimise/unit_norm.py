"""Use of the unit norms, where it costs no digits.

A polynomial is reduced modulo w² + x² + y² + z² = 1 by putting the other squares in place of one.
The relations of different variables share no symbol, so they are a Gröbner basis as they stand,
and a polynomial that is constant on the spheres reduces to that constant. Each choice of the
square gives another normal form; the shortest is taken whose terms stay as small as the old ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product

from symquat.checker.certificates.polynomial import Polynomial
from symquat.codegen.optimise.expansion import Expansion, TooLarge, is_arithmetic
from symquat.codegen.optimise.stability import untouchable
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import symbols

_MOST_TERMS = 1200
_MOST_SPHERES = 3
_MOST_GROWTH = 16


def _is_unit(part: Expr) -> bool:
    return part.op == "var" and part.data.type.unit


def with_unit_norms(roots: Sequence[Expr]) -> dict[Expr, Expr]:
    """What each expression becomes when sums such as norm2(q) are replaced by their constants."""
    parts = walk(roots)
    if not any(map(_is_unit, parts)):
        return {}
    expansion = Expansion(_MOST_TERMS)
    done: dict[Expr, Expr] = {}
    on_unit: set[Expr] = set()
    frozen = untouchable(parts)
    for old in parts:
        args = tuple(done[arg] for arg in old.args)
        new = old if args == old.args else ex.rebuild(old, args)
        if new.op == "const" or _is_unit(new):
            on_unit.add(new)
        elif is_arithmetic(new) and on_unit.issuperset(new.args) and old not in frozen:
            with suppress(TooLarge):
                value = on_spheres(expansion, expansion.of(new)).constant
                new = new if value is None else ex.const(value)
                on_unit.add(new)
        done[old] = new
    return done


def _spheres(expansion: Expansion, p: Polynomial) -> list[list[int]]:
    """The components of each unit variable that occurs, as indices of leaves."""
    used = sorted({index for _, powers in p.expanded() for index, _ in powers})
    units = [expansion.leaves[index].data for index in used if _is_unit(expansion.leaves[index])]
    variables = dict.fromkeys((symbol.name, symbol.type) for symbol in units)
    return [list(map(expansion.number_of, symbols(*variable))) for variable in variables]


def on_spheres(expansion: Expansion, p: Polynomial, eliminated: int = 0) -> Polynomial:
    """p without the square of one component of each unit variable."""
    for sphere in _spheres(expansion, p):
        chosen = sphere[eliminated % len(sphere)]
        square = Polynomial.number(1)
        for other in sphere:
            if other != chosen:
                square -= Polynomial.variable(other) ** 2
        p, multiple = p.divided_by_square(chosen)
        while multiple:
            p, multiple = (p + expansion.times(multiple, square)).divided_by_square(chosen)
    return p


def shortest(expansion: Expansion, p: Polynomial) -> Polynomial:
    """The shortest form of p on the spheres that cancels no more than p does."""
    spheres = _spheres(expansion, p)
    forms = [p]
    for eliminated in range(4 if 0 < len(spheres) <= _MOST_SPHERES else 0):
        with suppress(TooLarge):
            forms.append(on_spheres(expansion, p, eliminated))
    forms.sort(key=lambda form: sum(1 + sum(n for _, n in powers) for _, powers in form.expanded()))
    return next(form for form in forms if form is p or _is_bounded(form, p, spheres))


def _is_bounded(new: Polynomial, old: Polynomial, spheres: Sequence[Sequence[int]]) -> bool:
    """Whether every new term is within a constant of some old one, so 1 - w² is not x² + y² + z².

    Anywhere on a sphere, one component is at least a half and the others are at most 1.
    """
    units = {index for sphere in spheres for index in sphere}

    def split(p: Polynomial) -> list[tuple[Fraction, dict[int, int], list[tuple[int, int]]]]:
        return [
            (
                abs(c),
                {i: n for i, n in powers if i in units},
                [x for x in powers if x[0] not in units],
            )
            for c, powers in p.expanded()
        ]

    before = split(old)
    return all(
        any(
            others == rest
            and size <= _MOST_GROWTH * c
            and all(i in large or n <= powers.get(i, 0) for i, n in needed.items())
            for c, needed, others in before
        )
        for size, powers, rest in split(new)
        for large in product(*spheres)
    )
