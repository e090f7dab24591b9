/* What the parts of a result say about themselves. */
#ifndef VOLPOT_FIELD_REPORT_H
#define VOLPOT_FIELD_REPORT_H

#include "base/base.h"

#define VOLPOT_SHORTFALL 256

/* Records that tol is missed, and why, in a `shortfall`. The first reason is kept. */
VOLPOT_PRIVATE void volpot_fall_short(char shortfall[VOLPOT_SHORTFALL], const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Adds the seconds but the total, and the counts, of a part such as a volume. */
VOLPOT_PRIVATE void volpot_stats_add(volpot_field_stats *stats, const volpot_field_stats *part);

#endif
