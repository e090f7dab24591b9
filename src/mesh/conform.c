/* Joins the parts of an imported mesh where they meet without sharing their points. Repeated points
 * become one, and a straight side is split at each point of another part that lies on it.
 *
 * Two sides that coincide end to end may be a crack, or a slip. So they become one edge that is
 * marked as a seam, unless `snap` says that they are meant to be welded. */
#include "mesh/assemble.h"

#include "geometry/faces.h"

#include <stdlib.h>

/* Parts touch within this share of the diagonal, as curves do, or these units in the last place. */
#define VOLPOT_CONFORM_TOUCH 1e-13
#define VOLPOT_CONFORM_ULPS 8
/* A point on a side is its end within this share of the diagonal, as a curve's open ends join. Gmsh
 * places the nodes of two copies of a curve alike to 1e-12. */
#define VOLPOT_CONFORM_JOIN 1e-10
/* But both stay this many times below the elements' heights, so that no fine detail is closed. */
#define VOLPOT_CONFORM_DETAIL 8
/* Two curved sides are one if their middles agree to this share of their length. */
#define VOLPOT_CONFORM_AGREEMENT 1e-6

/* A point of one part that lies within a side of another. */
typedef struct volpot_hanging {
    int32_t edge, vertex;
    double t;
} volpot_hanging;

typedef struct volpot_conformer {
    volpot_call *call;
    volpot_pool *pool;
    const volpot_mesh *mesh;
    double snap, touch; /* in the frame */
    int32_t edge;       /* the boundary edge whose neighbours are being visited */
    volpot_status status;
    bool changed;
    int32_t *sets; /* of points that become one */
    bool *seam;    /* of each edge */
    volpot_hanging *hanging;
    size_t hanging_count, hanging_capacity;
} volpot_conformer;

/* A triangle, and the range of the hanging points on each side, from `first` to before `last`. */
typedef struct volpot_conform_part {
    int32_t vertex[3], label;
    size_t first[3], last[3];
} volpot_conform_part;

/* The distance within which two boundary edges meet, given that for coarse elements. */
static double volpot_conform_reach(const volpot_conformer *conformer, int32_t other, double reach)
{
    const volpot_mesh *mesh = conformer->mesh;

    for (int k = 0; k < 2; k++) {
        const int32_t element = mesh->edges[k ? other : conformer->edge].element[0];
        const double height =
            2 * volpot_element_area(mesh, element) / volpot_element_size(mesh, element);

        reach = fmin(reach, height / VOLPOT_CONFORM_DETAIL);
    }
    return fmax(reach, conformer->snap);
}

/* Whether the start of another boundary edge lies on the one in hand. Sets where. */
static bool volpot_conform_touches(const volpot_conformer *conformer, int32_t other, double *t)
{
    const volpot_mesh *mesh = conformer->mesh;
    const volpot_arc arc = volpot_mesh_arc(mesh, conformer->edge);
    const double distance =
        volpot_arc_nearest(&arc, volpot_mesh_point(mesh, mesh->edges[other].vertex[0]), t);

    return distance <= fmax(conformer->touch, conformer->snap) &&
           distance <= volpot_conform_reach(conformer, other, conformer->touch);
}

static int32_t volpot_conform_end(const volpot_conformer *conformer, int32_t edge, int end)
{
    return volpot_sets_root(conformer->sets, conformer->mesh->edges[edge].vertex[end]);
}

/* Refuses welds that have closed an edge. */
static volpot_status volpot_conform_check_edge(const volpot_conformer *conformer, int32_t edge)
{
    const volpot_mesh *mesh = conformer->mesh;

    if (volpot_conform_end(conformer, edge, 0) != volpot_conform_end(conformer, edge, 1))
        return VOLPOT_OK;
    return volpot_mesh_refuse(conformer->call, VOLPOT_ERR_GEOMETRY, &mesh->frame,
                              "snap is too large: it would swallow a side",
                              volpot_mesh_point(mesh, mesh->edges[edge].vertex[0]));
}

static bool volpot_conform_weld(void *context, int32_t item)
{
    volpot_conformer *conformer = (volpot_conformer *)context;
    const volpot_mesh *mesh = conformer->mesh;
    const int32_t other = mesh->boundary[item], vertex = mesh->edges[other].vertex[0];
    const int32_t *ends = mesh->edges[conformer->edge].vertex;
    const double join = fmax(VOLPOT_CONFORM_JOIN * mesh->frame.diagonal, conformer->touch);
    double t;

    if (vertex != ends[0] && vertex != ends[1] && volpot_conform_touches(conformer, other, &t) &&
        volpot_plane_distance(volpot_mesh_point(mesh, vertex),
                              volpot_mesh_point(mesh, ends[t > 0])) <=
            volpot_conform_reach(conformer, other, join))
        conformer->changed |= volpot_sets_unite(conformer->sets, vertex, ends[t > 0]);
    /* At once, since a snap that is far too large makes every edge a neighbour of every other. */
    conformer->status = volpot_conform_check_edge(conformer, other);
    return conformer->status == VOLPOT_OK;
}

/* Marks the edge in hand as a seam, given another with the same ends. */
static volpot_status volpot_conform_pair(volpot_conformer *conformer, int32_t other)
{
    const volpot_mesh *mesh = conformer->mesh;
    const volpot_arc own = volpot_mesh_arc(mesh, conformer->edge);
    const volpot_arc facing = volpot_mesh_arc(mesh, other);
    double z[2];

    conformer->seam[conformer->edge] = conformer->snap == 0;
    if (!own.terms) return VOLPOT_OK;
    volpot_arc_eval(&own, 0, z, NULL, NULL);
    if (volpot_arc_nearest(&facing, z, NULL) <=
        VOLPOT_CONFORM_AGREEMENT * volpot_plane_distance(own.a, own.b) + conformer->snap)
        return VOLPOT_OK;
    return volpot_mesh_refuse(conformer->call, VOLPOT_ERR_GEOMETRY, &mesh->frame,
                              "two triangles meet at two points, but not along the curve between",
                              z);
}

/* Records the start of another edge if it hangs on the one in hand. A curved side cannot be split
 * to match, so it is only marked. */
static volpot_status volpot_conform_hang(volpot_conformer *conformer, int32_t other)
{
    const volpot_mesh *mesh = conformer->mesh;
    const volpot_edge *edge = &mesh->edges[conformer->edge];
    volpot_hanging hanging = {conformer->edge, volpot_conform_end(conformer, other, 0), 0};
    bool touches;

    for (int k = 0; k < 3; k++)
        if (volpot_sets_root(conformer->sets, mesh->elements[edge->element[0]].vertex[k]) ==
            hanging.vertex)
            return VOLPOT_OK;
    touches = volpot_conform_touches(conformer, other, &hanging.t);
    if (touches && !edge->terms) {
        VOLPOT_RESERVE(conformer->call, conformer->pool, conformer->hanging,
                       conformer->hanging_capacity, conformer->hanging_count + 1);
        conformer->hanging[conformer->hanging_count++] = hanging;
        conformer->changed = true;
    } else if (edge->terms &&
               (touches || volpot_element_holds(mesh, edge->element[0],
                                                volpot_mesh_point(mesh, hanging.vertex)))) {
        conformer->seam[conformer->edge] = conformer->changed = true;
    }
    return VOLPOT_OK;
}

static bool volpot_conform_match(void *context, int32_t item)
{
    volpot_conformer *conformer = (volpot_conformer *)context;
    const int32_t own = conformer->edge, other = conformer->mesh->boundary[item];
    const bool paired =
        volpot_conform_end(conformer, own, 0) == volpot_conform_end(conformer, other, 1) &&
        volpot_conform_end(conformer, own, 1) == volpot_conform_end(conformer, other, 0);

    conformer->status =
        paired ? volpot_conform_pair(conformer, other) : volpot_conform_hang(conformer, other);
    return conformer->status == VOLPOT_OK;
}

/* Visits the boundary edges near each boundary edge. */
static volpot_status volpot_conform_visit(volpot_conformer *conformer,
                                          bool (*visit)(void *context, int32_t item))
{
    const volpot_mesh *mesh = conformer->mesh;
    const double margin = fmax(conformer->touch, conformer->snap);

    for (int32_t i = 0; i < mesh->boundary_count && conformer->status == VOLPOT_OK; i++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, mesh->boundary[i]);
        double box[4];

        if (i % 1024 == 1023)
            VOLPOT_TRY(volpot_progress(conformer->call, "mesh", (double)i / mesh->boundary_count));
        volpot_arc_box(&arc, box);
        for (int k = 0; k < 4; k++) box[k] += k < 2 ? -margin : margin;
        conformer->edge = mesh->boundary[i];
        volpot_quadtree_visit(mesh->boundary_tree, box, visit, conformer);
    }
    return conformer->status;
}

static int volpot_conform_compare(const void *left, const void *right)
{
    const volpot_hanging *a = (const volpot_hanging *)left, *b = (const volpot_hanging *)right;

    if (a->edge != b->edge) return a->edge - b->edge;
    return a->t != b->t ? (a->t > b->t) - (a->t < b->t) : a->vertex - b->vertex;
}

/* Sorts the hanging points along their edges, each once, and sets where each edge's start. */
static void volpot_conform_sort(volpot_conformer *conformer, size_t *first)
{
    volpot_hanging *hanging = conformer->hanging;
    size_t kept = 0;

    qsort(hanging, conformer->hanging_count, sizeof *hanging, volpot_conform_compare);
    for (size_t i = 0; i < conformer->hanging_count; i++) {
        if (kept && hanging[i].edge == hanging[kept - 1].edge &&
            hanging[i].vertex == hanging[kept - 1].vertex)
            continue;
        first[hanging[i].edge + 1]++;
        hanging[kept++] = hanging[i];
    }
    conformer->hanging_count = kept;
    for (int32_t edge = 0; edge < conformer->mesh->edge_count; edge++)
        first[edge + 1] += first[edge];
}

/* Splits a part from the middle one of a side's hanging points to the vertex opposite, and sets the
 * other half. False if it has none. */
static bool volpot_conform_divide(const volpot_conformer *conformer, volpot_conform_part *part,
                                  volpot_conform_part *other)
{
    int side = 0, next;
    size_t middle;

    for (int k = 1; k < 3; k++)
        if (part->last[k] - part->first[k] > part->last[side] - part->first[side]) side = k;
    if (part->last[side] == part->first[side]) return false;
    next = (side + 1) % 3;
    middle = (part->first[side] + part->last[side]) / 2;
    *other = *part;
    part->vertex[next] = other->vertex[side] = conformer->hanging[middle].vertex;
    part->last[side] = middle;
    other->first[side] = middle + 1;
    part->last[next] = part->first[next];
    other->last[(side + 2) % 3] = other->first[(side + 2) % 3];
    return true;
}

/* Sets the draft's triangles. Each keeps its place, and its further parts come last. */
static volpot_status volpot_conform_triangles(const volpot_conformer *conformer,
                                              const size_t *first, volpot_mesh_draft *draft)
{
    const volpot_mesh *mesh = conformer->mesh;
    const size_t total = (size_t)mesh->element_count + conformer->hanging_count;
    size_t count = (size_t)mesh->element_count;
    volpot_conform_part *parts;
    int32_t *triangles, *labels;

    VOLPOT_NEW(conformer->call, conformer->pool, parts, total);
    VOLPOT_NEW_RAW(conformer->call, conformer->pool, triangles, 3 * total);
    VOLPOT_NEW_RAW(conformer->call, conformer->pool, labels, total);
    for (size_t e = 0; e < count; e++) {
        const volpot_element *element = &mesh->elements[e];

        parts[e].label = element->label;
        for (int k = 0; k < 3; k++) {
            parts[e].vertex[k] = volpot_sets_root(conformer->sets, element->vertex[k]);
            parts[e].first[k] = first[element->edge[k]];
            parts[e].last[k] = first[element->edge[k] + 1];
        }
    }
    for (size_t e = 0; e < total; e++) {
        while (volpot_conform_divide(conformer, parts + e, parts + count)) count++;
        memcpy(triangles + 3 * e, parts[e].vertex, sizeof parts[e].vertex);
        labels[e] = parts[e].label;
    }
    VOLPOT_ASSERT(count == total);
    draft->triangle_count = total;
    draft->triangles = triangles;
    draft->labels = labels;
    return VOLPOT_OK;
}

static volpot_status volpot_conform_edges(const volpot_conformer *conformer, const size_t *first,
                                          volpot_mesh_draft *draft)
{
    const volpot_mesh *mesh = conformer->mesh;
    volpot_draft_edge *edges;

    VOLPOT_NEW_RAW(conformer->call, conformer->pool, edges,
                   (size_t)mesh->edge_count + conformer->hanging_count);
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        volpot_draft_edge edge = volpot_mesh_draft_edge(mesh, i);

        if (conformer->seam[i]) edge.two_sided = edge.seam = true;
        if (edge.seam && conformer->snap > 0 && mesh->edges[i].element[1] >= 0)
            edge.two_sided = edge.seam = false;
        if (!edge.seam && !volpot_edge_is_drawn(&mesh->edges[i])) continue;
        edge.vertex[1] = volpot_conform_end(conformer, i, 0);
        for (size_t h = first[i]; h <= first[i + 1]; h++) {
            edge.vertex[0] = edge.vertex[1];
            edge.vertex[1] = h < first[i + 1] ? conformer->hanging[h].vertex
                                              : volpot_conform_end(conformer, i, 1);
            edges[draft->edge_count++] = edge;
        }
    }
    draft->edges = edges;
    return VOLPOT_OK;
}

volpot_status volpot_mesh_conform(volpot_call *call, const volpot_mesh *mesh, volpot_mesh **joined)
{
    VOLPOT_SCRATCH(scratch);
    volpot_mesh_draft draft = volpot_mesh_redraft(mesh);
    volpot_conformer conformer;
    volpot_status status;
    size_t *first;

    *joined = NULL;
    if (!(call->options.snap >= 0 && isfinite(call->options.snap)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "snap is %g, but must be a positive length",
                           call->options.snap);
    memset(&conformer, 0, sizeof conformer);
    conformer.call = call;
    conformer.pool = &scratch;
    conformer.mesh = mesh;
    conformer.snap = call->options.snap / mesh->frame.scale;
    conformer.touch =
        fmax(VOLPOT_CONFORM_TOUCH * mesh->frame.diagonal, VOLPOT_CONFORM_ULPS * mesh->frame.noise);
    VOLPOT_TRY(volpot_sets_create(call, &scratch, draft.point_count, &conformer.sets));
    VOLPOT_NEW(call, &scratch, conformer.seam, (size_t)mesh->edge_count);
    VOLPOT_RESERVE(call, &scratch, conformer.hanging, conformer.hanging_capacity, 1);
    VOLPOT_TRY(volpot_conform_visit(&conformer, volpot_conform_weld));
    for (int32_t edge = 0; conformer.changed && edge < mesh->edge_count; edge++)
        VOLPOT_TRY(volpot_conform_check_edge(&conformer, edge));
    VOLPOT_TRY(volpot_conform_visit(&conformer, volpot_conform_match));
    if (!conformer.changed && conformer.snap == 0) return VOLPOT_OK;

    VOLPOT_NEW(call, &scratch, first, (size_t)mesh->edge_count + 1);
    volpot_conform_sort(&conformer, first);
    VOLPOT_TRY(volpot_conform_triangles(&conformer, first, &draft));
    VOLPOT_TRY(volpot_conform_edges(&conformer, first, &draft));
    status = volpot_mesh_link(call, &draft, joined);
    if (status == VOLPOT_ERR_GEOMETRY)
        volpot_error_prefix(call, "parts overlap where they meet, by more than snap allows");
    return status;
}
