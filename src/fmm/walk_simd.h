/* The walk of a block of targets down the tree of sources. */

VOLPOT_VEC_INLINE double VOLPOT_SIMD(volpot_fmm_nearest_square)(const volpot_fmm_block *block,
                                                                const double centre[2])
{
    VOLPOT_VEC least = VOLPOT_VSPLAT(DBL_MAX);

    VOLPOT_UNROLL
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i += VOLPOT_LANES) {
        const VOLPOT_CVEC step = VOLPOT_SIMD(volpot_fmm_from)(block, i, centre);
        least = VOLPOT_VMIN(least, VOLPOT_CNORM(step));
    }
    return VOLPOT_VLEAST(least);
}

/* Adds the cells that were too close for a translation: by their multipoles if the whole block is
 * far enough, and otherwise by their children or directly. Sorting a batch of cells before using
 * any keeps the long latency of each decision off the path of the sums. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_walk)(const volpot_fmm_pass *pass,
                                                const volpot_fmm_pending *pending,
                                                volpot_fmm_block *block)
{
    uint32_t stack[VOLPOT_FMM_STACK], leaves[VOLPOT_FMM_MAX_PENDING];
    volpot_fmm_visit visits[VOLPOT_FMM_MAX_PENDING];
    size_t depth = pending->count;

    memcpy(stack, pending->cells, depth * sizeof *stack);
    while (depth) {
        size_t leaf_count = 0, visit_count = 0;

        while (depth && leaf_count + visit_count < VOLPOT_FMM_MAX_PENDING) {
            const uint32_t c = stack[--depth];
            const volpot_tree_cell *cell = pass->sources->cells + c;
            const double nearest = VOLPOT_SIMD(volpot_fmm_nearest_square)(block, cell->centre);
            const double square = nearest / (cell->radius * cell->radius),
                         most = cell->radius + pass->range;
            const bool apart = (square >= 4) & (cell->radius <= pass->widest);

            if (nearest > most * most) continue;

            visits[visit_count].cell = leaves[leaf_count] = c;
            visits[visit_count].square = square;
            visit_count += apart;
            leaf_count += !apart & !cell->children;
            for (uint32_t i = 0; i < cell->children && !apart; i++)
                stack[depth++] = cell->child + i;
        }
        if (visit_count) pass->expansions.add_multipoles(pass, visits, visit_count, block);
        if (leaf_count) pass->expansions.add_direct(pass, leaves, leaf_count, block);
    }
}
