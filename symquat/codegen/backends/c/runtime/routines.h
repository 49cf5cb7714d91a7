/* The routines that kernels call, written for double. routines.py fills in each name after a $,
 * makes the float version, and copies into a header those that it needs. The linear algebra takes
 * the same steps as terms/runtime/_linear.py.
 */

/* The larger size. */
static inline double detail_larger(double a, double b)
{
    return fabs(a) > fabs(b) ? fabs(a) : fabs(b);
}

/* The power of two that takes x to between 1 and 2, as far as that is a normal number. */
static inline double detail_binary_scale(double x)
{
    $Bits bits;
    memcpy(&bits, &x, sizeof bits);
    bits = (bits >> $FRACTION_BITS) & $ALL_ONES;
    bits = bits < 1 ? 1 : bits > $ALL_ONES - 2 ? $ALL_ONES - 2 : bits;
    bits = ($ALL_ONES - 1 - bits) << $FRACTION_BITS;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Exactly a*b - rounded: by a fused instruction, or by Dekker's halves, whose products are exact. */
static inline double detail_lost(double a, double b, double rounded)
{
#if defined(FP_FAST_$FMA) || defined(__FP_FAST_$FMA) || defined(__FMA__) || defined(__aarch64__)
    return fma(a, b, -rounded);
#else
    const double a_wide = $SPLITTER * a, b_wide = $SPLITTER * b;
    const double a_high = a_wide - (a_wide - a), b_high = b_wide - (b_wide - b);
    const double a_low = a - a_high, b_low = b - b_high;
    return ((a_high * b_high - rounded) + a_high * b_low + a_low * b_high) + a_low * b_low;
#endif
}

/* a*b - c*d, with the rounding error of each product taken in. */
static inline double detail_product_difference(double a, double b, double c, double d)
{
    const double first = a * b, second = c * d;
    return (first - second) + (detail_lost(a, b, first) - detail_lost(c, d, second));
}

/* The angle of a point other than the origin: whole eighths of a turn, and a small arctangent. */
static inline double detail_atan2(double y, double x)
{
    if (!(fabs(y) <= $LARGE)) {
        return atan2(y, x);
    }
    const int steep = fabs(y) > fabs(x), behind = x < 0.0;
    const double least = steep ? fabs(x) : fabs(y), most = steep ? fabs(y) : fabs(x);
    const int wide = 2.0 * least > most;
    const double slope = (wide ? least - most : least) / (wide ? least + most : most);
    const double t = steep != behind ? -slope : slope, square = t * t;
    const double ahead = wide ? 1.0 : steep ? 2.0 : 0.0;
    const double eighths = behind ? 4.0 - ahead : ahead;
    const double rest = eighths * $EIGHTH_LOW - t * square * detail_atan2_polynomial(square);
    const double angle = eighths * $EIGHTH_HIGH + (t + rest);
    return y < 0.0 ? -angle : angle;
}

/* An angle over its sine: atan2(sqrt(square), x) / sqrt(square), or 1 / x. */
static inline double detail_arc(double square, double x)
{
    const double norm2 = square + x * x;
    double excess = 0.5 * norm2 - 0.5, scale = 1.0;
    $Bits bits;
    memcpy(&bits, &norm2, sizeof bits);
    bits -= $ONE - $SLACK;
    /* A length of 1 + excess needs no root, if the square of that excess is lost in rounding. */
    if (!SYMQUAT_USUALLY(bits <= 2 * $SLACK && !(x < 0.0) && !(square < 0.0))) {
        if (!(x >= 0.0 && square >= 0.0 && norm2 > $LEAST_SQUARE && norm2 < $LARGE)) {
            return square == 0.0 ? 1.0 / x : atan2(sqrt(square), x) / sqrt(square);
        }
        const double length = sqrt(norm2), cosine = x / length;
        if (SYMQUAT_USUALLY((bits & $BELOW_FOURS) > 2 * $SLACK)) {
            return detail_arc_pieces(cosine, cosine) / length;
        }
        /* As near to another power of two, which must change no digit. */
        scale = detail_binary_scale(1.5 * length);
        excess = 0.5 * (norm2 * scale * scale) - 0.5;
        x *= scale;
    }
    const double value = detail_arc_pieces(x, x - x * excess);
    return scale * (value - value * excess);
}

/* An angle over its sine, for a formula that chooses its dividend and its divisor apart. */
static inline double detail_arc_quotient(double square, double x)
{
    return detail_arc(square, x);
}

/* Makes an output NaN, unless it is defined. */
static inline void detail_mask(int is_defined, int count, double *values)
{
    for (int i = 0; !is_defined && i < count; i++) {
        values[i] = (double)NAN;
    }
}

/* Copies the results of a routine, or gives NaN for each if there are none. */
static inline void detail_deliver(int exists, int count, const double *from, double *to)
{
    for (int i = 0; i < count; i++) {
        to[i] = exists ? from[i] : (double)NAN;
    }
}

/* Exchanges two rows. */
static inline void detail_exchange(int count, double *first, double *second)
{
    for (int j = 0; j < count; j++) {
        const double kept = first[j];
        first[j] = second[j];
        second[j] = kept;
    }
}

/* Gaussian elimination with partial pivoting. Gives the sign of the exchanges, or 0 if singular. */
static inline int detail_eliminate(int n, int m, double *a, double *b)
{
    int sign = 1;
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k; i < n; i++) {
            double terms = 0.0;
            for (int j = 0; j < k; j++) {
                terms += fabs(a[i * n + j] * a[j * n + k]);
            }
            if (fabs(a[i * n + k]) < $NOISE * terms) {
                a[i * n + k] = 0.0;
            }
            if (fabs(a[i * n + k]) > fabs(a[best * n + k])) {
                best = i;
            }
        }
        if (best != k) {
            sign = -sign;
            detail_exchange(n, a + k * n, a + best * n);
            detail_exchange(m, b + k * m, b + best * m);
        }
        if (a[k * n + k] == 0.0) {
            return 0;
        }
        for (int i = k + 1; i < n; i++) {
            const double factor = a[i * n + k] /= a[k * n + k];
            for (int j = k + 1; j < n; j++) {
                a[i * n + j] -= factor * a[k * n + j];
            }
            for (int j = 0; j < m; j++) {
                b[i * m + j] -= factor * b[k * m + j];
            }
        }
    }
    return sign;
}

/* X, where A X = B. The array a holds A and then B, and is worked in. */
static inline void detail_solve(int n, int m, double *a, double *found)
{
    double *b = a + n * n;
    const int is_regular = detail_eliminate(n, m, a, b) != 0;
    for (int k = n - 1; is_regular && k >= 0; k--) {
        for (int j = 0; j < m; j++) {
            b[k * m + j] /= a[k * n + k];
        }
        for (int i = 0; i < k; i++) {
            for (int j = 0; j < m; j++) {
                b[i * m + j] -= a[i * n + k] * b[k * m + j];
            }
        }
    }
    detail_deliver(is_regular, n * m, b, found);
}

/* The pivots are sorted, and multiplied in an order that overflows only if the result does. */
static inline void detail_det(int n, double *a, double *found)
{
    double product = (double)detail_eliminate(n, 0, a, a);
    if (product == 0.0) {
        for (int i = 0; i < n * n; i++) {
            product += 0.0 * a[i];
        }
        found[0] = product;
        return;
    }
    for (int k = 0; k < n; k++) {
        const double size = fabs(a[k * n + k]);
        int i = k;
        product = a[k * n + k] < 0.0 ? -product : product;
        for (; i > 0 && a[i - 1] > size; i--) {
            a[i] = a[i - 1];
        }
        a[i] = size;
    }
    for (int low = 0, high = n - 1; low <= high;) {
        product *= fabs(product) > 1.0 ? a[low++] : a[high--];
    }
    found[0] = product;
}

/* The Cholesky factor, row by row, of a matrix whose lower triangle is given. */
static inline void detail_cholesky(int n, double *a, double *found)
{
    int is_positive = 1;
    for (int i = 0; is_positive && i < n; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = a[i * n + j];
            for (int k = 0; k < j; k++) {
                rest -= a[i * n + k] * a[j * n + k];
            }
            if (j < i) {
                a[i * n + j] = rest / a[j * n + j];
            } else if (rest > 0.0) {
                a[i * n + j] = sqrt(rest);
            } else {
                is_positive = 0;
            }
        }
    }
    detail_deliver(is_positive, n * n, a, found);
}

/* The cyclic Jacobi method, for a symmetric a with entries up to 1. v gets the eigenvectors. */
static inline void detail_diagonalise(int n, double *a, double *v)
{
    int settled = 0;
    for (int i = 0; i < n * n; i++) {
        v[i] = i % (n + 1) == 0 ? 1.0 : 0.0;
    }
    for (int sweep = 0; !settled && sweep < $MOST_SWEEPS; sweep++) {
        settled = 1;
        for (int p = 0; p < n; p++) {
            for (int q = p + 1; q < n; q++) {
                const double off = a[p * n + q], gap = a[q * n + q] - a[p * n + p];
                const double below = fabs(gap) + sqrt(gap * gap + 4.0 * off * off);
                settled = settled && fabs(off) <= $NOISE;
                if (below < $NOISE * $NOISE) {
                    continue;
                }
                const double t = (gap >= 0.0 ? 2.0 * off : -2.0 * off) / below;
                const double c = 1.0 / sqrt(1.0 + t * t), s = t * c;
                a[p * n + p] -= t * off;
                a[q * n + q] += t * off;
                a[p * n + q] = a[q * n + p] = 0.0;
                for (int k = 0; k < n; k++) {
                    if (k != p && k != q) {
                        const double x = a[k * n + p], y = a[k * n + q];
                        a[k * n + p] = a[p * n + k] = c * x - s * y;
                        a[k * n + q] = a[q * n + k] = s * x + c * y;
                    }
                    const double first = v[k * n + p], second = v[k * n + q];
                    v[k * n + p] = c * first - s * second;
                    v[k * n + q] = s * first + c * second;
                }
            }
        }
    }
}

/* The unit eigenvector of the largest eigenvalue, nearest to the first axis. v has n * n places. */
static inline void detail_dominant_eigenvector(int n, double *a, double *v)
{
    double size = 0.0, spoilt = 0.0, square = 0.0;
    for (int i = 0; i < n * n; i++) {
        size = detail_larger(a[i], size);
        spoilt += 0.0 * a[i];
    }
    if (size != 0.0 && spoilt == 0.0) {
        for (int i = 0; i < n * n; i++) {
            a[i] /= size;
        }
        detail_diagonalise(n, a, v);
        double top = a[0];
        for (int j = 0; j < n; j++) {
            top = a[j * n + j] > top ? a[j * n + j] : top;
        }
        for (int i = 0; i < n * n; i++) {
            v[i] = a[i % n * (n + 1)] < top - $TIE * $NOISE ? 0.0 : v[i];
        }
        for (int axis = 0; !(square > $LEAST_SQUARE) && axis < n; axis++) {
            square = 0.0;
            for (int i = 0; i < n; i++) {
                a[i] = 0.0;
                for (int j = 0; j < n; j++) {
                    a[i] += v[i * n + j] * v[axis * n + j];
                }
                square += a[i] * a[i];
            }
        }
    }
    for (int i = 0; i < n; i++) {
        v[i] = square > $LEAST_SQUARE ? a[i] / sqrt(square) : (double)NAN;
    }
}
