"""Arrays of any library as they come: conversion, broadcasting and scans. No test reads data."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from math import prod
from numbers import Real
from typing import Any

from ._types import Shape, Slots, choose
from ._xp_jax import Jax
from ._xp_libraries import Array, Arrays, Columns, Library, NumPy
from ._xp_torch import Torch

__all__ = ["Kernel", "Reduction", "Scan", "choose"]

_LISTS = (list, tuple, range)


def library_of(value: Any) -> tuple[type[Library], Any] | None:
    """The class and the module for an array, or None for anything else."""
    torch, jax, numpy = sys.modules.get("torch"), sys.modules.get("jax"), sys.modules.get("numpy")
    if torch and isinstance(value, torch.Tensor):
        return Torch, torch
    if jax and isinstance(value, jax.Array):
        return Jax, jax.numpy
    if numpy and isinstance(value, numpy.ndarray | numpy.generic):
        return NumPy, numpy
    if hasattr(value, "__array_namespace__"):
        return Library, value.__array_namespace__()
    return None


def default_library() -> tuple[type[Library], Any]:
    """For a call that has only numbers and lists."""
    return NumPy, importlib.import_module("numpy")


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, _LISTS):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, Real) and not library_of(value))


def _shape_of(value: Any) -> Shape:
    if not isinstance(value, _LISTS):
        return tuple(getattr(value, "shape", ()))
    (inner,) = {_shape_of(item) for item in value} or {()}  # a ValueError if it is ragged
    return len(value), *inner


def _wanted(shape: Sequence[object]) -> str:
    return f"shape ({', '.join(['...', *map(str, shape)])})"


def _converted(xp: Library, value: Any) -> Array:
    found = library_of(value)
    if found and found[1] is xp.module:
        return xp.cast(value, xp.dtype)
    if found:  # NumPy's, which another library may refuse for its strides or its being read-only
        value = NumPy(found[1], float).cast(value, float).copy()
    elif isinstance(value, _LISTS) and not all(map(_is_number, _leaves(value))):
        return xp.module.stack([_converted(xp, item) for item in value])  # this keeps slopes
    else:
        value = _floats(value)
    return xp.module.asarray(value, dtype=xp.dtype, **xp.placed)


def _floats(value: Any) -> Any:
    return [_floats(item) for item in value] if isinstance(value, _LISTS) else float(value)


class Kernel:
    """Each function's name ends in its role, after two underscores."""

    def __init__(
        self, name: str, inputs: Slots, outputs: Slots, *functions: Callable[..., Arrays]
    ) -> None:
        self.name, self.inputs, self.outputs = name, inputs, outputs
        roles = {function.__name__.rpartition("__")[2]: function for function in functions}
        self.functions: Mapping[str, Callable[..., Arrays]] = {"slopes": roles["values"]} | roles

    def run(self, arguments: Sequence[Any], out: Any) -> Array:
        return self.run_all(arguments, out if out is None or isinstance(out, tuple) else (out,))[0]

    def run_all(self, arguments: Sequence[Any], out: Any) -> Arrays:
        xp, arrays, dtype = self.converted(arguments)
        results = [xp.cast(result, dtype) for result in self.compute(xp, arrays)]
        return results if out is None else self.stored(xp, results, out)

    def compute(self, xp: Library, arrays: Arrays) -> Arrays:
        return xp.run(self, arrays)

    def converted(self, arguments: Sequence[Any]) -> tuple[Library, Arrays, Any]:
        """The library, the arrays in its working type, and the type of the result."""
        if xp := self.ready_for(arguments):
            return xp, arguments, xp.dtype
        given: dict[tuple[type[Library], Any], list[Array]] = {}
        for (name, shape), value in zip(self.inputs, arguments, strict=True):
            for leaf in _leaves(value):
                if _is_number(leaf):
                    continue
                found = library_of(leaf)
                if not found or found[0].kind(found[1], leaf.dtype) not in ("f", "i"):
                    what = leaf.dtype if found else type(leaf).__name__
                    raise TypeError(f"{self.name}: {name} must hold real numbers, not {what}")
                given.setdefault(found, []).append(leaf)
            try:
                actual = _shape_of(value)
            except ValueError:
                wanted = _wanted(shape)
                raise ValueError(f"{self.name}: {name} must have {wanted}, but is ragged") from None
            if len(actual) < len(shape) or actual[len(actual) - len(shape) :] != shape:
                raise ValueError(f"{self.name}: {name} must have {_wanted(shape)}, not {actual}")
        xp, dtype = self.library(given)
        return xp, [_converted(xp, value) for value in arguments], dtype

    def ready_for(self, arguments: Sequence[Any]) -> Library | None:
        """The library, if the arguments are right as they are. On few rows this saves most time."""
        first = arguments[0] if arguments else None
        found = library_of(first)
        if first is None or found is None or found[0] is NumPy or not first.ndim:
            return None
        kind, module = found
        for x, (_, shape) in zip(arguments, self.inputs, strict=True):
            is_alike = type(x) is type(first) and x.dtype == first.dtype
            if not is_alike or x.shape[x.ndim - len(shape) :] != shape:
                return None
        for dtype in (module.float32, module.float64):
            if first.dtype == dtype:
                return kind(module, dtype, None if kind is Jax else first.device)
        return None

    def library(self, given: dict[tuple[type[Library], Any], list[Array]]) -> tuple[Library, Any]:
        """NumPy's arrays give way to another library's, as numbers and lists do."""
        others = [found for found in given if found[0] is not NumPy]
        if len(others) > 1:
            names = " and ".join(module.__name__ for _, module in others)
            raise TypeError(f"{self.name}: the arrays must be of one library, not of {names}")
        kind, module = found = others[0] if others else default_library()
        arrays = given.get(found, [])
        floats = [x for x in arrays if kind.kind(module, x.dtype) == "f"]
        firm = [x for x in floats if not getattr(x, "weak_type", False)] or floats
        types = {x.dtype for x in firm} or {kind.usual_type(module)}
        is_wide = any(module.finfo(dtype).bits > 32 for dtype in types)
        working = module.float64 if is_wide else module.float32
        device = None  # JAX places constants by itself, and a traced array has no device
        if arrays and kind not in (Jax, NumPy):
            device = max(arrays, key=lambda x: x.ndim).device
        return kind(module, working, device), types.pop() if len(types) == 1 else working

    def leads(self, arrays: Arrays) -> list[Shape]:
        pairs = zip(arrays, self.inputs, strict=True)
        return [tuple(x.shape[: x.ndim - len(shape)]) for x, (_, shape) in pairs]

    def broadcast(self, leads: Sequence[Shape]) -> Shape:
        if leads and leads.count(leads[0]) == len(leads):
            return leads[0]
        lead: list[int] = []
        for sizes in zip_longest(*map(reversed, leads), fillvalue=1):
            size, *others = [n for n in sizes if n != 1] or [1]
            if any(n != size for n in others):
                pairs = zip(self.inputs, leads, strict=True)
                found = ", ".join(f"{name} {axes}" for (name, _), axes in pairs)
                raise ValueError(f"{self.name}: the leading axes do not broadcast: {found}")
            lead.insert(0, size)
        return tuple(lead)

    def lead(self, arrays: Arrays) -> Shape:
        return self.broadcast(self.leads(arrays))

    def spread(self, xp: Library, arrays: Arrays) -> Arrays:
        lead, pairs = self.lead(arrays), zip(arrays, self.inputs, strict=True)
        return [xp.module.broadcast_to(x, lead + shape) for x, (_, shape) in pairs]

    def columns(self, xp: Library, arrays: Arrays) -> Columns:
        found = []
        for x, (_, shape) in zip(arrays, self.inputs, strict=True):
            if len(shape) > 1:
                x = xp.module.reshape(x, (*x.shape[: -len(shape)], prod(shape)))
            found.append(xp.columns(x) if shape else [x])
        return found

    def parts(self, xp: Library, columns: Columns) -> tuple[Arrays, Array]:
        """The components of all outputs, and the rows in which they are right."""
        role = "usual_" * xp.usual + ("slopes" if xp.slopes else "values")
        found = self.functions[role](xp, *columns)
        return (found[:-1], found[-1]) if xp.usual else (found, True)

    def by_output(self, parts: Arrays) -> list[Arrays]:
        each = iter(parts)
        return [list(islice(each, prod(shape))) for _, shape in self.outputs]

    def joined(self, xp: Library, parts: Arrays, lead: Shape) -> Arrays:
        stacks = (xp.stacked(own, lead) for own in self.by_output(parts))
        pairs = zip(stacks, self.outputs, strict=True)
        return [x if len(s) == 1 else xp.module.reshape(x, lead + s) for x, (_, s) in pairs]

    def evaluate(self, xp: Library, arrays: Arrays) -> Arrays:
        lead = self.lead(arrays)
        return self.joined(xp, self.parts(xp, self.columns(xp, arrays))[0], lead)

    def stored(self, xp: Library, results: Arrays, out: Any) -> Arrays:
        if isinstance(xp, Jax):
            raise TypeError(f"{self.name}: JAX arrays cannot be written to, so leave out= out")
        if not isinstance(out, tuple | list) or len(out) != len(results):
            raise TypeError(f"{self.name}: out must be a tuple of {len(results)} arrays")
        for target, result in zip(out, results, strict=True):
            if library_of(target) != library_of(result) or xp.kind(xp.module, target.dtype) != "f":
                raise TypeError(f"{self.name}: out must be an array of floating-point numbers")
            if (actual := tuple(target.shape)) != (wanted := tuple(result.shape)):
                raise ValueError(f"{self.name}: out must have shape {wanted}, not {actual}")
        for target, result in zip(out, results, strict=True):
            target[...] = xp.cast(result, target.dtype)
        return list(out)


class Scan(Kernel):
    """A state for each output comes first. The other arguments have one more axis, of steps."""

    def compute(self, xp: Library, arrays: Arrays) -> Arrays:
        leads, module, count = self.leads(arrays), xp.module, len(self.outputs)
        if not any(leads[count:]):
            name, shape = self.inputs[count]
            raise ValueError(f"{self.name}: {name} must have {_wanted(('N', *shape))}, not {shape}")
        lead = self.broadcast([*((*own, 1) for own in leads[:count]), *leads[count:]])
        axis = len(lead) - 1
        pairs = [(x, shape) for x, (_, shape) in zip(arrays, self.inputs, strict=True)]
        if lead[-1] == 0:
            return [module.zeros(lead + s, dtype=xp.dtype, **xp.placed) for _, s in self.outputs]
        drivers = [xp.moved(module.broadcast_to(x, lead + s), axis, 0) for x, s in pairs[count:]]
        first = [module.broadcast_to(x, lead[:-1] + s) for x, s in pairs[:count]]
        states = xp.scan(lambda state, row: list(xp.run(self, [*state, *row])), first, drivers)
        return [xp.moved(field, 0, axis) for field in states]


class Reduction:
    """The sum of a kernel's results along the last leading axis, handed to another function."""

    def __init__(self, term: Kernel, finish: Callable[..., Any]) -> None:
        self.term, self.finish = term, finish

    def run(self, arguments: Sequence[Any], out: Any) -> Any:
        term = self.term
        xp, arrays, dtype = term.converted(arguments)
        lead = term.lead(arrays)
        (terms,) = xp.run(term, arrays)
        found = self.finish(xp.total(terms, len(lead) - 1) if lead else terms)
        is_record = isinstance(found, tuple)
        results = [xp.cast(x, dtype) for x in (found if is_record else [found])]
        if out is not None:
            results = list(term.stored(xp, results, out if isinstance(out, tuple) else (out,)))
        return type(found)(*results) if is_record else results[0]
