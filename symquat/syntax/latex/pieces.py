"""Printed subterms, and the rules for putting brackets round them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from symquat.syntax.latex.boxes import Box, Fence, Row, Run, listed
from symquat.syntax.latex.names import Symbol
from symquat.syntax.latex.subset import letters


class Level(IntEnum):
    """How tightly a piece holds together."""

    IMPLIES = 0
    LOGIC = 1
    RELATION = 2
    SUM = 3
    DOT = 4
    PRODUCT = 5
    FACTOR = 6  # a fraction, or sin x
    POWER = 7  # carries a superscript
    ATOM = 8


@dataclass(frozen=True)
class Piece:
    """`closed` is sin(x) for a piece that ends in sin x; `signed` pieces begin with a minus."""

    box: Box
    level: Level = Level.ATOM
    signed: bool = False
    symbol: Symbol | None = None
    closed: Box | None = None

    def at(self, level: Level) -> Box:
        """The box, in brackets unless it holds together at this level."""
        return self.box if self.level >= level else Fence(self.box)

    def following(self, level: Level) -> Box:
        """The same for a piece that follows an operator, where a minus needs brackets too."""
        return Fence(self.box) if self.signed else self.at(level)


def of_symbol(symbol: Symbol) -> Piece:
    level = Level.POWER if symbol.above or symbol.primes else Level.ATOM
    return Piece(Box(symbol.tex), level, symbol=symbol)


def upright(name: str) -> str:
    return rf"\mathrm{{{letters(name)}}}"


def applied(head: str, operands: Sequence[Piece]) -> Piece:
    if not operands:
        return Piece(Box(head))
    only = operands[0].box
    if len(operands) == 1 and isinstance(only, Fence) and only.left == "(":
        return Piece(Row(head, only))  # R(w, x, y, z) needs one pair of brackets
    return Piece(Row(head, Fence(listed([operand.box for operand in operands]))))


def raised(base: Piece, exponent: str | Box) -> Piece:
    text = exponent if isinstance(exponent, str) else exponent.tex
    return Piece(Row(base.following(Level.ATOM), f"^{{{text}}}"), Level.POWER)


def bars(inner: Piece) -> Piece:
    return Piece(Fence(inner.box, r"\lvert ", r"\rvert "))


def extended(left: Box, sign: str, right: Box, continues: bool) -> Run:
    """`left sign right`, as one run with `left` if that `continues` the same operation."""
    start = left.parts if continues and isinstance(left, Run) else (("", left),)
    return Run([*start, (sign, right)])


def between(left: Piece, sign: str, right: Piece) -> Piece:
    """A dot or cross product, whose operands are bracketed unless they are single factors."""
    boxes = [
        Fence(side.box) if side.closed else side.following(Level.FACTOR) for side in (left, right)
    ]
    return Piece(Run([("", boxes[0]), (f" {sign} ", boxes[1])]), Level.DOT)
