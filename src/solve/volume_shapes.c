/* Shape functions, as products of barycentric coordinates and scaled Jacobi polynomials. */
#include "solve/volume_shapes.h"

static volpot_fem_jet volpot_fem_sum(double p, volpot_fem_jet x, double q, volpot_fem_jet y)
{
    for (int i = 0; i < 3; i++) x.part[i] = p * x.part[i] + q * y.part[i];
    return x;
}

static volpot_fem_jet volpot_fem_product(volpot_fem_jet x, volpot_fem_jet y)
{
    volpot_fem_jet product = volpot_fem_sum(y.part[0], x, x.part[0], y);

    product.part[0] /= 2;
    return product;
}

/* Sets out[n] = factor t^n P_n(x / t) for n < count, where x = to - from, t = to + from, and P is
 * Jacobi's polynomial for the weight (1 - x)^alpha. */
static void volpot_fem_jacobi(int count, double alpha, volpot_fem_jet from, volpot_fem_jet to,
                              volpot_fem_jet factor, volpot_fem_jet *out)
{
    const volpot_fem_jet x = volpot_fem_sum(1, to, -1, from), t = volpot_fem_sum(1, to, 1, from);
    const volpot_fem_jet square = volpot_fem_product(t, t);

    if (count > 0) out[0] = factor;
    if (count > 1)
        out[1] = volpot_fem_product(factor, volpot_fem_sum(1 + alpha / 2, x, alpha / 2, t));
    for (int n = 2; n < count; n++) {
        const double s = 2 * n + alpha, lead = 2 * n * (n + alpha) * (s - 2);
        const volpot_fem_jet line = volpot_fem_sum(s * (s - 2), x, alpha * alpha, t);

        out[n] = volpot_fem_sum((s - 1) / lead, volpot_fem_product(line, out[n - 1]),
                                -2 * (n + alpha - 1) * (n - 1) * s / lead,
                                volpot_fem_product(square, out[n - 2]));
    }
}

void volpot_fem_shapes(int order, double xi, double eta, volpot_fem_jet *shapes)
{
    const volpot_fem_jet corners[3] = {{{1 - xi - eta, -1, -1}}, {{xi, 1, 0}}, {{eta, 0, 1}}};
    const volpot_fem_jet base = volpot_fem_sum(1, corners[0], 1, corners[1]);
    volpot_fem_jet *next = shapes + 3;

    for (int k = 0; k < 3; k++, next += order - 1) {
        const volpot_fem_jet from = corners[k], to = corners[(k + 1) % 3];

        shapes[k] = from;
        volpot_fem_jacobi(order - 1, 0, from, to, volpot_fem_product(from, to), next);
    }
    for (int i = 0; i < order - 2; next += order - 2 - i++)
        volpot_fem_jacobi(order - 2 - i, 2 * i + 3, base, corners[2],
                          volpot_fem_product(shapes[3 + i], corners[2]), next);
}
