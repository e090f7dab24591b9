/* Laplace's expansions, as the passes over the tree use them. */
#include "fmm/lanes.h"

#define VOLPOT_VEC_FILE "fmm/shift_simd.h"
#include "base/simd.h"

#define VOLPOT_VEC_FILE "fmm/translate_simd.h"
#include "base/simd.h"
#define VOLPOT_VEC_FILE "fmm/series_simd.h"
#include "base/simd.h"

void volpot_fmm_set_tables(volpot_fmm_engine *engine, double tol)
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

void volpot_fmm_add_charges(int simd, const volpot_fmm_engine *engine, volpot_fmm_charges *charges,
                            double *multipole)
{
    for (size_t i = charges->count; i % VOLPOT_FMM_BLOCK; i++)
        charges->x[i] = charges->y[i] = charges->re[i] = charges->im[i] = 0;
    if (charges->count) VOLPOT_DISPATCH(simd, volpot_fmm_moments)(engine, charges, multipole);
    charges->count = 0;
}

typedef struct volpot_fmm_merging {
    const volpot_fmm_engine *engine;
    double *multipoles;
    int simd;
} volpot_fmm_merging;

static void volpot_fmm_merge_children(void *context, uint32_t cell, int worker)
{
    const volpot_fmm_merging *merging = (const volpot_fmm_merging *)context;
    const volpot_fmm_engine *engine = merging->engine;
    const volpot_tree_cell *cells = engine->tree.cells, *parent = cells + cell;
    double *sum = merging->multipoles + volpot_fmm_offset(engine, cell);

    (void)worker;
    memset(sum, 0, volpot_fmm_offset(engine, 1) * sizeof *sum);
    for (size_t c = parent->child; c < parent->child + parent->children; c++)
        VOLPOT_DISPATCH(merging->simd, volpot_fmm_shift_up)(
            engine, cells + c, parent, merging->multipoles + volpot_fmm_offset(engine, c), sum);
}

volpot_status volpot_fmm_upward(volpot_call *call, const volpot_fmm_engine *engine,
                                double *multipoles)
{
    volpot_fmm_merging merging = {engine, multipoles, call->simd};
    return volpot_fmm_ascend(call, &engine->tree, volpot_fmm_merge_children, &merging);
}

static size_t volpot_fmm_local_size(const volpot_fmm_pass *pass, const volpot_tree_cell *cell)
{
    (void)cell;
    return volpot_fmm_offset(volpot_fmm_harmonic_of(pass)->engine, 1) + 1;
}

static void volpot_fmm_start_local(const volpot_fmm_pass *pass, const volpot_tree_cell *cell,
                                   const volpot_tree_cell *parent, const double *from,
                                   double *local)
{
    const volpot_fmm_engine *engine = volpot_fmm_harmonic_of(pass)->engine;
    const size_t size = volpot_fmm_offset(engine, 1);

    if (parent)
        VOLPOT_DISPATCH(pass->simd, volpot_fmm_shift_down)(engine, cell, parent, (int)from[size],
                                                           from, local);
    else
        memset(local, 0, size * sizeof *local);
    local[size] = parent ? from[size] : 4;
}

/* A remote target sees only the total charge and the total dipole, and squares no distance. */
static void volpot_fmm_set_remote(const volpot_fmm_pass *pass, volpot_fmm_block *block)
{
    const volpot_fmm_engine *engine = volpot_fmm_harmonic_of(pass)->engine;
    const double *multipole = volpot_fmm_harmonic_of(pass)->multipoles;
    const volpot_tree_cell *root = engine->tree.cells;
    const double x = block->x[0] / 2, y = block->y[0] / 2, half = hypot(x, y);
    const double re = x / half / half / 2, im = -y / half / half / 2; /* 1 / z */
    double charge[2] = {0, 0}, dipole[2] = {0, 0};

    for (size_t part = 0; part < 2 && root->count; part++) {
        charge[part] = multipole[part * engine->stride];
        dipole[part] = multipole[part * engine->stride + 1] * engine->factorial[1] * root->radius;
    }
    const double second[2] = {dipole[0] * re - dipole[1] * im, dipole[0] * im + dipole[1] * re};
    const double sum[2] = {charge[0] + second[0], charge[1] + second[1]};

    block->u[0][0] = charge[0] * (log(half) + log(2.0)) - second[0];
    block->gradient[0][0][0] = sum[0] * re - sum[1] * im;
    block->gradient[0][1][0] = -(sum[0] * im + sum[1] * re);
}

volpot_fmm_harmonic volpot_fmm_harmonic_pass(int simd, const volpot_fmm_engine *engine,
                                             const double *multipoles,
                                             const volpot_fmm_targets *targets)
{
    const volpot_fmm_expansions expansions = {volpot_fmm_local_size,
                                              volpot_fmm_start_local,
                                              VOLPOT_DISPATCH(simd, volpot_fmm_translate),
                                              VOLPOT_DISPATCH(simd, volpot_fmm_set_local),
                                              VOLPOT_DISPATCH(simd, volpot_fmm_add_multipoles),
                                              NULL,
                                              volpot_fmm_set_remote};
    const volpot_fmm_harmonic harmonic = {
        {expansions, &engine->tree, targets, INFINITY, INFINITY, simd, 1, NULL, NULL},
        engine,
        multipoles,
        NULL};

    return harmonic;
}
