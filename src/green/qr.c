/* Householder's QR. Column k keeps stride + VOLPOT_GREEN_QR_EXTRA doubles: its part of R, and then
 * its reflector v from the start of the vector that holds entry k. The reflection is I - v v^T. */
#include "green/qr.h"

/* R and v share a vector. Another holds the inner product of v with the one before it. */
#define VOLPOT_GREEN_QR_EXTRA (2 * (size_t)VOLPOT_MAX_LANES)

static inline double *volpot_green_qr_column(const volpot_green_qr *qr, size_t k)
{
    return qr->factors + k * (qr->stride + VOLPOT_GREEN_QR_EXTRA);
}

#define VOLPOT_VEC_FILE "green/qr_simd.h"
#include "base/simd.h"

size_t volpot_green_qr_room(size_t stride, size_t count)
{
    return count * (stride + VOLPOT_GREEN_QR_EXTRA);
}

void volpot_green_qr_reflect(int simd, const volpot_green_qr *qr, size_t from, size_t to, int count,
                             double *sides)
{
    VOLPOT_DISPATCH(simd, volpot_green_reflect)(qr, from, to, count, sides);
}

void volpot_green_qr_add(int simd, volpot_green_qr *qr, int count, double *columns)
{
    volpot_green_qr_reflect(simd, qr, 0, qr->count, count, columns);
    while (count > 0) {
        VOLPOT_DISPATCH(simd, volpot_green_reflector)(qr, qr->count++, columns);
        columns += qr->stride;
        volpot_green_qr_reflect(simd, qr, qr->count - 1, qr->count, --count, columns);
    }
}

double volpot_green_qr_squares(int simd, const volpot_green_qr *qr, size_t from, size_t to,
                               int count, const double *sides)
{
    double sum = 0;

    for (int c = 0; c < count; c++, sides += qr->stride)
        sum += VOLPOT_DISPATCH(simd, volpot_green_dot)(from, to, sides, sides);
    return sum;
}

void volpot_green_qr_solve(int simd, const volpot_green_qr *qr, size_t count, double *side)
{
    VOLPOT_DISPATCH(simd, volpot_green_back_substitute)(qr, count, side);
}
