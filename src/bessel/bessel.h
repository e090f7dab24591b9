/* The kernel G = -K0(kappa r) / (2 pi) of the screened and the Helmholtz equation. */
#ifndef VOLPOT_BESSEL_BESSEL_H
#define VOLPOT_BESSEL_BESSEL_H

#include "kernel/kernel.h"

/* Makes the kernel of a finite kappa that is not 0, with Re kappa >= 0. It has one component if
 * kappa is real, and otherwise two. It is an object: release it. */
VOLPOT_PRIVATE volpot_status volpot_bessel_kernel_create(volpot_call *call, const double kappa[2],
                                                         const volpot_kernel **kernel);

#endif
