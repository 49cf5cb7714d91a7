"""The spellings of Eigen, C, NumPy and MATLAB.

A name is listed only with the meaning that it has at home, so `np.sinc` has its factor of π.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import partial, reduce
from operator import add
from typing import Any

from symquat.errors import TermError
from symquat.syntax.parsing import operations
from symquat.syntax.parsing.functions import FUNCTIONS, function_named, power
from symquat.syntax.parsing.notation import Identity
from symquat.syntax.parsing.operations import Parsed, term_of, whole_number
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term, array, entry, expect, number
from symquat.terms.types import REAL, VEC3, Kind, Type
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.functions import norm2, vec
from symquat.vocabulary.matrices import dot, eye, skew
from symquat.vocabulary.rotations import from_axis_angle, to_matrix
from symquat.vocabulary.scalars import pi, sinc, sqrt
from symquat.vocabulary.tangents import entries, has_tangent, is_unit

Function = Callable[..., Parsed]

NUMPY = ("np", "numpy", "jnp")
EIGEN_TYPE = re.compile(r"(?:Eigen\.)?(?:(Matrix|Vector)([2-9])|Quaternion)[df](?:\.(\w+))?")
_ONLY_EIGEN = ("squaredNorm", "toRotationMatrix", "cwiseProduct", "asDiagonal")
_IN_ALL = "sin cos tan sqrt exp log floor"
_OF_C = f"{_IN_ALL} asin acos atan atan2"


def entrywise(function: Function, *operands: Parsed) -> Term:
    """Arrays of one shape go entry by entry, and a real goes with each entry."""
    terms = [term_of(x) for x in operands]
    shapes = {x.type.shape for x in terms} - {()}
    if not shapes:
        return term_of(function(*terms))
    if len(shapes) > 1 or any(x.type.kind in (Kind.QUAT, Kind.POSE) for x in terms):
        found = " and ".join(str(x.type) for x in terms)
        raise TermError(f"cannot take {found} entry by entry")
    size = max(x.type.size for x in terms)
    cells = [function(*(entry(x, k) if x.type.shape else x for x in terms)) for k in range(size)]
    return array(cells, shapes.pop())


def _each(name: str) -> Function:
    function = function_named(name)
    assert function is not None
    if name in ("atan2", "arctan2", "power", "minimum", "maximum"):
        return lambda a, b: entrywise(function, a, b)
    return lambda x: entrywise(function, x)


def _entries(value: Parsed) -> list[Term]:
    return entries(expect(term_of(value), "this", Kind.VECTOR, Kind.MATRIX))


def _squares(value: Parsed) -> Term:
    term = term_of(value)
    return norm2(vector(*_entries(term)) if term.type.kind is Kind.MATRIX else term)


def frobenius(x: Parsed) -> Term:
    return sqrt(_squares(x)) if term_of(x).type.kind is Kind.MATRIX else FUNCTIONS["norm"](x)


def _inner(a: Parsed, b: Parsed) -> Term:
    """NumPy's dot, which between vectors is Eigen's too."""
    kinds = {term_of(x).type.kind for x in (a, b)}
    return binary("@", a, b, "numpy", True) if Kind.MATRIX in kinds else dot(a, b)


def unit_matrix(q: Parsed) -> Term:
    """Eigen takes the quaternion to be of length 1, and does not divide by it."""
    term = expect(term_of(q), "toRotationMatrix", Kind.QUAT)
    if has_tangent(term):
        return to_matrix(term)
    return eye(3) + 2 * term.w * skew(vec(term)) + 2 * skew(vec(term)) ** 2


def _angle_axis(angle: Parsed, axis: Parsed) -> Term:
    direction = expect(term_of(axis), "AngleAxis", VEC3)
    if not is_unit(direction) and lower_one(norm2(direction)) is not lower_one(number(1)):
        raise TermError("Eigen relies on an axis of length 1: declare it so, or normalise it")
    return from_axis_angle(direction, angle)


def _part(v: Parsed, start: int | None, count: Parsed) -> Term:
    whole, n = expect(term_of(v), "this", Kind.VECTOR), whole_number(count)
    first = whole.type.size - n if start is None else start
    if not 0 <= first < first + n <= whole.type.size:
        raise TermError(f"this is out of range for {whole.type}")
    return whole[first : first + n]


def _xyzw(q: Parsed) -> Term:
    term = expect(term_of(q), "coeffs", Kind.QUAT)
    return vector(term.x, term.y, term.z, term.w)


def _line(m: Parsed, index: Parsed, is_row: bool) -> Term:
    whole, k = expect(term_of(m), "this", Kind.MATRIX), whole_number(index)
    return whole[k, :].T if is_row else whole[:, k]


def _component(name: str) -> Function:
    return lambda q: operations.attribute(q, name)


METHODS: dict[str, Function] = {
    **{name: FUNCTIONS[name] for name in ("cross", "inverse", "trace", "vec", "conj")},
    **{name: _component(name) for name in "wxyz"},
    "transpose": operations.transposed,
    "dot": _inner,
    "norm": frobenius,
    "squaredNorm": _squares,
    "normalized": FUNCTIONS["normalize"],
    "conjugate": FUNCTIONS["conj"],
    "determinant": FUNCTIONS["det"],
    "asDiagonal": lambda v: FUNCTIONS["diag"](v),
    "toRotationMatrix": unit_matrix,
    "coeffs": _xyzw,
    "sum": lambda x: reduce(add, _entries(x)),
    "cwiseProduct": lambda a, b: entrywise(Term.__mul__, a, b),
    "row": lambda m, i: _line(m, i, True),
    "col": lambda m, j: _line(m, j, False),
    "head": lambda v, n: _part(v, 0, n),
    "tail": lambda v, n: _part(v, None, n),
    "segment": lambda v, start, n: _part(v, whole_number(start), n),
}
_C: dict[str, Function] = {
    **{name: _each(name) for name in _OF_C.split()},
    "pow": _each("power"),
    "fabs": _each("abs"),
    "fmin": _each("minimum"),
    "fmax": _each("maximum"),
    "hypot": lambda x, y: FUNCTIONS["norm"](array([term_of(x), term_of(y)], (2,))),
}
_OF_NUMPY: dict[str, Function] = {
    **{
        name: _each(name)
        for name in f"{_IN_ALL} arcsin arccos arctan arctan2 abs sign power minimum maximum".split()
    },
    **{name: FUNCTIONS[name] for name in ("cross", "outer", "trace")},
    **{f"linalg.{name}": FUNCTIONS[name] for name in ("det", "solve", "cholesky")},
    **dict.fromkeys(("array", "asarray"), lambda x: x),
    **dict.fromkeys(("eye", "identity"), FUNCTIONS["eye"]),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: term_of(x) * pi / 180),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: term_of(x) * 180 / pi),
    **{name: METHODS[name] for name in ("transpose", "dot", "sum")},
    "diag": METHODS["asDiagonal"],
    "hypot": _C["hypot"],
    "linalg.norm": frobenius,
    "linalg.inv": FUNCTIONS["inverse"],
    "matmul": lambda a, b: binary("@", a, b, "numpy", True),
    "sinc": lambda x: sinc(pi * term_of(x)),
    "square": lambda x: entrywise(lambda y: y**2, x),
    "zeros": lambda shape: FUNCTIONS["zeros"](*(shape[:3] if isinstance(shape, list) else [shape])),
}
_NAMED: dict[str, Function] = {
    **{f"{space}{name}{f}": _C[name] for name in _C for space in ("", "std.") for f in ("", "f")},
    **{f"math.{name}": _C[name] for name in (*_OF_C.split(), "pow", "fabs", "hypot")},
    **{f"math.{name}": _OF_NUMPY[name] for name in ("radians", "degrees")},
    **{f"{space}.{name}": _OF_NUMPY[name] for name in _OF_NUMPY for space in NUMPY},
    "std.abs": _C["fabs"],
    "std.min": _C["fmin"],
    "std.max": _C["fmax"],
    **dict.fromkeys(("Scalar", "double", "float"), lambda x: expect(x, "a cast", Kind.REAL)),
    **{f"{space}AngleAxis{x}": _angle_axis for space in ("", "Eigen.") for x in "df"},
    "pow": FUNCTIONS["power"],
    "inv": FUNCTIONS["inverse"],
}
# Names that the vocabulary has too, with another meaning.
OF_MATLAB: dict[str, Function] = {
    "sinc": _OF_NUMPY["sinc"],
    "abs": _each("abs"),
    "exp": _each("exp"),
    "log": _each("log"),
    "expm": FUNCTIONS["exp"],
    "logm": FUNCTIONS["log"],
    "power": _each("power"),
    "zeros": lambda rows, columns=None: FUNCTIONS["zeros"](
        rows, rows if columns is None else columns
    ),
}


def of_python(name: str, dialect: str | None) -> Function:
    """Python's `abs` or `pow`, which take an array entry by entry."""
    function = FUNCTIONS["power" if name == "pow" else name]

    def apply(x: Parsed, *exponent: Parsed) -> Term:
        if len(exponent) != (name == "pow"):
            raise TermError(f"{name} takes {'two arguments' if name == 'pow' else 'one argument'}")
        if term_of(x).type.kind not in (Kind.VECTOR, Kind.MATRIX):
            return term_of(function(x, *exponent))
        if not dialect:
            raise TermError("this is ambiguous beside NumPy: give --dialect numpy")
        return entrywise(function, x, *exponent)

    return apply


def check_declared(type_name: str, value: Parsed) -> None:
    """`Matrix3d m = ...` must be given a matrix."""
    if found := EIGEN_TYPE.fullmatch(type_name):
        term = term_of(value if found[1] else operations.as_quaternion(value))
        sizes = (int(found[2] or 4),) * (1 + (found[1] == "Matrix"))
        expect(term, type_name, Type(Kind[(found[1] or "quat").upper()], sizes))


CONSTANTS = {
    **dict.fromkeys(("M_PI", "EIGEN_PI", "math.pi", *(f"{space}.pi" for space in NUMPY)), pi),
    "M_PI_2": pi / 2,
    "M_PI_4": pi / 4,
    "M_SQRT2": sqrt(2),
    "M_SQRT1_2": sqrt(2) / 2,
}


def binary(symbol: str, left: Parsed, right: Parsed, dialect: str | None, numpy: bool) -> Parsed:
    """An operator as the dialect means it. `numpy` says that the text calls NumPy."""
    plain = symbol.lstrip(".")
    function = _power if plain == "^" else partial(operations.binary, plain)
    if plain == symbol and not dialect and not numpy:
        return function(left, right)
    a, b = (term_of(x).type if isinstance(x, Term | list) else REAL for x in (left, right))
    of_arrays = plain != symbol or dialect == "numpy" or numpy
    if of_arrays and plain == "*" and (shape := a.shape or b.shape):  # I is an array too
        left, right = (x.sized(shape[0]) if isinstance(x, Identity) else x for x in (left, right))
        a, b = (term_of(x).type if isinstance(x, Term | list) else REAL for x in (left, right))
    if (of_arrays and plain in "*/") or (plain in "+-" and Kind.QUAT not in (a.kind, b.kind)):
        # These go entry by entry, so four entries must not pass for a quaternion.
        left, right = (term_of(x) if isinstance(x, list) else x for x in (left, right))
    if dialect == "eigen" and symbol == "*" and a.kind is Kind.QUAT and b.matches(VEC3):
        return unit_matrix(left) * term_of(right)
    first, second = (x.kind in (Kind.VECTOR, Kind.MATRIX) for x in (a, b))
    by_entries = {"*": first and second, "/": second, "^": first or second}.get(plain, False)
    if by_entries and (plain != symbol or dialect == "numpy"):
        return entrywise(function, left, right)
    if dialect == "numpy" or (numpy and not dialect):
        if by_entries:
            raise TermError(
                "this is ambiguous beside NumPy: write @ for a matrix product, "
                "or give --dialect numpy to go entry by entry"
            )
        if symbol == "@" and a.kind is Kind.VECTOR and b.shape[:-1] == (1,):
            raise TermError(
                "in NumPy this depends on the arrays' shapes: write np.outer, or drop .T"
            )
    return function(left, right)


def _power(base: Parsed, exponent: Parsed) -> Term:
    return power(term_of(base), term_of(exponent))


def is_of_c(name: str) -> bool:
    """A name that only C and C++ have."""
    is_eigen = name in _ONLY_EIGEN or bool(EIGEN_TYPE.fullmatch(name))
    return is_eigen or name in CONSTANTS and name.isupper() or (name[-1] == "f" and name[:-1] in _C)


def advice_on_method(name: str) -> str:
    if name == "isApprox":
        return "; claims are exact, so write a == b"
    return "".join(f"; did you mean {x}?" for x in get_close_matches(name[:40], METHODS, 1))


def function_spelt(name: str) -> Function | None:
    if (found := EIGEN_TYPE.fullmatch(name)) is None:
        return _NAMED.get(name)
    kind, size, member = found[1], int(found[2] or 4), found[3]
    axes = ("UnitX", "UnitY", "UnitZ")[:size]
    if member == "Identity" and kind != "Vector":
        return lambda: eye(size) if kind else quat(1, 0, 0, 0)
    if member == "Zero" and kind:
        return lambda: FUNCTIONS["zeros"](size, size if kind == "Matrix" else None)
    if member in axes and kind == "Vector":
        return lambda: vector(*(number(k == axes.index(member)) for k in range(size)))
    if member is None and kind == "Vector":
        return lambda *parts: expect(vector(*parts), name, Type(Kind.VECTOR, (size,)))
    # From one vector, Eigen would read the real part last.
    return (lambda w, x, y, z: quat(w, x, y, z)) if member is kind is None else None


def element(value: Parsed, keys: Sequence[int | slice], first: int) -> Term:
    """`v(1)` or `M(1, 2)`, where indices start at `first`. A range includes its end."""

    def counted(key: int | None) -> Any:
        if key is not None and key < first:
            raise TermError(f"index {key} is out of range: indices start at {first}")
        return None if key is None else key - first

    term = term_of(value)
    if len(keys) != len(term.type.shape) and term.type.shape[1:] != (1,):
        raise TermError(f"{term.type} takes {len(term.type.shape)} indices, not {len(keys)}")
    shifted: list[int | slice] = []
    for key, size in zip(keys, (*term.type.shape, *[1] * len(keys)), strict=False):
        if isinstance(key, slice) and (not first or not 0 <= (counted(key.stop) or 0) < size):
            raise TermError("this range does not fit")
        shifted.append(
            slice(counted(key.start), key.stop) if isinstance(key, slice) else counted(key)
        )
    part = term[tuple(shifted)]
    is_row = len(keys) == 2 and isinstance(keys[0], int) and isinstance(keys[1], slice)
    return part.T if is_row else part
