/* Direct sums from the points of some leaves to a block of targets. */

/* A source on the target adds nothing once its squared distance reads as 1. */
VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_fmm_square)(VOLPOT_CVEC step)
{
    const VOLPOT_VEC exact = VOLPOT_CNORM(step);
    return VOLPOT_VSELECT(exact < VOLPOT_TREE_LEAST_RADIUS * VOLPOT_TREE_LEAST_RADIUS,
                          VOLPOT_VSPLAT(1), exact);
}

/* One vector of targets. The flags are constants once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_direct_lanes)(const volpot_fmm_sum *sum,
                                                            const uint32_t *leaves, size_t count,
                                                            bool charges, bool dipoles, bool value,
                                                            bool gradient, volpot_fmm_block *block,
                                                            int first)
{
    const volpot_tree *tree = &sum->fmm->engine.tree;
    const VOLPOT_CVEC z = VOLPOT_CLOAD(block->x + first, block->y + first);
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0);

    for (size_t l = 0; l < count; l++) {
        const volpot_tree_cell *leaf = tree->cells + leaves[l];
        VOLPOT_CVEC slope = VOLPOT_CSPLAT(0, 0);
        VOLPOT_VEC twice_logs = zero, poles = zero;

        for (size_t j = leaf->first; j < leaf->first + leaf->count; j++) {
            /* The conjugate of z - w. */
            const VOLPOT_CVEC step =
                VOLPOT_CMAKE(z.re - tree->xy[2 * j], tree->xy[2 * j + 1] - z.im);
            const VOLPOT_VEC square = VOLPOT_SIMD(volpot_fmm_square)(step);
            const VOLPOT_VEC charge = charges ? VOLPOT_VSPLAT(sum->charges[j]) : zero;
            const VOLPOT_VEC scale = charges && value ? VOLPOT_VRCP(square) : 1.0 / square;
            const VOLPOT_CVEC inverse = VOLPOT_CSCALE(step, scale);

            if (charges && value) twice_logs = VOLPOT_VFMA(charge, VOLPOT_VLOG(square), twice_logs);
            if (dipoles) {
                const VOLPOT_CVEC pole = VOLPOT_CMUL(
                    VOLPOT_CSPLAT(sum->dipoles[2 * j], sum->dipoles[2 * j + 1]), inverse);
                poles += pole.re;
                slope = VOLPOT_CFMA(VOLPOT_CMAKE(charge - pole.re, -pole.im), inverse, slope);
            } else {
                slope = VOLPOT_CMAKE(VOLPOT_VFMA(charge, inverse.re, slope.re),
                                     VOLPOT_VFMA(charge, inverse.im, slope.im));
            }
        }
        if (value) VOLPOT_VADD_TO(block->u[0] + first, twice_logs * 0.5 + poles);
        if (gradient) VOLPOT_SIMD(volpot_fmm_add_slope)(block, first, slope);
    }
}

/* The commonest sum, of charges' values alone, waits on its logarithms. So it takes several at
 * once. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_direct_values)(const volpot_fmm_sum *sum,
                                                             const uint32_t *leaves, size_t count,
                                                             int vectors, volpot_fmm_block *block,
                                                             int first)
{
    const volpot_tree *tree = &sum->fmm->engine.tree;

    for (size_t l = 0; l < count; l++) {
        const volpot_tree_cell *leaf = tree->cells + leaves[l];
        VOLPOT_VEC twice_logs[4], logs[4];

        VOLPOT_UNROLL
        for (int v = 0; v < vectors; v++) twice_logs[v] = VOLPOT_VSPLAT(0);
        for (size_t j = leaf->first; j < leaf->first + leaf->count; j++) {
            VOLPOT_UNROLL
            for (int v = 0; v < vectors; v++) {
                const int at = first + v * VOLPOT_LANES;
                logs[v] = VOLPOT_SIMD(volpot_fmm_square)(
                    VOLPOT_CMAKE(VOLPOT_VLOAD(block->x + at) - tree->xy[2 * j],
                                 VOLPOT_VLOAD(block->y + at) - tree->xy[2 * j + 1]));
            }
            VOLPOT_VLOGS(vectors, logs);
            VOLPOT_UNROLL
            for (int v = 0; v < vectors; v++)
                twice_logs[v] = VOLPOT_VFMA(VOLPOT_VSPLAT(sum->charges[j]), logs[v], twice_logs[v]);
        }
        VOLPOT_UNROLL
        for (int v = 0; v < vectors; v++)
            VOLPOT_VADD_TO(block->u[0] + first + v * VOLPOT_LANES, twice_logs[v] * 0.5);
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_direct_kind)(const volpot_fmm_pass *pass,
                                                           const uint32_t *leaves, size_t count,
                                                           bool charges, bool dipoles,
                                                           volpot_fmm_block *block)
{
    const volpot_fmm_sum *sum = (const volpot_fmm_sum *)volpot_fmm_harmonic_of(pass)->client;

    int i = 0;

    for (; !dipoles && !pass->gradient && i + 3 * VOLPOT_LANES < block->count;
         i += 4 * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_fmm_direct_values)(sum, leaves, count, 4, block, i);
    for (; !dipoles && !pass->gradient && i + VOLPOT_LANES < block->count; i += 2 * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_fmm_direct_values)(sum, leaves, count, 2, block, i);
    for (; i < block->count; i += VOLPOT_LANES) {
        if (!pass->gradient) VOLPOT_SIMD(volpot_fmm_direct_lanes)
        (sum, leaves, count, charges, dipoles, true, false, block, i);
        else if (!pass->u) VOLPOT_SIMD(volpot_fmm_direct_lanes)(sum, leaves, count, charges,
                                                                dipoles, false, true, block, i);
        else VOLPOT_SIMD(volpot_fmm_direct_lanes)(sum, leaves, count, charges, dipoles, true, true,
                                                  block, i);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_direct)(const volpot_fmm_pass *pass,
                                                  const uint32_t *leaves, size_t count,
                                                  volpot_fmm_block *block)
{
    const volpot_fmm_sum *sum = (const volpot_fmm_sum *)volpot_fmm_harmonic_of(pass)->client;

    if (sum->charges && sum->dipoles)
        VOLPOT_SIMD(volpot_fmm_direct_kind)(pass, leaves, count, true, true, block);
    else if (sum->charges)
        VOLPOT_SIMD(volpot_fmm_direct_kind)(pass, leaves, count, true, false, block);
    else if (sum->dipoles)
        VOLPOT_SIMD(volpot_fmm_direct_kind)(pass, leaves, count, false, true, block);
}
