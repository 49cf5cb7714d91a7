"""A second opinion on the lowering: an interpreter of terms that can veto, and never prove.

It shares no code with the lowering. Arithmetic is in balls, derivatives and series come from
differences, integrals from quadrature, and `at` binds a variable. `vetoes` says when it objects.
"""

from symquat.checker.interpreter.vetoes import confirm_counterexample, confirm_proof, confirm_values

__all__ = ["confirm_counterexample", "confirm_proof", "confirm_values"]
