/* Products of dense matrices. A complex product is four real ones. */
#include "linalg/dense.h"

/* A strip of B this deep stays in the first-level cache, and this many rows of A in the second. */
#define VOLPOT_DENSE_DEPTH 128
#define VOLPOT_DENSE_ROWS 192

/* The left factor of a real product: entry (i, j) is entries[i * row_step + j * column_step]. */
typedef struct volpot_dense_factor {
    const double *entries;
    size_t row_step, column_step;
} volpot_dense_factor;

#define VOLPOT_VEC_FILE "linalg/dense_simd.h"
#include "base/simd.h"

volpot_status volpot_dense_create(volpot_call *call, volpot_pool *pool, size_t rows, size_t columns,
                                  int components, volpot_dense *a)
{
    const size_t stride = volpot_dense_stride(columns);
    double *memory;

    VOLPOT_NEW_RAW(call, pool, memory, (size_t)components * rows * stride);
    *a = volpot_dense_carve(&memory, rows, columns, stride, components);
    return VOLPOT_OK;
}

void volpot_dense_clear(volpot_dense a)
{
    for (size_t i = 0; i < a.rows; i++) {
        memset(a.re + i * a.stride, 0, a.columns * sizeof *a.re);
        if (a.im) memset(a.im + i * a.stride, 0, a.columns * sizeof *a.im);
    }
}

void volpot_dense_copy(volpot_dense from, volpot_dense to)
{
    for (size_t i = 0; i < from.rows; i++) {
        memcpy(to.re + i * to.stride, from.re + i * from.stride, from.columns * sizeof *to.re);
        if (from.im)
            memcpy(to.im + i * to.stride, from.im + i * from.stride, from.columns * sizeof *to.im);
    }
}

double volpot_dense_length(size_t n, const double *x)
{
    double largest = DBL_MIN, sum = 0, scale;

    for (size_t i = 0; i < n; i++) largest = VOLPOT_MAX(largest, fabs(x[i]));
    scale = 1 / largest;
    for (size_t i = 0; i < n; i++) sum += (x[i] * scale) * (x[i] * scale);
    return largest * sqrt(sum);
}

/* The real part, 0, or the imaginary part, 1, as a real matrix. */
static volpot_dense volpot_dense_plane(volpot_dense a, int plane)
{
    if (plane) a.re = a.im;
    a.im = NULL;
    return a;
}

static void volpot_dense_multiply_real(int simd, double factor, volpot_dense_form form,
                                       volpot_dense a, volpot_dense b, volpot_dense c)
{
    volpot_dense_factor left;

    left.row_step = form == VOLPOT_DENSE_PLAIN ? a.stride : 1;
    left.column_step = form == VOLPOT_DENSE_PLAIN ? 1 : a.stride;
    for (size_t l = 0; l < b.rows; l += VOLPOT_DENSE_DEPTH)
        for (size_t i = 0; i < c.rows; i += VOLPOT_DENSE_ROWS) {
            const size_t depth = VOLPOT_MIN(b.rows - l, VOLPOT_DENSE_DEPTH);
            const size_t rows = VOLPOT_MIN(c.rows - i, VOLPOT_DENSE_ROWS);
            const volpot_dense from = volpot_dense_part(b, l, 0, depth, b.columns);
            const volpot_dense to = volpot_dense_part(c, i, 0, rows, c.columns);

            left.entries = a.re + i * left.row_step + l * left.column_step;
            VOLPOT_DISPATCH(simd, volpot_dense_panel)(factor, &left, from, to);
        }
}

void volpot_dense_multiply(int simd, double factor, volpot_dense_form form, volpot_dense a,
                           volpot_dense b, volpot_dense c)
{
    VOLPOT_ASSERT(b.rows == (form == VOLPOT_DENSE_PLAIN ? a.columns : a.rows));
    VOLPOT_ASSERT(c.rows == (form == VOLPOT_DENSE_PLAIN ? a.rows : a.columns));
    VOLPOT_ASSERT(c.columns == b.columns);
    for (int p = 0; p < volpot_dense_components(a); p++)
        for (int q = 0; q < volpot_dense_components(b); q++)
            volpot_dense_multiply_real(simd, p && q ? -factor : factor, form,
                                       volpot_dense_plane(a, p), volpot_dense_plane(b, q),
                                       volpot_dense_plane(c, p ^ q));
}

void volpot_dense_apply(int simd, double factor, volpot_dense_form form, volpot_dense a,
                        volpot_dense x, volpot_dense y)
{
    void (*const product)(double, const volpot_dense *, const double *, double *) =
        form == VOLPOT_DENSE_PLAIN ? VOLPOT_DISPATCH(simd, volpot_dense_rows)
                                   : VOLPOT_DISPATCH(simd, volpot_dense_columns);

    VOLPOT_ASSERT(x.columns == (form == VOLPOT_DENSE_PLAIN ? a.columns : a.rows));
    VOLPOT_ASSERT(y.columns == (form == VOLPOT_DENSE_PLAIN ? a.rows : a.columns));
    if (a.rows == 0 || a.columns == 0) return;
    product(factor, &a, x.re, y.re);
    if (x.im) product(factor, &a, x.im, y.im);
    if (!a.im) return;
    a.re = a.im;
    product(factor, &a, x.re, y.im);
    if (x.im) product(-factor, &a, x.im, y.re);
}
