/* Writes a mesh as text in Gmsh's version 4.1. Each label becomes an entity, and each name a
 * physical group. Two more groups mark cracks and seams. */
#include "io/formats.h"

#include "geometry/plane.h"
#include "io/gmsh.h"
#include "mesh/assemble.h"

/* Gmsh reads a name, with its quotes, from a line of 256 characters. */
#define VOLPOT_GMSH_LONGEST_NAME 250

/* The lines or the triangles, by entity. Entity k, from 0, has the label k - 1. */
typedef struct volpot_gmsh_group {
    int dimension;
    const volpot_names *names;
    int32_t item_count, *entities; /* of each edge or element; -1 for an edge that is no line */
    int32_t entity_count, used_count;
    int32_t *first, *items; /* entity k is items[first[k]] to items[first[k + 1] - 1] */
} volpot_gmsh_group;

/* The lines are the edges of the boundary, and those inside that have a name or are cracks. */
static volpot_status volpot_gmsh_list_lines(volpot_output *output, const volpot_mesh *mesh,
                                            volpot_names *names, volpot_gmsh_group *group)
{
    VOLPOT_TRY(volpot_names_copy(output->call, &output->pool, &mesh->curve_names, names));
    VOLPOT_NEW_RAW(output->call, &output->pool, group->entities, (size_t)mesh->edge_count);
    group->dimension = 1;
    group->names = names;
    group->item_count = mesh->edge_count;
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_edge *edge = &mesh->edges[i];
        const char *const marks[2] = {edge->two_sided ? VOLPOT_GMSH_TWO_SIDED : NULL,
                                      edge->seam ? VOLPOT_GMSH_SEAM : NULL};
        int32_t both[2] = {edge->label, -1}, label = edge->label;

        if (marks[0] || marks[1]) {
            VOLPOT_TRY(volpot_names_label(output->call, &output->pool, names, 2, marks, both + 1));
            VOLPOT_TRY(
                volpot_mesh_unite_labels(output->call, &output->pool, names, both, names, &label));
        }
        group->entities[i] = label >= 0 || edge->element[1] < 0 ? label + 1 : -1;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_list_triangles(volpot_output *output, const volpot_mesh *mesh,
                                                volpot_gmsh_group *group)
{
    VOLPOT_NEW_RAW(output->call, &output->pool, group->entities, (size_t)mesh->element_count);
    group->dimension = 2;
    group->names = &mesh->region_names;
    group->item_count = mesh->element_count;
    for (int32_t e = 0; e < mesh->element_count; e++)
        group->entities[e] = mesh->elements[e].label + 1;
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_sort(volpot_output *output, volpot_gmsh_group *group)
{
    const int32_t count = group->item_count, *entities = group->entities;

    group->entity_count = group->names->label_count + 1;
    group->used_count = 0;
    for (int32_t name = 0; name < group->names->count; name++) {
        const char *text = group->names->text[name];

        if (strpbrk(text, "\"\r\n") || strlen(text) > VOLPOT_GMSH_LONGEST_NAME)
            return VOLPOT_FAIL(output->call, VOLPOT_ERR_ARGUMENT,
                               "%.512s: Gmsh cannot hold the name \"%.60s\": it has a quote, a "
                               "line break or over %d characters",
                               output->path, text, VOLPOT_GMSH_LONGEST_NAME);
    }
    VOLPOT_NEW(output->call, &output->pool, group->first, (size_t)group->entity_count + 2);
    VOLPOT_NEW(output->call, &output->pool, group->items, (size_t)count);
    for (int32_t i = 0; i < count; i++)
        if (entities[i] >= 0) group->used_count += group->first[entities[i] + 2]++ == 0;
    for (int32_t k = 0; k < group->entity_count; k++) group->first[k + 2] += group->first[k + 1];
    for (int32_t i = 0; i < count; i++)
        if (entities[i] >= 0) group->items[group->first[entities[i] + 1]++] = i;
    return VOLPOT_OK;
}

/* A name's group is its index plus 1. Where there are groups, other programs drop or refuse what is
 * in none, so what has no name goes in a last group, whose name is empty. */
static void volpot_gmsh_write_names(volpot_output *output, const volpot_gmsh_group groups[2])
{
    int count = 0;

    for (int d = 0; d < 2; d++) count += groups[d].names->count + (groups[d].first[1] > 0);
    volpot_output_text(output, "$PhysicalNames\n%d\n", count);
    for (int d = 0; d < 2; d++) {
        const volpot_names *names = groups[d].names;

        for (int32_t name = 0; name < names->count + (groups[d].first[1] > 0); name++)
            volpot_output_text(output, "%d %d \"%s\"\n", d + 1, name + 1,
                               name < names->count ? names->text[name] : "");
    }
    volpot_output_text(output, "$EndPhysicalNames\n");
}

static void volpot_gmsh_write_entity(volpot_output *output, const volpot_mesh *mesh,
                                     const volpot_gmsh_group *group, int32_t entity, bool named)
{
    const volpot_names *names = group->names;
    double box[4], own[4];

    volpot_box_clear(box);
    for (int32_t i = group->first[entity]; i < group->first[entity + 1]; i++) {
        if (group->dimension == 1) {
            const volpot_arc arc = volpot_mesh_arc(mesh, group->items[i]);
            volpot_arc_box(&arc, own);
        } else {
            volpot_element_box(mesh, group->items[i], own);
        }
        volpot_box_extend(box, 2, own);
    }
    volpot_frame_leave(&mesh->frame, 2, box, box);
    volpot_output_text(output, "%d ", entity + 1);
    for (int k = 0; k < 6; k++) volpot_output_real(output, k % 3 == 2 ? 0 : box[k - k / 3], ' ');
    if (entity > 0) {
        volpot_output_text(output, "%d ", names->first[entity] - names->first[entity - 1]);
        for (int32_t i = names->first[entity - 1]; i < names->first[entity]; i++)
            volpot_output_text(output, "%d ", names->members[i] + 1);
    } else if (named) {
        volpot_output_text(output, "1 %d ", names->count + 1);
    } else {
        volpot_output_text(output, "0 ");
    }
    volpot_output_text(output, "0\n");
}

/* All nodes go in one block, on the first triangle's surface. */
static volpot_status volpot_gmsh_write_nodes(volpot_output *output, const volpot_lagrange *lagrange)
{
    const size_t count = lagrange->count;

    volpot_output_text(output, "$Nodes\n1 %zu 1 %zu\n2 %d 0 %zu\n", count, count,
                       lagrange->mesh->elements[0].label + 2, count);
    for (size_t i = 0; i < count; i++) {
        VOLPOT_TRY(volpot_output_check(output, i, count));
        volpot_output_text(output, "%zu\n", i + 1);
    }
    for (size_t i = 0; i < count; i++) {
        double point[2];

        VOLPOT_TRY(volpot_output_check(output, i, count));
        volpot_frame_leave(&lagrange->mesh->frame, 1, lagrange->xy + 2 * i, point);
        volpot_output_real(output, point[0], ' ');
        volpot_output_real(output, point[1], ' ');
        volpot_output_bytes(output, "0\n", 2);
    }
    volpot_output_text(output, "$EndNodes\n");
    return VOLPOT_OK;
}

/* Writes a block for each entity. The elements' tags follow on from `before`. */
static volpot_status volpot_gmsh_write_elements(volpot_output *output,
                                                const volpot_lagrange *lagrange,
                                                const volpot_gmsh_group *group, size_t before)
{
    const bool lines = group->dimension == 1;
    const int type = volpot_gmsh_type(group->dimension + 1, lagrange->order);

    for (int32_t entity = 0; entity < group->entity_count; entity++) {
        const int32_t first = group->first[entity], end = group->first[entity + 1];

        if (end > first)
            volpot_output_text(output, "%d %d %d %d\n", group->dimension, entity + 1, type,
                               end - first);
        for (int32_t i = first; i < end; i++) {
            int64_t nodes[VOLPOT_LAGRANGE_MAX_NODES];

            VOLPOT_TRY(
                volpot_output_check(output, (size_t)i, (size_t)group->first[group->entity_count]));
            (lines ? volpot_lagrange_edge : volpot_lagrange_element)(lagrange, group->items[i],
                                                                     nodes);
            volpot_output_text(output, "%zu", before + (size_t)i + 1);
            for (int k = 0; k < (lines ? lagrange->order + 1 : lagrange->element_nodes); k++)
                volpot_output_text(output, " %lld", (long long)nodes[k] + 1);
            volpot_output_bytes(output, "\n", 1);
        }
    }
    return VOLPOT_OK;
}

volpot_status volpot_gmsh_write(volpot_output *output, const volpot_lagrange *lagrange)
{
    const volpot_mesh *mesh = lagrange->mesh;
    volpot_gmsh_group groups[2];
    volpot_names curve_names;
    size_t lines, total;
    bool named;

    VOLPOT_TRY(volpot_gmsh_list_lines(output, mesh, &curve_names, groups));
    VOLPOT_TRY(volpot_gmsh_list_triangles(output, mesh, groups + 1));
    for (int d = 0; d < 2; d++) VOLPOT_TRY(volpot_gmsh_sort(output, groups + d));
    lines = (size_t)groups[0].first[groups[0].entity_count];
    total = lines + (size_t)mesh->element_count;
    named = curve_names.count || mesh->region_names.count;
    volpot_output_text(output, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n");
    if (named) volpot_gmsh_write_names(output, groups);
    volpot_output_text(output, "$Entities\n0 %d %d 0\n", groups[0].used_count,
                       groups[1].used_count);
    for (int d = 0; d < 2; d++)
        for (int32_t entity = 0; entity < groups[d].entity_count; entity++)
            if (groups[d].first[entity + 1] > groups[d].first[entity])
                volpot_gmsh_write_entity(output, mesh, groups + d, entity, named);
    volpot_output_text(output, "$EndEntities\n");
    VOLPOT_TRY(volpot_gmsh_write_nodes(output, lagrange));
    volpot_output_text(output, "$Elements\n%d %zu 1 %zu\n",
                       groups[0].used_count + groups[1].used_count, total, total);
    VOLPOT_TRY(volpot_gmsh_write_elements(output, lagrange, groups, 0));
    VOLPOT_TRY(volpot_gmsh_write_elements(output, lagrange, groups + 1, lines));
    volpot_output_text(output, "$EndElements\n");
    return VOLPOT_OK;
}
