"""Re-checks certificates about non-commuting symbols, with the standard library alone.

- `format` is 1 and `kind` is "words".
- `nodes` are ["const", "1/2"], ["real", label], ["element", label], ["neg", a], ["pow", a, n], or
  "add", "sub" or "mul" with two operands. Operands are the indices of earlier nodes.
- `given` lists equations and `goal` is one; an equation is a pair of nodes.
- `proof` lists sums of terms [c, a, g, b], each of which stands for the product c·a·g·b.

In a term, c is a fraction, a and b are lists of nodes to be multiplied, and g is the index of
something known to be zero: first each given `lhs - rhs`, then each sum in turn. The last sum must
be the goal's `lhs - rhs`. Reals commute with everything; elements need not.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from .polynomial import read_number
from .replay import InvalidCertificate, require

FORMAT = 1

# A key is a word of elements, in order, and a product of reals, sorted.
_Key: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]
_Sum: TypeAlias = dict[_Key, Fraction]


def check_words(certificate: dict[str, Any]) -> None:
    """Raise InvalidCertificate unless the goal follows in every associative real algebra."""
    try:
        require(certificate["kind"] == "words", 'the kind is not "words"')
        require(certificate["format"] == FORMAT, f"the format is not {FORMAT}")
        values: list[_Sum] = []
        for node in certificate["nodes"]:
            values.append(_value(node, values))
        zeros = [_difference(pair, values) for pair in certificate["given"]]
        for terms in certificate["proof"]:
            zeros.append(_combination(terms, values, zeros))
        goal = _difference(certificate["goal"], values)
        require(certificate["proof"] and zeros[-1] == goal, "the last sum is not the goal")
    except (ArithmeticError, LookupError, MemoryError, TypeError, ValueError) as error:
        raise InvalidCertificate(f"the certificate is malformed: {error}") from error


def expansion(nodes: Sequence[Sequence[Any]], root: int, most: int) -> _Sum | None:
    """A node multiplied out, unless that might take more than so many terms."""
    needed, values = {root}, list[_Sum]()
    for index in range(root, -1, -1):
        if index in needed and nodes[index][0] not in ("const", "real", "element"):
            needed.update(nodes[index][1 : 2 if nodes[index][0] == "pow" else 3])
    for index, node in enumerate(nodes[: root + 1]):
        if index in needed and node[0] in ("mul", "pow"):
            a, b = node[1:]
            size = len(values[a]) ** b if node[0] == "pow" else len(values[a]) * len(values[b])
            if size > most:
                return None
        values.append(_value(node, values) if index in needed else {})
    return values[root]


def _earlier(known: Sequence[_Sum], index: object) -> _Sum:
    if type(index) is not int or not 0 <= index < len(known):
        raise InvalidCertificate(f"{index!r} is not the index of anything earlier")
    return known[index]


def _total(terms: Iterable[tuple[_Key, Fraction]]) -> _Sum:
    total: _Sum = {}
    for key, coefficient in terms:
        total[key] = total.get(key, 0) + coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def _constant(value: Fraction | int) -> _Sum:
    return _total([(((), ()), Fraction(value))])


def _product(*factors: _Sum) -> _Sum:
    result = _constant(1)
    for factor in factors:
        result = _total(
            ((word + more, tuple(sorted(reals + others))), c * d)
            for (word, reals), c in result.items()
            for (more, others), d in factor.items()
        )
    return result


def _difference(pair: Sequence[object], values: Sequence[_Sum]) -> _Sum:
    left, right = pair
    opposite = _product(_constant(-1), _earlier(values, right))
    return _total([*_earlier(values, left).items(), *opposite.items()])


def _value(node: Sequence[Any], values: Sequence[_Sum]) -> _Sum:
    match node:
        case ["const", str(text)]:
            return _constant(read_number(text))
        case ["real", str()]:
            return {((), (len(values),)): Fraction(1)}
        case ["element", str()]:
            return {((len(values),), ()): Fraction(1)}
        case ["neg", a]:
            return _product(_constant(-1), _earlier(values, a))
        case ["pow", a, int(exponent)] if exponent >= 0:
            return _product(*[_earlier(values, a)] * exponent)
        case ["add", a, b]:
            return _total([*_earlier(values, a).items(), *_earlier(values, b).items()])
        case ["sub", a, b]:
            return _difference((a, b), values)
        case ["mul", a, b]:
            return _product(_earlier(values, a), _earlier(values, b))
    raise InvalidCertificate(f"{node!r} is not a node")


def _combination(terms: Iterable[Any], values: Sequence[_Sum], zeros: Sequence[_Sum]) -> _Sum:
    products = (
        _product(
            _constant(read_number(coefficient)),
            *(_earlier(values, node) for node in before),
            _earlier(zeros, zero),
            *(_earlier(values, node) for node in after),
        )
        for coefficient, before, zero, after in terms
    )
    return _total(term for product in products for term in product.items())
