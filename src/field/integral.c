/* A field's integral over its domain. Where the interpolant is trusted its nodes are a rule.
 * Elsewhere the element is quartered until a rule on a part agrees with that on its quarters. */
#include "field/samples.h"
#include "numerics/sum.h"

#define VOLPOT_INTEGRAL_DEGREE 16
/* A bounded singularity's error falls fourfold a level, so this many reach rounding. */
#define VOLPOT_INTEGRAL_LEVELS 26
#define VOLPOT_INTEGRAL_BATCH 1024

/* A triangle in an element's reference coordinates. */
typedef struct volpot_integral_patch {
    int32_t element;
    double corner[2], side; /* its right angle, and its legs' signed length */
    double integral, area;
} volpot_integral_patch;

typedef struct volpot_integrator {
    const volpot_field *field;
    volpot_triangle_rule rule;
    double *xy, *weights, *u;
} volpot_integrator;

/* Applies the rule to up to VOLPOT_INTEGRAL_BATCH patches. */
static volpot_status volpot_integral_batch(volpot_call *call, const volpot_integrator *integrator,
                                           size_t count, volpot_integral_patch *patches)
{
    const volpot_triangle_rule *rule = &integrator->rule;
    const size_t n = (size_t)rule->count;

    for (size_t p = 0; p < count; p++) {
        double *reference = integrator->u; /* free until the values come */
        for (size_t i = 0; i < 2 * n; i++)
            reference[i] = patches[p].corner[i & 1] + patches[p].side * rule->nodes[i];
        volpot_element_map(integrator->field->mesh, patches[p].element, n, reference,
                           integrator->xy + 2 * n * p, integrator->weights + n * p);
    }
    VOLPOT_TRY(volpot_field_direct(call, integrator->field, count * n, integrator->xy,
                                   integrator->u, NULL));
    for (size_t p = 0; p < count; p++) {
        patches[p].integral = patches[p].area = 0;
        for (size_t i = 0; i < n; i++) {
            const double weight = rule->weights[i] * integrator->weights[n * p + i] *
                                  patches[p].side * patches[p].side;
            patches[p].integral += weight * integrator->u[n * p + i];
            patches[p].area += weight;
        }
    }
    return VOLPOT_OK;
}

static volpot_status volpot_integral_patches(volpot_call *call, const volpot_integrator *integrator,
                                             size_t count, volpot_integral_patch *patches)
{
    for (size_t first = 0; first < count; first += VOLPOT_INTEGRAL_BATCH) {
        VOLPOT_TRY(volpot_progress(call, "integral", (double)first / (double)count));
        VOLPOT_TRY(volpot_integral_batch(
            call, integrator, VOLPOT_MIN(count - first, VOLPOT_INTEGRAL_BATCH), patches + first));
    }
    return VOLPOT_OK;
}

static void volpot_integral_quarter(const volpot_integral_patch *patch,
                                    volpot_integral_patch *quarters)
{
    const double half = patch->side / 2;

    for (int q = 0; q < 4; q++) {
        quarters[q] = *patch;
        quarters[q].corner[0] += q & 1 ? half : 0;
        quarters[q].corner[1] += q & 2 ? half : 0;
        quarters[q].side = q == 3 ? -half : half;
    }
}

static volpot_status volpot_integral_adapt(volpot_call *call, volpot_pool *scratch,
                                           const volpot_integrator *integrator, size_t count,
                                           volpot_integral_patch *patches, double *integrals)
{
    const volpot_field *field = integrator->field;
    /* Values cannot be relied on past the estimate, nor need they be for an unconverged field. */
    const double allowed = fmax(field->bound, field->stats.error_estimate) / 4;
    /* A patch at a singular point never meets its own area's share, so it gets this one. */
    const double least_area = field->mesh->area / (8 * (double)count);

    VOLPOT_TRY(volpot_integral_patches(call, integrator, count, patches));
    for (int level = 1; count > 0; level++) {
        volpot_integral_patch *quarters;
        size_t kept = 0;

        VOLPOT_NEW_RAW(call, scratch, quarters, 4 * count);
        for (size_t p = 0; p < count; p++) volpot_integral_quarter(&patches[p], quarters + 4 * p);
        VOLPOT_TRY(volpot_integral_patches(call, integrator, 4 * count, quarters));
        for (size_t p = 0; p < count; p++) {
            const volpot_integral_patch *own = quarters + 4 * p;
            const double sum =
                own[0].integral + own[1].integral + own[2].integral + own[3].integral;
            if (level < VOLPOT_INTEGRAL_LEVELS &&
                fabs(sum - patches[p].integral) > allowed * fmax(patches[p].area, least_area)) {
                memmove(quarters + kept, own, 4 * sizeof *own);
                kept += 4;
            } else {
                integrals[patches[p].element] += sum;
            }
        }
        volpot_pool_drop(scratch, patches);
        patches = quarters;
        count = kept;
    }
    return VOLPOT_OK;
}

static double volpot_integral_at_nodes(const volpot_field *field, int32_t e)
{
    const volpot_triangle_rule *rule = &field->nodes->basis.rule;
    const double *values = field->values + (size_t)e * rule->count;
    double xy[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)], jacobians[VOLPOT_TERMS(VOLPOT_MAX_ORDER)],
        sum = 0;

    volpot_element_map(field->mesh, e, (size_t)rule->count, rule->nodes, xy, jacobians);
    for (int i = 0; i < rule->count; i++) sum += rule->weights[i] * jacobians[i] * values[i];
    return sum;
}

static volpot_status volpot_integral_run(volpot_call *call, volpot_pool *scratch,
                                         const volpot_field *field, double *integrals)
{
    volpot_integrator integrator = {field, volpot_xiao_gimbutas(VOLPOT_INTEGRAL_DEGREE), NULL, NULL,
                                    NULL};
    const size_t points = (size_t)integrator.rule.count * VOLPOT_INTEGRAL_BATCH;
    volpot_integral_patch *patches;
    size_t count = 0;

    VOLPOT_NEW(call, scratch, patches, (size_t)field->mesh->element_count);
    for (int32_t e = 0; e < field->mesh->element_count; e++) {
        /* A rule of low order does not integrate a curved element's Jacobian. */
        const bool by_nodes =
            field->trusted[e] && (!field->mesh->elements[e].curved ||
                                  field->nodes->basis.rule.degree >= VOLPOT_INTEGRAL_DEGREE);
        integrals[e] = by_nodes ? volpot_integral_at_nodes(field, e) : 0;
        if (by_nodes) continue;
        patches[count].element = e;
        patches[count++].side = 1;
    }
    if (count == 0) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, scratch, integrator.xy, 2 * points);
    VOLPOT_NEW_RAW(call, scratch, integrator.weights, points);
    VOLPOT_NEW_RAW(call, scratch, integrator.u, points);
    return volpot_integral_adapt(call, scratch, &integrator, count, patches, integrals);
}

volpot_status volpot_field_integrals(volpot_call *call, const volpot_field *field,
                                     double *integrals)
{
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_integral_run(call, &scratch, field, integrals);

    volpot_pool_free(&scratch);
    return status;
}

volpot_status volpot_field_integral(const volpot_field *field, const volpot_options *options,
                                    double *integral, volpot_error *error)
{
    volpot_pool scratch = {NULL};
    volpot_sum sum = {0, 0};
    volpot_status status;
    double *integrals;
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (!integral)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the integral is NULL");
    VOLPOT_NEW_RAW(&call, &scratch, integrals, (size_t)field->mesh->element_count);
    status = volpot_field_integrals(&call, field, integrals);
    for (int32_t e = 0; e < field->mesh->element_count && status == VOLPOT_OK; e++)
        volpot_sum_add(&sum, integrals[e]);
    *integral = sum.value * field->mesh->frame.scale * field->mesh->frame.scale;
    volpot_pool_free(&scratch);
    return status;
}
