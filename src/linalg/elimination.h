/* A factorisation as a sequence of block eliminations, which skeletonisation and nested dissection
 * both make.
 *
 * One step removes some unknowns R from the system and keeps others, S. It first takes from the
 * columns of R those of S times a real matrix T, and from the rows alike, which leaves a matrix X
 * in which R is coupled to S alone. A sparse matrix needs no T. */
#ifndef VOLPOT_LINALG_ELIMINATION_H
#define VOLPOT_LINALG_ELIMINATION_H

#include "linalg/factor.h"

typedef struct volpot_elimination {
    size_t kept, removed; /* the sizes of S and R */
    int32_t *unknowns;    /* S, then R */
    int32_t *pivots;
    volpot_dense weights; /* T, or a matrix with no rows */
    volpot_dense lu;      /* of X(R, R) */
    volpot_dense lower;   /* X(S, R) */
    volpot_dense upper;   /* the inverse of X(R, R), times X(R, S) */
} volpot_elimination;

/* Steps that may be taken in any order, since none removes an unknown that another has. */
typedef struct volpot_elimination_round {
    size_t count;
    volpot_elimination *steps;
    size_t numbers; /* in their factors */
    size_t kept;    /* the sum of their sizes of S */
} volpot_elimination_round;

struct volpot_factor {
    volpot_object object;
    size_t n;
    int components;
    size_t round_count, round_capacity;
    volpot_elimination_round *rounds;
    size_t widest; /* the most unknowns of any step */
};

/* A factorisation with no steps yet. */
VOLPOT_PRIVATE volpot_status volpot_factor_begin(volpot_call *call, size_t n, int components,
                                                 volpot_factor **factor);
/* Appends a round of steps whose sizes are set, and gives each its memory, with room for T if
 * `weighted`. The steps must live in the factor's pool. */
VOLPOT_PRIVATE volpot_status volpot_factor_add_round(volpot_call *call, volpot_factor *factor,
                                                     size_t count, volpot_elimination *steps,
                                                     bool weighted);
/* Sets a step's factors from T and from the block of its unknowns, in their order. Leaves the Schur
 * complement in the block's first corner. */
VOLPOT_PRIVATE void volpot_eliminate(int simd, volpot_elimination *step, volpot_dense block);

#endif
