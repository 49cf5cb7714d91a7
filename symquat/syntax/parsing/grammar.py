"""The grammar of formulas, by precedence climbing.

`expression(lowest)` reads an operand, then each following operator that binds at least as tightly
as `lowest`, with a right side read one level higher. Terms are built on the way, so an error of
type points at its operator. Text that people read in two ways is refused, never guessed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from symquat.errors import TermError
from symquat.syntax.parsing import dialects, functions, notation, operations, pasted
from symquat.syntax.parsing.cursor import CLOSING, FACTORS
from symquat.syntax.parsing.definitions import TextParser
from symquat.syntax.parsing.names import BARS, DOTS, in_latin, in_plain_type, is_pi, unaccented
from symquat.syntax.parsing.operations import COMPARISONS, Parsed, term_of
from symquat.syntax.parsing.scope import Scope
from symquat.syntax.parsing.tokens import Source, Token, tokenize
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, connect, number, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.calculus import diff
from symquat.vocabulary.conditions import where
from symquat.vocabulary.euler import SEQUENCES
from symquat.vocabulary.functions import abs as absolute
from symquat.vocabulary.functions import conj
from symquat.vocabulary.scalars import pi, sqrt

IFF, IMPLIES, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER = range(10)
_LEVELS = {
    "<->": IFF,
    "->": IMPLIES,
    "or": OR,
    "and": AND,
    "+": SUM,
    "-": SUM,
    **dict.fromkeys(COMPARISONS, COMPARISON),
    **dict.fromkeys((*"*/@·×⊗∘", ".*", "./"), PRODUCT),
}
_FROM_THE_LEFT = {"^", ".^", "'", "''", ".'"}
_KEEPING_INTEGERS = {*"()+-*/:,", "abs", "min", "max", "std.abs", "std.min", "std.max"}
_SIZED_IDENTITY = re.compile(r"I_?([1-9][0-9]?)(?:x\1)?")
# The readings of Exp, in the order in which they are preferred. Only LaTeX has the last.
EXP_QUATERNION, EXP_MATRIX, EXP_AMONG_VECTORS = range(3)


class Parser(TextParser):
    """Plain text, which may be code."""

    has_silent_products = False

    def __init__(
        self, source: Source, tokens: list[Token], scope: Scope, chosen: Mapping[str, int]
    ) -> None:
        super().__init__(source, tokens, scope, chosen)
        self.languages = {pasted.language_of(source, token, self.taken) for token in tokens}
        self.is_c = self.dialect in ("c", "eigen") or ("c" in self.languages and not self.dialect)
        self.tests: set[int] = set()  # the places of the tokens before each ?

    @classmethod
    def tokens_of(cls, source: Source, scope: Scope) -> list[Token]:
        def is_declared(name: str) -> bool:
            return bool(scope.names.fitting(name)) or in_latin(name) in scope.definitions

        tokens = tokenize(source, is_declared, scope.dialect)
        return pasted.respelt(source, tokens, is_declared, scope.dialect)

    def conditional(self) -> Parsed:
        """An expression, or C's `test ? a : b`."""
        first, test = self.at, self.expression(IFF)
        if (mark := self.take("?")) is None:
            return test
        self.tests.update(range(first, self.at))
        with self.nested(), self.blaming(mark):
            then, _, otherwise = self.conditional(), self.need(":"), self.conditional()
            return where(term_of(test), term_of(then), term_of(otherwise))

    def expression(self, lowest: int, deeper: bool = True) -> Parsed:
        with self.nested(deeper):
            first, left = self.at, self.operand(lowest)
            vector_product = ""
            while (level := _LEVELS.get(symbol := self.operator(), -1)) >= lowest:
                token = self.next
                if level == COMPARISON:
                    left = self.comparisons(left)
                    continue
                self.check_star(left)
                self.at += 2 if token.kind == self.ahead(1).kind == "|" else 1
                right = self.expression(level + (level != IMPLIES), level == IMPLIES)
                with self.blaming(token):
                    if symbol == "/" and self.is_integer(first):
                        raise TermError("in C this division drops its remainder: write 1.0 for 1")
                    if symbol in "·×" and operations.is_vector(right):
                        if vector_product and vector_product + symbol not in ("×·", "ᵀ·"):
                            message = "this chain of vector products is ambiguous: add brackets"
                            raise TermError(message)
                        is_row = isinstance(left, Term) and left.type.shape[:-1] == (1,)
                        vector_product = "ᵀ" if is_row else symbol * operations.is_vector(left)
                    left = self.binary(symbol, left, right, token)
                if level == IFF and self.next.kind == "<->":
                    raise self.error("a chain of <-> is ambiguous: add brackets", self.next)
            return left

    def binary(self, symbol: str, left: Parsed, right: Parsed, token: Token) -> Parsed:
        if token.text == "⊗" and _may_be_kronecker(left, right):
            raise TermError("⊗ between matrices may be the Kronecker product: write *")
        return dialects.binary(symbol, left, right, self.dialect, "numpy" in self.languages)

    def is_integer(self, first: int) -> bool:
        read = (self.tokens[at].text for at in range(first, self.at) if at not in self.tests)
        return self.is_c and all(
            x.isdigit() or x in _KEEPING_INTEGERS or in_latin(x) in self.scope.integers
            for x in read
        )

    def check_star(self, left: Parsed) -> None:
        """In `q* - p` and `q* q` the star is a conjugate, and would be read as a product."""
        before, star, sign = (self.ahead(count) for count in (-1, 0, 1))
        clings = before.end == star.start and star.end < sign.start
        of_quaternion = isinstance(left, Term) and left.type.kind is Kind.QUAT
        is_sum = sign.kind == "+" and (before.end == star.start or sign.end < self.ahead(2).start)
        is_square = sign.text == before.text and self.ahead(2).kind in (*_LEVELS, ")", "end")
        is_factor = star.text != r"\ast" and (self.has_silent_products or is_square)
        is_mark = is_sum or clings and (sign.kind == "-" or is_factor)
        if star.kind == "*" and of_quaternion and is_mark:
            product = "q*(-p)" if sign.kind in ("+", "-") else "q*p"
            message = (
                f"this is ambiguous: write conj(q) for a conjugate, or {product} for a product"
            )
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
                links.append(self.binary(token.kind, left, right, token))
            left = right
        return connect("and", *links)

    def operand(self, lowest: int) -> Parsed:
        if token := self.take("-", "+", "not"):
            start, inner = (
                self.at,
                self.expression(NOT if token.kind == "not" else max(lowest, SIGN)),
            )
            with self.blaming(token):
                is_tight = token.text in ("!", "~") and (self.is_c or self.dialect)
                if is_tight and COMPARISONS.keys() & self.outermost(start, self.at):
                    raise TermError("in code this negates only the next value: add brackets")
                if token.kind == "not":
                    return connect("not", term_of(inner))
                return operations.negated(inner) if token.kind == "-" else inner
        return self.factors(lowest)

    def factors(self, lowest: int) -> Parsed:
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
        if (token.kind not in FACTORS and not opens_bars) or self.ends_definition():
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
        token = self.take("^", ".^", "superscript")
        if token is None:
            return base
        with self.blaming(token):
            if token.kind == "superscript":
                if self.next.kind in ("^", "superscript"):
                    raise self.error("a power of a power is ambiguous: add brackets", self.next)
                return self.suffixed(self.binary("^", base, number(token.value), token))
            if token.text == "^" and self.take("*"):
                return conj(term_of(base))
            if self.next.text == "T" and not self.taken("T") and self.take("name"):
                return operations.attribute(base, "T")
            start, exponent = self.at, self.expression(POWER)
            if self.dialect == "matlab" and _FROM_THE_LEFT & {*self.outermost(start, self.at)}:
                raise TermError("MATLAB reads this from the left: add brackets")
            return self.binary(token.kind, base, exponent, token)

    def suffixed(self, value: Parsed) -> Parsed:
        while token := self.take(".", "[", "'", "''", ".'", "ᵀ", "°"):
            with self.blaming(token):
                if token.kind == ".":
                    value = self.member(value)
                elif token.kind == "[":
                    value = operations.subscript(value, self.listed(token, self.index))
                elif token.kind in ("'", "''", ".'"):
                    value = self.primed(value, token)
                elif token.kind == "ᵀ":
                    value = operations.attribute(value, "T")
                else:
                    value = term_of(value) * pi / 180
        return value

    def primed(self, value: Parsed, token: Token) -> Parsed:
        if token.kind != ".'" and self.dialect != "matlab":
            return self.at_its_time(self.rate(term_of(value), len(token.kind)))
        for _ in range(token.kind.count("'")):
            value = operations.transposed(value)
        return value

    def member(self, value: Parsed) -> Parsed:
        name = in_plain_type(self.need("name", "w, x, y, z or T").text)
        sizes = []
        if [self.ahead(k).kind for k in range(4)] == ["<", "number", ">", "("]:  # head<3>()
            sizes, self.at = [number(self.ahead(1).value)], self.at + 3
        if (opening := self.take("(")) is None:
            return operations.attribute(value, name)
        if name not in dialects.METHODS:
            raise TermError(f"there is no method '{name[:40]}'{dialects.advice_on_method(name)}")
        given = [value, *self.listed(opening, self.conditional), *sizes]
        return self.indexed(operations.call(name, dialects.METHODS[name], given, {}))

    def indexed(self, value: Parsed) -> Parsed:
        """The entry `v(1)`, whose meaning depends on the language."""
        if self.next.kind != "(" or not isinstance(value, Term) or not value.type.shape:
            return value
        opening = self.next
        if self.dialect not in ("matlab", "eigen"):
            if self.ahead(1).kind not in ("number", ":") or self.ahead(2).kind not in "),:":
                return value
            raise self.error(
                "this is ambiguous: give --dialect matlab to count from 1 or --dialect eigen to "
                "count from 0, or write * for a product",
                opening,
            )
        self.at += 1
        with self.blaming(opening):
            keys = self.listed(opening, self.index)
            return dialects.element(value, keys, int(self.dialect == "matlab"))

    def index(self) -> int | slice:
        def bound() -> int | None:
            absent = self.next.kind in (":", ",", "]", ")")
            return None if absent else operations.whole_number(self.expression(SUM))

        first = bound()
        if self.take(":"):
            return slice(first, bound())
        if first is None:
            raise self.unexpected("an index")
        return first

    def primary(self) -> Parsed:
        token = self.take("number", "string", "name", "√", *CLOSING)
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
            if token.kind == "[;":
                return operations.grid(self.rows(token, self.conditional))
        items = self.listed(token, self.conditional)
        if len(items) != 1 or token.kind != "[":
            return items[0] if len(items) == 1 else items
        # Square brackets around one term group it, except as the row of a matrix.
        is_row = self.open[-1:] == ["["] and self.next.kind in (",", "]")
        return items[0] if not isinstance(items[0], list | tuple | str) and not is_row else items

    def name(self, token: Token) -> Parsed:
        name = token.text
        while self.next.kind == "'" and self.names.fitting(name + "'"):
            name, self.at = name + "'", self.at + 1
        if callable(own := self.definitions.get(in_latin(name))):
            return self.call(token, own)
        function = self.of_vocabulary(in_plain_type(name))
        if function and (self.next.kind == "(" or not self.taken(name)):
            return self.indexed(self.call(token, function))
        with self.blaming(token):
            if (known := self.declared(name)) is None:
                known = pi if is_pi(name) else self.accented(name)
            if known is None:
                known = self.constant(in_plain_type(name))
        if known is None and self.next.kind == "(":
            return self.indexed(self.call(token, self.of_the_field(in_plain_type(name), token)))
        if known is None:
            advice = self.names.advice(name)
            raise self.error(f"'{name[:40]}' is not declared: {advice}", token)
        value = self.indexed(self.at_its_time(known))
        if self.next.kind == "(":
            raise self.error(f"'{name}' is not a function; for a product write {name}*(...)", token)
        return value

    def constant(self, name: str) -> Parsed:
        if sized := _SIZED_IDENTITY.fullmatch(name):
            return functions.FUNCTIONS["eye"](number(int(sized[1])))
        return notation.Identity() if name == "I" else dialects.CONSTANTS.get(name)

    def of_vocabulary(self, name: str) -> Callable[..., Parsed] | None:
        if self.dialect == "matlab" and name in dialects.OF_MATLAB:
            return dialects.OF_MATLAB[name]
        is_numpy = self.dialect == "numpy" or ("numpy" in self.languages and not self.dialect)
        if is_numpy and name in ("abs", "pow") and (name == "abs" or not self.taken(name)):
            return dialects.of_python(name, self.dialect)
        return functions.function_named(name)

    def of_the_field(self, name: str, token: Token) -> Callable[..., Parsed]:
        """A function whose name gives way to the user's own."""
        if name == "Exp":
            as_matrix = self.choose("Exp", 3, token) == EXP_MATRIX
            return lambda v: notation.exponential(v, as_matrix)
        found = functions.NOTATION.get(name) or dialects.function_spelt(name)
        if found := found or self.scope.kernels().get(name):
            return found
        advice = functions.advice_on_function(name, self.scope.kernels())
        raise self.error(f"there is no function '{name[:40]}'{advice}", token)

    def accented(self, name: str) -> Parsed:
        """A variable under a bar, for its conjugate, or under dots, for its derivatives."""
        plain = self.declared(unaccented(name))
        for mark in name if plain is not None else "":
            if plain is not None and mark in (*BARS, *DOTS):
                plain = conj(plain) if mark in BARS else self.rate(term_of(plain), DOTS[mark])
        return plain

    def rate(self, term: Term, order: int) -> Term:
        times = {x.type.time for x in variables_of(term)} - {None}
        if len(times) != 1:
            raise TermError(
                "this mark is ambiguous: write M.T for a transpose (or give --dialect matlab), "
                "or diff(f, t) for a derivative"
            )
        return diff(term, variable(str(times.pop()), REAL), order)

    def at_its_time(self, term: Parsed) -> Parsed:
        """Pass over the "(t)" of q(t)."""
        if isinstance(term, Term) and [self.ahead(k).kind for k in range(3)] == ["(", "name", ")"]:
            with self.blaming(self.ahead(1)):
                time = self.declared(self.ahead(1).text)
            is_time = isinstance(time, Term) and time.op == "variable"
            if is_time and any(x.type.time == time.data for x in variables_of(term)):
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
                named[first.text] = self.conditional()
            else:
                given.append(self.conditional())

        self.listed(opening, argument)
        with self.blaming(token):
            value = operations.call(name, function, given, named)
            return functions.power(term_of(value), number(exponent.value)) if exponent else value


def _may_be_kronecker(*factors: Parsed) -> bool:
    """Between rotations, ⊗ composes."""
    terms = [term_of(x) for x in factors if not isinstance(x, notation.Identity)]
    if any(x.type.kind is not Kind.MATRIX for x in terms):
        return False
    return len(terms) < 2 or not all(map(notation.is_motion, terms))
