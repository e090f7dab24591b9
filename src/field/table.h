/* A solution's values at the nodes of a mesh, and the interpolants through them. */
#ifndef VOLPOT_FIELD_TABLE_H
#define VOLPOT_FIELD_TABLE_H

#include "field/solution.h"
#include "method/expansion.h"

typedef struct volpot_table {
    volpot_object object;
    const volpot_mesh *mesh; /* both held */
    const volpot_shared_basis *nodes;
    int components;
    double *values;           /* in planes */
    volpot_field_stats stats; /* of making it */
} volpot_table;

/* Interpolants are only a cache, so one that is not trusted costs time and never accuracy. */
typedef struct volpot_interpolant {
    volpot_object object;
    volpot_expansion series[VOLPOT_MAX_COMPONENTS];
    bool *trusted; /* for each element: whether its series meet their share of the bound */
    double seconds;
} volpot_interpolant;

/* Each of the next three sets its last argument, also on failure, to a reference of the caller's
 * own. This one leaves the values to be filled in. */
VOLPOT_PRIVATE volpot_status volpot_table_blank(volpot_call *call, const volpot_mesh *mesh,
                                                const volpot_shared_basis *nodes, int components,
                                                volpot_table **table);
/* If the settings allow, splits the elements on which the solution is plainly not resolved. */
VOLPOT_PRIVATE volpot_status volpot_table_create(volpot_call *call, const volpot_settings *settings,
                                                 const volpot_solution *solution,
                                                 const volpot_table **table);
/* With no solution, the series keep every digit, and none is trusted. */
VOLPOT_PRIVATE volpot_status volpot_interpolant_create(volpot_call *call, const volpot_table *table,
                                                       const volpot_solution *solution,
                                                       double screening,
                                                       const volpot_interpolant **interpolant);

/* Sets the solution's gradient at the table's nodes, in planes. */
VOLPOT_PRIVATE volpot_status volpot_table_gradients(volpot_call *call, const volpot_table *table,
                                                    const volpot_solution *solution,
                                                    double *gradient);
/* Sets, for each element, what may be cut from its series without spoiling a bound. */
VOLPOT_PRIVATE volpot_status volpot_table_allowances(volpot_call *call, const volpot_table *table,
                                                     double bound, double *allowed);

/* One element's series at a point in reference coordinates. */
static inline double volpot_series_value(int simd, const volpot_expansion *series, int32_t element,
                                         const double reference[2])
{
    double value = 0;

    if (series->degree[element] >= 0)
        volpot_koornwinder_sum(simd, series->degree[element],
                               series->coefficients + series->first[element], 1, &reference[0],
                               &reference[1], &value);
    return value;
}

/* The element that holds a point, or is within the margin of it; else -1. Thread-safe. */
static inline int32_t volpot_table_locate(const volpot_table *table, const double z[2],
                                          double margin)
{
    const int32_t element = volpot_mesh_locate(table->mesh, z);
    const int32_t edge =
        element < 0 ? volpot_mesh_nearest_boundary(table->mesh, z, &margin, NULL) : -1;

    return edge < 0 ? element : table->mesh->edges[edge].element[0];
}

/* The rate of decay of the solution's thinnest boundary layer, or 0. */
static inline double volpot_solution_screening(const volpot_solution *solution,
                                               const volpot_settings *settings)
{
    return fmax(solution->screening, settings->kappa[0]);
}

/* A singular tail's largest value, which is at a vertex, over its root mean square. */
#define VOLPOT_TAIL_REACH 100
/* Order 20 resolves exp(-kappa x) to rounding on an element up to this kappa h. */
#define VOLPOT_RESOLVED_LAYER 10

#endif
