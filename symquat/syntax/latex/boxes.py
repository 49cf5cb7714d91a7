"""Formulas as nested boxes of known width, so that long ones can be broken over lines.

Widths are estimates in ems. They depend on no font, so the breaks are the same everywhere.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from symquat.syntax.latex.subset import FUNCTIONS, SYMBOL_OF, tokens

PAGE_WIDTH = 38.0
_NARROWEST = 7.0
_INDENT = 1.0
_ORPHAN = 1.3  # a single letter may overrun the line rather than stand alone
_RELATIONS = {"=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in", r"\to", r"\mapsto"}
_WIDTHS = {
    **{"\\" + name: 0.62 for name in SYMBOL_OF},
    **{name: 0.47 * len(name) - 0.2 for name in FUNCTIONS},
    **dict.fromkeys(_RELATIONS, 1.34),
    **dict.fromkeys(("+", "-", r"\times", r"\pm"), 1.22),
    **dict.fromkeys(("(", ")", ",", "~", r"\;", r"\lvert", r"\rvert", "[", "]", "."), 0.38),
    **dict.fromkeys(("{", "}", " ", "&"), 0.0),
    r"\,": 0.17,
    r"\quad": 1.0,
    r"\qquad": 2.0,
    r"\cdot": 0.72,
    r"\sqrt": 1.0,
    r"\_": 0.5,
    r"\int": 1.0,
    **dict.fromkeys((r"\implies", r"\iff"), 2.8),
}


@cache
def measure(tex: str) -> float:
    total, scales, script = 0.0, [1.0], False
    for token in tokens(tex):
        if token in ("^", "_"):
            script = True
            continue
        scale = scales[-1] * (0.72 if script else 1.0)
        script = False
        if token == "{":
            scales.append(scale)
        elif token == "}" and len(scales) > 1:
            scales.pop()
        usual = 0.0 if token.startswith("\\") else 0.75 if token.isupper() else 0.54
        total += scale * _WIDTHS.get(token, usual)
    return total


class Line(NamedTuple):
    indent: int
    tex: str


class Box:
    """A piece of a formula that cannot be broken."""

    def __init__(
        self, tex: str, width: float | None = None, tall: bool = False, inside: Sequence[Box] = ()
    ) -> None:
        self.tex = tex
        self.width = measure(tex) if width is None else width
        self.tall: bool = tall or any(part.tall for part in inside)
        self.depth: int = 1 + max((part.depth for part in inside), default=0)

    def lines(self, width: float) -> list[Line]:
        width = max(width, _NARROWEST)
        return [Line(0, self.tex)] if self.width <= width else self._broken(width)

    def _broken(self, width: float) -> list[Line]:
        return [Line(0, self.tex)]

    def fit(self, width: float = PAGE_WIDTH) -> str:
        """The formula, on as many lines as it needs to be no wider than this."""
        lines = self.lines(width)
        if len(lines) == 1:
            return lines[0].tex
        roomy = any(r"\begin" in tex or r"\frac" in tex for _, tex in lines)
        rows = _new_row(roomy).join(map(_row, lines))
        return rf"\begin{{aligned}} {rows} \end{{aligned}}"


class Run(Box):
    """Operands with the operator before each. A line may break before any operator."""

    def __init__(self, parts: Sequence[tuple[str, Box]]) -> None:
        self.parts = tuple(parts)
        tex = "".join(sign + box.tex for sign, box in parts)
        width = sum(measure(sign) + box.width for sign, box in parts)
        super().__init__(tex, width, inside=[box for _, box in parts])

    def _broken(self, width: float) -> list[Line]:
        lines: list[Line] = []
        used = 0.0
        for sign, box in self.parts:
            wanted, room = measure(sign) + box.width, width - used - measure(sign)
            # After a short start, such as "R =", a long operand begins on the same line.
            begins_here = wanted > width - _INDENT and used < width / 4 and "qquad" not in sign
            if not lines:
                lines = box.lines(room)
                lines[0] = Line(0, sign.lstrip() + lines[0].tex)
                used = wanted if wanted <= width else width
            elif box.width <= room or begins_here or wanted < _ORPHAN > used - width:
                first, *rest = box.lines(room)
                lines[-1] = Line(lines[-1].indent, lines[-1].tex + sign + first.tex)
                lines += [Line(indent + 1, tex) for indent, tex in rest]
                used += wanted
            else:
                if sign.startswith(","):
                    lines[-1], sign = Line(lines[-1].indent, lines[-1].tex + ","), ""
                indent = int(bool(sign) and not self.parts[0][0])
                first, *rest = box.lines(width - indent * _INDENT - measure(sign))
                lines.append(Line(indent, sign.lstrip() + first.tex))
                lines += [Line(indent + more + 1, tex) for more, tex in rest]
                used = indent * _INDENT + wanted
        return lines


class Row(Box):
    """Text and boxes side by side. Only the boxes break, each within itself."""

    def __init__(self, *parts: str | Box, tall: bool = False) -> None:
        self.parts = parts
        boxes = [part for part in parts if isinstance(part, Box)]
        self.fixed = measure("{}".join(part for part in parts if isinstance(part, str)))
        tex = "".join(part if isinstance(part, str) else part.tex for part in parts)
        super().__init__(tex, self.fixed + sum(box.width for box in boxes), tall, boxes)

    def _broken(self, width: float) -> list[Line]:
        boxes = [part.width for part in self.parts if isinstance(part, Box)]
        most = _largest_share(boxes, width - self.fixed)
        return [Line(0, "".join(p if isinstance(p, str) else p.fit(most) for p in self.parts))]


class Fence(Box):
    """A box between brackets that grow with it."""

    def __init__(self, inner: Box, left: str = "(", right: str = ")") -> None:
        self.inner, self.left, self.right = inner, left, right
        grows = inner.tall or left.startswith(".")
        tex = self._around(inner.tex) if grows else f"{left}{inner.tex}{right}"
        super().__init__(tex, inner.width + (1.6 if grows else 0.78), inside=[inner])

    def _around(self, tex: str) -> str:
        return rf"\left{self.left}{tex}\right{self.right}"

    def _broken(self, width: float) -> list[Line]:
        return [Line(0, self._around(self.inner.fit(width - 2)))]


class Quotient(Box):
    def __init__(self, above: Box, below: Box) -> None:
        self.above, self.below = above, below
        tex = rf"\frac{{{above.tex}}}{{{below.tex}}}"
        super().__init__(tex, max(above.width, below.width) + 0.4, True, [above, below])

    def _broken(self, width: float) -> list[Line]:
        return [Line(0, rf"\frac{{{self.above.fit(width)}}}{{{self.below.fit(width)}}}")]


class Grid(Box):
    """A matrix, or a definition by cases."""

    def __init__(self, rows: Sequence[Sequence[Box]], environment: str = "bmatrix") -> None:
        self.rows, self.environment = rows, environment
        self.columns = [max(cell.width for cell in column) for column in zip(*rows, strict=True)]
        self.gaps = len(self.columns) + 0.4
        cells = [cell for row in rows for cell in row]
        self.roomy = any(cell.tall for cell in cells)
        tex = self._laid_out([[cell.tex for cell in row] for row in rows], self.roomy)
        super().__init__(tex, sum(self.columns) + self.gaps, True, cells)

    def _laid_out(self, rows: Sequence[Sequence[str]], roomy: bool) -> str:
        body = _new_row(roomy).join(" & ".join(map(_full_size, row)) for row in rows)
        return rf"\begin{{{self.environment}}} {body} \end{{{self.environment}}}"

    def _broken(self, width: float) -> list[Line]:
        most = _largest_share(self.columns, width - self.gaps)
        rows = [[cell.fit(most) for cell in row] for row in self.rows]
        broken = any(r"\\" in cell for row in rows for cell in row)
        return [Line(0, self._laid_out(rows, self.roomy or broken))]


def _row(line: Line) -> str:
    if line.indent:
        return "&" + r"\quad" * line.indent + "{}" + line.tex
    # After the alignment mark, a minus that opens a formula would be spaced as a subtraction.
    return "&{-}" + line.tex[1:] if line.tex.startswith("-") else "&" + line.tex


def _full_size(cell: str) -> str:
    return r"\displaystyle " * (r"\frac" in cell) + cell


def _new_row(roomy: bool) -> str:
    return r" \\[6pt] " if roomy else r" \\ "


def _largest_share(widths: Sequence[float], room: float) -> float:
    """The cap on each width that makes them fit together."""
    ordered = sorted(widths)
    for done, width in enumerate(ordered):
        share = room / (len(ordered) - done)
        if width > share:
            return share
        room -= width
    return max(widths, default=room)


def listed(boxes: Sequence[Box], sign: str = ", ") -> Box:
    """The boxes with a sign between them."""
    if len(boxes) == 1:
        return boxes[0]
    return Run([(sign if index else "", box) for index, box in enumerate(boxes)])
