"""The problems of compiled.py, for symquat and for SymForce."""

import symquat as sq
from symquat import Real, Symmetric, UnitQuat, Vec3, Vector, conj, jacobian, rotate


@sq.kernel
def between(qa: UnitQuat, ta: Vec3, qb: UnitQuat, tb: Vec3, qm: UnitQuat, tm: Vec3):
    """A pose factor: the SE(3) logarithm, with Jacobians by a twist on the right of each pose."""
    w = sq.to_rotvec(conj(qm) * conj(qa) * qb)
    t = rotate(conj(qm), rotate(conj(qa), tb - ta) - tm)
    c1, c2, c3 = (sq.stumpff(order, sq.norm2(w) / 4) for order in (1, 2, 3))
    K, factor = sq.skew(w), (c2 - c3) / (4 * c1)  # (1 - θ/2 cot θ/2) / θ²
    r = Vector(w, (sq.eye(3) - K / 2 + factor * K * K) * t)

    def by_twist(q, t):
        return sq.block([[jacobian(r, q), jacobian(r, t) * sq.to_matrix(q)]])

    return {"r": r, "Ha": by_twist(qa, ta), "Hb": by_twist(qb, tb)}


@sq.kernel
def covariance(
    q: UnitQuat,
    v: Vec3,
    p: Vec3,
    b_g: Vec3,
    b_a: Vec3,
    others: Vector[9],
    P: Symmetric[24],
    accel: Vec3,
    accel_var: Vec3,
    gyro: Vec3,
    gyro_var: Real,
    dt: Real,
) -> Symmetric[24]:
    """The prediction of a 24-state inertial filter, with its attitude error in world axes."""
    speed = v + (rotate(q, accel - b_a) + Vec3(0, 0, 9.80665)) * dt
    after = [q * sq.from_rotvec((gyro - b_g) * dt), speed, p + v * dt, b_g, b_a, others]
    A = sq.truncate(jacobian(after, [q, v, p, b_g, b_a, others], side="left"), dt, 1)
    G = sq.truncate(jacobian(after, [accel, gyro], side="left"), dt, 1)
    return A * P * A.T + G * sq.diag(Vector(accel_var, gyro_var, gyro_var, gyro_var)) * G.T


def for_symforce(sf):
    """Each problem as a function from SymForce's matrices to a list of them."""
    epsilon = sf.numeric_epsilon

    def turn(q):
        return sf.Rot3.from_storage(q)

    def stored(rotation):
        return [sf.V4(rotation.to_storage())]

    def unit(q):
        return turn(q / q.norm(0))

    def slerp(p, q, t):
        whole = sf.V3(turn(p).local_coordinates(turn(q), epsilon))
        return stored(turn(p).retract(list(t * whole), epsilon))

    def between(qa, ta, qb, tb, qm, tm):
        a, b, m = map(turn, (qa, qb, qm))
        w = sf.V3((m.inverse() * a.inverse() * b).to_tangent(epsilon))
        t = m.inverse() * (a.inverse() * (tb - ta) - tm)
        angle, K = w.norm(epsilon), sf.Rot3.hat(w)
        factor = (1 - angle * sf.cos(angle / 2) / (2 * sf.sin(angle / 2))) / angle**2
        r = w.col_join((sf.M33.eye() - K / 2 + factor * K * K) * t)
        poses = (a, ta), (b, tb)
        return [
            r,
            *(r.jacobian(q).row_join(r.jacobian(t) * q.to_rotation_matrix()) for q, t in poses),
        ]

    def covariance(q, v, p, b_g, b_a, others, P, accel, accel_var, gyro, gyro_var, dt):
        R = turn(q).to_rotation_matrix()
        A, G = sf.Matrix.eye(24), sf.Matrix.zeros(24, 6)
        A[0:3, 9:12] = A[3:6, 12:15] = -R * dt
        A[3:6, 0:3] = -sf.Rot3.hat(R * (accel - b_a)) * dt
        A[6:9, 3:6] = sf.M33.eye() * dt
        G[3:6, 0:3] = G[0:3, 3:6] = R * dt
        noise = sf.Matrix.diag([*accel_var, gyro_var, gyro_var, gyro_var])

        def mirrored(m):
            return sf.Matrix([[m[min(i, j), max(i, j)] for j in range(24)] for i in range(24)])

        return [mirrored(A * mirrored(P) * A.T + G * noise * G.T)]

    return {
        "multiply": lambda p, q: stored(turn(p) * turn(q)),
        "normalize": lambda q: stored(unit(q)),
        "rotate_unit": lambda q, v: [turn(q) * v],
        "rotate": lambda q, v: [unit(q) * v],
        "to_matrix_unit": lambda q: [turn(q).to_rotation_matrix()],
        "to_matrix": lambda q: [unit(q).to_rotation_matrix()],
        "from_matrix": lambda m: stored(sf.Rot3.from_rotation_matrix(m, epsilon)),
        "from_rotvec": lambda v: stored(sf.Rot3.from_tangent(list(v), epsilon)),
        "to_rotvec": lambda q: [sf.V3(turn(q).to_tangent(epsilon))],
        "slerp": slerp,
        "between": between,
        "covariance": covariance,
    }
