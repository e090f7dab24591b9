/* Meshes to and from the caller's arrays, and the other public questions about a mesh. */
#include "mesh/assemble.h"

#include "geometry/plane.h"
#include "geometry/predicates.h"

#include <stdlib.h>

/* A named edge, keyed by its points with the lower first. */
typedef struct volpot_arrays_edge {
    int32_t vertex[2];
    size_t given;   /* its place in the caller's list */
    int sides;      /* of triangles, that lie on it */
    int32_t region; /* of the last of those */
    bool inner;     /* two of them are of one region */
} volpot_arrays_edge;

static volpot_status volpot_arrays_check(volpot_call *call, const volpot_mesh_arrays *arrays)
{
    if (!arrays->triangle_count)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the mesh has no triangles");
    if (!arrays->points || !arrays->triangles)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the mesh's %s are NULL",
                           arrays->points ? "triangles" : "points");
    if (arrays->edge_count && (!arrays->edges || !arrays->edge_names))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "edge_count is %zu, but %s is NULL",
                           arrays->edge_count, arrays->edges ? "edge_names" : "edges");
    if (arrays->triangle_count > VOLPOT_MESH_MAX_ELEMENTS || arrays->point_count > INT32_MAX ||
        arrays->edge_count > INT32_MAX)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "a mesh may have %d triangles at most",
                           VOLPOT_MESH_MAX_ELEMENTS);
    for (size_t i = 0; i < arrays->point_count; i++) {
        const double *point = arrays->points + 2 * i;
        if (!isfinite(point[0]) || !isfinite(point[1]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "point %lld is (%g, %g): not finite",
                               (long long)i + arrays->index_base, point[0], point[1]);
    }
    return VOLPOT_OK;
}

/* Copies the `width` indices of one triangle or edge, counting from 0. */
static volpot_status volpot_arrays_read(volpot_call *call, const volpot_mesh_arrays *arrays,
                                        const char *what, const int32_t *list, size_t item,
                                        size_t width, int32_t *vertex)
{
    const long long base = arrays->index_base, count = (long long)arrays->point_count;

    for (size_t k = 0; k < width; k++) {
        const long long index = list[width * item + k];
        if (index < base || index >= base + count)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "%s %lld has the index %lld, but the points are %lld to %lld", what,
                               (long long)item + base, index, base, base + count - 1);
        vertex[k] = (int32_t)(index - base);
    }
    return VOLPOT_OK;
}

/* Sets the draft's triangles, and its frame from the points that they use. */
static volpot_status volpot_arrays_triangles(volpot_call *call, volpot_pool *pool,
                                             const volpot_mesh_arrays *arrays,
                                             volpot_mesh_draft *draft)
{
    double box[4] = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    int32_t *triangles;

    VOLPOT_NEW_RAW(call, pool, triangles, 3 * arrays->triangle_count);
    for (size_t e = 0; e < arrays->triangle_count; e++) {
        const double *p[3];

        VOLPOT_TRY(volpot_arrays_read(call, arrays, "triangle", arrays->triangles, e, 3,
                                      triangles + 3 * e));
        for (size_t k = 0; k < 3; k++) {
            p[k] = arrays->points + 2 * (size_t)triangles[3 * e + k];
            volpot_box_extend(box, 1, p[k]);
        }
        if (volpot_orient(p[0], p[1], p[2]) == 0)
            return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                               "triangle %lld is flat: it has no area near (%.10g, %.10g)",
                               (long long)e + arrays->index_base, p[0][0], p[0][1]);
    }
    draft->triangle_count = arrays->triangle_count;
    draft->triangles = triangles;
    return volpot_frame_create(call, box, &draft->frame);
}

static volpot_status volpot_arrays_regions(volpot_call *call, volpot_pool *pool,
                                           const volpot_mesh_arrays *arrays, volpot_names *names,
                                           volpot_mesh_draft *draft)
{
    const char *const *text = arrays->region_names;
    int32_t *labels;

    if (!text) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, pool, labels, arrays->triangle_count);
    for (size_t e = 0; e < arrays->triangle_count; e++) {
        if (e && text[e] == text[e - 1])
            labels[e] = labels[e - 1];
        else
            VOLPOT_TRY(
                volpot_names_label(call, pool, names, text[e] != NULL, text + e, labels + e));
    }
    draft->labels = labels;
    draft->region_names = names;
    return VOLPOT_OK;
}

static int volpot_arrays_compare_points(const void *left, const void *right)
{
    const int32_t *a = ((const volpot_arrays_edge *)left)->vertex;
    const int32_t *b = ((const volpot_arrays_edge *)right)->vertex;

    return a[0] != b[0] ? a[0] - b[0] : a[1] - b[1];
}

static int volpot_arrays_compare(const void *left, const void *right)
{
    const size_t a = ((const volpot_arrays_edge *)left)->given;
    const size_t b = ((const volpot_arrays_edge *)right)->given;
    const int order = volpot_arrays_compare_points(left, right);

    return order ? order : (a > b) - (a < b);
}

static volpot_arrays_edge volpot_arrays_key(const int32_t vertex[2], size_t given)
{
    const volpot_arrays_edge key = {
        {VOLPOT_MIN(vertex[0], vertex[1]), VOLPOT_MAX(vertex[0], vertex[1])}, given, 0, -1, false};

    return key;
}

/* Sets the draft's edges, and *keys to the same sorted. One listed under several names has all. */
static volpot_status volpot_arrays_edges(volpot_call *call, volpot_pool *pool,
                                         const volpot_mesh_arrays *arrays, volpot_names *names,
                                         volpot_arrays_edge **keys, volpot_mesh_draft *draft)
{
    const size_t count = arrays->edge_count;
    volpot_arrays_edge *sorted;
    volpot_draft_edge *edges;
    const char **text;

    VOLPOT_NEW_RAW(call, pool, sorted, count);
    VOLPOT_NEW_RAW(call, pool, text, count);
    VOLPOT_NEW(call, pool, edges, count);
    for (size_t i = 0; i < count; i++) {
        int32_t vertex[2];
        VOLPOT_TRY(volpot_arrays_read(call, arrays, "edge", arrays->edges, i, 2, vertex));
        sorted[i] = volpot_arrays_key(vertex, i);
    }
    qsort(sorted, count, sizeof *sorted, volpot_arrays_compare);
    for (size_t i = 0; i < count;) {
        const volpot_arrays_edge key = sorted[i];
        volpot_draft_edge *edge = &edges[draft->edge_count];
        size_t n = 0;

        for (; i < count && !volpot_arrays_compare_points(&key, &sorted[i]); i++)
            if (arrays->edge_names[sorted[i].given])
                text[n++] = arrays->edge_names[sorted[i].given];
        memcpy(edge->vertex, key.vertex, sizeof key.vertex);
        VOLPOT_TRY(volpot_names_label(call, pool, names, n, text, &edge->label));
        sorted[draft->edge_count++] = key;
    }
    draft->edges = edges;
    draft->curve_names = names;
    *keys = sorted;
    return VOLPOT_OK;
}

/* A name that is off the boundary, and not between regions, is a slip in the indices. */
static volpot_status volpot_arrays_check_named(volpot_call *call, const volpot_mesh_arrays *arrays,
                                               const volpot_mesh_draft *draft,
                                               volpot_arrays_edge *keys)
{
    const size_t count = draft->edge_count;

    for (size_t s = 0; count && s < 3 * draft->triangle_count; s++) {
        const int32_t ends[2] = {draft->triangles[s], draft->triangles[s % 3 < 2 ? s + 1 : s - 2]};
        const int32_t region = draft->labels ? draft->labels[s / 3] : -1;
        const volpot_arrays_edge key = volpot_arrays_key(ends, 0);
        volpot_arrays_edge *match = (volpot_arrays_edge *)bsearch(&key, keys, count, sizeof key,
                                                                  volpot_arrays_compare_points);

        if (!match) continue;
        match->inner = match->sides++ && match->region == region;
        match->region = region;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t given = keys[i].given;
        if ((!keys[i].sides || keys[i].inner) && arrays->edge_names[given])
            return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                               "the edge named \"%s\" from point %d to point %d is not an edge of "
                               "the boundary, or between regions",
                               arrays->edge_names[given], (int)arrays->edges[2 * given],
                               (int)arrays->edges[2 * given + 1]);
    }
    return VOLPOT_OK;
}

volpot_status volpot_mesh_from_arrays(const volpot_mesh_arrays *arrays,
                                      const volpot_options *options, volpot_mesh **mesh,
                                      volpot_error *error)
{
    VOLPOT_SCRATCH(scratch);
    volpot_call call;
    volpot_names curve_names, region_names;
    volpot_mesh_arrays own;
    volpot_mesh_draft draft;
    volpot_arrays_edge *keys = NULL;
    double *xy;

    if (mesh) *mesh = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!mesh) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the mesh is NULL");
    memset(&draft, 0, sizeof draft);
    memset(&curve_names, 0, sizeof curve_names);
    memset(&region_names, 0, sizeof region_names);
    VOLPOT_TRY(volpot_struct_read(&call, "arrays", arrays, &own, sizeof own));
    VOLPOT_TRY(volpot_arrays_check(&call, &own));
    VOLPOT_TRY(volpot_arrays_triangles(&call, &scratch, &own, &draft));
    VOLPOT_TRY(volpot_arrays_regions(&call, &scratch, &own, &region_names, &draft));
    VOLPOT_TRY(volpot_arrays_edges(&call, &scratch, &own, &curve_names, &keys, &draft));
    VOLPOT_TRY(volpot_arrays_check_named(&call, &own, &draft, keys));
    VOLPOT_NEW_RAW(&call, &scratch, xy, 2 * own.point_count);
    volpot_frame_enter(&draft.frame, own.point_count, own.points, xy);
    draft.point_count = own.point_count;
    draft.xy = xy;
    return volpot_mesh_import(&call, &draft, mesh);
}

void volpot_mesh_free(volpot_mesh *mesh) { volpot_release(mesh); }

/* In degrees. It is at an end of the longest chord. */
static double volpot_mesh_least_angle(const volpot_mesh *mesh)
{
    double tangent = INFINITY;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t *v = mesh->elements[e].vertex;
        const double *a = volpot_mesh_point(mesh, v[0]), *b = volpot_mesh_point(mesh, v[1]);
        const double *c = volpot_mesh_point(mesh, v[2]);
        const double along = fmax(volpot_mesh_dot(a, b, c), volpot_mesh_dot(b, a, c));

        tangent = fmin(tangent, volpot_orient(a, b, c) / along);
    }
    return atan(tangent) * 180 / VOLPOT_PI;
}

void volpot_mesh_get_stats(const volpot_mesh *mesh, volpot_mesh_stats *stats)
{
    volpot_mesh_stats ours;

    if (!stats) return;
    memset(&ours, 0, sizeof ours);
    if (mesh) {
        ours.points = (size_t)mesh->vertex_count;
        ours.triangles = (size_t)mesh->element_count;
        ours.curved = (size_t)mesh->curved_count;
        ours.area = mesh->area * mesh->frame.scale * mesh->frame.scale;
        ours.min_angle = volpot_mesh_least_angle(mesh);
        volpot_frame_leave(&mesh->frame, 2, mesh->frame.box, ours.box);
        ours.warning = mesh->warning;
        ours.partitions = mesh->partitions;
    }
    volpot_struct_write(stats, &ours, sizeof ours);
}

void volpot_mesh_get_arrays(const volpot_mesh *mesh, double *points, int32_t *triangles,
                            int32_t *neighbours)
{
    if (!mesh) return;
    if (points) volpot_frame_leave(&mesh->frame, (size_t)mesh->vertex_count, mesh->xy, points);
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (size_t k = 0; k < 3; k++) {
            const int32_t *sides = mesh->edges[mesh->elements[e].edge[k]].element;
            if (triangles) triangles[3 * (size_t)e + k] = mesh->elements[e].vertex[k];
            if (neighbours) neighbours[3 * (size_t)e + k] = sides[sides[0] == e];
        }
}

void volpot_mesh_map(const volpot_mesh *mesh, size_t triangle, size_t n, const double *reference,
                     double *xy)
{
    if (!xy) return;
    if (!mesh || !reference || triangle >= (size_t)mesh->element_count) {
        for (size_t i = 0; i < 2 * n; i++) xy[i] = NAN;
        return;
    }
    volpot_element_map(mesh, (int32_t)triangle, n, reference, xy, NULL);
    volpot_frame_leave(&mesh->frame, n, xy, xy);
}

const char *volpot_mesh_region(const volpot_mesh *mesh, size_t triangle)
{
    const volpot_names *names;
    int32_t label;

    if (!mesh || triangle >= (size_t)mesh->element_count) return NULL;
    names = &mesh->region_names;
    label = mesh->elements[triangle].label;
    return label < 0 ? NULL : names->text[names->members[names->first[label]]];
}

volpot_domain *volpot_mesh_domain(const volpot_mesh *mesh)
{
    if (!mesh) return NULL;
    volpot_retain(mesh->domain);
    return (volpot_domain *)mesh->domain;
}
