"""Dropping what the unit norms make constant, such as a division by norm2(q)."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from symquat.algebra import expr as ex
from symquat.algebra.expr import Expr
from symquat.codegen.expansion import Expansion, TooLarge

_MOST_TERMS = 300


def with_unit_norms(roots: Sequence[Expr]) -> list[Expr]:
    if not any(symbol.data.type.unit for symbol in ex.symbols_of(roots)):
        return list(roots)
    expansion = Expansion(_MOST_TERMS)
    on_unit: dict[Expr, bool] = {}

    def constant(part: Expr) -> Expr:
        is_unit = part.op == "const" or (part.op == "var" and part.data.type.unit)
        on_unit[part] = is_unit or bool(part.args) and all(on_unit.get(a) for a in part.args)
        if part.op in ("add", "sub") and on_unit[part]:
            with suppress(TooLarge):
                terms = list(expansion.on_spheres(expansion.of(part)).expanded())
                if not any(powers for _, powers in terms):
                    value = ex.const(sum(c for c, _ in terms))
                    on_unit[value] = True
                    return value
        return part

    return ex.transform(roots, constant)
