/* The caller's boundary conditions, checked and matched to a domain's arcs. */
#ifndef VOLPOT_BOUNDARY_CONDITIONS_H
#define VOLPOT_BOUNDARY_CONDITIONS_H

#include "base/complex.h"
#include "geometry/domain.h"

/* A constant or a function on curves, by its real and imaginary parts. With `pairs`, the first
 * gives both. */
typedef struct volpot_wall_data {
    volpot_condition part[2];
    const char *title; /* for messages: "Dirichlet data" */
    const char *name;  /* of its curves, or NULL */
} volpot_wall_data;

typedef struct volpot_wall {
    int kind; /* VOLPOT_DIRICHLET and the rest */
    volpot_wall_data g, alpha;
} volpot_wall;

/* It points into the caller's inputs, so it lasts no longer than the call. */
typedef struct volpot_conditions {
    int32_t count;
    volpot_wall *list;
    int32_t *of_arc; /* an index into the list, or -1 between two regions */
} volpot_conditions;

/* With one component, complex data are refused. */
VOLPOT_PRIVATE volpot_status volpot_conditions_read(volpot_call *call, volpot_pool *pool,
                                                    const volpot_condition *chain,
                                                    const volpot_domain *domain, int components,
                                                    volpot_conditions *conditions);

static inline bool volpot_wall_data_vary(const volpot_wall_data *data)
{
    return data->part[0].fn || data->part[1].fn;
}

static inline volpot_complex volpot_wall_data_constant(const volpot_wall_data *data)
{
    return volpot_c(data->part[0].constant, data->part[1].constant);
}

/* Sets the user's values at n points of the frame, which it overwrites, given the outward normals.
 * If `finite`, any other value is an error. */
VOLPOT_PRIVATE volpot_status volpot_wall_data_at(volpot_call *call, const volpot_wall_data *data,
                                                 const volpot_frame *frame, size_t n, double *xy,
                                                 const double *normals, bool finite,
                                                 volpot_complex *values);

#endif
