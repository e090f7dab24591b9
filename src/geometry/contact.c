/* Contacts of two arcs. The longer, q, is a graph over its chord, and goes on along its tangents
 * beyond its ends. The height g(t) of p(t) above that graph is a smooth function, whose roots are
 * the crossings and whose extremes near zero are the tangencies. The range of t is halved until g
 * is monotonic on each part, or far from zero, so the work does not grow as the arcs close in. */
#include "geometry/contact.h"

#include "geometry/plane.h"
#include "geometry/predicates.h"

/* Enough halvings, or guarded steps of Newton's method, to reach rounding. */
#define VOLPOT_CONTACT_STEPS 56
/* A cubic is monotonic if its slopes at the ends are from 0 to 3 times its mean slope (Fritsch and
 * Carlson, "Monotone piecewise cubic interpolation", 1980). This leaves a margin for higher terms.
 */
#define VOLPOT_CONTACT_SLOPE 2.5

/* 1 if z is more than `reach` over the chord's length to the left of it, -1 if to the right. */
static int volpot_contact_side(const volpot_arc *arc, const double chord[2], const double z[2],
                               double reach)
{
    const double offset[2] = {z[0] - arc->a[0], z[1] - arc->a[1]};
    const double left = volpot_plane_cross(chord, offset);

    return (left > reach) - (left < -reach);
}

/* A bound on the product of an arc's bend with the normal of a chord, which is as long as it. */
static double volpot_contact_width(const volpot_arc *arc, const double chord[2])
{
    double sum = 0;

    for (int j = 0; j < arc->terms; j++) sum += fabs(volpot_plane_cross(chord, arc->bend + 2 * j));
    return sum;
}

bool volpot_contact_is_excluded(const volpot_arc *p, const volpot_arc *q, double tolerance)
{
    for (int k = 0; k < 2; k++) {
        const volpot_arc *own = k ? p : q, *other = k ? q : p;
        const double chord[2] = {own->b[0] - own->a[0], own->b[1] - own->a[1]};
        const double reach = volpot_contact_width(p, chord) + volpot_contact_width(q, chord) +
                             2 * tolerance * (fabs(chord[0]) + fabs(chord[1]));
        const int side = volpot_contact_side(own, chord, other->a, reach);

        if (side && side == volpot_contact_side(own, chord, other->b, reach)) return true;
    }
    return false;
}

bool volpot_contact_holds(const volpot_arc *arc, const double z[2], double tolerance, double *t)
{
    const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    const double reach =
        volpot_contact_width(arc, chord) + 2 * tolerance * (fabs(chord[0]) + fabs(chord[1]));

    return !volpot_contact_side(arc, chord, z, reach) && volpot_arc_nearest(arc, z, t) <= tolerance;
}

/* Records a contact. Its point is on a straight arc if there is one, which so stays straight. */
static void volpot_contact_add(const volpot_arc *p, const volpot_arc *q, double t, double s,
                               bool crosses, volpot_contacts *contacts)
{
    volpot_contact *contact = contacts->items + contacts->count;
    const bool on_q = p->terms && !q->terms;

    if (contacts->count == VOLPOT_MAX_CONTACTS) return;
    contacts->count++;
    contact->t[0] = t;
    contact->t[1] = s;
    contact->crosses = crosses;
    volpot_arc_eval(on_q ? q : p, on_q ? s : t, contact->point, NULL, NULL);
    for (int axis = 0; axis < 2; axis++)
        if (!q->terms && q->a[axis] == q->b[axis]) contact->point[axis] = q->a[axis];
}

static void volpot_contact_segments(const volpot_arc *p, const volpot_arc *q,
                                    volpot_contacts *contacts)
{
    const double a = volpot_orient(q->a, q->b, p->a), b = volpot_orient(q->a, q->b, p->b);
    double t, point[2];

    if (a * b >= 0 || volpot_orient(p->a, p->b, q->a) * volpot_orient(p->a, p->b, q->b) >= 0)
        return;
    t = (a + b) / (a - b);
    volpot_arc_eval(p, t, point, NULL, NULL);
    volpot_contact_add(p, q, t, volpot_arc_abreast(q, point), true, contacts);
}

/* ---- The height of one arc above another ---- */

typedef struct volpot_contact_sample {
    double t, s; /* on p, and abreast of that on q */
    double height, slope;
} volpot_contact_sample;

typedef struct volpot_contact_scan {
    const volpot_arc *p, *q;
    double direction[2], tolerance, noise;
    volpot_contacts *contacts;
    bool shares_last;
    int side; /* the sign of the last height beyond the tolerance; 0 before any */
    /* Since that height: */
    volpot_contact_sample root[2]; /* the last part in which the sign changed */
    double lowest, lowest_t;       /* the least size of an extreme */
} volpot_contact_scan;

static volpot_contact_sample volpot_contact_measure(const volpot_contact_scan *scan, double t)
{
    volpot_contact_sample sample = {t, 0, 0, 0};
    double z[2], velocity[2], foot[2], tangent[2], forward;

    volpot_arc_eval(scan->p, t, z, velocity, NULL);
    sample.s = volpot_arc_abreast(scan->q, z);
    volpot_arc_eval(scan->q, sample.s, foot, tangent, NULL);
    z[0] -= foot[0];
    z[1] -= foot[1];
    forward = volpot_plane_dot(tangent, scan->direction);
    sample.height = volpot_plane_cross(tangent, z) / forward;
    sample.slope = volpot_plane_cross(tangent, velocity) / forward;
    return sample;
}

static volpot_contact_sample volpot_contact_root(const volpot_contact_scan *scan)
{
    const bool falling = scan->root[0].height > 0;
    double low = scan->root[0].t, high = scan->root[1].t;
    volpot_contact_sample best =
        scan->root[fabs(scan->root[1].height) < fabs(scan->root[0].height)];
    volpot_contact_sample last = best;

    for (int step = 0; step < VOLPOT_CONTACT_STEPS && last.height != 0; step++) {
        const double next = last.t - last.height / last.slope;

        if (fabs(next - last.t) <= DBL_EPSILON || high - low <= DBL_EPSILON) break;
        last = volpot_contact_measure(scan, next > low && next < high ? next : (low + high) / 2);
        *((last.height > 0) == falling ? &low : &high) = last.t;
        if (fabs(last.height) < fabs(best.height)) best = last;
    }
    return best;
}

/* Takes in the next part of the range, on which the height is as good as monotonic. */
static void volpot_contact_advance(volpot_contact_scan *scan, const volpot_contact_sample *from,
                                   const volpot_contact_sample *to)
{
    const double size = fmin(fabs(from->height), fabs(to->height));
    const int side = to->height > 0 ? 1 : -1;

    if ((from->height > 0) != (to->height > 0)) {
        scan->root[0] = *from;
        scan->root[1] = *to;
    }
    if ((from->slope > 0) != (to->slope > 0) && size < scan->lowest) {
        scan->lowest = size;
        scan->lowest_t = from->t + (to->t - from->t) * from->slope / (from->slope - to->slope);
    }
    if (fabs(to->height) <= scan->tolerance && (to->t < 1 || scan->shares_last)) return;
    if (scan->side && (side != scan->side || scan->lowest <= scan->tolerance)) {
        const bool crosses = side != scan->side;
        const volpot_contact_sample at =
            crosses ? volpot_contact_root(scan) : volpot_contact_measure(scan, scan->lowest_t);

        if (fabs(at.s) < 1 && (crosses || fabs(at.height) <= scan->tolerance))
            volpot_contact_add(scan->p, scan->q, at.t, at.s, crosses, scan->contacts);
    }
    scan->side = side;
    scan->lowest = INFINITY;
}

static void volpot_contact_divide(volpot_contact_scan *scan, const volpot_contact_sample *from,
                                  const volpot_contact_sample *to, int depth)
{
    const double rise = to->height - from->height;
    const double steepest = (to->t - from->t) * fmax(fabs(from->slope), fabs(to->slope));
    const double swing = steepest + fabs(rise);
    const bool far = fmin(fabs(from->height), fabs(to->height)) > 2 * swing + scan->tolerance;
    const bool monotonic = from->slope * rise >= 0 && to->slope * rise >= 0 &&
                           steepest <= VOLPOT_CONTACT_SLOPE * fabs(rise);
    volpot_contact_sample middle;

    if (far || monotonic || !(swing > scan->noise) || depth == VOLPOT_CONTACT_STEPS) {
        volpot_contact_advance(scan, from, to);
        return;
    }
    middle = volpot_contact_measure(scan, (from->t + to->t) / 2);
    volpot_contact_divide(scan, from, &middle, depth + 1);
    volpot_contact_divide(scan, &middle, to, depth + 1);
}

void volpot_contacts_find(const volpot_arc *p, const volpot_arc *q, const bool shared[2],
                          double tolerance, double noise, volpot_contacts *contacts)
{
    /* About one part for each swing that a bend can make. */
    const int parts = 4 + VOLPOT_MAX(p->terms, q->terms) / 2;
    volpot_contact_scan scan;
    volpot_contact_sample last;

    contacts->count = 0;
    contacts->coincide = shared[0] && shared[1];
    if (!p->terms && !q->terms) {
        if (!shared[0] && !shared[1]) volpot_contact_segments(p, q, contacts);
        return;
    }
    memset(&scan, 0, sizeof scan);
    scan.p = p;
    scan.q = q;
    for (int axis = 0; axis < 2; axis++)
        scan.direction[axis] = (q->b[axis] - q->a[axis]) / volpot_plane_distance(q->a, q->b);
    scan.tolerance = tolerance;
    scan.noise = noise;
    scan.contacts = contacts;
    scan.shares_last = shared[1];
    scan.lowest = INFINITY;
    last = volpot_contact_measure(&scan, -1);
    if (!shared[0]) scan.side = last.height > 0 ? 1 : -1;
    for (int i = 1; i <= parts; i++) {
        const volpot_contact_sample next = volpot_contact_measure(&scan, 2.0 * i / parts - 1);

        volpot_contact_divide(&scan, &last, &next, 0);
        last = next;
    }
    contacts->coincide &= scan.side == 0;
}
