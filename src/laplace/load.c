/* Turns densities into series on chords and multipoles on cells.
 *
 * The gradient's far field is that of the complex charges mu'(t) dt. Integration by parts shows
 * that the value's is the same, with the charges i Im mu(-1) at a and -i Im mu(1) at b as well. */
#include "fmm/lanes.h"
#include "laplace/panels.h"
#include "numerics/legendre.h"

#define VOLPOT_VEC_FILE "laplace/load_simd.h"
#include "base/simd.h"

/* The share of tol that dropping a series's last terms may use, and that its rounding may. */
#define VOLPOT_CAUCHY_CUT_SHARE 0.03
#define VOLPOT_CAUCHY_ROUNDING_SHARE 0.125

typedef struct volpot_cauchy_loading {
    volpot_cauchy_plane *plane;
    volpot_densities densities; /* of that plane alone */
    int simd;
} volpot_cauchy_loading;

/* One leaf's far field, as it is gathered. */
typedef struct volpot_cauchy_leaf {
    const volpot_tree_cell *cell;
    volpot_fmm_charges spread, ends, steps;
    double multipole[2 * VOLPOT_FMM_MAX_TERMS]; /* of the spread charges that are no longer held */
    double total;                               /* the sum of Re mu(1) - Re mu(-1) */
} volpot_cauchy_leaf;

/* Keeps the terms that matter of one kind of series. What is cut moves to the last two that stay,
 * since an error at an end would be magnified by the logarithm there. */
static void volpot_cauchy_keep(const volpot_cauchy_loading *loading, volpot_cauchy_fit *fit,
                               int kind, uint32_t chord)
{
    const volpot_cauchy_layer *layer = loading->plane->layer;
    /* Eight roundings are the least that is asked, or the backward recurrence would run long. */
    const double growth = VOLPOT_MAX(VOLPOT_CAUCHY_ROUNDING_SHARE * layer->tol / DBL_EPSILON, 8);
    const double sleeve = layer->chords[chord].sleeve;
    volpot_cauchy_series *series = loading->plane->series[kind] + chord;
    double sizes[VOLPOT_CAUCHY_SAMPLES], total = 0, least;
    int count = fit->count;

    for (int k = 0; k < count; k++)
        total += sizes[k] = fabs(fit->terms[kind][0][k]) + fabs(fit->terms[kind][1][k]);
    if (total == 0) return;
    least = VOLPOT_MAX(fit->noise[kind], VOLPOT_CAUCHY_CUT_SHARE * layer->tol * total);
    while (count > 2 && sizes[count - 1] <= least) count--;
    for (int part = 0; part < 2; part++) {
        double *terms = fit->terms[kind][part], *missed = fit->missed[kind][part];

        for (int k = fit->count - 1; k >= count; k--) missed[k % 2] += terms[k];
        for (int k = VOLPOT_MAX(count - 2, 0); k < count; k++) terms[k] += missed[k % 2];
        for (int k = 0; k < count; k++)
            series->terms[2 * k + part] = terms[k] * layer->tables->scale[k];
    }
    series->count = (uint8_t)count;
    VOLPOT_DISPATCH(loading->simd, volpot_cauchy_measure)(sizes, total, growth, series);
    /* Only the forward recurrence can give the logarithm another turn. */
    series->zone = VOLPOT_MAX(series->zone, (float)(1 + 2 * sleeve * sleeve));
}

static void volpot_cauchy_set_moments(const volpot_cauchy_loading *loading, int kind,
                                      uint32_t chord)
{
    const volpot_cauchy_layer *layer = loading->plane->layer;
    const volpot_cauchy_series *series = loading->plane->series[kind] + chord;
    double terms[2][VOLPOT_CAUCHY_SAMPLES];

    if (!series->moments || !series->count) return;
    for (int k = 0; k < 2 * series->count; k++) terms[k % 2][k / 2] = series->terms[k];
    volpot_gemm(loading->simd, 2, layer->moments, series->count, terms[0], VOLPOT_CAUCHY_SAMPLES,
                layer->tables->moments, VOLPOT_CAUCHY_MOMENTS, series->moments, layer->moments,
                false);
}

/* Re mu is shifted to start at 0, so that one logarithm drops out. */
static void volpot_cauchy_keep_both(const volpot_cauchy_loading *loading, volpot_cauchy_fit *fit,
                                    uint32_t chord)
{
    double *re = fit->terms[VOLPOT_CAUCHY_OF_VALUE][0], even = 0, odd = 0;
    volpot_cauchy_series *value;

    volpot_cauchy_keep(loading, fit, VOLPOT_CAUCHY_OF_GRADIENT, chord);
    volpot_cauchy_set_moments(loading, VOLPOT_CAUCHY_OF_GRADIENT, chord);
    if (!loading->plane->multipoles[VOLPOT_CAUCHY_OF_VALUE]) return;
    re[0] = 0;
    volpot_cauchy_keep(loading, fit, VOLPOT_CAUCHY_OF_VALUE, chord);
    value = loading->plane->series[VOLPOT_CAUCHY_OF_VALUE] + chord;
    for (int k = (value->count - 1) / 2 * 2; k > 0; k -= 2) even += re[k];
    for (int k = value->count / 2 * 2 - 1; k > 0; k -= 2) odd += re[k];
    value->terms[0] = odd - even;
    value->charge = 2 * odd;
    volpot_cauchy_set_moments(loading, VOLPOT_CAUCHY_OF_VALUE, chord);
}

/* Sets a panel's mu and mu' as Re, Im pairs, and returns how many each has. */
static int volpot_cauchy_combine(const volpot_densities *densities, size_t panel, double *mu,
                                 double *slope)
{
    const int count = densities->terms[panel];
    const double *single = densities->sigma + panel * densities->stride;
    const double *dipole = densities->mu + panel * densities->stride, unit = 0.5 / VOLPOT_PI;
    double above = 0,
           own = 0; /* the sums of every second term of Im mu from k + 1 and from k + 2 */
    double shares[2] = {0, 0}; /* terms k + 1 and k + 2 of Re mu', each over 2 k + 1 */

    mu[2 * count + 1] = slope[2 * count] = slope[2 * count + 1] = 0;
    for (int k = count - 1; k >= 0; k--) {
        const double im = -unit * dipole[k], next = own + im,
                     share = unit * single[k] / (2 * k + 1);

        /* The integral of P_k is (P_(k+1) - P_(k-1)) / (2 k + 1). */
        mu[2 * k + 2] = share - shares[1];
        mu[2 * k + 1] = im;
        slope[2 * k] = unit * single[k];
        slope[2 * k + 1] = (2 * k + 1) * above;
        shares[1] = shares[0];
        shares[0] = share;
        own = above;
        above = next;
    }
    mu[0] = 0;
    return count + 1;
}

static void volpot_cauchy_set_series(const volpot_cauchy_loading *loading,
                                     const volpot_cauchy_panel *panel, const double *mu,
                                     const double *slope, int count)
{
    const volpot_cauchy_layer *layer = loading->plane->layer;
    const double *inverse = layer->chords[panel->chord].inverse;

    volpot_cauchy_fit fit;

    if (panel->arc.terms) {
        for (uint32_t c = 0; c < panel->chords; c++) {
            volpot_cauchy_continue(loading->simd, layer, layer->samples + panel->samples + c, count,
                                   mu, slope, &fit);
            volpot_cauchy_keep_both(loading, &fit, panel->chord + c);
        }
        return;
    }
    for (int k = 0; k < count; k++) {
        const double re = 2 * slope[2 * k], im = 2 * slope[2 * k + 1];
        fit.terms[VOLPOT_CAUCHY_OF_VALUE][0][k] = mu[2 * k];
        fit.terms[VOLPOT_CAUCHY_OF_VALUE][1][k] = mu[2 * k + 1];
        fit.terms[VOLPOT_CAUCHY_OF_GRADIENT][0][k] = re * inverse[0] - im * inverse[1];
        fit.terms[VOLPOT_CAUCHY_OF_GRADIENT][1][k] = re * inverse[1] + im * inverse[0];
    }
    memset(fit.missed, 0, sizeof fit.missed);
    fit.noise[0] = fit.noise[1] = 0;
    fit.count = count;
    volpot_cauchy_keep_both(loading, &fit, panel->chord);
}

/* Lays a chord's charges by the shortest Gauss rule that is right two radii from the centre. */
static void volpot_cauchy_spread(const volpot_cauchy_loading *loading,
                                 const volpot_cauchy_panel *panel, uint32_t c,
                                 volpot_cauchy_leaf *leaf)
{
    const volpot_cauchy_layer *layer = loading->plane->layer;
    const volpot_cauchy_chord *chord = layer->chords + c;
    const volpot_cauchy_series *series = loading->plane->series[VOLPOT_CAUCHY_OF_GRADIENT] + c;
    const double shrink = 1 / leaf->cell->radius;
    double middle[2], half[2], clear, ellipse_squared;
    int rule;

    if (!series->count) return;
    for (int axis = 0; axis < 2; axis++) {
        half[axis] = (chord->to[axis] - chord->from[axis]) / 2 * shrink;
        middle[axis] = ((panel->end[0][axis] - leaf->cell->centre[axis]) +
                        (panel->rest[0][axis] + chord->from[axis])) *
                           shrink +
                       half[axis];
    }
    /* A point d half chords from the middle, with d over sqrt 3, is outside the ellipse 1.8 d. */
    clear = 1.8 * (2 - sqrt(middle[0] * middle[0] + middle[1] * middle[1]));
    ellipse_squared = clear * clear / (half[0] * half[0] + half[1] * half[1]);
    rule = (int)(layer->engine.bits / volpot_fmm_rough_log2(ellipse_squared) +
                 0.5 * (series->count + 1)) /
           VOLPOT_MAX_LANES;
    rule = VOLPOT_MIN(rule, VOLPOT_CAUCHY_RULES - 1);
    if (leaf->spread.count + (size_t)(VOLPOT_MAX_LANES * VOLPOT_CAUCHY_RULES) > VOLPOT_FMM_BATCH)
        volpot_fmm_add_charges(loading->simd, &layer->engine, &leaf->spread, leaf->multipole);
    VOLPOT_DISPATCH(loading->simd, volpot_cauchy_lay_charges)(
        series, volpot_gauss(VOLPOT_MAX_LANES * (rule + 1)), layer->tables->weighted[rule], middle,
        half, leaf->cell->radius, &leaf->spread);
}

/* Appends the charges i im[0] and i im[1] at a panel's two ends. */
static void volpot_cauchy_lay_ends(const volpot_cauchy_panel *panel, const volpot_tree_cell *cell,
                                   const double im[2], volpot_fmm_charges *charges)
{
    for (int end = 0; end < 2; end++) {
        const size_t i = charges->count++;

        charges->x[i] =
            ((panel->end[end][0] - cell->centre[0]) + panel->rest[end][0]) / cell->radius;
        charges->y[i] =
            ((panel->end[end][1] - cell->centre[1]) + panel->rest[end][1]) / cell->radius;
        charges->re[i] = 0;
        charges->im[i] = im[end];
    }
}

static void volpot_cauchy_load_panel(const volpot_cauchy_loading *loading, size_t i,
                                     volpot_cauchy_leaf *leaf)
{
    const volpot_cauchy_plane *plane = loading->plane;
    const volpot_cauchy_panel *panel = plane->layer->panels + i;
    const size_t given = plane->layer->engine.tree.index[i];
    double mu[2 * VOLPOT_CAUCHY_MAX_TERMS], slope[2 * VOLPOT_CAUCHY_MAX_TERMS], even = 0, odd = 0;

    if (plane->steps) {
        plane->steps[2 * i] = loading->densities.steps[2 * given] * (-0.5 / VOLPOT_PI);
        plane->steps[2 * i + 1] = loading->densities.steps[2 * given + 1] * (0.5 / VOLPOT_PI);
        volpot_cauchy_lay_ends(panel, leaf->cell, plane->steps + 2 * i, &leaf->steps);
    }
    if (!loading->densities.terms[given]) return;
    const int count = volpot_cauchy_combine(&loading->densities, given, mu, slope);

    volpot_cauchy_set_series(loading, panel, mu, slope, count);
    for (uint32_t j = 0; j < panel->chords; j++)
        volpot_cauchy_spread(loading, panel, panel->chord + j, leaf);
    for (int k = (count - 1) / 2 * 2; k >= 0; k -= 2) even += mu[2 * k + 1];
    for (int k = count / 2 * 2 - 1; k > 0; k -= 2) odd += mu[2 * k + 1];
    const double ends[2] = {even - odd, -even - odd};

    volpot_cauchy_lay_ends(panel, leaf->cell, ends, &leaf->ends);
    leaf->total += 2 * slope[0];
}

static void volpot_cauchy_load_leaf(const volpot_cauchy_loading *loading, uint32_t c)
{
    const volpot_cauchy_plane *plane = loading->plane;
    const volpot_fmm_engine *engine = &plane->layer->engine;
    const size_t offset = volpot_fmm_offset(engine, c),
                 bytes = volpot_fmm_offset(engine, 1) * sizeof(double);
    volpot_cauchy_leaf leaf;

    leaf.cell = engine->tree.cells + c;
    leaf.spread.count = leaf.ends.count = leaf.steps.count = 0;
    leaf.total = 0;
    memset(leaf.multipole, 0, bytes);
    for (size_t i = leaf.cell->first; i < leaf.cell->first + leaf.cell->count; i++)
        volpot_cauchy_load_panel(loading, i, &leaf);
    volpot_fmm_add_charges(loading->simd, engine, &leaf.spread, leaf.multipole);
    if (plane->multipoles[VOLPOT_CAUCHY_OF_GRADIENT]) {
        double *multipole = plane->multipoles[VOLPOT_CAUCHY_OF_GRADIENT] + offset;
        memcpy(multipole, leaf.multipole, bytes);
        volpot_fmm_add_charges(loading->simd, engine, &leaf.steps, multipole);
    }
    if (!plane->multipoles[VOLPOT_CAUCHY_OF_VALUE]) return;
    volpot_fmm_add_charges(loading->simd, engine, &leaf.ends, leaf.multipole);
    /* The total charge is known exactly, and its error would grow with distance. */
    leaf.multipole[0] = leaf.total;
    leaf.multipole[engine->stride] = 0;
    memcpy(plane->multipoles[VOLPOT_CAUCHY_OF_VALUE] + offset, leaf.multipole, bytes);
}

static void volpot_cauchy_load_leaves(void *context, size_t first, size_t last, int worker)
{
    const volpot_cauchy_loading *loading = (const volpot_cauchy_loading *)context;

    (void)worker;
    for (size_t l = first; l < last; l++)
        volpot_cauchy_load_leaf(loading, loading->plane->layer->engine.tree.leaves[l]);
}

/* Gives every chord an empty series of one kind, with room for its terms. */
static volpot_status volpot_cauchy_make_room(volpot_call *call, volpot_pool *pool,
                                             const volpot_cauchy_loading *loading, int kind)
{
    volpot_cauchy_plane *plane = loading->plane;
    const volpot_cauchy_layer *layer = plane->layer;
    const volpot_tree *tree = &layer->engine.tree;
    size_t room = VOLPOT_CAUCHY_SAMPLES * layer->sample_count;
    double *terms, *moments = NULL;

    for (size_t i = 0; i < tree->count; i++) room += loading->densities.terms[i] + 1U;
    VOLPOT_NEW_RAW(call, pool, terms, 2 * room);
    if (plane->multipoles[kind])
        VOLPOT_NEW_RAW(call, pool, moments, 2 * layer->moments * layer->chord_count);
    VOLPOT_NEW_RAW(call, pool, plane->series[kind], layer->chord_count);
    for (size_t i = 0; i < tree->count; i++) {
        const volpot_cauchy_panel *panel = layer->panels + i;
        const size_t count = panel->arc.terms ? VOLPOT_CAUCHY_SAMPLES
                                              : loading->densities.terms[tree->index[i]] + 1U;

        for (uint32_t c = 0; c < panel->chords; c++, terms += 2 * count) {
            const volpot_cauchy_series empty = {terms, moments, 0, 0, 0, 0};
            if (moments) moments += 2 * layer->moments;
            plane->series[kind][panel->chord + c] = empty;
        }
    }
    return VOLPOT_OK;
}

static volpot_status volpot_cauchy_fill_plane(volpot_call *call, volpot_pool *pool,
                                              volpot_cauchy_loading *loading, int wanted)
{
    static const int flags[2] = {VOLPOT_VALUE, VOLPOT_GRADIENT};
    volpot_cauchy_plane *plane = loading->plane;
    const volpot_fmm_engine *engine = &plane->layer->engine;

    for (int kind = 0; kind < 2; kind++) {
        if (wanted & flags[kind])
            VOLPOT_NEW_RAW(call, pool, plane->multipoles[kind],
                           volpot_fmm_offset(engine, engine->tree.cell_count));
        /* Both far fields come from the gradient's series. */
        if (wanted & flags[kind] || kind == VOLPOT_CAUCHY_OF_GRADIENT)
            VOLPOT_TRY(volpot_cauchy_make_room(call, pool, loading, kind));
    }
    if (loading->densities.steps && wanted & VOLPOT_GRADIENT)
        VOLPOT_NEW_RAW(call, pool, plane->steps, 2 * engine->tree.count);
    VOLPOT_TRY(volpot_parallel(call, "multipoles", engine->tree.leaf_count, 16,
                               volpot_cauchy_load_leaves, loading));
    for (int kind = 0; kind < 2; kind++)
        if (plane->multipoles[kind])
            VOLPOT_TRY(volpot_fmm_upward(call, engine, plane->multipoles[kind]));
    return VOLPOT_OK;
}

static void volpot_cauchy_finish_sum(void *sum)
{
    volpot_release(((volpot_cauchy_planes *)sum)->planes[0].layer);
}

volpot_status volpot_laplace_load(volpot_call *call, const volpot_layer *layer,
                                  const volpot_densities *densities, int wanted,
                                  volpot_layer_sum **sum)
{
    const volpot_cauchy_layer *cauchy = (const volpot_cauchy_layer *)layer;
    VOLPOT_HELD volpot_cauchy_planes *made = NULL;

    *sum = NULL;
    VOLPOT_ASSERT(densities->components >= 1 && densities->components <= VOLPOT_MAX_COMPONENTS);
    VOLPOT_NEW_OBJECT(call, made, volpot_cauchy_finish_sum);
    volpot_retain(layer);
    made->sum.kernel = layer->kernel;
    made->components = densities->components;
    made->planes[0].layer = made->planes[1].layer = cauchy;
    for (int c = 0; c < made->components; c++) {
        const size_t before = (size_t)c * cauchy->engine.tree.count;
        volpot_cauchy_loading loading = {made->planes + c, *densities, call->simd};

        loading.densities.sigma += before * densities->stride;
        loading.densities.mu += before * densities->stride;
        if (densities->steps) loading.densities.steps += 2 * before;
        VOLPOT_TRY(volpot_cauchy_fill_plane(call, &made->sum.object.pool, &loading, wanted));
    }
    volpot_retain(made);
    *sum = &made->sum;
    return VOLPOT_OK;
}
