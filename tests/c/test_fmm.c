/* The point FMM against direct sums. */
#include "check.h"
#include "fmm/fmm.h"

enum { MOST = 6000, SAMPLES = 60 };
enum { CHARGES = 1, DIPOLES = 2, VALUE = 4, GRADIENT = 8, ALL = 15 };

static double sources[2 * MOST], targets[2 * MOST], charges[MOST], dipoles[2 * MOST];
static double u[MOST], gradient[2 * MOST];

static volpot_status run(volpot_call *call, size_t n, size_t m, double tol, int kind)
{
    volpot_fmm *fmm = NULL;
    volpot_fmm_sum *sum = NULL;
    volpot_status status = volpot_fmm_create(call, n, sources, tol, &fmm);

    if (status == VOLPOT_OK)
        status = volpot_fmm_load(call, fmm, kind & CHARGES ? charges : NULL,
                                 kind & DIPOLES ? dipoles : NULL, &sum);
    volpot_release(fmm);
    if (status == VOLPOT_OK)
        status = volpot_fmm_at_points(call, sum, m, targets, kind & VALUE ? u : NULL,
                                      kind & GRADIENT ? gradient : NULL);
    volpot_release(sum);
    return status;
}

static void draw_strengths(size_t n)
{
    for (size_t j = 0; j < n; j++) charges[j] = uniform(-0.5, 1);
    for (size_t j = 0; j < 2 * n; j++) dipoles[j] = uniform(-0.1, 0.1);
}

/* Adds with Neumaier's compensation, in total[0] and total[1]. */
static void add(double total[2], double term)
{
    const double sum = total[0] + term;

    total[1] += fabs(total[0]) > fabs(term) ? (total[0] - sum) + term : (term - sum) + total[0];
    total[0] = sum;
}

/* Checks one target, to tol times the sum of the terms' sizes. */
static void check_target(size_t n, size_t i, double tol, int kind)
{
    double want[3][2] = {{0}}, value_size = 0, gradient_size = 0;

    for (size_t j = 0; j < n; j++) {
        const double x = targets[2 * i] - sources[2 * j],
                     y = targets[2 * i + 1] - sources[2 * j + 1];
        const double r = hypot(x, y), re = x / r / r, im = -y / r / r;
        const double q = kind & CHARGES ? charges[j] : 0;
        const double a = kind & DIPOLES ? dipoles[2 * j] : 0,
                     b = kind & DIPOLES ? dipoles[2 * j + 1] : 0;
        const double pole[2] = {a * re - b * im, a * im + b * re};

        if (r == 0) continue;
        add(want[0], q * log(r) + pole[0]);
        add(want[1], (q - pole[0]) * re + pole[1] * im);
        add(want[2], pole[1] * re - (q - pole[0]) * im);
        value_size += fabs(q) * fmax(1, fabs(log(r))) + hypot(a, b) / r;
        gradient_size += (fabs(q) + hypot(a, b) / r) / r;
    }
    if (kind & VALUE) CHECK_CLOSE(u[i], want[0][0] + want[0][1], tol * value_size);
    for (size_t axis = 0; axis < 2 && kind & GRADIENT; axis++)
        CHECK_CLOSE(gradient[2 * i + axis], want[1 + axis][0] + want[1 + axis][1],
                    tol * gradient_size);
}

static void check_sum(size_t n, size_t m, double tol, int kind)
{
    volpot_call call = test_call();

    draw_strengths(n);
    CHECK_OK(run(&call, n, m, tol, kind));
    for (size_t i = 0; i < m && !test_failed; i += 1 + m / SAMPLES) check_target(n, i, tol, kind);
}

static void draw_square(double *xy, size_t n, double low, double high)
{
    for (size_t i = 0; i < 2 * n; i++) xy[i] = uniform(low, high);
}

static void draw_graded(double *xy, size_t n, double centre, double decades)
{
    for (size_t i = 0; i < n; i++) {
        const double r = pow(10, uniform(-decades, 0)), angle = uniform(0, 2 * VOLPOT_PI);
        xy[2 * i] = centre + r * cos(angle);
        xy[2 * i + 1] = centre + r * sin(angle);
    }
}

static void every_tolerance_is_met(void)
{
    draw_square(sources, 3000, -1, 1);
    draw_square(targets, 3000, -1.2, 1.2);
    for (int digits = 1; digits <= 15; digits++) check_sum(3000, 3000, pow(10, -digits), ALL);
}

static void every_kind_of_sum(void)
{
    draw_square(sources, 1000, -1, 1);
    memcpy(targets, sources, sizeof sources);
    for (int kind = 0; kind <= ALL; kind++) check_sum(1000, 1000, 1e-14, kind);
}

/* Nothing averages out here, so each translation must keep the tolerance itself. */
static void one_source_among_empty_ones(void)
{
    volpot_call call = test_call();

    draw_square(sources, 2000, -1, 1);
    draw_square(targets, 2000, -1, 1);
    for (int trial = 0; trial < 12 && !test_failed; trial++) {
        const double tol = pow(10, -3 - trial);
        memset(charges, 0, sizeof charges);
        charges[0] = 1;
        draw_square(sources, 1, -1, 1);
        CHECK_OK(run(&call, 2000, 2000, tol, CHARGES | VALUE | GRADIENT));
        for (size_t i = 0; i < 2000 && !test_failed; i++)
            check_target(1, i, tol, CHARGES | VALUE | GRADIENT);
    }
}

static void graded_clusters(void)
{
    for (int trial = 0; trial < 2; trial++) {
        draw_graded(sources, MOST, trial ? 0 : 0.7, trial ? 90 : 17);
        draw_graded(targets, MOST, trial ? 0 : 0.7, trial ? 90 : 17);
        check_sum(MOST, MOST, 1e-14, ALL);
    }
}

static void points_on_a_line(void)
{
    draw_square(sources, 3000, -1, 1);
    for (size_t j = 0; j < 3000; j++) sources[2 * j + 1] = 0.25;
    memcpy(targets, sources, sizeof sources);
    check_sum(3000, 3000, 1e-14, ALL);
}

static void coincident_points(void)
{
    for (size_t i = 0; i < 2 * (size_t)MOST; i++) sources[i] = targets[i] = 0.3;
    check_sum(MOST, MOST, 1e-14, ALL);
    for (size_t i = 0; i < 2 * (size_t)MOST; i++) sources[i] = targets[i] = floor(uniform(0, 3));
    check_sum(MOST, MOST, 1e-14, ALL);
    for (size_t i = 0; i < 2 * (size_t)MOST; i++)
        sources[i] = targets[i] = 1 + floor(uniform(0, 2)) * DBL_EPSILON;
    check_sum(MOST, MOST, 1e-14, ALL);
}

static void empty_and_lopsided_sets(void)
{
    static const size_t counts[] = {0, 1, 2, 17, MOST};

    draw_square(sources, MOST, -1, 1);
    draw_square(targets, MOST, -1, 1);
    for (int i = 0; i < 25; i++) check_sum(counts[i / 5], counts[i % 5], 1e-14, ALL);
    draw_square(targets, MOST, 0.1, 0.1001);
    check_sum(MOST, MOST, 1e-14, ALL);
    draw_square(targets, MOST, -1e4, 1e4);
    check_sum(MOST, MOST, 1e-14, ALL);
}

static void distant_targets(void)
{
    static const double distances[] = {1e12, -1e49, 1e51, -1e160, 1e300};

    draw_square(sources, 500, -1, 1);
    draw_square(targets, 20, -1, 1);
    for (size_t i = 0; i < 5; i++) targets[3 * i] = distances[i];
    check_sum(500, 20, 1e-14, ALL);
    check_sum(500, 20, 1e-14, DIPOLES | VALUE);
    check_sum(0, 20, 1e-14, ALL);
}

static void bad_sources_are_refused(void)
{
    volpot_call call = test_call();

    draw_square(sources, 10, -1, 1);
    sources[7] = NAN;
    CHECK_REFUSED(run(&call, 10, 0, 1e-10, ALL), VOLPOT_ERR_ARGUMENT, "source");
}

static void threads_give_the_same_bits(void)
{
    static double first[MOST], first_gradient[2 * MOST];
    volpot_call call = test_call();

    draw_square(sources, MOST, -1, 1);
    draw_graded(targets, MOST, 0, 2);
    draw_strengths(MOST);
    call.threads = 1;
    CHECK_OK(run(&call, MOST, MOST, 1e-12, ALL));
    memcpy(first, u, sizeof u);
    memcpy(first_gradient, gradient, sizeof gradient);
    call.threads = 3;
    CHECK_OK(run(&call, MOST, MOST, 1e-12, ALL));
    for (size_t i = 0; i < MOST; i++) CHECK(u[i] == first[i]);
    for (size_t i = 0; i < 2 * (size_t)MOST; i++) CHECK(gradient[i] == first_gradient[i]);
}

int main(void)
{
    RUN(every_tolerance_is_met);
    RUN(every_kind_of_sum);
    RUN(one_source_among_empty_ones);
    RUN(graded_clusters);
    RUN(points_on_a_line);
    RUN(coincident_points);
    RUN(empty_and_lopsided_sets);
    RUN(distant_targets);
    RUN(bad_sources_are_refused);
    RUN(threads_give_the_same_bits);
    return finish();
}
