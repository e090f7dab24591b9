/* Nystrom matrices of single and double layers by the trapezoidal rule, for the fast direct solver.
 * A single layer's unknown is a node's charge, and a double layer's is its density. */
#ifndef NYSTROM_H
#define NYSTROM_H

#include "linalg/factor.h"

#include <complex.h>

double j0(double), y0(double); /* POSIX's, which C11's header leaves out */

#ifndef NYSTROM_MOST
#define NYSTROM_MOST 1000
#endif

enum { NYSTROM_FIRST, NYSTROM_SECOND, NYSTROM_MIXED };

typedef struct nystrom {
    size_t n;
    double wavenumber; /* for single layers only */
    double jump;
    double complex origin, z[NYSTROM_MOST], normal[NYSTROM_MOST]; /* times the node's weight */
    bool dipole[NYSTROM_MOST];
    volpot_site sites[NYSTROM_MOST];
} nystrom;

static inline void nystrom_add(nystrom *curves, double complex z, double complex normal,
                               bool dipole)
{
    const volpot_site site = {{creal(curves->origin + z), cimag(curves->origin + z)}, 0};

    curves->z[curves->n] = z;
    curves->normal[curves->n] = normal;
    curves->dipole[curves->n] = dipole;
    curves->sites[curves->n++] = site;
}

/* A square array of circles. */
static inline void nystrom_holes(nystrom *curves, int side, int nodes, int kind)
{
    const double radius = 0.3 / side;

    curves->n = 0;
    curves->origin = curves->wavenumber = 0;
    curves->jump = 0.5;
    for (int row = 0; row < side; row++)
        for (int column = 0; column < side; column++)
            for (int j = 0; j < nodes; j++) {
                const double complex turn = radius * cexp(2 * VOLPOT_PI * I * j / nodes);

                nystrom_add(curves, (column + I * row) / side + turn, turn * 2 * VOLPOT_PI / nodes,
                            kind == NYSTROM_MIXED ? (row + column) % 2 : kind);
            }
}

/* Two rays that are graded to a corner away from the origin. */
static inline void nystrom_corner(nystrom *curves, int nodes, double least)
{
    const double step = 2 * log(least) / nodes;

    curves->n = 0;
    curves->wavenumber = 0;
    curves->origin = 0.7 + 0.4 * I;
    for (int j = 0; j < nodes; j++) {
        const double complex z = 0.5 * exp(step * (j >> 1)) * (j & 1 ? I : 1);

        nystrom_add(curves, z, I * step * z, false);
    }
}

static inline double complex nystrom_kernel(const nystrom *curves, double complex apart,
                                            double complex normal, bool dipole)
{
    const double square = creal(apart) * creal(apart) + cimag(apart) * cimag(apart);
    const double k = curves->wavenumber;

    if (k > 0) return (I * j0(k * sqrt(square)) - y0(k * sqrt(square))) / 4;
    if (!dipole) return -log(square) / (4 * VOLPOT_PI);
    return (creal(apart) * creal(normal) + cimag(apart) * cimag(normal)) / (2 * VOLPOT_PI * square);
}

static inline void nystrom_store(volpot_dense block, size_t i, size_t j, double complex value)
{
    block.re[i * block.stride + j] = creal(value);
    if (block.im) block.im[i * block.stride + j] = cimag(value);
}

static inline void nystrom_entries(void *context, const int32_t *rows, const int32_t *columns,
                                   volpot_dense block, int worker)
{
    const nystrom *curves = context;

    (void)worker;
    for (size_t i = 0; i < block.rows; i++)
        for (size_t j = 0; j < block.columns; j++) {
            const int32_t source = columns[j];
            const double complex normal = curves->normal[source];
            double complex value;

            if (source != rows[i])
                value = nystrom_kernel(curves, curves->z[source] - curves->z[rows[i]], normal,
                                       curves->dipole[source]);
            else if (curves->dipole[source]) /* On a circle the kernel is constant. */
                value = curves->jump + nystrom_kernel(curves, curves->z[0] - curves->z[1],
                                                      curves->normal[0], true);
            else
                value = nystrom_kernel(curves, normal / (2 * VOLPOT_PI), 0, false);
            nystrom_store(block, i, j, value);
        }
}

/* Points on the circle: each is a target and a charge. One more row holds the constant. */
static inline size_t nystrom_far_count(void *context, const volpot_proxy *proxy, size_t count,
                                       const int32_t *indices)
{
    const double order = log(proxy->tolerance) / log(proxy->inner / proxy->radius) +
                         ((const nystrom *)context)->wavenumber * proxy->radius;

    (void)count;
    (void)indices;
    return 4 * (size_t)(order + 1) + 1;
}

static inline void nystrom_far(void *context, const volpot_proxy *proxy, const int32_t *indices,
                               volpot_dense block, int worker)
{
    const nystrom *curves = context;
    const double complex centre = proxy->centre[0] + I * proxy->centre[1] - curves->origin;

    (void)worker;
    for (size_t j = 0; j < block.columns; j++) nystrom_store(block, block.rows - 1, j, 1);
    for (size_t i = 0; i + 1 < block.rows; i += 2) {
        const double angle = 2 * VOLPOT_PI * (double)i / (double)(block.rows - 1);
        const double complex point = centre + proxy->radius * cexp(I * angle);

        for (size_t j = 0; j < block.columns; j++) {
            const int32_t own = indices[j];
            const double complex apart = curves->z[own] - point;

            nystrom_store(block, i, j,
                          nystrom_kernel(curves, apart, curves->normal[own], curves->dipole[own]));
            nystrom_store(block, i + 1, j, nystrom_kernel(curves, apart, 0, false));
        }
    }
}

static inline volpot_factor_matrix nystrom_matrix(nystrom *curves)
{
    const volpot_factor_matrix matrix = {curves->n,       curves->wavenumber > 0 ? 2 : 1,
                                         curves->sites,   curves,
                                         nystrom_entries, nystrom_far_count,
                                         nystrom_far};
    return matrix;
}

#endif
