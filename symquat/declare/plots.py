"""What a `@figure` returns: plots as plain data, which can be compared without being drawn."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias

from symquat.errors import SymquatError

Numbers: TypeAlias = Iterable[Any]
Point: TypeAlias = Iterable[float]

COLOURS = ("blue", "orange", "green", "purple", "red", "grey", "black")


def _floats(values: Numbers, what: str) -> list[float]:
    try:
        return [float(value) for value in values]
    except (TypeError, ValueError):
        raise SymquatError(f"{what} must be a flat sequence of numbers") from None


class Panel:
    """One pane of a figure. Titles and labels may hold `$maths$`."""

    def __init__(self, **options: Any) -> None:
        self.options = options
        self.marks: list[dict[str, Any]] = []

    def _add(
        self, kind: str, x: Numbers, y: Numbers, colour: str | None, label: str, **style: Any
    ) -> Self:
        xs, ys = _floats(x, f"x of the {kind}"), _floats(y, f"y of the {kind}")
        if len(xs) != len(ys) + (kind == "bars") or not ys:
            raise SymquatError(f"the {kind} has {len(xs)} values of x and {len(ys)} of y")
        colour = colour or COLOURS[len(self.marks) % len(COLOURS)]
        if colour not in COLOURS:
            raise SymquatError(f"'{colour}' is not one of the colours: {', '.join(COLOURS)}")
        mark = {"kind": kind, "x": xs, "y": ys, "colour": colour, "label": str(label)}
        self.marks.append(mark | style)
        return self


class Plot(Panel):
    """A graph with axes. `log` is "x", "y" or "xy"; `x_ticks` maps places to their labels."""

    def __init__(
        self,
        title: str = "",
        *,
        x: str = "",
        y: str = "",
        log: str = "",
        equal: bool = False,
        x_ticks: Mapping[float, str] | None = None,
        y_range: tuple[float, float] | None = None,
    ) -> None:
        if log not in ("", "x", "y", "xy"):
            raise SymquatError('log= is "x", "y" or "xy"')
        ticks = [[round(float(place), 9), str(label)] for place, label in (x_ticks or {}).items()]
        limits = [float(f"{limit:.6g}") for limit in _floats(y_range or (), "y_range")]
        super().__init__(
            title=str(title),
            axes=True,
            x=str(x),
            y=str(y),
            log=log,
            equal=bool(equal),
            x_ticks=ticks,
            y_range=limits,
        )

    def line(
        self,
        x: Numbers,
        y: Numbers,
        label: str = "",
        *,
        colour: str | None = None,
        dashed: bool = False,
    ) -> Self:
        """A curve. A NaN leaves a gap."""
        return self._add("line", x, y, colour, label, dashed=bool(dashed))

    def points(self, x: Numbers, y: Numbers, label: str = "", *, colour: str | None = None) -> Self:
        """Separate dots."""
        return self._add("points", x, y, colour, label)

    def bars(
        self, edges: Numbers, heights: Numbers, label: str = "", *, colour: str | None = None
    ) -> Self:
        """A histogram, with one edge more than it has heights."""
        return self._add("bars", edges, heights, colour, label)

    def text(self, at: Point, text: str, *, colour: str = "black") -> Self:
        """Words centred on a point."""
        x, y = _floats(at, "the place of a text")
        return self._add("text", [x], [y], colour, text)


class Scene(Panel):
    """A drawing in space with z up, seen from a direction in degrees. Later marks lie on top."""

    def __init__(self, title: str = "", *, azimuth: float = 30, elevation: float = 20) -> None:
        super().__init__(title=str(title), axes=False, equal=True, log="")
        a, e = math.radians(azimuth), math.radians(elevation)
        self._right = (-math.sin(a), math.cos(a), 0.0)
        self._up = (-math.sin(e) * math.cos(a), -math.sin(e) * math.sin(a), math.cos(e))

    def _seen(self, points: Iterable[Point]) -> tuple[Sequence[float], Sequence[float]]:
        rows = [_floats(point, "a point") for point in points]
        if any(len(row) != 3 for row in rows):
            raise SymquatError("a point of a scene has three coordinates")
        x, y = (
            [sum(a * b for a, b in zip(row, axis, strict=True)) for row in rows]
            for axis in (self._right, self._up)
        )
        return x, y

    def line(
        self,
        points: Iterable[Point],
        label: str = "",
        *,
        colour: str = "grey",
        dashed: bool = False,
    ) -> Self:
        """A path through the points."""
        return self._add("line", *self._seen(points), colour, label, dashed=bool(dashed))

    def points(self, points: Iterable[Point], label: str = "", *, colour: str = "blue") -> Self:
        """Separate dots."""
        return self._add("points", *self._seen(points), colour, label)

    def face(self, corners: Iterable[Point], *, colour: str = "grey") -> Self:
        """A lightly shaded polygon."""
        return self._add("face", *self._seen(corners), colour, "")

    def arrow(self, start: Point, end: Point, *, colour: str = "black") -> Self:
        """A straight arrow."""
        return self._add("arrow", *self._seen([start, end]), colour, "")

    def text(self, at: Point, text: str, *, colour: str = "black") -> Self:
        """Words centred on a point."""
        return self._add("text", *self._seen([at]), colour, text)
