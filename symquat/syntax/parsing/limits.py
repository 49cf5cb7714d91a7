"""Limits on text, far above real use. Past them a formula is refused before any work is done."""

from __future__ import annotations

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term, number
from symquat.terms.types import Kind

LONGEST_TEXT = 20_000
DEEPEST_NESTING = 100
MOST_DIGITS = 1_000
LARGEST_EXPONENT = 1_000
LARGEST_SIZE = 64
LONGEST_WRITTEN_OUT = 100_000
MOST_READINGS = 64

_MOST_BITS = (10**MOST_DIGITS).bit_length()


def folded(term: Term) -> Term:
    """A rational constant such as `2*3 + 1` as one number; any other term as it is."""
    plain = ("number", "add", "sub", "mul", "div", "neg", "pow")
    for part in walk([term]):
        # Folding must not lose a division that is undefined.
        if part.op not in plain or part.op == "div" and not _rational(part):
            return term
    return number(lower_one(term).data) if _rational(term) else term


def _rational(term: Term) -> bool:
    return term.type.kind is Kind.REAL and lower_one(term).op == "const"


def check_power(base: Term, exponent: Term) -> None:
    if exponent.op != "number":
        return
    size = abs(exponent.data)
    if size > LARGEST_EXPONENT:
        raise TermError(f"this exponent is past the limit of {LARGEST_EXPONENT}")
    if (constant := folded(base)).op == "number":
        largest = max(abs(constant.data.numerator), constant.data.denominator)
        if (largest ** int(min(size, 2 * _MOST_BITS // largest.bit_length()))) > 10**MOST_DIGITS:
            raise TermError(f"this power is past the limit of {MOST_DIGITS} digits")
    elif size * _nested_exponent(base) > LARGEST_EXPONENT:
        raise TermError(f"these exponents together are past the limit of {LARGEST_EXPONENT}")


def _nested_exponent(term: Term) -> int:
    """The largest product of exponents, one inside another."""
    key = "nested exponent"
    for part in walk([term], lambda node: () if key in node.memo else node.args):
        if key not in part.memo:
            own = part.data if part.op == "pow" else 1
            if part.op == "call" and part.data.name == "power" and part.args[1].op == "number":
                own = int(abs(part.args[1].data))
            if part.op == "pow" and part.args[0].op == "number":
                own = 1
            part.memo[key] = max(own, 1) * max((x.memo[key] for x in part.args), default=1)
    return int(term.memo[key])


def check_written_out(term: Term) -> None:
    """With names for its parts, a short text can double a formula again and again."""
    key = "written out"
    for part in walk([term], lambda node: () if key in node.memo else node.args):
        if key not in part.memo:
            size = 1 + sum(x.memo[key] for x in part.args)
            if part.op == "number":
                size += (part.data.numerator * part.data.denominator).bit_length() // 4
            elif part.op == "pow":
                size *= max(1, part.data)
            elif is_call(part, "power") and part.args[1].op == "number":
                size *= max(1, int(abs(part.args[1].data)))
            part.memo[key] = min(size, LONGEST_WRITTEN_OUT + 1)
    if term.memo[key] > LONGEST_WRITTEN_OUT:
        raise TermError(f"written out, this is past the limit of {LONGEST_WRITTEN_OUT} symbols")


def check_entries(count: int) -> None:
    if count > 4 * LARGEST_SIZE**2:
        raise TermError(f"this matrix is past the limit of {4 * LARGEST_SIZE**2} entries")


def check_size(size: object) -> None:
    if isinstance(size, Term) and size.op == "number" and size.data > LARGEST_SIZE:
        raise TermError(f"this size is past the limit of {LARGEST_SIZE}")
