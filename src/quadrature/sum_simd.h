/* Direct sums over point charges, with SIMD across the charges. */
#include "base/vec_math.h"

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_sum_one)(bool gradient, size_t count,
                                                   const volpot_patch_samples *samples,
                                                   volpot_target *target)
{
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0), one = VOLPOT_VSPLAT(1);
    VOLPOT_VEC u = zero, ux = zero, uy = zero, nearest = one;
    double total[3] = {0, 0, 0};

    for (size_t j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC dx = target->z[0] - VOLPOT_VLOAD(samples->x + j);
        const VOLPOT_VEC dy = target->z[1] - VOLPOT_VLOAD(samples->y + j);
        const VOLPOT_VEC mass = VOLPOT_VLOAD(samples->mass + j);
        VOLPOT_VEC square = VOLPOT_VFMA(dx, dx, dy * dy);

        square = VOLPOT_VSELECT(square < DBL_MIN, one, square);
        nearest = VOLPOT_VSELECT(square < nearest, square, nearest);
        u = VOLPOT_VFMA(mass, VOLPOT_VLOG(square), u);
        if (gradient) {
            const VOLPOT_VEC pull = mass * VOLPOT_VRCP(square);
            ux = VOLPOT_VFMA(pull, dx, ux);
            uy = VOLPOT_VFMA(pull, dy, uy);
        }
    }
    target->nearest = 1;
    VOLPOT_UNROLL
    for (int lane = 0; lane < VOLPOT_LANES; lane++) {
        total[0] += u[lane];
        if (gradient) total[1] += ux[lane];
        if (gradient) total[2] += uy[lane];
        target->nearest = VOLPOT_MIN(target->nearest, nearest[lane]);
    }
    target->u.re += total[0] / 2;
    if (gradient) target->gradient[0].re += total[1];
    if (gradient) target->gradient[1].re += total[2];
}

/* The same for any other kernel, a row of its values at a time. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_sum_radial)(const volpot_group *group, size_t count,
                                                      volpot_target *target)
{
    const volpot_patch_samples *samples = &group->samples;
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0), one = VOLPOT_VSPLAT(1);
    VOLPOT_VEC sums[2][3] = {{zero, zero, zero}, {zero, zero, zero}}, nearest = one;
    double way[2][VOLPOT_ROW], squares[VOLPOT_ROW];
    volpot_radial_values values;

    for (size_t first = 0; first < count; first += VOLPOT_ROW) {
        const int row = (int)VOLPOT_MIN(VOLPOT_PADDED(count - first), (size_t)VOLPOT_ROW);

        for (int j = 0; j < row; j += VOLPOT_LANES) {
            const VOLPOT_VEC dx = target->z[0] - VOLPOT_VLOAD(samples->x + first + j);
            const VOLPOT_VEC dy = target->z[1] - VOLPOT_VLOAD(samples->y + first + j);
            const VOLPOT_VEC square = VOLPOT_VFMA(dx, dx, dy * dy);

            nearest =
                VOLPOT_VSELECT((square < nearest) & (square >= VOLPOT_COINCIDENT), square, nearest);
            VOLPOT_VSTORE(way[0] + j, dx);
            VOLPOT_VSTORE(way[1] + j, dy);
            VOLPOT_VSTORE(squares + j, square);
        }
        group->radial->whole(group->patch.simd, group->radial, row, squares, true, &values);
        for (int c = 0; c < group->radial->kernel.components; c++)
            for (int j = 0; j < row; j += VOLPOT_LANES) {
                const VOLPOT_VEC mass = VOLPOT_VLOAD(samples->mass + first + j) * (2 * VOLPOT_PI);
                const VOLPOT_VEC pull = mass * VOLPOT_VLOAD(values.slope[c] + j);

                sums[c][0] = VOLPOT_VFMA(mass, VOLPOT_VLOAD(values.value[c] + j), sums[c][0]);
                sums[c][1] = VOLPOT_VFMA(pull, VOLPOT_VLOAD(way[0] + j), sums[c][1]);
                sums[c][2] = VOLPOT_VFMA(pull, VOLPOT_VLOAD(way[1] + j), sums[c][2]);
            }
    }
    target->nearest = 1;
    for (int lane = 0; lane < VOLPOT_LANES; lane++) {
        target->u = volpot_cadd(target->u, volpot_c(sums[0][0][lane], sums[1][0][lane]));
        for (int c = 0; c < 2; c++)
            target->gradient[c] = volpot_cadd(target->gradient[c],
                                              volpot_c(sums[0][1 + c][lane], sums[1][1 + c][lane]));
        target->nearest = VOLPOT_MIN(target->nearest, nearest[lane]);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_sum_all)(const volpot_group *group, size_t count, size_t n,
                                               volpot_target *const *targets)
{
    for (size_t i = 0; i < n; i++) {
        if (group->radial)
            VOLPOT_SIMD(volpot_sum_radial)(group, count, targets[i]);
        else if (group->gradient)
            VOLPOT_SIMD(volpot_sum_one)(true, count, &group->samples, targets[i]);
        else
            VOLPOT_SIMD(volpot_sum_one)(false, count, &group->samples, targets[i]);
    }
}
