"""Which variable a name in the text stands for. Two names are never taken for one.

A name means the variable that is declared so. Failing that, it may be another way to typeset one
(q₁ for q1, ϕ for φ), provided that only one fits and the text keeps to that way throughout. The one
exception is a Greek letter and its Latin name, θ and theta, which may be mixed.
"""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Collection, Iterable

from symquat.errors import TermError

BARS, DOTS = "\u0304\u0305", {"\u0307": 1, "\u0308": 2}
_INSTEAD = {
    "e": "for Euler's number write exp(1), and exp(x) for its powers",
    "i": "for the unit write Quat(0, 1, 0, 0)",
    "j": "for the unit write Quat(0, 0, 1, 0)",
    "k": "for the unit write Quat(0, 0, 0, 1)",
}


def decomposed(name: str) -> str:
    """The same name to the eye, with its accents as characters of their own."""
    return unicodedata.normalize("NFD", name)


def in_plain_type(name: str) -> str:
    """Without its typesetting: ϕ is φ, and q₁ is q1."""
    return unicodedata.normalize("NFKD", name)


def unaccented(name: str) -> str:
    return "".join(c for c in name if c not in (*BARS, *DOTS))


def is_pi(name: str) -> bool:
    return in_plain_type(name) in ("pi", "π") and "PI SYMBOL" not in unicodedata.name(name[0])


def in_latin(name: str) -> str:
    """θ1 is theta1, and Ω is Omega."""
    letters = []
    for letter in name:
        words = unicodedata.name(letter, "").lower().replace("lamda", "lambda").split()
        if words[:1] == ["greek"] and len(words) == 4:
            letter = words[3].title() if letter.isupper() else words[3]
        letters.append(letter)
    return "".join(letters)


class Names:
    """The declared names, and how the texts of one statement have written each so far."""

    def __init__(self, declared: Iterable[str]) -> None:
        self.declared = {decomposed(name): name for name in declared}
        self.written: dict[str, str] = {}

    def fitting(self, name: str) -> list[str]:
        """The declared names that this one may stand for."""
        if name in self.declared or is_pi(name):
            return [self.declared[name]] if name in self.declared else []
        for form in (in_latin, in_plain_type, lambda x: in_latin(in_plain_type(x))):
            if found := [own for key, own in self.declared.items() if form(key) == form(name)]:
                return found
        return []

    def resolve(self, name: str) -> str | None:
        """The declared name that a use of this one stands for, if any."""
        found = self.fitting(name)
        if len(found) > 1:
            raise TermError(f"'{name}' is ambiguous: it may be '{found[0]}' or '{found[1]}'")
        if not found:
            return None
        before = self.written.setdefault(found[0], name)
        if in_latin(before) != in_latin(name):
            raise TermError(
                f"'{before}' and '{name}' would both be the variable '{found[0]}': "
                "declare both, or write it one way"
            )
        return found[0]

    def advice(self, name: str) -> str:
        """What to do about a name that is not declared."""
        if factors := _factors(name[:40], [*self.declared, "π", "pi"]):
            return f"did you mean {'*'.join(factors)}?"
        declare = "declare it with --real, --vec, --unit-vec, --quat, --unit-quat or --matrix"
        if name in _INSTEAD:
            return f"{declare}, or {_INSTEAD[name]}"
        same = [other for other in (*self.declared, "pi") if other.lower() == name.lower()]
        close = same or difflib.get_close_matches(name[:40], self.declared, 1, 0.75)
        return f"did you mean {close[0]}? If not, {declare}" if close else declare


def _factors(name: str, declared: Collection[str]) -> list[str]:
    factors = []
    while name:
        first = max((x for x in declared if name.startswith(x)), key=len, default="")
        if not first:
            return []
        factors.append(first)
        name = name.removeprefix(first)
    return factors
