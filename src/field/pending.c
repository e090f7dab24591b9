/* Stands in until src/bessel/ defines it. */
#include "bessel/bessel.h"

__attribute__((weak)) volpot_status
volpot_bessel_kernel_create(volpot_call *call, const double kappa[2], const volpot_kernel **kernel)
{
    (void)kappa;
    *kernel = NULL;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the Bessel kernels are not built yet");
}
