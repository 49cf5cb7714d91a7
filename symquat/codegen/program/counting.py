"""The cost of a program: one for each binary operator and each call, over all of its branches."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from symquat.codegen.program.statements import Assign, Branch, Call, Program, is_number_test
from symquat.terms.expr import COMPARISONS, Expr

_FREE = {"local", "pi", "nan", "neg", "select", "not", "and", "or", *COMPARISONS}


def is_literal(value: Fraction) -> bool:
    """Whether the shortest decimal of a double is exactly this. Any other is written as p / q."""
    try:
        return Fraction(repr(float(value))) == value
    except OverflowError:
        return False


def operations_of(program: Program) -> Iterator[Expr | Call]:
    """Every node of every value, as often as it is written, and every call of a subroutine."""
    values = [value for output in program.outputs for value in output]
    values += [] if program.usual is None else [program.usual]
    statements = list(program.body)
    for statement in statements:
        match statement:
            case Assign(_, value):
                values.append(value)
            case Call(_, _, operands):
                values += operands
                yield statement
            case Branch(test, then, otherwise):
                values.append(test)
                statements += (*then, *otherwise)
    for value in values:
        values += value.args[:1] if is_number_test(value) else value.args
        yield value


def count_operations(program: Program) -> int:
    return sum(map(_cost, operations_of(program)))


def _cost(part: Expr | Call) -> int:
    if isinstance(part, Call):
        return part.routine.operations
    if part.op == "const":
        return not is_literal(part.data)
    return part.op not in _FREE or is_number_test(part)
