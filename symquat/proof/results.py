"""What `prove` answers. The checker defines these, since only it may say "proved"."""

from symquat.checker.results import Counterexample, Hint, Result, Value, Verdict

__all__ = ["Counterexample", "Hint", "Result", "Value", "Verdict"]
