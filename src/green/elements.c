/* The green method's inner loops, for each instruction set. */
#include "green/state.h"

#define VOLPOT_VEC_FILE "green/elements_simd.h"
#include "base/simd.h"

void volpot_green_values(int simd, int degree, const double *r, int n, const double *s,
                         const double *t, double *values)
{
    VOLPOT_DISPATCH(simd, volpot_green_values)(degree, r, n, s, t, values);
}

void volpot_green_slopes(int simd, int degree, const double *r, int n, const double *s,
                         const double *t, double *ps, double *pt)
{
    VOLPOT_DISPATCH(simd, volpot_green_slopes)(degree, r, n, s, t, ps, pt);
}

bool volpot_green_cauchy(int simd, const volpot_green_contour *contour, int n, const double *x,
                         const double *y, double *values)
{
    return VOLPOT_DISPATCH(simd, volpot_green_cauchy)(contour, n, x, y, values);
}

void volpot_green_reflect(int simd, const volpot_green_mirror *mirror, int count, double *columns)
{
    VOLPOT_DISPATCH(simd, volpot_green_reflect)(mirror, count, columns);
}

double volpot_green_dot(int simd, size_t from, size_t to, const double *x, const double *y)
{
    return VOLPOT_DISPATCH(simd, volpot_green_dot)(from, to, x, y);
}

void volpot_green_multiply(int simd, size_t n, const double *x, const double *y, double factor,
                           double *out)
{
    VOLPOT_DISPATCH(simd, volpot_green_multiply)(n, x, y, factor, out);
}
