/* Checks a mesh that someone else drew, joins its parts, and splits unfit curved elements. */
#include "mesh/assemble.h"

#include "geometry/predicates.h"

/* Each round of splitting halves a bend against its element's height, so eight are enough for a
 * boundary layer whose sides bend by thirty times its thickness. */
#define VOLPOT_IMPORT_ROUNDS 8
/* Points within this many units in the last place of a line are on it. */
#define VOLPOT_IMPORT_ULPS 8

typedef struct volpot_import_search {
    const volpot_mesh *mesh;
    int32_t edge;      /* the boundary edge under test */
    double z[2];       /* a probe, and then the place of the fault */
    const char *fault; /* NULL while there is none */
} volpot_import_search;

static void volpot_import_centroid(const double *xy, const int32_t vertex[3], double z[2])
{
    for (size_t c = 0; c < 2; c++) {
        z[c] = 0;
        for (int k = 0; k < 3; k++) z[c] += xy[2 * (size_t)vertex[k] + c] / 3;
    }
}

static bool volpot_import_in_range(const volpot_mesh_draft *draft, int count, const int32_t *vertex)
{
    for (int k = 0; k < count; k++)
        if (vertex[k] < 0 || (size_t)vertex[k] >= draft->point_count) return false;
    return true;
}

static bool volpot_import_finite(size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i])) return false;
    return true;
}

static volpot_status volpot_import_check_draft(volpot_call *call, const volpot_mesh_draft *draft)
{
    if (!draft->triangle_count)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the mesh has no triangles");
    if (!volpot_import_finite(2 * draft->point_count, draft->xy))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "a point of the mesh is not finite");
    for (size_t e = 0; e < draft->triangle_count; e++) {
        const int32_t *v = draft->triangles + 3 * e;
        double z[2];

        if (!volpot_import_in_range(draft, 3, v))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "a triangle names no point of the mesh");
        if (v[0] != v[1] && v[1] != v[2] && v[2] != v[0]) continue;
        volpot_import_centroid(draft->xy, v, z);
        return volpot_mesh_refuse(call, VOLPOT_ERR_GEOMETRY, &draft->frame,
                                  "a triangle is flat: it has the same point twice", z);
    }
    for (size_t i = 0; i < draft->edge_count; i++) {
        const volpot_draft_edge *edge = &draft->edges[i];

        if (!volpot_import_in_range(draft, 2, edge->vertex))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "an edge names no point of the mesh");
        if (edge->terms < 0 || edge->terms > VOLPOT_MAX_BEND ||
            !volpot_import_finite(2 * (size_t)edge->terms, edge->bend))
            return volpot_mesh_refuse(call, VOLPOT_ERR_GEOMETRY, &draft->frame,
                                      "a curved edge is not finite, or of too high an order",
                                      draft->xy + 2 * (size_t)edge->vertex[0]);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_import_refuse_element(volpot_call *call, const volpot_mesh *mesh,
                                                  int32_t element, const char *what)
{
    double z[2];

    volpot_import_centroid(mesh->xy, mesh->elements[element].vertex, z);
    return volpot_mesh_refuse(call, VOLPOT_ERR_GEOMETRY, &mesh->frame, what, z);
}

static volpot_status volpot_import_check_areas(volpot_call *call, const volpot_mesh *mesh)
{
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const double *a = volpot_mesh_point(mesh, mesh->elements[e].vertex[0]);
        const double size = volpot_element_size(mesh, e);
        const double ulp = DBL_EPSILON * (VOLPOT_MAX(fabs(a[0]), fabs(a[1])) + size);

        if (!(volpot_element_area(mesh, e) > ulp * size))
            return volpot_import_refuse_element(call, mesh, e,
                                                "a triangle is flat: it has no area");
    }
    return VOLPOT_OK;
}

/* Marks the curved elements that are not fit, and returns their number. Sets *tangled to one that
 * is not even valid, or to -1. */
static size_t volpot_import_mark(const volpot_mesh *mesh, bool *marked, int32_t *tangled)
{
    size_t count = 0;

    *tangled = -1;
    for (int32_t e = 0; e < mesh->element_count; e++)
        if (mesh->elements[e].curved || volpot_element_area(mesh, e) <= 0) {
            const volpot_shape shape = volpot_element_shape(mesh, e);

            marked[e] = !volpot_shape_is_fit(&shape, mesh->frame.noise);
            count += marked[e];
            if (marked[e] && *tangled < 0 && !volpot_shape_valid(&shape)) *tangled = e;
        }
    return count;
}

static volpot_status volpot_import_ease(volpot_call *call, volpot_mesh **mesh)
{
    const char *const folded = "a curved triangle is tangled: it folds over itself";
    /* A fold never heals, and must not be split until memory runs out. */
    const size_t most = 8 * (size_t)(*mesh)->element_count + 20000;

    for (int round = 0; (*mesh)->curved_count; round++) {
        VOLPOT_SCRATCH(scratch);
        volpot_mesh *coarse = *mesh;
        int32_t tangled, *same;
        volpot_status status;
        size_t count;
        bool *marked;

        VOLPOT_TRY(volpot_progress(call, "mesh", (double)round / VOLPOT_IMPORT_ROUNDS));
        VOLPOT_NEW(call, &scratch, marked, (size_t)coarse->element_count);
        count = volpot_import_mark(coarse, marked, &tangled);
        if (!count || round == VOLPOT_IMPORT_ROUNDS || (size_t)coarse->element_count > most)
            return tangled < 0 ? VOLPOT_OK
                               : volpot_import_refuse_element(call, coarse, tangled, folded);
        status = volpot_mesh_split(call, coarse, marked, &scratch, &same, mesh);
        if (status == VOLPOT_ERR_GEOMETRY && tangled >= 0)
            status = volpot_import_refuse_element(call, coarse, tangled, folded);
        volpot_release(coarse);
        VOLPOT_TRY(status);
    }
    return VOLPOT_OK;
}

/* Looks for a straight boundary edge that crosses the one under test, or starts part way along. */
static bool volpot_import_visit_edge(void *context, int32_t item)
{
    volpot_import_search *search = (volpot_import_search *)context;
    const volpot_mesh *mesh = search->mesh;
    const volpot_arc own = volpot_mesh_arc(mesh, search->edge);
    const volpot_arc other = volpot_mesh_arc(mesh, mesh->boundary[item]);
    const double near = VOLPOT_IMPORT_ULPS * mesh->frame.noise,
                 length = volpot_plane_distance(own.a, own.b);
    const double along = volpot_mesh_dot(own.a, own.b, other.a) / length;
    const double from = volpot_orient(own.a, own.b, other.a) / length;
    const double to = volpot_orient(own.a, own.b, other.b) / length;

    if (mesh->edges[mesh->boundary[item]].element[0] == mesh->edges[search->edge].element[0])
        return true;
    if (fabs(from) <= near && along > near && along < length - near) {
        search->fault = "the triangles do not meet edge to edge: one's point is on another's side";
        memcpy(search->z, other.a, sizeof search->z);
    } else if (!other.terms && VOLPOT_MIN(from, to) < -near && VOLPOT_MAX(from, to) > near) {
        const double margin = near * volpot_plane_distance(other.a, other.b);
        const double start = volpot_orient(other.a, other.b, own.a);
        const double end = volpot_orient(other.a, other.b, own.b);

        if (VOLPOT_MIN(start, end) < -margin && VOLPOT_MAX(start, end) > margin) {
            search->fault = "triangles overlap (snap would join parts that are meant to meet): "
                            "their sides cross";
            volpot_arc_eval(&other, (from + to) / (from - to), search->z, NULL, NULL);
        }
    }
    return !search->fault;
}

static bool volpot_import_visit_element(void *context, int32_t element)
{
    volpot_import_search *search = (volpot_import_search *)context;

    if (element != search->mesh->edges[search->edge].element[0] &&
        volpot_element_holds(search->mesh, element, search->z) &&
        volpot_element_holds(search->mesh, search->mesh->edges[search->edge].element[0], search->z))
        search->fault = "triangles overlap";
    return !search->fault;
}

/* Looks for a second element at points just inside the edge under test. */
static void volpot_import_probe(volpot_import_search *search, int probes)
{
    const volpot_mesh *mesh = search->mesh;
    const int32_t element = mesh->edges[search->edge].element[0];
    /* Deep enough that the two faces of a crack may differ by a file's last digits. */
    const double depth = 1e-4;
    int side = 0;

    while (mesh->elements[element].edge[side] != search->edge) side++;
    for (int i = 0; i < probes && !search->fault; i++) {
        const double s = (i + 0.5) / probes;
        double barycentric[3], box[4];

        barycentric[side] = (1 - depth) * (1 - s);
        barycentric[(side + 1) % 3] = (1 - depth) * s;
        barycentric[(side + 2) % 3] = depth;
        volpot_element_map(mesh, element, 1, barycentric + 1, search->z, NULL);
        box[0] = box[2] = search->z[0];
        box[1] = box[3] = search->z[1];
        volpot_quadtree_visit(mesh->tree, box, volpot_import_visit_element, search);
    }
}

/* Positive elements cover each point as often as the boundary winds round it. So if any overlap,
 * either the boundary crosses itself or the inner side of some boundary edge is covered twice. */
static volpot_status volpot_import_check_overlap(volpot_call *call, const volpot_mesh *mesh)
{
    const double near = VOLPOT_IMPORT_ULPS * mesh->frame.noise;

    for (int32_t i = 0; i < mesh->boundary_count; i++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, mesh->boundary[i]);
        volpot_import_search search = {mesh, mesh->boundary[i], {0, 0}, NULL};

        if (i % 1024 == 1023)
            VOLPOT_TRY(volpot_progress(call, "mesh", (double)i / mesh->boundary_count));
        volpot_import_probe(&search, arc.terms ? 8 : 1);
        if (!search.fault && !arc.terms) {
            double box[4];
            volpot_arc_box(&arc, box);
            for (int c = 0; c < 4; c++) box[c] += c < 2 ? -near : near;
            volpot_quadtree_visit(mesh->boundary_tree, box, volpot_import_visit_edge, &search);
        }
        if (search.fault)
            return volpot_mesh_refuse(call, VOLPOT_ERR_GEOMETRY, &mesh->frame, search.fault,
                                      search.z);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_import_join(volpot_call *call, volpot_mesh **mesh)
{
    volpot_mesh *joined;

    VOLPOT_TRY(volpot_mesh_index_boundary(call, *mesh));
    VOLPOT_TRY(volpot_mesh_conform(call, *mesh, &joined));
    if (!joined) return VOLPOT_OK;
    volpot_release(*mesh);
    *mesh = joined;
    return volpot_import_check_areas(call, joined);
}

/* Drops the names that no edge has, so that a condition for one is refused and not ignored. */
static volpot_status volpot_import_prune_names(volpot_call *call, volpot_mesh *mesh)
{
    const volpot_names all = mesh->curve_names;

    memset(&mesh->curve_names, 0, sizeof all);
    for (volpot_edge *edge = mesh->edges; edge < mesh->edges + mesh->edge_count; edge++) {
        const int32_t both[2] = {edge->label, -1};

        if (edge->label >= 0)
            VOLPOT_TRY(volpot_mesh_unite_labels(call, &mesh->object.pool, &all, both,
                                                &mesh->curve_names, &edge->label));
    }
    return VOLPOT_OK;
}

volpot_status volpot_mesh_import(volpot_call *call, const volpot_mesh_draft *draft,
                                 volpot_mesh **imported)
{
    VOLPOT_HELD volpot_mesh *mesh = NULL;

    *imported = NULL;
    VOLPOT_TRY(volpot_import_check_draft(call, draft));
    VOLPOT_TRY(volpot_mesh_link(call, draft, &mesh));
    VOLPOT_TRY(volpot_import_check_areas(call, mesh));
    VOLPOT_TRY(volpot_import_join(call, &mesh));
    VOLPOT_TRY(volpot_import_ease(call, &mesh));
    VOLPOT_TRY(volpot_mesh_index(call, mesh));
    VOLPOT_TRY(volpot_import_check_overlap(call, mesh));
    VOLPOT_TRY(volpot_import_prune_names(call, mesh));
    VOLPOT_TRY(volpot_mesh_cover(call, mesh));
    volpot_retain(mesh);
    *imported = mesh;
    return VOLPOT_OK;
}
