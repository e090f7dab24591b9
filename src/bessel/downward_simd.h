/* Local expansions and multipoles at a block of targets. */
#include "bessel/regular_simd.h"

/* One field's local expansion at w = z / l, in both planes, by Horner's rule in conj(w) / n. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_bessel_sum_local)(const volpot_bessel_end *end,
                                                                   const double *const planes[2],
                                                                   VOLPOT_CVEC w, VOLPOT_CVEC y,
                                                                   double size)
{
    VOLPOT_CVEC j[2], sums[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(0, 0)};

    VOLPOT_SIMD(volpot_bessel_top)(y, size, end->terms, j);
    for (int n = end->terms; n > 0; n--) {
        const double shrink = 1.0 / n;
        const VOLPOT_CVEC step = VOLPOT_CMAKE(w.re * shrink, w.im * -shrink);

        VOLPOT_SIMD(volpot_bessel_lower)(y, n, j);
        const VOLPOT_CVEC re = VOLPOT_CMUL(j[0], VOLPOT_CSPLAT(planes[0][n - 1], planes[1][n - 1]));
        const VOLPOT_CVEC im = VOLPOT_CMUL(
            j[0], VOLPOT_CSPLAT(planes[0][end->stride + n - 1], planes[1][end->stride + n - 1]));

        sums[0] = VOLPOT_CFMA(sums[0], step, VOLPOT_CMAKE(re.re, im.re));
        sums[1] = VOLPOT_CFMA(sums[1], step, VOLPOT_CMAKE(re.im, im.im));
    }
    return VOLPOT_CMAKE(sums[0].re, sums[1].re);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_set_local)(const volpot_fmm_pass *base,
                                                        const volpot_tree_cell *leaf,
                                                        const double *local,
                                                        volpot_fmm_block *block)
{
    const volpot_bessel_pass *pass = (const volpot_bessel_pass *)base;
    const volpot_bessel *bessel = pass->multipoles->engine->bessel;
    const volpot_bessel_end end = volpot_bessel_local(leaf, local);
    const double unit = volpot_bessel_unit(bessel, leaf->radius);
    const double half = bessel->radial.wavenumber * leaf->radius / 2;
    const volpot_complex lambda = volpot_bessel_lambda(bessel, unit);

    memset(block->u, 0, sizeof block->u);
    memset(block->gradient, 0, sizeof block->gradient);
    for (int s = 0; end.terms && s < pass->count; s += base->components) {
        const double *const planes[2] = {end.data + 2 * s * end.stride,
                                         end.data + 2 * (s + base->components - 1) * end.stride};

        for (int i = 0; i < block->count; i += VOLPOT_LANES) {
            const VOLPOT_CVEC z = VOLPOT_SIMD(volpot_fmm_from)(block, i, leaf->centre);
            const VOLPOT_CVEC w = VOLPOT_CSCALE(z, 1 / unit);
            const VOLPOT_CVEC y =
                VOLPOT_CMAKE(VOLPOT_CNORM(w) * lambda.re, VOLPOT_CNORM(w) * lambda.im);
            const VOLPOT_CVEC sum =
                VOLPOT_SIMD(volpot_bessel_sum_local)(&end, planes, w, y, half * half);

            VOLPOT_VSTORE(volpot_bessel_sums(pass, pass->first + s, 0, block) + i, sum.re);
            VOLPOT_VSTORE(volpot_bessel_sums(pass, pass->first + s, 1, block) + i, sum.im);
        }
    }
}

/* A multipole's targets: their directions, l / r, and the first two of -K_m g^m / (2 pi). */
typedef struct {
    double turn[2][VOLPOT_FMM_BLOCK], ratio[VOLPOT_FMM_BLOCK], symbol[2][2][VOLPOT_FMM_BLOCK];
    volpot_complex lambda;
    int waves;
} VOLPOT_SIMD(volpot_bessel_rays);

/* One term of two planes, in a direction. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_bessel_harmonic)(const double *term, int stride,
                                                                  VOLPOT_CVEC angle)
{
    return VOLPOT_CMAKE(
        VOLPOT_VFMA(angle.re, VOLPOT_VSPLAT(term[0]), angle.im * term[stride]),
        VOLPOT_VFMA(angle.re, VOLPOT_VSPLAT(term[2 * stride]), angle.im * term[3 * stride]));
}

/* One sequence of a real kernel, at one vector. Chebyshev's recurrence gives the angles: its error
 * grows as m^2, but these terms fall from the first. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_sum_real)(
    const VOLPOT_SIMD(volpot_bessel_rays) *rays, int i, const volpot_bessel_end *end,
    const double *data, double *sums)
{
    const VOLPOT_CVEC turn = VOLPOT_CLOAD(rays->turn[0] + i, rays->turn[1] + i);
    const VOLPOT_VEC twice = turn.re + turn.re, ratio = VOLPOT_VLOAD(rays->ratio + i);
    VOLPOT_CVEC angle[2] = {VOLPOT_CSPLAT(1, 0), turn};
    VOLPOT_VEC symbol[2] = {VOLPOT_VLOAD(rays->symbol[0][0] + i),
                            VOLPOT_VLOAD(rays->symbol[1][0] + i)};
    VOLPOT_VEC sum[2] = {VOLPOT_VSPLAT(0), VOLPOT_VSPLAT(0)}, rate = VOLPOT_VSPLAT(0);

    /* A sequence is padded with zeros, so an odd count may be rounded up. */
    for (int m = 0; m < end->terms; m += 2) {
        VOLPOT_UNROLL
        for (int odd = 0; odd < 2; odd++) {
            const VOLPOT_VEC term = VOLPOT_VFMA(angle[odd].re, VOLPOT_VSPLAT(data[m + odd]),
                                                angle[odd].im * data[end->stride + m + odd]);

            rate += ratio;
            sum[odd] = VOLPOT_VFMA(term, symbol[odd], sum[odd]);
            symbol[odd] = VOLPOT_VFMA(rate, symbol[!odd], symbol[odd] * rays->lambda.re);
            angle[odd] = VOLPOT_CMAKE(VOLPOT_VFMA(twice, angle[!odd].re, -angle[odd].re),
                                      VOLPOT_VFMA(twice, angle[!odd].im, -angle[odd].im));
        }
    }
    VOLPOT_VADD_TO(sums + i, sum[0] + sum[1]);
}

/* The two planes of a complex kernel, at one vector. Unless lambda is `twisted` off the real axis,
 * the symbol's imaginary part is J_m, which no longer counts once the cell's waves have died. */
VOLPOT_VEC_INLINE
VOLPOT_CVEC VOLPOT_SIMD(volpot_bessel_sum_complex)(const VOLPOT_SIMD(volpot_bessel_rays) *rays,
                                                   int i, const volpot_bessel_end *end,
                                                   const double *data, bool twisted)
{
    const VOLPOT_CVEC turn = VOLPOT_CLOAD(rays->turn[0] + i, rays->turn[1] + i);
    const VOLPOT_CVEC lambda = VOLPOT_CSPLAT(rays->lambda.re, rays->lambda.im);
    const VOLPOT_VEC ratio = VOLPOT_VLOAD(rays->ratio + i);
    const int stride = end->stride,
              both = twisted ? end->terms : VOLPOT_MIN(end->terms, rays->waves);
    VOLPOT_CVEC before = VOLPOT_CLOAD(rays->symbol[0][0] + i, rays->symbol[0][1] + i);
    VOLPOT_CVEC now = VOLPOT_CLOAD(rays->symbol[1][0] + i, rays->symbol[1][1] + i), angle = turn;
    VOLPOT_CVEC sum = VOLPOT_CMUL(before, VOLPOT_CSPLAT(data[0], data[2 * stride]));
    VOLPOT_VEC order = VOLPOT_VSPLAT(0);
    int m = 1;

    for (; m < both; m++) {
        const VOLPOT_VEC rate = ratio * (order += 1.0);
        const VOLPOT_CVEC damped =
            twisted ? VOLPOT_CMUL(before, lambda) : VOLPOT_CSCALE(before, lambda.re);

        sum = VOLPOT_CFMA(VOLPOT_SIMD(volpot_bessel_harmonic)(data + m, stride, angle), now, sum);
        angle = VOLPOT_CMUL(angle, turn);
        before = now;
        now = VOLPOT_CMAKE(VOLPOT_VFMA(rate, now.re, damped.re),
                           VOLPOT_VFMA(rate, now.im, damped.im));
    }
    for (; m < end->terms; m++) {
        const VOLPOT_CVEC term = VOLPOT_SIMD(volpot_bessel_harmonic)(data + m, stride, angle);
        const VOLPOT_VEC next = VOLPOT_VFMA(ratio * (order += 1.0), now.re, before.re * lambda.re);

        sum = VOLPOT_CMAKE(VOLPOT_VFMA(term.re, now.re, sum.re),
                           VOLPOT_VFMA(term.im, now.re, sum.im));
        angle = VOLPOT_CMUL(angle, turn);
        before.re = now.re;
        now.re = next;
    }
    return sum;
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_aim)(const volpot_bessel_pass *pass,
                                                      const volpot_tree_cell *cell,
                                                      const volpot_fmm_block *block,
                                                      VOLPOT_SIMD(volpot_bessel_rays) *rays)
{
    const volpot_bessel *bessel = pass->multipoles->engine->bessel;
    const double unit = volpot_bessel_unit(bessel, cell->radius);
    const int count = VOLPOT_PADDED(block->count);
    double squares[VOLPOT_FMM_BLOCK];
    volpot_radial_values values;

    rays->lambda = volpot_bessel_lambda(bessel, unit);
    for (int i = 0; i < count; i += VOLPOT_LANES) {
        const VOLPOT_CVEC z = VOLPOT_SIMD(volpot_fmm_from)(block, i, cell->centre);
        const VOLPOT_VEC square = VOLPOT_CNORM(z), inverse = 1.0 / VOLPOT_VSQRT(square);

        VOLPOT_VSTORE(squares + i, square);
        VOLPOT_VSTORE(rays->turn[0] + i, z.re * inverse);
        VOLPOT_VSTORE(rays->turn[1] + i, z.im * inverse);
        VOLPOT_VSTORE(rays->ratio + i, inverse * unit);
    }
    bessel->radial.whole(pass->pass.simd, &bessel->radial, count, squares, false, &values);
    for (int c = 0; c < bessel->radial.kernel.components; c++)
        for (int i = 0; i < count; i += VOLPOT_LANES) {
            const VOLPOT_VEC slope = VOLPOT_VLOAD(values.slope[c] + i) * VOLPOT_VLOAD(squares + i);

            VOLPOT_VSTORE(rays->symbol[0][c] + i, VOLPOT_VLOAD(values.value[c] + i));
            VOLPOT_VSTORE(rays->symbol[1][c] + i, slope * VOLPOT_VLOAD(rays->ratio + i) * -0.5);
        }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_add_multipoles)(const volpot_fmm_pass *base,
                                                             const volpot_fmm_visit *visits,
                                                             size_t count, volpot_fmm_block *block)
{
    const volpot_bessel_pass *pass = (const volpot_bessel_pass *)base;
    const volpot_bessel_engine *engine = pass->multipoles->engine;
    const int planes = engine->bessel->radial.kernel.components;
    VOLPOT_SIMD(volpot_bessel_rays) rays;

    for (const volpot_fmm_visit *visit = visits; visit < visits + count; visit++) {
        volpot_bessel_end end = volpot_bessel_multipole(pass->multipoles, visit->cell, pass->first);
        const double bits =
            volpot_bessel_bits(engine, (sqrt(visit->square) - 1) * end.cell->radius);
        const int terms =
            volpot_bessel_terms(bits, visit->square, engine->cells[visit->cell].waves);

        end.terms = VOLPOT_MIN(end.terms, terms);
        rays.waves = (int)engine->cells[visit->cell].waves + 2;
        VOLPOT_SIMD(volpot_bessel_aim)(pass, end.cell, block, &rays);
        for (int s = 0; s < pass->count; s += planes) {
            const double *data = end.data + 2 * s * end.stride;
            const int plane = s % base->components;
            double *sums = volpot_bessel_sums(pass, pass->first + s, plane, block);

            for (int i = 0; planes == 1 && i < block->count; i += VOLPOT_LANES)
                VOLPOT_SIMD(volpot_bessel_sum_real)(&rays, i, &end, data, sums);
            for (int i = 0; planes == 2 && i < block->count; i += VOLPOT_LANES) {
                const VOLPOT_CVEC sum =
                    rays.lambda.im != 0
                        ? VOLPOT_SIMD(volpot_bessel_sum_complex)(&rays, i, &end, data, true)
                        : VOLPOT_SIMD(volpot_bessel_sum_complex)(&rays, i, &end, data, false);

                VOLPOT_VADD_TO(sums + i, sum.re);
                VOLPOT_VADD_TO(volpot_bessel_sums(pass, pass->first + s, 1, block) + i, sum.im);
            }
        }
    }
}
