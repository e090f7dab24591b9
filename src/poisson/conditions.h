/* The user's boundary conditions, checked and matched to the labels of the boundary. */
#ifndef VOLPOT_POISSON_CONDITIONS_H
#define VOLPOT_POISSON_CONDITIONS_H

#include "mesh/mesh.h"

typedef struct volpot_conditions {
    int32_t count;
    volpot_condition *list;
    int32_t *by_label; /* an index into the list, or -1, at label + 1 */
} volpot_conditions;

/* Takes a domain or else a mesh; a mesh of the domain has the same labels. Refuses unknown and
 * repeated names, and boundary that is left without a condition or given two. */
VOLPOT_PRIVATE volpot_status volpot_conditions_read(volpot_call *call, volpot_pool *pool,
                                                    const volpot_condition *chain,
                                                    const volpot_domain *domain,
                                                    const volpot_mesh *mesh,
                                                    volpot_conditions *conditions);

static inline const volpot_condition *volpot_conditions_on(const volpot_conditions *conditions,
                                                           int32_t label)
{
    return &conditions->list[conditions->by_label[label + 1]];
}

/* Sets a condition's data at n points with their outward normals, all in the frame. It moves `xy`
 * to the user's coordinates. Refuses values that are not finite. */
VOLPOT_PRIVATE volpot_status volpot_condition_sample(volpot_call *call,
                                                     const volpot_condition *condition,
                                                     const volpot_frame *frame, size_t n,
                                                     double *xy, const double *normals,
                                                     double *values);

#endif
