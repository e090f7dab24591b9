/* The method's options, checked and completed. */
#ifndef VOLPOT_QUADRATURE_SETTINGS_H
#define VOLPOT_QUADRATURE_SETTINGS_H

#include "method/method.h"
#include "quadrature/bounds.h"

/* A tile that is too large for the user's rules is split, but only down to these fractions. The
 * near rule's splits the whole element, and the radial rule's only the tile that holds a target. */
#define VOLPOT_SETTINGS_FINEST 0.125
#define VOLPOT_SETTINGS_FINEST_RAYS 0.015625
/* Rays serve a tile whose Jacobian varies by at most this, and whose |kappa| length is at most
 * this: the two parts of a screened kernel then cancel by a factor under 30. */
#define VOLPOT_SETTINGS_WARP 0.5
#define VOLPOT_SETTINGS_RADIANS 5.0

typedef struct volpot_quadrature_settings {
    double tol;
    int near_field;
    double ball_radius; /* 0 for the least that holds the ellipses */
    volpot_triangle_rule far_rule;
    int near_order, arc_order, radial_order; /* 0 to choose for each element */
} volpot_quadrature_settings;

VOLPOT_PRIVATE volpot_status volpot_settings_read(volpot_call *call,
                                                  const volpot_method_input *input,
                                                  volpot_quadrature_settings *settings);
/* The degree of the rule on an element's subtriangles. */
VOLPOT_PRIVATE int volpot_settings_near_degree(const volpot_quadrature_settings *settings,
                                               volpot_extent element, volpot_bounds_budget budget);
/* Sets *sigma to the reach of a rule's near field. False if the rule misses the budget even far
 * away. */
VOLPOT_PRIVATE bool volpot_settings_reach(const volpot_quadrature_settings *settings,
                                          volpot_extent extent, int degree,
                                          volpot_bounds_budget budget, double *sigma);
/* The error in the value that the user's choices leave near an element. */
VOLPOT_PRIVATE double volpot_settings_error(const volpot_quadrature_settings *settings,
                                            volpot_extent element, double warp,
                                            volpot_bounds_budget budget);

#endif
