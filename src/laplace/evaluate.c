/* Sums a layer at points and on its own panels: one downward pass for the value, and another for
 * the gradient. */
#include "fmm/lanes.h"
#include "laplace/panels.h"
#include "numerics/legendre.h"

/* From this |z|^2 on, outside the Bernstein ellipse 3, the backward recurrence is the cheaper. */
#define VOLPOT_CAUCHY_CLEAR 3.0
/* Chords that are sorted into near and clear ones at a time. */
#define VOLPOT_CAUCHY_BATCH 32

/* One chord and one block of targets. */
typedef struct volpot_cauchy_near {
    const volpot_cauchy *layer;
    const volpot_fmm_block *block;
    const volpot_cauchy_panel *panel;
    const volpot_cauchy_chord *chord;
    const volpot_cauchy_series *series;
    bool on_panels; /* the block's items are panels */
    bool is_last;   /* of its panel's chords */
} volpot_cauchy_near;

/* 1 if a target that is abreast of the panel lies to its left, and otherwise -1. */
static double volpot_cauchy_side(const volpot_cauchy_near *near_by, int target)
{
    const volpot_fmm_block *block = near_by->block;
    double z[2] = {block->x[target], block->y[target]};
    volpot_arc arc = near_by->panel->arc;

    if (near_by->on_panels) {
        if (near_by->layer->panels + block->item[target] == near_by->panel) return 1;
        for (int axis = 0; axis < 2; axis++) {
            arc.a[axis] -= z[axis];
            arc.b[axis] -= z[axis];
        }
        z[0] = block->dx[target];
        z[1] = block->dy[target];
    }
    return volpot_arc_angle(&arc, z) > 0 ? 1 : -1;
}

/* On the Bernstein ellipse e, n steps leave an error of e^(k - 2 n) in term k, and omit e^-n. */
static inline int volpot_cauchy_steps(const volpot_cauchy *layer,
                                      const volpot_cauchy_series *series, double ellipse_squared)
{
    const double bits = 2 * layer->engine.bits,
                 decay = bits / volpot_fmm_rough_log2(ellipse_squared);
    const double least = bits / log2(VOLPOT_CAUCHY_WIDEST_ELLIPSE * VOLPOT_CAUCHY_WIDEST_ELLIPSE);
    const double steps = (VOLPOT_MAX(decay, least) + series->degree) / 2;

    return 1 + (int)VOLPOT_MIN(VOLPOT_MIN(steps, decay), VOLPOT_CAUCHY_STEPS - 1.0);
}

/* The steps for a clear chord, where the ellipse's square is over 4 |z|^2 - 2.11. */
static inline int volpot_cauchy_clear_steps(const volpot_cauchy *layer,
                                            const volpot_cauchy_series *series, double square)
{
    return volpot_cauchy_steps(layer, series, 4 * VOLPOT_MAX(square, VOLPOT_CAUCHY_CLEAR) - 2.11);
}

#define VOLPOT_VEC_FILE "laplace/near_simd.h"
#include "base/simd.h"

static void volpot_cauchy_place_nodes(const volpot_fmm_pass *pass, volpot_fmm_block *block)
{
    const volpot_cauchy *layer = ((const volpot_cauchy_sum *)pass->client)->layer;
    const double *nodes = volpot_gauss((int)pass->nodes).nodes;

    for (int i = 0; i < VOLPOT_FMM_BLOCK; i++) {
        const volpot_arc *arc = &layer->panels[block->item[i]].arc;
        const double t = nodes[block->node[i]], *end = t > 0 ? arc->b : arc->a;
        double offset[2];

        volpot_cauchy_offset(arc, t, t > 0, offset);
        block->x[i] = end[0];
        block->y[i] = end[1];
        block->dx[i] = offset[0];
        block->dy[i] = offset[1];
    }
}

/* The targets are points if `nodes` is 0, and otherwise that many nodes on each panel. */
static volpot_status volpot_cauchy_evaluate(volpot_call *call, const volpot_cauchy_sum *sum,
                                            const volpot_tree *targets, int nodes, double *u,
                                            double *gradient)
{
    for (int kind = 0; kind < 2; kind++) {
        const bool is_value = kind == VOLPOT_CAUCHY_OF_VALUE;
        const volpot_fmm_pass pass = {&sum->layer->engine,
                                      sum->multipoles[kind],
                                      targets,
                                      (size_t)VOLPOT_MAX(nodes, 1),
                                      nodes ? volpot_cauchy_place_nodes : NULL,
                                      VOLPOT_DISPATCH(call->simd, volpot_cauchy_direct),
                                      sum,
                                      call->simd,
                                      is_value ? u : NULL,
                                      is_value ? NULL : gradient};

        if ((pass.u || pass.gradient) && !pass.multipoles)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the layer was loaded without its %s",
                               is_value ? "value" : "gradient");
        VOLPOT_TRY(volpot_fmm_downward(call, &pass));
    }
    return VOLPOT_OK;
}

volpot_status volpot_cauchy_at_points(volpot_call *call, const volpot_cauchy_sum *sum, size_t n,
                                      const double *xy, double *u, double *gradient)
{
    volpot_pool pool = {NULL};
    volpot_tree targets;
    volpot_status status = volpot_fmm_sort_targets(call, &pool, n, xy, &targets);

    if (status == VOLPOT_OK) status = volpot_cauchy_evaluate(call, sum, &targets, 0, u, gradient);
    volpot_pool_free(&pool);
    return status;
}

volpot_status volpot_cauchy_on_panels(volpot_call *call, const volpot_cauchy_sum *sum, int nodes,
                                      double *u, double *gradient)
{
    return volpot_cauchy_evaluate(call, sum, &sum->layer->engine.tree, nodes, u, gradient);
}
