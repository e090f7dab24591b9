/* Finds which targets lie in which elements' near fields. */
#include "quadrature/potential.h"

/* A batch has at most this many targets and, unless one target has more, this many pairs. */
#define VOLPOT_PAIRS_TARGETS ((size_t)1 << 18)
#define VOLPOT_PAIRS_MOST ((size_t)1 << 22)
/* The first search keeps this many elements, so that most targets need no second. */
#define VOLPOT_PAIRS_KEPT 6
#define VOLPOT_PAIRS_GRAIN 512

typedef struct volpot_pairs_job {
    const volpot_quadrature_term *term;
    const volpot_region *regions;
    const double *xy;
    volpot_pair *kept, *pairs;
    size_t *first; /* each target's number of pairs, and then where they start */
} volpot_pairs_job;

typedef struct volpot_pairs_search {
    const volpot_pairs_job *job;
    size_t target, count, room;
    volpot_pair *pairs;
} volpot_pairs_search;

static bool volpot_pairs_visit(void *context, int32_t element)
{
    volpot_pairs_search *search = (volpot_pairs_search *)context;
    const double *z = search->job->xy + 2 * search->target;

    if (!volpot_quadrature_has_density(search->job->term, 0, element) &&
        !volpot_quadrature_has_density(search->job->term, 1, element))
        return true;
    if (search->count < search->room) {
        search->pairs[search->count].element = element;
        search->pairs[search->count].target = (int32_t)search->target;
    }
    search->count += volpot_region_holds(&search->job->regions[element], z[0], z[1]);
    return true;
}

/* Returns the number of a target's pairs, and sets as many as there is room for. */
static size_t volpot_pairs_of(const volpot_pairs_job *job, size_t target, size_t room,
                              volpot_pair *pairs)
{
    const double *z = job->xy + 2 * target, box[4] = {z[0], z[1], z[0], z[1]};
    volpot_pairs_search search = {job, target, 0, room, pairs};

    volpot_quadtree_visit(job->term->tree, box, volpot_pairs_visit, &search);
    return search.count;
}

static void volpot_pairs_count(void *context, size_t first, size_t last, int worker)
{
    const volpot_pairs_job *job = (const volpot_pairs_job *)context;

    (void)worker;
    for (size_t i = first; i < last; i++)
        job->first[i + 1] =
            volpot_pairs_of(job, i, VOLPOT_PAIRS_KEPT, job->kept + VOLPOT_PAIRS_KEPT * i);
}

static void volpot_pairs_fill(void *context, size_t first, size_t last, int worker)
{
    const volpot_pairs_job *job = (const volpot_pairs_job *)context;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const size_t count = job->first[i + 1] - job->first[i];
        volpot_pair *pairs = job->pairs + job->first[i];

        if (count > VOLPOT_PAIRS_KEPT)
            volpot_pairs_of(job, i, count, pairs);
        else
            memcpy(pairs, job->kept + VOLPOT_PAIRS_KEPT * i, count * sizeof *pairs);
    }
}

/* A stable radix sort by element, a byte at a time. Returns whichever array holds the result. */
static volpot_pair *volpot_pairs_sort(int32_t elements, size_t count, volpot_pair *pairs,
                                      volpot_pair *spare)
{
    for (int shift = 0; shift < 32 && (elements - 1) >> shift; shift += 8) {
        size_t start[257] = {0};
        volpot_pair *sorted = spare;

        for (size_t i = 0; i < count; i++) start[((pairs[i].element >> shift) & 255) + 1]++;
        for (int byte = 0; byte < 256; byte++) start[byte + 1] += start[byte];
        for (size_t i = 0; i < count; i++)
            sorted[start[(pairs[i].element >> shift) & 255]++] = pairs[i];
        spare = pairs;
        pairs = sorted;
    }
    return pairs;
}

volpot_status volpot_pairs_find(volpot_call *call, volpot_pool *pool,
                                const volpot_quadrature_term *term, bool gradient, size_t *n,
                                const double *xy, volpot_pair **pairs, size_t *count)
{
    const size_t most = VOLPOT_MIN(*n, VOLPOT_PAIRS_TARGETS);
    volpot_pairs_job job = {term, term->near[gradient].regions, xy, NULL, NULL, NULL};
    volpot_pair *spare;

    VOLPOT_NEW_RAW(call, pool, job.kept, VOLPOT_PAIRS_KEPT * most);
    VOLPOT_NEW(call, pool, job.first, most + 1);
    VOLPOT_TRY(
        volpot_parallel(call, "near field", most, VOLPOT_PAIRS_GRAIN, volpot_pairs_count, &job));
    for (*n = 0; *n < most && job.first[*n] < VOLPOT_PAIRS_MOST; ++*n)
        job.first[*n + 1] += job.first[*n];
    *count = job.first[*n];
    VOLPOT_NEW_RAW(call, pool, job.pairs, *count);
    VOLPOT_TRY(
        volpot_parallel(call, "near field", *n, VOLPOT_PAIRS_GRAIN, volpot_pairs_fill, &job));
    volpot_pool_drop(pool, job.kept);
    VOLPOT_NEW_RAW(call, pool, spare, *count);
    *pairs = volpot_pairs_sort(term->owner->mesh->element_count, *count, job.pairs, spare);
    return VOLPOT_OK;
}
