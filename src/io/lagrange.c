/* Places and numbers the nodes of Lagrange triangles. */
#include "io/lagrange.h"

#include "geometry/plane.h"

int volpot_lagrange_order(const volpot_mesh *mesh)
{
    int order = 1;

    for (int32_t edge = 0; edge < mesh->edge_count; edge++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, edge);

        for (int j = order - 1; j < arc.terms; j++)
            if (volpot_plane_norm(arc.bend[2 * j], arc.bend[2 * j + 1]) > mesh->frame.noise)
                order = j + 2;
    }
    return VOLPOT_MIN(order, VOLPOT_LAGRANGE_MAX_ORDER);
}

static int volpot_lagrange_inner_count(int order) { return (order - 1) * (order - 2) / 2; }

static size_t volpot_lagrange_edge_start(const volpot_lagrange *lagrange, int32_t edge)
{
    return (size_t)lagrange->mesh->vertex_count + (size_t)edge * (size_t)(lagrange->order - 1);
}

static size_t volpot_lagrange_inner_start(const volpot_lagrange *lagrange, int32_t element)
{
    return volpot_lagrange_edge_start(lagrange, lagrange->mesh->edge_count) +
           (size_t)element * (size_t)volpot_lagrange_inner_count(lagrange->order);
}

/* Sets the reference coordinates of the inner nodes, ring by ring. */
static void volpot_lagrange_inner_nodes(int order, double *reference)
{
    static const int corners[4][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 0}};

    for (int ring = 1, size = order - 3; size >= 0; ring++, size -= 3) {
        for (int k = 0; k < (size ? 3 : 1); k++)
            for (int axis = 0; axis < 2; axis++)
                *reference++ = (double)(ring + size * corners[k][axis]) / order;
        for (int k = 0; k < 3; k++)
            for (int step = 1; step < size; step++)
                for (int axis = 0; axis < 2; axis++)
                    *reference++ = (double)(ring + (size - step) * corners[k][axis] +
                                            step * corners[k + 1][axis]) /
                                   order;
    }
}

volpot_status volpot_lagrange_create(volpot_call *call, volpot_pool *pool, const volpot_mesh *mesh,
                                     int order, volpot_lagrange *lagrange)
{
    const size_t inner = (size_t)volpot_lagrange_inner_count(order);
    double reference[2 * VOLPOT_LAGRANGE_MAX_NODES];

    lagrange->mesh = mesh;
    lagrange->order = order;
    lagrange->element_nodes = (order + 1) * (order + 2) / 2;
    lagrange->count = volpot_lagrange_inner_start(lagrange, mesh->element_count);
    VOLPOT_NEW_RAW(call, pool, lagrange->xy, 2 * lagrange->count);
    memcpy(lagrange->xy, mesh->xy, 2 * (size_t)mesh->vertex_count * sizeof *mesh->xy);
    for (int32_t edge = 0; edge < mesh->edge_count; edge++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, edge);
        double *xy = lagrange->xy + 2 * volpot_lagrange_edge_start(lagrange, edge);

        for (int j = 1; j < order; j++, xy += 2)
            volpot_arc_eval(&arc, (2.0 * j - order) / order, xy, NULL, NULL);
    }
    volpot_lagrange_inner_nodes(order, reference);
    for (int32_t e = 0; inner && e < mesh->element_count; e++)
        volpot_element_map(mesh, e, inner, reference,
                           lagrange->xy + 2 * volpot_lagrange_inner_start(lagrange, e), NULL);
    return VOLPOT_OK;
}

void volpot_lagrange_element(const volpot_lagrange *lagrange, int32_t element, int64_t *nodes)
{
    const volpot_element *own = lagrange->mesh->elements + element;
    const int between = lagrange->order - 1;

    for (int k = 0; k < 3; k++) *nodes++ = own->vertex[k];
    for (int k = 0; k < 3; k++) {
        const int64_t start = (int64_t)volpot_lagrange_edge_start(lagrange, own->edge[k]);
        const bool forward = volpot_element_sense(lagrange->mesh, element, k) > 0;

        for (int j = 0; j < between; j++) *nodes++ = start + (forward ? j : between - 1 - j);
    }
    for (int j = 0; j < volpot_lagrange_inner_count(lagrange->order); j++)
        *nodes++ = (int64_t)volpot_lagrange_inner_start(lagrange, element) + j;
}

void volpot_lagrange_edge(const volpot_lagrange *lagrange, int32_t edge, int64_t *nodes)
{
    for (int k = 0; k < 2; k++) *nodes++ = lagrange->mesh->edges[edge].vertex[k];
    for (int j = 0; j < lagrange->order - 1; j++)
        *nodes++ = (int64_t)volpot_lagrange_edge_start(lagrange, edge) + j;
}
