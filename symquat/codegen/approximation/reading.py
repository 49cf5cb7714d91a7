"""Reading a module of routines back, and deriving every error bound again from its text.

The code that reduces an argument must match its recipe as a syntax tree; that gives the numbers in
it, from which the recipe finds the range that reaches the polynomials. Each polynomial is run on
the symbol x in exact arithmetic, which gives its coefficients, and is bounded over that range.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from symquat.codegen.approximation.polynomials import Polynomial
from symquat.codegen.approximation.recipes import Recipe
from symquat.codegen.approximation.writing import ModuleStyle
from symquat.errors import SymquatError


def _refuse(what: str) -> SymquatError:
    return SymquatError(f"a generated routine is wrong: {what}")


def _number(tree: Any) -> Fraction | None:
    match tree:
        case ast.Constant(float(value)) if abs(value) < float("inf"):
            return Fraction(value)
        case ast.UnaryOp(ast.USub(), operand) if (inner := _number(operand)) is not None:
            return -inner
    return None


def _matches(pattern: Any, tree: Any, numbers: dict[str, Fraction]) -> bool:
    """Whether the tree is the pattern, with one number for each name in capitals."""
    if isinstance(pattern, ast.Name) and pattern.id.isupper():
        value = _number(tree)
        return value is not None and numbers.setdefault(pattern.id, value) == value
    if type(pattern) is not type(tree):
        return False
    if isinstance(pattern, ast.AST):
        pattern, tree = ([getattr(x, name, None) for name in x._fields] for x in (pattern, tree))
    if isinstance(pattern, list):
        pairs = zip(pattern, tree, strict=False)
        return len(pattern) == len(tree) and all(_matches(a, b, numbers) for a, b in pairs)
    return bool(pattern == tree)


def _combined(op: ast.operator, a: list[Fraction], b: list[Fraction]) -> list[Fraction]:
    if isinstance(op, ast.Add | ast.Sub):
        sign = 1 if isinstance(op, ast.Add) else -1
        return [x + sign * y for x, y in zip_longest(a, b, fillvalue=Fraction(0))]
    if not isinstance(op, ast.Mult):
        raise _refuse("a polynomial holds more than sums and products")
    product = [Fraction(0)] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            product[i + j] += x * y
    return product


def _coefficients(function: ast.FunctionDef) -> tuple[float, ...]:
    """Run the function on the polynomial x, in exact arithmetic."""
    known = {"x": [Fraction(0), Fraction(1)]}

    def value(tree: ast.expr) -> list[Fraction]:
        if (number := _number(tree)) is not None:
            return [number]
        if isinstance(tree, ast.BinOp):
            return _combined(tree.op, value(tree.left), value(tree.right))
        if isinstance(tree, ast.Name) and tree.id in known:
            return known[tree.id]
        raise _refuse(f"{function.name} holds {ast.unparse(tree)}")

    for statement in function.body:
        match statement:
            case ast.Expr(ast.Constant(str())):
                pass
            case ast.Assign([ast.Name(name)], right) if not isinstance(right, ast.Name):
                known[name] = value(right)  # never a second name for an array that may change
            case ast.AugAssign(ast.Name("p") as target, op, right):
                known["p"] = _combined(op, value(target), value(right))
            case ast.Return(ast.expr() as result):
                exact = value(result)
                if all(Fraction(float(part)) == part for part in exact):
                    return tuple(map(float, exact))
                break
            case _:
                break
    raise _refuse(f"{function.name} is not a polynomial with floating-point coefficients")


def _check(recipe: Recipe, style: ModuleStyle, functions: dict[str, ast.FunctionDef]) -> set[str]:
    """Check the functions of one recipe, and return their names."""
    numbers: dict[str, Fraction] = {}
    patterns = ast.parse(style.decorated(recipe.code)).body
    names = [pattern.name for pattern in patterns if isinstance(pattern, ast.FunctionDef)]
    if not _matches(patterns, [functions.get(name) for name in names], numbers):
        raise _refuse(f"{recipe.name} does not reduce its argument as it should")
    reach = recipe.reach(numbers)
    for name, series in recipe.polynomials.items():
        head: Any = ast.parse(f"{style.head(name)} ...").body[0]
        if name not in functions:
            raise _refuse(f"{name} is missing")
        head.body = functions[name].body
        if ast.dump(head) != ast.dump(functions[name]):
            raise _refuse(f"{name} is not a function of x alone")
        Polynomial(series, Fraction(0), reach, _coefficients(functions[name])).check(name)
    return {*names, *recipe.polynomials}


def check_source(
    text: str, style: ModuleStyle, recipe_named: Callable[[str], Recipe | None]
) -> None:
    try:
        statements = ast.parse(text).body[1:]
    except SyntaxError as error:
        raise _refuse(str(error)) from error
    names = (part.name for part in statements if isinstance(part, ast.FunctionDef))
    preamble = ast.parse(style.opening(filter(None, map(recipe_named, names)))).body
    if list(map(ast.dump, preamble)) != list(map(ast.dump, statements[: len(preamble)])):
        raise _refuse("the module does not begin as it should")
    rest = statements[len(preamble) :]
    functions = {part.name: part for part in rest if isinstance(part, ast.FunctionDef)}
    if len(functions) != len(rest):
        raise _refuse("the module holds more than one definition for each function")
    checked: set[str] = set()
    for name in functions:
        if name not in checked and (recipe := recipe_named(name)) is not None:
            checked |= _check(recipe, style, functions)
    if stray := sorted(functions.keys() - checked):
        raise _refuse(f"{stray[0]} belongs to no routine")
