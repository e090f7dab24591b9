/* The shape of a subpanel, and the choice of its rule. The bounds are Bernstein's: a function that
 * is at most M on the ellipse rho is within about M rho^-n of its interpolant at n nodes, and its
 * integral within M rho^-2n of Gauss's. */
#include "layer/subpanel.h"

#include "geometry/plane.h"

/* A flat subpanel's series of 1 / w[s, end] reaches rounding within this many terms. */
#define VOLPOT_SUBPANEL_FLAT_TERMS 30
/* On the widest near ellipse, a flat subpanel's w' is within this share of its half chord. Below 1,
 * w is one to one there. */
#define VOLPOT_SUBPANEL_FLATNESS 0.7
/* The n-th moment of the logarithm is about n^-1.5 of the first: this many bits at 25 nodes. */
#define VOLPOT_SUBPANEL_LOG_BITS 7
/* The forward recurrence may magnify rounding to 2^this times the error allowed. */
#define VOLPOT_SUBPANEL_FORWARD_BITS 2
/* The ellipses below: the widest in which a target may be near, the widest in which it must, the
 * one that a long subpanel aims at, and the first that is worth trying for interpolation. */
#define VOLPOT_WIDEST_SPLIT 9
#define VOLPOT_WIDEST_NEAR 7
#define VOLPOT_LONG_NEAR 6
#define VOLPOT_FIRST_WIDE 6

static const double volpot_ellipses[VOLPOT_ELLIPSES] = {1.04, 1.1, 1.2, 1.35, 1.55, 1.8, 2.15, 2.6,
                                                        3.2,  4.5, 7,   12,   24,   64,  1024, 1e6};
static const double volpot_ellipse_bits[VOLPOT_ELLIPSES] = {
    0.0565, 0.1375, 0.263, 0.4329, 0.6322, 0.8479, 1.1043, 1.3785,
    1.678,  2.1699, 2.807, 3.5849, 4.5849, 6,      10,     19.931};

static inline double volpot_ellipse_axis(int i)
{
    return (volpot_ellipses[i] + 1 / volpot_ellipses[i]) / 2;
}

/* At least log2(x), and within 0.09 of it. */
static inline double volpot_subpanel_bits(double x)
{
    int64_t bits;

    memcpy(&bits, &x, sizeof bits);
    return (double)bits * DBL_EPSILON - 1022.91;
}

#define VOLPOT_VEC_FILE "layer/subpanel_simd.h"
#include "base/simd.h"

double volpot_subpanel_longest(const volpot_radial_kernel *kernel, double tol)
{
    /* The farthest that a near target is from a node, in lengths; and a margin for a bend. */
    const double farthest = (1 + volpot_ellipse_axis(VOLPOT_WIDEST_NEAR)) / 2, margin = 1.1;

    return 1 / farthest /
           fmax(margin * kernel->wavenumber / VOLPOT_SPLIT_REACH,
                kernel->kernel.kappa[0] / volpot_radial_split_decay(tol));
}

/* Raises sizes[m] to that of the m-th Chebyshev coefficient of w[0, end] / w[s, end], where w[,] is
 * the divided difference. Returns the terms that count, or too many. */
static int volpot_subpanel_reciprocal(const volpot_subpanel *subpanel, double end, double *sizes)
{
    volpot_complex q[VOLPOT_SUBPANEL_MAX_DEGREE], series[VOLPOT_SUBPANEL_FLAT_TERMS + 2], scale;
    int small = 0, m;

    q[subpanel->degree - 1] = volpot_subpanel_power(subpanel, subpanel->degree);
    for (int i = subpanel->degree - 1; i > 0; i--)
        q[i - 1] = volpot_caxpy(volpot_subpanel_power(subpanel, i), q[i], end);
    /* s^m holds 2^(1 - m) T_m, so the series is taken in 2 s. */
    scale = volpot_cscale(volpot_cinverse(q[0]), -1);
    for (int i = 1; i < subpanel->degree; i++) {
        scale = volpot_cscale(scale, 0.5);
        q[i] = volpot_cmul(q[i], scale);
    }
    series[0] = volpot_c(1, 0);
    for (m = 1; m < VOLPOT_SUBPANEL_FLAT_TERMS + 2 && small < 3; m++) {
        double size;

        series[m] = volpot_c(0, 0);
        for (int i = VOLPOT_MIN(m, subpanel->degree - 1); i > 0; i--)
            series[m] = volpot_cfma(series[m], q[i], series[m - i]);
        size = fabs(series[m].re) + fabs(series[m].im);
        small = size < DBL_EPSILON / 2 ? small + 1 : 0;
        if (!small) sizes[m] = fmax(sizes[m], size);
    }
    return m - small;
}

static void volpot_subpanel_measure_bend(volpot_subpanel *subpanel)
{
    const double axis = volpot_ellipse_axis(VOLPOT_WIDEST_NEAR);
    double sizes[VOLPOT_SUBPANEL_FLAT_TERMS + 2] = {1}, reach = axis, margin = 0, turn = 0;
    int terms;

    for (int i = 2; i <= subpanel->degree; i++) {
        const volpot_complex power = subpanel->powers[i - 2];
        const double size = volpot_plane_norm(power.re, power.im);

        /* The chord takes s^i as s or 1, and |s^2 - 1| is at most axis^2 on the ellipse. */
        subpanel->bulge += size;
        turn += size * (i * reach + (i & 1));
        reach *= axis;
        margin += size * reach * (i / 2 > 1 ? 2 : 1);
    }
    subpanel->margin = (float)(margin / subpanel->radius);
    subpanel->is_flat = turn <= VOLPOT_SUBPANEL_FLATNESS * subpanel->radius;
    if (!subpanel->is_flat) return;
    terms = volpot_subpanel_reciprocal(subpanel, -1, sizes);
    const int others = volpot_subpanel_reciprocal(subpanel, 1, sizes);
    terms = VOLPOT_MAX(terms, others);
    subpanel->is_flat = terms <= VOLPOT_SUBPANEL_FLAT_TERMS;
    for (int e = VOLPOT_FIRST_WIDE; e < VOLPOT_ELLIPSES; e++) {
        double sum = 0;

        for (int m = terms - 1; m >= 0; m--) sum = sum * volpot_ellipses[e] + sizes[m];
        subpanel->bending[e] = (float)volpot_subpanel_bits(sum);
    }
}

/* Completes a subpanel from the coefficients of s^0 to s^degree. */
static void volpot_subpanel_finish(const volpot_complex *series, int degree, double longest,
                                   volpot_complex *storage, volpot_subpanel *subpanel)
{
    const double negligible = DBL_EPSILON / 32 * (fabs(series[1].re) + fabs(series[1].im));
    volpot_complex parts[2] = {{0, 0}, {0, 0}};

    while (degree > 1 && fabs(series[degree].re) + fabs(series[degree].im) <= negligible) degree--;
    for (int i = degree; i > 0; i--) {
        parts[i & 1] = volpot_cadd(parts[i & 1], series[i]);
        if (i > 1) storage[i - 2] = series[i];
    }
    subpanel->degree = degree;
    subpanel->powers = storage;
    subpanel->tangent = series[1];
    subpanel->half = parts[1];
    subpanel->ends[0] = volpot_csub(parts[0], parts[1]);
    subpanel->ends[1] = volpot_cadd(parts[0], parts[1]);
    subpanel->radius = volpot_plane_norm(parts[1].re, parts[1].im);
    subpanel->inverse = volpot_cscale(volpot_c(parts[1].re, -parts[1].im),
                                      1 / (subpanel->radius * subpanel->radius));
    subpanel->bulge = subpanel->margin = 0;
    subpanel->is_flat = true;
    memset(subpanel->bending, 0, sizeof subpanel->bending);
    if (degree > 1) volpot_subpanel_measure_bend(subpanel);
    subpanel->is_short = subpanel->is_flat && !(2 * subpanel->radius > longest);
    subpanel->reach = (float)fmin(
        (1 + volpot_ellipse_axis(VOLPOT_WIDEST_NEAR)) * longest / (2 * subpanel->radius) - 1, 100);
}

void volpot_subpanel_of_arc(const volpot_arc *arc, double longest, volpot_complex *storage,
                            volpot_subpanel *subpanel)
{
    volpot_complex series[VOLPOT_SUBPANEL_MAX_DEGREE + 2] = {{0, 0}};
    double chebyshev[2][VOLPOT_MAX_BEND + 1] = {{1}, {0}};

    for (int j = 0; j < arc->terms; j++) {
        const volpot_complex term = volpot_c(arc->bend[2 * j], arc->bend[2 * j + 1]);
        const double *now = chebyshev[j & 1];
        double *next = chebyshev[~j & 1];

        for (int i = j & 1; i <= j; i += 2) {
            series[i] = volpot_caxpy(series[i], term, now[i]);
            series[i + 2] = volpot_caxpy(series[i + 2], term, -now[i]);
        }
        for (int i = ~j & 1; i <= j + 1; i += 2)
            next[i] = (i ? (j ? 2 : 1) * now[i - 1] : 0) - next[i];
    }
    series[1].re += (arc->b[0] - arc->a[0]) / 2;
    series[1].im += (arc->b[1] - arc->a[1]) / 2;
    subpanel->middle = 0;
    subpanel->span = 1;
    volpot_subpanel_finish(series, arc->terms + 1, longest, storage, subpanel);
}

void volpot_subpanel_halve(const volpot_subpanel *whole, int side, double longest,
                           volpot_complex *storage, volpot_subpanel *subpanel)
{
    volpot_complex series[VOLPOT_SUBPANEL_MAX_DEGREE + 1] = {{0, 0}};
    const double shift = side - 0.5;
    const int degree = whole->degree;
    double scale = 1;

    for (int i = 1; i <= degree; i++) series[i] = volpot_subpanel_power(whole, i);
    for (int done = 0; done <= degree; done++) {
        for (int i = degree - 1; i >= done; i--)
            series[i] = volpot_caxpy(series[i], series[i + 1], shift);
        series[done] = volpot_cscale(series[done], scale);
        scale /= 2;
    }
    subpanel->middle = whole->middle + shift * whole->span;
    subpanel->span = whole->span / 2;
    volpot_subpanel_finish(series, degree, longest, storage, subpanel);
}

/* Sets log2 of the densities' size on each ellipse of a subpanel, which lies within the panel's
 * ellipse of axis 1 + span (axis - 1). */
static void volpot_subpanel_growth(const volpot_subpanel *subpanel, const volpot_demand *demand,
                                   double *bits)
{
    double rho[VOLPOT_ELLIPSES], sums[VOLPOT_ELLIPSES] = {0};

    memcpy(rho, volpot_ellipses, sizeof rho);
    for (int e = 0; subpanel->span < 1 && e < VOLPOT_ELLIPSES; e++) {
        const double excess = subpanel->span * (volpot_ellipse_axis(e) - 1);
        rho[e] = 1 + excess + sqrt(excess * (excess + 2));
    }
    for (int k = demand->terms - 1; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int e = 0; e < VOLPOT_ELLIPSES; e++) sums[e] = sums[e] * rho[e] + demand->sizes[k];
    }
    for (int e = 0; e < VOLPOT_ELLIPSES; e++) bits[e] = volpot_subpanel_bits(sums[e]);
}

/* The nodes that Gauss's rule needs for targets outside an ellipse. Off the subpanel Re r stays
 * positive, so only Im kappa makes the kernel grow. A sharp bend makes the normal grow too. */
static double volpot_subpanel_gauss_nodes(const volpot_radial_kernel *kernel,
                                          const volpot_subpanel *subpanel, const double *growth,
                                          int e)
{
    const double minor = volpot_ellipses[e] - volpot_ellipse_axis(e) + subpanel->margin;
    const double waves = fabs(kernel->kernel.kappa[1]) * subpanel->radius * minor / log(2.0);

    return (growth[e] + waves + 1 + (subpanel->is_flat ? 0 : 4 * subpanel->margin)) /
           (2 * volpot_ellipse_bits[e]);
}

/* The nodes that interpolate both the densities, and their products with the kernel's A. */
static double volpot_subpanel_product_nodes(const volpot_radial_kernel *kernel,
                                            const volpot_subpanel *subpanel, const double *growth)
{
    double plain = INFINITY, product = INFINITY;

    for (int e = VOLPOT_FIRST_WIDE; e < VOLPOT_ELLIPSES; e++) {
        const double bits = growth[e] + subpanel->bending[e];
        const double swing = kernel->wavenumber * volpot_ellipse_axis(e);
        const double more = swing * subpanel->radius / log(2.0) - VOLPOT_SUBPANEL_LOG_BITS;

        plain = VOLPOT_MIN(plain, bits / volpot_ellipse_bits[e]);
        product = VOLPOT_MIN(product, (bits + more) / volpot_ellipse_bits[e]);
    }
    return VOLPOT_MAX(plain, product);
}

volpot_subpanel_rule volpot_subpanel_choose_rule(const volpot_radial_kernel *kernel,
                                                 const volpot_subpanel *subpanel,
                                                 const volpot_demand *demand)
{
    volpot_subpanel_rule rule = {0, 0, 0, 0, 0};
    double growth[VOLPOT_ELLIPSES], needed;
    int gauss = subpanel->is_short || !subpanel->is_flat ? VOLPOT_WIDEST_NEAR : VOLPOT_LONG_NEAR,
        forward = 0;

    /* Re r could turn negative round a sharp bend, where only a small kernel then stays bounded. */
    if (!subpanel->is_flat &&
        kernel->kernel.kappa[0] * subpanel->radius * (1 + subpanel->margin) > 1)
        return rule;
    volpot_subpanel_growth(subpanel, demand, growth);
    needed = volpot_subpanel_gauss_nodes(kernel, subpanel, growth, gauss);
    if (subpanel->is_short)
        needed =
            fmin(fmax(needed, volpot_subpanel_product_nodes(kernel, subpanel, growth)), VOLPOT_ROW);
    if (!(needed <= VOLPOT_ROW)) return rule;
    rule.count = VOLPOT_PADDED((int)ceil(fmax(needed, VOLPOT_LEAST_RULE)));
    while (gauss > 1 &&
           volpot_subpanel_gauss_nodes(kernel, subpanel, growth, gauss - 1) <= rule.count)
        gauss--;
    /* The recurrence's error meets the densities' growth, and rho^count times their rounding. */
    while (growth[forward + 1] <= DBL_MANT_DIG + VOLPOT_SUBPANEL_FORWARD_BITS &&
           forward < VOLPOT_WIDEST_SPLIT &&
           (forward < gauss || rule.count * volpot_ellipse_bits[forward + 1] <= DBL_MANT_DIG + 1))
        forward++;
    if (subpanel->is_short) rule.log_size = log(kernel->wavenumber * subpanel->radius);
    rule.gauss = (float)volpot_ellipse_axis(gauss);
    rule.forward = (float)volpot_ellipse_axis(forward);
    rule.split = fmaxf(rule.gauss, subpanel->is_short ? fminf(rule.forward, subpanel->reach) : 0);
    return rule;
}

void volpot_subpanel_place_nodes(int simd, const volpot_subpanel *subpanel,
                                 const volpot_product_rule *rule, volpot_subpanel_nodes *nodes)
{
    nodes->rule = rule;
    VOLPOT_DISPATCH(simd, volpot_subpanel_trace)(subpanel, nodes);
}
