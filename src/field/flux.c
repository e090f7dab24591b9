/* A field's flux through named curves. A Poisson solution brings its own; a potential's is the
 * integral of its normal derivative, on panels that are halved until they agree with their halves.
 */
#include "field/samples.h"
#include "numerics/legendre.h"

#define VOLPOT_FLUX_NODES 16
/* The gradient is bounded, so a panel's error at least halves with each level. */
#define VOLPOT_FLUX_LEVELS 40

typedef struct volpot_stretch {
    int32_t edge;
    double middle, half; /* in the edge's parameter */
    double flux, length;
} volpot_stretch;

/* Applies the rule to each stretch, and raises *slope to the largest gradient seen. */
static volpot_status volpot_flux_rule(volpot_call *call, volpot_pool *scratch,
                                      const volpot_field *field, size_t count,
                                      volpot_stretch *stretches, double *slope)
{
    const volpot_rule gauss = volpot_gauss(VOLPOT_FLUX_NODES);
    const size_t n = count * VOLPOT_FLUX_NODES;
    double *xy, *tangents, *gradient;

    VOLPOT_NEW_RAW(call, scratch, xy, 6 * n);
    tangents = xy + 2 * n;
    gradient = xy + 4 * n;
    for (size_t i = 0; i < n; i++) {
        const volpot_stretch *stretch = &stretches[i / VOLPOT_FLUX_NODES];
        const volpot_arc arc = volpot_mesh_arc(field->source_mesh, stretch->edge);
        const double t = stretch->middle + stretch->half * gauss.nodes[i % VOLPOT_FLUX_NODES];
        volpot_arc_eval(&arc, t, xy + 2 * i, tangents + 2 * i, NULL);
    }
    VOLPOT_TRY(volpot_field_direct(call, field, n, xy, NULL, gradient));
    for (size_t i = 0; i < n; i++) {
        volpot_stretch *stretch = &stretches[i / VOLPOT_FLUX_NODES];
        const double weight = stretch->half * gauss.weights[i % VOLPOT_FLUX_NODES];
        const double *g = gradient + 2 * i, *tangent = tangents + 2 * i;
        stretch->flux += weight * (g[0] * tangent[1] - g[1] * tangent[0]);
        stretch->length += weight * hypot(tangent[0], tangent[1]);
        *slope = fmax(*slope, hypot(g[0], g[1]));
    }
    volpot_pool_drop(scratch, xy);
    return VOLPOT_OK;
}

static volpot_status volpot_flux_adapt(volpot_call *call, volpot_pool *scratch,
                                       const volpot_field *field, size_t count,
                                       volpot_stretch *stretches, double *flux)
{
    /* What the gradient is good for: its promise, or rounding beside the potential's size. */
    const double share = fmax(100 * field->settings.tol, 1e-11) / 4;
    const double floor = field->stats.error_estimate / field->source_mesh->frame.diagonal;
    double slope = 0, least_length = 0;

    VOLPOT_TRY(volpot_flux_rule(call, scratch, field, count, stretches, &slope));
    for (size_t i = 0; i < count; i++) least_length += stretches[i].length / (8 * (double)count);
    for (int level = 1; count > 0; level++) {
        volpot_stretch *halves;
        size_t kept = 0;

        VOLPOT_NEW(call, scratch, halves, 2 * count);
        for (size_t i = 0; i < 2 * count; i++) {
            halves[i].edge = stretches[i / 2].edge;
            halves[i].half = stretches[i / 2].half / 2;
            halves[i].middle = stretches[i / 2].middle + (i % 2 ? halves[i].half : -halves[i].half);
        }
        VOLPOT_TRY(volpot_flux_rule(call, scratch, field, 2 * count, halves, &slope));
        for (size_t i = 0; i < count; i++) {
            const double sum = halves[2 * i].flux + halves[2 * i + 1].flux;
            const double allowed =
                fmax(share * slope, floor) * fmax(stretches[i].length, least_length);
            if (level < VOLPOT_FLUX_LEVELS && fabs(sum - stretches[i].flux) > allowed) {
                memmove(halves + kept, halves + 2 * i, 2 * sizeof *halves);
                kept += 2;
            } else {
                *flux += sum;
            }
        }
        stretches = halves;
        count = kept;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_flux_of_potential(volpot_call *call, volpot_pool *scratch,
                                              const volpot_field *field, int32_t name, double *flux)
{
    const volpot_mesh *mesh = field->source_mesh;
    volpot_stretch *stretches;
    size_t count = 0;

    VOLPOT_NEW(call, scratch, stretches, (size_t)mesh->edge_count);
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        if (!volpot_names_holds(&mesh->curve_names, mesh->edges[i].label, name)) continue;
        stretches[count].edge = i;
        stretches[count++].half = 1;
    }
    return volpot_flux_adapt(call, scratch, field, count, stretches, flux);
}

volpot_status volpot_field_flux(const volpot_field *field, const char *name,
                                const volpot_options *options, double *flux, volpot_error *error)
{
    volpot_pool scratch = {NULL};
    volpot_status status;
    volpot_call call;
    int32_t index;
    char names[600];

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (!flux) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the flux is NULL");
    index = name ? volpot_names_find(&field->source_mesh->curve_names, name) : -1;
    if (name && index < 0)
        return VOLPOT_FAIL(
            &call, VOLPOT_ERR_ARGUMENT, "no curve is named \"%.200s\"; the names are: %s", name,
            volpot_names_list(&field->source_mesh->curve_names, names, sizeof names));
    *flux = name ? 0 : field->total; /* Gauss's law */
    if (field->correction) return field->correction->flux(&call, field, index, flux);
    status = name ? volpot_flux_of_potential(&call, &scratch, field, index, flux) : VOLPOT_OK;
    volpot_pool_free(&scratch);
    return status;
}
