/* The points in a text table, whatever program saved it. */
#ifndef VOLPOT_IO_TABLE_H
#define VOLPOT_IO_TABLE_H

#include "io/input.h"

typedef struct volpot_table_point {
    double xy[2];
    const char *line;
    bool
        starts_block; /* it is the first, or follows a blank row, a row of NaN or a new loop name */
} volpot_table_point;

typedef struct volpot_table {
    volpot_table_point *points;
    size_t count, capacity;
} volpot_table;

/* Fills a zeroed table, in the input's pool, with at least one point. */
VOLPOT_PRIVATE volpot_status volpot_table_read(volpot_input *input, volpot_table *table);

#endif
