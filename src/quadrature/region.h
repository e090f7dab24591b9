/* The near field of a triangle: where a rule on it may not be trusted. */
#ifndef VOLPOT_QUADRATURE_REGION_H
#define VOLPOT_QUADRATURE_REGION_H

#include "base/base.h"

/* A region's size is its reach: sigma = (rho + 1 / rho) / 2, where a rule of degree N has an error
 * like rho^-(N + 1) on the region's rim. The region is then the set of sums l_0 v_0 + l_1 v_1 +
 * l_2 v_2 of the vertices, for complex l with sum 1 and |l_0| + |l_1| + |l_2| < sigma.
 *
 * Where one l is zero that is the Bernstein ellipse of a side, and the three make the paper's near
 * field. The rest fills the notches between them, which matter on stretched triangles: it is the
 * points within sigma circumradii whose inverse in the circumcircle lies in the triangle. */
typedef struct volpot_region {
    /* The longest side is first. Each has coordinates (s, t) in which it runs from (-1/2, 0) to
     * (1/2, 0). */
    double middle[3][2], axis[3][2];
    double centre[3];      /* t of the circumcentre */
    double ellipse[3][3];  /* a s^2 + b t^2 < c */
    double inverse_square; /* of the circle's radius, in the first side's coordinates */
    double rim;            /* the circle's greatest power, in its radius squared */
    bool ball;
} volpot_region;

/* The region of a counter-clockwise triangle whose sides stray at most `bulge` from their chords.
 * sigma is 1 or more. A ball has sigma times the radius of the least circle round the triangle, and
 * so is the least about that centre to hold the ellipses. Sets `box`, unless NULL, to one that
 * holds the region. */
VOLPOT_PRIVATE void volpot_region_set(volpot_region *region, const double vertex[3][2],
                                      double bulge, double sigma, bool ball, double box[4]);

/* Has no branches, since the answer cannot be predicted. */
static inline bool volpot_region_holds(const volpot_region *region, double x, double y)
{
    double s[3], t[3], power;
    bool in_ellipse = false, in_notch = true;

    for (int k = 0; k < 3; k++) {
        const double dx = x - region->middle[k][0], dy = y - region->middle[k][1];
        const double *e = region->ellipse[k];

        s[k] = dx * region->axis[k][0] + dy * region->axis[k][1];
        t[k] = dy * region->axis[k][0] - dx * region->axis[k][1];
        in_ellipse |= e[0] * s[k] * s[k] + e[1] * t[k] * t[k] < e[2];
    }
    power = (s[0] * s[0] - 0.25 + t[0] * (t[0] - 2 * region->centre[0])) * region->inverse_square;
    for (int k = 0; k < 3; k++) in_notch &= t[k] + VOLPOT_MAX(power, 0) * region->centre[k] >= 0;
    return in_ellipse | ((in_notch | region->ball) & (power < region->rim));
}

#endif
