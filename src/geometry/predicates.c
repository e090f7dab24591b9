/* The orientation test: floating point where an error bound settles the sign, and exact
 * sums of doubles where not. The bound and the sums are from J. R. Shewchuk, "Adaptive precision
 * floating-point arithmetic and fast robust geometric predicates", 1997.
 *
 * A fused multiply-add only removes a rounding, so the bound holds under any contraction. The exact
 * stage has one product, which is kept from fusing. Products are taken not to underflow. */
#include "geometry/predicates.h"

/* Shewchuk's bound is 3 half-epsilons, and terms of second order. */
#define VOLPOT_ORIENT_BOUND (2 * DBL_EPSILON)
/* A difference has 2 terms, so a sum of two products has 16. */
#define VOLPOT_EXACT_MINOR 16

/* A number held as a sum of nonzero doubles that ascend in size and share no bit position. */
typedef struct volpot_exact {
    int count;
    double *terms;
} volpot_exact;

static void volpot_exact_add(volpot_exact *sum, double value)
{
    int kept = 0;

    if (value == 0) return;
    for (int i = 0; i < sum->count; i++) {
        const double term = sum->terms[i], total = value + term, taken = total - value;
        const double error = (value - (total - taken)) + (term - taken);

        if (error != 0) sum->terms[kept++] = error;
        value = total;
    }
    if (value != 0) sum->terms[kept++] = value;
    sum->count = kept;
}

/* Adds sign * a * b, for a sign of 1 or -1. */
static void volpot_exact_add_product(volpot_exact *sum, double sign, volpot_exact a, volpot_exact b)
{
    for (int i = 0; i < a.count; i++)
        for (int j = 0; j < b.count; j++) {
            const double factor = sign * a.terms[i];
            /* Volatile, so that every use sees the rounded product and none is fused with it. */
            const volatile double product = factor * b.terms[j];

            volpot_exact_add(sum, fma(factor, b.terms[j], -product));
            volpot_exact_add(sum, product);
        }
}

static volpot_exact volpot_exact_difference(double a, double b, double storage[2])
{
    volpot_exact difference = {0, storage};

    volpot_exact_add(&difference, a);
    volpot_exact_add(&difference, -b);
    return difference;
}

/* The sum as a double of the right sign. */
static double volpot_exact_round(volpot_exact sum)
{
    double value = 0;

    for (int i = 0; i < sum.count; i++) value += sum.terms[i];
    return value == 0 && sum.count ? sum.terms[sum.count - 1] : value;
}

static double volpot_orient_exactly(const double a[2], const double b[2], const double c[2])
{
    double storage[4][2], terms[VOLPOT_EXACT_MINOR];
    volpot_exact sum = {0, terms};

    for (int k = 0; k < 2; k++)
        volpot_exact_add_product(&sum, k ? -1 : 1, volpot_exact_difference(b[k], a[k], storage[k]),
                                 volpot_exact_difference(c[1 - k], a[1 - k], storage[2 + k]));
    return volpot_exact_round(sum);
}

double volpot_orient(const double a[2], const double b[2], const double c[2])
{
    const double left = (b[0] - a[0]) * (c[1] - a[1]), right = (b[1] - a[1]) * (c[0] - a[0]);
    const double determinant = left - right;

    if (fabs(determinant) < VOLPOT_ORIENT_BOUND * (fabs(left) + fabs(right)))
        return volpot_orient_exactly(a, b, c);
    return determinant;
}
