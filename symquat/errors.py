"""Errors that the user can mend. The command line prints them without a traceback."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A line of a user's file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class SymquatError(Exception):
    """Bad input: a cause and, where one is known, a place."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return self.message if self.place is None else f"{self.place}: {self.message}"


class TermError(SymquatError, TypeError):
    """A formula that means nothing, such as a vector plus a quaternion."""


class Stuck(Exception):
    """No proof was found. The text says why, and becomes the reason of an undecided verdict."""


class Fault(Exception):
    """Two parts of symquat disagree. That is a fault in symquat, and none of the user's."""
