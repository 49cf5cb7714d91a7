"""A claim with its hypotheses and variables, from text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from symquat.declare.claims import Statement, statement_of
from symquat.syntax.parsing.functions import function_named
from symquat.syntax.parsing.grammar import parse
from symquat.syntax.parsing.names import DOTS, Names, decomposed, in_plain_type, is_pi, unaccented
from symquat.syntax.parsing.tokens import KEYWORDS, ParseError, Source, is_name, tokenize
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, variable
from symquat.terms.types import REAL, Kind, Type

TIME = "t"


def read_statement(
    claim: str, given: Sequence[str], declared: Sequence[tuple[str, Type]]
) -> Statement:
    """The statement that the texts spell.

    A variable that appears once as q(t), q' or q̇ is a smooth function of t everywhere.
    """
    labels = [f"--given {n + 1}" if given[1:] else "--given" for n in range(len(given))]
    sources = [Source(claim, "the claim"), *map(Source, given, labels)]
    suffix = f"({TIME})"
    types = _checked([(name.removesuffix(suffix), type_) for name, type_ in declared])
    names = Names(types)
    moving = {name for source in sources for name in _functions_of_time(source, names, types)}
    moving |= {
        names.declared[decomposed(name.removesuffix(suffix))]
        for name, _ in declared
        if name.endswith(suffix)
    }
    if TIME in moving:
        raise ParseError(f"{TIME} is the time, and cannot be a function of itself")
    if moving and types.setdefault(TIME, REAL) != REAL:
        raise ParseError(f"{TIME} is the time in {min(moving)}({TIME}), so it must be a real")
    variables = {
        name: variable(name, replace(type_, time=TIME) if name in moving else type_)
        for name, type_ in types.items()
    }
    names = Names(variables)  # with the time
    conclusion, *hypotheses = (_condition(source, variables, names) for source in sources)
    split = (part for x in hypotheses for part in (x.args if x.op == "and" else (x,)))
    return statement_of(conclusion, tuple(split), variables_of(*variables.values()))


def _checked(declared: Sequence[tuple[str, Type]]) -> dict[str, Type]:
    types: dict[str, Type] = {}
    by_spelling: dict[str, Type] = {}
    for name, type_ in declared:
        if not is_name(name.rstrip("'")):
            raise ParseError(f"{name[:40]!r} cannot name a variable: use letters, digits and _")
        if name in KEYWORDS or is_pi(name):
            raise ParseError(f"'{name}' has a meaning of its own, and cannot name a variable")
        if decomposed(name) not in by_spelling:
            types[name] = by_spelling[decomposed(name)] = type_
        elif by_spelling[decomposed(name)] != type_:
            raise ParseError(f"'{name}' is declared twice, with different types")
    return types


def _functions_of_time(source: Source, names: Names, types: Mapping[str, Type]) -> Iterator[str]:
    tokens = tokenize(source)
    for place, token in enumerate(tokens):
        if token.kind != "name" or (place and tokens[place - 1].kind == "."):
            continue
        own = next(iter(names.fitting(token.text)), None)
        name = own or next(iter(names.fitting(unaccented(token.text))), None)
        if name is None or name == TIME:
            continue
        following = tokens[place + 1 : place + 5]
        after = [in_plain_type(x.text) for x in following if x.kind not in ("'", "''")]
        called = after[:3] == ["(", TIME, ")"] and not function_named(in_plain_type(token.text))
        dotted = own is None and any(mark in token.text for mark in DOTS)
        # On a matrix a prime may as well mean the transpose.
        primed = tokens[place + 1].kind in ("'", "''") and types[name].kind is not Kind.MATRIX
        if name + "'" in types:
            if called or dotted:
                message = f"{name}' is declared, so {name} cannot be a function of {TIME}"
                raise source.error(message, token.start, token.end)
        elif called or dotted or primed:
            yield name


def _condition(source: Source, variables: Mapping[str, Term], names: Names) -> Term:
    term = parse(source.text, variables, source.label, names)
    if term.type.kind is not Kind.CONDITION:
        message = f"expected a comparison such as == or <, but this is only {term.type}"
        raise source.error(message, len(source.text.rstrip()))
    return term
