/* The self-interaction in radius and arc length (the paper's section 3.4). A tile is three fans of
 * rays from the target z to its sides. With g(t) on a side and y = z + r (g - z), a fan gives
 *
 *     integral over t of (g - z) x g'  integral from 0 to 1 of  r 2 pi G(|y - z|) f(y) dr.
 *
 * The cross product keeps its sign, so the sum is right for a target just outside too. A
 * generalized Gaussian rule does r, and Gauss panels graded towards the nearest point do t.
 *
 * The rays are straight in reference coordinates, where the paper's are straight in the plane. That
 * is the same on a straight element. On a curved one they then never leave the element, whichever
 * sides are concave, and the density needs no inverse map. */
#include "numerics/legendre.h"
#include "quadrature/group.h"

/* A target this near a side, in half lengths of the side, is on it. */
#define VOLPOT_SELF_TOUCH 1e-15
/* Keeps a ray of no length finite, and is far below any other's length squared. */
#define VOLPOT_SELF_TINY 1e-100
/* The step for a Jacobian by differences. */
#define VOLPOT_SELF_DIFFERENCE 1e-7

typedef struct volpot_self_job {
    volpot_group *group;
    bool by_radius; /* each radius has a series of its own, and its own value of the kernel */
    volpot_radial_rule radial;
    volpot_rule arc;
    volpot_rule fit;        /* where the density is sampled along a side */
    const double *analysis; /* its matrix */
    double with_r[VOLPOT_MAX_RADIAL], with_log[VOLPOT_MAX_RADIAL]; /* weights times r, r log r */
    double log_wavenumber;
    double ratio[VOLPOT_MAX_ORDER + 1]; /* k / (k + 1), of Legendre's recurrence */
} volpot_self_job;

#define VOLPOT_VEC_FILE "quadrature/self_simd.h"
#include "base/simd.h"

void volpot_group_self(volpot_group *group, const volpot_tile *tile, int radial_count, size_t n,
                       volpot_target *const *targets)
{
    const double start = volpot_clock();
    int arc_count = group->settings->arc_order;
    volpot_self_job job;

    if (!arc_count) arc_count = volpot_bounds_arc_count(tile->extent, tile->warp, group->budget);
    job.group = group;
    job.log_wavenumber = group->radial ? log(group->radial->wavenumber) : 0;
    job.by_radius = group->patch.curved || group->radial;
    job.radial = volpot_radial(radial_count);
    job.fit = volpot_gauss(group->patch.degree + 1);
    job.analysis = group->legendre[job.fit.count];
    job.arc = volpot_gauss(VOLPOT_MIN(arc_count, VOLPOT_MAX_GAUSS));
    for (int j = 0; j < radial_count; j++) {
        job.with_r[j] = job.radial.weights[j] * job.radial.nodes[j];
        job.with_log[j] = job.with_r[j] * log(job.radial.nodes[j]);
    }
    for (int k = 0; k < job.fit.count; k++) job.ratio[k] = k / (k + 1.0);
    VOLPOT_DISPATCH(group->patch.simd, volpot_self_all)(&job, tile, n, targets);
    group->tally.seconds_self += volpot_clock() - start;
}
