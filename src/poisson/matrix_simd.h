/* The matrix's entries by the Gauss rule, and their corrections near a panel. */
#include "base/vec_math.h"

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bie_matrix_far)(const volpot_bie_matrix_sources *sources,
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

/* Sets what the Gauss rule's entries lack for each node of a panel, given the true moments. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bie_matrix_lack)(const volpot_boundary *boundary,
                                                       const volpot_preimage *root, bool dipoles,
                                                       const double *moments, double *lack)
{
    const double y = root->offset[1];

    for (int j = 0; j < VOLPOT_PANEL_NODES; j += VOLPOT_LANES) {
        const VOLPOT_VEC x = (VOLPOT_VLOAD(boundary->rule.nodes + j) - root->end) - root->offset[0];
        const VOLPOT_VEC square = x * x + y * y + DBL_MIN;
        VOLPOT_VEC truth = VOLPOT_VSPLAT(0);

        /* Node j's Lagrange polynomial has the coefficients (k + 1/2) P_k(t_j) times its weight. */
        VOLPOT_UNROLL
        for (int k = 0; k < VOLPOT_PANEL_NODES; k++)
            truth = VOLPOT_VFMA(VOLPOT_VLOAD(boundary->synthesis + k * VOLPOT_PANEL_NODES + j),
                                VOLPOT_VSPLAT((k + 0.5) * moments[k]), truth);
        if (dipoles)
            truth = (truth - y / (2 * VOLPOT_PI) * VOLPOT_VRCP(square)) *
                    VOLPOT_VLOAD(boundary->rule.weights + j);
        else
            truth += 0.5 * VOLPOT_VLOG(square);
        VOLPOT_VSTORE(lack + j, truth);
    }
}
