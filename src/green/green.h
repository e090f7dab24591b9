/* The "green" method. On an element, let p be the density's polynomial and P one for which
 * (Laplacian - kappa^2) P = p. By Green's identity the element's potential is P inside it, plus
 *
 *     the integral over its edges of G dP/dn - P dG/dn.
 *
 * No area is integrated over. The idea is from Z. Shen and K. Serkh, arXiv:2208.10443. */
#ifndef VOLPOT_GREEN_GREEN_H
#define VOLPOT_GREEN_GREEN_H

#include "method/method.h"

VOLPOT_PRIVATE volpot_status volpot_green_create(volpot_call *call,
                                                 const volpot_method_input *input,
                                                 volpot_method **method);

#endif
