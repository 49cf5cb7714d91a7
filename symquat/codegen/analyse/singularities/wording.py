"""What analysis tells the author. A formula is never cut off.

One that is too long is written with the author's own names for its parts. If that is not enough,
it is described in words.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.analyse.hazards import Hazard
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, replace, variables_of
from symquat.terms.term import Term, variable
from symquat.terms.text import to_text

_LONGEST = 160  # characters
_REMEDY = "state the domain with @kernel(given=lambda ...: ...), or handle the case with where(...)"


class Wording:
    def __init__(self, specification: Specification) -> None:
        self.stated = specification.hypotheses
        taken = {found.data for found in specification.inputs}
        self.names = {
            term: variable(name, term.type)
            for name, term in specification.names
            if term.args and name not in taken
        }

    def formula(self, term: Term) -> str | None:
        """None if there is no short way to write it."""
        text = _short(term)
        if text is None and (named := self.names.keys() & set(walk([term]))):
            text = _short(replace(term, {part: self.names[part] for part in named}))
        return text

    def name(self, term: Term) -> str:
        inputs = ", ".join(
            sorted(found.data for found in variables_of(term) if "#" not in found.data)
        )
        return self.formula(term) or f"a long formula in {inputs}"

    def hypotheses(self) -> list[str]:
        """The conditions of `given=`."""
        texts = (
            self.formula(term) or "the longer conditions of given= hold" for term in self.stated
        )
        return list(dict.fromkeys(texts))

    def condition(self, hazard: Hazard) -> str:
        if text := self.formula(hazard.condition):
            return text
        if is_call(hazard.term, "jacobian"):
            return "what is differentiated has no zero divisor, corner or jump at these inputs"
        if hazard.documented and hazard.term.op == "call":
            return f"each {hazard.term.data.name} is defined"
        return f"no step {hazard.failure}"

    def fault(self, hazard: Hazard, point: str | None) -> str:
        need = self.formula(hazard.need)
        cause = f"{self.name(hazard.term)} {hazard.failure} at {point}"
        return f"{_REMEDY}: " + (f"it needs {need}, as {cause}" if need else cause)

    def limit(self, undecided: Sequence[Hazard]) -> str:
        first, more = undecided[0], len(undecided) - 1
        others = f" (and {more} more)" if more else ""
        return (
            f"Domain analysis did not settle, within its limit of work, whether "
            f"{self.name(first.term)} {first.failure}{others}, so that is a stated condition. "
            f"To settle it, {_REMEDY}."
        )


def _short(term: Term) -> str | None:
    if len(walk([term])) > _LONGEST:
        return None
    text = to_text(term)
    return text if len(text) <= _LONGEST else None
