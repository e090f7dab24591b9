/* The conditions' data on panels: sampling them, and splitting panels until they are resolved. */
#ifndef VOLPOT_BOUNDARY_DATA_H
#define VOLPOT_BOUNDARY_DATA_H

#include "boundary/aim.h"
#include "boundary/sides.h"

/* A place to sample at. */
typedef struct volpot_wall_point {
    size_t side;
    double t;
} volpot_wall_point;

/* Data within this of a jump, over d, are taken from this far away. So a step that near a corner,
 * as from a test like y < 1e-12, counts as at the corner. */
#define VOLPOT_DATA_MARGIN 1e-11

/* ---- data.c ---- */

/* Sets g, or alpha, at points on walls, and 0 on interfaces. A g that is not Dirichlet's is
 * multiplied by the frame's scale, as is alpha. If `finite`, any other value is an error. */
VOLPOT_PRIVATE volpot_status volpot_data_at(volpot_call *call, const volpot_panels *panels,
                                            const volpot_conditions *conditions, bool alpha,
                                            bool finite, size_t n, const volpot_wall_point *points,
                                            volpot_complex *values);
/* The same at all nodes. */
VOLPOT_PRIVATE volpot_status volpot_data_at_nodes(volpot_call *call, const volpot_sides *sides,
                                                  const volpot_conditions *conditions, bool alpha,
                                                  volpot_complex *values);

/* ---- breaks.c ---- */

/* A search for what keeps the data on one side from being smooth. */
typedef struct volpot_break_search {
    const volpot_panels *panels;
    const volpot_conditions *conditions;
    size_t side;
    bool alpha;
    double noise; /* in the data, from rounding */
} volpot_break_search;

/* Sets *t to where the data or their first two derivatives jump or are unbounded: -1 or 1 at an
 * end, and NaN if there is no such place. */
VOLPOT_PRIVATE volpot_status volpot_find_break(volpot_call *call, const volpot_break_search *search,
                                               double *t);
/* Sets the size of the data's noise on a scale far below the panel's, or 0 if it is only rounding.
 */
VOLPOT_PRIVATE volpot_status volpot_find_roughness(volpot_call *call,
                                                   const volpot_break_search *search, double *size);

/* ---- survey.c ---- */

/* Looks closely at the data on panels that are not `sampled`, or miss too much. Splits them or adds
 * nodes until the data are resolved, cuts them at kinks and jumps, and classes the joints. If the
 * aim is not `solved`, raises its sizes to the data's. Sets *changed if any panel has. */
VOLPOT_PRIVATE volpot_status volpot_data_survey(volpot_call *call, volpot_panels *panels,
                                                const volpot_conditions *conditions,
                                                volpot_aim *aim, bool *changed);

#endif
