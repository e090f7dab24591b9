/* What a field's integral is of: u, its normal derivative, or the caller's function of it. */
#ifndef VOLPOT_FIELD_INTEGRAND_H
#define VOLPOT_FIELD_INTEGRAND_H

#include "field/cubature.h"
#include "field/field.h"

/* An integral aims this far below its bound. */
#define VOLPOT_INTEGRAL_MARGIN 4

typedef struct volpot_integration {
    const volpot_field *field;
    const volpot_term *term; /* that is evaluated */
    volpot_integrand what;
    volpot_cubature cubature;
} volpot_integration;

/* Sets what is integrated, and how well. */
VOLPOT_PRIVATE void volpot_integral_begin(const volpot_field *field, const volpot_integrand *what,
                                          volpot_integration *job);
/* Sets the caller's function, in planes, from u and its gradient in planes, all in the frame. */
VOLPOT_PRIVATE volpot_status volpot_integral_ask(volpot_call *call, const volpot_integration *job,
                                                 size_t n, const double *xy, const double *u,
                                                 const double *gradient, double *values);
/* Integrates over cells, in all of some area or length. */
VOLPOT_PRIVATE volpot_status volpot_integral_over_cells(volpot_call *call, volpot_integration *job,
                                                        const volpot_atlas *atlas,
                                                        const volpot_cell_list *list,
                                                        double measure);

#endif
