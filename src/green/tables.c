/* The green method's tables, which depend on the order alone. */
#include "green/state.h"
#include "laplace/kernel.h"

/* out += factor * s^di * t^dj * in, for a polynomial `in` of the given degree. */
static void volpot_green_add_shifted(double *out, const double *in, int degree, double factor,
                                     int di, int dj)
{
    for (int n = 0; n <= degree; n++) {
        const double *from = in + VOLPOT_TERMS(n - 1);
        double *to = out + VOLPOT_TERMS(n + di + dj - 1) + dj;
        for (int j = 0; j <= n; j++) to[j] += factor * from[j];
    }
}

/* Follows the definition in numerics/triangle.h, where 2 xi + eta - 1 = s and eta = t + 1/3. */
static volpot_status volpot_green_monomials(volpot_call *call, volpot_green *green)
{
    const int order = green->basis->order;
    const size_t stride = green->basis->stride;
    double *rows;

    VOLPOT_NEW(call, &green->method.object.pool, rows, green->basis->count * stride);
    green->monomials = rows;
#define VOLPOT_GREEN_ROW(n, k) (rows + (VOLPOT_TERMS((n)-1) + (k)) * stride)
    rows[0] = 1;
    for (int k = 1; k <= order; k++) { /* Legendre's recurrence, times (2/3 - t)^k. */
        const double back = -(k - 1.0) / k;
        volpot_green_add_shifted(VOLPOT_GREEN_ROW(k, k), VOLPOT_GREEN_ROW(k - 1, k - 1), k - 1,
                                 (2 * k - 1.0) / k, 1, 0);
        for (int j = 0; j < 3 && k > 1; j++) {
            const double square[3] = {4.0 / 9, -4.0 / 3, 1};
            volpot_green_add_shifted(VOLPOT_GREEN_ROW(k, k), VOLPOT_GREEN_ROW(k - 2, k - 2), k - 2,
                                     back * square[j], 0, j);
        }
    }
    for (int k = 0; k < order; k++)
        for (int m = 1; k + m <= order; m++) { /* Jacobi's, in 2 eta - 1 = 2 t - 1/3. */
            const double a = 2 * k + 1, c = 2 * m + a, below = 2 * m * (m + a) * (c - 2);
            const int n = k + m;
            double *row = VOLPOT_GREEN_ROW(n, k);
            volpot_green_add_shifted(row, VOLPOT_GREEN_ROW(n - 1, k), n - 1,
                                     2 * (c - 1) * c * (c - 2) / below, 0, 1);
            volpot_green_add_shifted(row, VOLPOT_GREEN_ROW(n - 1, k), n - 1,
                                     (c - 1) * (3 * a * a - c * (c - 2)) / (3 * below), 0, 0);
            if (m > 1)
                volpot_green_add_shifted(row, VOLPOT_GREEN_ROW(n - 2, k), n - 2,
                                         -2 * (m + a - 1) * (m - 1) * c / below, 0, 0);
        }
    for (int n = 0; n <= order; n++)
        for (int k = 0; k <= n; k++) {
            const double norm = sqrt((2.0 * k + 1) * (n + 1));
            for (int i = 0; i < VOLPOT_TERMS(n); i++) VOLPOT_GREEN_ROW(n, k)[i] *= norm;
        }
#undef VOLPOT_GREEN_ROW
    return VOLPOT_OK;
}

static volpot_status volpot_green_rule_create(volpot_call *call, volpot_pool *pool, int count,
                                              double *work, volpot_green_rule *rule)
{
    const size_t n = (size_t)count, stride = VOLPOT_PADDED(n), terms = VOLPOT_PANEL_MAX_TERMS;

    rule->gauss = volpot_gauss(count);
    VOLPOT_NEW_RAW(call, pool, rule->analysis, (n + 2 * terms) * n);
    rule->legendre = rule->analysis + n * n;
    rule->slopes = rule->legendre + terms * n;
    volpot_laplace_analysis(call->simd, count, work + n * stride, work);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < n; k++) rule->analysis[i * n + k] = work[k * stride + i];
        rule->legendre[i] = rule->slopes[n + i] = 1;
        rule->legendre[n + i] = rule->gauss.nodes[i];
        rule->slopes[i] = 0;
    }
    for (size_t k = 2; k < terms; k++) {
        double *p = rule->legendre + k * n, *slope = rule->slopes + k * n;
        const double share = (double)(k - 1) / (double)k;

        for (size_t i = 0; i < n; i++) {
            const double last = (p - n)[i], product = rule->gauss.nodes[i] * last;
            p[i] = product + (product - (p - 2 * n)[i]) * share;
            slope[i] = (slope - 2 * n)[i] + (double)(2 * k - 1) * last;
        }
    }
    return VOLPOT_OK;
}

/* The largest |s^i t^j| is at the base, where t = -1/3, or on a side, where s + t = 2/3. There it
 * is (2/3)^(i + j) i^i j^j / (i + j)^(i + j), and the quotient is at most 2^-min(i, j). */
static void volpot_green_set_peaks(volpot_green *green)
{
    double at_base = 1, at_apex = 1;

    for (int j = 0; j <= VOLPOT_GREEN_DEGREE; j++) {
        double on_side = at_apex;

        for (int i = 0; i <= VOLPOT_MAX_ORDER; i++) {
            green->peaks[j][i] = VOLPOT_MAX(at_base, on_side);
            on_side *= i < j ? 1.0 / 3 : 2.0 / 3;
        }
        at_base /= 3;
        at_apex *= 2.0 / 3;
    }
}

volpot_status volpot_green_tables(volpot_call *call, volpot_green *green)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_triangle_rule *rule = &green->basis->rule;
    double *work;

    for (int i = 0; i < rule->count; i++) {
        green->node_s[i] = 2 * rule->nodes[2 * i] + rule->nodes[2 * i + 1] - 1;
        green->node_t[i] = rule->nodes[2 * i + 1] - 1.0 / 3;
    }
    for (int k = 0; k < 3; k++) {
        green->node_s[rule->count + k] = volpot_green_vertex_s(k);
        green->node_t[rule->count + k] = volpot_green_vertex_t(k);
    }
    volpot_green_set_peaks(green);
    VOLPOT_NEW_RAW(call, &scratch, work,
                   (size_t)4 * VOLPOT_GREEN_EDGE_NODES * VOLPOT_GREEN_EDGE_NODES);
    for (int i = 0; i < VOLPOT_GREEN_RULES; i++)
        VOLPOT_TRY(volpot_green_rule_create(call, &green->method.object.pool, 4 * (i + 1), work,
                                            green->rules + i));
    return volpot_green_monomials(call, green);
}
