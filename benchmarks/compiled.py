"""The C and C++ headers beside Eigen and SymForce's generated C++. See docs/c.md.

All are compiled with the same flags, and called from one place. Each works on rows in its own
layout, which stay in the cache. Their results must agree before they are timed. A time is the least
of several rounds of the thread's processor time, in which the contenders take turns.
"""

import argparse
import ctypes
import math
import tempfile
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import compiled_problems
import numpy as np
import symquat_kernels
from c_calls import run
from scipy.spatial.transform import Rotation

from symquat.codegen import Signature, assemble, combine, compile_kernel
from symquat.codegen.backends.c.eigen_reading import is_quaternion
from symquat.project import find_config, load

OWN = (compiled_problems.between, compiled_problems.covariance)
# x0, x1, ... are the arguments, and y0 is the result.
EIGEN = {
    "multiply": "y0 = x0 * x1",
    "normalize": "y0 = x0.normalized()",
    "rotate_unit": "y0 = x0 * x1",
    "rotate": "y0 = x0.normalized() * x1",
    "to_matrix_unit": "y0 = x0.toRotationMatrix()",
    "to_matrix": "y0 = x0.normalized().toRotationMatrix()",
    "from_matrix": "y0 = x0",
    "from_rotvec": """const double angle = x0.norm();
        y0 = angle ? Quaterniond(AngleAxisd(angle, x0 / angle)) : Quaterniond::Identity()""",
    "to_rotvec": "const AngleAxisd turn(x0); y0 = turn.angle() * turn.axis()",
    "slerp": "y0 = x0.slerp(x2, x1)",
    "between": None,
    "covariance": """const Matrix3d R = x0.toRotationMatrix(), step = R * x11;
        const Vector3d f = step * (x7 - x4);
        Matrix<double, 24, 24> A = Matrix<double, 24, 24>::Identity();
        A.block<3, 3>(0, 9) = A.block<3, 3>(3, 12) = -step;
        A.block<3, 3>(3, 0) << 0, f.z(), -f.y(), -f.z(), 0, f.x(), f.y(), -f.x(), 0;
        A.block<3, 3>(6, 3).diagonal().setConstant(x11);
        y0.noalias() = A * x6 * A.transpose();
        y0.block<3, 3>(0, 0).diagonal().array() += x10 * x11 * x11;
        y0.block<3, 3>(3, 3) += step * x8.asDiagonal() * step.transpose()""",
}
CONTENDERS = ("c", "hpp", "eigen", "symforce")


def signatures():
    shipped = load(find_config(Path(__file__).parent)).kernels
    kernels = shipped | {kernel.name: kernel for kernel in OWN}
    return [Signature.of(kernels[name]) for name in EIGEN]


def generate_own(folder):
    kernels = [combine(kernel, [compile_kernel(kernel, backends=["c"])]) for kernel in OWN]
    for path, text in assemble(kernels, "own").items():
        if path.startswith("include/"):
            (folder / Path(path).name).write_text(text, "utf-8")


def generate_symforce(folder, problems):
    import symforce

    symforce.set_epsilon_to_number()
    symforce.set_log_level("error")
    import symforce.symbolic as sf
    from symforce.codegen import Codegen, CppConfig
    from symforce.values import Values

    functions, texts = compiled_problems.for_symforce(sf), []
    for signature in problems:
        inputs = {
            f"x{i}": sf.Matrix(*(*x.shape, 1)[:2]).symbolic(f"x{i}")
            if x.shape
            else sf.Symbol(f"x{i}")
            for i, x in enumerate(signature.inputs)
        }
        outputs = {f"y{i}": y for i, y in enumerate(functions[signature.name](*inputs.values()))}
        config = CppConfig()
        generator = Codegen(Values(**inputs), Values(**outputs), config, f"peer_{signature.name}")
        (path,) = generator.generate_function(folder / "symforce").generated_files
        texts.append(f'#include "{path}"\n')
    (folder / "symforce.h").write_text("".join(texts))


def _type(slot, contender):
    if not slot.shape:
        return "double"
    if contender == "c":
        return f"Flat<{slot.size}>"
    if is_quaternion(slot) and contender != "symforce":
        return "Quaterniond"
    return "Matrix<double, {}, {}>".format(*slot.shape, 1)


def _statement(signature, contender):
    name, xs = signature.name, [f"x{i}" for i in range(len(signature.inputs))]
    ys = [f"y{i}" for i in range(len(signature.outputs))]
    package = "own" if any(kernel.name == name for kernel in OWN) else "symquat_kernels"
    if contender == "c":
        return f"{package}_{name}({', '.join(xs + ys)})"
    if contender == "hpp":
        call = f"{package}::{name}({', '.join(xs)})"
        pairs = zip(ys, signature.outputs, strict=True)
        fields = "; ".join(f"{y} = all.{slot.name}" for y, slot in pairs)
        return f"const auto all = {call}; {fields}" if ys[1:] else f"y0 = {call}"
    if contender == "symforce":
        function = f"peer_{name}".title().replace("_", "")
        return f"sym::{function}<double>({', '.join([*xs, *(f'&{y}' for y in ys)])})"
    return EIGEN[name]


def source_of(problems, contenders):
    """The C header is used by a file of its own, so that no function has two callers."""
    if contenders == ("c",):
        lines = ['#include "symquat_kernels.h"', '#include "own.h"']
        lines.append("template <int n> using Flat = double[n];")
    else:
        lines = [f'#include "{name}"' for name in ("symquat_kernels.hpp", "own.hpp", "symforce.h")]
        lines.append("using namespace Eigen;")
    for signature in problems:
        slots = [(f"x{i}", "const ", slot) for i, slot in enumerate(signature.inputs)]
        slots += ((f"y{i}", "", slot) for i, slot in enumerate(signature.outputs))
        for contender in contenders:
            if statement := _statement(signature, contender):
                lines += [
                    f'extern "C" void {contender}_{signature.name}',
                    "(long n, long rows, void **at) {",
                    *(
                        f"auto *{name}s = static_cast<{const}{_type(slot, contender)} *>(at[{k}]);"
                        for k, (name, const, slot) in enumerate(slots)
                    ),
                    'while (n--) { asm volatile("" ::: "memory");',
                    "for (long i = 0; i < rows; i++) {",
                    *(f"auto &{name} = {name}s[i];" for name, _, _ in slots),
                    f"{statement};\n}} }} }}",
                ]
    return "\n".join(lines)


def _random(slot, rows, generator):
    values = generator.normal(size=(rows, *slot.shape))
    if is_quaternion(slot):
        return values / np.linalg.norm(values, axis=1, keepdims=True)
    if slot.shape == (3, 3):
        return Rotation.random(rows, generator).as_matrix()
    if len(slot.shape) == 2:
        return values @ values.transpose(0, 2, 1)
    return values * 0.7 if slot.shape else generator.uniform(size=rows)


def _relaid(values, slot, contender, back=False):
    """All but C keep w last, and matrices by columns."""
    if contender != "c" and is_quaternion(slot):
        return np.roll(values, 1 if back else -1, axis=1)
    return values.transpose(0, 2, 1) if contender != "c" and len(slot.shape) == 2 else values


@dataclass
class Entry:
    function: object
    arrays: list
    best: float = math.inf

    def run(self, repeats):
        rows = len(self.arrays[0])
        at = (ctypes.c_void_p * len(self.arrays))(*(array.ctypes.data for array in self.arrays))
        start = time.thread_time()
        self.function(ctypes.c_long(repeats), ctypes.c_long(rows), at)
        return (time.thread_time() - start) / repeats / rows


def _packed(arrays):
    """End to end in one aligned block, so that all contenders meet the cache in the same way."""
    block = np.zeros(sum(array.size + 16 for array in arrays) + 512)
    start, placed = -block.ctypes.data % 4096 // 8, []
    for array in arrays:
        placed.append(block[start : start + array.size].reshape(array.shape))
        placed[-1][...] = array
        start += array.size // 8 * 8 + 16
    return placed


def times(library, signature, rounds):
    """Nanoseconds a row, for each contender that has the operation."""
    slots, generator = [*signature.inputs, *signature.outputs], np.random.default_rng(0)
    rows = max(2, min(256, 4096 // sum(slot.size for slot in slots)))
    values = [_random(slot, rows, generator) for slot in slots]
    entries, expected = {}, None
    for contender in CONTENDERS:
        if function := getattr(library, f"{contender}_{signature.name}", None):
            arrays = _packed(
                [_relaid(*pair, contender) for pair in zip(values, slots, strict=True)]
            )
            entries[contender] = Entry(function, arrays)
            entries[contender].run(1)
            outputs = list(zip(arrays, slots, strict=True))[len(signature.inputs) :]
            found = [_relaid(array, slot, contender, back=True) for array, slot in outputs]
            found = [
                x * np.sign(x[:, :1]) if is_quaternion(slot) else x.copy()
                for x, slot in zip(found, signature.outputs, strict=True)
            ]
            expected = expected or found
            for got, wanted in zip(found, expected, strict=True):
                np.testing.assert_allclose(got, wanted, atol=1e-8, err_msg=contender)
    repeats = {name: max(1, int(0.002 / rows / entry.run(50))) for name, entry in entries.items()}
    for _ in range(rounds):
        for name, entry in entries.items():
            entry.best = min(entry.best, entry.run(repeats[name]))
    return {name: 1e9 * entry.best for name, entry in entries.items()}


def report(folder, problems, command, rounds):
    sources = {folder / "flat.cpp": CONTENDERS[:1], folder / "eigen.cpp": CONTENDERS[1:]}
    for path, contenders in sources.items():
        path.write_text(source_of(problems, contenders))
    library = Path(tempfile.mkdtemp(dir=folder), "all.so")
    includes = ["-I", symquat_kernels.get_include(), "-isystem", "/usr/include/eigen3"]
    options = ["-std=c++17", "-DNDEBUG", "-shared", "-fPIC", "-fvisibility-inlines-hidden"]
    run(*command.split(), *options, *includes, *sources, "-o", library)
    print(f"\n`{command}`, {run(command.split()[0], '--version').splitlines()[0]}\n")
    print("| ns | `.h` | `.hpp` | Eigen | SymForce | Eigen / `.h` | SymForce / `.h` |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    ratios = {"eigen": [], "symforce": []}
    for signature in problems:
        found = times(ctypes.CDLL(str(library)), signature, rounds)
        cells = [f"{found[name]:.1f}" if name in found else "" for name in CONTENDERS]
        for peer, known in ratios.items():
            known += [found[peer] / found["c"]] if peer in found else []
            cells.append(f"{known[-1]:.2f}" if peer in found else "")
        print(f"| `{signature.name}` | {' | '.join(cells)} |", flush=True)
    means = (f"{np.exp(np.mean(np.log(known))):.2f}" for known in ratios.values())
    print(f"| geometric mean | | | | | {' | '.join(means)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the first command")
    parser.add_argument("commands", nargs="*", help="a compiler with its flags, in quotes")
    args = parser.parse_args()
    usual = ["g++ -O2", "g++ -O3 -march=native", "clang++ -O2", "clang++ -O3 -march=native"]
    print(f"SymForce {version('symforce')}")
    with tempfile.TemporaryDirectory() as name:
        folder, problems = Path(name), signatures()
        generate_own(folder)
        generate_symforce(folder, problems)
        for command in (args.commands or usual)[: 1 if args.quick else None]:
            report(folder, problems, command, rounds=25)


if __name__ == "__main__":
    main()
