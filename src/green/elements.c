/* An element's polynomial at many points, for each instruction set. */
#include "green/state.h"

#define VOLPOT_VEC_FILE "green/elements_simd.h"
#include "base/simd.h"

void volpot_green_values(int simd, const volpot_green_polynomial *polynomial, int plane, int n,
                         const double *s, const double *t, double *values)
{
    VOLPOT_DISPATCH(simd, volpot_green_values)(polynomial, plane, n, s, t, values);
}

void volpot_green_slopes(int simd, const volpot_green_polynomial *polynomial, int plane,
                         const volpot_green_axes *axes, int n, const double *s, const double *t,
                         double out[3][VOLPOT_GREEN_POINTS])
{
    VOLPOT_DISPATCH(simd, volpot_green_slopes)(polynomial, plane, axes, n, s, t, out);
}
