/* Compares the samples of a field with its own values on the elements that are finer. */
#include "field/witness.h"

#include "field/table.h"

/* A field's element this much shorter than the one that it lies in may hold what that one misses.
 */
#define VOLPOT_WITNESS_RATIO 1.5

/* One plane of a field's table, and the series of the plane of the samples that it gave. */
typedef struct volpot_witness {
    const volpot_weighted_source *density;
    const volpot_samples *samples;
    const bool *fresh;
    const volpot_table *table;
    const double *values;
    size_t slot; /* of the table in a source's part */
    const volpot_expansion *series;
    const double *miss;
} volpot_witness;

/* Compares the value at one of the field's nodes with the polynomial of the element it is in. */
static void volpot_witness_compare(int simd, const volpot_witness *witness, int32_t small,
                                   size_t node)
{
    const volpot_samples *samples = witness->samples;
    const volpot_mesh *theirs = witness->table->mesh, *mesh = samples->mesh;
    const volpot_basis *basis = &witness->table->nodes->basis;
    const double ratio = theirs->frame.scale / mesh->frame.scale;
    const double area = volpot_element_area(theirs, small) * ratio * ratio;
    const double spacing = volpot_element_size(theirs, small) * ratio / (basis->order + 2);
    double z[2], reference[2], gap;
    volpot_sample *sample;
    int32_t e;

    volpot_element_map(theirs, small, 1, basis->rule.nodes + 2 * node, z, NULL);
    volpot_frame_leave(&theirs->frame, 1, z, z);
    volpot_frame_enter(&mesh->frame, 1, z, z);
    e = volpot_mesh_locate(mesh, z);
    if (e < 0 || !witness->fresh[e]) return;
    sample = &samples->elements[e];
    if (volpot_source_on(witness->density->source, mesh->elements[e].label)->table[witness->slot] !=
            witness->table ||
        VOLPOT_WITNESS_RATIO * spacing > sample->size / (samples->nodes->basis.order + 2) ||
        !volpot_element_unmap(mesh, e, z, reference))
        return;
    gap = fabs(witness->values[(size_t)small * (size_t)basis->count + node] *
                   volpot_weighted_factor(witness->density, mesh->elements[e].label) -
               volpot_series_value(simd, witness->series, e, reference));
    if (!(gap > 2 * volpot_vertex_reach(samples->nodes->basis.order) *
                    (witness->miss[e] + samples->noise[e])))
        return;
    sample->unseen += gap * area / 2;
    sample->unseen_slope = fmax(sample->unseen_slope, gap * sqrt(area) / 2);
}

/* Each element of the field testifies by its least and its greatest value. */
static void volpot_witness_testify(int simd, const volpot_witness *witness)
{
    const size_t count = (size_t)witness->table->nodes->basis.count;

    for (int32_t small = 0; small < witness->table->mesh->element_count; small++) {
        const double *values = witness->values + (size_t)small * count;
        size_t least = 0, greatest = 0;

        for (size_t i = 1; i < count; i++) {
            if (values[i] < values[least]) least = i;
            if (values[i] > values[greatest]) greatest = i;
        }
        volpot_witness_compare(simd, witness, small, least);
        volpot_witness_compare(simd, witness, small, greatest);
    }
}

volpot_status volpot_witnesses_hear(volpot_call *call, const volpot_weighted_source *density,
                                    const volpot_samples *samples, const bool *fresh, size_t c)
{
    const volpot_source *source = density->source;
    const size_t elements = (size_t)samples->mesh->element_count;
    VOLPOT_SCRATCH(scratch);
    volpot_expansion series;
    volpot_witness witness = {density, samples, fresh, NULL, NULL, 0, &series, NULL};
    double *miss = NULL;

    for (size_t p = 0; p < source->count; p++) {
        const size_t slot = source->parts[p].plane[0].pairs ? 0 : c;
        const volpot_table *table = source->parts[p].table[slot];

        if (!table || table == witness.table || table->mesh == samples->mesh) continue;
        if (!miss) {
            VOLPOT_NEW_RAW(call, &scratch, miss, elements);
            VOLPOT_TRY(volpot_expansion_create(call, &scratch, &samples->nodes->basis, elements,
                                               volpot_samples_row(samples, c, 0), samples->noise,
                                               miss, &series));
        }
        witness.table = table;
        witness.values =
            table->values + (c - slot) * volpot_node_count(table->mesh, &table->nodes->basis);
        witness.slot = slot;
        witness.miss = miss;
        volpot_witness_testify(call->simd, &witness);
    }
    return VOLPOT_OK;
}
