/* Sums over charges at points, on the Bessel expansions. */
#include "bessel/points.h"

#include "bessel/series.h"
#include "fmm/lanes.h"

struct volpot_bessel_points {
    volpot_object object;
    const volpot_kernel *kernel;
    volpot_bessel functions; /* the kernel's, cut to the tolerance */
    volpot_tree tree;
    volpot_bessel_engine engine;
};

struct volpot_bessel_point_sum {
    volpot_object object;
    const volpot_bessel_points *points;
    double *charges; /* in planes, each in the tree's order */
    volpot_bessel_multipoles multipoles;
};

typedef struct volpot_bessel_point_pass {
    volpot_bessel_pass pass;
    const volpot_bessel_point_sum *sum;
} volpot_bessel_point_pass;

#define VOLPOT_VEC_FILE "bessel/points_simd.h"
#include "base/simd.h"

static void volpot_bessel_finish_points(void *points)
{
    volpot_release(((volpot_bessel_points *)points)->kernel);
}

volpot_status volpot_bessel_points_create(volpot_call *call, const volpot_kernel *kernel, size_t n,
                                          const double *xy, double tol,
                                          volpot_bessel_points **points)
{
    VOLPOT_HELD volpot_bessel_points *made = NULL;

    *points = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_bessel_finish_points);
    made->kernel = kernel;
    volpot_retain(kernel);
    volpot_bessel_economise((const volpot_bessel *)kernel, tol, &made->functions);
    /* A leaf's sources fill one row of the kernel's values. */
    VOLPOT_TRY(volpot_tree_build(call, &made->object.pool, n, xy, NULL, VOLPOT_ROW, &made->tree));
    VOLPOT_TRY(volpot_fmm_check_sources(call, &made->tree));
    VOLPOT_TRY(volpot_bessel_engine_build(call, &made->object.pool, &made->functions, &made->tree,
                                          tol, 4, &made->engine));
    volpot_retain(made);
    *points = made;
    return VOLPOT_OK;
}

static void volpot_bessel_list_points(const void *client, int simd, const volpot_tree_cell *leaf,
                                      volpot_bessel_gather *gather)
{
    const volpot_bessel_point_sum *sum = (const volpot_bessel_point_sum *)client;
    const volpot_tree *tree = &sum->points->tree;
    volpot_bessel_source source;

    (void)simd;
    memset(&source, 0, sizeof source);
    for (size_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        const volpot_complex charge =
            volpot_cload(sum->charges, sum->multipoles.planes, tree->count, i);

        source.place =
            volpot_c(tree->xy[2 * i] - leaf->centre[0], tree->xy[2 * i + 1] - leaf->centre[1]);
        source.strength[0][0] = charge;
        source.strength[1][1] = source.strength[2][2] = volpot_cscale(charge, -1);
        volpot_bessel_add_source(gather, &source);
    }
}

static void volpot_bessel_finish_point_sum(void *sum)
{
    volpot_release(((volpot_bessel_point_sum *)sum)->points);
}

volpot_status volpot_bessel_points_load(volpot_call *call, const volpot_bessel_points *points,
                                        int planes, const double *charges, int wanted,
                                        volpot_bessel_point_sum **sum)
{
    const size_t n = points->tree.count;
    VOLPOT_HELD volpot_bessel_point_sum *made = NULL;

    *sum = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_bessel_finish_point_sum);
    made->points = points;
    volpot_retain(points);
    VOLPOT_NEW_RAW(call, &made->object.pool, made->charges, planes * n);
    for (size_t c = 0; c < (size_t)planes; c++)
        for (size_t i = 0; i < n; i++)
            made->charges[c * n + i] = charges[c * n + points->tree.index[i]];
    made->multipoles.engine = &points->engine;
    made->multipoles.planes = planes;
    made->multipoles.wanted = wanted;
    VOLPOT_TRY(volpot_bessel_ascend(call, &made->object.pool, volpot_bessel_list_points, made,
                                    &made->multipoles));
    volpot_retain(made);
    *sum = made;
    return VOLPOT_OK;
}

volpot_status volpot_bessel_points_sum(volpot_call *call, const volpot_bessel_point_sum *sum,
                                       size_t n, const double *xy, double *u, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    volpot_fmm_targets targets;
    volpot_bessel_point_pass pass;

    memset(&pass, 0, sizeof pass);
    pass.sum = sum;
    pass.pass.pass.expansions.add_direct = VOLPOT_DISPATCH(call->simd, volpot_bessel_add_points);
    VOLPOT_TRY(volpot_fmm_targets_at(call, &scratch, n, xy, NULL, &targets));
    return volpot_bessel_descend(call, &pass.pass, &sum->multipoles, &targets, u, gradient);
}
