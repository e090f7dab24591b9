/* What every radial kernel starts with: its range and its rules. */
#include "layer/kernel.h"

static volpot_status volpot_product_rule_fill(volpot_call *call, volpot_pool *pool, int count,
                                              volpot_product_rule *rule)
{
    const volpot_rule gauss = volpot_gauss(count);
    const int half = count / 2, stride = VOLPOT_PADDED(half);

    VOLPOT_NEW(call, pool, rule->legendre, (size_t)count * stride);
    rule->count = count;
    for (int j = 0; j < half; j++) {
        const double t = gauss.nodes[j];
        const int mirror = half + j;
        double p[VOLPOT_ROW];

        volpot_legendre(count, t, p);
        for (int k = 0; k < count; k++) rule->legendre[k * stride + j] = (k + 0.5) * p[k];
        rule->nodes[j] = t;
        rule->weights[j] = rule->weights[mirror] = gauss.weights[j];
        rule->residues[j] = count * p[count - 1] / 2;
        rule->lower[j] = j ? (gauss.nodes[j - 1] + t) / 2 : -INFINITY;
        rule->upper[j] = (t + gauss.nodes[j + 1]) / 2;
        rule->nodes[mirror] = -t;
        rule->residues[mirror] = -rule->residues[j];
        rule->lower[mirror] = -rule->upper[j];
        rule->upper[mirror] = -rule->lower[j];
    }
    return VOLPOT_OK;
}

/* |K0(z)| and |K1(z)| are below exp(-Re z) from Re z = 3 on. */
double volpot_radial_range(const volpot_kernel *kernel, double tol)
{
    return kernel->kappa[0] > 0 ? fmax(3, -log(tol)) / kernel->kappa[0] : INFINITY;
}

volpot_status volpot_radial_kernel_begin(volpot_call *call, const double kappa[2],
                                         volpot_radial_kernel *kernel)
{
    volpot_kernel *base = &kernel->kernel;

    memcpy(base->kappa, kappa, sizeof base->kappa);
    base->components = kappa[1] == 0 ? 1 : 2;
    base->range = volpot_radial_range(base, DBL_EPSILON / 2);
    base->between_points = volpot_radial_between_points;
    base->from_panel = volpot_radial_from_panel;
    kernel->wavenumber = hypot(kappa[0], kappa[1]);
    for (int k = 1; k < 2 * VOLPOT_ROW; k++) kernel->inverses[k] = 1.0 / k;
    for (int i = 0; i < VOLPOT_RULES; i++)
        VOLPOT_TRY(volpot_product_rule_fill(
            call, &base->object.pool, VOLPOT_LEAST_RULE + i * VOLPOT_MAX_LANES, kernel->rules + i));
    return VOLPOT_OK;
}
