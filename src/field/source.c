/* Checks the caller's density, and matches its parts to regions. */
#include "field/source.h"

#include "field/field.h"

/* Far more than any mesh has regions: a longer chain must be a loop. */
#define VOLPOT_MAX_PARTS 1000000

/* ---- One part ---- */

/* Keeps only the first of fn, field and values that is set, and sets `pairs` if it has two planes.
 */
static void volpot_source_simplify(volpot_density *data)
{
    if (data->fn) data->field = NULL;
    if (data->fn || data->field) data->values = NULL;
    data->pairs = data->field ? data->field->settings.components > 1
                              : data->pairs && (data->fn || data->values);
    if (data->fn || data->field || data->values) data->constant = 0;
}

static volpot_status volpot_source_check(volpot_call *call, const volpot_source_request *request,
                                         const volpot_density *data)
{
    if (data->values && !request->nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "an array of values can be %s only on a plan, at its nodes",
                           request->name);
    if (data->values && data->value_count != request->nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s has %zu values, but the plan has %zu nodes", request->name,
                           data->value_count, request->nodes);
    if (!isfinite(data->constant))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s is %g, which is not finite",
                           request->name, data->constant);
    return VOLPOT_OK;
}

static volpot_status volpot_source_read_part(volpot_call *call,
                                             const volpot_source_request *request,
                                             const volpot_density *theirs, volpot_source_part *part)
{
    volpot_density *re = &part->plane[0], *im = &part->plane[1];

    memset(part, 0, sizeof *part);
    VOLPOT_TRY(volpot_struct_read(call, request->name, theirs, re, sizeof *re));
    if (re->imaginary)
        VOLPOT_TRY(volpot_struct_read(call, "an imaginary part", re->imaginary, im, sizeof *im));
    if (request->vector &&
        (re->imaginary || (!re->fn && (re->field || re->values || re->constant != 0))))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s must be a function that gives two real components", request->name);
    re->pairs = re->pairs || request->vector;
    volpot_source_simplify(re);
    volpot_source_simplify(im);
    if (request->components == 1 && (re->pairs || re->imaginary))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s is %s, which needs a wavenumber; a wavenumber of 0 gives Laplace's "
                           "kernel",
                           request->name, re->field && re->pairs ? "a complex field" : "complex");
    if (re->imaginary && (re->pairs || im->pairs || im->imaginary || im->next || im->region))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "the real and imaginary parts of %s must each be real, and of one region",
            request->name);
    for (int c = 0; c < 2; c++) {
        const volpot_field *field = part->plane[c].field;

        VOLPOT_TRY(volpot_source_check(call, request, &part->plane[c]));
        if (field && (field->interpolates || field->solution->mesh))
            VOLPOT_TRY(volpot_field_table(call, field, &part->table[c]));
    }
    return VOLPOT_OK;
}

static volpot_status volpot_source_read_chain(volpot_call *call, volpot_pool *pool,
                                              const volpot_source_request *request,
                                              volpot_source *source)
{
    volpot_source_part *part;
    size_t capacity = 0;

    for (const volpot_density *next = request->density; next; next = part->plane[0].next) {
        if (source->count == VOLPOT_MAX_PARTS)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the chain of parts of %s has no end",
                               request->name);
        VOLPOT_RESERVE(call, pool, source->parts, capacity, source->count + 1);
        part = &source->parts[source->count++];
        VOLPOT_TRY(volpot_source_read_part(call, request, next, part));
    }
    /* The last part is the fallback. */
    VOLPOT_RESERVE(call, pool, source->parts, capacity, source->count + 1);
    part = &source->parts[source->count++];
    memset(part, 0, sizeof *part);
    for (int c = 0; c < 2; c++) part->plane[c].constant = request->fallback[c];
    return VOLPOT_OK;
}

/* ---- Regions ---- */

/* Sets owner[name + 1] to the part that names each region, and owner[0] to the one that names none;
 * -1 where there is none. */
static volpot_status volpot_source_owners(volpot_call *call, const volpot_source *source,
                                          const volpot_names *names, int32_t *owner)
{
    char list[400];

    for (int32_t name = -1; name < names->count; name++) owner[name + 1] = -1;
    for (int32_t i = 0; i + 1 < (int32_t)source->count; i++) {
        const char *region = source->parts[i].plane[0].region;
        const int32_t name = region ? volpot_names_find(names, region) : -1;

        if (region && name < 0)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "%s names the region \"%.200s\", but the regions are: %s",
                               source->name, region, volpot_names_list(names, list, sizeof list));
        if (owner[name + 1] >= 0 && !region)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "two parts of %s name no region",
                               source->name);
        if (owner[name + 1] >= 0)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "two parts of %s name the region \"%.200s\"", source->name, region);
        owner[name + 1] = i;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_source_left_out(volpot_call *call, const volpot_names *names,
                                            int32_t label)
{
    char list[400];

    volpot_names_list(names, list, sizeof list);
    if (label < 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "some triangles are in none of the regions (%s), and have no density",
                           list);
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "the region \"%.200s\" has no density; the regions are: %s",
                       names->text[names->members[names->first[label]]], list);
}

/* Gives a label the part that names one of its regions, or else the one without a name. */
static volpot_status volpot_source_match(volpot_call *call, const volpot_source_request *request,
                                         const volpot_names *names, const int32_t *owner,
                                         int32_t label, volpot_source *source)
{
    const int32_t first = label < 0 ? 0 : names->first[label];
    const int32_t last = label < 0 ? 0 : names->first[label + 1];
    int32_t found = -1;

    for (int32_t k = first; k < last; k++) {
        const int32_t part = owner[names->members[k] + 1];

        if (part >= 0 && found >= 0)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the regions \"%.200s\" and \"%.200s\" overlap, and %s names both",
                               source->parts[found].plane[0].region,
                               source->parts[part].plane[0].region, source->name);
        if (part >= 0) found = part;
    }
    if (found < 0) found = owner[0];
    if (found < 0 && request->every_region && request->density)
        return volpot_source_left_out(call, names, label);
    if (found >= 0) source->part_of[label + 1] = found;
    return VOLPOT_OK;
}

/* Notes what kind of data a region has. */
static void volpot_source_classify(volpot_source *source, int32_t label)
{
    const volpot_density *plane = volpot_source_on(source, label)->plane;
    double value[2];
    const bool constant = volpot_source_constant(source, label, value);

    source->varies =
        source->varies || plane[0].fn || plane[0].field || plane[1].fn || plane[1].field;
    source->constant = source->constant && constant;
    source->zero = source->zero && constant && value[0] == 0 && value[1] == 0;
}

volpot_status volpot_source_read(volpot_call *call, volpot_pool *pool,
                                 const volpot_source_request *request, volpot_source *source)
{
    const volpot_domain *domain = request->mesh ? request->mesh->domain : request->domain;
    const volpot_names *names = &domain->region_names;
    VOLPOT_SCRATCH(scratch);
    int32_t *owner;

    memset(source, 0, sizeof *source);
    source->name = request->name;
    source->components = request->components;
    source->constant = source->zero = true;
    VOLPOT_TRY(volpot_source_read_chain(call, pool, request, source));
    VOLPOT_NEW_RAW(call, &scratch, owner, (size_t)names->count + 1);
    VOLPOT_TRY(volpot_source_owners(call, source, names, owner));
    VOLPOT_NEW_RAW(call, pool, source->part_of, (size_t)names->label_count + 1);
    for (int32_t label = -1; label < names->label_count; label++)
        source->part_of[label + 1] = (int32_t)source->count - 1;
    for (int32_t f = 0; f < domain->face_count; f++) {
        if (!domain->faces[f].inside) continue;
        VOLPOT_TRY(
            volpot_source_match(call, request, names, owner, domain->faces[f].label, source));
        volpot_source_classify(source, domain->faces[f].label);
    }
    return VOLPOT_OK;
}

bool volpot_source_constant(const volpot_source *source, int32_t label, double value[2])
{
    const volpot_density *plane = volpot_source_on(source, label)->plane;

    for (int c = 0; c < 2; c++) {
        if (plane[c].fn || plane[c].field || plane[c].values) return false;
        value[c] = plane[c].constant;
    }
    return true;
}
