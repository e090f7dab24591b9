/* The bodies of green/kernels.c; green/state.h says what each does. */
#include "base/vec_math.h"

/* Horner's rule in s inside Horner's rule in t, on four vectors at once to hide its latency. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_values)(int degree, const double *r, int n,
                                                    const double *s, const double *t,
                                                    double *values)
{
    for (int first = 0; first < n; first += 4 * VOLPOT_LANES) {
        const double *coefficient = r + VOLPOT_TERMS(degree);
        VOLPOT_VEC vs[4], vt[4], sum[4], row[4];

        VOLPOT_UNROLL
        for (int v = 0; v < 4; v++) {
            vs[v] = VOLPOT_VLOAD(s + first + v * VOLPOT_LANES);
            vt[v] = VOLPOT_VLOAD(t + first + v * VOLPOT_LANES);
            sum[v] = VOLPOT_VSPLAT(0);
        }
        for (int j = degree; j >= 0; j--) {
            coefficient--;
            VOLPOT_UNROLL
            for (int v = 0; v < 4; v++) row[v] = VOLPOT_VSPLAT(*coefficient);
            for (int i = degree - j; i > 0; i--) {
                const VOLPOT_VEC c = VOLPOT_VSPLAT(*--coefficient);
                VOLPOT_UNROLL
                for (int v = 0; v < 4; v++) row[v] = VOLPOT_VFMA(row[v], vs[v], c);
            }
            VOLPOT_UNROLL
            for (int v = 0; v < 4; v++) sum[v] = VOLPOT_VFMA(sum[v], vt[v], row[v]);
        }
        VOLPOT_UNROLL
        for (int v = 0; v < 4; v++)
            VOLPOT_VSTORE(values + first + v * VOLPOT_LANES, sum[v] * vt[v] * vt[v]);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_slopes)(int degree, const double *r, int n,
                                                    const double *s, const double *t, double *ps,
                                                    double *pt)
{
    for (int first = 0; first < n; first += VOLPOT_LANES) {
        const VOLPOT_VEC vs = VOLPOT_VLOAD(s + first), vt = VOLPOT_VLOAD(t + first);
        const double *coefficient = r + VOLPOT_TERMS(degree);
        VOLPOT_VEC by_s = VOLPOT_VSPLAT(0), by_t = by_s;

        for (int j = degree; j >= 0; j--) {
            VOLPOT_VEC row = VOLPOT_VSPLAT(*--coefficient), slope = VOLPOT_VSPLAT(0);
            for (int i = degree - j; i > 0; i--) {
                slope = VOLPOT_VFMA(slope, vs, row);
                row = VOLPOT_VFMA(row, vs, VOLPOT_VSPLAT(*--coefficient));
            }
            by_s = VOLPOT_VFMA(by_s, vt, slope);
            by_t = VOLPOT_VFMA(by_t, vt, row * (double)(j + 2));
        }
        VOLPOT_VSTORE(ps + first, by_s * vt * vt);
        VOLPOT_VSTORE(pt + first, by_t * vt);
    }
}

VOLPOT_VEC_FN bool VOLPOT_SIMD(volpot_green_cauchy)(const volpot_green_contour *contour, int n,
                                                    const double *x, const double *y,
                                                    double *values)
{
    bool trusted = true;

    for (int first = 0; first < n; first += 2 * VOLPOT_LANES) {
        VOLPOT_VEC vx[2], vy[2], top_re[2], top_im[2], bottom_re[2], bottom_im[2];

        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            vx[v] = VOLPOT_VLOAD(x + first + v * VOLPOT_LANES);
            vy[v] = VOLPOT_VLOAD(y + first + v * VOLPOT_LANES);
            top_re[v] = top_im[v] = bottom_re[v] = bottom_im[v] = VOLPOT_VSPLAT(0);
        }
        for (int j = 0; j < contour->count; j++) {
            const VOLPOT_VEC weight_re = VOLPOT_VSPLAT(contour->weight_re[j]);
            const VOLPOT_VEC weight_im = VOLPOT_VSPLAT(contour->weight_im[j]);
            const VOLPOT_VEC product_re = VOLPOT_VSPLAT(contour->product_re[j]);
            const VOLPOT_VEC product_im = VOLPOT_VSPLAT(contour->product_im[j]);
            VOLPOT_UNROLL
            for (int v = 0; v < 2; v++) {
                const VOLPOT_VEC dx = contour->x[j] - vx[v], dy = vy[v] - contour->y[j];
                const VOLPOT_VEC inverse = VOLPOT_VRCP(VOLPOT_VFMA(dx, dx, dy * dy));
                const VOLPOT_VEC re = dx * inverse, im = dy * inverse; /* 1 / (w - z) */
                top_re[v] = VOLPOT_VFMA(product_re, re, VOLPOT_VFMA(-product_im, im, top_re[v]));
                top_im[v] = VOLPOT_VFMA(product_re, im, VOLPOT_VFMA(product_im, re, top_im[v]));
                bottom_re[v] =
                    VOLPOT_VFMA(weight_re, re, VOLPOT_VFMA(-weight_im, im, bottom_re[v]));
                bottom_im[v] = VOLPOT_VFMA(weight_re, im, VOLPOT_VFMA(weight_im, re, bottom_im[v]));
            }
        }
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_VEC square = bottom_re[v] * bottom_re[v] + bottom_im[v] * bottom_im[v];
            double *out = values + first + v * VOLPOT_LANES;
            /* The denominator stands for 2 pi i. Below a tenth of that it magnifies errors. */
            if (VOLPOT_VANY(~(square > 0.4))) trusted = false;
            VOLPOT_VSTORE(out, VOLPOT_VLOAD(out) +
                                   (top_re[v] * bottom_re[v] + top_im[v] * bottom_im[v]) / square);
        }
    }
    return trusted;
}

VOLPOT_VEC_INLINE double VOLPOT_SIMD(volpot_green_lane_sum)(VOLPOT_VEC v)
{
    VOLPOT_UNROLL
    for (int half = VOLPOT_LANES / 2; half > 0; half /= 2) {
        VOLPOT_UNROLL
        for (int i = 0; i < half; i++) v[i] += v[i + half];
    }
    return v[0];
}

/* `depth` and `count` are constants once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_reflect_some)(const volpot_green_mirror *mirror,
                                                              int depth, int count, double *columns)
{
    const size_t stride = mirror->stride, from = mirror->from - mirror->from % VOLPOT_LANES;
    const double *v = mirror->v;
    VOLPOT_VEC dot[2][6], part[2];

    VOLPOT_UNROLL
    for (int c = 0; c < count; c++) dot[0][c] = dot[1][c] = VOLPOT_VSPLAT(0);
    for (size_t i = from; i < stride; i += VOLPOT_LANES) {
        VOLPOT_UNROLL
        for (int d = 0; d < depth; d++) {
            part[d] = VOLPOT_VLOAD(v + d * stride + i);
            VOLPOT_UNROLL
            for (int c = 0; c < count; c++)
                dot[d][c] = VOLPOT_VFMA(part[d], VOLPOT_VLOAD(columns + c * stride + i), dot[d][c]);
        }
    }
    VOLPOT_UNROLL
    for (int c = 0; c < count; c++) {
        const double first = VOLPOT_SIMD(volpot_green_lane_sum)(dot[0][c]);
        dot[0][c] = VOLPOT_VSPLAT(-first);
        if (depth == 2)
            dot[1][c] = VOLPOT_VSPLAT(mirror->overlap * first -
                                      VOLPOT_SIMD(volpot_green_lane_sum)(dot[1][c]));
    }
    for (size_t i = from; i < stride; i += VOLPOT_LANES) {
        VOLPOT_UNROLL
        for (int d = 0; d < depth; d++) part[d] = VOLPOT_VLOAD(v + d * stride + i);
        VOLPOT_UNROLL
        for (int c = 0; c < count; c++) {
            VOLPOT_VEC entry = VOLPOT_VLOAD(columns + c * stride + i);
            VOLPOT_UNROLL
            for (int d = 0; d < depth; d++) entry = VOLPOT_VFMA(part[d], dot[d][c], entry);
            VOLPOT_VSTORE(columns + c * stride + i, entry);
        }
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_reflect_all)(const volpot_green_mirror *mirror,
                                                             int depth, int count, double *columns)
{
    for (; count >= 6; count -= 6, columns += 6 * mirror->stride)
        VOLPOT_SIMD(volpot_green_reflect_some)(mirror, depth, 6, columns);
    for (; count >= 3; count -= 3, columns += 3 * mirror->stride)
        VOLPOT_SIMD(volpot_green_reflect_some)(mirror, depth, 3, columns);
    if (count == 2) VOLPOT_SIMD(volpot_green_reflect_some)(mirror, depth, 2, columns);
    if (count == 1) VOLPOT_SIMD(volpot_green_reflect_some)(mirror, depth, 1, columns);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_reflect)(const volpot_green_mirror *mirror, int count,
                                                     double *columns)
{
    if (mirror->depth == 2)
        VOLPOT_SIMD(volpot_green_reflect_all)(mirror, 2, count, columns);
    else
        VOLPOT_SIMD(volpot_green_reflect_all)(mirror, 1, count, columns);
}

VOLPOT_VEC_FN double VOLPOT_SIMD(volpot_green_dot)(size_t from, size_t to, const double *x,
                                                   const double *y)
{
    VOLPOT_VEC sum = VOLPOT_VSPLAT(0);
    double head = 0;

    for (; (to - from) % VOLPOT_LANES; from++) head += x[from] * y[from];
    for (; from < to; from += VOLPOT_LANES)
        sum = VOLPOT_VFMA(VOLPOT_VLOAD(x + from), VOLPOT_VLOAD(y + from), sum);
    return head + VOLPOT_SIMD(volpot_green_lane_sum)(sum);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_multiply)(size_t n, const double *x, const double *y,
                                                      double factor, double *out)
{
    for (size_t i = 0; i < n; i += VOLPOT_LANES)
        VOLPOT_VSTORE(out + i,
                      VOLPOT_VLOAD(x + i) * (y ? VOLPOT_VLOAD(y + i) : VOLPOT_VSPLAT(factor)));
}
