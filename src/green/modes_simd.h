/* The loops of green/modes.c, across points. */

/* Sets j_l at two vectors of x, for l to `top`: the last two by their series, and the rest
 * downward. `is_complex` is a constant once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_radial)(const volpot_green_modes *modes,
                                                        bool is_complex, int top,
                                                        const VOLPOT_CVEC z[2], VOLPOT_CVEC j[][2])
{
    VOLPOT_CVEC x[2];

    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) {
        x[v] = VOLPOT_CMAKE(VOLPOT_CNORM(z[v]) * modes->quarter.re,
                            VOLPOT_CNORM(z[v]) * modes->quarter.im);
        j[top][v] = j[top + 1][v] = VOLPOT_CSPLAT(1, 0);
    }
    for (int m = modes->series_terms; m > 0; m--) {
        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) {
            VOLPOT_CVEC *sum = &j[top + i / 2][i % 2];
            const double factor = modes->inverses[m] * modes->inverses[top + i / 2 + m];

            if (is_complex)
                *sum = VOLPOT_CFMA(VOLPOT_CSCALE(x[i % 2], factor), *sum, VOLPOT_CSPLAT(1, 0));
            else
                sum->re = VOLPOT_VFMA(x[i % 2].re * factor, sum->re, VOLPOT_VSPLAT(1));
        }
    }
    for (int l = top; l > 0; l--) {
        const double factor = modes->inverses[l] * modes->inverses[l + 1];

        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++)
            if (is_complex)
                j[l - 1][v] = VOLPOT_CFMA(VOLPOT_CSCALE(x[v], factor), j[l + 1][v], j[l][v]);
            else
                j[l - 1][v].re = VOLPOT_VFMA(x[v].re * factor, j[l + 1][v].re, j[l][v].re);
    }
}

/* Sets the matrix's columns at the first `count` of its rows, which are padded. A complex mode
 * takes two columns, [Re; Im] and [-Im; Re], each with `half` rows in a part. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_columns_of)(const volpot_green_modes *modes,
                                                            bool is_complex, double *columns)
{
    const size_t half = modes->padded, stride = is_complex ? 2 * half : half;
    VOLPOT_CVEC j[VOLPOT_GREEN_ORDERS + 1][2];

    for (size_t first = 0; first < half; first += 2 * (size_t)VOLPOT_LANES) {
        VOLPOT_CVEC z[2];

        for (size_t v = 0; v < 2; v++)
            z[v] = VOLPOT_CLOAD(modes->x + first + v * VOLPOT_LANES,
                                modes->y + first + v * VOLPOT_LANES);
        VOLPOT_SIMD(volpot_green_radial)(modes, is_complex, modes->top, z, j);
        for (size_t v = 0; v < 2 && first + v * VOLPOT_LANES < half; v++) {
            VOLPOT_CVEC power = VOLPOT_CMAKE(
                VOLPOT_VLOAD(modes->present + first + v * VOLPOT_LANES), VOLPOT_VSPLAT(0));
            double *column = columns + first + v * VOLPOT_LANES;

            for (int mode = 0; mode <= 2 * modes->top;
                 mode++, column += is_complex ? 2 * stride : stride) {
                const VOLPOT_CVEC *radial = &j[(mode + 1) / 2][v];

                if (mode % 2) power = VOLPOT_CMUL(power, z[v]);
                const VOLPOT_VEC angular = mode % 2 || !mode ? power.re : power.im;

                VOLPOT_VSTORE(column, radial->re * angular);
                if (!is_complex) continue;
                VOLPOT_VSTORE(column + half, radial->im * angular);
                VOLPOT_VSTORE(column + stride, -radial->im * angular);
                VOLPOT_VSTORE(column + stride + half, radial->re * angular);
            }
        }
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_mode_columns)(const volpot_green_modes *modes,
                                                          double *columns)
{
    if (modes->is_complex)
        VOLPOT_SIMD(volpot_green_columns_of)(modes, true, columns);
    else
        VOLPOT_SIMD(volpot_green_columns_of)(modes, false, columns);
}

/* Adds to out[f] the real part of the sum of series[f][l] times one part of j_l times z^l. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_sum_modes)(const volpot_complex *series, int top,
                                                           VOLPOT_CVEC j[][2], bool imaginary,
                                                           const VOLPOT_CVEC z[2], double sign,
                                                           double *out)
{
    VOLPOT_CVEC sum[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(0, 0)};

    for (int l = top; l >= 0; l--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_VEC radial = imaginary ? j[l][v].im : j[l][v].re;
            sum[v] = VOLPOT_CFMA(sum[v], z[v],
                                 VOLPOT_CMAKE(radial * series[l].re, radial * series[l].im));
        }
    }
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) VOLPOT_VADD_TO(out + v * VOLPOT_LANES, sum[v].re * sign);
}

/* Adds the fit's value, and its gradient too if `kinds` is 3, at the element's nodes. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_add_modes)(const volpot_green_modes *modes,
                                                       int components, int kinds,
                                                       volpot_green_element *element)
{
    const int top = modes->top;
    VOLPOT_CVEC j[VOLPOT_GREEN_ORDERS + 1][2], z[2];

    for (int first = 0; first < element->count; first += 2 * VOLPOT_LANES) {
        for (int v = 0; v < 2; v++) {
            const VOLPOT_VEC s = VOLPOT_VLOAD(element->s + first + v * VOLPOT_LANES),
                             t = VOLPOT_VLOAD(element->t + first + v * VOLPOT_LANES);
            z[v] = VOLPOT_CMAKE(s + t * modes->across.re, t * modes->across.im);
        }
        if (modes->is_complex)
            VOLPOT_SIMD(volpot_green_radial)(modes, true, top, z, j);
        else
            VOLPOT_SIMD(volpot_green_radial)(modes, false, top, z, j);
        for (int c = 0; c < components; c++)
            for (int kind = 0; kind < kinds; kind++) {
                double *out = element->sums[c][kind] + first;

                VOLPOT_SIMD(volpot_green_sum_modes)(modes->series[c][kind], top, j, false, z, 1,
                                                    out);
                if (modes->is_complex)
                    VOLPOT_SIMD(volpot_green_sum_modes)(modes->series[1 - c][kind], top, j, true, z,
                                                        c ? 1 : -1, out);
            }
    }
}
