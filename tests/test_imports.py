"""What import-linter does not hold: no cycle of any kind, and a reason for each late import."""

import ast
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parents[1]
ONE_SYSTEM_ONLY = {"fcntl", "msvcrt"}
# These load before it is known whether there is any work: for `--help`, or in anyone's pytest.
LOADED_FIRST = {"symquat", "symquat.pytest_plugin"}


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("symquat", include_external_packages=True, cache_dir=None)


def own_modules(graph):
    return ["symquat", *sorted(graph.find_descendants("symquat"))]


def packages_above(module):
    return {module.rsplit(".", up)[0] for up in range(1, module.count(".") + 1)}


def test_no_module_imports_itself_by_any_route(graph):
    """Imports in functions and under TYPE_CHECKING count, and so do the packages on the way."""
    needs = {}
    for module in own_modules(graph):
        named = graph.find_modules_directly_imported_by(module)
        passed = {package for target in named for package in packages_above(target)}
        needs[module] = (named | (passed - packages_above(module))) - {module}
    needs["symquat"] = set()  # its names load on first use
    TopologicalSorter(needs).prepare()


def deferred_lines(module):
    """The lines inside functions, and those that only a type checker reads."""
    path = ROOT.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    in_functions, for_types = set(), set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.FunctionDef):
            in_functions.update(range(node.lineno, node.end_lineno + 1))
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            for_types.update(range(node.lineno, node.body[-1].end_lineno + 1))
    return in_functions, for_types


def test_an_import_inside_a_function_saves_loading_something(graph):
    """With no cycle to hide, that leaves a quick start, or a dependency that may be missing."""
    eager, late = {}, []
    for module in own_modules(graph):
        in_functions, for_types = deferred_lines(module)
        eager[module] = packages_above(module)
        for target in graph.find_modules_directly_imported_by(module):
            for found in graph.get_import_details(importer=module, imported=target):
                if found["line_number"] in in_functions:
                    late.append((module, target))
                elif found["line_number"] not in for_types:
                    eager[module].add(target)

    def loaded_with(module):
        loaded, waiting = set(), [module]
        while waiting:
            if (found := waiting.pop()) not in loaded:
                loaded.add(found)
                waiting += eager.get(found, ())
        return loaded

    def has_reason(module, target):
        if target in sys.stdlib_module_names:
            return target in ONE_SYSTEM_ONLY or module in LOADED_FIRST
        return target not in loaded_with(module)

    assert late
    needless = [f"{module} -> {x}" for module, x in late if not has_reason(module, x)]
    assert not needless, "\n".join(needless)
