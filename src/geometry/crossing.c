/* Finds where loops cross or touch. An arc lies in a strip round its chord and in a wedge at each
 * end; two arcs are halved until those part them, or until they are straight and still too near. */
#include "geometry/predicates.h"
#include "geometry/sketch.h"

/* Curves that leave a joint at a smaller angle, in radians, are taken to be tangent. */
#define VOLPOT_CROSSING_CUSP 1e-5
/* Pairs compared between reports of progress: some milliseconds' work. */
#define VOLPOT_CROSSING_BATCH 65536

/* The ends that a pair of arcs p and q share, as neighbours in a loop. */
enum { VOLPOT_CROSSING_P_THEN_Q = 1, VOLPOT_CROSSING_Q_THEN_P = 2 };

typedef struct volpot_crossing {
    volpot_sketch *sketch;
    double touching;
    int32_t arc, before, after; /* the one in hand, and its neighbours */
    bool tiny; /* that arc is a fit so short that only a cusp is likely to need it */
    size_t pairs;
    volpot_status status;
} volpot_crossing;

static volpot_status volpot_crossing_refuse(const volpot_sketch *sketch, const double place[2],
                                            bool cusp)
{
    if (sketch->fault) volpot_frame_leave(&sketch->frame, 1, place, sketch->fault);
    return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY, "curves cross or touch at %s%s",
                       volpot_sketch_at(sketch, place).text,
                       cusp ? ", in a cusp: cut its tip off" : "");
}

/* A bound on an arc's distance from its chord. */
static double volpot_crossing_width(const volpot_arc *arc)
{
    const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    double sum = 0;

    for (int j = 0; j < arc->terms; j++) sum += fabs(volpot_plane_cross(chord, arc->bend + 2 * j));
    return sum > 0 ? sum / volpot_plane_norm(chord[0], chord[1]) : 0;
}

/* A bound on the angle at either end between the chord and a point of the arc. From the end a, the
 * point is a multiple of (b - a) / 2 + (1 - t) k. */
static double volpot_crossing_wedge(const volpot_arc *arc)
{
    const double forward = volpot_plane_distance(arc->a, arc->b) / 4 - volpot_arc_bulge(arc);
    return forward > 0 ? atan(volpot_crossing_width(arc) / forward) : VOLPOT_PI;
}

static double volpot_crossing_to_chord(const volpot_arc *arc, const double z[2])
{
    const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    const double offset[2] = {z[0] - arc->a[0], z[1] - arc->a[1]};
    const double along = volpot_plane_dot(offset, chord), square = volpot_plane_dot(chord, chord);

    if (along <= 0 || along >= square)
        return volpot_plane_distance(along <= 0 ? arc->a : arc->b, z);
    return fabs(volpot_plane_cross(chord, offset)) / sqrt(square);
}

/* The distance between two chords. Sets a point of one where it is least. */
static double volpot_crossing_gap(const volpot_arc *p, const volpot_arc *q, double place[2])
{
    const double *const ends[4] = {p->a, p->b, q->a, q->b};
    const double start = volpot_orient(q->a, q->b, p->a), end = volpot_orient(q->a, q->b, p->b);
    double least = INFINITY;

    if (start * end < 0 && volpot_orient(p->a, p->b, q->a) * volpot_orient(p->a, p->b, q->b) < 0) {
        for (int axis = 0; axis < 2; axis++)
            place[axis] = p->a[axis] + (p->b[axis] - p->a[axis]) * (start / (start - end));
        return 0;
    }
    for (int k = 0; k < 4; k++) {
        const double distance = volpot_crossing_to_chord(k < 2 ? q : p, ends[k]);

        if (distance < least) {
            least = distance;
            memcpy(place, ends[k], 2 * sizeof *place);
        }
    }
    return least;
}

/* Whether q, which starts where p ends, keeps clear of it. */
static bool volpot_crossing_diverge(const volpot_arc *p, const volpot_arc *q, double touching)
{
    const double back[2] = {p->a[0] - p->b[0], p->a[1] - p->b[1]};
    const double on[2] = {q->b[0] - q->a[0], q->b[1] - q->a[1]};
    const double shorter =
        fmin(volpot_plane_norm(back[0], back[1]), volpot_plane_norm(on[0], on[1]));
    const double opening =
        fabs(volpot_plane_turn(back, on)) - volpot_crossing_wedge(p) - volpot_crossing_wedge(q);

    return opening * shorter > touching;
}

static volpot_status volpot_crossing_compare(volpot_crossing *crossing, const volpot_arc *p,
                                             const volpot_arc *q, int shared)
{
    volpot_sketch *sketch = crossing->sketch;
    const double p_width = volpot_crossing_width(p), q_width = volpot_crossing_width(q);
    const bool p_first = shared == VOLPOT_CROSSING_P_THEN_Q;
    double place[2];
    bool halve_p;

    if (++crossing->pairs % VOLPOT_CROSSING_BATCH == 0)
        VOLPOT_TRY(volpot_progress(sketch->call, "crossings",
                                   (double)crossing->arc / (double)sketch->arc_count));
    if (shared == 0) {
        if (volpot_crossing_gap(p, q, place) > p_width + q_width + crossing->touching)
            return VOLPOT_OK;
        halve_p = p_width > q_width;
    } else {
        if ((p_first || shared == VOLPOT_CROSSING_Q_THEN_P) &&
            volpot_crossing_diverge(p_first ? p : q, p_first ? q : p, crossing->touching))
            return VOLPOT_OK;
        memcpy(place, p_first ? p->b : p->a, sizeof place);
        halve_p = volpot_crossing_wedge(p) > volpot_crossing_wedge(q);
    }
    if (shared ? (halve_p ? p : q)->terms == 0 ||
                     volpot_plane_distance((halve_p ? p : q)->a, (halve_p ? p : q)->b) <
                         crossing->touching
               : p_width + q_width <= crossing->touching / 4)
        return volpot_crossing_refuse(sketch, place, crossing->tiny);
    for (int half = 0; half < 2; half++) {
        double storage[2 * VOLPOT_MAX_BEND];
        const volpot_arc part = volpot_arc_part(halve_p ? p : q, half - 1, half, storage);
        const int kept =
            shared & (halve_p == (half == 1) ? VOLPOT_CROSSING_P_THEN_Q : VOLPOT_CROSSING_Q_THEN_P);

        VOLPOT_TRY(
            volpot_crossing_compare(crossing, halve_p ? &part : p, halve_p ? q : &part, kept));
    }
    return VOLPOT_OK;
}

static bool volpot_crossing_visit(void *context, int32_t other)
{
    volpot_crossing *crossing = (volpot_crossing *)context;
    const volpot_domain_arc *arcs = crossing->sketch->arcs;
    const int shared = (other == crossing->after ? VOLPOT_CROSSING_P_THEN_Q : 0) |
                       (other == crossing->before ? VOLPOT_CROSSING_Q_THEN_P : 0);

    if (other > crossing->arc)
        crossing->status =
            volpot_crossing_compare(crossing, &arcs[crossing->arc].arc, &arcs[other].arc, shared);
    return crossing->status == VOLPOT_OK;
}

static volpot_status volpot_crossing_check_cusp(const volpot_sketch *sketch, const volpot_arc *p,
                                                const volpot_arc *q)
{
    double in[2], out[2];

    if (p->terms == 0 && q->terms == 0) return VOLPOT_OK;
    volpot_arc_eval(p, 1, NULL, in, NULL);
    volpot_arc_eval(q, -1, NULL, out, NULL);
    if (fabs(volpot_plane_turn(in, out)) < VOLPOT_PI - VOLPOT_CROSSING_CUSP) return VOLPOT_OK;
    return volpot_crossing_refuse(sketch, q->a, true);
}

volpot_status volpot_crossing_check(volpot_sketch *sketch, const volpot_quadtree *tree)
{
    volpot_crossing crossing = {sketch,   volpot_sketch_touching(sketch), 0, 0, 0, false, 0,
                                VOLPOT_OK};

    for (size_t loop = 0; loop < sketch->run_count; loop++) {
        const int32_t first = sketch->first[loop], last = sketch->first[loop + 1] - 1;

        for (int32_t i = first; i <= last; i++)
            VOLPOT_TRY(volpot_crossing_check_cusp(sketch, &sketch->arcs[i].arc,
                                                  &sketch->arcs[i < last ? i + 1 : first].arc));
        for (int32_t i = first; i <= last; i++) {
            const volpot_arc *arc = &sketch->arcs[i].arc;
            double box[4];

            crossing.arc = i;
            crossing.tiny = arc->terms && volpot_plane_distance(arc->a, arc->b) < 1e-6;
            crossing.before = i > first ? i - 1 : last;
            crossing.after = i < last ? i + 1 : first;
            volpot_arc_box(arc, box);
            for (int k = 0; k < 4; k++) box[k] += (k < 2 ? -1 : 1) * crossing.touching;
            volpot_quadtree_visit(tree, box, volpot_crossing_visit, &crossing);
            VOLPOT_TRY(crossing.status);
        }
    }
    return VOLPOT_OK;
}
