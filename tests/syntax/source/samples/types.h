#ifndef TYPES_H
#define TYPES_H
#include <float.h>
#include <math.h>
#define INLINE static inline __attribute__((always_inline))
#define SQUARE(x) ((x) * (x))
#define CARELESS(x) x * x
#define TWICE(f) (2.0f * f)
#define MINUS -1
typedef double real;
typedef real vec3[3];
typedef vec3 mat3[3];
typedef struct { real x, y, z; } Vec;
typedef struct quat { real w; Vec v; } Quat;
typedef union { struct { real w, x, y, z; }; real at[4]; } Both;
enum { X, Y, Z = 2, COUNT };
static const real WEIGHTS[] = {0.5, 1.5f, 2};
#endif
