/* A field's flux, for the fields that are made from it. */
#ifndef VOLPOT_FIELD_INTEGRAL_H
#define VOLPOT_FIELD_INTEGRAL_H

#include "field/field.h"

/* Sets the flux through the curves that hold a name, or through all for -1: of the field or, if
 * `term` is not NULL, of that. */
VOLPOT_PRIVATE volpot_status volpot_field_flux_of(volpot_call *call, const volpot_field *field,
                                                  const volpot_term *term, int32_t name,
                                                  double flux[2]);

#endif
