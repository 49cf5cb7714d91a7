"""Memory beyond inputs and output, and growth of time, at ten million rows.

Run `python benchmarks/memory.py`. NumPy reports its arrays to tracemalloc, and the compiled loops
allocate nothing.
"""

import argparse
import tracemalloc
from functools import partial

import numpy as np
from peers import Data
from speed import best_seconds
from symquat_kernels import batch, jit

LAYOUTS = {
    "float64": lambda array: array,
    "float32": lambda array: array.astype(np.float32),
    "Fortran order": np.asfortranarray,
}


def repeated(arguments, times, layout):
    return [
        layout(np.concatenate([a] * times)) if isinstance(a, np.ndarray) else a for a in arguments
    ]


def extra_megabytes(call):
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6


def growth(function, few, many, times):
    """How much longer a row takes among many. `out=` leaves the system's page faults aside."""
    calls = [partial(function, *a, out=function(*a)) for a in (few, many)]
    return best_seconds(calls[1], 0) / best_seconds(calls[0]) / times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**7)
    rows = parser.parse_args().rows
    print("| operation | `batch`, MB | `jit`, MB | `batch`, growth | `jit`, growth |")
    print("|---|--:|--:|--:|--:|")
    for name, arguments in Data(rows // 1000).arguments().items():
        functions = [getattr(module, name) for module in (batch, jit)]
        extra = []
        for layout in reversed(LAYOUTS.values()):
            functions[1](*repeated(arguments, 1, layout))  # compiling is not what is measured
            many = repeated(arguments, 1000, layout)
            extra.append([extra_megabytes(partial(function, *many)) for function in functions])
        few = repeated(arguments, 100, LAYOUTS["float64"])
        cells = [f"{megabytes:.1f}" for megabytes in np.max(extra, axis=0)]
        cells += [f"{growth(function, few, many, 10):.2f}" for function in functions]
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
