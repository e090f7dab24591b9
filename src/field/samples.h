/* A density's samples on one mesh, in the frame. */
#ifndef VOLPOT_FIELD_SAMPLES_H
#define VOLPOT_FIELD_SAMPLES_H

#include "field/source.h"
#include "method/expansion.h"

/* What one element's samples show. */
typedef struct volpot_sample {
    double total[2], mass; /* the integrals of f and of |f| */
    double peak, range;    /* the largest |f|, NaN if a value is not finite; and f's spread */
    double area, size;     /* of the element */
    /* How far f is from its polynomial at the probes, beyond rounding. */
    double vertex_gap, edge_gap;
    bool probed; /* whether those were measured */
    /* What a field's finer elements show that the polynomial lacks: its integral, and the largest
     * gradient that it could make. */
    double unseen, unseen_slope;
    double surplus[2]; /* a second rule's integral of f, less `total`; if `checked` */
    bool checked;
} volpot_sample;

typedef struct volpot_samples {
    volpot_pool pool;
    const volpot_mesh *mesh; /* held */
    const volpot_shared_basis *nodes;
    int components;
    double *values; /* at the nodes, in planes */
    /* The rest are for each element. */
    volpot_sample *elements;
    double *noise;      /* the part of f that is only rounding */
    double *miss;       /* the root mean square error of its polynomial */
    double *loss;       /* the error that the method adds to the potential there */
    volpot_fall *falls; /* of its series; NULL until they are known */
} volpot_samples;

/* An element's values in one plane. */
static inline double *volpot_samples_row(const volpot_samples *samples, size_t c, size_t e)
{
    return samples->values +
           (c * (size_t)samples->mesh->element_count + e) * (size_t)samples->nodes->basis.count;
}

/* A source as it is to be sampled. */
typedef struct volpot_weighted_source {
    const volpot_source *source;
    double factor;         /* multiplies it everywhere */
    const double *weights; /* and so do these, by a region's label + 1, unless NULL */
} volpot_weighted_source;

static inline double volpot_weighted_factor(const volpot_weighted_source *density, int32_t label)
{
    return density->factor * (density->weights ? density->weights[label + 1] : 1);
}

/* Fills zeroed samples, all but their misses. Element e is copied from `old`, which may be NULL, if
 * same[e] is not -1 or `same` is NULL. Free them on failure too. */
VOLPOT_PRIVATE volpot_status volpot_samples_take(volpot_call *call,
                                                 const volpot_weighted_source *density,
                                                 const volpot_mesh *mesh,
                                                 const volpot_shared_basis *nodes,
                                                 const volpot_samples *old, const int32_t *same,
                                                 volpot_samples *samples);
/* Sets `falls` from the series' tails and, if `misses`, sets `miss` too. */
VOLPOT_PRIVATE volpot_status volpot_samples_tails(volpot_call *call, volpot_samples *samples,
                                                  bool misses);
/* Sets each `surplus`, where the density can be asked for between the nodes. */
VOLPOT_PRIVATE volpot_status volpot_samples_check(volpot_call *call,
                                                  const volpot_weighted_source *density,
                                                  volpot_samples *samples);
VOLPOT_PRIVATE void volpot_samples_free(volpot_samples *samples);

#endif
