/* Which element holds a point, and which boundary edge is nearest to it. */
#include "geometry/predicates.h"
#include "mesh/shape.h"

typedef struct volpot_mesh_search {
    const volpot_mesh *mesh;
    const double *z;
    int32_t found;
    double distance, t; /* to the nearest boundary edge so far */
} volpot_mesh_search;

bool volpot_element_holds(const volpot_mesh *mesh, int32_t element, const double z[2])
{
    const volpot_element *e = &mesh->elements[element];
    double winding = 0;

    if (!e->curved) {
        bool on_a_side = false;
        for (int k = 0; k < 3; k++) {
            const double side = volpot_orient(volpot_mesh_point(mesh, e->vertex[k]),
                                              volpot_mesh_point(mesh, e->vertex[(k + 1) % 3]), z);
            if (side < 0) return false;
            on_a_side |= side == 0;
        }
        if (!on_a_side) return true;
    }
    for (int k = 0; k < 3; k++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, e->edge[k]);
        winding += volpot_element_sense(mesh, element, k) * volpot_arc_angle(&arc, z);
    }
    return winding > VOLPOT_PI;
}

static bool volpot_mesh_visit_holder(void *context, int32_t element)
{
    volpot_mesh_search *search = (volpot_mesh_search *)context;

    if (volpot_element_holds(search->mesh, element, search->z)) search->found = element;
    return search->found < 0;
}

int32_t volpot_mesh_locate(const volpot_mesh *mesh, const double z[2])
{
    const double box[4] = {z[0], z[1], z[0], z[1]};
    volpot_mesh_search search = {mesh, z, -1, 0, 0};

    if (isfinite(z[0]) && isfinite(z[1]))
        volpot_quadtree_visit(mesh->tree, box, volpot_mesh_visit_holder, &search);
    return search.found;
}

static double volpot_mesh_boundary_distance(void *context, int32_t item)
{
    volpot_mesh_search *search = (volpot_mesh_search *)context;
    const int32_t edge = search->mesh->boundary[item];
    const volpot_arc arc = volpot_mesh_arc(search->mesh, edge);
    double t, distance;

    if (arc.terms && sqrt(volpot_mesh_square_gap(arc.a, arc.b, search->z)) >
                         search->distance + 2 * volpot_arc_bulge(&arc))
        return INFINITY;
    distance = volpot_arc_nearest(&arc, search->z, &t);
    if (distance < search->distance) {
        search->found = edge;
        search->distance = distance;
        search->t = t;
    }
    return distance;
}

int32_t volpot_mesh_nearest_boundary(const volpot_mesh *mesh, const double z[2], double *within,
                                     double *t)
{
    volpot_mesh_search search = {mesh, z, -1, *within, 0};

    (void)volpot_quadtree_nearest(mesh->boundary_tree, z, volpot_mesh_boundary_distance, &search,
                                  within);
    if (search.found >= 0 && t) *t = search.t;
    return search.found;
}
