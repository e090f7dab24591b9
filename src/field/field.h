/* A field: a solution, with a table and interpolants that are made when they are first needed. */
#ifndef VOLPOT_FIELD_FIELD_H
#define VOLPOT_FIELD_FIELD_H

#include "field/table.h"

struct volpot_field {
    volpot_object object;
    volpot_settings settings;
    const volpot_solution *solution;
    /* Whether values come from trusted interpolants. It is fixed, so that they do not depend on
     * what was asked before. */
    bool interpolates;
    const volpot_table *table; /* read these two by the functions below */
    const volpot_interpolant *interpolant;
    char warning[VOLPOT_SHORTFALL + 128];
};

/* A field that has made nothing yet. Sets *field, also on failure, to a reference of the caller's
 * own. */
VOLPOT_PRIVATE volpot_status volpot_field_create(volpot_call *call, const volpot_settings *settings,
                                                 const volpot_solution *solution, bool interpolates,
                                                 volpot_field **field);
/* Begins a public call on a field, which is refused if NULL. */
VOLPOT_PRIVATE volpot_status volpot_field_begin_call(volpot_call *call, const volpot_field *field,
                                                     const volpot_options *options,
                                                     volpot_error *error);

/* Both are thread-safe, and lend what lives as long as the field. */
VOLPOT_PRIVATE volpot_status volpot_field_table(volpot_call *call, const volpot_field *field,
                                                const volpot_table **table);
VOLPOT_PRIVATE volpot_status volpot_field_interpolant(volpot_call *call, const volpot_field *field,
                                                      const volpot_interpolant **interpolant);

/* Sets u and the gradient, either of which may be NULL, in planes and in the frame. */
VOLPOT_PRIVATE volpot_status volpot_field_at(volpot_call *call, const volpot_field *field, size_t n,
                                             const double *xy, double *u, double *gradient);
/* The same in the user's coordinates, with complex numbers as pairs. */
VOLPOT_PRIVATE volpot_status volpot_field_at_user(volpot_call *call, const volpot_field *field,
                                                  size_t n, const double *xy, double *u,
                                                  double *gradient);

static inline const volpot_frame *volpot_field_frame(const volpot_field *field)
{
    return &field->solution->domain->frame;
}

/* Of the medium at infinity, which an a or a c may make other than the settings'. */
static inline const double *volpot_field_far_kappa(const volpot_field *field)
{
    const volpot_kernel *kernel = field->solution->far_kernel;
    return kernel ? kernel->kappa : field->settings.kappa;
}

/* Refuses a complex field, and names the function to call `instead`. */
static inline volpot_status volpot_field_require_real(volpot_call *call, const volpot_field *field,
                                                      const char *instead)
{
    if (field->settings.components == 1) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the field is complex: use %s", instead);
}

/* The error that its values may have: the bound, or more if that is missed. */
static inline double volpot_field_error(const volpot_field *field)
{
    return fmax(field->solution->bound, field->solution->error);
}

#endif
