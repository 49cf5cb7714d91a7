"""Terms in textbook notation.

Products and sums group from the left without brackets; any other grouping is shown. Notation
that hides a difference, such as v for `pure(v)`, is spelt out wherever two different subterms
would otherwise look the same.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from symquat.syntax.latex import calls
from symquat.syntax.latex.boxes import PAGE_WIDTH, Box, Fence, Grid, Quotient, Row, Run, listed
from symquat.syntax.latex.names import Symbol, frame_label, magnitude, symbol_of
from symquat.syntax.latex.pieces import (
    Level,
    Piece,
    applied,
    between,
    extended,
    of_symbol,
    raised,
    upright,
)
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.term import Term, is_zero, pose_name
from symquat.terms.types import Kind

RELATIONS = {"eq": "=", "ne": r"\ne", "lt": "<", "le": r"\le", "gt": ">", "ge": r"\ge"}
TOO_LONG = r"\text{(too long to show)}"
_LONGEST, _DEEPEST = 12_000, 80  # shared subterms make a formula grow exponentially
_TRIES = 4
_SHORT = 3.5  # ems


def to_latex(term: Term, width: float = PAGE_WIDTH) -> str:
    """The term as LaTeX, broken into lines of about `width` ems."""
    return Printer([term]).box(term).fit(width)


class Printer:
    """Prints terms that are read together. `symbols` names subterms that are not to be opened."""

    def __init__(self, terms: Iterable[Term], symbols: Mapping[Term, Symbol] | None = None) -> None:
        self._symbols = symbols or {}
        self._terms = walk(terms, lambda term: () if term in self._symbols else term.args)
        self._regrouped = {
            (term.op, id(term.args[0]), *map(id, term.args[1].args))
            for term in self._terms
            if term.op in ("add", "mul") and term.args[1].op == term.op
        }
        self._undone = {t.args[0] for t in self._terms if t.op == "conj" or is_call(t, "inverse")}
        self._negated = {id(t.args[0].args[0]) for t in self._terms if _is_negative_share(t)}
        self._explicit: set[Term] = set()
        self._pieces: dict[Term, Piece] = {}
        for _ in range(_TRIES):
            for term in self._terms:
                self._pieces[term] = self._bounded(term)
            if not self._spell_out_lookalikes():
                break

    def box(self, term: Term) -> Box:
        return self._pieces[term].box

    def statement(self, term: Term) -> Box:
        """A whole statement, whose parts need only a comma between them."""
        if term.op != "and":
            return self.box(term)
        return listed(self.ranges(term.args, Level.IMPLIES), r",\qquad ")

    def in_line(self, term: Term) -> Box:
        """The same as `box`, but with a column of short entries laid on its side."""
        box = self.box(term)
        if not isinstance(box, Grid) or len(box.columns) > 1 or box.roomy or box.width > _SHORT:
            return box
        return Row(Fence(listed([cell for (cell,) in box.rows], r",\, ")), r"^{\mathsf{T}}")

    def ranges(self, conditions: Sequence[Term], level: Level = Level.LOGIC) -> list[Box]:
        """The conditions, with a < x and x < b joined to a < x < b."""
        boxes: list[Box] = []
        run: list[tuple[str, Term]] = []
        for term in conditions:
            rising = _rising(term)
            if rising and run and rising[0][1] is run[-1][1] and run[-1][1].op != "number":
                run.append(rising[1])
                boxes[-1] = Run([(sign, self._pieces[x].at(Level.SUM)) for sign, x in run])
            else:
                run = rising
                boxes.append(self._pieces[term].at(level))
        return boxes

    def _bounded(self, term: Term) -> Piece:
        if term in self._symbols:
            return of_symbol(self._symbols[term])
        piece = self._print(term, [self._pieces[arg] for arg in term.args])
        if len(piece.box.tex) > _LONGEST or piece.box.depth > _DEEPEST:
            return Piece(Box(TOO_LONG))
        return piece

    def _spell_out_lookalikes(self) -> bool:
        """Mark what makes different subterms look the same, and say whether anything was new."""
        groups: dict[tuple[str, bool], list[Term]] = {}
        for term in self._terms:
            tex = self.box(term).tex
            if term.op not in ("hint", "cast") and " to show" not in tex:
                # v and pure(v) are meant to look alike; a real and a quaternion are not.
                look = tex.replace(" ", "").replace(r"\,", "")
                groups.setdefault((look, term.type.kind is Kind.VECTOR), []).append(term)
        alike = [term for group in groups.values() if len(group) > 1 for term in group]
        names = {term for term in alike if term.op == "variable"} - self._explicit
        marked = names or {
            part
            for term in alike
            for part in (term, *term.args)
            if part.op == "cast" or is_call(part, "pure") or (part is term and part.op == "call")
        }
        new = marked - self._explicit
        self._explicit |= marked
        return bool(new)

    def _print(self, term: Term, operands: Sequence[Piece]) -> Piece:
        explicit = term in self._explicit
        match term.op:
            case "variable":
                named_pi = term.data in ("pi", "π")
                return of_symbol(symbol_of(term.data, term.type, explicit or named_pi))
            case "pose" if pose_name(term):
                return of_symbol(symbol_of(term.data, term.type))
            case "call" if is_call(term, "compose"):
                return self._product(term, *operands)
            case "number":
                return _number(term)
            case "pi":
                return Piece(Box(r"\pi "))
            case "call":
                return (calls.by_name if explicit else calls.call)(term, operands)
            case "function":
                return calls.function(term, operands)
            case "add" | "sub":
                return self._sum(term, *operands)
            case "mul":
                return self._product(term, *operands)
            case "div" if _is_share(term) and term.args[0].op == "neg":
                (size,) = term.args[0].args
                if id(size) not in self._negated:
                    share = Quotient(self.box(size), operands[1].box)
                    return Piece(Row("-", share), Level.FACTOR, signed=True)
            case "vector" if span := span_of(term):
                whole = term.args[0].args[0]
                return _subscripted(self._pieces[whole], span)
            case "vector" if 1 < len(blocks := _joined(term.args)) < len(term.args):
                return calls.grid([self._pieces[part] for part in blocks], 1)
            case "cast" if explicit:
                frames = [frame_label(f) for f in (term.type.target, term.type.source) if f]
                scripts = "".join(f"{at}{{{f}}}" for at, f in zip("^_", frames, strict=False))
                return applied(upright(term.type.kind.value) + scripts, operands)
            case "and":
                parts = self.ranges(term.args, Level.RELATION)
                level = Level.LOGIC if len(parts) > 1 else Level.RELATION
                return Piece(listed(parts, r" \quad\text{and}\quad "), level)
            case "diff":
                inner, order = term.args[0], 1
                while inner.op == "diff" and inner.args[1] is term.args[1]:
                    inner, order = inner.args[0], order + 1
                return _derivative(inner, self._pieces[inner], term.args[1], operands[1], order)
            case "at" | "integral":
                return _calculus(term, operands)
        return (_condition if term.type.kind is Kind.CONDITION else _value)(term, operands)

    def _grouping_matters(self, term: Term) -> bool:
        """Whether this is (a b) c, and a (b c) is in sight too."""
        left, right = term.args
        return left.op == term.op and (term.op, *map(id, left.args), id(right)) in self._regrouped

    def _sum(self, term: Term, left: Piece, right: Piece) -> Piece:
        grouped = self._grouping_matters(term)
        start = Fence(left.box) if grouped else left.at(Level.SUM)
        sign = " + " if term.op == "add" else " - "
        run = extended(start, sign, right.following(Level.DOT), left.level is Level.SUM)
        return Piece(run, Level.SUM, left.signed and start is left.box)

    def _product(self, term: Term, left: Piece, right: Piece) -> Piece:
        # In (-q) v conj(-q), the -q is a thing of its own.
        is_opposite = term.args[0].op == "neg" and term.args[0] in self._undone
        grouped = self._grouping_matters(term) or (is_opposite and term.args[0].type.shape)
        start = Fence(left.box) if grouped else left.at(Level.PRODUCT)
        bare = start is left.box
        factor = right.following(Level.FACTOR)
        if is_call(term.args[1], "outer") and term.args[0].type.kind is Kind.REAL:
            factor = right.box
        # sin θ cos θ and sin θ u read well, but in sin θ x the x might be part of the angle.
        clear = term.args[1].type.kind is not Kind.REAL and "\\" in factor.tex
        if bare and left.closed and not clear and not factor.tex.startswith(_OPERATORS):
            start = left.closed
        sign = r" \cdot " if factor.tex.startswith((*"0123456789", r"\tfrac")) else r"\,"
        is_word = factor.tex.startswith((r"\mathrm", r"\mathit"))
        if (
            term.args[0].op == "number"
            and sign == r"\,"
            and left.level is Level.ATOM
            and not is_word
        ):
            sign = " "
        continues = bare and left.level is Level.PRODUCT
        ending = right.closed if factor is right.box else None
        closed = extended(start, sign, ending, continues) if ending else None
        run = extended(start, sign, factor, continues)
        return Piece(run, Level.PRODUCT, left.signed and bare, closed=closed)


_OPERATORS = tuple(calls.OPERATORS.values())


def _is_share(term: Term) -> bool:
    return term.op == "div" and term.args[1].op == "number"


def _is_negative_share(term: Term) -> bool:
    return term.op == "neg" and _is_share(term.args[0])


def span_of(term: Term) -> str:
    """The range of indices, if these are consecutive entries of a longer vector."""
    first = term.args[0]
    if first.op != "entry" or len(term.args) < 2:
        return ""
    (whole,) = first.args
    follows = all(
        part.op == "entry" and part.args[0] is whole and part.data == first.data + at
        for at, part in enumerate(term.args)
    )
    numbered = whole.type.kind is Kind.VECTOR and whole.type.size > max(3, len(term.args))
    return rf"{first.data} \ldots {term.args[-1].data}" if follows and numbered else ""


def _joined(cells: Sequence[Term]) -> list[Term]:
    """The cells, with each run that is a whole vector replaced by that vector."""
    parts: list[Term] = []
    while cells:
        whole = cells[0].args[0] if cells[0].op == "entry" else cells[0]
        size = whole.type.size
        run = [cell.data for cell in cells[:size] if cell.op == "entry" and cell.args[0] is whole]
        is_whole = whole.type.kind is Kind.VECTOR and run == list(range(size))
        parts.append(whole if is_whole else cells[0])
        cells = cells[size if is_whole else 1 :]
    return parts


def _rising(term: Term) -> list[tuple[str, Term]]:
    """The sides of an inequality, the smaller first. Python turns 0 < x into x > 0."""
    if term.op not in ("lt", "le", "gt", "ge"):
        return []
    low, high = term.args if term.op in ("lt", "le") else term.args[::-1]
    return [("", low), (" < " if term.op in ("lt", "gt") else r" \le ", high)]


def _number(term: Term) -> Piece:
    tex = magnitude(abs(term.data))
    marks = ((r"\times", Level.DOT), (r"\tfrac", Level.FACTOR), ("^", Level.POWER))
    level = next((level for mark, level in marks if mark in tex), Level.ATOM)
    box = Box("-" * (term.data < 0) + tex, tall=False)
    return Piece(box, level, term.data < 0)


def _value(term: Term, operands: Sequence[Piece]) -> Piece:
    first = operands[0]
    match term.op:
        case "hint" | "cast":
            return first
        case "neg":
            # -a b is (-a) b, so the negative of a product keeps its brackets.
            loose = first.level is Level.DOT and not first.signed
            inner = first.box if loose else first.following(Level.FACTOR)
            closed = Row("-", first.closed) if first.closed and inner is first.box else None
            level = Level.DOT if loose else Level.FACTOR
            return Piece(Row("-", inner), level, signed=True, closed=closed)
        case "div":
            return Piece(Quotient(first.box, operands[1].box), Level.FACTOR)
        case "pow":
            base = term.args[0]
            if base.op == "function" and base.data[0] in ("sin", "cos", "tan") and term.data > 1:
                return _power_of_operator(first, term.data)
            return raised(first, str(term.data))
        case "quat" | "pose":
            return Piece(Fence(listed([operand.box for operand in operands], r",\, ")))
        case "vector" | "matrix":
            return calls.grid(operands, (*term.type.shape, 1)[1])
        case "entry":
            return _entry(term, first)
        case "vec":
            return applied(r"\mathrm{Vec}", operands)
        case "conj" if first.symbol and "bar" not in first.symbol.accents:
            return of_symbol(first.symbol.accented("bar"))
        case "conj":
            return Piece(Row(r"\overline{", first.box, "}"))
        case "routine":
            return applied(upright(term.data[0]), operands)
        case "transpose":
            return raised(first, r"\mathsf{T}")
        case "dot" if any(
            map(_looks_like_quaternion, term.args)
        ):  # p·q is also written for the product
            return Piece(Fence(listed([first.box, operands[1].box]), r"\langle ", r"\rangle "))
        case "dot":
            return between(first, r"\cdot", operands[1])
        case "where":
            test, then, otherwise = (operand.box for operand in operands)
            rest: Sequence[Sequence[Box]] = [[otherwise, Box(r"\text{otherwise}")]]
            if isinstance(otherwise, Grid) and otherwise.environment == "cases":
                rest = otherwise.rows
            return Piece(Grid([[then, Row(r"\text{if } ", test)], *rest], "cases"), Level.RELATION)
    return applied(upright(term.op), operands)


def _looks_like_quaternion(term: Term) -> bool:
    return (term.args[0] if term.op == "cast" else term).type.kind is Kind.QUAT


def _power_of_operator(base: Piece, exponent: int) -> Piece:
    def marked(box: Box) -> Box:
        if not isinstance(box, Row):
            return Row(box, f"^{{{exponent}}}")
        head, operand = box.parts
        return Row(f"{str(head).strip()}^{{{exponent}}}", operand)

    return replace(base, box=marked(base.box), closed=base.closed and marked(base.closed))


def _entry(term: Term, whole: Piece) -> Piece:
    type_ = term.args[0].type
    if type_.kind is Kind.QUAT or type_.shape == (3,):
        index = "wxyz"[term.data - type_.size]
    elif type_.kind is Kind.MATRIX:
        separator = "," if max(type_.shape) > 10 else ""
        index = separator.join(map(str, divmod(term.data, type_.shape[1])))
    else:
        index = str(term.data)
    # A bar over q_x would read as the conjugate of a real number.
    if whole.symbol and "bar" not in whole.symbol.accents:
        return of_symbol(whole.symbol.component(index))
    return _subscripted(whole, index)


def _subscripted(whole: Piece, index: str) -> Piece:
    if whole.symbol and "bar" not in whole.symbol.accents:
        return of_symbol(replace(whole.symbol, below=(*whole.symbol.below, index)))
    enclosed = isinstance(whole.box, Fence | Grid) and whole.level is Level.ATOM
    return Piece(Row(whole.box if enclosed else Fence(whole.box), f"_{{{index}}}"))


def _calculus(term: Term, operands: Sequence[Piece]) -> Piece:
    inner, name = operands[0], operands[1].box.tex
    if term.op == "at":
        where = f"_{{{name} = {operands[2].box.tex}}}"
        return Piece(Row(Fence(inner.following(Level.PRODUCT), ". ", r"\vert "), where), Level.DOT)
    head = rf"\int_{{{operands[2].box.tex}}}^{{{operands[3].box.tex}}} "
    integrand = inner.box if term.args[0].op == "integral" else inner.following(Level.PRODUCT)
    row = Row(head, integrand, rf"\,\mathrm{{d}}{name}", tall=True)
    return Piece(row, Level.DOT)


def _derivative(term: Term, inner: Piece, time: Term, by: Piece, order: int) -> Piece:
    symbol = inner.symbol
    if symbol and order <= 2 and term.op == "variable" and term.type.time == time.data == "t":
        return of_symbol(symbol.accented("dot" if order == 1 else "ddot"))
    power = f"^{{{order}}}" * (order > 1)
    below = Box(r"\mathrm{d}" + (raised(by, str(order)) if power else by).box.tex)
    if symbol:
        return Piece(Quotient(Box(rf"\mathrm{{d}}{power}{symbol.tex}"), below), Level.FACTOR)
    head = Quotient(Box(rf"\mathrm{{d}}{power}"), below)
    return Piece(Row(head, inner.following(Level.ATOM)), Level.DOT)


def _condition(term: Term, operands: Sequence[Piece]) -> Piece:
    if term.op in RELATIONS:
        boxes = [operand.at(Level.RELATION) for operand in operands]
        pair, other = term.args
        if (
            pair.op == "vector"
            and len(pair.args) == 2
            and isinstance(boxes[0], Grid)
            and is_zero(other)
        ):
            boxes[0] = Fence(listed([cell for (cell,) in boxes[0].rows], r",\, "))
        return Piece(listed(boxes, f" {RELATIONS[term.op]} "), Level.RELATION)
    inner = [operand.at(Level.RELATION) for operand in operands]
    match term.op:
        case "or":
            return Piece(listed(inner, r" \quad\text{or}\quad "), Level.LOGIC)
        case "not":
            return Piece(Row(r"\text{not } ", Fence(operands[0].box)), Level.RELATION)
        case "implies" | "iff":
            sides = [operand.at(Level.LOGIC) for operand in operands]
            return Piece(listed(sides, f" \\{term.op} "), Level.IMPLIES)
        case "always":
            return Piece(Row(inner[0], r"\text{ at all times}"), Level.RELATION)
    return applied(upright(term.op), operands)
