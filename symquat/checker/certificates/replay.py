"""Replays a certificate, step by step.

A certificate says: wherever the `given` conditions hold, so does the `goal`. Its proof is a tree
of cases. In each case, steps establish facts (a polynomial is = 0, != 0, > 0 or >= 0) until the
goal holds or the case is seen to be empty.

A function's value is a variable of which only the axioms say anything. The main rule,
`combination`, checks a Positivstellensatz refutation: an identity of polynomials which shows that
the facts and the denial of a claim cannot hold together. Checking it is only multiplying out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from .axioms import Instance, axiom
from .logic import COMPARISONS, CONDITIONS, Truth
from .polynomial import Polynomial, read_number
from .ranges import Box, Formulas

FORMAT = 1
DENIAL = -1  # in a `combination`, stands for the opposite of what is being shown

SIGNS = {"=": {0}, "!=": {-1, 1}, ">": {1}, ">=": {0, 1}}
_IMPLIES = {"=": ("=", ">="), "!=": ("!=",), ">": (">", ">=", "!="), ">=": (">=",)}
_OPPOSITE = {"=": "!=", "!=": "=", ">": ">=", ">=": ">"}


class InvalidCertificate(Exception):
    """The certificate does not prove its goal."""


class Fact(NamedTuple):
    polynomial: Polynomial
    sign: str

    def opposite(self) -> Fact:
        flip = self.sign in (">", ">=")
        return Fact(-self.polynomial if flip else self.polynomial, _OPPOSITE[self.sign])


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise InvalidCertificate(complaint)


def operands(node: Sequence[Any]) -> Sequence[int]:
    return () if node[0] in ("const", "var") else node[1:2] if node[0] == "pow" else node[1:]


def check(certificate: dict[str, Any]) -> None:
    """Raise InvalidCertificate unless the certificate proves its goal."""
    try:
        require(certificate["format"] == FORMAT, f"the format is not {FORMAT}")
        nodes = certificate["nodes"]
        for index, node in enumerate(nodes):
            _check_node(nodes, index, node)
        goal = _condition(nodes, certificate["goal"])
        given = [(_condition(nodes, node), True) for node in certificate["given"]]
        pending = [(certificate["proof"], given, goal)]
        while pending:
            proof, assumed, goal = pending.pop()
            if "split" in proof:
                test = _condition(nodes, proof["split"])
                pending.append((proof["true"], [*assumed, (test, True)], goal))
                pending.append((proof["false"], [*assumed, (test, False)], goal))
            elif "lemma" in proof:
                lemma = _condition(nodes, proof["lemma"])
                pending.append((proof["proof"], assumed, lemma))
                pending.append((proof["then"], [*assumed, (lemma, True)], goal))
            else:
                case = _Case(nodes, len(certificate["variables"]), assumed)
                if "generalise" in proof:
                    case.generalise(proof["generalise"])
                case.replay(proof["steps"], goal)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InvalidCertificate(f"malformed: {type(error).__name__}: {error}") from error
    except (RecursionError, MemoryError) as error:
        raise InvalidCertificate("it is too large, or nested too deeply") from error


def _condition(nodes: Sequence[Sequence[Any]], index: int) -> int:
    require(index >= 0 and nodes[index][0] in CONDITIONS, f"node {index} is not a condition")
    return index


def _check_node(nodes: Sequence[Sequence[Any]], index: int, node: Sequence[Any]) -> None:
    for position, operand in enumerate(operands(node)):
        require(type(operand) is int and 0 <= operand < index, f"node {index} looks ahead")
        logical = node[0] in ("not", "and", "or") or (node[0] == "select" and position == 0)
        require((nodes[operand][0] in CONDITIONS) == logical, f"node {index} is ill-typed")
    if node[0] in (*COMPARISONS, "not"):
        require(len(node) == (2 if node[0] == "not" else 3), f"node {index} is ill-formed")


class _Case:
    def __init__(
        self, nodes: Sequence[Sequence[Any]], variables: int, assumed: Sequence[tuple[int, bool]]
    ) -> None:
        self.nodes = nodes
        self.variables = variables
        self.seen = set(range(variables))
        self.truth = Truth(nodes)
        self.facts: dict[int, Fact] = {}
        self.named: dict[int, tuple[str, Sequence[Polynomial]]] = {}
        self.values: dict[int, Polynomial] = {}
        self.functions: dict[tuple[str, tuple[Polynomial, ...]], Polynomial] = {}
        for node, holds in assumed:
            self.truth.add(node, holds)

    def generalise(self, nodes: Sequence[int]) -> None:
        """Let the k-th variable stand for the value of the k-th of these nodes instead."""
        self.variables, self.seen = 0, set()
        self.values = {node: self.new_variable(k) for k, node in enumerate(nodes)}

    def replay(self, steps: Sequence[dict[str, Any]], goal: int) -> None:
        rules = {
            "hypothesis": self.hypothesis,
            "decide": self.decide,
            "reduce": self.reduce,
            "name": self.name,
            "interval": self.interval,
            "range": self.on_a_range,
            "proportional": self.proportional,
            "either": self.either,
            "congruence": self.congruence,
            "combination": self.combination,
            "scale_positive": self.scale_positive,
        }
        for index, step in enumerate(steps):
            try:
                fact = rules.get(step["rule"], self.axiom)(step)
            except InvalidCertificate as error:
                raise InvalidCertificate(f"step {index} ({step['rule']}): {error}") from None
            if fact is not None:
                self.facts[index] = fact
        absurd = Fact(Polynomial({}), "!=") in self.facts.values()
        require(absurd or self.truth.contradictory or self.truth.of(goal), "a case is left open")

    def read(self, text: str) -> Polynomial:
        return Polynomial.read(text, self.seen)

    def function(self, name: str, args: tuple[Polynomial, ...]) -> Polynomial:
        require((name, args) in self.functions, f"{name}(...) has no value yet")
        return self.functions[name, args]

    def value(self, root: int) -> Polynomial:
        """The polynomial that a node equals in this case."""
        require(root >= 0, "a node has a negative number")
        pending = [root]
        while pending:
            if pending[-1] in self.values:
                pending.pop()
                continue
            node = self.nodes[pending[-1]]
            below = operands(node)
            if node[0] == "select":
                holds = self.truth.of(node[1])
                require(holds is not None, "a branch is taken before its condition is decided")
                below = [node[2] if holds else node[3]]
            missing = [operand for operand in below if operand not in self.values]
            if missing:
                pending.extend(missing)
            else:
                self.values[pending.pop()] = self.operate(node, [self.values[n] for n in below])
        return self.values[root]

    def operate(self, node: Sequence[Any], args: Sequence[Polynomial]) -> Polynomial:
        match node[0], args:
            case "const", []:
                return Polynomial.number(read_number(node[1]))
            case "var", []:
                require(0 <= node[1] < self.variables, "a variable is not declared")
                return self.read(f"1*x{node[1]}")
            case "add", [a, b]:
                return a + b
            case "sub", [a, b]:
                return a - b
            case "mul", [a, b]:
                return a * b
            case "div", [a, b]:
                return a * self.function("inv", (b,))
            case "neg", [a]:
                return -a
            case "pow", [a]:
                return a ** node[2]  # type: ignore[no-any-return]
            case "select", [a]:
                return a
        return self.function(node[0], tuple(args))

    def comparison(self, node: int, holds: bool) -> Fact:
        op, left, right = self.nodes[_condition(self.nodes, node)]
        require(op in COMPARISONS, "the node is not a comparison")
        fact = Fact(self.value(right) - self.value(left), {"lt": ">", "le": ">=", "eq": "="}[op])
        return fact if holds else fact.opposite()

    def use(self, index: int, wanted: Fact) -> None:
        fact = self.facts[index]
        follows = fact.polynomial == wanted.polynomial and wanted.sign in _IMPLIES[fact.sign]
        require(follows, f"step {index} is not the fact that is needed")

    def multiples_of_zero(self, step: dict[str, Any], facts: dict[int, Fact]) -> Polynomial:
        """Σ cᵢ gᵢ, where each gᵢ is known to be zero."""
        total = Polynomial({})
        for index, cofactor in step.get("cofactors", ()):
            require(facts[index].sign == "=", f"step {index} is not an equation")
            total += self.read(cofactor) * facts[index].polynomial
        return total

    def hypothesis(self, step: dict[str, Any]) -> Fact:
        holds = self.truth.of(_condition(self.nodes, step["node"]))
        require(holds is not None, "the condition is not assumed")
        return self.comparison(step["node"], bool(holds))

    def decide(self, step: dict[str, Any]) -> None:
        holds = step["holds"] is True
        self.use(step["by"], self.comparison(step["node"], holds))
        self.truth.add(step["node"], holds)

    def reduce(self, step: dict[str, Any]) -> None:
        node = step["node"]
        self.values[node] = self.value(node) - self.multiples_of_zero(step, self.facts)

    def name(self, step: dict[str, Any]) -> None:
        """Let a variable that has not occurred stand for a function's value."""
        args = tuple(map(self.read, step["arguments"]))
        self.functions[step["function"], args] = self.new_variable(step["variable"])
        self.named[step["variable"]] = (step["function"], args)

    def new_variable(self, index: int) -> Polynomial:
        require(type(index) is int and index not in self.seen, "the variable is not new")
        return self.read(f"1*x{index}")

    def branches(self, node: int) -> tuple[int, Polynomial, Polynomial]:
        op, test, then, otherwise = self.nodes[node]
        require(node >= 0 and op == "select", "the node is not a choice")
        return test, self.value(then), self.value(otherwise)

    def proportional(self, step: dict[str, Any]) -> None:
        """where(c, b, b) is b, and where(c, kⁿ b, b) is where(c, k, 1)ⁿ b."""
        test, a, b = self.branches(step["node"])
        k = ratio = Polynomial.number(1)
        if "ratio" in step:
            same_test, k, one = self.branches(step["ratio"])
            require(same_test == test and one == ratio, "the ratio is not where(c, k, 1)")
            k, ratio = k ** step["power"], self.value(step["ratio"]) ** step["power"]
        self.use(step["by"], Fact(a - k * b, "="))
        self.values[step["node"]] = ratio * b

    def either(self, step: dict[str, Any]) -> Fact:
        """Let a new variable stand for a choice: it equals one branch or the other."""
        _, a, b = self.branches(step["node"])
        chosen = self.values[step["node"]] = self.new_variable(step["variable"])
        return Fact((chosen - a) * (chosen - b), "=")

    def congruence(self, step: dict[str, Any]) -> Fact | None:
        """Equal arguments give equal values."""
        args, others = (tuple(map(self.read, step[key])) for key in ("arguments", "equal_to"))
        for a, b, index in zip(args, others, step["by"], strict=True):
            self.use(index, Fact(a - b, "="))
        return self.equate(step, step["function"], args, self.function(step["function"], others))

    def equate(
        self, step: dict[str, Any], name: str, args: tuple[Polynomial, ...], value: Polynomial
    ) -> Fact | None:
        if not step.get("defines"):
            return Fact(self.function(name, args) - value, "=")
        self.functions[name, args] = value - self.multiples_of_zero(step, self.facts)
        return None

    def axiom(self, step: dict[str, Any]) -> Fact | None:
        premises, conclusion = axiom(step["rule"])
        values = {letter: self.read(text) for letter, text in step["with"].items()}
        instance = Instance(values, Polynomial.number, self.function)
        for premise, index in zip(premises, step["by"], strict=True):
            self.use(index, Fact(instance.difference(premise), premise.sign))
        if not step.get("defines"):
            return Fact(instance.difference(conclusion), conclusion.sign)
        require(conclusion.sign == "=", "only an equation can give a value")
        name, args = instance.application(conclusion.left)
        return self.equate(step, name, args, instance.value(conclusion.right))

    def scale_positive(self, step: dict[str, Any]) -> Fact:
        """A binary scale, of any number of arguments, is a power of two."""
        return Fact(self.function("scale", tuple(map(self.read, step["arguments"]))), ">")

    def interval(self, step: dict[str, Any]) -> Fact:
        """The sign of a constant, from an enclosure that leaves out zero."""
        claim = Fact(self.read(step["polynomial"]), step["sign"])
        found = Formulas(self.named, step["bits"]).signs(claim.polynomial, {})
        require(found <= SIGNS[claim.sign], "the enclosure is too wide")
        return claim

    def on_a_range(self, step: dict[str, Any]) -> Fact:
        """A box holds the case. On each piece of it the claim holds, or a known fact fails."""
        claim, whole = Fact(self.read(step["polynomial"]), step["sign"]), {}
        for x, low, high, above_low, below_high in step["box"]:
            variable, ends = self.read(f"1*x{x:d}"), (read_number(low), read_number(high))
            self.use(above_low, Fact(variable - Polynomial.number(ends[0]), ">="))
            self.use(below_high, Fact(Polynomial.number(ends[1]) - variable, ">="))
            whole[x] = ends
        known = [self.facts[index] for index in step["known"]]
        non_negative, non_zero = ({p for p, sign in known if s not in SIGNS[sign]} for s in (-1, 0))
        formulas = Formulas(self.named, step["bits"], non_negative, non_zero)
        pending: list[tuple[dict[str, Any], Box]] = [(step["pieces"], whole)]
        while pending:
            piece, box = pending.pop()
            if "at" in piece:
                x, cut = piece["variable"], read_number(piece["at"])
                pending.append((piece["below"], {**box, x: (box[x][0], cut)}))
                pending.append((piece["above"], {**box, x: (cut, box[x][1])}))
                continue
            shown = known[piece["against"]].opposite() if "against" in piece else claim
            centre = list(map(read_number, piece["centre"]))
            found = formulas.signs(shown.polynomial, box, piece["order"], centre)
            require(found <= SIGNS[shown.sign], "the enclosure on a piece is too wide")
        return claim

    def combination(self, step: dict[str, Any]) -> Fact:
        """Deny the claim; then a sum that cannot be zero expands to zero.

        The sum is of multiples of equations, of `non_negative` products and of one `non_zero`
        product, which must be positive if there is anything non-negative for it to cancel.
        """
        claim = Fact(self.read(step["polynomial"]), step["sign"])
        facts = {**self.facts, DENIAL: claim.opposite()}
        non_negative = step.get("non_negative", ())
        coefficient, factors = step["non_zero"]
        require(read_number(coefficient), "the non-zero product has the coefficient 0")
        require(all(facts[i].sign in (">", "!=") for i in factors), "a factor may be zero")
        total = _product(facts, coefficient, factors, signed=bool(non_negative))
        for coefficient, root, factors in non_negative:
            total += _product(facts, coefficient, factors, signed=True) * self.read(root) ** 2
        require(not total + self.multiples_of_zero(step, facts), "the sum is not zero")
        return claim


def _product(
    facts: dict[int, Fact], coefficient: str, factors: Sequence[int], signed: bool
) -> Polynomial:
    """A product of facts; with `signed`, one that cannot be negative."""
    require(not signed or read_number(coefficient) > 0, "a coefficient is not positive")
    total = Polynomial.number(read_number(coefficient))
    for index, count in Counter(factors).items():
        require(not signed or count % 2 == 0 or facts[index].sign != "!=", "a sign is unknown")
        total *= facts[index].polynomial ** count
    return total
