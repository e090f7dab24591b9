/* Gauss-Legendre rules and Legendre series on [-1, 1]. */
#include "numerics/legendre.h"

static const double volpot_gauss_table[] = {
#include "numerics/gauss.inc"
};

volpot_rule volpot_gauss(int count)
{
    const double *nodes = volpot_gauss_table + (size_t)(count * (count - 1));
    const volpot_rule rule = {count, nodes, nodes + count};
    return rule;
}

void volpot_legendre(int count, double t, double *p)
{
    if (count > 0) p[0] = 1;
    if (count > 1) p[1] = t;
    /* This form keeps the division out of the chain of results, and is exact at t = +-1. */
    for (int k = 2; k < count; k++) {
        const double product = t * p[k - 1];
        p[k] = product + (product - p[k - 2]) * ((double)(k - 1) / k);
    }
}

/* Gauss's rule inverts the synthesis only at the exact nodes. At the rounded ones it is off by
 * about count^2 roundings, which one step of refinement removes. Sets one node's row. */
static void volpot_legendre_analysis_row(volpot_rule rule, const double *p, int node, double *row)
{
    const int count = rule.count;
    double correction[VOLPOT_MAX_GAUSS] = {0};

    for (int k = 0; k < count; k++) row[k] = (k + 0.5) * rule.weights[node] * p[node * count + k];
    for (int i = 0; i < count; i++) {
        double residual = i == node;
        for (int k = 0; k < count; k++) residual -= row[k] * p[i * count + k];
        residual *= rule.weights[i];
        for (int k = 0; k < count; k++) correction[k] += residual * p[i * count + k];
    }
    for (int k = 0; k < count; k++) row[k] += (k + 0.5) * correction[k];
}

void volpot_legendre_matrices(int count, double *analysis, double *synthesis)
{
    const volpot_rule rule = volpot_gauss(count);
    double p[VOLPOT_MAX_GAUSS * VOLPOT_MAX_GAUSS];

    for (int i = 0; i < count; i++) volpot_legendre(count, rule.nodes[i], &p[i * count]);
    for (int i = 0; i < count; i++) {
        if (analysis) volpot_legendre_analysis_row(rule, p, i, &analysis[i * count]);
        for (int k = 0; synthesis && k < count; k++) synthesis[k * count + i] = p[i * count + k];
    }
}
