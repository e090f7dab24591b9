/* One element with its density, and the triangles within it. Positions are measured from the
 * element's first vertex, so that a tiny element keeps its digits. */
#ifndef VOLPOT_QUADRATURE_PATCH_H
#define VOLPOT_QUADRATURE_PATCH_H

#include "kernel/kernel.h"
#include "mesh/shape.h"
#include "method/expansion.h"
#include "quadrature/bounds.h"

/* One plane of a density, and the kernel that it is integrated with. */
typedef struct volpot_patch_plane {
    const volpot_kernel *kernel;
    volpot_expansion density;
    int assumed; /* if not negative, rules are chosen as if each degree to this had size 1 */
} volpot_patch_plane;

typedef struct volpot_patch {
    int simd;
    volpot_shape shape;
    bool curved;
    double side[2][2];  /* from the first vertex to the other two */
    double determinant; /* of those, if it is straight */
    int degree;         /* of the density */
    const double *coefficients;
    volpot_spectrum spectrum;
} volpot_patch;

/* A counter-clockwise triangle of reference coordinates, and its image. */
typedef struct volpot_tile {
    double reference[3][2], vertex[3][2];
    volpot_extent extent;
    double bulge; /* how far the image's sides stray from their chords */
    double warp;  /* how far the Jacobian matrix varies, relative to itself */
} volpot_tile;

/* Points of an element. The arrays are padded to whole vectors. */
typedef struct volpot_patch_samples {
    double *xi, *eta; /* given */
    double *x, *y;    /* their images */
    double *jacobian;
    double *mass; /* a density or a charge */
} volpot_patch_samples;

VOLPOT_PRIVATE void volpot_patch_set(volpot_patch *patch, int simd, const volpot_mesh *mesh,
                                     const volpot_patch_plane *plane, int32_t element);
/* Sets the images and Jacobians of n samples, a multiple of VOLPOT_MAX_LANES. */
VOLPOT_PRIVATE void volpot_patch_map(const volpot_patch *patch, size_t n,
                                     const volpot_patch_samples *samples);
/* Fills in a tile from its reference coordinates. */
VOLPOT_PRIVATE void volpot_patch_measure(const volpot_patch *patch, volpot_tile *tile);
/* The element itself as a tile. */
VOLPOT_PRIVATE volpot_tile volpot_patch_whole(const volpot_patch *patch);

#endif
