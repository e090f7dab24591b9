/* Adds a term at the nodes of any mesh. */
#include "method/method.h"

/* Nodes in one sum: enough for it to be efficient, few enough to bound its memory. */
#define VOLPOT_TERM_BATCH 1048576

typedef struct volpot_term_batch {
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    int components;

    size_t count; /* of elements */
    int32_t *elements;
    double *xy;
    double *from[2], *to[2]; /* values and gradients: of the batch, and of the mesh */
} volpot_term_batch;

static void volpot_term_place(void *context, size_t first, size_t last, int worker)
{
    const volpot_term_batch *batch = (const volpot_term_batch *)context;
    const size_t count = (size_t)batch->basis->count;

    (void)worker;
    for (size_t i = first; i < last; i++)
        volpot_element_map(batch->mesh, batch->elements[i], count, batch->basis->rule.nodes,
                           batch->xy + 2 * count * i, NULL);
}

static void volpot_term_scatter(void *context, size_t first, size_t last, int worker)
{
    const volpot_term_batch *batch = (const volpot_term_batch *)context;
    const size_t elements = (size_t)batch->mesh->element_count;

    (void)worker;
    for (size_t kind = 0; kind < 2 && batch->to[kind]; kind++)
        for (size_t c = 0; c < (size_t)batch->components; c++)
            for (size_t i = first; i < last; i++) {
                const size_t count = (kind + 1) * (size_t)batch->basis->count;
                const double *from = batch->from[kind] + count * (c * batch->count + i);
                double *to = batch->to[kind] + count * (c * elements + (size_t)batch->elements[i]);

                for (size_t k = 0; k < count; k++) to[k] += from[k];
            }
}

volpot_status volpot_term_add_at_nodes(volpot_call *call, const volpot_term *term,
                                       const volpot_mesh *mesh, const volpot_basis *basis,
                                       const volpot_nodal *nodal, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    volpot_term_batch batch = {mesh, basis,        term ? term->components : 0, 0, NULL,
                               NULL, {NULL, NULL}, {nodal->u, nodal->gradient}};
    const size_t count = (size_t)basis->count;
    size_t total = 0, batches, most;

    if (!term) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, batch.elements, (size_t)mesh->element_count);
    for (int32_t e = 0; e < mesh->element_count; e++)
        if (!nodal->skip || !nodal->skip[e]) batch.elements[total++] = e;
    if (!total) return VOLPOT_OK;
    batches = total * count / VOLPOT_TERM_BATCH + 1;
    most = (total + batches - 1) / batches;
    VOLPOT_NEW_RAW(call, &scratch, batch.xy, 2 * most * count);
    for (size_t kind = 0; kind < 2 && batch.to[kind]; kind++)
        VOLPOT_NEW_RAW(call, &scratch, batch.from[kind],
                       (kind + 1) * most * count * (size_t)batch.components);
    for (; total > 0; total -= batch.count, batch.elements += batch.count) {
        batch.count = VOLPOT_MIN(most, total);
        VOLPOT_TRY(volpot_parallel(call, NULL, batch.count, 32, volpot_term_place, &batch));
        VOLPOT_TRY(term->at_points(call, term, batch.count * count, batch.xy, batch.from[0],
                                   batch.from[1], stats));
        VOLPOT_TRY(volpot_parallel(call, NULL, batch.count, 128, volpot_term_scatter, &batch));
    }
    return VOLPOT_OK;
}
