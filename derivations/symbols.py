"""Constants and abbreviations that several chapters share."""

from symquat import (
    Frame,
    Quat,
    Real,
    Term,
    Vec3,
    Vector,
    atan2,
    conj,
    cos,
    diff,
    norm,
    normalize,
    notation,
    pure,
    real,
    sin,
    var,
    vec,
)


def _constant(name: str, latex: str, value: Term) -> Term:
    def named() -> Term:
        return value

    named.__name__ = name
    return notation(latex)(named)()


QI = _constant("i", "i", Quat(0, 1, 0, 0))
QJ = _constant("j", "j", Quat(0, 0, 1, 0))
QK = _constant("k", "k", Quat(0, 0, 0, 1))

EX = _constant("e_x", r"\mathbf{e}_x", Vec3(1, 0, 0))
EY = _constant("e_y", r"\mathbf{e}_y", Vec3(0, 1, 0))
EZ = _constant("e_z", r"\mathbf{e}_z", Vec3(0, 0, 1))

WORLD = Frame("world", "n")
BODY = Frame("body", "b")
ORBIT = Frame("orbit", "o")


def polar(phi: Term, u: Term) -> Term:
    """The polar form, which prints in full."""
    return cos(phi) + sin(phi) * pure(u)


def sandwich(q: Term, v: Term) -> Term:
    """The product that turns a vector, which prints in full."""
    return q * pure(v) * conj(q)


def quotient(a: Term, b: Term) -> Term:
    """Hamilton's quotient of two vectors, which prints as a fraction."""
    return pure(a) / pure(b)


@notation(r"\arg\left(#1\right)")
def arg(q: Term) -> Term:
    """The angle from 0 to π between q and 1."""
    return atan2(norm(vec(q)), real(q))


@notation(r"\mathrm{Ax}\left(#1\right)")
def ax(q: Term) -> Term:
    """The direction of the vector part."""
    return normalize(vec(q))


@notation(r"\mathrm{xyzw}(#1)")
def xyzw(q: Term) -> Vector[4]:
    """The components with the real part last."""
    return Vector(q.x, q.y, q.z, q.w)


@notation(r"\boldsymbol{\omega}\left[#1\right]")
def body_rate(q: Term) -> Term:
    """The angular velocity, in body axes, of a unit quaternion that moves with t."""
    return 2 * vec(conj(q) * diff(q, var("t", Real)))
