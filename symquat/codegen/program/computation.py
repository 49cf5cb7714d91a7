"""What one variant of a kernel computes, as an optimised graph, and its usual case.

A back end that works on many rows at once pays for both sides of every choice. So it may print the
*usual case*, in which each condition that the author marked `unlikely` is taken to be false, along
with the test for that being so. It then does the rows that fail the test again, in full.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from symquat.codegen.analyse.masking import NAN, masked
from symquat.codegen.optimise import Sharing, as_written, rearranged
from symquat.codegen.program.labels import labels_of, names_in
from symquat.codegen.signature import Signature
from symquat.declare.kernels import Specification
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term


@dataclass(frozen=True)
class Computation:
    """The components of each input, and of all outputs end to end, which are right where `usual`.

    `labels` are the author's names for values. `narrowed` is the same with the constants that suit
    float32, where those differ and a back end wants them.
    """

    signature: Signature
    choice: str | None
    inputs: Sequence[Sequence[Expr]]
    outputs: Sequence[Expr]
    unlikely: Sequence[Expr]
    labels: Mapping[Expr, str]
    usual: Expr = ex.TRUE
    narrowed: Computation | None = None
    definition: Sequence[Expr] = ()  # the same outputs as their author defined them

    @classmethod
    def optimised(
        cls,
        signature: Signature,
        choice: str | None,
        spec: Specification,
        form: Mapping[str, Term],
        tests: Sequence[Expr],
    ) -> Computation:
        """A fast form keeps its author's order of operations; a definition is rearranged."""
        arrange = rearranged if spec.fast is None else as_written
        names = names_in(spec, form)
        best = arrange(form, spec.symmetric, [term for _, term in names], tests)
        sharing = Sharing()
        outputs = sharing.of(best.roots)
        outputs = masked(outputs, sharing.of(best.tests))
        shared = {old: sharing.done[new] for old, new in best.named.items() if new in sharing.done}
        labels = labels_of(names, shared)
        labels |= {rare.args[0]: "is_usual" for rare in sharing.unlikely if rare.op == "not"}
        labels |= dict.fromkeys(sharing.of(best.tests), "is_defined")
        inputs = [lower(variable) for variable in spec.inputs]
        defined = [part for term in spec.outputs.values() for part in lower(term)]
        rare = list(sharing.unlikely)
        return cls(signature, choice, inputs, outputs, rare, labels, definition=defined)

    @property
    def single(self) -> Computation:
        """What to print where each operation is rounded to float32."""
        return self.narrowed or self

    @property
    def is_whole(self) -> bool:
        return self.usual is ex.TRUE

    def usual_case(self, need: Callable[[Expr], Expr | None] = lambda part: None) -> Computation:
        """Without the rare branches. `need` gives any further condition that an operation has."""
        outputs, rare = list(self.outputs), list(self.unlikely)
        usual: list[Expr] = []
        while True:
            parts = enumerate(walk([*outputs, *usual]))
            order = {x: index for index, part in parts for x in (*part.args, part)}  # by last use
            present = [test for test in rare if _positive(test) in order]
            if not present:
                break
            # The outermost first: conditions that only its rare branch needs then fall away.
            test = max(present, key=lambda test: order[_positive(test)])
            rare.remove(test)
            truth = {_positive(test): ex.TRUE if test.op == "not" else ex.FALSE}
            outputs = ex.substitute(outputs, truth)
            usual = [*ex.substitute(usual, truth), ex.negate(test)]
            rare = [test for test in ex.substitute(rare, truth) if test.args]
        condition = ex.all_of([*usual, *filter(None, map(need, order))])
        if condition is ex.FALSE:  # a program has no constant conditions
            outputs, condition = [ex.ZERO] * len(outputs), ex.node("lt", (ex.ONE, ex.ZERO))
        return replace(self, outputs=outputs, unlikely=(), usual=condition)

    def marked(self) -> Computation:
        """With NaN as the first component of each row that is not usual."""
        if self.is_whole:
            return self
        first, *rest = self.outputs
        return replace(self, outputs=[ex.node("select", (self.usual, first, NAN)), *rest])


def _positive(test: Expr) -> Expr:
    return test.args[0] if test.op == "not" else test
