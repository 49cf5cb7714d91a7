"""The parts of a claim's entry that depend on its statement alone, as JSON that can be cached."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from symquat.declare.claims import Statement
from symquat.declare.restating import restates_definition
from symquat.docs import wording
from symquat.docs.components import components
from symquat.docs.model import CELL_WIDTH, Block, Fold, Formula, Inline, Math, Paragraph
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Run
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.term import Term, pose_name

_LONGEST_CONDITIONS = 160.0  # ems; more is folded away
_WIDEST_MATRIX = 46.0
_STORED = {kind.__name__: kind for kind in (Fold, Formula, Math, Paragraph)}


def shown_terms(statement: Statement) -> list[Term]:
    return [statement.conclusion, *statement.hypotheses, *(s.statement for s in statement.steps)]


def expansion(statement: Statement, needs: Sequence[Term]) -> dict[str, Any]:
    """The statement, its steps and its components, set in type. Read it with `restored`.

    `needs` are the conditions to show under which it is defined.
    """
    terms = shown_terms(statement)
    printer = Printer([*terms, *needs, *variables_of(*terms)])
    return {
        "stated": _stored(_stated(statement, needs, printer)),
        "steps": _stored(_steps(statement, printer)),
        "components": _stored(components(statement)),
        "definition": restates_definition(statement),
    }


def _stored(item: Any) -> Any:
    if type(item) in _STORED.values():
        return {type(item).__name__: [_stored(getattr(item, f.name)) for f in fields(item)]}
    return [_stored(part) for part in item] if isinstance(item, list | tuple) else item


def restored(item: Any) -> Any:
    if isinstance(item, dict):
        ((name, parts),) = item.items()
        return _STORED[name](*map(restored, parts))
    return [restored(part) for part in item] if isinstance(item, list) else item


def _stated(statement: Statement, needs: Sequence[Term], printer: Printer) -> list[Block]:
    """The variables, the hypotheses, the formula, and where it is defined."""
    terms, conclusion = shown_terms(statement), statement.conclusion
    occurring = set(variables_of(*terms))
    poses = {part: whole for whole in walk(terms) if pose_name(whole) for part in whole.args}
    declared = dict.fromkeys(poses.get(v, v) for v in statement.variables if v in occurring)
    letters = wording.variables(list(declared), printer)
    lead: list[Inline] = ["For ", *letters] if letters else []
    blocks: list[Block] = []
    claimed = statement.hypotheses[: len(statement.hypotheses) - statement.narrowing]
    if given := wording.conditions(claimed, printer):
        blocks += wording.with_conditions([*lead, " with " if lead else "With "], given, ":")
        blocks += [Paragraph(["we have"])] if len(blocks) > 1 else []
    elif lead:
        blocks.append(Paragraph([*lead, ":"]))
    blocks.append(Formula(Math.of(printer.statement(conclusion))))
    return [*blocks, *_defined_where(needs, terms, printer), *wording.truncations(terms)]


def _defined_where(needs: Sequence[Term], terms: Sequence[Term], printer: Printer) -> list[Block]:
    boxes = wording.conditions(needs, printer)
    defined = wording.with_conditions(["Defined where "], boxes, ".") if boxes else []
    if sum(box.width for box in boxes) <= _LONGEST_CONDITIONS:
        return defined
    # The conditions of a series spell out how it was computed, which no reader wrote or wants.
    if any(is_call(term, "agrees", "truncate") for term in walk(terms)):
        return [Paragraph(["Defined where every coefficient of the series is."])]
    return [Fold("Holds where both sides are defined", defined)]


def _steps(statement: Statement, printer: Printer) -> list[Math]:
    """One formula for each step, and before those of a chain its first term."""
    steps = [step.statement for step in statement.steps]
    boxes = [printer.statement(step) for step in steps]
    if statement.chained:
        boxes = [printer.box(steps[0].args[0])]
        boxes += [Run([("{} = ", printer.box(step.args[1]))]) for step in steps]
    # A matrix reads better a little smaller than with its entries broken.
    return [Math.of(box, _WIDEST_MATRIX if "bmatrix" in box.tex else CELL_WIDTH) for box in boxes]
