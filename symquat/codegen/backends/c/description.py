"""What the C header must be. Unlike the printers, this is trusted.

Without its comments, the header is a fixed frame around functions. Each of those is a kernel's
checked text under its public name, that text with its matrices by columns, a fixed routine, or
polynomials, which are bounded afresh.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from symquat.codegen.approximation.polynomials import Polynomial
from symquat.codegen.backends.c import names, routines
from symquat.codegen.backends.c.parsing import definition, lines_of, without_comments
from symquat.codegen.backends.c.precision import FLOAT, PRECISIONS, Precision
from symquat.codegen.backends.c.reading import LONG, PLACEHOLDER, Reader
from symquat.codegen.backends.interface import Package
from symquat.codegen.compiled import CompiledKernel, Variant
from symquat.codegen.signature import Signature, Slot
from symquat.codegen.verify.checking import Role, Unreadable
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.types import REAL

NAME = "c"
ROLES = {x.type: Role(Reader(x), single=x is FLOAT, tests_nan=True) for x in PRECISIONS}

# GCC ignores the standard pragma. Its own keeps functions from being inlined, so it is used only
# for a processor that can fuse. The vectoriser of GCC 12 fuses even when that is turned off.
_OPENING = """\
#ifndef {guard}
#define {guard}

#include <math.h>
#include <stdint.h>
#include <string.h>

#ifndef SYMQUAT_USUALLY
#ifdef __GNUC__
#define SYMQUAT_USUALLY(test) __builtin_expect(test, 1)
#else
#define SYMQUAT_USUALLY(test) (test)
#endif
#endif

#ifdef __clang__
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wunused-function"
#endif

#ifndef SYMQUAT_ALLOW_FMA
#if defined(__clang__) || !(defined(__GNUC__) || defined(_MSC_VER))
#pragma STDC FP_CONTRACT OFF
#elif defined(__FP_FAST_FMA) || defined(__FP_FAST_FMAF)
#pragma GCC push_options
#pragma GCC optimize("fp-contract=off", "no-tree-slp-vectorize")
#endif
#endif
"""
_MIDDLE = """\
#ifndef SYMQUAT_ALLOW_FMA
#if defined(__clang__) || !(defined(__GNUC__) || defined(_MSC_VER))
#pragma STDC FP_CONTRACT DEFAULT
#elif defined(__FP_FAST_FMA) || defined(__FP_FAST_FMAF)
#pragma GCC pop_options
#endif
#endif
"""
_CLOSING = """\
#ifdef __clang__
#pragma clang diagnostic pop
#endif

#endif
"""
_FUNCTION = re.compile(r"^static inline \w+ (\w+)\(.*?^}$", re.M | re.S)


class Frame(NamedTuple):
    """Fusing is off between the opening and the middle."""

    opening: str
    middle: str
    closing: str


def frame(package: str) -> Frame:
    return Frame(_OPENING.format(guard=f"SYMQUAT_{names.prefix(package)}H"), _MIDDLE, _CLOSING)


def renamed(source: str, package: str) -> str:
    return routines.CALL.sub(rf"{names.prefix(package)}\g<0>", source)


def functions(
    package: str, kernel: CompiledKernel, variant: Variant
) -> Iterator[tuple[str, Precision, str]]:
    """The public name, the precision and the text of each."""
    for precision in PRECISIONS:
        if source := variant.code[NAME].sources.get(precision.type):
            name = names.function(package, kernel.signature, variant.choice, precision)
            yield name, precision, renamed(source, package).replace(PLACEHOLDER, name, 1)


def is_long_matrix(slot: Slot) -> bool:
    return slot.size > LONG and len(slot.shape) == 2 and min(slot.shape) > 1


def has_twin(signature: Signature) -> bool:
    """Whether C++ calls a twin that takes matrices by columns, which saves copying a long one."""
    return any(map(is_long_matrix, (*signature.inputs, *signature.outputs)))


def by_columns(slot: Slot) -> list[int]:
    """The address of each entry, row by row, where the columns lie end to end."""
    rows, columns = (*slot.shape, 1, 1)[:2]
    return [j * rows + i for i in range(rows) for j in range(columns)]


def wrapped(
    package: str, kernel: CompiledKernel, variant: Variant
) -> Iterator[tuple[str, Precision, str]]:
    """As `functions`, for those that C++ calls. A twin differs only in its name and its indices."""
    signature, prefix = kernel.signature, names.prefix(package)
    for name, precision, source in functions(package, kernel, variant):
        if has_twin(signature):
            twin = f"{prefix}{names.DETAIL}_columns_{name.removeprefix(prefix)}"
            yield twin, precision, _in_columns(source.replace(name, twin, 1), signature)
        else:
            yield name, precision, source


def _in_columns(source: str, signature: Signature) -> str:
    head, brace, body = source.partition("{")
    parameters = definition(head + "{}").decl.type.args.params
    pairs = zip(parameters, (*signature.inputs, *signature.outputs), strict=False)
    places = {parameter.name: by_columns(slot) for parameter, slot in pairs}
    moved, count = re.subn(
        r"(\w+)\[(\d+)\]",
        lambda x: f"{x[1]}[{places[x[1]][int(x[2])]}]" if x[1] in places else x[0],
        body,
    )
    if count != body.count("["):
        raise Unreadable("an index is not written in the usual way")
    return head + brace + moved


def confirm_header(text: str, package: Package) -> None:
    code, parts = without_comments(text), frame(package.name)
    found = {function[1]: function for function in _FUNCTION.finditer(code)}
    rest, count = _FUNCTION.subn("", code)
    if lines_of(rest) != lines_of("".join(parts)) or count != len(found):
        raise Unreadable("it holds more than one definition for each function, in the usual frame")

    def take(name: str, fuses: bool = False) -> str:
        if name not in found:
            raise Unreadable(f"{name} is missing")
        function = found.pop(name)
        if function.start() not in regions[0] and not (fuses and function.start() in regions[1]):
            raise Unreadable(f"{name} is in the wrong part")
        return function[0]

    regions = _regions(code, parts)
    called: set[str] = set()
    for kernel in package.kernels:
        for variant in kernel.variants:
            called.update(routines.CALL.findall("".join(variant.code[NAME].sources.values())))
            place = package.name, kernel, variant
            for name, _, source in dict.fromkeys([*functions(*place), *wrapped(*place)]):
                if lines_of(take(name, variant.code[NAME].facts["fuses"])) != lines_of(source):
                    raise Unreadable(f"{name} is not the function that was proved")
    for name in routines.with_callees(called):
        public = names.prefix(package.name) + name
        _confirm_routine(name, public, take(public), package.name)
    if found:
        raise Unreadable(f"{next(iter(found))} belongs to no kernel")


def _regions(code: str, parts: Frame) -> tuple[range, range]:
    """Where a function may begin: with fusing off, and with it left to the compiler."""
    first, second, third = (code.find(part) for part in parts)
    if min(first, second, third) < 0:
        raise Unreadable("something stands inside its frame")
    return range(first + len(parts.opening), second), range(second + len(parts.middle), third)


def _confirm_routine(name: str, public: str, source: str, package: str) -> None:
    stem, precision = routines.parts(name)
    if stem == routines.PIECES:
        _confirm_pieces(public, source, package, precision)
        return
    if (found := routines.series_of(stem)) is None:
        if lines_of(source) != lines_of(without_comments(renamed(routines.source(name), package))):
            raise Unreadable(f"{public} is not the usual routine")
        return
    series, reach = found
    x, slot = ex.var(ex.Symbol("x", REAL)), Slot("x", (), ("",))
    signature = Signature(name, (slot,), (slot,))
    (value,) = Reader(precision)(source.replace(public, PLACEHOLDER, 1), signature, [[x]]).outputs
    polynomial = Polynomial(series, Fraction(0), reach, _coefficients(value, precision))
    _confirm_bound(public, polynomial, precision)


def _confirm_pieces(public: str, source: str, package: str, precision: Precision) -> None:
    """The usual routine around a table of literals, each row of which is bounded."""
    number = rf"-?\d+(?:\.\d+(?:e-?\d+)?|e-?\d+){precision.letter}"
    found = re.findall(rf"{{((?:{number},\s+)*{number})}},", source)
    rows, pieces = [re.split(r",\s+", row) for row in found], routines.piece_series()
    if (len(rows), len(set(map(len, rows)))) != (len(pieces), 1) or (
        lines_of(source) != lines_of(renamed(routines.with_table(rows, precision), package))
    ):
        raise Unreadable(f"{public} is not the usual routine")
    for series, row in zip(pieces, rows, strict=True):
        values = [Fraction(literal.removesuffix(precision.letter)) for literal in row]
        if not all(map(precision.holds, values)):
            raise Unreadable(f"{public} has a number outside the range of a {precision.type}")
        rounded, reach = tuple(map(precision.rounded, values)), routines.REACH
        _confirm_bound(public, Polynomial(series, -reach, reach, rounded), precision)


def _confirm_bound(public: str, polynomial: Polynomial, precision: Precision) -> None:
    if polynomial.bound > precision.epsilon * polynomial.series.coefficient(0):
        raise Unreadable(f"{public} may be further from its series than rounding")


def _coefficients(value: Expr, precision: Precision) -> tuple[Fraction, ...]:
    """Run on the polynomial x, in exact arithmetic, with literals as the compiler rounds them."""
    known: dict[Expr, list[Fraction]] = {}
    for part in walk([value]):
        match part.op, [known[arg] for arg in part.args]:
            case "var", []:
                known[part] = [Fraction(0), Fraction(1)]
            case "const", []:
                known[part] = [Fraction(precision.rounded(part.data))]
            case "add" | "sub", [a, b]:
                sign = 1 if part.op == "add" else -1
                known[part] = [x + sign * y for x, y in zip_longest(a, b, fillvalue=Fraction(0))]
            case "mul", [a, b]:
                known[part] = [Fraction(0)] * (len(a) + len(b) - 1)
                for i, x in enumerate(a):
                    for j, y in enumerate(b):
                        known[part][i + j] += x * y
            case _:
                raise Unreadable("a polynomial holds more than sums and products")
    return tuple(known[value])
