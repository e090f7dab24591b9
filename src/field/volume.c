/* Makes a volume potential: samples f, splits elements until it is resolved, and loads the method.
 *
 * The bound depends on M, which is known only from the result. So elements are first split for a
 * guess at M, by the series' tails, which are cheap. Then the method is loaded, M is measured, and
 * the method has its own say on the errors; only if those fail does the work go round again. */
#include "field/volume.h"

#include "field/meshing.h"
#include "field/resolver.h"

/* S is not known until the largest features are, so the worst elements go first. */
#define VOLPOT_NEED_RANGE 1e-9
/* Splitting one element adds three, and about as many again keep the mesh conforming. */
#define VOLPOT_ADDED_BY_SPLIT 6
/* A tail that falls by less than this is flat, as when a feature shows at only a node or two. */
#define VOLPOT_FLAT_TAIL 0.4
/* The order for a density that is constant on each region: the least that has a tail to show it. */
#define VOLPOT_CONSTANT_ORDER 2

typedef struct volpot_sampled_volume {
    volpot_volume volume;
    volpot_samples samples;
} volpot_sampled_volume;

static void volpot_volume_finish(void *self)
{
    volpot_sampled_volume *own = (volpot_sampled_volume *)self;

    volpot_samples_free(&own->samples);
    volpot_release(own->volume.term);
    volpot_release(own->volume.nodes);
    volpot_release(own->volume.mesh);
    volpot_release(own->volume.kernel);
}

/* ---- Refinement ---- */

/* Replaces the samples by those on a mesh, keeping what it shares with the `old` ones. */
static volpot_status volpot_resolver_sample(volpot_call *call, volpot_resolver *resolver,
                                            const volpot_mesh *mesh, const volpot_samples *old,
                                            const int32_t *same)
{
    volpot_volume *volume = resolver->volume;
    const double start = volpot_clock();
    volpot_samples made;
    volpot_status status;

    volpot_release(volume->term);
    volume->term = NULL;
    memset(&made, 0, sizeof made);
    status = volpot_samples_take(call, &resolver->density, mesh, volume->nodes, old, same, &made);
    volpot_samples_free(resolver->samples);
    *resolver->samples = made;
    VOLPOT_TRY(status);
    volpot_survey_totals(resolver->samples, volume->kernel->kappa, &resolver->survey);
    if (!isfinite(64 * resolver->survey.scale))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the data are too large: the result overflows");
    volpot_resolver_aim(resolver);
    volume->stats.seconds_density += volpot_clock() - start;
    return VOLPOT_OK;
}

static volpot_status volpot_resolver_move(volpot_call *call, void *context, const volpot_mesh *fine,
                                          const int32_t *same)
{
    volpot_resolver *resolver = (volpot_resolver *)context;

    resolver->volume->refined = true;
    return volpot_resolver_sample(call, resolver, fine, resolver->samples, same);
}

/* Whether an element's samples are too far apart, whatever their tail says: over d/100, or over a
 * quarter of that where they may have caught only the skirt of a narrow feature. */
static bool volpot_resolver_too_sparse(const volpot_resolver *resolver, int32_t e)
{
    const volpot_samples *samples = resolver->samples;
    const double faint = resolver->settings.tol * resolver->survey.mass / samples->mesh->area;
    bool suspect;

    if (!resolver->density.source->varies || !resolver->settings.refine) return false;
    suspect =
        !resolver->stopped && samples->miss[e] > faint && samples->falls[e].last > VOLPOT_FLAT_TAIL;
    return samples->elements[e].size * (suspect ? 4 : 1) >
           volpot_longest_edge(resolver->settings.order, &samples->mesh->domain->frame);
}

static bool volpot_resolver_any_sparse(const volpot_resolver *resolver)
{
    for (int32_t e = 0; e < resolver->samples->mesh->element_count; e++)
        if (volpot_resolver_too_sparse(resolver, e)) return true;
    return false;
}

static bool volpot_resolver_done(const volpot_resolver *resolver)
{
    return volpot_resolver_excess(resolver) <= 1 && !volpot_resolver_any_sparse(resolver);
}

/* Marks the neediest elements that max_nodes has room for. Returns why there are none, or NULL. */
static const char *volpot_resolver_choose(const volpot_resolver *resolver, double *needs,
                                          bool *marked)
{
    const volpot_samples *samples = resolver->samples;
    const int32_t count = samples->mesh->element_count;
    const double room = resolver->settings.max_nodes / samples->nodes->basis.count - count;
    double threshold, worst = 0, chosen;

    /* Near the limit, a few more elements cost a whole round and gain nothing. */
    if (room <= 0.05 * count) return VOLPOT_STOPPED_FULL;
    volpot_survey_needs(&resolver->survey, volpot_resolver_value_budget(resolver),
                        volpot_resolver_gradient_budget(resolver), needs);
    for (int32_t e = 0; e < count; e++) {
        if (samples->elements[e].size < VOLPOT_SMALLEST_ELEMENT * samples->mesh->frame.noise)
            needs[e] = 0;
        worst = VOLPOT_MAX(worst, needs[e]);
    }
    threshold = VOLPOT_MAX(1, worst * VOLPOT_NEED_RANGE);
    for (int32_t e = 0; e < count; e++)
        if (volpot_resolver_too_sparse(resolver, e)) worst = needs[e] = fmax(worst, 2);
    if (worst <= 1) return VOLPOT_STOPPED_SMALL;
    do {
        chosen = 0;
        for (int32_t e = 0; e < count; e++) {
            marked[e] = needs[e] > threshold;
            chosen += marked[e];
        }
        threshold *= 2;
    } while (chosen > 0 && chosen * VOLPOT_ADDED_BY_SPLIT > room);
    return chosen > 0 ? NULL : VOLPOT_STOPPED_FULL;
}

static volpot_status volpot_resolver_mark(volpot_call *call, void *context, const volpot_mesh *mesh,
                                          bool *marked)
{
    volpot_resolver *resolver = (volpot_resolver *)context;
    const double start = volpot_clock();
    VOLPOT_SCRATCH(scratch);
    double *needs;

    VOLPOT_TRY(volpot_samples_tails(call, resolver->samples, true));
    volpot_survey_errors(&resolver->survey);
    resolver->volume->stats.seconds_density += volpot_clock() - start;
    if (volpot_resolver_done(resolver)) {
        VOLPOT_TRY(volpot_resolver_sum(call, resolver));
        if (volpot_resolver_done(resolver)) return VOLPOT_OK;
    }
    VOLPOT_NEW_RAW(call, &scratch, needs, (size_t)mesh->element_count);
    VOLPOT_TRY(volpot_history_add(call, &resolver->history, &resolver->density, &resolver->survey,
                                  volpot_resolver_excess(resolver), resolver->settings.max_nodes));
    resolver->stopped = resolver->history.stalled ? "refinement has stopped paying"
                                                  : volpot_resolver_choose(resolver, needs, marked);
    return VOLPOT_OK;
}

/* ---- From start to end ---- */

/* Sets the mesh, the nodes and the kernel. */
static volpot_status volpot_resolver_begin(volpot_call *call, volpot_resolver *resolver)
{
    const volpot_volume_request *request = resolver->request;
    const volpot_volume *earlier = request->earlier;
    const volpot_plan *plan = request->plan;
    volpot_volume *volume = resolver->volume;
    volpot_first_request first = {request->domain, request->mesh, 0, false, false};
    const double start = volpot_clock();

    volume->kernel = request->kernel ? request->kernel
                     : earlier       ? earlier->kernel
                     : plan          ? plan->kernel
                                     : NULL;
    volpot_retain(volume->kernel);
    if (!volume->kernel)
        VOLPOT_TRY(volpot_kernel_create(call, resolver->settings.kappa, &volume->kernel));
    memcpy(resolver->settings.kappa, volume->kernel->kappa, sizeof resolver->settings.kappa);
    if (earlier || plan) {
        volpot_retain(volume->mesh = earlier ? earlier->mesh : plan->mesh);
        volpot_retain(volume->nodes = earlier ? earlier->nodes : plan->nodes);
        resolver->settings.order = volume->nodes->basis.order;
        return VOLPOT_OK;
    }
    first.coarse = request->boundary && !request->mesh && resolver->density.source->constant;
    VOLPOT_TRY(volpot_first_mesh(call, &resolver->settings, &first, &volume->mesh));
    volume->stats.seconds_mesh += volpot_clock() - start;
    if (first.coarse) resolver->settings.order = VOLPOT_CONSTANT_ORDER;
    return volpot_shared_basis_create(call, resolver->settings.order, &volume->nodes);
}

static volpot_status volpot_resolver_run(volpot_call *call, volpot_resolver *resolver)
{
    const volpot_volume_request *request = resolver->request;
    const volpot_sampled_volume *earlier = (const volpot_sampled_volume *)request->earlier;
    volpot_volume *volume = resolver->volume;
    volpot_adaptation adaptation = {resolver, volpot_resolver_mark, volpot_resolver_move, 0, NULL,
                                    0};

    VOLPOT_TRY(volpot_resolver_begin(call, resolver));
    resolver->density.factor = volume->mesh->frame.scale * volume->mesh->frame.scale;
    if (earlier) {
        volume->stats = earlier->volume.stats;
        volume->refined = earlier->volume.refined;
    }
    VOLPOT_TRY(volpot_resolver_sample(call, resolver, volume->mesh,
                                      earlier ? &earlier->samples : NULL, NULL));
    if (resolver->settings.refine) {
        adaptation.max_elements = resolver->settings.max_nodes / volume->nodes->basis.count;
        VOLPOT_TRY(volpot_mesh_adapt(call, &adaptation, &volume->mesh));
        volume->stats.seconds_mesh += adaptation.seconds;
        if (adaptation.stopped) resolver->stopped = adaptation.stopped;
    } else {
        resolver->stopped = request->plan ? "a plan does not refine" : "refinement is off";
    }
    return volume->term ? VOLPOT_OK : volpot_resolver_sum(call, resolver);
}

static void volpot_resolver_explain(const volpot_resolver *resolver, bool values_pass)
{
    const volpot_mesh *mesh = resolver->samples->mesh;
    const double centre[2] = {1.0 / 3, 1.0 / 3};
    double xy[2];

    volpot_element_map(mesh, volpot_survey_worst(&resolver->survey), 1, centre, xy, NULL);
    volpot_frame_leave(&mesh->frame, 1, xy, xy);
    volpot_fall_short(resolver->volume->shortfall, "%s is not resolved%s near (%.6g, %.6g), and %s",
                      resolver->density.source->name, values_pass ? " for the gradient" : "", xy[0],
                      xy[1], resolver->stopped);
}

/* Sets the estimate of what the samples miss. Refinement aims at the cautious one. A mesh that
 * stays as it is gets the likely one, if the difference could show. */
static volpot_status volpot_resolver_estimate(volpot_call *call, const volpot_resolver *resolver,
                                              double *error)
{
    const volpot_survey *survey = &resolver->survey;
    const bool passes = volpot_resolver_excess(resolver) <= 1;

    *error = (passes ? 1 : VOLPOT_ROUGH_MARGIN) * survey->value_error;
    if (passes || resolver->settings.refine) return VOLPOT_OK;
    VOLPOT_TRY(volpot_samples_tails(call, resolver->samples, false));
    if (resolver->density.source->varies)
        VOLPOT_TRY(volpot_samples_check(call, &resolver->density, resolver->samples));
    *error = volpot_survey_likely_error(survey);
    return VOLPOT_OK;
}

/* Sets the totals, the estimates and the verdict. */
static volpot_status volpot_resolver_conclude(volpot_call *call, const volpot_resolver *resolver)
{
    volpot_volume *volume = resolver->volume;
    const volpot_survey *survey = &resolver->survey;
    const double floor = volpot_resolver_floor(resolver),
                 coarse = volume->term->floor * survey->scale;
    double sampling;
    bool values_pass;

    VOLPOT_TRY(volpot_resolver_estimate(call, resolver, &sampling));
    values_pass = fmin(survey->value_error, VOLPOT_ROUGH_MARGIN * sampling) <=
                  volpot_resolver_value_budget(resolver);
    volume->components = resolver->samples->components;
    volume->density = resolver->samples->values;
    volume->scale = survey->scale;
    memcpy(volume->total, survey->total, sizeof volume->total);
    volume->largest = resolver->largest;
    /* The cut and the sums seldom use more than a third of their shares. */
    volume->error = sampling + coarse + floor / 2 + 2 * volume->mesh->frame.noise * survey->scale +
                    (VOLPOT_SHARE_CUT * volume->bound +
                     VOLPOT_SHARE_SUMS * resolver->sums_tol * survey->scale) /
                        3;
    volume->gradient_error = survey->gradient_error +
                             (VOLPOT_SHARE_CUT + VOLPOT_SHARE_SUMS) / 3 * resolver->gradient_bound;
    /* By the definition of S, a mass is at most pi times the potential that it makes. */
    volume->total_error = VOLPOT_PI * fmax(0, sampling - survey->loss) +
                          2 * (DBL_EPSILON + volume->mesh->frame.noise) * survey->mass;
    volume->bound = resolver->bound;
    volume->stats.source_triangles = (size_t)volume->mesh->element_count;

    if (coarse > resolver->bound)
        volpot_fall_short(volume->shortfall, "the quadrature's options are too coarse for it");
    if (!values_pass || survey->gradient_error > volpot_resolver_gradient_budget(resolver))
        volpot_resolver_explain(resolver, values_pass);
    if (volpot_resolver_any_sparse(resolver))
        volpot_fall_short(volume->shortfall, "%s's samples are over d/100 apart, and %s",
                          resolver->density.source->name, resolver->stopped);
    return VOLPOT_OK;
}

volpot_status volpot_volume_create(volpot_call *call, const volpot_volume_request *request,
                                   const volpot_volume **volume)
{
    const volpot_plan *plan = request->plan;
    VOLPOT_HELD volpot_sampled_volume *made = NULL;
    volpot_resolver resolver;

    *volume = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_volume_finish);
    memset(&resolver, 0, sizeof resolver);
    resolver.request = request;
    resolver.settings = *request->settings;
    resolver.settings.refine = resolver.settings.refine && !plan;
    resolver.volume = &made->volume;
    resolver.samples = &made->samples;
    resolver.density.source = request->source;
    resolver.density.weights = request->weights;
    VOLPOT_TRY(volpot_resolver_run(call, &resolver));
    VOLPOT_TRY(volpot_resolver_conclude(call, &resolver));
    volpot_retain(*volume = &made->volume);
    return VOLPOT_OK;
}
