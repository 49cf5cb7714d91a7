"""The grammar of formulas, by precedence climbing.

`expression(lowest)` reads an operand, then each following operator that binds at least as tightly
as `lowest`, with a right side read one level higher. Terms are built on the way, so an error of
type points at its operator. Text that people read in two ways is refused, never guessed.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from symquat.errors import TermError
from symquat.syntax.parsing import functions, operations
from symquat.syntax.parsing.limits import DEEPEST_NESTING
from symquat.syntax.parsing.names import BARS, DOTS, Names, in_plain_type, is_pi, unaccented
from symquat.syntax.parsing.operations import COMPARISONS, Parsed, term_of
from symquat.syntax.parsing.tokens import ParseError, Source, Token, names_in_number, tokenize
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, connect, number, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.calculus import diff
from symquat.vocabulary.euler import SEQUENCES
from symquat.vocabulary.functions import abs as absolute
from symquat.vocabulary.functions import conj
from symquat.vocabulary.scalars import pi, sqrt

T = TypeVar("T")

IFF, IMPLIES, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER = range(10)
_LEVELS = {
    "<->": IFF,
    "->": IMPLIES,
    "or": OR,
    "and": AND,
    "+": SUM,
    "-": SUM,
    **dict.fromkeys(COMPARISONS, COMPARISON),
    **dict.fromkeys("*/@·×", PRODUCT),
}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|", "‖": "‖"}
_FRAMES_PER_LEVEL = 20
_FACTORS = ("name", "(", "√")


def parse(
    text: str, variables: Mapping[str, Term], label: str = "the formula", names: Names | None = None
) -> Term:
    """The term that the text spells. `label` names the text in error messages.

    The texts of one statement share their `names`.
    """
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + _FRAMES_PER_LEVEL * DEEPEST_NESTING)
    try:
        return _Parser(Source(text, label), variables, names or Names(variables)).whole()
    finally:
        sys.setrecursionlimit(before)


class _Parser:
    def __init__(self, source: Source, variables: Mapping[str, Term], names: Names) -> None:
        self.source = source
        self.variables = variables
        self.names = names
        self.tokens = tokenize(source)
        self.at = 0
        self.open: list[str] = []  # the brackets that are open
        self.depth = -1

    def declared(self, name: str) -> Term | None:
        own = self.names.resolve(name)
        return None if own is None else self.variables[own]

    def check_numbers(self) -> None:
        for token in (x for x in self.tokens if x.kind == "number"):
            for name in filter(self.names.fitting, names_in_number(self.source, token)):
                message = (
                    f"this is ambiguous, since {name} is a variable: "
                    "write * for a product, or 10^n for a power of ten"
                )
                raise self.error(message, token)

    def whole(self) -> Term:
        self.check_numbers()
        value = self.expression(IFF)
        if self.next.kind != "end":
            raise self.unexpected("an operator")
        with self.blaming(self.tokens[0]):
            return term_of(value)

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.at + count, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def error(self, message: str, token: Token) -> ParseError:
        return self.source.error(message, token.start, token.end)

    def unexpected(self, wanted: str) -> ParseError:
        token, before = self.next, self.tokens[self.at - 1]
        found = "the end of the text" if token.kind == "end" else repr(token.text[:40])
        message = f"expected {wanted}, but found {found}"
        if before.kind == "*":
            message += "; for a conjugate write conj(q)"
        elif token.kind == "," and not self.open:
            message += "; join conditions with `and`, and write decimals with a point"
        elif token.kind in (*_FACTORS, "number") and wanted != "a value":
            message += "; write * for a product"
        return self.error(message, token)

    @contextmanager
    def blaming(self, token: Token) -> Iterator[None]:
        try:
            yield
        except TermError as error:
            raise self.error(error.message, token) from None

    def close(self, opening: Token) -> None:
        if not self.take(_CLOSING[opening.kind]):
            if self.next.kind == "end":
                raise self.error(f"this {opening.text} is never closed", opening)
            raise self.unexpected(repr(_CLOSING[opening.kind]))
        self.open.pop()

    def expression(self, lowest: int, deeper: bool = True) -> Parsed:
        self.depth += deeper
        if self.depth > DEEPEST_NESTING:
            raise self.error(
                f"the nesting is past the limit of {DEEPEST_NESTING} levels", self.next
            )
        left = self.operand(lowest)
        vector_product = ""
        while (level := _LEVELS.get(symbol := self.operator(), -1)) >= lowest:
            token = self.next
            if level == COMPARISON:
                left = self.comparisons(left)
                continue
            self.check_star(left)
            self.at += 2 if token.kind == self.ahead(1).kind == "|" else 1
            right = (
                self.expression(level) if level == IMPLIES else self.expression(level + 1, False)
            )
            with self.blaming(token):
                if symbol in "·×" and term_of(right).type.kind is Kind.VECTOR:
                    if vector_product and vector_product + symbol != "×·":
                        raise TermError("this chain of vector products is ambiguous: add brackets")
                    vector_product = symbol * operations.are_vectors(left, right)
                left = operations.binary(symbol, left, right)
            if level == IFF and self.next.kind == "<->":
                raise self.error("a chain of <-> is ambiguous: add brackets", self.next)
        self.depth -= deeper
        return left

    def check_star(self, left: Parsed) -> None:
        """In `q* - p` the star is meant as a conjugate, and would be read as a product."""
        before, star, sign = (self.ahead(count) for count in (-1, 0, 1))
        clings = before.end == star.start and star.end < sign.start
        of_quaternion = isinstance(left, Term) and left.type.kind is Kind.QUAT
        if star.kind == "*" and of_quaternion and (sign.kind == "+" or clings and sign.kind == "-"):
            message = "this is ambiguous: write conj(q) for a conjugate, or q*(-p) for a product"
            raise self.error(message, star)

    def operator(self) -> str:
        return "or" if self.next.kind == "|" and self.open[-1:] != ["|"] else self.next.kind

    def comparisons(self, left: Parsed) -> Term:
        links: list[Term] = []
        seen = ""
        while token := self.take(*COMPARISONS):
            if links and ("!" in seen + token.kind or {"<", ">"} <= {*seen, *token.kind}):
                raise self.error("this chain of comparisons is ambiguous: use `and`", token)
            seen += token.kind
            right = self.expression(SUM, False)
            with self.blaming(token):
                links.append(operations.binary(token.kind, left, right))
            left = right
        return connect("and", *links)

    def operand(self, lowest: int) -> Parsed:
        if token := self.take("-", "+", "not"):
            inner = self.expression(NOT if token.kind == "not" else max(lowest, SIGN))
            with self.blaming(token):
                if token.kind == "not":
                    return connect("not", term_of(inner))
                return -term_of(inner) if token.kind == "-" else term_of(inner)
        start = self.at
        value = self.power(self.suffixed(self.primary()))
        if self.at == start + 1 and self.tokens[start].kind == "number":
            return self.coefficient(value, start, lowest)
        return value

    def coefficient(self, value: Term, start: int, lowest: int) -> Parsed:
        """A number, and the factor that stands right after it, as in 2π."""
        token = self.next
        touching = self.tokens[start].end == token.start and token.end == self.ahead(1).start
        opens_bars = token.kind in ("|", "‖") and touching and self.open[-1:] != [token.kind]
        if token.kind not in _FACTORS and not opens_bars:
            return value
        before = (x.kind for x in reversed(self.tokens[:start]) if x.kind not in ("-", "+"))
        if lowest == POWER or next(before, "") == "/":
            raise self.error(
                "it is ambiguous what this factor multiplies: write * or brackets", token
            )
        factor = self.power(self.suffixed(self.primary()))
        with self.blaming(token):
            return operations.binary("*", value, factor)

    def power(self, base: Parsed) -> Parsed:
        token = self.take("^", "superscript")
        if token is None:
            return base
        with self.blaming(token):
            if token.kind == "superscript":
                if self.next.kind in ("^", "superscript"):
                    raise self.error("a power of a power is ambiguous: add brackets", self.next)
                return self.suffixed(functions.power(term_of(base), number(token.value)))
            if token.text == "^" and self.take("*"):
                return conj(term_of(base))
            if self.next.text == "T" and not self.names.fitting("T") and self.take("name"):
                return term_of(base).T
            return functions.power(term_of(base), term_of(self.expression(POWER)))

    def suffixed(self, value: Parsed) -> Parsed:
        while token := self.take(".", "[", "'", "''", "ᵀ", "°"):
            with self.blaming(token):
                if token.kind == ".":
                    if (name := self.take("name")) is None:
                        raise self.unexpected("w, x, y, z or T")
                    value = operations.attribute(value, in_plain_type(name.text))
                elif token.kind == "[":
                    value = operations.subscript(value, self.listed(token, self.index))
                elif token.kind in ("'", "''"):
                    value = self.at_its_time(self.rate(term_of(value), len(token.kind)))
                else:
                    value = term_of(value).T if token.kind == "ᵀ" else term_of(value) * pi / 180
        return value

    def listed(self, opening: Token, item: Callable[[], T]) -> list[T]:
        self.open.append(opening.kind)
        items = []
        while self.next.kind != _CLOSING[opening.kind]:
            items.append(item())
            if not self.take(","):
                break
        self.close(opening)
        return items

    def index(self) -> int | slice:
        def bound() -> int | None:
            absent = self.next.kind in (":", ",", "]")
            return None if absent else operations.whole_number(self.expression(SUM))

        first = bound()
        if self.take(":"):
            return slice(first, bound())
        if first is None:
            raise self.unexpected("an index")
        return first

    def primary(self) -> Parsed:
        token = self.take("number", "string", "name", "√", *_CLOSING)
        if token is None:
            raise self.unexpected("a value")
        if token.kind == "name":
            return self.name(token)
        if token.kind == "string":
            return token.text
        if token.kind == "number":
            return number(token.value)
        with self.blaming(token):
            if token.kind == "√":
                return sqrt(term_of(self.expression(POWER)))
            if token.kind in ("|", "‖"):
                self.open.append(token.kind)
                inner = self.expression(SUM)
                self.close(token)
                return absolute(term_of(inner))
        items = self.listed(token, lambda: self.expression(IFF))
        if len(items) != 1 or token.kind != "[":
            return items[0] if len(items) == 1 else items
        # Square brackets around one term group it, except as the row of a matrix.
        is_row = self.open[-1:] == ["["] and self.next.kind in (",", "]")
        return items[0] if isinstance(items[0], Term) and not is_row else items

    def name(self, token: Token) -> Parsed:
        name = token.text
        while self.next.kind == "'" and self.names.fitting(name + "'"):
            name, self.at = name + "'", self.at + 1
        function = functions.function_named(in_plain_type(name))
        if function and (self.next.kind == "(" or not self.names.fitting(name)):
            return self.call(token, function)
        with self.blaming(token):
            if (known := self.declared(name)) is None:
                known = pi if is_pi(name) else self.accented(name)
        if known is None and self.next.kind == "(":
            advice = functions.advice_on_function(name)
            raise self.error(f"there is no function '{name[:40]}'{advice}", token)
        if known is None:
            advice = self.names.advice(name)
            raise self.error(f"'{name[:40]}' is not declared: {advice}", token)
        value = self.at_its_time(known)
        if self.next.kind == "(":
            raise self.error(f"'{name}' is not a function; for a product write {name}*(...)", token)
        return value

    def accented(self, name: str) -> Term | None:
        """A variable under a bar, for its conjugate, or under dots, for its derivatives."""
        plain = self.declared(unaccented(name))
        for mark in name if plain is not None else "":
            if plain is not None and mark in (*BARS, *DOTS):
                plain = conj(plain) if mark in BARS else self.rate(plain, DOTS[mark])
        return plain

    def rate(self, term: Term, order: int) -> Term:
        times = {x.type.time for x in variables_of(term)} - {None}
        if len(times) != 1:
            raise TermError(
                "this mark is ambiguous: write transpose(M) for a transpose, "
                "or diff(f, t) for a derivative"
            )
        return diff(term, variable(str(times.pop()), REAL), order)

    def at_its_time(self, term: Term) -> Term:
        """Pass over the "(t)" of q(t)."""
        if [self.ahead(k).kind for k in range(3)] == ["(", "name", ")"]:
            with self.blaming(self.ahead(1)):
                time = self.declared(self.ahead(1).text)
            if time is not None and any(x.type.time == time.data for x in variables_of(term)):
                self.at += 3
        return term

    def call(self, token: Token, function: Callable[..., Parsed]) -> Parsed:
        name, exponent = in_plain_type(token.text), self.take("superscript")
        if exponent is None and self.next.kind == "^" and self.ahead(1).kind == "number":
            exponent, self.at = self.ahead(1), self.at + 2
        if self.next.kind == "^" or (exponent and exponent.value < 1):
            message = f"this is ambiguous: write 1/{name}(x), or name the inverse function"
            raise self.error(message, exponent or self.next)
        if (opening := self.take("(")) is None:
            raise self.error(f"'{name}' is a function: write {name}(...)", token)
        given: list[Parsed] = []
        named: dict[str, Parsed] = {}

        def argument() -> None:
            first = self.next
            if name.endswith("_euler") and not given and first.text in SEQUENCES:
                given.append(first.text)  # a shell often eats the quotes
                self.at += 1
            elif self.take("*"):
                pair = self.expression(SUM)
                given.extend(pair if isinstance(pair, list | tuple) else [pair])
            elif self.ahead(1).text == "=" and operations.takes(name, function, first.text):
                if first.text in named:
                    raise self.error(f"'{first.text}' is given twice", first)
                self.at += 2
                named[first.text] = self.expression(IFF)
            else:
                given.append(self.expression(IFF))

        self.listed(opening, argument)
        with self.blaming(token):
            value = operations.call(name, function, given, named)
            return functions.power(term_of(value), number(exponent.value)) if exponent else value
