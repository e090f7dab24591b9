/* The bounds that a volume potential aims at, and the term that meets them. */
#include "field/resolver.h"

/* The shares of a potential's bound that a volume spends. */
#define VOLPOT_VOLUME_SHARES (VOLPOT_SHARE_SAMPLES + VOLPOT_SHARE_CUT + VOLPOT_SHARE_SUMS)
/* M is measured at a node of this many elements, and the gradient at as many boundary edges too. */
#define VOLPOT_MEASURES 16

/* ---- What to aim at ---- */

static volpot_budget volpot_resolver_budget(const volpot_resolver *resolver, bool boundary)
{
    return volpot_settings_budget(&resolver->settings, boundary);
}

double volpot_resolver_floor(const volpot_resolver *resolver)
{
    const volpot_budget budget = volpot_resolver_budget(resolver, false);
    return volpot_budget_floor(&budget, resolver->survey.scale, 0);
}

/* What the user's logarithm adds to a potential that stands by itself. */
static void volpot_resolver_shift(const volpot_resolver *resolver, double shift[2])
{
    const bool shifted =
        !resolver->request->boundary && volpot_kernel_is_laplace(resolver->volume->kernel);

    for (int c = 0; c < 2; c++)
        shift[c] =
            shifted ? volpot_frame_shift(&resolver->samples->mesh->frame, resolver->survey.total[c])
                    : 0;
}

/* Whether the bound depends on M. */
static bool volpot_resolver_counts_digits(const volpot_resolver *resolver)
{
    return resolver->settings.refine && resolver->request->error == 0;
}

void volpot_resolver_aim(volpot_resolver *resolver)
{
    const volpot_volume_request *request = resolver->request;
    const volpot_survey *survey = &resolver->survey;
    const volpot_budget budget = volpot_resolver_budget(resolver, request->boundary);
    const double steepest = fmax(survey->steepest, resolver->steepest);
    const double share = request->boundary ? VOLPOT_SHARE_VOLUME / 2 / VOLPOT_VOLUME_SHARES : 1;
    volpot_budget tightest = volpot_resolver_budget(resolver, false);
    double largest = resolver->largest, shift[2];

    volpot_resolver_shift(resolver, shift);
    if (largest == 0 && volpot_resolver_counts_digits(resolver))
        largest = volpot_survey_guess_largest(survey, shift);
    tightest.tol = 0;
    resolver->bound =
        fmax(request->error > 0 ? request->error / VOLPOT_VOLUME_SHARES
                                : share * volpot_budget_value(&budget, survey->scale, largest),
             volpot_resolver_floor(resolver));
    resolver->gradient_bound =
        fmax(request->gradient_error > 0 ? request->gradient_error / VOLPOT_VOLUME_SHARES
                                         : share * volpot_budget_gradient(&budget, steepest),
             volpot_budget_gradient(&tightest, steepest));
}

double volpot_resolver_value_budget(const volpot_resolver *resolver)
{
    return VOLPOT_SHARE_SAMPLES * (resolver->bound - volpot_resolver_floor(resolver) / 2);
}

double volpot_resolver_gradient_budget(const volpot_resolver *resolver)
{
    return VOLPOT_SHARE_SAMPLES * resolver->gradient_bound;
}

double volpot_resolver_excess(const volpot_resolver *resolver)
{
    return fmax(fmax(0, resolver->survey.value_error / volpot_resolver_value_budget(resolver)),
                resolver->survey.gradient_error / volpot_resolver_gradient_budget(resolver));
}

/* ---- The method ---- */

/* Sets a point in each of some groups of elements, at the node where f is largest. */
static void volpot_resolver_places(const volpot_resolver *resolver, double *xy)
{
    const volpot_samples *samples = resolver->samples;
    const volpot_mesh *mesh = samples->mesh;
    const volpot_basis *basis = &samples->nodes->basis;
    const size_t elements = (size_t)mesh->element_count;

    for (size_t group = 0; group < VOLPOT_MEASURES; group++) {
        const size_t along = group * (size_t)mesh->boundary_count / VOLPOT_MEASURES;
        const volpot_arc arc = volpot_mesh_arc(mesh, mesh->boundary[along]);
        size_t best = group * elements / VOLPOT_MEASURES, node = 0;
        const double *values;

        for (size_t e = best; e < (group + 1) * elements / VOLPOT_MEASURES; e++)
            if (samples->elements[e].peak > samples->elements[best].peak) best = e;
        values = samples->values + best * (size_t)basis->count;
        for (size_t i = 0; i < (size_t)basis->count; i++)
            if (fabs(values[i]) > fabs(values[node])) node = i;
        volpot_element_map(mesh, (int32_t)best, 1, basis->rule.nodes + 2 * node, xy + 4 * group,
                           NULL);
        volpot_arc_eval(&arc, 0, xy + 4 * group + 2, NULL, NULL);
    }
}

/* Sets lower bounds on the sizes of the potential and its gradient. */
static volpot_status volpot_resolver_measure(volpot_call *call, volpot_resolver *resolver)
{
    enum { N = 2 * VOLPOT_MEASURES };
    const volpot_term *term = resolver->volume->term;
    double xy[2 * N], u[2 * N] = {0}, gradient[4 * N] = {0}, shift[2];

    volpot_resolver_places(resolver, xy);
    volpot_resolver_shift(resolver, shift);
    VOLPOT_TRY(term->at_points(call, term, N, xy, u, gradient, NULL));
    resolver->largest = resolver->steepest = 0;
    for (size_t i = 0; i < N; i++) {
        const double *re = gradient + 2 * i, *im = gradient + 2 * (N + i);

        resolver->largest = fmax(resolver->largest, hypot(u[i] + shift[0], u[N + i] + shift[1]));
        resolver->steepest =
            fmax(resolver->steepest, hypot(hypot(re[0], re[1]), hypot(im[0], im[1])));
    }
    return VOLPOT_OK;
}

/* The request's plan if it serves, or else one whose sums suit a bound. */
static volpot_status volpot_resolver_plan(volpot_call *call, volpot_resolver *resolver,
                                          double bound, const volpot_plan **plan)
{
    const volpot_plan *given = resolver->request->plan;
    volpot_volume *volume = resolver->volume;
    volpot_settings settings = resolver->settings;
    const double start = volpot_clock(), scale = resolver->survey.scale;

    if (given && given->kernel->kappa[0] == volume->kernel->kappa[0] &&
        given->kernel->kappa[1] == volume->kernel->kappa[1]) {
        volpot_retain(*plan = given);
        return VOLPOT_OK;
    }
    if (scale > 0 && (settings.refine || resolver->request->error > 0))
        settings.tol = fmin(settings.tol, fmax(VOLPOT_LEAST_TOL,
                                               (bound - volpot_resolver_floor(resolver)) / scale));
    VOLPOT_TRY(volpot_plan_make(call, &settings, resolver->samples->mesh, volume->nodes,
                                volume->kernel, plan));
    volume->stats.seconds_plan += volpot_clock() - start;
    return VOLPOT_OK;
}

static volpot_status volpot_resolver_load(volpot_call *call, volpot_resolver *resolver,
                                          double bound)
{
    volpot_volume *volume = resolver->volume;
    volpot_samples *samples = resolver->samples;
    const size_t elements = (size_t)samples->mesh->element_count;
    VOLPOT_HELD const volpot_plan *plan = NULL;
    VOLPOT_SCRATCH(scratch);
    volpot_load load;
    double *allowed;

    volpot_release(volume->term);
    volume->term = NULL;
    VOLPOT_TRY(volpot_resolver_plan(call, resolver, bound, &plan));
    VOLPOT_NEW_RAW(call, &scratch, allowed, elements);
    volpot_survey_allowances(&resolver->survey,
                             VOLPOT_SHARE_CUT * (bound - volpot_resolver_floor(resolver) / 2),
                             allowed);
    memset(samples->loss, 0, elements * sizeof *samples->loss);
    memset(&load, 0, sizeof load);
    load.values = samples->values;
    load.allowed = allowed;
    load.scale = resolver->survey.scale;
    load.components = samples->components;
    load.bound = bound;
    load.gradient_bound = resolver->gradient_bound;
    load.loss = samples->loss;
    VOLPOT_TRY(volpot_plan_term(call, plan, &load, resolver->survey.peak, samples->miss,
                                &volume->term, &volume->stats));
    volume->bound = bound;
    volume->stats.sources = plan->method->sources;
    resolver->sums_tol = plan->settings.tol;
    volpot_survey_screen_losses(samples, volume->kernel->kappa[0]);
    volpot_survey_errors(&resolver->survey);
    return VOLPOT_OK;
}

volpot_status volpot_resolver_sum(volpot_call *call, volpot_resolver *resolver)
{
    const volpot_survey *survey = &resolver->survey;
    const bool digits = volpot_resolver_counts_digits(resolver);

    /* A loose term can overstate M, so a second round is checked too; the floor ends them. */
    for (double bound = resolver->bound;;) {
        VOLPOT_TRY(volpot_resolver_load(call, resolver, bound));
        if (!digits && survey->gradient_error <= volpot_resolver_gradient_budget(resolver)) break;
        VOLPOT_TRY(volpot_resolver_measure(call, resolver));
        volpot_resolver_aim(resolver);
        if (resolver->bound >= 0.9 * bound) break;
        bound = (resolver->bound + volpot_resolver_floor(resolver)) / 2;
    }
    return VOLPOT_OK;
}
