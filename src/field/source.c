/* Checks the caller's density, and matches its parts to a mesh's regions. */
#include "field/samples.h"

/* Far more than any mesh has regions: a longer chain must be a loop. */
#define VOLPOT_MAX_PARTS 1000000

static volpot_status volpot_source_check(volpot_call *call, const volpot_density *part,
                                         const volpot_mesh *mesh, size_t nodes)
{
    char names[400];

    if (part->region && volpot_names_find(&mesh->region_names, part->region) < 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the density names the region \"%.200s\", but the regions are: %s",
                           part->region,
                           volpot_names_list(&mesh->region_names, names, sizeof names));
    if (part->fn || part->field) return VOLPOT_OK;
    if (part->values && !nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "an array of values can be the density only on a plan, at its nodes");
    if (part->values && part->value_count != nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the density has %zu values, but the plan has %zu nodes",
                           part->value_count, nodes);
    if (!part->values && !isfinite(part->constant))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the density is %g, which is not finite",
                           part->constant);
    return VOLPOT_OK;
}

/* Sets *found to the part that names one of a label's regions, or else to the one without a name.
 */
static volpot_status volpot_source_match(volpot_call *call, const volpot_source *source,
                                         const int32_t *regions, const volpot_names *names,
                                         int32_t label, int32_t *found)
{
    int32_t named = -1, unnamed = -1;
    char list[400];

    for (int32_t i = 0; i < (int32_t)source->count; i++) {
        if (regions[i] < 0 && unnamed >= 0)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "two parts of the density name no region");
        if (regions[i] < 0) unnamed = i;
        if (regions[i] < 0 || !volpot_names_holds(names, label, regions[i])) continue;
        if (named >= 0)
            return VOLPOT_FAIL(
                call, VOLPOT_ERR_ARGUMENT,
                "the regions \"%.200s\" and \"%.200s\" overlap, and both have a density",
                source->parts[named].region, source->parts[i].region);
        named = i;
    }
    *found = named >= 0 ? named : unnamed;
    if (*found >= 0) return VOLPOT_OK;
    volpot_names_list(names, list, sizeof list);
    if (label < 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "some triangles are in none of the regions (%s), and have no density",
                           list);
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "the region \"%.200s\" has no density; the regions are: %s",
                       names->text[names->members[names->first[label]]], list);
}

volpot_status volpot_source_read(volpot_call *call, volpot_pool *pool, const volpot_density *f,
                                 const volpot_mesh *mesh, size_t nodes, volpot_source *source)
{
    const volpot_names *names = &mesh->region_names;
    size_t capacity = 0;
    int32_t *regions;
    bool *matched;

    memset(source, 0, sizeof *source);
    do {
        volpot_density *part;
        if (source->count == VOLPOT_MAX_PARTS)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the density's chain of parts has no end");
        VOLPOT_RESERVE(call, pool, source->parts, capacity, source->count + 1);
        part = &source->parts[source->count++];
        VOLPOT_TRY(volpot_struct_read(call, "the density", f, part, sizeof *part));
        VOLPOT_TRY(volpot_source_check(call, part, mesh, nodes));
        source->varies = source->varies || part->fn || part->field;
        f = part->next;
    } while (f);

    VOLPOT_NEW(call, pool, regions, source->count);
    for (size_t i = 0; i < source->count; i++)
        regions[i] =
            source->parts[i].region ? volpot_names_find(names, source->parts[i].region) : -1;
    VOLPOT_NEW(call, pool, source->part_of, (size_t)names->label_count + 1);
    VOLPOT_NEW(call, pool, matched, (size_t)names->label_count + 1);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t label = mesh->elements[e].label;
        if (matched[label + 1]) continue;
        matched[label + 1] = true;
        VOLPOT_TRY(
            volpot_source_match(call, source, regions, names, label, &source->part_of[label + 1]));
    }
    return VOLPOT_OK;
}
