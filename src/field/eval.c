/* A field at any points: from an interpolant where one is trusted, and directly elsewhere. */
#include "field/samples.h"

/* Targets in one pass: enough for the fast sums to be efficient, few enough to bound memory. */
#define VOLPOT_EVAL_BATCH 1048576
/* Past this, in the frame, all but the first term of the far field is below rounding. */
#define VOLPOT_EVAL_FAR 1e18

static volpot_status volpot_eval_add_correction(volpot_call *call, volpot_pool *scratch,
                                                const volpot_term *term, size_t n, const double *xy,
                                                double *u, double *gradient)
{
    double *own_u = NULL, *own_gradient = NULL;

    if (u) VOLPOT_NEW_RAW(call, scratch, own_u, n);
    if (gradient) VOLPOT_NEW_RAW(call, scratch, own_gradient, 2 * n);
    VOLPOT_TRY(term->at_points(call, term, n, xy, own_u, own_gradient, NULL));
    for (size_t i = 0; u && i < n; i++) u[i] += own_u[i];
    for (size_t i = 0; gradient && i < 2 * n; i++) gradient[i] += own_gradient[i];
    return VOLPOT_OK;
}

volpot_status volpot_field_direct(volpot_call *call, const volpot_field *field, size_t n,
                                  const double *xy, double *u, double *gradient)
{
    volpot_pool scratch = {NULL};
    volpot_status status = VOLPOT_OK;

    if (n == 0) return VOLPOT_OK;
    VOLPOT_TRY(field->potential->at_points(call, field->potential, n, xy, u, gradient, NULL));
    for (size_t i = 0; u && i < n; i++) u[i] += field->shift;
    if (field->correction)
        status = volpot_eval_add_correction(call, &scratch, &field->correction->term, n, xy, u,
                                            gradient);
    volpot_pool_free(&scratch);
    return status;
}

/* What a target still lacks once the interpolants have been tried. */
enum { VOLPOT_EVAL_NOTHING, VOLPOT_EVAL_GRADIENT, VOLPOT_EVAL_ALL };

typedef struct volpot_eval_job {
    const volpot_field *field;
    int simd;
    const double *xy;
    double *u, *gradient;
    uint8_t *lacks;
} volpot_eval_job;

static bool volpot_eval_interpolate(const volpot_eval_job *job, int32_t e, size_t i)
{
    const volpot_expansion *series = &job->field->interpolant;
    double reference[2];

    if (e < 0 || !job->field->trusted[e] ||
        !volpot_element_unmap(job->field->mesh, e, job->xy + 2 * i, reference))
        return false;
    job->u[i] = 0;
    if (series->degree[e] >= 0)
        volpot_koornwinder_sum(job->simd, series->degree[e],
                               series->coefficients + series->first[e], 1, &reference[0],
                               &reference[1], job->u + i);
    return true;
}

static int volpot_eval_target(const volpot_eval_job *job, size_t i)
{
    const volpot_field *field = job->field;
    const double *z = job->xy + 2 * i;
    const int32_t e = job->u || field->correction ? volpot_mesh_locate(field->mesh, z) : -1;
    double margin = volpot_field_margin(&field->mesh->frame);

    if (field->correction && e < 0 &&
        volpot_mesh_nearest_boundary(field->mesh, z, &margin, NULL) < 0) {
        if (job->u) job->u[i] = NAN;
        if (job->gradient) job->gradient[2 * i] = job->gradient[2 * i + 1] = NAN;
        return VOLPOT_EVAL_NOTHING;
    }
    if (job->u && !volpot_eval_interpolate(job, e, i)) return VOLPOT_EVAL_ALL;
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
static volpot_status volpot_eval_supply(volpot_call *call, volpot_pool *scratch,
                                        const volpot_eval_job *job, size_t n, int lack)
{
    double *xy, *u = NULL, *gradient = NULL;
    size_t count = 0;

    for (size_t i = 0; i < n; i++) count += job->lacks[i] == lack;
    if (count == 0) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, scratch, xy, 2 * count);
    if (lack == VOLPOT_EVAL_ALL) VOLPOT_NEW_RAW(call, scratch, u, count);
    if (job->gradient) VOLPOT_NEW_RAW(call, scratch, gradient, 2 * count);
    for (size_t i = 0, k = 0; i < n; i++)
        if (job->lacks[i] == lack) memcpy(xy + 2 * k++, job->xy + 2 * i, 2 * sizeof *xy);
    VOLPOT_TRY(volpot_field_direct(call, job->field, count, xy, u, gradient));
    for (size_t i = 0, k = 0; i < n; i++) {
        if (job->lacks[i] != lack) continue;
        if (u) job->u[i] = u[k];
        if (gradient) memcpy(job->gradient + 2 * i, gradient + 2 * k, 2 * sizeof *gradient);
        k++;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_eval_run(volpot_call *call, volpot_pool *scratch, volpot_eval_job *job,
                                     size_t n)
{
    VOLPOT_NEW_RAW(call, scratch, job->lacks, n);
    VOLPOT_TRY(volpot_parallel(call, "targets", n, 512, volpot_eval_task, job));
    VOLPOT_TRY(volpot_eval_supply(call, scratch, job, n, VOLPOT_EVAL_GRADIENT));
    return volpot_eval_supply(call, scratch, job, n, VOLPOT_EVAL_ALL);
}

volpot_status volpot_field_at(volpot_call *call, const volpot_field *field, size_t n,
                              const double *xy, double *u, double *gradient)
{
    volpot_eval_job job = {field, call->simd, xy, u, gradient, NULL};
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_eval_run(call, &scratch, &job, n);

    volpot_pool_free(&scratch);
    return status;
}

static bool volpot_eval_is_far(const volpot_frame *frame, const double *user)
{
    return fmax(fabs(user[0] - frame->origin[0]), fabs(user[1] - frame->origin[1])) >
           VOLPOT_EVAL_FAR * frame->scale;
}

/* The potential of a point charge, in the user's coordinates, where the frame's could overflow. */
static void volpot_eval_far(const volpot_field *field, const double *user, double *u,
                            double *gradient)
{
    const double *origin = field->mesh->frame.origin;
    const double x = (user[0] - origin[0]) / 2, y = (user[1] - origin[1]) / 2, half = hypot(x, y);
    const double strength = field->correction ? (double)NAN : field->total / (2 * VOLPOT_PI);

    if (u) *u = strength * (log(half) + log(2));
    if (gradient) {
        gradient[0] = strength / 2 * (x / half) / half;
        gradient[1] = strength / 2 * (y / half) / half;
    }
}

static volpot_status volpot_eval_batches(volpot_call *call, volpot_pool *scratch,
                                         const volpot_field *field, size_t n, const double *user,
                                         double *u, double *gradient)
{
    const volpot_frame *frame = &field->mesh->frame;
    double *xy;

    VOLPOT_NEW_RAW(call, scratch, xy, 2 * VOLPOT_MIN(n, VOLPOT_EVAL_BATCH));
    for (size_t first = 0; first < n; first += VOLPOT_EVAL_BATCH) {
        const size_t count = VOLPOT_MIN(n - first, VOLPOT_EVAL_BATCH);

        volpot_frame_enter(frame, count, user + 2 * first, xy);
        for (size_t i = 0; i < count; i++)
            if (volpot_eval_is_far(frame, user + 2 * (first + i))) xy[2 * i] = xy[2 * i + 1] = 100;
        VOLPOT_TRY(volpot_field_at(call, field, count, xy, u ? u + first : NULL,
                                   gradient ? gradient + 2 * first : NULL));
    }
    for (size_t i = 0; gradient && i < 2 * n; i++) gradient[i] /= frame->scale;
    for (size_t i = 0; i < n; i++)
        if (volpot_eval_is_far(frame, user + 2 * i))
            volpot_eval_far(field, user + 2 * i, u ? u + i : NULL,
                            gradient ? gradient + 2 * i : NULL);
    return VOLPOT_OK;
}

volpot_status volpot_field_at_user(volpot_call *call, const volpot_field *field, size_t n,
                                   const double *xy, double *u, double *gradient)
{
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_eval_batches(call, &scratch, field, n, xy, u, gradient);

    volpot_pool_free(&scratch);
    return status;
}

volpot_status volpot_field_eval(const volpot_field *field, size_t n, const double *xy,
                                double *values, double *gradients, const volpot_options *options,
                                volpot_error *error)
{
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (n > 0 && !xy) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the targets are NULL");
    for (size_t i = 0; i < n; i++)
        if (!isfinite(xy[2 * i]) || !isfinite(xy[2 * i + 1]))
            return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the target (%g, %g) is not finite",
                               xy[2 * i], xy[2 * i + 1]);
    return values || gradients ? volpot_field_at_user(&call, field, n, xy, values, gradients)
                               : VOLPOT_OK;
}
