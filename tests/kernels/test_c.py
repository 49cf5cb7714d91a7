"""The shipped C and C++ headers, through real compilers. test_faults.py holds them to the edges."""

import platform
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from accuracy import Trial, subjects
from c_calls import WARNINGS, run, shipped, shipped_header

from symquat.codegen.backends.c.precision import DOUBLE, FLOAT

pytestmark = pytest.mark.slow

SUBJECTS = list(subjects())
CORTEX_M4F = ["-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"]
# The run-time routines of the ARM ABI that take or give a double, and libgcc's own names for them.
DOUBLE_HELPER = re.compile(r"\b__aeabi_(?:c?d\w+|\w+2d)\b|\b__\w*df\w*\b")


def outputs(subject, dtype, row):
    return shipped().row(subject.name, next(iter(subject.choice), None), dtype, *row)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("subject", SUBJECTS, ids=str)
def test_within_four_epsilons(subject, dtype):
    trial = Trial(subject, 3 if subject.choice else 12, dtype)
    assert trial.rows
    for index, row in enumerate(trial.rows):
        named = zip(subject.specification.outputs, outputs(subject, dtype, row), strict=True)
        for name, got in named:
            assert trial.error(index, name, got.ravel()) <= 4, (trial.families[index], row, got)


@pytest.mark.parametrize("subject", [x for x in SUBJECTS if x.choice in ((), ("ZYX",))], ids=str)
def test_an_output_may_be_an_input(subject):
    signature = shipped_header().signatures[subject.name]
    call = partial(shipped().raw, subject.name, next(iter(subject.choice), None), np.float64)
    row = list(map(np.asarray, Trial(subject, 1).rows[0]))
    apart = outputs(subject, np.float64, row)
    assert all(np.isfinite(output).all() for output in apart)
    for index, slot in enumerate(signature.inputs if signature.outputs[0].shape else ()):
        arguments = [x if x.ndim else float(x) for x in row]
        shared = np.zeros(slot.size + apart[0].size)
        if slot.shape:
            shared[: slot.size], arguments[index] = row[index].ravel(), shared
        call(*arguments, shared, *[None] * (len(apart) - 1))
        assert shared[: apart[0].size].tolist() == apart[0].ravel().tolist()


@pytest.mark.parametrize(
    "command",
    [
        "gcc -x c -std=c99",
        "gcc -x c -std=gnu17 -march=native",
        "clang -x c -std=c99",
        "g++ -x c++ -std=c++11",
        "clang++ -x c++ -std=c++20 -march=native",
    ],
)
def test_the_header_gives_no_warning(command):
    run(*command.split(), *WARNINGS, "-Wshadow", "-fsyntax-only", shipped_header().path)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_a_product_is_fused_only_if_that_is_allowed(compiler, tmp_path):
    source = tmp_path / "product.c"
    source.write_text(
        f'#include "{shipped_header().path}"\n'
        "void product(double *p, double *q) { symquat_kernels_multiply(p, q, q); }\n"
    )
    flags = ["-O3", "-S", "-o", "-", *["-mavx2", "-mfma"] * (platform.machine() == "x86_64")]
    fused = re.compile(r"\bv?fn?m(?:add|sub|la|ls)")
    assert not fused.search(run(compiler, *flags, source))
    assert fused.search(run(compiler, *flags, "-DSYMQUAT_ALLOW_FMA", source))


def linked_for_a_cortex_m4f(folder, source):
    (folder / "main.c").write_text(f"{source}int main(void) {{ return 0; }}\n")
    flags = [*CORTEX_M4F, *WARNINGS, "-std=c99", "-O1", "--specs=nosys.specs"]
    run("arm-none-eabi-gcc", *flags, folder / "main.c", "-o", folder / "main.elf", "-lm")
    return run("arm-none-eabi-nm", folder / "main.elf")


def test_float_links_no_double_helper_on_a_cortex_m4f(tmp_path):
    symbols = linked_for_a_cortex_m4f(tmp_path, shipped_header().addresses([FLOAT]))
    assert "at_symquat_kernels_slerp_f32" in symbols and " sinf\n" in symbols
    assert not DOUBLE_HELPER.findall(symbols)
    assert not re.findall(r"\b_?malloc", symbols.replace("__malloc", ""))


def test_double_does_link_them(tmp_path):
    include = shipped_header().addresses([DOUBLE]).splitlines(keepends=True)[0]
    source = "double f(const double *q) { return symquat_kernels_norm2(q); }\n"
    assert DOUBLE_HELPER.findall(linked_for_a_cortex_m4f(tmp_path, include + source))


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_a_program_with_eigen(compiler, tmp_path):
    """It is compiled to fuse wherever it may, which must spoil no exact zero."""
    folders = ["-I", shipped_header().path.parent, "-isystem", "/usr/include/eigen3"]
    source, program = Path(__file__).with_name("with_eigen.cpp"), tmp_path / "program"
    run(compiler, "-std=c++14", "-O2", "-march=native", *WARNINGS, *folders, source, "-o", program)
    assert run(program) == "0 failures\n"


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_product_with_the_conjugate_is_exactly_real(dtype):
    for q in np.random.default_rng(0).normal(size=(20, 4)):
        (product,) = shipped().row("multiply", None, dtype, q, q * [1, -1, -1, -1])
        assert not product[1:].any()
