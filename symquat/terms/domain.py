"""Where a term is defined: non-zero divisors, real roots and logarithms, smoothness.

The domain is read from the term as it was written, from the leaves up, since lowering folds
`0 * (1/x)` to 0. Each node needs what its operands need, and then its own conditions: those of
its row in `primitives`, a non-zero divisor, or the `smoothness` of what it differentiates.

Three things ask for less. A branch of `where` is needed only where it is chosen. An operand of
`or` and `implies`, and in the test of a `where` also of `and`, is needed only where those before
it leave the answer open. Under `at`, the conditions are moved to the given value.

The rest of this file shortens conditions, so that `norm(p * q) != 0` reads `p != 0` and `q != 0`.
Each short cut must give an equivalent condition wherever the operands are defined.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from symquat.terms import expr as ex
from symquat.terms.builders import function, norm2, where
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning, variables_of
from symquat.terms.derivatives import smoothness
from symquat.terms.elimination import pivots
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.routines import Form, definiteness, routine
from symquat.terms.term import Term, array, as_term, compare, connect, entry, is_zero, make, number
from symquat.terms.types import CONDITION, Kind

# These are zero exactly when their operand is.
_KEEP_ZERO = ("norm", "norm2", "normalize", "inverse", "canonical", "pure")


# These are defined exactly where their operands are not zero, however involved their bodies.
_NEED_NON_ZERO = ("log", "from_two_vectors", "to_euler", "axis_of", "angle_between")
# These are defined wherever their operands are.
_TOTAL = ("from_matrix", "wrap_angle")
# These are never zero where they are defined.
_NEVER_ZERO = (
    *("from_rotvec", "from_euler", "from_axis_angle", "from_two_vectors", "from_matrix"),
    *("exp", "slerp", "axis_of"),
)


def requirements(*terms: Term, spelt_out: bool = False) -> tuple[Term, ...]:
    """The conditions under which all the terms are defined, innermost first.

    Each condition is itself defined wherever those before it hold. Conditions that the types
    of the variables guarantee are left out. `spelt_out` gives the same domain as one condition
    for each divisor and root inside the vocabulary's definitions, which is what proofs need.
    """
    key = "domain spelt out" if spelt_out else "domain"
    for part in walk(terms, lambda node: () if key in node.memo else (*node.args, *meaning(node))):
        if key not in part.memo:
            stated = None if spelt_out else _stated_needs(part)
            part.memo[key] = _distinct(_needs(part, key) if stated is None else stated)
    return _distinct(need for term in terms for need in term.memo[key])


def has_integral(term: Term) -> bool:
    for part in walk([term], lambda node: () if "integral" in node.memo else meaning(node)):
        if "integral" not in part.memo:
            inside = any(operand.memo["integral"] for operand in meaning(part))
            part.memo["integral"] = inside or part.op == "integral"
    return bool(term.memo["integral"])


def unit_constraints(*terms: Term) -> tuple[Term, ...]:
    """The equations that the types of the variables state: unit length, and being a rotation."""
    found: list[Term] = []
    for x in variables_of(*terms):
        if x.type.unit:
            found.append(norm2(x) == 1)
        elif x.type.rotation:
            identity = call("eye", (), as_term([[1, 0, 0], [0, 1, 0], [0, 0, 1]]), (3,))
            found += [x.T * x == identity, routine("det", x) == 1]
    return tuple(found)


def _distinct(conditions: Iterable[Term]) -> tuple[Term, ...]:
    return tuple({id(condition): condition for condition in conditions}.values())


def _stated_needs(term: Term) -> list[Term] | None:
    if term.op == "routine" and term.data == ("cholesky", Form.CLOSED):
        definite = definiteness(term.args[0])
        return [*term.args[0].memo["domain"], *[definite] * (not _plainly_true(definite))]
    if not is_call(term, *_TOTAL, *_NEED_NON_ZERO):
        return None
    own = [] if is_call(term, *_TOTAL) else [n for arg in term.args for n in _non_zero(arg)]
    inherited = [need for arg in term.args for need in arg.memo["domain"]]
    return inherited + [need for need in own if not _plainly_true(need)]


def _needs(term: Term, key: str) -> list[Term]:
    below: list[Sequence[Term]] = [operand.memo[key] for operand in meaning(term)]
    if term.op in ("diff", "at") and has_integral(term):
        return []  # known only once the prover has evaluated the integral
    if term.op == "where":
        test, in_both = term.args[0], set(below[1]) & set(below[2])
        asked = _test_needs(test, key, in_both)
        shared = in_both | set(asked)
        return [
            *asked,
            *(need if need in shared else connect("implies", test, need) for need in below[1]),
            *(connect("or", test, need) for need in below[2] if need not in shared),
        ]
    if term.op in ("or", "implies"):
        return _left_to_right(term, below)
    if term.op == "at":
        return [*below[2], *_moved(term, below[0])]
    if is_call(term, "provided"):
        return list(term.args)
    if term.op == "integral":
        # The prover shows that the integrand is defined throughout before it uses the value.
        return [*below[2], *below[3]]
    own = [need for need in _own_needs(term) if not _plainly_true(need)]
    return [need for needs in (*below, own) for need in needs]


def _moved(at: Term, needs: Iterable[Term]) -> list[Term]:
    moved = (lower_one(make("at", (need, *at.args[1:]), CONDITION)) for need in needs)
    return [lift(need) for need in moved if need is not ex.TRUE]


def _left_to_right(
    term: Term, below: Sequence[Sequence[Term]], anyway: Container[Term] = ()
) -> list[Term]:
    """Each operand must be defined only where those before it leave the answer open."""
    found = list(below[0])
    for index, needs in enumerate(below[1:], 1):
        before = term.args[:index]
        op, guards = (
            ("implies", (connect("and", *before),)) if term.op == "and" else (term.op, before)
        )
        new = [need for need in needs if not any(need is old for old in found)]
        found += [need if need in anyway else connect(op, *guards, need) for need in new]
    return found


def _test_needs(test: Term, key: str, anyway: Container[Term]) -> Sequence[Term]:
    """In the test of a `where`, `and` guards what follows it, as in `x > 0 and log(x) > 1`.

    That holds under whatever wraps a condition, down to the comparisons.
    """
    needs: Sequence[Term] = test.memo[key]
    operands = meaning(test)
    if not needs or operands[0].type.kind is not Kind.CONDITION or is_call(test, "agrees"):
        return needs
    if test.op == "at":
        return [*operands[2].memo[key], *_moved(test, _test_needs(operands[0], key, ()))]
    below = [_test_needs(part, key, anyway) for part in operands]
    if test.op in ("and", "or", "implies"):
        return _left_to_right(test, below, anyway)
    return [need for some in below for need in some]


def _plainly_true(condition: Term) -> bool:
    return not has_integral(condition) and lower_one(condition) is ex.TRUE


def _own_needs(term: Term) -> Sequence[Term]:
    if term.op == "div":
        return _non_zero(term.args[1])
    if term.op == "diff":
        conditions = smoothness(lower(term.args[0]), lower_one(term.args[1]))
        return [lift(condition) for condition in conditions]
    if term.op == "routine":
        return _routine_needs(term)
    if term.op != "function":
        return []
    stated = PRIMITIVES[term.data[0]].domain(_TermBuilder(), *term.args)
    return [need for condition in stated for need in _shortened(condition)]


def _routine_needs(term: Term) -> list[Term]:
    (name, form), matrix = term.data, term.args[0]
    n = matrix.type.shape[0]
    if name == "det" or (name in ("inverse", "solve") and matrix.type.rotation):
        return []
    if form is Form.NUMERIC:  # a determinant can underflow, so a kernel looks at what came out
        step = term.type.size // n + (name in ("inverse", "cholesky"))
        parts = lower(term)
        one_each = {
            parts[k].args[0] if parts[k].op == "result" else parts[k]: entry(term, k)
            for k in range(0, len(parts), step)
        }
        sizes = (function("abs", x) for x in one_each.values())
        return [size / (1 + size) <= 1 for size in sizes]  # false of infinity and NaN
    if name == "dominant_eigenvector":
        return [matrix != 0]
    if name != "cholesky":
        return [routine("det", matrix, form=form) != 0]
    if form is Form.OPAQUE or has_integral(matrix):
        return [definiteness(matrix)]
    return [lift(pivot) > 0 for pivot in pivots(lower(matrix), n)]


class _TermBuilder:
    apply = staticmethod(function)
    compare = staticmethod(compare)
    select = staticmethod(where)

    def any_of(self, conditions: Iterable[Term]) -> Term:
        return connect("or", *conditions)


def _against_zero(condition: Term, op: str) -> Term | None:
    """The x of `x op 0`."""
    return condition.args[0] if condition.op == op and is_zero(condition.args[1]) else None


def _shortened(condition: Term) -> list[Term]:
    """A condition from the table of primitives, in view of what its operands are."""
    left, right = condition.args[0], condition.args[-1]
    if condition.op == "ge" and right.op == "number" and right.data <= 0:
        return [] if _never_negative(left) else [condition]
    if condition.op == "gt" and is_zero(right) and _never_negative(left):
        return _non_zero(left)
    if condition.op != "or" or len(condition.args) != 2:
        return [condition]
    y, x, positive = (_against_zero(*pair) for pair in ((left, "ne"), (right, "ne"), (right, "gt")))
    if y is not None and x is not None:
        if (q := _quaternion_of(y, x)) is not None:
            return _non_zero(q)
        return [] if not _non_zero(x) or not _non_zero(y) else [array((y, x), (2,)) != 0]
    if y is not None and positive is not None and _never_negative(positive):
        return [condition] if (q := _quaternion_of(y, positive)) is None else _non_zero(q)
    return [condition]


def _quaternion_of(length: Term, real: Term) -> Term | None:
    """The quaternion whose vector part and real part are zero just where these two are."""
    if not is_call(length, "norm", "norm2") or length.args[0].op != "vec":
        return None
    q = length.args[0].args[0]
    w = real.args[0] if real.op == "function" and PRIMITIVES[real.data[0]].keeps_zero else real
    return q if w is q.w or (is_call(w, "real") and w.args[0] is q) else None


def _non_zero(term: Term) -> list[Term]:
    """Conditions that together say that the term is not zero, as simply as is plain to see."""
    if term.op == "number" and term.data or term.op == "pi" or term.type.unit:
        return []
    if is_call(term, *_NEVER_ZERO):
        return []
    if is_call(term, "rotation_of"):
        return _non_zero(term.data.body)
    if is_call(term, "rotate"):
        return _non_zero(term.args[1])
    row = PRIMITIVES[term.data[0]] if term.op == "function" else None
    if row and row.sign == "positive":
        return []
    if term.op == "mul" and all(arg.type.kind is not Kind.MATRIX for arg in term.args):
        return _non_zero(term.args[0]) + _non_zero(term.args[1])
    if (
        term.op in ("neg", "conj", "div", "hint", "cast")
        or is_call(term, *_KEEP_ZERO)
        or (term.op == "pow" and term.data > 0 and term.type.kind is not Kind.MATRIX)
        or (row and row.keeps_zero)
    ):
        return _non_zero(term.args[0])
    if _is_indicator(term) and not has_integral(term):
        return [lift(lower_one(term.args[0]))]
    is_sum = term.op == "add" and term.type.kind is Kind.REAL
    if is_sum and all(map(_never_negative, term.args)) and not all(map(_non_zero, term.args)):
        return []
    return [term != 0]


def _is_indicator(term: Term) -> bool:
    return term.op == "where" and term.args[1] is number(1) and term.args[2] is number(0)


def _never_negative(term: Term) -> bool:
    return not has_integral(term) and ex.plainly_non_negative(lower_one(term))
