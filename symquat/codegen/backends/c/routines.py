"""The routines that C kernels call, each in both precisions.

Those that are the same in every header are in `runtime/routines.h`. A function with an order is a
polynomial up to a limit and a formula beyond, as in `approximation/recipes.py`. All this is
trusted, as the C library is, but for the polynomials, which are fitted and read back.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.resources import files
from math import factorial
from string import Template

from symquat.codegen.approximation.polynomials import Moved, Polynomial, fit, rounded_up
from symquat.codegen.approximation.recipes import LARGEST_ORDER
from symquat.codegen.backends.c.names import DETAIL
from symquat.codegen.backends.c.precision import DOUBLE, FLOAT, PI, Precision
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.runtime import _linear
from symquat.terms.subroutines import Subroutine
from symquat.terms.taylor import Series

_POLYNOMIAL = "_polynomial"
_LARGEST_FLOAT_ORDER = 24  # beyond it, coefficients underflow
_HORNER_UP_TO = 6
PIECES = "arc_pieces"
_STEPS = 32  # of the cosine, from 0 to 1
# Half a step, and more than a rounded index or the `SLACK` of a length can add to it.
REACH = Fraction(33, 64 * _STEPS)
_LIBRARY = re.compile(r"\b(?:atan2?|cos|fabs|fma|sin|sqrt)(?=\()|\b\d+\.\d+\b")
CALL = re.compile(rf"\b{DETAIL}_\w+(?=\()")


def name_of(op: str, order: int | None) -> str:
    return f"{op}{'' if order is None else order}"


def meaning(name: str) -> tuple[str, int | None] | None:
    """The operation and the order that a routine stands for, if it stands for one."""
    if name in ("atan2", "product_difference"):
        return name, None
    found = re.fullmatch(r"(stumpff|atan_tail)(0|[1-9]\d*)", name)
    return (found[1], int(found[2])) if found else None


def arcs(square: Expr, x: Expr) -> dict[str, Expr]:
    """What the routines `arc` and `arc_quotient` stand for. The two are equal."""
    root, is_zero = ex.node("sqrt", (square,)), ex.node("eq", (square, ex.ZERO))
    sides = (ex.ONE, x), (ex.node("atan2", (root, x)), root)
    apart = (ex.node("select", (is_zero, *pair)) for pair in zip(*sides, strict=True))
    return {
        "arc": ex.node("select", (is_zero, *(ex.node("div", pair) for pair in sides))),
        "arc_quotient": ex.node("div", tuple(apart)),
    }


def largest_order(precision: Precision) -> int:
    return LARGEST_ORDER if precision is DOUBLE else _LARGEST_FLOAT_ORDER


def room(routine: Subroutine) -> int:
    """The length of the array for its results, which one routine also works in."""
    return routine.results ** (2 if routine.name == "dominant_eigenvector" else 1)


def parts(full_name: str) -> tuple[str, Precision]:
    name = full_name.removeprefix(f"{DETAIL}_")
    return name.removesuffix(FLOAT.suffix), FLOAT if name.endswith(FLOAT.suffix) else DOUBLE


def series_of(name: str) -> tuple[Series, Fraction] | None:
    """What a polynomial stands for, and the largest argument that it gets."""
    match name.endswith(_POLYNOMIAL) and meaning(name.removesuffix(_POLYNOMIAL)):
        case "atan2", None:
            return Series("atan_tail", 1), Fraction(1, 4)
        case "atan_tail", int(order):
            return Series("atan_euler", order), Fraction(1, 2)
        case "stumpff", int(order):
            return Series("stumpff", order), Fraction(_limit(order))
    return None


def _limit(order: int) -> float:
    """Beyond it the formula cancels little. Orders 0 and 1 never do, and reach half a turn."""
    return float(max(10, order * order)) if order > 1 else 2.5


def _with_order(op: str, order: int) -> str:
    name = f"{DETAIL}_{op}{order}"
    if op == "stumpff":
        doc, limit = f"(-x)^n/(2n + {order})!", _limit(order)
        near = f"{name}{_POLYNOMIAL}(x)"
        far = "sin(root) / root" if order % 2 else "sin(0.5 * root)" if order else "cos(root)"
        steps = ["2.0 * value * value / x"] * (order > 0 and order % 2 == 0)
        leading = [factorial(k) for k in range(2 - order % 2, order, 2)]
    else:
        doc, limit = f"(-x)^n/(2n + {2 * order + 1})", 1.0
        near = f"{name}{_POLYNOMIAL}(x / (1.0 + x)) / (1.0 + x)"
        far, steps, leading = "atan(root) / root", [], [2 * k + 1 for k in range(order)]
    steps += (f"(1.0 / {divisor}.0 - value) / x" for divisor in leading)
    lines = [f"if (SYMQUAT_USUALLY(x <= {limit})) {{", f"    return {near};", "}"]
    lines += ["const double root = sqrt(x);", f"double value = {far};"]
    lines += [*(f"value = {step};" for step in steps), "return value;"]
    return _function(name, f"The sum of {doc}, for all x >= 0.", lines, DOUBLE)


def _function(name: str, doc: str, lines: Sequence[str], precision: Precision) -> str:
    body = "".join(f"    {line}\n" for line in lines)
    return f"/* {doc} */\nstatic inline {precision.type} {name}({precision.type} x)\n{{\n{body}}}\n"


@cache
def _fixed() -> dict[str, str]:
    text = (files(__package__) / "runtime" / "routines.h").read_text("utf-8")
    found = re.finditer(rf"^/\*.*\*/\nstatic .* {DETAIL}_(\w+)\((?s:.*?)^}}\n", text, re.M)
    return {function[1]: function[0] for function in found}


@cache
def _numbers(precision: Precision) -> dict[str, object]:
    bits, size, is_double = precision.bits, 64 if precision is DOUBLE else 32, precision is DOUBLE
    eighth, unit = Fraction(f"{PI}26433832795028841972") / 4, Fraction(4, 2**bits)
    high = round(eighth / unit) * unit  # so that three times it is exact
    reals: dict[str, Fraction | float] = {
        "EIGHTH_HIGH": high,
        "EIGHTH_LOW": eighth - high,
        "LARGE": precision.largest / 8,
        "LEAST_SQUARE": _linear.LEAST_SQUARE ** (1 if is_double else 1 / 8),
        "NOISE": precision.epsilon / 2,
        "SPLITTER": 2 ** ((bits + 1) // 2) + 1,
        "TIE": _linear.TIE,
    }
    return {
        "ALL_ONES": 2 ** (size - bits) - 1,
        "BELOW_FOURS": f"{2**bits - 1:#x}u",  # the bits that a factor of 4 leaves alone
        "Bits": f"uint{size}_t",
        "FMA": f"FMA{precision.letter.upper()}",
        "FRACTION_BITS": bits - 1,
        "MOST_SWEEPS": _linear.MOST_SWEEPS,
        "ONE": f"{(2 ** (size - bits - 1) - 1) << (bits - 1):#x}u",
        "SLACK": f"{2 ** (bits // 2 - 3):#x}u",  # in units of the last place
        **{name: precision.literal(value) for name, value in reals.items()},
    }


def _in_precision(template: str, precision: Precision) -> str:
    text = _LIBRARY.sub(rf"\g<0>{precision.letter}", template).replace("double", precision.type)
    text = CALL.sub(rf"\g<0>{precision.suffix}", text)
    return Template(text).substitute(_numbers(precision))


def _summed(coefficients: Sequence[str], real: str, leading: int = 2) -> list[str]:
    """Horner's rule, which rounds least. A long tail goes by Estrin's, which waits less."""
    split = len(coefficients) - 1 if len(coefficients) <= _HORNER_UP_TO else leading
    lines: list[str] = []

    def named(value: str) -> str:
        lines.append(f"const {real} p{len(lines)} = {value.replace('+ -', '- ')};")
        return f"p{len(lines) - 1}"

    terms, power = list(coefficients[split:]), "x"
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [named(f"{b} * {power} + {a}") for a, b in pairs] + terms[len(terms) // 2 * 2 :]
        power = named(f"{power} * {power}") if len(terms) > 1 else power
    total = terms[0]
    for coefficient in reversed(coefficients[:split]):
        total = named(f"{total} * x + {coefficient}")
    return [*lines, f"return {total};"]


def _polynomial(full_name: str, series: Series, reach: Fraction, precision: Precision) -> str:
    fitted = fit(series, Fraction(0), reach, precision.epsilon / 32)
    rounded = tuple(map(precision.rounded, fitted.coefficients))
    error = rounded_up(Polynomial(series, Fraction(0), reach, rounded).bound)
    doc = f"Within {error} of its series for x from 0 to {float(reach):g}, before rounding."
    lines = _summed(list(map(precision.literal, rounded)), precision.type)
    return _function(full_name, doc, lines, precision)


def piece_series() -> list[Moved]:
    """acos(c) / sqrt(1 - c²) around each step of c. It is Euler's series at (1 - c) / 2."""
    series, slope = Series("atan_euler", 0), Fraction(-1, 2)
    return [Moved(series, (1 - Fraction(n, _STEPS)) / 2, slope, REACH) for n in range(_STEPS + 1)]


def with_table(rows: Sequence[Sequence[str]], precision: Precision) -> str:
    """The routine that sums the nearest piece. `rows` has the coefficients of each."""
    real, f, count = precision.type, precision.letter, len(rows[0])
    lines = [
        f"static const {real} table[{_STEPS + 1}][{count}] = {{",
        *(line for row in rows for line in _row(row)),
        "};",
        f"const int step = (int)(roughly * {_STEPS}.0{f} + 0.5{f});",
        f"const {real} *row = table[step >= 0 && step < {_STEPS} ? step : {_STEPS}];",
        f"const {real} x = cosine - ({real})step * {1 / _STEPS}{f};",
        *_summed([f"row[{n}]" for n in range(count)], real, leading=1),
    ]
    head = f"{real} {DETAIL}_{PIECES}{precision.suffix}({real} roughly, {real} cosine)"
    return f"static inline {head}\n{{\n" + "".join(f"    {line}\n" for line in lines) + "}\n"


def _row(literals: Sequence[str]) -> list[str]:
    return textwrap.wrap(
        f"{{{', '.join(literals)}}},",
        width=96,
        initial_indent=" " * 4,
        subsequent_indent=" " * 5,
        break_on_hyphens=False,
    )


def _pieces(precision: Precision) -> str:
    fits = [fit(series, -REACH, REACH, precision.epsilon / 8) for series in piece_series()]
    count = max(len(each.coefficients) for each in fits)
    rows = [[*map(precision.rounded, x.coefficients), *[0.0] * count][:count] for x in fits]
    pairs = zip(fits, rows, strict=True)
    error = rounded_up(max(replace(x, coefficients=tuple(row)).bound for x, row in pairs))
    doc = f"/* acos(c) / sqrt(1 - c*c) for c from 0 to 1, within {error} before rounding. */\n"
    return doc + with_table([list(map(precision.literal, row)) for row in rows], precision)


@cache
def source(full_name: str) -> str:
    """One routine, under its comment."""
    name, precision = parts(full_name)
    if name == PIECES:
        return _pieces(precision)
    if found := series_of(name):
        return _polynomial(full_name, *found, precision)
    op, order = meaning(name) or (name, None)
    return _in_precision(_fixed()[op] if order is None else _with_order(op, order), precision)


def with_callees(full_names: Iterable[str]) -> list[str]:
    """These routines and all that they call, each after those that it calls."""
    found: dict[str, None] = {}
    for name in sorted(full_names):
        callees = set(CALL.findall(source(name))) - {name}
        found |= dict.fromkeys([*with_callees(callees), name])
    return list(found)
