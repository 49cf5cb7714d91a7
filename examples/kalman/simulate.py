"""Run the generated filter on a simulated tumbling body, and plot its errors.

PYTHONPATH=generated python simulate.py errors.png
"""

import sys
from typing import NamedTuple

import numpy as np
from navigation_kernels import Sample, State
from navigation_kernels import scalar as navigation
from symquat_kernels import scalar as rotations

GRAVITY = 9.80665
DT = 0.01
UPDATE_EVERY = 10
GYRO_NOISE, ACCEL_NOISE = 0.002, 0.05  # of one sample, in rad/s and m/s²
SWAY = 0.02  # the body's own acceleration, in m/s², which the filter takes for noise
SPREAD = np.repeat([0.05, 0.1, 1.0, 0.01, 0.1], 3)  # of the 15 errors at the start


class Run(NamedTuple):
    """One row for each update. The columns are the 15 errors, with attitude in world axes."""

    time: np.ndarray
    error: np.ndarray
    sigma: np.ndarray


def errors(truth, estimate, covariance):
    q, q_true = estimate[0], truth[0]
    turn = rotations.to_rotvec(rotations.multiply(q_true, rotations.conj(q)))
    to_world = np.eye(15)
    to_world[:3, :3] = rotations.to_matrix(q)
    rest = np.subtract(truth[1:], estimate[1:]).ravel()
    return np.r_[turn, rest], np.sqrt(np.diag(to_world @ np.array(covariance) @ to_world.T))


def simulate(seconds=60.0, seed=1):
    random = np.random.default_rng(seed)
    tilt, v, p, b_g, b_a = (SPREAD * random.normal(size=15)).reshape(5, 3)
    q = rotations.from_rotvec(tilt)
    state = State((1.0, 0.0, 0.0, 0.0), *[(0.0, 0.0, 0.0)] * 4)
    P = np.diag(SPREAD**2).tolist()
    Q = np.repeat([GYRO_NOISE * DT, ACCEL_NOISE * DT, 0, 0, 0], 3) ** 2
    variance = (ACCEL_NOISE**2 + SWAY**2) / GRAVITY**2
    rows = []
    for step in range(round(seconds / DT)):
        t = step * DT
        omega = 0.6 * np.sin(np.array([0.31, 0.47, 0.23]) * t + [0, 1, 2])
        acceleration = SWAY * np.sin(np.array([5.0, 7.0, 3.0]) * t)
        force = rotations.rotate_inverse(q, acceleration + [0, 0, GRAVITY])
        gyro = omega + b_g + GYRO_NOISE * random.normal(size=3)
        accel = force + b_a + ACCEL_NOISE * random.normal(size=3)

        if step % UPDATE_EVERY == 0:
            state, P = navigation.gravity_update(state, P, accel, variance)
            rows.append((t, *errors((q, v, p, b_g, b_a), state, P)))
        sample = Sample(gyro, accel)
        P = navigation.predict_covariance(state, P, sample, DT, Q)
        state = navigation.predict_state(state, sample, DT)
        q, v, p = rotations.integrate(q, omega, DT), v + acceleration * DT, p + v * DT
    return Run(*map(np.array, zip(*rows, strict=True)))


PANELS = {
    "tilt, degrees": (slice(0, 2), np.degrees(1)),
    "heading, degrees": (slice(2, 3), np.degrees(1)),
    "gyro bias, degrees/s": (slice(9, 12), np.degrees(1)),
    "accelerometer bias, m/s²": (slice(12, 15), 1),
    "velocity, m/s": (slice(3, 6), 1),
    "position, m": (slice(6, 9), 1),
}


def plot(run, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    grid = figure.subplots(3, 2, sharex=True)
    for axes, (title, (columns, unit)) in zip(grid.flat, PANELS.items(), strict=True):
        bounds = 3 * unit * run.sigma[:, columns]
        for column, bound in zip(range(15)[columns], bounds.T, strict=True):
            colour, label = f"C{column % 3}", "xyz"[column % 3]
            axes.plot(run.time, unit * run.error[:, column], colour, linewidth=1, label=label)
            axes.plot(run.time, np.c_[bound, -bound], colour, linewidth=0.7, linestyle="--")
        reach = 1.5 * bounds[len(bounds) // 6 :].max()  # the first seconds would dwarf the rest
        axes.set(title=title, ylim=(-reach, reach))
    grid[1, 0].legend(ncols=3, loc="upper right")
    figure.suptitle("Errors of the estimate (solid) and the filter's own 3σ bounds (dashed)")
    figure.supxlabel("time, s")
    figure.savefig(file)


if __name__ == "__main__":
    plot(simulate(), sys.argv[1] if len(sys.argv) > 1 else "errors.png")
