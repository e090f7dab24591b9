/* The downward pass. Each target cell inherits from its parent a local series and the source cells
 * that are still pending. It translates those that are far enough, opens those that are larger than
 * itself, and hands the rest on. The lists cost little to find, so none outlives a pass. */
#include "fmm/lanes.h"

/* Several times what an even spread of sources leaves pending. When a list is full its cells stay
 * closed, which costs time but not accuracy: a leaf's walk opens whatever it must. */
#define VOLPOT_FMM_MAX_PENDING 126
/* Opening a cell adds up to three to a stack, once for each level. */
#define VOLPOT_FMM_STACK (VOLPOT_FMM_MAX_PENDING + 3 * VOLPOT_TREE_MAX_LEVELS)
/* Translations are sorted by cost, in batches of up to this many and into this many classes. */
#define VOLPOT_FMM_MAX_FAR 128
#define VOLPOT_FMM_CLASSES 16
/* A source this many times larger than the target is opened: midway between two levels. */
#define VOLPOT_FMM_OPENING 1.4
/* Points in a leaf of targets, by measurement. */
#define VOLPOT_FMM_TARGET_LEAF 64

typedef struct volpot_fmm_pending {
    uint32_t count, cells[VOLPOT_FMM_MAX_PENDING];
} volpot_fmm_pending;

/* What a target cell hands to its children. */
typedef struct volpot_fmm_legacy {
    double local[2 * VOLPOT_FMM_MAX_TERMS + 1]; /* a derivative reads one past the end */
    int terms;
    volpot_fmm_pending pending;
} volpot_fmm_legacy;

/* A multipole that a block of targets is far enough to use. */
typedef struct volpot_fmm_visit {
    uint32_t cell;
    int terms;
} volpot_fmm_visit;

#define VOLPOT_VEC_FILE "fmm/translate_simd.h"
#include "base/simd.h"
#define VOLPOT_VEC_FILE "fmm/series_simd.h"
#include "base/simd.h"

typedef struct volpot_fmm_descent {
    const volpot_fmm_pass *pass;
    volpot_fmm_legacy *legacies; /* for each target cell with children, by rank */
    size_t first;                /* the rank at which this level starts */
} volpot_fmm_descent;

/* Sources that wait for translation into one target. */
typedef struct volpot_fmm_far {
    uint32_t cells[VOLPOT_FMM_MAX_FAR];
    double clearance[VOLPOT_FMM_MAX_FAR]; /* the squared distance over the least allowed */
    size_t count;
} volpot_fmm_far;

/* A vector of translations costs as much as its closest pair, so like pairs go together. */
static void volpot_fmm_translate_far(const volpot_fmm_descent *descent,
                                     const volpot_tree_cell *target, volpot_fmm_far *far_cells,
                                     volpot_fmm_legacy *own)
{
    uint32_t sorted[VOLPOT_FMM_MAX_FAR];
    uint8_t classes[VOLPOT_FMM_MAX_FAR], start[VOLPOT_FMM_CLASSES + 1] = {0};
    int terms;

    if (!far_cells->count) return;
    for (size_t i = 0; i < far_cells->count; i++) {
        const int quarter_octaves = (int)(4 * volpot_fmm_rough_log2(far_cells->clearance[i]));
        classes[i] = (uint8_t)VOLPOT_MIN(quarter_octaves, VOLPOT_FMM_CLASSES - 1);
        start[classes[i] + 1]++;
    }
    for (int c = 1; c < VOLPOT_FMM_CLASSES; c++) start[c] = (uint8_t)(start[c] + start[c - 1]);
    for (size_t i = 0; i < far_cells->count; i++) sorted[start[classes[i]]++] = far_cells->cells[i];
    terms = VOLPOT_DISPATCH(descent->pass->simd, volpot_fmm_translate)(
        descent->pass, target, sorted, far_cells->count, own->local);
    own->terms = VOLPOT_MAX(own->terms, terms);
    far_cells->count = 0;
}

/* Deals with the `depth` source cells on the stack. */
static void volpot_fmm_sift(const volpot_fmm_descent *descent, const volpot_tree_cell *target,
                            uint32_t *stack, size_t depth, volpot_fmm_legacy *own)
{
    const volpot_tree_cell *sources = descent->pass->engine->tree.cells;
    const double radius = target->radius, largest = VOLPOT_FMM_OPENING * radius;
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
        const double square = x * x + y * y;
        const bool apart = square >= least * least;
        const bool opens = !apart & (source->children > 0) & (source->radius > largest) &
                           (pending + depth + 4 <= VOLPOT_FMM_MAX_PENDING);
        /* Points that all coincide add nothing to each other, however many there are. */
        const bool coincide = least < 4 * VOLPOT_TREE_LEAST_RADIUS;

        far_cells.cells[far_cells.count] = own->pending.cells[pending] = c;
        far_cells.clearance[far_cells.count] = square / (least * least);
        far_cells.count += apart;
        pending += !apart & !opens & !coincide;
        for (uint32_t i = 0; i < 4; i++) stack[depth + i] = source->child + i;
        depth += opens ? source->children : 0;
        if (far_cells.count == VOLPOT_FMM_MAX_FAR)
            volpot_fmm_translate_far(descent, target, &far_cells, own);
    }
    own->pending.count = (uint32_t)pending;
    volpot_fmm_translate_far(descent, target, &far_cells, own);
}

static void volpot_fmm_inherit(const volpot_fmm_descent *descent, uint32_t c,
                               volpot_fmm_legacy *own)
{
    const volpot_fmm_engine *engine = descent->pass->engine;
    const volpot_tree_cell *cells = descent->pass->targets->cells,
                           *parent = cells + cells[c].parent;
    uint32_t stack[VOLPOT_FMM_MAX_PENDING + 4];
    size_t depth = 0;

    own->terms = 4;
    own->local[volpot_fmm_offset(engine, 1)] = 0;
    if (c == 0) {
        memset(own->local, 0, sizeof own->local);
        if (engine->tree.count) stack[depth++] = 0;
    } else {
        const volpot_fmm_legacy *legacy = descent->legacies + parent->rank;
        own->terms = legacy->terms;
        volpot_fmm_shift_down(descent->pass->simd, engine, cells + c, parent, legacy->terms,
                              legacy->local, own->local);
        depth = legacy->pending.count;
        memcpy(stack, legacy->pending.cells, depth * sizeof *stack);
    }
    volpot_fmm_sift(descent, cells + c, stack, depth, own);
}

static void volpot_fmm_descend_branches(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_descent *descent = (const volpot_fmm_descent *)context;

    (void)worker;
    for (size_t rank = descent->first + first; rank < descent->first + last; rank++)
        volpot_fmm_inherit(descent, descent->pass->targets->branches[rank],
                           descent->legacies + rank);
}

/* Fills the block with a leaf's targets from number `first` on. */
static void volpot_fmm_fill_block(const volpot_fmm_pass *pass, const volpot_tree_cell *leaf,
                                  size_t first, volpot_fmm_block *block)
{
    uint32_t item = leaf->first + (uint32_t)(first / pass->nodes),
             node = (uint32_t)(first % pass->nodes);

    block->count = (int)VOLPOT_MIN(leaf->count * pass->nodes - first, (size_t)VOLPOT_FMM_BLOCK);
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i++) {
        block->item[i] = item;
        block->node[i] = node;
        if (i + 1 >= block->count || ++node < pass->nodes) continue;
        node = 0;
        item++;
    }
    if (pass->place) {
        pass->place(pass, block);
        return;
    }
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i++) {
        block->x[i] = pass->targets->xy[2 * (size_t)block->item[i]];
        block->y[i] = pass->targets->xy[2 * (size_t)block->item[i] + 1];
        block->dx[i] = block->dy[i] = 0;
    }
}

static void volpot_fmm_store(const volpot_fmm_pass *pass, size_t place, double u, double re,
                             double im)
{
    if (pass->u) pass->u[place] = u;
    if (!pass->gradient) return;
    pass->gradient[2 * place] = re;
    pass->gradient[2 * place + 1] = -im;
}

static void volpot_fmm_descend_leaves(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_descent *descent = (const volpot_fmm_descent *)context;
    const volpot_fmm_pass *pass = descent->pass;
    const volpot_tree *targets = pass->targets;
    volpot_fmm_legacy own;
    volpot_fmm_block block;

    (void)worker;
    for (size_t l = first; l < last; l++) {
        const volpot_tree_cell *leaf = targets->cells + targets->leaves[l];

        volpot_fmm_inherit(descent, targets->leaves[l], &own);
        for (size_t done = 0; done < leaf->count * pass->nodes; done += VOLPOT_FMM_BLOCK) {
            volpot_fmm_fill_block(pass, leaf, done, &block);
            VOLPOT_DISPATCH(pass->simd, volpot_fmm_set_local)(pass, leaf, own.local, own.terms,
                                                              &block);
            VOLPOT_DISPATCH(pass->simd, volpot_fmm_walk)(pass, &own.pending, &block);
            for (int i = 0; i < block.count; i++)
                volpot_fmm_store(pass, targets->index[block.item[i]] * pass->nodes + block.node[i],
                                 block.u[i], block.slope[0][i], block.slope[1][i]);
        }
    }
}

/* Remote targets see only the total charge and the total dipole, and square no distance. */
static void volpot_fmm_serve_remote(const volpot_fmm_pass *pass)
{
    const volpot_fmm_engine *engine = pass->engine;
    const volpot_tree_cell *root = engine->tree.cells;
    const volpot_tree *targets = pass->targets;
    double charge[2] = {0, 0}, dipole[2] = {0, 0};

    for (size_t part = 0; part < 2 && root->count; part++) {
        charge[part] = pass->multipoles[part * engine->stride];
        dipole[part] =
            pass->multipoles[part * engine->stride + 1] * engine->factorial[1] * root->radius;
    }
    for (size_t i = targets->cells[0].count; i < targets->count; i++) {
        const double x = targets->xy[2 * i] / 2, y = targets->xy[2 * i + 1] / 2, half = hypot(x, y);
        const double re = x / half / half / 2, im = -y / half / half / 2; /* 1 / z */
        const double second[2] = {dipole[0] * re - dipole[1] * im, dipole[0] * im + dipole[1] * re};
        const double sum[2] = {charge[0] + second[0], charge[1] + second[1]};

        volpot_fmm_store(pass, targets->index[i], charge[0] * (log(half) + log(2.0)) - second[0],
                         sum[0] * re - sum[1] * im, sum[0] * im + sum[1] * re);
    }
}

static volpot_status volpot_fmm_descend(volpot_call *call, volpot_pool *pool,
                                        const volpot_fmm_pass *pass)
{
    const volpot_tree *targets = pass->targets;
    volpot_fmm_descent descent = {pass, NULL, 0};

    if (targets->branch_count) VOLPOT_NEW_RAW(call, pool, descent.legacies, targets->branch_count);
    for (int level = 0; level < targets->levels; level++) {
        const size_t count = targets->level_start[level + 1] - targets->level_start[level];
        descent.first = targets->level_start[level];
        VOLPOT_TRY(volpot_parallel(call, count > VOLPOT_FMM_QUIET_LEVEL ? "far field" : NULL, count,
                                   8, volpot_fmm_descend_branches, &descent));
    }
    volpot_fmm_serve_remote(pass);
    return volpot_parallel(call, targets->branch_count ? "near field" : NULL, targets->leaf_count,
                           8, volpot_fmm_descend_leaves, &descent);
}

volpot_status volpot_fmm_downward(volpot_call *call, const volpot_fmm_pass *pass)
{
    volpot_pool pool = {NULL};
    const volpot_status status =
        pass->u || pass->gradient ? volpot_fmm_descend(call, &pool, pass) : VOLPOT_OK;

    volpot_pool_free(&pool);
    return status;
}

volpot_status volpot_fmm_sort_targets(volpot_call *call, volpot_pool *pool, size_t n,
                                      const double *xy, volpot_tree *targets)
{
    return volpot_tree_build(call, pool, n, xy, NULL, VOLPOT_FMM_TARGET_LEAF, targets);
}
