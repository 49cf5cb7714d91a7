"""Quaternion formulas written once: proved, compiled to checked kernels, and documented."""

from typing import TYPE_CHECKING

from symquat.terms import hooks as _hooks

__version__ = "0.1.0"

_hooks.provide(
    to_text="symquat.terms.text:to_text",
    power="symquat.vocabulary.functions:power",
    abs="symquat.vocabulary.functions:abs",
    transpose="symquat.vocabulary.matrices:transpose",
    compose="symquat.vocabulary.poses:compose",
    pose_parts="symquat.vocabulary.poses:parts_of",
    pose_inverse="symquat.vocabulary.poses:pose_inverse",
    pose_power="symquat.vocabulary.poses:pose_power",
    pose_matrix="symquat.vocabulary.poses:pose_matrix",
    pose_from_matrix="symquat.vocabulary.poses:pose_from_matrix",
    to_latex="symquat.syntax.latex:to_latex",
    statement_display="symquat.syntax.latex.statements:statement_display",
    result_display="symquat.syntax.latex.results:result_display",
    to_sympy="symquat.syntax.interop:to_sympy",
    from_sympy="symquat.syntax.interop:from_sympy",
    array_entries="symquat.project.exact.arrays:entries",
)

if TYPE_CHECKING:
    from symquat._exports import *  # noqa: F403
    from symquat.checker.results import Counterexample as Counterexample
    from symquat.checker.results import Hint as Hint
    from symquat.checker.results import Result as Result
    from symquat.checker.results import Verdict as Verdict
else:
    # Imported by name only: `import *` must not replace a user's own Result.
    _RESULTS = ("Counterexample", "Hint", "Result", "Verdict")

    # pytest imports this package for its plugin in every project, so the names load on first use.
    def __getattr__(name):
        import importlib

        if name in _RESULTS:
            return getattr(importlib.import_module("symquat.checker.results"), name)
        vocabulary = importlib.import_module("symquat._exports")
        if name != "__all__" and name not in vocabulary.__all__:
            raise AttributeError(f"module 'symquat' has no attribute {name!r}")
        return getattr(vocabulary, name)

    def __dir__():
        return sorted({*globals(), *_RESULTS, *__getattr__("__all__")})
