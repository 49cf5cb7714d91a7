"""What the docs print reads back as the same statement, or is refused. It is never misread."""

import dataclasses
from collections import Counter
from fractions import Fraction
from operator import add, mul, neg, sub, truediv
from pathlib import Path
from random import Random

import symquat as sq
from symquat.project import find_config, load
from symquat.project.kernel_functions import kernel_functions
from symquat.proof.points.reference import evaluate
from symquat.syntax.latex import Printer
from symquat.syntax.parsing import ParseError
from symquat.syntax.parsing.names import Names
from symquat.syntax.parsing.readings import read
from symquat.syntax.parsing.scope import Scope
from symquat.syntax.parsing.tokens import Source
from symquat.terms.dag import walk
from symquat.terms.definitions import replace, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.expr import symbols_of
from symquat.terms.lowering import lower
from symquat.terms.term import variable
from symquat.terms.types import POSE, Kind

LEAVES = {
    "x": [
        *(sq.var(x, sq.Real) for x in ("x", "theta", "dt", "a_1")),
        sq.Real(2),
        sq.Real(0.5),
        sq.pi,
    ],
    "v": [sq.var(x, sq.Vec3) for x in ("u", "omega_body")],
    "q": [sq.var(x, sq.Quat) for x in ("p", "q_hat")],
    "M": [sq.var("M", sq.Matrix[3, 3]), sq.eye(3)],
}
RULES = {
    kind: [
        (kind * 2, add),
        (kind * 2, sub),
        (kind, neg),
        ("x" + kind, mul),
        (kind + "x", mul),
        *own,
    ]
    for kind, own in {
        "x": [
            *(("x", f) for f in (sq.sin, sq.cos, sq.atan, sq.abs, lambda x: x**2)),
            *(("xx", truediv), ("vv", sq.dot), ("qq", sq.dot), ("v", sq.norm), ("q", sq.norm2)),
            *(("q", lambda q: q.w), ("v", lambda v: v.y), ("M", sq.trace), ("M", sq.det)),
        ],
        "v": [("vv", sq.cross), ("Mv", mul), ("q", sq.vec), ("qv", sq.rotate), ("xxx", sq.Vec3)],
        "q": [
            ("qq", mul),
            ("q", sq.conj),
            ("q", sq.inverse),
            ("xv", sq.Quat),
            ("v", sq.from_rotvec),
        ],
        "M": [
            ("MM", mul),
            ("M", sq.transpose),
            ("v", sq.skew),
            ("vv", sq.outer),
            ("q", sq.to_matrix),
        ],
    }.items()
}


def notations(term):
    """The calls that print as a chapter has defined them, which `prove` cannot know."""
    return [x for x in walk([term]) if x.op == "call" and x.data.latex]


def written_out(term):
    while found := notations(term):
        term = replace(term, {found[-1]: found[-1].data.body})
    return term


def same(a, b):
    """The same relations, between sides that are built alike or else have the same values."""
    (op, left), (other, right) = map(parts, (a, b))
    is_alike = op == other and len(left) == len(right)
    if a is b or (is_alike and left and all(map(same, left, right))):
        return True
    if Kind.CONDITION in (a.type.kind, b.type.kind) or has_integral(a) or has_integral(b):
        return False
    first, second = lower(a), lower(b)
    random = Random(0)
    point = {x: Fraction(random.randint(10, 49), 101) for x in symbols_of([*first, *second])}
    pairs = zip(evaluate(first, point), evaluate(second, point), strict=False)
    return len(first) == len(second) and all(not abs(x - y) > 1e-30 for x, y in pairs)


def parts(term):
    mirror = {"gt": "lt", "ge": "le"}
    if term.op in mirror:
        return (mirror[term.op], None), term.args[::-1]
    data = (term.data.name, term.data.options) if term.op == "call" else term.data
    return (term.op, data), term.args


def outcome(term):
    variables = {x.data: x for x in variables_of(term)}
    for name, x in list(variables.items()):
        if "." in name:
            owner = name.partition(".")[0]
            variables[owner] = variable(
                owner, dataclasses.replace(POSE, unit=True, time=x.type.time)
            )
    variables |= {x.data: x for x in walk([term]) if x.op == "pose" and x.data}
    tex = Printer([term]).statement(term).fit()
    try:
        found = read(Source(tex, "it"), Scope(variables, Names(variables), kernel_functions), True)
    except ParseError as error:
        return "refused", str(error)
    return ("same", tex) if same(term, found) else ("misread", f"{tex}\n{term}\n{found}")


def test_the_catalogue_reads_back():
    statements = [
        claim.statement for claim in load(find_config(Path(__file__).parent)).claims.values()
    ]
    terms = dict.fromkeys(x for one in statements for x in (one.conclusion, *one.hypotheses))
    outcomes = [outcome(written_out(term)) for term in terms]
    assert [text for verdict, text in outcomes if verdict == "misread"] == []
    counts = Counter(verdict for verdict, _ in outcomes)
    print(counts)
    assert counts["same"] > 0.95 * len(terms) > 400


def random_term(random, kind, depth):
    """Of a kind: a real, a vector, a quaternion or a matrix."""
    if not depth:
        return random.choice(LEAVES[kind])
    kinds, build = random.choice(RULES[kind])
    return build(*(random_term(random, x, random.randrange(depth)) for x in kinds))


def test_random_formulas_read_back():
    random, counts = Random(0), Counter()
    for _ in range(400):
        kind = random.choice("xvqM")
        sides = [random_term(random, kind, 4) for _ in range(2)]
        verdict, text = outcome(sq.Eq(*sides))
        assert verdict != "misread", text
        counts[verdict] += 1
    assert counts["same"] > 360
