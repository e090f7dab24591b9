/* A field's integrals, for the layers above. Each is in the frame. */
#ifndef VOLPOT_FIELD_INTEGRAL_H
#define VOLPOT_FIELD_INTEGRAL_H

#include "field/field.h"

/* Sets the integral of u over the `chosen` elements of the field's table, or over all for NULL. */
VOLPOT_PRIVATE volpot_status volpot_field_integrate_elements(volpot_call *call,
                                                             const volpot_field *field,
                                                             const bool *chosen,
                                                             double integral[2]);
/* Sets the flux through the curves that hold a name, or through all for -1: of the field or, if
 * `term` is not NULL, of that. */
VOLPOT_PRIVATE volpot_status volpot_field_flux_of(volpot_call *call, const volpot_field *field,
                                                  const volpot_term *term, int32_t name,
                                                  double flux[2]);

#endif
