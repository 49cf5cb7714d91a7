"""`xp` in JAX, where each kernel is compiled, and has a rule of its own for differentiation.

A kernel with a shorter program for the usual rows runs that if every row is usual. The choice is a
`lax.cond`, so it is XLA that makes it.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

from ._xp_libraries import Array, Arrays, Differentiating, Library, Step, Work

_MOST_CHOSEN = 16  # components; the work of choosing among them grows as their square
MANY_ROWS = 64


class Jax(Differentiating):
    fuses = True

    def fixed(self, x: Array) -> Array:
        return sys.modules["jax"].lax.stop_gradient(self.array(x))

    def unsigned(self, x: Array) -> Array:
        return self.where(x == 0.0, x - self.fixed(x) if self.slopes else 0.0, x)  # XLA drops + 0

    def rounded(self, x: Array) -> Array:
        return self.unsigned(x)  # any choice keeps the two apart

    def columns(self, x: Array) -> Arrays:
        return list(_layout()[0](x)) if self.slopes and x.shape[-1] else _taken_apart(x)

    def stacked(self, parts: Arrays, lead: tuple[int, ...]) -> Array:
        full = [self.module.broadcast_to(self.array(x), lead) for x in parts]
        return (_layout()[1] if self.slopes else _put_together)(*full)[0]

    def run(self, work: Work, arrays: Arrays) -> Arrays:
        work.lead(arrays)  # a mismatch is best reported from outside the tracing
        outputs: Arrays = _compiled(work, self.dtype)(*arrays)
        return outputs

    def scan(self, step: Step, state: Arrays, drivers: Arrays) -> Arrays:
        scan = sys.modules["jax"].lax.scan
        return list(scan(lambda before, row: (step(before, row),) * 2, state, drivers)[1])


def _taken_apart(whole: Array) -> Arrays:
    return [whole[..., index] for index in range(whole.shape[-1])]


def _put_together(*parts: Array) -> Arrays:
    """For a `stack`, XLA would make a loop for each part, and repeat in it what they share."""
    jnp = sys.modules["jax"].numpy
    if len(parts) > _MOST_CHOSEN:
        return [jnp.stack(parts, axis=-1)]
    *others, whole = (x[..., None] for x in parts)
    places = jnp.arange(len(parts)).reshape((1,) * parts[0].ndim + (-1,))
    for index, part in enumerate(others):
        whole = jnp.where(places == index, part, whole)
    return [whole]


@cache
def _layout() -> tuple[Any, Any]:
    """The means to define a primitive change between versions of JAX, and only give speed."""
    try:
        return _primitives()
    except (AttributeError, ImportError, TypeError):
        return _taken_apart, _put_together


def _primitives() -> tuple[Any, Any]:
    """Those two as primitives, each the other's transpose. JAX's own would pad and reduce."""
    jax = sys.modules["jax"]
    ad, batching, mlir = jax.interpreters.ad, jax.interpreters.batching, jax.interpreters.mlir

    def linear(function: Callable[..., Arrays], transpose: Callable[..., Arrays]) -> Any:
        made = import_module("jax.extend.core").Primitive(f"symquat{function.__name__}")

        def batched(arrays: Arrays, axes: Sequence[int | None]) -> Any:
            pairs = list(zip(arrays, axes, strict=True))
            size = next(x.shape[axis] for x, axis in pairs if axis is not None)
            found = made.bind(*(_in_front(x, axis, size) for x, axis in pairs))
            return found, [0] * len(found)

        made.multiple_results = True
        made.def_impl(function)
        made.def_abstract_eval(lambda *kinds: jax.make_jaxpr(function)(*kinds).out_avals)
        mlir.register_lowering(made, mlir.lower_fun(function, multiple_results=True))
        ad.deflinear2(made, lambda weights, *_: transpose(*map(ad.instantiate_zeros, weights)))
        batching.primitive_batchers[made] = batched
        return made.bind

    return linear(_taken_apart, _put_together), linear(_put_together, _taken_apart)


def _in_front(x: Array, axis: int | None, size: int) -> Array:
    jnp = sys.modules["jax"].numpy
    return jnp.broadcast_to(x, (size, *x.shape)) if axis is None else jnp.moveaxis(x, axis, 0)


@cache
def _compiled(work: Work, dtype: Any) -> Any:
    jax = sys.modules["jax"]
    xp = Jax(jax.numpy, dtype)
    values = jax.custom_jvp(lambda *arrays: _values(xp, work, arrays))

    def slopes(arrays: Arrays, rates: Arrays) -> Any:
        zero = jax.custom_derivatives.SymbolicZero
        moving = {i: rate for i, rate in enumerate(rates) if not isinstance(rate, zero)}
        whole, usual = xp.way(slopes=True), xp.way(slopes=True, usual=True)
        if "usual_slopes" not in work.functions:
            return _pushed(whole, work, arrays, moving)

        def side(way: Jax) -> Any:
            """Computed again going backwards, or the choice would store all that both need."""
            return jax.checkpoint(lambda *x: _pushed(way, work, *x)[1], prevent_cse=False)

        all_usual, _ = _survey(usual, work, arrays)
        return values(*arrays), jax.lax.cond(all_usual, side(usual), side(whole), arrays, moving)

    values.defjvp(slopes, symbolic_zeros=True)
    return jax.jit(values)


def _values(xp: Library, work: Work, arrays: Arrays) -> Arrays:
    """For few rows XLA folds the choice away, and can then fuse a loop that the kernel is in."""
    if "usual_values" not in work.functions:
        return work.evaluate(xp, arrays)
    usual = xp.way(usual=True)
    all_usual, are_many = _survey(usual, work, arrays)

    def mixed(arrays: Arrays) -> Arrays:
        """A usual row is computed the same way whatever the others are."""
        columns = work.columns(xp, arrays)
        (short, rows), (whole, _) = work.parts(usual, columns), work.parts(xp, columns)
        parts = map(partial(xp.where, rows & are_many), short, whole)
        return work.joined(xp, list(parts), work.lead(arrays))

    cond = sys.modules["jax"].lax.cond
    return list(cond(all_usual & are_many, partial(work.evaluate, usual), mixed, arrays))


def _pushed(xp: Jax, work: Work, arrays: Arrays, rates: dict[int, Array]) -> Any:
    """The outputs and their rates, from the rates of some arguments."""

    def function(moved: dict[int, Array]) -> Arrays:
        """No slope comes back from a row that has no result."""
        every = [moved.get(i, array) for i, array in enumerate(arrays)]
        columns = work.columns(xp, every)
        still = [list(map(xp.fixed, own)) for own in columns]
        sound = xp.sound_rows(work, still, work.parts(xp, still)[0])
        parts = work.parts(xp, [[xp.gate(sound, x) for x in own] for own in columns])[0]
        return work.joined(xp, parts, work.lead(arrays))

    return sys.modules["jax"].jvp(function, [{i: arrays[i] for i in rates}], [rates])


def _survey(xp: Library, work: Work, arrays: Arrays) -> Arrays:
    """Whether all rows are usual, and whether they are many."""
    rows = work.parts(xp, work.columns(xp, list(map(xp.fixed, arrays))))[1]
    return list(_across_vmap()(xp.module.broadcast_to(rows, work.lead(arrays))))


@cache
def _across_vmap() -> Any:
    """The axes of `vmap` count as rows. If the answer had one, a choice would run both sides."""
    jax = sys.modules["jax"]

    def summary(rows: Array) -> Arrays:
        are_many = not isinstance(rows.size, int) or rows.size >= MANY_ROWS  # it may be symbolic
        return rows.all(), jax.numpy.asarray(are_many)

    survey = jax.custom_batching.custom_vmap(summary)
    survey.def_vmap(lambda size, is_batched, rows: (survey(rows), (False, False)))
    return survey
