/* Layer potentials against Cauchy's formula, and against adaptive quadrature. */
#include "check.h"
#include "laplace/cauchy.h"
#include "cauchy_reference.h"
#include "numerics/legendre.h"

enum { MOST = 1500, STRIDE = VOLPOT_CAUCHY_MAX_TERMS, TARGETS = 4000 };
enum { BOTH = VOLPOT_CAUCHY_VALUE | VOLPOT_CAUCHY_GRADIENT };

/* Ten roundings for each of the two methods. */
#define ROUNDING (20 * DBL_EPSILON)

static size_t count, target_count;
static volpot_arc arcs[MOST];
static double bends[MOST][2 * VOLPOT_MAX_BEND], mu[MOST][2 * STRIDE];
static uint8_t terms[MOST];
static double targets[2 * TARGETS], u[MOST * VOLPOT_CAUCHY_MAX_NODES],
    gradient[2 * MOST * VOLPOT_CAUCHY_MAX_NODES];

/* The bend has `bend_terms` random terms that fall by `decay`, the first up to `size` half chords.
 */
static void add_arc(double ax, double ay, double bx, double by, int bend_terms, double size,
                    double decay)
{
    const volpot_arc arc = {{ax, ay}, {bx, by}, bend_terms, bends[count]};

    for (int j = 0; j < bend_terms; j++, size *= decay) {
        const double along = size * uniform(-0.15, 0.15), across = size * uniform(-0.5, 0.5);
        bends[count][2 * j] = along * (bx - ax) - across * (by - ay);
        bends[count][2 * j + 1] = along * (by - ay) + across * (bx - ax);
    }
    arcs[count++] = arc;
}

static void draw_density(size_t i, int n, double decay)
{
    terms[i] = (uint8_t)n;
    for (int k = 0; k < 2 * n; k++) mu[i][k] = uniform(-1, 1) * pow(decay, floor(k / 2.0));
}

static void add_target(double x, double y)
{
    targets[2 * target_count] = x;
    targets[2 * target_count++ + 1] = y;
}

/* On a panel, at its end, or off either by a distance from rounding to a few lengths. */
static void add_hard_target(const volpot_arc *arc)
{
    const double choice = uniform(0, 1),
                 length = hypot(arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]);
    const double t = choice < 0.3   ? copysign(1, uniform(-1, 1))
                     : choice < 0.4 ? floor(uniform(-3, 4)) / 4
                                    : uniform(-1, 1);
    const double off =
        uniform(0, 1) < 0.2
            ? 0
            : length * pow(10, uniform(0, 1) < 0.5 ? uniform(-17, -2) : uniform(-2, 0.7));
    const double angle = uniform(0, 2 * VOLPOT_PI);
    double w[2];

    volpot_arc_eval(arc, t, w, NULL, NULL);
    add_target(w[0] + off * cos(angle), w[1] + off * sin(angle));
}

/* At the targets if `nodes` is 0, and otherwise on the panels. */
static volpot_status run(int threads, double tol, int nodes)
{
    volpot_call call = test_call();
    volpot_cauchy *layer = NULL;
    volpot_cauchy_sum *sum = NULL;
    volpot_status status;

    call.threads = threads;
    status = volpot_cauchy_create(&call, count, arcs, tol, &layer);
    if (status == VOLPOT_OK)
        status = volpot_cauchy_load(&call, layer, terms, (const double *)mu, STRIDE, BOTH, &sum);
    volpot_release(layer);
    if (status == VOLPOT_OK)
        status = nodes ? volpot_cauchy_on_panels(&call, sum, nodes, u, gradient)
                       : volpot_cauchy_at_points(&call, sum, target_count, targets, u, gradient);
    volpot_release(sum);
    return status;
}

static double log_distance(const double z[2], const double w[2])
{
    return log(fmax(hypot(z[0] - w[0], z[1] - w[1]), hypot(VOLPOT_NUDGE_X, VOLPOT_NUDGE_Y)));
}

/* Adds panel i's u, u_x and u_y to `want`, and the sizes of their terms to `size`. A size counts
 * P_k many times, since its slope magnifies the target's own rounding. The target is the panel's
 * own w(t) if t is inside (-1, 1). */
static void add_by_moments(size_t i, const volpot_arc *arc, const double z[2], double t,
                           double want[3], double size[2])
{
    const double log_a = log_distance(z, arc->a), log_b = log_distance(z, arc->b);
    const double logs = 1 + fmax(fabs(log_a), fabs(log_b));
    const double half_chord = hypot(arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]) / 2;
    double dw[2 * STRIDE], dt[2 * STRIDE], largest = 0;

    if (!terms[i]) return;
    if (fabs(t) < 1)
        reference_own_moments(arc, t, terms[i], dw, dt);
    else
        reference_moments(arc, z, terms[i], dw, dt);
    for (int k = 0; k < terms[i]; k++) largest = fmax(largest, hypot(dt[2 * k], dt[2 * k + 1]));
    /* Where two chords of a curved panel meet, each rounds a logarithm of up to 69. */
    if (arc->terms && largest * half_chord > 1)
        largest += 2 * 69 * DBL_EPSILON / ROUNDING / half_chord;
    for (int k = 0; k < terms[i]; k++) {
        const double re = mu[i][2 * k], im = mu[i][2 * k + 1];
        want[0] += re * dw[2 * k] - im * dw[2 * k + 1] + re * (log_b - (k % 2 ? -log_a : log_a));
        size[0] += (1 + k) * hypot(re, im) * logs;
        for (int j = k - 1; j >= 0; j -= 2) {
            want[1] += (2 * j + 1) * (re * dt[2 * j] - im * dt[2 * j + 1]);
            want[2] -= (2 * j + 1) * (re * dt[2 * j + 1] + im * dt[2 * j]);
            size[1] += (1 + j * (j + 1) / 2.0) * (2 * j + 1) * hypot(re, im) * largest;
        }
    }
}

static void check_result(size_t place, const double want[3], const double size[2], double tol)
{
    CHECK_CLOSE(u[place], want[0], tol * size[0]);
    CHECK_CLOSE(gradient[2 * place], want[1], tol * size[1]);
    CHECK_CLOSE(gradient[2 * place + 1], want[2], tol * size[1]);
}

static void check_targets(double tol, double allowed, size_t every)
{
    CHECK_OK(run(1, tol, 0));
    for (size_t j = 0; j < target_count && !test_failed; j += every) {
        double want[3] = {0, 0, 0}, size[2] = {0, 0};
        for (size_t i = 0; i < count; i++)
            add_by_moments(i, arcs + i, targets + 2 * j, 1, want, size);
        check_result(j, want, size, allowed);
    }
}

/* The reference moves each node's nearer end to the origin, so that tiny panels keep their shape.
 */
static void check_nodes(double tol, double allowed, int nodes, size_t every)
{
    CHECK_OK(run(1, tol, nodes));
    for (size_t j = 0; j < count * nodes && !test_failed; j += every) {
        const volpot_arc *own = arcs + j / nodes;
        const double t = volpot_gauss(nodes).nodes[j % nodes], *end = t > 0 ? own->b : own->a;
        double want[3] = {0, 0, 0}, size[2] = {0, 0}, z[2], bend[2];

        volpot_arc_bend(own, t, bend, NULL);
        for (int axis = 0; axis < 2; axis++)
            z[axis] = (own->b[axis] - own->a[axis]) * (t - copysign(1, t > 0 ? 1 : -1)) / 2 +
                      (1 - t) * (1 + t) * bend[axis];
        for (size_t i = 0; i < count; i++) {
            volpot_arc moved = arcs[i];
            for (int axis = 0; axis < 2; axis++) {
                moved.a[axis] -= end[axis];
                moved.b[axis] -= end[axis];
            }
            add_by_moments(i, &moved, z, arcs + i == own ? t : 1, want, size);
        }
        check_result(j, want, size, allowed);
    }
}

static void one_panel(int bend_terms, double size, double bend_decay, int trials)
{
    for (int trial = 0; trial < trials && !test_failed; trial++) {
        const double length = pow(10, uniform(-3, 0)),
                     angle = trial % 4 ? uniform(0, 2 * VOLPOT_PI) : 0;
        const int n = 1 + (int)uniform(0, STRIDE);

        count = target_count = 0;
        add_arc(0.3, 0.2, 0.3 + length * cos(angle), 0.2 + length * sin(angle), bend_terms, size,
                bend_decay);
        draw_density(0, n, trial % 2 ? 0.5 : 1);
        for (int j = 0; j < 40; j++) add_hard_target(arcs);
        check_targets(1e-15, ROUNDING, 1);
        check_nodes(1e-15, ROUNDING, 1 + trial % VOLPOT_CAUCHY_MAX_NODES, 1);
    }
}

static void one_straight_panel(void) { one_panel(0, 0, 0, 100); }

static void one_curved_panel(void)
{
    one_panel(1, 0.45, 0, 20);
    one_panel(4, 1e-13, 0.5, 10);
    one_panel(12, 0.02, 0.1, 20);
    one_panel(VOLPOT_MAX_BEND, 0.25, 0.3, 20);
}

static void one_wavy_panel(void) { one_panel(VOLPOT_MAX_BEND, 0.004, 1, 12); }

/* The edges of a jittered grid of triangles, of which every seventh is curved. */
static void draw_mesh(int side)
{
    double x[24][24][2];

    count = target_count = 0;
    for (int i = 0; i <= side; i++)
        for (int j = 0; j <= side; j++) {
            x[i][j][0] = (i + uniform(-0.2, 0.2)) / side;
            x[i][j][1] = (j + uniform(-0.2, 0.2)) / side;
        }
    for (int i = 0; i < side; i++)
        for (int j = 0; j < side; j++)
            for (int way = 1; way <= 3; way++) {
                const double *b = x[i + way % 2][j + way / 2];
                draw_density(count, (int)uniform(0, 14), 0.4);
                add_arc(x[i][j][0], x[i][j][1], b[0], b[1], count % 7 ? 0 : 5, 0.08, 0.2);
            }
}

static void a_mesh_meets_every_tolerance(void)
{
    draw_mesh(10);
    while (target_count < 1500) add_hard_target(arcs + (size_t)uniform(0, (double)count));
    for (int digits = 3; digits <= 15 && !test_failed; digits += 3) {
        const double tol = pow(10, -digits);
        check_targets(tol, tol, 101);
        check_nodes(tol, tol, digits % 2 ? 16 : 24, 499);
    }
}

static void few_and_distant_targets(void)
{
    draw_mesh(8);
    add_hard_target(arcs + 5);
    check_targets(1e-15, 1e-15, 1);
    add_target(1e12, -3);
    add_target(-1e40, 1e45);
    add_target(2, 1e120);
    check_targets(1e-15, 1e-15, 1);
    add_target(1e300, 1e300);
    CHECK_OK(run(1, 1e-15, 0));
    CHECK_CLOSE(u[4] / u[3], log(hypot(1e300, 1e300)) / log(1e120), 1e-14);
    count = 0;
    check_targets(1e-15, 0, 1);
    CHECK_OK(run(1, 1e-15, 16));
}

/* Two sides of a wedge, each halved 46 times towards the tip. */
static void draw_wedge(double tip, double opening, int bend_terms)
{
    count = target_count = 0;
    for (int side = 0; side < 2; side++)
        for (int level = 0; level <= 46; level++) {
            const double outer = ldexp(1, -level), inner = level < 46 ? outer / 2 : 0;
            const double c = cos(0.4 + side * opening), s = sin(0.4 + side * opening);
            draw_density(count, 16, 0.4);
            add_arc(tip + inner * c, tip + inner * s, tip + outer * c, tip + outer * s, bend_terms,
                    0.05, 0.2);
        }
}

static void graded_wedges_and_slits(void)
{
    for (int trial = 0; trial < 3 && !test_failed; trial++) {
        draw_wedge(trial == 2 ? 0 : 0.7, trial == 2 ? 1e-13 : 1, trial == 1 ? 4 : 0);
        while (target_count < 400) add_hard_target(arcs + (size_t)uniform(0, (double)count));
        check_targets(1e-15, ROUNDING, 7);
        check_nodes(1e-15, ROUNDING, 16, 23);
    }
}

/* With mu = i g(w) round a closed curve and g analytic, u is 2 pi Re g inside and 0 outside. Here
 * g = w^2, which the series hold exactly. */
static void cauchy_formula_holds_up_to_the_curve(void)
{
    enum { SIDES = 40, TERMS = 12 };
    double analysis[TERMS * TERMS];

    volpot_legendre_matrices(TERMS, analysis, NULL);
    count = target_count = 0;
    memset(mu, 0, sizeof mu);
    for (int i = 0; i < SIDES; i++) {
        const double from = 2 * VOLPOT_PI * i / SIDES,
                     to = 2 * VOLPOT_PI * ((i + 1) % SIDES) / SIDES;
        add_arc(cos(from), sin(from), cos(to), sin(to), i % 4, 0.2, 0.3);
        terms[i] = TERMS;
        for (int j = 0; j < TERMS; j++) {
            double w[2];
            volpot_arc_eval(arcs + i, volpot_gauss(TERMS).nodes[j], w, NULL, NULL);
            for (int k = 0; k < TERMS; k++) {
                mu[i][2 * k] -= 2 * w[0] * w[1] * analysis[j * TERMS + k];
                mu[i][2 * k + 1] += (w[0] * w[0] - w[1] * w[1]) * analysis[j * TERMS + k];
            }
        }
    }
    add_target(1, 1e-320);
    while (target_count < TARGETS) add_hard_target(arcs + target_count % SIDES);
    CHECK_OK(run(1, 1e-15, 0));
    for (size_t j = 0; j < TARGETS; j++) {
        const double *z = targets + 2 * j;
        double turn = 0;

        for (int i = 0; i < SIDES; i++) turn += volpot_arc_angle(arcs + i, z);
        turn = 2 * VOLPOT_PI * round(turn / (2 * VOLPOT_PI));
        /* The data's own rounding meets a logarithm of up to 69 at a vertex, and for the gradient
         * also the slope of the last term over a half chord, which is 800. */
        CHECK_CLOSE(u[j], turn * (z[0] * z[0] - z[1] * z[1]), 3e-14);
        CHECK_CLOSE(gradient[2 * j], turn * 2 * z[0], 800 * 69 * ROUNDING / 2);
        CHECK_CLOSE(gradient[2 * j + 1], -turn * 2 * z[1], 800 * 69 * ROUNDING / 2);
    }
}

/* Every disc holds the hub, so the lists of pending cells overflow. */
static void a_fan_of_slivers(void)
{
    count = target_count = 0;
    while (count < MOST) {
        const double angle = 2 * VOLPOT_PI * (double)count / MOST;
        draw_density(count, 4, 0.3);
        add_arc(0, 0, cos(angle), sin(angle), 0, 0, 0);
    }
    while (target_count < 150) add_hard_target(arcs + (size_t)uniform(0, MOST));
    check_targets(1e-13, 1e-13, 15);
}

static void threads_give_the_same_bits(void)
{
    static double first[2 * MOST * 16];

    draw_mesh(20);
    CHECK_OK(run(1, 1e-12, 16));
    memcpy(first, gradient, sizeof first);
    CHECK_OK(run(3, 1e-12, 16));
    for (size_t i = 0; i < 2 * count * 16; i++) CHECK(first[i] == gradient[i]);
}

static void bad_panels_are_refused(void)
{
    count = 0;
    add_arc(1, 1, 1, 1, 0, 0, 0);
    CHECK_REFUSED(run(1, 1e-12, 16), VOLPOT_ERR_GEOMETRY, "no length");
    count = 0;
    add_arc(-1, 0, 1, 0, 1, 0, 0);
    bends[0][0] = 1;
    CHECK_REFUSED(run(1, 1e-12, 16), VOLPOT_ERR_GEOMETRY, "cusp");
}

int main(void)
{
    RUN(one_straight_panel);
    RUN(one_curved_panel);
    RUN(one_wavy_panel);
    RUN(a_mesh_meets_every_tolerance);
    RUN(few_and_distant_targets);
    RUN(graded_wedges_and_slits);
    RUN(cauchy_formula_holds_up_to_the_curve);
    RUN(a_fan_of_slivers);
    RUN(threads_give_the_same_bits);
    RUN(bad_panels_are_refused);
    return finish();
}
