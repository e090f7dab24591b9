/* Makes the engine, and the multipoles of its cells. */
#include "fmm/lanes.h"

#define VOLPOT_VEC_FILE "fmm/shift_simd.h"
#include "base/simd.h"

/* So far inside the remote targets that two terms of the root's multipole serve them. */
#define VOLPOT_FMM_LARGEST_SOURCE 1e30

typedef struct volpot_fmm_ascent {
    const volpot_fmm_engine *engine;
    const uint32_t *cells;
    double *multipoles;
    int simd;
} volpot_fmm_ascent;

static void volpot_fmm_set_tables(volpot_fmm_engine *engine, double tol)
{
    double factorial = 1;

    engine->bits = -log2(fmin(fmax(tol, DBL_EPSILON / 2), 0.1));
    engine->terms = (int)engine->bits + 1;
    engine->stride = VOLPOT_PADDED(engine->terms);
    for (int k = 0; k < 2 * VOLPOT_FMM_MAX_TERMS; k++) {
        engine->hankel[k] = k ? factorial / VOLPOT_FMM_BALANCE : 0;
        if (k) factorial *= k / VOLPOT_FMM_BALANCE;
        if (k >= VOLPOT_FMM_MAX_TERMS) continue;
        engine->factorial[k] = factorial;
        engine->inverse[k] = 1 / factorial;
    }
}

volpot_status volpot_fmm_engine_build(volpot_call *call, volpot_pool *pool, size_t n,
                                      const double *xy, const volpot_tree_capsule *capsules,
                                      size_t leaf_size, double tol, volpot_fmm_engine *engine)
{
    for (size_t i = 0; i < 2 * n; i++)
        if (!(fabs(xy[i]) <= VOLPOT_FMM_LARGEST_SOURCE))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "a source has the coordinate %g, but the largest allowed is %g",
                               xy[i], VOLPOT_FMM_LARGEST_SOURCE);
    volpot_fmm_set_tables(engine, tol);
    return volpot_tree_build(call, pool, n, xy, capsules, leaf_size, &engine->tree);
}

void volpot_fmm_add_charges(int simd, const volpot_fmm_engine *engine, volpot_fmm_charges *charges,
                            double *multipole)
{
    for (size_t i = charges->count; i % VOLPOT_FMM_BLOCK; i++)
        charges->x[i] = charges->y[i] = charges->re[i] = charges->im[i] = 0;
    if (charges->count) VOLPOT_DISPATCH(simd, volpot_fmm_moments)(engine, charges, multipole);
    charges->count = 0;
}

void volpot_fmm_shift_down(int simd, const volpot_fmm_engine *engine, const volpot_tree_cell *child,
                           const volpot_tree_cell *parent, int terms, const double *from,
                           double *to)
{
    VOLPOT_DISPATCH(simd, volpot_fmm_shift_down)(engine, child, parent, terms, from, to);
}

static void volpot_fmm_merge_children(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_ascent *ascent = (const volpot_fmm_ascent *)context;
    const volpot_fmm_engine *engine = ascent->engine;
    const volpot_tree_cell *cells = engine->tree.cells;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const volpot_tree_cell *parent = cells + ascent->cells[i];
        double *sum = ascent->multipoles + volpot_fmm_offset(engine, ascent->cells[i]);

        memset(sum, 0, volpot_fmm_offset(engine, 1) * sizeof *sum);
        for (size_t c = parent->child; c < parent->child + parent->children; c++)
            VOLPOT_DISPATCH(ascent->simd, volpot_fmm_shift_up)(
                engine, cells + c, parent, ascent->multipoles + volpot_fmm_offset(engine, c), sum);
    }
}

volpot_status volpot_fmm_upward(volpot_call *call, const volpot_fmm_engine *engine,
                                double *multipoles)
{
    const volpot_tree *tree = &engine->tree;

    for (int level = tree->levels - 1; level >= 0; level--) {
        const size_t first = tree->level_start[level], count = tree->level_start[level + 1] - first;
        volpot_fmm_ascent ascent = {engine, tree->branches + first, multipoles, call->simd};
        VOLPOT_TRY(volpot_parallel(call, count > VOLPOT_FMM_QUIET_LEVEL ? "multipoles" : NULL,
                                   count, 16, volpot_fmm_merge_children, &ascent));
    }
    return VOLPOT_OK;
}
