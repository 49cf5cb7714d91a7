"""Python's built-in functions, which may have to call methods of the file's own classes."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from symquat.syntax.source import reals
from symquat.syntax.source.paths import Raised, misfit, refusal
from symquat.syntax.source.python import library, values
from symquat.syntax.source.python.objects import Objects
from symquat.syntax.source.python.values import Builtin, Class, Instance, Text, as_array
from symquat.syntax.source.reals import Real, Test, is_number, real

_TYPES: dict[str, Any] = {
    **{f"builtins.{x.__name__}": x for x in (list, tuple, dict, str, int)},
    **dict.fromkeys(("builtins.float", "numpy.floating", "numpy.float64"), Real),
    **dict.fromkeys(("numbers.Number", "numbers.Real"), (Real, int)),
    **dict.fromkeys(("builtins.complex", "numpy.integer", "numpy.matrix", "builtins.set"), ()),
    "builtins.bool": bool,
    "numpy.ndarray": np.ndarray,
}


class BuiltIns(Objects):
    def _float(self, value: Any) -> Real:
        if method := self.special(value, "float"):
            return real(self.call(method, []))
        if isinstance(value, str):
            return reals.decimal(value)
        if isinstance(value, list | tuple | Instance | None) or as_array(value).size != 1:
            raise Raised("TypeError")
        return real(as_array(value).item())

    def _isinstance(self, value: Any, kinds: Any) -> bool:
        if isinstance(kinds, tuple):
            return any(self._isinstance(value, kind) for kind in kinds)
        if isinstance(kinds, Class):
            return isinstance(value, Instance) and kinds in value.owner.lineage()
        if (
            not isinstance(kinds, Builtin)
            or kinds.name not in _TYPES
            or isinstance(value, Test | Text | Builtin)
        ):
            raise refusal("this test of a type is not understood")
        if isinstance(value, Instance) and value.owner.is_tuple:
            value = ()
        return isinstance(value, _TYPES[kinds.name])

    def _extreme(self, pick: Callable[[Any, Any], Any]) -> Callable[..., Any]:
        def apply(*args: Any) -> Any:
            parts = self.listed(args[0] if len(args) == 1 else args)
            if not all(isinstance(x, Real | int) for x in parts):
                raise misfit("min and max are understood of numbers only")
            return reduce(pick, parts)

        return apply

    def _abs(self, x: Any) -> Any:
        method = self.special(x, "abs")
        return self.call(method, []) if method else values.each(library.absolute, x)

    def _len(self, x: Any) -> Any:
        if method := self.special(x, "len"):
            return self.call(method, [])
        if is_number(x):
            raise Raised("TypeError")
        return len(x.attributes if isinstance(x, Instance) and x.owner.is_tuple else x)

    def _sum(self, parts: Any, start: Any = 0) -> Any:
        listed = self.listed(parts)
        if type(start) is not int or start:
            return values.total([start, *listed])
        if listed and not is_number(listed[0]):  # 0 + a is a new array
            listed[0] = values.binary("add", 0, listed[0])
        return values.total(listed)

    def _type(self, x: Any) -> Class:
        if not isinstance(x, Instance):
            raise refusal("type() is understood only of the file's own objects")
        return x.owner

    def built_ins(self) -> dict[str, Callable[..., Any]]:
        items = self.items
        return {
            "abs": self._abs,
            "all": lambda parts: all(map(self.truth, items(parts))),
            "any": lambda parts: any(map(self.truth, items(parts))),
            "bool": self.truth,
            "enumerate": lambda parts, start=0: enumerate(items(parts), start),
            "float": self._float,
            "int": reals.truncated,
            "isinstance": self._isinstance,
            "iter": items,
            "len": self._len,
            "list": self.listed,
            "map": lambda f, *parts: (
                self.call(f, x) for x in zip(*map(items, parts), strict=False)
            ),
            "max": self._extreme(library.larger),
            "min": self._extreme(library.smaller),
            "math.fsum": lambda parts: real(values.total(self.listed(parts))),
            "pow": lambda a, b: self.binary("pow", a, b),
            "range": range,
            "reversed": reversed,
            "slice": slice,
            "sum": self._sum,
            "tuple": lambda parts=(): tuple(self.listed(parts)),
            "type": self._type,
            "zip": lambda *parts, strict=False: zip(*map(items, parts), strict=strict),
            **dict.fromkeys(("print", "warnings.warn"), lambda *_, **__: None),
            **dict.fromkeys(("str", "repr"), lambda _: Text()),
        }
