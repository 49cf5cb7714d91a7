"""Variables and numbers as a textbook sets them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from symquat.syntax.latex.subset import COMMAND_OF, GREEK, letters, vetted
from symquat.terms.types import Frame, Kind, Type

_ACCENTS = ("dot", "ddot", "hat", "bar", "tilde")
_MARKS = {"perp": r"\perp", "par": r"\parallel", "parallel": r"\parallel"}
_POSE_PARTS = {"rotation": "q", "translation": "t"}
_LONGEST_NUMBER = 200  # bits


@dataclass(frozen=True)
class Symbol:
    """A letter with its decorations, kept apart so that more can be added."""

    letter: str
    font: str = ""
    accents: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    above: str = ""
    prefix: str = ""
    primes: int = 0

    @property
    def tex(self) -> str:
        text = rf"\{self.font}{{{self.letter}}}" if self.font else self.letter
        for accent in self.accents:
            wide = accent == "bar" and not self.short
            text = rf"\{'overline' if wide else accent}{{{text}}}"
        above = self.above + r"\prime" * self.primes
        below = ",".join(self.below)
        return self.prefix + text + (below and f"_{{{below}}}") + (above and f"^{{{above}}}")

    @property
    def short(self) -> bool:
        return len(self.letter) == 1 or self.letter[1:] in GREEK

    def accented(self, accent: str) -> Symbol:
        if accent == "dot" and self.accents[-1:] == ("dot",):
            return replace(self, accents=(*self.accents[:-1], "ddot"))
        return replace(self, accents=(*self.accents, accent))

    def component(self, index: str) -> Symbol:
        font = "" if self.short else "mathit"
        return replace(self, font=font, below=(*self.below, index))


def _greek(word: str) -> str | None:
    name = COMMAND_OF.get(word, word)
    name = "lambda" if name in ("lam", "lamda") else name
    return "\\" + name if name in GREEK else None


def _script(word: str) -> str:
    if word.isascii() and (word.isdigit() or (word.isalnum() and len(word) <= 2)):
        return word
    return _MARKS.get(word) or _greek(word) or rf"\mathrm{{{letters(word)}}}"


def frame_label(frame: Frame) -> str:
    label = frame.symbol or frame.name
    written = vetted(label) if "\\" in label or "_" in (frame.symbol or "") else None
    return written or _greek(label) or rf"\mathrm{{{letters(label)}}}"


def _spells_frames(words: list[str], frames: list[Frame]) -> bool:
    """Whether a suffix, as in q_wb or v_body, only repeats the frames that are printed anyway."""
    spelt = "".join(word for word in words if word not in ("to", "from", "in")).lower()
    for order in (frames, frames[::-1]):
        ways = [{frame.name, frame.name[:1], frame.symbol or frame.name} for frame in order]
        pattern = "".join("(" + "|".join(map(re.escape, sorted(way))) + ")" for way in ways)
        if re.fullmatch(pattern, spelt, re.IGNORECASE):
            return True
    return False


def symbol_of(name: str, type_: Type, verbatim: bool = False) -> Symbol:
    """The symbol of a variable. `verbatim` spells the name out, to tell it from a lookalike."""
    if "." in name and not verbatim:  # a field, as a letter with its owner below
        *owners, field = name.split(".")
        own = symbol_of(_POSE_PARTS.get(field, field), type_)
        return replace(own, below=(*own.below, *map(_script, owners)))
    head, *words = [name] if verbatim else [word for word in name.split("_") if word] or [name]
    prefix = ""
    if not verbatim:
        if head in ("delta", "Delta") and words and (len(words[0]) == 1 or _greek(words[0])):
            if words[0].isalpha():
                prefix, head = f"\\{head} ", words.pop(0)
        elif head == "dt":
            prefix, head = r"\Delta ", "t"
        elif head.startswith("d") and len(head) > 2 and _greek(head[1:]):
            prefix, head = r"\delta ", head[1:]
        if numbered := re.fullmatch(r"(\D+)([0-9]+)", head):
            head, words = numbered[1], [numbered[2], *words]
    accents = tuple(word for word in words if word in _ACCENTS)
    primes = words.count("prime")
    words = [word for word in words if word not in (*_ACCENTS, "prime")]
    frames = [frame for frame in (type_.target, type_.source) if frame]
    if frames and _spells_frames(words, frames):
        words = []
    below = [_script(word) for word in words] + [frame_label(f) for f in (type_.source,) if f]
    above = frame_label(type_.target) if type_.target else ""
    bold = type_.kind in (Kind.VECTOR, Kind.MATRIX)
    if verbatim:
        letter, font = letters(head), "mathtt"
    elif greek := _greek(head):
        letter, font = greek, "boldsymbol" if bold else ""
    else:
        letter = letters(head)
        font = "mathbf" if bold else "" if len(letter) == 1 else "mathit"
    return Symbol(letter, font, accents, tuple(below), above, prefix, primes)


def _decimal(value: Fraction) -> tuple[str, int] | None:
    """Digits and a power of ten, if the number has a finite decimal form."""
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if scaled.denominator != 1:
        return None
    digits, exponent = scaled.numerator, -places
    while digits % 10 == 0:
        digits, exponent = digits // 10, exponent + 1
    return (str(digits), exponent) if digits.bit_length() <= _LONGEST_NUMBER else None


def magnitude(value: Fraction) -> str:
    """A number that is not negative, exactly, in its most readable form."""
    top, bottom = value.numerator, value.denominator
    if bottom == 1 and top < 10**6:
        return str(top)
    if top.bit_count() == bottom.bit_count() == 1 and top * bottom > 4096:
        return f"2^{{{top.bit_length() - bottom.bit_length()}}}"
    if (bottom == 1 or (bottom > 20 and bottom % 5 == 0)) and (found := _decimal(value)):
        digits, exponent = found
        leading = exponent + len(digits) - 1
        if exponent >= 4 or leading < -3:
            power = f"10^{{{leading}}}"
            mantissa = f"{digits[0]}.{digits[1:]}".rstrip(".")
            return power if digits == "1" else rf"{mantissa} \times {power}"
        if exponent < 0:
            padded = digits.rjust(1 - exponent, "0")
            return f"{padded[:exponent]}.{padded[exponent:]}"
    if max(top, bottom).bit_length() > _LONGEST_NUMBER:
        return r"\text{(a very long number)}"
    return str(top) if bottom == 1 else rf"\tfrac{{{top}}}{{{bottom}}}"
