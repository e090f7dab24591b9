/* A density's samples on one mesh, and what they say about the error. */
#ifndef VOLPOT_FIELD_SAMPLES_H
#define VOLPOT_FIELD_SAMPLES_H

#include "field/field.h"

/* An element this small, over its coordinates' rounding, has too few distinct points to split. */
#define VOLPOT_SMALLEST_ELEMENT 4096

/* The caller's density, checked against a mesh's regions. */
typedef struct volpot_source {
    size_t count;
    volpot_density *parts;
    int32_t *part_of; /* indexed by an element's label + 1 */
    bool varies;      /* some part is a function or a field, which has features to be found */
} volpot_source;

/* What one element's samples show. */
typedef struct volpot_sample {
    double total, mass; /* the integrals of f and of |f| */
    double peak;        /* the largest |f|; NaN if a value is not finite */
    double area, size;  /* of the element */
    double hidden;      /* the miss that probes at its vertices reveal */
    bool probed;        /* whether `hidden` was measured */
} volpot_sample;

typedef struct volpot_samples {
    volpot_pool pool;
    const volpot_mesh *mesh; /* held */
    const volpot_basis *basis;
    double *values; /* at the nodes, times the frame's scale squared */
    volpot_sample *elements;
    double *noise; /* for each element, the part of f that is only rounding */
    double *miss;  /* the root mean square error of its polynomial */
    bool *flat;    /* whether its series' tail hardly falls */
} volpot_samples;

/* The totals, and the errors that the misses add up to. */
typedef struct volpot_survey {
    double total, mass, scale;
    double value_error, value_budget;
    double gradient_error, gradient_budget;
} volpot_survey;

/* ---- source.c ---- */

/* `nodes` is the length that an array of values must have, or 0 if arrays are refused. */
VOLPOT_PRIVATE volpot_status volpot_source_read(volpot_call *call, volpot_pool *pool,
                                                const volpot_density *f, const volpot_mesh *mesh,
                                                size_t nodes, volpot_source *source);

/* ---- samples.c ---- */

/* Fills zeroed samples, all but their misses. Element e is copied from `old` if same[e] is not -1;
 * both may be NULL. A function is also sampled beside each vertex. Free them on failure too.
 */
VOLPOT_PRIVATE volpot_status volpot_samples_take(volpot_call *call, const volpot_source *source,
                                                 const volpot_mesh *mesh, const volpot_basis *basis,
                                                 const volpot_samples *old, const int32_t *same,
                                                 volpot_samples *samples);
VOLPOT_PRIVATE void volpot_samples_free(volpot_samples *samples);

/* ---- survey.c ---- */

/* Sets the totals alone, which need no misses. */
VOLPOT_PRIVATE void volpot_survey_totals(const volpot_samples *samples, volpot_survey *survey);
/* Sets the rest. */
VOLPOT_PRIVATE void volpot_survey_errors(const volpot_samples *samples, double tol,
                                         volpot_survey *survey);
/* Sets how badly each element needs splitting: above 1 if it must be split for tol to be met. */
VOLPOT_PRIVATE void volpot_survey_needs(const volpot_samples *samples, const volpot_survey *survey,
                                        double *needs);

static inline bool volpot_survey_passes(const volpot_survey *survey)
{
    return survey->value_error <= survey->value_budget &&
           survey->gradient_error <= survey->gradient_budget;
}

/* ---- settings.c ---- */

/* Checks the call's options for a job on a domain or else a mesh. `fixed` is for a plan. */
VOLPOT_PRIVATE volpot_status volpot_settings_choose(volpot_call *call, const volpot_domain *domain,
                                                    const volpot_mesh *mesh, bool fixed,
                                                    volpot_settings *settings);

/* ---- first_mesh.c ---- */

/* Sets *mesh, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_first_shrink(volpot_call *call, const volpot_settings *settings,
                                                 const volpot_mesh *given,
                                                 const volpot_mesh **mesh);
/* The longest edge of an element whose nodes are at most d/100 apart. */
VOLPOT_PRIVATE double volpot_longest_edge(int order, const volpot_frame *frame);
VOLPOT_PRIVATE volpot_status volpot_first_mesh(volpot_call *call, const volpot_settings *settings,
                                               const volpot_domain *domain, bool staggered,
                                               volpot_mesh **mesh);

/* ---- plan.c ---- */

VOLPOT_PRIVATE volpot_status volpot_shared_basis_create(volpot_call *call, int order,
                                                        const volpot_shared_basis **nodes);
VOLPOT_PRIVATE volpot_status volpot_method_create(volpot_call *call,
                                                  const volpot_settings *settings,
                                                  const volpot_mesh *mesh,
                                                  const volpot_shared_basis *nodes,
                                                  volpot_method **method);

/* ---- field.c ---- */

VOLPOT_PRIVATE volpot_status volpot_field_create(volpot_call *call, const volpot_settings *settings,
                                                 volpot_field **field);
/* Returns the number of a mesh's nodes, and sets them and their weights, in the user's coordinates,
 * unless NULL. */
VOLPOT_PRIVATE size_t volpot_mesh_nodes(const volpot_mesh *mesh, const volpot_basis *basis,
                                        double *xy, double *weights);

/* ---- eval.c ---- */

/* volpot_field_eval within a call. */
VOLPOT_PRIVATE volpot_status volpot_field_at_user(volpot_call *call, const volpot_field *field,
                                                  size_t n, const double *xy, double *u,
                                                  double *gradient);

#endif
