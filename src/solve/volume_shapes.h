/* The shape functions of finite elements on the reference triangle, after Schoeberl and Zaglmayr,
 * "High order Nedelec elements with local complete sequence properties". They come in this order:
 * one for each vertex; order - 1 for each side, of which the odd ones change sign with the side's
 * direction; and those that vanish on all sides. */
#ifndef VOLPOT_SOLVE_VOLUME_SHAPES_H
#define VOLPOT_SOLVE_VOLUME_SHAPES_H

#include "numerics/triangle.h"

#define VOLPOT_FEM_MAX_ORDER 16

/* A value, and its derivatives in xi and eta. */
typedef struct volpot_fem_jet {
    double part[3];
} volpot_fem_jet;

/* Sets the VOLPOT_TERMS(order) functions at a point. */
VOLPOT_PRIVATE void volpot_fem_shapes(int order, double xi, double eta, volpot_fem_jet *shapes);

#endif
