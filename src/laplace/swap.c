/* Integrals over a nearly flat piece of a panel, at targets near it or on it, by swapping the
 * singularity (af Klinteberg and Barnett, 2021). If w(r) = z for a complex r, then
 *
 *     z - w(s) = half (r - s) p(s),    p(s) = p(r) + (s - r) q(s),
 *
 * where the polynomials p and q come from dividing the piece's series, so that nothing cancels.
 * Then
 *
 *     log|z - w|  = log|r - s| + log|half p|,
 *     dw / (z - w) = (1 / (r - s) - p' / p) ds,
 *     1 / (z - w)  = (1 / (r - s) + q / p) / (half p(r)).
 *
 * The first terms have Legendre functions of the second kind as their moments, and the others are
 * smooth enough for Gauss's rule. */
#include "fmm/lanes.h"
#include "laplace/entries.h"

/* Newton's method starts within half a unit of the root, and takes four or five steps. */
#define VOLPOT_LAPLACE_NEWTON_STEPS 16
/* The forward recurrence may magnify rounding by e to this power. */
#define VOLPOT_LAPLACE_GROWTH 2.5

/* A block's r, with 2 Q_k(r) and the series of q. */
typedef struct volpot_laplace_roots {
    double r[2][VOLPOT_LAPLACE_BLOCK], speed[2][VOLPOT_LAPLACE_BLOCK]; /* p(r) */
    double second_kind[VOLPOT_PANEL_MAX_NODES + 1][2][VOLPOT_LAPLACE_BLOCK];
    double logarithms[VOLPOT_LAPLACE_BLOCK]; /* log|r - 1| + log|r + 1| */
    double reach[VOLPOT_LAPLACE_BLOCK];      /* the semi-major axis of the ellipse through r */
    double q[VOLPOT_MAX_BEND + 1][2][VOLPOT_LAPLACE_BLOCK];
} volpot_laplace_roots;

#define VOLPOT_VEC_FILE "laplace/swap_simd.h"
#include "base/simd.h"

void volpot_laplace_swap_begin(int simd, volpot_laplace_swap *swap)
{
    VOLPOT_DISPATCH(simd, volpot_laplace_chebyshev)(swap);
}

/* Sets the moments in one target's rows. `turn` is its normal over 2 pi half p(r). */
static void volpot_laplace_moments(const volpot_laplace_swap *swap,
                                   const volpot_laplace_roots *roots, int i, const double turn[2],
                                   double log_half, volpot_laplace_block *block)
{
    const double(*q)[2][VOLPOT_LAPLACE_BLOCK] = roots->second_kind, unit = 0.5 / VOLPOT_PI;
    double *single = block->rows[VOLPOT_LAPLACE_SINGLE][i];

    if (swap->wanted[VOLPOT_LAPLACE_SINGLE]) {
        /* By parts. Only the integral of P_0 is not zero at the ends. */
        single[0] = (q[1][0][i] + roots->logarithms[i] + 2 * log_half) * unit;
        for (int k = 1; k < swap->moments; k++)
            single[k] = (q[k + 1][0][i] - q[k - 1][0][i]) * (unit / (2 * k + 1));
    }
    for (int k = 0; k < swap->moments && swap->wanted[VOLPOT_LAPLACE_DIPOLE]; k++)
        block->rows[VOLPOT_LAPLACE_DIPOLE][i][k] = -unit * q[k][1][i];
    if (!swap->wanted[VOLPOT_LAPLACE_SINGLE_SLOPE] && !swap->wanted[VOLPOT_LAPLACE_DIPOLE_SLOPE])
        return;
    for (int k = 0; k < swap->moments; k++) {
        block->rows[VOLPOT_LAPLACE_SINGLE_SLOPE][i][k] =
            turn[0] * q[k][0][i] - turn[1] * q[k][1][i];
        block->rows[VOLPOT_LAPLACE_DIPOLE_SLOPE][i][k] =
            -(turn[0] * q[k][1][i] + turn[1] * q[k][0][i]);
    }
}

void volpot_laplace_swap_block(int simd, const volpot_laplace_swap *swap,
                               volpot_laplace_block *block)
{
    const double *half = swap->shape->half, *inverse = swap->shape->inverse;
    const double log_half = log(half[0] * half[0] + half[1] * half[1]) / 2;
    volpot_laplace_roots roots;

    VOLPOT_DISPATCH(simd, volpot_laplace_find_roots)(swap, block, &roots);
    for (int i = 0; i < block->count; i++) {
        const double re = roots.speed[0][i], im = roots.speed[1][i];
        const double scale = 0.5 / VOLPOT_PI / (re * re + im * im);
        const double x = block->normal[0][i] * inverse[0] - block->normal[1][i] * inverse[1];
        const double y = block->normal[0][i] * inverse[1] + block->normal[1][i] * inverse[0];
        const double turn[2] = {(x * re + y * im) * scale, (y * re - x * im) * scale};

        volpot_laplace_moments(swap, &roots, i, turn, log_half, block);
        if (swap->rule.count)
            VOLPOT_DISPATCH(simd, volpot_laplace_smooth_parts)(swap, &roots, i, turn, block);
    }
}
