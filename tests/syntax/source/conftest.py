import math
import random
import textwrap
from pathlib import Path

import pytest

from symquat import Quat, Vec3, from_source, var
from symquat.project.identify.screening import Formula
from symquat.terms.domain import requirements

Q, V = var("q", Quat), var("v", Vec3)


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def agrees_with_running():
    """`run` gives the numbers, or None where the function raises."""

    def check(function, run):
        term = function(Q, V)
        formula, rng = Formula([term], [Q, V], requirements(term)), random.Random(0)
        for _ in range(60):
            q, v = ([rng.gauss(0, 1) for _ in range(n)] for n in (4, 3))
            read, ran = formula([q, v]), run(q, v, term.type.size)
            if ran is None:
                assert all(map(math.isnan, read))
            else:
                assert read == pytest.approx(ran, rel=1e-9, abs=1e-12)

    return check


@pytest.fixture
def written(tmp_path):
    def write(suffix, text, name="f", **options):
        path = tmp_path / f"code.{suffix}"
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        return from_source(path, name, **options)

    return write
