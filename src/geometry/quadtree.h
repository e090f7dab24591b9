/* A quadtree over items with bounding boxes. Queries allocate nothing and are thread-safe. */
#ifndef VOLPOT_GEOMETRY_QUADTREE_H
#define VOLPOT_GEOMETRY_QUADTREE_H

#include "base/base.h"

typedef struct volpot_quadtree volpot_quadtree;

/* `boxes` holds least x and y, greatest x and y of each item, and is copied. */
VOLPOT_PRIVATE volpot_status volpot_quadtree_create(volpot_call *call, volpot_pool *pool,
                                                    size_t count, const double *boxes,
                                                    volpot_quadtree **tree);
/* Visits, in a fixed order, each item whose box meets `box`, until a visit returns false. */
VOLPOT_PRIVATE void volpot_quadtree_visit(const volpot_quadtree *tree, const double box[4],
                                          bool (*visit)(void *context, int32_t item),
                                          void *context);
/* The item at the least `distance` from z, if that is below *within, which it then replaces; else
 * -1. An item's distance is never less than its box's. */
VOLPOT_PRIVATE int32_t volpot_quadtree_nearest(const volpot_quadtree *tree, const double z[2],
                                               double (*distance)(void *context, int32_t item),
                                               void *context, double *within);

#endif
