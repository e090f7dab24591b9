/* How a text table is laid out: its delimiter, its columns and its decimal mark. */
#ifndef VOLPOT_IO_COLUMNS_H
#define VOLPOT_IO_COLUMNS_H

#include "io/cells.h"

typedef struct volpot_columns {
    volpot_input *input;
    const char *start; /* of the first line that is not skipped */
    char delimiter, decimal;
    uint64_t numbers;   /* the columns in which most rows hold a number */
    const char *first;  /* the first such row */
    int width;          /* its count of cells */
    const char *header; /* the line that names the columns; or NULL */
    int header_width;   /* the columns that it accounts for, if it chose x and y; else 0 */
    bool headed;        /* it names x and y */
    bool named;         /* a header or the caller chose the columns */
    int column[2];      /* of x and y */
    uint64_t loops;     /* the columns whose value changes with the loop */
    size_t lines;       /* split so far */
    volpot_cells cells; /* of the line in hand */
} volpot_columns;

/* Fills in the rest, given `input` and `start`. Reads the options' column names and numbers. */
VOLPOT_PRIVATE volpot_status volpot_columns_find(volpot_columns *columns);
/* Splits a line into `cells`. */
VOLPOT_PRIVATE volpot_status volpot_columns_split(volpot_columns *columns, const char *line);
/* Whether the line in hand has numbers where a point has. */
VOLPOT_PRIVATE bool volpot_columns_have_point(const volpot_columns *columns);

/* ---- header.c ---- */

/* What a column's name says, as tokens such as Coord, X and m in "CoordX [m]". */
typedef enum volpot_header_role {
    VOLPOT_HEADER_X,
    VOLPOT_HEADER_Y,
    VOLPOT_HEADER_LOOP, /* it names the loop */
    VOLPOT_HEADER_ID    /* it may name the loop, or the point */
} volpot_header_role;

/* The columns of a header that have a role. Those of x and of y are the surest that there are. */
VOLPOT_PRIVATE void volpot_header_roles(const volpot_cells *header, uint64_t roles[4]);
/* The columns with a name: those that have exactly it, or else those that start with it. */
VOLPOT_PRIVATE uint64_t volpot_header_find(const volpot_cells *header, const char *name);
/* Where spaces part the cells, joins those such as "[m]" to the name before. If there are then two
 * or three for each of `width` columns, as in "X coord Y coord", joins them evenly. */
VOLPOT_PRIVATE void volpot_header_join_words(volpot_cells *header, int width);

static inline int volpot_columns_count(uint64_t columns) { return __builtin_popcountll(columns); }

#endif
