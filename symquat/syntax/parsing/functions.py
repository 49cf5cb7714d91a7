"""The functions that text may call, and advice for one that is unknown."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from symquat.syntax.parsing import limits, notation
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.term import Operand, Term, as_term
from symquat.vocabulary import functions, matrices, names, scalars


def power(base: Operand, exponent: Operand) -> Term:
    whole, times = as_term(base), limits.folded(as_term(exponent))
    limits.check_power(whole, times)
    return functions.power(whole, times)


def _eye(n: Any) -> Term:
    limits.check_size(n)
    return matrices.eye(n)


def _zeros(rows: Any, columns: Any = None) -> Term:
    limits.check_size(rows)
    limits.check_size(columns)
    return matrices.zeros(rows, columns)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **names.FUNCTIONS,
    "power": power,
    "log": notation.log,
    "eye": _eye,
    "zeros": _zeros,
    "cot": lambda x: scalars.cos(x) / scalars.sin(x),
}
# These give way to a variable of the same name. Exp depends on its surroundings.
NOTATION: dict[str, Callable[..., Any]] = {
    "Log": notation.logarithm,
    "hat": notation.hat,
    "vee": notation.vee,
    "O": notation.big_o,
}
_SYNONYMS = {
    **{alias: name for name, row in PRIMITIVES.items() for alias in row.spelling.aliases},
    "min": "minimum",
    "max": "maximum",
}
_NUMBERED = re.compile(r"([a-z_]+)([0-9]{1,2})")

_INSTEAD = {
    "e": "write exp(x) for a power of Euler's number",
    "sec": "write 1/cos(x)",
    "csc": "write 1/sin(x)",
    "sinh": "write (exp(x) - exp(-x))/2",
    "cosh": "write (exp(x) + exp(-x))/2",
    "UnitQuat": "declare a variable with --unit-quat, or write normalize(Quat(w, x, y, z))",
    "UnitVec3": "declare a variable with --unit-vec, or write normalize(Vec3(x, y, z))",
}
_NEAREST = {
    "conjugate": "conj",
    "tr": "trace",
    "sgn": "sign",
    "re": "real",
    "im": "vec",
    "expmap": "Exp",
    "logmap": "Log",
    "quaternion": "Quat",
}


def function_named(name: str) -> Callable[..., Any] | None:
    """Also the special functions, under the names that printed conditions give them."""
    numbered = _NUMBERED.fullmatch(name)
    row = PRIMITIVES.get(numbered[1] if numbered else name)
    if row is not None and not row.public and row.has_order == bool(numbered):
        special = partial(scalars.function, row.name, order=numbered and int(numbered[2]))
        by_arity: dict[int | None, Callable[..., Term]] = {
            1: lambda x: special(x),
            2: lambda x, w: special(x, w),
            None: lambda x, *rest: special(x, *rest),
        }
        return by_arity[row.arity]
    return FUNCTIONS.get(_SYNONYMS.get(name, name))


def advice_on_function(name: str, kernels: Iterable[str]) -> str:
    if name.endswith(("allclose", "isclose", "isApprox")):
        return "; claims are exact, so write a == b"
    if name in _INSTEAD:
        return f"; {_INSTEAD[name]}"
    close = difflib.get_close_matches(name[:40].lower(), [*FUNCTIONS, *kernels], 1, 0.7)
    nearest = _NEAREST.get(name.lower()) or next(iter(close), None)
    return f"; did you mean {nearest}?" if nearest else ""
