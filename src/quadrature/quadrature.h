/* The method of Z. Shen and K. Serkh, "Accelerating potential evaluation over unstructured meshes
 * in two dimensions": a fast sum over one rule on every element, corrected near each target. */
#ifndef VOLPOT_QUADRATURE_QUADRATURE_H
#define VOLPOT_QUADRATURE_QUADRATURE_H

#include "method/method.h"

/* Reads and checks the options near_field, ball_radius, far_rule, far_order, near_order, arc_order
 * and radial_order, and chooses those that are zero from the tolerance. */
VOLPOT_PRIVATE volpot_status volpot_quadrature_create(volpot_call *call,
                                                      const volpot_method_input *input,
                                                      volpot_method **method);

#endif
