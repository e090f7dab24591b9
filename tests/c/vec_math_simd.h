/* Applies the vector functions to arrays, for test_vec_math.c. */
#include "base/vec_math.h"

VOLPOT_VEC_FN void VOLPOT_SIMD(apply)(const double *x, const double *y, double *logarithm,
                                      double *reciprocal, double *angle)
{
    for (int i = 0; i < VOLPOT_MAX_LANES; i += VOLPOT_LANES) {
        const VOLPOT_VEC across = VOLPOT_VLOAD(x + i);
        VOLPOT_VSTORE(logarithm + i, VOLPOT_VLOG(VOLPOT_VABS(across)));
        VOLPOT_VSTORE(reciprocal + i, VOLPOT_VRCP(across));
        VOLPOT_VSTORE(angle + i, VOLPOT_VATAN2(VOLPOT_VLOAD(y + i), across));
    }
}
