/* Makes a layer: the tree of its panels, and their chords. */
#include "laplace/panels.h"

/* Panels in a leaf, by measurement. Curved ones cost several chords each. */
#define VOLPOT_CAUCHY_LEAF 5
#define VOLPOT_CAUCHY_CURVED_LEAF 2

static volpot_status volpot_cauchy_build(volpot_call *call, volpot_cauchy_layer *layer,
                                         size_t count, const volpot_panel *panels)
{
    volpot_pool *pool = &layer->layer.object.pool;
    size_t curved = 0, rooms[2] = {0, 0};

    for (size_t i = 0; i < count; i++) curved += panels[i].arc.terms > 0;
    VOLPOT_TRY(volpot_fmm_sort_panels(
        call, pool, count, panels,
        2 * curved > count ? VOLPOT_CAUCHY_CURVED_LEAF : VOLPOT_CAUCHY_LEAF, &layer->sorted));
    layer->engine.tree = layer->sorted.tree;
    volpot_fmm_set_tables(&layer->engine, layer->tol);
    layer->moments = (size_t)volpot_cauchy_distant_terms(layer, VOLPOT_CAUCHY_DISTANT);
    layer->moments = VOLPOT_PADDED(layer->moments);
    VOLPOT_NEW_RAW(call, pool, layer->panels, count);
    VOLPOT_RESERVE(call, pool, layer->chords, rooms[0], count + curved);
    for (size_t i = 0; i < count; i++) {
        const volpot_panel *given = layer->sorted.panels + i;
        volpot_cauchy_panel *panel = layer->panels + i;

        if (i % 16384 == 16383)
            VOLPOT_TRY(volpot_progress(call, "panels", (double)i / (double)count));
        panel->arc = given->arc;
        for (int axis = 0; axis < 2; axis++) {
            panel->end[0][axis] =
                volpot_fmm_split(given->origin[axis], given->arc.a[axis], &panel->rest[0][axis]);
            panel->end[1][axis] =
                volpot_fmm_split(given->origin[axis], given->arc.b[axis], &panel->rest[1][axis]);
        }
        VOLPOT_TRY(volpot_cauchy_add_chords(call, layer, panel, rooms));
    }
    return VOLPOT_OK;
}

static void volpot_cauchy_finish(void *layer) { volpot_release(((volpot_layer *)layer)->kernel); }

volpot_status volpot_laplace_layer(volpot_call *call, const volpot_kernel *kernel, size_t count,
                                   const volpot_panel *panels, double tol, volpot_layer **layer)
{
    VOLPOT_HELD volpot_cauchy_layer *made = NULL;

    *layer = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_cauchy_finish);
    volpot_retain(kernel);
    made->layer.kernel = kernel;
    made->tables = (const volpot_laplace *)kernel;
    made->tol = fmax(tol, DBL_EPSILON / 2);
    VOLPOT_TRY(volpot_cauchy_build(call, made, count, panels));
    volpot_retain(made);
    *layer = &made->layer;
    return VOLPOT_OK;
}
