"""No change to emitted text that changes a value may get past the checks."""

import ast
import random

import numpy as np
import pytest

import symquat as sq
from symquat.codegen import BACKENDS, KernelFailure, assemble, compile_kernel
from symquat.codegen.backends import Package
from symquat.codegen.backends.python.dialect import Text
from symquat.codegen.plan import Plan
from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Unreadable

NAMES = [
    *("gravity_in_body", "several", "guarded_root", "rarely", "removable"),
    *(
        pytest.param(name, marks=pytest.mark.slow)
        for name in ("taken_names", "covariance", "clipped", "ratio", "heading", "apart", "slim")
    ),
]
MODULES = {"scalar": "scalar", "columns": "_columns", "loop": "_loops"}
ROLES = {name: role for backend in BACKENDS.values() for name, role in backend.roles.items()}
OTHER = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.USub: ast.UAdd,
}


def checker(kernel):
    return Plan.of(kernel.specification).check(Signature.of(kernel))


def sources(kernel):
    codes = kernel.variants[0].code.values()
    return {role: source for code in codes for role, source in code.sources.items()}


def mutate(source, generator):
    """Flip a sign, swap operands, change a constant, or use another variable."""
    tree = ast.parse(source)
    parts = [part for statement in tree.body[0].body for part in ast.walk(statement)]
    names = sorted({part.id for part in parts if isinstance(part, ast.Name)})
    while ast.unparse(tree) == ast.unparse(ast.parse(source)):
        match part := generator.choice(parts):
            case ast.BinOp() if generator.random() < 0.5:
                part.left, part.right = part.right, part.left
            case ast.BinOp() | ast.BoolOp() | ast.UnaryOp() if type(part.op) in OTHER:
                part.op = OTHER[type(part.op)]()
            case ast.Compare():
                part.ops[0] = OTHER[type(part.ops[0])]()
            case ast.Constant():
                part.value += 1 if isinstance(part.value, int) else generator.choice([1, 1e-9])
            case ast.Tuple():
                generator.shuffle(part.elts)
            case ast.If() | ast.IfExp():
                part.body, part.orelse = part.orelse, part.body
            case ast.Name():
                part.id = generator.choice(names)
    return ast.unparse(tree)


def values(source, role, signature, scope, rows):
    """What the function gives when Python runs it, for the rows that it answers for."""
    scope = dict(scope)
    exec("from __future__ import annotations\n" + source, scope)
    function = scope[ast.parse(source).body[0].name]
    count = len(rows[0])
    if role == "scalar":
        results = [function(*(array[i] for array in rows)) for i in range(count)]
        results = results if signature.record else [[result] for result in results]
        return np.array([np.concatenate([np.ravel(x) for x in row]) for row in results])
    if role == "columns":
        *columns, right = function(*(array.reshape(count, -1).T for array in rows))
        return np.transpose([np.where(right, c, np.full(count, np.nan)) for c in columns])
    targets = [np.zeros(count * slot.size) for slot in signature.outputs]
    function(*(array.ravel() for array in rows), *targets, count)
    return np.hstack([target.reshape(count, -1) for target in targets])


def sample(variable, generator):
    array = generator.normal(size=(12, *variable.type.shape))
    if variable.type.symmetric:
        array = array + array.swapaxes(1, 2)
    return array / np.linalg.norm(array, axis=1, keepdims=True) if variable.type.unit else array


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("role", MODULES)
def test_a_mutant_is_refused_or_gives_the_same_values(awkward, compiled, load, name, role):
    kernel, functions = awkward[name], sources(compiled[name])
    source = functions[role]
    signature, generator = compiled[name].signature, random.Random(0)
    rows = [sample(x, np.random.default_rng(i)) for i, x in enumerate(kernel.specification.inputs)]
    run = (role, signature, vars(load(MODULES[role])), rows)
    check, refused = checker(kernel), 0
    check.confirm_function(ROLES[role], source)
    for _ in range(25):
        mutant = mutate(source, generator)
        try:
            check.confirm_function(ROLES[role], mutant)
        except Unreadable:
            refused += 1
            continue
        with np.errstate(all="ignore"):
            found, expected = values(mutant, *run), values(source, *run)
        # A mutant may hand more rows to the careful function, which marks them with NaN.
        is_kept = ~np.isnan(found[:, 0]) | (f"careful_{role}" not in functions)
        np.testing.assert_allclose(found[is_kept], expected[is_kept], 1e-12, 1e-14, err_msg=mutant)
    assert refused >= 10


@pytest.mark.parametrize(
    "change",
    [
        ("    return", "    print(x)\n    return"),
        ("x + 1.0", "x + 1.0 + 0.0 * _math.erf(x)"),
        ("x + 1.0", "x + 1.0 + 0.0 / x"),
        ("x + 1.0", "x * x / x + 1.0"),
        ("x + 1.0", "x ** 1.0 + 1.0"),
        ("x + 1.0", "(x + 1.0,)"),
        ("x: float", "x: float = 0.0"),
    ],
)
def test_what_the_generator_would_not_write_is_refused(awkward, compiled, change):
    source = compiled["wordy"].source
    assert change[0] in source
    with pytest.raises(Unreadable):
        checker(awkward["wordy"]).confirm_function(ROLES["scalar"], source.replace(*change))


def test_a_fault_in_the_printer_cannot_ship(awkward, monkeypatch):
    monkeypatch.setattr(Text, "within", lambda self, level: self.code)
    with pytest.raises(KernelFailure, match="refused when read back"):
        compile_kernel(awkward["taken_names"])


@pytest.fixture(scope="module")
def small(compiled):
    kernels = [compiled[name] for name in ("about", "by_place", "rarely", "smoothed", "spread")]
    return assemble(kernels), Package("small", kernels)


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("scalar", '"x": _about__x', '"x": _about__y'),
        ("scalar", "x * y", "x + y"),
        ("scalar", "level, sample, gain)", "level, gain, sample)"),
        ("scalar", "@_support.guarded\n", "@_support.scan\n"),
        ("scalar", "\ndef smoothed(", "\nrarely = by_place\ndef smoothed("),
        ("rows", "about_y = _about__y", "about_y = _about__x"),
        ("batch", "((x, y), out)", "((y, x), out)"),
        ("batch", "    _columns.rarely__careful_columns,\n", ""),
        ("jit", '("result1", (2,))', '("result1", (1, 2))'),
        ("jit", "_loops.about__x__loop", "_loops.about__y__loop"),
        ("_loops", "states[i, 0, 1] = after[0][1]", "states[i, 0, 1] = after[1][1]"),
        ("_loops", "state[0] = states", "states"),
        ("_loops", "driver2[i]", "driver2[0]"),
        ("_loops", "import math as _math\n", ""),
        ("batch", "from . import _results\n", ""),
    ],
)
def test_a_fault_in_the_calls_cannot_ship(small, module, old, new):
    (files, package), path = small, f"{module}.py"
    assert old in files[path]
    with pytest.raises(KernelFailure, match=path):
        for backend in BACKENDS.values():
            backend.confirm_files(files | {path: files[path].replace(old, new)}, package)


def test_a_loop_may_not_read_after_it_has_written(awkward, compiled):
    lines = sources(compiled["gravity_in_body"])["loop"].splitlines()
    lines.insert(-2, "        late = q[4 * i]")
    with pytest.raises(Unreadable, match="reads after writing"):
        checker(awkward["gravity_in_body"]).confirm_function(ROLES["loop"], "\n".join(lines))


@pytest.mark.parametrize(("backend", "role"), [("batch", "columns"), ("jit", "loop")])
def test_rows_that_are_left_out_need_a_careful_function(awkward, compiled, backend, role):
    roles, found = BACKENDS[backend].roles, sources(compiled["rarely"])
    checker(awkward["rarely"]).confirm(roles, {x: found[x] for x in (role, f"careful_{role}")})
    for faulty in ({role: found[role]}, {role: found[role], f"careful_{role}": found[role]}):
        with pytest.raises(Unreadable, match="leaves some rows out"):
            checker(awkward["rarely"]).confirm(roles, faulty)


@pytest.mark.parametrize(
    ("role", "old", "new"),
    [("scalar", "_math.", "_np."), ("columns", "_np.", "_math."), ("row", "_math.", "_np.")],
)
def test_a_back_end_may_not_use_the_library_of_another(awkward, compiled, role, old, new):
    source = sources(compiled["guarded_root"])[role]
    with pytest.raises(Unreadable, match="unexpected"):
        checker(awkward["guarded_root"]).confirm_function(ROLES[role], source.replace(old, new))


@sq.kernel
def corner(s: sq.Symmetric[2]) -> sq.Real:
    return 3 * s[0, 1]


@pytest.mark.parametrize(
    ("role", "old", "new"),
    [
        ("scalar", "(_, s_01), (_, _)", "(_, _), (s_01, _)"),
        ("columns", "s[1]", "s[2]"),
        ("loop", "i + 1]", "i + 2]"),
        ("values", "s[1]", "s[2]"),
    ],
)
def test_a_symmetric_input_is_not_read_below_its_diagonal(role, old, new):
    codes = compile_kernel(corner).code.values()
    (source,) = (code.sources[role] for code in codes if role in code.sources)
    assert old in source
    checker(corner).confirm(ROLES, {role: source})
    with pytest.raises(Unreadable, match="not a number"):
        checker(corner).confirm(ROLES, {role: source.replace(old, new)})
