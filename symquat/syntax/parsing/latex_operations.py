"""Operators and functions as papers use them.

A 3-vector among quaternions is a pure quaternion, and a quaternion among matrices is the column
(w, x, y, z). Each is tried only where the operands do not fit as they are.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symquat.errors import TermError
from symquat.syntax.parsing import notation, operations
from symquat.syntax.parsing.functions import FUNCTIONS
from symquat.syntax.parsing.grammar import EXP_QUATERNION
from symquat.syntax.parsing.latex_symbols import DOT_ADVICE, SymbolParser
from symquat.syntax.parsing.operations import Parsed, as_quaternion, term_of
from symquat.syntax.parsing.tokens import Token
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.term import Term, as_real, number
from symquat.terms.types import QUAT, VEC3, Kind, Type
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.functions import inverse, pure
from symquat.vocabulary.matrices import dot

_OF_QUATERNIONS = ("exp", "log", "ln", "real", "vec", "conj", "inverse")
OF_ONE = (*_OF_QUATERNIONS, "Log", "to_matrix", "adjoint", "rotation", "translation", "canonical")
_AS_PURE = r"write u \cdot v, u \times v or |v|^2, or \mathrm{pure}(v) for a quaternion"


def type_of(value: Parsed) -> Type:
    """What has no type yet, as I has not, counts as a matrix."""
    return term_of(value).type if isinstance(value, Term | list) else Type(Kind.MATRIX, (0, 0))


def is_real(value: Parsed) -> bool:
    return type_of(value).kind is Kind.REAL


def _summands(value: Parsed) -> list[Term]:
    def parts(term: Term) -> Sequence[Term]:
        return term.args if term.op in ("add", "sub") else ()

    return [x for x in walk([value], parts) if not parts(x)] if isinstance(value, Term) else []


class OperationParser(SymbolParser):
    def binary(self, symbol: str, left: Parsed, right: Parsed, token: Token) -> Parsed:
        if symbol in ("⊗", "∘"):
            left, right = self.composed(symbol, left), self.composed(symbol, right)
            if is_real(left) and is_real(right):
                raise TermError(r"\otimes is the product of quaternions, but these are reals")
        if symbol == "·" and self.is_scalar_product(left, right, token):
            return self.scalar_product([left, right])
        plain = "*" if symbol in ("⊗", "∘") else symbol
        try:
            value = operations.binary(plain, left, right)
        except TermError as error:
            try:
                value = operations.binary(plain, *self.converted(symbol, left, right, token))
            except TermError:
                raise error from None
        if plain in ("+", "-", "==") and self.normalised:
            self.check_estimates([*_summands(left), *_summands(right)], plain, token)
        if plain in ("*", "·") and isinstance(value, Term):
            if value.op == "dot":  # so u v is not meant as that
                self.evidence.add("vector products")
            elif value.op == "mul" and all(x.type.kind is Kind.QUAT for x in value.args):
                self.note_product(symbol, left, right, token)
            return as_real(value)
        return value

    def check_estimates(self, summands: list[Term], symbol: str, token: Token) -> None:
        """Nobody adds a vector to its own direction, so in v - v̂ the hat marks an estimate."""
        hatted = {x.args[0] for x in summands if is_call(x, "normalize")} & self.normalised
        if hatted & set(summands) and (symbol != "==" or summands[2:]):
            self.doubt("estimates", "declare v_hat for an estimate, or write v/|v|", token)

    def note_product(self, symbol: str, left: Parsed, right: Parsed, token: Token) -> None:
        """What a product of quaternions shows about the text, and what it leaves in doubt."""
        if symbol != "·":
            self.evidence.add("other products")
        if symbol == "⊗" and operations.are_vectors(left, right):
            self.evidence.add("outer sign")
        elif symbol != "⊗" and "outer sign" in self.evidence:  # (a ⊗ b) v
            self.doubt("dyads", r"write u v^T for an outer product, or \otimes throughout", token)
        last = left.args[1] if getattr(left, "op", "") == "mul" else None
        ends_in_vector = operations.is_vector(left) or (last is not None and is_call(last, "pure"))
        if ends_in_vector and not operations.is_vector(right):  # no matrix follows a vector
            self.evidence.add("exponentials")

    def scalar_product(self, items: list[Parsed]) -> Parsed:
        if any(type_of(item).kind is Kind.QUAT for item in items):
            items = [self.quaternion(term_of(as_quaternion(item))) for item in items]
        return operations.call("a scalar product", dot, items, {})

    def composed(self, symbol: str, value: Parsed) -> Parsed:
        value = as_quaternion(value)
        type_ = type_of(value)
        if symbol == "⊗" and type_.kind is Kind.MATRIX:
            raise TermError(r"\otimes is the product of quaternions, but this is a matrix")
        is_motion = isinstance(value, Term) and notation.is_motion(value)
        if symbol == "∘" and type_.kind not in (Kind.QUAT, Kind.POSE) and not is_motion:
            raise TermError(r"\circ composes quaternions, rotations and poses, and nothing else")
        is_four = symbol == "⊗" and type_.kind is Kind.VECTOR and type_.shape == QUAT.shape
        return self.quaternion(term_of(value)) if is_four else value

    def is_scalar_product(self, left: Parsed, right: Parsed, token: Token) -> bool:
        """Between quaternions, authors use the dot for either product."""
        pair = [as_quaternion(x) for x in (left, right)]
        kinds = {type_of(x).kind for x in pair}
        if Kind.QUAT not in kinds or not kinds <= {Kind.QUAT, Kind.VECTOR}:
            return False
        undoes = any(
            isinstance(x, Term) and (x.op == "conj" or is_call(x, "inverse")) for x in pair
        )
        if all(getattr(x, "op", "") == "conj" for x in pair):  # as likely the scalar product
            kinds_in_text = " ".join(x.kind for x in self.tokens)
            undoes = any(mark in kinds_in_text for mark in (") conj", ") †", "accent"))
        has_unit = any(isinstance(x, Term) and x.op == "quat" and not variables_of(x) for x in pair)
        if undoes or (Kind.VECTOR in kinds and not has_unit):  # in k·v, k is as likely an axis
            self.evidence.add("dots multiply")
        if all(isinstance(x, list) for x in (left, right)):
            return False
        return bool(self.choose("dots", 2, token, DOT_ADVICE))

    def converted(self, symbol: str, left: Parsed, right: Parsed, token: Token) -> list[Term]:
        """The operands as quaternions or as columns, where they do not fit as they are."""
        a, b = (as_real(term_of(as_quaternion(x))) for x in (left, right))
        kinds = {a.type.kind, b.type.kind}
        if kinds == {Kind.QUAT, Kind.MATRIX}:
            return [vector(x) if x.type.kind is Kind.QUAT else x for x in (a, b)]
        if symbol == "×" or Kind.VECTOR not in kinds:
            raise TermError("no conversion")
        if (
            kinds == {Kind.REAL, Kind.VECTOR}
            and symbol in ("+", "-")
            or kinds == {Kind.VECTOR}
            and symbol == "/"
        ):
            self.evidence |= {"products", "powers"}
        elif kinds == {Kind.VECTOR} and symbol in ("*", "⊗") and a.op != "vector":
            self.doubt("vector products", _AS_PURE, token)
        elif kinds == {Kind.REAL, Kind.VECTOR} and symbol == "/":
            self.doubt("powers", _AS_PURE, token)
        elif Kind.QUAT not in kinds:
            raise TermError("no conversion")
        return [x if is_real(x) else self.quaternion(x) for x in (a, b)]

    def quaternion(self, term: Term) -> Term:
        if term.type.kind is not Kind.VECTOR:
            return term
        if term.type.shape == QUAT.shape:
            first = term.args[:3] if term.op == "vector" else ()
            if first and all(x.op == "entry" and x.args[0].type.matches(VEC3) for x in first):
                raise TermError("a quaternion has its real part first, but here it is last")
            return quat(term)
        if self.chosen.get("Exp") == EXP_QUATERNION:  # Exp(a) v is a matrix times a vector
            raise TermError(f"cannot mix a quaternion and {term.type}")
        return pure(term)

    def raised(self, base: Parsed, exponent: Term, token: Token) -> Parsed:
        term = term_of(as_quaternion(base))
        if term.type.matches(VEC3):
            self.doubt("powers", _AS_PURE, token)
            term = self.quaternion(term)
        is_inverse = exponent is number(-1) and term.type.shape
        return inverse(term) if is_inverse else FUNCTIONS["power"](term, exponent)

    def applied(
        self, name: str, function: Callable[..., Parsed], given: list[Parsed], token: Token
    ) -> Parsed:
        if name in OF_ONE and len(given) == 1:
            given = [as_quaternion(given[0])]
            if operations.is_vector(given[0]) and type_of(given[0]).shape == QUAT.shape:
                given = [self.quaternion(term_of(given[0]))]
        if name in _OF_QUATERNIONS and len(given) == 1:
            if name in ("real", "vec") or "Exp" in self.chosen:
                self.evidence |= {"products", "powers"}
            if operations.is_vector(given[0]):
                advice = (
                    r"write \mathrm{Exp}(v) for a rotation, or \mathrm{pure}(v) for a quaternion"
                )
                self.doubt("exponentials" if name == "exp" else "vector products", advice, token)
                given = [self.quaternion(term_of(given[0]))]
        return operations.call(name, function, given, {})
