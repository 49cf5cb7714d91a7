"""A generated C header, compiled and called from Python as `scalar` is. The tests use it."""

import ctypes
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from symquat.codegen import Signature
from symquat.codegen.backends.c import names
from symquat.codegen.backends.c.precision import DOUBLE, FLOAT, PRECISIONS
from symquat.codegen.backends.c.reading import is_returned
from symquat.project import find_config, load

WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Wdouble-promotion", "-Werror"]


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[:4000]}")
    return done.stdout


class Header:
    """`kernels` are the declarations from which the header was generated."""

    def __init__(self, path, kernels):
        self.path, self.text = Path(path), Path(path).read_text("utf-8")
        self.kernels = {kernel.name: kernel for kernel in kernels}
        self.signatures = {name: Signature.of(kernel) for name, kernel in self.kernels.items()}

    def name(self, kernel, choice, precision):
        return names.function(self.path.stem, self.signatures[kernel], choice, precision)

    def addresses(self, precisions=PRECISIONS):
        """A source file that makes the compiler emit every function."""
        wanted = (
            self.name(name, choice, precision)
            for name, kernel in self.kernels.items()
            for choice in kernel.variants
            for precision in precisions
        )
        present = (name for name in wanted if f" {name}(" in self.text)
        lines = (f"void (*at_{name})(void) = (void (*)(void)){name};" for name in present)
        return "\n".join([f'#include "{self.path}"', *lines, ""])

    def compiled(self, compiler="gcc", flags=("-O1",)):
        with tempfile.TemporaryDirectory() as folder:
            source, library = Path(folder, "all.c"), Path(folder, "all.so")
            source.write_text(self.addresses(), "utf-8")
            run(compiler, *WARNINGS, *flags, "-shared", "-fPIC", source, "-o", library, "-lm")
            return Library(self, ctypes.CDLL(str(library)))


class Library:
    def __init__(self, header, handle):
        self.header, self.handle = header, handle

    def raw(self, kernel, choice, dtype, *arguments):
        """With the arguments of the C function: numbers, arrays and None."""
        real = np.ctypeslib.as_ctypes_type(dtype)
        name = self.header.name(kernel, choice, FLOAT if dtype == np.float32 else DOUBLE)
        address = ctypes.c_void_p.in_dll(self.handle, f"at_{name}").value
        types = [real if isinstance(x, int | float) else ctypes.c_void_p for x in arguments]
        passed = (x.ctypes.data if isinstance(x, np.ndarray) else x for x in arguments)
        return ctypes.CFUNCTYPE(real, *types)(address)(*passed)

    def row(self, kernel, choice, dtype, *arguments):
        """The outputs of one row, one step or one term, in a list."""
        signature = self.header.signatures[kernel]
        pairs = zip(signature.inputs, arguments, strict=True)
        given = [np.array(x, dtype, order="C") if slot.shape else float(x) for slot, x in pairs]
        if is_returned(signature):
            return [np.array(self.raw(kernel, choice, dtype, *given), dtype)]
        outputs = [np.full(slot.shape, 7.0, dtype) for slot in signature.outputs]
        self.raw(kernel, choice, dtype, *given, *outputs)
        return outputs

    def call(self, kernel, dtype, *arguments):
        signature, arguments = self.header.signatures[kernel], list(arguments)
        row = partial(self.row, kernel, arguments.pop(0) if signature.choice else None, dtype)
        arguments += [slot.default for slot in signature.inputs[len(arguments) :]]
        if signature.scan:
            states = [arguments[0]]
            for sample in _series(signature.inputs[1:], arguments[1:]):
                states += row(states[-1], *sample)
            return states[1:]
        if signature.finish:
            terms = (row(*sample)[0] for sample in _series(signature.inputs, arguments))
            total = sum(terms, np.zeros(signature.outputs[0].shape, dtype))
            return self.call(signature.finish.name, dtype, total)
        return row(*arguments) if signature.record else row(*arguments)[0]


def _series(slots, arguments):
    pairs = [(x, np.ndim(x) > len(slot.shape)) for slot, x in zip(slots, arguments, strict=True)]
    count = max((len(x) for x, is_series in pairs if is_series), default=1)
    return ([x[i] if is_series else x for x, is_series in pairs] for i in range(count))


class Module:
    def __init__(self, library, dtype):
        self.library, self.dtype = library, dtype

    def __getattr__(self, kernel):
        return partial(self.library.call, kernel, self.dtype)


@cache
def shipped_header():
    import symquat_kernels

    kernels = load(find_config(Path(__file__).parent)).kernels.values()
    return Header(Path(symquat_kernels.get_include(), "symquat_kernels.h"), kernels)


@cache
def shipped():
    return shipped_header().compiled()
