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
    const volpot_cauchy_layer *layer;
    const volpot_fmm_block *block;
    const volpot_cauchy_panel *panel;
    const volpot_cauchy_chord *chord;
    const volpot_cauchy_series *series;
    bool on_panels; /* the block's items are panels */
    bool is_last;   /* of its panel's chords */
} volpot_cauchy_near;

static inline const volpot_cauchy_plane *volpot_cauchy_plane_of(const volpot_fmm_pass *pass)
{
    return (const volpot_cauchy_plane *)volpot_fmm_harmonic_of(pass)->client;
}

/* 1 if a target that is abreast of the panel lies to its left, and otherwise -1. */
static double volpot_cauchy_side(const volpot_cauchy_near *near_by, int target)
{
    const volpot_fmm_block *block = near_by->block;
    const volpot_cauchy_panel *panel = near_by->panel;
    const double *origin = near_by->layer->sorted.panels[panel - near_by->layer->panels].origin;
    const double place[2] = {block->x[target], block->y[target]};
    double z[2] = {block->dx[target], block->dy[target]};
    volpot_arc arc = panel->arc;

    if (near_by->on_panels && near_by->layer->panels + block->item[target] == panel) return 1;
    for (int axis = 0; axis < 2; axis++) {
        /* The target goes to the panel's origin if no digit is lost, and else the panel to it. */
        double rests[2];
        const double way = volpot_fmm_split(volpot_fmm_split(place[axis], -origin[axis], rests),
                                            z[axis], rests + 1);

        if (rests[0] == 0 && rests[1] == 0) {
            z[axis] = way;
        } else {
            arc.a[axis] = (panel->end[0][axis] - place[axis]) + panel->rest[0][axis];
            arc.b[axis] = (panel->end[1][axis] - place[axis]) + panel->rest[1][axis];
        }
    }
    return volpot_arc_angle(&arc, z) > 0 ? 1 : -1;
}

/* On the Bernstein ellipse e, n steps leave an error of e^(k - 2 n) in term k, and omit e^-n. */
static inline int volpot_cauchy_steps(const volpot_cauchy_layer *layer,
                                      const volpot_cauchy_series *series, double ellipse_squared)
{
    const double bits = 2 * layer->engine.bits,
                 decay = bits / volpot_fmm_rough_log2(ellipse_squared);
    const double least = bits / log2(VOLPOT_CAUCHY_WIDEST_ELLIPSE * VOLPOT_CAUCHY_WIDEST_ELLIPSE);
    const double steps = (VOLPOT_MAX(decay, least) + series->degree) / 2;

    return 1 + (int)VOLPOT_MIN(VOLPOT_MIN(steps, decay), VOLPOT_CAUCHY_STEPS - 1.0);
}

/* The steps for a clear chord, where the ellipse's square is over 4 |z|^2 - 2.11. */
static inline int volpot_cauchy_clear_steps(const volpot_cauchy_layer *layer,
                                            const volpot_cauchy_series *series, double square)
{
    return volpot_cauchy_steps(layer, series, 4 * VOLPOT_MAX(square, VOLPOT_CAUCHY_CLEAR) - 2.11);
}

#define VOLPOT_VEC_FILE "laplace/near_simd.h"
#include "base/simd.h"

static volpot_status volpot_cauchy_evaluate(volpot_call *call, const volpot_cauchy_planes *sum,
                                            const volpot_fmm_targets *targets, double *u,
                                            double *gradient)
{
    for (int c = 0; c < sum->components; c++)
        for (int kind = 0; kind < 2; kind++) {
            const volpot_cauchy_plane *plane = sum->planes + c;
            const bool is_value = kind == VOLPOT_CAUCHY_OF_VALUE;
            volpot_fmm_harmonic harmonic = volpot_fmm_harmonic_pass(
                call->simd, &plane->layer->engine, plane->multipoles[kind], targets);

            if (!(is_value ? u : gradient)) continue;
            if (!harmonic.multipoles)
                return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the layer was loaded without its %s",
                                   is_value ? "value" : "gradient");
            harmonic.client = plane;
            harmonic.pass.expansions.add_direct = VOLPOT_DISPATCH(call->simd, volpot_cauchy_direct);
            if (is_value)
                harmonic.pass.u = u + c * targets->count;
            else
                harmonic.pass.gradient = gradient + 2 * targets->count * c;
            VOLPOT_TRY(volpot_fmm_descend(call, &harmonic.pass));
        }
    return VOLPOT_OK;
}

volpot_status volpot_laplace_at_points(volpot_call *call, const volpot_layer_sum *sum, size_t n,
                                       const double *xy, const double *offsets, double *u,
                                       double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    volpot_fmm_targets targets;

    VOLPOT_TRY(volpot_fmm_targets_at(call, &scratch, n, xy, offsets, &targets));
    return volpot_cauchy_evaluate(call, (const volpot_cauchy_planes *)sum, &targets, u, gradient);
}

volpot_status volpot_laplace_on_panels(volpot_call *call, const volpot_layer_sum *sum,
                                       const uint8_t *nodes, double *u, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_cauchy_planes *cauchy = (const volpot_cauchy_planes *)sum;
    volpot_fmm_targets targets;

    VOLPOT_TRY(
        volpot_fmm_targets_on(call, &scratch, &cauchy->planes[0].layer->sorted, nodes, &targets));
    return volpot_cauchy_evaluate(call, cauchy, &targets, u, gradient);
}
