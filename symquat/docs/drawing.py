"""Draws the data of a figure with matplotlib, in one style, whatever the user's settings."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

from symquat.docs.book import MARK
from symquat.docs.extras import require
from symquat.errors import SymquatError

_COLOURS = {
    "blue": "#1b6fb5",
    "orange": "#d9650b",
    "green": "#168a5e",
    "purple": "#8e4fb0",
    "red": "#c62f3e",
    "grey": "#8c939b",
    "black": "#22272e",
}
_STYLE: dict[str, Any] = {
    "svg.hashsalt": "symquat",
    "svg.fonttype": "path",
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "mathtext.fontset": "cm",
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _COLOURS["grey"],
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
}
_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None, "Creator": MARK, "Producer": None},
}
_PAGE, _PHONE = 7.0, 3.7  # inches


def draw(record: dict[str, Any], kind: str, narrow: bool = False) -> bytes:
    """The figure as "svg" or "pdf". A `narrow` one has its panels stacked, for a phone."""
    require("matplotlib", "drawing a figure")
    import matplotlib.style
    from matplotlib.figure import Figure

    rows = record["rows"]
    if narrow:
        across = 2 if max(map(len, rows)) > 2 and not rows[0][0]["axes"] else 1
        rows = [row[at : at + across] for row in rows for at in range(0, len(row), across)]
    columns = max(map(len, rows))
    width = _PHONE if narrow else _PAGE
    height = min(width / columns * (1.12 if columns > 2 else 0.9), 3.5)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height * len(rows)), layout="constrained")
        grid = figure.add_gridspec(len(rows), columns)
        for r, row in enumerate(rows):
            for c, panel in enumerate(row):
                _panel(figure.add_subplot(grid[r, c]), panel)
        out = io.BytesIO()
        figure.savefig(out, format=kind, metadata=_METADATA[kind])
    return out.getvalue()


def _label(text: str) -> str:
    from matplotlib.mathtext import MathTextParser

    parts = re.split(r"(\$[^\s$](?:[^$]*[^\s$])?\$(?![0-9]))", text)
    for formula in parts[1::2]:
        try:
            MathTextParser("path").parse(formula)
        except ValueError:
            raise SymquatError(f"matplotlib cannot set {formula} in a label") from None
    return "".join(part if at % 2 else part.replace("$", r"\$") for at, part in enumerate(parts))


def _panel(axes: Any, panel: dict[str, Any]) -> None:
    drawn = [(_mark(axes, mark), mark) for mark in panel["marks"]]
    axes.set_title(_label(panel["title"]))
    if panel["equal"]:
        axes.set_aspect("equal", adjustable="datalim")
    if panel["axes"]:
        axes.set(xlabel=_label(panel["x"]), ylabel=_label(panel["y"]))
        axes.set(**{f"{axis}scale": "log" for axis in panel["log"]})
        axes.grid(linewidth=0.6)
        if panel["x_ticks"]:
            places, labels = zip(*panel["x_ticks"], strict=True)
            axes.set_xticks(places, list(map(_label, labels)))
        if panel["y_range"]:
            axes.set_ylim(*panel["y_range"])
    else:
        axes.set_axis_off()
        axes.margins(0.06)
    axes.autoscale_view()
    keyed = [(art, _label(m["label"])) for art, m in drawn if m["label"] and m["kind"] != "text"]
    if keyed:
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2}
        axes.legend(*zip(*keyed, strict=True), **({"loc": "best"} if panel["axes"] else below))


def _numbers(values: Sequence[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in values]


def _mark(axes: Any, mark: dict[str, Any]) -> Any:
    x, y, colour = _numbers(mark["x"]), _numbers(mark["y"]), _COLOURS[mark["colour"]]
    match mark["kind"]:
        case "line":
            width = 0.9 if mark["colour"] == "grey" else 1.6
            dashes = (0, (4, 3)) if mark["dashed"] else "-"
            return axes.plot(x, y, color=colour, linewidth=width, linestyle=dashes, zorder=2)[0]
        case "points":
            return axes.plot(x, y, "o", color=colour, markersize=4.5, zorder=2)[0]
        case "bars":
            return axes.stairs(y, x, fill=True, color=colour, alpha=0.3, linewidth=0)
        case "face":
            return axes.fill(x, y, color=colour, alpha=0.16, linewidth=0, zorder=2)[0]
    axes.update_datalim(list(zip(x, y, strict=True)))
    if mark["kind"] == "text":
        size = 12 if mark["label"].startswith("$") else 9
        where = {"ha": "center", "va": "center", "zorder": 3}
        return axes.text(x[0], y[0], _label(mark["label"]), color=colour, size=size, **where)
    width = 0.8 if mark["colour"] == "grey" else 1.7
    style = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
    return axes.annotate("", (x[1], y[1]), (x[0], y[0]), arrowprops=style, zorder=2)
