/* The best point of a cell's series. */
#ifndef VOLPOT_FIELD_SUMMIT_H
#define VOLPOT_FIELD_SUMMIT_H

#include "field/cells.h"

/* Returns the greatest, over a cell, of `sign` times one series or, with a `width` of 2, times the
 * length of the vector of two. Sets its place, in the cell's coordinates from -1 to 1. `values` and
 * `series` are in planes, as for volpot_cell_analyse. */
VOLPOT_PRIVATE double volpot_summit(int width, double sign, const double *values,
                                    const double *series, double local[2]);

#endif
