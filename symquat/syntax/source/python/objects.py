"""Python's data model: calls, attributes, operators on objects, and the built-in functions."""

from __future__ import annotations

import ast
import operator
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from inspect import Parameter, Signature
from itertools import islice
from typing import Any

import numpy as np

from symquat.syntax.source import reals
from symquat.syntax.source.paths import Raised, current, misfit, refusal
from symquat.syntax.source.python import library, values
from symquat.syntax.source.python.modules import Module, bound_names
from symquat.syntax.source.python.names import ABSENT, Names
from symquat.syntax.source.python.values import (
    Bound,
    Builtin,
    Class,
    Function,
    Instance,
    Scope,
    Text,
    as_array,
)
from symquat.syntax.source.reals import Real, Test, is_number, real

_DECLINED = Builtin("builtins.NotImplemented")
_LIST_METHODS = ("append", "insert", "pop", "reverse")
_READING_METHODS: dict[type, tuple[str, ...]] = {
    list: ("copy", "index"),
    tuple: ("index",),
    dict: ("get", "keys", "values", "items"),
    str: ("lower", "upper", "islower", "isupper", "startswith", "endswith", "index", "strip"),
}
_TYPES: dict[str, Any] = {
    **{f"builtins.{x.__name__}": x for x in (list, tuple, dict, str, int)},
    **dict.fromkeys(("builtins.float", "numpy.floating", "numpy.float64"), Real),
    **dict.fromkeys(("numbers.Number", "numbers.Real"), (Real, int)),
    **dict.fromkeys(("builtins.complex", "numpy.integer", "numpy.matrix", "builtins.set"), ()),
    "builtins.bool": bool,
    "numpy.ndarray": np.ndarray,
}


def signature_of(function: Function) -> Signature:
    """Defaults are left as syntax."""
    args = function.node.args
    plain = [(x, Parameter.POSITIONAL_ONLY) for x in args.posonlyargs]
    found = [*plain, *((x, Parameter.POSITIONAL_OR_KEYWORD) for x in args.args)]
    defaults: list[Any] = [*[None] * (len(found) - len(args.defaults)), *args.defaults]
    listed: list[Any] = [
        (x, kind, default) for (x, kind), default in zip(found, defaults, strict=True)
    ]
    listed += [(args.vararg, Parameter.VAR_POSITIONAL, None)]
    listed += [
        (x, Parameter.KEYWORD_ONLY, y)
        for x, y in zip(args.kwonlyargs, args.kw_defaults, strict=True)
    ]
    listed += [(args.kwarg, Parameter.VAR_KEYWORD, None)]
    return Signature(
        [
            Parameter(x.arg, kind, default=default or Parameter.empty, annotation=x.annotation)
            for x, kind, default in listed
            if x is not None
        ]
    )


class Objects(Names):
    # Arguments may be objects of which only .w, .x, .y and .z are known. By `id`, kept alive.
    components: dict[int, tuple[Any, str]]

    @abstractmethod
    def body(self, function: Function, scope: Scope) -> Any: ...

    def call(self, callee: Any, args: Sequence[Any], keywords: dict[str, Any] | None = None) -> Any:
        keywords = keywords or {}
        match callee:
            case Bound(function=Function()):
                return self.call(callee.function, [callee.first, *args], keywords)
            case Bound():
                return self._known_call(
                    callee.function, values.weighed([callee.first, *args]), keywords
                )
            case Function():
                return self.body(callee, self._frame(callee, args, keywords))
            case Class():
                return self._instance(callee, args, keywords)
            case Builtin(name=name):
                own = self._builtins().get(name.removeprefix("builtins."))
                if (known := library.CALLS.get(name, own)) is None:
                    raise refusal(f"{name.removeprefix('builtins.')} is not understood")
                return self._known_call(known, args, keywords)
        raise refusal("this cannot be called")

    def _known_call(self, known: Any, args: Sequence[Any], keywords: dict[str, Any]) -> Any:
        try:
            return known(*args, **keywords)
        except TypeError as error:
            if "argument" not in str(error) or error.__traceback__.tb_next:  # type: ignore[union-attr]
                raise
            raise refusal("the arguments of this call are not understood") from None

    def _frame(self, function: Function, args: Sequence[Any], keywords: dict[str, Any]) -> Scope:
        signature = signature_of(function)
        try:
            bound = signature.bind(*args, **keywords)
        except TypeError as error:
            raise misfit(f"{getattr(function.node, 'name', 'lambda')}: {error}") from None
        given = set(bound.arguments)
        bound.apply_defaults()
        names = dict(bound.arguments)
        for name in [x for x in names if x not in given and isinstance(names[x], ast.expr)]:
            if function.defaults is None:
                names[name] = values.frozen(self.value(names[name], function.scope))
            else:
                names[name] = function.defaults[name]
        body = function.node.body
        own = frozenset(bound_names(body if isinstance(body, list) else [body]))
        return Scope(function.scope.module, function.scope, own, names)

    def _instance(self, owner: Class, args: Sequence[Any], keywords: dict[str, Any]) -> Instance:
        found = Instance(owner)
        if (start := self.special(found, "init")) is not None:
            self.call(start, args, keywords)
            return found
        fields = owner.fields or {}
        kind = Parameter.POSITIONAL_OR_KEYWORD
        bound = Signature([Parameter(x, kind) for x in fields]).bind_partial(*args, **keywords)
        for name, default in fields.items():
            if name not in bound.arguments and default is None:
                raise misfit(f"{owner.node.name} needs a value for '{name}'")
            is_given = name in bound.arguments
            found.attributes[name] = (
                bound.arguments[name] if is_given else self.class_member(owner, name)
            )
        if owner.fields is not None and (finish := self.special(found, "post_init")):
            self.call(finish, [])
        return found

    def special(self, value: Any, name: str) -> Bound | None:
        """A method such as `__mul__`, if the value is an object of the file and has it."""
        if not isinstance(value, Instance):
            return None
        method = self.class_member(value.owner, f"__{name}__")
        return None if method is ABSENT else Bound(method, value)

    def attribute(self, value: Any, name: str) -> Any:
        if name.startswith("__") and not name.endswith("__"):
            raise refusal("a private name such as this is not understood")
        if isinstance(value, Module | Builtin):
            return self.member(value, name)
        if isinstance(value, Instance | Class):
            return self._of_object(value, name)
        if len(name) == 1 and name in (letters := self.components.get(id(value), (0, ""))[1]):
            return value[letters.index(name)]
        if isinstance(value, library.Limits) and name in value.numbers:
            return real(value.numbers[name])
        if isinstance(value, (np.ndarray, Real)):
            array = as_array(value)
            if name in ("shape", "ndim", "size"):
                return getattr(array, name)
            if name in ("T", "real"):
                return getattr(array, name) if array.ndim else value
            if name in ("dtype", "flat"):
                return library.dtype_of(array) if name == "dtype" else tuple(array.flat)
            if name in library.METHODS:
                return Bound(library.METHODS[name], value if name[:4] == "conj" else array)
            if not hasattr(np.ndarray, name) and isinstance(value, Real):
                raise Raised("AttributeError")
        if isinstance(value, list) and name in _LIST_METHODS:
            return Bound(getattr(list, name), values.writable(value))
        if isinstance(value, list) and name == "extend":
            return Bound(lambda own, more: self.in_place("add", own, more) and None, value)
        if isinstance(value, str | Text) and name in ("format", "join"):
            return Bound(lambda *_, **__: Text(), value)
        for kind, names in _READING_METHODS.items():
            if isinstance(value, kind) and name in names:
                return Bound(getattr(kind, name), value)
        is_shape = isinstance(value, list | tuple) or name in tuple("wxyz")
        raise (misfit if is_shape else refusal)(f".{name} is not understood here")

    def _of_object(self, value: Instance | Class, name: str) -> Any:
        owner = value.owner if isinstance(value, Instance) else value
        if isinstance(value, Instance) and name in value.attributes:
            return value.attributes[name]
        if name == "__class__" and isinstance(value, Instance):
            return owner
        member = self.class_member(owner, name)
        if member is ABSENT:
            raise misfit(f"{owner.node.name} has no attribute '{name}'")
        if isinstance(value, Instance) and value.is_blank and not isinstance(member, Function):
            raise refusal(f".{name} may depend on how the object was made")
        if not isinstance(member, Function) or member.kind == "staticmethod":
            return member
        if member.kind == "classmethod":
            return Bound(member, owner)
        if isinstance(value, Class):
            return member
        return self.call(member, [value]) if member.kind == "property" else Bound(member, value)

    def set_attribute(self, target: Any, name: str, value: Any) -> None:
        if not isinstance(target, Instance) or target.owner.is_tuple:
            raise refusal(f"setting .{name} is not understood here")
        if isinstance(self.class_member(target.owner, name), Function):
            raise refusal(f"setting the property .{name} is not understood")
        values.writable(target).attributes[name] = value

    def items(self, value: Any) -> Iterator[Any]:
        """As lazy as Python's own iteration, since the loop may change what it runs over."""
        if method := self.special(value, "iter"):
            value = self.call(method, [])
        elif isinstance(value, Instance) and value.owner.is_tuple:
            value = tuple(value.attributes.values())
        if isinstance(value, Instance | Text):
            raise refusal("a loop over this object is not understood")
        if is_number(value):
            raise misfit("a single number cannot be unpacked")
        return self._counted(iter(value))

    def _counted(self, items: Iterator[Any]) -> Iterator[Any]:
        for item in items:
            current().spend()
            yield item

    def listed(self, value: Any = ()) -> list[Any]:
        found = list(islice(self.items(value), values.MOST_ENTRIES + 1))
        values.sized(len(found))
        return found

    def truth(self, value: Any) -> bool:
        if isinstance(value, Instance):
            method = self.special(value, "bool") or self.special(value, "len")
            return True if method is None else bool(self.call(method, []))
        if isinstance(value, Builtin):
            raise refusal(f"{value.name} is not understood")
        return bool(value)

    def item(self, value: Any, key: Any) -> Any:
        if method := self.special(value, "getitem"):
            return self.call(method, [key])
        if value is not None and isinstance(value, Builtin):
            parts = key if isinstance(key, tuple) else (key,)
            if value.name != "numpy.r_":
                raise refusal(f"{value.name} is not understood")
            return library.NUMPY["concatenate"]([np.atleast_1d(as_array(x)) for x in parts])
        if isinstance(value, Instance) and value.owner.is_tuple:
            value = tuple(value.attributes.values())
        if isinstance(value, np.ndarray):
            found = value[values.index_of(key)]
            values.sized(np.size(found) if isinstance(found, np.ndarray) else 0)
            return found
        if isinstance(value, dict) and values.weighed(key) not in value:
            raise Raised("KeyError")
        if is_number(value):
            raise misfit("a single number has no entries")
        return value[bool(key) if isinstance(key, Test) else key]

    def set_item(self, target: Any, key: Any, value: Any) -> None:
        if method := self.special(target, "setitem"):
            self.call(method, [key, value])
        elif isinstance(target, np.ndarray):
            values.assign(target, key, value)
        elif isinstance(target, list):
            values.writable(target)[key] = self.listed(value) if isinstance(key, slice) else value
        else:
            raise misfit("only an array or a list can be changed like this")

    def binary(self, op: str, a: Any, b: Any) -> Any:
        if not isinstance(a, Instance) and not isinstance(b, Instance):
            return values.binary(op, a, b)
        if isinstance(a, np.ndarray):
            raise refusal("an operator between an array and an object is not understood")
        for method, other in ((self.special(a, op), b), (self.special(b, f"r{op}"), a)):
            found = self.call(method, [other]) if method else _DECLINED
            if not isinstance(found, Builtin) or found != _DECLINED:
                return found
        raise misfit("the class does not define this operator")

    def in_place(self, op: str, target: Any, value: Any) -> Any:
        if method := self.special(target, f"i{op}"):
            if isinstance(found := self.call(method, [value]), Builtin):
                raise refusal(f"{found.name} is not understood here")
            return found
        if isinstance(target, np.ndarray):
            values.assign(target, ..., self.binary(op, target, value))
        elif isinstance(target, list) and not isinstance(value, np.ndarray):
            is_sum = op == "add"
            values.writable(target)[:] = values.binary(
                op, target, self.listed(value) if is_sum else value
            )
        elif isinstance(target, list):
            raise refusal("an in-place operator between a list and an array is not understood")
        else:
            return self.binary(op, target, value)
        return target

    def compare(self, op: str, a: Any, b: Any) -> Any:
        if op in ("is", "is_not"):
            a, b = (bool(x) if isinstance(x, Test) else x for x in (a, b))
            if not any(x is None or isinstance(x, bool | Class) for x in (a, b)):
                raise refusal("`is` is understood only beside None, True and False")
            self._insist_on_known(a, b)
            return (a is b) == (op == "is")
        self._insist_on_known(a, b, *(b if isinstance(b, tuple | list) else ()))
        values.weighed((a, b))
        if op in ("in", "not_in"):
            if isinstance(b, np.ndarray):
                b = list(b.flat)
            return (a in b) == (op == "in")
        if method := self.special(a, op):
            return self.call(method, [b])
        if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
            return values.each(getattr(operator, op), a, b)
        return getattr(operator, op)(a, b)

    def _insist_on_known(self, *operands: Any) -> None:
        for operand in operands:
            if isinstance(operand, Builtin):
                raise refusal(f"a comparison with {operand.name} is not understood")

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

    def _type(self, x: Any) -> Class:
        if not isinstance(x, Instance):
            raise refusal("type() is understood only of the file's own objects")
        return x.owner

    def _builtins(self) -> dict[str, Callable[..., Any]]:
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
            "sum": lambda parts, start=0: values.total(
                self.listed(parts)
                if type(start) is int and not start
                else [start, *self.listed(parts)]
            ),
            "tuple": lambda parts=(): tuple(self.listed(parts)),
            "type": self._type,
            "zip": lambda *parts, strict=False: zip(*map(items, parts), strict=strict),
            **dict.fromkeys(("print", "warnings.warn"), lambda *_, **__: None),
            **dict.fromkeys(("str", "repr"), lambda _: Text()),
        }
