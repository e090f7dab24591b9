/* Samples a job's coefficients and conditions. */
#include "solve/volume_samples.h"

#include "numerics/legendre.h"

static void volpot_vie_samples_finish(void *self)
{
    const volpot_vie_samples *samples = (const volpot_vie_samples *)self;

    volpot_release(samples->mesh);
    volpot_release(samples->nodes);
}

volpot_status volpot_vie_sample_source(volpot_call *call, const volpot_vie_samples *samples,
                                       const volpot_source *source, double unit, double *values)
{
    const volpot_basis *basis = &samples->nodes->basis;

    VOLPOT_TRY(volpot_source_at_nodes(call, source, samples->mesh, basis, values));
    for (int plane = 0; plane < source->components; plane++)
        for (int32_t e = 0; e < samples->mesh->element_count; e++) {
            const double factor = unit / samples->a[e];

            for (int i = 0; i < basis->count; i++) *values++ *= factor;
        }
    return VOLPOT_OK;
}

static void volpot_vie_weigh(const volpot_job *job, volpot_vie_samples *samples)
{
    const volpot_triangle_rule *rule = &samples->nodes->basis.rule;
    double xy[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)], *weights = samples->weights;

    for (int32_t e = 0; e < samples->mesh->element_count; e++, weights += rule->count) {
        samples->a[e] = job->media[samples->mesh->elements[e].label + 1].a;
        volpot_element_map(samples->mesh, e, (size_t)rule->count, rule->nodes, xy, weights);
        for (int i = 0; i < rule->count; i++) weights[i] *= rule->weights[i];
    }
}

volpot_vie_rates volpot_vie_rates_at(size_t count, size_t n, int components, const double *b,
                                     const double *c)
{
    volpot_vie_rates rates = {0, 0, INFINITY, 0}; /* their squares, at first */

    for (size_t i = 0; i < count; i++) {
        const volpot_complex own = volpot_cload(c, components, n, i);
        const double size = volpot_cabs(own), speed = b ? b[i] * b[i] + b[n + i] * b[n + i] : 0;

        rates.wave = VOLPOT_MAX(rates.wave, (size + own.re) / 2);
        rates.decay = VOLPOT_MAX(rates.decay, (size - own.re) / 2);
        rates.damping = VOLPOT_MIN(rates.damping, (size - own.re) / 2);
        rates.drift = VOLPOT_MAX(rates.drift, speed);
    }
    rates.wave = sqrt(rates.wave);
    rates.decay = sqrt(rates.decay);
    rates.damping = sqrt(rates.damping);
    rates.drift = sqrt(rates.drift);
    return rates;
}

static volpot_status volpot_vie_sample_alpha(volpot_call *call, const volpot_mesh *mesh,
                                             int32_t element, int k, const volpot_wall *wall,
                                             volpot_vie_side *side)
{
    const volpot_rule rule = volpot_gauss(VOLPOT_VIE_SIDE_NODES);
    double xy[2 * VOLPOT_VIE_SIDE_NODES], normals[2 * VOLPOT_VIE_SIDE_NODES], tangent[2];

    for (size_t i = 0; i < VOLPOT_VIE_SIDE_NODES; i++) {
        volpot_vie_side_at(mesh, element, k, rule.nodes[i], xy + 2 * i, tangent);
        normals[2 * i] = tangent[1] / hypot(tangent[0], tangent[1]);
        normals[2 * i + 1] = -tangent[0] / hypot(tangent[0], tangent[1]);
    }
    VOLPOT_TRY(volpot_wall_data_at(call, &wall->alpha, &mesh->frame, VOLPOT_VIE_SIDE_NODES, xy,
                                   normals, true, side->alpha));
    for (int i = 0; i < VOLPOT_VIE_SIDE_NODES; i++)
        side->alpha[i] = volpot_cscale(side->alpha[i], mesh->frame.scale);
    return VOLPOT_OK;
}

static volpot_status volpot_vie_sample_sides(volpot_call *call, const volpot_job *job,
                                             volpot_vie_samples *samples)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_mesh *mesh = samples->mesh;
    const size_t count = 3 * (size_t)mesh->element_count;
    int32_t *by_label; /* at a curve's label + 1, its condition */

    VOLPOT_NEW(call, &scratch, by_label, (size_t)job->domain->names.label_count + 1);
    VOLPOT_NEW_RAW(call, &samples->object.pool, samples->side_of, count);
    for (int32_t i = 0; i < job->domain->arc_count; i++)
        if (job->conditions.of_arc[i] >= 0)
            by_label[job->domain->arcs[i].label + 1] = job->conditions.of_arc[i];
    for (size_t s = 0; s < count; s++) {
        const volpot_edge *edge = &mesh->edges[mesh->elements[s / 3].edge[s % 3]];

        samples->side_of[s] =
            edge->element[1] < 0 || edge->two_sided ? (int32_t)samples->side_count++ : -1;
    }
    VOLPOT_NEW(call, &samples->object.pool, samples->sides, samples->side_count);
    for (size_t s = 0; s < count; s++) {
        const int32_t index = by_label[mesh->edges[mesh->elements[s / 3].edge[s % 3]].label + 1];
        const volpot_wall *wall = &job->conditions.list[index];
        volpot_vie_side *side;

        if (samples->side_of[s] < 0) continue;
        side = &samples->sides[samples->side_of[s]];
        side->kind = wall->kind;
        if (wall->kind == VOLPOT_FLOATING) side->conductor = index;
        if (wall->kind == VOLPOT_ROBIN)
            VOLPOT_TRY(
                volpot_vie_sample_alpha(call, mesh, (int32_t)(s / 3), (int)(s % 3), wall, side));
    }
    return VOLPOT_OK;
}

volpot_status volpot_vie_sample(volpot_call *call, const volpot_job *job, const volpot_mesh *mesh,
                                const volpot_shared_basis *nodes,
                                const volpot_vie_samples **samples)
{
    const size_t n = volpot_node_count(mesh, &nodes->basis);
    const double scale = mesh->frame.scale;
    volpot_vie_samples *made;
    volpot_pool *pool;

    *samples = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_vie_samples_finish);
    *samples = made;
    pool = &made->object.pool;
    volpot_retain(made->mesh = mesh);
    volpot_retain(made->nodes = nodes);
    made->n = n;
    made->components = job->settings.components;
    VOLPOT_NEW_RAW(call, pool, made->weights, n);
    VOLPOT_NEW_RAW(call, pool, made->a, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, pool, made->rates, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, pool, made->c, (size_t)made->components * n);
    volpot_vie_weigh(job, made);
    VOLPOT_TRY(volpot_vie_sample_source(call, made, &job->c, scale * scale, made->c));
    if (!job->b.zero) {
        VOLPOT_NEW_RAW(call, pool, made->b, 2 * n);
        VOLPOT_TRY(volpot_vie_sample_source(call, made, &job->b, scale, made->b));
    }
    for (size_t first = 0, count = (size_t)nodes->basis.count; first < n; first += count)
        made->rates[first / count] = volpot_vie_rates_at(
            count, n, made->components, made->b ? made->b + first : NULL, made->c + first);
    return volpot_vie_sample_sides(call, job, made);
}

static bool volpot_vie_same(const void *one, const void *other, size_t bytes)
{
    return one && other ? memcmp(one, other, bytes) == 0 : one == other;
}

bool volpot_vie_samples_agree(const volpot_vie_samples *one, const volpot_vie_samples *other)
{
    const size_t plane = one->n * sizeof(double);

    VOLPOT_ASSERT(one->mesh == other->mesh && one->components == other->components);
    return volpot_vie_same(one->a, other->a, (size_t)one->mesh->element_count * sizeof(double)) &&
           volpot_vie_same(one->b, other->b, 2 * plane) &&
           volpot_vie_same(one->c, other->c, (size_t)one->components * plane) &&
           volpot_vie_same(one->sides, other->sides, one->side_count * sizeof *one->sides);
}

void volpot_vie_add_terms(size_t n, int components, double factor, const double *b, const double *c,
                          volpot_complex shift, const double *u, const double *gradient,
                          double *sum)
{
    for (size_t i = 0; i < n; i++) {
        const volpot_complex term =
            volpot_cmul(volpot_csub(volpot_cload(c, components, n, i), shift),
                        volpot_cload(u, components, n, i));

        volpot_cstore(sum, components, n, i,
                      volpot_caxpy(volpot_cload(sum, components, n, i), term, factor));
    }
    for (int plane = 0; b && plane < components; plane++, sum += n, gradient += 2 * n)
        for (size_t i = 0; i < n; i++)
            sum[i] += factor * (b[i] * gradient[2 * i] + b[n + i] * gradient[2 * i + 1]);
}

/* The largest size in any plane: a unit in which squares stay in range. */
static double volpot_vie_unit(const volpot_vie_samples *samples, const double *values)
{
    double unit = DBL_MIN;

    for (size_t i = 0; i < (size_t)samples->components * samples->n; i++) {
        if (isnan(values[i])) return NAN;
        unit = VOLPOT_MAX(unit, fabs(values[i]));
    }
    return unit;
}

static double volpot_vie_square(const volpot_vie_samples *samples, const double *values, size_t i,
                                double inverse)
{
    const volpot_complex z =
        volpot_cscale(volpot_cload(values, samples->components, samples->n, i), inverse);
    return z.re * z.re + z.im * z.im;
}

double volpot_vie_largest(const volpot_vie_samples *samples, const double *values)
{
    const double unit = volpot_vie_unit(samples, values), inverse = 1 / unit;
    double largest = 0;

    for (size_t i = 0; i < samples->n; i++) {
        const double square = volpot_vie_square(samples, values, i, inverse);
        largest = VOLPOT_MAX(largest, square);
    }
    return unit * sqrt(largest);
}

double volpot_vie_norm(const volpot_vie_samples *samples, const double *values)
{
    const double unit = volpot_vie_unit(samples, values), inverse = 1 / unit;
    double sum = 0;

    for (size_t i = 0; i < samples->n; i++)
        sum += samples->weights[i] * volpot_vie_square(samples, values, i, inverse);
    return unit * sqrt(sum);
}
