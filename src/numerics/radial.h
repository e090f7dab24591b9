/* Generalized Gaussian rules on [0, 1], for a ray that starts at a logarithmic singularity. */
#ifndef VOLPOT_NUMERICS_RADIAL_H
#define VOLPOT_NUMERICS_RADIAL_H

#include "base/base.h"

#define VOLPOT_MAX_RADIAL 24

/* For any polynomial p of degree below `count`, `weights` integrate r p(r) and r log(r) p(r)
 * exactly, and `plain_weights` integrate p(r). Both are positive, and the nodes ascend. */
typedef struct volpot_radial_rule {
    int count;
    const double *nodes, *weights, *plain_weights;
} volpot_radial_rule;

/* The rule with 1 to VOLPOT_MAX_RADIAL nodes, correctly rounded. */
VOLPOT_PRIVATE volpot_radial_rule volpot_radial(int count);

#endif
