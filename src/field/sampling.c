/* A source's values at points and at nodes. Only this file calls the caller's function, in batches,
 * on the calling thread. */
#include "field/field.h"

/* Points in one batch. A function's should stay in cache; a field's are summed, so more is faster.
 */
#define VOLPOT_FUNCTION_BATCH 8192
#define VOLPOT_FIELD_BATCH 262144

/* Sets a function's or a field's values at points in the user's coordinates: pairs, if it has them.
 */
static volpot_status volpot_sampling_ask(volpot_call *call, const volpot_source *source,
                                         const volpot_density *data, size_t n, const double *xy,
                                         double *values)
{
    if (!data->fn) return volpot_field_at_user(call, data->field, n, xy, values, NULL);
    if (data->fn(data->user, n, xy, values) == 0) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "%s's callback failed", source->name);
}

static volpot_status volpot_sampling_refuse(volpot_call *call, const volpot_source *source,
                                            double value, const double user[2])
{
    return VOLPOT_FAIL(
        call, VOLPOT_ERR_ARGUMENT, "%s is %s at (%.17g, %.17g): it must be finite", source->name,
        isnan(value) ? "NaN" : "infinite, or too large for its potential,", user[0], user[1]);
}

volpot_status volpot_source_at(volpot_call *call, const volpot_source *source,
                               const volpot_frame *frame, int32_t label, size_t n, const double *xy,
                               double *values)
{
    const volpot_density *plane = volpot_source_on(source, label)->plane;
    VOLPOT_SCRATCH(scratch);
    double *user, *answers;

    if (plane[0].values || plane[1].values)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s is needed between the nodes, and so cannot be an array of values",
                           source->name);
    VOLPOT_NEW_RAW(call, &scratch, user, 2 * n);
    VOLPOT_NEW(call, &scratch, answers, 2 * n);
    volpot_frame_leave(frame, n, xy, user);
    for (size_t c = 0; c < (size_t)source->components; c += plane[c].pairs ? 2 : 1) {
        if (n > 0 && (plane[c].fn || plane[c].field))
            VOLPOT_TRY(volpot_sampling_ask(call, source, &plane[c], n, user, answers));
        else
            for (size_t i = 0; i < n; i++) answers[i] = plane[c].constant;
        volpot_planes_split(plane[c].pairs ? 2 : 1, n, answers, 1, values + c * n);
    }
    for (size_t i = 0; i < (size_t)source->components * n; i++)
        if (!isfinite(values[i]))
            return volpot_sampling_refuse(call, source, values[i], user + 2 * (i % n));
    return VOLPOT_OK;
}

/* ---- At nodes ---- */

typedef struct volpot_sampling {
    const volpot_source *source;
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    const bool *wanted;
    double *values, *probes;
    size_t points; /* asked for in each element: its nodes, then any probes */
    double reference[2 * (VOLPOT_TERMS(VOLPOT_MAX_ORDER) + VOLPOT_PROBES)];
} volpot_sampling;

/* Whether a plane's field has its own nodes here. */
static bool volpot_sampling_is_tabled(const volpot_sampling *job, const volpot_source_part *part,
                                      size_t c)
{
    const volpot_table *table = part->table[c];
    return table && table->mesh == job->mesh && table->nodes->basis.order == job->basis->order;
}

static bool volpot_sampling_must_ask(const volpot_sampling *job, const volpot_source_part *part,
                                     size_t c)
{
    return part->plane[c].fn || (part->plane[c].field && !volpot_sampling_is_tabled(job, part, c));
}

/* Fills one plane of an element, unless its data must be asked for. */
static void volpot_sampling_copy(const volpot_sampling *job, size_t e, size_t c)
{
    const volpot_source_part *part = volpot_source_on(job->source, job->mesh->elements[e].label);
    const size_t count = (size_t)job->basis->count, elements = (size_t)job->mesh->element_count;
    const size_t own = part->plane[0].pairs ? 0 : c, first = e * count;
    const volpot_density *data = &part->plane[own];
    double *to = job->values + (c * elements + e) * count;

    for (size_t k = 0; job->probes && k < VOLPOT_PROBES; k++)
        job->probes[(c * elements + e) * VOLPOT_PROBES + k] = NAN;
    if (volpot_sampling_must_ask(job, part, own)) return;
    if (data->field)
        memcpy(to, part->table[own]->values + (c - own) * elements * count + first,
               count * sizeof *to);
    else if (data->pairs)
        for (size_t i = 0; i < count; i++) to[i] = data->values[2 * (first + i) + c];
    else if (data->values)
        memcpy(to, data->values + first, count * sizeof *to);
    else
        for (size_t i = 0; i < count; i++) to[i] = data->constant;
}

static void volpot_sampling_copy_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_sampling *job = (const volpot_sampling *)context;

    (void)worker;
    for (size_t e = first; e < last; e++)
        for (size_t c = 0; c < (size_t)job->source->components; c++)
            if (!job->wanted || job->wanted[e]) volpot_sampling_copy(job, e, c);
}

/* Asks for one plane, or a pair of them, on some elements. `xy` and `answers` are scratch. */
static volpot_status volpot_sampling_batch(volpot_call *call, const volpot_sampling *job,
                                           const volpot_density *data, size_t plane, size_t n,
                                           const int32_t *batch, double *xy, double *answers)
{
    const volpot_mesh *mesh = job->mesh;
    const size_t count = (size_t)job->basis->count, points = job->points;
    const size_t width = data->pairs ? 2 : 1;

    for (size_t i = 0; i < n; i++) {
        double *own = xy + 2 * points * i;
        volpot_element_map(mesh, batch[i], points, job->reference, own, NULL);
        if (job->probes && !volpot_can_probe(mesh, batch[i], mesh->frame.noise))
            for (size_t k = count; k < points; k++) memcpy(own + 2 * k, own, 2 * sizeof *own);
    }
    volpot_frame_leave(&mesh->frame, n * points, xy, xy);
    VOLPOT_TRY(volpot_sampling_ask(call, job->source, data, n * points, xy, answers));
    for (size_t i = 0; i < n; i++) {
        const bool probed = job->probes && volpot_can_probe(mesh, batch[i], mesh->frame.noise);

        for (size_t c = 0; c < width; c++) {
            const size_t row = (plane + c) * (size_t)mesh->element_count + (size_t)batch[i];
            const double *from = answers + width * points * i + c;

            for (size_t k = 0; k < count; k++) job->values[row * count + k] = from[width * k];
            for (size_t k = 0; probed && k < VOLPOT_PROBES; k++)
                job->probes[row * VOLPOT_PROBES + k] = from[width * (count + k)];
        }
    }
    return VOLPOT_OK;
}

/* Sorts the wanted elements by part: those of part p are order[first[p]] to order[first[p + 1] -
 * 1]. `first` is zeroed, and has two more entries than there are parts. */
static void volpot_sampling_sort(const volpot_sampling *job, size_t *first, int32_t *order)
{
    const volpot_element *elements = job->mesh->elements;
    const int32_t *part_of = job->source->part_of + 1;

    for (int32_t e = 0; e < job->mesh->element_count; e++)
        if (!job->wanted || job->wanted[e]) first[part_of[elements[e].label] + 2]++;
    for (size_t p = 0; p < job->source->count; p++) first[p + 2] += first[p + 1];
    for (int32_t e = 0; e < job->mesh->element_count; e++)
        if (!job->wanted || job->wanted[e]) order[first[part_of[elements[e].label] + 1]++] = e;
}

static volpot_status volpot_sampling_ask_all(volpot_call *call, const volpot_sampling *job)
{
    const volpot_source *source = job->source;
    VOLPOT_SCRATCH(scratch);
    size_t *first, capacity = 0;
    double *work = NULL;
    int32_t *order;

    VOLPOT_NEW(call, &scratch, first, source->count + 2);
    VOLPOT_NEW_RAW(call, &scratch, order, (size_t)job->mesh->element_count);
    volpot_sampling_sort(job, first, order);
    for (size_t i = 0; i < 2 * source->count; i++) {
        const size_t p = i / 2, c = i % 2;
        const volpot_density *data = &source->parts[p].plane[c];
        const size_t most = (data->fn ? VOLPOT_FUNCTION_BATCH : VOLPOT_FIELD_BATCH) / job->points;

        if (!volpot_sampling_must_ask(job, &source->parts[p], c)) continue;
        for (size_t at = first[p]; at < first[p + 1]; at += most) {
            const size_t n = VOLPOT_MIN(most, first[p + 1] - at), points = n * job->points;

            VOLPOT_RESERVE(call, &scratch, work, capacity, 4 * points);
            memset(work + 2 * points, 0, (data->pairs ? 2 : 1) * points * sizeof *work);
            VOLPOT_TRY(volpot_progress(call, "density", (double)at / (double)first[source->count]));
            VOLPOT_TRY(
                volpot_sampling_batch(call, job, data, c, n, order + at, work, work + 2 * points));
        }
    }
    return VOLPOT_OK;
}

volpot_status volpot_source_sample(volpot_call *call, const volpot_source *source,
                                   const volpot_mesh *mesh, const volpot_basis *basis,
                                   const bool *wanted, double *values, double *probes)
{
    const size_t count = (size_t)basis->count;
    volpot_sampling job = {source, mesh, basis, wanted, values, probes, count, {0}};

    memcpy(job.reference, basis->rule.nodes, 2 * count * sizeof(double));
    volpot_probe_places(job.reference + 2 * count);
    if (probes) job.points += VOLPOT_PROBES;
    VOLPOT_TRY(volpot_parallel(call, "density", (size_t)mesh->element_count, 128,
                               volpot_sampling_copy_task, &job));
    return source->varies ? volpot_sampling_ask_all(call, &job) : VOLPOT_OK;
}

volpot_status volpot_source_refuse(volpot_call *call, const volpot_source *source,
                                   const volpot_mesh *mesh, const volpot_basis *basis,
                                   const double *values, int32_t element)
{
    const size_t count = (size_t)basis->count, plane = volpot_node_count(mesh, basis);
    const double *own = values + (size_t)element * count;
    const double *other = own + (source->components > 1 ? plane : 0);
    double xy[2];
    size_t i = 0;

    while (i + 1 < count && isfinite(own[i]) && isfinite(other[i])) i++;
    volpot_element_map(mesh, element, 1, basis->rule.nodes + 2 * i, xy, NULL);
    volpot_frame_leave(&mesh->frame, 1, xy, xy);
    return volpot_sampling_refuse(call, source, isfinite(own[i]) ? other[i] : own[i], xy);
}

volpot_status volpot_source_at_nodes(volpot_call *call, const volpot_source *source,
                                     const volpot_mesh *mesh, const volpot_basis *basis,
                                     double *values)
{
    const size_t count = (size_t)basis->count, elements = (size_t)mesh->element_count;

    VOLPOT_TRY(volpot_source_sample(call, source, mesh, basis, NULL, values, NULL));
    for (size_t row = 0; row < (size_t)source->components * elements; row++)
        if (isnan(volpot_peak(count, values + row * count)))
            return volpot_source_refuse(call, source, mesh, basis, values,
                                        (int32_t)(row % elements));
    return VOLPOT_OK;
}
