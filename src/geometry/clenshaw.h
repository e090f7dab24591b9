/* Clenshaw's recurrence for a Chebyshev series and its derivatives, for any of the
 * compiler's vector types: a vector of two coordinates, or of many parameters. */
#ifndef VOLPOT_GEOMETRY_CLENSHAW_H
#define VOLPOT_GEOMETRY_CLENSHAW_H

/* For `multiply_add`, where there is no fused one. */
#define VOLPOT_MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))

/* Sets sums[d] to the derivative of order d at t, for d up to the constant `order`, which is at
 * most
 * 2. `term` is an expression for coefficient j, where j is the name given; terms is at least 1. */
/* NOLINTBEGIN(bugprone-macro-parentheses): j is a name that the macro declares. */
#define VOLPOT_CLENSHAW(type, multiply_add, terms, j, term, t, order, sums)                        \
    do {                                                                                           \
        const type clenshaw_twice = (t) + (t);                                                     \
        type clenshaw_b[3][2] = {{{0}}};                                                           \
        int j = (terms)-1;                                                                         \
                                                                                                   \
        for (; j > 0; j--) {                                                                       \
            if ((order) > 1) VOLPOT_CLENSHAW_STEP(type, multiply_add, 2, 4.0 * clenshaw_b[1][0]);  \
            if ((order) > 0) VOLPOT_CLENSHAW_STEP(type, multiply_add, 1, 2.0 * clenshaw_b[0][0]);  \
            VOLPOT_CLENSHAW_STEP(type, multiply_add, 0, term);                                     \
        }                                                                                          \
        (sums)[0] = multiply_add(t, clenshaw_b[0][0], (term)-clenshaw_b[0][1]);                    \
        if ((order) > 0)                                                                           \
            (sums)[(order) > 0] =                                                                  \
                multiply_add(t, clenshaw_b[1][0], clenshaw_b[0][0] - clenshaw_b[1][1]);            \
        if ((order) > 1)                                                                           \
            (sums)[order] =                                                                        \
                multiply_add(t, clenshaw_b[2][0], 2.0 * clenshaw_b[1][0] - clenshaw_b[2][1]);      \
    } while (0)
/* NOLINTEND(bugprone-macro-parentheses) */

#define VOLPOT_CLENSHAW_STEP(type, multiply_add, d, source)                                        \
    do {                                                                                           \
        const type clenshaw_new =                                                                  \
            multiply_add(clenshaw_twice, clenshaw_b[d][0], (source)-clenshaw_b[d][1]);             \
        clenshaw_b[d][1] = clenshaw_b[d][0];                                                       \
        clenshaw_b[d][0] = clenshaw_new;                                                           \
    } while (0)

#endif
