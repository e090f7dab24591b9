/* The writers of whole files. */
#ifndef VOLPOT_IO_FORMATS_H
#define VOLPOT_IO_FORMATS_H

#include "io/lagrange.h"
#include "io/output.h"

VOLPOT_PRIVATE volpot_status volpot_gmsh_write(volpot_output *output,
                                               const volpot_lagrange *lagrange);
/* With the field's values at the nodes, unless it is NULL, and perhaps its gradient. */
VOLPOT_PRIVATE volpot_status volpot_vtu_write(volpot_output *output,
                                              const volpot_lagrange *lagrange,
                                              const volpot_field *field, bool gradient);

#endif
