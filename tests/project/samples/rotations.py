import numpy as np


def shared_slip(q):
    w, x, y, z = q
    xx, yy, zz = x * x, y * y, z * z
    xy, yz = x * y, y * z
    xz = x * y  # wrong component
    return 2 * np.array(
        [
            [0.5 - yy - zz, xy - w * z, xz + w * y],
            [xy + w * z, 0.5 - xx - zz, yz - w * x],
            [xz - w * y, yz + w * x, 0.5 - xx - yy],
        ]
    )


def whole_angle(axis, angle):
    c, s = np.cos(angle), np.sin(angle)  # not halved
    return np.r_[c, s * axis / np.linalg.norm(axis)]


def squared_length(q):
    return q / np.dot(q, q)  # no root


def almost(q):
    return q / (np.linalg.norm(q) + 1e-12)  # biased


def of_vector(v):
    angle = np.linalg.norm(v)
    if angle < 1e-8:  # guard
        return np.array([1.0, 0, 0, 0])
    return np.r_[np.cos(angle / 2), np.sin(angle / 2) * v / angle]


def between(a, b, t):
    c = a @ b
    if c < 0:
        b, c = -b, -c
    if c > 0.9995:
        return a + t * (b - a)
    angle = np.arccos(c)
    return (np.sin((1 - t) * angle) * a + np.sin(t * angle) * b) / np.sin(angle)


def choosy(q):
    assert q[0] >= 0
    return q * [1, -1, -1, -1]
