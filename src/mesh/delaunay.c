/* Lawson's flip algorithm, with Sloan's flips to recover the boundary.
 *
 * Orientations are exact, so every triangle is truly positive. An edge is flipped only if the
 * in-circle test passes by more than its rounding error: each flip is then one that exact
 * arithmetic would make, so flipping ends, and the many ties on a tiling or a circle cost nothing.
 */
#include "mesh/delaunay.h"

#include "geometry/predicates.h"
#include "mesh/assemble.h"

#include <stdlib.h>

/* Shewchuk bounds the in-circle determinant's error by 5 epsilons of its terms' sizes. */
#define VOLPOT_DELAUNAY_CERTAIN (16 * DBL_EPSILON)

/* Spreads 30 bits over the even places. */
static uint64_t volpot_morton_spread(uint64_t bits)
{
    bits = (bits | bits << 16) & 0x0000ffff0000ffffU;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffU;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fU;
    bits = (bits | bits << 2) & 0x3333333333333333U;
    return (bits | bits << 1) & 0x5555555555555555U;
}

volpot_morton volpot_morton_place(const volpot_frame *frame, const double z[2], int32_t item)
{
    volpot_morton place = {0, item};

    for (int c = 0; c < 2; c++) {
        const double share = (z[c] - frame->box[c]) / frame->diagonal;
        const double clamped = VOLPOT_MIN(VOLPOT_MAX(share, 0), 1);
        place.key |= volpot_morton_spread((uint64_t)(clamped * 0x3fffffff)) << c;
    }
    return place;
}

static int volpot_morton_compare(const void *left, const void *right)
{
    const volpot_morton *a = (const volpot_morton *)left, *b = (const volpot_morton *)right;

    if (a->key != b->key) return a->key < b->key ? -1 : 1;
    return a->item - b->item;
}

void volpot_morton_sort(size_t count, volpot_morton *places)
{
    qsort(places, count, sizeof *places, volpot_morton_compare);
}

volpot_status volpot_delaunay_add(volpot_delaunay *net, const double z[2])
{
    const volpot_delaunay_vertex vertex = {{z[0], z[1]}, 0, -1, -1, -1, net->vertex_count, -1};

    VOLPOT_RESERVE(net->call, net->pool, net->vertices, net->vertex_capacity,
                   net->vertex_count + 1);
    net->vertices[net->vertex_count++] = vertex;
    return VOLPOT_OK;
}

volpot_status volpot_delaunay_touch(volpot_delaunay *net, int32_t triangle)
{
    if (net->touched[triangle]) return VOLPOT_OK;
    net->touched[triangle] = true;
    return volpot_index_push(net->call, net->pool, &net->changes, triangle);
}

/* Appends a triangle, whose sides the caller sets, and gives its first side. */
static volpot_status volpot_delaunay_grow(volpot_delaunay *net, int32_t *side)
{
    const size_t count = (size_t)net->triangle_count + 1;

    VOLPOT_RESERVE(net->call, net->pool, net->sides, net->side_capacity, 3 * count);
    VOLPOT_RESERVE(net->call, net->pool, net->touched, net->touched_capacity, count);
    *side = 3 * net->triangle_count;
    net->touched[net->triangle_count] = false;
    return volpot_delaunay_touch(net, net->triangle_count++);
}

/* Sets a side and its twin's link back. A boundary side becomes its origin's own. */
static void volpot_delaunay_set(volpot_delaunay *net, int32_t side, int32_t origin, int32_t twin)
{
    net->sides[side].origin = origin;
    net->sides[side].twin = twin;
    if (twin >= 0) net->sides[twin].twin = side;
    if (twin < 0 || net->vertices[origin].side < 0) net->vertices[origin].side = side;
}

/* Moves a side to another slot, where its origin can still find it. */
static void volpot_delaunay_move(volpot_delaunay *net, int32_t from, volpot_delaunay_side held,
                                 int32_t to)
{
    if (net->vertices[held.origin].side == from) net->vertices[held.origin].side = to;
    volpot_delaunay_set(net, to, held.origin, held.twin);
}

/* Swaps the diagonal of the two triangles at a side. The sides that follow it and its twin stay
 * where they are, and the new diagonal takes the places of those that come before. */
static volpot_status volpot_delaunay_flip(volpot_delaunay *net, int32_t side)
{
    const int32_t twin = net->sides[side].twin;
    const int32_t before = volpot_side_previous(side), twin_before = volpot_side_previous(twin);
    const volpot_delaunay_side held = net->sides[before], twin_held = net->sides[twin_before];

    if (volpot_side_vertex(net, side)->side == side)
        volpot_side_vertex(net, side)->side = volpot_side_next(twin);
    if (volpot_side_vertex(net, twin)->side == twin)
        volpot_side_vertex(net, twin)->side = volpot_side_next(side);
    volpot_delaunay_move(net, twin_before, twin_held, side);
    volpot_delaunay_move(net, before, held, twin);
    volpot_delaunay_set(net, before, held.origin, twin_before);
    VOLPOT_TRY(volpot_delaunay_touch(net, side / 3));
    return volpot_delaunay_touch(net, twin / 3);
}

/* The in-circle determinant, from differences with a; or 0 if rounding leaves its sign in doubt. */
static inline double volpot_delaunay_incircle(const double a[2], const double b[2],
                                              const double c[2], const double z[2])
{
    const double bx = b[0] - a[0], by = b[1] - a[1], cx = c[0] - a[0], cy = c[1] - a[1];
    const double zx = z[0] - a[0], zy = z[1] - a[1];
    const double bb = bx * bx + by * by, cc = cx * cx + cy * cy, zz = zx * zx + zy * zy;
    const double determinant =
        bb * (cy * zx - cx * zy) + cc * (zy * bx - zx * by) + zz * (by * cx - bx * cy);
    const double size = bb * (fabs(cy * zx) + fabs(cx * zy)) +
                        cc * (fabs(zy * bx) + fabs(zx * by)) + zz * (fabs(by * cx) + fabs(bx * cy));

    return fabs(determinant) > VOLPOT_DELAUNAY_CERTAIN * size ? determinant : 0;
}

bool volpot_delaunay_encircles(const volpot_delaunay *net, int32_t side, const double z[2])
{
    const double *a = volpot_side_start(net, side), *b = volpot_side_end(net, side);
    const double *c = volpot_side_apex(net, side);
    const double determinant = volpot_delaunay_incircle(a, b, c, z);

    /* Seen from far off, three close points blur. Then the side's other end is one of them. */
    return determinant != 0 ? determinant > 0 : volpot_delaunay_incircle(b, c, a, z) > 0;
}

static volpot_status volpot_delaunay_suspect(volpot_delaunay *net, int32_t side)
{
    return volpot_index_push(net->call, net->pool, &net->suspects, side);
}

/* Flips until no suspect needs it. If all face one new vertex, only sides that face it can. */
static volpot_status volpot_delaunay_flip_suspects(volpot_delaunay *net, bool one_vertex)
{
    while (net->suspects.count) {
        const int32_t side = net->suspects.items[--net->suspects.count];
        const int32_t twin = net->sides[side].twin;

        if (twin < 0 || !volpot_delaunay_encircles(net, side, volpot_side_apex(net, twin)))
            continue;
        VOLPOT_TRY(volpot_delaunay_flip(net, side));
        VOLPOT_TRY(volpot_delaunay_suspect(net, side));
        VOLPOT_TRY(volpot_delaunay_suspect(net, volpot_side_next(twin)));
        if (one_vertex) continue;
        VOLPOT_TRY(volpot_delaunay_suspect(net, twin));
        VOLPOT_TRY(volpot_delaunay_suspect(net, volpot_side_next(side)));
    }
    return VOLPOT_OK;
}

volpot_status volpot_delaunay_settle(volpot_delaunay *net)
{
    return volpot_delaunay_flip_suspects(net, false);
}

volpot_status volpot_delaunay_insert(volpot_delaunay *net, int32_t triangle, int32_t vertex)
{
    const int32_t first = 3 * triangle;
    const volpot_delaunay_side held[3] = {net->sides[first], net->sides[first + 1],
                                          net->sides[first + 2]};
    int32_t outer[3] = {first, 0, 0};

    VOLPOT_TRY(volpot_delaunay_touch(net, triangle));
    for (int k = 1; k < 3; k++) {
        VOLPOT_TRY(volpot_delaunay_grow(net, &outer[k]));
        volpot_delaunay_move(net, first + k, held[k], outer[k]);
    }
    for (int k = 0; k < 3; k++) {
        volpot_delaunay_set(net, outer[k] + 1, held[(k + 1) % 3].origin, outer[(k + 1) % 3] + 2);
        volpot_delaunay_set(net, outer[k] + 2, vertex, outer[(k + 2) % 3] + 1);
    }
    for (int k = 0; k < 3; k++) {
        const int32_t side = outer[k], twin = net->sides[side].twin;

        /* A vertex on an edge has made a flat triangle, which must go whatever its circle. */
        if (twin >= 0 && volpot_orient(volpot_side_start(net, side), volpot_side_end(net, side),
                                       net->vertices[vertex].z) == 0) {
            VOLPOT_TRY(volpot_delaunay_flip(net, side));
            VOLPOT_TRY(volpot_delaunay_suspect(net, volpot_side_next(twin)));
        }
        VOLPOT_TRY(volpot_delaunay_suspect(net, side));
    }
    return volpot_delaunay_flip_suspects(net, true);
}

/* Whether z, in place of each end of a side in turn, leaves its triangle positive. */
static bool volpot_delaunay_divides(const volpot_delaunay *net, int32_t side, const double z[2])
{
    const double *apex = volpot_side_apex(net, side);

    return volpot_orient(volpot_side_start(net, side), z, apex) > 0 &&
           volpot_orient(z, volpot_side_end(net, side), apex) > 0;
}

bool volpot_delaunay_can_split(const volpot_delaunay *net, int32_t side, const double z[2])
{
    return volpot_delaunay_divides(net, side, z) ||
           volpot_orient(volpot_side_start(net, side), volpot_side_end(net, side), z) < 0;
}

volpot_status volpot_delaunay_split(volpot_delaunay *net, int32_t side, int32_t vertex)
{
    const int32_t after = volpot_side_next(side), before = volpot_side_previous(side);
    const int32_t start = net->sides[side].origin, end = net->sides[after].origin;
    int32_t added;

    net->vertices[start].next = net->vertices[end].previous = vertex;
    net->vertices[vertex].previous = start;
    net->vertices[vertex].next = end;
    VOLPOT_TRY(volpot_delaunay_grow(net, &added));
    VOLPOT_TRY(volpot_delaunay_touch(net, side / 3));
    volpot_delaunay_set(net, added, vertex, -1);
    if (volpot_delaunay_divides(net, side, net->vertices[vertex].z)) {
        volpot_delaunay_move(net, after, net->sides[after], added + 1);
        volpot_delaunay_set(net, added + 2, net->sides[before].origin, after);
        net->sides[after].origin = vertex;
        VOLPOT_TRY(volpot_delaunay_suspect(net, before));
        VOLPOT_TRY(volpot_delaunay_suspect(net, after));
    } else {
        volpot_delaunay_set(net, added + 1, end, side);
        volpot_delaunay_set(net, added + 2, start, -1);
    }
    return volpot_delaunay_suspect(net, added + 1);
}

volpot_status volpot_delaunay_moved(volpot_delaunay *net, int32_t vertex)
{
    for (int32_t side = net->vertices[vertex].side; side >= 0; side = volpot_side_turn(net, side)) {
        VOLPOT_TRY(volpot_delaunay_touch(net, side / 3));
        VOLPOT_TRY(volpot_delaunay_suspect(net, side));
        VOLPOT_TRY(volpot_delaunay_suspect(net, volpot_side_next(side)));
    }
    return volpot_delaunay_settle(net);
}

int32_t volpot_delaunay_walk(const volpot_delaunay *net, int32_t triangle, const double from[2],
                             const double z[2], bool *blocked)
{
    int32_t side = 3 * triangle;

    *blocked = false;
    for (int32_t step = 0; step <= net->triangle_count; step++) {
        int32_t way_out = -1;

        /* Of two sides that face z, the line passes on one side of the vertex between them. */
        for (int k = 0; k < 3; k++, side = volpot_side_next(side)) {
            const double *a = volpot_side_start(net, side), *b = volpot_side_end(net, side);
            if (volpot_orient(a, b, z) >= 0) continue;
            if (way_out < 0 || (volpot_side_next(way_out) == side ? volpot_orient(from, z, a) < 0
                                                                  : volpot_orient(from, z, b) >= 0))
                way_out = side;
        }
        if (way_out < 0) return side;
        side = way_out;
        if (net->sides[side].twin < 0) break;
        side = net->sides[side].twin;
    }
    *blocked = true;
    return side;
}

/* Inserts the vertices into a triangle far round them, in rounds that each take seven eighths of
 * what is left, along Morton's curve: Amenta, Choi and Rote's order, which keeps both the walks
 * and the flips few. */
static volpot_status volpot_delaunay_insert_all(volpot_delaunay *net, const volpot_frame *frame)
{
    static const double far[3][2] = {{-64, -32}, {64, -32}, {0, 64}}; /* the frame is within 10 */
    const int32_t count = net->vertex_count;
    volpot_morton *order;
    int32_t last = count, side;

    VOLPOT_NEW_RAW(net->call, net->pool, order, (size_t)count);
    for (int32_t v = 0; v < count; v++) {
        uint64_t hash = (uint64_t)(v + 1) * 0x9e3779b97f4a7c15U, round = 15; /* Fibonacci hashing */

        for (; round > 0 && hash >> 61 == 0; hash <<= 3) round--;
        order[v] = volpot_morton_place(frame, net->vertices[v].z, v);
        order[v].key |= round << 60;
    }
    volpot_morton_sort((size_t)count, order);
    VOLPOT_TRY(volpot_delaunay_grow(net, &side));
    for (int k = 0; k < 3; k++) {
        VOLPOT_TRY(volpot_delaunay_add(net, far[k]));
        volpot_delaunay_set(net, side + k, count + k, -1);
    }
    for (int32_t i = 0; i < count; i++) {
        const double *z = net->vertices[order[i].item].z;
        bool blocked;

        if (net->vertices[order[i].item].site != order[i].item) continue;
        if (i % 65536 == 65535) VOLPOT_TRY(volpot_progress(net->call, "mesh", (double)i / count));
        side = volpot_delaunay_walk(net, net->vertices[last].side / 3, net->vertices[last].z, z,
                                    &blocked);
        for (int k = 0; k < 3; k++, side = volpot_side_next(side))
            blocked |= volpot_mesh_square_distance(volpot_side_start(net, side), z) == 0;
        if (blocked)
            return volpot_mesh_refuse(net->call, VOLPOT_ERR_GEOMETRY, frame,
                                      "the boundary touches itself", z);
        last = order[i].item;
        VOLPOT_TRY(volpot_delaunay_insert(net, side / 3, last));
    }
    volpot_pool_drop(net->pool, order);
    return VOLPOT_OK;
}

/* The side from one vertex to another, or -1. */
static int32_t volpot_delaunay_find(const volpot_delaunay *net, int32_t from, int32_t to)
{
    int32_t side = net->vertices[from].side;

    while (side >= 0 && net->sides[volpot_side_next(side)].origin != to)
        side = volpot_side_turn(net, side);
    return side;
}

/* Lists both ends of each edge that the line from one vertex to another crosses. Leaves the list
 * empty if a vertex is in the way. */
static volpot_status volpot_delaunay_crossings(volpot_delaunay *net, int32_t from, int32_t to,
                                               volpot_index_list *ends)
{
    const double *a = net->vertices[from].z, *b = net->vertices[to].z;
    int32_t side = net->vertices[from].side;

    ends->count = 0;
    while (side >= 0 && !(volpot_orient(a, b, volpot_side_end(net, side)) < 0 &&
                          volpot_orient(a, b, volpot_side_apex(net, side)) > 0))
        side = volpot_side_turn(net, side);
    if (side < 0) return VOLPOT_OK;
    for (side = volpot_side_next(side);;) {
        const int32_t twin = net->sides[side].twin;
        const int32_t right = net->sides[side].origin, left = net->sides[twin].origin;
        const double turn = volpot_orient(a, b, volpot_side_apex(net, twin));

        VOLPOT_TRY(volpot_index_push(net->call, net->pool, ends, right));
        VOLPOT_TRY(volpot_index_push(net->call, net->pool, ends, left));
        if (net->sides[volpot_side_previous(twin)].origin == to) return VOLPOT_OK;
        if (turn == 0) break;
        side = turn > 0 ? volpot_side_next(twin) : volpot_side_previous(twin);
    }
    ends->count = 0;
    return VOLPOT_OK;
}

/* Flips the listed edges out of the way of a to b. Each pass finds at least one that can be. */
static volpot_status volpot_delaunay_clear(volpot_delaunay *net, const double a[2],
                                           const double b[2], volpot_index_list *ends)
{
    while (ends->count) {
        size_t kept = 0;

        for (size_t i = 0; i < ends->count; i += 2) {
            int32_t from = ends->items[i], to = ends->items[i + 1];
            const int32_t side = volpot_delaunay_find(net, from, to), twin = net->sides[side].twin;
            const double *c = volpot_side_apex(net, side), *d = volpot_side_apex(net, twin);

            if (volpot_delaunay_divides(net, side, d)) {
                const double turn_c = volpot_orient(a, b, c), turn_d = volpot_orient(a, b, d);

                from = net->sides[volpot_side_previous(side)].origin;
                to = net->sides[volpot_side_previous(twin)].origin;
                VOLPOT_TRY(volpot_delaunay_flip(net, side));
                if (VOLPOT_MIN(turn_c, turn_d) >= 0 || VOLPOT_MAX(turn_c, turn_d) <= 0) continue;
            }
            ends->items[kept++] = from;
            ends->items[kept++] = to;
        }
        ends->count = kept;
    }
    return VOLPOT_OK;
}

/* The side that is the boundary's from a vertex, before the triangulation is cut; or -1. */
static int32_t volpot_delaunay_constraint(const volpot_delaunay *net, int32_t vertex)
{
    const volpot_delaunay_vertex *own = &net->vertices[vertex];

    return volpot_delaunay_find(net, own->site, net->vertices[own->next].site);
}

/* Makes the boundary's sides, and sets owner[side] to the vertex that starts each. */
static volpot_status volpot_delaunay_recover(volpot_delaunay *net, const volpot_frame *frame,
                                             int32_t *owner)
{
    volpot_index_list ends = {NULL, 0, 0};

    for (int32_t v = 0; v < net->vertex_count; v++) {
        const volpot_delaunay_vertex *vertex = &net->vertices[v];

        if (vertex->next < 0 || volpot_delaunay_constraint(net, v) >= 0) continue;
        VOLPOT_TRY(
            volpot_delaunay_crossings(net, vertex->site, net->vertices[vertex->next].site, &ends));
        if (ends.count > 256)
            VOLPOT_TRY(volpot_progress(net->call, "mesh", (double)v / net->vertex_count));
        VOLPOT_TRY(volpot_delaunay_clear(net, vertex->z, net->vertices[vertex->next].z, &ends));
    }
    volpot_pool_drop(net->pool, ends.items);
    for (int32_t side = 0; side < 3 * net->triangle_count; side++) owner[side] = -1;
    for (int32_t v = 0; v < net->vertex_count; v++) {
        int32_t side;

        if (net->vertices[v].next < 0) continue;
        side = volpot_delaunay_constraint(net, v);
        if (side < 0 || owner[side] >= 0)
            return volpot_mesh_refuse(net->call, VOLPOT_ERR_GEOMETRY, frame,
                                      "the boundary touches itself", net->vertices[v].z);
        owner[side] = v;
    }
    return VOLPOT_OK;
}

/* Sets place[t] to a triangle's new index if it is inside, by flooding from the boundary. */
static volpot_status volpot_delaunay_flood(volpot_delaunay *net, const volpot_frame *frame,
                                           const int32_t *owner, int32_t *place)
{
    int32_t count = 0;

    for (int32_t side = 0; side < 3 * net->triangle_count; side++) {
        place[side / 3] = -1;
        if (owner[side] >= 0) VOLPOT_TRY(volpot_delaunay_suspect(net, side));
    }
    while (net->suspects.count) {
        int32_t side = net->suspects.items[--net->suspects.count];

        if (place[side / 3] == 0) continue;
        place[side / 3] = 0;
        for (int k = 0; k < 3; k++, side = volpot_side_next(side)) {
            const int32_t twin = net->sides[side].twin;

            if (owner[side] >= 0) continue;
            if (twin < 0 || owner[twin] >= 0)
                return volpot_mesh_refuse(net->call, VOLPOT_ERR_GEOMETRY, frame,
                                          "the boundary has no inside that can be meshed",
                                          volpot_side_start(net, side));
            if (place[twin / 3] < 0) VOLPOT_TRY(volpot_delaunay_suspect(net, twin));
        }
    }
    for (int32_t t = 0; t < net->triangle_count; t++)
        if (place[t] == 0) place[t] = count++;
    return VOLPOT_OK;
}

/* Gives the wedge to the left of a boundary side to the vertex that starts it. */
static void volpot_delaunay_claim_wedge(volpot_delaunay *net, const int32_t *owner, int32_t side)
{
    const int32_t vertex = owner[side];

    for (;; side = net->sides[side].twin) {
        net->sides[side].origin = vertex;
        side = volpot_side_previous(side);
        if (owner[side] >= 0) break;
    }
    net->vertices[vertex].previous = owner[side];
    net->vertices[owner[side]].next = vertex;
}

/* Keeps the triangles inside, cut apart along the boundary, and flips what recovering it spoilt. */
static volpot_status volpot_delaunay_carve(volpot_delaunay *net, const int32_t *owner,
                                           const int32_t *place)
{
    int32_t count = 0;

    for (int32_t side = 0; side < 3 * net->triangle_count; side++)
        if (owner[side] >= 0) volpot_delaunay_claim_wedge(net, owner, side);
    net->vertex_count -= 3;
    for (int32_t v = 0; v < net->vertex_count; v++) net->vertices[v].side = -1;
    for (int32_t side = 0; side < 3 * net->triangle_count; side++) {
        volpot_delaunay_side kept = net->sides[side];

        if (place[side / 3] < 0) continue;
        kept.twin = owner[side] >= 0 ? -1 : 3 * place[kept.twin / 3] + kept.twin % 3;
        if (kept.twin < 0 || net->vertices[kept.origin].side < 0)
            net->vertices[kept.origin].side = count;
        if (kept.twin > count) VOLPOT_TRY(volpot_delaunay_suspect(net, count));
        net->sides[count++] = kept;
    }
    /* Every triangle has been touched, in order, so the first of the changes are those kept. */
    net->triangle_count = count / 3;
    net->changes.count = (size_t)net->triangle_count;
    return volpot_delaunay_settle(net);
}

volpot_status volpot_delaunay_build(volpot_delaunay *net, const volpot_frame *frame)
{
    VOLPOT_SCRATCH(scratch);
    int32_t *owner, *place;

    net->triangle_count = 0;
    net->changes.count = 0;
    VOLPOT_TRY(volpot_delaunay_insert_all(net, frame));
    VOLPOT_NEW_RAW(net->call, &scratch, owner, 3 * (size_t)net->triangle_count);
    VOLPOT_NEW_RAW(net->call, &scratch, place, (size_t)net->triangle_count);
    VOLPOT_TRY(volpot_delaunay_recover(net, frame, owner));
    VOLPOT_TRY(volpot_delaunay_flood(net, frame, owner, place));
    return volpot_delaunay_carve(net, owner, place);
}
