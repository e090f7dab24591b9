/* The loops of green/qr.c. */

VOLPOT_VEC_INLINE double VOLPOT_SIMD(volpot_green_lane_sum)(VOLPOT_VEC v)
{
#if VOLPOT_LANES == 8
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
#elif VOLPOT_LANES == 4
    const __m128d half = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
    return half[0] + half[1];
#else
    return v[0] + v[1];
#endif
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

/* Makes the reflector that clears column k below the diagonal. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_reflector)(const volpot_green_qr *qr, size_t k,
                                                       double *column)
{
    const size_t start = k - k % VOLPOT_MAX_LANES;
    double *own = volpot_green_qr_column(qr, k), *v = own + VOLPOT_MAX_LANES;
    const double norm = sqrt(VOLPOT_SIMD(volpot_green_dot)(k, qr->stride, column, column));
    const double diagonal = -copysign(norm, column[k]);
    const double factor = norm > 0 ? 1 / sqrt(norm * (norm + fabs(column[k]))) : 0;

    for (size_t i = 0; i < start + VOLPOT_MAX_LANES; i += VOLPOT_LANES)
        VOLPOT_VSTORE(own + i, VOLPOT_VLOAD(column + i));
    for (size_t i = start; i < qr->stride; i += VOLPOT_LANES)
        VOLPOT_VSTORE(v + i, VOLPOT_VLOAD(column + i) * factor);
    for (size_t i = start; i < k; i++) v[i] = 0;
    v[k] = (column[k] - diagonal) * factor;
    own[k] = diagonal;
    if (k % 2)
        v[qr->stride] = VOLPOT_SIMD(volpot_green_dot)(
            start, qr->stride, v, volpot_green_qr_column(qr, k - 1) + VOLPOT_MAX_LANES);
}

/* Applies reflector k, and the next too if `depth` is 2, in one pass over `count` columns. Both
 * numbers are constants once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_reflect_some)(const volpot_green_qr *qr, size_t k,
                                                              int depth, int count, double *columns)
{
    const size_t stride = qr->stride, from = k - k % VOLPOT_LANES;
    const double *v[2] = {volpot_green_qr_column(qr, k) + VOLPOT_MAX_LANES,
                          volpot_green_qr_column(qr, k + (size_t)depth - 1) + VOLPOT_MAX_LANES};
    VOLPOT_VEC dot[2][6], part[2];

    VOLPOT_UNROLL
    for (int c = 0; c < count; c++) dot[0][c] = dot[1][c] = VOLPOT_VSPLAT(0);
    for (size_t i = from; i < stride; i += VOLPOT_LANES) {
        VOLPOT_UNROLL
        for (int d = 0; d < depth; d++) part[d] = VOLPOT_VLOAD(v[d] + i);
        VOLPOT_UNROLL
        for (int c = 0; c < count; c++) {
            const VOLPOT_VEC entry = VOLPOT_VLOAD(columns + c * stride + i);
            VOLPOT_UNROLL
            for (int d = 0; d < depth; d++) dot[d][c] = VOLPOT_VFMA(part[d], entry, dot[d][c]);
        }
    }
    VOLPOT_UNROLL
    for (int c = 0; c < count; c++) {
        const double first = VOLPOT_SIMD(volpot_green_lane_sum)(dot[0][c]);
        dot[0][c] = VOLPOT_VSPLAT(-first);
        if (depth == 2)
            dot[1][c] =
                VOLPOT_VSPLAT(v[1][stride] * first - VOLPOT_SIMD(volpot_green_lane_sum)(dot[1][c]));
    }
    for (size_t i = from; i < stride; i += VOLPOT_LANES) {
        VOLPOT_UNROLL
        for (int d = 0; d < depth; d++) part[d] = VOLPOT_VLOAD(v[d] + i);
        VOLPOT_UNROLL
        for (int c = 0; c < count; c++) {
            VOLPOT_VEC entry = VOLPOT_VLOAD(columns + c * stride + i);
            VOLPOT_UNROLL
            for (int d = 0; d < depth; d++) entry = VOLPOT_VFMA(part[d], dot[d][c], entry);
            VOLPOT_VSTORE(columns + c * stride + i, entry);
        }
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_reflect_all)(const volpot_green_qr *qr, size_t k,
                                                             int depth, int count, double *columns)
{
    for (; count >= 6; count -= 6, columns += 6 * qr->stride)
        VOLPOT_SIMD(volpot_green_reflect_some)(qr, k, depth, 6, columns);
    for (; count >= 3; count -= 3, columns += 3 * qr->stride)
        VOLPOT_SIMD(volpot_green_reflect_some)(qr, k, depth, 3, columns);
    if (count == 2) VOLPOT_SIMD(volpot_green_reflect_some)(qr, k, depth, 2, columns);
    if (count == 1) VOLPOT_SIMD(volpot_green_reflect_some)(qr, k, depth, 1, columns);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_reflect)(const volpot_green_qr *qr, size_t from,
                                                     size_t to, int count, double *columns)
{
    while (from < to)
        if (from % 2 == 0 && from + 1 < to) {
            VOLPOT_SIMD(volpot_green_reflect_all)(qr, from, 2, count, columns);
            from += 2;
        } else {
            VOLPOT_SIMD(volpot_green_reflect_all)(qr, from++, 1, count, columns);
        }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_back_substitute)(const volpot_green_qr *qr,
                                                             size_t count, double *side)
{
    while (count--) {
        const double *column = volpot_green_qr_column(qr, count);
        const double x = column[count] != 0 ? side[count] / column[count] : 0;
        size_t i = 0;

        for (; i + VOLPOT_LANES <= count; i += VOLPOT_LANES)
            VOLPOT_VSTORE(side + i, VOLPOT_VFMA(VOLPOT_VSPLAT(-x), VOLPOT_VLOAD(column + i),
                                                VOLPOT_VLOAD(side + i)));
        for (; i < count; i++) side[i] -= x * column[i];
        side[count] = x;
    }
}
