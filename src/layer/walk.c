/* The walk down a panel's subpanels, and the side that a target is on. */
#include "layer/walk.h"

#include "fmm/lanes.h"
#include "fmm/traverse.h"
#include "geometry/plane.h"

/* Newton's method takes four or five steps on a flat subpanel. One that is this short beside the
 * distance from the end leaves an error of its square. */
#define VOLPOT_WALK_NEWTON_STEPS 12
#define VOLPOT_WALK_LAST_STEP 1e-9
/* Within this share of the panel's length, rounding could put a target on the wrong side. */
#define VOLPOT_WALK_DOUBT 1e-13
/* No rule of a long subpanel serves a target within this axis, so none is chosen for it. */
#define VOLPOT_WALK_HOPELESS 1.15

/* Near targets. Each is w(t0), and t0 = end + step keeps its accuracy beside the nearer end. */
typedef struct volpot_roots {
    int count;
    uint8_t walker[VOLPOT_WALK_GROUP];
    double end[VOLPOT_WALK_GROUP], way[2][VOLPOT_WALK_GROUP], step[2][VOLPOT_WALK_GROUP];
    double axis[VOLPOT_WALK_GROUP];
    /* The integrals of P_k(s) / (s - t0), for k = 0 and for k = the rule's count. */
    double first[2][VOLPOT_WALK_GROUP], last[2][VOLPOT_WALK_GROUP];
    volpot_moments moments;
    double logs[VOLPOT_WALK_GROUP][VOLPOT_ROW]; /* the effective log(|kappa| |half| |s - t0|) */
} volpot_roots;

/* The walk at one subpanel. */
typedef struct volpot_stop {
    volpot_walk *walk;
    const volpot_subpanel *subpanel;
    ptrdiff_t index;
    volpot_subpanel_rule rule;
    volpot_subpanel_nodes nodes; /* with no rule until the subpanel is entered */
    volpot_roots roots;
    volpot_row row;
    bool is_straight; /* and served by add_straight */
    double near_axis; /* targets within it are near */
    volpot_abreast distant;
} volpot_stop;

#define VOLPOT_VEC_FILE "layer/moments_simd.h"
#include "base/simd.h"
#define VOLPOT_VEC_FILE "layer/rows_simd.h"
#include "base/simd.h"

static inline double volpot_walk_square(volpot_complex z) { return z.re * z.re + z.im * z.im; }

/* Which end of the subpanel a walker is nearer to. */
static inline int volpot_walk_nearer(const volpot_walkers *walkers, int i)
{
    return volpot_walk_square(walkers->from[1][i]) < volpot_walk_square(walkers->from[0][i]);
}

/* z - w(0). */
static inline volpot_complex volpot_walk_place(const volpot_subpanel *subpanel,
                                               const volpot_walkers *walkers, int i)
{
    const int end = volpot_walk_nearer(walkers, i);
    return volpot_cadd(walkers->from[end][i], subpanel->ends[end]);
}

/* w(s) - w(end), with rounding in proportion to its size. */
static volpot_complex volpot_walk_along(const volpot_subpanel *subpanel, double s, double end)
{
    volpot_complex quotient = {0, 0}, sum = {0, 0};

    for (int i = subpanel->degree; i > 0; i--) {
        quotient = volpot_caxpy(volpot_subpanel_power(subpanel, i), quotient, end);
        sum = volpot_caxpy(quotient, sum, s);
    }
    return volpot_cscale(sum, s - end);
}

/* A target less one of the panel's ends, to the rounding of the result. */
static inline volpot_complex volpot_walk_way(const volpot_walk *walk, int target, const double *end)
{
    double way[2];

    for (int axis = 0; axis < 2; axis++) {
        double rests[2];
        const double origins =
            volpot_fmm_split(walk->origin[axis][target], -walk->panel->origin[axis], rests);
        const double offsets = volpot_fmm_split(walk->offset[axis][target], -end[axis], rests + 1);

        way[axis] = (origins + offsets) + (rests[0] + rests[1]);
    }
    return volpot_c(way[0], way[1]);
}

void volpot_walk_start(const volpot_walk *walk, const volpot_subpanel *whole,
                       volpot_walkers *walkers)
{
    const double *ends[2] = {walk->panel->arc.a, walk->panel->arc.b};

    for (int i = 0; i < walkers->count; i++) {
        /* A middle node is moved off the joint of the panel's halves. */
        const double s = walkers->own[i] = walkers->own[i] == 0 ? DBL_EPSILON / 2 : walkers->own[i];

        for (int end = 0; end < 2; end++)
            walkers->from[end][i] = s == VOLPOT_WALK_OFF
                                        ? volpot_walk_way(walk, walkers->target[i], ends[end])
                                        : volpot_walk_along(whole, s, 2 * end - 1);
    }
}

/* 1 if volpot_arc_angle puts a target on the panel's left, and otherwise -1. */
static double volpot_walk_side(const volpot_walk *walk, int target)
{
    volpot_arc arc = walk->panel->arc;
    double z[2] = {walk->origin[0][target], walk->origin[1][target]};

    if (walk->offset[0][target] != 0 || walk->offset[1][target] != 0 ||
        walk->panel->origin[0] != 0 || walk->panel->origin[1] != 0) {
        const volpot_complex a = volpot_walk_way(walk, target, arc.a);
        const volpot_complex b = volpot_walk_way(walk, target, arc.b);

        arc.a[0] = -a.re;
        arc.a[1] = -a.im;
        arc.b[0] = -b.re;
        arc.b[1] = -b.im;
        z[0] = z[1] = 0;
    }
    return volpot_arc_angle(&arc, z) > 0 ? 1 : -1;
}

/* Puts a root on the side that its target is on, where rounding leaves that in doubt. */
static void volpot_walk_settle(volpot_stop *stop, const volpot_walkers *walkers, int r)
{
    const volpot_subpanel *subpanel = stop->subpanel;
    volpot_roots *roots = &stop->roots;
    const double end = roots->end[r], own = walkers->own[roots->walker[r]];
    const double inward = -end * roots->step[0][r], height = fabs(roots->step[1][r]);
    const double doubt = VOLPOT_WALK_DOUBT / subpanel->span;
    const bool at_joint = fabs(subpanel->middle + end * subpanel->span) < 1;

    if (own != VOLPOT_WALK_OFF) {
        roots->step[0][r] = own - end;
        roots->step[1][r] = 0;
        roots->axis[r] = 1;
    } else if (height <= doubt && (at_joint ? inward >= -doubt : height < 1e-3 * inward)) {
        roots->step[1][r] =
            height * volpot_walk_side(stop->walk, walkers->target[roots->walker[r]]);
    }
}

static void volpot_walk_enter(volpot_stop *stop)
{
    volpot_walk *walk = stop->walk;

    if (stop->nodes.rule || stop->is_straight) return;
    volpot_subpanel_place_nodes(walk->simd, stop->subpanel,
                                volpot_product_rule_of(walk->kernel, stop->rule.count),
                                &stop->nodes);
    walk->enter(walk, stop->subpanel, stop->index, &stop->nodes);
}

/* Gives a walker its row: from its root, or the true values if `root` is negative. */
static void volpot_walk_serve(volpot_stop *stop, const volpot_walkers *walkers, int i, int root)
{
    volpot_walk *walk = stop->walk;

    VOLPOT_DISPATCH(walk->simd,
                    volpot_row_fill)(stop, volpot_walk_place(stop->subpanel, walkers, i), root);
    walk->add(walk, &stop->nodes, walkers->target[i], &stop->row);
}

static void volpot_walk_serve_abreast(const volpot_stop *stop, volpot_abreast *targets)
{
    if (!targets->count) return;
    for (int r = targets->count; r % VOLPOT_MAX_LANES; r++)
        for (int axis = 0; axis < 2; axis++) targets->place[axis][r] = targets->place[axis][r - 1];
    stop->walk->add_straight(stop->walk, stop->index, targets);
    targets->count = 0;
}

static void volpot_walk_add_distant(volpot_stop *stop, const volpot_walkers *walkers, int i)
{
    const volpot_subpanel *subpanel = stop->subpanel;
    volpot_abreast *distant = &stop->distant;

    if (!stop->is_straight) {
        volpot_walk_serve(stop, walkers, i, -1);
        return;
    }
    const volpot_complex place =
        volpot_cmul(volpot_walk_place(subpanel, walkers, i), subpanel->inverse);

    distant->target[distant->count] = walkers->target[i];
    distant->place[0][distant->count] = place.re;
    distant->place[1][distant->count] = place.im;
    if (++distant->count == VOLPOT_WALK_GROUP) volpot_walk_serve_abreast(stop, distant);
}

/* Keeps the roots that are truly near. On a curved subpanel the chord could not tell. */
static void volpot_walk_sift(volpot_stop *stop, const volpot_walkers *walkers)
{
    volpot_roots *roots = &stop->roots;
    int kept = 0;

    for (int r = 0; r < roots->count; r++) {
        volpot_walk_settle(stop, walkers, r);
        if (stop->subpanel->degree > 1 && !(roots->axis[r] <= stop->near_axis)) {
            volpot_walk_add_distant(stop, walkers, roots->walker[r]);
            continue;
        }
        roots->walker[kept] = roots->walker[r];
        roots->end[kept] = roots->end[r];
        roots->axis[kept] = roots->axis[r];
        for (int part = 0; part < 2; part++) roots->step[part][kept] = roots->step[part][r];
        kept++;
    }
    roots->count = kept;
}

static void volpot_walk_serve_near(volpot_stop *stop, const volpot_walkers *walkers)
{
    volpot_roots *roots = &stop->roots;
    volpot_abreast abreast;

    if (!roots->count) return;
    VOLPOT_DISPATCH(stop->walk->simd, volpot_roots_find)(stop->subpanel, roots);
    volpot_walk_sift(stop, walkers);
    VOLPOT_DISPATCH(stop->walk->simd, volpot_roots_integrate)(stop);
    for (int r = 0; r < roots->count; r++) {
        if (!stop->is_straight) volpot_walk_serve(stop, walkers, roots->walker[r], r);
        abreast.target[r] = walkers->target[roots->walker[r]];
        abreast.place[0][r] = roots->end[r] + roots->step[0][r];
        abreast.place[1][r] = roots->step[1][r];
    }
    abreast.count = roots->count;
    abreast.moments = &roots->moments;
    if (stop->is_straight) volpot_walk_serve_abreast(stop, &abreast);
    roots->count = 0;
}

/* The nudge of geometry/arc.h for a target at an end, but always far shorter than the panel. */
static inline volpot_complex volpot_walk_nudge(const volpot_subpanel *subpanel, volpot_complex way)
{
    const double size = fabs(way.re) + fabs(way.im);

    if (size > 1e-100) return way;
    way = size > 0 ? volpot_c(way.re / size * VOLPOT_NUDGE_X, way.im / size * VOLPOT_NUDGE_X)
                   : volpot_c(VOLPOT_NUDGE_X, VOLPOT_NUDGE_Y);
    return volpot_cscale(way, fmin(1, 1e14 * subpanel->radius / subpanel->span));
}

static void volpot_walk_add_near(volpot_stop *stop, const volpot_walkers *walkers, int i)
{
    volpot_roots *roots = &stop->roots;
    const int end = volpot_walk_nearer(walkers, i), r = roots->count++;
    const volpot_complex way = volpot_walk_nudge(stop->subpanel, walkers->from[end][i]);

    roots->walker[r] = (uint8_t)i;
    roots->end[r] = 2 * end - 1;
    roots->way[0][r] = way.re;
    roots->way[1][r] = way.im;
    if (roots->count == VOLPOT_WALK_GROUP) volpot_walk_serve_near(stop, walkers);
}

/* The axis of a walker's ellipse about the chord, or NaN if the subpanel is out of its range. */
static inline double volpot_walk_axis(const volpot_walk *walk, const volpot_subpanel *subpanel,
                                      volpot_complex a, volpot_complex b)
{
    const volpot_complex half = subpanel->half;
    const double to_a = sqrt(volpot_walk_square(a)), to_b = sqrt(volpot_walk_square(b));
    double distance = VOLPOT_MIN(to_a, to_b);

    if (distance > walk->range && a.re * half.re + a.im * half.im > 0 &&
        b.re * half.re + b.im * half.im < 0)
        distance = fabs(a.re * half.im - a.im * half.re) / subpanel->radius;
    return distance - subpanel->bulge > walk->range ? NAN
                                                    : (to_a + to_b) * (0.5 / subpanel->radius);
}

/* Serves the walkers that this subpanel can, and keeps those that must go on to its halves. Not
 * inlined, so that its arrays are not on the stack at every level. */
__attribute__((noinline)) static void volpot_walk_stop(volpot_walk *walk,
                                                       const volpot_subpanel *subpanel,
                                                       ptrdiff_t index, volpot_walkers *walkers)
{
    volpot_stop stop;
    bool has_rule = index >= 0;
    int left = 0;

    stop.walk = walk;
    stop.subpanel = subpanel;
    stop.index = index;
    stop.rule.count = stop.roots.count = 0;
    stop.nodes.rule = NULL;
    stop.is_straight = walk->add_straight && index >= 0 && subpanel->degree == 1;
    stop.distant.count = 0;
    stop.distant.moments = NULL;
    if (has_rule) stop.rule = walk->rules[index];
    stop.near_axis = !has_rule ? 0 : stop.is_straight ? stop.rule.split : stop.rule.gauss;
    for (int i = 0; i < walkers->count; i++) {
        const double axis =
            volpot_walk_axis(walk, subpanel, walkers->from[0][i], walkers->from[1][i]) -
            subpanel->margin;

        if (isnan(axis)) continue;
        if (!has_rule && (subpanel->is_short || axis > VOLPOT_WALK_HOPELESS)) {
            stop.rule = volpot_subpanel_choose_rule(walk->kernel, subpanel, walk->demand);
            stop.near_axis = stop.rule.gauss;
            has_rule = true;
        }
        if (stop.rule.count && axis > stop.near_axis) {
            volpot_walk_enter(&stop);
            volpot_walk_add_distant(&stop, walkers, i);
        } else if (subpanel->is_short) {
            volpot_walk_enter(&stop);
            volpot_walk_add_near(&stop, walkers, i);
        } else {
            walkers->target[left] = walkers->target[i];
            walkers->own[left] = walkers->own[i];
            for (int end = 0; end < 2; end++)
                walkers->from[end][left] = volpot_walk_nudge(subpanel, walkers->from[end][i]);
            left++;
        }
    }
    volpot_walk_serve_near(&stop, walkers);
    volpot_walk_serve_abreast(&stop, &stop.distant);
    walkers->count = left;
}

/* Hands the walkers on to one half of a subpanel. */
static void volpot_walk_hand_on(const volpot_subpanel *subpanel,
                                const volpot_subpanel *const halves[2], int side,
                                const volpot_walkers *walkers, volpot_walkers *next)
{
    next->count = walkers->count;
    for (int i = 0; i < walkers->count; i++) {
        next->target[i] = walkers->target[i];
        next->from[side][i] = walkers->from[side][i];
        next->own[i] = VOLPOT_WALK_OFF;
        if (walkers->own[i] == VOLPOT_WALK_OFF) {
            next->from[!side][i] = volpot_walk_place(subpanel, walkers, i);
        } else {
            /* Placed afresh, a node stays on the panel however long that is. */
            const int home = walkers->own[i] > 0;
            const double joint = 1 - 2 * home, s = 2 * walkers->own[i] + joint;

            next->from[!side][i] = volpot_walk_along(halves[home], s, joint);
            if (home == side) next->own[i] = s;
        }
    }
}

void volpot_walk_down(volpot_walk *walk, const volpot_subpanel *subpanel, ptrdiff_t index,
                      volpot_walkers *walkers)
{
    const ptrdiff_t first = index >= 0 ? (ptrdiff_t)walk->kept[index].halves : 0;
    volpot_complex storage[2][VOLPOT_MAX_BEND];
    volpot_subpanel made[2];
    const volpot_subpanel *halves[2] = {made, made + 1};
    volpot_walkers next;

    volpot_walk_stop(walk, subpanel, index, walkers);
    /* Only a panel with no length, or one whose tangent vanishes, is never flat. What is left of it
     * here is far shorter than a nudge. */
    if (!walkers->count || subpanel->span < DBL_EPSILON / 64) return;
    for (int side = 0; side < 2; side++) {
        if (first)
            halves[side] = &walk->kept[first + side].subpanel;
        else
            volpot_subpanel_halve(subpanel, side, walk->longest, storage[side], made + side);
    }
    for (int side = 0; side < 2; side++) {
        volpot_walk_hand_on(subpanel, halves, side, walkers, &next);
        volpot_walk_down(walk, halves[side], first ? first + side : -1, &next);
    }
}
