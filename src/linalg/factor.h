/* A fast direct solver for the matrices of integral equations: recursive skeletonisation
 * (Martinsson and Rokhlin, "A fast direct solver for boundary integral equations in two
 * dimensions", in the form of Ho and Ying, "Hierarchical interpolative factorization for elliptic
 * operators"). A small matrix is factored whole. Vectors are laid out as linalg/dense.h says. */
#ifndef VOLPOT_LINALG_FACTOR_H
#define VOLPOT_LINALG_FACTOR_H

#include "linalg/dense.h"

/* Where row i and column i are. Unknowns at one place are kept together. */
typedef struct volpot_site {
    double place[2];
    /* The unknown lies within this distance of its place, and its entries with any unknown whose
     * disc does not meet its own are those that `far` spans, to the tolerance. May be 0; the
     * rounding of `place` is allowed for. Small reaches make the factorisation quick. */
    double reach;
} volpot_site;

/* A circle round some unknowns, whose discs lie within `inner` of its centre. */
typedef struct volpot_proxy {
    double centre[2], inner, radius; /* 0 < inner < radius */
    double tolerance;
} volpot_proxy;

/* A square matrix, scaled so that its diagonal blocks are of order 1. The callbacks run on any
 * thread, with `worker` below call->threads. Lists of indices ascend and are never empty. A block
 * is to be set, not added to. Its rows are padded to a multiple of 8 numbers, and a callback may
 * leave anything in that padding. */
typedef struct volpot_factor_matrix {
    size_t n;
    int components;
    const volpot_site *sites;
    void *context;
    /* Sets block(i, j) = A(rows[i], columns[j]). */
    void (*entries)(void *context, const int32_t *rows, const int32_t *columns, volpot_dense block,
                    int worker);
    /* How many rows `far` sets for these unknowns; may be 0. */
    size_t (*far_count)(void *context, const volpot_proxy *proxy, size_t count,
                        const int32_t *indices);
    /* Sets a block with a column for each of `indices`, whose rows span A(i, indices) and the
     * transpose (not conjugated) of A(indices, i) for every i whose disc is outside the circle.
     * Each row is about as large as the entries that it stands for would be on the circle, so that
     * what is below the tolerance may be dropped: a term of order m shrinks as (inner / radius)^m.
     */
    void (*far)(void *context, const volpot_proxy *proxy, const int32_t *indices,
                volpot_dense block, int worker);
} volpot_factor_matrix;

/* Shared, and never changed once made. It keeps nothing of the matrix's description. */
typedef struct volpot_factor volpot_factor;

/* Factors a matrix that differs from A by about `tolerance`, from 1e-2 to 1e-10, in each block. The
 * factors are those of a regular matrix even if A is singular. Free it with volpot_release. */
VOLPOT_PRIVATE volpot_status volpot_factor_create(volpot_call *call,
                                                  const volpot_factor_matrix *matrix,
                                                  double tolerance, volpot_factor **factor);
/* Replaces `count` right-hand sides, which follow one another in x, by the solutions. */
VOLPOT_PRIVATE volpot_status volpot_factor_solve(volpot_call *call, const volpot_factor *factor,
                                                 size_t count, double *x);
/* Estimates the 2-norm of the inverse from below, by two steps of inverse iteration. A norm near or
 * above 1 / tolerance means that A may be singular. Sets `vector`, if it is not NULL, to the last
 * iterate, of length 1: a null vector, if A nearly has one. */
VOLPOT_PRIVATE volpot_status volpot_factor_inverse_norm(volpot_call *call,
                                                        const volpot_factor *factor, double *norm,
                                                        double *vector);
/* The memory that the factors take. */
VOLPOT_PRIVATE size_t volpot_factor_bytes(const volpot_factor *factor);

#endif
