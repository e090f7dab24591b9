/* Chooses among the kernels. */
#include "bessel/bessel.h"
#include "laplace/laplace.h"
#include "method/method.h"

volpot_status volpot_kernel_create(volpot_call *call, const double kappa[2],
                                   const volpot_kernel **kernel)
{
    if (kappa[0] == 0 && kappa[1] == 0) return volpot_laplace_kernel_create(call, kernel);
    return volpot_bessel_kernel_create(call, kappa, kernel);
}
