"""A place in a list of tokens, the errors that point at it, and forks between readings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from symquat.errors import TermError
from symquat.syntax.parsing.limits import DEEPEST_NESTING
from symquat.syntax.parsing.tokens import ParseError, Source, Token

T = TypeVar("T")

FACTORS = ("name", "(", "√")
CLOSING = {"(": ")", "[": "]", "[;": "]", "{": "}", "|": "|", "‖": "‖"}


class Fork(Exception):
    """The text is to be read again, once for each answer to a question.

    If several answers fit, `doubt` is the error. Without one, the first answer is preferred.
    """

    def __init__(self, question: str, answers: int, doubt: ParseError | None) -> None:
        self.question, self.answers, self.doubt = question, answers, doubt


class Cursor:
    closing: Mapping[str, str] = CLOSING

    def __init__(self, source: Source, tokens: list[Token], chosen: Mapping[str, int]) -> None:
        self.source, self.tokens, self.chosen = source, tokens, chosen
        self.at = 0
        self.open: list[str] = []  # the brackets that are open
        self.depth = -1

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

    def need(self, kind: str, wanted: str = "") -> Token:
        if (token := self.take(kind)) is None:
            raise self.unexpected(wanted or repr(kind))
        return token

    def choose(self, question: str, answers: int, token: Token, doubt: str = "") -> int:
        if question not in self.chosen:
            raise Fork(question, answers, self.error(doubt, token) if doubt else None)
        return self.chosen[question]

    def error(self, message: str, token: Token) -> ParseError:
        return self.source.error(message, token.start, token.end)

    def unexpected(self, wanted: str) -> ParseError:
        token, before = self.next, self.tokens[self.at - 1]
        written = self.source.text[token.start : token.end]
        found = "the end of the text" if token.kind == "end" else repr(written[:40])
        message = f"expected {wanted}, but found {found}"
        if before.kind == "*":
            message += "; for a conjugate write conj(q)"
        elif token.kind == "," and not self.open:
            message += "; join conditions with `and`, and write decimals with a point"
        elif token.kind == ":=":
            message += "; a definition is `name := formula;` before the claim"
        elif token.kind in (*FACTORS, "number") and wanted != "a value":
            message += "; write * for a product"
        return self.error(message, token)

    @contextmanager
    def blaming(self, token: Token) -> Iterator[None]:
        try:
            yield
        except TermError as error:
            raise self.error(error.message, token) from None

    @contextmanager
    def nested(self, deeper: bool = True) -> Iterator[None]:
        self.depth += deeper
        if self.depth > DEEPEST_NESTING:
            message = f"the nesting is past the limit of {DEEPEST_NESTING} levels"
            raise self.error(message, self.next)
        yield
        self.depth -= deeper

    def close(self, opening: Token) -> None:
        if not self.take(self.closing[opening.kind]):
            if self.next.kind == "end":
                raise self.error(f"this {opening.text} is never closed", opening)
            raise self.unexpected(repr(self.closing[opening.kind]))
        self.open.pop()

    def outermost(self, start: int, end: int) -> list[str]:
        """The kinds of the tokens that stand in no bracket, with those that open one."""
        kinds, depth = [], 0
        for token in self.tokens[start:end]:
            kinds += [token.kind] * (not depth)
            depth += (token.kind in self.closing) - (token.kind in self.closing.values())
        return kinds

    def listed(self, opening: Token, item: Callable[[], T]) -> list[T]:
        self.open.append(opening.kind)
        items = []
        while self.next.kind != self.closing[opening.kind]:
            items.append(item())
            if not self.take(","):
                break
        self.close(opening)
        return items

    def rows(self, opening: Token, item: Callable[[], T]) -> list[list[T]]:
        """Items between commas, in rows between semicolons."""
        self.open.append(opening.kind)
        rows = [[item()]]
        while (mark := self.take(",", ";")) and self.next.kind != self.closing[opening.kind]:
            rows += [[]] * (mark.kind == ";")
            rows[-1].append(item())
        self.close(opening)
        return rows
