/* A field at any points: from an interpolant where one is trusted, and directly elsewhere. */
#include "field/field.h"

/* Targets in one pass: enough for the fast sums to be efficient, few enough to bound memory. */
#define VOLPOT_EVAL_BATCH 1048576
/* Past this, in the frame, all but the first term of Laplace's far field is below rounding. */
#define VOLPOT_EVAL_FAR 1e18
/* Past this a wave has died away, whatever its phase; and distances can still be squared. */
#define VOLPOT_EVAL_FARTHEST 1e100

/* ---- In the frame ---- */

/* What a target still lacks once the interpolants have been tried. */
enum { VOLPOT_EVAL_NOTHING, VOLPOT_EVAL_GRADIENT, VOLPOT_EVAL_ALL };

typedef struct volpot_eval_job {
    const volpot_solution *solution;
    const volpot_table *table;
    const volpot_interpolant *interpolant;
    int simd;
    size_t n;
    const double *xy;
    double *u, *gradient;
    uint8_t *lacks;
} volpot_eval_job;

static int volpot_eval_target(const volpot_eval_job *job, size_t i)
{
    const volpot_table *table = job->table;
    const double *z = job->xy + 2 * i;
    const double margin = volpot_solution_margin(&job->solution->domain->frame);
    const int32_t e = volpot_mesh_locate(table->mesh, z);
    double reference[2];

    if (e < 0 && !job->solution->unbounded && volpot_table_locate(table, z, margin) < 0) {
        for (size_t at = i; at < (size_t)table->components * job->n; at += job->n) {
            job->u[at] = NAN;
            if (job->gradient) job->gradient[2 * at] = job->gradient[2 * at + 1] = NAN;
        }
        return VOLPOT_EVAL_NOTHING;
    }
    if (e < 0 || !job->interpolant->trusted[e] ||
        !volpot_element_unmap(table->mesh, e, z, reference))
        return VOLPOT_EVAL_ALL;
    for (size_t c = 0; c < (size_t)table->components; c++)
        job->u[c * job->n + i] =
            volpot_series_value(job->simd, &job->interpolant->series[c], e, reference);
    /* Differentiating an interpolant would lose digits on a small element. */
    return job->gradient ? VOLPOT_EVAL_GRADIENT : VOLPOT_EVAL_NOTHING;
}

static void volpot_eval_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_eval_job *job = (const volpot_eval_job *)context;

    (void)worker;
    for (size_t i = first; i < last; i++) job->lacks[i] = (uint8_t)volpot_eval_target(job, i);
}

/* Computes directly for the targets that lack one thing. */
static volpot_status volpot_eval_supply(volpot_call *call, const volpot_eval_job *job, int lack)
{
    const volpot_term *term = &job->solution->term;
    const size_t n = job->n, planes = (size_t)term->components;
    VOLPOT_SCRATCH(scratch);
    double *xy, *u = NULL, *gradient = NULL;
    size_t count = 0;

    for (size_t i = 0; i < n; i++) count += job->lacks[i] == lack;
    if (count == 0) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, xy, 2 * count);
    if (lack == VOLPOT_EVAL_ALL) VOLPOT_NEW_RAW(call, &scratch, u, planes * count);
    if (job->gradient) VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * planes * count);
    for (size_t i = 0, k = 0; i < n; i++)
        if (job->lacks[i] == lack) memcpy(xy + 2 * k++, job->xy + 2 * i, 2 * sizeof *xy);
    VOLPOT_TRY(term->at_points(call, term, count, xy, u, gradient, NULL));
    for (size_t c = 0, k = 0; c < planes; c++)
        for (size_t i = 0; i < n; i++) {
            if (job->lacks[i] != lack) continue;
            if (u) job->u[c * n + i] = u[k];
            if (gradient)
                memcpy(job->gradient + 2 * (c * n + i), gradient + 2 * k, 2 * sizeof *gradient);
            k++;
        }
    return VOLPOT_OK;
}

volpot_status volpot_field_at(volpot_call *call, const volpot_field *field, size_t n,
                              const double *xy, double *u, double *gradient)
{
    const volpot_term *term = &field->solution->term;
    volpot_eval_job job = {field->solution, NULL, NULL, call->simd, n, xy, u, gradient, NULL};
    VOLPOT_SCRATCH(scratch);

    if (n == 0 || (!u && !gradient)) return VOLPOT_OK;
    if (!u || !field->interpolates) return term->at_points(call, term, n, xy, u, gradient, NULL);
    VOLPOT_TRY(volpot_field_table(call, field, &job.table));
    VOLPOT_TRY(volpot_field_interpolant(call, field, &job.interpolant));
    VOLPOT_NEW_RAW(call, &scratch, job.lacks, n);
    VOLPOT_TRY(volpot_parallel(call, "targets", n, 512, volpot_eval_task, &job));
    VOLPOT_TRY(volpot_eval_supply(call, &job, VOLPOT_EVAL_GRADIENT));
    return volpot_eval_supply(call, &job, VOLPOT_EVAL_ALL);
}

/* ---- In the user's coordinates ---- */

/* Half of a point's distance from the frame's origin along the farther axis: it cannot overflow. */
static double volpot_eval_half_reach(const volpot_frame *frame, const double *user)
{
    return fmax(fabs(user[0] / 2 - frame->origin[0] / 2), fabs(user[1] / 2 - frame->origin[1] / 2));
}

/* Laplace's far field, in the user's coordinates, where the frame's could overflow. The incident
 * part is linear, so its value and gradient at the frame's origin give it. */
static volpot_status volpot_eval_far(volpot_call *call, const volpot_solution *solution,
                                     const double *user, double *u, double *gradient)
{
    const volpot_frame *frame = &solution->domain->frame;
    const volpot_term *incident = solution->incident;
    const double way[2] = {user[0] / 2 - frame->origin[0] / 2, user[1] / 2 - frame->origin[1] / 2};
    const double half = hypot(way[0], way[1]), zero[2] = {0, 0};
    const int width = solution->term.components;
    double level[2] = {0, 0}, slope[4] = {0, 0, 0, 0};

    if (incident) VOLPOT_TRY(incident->at_points(call, incident, 1, zero, level, slope, NULL));
    for (int c = 0; c < width; c++) {
        const double strength = solution->far_flux[c] / (2 * VOLPOT_PI);

        if (u)
            u[c] = level[c] + solution->far_level[c] +
                   strength * (log(half) + log(2) - log(frame->scale));
        for (int axis = 0; axis < 2; axis++) {
            const double uniform = slope[2 * c + axis] / frame->scale;
            if (u) u[c] += 2 * uniform * way[axis];
            if (gradient)
                gradient[axis * width + c] = uniform + strength / 2 * (way[axis] / half) / half;
        }
    }
    return VOLPOT_OK;
}

/* Takes points into the frame, and draws in those beyond a reach along their rays. */
static void volpot_eval_enter(const volpot_frame *frame, double reach, size_t n, const double *user,
                              double *xy)
{
    volpot_frame_enter(frame, n, user, xy);
    for (size_t i = 0; i < 2 * n; i += 2) {
        double half;

        if (fabs(xy[i]) <= reach && fabs(xy[i + 1]) <= reach) continue;
        half = volpot_eval_half_reach(frame, user + i);
        for (size_t axis = 0; axis < 2; axis++)
            xy[i + axis] = reach * ((user[i + axis] / 2 - frame->origin[axis] / 2) / half);
    }
}

static volpot_status volpot_eval_batch(volpot_call *call, const volpot_field *field, size_t n,
                                       const double *user, double *u, double *gradient)
{
    const volpot_frame *frame = volpot_field_frame(field);
    const double *kappa = volpot_field_far_kappa(field);
    const bool laplace = kappa[0] == 0 && kappa[1] == 0;
    const double reach = laplace ? VOLPOT_EVAL_FAR : VOLPOT_EVAL_FARTHEST;
    const size_t width = (size_t)field->settings.components;
    VOLPOT_SCRATCH(scratch);
    double *xy, *own_u = u, *own_gradient = gradient;

    VOLPOT_NEW_RAW(call, &scratch, xy, 2 * n);
    if (width > 1 && u) VOLPOT_NEW_RAW(call, &scratch, own_u, width * n);
    if (width > 1 && gradient) VOLPOT_NEW_RAW(call, &scratch, own_gradient, 2 * width * n);
    volpot_eval_enter(frame, reach, n, user, xy);
    VOLPOT_TRY(volpot_field_at(call, field, n, xy, own_u, own_gradient));
    if (u) volpot_planes_join((int)width, n, own_u, 1, u);
    if (gradient) volpot_planes_join((int)width, 2 * n, own_gradient, 1 / frame->scale, gradient);
    for (size_t i = 0; laplace && field->solution->unbounded && i < n; i++)
        if (fabs(xy[2 * i]) == reach || fabs(xy[2 * i + 1]) == reach)
            VOLPOT_TRY(volpot_eval_far(call, field->solution, user + 2 * i,
                                       u ? u + width * i : NULL,
                                       gradient ? gradient + 2 * width * i : NULL));
    return VOLPOT_OK;
}

volpot_status volpot_field_at_user(volpot_call *call, const volpot_field *field, size_t n,
                                   const double *xy, double *u, double *gradient)
{
    const size_t width = (size_t)field->settings.components;

    for (size_t first = 0; first < n; first += VOLPOT_EVAL_BATCH)
        VOLPOT_TRY(volpot_eval_batch(call, field, VOLPOT_MIN(n - first, VOLPOT_EVAL_BATCH),
                                     xy + 2 * first, u ? u + width * first : NULL,
                                     gradient ? gradient + 2 * width * first : NULL));
    return VOLPOT_OK;
}

static volpot_status volpot_eval_nodes(volpot_call *call, const volpot_field *field, size_t n,
                                       double *values, double *gradients)
{
    const int width = field->settings.components;
    VOLPOT_SCRATCH(scratch);
    const volpot_table *table;
    double *planes = gradients;
    size_t count;

    VOLPOT_TRY(volpot_field_table(call, field, &table));
    count = volpot_node_count(table->mesh, &table->nodes->basis);
    if (n != count)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the targets are NULL, for the field's %zu nodes, but n is %zu", count,
                           n);
    if (values) volpot_planes_join(width, n, table->values, 1, values);
    if (!gradients) return VOLPOT_OK;
    if (width > 1) VOLPOT_NEW_RAW(call, &scratch, planes, 2 * (size_t)width * n);
    VOLPOT_TRY(volpot_table_gradients(call, table, field->solution, planes));
    volpot_planes_join(width, 2 * n, planes, 1 / table->mesh->frame.scale, gradients);
    return VOLPOT_OK;
}

volpot_status volpot_field_values(const volpot_field *field, size_t n, const double *xy,
                                  double *values, double *gradients, const volpot_options *options,
                                  volpot_error *error)
{
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (n > 0 && !xy) return volpot_eval_nodes(&call, field, n, values, gradients);
    for (size_t i = 0; i < n; i++)
        if (!isfinite(xy[2 * i]) || !isfinite(xy[2 * i + 1]))
            return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the target (%g, %g) is not finite",
                               xy[2 * i], xy[2 * i + 1]);
    return volpot_field_at_user(&call, field, n, xy, values, gradients);
}

volpot_status volpot_field_eval(const volpot_field *field, size_t n, const double *xy,
                                double *values, double *gradients, const volpot_options *options,
                                volpot_error *error)
{
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    VOLPOT_TRY(volpot_field_require_real(&call, field, "volpot_field_values"));
    if (n > 0 && !xy) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the targets are NULL");
    return volpot_field_values(field, n, xy, values, gradients, options, error);
}
