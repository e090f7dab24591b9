/* A geometric test whose sign is exact. */
#ifndef VOLPOT_GEOMETRY_PREDICATES_H
#define VOLPOT_GEOMETRY_PREDICATES_H

#include "base/base.h"

/* About twice the area of a, b, c: positive if they run counter-clockwise. */
VOLPOT_PRIVATE double volpot_orient(const double a[2], const double b[2], const double c[2]);

#endif
