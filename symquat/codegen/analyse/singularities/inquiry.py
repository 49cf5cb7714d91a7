"""Whether a hazard can strike: by the rule of signs, then by a point, then by a proof.

The searches see only the conditions that share variables with the hazard. All of them draw on one
allowance of work, so a kernel with many hard conditions takes no longer than one with a few.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from symquat.checker.points.point import Point
from symquat.checker.results import Value
from symquat.codegen.analyse.hazards import Hazard
from symquat.codegen.analyse.proving import holds
from symquat.codegen.analyse.signs import Signs
from symquat.deadline import OutOfTime, WorkLimit
from symquat.declare.kernels import Specification
from symquat.proof.points import find_point
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.domain import requirements, unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.term import Term

_STEPS_IN_ALL, _STEPS_FOR_A_LOOK, _STEPS_FOR_A_SEARCH = 20_000, 1_000, 5_000
_STEPS_FOR_A_PROOF, _STEPS_FOR_A_GLANCE = 3_000, 200
_SHORT = 30  # nodes
_MOST_SHOWN_WHOLE = 4  # components


class Inquiry:
    """After a repair, a hazard strikes only where a need of the `repaired` form fails too."""

    def __init__(self, specification: Specification, repaired: Specification | None) -> None:
        self.inputs = specification.inputs
        self.original = set(requirements(*specification.outputs.values()))
        self.remaining = requirements(*repaired.outputs.values()) if repaired else None
        self.known: dict[Term, None] = {}
        self.signs, self.work = Signs(), WorkLimit(_STEPS_IN_ALL)
        self.asked: set[Term] = set()
        for condition in (*unit_constraints(*self.inputs), *specification.hypotheses):
            self.assume(condition)

    def assume(self, condition: Term) -> None:
        self.known |= dict.fromkeys(condition.args if condition.op == "and" else (condition,))
        self.signs.assume(lower_one(condition))

    def is_plainly_safe(self, hazard: Hazard) -> bool:
        """Also if the same was asked before."""
        is_repeated = hazard.condition in self.asked
        self.asked.add(hazard.condition)
        condition = lower_one(hazard.condition)
        if is_repeated or self.signs.shows(condition):
            return True
        # The conditions of a derivative are not written by anyone, and are often empty.
        is_derived = (
            is_call(hazard.term, "jacobian", "provided") and len(walk([condition])) < _SHORT
        )
        known = self._bearing_on([condition]) if is_derived else []
        return is_derived and holds(hazard.condition, known, self.work, _STEPS_FOR_A_GLANCE)

    def is_repaired(self, hazard: Hazard) -> bool:
        """Whether the repaired form no longer has this very need."""
        return bool(
            self.remaining is not None
            and {hazard.need, hazard.condition}.isdisjoint(self.remaining)
        )

    def failing_input(self, hazard: Hazard) -> str | None:
        """An input at which the hazard strikes. Raises OutOfTime if that could not be settled."""
        reached = list(map(lower_one, hazard.reached))
        own = [*reached, ex.negate(lower_one(hazard.need))]
        fails = own[-1:]
        if self.is_repaired(hazard):
            # A need that was there before is the matter of a hazard of its own.
            kept = (x for x in self.remaining or () if x not in self.original or hazard.reached)
            needs = map(lower_one, kept)
            there = self.signs.under(*own)
            fails.append(ex.negate(ex.all_of(need for need in needs if not there.shows(need))))
        if ex.FALSE in (*reached, *fails):
            return None
        known = self._bearing_on([*reached, *fails])
        conditions = [x for x in (*map(lower_one, known), *reached, *fails) if x is not ex.TRUE]
        point = self._point(conditions, thorough=False)
        if point is None:
            given = [*known, *hazard.reached]
            for safe in (*(lift(ex.negate(x)) for x in fails[1:]), hazard.need):
                if holds(safe, given, self.work, _STEPS_FOR_A_PROOF):
                    return None
            point = self._point(conditions, thorough=True)
        if point is None:
            raise OutOfTime
        return self._shown(point, own)

    def input_where(self, *terms: Term) -> str | None:
        """An input that meets the conditions, if one is easy to find."""
        own = list(map(lower_one, terms))
        self.work = WorkLimit(_STEPS_IN_ALL)
        point = self._point([*map(lower_one, self._bearing_on(own)), *own], thorough=False)
        return None if point is None else self._shown(point, own)

    def _bearing_on(self, conditions: Sequence[Expr]) -> list[Term]:
        """What is known of their variables, and of those that it ties to them."""
        symbols = {term: set(ex.symbols_of(lower(term))) for term in self.known}
        tied, before = set(ex.symbols_of(conditions)), 0
        while len(tied) > before:
            before = len(tied)
            tied = tied.union(*(some for some in symbols.values() if some & tied))
        return [term for term, some in symbols.items() if some & tied or not some]

    def _point(self, conditions: Sequence[Expr], thorough: bool) -> Point | None:
        most = _STEPS_FOR_A_SEARCH if thorough else _STEPS_FOR_A_LOOK
        used = set(ex.symbols_of(conditions))
        symbols = [x for whole in self.inputs for x in ex.symbols_of(lower(whole)) if x in used]
        with suppress(OutOfTime), self.work.metering(most) as limit:
            limit.check()
            return find_point(symbols, conditions, limit, thorough=thorough)
        return None

    def _shown(self, point: Point, conditions: Sequence[Expr]) -> str:
        """The inputs that the conditions mention; of a large one, only those entries."""
        used, values = set(ex.symbols_of(conditions)), []
        for whole in self.inputs:
            parts = [x for x in dict.fromkeys(lower(whole)) if x in used]
            if parts and whole.type.size <= _MOST_SHOWN_WHOLE:
                values.append(f"{whole} = {_text(point.show(lower(whole), whole.type.shape))}")
            else:
                values += (f"{x} = {_text(point.show([x], ()))}" for x in parts)
        return ", ".join(values) or "every call"


def _text(value: Value) -> str:
    return value if isinstance(value, str) else f"({', '.join(map(_text, value))})"
