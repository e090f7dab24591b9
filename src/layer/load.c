/* Turns densities into series on chords and multipoles on cells.
 *
 * The gradient's far field is that of the complex charges mu'(t) dt. Integration by parts shows
 * that the value's is the same, with the charges i Im mu(-1) at a and -i Im mu(1) at b as well. */
#include "fmm/lanes.h"
#include "layer/panels.h"
#include "numerics/legendre.h"

#define VOLPOT_KERNEL_FILE "layer/load_kernel.h"
#include "base/simd.h"

/* The share of tol that dropping a series's last terms may use, and that its rounding may. */
#define VOLPOT_LAYER_CUT_SHARE 0.03
#define VOLPOT_LAYER_ROUNDING_SHARE 0.125

typedef struct volpot_layer_loading {
    volpot_layer_sum *sum;
    const uint8_t *terms;
    const double *mu;
    size_t stride;
    int simd;
} volpot_layer_loading;

/* One leaf's far field, as it is gathered. */
typedef struct volpot_layer_leaf {
    const volpot_tree_cell *cell;
    volpot_fmm_charges spread, ends;
    double multipole[2 * VOLPOT_FMM_MAX_TERMS]; /* of the spread charges that are no longer held */
    double total;                               /* the sum of Re mu(1) - Re mu(-1) */
} volpot_layer_leaf;

/* Keeps the terms that matter of a Legendre series, whose parts are `step` apart in re and im. */
static void volpot_layer_keep(const volpot_layer_loading *loading, const volpot_layer_chord *chord,
                              const double *re, const double *im, size_t step, int count,
                              double noise, volpot_layer_series *series)
{
    const volpot_layer *layer = loading->sum->layer;
    /* Eight roundings are the least that is asked, or the backward recurrence would run long. */
    const double growth = VOLPOT_MAX(VOLPOT_LAYER_ROUNDING_SHARE * layer->tol / DBL_EPSILON, 8);
    double sizes[VOLPOT_LAYER_SAMPLES], size = 0, zone;

    for (int k = 0; k < count; k++) size += sizes[k] = fabs(re[k * step]) + fabs(im[k * step]);
    noise = VOLPOT_MAX(noise, VOLPOT_LAYER_CUT_SHARE * layer->tol * size);
    while (count > 0 && sizes[count - 1] <= noise) count--;
    for (int k = 0; k < count; k++) {
        series->terms[2 * k] = re[k * step] * layer->scale[k];
        series->terms[2 * k + 1] = im[k * step] * layer->scale[k];
    }
    series->count = count;
    zone = VOLPOT_DISPATCH(loading->simd, volpot_layer_forward_zone)(sizes, count, growth * size);
    /* Only the forward recurrence can give the logarithm another turn. */
    series->zone = (float)VOLPOT_MAX(zone, 1 + 2 * chord->sleeve * chord->sleeve);
}

/* Keeps mu on a chord, with Re mu shifted to start at 0, so that one logarithm drops out. */
static void volpot_layer_keep_value(const volpot_layer_loading *loading,
                                    const volpot_layer_chord *chord, double *re, const double *im,
                                    size_t step, int count, double noise,
                                    volpot_layer_series *series)
{
    const double *scale = loading->sum->layer->scale;
    double sums[2] = {0, 0}; /* of the even terms but the first, and of the odd ones */

    re[0] = 0;
    volpot_layer_keep(loading, chord, re, im, step, count, noise, series);
    for (int k = series->count - 1; k > 0; k--) sums[k % 2] += series->terms[2 * k] / scale[k];
    series->terms[0] = sums[1] - sums[0];
    series->charge = 2 * sums[1];
}

/* Sets the Legendre series of mu'. Both have `count` pairs. */
static void volpot_layer_differentiate(const double *mu, int count, double *slope)
{
    double sums[2][2] = {{0, 0}, {0, 0}};

    for (int k = count - 1; k >= 0; k--)
        for (int part = 0; part < 2; part++) {
            slope[2 * k + part] = (2 * k + 1) * sums[(k + 1) % 2][part];
            sums[k % 2][part] += mu[2 * k + part];
        }
}

static void volpot_layer_set_series(const volpot_layer_loading *loading,
                                    const volpot_layer_panel *panel, const double *given, int count)
{
    const volpot_layer *layer = loading->sum->layer;
    const volpot_layer_chord *chord = layer->chords + panel->chord;
    volpot_layer_series *value = loading->sum->series[VOLPOT_LAYER_OF_VALUE] + panel->chord;
    volpot_layer_series *gradient = loading->sum->series[VOLPOT_LAYER_OF_GRADIENT] + panel->chord;
    const bool wants_value = loading->sum->multipoles[VOLPOT_LAYER_OF_VALUE] != NULL;
    double mu[2 * VOLPOT_LAYER_MAX_TERMS], slope[2 * VOLPOT_LAYER_MAX_TERMS];

    memcpy(mu, given, 2 * (size_t)count * sizeof *mu);
    volpot_layer_differentiate(mu, count, slope);
    if (!panel->arc.terms) {
        for (int k = 0; k < count; k++) {
            const double re = 2 * slope[2 * k], im = 2 * slope[2 * k + 1];
            slope[2 * k] = re * chord->inverse[0] - im * chord->inverse[1];
            slope[2 * k + 1] = re * chord->inverse[1] + im * chord->inverse[0];
        }
        if (wants_value) volpot_layer_keep_value(loading, chord, mu, mu + 1, 2, count, 0, value);
        volpot_layer_keep(loading, chord, slope, slope + 1, 2, count, 0, gradient);
        return;
    }
    for (uint32_t c = 0; c < panel->chords; c++) {
        double series[4][VOLPOT_LAYER_SAMPLES], noise[2];

        volpot_layer_continue(loading->simd, layer, layer->samples + panel->samples + c, count, mu,
                              slope, series, noise);
        if (wants_value)
            volpot_layer_keep_value(loading, chord + c, series[0], series[1], 1,
                                    VOLPOT_LAYER_SAMPLES, noise[0], value + c);
        volpot_layer_keep(loading, chord + c, series[2], series[3], 1, VOLPOT_LAYER_SAMPLES,
                          noise[1], gradient + c);
    }
}

/* Lays a chord's charges by the shortest Gauss rule that is right two radii from the centre. */
static void volpot_layer_spread(const volpot_layer_loading *loading,
                                const volpot_layer_panel *panel, uint32_t c,
                                volpot_layer_leaf *leaf)
{
    const volpot_layer *layer = loading->sum->layer;
    const volpot_layer_chord *chord = layer->chords + c;
    const volpot_layer_series *series = loading->sum->series[VOLPOT_LAYER_OF_GRADIENT] + c;
    const double shrink = 1 / leaf->cell->radius;
    double middle[2], half[2], clear, ellipse_squared;
    int rule;

    if (!series->count) return;
    for (int axis = 0; axis < 2; axis++) {
        half[axis] = (chord->to[axis] - chord->from[axis]) / 2 * shrink;
        middle[axis] =
            (panel->arc.a[axis] - leaf->cell->centre[axis] + chord->from[axis]) * shrink +
            half[axis];
    }
    /* A point d half chords from the middle, with d over sqrt 3, is outside the ellipse 1.8 d. */
    clear = 1.8 * (2 - sqrt(middle[0] * middle[0] + middle[1] * middle[1]));
    ellipse_squared = clear * clear / (half[0] * half[0] + half[1] * half[1]);
    rule = (int)(layer->engine.bits / volpot_fmm_rough_log2(ellipse_squared) +
                 0.5 * (series->count + 1)) /
           VOLPOT_MAX_LANES;
    rule = VOLPOT_MIN(rule, VOLPOT_LAYER_RULES - 1);
    if (leaf->spread.count + (size_t)(VOLPOT_MAX_LANES * VOLPOT_LAYER_RULES) > VOLPOT_FMM_BATCH)
        volpot_fmm_add_charges(loading->simd, &layer->engine, &leaf->spread, leaf->multipole);
    VOLPOT_DISPATCH(loading->simd, volpot_layer_lay_charges)(
        series, volpot_gauss(VOLPOT_MAX_LANES * (rule + 1)), layer->weighted[rule], middle, half,
        leaf->cell->radius, &leaf->spread);
}

static void volpot_layer_add_ends(const volpot_arc *arc, const double *mu, int count,
                                  volpot_layer_leaf *leaf)
{
    volpot_fmm_charges *ends = &leaf->ends;
    double even = 0, odd = 0;

    for (int k = (count - 1) / 2 * 2; k >= 0; k -= 2) even += mu[2 * k + 1];
    for (int k = count / 2 * 2 - 1; k > 0; k -= 2) {
        odd += mu[2 * k + 1];
        leaf->total += 2 * mu[2 * k];
    }
    for (int end = 0; end < 2; end++) {
        const double *w = end ? arc->b : arc->a;
        ends->x[ends->count] = (w[0] - leaf->cell->centre[0]) / leaf->cell->radius;
        ends->y[ends->count] = (w[1] - leaf->cell->centre[1]) / leaf->cell->radius;
        ends->re[ends->count] = 0;
        ends->im[ends->count++] = end ? -even - odd : even - odd;
    }
}

static void volpot_layer_load_leaf(const volpot_layer_loading *loading, uint32_t c)
{
    const volpot_layer_sum *sum = loading->sum;
    const volpot_fmm_engine *engine = &sum->layer->engine;
    const size_t offset = volpot_fmm_offset(engine, c),
                 bytes = volpot_fmm_offset(engine, 1) * sizeof(double);
    volpot_layer_leaf leaf;

    leaf.cell = engine->tree.cells + c;
    leaf.spread.count = leaf.ends.count = 0;
    leaf.total = 0;
    memset(leaf.multipole, 0, bytes);
    for (size_t i = leaf.cell->first; i < leaf.cell->first + leaf.cell->count; i++) {
        const volpot_layer_panel *panel = sum->layer->panels + i;
        const int count = loading->terms[engine->tree.index[i]];

        if (!count) continue;
        const double *mu = loading->mu + 2 * loading->stride * engine->tree.index[i];
        volpot_layer_set_series(loading, panel, mu, count);
        volpot_layer_add_ends(&panel->arc, mu, count, &leaf);
        for (uint32_t j = 0; j < panel->chords; j++)
            volpot_layer_spread(loading, panel, panel->chord + j, &leaf);
    }
    volpot_fmm_add_charges(loading->simd, engine, &leaf.spread, leaf.multipole);
    if (sum->multipoles[VOLPOT_LAYER_OF_GRADIENT])
        memcpy(sum->multipoles[VOLPOT_LAYER_OF_GRADIENT] + offset, leaf.multipole, bytes);
    if (!sum->multipoles[VOLPOT_LAYER_OF_VALUE]) return;
    volpot_fmm_add_charges(loading->simd, engine, &leaf.ends, leaf.multipole);
    /* The total charge is known exactly, and its error would grow with distance. */
    leaf.multipole[0] = leaf.total;
    leaf.multipole[engine->stride] = 0;
    memcpy(sum->multipoles[VOLPOT_LAYER_OF_VALUE] + offset, leaf.multipole, bytes);
}

static void volpot_layer_load_leaves(void *context, size_t first, size_t last, int worker)
{
    const volpot_layer_loading *loading = (const volpot_layer_loading *)context;

    (void)worker;
    for (size_t l = first; l < last; l++)
        volpot_layer_load_leaf(loading, loading->sum->layer->engine.tree.leaves[l]);
}

/* Gives every chord an empty series of one kind, with room for its terms. */
static volpot_status volpot_layer_make_room(volpot_call *call, const volpot_layer_loading *loading,
                                            int kind)
{
    volpot_layer_sum *sum = loading->sum;
    const volpot_layer *layer = sum->layer;
    const volpot_tree *tree = &layer->engine.tree;
    size_t room = VOLPOT_LAYER_SAMPLES * layer->sample_count;
    double *terms;

    for (size_t i = 0; i < tree->count; i++) room += loading->terms[i];
    VOLPOT_NEW_RAW(call, &sum->object.pool, terms, 2 * room);
    VOLPOT_NEW_RAW(call, &sum->object.pool, sum->series[kind], layer->chord_count);
    for (size_t i = 0; i < tree->count; i++) {
        const volpot_layer_panel *panel = layer->panels + i;
        const size_t count =
            panel->arc.terms ? VOLPOT_LAYER_SAMPLES : loading->terms[tree->index[i]];

        for (uint32_t c = 0; c < panel->chords; c++, terms += 2 * count) {
            const volpot_layer_series empty = {terms, 0, 0, 0};
            sum->series[kind][panel->chord + c] = empty;
        }
    }
    return VOLPOT_OK;
}

static volpot_status volpot_layer_fill_sum(volpot_call *call, volpot_layer_loading *loading,
                                           int wanted)
{
    static const int flags[2] = {VOLPOT_LAYER_VALUE, VOLPOT_LAYER_GRADIENT};
    volpot_layer_sum *sum = loading->sum;
    const volpot_fmm_engine *engine = &sum->layer->engine;

    for (int kind = 0; kind < 2; kind++) {
        if (wanted & flags[kind])
            VOLPOT_NEW_RAW(call, &sum->object.pool, sum->multipoles[kind],
                           volpot_fmm_offset(engine, engine->tree.cell_count));
        /* Both far fields come from the gradient's series. */
        if (wanted & flags[kind] || kind == VOLPOT_LAYER_OF_GRADIENT)
            VOLPOT_TRY(volpot_layer_make_room(call, loading, kind));
    }
    VOLPOT_TRY(volpot_parallel(call, "multipoles", engine->tree.leaf_count, 16,
                               volpot_layer_load_leaves, loading));
    for (int kind = 0; kind < 2; kind++)
        if (sum->multipoles[kind])
            VOLPOT_TRY(volpot_fmm_upward(call, engine, sum->multipoles[kind]));
    return VOLPOT_OK;
}

static void volpot_layer_finish_sum(void *sum) { volpot_release(((volpot_layer_sum *)sum)->layer); }

volpot_status volpot_layer_load(volpot_call *call, const volpot_layer *layer, const uint8_t *terms,
                                const double *mu, size_t stride, int wanted, volpot_layer_sum **sum)
{
    volpot_layer_loading loading = {NULL, terms, mu, stride, call->simd};
    volpot_status status;

    *sum = NULL;
    VOLPOT_NEW_OBJECT(call, loading.sum, volpot_layer_finish_sum);
    loading.sum->layer = layer;
    volpot_retain(layer);
    status = volpot_layer_fill_sum(call, &loading, wanted);
    if (status == VOLPOT_OK)
        *sum = loading.sum;
    else
        volpot_release(loading.sum);
    return status;
}
