"""Figures

Each is computed with the generated kernels, and appears after the result that it illustrates.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symquat import Plot, Scene, figure

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

ORIGIN = (0.0, 0.0, 0.0)


@figure(title="One turn, split along and across its axis", after="rotate_splits")
def split_turn(kernels: Any) -> Scene:
    r"""The sandwich with $q = \cos\phi + \sin\phi\,\mathbf{u}$ leaves the part of $\mathbf{v}$
    along the axis as it is, and turns the part across it by $2\phi$.
    """
    import numpy as np

    axis, v, phi = np.array([0.0, 0.0, 1.0]), np.array([1.0, -0.45, 0.95]), np.radians(52)
    along = (v @ axis) * axis

    def turned(angle: Any) -> NDArray[np.float64]:
        return np.asarray(kernels.rotate(kernels.from_axis_angle(axis, angle), v))

    end, arc = turned(2 * phi), turned(np.linspace(0, 2 * phi, 40))
    circle, mark = turned(np.linspace(0, 2 * np.pi, 120)), along + 0.27 * (arc - along)
    return (
        Scene(azimuth=28, elevation=24)
        .line(circle)
        .face([along, *arc], colour="orange")
        .line(arc, colour="orange")
        .line(mark, colour="orange")
        .arrow(ORIGIN, 1.6 * axis, colour="grey")
        .arrow(ORIGIN, along, colour="green")
        .arrow(along, v, colour="blue")
        .arrow(along, end, colour="purple")
        .arrow(ORIGIN, v)
        .arrow(ORIGIN, end)
        .text(1.57 * axis + (0, 0.09, 0), r"$\mathbf{u}$", colour="grey")
        .text(0.42 * along + (0, 0.11, 0), r"$\mathbf{v}_\parallel$", colour="green")
        .text((along + v) / 2 + 0.1 * axis, r"$\mathbf{v}_\perp$", colour="blue")
        .text((along + end) / 2 + 0.13 * axis, r"$q\,\mathbf{v}_\perp\bar{q}$", colour="purple")
        .text(0.5 * v - 0.12 * axis, r"$\mathbf{v}$")
        .text(0.58 * end - 0.2 * axis, r"$q\,\mathbf{v}\,\bar{q}$")
        .text(along + 0.5 * (arc[28] - along), r"$2\phi$", colour="orange")
    )


def _body(kernels: Any, q: Any, title: str, about: Any) -> Scene:
    """A brick at attitude q with its own axes, and the axis of the turn that led there."""
    import numpy as np

    scene = Scene(title, azimuth=32, elevation=22)
    towards_eye = np.array([0.79, 0.49, 0.37])
    for fixed, name in zip(np.eye(3), "xyz", strict=True):
        scene.line([-1.25 * fixed, 1.4 * fixed], dashed=True)
        scene.text((2.15 if name == "x" else 1.68) * fixed, f"${name}$", colour="grey")
    half, colours = np.array([0.62, 0.42, 0.24]), ("red", "green", "blue")
    for i, colour in enumerate(colours):
        a, b, c = (np.roll(np.eye(3), -i, axis=0) * half)[:3]
        for side in (a, -a):
            corners = kernels.rotate(q, [side + s * b + t * c for s, t in _ROUND_A_SQUARE])
            if kernels.rotate(q, side) @ towards_eye > 0:
                scene.face(corners, colour=colour).line(corners)
    for own, colour in zip(kernels.rotate(q, np.eye(3)), colours, strict=True):
        scene.arrow(ORIGIN, 1.05 * own, colour=colour)
    if about is not None:
        spoke = 0.26 * np.roll(np.abs(about), 1)
        ring = kernels.rotate(kernels.from_axis_angle(about, np.linspace(0, 5.2, 27)), spoke)
        ring += (1.22 + 0.25 * abs(about[0])) * about
        scene.line(ring[:-2], colour="black").arrow(ring[-5], ring[-1])
    return scene


_ROUND_A_SQUARE = ((1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1))


@figure(title="Three quarter turns, about fixed and moving axes", after="quarter_turns_moving")
def quarter_turns(kernels: Any) -> list[list[Scene]]:
    """Quarter turns about $x$, $y$ and $z$, in that order. Above, the axes are the fixed ones
    (dashed), and each turn multiplies from the left. Below, they are the body's own (red, green,
    blue), and each multiplies from the right. The two end at different attitudes.
    """
    import numpy as np

    rows = []
    for frame in ("fixed", "body"):
        q = np.array([1.0, 0.0, 0.0, 0.0])
        row = [_body(kernels, q, "start", None)]
        for axis, name in zip(np.eye(3), "xyz", strict=True):
            turn = kernels.from_axis_angle(axis, np.pi / 2)
            about = axis if frame == "fixed" else kernels.rotate(q, axis)
            q = kernels.multiply(turn, q) if frame == "fixed" else kernels.multiply(q, turn)
            row.append(_body(kernels, q, f"about {frame} ${name}$", about))
        rows.append(row)
    return rows


@figure(title="Slerp beside normalised linear interpolation", after="nlerp_speed")
def slerp_and_nlerp(kernels: Any) -> list[Scene | Plot]:
    """Between rotations 170° apart, both follow the same arc. Slerp (blue, drawn just outside)
    takes equal steps along it. Equal steps along the chord, pushed out to the sphere (orange), are
    short at the ends and long in the middle.
    """
    import numpy as np

    p, q = kernels.from_axis_angle([0, 0, 1], np.radians([95, 265]))

    def chord(t: Any) -> Any:
        return (1 - t)[:, None] * p + t[:, None] * q

    def flat(quaternions: Any) -> Any:
        return np.asarray(quaternions)[..., [1, 0, 3]] * (1, -1, 1)

    steps, fine = np.linspace(0, 1, 9), np.linspace(0, 1, 81)
    even, uneven = flat(kernels.slerp(p, q, steps)), flat(kernels.normalize(chord(steps)))
    scene = Scene("In the plane of $p$ and $q$", azimuth=0, elevation=0)
    for point in uneven:
        scene.line([ORIGIN, point], dashed=True)
    scene.line(flat(kernels.slerp(p, q, fine))).line(flat([p, q]))
    scene.points(flat(chord(steps)), colour="grey").points(uneven, colour="orange")
    scene.points(1.06 * even, colour="blue")
    scene.text(1.17 * even[0], "$p$").text(1.17 * even[-1], "$q$")

    speed = Plot("Speed of the rotation", x="$t$", y="degrees per unit of $t$")
    for label, colour, path in (
        ("slerp", "blue", kernels.slerp(p, q, fine)),
        ("normalised linear", "orange", kernels.normalize(chord(fine))),
    ):
        rate = np.degrees(kernels.angle_between(path[:-1], path[1:])) / np.diff(fine)
        speed.line((fine[:-1] + fine[1:]) / 2, rate, label, colour=colour)
    return [scene, speed]


def _uniform(seed: int, *shape: int) -> NDArray[np.float64]:
    """Uniform numbers from the one generator whose stream NumPy promises never to change."""
    import numpy as np

    return np.random.RandomState(seed).random_sample(shape)


@figure(title="The misorientation density", after="density_from_volume")
def misorientation_histogram(kernels: Any) -> Plot:
    """The angles between 50,000 pairs of uniformly random rotations, under the density that was
    derived. Small angles are rare, and a half turn is the most likely.
    """
    import numpy as np

    p, q = kernels.random_rotation(_uniform(1, 2, 50_000, 3))
    heights, edges = np.histogram(kernels.angle_between(p, q), 36, (0, np.pi), density=True)
    theta = np.linspace(0, np.pi, 90)
    names = ("$0$", r"$\pi/4$", r"$\pi/2$", r"$3\pi/4$", r"$\pi$")
    ticks = {k * np.pi / 4: name for k, name in enumerate(names)}
    return (
        Plot(x=r"misorientation $\theta$", y="probability per radian", x_ticks=ticks)
        .bars(edges, heights, "sampled", colour="blue")
        .line(theta, kernels.misorientation_density(theta), "derived", colour="orange")
    )


# The errors are rounding, so the last bits of another machine move these curves a little.
@figure(title="Rounding error against angle", after="least_angle", tolerance=0.03)
def rounding_error(kernels: Any) -> list[Plot]:
    r"""Root-mean-square relative error in float64, over 400 random axes at each angle. The
    arccosine loses two digits for each factor of ten in the angle, and returns 0 below about
    $10^{-8}$ rad. The kernels keep full precision. The reference is the angle that each rotation
    was built from, so the curves include the rounding of building it.
    """
    import numpy as np

    decades = np.logspace(-12, np.log10(3), 50)
    angles = decades[:, None] * (1 - 0.2 * _uniform(2, 50, 400))
    axes = kernels.rotate(kernels.random_rotation(_uniform(3, 50, 400, 3)), [1.0, 0.0, 0.0])
    q = kernels.from_axis_angle(axes, angles)
    m, floor = kernels.to_matrix(q), 5e-17

    def plot(title: str, curves: dict[str, Any]) -> Plot:
        panel = Plot(
            title, x="angle in radians", y="relative error", log="xy", y_range=(floor, 1e4)
        )
        for (label, found), colour in zip(curves.items(), ("orange", "blue"), strict=True):
            errors = np.sqrt(np.mean((found / angles - 1) ** 2, axis=1))
            panel.line(decades, np.maximum(errors, floor), label, colour=colour)
        return panel

    def length(rotvec: Any) -> Any:
        return np.sqrt(np.sum(rotvec**2, axis=-1))

    cosine = (np.trace(m, axis1=-2, axis2=-1) - 1) / 2
    from_quaternion = {
        r"$2\arccos w$": 2 * np.arccos(q[..., 0].clip(-1, 1)),
        "to_rotvec": length(kernels.to_rotvec(q)),
    }
    from_matrix = {
        r"$\arccos((\mathrm{tr}\,\mathbf{R} - 1)/2)$": np.arccos(cosine.clip(-1, 1)),
        "from_matrix, to_rotvec": length(kernels.to_rotvec(kernels.from_matrix(m))),
    }
    return [plot("From a quaternion", from_quaternion), plot("From a matrix", from_matrix)]
