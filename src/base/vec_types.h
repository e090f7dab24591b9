/* The vector types of each instruction set, and the operations that are spelt alike in all. */
#ifndef VOLPOT_BASE_VEC_TYPES_H
#define VOLPOT_BASE_VEC_TYPES_H

#include "base/base.h"

/* The most lanes of any set. Arrays that kernels walk are padded to a multiple of it. */
#define VOLPOT_MAX_LANES 8
#define VOLPOT_PADDED(n) (((n) + VOLPOT_MAX_LANES - 1) / VOLPOT_MAX_LANES * VOLPOT_MAX_LANES)

#define VOLPOT_VEC_TYPES(set, bytes)                                                               \
    typedef double volpot_vec_##set __attribute__((vector_size(bytes)));                           \
    typedef int64_t volpot_mask_##set __attribute__((vector_size(bytes)));                         \
    typedef double volpot_loose_##set __attribute__((vector_size(bytes), aligned(8), may_alias))

VOLPOT_VEC_TYPES(portable, 16);
#ifdef __x86_64__
#include <immintrin.h>
VOLPOT_VEC_TYPES(avx2, 32);
VOLPOT_VEC_TYPES(avx512, 64);
#define VOLPOT_DISPATCH(simd, name)                                                                \
    ((simd) == VOLPOT_SIMD_AVX512 ? name##_avx512                                                  \
     : (simd) == VOLPOT_SIMD_AVX2 ? name##_avx2                                                    \
                                  : name##_portable)
#else
#define VOLPOT_DISPATCH(simd, name) ((void)(simd), name##_portable)
#endif

#define VOLPOT_VEC VOLPOT_SIMD(volpot_vec)
#define VOLPOT_MASK VOLPOT_SIMD(volpot_mask)
/* How a kernel begins, and a helper that kernels inline. */
#define VOLPOT_VEC_FN static VOLPOT_TARGET
#define VOLPOT_VEC_INLINE static inline __attribute__((always_inline, unused)) VOLPOT_TARGET
/* Before a short loop over accumulators, which must unroll for them to stay in registers. */
#define VOLPOT_UNROLL _Pragma("GCC unroll 16")

/* Loads and stores need no alignment. */
#define VOLPOT_VLOAD(p) ((VOLPOT_VEC)(*(const VOLPOT_SIMD(volpot_loose) *)(p)))
#define VOLPOT_VSTORE(p, v) (*(VOLPOT_SIMD(volpot_loose) *)(p) = (v))
#define VOLPOT_VSELECT(m, a, b)                                                                    \
    ((VOLPOT_VEC)(((VOLPOT_MASK)(m) & (VOLPOT_MASK)(a)) | (~(VOLPOT_MASK)(m) & (VOLPOT_MASK)(b))))
#define VOLPOT_VABS(a) ((VOLPOT_VEC)((VOLPOT_MASK)(a)&INT64_MAX))

static inline volpot_vec_portable volpot_vec_splat_portable(double x)
{
    const volpot_vec_portable v = {x, x};
    return v;
}

static inline volpot_vec_portable volpot_vec_sqrt_portable(volpot_vec_portable a)
{
    const volpot_vec_portable v = {sqrt(a[0]), sqrt(a[1])};
    return v;
}

static inline bool volpot_vec_any_portable(volpot_mask_portable m) { return (m[0] | m[1]) != 0; }

#endif
