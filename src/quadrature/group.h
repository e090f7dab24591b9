/* A group of targets near one element, and the three things that are done for them: the far rule's
 * sum is taken away, and the true integral is put in its place, by subdivision or by rays. */
#ifndef VOLPOT_QUADRATURE_GROUP_H
#define VOLPOT_QUADRATURE_GROUP_H

#include "base/complex.h"
#include "layer/kernel.h"
#include "numerics/radial.h"
#include "quadrature/patch.h"
#include "quadrature/settings.h"

/* The most targets in a group. */
#define VOLPOT_GROUP_SIZE 1024
/* Room for the longest triangle rule, which has 453 nodes, and for a vector of rays. */
#define VOLPOT_GROUP_SAMPLES 456

typedef struct volpot_target {
    double z[2];
    double reference[2];           /* far outside if it cannot be found */
    bool inside;                   /* the element, or a hair outside: set by the subdivision */
    volpot_complex u, gradient[2]; /* of one real plane of the density */
    double nearest; /* the least nonzero distance squared to a sample of the last sum */
} volpot_target;

typedef struct volpot_group_tally {
    size_t inside, subtriangles, arc_panels;
    double seconds_self;
} volpot_group_tally;

/* One worker's scratch. Potentials here lack the factor 1/(2 pi). */
typedef struct volpot_group {
    const volpot_quadrature_settings *settings;
    const volpot_radial_kernel *radial; /* NULL for the logarithm */
    const double *const *legendre;      /* the analysis matrix for each number of terms */
    volpot_bounds_budget budget;
    bool gradient;
    volpot_patch patch;
    volpot_target targets[VOLPOT_GROUP_SIZE];
    volpot_target *list[VOLPOT_GROUP_SIZE];
    volpot_patch_samples samples; /* each array holds VOLPOT_GROUP_SAMPLES */
    volpot_group_tally tally;
} volpot_group;

/* Adds the potential of the first `count` samples, as point charges, to n targets. A sample that
 * coincides with a target is left out, as it is by the FMM. */
VOLPOT_PRIVATE void volpot_group_sum(volpot_group *group, int count, size_t n,
                                     volpot_target *const *targets);
/* Adds the potential of the patch to n targets, and reorders the list. */
VOLPOT_PRIVATE void volpot_group_subdivide(volpot_group *group, size_t n, volpot_target **targets);
/* Adds the potential of a tile to n targets that are in it or a hair outside. */
VOLPOT_PRIVATE void volpot_group_self(volpot_group *group, const volpot_tile *tile,
                                      int radial_count, size_t n, volpot_target *const *targets);

#endif
