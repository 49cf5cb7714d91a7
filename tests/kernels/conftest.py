import importlib
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

# The tests hold the kernels to the measure that the accuracy benchmark publishes.
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
sys.path.append(str(Path(__file__).parents[1]))
from array_libraries import library  # noqa: E402


class Kernels:
    """One back end in one precision, called with one row and answering in float64 arrays."""

    def __init__(self, backend, dtype, arrays="numpy"):
        if backend == "c":
            calls = importlib.import_module("c_calls")
            self.module = calls.Module(calls.shipped(), dtype)
        else:
            self.module = importlib.import_module(f"symquat_kernels.{backend}")
        self.is_scalar, self.dtype = backend == "scalar", dtype
        self.info = np.finfo(dtype)
        self.eps = float(self.info.eps)
        self.wrapped = library(arrays).wrapped if backend == "xp" else lambda function: function
        if arrays == "jax":  # XLA takes subnormal numbers for 0
            tiny, most = self.info.tiny, self.info.max
            self.info = SimpleNamespace(
                tiny=tiny, max=most, maxexp=self.info.maxexp, smallest_subnormal=tiny
            )

    def rounded(self, value):
        return np.asarray(value, self.dtype).astype(float)

    def _argument(self, value):
        if isinstance(value, str):
            return value
        return self.rounded(value).tolist() if self.is_scalar else np.asarray(value, self.dtype)

    def __getattr__(self, name):
        def call(*arguments):
            result = self.wrapped(getattr(self.module, name))(*map(self._argument, arguments))
            if name == "to_axis_angle":
                return tuple(np.asarray(part, float) for part in result)
            return np.asarray(result, float)

        return call


@pytest.fixture(
    params=[
        *("scalar-float64", "batch-float64", "batch-float32", "jit-float64", "jit-float32"),
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("c-float64", "c-float32")),
        *("xp-float64", "xp-float32"),
        *(
            pytest.param(f"xp-float{bits}-{arrays}", marks=pytest.mark.slow)
            for arrays in ("jax", "torch")
            for bits in (64, 32)
        ),
    ]
)
def k(request):
    backend, dtype, *arrays = request.param.split("-")
    return Kernels(backend, np.dtype(dtype), *arrays)
