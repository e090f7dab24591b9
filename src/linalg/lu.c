/* LU factorisation and triangular solves. Each halves its matrix, so that nearly all the work is in
 * matrix products (Toledo, "Locality of reference in LU decomposition with partial pivoting"). */
#include "linalg/dense.h"

/* Columns or rows that are done one by one: a cache line of them. */
#define VOLPOT_LU_NARROW 8

static size_t volpot_lu_half(size_t n)
{
    return (n / 2 + VOLPOT_LU_NARROW - 1) / VOLPOT_LU_NARROW * VOLPOT_LU_NARROW;
}

static void volpot_lu_swap(size_t n, double *x, double *y)
{
    size_t j = 0;

    for (; j + 4 <= n; j += 4) {
        double held[4];

        memcpy(held, x + j, sizeof held);
        memcpy(x + j, y + j, sizeof held);
        memcpy(y + j, held, sizeof held);
    }
    for (; j < n; j++) {
        const double held = x[j];

        x[j] = y[j];
        y[j] = held;
    }
}

static void volpot_lu_swap_rows(volpot_dense a, size_t i, size_t j)
{
    if (i == j) return;
    volpot_lu_swap(a.columns, a.re + i * a.stride, a.re + j * a.stride);
    if (a.im) volpot_lu_swap(a.columns, a.im + i * a.stride, a.im + j * a.stride);
}

/* Divides a row by diagonal entry i of `a`. */
static inline void volpot_lu_divide(volpot_dense a, size_t i, volpot_dense row)
{
    const double re = a.re[i * a.stride + i], im = a.im ? a.im[i * a.stride + i] : 0;
    const double scale = 1 / (fabs(re) + fabs(im));
    double c = re * scale, s = im * scale, square;

    if (!a.im) {
        for (size_t j = 0; j < row.columns; j++) row.re[j] *= copysign(scale, re);
        return;
    }
    square = scale / (c * c + s * s);
    c *= square;
    s *= square;
    for (size_t j = 0; j < row.columns; j++) {
        const double x = row.re[j], y = row.im[j];

        row.re[j] = x * c + y * s;
        row.im[j] = y * c - x * s;
    }
}

/* Row i of B, less the shares of rows `from` to `to` - 1 that row i of a triangle gives. */
static volpot_dense volpot_lu_substitute(int simd, volpot_dense triangle, volpot_dense b, size_t i,
                                         size_t from, size_t to)
{
    const volpot_dense row = volpot_dense_part(b, i, 0, 1, b.columns);

    if (from < to)
        volpot_dense_apply(simd, -1, VOLPOT_DENSE_TRANSPOSED,
                           volpot_dense_part(b, from, 0, to - from, b.columns),
                           volpot_dense_part(triangle, i, from, 1, to - from), row);
    return row;
}

/* Replaces B by L^-1 B, where L has ones on its diagonal. */
static void volpot_lu_solve_lower(int simd, volpot_dense lower, volpot_dense b)
{
    const size_t n = lower.rows, half = volpot_lu_half(n), rest = n - half;
    volpot_dense top, bottom;

    if (n <= VOLPOT_LU_NARROW) {
        for (size_t i = 1; i < n; i++) volpot_lu_substitute(simd, lower, b, i, 0, i);
        return;
    }
    top = volpot_dense_part(b, 0, 0, half, b.columns);
    bottom = volpot_dense_part(b, half, 0, rest, b.columns);
    volpot_lu_solve_lower(simd, volpot_dense_part(lower, 0, 0, half, half), top);
    volpot_dense_multiply(simd, -1, VOLPOT_DENSE_PLAIN,
                          volpot_dense_part(lower, half, 0, rest, half), top, bottom);
    volpot_lu_solve_lower(simd, volpot_dense_part(lower, half, half, rest, rest), bottom);
}

void volpot_lu_solve_upper(int simd, volpot_dense upper, volpot_dense b)
{
    const size_t n = upper.rows, half = volpot_lu_half(n), rest = n - half;
    volpot_dense top, bottom;

    if (n <= VOLPOT_LU_NARROW) {
        for (size_t i = n; i-- > 0;)
            volpot_lu_divide(upper, i, volpot_lu_substitute(simd, upper, b, i, i + 1, n));
        return;
    }
    top = volpot_dense_part(b, 0, 0, half, b.columns);
    bottom = volpot_dense_part(b, half, 0, rest, b.columns);
    volpot_lu_solve_upper(simd, volpot_dense_part(upper, half, half, rest, rest), bottom);
    volpot_dense_multiply(simd, -1, VOLPOT_DENSE_PLAIN,
                          volpot_dense_part(upper, 0, half, half, rest), bottom, top);
    volpot_lu_solve_upper(simd, volpot_dense_part(upper, 0, 0, half, half), top);
}

void volpot_lu_solve(int simd, volpot_dense lu, const int32_t *pivots, volpot_dense b)
{
    for (size_t i = 0; i < lu.rows; i++) volpot_lu_swap_rows(b, i, (size_t)pivots[i]);
    volpot_lu_solve_lower(simd, lu, b);
    volpot_lu_solve_upper(simd, lu, b);
}

/* x[i] -= the sum of A(i, j) x[j] for j from `from` to `to` - 1. */
static inline void volpot_lu_subtract(volpot_dense a, double *x, size_t i, size_t from, size_t to)
{
    const double *re = a.re + i * a.stride;
    double sum[2] = {0, 0};

    if (!a.im) {
        for (size_t j = from; j < to; j++) sum[0] += re[j] * x[j];
    } else {
        const double *im = a.im + i * a.stride;

        for (size_t j = from; j < to; j++) {
            sum[0] += re[j] * x[j] - im[j] * x[a.rows + j];
            sum[1] += re[j] * x[a.rows + j] + im[j] * x[j];
        }
        x[a.rows + i] -= sum[1];
    }
    x[i] -= sum[0];
}

void volpot_lu_solve_vector(int simd, volpot_dense lu, const int32_t *pivots, double *b)
{
    const size_t n = lu.rows;
    const volpot_dense x = volpot_dense_vector(b, n, volpot_dense_components(lu));

    for (size_t i = 0; i < n; i++) {
        volpot_lu_swap(1, b + i, b + pivots[i]);
        if (lu.im) volpot_lu_swap(1, b + n + i, b + n + pivots[i]);
    }
    for (size_t first = 0; first < n; first += VOLPOT_LU_NARROW) {
        const size_t count = VOLPOT_MIN(n - first, VOLPOT_LU_NARROW);

        volpot_dense_apply(
            simd, -1, VOLPOT_DENSE_PLAIN, volpot_dense_part(lu, first, 0, count, first),
            volpot_dense_part(x, 0, 0, 1, first), volpot_dense_part(x, 0, first, 1, count));
        for (size_t i = first + 1; i < first + count; i++) volpot_lu_subtract(lu, b, i, first, i);
    }
    for (size_t last = n, count; last > 0; last -= count) {
        count = VOLPOT_MIN(last, VOLPOT_LU_NARROW);
        volpot_dense_apply(simd, -1, VOLPOT_DENSE_PLAIN,
                           volpot_dense_part(lu, last - count, last, count, n - last),
                           volpot_dense_part(x, 0, last, 1, n - last),
                           volpot_dense_part(x, 0, last - count, 1, count));
        for (size_t i = last; i-- > last - count;) {
            volpot_lu_subtract(lu, b, i, i + 1, last);
            volpot_lu_divide(lu, i, volpot_dense_part(x, 0, i, 1, 1));
        }
    }
}

/* ---- The factorisation ---- */

static inline double volpot_lu_size(volpot_dense a, size_t i, size_t j)
{
    return fabs(a.re[i * a.stride + j]) + (a.im ? fabs(a.im[i * a.stride + j]) : 0);
}

/* Brings the largest entry of column j, from the diagonal down, to the diagonal. A column of zeros
 * gets a pivot as small as the rounding of those before it. */
static int32_t volpot_lu_pivot(volpot_dense a, size_t j)
{
    double largest = volpot_lu_size(a, j, j);
    size_t best = j;

    for (size_t i = j + 1; i < a.rows; i++) {
        const double size = volpot_lu_size(a, i, j);

        if (size > largest) {
            largest = size;
            best = i;
        }
    }
    volpot_lu_swap_rows(a, j, best);
    if (largest < DBL_MIN) {
        for (size_t i = 0; i < j; i++) largest = fmax(largest, volpot_lu_size(a, i, i));
        a.re[j * a.stride + j] = DBL_EPSILON * (largest < DBL_MIN / DBL_EPSILON ? 1 : largest);
    }
    return (int32_t)best;
}

/* Eliminates column j from the rows below it, in the columns before `last`. */
static void volpot_lu_eliminate(volpot_dense a, size_t j, size_t last)
{
    const double *top = a.re + j * a.stride, *top_im = a.im ? a.im + j * a.stride : NULL;
    double inverse[2] = {1, 0};

    volpot_lu_divide(a, j, volpot_dense_vector(inverse, 1, volpot_dense_components(a)));
    for (size_t i = j + 1; i < a.rows && !a.im; i++) {
        double *row = a.re + i * a.stride;
        const double share = row[j] *= inverse[0];

        for (size_t l = j + 1; l < last; l++) row[l] -= share * top[l];
    }
    for (size_t i = j + 1; i < a.rows && a.im; i++) {
        double *re = a.re + i * a.stride, *im = a.im + i * a.stride;
        const double x = re[j] * inverse[0] - im[j] * inverse[1];
        const double y = re[j] * inverse[1] + im[j] * inverse[0];

        re[j] = x;
        im[j] = y;
        for (size_t l = j + 1; l < last; l++) {
            re[l] -= x * top[l] - y * top_im[l];
            im[l] -= x * top_im[l] + y * top[l];
        }
    }
}

/* Factors `count` columns from `first` on, which the earlier ones have already updated. */
static void volpot_lu_factor_columns(int simd, volpot_dense a, int32_t *pivots, size_t first,
                                     size_t count)
{
    const size_t half = volpot_lu_half(count), middle = first + half;
    volpot_dense upper;

    if (count <= VOLPOT_LU_NARROW) {
        for (size_t j = first; j < first + count; j++) {
            pivots[j] = volpot_lu_pivot(a, j);
            volpot_lu_eliminate(a, j, first + count);
        }
        return;
    }
    upper = volpot_dense_part(a, first, middle, half, count - half);
    volpot_lu_factor_columns(simd, a, pivots, first, half);
    volpot_lu_solve_lower(simd, volpot_dense_part(a, first, first, half, half), upper);
    volpot_dense_multiply(simd, -1, VOLPOT_DENSE_PLAIN,
                          volpot_dense_part(a, middle, first, a.rows - middle, half), upper,
                          volpot_dense_part(a, middle, middle, a.rows - middle, count - half));
    volpot_lu_factor_columns(simd, a, pivots, middle, count - half);
}

void volpot_lu_factor(int simd, volpot_dense a, int32_t *pivots)
{
    VOLPOT_ASSERT(a.rows == a.columns);
    volpot_lu_factor_columns(simd, a, pivots, 0, a.rows);
}
