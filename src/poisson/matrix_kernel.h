/* The entries between nodes that are far enough apart for the Gauss rule. */
#include "base/vec_math.h"

VOLPOT_KERNEL_FN void VOLPOT_KERNEL(volpot_matrix_far)(const volpot_matrix_sources *sources,
                                                       size_t count, const volpot_node *target,
                                                       double *entries)
{
    const double log_radius = log(VOLPOT_MATRIX_RADIUS);

    for (size_t j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC x = (VOLPOT_VLOAD(sources->origin[0] + j) - target->origin[0]) +
                             (VOLPOT_VLOAD(sources->offset[0] + j) - target->offset[0]);
        const VOLPOT_VEC y = (VOLPOT_VLOAD(sources->origin[1] + j) - target->origin[1]) +
                             (VOLPOT_VLOAD(sources->offset[1] + j) - target->offset[1]);
        const VOLPOT_VEC square = x * x + y * y + DBL_MIN;
        const VOLPOT_VEC cross =
            x * VOLPOT_VLOAD(sources->dipole[1] + j) - y * VOLPOT_VLOAD(sources->dipole[0] + j);
        const VOLPOT_VEC single = log_radius - 0.5 * VOLPOT_VLOG(square);

        VOLPOT_VSTORE(entries + j,
                      cross * VOLPOT_VRCP(square) + single * VOLPOT_VLOAD(sources->charge + j));
    }
}
