#include <math.h>
typedef struct { float x, y, z, w; } Q;
typedef struct { float x, y, z; } V;

Q product(Q a, Q b) {
    Q r;
    r.x = a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y;
    r.y = a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x;
    r.z = a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w;
    r.w = a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z;
    return r;
}

Q jpl(Q a, Q b) { return product(b, a); }

V turned(V v, Q q) {
    Q r = product(product(q, (Q){v.x, v.y, v.z, 0}), (Q){-q.x, -q.y, -q.z, q.w});
    return (V){r.x, r.y, r.z};
}

int unit(float *q) {
    float n = sqrtf(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
    if (n < 1e-6f) { // guard
        q[0] = 1;
        q[1] = q[2] = q[3] = 0;
        return 0;
    }
    for (int i = 0; i < 4; i++) q[i] /= n;
    return 1;
}

void columns(const float q[4], float m[16]) {
    for (int k = 0; k < 3; k++) {
        V v = turned((V){k == 0, k == 1, k == 2}, (Q){q[1], q[2], q[3], q[0]});
        m[4 * k] = v.x, m[4 * k + 1] = v.y, m[4 * k + 2] = v.z, m[4 * k + 3] = m[12 + k] = 0;
    }
    m[15] = 1;
}

void of_matrix(const double m[3][3], double q[4]) {
    double t = m[0][0] + m[1][1] + m[2][2];
    if (t > 0) {
        double s = 2 * sqrt(1 + t);
        q[0] = s / 4;
        q[1] = (m[2][1] - m[1][2]) / s;
        q[2] = (m[0][2] - m[2][0]) / s;
        q[3] = (m[1][0] - m[0][1]) / s;
        return;
    }
    int i = m[1][1] > m[0][0];
    if (m[2][2] > m[i][i]) i = 2;
    int j = (i + 1) % 3, k = (j + 1) % 3;
    double s = 2 * sqrt(1 + m[i][i] - m[j][j] - m[k][k]);
#ifdef SLIP
    q[0] = (m[j][k] - m[k][j]) / s; // slip in a branch
#else
    q[0] = (m[k][j] - m[j][k]) / s;
#endif
    q[1 + i] = s / 4;
    q[1 + j] = (m[j][i] + m[i][j]) / s;
    q[1 + k] = (m[k][i] + m[i][k]) / s;
}

Q of_angles(float roll, float pitch, float yaw) {
    Q x = {sinf(roll / 2), 0, 0, cosf(roll / 2)}, y = {0, sinf(pitch / 2), 0, cosf(pitch / 2)};
    return product((Q){0, 0, sinf(yaw / 2), cosf(yaw / 2)}, product(y, x));
}

Q sum(Q a, Q b) { return (Q){a.x + b.x, a.y + b.y, a.z + b.z, a.w + b.w}; }

float bits(Q q) { return *(int *)&q.x; } // unreadable
