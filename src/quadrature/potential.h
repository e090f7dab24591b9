/* What the method keeps of a mesh and of a density, and the steps that evaluate the potential. */
#ifndef VOLPOT_QUADRATURE_POTENTIAL_H
#define VOLPOT_QUADRATURE_POTENTIAL_H

#include "quadrature/far.h"
#include "quadrature/group.h"
#include "quadrature/region.h"

/* Elements in one block of threaded work. */
#define VOLPOT_QUADRATURE_GRAIN 32

typedef struct volpot_quadrature {
    volpot_method method;
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    const void *basis_owner;
    const volpot_kernel *kernel;
    volpot_quadrature_settings settings;
    double *sources; /* the far rule's nodes on each element in turn */
    volpot_far_sources far_sources;
    const double *legendre[VOLPOT_MAX_ORDER + 2];
} volpot_quadrature;

/* Each element's near field for one budget. */
typedef struct volpot_near_fields {
    volpot_bounds_budget budget;
    volpot_region *regions;
} volpot_near_fields;

typedef struct volpot_quadrature_term {
    volpot_term term;
    const volpot_quadrature *owner;
    volpot_patch_plane planes[VOLPOT_MAX_COMPONENTS];
    double *charges; /* in planes, with the factor 1/(2 pi) */
    volpot_far_sum sum;
    volpot_near_fields near[2]; /* for values alone, and with gradients */
    volpot_quadtree *tree;      /* over the elements' larger near fields */
} volpot_quadrature_term;

/* A target, by its place in a batch, and an element in whose near field it lies. */
typedef struct volpot_pair {
    int32_t element, target;
} volpot_pair;

/* Finds the pairs of the first *n targets, ordered by element and then by target. May lower *n, to
 * keep them within a bounded memory. */
VOLPOT_PRIVATE volpot_status volpot_pairs_find(volpot_call *call, volpot_pool *pool,
                                               const volpot_quadrature_term *term, bool gradient,
                                               size_t *n, const double *xy, volpot_pair **pairs,
                                               size_t *count);

static inline bool volpot_quadrature_has_density(const volpot_quadrature_term *term, int plane,
                                                 int32_t element)
{
    return plane < term->term.components && term->planes[plane].density.degree[element] >= 0;
}

/* The method's load. */
VOLPOT_PRIVATE volpot_status volpot_quadrature_load(volpot_call *call, const volpot_method *method,
                                                    const volpot_load *load, double *miss,
                                                    volpot_term **result,
                                                    volpot_field_stats *stats);
/* The term's at_points. */
VOLPOT_PRIVATE volpot_status volpot_quadrature_at_points(volpot_call *call, const volpot_term *term,
                                                         size_t n, const double *xy, double *u,
                                                         double *gradient,
                                                         volpot_field_stats *stats);

#endif
