import pytest

import symquat as sq
from symquat import Frame, Matrix, Real, UnitQuat, Vec3, conj, rotate, to_matrix, var
from symquat.checker.results import Verdict
from symquat.codegen import compile_kernel
from symquat.errors import SymquatError
from symquat.proof.prover import prove
from symquat.syntax.latex import to_latex

body, world, camera = Frame("body", "b"), Frame("world", "w"), Frame("camera", "c")
q, other = var("q", UnitQuat[body, world]), var("r", UnitQuat[body, world])
mount = var("m", UnitQuat[camera, body])
M = var("M", Matrix[3, 3, body, world])
in_body, in_world, t = var("u", Vec3[body]), var("v", Vec3[world]), var("t", Real)

# Each with the frame that it takes, and the frame that it gives or is written in.
FITTING = {
    "composition": (lambda: q * mount, camera, world),
    "conjugate": (lambda: conj(q), world, body),
    "inverse": (lambda: sq.inverse(q * mount), world, camera),
    "quotient": (lambda: (q * mount) / mount, body, world),
    "normalize": (lambda: sq.normalize(q), body, world),
    "canonical": (lambda: sq.canonical(-q), body, world),
    "matrix": (lambda: to_matrix(q), body, world),
    "transpose": (lambda: to_matrix(q).T, world, body),
    "matrix inverse": (lambda: sq.inverse(M), world, body),
    "from_matrix": (lambda: sq.from_matrix(M), body, world),
    "slerp": (lambda: sq.slerp(q, other, t), body, world),
    "body rate": (lambda: q * sq.from_rotvec(in_body * t), body, world),
    "world rate": (lambda: sq.pure(in_world) * q / 2, body, world),
    "rotate": (lambda: rotate(q, in_body), None, world),
    "rotate back": (lambda: rotate(conj(q), in_world), None, body),
    "sandwich": (lambda: sq.vec(q * sq.pure(in_body) * conj(q)), None, world),
    "matrix times vector": (lambda: M * in_body, None, world),
    "cross": (lambda: sq.cross(in_body, M.T * in_world), None, body),
    "relative turn": (lambda: sq.to_rotvec(conj(q) * other), None, body),
    "unframed vector": (lambda: rotate(q, Vec3(0, 0, 1)), None, world),
    "unframed summand": (lambda: in_body + Vec3(0, 0, 1), None, body),
    "relabelled": (lambda: Vec3[world](in_body), None, world),
}

MISMATCHED = {
    "composition": lambda: q * q,
    "square": lambda: q**2,
    "matrices": lambda: M * to_matrix(q),
    "rotate": lambda: rotate(q, in_world),
    "rotate twice": lambda: rotate(q, rotate(q, in_body)),
    "rotate back": lambda: rotate(conj(q), in_body),
    "rotate by a multiple": lambda: rotate(sq.normalize(2 * q), t * in_world),
    "matrix times vector": lambda: to_matrix(q) * in_world,
    "rate": lambda: q * sq.pure(in_world),
    "rotation vector": lambda: q * sq.from_rotvec(in_world),
    "axis": lambda: q * sq.from_axis_angle(in_world, t),
    "sum": lambda: in_body + in_world,
    "dot": lambda: sq.dot(in_body, in_world),
    "cross": lambda: sq.cross(in_body, in_world),
    "skew": lambda: sq.skew(in_body) * in_world,
    "equation": lambda: sq.Eq(rotate(q, in_body), in_body),
    "where": lambda: sq.where(t > 0, in_body, in_world),
    "slerp": lambda: sq.slerp(q, conj(other), t),
    "angle": lambda: sq.angle_between(q, conj(other)),
    "angle of vectors": lambda: sq.angle_between(in_body, in_world),
    "jacobian": lambda: sq.jacobian(rotate(q, in_body), in_body) * in_world,
}


@pytest.mark.parametrize("case", FITTING)
def test_frames_follow_the_operations(case):
    build, source, target = FITTING[case]
    assert (build().type.source, build().type.target) == (source, target)


@pytest.mark.parametrize("case", MISMATCHED)
def test_a_mismatch_names_both_frames(case):
    with pytest.raises(SymquatError) as raised:
        MISMATCHED[case]()
    assert "'body'" in str(raised.value)
    assert "'world'" in str(raised.value)


def test_a_frame_is_known_by_its_name():
    assert rotate(q, var("a", Vec3["body"])).type.target == world


@pytest.mark.parametrize("build", [lambda: Vec3[body, world], lambda: UnitQuat[body]])
def test_the_number_of_frames_is_checked(build):
    with pytest.raises(SymquatError, match="a vector takes one"):
        build()


def test_kernels_check_their_results_and_arguments():
    @sq.kernel
    def wrong(q: UnitQuat[body, world], u: Vec3[body]) -> Vec3[body]:
        return rotate(q, u)

    @sq.kernel
    def right(q: UnitQuat[body, world], u: Vec3[body]) -> Vec3[world]:
        return rotate(q, u)

    with pytest.raises(SymquatError, match="'body'.*'world'"):
        compile_kernel(wrong)
    with pytest.raises(SymquatError, match="'body'.*'world'"):
        right(q, in_world)
    assert compile_kernel(right).operations == 30


def test_frames_do_not_change_a_verdict():
    assert prove(rotate(conj(q), rotate(q, in_body)) == in_body).verdict is Verdict.PROVED
    assert prove(rotate(conj(q), rotate(other, in_body)) == in_body).verdict is Verdict.REFUTED


def test_frames_are_printed_as_scripts():
    assert to_latex(q) == r"q_{\mathrm{b}}^{\mathrm{w}}"
    assert to_latex(in_body) == r"\mathbf{u}^{\mathrm{b}}"
