/* Error bounds for the rules. Each is Bernstein's: an integrand of size M on the ellipse of
 * parameter rho is within about M rho^-(N + 1) of a polynomial of degree N. The constants in front
 * are measured, against closed forms on triangles from equilateral to 50 times as long as wide.
 * They go with the longest side squared, not the area, because many slivers lie near one target. */
#include "quadrature/bounds.h"

/* A triangle rule's error is this times length^2 / (N + 2)^2: the paper's w / C_N. */
#define VOLPOT_BOUNDS_RULE 1.5
/* The gradient's error is the value's times this, times (N + 2) / length. */
#define VOLPOT_BOUNDS_SLOPE 5.0
/* The same two for the self-interaction, whose rules have N + 1 and (N + 1) / 2 nodes. */
#define VOLPOT_BOUNDS_RADIAL 0.05
#define VOLPOT_BOUNDS_ARC 0.02
#define VOLPOT_BOUNDS_SELF_SLOPE 40.0
/* The least parameter of a panel that is no longer than its distance from the target. */
#define VOLPOT_BOUNDS_PANEL 4.6

/* The integrand's size on an ellipse round the triangle. Even at the element's corner that ellipse
 * is inside the element's own with the reach used here. Re r stays positive there, so the kernel
 * grows only by its oscillation, along the minor semi-axis. */
static double volpot_bounds_growth(volpot_extent extent, double rho)
{
    const double whole = volpot_bounds_rho(1 + extent.fraction * (volpot_bounds_sigma(rho) - 1));
    double sum = 0;

    for (int k = extent.spectrum->degree; k >= 0; k--) sum = sum * whole + extent.spectrum->size[k];
    if (extent.spectrum->oscillation == 0) return sum;
    return sum * exp(fmin(extent.spectrum->oscillation * extent.length * (rho - 1 / rho) / 4, 200));
}

/* The error in the value that keeps both budgets. */
static double volpot_bounds_allowed(volpot_extent extent, volpot_bounds_budget budget, double slope)
{
    const double by_gradient = budget.gradient * extent.length / slope;
    return VOLPOT_MAX(VOLPOT_MIN(budget.value, by_gradient), DBL_MIN);
}

double volpot_bounds_slope(int degree) { return VOLPOT_BOUNDS_SLOPE * (degree + 2); }

static double volpot_bounds_rule_scale(volpot_extent extent, int degree)
{
    return VOLPOT_BOUNDS_RULE * extent.length * extent.length / ((degree + 2) * (degree + 2));
}

double volpot_bounds_rule_error(volpot_extent extent, int degree, double rho)
{
    return volpot_bounds_rule_scale(extent, degree) * volpot_bounds_growth(extent, rho) *
           pow(rho, -(degree + 1));
}

/* A domain is about 1 across, and nearer targets are the near field's concern. Degrees beyond the
 * rule's give a false charge, which does not fade. Nor does a wave, which is best bounded on the
 * ellipse of parameter 4 (N + 1) / (k length). */
double volpot_bounds_distant_error(volpot_extent element, int degree)
{
    const double swing = element.spectrum->oscillation * element.length / 4;
    const double fading =
        fmax(fmin(element.length / 2, 1 / VOLPOT_BOUNDS_FARTHEST), fmin(swing / (degree + 1), 1));
    double sum = 0;

    for (int k = 0; k <= VOLPOT_MAX(degree, element.spectrum->degree); k++) {
        if (k <= element.spectrum->degree) sum += element.spectrum->size[k];
        if (k <= degree) sum *= fading;
    }
    return volpot_bounds_rule_scale(element, degree) * sum * exp(swing * (1 / fading - fading));
}

/* One node's charge is subtracted again, and the largest has about four times the mean weight. And
 * subtriangles are placed to a rounding of the length, within a decay length of the target. */
double volpot_bounds_rounding(volpot_extent element, int count)
{
    const double wavenumber = element.spectrum->wavenumber, length = element.length;

    if (wavenumber * length < 1) return 0;
    return DBL_EPSILON * volpot_bounds_growth(element, 1) * length *
           (4 * length / count + 1 / wavenumber);
}

/* The bound's logarithm is convex in log rho, so the first rise ends the search. */
static double volpot_bounds_best_rho(volpot_extent extent, int degree)
{
    double rho = VOLPOT_BOUNDS_FARTHEST;

    while (rho > 1 && volpot_bounds_rule_error(extent, degree, rho / 2) <
                          volpot_bounds_rule_error(extent, degree, rho))
        rho /= 2;
    return rho;
}

/* The paper's rho_0, but with the density's growth, by an iteration that climbs to the least root.
 * Each guess oversteps by 1%, so that the next can confirm it. */
bool volpot_bounds_reach(volpot_extent extent, int degree, volpot_bounds_budget budget, double *rho)
{
    const double allowed = volpot_bounds_allowed(extent, budget, volpot_bounds_slope(degree));
    const double scale = volpot_bounds_rule_scale(extent, degree);

    for (*rho = 1; *rho <= VOLPOT_BOUNDS_FARTHEST;) {
        const double excess = scale * volpot_bounds_growth(extent, *rho) / allowed;
        const double needed = pow(excess, 1.0 / (degree + 1));

        if (needed <= *rho) {
            *rho = VOLPOT_MAX(needed, 1);
            return true;
        }
        *rho = 1.01 * needed;
    }
    *rho = volpot_bounds_best_rho(extent, degree);
    return false;
}

/* A Jacobian that varies by `warp` along a ray cannot vanish within 1 / warp ray lengths. */
static double volpot_bounds_ray_rho(double warp)
{
    const double sigma = 2 / VOLPOT_MAX(warp, DBL_EPSILON) - 1;
    return VOLPOT_MIN(volpot_bounds_rho(VOLPOT_MAX(sigma, 1.25)), VOLPOT_BOUNDS_FARTHEST);
}

double volpot_bounds_radial_error(volpot_extent extent, double warp, int count)
{
    const double farthest = volpot_bounds_ray_rho(warp);
    double least = INFINITY, tail = 0;

    for (int k = count; k <= extent.spectrum->degree; k++) tail += extent.spectrum->size[k];
    if (warp == 0 && extent.spectrum->wavenumber == 0) least = tail;
    for (int halvings = 0; halvings < 3; halvings++) {
        const double rho = VOLPOT_MAX(ldexp(farthest, -halvings), 1);
        /* The rule sees the kernel's two entire parts, which grow even where it decays. */
        const double parts = (extent.spectrum->wavenumber - extent.spectrum->oscillation) *
                             extent.length * (1 + volpot_bounds_sigma(rho)) / 2;

        least = fmin(least, volpot_bounds_growth(extent, rho) * exp(parts - count * log(rho)));
    }
    return VOLPOT_BOUNDS_RADIAL * extent.length * extent.length * least;
}

int volpot_bounds_radial_count(volpot_extent extent, double warp, volpot_bounds_budget budget)
{
    const double allowed = volpot_bounds_allowed(extent, budget, VOLPOT_BOUNDS_SELF_SLOPE);
    int low = 1, high = 64;

    while (low < high) {
        const int middle = (low + high) / 2;
        if (volpot_bounds_radial_error(extent, warp, middle) <= allowed)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Degree k has a potential of about length^2 / k^2, which is below the radial constant past 3. */
int volpot_bounds_degree(volpot_extent element, volpot_bounds_budget budget)
{
    const double allowed = volpot_bounds_allowed(element, budget, VOLPOT_BOUNDS_SELF_SLOPE) /
                           (VOLPOT_BOUNDS_RADIAL * element.length * element.length);
    int degree = element.spectrum->degree;
    double tail = element.spectrum->size[degree];

    while (degree > 3 && tail <= allowed) tail += element.spectrum->size[--degree];
    return degree;
}

/* Panels are graded for the Jacobian at the target, so a warp brings the singularity nearer. */
static double volpot_bounds_panel_rho(double warp) { return VOLPOT_BOUNDS_PANEL / (1 + warp / 2); }

double volpot_bounds_arc_error(volpot_extent extent, double warp, int count)
{
    const double rho = volpot_bounds_panel_rho(warp);

    extent.fraction /= 2; /* the longest panel's */
    return VOLPOT_BOUNDS_ARC * extent.length * extent.length * volpot_bounds_growth(extent, rho) *
           pow(rho, -2 * count);
}

int volpot_bounds_arc_count(volpot_extent extent, double warp, volpot_bounds_budget budget)
{
    const double allowed = volpot_bounds_allowed(extent, budget, VOLPOT_BOUNDS_SELF_SLOPE);
    const double count = log(volpot_bounds_arc_error(extent, warp, 0) / allowed) /
                         (2 * log(volpot_bounds_panel_rho(warp)));

    return (int)ceil(fmin(fmax(count, 2), 1000));
}
