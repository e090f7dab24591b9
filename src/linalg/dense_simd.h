/* Products of real matrices and vectors. */

/* Adds four rows of A, times a packed strip of B that is `vectors` wide, to a tile of C. The tile
 * may have fewer rows and columns than that. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_dense_tile)(int vectors, const volpot_dense_factor *a,
                                                      size_t row, size_t depth, const double *strip,
                                                      volpot_dense c)
{
    const size_t step = a->column_step;
    const double *rows[4];
    VOLPOT_VEC sum[4][3];
    double ragged[4][3 * VOLPOT_LANES];

    VOLPOT_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = a->entries + (row + VOLPOT_MIN(i, c.rows - 1)) * a->row_step;
        VOLPOT_UNROLL
        for (int j = 0; j < vectors; j++) sum[i][j] = VOLPOT_VSPLAT(0);
    }
    for (size_t l = 0; l < depth; l++, strip += vectors * VOLPOT_LANES) {
        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) {
            const VOLPOT_VEC entry = VOLPOT_VSPLAT(rows[i][l * step]);
            VOLPOT_UNROLL
            for (int j = 0; j < vectors; j++)
                sum[i][j] = VOLPOT_VFMA(entry, VOLPOT_VLOAD(strip + j * VOLPOT_LANES), sum[i][j]);
        }
    }
    if (c.rows == 4 && c.columns == (size_t)vectors * VOLPOT_LANES) {
        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) {
            VOLPOT_UNROLL
            for (int j = 0; j < vectors; j++) {
                double *out = c.re + i * c.stride + j * VOLPOT_LANES;
                VOLPOT_VSTORE(out, VOLPOT_VLOAD(out) + sum[i][j]);
            }
        }
        return;
    }
    VOLPOT_UNROLL
    for (int i = 0; i < 4; i++) {
        VOLPOT_UNROLL
        for (int j = 0; j < vectors; j++) VOLPOT_VSTORE(ragged[i] + j * VOLPOT_LANES, sum[i][j]);
    }
    for (size_t i = 0; i < c.rows; i++) {
        double *out = c.re + i * c.stride;
        size_t j = 0;

        for (; j + VOLPOT_LANES <= c.columns; j += VOLPOT_LANES)
            VOLPOT_VSTORE(out + j, VOLPOT_VLOAD(out + j) + VOLPOT_VLOAD(ragged[i] + j));
        for (; j < c.columns; j++) out[j] += ragged[i][j];
    }
}

/* C += factor A B, for a B of at most `vectors` vectors by VOLPOT_DENSE_DEPTH rows. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_dense_strip)(int vectors, double factor,
                                                       const volpot_dense_factor *a, volpot_dense b,
                                                       volpot_dense c, double *strip)
{
    const size_t width = (size_t)vectors * VOLPOT_LANES;

    for (size_t l = 0; l < b.rows; l++) {
        const double *from = b.re + l * b.stride;
        double *to = strip + l * width;
        size_t j = 0;

        VOLPOT_VSTORE(to + width - VOLPOT_LANES, VOLPOT_VSPLAT(0));
        for (; j + VOLPOT_LANES <= b.columns; j += VOLPOT_LANES)
            VOLPOT_VSTORE(to + j, factor * VOLPOT_VLOAD(from + j));
        for (; j < b.columns; j++) to[j] = factor * from[j];
    }
    for (size_t i = 0; i < c.rows; i += 4) {
        const volpot_dense tile = volpot_dense_part(c, i, 0, VOLPOT_MIN(c.rows - i, 4), c.columns);
        VOLPOT_SIMD(volpot_dense_tile)(vectors, a, i, b.rows, strip, tile);
    }
}

/* The same for a B of any width. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_dense_panel)(double factor, const volpot_dense_factor *a,
                                                   volpot_dense b, volpot_dense c)
{
    const size_t lanes = VOLPOT_LANES;
    double strip[VOLPOT_DENSE_DEPTH * 3 * VOLPOT_LANES] __attribute__((aligned(64)));

    b.im = c.im = NULL;
    for (size_t j = 0, width; j < c.columns; j += width) {
        const size_t left = c.columns - j;
        volpot_dense from, to;

        /* Two strips of two vectors are quicker than one of three and one of one. */
        width = left > 3 * lanes && left <= 4 * lanes ? 2 * lanes : VOLPOT_MIN(left, 3 * lanes);
        from = volpot_dense_part(b, 0, j, b.rows, width);
        to = volpot_dense_part(c, 0, j, c.rows, width);
        if (width > 2 * lanes)
            VOLPOT_SIMD(volpot_dense_strip)(3, factor, a, from, to, strip);
        else if (width > lanes)
            VOLPOT_SIMD(volpot_dense_strip)(2, factor, a, from, to, strip);
        else
            VOLPOT_SIMD(volpot_dense_strip)(1, factor, a, from, to, strip);
    }
}

/* y += factor A x. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_dense_rows)(double factor, const volpot_dense *a,
                                                  const double *x, double *y)
{
    const size_t whole = a->columns / VOLPOT_LANES * VOLPOT_LANES;

    for (size_t first = 0; first < a->rows; first += 4) {
        const size_t count = VOLPOT_MIN(a->rows - first, 4);
        const double *rows[4];
        VOLPOT_VEC sum[4];
        double total[4];

        VOLPOT_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = a->re + (first + VOLPOT_MIN(i, count - 1)) * a->stride;
            sum[i] = VOLPOT_VSPLAT(0);
        }
        for (size_t j = 0; j < whole; j += VOLPOT_LANES) {
            VOLPOT_UNROLL
            for (int i = 0; i < 4; i++)
                sum[i] = VOLPOT_VFMA(VOLPOT_VLOAD(rows[i] + j), VOLPOT_VLOAD(x + j), sum[i]);
        }
        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) {
            total[i] = sum[i][0];
            VOLPOT_UNROLL
            for (int lane = 1; lane < VOLPOT_LANES; lane++) total[i] += sum[i][lane];
        }
        for (size_t j = whole; j < a->columns; j++) {
            VOLPOT_UNROLL
            for (int i = 0; i < 4; i++) total[i] += rows[i][j] * x[j];
        }
        for (size_t i = 0; i < count; i++) y[first + i] += factor * total[i];
    }
}

/* The sums of x[i] A(i, j) over i, for `vectors` vectors of columns from j on. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_dense_sum_rows)(int vectors, const volpot_dense *a,
                                                          size_t j, const double *x,
                                                          VOLPOT_VEC *sum)
{
    VOLPOT_UNROLL
    for (int v = 0; v < vectors; v++) sum[v] = VOLPOT_VSPLAT(0);
    for (size_t i = 0; i < a->rows; i++) {
        const double *row = a->re + i * a->stride + j;
        VOLPOT_UNROLL
        for (int v = 0; v < vectors; v++)
            sum[v] = VOLPOT_VFMA(VOLPOT_VSPLAT(x[i]), VOLPOT_VLOAD(row + v * VOLPOT_LANES), sum[v]);
    }
}

/* y += factor A^T x. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_dense_columns)(double factor, const volpot_dense *a,
                                                     const double *x, double *y)
{
    const size_t n = a->columns, lanes = VOLPOT_LANES;
    VOLPOT_VEC sum[4];
    size_t j = 0;

    for (; j + 4 * lanes <= n; j += 4 * lanes) {
        VOLPOT_SIMD(volpot_dense_sum_rows)(4, a, j, x, sum);
        VOLPOT_UNROLL
        for (size_t v = 0; v < 4; v++)
            VOLPOT_VSTORE(y + j + v * lanes, VOLPOT_VLOAD(y + j + v * lanes) + factor * sum[v]);
    }
    for (; j + lanes <= n; j += lanes) {
        VOLPOT_SIMD(volpot_dense_sum_rows)(1, a, j, x, sum);
        VOLPOT_VSTORE(y + j, VOLPOT_VLOAD(y + j) + factor * sum[0]);
    }
    if (j < n && n >= lanes) { /* A last vector that overlaps the one before it. */
        VOLPOT_SIMD(volpot_dense_sum_rows)(1, a, n - lanes, x, sum);
        for (; j < n; j++) y[j] += factor * sum[0][j + lanes - n];
    }
    for (; j < n; j++) {
        double total = 0;

        for (size_t i = 0; i < a->rows; i++) total += x[i] * a->re[i * a->stride + j];
        y[j] += factor * total;
    }
}
