/* Samples the density at a mesh's nodes. Only this file calls it, in batches, on the calling
 * thread. */
#include "field/samples.h"

#include "geometry/plane.h"

/* Points in one batch. A function's should stay in cache; a field's are summed, so more is faster.
 */
#define VOLPOT_FUNCTION_BATCH 8192
#define VOLPOT_FIELD_BATCH 262144
/* A jump that passes between the outermost nodes and an edge leaves the nodal values smooth, but it
 * parts a vertex from them. So f is probed this far inside each vertex, in reference coordinates.
 */
#define VOLPOT_PROBE_DEPTH 9.313225746154785e-10 /* 2^-30 */

typedef struct volpot_sampler {
    const volpot_source *source;
    volpot_samples *samples;
    const volpot_samples *old;
    const int32_t *same;
    double factor;  /* the frame's scale squared */
    size_t points;  /* asked for in each element: its nodes, then any probes */
    double *probes; /* f at three probes of each element, or NULL */
    double reference[2 * (VOLPOT_TERMS(VOLPOT_MAX_ORDER) + 3)];
    double predictor[3][VOLPOT_TERMS(VOLPOT_MAX_ORDER)]; /* interpolates to each probe */
    int32_t *batch;
    double *xy, *values;
} volpot_sampler;

void volpot_samples_free(volpot_samples *samples)
{
    volpot_release(samples->mesh);
    volpot_pool_free(&samples->pool);
    memset(samples, 0, sizeof *samples);
}

static bool volpot_sampler_is_new(const volpot_sampler *sampler, size_t e)
{
    return !sampler->same || sampler->same[e] < 0;
}

static const volpot_density *volpot_sampler_part(const volpot_sampler *sampler, size_t e)
{
    const volpot_source *source = sampler->source;
    return &source->parts[source->part_of[sampler->samples->mesh->elements[e].label + 1]];
}

/* A part's values at every node, if it has them without being called. */
static const double *volpot_sampler_ready(const volpot_sampler *sampler, const volpot_density *part)
{
    const volpot_field *field = part->field;

    if (part->fn) return NULL;
    if (!field) return part->values;
    return field->mesh == sampler->samples->mesh &&
                   field->nodes->basis.order == sampler->samples->basis->order
               ? field->values
               : NULL;
}

static bool volpot_sampler_must_call(const volpot_sampler *sampler, const volpot_density *part)
{
    return part->fn || (part->field && !volpot_sampler_ready(sampler, part));
}

static void volpot_sampler_aim_probes(volpot_sampler *sampler)
{
    const volpot_basis *basis = sampler->samples->basis;

    for (int k = 0; k < 3; k++) {
        double *point = sampler->reference + 2 * (sampler->points++);
        double polynomials[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];

        point[0] = k == 1 ? 1 - 2 * VOLPOT_PROBE_DEPTH : VOLPOT_PROBE_DEPTH;
        point[1] = k == 2 ? 1 - 2 * VOLPOT_PROBE_DEPTH : VOLPOT_PROBE_DEPTH;
        volpot_koornwinder(basis->order, point[0], point[1], polynomials);
        for (int i = 0; i < basis->count; i++) {
            double sum = 0;
            for (int j = 0; j < basis->count; j++)
                sum += basis->analysis[i * basis->stride + j] * polynomials[j];
            sampler->predictor[k][i] = sum;
        }
    }
}

/* Whether rounding leaves an element's probes inside it. */
static bool volpot_sampler_can_probe(const volpot_mesh *mesh, int32_t e)
{
    const double width = volpot_element_area(mesh, e) / volpot_element_size(mesh, e);
    return VOLPOT_PROBE_DEPTH * width > 8 * mesh->frame.noise;
}

static volpot_status volpot_sampler_call(volpot_call *call, volpot_sampler *sampler,
                                         const volpot_density *part, size_t elements)
{
    const volpot_mesh *mesh = sampler->samples->mesh;
    const size_t count = (size_t)sampler->samples->basis->count, points = sampler->points;
    const size_t n = elements * points;

    for (size_t i = 0; i < elements; i++) {
        double *xy = sampler->xy + 2 * points * i;
        volpot_element_map(mesh, sampler->batch[i], points, sampler->reference, xy, NULL);
        if (points > count && !volpot_sampler_can_probe(mesh, sampler->batch[i]))
            memcpy(xy + 2 * count, xy, 6 * sizeof *xy);
    }
    volpot_frame_leave(&mesh->frame, n, sampler->xy, sampler->xy);
    if (!part->fn)
        VOLPOT_TRY(volpot_field_at_user(call, part->field, n, sampler->xy, sampler->values, NULL));
    else if (part->fn(part->user, n, sampler->xy, sampler->values) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the density's callback failed");
    for (size_t i = 0; i < elements; i++) {
        const size_t e = (size_t)sampler->batch[i];
        const double *values = sampler->values + points * i;
        memcpy(sampler->samples->values + count * e, values, count * sizeof *values);
        if (sampler->probes) memcpy(sampler->probes + 3 * e, values + count, 3 * sizeof *values);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_sampler_call_part(volpot_call *call, volpot_pool *scratch,
                                              volpot_sampler *sampler, const volpot_density *part)
{
    const size_t elements = (size_t)sampler->samples->mesh->element_count;
    const size_t room = (part->fn ? VOLPOT_FUNCTION_BATCH : VOLPOT_FIELD_BATCH) / sampler->points;
    const size_t most = VOLPOT_MIN(room, elements);
    size_t held = 0;

    VOLPOT_NEW_RAW(call, scratch, sampler->batch, most);
    VOLPOT_NEW_RAW(call, scratch, sampler->xy, 2 * most * sampler->points);
    VOLPOT_NEW(call, scratch, sampler->values, most * sampler->points);
    for (size_t e = 0; e < elements; e++) {
        if (volpot_sampler_is_new(sampler, e) && volpot_sampler_part(sampler, e) == part)
            sampler->batch[held++] = (int32_t)e;
        if (held == most || (held && e + 1 == elements)) {
            VOLPOT_TRY(volpot_progress(call, "density", (double)e / (double)elements));
            VOLPOT_TRY(volpot_sampler_call(call, sampler, part, held));
            held = 0;
        }
    }
    volpot_pool_drop(scratch, sampler->values);
    volpot_pool_drop(scratch, sampler->xy);
    return VOLPOT_OK;
}

/* The miss that would explain how far the probes are from the interpolant. */
static double volpot_sampler_hidden(const volpot_sampler *sampler, size_t e)
{
    const volpot_samples *samples = sampler->samples;
    const int count = samples->basis->count, order = samples->basis->order;
    const double *values = samples->values + e * count, peak = samples->elements[e].peak;
    /* What a series of this order can reach at a vertex, over its root mean square. */
    const double reach = (order + 1) * sqrt(order + 1.0);
    double worst = 0;

    for (int k = 0; k < 3; k++) {
        double gap = sampler->probes[3 * e + k] * sampler->factor;
        for (int i = 0; i < count; i++) gap -= sampler->predictor[k][i] * values[i];
        if (isfinite(gap)) worst = VOLPOT_MAX(worst, fabs(gap));
    }
    /* So close to a singularity at the vertex, f is huge over no area to speak of. */
    if (peak > 0) worst = VOLPOT_MIN(worst, reach * peak);
    return worst > 2 * reach * samples->noise[e] ? worst / reach : 0;
}

/* The slope across a sliver, of the plane that best fits its values. Their range hides it. */
static double volpot_sampler_cross_slope(const volpot_mesh *mesh, int32_t e,
                                         const volpot_triangle_rule *rule, const double *values)
{
    const int32_t *vertex = mesh->elements[e].vertex;
    const double *a = volpot_mesh_point(mesh, vertex[0]), *b = volpot_mesh_point(mesh, vertex[1]);
    const double *c = volpot_mesh_point(mesh, vertex[2]);
    const double base[2] = {b[0] - a[0], b[1] - a[1]}, rise[2] = {c[0] - a[0], c[1] - a[1]};
    const double square = volpot_plane_dot(base, base),
                 foot = volpot_plane_dot(base, rise) / square;
    double by_xi = 0, by_eta = 0;

    /* The weights are those of the linear functions dual to xi and eta. */
    for (int i = 0; i < rule->count; i++) {
        const double *node = rule->nodes + 2 * (size_t)i, share = 24 * rule->weights[i] * values[i];
        by_xi += share * (2 * node[0] + node[1] - 1);
        by_eta += share * (node[0] + 2 * node[1] - 1);
    }
    return fabs(by_eta - foot * by_xi) * sqrt(square) / volpot_plane_cross(base, rise);
}

static void volpot_sampler_measure(const volpot_sampler *sampler, size_t e)
{
    const volpot_samples *samples = sampler->samples;
    const volpot_mesh *mesh = samples->mesh;
    const volpot_triangle_rule *rule = &samples->basis->rule;
    const volpot_density *part = volpot_sampler_part(sampler, e);
    const bool called = volpot_sampler_must_call(sampler, part), curved = mesh->elements[e].curved;
    const double *ready = volpot_sampler_ready(sampler, part);
    double *values = samples->values + e * rule->count;
    double xy[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)], jacobians[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];
    double total = 0, mass = 0, low = INFINITY, high = -INFINITY, slope;
    volpot_sample *sample = &samples->elements[e];

    sample->area = volpot_element_area(mesh, (int32_t)e);
    sample->size = volpot_element_size(mesh, (int32_t)e);
    if (curved) volpot_element_map(mesh, (int32_t)e, rule->count, rule->nodes, xy, jacobians);
    for (int i = 0; i < rule->count; i++) {
        const double raw = called ? values[i] : ready ? ready[e * rule->count + i] : part->constant;
        const double f = raw * sampler->factor;
        const double share = f * rule->weights[i] * (curved ? jacobians[i] : 2 * sample->area);
        values[i] = f;
        total += share;
        mass += fabs(share);
        low = VOLPOT_MIN(low, f);
        high = VOLPOT_MAX(high, f);
    }
    sample->total = total;
    sample->mass = mass;
    sample->peak = isfinite(mass) ? VOLPOT_MAX(high, -low) : (double)NAN;
    /* f is rounded, and so is the point where it is taken. Over one element a resolved f climbs at
     * most about four times its range. */
    slope = (high - low) / sample->size;
    if (slope > 0 && 8 * sample->area < sample->size * sample->size)
        slope = fmax(slope, volpot_sampler_cross_slope(mesh, (int32_t)e, rule, values));
    samples->noise[e] = 4 * DBL_EPSILON * sample->peak + 4 * slope * mesh->frame.noise;
    sample->probed = called && sampler->probes && volpot_sampler_can_probe(mesh, (int32_t)e);
    sample->hidden = sample->probed ? volpot_sampler_hidden(sampler, e) : 0;
}

static void volpot_sampler_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_sampler *sampler = (const volpot_sampler *)context;
    const volpot_samples *samples = sampler->samples, *old = sampler->old;
    const size_t count = (size_t)samples->basis->count;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        if (volpot_sampler_is_new(sampler, e)) {
            volpot_sampler_measure(sampler, e);
        } else {
            const size_t before = (size_t)sampler->same[e];
            memcpy(samples->values + e * count, old->values + before * count,
                   count * sizeof(double));
            samples->elements[e] = old->elements[before];
            samples->noise[e] = old->noise[before];
        }
    }
}

static volpot_status volpot_samples_refuse(volpot_call *call, const volpot_samples *samples,
                                           int32_t e)
{
    const volpot_basis *basis = samples->basis;
    const double *values = samples->values + (size_t)e * basis->count;
    double xy[2];
    int i = 0;

    while (i + 1 < basis->count && isfinite(values[i])) i++;
    volpot_element_map(samples->mesh, e, 1, basis->rule.nodes + 2 * i, xy, NULL);
    volpot_frame_leave(&samples->mesh->frame, 1, xy, xy);
    return VOLPOT_FAIL(
        call, VOLPOT_ERR_ARGUMENT, "the density is %s at (%.17g, %.17g): it must be finite",
        isnan(values[i]) ? "NaN" : "infinite, or too large for its potential,", xy[0], xy[1]);
}

static volpot_status volpot_sampler_run(volpot_call *call, volpot_pool *scratch,
                                        volpot_sampler *sampler)
{
    volpot_samples *samples = sampler->samples;
    const size_t elements = (size_t)samples->mesh->element_count;

    VOLPOT_NEW_RAW(call, &samples->pool, samples->values, elements * samples->basis->count);
    VOLPOT_NEW_RAW(call, &samples->pool, samples->elements, elements);
    VOLPOT_NEW_RAW(call, &samples->pool, samples->noise, elements);
    VOLPOT_NEW(call, &samples->pool, samples->miss, elements);
    VOLPOT_NEW(call, &samples->pool, samples->flat, elements);
    if (sampler->source->varies) {
        VOLPOT_NEW_RAW(call, scratch, sampler->probes, 3 * elements);
        volpot_sampler_aim_probes(sampler);
    }
    for (size_t i = 0; i < sampler->source->count; i++)
        if (volpot_sampler_must_call(sampler, &sampler->source->parts[i]))
            VOLPOT_TRY(
                volpot_sampler_call_part(call, scratch, sampler, &sampler->source->parts[i]));
    VOLPOT_TRY(volpot_parallel(call, "density", elements, 64, volpot_sampler_task, sampler));
    for (size_t e = 0; e < elements; e++)
        if (isnan(samples->elements[e].peak))
            return volpot_samples_refuse(call, samples, (int32_t)e);
    return VOLPOT_OK;
}

volpot_status volpot_samples_take(volpot_call *call, const volpot_source *source,
                                  const volpot_mesh *mesh, const volpot_basis *basis,
                                  const volpot_samples *old, const int32_t *same,
                                  volpot_samples *samples)
{
    volpot_pool scratch = {NULL};
    volpot_sampler sampler;
    volpot_status status;

    volpot_retain(mesh);
    samples->mesh = mesh;
    samples->basis = basis;
    memset(&sampler, 0, sizeof sampler);
    sampler.source = source;
    sampler.samples = samples;
    sampler.old = old;
    sampler.same = same;
    sampler.factor = mesh->frame.scale * mesh->frame.scale;
    sampler.points = (size_t)basis->count;
    memcpy(sampler.reference, basis->rule.nodes, 2 * sampler.points * sizeof(double));
    status = volpot_sampler_run(call, &scratch, &sampler);
    volpot_pool_free(&scratch);
    return status;
}
