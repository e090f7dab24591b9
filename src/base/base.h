/* What every layer shares: one call's context, its errors, memory and threads. */
#ifndef VOLPOT_BASE_BASE_H
#define VOLPOT_BASE_BASE_H

#include "volpot.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#ifdef VOLPOT_AMALGAMATED
#define VOLPOT_PRIVATE static __attribute__((unused))
#else
#define VOLPOT_PRIVATE __attribute__((visibility("hidden")))
#endif

#define VOLPOT_PI 3.14159265358979323846
#define VOLPOT_MIN(a, b) ((a) < (b) ? (a) : (b))
#define VOLPOT_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Returns from the calling function if `expression` fails. */
#define VOLPOT_TRY(expression)                                                                     \
    do {                                                                                           \
        const volpot_status volpot_tried = (expression);                                           \
        if (volpot_tried != VOLPOT_OK) return volpot_tried;                                        \
    } while (0)

/* States an invariant. Only builds with VOLPOT_CHECKED, such as the tests', evaluate it. */
#ifdef VOLPOT_CHECKED
#include <assert.h>
#define VOLPOT_ASSERT(condition) assert(condition)
#else
#define VOLPOT_ASSERT(condition) ((void)0)
#endif

/* ---- Calls ---- */

/* One public call in progress. Only the calling thread changes it. */
typedef struct volpot_call {
    volpot_options options; /* the caller's, widened to this version's size */
    volpot_error *error;    /* may be NULL */
    int threads;            /* at least 1 */
    int simd;               /* a VOLPOT_SIMD_ that the processor has */
} volpot_call;

/* Checks the options that do not depend on the job, and clears the error. */
VOLPOT_PRIVATE volpot_status volpot_call_begin(volpot_call *call, const volpot_options *options,
                                               volpot_error *error);
/* Copies a caller's struct, which begins with its size, into ours; what it lacks reads as zero.
 * Refuses NULL, an unset size, and a newer struct that uses members unknown here. */
VOLPOT_PRIVATE volpot_status volpot_struct_read(volpot_call *call, const char *what,
                                                const void *theirs, void *ours, size_t size);
/* Copies ours into a caller's struct, as far as its size goes. */
VOLPOT_PRIVATE void volpot_struct_write(void *theirs, const void *ours, size_t size);

VOLPOT_PRIVATE void volpot_error_set(volpot_call *call, volpot_status status, const char *format,
                                     ...) __attribute__((format(printf, 3, 4)));
/* Records a message, and has the status as its value. */
#define VOLPOT_FAIL(call, status, ...) (volpot_error_set(call, status, __VA_ARGS__), status)
/* Puts "prefix: " before the recorded message. */
VOLPOT_PRIVATE void volpot_error_prefix(volpot_call *call, const char *prefix);

/* Reports progress. Returns VOLPOT_ERR_CANCELLED if the caller asks to stop. */
VOLPOT_PRIVATE volpot_status volpot_progress(volpot_call *call, const char *phase, double fraction);
/* A wall clock in seconds. */
VOLPOT_PRIVATE double volpot_clock(void);

/* ---- Memory ---- */

/* Owns blocks until they are freed together. A zeroed pool is empty, and a pool may be moved by
 * assignment. A function keeps its temporaries in a local pool, and a handle has one as a member;
 * the handle itself may live in that pool. Not for use on worker threads. */
typedef struct volpot_pool {
    struct volpot_block *newest;
} volpot_pool;

/* Declares a pool that is freed when its scope ends, by whatever path. */
#define VOLPOT_SCRATCH(name) __attribute__((cleanup(volpot_pool_free))) volpot_pool name = {NULL}

/* A block aligned to 64 bytes, or NULL with the error recorded. count may be 0. */
VOLPOT_PRIVATE void *volpot_pool_take(volpot_call *call, volpot_pool *pool, size_t count,
                                      size_t size, bool zeroed);
/* Moves `block` (or NULL) to one with room for `needed` items or more, and updates *capacity. On
 * failure returns NULL and leaves the old block in the pool. */
VOLPOT_PRIVATE void *volpot_pool_grow(volpot_call *call, volpot_pool *pool, void *block,
                                      size_t *capacity, size_t needed, size_t size);
/* Frees one block early. Accepts NULL. */
VOLPOT_PRIVATE void volpot_pool_drop(volpot_pool *pool, void *block);
VOLPOT_PRIVATE void volpot_pool_free(volpot_pool *pool);

/* Each sets `pointer`, or returns VOLPOT_ERR_MEMORY from the calling function. VOLPOT_NEW zeroes,
 * VOLPOT_NEW_RAW does not, and VOLPOT_RESERVE keeps the contents. */
#define VOLPOT_ALLOCATE(pointer, expression)                                                       \
    do {                                                                                           \
        void *const volpot_taken = (expression);                                                   \
        if (!volpot_taken) return VOLPOT_ERR_MEMORY;                                               \
        (pointer) = (__typeof__(pointer))volpot_taken;                                             \
    } while (0)
#define VOLPOT_NEW(call, pool, pointer, count)                                                     \
    VOLPOT_ALLOCATE(pointer, volpot_pool_take(call, pool, count, sizeof *(pointer), true))
#define VOLPOT_NEW_RAW(call, pool, pointer, count)                                                 \
    VOLPOT_ALLOCATE(pointer, volpot_pool_take(call, pool, count, sizeof *(pointer), false))
#define VOLPOT_RESERVE(call, pool, pointer, capacity, needed)                                      \
    do {                                                                                           \
        if (!(pointer) || (size_t)(needed) > (capacity))                                           \
            VOLPOT_ALLOCATE(pointer, volpot_pool_grow(call, pool, pointer, &(capacity), needed,    \
                                                      sizeof *(pointer)));                         \
    } while (0)

/* The first member, named `object`, of everything that is shared. */
typedef struct volpot_object {
    volpot_pool pool; /* holds the object itself too */
    long references;
    void (*finish)(void *self); /* releases other objects that this one holds; may be NULL */
} volpot_object;

/* A zeroed object with one reference, or NULL with the error recorded. */
VOLPOT_PRIVATE void *volpot_object_create(volpot_call *call, size_t size, void (*finish)(void *));
#define VOLPOT_NEW_OBJECT(call, pointer, finish)                                                   \
    VOLPOT_ALLOCATE(pointer, volpot_object_create(call, sizeof *(pointer), finish))
/* Both are thread-safe and accept NULL. */
VOLPOT_PRIVATE void volpot_retain(const void *object);
VOLPOT_PRIVATE void volpot_release(const void *object);

static inline void volpot_release_variable(const void *variable)
{
    const void *object;

    memcpy((void *)&object, variable, sizeof object);
    volpot_release(object);
}
/* Marks a pointer to an object, which is released when its scope ends. Start it at NULL. */
#define VOLPOT_HELD __attribute__((cleanup(volpot_release_variable)))

/* ---- Threads ---- */

/* Does items first to last - 1. `worker` is below call->threads: use it to pick scratch. */
typedef void (*volpot_task)(void *context, size_t first, size_t last, int worker);

/* Runs `count` items in blocks of `grain`, on any thread and in any order. The blocks do not depend
 * on the thread count, so neither do the bits if each output has one writer. With a phase, reports
 * progress and can be cancelled. */
VOLPOT_PRIVATE volpot_status volpot_parallel(volpot_call *call, const char *phase, size_t count,
                                             size_t grain, volpot_task task, void *context);

/* ---- Matrix products ---- */

/* c = a b, or c += a b if `add`: row-major, a is m by k and b is k by n. Ours, not BLAS's, so that
 * it can run on worker threads and give the same bits on any number of them. */
VOLPOT_PRIVATE void volpot_gemm(int simd, size_t m, size_t n, size_t k, const double *a, size_t lda,
                                const double *b, size_t ldb, double *c, size_t ldc, bool add);

#endif
