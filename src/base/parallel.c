/* The one place where threads start. */
#include "base/base.h"

#ifdef _OPENMP
#include <omp.h>
#endif

/* Progress is reported between rounds, outside the parallel region, so that the callback is free to
 * call the library. A round grows or shrinks to last about this many seconds. */
#define VOLPOT_ROUND_SECONDS 0.05

static void volpot_parallel_round(int threads, size_t from, size_t to, size_t count, size_t grain,
                                  volpot_task task, void *context)
{
#ifdef _OPENMP
    if (threads > 1 && to - from > 1) {
#pragma omp parallel for schedule(dynamic) num_threads(threads)
        for (size_t block = from; block < to; block++)
            task(context, block * grain, VOLPOT_MIN(count, (block + 1) * grain),
                 omp_get_thread_num());
        return;
    }
#endif
    (void)threads;
    for (size_t block = from; block < to; block++)
        task(context, block * grain, VOLPOT_MIN(count, (block + 1) * grain), 0);
}

volpot_status volpot_parallel(volpot_call *call, const char *phase, size_t count, size_t grain,
                              volpot_task task, void *context)
{
    const size_t blocks = (count + grain - 1) / grain, least = 4 * (size_t)call->threads;
    size_t round = least;

    if (!phase || !call->options.progress) {
        volpot_parallel_round(call->threads, 0, blocks, count, grain, task, context);
        return VOLPOT_OK;
    }
    for (size_t done = 0; done < blocks;) {
        const size_t to = VOLPOT_MIN(blocks, done + round);
        double start;

        VOLPOT_TRY(volpot_progress(call, phase, (double)done / (double)blocks));
        start = volpot_clock();
        volpot_parallel_round(call->threads, done, to, count, grain, task, context);
        round = volpot_clock() - start < VOLPOT_ROUND_SECONDS ? 4 * round
                                                              : VOLPOT_MAX(least, round / 2);
        done = to;
    }
    return VOLPOT_OK;
}
