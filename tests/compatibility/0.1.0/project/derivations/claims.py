"""Claims of each kind."""

from symquat import *
from symquat.library.kernels.algebra import multiply as shipped_multiply

NOTES = Source("A. Author", "Notes", 2020, (("1", "Products"),))


@identity(title="Conjugation reverses", source=NOTES.at("1"))
def reverses(p: Quat, q: Quat) -> Eq:
    """Conjugation reverses a product."""
    return Eq(conj(shipped_multiply(p, q)), conj(q) * conj(p))


@erratum(correction=reverses)
def keeps_order(p: Quat, q: Quat):
    return Eq(conj(p * q), conj(p) * conj(q))


@identity(given=lambda x: x > 0)
def root_of_square(x: Real):
    return chain(sqrt(x**2)).equals(abs(x), "a root is not negative").equals(x, "x is positive")


@identity
def halves(x: Real):
    return steps((Eq(x + x, 2 * x), "adding"), (Eq((x + x) / 2, x), "dividing"))


@identity
def area(x: Real, y: Real):
    return Eq(integral(2 * x, x, 0, y), y**2)


@identity
def commutator(a: Element, b: Element):
    return Eq(a * b - b * a, -(b * a - a * b))


@remark(cited=True)
def frobenius():
    """The real division algebras that are associative have dimension 1, 2 or 4."""
