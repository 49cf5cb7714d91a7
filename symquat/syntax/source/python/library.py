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
from symquat.syntax.source.paths import current, misfit, refusal
from symquat.syntax.source.python import values
from symquat.syntax.source.python.values import Array, Builtin, as_array, each, filled, uniform
from symquat.syntax.source.reals import FUNCTIONS, UNSET, Real, Test, chosen, real
from symquat.terms.term import Term, as_term, connect
from symquat.vocabulary import matrices, scalars
from symquat.vocabulary.functions import inverse

DOUBLE, INTEGER = Builtin("numpy.float64"), Builtin("numpy.int64")
SINGLE, EITHER = Builtin("numpy.float32"), Builtin("numpy.floating")
_PRECISIONS = {
    "double": ("float", "float64", "double", "float_", "f8", "d"),
    "single": ("float32", "single", "f4", "f"),
    "either": ("floating",),
    "int": ("int", "int64"),
}


def _precision(dtype: Any) -> str:
    name = dtype.name.rpartition(".")[2] if isinstance(dtype, Builtin) else dtype
    for kind, names in _PRECISIONS.items():
        if isinstance(name, str) and name in names:
            return kind
    raise (misfit if isinstance(dtype, Real | np.ndarray) else refusal)(
        "this dtype is not understood"
    )


def _array(source: Any, dtype: Any = None, *, copy: bool | None = True, ndmin: int = 0) -> Array:
    found = as_array(source)
    kind = None if dtype is None else _precision(dtype)
    own = "truth" if any(map(values.is_truth, found.flat)) else _precision(dtype_of(found))
    if kind and own == "either" and kind != "int" and found is source and not copy:
        values.frozen(found)  # whether NumPy copies it is not known, so nothing may depend on that
    elif kind and kind != own:
        found = as_array(each(_whole if kind == "int" else real, found))
    elif copy:
        found = found.copy(order="K")
    current().has_singles |= kind == "single"
    return found[(None,) * min(ndmin - found.ndim, 64) + (...,)] if ndmin > found.ndim else found


def _whole(value: Any) -> int:
    return int(bool(value)) if values.is_truth(value) else reals.truncated(value)


def _asarray(source: Any, dtype: Any = None) -> Array:
    return _array(source, dtype, copy=None)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    return _array(filled(shape, as_array(fill_value).item()), dtype)


def _constant(value: Any) -> Callable[..., Array]:
    return lambda shape, dtype=None: _full(shape, value, DOUBLE if dtype is None else dtype)


def _like(value: Any) -> Callable[..., Array]:
    def make(a: Any, dtype: Any = None) -> Array:
        found = np.empty_like(as_array(a))  # it keeps the order in memory
        found.fill(value)
        return _array(found, dtype_of(as_array(a)) if dtype is None else dtype)

    return make


def dtype_of(array: Array) -> Builtin:
    """Widths are not followed. Once there is a float32, only the arguments are known as doubles."""
    if any(map(values.is_truth, array.flat)):
        raise refusal("the dtype of truth values is not understood")
    if not values.is_real(array):
        return INTEGER
    is_argument = all(x.place is None and not isinstance(x, reals.Missing) for x in array.flat)
    return EITHER if current().has_singles and not is_argument else DOUBLE


def _eye(N: int, M: int | None = None, *, dtype: Any = None) -> Array:
    found = filled((N, N if M is None else M), 0)
    np.fill_diagonal(found, 1)
    return _array(found, DOUBLE if dtype is None else dtype)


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
    first = _whole(parts[0]) if values.is_truth(parts[0]) else parts[0]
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
    return _array(parts, dtype_of(as_array(arr)))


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


class Limits:
    """`np.finfo` and `sys.float_info`."""

    def __init__(self, dtype: Any) -> None:
        if (kind := _precision(dtype)) == "int":
            raise misfit("integers have no epsilon")
        if kind == "either":
            raise refusal("it is not known whether this is float32 or float64")
        digits, least = (52, 1022) if kind == "double" else (23, 126)
        self.numbers = dict.fromkeys(("eps", "epsilon"), Fraction(1, 2**digits))
        self.numbers |= dict.fromkeys(("tiny", "smallest_normal"), Fraction(1, 2**least))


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
    **dict.fromkeys(("asarray", "asanyarray"), _asarray),
    **dict.fromkeys(("max", "amax"), _along(partial(reduce, larger))),
    **dict.fromkeys(("min", "amin"), _along(partial(reduce, smaller))),
    **dict.fromkeys(("float64", "double"), lambda x: _unboxed(_asarray(x, DOUBLE))),
    "float32": lambda x: _unboxed(_asarray(x, SINGLE)),
    "array": _array,
    "copy": lambda a: _array(a),
    "zeros": _constant(0),
    "ones": _constant(1),
    "empty": _constant(UNSET),
    "full": _full,
    "zeros_like": _like(0),
    "ones_like": _like(1),
    "empty_like": _like(UNSET),
    "eye": _eye,
    "identity": lambda n, dtype=None: _eye(n, dtype=dtype),
    "diag": _diag,
    "append": lambda arr, new: _joining(np.concatenate)([arr, new], None),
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
    "ascontiguousarray": lambda a, dtype=None: np.ascontiguousarray(_asarray(a, dtype)),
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
    "finfo": Limits,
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
    "sys.float_info": lambda: Limits(DOUBLE),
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
    "astype": lambda a, dtype, copy=True: _array(a, dtype, copy=copy),
    "fill": lambda a, value: values.assign(a, ..., value),
}
