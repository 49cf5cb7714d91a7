"""The C back end on users' kernels: what it prints, refuses to read, and computes."""

import importlib.util
import random
import re
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import mpmath
import numpy as np
import pytest
from symquat.library.kernels.algebra import norm

from symquat import Pose, Real, atan2, kernel
from symquat.codegen import BACKENDS, KernelFailure, Signature, assemble, combine, compile_kernel
from symquat.codegen.backends import Package
from symquat.codegen.backends.c.parsing import without_comments
from symquat.codegen.plan import Plan
from symquat.codegen.verify.checking import Unreadable
from symquat.codegen.verify.comparison import compare, exact_outputs
from symquat.declare.declarations import collecting
from symquat.errors import SymquatError
from symquat.project.config import read_config
from symquat.terms.runtime import _linear

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
c_calls = importlib.import_module("c_calls")

C = BACKENDS["c"]
H, HPP = "include/toy.h", "include/toy.hpp"


def in_c(found):
    return combine(found, [compile_kernel(found, x, backends=["c"]) for x in found.variants])


@pytest.fixture(scope="module")
def kernels(awkward):
    with collecting() as found:
        path = Path(__file__).with_name("c_kernels.py")
        spec = importlib.util.spec_from_file_location("c_kernels", path)
        spec.loader.exec_module(importlib.util.module_from_spec(spec))
    return {**awkward, "norm": norm, **{each.name: each for each in found}}


@pytest.fixture(scope="module")
def toy(kernels):
    """A small package, and its headers."""
    names = ("commented", "covariance", "new", "norm", "optional", "special", "with_matrix_default")
    names += ("leading", "rarely", "long_arrays", "angles", "turned", "oblong", "chosen")
    package = Package("toy", [in_c(kernels[name]) for name in names])
    return package, C.files(package)


def source_of(toy, name, role="double"):
    (found,) = (each for each in toy[0].kernels if each.name == name)
    return found.variants[0].code["c"].sources[role]


def checker(found, role):
    plan = Plan.of(found.specification)
    check = (plan.single if role == "float" else plan).check(Signature.of(found))
    return lambda source: check.confirm_function(C.roles[role], source)


def test_the_setting(tmp_path):
    (tmp_path / "derivations").mkdir()
    file = tmp_path / "pyproject.toml"
    for text, backends in (("", ()), ("c = false", ()), ("c = true", ("c",))):
        file.write_text(f"[tool.symquat]\n{text}\n")
        assert read_config(file).backends == backends
    file.write_text('[tool.symquat]\nc = "yes"\n')
    with pytest.raises(SymquatError, match="'c' must be true or false"):
        read_config(file)


def test_the_package_says_where_its_headers_are(builder, kernels):
    package = builder.imported("with_headers", [in_c(kernels["about"])])
    text = Path(package.get_include(), "with_headers.h").read_text("utf-8")
    assert "static inline void with_headers_about_y_f32(float angle, float result[4])" in text


class State(NamedTuple):
    pose: Pose
    age: Real


def test_a_structure_is_passed_leaf_by_leaf():
    @kernel(scan=True)
    def moving(x: State, by: Pose) -> State:
        return State(x.pose * by, x.age + 1)

    words = " ".join(assemble([in_c(moving)], "toy")[H].split())
    inputs = "const double x_pose[7], double x_age, const double by[7]"
    assert f"toy_moving_step( {inputs}, double pose[7], double *age)" in words


def test_work_for_one_output_is_under_its_pointer(toy):
    source = source_of(toy, "optional")
    blocks = dict(re.findall(r"^    if \(([a-z| ]+)\) \{\n(.*?)^    \}", source, re.M | re.S))
    assert source.count("sin(") == blocks["first"].count("sin(") == 1
    assert source.count("exp(") == blocks["first || second"].count("exp(") == 1


def test_float_has_its_own_limits_and_shorter_polynomials(toy):
    assert "1e60" in source_of(toy, "norm") and "10000000.0f" in source_of(toy, "norm", "float")
    code = without_comments(toy[1][H])
    double, single = re.findall(r"inline \w+ toy_detail_stumpff3_polynomial[^}]*", code)
    assert single.count("\n") < double.count("\n")


def test_an_angle_over_its_sine_is_one_call(toy):
    for name, call in (("angles", "detail_arc_quotient("), ("turned", "detail_arc(")):
        assert call in source_of(toy, name) and "atan2" not in source_of(toy, name)


def test_an_entry_that_is_still_in_its_array_has_no_variable(toy):
    source = source_of(toy, "long_arrays")
    assert " s_00 " not in source and "s[0]" in source
    assert source.count(" m_01 = m[1];") + source.count(" m_10 = m[9];") == 1


def test_a_constant_beyond_float_leaves_out_that_function_and_says_so(kernels):
    found = in_c(kernels["beyond_float"])
    text = assemble([found], "toy")[H]
    assert "toy_beyond_float(" in text and "toy_beyond_float_f32" not in text
    assert "constant 1e-50 is outside the range of a float" in text and "1e-50" in found.notes[0]


@pytest.mark.parametrize(
    ("first", "second"), [("f", "f_f32"), ("θ", "theta"), ("int", "int_"), ("f", "detail_atan2")]
)
def test_two_functions_cannot_share_a_name(first, second):
    def angle(x: Real):
        return atan2(x, 1)

    with pytest.raises(SymquatError, match=f"kernel {second}.*both|and .*kernel .* would both"):
        assemble([in_c(kernel(name=name)(angle)) for name in (first, second)], "toy")


FAULTS = [
    ("norm", "float", "10000000.0f", "1e30f", "not equal"),
    ("norm", "float", "sqrtf(", "sqrt(", "unexpected C"),
    ("norm", "float", "1e-7f", "1e-7", "not a float"),
    ("norm", "float", "scale_f32(", "scale(", "unexpected C"),
    ("norm", "float", "const float q_w", "const double q_w", "unexpected C"),
    ("norm", "double", "const double q_w", "const float q_w", "unexpected C"),
    ("norm", "double", "const double q_w", "static const double q_w", "unexpected C"),
    ("norm", "double", "const double q_w", "const int q_w", "unexpected C"),
    ("norm", "double", "q_w", "NAN", "may mean something else"),
    ("norm", "double", "q_w", "sqrt", "may mean something else"),
    ("norm", "double", "q[3]", "q[4]", "outside q"),
    ("norm", "double", "q[3]", "q[03]", "not a whole number"),
    ("norm", "double", "static inline", "inline", "wrong signature"),
    ("norm", "double", "const double q[4]", "double q[4]", "wrong signature"),
    ("norm", "double", "{\n", "{\n#define q_x q_y\n", "character"),
    ("norm", "double", "{\n", "{\nreturn 1.0;\n", "unexpected C"),
    ("commented", "double", "3.141592653589793 *", "3 *", "not a double"),
    ("optional", "double", "if (value)", "if (first)", "exactly when it is wanted"),
    ("optional", "double", "if (second)", "if (first || second)", "exactly when it is wanted"),
    ("optional", "double", "if (first || second)", "if (first)", "may have no value"),
    ("optional", "double", "if (first || second)", "if (first && second)", "no condition"),
    ("optional", "double", "value[2] =", "value[1] =", "not written"),
    ("optional", "double", "value[2] =", "v[2] =", "is no output"),
    ("optional", "double", "*second =", "*second = v[0] < v_x ? 0.0 :", "reads after writing"),
    ("optional", "double", "*second =", "*second +=", "unexpected C"),
    ("leading", "double", "found[16]", "found[4]", "wrong arrays"),
    ("leading", "double", "(4, ", "(3, ", "wrong arrays"),
    ("leading", "double", "found[1];", "found[5];", "unexpected C"),
    ("long_arrays", "double", "result[80] =", "result[80] = m[0] < 0.0 ? 0.0 :", "reads after"),
    ("long_arrays", "double", "result[79] =", "result[79] = v[2] < 0.0 ? 0.0 :", "reads after"),
    ("special", "double", "detail_atan2(", "atan2(", "unexpected C"),
    ("special", "double", "stumpff3(", "stumpff3_polynomial(", "unexpected C"),
    ("angles", "double", "quotient(square, x)", "quotient(x, square)", "not equal"),
    ("angles", "double", "arc_quotient(", "arc_pieces(", "unexpected C"),
    ("angles", "float", "quotient_f32(", "quotient(", "unexpected C"),
    ("angles", "double", ", 2, result)", ", 1, result)", "masked in part"),
    ("angles", "double", ", 2, result)", ", 3, result)", "masked in part"),
    ("angles", "double", "detail_mask(", "detail_mask(x > 1.0 && ", "not equal"),
    ("angles", "double", "result[1] =", "detail_mask(x > 1.0, 2, result); result[1] =", "before"),
    ("turned", "double", ", 3, result)", ", 4, q)", "is no output"),
    ("chosen", "double", "isnan(x)", "isnan(v_x)", "wrong inputs for NaN"),
    ("chosen", "float", "isnan(y)", "isnan(x)", "wrong inputs for NaN"),
    ("chosen", "double", "!isnan(x) &&", "!isnan(x) ||", "wrong inputs for NaN"),
    ("chosen", "double", "!isnan(x) &&", "", "wrong inputs for NaN"),
    ("chosen", "double", "!isnan(x)", "!isnan(x) && v_z == v_z", "wrong inputs for NaN"),
    ("long_arrays", "double", "= s[1];", "= s[9];", "below the diagonal"),
    ("leading", "float", "s[1]", "s[4]", "below the diagonal"),
]


@pytest.mark.parametrize(("name", "role", "old", "new", "reason"), FAULTS)
def test_a_faulty_function_is_refused(kernels, toy, name, role, old, new, reason):
    source, confirm = source_of(toy, name, role), checker(kernels[name], role)
    confirm(source)
    assert old in source
    with pytest.raises(Unreadable, match=reason):
        confirm(source.replace(old, new))


def test_float_is_not_held_to_the_limits_of_double(kernels, toy):
    code = toy[0].kernels[3].variants[0].code["c"]
    plan = Plan.of(norm.specification)
    with pytest.raises(Unreadable, match="not equal"):
        plan.check(Signature.of(norm)).confirm(C.roles, code.sources)


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        (H, "q_w * q_w", "q_w * q_x"),
        (H, "toy_norm_f32(", "toy_norm_f16("),
        (H, "x <= 10.0f", "x <= 20.0f"),
        (H, "0.16666667f", "0.16666677f"),
        (H, "0.16666666666666666", "0.1666666666666668"),
        (H, "{1.5707963267948966,", "{1.570796326794897,"),
        (H, "{1.0f, -0.3333", "{1.0f, -0.3334"),
        (H, "{1.5707963267948966,", "{1.5707963267948966 + 1.0,"),
        (H, "{1.5707963267948966,", "{1e999,"),
        (H, "roughly * 32.0 + 0.5", "roughly * 32.0 + 0.9"),
        (H, "row[2] * x + row[1]", "row[1] * x + row[2]"),
        (H, "wide[8] = x * m_10", "wide[1] = x * m_10"),
        (HPP, "::toy_detail_columns_oblong(", "::toy_oblong("),
        (HPP, "9, 8, Eigen::ColMajor>> &m", "9, 8, Eigen::RowMajor>> &m"),
        (HPP, "9, 8, Eigen::ColMajor>> &m", "9, 8>> &m"),
        (HPP, "8, 9, Eigen::ColMajor> wide", "8, 9, Eigen::RowMajor> wide"),
        (HPP, "8, 9, Eigen::ColMajor> wide", "8, 9> wide"),
        (H, "bits >> 23", "bits >> 22"),
        (H, "#include <math.h>\n", "#include <math.h>\n#define sqrt cbrt\n"),
        (H, "#pragma STDC FP_CONTRACT OFF", "#pragma STDC FP_CONTRACT ON"),
        (H, "It ends * /", "It ends */"),
        (H, "? ?/", "??/"),
        (H, "/* The larger size. */", "/* The larger size. *\\\n/ int x; /* */"),
        (H, "/* The larger size. */", "static inline int stray(void)\n{\n}"),
        (HPP, "q.w(), q.x()", "q.x(), q.w()"),
        (HPP, "double, 2, 3, Eigen::RowMajor>> &f", "double, 2, 3>> &f"),
        (HPP, "float, 2, 3, Eigen::RowMajor> m_out", "float, 2, 3> m_out"),
        (HPP, "float, 2, 3, Eigen::RowMajor> m_out", "float, 3, 2> m_out"),
        (HPP, "f.data(), p.data()", "p.data(), f.data()"),
        (HPP, "&first, &second", "&second, &first"),
        (HPP, "&first, &second", "&first, &first"),
        (HPP, "(q_out[0], q_out[1]", "(q_out[1], q_out[0]"),
        (HPP, "all.first = first", "all.first = second"),
        (HPP, "    all.first = first;\n", ""),
        (HPP, "Scalar first;\n    Scalar second;", "Scalar second;\n    Scalar first;"),
        (HPP, "::toy_norm_f32(", "::toy_norm("),
        (HPP, "{{1.0, 2.0, 3.0}, {4.0,", "{{1.0, 4.0, 3.0}, {2.0,"),
        (HPP, "Plain(other.derived())", "Plain(other.derived().transpose())"),
        (HPP, "inline double norm(", "inline double length("),
        (HPP, "\n}\n\n#endif", "\nint more;\n}\n\n#endif"),
    ],
)
def test_a_faulty_header_is_refused(toy, path, old, new):
    package, files = toy
    assert old in files[path]
    with pytest.raises(KernelFailure, match=f"{path} was refused"):
        C.confirm_files(files | {path: files[path].replace(old, new, 1)}, package)


def test_a_function_that_must_not_be_fused_cannot_stand_where_it_would(toy):
    package, files = toy
    C.confirm_files(files, package)
    found = package.kernels[1]
    (variant,) = found.variants
    careless = replace(variant, code={"c": replace(variant.code["c"], facts={"fuses": True})})
    kernels = [replace(x, variants=(careless,)) if x is found else x for x in package.kernels]
    with pytest.raises(KernelFailure, match="toy_covariance is in the wrong part"):
        C.confirm_files(C.files(Package("toy", kernels)), package)


SWAPS = {"+": "-", "-": "+", "*": "/", "/": "*", "<": ">", ">": "<", "&&": "||", "||": "&&"}
SWAPS |= {"==": "!=", "!=": "==", "sqrt": "fabs", "sin": "cos", "exp": "sin"}


def mutants(source, count):
    """Another operator, function, number or variable, or a line left out."""
    generator, start = random.Random(0), source.index("\n{\n") + 3
    tokens = list(re.finditer(r"[A-Za-z_]\w*|\d[\d.]*|&&|\|\||[=!]=|[-+*/<>]", source[start:]))
    words = sorted({token[0] for token in tokens if token[0].isidentifier()})
    for token in generator.sample(tokens, min(count, len(tokens))):
        old, (first, last) = token[0], (start + x for x in token.span())
        if old in ("const", "double", "int", "if", "else", "return"):
            first, last, new = source.rindex("\n", 0, first), source.index("\n", last), ""
        elif old[0].isdigit():
            new = f"{int(old[0]) ^ 1}{old[1:]}"
        else:
            new = SWAPS.get(old) or generator.choice([word for word in words if word != old])
        yield source[:first] + new + source[last:]


@pytest.mark.parametrize("name", ["covariance", "new", "optional", "rarely", "norm"])
def test_no_mutant_is_read_back_as_right(kernels, toy, name):
    source, confirm, survivors = source_of(toy, name), checker(kernels[name], "double"), []
    for mutant in mutants(source, 60):
        try:
            confirm(mutant)
        except Unreadable:
            continue
        survivors += set(mutant.splitlines()) - set(source.splitlines())
    # A wider test of pointers only does work that is not needed.
    assert [line for line in survivors if "||" not in line] == []


@pytest.fixture(scope="module")
def all_in_c(kernels):
    return list(map(in_c, kernels.values()))


@pytest.fixture(scope="module")
def header(kernels, all_in_c, tmp_path_factory):
    """Of all the awkward kernels, in a package that is named as a function of the C library is."""
    folder = tmp_path_factory.mktemp("c")
    for path, text in assemble(all_in_c, "gamma").items():
        if path.startswith("include/"):
            (folder / Path(path).name).write_text(text, "utf-8")
    return c_calls.Header(folder / "gamma.h", kernels.values())


@pytest.fixture(scope="module")
def library(header):
    return header.compiled()


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["gcc -xc -std=gnu99", "clang -xc -std=c99", "g++ -xc++"])
def test_it_compiles_after_other_headers(header, compiler):
    others = [f"-include{name}.h" for name in ("complex", "errno", "stdio", "assert", "termios")]
    flags = [*c_calls.WARNINGS, *others, "-Dmin(a,b)=((a)<(b)?(a):(b))", "-fsyntax-only"]
    c_calls.run(
        *compiler.split(), *flags[: -2 if "++" in compiler else None], flags[-1], header.path
    )


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_wrappers_compile_and_keep_their_defaults(header, compiler, tmp_path):
    (tmp_path / "main.cpp").write_text(
        f'#include <cerrno>\n#include <cstdio>\n#include "{header.path}pp"\n'
        "int main() {\n"
        "    const auto [m, q] = gamma_::with_matrix_default(2.0f);\n"
        "    const Eigen::Vector3d up = gamma_::with_defaults(Eigen::Vector3d::Zero(), 1, 3);\n"
        '    std::printf("%g %g %g %g", double(m(0, 1)), double(q.w()), up.z(),\n'
        "        gamma_::range(gamma_::lambda_(-4).NIS_ + gamma_::lambda_(0).J1));\n"
        "}\n"
    )
    flags = [*c_calls.WARNINGS, "-std=c++17", "-isystem", "/usr/include/eigen3"]
    c_calls.run(compiler, *flags, tmp_path / "main.cpp", "-o", tmp_path / "main")
    assert c_calls.run(tmp_path / "main") == "4 2 3 8"


LONG_MATRICES = """
int main() {
    using Square = Eigen::Matrix<double, 9, 9>;
    const Square m = Square::Random(), s = Square::Random();
    const Square full = s.selfadjointView<Eigen::Upper>();
    const Eigen::Matrix<double, 9, 9, Eigen::RowMajor> rows = m;
    const Eigen::Vector3d v(4, 0, 0);
    const Square wanted = 2 * m.transpose() + full;
    const Eigen::Matrix<float, 9, 9> single = m.cast<float>();
    const auto [wide, small] = toy::oblong(single.leftCols<8>(), 2);
    std::printf("%d%d%d%d%d",
        toy::long_arrays(m, s, v) == wanted,
        toy::long_arrays(rows, Eigen::Map<const Square>(s.data()), v) == wanted,
        toy::long_arrays(Eigen::MatrixXd(m), s.selfadjointView<Eigen::Upper>(), v) == wanted,
        wide == 2 * single.leftCols<8>().transpose(),
        small == single(1, 0) * Eigen::Matrix<float, 2, 3>({{1, 2, 3}, {4, 5, 6}}));
}
"""


@pytest.mark.slow
@pytest.mark.parametrize("order", ["-UEIGEN_DEFAULT_TO_ROW_MAJOR", "-DEIGEN_DEFAULT_TO_ROW_MAJOR"])
def test_long_matrices_keep_their_order_in_cpp(toy, tmp_path, order):
    for path, text in toy[1].items():
        (tmp_path / Path(path).name).write_text(text, "utf-8")
    (tmp_path / "main.cpp").write_text(f'#include <cstdio>\n#include "toy.hpp"\n{LONG_MATRICES}')
    flags = [*c_calls.WARNINGS, "-std=c++17", "-isystem", "/usr/include/eigen3"]
    c_calls.run("g++", *flags, order, tmp_path / "main.cpp", "-o", tmp_path / "main")
    assert c_calls.run(tmp_path / "main") == "11111"


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_angle_over_its_sine_in_every_piece_and_at_any_length(library, dtype):
    info = np.finfo(dtype)
    lengths = [1, 3, info.tiny**0.5, info.max**0.5 * 0.9, *(1 + info.eps**0.5 / n for n in (2, 40))]
    for cosine, length in product(np.arange(-7, 65) / 64, lengths):
        square, x = dtype((1 - cosine**2) * length**2), dtype(cosine * length)
        root = mpmath.sqrt(float(square))
        exact = mpmath.atan2(root, float(x)) / root if root else 1 / float(x)
        (got,) = library.row("angles", None, dtype, square, x)
        assert abs(float(got[0]) / exact - 1) <= 2.5 * info.eps, (cosine, length)
        for k in (2, 0.125) if 1 <= length <= 3 else ():
            assert k * library.row("angles", None, dtype, k * k * square, k * x)[0][0] == got[0]
    for row in ((-1, 2**0.5), (np.nan, 1), (1, np.nan), (0, 0)):
        assert np.isnan(library.row("angles", None, dtype, *row)[0]).all()


@pytest.mark.slow
def test_each_function_agrees_with_its_definition(kernels, all_in_c, library):
    for found in all_in_c:
        for variant in found.variants:

            def function(*row, name=found.name, choice=variant.choice):
                outputs = library.row(name, choice, np.float64, *row)
                return outputs if len(outputs) > 1 else outputs[0]

            spec = kernels[found.name].variants[variant.choice]
            assert compare(spec, function, C, variant.accuracy[0]) > 0


@pytest.mark.slow
@pytest.mark.parametrize("x", [2.0, -2.0])
def test_any_outputs_may_be_null(library, x):
    v = np.array([1.0, 2.0, 3.0])
    full = library.row("optional", None, np.float64, x, v)
    for wanted in product([False, True], repeat=3):
        arrays = [np.zeros_like(each) if w else None for each, w in zip(full, wanted, strict=True)]
        library.raw("optional", None, np.float64, x, v, *arrays)
        assert all(a is None or (a == b).all() for a, b in zip(arrays, full, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("shared", [0, 1, 2])
def test_a_long_output_may_be_any_of_the_inputs(library, shared):
    arguments = list(np.random.default_rng(0).normal(size=(3, 9, 9)))
    (apart,) = library.row("long_arrays", None, np.float64, *arguments)
    library.raw("long_arrays", None, np.float64, *arguments, arguments[shared])
    assert arguments[shared].tolist() == apart.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_routines_on_both_sides_of_their_limits(kernels, library, dtype):
    eps, spec = float(np.finfo(dtype).eps), kernels["special"].specification
    for x, y in product(
        [0, 1e-9, 0.9, 1, 1.1, 2.5, 2.6, 9.9, 10.1, 16.1, 26, 36.1], [-4, -1, 0.25]
    ):
        row = [dtype(x), dtype(y)]
        (got,) = library.row("special", None, dtype, *row)
        exact = np.array(exact_outputs(spec, row)["result"], float)
        sizes = np.maximum(np.abs(exact), [1, 1, 0.5, *[0] * 9])  # the first three have zeros
        assert (np.abs(got - exact) <= 8 * eps * sizes).all(), (x, y, (got - exact) / eps / sizes)


@pytest.mark.slow
def test_the_linear_algebra_takes_the_steps_of_the_python_routines(library):
    generator = np.random.default_rng(0)
    b = generator.normal(size=(7, 2))
    for a in (*generator.normal(size=(5, 7, 7)), np.eye(7)[::-1], np.ones((7, 7))):
        x, volume = library.row("solved", None, np.float64, a, b)
        np.testing.assert_array_equal(x.ravel(), _linear.solve(a.tolist(), b.tolist()))
        assert np.isnan(x).all() or volume == _linear.det(a.tolist())[0]
        s = (a + a.T)[:4, :4]
        (leading,) = library.row("leading", None, np.float64, s)
        np.testing.assert_array_equal(leading, _linear.dominant_eigenvector(s.tolist()))
        for s in (a @ a.T, -(a @ a.T)):
            (factor,) = library.row("factor", None, np.float64, s)
            expected = np.reshape(_linear.cholesky(np.tril(s).tolist()), (7, 7))
            np.testing.assert_array_equal(np.tril(factor), np.tril(expected))
    (single,) = library.row("leading", None, np.float32, np.diag([1, 3, 3, 2]))
    assert single.tolist() == [0, 1, 0, 0]
