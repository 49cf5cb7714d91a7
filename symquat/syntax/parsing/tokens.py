"""Text into tokens. The many spellings of an operator become one."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from symquat.errors import SymquatError
from symquat.syntax.parsing.limits import LONGEST_TEXT, MOST_DIGITS
from symquat.syntax.parsing.names import decomposed, in_plain_type

_SPELLINGS = {
    "+": "+ ＋",
    "-": "- − – — ‐ ‑ ‒ ﹣ －",
    "*": "* ∗ ＊ ⊗",
    "·": "· ⋅ ∙ • ・",
    "×": "× ⨯ ✕",
    "/": "/ ÷ ∕ ⁄",
    "^": "^ ** ˆ",
    "==": "== = ≡ ＝",
    "!=": "!= ≠ <> /= ~=",
    "<=": "<= ≤ ⩽ ≦ =<",
    ">=": ">= ≥ ⩾ ≧",
    "->": "-> => ==> → ⇒ ⟹ ⟶",
    "<->": "<-> <=> <==> ↔ ⇔ ⟺ ⟷",
    "and": "& && ∧",
    "or": "∨",
    "not": "~ ! ¬",
    "'": "' ′ ’",
    "''": "″",
    "‖": "‖ ∥",
    "|": "| ∣",
    "(": "( （",
    ")": ") ）",
    **{symbol: symbol for symbol in "<>[]{},.:;?@√°ᵀ"},
    **{symbol: symbol for symbol in ("::", ".*", "./", ".^", ".'")},
    ":=": ":= ≔",
}
_SYMBOLS = {form: kind for kind, forms in _SPELLINGS.items() for form in forms.split()}
_SYMBOL = re.compile("|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True))))
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+−]?[0-9]+))?")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_STRING = re.compile("[\"'‘“](\\w*)[\"'’”]")
_COMMENT = re.compile(r"#.*|/\*[\s\S]*?\*/|^>>> ", re.MULTILINE)
_REMARK = re.compile(
    r"(//+|%+) +(?P<word>[^\W\d]\w*)(?P<prose>[.,:]? +(?!(and|or|if|else)\b)\w)?(.*)"
)
_MARKDOWN = re.compile(r"\s*(?:```[\w+]*\n|`+)([^`]*)`+\s*")
INVISIBLE = "\u200b\u200c\u200d\u2060\u2061\ufeff"
ADVICE = {
    "\\": "write solve(A, b)",
    "≈": "claims are exact; end a series with + O(x^3), or bound the error: abs(a - b) <= 1e-6",
    "±": "write the two cases with `or`",
    "∫": "write integral(f, x, from, to)",
}
KEYWORDS = ("and", "or", "not")
_WINDOW = 36

IsDeclared = Callable[[str], bool]


class ParseError(SymquatError):
    """Text that means nothing, or more than one thing. The message points at the place."""

    start = 0


@dataclass(frozen=True)
class Token:
    """`kind` is "number", "name", "string", "superscript", "end", or the operator itself."""

    kind: str
    start: int
    end: int
    text: str = ""
    value: Fraction = Fraction(0)


@dataclass(frozen=True)
class Source:
    text: str
    label: str

    def error(self, message: str, start: int, end: int | None = None) -> ParseError:
        """The message, over the text with a caret under the place."""
        start = min(start, len(self.text.rstrip("\r\n")))
        left, right = self.text.rfind("\n", 0, start) + 1, (self.text + "\n").index("\n", start)
        first, last = max(left, start - 2 * _WINDOW), min(right, start + 2 * _WINDOW)
        before = "..." * (first > left) + _printable(self.text[first:start])
        after = _printable(self.text[start:last]) + "..." * (last < right)
        marked = _printable(self.text[start : min(last, end or start)])
        caret = " " * _width(before) + "^" * max(1, _width(marked))
        number = self.text.count("\n", 0, start) + 1
        line = f"line {number}, " * ("\n" in self.text.strip())
        place = f"{self.label}, {line}column {start - left + 1}"
        error = ParseError(f"{place}: {message}\n    {before}{after}\n    {caret}")
        error.start = start
        return error

    def check_length(self) -> None:
        if len(self.text) > LONGEST_TEXT:
            message = f"the text is past the limit of {LONGEST_TEXT} characters"
            raise self.error(message, LONGEST_TEXT)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _width(text: str) -> int:
    shown = (c for c in text if not unicodedata.combining(c))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in shown)


def _in_name(character: str) -> bool:
    category = unicodedata.category(character)
    return character in "_0123456789₀₁₂₃₄₅₆₇₈₉" or (
        character not in _SYMBOLS and (category[0] == "L" or category == "Mn")
    )


def is_name(text: str) -> bool:
    return bool(text) and all(map(_in_name, text)) and (text[0].isalpha() or text[0] == "_")


def _end_of_name(text: str, start: int) -> int:
    return next((i for i in range(start, len(text)) if not _in_name(text[i])), len(text))


def names_in_number(source: Source, number: Token) -> list[str]:
    """The names that a number's exponent could also be read as: e0 in 2e0, and e in 2e-1."""
    if (letter := re.search("[eE]", number.text)) is None:
        return []
    start = number.start + letter.start()
    end = _end_of_name(source.text, start)
    longest = decomposed(source.text[start:end])
    primes = re.match("['′’]*", source.text[end:])
    return [longest[: number.end - start], longest, longest + "'" * (primes.end() if primes else 0)]


def tokenize(source: Source, is_declared: IsDeclared, dialect: str | None) -> list[Token]:
    source.check_length()
    end = len(source.text)
    return [*_tokens(source, is_declared, dialect), Token("end", end, end)]


def _tokens(source: Source, is_declared: IsDeclared, dialect: str | None) -> Iterator[Token]:
    mark, depth = {"matlab": "%", "c": "//", "eigen": "//"}.get(dialect or "", "#"), 0
    quoted = _MARKDOWN.fullmatch(source.text)
    (at, end), previous = quoted.span(1) if quoted else (0, len(source.text)), "("
    while at < end:
        if source.text[at].isspace() or source.text[at] in INVISIBLE:
            at += 1
        elif comment := _COMMENT.match(source.text, at):
            at = comment.end()
        elif source.text.startswith(mark, at) or (
            dialect != "numpy" and _is_remark(source.text, at, previous, depth, is_declared)
        ):
            at = (source.text + "\n").index("\n", at)
        else:
            token = token_at(source, at, previous)
            at, previous = token.end, token.kind
            depth += (previous in ("(", "[")) - (previous in (")", "]"))
            yield token


def _is_remark(text: str, at: int, previous: str, depth: int, is_declared: IsDeclared) -> bool:
    """After a value, // and % may be a division and a remainder, unless plain words follow."""
    if not text.startswith(("//", "%"), at):
        return False
    opens_line = not text[text.rfind("\n", 0, at) + 1 : at].strip()
    if previous in (";", ",", "(", "[") or (opens_line and not depth):
        return True
    if (found := _REMARK.match(text, at)) is None:
        return False
    word = found["word"]
    is_plain = len(word) > 3 and word.isalpha() and word[1:].islower() and not found[5].strip()
    is_name = is_declared(word) or re.search(rf"\b{word}\b", text[:at])
    return bool(found["prose"]) or (text[at] == "/" and is_plain and not is_name)


def token_at(source: Source, at: int, previous: str = "") -> Token:
    text, character = source.text, source.text[at]
    if previous in ("(", ",", "==") and (found := _STRING.match(text, at)):
        return Token("string", at, found.end(), found[1])
    if found := _NUMBER.match(text, at):
        return Token("number", at, found.end(), found[0], _decimal(source, found))
    if found := _SUPERSCRIPT.match(text, at):
        digits = in_plain_type(found[0]).replace("−", "-")
        if len(digits) > MOST_DIGITS:
            raise source.error(f"this number is past the limit of {MOST_DIGITS} digits", at)
        return Token("superscript", at, found.end(), found[0], Fraction(digits))
    if found := _SYMBOL.match(text, at):
        return Token(_SYMBOLS[found[0]], at, found.end(), found[0])
    if unicodedata.name(character, "").startswith("VULGAR FRACTION"):
        value = Fraction(in_plain_type(character).replace("⁄", "/"))
        return Token("number", at, at + 1, character, value)
    if is_name(character):
        end = _end_of_name(text, at)
        name = decomposed(text[at:end])
        return Token(name if name in KEYWORDS else "name", at, end, name)
    advice = f": {ADVICE[character]}" if character in ADVICE else ""
    raise source.error(f"the character {character!r} has no meaning here{advice}", at)


def _decimal(source: Source, found: re.Match[str]) -> Fraction:
    digits, exponent = found[1], (found[2] or "0").replace("−", "-")
    if len(digits) > MOST_DIGITS + 1 or len(exponent) > 9 or abs(int(exponent)) > MOST_DIGITS:
        raise source.error(f"this number is past the limit of {MOST_DIGITS} digits", *found.span())
    return Fraction(digits) * Fraction(10) ** int(exponent)
