/* Measures a density's samples on each element. */
#include "field/samples.h"

#include "field/witness.h"
#include "geometry/plane.h"

/* The highest degree of a rule with no more points than order 20 has nodes. */
#define VOLPOT_CHECK_DEGREE 34

typedef struct volpot_sampler {
    const volpot_weighted_source *density;
    volpot_samples *samples;
    const volpot_samples *old;
    const int32_t *same;
    bool *fresh;    /* for each element: it is sampled now */
    double *probes; /* as from volpot_source_sample, or NULL */
} volpot_sampler;

void volpot_samples_free(volpot_samples *samples)
{
    volpot_release(samples->mesh);
    volpot_pool_free(&samples->pool);
    memset(samples, 0, sizeof *samples);
}

static double volpot_sampler_factor(const volpot_sampler *sampler, size_t e)
{
    return volpot_weighted_factor(sampler->density, sampler->samples->mesh->elements[e].label);
}

/* ---- One element ---- */

/* Multiplies values by a factor, and returns their spread. Sets *peak to their largest size. */
static double volpot_sampler_scale(size_t n, double factor, double *values, double *peak)
{
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};

    for (size_t i = 0; i < n && factor != 1; i++) values[i] *= factor;
    for (size_t i = 0; i < n - n / 2; i++) {
        const double pair[2] = {values[i], values[n / 2 + i]};
        for (size_t k = 0; k < 2; k++) {
            low[k] = VOLPOT_MIN(low[k], pair[k]);
            high[k] = VOLPOT_MAX(high[k], pair[k]);
        }
    }
    *peak = fmax(fmax(high[0], high[1]), -fmin(low[0], low[1]));
    return fmax(high[0], high[1]) - fmin(low[0], low[1]);
}

/* Sets |f| at the nodes, for an f no larger than about `peak`. */
static void volpot_sampler_sizes(const volpot_samples *samples, size_t e, double peak,
                                 double *sizes)
{
    const double *re = volpot_samples_row(samples, 0, e);
    const double *im = samples->components > 1 ? volpot_samples_row(samples, 1, e) : NULL;
    const double unit = fmax(peak, DBL_MIN), inverse = 1 / unit;

    for (int i = 0; i < samples->nodes->basis.count; i++)
        sizes[i] = im ? unit * sqrt((re[i] * inverse) * (re[i] * inverse) +
                                    (im[i] * inverse) * (im[i] * inverse))
                      : fabs(re[i]);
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

/* f is rounded, and so is the point where it is taken. Over one element a resolved f climbs at most
 * about four times its range. */
static double volpot_sampler_noise(const volpot_samples *samples, size_t e)
{
    const volpot_sample *sample = &samples->elements[e];
    const bool sliver = sample->range > 0 && 8 * sample->area < sample->size * sample->size;
    double blur = samples->mesh->frame.noise / sample->size * sample->range;

    for (size_t c = 0; sliver && c < (size_t)samples->components; c++)
        blur = fmax(blur, samples->mesh->frame.noise *
                              volpot_sampler_cross_slope(samples->mesh, (int32_t)e,
                                                         &samples->nodes->basis.rule,
                                                         volpot_samples_row(samples, c, e)));
    return 4 * DBL_EPSILON * sample->peak + 4 * blur;
}

static void volpot_sampler_probe(const volpot_sampler *sampler, size_t e)
{
    const volpot_samples *samples = sampler->samples;
    const size_t count = (size_t)samples->nodes->basis.count;
    const double reach = volpot_vertex_reach(samples->nodes->basis.order);
    volpot_sample *sample = &samples->elements[e];

    for (size_t c = 0; c < (size_t)samples->components; c++)
        for (size_t k = 0; k < VOLPOT_PROBES; k++) {
            const size_t row = c * (size_t)samples->mesh->element_count + e;
            double *worst = k < VOLPOT_VERTEX_PROBES ? &sample->vertex_gap : &sample->edge_gap;
            double gap = sampler->probes[row * VOLPOT_PROBES + k];

            if (!isfinite(gap)) continue;
            sample->probed = true;
            gap = fabs(gap * volpot_sampler_factor(sampler, e) -
                       volpot_weighted_sum(count, samples->nodes->predictor + k * count,
                                           volpot_samples_row(samples, c, e)));
            /* So close to a singularity on the edge, f is huge over no area to speak of. */
            if (sample->peak > 0) gap = fmin(gap, reach * sample->peak);
            if (gap > 2 * reach * samples->noise[e]) *worst = fmax(*worst, gap);
        }
}

static void volpot_sampler_measure(const volpot_sampler *sampler, size_t e)
{
    const volpot_samples *samples = sampler->samples;
    const size_t count = (size_t)samples->nodes->basis.count;
    double weights[VOLPOT_TERMS(VOLPOT_MAX_ORDER)], sizes[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];
    volpot_sample *sample = &samples->elements[e];

    sample->area = volpot_element_area(samples->mesh, (int32_t)e);
    sample->size = volpot_element_size(samples->mesh, (int32_t)e);
    volpot_element_weights(samples->mesh, (int32_t)e, &samples->nodes->basis, weights);
    for (size_t c = 0; c < (size_t)samples->components; c++) {
        double *values = volpot_samples_row(samples, c, e), peak;

        if (!sampler->fresh[e]) memset(values, 0, count * sizeof *values);
        sample->range =
            fmax(sample->range,
                 volpot_sampler_scale(count, volpot_sampler_factor(sampler, e), values, &peak));
        sample->peak = fmax(sample->peak, peak);
        sample->total[c] = volpot_weighted_sum(count, weights, values);
    }
    volpot_sampler_sizes(samples, e, sample->peak, sizes);
    sample->mass = volpot_weighted_sum(count, weights, sizes);
    if (samples->components > 1) sample->peak = volpot_peak(count, sizes);
    if (!isfinite(sample->mass) || !isfinite(sample->range)) sample->peak = NAN;
    samples->noise[e] = volpot_sampler_noise(samples, e);
    if (sampler->probes && sampler->fresh[e]) volpot_sampler_probe(sampler, e);
}

/* The element's place among the old samples, or -1. */
static int32_t volpot_sampler_before(const volpot_sampler *sampler, size_t e)
{
    return !sampler->old ? -1 : sampler->same ? sampler->same[e] : (int32_t)e;
}

static void volpot_sampler_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_sampler *sampler = (const volpot_sampler *)context;
    const volpot_samples *samples = sampler->samples, *old = sampler->old;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        const int32_t before = volpot_sampler_before(sampler, e);

        if (before < 0) {
            volpot_sampler_measure(sampler, e);
            continue;
        }
        for (size_t c = 0; c < (size_t)samples->components; c++)
            memcpy(volpot_samples_row(samples, c, e), volpot_samples_row(old, c, (size_t)before),
                   (size_t)samples->nodes->basis.count * sizeof(double));
        samples->elements[e] = old->elements[before];
        samples->noise[e] = old->noise[before];
    }
}

/* ---- All elements ---- */

volpot_status volpot_samples_take(volpot_call *call, const volpot_weighted_source *density,
                                  const volpot_mesh *mesh, const volpot_shared_basis *nodes,
                                  const volpot_samples *old, const int32_t *same,
                                  volpot_samples *samples)
{
    const volpot_source *source = density->source;
    const size_t elements = (size_t)mesh->element_count, planes = (size_t)source->components;
    volpot_sampler sampler = {density, samples, old, same, NULL, NULL};
    VOLPOT_SCRATCH(scratch);

    volpot_retain(samples->mesh = mesh);
    samples->nodes = nodes;
    samples->components = source->components;
    VOLPOT_NEW_RAW(call, &samples->pool, samples->values,
                   planes * volpot_node_count(mesh, &nodes->basis));
    VOLPOT_NEW(call, &samples->pool, samples->elements, elements);
    VOLPOT_NEW(call, &samples->pool, samples->noise, 3 * elements);
    samples->miss = samples->noise + elements;
    samples->loss = samples->miss + elements;
    VOLPOT_NEW_RAW(call, &scratch, sampler.fresh, elements);
    if (source->varies)
        VOLPOT_NEW_RAW(call, &scratch, sampler.probes, planes * elements * VOLPOT_PROBES);
    for (size_t e = 0; e < elements; e++)
        sampler.fresh[e] =
            volpot_sampler_before(&sampler, e) < 0 && volpot_sampler_factor(&sampler, e) != 0;
    VOLPOT_TRY(volpot_source_sample(call, source, mesh, &nodes->basis, sampler.fresh,
                                    samples->values, sampler.probes));
    VOLPOT_TRY(volpot_parallel(call, "density", elements, 64, volpot_sampler_task, &sampler));
    for (int32_t e = 0; e < mesh->element_count; e++)
        if (isnan(samples->elements[e].peak))
            return volpot_source_refuse(call, source, mesh, &nodes->basis, samples->values, e);
    for (size_t c = 0; c < planes; c++)
        VOLPOT_TRY(volpot_witnesses_hear(call, density, samples, sampler.fresh, c));
    return VOLPOT_OK;
}

volpot_status volpot_samples_tails(volpot_call *call, volpot_samples *samples, bool misses)
{
    const size_t elements = (size_t)samples->mesh->element_count;
    const size_t rows = (size_t)samples->components * elements;
    VOLPOT_SCRATCH(scratch);
    double *miss;

    VOLPOT_NEW_RAW(call, &scratch, miss, rows);
    if (!samples->falls) VOLPOT_NEW_RAW(call, &samples->pool, samples->falls, rows);
    /* The planes' rows follow one another, as if they were more elements. */
    for (size_t first = 0; first < rows; first += elements)
        VOLPOT_TRY(volpot_expansion_misses(call, &samples->nodes->basis, elements,
                                           volpot_samples_row(samples, 0, first), samples->noise,
                                           miss + first, samples->falls + first));
    for (size_t e = 0; e < elements; e++) {
        const double other = rows > elements ? miss[elements + e] : 0;

        if (other > miss[e]) samples->falls[e] = samples->falls[elements + e];
        if (misses) samples->miss[e] = hypot(miss[e], other);
    }
    return VOLPOT_OK;
}

volpot_status volpot_samples_check(volpot_call *call, const volpot_weighted_source *density,
                                   volpot_samples *samples)
{
    const volpot_mesh *mesh = samples->mesh;
    const size_t elements = (size_t)mesh->element_count;
    volpot_sampler sampler = {density, samples, NULL, NULL, NULL, NULL};
    double weights[VOLPOT_TERMS(VOLPOT_MAX_ORDER)], *values;
    VOLPOT_SCRATCH(scratch);
    volpot_basis second; /* only a rule, whose order no field's table has */

    memset(&second, 0, sizeof second);
    second.rule = volpot_xiao_gimbutas(
        VOLPOT_MIN(samples->nodes->basis.rule.degree + 10, VOLPOT_CHECK_DEGREE));
    second.count = second.rule.count;
    VOLPOT_ASSERT(second.count <= VOLPOT_TERMS(VOLPOT_MAX_ORDER));
    VOLPOT_NEW_RAW(call, &scratch, sampler.fresh, elements);
    for (size_t e = 0; e < elements; e++) {
        const volpot_density *plane =
            volpot_source_on(density->source, mesh->elements[e].label)->plane;
        sampler.fresh[e] = samples->elements[e].probed && !plane[0].values && !plane[1].values;
    }
    VOLPOT_NEW_RAW(call, &scratch, values,
                   (size_t)samples->components * volpot_node_count(mesh, &second));
    VOLPOT_TRY(
        volpot_source_sample(call, density->source, mesh, &second, sampler.fresh, values, NULL));
    for (size_t e = 0; e < elements; e++) {
        volpot_sample *sample = &samples->elements[e];

        if (!sampler.fresh[e]) continue;
        volpot_element_weights(mesh, (int32_t)e, &second, weights);
        for (size_t c = 0; c < (size_t)samples->components; c++)
            sample->surplus[c] =
                volpot_sampler_factor(&sampler, e) *
                    volpot_weighted_sum((size_t)second.count, weights,
                                        values + (c * elements + e) * (size_t)second.count) -
                sample->total[c];
        sample->checked = isfinite(sample->surplus[0] + sample->surplus[1]);
        if (!sample->checked) sample->surplus[0] = sample->surplus[1] = 0;
    }
    return VOLPOT_OK;
}
