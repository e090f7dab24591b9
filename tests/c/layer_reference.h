/* Laplace's integrals over a panel in long double, by Gauss rules on intervals that shrink toward
 * the target. The density's value at the nearest point is taken out of the Cauchy integrals, and
 * put back with the logarithm that it integrates to, so targets may lie on the panel. */
#ifndef LAYER_REFERENCE_H
#define LAYER_REFERENCE_H

#include "kernel/kernel.h"
#include "numerics/legendre.h"

#include <complex.h>

typedef long double real;
typedef long double complex number;

#define TWO_PI 6.283185307179586476925286766559L

enum { REFERENCE_TERMS = VOLPOT_PANEL_MAX_TERMS, REFERENCE_NODES = 32 };

/* For each P_k, the integrals of P_k log|z - w| dt, P_k dw / (z - w) and P_k dt / (z - w). */
typedef struct reference {
    real logarithm[REFERENCE_TERMS];
    number with_dw[REFERENCE_TERMS], with_dt[REFERENCE_TERMS];
    number from[2]; /* z less the ends */
} reference;

static inline number number_of(real re, real im) { return re + I * im; }

static inline void reference_legendre(int count, real t, real *p)
{
    for (int k = 0; k < count; k++)
        p[k] = k < 2 ? (k ? t : 1) : ((2 * k - 1) * t * p[k - 1] - (k - 1) * p[k - 2]) / k;
}

/* Returns (w(t) - w(c)) / (t - c), which a recurrence gives without cancellation. */
static inline number reference_secant(const volpot_arc *arc, real c, real t)
{
    real at_c[2] = {c, 1}, divided[2] = {1, 0};
    number bend = 0, secant = 0;

    for (int j = 0; j < arc->terms; j++) {
        const number term = number_of(arc->bend[2 * j], arc->bend[2 * j + 1]);
        const real next[2] = {2 * c * at_c[1] - at_c[0],
                              2 * t * divided[1] + 2 * at_c[1] - divided[0]};

        bend += term * at_c[1];
        secant += term * divided[1];
        at_c[0] = at_c[1];
        at_c[1] = next[0];
        divided[0] = divided[1];
        divided[1] = next[1];
    }
    return number_of((real)arc->b[0] - arc->a[0], (real)arc->b[1] - arc->a[1]) / 2 -
           (t + c) * bend + (1 - t) * (1 + t) * secant;
}

static inline real reference_size(number z)
{
    return sqrtl(creall(z) * creall(z) + cimagl(z) * cimagl(z));
}
static inline number reference_inverse(number z)
{
    return conjl(z) / (creall(z) * creall(z) + cimagl(z) * cimagl(z));
}

/* Adds the integrals over t - c from `low` to `high`, with gap = z - w(c). */
static inline void reference_add(const volpot_arc *arc, int terms, real c, number gap, real low,
                                 real high, reference *sums)
{
    const volpot_rule rule = volpot_gauss(REFERENCE_NODES);
    real p[REFERENCE_TERMS];

    for (int i = 0; i < rule.count; i++) {
        const real s = low + (high - low) * (1 + (real)rule.nodes[i]) / 2, t = c + s;
        const real weight = rule.weights[i] * fabsl(high - low) / 2;
        const number step = gap - s * reference_secant(arc, c, t),
                     with_dt = weight * reference_inverse(step);
        const number with_dw = with_dt * reference_secant(arc, t, t);
        const real logarithm = weight * logl(reference_size(step));

        reference_legendre(terms, t, p);
        for (int k = 0; k < terms; k++) {
            sums->logarithm[k] += p[k] * logarithm;
            sums->with_dw[k] += p[k] * with_dw;
            sums->with_dt[k] += p[k] * with_dt;
        }
    }
}

/* For z = w(c) + gap, where c is about the nearest point. If gap is 0, c is inside (-1, 1) and the
 * limit is from the left. */
static inline void reference_near(const volpot_arc *arc, int terms, real c, number gap,
                                  reference *sums)
{
    const number speed = reference_secant(arc, c, c);
    const real distance = reference_size(gap) / reference_size(speed),
               longest = arc->terms > 8 ? 0.25L : 1;
    real p[REFERENCE_TERMS];

    memset(sums, 0, sizeof *sums);
    for (int side = -1; side <= 1; side += 2) {
        const real end = 1 - side * c;
        real low = 0;

        sums->from[side > 0] = gap - side * end * reference_secant(arc, c, side);
        while (low < end) {
            const real high = fminl(fminl(end, low + longest),
                                    fmaxl(6 * low, distance > 0 ? low + distance : 1e-17L));
            reference_add(arc, terms, c, gap, side * low, side * high, sums);
            low = high;
        }
    }
    if (distance > 0) return;
    const number ratio = sums->from[0] * reference_inverse(sums->from[1]);
    const number lack =
        number_of(logl(reference_size(ratio)), cargl(-ratio) - TWO_PI / 2) - sums->with_dw[0];

    reference_legendre(terms, c, p);
    for (int k = 0; k < terms; k++) {
        sums->with_dw[k] += p[k] * lack;
        sums->with_dt[k] += p[k] * lack * reference_inverse(speed);
    }
}

/* For a point off the panel, given by its ways from the two ends. */
static inline void reference_at(const volpot_arc *arc, int terms, const number from[2],
                                reference *sums)
{
    const int end = reference_size(from[1]) < reference_size(from[0]);
    const real start = 2 * end - 1;
    const volpot_arc moved = {
        {0, 0}, {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]}, arc->terms, arc->bend};
    const double z[2] = {(double)creall(from[0]), (double)cimagl(from[0])};
    double c;

    (void)volpot_arc_nearest(&moved, z, &c);
    reference_near(arc, terms, c, from[end] - (c - start) * reference_secant(arc, start, c), sums);
}

/* Sets the four kinds of a volpot_influence for the density P_k, and a normal. Without `steps`, the
 * double layer's slope is Maue's. */
static inline void reference_influence(const reference *sums, int k, number normal, bool steps,
                                       real kinds[4])
{
    number slope = steps ? (k % 2 ? -1 : 1) * reference_inverse(sums->from[0]) -
                               reference_inverse(sums->from[1])
                         : 0;

    for (int j = k - 1; j >= 0; j -= 2) slope += (2 * j + 1) * sums->with_dt[j];
    kinds[0] = sums->logarithm[k] / TWO_PI;
    kinds[1] = -cimagl(sums->with_dw[k]) / TWO_PI;
    kinds[2] = creall(normal * sums->with_dt[k]) / TWO_PI;
    kinds[3] = -cimagl(normal * slope) / TWO_PI;
}

#endif
