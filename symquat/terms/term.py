"""Terms: typed formulas that remember how they were written.

Terms are interned, so `a is b` compares structure. `a == b` builds the condition `Eq(a, b)`.

| op | operands | data |
|---|---|---|
| variable | | name |
| number | | Fraction |
| pi | | |
| add sub mul div neg | 2, or 1 | |
| pow | base | integer exponent |
| quat | w x y z, or w and a 3-vector | |
| vector, matrix | entries, row by row | |
| pose | rotation, translation | the name, if it is declared as a variable |
| entry | a quaternion, vector, matrix or pose | flat index |
| vec conj transpose dot | 1, or 2 | |
| function | reals | (name, order); see `primitives` |
| routine | matrices | (name, form); see `routines` |
| where | condition, then, otherwise | |
| eq ne lt le gt ge | 2 | |
| and or not implies iff | conditions | |
| always | an equation that holds at all times | |
| diff | term, variable | |
| at | term, variable, value | |
| integral | term, variable, from, to | |
| hint | term | advice to the generator; the value is unchanged |
| cast | term | the same entries under another type or frame |
| call | operands of a named definition | `Call`, which holds the body |
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias
from weakref import WeakValueDictionary

from symquat.errors import TermError
from symquat.terms.hooks import hook
from symquat.terms.types import (
    CONDITION,
    POSE,
    QUAT,
    REAL,
    VEC3,
    Kind,
    Type,
    common_type,
    product_type,
)

Operand: TypeAlias = "Term | int | float | Fraction | Decimal | Sequence[Operand]"

_interned: WeakValueDictionary[Hashable, Term] = WeakValueDictionary()


class Term:
    """A formula. Build terms with the vocabulary and the operators, never directly."""

    __slots__ = ("__weakref__", "args", "data", "memo", "op", "type")
    __array_ufunc__ = None  # NumPy scalars then defer to the reflected operators

    op: str
    args: tuple[Term, ...]
    type: Type
    data: Any
    memo: dict[str, Any]

    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> NoReturn:
        raise TermError(
            "a formula has no truth value in Python: use where(condition, a, b) for `if`, "
            "& | ~ for `and`, `or`, `not`, minimum and maximum for min and max, "
            "and (a < x) & (x < b) for a < x < b"
        )

    def __float__(self) -> NoReturn:
        raise TermError("a formula is not a float: use symquat's sin, sqrt, ..., not math's")

    def __repr__(self) -> str:
        return str(hook("to_text")(self))

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {hook('to_latex')(self)}$"

    def __add__(self, other: Operand) -> Term:
        return _sum("add", "add", self, other)

    def __radd__(self, other: Operand) -> Term:
        return _sum("add", "add", other, self)

    def __sub__(self, other: Operand) -> Term:
        return _sum("sub", "subtract", self, other)

    def __rsub__(self, other: Operand) -> Term:
        return _sum("sub", "subtract", other, self)

    def __pos__(self) -> Term:
        return self

    def __neg__(self) -> Term:
        if self.op == "number":
            return number(-self.data)
        return make("neg", (self,), product_type(REAL, self.type))

    def __mul__(self, other: Operand) -> Term:
        right = as_term(other)
        if self.type.kind is right.type.kind is Kind.POSE:
            return _built_above("compose", self, right)
        left, fits = self, (*self.type.shape, 1)[1:2] == right.type.shape[:1]
        if left.type.shape and right.type.shape and not (fits and _multiplies(left, right)):
            left, right = as_real(left), as_real(right)
        return make("mul", (left, right), product_type(left.type, right.type))

    def __rmul__(self, other: Operand) -> Term:
        return as_term(other) * self

    def __matmul__(self, other: Operand) -> Term:
        right = as_term(other)
        if Kind.MATRIX not in (self.type.kind, right.type.kind):
            raise TermError(f"@ is the matrix product, but got {self.type} and {right.type}")
        return self * right

    def __rmatmul__(self, other: Operand) -> Term:
        return as_term(other) @ self

    def __truediv__(self, other: Operand) -> Term:
        divisor = as_real(as_term(other))
        if self.op == divisor.op == "number" and divisor.data:
            return number(self.data / divisor.data)
        if divisor.type.kind is Kind.REAL:
            return make("div", (self, divisor), product_type(self.type, REAL))
        if divisor.type.kind is Kind.QUAT and self.type.kind in (Kind.REAL, Kind.QUAT):
            reciprocal = divisor.type.framed(divisor.type.source, divisor.type.target)
            return make("div", (self, divisor), product_type(self.type, reciprocal))
        raise TermError(f"cannot divide {self.type} by {divisor.type}")

    def __rtruediv__(self, other: Operand) -> Term:
        return as_term(other) / self

    def __pow__(self, exponent: Operand) -> Term:
        return _built_above("power", self, exponent)

    def __rpow__(self, base: Operand) -> Term:
        return as_term(base) ** self

    def __xor__(self, other: object) -> NoReturn:
        raise TermError("write ** for a power; ^ is Python's exclusive or")

    def __abs__(self) -> Term:
        return _built_above("abs", self)

    def __eq__(self, other: Operand) -> Term:  # type: ignore[override]
        return compare("eq", self, other)

    def __ne__(self, other: Operand) -> Term:  # type: ignore[override]
        return compare("ne", self, other)

    def __lt__(self, other: Operand) -> Term:
        return compare("lt", self, other)

    def __le__(self, other: Operand) -> Term:
        return compare("le", self, other)

    def __gt__(self, other: Operand) -> Term:
        return compare("gt", self, other)

    def __ge__(self, other: Operand) -> Term:
        return compare("ge", self, other)

    def __and__(self, other: Term) -> Term:
        return connect("and", self, other)

    def __or__(self, other: Term) -> Term:
        return connect("or", self, other)

    def __invert__(self) -> Term:
        return connect("not", self)

    def __iter__(self) -> Iterator[Term]:
        if len(self.type.shape) != 1:
            raise TermError(f"cannot unpack {self.type}")
        return (entry(self, index) for index in range(self.type.size))

    def __len__(self) -> int:
        if not self.type.shape:
            raise TypeError(f"{self.type} has no len()")
        return self.type.shape[0]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.type.shape

    def __setitem__(self, key: object, value: object) -> NoReturn:
        raise TermError(
            "a formula cannot be changed: build it whole, with Vector(x[:2], value, x[3:]), "
            "block([[A, 0], [0, B]]) or diag(A, B), or fill a list of rows and call Matrix(rows)"
        )

    def __getitem__(self, key: int | slice | tuple[int | slice, ...]) -> Term:
        keys = key if isinstance(key, tuple) else (key,)
        shape = self.type.shape
        if len(keys) == 1 and shape[1:] == (1,):  # a column serves as a vector
            keys = (*keys, 0)
        if len(keys) != len(shape):
            raise TermError(f"{self.type} takes {len(shape)} indices, not {len(keys)}")
        picks = [_indices(one, size) for one, size in zip(keys, shape, strict=True)]
        flat = (
            picks[0] if len(shape) == 1 else [r * shape[1] + c for r in picks[0] for c in picks[1]]
        )
        kept = [len(pick) for pick, one in zip(picks, keys, strict=True) if isinstance(one, slice)]
        entries = tuple(entry(self, index) for index in flat)
        return array(entries, tuple(kept)) if kept else entries[0]

    def _named(self, name: str) -> Term:
        names = "wxyz" if self.type.kind is Kind.QUAT else "xyz" * (self.type.shape == (3,))
        if name not in names:
            raise TermError(f"{self.type} has no component .{name}")
        return entry(self, names.index(name))

    @property
    def w(self) -> Term:
        return self._named("w")

    @property
    def x(self) -> Term:
        return self._named("x")

    @property
    def y(self) -> Term:
        return self._named("y")

    @property
    def z(self) -> Term:
        return self._named("z")

    @property
    def T(self) -> Term:
        return _built_above("transpose", self)

    @property
    def rotation(self) -> Term:
        return as_term(hook("pose_parts")(self)[0])

    @property
    def translation(self) -> Term:
        return as_term(hook("pose_parts")(self)[1])


def _built_above(name: str, *operands: object) -> Term:
    term: Term = hook(name)(*operands)
    return term


def _multiplies(left: Term, right: Term) -> bool:
    return Kind.MATRIX in (left.type.kind, right.type.kind)


def as_real(term: Term) -> Term:
    """The entry of a 1x1 matrix or a 1-vector. Any other term is left as it is."""
    return entry(term, 0) if term.type.shape and term.type.size == 1 else term


def side_by_side(a: Term, b: Term) -> tuple[Term, Term]:
    """Operands that must be alike. A lone entry serves as a real, and a column as a vector."""
    if a.type.matches(b.type) or is_zero(a) or is_zero(b):
        return a, b
    if a.type.size == b.type.size == 1:
        return as_real(a), as_real(b)
    if a.type.kind is Kind.VECTOR and b.type.shape == (a.type.size, 1):
        return a, make("cast", (b,), a.type.plain.framed(b.type.target))
    if b.type.kind is Kind.VECTOR and a.type.shape == (b.type.size, 1):
        return side_by_side(b, a)[::-1]
    return a, b


def make(op: str, args: tuple[Term, ...], type_: Type, data: Hashable = None) -> Term:
    """The one term with this structure. The caller has checked the types."""
    key = (op, tuple(map(id, args)), type_, data)
    term = _interned.get(key)
    if term is None:
        term = Term()
        term.op, term.args, term.type, term.data, term.memo = op, args, type_, data, {}
        _interned[key] = term
    return term


def variable(name: str, type_: Type) -> Term:
    """A pose is a pair of variables. Its `unit` speaks of the rotation."""
    if type_.kind is not Kind.POSE:
        return make("variable", (), type_, name)
    q = variable(f"{name}.rotation", replace(type_, kind=QUAT.kind, shape=QUAT.shape))
    t = variable(f"{name}.translation", replace(VEC3, target=type_.target, time=type_.time))
    return make("pose", (q, t), POSE.framed(type_.target, type_.source), name)


def pose_name(term: Term) -> str | None:
    """The name of a pose that is a variable. Its `data` alone may have outlived a substitution."""
    names = [part.data for part in term.args if part.op == "variable"]
    is_named = term.op == "pose" and names == [f"{term.data}.rotation", f"{term.data}.translation"]
    return term.data if is_named else None


def declared_type(x: Term) -> Type:
    """The type that `variable` was given."""
    return replace(x.args[0].type, kind=POSE.kind, shape=POSE.shape) if x.op == "pose" else x.type


def number(value: int | Fraction) -> Term:
    return make("number", (), REAL, Fraction(value))


def entry(term: Term, index: int) -> Term:
    return make("entry", (term,), REAL, index)


def array(entries: Sequence[Term], shape: tuple[int, ...]) -> Term:
    """A vector or a matrix of real entries, row by row."""
    kind = Kind.VECTOR if len(shape) == 1 else Kind.MATRIX
    if not entries:
        raise TermError(f"a {kind.value} needs at least one entry")
    entries = [as_real(item) if item.type.kind is Kind.MATRIX else item for item in entries]
    for item in entries:
        if item.type.kind is not Kind.REAL:
            raise TermError(f"the entries of a {kind.value} are real numbers, not {item.type}")
    return make(kind.value, tuple(entries), Type(kind, shape))


def as_term(value: object) -> Term:
    """A term from a term, a number (decimals are exact) or a nested list."""
    if isinstance(value, Term):
        return value
    if isinstance(value, bool):
        raise TermError(f"got Python's {value} where a formula belongs; write Eq(a, b)")
    if hasattr(value, "_formula_"):  # math.sqrt(2), in a derivation file
        return as_term(value._formula_())
    if isinstance(value, numbers.Rational):
        return number(Fraction(int(value.numerator), int(value.denominator)))
    if hasattr(value, "_mpf_"):  # mpmath's text drops digits
        return _built_above("from_sympy", value)
    if isinstance(value, numbers.Real | Decimal):
        if not math.isfinite(value):
            raise TermError(f"{value} is not a real number")
        return number(Fraction(str(value)))
    if isinstance(value, list | tuple):
        items = [as_term(item) for item in value]
        if items and all(item.type.kind is Kind.VECTOR for item in items):
            if len({item.type.size for item in items}) > 1:
                raise TermError("the rows of a matrix must have the same length")
            cells = [cell for row in items for cell in (row.args if row.op == "vector" else row)]
            return array(cells, (len(items), items[0].type.size))
        return array(items, (len(items),))
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return as_term(hook("array_entries")(value).tolist())
    if any(str(base.__module__).startswith("sympy.") for base in type(value).__mro__):
        return _built_above("from_sympy", value)
    raise TermError(f"cannot use a {type(value).__name__} in a formula")


def expect(value: object, what: str, *kinds: Kind | Type) -> Term:
    """The operand as a term of one of these kinds or shapes; `what` names the operation."""
    term = as_term(value)
    for kind in kinds:
        if term.type.kind is kind or (isinstance(kind, Type) and term.type.matches(kind)):
            return term
    if Kind.REAL in kinds and as_real(term) is not term:
        return as_real(term)
    wanted = " or ".join(str(k) if isinstance(k, Type) else f"a {k.value}" for k in kinds)
    raise TermError(f"{what} expects {wanted}, but got {term.type}")


def is_zero(term: Term) -> bool:
    return term.op == "number" and term.data == 0


def alike(left: Term, right: Term, action: str) -> Type:
    """The common type of two operands, where a literal 0 is the zero of any type."""
    if is_zero(left) or is_zero(right):
        return product_type(left.type, right.type)
    return common_type(left.type, right.type, action)


def compare(op: str, left: Operand, right: Operand) -> Term:
    a, b = side_by_side(as_term(left), as_term(right))
    if op in ("eq", "ne"):
        alike(a, b, "compare")
        return make(op, (a, b), CONDITION)
    a, b = as_real(a), as_real(b)
    if a.type.kind is not Kind.REAL or b.type.kind is not Kind.REAL:
        raise TermError(f"only real numbers are ordered, but got {a.type} and {b.type}")
    return make(op, (a, b), CONDITION)


def connect(op: str, *conditions: object) -> Term:
    parts = tuple(expect(part, f"'{op}'", Kind.CONDITION) for part in conditions)
    if op in ("and", "or"):
        parts = tuple(x for part in parts for x in (part.args if part.op == op else (part,)))
        if not parts:
            raise TermError(f"'{op}' needs at least one condition")
        if len(parts) == 1:
            return parts[0]
    return make(op, parts, CONDITION)


def _sum(op: str, action: str, left: Operand, right: Operand) -> Term:
    a, b = side_by_side(as_term(left), as_term(right))
    if isinstance(left, int) and left == 0 and op == "add":  # the start value of sum()
        return b
    if Kind.POSE in (a.type.kind, b.type.kind):
        raise TermError(f"cannot {action} poses: compose them with *, or {action} their twists")
    return make(op, (a, b), alike(a, b, action))


def _indices(key: object, size: int) -> list[int]:
    if isinstance(key, slice):
        return list(range(size)[key])
    if isinstance(key, bool) or not isinstance(key, numbers.Integral):
        raise TermError("an index must be a whole number")
    if not -size <= int(key) < size:
        raise TermError(f"index {key} is out of range: indices run from 0 to {size - 1}")
    return [int(key) % size]
