/* The regular functions I_n(w) / g^n = j_n (w / l)^n / n! at a chunk of sources. */
#include "bessel/regular_simd.h"

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_expand)(volpot_bessel_gather *gather)
{
    const volpot_bessel *bessel = gather->multipoles->engine->bessel;
    const volpot_complex lambda = volpot_bessel_lambda(bessel, gather->unit);
    const int orders = gather->orders, step = VOLPOT_BESSEL_CHUNK;

    for (int i = gather->count; i % VOLPOT_LANES; i++)
        gather->place[0][i] = gather->place[1][i] = 0;
    for (int i = 0; i < gather->count; i += VOLPOT_LANES) {
        const VOLPOT_CVEC place = VOLPOT_CLOAD(gather->place[0] + i, gather->place[1] + i);
        const VOLPOT_CVEC w = VOLPOT_CSCALE(place, 1 / gather->unit);
        const VOLPOT_CVEC y =
            VOLPOT_CMAKE(VOLPOT_CNORM(w) * lambda.re, VOLPOT_CNORM(w) * lambda.im);
        VOLPOT_CVEC j[2], radial[VOLPOT_BESSEL_MAX_TERMS + 1], power = VOLPOT_CSPLAT(1, 0);

        VOLPOT_SIMD(volpot_bessel_top)(y, gather->size, orders, j);
        for (int n = orders; n > 0; n--) {
            VOLPOT_SIMD(volpot_bessel_lower)(y, n, j);
            radial[n - 1] = j[0];
        }
        for (int n = 0; n < orders; n++) {
            double *row = gather->functions + 2 * n * step + i;
            const double shrink = 1 / (n + 1.0);

            VOLPOT_VSTORE(row, power.re * radial[n].re);
            VOLPOT_VSTORE(row + step, power.im * radial[n].re);
            if (bessel->square.im != 0) {
                VOLPOT_VSTORE(row + 2 * orders * step, power.re * radial[n].im);
                VOLPOT_VSTORE(row + (2 * orders + 1) * step, power.im * radial[n].im);
            }
            power = VOLPOT_CMUL(power, VOLPOT_CSCALE(w, shrink));
        }
    }
}
