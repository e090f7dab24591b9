/* Tells holes from outer loops: a loop is a hole if a ray from it crosses the other loops an odd
 * number of times. */
#include "geometry/sketch.h"

typedef struct volpot_nesting_ray {
    const volpot_domain_arc *arcs;
    int32_t first, last; /* the arcs of its own loop */
    const double *start;
    int axis; /* it runs towards minus infinity along this */
    long crossings;
} volpot_nesting_ray;

/* The direction of a point from the ray's start, with the branch cut along the ray. */
static double volpot_nesting_bearing(const volpot_nesting_ray *ray, const double z[2])
{
    const double x = z[0] - ray->start[0], y = z[1] - ray->start[1];
    return ray->axis ? atan2(-x, y) : atan2(y, x);
}

/* The angle that an arc sweeps differs from its change in bearing by a turn for each crossing. */
static bool volpot_nesting_count(void *context, int32_t item)
{
    volpot_nesting_ray *ray = (volpot_nesting_ray *)context;
    const volpot_arc *arc = &ray->arcs[item].arc;

    if (item < ray->first || item >= ray->last) {
        const double change =
            volpot_nesting_bearing(ray, arc->b) - volpot_nesting_bearing(ray, arc->a);
        ray->crossings += lround((volpot_arc_angle(arc, ray->start) - change) / (2 * VOLPOT_PI));
    }
    return true;
}

static bool volpot_nesting_is_hole(const volpot_sketch *sketch, const volpot_quadtree *tree,
                                   size_t loop)
{
    const double *z = sketch->arcs[sketch->first[loop]].arc.a, *whole = sketch->frame.box;
    /* Across the domain's shorter side, so that a long row of islands takes linear time. */
    const int axis = whole[3] - whole[1] < whole[2] - whole[0];
    volpot_nesting_ray ray = {
        sketch->arcs, sketch->first[loop], sketch->first[loop + 1], z, axis, 0};
    double box[4] = {z[0], z[1], z[0], z[1]};

    box[axis] = -INFINITY;
    volpot_quadtree_visit(tree, box, volpot_nesting_count, &ray);
    return ray.crossings % 2 != 0;
}

/* The signed area of a loop, by Kahan's summation. */
static double volpot_nesting_area(const volpot_domain_arc *arcs, size_t n)
{
    const double *origin = arcs[0].arc.a;
    double sum = 0, lost = 0;

    for (size_t i = 0; i < n; i++) {
        const volpot_arc *arc = &arcs[i].arc;
        const double offset[2] = {arc->a[0] - origin[0], arc->a[1] - origin[1]};
        const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
        const double term = volpot_plane_cross(offset, chord) / 2 + volpot_arc_area(arc) + lost;
        const double total = sum + term;

        lost = term - (total - sum);
        sum = total;
    }
    return sum;
}

volpot_status volpot_nesting_orient(volpot_sketch *sketch, const volpot_quadtree *tree,
                                    double *area)
{
    bool *holes;

    VOLPOT_NEW(sketch->call, &sketch->pool, holes, sketch->run_count);
    for (size_t loop = 0; loop < sketch->run_count; loop++) {
        VOLPOT_TRY(
            volpot_progress(sketch->call, "nesting", (double)loop / (double)sketch->run_count));
        holes[loop] = volpot_nesting_is_hole(sketch, tree, loop);
    }
    *area = 0;
    for (size_t loop = 0; loop < sketch->run_count; loop++) {
        volpot_domain_arc *arcs = sketch->arcs + sketch->first[loop];
        const size_t n = (size_t)(sketch->first[loop + 1] - sketch->first[loop]);
        const double own = volpot_nesting_area(arcs, n);

        if ((own < 0) != holes[loop]) VOLPOT_TRY(volpot_sketch_reverse(sketch, arcs, n));
        *area += holes[loop] ? -fabs(own) : fabs(own);
    }
    return VOLPOT_OK;
}
