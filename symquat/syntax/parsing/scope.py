"""What the texts of one statement share: variables, local names, kernels and conventions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from symquat.errors import TermError
from symquat.syntax.parsing.limits import check_written_out
from symquat.syntax.parsing.names import Names
from symquat.terms.definitions import free_variables, replace
from symquat.terms.term import Term, declared_type, expect
from symquat.vocabulary.tangents import has_tangent, is_unit

Kernels = Callable[[], Mapping[str, Callable[..., Any]]]


def local_function(parameters: Sequence[Term], body: Term) -> Callable[..., Term]:
    """`f(x) := body`. The parameters are declared variables, and lend their types."""

    def function(*arguments: Any) -> Term:
        if len(arguments) != len(parameters):
            raise TermError(f"this function takes ({', '.join(map(str, parameters))})")
        changes = {}
        moving = {x.type.time: x for x in free_variables(body)}
        for parameter, argument in zip(parameters, arguments, strict=True):
            wanted = declared_type(parameter)
            changes[parameter] = given = expect(argument, f"'{parameter}'", wanted)
            if parameter.data in moving and given is not parameter:
                raise TermError(f"{moving[parameter.data]} is known only at the time {parameter}")
            # The body may have relied on what the declaration promises.
            is_kept = (
                is_unit(given)
                or has_tangent(given)
                or given.op == "variable"
                and given.type == wanted
            )
            if (wanted.unit or wanted.rotation or wanted.symmetric) and not is_kept:
                raise TermError(
                    f"this argument is not known to be what '{parameter}' is declared as"
                )
        check_written_out(result := replace(body, changes))
        return result

    return function


@dataclass
class Scope:
    """`kernels` is called only for a name that is nothing else, since loading them takes time.

    `settled` holds the conventions that earlier texts have shown, such as where indices start.
    `letters` and `accents` say how LaTeX has written each name, so that two are not taken for one.
    `integers` are the local names that C would take for integers.
    """

    variables: Mapping[str, Term]
    names: Names
    kernels: Kernels = dict
    dialect: str | None = None
    definitions: dict[str, Any] = field(default_factory=dict)
    integers: set[str] = field(default_factory=set)
    settled: dict[str, int] = field(default_factory=dict)
    letters: dict[str, str] = field(default_factory=dict)
    accents: dict[str, set[str]] = field(default_factory=dict)
