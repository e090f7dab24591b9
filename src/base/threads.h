/* How many threads a call takes when its options do not say. */
#ifndef VOLPOT_BASE_THREADS_H
#define VOLPOT_BASE_THREADS_H

#include "base/base.h"

/* Far past any machine, and low enough that the system can start that many threads. */
#define VOLPOT_MAX_THREADS 1024

/* OpenMP's count, within a container's share of the processors unless OMP_NUM_THREADS is set. */
VOLPOT_PRIVATE int volpot_default_threads(void);
/* The tightest CPU quota of this process's Linux control groups, in processors and rounded up, or
 * VOLPOT_MAX_THREADS if there is none. `root` goes before each path: it is "" but in tests. */
VOLPOT_PRIVATE int volpot_quota_processors(const char *root);

#endif
