/* What every mesh must satisfy, checked by means that the mesher does not use itself. */
#ifndef MESH_CHECKS_H
#define MESH_CHECKS_H

#include "check.h"
#include "geometry/plane.h"
#include "mesh/shape.h"

/* Checks a statement that itself uses the CHECK macros. */
#define CHECKED(statement)                                                                         \
    do {                                                                                           \
        statement;                                                                                 \
        if (test_failed) FAIL("in %s", #statement);                                                \
    } while (0)

static inline volpot_mesh_stats stats_of(const volpot_mesh *mesh)
{
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);

    volpot_mesh_get_stats(mesh, &stats);
    return stats;
}

static inline void check_links(const volpot_mesh *mesh, int32_t e)
{
    const volpot_element *element = &mesh->elements[e];
    bool curved = false;

    for (int k = 0; k < 3; k++) {
        const volpot_edge *edge = &mesh->edges[element->edge[k]];
        const volpot_arc arc = volpot_mesh_arc(mesh, element->edge[k]);
        const int side = edge->element[0] != e;

        CHECK(edge->element[side] == e && edge->vertex[side] == element->vertex[k]);
        CHECK(edge->vertex[!side] == element->vertex[(k + 1) % 3]);
        CHECK(edge->element[1] >= 0 || !edge->two_sided);
        CHECK(volpot_plane_distance(arc.a, arc.b) <= volpot_element_size(mesh, e));
        curved |= edge->terms > 0;
    }
    CHECK(curved == element->curved);
}

/* A random inner point has a positive Jacobian, is found in its own element, and maps back. */
static inline void check_inner_point(const volpot_mesh *mesh, int32_t e)
{
    const double eta = uniform(0.02, 0.96), reference[2] = {uniform(0.02, 0.98 - eta), eta};
    const double height = volpot_element_area(mesh, e) / volpot_element_size(mesh, e);
    double z[2], back[2], jacobian;

    volpot_element_map(mesh, e, 1, reference, z, &jacobian);
    CHECK(jacobian > 0);
    if (height < 1e-12) return; /* Rounding could move the point out. */
    CHECK(volpot_mesh_locate(mesh, z) == e);
    CHECK(volpot_element_unmap(mesh, e, z, back));
    CHECK_CLOSE(volpot_plane_distance(back, reference), 0, 1e-13 / height);
}

static inline void check_mesh(const volpot_mesh *mesh)
{
    for (int32_t e = 0; e < mesh->element_count; e++) {
        CHECKED(check_links(mesh, e));
        CHECKED(check_inner_point(mesh, e));
    }
}

static inline double least_quality(const volpot_mesh *mesh)
{
    double least = 1;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        const volpot_shape shape = volpot_element_shape(mesh, e);
        least = fmin(least, volpot_shape_quality(&shape));
    }
    return least;
}

/* The mesh's boundary is the domain's, to rounding. The domain's arcs wander from the curve by up
 * to six units in the last place, which an edge across a joint need not copy; evaluation adds two.
 */
static inline void check_follows(const volpot_mesh *mesh, const volpot_domain *domain)
{
    const double noise = fmax(domain->frame.noise, DBL_EPSILON);

    CHECK_CLOSE(mesh->area, domain->area, noise * (domain->perimeter + 4 * domain->area));
    for (int32_t i = 0; i < mesh->boundary_count; i++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, mesh->boundary[i]);
        double z[2];

        volpot_arc_eval(&arc, uniform(-1, 1), z, NULL, NULL);
        CHECK_CLOSE(volpot_domain_nearest(domain, z, NULL, NULL), 0, 8 * noise);
    }
}

#endif
