/* The LAPACK routines that we call. They go by names of our own, bound to the library's symbols, so
 * that a user's LAPACK header may share the translation unit whatever its prototypes are. */
#ifndef VOLPOT_BASE_LAPACK_H
#define VOLPOT_BASE_LAPACK_H

#include <stddef.h>

#define VOLPOT_QUOTE(text) #text
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the two strings must stand side by side. */
#define VOLPOT_SYMBOL_WITH(prefix, name) __asm__(VOLPOT_QUOTE(prefix) #name)
#define VOLPOT_SYMBOL(name) VOLPOT_SYMBOL_WITH(__USER_LABEL_PREFIX__, name)

#ifdef __cplusplus
extern "C" {
#endif

void volpot_dgetrf(const int *rows, const int *columns, double *a, const int *lda, int *pivots,
                   int *info) VOLPOT_SYMBOL(dgetrf_);
/* Fortran passes the length of each string after the other arguments. */
void volpot_dgetrs(const char *transpose, const int *n, const int *count, const double *a,
                   const int *lda, const int *pivots, double *b, const int *ldb, int *info,
                   size_t transpose_length) VOLPOT_SYMBOL(dgetrs_);

#ifdef __cplusplus
}
#endif

#endif
