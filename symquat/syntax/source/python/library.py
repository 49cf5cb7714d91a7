"""What the reader knows of NumPy and `math`. Anything that is not listed is refused.

Each entry takes only the options that it understands, so that `where=`, say, is an error.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from symquat.syntax.parsing.limits import LARGEST_EXPONENT
from symquat.syntax.source import reals
from symquat.syntax.source.paths import misfit, refusal
from symquat.syntax.source.python import dtypes, values
from symquat.syntax.source.python.values import Array, as_array, each, filled, uniform
from symquat.syntax.source.reals import FUNCTIONS, UNSET, Real, Test, chosen, real
from symquat.terms.term import Term, as_term, connect
from symquat.vocabulary import matrices, scalars
from symquat.vocabulary.functions import inverse


def _along(fold: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    def apply(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        array = as_array(a)
        axes = tuple(range(array.ndim)) if axis is None else axis
        axes = axes if isinstance(axes, tuple) else (axes,)
        moved = np.moveaxis(array, axes, range(-len(axes), 0))
        found = filled(moved.shape[: array.ndim - len(axes)], 0)
        for index in np.ndindex(found.shape):
            found[index] = fold(list(moved[(*index, ...)].flat))
        return np.expand_dims(uniform(found), axes) if keepdims else _unboxed(uniform(found))

    return apply


def _unboxed(array: Array) -> Any:
    return array if array.ndim else array.item()


def of_scalar(method: Callable[..., Any]) -> Callable[..., Any]:
    """A number's methods give numbers, which no operator changes in place."""
    return lambda *args, **options: _unboxed(as_array(method(*args, **options)))


def _product(parts: Sequence[Any]) -> Any:
    first = dtypes.whole(parts[0]) if values.is_truth(parts[0]) else parts[0]
    return reduce(partial(values.of_numbers, "mul"), parts[1:], first)


def _length(parts: Sequence[Any]) -> Real:
    return FUNCTIONS["sqrt"](values.total(real(x) * x for x in parts))


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    of_vectors = as_array(x).ndim == 1 or isinstance(axis, int)
    if ord is not None and ord != (2 if of_vectors else "fro"):
        raise refusal("only the Euclidean norm is understood")
    return _along(_length)(x, axis, keepdims=keepdims)


def _cross(a: Any, b: Any, *, axis: int = -1) -> Any:
    (x, y, z), (u, v, w) = (np.moveaxis(as_array(one), axis, 0) for one in (a, b))
    times, minus = partial(values.binary, "mul"), partial(values.binary, "sub")
    pairs = ((y, w, z, v), (z, u, x, w), (x, v, y, u))
    found = as_array([minus(times(p, q), times(r, s)) for p, q, r, s in pairs])
    return np.moveaxis(found, 0, axis).copy()


def smaller(a: Any, b: Any) -> Any:
    return chosen(b < a, b, a)


def larger(a: Any, b: Any) -> Any:
    return chosen(b > a, b, a)


def _clip(a: Any, a_min: Any, a_max: Any) -> Any:
    low = as_array(a).copy() if a_min is None else each(larger, a, a_min)
    return low if a_max is None else each(smaller, low, a_max)


def absolute(x: Any) -> Any:
    if values.is_truth(x):
        return x
    return abs(x) if isinstance(x, int) else FUNCTIONS["fabs"](x)


def _sign(x: Any) -> Any:
    return (x > 0) - (x < 0) if isinstance(x, int) else Real(scalars.sign(real(x).term))


def every(tests: Sequence[Any]) -> Any:
    """One condition, so that the path is divided once."""
    open_ = [x.term for x in tests if isinstance(x, Test)]
    if not all(x for x in tests if not isinstance(x, Test)):
        return False
    return Test(connect("and", *open_)) if open_ else True


def _isclose(a: Any, b: Any, rtol: Any = None, atol: Any = None) -> Any:
    relative = real(Fraction(1, 10**5) if rtol is None else rtol)
    least = real(Fraction(1, 10**8) if atol is None else atol)
    return each(lambda x, y: absolute(real(x) - y) <= least + relative * absolute(y), a, b)


def _math_isclose(a: Any, b: Any, *, rel_tol: Any = None, abs_tol: Any = 0) -> Any:
    relative = real(Fraction(1, 10**9) if rel_tol is None else rel_tol)
    return absolute(real(a) - b) <= larger(relative * larger(absolute(a), absolute(b)), abs_tol)


def _term(value: Any) -> Term:
    array = as_array(value)
    if array.ndim not in (1, 2):
        raise misfit("a vector or a matrix is needed here")
    return as_term(np.frompyfunc(lambda x: real(x).term, 1, 1)(array).tolist())


def _linear(build: Callable[..., Term]) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        terms = list(map(_term, operands))
        if len(terms[0].type.shape) != 2 or len(set(terms[0].type.shape)) != 1:
            raise misfit("a square matrix is needed here")
        found = build(*terms)
        if not found.type.shape:
            return Real(found)
        cells = [reals.needed(Real(found[index])) for index in np.ndindex(found.type.shape)]
        return as_array(cells).reshape(found.type.shape)

    return apply


def _joining(join: Callable[..., Any]) -> Callable[..., Any]:
    def apply(arrays: Any, axis: Any = ...) -> Any:
        parts = [as_array(x) for x in arrays]
        values.sized(sum(x.size for x in parts))
        return uniform(join(parts) if axis is ... else join(parts, axis=axis))

    return apply


def _rearranging(name: str, *allowed: str) -> Callable[..., Any]:
    """A function that only moves entries is NumPy's own."""

    def apply(a: Any, *args: Any, **options: Any) -> Any:
        if len(args) > len(allowed) or not set(options) <= set(allowed):
            raise refusal(f"these options of {name} are not understood")
        return getattr(np, name)(as_array(a), *args, **options)

    return apply


def _diag(v: Any) -> Any:
    values.sized(len(as_array(v)) ** 2)
    return uniform(np.diag(as_array(v))) if as_array(v).ndim == 1 else np.diag(as_array(v))


def _einsum(subscripts: str, *operands: Any) -> Any:
    if len(operands) < 2:
        raise refusal("einsum of one operand is not understood")
    return values.product(partial(np.einsum, subscripts), *operands)


def _elementwise(function: Callable[..., Any], count: int) -> Callable[..., Any]:
    def apply(*operands: Any, out: Any = None) -> Any:
        if len(operands) == count + 1 and out is None:
            *operands, out = operands  # type: ignore[assignment]
        if len(operands) != count or not isinstance(out, np.ndarray | None):
            raise refusal(f"this call is understood with {count} argument{'s' * (count > 1)}")
        if out is None:
            return each(function, *operands)
        values.assign(out, ..., each(function, *operands))
        return out

    return apply


def _block(arrays: Any) -> Any:
    def nested(part: Any) -> Any:
        return list(map(nested, part)) if isinstance(part, list) else as_array(part)

    return uniform(np.block(nested(values.weighed(arrays))))


def _insert(arr: Any, obj: int, new: Any) -> Any:
    parts = list(as_array(arr).flat)
    if not -len(parts) <= operator.index(obj) <= len(parts):
        raise misfit("this index is out of range")
    parts[obj:obj] = as_array(new).flat
    return dtypes.array(parts, dtypes.dtype_of(as_array(arr)))


def _split(ary: Any, indices_or_sections: Any, axis: int = 0) -> Any:
    if isinstance(indices_or_sections, int):
        values.sized(indices_or_sections)
    return np.split(as_array(ary), indices_or_sections, axis)


def _matrix_power(a: Any, n: int) -> Any:
    if not 1 < operator.index(n) <= LARGEST_EXPONENT:
        raise refusal(f"this is understood for exponents from 2 to {LARGEST_EXPONENT}")
    return reduce(NUMPY["matmul"], [a] * n)


def _of_math(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *xs: reals.needed(function(*(as_array(x).item() for x in xs)))


def _extreme_index(better: Callable[[Any, Any], Any]) -> Callable[[list[Any]], int]:
    return lambda xs: reduce(lambda k, j: j if better(xs[j], xs[k]) else k, range(len(xs)))


_AS_IN_C = (
    "sin cos tan asin acos atan sinh cosh tanh sqrt exp log expm1 log1p fabs floor ceil trunc"
)
_UNARY: dict[str, Callable[..., Any]] = {
    **{name: FUNCTIONS[name] for name in _AS_IN_C.split()},
    "radians": lambda x: real(x) * reals.half_turn() / 180,
    "degrees": lambda x: real(x) * 180 / reals.half_turn(),
    "isfinite": reals.is_finite,
    **dict.fromkeys(("isnan", "isinf"), lambda x: not reals.is_finite(x)),
}
_BINARY = {name: FUNCTIONS[name] for name in ("atan2", "hypot", "copysign", "fmod", "pow")}
_NUMPY_UNARY: dict[str, Callable[..., Any]] = {
    **_UNARY,
    **{f"arc{name}": _UNARY[f"a{name}"] for name in ("sin", "cos", "tan")},
    **dict.fromkeys(("abs", "absolute"), absolute),
    **dict.fromkeys(("conj", "conjugate"), lambda x: x),
    "deg2rad": _UNARY["radians"],
    "rad2deg": _UNARY["degrees"],
    "square": lambda x: values.of_numbers("mul", x, x),
    "negative": operator.neg,
    "sign": _sign,
    "sinc": lambda x: Real(scalars.sinc((reals.half_turn() * x).term)),
    "logical_not": operator.not_,
}
_OPERATORS = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv"}
_NUMPY_BINARY: dict[str, Callable[..., Any]] = {
    **_BINARY,
    **{name: partial(values.of_numbers, op) for name, op in _OPERATORS.items()},
    **dict.fromkeys(("power", "pow"), partial(values.of_numbers, "pow")),
    "mod": partial(values.of_numbers, "mod"),
    "arctan2": FUNCTIONS["atan2"],
    "minimum": smaller,
    "maximum": larger,
    "logical_and": lambda a, b: every([a, b]),
    "logical_or": lambda a, b: bool(a) or bool(b),
}
_MOVES = {
    **dict.fromkeys(("squeeze", "expand_dims", "flip"), ("axis",)),
    **dict.fromkeys(("ravel", "atleast_1d", "atleast_2d", "diagonal", "shape", "ndim", "size"), ()),
    "transpose": ("axes",),
    "reshape": ("shape",),
    "roll": ("shift", "axis"),
    "swapaxes": ("axis1", "axis2"),
    "moveaxis": ("source", "destination"),
}
NUMPY: dict[str, Callable[..., Any]] = {
    **{name: _elementwise(function, 1) for name, function in _NUMPY_UNARY.items()},
    **{name: _elementwise(function, 2) for name, function in _NUMPY_BINARY.items()},
    **{name: _rearranging(name, *options) for name, options in _MOVES.items()},
    **{
        name: _joining(getattr(np, name))
        for name in ("concatenate", "stack", "hstack", "vstack", "column_stack")
    },
    **dict.fromkeys(("asarray", "asanyarray"), dtypes.asarray),
    **dict.fromkeys(("max", "amax"), _along(partial(reduce, larger))),
    **dict.fromkeys(("min", "amin"), _along(partial(reduce, smaller))),
    **dict.fromkeys(("float64", "double"), lambda x: _unboxed(dtypes.asarray(x, dtypes.DOUBLE))),
    "float32": lambda x: _unboxed(dtypes.asarray(x, dtypes.SINGLE)),
    "array": dtypes.array,
    "copy": lambda a: dtypes.array(a),
    "zeros": dtypes.constant(0),
    "ones": dtypes.constant(1),
    "empty": dtypes.constant(UNSET),
    "full": dtypes.full,
    "zeros_like": dtypes.like(0),
    "ones_like": dtypes.like(1),
    "empty_like": dtypes.like(UNSET),
    "eye": dtypes.eye,
    "identity": lambda n, dtype=None: dtypes.eye(n, dtype=dtype),
    "diag": _diag,
    "append": lambda arr, new, axis=None: _joining(np.concatenate)([arr, new], axis),
    "dot": lambda a, b: values.product(np.dot, a, b),
    "matmul": lambda a, b: values.product(np.matmul, a, b),
    "inner": lambda a, b: values.product(np.inner, a, b),
    "outer": lambda a, b: values.product(np.outer, a, b),
    "vdot": lambda a, b: values.product(np.dot, as_array(a).ravel(), as_array(b).ravel()),
    "einsum": _einsum,
    "kron": lambda a, b: values.product(np.kron, a, b),
    "block": _block,
    "insert": _insert,
    "split": _split,
    "ascontiguousarray": lambda a, dtype=None: np.ascontiguousarray(dtypes.asarray(a, dtype)),
    "linalg.matrix_power": _matrix_power,
    "cross": _cross,
    "trace": lambda a: _along(values.total)(np.diagonal(as_array(a)), -1),
    "sum": _along(values.total),
    "prod": _along(_product),
    "mean": _along(lambda xs: real(values.total(xs)) / len(xs)),
    "all": _along(every),
    "any": _along(any),
    "argmax": _along(_extreme_index(operator.gt)),
    "argmin": _along(_extreme_index(operator.lt)),
    "where": lambda condition, x, y: as_array(each(chosen, condition, x, y)),
    "clip": _clip,
    "isclose": _isclose,
    "allclose": lambda *args, **options: every(list(as_array(_isclose(*args, **options)).flat)),
    "isscalar": reals.is_number,
    "finfo": dtypes.Limits,
    "linalg.norm": _norm,
    "linalg.det": _linear(matrices.det),
    "linalg.inv": _linear(inverse),
    "linalg.solve": _linear(matrices.solve),
}
CALLS: dict[str, Callable[..., Any]] = {
    **{f"numpy.{name}": function for name, function in NUMPY.items()},
    **{f"math.{name}": _of_math(function) for name, function in (_UNARY | _BINARY).items()},
    "math.fma": _of_math(FUNCTIONS["fma"]),
    "math.isclose": _math_isclose,
    "scipy.linalg.norm": _norm,
}
CONSTANTS: dict[str, Callable[[], Any]] = {
    **dict.fromkeys(("math.pi", "numpy.pi"), reals.half_turn),
    **dict.fromkeys(("math.e", "numpy.e"), lambda: FUNCTIONS["exp"](1)),
    **dict.fromkeys(("math.nan", "math.inf", "numpy.nan", "numpy.inf"), lambda: reals.NOT_FINITE),
    "math.tau": lambda: 2 * reals.half_turn(),
    "numpy.newaxis": lambda: None,
    "sys.float_info": lambda: dtypes.Limits(dtypes.DOUBLE),
}
_AS_FUNCTIONS = "dot sum prod mean min max all any argmax argmin trace clip squeeze ravel swapaxes"
# Methods of arrays.
METHODS: dict[str, Callable[..., Any]] = {
    **{name: NUMPY[name] for name in (*_AS_FUNCTIONS.split(), "diagonal")},
    **dict.fromkeys(("conj", "conjugate"), lambda a: a),
    **{name: partial(lambda name, a: getattr(a, name)(), name) for name in ("copy", "flatten")},
    "tolist": lambda a: a.tolist(),
    "item": lambda a, *index: a.item(*index),
    "reshape": lambda a, *shape: a.reshape(*shape),
    "transpose": lambda a, *axes: a.transpose(*axes),
    "astype": lambda a, dtype, copy=True: dtypes.array(a, dtype, copy=copy),
    "fill": lambda a, value: values.assign(a, ..., value),
}
