"""`xp` in PyTorch, where each operation is a call and a pass over memory.

Large tensors on a CPU are done in two passes: all rows by the program for usual ones, and then the
others, picked out by their indices, in full.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial, reduce
from itertools import repeat
from math import prod
from operator import add
from typing import Any

from ._xp_libraries import Array, Arrays, Columns, Differentiating, Work

MANY_ROWS = 4096  # with fewer, the calls of a second pass cost more than it saves
_FEW_ENTRIES = 2048
BLOCK = 131072  # rows for each thread


class Torch(Differentiating):
    """Tensors have no namespace of the standard, but `torch` itself is nearly one."""

    def array(self, x: Array) -> Array:
        if type(x) is float:
            return self.module.scalar_tensor(x, dtype=self.dtype, device=self.device)
        return super().array(x) if type(x) is bool else x

    def fixed(self, x: Array) -> Array:
        return self.array(x).detach() if self.slopes else self.array(x)

    def cast(self, x: Array, dtype: Any) -> Array:
        return x if x.dtype == dtype else x.to(dtype)

    def columns(self, x: Array) -> Arrays:
        """Arithmetic is vectorised only on columns that are contiguous."""
        is_short = x.numel() < _FEW_ENTRIES
        parts: Arrays = x.unbind(-1) if is_short else _in_columns(x.movedim(-1, 0)).unbind()
        return parts

    def moved(self, x: Array, axis: int, place: int) -> Array:
        return x.movedim(axis, place)

    def largest(self, x: Array, axis: int) -> Array:
        return x.amax(axis)

    def together(self, arrays: Arrays) -> Arrays:
        return list(self.module.broadcast_tensors(*map(self.array, arrays)))

    def rows(self, x: Array) -> Arrays:
        parts: Arrays = x.unbind()
        return parts

    def summed(self, function: Callable[[Array], Array], parts: Arrays) -> Array:
        return function(self.module.stack(self.together(parts)).detach()).sum(0)

    def sound_rows(self, work: Work, columns: Columns, parts: Arrays) -> Array:
        return super().sound_rows(work, columns, parts).expand(columns[0][0].shape)

    def run(self, work: Work, arrays: Arrays) -> Arrays:
        torch = self.module
        if self._is_transformed(arrays):
            return self._gated(work, arrays)
        slopes = torch.is_grad_enabled() and any(x.requires_grad for x in arrays)
        lead = work.lead(arrays)
        if slopes and _is_in_transform(torch):
            return self._gated(work, arrays)
        if prod(lead) >= MANY_ROWS and self._can_count(arrays) and not _is_in_transform(torch):
            usual = ("usual_slopes" if slopes else "usual_values") in work.functions
            xp = _InBlocks(torch, self.dtype, self.device, slopes, usual)
            return xp.in_two_passes(work, arrays)
        if slopes:
            return self.recorded(work, arrays)
        return work.joined(self, work.parts(self, work.columns(self, arrays))[0], lead)

    def _gated(self, work: Work, arrays: Arrays) -> Arrays:
        """No slope comes back from a row that has no result."""
        xp, arrays = self.way(slopes=True), work.spread(self, arrays)
        still = work.columns(self, list(map(xp.fixed, arrays)))
        sound = self.sound_rows(work, still, work.parts(self, still)[0])
        return work.evaluate(xp, [xp.gate(_over(sound, x), x) for x in arrays])

    def recorded(self, work: Work, arrays: Arrays) -> Arrays:
        """Plain autograd can be told of the rows without a result afterwards, saving a pass."""
        xp, arrays = self.way(slopes=True), work.spread(self, arrays)
        columns = work.columns(xp, arrays)
        parts = work.parts(xp, columns)[0]
        sound = self.sound_rows(work, columns, parts)
        for array in (x for x in arrays if x.requires_grad):
            array.register_hook(partial(_only_in, _over(sound, array)))
        return work.joined(xp, parts, work.lead(arrays))

    def _can_count(self, arrays: Arrays) -> bool:
        """Whether a shape may depend on data: there is no device to wait for, and no tracing."""
        is_traced = self.module.overrides.has_torch_function(tuple(arrays))
        return not is_traced and all(x.is_cpu for x in arrays)

    def _is_transformed(self, arrays: Arrays) -> bool:
        """Under `torch.func`, a tensor does not say whether it is being differentiated."""
        torch = self.module
        unwrap = getattr(torch.func, "debug_unwrap", None)
        if unwrap is None or torch.compiler.is_compiling() or torch.jit.is_tracing():
            return True
        dual = torch.autograd.forward_ad.unpack_dual
        return any(unwrap(x) is not x or dual(x).tangent is not None for x in arrays)

    @staticmethod
    def kind(module: Any, dtype: Any) -> str:
        return "f" if dtype.is_floating_point else "other" if dtype.is_complex else "i"

    @staticmethod
    def usual_type(module: Any) -> Any:
        return module.get_default_dtype()


class _Picked(Torch):
    """For the rare rows. How many they are is data, so it decides nothing."""

    def columns(self, x: Array) -> Arrays:
        parts: Arrays = x.unbind(-1)
        return parts


class _InBlocks(Torch):
    """Works on so few rows at a time that what it makes on the way stays in the cache."""

    def stacked(self, parts: Arrays, lead: tuple[int, ...]) -> Array:
        """Left column by column, as joining the blocks copies it anyway."""
        whole = self.module.stack([self.array(x).expand(lead) for x in parts])
        if whole.requires_grad:
            whole.register_hook(_in_columns)
        return whole.movedim(0, -1)

    def where(self, test: Array, then: Array, otherwise: Array) -> Array:
        if self.slopes and not self.usual:
            return super().where(test, then, otherwise)
        return _choice(self.module)(*map(self.array, (test, then, otherwise)))

    def gate(self, test: Array, x: Array) -> Array:
        return super().where(test, x, self.fixed(x))

    def in_two_passes(self, work: Work, arrays: Arrays) -> Arrays:
        """The second is made even if it has no rows, so nothing here turns on the data."""
        torch, lead = self.module, work.lead(arrays)
        axis, first = lead.index(max(lead)), work.spread(self, arrays) if self.slopes else arrays
        step = max(1, lead[axis] * BLOCK * torch.get_num_threads() // prod(lead))

        def cut(x: Array, own: tuple[int, ...]) -> Any:
            place = axis - len(lead) + len(own)
            return x.split(step, place) if place >= 0 and own[place] > 1 else repeat(x)

        blocks = zip(*map(cut, first, work.leads(first)), strict=False)
        *pieces, usual = zip(*(self._block(work, block) for block in blocks), strict=True)
        outputs = [torch.cat(own, axis).contiguous() for own in pieces]
        if not self.slopes and not self.usual:
            return outputs
        rare = (~torch.cat(usual, axis)).nonzero(as_tuple=True)
        plain = _Picked(torch, self.dtype, self.device)
        picked = [x[rare] for x in work.spread(self, arrays)]
        again = plain.recorded(work, picked) if self.slopes else work.evaluate(plain, picked)
        for array in (x for x in first if self.slopes and x.requires_grad):
            array.register_hook(partial(_not_in, rare))
        return [x.index_put_(rare, rows) for x, rows in zip(outputs, again, strict=True)]

    def _block(self, work: Work, arrays: Arrays) -> Arrays:
        """The outputs, and then which rows are finished."""
        lead, columns = work.lead(arrays), work.columns(self, arrays)
        parts, usual = work.parts(self, columns)
        if self.slopes:  # whether a row has a result is for the second pass to say
            given = [x for own in columns for x in own] if len(work.outputs) > 1 else []
            with self.module.no_grad():
                total = self.array(reduce(add, [*parts, *given]))
                usual = (total - total == 0.0) & usual
        return [*work.joined(self, parts, lead), self.array(usual).expand(lead)]


def _is_in_transform(torch: Any) -> bool:
    """`torch.func` does not wrap what a function closes over, yet breaks hooks and `_choice` on it.

    The public sign of it is that it refuses a `Function` without `setup_context`.
    """
    try:
        _idle(torch)()
    except RuntimeError:
        return True
    return False


@cache
def _idle(torch: Any) -> Any:
    idle: Any = type("Idle", (torch.autograd.Function,), {"forward": staticmethod(lambda _: None)})
    return idle.apply


@cache
def _choice(torch: Any) -> Any:
    """`where` by bits, since PyTorch's own jumps at each entry.

    A slope that is NaN goes back to both sides. A row has one only where a gate stops it later.
    """

    def forward(context: Any, test: Array, then: Array, otherwise: Array) -> Array:
        context.save_for_backward(test)
        whole = torch.int32 if then.dtype == torch.float32 else torch.int64
        other = otherwise.view(whole)
        chosen = (then.view(whole) ^ other) * test.view(torch.uint8).to(whole)
        return chosen.bitwise_xor_(other).view(then.dtype)

    def backward(context: Any, slope: Array) -> Arrays:
        (test,) = context.saved_tensors
        if torch.is_grad_enabled():  # for a higher derivative, in which that NaN would tell
            return None, slope.where(test, 0.0), slope.where(~test, 0.0)
        taken = slope * test.view(torch.uint8).to(slope.dtype)
        return None, taken, slope - taken

    methods = {"forward": staticmethod(forward), "backward": staticmethod(backward)}
    choice: Any = type("Choice", (torch.autograd.Function,), methods)
    return choice.apply


def _in_columns(x: Array) -> Array:
    """With a third axis, PyTorch leaves its slow way of transposing a matrix alone."""
    return x if x is None else x.unsqueeze(0).contiguous().squeeze(0)


def _over(rows: Array, x: Array) -> Array:
    """A mask of the leading axes, with axes of length 1 for the others of x."""
    return rows[(..., *[None] * (x.ndim - rows.ndim))]


def _only_in(rows: Array, slope: Array) -> Array:
    return slope if slope is None else slope.where(rows, 0.0)


def _not_in(rows: Arrays, slope: Array) -> Array:
    return slope if slope is None else slope.index_put(rows, slope.new_zeros(()))
