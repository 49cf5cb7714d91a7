"""The same ten operations in each library, on inputs that are already of its own type.

Euler angles are ZYZ, the one sequence that all of them have.
"""

import importlib.util
import operator
from functools import partial
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from symquat.project import find_config, load
from symquat.terms.dag import walk
from symquat.terms.lowering import lower
from symquat.terms.special import elementary

OPERATIONS = (
    *("multiply", "rotate", "to_matrix", "from_matrix", "to_rotvec", "from_rotvec"),
    *("to_euler", "from_euler", "slerp", "angle_between"),
)
T = 0.3


class Data:
    """Uniformly random rotations in every representation."""

    def __init__(self, rows):
        random = np.random.default_rng(0)
        self.first, self.second = (Rotation.random(rows, rng=random) for _ in range(2))
        self.p, self.q = (
            np.ascontiguousarray(r.as_quat(scalar_first=True)) for r in (self.first, self.second)
        )
        self.v = random.normal(size=(rows, 3))
        self.matrix, self.rotvec, self.angles = map(
            np.ascontiguousarray,
            (self.first.as_matrix(), self.first.as_rotvec(), self.first.as_euler("ZYZ")),
        )

    def arguments(self):
        """What symquat's kernel of each name takes."""
        p, q = self.p, self.q
        taken = [(p, q), (p, self.v), (p,), (self.matrix,), (p,), (self.rotvec,)]
        taken += [("ZYZ", p), ("ZYZ", self.angles), (p, q, T), (p, q)]
        return dict(zip(OPERATIONS, taken, strict=True))


def scipy_calls(data):
    r, s = data.first, data.second
    return {
        "multiply": lambda: r * s,
        "rotate": lambda: r.apply(data.v),
        "to_matrix": r.as_matrix,
        "from_matrix": lambda: Rotation.from_matrix(data.matrix, assume_valid=True),
        "to_rotvec": r.as_rotvec,
        "from_rotvec": lambda: Rotation.from_rotvec(data.rotvec),
        "to_euler": lambda: r.as_euler("ZYZ"),
        "from_euler": lambda: Rotation.from_euler("ZYZ", data.angles),
        "slerp": lambda: r * (r.inv() * s) ** T,
        "angle_between": lambda: (r.inv() * s).magnitude(),
    }


def scipy_on_arrays(data):
    """From the arrays that symquat takes to those that it gives."""
    turn = partial(Rotation.from_quat, scalar_first=True)
    stored = partial(Rotation.as_quat, scalar_first=True)

    def slerp(r, s):
        return stored(r * (r.inv() * s) ** T)

    return {
        "multiply": lambda: stored(turn(data.p) * turn(data.q)),
        "rotate": lambda: turn(data.p).apply(data.v),
        "to_matrix": lambda: turn(data.p).as_matrix(),
        "from_matrix": lambda: stored(Rotation.from_matrix(data.matrix, assume_valid=True)),
        "to_rotvec": lambda: turn(data.p).as_rotvec(),
        "from_rotvec": lambda: stored(Rotation.from_rotvec(data.rotvec)),
        "to_euler": lambda: turn(data.p).as_euler("ZYZ"),
        "from_euler": lambda: stored(Rotation.from_euler("ZYZ", data.angles)),
        "slerp": lambda: slerp(turn(data.p), turn(data.q)),
        "angle_between": lambda: (turn(data.p).inv() * turn(data.q)).magnitude(),
    }


def numpy_quaternion_calls(data):
    import quaternion

    p, q = quaternion.from_float_array(data.p), quaternion.from_float_array(data.q)
    v = quaternion.from_vector_part(data.v)
    return {
        "multiply": lambda: p * q,
        "rotate": lambda: p * v * p.conj(),
        "to_matrix": lambda: quaternion.as_rotation_matrix(p),
        "from_matrix": lambda: quaternion.from_rotation_matrix(data.matrix, nonorthogonal=False),
        "to_rotvec": lambda: quaternion.as_rotation_vector(p),
        "from_rotvec": lambda: quaternion.from_rotation_vector(data.rotvec),
        "to_euler": lambda: quaternion.as_euler_angles(p),
        "from_euler": lambda: quaternion.from_euler_angles(data.angles),
        "slerp": lambda: np.slerp_vectorized(p, q, T),
        "angle_between": lambda: np.rotation_intrinsic_distance(p, q),
    }


def quaternionic_calls(data):
    import quaternionic

    array = quaternionic.array
    p, q, v = array(data.p), array(data.q), array.from_vector_part(data.v)
    return {
        "multiply": lambda: p * q,
        "rotate": lambda: p * v * p.conjugate(),
        "to_matrix": lambda: p.to_rotation_matrix,
        "from_matrix": lambda: array.from_rotation_matrix(data.matrix, nonorthogonal=False),
        "to_rotvec": lambda: p.to_rotation_vector,
        "from_rotvec": lambda: array.from_rotation_vector(data.rotvec),
        "to_euler": lambda: p.to_euler_angles,
        "from_euler": lambda: array.from_euler_angles(data.angles),
        "slerp": lambda: quaternionic.slerp(p, q, T),
        "angle_between": lambda: quaternionic.distance.rotation.intrinsic(p, q),
    }


def jax_calls(data):
    import jax
    from jax.scipy.spatial.transform import Rotation as Turn

    jax.config.update("jax_enable_x64", True)
    p, q = (Turn(jax.numpy.asarray(r.as_quat())) for r in (data.first, data.second))

    def compiled(function, *arguments):
        function, arguments = jax.jit(function), jax.device_put(arguments)
        return lambda: jax.block_until_ready(function(*arguments))

    def product(a, b):  # JAX's own product also normalises, which the others do not
        (x, y, z, w), (i, j, k, r) = a.quat.T, b.quat.T
        parts = [w * i + x * r + y * k - z * j, w * j - x * k + y * r + z * i]
        parts += [w * k + x * j - y * i + z * r, w * r - x * i - y * j - z * k]
        return jax.numpy.stack(parts, axis=-1)

    return {
        "multiply": compiled(product, p, q),
        "rotate": compiled(Turn.apply, p, data.v),
        "to_matrix": compiled(Turn.as_matrix, p),
        "from_matrix": compiled(Turn.from_matrix, data.matrix),
        "to_rotvec": compiled(Turn.as_rotvec, p),
        "from_rotvec": compiled(Turn.from_rotvec, data.rotvec),
        "to_euler": compiled(lambda r: r.as_euler("ZYZ"), p),
        "from_euler": compiled(lambda angles: Turn.from_euler("ZYZ", angles), data.angles),
        "slerp": compiled(lambda r, s: r * Turn.from_rotvec(T * (r.inv() * s).as_rotvec()), p, q),
        "angle_between": compiled(lambda r, s: (r.inv() * s).magnitude(), p, q),
    }


PEERS = {
    "SciPy": ("scipy", scipy_calls),
    "numpy-quaternion": ("quaternion", numpy_quaternion_calls),
    "quaternionic": ("quaternionic", quaternionic_calls),
    "JAX": ("jax", jax_calls),
}


def installed():
    return {
        name: calls for name, (module, calls) in PEERS.items() if importlib.util.find_spec(module)
    }


def _sympy_parts(outputs, symbols):
    """The components of a definition as SymPy expressions, shared as the definition shares them."""
    import sympy

    named = {"abs": sympy.Abs, "not": sympy.Not, "and": sympy.And, "or": sympy.Or, "eq": sympy.Eq}
    named |= {"div": operator.truediv, "select": lambda c, a, b: sympy.Piecewise((a, c), (b, True))}
    done, steps = dict(symbols), []
    roots = elementary([part for output in outputs for part in lower(output)])
    for part in walk(roots):
        args = [done[arg] for arg in part.args]
        if part.op == "const":
            done[part] = sympy.Rational(part.data)
        elif part.op != "var":
            function = named.get(part.op) or getattr(operator, part.op, None)
            done[part] = (function or getattr(sympy, part.op))(*args)
        if part.op == "select":  # or SymPy multiplies the cases out, which takes minutes
            steps.append((sympy.Symbol(f"case{len(steps)}"), done[part]))
            done[part] = steps[-1][0]
    return steps, [done[root] for root in roots]


def lambdify_calls(data):
    """`sympy.lambdify` with common subexpressions, on each kernel's definition."""
    import sympy

    def with_cse(steps, outputs):
        shared, reduced = sympy.cse([*(value for _, value in steps), *outputs])
        values = dict(shared) | dict(zip((name for name, _ in steps), reduced, strict=False))
        needs = {name: value.free_symbols & values.keys() for name, value in values.items()}
        order = TopologicalSorter(needs).static_order()
        return [(name, values[name]) for name in order], reduced[len(steps) :]

    def call(function, arrays):
        columns = [c for a in arrays for c in (a.reshape(len(a), -1).T if np.ndim(a) else [a])]
        with np.errstate(all="ignore"):
            results = function(*columns)
        return np.stack(results, axis=-1) if len(results) > 1 else results[0]

    kernels, calls = load(find_config(Path(__file__).parent)).kernels, {}
    for name, arguments in data.arguments().items():
        choice, *arrays = arguments if isinstance(arguments[0], str) else (None, *arguments)
        definition = kernels[name].variants[choice]
        parts = [part for variable in definition.inputs for part in lower(variable)]
        symbols = {part: sympy.Symbol(f"a{index}") for index, part in enumerate(parts)}
        steps, outputs = _sympy_parts(definition.outputs.values(), symbols)
        function = sympy.lambdify(
            [*symbols.values()], outputs, "numpy", cse=partial(with_cse, steps)
        )
        calls[name] = partial(call, function, arrays)
    return calls


def symforce_calls(data):
    """SymForce's generated Python for one rotation, with the name of the kernel that matches."""
    import sym
    from sym.ops.rot3 import GroupOps, LieGroupOps

    p, q = (sym.Rot3(r[0].as_quat().tolist()) for r in (data.first, data.second))
    v, rotvec, angles = data.v[0], data.rotvec[0], data.angles[0].tolist()
    return {
        "multiply": lambda: GroupOps.compose(p, q),
        "rotate_unit": lambda: p.compose_with_point(v),
        "to_matrix_unit": p.to_rotation_matrix,
        "to_rotvec": lambda: LieGroupOps.to_tangent(p, 1e-15),
        "from_rotvec": lambda: LieGroupOps.from_tangent(rotvec, 1e-15),
        "to_euler": p.to_yaw_pitch_roll,
        "from_euler": lambda: sym.Rot3.from_yaw_pitch_roll(*angles),
        "slerp": lambda: LieGroupOps.interpolate(p, q, T, 1e-15),
    }
