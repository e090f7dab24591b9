/* Sums over charges and dipoles at points, on the multipole engine. */
#include "fmm/fmm.h"
#include "fmm/lanes.h"

/* Points in a leaf of sources, by measurement. It must not exceed VOLPOT_FMM_BATCH. */
#define VOLPOT_FMM_SOURCE_LEAF 32
/* Term k of a dipole's gradient is about k times what the engine's geometric series allows for. */
#define VOLPOT_FMM_MARGIN 32

struct volpot_fmm {
    volpot_object object;
    volpot_fmm_engine engine;
};

struct volpot_fmm_sum {
    volpot_object object;
    const volpot_fmm *fmm;
    double *charges, *dipoles; /* in the tree's order; either may be NULL */
    double *multipoles;
};

#define VOLPOT_VEC_FILE "fmm/direct_simd.h"
#include "base/simd.h"

typedef struct volpot_fmm_loading {
    volpot_fmm_sum *sum;
    const double *charges, *dipoles;
    int simd;
} volpot_fmm_loading;

volpot_status volpot_fmm_create(volpot_call *call, size_t n, const double *xy, double tol,
                                volpot_fmm **fmm)
{
    VOLPOT_HELD volpot_fmm *made = NULL;

    *fmm = NULL;
    VOLPOT_NEW_OBJECT(call, made, NULL);
    volpot_fmm_set_tables(&made->engine, tol / VOLPOT_FMM_MARGIN);
    VOLPOT_TRY(volpot_tree_build(call, &made->object.pool, n, xy, NULL, VOLPOT_FMM_SOURCE_LEAF,
                                 &made->engine.tree));
    VOLPOT_TRY(volpot_fmm_check_sources(call, &made->engine.tree));
    volpot_retain(made);
    *fmm = made;
    return VOLPOT_OK;
}

/* Copies a leaf's strengths of `parts` doubles each, and adds their moments as charges. */
static void volpot_fmm_load_strengths(const volpot_fmm_loading *loading,
                                      const volpot_tree_cell *leaf, size_t parts,
                                      const double *given, double *sorted, double *multipole)
{
    const volpot_fmm_engine *engine = &loading->sum->fmm->engine;
    const volpot_tree *tree = &engine->tree;
    const double shrink = 1 / leaf->radius;
    volpot_fmm_charges batch;

    batch.count = leaf->count;
    for (size_t i = 0, j = leaf->first; i < leaf->count; i++, j++) {
        const double *strength = given + parts * tree->index[j];
        batch.x[i] = (tree->xy[2 * j] - leaf->centre[0]) * shrink;
        batch.y[i] = (tree->xy[2 * j + 1] - leaf->centre[1]) * shrink;
        batch.re[i] = sorted[parts * j] = strength[0];
        batch.im[i] = parts == 2 ? (sorted[2 * j + 1] = strength[1]) : 0;
    }
    volpot_fmm_add_charges(loading->simd, engine, &batch, multipole);
}

static void volpot_fmm_load_leaves(void *context, size_t first, size_t last, int worker)
{
    const volpot_fmm_loading *loading = (const volpot_fmm_loading *)context;
    const volpot_fmm_sum *sum = loading->sum;
    const volpot_fmm_engine *engine = &sum->fmm->engine;
    const size_t size = volpot_fmm_offset(engine, 1);

    (void)worker;
    for (size_t l = first; l < last; l++) {
        const volpot_tree_cell *leaf = engine->tree.cells + engine->tree.leaves[l];
        double *multipole = sum->multipoles + volpot_fmm_offset(engine, engine->tree.leaves[l]);

        memset(multipole, 0, size * sizeof *multipole);
        if (sum->dipoles) {
            /* A dipole is minus the derivative of a charge, so its moments are a term later. */
            volpot_fmm_load_strengths(loading, leaf, 2, loading->dipoles, sum->dipoles, multipole);
            for (size_t k = size - 1; k > 0; k--)
                multipole[k] = multipole[k - 1] * (-VOLPOT_FMM_BALANCE / leaf->radius);
            multipole[0] = multipole[engine->stride] = 0;
        }
        if (sum->charges)
            volpot_fmm_load_strengths(loading, leaf, 1, loading->charges, sum->charges, multipole);
    }
}

static volpot_status volpot_fmm_fill_sum(volpot_call *call, volpot_fmm_loading *loading)
{
    volpot_fmm_sum *sum = loading->sum;
    volpot_pool *pool = &sum->object.pool;
    const volpot_fmm_engine *engine = &sum->fmm->engine;

    if (loading->charges) VOLPOT_NEW_RAW(call, pool, sum->charges, engine->tree.count);
    if (loading->dipoles) VOLPOT_NEW_RAW(call, pool, sum->dipoles, 2 * engine->tree.count);
    VOLPOT_NEW_RAW(call, pool, sum->multipoles, volpot_fmm_offset(engine, engine->tree.cell_count));
    VOLPOT_TRY(volpot_parallel(call, "multipoles", engine->tree.leaf_count, 64,
                               volpot_fmm_load_leaves, loading));
    return volpot_fmm_upward(call, engine, sum->multipoles);
}

static void volpot_fmm_finish_sum(void *sum) { volpot_release(((volpot_fmm_sum *)sum)->fmm); }

volpot_status volpot_fmm_load(volpot_call *call, const volpot_fmm *fmm, const double *charges,
                              const double *dipoles, volpot_fmm_sum **sum)
{
    volpot_fmm_loading loading = {NULL, charges, dipoles, call->simd};
    volpot_status status;

    *sum = NULL;
    VOLPOT_NEW_OBJECT(call, loading.sum, volpot_fmm_finish_sum);
    loading.sum->fmm = fmm;
    volpot_retain(fmm);
    status = volpot_fmm_fill_sum(call, &loading);
    if (status == VOLPOT_OK)
        *sum = loading.sum;
    else
        volpot_release(loading.sum);
    return status;
}

volpot_status volpot_fmm_at_points(volpot_call *call, const volpot_fmm_sum *sum, size_t n,
                                   const double *xy, double *u, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    volpot_fmm_targets targets;

    VOLPOT_TRY(volpot_fmm_targets_at(call, &scratch, n, xy, NULL, &targets));
    volpot_fmm_harmonic harmonic =
        volpot_fmm_harmonic_pass(call->simd, &sum->fmm->engine, sum->multipoles, &targets);

    harmonic.client = sum;
    harmonic.pass.expansions.add_direct = VOLPOT_DISPATCH(call->simd, volpot_fmm_direct);
    harmonic.pass.u = u;
    harmonic.pass.gradient = gradient;
    return volpot_fmm_descend(call, &harmonic.pass);
}
