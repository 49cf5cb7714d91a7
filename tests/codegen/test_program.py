"""The program form, apart from any language, and what a new back end can rely on."""

import ast
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from symquat import Real, SymquatError, Vector, codegen, kernel, sqrt, unlikely, where
from symquat.codegen import (
    BACKENDS,
    KernelFailure,
    Signature,
    Variant,
    assemble,
    combine,
    compile_kernel,
)
from symquat.codegen.backends import Backend
from symquat.codegen.backends.python.dialect import Dialect
from symquat.codegen.compiled import Code, Function
from symquat.codegen.plan import Plan
from symquat.codegen.program import (
    Assign,
    Branch,
    Call,
    Computation,
    Style,
    Subroutine,
    count_operations,
    local,
    operations_of,
    schedule,
)
from symquat.codegen.verify.checking import Meaning, Role
from symquat.errors import Fault
from symquat.terms import expr as ex
from symquat.terms import lowering
from symquat.terms.dag import walk

STYLE = Style(width=lambda value: 0, reals_by_value=True)


@kernel
def pieces(x: Real, y: Real):
    both = x * y
    return Vector(where(unlikely(x > 1), sqrt(x) * both, both + 1), y)


def computation_of(declared):
    plan = Plan.of(declared.specification)
    return Computation.optimised(Signature.of(declared), None, plan.spec, plan.form, plan.tests)


def meaning_of(program, inputs):
    """The outputs as a graph again. A variable that is not known on some path is a KeyError."""

    def value(tree, scope):
        if tree.op == "local":
            return scope[tree.data]
        return ex.node(tree.op, tuple(value(arg, scope) for arg in tree.args), tree.data)

    def run(body, scope):
        for statement in body:
            match statement:
                case Assign(name, tree):
                    assert name not in scope
                    scope[name] = value(tree, scope)
                case Call(names, routine, operands):
                    results = routine.applied_to([value(x, scope) for x in operands])
                    scope |= {name: x for name, x in zip(names, results, strict=True) if name}
                case Branch(test, then, otherwise):
                    test, a, b = value(test, scope), run(then, {**scope}), run(otherwise, {**scope})
                    if test.op == "not":
                        test, a, b = test.args[0], b, a
                    scope |= {name: ex.select(test, a[name], b[name]) for name in a.keys() & b}
        return scope

    rows = zip(program.inputs, inputs, strict=True)
    scope = {name: x for names, row in rows for name, x in zip(names, row, strict=True) if name}
    run(program.body, scope)
    return [value(tree, scope) for output in program.outputs for tree in output]


@pytest.mark.parametrize("branches", [True, False])
@pytest.mark.parametrize("name", ["several", "covariance", "guarded_root", "clipped", "heading"])
def test_a_program_is_its_graph_with_no_operation_changed(awkward, name, branches):
    computation = computation_of(awkward[name])
    program = schedule(computation, replace(STYLE, branches=branches))
    assert meaning_of(program, computation.inputs) == list(computation.outputs)
    assert branches or not any(isinstance(statement, Branch) for statement in program.body)


def test_only_what_one_side_needs_goes_into_a_branch():
    program = schedule(computation_of(pieces), STYLE)
    assert program.body[0] == Assign("both", local("x") * local("y"))
    (branch,) = (statement for statement in program.body if isinstance(statement, Branch))
    assert "sqrt" in {part.op for part in walk(statement.value for statement in branch.then)}
    assert [part.op for part in operations_of(program)].count("sqrt") == 1


def test_the_usual_case_leaves_the_rare_branch_out():
    usual = computation_of(pieces).usual_case()
    program = schedule(usual, STYLE)
    assert program.usual is ex.negate(ex.compare("gt", local("x"), 1))
    assert "sqrt" not in {part.op for part in operations_of(program)}


def test_a_test_that_only_the_rare_branch_has_is_left_out_too():
    @kernel
    def nested(x: Real, y: Real):
        return where(unlikely(x > 1), where(unlikely(y > 2), x, y), x * y)

    assert schedule(computation_of(nested).usual_case(), STYLE).usual is ex.negate(
        ex.compare("gt", local("x"), 1)
    )


def test_reserved_names_are_avoided():
    program = schedule(computation_of(pieces), replace(STYLE, reserved=["both"]))
    assert program.body[0].name == "both2"


def test_a_subroutine_is_called_once_for_all_the_results_that_any_path_needs():
    plain = computation_of(pieces)
    (x,), (y,) = plain.inputs
    first, _, third = Subroutine("solve", (1, 3)).applied_to([x * y, y, x, y])
    outputs = [ex.select(ex.compare("lt", x, 0), third * x, y), first]
    program = schedule(replace(plain, outputs=outputs, labels={}), STYLE)
    call, branch = program.body
    assert call.names == ("result_1", None, "solve_2") and isinstance(branch, Branch)
    assert meaning_of(program, plain.inputs) == outputs
    assert count_operations(program) == 2 + call.routine.operations
    assert Dialect().lines([call], 0) == [
        "_values = _linear.solve(((x * y,),), ((y, x, y),))",
        "result_1 = _values[0]",
        "solve_2 = _values[2]",
    ]


def test_the_count_is_that_of_the_printed_operators_and_calls(compiled):
    for variant in (variant for each in compiled.values() for variant in each.variants):
        parts = list(ast.walk(ast.parse(variant.source)))
        calls = [ast.unparse(part.func) for part in parts if isinstance(part, ast.Call)]
        found = sum(isinstance(part, ast.BinOp) for part in parts)
        assert variant.operations == found + sum("_results." not in call for call in calls)


def test_a_variant_survives_being_stored(compiled):
    for each in compiled.values():
        texts = [json.dumps(variant.to_dict(), sort_keys=True) for variant in each.variants]
        assert tuple(Variant.from_dict(json.loads(text)) for text in texts) == each.variants


class Copying(Backend):
    """A toy language, for kernels that only pick arguments: a function is their positions."""

    name, summary, optional = "copying", "`copying` for fun", True
    roles = {
        "picks": Role(lambda text, _, inputs: Meaning([inputs[int(n)][0] for n in text.split()]))
    }
    slip = 0

    def printed(self, computation):
        program = schedule(computation, STYLE)
        places = [program.inputs.index((value.data,)) - self.slip for value in program.outputs[0]]
        return Code({"picks": Function("picks", "", " ".join(map(str, places)), [], 0)})

    def files(self, package):
        texts = (variant.code[self.name].sources["picks"] for variant in package.variants())
        return {f"copying/{package.name}.txt": "\n".join(texts)}

    def confirm_files(self, files, package):
        assert f"copying/{package.name}.txt" in files

    def exports(self, package):
        return ["COPYING = True\n"]


@kernel
def swapped(x: Real, y: Real):
    return Vector(y, x)


def test_a_back_end_is_one_entry_of_the_registry(monkeypatch):
    with pytest.raises(SymquatError, match="there is no back end 'copying'"):
        compile_kernel(swapped, backends=["copying"])
    monkeypatch.setitem(BACKENDS, "copying", Copying())
    usual = assemble([combine(swapped, [compile_kernel(swapped)])], "toy")
    files = assemble([combine(swapped, [compile_kernel(swapped, backends=["copying"])])], "toy")
    assert files["copying/toy.txt"] == "1 0" and "COPYING = True" in files["__init__.py"]
    assert {path for path in files if files[path] != usual.get(path)} == {
        "__init__.py",
        "copying/toy.txt",
    }
    monkeypatch.setattr(Copying, "slip", 1)
    with pytest.raises(KernelFailure, match="picks function was refused when read back"):
        compile_kernel(swapped, backends=["copying"])


def test_no_file_outside_its_folder_names_a_back_end():
    root = Path(codegen.__file__).parent
    for path in root.rglob("*.py"):
        # A list of the names that a package has taken is no test of which back end is in use.
        text = re.sub(r"^_TAKEN = .*", "", path.read_text("utf-8"), flags=re.MULTILINE)
        named = set(re.findall(f'"({"|".join(BACKENDS)})"', text))
        assert named <= set(path.relative_to(root).parts), path


def test_a_definition_that_is_lowered_wrongly_cannot_ship(monkeypatch):
    @kernel
    def misread(x: Real, y: Real):
        return x * x - 37 * y

    (term,) = misread.specification.outputs.values()
    (right,) = lowering.lower(term)
    monkeypatch.setitem(term.memo, "parts", (right + 1,))
    with pytest.raises(Fault):
        codegen.compile_variant(Signature.of(misread), None, misread.specification)
