"""Claims that stay the same when everything is turned: "without loss of generality".

One unit quaternion is set to 1, or a rotation vector is laid along the x axis. That special case is
proved, and applied to the other variables as they are seen from there.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

from symquat.proof.above.argument import (
    Argument,
    are_close,
    atoms_of,
    lowered,
)
from symquat.proof.above.pieces import (
    components,
)
from symquat.proof.engine.invariants import in_scalar_products
from symquat.proof.engine.numbering import replaced
from symquat.proof.points import approximate
from symquat.terms import expr as ex
from symquat.terms.builders import where
from symquat.terms.dag import walk
from symquat.terms.definitions import replace_in_all, variables_of
from symquat.terms.expr import Expr
from symquat.terms.term import Term, variable
from symquat.terms.types import QUAT, REAL, VEC3
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.functions import conj, norm, norm2
from symquat.vocabulary.matrices import cross, dot
from symquat.vocabulary.rotations import rotate

NO_TURN = quat(1, 0, 0, 0)
_ORIGIN = vector(0, 0, 0)
_MOST_VECTORS = 3
_PLAIN = 60  # nodes of a hypothesis that is worth carrying over


def by_symmetry(work: Argument, claim: Term) -> bool:
    own, atoms = variables_of(claim), atoms_of(claim)
    turns = [x for x in own if x.type.matches(QUAT)]
    vectors = [x for x in own if x.type.matches(VEC3)]
    p = next((x for x in turns if x.type.unit), None)
    if not atoms or any(x.type.shape for x in claim.args):
        return False
    if claim.op != "eq" and in_scalar_products(work.given, components(claim)[0], work.deadline):
        return False  # the engine has a shorter way
    if p is None:
        return not turns and claim.op != "eq" and _along_the_axes(work, claim, vectors)
    wanted = list(map(work.values, atoms))

    def keeps_the_values(change: Mapping[Term, Term]) -> bool:
        moved = map(work.values, replace_in_all(atoms, change))
        return all(map(are_close, moved, wanted))

    idle = {v: _ORIGIN for v in vectors if keeps_the_values({v: _ORIGIN})}
    vectors = [v for v in vectors if v not in idle]
    if len(turns) < 2 or len(turns) + len(vectors) > _MOST_VECTORS + 1:
        return False
    others = [x for x in turns if x is not p]
    choices = [(conj(p) * q, q * conj(p), q) for q in others]
    choices += [(v, rotate(p, v), rotate(conj(p), v)) for v in vectors]
    for chosen in product(*choices):
        change = dict(zip([*others, *vectors], chosen, strict=True))
        if keeps_the_values({p: NO_TURN, **change}):
            _specialise(work, claim, {p: NO_TURN, **idle}, change)
            return True
    return False


def _along_the_axes(work: Argument, claim: Term, vectors: Sequence[Term]) -> bool:
    """A vector under a sine is turned onto the x axis, and another into the xy plane."""
    waves = [x for x in walk(components(claim)) if x.op in ("sin", "cos")]
    turning = [v for v in vectors if components(v)[0] in ex.symbols_of(waves)]
    if len(turning) != 1 or len(vectors) > 2:
        return False
    (v,), (t, x, y) = turning, (variable(f"#{name}", REAL) for name in "txy")
    fixed, change = {v: vector(t, 0, 0)}, {t: norm(v)}
    for a in (a for a in vectors if a is not v):
        fixed[a] = vector(x, y, 0)
        change[x] = where(norm2(v) == 0, norm(a), dot(v, a) / norm(v))
        change[y] = where(norm2(v) == 0, 0, norm(cross(v, a)) / norm(v))
    atoms = atoms_of(claim)
    moved = replace_in_all(replace_in_all(atoms, fixed), change)
    if not all(are_close(*map(work.values, pair)) for pair in zip(atoms, moved, strict=True)):
        return False
    _specialise(work, claim, fixed, change, lowered(*(z >= 0 for z in change if z is not x)))
    return True


def _specialise(
    work: Argument,
    claim: Term,
    fixed: Mapping[Term, Term],
    change: Mapping[Term, Term],
    more: Sequence[Expr] = (),
) -> None:
    """Prove the claim with some variables `fixed`, and apply that with others changed."""
    put, values = (
        dict(zip(lowered(*x.keys()), lowered(*x.values()), strict=True)) for x in (fixed, change)
    )
    special, *atoms = replace_in_all([claim, *atoms_of(claim)], fixed)
    plain = [x for x in ex.substitute(work.given, put) if 1 < len(walk([x])) <= _PLAIN]
    pairs = zip(plain, replaced(plain, values), strict=True)
    kept = [x for x, moved in pairs if all(approximate(moved, at) == 1 for at in work.points)]
    general = work.directly(special, list(dict.fromkeys([*more, *kept])))
    fact, values = work.apply(general, values)
    shown, moved = lowered(*atoms_of(claim)), replaced(lowered(*atoms), values)
    links = [link for pair in zip(shown, moved, strict=True) for link in work.equate(*pair)]
    work.conclude(claim, [*links, fact], moved)
