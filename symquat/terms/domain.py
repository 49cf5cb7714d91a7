"""Where a term is defined: non-zero divisors, real roots and logarithms, smoothness."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from symquat.terms import expr as ex
from symquat.terms.builders import function, norm2
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, variables_of
from symquat.terms.derivatives import smoothness
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.term import Term, array, connect, make, number
from symquat.terms.types import CONDITION, Kind

# These are zero exactly when their operand is.
_KEEP_ZERO = ("norm", "norm2", "normalize", "inverse", "canonical", "pure")


# These are defined exactly where their operands are not zero, however involved their bodies.
_NEED_NON_ZERO = ("log", "from_two_vectors", "to_euler", "axis_of", "angle_between")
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
    """`norm2(q) == 1` for each unit variable in the terms."""
    return tuple(norm2(found) == 1 for found in variables_of(*terms) if found.type.unit)


def _distinct(conditions: Iterable[Term]) -> tuple[Term, ...]:
    return tuple({id(condition): condition for condition in conditions}.values())


def _stated_needs(term: Term) -> list[Term] | None:
    if not is_call(term, "from_matrix", *_NEED_NON_ZERO):
        return None
    own = [] if is_call(term, "from_matrix") else [n for arg in term.args for n in _non_zero(arg)]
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
        moved = [make("at", (need, *term.args[1:]), CONDITION) for need in below[0]]
        return [*below[2], *(lift(x) for x in map(lower_one, moved) if x is not ex.TRUE)]
    if term.op == "integral":
        # The prover shows that the integrand is defined throughout before it uses the value.
        return [*below[2], *below[3]]
    own = [need for need in _own_needs(term) if not _plainly_true(need)]
    return [need for needs in (*below, own) for need in needs]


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
    """In the test of a `where`, `and` guards what follows it, as in `x > 0 and log(x) > 1`."""
    needs: Sequence[Term] = test.memo[key]
    if not needs or test.op not in ("and", "or", "implies", "not", "call"):
        return needs
    if is_call(test, "agrees"):
        return needs
    below = [_test_needs(part, key, anyway) for part in meaning(test)]
    return _left_to_right(test, below, anyway)


def _plainly_true(condition: Term) -> bool:
    return not has_integral(condition) and lower_one(condition) is ex.TRUE


def _own_needs(term: Term) -> Sequence[Term]:
    if term.op == "div":
        return _non_zero(term.args[1])
    if term.op == "diff":
        conditions = smoothness(lower(term.args[0]), lower_one(term.args[1]))
        return [lift(condition) for condition in conditions]
    if term.op != "function":
        return []
    x, y = term.args[0], term.args[-1]
    match term.data[0]:
        case "sqrt" | "stumpff" | "atan_tail":
            return [] if _never_negative(x) else [x >= 0]
        case "log":
            return _non_zero(x) if _never_negative(x) else [x > 0]
        case "asin" | "acos":
            return [x <= 1] if _never_negative(x) else [x >= -1, x <= 1]
        case "tan":
            return [function("cos", x) != 0]
        case "atan2" | "arc":
            return _off_origin(term.data[0], x, y)
    return []


def _off_origin(name: str, y: Term, x: Term) -> list[Term]:
    """The domain of atan2(y, x) or of arc(y, x)."""
    unsigned = x.op == "function" and x.data[0] == "abs"
    real_part = x.args[0] if unsigned else x
    if is_call(y, "norm2" if name == "arc" else "norm") and y.args[0].op == "vec":
        q = y.args[0].args[0]
        is_own = real_part is q.w or (is_call(real_part, "real") and real_part.args[0] is q)
        if is_own and (unsigned or name == "atan2"):
            return _non_zero(q)
    if name == "arc":
        return [*([] if _never_negative(y) else [y >= 0]), (y != 0) | (x > 0)]
    return [] if not _non_zero(x) or not _non_zero(y) else [array((y, x), (2,)) != 0]


def _non_zero(term: Term) -> list[Term]:
    """Conditions that together say that the term is not zero, as simply as is plain to see."""
    if term.op == "number" and term.data or term.op == "pi" or term.type.unit:
        return []
    if is_call(term, *_NEVER_ZERO):
        return []
    if is_call(term, "rotate"):
        return _non_zero(term.args[1])
    if term.op == "function" and term.data[0] in ("exp", "scale"):
        return []
    if term.op == "mul" and all(arg.type.kind is not Kind.MATRIX for arg in term.args):
        return _non_zero(term.args[0]) + _non_zero(term.args[1])
    if (
        term.op in ("neg", "conj", "div", "hint", "cast")
        or is_call(term, *_KEEP_ZERO)
        or (term.op == "pow" and term.data > 0 and term.type.kind is not Kind.MATRIX)
        or (term.op == "function" and term.data[0] in ("abs", "sqrt"))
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
