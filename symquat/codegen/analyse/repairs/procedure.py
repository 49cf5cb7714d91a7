"""The repairs in their order. Whatever proposes a change, it is made only once it is proved.

A formula is made smooth before it is differentiated, since the derivative of 0/0 is far harder to
repair than 0/0 is. Such a derivative is then set aside, with a variable in its place.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from symquat.codegen.analyse.hazards import is_derivative, is_documented
from symquat.codegen.analyse.proving import holds, is_same_function
from symquat.codegen.analyse.repairs.angles import arctangents
from symquat.codegen.analyse.repairs.corners import without_false_corners
from symquat.codegen.analyse.repairs.removal import Removal, remove, with_removals
from symquat.codegen.analyse.repairs.rewriting import rewritten, with_terms
from symquat.codegen.analyse.repairs.search import Search, Step, after
from symquat.codegen.analyse.repairs.tails import is_marked, with_polynomials
from symquat.codegen.analyse.solves import with_forms
from symquat.deadline import WorkLimit
from symquat.declare.kernels import Specification
from symquat.terms import expr as ex
from symquat.terms.builders import provided
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning
from symquat.terms.derivatives import SEAMLESS, smoothness
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one
from symquat.terms.routines import Form, usual_form
from symquat.terms.term import Term, make, variable
from symquat.vocabulary.jacobians import jacobian

_STEPS_IN_ALL = 60_000
_MOST_ENTRIES = 9  # of a derivative that may lose its structure to a repair


@dataclass
class Repaired:
    """`stated` has its derivatives retaken, `exact` all repairs, and `generated` polynomials too.

    Singularities were removed where the `pivots` vanish, and the `reworded` were written otherwise.
    """

    stated: Specification
    exact: Specification
    generated: Specification
    pivots: list[Expr] = field(default_factory=list)
    reworded: list[Expr] = field(default_factory=list)
    bounds: list[str] = field(default_factory=list)


def repaired(spec: Specification) -> Repaired:
    """An author who gives a fast form has taken care of the numerics, so nothing is repaired."""
    if spec.fast is not None:
        return Repaired(spec, spec, spec)
    return _Repairs(spec).run()


class _Repairs:
    def __init__(self, spec: Specification) -> None:
        self.spec, self.work = spec, WorkLimit(_STEPS_IN_ALL)
        self.pivots: list[Expr] = []
        self.reworded: list[Expr] = []
        self.is_proved = cache(partial(is_same_function, given=spec.hypotheses, work=self.work))
        # Near a point of the domain, and so for derivatives, the hypotheses may not hold.
        self.is_always_so = cache(partial(is_same_function, given=(), work=self.work))

    def run(self) -> Repaired:
        spec = self.spec
        renewed = {old: new for old in _derivatives(spec) if (new := self._retaken(old)) is not old}
        stated = with_terms(spec, renewed)
        # A repair takes a derivative apart, and would leave the cofactors of an inverse in it.
        smooth = (
            partial(_with_sealed_routines, self._smooth) if _derivatives(spec) else self._smooth
        )
        exact = _apart_from(renewed.values(), stated, smooth)
        kept = [term for term in _derivatives(exact) if not _may_be_reworded(term)]
        accurate = partial(_with_sealed_routines, self._accurate)
        exact = _apart_from([*renewed.values(), *kept], exact, accurate)
        generated, bounds = exact, with_polynomials(_parts(exact))[1] if exact is not spec else []
        if bounds:
            generated = rewritten(exact, lambda roots: with_polynomials(roots)[0])
        return Repaired(stated, exact, generated, self.pivots, self.reworded, bounds)

    def _retaken(self, derivative: Term) -> Term:
        """The derivative of the smooth form of its operand, if that is another."""
        count = derivative.data.options[0] if derivative.op == "call" else 1
        operands, by = derivative.args[:count], derivative.args[count:]
        inside = walk(operands, meaning)
        if derivative.op == "at" or any(is_derivative(x) or x.op == "routine" for x in inside):
            return derivative
        if any(is_call(x, "hold") for x in inside):
            return derivative  # an equal formula need not hold the same parts still
        variables = [part for x in by for part in lower(x)]
        smooth, conditions = [], []
        for operand in operands:
            if requirements(operand):
                alone = Specification(self.spec.inputs, {"result": operand})
                operand = self._smooth(alone, for_derivative=True).outputs["result"]
            if smoothness(lower(operand), *variables):
                given = self.spec.hypotheses
                operand, more = without_false_corners(operand, variables, given, self.work)
                conditions += more
            smooth.append(operand)
        if list(map(id, smooth)) == list(map(id, operands)):
            return derivative
        if derivative.op == "diff":
            new = make("diff", (*smooth, *by), derivative.type)
            return provided(*conditions) * new if conditions else new
        new = jacobian(smooth, by, derivative.data.options[1])
        if new.type.shape != derivative.type.shape:
            return derivative  # it is no longer seen to be a unit quaternion
        body = provided(*conditions) * new.data.body if conditions else new.data.body
        return call("jacobian", new.args, body, new.data.options)

    def _smooth(self, spec: Specification, for_derivative: bool = False) -> Specification:
        """Without arccosines of dot products, and without removable singularities."""
        if not requirements(*spec.outputs.values()):
            return spec
        given = () if for_derivative else self.spec.hypotheses
        angles = [
            Step(old, new)
            for old, new, lemmas in arctangents(_own_terms(spec))
            if all(holds(lemma, given, self.work) for lemma in lemmas)
            and is_same_function(old, new, (*given, *lemmas), self.work)
        ]
        new = rewritten(spec, partial(after, angles)) if angles else spec
        derived = [part for term in _derivatives(new) for part in lower(term)]
        _, removals = remove(_parts(new), derived, self.is_always_so)
        if for_derivative:
            # A marked tail is a closed form as yet, whose derivative would cancel.
            if not removals or any(map(is_marked, walk(x.smooth for x in removals))):
                return spec
            seams = {x: ex.node("hint", (x,), SEAMLESS) for x in _guards(removals, new)}
            new = rewritten(new, lambda roots: ex.substitute(with_removals(removals, roots), seams))
        elif removals:
            new = rewritten(new, partial(with_removals, removals))
        self.reworded += (step.old for step in angles)
        self.pivots += (removal.pivot for removal in removals)
        return new

    def _accurate(self, spec: Specification) -> Specification:
        calls = [found for found in spec.calls if found.result.op != "variable"]
        operands = [term for found in calls for term in found.arguments]
        arguments = [part for term in operands for part in lower(term)]
        ideal = {part for found in calls for part in lower(found.result) if part.args}
        own, outputs = _own_terms(spec), list(map(lower, [*spec.outputs.values(), *operands]))
        written = (term for term in own if not is_documented(term))
        sites = {part for term in written for part in term.memo.get("parts", ())}
        sites.update(walk(part for term in own if is_derivative(term) for part in lower(term)))
        conditions = list(map(lower_one, spec.hypotheses))
        search = Search(conditions, sites - ideal, ideal - set(arguments), self.is_proved)
        steps = search.steps(outputs)
        self.reworded += (step.old for step in steps)
        return rewritten(spec, partial(after, steps)) if steps else spec


def _guards(removals: Sequence[Removal], spec: Specification) -> list[Expr]:
    """The strict comparisons that removals put in. At their edge the author's own form serves."""
    own = set(walk(_parts(spec)))
    return [
        part for part in walk(x.smooth for x in removals) if part.op == "lt" and part not in own
    ]


def _parts(spec: Specification) -> list[Expr]:
    return [part for output in spec.outputs.values() for part in lower(output)]


def _own_terms(spec: Specification) -> list[Term]:
    """What the author wrote, without the insides of the vocabulary's functions."""
    return walk(spec.outputs.values(), lambda x: x.args if is_documented(x) else meaning(x))


def _derivatives(spec: Specification) -> list[Term]:
    """The outermost ones."""

    def outside(term: Term) -> tuple[Term, ...]:
        return () if is_derivative(term) or term.op == "integral" else meaning(term)

    return list(filter(is_derivative, walk(spec.outputs.values(), outside)))


def _may_be_reworded(derivative: Term) -> bool:
    """A derivative that is changed is made of its components, and forgets its corners."""
    inside = walk([derivative], meaning)
    has_corners = any(
        is_call(x, "provided")
        or (x.op == "diff" and smoothness(lower(x.args[0]), lower_one(x.args[1])))
        for x in inside
    )
    return derivative.type.size <= _MOST_ENTRIES and not has_corners


def _apart_from(
    terms: Iterable[Term], spec: Specification, change: Callable[[Specification], Specification]
) -> Specification:
    """The change, made while variables stand for these terms."""
    names = {term: variable(f"aside#{n}", term.type.plain) for n, term in enumerate(terms)}
    without = with_terms(spec, names)
    changed = change(without)
    return spec if changed is without else with_terms(changed, {x: t for t, x in names.items()})


def _with_sealed_routines(
    change: Callable[[Specification], Specification], spec: Specification
) -> Specification:
    sealed = with_forms(spec, lambda routine: Form.OPAQUE)
    changed = change(sealed)
    return spec if changed is sealed else with_forms(changed, usual_form)
