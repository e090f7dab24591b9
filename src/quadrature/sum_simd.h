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
    target->u += total[0] / 2;
    if (gradient) target->gradient[0] += total[1];
    if (gradient) target->gradient[1] += total[2];
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_sum_all)(bool gradient, size_t count,
                                               const volpot_patch_samples *samples, size_t n,
                                               volpot_target *const *targets)
{
    for (size_t i = 0; i < n; i++) {
        if (gradient)
            VOLPOT_SIMD(volpot_sum_one)(true, count, samples, targets[i]);
        else
            VOLPOT_SIMD(volpot_sum_one)(false, count, samples, targets[i]);
    }
}
