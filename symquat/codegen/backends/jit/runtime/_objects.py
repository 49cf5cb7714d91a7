"""Python's and NumPy's objects, as machine code sees them.

NumPy reads an array's fields by macros, which cannot be called, so their layout is written here and
tried on a real array before it is relied on. Everything else goes through the two C interfaces.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir  # type: ignore[import-untyped, unused-ignore]

from ._vectors import utilities

_BYTE, INT, SIZE = ir.IntType(8), ir.IntType(32), utilities.intp_t
POINTER, VOID = _BYTE.as_pointer(), ir.VoidType()
# What follows the header of a Python object, in NumPy's array and in its description of a type.
ARRAY = {"data": POINTER, "rank": INT, "shape": SIZE.as_pointer(), "strides": POINTER}
ARRAY |= {"base": POINTER, "dtype": POINTER, "flags": INT}
DTYPE = {"type": POINTER, "kind": _BYTE, "char": _BYTE, "order": _BYTE}
_NUMPY = {"PyArray_Type": 2, "PyArray_Return": 76, "PyArray_New": 93}  # places in its C interface


class Writer:
    """Shorthand for LLVM's builder."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def call(self, name: str, result: Any, *args: Any) -> Any:
        kind = ir.FunctionType(result, [arg.type for arg in args])
        function = utilities.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, args)

    def symbol(self, name: str) -> Any:
        return self.context.get_python_api(self.builder).get_c_object(name)

    def variable(self, value: Any) -> Any:
        return utilities.alloca_once_value(self.builder, value)

    def room(self, kind: Any, count: int) -> Any:
        with self.builder.goto_entry_block():
            return self.builder.alloca(kind, count)

    def test(self, a: Any, relation: str, b: Any) -> Any:
        return self.builder.icmp_unsigned(relation, a, a.type(b) if isinstance(b, int) else b)

    def at(self, pointer: Any, index: Any) -> Any:
        return self.builder.gep(pointer, [SIZE(index) if isinstance(index, int) else index])

    def field(self, owner: Any, layout: Mapping[str, Any], name: str) -> Any:
        kind = ir.LiteralStructType(layout.values()).as_pointer()
        fields = self.builder.bitcast(self.at(owner, object.__basicsize__), kind)
        index = list(layout).index(name)
        return self.builder.load(self.builder.gep(fields, [INT(0), INT(index)]))

    def is_a(self, value: Any, kind: str) -> Any:
        end = self.builder.bitcast(self.at(value, object.__basicsize__), POINTER.as_pointer())
        return self.test(self.builder.load(self.at(end, -1)), "==", self.symbol(kind))

    def item(self, items: Any, index: int) -> Any:
        return self.call("PyTuple_GetItem", POINTER, items, SIZE(index))


@cache
def link_numpy() -> None:
    """By name, so that stored machine code holds no address."""
    core = (
        sys.modules.get("numpy._core._multiarray_umath")
        or sys.modules["numpy.core._multiarray_umath"]
    )
    kind = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p)
    table = kind(("PyCapsule_GetPointer", ctypes.pythonapi))(core._ARRAY_API, None)
    for name, place in _NUMPY.items():
        binding.add_symbol(f"symquat_{name}", table[place])


@cache
def is_laid_out_as_known() -> bool:
    """Whether an array has its fields where the machine code will look for them."""
    kinds = {_BYTE: ctypes.c_byte, INT: ctypes.c_int}

    def fields(owner: Any, layout: Mapping[str, Any]) -> Any:
        listed = [(name, kinds.get(kind, ctypes.c_void_p)) for name, kind in layout.items()]
        record: Any = type("Record", (ctypes.Structure,), {"_fields_": listed})
        return record.from_address(id(owner) + object.__basicsize__)

    probe = np.empty((2, 3), ">f4")
    array, dtype = fields(probe, ARRAY), fields(probe.dtype, DTYPE)
    found = array.data, array.rank, array.dtype, array.flags & 0xFFF, dtype.char, dtype.order
    letters = map(ord, ("f", probe.dtype.byteorder))
    return found == (probe.ctypes.data, 2, id(probe.dtype), probe.flags.num & 0xFFF, *letters)
