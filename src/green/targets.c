/* Which of the method's elements holds each element whose nodes are wanted. */
#include "green/fill.h"

/* How far inside an element, in its reference coordinates, its three corners are tried. */
#define VOLPOT_GREEN_INSET 1e-4

typedef struct volpot_green_parent_job {
    const volpot_mesh *coarse;
    const bool *skip;
    const volpot_green_targets *targets;
} volpot_green_parent_job;

static int32_t volpot_green_parent(const volpot_mesh *coarse, const volpot_mesh *fine, int32_t e)
{
    const double in = VOLPOT_GREEN_INSET, corners[6] = {in, in, 1 - 2 * in, in, in, 1 - 2 * in};
    double xy[6];

    volpot_element_map(fine, e, 3, corners, xy, NULL);
    const int32_t parent = volpot_mesh_locate(coarse, xy);

    return parent >= 0 && volpot_element_holds(coarse, parent, xy + 2) &&
                   volpot_element_holds(coarse, parent, xy + 4)
               ? parent
               : VOLPOT_GREEN_ASTRIDE;
}

static void volpot_green_parent_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_parent_job *job = (const volpot_green_parent_job *)context;
    const volpot_mesh *fine = job->targets->mesh;

    (void)worker;
    for (int32_t e = (int32_t)first; e < (int32_t)last; e++)
        if (job->skip && job->skip[e])
            job->targets->parent[e] = VOLPOT_GREEN_SKIPPED;
        else
            job->targets->parent[e] =
                fine == job->coarse ? e : volpot_green_parent(job->coarse, fine, e);
}

volpot_status volpot_green_find_targets(volpot_call *call, volpot_pool *pool,
                                        const volpot_mesh *own, const volpot_nodal *nodal,
                                        volpot_green_targets *targets)
{
    const volpot_mesh *mesh = targets->mesh = nodal->mesh ? nodal->mesh : own;
    volpot_green_parent_job job = {own, nodal->skip, targets};

    VOLPOT_NEW_RAW(call, pool, targets->parent, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, pool, targets->next, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, pool, targets->first, (size_t)own->element_count);
    VOLPOT_TRY(volpot_parallel(call, NULL, (size_t)mesh->element_count, 1024,
                               volpot_green_parent_task, &job));
    for (int32_t e = 0; e < own->element_count; e++) targets->first[e] = -1;
    for (int32_t e = mesh->element_count - 1; e >= 0; e--) {
        if (targets->parent[e] < 0) continue;
        targets->next[e] = targets->first[targets->parent[e]];
        targets->first[targets->parent[e]] = e;
    }
    return VOLPOT_OK;
}
