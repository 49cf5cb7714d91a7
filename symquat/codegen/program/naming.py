"""Names for the variables of a program.

A value is called what its author called it; failing that, after the output that it is; failing
that, after the named values that it comes from, as `q_norm2` or `sin_angle`; failing that, after
the named value that it goes into, as `gain_denominator`. A repeated name gets a number.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from os.path import commonprefix

from symquat.codegen.signature import component_suffixes
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, Expr, symbols_of
from symquat.terms.primitives import PRIMITIVES, spellings

_EASILY_MISREAD = ("l", "O", "I", "_")
_LONGEST = 28
_DEEPEST = 3  # operations that one name may tell of
_NUMBERS = {Fraction(1): "one", Fraction(2): "two"}
_MULTIPLES = {Fraction(2): "twice", Fraction(1, 2): "half", Fraction(1, 4): "quarter"}
_WORDS = {"add": "plus", "sub": "minus", "div": "over", "lt": "below", "le": "at_most", "eq": "is"}
_TESTS = {"is_usual": "range_test", "is_defined": "domain_test"}
_NOUNS = spellings("noun")
_CONDITIONS = (*COMPARISONS, "not", "and", "or")


class Names:
    """Gives out each name once. `labels` are what the author called some of the values.

    `fallbacks` are the outputs, each with the name of its place.
    """

    def __init__(self, labels: Mapping[Expr, str], taken: Iterable[str] = ()) -> None:
        self.labels = labels
        self.taken = {*_EASILY_MISREAD, *taken}
        self.fallbacks: dict[Expr, str] = {}
        self.counts: dict[str, int] = {}
        self.by_use: set[Expr] = set()  # such a name would say nothing as part of another

    def fresh(self, wish: str) -> str:
        stem = name = wish.lstrip("_")[:_LONGEST]
        if not stem.isidentifier():
            stem = name = "value"
        while name in self.taken:
            self.counts[stem] = self.counts.get(stem, 1) + 1
            name = f"{stem}{'_' * stem[-1].isdigit()}{self.counts[stem]}"
        self.taken.add(name)
        return name

    def for_value(self, value: Expr, known: Mapping[Expr, str]) -> str:
        name = self._given(value) or self._by_origin(value, known, _DEEPEST)
        if name is None:
            self.by_use.add(value)
            goal, role = self._uses.get(value, ("all" if value.op == "and" else "any", "so_far"))
            goal, role = _TESTS.get(goal, goal), _NOUNS.get(value.op, role)
            name = f"{goal[: _LONGEST - len(role) - 1]}_{role}"
        return self.fresh(name)

    def _given(self, value: Expr) -> str | None:
        return self.labels.get(value) or self.fallbacks.get(value)

    @cached_property
    def _existing(self) -> set[str]:
        """The names of components, whether or not they are in use yet."""
        symbols = {x.data.name: x.data.type for x in symbols_of(self.fallbacks)}
        inputs = (name + x for name, type_ in symbols.items() for x in component_suffixes(type_))
        return {*inputs, *self.labels.values()}

    @cached_property
    def _uses(self) -> dict[Expr, tuple[str, str]]:
        """For each value, the nearest named one that it goes into, and its part in that."""
        uses: dict[Expr, tuple[str, str]] = {}
        for part in reversed(walk(self.fallbacks)):
            goal = self._given(part) or uses[part][0]
            for index, arg in enumerate(part.args):
                other, role = uses.get(arg) or (goal, _role(part, index))
                if other in _TESTS and goal not in _TESTS:
                    other, role = goal, _role(part, index)
                uses[arg] = other if goal in _TESTS else _stem([goal, other]) or goal, role
        return uses

    def _by_origin(self, value: Expr, known: Mapping[Expr, str], depth: int) -> str | None:
        def called(part: Expr, depth: int = depth - 1) -> str | None:
            if part in known and part not in self.by_use:
                return known[part]
            if part.op in ("const", "pi"):
                return "pi" if part.op == "pi" else _NUMBERS.get(part.data)
            return self._given(part) or (self._by_origin(part, known, depth) if depth else None)

        if value.op == "result":
            return f"{value.args[0].data.name}_{value.data}"
        if value.op == "select":
            rescales = self.labels.get(value.args[0]) == "is_usual"
            name = _choice(value, rescales, *map(called, value.args[1:]))
        elif pairs := _products(value):
            a, b = (_whole([called(x.args[n]) for x in pairs], self._existing) for n in (0, 1))
            is_square = all(x.args[0] is x.args[1] for x in pairs)
            is_dot = a and b and a != b and _are_aligned([list(map(called, x.args)) for x in pairs])
            name = (a and f"{a}_norm2") if is_square else f"{a}_dot_{b}" if is_dot else None
        elif value.op == "scale":
            name = f"{_stem([called(x) or '' for x in value.args]) or 'binary'}_scale"
        else:
            name = _operation(value, list(map(called, value.args)))
        return name if name and len(name) <= _LONGEST else None


def _role(parent: Expr, index: int) -> str:
    part = parent.args[index]
    if part.op in _CONDITIONS:
        return "condition"
    if parent.op in ("add", "sub"):
        return "so_far" if part.op in ("add", "sub") and not index else "term"
    if parent.op == "div":
        return ("numerator", "denominator")[index]
    if parent.op in PRIMITIVES and parent.op != "scale":
        return "radicand" if parent.op == "sqrt" else f"{parent.op}_argument"
    return "factor" if parent.op in ("mul", "product_difference") else "part"


def _stem(names: Sequence[str]) -> str:
    """The words that they all begin with."""
    return "_".join(commonprefix([name.split("_") for name in names]))


def _whole(components: Sequence[str | None], taken: set[str]) -> str | None:
    """`q` for all of its components, and `q_xy` for two."""
    names = [name or "" for name in components]
    stem = _stem(names)
    axes = [name.removeprefix(stem).lstrip("_") for name in names]
    for place, line in enumerate(("row", "column")):
        whole = [f"{x[place]}{n}"[:: 1 - 2 * place] for n, x in enumerate(axes[:1] * 3) if x[1:]]
        if axes == whole and f"{stem}_33" not in taken:
            return f"{stem}_{line}{axes[0][place]}"
    if not all(len(axis) == 1 for axis in axes):
        return None
    is_all = stem and all(x in axes or f"{stem}_{x}" not in taken for x in "wxyz0123456789")
    return stem if is_all and len(axes) > 2 else f"{stem}_{''.join(axes)}".lstrip("_")


def _are_aligned(pairs: Sequence[Sequence[str | None]]) -> bool:
    """Whether each pair is of one axis, or of one row."""
    ends = [[(name or "").rpartition("_")[2] for name in pair] for pair in pairs]
    return all(len(a) == len(b) and a[:1] == b[:1] for a, b in ends)


def _products(value: Expr) -> list[Expr]:
    """The terms, if this is a short sum of products."""
    found: list[Expr] = []
    pending = [value] * (value.op == "add")
    while pending:
        part = pending.pop()
        if part.op == "add" and len(pending) + len(found) < 10:
            pending += reversed(part.args)
        elif part.op == "mul":
            found.append(part)
        else:
            return []
    return found


def _choice(value: Expr, rescales: bool, first: str | None, second: str | None) -> str | None:
    test, then, otherwise = value.args
    if all(x.op == "const" and abs(x.data) == 1 for x in (then, otherwise)):
        return "sign"
    if rescales:  # the rare side gives the same, or a multiple that is in range
        return first and f"safe_{first}"
    for side, other, name in ((then, otherwise, first), (otherwise, then, second)):
        if name and other.op == "neg" and other.args[0] is side:
            return f"signed_{name}"
        if name and other.op == "const" and test.op in ("lt", "le"):
            is_clamp = other in test.args and (side in test.args or side.op == "select")
            if is_clamp:
                return name if name.startswith("clamped_") else f"clamped_{name}"
    is_short = first and second and "_" not in first + second
    return f"{first}_or_{second}" if is_short else None


def _operation(value: Expr, names: Sequence[str | None]) -> str | None:
    op, args = value.op, value.args
    if not args:
        return None
    first, last = names[0], names[-1]
    if op in COMPARISONS and any(x.op == "const" for x in args):
        is_above = args[0].op == "const"
        bound, name = (args[0], last) if is_above else (args[1], first)
        if op == "eq":
            word = _NUMBERS.get(bound.data) if bound.data else "zero"
            return name and word and f"{name}_is_{word}"
        words = ("negative", "positive") if op == "lt" and not bound.data else ("low", "high")
        return name and f"{name}_is_{words[is_above]}"
    if op == "mul" and last and args[0].op == "const" and args[0].data in _MULTIPLES:
        return f"{_MULTIPLES[args[0].data]}_{last}"
    if op == "mul" and last and args[0].op in ("scale", "const"):
        return f"scaled_{last}"
    if op == "mul" and last and first == "sign":
        return f"signed_{last}"
    if op == "div" and last and args[0].op == "const":
        return f"{'twice_' * (args[0].data == 2)}per_{last}" if first else None
    if op == "div" and args[0] is args[1]:
        return "one_or_nan"
    if not first or not last:
        return None
    if op == "mul":
        if first[:-1] == last[:-1] and first[:-1].find("_") == len(first) - 2 > 0:
            return first + last[-1] if first[-1] in "wxyz" else f"{first}_{last}"
        if len(first) == len(last) == 1:
            return first + last
        is_plain = not any(f"_{word}_" in first + last for word in (*_WORDS.values(), "or"))
        return (f"{first}_squared" if first == last else f"{first}_{last}") if is_plain else None
    if op in _WORDS:
        # Words have no brackets, so `a_minus_b_plus_c` could be read in two ways.
        is_plain = not any(f"_{word}_" in last for word in _WORDS.values())
        is_plain &= op != "div" or ("_plus_" not in first and "_minus_" not in first)
        return f"{first}_{_WORDS[op]}_{last}" if is_plain else None
    if op == "sqrt" and first.endswith("_norm2"):
        return first.removesuffix("2")
    if op in ("neg", "not"):
        is_plain = args[0].op not in ("add", "sub")
        return f"{'minus' if op == 'neg' else op}_{first}" if is_plain else None
    if op in PRIMITIVES:
        return "_".join([f"{op}{'' if value.data is None else value.data}", *filter(None, names)])
    return None
