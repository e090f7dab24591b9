/* The operator of a job, sampled on a mesh. In the frame, and divided by each region's a, it is
 *
 *     L u = Laplacian u + b . grad u + c u.
 *
 * Nodal arrays are planes, as in method/method.h. */
#ifndef VOLPOT_SOLVE_VOLUME_SAMPLES_H
#define VOLPOT_SOLVE_VOLUME_SAMPLES_H

#include "solve/job.h"

/* Gauss nodes on a side: they integrate the products of finite elements of every order used. */
#define VOLPOT_VIE_SIDE_NODES 18

/* A side of an element that has a boundary condition. */
typedef struct volpot_vie_side {
    int32_t kind;      /* VOLPOT_DIRICHLET and the rest */
    int32_t conductor; /* the index of its condition if it floats, else 0 */
    volpot_complex alpha[VOLPOT_VIE_SIDE_NODES]; /* Robin's, counter-clockwise round the element */
} volpot_vie_side;

/* Inverse lengths on an element. */
typedef struct volpot_vie_rates {
    double wave;    /* the largest real part of sqrt(c) */
    double decay;   /* the largest size of its imaginary part */
    double damping; /* the least */
    double drift;   /* the largest |b| */
} volpot_vie_rates;

/* It never changes once made. */
typedef struct volpot_vie_samples {
    volpot_object object;
    const volpot_mesh *mesh; /* both are held */
    const volpot_shared_basis *nodes;
    size_t n; /* nodes */
    int components;
    double *weights; /* that integrate over the domain */
    double *a;       /* for each element */
    double *b, *c;   /* b is NULL if it is zero, and else has a plane for each axis */
    volpot_vie_rates *rates;
    size_t side_count;
    volpot_vie_side *sides;
    int32_t *side_of; /* at 3 e + k, for side k of element e: an index into `sides`, or -1 */
} volpot_vie_samples;

/* Sets *samples, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_vie_sample(volpot_call *call, const volpot_job *job,
                                               const volpot_mesh *mesh,
                                               const volpot_shared_basis *nodes,
                                               const volpot_vie_samples **samples);
/* Whether two samplings of one mesh are of the same operator. */
VOLPOT_PRIVATE bool volpot_vie_samples_agree(const volpot_vie_samples *one,
                                             const volpot_vie_samples *other);
/* Sets a source at the nodes, divided by a and multiplied by `unit`. */
VOLPOT_PRIVATE volpot_status volpot_vie_sample_source(volpot_call *call,
                                                      const volpot_vie_samples *samples,
                                                      const volpot_source *source, double unit,
                                                      double *values);
/* The rates at `count` points, whose planes are n apart. b may be NULL. */
VOLPOT_PRIVATE volpot_vie_rates volpot_vie_rates_at(size_t count, size_t n, int components,
                                                    const double *b, const double *c);
/* Adds factor (b . grad u + (c - shift) u) to `sum`, at n points. `gradient` holds the two
 * derivatives of each point in turn, and is not read if b is NULL. */
VOLPOT_PRIVATE void volpot_vie_add_terms(size_t n, int components, double factor, const double *b,
                                         const double *c, volpot_complex shift, const double *u,
                                         const double *gradient, double *sum);
/* The largest size of a nodal function, and its norm in L^2. */
VOLPOT_PRIVATE double volpot_vie_largest(const volpot_vie_samples *samples, const double *values);
VOLPOT_PRIVATE double volpot_vie_norm(const volpot_vie_samples *samples, const double *values);

/* Side k of an element, run counter-clockwise, at t: sets the point, and its derivative. */
static inline void volpot_vie_side_at(const volpot_mesh *mesh, int32_t element, int side, double t,
                                      double point[2], double tangent[2])
{
    const volpot_arc arc = volpot_mesh_arc(mesh, mesh->elements[element].edge[side]);
    const double sense = volpot_element_sense(mesh, element, side);

    volpot_arc_eval(&arc, sense * t, point, tangent, NULL);
    tangent[0] *= sense;
    tangent[1] *= sense;
}

#endif
