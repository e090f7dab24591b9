/* A field's life, and what can be read off it. */
#include "field/samples.h"

#include <stdarg.h>
#include <stdio.h>

static void volpot_field_release_parts(void *self)
{
    const volpot_field *field = (const volpot_field *)self;

    volpot_release(field->correction);
    volpot_release(field->potential);
    volpot_release(field->nodes);
    volpot_release(field->mesh);
    volpot_release(field->source_mesh);
}

volpot_status volpot_field_create(volpot_call *call, const volpot_settings *settings,
                                  volpot_field **field)
{
    VOLPOT_NEW_OBJECT(call, *field, volpot_field_release_parts);
    (*field)->settings = *settings;
    (*field)->started = volpot_clock();
    (*field)->stats.converged = 1;
    return VOLPOT_OK;
}

void volpot_field_fall_short(volpot_field *field, const char *format, ...)
{
    va_list arguments;

    if (!field->stats.converged) return;
    field->stats.converged = 0;
    va_start(arguments, format);
    (void)vsnprintf(field->shortfall, sizeof field->shortfall, format, arguments);
    va_end(arguments);
}

static volpot_status volpot_field_potential(const volpot_domain *domain, const volpot_mesh *mesh,
                                            const volpot_density *f, const volpot_options *options,
                                            volpot_field **field, volpot_error *error)
{
    volpot_call call;

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!field) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the field is NULL");
    VOLPOT_TRY(volpot_field_begin(&call, domain, mesh, f, field));
    return volpot_field_finish(&call, field);
}

volpot_status volpot_potential(const volpot_domain *domain, const volpot_density *f,
                               const volpot_options *options, volpot_field **field,
                               volpot_error *error)
{
    return volpot_field_potential(domain, NULL, f, options, field, error);
}

volpot_status volpot_potential_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                       const volpot_options *options, volpot_field **field,
                                       volpot_error *error)
{
    return volpot_field_potential(NULL, mesh, f, options, field, error);
}

void volpot_field_free(volpot_field *field) { volpot_release(field); }

size_t volpot_mesh_nodes(const volpot_mesh *mesh, const volpot_basis *basis, double *xy,
                         double *weights)
{
    const size_t count = (size_t)basis->count;
    const double factor = mesh->frame.scale * mesh->frame.scale;

    for (int32_t e = 0; e < mesh->element_count && (xy || weights); e++) {
        double points[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)];
        double *own = weights ? weights + count * e : NULL;

        volpot_element_map(mesh, e, count, basis->rule.nodes, points, own);
        if (xy) volpot_frame_leave(&mesh->frame, count, points, xy + 2 * count * e);
        for (size_t i = 0; own && i < count; i++) own[i] *= basis->rule.weights[i] * factor;
    }
    return count * (size_t)mesh->element_count;
}

size_t volpot_field_nodes(const volpot_field *field, double *xy, double *values)
{
    size_t count;

    if (!field) return 0;
    count = volpot_mesh_nodes(field->mesh, &field->nodes->basis, xy, NULL);
    if (values) memcpy(values, field->values, count * sizeof *values);
    return count;
}

volpot_mesh *volpot_field_mesh(const volpot_field *field)
{
    if (!field) return NULL;
    volpot_retain(field->mesh);
    return (volpot_mesh *)field->mesh;
}

void volpot_field_get_stats(const volpot_field *field, volpot_field_stats *stats)
{
    if (field && stats) volpot_struct_write(stats, &field->stats, sizeof field->stats);
}

volpot_status volpot_field_begin_call(volpot_call *call, const volpot_field *field,
                                      const volpot_options *options, volpot_error *error)
{
    if (field) return volpot_settings_begin(call, &field->settings, options, error);
    VOLPOT_TRY(volpot_call_begin(call, options, error));
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the field is NULL");
}
