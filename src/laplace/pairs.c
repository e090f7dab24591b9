/* Laplace's matrix entries between points. */
#include "laplace/entries.h"

#define VOLPOT_VEC_FILE "laplace/pairs_simd.h"
#include "base/simd.h"

void volpot_laplace_rows(int simd, const volpot_laplace_sources *sources,
                         const volpot_laplace_site *target,
                         double *const rows[VOLPOT_LAPLACE_KINDS])
{
    VOLPOT_DISPATCH(simd, volpot_laplace_rows)(sources, target, rows);
}

void volpot_laplace_between_points(int simd, const volpot_kernel *kernel,
                                   const volpot_sites *targets, const volpot_sites *sources,
                                   const volpot_influence *out)
{
    volpot_laplace_sources batch;

    (void)kernel;
    for (size_t first = 0; first < sources->count; first += VOLPOT_LAPLACE_SOURCES) {
        batch.count = (int)VOLPOT_MIN(sources->count - first, (size_t)VOLPOT_LAPLACE_SOURCES);
        for (int j = 0; j < VOLPOT_PADDED(batch.count); j++) {
            const volpot_laplace_site source =
                volpot_laplace_site_at(sources, first + (size_t)VOLPOT_MIN(j, batch.count - 1));

            for (int axis = 0; axis < 2; axis++) {
                batch.origin[axis][j] = source.origin[axis];
                batch.offset[axis][j] = source.offset[axis];
                batch.normal[axis][j] = source.normal[axis];
            }
            batch.charge[j] = 1;
        }
        for (size_t i = 0; i < targets->count; i++) {
            const volpot_laplace_site target = volpot_laplace_site_at(targets, i);
            double *rows[VOLPOT_LAPLACE_KINDS];

            volpot_laplace_find_rows(out, i, first, rows);
            volpot_laplace_rows(simd, &batch, &target, rows);
        }
    }
}
