"""An equation in components, as far as that is short enough to read.

Both sides are multiplied out. If they differ, the difference is divided by the polynomials that
the hypotheses make zero. With no remainder the cofactors are shown, which a reader can check by
hand. This illustrates the certificate and is no part of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from symquat.checker.certificates.polynomial import Polynomial
from symquat.declare.claims import Statement
from symquat.docs.model import Block, Formula, Math, Paragraph, counted
from symquat.docs.polynomials import Expander, HasCases, TooLarge, count_terms, divide
from symquat.errors import TermError
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box, Grid, Row
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, replace, variables_of
from symquat.terms.domain import unit_constraints
from symquat.terms.lowering import sides
from symquat.terms.term import Term, array
from symquat.terms.types import Kind
from symquat.vocabulary.functions import norm2

_MOST_TERMS, _MOST_COMPONENTS, _LONGEST = 64, 36, 3500
_BROKEN_ROOT = r"\sqrt{\begin"  # a root of several lines counts as one term, and cannot be read
_TOO_LONG = "In components the statement is too long to show."


def components(statement: Statement) -> list[Block]:
    return [
        Paragraph(item) if len(item) == 1 else Formula(Math(*item)) for item in _parts(statement)
    ]


def _parts(statement: Statement) -> list[list[str]]:
    """`[sentence]` or `[formula, formula for a phone]` for each block."""
    conclusion = statement.conclusion
    equations = conclusion.args if conclusion.op == "and" else (conclusion,)
    variables = variables_of(*statement.variables, conclusion)
    if any(found.type.kind is Kind.ELEMENT for found in variables):
        return []
    if len(equations) > 2 or any(equation.op != "eq" for equation in equations):
        return []
    found: list[list[str]] = []
    for word, equation in zip(("First", "Second"), equations, strict=False):
        try:
            blocks = _expanded(equation, statement, Expander(variables))
        except TooLarge:
            blocks = [[_TOO_LONG]]
        except HasCases:
            blocks = [["In components the statement falls into cases, which are not shown."]]
        except TermError:  # an integral has no components until the prover has evaluated it
            return []
        if sum(len(block[0]) for block in blocks) > _LONGEST:
            blocks = [[_TOO_LONG]]
        if len(equations) > 1:
            blocks[0] = [f"{word} equation. {blocks[0][0]}"]
        found += blocks
    return found


def _defined_letters(statement: Statement) -> dict[Term, Term]:
    """The variables that a hypothesis sets, as in q = cos φ + sin φ u."""
    equations = [given.args for given in statement.hypotheses if given.op == "eq"]
    used = set(variables_of(*(value for _, value in equations)))
    return {
        name: value
        for name, value in equations
        if name.op == "variable" and name.type.matches(value.type) and name not in used
    }


def _expanded(equation: Term, statement: Statement, expander: Expander) -> list[list[str]]:
    values = _defined_letters(statement)
    bound = any(term.op in ("diff", "at", "integral") for term in walk([equation], meaning))
    filled = equation if bound or not values else replace(equation, values)
    done = ["the hypotheses put in"] * (filled is not equation)
    if all(is_call(side, "norm") for side in filled.args):
        filled = norm2(filled.args[0].args[0]) == norm2(filled.args[1].args[0])
        done.append("the lengths squared")
    blocks = _compared(filled, statement, expander)
    if done:
        sentence = blocks[0][0]
        blocks[0] = [f"With {' and '.join(done)}, {sentence[0].lower()}{sentence[1:]}"]
    return blocks


def _compared(equation: Term, statement: Statement, expander: Expander) -> list[list[str]]:
    shape = max((side.type.shape for side in equation.args), key=len)
    if max(side.type.size for side in equation.args) > _MOST_COMPONENTS:
        raise TooLarge
    left, right = ([expander.expand(part) for part in side] for side in sides(equation))
    sizes = [count_terms(side) for side in (left, right)]

    def shown(parts: Sequence[Term]) -> list[str]:
        whole = array(parts, shape) if shape else parts[0]
        box = Printer([whole]).box(whole)
        if len(shape) == 2 and box.width > 45:
            # One entry to a line is easier to read than a matrix of long sums.
            box = _entry_by_entry(parts, shape[1])
        math = Math.of(box)
        return [math.tex, math.narrow]

    def written(side: Sequence[Polynomial]) -> list[str]:
        return shown([expander.term(part) for part in side])

    if left == right and sizes[0] > _MOST_TERMS:
        return [[f"Both sides expand to the same {counted(sizes[0], 'term')}, too many to show."]]
    if left == right:
        return [["Both sides expand to"], written(left)]
    if sum(sizes) > _MOST_TERMS:
        terms = f"{sizes[0]:,} and {counted(sizes[1], 'term')}"
        return [[f"The two sides expand to {terms}, too many to show."]]
    blocks = [
        ["The left side expands to"],
        written(left),
        ["and the right side to"],
        written(right),
    ]
    differences = [a - b for a, b in zip(left, right, strict=True)]
    if multiples := _multiples_of_zero(differences, statement, expander):
        blocks += [
            ["Their difference is a multiple of what is known to be zero:"],
            shown(multiples),
        ]
    elif any(_BROKEN_ROOT in block[0] for block in blocks):
        raise TooLarge
    else:
        blocks.append(["The certificate shows that these are equal."])
    return blocks


def _entry_by_entry(parts: Sequence[Term], columns: int) -> Grid:
    printer = Printer(parts)
    rows = [
        [Box(""), Row(rf"({index // columns}, {index % columns})\colon\quad ", printer.box(part))]
        for index, part in enumerate(parts)
    ]
    return Grid(rows, "aligned")


def _multiples_of_zero(
    differences: Sequence[Polynomial], statement: Statement, expander: Expander
) -> list[Term] | None:
    """Each difference as Σ cᵢ gᵢ, where the hypotheses say that every gᵢ is zero."""
    zeros: list[tuple[Term, Polynomial]] = []
    try:
        for given in (*unit_constraints(*statement.variables), *statement.hypotheses):
            for a, b in zip(*sides(given), strict=True) if given.op == "eq" else ():
                if zero := expander.expand(a) - expander.expand(b):
                    left, right = given.args
                    plain = left.type.shape or right.type.shape or not expander.expand(b)
                    zeros.append((expander.term(zero) if plain else left - right, zero))
    except (HasCases, TermError):
        return None
    zeros += expander.circles()
    out = []
    for difference in differences:
        cofactors = divide(difference, [zero for _, zero in zeros])
        if cofactors is None or count_terms(cofactors) > _MOST_TERMS // len(differences):
            return None
        parts = [
            zero if cofactor.constant == 1 else expander.term(cofactor) * zero
            for (zero, _), cofactor in zip(zeros, cofactors, strict=True)
            if cofactor
        ]
        out.append(reduce(Term.__add__, parts) if parts else expander.term(difference))
    return out
