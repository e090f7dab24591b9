/* A constrained Delaunay triangulation, which can be edited. It is cut open along the constraints:
 * each face of one is a boundary side of its own, and a point has a vertex in each wedge that they
 * leave round it. So an interface, a crack or a junction needs no care of its own. */
#ifndef VOLPOT_MESH_DELAUNAY_H
#define VOLPOT_MESH_DELAUNAY_H

#include "mesh/shape.h"

typedef struct volpot_delaunay_vertex {
    double z[2];
    double size; /* the edge length aimed at here; 0 until it is known */
    /* Along the boundary, which has the inside on its left; -1 off the boundary. */
    int32_t next, previous;
    int32_t side;    /* one that starts here, the boundary's if there is one; -1 if none does */
    int32_t site;    /* the first vertex at this point */
    int32_t segment; /* the owner's name for the boundary side that starts here */
} volpot_delaunay_vertex;

/* Side 3 t + k is side k of triangle t, counter-clockwise. */
typedef struct volpot_delaunay_side {
    int32_t origin;
    int32_t twin; /* -1 on the boundary */
} volpot_delaunay_side;

typedef struct volpot_index_list {
    int32_t *items;
    size_t count, capacity;
} volpot_index_list;

/* Start from zero, with the call and the pool set. */
typedef struct volpot_delaunay {
    volpot_call *call;
    volpot_pool *pool;
    int32_t vertex_count, triangle_count;
    volpot_delaunay_vertex *vertices;
    volpot_delaunay_side *sides;
    /* The triangles that have changed since the owner last cleared these two. */
    bool *touched;
    volpot_index_list changes;
    volpot_index_list suspects; /* sides that may need a flip */
    size_t vertex_capacity, side_capacity, touched_capacity;
} volpot_delaunay;

static inline int32_t volpot_side_next(int32_t side) { return side % 3 == 2 ? side - 2 : side + 1; }
static inline int32_t volpot_side_previous(int32_t side) { return side % 3 ? side - 1 : side + 2; }

static inline volpot_delaunay_vertex *volpot_side_vertex(const volpot_delaunay *net, int32_t side)
{
    return &net->vertices[net->sides[side].origin];
}

static inline const double *volpot_side_start(const volpot_delaunay *net, int32_t side)
{
    return volpot_side_vertex(net, side)->z;
}

static inline const double *volpot_side_end(const volpot_delaunay *net, int32_t side)
{
    return volpot_side_start(net, volpot_side_next(side));
}

static inline const double *volpot_side_apex(const volpot_delaunay *net, int32_t side)
{
    return volpot_side_start(net, volpot_side_previous(side));
}

/* The next side counter-clockwise that starts at the same vertex; -1 at the fan's end. */
static inline int32_t volpot_side_turn(const volpot_delaunay *net, int32_t side)
{
    const int32_t turned = net->sides[volpot_side_previous(side)].twin;

    return turned == volpot_side_vertex(net, side)->side ? -1 : turned;
}

static inline volpot_status volpot_index_push(volpot_call *call, volpot_pool *pool,
                                              volpot_index_list *list, int32_t item)
{
    VOLPOT_RESERVE(call, pool, list->items, list->capacity, list->count + 1);
    list->items[list->count++] = item;
    return VOLPOT_OK;
}

/* Appends a vertex that is off the boundary, and in no triangle yet. */
VOLPOT_PRIVATE volpot_status volpot_delaunay_add(volpot_delaunay *net, const double z[2]);
/* Triangulates the vertices. One that starts a boundary side has `next` set to any vertex where
 * that ends; sides meet only there, or as the two faces of one. All triangles then count as
 * changed. */
VOLPOT_PRIVATE volpot_status volpot_delaunay_build(volpot_delaunay *net, const volpot_frame *frame);

/* Whether z is inside a side's triangle's circumcircle by more than rounding. */
VOLPOT_PRIVATE bool volpot_delaunay_encircles(const volpot_delaunay *net, int32_t side,
                                              const double z[2]);
/* Walks straight to z from `from`, a point of the triangle. Returns a side of the triangle that
 * holds z or, setting *blocked, the boundary side in the way. */
VOLPOT_PRIVATE int32_t volpot_delaunay_walk(const volpot_delaunay *net, int32_t triangle,
                                            const double from[2], const double z[2], bool *blocked);

VOLPOT_PRIVATE volpot_status volpot_delaunay_touch(volpot_delaunay *net, int32_t triangle);
/* Puts a vertex into the triangle that holds it, though not at a vertex or on the boundary. */
VOLPOT_PRIVATE volpot_status volpot_delaunay_insert(volpot_delaunay *net, int32_t triangle,
                                                    int32_t vertex);
/* Whether the boundary can be led through z in place of one side: z is beyond it, or in its
 * triangle. Boundaries that face each other across a gap may come to overlap; that does no harm. */
VOLPOT_PRIVATE bool volpot_delaunay_can_split(const volpot_delaunay *net, int32_t side,
                                              const double z[2]);
/* Does so, and leaves the flips to volpot_delaunay_settle, so that the other face can follow. */
VOLPOT_PRIVATE volpot_status volpot_delaunay_split(volpot_delaunay *net, int32_t side,
                                                   int32_t vertex);
VOLPOT_PRIVATE volpot_status volpot_delaunay_settle(volpot_delaunay *net);
/* Restores Delaunay's property round a vertex that has moved. */
VOLPOT_PRIVATE volpot_status volpot_delaunay_moved(volpot_delaunay *net, int32_t vertex);

/* An item's place along Morton's curve through a frame's box. */
typedef struct volpot_morton {
    uint64_t key; /* the top four bits are left at zero */
    int32_t item;
} volpot_morton;

VOLPOT_PRIVATE volpot_morton volpot_morton_place(const volpot_frame *frame, const double z[2],
                                                 int32_t item);
/* By key, then by item. */
VOLPOT_PRIVATE void volpot_morton_sort(size_t count, volpot_morton *places);

#endif
