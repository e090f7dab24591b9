/* The first step of a field: sample f, split elements until it is resolved, and make its term. */
#include "field/samples.h"

/* S is not known until the largest features are, so the worst elements go first. */
#define VOLPOT_NEED_RANGE 1e-9
/* Splitting one element adds three, and about as many again keep the mesh conforming. */
#define VOLPOT_ADDED_BY_SPLIT 6
/* A miss at a cone or a kink cancels less than the survey's model of it: by up to 3.4, as measured.
 */
#define VOLPOT_UNRESOLVED_MARGIN 3

typedef struct volpot_resolver {
    volpot_pool pool;
    volpot_field *field;
    volpot_source source;
    volpot_samples samples;
    volpot_survey survey;
    double floor;        /* the term's */
    const char *stopped; /* why no more can be split; NULL while some can */
} volpot_resolver;

/* Sets the integral of f. On a curved element a low order's nodes do not integrate the Jacobian, so
 * the integral is read off the term, from so far that its logarithm is all that is left. */
static volpot_status volpot_resolver_weigh(volpot_call *call, const volpot_resolver *resolver)
{
    const double far[2] = {1e17, 0};
    volpot_field *field = resolver->field;
    double u;

    field->total = resolver->survey.total;
    if (!resolver->samples.mesh->curved_count) return VOLPOT_OK;
    VOLPOT_TRY(field->potential->at_points(call, field->potential, 1, far, &u, NULL, NULL));
    field->total = 2 * VOLPOT_PI * (u / log(far[0]));
    return VOLPOT_OK;
}

static volpot_status volpot_resolver_load(volpot_call *call, volpot_resolver *resolver,
                                          const volpot_method *method)
{
    volpot_field *field = resolver->field;
    volpot_samples *samples = &resolver->samples;
    const size_t count = (size_t)samples->mesh->element_count;
    /* Cutting this everywhere moves the potential by a twentieth of tol * S at most. */
    const double share = field->settings.tol / 10 * resolver->survey.mass / samples->mesh->area;
    volpot_load load = {samples->values, NULL, resolver->survey.scale, 1, false};
    volpot_term *term = NULL;
    double *allowed;

    VOLPOT_NEW_RAW(call, &samples->pool, allowed, count);
    for (size_t e = 0; e < count; e++) allowed[e] = VOLPOT_MAX(share, samples->noise[e]);
    load.allowed = allowed;
    VOLPOT_TRY(method->load(call, method, &load, samples->miss, &term, &field->stats));
    field->potential = term;
    field->stats.sources = method->sources;
    resolver->floor = term->floor;
    volpot_survey_errors(samples, field->settings.tol, &resolver->survey);
    return volpot_resolver_weigh(call, resolver);
}

static volpot_status volpot_resolver_sum(volpot_call *call, volpot_resolver *resolver)
{
    volpot_field *field = resolver->field;
    const double start = volpot_clock();
    volpot_method *method;
    volpot_status status;

    VOLPOT_TRY(volpot_method_create(call, &field->settings, resolver->samples.mesh, field->nodes,
                                    &method));
    field->stats.seconds_plan += volpot_clock() - start;
    status = volpot_resolver_load(call, resolver, method);
    volpot_release(method);
    return status;
}

/* Replaces the samples by those on another mesh. */
static volpot_status volpot_resolver_sample(volpot_call *call, volpot_resolver *resolver,
                                            const volpot_mesh *mesh, const int32_t *same)
{
    volpot_field *field = resolver->field;
    const double start = volpot_clock();
    volpot_samples old = resolver->samples;
    volpot_status status;

    memset(&resolver->samples, 0, sizeof resolver->samples);
    status = volpot_samples_take(call, &resolver->source, mesh, &field->nodes->basis, &old, same,
                                 &resolver->samples);
    volpot_samples_free(&old);
    if (status == VOLPOT_OK) volpot_survey_totals(&resolver->samples, &resolver->survey);
    field->stats.seconds_density += volpot_clock() - start;
    return status;
}

/* Whether an element's samples are too far apart, whatever their tail says: over d/100, or over a
 * quarter of that where they may have caught only the skirt of a narrow feature. */
static bool volpot_resolver_too_sparse(const volpot_resolver *resolver, int32_t e)
{
    const volpot_samples *samples = &resolver->samples;
    const volpot_settings *settings = &resolver->field->settings;
    const double faint = settings->tol * resolver->survey.mass / samples->mesh->area;
    const bool suspect = !resolver->stopped && samples->flat[e] && samples->miss[e] > faint;

    return resolver->source.varies && settings->refine &&
           samples->elements[e].size * (suspect ? 4 : 1) >
               volpot_longest_edge(settings->order, &samples->mesh->frame);
}

static bool volpot_resolver_done(const volpot_resolver *resolver)
{
    for (int32_t e = 0; e < resolver->samples.mesh->element_count; e++)
        if (volpot_resolver_too_sparse(resolver, e)) return false;
    return volpot_survey_passes(&resolver->survey);
}

/* Marks the neediest elements that max_nodes has room for. Returns why there are none, or NULL. */
static const char *volpot_resolver_mark(const volpot_resolver *resolver, double *needs,
                                        bool *marked)
{
    const volpot_samples *samples = &resolver->samples;
    const int32_t count = samples->mesh->element_count;
    const double room = resolver->field->settings.max_nodes / samples->basis->count - count;
    double threshold, worst = 0, chosen;

    volpot_survey_needs(samples, &resolver->survey, needs);
    for (int32_t e = 0; e < count; e++) {
        if (samples->elements[e].size < VOLPOT_SMALLEST_ELEMENT * samples->mesh->frame.noise)
            needs[e] = 0;
        worst = VOLPOT_MAX(worst, needs[e]);
    }
    threshold = VOLPOT_MAX(1, worst * VOLPOT_NEED_RANGE);
    for (int32_t e = 0; e < count; e++)
        if (volpot_resolver_too_sparse(resolver, e)) worst = needs[e] = fmax(worst, 2);
    if (worst <= 1) return "elements are as small as their coordinates allow";
    do {
        chosen = 0;
        for (int32_t e = 0; e < count; e++) {
            marked[e] = needs[e] > threshold;
            chosen += marked[e];
        }
        threshold *= 2;
    } while (chosen > 0 && chosen * VOLPOT_ADDED_BY_SPLIT > room);
    /* Near the limit, a few more elements cost a whole round and gain nothing. */
    return chosen > 0 && room > 0.05 * count ? NULL : "max_nodes is reached";
}

static volpot_status volpot_resolver_split(volpot_call *call, volpot_pool *scratch,
                                           volpot_resolver *resolver)
{
    volpot_field *field = resolver->field;
    const volpot_mesh *coarse = resolver->samples.mesh;
    const double start = volpot_clock();
    volpot_status status = VOLPOT_OK;
    volpot_mesh *fine;
    int32_t *same;
    double *needs;
    bool *marked;

    VOLPOT_NEW_RAW(call, scratch, needs, (size_t)coarse->element_count);
    VOLPOT_NEW(call, scratch, marked, (size_t)coarse->element_count);
    resolver->stopped = volpot_resolver_mark(resolver, needs, marked);
    if (resolver->stopped) return VOLPOT_OK;
    VOLPOT_TRY(volpot_mesh_refine(call, coarse, marked, scratch, &same, &fine));
    field->stats.seconds_mesh += volpot_clock() - start;
    if ((double)fine->element_count * field->nodes->basis.count > field->settings.max_nodes) {
        resolver->stopped = "max_nodes is reached";
    } else if (fine->element_count == coarse->element_count) {
        resolver->stopped = "elements are as small as their coordinates allow";
    } else {
        volpot_release(field->potential);
        field->potential = NULL;
        field->settings.stagger = false; /* A second mesh would not follow the refinement. */
        status = volpot_resolver_sample(call, resolver, fine, same);
    }
    volpot_release(fine);
    return status;
}

/* Ends with a term. The series' tails decide first, being cheap; then the method has its say. */
static volpot_status volpot_resolver_adapt(volpot_call *call, volpot_resolver *resolver)
{
    volpot_field *field = resolver->field;
    volpot_samples *samples = &resolver->samples;

    while (!resolver->stopped) {
        const double start = volpot_clock();
        volpot_pool scratch = {NULL};
        volpot_status status;

        VOLPOT_TRY(volpot_expansion_misses(call, samples->basis,
                                           (size_t)samples->mesh->element_count, samples->values,
                                           samples->noise, samples->miss, samples->flat));
        volpot_survey_errors(samples, field->settings.tol, &resolver->survey);
        field->stats.seconds_density += volpot_clock() - start;
        if (volpot_resolver_done(resolver)) {
            VOLPOT_TRY(volpot_resolver_sum(call, resolver));
            if (volpot_resolver_done(resolver)) break;
        }
        status = volpot_resolver_split(call, &scratch, resolver);
        volpot_pool_free(&scratch);
        VOLPOT_TRY(status);
    }
    return field->potential ? VOLPOT_OK : volpot_resolver_sum(call, resolver);
}

static void volpot_resolver_explain(const volpot_resolver *resolver)
{
    const volpot_samples *samples = &resolver->samples;
    const double centre[2] = {1.0 / 3, 1.0 / 3};
    double xy[2], most = -1;
    int32_t worst = 0;

    if (volpot_survey_passes(&resolver->survey)) {
        volpot_field_fall_short(resolver->field,
                                "the density's samples are over d/100 apart, and %s",
                                resolver->stopped);
        return;
    }
    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const double error =
            fmax(samples->miss[e], samples->elements[e].hidden) * samples->elements[e].size;
        if (error <= most) continue;
        most = error;
        worst = e;
    }
    volpot_element_map(samples->mesh, worst, 1, centre, xy, NULL);
    volpot_frame_leave(&samples->mesh->frame, 1, xy, xy);
    volpot_field_fall_short(
        resolver->field, "the density is not resolved%s near (%.6g, %.6g), and %s",
        resolver->survey.value_error <= resolver->survey.value_budget ? " for the gradient" : "",
        xy[0], xy[1], resolver->stopped);
}

/* Hands the mesh, the totals and the verdict to the field. */
static void volpot_resolver_conclude(const volpot_resolver *resolver)
{
    volpot_field *field = resolver->field;
    const volpot_survey *survey = &resolver->survey;
    const volpot_frame *frame = &resolver->samples.mesh->frame;
    const double tol = field->settings.tol;

    field->source_mesh = resolver->samples.mesh;
    volpot_retain(field->source_mesh);
    field->scale = survey->scale;
    field->shift = log(frame->scale) / (2 * VOLPOT_PI) * field->total;
    /* Besides the density's: the shares of the sums and of interpolation, and rounding. */
    field->stats.error_estimate =
        (volpot_survey_passes(survey) ? 1 : VOLPOT_UNRESOLVED_MARGIN) * survey->value_error +
        (0.4 * tol + resolver->floor + 1e-14 + 2 * frame->noise) * survey->scale;
    if (resolver->floor > tol + 2e-14 && survey->scale > 0)
        volpot_field_fall_short(field, "the quadrature's options are too coarse for it");
    if (!volpot_resolver_done(resolver)) volpot_resolver_explain(resolver);
}

static volpot_status volpot_resolver_run(volpot_call *call, volpot_resolver *resolver,
                                         const volpot_domain *domain, const volpot_mesh *mesh,
                                         const volpot_density *f)
{
    volpot_field *field = resolver->field;
    volpot_mesh *made = NULL;
    volpot_status status;

    if (mesh) {
        status = volpot_first_shrink(call, &field->settings, mesh, &mesh);
    } else {
        status = volpot_first_mesh(call, &field->settings, domain, false, &made);
        mesh = made;
    }
    field->stats.seconds_mesh += volpot_clock() - field->started;
    if (status == VOLPOT_OK)
        status = volpot_shared_basis_create(call, field->settings.order, &field->nodes);
    if (status == VOLPOT_OK)
        status = volpot_source_read(call, &resolver->pool, f, mesh, 0, &resolver->source);
    if (status == VOLPOT_OK) status = volpot_resolver_sample(call, resolver, mesh, NULL);
    volpot_release(mesh);
    VOLPOT_TRY(status);

    resolver->stopped = field->settings.refine ? NULL : "refinement is off";
    VOLPOT_TRY(volpot_resolver_adapt(call, resolver));
    if (field->settings.stagger) {
        const double start = volpot_clock();
        volpot_settings unlimited =
            field->settings; /* The first mesh has passed the limit's test. */
        unlimited.max_first_nodes *= call->options.h > 0 ? 2 : 1;
        VOLPOT_TRY(volpot_first_mesh(call, &unlimited, domain, true, &made));
        field->mesh = made;
        field->stats.seconds_mesh += volpot_clock() - start;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_resolver_run_plan(volpot_call *call, volpot_resolver *resolver,
                                              const volpot_plan *plan, const volpot_density *f)
{
    resolver->field->nodes = plan->nodes;
    volpot_retain(plan->nodes);
    resolver->stopped = "a plan does not refine";
    VOLPOT_TRY(volpot_source_read(call, &resolver->pool, f, plan->mesh,
                                  volpot_plan_nodes(plan, NULL, NULL), &resolver->source));
    VOLPOT_TRY(volpot_resolver_sample(call, resolver, plan->mesh, NULL));
    return volpot_resolver_load(call, resolver, plan->method);
}

static volpot_status volpot_resolver_end(volpot_resolver *resolver, volpot_status status,
                                         volpot_field **field)
{
    if (status == VOLPOT_OK) {
        volpot_resolver_conclude(resolver);
        *field = resolver->field;
    } else {
        volpot_release(resolver->field);
    }
    volpot_samples_free(&resolver->samples);
    volpot_pool_free(&resolver->pool);
    return status;
}

volpot_status volpot_field_begin(volpot_call *call, const volpot_domain *domain,
                                 const volpot_mesh *mesh, const volpot_density *f,
                                 volpot_field **field)
{
    volpot_settings settings;
    volpot_resolver resolver;

    *field = NULL;
    memset(&resolver, 0, sizeof resolver);
    VOLPOT_TRY(volpot_settings_choose(call, domain, mesh, false, &settings));
    VOLPOT_TRY(volpot_field_create(call, &settings, &resolver.field));
    return volpot_resolver_end(&resolver, volpot_resolver_run(call, &resolver, domain, mesh, f),
                               field);
}

volpot_status volpot_field_begin_on_plan(volpot_call *call, const volpot_plan *plan,
                                         const volpot_density *f, volpot_field **field)
{
    volpot_resolver resolver;

    *field = NULL;
    memset(&resolver, 0, sizeof resolver);
    VOLPOT_TRY(volpot_field_create(call, &plan->settings, &resolver.field));
    return volpot_resolver_end(&resolver, volpot_resolver_run_plan(call, &resolver, plan, f),
                               field);
}
