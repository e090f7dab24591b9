/* Direct sums over the nodes of a rule. */
#include "quadrature/group.h"

#define VOLPOT_VEC_FILE "quadrature/sum_simd.h"
#include "base/simd.h"

void volpot_group_sum(volpot_group *group, int count, size_t n, volpot_target *const *targets)
{
    const volpot_patch_samples *samples = &group->samples;

    for (int i = count; i < VOLPOT_PADDED(count); i++) {
        samples->x[i] = samples->x[0];
        samples->y[i] = samples->y[0];
        samples->mass[i] = 0;
    }
    VOLPOT_DISPATCH(group->patch.simd, volpot_sum_all)(group, (size_t)count, n, targets);
}
