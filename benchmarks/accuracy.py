"""The worst error of every shipped kernel, beside SciPy's: `python benchmarks/accuracy.py`."""

import argparse
import importlib
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import zip_longest
from pathlib import Path

import mpmath
import numpy as np
from hard_inputs import CONDITIONING, PARTS, Inputs, quaternions, rotation
from scipy.spatial.transform import RigidTransform, Rotation, Slerp

from symquat import codegen
from symquat.codegen.backends.python.wrappers import one_term
from symquat.codegen.signature import Signature
from symquat.codegen.verify.comparison import computed_outputs, exact_outputs
from symquat.declare.kernels import Specification
from symquat.project import find_config, load

BACKENDS = ("scalar", "batch", "jit", "xp")
# These halve a product, which must itself be in range.
HALVED = ("derivative", "derivative_world")


def _slerp(p, q, t):
    return quaternions(Slerp([0, 1], rotation([p, q]))(t))


def _matrix(q):
    return rotation(q).as_matrix()


def _rotate(q, v):
    return rotation(q).apply(v)


def _rigid(pose):
    return RigidTransform.from_components(pose[4:], rotation(pose[:4]))


def _pose(rigid):
    return np.r_[quaternions(rigid.rotation), rigid.translation]


def _screw(a, b, t):
    twist = (_rigid(a).inv() * _rigid(b)).as_exp_coords()  # SciPy's ** keeps only half the digits
    return _pose(_rigid(a) * RigidTransform.from_exp_coords(t * twist))


# SciPy's way to the same result, one row at a time. It may return either sign of a quaternion.
SCIPY = {
    "normalize": lambda q: quaternions(rotation(q)),
    "rotate": _rotate,
    "rotate_unit": _rotate,
    "rotate_inverse": lambda q, v: rotation(q).apply(v, inverse=True),
    "to_matrix": _matrix,
    "to_matrix_unit": _matrix,
    "from_matrix": lambda m: quaternions(Rotation.from_matrix(m)),
    "nearest_rotation": lambda m: quaternions(Rotation.from_matrix(m)),
    "from_rotvec": lambda v: quaternions(Rotation.from_rotvec(v)),
    "to_rotvec": lambda q: rotation(q).as_rotvec(),
    "from_euler": lambda seq, angles: quaternions(Rotation.from_euler(seq, angles)),
    "to_euler": lambda seq, q: rotation(q).as_euler(seq),
    "from_two_vectors": lambda a, b: quaternions(Rotation.align_vectors(b, a)[0]),
    "slerp": _slerp,
    "angle_between": lambda p, q: (rotation(p).inv() * rotation(q)).magnitude(),
    "integrate": lambda q, omega, dt: quaternions(rotation(q) * Rotation.from_rotvec(omega * dt)),
    "rotation_power": lambda q, t: quaternions(rotation(q) ** t),
    "to_mrp": lambda q: rotation(q).as_mrp(),
    "from_mrp": lambda sigma: quaternions(Rotation.from_mrp(sigma)),
    "pose_multiply": lambda a, b: _pose(_rigid(a) * _rigid(b)),
    "pose_between": lambda a, b: _pose(_rigid(a).inv() * _rigid(b)),
    "pose_inverse": lambda pose: _pose(_rigid(pose).inv()),
    "pose_transform": lambda pose, x: _rigid(pose).apply(x),
    "pose_to_matrix": lambda pose: _rigid(pose).as_matrix(),
    "pose_from_matrix": lambda m: _pose(RigidTransform.from_matrix(m)),
    "pose_from_twist": lambda twist: _pose(RigidTransform.from_exp_coords(twist)),
    "pose_to_twist": lambda pose: _rigid(pose).as_exp_coords(),
    "pose_interpolate": _screw,
}


@dataclass(frozen=True)
class Subject:
    """A kernel, with its Euler sequence if it takes one."""

    name: str
    choice: tuple[str, ...]
    specification: Specification
    reduction: Signature | None = None  # of which the specification is one term

    def __str__(self):
        return "-".join((self.name, *self.choice))

    def function(self, backend):
        module = importlib.import_module(f"symquat_kernels.{backend}")
        if self.reduction:
            public, choice = getattr(module, self.name), next(iter(self.choice), None)
            return one_term(public, self.reduction, choice, backend != "scalar")
        function = partial(getattr(module, self.name), *self.choice)
        return partial(_one_step, function, backend) if self.specification.scan else function


def _one_step(scan, backend, start, *samples):
    if backend == "scalar":
        return scan(start, *([sample] for sample in samples))[0]
    return np.array(
        [scan(x, *(s[None] for s in rest))[0] for x, *rest in zip(start, *samples, strict=True)]
    )


def subjects():
    """Every kernel that the project declares, so that none can be left out."""
    for name, kernel in load(find_config(Path(__file__).parent)).kernels.items():
        for choice, specification in kernel.variants.items():
            reduction = kernel.finish and Signature.of(kernel)
            yield Subject(name, (choice,) if choice else (), specification, reduction)


@dataclass(frozen=True)
class Worst:
    """An error in epsilons, divided by the conditioning factor, and where it was seen."""

    error: float = 0.0
    family: str = ""
    row: tuple = ()


class Trial:
    """Hard inputs for one kernel in one precision, and the exact results."""

    def __init__(self, subject, rows, dtype=np.float64, seed=0):
        self.subject, self.dtype, self.info = subject, dtype, np.finfo(dtype)
        types = [variable.type for variable in subject.specification.inputs]
        largest = float(self.info.max) / (2 if subject.name in HALVED else 1)
        self.families, self.rows, self.exact = [], [], []
        for family, *arrays in Inputs(rows, dtype, seed).families(
            subject.name, types, *subject.choice
        ):
            for row in zip(*(array.astype(dtype) for array in arrays), strict=True):
                if subject.name == "pose_interpolate" and _half_a_turn_apart(*row[:2]):
                    continue  # either way round is right
                exact = exact_outputs(subject.specification, row, _digits_for(family, row))
                if all(mpmath.norm(value) <= largest for value in exact.values()):
                    self.families.append(family)
                    self.rows.append(row)
                    self.exact.append(exact)

    def error(self, index, name, got, either_sign=False):
        """That of the worst part. With `either_sign`, the first may be negated."""
        exact, got = list(self.exact[index][name]), np.asarray(got)
        _, *factors = CONDITIONING.get(self.subject.name, ("",))
        # The sign is chosen by w, and at a half turn that is no more than rounding.
        either_sign |= self.subject.name == "nearest_rotation" and abs(exact[0]) < 4 * self.info.eps
        errors = []
        for part, factor in zip_longest(PARTS.get(self.subject.name, [slice(None)]), factors):
            signs = (1, -1) if either_sign and not errors else (1,)
            errors.append(min(self._gap(index, exact[part], s * got[part], factor) for s in signs))
        return max(errors)

    def _gap(self, index, exact, got, conditioning):
        with mpmath.workdps(40):
            gaps = [abs(a - float(b)) for a, b in zip(exact, got, strict=True)]
            if self.subject.name == "to_euler":  # -π and π are one angle
                gaps = [min(gap, abs(gap - 2 * mpmath.pi)) for gap in gaps]
        size = max(mpmath.norm(exact), float(self.info.tiny))
        error = float(mpmath.norm(gaps) / size) / float(self.info.eps)
        if conditioning:
            with np.errstate(all="ignore"):
                factor = conditioning(float(size), *self.rows[index])
            error = 0.0 if factor == np.inf else error / max(1.0, float(factor))
        return np.inf if np.isnan(error) else error

    def worst(self, backend, wrap=lambda function: function):
        names = list(self.subject.specification.outputs)
        function = wrap(self.subject.function(backend))
        computed = computed_outputs(function, names, self.rows, codegen.BACKENDS[backend])
        if backend != "scalar":
            assert all(output.dtype == self.dtype for output in computed.values())
        errors = (
            Worst(self.error(index, name, computed[name][index]), family, row)
            for index, (family, row) in enumerate(zip(self.families, self.rows, strict=True))
            for name in names
        )
        return max(errors, key=lambda found: found.error)

    def scipy_errors(self):
        """The worst error in each family. An input that SciPy refuses is left out."""
        function = partial(SCIPY[self.subject.name], *self.subject.choice)
        ((name, output),) = self.subject.specification.outputs.items()
        worst = {}
        for index, (family, row) in enumerate(zip(self.families, self.rows, strict=True)):
            if self._has_two_answers(index):
                continue
            try:
                with warnings.catch_warnings(action="ignore"):
                    got = np.ravel(function(*row))
            except ValueError:
                continue
            either_sign = output.type.shape in ((4,), (7,)) or self.subject.name == "to_rotvec"
            error = self.error(index, name, got, either_sign)
            worst[family] = max(error, worst.get(family, 0.0))
        return worst

    def _has_two_answers(self, index):
        if self.subject.name in ("pose_to_twist", "pose_interpolate"):
            return self.families[index] in ("half turn", "whole numbers")
        if self.subject.name in ("slerp", "rotation_power"):
            return self.families[index] == "whole numbers"
        if self.subject.name == "to_euler":
            return self.families[index] in (
                "gimbal lock",
                "whole numbers",
                "tiny angle",
            )  # at a lock
        # Between nearly opposite vectors every half turn across them is nearly as short.
        return self.subject.name == "from_two_vectors" and self.exact[index]["result"][0] < 1e-3


def _half_a_turn_apart(a, b):
    return (
        sum(Fraction(float(x)) * Fraction(float(y)) for x, y in zip(a[:4], b[:4], strict=True)) == 0
    )


def _digits_for(family, row):
    """Enough that the definition, however naive, is exact to far below an epsilon."""
    if family == "any length":
        return 60
    sizes = np.abs(np.concatenate([np.ravel(value) for value in row]).astype(float))
    decades = np.log10(np.append(sizes[sizes > 0], 1.0))
    return int(70 + 2 * np.ptp(decades))


def _shown(error):
    if error is None:
        return ""
    return f"{error:.1f}" if error < 100 else f"{error:.0e}" if error < 1e15 else "all digits"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=120, help="inputs in each family")
    parser.add_argument("-k", default="", help="only kernels whose name holds this")
    options = parser.parse_args()
    by_name = {}
    for subject in subjects():
        if options.k in subject.name:
            by_name.setdefault(subject.name, []).append(subject)
    print("| kernel | float64 | float32 | SciPy, ordinary | SciPy, hard | factor |")
    print("|---|--:|--:|--:|--:|---|")
    for name, variants in by_name.items():
        double, single, usual, hard = [], [], [], []
        for seed, subject in enumerate(variants):
            rows = -(-options.rows // len(variants))
            trial = Trial(subject, rows, np.float64, seed)
            double += [trial.worst(backend).error for backend in BACKENDS]
            if name in SCIPY:
                first, *others = trial.scipy_errors().values()
                usual.append(first)
                hard += others
            trial = Trial(subject, rows, np.float32, seed)
            single += [trial.worst(backend).error for backend in BACKENDS[1:]]
        cells = [_shown(max(found, default=None)) for found in (double, single, usual, hard)]
        factor = CONDITIONING[name][0] if name in CONDITIONING else ""
        print(f"| `{name}` | {' | '.join(cells)} | {factor} |", flush=True)


if __name__ == "__main__":
    main()
