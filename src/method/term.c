/* A term's values at the nodes of any mesh. */
#include "method/method.h"

/* Nodes in one sum: enough for it to be efficient, few enough to bound its memory. */
#define VOLPOT_TERM_BATCH 1048576

typedef struct volpot_term_batch {
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    bool add;
    int32_t *elements;
    double *xy, *values, *u;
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
    const size_t count = (size_t)batch->basis->count;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const double *from = batch->values + count * i;
        double *to = batch->u + count * (size_t)batch->elements[i];
        for (size_t k = 0; k < count; k++) to[k] = batch->add ? to[k] + from[k] : from[k];
    }
}

static volpot_status volpot_term_batches(volpot_call *call, volpot_pool *scratch,
                                         const volpot_term *term, const bool *done,
                                         volpot_term_batch *batch, volpot_field_stats *stats)
{
    const size_t count = (size_t)batch->basis->count;
    size_t total = 0, batches, most;

    VOLPOT_NEW_RAW(call, scratch, batch->elements, (size_t)batch->mesh->element_count);
    for (int32_t e = 0; e < batch->mesh->element_count; e++)
        if (!done || !done[e]) batch->elements[total++] = e;
    batches = total * count / VOLPOT_TERM_BATCH + 1;
    most = (total + batches - 1) / batches;
    VOLPOT_NEW_RAW(call, scratch, batch->xy, 2 * most * count);
    VOLPOT_NEW_RAW(call, scratch, batch->values, most * count);
    while (total > 0) {
        const size_t n = VOLPOT_MIN(most, total);
        VOLPOT_TRY(volpot_parallel(call, NULL, n, 32, volpot_term_place, batch));
        VOLPOT_TRY(term->at_points(call, term, n * count, batch->xy, batch->values, NULL, stats));
        VOLPOT_TRY(volpot_parallel(call, NULL, n, 128, volpot_term_scatter, batch));
        batch->elements += n;
        total -= n;
    }
    return VOLPOT_OK;
}

volpot_status volpot_term_at_elements(volpot_call *call, const volpot_term *term,
                                      const volpot_mesh *mesh, const volpot_basis *basis,
                                      const bool *done, bool add, double *u,
                                      volpot_field_stats *stats)
{
    volpot_term_batch batch = {mesh, basis, add, NULL, NULL, NULL, u};
    volpot_pool scratch = {NULL};
    const volpot_status status =
        term ? volpot_term_batches(call, &scratch, term, done, &batch, stats) : VOLPOT_OK;

    volpot_pool_free(&scratch);
    return status;
}
