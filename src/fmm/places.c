/* Sorts panels and targets into trees, and hands the targets out in blocks. */
#include "fmm/traverse.h"
#include "numerics/legendre.h"

/* Points in a leaf of targets, by measurement. */
#define VOLPOT_FMM_TARGET_LEAF 64

static volpot_status volpot_fmm_sort_capsules(volpot_call *call, volpot_pool *pool, size_t count,
                                              const volpot_tree_capsule *capsules, size_t leaf_size,
                                              volpot_tree *tree)
{
    VOLPOT_SCRATCH(scratch);
    double *middles;

    VOLPOT_NEW_RAW(call, &scratch, middles, 2 * count);
    for (size_t i = 0; i < count; i++)
        for (int axis = 0; axis < 2; axis++)
            middles[2 * i + axis] = capsules[i].origin[axis] +
                                    (capsules[i].ends[0][axis] + capsules[i].ends[1][axis]) / 2;
    return volpot_tree_build(call, pool, count, middles, capsules, leaf_size, tree);
}

volpot_status volpot_fmm_sort_panels(volpot_call *call, volpot_pool *pool, size_t count,
                                     const volpot_panel *panels, size_t leaf_size,
                                     volpot_fmm_panels *sorted)
{
    VOLPOT_SCRATCH(scratch);
    volpot_tree_capsule *capsules;
    size_t bend_size = 0;
    double *bends;

    VOLPOT_NEW_RAW(call, &scratch, capsules, count);
    for (size_t i = 0; i < count; i++) {
        memcpy(capsules[i].origin, panels[i].origin, sizeof panels[i].origin);
        memcpy(capsules[i].ends[0], panels[i].arc.a, sizeof panels[i].arc.a);
        memcpy(capsules[i].ends[1], panels[i].arc.b, sizeof panels[i].arc.b);
        capsules[i].radius = volpot_arc_bulge(&panels[i].arc);
        bend_size += 2 * (size_t)panels[i].arc.terms;
    }
    VOLPOT_TRY(volpot_fmm_sort_capsules(call, pool, count, capsules, leaf_size, &sorted->tree));
    VOLPOT_TRY(volpot_fmm_check_sources(call, &sorted->tree));
    VOLPOT_NEW_RAW(call, pool, sorted->panels, count);
    VOLPOT_NEW_RAW(call, pool, bends, bend_size);
    for (size_t i = 0; i < count; i++) {
        volpot_arc *arc = &sorted->panels[i].arc;

        sorted->panels[i] = panels[sorted->tree.index[i]];
        if (arc->terms) memcpy(bends, arc->bend, 2 * (size_t)arc->terms * sizeof *bends);
        arc->bend = bends;
        bends += 2 * (size_t)arc->terms;
    }
    return VOLPOT_OK;
}

volpot_status volpot_fmm_check_sources(volpot_call *call, const volpot_tree *tree)
{
    for (size_t i = 0; i < 2 * tree->count; i++)
        if (!(fabs(tree->xy[i]) <= VOLPOT_FMM_LARGEST_SOURCE))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "a source has the coordinate %g, but the largest allowed is %g",
                               tree->xy[i], VOLPOT_FMM_LARGEST_SOURCE);
    return VOLPOT_OK;
}

volpot_status volpot_fmm_targets_at(volpot_call *call, volpot_pool *pool, size_t n,
                                    const double *xy, const double *offsets,
                                    volpot_fmm_targets *targets)
{
    VOLPOT_SCRATCH(scratch);
    volpot_tree_capsule *capsules;

    memset(targets, 0, sizeof *targets);
    targets->count = n;
    targets->xy = xy;
    targets->offsets = offsets;
    if (!offsets)
        return volpot_tree_build(call, pool, n, xy, NULL, VOLPOT_FMM_TARGET_LEAF, &targets->tree);
    VOLPOT_NEW(call, &scratch, capsules, n);
    for (size_t i = 0; i < n; i++)
        for (int axis = 0; axis < 2; axis++) {
            capsules[i].origin[axis] = xy[2 * i + axis];
            capsules[i].ends[0][axis] = capsules[i].ends[1][axis] = offsets[2 * i + axis];
        }
    return volpot_fmm_sort_capsules(call, pool, n, capsules, VOLPOT_FMM_TARGET_LEAF,
                                    &targets->tree);
}

volpot_status volpot_fmm_targets_on(volpot_call *call, volpot_pool *pool,
                                    const volpot_fmm_panels *sorted, const uint8_t *nodes,
                                    volpot_fmm_targets *targets)
{
    memset(targets, 0, sizeof *targets);
    targets->tree = sorted->tree;
    targets->panels = sorted->panels;
    targets->nodes = nodes;
    VOLPOT_NEW_RAW(call, pool, targets->first, sorted->tree.count);
    for (size_t i = 0; i < sorted->tree.count; i++) {
        VOLPOT_ASSERT(nodes[i] <= VOLPOT_PANEL_MAX_NODES);
        targets->first[i] = targets->count;
        targets->count += nodes[i];
    }
    return VOLPOT_OK;
}

static void volpot_fmm_take_points(const volpot_fmm_targets *targets, uint32_t end,
                                   uint32_t next[2], volpot_fmm_block *block)
{
    for (int i = 0; i < VOLPOT_FMM_BLOCK && next[0] < end; block->count = ++i) {
        const size_t item = next[0]++;

        block->item[i] = (uint32_t)item;
        block->node[i] = 0;
        if (targets->offsets) {
            const size_t at = 2 * (size_t)targets->tree.index[item];
            block->x[i] = volpot_fmm_split(targets->xy[at], targets->offsets[at], block->dx + i);
            block->y[i] =
                volpot_fmm_split(targets->xy[at + 1], targets->offsets[at + 1], block->dy + i);
        } else {
            block->x[i] = targets->tree.xy[2 * item];
            block->y[i] = targets->tree.xy[2 * item + 1];
            block->dx[i] = block->dy[i] = 0;
        }
    }
}

static void volpot_fmm_take_nodes(const volpot_fmm_targets *targets, uint32_t end, uint32_t next[2],
                                  volpot_fmm_block *block)
{
    for (; next[0] < end; next[0]++, next[1] = 0) {
        const volpot_panel *panel = targets->panels + next[0];
        const uint32_t count = targets->nodes[targets->tree.index[next[0]]];
        const double *nodes = count ? volpot_gauss((int)count).nodes : NULL;
        double ends[2][2], rests[2][2];

        for (int axis = 0; axis < 2; axis++) {
            ends[0][axis] =
                volpot_fmm_split(panel->origin[axis], panel->arc.a[axis], &rests[0][axis]);
            ends[1][axis] =
                volpot_fmm_split(panel->origin[axis], panel->arc.b[axis], &rests[1][axis]);
        }
        for (; next[1] < count; next[1]++) {
            const bool from_b = nodes[next[1]] > 0;
            const int i = block->count;
            double way[2];

            if (i == VOLPOT_FMM_BLOCK) return;
            volpot_fmm_way(&panel->arc, nodes[next[1]], from_b, way);
            block->item[i] = next[0];
            block->node[i] = next[1];
            block->x[i] = ends[from_b][0];
            block->y[i] = ends[from_b][1];
            block->dx[i] = rests[from_b][0] + way[0];
            block->dy[i] = rests[from_b][1] + way[1];
            block->count++;
        }
    }
}

bool volpot_fmm_next_block(const volpot_fmm_targets *targets, const volpot_tree_cell *leaf,
                           uint32_t next[2], volpot_fmm_block *block)
{
    block->count = 0;
    if (targets->panels)
        volpot_fmm_take_nodes(targets, leaf->first + leaf->count, next, block);
    else
        volpot_fmm_take_points(targets, leaf->first + leaf->count, next, block);
    if (!block->count) return false;
    for (int i = block->count; i < VOLPOT_FMM_BLOCK; i++) {
        block->item[i] = block->item[i - 1];
        block->node[i] = block->node[i - 1];
        block->x[i] = block->x[i - 1];
        block->y[i] = block->y[i - 1];
        block->dx[i] = block->dx[i - 1];
        block->dy[i] = block->dy[i - 1];
    }
    return true;
}
