"""The table of primitives: all that symquat knows about `sin`, `atan2` and their kin, a row each.

To add a primitive, add a row. One with a `closed_form` is proved about, and enclosed, through
that form; any other also needs an enclosure under its name, and facts for the prover. The
interpreter, being a second opinion, has its own definition of each.

Columns that are formulas take a `Builder`, so that this module imports neither expressions nor
terms: the module `expr` is one, as in `PRIMITIVES[part.op].domain(expr, *part.args)`. Those
that need the node's own value or order take the node `f` in place of its operands.

Six rows have no name in the vocabulary. The first three are smooth at zero rotation, where
their closed forms divide by zero. Their derivatives stay among them and divide by nothing that
can vanish, which is what keeps Jacobians finite there.

- `stumpff(x)` of order k is Σ (-x)ⁿ/(2n + k)!. With x = θ², orders 0 to 3 are cos θ, sin θ/θ,
  (1 - cos θ)/θ² and (θ - sin θ)/θ³.
- `atan_tail(x)` of order k continues Σ (-x)ⁿ/(2n + 2k + 1). Order 0 is atan(√x)/√x.
- `arc(x, w)` is atan2(√x, w)/√x, and 1/w at x = 0.
- `scale(x, ...)` is 2⁻ᵉ, where e is the binary exponent of the largest |x|, held within ±1022.
- `expm1(x)` and `log1p(x)` are exp x - 1 and log(1 + x), as repairs compute them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Protocol

from symquat.errors import TermError
from symquat.terms.taylor import Series, Taylor


class Builder(Protocol):
    """Makes formulas, which themselves have + - * /."""

    def apply(self, name: str, *operands: Any, order: int | None = None) -> Any: ...
    def compare(self, op: str, left: Any, right: Any) -> Any: ...
    def select(self, condition: Any, then: Any, otherwise: Any) -> Any: ...
    def any_of(self, conditions: Iterable[Any]) -> Any: ...


class Spelling(NamedTuple):
    """A primitive's names elsewhere; None where there is none. In text it has the row's name."""

    math: str | None = None
    numpy: str | None = None
    array_api: str | None = None
    c: str | None = None  # for double; add "f" for float
    sympy: str | None = None
    latex: str | None = None  # an operator, written before its operand
    aliases: tuple[str, ...] = ()  # also read in text
    noun: str | None = None  # a name for a variable that holds the value


def _spelt(name: str, **unusual: Any) -> Spelling:
    return Spelling(name, name, name, name, name)._replace(**unusual)


def _no_conditions(*_: Any) -> list[Any]:
    return []


@dataclass(frozen=True, kw_only=True)
class Primitive:
    """One row. Below, `b` is a `Builder`, and `d` holds the derivatives of the operands."""

    name: str
    arity: int | None = 1  # None for one or more
    has_order: bool = False
    public: bool = True  # a word of the vocabulary

    # (b, *operands): conditions that together say where it is defined.
    domain: Callable[..., list[Any]] = _no_conditions
    failure: str | None = None  # what a kernel does that leaves the domain
    # (b, f, d): the chain rule, valid where the operands are smooth and `smooth` holds.
    derivative: Callable[[Builder, Any, Sequence[Any]], Any]
    # (b, *operands): conditions, beyond the domain, that exclude its corners and jumps.
    smooth: Callable[..., list[Any]] = _no_conditions
    jumps: bool = False  # somewhere in its domain
    # (b, f): the same value from rows that have no closed form.
    closed_form: Callable[[Builder, Any], Any] | None = None
    taylor: Taylor | None = None  # one with an order is `Series(name, order)` itself

    # ([order,] *fractions): the value if it is plainly rational, else None.
    exact: Callable[..., Fraction | int | None]
    # ([order,] *floats) and (mpmath, [order,] *numbers): the value, inside the domain.
    in_floats: Callable[..., float]
    in_mpmath: Callable[..., Any]

    sign: Literal["positive", "non-negative"] | None = None
    keeps_zero: bool = False  # zero exactly where its operand is
    parity: Literal["odd", "even"] | None = None
    monotone: Literal[-1, 0, 1] = 0  # falling, neither or rising, on the whole domain
    takes_angle: bool = False  # and has the period 2π
    gives_angle: bool = False
    inverse: str | None = None  # the row that undoes it, on a principal branch

    spelling: Spelling = Spelling()

    @property
    def has_corners(self) -> bool:
        """Whether it fails to be smooth somewhere in its domain."""
        return self.smooth is not _no_conditions

    def rational(self, *operands: Fraction, order: int | None = None) -> Fraction | int | None:
        return self.exact(*self._with(order, operands))

    def floating(self, *operands: float, order: int | None = None) -> float:
        """The value in floats. Outside the domain it is arbitrary, or raises as `math` does."""
        return self.in_floats(*self._with(order, operands))

    def precise(self, *operands: Any, order: int | None = None) -> Any:
        """The value at mpmath's working precision. Outside the domain it is arbitrary."""
        import mpmath  # only when asked, for the sake of start-up

        return self.in_mpmath(mpmath, *self._with(order, operands))

    def _with(self, order: int | None, operands: tuple[Any, ...]) -> tuple[Any, ...]:
        return (order, *operands) if self.has_order else operands


def _only_at(point: int, value: int) -> Callable[[Fraction], int | None]:
    return lambda x: value if x == point else None


def _library(name: str) -> dict[str, Any]:
    """The columns of a function that `math` and mpmath both have under this name."""
    return {
        "name": name,
        "in_floats": getattr(math, name),
        "in_mpmath": lambda mp, *operands: getattr(mp, name)(*operands),
    }


def _rational_root(x: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(abs(x.numerator)), math.isqrt(x.denominator))
    return root if root * root == x else None


def _not_negative(b: Builder, x: Any) -> list[Any]:
    return [b.compare("ge", x, 0)]


def _not_zero(b: Builder, x: Any) -> list[Any]:
    return [b.compare("ne", x, 0)]


def _within_one(b: Builder, x: Any) -> list[Any]:
    return [b.compare("ge", x, -1), b.compare("le", x, 1)]


def _inside_one(b: Builder, x: Any) -> list[Any]:
    return [b.compare("lt", x * x, 1)]


def _off_the_cut(b: Builder, y: Any, x: Any) -> list[Any]:
    return [b.any_of((b.compare("ne", y, 0), b.compare("gt", x, 0)))]


def _other_leg(b: Builder, x: Any) -> Any:
    return b.apply("sqrt", 1 - x * x)


def _atan2_rate(b: Builder, f: Any, d: Sequence[Any]) -> Any:
    y, x = f.args
    return (x * d[0] - y * d[1]) / (y * y + x * x)


def _no_rate(b: Builder, f: Any, d: Sequence[Any]) -> Any:
    raise TermError("binary_scale has no derivative; use it in fast forms only")


def _stumpff_rate(b: Builder, f: Any, d: Sequence[Any]) -> Any:
    second, first = (b.apply("stumpff", f.args[0], order=f.data + k) for k in (2, 1))
    return (f.data * second - first) / 2 * d[0]


def _atan_tail_rate(b: Builder, f: Any, d: Sequence[Any]) -> Any:
    x, k = f.args[0], f.data
    return ((2 * k + 1) * b.apply("atan_tail", x, order=k + 1) - 1 / (1 + x)) / 2 * d[0]


def _arc_rate(b: Builder, f: Any, d: Sequence[Any]) -> Any:
    # By the half-angle formula, arc = 2 atan_tail(u)/h with h = r + w and u = x/h².
    x, w = f.args
    r = b.apply("sqrt", x + w * w)
    h = r + w
    tail = b.apply("atan_tail", x / (h * h), order=1)
    return (2 * tail / h - (r + h) / (r * r)) / (2 * h * h) * d[0] - d[1] / (x + w * w)


def _tail(family: str, orders: Iterable[int], first: Any, x: Any, one: Any = Fraction(1)) -> Any:
    """From a member of an alternating family to later ones: take off the leading term, divide."""
    for k in orders:
        leading = Series(family, k).coefficient(0)
        first = (one * leading.numerator / leading.denominator - first) / x
    return first


def _stumpff_form(b: Builder, f: Any) -> Any:
    x, k, root = f.args[0], f.data, b.apply("sqrt", f.args[0])
    first = b.apply("sin", root) / root if k % 2 else b.apply("cos", root)
    value = _tail("stumpff", range(k % 2, k, 2), first, x)
    return b.select(b.compare("eq", x, 0), Fraction(1, math.factorial(k)), value) if k else value


def _atan_tail_form(b: Builder, f: Any) -> Any:
    x, k, root = f.args[0], f.data, b.apply("sqrt", f.args[0])
    value = _tail("atan_tail", range(k), b.apply("atan", root) / root, x)
    return b.select(b.compare("eq", x, 0), Fraction(1, 2 * k + 1), value)


def _arc_form(b: Builder, f: Any) -> Any:
    x, w = f.args
    root = b.apply("sqrt", x)
    return b.select(b.compare("eq", x, 0), 1 / w, b.apply("atan2", root, w) / root)


def _summed(series: Series, x: float, terms: int) -> float:
    return math.fsum(float(series.coefficient(n)) * x**n for n in range(terms))


def _stumpff_float(k: int, x: float) -> float:
    if x < 1 + k * k / 4:
        return _summed(Series("stumpff", k), x, 20)
    root = math.sqrt(x)
    first = math.sin(root) / root if k % 2 else math.cos(root)
    return float(_tail("stumpff", range(k % 2, k, 2), first, x, 1.0))


def _atan_tail_float(k: int, x: float) -> float:
    if x < 0.4:
        return _summed(Series("atan_tail", k), x, 42)
    return float(_tail("atan_tail", range(k), math.atan(math.sqrt(x)) / math.sqrt(x), x, 1.0))


def _stumpff_precise(mp: Any, k: int, x: Any) -> Any:
    half = mp.mpf(k + 1) / 2
    return mp.hyp1f2(1, half, half + 0.5, -x / 4, zeroprec=4000) / mp.factorial(k)


def _atan_tail_precise(mp: Any, k: int, x: Any) -> Any:
    if x == 0:
        return mp.mpf(1) / (2 * k + 1)
    with mp.extraprec(20 + k * max(0, 2 - mp.mag(x))):  # what the subtractions cancel
        value = _tail("atan_tail", range(k), mp.atan(mp.sqrt(x)) / mp.sqrt(x), x, mp.mpf(1))
    return +value


def _arc_value(library: Any, x: Any, w: Any) -> Any:
    return library.atan2(library.sqrt(x), w) / library.sqrt(x) if x else 1 / w


def _scale_value(library: Any, *entries: Any) -> Any:
    largest = max(map(abs, entries))
    exponent = library.frexp(largest)[1] - 1 if largest else -1022
    return library.ldexp(1, -max(-1022, min(1022, exponent)))


_ROWS = (
    Primitive(
        **_library("sqrt"),
        domain=_not_negative,
        failure="takes the root of a negative number",
        derivative=lambda b, f, d: d[0] / (2 * f),
        smooth=_not_zero,
        exact=_rational_root,
        sign="non-negative",
        keeps_zero=True,
        monotone=1,
        spelling=_spelt("sqrt", noun="root"),
    ),
    Primitive(
        name="abs",
        derivative=lambda b, f, d: b.select(b.compare("lt", f.args[0], 0), -d[0], d[0]),
        smooth=_not_zero,
        exact=abs,
        in_floats=abs,
        in_mpmath=lambda mp, x: abs(x),
        sign="non-negative",
        keeps_zero=True,
        parity="even",
        spelling=_spelt("abs", math="fabs", c="fabs", sympy="Abs", noun="size"),
    ),
    Primitive(
        name="floor",
        derivative=lambda b, f, d: 0 * d[0],
        smooth=lambda b, x: [b.compare("ne", b.apply("floor", x), x)],
        jumps=True,
        exact=math.floor,
        in_floats=lambda x: x // 1.0,
        in_mpmath=lambda mp, x: mp.floor(x),
        spelling=_spelt("floor", math=None, noun="whole"),  # that of `math` gives an integer
    ),
    Primitive(
        **_library("sin"),
        derivative=lambda b, f, d: b.apply("cos", f.args[0]) * d[0],
        taylor=Taylor(Series("stumpff", 1), power=1, step=2),
        exact=_only_at(0, 0),
        parity="odd",
        takes_angle=True,
        inverse="asin",
        spelling=_spelt("sin", latex=r"\sin"),
    ),
    Primitive(
        **_library("cos"),
        derivative=lambda b, f, d: -(b.apply("sin", f.args[0]) * d[0]),
        taylor=Taylor(Series("stumpff", 0), step=2),
        exact=_only_at(0, 1),
        parity="even",
        takes_angle=True,
        inverse="acos",
        spelling=_spelt("cos", latex=r"\cos"),
    ),
    Primitive(
        **_library("tan"),
        domain=lambda b, x: _not_zero(b, b.apply("cos", x)),
        failure="takes the tangent of a right angle",
        derivative=lambda b, f, d: (1 + f * f) * d[0],
        exact=_only_at(0, 0),
        parity="odd",
        takes_angle=True,
        inverse="atan",
        spelling=_spelt("tan", latex=r"\tan"),
    ),
    Primitive(
        **_library("asin"),
        domain=_within_one,
        failure="takes the arcsine of a number beyond ±1",
        derivative=lambda b, f, d: d[0] / _other_leg(b, f.args[0]),
        smooth=_inside_one,
        exact=_only_at(0, 0),
        parity="odd",
        monotone=1,
        gives_angle=True,
        inverse="sin",
        spelling=_spelt("asin", numpy="arcsin", latex=r"\arcsin", aliases=("arcsin",)),
    ),
    Primitive(
        **_library("acos"),
        domain=_within_one,
        failure="takes the arccosine of a number beyond ±1",
        derivative=lambda b, f, d: -d[0] / _other_leg(b, f.args[0]),
        smooth=_inside_one,
        exact=_only_at(1, 0),
        sign="non-negative",
        monotone=-1,
        gives_angle=True,
        inverse="cos",
        spelling=_spelt("acos", numpy="arccos", latex=r"\arccos", aliases=("arccos",)),
    ),
    Primitive(
        **_library("atan"),
        derivative=lambda b, f, d: d[0] / (1 + f.args[0] * f.args[0]),
        taylor=Taylor(Series("atan_tail", 0), power=1, step=2),
        exact=_only_at(0, 0),
        parity="odd",
        monotone=1,
        gives_angle=True,
        inverse="tan",
        spelling=_spelt("atan", numpy="arctan", latex=r"\arctan", aliases=("arctan",)),
    ),
    Primitive(
        **_library("atan2"),
        arity=2,
        domain=lambda b, y, x: [b.any_of((*_not_zero(b, y), *_not_zero(b, x)))],
        failure="takes the angle of the origin",
        derivative=_atan2_rate,
        smooth=_off_the_cut,
        jumps=True,
        exact=lambda y, x: 0 if y == 0 and x > 0 else None,
        gives_angle=True,
        spelling=_spelt("atan2", numpy="arctan2", aliases=("arctan2",), noun="angle"),
    ),
    Primitive(
        **_library("exp"),
        derivative=lambda b, f, d: f * d[0],
        taylor=Taylor(Series("exp_tail", 0)),
        exact=_only_at(0, 1),
        sign="positive",
        monotone=1,
        inverse="log",
        spelling=_spelt("exp", latex=r"\exp"),
    ),
    Primitive(
        **_library("log"),
        domain=lambda b, x: [b.compare("gt", x, 0)],
        failure="takes the logarithm of a number that is not positive",
        derivative=lambda b, f, d: d[0] / f.args[0],
        taylor=Taylor(Series("log_tail", 1), power=1, centre=1),
        exact=_only_at(1, 0),
        monotone=1,
        inverse="exp",
        spelling=_spelt("log", latex=r"\ln", aliases=("ln",)),
    ),
    Primitive(
        **_library("expm1"),
        public=False,
        derivative=lambda b, f, d: b.apply("exp", f.args[0]) * d[0],
        closed_form=lambda b, f: b.apply("exp", f.args[0]) - 1,
        exact=_only_at(0, 0),
        spelling=_spelt("expm1", sympy=None),
    ),
    Primitive(
        **_library("log1p"),
        public=False,
        domain=lambda b, x: [b.compare("gt", x, -1)],
        failure="takes the logarithm of a number that is not positive",
        derivative=lambda b, f, d: d[0] / (1 + f.args[0]),
        closed_form=lambda b, f: b.apply("log", 1 + f.args[0]),
        exact=_only_at(0, 0),
        spelling=_spelt("log1p", sympy=None),
    ),
    Primitive(
        name="stumpff",
        has_order=True,
        public=False,
        domain=_not_negative,
        derivative=_stumpff_rate,
        closed_form=_stumpff_form,
        exact=lambda k, x: None if x else Series("stumpff", k).coefficient(0),
        in_floats=_stumpff_float,
        in_mpmath=_stumpff_precise,
    ),
    Primitive(
        name="atan_tail",
        has_order=True,
        public=False,
        domain=_not_negative,
        derivative=_atan_tail_rate,
        sign="positive",
        closed_form=_atan_tail_form,
        exact=lambda k, x: None if x else Series("atan_tail", k).coefficient(0),
        in_floats=_atan_tail_float,
        in_mpmath=_atan_tail_precise,
    ),
    Primitive(
        name="arc",
        arity=2,
        public=False,
        domain=lambda b, x, w: _not_negative(b, x) + _off_the_cut(b, x, w),
        derivative=_arc_rate,
        closed_form=_arc_form,
        exact=lambda x, w: 1 / w if x == 0 and w > 0 else None,
        in_floats=lambda x, w: _arc_value(math, x, w),
        in_mpmath=_arc_value,
    ),
    Primitive(
        name="scale",
        arity=None,
        public=False,
        derivative=_no_rate,
        jumps=True,
        exact=lambda *_: None,
        in_floats=lambda *entries: _scale_value(math, *entries),
        in_mpmath=_scale_value,
        sign="positive",
    ),
)

PRIMITIVES: dict[str, Primitive] = {row.name: row for row in _ROWS}


def names(test: Callable[[Primitive], object]) -> tuple[str, ...]:
    """The primitives whose rows pass a test, as in `names(lambda row: row.gives_angle)`."""
    return tuple(row.name for row in _ROWS if test(row))


def spellings(language: str) -> dict[str, str]:
    """Each primitive's name in one column of `Spelling`, for those that have one."""
    return {row.name: name for row in _ROWS if (name := getattr(row.spelling, language))}
