/* The Bessel kernel between points: its values against long double, and its fast sums against
 * direct ones. */
#include "bessel/points.h"
#include "bessel_checks.h"

typedef long double complex wide;

/* K0 and K1: by their series, or as the integrals of exp(-z cosh t) cosh(n t) along the path of
 * steepest descent z (cosh t - 1) = v^2. */
static void reference_k(wide z, wide k[2])
{
    wide term = 1, constant = clogl(z / 2) + 0.577215664901532860607L;

    k[0] = 0;
    k[1] = cabsl(z) < 3 ? 1 / z : 0;
    for (int m = 0; cabsl(z) < 3 && m < 30; m++) {
        k[0] -= term * constant;
        k[1] += term * z / (2 * m + 2) * (constant - 0.5L / (m + 1));
        constant -= 1.0L / (m + 1);
        term *= z * z / (4 * (m + 1) * (m + 1));
    }
    for (int i = 0; cabsl(z) >= 3 && i < 40; i++) {
        const long double v = 0.1875L * i;
        const wide part = (i ? 0.375L : 0.1875L) * cexpl(-z - v * v) / csqrtl(v * v + 2 * z);

        k[0] += part;
        k[1] += part * (1 + v * v / z);
    }
}

/* From Abramowitz and Stegun's tables 9.1 and 9.8. */
static void test_tabulated_values(void)
{
    number kinds[4];

    use_kernel(1);
    point_entries(1, 1, 1, kinds);
    CHECK_CLOSE(-2 * VOLPOT_PI * exp(1) * creal(kinds[0]), 1.1444630798, 1e-10);
    CHECK_CLOSE(2 * VOLPOT_PI * exp(1) * creal(kinds[1]), 1.6361534863, 1e-10);
    use_kernel(-5 * I);
    point_entries(2, 1, 1, kinds);
    CHECK_CLOSE(4 * creal(kinds[0]), 0.0556711673, 1e-10);
    CHECK_CLOSE(-4 * cimag(kinds[0]), -0.245935764451348, 1e-15);
    point_entries(0, 1, 1, kinds);
    CHECK(kinds[0] == 0 && kinds[1] == 0 && kinds[2] == 0 && kinds[3] == 0);
}

/* Rows of mixed distances take other branches than single ones. The rounding of kappa r alone
 * changes G by that many roundings. */
static void test_values(void)
{
    for (int trial = 0; trial < 240; trial++) {
        const number kappa = directions[trial % 4] * pow(10, trial / 4 % 3 * 5.5 - 6);
        const double zero = 0, low = uniform(0, 1) < 0.1 ? uniform(-50, 0) : uniform(-2, 2);
        const double high = low + pow(10, uniform(-2, 0.3));
        double x[9], y[9] = {0}, one[9], out[2][2][9];
        const volpot_sites target = {1, {&zero, &zero}, {NULL, NULL}, {NULL, NULL}};
        const volpot_sites sources = {9, {x, y}, {NULL, NULL}, {one, y}};
        const volpot_influence influence = {9, 9, out[0][0], out[1][0], NULL, NULL};

        use_kernel(kappa);
        for (int j = 0; j < 9; j++) {
            x[j] = pow(10, uniform(low, fmin(high, 2.5))) / cabs(kappa);
            one[j] = 1;
        }
        kernel->between_points(test_call().simd, kernel, &target, &sources, &influence);
        for (int j = 0; j < 9; j++) {
            const double size = cabs(kappa) * x[j];
            wide k[2];

            reference_k((wide)kappa * x[j], k);
            const number want[2] = {-k[0] / (2 * VOLPOT_PI), kappa * k[1] / (2 * VOLPOT_PI)};
            for (int kind = 0; kind < 2; kind++)
                CHECK_CLOSE(cabs(planar(out[kind][0], kernel->components, 9, j) / want[kind] - 1),
                            0, (size < 8.01 ? 200 : 8 + 2 * size) * DBL_EPSILON);
        }
    }
}

static void test_point_sums(void)
{
    static const double sizes[4] = {1e-6, 5, 70, 650};
    static double charges[2 * 3000], origins[2 * 3000], u[2 * 3000], gradient[4 * 3000];
    const size_t n = 3000;

    for (int trial = 0; trial < 16; trial++) {
        const int planes = trial % 8 ? 2 : 1;
        const double tol = trial % 3 ? 1e-14 : 1e-7;
        volpot_call call = test_call();
        VOLPOT_HELD volpot_bessel_points *points = NULL;
        VOLPOT_HELD volpot_bessel_point_sum *sum = NULL;

        use_kernel(directions[trial % 4] * sizes[trial / 4]);
        for (size_t i = 0; i < 2 * n; i++) {
            origins[i] = i < 200 ? 0.3 : pow(uniform(0, 1), i < n ? 1 : 6);
            charges[i] = uniform(-1, 1) / (double)n;
        }
        CHECK_OK(volpot_bessel_points_create(&call, kernel, n, origins, tol, &points));
        CHECK_OK(volpot_bessel_points_load(&call, points, planes, charges,
                                           VOLPOT_VALUE | VOLPOT_GRADIENT, &sum));
        CHECK_OK(volpot_bessel_points_sum(&call, sum, n, origins, u, gradient));
        for (size_t i = 0; i < n; i += 499) {
            number want[2] = {0, 0}, kinds[4];
            double sizes_of[2] = {1, cabs(kappa_of())};

            for (size_t j = 0; j < n; j++) {
                const number charge = planar(charges, planes, n, j);

                point_entries(number_of(origins[2 * j] - origins[2 * i],
                                        origins[2 * j + 1] - origins[2 * i + 1]),
                              1, I, kinds);
                for (int kind = 0; kind < 2; kind++) {
                    want[kind] += kinds[2 * kind] * charge;
                    sizes_of[kind] += cabs(kinds[2 * kind] * charge);
                }
            }
            CHECK_CLOSE(cabs(planar(u, planes, n, i) - want[0]), 0, tol * sizes_of[0]);
            CHECK_CLOSE(cabs(planar(gradient, planes, 2 * n, 2 * i + 1) - want[1]), 0,
                        tol * sizes_of[1]);
        }
    }
}

int main(void)
{
    RUN(test_tabulated_values);
    RUN(test_values);
    RUN(test_point_sums);
    volpot_release(kernel);
    return finish();
}
