/* A coarser tree over the same panels, for when they are targets. */
#include "layer/direct.h"

volpot_status volpot_layer_prune(volpot_call *call, volpot_pool *pool, const volpot_tree *tree,
                                 size_t leaf_size, volpot_tree *pruned)
{
    size_t cell = 0;

    *pruned = *tree;
    pruned->leaf_count = pruned->branch_count = 0;
    VOLPOT_NEW_RAW(call, pool, pruned->cells, tree->cell_count);
    VOLPOT_NEW_RAW(call, pool, pruned->leaves, tree->leaf_count);
    VOLPOT_NEW_RAW(call, pool, pruned->branches, tree->branch_count);
    memcpy(pruned->cells, tree->cells, tree->cell_count * sizeof *tree->cells);
    for (int level = 0; level < tree->levels; level++) {
        const size_t next = tree->level_start[level + 1];
        const size_t end = next < tree->branch_count ? tree->branches[next] : tree->cell_count;

        for (; cell < end; cell++) {
            volpot_tree_cell *own = pruned->cells + cell;

            own->rank = (uint32_t)pruned->branch_count;
            if (own->count <= leaf_size) own->children = 0;
            if (cell > 0 && !pruned->cells[own->parent].children) continue;
            if (own->children)
                pruned->branches[pruned->branch_count++] = (uint32_t)cell;
            else
                pruned->leaves[pruned->leaf_count++] = (uint32_t)cell;
        }
        pruned->level_start[level + 1] = (uint32_t)pruned->branch_count;
    }
    return VOLPOT_OK;
}
