/* The cells of a line of a table, and the numbers in them, as spreadsheets write both. */
#ifndef VOLPOT_IO_CELLS_H
#define VOLPOT_IO_CELLS_H

#include "io/input.h"

/* Later columns are ignored. A set of columns is a mask of this many bits. */
#define VOLPOT_CELLS_MAX 64

typedef enum volpot_cell_kind {
    VOLPOT_CELL_EMPTY,
    VOLPOT_CELL_MISSING, /* NaN, NA and the like */
    VOLPOT_CELL_NUMBER,
    VOLPOT_CELL_TEXT
} volpot_cell_kind;

typedef struct volpot_sheet_cell {
    const char *start, *end; /* without quotes or surrounding space */
    volpot_cell_kind kind;
    /* For a number: the decimal mark that it shows its file to have, '.' or ',', or else 0. */
    char decimal;
    /* For a number: the mark in it that might be decimal or part thousands, as in 1,234; or 0. */
    char doubtful;
    bool quoted;
} volpot_sheet_cell;

typedef struct volpot_cells {
    const char *line, *next; /* the starts of this line and the next */
    bool comment;            /* the cells are then the words after its #, % or ! */
    int count;               /* up to the last that is not empty */
    uint64_t numbers;        /* the columns that hold one */
    volpot_sheet_cell items[VOLPOT_CELLS_MAX]; /* unset from `count` on */
} volpot_cells;

/* Splits a line at a delimiter, or at runs of white space if that is a space. The line goes on
 * through any line breaks in a quoted cell. */
VOLPOT_PRIVATE void volpot_cells_split(const volpot_input *input, const char *line, char delimiter,
                                       volpot_cells *cells);
/* A number's value, in a file with this decimal mark. */
VOLPOT_PRIVATE double volpot_cell_value(const volpot_sheet_cell *cell, char decimal);
/* Whether a cell starts with one of some lower-case words, parted by spaces, as a whole word. */
VOLPOT_PRIVATE bool volpot_cell_is_one_of(const volpot_sheet_cell *cell, const char *words);
/* Whether a cell is a number that is written as digits alone, but for a sign. */
VOLPOT_PRIVATE bool volpot_cell_is_whole(const volpot_sheet_cell *cell);

static inline bool volpot_cell_same(const volpot_sheet_cell *a, const volpot_sheet_cell *b)
{
    return a->end - a->start == b->end - b->start &&
           !memcmp(a->start, b->start, (size_t)(a->end - a->start));
}

static inline volpot_cell_kind volpot_cells_kind(const volpot_cells *cells, int column)
{
    return column < cells->count ? cells->items[column].kind : VOLPOT_CELL_EMPTY;
}

#endif
