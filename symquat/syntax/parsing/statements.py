"""A claim with its hypotheses and variables, from text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from symquat.declare.claims import Statement, statement_of
from symquat.syntax.parsing.functions import function_named
from symquat.syntax.parsing.names import DOTS, Names, decomposed, in_plain_type, is_pi, unaccented
from symquat.syntax.parsing.readings import is_latex, read
from symquat.syntax.parsing.scope import Kernels, Scope
from symquat.syntax.parsing.tokens import KEYWORDS, ParseError, Source, is_name, tokenize
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, variable
from symquat.terms.types import REAL, Kind, Type

TIME = "t"
_DEFINES = re.compile(r":=|[≔≜]|\\coloneq|\\triangleq")


def read_statement(
    claim: str,
    given: Sequence[str],
    declared: Sequence[tuple[str, Type]],
    *,
    dialect: str | None = None,
    kernels: Kernels = dict,
    label: str = "the claim",
) -> Statement:
    """The statement that the texts spell.

    A variable that appears once as q(t), q' or q̇ is a smooth function of t everywhere.
    """
    labels = [f"--given {n + 1}" if given[1:] else "--given" for n in range(len(given))]
    sources = [Source(claim, label), *map(Source, given, labels)]
    suffix = f"({TIME})"
    declared = [(_plain_name(name), type_) for name, type_ in declared]
    types = _checked([(name.removesuffix(suffix), type_) for name, type_ in declared])
    names = Names(types)
    moving: set[str] = set()
    for source in sources:
        if is_latex(source.text, dialect):
            from symquat.syntax.parsing.latex_symbols import functions_of_time

            moving.update(functions_of_time(source, types, kernels))
        else:
            moving.update(_functions_of_time(source, names, types, dialect))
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
    scope = Scope(variables, Names(variables), kernels, dialect)
    any_latex = any(is_latex(x.text, dialect) or re.search(r"[_^]\{", x.text) for x in sources)
    # The claim may use a name that a hypothesis defines, if it defines none itself.
    order = sorted(range(len(sources)), key=lambda k: not _DEFINES.search(sources[k].text))
    read_in_order = {k: _condition(sources[k], scope, any_latex) for k in order}
    conclusion, *others = (read_in_order[k] for k in range(len(sources)))
    if conclusion is None:
        raise sources[0].error("expected a claim after the definitions", len(claim))
    for name, accents in scope.accents.items():
        if len(accents | ({""} if name in scope.names.written else set())) > 1:
            raise ParseError(
                f"'{name}' is written both with a {max(accents)} and otherwise: "
                f"declare {name}_{max(accents)}, or write it one way"
            )
    hypotheses = [x for x in others if x is not None]
    split = (part for x in hypotheses for part in (x.args if x.op == "and" else (x,)))
    return statement_of(conclusion, tuple(split), variables_of(*variables.values()))


def _plain_name(name: str) -> str:
    if "\\" not in name and "{" not in name:
        return name
    from symquat.syntax.parsing.latex_symbols import declared_name

    stem = name.removesuffix(f"({TIME})")
    return declared_name(stem) + name[len(stem) :]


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


def _functions_of_time(
    source: Source, names: Names, types: Mapping[str, Type], dialect: str | None
) -> Iterator[str]:
    tokens = tokenize(source, lambda name: bool(names.fitting(name)), dialect)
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
        elif called or dotted or (primed and dialect != "matlab"):
            yield name


def _condition(source: Source, scope: Scope, any_latex: bool) -> Term | None:
    latex = is_latex(source.text, scope.dialect)
    try:
        term = read(source, scope, latex)
    except ParseError as error:
        if latex or not any_latex:
            raise error if latex else _with_advice(error, source.text, scope.dialect) from None
        try:  # beside LaTeX, q_w > 0 needs no backslash to be LaTeX too
            term = read(source, scope, True)
        except ParseError as other:
            raise max(error, other, key=lambda x: x.start) from None
    if term is not None and term.type.kind is not Kind.CONDITION:
        message = f"expected a comparison such as == or <, but this is only {term.type}"
        raise source.error(message, len(source.text.rstrip()))
    return term


def _with_advice(error: ParseError, text: str, dialect: str | None) -> ParseError:
    cause, place = error.message.split("\n", 1)
    if re.search(r"[\w)\]]'(?![,)])", text) and not dialect and "--dialect" not in cause:
        return ParseError(f"{cause}; if ' is a transpose, give --dialect matlab\n{place}")
    if "rotate(q, v)" in cause and "()" in text and not dialect:
        return ParseError(f"{cause}; or give --dialect eigen\n{place}")
    if "write * for a product" in cause or re.search(r"'\w+_\w+' is not declared", cause):
        return ParseError(f"{cause}; LaTeX goes between $ signs\n{place}")
    return error
