"""Where the digits go: the operation that magnifies an error most, in the author's own words.

The program is run in floats and at high precision. From the wrong result, the operand with the
larger relative error is followed back, and the step at which that error grows most is blamed. The
optimiser has moved things, so the author's part is found by its value, and then the innermost term
that holds it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from symquat.codegen.verify.rounding.arithmetic import Decimals, Tape
from symquat.codegen.verify.rounding.domain import DIGITS, Domain, written_parts
from symquat.codegen.verify.rounding.search import Finding
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term, make, variable
from symquat.terms.text import to_text
from symquat.terms.types import Kind

_SAME = Decimal("1e-25")
_NOTABLE = 100  # times
_SHORT, _LONGEST = 70, 200  # characters


class _Run:
    """Every part of some expressions at one point, in floats and exactly."""

    def __init__(self, roots: Sequence[Expr], domain: Domain, finding: Finding) -> None:
        self.tape = Tape(roots, domain.symbols)
        flat, digits = domain.flat(finding.point), max(finding.miss.digits, 3 * DIGITS)
        start = list(map(Decimal, flat))
        self.floats = self.tape.values(domain.format, list(map(domain.format.number, flat)))
        self.exacts = self.tape.values(Decimals(digits), domain.exactly(start, digits) or start)
        self.epsilon = Decimal(domain.format.epsilon)

    def exact(self, part: Expr) -> Any:
        return self.exacts[self.tape.slots[part]]

    def rounded(self, part: Expr) -> Any:
        return self.floats[self.tape.slots[part]]

    def error(self, part: Expr) -> Decimal:
        """Relative, between an epsilon and 1; and 2 for what is no number."""
        exact = self.exact(part)
        if not isinstance(exact, Decimal):
            return self.epsilon
        rounded = Decimal(float(self.rounded(part)))
        if not rounded.is_finite() or not exact.is_finite():
            return Decimal(2)
        gap = abs(rounded - exact)
        return max(self.epsilon, min(gap / abs(exact), Decimal(1)) if exact else Decimal(bool(gap)))

    def culprit(self, root: Expr) -> Expr | None:
        best: tuple[Decimal, Expr | None] = Decimal(_NOTABLE), None
        part = root
        while part.args:
            operands = part.args[0].args if part.op == "result" else part.args
            if part.op == "select":
                operands = (part.args[1 if self.rounded(part.args[0]) else 2],)
            source = max(operands, key=lambda operand: self._share(part, operand))
            growth = self.error(part) / self.error(source)
            if growth > best[0]:
                best = growth, part
            part = source
        return best[1]

    def _share(self, part: Expr, operand: Expr) -> Decimal:
        """What an operand adds to the error of a part, up to a factor that all have."""
        error = self.error(operand)
        if part.op not in ("add", "sub"):
            return error
        if error > 1:
            return Decimal("inf")
        return abs(Decimal(float(self.rounded(operand))) - Decimal(self.exact(operand)))

    def fate(self, part: Expr) -> str:
        rounded = Decimal(float(self.rounded(part)))
        if part.op == "select":
            return "rounding picks the other branch of"
        if rounded.is_infinite():
            return "there is an overflow in"
        if part.op in ("add", "sub"):
            return "digits cancel in"
        return "there is an underflow in" if self._underflows(part) else "digits are lost in"

    def _underflows(self, part: Expr) -> bool:
        exact = self.exact(part)
        return bool(exact) and abs(exact) < self.epsilon**19 and not self.rounded(part)


def blamed(domain: Domain, computed: Sequence[Expr], finding: Finding) -> str:
    """A clause that names the subexpression."""
    spec = domain.spec
    outputs = list((spec.fast or spec.outputs).values())
    written = [part for term in outputs for part in lower(term)][finding.miss.component]
    with Decimals(DIGITS).active():
        ran, meant = (
            _Run([x], domain, finding) for x in (computed[finding.miss.component], written)
        )
        found = ran.culprit(computed[finding.miss.component])
        part = (found and _counterpart(found, ran, meant)) or meant.culprit(written) or written
        fate = ran.fate(found) if found else "digits are lost in"
    holder = _holder(part, outputs)
    where = " of the fast form" * (spec.fast is not None)
    return f"{fate} {_shown(holder, spec)}{where}"


def _counterpart(found: Expr, ran: _Run, meant: _Run) -> Expr | None:
    if found in meant.tape.slots:
        return found
    kinds = ("add", "sub") if found.op in ("add", "sub") else (found.op,)
    size = abs(ran.exact(found))
    for part in meant.tape.steps:
        if part.op in kinds and abs(abs(meant.exact(part)) - size) < _SAME * size:
            return part
    return None


def _holder(part: Expr, outputs: Sequence[Term]) -> Term:
    seen: set[Expr] = set()
    for term in walk(outputs, written_parts):
        seen.update(walk(lower(term), lambda x: () if x in seen else x.args))
        if part in seen and term.type.kind is not Kind.CONDITION:
            return term
    return outputs[0]


def _shown(term: Term, spec: Specification) -> str:
    names = {named: name for name, named in spec.names}
    text = to_text(term)
    if len(text) > _SHORT:
        text = to_text(_with_names(term, names))
    text = text if len(text) <= _LONGEST else text[:_LONGEST] + "..."
    return f"`{names[term]} = {text}`" if term in names and term.args else f"`{text}`"


def _with_names(whole: Term, names: Mapping[Term, str]) -> Term:
    """Only to be printed: each part that the author named becomes a variable."""
    done: dict[Term, Term] = {}
    for term in walk([whole], lambda x: () if x in names and x is not whole else x.args):
        if term in names and term is not whole:
            done[term] = variable(names[term], term.type) if term.args else term
        else:
            done[term] = make(term.op, tuple(done[arg] for arg in term.args), term.type, term.data)
    return done[whole]
