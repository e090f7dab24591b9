/* Laplace's kernel, G = log(r) / (2 pi). */
#ifndef VOLPOT_LAPLACE_LAPLACE_H
#define VOLPOT_LAPLACE_LAPLACE_H

#include "kernel/kernel.h"

VOLPOT_PRIVATE volpot_status volpot_laplace_kernel_create(volpot_call *call,
                                                          const volpot_kernel **kernel);

#endif
