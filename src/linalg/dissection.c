/* The elements are the leaves of a tree of clusters. A cluster's front is the sum of what its
 * children have left, and it eliminates the unknowns that no element outside it has. */
#include "linalg/dissection.h"

#include "linalg/cluster.h"
#include "linalg/elimination.h"

/* Fronts between two reports of progress. */
#define VOLPOT_DISSECTION_ROUND 256

/* What a cluster, or an element, hands to its parent. */
typedef struct volpot_front {
    size_t count;
    const int32_t *unknowns;
    int32_t *uses;   /* of each unknown by the elements below; NULL for once each */
    int32_t *places; /* of each in the parent's front, or -1 */
    volpot_dense block;
} volpot_front;

typedef struct volpot_dissection {
    const volpot_element_sum *matrix;
    int simd;
    volpot_pool *pool;
    volpot_factor *factor;
    volpot_clusters clusters;
    volpot_front *fronts, *elements; /* for each cluster, and for each element */
    int32_t *uses;                   /* of each unknown by all elements */
    int32_t *seen, *places;          /* for each unknown, in the front at hand; `seen` is left 0 */

    /* The round in progress. */
    const int32_t *members;
    volpot_elimination *steps;
    double *work;
    size_t room; /* for each worker */
} volpot_dissection;

/* Sets *parts to what a cluster sums, and returns how many. */
static size_t volpot_dissection_parts(const volpot_dissection *dissection, int32_t index,
                                      volpot_front **parts)
{
    const volpot_cluster *cluster = &dissection->clusters.list[index];

    *parts = cluster->child ? &dissection->fronts[cluster->child]
                            : &dissection->elements[cluster->unknowns[0]];
    return cluster->child ? 2 : 1;
}

/* Lists a front's unknowns, the kept ones first, and sets the step's sizes and the parts' places.
 */
static volpot_status volpot_dissection_list(volpot_call *call, volpot_dissection *dissection,
                                            int32_t index, volpot_elimination *step)
{
    volpot_front *front = &dissection->fronts[index], *parts;
    const size_t count = volpot_dissection_parts(dissection, index, &parts);
    const size_t most = parts[0].count + (count > 1 ? parts[1].count : 0);
    int32_t *seen = dissection->seen, *unknowns, *met, *places;
    size_t n = 0;

    VOLPOT_NEW_RAW(call, dissection->pool, unknowns, 3 * most);
    front->unknowns = unknowns;
    front->uses = unknowns + most;
    met = places = front->uses + most;
    for (const volpot_front *part = parts; part < parts + count; part++)
        for (size_t i = 0; i < part->count; i++) {
            const int32_t unknown = part->unknowns[i];

            if (unknown < 0) continue;
            if (!seen[unknown]) met[n++] = unknown;
            seen[unknown] += part->uses ? part->uses[i] : 1;
        }
    for (size_t i = 0; i < n; i++) {
        const bool whole = seen[met[i]] == dissection->uses[met[i]];
        const size_t place = whole ? n - ++step->removed : step->kept++;

        unknowns[place] = met[i];
        front->uses[place] = seen[met[i]];
        dissection->places[met[i]] = (int32_t)place;
        seen[met[i]] = 0;
    }
    for (volpot_front *part = parts; part < parts + count; places += part++->count) {
        part->places = places;
        for (size_t i = 0; i < part->count; i++)
            places[i] = part->unknowns[i] < 0 ? -1 : dissection->places[part->unknowns[i]];
    }
    front->count = step->kept;
    return volpot_dense_create(call, dissection->pool, step->kept, step->kept,
                               dissection->matrix->components, &front->block);
}

static void volpot_dissection_add(const volpot_front *part, volpot_dense from, volpot_dense to)
{
    for (int plane = 0; plane < volpot_dense_components(to); plane++)
        for (size_t i = 0; i < part->count; i++) {
            const double *row = (plane ? from.im : from.re) + i * from.stride;
            double *sum;

            if (part->places[i] < 0) continue;
            sum = (plane ? to.im : to.re) + (size_t)part->places[i] * to.stride;
            for (size_t j = 0; j < part->count; j++)
                if (part->places[j] >= 0) sum[part->places[j]] += row[j];
        }
}

static volpot_dense volpot_dissection_zeros(double **work, size_t n, int components)
{
    const volpot_dense block = volpot_dense_carve(work, n, n, volpot_dense_stride(n), components);

    volpot_dense_clear(block);
    return block;
}

static void volpot_dissection_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_dissection *dissection = (const volpot_dissection *)context;
    const volpot_element_sum *matrix = dissection->matrix;

    for (size_t s = first; s < last; s++) {
        volpot_elimination *step = &dissection->steps[s];
        volpot_front *front = &dissection->fronts[dissection->members[s]], *parts;
        const size_t count = volpot_dissection_parts(dissection, dissection->members[s], &parts);
        const size_t n = step->kept + step->removed;
        double *work = dissection->work + (size_t)worker * dissection->room;
        const volpot_dense block = volpot_dissection_zeros(&work, n, matrix->components);

        if (count == 1) {
            const volpot_dense own =
                volpot_dissection_zeros(&work, parts->count, matrix->components);

            matrix->block(matrix->context, (size_t)(parts - dissection->elements), own, worker);
            volpot_dissection_add(parts, own, block);
        } else {
            volpot_dissection_add(&parts[0], parts[0].block, block);
            volpot_dissection_add(&parts[1], parts[1].block, block);
        }
        memcpy(step->unknowns, front->unknowns, n * sizeof *step->unknowns);
        volpot_eliminate(dissection->simd, step, block);
        volpot_dense_copy(volpot_dense_part(block, 0, 0, step->kept, step->kept), front->block);
    }
}

/* Eliminates in `count` clusters of one height, from `members` on. */
static volpot_status volpot_dissection_round(volpot_call *call, volpot_dissection *dissection,
                                             size_t count)
{
    VOLPOT_SCRATCH(scratch);
    volpot_front *parts;
    size_t widest = 0, squares = 1;

    VOLPOT_NEW(call, &dissection->factor->object.pool, dissection->steps, count);
    for (size_t s = 0; s < count; s++) {
        volpot_elimination *step = &dissection->steps[s];

        VOLPOT_TRY(volpot_dissection_list(call, dissection, dissection->members[s], step));
        widest = VOLPOT_MAX(widest, step->kept + step->removed);
        if (volpot_dissection_parts(dissection, dissection->members[s], &parts) > 1) continue;
        widest = VOLPOT_MAX(widest, parts->count);
        squares = 2;
    }
    dissection->room =
        squares * (size_t)dissection->matrix->components * widest * volpot_dense_stride(widest);
    VOLPOT_NEW_RAW(call, &scratch, dissection->work,
                   (count > 1 ? (size_t)call->threads : 1) * dissection->room);
    VOLPOT_TRY(volpot_factor_add_round(call, dissection->factor, count, dissection->steps, false));
    VOLPOT_TRY(volpot_parallel(call, NULL, count, 1, volpot_dissection_task, dissection));
    for (size_t s = 0; s < count; s++)
        for (size_t i = volpot_dissection_parts(dissection, dissection->members[s], &parts);
             i-- > 0;)
            volpot_pool_drop(dissection->pool, parts[i].block.re);
    return VOLPOT_OK;
}

static volpot_status volpot_dissection_begin(volpot_call *call, volpot_dissection *dissection)
{
    const volpot_element_sum *matrix = dissection->matrix;
    volpot_pool *pool = dissection->pool;

    VOLPOT_TRY(
        volpot_clusters_create(call, pool, matrix->count, matrix->sites, 1, &dissection->clusters));
    VOLPOT_NEW(call, pool, dissection->fronts, dissection->clusters.count);
    VOLPOT_NEW(call, pool, dissection->elements, matrix->count);
    VOLPOT_NEW(call, pool, dissection->uses, matrix->n);
    VOLPOT_NEW(call, pool, dissection->seen, matrix->n);
    VOLPOT_NEW_RAW(call, pool, dissection->places, matrix->n);
    for (size_t e = 0; e < matrix->count; e++) {
        dissection->elements[e].count = matrix->first[e + 1] - matrix->first[e];
        dissection->elements[e].unknowns = matrix->unknowns + matrix->first[e];
    }
    for (size_t i = 0; i < matrix->first[matrix->count]; i++)
        if (matrix->unknowns[i] >= 0) dissection->uses[matrix->unknowns[i]]++;
    return VOLPOT_OK;
}

volpot_status volpot_factor_dissect(volpot_call *call, const volpot_element_sum *matrix,
                                    volpot_factor **factor)
{
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD volpot_factor *made = NULL;
    volpot_dissection dissection;
    const volpot_clusters *clusters = &dissection.clusters;

    VOLPOT_TRY(volpot_factor_begin(call, matrix->n, matrix->components, &made));
    memset(&dissection, 0, sizeof dissection);
    dissection.matrix = matrix;
    dissection.simd = call->simd;
    dissection.pool = &scratch;
    dissection.factor = made;
    VOLPOT_TRY(volpot_dissection_begin(call, &dissection));
    for (size_t done = 0, count; done < clusters->count; done += count) {
        const int32_t *members = dissection.members = clusters->by_height + done;
        const size_t most = VOLPOT_MIN(clusters->count - done, VOLPOT_DISSECTION_ROUND);

        for (count = 1; count < most; count++)
            if (clusters->list[members[count]].height > clusters->list[members[0]].height) break;
        VOLPOT_TRY(volpot_progress(call, "factorisation", (double)done / (double)clusters->count));
        VOLPOT_TRY(volpot_dissection_round(call, &dissection, count));
    }
    volpot_retain(made);
    *factor = made;
    return VOLPOT_OK;
}
