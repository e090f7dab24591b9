/* The system's entries, for its factorisation. Most are the kernel between two nodes times a Gauss
 * weight. Those between a panel and the nodes near it are integrated once, and kept. */
#ifndef VOLPOT_BOUNDARY_ENTRIES_H
#define VOLPOT_BOUNDARY_ENTRIES_H

#include "boundary/system.h"

/* Entries are made in tiles that stay in the cache. */
enum { VOLPOT_TILE_ROWS = 32, VOLPOT_TILE_COLUMNS = 64 };
#define VOLPOT_TILE_SIZE ((size_t)VOLPOT_TILE_ROWS * VOLPOT_TILE_COLUMNS)

/* Places with normals, and where their rows or columns go in a block. */
typedef struct volpot_entry_sites {
    size_t count;
    double origin[2][VOLPOT_TILE_COLUMNS], offset[2][VOLPOT_TILE_COLUMNS];
    double normal[2][VOLPOT_TILE_COLUMNS];
    size_t at[VOLPOT_TILE_COLUMNS];
} volpot_entry_sites;

/* An unknown's densities in one zone's L, for the normal of its own side, and its weight in C. */
typedef struct volpot_column {
    volpot_complex single, dipole, constant;
} volpot_column;

/* One worker's. */
typedef struct volpot_entry_tile {
    volpot_entry_sites rows, columns;
    volpot_complex eta[VOLPOT_TILE_ROWS], psi[VOLPOT_TILE_ROWS];
    volpot_column column[VOLPOT_TILE_COLUMNS];
    double influence[4][VOLPOT_MAX_COMPONENTS * VOLPOT_TILE_SIZE];
    int32_t *position; /* for each unknown, 1 + its row in the block at hand, or 0 */
} volpot_entry_tile;

typedef struct volpot_matrix {
    const volpot_system *system;
    const volpot_sides *sides;
    int simd;
    volpot_entry_tile *tiles;
    /* Panel p has the near rows rows[row_first[p]] and on. Each has an entry for each of p's
     * unknowns, as re or as re and im, from entries[entry_first[p]]. */
    size_t *row_first, *entry_first;
    int32_t *rows;
    double *entries;
} volpot_matrix;

/* A list of unknowns, or of points on a proxy circle, as the rows or the columns of a block. */
typedef struct volpot_matrix_list {
    size_t count, step; /* how far apart their entries are */
    const int32_t *indices;
    const volpot_proxy *proxy;
} volpot_matrix_list;

/* ---- entries.c ---- */

VOLPOT_PRIVATE volpot_column volpot_matrix_column(const volpot_system *system, size_t j,
                                                  int32_t zone);
VOLPOT_PRIVATE void volpot_tile_add_row(volpot_entry_tile *tile, const volpot_system *system,
                                        size_t i, size_t at);
VOLPOT_PRIVATE volpot_sites volpot_tile_view(const volpot_entry_sites *sites);
/* The influences that a tile's rows and columns need. */
VOLPOT_PRIVATE volpot_influence volpot_tile_needs(volpot_entry_tile *tile, size_t columns);
/* Sets a row's entries with `count` columns. Entry j goes to re[at[j]], and to im unless NULL. */
VOLPOT_PRIVATE void volpot_tile_row(const volpot_entry_tile *tile,
                                    const volpot_influence *influence, int components, size_t i,
                                    size_t count, double *re, double *im);
/* Sets the entries that two lists have through one zone. */
VOLPOT_PRIVATE void volpot_matrix_fill(const volpot_matrix *matrix, volpot_entry_tile *tile,
                                       int32_t zone, const volpot_matrix_list *rows,
                                       const volpot_matrix_list *columns, volpot_dense block);

/* ---- near.c ---- */

VOLPOT_PRIVATE volpot_status volpot_near_create(volpot_call *call, volpot_pool *pool,
                                                volpot_matrix *matrix);
/* Puts the near entries of the columns from `first` on that are of one panel into a block whose
 * rows have their positions. Returns the next column. */
VOLPOT_PRIVATE size_t volpot_near_copy(const volpot_matrix *matrix, const int32_t *position,
                                       const int32_t *columns, size_t first, volpot_dense block);

#endif
