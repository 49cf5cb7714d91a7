"""Cached machine code, the arguments of `scalar`, and modules that are split by topic."""

import compileall
import os
import pickle
import subprocess
import sys
from array import array
from collections import deque, namedtuple
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from symquat import Matrix, Quat, Real, Vec3, exp, kernel, product_difference, sqrt, where
from symquat.codegen import BACKENDS, assemble
from symquat.codegen.backends import Package
from symquat.codegen.backends.python import topics
from symquat.errors import SymquatError
from symquat.project.output import Output, publish


@kernel
def last_first(q: Quat) -> Vec3:
    return Vec3(q.z, q.x, q.y)


@kernel
def applied(m: Matrix[2, 3], v: Vec3) -> Real:
    return (m * v)[0] + (m * v)[1]


@kernel
def picked(v: Vec3) -> Real:
    return where(v.x == 0, v.y, v.z + v.x)


@kernel(scan=True)
def summed(total: Vec3, v: Vec3, dt: Real) -> Vec3:
    return total + v * dt


@kernel(given=lambda x, y: (x >= 0) & (y != 0))
def edges(x: Real, y: Real) -> Vec3:
    return Vec3(sqrt(x) / y, exp(x), product_difference(x, y, y, 3))


@pytest.fixture(scope="module")
def kernels(builder):
    found = builder.compiled(last_first, applied, picked, summed, edges)
    return [replace(each, topic=f"part{index % 2}") for index, each in enumerate(found)]


@pytest.fixture(scope="module", autouse=True)
def always_split():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(topics, "_LONG", 0)
        yield


@pytest.fixture(scope="module")
def toy(builder, kernels):
    return builder.imported("runtime_toy", kernels)


def python(folder, text, **variables):
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **variables}
    command = [sys.executable, "-W", "error", "-c", text]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def weights(gravity):
    @kernel
    def weight(m: Real) -> Real:
        return gravity * m

    @kernel(scan=True)
    def fall(v: Real, dt: Real) -> Real:
        return v + gravity * dt

    return weight, fall


_OWN = """
from toy import njit_cached, rows

@njit_cached
def own(m):
    return rows.weight(m)
"""
_CALLS = "print(jit.weight(1.0), jit.fall(0.0, [1.0])[0], mine.own(1.0))\n"
_REGENERATE = "import shutil; shutil.copytree('moon', 'toy', dirs_exist_ok=True)\n"


@pytest.mark.parametrize(
    "first",
    [
        "import mine; from toy import jit\n" + _REGENERATE,
        pytest.param(
            "import mine\n" + _REGENERATE + "from toy import jit\n", marks=pytest.mark.slow
        ),
    ],
)
def test_a_process_that_outlives_a_regeneration_leaves_no_stale_code(builder, tmp_path, first):
    builder.write(tmp_path / "toy", builder.compiled(*weights(9.81)))
    builder.write(tmp_path / "moon", builder.compiled(*weights(1.62)))
    (tmp_path / "mine.py").write_text(_OWN)
    assert python(tmp_path, first + _CALLS)[1:] == ["9.81"] * 2
    fresh = "import mine; from toy import jit\n" + _CALLS + "print(len(mine.own.stats.cache_hits))"
    assert python(tmp_path, fresh) == ["1.62"] * 3 + ["0"]
    assert python(tmp_path, fresh) == ["1.62"] * 3 + ["1"]


def test_jit_and_rows_run_with_numba_disabled(builder, tmp_path, kernels):
    builder.write(tmp_path / "toy", kernels)
    text = """
import numpy as np
from toy import batch, jit, rows
x, y = np.array([[4.0, 1.0, -1.0, 800.0, np.nan], [2.0, 0.0, 1.0, 1.0, 1.0]])
np.testing.assert_allclose(jit.edges(x, y), batch.edges(x, y))
np.testing.assert_allclose([rows.edges(*row) for row in zip(x, y)], batch.edges(x, y))
print(*jit.summed([0, 0, 0], np.eye(3), 2)[-1], rows.applied(np.ones((2, 3)), v=(1, 2, 3)))
"""
    assert python(tmp_path, text, NUMBA_DISABLE_JIT="1") == ["2.0"] * 3 + ["12.0"]


def test_scalar_reads_tables_by_position(toy):
    v, dt = np.arange(9.0).reshape(3, 3), np.array([1.0, 10.0, 100.0])
    wanted = toy.scalar.summed((0, 0, 0), v.tolist(), dt.tolist())
    for labels in ([2, 1, 0], list("abc")):
        frame, series = pd.DataFrame(v, labels, labels), pd.Series(dt, labels)
        assert toy.scalar.summed((0, 0, 0), frame, series) == wanted
        assert toy.scalar.applied(frame.iloc[:2].astype(object), series) == (v[:2] @ dt).sum()
    assert toy.scalar.last_first(namedtuple("Q", "w x y z")(1.0, 2.0, 3.0, 4.0)) == (4, 2, 3)


@pytest.mark.parametrize("bad", [None, "a", 1j, [1.0], np.ones(2)], ids=repr)
@pytest.mark.parametrize("place", range(3))
def test_scalar_refuses_what_is_no_real_number_wherever_it_is(toy, bad, place):
    v = [0.0, 1.0, 2.0]
    v[place] = bad
    calls = [("last_first", [0.0, *v]), ("last_first", [*v, 0.0]), ("picked", v)]
    calls += [("applied", [[1.0] * 3] * 2, v), ("applied", [[1.0] * 3, v], [1.0] * 3)]
    for name, *arguments in calls:
        with pytest.raises(TypeError, match=f"{name}: . must be real numbers"):
            getattr(toy.scalar, name)(*arguments)


@pytest.mark.parametrize("v", [{0: 5.0, 1: 6.0, 2: 7.0}, {0.0, 1.0, 2.0}, b"abc"], ids=repr)
def test_scalar_refuses_what_has_no_order(toy, v):
    with pytest.raises(TypeError, match="applied: v must be"):
        toy.scalar.applied([[1.0] * 3] * 2, v)
    with pytest.raises(TypeError, match="summed: v must be"):
        toy.scalar.summed((0, 0, 0), v, [1.0])


def test_scalar_takes_any_sequence_and_computes_in_float64(toy):
    m, v = [[0.1, 0.2, 0.3], [0.5, 0.25, 2.0]], [0.7, 0.5, 0.25]
    wanted = toy.scalar.applied(m, v)
    for row in deque(m[1]), array("f", m[1]), list(np.float32(m[1])), np.float32(m[1]):
        found = toy.scalar.applied(deque([m[0], row]), array("d", v))
        assert type(found) is float and found == wanted
    with pytest.raises(TypeError, match="applied: m must be"):
        toy.scalar.applied([m[0], dict.fromkeys(v, 1.0)], v)


def test_a_split_module_is_used_as_a_whole_one(toy):
    assert toy.scalar.__all__ == ["applied", "edges", "last_first", "picked", "summed"]
    assert toy.scalar.applied.__module__.endswith(".part1")
    for module in (toy.scalar, toy.batch, toy.jit):
        function = pickle.loads(pickle.dumps(module.summed))
        assert tuple(function(total=(0, 0, 0), v=[(1, 2, 3)], dt=2)[0]) == (2, 4, 6)


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        ("scalar.py", "    picked,", "    edges as picked,"),
        ("scalar.py", "    picked,\n", ""),
        ("scalar.py", "__all__", "picked = edges\n__all__"),
        ("rows.py", "part0", "part1"),
        ("_scalar_topics/part0.py", "v_z + v_x", "v_z - v_x"),
        ("_loops_topics/part1.py", "driver2[i]", "driver2[0]"),
    ],
)
def test_a_fault_in_a_split_module_cannot_ship(kernels, path, old, new):
    files = assemble(kernels)
    assert old in files[path]
    files[path] = files[path].replace(old, new)
    with pytest.raises(SymquatError, match=path):
        for name in ("scalar", "jit"):
            BACKENDS[name].confirm_files(files, Package("toy", kernels))


def test_the_parts_go_when_a_module_is_whole_again(tmp_path, kernels):
    folder = tmp_path / "toy"
    publish([Output(folder, assemble(kernels))], tmp_path / "state")
    (folder / "_loops_topics/__pycache__").mkdir()
    (folder / "_loops_topics/__pycache__/part0.picked__loop_0-1.py311.nbi").touch()
    publish([Output(folder, assemble(kernels[:1]))], tmp_path / "state")
    assert not list(folder.glob("*_topics"))


def test_jit_runs_without_its_source(builder, tmp_path, kernels):
    builder.write(tmp_path / "toy", kernels)
    compileall.compile_dir(tmp_path / "toy", quiet=1, legacy=True)
    for path in (tmp_path / "toy").rglob("*.py"):
        path.unlink()
    text = """
import numpy as np
from toy import jit
found = jit.applied(np.ones((5000, 2, 3), "f4"), [1, 2, 3])
print(found.dtype, *set(found), jit.applied(np.ones((2, 3)), [1, 2, 3]))
"""
    assert python(tmp_path, text) == ["float32", "12.0", "12.0"]
