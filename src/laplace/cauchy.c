/* Makes a layer: the tree of its panels, their chords, and the tables that its sums use. */
#include "laplace/panels.h"
#include "numerics/legendre.h"

/* Panels in a leaf, by measurement. Curved ones cost several chords each. */
#define VOLPOT_CAUCHY_LEAF 8
#define VOLPOT_CAUCHY_CURVED_LEAF 2

static volpot_status volpot_cauchy_build_tree(volpot_call *call, volpot_cauchy *layer, size_t count,
                                              const volpot_arc *arcs, size_t leaf_size)
{
    volpot_pool *pool = &layer->object.pool;
    volpot_tree_capsule *capsules;
    double *middles;

    VOLPOT_NEW_RAW(call, pool, capsules, count);
    VOLPOT_NEW_RAW(call, pool, middles, 2 * count);
    for (size_t i = 0; i < count; i++) {
        memcpy(capsules[i].ends[0], arcs[i].a, sizeof arcs[i].a);
        memcpy(capsules[i].ends[1], arcs[i].b, sizeof arcs[i].b);
        capsules[i].radius = volpot_arc_bulge(arcs + i);
        for (int axis = 0; axis < 2; axis++)
            middles[2 * i + axis] = (arcs[i].a[axis] + arcs[i].b[axis]) / 2;
    }
    VOLPOT_TRY(volpot_fmm_engine_build(call, pool, count, middles, capsules, leaf_size, layer->tol,
                                       &layer->engine));
    volpot_pool_drop(pool, capsules);
    volpot_pool_drop(pool, middles);
    return VOLPOT_OK;
}

static volpot_status volpot_cauchy_set_tables(volpot_call *call, volpot_cauchy *layer)
{
    double *scale = layer->scale, p[VOLPOT_CAUCHY_SAMPLES];

    /* From (k + 1) Q_(k+1) + k Q_(k-1) = (2 k + 1) z Q_k. */
    scale[0] = scale[1] = layer->step[0] = 1;
    for (int k = 1; k < VOLPOT_CAUCHY_STEPS; k++) {
        scale[k + 1] = k * scale[k - 1] / (k + 1);
        layer->step[k] = (2 * k + 1) * scale[k] / (k * scale[k - 1]);
    }
    for (int r = 0; r < VOLPOT_CAUCHY_RULES; r++) {
        const volpot_rule rule = volpot_gauss(VOLPOT_MAX_LANES * (r + 1));

        VOLPOT_NEW_RAW(call, &layer->object.pool, layer->weighted[r],
                       (size_t)rule.count * VOLPOT_CAUCHY_SAMPLES);
        for (int j = 0; j < rule.count; j++) {
            volpot_legendre(VOLPOT_CAUCHY_SAMPLES, rule.nodes[j], p);
            for (int k = 0; k < VOLPOT_CAUCHY_SAMPLES; k++)
                layer->weighted[r][k * rule.count + j] = rule.weights[j] * p[k] / scale[k];
        }
    }
    return VOLPOT_OK;
}

static volpot_status volpot_cauchy_build(volpot_call *call, volpot_cauchy *layer, size_t count,
                                         const volpot_arc *arcs)
{
    volpot_pool *pool = &layer->object.pool;
    size_t curved = 0, bend_size = 0, rooms[2] = {0, 0};
    double *bends;

    for (size_t i = 0; i < count; i++) {
        curved += arcs[i].terms > 0;
        bend_size += 2 * (size_t)arcs[i].terms;
    }
    VOLPOT_TRY(volpot_cauchy_build_tree(call, layer, count, arcs,
                                        2 * curved > count ? VOLPOT_CAUCHY_CURVED_LEAF
                                                           : VOLPOT_CAUCHY_LEAF));
    VOLPOT_TRY(volpot_cauchy_set_tables(call, layer));
    if (curved) {
        VOLPOT_NEW_RAW(call, pool, layer->analysis,
                       (size_t)VOLPOT_CAUCHY_SAMPLES * VOLPOT_CAUCHY_SAMPLES);
        volpot_legendre_matrices(VOLPOT_CAUCHY_SAMPLES, layer->analysis, NULL);
    }
    VOLPOT_NEW_RAW(call, pool, bends, bend_size);
    VOLPOT_NEW_RAW(call, pool, layer->panels, count);
    VOLPOT_RESERVE(call, pool, layer->chords, rooms[0], count + curved);
    for (size_t i = 0; i < count; i++) {
        volpot_cauchy_panel *panel = layer->panels + i;

        if (i % 16384 == 16383)
            VOLPOT_TRY(volpot_progress(call, "panels", (double)i / (double)count));
        panel->arc = arcs[layer->engine.tree.index[i]];
        if (panel->arc.terms)
            memcpy(bends, panel->arc.bend, 2 * (size_t)panel->arc.terms * sizeof *bends);
        panel->arc.bend = bends;
        bends += 2 * (size_t)panel->arc.terms;
        VOLPOT_TRY(volpot_cauchy_add_chords(call, layer, panel, rooms));
    }
    return VOLPOT_OK;
}

volpot_status volpot_cauchy_create(volpot_call *call, size_t count, const volpot_arc *arcs,
                                   double tol, volpot_cauchy **layer)
{
    volpot_cauchy *made;
    volpot_status status;

    *layer = NULL;
    VOLPOT_NEW_OBJECT(call, made, NULL);
    made->tol = fmax(tol, DBL_EPSILON / 2);
    status = volpot_cauchy_build(call, made, count, arcs);
    if (status == VOLPOT_OK)
        *layer = made;
    else
        volpot_release(made);
    return status;
}
