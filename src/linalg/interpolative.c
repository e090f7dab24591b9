/* The interpolative decomposition by Cholesky's factorisation of A^T A with pivoting, which chooses
 * the columns that pivoted QR would, at the speed of a matrix product. Inner products hide what is
 * below the root of their rounding, so a smaller tolerance takes a second pass, over what the first
 * pass's columns leave of the others. */
#include "linalg/interpolative.h"

/* What one pass resolves, over its longest column: the square of this is 180 roundings. */
#define VOLPOT_INTERPOLATIVE_RANGE 2e-7
/* Two passes reach the rounding of the entries themselves. */
#define VOLPOT_INTERPOLATIVE_PASSES 2

/* Sets the upper triangle of A^T A, and some entries below it. */
static void volpot_interpolative_gram(int simd, volpot_dense a, volpot_dense gram)
{
    const size_t n = a.columns, strip = simd == VOLPOT_SIMD_AVX512 ? 24 : 12; /* the product's */

    volpot_dense_clear(gram);
    for (size_t j = 0; j < n; j += strip) {
        const size_t width = VOLPOT_MIN(n - j, strip);

        volpot_dense_multiply(simd, 1, VOLPOT_DENSE_TRANSPOSED,
                              volpot_dense_part(a, 0, 0, a.rows, j + width),
                              volpot_dense_part(a, 0, j, a.rows, width),
                              volpot_dense_part(gram, 0, j, j + width, width));
    }
}

/* Sets rows of U, with gram = U^T U, while some column has more than `least` of its square left,
 * and returns how many. U's columns stay in their first order. `spare` has room for two rows. */
static size_t volpot_interpolative_cholesky(int simd, volpot_dense gram, double least,
                                            int32_t *order, volpot_dense upper, double *spare)
{
    const size_t n = gram.rows;
    double *left = spare, *shares = spare + n;
    size_t best = 0;

    for (size_t j = 0; j < n; j++) {
        order[j] = (int32_t)j;
        left[j] = gram.re[j * gram.stride + j];
        if (left[j] > left[best]) best = j;
    }
    for (size_t k = 0; k < n; k++) {
        const size_t pivot = (size_t)order[best];
        double *row = upper.re + k * upper.stride, inverse, largest = -INFINITY;

        if (!(left[pivot] > least)) return k;
        order[best] = order[k];
        order[k] = (int32_t)pivot;
        inverse = 1 / sqrt(left[pivot]);
        for (size_t j = 0; j < pivot; j++) row[j] = inverse * gram.re[j * gram.stride + pivot];
        for (size_t j = pivot; j < n; j++) row[j] = inverse * gram.re[pivot * gram.stride + j];
        for (size_t i = 0; i < k; i++) shares[i] = upper.re[i * upper.stride + pivot];
        volpot_dense_apply(simd, -inverse, VOLPOT_DENSE_TRANSPOSED,
                           volpot_dense_part(upper, 0, 0, k, n), volpot_dense_vector(shares, k, 1),
                           volpot_dense_vector(row, n, 1));
        best = k + 1;
        for (size_t j = k + 1; j < n; j++) {
            const double square = left[order[j]] -= row[order[j]] * row[order[j]];

            best = square > largest ? j : best;
            largest = VOLPOT_MAX(square, largest);
        }
    }
    return n;
}

static void volpot_interpolative_permute(volpot_dense a, const int32_t *order, double *spare)
{
    for (size_t i = 0; i < a.rows; i++) {
        double *row = a.re + i * a.stride;

        memcpy(spare, row, a.columns * sizeof *row);
        for (size_t j = 0; j < a.columns; j++) row[j] = spare[order[j]];
    }
}

/* Splits columns into the first k and the rest, and takes from the rest what T says of them. */
static void volpot_interpolative_subtract(int simd, volpot_dense a, volpot_dense t)
{
    volpot_dense_multiply(simd, -1, VOLPOT_DENSE_PLAIN, volpot_dense_part(a, 0, 0, a.rows, t.rows),
                          t, volpot_dense_part(a, 0, t.rows, a.rows, t.columns));
}

volpot_dense volpot_interpolative(int simd, volpot_dense a, double tolerance, int32_t *order,
                                  double *work)
{
    const size_t n = a.columns, stride = volpot_dense_stride(n);
    const volpot_dense weights = volpot_dense_carve(&work, n, n, stride, 1);
    const volpot_dense squares = volpot_dense_carve(&work, n, n, stride, 1);
    int32_t *chosen = order + n;
    size_t done = 0;

    for (size_t j = 0; j < n; j++) order[j] = (int32_t)j;
    for (int pass = 1; done < n; pass++) {
        const size_t m = n - done;
        const volpot_dense rest = volpot_dense_part(a, 0, done, a.rows, m);
        const volpot_dense gram = volpot_dense_part(squares, 0, 0, m, m);
        const volpot_dense earlier = volpot_dense_part(weights, 0, done, done, m);
        volpot_dense upper = volpot_dense_part(weights, done, done, m, m), t;
        double longest = 0, least;

        volpot_interpolative_gram(simd, rest, gram);
        for (size_t j = 0; j < m; j++) longest = VOLPOT_MAX(longest, gram.re[j * stride + j]);
        least = fmax(tolerance, VOLPOT_INTERPOLATIVE_RANGE * sqrt(longest));
        upper.rows = volpot_interpolative_cholesky(simd, gram, least * least, chosen, upper, work);
        volpot_interpolative_permute(upper, chosen, work);
        t = volpot_dense_part(upper, 0, upper.rows, upper.rows, m - upper.rows);
        volpot_lu_solve_upper(simd, volpot_dense_part(upper, 0, 0, t.rows, t.rows), t);

        volpot_interpolative_permute(earlier, chosen, work);
        volpot_interpolative_subtract(simd, earlier, t);
        for (size_t j = 0; j < m; j++) work[j] = order[done + (size_t)chosen[j]];
        for (size_t j = 0; j < m; j++) order[done + j] = (int32_t)work[j];
        done += t.rows;
        if (least <= tolerance || pass == VOLPOT_INTERPOLATIVE_PASSES) break;
        volpot_interpolative_permute(rest, chosen, work);
        volpot_interpolative_subtract(simd, rest, t);
    }
    return volpot_dense_part(weights, 0, done, done, n - done);
}
