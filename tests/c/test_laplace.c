/* Laplace's kernel object: its matrix entries against quadrature in long double, and its fast sums
 * against those entries and against Green's identity. */
#include "check.h"
#include "fmm/traverse.h"
#include "laplace/laplace.h"
#include "layer_reference.h"

enum {
    MOST = 1500,
    TERMS = VOLPOT_PANEL_MAX_TERMS,
    NODES = VOLPOT_PANEL_MAX_NODES,
    TARGETS = MOST * NODES
};

/* Ten roundings for each of two methods. */
#define ROUNDING (20 * DBL_EPSILON)

static const volpot_kernel *kernel;
static size_t count, target_count;
static volpot_panel panels[MOST];
static double bends[MOST][2 * VOLPOT_MAX_BEND];
static double sigma[2 * MOST * TERMS], mu[2 * MOST * TERMS], steps[4 * MOST];
static uint8_t terms[MOST], nodes[MOST];
static double origins[2 * TARGETS], offsets[2 * TARGETS], u[2 * TARGETS], gradient[4 * TARGETS];

/* The bend has `bend_terms` random terms that fall by `decay`, the first up to `size` half chords.
 */
static void add_panel(double origin, number a, number b, int bend_terms, double size, double decay)
{
    const volpot_panel panel = {{origin, origin / 3},
                                {{(double)creall(a), (double)cimagl(a)},
                                 {(double)creall(b), (double)cimagl(b)},
                                 bend_terms,
                                 bends[count]}};

    for (int j = 0; j < bend_terms; j++, size *= decay) {
        const double along = uniform(-0.15, 0.15);
        const number term = size * number_of(along, uniform(-0.5, 0.5)) * (b - a);
        bends[count][2 * j] = (double)creall(term);
        bends[count][2 * j + 1] = (double)cimagl(term);
    }
    panels[count++] = panel;
}

static double length_of(const volpot_panel *panel)
{
    return hypot(panel->arc.b[0] - panel->arc.a[0], panel->arc.b[1] - panel->arc.a[1]);
}

/* Off a panel, its end or a point where it may be cut, by 10^least lengths or more. */
static void add_hard_target(const volpot_panel *panel, double least)
{
    const double choice = uniform(0, 1), angle = uniform(0, 2 * VOLPOT_PI);
    const double t = choice < 0.3   ? copysign(1, uniform(-1, 1))
                     : choice < 0.4 ? floor(uniform(-3, 4)) / 4
                                    : uniform(-1, 1);
    const double off =
        length_of(panel) * pow(10, uniform(0, 1) < 0.4 ? uniform(least, -2) : uniform(-2, 1));
    double *offset = offsets + 2 * target_count;

    volpot_arc_eval(&panel->arc, t, offset, NULL, NULL);
    offset[0] += off * cos(angle);
    offset[1] += off * sin(angle);
    memcpy(origins + 2 * target_count++, panel->origin, sizeof panel->origin);
}

static void reference_for(const volpot_panel *panel, int n, const double origin[2], number offset,
                          reference *sums)
{
    const number way =
        number_of((real)origin[0] - panel->origin[0], (real)origin[1] - panel->origin[1]);
    const number from[2] = {way + (offset - number_of(panel->arc.a[0], panel->arc.a[1])),
                            way + (offset - number_of(panel->arc.b[0], panel->arc.b[1]))};

    reference_at(&panel->arc, n, from, sums);
}

static number offset_of(size_t j) { return number_of(offsets[2 * j], offsets[2 * j + 1]); }

/* What rounding acts on in each kind of influence of P_k. The target's own rounding, in lengths of
 * the panel, meets the slope of P_k, which reaches k^2 / 2. */
static void influence_sizes(const volpot_panel *panel, const reference *sums, int k,
                            double sizes[4])
{
    const double half = length_of(panel) / 2, steep = 1 + k * k / 8.0;
    const double nearest =
        (double)fminl(reference_size(sums->from[0]), reference_size(sums->from[1]));
    const double cauchy = (double)reference_size(sums->with_dw[0]) + half / (half + nearest);

    sizes[0] = 1 + fabs(log(half)) + fabs(log(half + nearest)) + cauchy;
    sizes[1] = steep * cauchy;
    sizes[2] = steep * cauchy / half;
    sizes[3] = steep * (steep * sizes[2] + half / (half + nearest) / nearest);
}

/* Applies one target's rows to each P_k. */
static void check_rows(int n, double rows[4][64][NODES], size_t row, const reference *sums,
                       number normal)
{
    real p[NODES][NODES], want[4];
    double sizes[4];

    for (int j = 0; j < n; j++) reference_legendre(n, volpot_gauss(n).nodes[j], p[j]);
    for (int k = 0; k < n; k++) {
        reference_influence(sums, k, normal, true, want);
        influence_sizes(panels, sums, k, sizes);
        if (k < 2) sizes[3] *= n * n / 8.0 + 1; /* Entries that large sum to it. */
        for (int kind = 0; kind < 4; kind++) {
            real got = 0, total = 0;

            for (int j = 0; j < n; j++) {
                got += rows[kind][row][j] * p[j][k];
                total += fabs(rows[kind][row][j]);
            }
            if (!(fabsl(got - want[kind]) <= ROUNDING * (sizes[kind] + total)))
                FAIL("kind %d of P_%d with %d nodes is %Lg, off by %Lg of %g", kind, k, n, got,
                     got - want[kind], sizes[kind]);
        }
    }
}

static void check_entries(int n)
{
    static double rows[4][64][NODES];
    const volpot_influence out = {NODES, 0, rows[0][0], rows[1][0], rows[2][0], rows[3][0]};
    double columns[6][64];
    const volpot_sites sites = {
        target_count, {columns[0], columns[1]}, {columns[2], columns[3]}, {columns[4], columns[5]}};
    reference sums;

    for (size_t j = 0; j < target_count; j++)
        for (size_t axis = 0; axis < 2; axis++) {
            columns[axis][j] = origins[2 * j + axis];
            columns[2 + axis][j] = offsets[2 * j + axis];
            columns[4 + axis][j] = axis ? sin((double)j) : cos((double)j);
        }
    kernel->from_panel(test_call().simd, kernel, panels, n, &sites, &out);
    for (size_t j = 0; j < target_count && !test_failed; j++) {
        reference_for(panels, n, origins + 2 * j, offset_of(j), &sums);
        check_rows(n, rows, j, &sums, number_of(columns[4][j], columns[5][j]));
    }
    kernel->from_panel(test_call().simd, kernel, panels, n, NULL, &out);
    for (int j = 0; j < n && !test_failed; j += 1 + n / 2 - (n > 2)) {
        const real t = volpot_gauss(n).nodes[j];
        const number speed = reference_secant(&panels->arc, t, t);

        reference_near(&panels->arc, n, t, 0, &sums);
        check_rows(n, rows, (size_t)j, &sums, -I * speed / reference_size(speed));
    }
}

static void draw_densities(int most, double decay)
{
    for (size_t i = 0; i < count; i++) {
        terms[i] = (uint8_t)(count > 1 ? uniform(0, most + 1) : most);
        nodes[i] = (uint8_t)uniform(count == 1, NODES + 1);
        for (size_t at = i; at < 2 * count; at += count) {
            for (int k = 0; k < terms[i]; k++) {
                sigma[at * TERMS + k] = uniform(-1, 1) * pow(decay, k);
                mu[at * TERMS + k] = uniform(-1, 1) * pow(decay, k);
            }
            for (size_t end = 0; end < 2; end++) steps[2 * at + end] = i % 3 ? 0 : uniform(-1, 1);
        }
    }
}

static volpot_status run(int threads, double tol, bool on_panels)
{
    volpot_call call = test_call();
    const volpot_densities densities = {2, TERMS, terms, sigma, mu, steps};
    VOLPOT_HELD volpot_layer *layer = NULL;
    VOLPOT_HELD volpot_layer_sum *sum = NULL;

    call.threads = threads;
    VOLPOT_TRY(kernel->layer(&call, kernel, count, panels, tol, &layer));
    VOLPOT_TRY(kernel->load(&call, layer, &densities, VOLPOT_VALUE | VOLPOT_GRADIENT, &sum));
    if (on_panels) return kernel->on_panels(&call, sum, nodes, u, gradient);
    return kernel->at_points(&call, sum, target_count, origins, offsets, u, gradient);
}

/* Adds a panel's u, u_x and u_y in one plane to `want`, and the sizes of their terms to `size`. */
static void add_share(size_t i, size_t plane, bool on_panel, const reference *sums, real want[3],
                      double size[2])
{
    const size_t at = plane * count + i;

    for (int k = 0; k < terms[i]; k++) {
        const double single = sigma[at * TERMS + k], dipole = mu[at * TERMS + k];
        double sizes[4];
        real kinds[4];

        for (int axis = 0; axis < 2; axis++) {
            reference_influence(sums, k, axis ? I : 1, false, kinds);
            want[1 + axis] += single * kinds[2] - dipole * kinds[3];
        }
        want[0] += single * kinds[0] - dipole * kinds[1];
        influence_sizes(panels + i, sums, k, sizes);
        size[0] += (fabs(single) + fabs(dipole)) * (sizes[0] + sizes[1]);
        size[1] += (fabs(single) + fabs(dipole) * (1 + k * k)) * sizes[2];
    }
    for (size_t end = 0; end < 2; end++) {
        const number slope =
            (end ? I : -I) * steps[2 * at + end] * reference_inverse(sums->from[end]) / TWO_PI;

        want[1] += creall(slope);
        want[2] -= cimagl(slope);
        /* A node of a tiny panel is placed to a rounding of the panel's length. */
        size[1] += (double)(reference_size(slope) * (1 + on_panel * length_of(panels + i) /
                                                             reference_size(sums->from[end])));
    }
}

/* Checks result j of `total`. The target is node t of panel `own`, if that is not NULL. */
static void check_sum(size_t j, size_t total, const volpot_panel *own, real t, double allowed)
{
    const real start = t > 0 ? 1 : -1;
    const double *end = !own ? NULL : t > 0 ? own->arc.b : own->arc.a;
    const number offset =
        own ? number_of(end[0], end[1]) + (t - start) * reference_secant(&own->arc, start, t)
            : offset_of(j);
    real want[2][3] = {{0}};
    double size[2][2] = {{0}};
    reference sums;

    for (size_t i = 0; i < count; i++) {
        if (panels + i == own)
            reference_near(&own->arc, VOLPOT_MAX(terms[i], 1), t, 0, &sums);
        else
            reference_for(panels + i, VOLPOT_MAX(terms[i], 1), own ? own->origin : origins + 2 * j,
                          offset, &sums);
        for (size_t c = 0; c < 2; c++) add_share(i, c, own != NULL, &sums, want[c], size[c]);
    }
    for (size_t c = 0; c < 2; c++) {
        CHECK_CLOSE(u[c * total + j], (double)want[c][0], allowed * size[c][0]);
        CHECK_CLOSE(gradient[2 * (c * total + j)], (double)want[c][1], allowed * size[c][1]);
        CHECK_CLOSE(gradient[2 * (c * total + j) + 1], (double)want[c][2], allowed * size[c][1]);
    }
}

/* Checks about `samples` targets and as many nodes. */
static void check_sums(double tol, double allowed, size_t samples)
{
    size_t total = 0, j = 0;

    CHECK_OK(run(1, tol, false));
    for (size_t i = 0; i < target_count && !test_failed; i += 1 + target_count / samples)
        check_sum(i, target_count, NULL, 0, allowed);
    CHECK_OK(run(1, tol, true));
    for (size_t i = 0; i < count; i++) total += nodes[i];
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < nodes[i] && !test_failed; k++, j++)
            if (j % (1 + total / samples) == 0)
                check_sum(j, total, panels + i, volpot_gauss(nodes[i]).nodes[k], allowed);
}

static void one_panel(int bend_terms, double size, double bend_decay, int trials)
{
    for (int trial = 0; trial < trials && !test_failed; trial++) {
        const double length = pow(10, trial % 3 ? uniform(-3, 0) : uniform(-60, 0));
        const number chord = length * cexpl(I * (trial % 4 ? uniform(0, 2 * VOLPOT_PI) : 0));

        count = target_count = 0;
        add_panel(0.7, trial % 2 * chord, (1 + trial % 2) * chord, bend_terms, size, bend_decay);
        for (int j = 0; j < 12; j++) add_hard_target(panels, -13);
        check_entries((int)uniform(2, NODES + 1));
        draw_densities((int)uniform(1, TERMS + 1), trial % 2 ? 0.5 : 1);
        check_sums(1e-15, ROUNDING, 4);
    }
}

static void one_straight_panel(void) { one_panel(0, 0, 0, 40); }

static void one_curved_panel(void)
{
    one_panel(1, 0.45, 0, 12);
    one_panel(4, 1e-13, 0.5, 4);
    one_panel(12, 0.02, 0.1, 6);
    one_panel(VOLPOT_MAX_BEND, 0.25, 0.3, 6);
}

static void one_wavy_panel(void) { one_panel(VOLPOT_MAX_BEND, 0.004, 1, 4); }

static void entries_between_points(void)
{
    enum { N = 53 };
    static double places[6][N], rows[4][N][N];
    const volpot_sites sites = {
        N, {places[0], places[1]}, {places[2], places[3]}, {places[4], places[5]}};
    const volpot_influence out = {N, 0, rows[0][0], rows[1][0], rows[2][0], rows[3][0]};

    for (int i = 0; i < N; i++) {
        places[0][i] = places[1][i] = i % 3;
        places[2][i] = uniform(-1, 1) * pow(10, -i);
        places[3][i] = uniform(-1, 1) * pow(10, -i);
        places[4][i] = cos(i);
        places[5][i] = sin(i);
    }
    kernel->between_points(test_call().simd, kernel, &sites, &sites, &out);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            const number step =
                (places[0][i] - places[0][j]) * number_of(1, 1) +
                (number_of(places[2][i], places[3][i]) - number_of(places[2][j], places[3][j]));
            const number target = number_of(places[4][i], places[5][i]),
                         source = number_of(places[4][j], places[5][j]);
            const number want[4] = {logl(cabsl(step)) + I, -source / step, target / step,
                                    source * target / (step * step)};

            for (int kind = 0; kind < 4; kind++)
                CHECK_CLOSE(rows[kind][i][j], i == j ? 0 : (double)(creall(want[kind]) / TWO_PI),
                            i == j ? 0 : ROUNDING * (double)cabsl(want[kind]));
        }
}

/* The edges of a jittered grid of triangles, of which every seventh is curved. */
static void draw_mesh(int side)
{
    number x[24][24];

    count = target_count = 0;
    for (int i = 0; i <= side; i++)
        for (int j = 0; j <= side; j++) {
            const double across = i + uniform(-0.2, 0.2);
            x[i][j] = number_of(across / side, (j + uniform(-0.2, 0.2)) / side);
        }
    for (int i = 0; i < side; i++)
        for (int j = 0; j < side; j++)
            for (int way = 1; way <= 3; way++)
                add_panel(0, x[i][j], x[i + way % 2][j + way / 2], count % 7 ? 0 : 5, 0.08, 0.2);
    draw_densities(14, 0.4);
}

static void a_mesh_meets_every_tolerance(void)
{
    draw_mesh(10);
    while (target_count < 1500) add_hard_target(panels + (size_t)uniform(0, (double)count), -12);
    for (int digits = 3; digits <= 15 && !test_failed; digits += 3)
        check_sums(pow(10, -digits), pow(10, -digits), 4);
}

static void few_and_distant_targets(void)
{
    const double places[] = {1e12, -3, -1e40, 1e45, 2, 1e120, 1e300, 1e300};

    draw_mesh(8);
    memcpy(origins, places, sizeof places);
    memset(offsets, 0, sizeof places);
    target_count = 4;
    CHECK_OK(run(1, 1e-15, false));
    for (size_t j = 0; j < 3; j++) check_sum(j, target_count, NULL, 0, 1e-15);
    CHECK_CLOSE(u[3] / u[2], log(hypot(1e300, 1e300)) / log(1e120), 1e-14);
    count = 0;
    check_sums(1e-15, 0, 4);
}

/* Two sides of a wedge, each quartered again and again toward the tip, which is their origin. */
static void graded_wedges_and_slits(void)
{
    for (int trial = 0; trial < 3 && !test_failed; trial++) {
        count = target_count = 0;
        for (int side = 0; side < 2; side++)
            for (int level = 0; level <= 99; level++) {
                const number outer =
                    ldexp(1, -2 * level) * cexpl(I * (0.4 + side * (trial == 2 ? 1e-11 : 1)));
                add_panel(0.7, level < 99 ? outer / 4 : 0, outer, trial == 1 ? 4 : 0, 0.05, 0.2);
            }
        draw_densities(16, 0.4);
        while (target_count < 400) add_hard_target(panels + (size_t)uniform(0, (double)count), -12);
        check_sums(1e-15, ROUNDING, 10);
    }
}

/* The trace and the flux of h = x^2 - y^2, which the series hold exactly, give -h inside a closed
 * curve and 0 outside, also at points on it. */
static void greens_identity_holds_up_to_the_curve(void)
{
    enum { SIDES = 40, N = 12, POINTS = 4000 };
    double analysis[N * N];

    volpot_legendre_matrices(N, analysis, NULL);
    count = target_count = 0;
    memset(sigma, 0, sizeof sigma);
    memset(mu, 0, sizeof mu);
    memset(steps, 0, sizeof steps);
    for (int i = 0; i < SIDES; i++) {
        add_panel(0, cexpl(I * TWO_PI * i / SIDES), cexpl(I * TWO_PI * ((i + 1) % SIDES) / SIDES),
                  i % 4, 0.2, 0.3);
        terms[i] = N;
        for (int j = 0; j < N; j++) {
            double w[2], speed[2];
            volpot_arc_eval(&panels[i].arc, volpot_gauss(N).nodes[j], w, speed, NULL);
            for (int k = 0; k < N; k++) {
                sigma[i * TERMS + k] +=
                    2 * (w[0] * speed[1] + w[1] * speed[0]) * analysis[j * N + k];
                mu[i * TERMS + k] += (w[0] * w[0] - w[1] * w[1]) * analysis[j * N + k];
            }
        }
    }
    while (target_count < POINTS) add_hard_target(panels + target_count % SIDES, -24);
    offsets[0] = 1;
    offsets[1] = 1e-320;
    CHECK_OK(run(1, 1e-15, false));
    for (size_t j = 0; j < POINTS; j++) {
        const double *z = offsets + 2 * j;
        double turn = 0;

        for (int i = 0; i < SIDES; i++) turn += volpot_arc_angle(&panels[i].arc, z);
        turn = round(turn / (2 * VOLPOT_PI));
        /* The data's own rounding meets a logarithm of up to 69 at a vertex, and for the gradient
         * also the slope of the last term over a half chord, which is 800. */
        CHECK_CLOSE(u[j], -turn * (z[0] * z[0] - z[1] * z[1]), 5e-15);
        CHECK_CLOSE(gradient[2 * j], -turn * 2 * z[0], 800 * 69 * DBL_EPSILON * 1.6);
        CHECK_CLOSE(gradient[2 * j + 1], turn * 2 * z[1], 800 * 69 * DBL_EPSILON * 1.6);
    }
}

/* Every disc holds the hub, so the lists of pending cells overflow. */
static void a_fan_of_slivers(void)
{
    count = target_count = 0;
    while (count < MOST) add_panel(0, 0, cexpl(I * TWO_PI * count / MOST), 0, 0, 0);
    draw_densities(4, 0.3);
    memset(nodes + 4, 0, MOST - 4);
    while (target_count < 150) add_hard_target(panels + (size_t)uniform(0, MOST), -9);
    check_sums(1e-13, 1e-13, 2);
}

static void threads_give_the_same_bits(void)
{
    static double first[4 * TARGETS];

    draw_mesh(20);
    CHECK_OK(run(1, 1e-12, true));
    memcpy(first, gradient, sizeof first);
    CHECK_OK(run(3, 1e-12, true));
    for (size_t i = 0; i < 4 * (size_t)TARGETS; i++) CHECK(first[i] == gradient[i]);
}

static void bad_panels_are_refused(void)
{
    count = 0;
    add_panel(0, 1, 1, 0, 0, 0);
    CHECK_REFUSED(run(1, 1e-12, true), VOLPOT_ERR_GEOMETRY, "no length");
    count = 0;
    add_panel(0, -1, 1, 1, 0, 0);
    bends[0][0] = 1;
    CHECK_REFUSED(run(1, 1e-12, true), VOLPOT_ERR_GEOMETRY, "cusp");
}

int main(void)
{
    volpot_call call = test_call();

    if (volpot_laplace_kernel_create(&call, &kernel) != VOLPOT_OK) return 1;
    RUN(entries_between_points);
    RUN(one_straight_panel);
    RUN(one_curved_panel);
    RUN(one_wavy_panel);
    RUN(a_mesh_meets_every_tolerance);
    RUN(few_and_distant_targets);
    RUN(graded_wedges_and_slits);
    RUN(greens_identity_holds_up_to_the_curve);
    RUN(a_fan_of_slivers);
    RUN(threads_give_the_same_bits);
    RUN(bad_panels_are_refused);
    volpot_release(kernel);
    return finish();
}
