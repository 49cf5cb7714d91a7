"""Which declared name a LaTeX symbol stands for.

A symbol fits a name that spells its parts, with or without underscores: `\\hat{\\omega}_b` fits
omega_hat_b, omega_b_hat and ω̂b. What no name accounts for is left over as an operation: an accent
from the outside in, a subscript from the right.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from symquat.errors import TermError
from symquat.syntax.parsing.names import in_latin, in_plain_type
from symquat.syntax.parsing.tokens import Token

MARKS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0307": "dot"}
MARKS |= {"\u0308": "ddot", "\u030c": "check"}
_ALSO = {"lambda": ("lam", "lamda"), "parallel": ("par",)}
_VARIANTS = {"ϕ": "varphi", "ϑ": "vartheta", "ϵ": "varepsilon", "ϱ": "varrho"}


@dataclass(frozen=True)
class Symbol(Token):
    """`text` is the letter or word, and `prefix` the Δ or δ before it."""

    font: str = ""
    accents: tuple[str, ...] = ()
    below: str = ""
    above: str = ""
    prefix: str = ""
    primes: int = 0

    @property
    def spelling(self) -> str:
        """As a name that could be declared."""
        parts = (self.prefix, self.text, *self.labels, self.above, *self.accents)
        return "_".join(_key(part) for part in parts if part) + "_prime" * self.primes

    @property
    def labels(self) -> list[str]:
        return [label.lstrip("\\") for label in self.below.split(",") if self.below]

    @property
    def is_bare(self) -> bool:
        return not (self.accents or self.below or self.above or self.prefix or self.primes)


class Match(NamedTuple):
    """`own` is the part of the symbol that is the name."""

    name: str
    own: Symbol
    accents: tuple[str, ...]
    part: str


@cache
def _key(name: str) -> str:
    plain = in_latin(in_plain_type(name)).replace("'", "_prime")
    return "".join(f"_{MARKS[c]}" if c in MARKS else c for c in plain)


def _either(word: str) -> str:
    ways = (_key(word), *_ALSO.get(_key(word), ()))
    return "(?:" + "|".join(map(re.escape, ways)) + ")"


def fitting(symbol: Symbol, names: Collection[str]) -> list[str]:
    """The names that account for the whole symbol. One that tells its font goes first."""
    if symbol.below.count(",") + len(symbol.accents) + symbol.primes > 8:
        return []
    below, accents = [*map(_either, symbol.labels)], list(symbol.accents)
    above = [_either(symbol.above)] if symbol.above else []
    orders = (
        [*x, *y] for s in (below + above, above + below) for x, y in ((s, accents), (accents, s))
    )
    tails = "|".join(dict.fromkeys("".join(f"_?{part}" for part in order) for order in orders))
    font = "_vec" if symbol.font == "bold" else "_plain"
    stems = [_VARIANTS[symbol.text]] if symbol.text in _VARIANTS else []
    for prefix in (_key(symbol.prefix), "d") if symbol.prefix else ("",):
        for stem in (*stems, _either(symbol.text)):
            for suffix in (font, ""):
                head = f"{prefix}_?{stem}" if prefix else stem
                pattern = f"{head}(?:{tails}){'_?prime' * symbol.primes}{suffix}"
                start = prefix or _key(symbol.text)[:1] * (not stems)
                near = (x for x in names if _key(x).startswith(start))
                if found := [x for x in near if re.fullmatch(pattern, _key(x))]:
                    return found
    return []


def _splits(below: str) -> Iterator[tuple[str, str]]:
    """The subscript as a label and an index."""
    yield below, ""
    label, comma, index = below.rpartition(",")
    if comma:
        yield label, index
    elif below[1:] and below[-1] in "wxyz":
        yield below[:-1], below[-1]
    if below:
        yield "", below


def match(symbol: Symbol, names: Collection[str]) -> Match | None:
    for label, index in _splits(symbol.below):
        for kept in range(min(len(symbol.accents), 3), -1, -1):
            # The entries of a bold vector are set in plain type.
            own = replace(symbol, below=label, accents=symbol.accents[:kept])
            found = fitting(replace(own, font="bold") if index else own, names)
            if found[1:]:
                raise TermError(f"this is ambiguous: it may be '{found[0]}' or '{found[1]}'")
            if found:
                return Match(found[0], own, symbol.accents[kept:], index)
    return None
