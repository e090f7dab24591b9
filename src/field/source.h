/* A caller's volpot_density, checked and matched to regions: f, or a coefficient. Values here are
 * the user's own, with no factor for the frame, and come in planes. */
#ifndef VOLPOT_FIELD_SOURCE_H
#define VOLPOT_FIELD_SOURCE_H

#include "field/nodes.h"

typedef struct volpot_source_request {
    const char *name;              /* for messages: "the density", "c" */
    const volpot_density *density; /* NULL is `fallback` everywhere */
    const volpot_domain *domain;   /* whose regions it must match, or else */
    const volpot_mesh *mesh;
    int components;     /* with 1, complex data are an error that asks for a wavenumber */
    bool vector;        /* a function sets two real components a point, as for b; components is 2 */
    size_t nodes;       /* the length of an array of values; 0 refuses arrays */
    bool every_region;  /* a region that is left out is an error, and not `fallback` */
    double fallback[2]; /* real and imaginary */
} volpot_source_request;

/* The data of one region. With `pairs` or a complex field, plane[0] gives both planes. */
typedef struct volpot_source_part {
    volpot_density plane[2];
    const struct volpot_table *table[2]; /* of each plane's field, if that keeps one */
} volpot_source_part;

/* It points into the caller's inputs, so it lasts no longer than the call. */
typedef struct volpot_source {
    const char *name;
    int components;
    size_t count;
    volpot_source_part *parts;
    int32_t *part_of; /* indexed by a region's label + 1 */
    bool varies;      /* some part is a function or a field, which has features to be found */
    bool constant;    /* on each region */
    bool zero;        /* everywhere */
} volpot_source;

VOLPOT_PRIVATE volpot_status volpot_source_read(volpot_call *call, volpot_pool *pool,
                                                const volpot_source_request *request,
                                                volpot_source *source);
/* Whether it is constant on the region of a label, which may be -1. If so, sets re and im. */
VOLPOT_PRIVATE bool volpot_source_constant(const volpot_source *source, int32_t label,
                                           double value[2]);
/* Sets its values at n points of one region, in the frame. Refuses an array of values. */
VOLPOT_PRIVATE volpot_status volpot_source_at(volpot_call *call, const volpot_source *source,
                                              const volpot_frame *frame, int32_t label, size_t n,
                                              const double *xy, double *values);
/* Sets its values at a mesh's nodes. Refuses one that is not finite. */
VOLPOT_PRIVATE volpot_status volpot_source_at_nodes(volpot_call *call, const volpot_source *source,
                                                    const volpot_mesh *mesh,
                                                    const volpot_basis *basis, double *values);

/* Sets its values at the nodes of the `wanted` elements (NULL for all), finite or not. Sets
 * `probes` too, unless NULL: VOLPOT_PROBES for each element, in planes, and NaN where a function
 * could not be asked. */
VOLPOT_PRIVATE volpot_status volpot_source_sample(volpot_call *call, const volpot_source *source,
                                                  const volpot_mesh *mesh,
                                                  const volpot_basis *basis, const bool *wanted,
                                                  double *values, double *probes);
/* Fails for the first of an element's values that is not finite, or else for its size. */
VOLPOT_PRIVATE volpot_status volpot_source_refuse(volpot_call *call, const volpot_source *source,
                                                  const volpot_mesh *mesh,
                                                  const volpot_basis *basis, const double *values,
                                                  int32_t element);

static inline const volpot_source_part *volpot_source_on(const volpot_source *source, int32_t label)
{
    return &source->parts[source->part_of[label + 1]];
}

#endif
