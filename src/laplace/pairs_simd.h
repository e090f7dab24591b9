/* Laplace's kernel and its derivatives, from a vector of sources. */
#include "base/vec_math.h"

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_laplace_put)(double *row, int first, int count,
                                                       VOLPOT_VEC v)
{
    if (first + VOLPOT_LANES <= count) {
        VOLPOT_VSTORE(row + first, v);
        return;
    }
    VOLPOT_UNROLL
    for (int i = 0; i < VOLPOT_LANES - 1; i++)
        if (first + i < count) row[first + i] = v[i];
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_rows)(const volpot_laplace_sources *sources,
                                                    const volpot_laplace_site *target,
                                                    double *const rows[VOLPOT_LAPLACE_KINDS])
{
    const int count = sources->count;
    const volpot_laplace_site z = *target;
    double *const single = rows[VOLPOT_LAPLACE_SINGLE], *const dipole = rows[VOLPOT_LAPLACE_DIPOLE];
    double *const single_slope = rows[VOLPOT_LAPLACE_SINGLE_SLOPE];
    double *const dipole_slope = rows[VOLPOT_LAPLACE_DIPOLE_SLOPE];

    for (int j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC x = (z.origin[0] - VOLPOT_VLOAD(sources->origin[0] + j)) +
                             (z.offset[0] - VOLPOT_VLOAD(sources->offset[0] + j));
        const VOLPOT_VEC y = (z.origin[1] - VOLPOT_VLOAD(sources->origin[1] + j)) +
                             (z.offset[1] - VOLPOT_VLOAD(sources->offset[1] + j));
        const VOLPOT_VEC exact = VOLPOT_VFMA(x, x, y * y),
                         charge = VOLPOT_VLOAD(sources->charge + j);
        const VOLPOT_MASK apart = ~(exact < VOLPOT_CAUCHY_COINCIDENT);
        const VOLPOT_VEC unit = (VOLPOT_VEC)(apart & (VOLPOT_MASK)VOLPOT_VSPLAT(0.5 / VOLPOT_PI));
        const VOLPOT_VEC square = VOLPOT_VSELECT(apart, exact, VOLPOT_VSPLAT(1));

        if (single)
            VOLPOT_SIMD(volpot_laplace_put)(single, j, count,
                                            VOLPOT_VLOG(square) * (charge * (0.25 / VOLPOT_PI)));
        if (!dipole && !single_slope && !dipole_slope) continue;
        const VOLPOT_VEC nx = VOLPOT_VLOAD(sources->normal[0] + j),
                         ny = VOLPOT_VLOAD(sources->normal[1] + j);
        const VOLPOT_VEC inverse = VOLPOT_VRCP(square), scale = inverse * unit;
        const VOLPOT_VEC at_source = VOLPOT_VFMA(x, nx, y * ny),
                         at_target = x * z.normal[0] + y * z.normal[1];

        if (dipole) VOLPOT_SIMD(volpot_laplace_put)(dipole, j, count, -at_source * scale);
        if (single_slope)
            VOLPOT_SIMD(volpot_laplace_put)(single_slope, j, count, at_target * scale * charge);
        if (dipole_slope)
            VOLPOT_SIMD(volpot_laplace_put)(
                dipole_slope, j, count,
                (2.0 * at_source * (at_target * inverse) - (nx * z.normal[0] + ny * z.normal[1])) *
                    scale);
    }
}
