"""A kernel's singular points: those that can be removed are, and the others are reported.

| module | job |
|---|---|
| examination | the whole procedure, and the proofs that it rests on |
| inquiry, wording | decides whether a hazard can strike, and says so |
| removal | finds the quotients that are 0/0, and their smooth forms |
| expansion, tails | Taylor's formula with an exact remainder, which `removal` cancels in |
| rewriting | carries a repair from the components back to the terms |
"""

from symquat.codegen.analyse.singularities.examination import (
    Examination,
    domain_conditions,
    examine,
)

__all__ = ["Examination", "domain_conditions", "examine"]
