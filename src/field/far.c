/* The far field of an outgoing wave u, by Green's formula on a circle round all of its sources:
 *
 *     F(e) = exp(i pi / 4) / sqrt(8 pi k) * integral of (u dw/dn - w du/dn) ds,
 *
 * where w = exp(-i k e.y), and k is the wavenumber far away. */
#include "field/field.h"

#include "base/complex.h"

/* The circle's radius over d. The sources are within d/2 of its centre, so the trapezoid rule
 * converges as (0.5 / 0.55)^n once it has a point for each radian of u's phase and of w's. */
#define VOLPOT_FAR_RADIUS 0.55
#define VOLPOT_FAR_POINTS 400
/* With a complex k, w magnifies the errors of u. Outside the domain those are below the bound by
 * about this factor. */
#define VOLPOT_FAR_GROWTH 1000

typedef struct volpot_far_job {
    volpot_complex k; /* in the frame */
    double centre[2]; /* of the circle, from the user's origin, in the frame's unit */
    double radius, scale;
    size_t count;
    const double *normals;
    volpot_complex *u, *slope; /* at the circle's points */
    const double *angles;
    double *values;
} volpot_far_job;

static void volpot_far_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_far_job *job = (const volpot_far_job *)context;
    const volpot_complex back = volpot_c(job->k.im, -job->k.re); /* -i k */
    const double size = 2 * VOLPOT_PI * job->radius / (double)job->count *
                        sqrt(job->scale / (8 * VOLPOT_PI * volpot_cabs(job->k)));
    const volpot_complex turn = volpot_c(0, VOLPOT_PI / 4 - atan2(job->k.im, job->k.re) / 2);

    (void)worker;
    for (size_t a = first; a < last; a++) {
        const double way[2] = {cos(job->angles[a]), sin(job->angles[a])};
        volpot_complex sum = volpot_c(0, 0);

        for (size_t i = 0; i < job->count; i++) {
            const double along = volpot_weighted_sum(2, way, job->normals + 2 * i);
            const volpot_complex source =
                volpot_csub(volpot_cmul(volpot_cscale(back, along), job->u[i]), job->slope[i]);
            sum = volpot_cfma(sum, volpot_cexp(volpot_cscale(back, along * job->radius)), source);
        }
        sum = volpot_cmul(
            sum, volpot_cexp(volpot_caxpy(turn, back, volpot_weighted_sum(2, way, job->centre))));
        job->values[2 * a] = size * sum.re;
        job->values[2 * a + 1] = size * sum.im;
    }
}

/* Adds a factor times a term's values and normal slopes at the circle's points. */
static volpot_status volpot_far_add(volpot_call *call, const volpot_term *term, double factor,
                                    const double *xy, const volpot_far_job *job)
{
    const size_t n = job->count;
    VOLPOT_SCRATCH(scratch);
    double *u;

    VOLPOT_NEW_RAW(call, &scratch, u, 6 * n);
    VOLPOT_TRY(term->at_points(call, term, n, xy, u, u + 2 * n, NULL));
    for (size_t i = 0; i < n; i++) {
        const double *normal = job->normals + 2 * i, *gradient = u + 2 * (n + i);

        job->u[i] = volpot_caxpy(job->u[i], volpot_c(u[i], u[n + i]), factor);
        job->slope[i] = volpot_caxpy(job->slope[i],
                                     volpot_c(volpot_weighted_sum(2, normal, gradient),
                                              volpot_weighted_sum(2, normal, gradient + 2 * n)),
                                     factor);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_far_check(volpot_call *call, const volpot_field *field, size_t n,
                                      const double *angles, const double *values)
{
    const double *kappa = volpot_field_far_kappa(field);

    if (field->settings.components == 1 || (kappa[0] == 0 && kappa[1] == 0))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "a far field is that of a complex field, with a wavenumber other than 0");
    if (!field->solution->unbounded)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the field has no far field, as it is not unbounded: that takes a "
                           "potential, an outside domain or an open outer curve");
    if (n > 0 && (!angles || !values))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the angles or the place for the values is NULL");
    for (size_t i = 0; i < n; i++)
        if (!isfinite(angles[i]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the angle %g is not finite", angles[i]);
    return VOLPOT_OK;
}

volpot_status volpot_field_far_field(const volpot_field *field, size_t n, const double *angles,
                                     double *values, const volpot_options *options,
                                     volpot_error *error)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_frame *frame;
    double *xy, *normals;
    volpot_far_job job;
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    VOLPOT_TRY(volpot_far_check(&call, field, n, angles, values));
    frame = volpot_field_frame(field);
    const double *kappa = volpot_field_far_kappa(field);
    job.k = volpot_c(-kappa[1], kappa[0]);
    job.radius = VOLPOT_FAR_RADIUS * frame->diagonal;
    job.scale = frame->scale;
    job.count = VOLPOT_FAR_POINTS + (size_t)(2 * volpot_cabs(job.k) * job.radius);
    job.angles = angles;
    job.values = values;
    VOLPOT_NEW_RAW(&call, &scratch, xy, 4 * job.count);
    VOLPOT_NEW(&call, &scratch, job.u, 2 * job.count);
    job.slope = job.u + job.count;
    job.normals = normals = xy + 2 * job.count;
    for (size_t axis = 0; axis < 2; axis++) {
        const double middle = (frame->box[axis] + frame->box[2 + axis]) / 2;

        job.centre[axis] = middle + frame->origin[axis] / frame->scale;
        for (size_t i = 0; i < job.count; i++) {
            const double angle = 2 * VOLPOT_PI * (double)i / (double)job.count;
            normals[2 * i + axis] = axis ? sin(angle) : cos(angle);
            xy[2 * i + axis] = middle + job.radius * normals[2 * i + axis];
        }
    }
    VOLPOT_TRY(volpot_far_add(&call, &field->solution->term, 1, xy, &job));
    if (field->solution->incident)
        VOLPOT_TRY(volpot_far_add(&call, field->solution->incident, -1, xy, &job));
    VOLPOT_TRY(volpot_parallel(&call, "far field", n, 16, volpot_far_task, &job));
    for (size_t a = 0; a < n; a++) {
        const double growth = exp(job.k.im * (job.radius + job.centre[0] * cos(angles[a]) +
                                              job.centre[1] * sin(angles[a])));

        if (growth > VOLPOT_FAR_GROWTH)
            return VOLPOT_FAIL(
                &call, VOLPOT_NOT_CONVERGED,
                "tol = %g is not met: the wavenumber's imaginary part magnifies the far "
                "field's error up to %.1e times at the angle %g",
                field->settings.tol, growth, angles[a]);
    }
    return VOLPOT_OK;
}
