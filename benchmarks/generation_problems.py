"""Estimation problems for generation.py, each written once for any library.

A problem is a function of `m`, which holds that library's words, and of its arguments. Each of
those has a kind: "unit" for a unit quaternion, "real", a vector's length, or "P" for the
covariance of 24 states.
"""

PROBLEMS = {}
STATE = {"q": "unit", "v": 3, "p": 3, "b_g": 3, "b_a": 3, "field": 3, "b_m": 3, "wind": 2}
STATE |= {"terrain": "real"}


def problem(given=None, **kinds):
    def register(function):
        PROBLEMS[function.__name__] = function, kinds, given
        return function

    return register


def observed(m, h, a):
    """A prediction, its innovation variance and its Jacobian, as a flight controller wants them."""
    H = m.jacobian([h], [a[name] for name in STATE], "left")
    return H, H * a["P"] * H.T


def scalar_observation(m, h, a):
    H, S = observed(m, h, a)
    return [h, S[0, 0] + a["R"], H]


@problem(**STATE, P="P", R="real", rho="real", cd="real", cm="real")
def px4_drag(m, **a):
    air = m.rotate(m.conj(a["q"]), a["v"] - m.vector(a["wind"][0], a["wind"][1], 0))
    force = -a["rho"] * a["cd"] / 2 * air[0] * m.norm(air) - a["cm"] * air[0]
    return scalar_observation(m, force, a)


def antenna(m, a):
    return m.rotate(a["q"], m.vector(m.cos(a["offset"]), m.sin(a["offset"]), 0))


@problem(lambda m, a: antenna(m, a)[:2] != 0, **STATE, P="P", R="real", offset="real")
def px4_gnss_yaw(m, **a):
    return scalar_observation(m, m.atan2(antenna(m, a)[1], antenna(m, a)[0]), a)


@problem(**STATE, P="P", R="real")
def px4_gravity(m, **a):
    h = m.rotate(m.conj(a["q"]), m.vector(0, 0, -1))
    H, S = observed(m, h, a)
    return [h, m.vector(*(S[i, i] + a["R"] for i in range(3))), H[0, :]]


def plane(m, pixel, K):
    return m.vector((pixel[0] - K[2]) / K[0], (pixel[1] - K[3]) / K[1])


def is_camera(m, a):
    K, k = a["K"], a["k"]
    return [K[0] > 0, K[1] > 0, plane(m, a["pixel"], K) != 0, *(k[i] >= 0 for i in range(4))]


@problem(is_camera, pixel=2, K=4, k=4)
def fisheye_unproject(m, pixel, K, k):
    """Kannala-Brandt, by five Newton steps. Only the last is differentiated."""
    u = plane(m, pixel, K)
    r = t = m.norm(u)
    for step in range(5):
        t = m.hold(t) if step == 4 else t
        radius = t * (1 + sum(k[i] * t ** (2 * i + 2) for i in range(4)))
        t = t - (radius - r) / (1 + sum((2 * i + 3) * k[i] * t ** (2 * i + 2) for i in range(4)))
    ray = m.vector(m.sin(t) * u[0] / r, m.sin(t) * u[1] / r, m.cos(t))
    return [ray, *(m.jacobian([ray], [x], "right") for x in (pixel, K, k))]


@problem(q="unit")
def up_jacobian(m, q):
    return [m.jacobian([m.rotate(m.conj(q), m.vector(0, 0, 1))], [q], "left")]


@problem(w=3, v=3)
def rotvec_jacobian(m, w, v):
    return [m.jacobian([m.rotate(m.from_rotvec(w), v)], [w], "right")]


@problem(q="unit", t=3, q0="unit", t0=3)
def pose_prior(m, q, t, q0, t0):
    residual = [m.to_rotvec(m.conj(q0) * q), m.rotate(m.conj(q0), t - t0)]
    return [*residual, m.jacobian(residual, [q, t], "right")]


@problem(q="unit", v=3, p=3, gyro=3, accel=3, b_g=3, b_a=3, dt="real")
def imu_preintegration(m, q, v, p, gyro, accel, b_g, b_a, dt):
    gain = m.rotate(q, accel - b_a) * dt
    after = [q * m.from_rotvec((gyro - b_g) * dt), v + gain, p + (v + gain / 2) * dt]
    return [*after, m.jacobian(after, [q, v, p, b_g, b_a], "right")]


def seen(m, a):
    return m.rotate(a["q"], a["point"]) + a["t"]


@problem(lambda m, a: seen(m, a)[2] != 0, q="unit", t=3, point=3, camera=3, pixel=2)
def bundle_adjustment(m, **a):
    """A focal length and two terms of radial distortion."""
    c, (f, k1, k2) = seen(m, a), (a["camera"][i] for i in range(3))
    x, y = c[0] / c[2], c[1] / c[2]
    square = x * x + y * y
    zoom = f * (1 + square * (k1 + k2 * square))
    residual = m.vector(zoom * x, zoom * y) - a["pixel"]
    unknowns = [a[name] for name in ("q", "t", "point", "camera")]
    return [residual, m.jacobian([residual], unknowns, "right")]
