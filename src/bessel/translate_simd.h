/* Applies a translation. Lanes are terms. A sequence has two channels, its real and imaginary
 * parts, and a complex kernel mixes the four channels of two planes. */

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_powers)(volpot_complex z, int count,
                                                     double (*powers)[VOLPOT_BESSEL_ROOM])
{
    volpot_complex power = {1, 0};
    VOLPOT_CVEC now = VOLPOT_CSPLAT(0, 0);

    VOLPOT_UNROLL
    for (int i = 0; i < VOLPOT_LANES; i++) {
        now.re[i] = power.re;
        now.im[i] = power.im;
        power = volpot_cmul(power, z);
    }
    for (int m = 0; m < count; m += VOLPOT_LANES) {
        VOLPOT_VSTORE(powers[0] + m, now.re);
        VOLPOT_VSTORE(powers[1] + m, now.im);
        now = VOLPOT_CMUL(now, VOLPOT_CSPLAT(power.re, power.im));
    }
}

/* Adds one part of the symbol times x to a tile's four pairs of sums. A real kernel has only two
 * channels, and sums their even and odd terms apart to keep as many in flight. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_tile)(const volpot_bessel_product *product,
                                                       int part, int channels, int j, int inputs,
                                                       double (*x)[VOLPOT_BESSEL_ROOM],
                                                       VOLPOT_VEC (*sums)[2])
{
    const int step = product->step, high = product->high[part];
    const int first = step > 0 ? 0 : VOLPOT_MAX(0, j - high + 1);
    const int last = VOLPOT_MIN(inputs, step > 0 ? high - j : j + 2 * VOLPOT_LANES - product->low);

    if (high == product->low) return;
    for (int m = first; m < last; m += 4 / channels) {
        VOLPOT_UNROLL
        for (int c = 0; c < 4; c++) {
            const int at = m + c / channels;
            const double *symbol = product->symbol[part] + (j + step * at);

            if (at == last) break;
            const VOLPOT_VEC term = VOLPOT_VSPLAT(x[(c % channels) ^ (2 * part)][at]);

            VOLPOT_UNROLL
            for (int v = 0; v < 2; v++)
                sums[c][v] = VOLPOT_VFMA(part && c < 2 ? -term : term,
                                         VOLPOT_VLOAD(symbol + v * VOLPOT_LANES), sums[c][v]);
        }
    }
}

/* Adds a product to y. `channels` is a constant once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_convolve)(const volpot_bessel_product *product,
                                                           int channels, int inputs,
                                                           double (*x)[VOLPOT_BESSEL_ROOM],
                                                           int outputs,
                                                           double (*y)[VOLPOT_BESSEL_ROOM])
{
    for (int j = 0; j < outputs; j += 2 * VOLPOT_LANES) {
        VOLPOT_VEC sums[4][2];

        VOLPOT_UNROLL
        for (int i = 0; i < 8; i++) sums[i / 2][i % 2] = VOLPOT_VSPLAT(0);
        VOLPOT_SIMD(volpot_bessel_tile)(product, 0, channels, j, inputs, x, sums);
        if (channels == 4)
            VOLPOT_SIMD(volpot_bessel_tile)(product, 1, channels, j, inputs, x, sums);
        /* The Hankel product is of the conjugates. */
        VOLPOT_UNROLL
        for (int i = 0; i < 2 * channels; i++) {
            const VOLPOT_VEC sum = channels == 4 ? sums[i / 2][i % 2]
                                                 : sums[i / 2][i % 2] + sums[i / 2 % 2 + 2][i % 2];

            VOLPOT_VADD_TO(y[i / 2] + j + i % 2 * VOLPOT_LANES,
                           sum * (i & 2 ? (double)-product->step : 1.0));
        }
    }
}

/* Adds x times the powers of lambda to y, within the band. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_damp)(int channels, int count,
                                                   double (*powers)[VOLPOT_BESSEL_ROOM],
                                                   double (*x)[VOLPOT_BESSEL_ROOM], bool add,
                                                   double (*y)[VOLPOT_BESSEL_ROOM])
{
    for (int c = 0; c < channels; c++)
        for (int m = 0; m < count; m += VOLPOT_LANES) {
            VOLPOT_VEC sum = VOLPOT_VLOAD(powers[0] + m) * VOLPOT_VLOAD(x[c] + m);

            if (channels == 4)
                sum +=
                    VOLPOT_VLOAD(powers[1] + m) * VOLPOT_VLOAD(x[c ^ 2] + m) * (c < 2 ? -1.0 : 1.0);
            VOLPOT_VSTORE(y[c] + m, add ? VOLPOT_VLOAD(y[c] + m) + sum : sum);
        }
}

/* Sets y[0] from x[0]. Their second halves hold what the powers of lambda act on. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_multiply)(const volpot_bessel_shift *shift,
                                                       double (*powers)[VOLPOT_BESSEL_ROOM],
                                                       double (*x)[4][VOLPOT_BESSEL_ROOM],
                                                       double (*y)[4][VOLPOT_BESSEL_ROOM])
{
    const int channels = shift->is_complex ? 4 : 2;
    const int inputs[2] = {shift->from->terms, VOLPOT_MIN(shift->from->terms, shift->band)};
    const int outputs[2] = {shift->to->terms, VOLPOT_MIN(shift->to->terms, shift->band)};

    for (int c = 0; c < 2 * channels; c++)
        for (int j = 0; j < outputs[c & 1]; j += 2 * VOLPOT_LANES) {
            VOLPOT_VSTORE(y[c & 1][c / 2] + j, VOLPOT_VSPLAT(0));
            VOLPOT_VSTORE(y[c & 1][c / 2] + j + VOLPOT_LANES, VOLPOT_VSPLAT(0));
        }
    VOLPOT_SIMD(volpot_bessel_damp)(channels, inputs[1], powers, x[0], false, x[1]);
    for (const volpot_bessel_product *product = shift->products; product < shift->products + 3;
         product++) {
        const int before = product->scaling == VOLPOT_BESSEL_BEFORE;
        const int after = product->scaling == VOLPOT_BESSEL_AFTER;

        if (shift->is_complex)
            VOLPOT_SIMD(volpot_bessel_convolve)(product, 4, inputs[before], x[before],
                                                outputs[after], y[after]);
        else
            VOLPOT_SIMD(volpot_bessel_convolve)(product, 2, inputs[before], x[before],
                                                outputs[after], y[after]);
    }
    VOLPOT_SIMD(volpot_bessel_damp)(channels, outputs[1], powers, y[1], true, y[0]);
}

/* Puts a tile of zeros on both sides of one part of a symbol. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_pad)(const volpot_bessel_product *product,
                                                      int part)
{
    VOLPOT_UNROLL
    for (int i = 0; i < 2 * VOLPOT_LANES; i += VOLPOT_LANES) {
        VOLPOT_VSTORE(product->symbol[part] + product->low - VOLPOT_LANES - i, VOLPOT_VSPLAT(0));
        VOLPOT_VSTORE(product->symbol[part] + product->high[0] + i, VOLPOT_VSPLAT(0));
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_apply_shift)(const volpot_bessel_shift *shift)
{
    const volpot_bessel_end *from = shift->from, *to = shift->to;
    const int planes = shift->is_complex ? 2 : 1;
    double inward[2][VOLPOT_BESSEL_ROOM], outward[2][VOLPOT_BESSEL_ROOM];
    double lambda[2][VOLPOT_BESSEL_ROOM], x[2][4][VOLPOT_BESSEL_ROOM], y[2][4][VOLPOT_BESSEL_ROOM];

    for (int i = 0; i < 3 * planes; i++)
        VOLPOT_SIMD(volpot_bessel_pad)(shift->products + i % 3, i / 3);
    VOLPOT_SIMD(volpot_bessel_powers)(shift->inward, from->terms, inward);
    VOLPOT_SIMD(volpot_bessel_powers)(shift->outward, to->terms, outward);
    VOLPOT_SIMD(volpot_bessel_powers)(shift->lambda, shift->band, lambda);
    outward[0][0] = 0.5; /* only the later terms are stored doubled */
    for (int j = to->terms; j % VOLPOT_LANES; j++) outward[0][j] = outward[1][j] = 0;
    for (int s = 0; s < shift->sequences; s += planes) {
        for (int c = 0; c < planes; c++)
            for (int m = 0; m < from->terms; m += VOLPOT_LANES) {
                const double *term = from->data + 2 * (s + c) * from->stride + m;
                const VOLPOT_CVEC turned = VOLPOT_CMUL(VOLPOT_CLOAD(term, term + from->stride),
                                                       VOLPOT_CLOAD(inward[0] + m, inward[1] + m));

                VOLPOT_VSTORE(x[0][2 * c] + m, turned.re);
                VOLPOT_VSTORE(x[0][2 * c + 1] + m, turned.im);
            }
        VOLPOT_SIMD(volpot_bessel_multiply)(shift, lambda, x, y);
        for (int c = 0; c < planes; c++)
            for (int j = 0; j < to->terms; j += VOLPOT_LANES) {
                double *term = to->data + 2 * (s + c) * to->stride + j;
                const VOLPOT_CVEC turned =
                    VOLPOT_CMUL(VOLPOT_CLOAD(y[0][2 * c] + j, y[0][2 * c + 1] + j),
                                VOLPOT_CLOAD(outward[0] + j, outward[1] + j));

                VOLPOT_VADD_TO(term, turned.re);
                VOLPOT_VADD_TO(term + to->stride, turned.im);
            }
    }
}
