"""Functions in Python and C files, as terms. The files are parsed, never imported or run.

`paths` explains the method. `python` and `c` each step through their language, with the numbers of
`reals`, and `results` joins what the paths give. This module maps results to the types of terms.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from symquat.declare.marks import marked
from symquat.errors import Place, SymquatError, TermError
from symquat.syntax.source.files import Unreadable, from_root, resolved
from symquat.terms.term import Term, array, as_term, entry, make
from symquat.terms.types import MAT3, POSE, QUAT, Kind, Type
from symquat.vocabulary.constructors import pose, quat, type_of, vector

if TYPE_CHECKING:
    from symquat.syntax.source.results import Reading

_C_SUFFIXES = (".c", ".h", ".inl", ".inc")


class Reader(Protocol):
    place: Place

    def read(self, args: Sequence[Any], keywords: Mapping[str, Any]) -> Reading:
        """Arguments are terms, or Python's integers, truth values, strings and None."""


def reader_of(
    path: str | os.PathLike[str],
    name: str,
    include: Sequence[str] = (),
    define: Mapping[str, object] | None = None,
) -> Reader:
    file = resolved(path)
    if file.suffix == ".py":
        from symquat.syntax.source.python.calling import PythonReader

        if include or define:
            raise Unreadable("folders of headers and macros are for C files", Place(str(file)))
        return PythonReader(file, name)
    if file.suffix in _C_SUFFIXES:
        from symquat.syntax.source.c.calling import CReader

        return CReader(file, name, [resolved(folder) for folder in include], define or {})
    raise Unreadable("only Python (.py) and C (.c, .h) files are read", Place(str(file)))


@dataclass(frozen=True, eq=False)
class SourceFunction:
    """A function of terms, which means what the source computes over the reals."""

    name: str
    file: str
    reader: Reader
    returns: tuple[Type, ...] | None

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        values = [_argument(x) for x in args]
        named = {key: _argument(x) for key, x in keywords.items()}
        results = self.reader.read(values, named).terms
        if len(results) > 1 and not any(x.type.shape for x in results):
            results = (array(results, (len(results),)),)
        every = [*values, *named.values()]
        operands = tuple(as_term(x) for x in every if isinstance(x, Term) or type(x) is int)
        types = self.returns or [_natural_type(x.type, operands) for x in results]
        if [x.size for x in types] != [x.type.size for x in results]:
            found = " and ".join(str(x.type) for x in results)
            raise TermError(f"{self.name} gives {found}, which returns= does not fit")
        # The options are part of the name, so that two different calls never print alike.
        options = "".join(
            f"_{x}" if isinstance(key, int) else f"_{key}" + f"_{x}" * (not _is_operand(x))
            for key, x in (*enumerate(values), *named.items())
            if isinstance(key, str) or not _is_operand(x)
        )
        terms = [
            marked(
                self.name + options + f"_{k}" * (len(results) > 1),
                operands,
                _retyped(result, type_),
                self.name,
                self.file,
            )
            for k, (result, type_) in enumerate(zip(results, types, strict=True))
        ]
        return terms[0] if len(terms) == 1 else tuple(terms)


def from_source(
    path: str | os.PathLike[str],
    name: str,
    *,
    returns: Any = None,
    include: Sequence[str] = (),
    define: Mapping[str, object] | None = None,
) -> SourceFunction:
    """A function in a Python or C file, as a function of terms. Its floats are read as reals.

    The path is from the project's root, and a method is named as "Class.method". `returns` gives
    the type of the result, or a tuple of types. `include` and `define` are C's -I and -D.
    """
    if not isinstance(path, str | os.PathLike) or not isinstance(name, str):
        raise SymquatError('from_source takes a path and a name: from_source("src/q.c", "mul")')
    reader = reader_of(path, name, [include] if isinstance(include, str) else include, define)
    listed = returns if isinstance(returns, tuple) else (returns,)
    types = None if returns is None else tuple(type_of(x).plain for x in listed)
    return SourceFunction(name, from_root(reader.place.file), reader, types)


def _argument(value: object) -> Any:
    return value if value is None or isinstance(value, int | str) else as_term(value)


def _is_operand(value: object) -> bool:
    return isinstance(value, Term) or type(value) is int


def _natural_type(found: Type, operands: Sequence[Term]) -> Type:
    """Four numbers are a quaternion, unless quaternions went in as plain vectors."""
    kinds = {x.type.kind for x in operands if x.type.shape == found.shape}
    if found.shape == (4,) and (Kind.QUAT in kinds or not kinds):
        return QUAT
    if found.shape == (7,) and Kind.POSE in kinds:
        return POSE
    if found.shape in ((9,), (16,)) and not kinds:
        return MAT3 if found.size == 9 else Type(Kind.MATRIX, (4, 4))
    return found


def _retyped(term: Term, type_: Type) -> Term:
    if not term.type.matches(type_):
        is_plain = term.op in ("vector", "matrix")
        parts = term.args if is_plain else [entry(term, k) for k in range(type_.size)]
        if type_.kind is Kind.POSE:
            term = pose(quat(*parts[:4]), vector(*parts[4:]))
        elif type_.kind is Kind.QUAT:
            term = quat(term) if term.type.shape == (4,) and not is_plain else quat(*parts)
        else:
            term = array(parts, type_.shape) if type_.shape else parts[0]
    return term if type_.target is None else make("cast", (term,), type_)
