"""A whole text: first its definitions, `name := formula;` or `f(x) := formula;`, then its claim."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import pairwise, takewhile

from symquat.syntax.parsing.cursor import Cursor
from symquat.syntax.parsing.dialects import check_declared
from symquat.syntax.parsing.limits import check_written_out
from symquat.syntax.parsing.names import in_latin, is_pi
from symquat.syntax.parsing.notation import Identity, Series
from symquat.syntax.parsing.operations import COMPARISONS, Parsed, term_of
from symquat.syntax.parsing.scope import Scope, local_function
from symquat.syntax.parsing.tokens import Source, Token, names_in_number
from symquat.terms.term import Term, pose_name

_CONNECTIVES = ("and", "or", "->", "<->")
_JOINING = {*COMPARISONS, *"+-*/·×⊗∘,;?:", "not", *_CONNECTIVES}


class TextParser(Cursor, ABC):
    """One reading of one text. `definitions` become the scope's if the reading is taken."""

    separators: tuple[str, ...] = (";",)

    def __init__(
        self, source: Source, tokens: list[Token], scope: Scope, chosen: Mapping[str, int]
    ) -> None:
        super().__init__(source, tokens, chosen)
        self.scope, self.names, self.dialect = scope, scope.names, scope.dialect
        self.definitions = dict(scope.definitions)
        self.defining = False

    @abstractmethod
    def conditional(self) -> Parsed: ...

    @abstractmethod
    def name(self, token: Token) -> Parsed: ...

    @abstractmethod
    def is_integer(self, first: int) -> bool:
        """Whether the text is C, and what has been read since the token `first` an integer."""

    def claim(self) -> Parsed:
        return self.conditional()

    def keep(self) -> None:
        """Take this reading."""
        self.scope.definitions = self.definitions

    def taken(self, name: str) -> bool:
        return bool(self.names.fitting(name)) or in_latin(name) in self.definitions

    def declared(self, name: str) -> Parsed:
        if in_latin(name) in self.definitions:
            return self.definitions[in_latin(name)]
        own = self.names.resolve(name)
        return None if own is None else self.scope.variables[own]

    def check_numbers(self) -> None:
        for token in (x for x in self.tokens if x.kind == "number"):
            for name in filter(self.taken, names_in_number(self.source, token)):
                message = (
                    f"this is ambiguous, since {name} is a variable: "
                    "write * for a product, or 10^n for a power of ten"
                )
                raise self.error(message, token)

    def whole(self) -> Term | None:
        """None for a text that only defines names."""
        self.check_numbers()
        while self.is_definition():
            self.define()
        has_definitions = self.at > 0
        if has_definitions:
            self.check_numbers()
            if self.next.kind == "end":
                return None
        self.check_lines()
        first, value = self.next, self.claim()
        if (mark := self.take(";")) and self.next.kind != "end":
            raise self.error("join conditions with `and`, and define a name with :=", mark)
        self.need("end", "an operator")
        with self.blaming(first):
            if self.definitions:
                check_written_out(term_of(value))
            return term_of(value)

    def check_lines(self) -> None:
        """A line that could be a formula of its own is not run together with the one before."""
        lines: list[list[int]] = [[]]
        depth = 0
        for at, token in enumerate(self.tokens[self.at :], self.at):
            if not depth:
                lines += [[]] * ("\n" in self.source.text[self.tokens[at - 1].end : token.start])
                lines[-1].append(at)
            depth += (token.kind in self.closing) - (token.kind in self.closing.values())
        for above, below in pairwise([self.tokens[at] for at in line] for line in lines if line):
            near = (
                takewhile(lambda x: x.kind not in _CONNECTIVES, x) for x in (above[::-1], below)
            )
            compare = all(any(x.kind in COMPARISONS for x in part) for part in near)
            if compare and above[-1].kind not in _JOINING and below[0].kind not in _JOINING - {"-"}:
                message = "this may go on from the line before, or begin a new formula: join them"
                raise self.error(f"{message} with `and` or \\\\, or write one line", below[0])

    def is_definition(self) -> bool:
        after = 1
        if self.ahead(1).kind == "(":
            after = 2
            while self.ahead(after).kind in ("name", ","):
                after += 1
            after += self.ahead(after).kind == ")"
        return self.next.kind == "name" and self.ahead(after).kind == ":="

    def define(self) -> None:
        name = self.need("name")
        key = self.new_name(name)
        opening = self.take("(")
        parameters = self.listed(opening, self.parameter) if opening else []
        if len(set(parameters)) < len(parameters):
            raise self.error("a parameter is named twice", name)
        declared = self.need(":=").text
        self.defining = True
        first, value = self.at, self.conditional()
        if declared == "auto" and self.is_integer(first):
            self.scope.integers.add(key)
        if not (self.take(*self.separators) or self.next.kind == "end" or self.ends_definition()):
            raise self.unexpected("an operator, or the ; that ends a definition")
        self.defining = False
        with self.blaming(name):
            _check_size(value)
            check_declared(declared, value)
            self.definitions[key] = local_function(parameters, term_of(value)) if opening else value

    def parameter(self) -> Term:
        token = self.need("name", "a variable")
        with self.blaming(token):
            value = self.name(token)
        if not isinstance(value, Term) or not (value.op == "variable" or pose_name(value)):
            raise self.error("a parameter is a declared variable, which lends it its type", token)
        return value

    def ends_definition(self) -> bool:
        """A line that does not go on with an operator is the next statement."""
        gap = self.source.text[self.ahead(-1).end : self.next.start]
        return self.defining and not self.open and "\n" in gap

    def new_name(self, token: Token) -> str:
        if self.taken(token.text) or is_pi(token.text):
            message = f"'{token.text[:40]}' has a meaning already; to compare, write = for :="
            raise self.error(message, token)
        return in_latin(token.text)


def _check_size(value: Parsed) -> None:
    """A list is checked as the array that it spells, so lists of lists cannot pile up."""
    if isinstance(value, Identity | Series):
        _check_size(value.scale if isinstance(value, Identity) else value.terms)
    elif isinstance(value, list):
        check_written_out(term_of(value))
    elif isinstance(value, Term | tuple):
        for part in value if isinstance(value, tuple) else [value]:
            check_written_out(term_of(part))
