/* Points, parts and measures of an arc, and the side of it that a point is on. */
#include "geometry/arc.h"

#include "geometry/clenshaw.h"
#include "geometry/plane.h"
#include "geometry/predicates.h"
#include "numerics/legendre.h"

#include <stdlib.h>

/* One copy of the code, so that callers get the same bits however a compiler fuses products. */
#define VOLPOT_ARC_ONE_COPY __attribute__((noinline))
/* Newton's method takes a handful of steps, and the bisection that guards it under this many. */
#define VOLPOT_ARC_STEPS 64
/* The error after a Newton step is near the step's square, so one this short ends at rounding. */
#define VOLPOT_ARC_LAST_STEP 1e-9
/* Gauss nodes at which an arc's speed must be the same, to rounding, for it to count as constant.
 */
#define VOLPOT_ARC_SPEED_PROBES 5

typedef double volpot_arc_pair __attribute__((vector_size(16), aligned(8), may_alias));

/* Sets k[d] to the bend's derivative of order d, for d to `order`. */
static inline __attribute__((always_inline)) void volpot_arc_series(const volpot_arc *arc, double t,
                                                                    int order, double k[3][2])
{
    const volpot_arc_pair *bend = (const volpot_arc_pair *)arc->bend, both = {t, t};
    volpot_arc_pair sums[3] = {{0}};

    if (arc->terms)
        VOLPOT_CLENSHAW(volpot_arc_pair, VOLPOT_MULTIPLY_ADD, arc->terms, j, bend[j], both, order,
                        sums);
    memcpy(k, sums, sizeof sums);
}

void volpot_arc_bend(const volpot_arc *arc, double t, double k[2], double slope[2])
{
    double series[3][2];

    if (slope) {
        volpot_arc_series(arc, t, 1, series);
        memcpy(slope, series[1], sizeof series[1]);
    } else {
        volpot_arc_series(arc, t, 0, series);
    }
    memcpy(k, series[0], sizeof series[0]);
}

VOLPOT_ARC_ONE_COPY void volpot_arc_eval(const volpot_arc *arc, double t, double w[2],
                                         double first[2], double second[2])
{
    const double weight = (1 - t) * (1 + t);
    double k[3][2];

    if (second)
        volpot_arc_series(arc, t, 2, k);
    else if (first)
        volpot_arc_series(arc, t, 1, k);
    else
        volpot_arc_series(arc, t, 0, k);
    for (int axis = 0; axis < 2; axis++) {
        const double half = (arc->b[axis] - arc->a[axis]) / 2, offset = weight * k[0][axis];

        /* From the nearer end, so that the ends, and a coordinate that they share, are exact. */
        if (w)
            w[axis] = t <= 0 ? arc->a[axis] + (offset + (1 + t) * half)
                             : arc->b[axis] + (offset - (1 - t) * half);
        if (first) first[axis] = half - 2 * t * k[0][axis] + weight * k[1][axis];
        if (second) second[axis] = weight * k[2][axis] - 4 * t * k[1][axis] - 2 * k[0][axis];
    }
}

/* Replaces a Chebyshev series of n terms by its quotient by t - root, which has n - 1. */
static void volpot_arc_divide(double *c, int n, double root)
{
    double next = 0, after = 0, held = c[n - 1];

    for (int j = n - 1; j >= 1; j--) {
        const double value = held + 2 * root * next - after;

        after = next;
        next = value;
        held = c[j - 1];
        c[j - 1] = j > 1 ? 2 * value : value;
    }
}

/* Replaces the Chebyshev series c(t) of n terms by that of c(middle + half s), by Clenshaw's
 * recurrence on series in s. */
static void volpot_arc_substitute(double *c, int n, double middle, double half)
{
    double rows[2][VOLPOT_MAX_BEND + 1] = {{0}};

    for (int j = n - 1; j >= 0; j--) {
        const double *next = rows[(j + 1) & 1], weight = j ? 2 : 1;
        double *row = rows[j & 1];

        for (int i = 0; i < n - j; i++) {
            const double below = i == 0 ? 0 : i == 1 ? 2 * next[0] : next[i - 1];
            row[i] = weight * (middle * next[i] + half * (below + next[i + 1]) / 2) - row[i];
        }
        row[0] += c[j];
    }
    memcpy(c, rows[0], (size_t)n * sizeof *c);
}

/* Sets one coordinate of the series g = (1 - t^2) k, which has two more terms than k. */
static void volpot_arc_offsets(const volpot_arc *arc, int axis, double g[VOLPOT_MAX_BEND + 2])
{
    memset(g, 0, (VOLPOT_MAX_BEND + 2) * sizeof *g);
    for (int j = 0; j < arc->terms; j++) {
        const double c = arc->bend[2 * j + axis];
        g[j] += c / 2;
        g[j + 2] -= c / 4;
        g[j < 2 ? 2 - j : j - 2] -= c / 4;
    }
}

/* A part's bend is -half^2 times the divided difference g[t0, t1, t].
 * Dividing the series, instead of subtracting values, keeps its relative accuracy. */
static void volpot_arc_part_bend(const volpot_arc *arc, double t0, double t1, double *bend)
{
    const double half = (t1 - t0) / 2;
    const int n = arc->terms;

    for (int axis = 0; axis < 2; axis++) {
        double g[VOLPOT_MAX_BEND + 2];

        volpot_arc_offsets(arc, axis, g);
        volpot_arc_divide(g, n + 2, t0);
        volpot_arc_divide(g, n + 1, t1);
        volpot_arc_substitute(g, n, (t0 + t1) / 2, half);
        for (int j = 0; j < n; j++) bend[2 * j + axis] = -half * half * g[j];
    }
}

volpot_arc volpot_arc_copy(const volpot_arc *arc, bool backwards, double *storage)
{
    const double *a = backwards ? arc->b : arc->a, *b = backwards ? arc->a : arc->b;
    const volpot_arc copy = {{a[0], a[1]}, {b[0], b[1]}, arc->terms, arc->terms ? storage : NULL};

    for (int i = 0; i < 2 * arc->terms; i++)
        storage[i] = backwards && i & 2 ? -arc->bend[i] : arc->bend[i];
    return copy;
}

volpot_arc volpot_arc_part(const volpot_arc *arc, double t0, double t1, double *storage)
{
    volpot_arc part = *arc;
    double negligible;

    if (fabs(t0) == 1 && t1 == -t0) return volpot_arc_copy(arc, t1 < t0, storage);
    volpot_arc_eval(arc, t0, part.a, NULL, NULL);
    volpot_arc_eval(arc, t1, part.b, NULL, NULL);
    if (arc->terms == 0) return part;
    part.bend = storage;
    volpot_arc_part_bend(arc, t0, t1, storage);
    /* Terms this small move the points, and even the tangents, by less than rounding does. */
    negligible = DBL_EPSILON / 32 * volpot_plane_distance(part.a, part.b);
    while (part.terms > 0 &&
           fabs(storage[2 * part.terms - 2]) + fabs(storage[2 * part.terms - 1]) <= negligible)
        part.terms--;
    return part;
}

double volpot_arc_bulge(const volpot_arc *arc)
{
    double sum = 0;

    for (int j = 0; j < arc->terms; j++)
        sum += volpot_plane_norm(arc->bend[2 * j], arc->bend[2 * j + 1]);
    return sum;
}

/* The greatest value of a (1 - t) / 2 + b (1 + t) / 2 + (1 - t^2) k, rounded up. */
static double volpot_arc_crest(double a, double b, double k)
{
    const double half = (b - a) / 2;
    const double crest = 2 * k > fabs(half) ? (a + b) / 2 + k + half * half / (4 * k) : fmax(a, b);

    return crest + 2 * DBL_EPSILON * (fabs(crest) + fabs(half));
}

void volpot_arc_box(const volpot_arc *arc, double box[4])
{
    for (int axis = 0; axis < 2; axis++) {
        const double a = arc->a[axis], b = arc->b[axis];
        double rest = 0;

        for (int j = 1; j < arc->terms; j++) rest += fabs(arc->bend[2 * j + axis]);
        box[axis] = arc->terms ? -volpot_arc_crest(-a, -b, rest - arc->bend[axis]) : fmin(a, b);
        box[axis + 2] = arc->terms ? volpot_arc_crest(a, b, rest + arc->bend[axis]) : fmax(a, b);
    }
}

/* The integral of the speed by a Gauss rule. Sets *even if the speed is the same at its nodes. */
static double volpot_arc_travel(const volpot_arc *arc, int count, bool *even)
{
    const volpot_rule rule = volpot_gauss(count);
    const double chord = volpot_plane_distance(arc->a, arc->b);
    double excess = 0, slowest = INFINITY, fastest = 0;

    for (int i = 0; i < rule.count; i++) {
        double tangent[2], speed;

        volpot_arc_eval(arc, rule.nodes[i], NULL, tangent, NULL);
        speed = volpot_plane_norm(tangent[0], tangent[1]);
        excess += rule.weights[i] * (speed - chord / 2);
        slowest = VOLPOT_MIN(slowest, speed);
        fastest = VOLPOT_MAX(fastest, speed);
    }
    /* The rounding of the ends shows in the speed. */
    *even = fastest - slowest <= 2 * DBL_EPSILON * (chord + fabs(arc->a[0]) + fabs(arc->a[1]));
    return chord + excess;
}

double volpot_arc_length(const volpot_arc *arc)
{
    double length;
    bool even;

    if (arc->terms == 0) return volpot_plane_distance(arc->a, arc->b);
    length = volpot_arc_travel(arc, VOLPOT_ARC_SPEED_PROBES, &even);
    return even ? length : volpot_arc_travel(arc, VOLPOT_MAX_GAUSS, &even);
}

/* The integral of g x half + g_x g_y', for half the chord. With m = 1 / (1 - n^2) for even n, and
 * else 0, the integral of T_n is 2 m(n), and that of T_i T_j is m(i + j) + m(i - j). */
double volpot_arc_area(const volpot_arc *arc)
{
    const int n = arc->terms + 2;
    double g[2][VOLPOT_MAX_BEND + 2], slope[VOLPOT_MAX_BEND + 3] = {0}, m[VOLPOT_MAX_BEND + 2];
    double area = 0;

    if (arc->terms == 0) return 0;
    for (int axis = 0; axis < 2; axis++) volpot_arc_offsets(arc, axis, g[axis]);
    for (int j = n - 1; j > 0; j--) slope[j - 1] = slope[j + 1] + 2 * j * g[1][j];
    slope[0] /= 2;
    for (int k = 0; k < n; k++) m[k] = 1 / (1 - 4.0 * k * k);
    for (int i = n - 1; i >= 0; i--) {
        double sum = 0;

        for (int j = i & 1; j < n - 1; j += 2)
            sum += slope[j] * (m[(i + j) / 2] + m[abs(i - j) / 2]);
        area += g[0][i] * sum;
        if (i % 2 == 0)
            area +=
                m[i / 2] * (g[0][i] * (arc->b[1] - arc->a[1]) - g[1][i] * (arc->b[0] - arc->a[0]));
    }
    return area;
}

/* Half the derivative of |w(t) - z|^2. Sets the derivative of that, unless NULL. */
static double volpot_arc_recession(const volpot_arc *arc, const double z[2], double t, double *rate)
{
    double w[2], first[2], second[2];

    volpot_arc_eval(arc, t, w, first, rate ? second : NULL);
    w[0] -= z[0];
    w[1] -= z[1];
    if (rate) *rate = volpot_plane_dot(first, first) + volpot_plane_dot(w, second);
    return volpot_plane_dot(w, first);
}

/* The least distance's parameter, in a range where the distance first falls and last rises. */
static double volpot_arc_foot(const volpot_arc *arc, const double z[2], double low, double high)
{
    double t = (low + high) / 2;

    for (int step = 0; step < VOLPOT_ARC_STEPS; step++) {
        double rate;
        const double value = volpot_arc_recession(arc, z, t, &rate), next = t - value / rate;
        bool inside;

        *(value < 0 ? &low : &high) = t;
        inside = rate > 0 && next >= low && next <= high;
        if (inside && fabs(next - t) < VOLPOT_ARC_LAST_STEP) return next;
        t = inside && next > low && next < high ? next : (low + high) / 2;
    }
    return t;
}

static double volpot_arc_distance_at(const volpot_arc *arc, const double z[2], double t)
{
    double w[2];

    volpot_arc_eval(arc, t, w, NULL, NULL);
    return volpot_plane_distance(w, z);
}

double volpot_arc_nearest(const volpot_arc *arc, const double z[2], double *t)
{
    /* About one range for each swing that the bend can make. */
    const int ranges = arc->terms ? 4 + arc->terms / 2 : 1;
    const double to_a = volpot_plane_distance(arc->a, z), to_b = volpot_plane_distance(arc->b, z);
    double least = fmin(to_a, to_b), best = to_a <= to_b ? -1 : 1;
    double low = -1, before = volpot_arc_recession(arc, z, -1, NULL);

    for (int i = 1; i <= ranges; i++) {
        const double high = 2.0 * i / ranges - 1, after = volpot_arc_recession(arc, z, high, NULL);

        if (before < 0 && after >= 0) {
            const double foot = arc->terms ? volpot_arc_foot(arc, z, low, high)
                                           : (before + after) / (before - after);
            const double distance = volpot_arc_distance_at(arc, z, foot);

            if (distance < least) {
                least = distance;
                best = foot;
            }
        }
        low = high;
        before = after;
    }
    if (t) *t = best;
    return least;
}

/* Where the arc's product with its chord is `along`. The chord starts at the end with parameter
 * `end`. The result, s = 1 - end t, is measured from there, so it keeps its relative accuracy
 * however near that end it is. */
VOLPOT_ARC_ONE_COPY static double volpot_arc_reach(const volpot_arc *arc, double end,
                                                   const double chord[2], double along)
{
    const double half = volpot_plane_dot(chord, chord) / 2;
    double low = 0, high = 2, s = along / half, k[2], slope[2];

    for (int step = 0; step < VOLPOT_ARC_STEPS; step++) {
        double forward, miss, rate, next;

        volpot_arc_bend(arc, end * (1 - s), k, slope);
        forward = volpot_plane_dot(k, chord);
        miss = s * (half + (2 - s) * forward) - along;
        rate = half + 2 * (1 - s) * forward - end * s * (2 - s) * volpot_plane_dot(slope, chord);
        *(miss < 0 ? &low : &high) = s;
        next = s - miss / rate;
        if (fabs(next - s) <= VOLPOT_ARC_LAST_STEP * s) return next;
        s = next > low && next < high ? next : (low + high) / 2;
    }
    return s;
}

double volpot_arc_abreast(const volpot_arc *arc, const double z[2])
{
    const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    const double offset[2] = {z[0] - arc->a[0], z[1] - arc->a[1]};
    const double along = volpot_plane_dot(offset, chord), square = volpot_plane_dot(chord, chord);

    if (along <= 0 || along >= square) return along <= 0 ? -1 : 1;
    return (arc->terms ? fmin(volpot_arc_reach(arc, -1, chord, along), 2) : 2 * along / square) - 1;
}

/* How far the arc is to the left of that chord there, times the chord's length. */
VOLPOT_ARC_ONE_COPY static double volpot_arc_height(const volpot_arc *arc, double end,
                                                    const double chord[2], double along)
{
    const double s = volpot_arc_reach(arc, end, chord, along);
    double k[2];

    volpot_arc_bend(arc, end * (1 - s), k, NULL);
    return s * (2 - s) * volpot_plane_cross(chord, k);
}

/* The angle that an arc sweeps is atan2(left, ahead), which is its chord's, and whole turns. */
typedef struct volpot_arc_sweep {
    double left, ahead;
    int turns;
} volpot_arc_sweep;

/* The sweep from the end with parameter `end`, which is the nearer to z, to the other. */
VOLPOT_ARC_ONE_COPY static volpot_arc_sweep volpot_arc_sweep_from(const volpot_arc *arc, double end,
                                                                  const double z[2])
{
    const double *from = end < 0 ? arc->a : arc->b, *to = end < 0 ? arc->b : arc->a;
    const double chord[2] = {to[0] - from[0], to[1] - from[1]};
    const double beyond[2] = {z[0] - to[0], z[1] - to[1]};
    const double nudge[2] = {VOLPOT_NUDGE_X, VOLPOT_NUDGE_Y};
    double offset[2] = {z[0] - from[0], z[1] - from[1]}, left, along, square, reach = 0, height;
    volpot_arc_sweep sweep = {0, 0, 0};
    const double size = fabs(offset[0]) + fabs(offset[1]);

    if (size > 1e-100) {
        left = volpot_orient(from, to, z);
    } else {
        /* Only the direction matters this near, and a longer offset cannot underflow. */
        for (int axis = 0; axis < 2; axis++)
            offset[axis] = size > 0 ? offset[axis] / size * VOLPOT_NUDGE_X : nudge[axis];
        left = volpot_plane_cross(chord, offset);
    }
    if (left == 0) left = copysign(0, volpot_plane_cross(chord, nudge));
    sweep.left = left;
    sweep.ahead = volpot_plane_dot(offset, beyond);

    /* A gentle arc is a graph over its chord. It sweeps the same angle as the chord, but for one
     * more turn where z lies between them. */
    along = volpot_plane_dot(offset, chord);
    square = volpot_plane_dot(chord, chord);
    if (arc->terms == 0 || !(along > 0 && along < square && fabs(left) < square)) return sweep;
    for (int j = 0; j < arc->terms; j++)
        reach += fabs(volpot_plane_cross(chord, arc->bend + 2 * j));
    if (fabs(left) > reach) return sweep;
    height = volpot_arc_height(arc, end, chord, along);
    sweep.turns = signbit(left) ? left > height : -(left < height);
    return sweep;
}

static volpot_arc_sweep volpot_arc_sweep_round(const volpot_arc *arc, const double z[2])
{
    const double *a = arc->a, *b = arc->b;
    const double to_a = fabs(z[0] - a[0]) + fabs(z[1] - a[1]);
    const double to_b = fabs(z[0] - b[0]) + fabs(z[1] - b[1]);
    /* The choice ignores the arc's direction, so reversing an arc negates the angle exactly. */
    const bool from_a = to_a != to_b ? to_a < to_b : a[0] != b[0] ? a[0] < b[0] : a[1] < b[1];
    volpot_arc_sweep sweep = volpot_arc_sweep_from(arc, from_a ? -1 : 1, z);

    if (!from_a) {
        sweep.left = -sweep.left;
        sweep.turns = -sweep.turns;
    }
    return sweep;
}

double volpot_arc_angle(const volpot_arc *arc, const double z[2])
{
    const volpot_arc_sweep sweep = volpot_arc_sweep_round(arc, z);
    const double angle = atan2(sweep.left, sweep.ahead);

    return sweep.turns ? angle + 2 * VOLPOT_PI * sweep.turns : angle;
}

int volpot_arc_crossing(const volpot_arc *arc, const double z[2], int axis)
{
    /* The nudge is positive, so an end that is level with z is below it. */
    const int rise = (arc->b[1 - axis] > z[1 - axis]) - (arc->a[1 - axis] > z[1 - axis]);
    const int way = axis ? rise : -rise;
    volpot_arc_sweep sweep;

    if (way == 0 && arc->terms == 0) return 0;
    sweep = volpot_arc_sweep_round(arc, z);
    return sweep.turns + ((way < 0) == (signbit(sweep.left) != 0) ? way : 0);
}
