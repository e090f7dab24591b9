/* The benchmarks' domains and closed forms. problems.py states the same problems. */
#define _XOPEN_SOURCE                                                                              \
    700 /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for j0 and y0 */
#include "cases.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
/* The trapezoid rule on this many points reaches rounding at ten of its steps from the curve. */
enum { CURVE_POINTS = 32768, CHECKED_NODES = 300, CHECKED_BESSEL_NODES = 40 };
#define CLEARANCE 0.004

/* The two Gaussians of Shen and Serkh's last experiment. */
static double two_bumps(double x, double y, double g[3])
{
    static const double centres[2][2] = {{-1.6, -0.2}, {0.2, 1}};
    double f = 0;

    g[0] = g[1] = g[2] = 0;
    for (int i = 0; i < 2; i++) {
        const double dx = x - centres[i][0], dy = y - centres[i][1], square = dx * dx + dy * dy;
        const double bump = exp(-square);
        g[0] += bump;
        g[1] -= 2 * dx * bump;
        g[2] -= 2 * dy * bump;
        f += 4 * (square - 1) * bump;
    }
    return f;
}

static double wave(double p, double q, double x, double y, double g[3])
{
    const double scale = -1 / (p * p + q * q), f = sin(p * x + 1) * cos(q * y);

    g[0] = scale * f;
    g[1] = scale * p * cos(p * x + 1) * cos(q * y);
    g[2] = -scale * q * sin(p * x + 1) * sin(q * y);
    return f;
}

static double fast_wave(double x, double y, double g[3]) { return wave(60, 35, x, y, g); }

/* At h = 0.05 this needs nearly every degree of order 20. */
static double faster_wave(double x, double y, double g[3]) { return wave(96, 72, x, y, g); }

const bench_case *bench_find_case(const char *name)
{
    static const bench_case cases[] = {{"disk", 1, 1, 0, 0, false, two_bumps},
                                       {"wobbly", 1.5, 1, 0.05, 8, false, two_bumps},
                                       {"wavy", 1.5, 1, 0.05, 8, false, faster_wave},
                                       {"starfish", 1, 1, 0.3, 5, true, fast_wave}};

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        if (!strcmp(name, cases[i].name)) return cases + i;
    (void)fprintf(stderr, "there is no case \"%s\"\n", name);
    exit(2);
}

static int trace(void *user, size_t n, const double *t, double *xy)
{
    const bench_case *problem = user;

    for (size_t i = 0; i < n; i++) {
        const double r = 1 + problem->ripple * sin(problem->waves * t[i]);
        xy[2 * i] = r * problem->a * cos(t[i]);
        xy[2 * i + 1] = r * problem->b * sin(t[i]);
    }
    return 0;
}

volpot_domain *bench_domain(const bench_case *problem)
{
    const size_t size = sizeof(volpot_piece);
    const volpot_piece pieces[2] = {
        {.size = size, .kind = VOLPOT_PIECE_CURVE, .fn = trace, .user = (void *)problem},
        {.size = size, .kind = VOLPOT_PIECE_ELLIPSE, .x = 0.2, .y = 0.1, .a = 0.25, .b = 0.25}};
    volpot_domain *domain;
    volpot_error error;

    bench_require(volpot_domain_create(problem->has_hole ? 2 : 1, pieces, NULL, &domain, &error),
                  &error);
    return domain;
}

int bench_density(void *user, size_t n, const double *xy, double *values)
{
    const bench_case *problem = user;
    double g[3];

    for (size_t i = 0; i < n; i++) values[i] = problem->solution(xy[2 * i], xy[2 * i + 1], g);
    return 0;
}

int bench_boundary(void *user, size_t n, const double *xy, const double *normals, double *values)
{
    const bench_case *problem = user;
    double g[3];

    (void)normals;
    for (size_t i = 0; i < n; i++) {
        problem->solution(xy[2 * i], xy[2 * i + 1], g);
        values[i] = g[0];
    }
    return 0;
}

/* A point of the curve, its outward normal times the rule's weight, g, and g's flux. */
typedef struct curve_point {
    double x, y, nx, ny, g, flux;
} curve_point;

static curve_point sample_curve(const bench_case *problem, int j)
{
    const double step = 2 * PI / CURVE_POINTS, t = step * j;
    const double r = 1 + problem->ripple * sin(problem->waves * t);
    const double rate = problem->ripple * problem->waves * cos(problem->waves * t);
    curve_point point = {.x = r * problem->a * cos(t),
                         .y = r * problem->b * sin(t),
                         .nx = step * problem->b * (rate * sin(t) + r * cos(t)),
                         .ny = -step * problem->a * (rate * cos(t) - r * sin(t))};
    double g[3];

    problem->solution(point.x, point.y, g);
    point.g = g[0];
    point.flux = g[1] * point.nx + g[2] * point.ny;
    return point;
}

/* Green's identity at a point inside, or NaN if it is too near the curve for the rule. */
static double potential(const bench_case *problem, const curve_point *curve, double x, double y)
{
    double g[3], sum = 0, lost = 0;

    problem->solution(x, y, g);
    for (const curve_point *p = curve; p < curve + CURVE_POINTS; p++) {
        const double dx = p->x - x, dy = p->y - y, square = dx * dx + dy * dy;
        const double term =
            log(square) / 2 * p->flux - (p->g - g[0]) * (dx * p->nx + dy * p->ny) / square - lost;
        const double next = sum + term;

        if (square < CLEARANCE * CLEARANCE) return NAN;
        lost = (next - sum) - term;
        sum = next;
    }
    return sum / (2 * PI);
}

/* Sets G and dG/dr for a screening or a wavenumber. The integrals of exp(-x cosh t) that give K0
 * and K1 reach rounding by the trapezoid rule. */
static void bessel_kernel(bench_kernel kernel, double r, double complex g[2])
{
    const double k = kernel.wavenumber, x = kernel.screening * r, step = fmin(0.2, 0.5 / sqrt(x));

    g[0] = g[1] = 0;
    if (k > 0) {
        g[0] += (y0(k * r) - I * j0(k * r)) / 4;
        g[1] += k * (I * j1(k * r) - y1(k * r)) / 4;
    }
    for (int j = 0; x > 0 && x * cosh(j * step) < 40; j++) {
        const double term = exp(-x * cosh(j * step)) * (j ? step : step / 2) / (2 * PI);

        g[0] -= term;
        g[1] += kernel.screening * cosh(j * step) * term;
    }
}

/* The same for those kernels and a wave, whose g is then a multiple of Laplace's. */
static double complex bessel_potential(const bench_case *problem, bench_kernel kernel,
                                       const curve_point *curve, double x, double y)
{
    double g[3];
    const double f = problem->solution(x, y, g);
    const double shift =
        kernel.wavenumber * kernel.wavenumber - kernel.screening * kernel.screening;
    double complex sum = 0, green[2];

    for (const curve_point *p = curve; p < curve + CURVE_POINTS; p++) {
        const double dx = p->x - x, dy = p->y - y, r = hypot(dx, dy);

        if (r < CLEARANCE) return NAN;
        bessel_kernel(kernel, r, green);
        sum += green[0] * p->flux - green[1] * p->g * (dx * p->nx + dy * p->ny) / r;
    }
    return (g[0] + sum) / (1 + shift * g[0] / f);
}

double bench_potential_error(const bench_case *problem, bench_kernel kernel, size_t n,
                             const double *xy, const double *u)
{
    static curve_point curve[CURVE_POINTS];
    const bool is_laplace = kernel.screening == 0 && kernel.wavenumber == 0;
    double worst = 0;

    for (int j = 0; j < CURVE_POINTS; j++) curve[j] = sample_curve(problem, j);
    for (size_t i = 0; i < n; i += 1 + n / (is_laplace ? CHECKED_NODES : CHECKED_BESSEL_NODES)) {
        const double x = xy[2 * i], y = xy[2 * i + 1];
        const double complex got = kernel.wavenumber > 0 ? u[2 * i] + I * u[2 * i + 1] : u[i];
        const double complex want = is_laplace ? potential(problem, curve, x, y)
                                               : bessel_potential(problem, kernel, curve, x, y);

        if (!isnan(creal(want)))
            worst = fmax(worst, isnan(cabs(got)) ? INFINITY : cabs(got - want));
    }
    return worst;
}
