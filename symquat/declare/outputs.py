"""What a kernel's function returns, as named terms of the declared types."""

from __future__ import annotations

import keyword
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_origin

from symquat.errors import TermError
from symquat.terms.term import Term, expect
from symquat.terms.types import Kind, Type, common_type
from symquat.vocabulary.constructors import Annotation
from symquat.vocabulary.functions import as_quat

VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX, Kind.POSE)


def is_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def outputs_of(result: Any, declared: Any) -> dict[str, Term]:
    if result is None:
        raise TermError("the kernel returns nothing")
    if hasattr(result, "_asdict"):
        named = result._asdict()
        declared = declared or type(result)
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
    outputs = {name: expect(value, "a kernel's output", *VALUES) for name, value in named.items()}
    for name, wanted in declared_types(declared, list(outputs)).items():
        if wanted.kind is Kind.QUAT and outputs[name].type.kind is Kind.REAL:
            outputs[name] = as_quat(outputs[name], name)
        if not wanted.matches(outputs[name].type):
            raise TermError(f"the kernel is declared to give {wanted}, not {outputs[name].type}")
        common_type(wanted, outputs[name].type, "match the declared result")
    return outputs


def declared_types(declared: Any, names: Sequence[str]) -> dict[str, Type]:
    if get_origin(declared) is tuple:
        types = get_args(declared)
        if len(types) != len(names) and ... not in types:
            raise TermError(
                f"the kernel is declared to give {len(types)} outputs, not {len(names)}"
            )
        found = dict(zip(names, types, strict=False))
    elif isinstance(declared, type):
        found = _field_types(declared)
    elif isinstance(declared, Annotation) and list(names) != ["result"]:
        raise TermError(f"the kernel is declared to give {declared}, not {', '.join(names)}")
    else:
        found = {"result": declared}
    return {
        name: found[name].type
        for name in names
        if isinstance(found.get(name), Annotation) and not found[name].sizes_wanted
    }


def _field_types(record: type) -> dict[str, Any]:
    """Under `from __future__ import annotations` they are text, to be read in their module."""
    found = dict(getattr(record, "__annotations__", {}))
    scope = getattr(sys.modules.get(record.__module__), "__dict__", {})
    for name, annotation in found.items():
        text = getattr(annotation, "__forward_arg__", annotation)
        if isinstance(text, str):
            with suppress(NameError):
                found[name] = eval(text, dict(scope))
    return found


def repacked(result: Any, outputs: Mapping[str, Term]) -> Any:
    """Other outputs, in the kind of container that the function returned."""
    if isinstance(result, dict):
        return dict(outputs)
    if hasattr(result, "_asdict") or is_dataclass(result):
        return type(result)(**outputs)
    return outputs["result"] if list(outputs) == ["result"] else tuple(outputs.values())
