/* The writers of whole files. */
#ifndef VOLPOT_IO_FORMATS_H
#define VOLPOT_IO_FORMATS_H

#include "io/lagrange.h"
#include "io/output.h"

VOLPOT_PRIVATE volpot_status volpot_gmsh_write(volpot_output *output,
                                               const volpot_lagrange *lagrange);
/* With values and gradients at the nodes, unless NULL. */
VOLPOT_PRIVATE volpot_status volpot_vtu_write(volpot_output *output,
                                              const volpot_lagrange *lagrange, const double *values,
                                              const double *gradients);

#endif
