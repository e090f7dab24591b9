/* What the kernels of the multipole sums are written over: complex vectors, and operations across
 * lanes. Include it before compiling such a kernel. */
#ifndef VOLPOT_FMM_LANES_H
#define VOLPOT_FMM_LANES_H

#include "fmm/engine.h"

#define VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_complex)
#define VOLPOT_CMAKE(re, im) VOLPOT_SIMD(volpot_fmm_make)(re, im)
#define VOLPOT_CLOAD(re, im) VOLPOT_CMAKE(VOLPOT_VLOAD(re), VOLPOT_VLOAD(im))
#define VOLPOT_CSPLAT(re, im) VOLPOT_CMAKE(VOLPOT_VSPLAT(re), VOLPOT_VSPLAT(im))
#define VOLPOT_CADD(a, b) VOLPOT_CMAKE((a).re + (b).re, (a).im + (b).im)
#define VOLPOT_CSCALE(a, real) VOLPOT_CMAKE((a).re *(real), (a).im *(real))
#define VOLPOT_CNORM(a) VOLPOT_VFMA((a).re, (a).re, (a).im *(a).im)
#define VOLPOT_CMUL(a, b) VOLPOT_SIMD(volpot_fmm_multiply)(a, b)
#define VOLPOT_CFMA(a, b, c) VOLPOT_SIMD(volpot_fmm_multiply_add)(a, b, c)
#define VOLPOT_CRCP(a) VOLPOT_SIMD(volpot_fmm_invert)(a)
#define VOLPOT_VADD_TO(p, v) VOLPOT_VSTORE(p, VOLPOT_VLOAD(p) + (v))
#define VOLPOT_VMIN(a, b) VOLPOT_SIMD(volpot_fmm_lesser)(a, b)
#define VOLPOT_VLEAST(a) VOLPOT_SIMD(volpot_fmm_least)(a)
/* How many columns volpot_fmm_columns reads at once. */
#define VOLPOT_FMM_COLUMNS (VOLPOT_LANES == 2 ? 2 : 4)

#define VOLPOT_VEC_FILE "fmm/lanes_simd.h"
#include "base/simd.h"

#endif
