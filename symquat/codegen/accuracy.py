"""The worst rounding error that was found in a kernel, as plain data and in words."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

DOUBLE = "float64"
MANY = 1e4  # epsilons, from which on there is a warning
_NO_DIGIT_LEFT = {DOUBLE: 4e14, "float32": 8e5}
_MOST_NUMBERS = 16


@dataclass(frozen=True)
class Accuracy:
    """`error` is in epsilons of the format, or None if no input was found to measure it at.

    `at` holds the arguments by name, and `draws` counts the seeded inputs that the search began
    with. `cause` says where the digits go, if many do or `max_error` is passed. `sound` then
    lists the draws at which the kernel was accurate all the same.
    """

    format: str
    error: float | None
    at: dict[str, Any]
    draws: int = 0
    cause: str = ""
    sound: list[int] = field(default_factory=list)

    @property
    def rank(self) -> float:
        """By which the worst of several is chosen."""
        return float("inf") if self.error is None else self.error

    @property
    def is_poor(self) -> bool:
        return self.rank >= MANY

    @property
    def figure(self) -> str:
        return f"{self.error:g} epsilons".replace("e+0", "e").replace("e+", "e")

    @property
    def place(self) -> str:
        """The input. Of a large matrix only the start is shown."""
        return ", ".join(f"{name} = {_abridged(value)}" for name, value in self.at.items())

    @property
    def _in_format(self) -> str:
        return "" if self.format == DOUBLE else f" in {self.format}"

    @property
    def summary(self) -> str:
        """A sentence for documentation."""
        if self.error is None:
            return f"The rounding error{self._in_format} was not measured."
        at = f", at {self.place}" * bool(self.at and self.error)
        cause = f" At that input {self.cause}." * bool(self.cause)
        return f"Worst error found{self._in_format}: {self.figure}{at}.{cause}"

    @property
    def complaint(self) -> str:
        """A warning, or the reason for failing `max_error`."""
        if self.error is None:
            return (
                f"its rounding error{self._in_format} was not measured: no input was found, within "
                "given= and ranges=, at which it has a value of ordinary size"
            )
        digits = len(str(int(self.error))) - 1
        lost = "all digits" if self.error >= _NO_DIGIT_LEFT[self.format] else f"{digits} digits"
        loss = f"it loses {lost}" if self.is_poor else "it has an error"
        at = f" at {self.place}" * bool(self.at)
        cause = f", where {self.cause}" * bool(self.cause)
        return f"{loss}{self._in_format} ({self.figure}){at}{cause}"


def beyond(max_error: float | None, found: Iterable[Accuracy]) -> str:
    """Why a kernel fails its `max_error`, or nothing."""
    return "\n".join(
        f"max_error={max_error:g} is not met: {accuracy.complaint}"
        for accuracy in found
        if max_error is not None and accuracy.rank > max_error
    )


def _abridged(value: Any) -> str:
    if not isinstance(value, list):
        return repr(value)
    is_matrix = isinstance(value[0], list)
    if len(value) * (len(value[0]) if is_matrix else 1) <= _MOST_NUMBERS:
        return repr(value)
    return f"[[{value[0][0]!r}, ...], ...]" if is_matrix else f"[{value[0]!r}, ...]"
