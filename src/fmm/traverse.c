/* The upward and downward passes. On the way down, each target cell takes over from its parent a
 * local expansion and the source cells that are still pending. It translates those that are far
 * enough, opens those that are larger than itself, and hands the rest on. The lists cost little to
 * find, so none outlives a pass. */
#include "fmm/lanes.h"

/* Several times what an even spread of sources leaves pending. When a list is full its cells stay
 * closed, which costs time but not accuracy: a leaf's walk opens whatever it must. */
#define VOLPOT_FMM_MAX_PENDING 126
/* Opening a cell adds up to three to a stack, once for each level. */
#define VOLPOT_FMM_STACK (VOLPOT_FMM_MAX_PENDING + 3 * VOLPOT_TREE_MAX_LEVELS)
/* Translations are sorted by cost into this many classes. */
#define VOLPOT_FMM_CLASSES 16
/* A source this many times larger than the target is opened: midway between two levels. */
#define VOLPOT_FMM_OPENING 1.4
/* A level of no more cells takes under a millisecond, and reports no progress. */
#define VOLPOT_FMM_QUIET_LEVEL 256

typedef struct volpot_fmm_pending {
    uint32_t count, cells[VOLPOT_FMM_MAX_PENDING];
} volpot_fmm_pending;

#define VOLPOT_VEC_FILE "fmm/walk_simd.h"
#include "base/simd.h"

typedef struct volpot_fmm_ascent {
    const uint32_t *cells;
    void (*merge)(void *, uint32_t, int);
    void *context;
} volpot_fmm_ascent;

static void volpot_fmm_ascend_branches(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_ascent *ascent = (const volpot_fmm_ascent *)context;

    for (size_t i = first; i < last; i++) ascent->merge(ascent->context, ascent->cells[i], worker);
}

volpot_status volpot_fmm_ascend(volpot_call *call, const volpot_tree *tree,
                                void (*merge)(void *, uint32_t, int), void *context)
{
    for (int level = tree->levels - 1; level >= 0; level--) {
        const size_t first = tree->level_start[level], count = tree->level_start[level + 1] - first;
        volpot_fmm_ascent ascent = {tree->branches + first, merge, context};
        VOLPOT_TRY(volpot_parallel(call, count > VOLPOT_FMM_QUIET_LEVEL ? "multipoles" : NULL,
                                   count, 16, volpot_fmm_ascend_branches, &ascent));
    }
    return VOLPOT_OK;
}

/* A target cell's state, which its children start from. */
typedef struct volpot_fmm_state {
    double *local;
    volpot_fmm_pending pending;
} volpot_fmm_state;

typedef struct volpot_fmm_descent {
    const volpot_fmm_pass *pass;
    volpot_fmm_state *states; /* for each target cell with children, by rank */
    size_t first;             /* the rank at which this level starts */
    double *leaf_locals;      /* one for each worker */
    size_t leaf_size;
} volpot_fmm_descent;

/* Sources that wait for translation into one target. */
typedef struct volpot_fmm_far {
    uint32_t cells[VOLPOT_FMM_MAX_FAR];
    double clearance[VOLPOT_FMM_MAX_FAR]; /* the squared distance over the least allowed */
    size_t count;
} volpot_fmm_far;

/* A vector of translations costs as much as its closest pair, so like pairs go together. */
static void volpot_fmm_translate_far(const volpot_fmm_pass *pass, const volpot_tree_cell *target,
                                     volpot_fmm_far *far_cells, double *local)
{
    uint32_t sorted[VOLPOT_FMM_MAX_FAR];
    uint8_t classes[VOLPOT_FMM_MAX_FAR], start[VOLPOT_FMM_CLASSES + 1] = {0};

    if (!far_cells->count) return;
    for (size_t i = 0; i < far_cells->count; i++) {
        const int quarter_octaves = (int)(4 * volpot_fmm_rough_log2(far_cells->clearance[i]));
        classes[i] = (uint8_t)VOLPOT_MIN(quarter_octaves, VOLPOT_FMM_CLASSES - 1);
        start[classes[i] + 1]++;
    }
    for (int c = 1; c < VOLPOT_FMM_CLASSES; c++) start[c] = (uint8_t)(start[c] + start[c - 1]);
    for (size_t i = 0; i < far_cells->count; i++) sorted[start[classes[i]]++] = far_cells->cells[i];
    pass->expansions.translate(pass, target, sorted, far_cells->count, local);
    far_cells->count = 0;
}

/* Deals with the `depth` source cells on the stack. */
static void volpot_fmm_sift(const volpot_fmm_pass *pass, const volpot_tree_cell *target,
                            uint32_t *stack, size_t depth, volpot_fmm_state *own)
{
    const volpot_tree_cell *sources = pass->sources->cells;
    const double radius = target->radius, largest = VOLPOT_FMM_OPENING * radius;
    const bool translates = radius <= pass->widest;
    size_t pending = 0;
    volpot_fmm_far far_cells;

    far_cells.count = 0;
    while (depth) {
        const uint32_t c = stack[--depth];
        const volpot_tree_cell *source = sources + c;
        const double x = source->centre[0] - target->centre[0],
                     y = source->centre[1] - target->centre[1];
        /* From this distance on, the terms of both series fall by half or more. */
        const double least = source->radius + radius + VOLPOT_MAX(source->radius, radius);
        const double square = x * x + y * y, most = source->radius + radius + pass->range;
        /* Points that all coincide add nothing to each other, however many there are. */
        const bool counts =
            (square <= most * most) &
            (square + least * least >= 16 * VOLPOT_TREE_LEAST_RADIUS * VOLPOT_TREE_LEAST_RADIUS);
        const bool apart =
            counts & translates & (source->radius <= pass->widest) & (square >= least * least);
        const bool opens = counts & !apart & (source->children > 0) & (source->radius > largest) &
                           (pending + depth + 4 <= VOLPOT_FMM_MAX_PENDING);

        far_cells.cells[far_cells.count] = own->pending.cells[pending] = c;
        far_cells.clearance[far_cells.count] = square / (least * least);
        far_cells.count += apart;
        pending += counts & !apart & !opens;
        for (uint32_t i = 0; i < 4; i++) stack[depth + i] = source->child + i;
        depth += opens ? source->children : 0;
        if (far_cells.count == VOLPOT_FMM_MAX_FAR)
            volpot_fmm_translate_far(pass, target, &far_cells, own->local);
    }
    own->pending.count = (uint32_t)pending;
    volpot_fmm_translate_far(pass, target, &far_cells, own->local);
}

static void volpot_fmm_enter(const volpot_fmm_descent *descent, uint32_t c, volpot_fmm_state *own)
{
    const volpot_fmm_pass *pass = descent->pass;
    const volpot_tree_cell *cells = pass->targets->tree.cells, *parent = cells + cells[c].parent;
    uint32_t stack[VOLPOT_FMM_MAX_PENDING + 4];
    size_t depth = 0;

    if (c == 0) {
        pass->expansions.shift_down(pass, cells, NULL, NULL, own->local);
        if (pass->sources->count) stack[depth++] = 0;
    } else {
        const volpot_fmm_state *above = descent->states + parent->rank;
        pass->expansions.shift_down(pass, cells + c, parent, above->local, own->local);
        depth = above->pending.count;
        memcpy(stack, above->pending.cells, depth * sizeof *stack);
    }
    volpot_fmm_sift(pass, cells + c, stack, depth, own);
}

static void volpot_fmm_descend_branches(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_descent *descent = (const volpot_fmm_descent *)context;

    (void)worker;
    for (size_t rank = descent->first + first; rank < descent->first + last; rank++)
        volpot_fmm_enter(descent, descent->pass->targets->tree.branches[rank],
                         descent->states + rank);
}

static void volpot_fmm_store(const volpot_fmm_pass *pass, const volpot_fmm_block *block)
{
    const volpot_fmm_targets *targets = pass->targets;

    for (int i = 0; i < block->count; i++) {
        const size_t item = targets->tree.index[block->item[i]];
        size_t place = targets->panels ? targets->first[item] + block->node[i] : item;

        for (int c = 0; c < pass->components; c++, place += targets->count) {
            if (pass->u) pass->u[place] = block->u[c][i];
            if (!pass->gradient) continue;
            pass->gradient[2 * place] = block->gradient[c][0][i];
            pass->gradient[2 * place + 1] = block->gradient[c][1][i];
        }
    }
}

static void volpot_fmm_descend_leaves(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_descent *descent = (const volpot_fmm_descent *)context;
    const volpot_fmm_pass *pass = descent->pass;
    const volpot_tree *tree = &pass->targets->tree;
    volpot_fmm_state own;
    volpot_fmm_block block;

    own.local = descent->leaf_locals + descent->leaf_size * (size_t)worker;
    for (size_t l = first; l < last; l++) {
        const volpot_tree_cell *leaf = tree->cells + tree->leaves[l];
        uint32_t next[2] = {leaf->first, 0};

        if (!volpot_fmm_next_block(pass->targets, leaf, next, &block)) continue;
        volpot_fmm_enter(descent, tree->leaves[l], &own);
        do {
            pass->expansions.set_local(pass, leaf, own.local, &block);
            VOLPOT_DISPATCH(pass->simd, volpot_fmm_walk)(pass, &own.pending, &block);
            volpot_fmm_store(pass, &block);
        } while (volpot_fmm_next_block(pass->targets, leaf, next, &block));
    }
}

static void volpot_fmm_serve_remote(const volpot_fmm_pass *pass)
{
    const volpot_tree *tree = &pass->targets->tree;

    for (size_t i = tree->cells[0].count; i < tree->count; i++) {
        volpot_fmm_block block;

        memset(&block, 0, sizeof block);
        block.count = 1;
        block.item[0] = (uint32_t)i;
        block.x[0] = tree->xy[2 * i];
        block.y[0] = tree->xy[2 * i + 1];
        pass->expansions.set_remote(pass, &block);
        volpot_fmm_store(pass, &block);
    }
}

static size_t volpot_fmm_local_room(const volpot_fmm_pass *pass, uint32_t cell)
{
    const size_t size = pass->expansions.local_size(pass, pass->targets->tree.cells + cell);
    return VOLPOT_PADDED(size);
}

static volpot_status volpot_fmm_make_states(volpot_call *call, volpot_pool *pool,
                                            volpot_fmm_descent *descent)
{
    const volpot_fmm_pass *pass = descent->pass;
    const volpot_tree *tree = &pass->targets->tree;
    size_t room = 0;
    double *locals;

    for (size_t i = 0; i < tree->leaf_count; i++) {
        const size_t size = volpot_fmm_local_room(pass, tree->leaves[i]);
        descent->leaf_size = VOLPOT_MAX(descent->leaf_size, size);
    }
    for (size_t i = 0; i < tree->branch_count; i++)
        room += volpot_fmm_local_room(pass, tree->branches[i]);
    VOLPOT_NEW_RAW(call, pool, locals, room + descent->leaf_size * (size_t)call->threads);
    if (tree->branch_count) VOLPOT_NEW_RAW(call, pool, descent->states, tree->branch_count);
    for (size_t i = 0; i < tree->branch_count; i++) {
        descent->states[i].local = locals;
        locals += volpot_fmm_local_room(pass, tree->branches[i]);
    }
    descent->leaf_locals = locals;
    return VOLPOT_OK;
}

volpot_status volpot_fmm_descend(volpot_call *call, const volpot_fmm_pass *pass)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_tree *tree = &pass->targets->tree;
    volpot_fmm_descent descent = {pass, NULL, 0, NULL, 0};

    if (!pass->targets->count || (!pass->u && !pass->gradient)) return VOLPOT_OK;
    VOLPOT_TRY(volpot_fmm_make_states(call, &scratch, &descent));
    for (int level = 0; level < tree->levels; level++) {
        const size_t count = tree->level_start[level + 1] - tree->level_start[level];
        descent.first = tree->level_start[level];
        VOLPOT_TRY(volpot_parallel(call, count > VOLPOT_FMM_QUIET_LEVEL ? "far field" : NULL, count,
                                   8, volpot_fmm_descend_branches, &descent));
    }
    volpot_fmm_serve_remote(pass);
    return volpot_parallel(call, tree->branch_count ? "near field" : NULL, tree->leaf_count, 8,
                           volpot_fmm_descend_leaves, &descent);
}
