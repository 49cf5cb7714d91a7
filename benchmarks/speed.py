"""Kernel speed beside the peers: `python benchmarks/speed.py [--quick] [--chart docs/speed.svg]`.

Each figure is the best of several calls, allocation of the result included. Every part runs in a
process of its own, which for "one core" is tied to a single core before any library starts. Times
on one core are processor time, so other work on the machine disturbs them less.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean

PARTS = ("jit", "short", "float32", "covariance", "few", "batch", "scalar")
SHORT, FEW = (1, 100), (1, 4, 10)
COMPILERS = ("symquat", "quaternionic", "JAX")  # whose first call does not count
FEWEST = 3
clock, budget = time.perf_counter, 0.15


def best_seconds(call, seconds=None, fewest=2):
    """Two calls, since the first may compile, and more while the budget lasts."""
    times, end = [], None
    while len(times) < fewest or clock() + min(times) < end:
        start = clock()
        call()
        times.append(clock() - start)
        end = end or clock() + (budget if seconds is None else seconds)
    return min(times)


def in_turns(calls):
    """Seconds for each of some calls that are too short to time singly, or must be told apart."""

    def repeated(call, count):
        for _ in range(count):
            call()

    counts = [max(1, int(1e-3 / (best_seconds(call, 0) + 1e-6))) for call in calls]
    runs = [partial(repeated, *pair) for pair in zip(calls, counts, strict=True)]
    rounds = [[best_seconds(run, budget / 20, 1) for run in runs] for _ in range(5)]
    return [min(times) / count for count, *times in zip(counts, *rounds, strict=True)]


def compared(libraries, unit):
    """Times by library and then by operation."""
    found = {library: {} for library in libraries}
    for name in libraries["symquat"]:
        times = in_turns([calls[name] for calls in libraries.values()])
        for library, seconds in zip(libraries, times, strict=True):
            found[library][name] = seconds / unit
    return found


def own_calls(module, data):
    return {name: partial(getattr(module, name), *args) for name, args in data.arguments().items()}


def copy_calls(calls, data):
    """For each operation, a copy that reads and writes as many bytes in all."""
    import numpy as np

    copies = {}
    for name, arguments in data.arguments().items():
        size = sum(getattr(a, "size", 0) for a in arguments) + calls[name]().size
        copies[name] = np.ones(size // 2).copy
    return copies


def measure(part, rows):
    """Times by library and then by operation."""
    if part == "covariance":
        return measure_covariance()
    import peers

    data = peers.Data(rows)
    if part == "scalar":
        return measure_scalar(data)
    backend = "batch" if part in ("batch", "few") else "jit"
    module = importlib.import_module(f"symquat_kernels.{backend}")
    own = own_calls(module, data)
    if part == "short":
        rival = peers.numpy_quaternion_calls(data)
        return compared({"symquat": own, "numpy-quaternion": rival}, 1e-9)
    if part == "few":
        return compared({"symquat": own, "SciPy": peers.scipy_on_arrays(data)}, 1e-6)
    if part == "float32":
        narrow = {
            name: partial(
                call.func, *(a.astype("f4") if hasattr(a, "ndim") else a for a in call.args)
            )
            for name, call in own.items()
        }
        return compared({"symquat": narrow, "in float64": own}, rows * 1e-9)
    if part == "jit":
        libraries = {"copy": copy_calls(own, data)}
        libraries |= {name: calls(data) for name, calls in peers.installed().items()}
    else:
        libraries = {"lambdify": peers.lambdify_calls(data)}
    libraries["symquat"] = own
    found = {library: {} for library in libraries}
    for name in own:
        for library, calls in libraries.items():
            # A virtual machine can be ten times as slow on memory that it has not yet touched.
            seconds = best_seconds(calls[name], fewest=FEWEST + (library in COMPILERS))
            found[library][name] = seconds / rows * 1e9
    return found


def measure_covariance():
    """A 24-state covariance, in a new package and so with nothing cached."""
    import numpy as np
    from compiled_problems import covariance

    from symquat.codegen import assemble, combine, compile_kernel

    start = clock()
    kernel = combine(covariance, [compile_kernel(covariance)])
    files = assemble([kernel], "filter_kernels")
    generating = clock() - start
    random = np.random.default_rng(0)
    arguments = [random.normal(size=slot.shape or None) for slot in kernel.signature.inputs]
    F, P, Q = random.normal(size=(3, 24, 24))
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            path = Path(folder, "filter_kernels", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
        sys.path.append(folder)
        call = partial(importlib.import_module("filter_kernels.jit").covariance, *arguments)
        first = best_seconds(call, 0, 1)
        later, dense = in_turns([call, lambda: F @ P @ F.T + Q])
    return {
        "generating it, s": generating,
        "first call, s": first,
        "each later call, µs": later * 1e6,
        "`F @ P @ F.T + Q` in NumPy, µs": dense * 1e6,
    }


def measure_scalar(data):
    import peers
    from symquat_kernels import scalar

    p, q, v, rotvec, angles = (
        tuple(array[0].tolist()) for array in (data.p, data.q, data.v, data.rotvec, data.angles)
    )
    own = {
        "multiply": lambda: scalar.multiply(p, q),
        "rotate_unit": lambda: scalar.rotate_unit(p, v),
        "to_matrix_unit": lambda: scalar.to_matrix_unit(p),
        "to_rotvec": lambda: scalar.to_rotvec(p),
        "from_rotvec": lambda: scalar.from_rotvec(rotvec),
        "to_euler": lambda: scalar.to_euler("ZYX", p),
        "from_euler": lambda: scalar.from_euler("ZYX", angles),
        "slerp": lambda: scalar.slerp(p, q, peers.T),
    }
    return compared({"symquat": own, "SymForce": peers.symforce_calls(data)}, 1e-9)


def in_a_process(part, sizes, one_core, quick):
    """What `measure` gives for each number of rows."""
    command = [sys.executable, __file__, "--worker", part, str(int(one_core))]
    command += ["--rows", *map(str, sizes), *["--quick"] * quick]
    found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return zip(sizes, found, strict=True)


def work(part, sizes, one_core, quick):
    global clock, budget
    if one_core:
        clock, os.environ["SYMQUAT_THREADS"] = time.process_time, "1"
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        if sys.platform == "win32":  # which counts processor time in sixtieths of a second
            clock = time.perf_counter
    budget = 0.04 if quick else budget
    print(json.dumps([measure(part, rows) for rows in sizes]))


def ratios(times):
    rivals = [found for name, found in times.items() if name not in ("symquat", "copy")]
    return {name: min(r[name] for r in rivals) / own for name, own in times["symquat"].items()}


def print_table(title, times):
    libraries = ["symquat", *(name for name in times if name != "symquat")]
    print(f"\n**{title}**\n\n| operation | {' | '.join(libraries)} | lead |")
    print("|---|" + "--:|" * (len(libraries) + 1))
    leads = ratios(times)
    for name, lead in leads.items():
        values = [times[library][name] for library in libraries]
        cells = [f"{value:.1f}" if value < 100 else f"{value:.0f}" for value in values]
        print(f"| `{name}` | {' | '.join(cells)} | {lead:.2f}× |")
    mean = geometric_mean(leads.values())
    print(f"| geometric mean |{' |' * len(libraries)} **{mean:.1f}×** |", flush=True)


def draw(path, tables):
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes, height = figure.subplots(), 0.8 / len(tables)
    for index, (title, times) in enumerate(tables.items()):
        leads = ratios(times)
        places = [row + (index + 0.5) * height - 0.4 for row in range(len(leads))]
        axes.barh(places, [lead - 1 for lead in leads.values()], height, left=1, label=title)
    axes.set_yticks(range(len(leads)), list(leads))
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.set_xticks([1, 2, 5, 10, 20], ["1×", "2×", "5×", "10×", "20×"])
    axes.set_xticks([], minor=True)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xlabel("speed of symquat_kernels.jit over the fastest peer")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    with matplotlib.rc_context({"svg.hashsalt": "speed", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None} if path.endswith(".svg") else None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; all by default")
    parser.add_argument("--rows", type=int, nargs="+", default=[10**6, 10**4])
    parser.add_argument("--chart", help="where to draw the leads of jit")
    parser.add_argument("--cores", choices=["all", "one"], help="for jit; both by default")
    parser.add_argument("--quick", action="store_true", help="fewer calls, and jit on all cores")
    parser.add_argument("--worker", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        work(options.worker[0], options.rows, int(options.worker[1]), options.quick)
        return
    parts, tables = options.parts or PARTS, {}
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")

    def measured(part, sizes, one_core=True):
        found = in_a_process(part, sizes, one_core, options.quick) if part in parts else ()
        return [(f"{rows:,} row{'s' * (rows != 1)}", times) for rows, times in found]

    for cores in [options.cores] if options.cores else ["all", "one"][: 2 - options.quick]:
        for rows, times in measured("jit", options.rows, cores == "one"):
            title = f"{rows}, {cores} core{'s' * (cores == 'all')}"
            tables[title] = times
            print_table(f"`jit`, {title}: nanoseconds a row", times)
    for part, sizes, title in [
        ("short", SHORT, "`jit`, {}: nanoseconds a call"),
        ("float32", options.rows, "`jit` in float32, {}, one core: nanoseconds a row"),
        ("few", FEW, "`batch`, {}, from arrays to arrays: microseconds a call"),
        ("batch", options.rows[:1], "`batch`, {}: nanoseconds a row"),
        ("scalar", [1], "`scalar`: nanoseconds a call"),
    ]:
        for rows, times in measured(part, sizes):
            print_table(title.format(rows), times)
    for _, times in measured("covariance", [1]):
        print("\n**`jit`, a 24-state covariance**\n\n| | |\n|---|--:|")
        print("\n".join(f"| {name} | {value:.1f} |" for name, value in times.items()))
    if options.chart and tables:
        draw(options.chart, tables)


if __name__ == "__main__":
    main()
