"""What a LaTeX symbol means: a name with its accents and subscript, a constant or a function.

`latex_names` finds the declared name. The accents that are left over are applied from the inside
out, and then the subscript, as a component. A letter that nobody declared may be a constant.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from symquat.errors import TermError
from symquat.syntax.parsing import dialects, functions, latex_tokens, notation, operations
from symquat.syntax.parsing.functions import FUNCTIONS
from symquat.syntax.parsing.grammar import Parser
from symquat.syntax.parsing.latex_names import Match, Symbol, fitting, match
from symquat.syntax.parsing.names import is_pi
from symquat.syntax.parsing.operations import Parsed, term_of
from symquat.syntax.parsing.scope import Kernels, Scope
from symquat.syntax.parsing.tokens import ParseError, Source, Token
from symquat.terms.term import Term, number
from symquat.terms.types import VEC3, Kind, Type
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.functions import conj, normalize, pure, vec
from symquat.vocabulary.scalars import function, pi

RATES = {"dot": 1, "ddot": 2, "dddot": 3}
DOT_ADVICE = r"this dot is ambiguous: write p \otimes q for the product, or \langle p, q \rangle"
# As the docs print them, and as papers do.
_WORDS = {
    "Re": "real",
    "Im": "vec",
    "Vec": "vec",
    "tr": "trace",
    "Tr": "trace",
    "sgn": "sign",
    "unit": "normalize",
    "rot": "rotate",
    "quat": "from_matrix",
    "pose": "from_matrix",
    "turn": "from_axis_angle",
    "Ad": "adjoint",
    "R": "to_matrix",
    "M": "to_matrix",
    "Slerp": "slerp",
}
_DERIVED: dict[str, Callable[[Parsed], Parsed]] = {
    "sec": lambda x: 1 / FUNCTIONS["cos"](x),
    "csc": lambda x: 1 / FUNCTIONS["sin"](x),
    "sinh": lambda x: (_growth(x) - _growth(-term_of(x))) / 2,
    "cosh": lambda x: (_growth(x) + _growth(-term_of(x))) / 2,
    "tanh": lambda x: _DERIVED["sinh"](x) / _DERIVED["cosh"](x),
    "axis": lambda q: FUNCTIONS["to_axis_angle"](q).axis,
    "angle": lambda q: FUNCTIONS["to_axis_angle"](q).angle,
    "rotation": lambda pose: operations.attribute(pose, "rotation"),
    "translation": lambda pose: operations.attribute(pose, "translation"),
}
_SCRIPTS = ("'", "conj", "†", "ᵀ", "superscript", "hat", "vee")
_EULER = {"turn": "from_euler", "angles": "to_euler"}


def _growth(x: Parsed) -> Term:
    return function("exp", x)


def tokens_of(source: Source, names: Collection[str], kernels: Kernels) -> list[Token]:
    def is_function(word: str) -> bool:
        if functions.function_named(word) or word in (*functions.NOTATION, *_WORDS, "Exp"):
            return True
        is_called = re.search(rf"{re.escape(word)}\s*(\(|\\left\s*\()", source.text)
        return bool(is_called) and bool(dialects.function_spelt(word) or word in kernels())

    return list(_joined(latex_tokens.tokenize(source, names, is_function), names))


def _joined(tokens: Sequence[Token], names: Collection[str]) -> Iterator[Token]:
    """With the Δ before a symbol and the primes after it, where they belong to its name."""
    at = 0
    while at < len(tokens):
        token, at = tokens[at], at + 1
        if isinstance(token, Symbol):
            after = tokens[at]
            if token.text in ("Δ", "δ") and isinstance(after, Symbol) and not token.below:
                accents, font = (*after.accents, *token.accents), after.font or token.font
                whole = replace(
                    after, start=token.start, prefix=token.text, accents=accents, font=font
                )
                with suppress(TermError):
                    if not fitting(token, names) or match(whole, names):
                        token, at = whole, at + 1
            while tokens[at].kind == "'":
                primed = replace(token, end=tokens[at].end, primes=token.primes + 1)
                if not fitting(primed, names) and tokens[at + 1].kind != ":=":
                    break
                token, at = primed, at + 1
        yield token


def _parts_of_poses(types: Mapping[str, Type]) -> dict[str, tuple[str, str]]:
    """The docs print T.rotation as q_T, and T.translation as t_T."""
    return {
        f"{letter}_{name}": (name, part)
        for name, type_ in types.items()
        for letter, part in (("q", "rotation"), ("t", "translation"))
        if type_.kind is Kind.POSE and f"{letter}_{name}" not in types
    }


def functions_of_time(source: Source, types: Mapping[str, Type], kernels: Kernels) -> Iterator[str]:
    """The variables that are written with a dot or a prime, as q(t), or right under d/dt."""
    tokens = tokens_of(source, [*types, "t"], kernels)
    parts = _parts_of_poses(types)
    texts = [x.spelling if isinstance(x, Symbol) else x.kind for x in tokens]
    for at, token in enumerate(tokens):
        try:
            found = match(token, [*types, *parts]) if isinstance(token, Symbol) else None
        except TermError as error:
            raise source.error(error.message, token.start, token.end) from None
        if found is None or found.name == "t":
            continue
        name = parts[found.name][0] if found.name in parts else found.name
        after = [x for x in texts[at + 1 : at + 12] if x not in _SCRIPTS]
        past_power = after[after.index("}") + 1 :] if "^" in after[:1] and "}" in after else after
        before = "".join(texts[max(0, at - 12) : at])
        is_under = re.search(r"d/d\{t(\^\{number\})?\}\{(\}|$)$", before) and (
            before[-1] == "}" or after[:1] == ["}"]
        )
        if (
            any(accent in RATES for accent in found.accents)
            or (past_power[:3] == ["(", "t", ")"] and not functions.function_named(token.text))
            or (texts[at + 1] == "'" and types[name].kind is not Kind.MATRIX)
            or is_under
        ):
            yield name


def declared_name(text: str) -> str:
    """The name that a declaration such as `--vec '\\mathbf{v}_1'` gives."""
    token, *others = tokens_of(Source(text, "the declaration"), (), dict)
    if not isinstance(token, Symbol) or others[1:]:
        raise ParseError(f"{text[:40]!r} cannot name a variable: it is not one symbol")
    return token.spelling


class SymbolParser(Parser):
    """The part of LaTeX's grammar that reads symbols.

    A reading that is right only among quaternions is noted in `doubts`, and stands if the text
    gives the `evidence` for it somewhere.
    """

    def __init__(
        self, source: Source, tokens: list[Token], scope: Scope, chosen: Mapping[str, int]
    ) -> None:
        super().__init__(source, tokens, scope, chosen)
        self.parts = _parts_of_poses({x: term.type for x, term in scope.variables.items()})
        self.absorbed: set[tuple[str, str]] = (
            set()
        )  # names, with the accents taken for part of them
        self.written: dict[str, Symbol] = {}
        self.doubts: dict[str, ParseError] = {}
        self.evidence: set[str] = set()
        self.normalised: set[Term] = set()  # the vectors that a hat has made unit vectors of
        self.open_angles: set[int] = set()  # where an angle without brackets has ended
        symbols = [x for x in self.tokens if isinstance(x, Symbol)]
        self.fonts = {(x.text, x.font == "bold") for x in symbols}
        self.accents: dict[str, set[tuple[str, ...]]] = {}
        for symbol in symbols:
            marks = tuple(x for x in symbol.accents if x not in RATES)
            self.accents.setdefault(symbol.text, set()).add(marks)

    @classmethod
    def tokens_of(cls, source: Source, scope: Scope) -> list[Token]:
        return tokens_of(source, [*scope.variables, *scope.definitions], scope.kernels)

    def keep(self) -> None:
        super().keep()
        for name, accent in self.absorbed:
            self.scope.accents.setdefault(name, set()).add(accent)

    def whole(self) -> Term | None:
        term = super().whole()
        if "products" in self.evidence:
            self.evidence |= {"vector products", "exponentials", "dyads"}
        for topic, error in self.doubts.items():
            if topic not in self.evidence:
                raise error
        # The dot is the product where it is the only product, and shows it.
        is_only = "other products" not in self.evidence
        shows = "dots multiply" in self.evidence
        if self.chosen.get("dots") == (1 if shows else 0) and is_only == shows:
            raise self.error(DOT_ADVICE, next(x for x in self.tokens if x.kind == "·"))
        return term

    @property
    def known(self) -> list[str]:
        return [*self.scope.variables, *self.definitions, *self.parts]

    def new_name(self, token: Token) -> str:
        """θ may be defined beside a bold θ, or the other way round."""
        assert isinstance(token, Symbol)
        is_bold = token.font == "bold"
        own = token.spelling + ("_vec" if is_bold else "_plain")
        if not fitting(token, self.known) and not is_pi(token.text):
            return token.spelling
        if (token.text, not is_bold) in self.fonts and own not in self.known:
            return own
        raise self.error("this has a meaning already; to compare, write = for :=", token)

    def at_its_time(self, term: Parsed) -> Parsed:
        """t_0 and Δt are other times than t."""
        inside = self.ahead(1)
        return super().at_its_time(term) if isinstance(inside, Symbol) and inside.is_bare else term

    def doubt(self, topic: str, message: str, token: Token) -> None:
        if topic not in self.doubts:
            self.doubts[topic] = self.error(f"this is ambiguous: {message}", token)

    def value_of(self, symbol: Symbol, found: Match) -> Parsed:
        if found.name in self.parts:
            pose, part = self.parts[found.name]
            value = operations.attribute(self.scope.variables[pose], part)
        elif found.name in self.definitions:
            value = self.definitions[found.name]
        else:
            value = self.scope.variables[found.name]
        self.check_spelling(found)
        if isinstance(value, Term) and value.type.kind is Kind.QUAT:
            self.evidence.add("products")
            has_arrow = self.source.text.startswith((r"\vec", r"\overrightarrow"), symbol.start)
            is_unclear = has_arrow or self.stands_as_vector(symbol)
            if is_unclear and not found.part and not found.name.endswith("_vec"):
                raise TermError("this may be the quaternion or its vector part: write q or q_v")
        absorbed = []
        for accent in found.accents:
            is_part_of_name, plain = len(self.accents[symbol.text]) == 1, value
            value = self.accented_by(accent, value, symbol, found.name, is_part_of_name)
            is_unit_vector = (
                accent == "hat" and operations.is_vector(value) and term_of(value).type.unit
            )
            absorbed += [accent] * (value is plain and not is_unit_vector)
        self.absorbed.add((found.name, "_".join(absorbed)))
        part, topic = found.part, f"parts of {found.name}"
        if part.isdigit() and part == symbol.below:
            self.check_siblings(symbol)
        if symbol.font == "bold" and part:
            advice, type_ = (
                f"set a component in plain type, or declare {symbol.spelling}",
                term_of(value).type,
            )
            if part.isdigit() and len(type_.shape) == 1:
                raise TermError(advice)
            if type_.kind in (Kind.MATRIX, Kind.QUAT):  # R_12 and q_x may be rotations of their own
                self.doubt(topic, advice, symbol)
        after = self.next
        is_again = isinstance(after, Symbol) and after.text == symbol.text
        is_chain = is_again and part[1:] and getattr(after, "below", "")[:1] == part[-1]
        if is_chain and term_of(value).type.rotation:  # R_12 R_23
            self.doubt(topic, rf"write \cdot for entries, or declare {symbol.spelling}", symbol)
        if re.fullmatch(r"|[wv]|xyz|vec|.+[…:].+|(.+),?\1", part):
            self.evidence.add(topic)
        return self.component(value, part, symbol) if part else value

    def stands_as_vector(self, symbol: Symbol) -> bool:
        """As the bold q of q_0² + |q|² = 1 may: it is squared, in a sum with only the real part."""
        before, kinds = self.ahead(-2).kind, {x.kind for x in self.tokens}
        is_squared = before in ("ᵀ", "·") or (before in ("|(", "‖(") and self.ahead(1).kind == "^")
        parts = {x.below for x in self.tokens if isinstance(x, Symbol) and x.text == symbol.text}
        is_sum = bool(kinds & {"+", "-"}) and not kinds & {"conj", "⊗", "∘"}
        return symbol.font == "bold" and is_squared and is_sum and parts in ({"", "0"}, {"", "w"})

    def check_siblings(self, symbol: Symbol) -> None:
        """Beside a variable q_1, q_0 is hardly a component of q."""
        for other in self.tokens:
            if not isinstance(other, Symbol) or other.text != symbol.text:
                continue
            is_like = other.below.isdigit() and len(other.below) == len(symbol.below)
            if is_like and fitting(other, self.known):
                raise TermError(
                    f"{other.spelling} is a variable, so this is hardly a component: "
                    f"declare {symbol.spelling}, or write letters, as in v_x"
                )

    def check_spelling(self, found: Match) -> None:
        """A bold v and a plain one, or φ and ϕ, are two things to whoever writes both."""

        def letters(symbol: Symbol) -> str:
            return (symbol.prefix + symbol.text + symbol.below).replace("_", "").replace(",", "")

        own = replace(found.own, font="" if found.own.font == "word" else found.own.font)
        before = self.written.get(found.name, own)
        if letters(before) != letters(own) or (before.font != own.font and not found.part):
            first, second = (self.source.text[x.start : x.end][:40] for x in (before, own))
            raise TermError(
                f"{first} and {second} would both be the variable '{found.name}': write it one "
                f"way, define one with :=, or declare the bold one as {found.name}_vec"
            )
        if self.scope.letters.setdefault(found.name, letters(own)) != letters(own):
            raise TermError(f"'{found.name}' is written another way elsewhere: write it one way")
        if not found.part:
            self.written[found.name] = own

    def accented_by(
        self, accent: str, value: Parsed, token: Token, name: str, is_part_of_name: bool = False
    ) -> Parsed:
        """An accent may be taken for part of a name that never appears without it."""
        term = term_of(operations.as_quaternion(value))
        if accent in RATES:
            return self.rate(term, RATES[accent])
        if accent == "bar" and term.type.kind is Kind.QUAT:
            self.evidence.add("products")
            return conj(term)
        if accent in ("hat", "tilde") and term.type.shape in (VEC3.shape, (6,)):
            doubt = (
                f"this {accent} is ambiguous: write [v]_\\times for the matrix, v/|v| for the "
                f"unit vector, or declare a name such as v_{accent}"
            )
            if not self.choose(f"{accent} {name}", 2, token, doubt):
                return notation.hat(term)
            if accent == "hat" and not is_part_of_name:
                self.normalised.add(term)
                return normalize(term)
        if is_part_of_name:
            return value
        if accent == "bar" and term.type.matches(VEC3):
            self.doubt("powers", r"write \overline{\mathrm{pure}(v)}, or declare v_bar", token)
            return conj(pure(term))
        raise TermError(
            f"a {accent} means nothing on {term.type}: declare a name such as x_{accent}"
        )

    def component(self, value: Parsed, index: str, token: Token) -> Parsed:
        if index == "×":
            return notation.hat(term_of(value))
        term = term_of(operations.as_quaternion(value) if index in "wxyzv" else value)
        kind, shape = term.type.kind, term.type.shape
        mark, is_matrix = self.next, kind is Kind.MATRIX
        is_first = mark.start < token.end
        inverts = mark.value < 0 or (mark.kind == "^" and self.ahead(2).kind == "-")
        if mark.kind in ("conj", "†") or (
            mark.kind in ("^", "superscript", "ᵀ")
            and (is_matrix + is_first + (inverts or is_matrix and mark.kind == "ᵀ")) > 1
        ):
            raise TermError("it is ambiguous which script applies first: add brackets")
        if index in ("w", "x", "y", "z") and kind is not Kind.MATRIX:
            return operations.attribute(term, index)
        if kind is Kind.QUAT and index in ("v", "xyz", "vec"):
            return vec(term)
        if shape == (3, 3) and re.fullmatch("[xyz],?[xyz]", index):
            return term["xyz".index(index[0]), "xyz".index(index[-1])]
        if len(shape) == 2 and re.fullmatch("[0-9]{2}|[0-9]{1,3},[0-9]{1,3}", index):
            keys = index.split(",") if "," in index else list(index)
            return term[
                tuple(self.counted(int(k), term, axis, token) for axis, k in enumerate(keys))
            ]
        if len(shape) == 1 and (span := re.fullmatch("([0-9]{1,3})(?:[…:]([0-9]{1,3}))?", index)):
            first, last = (self.counted(int(k or span[1]), term, 0, token) for k in span.groups())
            return term[first : last + 1] if span[2] else term[first]
        advice = f": declare {token.spelling[:40]}" if isinstance(token, Symbol) else ""
        raise TermError(f"{term.type} has no component '{index[:40]}'{advice}")

    def counted(self, index: int, term: Term, axis: int, token: Token) -> int:
        """The index from 0. All things of one type count alike, so a v_0 or a v_3 tells how."""
        doubt = (
            "it is ambiguous whether these indices start at 0 or at 1: write letters, as in v_x "
            "and M_{xy}, or give --dialect matlab or --dialect numpy"
        )
        if self.dialect:
            first = int(self.dialect == "matlab")
        else:
            first = self.choose(f"indices of {term.type}", 2, token, doubt)
        if not first <= index < first + term.type.shape[axis]:
            raise TermError(f"index {index} is out of range, where indices start at {first}")
        if index == 4 and term.type.kind is Kind.QUAT and not self.dialect:
            raise TermError("q_4 may be the real part or the last of four: write q_w or q_z")
        return index - first

    def standard(self, symbol: Symbol) -> Parsed:
        """What a letter means where nobody has declared it."""
        text, below = symbol.text, symbol.below
        if symbol.prefix or symbol.primes or symbol.above:
            return None
        if (
            text == "e"
            and below in ("x", "y", "z", "1", "2", "3")
            and symbol.accents in ((), ("hat",))
        ):
            return vector(*(number(below in pair) for pair in ("x1", "y2", "z3")))
        if text in ("i", "j", "k") and not below and symbol.accents in ((), ("hat",)):
            self.evidence |= {"products", "powers"}
            return quat(0, *(number(text == unit) for unit in "ijk"))
        if symbol.accents:
            return None
        if text in ("I", "Id"):
            return self.constant("I" + below.replace("×", "x"))
        return pi if is_pi(text) and not below else None

    def function_of(self, symbol: Symbol) -> tuple[str, Callable[..., Parsed]]:
        name, below = symbol.text, symbol.below
        for own in fitting(symbol, self.definitions)[:1]:
            if callable(self.definitions[own]):
                return own, self.definitions[own]
        if symbol.accents or symbol.prefix or symbol.above:
            raise self.undeclared(symbol)
        if below and (name in _EULER or name in _EULER.values()):
            euler = FUNCTIONS[_EULER.get(name, name)]
            return name, lambda *x: euler(below, x[0] if len(x) == 1 else vector(*x))
        if name == "Taylor" and (found := re.fullmatch(r"(\w+),([0-9]{1,2})", below)):
            x = self.declared(found[1])
            return name, lambda term: FUNCTIONS["truncate"](term, x, int(found[2]))
        if name in _DERIVED and not below:
            return name, _DERIVED[name]
        if below:
            name = ("stumpff" if (name, symbol.font) == ("c", "word") else name) + below
        name = _WORDS.get(name, name)
        if found_by_name := self.of_vocabulary(name):
            return name, found_by_name
        if len(symbol.text) == 1 and name != "O":
            raise self.undeclared(symbol)
        return name, self.of_the_field(name, symbol)

    def undeclared(self, symbol: Symbol) -> ParseError:
        name = symbol.spelling[:40]
        return self.error(f"'{name}' is not declared: {self.names.advice(name)}", symbol)
