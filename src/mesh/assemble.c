/* Links a list of triangles into a mesh, in time linear in its length. */
#include "mesh/assemble.h"

#include "geometry/predicates.h"
#include "numerics/sum.h"

/* Side 3 e + k is side k of triangle e, and the draft's edges are numbered after the sides. Those
 * that join the same two points form a group, which the first of them leads. */
typedef struct volpot_linker {
    const volpot_mesh_draft *draft;
    size_t side_count, count;
    int32_t *leader; /* of each side and draft edge */
    int32_t *drawn;  /* for a leading side, a draft edge that is curved if any is; or -1 */
    int32_t *edge;   /* for a leading side, the mesh's edge once made; or -1 */
    size_t bend_size;
} volpot_linker;

volpot_status volpot_mesh_keep(volpot_status status, volpot_mesh **mesh)
{
    if (status != VOLPOT_OK) {
        volpot_release(*mesh);
        *mesh = NULL;
    }
    return status;
}

volpot_status volpot_mesh_refuse(volpot_call *call, volpot_status status, const volpot_frame *frame,
                                 const char *what, const double z[2])
{
    double user[2];

    volpot_frame_leave(frame, 1, z, user);
    return VOLPOT_FAIL(call, status, "%s near (%.10g, %.10g)", what, user[0], user[1]);
}

volpot_mesh_draft volpot_mesh_redraft(const volpot_mesh *mesh)
{
    volpot_mesh_draft draft;

    memset(&draft, 0, sizeof draft);
    draft.frame = mesh->frame;
    draft.point_count = (size_t)mesh->vertex_count;
    draft.xy = mesh->xy;
    draft.curve_names = &mesh->curve_names;
    draft.region_names = &mesh->region_names;
    draft.domain = mesh->domain;
    return draft;
}

volpot_status volpot_mesh_unite_labels(volpot_call *call, volpot_pool *pool,
                                       const volpot_names *from, const int32_t both[2],
                                       volpot_names *names, int32_t *label)
{
    VOLPOT_SCRATCH(scratch);
    const char **text = NULL;
    size_t count = 0, capacity = 0;

    if (from == names && (both[0] < 0 || both[1] < 0 || both[0] == both[1])) {
        *label = VOLPOT_MAX(both[0], both[1]);
        return VOLPOT_OK;
    }
    for (int k = 0; k < 2; k++) {
        if (both[k] < 0) continue;
        for (int32_t i = from->first[both[k]]; i < from->first[both[k] + 1]; i++) {
            VOLPOT_RESERVE(call, &scratch, text, capacity, count + 1);
            text[count++] = from->text[from->members[i]];
        }
    }
    return volpot_names_label(call, pool, names, count, text, label);
}

static inline int32_t volpot_linker_end(const volpot_linker *linker, size_t side, size_t end)
{
    if (side >= linker->side_count)
        return linker->draft->edges[side - linker->side_count].vertex[end];
    return linker->draft->triangles[side - side % 3 + (side + end) % 3];
}

/* Sorts the sides by their lower point, then matches the higher ones through a table. */
static volpot_status volpot_linker_group(volpot_call *call, volpot_pool *pool,
                                         volpot_linker *linker)
{
    const size_t points = linker->draft->point_count;
    int32_t *start, *sorted, *higher, *seen;

    VOLPOT_NEW(call, pool, start, points + 2);
    VOLPOT_NEW(call, pool, seen, points);
    VOLPOT_NEW_RAW(call, pool, sorted, linker->count);
    VOLPOT_NEW_RAW(call, pool, higher, linker->count);
    VOLPOT_NEW_RAW(call, pool, linker->leader, linker->count);
    for (size_t s = 0; s < linker->count; s++) {
        const int32_t a = volpot_linker_end(linker, s, 0), b = volpot_linker_end(linker, s, 1);
        start[VOLPOT_MIN(a, b) + 2]++;
    }
    for (size_t v = 0; v < points; v++) start[v + 2] += start[v + 1];
    for (size_t s = 0; s < linker->count; s++) {
        const int32_t a = volpot_linker_end(linker, s, 0), b = volpot_linker_end(linker, s, 1);
        const int32_t slot = start[VOLPOT_MIN(a, b) + 1]++;
        sorted[slot] = (int32_t)s;
        higher[slot] = VOLPOT_MAX(a, b);
    }
    for (size_t v = 0; v < points; v++)
        for (int32_t slot = start[v]; slot < start[v + 1]; slot++) {
            int32_t *first = &seen[higher[slot]]; /* one past a slot; stale if in an earlier run */
            if (*first <= start[v]) *first = slot + 1;
            linker->leader[sorted[slot]] = sorted[*first - 1];
        }
    volpot_pool_drop(pool, sorted);
    volpot_pool_drop(pool, higher);
    return VOLPOT_OK;
}

/* Hands each curved draft edge to its group. One that is no triangle's side is left out. */
static volpot_status volpot_linker_attach(volpot_call *call, volpot_pool *pool,
                                          volpot_linker *linker)
{
    VOLPOT_NEW_RAW(call, pool, linker->drawn, linker->side_count);
    VOLPOT_NEW_RAW(call, pool, linker->edge, linker->side_count);
    for (size_t s = 0; s < linker->side_count; s++) linker->drawn[s] = linker->edge[s] = -1;
    for (size_t i = 0; i < linker->draft->edge_count; i++) {
        const volpot_draft_edge *edge = &linker->draft->edges[i];
        const size_t leader = (size_t)linker->leader[linker->side_count + i];

        if (leader >= linker->side_count) continue;
        if (linker->drawn[leader] < 0 && edge->terms) {
            linker->drawn[leader] = (int32_t)i;
            linker->bend_size += 2 * (size_t)edge->terms;
        }
    }
    return VOLPOT_OK;
}

/* Goes by the true area: the chords of a strongly curved triangle can run the other way. */
static bool volpot_linker_clockwise(const volpot_linker *linker, size_t triangle)
{
    const int32_t *vertex = linker->draft->triangles + 3 * triangle;
    const double *p[3];
    double area;

    for (int k = 0; k < 3; k++) p[k] = linker->draft->xy + 2 * (size_t)vertex[k];
    area = 0.5 * volpot_orient(p[0], p[1], p[2]);
    for (size_t k = 0; k < 3; k++) {
        const int32_t drawn = linker->drawn[linker->leader[3 * triangle + k]];
        if (drawn >= 0) {
            const volpot_draft_edge *edge = &linker->draft->edges[drawn];
            const bool forward = edge->vertex[0] == vertex[k];
            const double *a = p[forward ? k : (k + 1) % 3], *b = p[forward ? (k + 1) % 3 : k];
            const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, edge->terms, edge->bend};
            area += (forward ? 1 : -1) * volpot_arc_area(&arc);
        }
    }
    return area < 0;
}

/* Makes the edge of a group, from `from` to `to` with `element` on its left. */
static void volpot_linker_add_edge(volpot_linker *linker, volpot_mesh *mesh, int32_t leader,
                                   int32_t from, int32_t to, int32_t element)
{
    const volpot_edge straight = {{from, to}, {element, -1}, -1, 0, 0, false, false};
    volpot_edge *edge = &mesh->edges[mesh->edge_count];

    *edge = straight;
    linker->edge[leader] = mesh->edge_count++;
    if (linker->drawn[leader] >= 0) {
        const volpot_draft_edge *drawn = &linker->draft->edges[linker->drawn[leader]];
        const double odd_sign = drawn->vertex[0] == from ? 1 : -1;

        edge->terms = drawn->terms;
        edge->bend = linker->bend_size;
        for (int i = 0; i < 2 * drawn->terms; i++)
            mesh->bends[linker->bend_size++] = (i & 2 ? odd_sign : 1) * drawn->bend[i];
    }
}

/* The first of the longest sides, so that a triangle already in order stays so. */
static int volpot_linker_longest(const volpot_mesh *mesh, const int32_t vertex[3])
{
    double longest = 0;
    int side = 0;

    for (int k = 0; k < 3; k++) {
        const double length = volpot_mesh_square_distance(
            volpot_mesh_point(mesh, vertex[k]), volpot_mesh_point(mesh, vertex[(k + 1) % 3]));
        if (length > longest) {
            longest = length;
            side = k;
        }
    }
    return side;
}

static volpot_status volpot_linker_add_element(volpot_call *call, volpot_linker *linker,
                                               volpot_mesh *mesh, int32_t index)
{
    const int32_t *given = linker->draft->triangles + 3 * (size_t)index;
    const int32_t *leaders = linker->leader + 3 * (size_t)index;
    const bool clockwise = volpot_linker_clockwise(linker, (size_t)index);
    const int32_t vertex[3] = {given[0], given[clockwise ? 2 : 1], given[clockwise ? 1 : 2]};
    const int first = volpot_linker_longest(mesh, vertex);
    volpot_element *element = &mesh->elements[index];

    element->label = linker->draft->labels ? linker->draft->labels[index] : -1;
    for (int k = 0; k < 3; k++) {
        const int side = (first + k) % 3;
        const int32_t leader = leaders[clockwise ? 2 - side : side];
        const int32_t from = vertex[side], to = vertex[(side + 1) % 3];

        if (linker->edge[leader] < 0) {
            volpot_linker_add_edge(linker, mesh, leader, from, to, index);
        } else {
            volpot_edge *edge = &mesh->edges[linker->edge[leader]];
            const double *a = volpot_mesh_point(mesh, from), *b = volpot_mesh_point(mesh, to);
            const double middle[2] = {0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])};

            if (edge->element[1] >= 0 || edge->vertex[0] == from)
                return volpot_mesh_refuse(call, VOLPOT_ERR_GEOMETRY, &mesh->frame,
                                          "a triangle is repeated or folded over: two overlap on "
                                          "the same side of the edge",
                                          middle);
            edge->element[1] = index;
        }
        element->vertex[k] = from;
        element->edge[k] = linker->edge[leader];
        element->curved |= linker->drawn[leader] >= 0;
    }
    element->tip = -1;
    if (element->curved) {
        const volpot_shape shape = volpot_element_shape(mesh, index);

        element->tip = (int8_t)volpot_shape_find_tip(&shape);
        mesh->curved_count++;
    }
    return VOLPOT_OK;
}

/* Gives the edges what the draft's say of them. Only an inner edge has two sides. */
static volpot_status volpot_linker_label(volpot_call *call, const volpot_linker *linker,
                                         volpot_mesh *mesh)
{
    for (size_t i = 0; i < linker->draft->edge_count; i++) {
        const volpot_draft_edge *drawn = &linker->draft->edges[i];
        const size_t leader = (size_t)linker->leader[linker->side_count + i];
        int32_t both[2] = {drawn->label, -1};
        volpot_edge *edge;

        if (leader >= linker->side_count) continue;
        edge = &mesh->edges[linker->edge[leader]];
        edge->two_sided |= drawn->two_sided && edge->element[1] >= 0;
        edge->seam |= drawn->seam;
        both[1] = edge->label;
        VOLPOT_TRY(volpot_mesh_unite_labels(call, &mesh->object.pool, &mesh->curve_names, both,
                                            &mesh->curve_names, &edge->label));
    }
    return VOLPOT_OK;
}

static void volpot_mesh_finish(void *self) { volpot_release(((volpot_mesh *)self)->domain); }

volpot_status volpot_mesh_link(volpot_call *call, const volpot_mesh_draft *draft,
                               volpot_mesh **linked)
{
    const size_t sides = 3 * draft->triangle_count;
    volpot_linker linker = {draft, sides, sides + draft->edge_count, NULL, NULL, NULL, 0};
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD volpot_mesh *mesh = NULL;
    volpot_pool *pool;
    size_t edge_count = 0;

    *linked = NULL;
    if (draft->triangle_count > VOLPOT_MESH_MAX_ELEMENTS || linker.count >= INT32_MAX ||
        draft->point_count >= INT32_MAX - 2)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "a mesh may have %d triangles at most",
                           VOLPOT_MESH_MAX_ELEMENTS);
    VOLPOT_TRY(volpot_linker_group(call, &scratch, &linker));
    VOLPOT_TRY(volpot_linker_attach(call, &scratch, &linker));
    for (size_t s = 0; s < sides; s++) edge_count += (size_t)linker.leader[s] == s;

    VOLPOT_NEW_OBJECT(call, mesh, volpot_mesh_finish);
    volpot_retain(draft->domain);
    mesh->domain = draft->domain;
    pool = &mesh->object.pool;
    mesh->frame = draft->frame;
    mesh->vertex_count = (int32_t)draft->point_count;
    mesh->element_count = (int32_t)draft->triangle_count;
    VOLPOT_NEW_RAW(call, pool, mesh->xy, 2 * draft->point_count);
    VOLPOT_NEW_RAW(call, pool, mesh->edges, edge_count);
    VOLPOT_NEW(call, pool, mesh->elements, draft->triangle_count);
    VOLPOT_NEW_RAW(call, pool, mesh->bends, linker.bend_size);
    memcpy(mesh->xy, draft->xy, 2 * draft->point_count * sizeof *mesh->xy);
    if (draft->curve_names)
        VOLPOT_TRY(volpot_names_copy(call, pool, draft->curve_names, &mesh->curve_names));
    if (draft->region_names)
        VOLPOT_TRY(volpot_names_copy(call, pool, draft->region_names, &mesh->region_names));
    linker.bend_size = 0;
    for (int32_t e = 0; e < mesh->element_count; e++)
        VOLPOT_TRY(volpot_linker_add_element(call, &linker, mesh, e));
    VOLPOT_TRY(volpot_linker_label(call, &linker, mesh));
    volpot_retain(mesh);
    *linked = mesh;
    return VOLPOT_OK;
}

volpot_status volpot_mesh_index_boundary(volpot_call *call, volpot_mesh *mesh)
{
    const size_t count = 2 * (size_t)mesh->edge_count - 3 * (size_t)mesh->element_count;
    VOLPOT_SCRATCH(scratch);
    double *boxes;

    if (mesh->boundary_tree) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &mesh->object.pool, mesh->boundary, count);
    VOLPOT_NEW_RAW(call, &scratch, boxes, 4 * count);
    for (int32_t edge = 0; edge < mesh->edge_count; edge++)
        if (mesh->edges[edge].element[1] < 0) {
            const volpot_arc arc = volpot_mesh_arc(mesh, edge);
            volpot_arc_box(&arc, boxes + 4 * (size_t)mesh->boundary_count);
            mesh->boundary[mesh->boundary_count++] = edge;
        }
    return volpot_quadtree_create(call, &mesh->object.pool, count, boxes, &mesh->boundary_tree);
}

volpot_status volpot_mesh_index(volpot_call *call, volpot_mesh *mesh)
{
    const size_t count = (size_t)mesh->element_count;
    VOLPOT_SCRATCH(scratch);
    volpot_sum area = {0, 0};
    double *boxes;

    VOLPOT_TRY(volpot_mesh_index_boundary(call, mesh));
    VOLPOT_NEW_RAW(call, &scratch, boxes, 4 * count);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        volpot_sum_add(&area, volpot_element_area(mesh, e));
        volpot_element_box(mesh, e, boxes + 4 * (size_t)e);
    }
    mesh->area = area.value;
    return volpot_quadtree_create(call, &mesh->object.pool, count, boxes, &mesh->tree);
}
