/* The layers plus a boundary problem's part, on the edges and at single points. */
#include "green/fill.h"

typedef struct volpot_green_placing {
    const volpot_green_fill *fill;
    double *xy;
} volpot_green_placing;

static void volpot_green_place_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_placing *job = (const volpot_green_placing *)context;
    const volpot_green_fill *fill = job->fill;

    (void)worker;
    for (size_t edge = first; edge < last; edge++) {
        const volpot_arc arc = volpot_mesh_arc(fill->term->green->mesh, (int32_t)edge);

        for (int i = 0; i < fill->nodes[edge]; i++)
            volpot_arc_eval(&arc, volpot_gauss(fill->nodes[edge]).nodes[i],
                            job->xy + 2 * (fill->first[edge] + (size_t)i), NULL, NULL);
    }
}

volpot_status volpot_green_sample(volpot_call *call, volpot_pool *pool, volpot_green_fill *fill,
                                  int wanted, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    volpot_green_placing job = {fill, NULL};
    const volpot_term *harmonic = fill->nodal->harmonic;
    const volpot_green *green = fill->term->green;
    const bool values = wanted == VOLPOT_VALUE;
    const size_t size = fill->total * (size_t)fill->term->term.components * (values ? 1 : 2);
    const double start = volpot_clock();
    double *added;

    VOLPOT_NEW_RAW(call, pool, fill->samples, size);
    VOLPOT_TRY(green->kernel->on_panels(call, fill->term->layers.sum, fill->nodes,
                                        values ? fill->samples : NULL,
                                        values ? NULL : fill->samples));
    if (stats) stats->seconds_far += volpot_clock() - start;
    if (!harmonic) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, job.xy, 2 * fill->total);
    VOLPOT_NEW_RAW(call, &scratch, added, size);
    VOLPOT_TRY(volpot_parallel(call, NULL, (size_t)green->mesh->edge_count, 256,
                               volpot_green_place_task, &job));
    VOLPOT_TRY(harmonic->at_points(call, harmonic, fill->total, job.xy, values ? added : NULL,
                                   values ? NULL : added, stats));
    for (size_t i = 0; i < size; i++) fill->samples[i] += added[i];
    return VOLPOT_OK;
}

volpot_status volpot_green_sum_at(volpot_call *call, const volpot_green_fill *fill, size_t n,
                                  const double *xy, double *values, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_term *layers = &fill->term->layers.term, *harmonic = fill->nodal->harmonic;
    const size_t size = n * (size_t)layers->components;
    double *added;

    if (!n) return VOLPOT_OK;
    VOLPOT_TRY(layers->at_points(call, layers, n, xy, values, NULL, stats));
    if (!harmonic) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, added, size);
    VOLPOT_TRY(harmonic->at_points(call, harmonic, n, xy, added, NULL, stats));
    for (size_t i = 0; i < size; i++) values[i] += added[i];
    return VOLPOT_OK;
}
