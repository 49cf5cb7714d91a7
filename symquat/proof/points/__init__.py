"""Exact points: witnesses that a claim is not empty, and counterexamples.

Floating point only proposes. A point is returned once `evaluation` has confirmed every condition
in exact or outward-rounded arithmetic, so a refutation rests on `checker.points` alone.
"""

from symquat.checker.points.point import Point
from symquat.proof.points.floats import approximate
from symquat.proof.points.search import find_point, samples

__all__ = ["Point", "approximate", "find_point", "samples"]
