/* Preimages of points under a panel's map, and Legendre moments on [-1, 1] for them. */
#include "poisson/swap.h"

#include "base/vec_types.h"

/* The sum of the distances to -1 and 1 on the Bernstein ellipse 3. Outside it the Gauss rule errs
 * by 3^-17, and inside it the recurrence magnifies rounding by 3^16: both give eight digits. */
#define VOLPOT_SWAP_ELLIPSE (10.0 / 3)
#define VOLPOT_SWAP_NEWTON_STEPS 12

typedef struct volpot_swap_number {
    double re, im;
} volpot_swap_number;

/* a b + c */
static inline volpot_swap_number volpot_swap_step(volpot_swap_number a, volpot_swap_number b,
                                                  double c_re, double c_im)
{
    const volpot_swap_number result = {a.re * b.re - a.im * b.im + c_re,
                                       a.re * b.im + a.im * b.re + c_im};
    return result;
}

static inline volpot_swap_number volpot_swap_divide(volpot_swap_number a, volpot_swap_number b)
{
    const double scale = 1 / (b.re * b.re + b.im * b.im);
    const volpot_swap_number result = {(a.re * b.re + a.im * b.im) * scale,
                                       (a.im * b.re - a.re * b.im) * scale};
    return result;
}

/* Newton's correction to s in  s half + (1 - t^2) k(t) = way,  where t = end + s. */
static volpot_swap_number volpot_swap_newton(const volpot_bie_panel *panel, double end,
                                             volpot_swap_number half, volpot_swap_number way,
                                             volpot_swap_number s)
{
    const volpot_swap_number t = {end + s.re, s.im}, twice = {2 * t.re, 2 * t.im};
    const volpot_swap_number other = {-2 * end - s.re, -s.im};
    const volpot_swap_number waist = volpot_swap_step(s, other, 0, 0);
    volpot_swap_number k[2] = {{0, 0}, {0, 0}}, slope[2] = {{0, 0}, {0, 0}}, miss, rate;

    /* Clenshaw's recurrence, and its derivative. */
    for (int j = panel->terms - 1; j >= 0; j--) {
        const double weight = j ? 2 : 1;
        const volpot_swap_number factor = j ? twice : t;
        const volpot_swap_number next_slope = volpot_swap_step(
            factor, slope[0], weight * k[0].re - slope[1].re, weight * k[0].im - slope[1].im);
        const volpot_swap_number next = volpot_swap_step(factor, k[0], panel->bend[2 * j] - k[1].re,
                                                         panel->bend[2 * j + 1] - k[1].im);

        k[1] = k[0];
        k[0] = next;
        slope[1] = slope[0];
        slope[0] = next_slope;
    }
    miss = volpot_swap_step(s, half, -way.re, -way.im);
    miss = volpot_swap_step(waist, k[0], miss.re, miss.im);
    rate = volpot_swap_step(twice, k[0], -half.re, -half.im);
    return volpot_swap_divide(miss, volpot_swap_step(waist, slope[0], -rate.re, -rate.im));
}

static double volpot_swap_ellipse(double end, volpot_swap_number s)
{
    return volpot_plane_norm(s.re, s.im) + volpot_plane_norm(2 * end + s.re, s.im);
}

bool volpot_swap_preimage(const volpot_bie_panel *panel, const double origin[2],
                          const double offset[2], volpot_preimage *root)
{
    const volpot_swap_number half = {(panel->ends[1][0] - panel->ends[0][0]) / 2,
                                     (panel->ends[1][1] - panel->ends[0][1]) / 2};
    const int side = (origin[0] - panel->ends[0][0] + offset[0] - half.re) * half.re +
                         (origin[1] - panel->ends[0][1] + offset[1] - half.im) * half.im >
                     0;
    const volpot_swap_number way = {(origin[0] - panel->ends[side][0]) + offset[0],
                                    (origin[1] - panel->ends[side][1]) + offset[1]};
    volpot_swap_number s = volpot_swap_divide(way, half);
    bool settled = panel->terms == 0;

    root->end = side ? 1 : -1;
    for (int step = 0; step < VOLPOT_SWAP_NEWTON_STEPS && !settled; step++) {
        const volpot_swap_number change = volpot_swap_newton(panel, root->end, half, way, s);

        s.re -= change.re;
        s.im -= change.im;
        /* What is left is about the square of the change, and must be small beside Im r. */
        settled = change.re * change.re + change.im * change.im <=
                  1e-12 * fabs(s.im) + 1e-20 * fabs(s.re);
    }
    root->offset[0] = s.re;
    root->offset[1] = s.im;
    return settled && volpot_swap_ellipse(root->end, s) < VOLPOT_SWAP_ELLIPSE;
}

void volpot_swap_moments(const volpot_preimage *root, bool dipoles, double *moments)
{
    const double y = root->offset[1], x = root->end + root->offset[0];
    const double right = (1 - root->end) - root->offset[0];
    const double left = (-1 - root->end) - root->offset[0];
    const double to_right = right * right + y * y + DBL_MIN,
                 to_left = left * left + y * y + DBL_MIN;
    /* cauchy[k] is the integral of P_k(t) / (t - r). */
    volpot_swap_number cauchy[VOLPOT_PANEL_NODES + 1];
    const volpot_swap_number r = {x, y};

    cauchy[0].re = log(to_right / to_left) / 2;
    cauchy[0].im = atan2(2 * y, right * left + y * y);
    cauchy[1] = volpot_swap_step(r, cauchy[0], 2, 0);
    VOLPOT_UNROLL
    for (int k = 1; k < VOLPOT_PANEL_NODES; k++) {
        const double grow = (2 * k + 1.0) / (k + 1), fade = -k / (k + 1.0);
        const volpot_swap_number factor = {grow * x, grow * y};

        cauchy[k + 1] =
            volpot_swap_step(factor, cauchy[k], fade * cauchy[k - 1].re, fade * cauchy[k - 1].im);
    }
    if (dipoles) {
        for (int k = 0; k < VOLPOT_PANEL_NODES; k++) moments[k] = cauchy[k].im * (0.5 / VOLPOT_PI);
        return;
    }
    /* By parts. Only the antiderivative of P_0 is not zero at the ends. */
    moments[0] = cauchy[1].re - log(to_right * to_left) / 2;
    VOLPOT_UNROLL
    for (int k = 1; k < VOLPOT_PANEL_NODES; k++)
        moments[k] = (cauchy[k + 1].re - cauchy[k - 1].re) * (1.0 / (2 * k + 1));
}
