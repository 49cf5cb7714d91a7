"""What a kernel's function returns, as named terms of the declared types."""

from __future__ import annotations

import keyword
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_origin

from symquat.declare.declarations import leaves_in
from symquat.errors import TermError
from symquat.terms.term import Term, as_real, expect
from symquat.terms.types import Kind, Type, common_type
from symquat.vocabulary.constructors import Annotation
from symquat.vocabulary.functions import as_quat
from symquat.vocabulary.structures import field_types, is_structure, refilled

VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX, Kind.POSE)


def is_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def named_parts(result: Any, declared: Any) -> dict[str, Any]:
    """The outputs as the function gave them. Each may be a structure."""
    if result is None:
        raise TermError("the kernel returns nothing")
    if is_structure(result):
        named = dict(result._asdict())
    elif is_dataclass(result):
        named = {field.name: getattr(result, field.name) for field in fields(result)}
    elif isinstance(result, dict):
        named = result
    elif isinstance(result, tuple) and not isinstance(declared, Annotation):
        named = {f"result{index}": value for index, value in enumerate(result)}
    else:
        named = {"result": result}
    if not named or not all(is_name(name) and name[0] != "_" for name in named):
        raise TermError("a kernel's outputs need Python names that do not begin with _")
    return named


def outputs_of(result: Any, declared: Any) -> dict[str, Term]:
    """The leaves of a structure among the outputs have dotted names."""
    named = leaves_in(named_parts(result, declared))
    outputs = {name: expect(value, "a kernel's output", *VALUES) for name, value in named.items()}
    for name, wanted in declared_types(declared, result).items():
        if wanted.kind is Kind.REAL:
            outputs[name] = as_real(outputs[name])
        if wanted.kind is Kind.QUAT and outputs[name].type.kind is Kind.REAL:
            outputs[name] = as_quat(outputs[name], name)
        if not wanted.matches(outputs[name].type):
            raise TermError(f"the kernel is declared to give {wanted}, not {outputs[name].type}")
        common_type(wanted, outputs[name].type, "match the declared result")
    return outputs


def declared_types(declared: Any, result: Any) -> dict[str, Type]:
    """By the name of each output that has one, from the annotation or from a structure's class."""
    named = named_parts(result, declared)
    names, declared = list(named), declared or (type(result) if is_structure(result) else None)
    if get_origin(declared) is tuple:
        types = get_args(declared)
        if len(types) != len(names) and ... not in types:
            raise TermError(
                f"the kernel is declared to give {len(types)} outputs, not {len(names)}"
            )
        found = dict(zip(names, types, strict=False))
    elif isinstance(declared, type):
        found = field_types(declared)
    elif isinstance(declared, Annotation) and list(names) != ["result"]:
        raise TermError(f"the kernel is declared to give {declared}, not {', '.join(names)}")
    else:
        found = {"result": declared}
    typed = {
        name: found[name].type
        for name in names
        if isinstance(found.get(name), Annotation) and not found[name].sizes_wanted
    }
    for name, value in named.items():
        if is_structure(value):
            if name in typed:
                raise TermError(f"the kernel is declared to give {typed[name]}, not a structure")
            inner = declared_types(found.get(name), value)
            typed |= {f"{name}.{field}": type_ for field, type_ in inner.items()}
    return typed


def repacked(result: Any, outputs: Mapping[str, Term]) -> Any:
    """Other outputs, in the kind of container that the function returned."""
    values = iter(outputs.values())
    if is_structure(result):
        return refilled(result, values)
    if list(outputs) == ["result"] and not isinstance(result, dict) and not is_dataclass(result):
        return outputs["result"]
    named = {name: refilled(part, values) for name, part in named_parts(result, None).items()}
    if is_dataclass(result) and not isinstance(result, type):
        return type(result)(**named)
    return named if isinstance(result, dict) else tuple(named.values())
