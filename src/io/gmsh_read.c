/* Makes a mesh of what a Gmsh file states. Only the nodes on an element's sides shape it: those
 * inside change its map, but not the region that it covers. */
#include "io/gmsh.h"

#include "geometry/plane.h"
#include "io/side.h"
#include "mesh/assemble.h"

#include <stdio.h>
#include <stdlib.h>

/* In bytes: some 80 million triangles, far more than max_nodes allows. */
#define VOLPOT_GMSH_MAX_BYTES 4e9
/* A mesh is flat if z varies by less than this share of its size, as single precision may. */
#define VOLPOT_GMSH_FLATNESS 1e-7
/* Gmsh's text has 16 digits, which moves a node by up to 5 units in the last place. */
#define VOLPOT_GMSH_STRAIGHT_ULPS 12
/* Nodes that are written in full are off by their own rounding, and by that of the side's ends. */
#define VOLPOT_GMSH_CUBIC_ULPS 3
/* Two elements agree on a side if their nodes are within this share of its length. */
#define VOLPOT_GMSH_AGREEMENT 1e-6
/* Elements handled between reports of progress. */
#define VOLPOT_GMSH_BATCH 16384

typedef struct volpot_gmsh_edge {
    volpot_draft_edge draft; /* without its bend, which is at `bend` in an array that moves */
    size_t bend;
} volpot_gmsh_edge;

typedef struct volpot_gmsh_builder {
    volpot_gmsh *gmsh; /* its tags become indices of nodes */
    volpot_call *call;
    volpot_pool *pool;
    volpot_frame frame;
    int32_t *vertices; /* for each node, its point if it is an element's corner; else -1 */
    double *xy;
    size_t point_count;

    int32_t *triangles, *labels;
    size_t triangle_count;
    volpot_map triangle_by_corners; /* an element's first triangle */

    volpot_gmsh_edge *edges; /* those that are curved or named */
    size_t edge_count, edge_capacity;
    volpot_map edge_by_ends;
    double *bends;
    size_t bend_count, bend_capacity;

    volpot_names names[2];     /* of curves and of regions */
    volpot_map label_by_owner; /* one more than the label */
} volpot_gmsh_builder;

/* ---- Nodes ---- */

/* Replaces an element's tags by indices. */
static volpot_status volpot_gmsh_find_nodes(volpot_gmsh *gmsh, const volpot_gmsh_element *element)
{
    for (int k = 0; k < element->shape.nodes; k++) {
        int64_t *tag = gmsh->tags + element->first + k;
        const int32_t index = volpot_map_find(&gmsh->node_by_tag, 0, (uint64_t)*tag);

        if (index < 0)
            return VOLPOT_INPUT_REFUSE(&gmsh->input, element->at,
                                       "an element names node %lld, which the file does not have",
                                       (long long)*tag);
        for (int axis = 0; axis < 3 && element->shape.corners > 2; axis++)
            if (!isfinite(gmsh->nodes[index].xyz[axis]))
                return VOLPOT_INPUT_REFUSE(&gmsh->input, element->at,
                                           "an element names node %lld, which is not finite",
                                           (long long)*tag);
        *tag = index;
    }
    return VOLPOT_OK;
}

/* Sets the frame from the nodes of the surface, and refuses one that is not flat. */
static volpot_status volpot_gmsh_measure(volpot_gmsh_builder *builder)
{
    volpot_gmsh *gmsh = builder->gmsh;
    double box[4], low = INFINITY, high = -INFINITY;
    const char *farthest = NULL; /* the last element to widen the range of z */

    volpot_box_clear(box);
    for (size_t e = 0; e < gmsh->element_count; e++) {
        const volpot_gmsh_element *element = gmsh->elements + e;

        if (e % VOLPOT_GMSH_BATCH == 0)
            VOLPOT_TRY(
                volpot_progress(builder->call, "nodes", (double)e / (double)gmsh->element_count));
        VOLPOT_TRY(volpot_gmsh_find_nodes(gmsh, element));
        for (int k = 0; k < element->shape.nodes && element->shape.corners > 2; k++) {
            const double *xyz = gmsh->nodes[gmsh->tags[element->first + (size_t)k]].xyz;

            volpot_box_extend(box, 1, xyz);
            if (xyz[2] < low || xyz[2] > high) farthest = element->at;
            low = VOLPOT_MIN(low, xyz[2]);
            high = VOLPOT_MAX(high, xyz[2]);
        }
    }
    if (!farthest)
        return VOLPOT_INPUT_REFUSE(
            &gmsh->input, gmsh->input.end, "the file ends with no triangles or quadrangles%s",
            gmsh->element_count ? ", only lines: mesh it in 2-D and, if it has physical groups, "
                                  "put the surfaces in one too"
                                : "");
    if (high - low >
        VOLPOT_GMSH_FLATNESS * volpot_plane_distance(box, box + 2) + 4 * DBL_EPSILON * fabs(high))
        return VOLPOT_INPUT_REFUSE(&gmsh->input, farthest,
                                   "the surface is not flat in x and y: its z runs from %g to %g",
                                   low, high);
    return volpot_frame_create(builder->call, box, &builder->frame);
}

/* Makes a point of each node that is a corner, in the file's order, and room for the triangles. */
static volpot_status volpot_gmsh_number_corners(volpot_gmsh_builder *builder)
{
    const volpot_gmsh *gmsh = builder->gmsh;
    size_t triangles = 0;

    VOLPOT_NEW(builder->call, builder->pool, builder->vertices, gmsh->node_count);
    VOLPOT_NEW_RAW(builder->call, builder->pool, builder->xy, 2 * gmsh->node_count);
    for (size_t e = 0; e < gmsh->element_count; e++) {
        const volpot_gmsh_element *element = gmsh->elements + e;

        for (int k = 0; k < element->shape.corners && element->shape.corners > 2; k++)
            builder->vertices[gmsh->tags[element->first + (size_t)k]] = 1;
        triangles += (size_t)element->shape.corners - 2;
    }
    for (size_t i = 0; i < gmsh->node_count; i++) {
        if (builder->vertices[i])
            volpot_frame_enter(&builder->frame, 1, gmsh->nodes[i].xyz,
                               builder->xy + 2 * builder->point_count);
        builder->vertices[i] = builder->vertices[i] ? (int32_t)builder->point_count++ : -1;
    }
    VOLPOT_NEW_RAW(builder->call, builder->pool, builder->triangles, 3 * triangles);
    VOLPOT_NEW_RAW(builder->call, builder->pool, builder->labels, triangles);
    return VOLPOT_OK;
}

/* ---- Names ---- */

/* The name of a physical group, or NULL for none. A group with no name takes its number, which is
 * written to `number`, and one with an empty name stands for none. */
static const char *volpot_gmsh_group_name(const volpot_gmsh *gmsh, uint64_t dimension,
                                          long long group, char number[12])
{
    for (int whole = 0; whole < 2 && group; whole++) {
        int32_t name = volpot_map_find(&gmsh->name_by_group, dimension, (uint64_t)group);
        volpot_gmsh_part part;

        if (name < 0) name = volpot_map_find(&gmsh->name_by_group, 4, (uint64_t)group);
        if (name < 0) {
            (void)snprintf(number, 12, "%lld", group);
            return number;
        }
        if (!volpot_gmsh_part_of(gmsh->names[name], &part))
            return *gmsh->names[name] ? gmsh->names[name] : NULL;
        group = part.group;
    }
    return NULL;
}

/* The label for the physical groups of an element's owner. */
static volpot_status volpot_gmsh_owner_label(volpot_gmsh_builder *builder, uint64_t dimension,
                                             int32_t owner, int32_t *label)
{
    const volpot_gmsh *gmsh = builder->gmsh;
    const int32_t entity = volpot_map_find(&gmsh->entity_by_tag, dimension, (uint64_t)owner);
    const int32_t *groups = entity < 0 ? &owner : gmsh->groups + gmsh->entities[entity].first;
    const int count = entity < 0 ? gmsh->version < 40 : gmsh->entities[entity].count;
    char numbers[VOLPOT_GMSH_MAX_GROUPS][12];
    const char *text[VOLPOT_GMSH_MAX_GROUPS];

    for (int i = 0; i < count; i++)
        text[i] = volpot_gmsh_group_name(gmsh, dimension, llabs(groups[i]), numbers[i]);
    return volpot_names_label(builder->call, builder->pool, builder->names + dimension - 1,
                              (size_t)count, text, label);
}

/* Lists a label's names, and returns their number. */
static size_t volpot_gmsh_label_text(const volpot_names *names, int32_t label, const char **text)
{
    size_t count = 0;

    if (label < 0) return 0;
    for (int32_t i = names->first[label]; i < names->first[label + 1]; i++)
        text[count++] = names->text[names->members[i]];
    return count;
}

/* Adds an element's groups to a label: older files repeat an element for each of its groups. */
static volpot_status volpot_gmsh_add_groups(volpot_gmsh_builder *builder,
                                            const volpot_gmsh_element *element, int32_t *label)
{
    const uint64_t dimension = element->shape.corners > 2 ? 2 : 1;
    volpot_names *names = builder->names + dimension - 1;
    const char *text[2 * VOLPOT_GMSH_MAX_GROUPS];
    int32_t *known, both[2] = {*label, -1};
    size_t count = 0;

    VOLPOT_TRY(volpot_map_enter(builder->call, builder->pool, &builder->label_by_owner, dimension,
                                (uint64_t)element->owner, &known));
    if (*known < 0) {
        VOLPOT_TRY(volpot_gmsh_owner_label(builder, dimension, element->owner, both + 1));
        *known = both[1] + 1;
    }
    both[1] = *known - 1;
    if (both[0] < 0 || both[1] < 0 || both[0] == both[1]) {
        *label = VOLPOT_MAX(both[0], both[1]);
        return VOLPOT_OK;
    }
    for (int k = 0; k < 2; k++) count += volpot_gmsh_label_text(names, both[k], text + count);
    if (count > VOLPOT_GMSH_MAX_GROUPS)
        return VOLPOT_INPUT_REFUSE(&builder->gmsh->input, element->at,
                                   "an element is past the limit of %d physical groups",
                                   VOLPOT_GMSH_MAX_GROUPS);
    return volpot_names_label(builder->call, builder->pool, names, count, text, label);
}

/* ---- Edges ---- */

/* Side k of an element. It is straight if its nodes lie on its chord, however they are spaced. */
static volpot_side volpot_gmsh_side_of(const volpot_gmsh_builder *builder,
                                       const volpot_gmsh_element *element, int k)
{
    const int64_t *nodes = builder->gmsh->tags + element->first;
    const int corners = element->shape.corners, n = element->shape.order - 1;
    volpot_side side = {
        {builder->vertices[nodes[k]], builder->vertices[nodes[(k + 1) % corners]]}, 0, {0}};
    const volpot_arc arc = volpot_side_arc(builder->xy, side.ends, 0, NULL);
    const double chord[2] = {arc.b[0] - arc.a[0], arc.b[1] - arc.a[1]};

    for (int j = 0; j < n; j++) {
        const double t = volpot_side_node_t(j, n);
        double offset[2];

        volpot_frame_enter(&builder->frame, 1, builder->gmsh->nodes[nodes[corners + k * n + j]].xyz,
                           offset);
        for (int axis = 0; axis < 2; axis++) {
            offset[axis] = (offset[axis] - arc.a[axis]) - chord[axis] * (1 + t) / 2;
            side.bend[2 * j + axis] = offset[axis] / ((1 - t) * (1 + t));
        }
        if (fabs(volpot_plane_cross(chord, offset)) > VOLPOT_GMSH_STRAIGHT_ULPS *
                                                          builder->frame.noise *
                                                          volpot_plane_norm(chord[0], chord[1]))
            side.terms = n;
    }
    if (side.terms) volpot_side_fit(&side, VOLPOT_GMSH_CUBIC_ULPS * builder->frame.noise);
    return side;
}

/* Sets *edge to the one between two points, which is added, straight, if it is new. */
static volpot_status volpot_gmsh_enter_edge(volpot_gmsh_builder *builder, const int32_t ends[2],
                                            volpot_gmsh_edge **edge)
{
    int32_t *index;

    VOLPOT_RESERVE(builder->call, builder->pool, builder->edges, builder->edge_capacity,
                   builder->edge_count + 1);
    VOLPOT_TRY(volpot_map_enter(builder->call, builder->pool, &builder->edge_by_ends,
                                (uint64_t)VOLPOT_MIN(ends[0], ends[1]),
                                (uint64_t)VOLPOT_MAX(ends[0], ends[1]), &index));
    if (*index < 0) {
        const volpot_gmsh_edge added = {{{ends[0], ends[1]}, -1, 0, NULL, false, false}, 0};

        *index = (int32_t)builder->edge_count;
        builder->edges[builder->edge_count++] = added;
    }
    *edge = builder->edges + *index;
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_add_side(volpot_gmsh_builder *builder, const volpot_side *side)
{
    const size_t size = 2 * (size_t)side->terms;
    volpot_gmsh_edge *edge;

    if (size == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_gmsh_enter_edge(builder, side->ends, &edge));
    if (edge->draft.terms) return VOLPOT_OK;
    VOLPOT_RESERVE(builder->call, builder->pool, builder->bends, builder->bend_capacity,
                   builder->bend_count + size);
    memcpy(edge->draft.vertex, side->ends, sizeof side->ends);
    memcpy(builder->bends + builder->bend_count, side->bend, size * sizeof *side->bend);
    edge->draft.terms = side->terms;
    edge->bend = builder->bend_count;
    builder->bend_count += size;
    return VOLPOT_OK;
}

/* Refuses a side that another element has drawn differently, which would leave a gap or overlap. */
static volpot_status volpot_gmsh_check_sides(volpot_gmsh_builder *builder,
                                             const volpot_gmsh_element *element)
{
    for (int k = 0; k < element->shape.corners && element->shape.corners > 2; k++) {
        const volpot_side side = volpot_gmsh_side_of(builder, element, k);
        const int32_t index = volpot_map_find(&builder->edge_by_ends,
                                              (uint64_t)VOLPOT_MIN(side.ends[0], side.ends[1]),
                                              (uint64_t)VOLPOT_MAX(side.ends[0], side.ends[1]));
        const volpot_gmsh_edge *edge = index < 0 ? NULL : builder->edges + index;
        const volpot_arc own = volpot_side_arc(builder->xy, side.ends, side.terms, side.bend);
        volpot_arc kept;

        if (!edge || !edge->draft.terms) continue;
        kept = volpot_side_arc(builder->xy, edge->draft.vertex, edge->draft.terms,
                               builder->bends + edge->bend);
        for (int j = 0; j < 3; j++) {
            const double t = volpot_side_node_t(j, 3);
            double here[2], there[2];

            volpot_arc_eval(&own, t, here, NULL, NULL);
            volpot_arc_eval(&kept, edge->draft.vertex[0] == side.ends[0] ? t : -t, there, NULL,
                            NULL);
            if (volpot_plane_distance(here, there) >
                VOLPOT_GMSH_AGREEMENT * volpot_plane_distance(own.a, own.b))
                return VOLPOT_INPUT_REFUSE(
                    &builder->gmsh->input, element->at,
                    "an element shares two corners with another, but not the curve between them");
        }
    }
    return VOLPOT_OK;
}

/* ---- Elements ---- */

static volpot_status volpot_gmsh_add_line(volpot_gmsh_builder *builder,
                                          const volpot_gmsh_element *element)
{
    const int64_t *nodes = builder->gmsh->tags + element->first;
    const int32_t ends[2] = {builder->vertices[nodes[0]], builder->vertices[nodes[1]]};
    volpot_gmsh_edge *edge;

    if (ends[0] < 0 || ends[1] < 0 || ends[0] == ends[1]) return VOLPOT_OK;
    VOLPOT_TRY(volpot_gmsh_enter_edge(builder, ends, &edge));
    return volpot_gmsh_add_groups(builder, element, &edge->draft.label);
}

/* Sets *first to where the first triangle of an element with n sides is recorded. */
static volpot_status volpot_gmsh_enter_corners(volpot_gmsh_builder *builder,
                                               const volpot_side *sides, int n, int32_t **first)
{
    uint64_t sorted[4] = {0, 0, 0, UINT32_MAX};

    for (int k = 0; k < n; k++) {
        int place = k;

        for (; place > 0 && sorted[place - 1] > (uint64_t)sides[k].ends[0]; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = (uint64_t)sides[k].ends[0];
    }
    return volpot_map_enter(builder->call, builder->pool, &builder->triangle_by_corners,
                            sorted[0] << 32 | sorted[1], sorted[2] << 32 | sorted[3], first);
}

static volpot_status volpot_gmsh_add_face(volpot_gmsh_builder *builder,
                                          const volpot_gmsh_element *element)
{
    volpot_side sides[4], diagonal;
    int32_t *first;
    int n = 0, corner = 0;

    /* A quadrangle with a corner given twice in a row is a triangle. */
    for (int k = 0; k < element->shape.corners; k++) {
        sides[n] = volpot_gmsh_side_of(builder, element, k);
        n += sides[n].ends[0] != sides[n].ends[1];
    }
    if (n < 3)
        return VOLPOT_INPUT_REFUSE(&builder->gmsh->input, element->at,
                                   "an element is flat: it has the same corner twice");
    VOLPOT_TRY(volpot_gmsh_enter_corners(builder, sides, n, &first));
    if (*first < 0) {
        *first = (int32_t)builder->triangle_count;
        for (int k = 0; k < n; k++) VOLPOT_TRY(volpot_gmsh_add_side(builder, sides + k));
        if (n == 4 && !volpot_side_split_quadrangle(builder->xy, sides, &corner, &diagonal))
            return VOLPOT_INPUT_REFUSE(&builder->gmsh->input, element->at,
                                       "a quadrangle is flat, or its sides cross");
        if (n == 4) VOLPOT_TRY(volpot_gmsh_add_side(builder, &diagonal));
        for (int half = 0; half < n - 2; half++) {
            for (int k = 0; k < 3; k++)
                builder->triangles[3 * builder->triangle_count + (size_t)k] =
                    sides[(corner + 2 * half + k) % n].ends[0];
            builder->labels[builder->triangle_count++] = -1;
        }
    }
    VOLPOT_TRY(volpot_gmsh_add_groups(builder, element, builder->labels + *first));
    builder->labels[*first + n - 3] = builder->labels[*first];
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_add_elements(volpot_gmsh_builder *builder)
{
    const volpot_gmsh *gmsh = builder->gmsh;
    const size_t count = gmsh->element_count;

    for (size_t e = 0; e < count; e++) {
        const volpot_gmsh_element *element = gmsh->elements + e;

        if (e % VOLPOT_GMSH_BATCH == 0)
            VOLPOT_TRY(volpot_progress(builder->call, "elements", (double)e / (double)count));
        VOLPOT_TRY(element->shape.corners == 2 ? volpot_gmsh_add_line(builder, element)
                                               : volpot_gmsh_add_face(builder, element));
    }
    for (size_t e = 0; e < count && builder->bend_count; e++) {
        if (e % VOLPOT_GMSH_BATCH == 0)
            VOLPOT_TRY(volpot_progress(builder->call, "sides", (double)e / (double)count));
        VOLPOT_TRY(volpot_gmsh_check_sides(builder, gmsh->elements + e));
    }
    return VOLPOT_OK;
}

/* Frees the largest arrays, which the mesh does not need, before it takes memory of its own. */
static void volpot_gmsh_drop_contents(volpot_gmsh_builder *builder)
{
    const volpot_gmsh *gmsh = builder->gmsh;
    void *const blocks[] = {gmsh->nodes, gmsh->node_by_tag.slots, gmsh->elements, gmsh->tags,
                            builder->triangle_by_corners.slots};

    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        volpot_pool_drop(builder->pool, blocks[i]);
}

/* Takes the marks of a crack and of a seam out of an edge's names. */
static volpot_status volpot_gmsh_take_marks(volpot_gmsh_builder *builder, volpot_draft_edge *edge)
{
    const char *text[VOLPOT_GMSH_MAX_GROUPS];
    const size_t count = volpot_gmsh_label_text(builder->names, edge->label, text);

    for (size_t i = 0; i < count; i++) {
        const bool two_sided = !strcmp(text[i], VOLPOT_GMSH_TWO_SIDED);
        const bool seam = !strcmp(text[i], VOLPOT_GMSH_SEAM);

        edge->two_sided |= two_sided;
        edge->seam |= seam;
        if (two_sided || seam) text[i] = NULL;
    }
    if (!edge->two_sided && !edge->seam) return VOLPOT_OK;
    return volpot_names_label(builder->call, builder->pool, builder->names, count, text,
                              &edge->label);
}

/* Warns of a file that holds only some of the partitions that it speaks of. In version 2 the first
 * need speak of no other, but Gmsh ends its name with _1. */
static volpot_status volpot_gmsh_warn(const volpot_gmsh *gmsh, const char *path, volpot_mesh *mesh)
{
    enum { room = 256 };
    const char *number = strrchr(path, '_');
    const bool first = gmsh->version < 40 && number && !strcmp(number, "_1.msh");
    const size_t held = gmsh->partitions.count;
    const size_t total = (size_t)VOLPOT_MAX(gmsh->partition_count, first ? 2 : 0);
    char *text;

    if (gmsh->unpartitioned || held == 0 || held >= total) return VOLPOT_OK;
    VOLPOT_NEW_RAW(gmsh->input.call, &mesh->object.pool, text, room);
    (void)snprintf(
        text, room,
        "the file holds %zu of the %zu%s partitions of a split mesh, so it is only a part "
        "of the whole: in Gmsh, save it with Mesh.PartitionSplitMeshFiles = 0",
        held, total, gmsh->version < 40 ? " or more" : "");
    mesh->warning = text;
    mesh->partitions = total;
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_build(volpot_gmsh *gmsh, const char *path, volpot_mesh **mesh)
{
    volpot_gmsh_builder builder;
    volpot_draft_edge *edges;
    volpot_mesh_draft draft;

    memset(&builder, 0, sizeof builder);
    builder.gmsh = gmsh;
    builder.call = gmsh->input.call;
    builder.pool = &gmsh->input.pool;
    VOLPOT_TRY(volpot_input_load(&gmsh->input, path, VOLPOT_GMSH_MAX_BYTES));
    VOLPOT_TRY(volpot_gmsh_parse(gmsh));
    VOLPOT_TRY(volpot_gmsh_measure(&builder));
    VOLPOT_TRY(volpot_gmsh_number_corners(&builder));
    VOLPOT_TRY(volpot_gmsh_add_elements(&builder));
    volpot_gmsh_drop_contents(&builder);

    VOLPOT_NEW_RAW(builder.call, builder.pool, edges, builder.edge_count);
    for (size_t i = 0; i < builder.edge_count; i++) {
        edges[i] = builder.edges[i].draft;
        if (edges[i].terms) edges[i].bend = builder.bends + builder.edges[i].bend;
        VOLPOT_TRY(volpot_gmsh_take_marks(&builder, edges + i));
    }
    memset(&draft, 0, sizeof draft);
    draft.frame = builder.frame;
    draft.point_count = builder.point_count;
    draft.triangle_count = builder.triangle_count;
    draft.edge_count = builder.edge_count;
    draft.xy = builder.xy;
    draft.triangles = builder.triangles;
    draft.labels = builder.labels;
    draft.edges = edges;
    draft.curve_names = builder.names;
    draft.region_names = builder.names + 1;
    VOLPOT_TRY(volpot_mesh_import(builder.call, &draft, mesh));
    return volpot_mesh_keep(volpot_gmsh_warn(gmsh, path, *mesh), mesh);
}

volpot_status volpot_mesh_read(const char *path, const volpot_options *options, volpot_mesh **mesh,
                               volpot_error *error)
{
    volpot_call call;
    volpot_gmsh gmsh;

    if (mesh) *mesh = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!mesh) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "mesh is NULL");
    memset(&gmsh, 0, sizeof gmsh);
    gmsh.input.call = &call;
    return volpot_input_finish(&gmsh.input, path, volpot_gmsh_build(&gmsh, path, mesh));
}
