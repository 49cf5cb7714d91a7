"""The compiled kernels among threads, processes, Dask and users' own Numba loops."""

import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.array as da
import numba
import numpy as np
import pytest
import symquat_kernels
from numpy.testing import assert_allclose, assert_array_equal
from symquat_kernels import batch, jit, rows

Q = np.random.default_rng(0).normal(size=(300_000, 4))


@pytest.fixture
def run(tmp_path):
    """Runs a script beside a copy of the package that has another name and no cache."""
    source = Path(symquat_kernels.__file__).parent
    shutil.copytree(source, tmp_path / "copied", ignore=shutil.ignore_patterns("__pycache__"))

    def run(script, **settings):
        (tmp_path / "script.py").write_text(script, "utf-8")
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        done = subprocess.run(
            [sys.executable, "script.py"],
            cwd=tmp_path,
            env=environment | settings,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return run


COUNTING = """
from numba.core.event import install_recorder
with install_recorder("numba:compile") as recorder:
    from copied import jit, rows
    print(len(recorder.buffer) > 0)
    print(jit.norm([[3, 4, 0, 0]])[0], jit.norm([[0, 0, 1e200, 0]])[0])
    print(len(recorder.buffer) > 0)
"""


@pytest.mark.slow
def test_importing_compiles_nothing_and_the_cache_is_used_or_rebuilt(run, tmp_path):
    for _ in range(2):
        assert run(COUNTING) == ["False", "5.0", "1e+200", "True"]
        assert run(COUNTING) == ["False", "5.0", "1e+200", "False"]
        for file in tmp_path.glob("copied/**/*.nb?"):
            file.write_bytes(file.read_bytes()[:100])


@pytest.mark.slow
def test_nowhere_to_keep_a_cache_is_survived(run, tmp_path):
    blocked = tmp_path / "copied" / "__pycache__"
    blocked.write_text("a file, where the folder would go")
    assert run(COUNTING, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))[1] == "5.0"


def test_without_numba_the_message_says_what_to_install(run):
    script = """
import sys
sys.modules["numba"] = sys.modules["sympy"] = sys.modules["symquat"] = None
from copied import batch
print(batch.norm([3, 4, 0, 0]))
for name in ("jit", "rows"):
    try:
        __import__(f"copied.{name}")
    except ImportError as error:
        print("symquat[jit]" in str(error))
"""
    assert run(script) == ["5.0", "True", "True"]


@pytest.mark.slow
def test_worker_processes_can_follow_a_threaded_call(run):
    script = """
import multiprocessing
import numpy as np
from copied import jit
if __name__ == "__main__":
    q = np.ones((500_000, 4))
    jit.norm2(q)
    for method in multiprocessing.get_all_start_methods()[:2]:
        with multiprocessing.get_context(method).Pool(1) as pool:
            assert pool.apply(jit.norm2, (q,)).sum() == 2_000_000
    print("done")
"""
    assert run(script, SYMQUAT_THREADS="2") == ["done"]


@pytest.mark.parametrize("module", [batch, jit])
def test_threads_may_call_at_once(module):
    parts = [Q[start:] for start in range(6)]
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(module.to_rotvec, parts))
    whole = module.to_rotvec(Q)
    for start, part in enumerate(found):
        assert_allclose(part, whole[start:], rtol=0, atol=1e-14)


def test_dask_maps_kernels_over_blocks():
    q = da.from_array(Q, chunks=(70_000, 4))
    assert_array_equal(q.map_blocks(jit.conj, dtype=float).compute(), batch.conj(Q))
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "dask_blocks.py"))
    assert example["mean_angle"](200_000, 50_000) == pytest.approx(np.pi / 2 + 2 / np.pi, abs=0.01)


def test_rows_serve_in_a_numba_loop():
    @numba.njit
    def chained(steps):
        q = rows.from_euler_ZYX((0.1, 0.2, 0.3))
        for step in steps:
            q = rows.multiply(q, step)
        return rows.from_matrix(rows.to_matrix(q))

    expected = batch.from_euler("ZYX", (0.1, 0.2, 0.3))
    for step in Q[:3]:
        expected = batch.multiply(expected, step)
    assert_allclose(chained(Q[:3]), batch.canonical(batch.normalize(expected)), atol=1e-15)


@pytest.mark.parametrize("dtype", [np.float32, np.int8])
def test_rows_compute_in_float64(dtype):
    q = (np.array([100, 3, 0, 0]) * (1e-23 if dtype is np.float32 else 1)).astype(dtype)
    assert_allclose(rows.to_matrix(q), batch.to_matrix(q.astype(float)), rtol=1e-15)
    assert_allclose(rows.outer(q[:3], q[:3]), np.outer(*[q[:3].astype(float)] * 2), rtol=1e-15)
    assert rows.multiply((1, 0, 0.5, 0), (1, 0, 0, 0)) == (1, 0, 0.5, 0)
