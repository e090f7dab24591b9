/* The points of an outline as its file lists them, and the steps from the file to closed loops. */
#ifndef VOLPOT_IO_SHEET_H
#define VOLPOT_IO_SHEET_H

#include "io/input.h"

/* Lists and objects nest no deeper in a WKT or GeoJSON file. A polygon in a collection takes 8. */
#define VOLPOT_SHEET_MAX_NESTING 64

typedef struct volpot_sheet_point {
    double xy[2];
    const char *line; /* its place in the file */
    bool
        starts_block; /* it is the first, or follows a blank row, a row of NaN or a new loop name */
    bool starts_shape; /* it starts a polygon, which may overlap others. A table is one shape */

    /* What a table shows of whether the row is a point at all: */
    bool whole;      /* x and y are written as whole numbers, with no decimal mark */
    bool padded;     /* one is whole, yet written with a mark, as in 2.0 */
    bool repeated;   /* the row has three numbers or more, and all are the same */
    bool after_note; /* a comment stands before it */
    int32_t count;   /* stated by the row before it; or 0 */
} volpot_sheet_point;

typedef struct volpot_sheet {
    volpot_sheet_point *points;
    size_t count, capacity;
    const char *damaged;    /* the first row that is no point, and may be one gone wrong; or NULL */
    const char *lone_count; /* a whole number alone on the row before the first point; or NULL */
    bool headed;            /* a header that names x and y stands just before the first point */
    bool referenced;        /* AeroDyn's NumCoords says that the first is a reference point */
} volpot_sheet;

/* Each reader fills a zeroed table, in the input's pool, from the line at `start` on. */
VOLPOT_PRIVATE volpot_status volpot_sheet_read(volpot_input *input, const char *start,
                                               volpot_sheet *table);
VOLPOT_PRIVATE volpot_status volpot_wkt_read(volpot_input *input, const char *start,
                                             volpot_sheet *table);
VOLPOT_PRIVATE volpot_status volpot_geojson_read(volpot_input *input, const char *start,
                                                 volpot_sheet *table);
VOLPOT_PRIVATE bool volpot_wkt_detect(const volpot_input *input, const char *start);
VOLPOT_PRIVATE bool volpot_geojson_detect(const char *start);

/* Takes out the rows of a table that are no points, and makes each block one loop. Refuses a table
 * that can be read two ways. */
VOLPOT_PRIVATE volpot_status volpot_sheet_find_loops(volpot_input *input, volpot_sheet *table);
/* Joins the two surfaces of an airfoil in Lednicer's layout, if the table is one. */
VOLPOT_PRIVATE volpot_status volpot_sheet_join_surfaces(volpot_input *input, volpot_sheet *table);

/* Appends a point, or refuses one that is not finite. Reports progress. */
VOLPOT_PRIVATE volpot_status volpot_sheet_add(volpot_input *input, volpot_sheet *table,
                                              const volpot_sheet_point *point);
/* Refuses a list that opens at `at` past the limit of nesting. */
VOLPOT_PRIVATE volpot_status volpot_sheet_check_depth(const volpot_input *input, const char *at,
                                                      int depth);

static inline bool volpot_sheet_same(const volpot_sheet_point *a, const volpot_sheet_point *b)
{
    return a->xy[0] == b->xy[0] && a->xy[1] == b->xy[1];
}

/* The end of the block that starts at `first`. */
static inline size_t volpot_sheet_block_end(const volpot_sheet *table, size_t first)
{
    do first++;
    while (first < table->count && !table->points[first].starts_block);
    return first;
}

/* How far a point is from the box of n others, in units of that box's diagonal. */
VOLPOT_PRIVATE double volpot_sheet_remoteness(const double xy[2], size_t n,
                                              const volpot_sheet_point *others);

#endif
