/* Least squares by Householder's QR, for a matrix that comes a few columns at a time. It leaves a
 * small residual however ill conditioned the columns are, and needs no pivoting for that. */
#ifndef VOLPOT_GREEN_QR_H
#define VOLPOT_GREEN_QR_H

#include "base/vec_types.h"

typedef struct volpot_green_qr {
    size_t stride; /* the columns' length, padded with zeros to whole vectors */
    size_t count;  /* of columns so far */
    /* The reflectors and R, column by column, so that a prefix holds the first columns' factors. */
    double *factors;
} volpot_green_qr;

/* The doubles in `factors` for that many columns. */
VOLPOT_PRIVATE size_t volpot_green_qr_room(size_t stride, size_t count);
/* Appends columns, which it overwrites. There must be no more in all than the matrix has rows. */
VOLPOT_PRIVATE void volpot_green_qr_add(int simd, volpot_green_qr *qr, int count, double *columns);
/* Applies the reflectors of columns `from` to `to` - 1 to some right sides. */
VOLPOT_PRIVATE void volpot_green_qr_reflect(int simd, const volpot_green_qr *qr, size_t from,
                                            size_t to, int count, double *sides);
/* The sum of the squares of the sides' entries from `from` to `to` - 1. */
VOLPOT_PRIVATE double volpot_green_qr_squares(int simd, const volpot_green_qr *qr, size_t from,
                                              size_t to, int count, const double *sides);
/* Replaces the start of a reflected right side by the solution for the first `count` columns. */
VOLPOT_PRIVATE void volpot_green_qr_solve(int simd, const volpot_green_qr *qr, size_t count,
                                          double *side);

#endif
