/* The potential at targets, by subtract-and-add (the paper's section 3.6): the FMM sums the far
 * rule on every element, and each element then replaces its part at the targets in its near field.
 */
#include "bessel/functions.h"
#include "quadrature/potential.h"

/* Subtracting a source's term cancels too many digits at a target this near it, in heights of its
 * element. The far field of the other elements solves the kernel's equation there, so it is found
 * instead from its mean over a circle of twice that radius, which is I_0(kappa r) times it. */
#define VOLPOT_EVALUATE_TOUCH 1e-5
/* The circle is also this many times smaller than the source's distance from the element's edge, so
 * with this many points the mean is exact to rounding. */
#define VOLPOT_EVALUATE_CLEARANCE 16
#define VOLPOT_EVALUATE_CIRCLE 12
/* So must kappa r be small: I_12 of this is 3e-19. */
#define VOLPOT_EVALUATE_RADIANS 0.3
/* Fewer targets than this are not worth each thread's scratch. */
#define VOLPOT_EVALUATE_FEW 16

/* What one pair adds to its target. */
typedef struct volpot_evaluate_correction {
    volpot_complex u, gradient[2];
    double radius; /* of the circle, if the target touches a source; else 0 */
} volpot_evaluate_correction;

typedef struct volpot_evaluation {
    const volpot_quadrature_term *term;
    const double *xy;
    double *u, *gradient;
    size_t plane;         /* the number of all targets */
    volpot_group *groups; /* one for each worker */
    double touch;
    /* A batch: its pairs, and where each group of them starts. */
    volpot_pair *pairs;
    volpot_evaluate_correction *corrections;
    size_t *starts;
    /* Its pairs that touch a source, and their circles. */
    size_t *touching, circle_points;
    double *circle, *circle_u, *circle_gradient;
} volpot_evaluation;

/* Puts an element's far rule in the samples, with its charges negated. */
static int volpot_evaluate_antisources(const volpot_quadrature_term *term, int plane,
                                       int32_t element, volpot_group *group)
{
    const int count = term->owner->settings.far_rule.count;
    const size_t first = (size_t)element * (size_t)count;

    for (size_t i = 0; i < (size_t)count; i++) {
        group->samples.x[i] = term->owner->sources[2 * (first + i)];
        group->samples.y[i] = term->owner->sources[2 * (first + i) + 1];
        group->samples.mass[i] = -term->charges[plane * term->owner->method.sources + first + i];
    }
    return count;
}

static void volpot_evaluate_aim(volpot_group *group, size_t i, const double z[2])
{
    volpot_target *target = group->list[i] = &group->targets[i];

    memset(target, 0, sizeof *target);
    memcpy(target->z, z, sizeof target->z);
}

/* Moves a target to the patch's coordinates, with no potential yet. */
static void volpot_evaluate_localize(const volpot_mesh *mesh, int32_t element,
                                     const volpot_patch *patch, volpot_target *target)
{
    const double(*side)[2] = patch->side;
    double *z = target->z;

    if (patch->curved && !volpot_element_unmap(mesh, element, z, target->reference))
        target->reference[0] = target->reference[1] = -1;
    for (int c = 0; c < 2; c++) z[c] -= patch->shape.vertex[0][c];
    if (!patch->curved) {
        target->reference[0] = (z[0] * side[1][1] - z[1] * side[1][0]) / patch->determinant;
        target->reference[1] = (z[1] * side[0][0] - z[0] * side[0][1]) / patch->determinant;
    }
    target->u = target->gradient[0] = target->gradient[1] = volpot_c(0, 0);
}

/* Adds a multiple of a target's sums, which are those of one plane of the density. */
static void volpot_evaluate_collect(const volpot_target *target, int plane, double factor,
                                    volpot_evaluate_correction *correction)
{
    const volpot_complex unit = plane ? volpot_c(0, factor) : volpot_c(factor, 0);

    correction->u = volpot_cfma(correction->u, unit, target->u);
    for (int c = 0; c < 2; c++)
        correction->gradient[c] = volpot_cfma(correction->gradient[c], unit, target->gradient[c]);
}

static void volpot_evaluate_plane(const volpot_evaluation *job, volpot_group *group, int plane,
                                  size_t n, const volpot_pair *pairs,
                                  volpot_evaluate_correction *corrections)
{
    const volpot_mesh *mesh = job->term->owner->mesh;
    const int32_t element = pairs[0].element;
    double touch =
        job->touch * 2 * volpot_element_area(mesh, element) / volpot_element_size(mesh, element);

    if (group->radial) touch = fmin(touch, VOLPOT_EVALUATE_RADIANS / 2 / group->radial->wavenumber);
    volpot_patch_set(&group->patch, group->patch.simd, mesh, job->term->planes + plane, element);
    for (size_t i = 0; i < n; i++)
        volpot_evaluate_aim(group, i, job->xy + 2 * (size_t)pairs[i].target);
    volpot_group_sum(group, volpot_evaluate_antisources(job->term, plane, element, group), n,
                     group->list);
    for (size_t i = 0; i < n; i++) {
        volpot_target *target = &group->targets[i];

        if (target->nearest < touch * touch)
            corrections[i].radius = 2 * touch;
        else
            volpot_evaluate_collect(target, plane, 1, corrections + i);
        volpot_evaluate_localize(mesh, element, &group->patch, target);
    }
    volpot_group_subdivide(group, n, group->list);
    for (size_t i = 0; i < n; i++)
        volpot_evaluate_collect(group->targets + i, plane, 1 / (2 * VOLPOT_PI), corrections + i);
}

static void volpot_evaluate_group(const volpot_evaluation *job, volpot_group *group, size_t n,
                                  const volpot_pair *pairs, volpot_evaluate_correction *corrections)
{
    memset(corrections, 0, n * sizeof *corrections);
    for (int plane = 0; plane < VOLPOT_MAX_COMPONENTS; plane++)
        if (volpot_quadrature_has_density(job->term, plane, pairs[0].element))
            volpot_evaluate_plane(job, group, plane, n, pairs, corrections);
    for (size_t i = 0; i < n; i++) group->tally.inside += group->targets[i].inside;
}

static void volpot_evaluate_groups(void *context, size_t first, size_t last, int worker)
{
    const volpot_evaluation *job = (const volpot_evaluation *)context;

    for (size_t g = first; g < last; g++) {
        const size_t start = job->starts[g];
        volpot_evaluate_group(job, &job->groups[worker], job->starts[g + 1] - start,
                              job->pairs + start, job->corrections + start);
    }
}

/* The mean of a solution over a circle, over its value at the centre. */
static volpot_complex volpot_evaluate_mean_factor(const volpot_kernel *kernel, double radius)
{
    const volpot_complex half =
        volpot_c(kernel->kappa[0] * radius / 2, kernel->kappa[1] * radius / 2);
    volpot_complex factor;

    volpot_bessel_regular(volpot_cmul(half, half), 1, &factor);
    return factor;
}

/* Adds a touching target's far field, less its own element's, from the points of its circle. */
static void volpot_evaluate_mean(const volpot_evaluation *job, volpot_group *group, size_t i)
{
    const int planes = job->term->term.components;
    const int32_t element = job->pairs[job->touching[i]].element;
    const size_t start = i * VOLPOT_EVALUATE_CIRCLE, points = job->circle_points;
    volpot_evaluate_correction *correction = &job->corrections[job->touching[i]], sum;
    const volpot_complex factor = volpot_cinverse(
        volpot_cscale(volpot_evaluate_mean_factor(job->term->owner->kernel, correction->radius),
                      VOLPOT_EVALUATE_CIRCLE));

    memset(&sum, 0, sizeof sum);
    for (int plane = 0; plane < planes; plane++) {
        for (size_t k = 0; k < VOLPOT_EVALUATE_CIRCLE; k++)
            volpot_evaluate_aim(group, k, job->circle + 2 * (start + k));
        volpot_group_sum(group, volpot_evaluate_antisources(job->term, plane, element, group),
                         VOLPOT_EVALUATE_CIRCLE, group->list);
        for (size_t k = 0; k < VOLPOT_EVALUATE_CIRCLE; k++) {
            volpot_target *target = &group->targets[k];
            const size_t point = plane * points + start + k;

            target->u.re += job->circle_u[point];
            for (size_t c = 0; c < 2; c++)
                target->gradient[c].re += job->circle_gradient[2 * point + c];
            volpot_evaluate_collect(target, plane, 1, &sum);
        }
    }
    correction->u = volpot_cfma(correction->u, factor, sum.u);
    for (int c = 0; c < 2; c++)
        correction->gradient[c] = volpot_cfma(correction->gradient[c], factor, sum.gradient[c]);
}

static void volpot_evaluate_means(void *context, size_t first, size_t last, int worker)
{
    const volpot_evaluation *job = (const volpot_evaluation *)context;

    for (size_t i = first; i < last; i++) volpot_evaluate_mean(job, &job->groups[worker], i);
}

/* Adds a correction to a target's sums, or clears them if it is NULL. */
static void volpot_evaluate_update(const volpot_evaluation *job, size_t target,
                                   const volpot_evaluate_correction *correction)
{
    for (int plane = 0; plane < job->term->term.components; plane++, target += job->plane)
        for (size_t k = job->u ? 0 : 1; k < (job->gradient ? 3U : 1U); k++) {
            double *sum = k ? job->gradient + 2 * target + k - 1 : job->u + target;
            const volpot_complex *part = !correction ? NULL
                                         : k         ? correction->gradient + k - 1
                                                     : &correction->u;

            *sum = part ? *sum + (plane ? part->im : part->re) : 0;
        }
}

/* Moves the far field of each target that touches a source into that pair's correction. */
static volpot_status volpot_evaluate_touching(volpot_call *call, volpot_pool *pool,
                                              volpot_evaluation *job, size_t pairs)
{
    size_t count = 0, points = 0;

    VOLPOT_NEW_RAW(call, pool, job->touching, pairs);
    for (size_t p = 0; p < pairs; p++)
        if (job->corrections[p].radius > 0) job->touching[count++] = p;
    if (count == 0) return VOLPOT_OK;
    job->circle_points = count * VOLPOT_EVALUATE_CIRCLE;
    VOLPOT_NEW_RAW(call, pool, job->circle, 2 * job->circle_points);
    VOLPOT_NEW_RAW(call, pool, job->circle_u, job->circle_points * job->term->term.components);
    VOLPOT_NEW(call, pool, job->circle_gradient,
               2 * job->circle_points * job->term->term.components);
    for (size_t i = 0; i < count; i++) {
        const size_t target = (size_t)job->pairs[job->touching[i]].target;
        const double radius = job->corrections[job->touching[i]].radius;

        for (int k = 0; k < VOLPOT_EVALUATE_CIRCLE; k++, points++) {
            const double angle = 2 * VOLPOT_PI * k / VOLPOT_EVALUATE_CIRCLE;
            job->circle[2 * points] = job->xy[2 * target] + radius * cos(angle);
            job->circle[2 * points + 1] = job->xy[2 * target + 1] + radius * sin(angle);
        }
        volpot_evaluate_update(job, target, NULL);
    }
    VOLPOT_TRY(volpot_far_at_points(call, &job->term->sum, points, job->circle, job->circle_u,
                                    job->gradient ? job->circle_gradient : NULL));
    return volpot_parallel(call, "near field", count, 64, volpot_evaluate_means, job);
}

/* Corrects the first *n targets, and may lower *n. Adds the number of pairs to *total. */
static volpot_status volpot_evaluate_batch(volpot_call *call, volpot_evaluation *job, size_t *n,
                                           size_t *total)
{
    VOLPOT_SCRATCH(scratch);
    volpot_pool *pool = &scratch;
    size_t count, groups = 0;

    VOLPOT_TRY(volpot_pairs_find(call, pool, job->term, job->gradient != NULL, n, job->xy,
                                 &job->pairs, &count));
    VOLPOT_NEW_RAW(call, pool, job->corrections, count);
    VOLPOT_NEW_RAW(call, pool, job->starts, count + 1);
    for (size_t p = 0; p < count; p++)
        if (p == 0 || job->pairs[p].element != job->pairs[p - 1].element ||
            p - job->starts[groups - 1] == VOLPOT_GROUP_SIZE)
            job->starts[groups++] = p;
    job->starts[groups] = count;
    VOLPOT_TRY(volpot_parallel(call, "near field", groups, 1, volpot_evaluate_groups, job));
    VOLPOT_TRY(volpot_evaluate_touching(call, pool, job, count));
    for (size_t p = 0; p < count; p++)
        volpot_evaluate_update(job, (size_t)job->pairs[p].target, job->corrections + p);
    *total += count;
    return VOLPOT_OK;
}

static double volpot_evaluate_touch(volpot_triangle_rule rule)
{
    double touch = VOLPOT_EVALUATE_TOUCH;

    /* The rules are symmetric, so one coordinate shows the distance from every edge. */
    for (size_t i = 0; i < (size_t)rule.count; i++)
        touch = VOLPOT_MIN(touch, rule.nodes[2 * i] / (2 * VOLPOT_EVALUATE_CLEARANCE));
    return touch;
}

static volpot_status volpot_evaluate_prepare(volpot_call *call, volpot_pool *pool,
                                             volpot_evaluation *job)
{
    const volpot_quadrature *owner = job->term->owner;
    const volpot_group_tally nothing = {0, 0, 0, 0};

    job->touch = volpot_evaluate_touch(owner->settings.far_rule);
    VOLPOT_NEW_RAW(call, pool, job->groups, (size_t)call->threads);
    for (int worker = 0; worker < call->threads; worker++) {
        volpot_group *group = &job->groups[worker];
        double(*arrays)[VOLPOT_GROUP_SAMPLES];

        VOLPOT_NEW_RAW(call, pool, arrays, 6);
        group->samples.xi = arrays[0];
        group->samples.eta = arrays[1];
        group->samples.x = arrays[2];
        group->samples.y = arrays[3];
        group->samples.jacobian = arrays[4];
        group->samples.mass = arrays[5];
        group->settings = &owner->settings;
        group->radial = volpot_kernel_is_laplace(owner->kernel)
                            ? NULL
                            : (const volpot_radial_kernel *)owner->kernel;
        group->legendre = owner->legendre;
        group->gradient = job->gradient != NULL;
        group->budget = job->term->near[group->gradient].budget;
        group->patch.simd = call->simd;
        group->tally = nothing;
    }
    return VOLPOT_OK;
}

static void volpot_evaluate_report(const volpot_call *call, const volpot_evaluation *job,
                                   size_t pairs, double seconds, volpot_field_stats *stats)
{
    double seconds_self = 0;

    stats->corrections += (double)pairs;
    for (int worker = 0; worker < call->threads; worker++) {
        const volpot_group_tally *tally = &job->groups[worker].tally;

        stats->corrections -= (double)tally->inside;
        stats->subtriangles += (double)tally->subtriangles;
        stats->arc_panels += (double)tally->arc_panels;
        seconds_self += tally->seconds_self / call->threads;
    }
    stats->seconds_self += seconds_self;
    stats->seconds_near += seconds - seconds_self;
}

static volpot_status volpot_evaluate_correct(volpot_call *call, volpot_pool *pool,
                                             volpot_evaluation *job, size_t n,
                                             volpot_field_stats *stats)
{
    const double start = volpot_clock();
    size_t pairs = 0, done = n;

    VOLPOT_TRY(volpot_evaluate_prepare(call, pool, job));
    while (n > 0) {
        /* Targets that do not fit in a batch are searched again, so offer few more than last
         * fitted. */
        done = VOLPOT_MIN(n, 2 * done);
        VOLPOT_TRY(volpot_evaluate_batch(call, job, &done, &pairs));
        n -= done;
        job->xy += 2 * done;
        if (job->u) job->u += done;
        if (job->gradient) job->gradient += 2 * done;
    }
    if (stats) volpot_evaluate_report(call, job, pairs, volpot_clock() - start, stats);
    return VOLPOT_OK;
}

volpot_status volpot_quadrature_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                          const double *xy, double *u, double *gradient,
                                          volpot_field_stats *stats)
{
    const double start = volpot_clock();
    volpot_call own = *call;
    volpot_evaluation job;
    VOLPOT_SCRATCH(scratch);

    memset(&job, 0, sizeof job);
    job.term = (const volpot_quadrature_term *)term;
    job.xy = xy;
    job.plane = n;
    job.u = u;
    job.gradient = gradient;
    VOLPOT_TRY(volpot_far_at_points(call, &job.term->sum, n, xy, u, gradient));
    if (stats) stats->seconds_far += volpot_clock() - start;
    if (job.term->owner->settings.near_field == VOLPOT_NEAR_NONE) return VOLPOT_OK;
    if (n < VOLPOT_EVALUATE_FEW) own.threads = 1;
    return volpot_evaluate_correct(&own, &scratch, &job, n, stats);
}
