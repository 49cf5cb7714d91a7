import copy
import json
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from symquat import Quat, Real, UnitQuat, atan, conj, inverse, norm, pi, sin, sqrt, var
from symquat.checker import certificates as checker
from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.certificates.axioms import AXIOMS, Instance, axiom
from symquat.checker.certificates.polynomial import Polynomial
from symquat.proof.prover import prove

x, y, p, q, u = var("x", Real), var("y", Real), var("p", Quat), var("q", Quat), var("u", UnitQuat)

CLAIMS = {
    "expansion": (conj(p * q) == conj(q) * conj(p), []),
    "unit norm": (inverse(u) == conj(u), []),
    "roots": (norm(p * q) == norm(p) * norm(q), []),
    "cases": (sqrt(x**2) == abs(x), []),
    "angles": (atan(x) + atan(1 / x) == pi / 2, [x > 0]),
    "inequality": (sin(x) * y <= y, [y >= 0]),
}


@pytest.fixture(params=CLAIMS)
def certificate(request):
    (found,) = prove(*CLAIMS[request.param]).certificates
    return json.loads(json.dumps(found))


def leaves(proof):
    return [proof] if "steps" in proof else leaves(proof["true"]) + leaves(proof["false"])


def test_certificate_survives_json(certificate):
    assert check(certificate) is None


def test_changed_arithmetic_in_the_claim_is_refused(certificate):
    swaps = {"add": "sub", "sub": "add", "le": "lt", "eq": "lt", "sin": "exp", "div": "mul"}
    goal_only = copy.deepcopy(certificate)
    goal_only["nodes"].append(["not", certificate["goal"]])
    goal_only["goal"] = len(certificate["nodes"])
    mutants = [goal_only]
    needed = {certificate["goal"]}
    for index in range(certificate["goal"], -1, -1):
        op, *args = certificate["nodes"][index]
        if index in needed and op not in ("const", "var"):
            needed |= set(args[:1] if op == "pow" else args)
            if op in swaps:
                mutants.append(copy.deepcopy(certificate))
                mutants[-1]["nodes"][index][0] = swaps[op]
    for mutant in mutants:
        with pytest.raises(InvalidCertificate):
            check(mutant)


def test_changed_cofactor_is_refused():
    changed = 0
    for claim in CLAIMS.values():
        (original,) = prove(*claim).certificates
        for leaf, proof in enumerate(leaves(original["proof"])):
            for index, step in enumerate(proof["steps"]):
                if step["rule"] == "combination" and step["cofactors"]:
                    mutant = copy.deepcopy(original)
                    leaves(mutant["proof"])[leaf]["steps"][index]["cofactors"][0][1] += " + 1"
                    changed += 1
                    with pytest.raises(InvalidCertificate):
                        check(mutant)
    assert changed > 5


def test_dropped_hypothesis_is_refused():
    (found,) = prove(*CLAIMS["angles"]).certificates
    with pytest.raises(InvalidCertificate):
        check({**found, "given": found["given"][1:]})


@pytest.mark.parametrize(
    "damage", [{"format": 2}, {"proof": {"steps": []}}, {"nodes": None}, {"goal": -1}]
)
def test_damaged_certificate_is_refused(certificate, damage):
    with pytest.raises(InvalidCertificate):
        check({**certificate, **damage})


def combination(polynomial, sign, non_zero, **more):
    return {
        "rule": "combination",
        "polynomial": polynomial,
        "sign": sign,
        "non_zero": non_zero,
        **more,
    }


NOT_ZERO_SO_NOT_NEGATIVE = {
    "format": 1,
    "variables": ["x"],
    "nodes": [
        *(["const", "0"], ["var", 0], ["eq", 0, 1], ["eq", 0, 1], ["le", 0, 1], ["not", 3]),
        ["select", 4, 1, 0],
    ],
    "given": [5],
    "goal": 4,
}
NOT_ZERO = {"rule": "hypothesis", "node": 3}
DECIDE = {"rule": "decide", "node": 4, "holds": True}
# Each would show that 0 <= x from x != 0, if the checker let its one bad step through.
FORGERIES = {
    "the sum is not zero": [combination("1*x0", ">=", ["1", [-1]]), {**DECIDE, "by": 0}],
    "not the fact that is needed": [NOT_ZERO, {**DECIDE, "by": 0}],
    "not assumed": [{"rule": "hypothesis", "node": 4}, {**DECIDE, "by": 0}],
    "coefficient 0": [combination("1*x0", ">=", ["0", []]), {**DECIDE, "by": 0}],
    "a sign is unknown": [
        NOT_ZERO,
        combination("1*x0", ">=", ["1", [-1]], non_negative=[["1", "1", [0]]]),
        {**DECIDE, "by": 1},
    ],
    "not positive": [
        combination("1*x0", ">=", ["1", [-1]], non_negative=[["-1", "1", [-1]]]),
        {**DECIDE, "by": 0},
    ],
    "not an equation": [
        NOT_ZERO,
        combination("1*x0", ">=", ["1", [-1]], cofactors=[[0, "1"]]),
        {**DECIDE, "by": 1},
    ],
    "may be zero": [combination("0", "!=", ["1", [-1]])],
    "not new": [
        {"rule": "name", "function": "exp", "arguments": ["1"], "variable": 0},
        {"rule": "exp_positive", "with": {"a": "1"}, "by": []},
        {**DECIDE, "by": 1},
    ],
    "only an equation": [{"rule": "exp_positive", "with": {"a": "1"}, "by": [], "defines": True}],
    "step 1 \\(abs_non_negative\\)": [
        NOT_ZERO,
        {"rule": "abs_non_negative", "with": {"a": "1*x0"}, "by": [0], "defines": True},
    ],
    "step 1 \\(congruence\\)": [
        NOT_ZERO,
        {
            "rule": "congruence",
            "function": "f",
            "arguments": ["1*x0"],
            "equal_to": ["0"],
            "by": [0],
        },
    ],
    "has no value": [{"rule": "scale_positive", "arguments": ["1*x0"]}],
    "not a constant": [{"rule": "interval", "polynomial": "1*x0", "sign": ">=", "bits": 64}],
    "too wide": [{"rule": "interval", "polynomial": "0", "sign": "!=", "bits": 64}],
    "step 0 \\(either\\): the variable is not new": [{"rule": "either", "node": 6, "variable": 0}],
    "step 1 \\(proportional\\)": [NOT_ZERO, {"rule": "proportional", "node": 6, "by": 0}],
    "the ratio is not": [{"rule": "proportional", "node": 6, "ratio": 6, "power": 1, "by": 0}],
    "left open": [NOT_ZERO],
}


@pytest.mark.parametrize("complaint", FORGERIES)
def test_forged_step_is_refused(complaint):
    with pytest.raises(InvalidCertificate, match=complaint):
        check({**NOT_ZERO_SO_NOT_NEGATIVE, "proof": {"steps": FORGERIES[complaint]}})


@pytest.mark.parametrize(
    "proof",
    [
        {"lemma": 4, "proof": {"steps": []}, "then": {"steps": []}},
        {"split": 4, "true": {"steps": []}, "false": {"steps": []}},
    ],
)
def test_goal_cannot_be_assumed(proof):
    with pytest.raises(InvalidCertificate, match="left open"):
        check({**NOT_ZERO_SO_NOT_NEGATIVE, "proof": proof})


def test_exponents_cannot_overflow_into_the_next_variable():
    with pytest.raises(ValueError, match="degree"):
        Polynomial.read("1*x0^4096", set()) ** 4096


def test_the_degree_is_exact_up_to_the_largest():
    high = Polynomial.read("1*x0^16777000*x7^214", set())
    assert high.degree == 2**24 - 2
    assert (high + Polynomial.variable(3) - high).degree == 1
    for overflow in (
        lambda: high * Polynomial.variable(1),
        lambda: high.read("1*x0^16777215", set()),
    ):
        with pytest.raises(ValueError, match="degree"):
            overflow()


def test_a_polynomial_comes_apart_by_powers():
    whole = Polynomial.read("1/2*x1^3*x4 + 3*x1*x2^2 + -1*x4", set())
    assert whole.variables() == [1, 2, 4]
    parts = [Polynomial.read(text, set()) for text in ("-1*x4", "3*x2^2", "0", "1/2*x4")]
    assert whole.by_powers(1) == parts


def test_conditions_that_share_their_parts_are_looked_at_once():
    nodes = [["const", "0"], ["var", 0], ["lt", 0, 1]]
    nodes += [["and", i, i] for i in range(2, 62)]
    claim = {"format": 1, "variables": ["x"], "nodes": nodes, "goal": 62, "proof": {"steps": []}}
    check({**claim, "given": [2]})
    with pytest.raises(InvalidCertificate, match="left open"):
        check({**claim, "given": []})


def test_checker_runs_without_symquat_or_any_package(certificate):
    script = (
        "import json, sys; sys.path.append(sys.argv[1]); "
        "import certificates; certificates.check(json.load(sys.stdin))"
    )
    folder = str(Path(checker.__file__).parents[1])
    done = subprocess.run(
        [sys.executable, "-IS", "-c", script, folder], input=json.dumps(certificate), text=True
    )
    assert done.returncode == 0


TINY = mpmath.mpf(10) ** -60
DOMAINS = {
    "inv": lambda a: abs(a) > TINY,
    "sqrt": lambda a: a >= 0,
    "log": lambda a: a > 0,
    "tan": lambda a: abs(mpmath.cos(a)) > TINY,
    "asin": lambda a: abs(a) <= 1,
    "acos": lambda a: abs(a) <= 1,
    "atan2": lambda y, x: abs(x) + abs(y) > TINY,
}


def numeric(name, args):
    if not DOMAINS.get(name, lambda *_: True)(*args):
        return mpmath.mpf(-12345)  # an axiom must hold whatever lies outside a domain
    special = {"inv": lambda a: 1 / a, "pi": lambda: +mpmath.pi, "abs": abs}
    return (special.get(name) or getattr(mpmath, name))(*args)


def holds(instance, relation):
    gap = instance.difference(relation)
    return {"=": abs(gap) < TINY, "!=": abs(gap) > TINY, ">": gap > TINY, ">=": gap > -TINY}[
        relation.sign
    ]


@pytest.mark.parametrize("name", AXIOMS)
def test_axiom_holds_wherever_its_premises_do(name):
    premises, conclusion = axiom(name)
    chance, met = random.Random(name), 0
    with mpmath.workdps(150):
        edges = [k * mpmath.pi / 2 for k in range(-5, 6)] + [
            mpmath.mpf(k) for k in (0, 1, -1, 0, 2)
        ]
        for _ in range(400):
            a, b, c, s, t = (
                chance.choice(edges) if chance.random() < 0.5 else mpmath.mpf(chance.uniform(-7, 7))
                for _ in range(5)
            )
            # Premises that are equations are met by construction, some of the time.
            a = chance.choice([a, a, b * b, mpmath.exp(b / 2), 1 / b if b else a])
            s, t = chance.choice([(s, t), (a * c, a * b), (s * mpmath.cos(a), s * mpmath.sin(a))])
            s, t = (mpmath.chop(part, TINY) for part in (s, t))
            b = chance.choice([b, b, b / 2, abs(a)])
            values = {"a": a, "b": b, "c": c, "x": s, "y": t}
            instance = Instance(values, lambda f: mpmath.mpf(f.numerator) / f.denominator, numeric)
            if all(holds(instance, premise) for premise in premises):
                met += 1
                assert holds(instance, conclusion), values
    assert met


def test_polynomial_arithmetic_agrees_with_evaluation():
    chance = random.Random(1)

    def text():
        return " + ".join(
            f"{chance.randint(-9, 9)}/{chance.randint(1, 6)}"
            f"*x{chance.randint(0, 2)}^{chance.randint(1, 3)}"
            for _ in range(4)
        )

    def at_point(polynomial):
        total = sum(
            c * 2 ** (m & 0xFFFFFF) * 3 ** (m >> 24 & 0xFFFFFF) * 5 ** (m >> 48)
            for m, c in polynomial.terms.items()
        )
        return Fraction(total, polynomial.denominator)

    for _ in range(50):
        a, b = Polynomial.read(text(), set()), Polynomial.read(text(), set())
        assert at_point(a * b - a**3) == at_point(a) * at_point(b) - at_point(a) ** 3
        assert (a + b) - b == a
