"""Kernel speed beside the peers: `python benchmarks/speed.py [--chart docs/speed.svg]`.

Each figure is the best of several calls, allocation of the result included. Every part runs in a
process of its own, which for "one core" is tied to a single core before any library starts.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import partial
from statistics import geometric_mean

PARTS = ("jit", "batch", "scalar")


def best_seconds(call, budget=0.15):
    """At least two calls, since the first may compile, and more while the budget lasts."""
    times, end = [], None
    while len(times) < 2 or time.perf_counter() < end:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
        end = end or time.perf_counter() + budget
    return min(times)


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
    """Nanoseconds for a row, by library and then by operation."""
    import peers

    data = peers.Data(rows)
    if part == "scalar":
        return measure_scalar(data)
    from symquat_kernels import batch

    if part == "jit":
        from symquat_kernels import jit

        own = own_calls(jit, data)
        libraries = {"copy": copy_calls(own, data)}
        libraries |= {name: calls(data) for name, calls in peers.installed().items()}
    else:
        own, libraries = own_calls(batch, data), {"lambdify": peers.lambdify_calls(data)}
    libraries["symquat"] = own
    found = {library: {} for library in libraries}
    for name in own:
        for library, calls in libraries.items():
            found[library][name] = best_seconds(calls[name]) / rows * 1e9
    return found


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

    def thousand(call):
        for _ in range(1000):
            call()

    return {
        library: {name: best_seconds(partial(thousand, call)) * 1e6 for name, call in calls.items()}
        for library, calls in (("SymForce", peers.symforce_calls(data)), ("symquat", own))
    }


def in_a_process(part, rows, one_core):
    command = [sys.executable, __file__, "--worker", part, str(rows), str(int(one_core))]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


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
    parser.add_argument("--worker", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        part, rows, one_core = options.worker
        if int(one_core):
            os.environ["SYMQUAT_THREADS"] = "1"
            if hasattr(os, "sched_setaffinity"):
                os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        print(json.dumps(measure(part, int(rows))))
        return
    parts, tables = options.parts or PARTS, {}
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")
    for rows in options.rows if "jit" in parts else ():
        for cores in ("all cores", "one core"):
            title = f"{rows:,} rows, {cores}"
            tables[title] = in_a_process("jit", rows, cores == "one core")
            print_table(f"`jit`, {title}: nanoseconds a row", tables[title])
    if "batch" in parts:
        rows = options.rows[0]
        print_table(f"`batch`, {rows:,} rows: nanoseconds a row", in_a_process("batch", rows, True))
    if "scalar" in parts:
        print_table("`scalar`: nanoseconds a call", in_a_process("scalar", 1, True))
    if options.chart and tables:
        draw(options.chart, tables)


if __name__ == "__main__":
    main()
