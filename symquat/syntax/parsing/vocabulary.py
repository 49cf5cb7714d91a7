"""The functions that text may call, and advice for a name that is unknown."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

from symquat.syntax.parsing import limits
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
    "eye": _eye,
    "zeros": _zeros,
    "cot": lambda x: scalars.cos(x) / scalars.sin(x),
}
_SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    "ln": "log",
    "min": "minimum",
    "max": "maximum",
}
_SERIES = re.compile(r"(stumpff|atan_tail)([0-9]{1,2})")

_INSTEAD = {
    "e": "for Euler's number write exp(1), and exp(x) for its powers",
    "i": "for the unit write Quat(0, 1, 0, 0)",
    "j": "for the unit write Quat(0, 0, 1, 0)",
    "k": "for the unit write Quat(0, 0, 0, 1)",
    "I": "for the identity matrix write eye(3)",
    "sec": "write 1/cos(x)",
    "csc": "write 1/sin(x)",
    "sinh": "write (exp(x) - exp(-x))/2",
    "cosh": "write (exp(x) + exp(-x))/2",
    "UnitQuat": "declare a variable with --unit-quat, or write normalize(Quat(w, x, y, z))",
    "UnitVec3": "declare a variable with --unit-vec, or write normalize(Vec3(x, y, z))",
}
_NEAREST = {
    "conjugate": "conj",
    "inv": "inverse",
    "tr": "trace",
    "sgn": "sign",
    "pow": "power",
    "re": "real",
    "im": "vec",
    "hat": "skew",
    "integrate": "integral",
    "quaternion": "Quat",
}


def function_named(name: str) -> Callable[..., Any] | None:
    """Also the special functions, under the names that printed conditions give them."""
    if special := _SERIES.fullmatch(name):
        return lambda x: scalars.function(special[1], x, order=int(special[2]))
    if name == "arc":
        return lambda x, w: scalars.function("arc", x, w)
    if name == "scale":
        return lambda x, *rest: scalars.function("scale", x, *rest)
    return FUNCTIONS.get(_SYNONYMS.get(name, name))


def spelt_out(name: str) -> str:
    """The name with its Greek letters in Latin ones: θ1 is theta1, and Ω is Omega."""
    letters = []
    for letter in name:
        words = unicodedata.name(letter, "").lower().replace("lamda", "lambda").split()
        if words[:1] == ["greek"] and len(words) == 4:
            letter = words[3].title() if letter.isupper() else words[3]
        letters.append(letter)
    return "".join(letters)


def advice_on_function(name: str) -> str:
    if name in _INSTEAD:
        return f"; {_INSTEAD[name]}"
    close = difflib.get_close_matches(name[:40].lower(), FUNCTIONS, 1, 0.7)
    nearest = _NEAREST.get(name.lower()) or next(iter(close), None)
    return f"; did you mean {nearest}?" if nearest else ""


def advice_on_variable(name: str, declared: Collection[str]) -> str:
    if factors := _factors(name[:40], [*declared, "π", "pi"]):
        return f"did you mean {'*'.join(factors)}?"
    declare = "declare it with --real, --vec, --unit-vec, --quat, --unit-quat or --matrix"
    if name in _INSTEAD:
        return f"{declare}, or {_INSTEAD[name]}"
    same = [other for other in (*declared, "pi") if other.lower() == name.lower()]
    close = same or difflib.get_close_matches(name[:40], declared, 1, 0.75)
    return f"did you mean {close[0]}? If not, {declare}" if close else declare


def _factors(name: str, declared: Collection[str]) -> list[str]:
    factors = []
    while name:
        first = max((x for x in declared if name.startswith(x)), key=len, default="")
        if not first:
            return []
        factors.append(first)
        name = name.removeprefix(first)
    return factors
