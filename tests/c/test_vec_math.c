/* The vector logarithm, reciprocal and arc tangent against the C library's. */
#include "check.h"

#define VOLPOT_VEC_FILE "tests/c/vec_math_simd.h"
#include "base/simd.h"

static double ulp(double x) { return nextafter(fabs(x), INFINITY) - fabs(x); }

static void functions_match_the_library(void)
{
    const int simd = test_call().simd;

    for (int trial = 0; trial < 40000; trial++) {
        const double decades = trial % 2 ? 300 : 0.5;
        double x[8], y[8], logarithm[8], reciprocal[8], angle[8];

        for (int i = 0; i < 8; i++) {
            x[i] = copysign(pow(10, uniform(-decades, decades)), uniform(-1, 1));
            y[i] = x[i] * tan(uniform(-1.5707, 1.5707));
        }
        x[0] = 1 + pow(10, uniform(-16, 0)) * uniform(-0.5, 1);
        VOLPOT_DISPATCH(simd, apply)(x, y, logarithm, reciprocal, angle);
        for (int i = 0; i < 8; i++) {
            CHECK_CLOSE(logarithm[i], log(fabs(x[i])),
                        (fabs(logarithm[i]) < 0.0625 ? 2 : 1) * ulp(log(fabs(x[i]))));
            CHECK_CLOSE(reciprocal[i], 1 / x[i], ulp(1 / x[i]));
            CHECK_CLOSE(angle[i], atan2(y[i], x[i]), 3 * ulp(atan2(y[i], x[i])));
        }
    }
}

static void axes_and_zeros_are_exact(void)
{
    const double x[8] = {1, -1, -1, 0, -0.0, 0, -0.0, 2}, y[8] = {0, 0, -0.0, 3, -3, 0, 0, 2};
    double logarithm[8], reciprocal[8], angle[8];

    VOLPOT_DISPATCH(test_call().simd, apply)(x, y, logarithm, reciprocal, angle);
    for (int i = 0; i < 8; i++) CHECK(angle[i] == atan2(y[i], x[i]));
    CHECK(logarithm[0] == 0 && isfinite(logarithm[3]));
}

int main(void)
{
    RUN(functions_match_the_library);
    RUN(axes_and_zeros_are_exact);
    return finish();
}
