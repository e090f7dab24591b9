/* Solves the volume integral equation on one mesh, by iterative refinement. Each pass solves the
 * background's problem in full, which gives the true residual and may refine the panels. A cycle of
 * GMRES on those panels then corrects the density. */
#include "solve/volume_equation.h"

#include "linalg/gmres.h"
#include "numerics/sum.h"
#include "solve/volume_mesh.h"
#include "solve/volume_survey.h"

/* The most products on one mesh; the most in a cycle, and in one that is short of memory; and those
 * of a first cycle that is a trial. */
#define VOLPOT_VIE_MOST_PRODUCTS 600
#define VOLPOT_VIE_LONG_CYCLE 100
#define VOLPOT_VIE_SHORT_CYCLE 20
#define VOLPOT_VIE_FIRST_CYCLE 4
/* The errors of the iteration and the panels stay this far below the mesh's, and within the loosest
 * tol. */
#define VOLPOT_VIE_BEYOND_MESH 4
#define VOLPOT_VIE_LOOSEST 1e-3
/* The bytes that a cycle's vectors may take. */
#define VOLPOT_VIE_CYCLE_BYTES 1.5e9
/* A cycle aims this far below what the first residual suggests, since the last one is mostly in the
 * modes that are hardest. */
#define VOLPOT_VIE_AIM 0.25
/* Elements of order 8 hold exp(r x) to eight digits while r h is below this. */
#define VOLPOT_VIE_GENTLE 2

#define VOLPOT_VIE_PHASE "volume equation"

static void volpot_vie_volume_finish(void *self)
{
    const volpot_volume *volume = (const volpot_volume *)self;

    volpot_release(volume->kernel);
    volpot_release(volume->mesh);
    volpot_release(volume->nodes);
    volpot_release(volume->term);
}

/* Sets *volume, also on failure, to a reference of the caller's own. */
static volpot_status volpot_vie_potential(volpot_call *call, const volpot_vie *vie,
                                          const double *density, const volpot_volume **volume)
{
    const volpot_vie_samples *samples = vie->samples;
    const size_t n = samples->n, length = (size_t)samples->components * n;
    volpot_volume *made;
    double *copy;

    VOLPOT_NEW_OBJECT(call, made, volpot_vie_volume_finish);
    *volume = made;
    volpot_retain(made->kernel = vie->job->media[0].kernel);
    volpot_retain(made->mesh = samples->mesh);
    volpot_retain(made->nodes = samples->nodes);
    made->components = samples->components;
    made->scale = vie->scale;
    VOLPOT_NEW_RAW(call, &made->object.pool, copy, length);
    made->density = (const double *)memcpy(copy, density, length * sizeof *copy);
    for (int plane = 0; plane < samples->components; plane++) {
        volpot_sum total = {0, 0};

        for (size_t i = 0; i < n; i++) volpot_sum_add(&total, samples->weights[i] * *copy++);
        made->total[plane] = total.value;
    }
    return volpot_plan_load(call, vie->op->plan, samples->components, density, &made->term);
}

/* Sets vie->u to U(density), and vie->gradient too if `gradient`. If `linear`, the data are zero
 * and the panels stay; if not, vie->solution is replaced. */
static volpot_status volpot_vie_background_solve(volpot_call *call, volpot_vie *vie,
                                                 const double *density, bool linear, bool gradient)
{
    VOLPOT_HELD const volpot_volume *volume = NULL;
    VOLPOT_HELD volpot_solution *solution = NULL;
    const volpot_vie_samples *samples = vie->samples;
    const volpot_nodal nodal = {NULL, NULL, vie->u, gradient ? vie->gradient : NULL, 0, NULL};
    volpot_boundary_problem problem = vie->problem;
    volpot_settings settings = vie->job->settings;

    if (linear || volpot_vie_largest(samples, density) != 0) {
        VOLPOT_TRY(volpot_vie_potential(call, vie, density, &volume));
        problem.volume_count = 1;
        problem.volumes = &volume;
        vie->stats.products++;
    }
    settings.tol = fmin(settings.tol * vie->slack, VOLPOT_VIE_LOOSEST);
    problem.settings = &settings;
    problem.mesh = samples->mesh;
    problem.homogeneous = problem.linear = linear;
    /* The slack that the loosest tol leaves over comes off the margin. */
    problem.margin =
        fmax(1, volpot_vie_condition(vie) * settings.tol / (vie->job->settings.tol * vie->slack));
    VOLPOT_TRY(volpot_boundary_solve(call, &problem, &vie->system, &solution));
    volpot_stats_add(&vie->stats, &solution->stats);
    if (!linear) {
        volpot_release(vie->solution);
        volpot_retain(vie->solution = solution);
    }
    return volpot_term_at_nodes(call, &solution->term, samples->mesh, &samples->nodes->basis,
                                &nodal, &vie->stats);
}

/* sum += factor Q u, for vie->u. */
static void volpot_vie_add_rest(const volpot_vie *vie, double factor, double *sum)
{
    const volpot_vie_samples *samples = vie->samples;

    volpot_vie_add_terms(samples->n, samples->components, factor, samples->b, samples->c,
                         vie->op->shift, vie->u, vie->gradient, sum);
}

/* Replaces r by r - Q L^-1 r, which would be the equation's inverse if the elements were exact. */
static volpot_status volpot_vie_invert(volpot_call *call, volpot_vie *vie, double *r)
{
    VOLPOT_TRY(
        volpot_fem_solve(call, vie->op->fem, r, vie->u, vie->samples->b ? vie->gradient : NULL));

    volpot_vie_add_rest(vie, -1, r);
    return VOLPOT_OK;
}

/* GMRES's residuals are weighted by the root of the nodes' weights, so it works in L^2. */
static void volpot_vie_weight(const volpot_vie_samples *samples, bool undo, const double *from,
                              double *to)
{
    for (size_t i = 0; i < samples->n; i++) {
        const double root = sqrt(samples->weights[i]), factor = undo ? 1 / root : root;

        to[i] = factor * from[i];
        if (samples->components == 2) to[samples->n + i] = factor * from[samples->n + i];
    }
}

static volpot_status volpot_vie_precondition(volpot_call *call, void *context, const double *x,
                                             double *y)
{
    volpot_vie *vie = (volpot_vie *)context;

    volpot_vie_weight(vie->samples, true, x, y);
    return volpot_vie_invert(call, vie, y);
}

static volpot_status volpot_vie_product(volpot_call *call, void *context, const double *x,
                                        double *y)
{
    volpot_vie *vie = (volpot_vie *)context;
    const volpot_vie_samples *samples = vie->samples;

    VOLPOT_TRY(volpot_vie_background_solve(call, vie, x, true, samples->b != NULL));
    memcpy(y, x, (size_t)samples->components * samples->n * sizeof *y);
    volpot_vie_add_rest(vie, 1, y);
    volpot_vie_weight(samples, false, y, y);
    return VOLPOT_OK;
}

/* Corrects the density by a cycle that shrinks the residual by `gain`, if so many steps can. */
static volpot_status volpot_vie_correct(volpot_call *call, volpot_vie *vie, double gain, int steps)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_vie_samples *samples = vie->samples;
    const size_t length = (size_t)samples->components * samples->n;
    const double vectors = VOLPOT_VIE_CYCLE_BYTES / (double)(length * sizeof(double));
    volpot_gmres_problem problem;
    volpot_gmres_result result;
    double *change;

    memset(&problem, 0, sizeof problem);
    problem.n = samples->n;
    problem.components = samples->components;
    problem.context = vie;
    problem.apply = volpot_vie_product;
    problem.precondition = volpot_vie_precondition;
    problem.target = gain * volpot_vie_norm(samples, vie->residual) / sqrt((double)samples->n);
    problem.restart = (int)fmin(fmax(vectors, VOLPOT_VIE_SHORT_CYCLE), steps);
    problem.max_products = (size_t)problem.restart + 1;
    problem.lean = problem.once = true;
    problem.phase = VOLPOT_VIE_PHASE;
    VOLPOT_NEW(call, &scratch, change, length);
    volpot_vie_weight(samples, false, vie->residual, vie->residual);
    VOLPOT_TRY(volpot_gmres(call, &problem, vie->residual, change, NULL, &result));
    for (size_t i = 0; i < length; i++) vie->density[i] += change[i];
    vie->growth = fmax(vie->growth, result.inverse_norm);
    return VOLPOT_OK;
}

/* The largest of a gradient's parts, where it is promised. */
static double volpot_vie_steepest(const volpot_vie *vie, const double *gradient)
{
    const size_t count = 2 * (size_t)vie->samples->nodes->basis.count;
    double steepest = 0;

    for (int plane = 0; plane < vie->samples->components; plane++)
        for (int32_t e = 0; e < vie->samples->mesh->element_count; e++, gradient += count)
            for (size_t i = 0; i < count && !vie->cornered[e]; i++)
                steepest = VOLPOT_MAX(steepest, fabs(gradient[i]));
    return steepest;
}

/* Adds the error of what the finite elements do not see of the residual. */
static void volpot_vie_add_rough(volpot_vie *vie)
{
    const volpot_vie_samples *samples = vie->samples;
    const size_t count = (size_t)samples->nodes->basis.count;
    volpot_vie_error most = {0, 0};

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const double *own = vie->residual + (size_t)e * count;
        const double length =
            hypot(volpot_dense_length(count, own),
                  samples->components == 2 ? volpot_dense_length(count, own + samples->n) : 0);
        const volpot_vie_error error =
            volpot_vie_local_error(samples->mesh, e, vie->op->fem->order, samples->rates[e].damping,
                                   length / sqrt((double)count));

        most.value = fmax(most.value, error.value);
        if (!vie->cornered[e]) most.gradient = fmax(most.gradient, error.gradient);
    }
    vie->algebraic.value += most.value;
    vie->algebraic.gradient += most.gradient;
}

/* Solves with the density, and sets the residual, the error that it stands for, the bounds and
 * the survey. */
static volpot_status volpot_vie_measure(volpot_call *call, volpot_vie *vie)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_vie_samples *samples = vie->samples;
    const size_t length = (size_t)samples->components * samples->n;
    const volpot_budget budget = volpot_settings_budget(&vie->job->settings, true);
    double *error, *gradient;

    VOLPOT_TRY(volpot_progress(call, VOLPOT_VIE_PHASE, 0));
    VOLPOT_TRY(volpot_vie_background_solve(call, vie, vie->density, false, true));
    for (size_t i = 0; i < length; i++) vie->residual[i] = vie->f[i] - vie->density[i];
    volpot_vie_add_rest(vie, -1, vie->residual);
    VOLPOT_NEW_RAW(call, &scratch, error, length);
    VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * length);
    VOLPOT_TRY(volpot_fem_solve(call, vie->op->fem, vie->residual, error, gradient));
    vie->algebraic.value = vie->growth * volpot_vie_largest(samples, error);
    vie->algebraic.gradient = vie->growth * volpot_vie_steepest(vie, gradient);
    volpot_vie_add_rough(vie);

    for (size_t i = 0; i < length; i++) error[i] += vie->u[i];
    for (size_t i = 0; i < 2 * length; i++) gradient[i] += vie->gradient[i];
    vie->largest = volpot_vie_largest(samples, error);
    vie->steepest = volpot_vie_steepest(vie, gradient);
    vie->bound.value = volpot_budget_value(&budget, vie->scale, vie->largest);
    vie->bound.gradient = volpot_vie_is_flat(vie)
                              ? vie->bound.value / samples->mesh->frame.diagonal
                              : volpot_budget_gradient(&budget, vie->steepest) +
                                    volpot_budget_floor(&budget, vie->scale, vie->largest);
    for (size_t i = 0; i < length; i++) error[i] = vie->density[i] + vie->residual[i];
    return volpot_vie_survey_take(call, vie, error);
}

/* The S of f / a. */
static double volpot_vie_scale(const volpot_vie *vie)
{
    const volpot_vie_samples *samples = vie->samples;
    const volpot_frame *frame = &samples->mesh->frame;
    double mass = 0;

    for (size_t i = 0; i < samples->n; i++)
        mass += samples->weights[i] *
                volpot_cabs(volpot_cload(vie->f, samples->components, samples->n, i));
    return volpot_budget_scale(vie->job->settings.kappa, frame->diagonal,
                               frame->diagonal * frame->scale, mass,
                               volpot_vie_largest(samples, vie->f));
}

/* The most e-folds of a layer across any element, with the radians of a wave if `waves`. */
static double volpot_vie_steepness(const volpot_vie_samples *samples, bool waves)
{
    double most = 0;

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const volpot_vie_rates *rates = &samples->rates[e];
        const double rate = rates->decay + rates->drift + (waves ? rates->wave : 0);

        most = fmax(most, rate * volpot_element_size(samples->mesh, e));
    }
    return most;
}

static volpot_status volpot_vie_begin(volpot_call *call, volpot_vie *vie)
{
    const volpot_vie_samples *samples = vie->samples;
    const volpot_mesh *mesh = samples->mesh;
    const size_t length = (size_t)samples->components * samples->n;

    volpot_pool_free(&vie->pool);
    /* A constant c > 0 makes the job read even a real f with two planes. */
    VOLPOT_NEW_RAW(call, &vie->pool, vie->f, (size_t)vie->job->f.components * samples->n);
    VOLPOT_NEW(call, &vie->pool, vie->density, length);
    VOLPOT_NEW_RAW(call, &vie->pool, vie->survey.tails, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, &vie->pool, vie->residual, length);
    VOLPOT_NEW_RAW(call, &vie->pool, vie->u, length);
    VOLPOT_NEW_RAW(call, &vie->pool, vie->gradient, 2 * length);
    VOLPOT_NEW_RAW(call, &vie->pool, vie->cornered, (size_t)mesh->element_count);
    for (int32_t e = 0; e < mesh->element_count; e++)
        vie->cornered[e] = volpot_vie_is_cornered(mesh, e);
    VOLPOT_TRY(volpot_vie_sample_source(call, samples, &vie->job->f,
                                        mesh->frame.scale * mesh->frame.scale, vie->f));
    vie->scale = volpot_vie_scale(vie);
    vie->growth = vie->slack = 1;
    /* The finite elements' solution for zero boundary data is the start, unless they miss its layer
     * at the walls: the panels would then be refined for its errors. */
    if (vie->job->f.zero || volpot_vie_steepness(samples, true) > VOLPOT_VIE_GENTLE)
        return VOLPOT_OK;
    memcpy(vie->density, vie->f, length * sizeof *vie->f);
    return volpot_vie_invert(call, vie, vie->density);
}

/* There is no gain in solving far more closely than the mesh can hold the density. */
static double volpot_vie_slack(const volpot_vie *vie)
{
    return fmax(1, vie->survey.excess / VOLPOT_VIE_BEYOND_MESH);
}

static volpot_status volpot_vie_passes(volpot_call *call, volpot_vie *vie)
{
    const size_t last = vie->stats.products + VOLPOT_VIE_MOST_PRODUCTS;
    /* A layer may turn out not to be resolved, so with one the first cycles are short. */
    const bool layers =
        volpot_vie_steepness(vie->samples, false) > vie->samples->nodes->basis.order;
    int steps = layers ? VOLPOT_VIE_FIRST_CYCLE : VOLPOT_VIE_LONG_CYCLE;
    double before = INFINITY;

    VOLPOT_TRY(volpot_vie_begin(call, vie));
    for (int pass = 0;; pass++, steps = VOLPOT_MIN(2 * steps, VOLPOT_VIE_LONG_CYCLE)) {
        const double used = vie->slack;
        double excess, norm;

        VOLPOT_TRY(volpot_vie_measure(call, vie));
        if (volpot_vie_is_met(vie, 0)) return VOLPOT_OK;
        if (pass > 0) vie->slack = volpot_vie_slack(vie);
        excess = fmax(vie->algebraic.value / vie->bound.value,
                      vie->algebraic.gradient / vie->bound.gradient) /
                 VOLPOT_VIE_SHARE_RESIDUAL / vie->slack;
        norm = volpot_vie_norm(vie->samples, vie->residual);
        /* Cycles that are cut short, and those on panels that have changed since, may gain little.
         */
        const bool stalled = !(norm < before / 2) && steps == VOLPOT_VIE_LONG_CYCLE && pass > 2;
        const bool close = used <= (vie->slack > 1 ? VOLPOT_VIE_BEYOND_MESH * vie->slack : 1);

        if ((close && (!(excess > 1) || stalled)) || vie->stats.products >= last) {
            vie->slack = used;
            return VOLPOT_OK;
        }
        before = norm;
        if (!(excess > 1) || stalled) continue;
        VOLPOT_TRY(volpot_vie_correct(call, vie, VOLPOT_VIE_AIM / excess, steps));
        VOLPOT_TRY(volpot_vie_survey_take(call, vie, vie->density));
        vie->slack = volpot_vie_slack(vie);
    }
}

/* The phases inside a product are shown as the iteration's own, so they can still be cancelled. */
typedef struct volpot_vie_relay {
    const volpot_options *options;
    double fraction;
} volpot_vie_relay;

static int volpot_vie_relay_progress(void *user, const char *phase, double fraction)
{
    volpot_vie_relay *relay = (volpot_vie_relay *)user;

    if (strcmp(phase, VOLPOT_VIE_PHASE) == 0) relay->fraction = fraction;
    return relay->options->progress(relay->options->progress_user, VOLPOT_VIE_PHASE,
                                    relay->fraction);
}

volpot_status volpot_vie_iterate(volpot_call *call, volpot_vie *vie)
{
    volpot_vie_relay relay = {&call->options, 0};
    volpot_call inner = *call;

    if (call->options.progress) inner.options.progress = volpot_vie_relay_progress;
    inner.options.progress_user = &relay;
    return volpot_vie_passes(&inner, vie);
}
