"""Python's data model: calls, attributes, items, iteration and operators.

Each works on the reader's own values directly, and on an object of the file through its methods.
"""

from __future__ import annotations

import ast
import operator
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from inspect import Parameter, Signature
from itertools import islice
from typing import Any

import numpy as np

from symquat.syntax.source.paths import Raised, current, misfit, refusal
from symquat.syntax.source.python import dtypes, library, values
from symquat.syntax.source.python.changes import bound_names
from symquat.syntax.source.python.modules import Module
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

    @abstractmethod
    def built_ins(self) -> dict[str, Callable[..., Any]]: ...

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
                own = self.built_ins().get(name.removeprefix("builtins."))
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
                with self.as_of(function.scope.module, function.node.lineno):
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
        if isinstance(value, dtypes.Limits) and name in value.numbers:
            return real(value.numbers[name])
        if isinstance(value, (np.ndarray, Real)):
            array = as_array(value)
            if name in ("shape", "ndim", "size"):
                return getattr(array, name)
            if name in ("T", "real"):
                return getattr(array, name) if array.ndim else value
            if name == "dtype":
                return dtypes.dtype_of(array)
            if name == "flat":
                return values.frozen(array.flatten())
            if name in library.METHODS:
                method = library.METHODS[name]
                return Bound(method if array is value else library.of_scalar(method), array)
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
        if isinstance(a, Real) and a.constant is None and self._passes_for_array(b):
            raise refusal(
                "a NumPy number on the left would take this object for an array: put it first"
            )
        ways = [(self.special(a, op), b), (self.special(b, f"r{op}"), a)]
        if isinstance(a, Instance) and isinstance(b, Instance) and a.owner in b.owner.lineage()[1:]:
            own, inherited = (self.class_member(x.owner, f"__r{op}__") for x in (b, a))
            ways = ways if own is inherited else ways[::-1]  # a subclass's override goes first
        for method, other in ways:
            found = self.call(method, [other]) if method else _DECLINED
            if not isinstance(found, Builtin) or found != _DECLINED:
                return found
        raise misfit("the class does not define this operator")

    def _passes_for_array(self, value: Instance) -> bool:
        def has(name: str) -> bool:
            return self.special(value, name) is not None

        is_sequence = value.owner.is_tuple or has("array") or (has("len") and has("getitem"))
        is_exempt = has("array_priority") or has("array_ufunc")
        return is_sequence and not is_exempt and value.owner.module.uses_numpy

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
            if a is not None and b is not None and Test in (type(a), type(b)):
                raise refusal("NumPy's truth values are neither True nor False: drop the `is`")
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
