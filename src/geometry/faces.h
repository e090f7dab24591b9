/* The faces of an arrangement of arcs, and the face that holds a point. */
#ifndef VOLPOT_GEOMETRY_FACES_H
#define VOLPOT_GEOMETRY_FACES_H

#include "geometry/domain.h"

/* The unbounded face. */
#define VOLPOT_OUTER_FACE 0

/* A quadtree over n arcs, in `pool`. */
VOLPOT_PRIVATE volpot_status volpot_faces_index(volpot_call *call, volpot_pool *pool, size_t n,
                                                const volpot_domain_arc *arcs,
                                                volpot_quadtree **tree);

/* Given a domain's frame, arcs, vertex_count and tree (or NULL), sets its vertices, `next`, the
 * arcs' faces, and the faces with their areas, in `pool`. A face is inside and labelled as an arc's
 * side said before, when that was a draft's. */
VOLPOT_PRIVATE volpot_status volpot_faces_find(volpot_call *call, volpot_pool *pool,
                                               volpot_domain *domain);

/* Sums face[0] - face[1] over the crossings, from right to left, of the arcs by a ray that comes to
 * z along an axis from the coordinate `from`. That is z's face less the face at `from`, which must
 * be in no arc's box. */
VOLPOT_PRIVATE int64_t volpot_faces_change(const volpot_domain *domain, const double z[2], int axis,
                                           double from);

/* Sets the locator of a domain that has its faces. */
VOLPOT_PRIVATE volpot_status volpot_locator_create(volpot_call *call, volpot_domain *domain);

/* The root of an item's set, among disjoint sets in which a root is its own parent. */
static inline int32_t volpot_sets_root(int32_t *parent, int32_t item)
{
    while (parent[item] != item) item = parent[item] = parent[parent[item]];
    return item;
}

/* Unites two sets under the lesser root. Returns whether they differed. */
static inline bool volpot_sets_unite(int32_t *parent, int32_t a, int32_t b)
{
    a = volpot_sets_root(parent, a);
    b = volpot_sets_root(parent, b);
    parent[VOLPOT_MAX(a, b)] = VOLPOT_MIN(a, b);
    return a != b;
}

static inline volpot_status volpot_sets_create(volpot_call *call, volpot_pool *pool, size_t count,
                                               int32_t **parent)
{
    VOLPOT_NEW_RAW(call, pool, *parent, count);
    for (size_t i = 0; i < count; i++) (*parent)[i] = (int32_t)i;
    return VOLPOT_OK;
}

#endif
