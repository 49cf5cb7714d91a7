"""The options of `@kernel` that steer the search for rounding errors: `ranges` and `max_error`."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from symquat.errors import TermError
from symquat.terms.term import Term


class Range(NamedTuple):
    """The magnitudes of an argument in use. Either sign is meant."""

    name: str
    least: float
    greatest: float


def _magnitude(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return None
    try:
        number = float(value)
    except (OverflowError, ValueError):
        return None
    return number if 0 <= number <= sys.float_info.max else None


def ranges_of(ranges: object) -> tuple[Range, ...]:
    if ranges is None:
        return ()
    if not isinstance(ranges, Mapping) or not all(isinstance(name, str) for name in ranges):
        raise TermError('ranges= takes magnitudes by argument, as in ranges={"tau": (1, 1e5)}')
    found = []
    for name, pair in ranges.items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TermError(f"ranges= needs a pair (least, greatest) for '{name}', not {pair!r}")
        least, greatest = map(_magnitude, pair)
        if least is None or greatest is None:
            raise TermError(
                f"ranges= needs finite magnitudes, 0 or more, for '{name}', not {pair!r}; "
                "both signs are searched, unless given= rules one out"
            )
        if least > greatest or not greatest:
            raise TermError(
                f"ranges= needs the least magnitude of '{name}' and then the greatest, "
                f"which is above 0, not {pair!r}"
            )
        found.append(Range(name, least, greatest))
    return tuple(found)


def insist_on_inputs(ranges: tuple[Range, ...], inputs: Mapping[str, Term]) -> None:
    for name, least, greatest in ranges:
        if name not in inputs:
            known = f"; it has {', '.join(inputs)}" * bool(inputs)
            raise TermError(f"ranges= names '{name}', which is no number the kernel takes{known}")
        if inputs[name].type.unit and not least <= 1 <= greatest:
            raise TermError(f"ranges= leaves out 1 for '{name}', whose type gives it that length")


def error_limit(limit: object) -> float | None:
    if limit is not None and _magnitude(limit) is None:
        raise TermError(f"max_error= takes a number of machine epsilons, 0 or more, not {limit!r}")
    return _magnitude(limit)
