/* Functions of q[4] and v[3] that fill out[]. The tests read each, run each, and compare. */
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include "types.h"
#include "types.h"
#define CASE(name) void name(real q[4], const real *v, real *out)

typedef float wide __attribute__((vector_size(16)));
static int calls;
wide unreadable(wide x) { __asm__ volatile("" ::: "memory"); calls++; return ({ x + x; }); }

INLINE Vec scaled(Vec a, real k) { a.x *= k; a.y *= k; a.z *= k; return a; }
static void swap(real *restrict a, real *restrict b) { real t = *a; *a = *b; *b = t; }
static void careless_cross(const vec3 a, const vec3 b, vec3 c) {
    for (int i = 0; i < COUNT; ++i) c[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}
static real factorial(int n) { return n ? n * factorial(n - 1) : 1; }

CASE(divisions) {
    out[0] = 1 / 2 * q[0] + q[1] * 1 / 2 + (real)1 / 4 + (real)(3 / 4);
    out[1] = -7 / 2 + -7 % 3 * v[0] + (int)2.9 + 010 + 0x10;
    out[2] = (q[2] > 0 ? 1 : 2.0) / 4 + (q[3] > 0 ? 1 : 6) / 4;
    out[3] = 1.f + .5F + 25e-2f + 2.L + 1e+1 + 0x1p-2 + FLT_EPSILON;
    int n = 7;
    n /= 2;
    n *= 1.5;
    out[4] = n + (v[1] > 0) - (v[2] < 0) + factorial(4);
}

CASE(macros) {
    out[0] = SQUARE(q[0] + 1) + CARELESS(q[1] + 1) + TWICE(-v[0]) -MINUS;
#if defined(NEVER) || COUNT > 0
    out[1] = 0;
#else
    out[1] = M_PI_2 * WEIGHTS[Y] + sizeof WEIGHTS / sizeof(WEIGHTS[0]);
#endif
}

CASE(structs) {
    Quat a = {q[0], {q[1], q[2]}}, b = a, c = {1, 2, 3, 4};
    struct quat d = {.v.y = v[1], .w = 3};
    Quat *p = &b;
    p->v = scaled(a.v, v[0]);
    (*p).w += scaled((Vec){.z = q[3]}, 2).z;
    out[0] = a.v.x; out[1] = b.v.x; out[2] = b.w; out[3] = a.v.z + c.v.y; out[4] = d.v.y + d.v.x + d.w;
}

CASE(unions) {
    Both u;
    memcpy(u.at, q, 4 * sizeof *q);
    u.y = -u.at[1] * v[2];
    memcpy(out, &u, sizeof u);
    out[0] += ((real *)&u)[3];
}

CASE(matrices) {
    mat3 m = {{1, 2}, [2] = {v[0], v[1], v[2]}};
    real t[3][3];
    memset(t, 0, sizeof t);
    for (size_t i = 0; i < 3; i++)
        for (unsigned j = 0; j < 3; j++) t[j][i] += m[i][j] * q[j];
    real (*row)[3] = t + 1;
    swap(&row[0][0], *t + 2);
    for (real *p = &t[0][0], *end = p + 9; p != end;) *out++ = *p++;
}

CASE(aliasing) {
    real a[3] = {q[1], q[2], q[3]};
    careless_cross(a, v, a);
    memcpy(out, a, sizeof a);
}

CASE(branches) {
    const bool up = q[0] > 0 && !(q[1] < 0 || v[2] > 1);
    out[0] = out[1] = up;
    if (q[2] > 1) return;
    int k = 0;
    do { if (v[k] > 0.5) break; if (k == 1) continue; out[0] += v[k]; } while (++k < 3);
    { real k = 0.5; out[1] += k; }
    switch (k) {
    case 0: out[1] += 1;
    case 1: out[1] *= 2; break;
    default: out[1] = -q[3];
    }
}

CASE(functions) {
    assert(v[0] < 100);
    out[0] = atan2(q[1], q[0]) + acos(fmin(fmax(q[2], -1), 1)) + pow(fabs(q[3]), 1.5) + pow(v[0], 3);
    out[1] = copysign(v[1], v[2]) + fmod(q[0], 0.4) + hypot(q[1], q[2]) + floor(q[3]) + exp(v[0]);
}
