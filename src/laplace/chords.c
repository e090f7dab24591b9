/* Cuts panels into chords, and continues densities to them. A part is halved until the hardest
 * density that a panel can carry is seen to arrive on its chord as a converged series. That test
 * also fails if Newton's method took any sample to another root, so no wrong root can pass. */
#include "fmm/lanes.h"
#include "laplace/panels.h"
#include "numerics/legendre.h"

/* The most that a part may rise from its chord, in half chords. A series of
 * VOLPOT_CAUCHY_SAMPLES terms then grows at most 16-fold between the two. */
#define VOLPOT_CAUCHY_FLAT 0.05
/* Products of four lengths of a chord must not underflow. */
#define VOLPOT_CAUCHY_SHORTEST 1e-70
#define VOLPOT_CAUCHY_NEWTON_ROUNDS 8
/* A gentle arc of the highest degree needs up to about 8 halvings. */
#define VOLPOT_CAUCHY_MAX_HALVINGS 14

#define VOLPOT_VEC_FILE "laplace/chords_simd.h"
#include "base/simd.h"

void volpot_cauchy_continue(int simd, const volpot_cauchy_layer *layer,
                            const volpot_cauchy_samples *samples, int count, const double *mu,
                            const double *slope, volpot_cauchy_fit *fit)
{
    const size_t n = VOLPOT_CAUCHY_SAMPLES;
    double values[4][VOLPOT_CAUCHY_PLACES];

    VOLPOT_DISPATCH(simd, volpot_cauchy_sample)(samples, count, mu, slope, values, fit->noise);
    volpot_gemm(simd, 4, n, n, (const double *)values, VOLPOT_CAUCHY_PLACES,
                layer->tables->analysis, n, (double *)fit->terms, n, false);
    for (int row = 0; row < 4; row++) {
        const double *terms = fit->terms[row / 2][row % 2], *ends = values[row] + n;
        double even = 0, odd = 0;

        for (size_t k = n; k > 0; k -= 2) {
            even += terms[k - 2];
            odd += terms[k - 1];
        }
        fit->missed[row / 2][row % 2][0] = (ends[1] + ends[0]) / 2 - even;
        fit->missed[row / 2][row % 2][1] = (ends[1] - ends[0]) / 2 - odd;
    }
    for (int i = 0; i < 2; i++) {
        fit->terms[VOLPOT_CAUCHY_OF_VALUE][i][0] += mu[i];
        fit->noise[i] *= 2 * DBL_EPSILON;
    }
    fit->count = VOLPOT_CAUCHY_SAMPLES;
}

static double volpot_cauchy_term_size(const volpot_cauchy_fit *fit, int kind, int k)
{
    return hypot(fit->terms[kind][0][k], fit->terms[kind][1][k]);
}

/* Whether the last Legendre polynomial and 1 / w' both converge on the chord. */
static bool volpot_cauchy_is_resolved(int simd, const volpot_cauchy_layer *layer,
                                      const volpot_cauchy_samples *samples)
{
    /* Rounding in t alone moves the polynomial by up to 9e-14, as its slope reaches 820. */
    const double allowed = fmax(layer->tol, 5e-13), allowed_slowness = fmax(layer->tol, 1e-14);
    double mu[2 * VOLPOT_CAUCHY_MAX_TERMS] = {0}, one[2 * VOLPOT_CAUCHY_MAX_TERMS] = {1};
    volpot_cauchy_fit fit;

    mu[2 * (VOLPOT_CAUCHY_MAX_TERMS - 1)] = 1;
    volpot_cauchy_continue(simd, layer, samples, VOLPOT_CAUCHY_MAX_TERMS, mu, one, &fit);
    for (int k = VOLPOT_CAUCHY_SAMPLES - 2; k < VOLPOT_CAUCHY_SAMPLES; k++) {
        const double slowness = volpot_cauchy_term_size(&fit, VOLPOT_CAUCHY_OF_GRADIENT, k) /
                                volpot_cauchy_term_size(&fit, VOLPOT_CAUCHY_OF_GRADIENT, 0);
        if (!(volpot_cauchy_term_size(&fit, VOLPOT_CAUCHY_OF_VALUE, k) <= allowed &&
              slowness <= allowed_slowness))
            return false;
    }
    return true;
}

static void volpot_cauchy_span(const volpot_arc *arc, double t0, double t1,
                               volpot_cauchy_chord *chord)
{
    double x, y;

    volpot_fmm_way(arc, t0, false, chord->from);
    volpot_fmm_way(arc, t1, false, chord->to);
    x = chord->to[0] - chord->from[0];
    y = chord->to[1] - chord->from[1];
    chord->inverse[0] = x / (x * x + y * y);
    chord->inverse[1] = -y / (x * x + y * y);
    /* Rounding may put a target this near on the wrong side. */
    chord->sleeve = 64 * DBL_EPSILON / (t1 - t0);
}

static volpot_status volpot_cauchy_add_part(volpot_call *call, volpot_cauchy_layer *layer,
                                            const volpot_arc *arc, double t0, double t1,
                                            size_t rooms[2])
{
    volpot_pool *pool = &layer->layer.object.pool;
    volpot_cauchy_chord chord;
    volpot_cauchy_samples *samples;

    volpot_cauchy_span(arc, t0, t1, &chord);
    if (!(fabs(chord.inverse[0]) + fabs(chord.inverse[1]) < 1 / VOLPOT_CAUCHY_SHORTEST) ||
        t1 - t0 < 2.0 / (1 << VOLPOT_CAUCHY_MAX_HALVINGS))
        return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY, "an edge has no length, or has a cusp");
    if (arc->terms) {
        VOLPOT_RESERVE(call, pool, layer->samples, rooms[1], layer->sample_count + 1);
        samples = layer->samples + layer->sample_count;
        if (!VOLPOT_DISPATCH(call->simd, volpot_cauchy_find_samples)(arc, t0, t1, &chord,
                                                                     samples) ||
            !volpot_cauchy_is_resolved(call->simd, layer, samples)) {
            VOLPOT_TRY(volpot_cauchy_add_part(call, layer, arc, t0, (t0 + t1) / 2, rooms));
            return volpot_cauchy_add_part(call, layer, arc, (t0 + t1) / 2, t1, rooms);
        }
        layer->sample_count++;
    }
    VOLPOT_RESERVE(call, pool, layer->chords, rooms[0], layer->chord_count + 1);
    layer->chords[layer->chord_count++] = chord;
    return VOLPOT_OK;
}

volpot_status volpot_cauchy_add_chords(volpot_call *call, volpot_cauchy_layer *layer,
                                       volpot_cauchy_panel *panel, size_t rooms[2])
{
    panel->chord = (uint32_t)layer->chord_count;
    panel->samples = (uint32_t)layer->sample_count;
    VOLPOT_TRY(volpot_cauchy_add_part(call, layer, &panel->arc, -1, 1, rooms));
    panel->chords = (uint32_t)layer->chord_count - panel->chord;
    return VOLPOT_OK;
}
