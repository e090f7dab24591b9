/* Cells: boxes that cover elements or curves, on which a function is a tensor Legendre series.
 *
 * An element is three quadrilaterals, each from a vertex to the middles of its edges and the
 * centroid; an arc is two halves. Each is the unit box in (s, t), or in s alone, with its vertex at
 * 0 and its edges along the axes. So halving toward 0 follows a singular corner, and halving one
 * axis follows a boundary layer. */
#ifndef VOLPOT_FIELD_CELLS_H
#define VOLPOT_FIELD_CELLS_H

#include "mesh/mesh.h"

/* Gauss nodes along each axis. */
#define VOLPOT_CELL_NODES 12
#define VOLPOT_CELL_POINTS (VOLPOT_CELL_NODES * VOLPOT_CELL_NODES)
/* Cells that are evaluated together: enough for the fast sums, few enough to bound memory. */
#define VOLPOT_CELL_BATCH 2048
/* Points of a curve stand this far off it, in the frame, where u or its gradient has two values:
 * past the curve's rounding, and too near to change either. */
#define VOLPOT_FACE_OFFSET (32 * DBL_EPSILON)

/* One face of an arc. */
typedef struct volpot_stretch {
    volpot_arc arc;
    double side;   /* 1 for the left face, -1 for the right */
    double offset; /* how far its points stand off the arc, into that face */
    double weight;
} volpot_stretch;

/* What the cells lie on, and their rule. */
typedef struct volpot_atlas {
    const volpot_mesh *mesh;         /* for areas, or else */
    const volpot_stretch *stretches; /* for curves */
    double screening;                /* the rate of decay of the thinnest boundary layer, or 0 */
    double analysis[VOLPOT_CELL_POINTS]; /* as from volpot_legendre_matrices */
} volpot_atlas;

typedef struct volpot_cell {
    int32_t place;  /* the element or the stretch */
    int32_t vertex; /* of that: 0 to 2, or 0 and 1 */
    double low[2], high[2];
} volpot_cell;

typedef struct volpot_cell_list {
    size_t count, capacity;
    volpot_cell *cells;
} volpot_cell_list;

/* The size of a series' last two degrees along each axis, and of the two that are four before. */
typedef struct volpot_cell_tail {
    double last[2], earlier[2];
} volpot_cell_tail;

VOLPOT_PRIVATE void volpot_atlas_begin(const volpot_mesh *mesh, const volpot_stretch *stretches,
                                       double screening, volpot_atlas *atlas);

static inline size_t volpot_atlas_points(const volpot_atlas *atlas)
{
    return atlas->mesh ? VOLPOT_CELL_POINTS : VOLPOT_CELL_NODES;
}

/* Appends the cells of an element or a stretch, graded so that their nodes see any layer. */
VOLPOT_PRIVATE volpot_status volpot_atlas_place(volpot_call *call, volpot_pool *pool,
                                                const volpot_atlas *atlas, int32_t place,
                                                volpot_cell_list *list);
/* Sets the parts of a cell that is halved along the axes whose bits are set, the one at its low
 * corner first, and returns their number. */
VOLPOT_PRIVATE size_t volpot_cell_split(const volpot_cell *cell, int axes, volpot_cell parts[4]);
/* About how long a cell is along an axis, in the frame. */
VOLPOT_PRIVATE double volpot_cell_length(const volpot_atlas *atlas, const volpot_cell *cell,
                                         int axis);

/* Sets the point of a cell on a mesh whose own coordinates, from -1 to 1, are `local`. */
VOLPOT_PRIVATE void volpot_cell_point(const volpot_atlas *atlas, const volpot_cell *cell,
                                      const double local[2], double xy[2]);
/* Sets a cell's nodes, with s running fastest; the area or length that the cell would have if it
 * were everywhere as it is at each; and for a curve the normals out of its face. */
VOLPOT_PRIVATE void volpot_cell_nodes(const volpot_atlas *atlas, const volpot_cell *cell,
                                      double *xy, double *measures, double *normals);
/* Sets the series, with s's degree running fastest, through the values at a cell's nodes. Adds its
 * tails, as root mean squares, to `tail`. */
VOLPOT_PRIVATE void volpot_cell_analyse(const volpot_atlas *atlas, const double *values,
                                        double *series, volpot_cell_tail *tail);

#endif
