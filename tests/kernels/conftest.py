import importlib
import sys
from pathlib import Path

import numpy as np
import pytest

# The tests hold the kernels to the measure that the accuracy benchmark publishes.
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))


class Kernels:
    """One back end in one precision, called with one row and answering in float64 arrays."""

    def __init__(self, backend, dtype):
        if backend == "c":
            calls = importlib.import_module("c_calls")
            self.module = calls.Module(calls.shipped(), dtype)
        else:
            self.module = importlib.import_module(f"symquat_kernels.{backend}")
        self.is_scalar, self.dtype = backend == "scalar", dtype
        self.info = np.finfo(dtype)
        self.eps = float(self.info.eps)

    def rounded(self, value):
        return np.asarray(value, self.dtype).astype(float)

    def _argument(self, value):
        if isinstance(value, str):
            return value
        return self.rounded(value).tolist() if self.is_scalar else np.asarray(value, self.dtype)

    def __getattr__(self, name):
        def call(*arguments):
            result = getattr(self.module, name)(*map(self._argument, arguments))
            if name == "to_axis_angle":
                return tuple(np.asarray(part, float) for part in result)
            return np.asarray(result, float)

        return call


@pytest.fixture(
    params=[
        *("scalar-float64", "batch-float64", "batch-float32", "jit-float64", "jit-float32"),
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("c-float64", "c-float32")),
    ]
)
def k(request):
    backend, dtype = request.param.split("-")
    return Kernels(backend, np.dtype(dtype))
