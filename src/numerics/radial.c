/* Generalized Gaussian rules on [0, 1], from their table. */
#include "numerics/radial.h"

static const double volpot_radial_table[] = {
#include "numerics/radial.inc"
};

volpot_radial_rule volpot_radial(int count)
{
    const size_t n = (size_t)count;
    const double *nodes = volpot_radial_table + 3 * n * (n - 1) / 2;
    const volpot_radial_rule rule = {count, nodes, nodes + n, nodes + 2 * n};
    return rule;
}
