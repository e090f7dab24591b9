/* Domains: made from a sketch, and asked for distances. */
#include "geometry/sketch.h"

/* Halvings that place an extreme to the square root of rounding, and so its value to rounding. */
#define VOLPOT_DOMAIN_HALVINGS 30

/* Grows a box to hold the points at which an arc turns back along an axis. */
static void volpot_domain_extend_box(double box[4], const volpot_arc *arc, int axis)
{
    const int ranges = 2 + arc->terms;
    double point[2], tangent[2];
    bool rising;

    volpot_arc_eval(arc, -1, NULL, tangent, NULL);
    rising = tangent[axis] > 0;
    for (int i = 1; i <= ranges; i++) {
        double low = 2.0 * (i - 1) / ranges - 1, high = 2.0 * i / ranges - 1;

        volpot_arc_eval(arc, high, NULL, tangent, NULL);
        if ((tangent[axis] > 0) == rising) continue;
        for (int step = 0; step < VOLPOT_DOMAIN_HALVINGS; step++) {
            const double middle = (low + high) / 2;

            volpot_arc_eval(arc, middle, point, tangent, NULL);
            *((tangent[axis] > 0) == rising ? &low : &high) = middle;
        }
        volpot_box_extend(box, 1, point);
        rising = !rising;
    }
}

/* Replaces the frame's box, which came from samples, by the true one. */
static void volpot_domain_measure_box(volpot_sketch *sketch)
{
    double *box = sketch->frame.box;

    volpot_box_clear(box);
    for (size_t i = 0; i < sketch->arc_count; i++) volpot_box_extend(box, 1, sketch->arcs[i].arc.a);
    for (size_t i = 0; i < sketch->arc_count; i++) {
        double bound[4];

        volpot_arc_box(&sketch->arcs[i].arc, bound);
        for (int axis = 0; axis < 2; axis++)
            if (bound[axis] < box[axis] || bound[axis + 2] > box[axis + 2])
                volpot_domain_extend_box(box, &sketch->arcs[i].arc, axis);
    }
    sketch->frame.diagonal = volpot_plane_distance(box, box + 2);
}

/* Copies the sketch into the domain, rescaled if the true box has outgrown the frame. */
static volpot_status volpot_domain_keep(volpot_sketch *sketch, volpot_domain *domain)
{
    volpot_pool *pool = &domain->object.pool;
    const double factor = fmin(1, ldexp(1, -ilogb(sketch->frame.diagonal)));
    size_t terms = 0;
    double *bends;

    domain->frame = sketch->frame;
    domain->frame.scale /= factor;
    domain->frame.diagonal *= factor;
    domain->frame.noise = factor * fmax(sketch->frame.noise, sketch->curve_noise);
    for (int k = 0; k < 4; k++) domain->frame.box[k] *= factor;
    domain->area *= factor * factor;
    domain->arc_count = (int32_t)sketch->arc_count;
    domain->loop_count = (int32_t)sketch->run_count;
    for (size_t i = 0; i < sketch->arc_count; i++) terms += (size_t)sketch->arcs[i].arc.terms;
    VOLPOT_NEW_RAW(sketch->call, pool, bends, 2 * terms);
    VOLPOT_NEW_RAW(sketch->call, pool, domain->arcs, sketch->arc_count);
    VOLPOT_NEW_RAW(sketch->call, pool, domain->loop_first, sketch->run_count + 1);
    memcpy(domain->loop_first, sketch->first, (sketch->run_count + 1) * sizeof *sketch->first);
    for (size_t i = 0; i < sketch->arc_count; i++) {
        volpot_arc *arc = &sketch->arcs[i].arc;

        for (int k = 0; k < 2; k++) {
            arc->a[k] *= factor;
            arc->b[k] *= factor;
        }
        for (int k = 0; k < 2 * arc->terms; k++) bends[k] = factor * arc->bend[k];
        arc->bend = arc->terms ? bends : NULL;
        bends += 2 * arc->terms;
        domain->arcs[i] = sketch->arcs[i];
        domain->perimeter += volpot_arc_length(arc);
    }
    return volpot_sketch_tree(sketch, pool, &domain->tree);
}

static volpot_status volpot_domain_draw(volpot_sketch *sketch, size_t count,
                                        const volpot_piece *pieces, volpot_domain *domain)
{
    volpot_quadtree *tree;

    VOLPOT_TRY(volpot_pieces_draw(sketch, count, pieces, &domain->object.pool, &domain->names));
    VOLPOT_TRY(volpot_chain_loops(sketch));
    volpot_domain_measure_box(sketch);
    VOLPOT_TRY(volpot_sketch_tree(sketch, &sketch->pool, &tree));
    VOLPOT_TRY(volpot_crossing_check(sketch, tree));
    VOLPOT_TRY(volpot_nesting_orient(sketch, tree, &domain->area));
    return volpot_domain_keep(sketch, domain);
}

volpot_status volpot_domain_build(volpot_call *call, size_t count, const volpot_piece *pieces,
                                  volpot_domain **domain, double fault[2])
{
    volpot_sketch sketch;
    volpot_domain *made;
    volpot_status status;

    *domain = NULL;
    if (fault) fault[0] = fault[1] = NAN;
    VOLPOT_NEW_OBJECT(call, made, NULL);
    memset(&sketch, 0, sizeof sketch);
    sketch.call = call;
    sketch.fault = fault;
    status = volpot_domain_draw(&sketch, count, pieces, made);
    volpot_pool_free(&sketch.pool);
    if (status == VOLPOT_OK)
        *domain = made;
    else
        volpot_release(made);
    return status;
}

volpot_status volpot_domain_create(size_t count, const volpot_piece *pieces,
                                   const volpot_options *options, volpot_domain **domain,
                                   volpot_error *error)
{
    volpot_call call;

    if (domain) *domain = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "domain is NULL");
    return volpot_domain_build(&call, count, pieces, domain, NULL);
}

void volpot_domain_free(volpot_domain *domain) { volpot_release(domain); }

void volpot_domain_get_stats(const volpot_domain *domain, volpot_domain_stats *stats)
{
    volpot_domain_stats own;

    if (!stats) return;
    memset(&own, 0, sizeof own);
    if (domain) {
        own.area = domain->area * domain->frame.scale * domain->frame.scale;
        own.perimeter = domain->perimeter * domain->frame.scale;
        volpot_frame_leave(&domain->frame, 2, domain->frame.box, own.box);
        own.loops = (size_t)domain->loop_count;
        for (int32_t i = 0; i < domain->arc_count; i++)
            own.corners += domain->arcs[i].joint == VOLPOT_JOINT_CORNER;
    }
    volpot_struct_write(stats, &own, sizeof own);
}

/* The arc after another in its loop, or before it for a step of -1. */
static int32_t volpot_domain_neighbour(const volpot_domain *domain, int32_t arc, int32_t step)
{
    const int32_t *first = domain->loop_first;
    int32_t low = 0, high = domain->loop_count;

    while (high - low > 1) {
        const int32_t middle = low + (high - low) / 2;
        *(first[middle] <= arc ? &low : &high) = middle;
    }
    arc += step;
    return arc < first[low] ? first[high] - 1 : arc == first[high] ? first[low] : arc;
}

/* Whether z is inside, given its nearest point of the boundary. At a joint, the sum of the two unit
 * tangents parts inside from outside however sharp the corner is. */
static bool volpot_domain_is_inside(const volpot_domain *domain, const double z[2], int32_t arc,
                                    double t)
{
    double point[2], tangent[2], other[2];

    if (volpot_box_distance(domain->frame.box, z) > 0) return false;
    volpot_arc_eval(&domain->arcs[arc].arc, t, point, tangent, NULL);
    if (fabs(t) == 1) {
        const int32_t next = volpot_domain_neighbour(domain, arc, t > 0 ? 1 : -1);
        double ratio;

        volpot_arc_eval(&domain->arcs[next].arc, -t, NULL, other, NULL);
        ratio = volpot_plane_norm(tangent[0], tangent[1]) / volpot_plane_norm(other[0], other[1]);
        for (int axis = 0; axis < 2; axis++) tangent[axis] += ratio * other[axis];
    }
    for (int axis = 0; axis < 2; axis++) point[axis] = z[axis] - point[axis];
    return volpot_plane_cross(tangent, point) > 0;
}

typedef struct volpot_domain_query {
    const volpot_domain *domain;
    const double *z;
    double least, t;
} volpot_domain_query;

static double volpot_domain_arc_distance(void *context, int32_t item)
{
    volpot_domain_query *query = (volpot_domain_query *)context;
    double t;
    const double distance = volpot_arc_nearest(&query->domain->arcs[item].arc, query->z, &t);

    if (distance < query->least) {
        query->least = distance;
        query->t = t;
    }
    return distance;
}

double volpot_domain_nearest(const volpot_domain *domain, const double z[2], int32_t *arc,
                             double *t)
{
    volpot_domain_query query = {domain, z, INFINITY, -1};
    double distance = INFINITY;
    const int32_t nearest =
        volpot_quadtree_nearest(domain->tree, z, volpot_domain_arc_distance, &query, &distance);

    if (arc) *arc = VOLPOT_MAX(nearest, 0);
    if (t) *t = query.t;
    return nearest >= 0 && volpot_domain_is_inside(domain, z, nearest, query.t) ? -distance
                                                                                : distance;
}

double volpot_domain_distance(const volpot_domain *domain, double x, double y)
{
    double z[2] = {x, y};

    if (!domain || isnan(x) || isnan(y)) return NAN;
    volpot_frame_enter(&domain->frame, 1, z, z);
    /* From this far, the domain is a point. */
    if (fabs(z[0]) + fabs(z[1]) > 1e20)
        return hypot(x - domain->frame.origin[0], y - domain->frame.origin[1]);
    return volpot_domain_nearest(domain, z, NULL, NULL) * domain->frame.scale;
}
