/* A direct solver for a sparse matrix that is a sum of small dense ones, as in the finite element
 * method: George's nested dissection, in Duff and Reid's multifrontal form. */
#ifndef VOLPOT_LINALG_DISSECTION_H
#define VOLPOT_LINALG_DISSECTION_H

#include "linalg/factor.h"

typedef struct volpot_element_sum {
    size_t n; /* unknowns, each of which is in some element */
    int components;
    size_t count;             /* of elements; at least 1 */
    const volpot_site *sites; /* of the elements */
    /* Element e has the rows and columns unknowns[first[e]] to unknowns[first[e + 1] - 1]. One may
     * come twice, and one that is -1 is left out. */
    const size_t *first;
    const int32_t *unknowns;
    void *context;
    /* Adds an element's matrix to a block of zeros. It runs on any thread. */
    void (*block)(void *context, size_t element, volpot_dense block, int worker);
} volpot_element_sum;

/* The factors, for volpot_factor_solve. Pivots are sought only within a front. */
VOLPOT_PRIVATE volpot_status volpot_factor_dissect(volpot_call *call,
                                                   const volpot_element_sum *matrix,
                                                   volpot_factor **factor);

#endif
