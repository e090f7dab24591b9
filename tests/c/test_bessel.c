/* The Bessel kernel on panels: its entries against graded quadrature, and its fast sums against the
 * entries and against Green's identity. */
#include "bessel_checks.h"
#include "method/method.h"
#include "numerics/legendre.h"

enum { MOST = 600, TERMS = VOLPOT_PANEL_MAX_TERMS, NODES = 32, TARGETS = MOST * NODES };

static size_t count, target_count;
static volpot_panel panels[MOST];
static double bends[MOST][2 * VOLPOT_MAX_BEND];
static double sigma[2 * MOST * TERMS], mu[2 * MOST * TERMS], steps[4 * MOST];
static uint8_t terms[MOST], nodes[MOST];
static double origins[2 * TARGETS], offsets[2 * TARGETS], u[2 * TARGETS], gradient[4 * TARGETS];

/* ---- Entries ---- */

/* The bend has random terms that fall by 5, the first up to `size` chords. */
static void add_panel(double origin, number a, number b, int bend_terms, double size)
{
    const volpot_panel panel = {
        {origin, origin / 3},
        {{creal(a), cimag(a)}, {creal(b), cimag(b)}, bend_terms, bends[count]}};

    for (int j = 0; j < bend_terms; j++, size /= 5) {
        const double along = uniform(-0.2, 0.2);
        const number term = size * number_of(along, uniform(-1, 1)) * (b - a);

        bends[count][2 * j] = creal(term);
        bends[count][2 * j + 1] = cimag(term);
    }
    panels[count++] = panel;
}

static number place_of(const volpot_arc *arc, double t, number *tangent)
{
    double w[2], first[2];

    volpot_arc_eval(arc, t, w, first, NULL);
    if (tangent) *tangent = number_of(first[0], first[1]);
    return number_of(w[0], w[1]);
}

static double length_of(const volpot_arc *arc)
{
    return hypot(arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]);
}

static void add_target(const double origin[2], number offset)
{
    memcpy(origins + 2 * target_count, origin, 2 * sizeof *origin);
    offsets[2 * target_count] = creal(offset);
    offsets[2 * target_count++ + 1] = cimag(offset);
}

/* The t of an end, of a point where a panel may be cut, or any. */
static double hard_parameter(void)
{
    const double choice = uniform(0, 1);
    return choice < 0.4 ? floor(uniform(-4, 5)) / 4 : uniform(-1, 1);
}

/* The integrals of the four kinds times P_k, on intervals that grow away from `foot`. */
static void graded_entries(const volpot_arc *arc, number z, number facing, double foot, double off,
                           int k, number sums[4])
{
    const volpot_rule rule = volpot_gauss(24);
    const double longest = fmin(0.25, 16 / (length_of(arc) * cabs(kappa_of())));

    memset(sums, 0, 4 * sizeof *sums);
    for (int side = -1; side <= 1; side += 2) {
        double to = 0;

        while (to < 1 - side * foot) {
            const double from = to;

            to = fmin(from + fmin(fmax(from, off), longest), 1 - side * foot);
            if (from * length_of(arc) / 4 > kernel->range + 2 * off * length_of(arc)) break;
            for (int j = 0; j < rule.count; j++) {
                const double t = foot + side * (from + (to - from) * (1 + rule.nodes[j]) / 2);
                double p[NODES];
                number tangent, kinds[4];
                const number way = place_of(arc, t, &tangent) - z;

                volpot_legendre(k + 1, t, p);
                point_entries(way, -I * tangent, facing, kinds);
                for (int kind = 0; kind < 4; kind++)
                    sums[kind] += kinds[kind] * p[k] * rule.weights[j] * (to - from) / 2;
            }
        }
    }
}

/* One target's entries from a panel, applied to values at its nodes. */
static void panel_entries(const volpot_panel *panel, int n, size_t target, number facing,
                          const number *values, number sums[4])
{
    const double normal[2] = {creal(facing), cimag(facing)};
    const volpot_sites sites = {1,
                                {origins + 2 * target, origins + 2 * target + 1},
                                {offsets + 2 * target, offsets + 2 * target + 1},
                                {normal, normal + 1}};
    double rows[4][2][NODES];
    const volpot_influence out = {NODES, NODES, rows[0][0], rows[1][0], rows[2][0], rows[3][0]};

    kernel->from_panel(test_call().simd, kernel, panel, n, &sites, &out);
    for (int kind = 0; kind < 4; kind++) {
        sums[kind] = 0;
        for (int j = 0; j < n; j++)
            sums[kind] += planar(rows[kind][0], kernel->components, NODES, j) * values[j];
    }
}

/* The reference places its nodes to a rounding of the length, which limits it near the panel. */
static void test_entries(void)
{
    for (int trial = 0; trial < 160; trial++) {
        const double length = trial % 5 ? 1 : 1e-55, most = trial % 4 == 1 ? 1.8 : 4;
        const double waves = pow(10, trial % 3 ? uniform(0, most) : uniform(-6, 1));
        const int n = trial % 7 ? 16 : (int)uniform(1, NODES + 1), k = (int)uniform(0, n);
        const number facing = cexp(I * uniform(0, 7));
        number values[NODES], got[4], want[4];
        double p[NODES], foot;

        use_kernel(directions[trial % 4] * waves);
        count = target_count = 0;
        add_panel(0.7, 0, length * cexp(I * uniform(0, 7)), trial / 4 % 2 * 8, uniform(0, 0.15));
        const double reach = fmin(3, 20 / (length * creal(kappa_of())));
        const number z = place_of(&panels->arc, hard_parameter(), NULL) +
                         length * reach * pow(10, uniform(-2, 0)) * cexp(I * uniform(0, 7));
        const double place[2] = {creal(z), cimag(z)};
        const double off = volpot_arc_nearest(&panels->arc, place, &foot) / length;
        const double rounding = 8 * DBL_EPSILON * (10 + k + waves * length + 1 / off);
        const double sizes[4] = {1 + fabs(log(waves * length)), 1, 1 / length,
                                 (1 / off + waves * length + n * n / 8.0) / length};

        add_target(panels->origin, z);
        for (int j = 0; j < n; j++) {
            volpot_legendre(k + 1, volpot_gauss(n).nodes[j], p);
            values[j] = p[k];
        }
        panel_entries(panels, n, 0, facing, values, got);
        graded_entries(&panels->arc, z, facing, foot, off, k, want);
        for (int kind = 0; kind < 4; kind++)
            if (!(cabs(got[kind] - want[kind]) <= rounding * sizes[kind]))
                FAIL("trial %d: kind %d of P_%d at kappa L %g and %g off errs by %g, not %g", trial,
                     kind, k, waves * length, off, cabs(got[kind] - want[kind]),
                     rounding * sizes[kind]);
    }
}

/* ---- Fast sums ---- */

/* Sums at the targets, or on the panels if there are none. */
static void sum_layer(int threads, int planes, double tol, bool with_steps)
{
    const volpot_densities densities = {planes, TERMS, terms, sigma, mu, with_steps ? steps : NULL};
    volpot_call call = test_call();
    VOLPOT_HELD volpot_layer *layer = NULL;
    VOLPOT_HELD volpot_layer_sum *sum = NULL;

    call.threads = threads;
    CHECK_OK(kernel->layer(&call, kernel, count, panels, tol, &layer));
    CHECK_OK(kernel->load(&call, layer, &densities, VOLPOT_VALUE | VOLPOT_GRADIENT, &sum));
    if (target_count)
        CHECK_OK(kernel->at_points(&call, sum, target_count, origins, offsets, u, gradient));
    else
        CHECK_OK(kernel->on_panels(&call, sum, nodes, NULL, gradient));
    /* Values alone take a path of their own. */
    if (uniform(0, 1) < 0.25 && target_count && threads == 1 && with_steps) return;
    if (target_count)
        CHECK_OK(kernel->at_points(&call, sum, target_count, origins, offsets, u, NULL));
    else
        CHECK_OK(kernel->on_panels(&call, sum, nodes, u, NULL));
}

static void set_series(double *series, size_t panel, int n, const number *values)
{
    double analysis[NODES * NODES];

    volpot_legendre_matrices(n, analysis, NULL);
    for (int k = 0; k < n; k++) {
        number term = 0;

        for (int j = 0; j < n; j++) term += values[j] * analysis[j * n + k];
        series[panel * TERMS + k] = creal(term);
        series[(count + panel) * TERMS + k] = cimag(term);
    }
}

static number series_at(const double *series, int planes, size_t panel, double t)
{
    double p[TERMS];
    number sum = 0;

    volpot_legendre(terms[panel], t, p);
    for (int k = 0; k < terms[panel]; k++)
        sum += p[k] * planar(series, planes, count * TERMS, panel * TERMS + k);
    return sum;
}

/* Scattered panels of many lengths, some of them tiny and about one corner, with rough densities.
 */
static void scatter_panels(int planes)
{
    count = target_count = 0;
    while (count < 60) {
        const double tiny = pow(10, -5.0 * (double)count);
        const number a = number_of((double)(count % 8), (double)(count / 8)) / 8;
        const number way = cexp(I * uniform(0, 1.5)) * pow(10, uniform(-3, -1));

        if (count > 0 && count <= 12)
            add_panel(-0.3, tiny, 2 * tiny + I * tiny, 0, 0);
        else
            add_panel(0, a, a + way, (int)(count % 2) * 6, 0.1);
    }
    for (size_t i = 0; i < count * planes; i++) {
        const double decay = uniform(0.2, 0.9);

        terms[i % count] = (uint8_t)(i % count % 17);
        steps[2 * i] = steps[2 * i + 1] = 0;
        for (int k = 0; k < terms[i % count]; k++) {
            sigma[i * TERMS + k] = uniform(-1, 1) * pow(decay, k) *
                                   length_of(&panels[i % count].arc) * (10 + cabs(kappa_of()));
            mu[i * TERMS + k] = uniform(-1, 1) * pow(decay, k);
            steps[2 * i] += mu[i * TERMS + k] * (k % 2 ? -1 : 1);
            steps[2 * i + 1] += mu[i * TERMS + k];
        }
    }
}

/* With its steps, the gradient is the derivative that the entries give. */
static void check_against_entries(int planes, double tol, size_t target)
{
    const number facing = cexp(I * (double)target);
    number want[2] = {0, 0};
    double steepness = cabs(kappa_of());

    for (size_t i = 0; i < count; i++) {
        const double z[2] = {(origins[2 * target] - panels[i].origin[0]) + offsets[2 * target],
                             (origins[2 * target + 1] - panels[i].origin[1]) +
                                 offsets[2 * target + 1]};
        number values[2][NODES], sums[2][4];

        if (!terms[i]) continue;
        for (int kind = 0; kind < 2; kind++) {
            for (int j = 0; j < terms[i]; j++)
                values[kind][j] =
                    series_at(kind ? mu : sigma, planes, i, volpot_gauss(terms[i]).nodes[j]);
            panel_entries(panels + i, terms[i], target, facing, values[kind], sums[kind]);
        }
        want[0] += sums[0][0] - sums[1][1];
        want[1] += sums[0][2] - sums[1][3];
        steepness += terms[i] / volpot_arc_nearest(&panels[i].arc, z, NULL);
    }
    const number slope = planar(gradient, planes, 2 * target_count, 2 * target) * creal(facing) +
                         planar(gradient, planes, 2 * target_count, 2 * target + 1) * cimag(facing);
    const double bound = 10 * tol + 4 * DBL_EPSILON * cabs(kappa_of());

    CHECK_CLOSE(cabs(planar(u, planes, target_count, target) - want[0]), 0,
                bound * (1 + fabs(log(fmin(cabs(kappa_of()), 1)))));
    CHECK_CLOSE(cabs(slope - want[1]), 0, bound * steepness);
}

static void test_sums_against_entries(void)
{
    static const double sizes[6] = {1e-6, 3, 40, 200, 900, 1e5}, nowhere[2] = {0, 0};

    for (int trial = 0; trial < 23 && !test_failed; trial++) {
        const double tol = trial % 3 ? 1e-14 : 1e-8;
        const int planes = trial % 8 ? 2 : 1;

        if (trial == 21) continue; /* Undamped waves stop long before 1e5. */
        use_kernel(directions[trial % 4] * sizes[trial / 4]);
        scatter_panels(planes);
        while (target_count < 600) {
            const volpot_panel *panel = panels + (int)uniform(0, (double)count);
            const number turn = cexp(I * uniform(0, 7));

            if (target_count % 2)
                add_target(nowhere, number_of(0.5, 0.5) + turn * pow(10, uniform(-1, 0.5)));
            else
                add_target(panel->origin,
                           place_of(&panel->arc, hard_parameter(), NULL) +
                               turn * length_of(&panel->arc) * pow(10, uniform(-5, 1)));
        }
        sum_layer(1, planes, tol, true);
        for (size_t j = 0; j < target_count && !test_failed; j += 37)
            check_against_entries(planes, tol, j);
        if (test_failed) printf("trial %d\n", trial);
    }
}

/* A solution of the kernel's equation that is of size 1 in the unit square, and its gradient. */
static number wave_at(number z, number slope[2])
{
    const number value = cexp(kappa_of() * (0.6 * creal(z) + 0.8 * cimag(z) - 1.4));

    slope[0] = 0.6 * kappa_of() * value;
    slope[1] = 0.8 * kappa_of() * value;
    return value;
}

/* A loop within the unit square, with the densities that make the wave inside and 0 outside. */
static void represent_wave(size_t sides)
{
    count = target_count = 0;
    while (count < sides) {
        number ends[2];

        for (size_t end = 0; end < 2; end++) {
            const double angle = 2 * VOLPOT_PI * (double)((count + end) % sides) / (double)sides;
            ends[end] = number_of(0.5, 0.5) + (0.4 + 0.08 * cos(3 * angle)) * cexp(I * angle);
        }
        add_panel(0, ends[0], ends[1], count % 3 ? 3 : 0, 0.04);
    }
    for (size_t i = 0; i < count; i++) {
        number values[2][NODES], tangent, slope[2];

        terms[i] = NODES;
        nodes[i] = (uint8_t)(i % 4 * 7);
        for (int j = 0; j < NODES; j++) {
            values[0][j] =
                -wave_at(place_of(&panels[i].arc, volpot_gauss(NODES).nodes[j], &tangent), slope);
            values[1][j] = slope[1] * creal(tangent) - slope[0] * cimag(tangent);
        }
        set_series(mu, i, NODES, values[0]);
        set_series(sigma, i, NODES, values[1]);
    }
}

/* The samples of the wave are off by kappa roundings. Interpolation magnifies that by 10 at the
 * panels' ends, and the gradient differentiates it, which is up to 32^2 / length more. */
static void check_wave(size_t target, size_t all, number z, bool inside, bool has_gradient)
{
    const double bound = 2e-14 + 10 * DBL_EPSILON * cabs(kappa_of());
    number slope[2];
    const number value = wave_at(inside ? z : 0, slope);

    CHECK_CLOSE(cabs(planar(u, 2, all, target) - inside * value), 0, bound);
    for (size_t axis = 0; has_gradient && axis < 2; axis++)
        CHECK_CLOSE(cabs(planar(gradient, 2, 2 * all, 2 * target + axis) - inside * slope[axis]), 0,
                    bound * 100 * (double)count);
}

static void check_wave_on_panels(void)
{
    size_t all = 0, target = 0;

    for (size_t i = 0; i < count; i++) all += nodes[i];
    sum_layer(1, 2, 1e-15, false);
    for (size_t i = 0; i < count && !test_failed; i++)
        for (int j = 0; j < nodes[i]; j++)
            check_wave(target++, all,
                       place_of(&panels[i].arc, volpot_gauss(nodes[i]).nodes[j], NULL), true, true);
}

/* On the curve and at its vertices, the side is the one that volpot_arc_angle says. */
static void check_wave_at_points(void)
{
    static const double nowhere[2] = {0, 0};

    while (target_count < 1500) {
        const volpot_arc *arc = &panels[(int)uniform(0, (double)count)].arc;
        const double off = target_count % 3 ? pow(10, uniform(-17, 0.3)) : 0;
        const number z = place_of(arc, hard_parameter(), NULL) + off * cexp(I * uniform(0, 7));
        const double place[2] = {creal(z), cimag(z)};

        add_target(target_count < 1490 ? place : nowhere, target_count < 1490 ? 0 : 1e6 * z);
    }
    sum_layer(1, 2, 1e-15, false);
    for (size_t j = 0; j < target_count && !test_failed; j++) {
        double turn = 0, nearest = INFINITY;

        for (size_t i = 0; i < count; i++) {
            turn += volpot_arc_angle(&panels[i].arc, origins + 2 * j);
            nearest = fmin(nearest, hypot(origins[2 * j] - panels[i].arc.a[0],
                                          origins[2 * j + 1] - panels[i].arc.a[1]));
        }
        check_wave(j, target_count, number_of(origins[2 * j], origins[2 * j + 1]), turn > 3,
                   nearest > 1e-6);
    }
}

static void test_greens_identity(void)
{
    static const double sizes[4] = {1e-6, 2, 60, 700};

    for (int trial = 0; trial < 16 && !test_failed; trial++) {
        use_kernel(directions[trial % 4] * sizes[trial / 4]);
        represent_wave(trial < 12 ? 17 : 200);
        check_wave_on_panels();
        if (!test_failed) check_wave_at_points();
        if (test_failed) printf("trial %d\n", trial);
    }
}

/* On a long straight panel, P_1 has the limits -P_1 / (2 kappa) and P_1 / 2, far from its ends. */
static void test_own_nodes_of_long_panels(void)
{
    static double rows[4][NODES][NODES];
    const volpot_influence out = {NODES, 0, rows[0][0], rows[1][0], rows[2][0], rows[3][0]};
    const double kappa = 1e5, half = 0.625;
    const double wants[4] = {-0.5 / kappa / half, 0.5, -0.5 / half, 0.5 * kappa};

    use_kernel(kappa);
    count = 0;
    add_panel(0.1, 1 + I, 2 + 1.75 * I, 0, 0);
    kernel->from_panel(test_call().simd, kernel, panels, 15, NULL, &out);
    for (int i = 0; i < 4 * 15; i++) {
        const double *t = volpot_gauss(15).nodes;
        double sum = 0;

        for (int j = 0; j < 15; j++) sum += rows[i / 15][i % 15][j] * t[j];
        CHECK_CLOSE(sum / wants[i / 15], t[i % 15], 40 * DBL_EPSILON);
    }
}

static void test_same_bits_and_remote_targets(void)
{
    static double first[2][4 * TARGETS];

    use_kernel(-150 * I);
    represent_wave(300);
    for (; target_count < 3000; target_count++) {
        origins[2 * target_count] = uniform(0, 1);
        origins[2 * target_count + 1] = uniform(0, 1);
        offsets[2 * target_count] = offsets[2 * target_count + 1] = 0;
    }
    origins[0] = 1e300;
    origins[2] = 1e40;
    origins[4] = NAN;
    sum_layer(1, 2, 1e-12, false);
    CHECK(u[0] == 0 && fabs(u[1]) < 1e-19 && isnan(u[2]));
    memcpy(first[0], u, sizeof u);
    memcpy(first[1], gradient, sizeof gradient);
    sum_layer(3, 2, 1e-12, false);
    for (size_t j = 6; j < 2 * target_count; j++)
        CHECK(j == target_count + 2 || (u[j] == first[0][j] && gradient[j] == first[1][j]));
}

/* As kappa goes to 0, all but a constant in G tends to Laplace's, whose quadrature is another one.
 * Near an end or a joint, both lose digits with the logarithm of the distance. */
static void test_limit_of_laplace(void)
{
    const double zero[2] = {0, 0};
    volpot_call call = test_call();
    VOLPOT_HELD const volpot_kernel *laplace = NULL;

    CHECK_OK(volpot_kernel_create(&call, zero, &laplace));
    use_kernel(1e-12);
    for (int trial = 0; trial < 400; trial++) {
        const volpot_kernel *bessel = kernel;
        const number facing = cexp(I * uniform(0, 7));
        const double t = hard_parameter(), off = pow(10, uniform(-14, 0.5));
        number values[16], sums[2][4];

        count = target_count = 0;
        add_panel(0.7, 0, cexp(I * uniform(0, 7)), trial % 4 * 4, uniform(0, 0.15));
        add_target(panels->origin, place_of(&panels->arc, t, NULL) + off * cexp(I * uniform(0, 7)));
        for (int j = 0; j < 16; j++) values[j] = sin(3 * volpot_gauss(16).nodes[j]);
        for (int which = 0; which < 2; which++) {
            kernel = which ? bessel : laplace;
            panel_entries(panels, 16, 0, facing, values, sums[which]);
        }
        for (int kind = 1; kind < 4; kind++)
            CHECK_CLOSE(cabs(sums[0][kind] - sums[1][kind]), 0,
                        20 * DBL_EPSILON * (4 - log(off)) *
                            (kind == 3 ? 100 + (fabs(t) == 1) / off : 2));
    }
}

/* A panel whose tangent vanishes at one end, as at a cusp, is never flat there. With t^2 for its
 * place, it must give what the same segment gives at an even pace. */
static void test_vanishing_tangent(void)
{
    static const double nowhere[2] = {0, 0};
    double first[2][40];

    use_kernel(2 - 9 * I);
    target_count = 0;
    add_target(nowhere, 0);
    while (target_count < 40)
        add_target(nowhere, pow(10, uniform(-9, 1)) * cexp(I * uniform(0, 7)));
    for (int paced = 0; paced < 2; paced++) {
        count = 0;
        add_panel(0, 0, 0.5, paced, 0);
        bends[0][0] = -0.125;
        terms[0] = 2;
        sigma[0] = mu[0] = 1;
        sigma[1] = paced;
        mu[1] = sigma[TERMS] = sigma[TERMS + 1] = mu[TERMS] = mu[TERMS + 1] = 0;
        sum_layer(1, 2, 1e-14, false);
        if (!paced) memcpy(first, u, sizeof first);
    }
    for (size_t j = 0; j < 2 * target_count; j++) CHECK_CLOSE(u[j], first[j / 40][j % 40], 1e-14);
}

int main(void)
{
    RUN(test_entries);
    RUN(test_own_nodes_of_long_panels);
    RUN(test_sums_against_entries);
    RUN(test_greens_identity);
    RUN(test_same_bits_and_remote_targets);
    RUN(test_limit_of_laplace);
    RUN(test_vanishing_tangent);
    volpot_release(kernel);
    return finish();
}
