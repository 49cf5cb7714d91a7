"""The top of LaTeX's grammar: functions, derivatives and integrals, and how far each reaches.

Without brackets an operator takes one factor. If the next factor might be meant for it too, as in
`\\sin\\omega t`, the text is refused.
"""

from __future__ import annotations

from collections.abc import Callable

from symquat.errors import TermError
from symquat.syntax.parsing.functions import FUNCTIONS
from symquat.syntax.parsing.grammar import SUM
from symquat.syntax.parsing.latex_grammar import PRODUCTS, SCRIPTS, FenceParser
from symquat.syntax.parsing.latex_layout import STARTS
from symquat.syntax.parsing.latex_names import Symbol, match
from symquat.syntax.parsing.latex_operations import OF_ONE, is_real
from symquat.syntax.parsing.operations import Parsed, as_quaternion, term_of
from symquat.syntax.parsing.tokens import Token
from symquat.terms.definitions import free_variables
from symquat.terms.term import Term, number
from symquat.vocabulary.calculus import at, diff, integral
from symquat.vocabulary.jacobians import jacobian

_OF_ANGLES = ("sin", "cos", "tan", "cot", "sec", "csc", "sinc")
_LOGARITHMS = ("log", "ln", "Log")


class LatexParser(FenceParser):
    def primary(self) -> Parsed:
        if (token := self.take("d/d", "∫", "at")) is None:
            return super().primary()
        with self.blaming(token):
            if token.kind == "∫":
                return self.integral()
            return self.derivative(token) if token.kind == "d/d" else self.evaluated(token)

    def derivative(self, token: Token) -> Term:
        order = int(token.value)
        opening = self.need("{")
        self.open.append("{")
        with self.nested():
            several = self.take("(")
            inputs = self.listed(several, self.formula) if several else [self.primary()]
        by = inputs[0] if len(inputs) == 1 else inputs
        if (self.argument() if self.take("^") else number(1)) is not number(order):
            raise TermError("the orders above and below differ")
        self.close(opening)
        if self.ahead(1).kind == "}":
            self.at += 2
            with self.nested():
                operand = self.factor()
            if self.next.kind in (*STARTS, *PRODUCTS):
                message = "it is ambiguous whether this is differentiated too: add brackets"
                raise self.error(message, self.next)
        else:
            operand = self.argument()
        term = term_of(as_quaternion(operand))
        free = free_variables(term)
        if free and inputs and not any(free & free_variables(term_of(x)) for x in inputs):
            raise TermError(f"nothing here depends on {inputs[0]}: write q(t) for a function of t")
        if by is not inputs and is_real(by) and token.text != "left":
            return diff(term, by, order)
        if order > 1:
            raise TermError("only a real variable has derivatives of higher order")
        return jacobian(term, by, "left" if token.text == "left" else "right")

    def integral(self) -> Term:
        limits = []
        for mark in ("limit_", "limit^"):
            self.need(mark, "both limits of the integral")
            limits.append(term_of(self.argument()))
        is_empty = self.next.kind == "d"
        integrand = number(1) if is_empty else term_of(self.expression(SUM))
        self.need("d", "the dx that ends the integral")
        x = self.need("name", "a variable")
        assert isinstance(x, Symbol)
        if (found := match(x, self.known)) is None:
            raise self.undeclared(x)
        if self.next.kind in (*SCRIPTS, *(STARTS + PRODUCTS) * is_empty):
            message = "it is ambiguous whether this is under the integral: add brackets"
            raise self.error(message, self.next)
        return integral(integrand, term_of(self.value_of(x, found)), *limits)

    def evaluated(self, opening: Token) -> Term:
        term = term_of(self.inside(opening))
        self.need("limit_", "a subscript such as x = 0")
        place = term_of(self.argument())
        if place.op != "eq":
            raise TermError("expected a subscript such as x = 0")
        return at(term, *place.args)

    def name(self, token: Token) -> Parsed:
        assert isinstance(token, Symbol)
        is_called = self.next.kind == "(" and self.of_vocabulary(token.text) and token.is_bare
        found = None if token.font == "operator" or is_called else match(token, self.known)
        if found and callable(self.definitions.get(found.name)):
            return self.call(token, self.function_of(token)[1])
        value = self.value_of(token, found) if found else self.standard(token)
        if value is not None:
            return self.at_the_time(value)
        if token.text == "e" and token.is_bare and self.take("^"):
            return self.applied("exp", FUNCTIONS["exp"], [self.argument()], token)
        following = self.ahead(self.next.kind == "ᵀ").kind
        is_word = self.is_function(token) or token.text in ("tr", "Tr", "Re", "Im", "sgn")
        if not is_word and following != "(" and not (token.text[1:] and following in "[^"):
            raise self.undeclared(token)
        return self.call(token, self.function_of(token)[1])

    def at_the_time(self, value: Parsed) -> Parsed:
        """q(t) is q, and so q^*(t) is q^*."""
        mark = self.take("ᵀ", "conj")
        opening = self.at
        self.at_its_time(value)
        if mark and self.at > opening:
            return self.scripted(value, mark)
        self.at -= bool(mark)
        return value

    def call(self, token: Token, function: Callable[..., Parsed]) -> Parsed:
        assert isinstance(token, Symbol)
        name = self.function_of(token)[0]
        mark, exponent = self.take("^", "superscript", "ᵀ"), None
        if mark and mark.kind != "ᵀ":
            exponent = term_of(self.argument()) if mark.kind == "^" else number(mark.value)
            if exponent.op != "number" or exponent.data < 1:
                message = rf"this is ambiguous: write 1/{name}(x), or name the inverse, as \arcsin"
                raise self.error(message, mark)
        if opening := self.take("(", "["):
            given = self.listed(opening, self.formula)
            if name in _OF_ANGLES and self.is_multiple(given, self.next):
                self.open_angles.add(self.at)
        else:
            given = [self.bare_argument(name)]
        if given[1:] and name in OF_ONE:  # R(w, x, y, z) needs one pair of brackets
            given = [self.tuple_of(given, opening or token)]
        value = self.applied(name, function, given, token)
        if mark is None:
            return value
        return (
            self.transposed(value, mark) if exponent is None else self.raised(value, exponent, mark)
        )

    def is_multiple(self, given: list[Parsed], after: Token) -> bool:
        """Whether the brackets may be those of cos(n + 1)θ or cos(a + b)t."""
        is_sum = len(given) == 1 and getattr(given[0], "op", "") in ("add", "sub")
        is_counted = is_sum and any(x.op == "number" for x in given[0].args)
        is_factor = after.kind in ("name", "frac") and not self.is_function(after)
        return is_counted and is_factor or (is_sum and after.text == "t")

    def bare_argument(self, name: str) -> Parsed:
        """The θ of sin θ, and the 2θ of sin 2θ."""
        first = self.next
        with self.nested():
            value = self.inside(first) if self.take("group") else self.factor()
            if first.kind == "group" and self.next.kind in SCRIPTS:
                raise self.error("braces do not show, so this is ambiguous: write ( )", self.next)
            is_number = isinstance(value, Term) and value.op == "number" and first.kind != "group"
            if is_number and self.next.kind == "name" and not self.is_function(self.next):
                value = self.binary("*", value, self.factor(), first)
        after = self.next
        if after.kind == "/":
            names = [x.spelling for x in (first, self.ahead(1)) if isinstance(x, Symbol)]
            is_clear = len(names) == 2 and names[0] == names[1]
            is_clear = is_clear or self.is_function(self.ahead(1))
        elif self.is_function(following := self.ahead(after.kind in PRODUCTS)):
            is_clear = not _belongs(name, value, following.text)
        elif after.kind in PRODUCTS and name in _OF_ANGLES:  # sin 2·θ and sin ω·t
            is_clear = getattr(value, "op", "") != "number" and following.text != "t"
        elif after.kind in PRODUCTS and name in ("exp", "Exp"):  # exp θ·n
            is_clear = not is_real(value)
        elif after.kind in PRODUCTS:  # arccos ½·x and Re p ⊗ q, but not ln 2·x
            is_number = getattr(value, "op", "") == "number" and name not in _LOGARITHMS
            is_clear = not is_number and after.kind != "⊗"
        else:
            is_clear = after.kind not in STARTS
            if not is_clear and name in _OF_ANGLES:  # sin θ u is clear, but not sin ω t
                self.open_angles.add(self.at)
                return value
        if not is_clear:
            raise self.error(f"it is ambiguous whether {name} takes this too: add brackets", after)
        return value


def _belongs(name: str, argument: Parsed, following: str) -> bool:
    """Whether the next function may be part of the argument: cos 2 arccos x, or exp t log q."""
    if name in ("exp", "Exp"):
        return following in _LOGARITHMS
    is_angle = following.startswith(("arc", "acos", "asin", "atan", "angle"))
    is_factor = getattr(argument, "op", "") == "number" and following not in _OF_ANGLES
    return name in _OF_ANGLES and (is_angle or is_factor)
