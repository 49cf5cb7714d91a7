"""A kernel's singular points: those that `repairs` cannot remove are reported.

| module | job |
|---|---|
| examination | the whole procedure |
| inquiry | decides whether one hazard can strike |
| wording | conditions and faults as text |
"""

from symquat.codegen.analyse.singularities.examination import (
    Examination,
    domain_conditions,
    examine,
)

__all__ = ["Examination", "domain_conditions", "examine"]
