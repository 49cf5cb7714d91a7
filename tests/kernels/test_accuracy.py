"""Every shipped kernel, in every back end and precision, against its definition in mpmath."""

import importlib
from functools import lru_cache

import numpy as np
import pytest
from accuracy import BACKENDS, SCIPY, Trial, subjects

from symquat import codegen
from symquat.codegen.verify.comparison import computed_outputs

SUBJECTS = list(subjects())
WITNESSED = [subject for subject in SUBJECTS if subject.name in SCIPY]
# Numba takes a second or two for each kernel, so the quick tests compile only these.
COMPILED = {"multiply", "rotate", "from_matrix", "to_rotvec", "slerp", "to_euler", "propagate"}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def case(subject, *more):
    is_quick = subject.choice in ((), ("ZYX",), ("zxz",))
    is_quick &= "jit" not in more or subject.name in COMPILED
    marks = () if is_quick else pytest.mark.slow
    return pytest.param(subject, *more, marks=marks, id="-".join([str(subject), *more]))


CASES = [case(subject, backend) for subject in SUBJECTS for backend in BACKENDS]


@lru_cache(maxsize=2)
def trial_of(subject, rows, dtype):
    return Trial(subject, rows, dtype)


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_generated_kernel_is_among_those_tested(backend):
    module = importlib.import_module(f"symquat_kernels.{backend}")
    functions = {
        name for name in vars(module) if name[0] != "_" and callable(getattr(module, name))
    }
    assert functions == {subject.name for subject in SUBJECTS} >= set(SCIPY)
    assert len([subject for subject in SUBJECTS if subject.name == "to_euler"]) == 24


@pytest.mark.parametrize(("subject", "backend"), CASES)
def test_within_four_epsilons(subject, backend):
    rows = 4 if subject.choice else 12
    for dtype in [np.float64] if backend == "scalar" else [np.float64, np.float32]:
        trial = trial_of(subject, rows, dtype)
        assert len(trial.rows) >= rows
        worst = trial.worst(backend)
        assert worst.error <= 4, (dtype, worst)


@pytest.mark.parametrize("subject", list(map(case, WITNESSED)))
def test_scipy_agrees_with_the_definition(subject):
    trial = Trial(subject, 4)
    assert trial.scipy_errors()[trial.families[0]] < 1000


@pytest.mark.parametrize(("subject", "backend"), CASES)
def test_a_nan_stays_in_its_row(subject, backend):
    names, function = list(subject.specification.outputs), subject.function(backend)
    good = Trial(subject, 1).rows[0]
    rows = [good]
    for index, value in enumerate(good):
        rows.append([*good[:index], value * np.nan, *good[index + 1 :]])
    clean = computed_outputs(function, names, [good] * len(rows), codegen.BACKENDS[backend])
    for name, output in computed_outputs(function, names, rows, codegen.BACKENDS[backend]).items():
        np.testing.assert_array_equal(output[0], clean[name][0])
        assert np.isnan(output[1:]).any(axis=1).all()
