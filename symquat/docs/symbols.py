"""What the symbols mean: the vocabulary's on one page, an author's own where they first occur."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from symquat.docs import markup, wording
from symquat.docs.abbreviations import abbreviate, meanings
from symquat.docs.model import Block, Code, Link, Math, Paragraph, Tabular, Text
from symquat.syntax.latex import Printer, to_latex
from symquat.syntax.latex.boxes import Box, Run
from symquat.syntax.latex.printer import span_of
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, replace, variables_of
from symquat.terms.term import Term, variable
from symquat.terms.types import Kind
from symquat.vocabulary.calculus import diff
from symquat.vocabulary.constructors import Matrix, Pose, Quat, Real, Smooth, Vec3, Vector
from symquat.vocabulary.euler import from_euler, to_euler
from symquat.vocabulary.functions import (
    conj,
    inverse,
    left_matrix,
    log,
    norm,
    norm2,
    normalize,
    pure,
    real,
    right_matrix,
    vec,
)
from symquat.vocabulary.jacobians import hold, jacobian
from symquat.vocabulary.matrices import cross, dot, eye, skew, trace
from symquat.vocabulary.poses import adjoint, from_twist, to_twist, transform
from symquat.vocabulary.rotations import (
    angle_between,
    canonical,
    from_axis_angle,
    from_matrix,
    from_rotvec,
    from_two_vectors,
    rotate,
    slerp,
    to_axis_angle,
    to_matrix,
    to_rotvec,
)
from symquat.vocabulary.scalars import binary_scale, floor, function, sign, sin, sinc, wrap_angle
from symquat.vocabulary.series import agrees, truncate
from symquat.vocabulary.structures import var

_LETTERS = {Kind.QUAT: "qpr", Kind.VECTOR: "vuw", Kind.REAL: "xyz", Kind.MATRIX: "MNP"}
_LONGEST_DEFINITION = 240.0  # ems


def _has_pose(term: Term) -> bool:
    return Kind.POSE in (term.type.kind, term.args[0].type.kind)


def _key(term: Term) -> str:
    if is_call(term, "to_matrix", "from_matrix") and _has_pose(term):
        return f"{term.data.name} with a pose"
    if term.op == "call":
        return term.data.name if term.data.latex is None else ""
    if term.op == "function":
        return str(term.data[0])
    if term.op == "entry":
        return f"entry of a {term.args[0].type.kind.value}"
    if term.op == "vector":
        return "span" * bool(span_of(term))
    if term.op == "variable":
        return "frames" if term.type.source else "frame" if term.type.target else ""
    return f"{term.op} by {term.args[1].type.kind.value}" if term.op == "div" else term.op


def _meanings() -> list[tuple[Term, str]]:
    p, q, u, v = (var(n, Quat if n in "pq" else Vec3) for n in "pquv")
    x, w, theta, t = (var(name, Real) for name in ("x", "w", "theta", "t"))
    m, f = var("M", Matrix[3, 3]), var("f", Smooth[Real])
    pose, twist = var("T", Pose), var("xi", Vector[6])
    return [
        (Quat(w, v), "The quaternion with this real part and vector part; or four components."),
        (pure(v), "A vector is bold. Among quaternions it is the one with no real part."),
        (q.w, "A component: $w$, $x$, $y$ or $z$."),
        (m[0, 1], "An entry. Rows and columns count from 0."),
        (var("v", Vector[6])[3:6], "Entries 3 to 5, counted from 0."),
        (real(q), "The real part."),
        (vec(q), "The vector part."),
        (conj(q), "The conjugate."),
        (norm(q), "The length."),
        (norm2(q), "The squared length."),
        (normalize(q), "Divided by its length."),
        (inverse(q), "The inverse."),
        (p / q, "The right quotient, $p\\,q^{-1}$."),
        (dot(u, v), "The scalar product, of quaternions too."),
        (cross(u, v), "The vector product."),
        (skew(v), "The matrix that takes $\\mathbf{u}$ to $\\mathbf{v} \\times \\mathbf{u}$."),
        (left_matrix(q), "The matrix that takes $p$ to $q\\,p$."),
        (right_matrix(q), "The matrix that takes $p$ to $p\\,q$."),
        (eye(3), "The identity matrix."),
        (trace(m), "The trace."),
        (
            rotate(q, v),
            "The vector turned by $q$: the vector part of $q\\,\\mathbf{v}\\,q^{-1}$.",
        ),
        (to_matrix(q), "The rotation matrix of $q$."),
        (from_matrix(m), "The unit quaternion of a rotation matrix, with $w \\ge 0$."),
        (from_axis_angle(u, theta), "The unit quaternion of a turn about this axis."),
        (to_axis_angle(q).axis, "The unit axis of a rotation."),
        (to_axis_angle(q).angle, "The angle of a rotation, from 0 to $\\pi$."),
        (from_rotvec(v), "The unit quaternion of a rotation vector."),
        (to_rotvec(q), "The rotation vector: the axis times the angle."),
        (
            from_euler("ZYX", v),
            "From Euler angles: upper case for moving axes, lower for fixed.",
        ),
        (to_euler("ZYX", q), "The Euler angles of a rotation."),
        (from_two_vectors(u, v), "The least turn from the one direction to the other."),
        (canonical(q), "Whichever of $\\pm q$ has its first non-zero component positive."),
        (angle_between(p, q), "The angle between two rotations, or between two vectors."),
        (slerp(p, q, t), "A fraction $t$ of the short way from $p$ to $q$."),
        (Pose(q, v), "The pose that turns by $q$, and then shifts by $\\mathbf{v}$."),
        (pose * var("U", Pose), "The composition: $U$, and then $T$."),
        (inverse(pose).rotation, "The quaternion of a pose; of a variable $T$, $q_T$."),
        (inverse(pose).translation, "Its translation; of a variable $T$, $\\mathbf{t}_T$."),
        (transform(pose, v), "The image of a point under a pose."),
        (to_matrix(pose), "The 4×4 matrix of a pose."),
        (from_matrix(var("M", Matrix[4, 4])), "The pose of a 4×4 matrix."),
        (from_twist(twist), "The pose that a twist reaches in unit time. Its turn comes first."),
        (to_twist(pose), "The twist of a pose, with an angle from 0 to $\\pi$."),
        (adjoint(pose), "The matrix that moves a twist from the right of $T$ to its left."),
        (hold(x), "The same value, which a Jacobian takes for a constant."),
        (floor(x), "The greatest whole number that is not above $x$."),
        (wrap_angle(x), "The angle in $(-\\pi, \\pi]$ that differs from $x$ by whole turns."),
        (log(q), "The principal logarithm."),
        (sign(x), "The sign: $-1$, 0 or 1."),
        (sinc(x), "$\\sin(x)/x$, and 1 at 0."),
        (
            function("stumpff", x, order=1),
            "Stumpff's $\\mathrm{c}_k(x) = \\sum_n (-x)^n/(2n + k)!$, so that "
            "$\\mathrm{c}_0(\\theta^2) = \\cos\\theta$ and "
            "$\\mathrm{c}_1(\\theta^2) = \\sin(\\theta)/\\theta$.",
        ),
        (function("atan_tail", x, order=0), "$\\sum_n (-x)^n/(2n + 2k + 1)$, continued past 1."),
        (function("arc", x, w), "$\\mathrm{atan2}(\\sqrt{x}, w)/\\sqrt{x}$, and $1/w$ at $x = 0$."),
        (binary_scale(x), "A power of two that brings the largest argument near 1."),
        (diff(f, t), "The derivative in time."),
        (
            jacobian(rotate(q, v), v),
            "The Jacobian. A rotation is perturbed by a rotation vector on the right, unless "
            "$\\partial$ is marked *left*.",
        ),
        (agrees(sin(x), x, x, 2), "The series about $x = 0$ agree below this power."),
        (truncate(sin(x), x, 2), "The series about $x = 0$, up to and including this order."),
        (var("q", Quat["a", "b"]), "A rotation from the lower frame to the upper one."),
        (var("v", Vec3["a"]), "A vector, written in this frame."),
    ]


def _in_python(example: Term) -> str:
    if example.op == "vector":
        return "v[3:6]"
    if example.op == "variable":
        frames = ", ".join(f'"{f}"' for f in (example.type.source, example.type.target) if f)
        return f"{'Quat' if example.type.source else 'Vec3'}[{frames}]"
    return re.sub(r"^(stumpff|atan_tail)([0-9]+)\(", r"\1(\2, ", str(example))


def legend(terms: Iterable[Term]) -> list[Block]:
    """A table of the vocabulary's symbols that occur in these terms."""
    used = {_key(term) for term in walk(terms)}
    rows: list[Sequence[Text]] = [
        [[Math(to_latex(example))], markup.inline(words, str), [Code(_in_python(example))]]
        for example, words in _meanings()
        if _key(example) in used
    ]
    intro = (
        "Products and sums group from the left unless brackets say otherwise. Where this notation "
        "would make two different things look the same, they are written under their Python names."
    )
    header = [["Symbol"], ["Meaning"], ["In Python"]]
    return [Paragraph([intro]), Tabular(header, rows)] if rows else []


def explain_special(terms: Sequence[Term]) -> list[Block]:
    """A pointer to the index, where a formula has a function that few readers will know."""
    if not {_key(term) for term in walk(terms)} & {"stumpff", "atan_tail", "arc", "scale"}:
        return []
    link = Link(["index of symbols"], "symbols")
    return [Paragraph(["The special functions are defined in the ", link, "."], note=True)]


def _is_own(term: Term) -> bool:
    return term.op == "call" and term.data.latex is not None


def _sign(term: Term) -> tuple[object, ...]:
    kinds = tuple(arg.type.kind for arg in term.args)
    return (term.data.name, term.data.latex, term.data.options, kinds)


def _awkwardness(term: Term) -> tuple[int, int]:
    distinct = len({id(arg) for arg in term.args if arg.op == "variable"})
    return len(term.args) - distinct, len(walk(term.args))


def _in_general(use: Term) -> Term:
    """The call with letters for its arguments, if its body depends on nothing else."""
    if all(arg.op == "variable" for arg in use.args) or len(use.args) > 3:
        return use
    if len(set(use.args)) < len(use.args) or not all(map(variables_of, use.args)):
        return use
    changes = {
        arg: variable(_LETTERS.get(arg.type.kind, "abc")[at], arg.type.plain)
        for at, arg in enumerate(use.args)
    }
    # Stand-ins first, since the letters themselves may occur in the arguments.
    hidden = {arg: variable(f"#{at}", arg.type.plain) for at, arg in enumerate(use.args)}
    if any(part.op in ("diff", "at", "integral") for part in walk([use.data.body], meaning)):
        return use
    general = replace(use, hidden)
    if set(variables_of(general)) != set(hidden.values()):
        return use
    return replace(general, {hidden[arg]: letter for arg, letter in changes.items()})


class Glossary:
    """Explains each `@notation` once a page, by the plainest use of it in the whole project."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self._plainest: dict[tuple[object, ...], Term] = {}
        self._explained: set[tuple[object, ...]] = set()
        self._tabled: set[tuple[object, ...]] = set()
        for term in filter(_is_own, walk(terms, _with_own_bodies)):
            best = self._plainest.setdefault(_sign(term), term)
            if _awkwardness(term) < _awkwardness(best):
                self._plainest[_sign(term)] = term

    def turn_page(self) -> None:
        self._explained &= self._tabled

    def note_tabled(self, term: Term) -> None:
        """A symbol that has a row in the author's own table is defined once, not on every page."""
        if _is_own(term):
            self._tabled.add(_sign(term))

    def explain(self, terms: Sequence[Term], has_entry: Callable[[str], bool]) -> list[Block]:
        boxes: list[Box] = []
        pending = list(filter(_is_own, walk(terms)))
        for term in pending:
            if _sign(term) in self._explained or has_entry(term.data.name):
                continue
            self._explained.add(_sign(term))
            example = _in_general(self._plainest.get(_sign(term), term))
            named = abbreviate([example.data.body], terms, cases_only=True)
            printer = Printer([example, example.data.body], named)
            name, body = printer.box(example), printer.in_line(example.data.body)
            if body.width <= _LONGEST_DEFINITION:
                boxes += [Run([("", name), (" = ", body)]), *meanings(named)]
                pending += filter(_is_own, walk([example.data.body]))
        return wording.with_conditions(["By definition, "], boxes, ".") if boxes else []


def _with_own_bodies(term: Term) -> Sequence[Term]:
    return (*term.args, term.data.body) if _is_own(term) else term.args
