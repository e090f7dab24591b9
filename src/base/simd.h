/* Compiles one file of kernels once for each instruction set. No include guard, by design:
 *
 *     #define VOLPOT_VEC_FILE "base/gemm_simd.h"
 *     #include "base/simd.h"
 *     ...
 *     VOLPOT_DISPATCH(simd, volpot_gemm_all)(m, n, ...);
 *
 * The kernel file has no guard either, and is written over the names in base/vec.h. */
#define VOLPOT_ISA 1
#include "base/vec.h"
#include VOLPOT_VEC_FILE
#undef VOLPOT_ISA

#ifdef __x86_64__
#define VOLPOT_ISA 2
#include "base/vec.h"
#include VOLPOT_VEC_FILE
#undef VOLPOT_ISA

#define VOLPOT_ISA 3
#include "base/vec.h"
#include VOLPOT_VEC_FILE
#undef VOLPOT_ISA
#endif

#undef VOLPOT_VEC_FILE
