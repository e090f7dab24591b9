/* The accuracy promise, as formulas. */
#include "kernel/budget.h"

/* A potential's floor over S: the rounding of a sum over a million elements, with a margin. */
#define VOLPOT_BUDGET_FLOOR 2e-14
/* A boundary problem's bounds and floor over a potential's. */
#define VOLPOT_BUDGET_BOUNDARY 10
/* A Bessel kernel's floor over Laplace's: its phase k r is rounded. */
#define VOLPOT_BUDGET_BESSEL 5

double volpot_budget_scale(const double kappa[2], double diagonal, double user_diagonal,
                           double mass, double peak)
{
    const double k = hypot(kappa[0], kappa[1]);

    if (k == 0) return mass / VOLPOT_PI * fmax(1, fabs(log(user_diagonal)));
    /* The real part of a wavenumber is -Im kappa. */
    return fmin(mass / VOLPOT_PI * fmax(1, -log(k) - log(diagonal)),
                peak / k / k * fmax(1, fabs(kappa[1]) * diagonal));
}

static double volpot_budget_rounding(const volpot_budget *budget)
{
    return VOLPOT_BUDGET_FLOOR * (budget->bessel ? VOLPOT_BUDGET_BESSEL : 1);
}

double volpot_budget_floor(const volpot_budget *budget, double scale, double largest)
{
    return volpot_budget_rounding(budget) *
           (budget->boundary ? VOLPOT_BUDGET_BOUNDARY * fmax(scale, largest) : scale);
}

double volpot_budget_value(const volpot_budget *budget, double scale, double largest)
{
    const double fixed = budget->boundary
                             ? VOLPOT_BUDGET_BOUNDARY * budget->tol * fmax(scale, largest)
                             : budget->tol * scale;

    VOLPOT_ASSERT(VOLPOT_SHARE_SAMPLES + VOLPOT_SHARE_CUT + VOLPOT_SHARE_SUMS + VOLPOT_SHARE_NODES +
                      VOLPOT_SHARE_INTERPOLATION <=
                  1 + DBL_EPSILON);
    VOLPOT_ASSERT(VOLPOT_SHARE_VOLUME + VOLPOT_SHARE_BOUNDARY + VOLPOT_SHARE_NODES +
                      VOLPOT_SHARE_INTERPOLATION <=
                  1 + DBL_EPSILON);
    return (budget->refines ? fmin(fixed, budget->tol * largest) : fixed) +
           volpot_budget_floor(budget, scale, largest);
}

double volpot_budget_gradient(const volpot_budget *budget, double steepest)
{
    return fmax(100 * budget->tol, budget->bessel ? 1e-10 : 1e-11) *
           (budget->boundary ? VOLPOT_BUDGET_BOUNDARY : 1) * steepest;
}

double volpot_budget_flux(const volpot_budget *budget, double scale, double largest,
                          double steepest, double length, double absolute)
{
    const double fixed = volpot_budget_gradient(budget, steepest) * length;

    if (!budget->refines) return fixed;
    return fmin(fixed, 10 * (budget->tol * absolute + volpot_budget_floor(budget, scale, largest)));
}

double volpot_budget_integral(const volpot_budget *budget, double absolute)
{
    return 1000 * budget->tol * absolute;
}
