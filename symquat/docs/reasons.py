"""What the reasons of an argument cite, and whether a reader can follow them.

The prover never reads a reason, so no verdict depends on one. But a `[[name]]` in a reason tells
the reader that the step follows from that result. These links form a graph. A circle in it is
refused; a link to something later in the text, or to a false formula, gets a warning. Links in
docstrings are cross-references, and may point anywhere.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from symquat.declare.claims import Claim, Step
from symquat.docs import markup
from symquat.docs.book import Book, Module
from symquat.docs.outline import Outline
from symquat.errors import SymquatError


def _names_in(reason: object) -> list[str]:
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    if "[[" in str(reason):
        markup.inline(str(reason), note)
    return list(dict.fromkeys(names))


class Reasons:
    """`steps_of` gives a claim's steps. It is asked only for claims that the checked ones reach."""

    def __init__(
        self, modules: Sequence[Module], steps_of: Callable[[Claim], Sequence[Step]]
    ) -> None:
        self._modules, self._steps_of = modules, steps_of
        declared = (item for module in modules for item in module.declarations)
        self._claims = {item.name: item for item in declared if isinstance(item, Claim)}
        self._links: dict[Claim, list[tuple[int, str]]] = {}

    def _cited(self, claim: Claim) -> list[tuple[int, str]]:
        """Each name that is cited, with the number of its step."""
        if claim not in self._links:
            steps = enumerate(self._steps_of(claim), 1)
            self._links[claim] = [(n, name) for n, step in steps for name in _names_in(step.reason)]
        return self._links[claim]

    def refuse_circles(self, claims: Sequence[Claim]) -> None:
        """Raise if the reasons of these claims, followed as far as they go, run in a circle."""
        graph: dict[Claim, list[Claim]] = {}
        pending = list(claims)
        for claim in pending:
            if claim not in graph:
                names = (name for _, name in self._cited(claim))
                graph[claim] = [self._claims[name] for name in names if name in self._claims]
                pending += graph[claim]
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            first, *others = reversed(error.args[1])
            path = ", which cites ".join(claim.name for claim in others)
            message = f"the reasons run in a circle: {first.name} cites {path}"
            raise SymquatError(message, first.place) from None

    @cached_property
    def _outline(self) -> Outline | None:
        try:
            return Outline(Book("", self._modules, {}))
        except SymquatError:  # the text has no order; `symquat docs` says why
            return None

    def warnings(self, claim: Claim) -> tuple[str, ...]:
        found = []
        for number, name in self._cited(claim):
            if name in self._claims and self._claims[name].correction:
                found.append(f"step {number} cites [[{name}]], which is recorded as false")
            elif self._outline and self._outline.comes_after(name, claim):
                found.append(
                    f"step {number} cites [[{name}]], which comes later in the text; "
                    "move it forward, or order the files with @contents"
                )
        return tuple(found)
