/* Points the vector names at the instruction set VOLPOT_ISA; base/simd.h includes it for each.
 * A VOLPOT_VEC holds VOLPOT_LANES doubles, and takes + - * / and comparisons, also with a scalar. A
 * comparison gives a VOLPOT_MASK, whose lanes are 64-bit integers, -1 or 0. */
#include "base/vec_types.h"

#undef VOLPOT_LANES
#undef VOLPOT_SIMD
#undef VOLPOT_TARGET
#undef VOLPOT_VFMA
#undef VOLPOT_VSQRT
#undef VOLPOT_VSPLAT
#undef VOLPOT_VANY

#if VOLPOT_ISA == 1
#define VOLPOT_LANES 2
#define VOLPOT_SIMD(name) name##_portable
#define VOLPOT_TARGET
#define VOLPOT_VFMA(a, b, c) ((a) * (b) + (c))
#define VOLPOT_VSQRT(a) volpot_vec_sqrt_portable(a)
#define VOLPOT_VSPLAT(x) volpot_vec_splat_portable(x)
#define VOLPOT_VANY(m) volpot_vec_any_portable(m)
#elif VOLPOT_ISA == 2
#define VOLPOT_LANES 4
#define VOLPOT_SIMD(name) name##_avx2
#define VOLPOT_TARGET __attribute__((target("avx2,fma")))
#define VOLPOT_VFMA(a, b, c) ((VOLPOT_VEC)_mm256_fmadd_pd(a, b, c))
#define VOLPOT_VSQRT(a) ((VOLPOT_VEC)_mm256_sqrt_pd(a))
#define VOLPOT_VSPLAT(x) ((VOLPOT_VEC)_mm256_set1_pd(x))
#define VOLPOT_VANY(m) (_mm256_movemask_pd((__m256d)(m)) != 0)
#else
#define VOLPOT_LANES 8
#define VOLPOT_SIMD(name) name##_avx512
#define VOLPOT_TARGET __attribute__((target("avx512f,avx512dq,avx2,fma")))
#define VOLPOT_VFMA(a, b, c) ((VOLPOT_VEC)_mm512_fmadd_pd(a, b, c))
#define VOLPOT_VSQRT(a) ((VOLPOT_VEC)_mm512_maskz_sqrt_pd(0xff, a))
#define VOLPOT_VSPLAT(x) ((VOLPOT_VEC)_mm512_set1_pd(x))
#define VOLPOT_VANY(m) (_mm512_movepi64_mask((__m512i)(m)) != 0)
#endif
