"""From conditions to a certificate that is valid, and is about those very conditions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.certificates.polynomial import read_number
from symquat.checker.certificates.replay import operands, require
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine.search import Search
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

Doubt = Callable[[Sequence[Expr]], None]


def certificate_of(
    given: Sequence[Expr], goal: Expr, deadline: Deadline, doubt: Doubt | None = None
) -> dict[str, Any]:
    """A certificate that the checker has accepted. Raises Stuck or OutOfTime otherwise."""
    certificate = Search(given, goal, deadline, doubt).certificate()
    try:
        check(certificate)
        _check_statement(certificate, given, goal)
    except InvalidCertificate as error:
        raise Stuck(f"the checker refused the proof that was found ({error})") from error
    return certificate


def _check_statement(certificate: dict[str, Any], given: Sequence[Expr], goal: Expr) -> None:
    """The search writes the statement down too, and is not trusted with that either."""
    symbols = {str(symbol.data): symbol for symbol in ex.symbols_of([*given, goal])}
    read: list[Expr] = []
    for node in certificate["nodes"]:
        if node[0] == "const":
            read.append(ex.const(read_number(node[1])))
        elif node[0] == "var":
            name = certificate["variables"][node[1]]
            require(name in symbols, f"{name} is not in the statement")
            read.append(symbols[name])
        else:
            args = tuple(read[index] for index in operands(node))
            read.append(ex.node(node[0], args, node[2] if node[0] == "pow" else None))
    require(read[certificate["goal"]] is goal, "it has another goal")
    require({read[index] for index in certificate["given"]} <= set(given), "it assumes more")
