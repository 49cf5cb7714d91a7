"""The problems of generation_problems.py in the words of each tool.

Each function pauses after its imports, then gives the source, and then a way to run it. The peers
use their own rotations and Jacobians. A turn on the left is their Jacobian by the four numbers,
times the rate of those. They get the epsilon that they need at zero rotation.
"""

import inspect
import tempfile
from types import SimpleNamespace

import numpy as np

EPSILON = 1e-15
SHAPES = {"unit": (4, 1), "P": (24, 24)}


def defined(source, name, **scope):
    exec(source, scope)
    return scope[name]


def declared(function, types, kind=inspect.Parameter.KEYWORD_ONLY):
    """The function, with these parameters."""
    function.__annotations__ |= types
    function.__signature__ = inspect.Signature(
        [inspect.Parameter(name, kind, annotation=type_) for name, type_ in types.items()],
        return_annotation=function.__annotations__.get("return", inspect.Signature.empty),
    )
    return function


def symquat_kernel(step, types, given=None):
    import symquat as sq

    return sq.kernel(given=given and declared(given, types))(declared(step, types))


def symquat_problem(problem, kinds, given):
    import symquat as sq

    m = SimpleNamespace(**{name: getattr(sq, name) for name in sq.__all__}, vector=sq.Vector)
    known = {"unit": sq.UnitQuat, "real": sq.Real, "P": sq.Symmetric[24]}
    types = {
        name: known[kind] if kind in known else sq.Vector[kind] for name, kind in kinds.items()
    }

    def step(**arguments):
        return {f"out{index}": x for index, x in enumerate(problem(m, **arguments))}

    return symquat_kernel(step, types, given and (lambda **arguments: given(m, arguments)))


def with_symquat(problem, kinds, given):
    import math

    from symquat.codegen import compile_kernel
    from symquat.terms.primitives import PRIMITIVES

    kernel = symquat_problem(problem, kinds, given)
    yield
    source = compile_kernel(kernel).source
    yield source

    class Special:
        """What a generated package holds beside its kernels."""

        def __getattr__(self, name):
            stem, order = name[:-1], name[-1]
            if stem in PRIMITIVES and PRIMITIVES[stem].has_order:
                return lambda x: float(PRIMITIVES[stem].precise(x, order=int(order)))
            return getattr(math, name)

    results = SimpleNamespace(StepResult=lambda *parts: parts)
    text = f"from __future__ import annotations\n{source}"
    yield defined(text, "step", _math=math, _special=Special(), _results=results)


def symmetric(P):
    """From the upper triangle, so that the peers know of the symmetry too."""
    return [[P[min(i, j), max(i, j)] for j in range(24)] for i in range(24)]


def left_rate(w, x, y, z):
    """Of (w, x, y, z), by a small turn on the left."""
    return [[-x, -y, -z], [w, z, -y], [-z, w, x], [y, -x, w]]


def symforce_source(inputs, outputs):
    from symforce.codegen import Codegen, PythonConfig
    from symforce.values import Values

    named = Values(**{f"out{index}": x for index, x in enumerate(outputs)})
    generator = Codegen(Values(**inputs), named, PythonConfig(), "step")
    with tempfile.TemporaryDirectory() as folder:
        return (generator.generate_function(folder).function_dir / "step.py").read_text()


def with_symforce(problem, kinds, given):
    import symforce

    symforce.set_epsilon_to_number(EPSILON)
    symforce.set_log_level("error")
    import symforce.codegen
    import symforce.symbolic as sf
    from symforce.jacobian_helpers import tangent_jacobians

    held = {}

    def hold(value):
        held[symbol := sf.Symbol(f"held{len(held)}")] = value
        return symbol

    def numbers(x):
        return sf.Matrix([x.q.w, *x.q.xyz]) if isinstance(x, sf.Rot3) else x

    def column(x):
        return x if isinstance(x, sf.Matrix | sf.Rot3) else sf.Matrix([x])

    def block(y, x, side):
        if side == "left" and isinstance(x, sf.Rot3):
            return y.jacobian(numbers(x)) * (sf.Matrix(left_rate(*numbers(x))) / 2)
        return tangent_jacobians(y, [x])[0]

    def argument(x, kind):
        if kind == "unit":
            return sf.Rot3(sf.Quaternion(sf.V3(x[1], x[2], x[3]), x[0]))
        return sf.Matrix(symmetric(x)) if kind == "P" else x

    m = SimpleNamespace(
        **{name: getattr(sf, name) for name in ("sin", "cos")},
        atan2=lambda y, x: sf.atan2(y, x, epsilon=0),
        vector=lambda *parts: sf.Matrix(parts),
        norm=lambda v: v.norm(epsilon=0),
        rotate=lambda q, v: q * v,
        conj=lambda q: q.inverse(),
        from_rotvec=sf.Rot3.from_tangent,
        to_rotvec=lambda q: sf.Matrix(q.to_tangent()),
        hold=hold,
        jacobian=lambda ys, xs, side: sf.Matrix.block_matrix(
            [[block(column(y), column(x), side) for x in xs] for y in ys]
        ),
    )
    yield
    inputs = {
        name: sf.Symbol(name)
        if kind == "real"
        else sf.Matrix(*SHAPES.get(kind, (kind, 1))).symbolic(name)
        for name, kind in kinds.items()
    }
    outputs = problem(m, **{name: argument(x, kinds[name]) for name, x in inputs.items()})
    source = symforce_source(
        inputs, [numbers(x).subs(held) if held else numbers(x) for x in outputs]
    )
    yield source
    function = defined(source.replace("import sym\n", ""), "step")
    yield lambda *values: found if isinstance(found := function(*values), tuple) else [found]


def with_wrenfold(problem, kinds, given):
    from typing import Annotated

    import wrenfold as wf
    from wrenfold import sym
    from wrenfold.geometry import Quaternion

    def column(x):
        if isinstance(x, Quaternion):
            return x.to_vector_wxyz()
        return x if isinstance(x, sym.MatrixExpr) else sym.vector(x)

    def block(y, x, side):
        found = sym.jacobian(column(y), column(x))
        if isinstance(x, Quaternion):
            left = sym.matrix(left_rate(*column(x))) / 2
            found = found * (left if side == "left" else x.right_retract_derivative())
        return (
            y.right_local_coordinates_derivative() * found if isinstance(y, Quaternion) else found
        )

    def argument(x, kind):
        if kind == "unit":
            return Quaternion.from_wxyz(x)
        return sym.matrix(symmetric(x)) if kind == "P" else x

    m = SimpleNamespace(
        **{name: getattr(sym, name) for name in ("sin", "cos", "atan2", "vector")},
        norm=lambda v: v.norm(),
        rotate=lambda q, v: q.to_rotation_matrix() * v,
        conj=lambda q: q.conjugate(),
        from_rotvec=lambda w: Quaternion.from_rotation_vector(w, epsilon=EPSILON),
        to_rotvec=lambda q: q.to_rotation_vector(epsilon=EPSILON),
        hold=sym.stop_derivative,
        jacobian=lambda ys, xs, side: sym.vstack(
            [sym.hstack([block(y, x, side) for x in xs]) for y in ys]
        ),
    )

    def step(*values, **named):
        given = dict(zip(kinds, values, strict=False)) | named
        outputs = problem(m, **{name: argument(x, kinds[name]) for name, x in given.items()})
        return sym.vector(*(part for x in outputs for part in column(x).to_flat_list()))

    types = {
        name: wf.FloatScalar
        if kind == "real"
        else Annotated[sym.MatrixExpr, wf.Shape(*SHAPES.get(kind, (kind, 1)))]
        for name, kind in kinds.items()
    }
    yield
    function, source = wf.generate_python(
        declared(step, types, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    )
    yield source
    yield lambda *values: [np.ravel(function(*values))]


TOOLS = {"symquat": with_symquat, "symforce": with_symforce, "wrenfold": with_wrenfold}
