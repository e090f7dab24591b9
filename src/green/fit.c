/* The density on a curved element as a polynomial in x and y, which its Koornwinder series in the
 * reference coordinates is not. Householder's QR takes the monomials one degree at a time, and
 * stops at the first that fits. It leaves a small residual however ill conditioned the monomials
 * are, and its Q is the orthogonal basis in which the tail is judged. */
#include "green/state.h"
#include "method/expansion.h"

typedef struct volpot_green_qr {
    int simd;
    size_t stride;
    double *columns;                          /* the weighted monomials, which become R */
    double *reflectors;                       /* each scaled so that its reflection is I - v v^T */
    double overlaps[VOLPOT_GREEN_POINTS / 2]; /* of each pair of them */
    double right[VOLPOT_GREEN_POINTS];
    double powers[VOLPOT_MAX_ORDER + 1][VOLPOT_GREEN_POINTS]; /* the columns of the latest degree */
} volpot_green_qr;

/* The sum of the squares of the right side's entries from `from` to `to` - 1. */
static double volpot_green_qr_squares(const volpot_green_qr *qr, int from, int to)
{
    return volpot_green_dot(qr->simd, (size_t)from, (size_t)to, qr->right, qr->right);
}

/* Makes the reflector that clears column k below the diagonal. */
static void volpot_green_qr_reflector(volpot_green_qr *qr, size_t k)
{
    double *column = qr->columns + k * qr->stride, *v = qr->reflectors + k * qr->stride;
    const double norm = sqrt(volpot_green_dot(qr->simd, k, qr->stride, column, column));
    const double diagonal = -copysign(norm, column[k]);
    const double factor = norm > 0 ? 1 / sqrt(norm * (norm + fabs(column[k]))) : 0;

    column[k] -= diagonal;
    volpot_green_multiply(qr->simd, qr->stride, column, NULL, factor, v);
    memset(v, 0, k * sizeof *v);
    column[k] = diagonal;
    if (k % 2) qr->overlaps[k / 2] = volpot_green_dot(qr->simd, k, qr->stride, v, v - qr->stride);
}

/* Applies `depth` reflectors, from number k on. Two must start at an even k. */
static void volpot_green_qr_reflect(const volpot_green_qr *qr, size_t k, int depth, int count,
                                    double *columns)
{
    const volpot_green_mirror mirror = {depth, qr->reflectors + k * qr->stride, k, qr->stride,
                                        depth == 2 ? qr->overlaps[k / 2] : 0};
    volpot_green_reflect(qr->simd, &mirror, count, columns);
}

static void volpot_green_qr_add_degree(volpot_green_qr *qr, int degree, const double *s,
                                       const double *t)
{
    const size_t first = (size_t)VOLPOT_TERMS(degree - 1), stride = qr->stride;
    double *added = qr->columns + first * stride;

    if (degree > 0)
        volpot_green_multiply(qr->simd, stride, qr->powers[degree - 1], t, 0, qr->powers[degree]);
    for (int j = 0; j < degree; j++)
        volpot_green_multiply(qr->simd, stride, qr->powers[j], s, 0, qr->powers[j]);
    for (int j = 0; j <= degree; j++)
        memcpy(added + j * stride, qr->powers[j], stride * sizeof *added);

    for (size_t k = 0; k < first; k += 2)
        volpot_green_qr_reflect(qr, k, k + 1 < first ? 2 : 1, degree + 1, added);
    for (int j = 0; j <= degree; j++) {
        volpot_green_qr_reflector(qr, first + j);
        volpot_green_qr_reflect(qr, first + j, 1, degree - j, added + (j + 1) * stride);
        volpot_green_qr_reflect(qr, first + j, 1, 1, qr->right);
    }
}

static void volpot_green_qr_solve(volpot_green_qr *qr, int degree, double unit, double *p)
{
    for (int k = VOLPOT_TERMS(degree) - 1; k >= 0; k--) {
        const double *column = qr->columns + k * qr->stride;
        const double x = column[k] != 0 ? qr->right[k] / column[k] : 0;
        for (int i = 0; i < k; i++) qr->right[i] -= x * column[i];
        p[k] = x * unit;
    }
}

int volpot_green_fit(const volpot_green *green, int simd, int32_t element, const double *values,
                     double allowed, double *work, double *p, double *miss)
{
    const volpot_basis *basis = green->basis;
    const size_t rows = (size_t)basis->count;
    double s[VOLPOT_GREEN_POINTS], t[VOLPOT_GREEN_POINTS], jacobians[VOLPOT_GREEN_POINTS];
    double squares[VOLPOT_MAX_ORDER + 1] = {0}, unit = DBL_MIN, area = 0;
    volpot_green_qr qr;
    int degree = -1;

    qr.simd = simd;
    qr.stride = basis->stride;
    qr.columns = work;
    qr.reflectors = work + rows * basis->stride;
    volpot_green_curved_nodes(green, element, s, t, jacobians);
    for (size_t i = 0; i < rows; i++) {
        unit = VOLPOT_MAX(unit, fabs(values[i]));
        area += fabs(jacobians[i]) * basis->rule.weights[i];
    }
    memset(qr.powers[0], 0, sizeof qr.powers[0]);
    memset(qr.right, 0, sizeof qr.right);
    for (size_t i = 0; i < rows; i++) {
        qr.powers[0][i] = sqrt(fabs(jacobians[i]) * basis->rule.weights[i] / area);
        qr.right[i] = qr.powers[0][i] * (values[i] / unit);
    }
    allowed /= unit;

    /* What is orthogonal to degree n has 1 / (n + 1) of a constant's effect, or less: see the model
     * in field/survey.c. The cost grows as the fourth power of n, so that is worth using here. */
    while (degree < basis->order &&
           sqrt(volpot_green_qr_squares(&qr, VOLPOT_TERMS(degree), basis->count)) >
               allowed * VOLPOT_MAX(1, degree + 1)) {
        volpot_green_qr_add_degree(&qr, ++degree, s, t);
        squares[degree] =
            volpot_green_qr_squares(&qr, VOLPOT_TERMS(degree - 1), VOLPOT_TERMS(degree));
    }
    volpot_expansion_cut(basis->order, squares, allowed * basis->order, miss);
    *miss *= unit;
    volpot_green_qr_solve(&qr, degree, unit, p);
    return degree;
}
