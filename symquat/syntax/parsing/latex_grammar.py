"""The grammar of LaTeX: that of plain text, with products by juxtaposition, scripts and fences.

Factors side by side bind more tightly than any operator.
"""

from __future__ import annotations

import re
from itertools import pairwise

from symquat.errors import TermError
from symquat.syntax.parsing import dialects, notation, operations
from symquat.syntax.parsing.cursor import CLOSING
from symquat.syntax.parsing.functions import FUNCTIONS
from symquat.syntax.parsing.grammar import EXP_QUATERNION, IFF
from symquat.syntax.parsing.latex_layout import ENDS, STARTS
from symquat.syntax.parsing.latex_names import Symbol, match
from symquat.syntax.parsing.latex_operations import OperationParser, is_real, type_of
from symquat.syntax.parsing.operations import COMPARISONS, Parsed, as_quaternion, term_of
from symquat.syntax.parsing.tokens import Token
from symquat.terms.definitions import free_variables
from symquat.terms.term import Term, as_real, connect, expect, is_zero, number
from symquat.terms.types import VEC3, Kind
from symquat.vocabulary.conditions import always, where
from symquat.vocabulary.constructors import vector
from symquat.vocabulary.functions import abs as absolute
from symquat.vocabulary.functions import conj
from symquat.vocabulary.scalars import sqrt
from symquat.vocabulary.tangents import has_tangent

SCRIPTS = ("^", "_", "superscript", "ᵀ", "conj", "†", "hat", "vee", "'", "°")
PRODUCTS = ("*", "·", "×", "⊗", "∘", "/")


class _Row(list[Term]):
    """(x, y, z) serves as a vector. It is set as a row, so its transpose is that vector too."""


class FenceParser(OperationParser):
    separators = (";", ",")
    has_silent_products = True
    closing = {**CLOSING, "group": "}", "cases": "]", "⟨": "⟩", "⌊": "⌋"}  # noqa: RUF012
    closing |= {"|(": "|)", "‖(": "‖)", "at": "at)"}

    def claim(self) -> Parsed:
        first = self.next
        parts: list[Parsed] = []
        while True:
            start, token, value = self.at, self.next, self.expression(IFF)
            kinds = self.outermost(start, self.at)
            comma = self.tokens[start - 1] if parts else self.tokens[-1]
            if sum(kind in ("->", "<->") for kind in kinds) > 1:
                raise self.error("a chain of arrows is ambiguous: add brackets", token)
            if "or" in kinds and "," in (comma.text, self.next.text):
                raise self.error(r"it is ambiguous how far `or` reaches: write \land", token)
            if parts and kinds == ["("] and getattr(value, "op", "") in COMPARISONS.values():
                raise self.error("give conditions with --given", token)
            if self.ahead(self.next.kind == ",").kind == "if":
                raise self.error("give conditions with --given", self.ahead(self.next.kind == ","))
            with self.blaming(token):
                parts.append(always(term_of(value)) if self.take("always") else value)
                is_part = parts[1:] or self.next.kind == ","
                if is_part and type_of(value).kind is not Kind.CONDITION:
                    raise TermError("this stands apart from the rest, and is no comparison")
            if comma.text == "," and _may_share_bounds(*map(term_of, parts[-2:])):
                raise self.error("the bounds may be meant for both: write each out", comma)
            if not self.take(","):
                break
        with self.blaming(first):
            if len({term_of(x).op in ("implies", "iff") for x in parts if parts[1:]}) > 1:
                raise TermError(
                    r"it is ambiguous how far the arrow reaches: write \land for a comma"
                )
            return connect("and", *parts) if parts[1:] else parts[0]

    def operand(self, lowest: int) -> Parsed:
        if self.next.kind == "-" and self.ahead(1).kind in STARTS:
            return self.factors(lowest)
        return super().operand(lowest)

    def factors(self, lowest: int) -> Parsed:
        start = self.at
        while start and self.tokens[start - 1].kind in ("+", "-"):
            start -= 1
        before = self.tokens[start - 1].kind
        sign, head, last = self.take("-"), self.next, self.factor()
        with self.blaming(sign or self.next):
            value = operations.negated(last) if sign else last
        while self.next.kind in STARTS:
            token, start = self.next, self.at
            if before == "/":
                raise self.error(r"it is ambiguous what this multiplies: write \frac", token)
            if token.kind == "number" and self.ahead(-1).kind not in (")", "]"):
                raise self.error(r"a number may not follow a factor: write \cdot or braces", token)
            left, right = value, self.factor()
            with self.blaming(token):
                self.check_neighbours(last, right, start)
                self.check_call(head, last, right, start)
                value, last, head = self.binary("*", left, right, token), right, token
                if not is_real(left) and not is_real(right):
                    steals = before in ("·", "×") and operations.is_vector(left)
                    loses = self.next.kind in ("·", "×") and operations.is_vector(right)
                    if steals or (loses and not operations.is_vector(value)):
                        raise TermError("this chain of products is ambiguous: add brackets")
        return value

    def check_neighbours(self, left: Parsed, right: Parsed, start: int) -> None:
        """Two factors side by side, of which the second began at `start`, may be no product."""
        before, first, *inside = self.tokens[start - 1 : self.at]
        if (before.kind, first.kind) == ("number", "frac") and _are_numbers(left, right):
            raise TermError(r"this may be a mixed number: write \cdot or +")
        is_angle = any(x.text.startswith("arc") for x in inside)
        has_function = first.kind == "(" and any(map(self.is_function, inside)) and not is_angle
        if start in self.open_angles and is_real(right) and not has_function:
            raise TermError("it is ambiguous whether this is part of the angle: add brackets")
        if before.kind == "number" and before.text.endswith("."):
            raise TermError(r"this may follow a full stop: write \cdot, or a comma")
        is_bar = self.source.text[first.start : first.end] in ("|", r"\|")
        closed = [x for x in self.tokens[:start] if x.kind in ("|)", "‖)")] if is_bar else []
        if closed and closed[-1] is not before and inside[0].kind in ("+", "-"):  # |2|x| - 1|
            raise TermError(r"this bar may close another: write \lvert and \rvert")
        if {type(left), type(right)} == {list, _Row}:
            raise TermError("this may be a row and a column: write them as a bmatrix")
        is_label = first.kind == "(" and [x.kind for x in inside] == ["number", ")"]
        if is_label and self.next.kind in ("end", ","):
            raise TermError(r"this may be the equation's number: write \cdot, or \tag")

    def check_call(self, head: Token, left: Parsed, right: Parsed, start: int) -> None:
        """Brackets may hold the argument of the factor before them, which began with `head`."""
        before, first, *inside = self.tokens[start - 1 : self.at]
        if first.kind not in ("(", "[") or self.are_spaced(before, first):
            return
        kind, kinds = type_of(left).kind, [x.kind for x in inside]
        is_lone = [x for x in kinds if x != "-"][1:2] in ([")"], ["]"])
        is_lone = is_lone and (is_real(right) or first.kind == "(" and before.kind != "hat")
        moves = isinstance(left, Term) and any(x.type.time for x in free_variables(left))
        # As in q(t + s) and R(π/2).
        takes_real = is_real(right) and (moves or isinstance(left, Term) and has_tangent(left))
        if before.kind in ("name", "ᵀ", "conj", "'"):
            is_map = first.text == r"\{" and kind in (Kind.QUAT, Kind.MATRIX)  # q{θn}
            is_pair = isinstance(right, _Row) and kinds[0] != "number"  # q(θ, n), but not q(0, v)
            is_step = operations.is_vector(right) and getattr(right, "op", "") == "mul"  # q(ωΔt)
            is_turn = is_pair or (is_step and self.next.kind not in STARTS)
            is_turn = is_turn and kind is Kind.QUAT and first.kind == "("
            is_call = is_lone or is_map or takes_real or is_turn
        elif head.kind == "d/d" or (isinstance(head, Symbol) and match(head, self.known)):
            is_call = is_lone or (takes_real and kind is not Kind.REAL)  # R^{-1}(θ)
        else:  # (pq)(t)
            is_call = kinds == ["name", ")"] and is_real(right) and (moves or kind is not Kind.REAL)
        if is_call:
            raise TermError(r"this follows a variable, not a function: write \cdot for a product")

    def are_spaced(self, first: Token, second: Token) -> bool:
        return bool(re.search(r"\\[,;: ]|~", self.source.text[first.end : second.start]))

    def is_function(self, token: Token) -> bool:
        if not isinstance(token, Symbol):
            return False
        return token.font == "operator" or bool(self.of_vocabulary(token.text))

    def factor(self) -> Parsed:
        head, value = self.next, self.primary()
        if head.kind in ("d/d", "‖("):
            self.at_its_time(value)
        while token := self.take(*SCRIPTS):
            with self.blaming(token):
                value = self.scripted(value, token)
            if head.kind in ("name", "[", "⌊", "‖("):  # q^{-1}(t)
                self.at_its_time(value)
        return value

    def scripted(self, value: Parsed, token: Token) -> Parsed:
        match token.kind:
            case "^":
                if [self.ahead(k).kind for k in range(5)] == ["{", "(", "number", ")", "}"]:
                    raise TermError("this may be a derivative or a label: drop the brackets")
                return self.raised(value, term_of(self.argument()), token)
            case "superscript":
                return self.raised(value, number(token.value), token)
            case "ᵀ":
                return self.transposed(value, token)
            case "_" if isinstance(value, Term) and is_zero(value):
                if not re.fullmatch("[0-9]{1,3}(×[0-9]{1,3})?", token.text):
                    raise TermError(r"expected a size, as in 0_{3 \times 3}")
                sizes = [number(int(n)) for n in token.text.split("×")]
                # 0_3 may be a vector or a matrix, and a plain 0 is either.
                return FUNCTIONS["zeros"](*sizes) if sizes[1:] else value
            case "_":
                return self.component(value, token.text, token)
            case "conj":
                return self.applied("conj", conj, [value], token)
            case "†":
                return conj(expect(term_of(value), "a dagger", Kind.QUAT))
            case "hat":
                return notation.hat(term_of(value))
            case "vee":
                return notation.vee(term_of(value))
            case "'":
                return self.primed(value, token)
        return term_of(value) * self.standard(Symbol("name", 0, 0, "π")) / 180

    def transposed(self, value: Parsed, token: Token) -> Parsed:
        kind = type_of(value).kind
        may_be_power = token.text == "T" and kind in (Kind.REAL, Kind.QUAT) and self.taken("T")
        if may_be_power and is_real(exponent := self.declared("T")):
            return self.raised(value, exponent, token)
        if isinstance(value, _Row):
            return list(value)
        if kind is Kind.QUAT and self.chosen.get("Exp") == EXP_QUATERNION:
            raise TermError("a quaternion has no transpose")  # so Exp is a matrix
        is_letter = self.ahead(-2).kind == "name"
        if (
            kind is Kind.REAL
            and not is_zero(term_of(value))
            and (is_letter or self.ahead(-2).text == "]")
        ):
            raise TermError("this is one real number: declare T, or write commas between entries")
        return vector(value).T if kind is Kind.QUAT else operations.transposed(value)

    def formula(self) -> Parsed:
        return self.expression(IFF)

    def argument(self) -> Parsed:
        opening = self.need("{")
        return self.inside(opening)

    def inside(self, opening: Token) -> Parsed:
        self.open.append(opening.kind)
        value = self.expression(IFF)
        self.close(opening)
        return value

    def primary(self) -> Parsed:
        token = self.take(*STARTS)
        if token is None:
            raise self.unexpected("a value")
        with self.blaming(token):
            match token.kind:
                case "name":
                    return self.name(token)
                case "number":
                    return number(token.value)
                case "frac":
                    return self.fraction(token)
                case "√" if token.value == 2:
                    return sqrt(term_of(self.argument()))
                case "√":
                    radicand = expect(term_of(self.argument()), "a root", Kind.REAL)
                    return FUNCTIONS["power"](radicand, number(1 / token.value))
                case "accent":
                    return self.accented_by(token.text, self.argument(), token, str(token.start))
                case "cases":
                    return self.cases(token)
                case "[;":
                    rows = self.rows(token, self.formula)
                    if [*map(len, rows)] == [1] and is_real(rows[0][0]):
                        raise TermError("this has only one entry: write & between entries")
                    return operations.grid(rows)
                case "group":
                    return self.group(token)
                case "|(" | "‖(":
                    return self.length(token)
                case "{":
                    return self.inside(token)
            return self.bracketed(token)

    def fraction(self, token: Token) -> Parsed:
        return self.binary("/", self.argument(), self.argument(), token)

    def group(self, opening: Token) -> Parsed:
        """Braces do not show, so they may not change what the reader of the page sees."""
        before, first = self.ahead(-2), self.at
        value = self.inside(opening)
        last, after = self.at, self.next
        multiplies = before.kind in (*PRODUCTS, *ENDS, "-") or after.kind in (*PRODUCTS, *STARTS)
        if after.kind in SCRIPTS or multiplies:
            kinds = self.outermost(first, last - 1)
            starts = [k for k, kind in enumerate(kinds) if kind in STARTS and kind != "{"]
            is_loose = any(kind not in (*STARTS, *SCRIPTS, "*", "·", "⊗") for kind in kinds[1:])
            is_compound = starts[1:] or kinds[0] == "-"
            is_loose |= before.kind in ENDS and kinds[0] in ("+", "-")  # y {-x} shows as y - x
            is_loose |= "·" in kinds and "×" in (before.kind, after.kind)
            if is_loose or (is_compound and (after.kind in SCRIPTS or before.kind == "/")):
                raise TermError("braces do not show, so this is ambiguous: write ( )")
        return value

    def length(self, opening: Token) -> Term:
        inner = term_of(self.inside(opening))
        which = self.take("_")
        if which and which.text == "F":
            return dialects.frobenius(inner)
        if which and which.text != "2":
            raise self.error("only the Euclidean and Frobenius norms are known", which)
        if inner.type.kind is Kind.MATRIX and inner.type.size > 1:
            raise TermError(r"of a matrix, write \det M or \|M\|_F")
        after = [self.ahead(k) for k in range(4)]
        is_squared = [x.kind for x in after] == ["^", "{", "number", "}"] and after[2].value == 2
        if inner.type.shape and is_squared:
            self.at += 4
            return term_of(FUNCTIONS["norm2"](as_real(inner)))
        return absolute(inner)

    def bracketed(self, opening: Token) -> Parsed:
        first = self.at
        items = self.listed(opening, self.formula)
        if opening.kind == "⟨":
            return self.scalar_product(items)
        if len(items) != 1:
            return self.tuple_of(items, opening)
        (item,), below = items, self.next.text if self.next.kind == "_" else ""
        inside = self.tokens[first : self.at - 1]
        is_row = inside[2:] and all(self.are_spaced(*pair) for pair in pairwise(inside))
        is_row = is_row and all(x.kind == "name" for x in inside) and not below
        if is_row and (is_real(item) or opening.kind == "[" and type_of(item).kind is Kind.QUAT):
            raise TermError(r"this may be a row or a product: write commas, or \cdot")
        if opening.kind == "(":
            return item
        if below in ("L", "R") and self.take("_"):
            name = "left_matrix" if below == "L" else "right_matrix"
            return FUNCTIONS[name](self.quaternion(term_of(as_quaternion(item))))
        if below == "×" or self.next.kind == "hat":
            return item
        if opening.kind == "⌊" and is_real(item):
            return FUNCTIONS["floor"](item)
        if opening.kind == "⌊":
            self.at += below == "x"
            return notation.hat(term_of(item))
        if type_of(item).matches(VEC3) and (below == "x" or (not below and self.at == first + 2)):
            doubt = r"this is ambiguous: write [v]_\times for the matrix, or round brackets"
            is_lone = self.at == first + 2  # nobody brackets one letter to group it
            if is_lone or not self.choose("brackets", 2, opening, doubt):
                self.at += below == "x"
                return notation.hat(term_of(item))
        return item

    def tuple_of(self, items: list[Parsed], opening: Token) -> Parsed:
        if opening.kind == "⌊" or not items:
            raise TermError("expected one value in these brackets")
        is_pair = len(items) == 2 and type_of(as_quaternion(items[0])).kind is Kind.QUAT
        if is_pair and type_of(items[1]).matches(VEC3):
            return FUNCTIONS["Pose"](as_quaternion(items[0]), items[1])
        if all(isinstance(item, list) for item in items):
            return items
        kinds = {type_of(item).kind for item in items}
        if kinds == {Kind.REAL, Kind.VECTOR} or kinds == {Kind.REAL}:
            return _Row(map(term_of, items))
        inside = self.tokens[self.tokens.index(opening) : self.at]
        has_comma = any(x.text == "," for x in inside)
        if kinds == {Kind.MATRIX} and len(items) == 2 and has_comma and opening.text != "(":
            doubt = "this may be a commutator or two blocks: write the products, or a bmatrix"
            if opening.kind != "[":
                raise TermError(doubt)
            if self.choose("commutators", 2, opening, doubt):
                there, back = (operations.binary("*", *x) for x in (items, items[::-1]))
                return operations.binary("-", there, back)
        if Kind.MATRIX in kinds:
            return operations.grid([items])
        raise TermError("this is ambiguous: write a bmatrix, or the commutator in full")

    def cases(self, opening: Token) -> Term:
        def cell() -> Term | None:
            self.take("if")
            return None if self.take("otherwise") else term_of(self.expression(IFF))

        result = None
        for value, *tests in reversed(self.rows(opening, cell)):
            if value is None or len(tests) != 1 or (tests[0] is None and result is not None):
                raise TermError("each case is a value, &, and its condition")
            if tests[0] is None:
                result = value
            elif result is None:  # where no case holds, there is no value
                result = value / where(tests[0], 1, 0)
            else:
                result = where(tests[0], value, result)
        return term_of(result)


def _may_share_bounds(first: Term, second: Term) -> bool:
    """As 0 < x, y < 1 and -1 ≤ sin x, cos x ≤ 1 may."""
    a, b = (x.args[k] if x.op == "and" else x for x, k in ((first, -1), (second, 0)))
    is_one_way = {a.op, b.op} <= {"lt", "le"} or {a.op, b.op} <= {"gt", "ge"}
    return is_one_way and all(free_variables(x) for x in (a.args[1], b.args[0]))


def _are_numbers(*values: Parsed) -> bool:
    return all(isinstance(x, Term) and x.op == "number" for x in values)
