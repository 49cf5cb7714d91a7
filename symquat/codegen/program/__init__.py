"""A kernel as statements, in no language. Every back end prints this form.

    Computation ──schedule──► Program ──a back end──► text

A `Computation` is the optimised graph, in which a value that is used twice is one node. A
`Program` says in which order the values are computed, which get a name, and which are computed in
one branch only. Nothing here is trusted: the printed text is read back and proved equal.
"""

from symquat.codegen.program.computation import Computation
from symquat.codegen.program.counting import count_operations, is_literal, operations_of
from symquat.codegen.program.naming import Names
from symquat.codegen.program.schedule import Style, schedule
from symquat.codegen.program.statements import (
    Assign,
    Branch,
    Call,
    Program,
    ScanLoop,
    Statement,
    is_mask,
    is_number_test,
    local,
)
from symquat.terms.subroutines import Subroutine

__all__ = [
    "Assign",
    "Branch",
    "Call",
    "Computation",
    "Names",
    "Program",
    "ScanLoop",
    "Statement",
    "Style",
    "Subroutine",
    "count_operations",
    "is_literal",
    "is_mask",
    "is_number_test",
    "local",
    "operations_of",
    "schedule",
]
