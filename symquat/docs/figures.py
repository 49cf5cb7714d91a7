"""Figures as SVG files that carry the data they were drawn from.

Another machine has other fonts, another matplotlib and other rounding, and so draws other bytes.
A figure is therefore compared by its data, and drawn again only when those have changed.
"""

from __future__ import annotations

import hashlib
import html
import importlib
import importlib.util
import inspect
import json
import math
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from symquat.declare.declarations import located, run_with
from symquat.declare.figures import Figure
from symquat.declare.plots import Panel
from symquat.docs.book import NOTICE
from symquat.docs.drawing import draw
from symquat.docs.outline import slug
from symquat.errors import SymquatError

Record: TypeAlias = dict[str, Any]

FORMAT = 1  # raise it when `drawing` changes the look, so that every figure is drawn again
_DATA = re.compile(r'<metadata id="symquat" class="sha256-(\w+)">(.*?)</metadata>\n', re.DOTALL)
_DIGITS = 10


def figure_path(name: str) -> str:
    """Where a figure goes, within the folder of the docs."""
    return f"figures/{slug(name)}.svg"


def draw_figures(
    figures: Sequence[Figure], package_files: Mapping[str, str], previous: Mapping[str, str]
) -> dict[str, str]:
    """The SVG text of each figure: the `previous` one if it still shows the same data."""
    drawn: dict[str, str] = {}
    with ExitStack() as stack:
        values: dict[str, ModuleType] = {}
        for figure in figures:
            with located(figure.place):
                if twin := next((n for n in drawn if slug(n) == slug(figure.name)), None):
                    raise SymquatError(f"its file would have the same name as that of '{twin}'")
                if "kernels" in inspect.signature(figure.function).parameters and not values:
                    values["kernels"] = stack.enter_context(_batch_module(package_files))
                record = _record(run_with(figure.function, values))
                old = previous.get(figure.name, "").replace("\r\n", "\n").removeprefix("\ufeff")
                before = record_of(old)
                same = before is not None and _agree(before, record, figure.tolerance)
                drawn[figure.name] = old if same else _svg(record)
    return drawn


@contextmanager
def _batch_module(package_files: Mapping[str, str]) -> Iterator[ModuleType]:
    """The kernels that are about to be written, whatever is on disk or already imported."""
    if not package_files:
        raise SymquatError("the figure asks for `kernels`, but the project has none")
    with tempfile.TemporaryDirectory() as folder:
        for relative, text in package_files.items():
            path = Path(folder, relative)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        name = "_symquat_figure_kernels"
        spec = importlib.util.spec_from_file_location(name, Path(folder, "__init__.py"))
        assert spec is not None and spec.loader is not None
        try:
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
            yield importlib.import_module(f"{name}.batch")
        finally:
            for loaded in [key for key in sys.modules if key.partition(".")[0] == name]:
                del sys.modules[loaded]


def _record(result: object) -> Record:
    rows: Any = result if isinstance(result, list | tuple) else [result]
    if not any(isinstance(row, list | tuple) for row in rows):
        rows = [rows]
    if not all(
        isinstance(row, list | tuple) and row and all(isinstance(p, Panel) and p.marks for p in row)
        for row in rows
    ):
        raise SymquatError(
            "a figure returns a Plot or a Scene with something on it, a list of them, "
            "or a list of such rows"
        )
    panels = [
        [{**panel.options, "marks": [_rounded(mark) for mark in panel.marks]} for panel in row]
        for row in rows
    ]
    return {"format": FORMAT, "rows": panels}


def _rounded(mark: Record) -> Record:
    numbers = {
        axis: [float(f"{x:.{_DIGITS}g}") if math.isfinite(x) else None for x in mark[axis]]
        for axis in "xy"
    }
    return mark | numbers


def _digest(data: str, picture: str) -> str:
    return hashlib.sha256((data + picture).encode()).hexdigest()[:24]


def _svg(record: Record) -> str:
    picture = draw(record, "svg").decode().replace("\r\n", "\n")
    picture = f"<!-- {NOTICE} -->\n" + picture[picture.index("<svg") :]
    data = html.escape(json.dumps(record, separators=(",", ":")), quote=False)
    tag = f'<metadata id="symquat" class="sha256-{_digest(data, picture)}">{data}</metadata>\n'
    end = picture.rindex("</svg>")
    return picture[:end] + tag + picture[end:]


def record_of(svg: str) -> Record | None:
    """The data of a figure, unless its file has been damaged or edited."""
    found = _DATA.search(svg)
    if found is None or found[1] != _digest(found[2], svg[: found.start()] + svg[found.end() :]):
        return None
    record: Record = json.loads(html.unescape(found[2]))
    return record if record.get("format") == FORMAT else None


def _without_numbers(record: Record) -> object:
    return [
        [
            {**p, "marks": [m | {"x": len(m["x"]), "y": len(m["y"])} for m in p["marks"]]}
            for p in row
        ]
        for row in record["rows"]
    ]


def _places(panel: Record, axis: str) -> list[float | None]:
    """Where along an axis each point is drawn; None if it is not."""
    values = [value for mark in panel["marks"] for value in mark[axis]]
    if axis not in panel["log"]:
        return values
    return [math.log10(value) if value is not None and value > 0 else None for value in values]


def _span(panel: Record, axis: str) -> float:
    places = [place for place in _places(panel, axis) if place is not None] or [0.0]
    if axis == "y" and panel.get("y_range") and "y" not in panel["log"]:
        places = panel["y_range"]
    # A constant is drawn on an axis of its own size, where rounding does not show.
    return max(max(places) - min(places), 1e-5 * max(map(abs, places)))


def _agree(old: Record, new: Record, tolerance: float) -> bool:
    if _without_numbers(old) != _without_numbers(new):
        return False
    panels = ([panel for row in record["rows"] for panel in row] for record in (old, new))
    for before, after in zip(*panels, strict=True):
        for axis in "xy":
            span = max(_span(after, other) for other in ("xy" if after["equal"] else axis))
            for a, b in zip(_places(before, axis), _places(after, axis), strict=True):
                if a != b and (a is None or b is None or abs(a - b) > tolerance * span):
                    return False
    return True
