/* Ruppert's Delaunay refinement with Ungor's off-centres, on a boundary that is split along its
 * curves. It backs Distmesh wherever the domain has detail finer than the tiling.
 *
 * It ends: a new vertex is farther from all others than the shortest side of the triangle that it
 * mends, and nothing is split below VOLPOT_MESHER_SHORTEST. It is also thrifty, since it leaves
 * thin triangles in long thin walls and at the tips of sharp corners. */
#include "mesh/mesher.h"

#include "geometry/predicates.h"

/* A side this much longer than the size is split, which leaves the mean near the size. */
#define VOLPOT_IMPROVE_LONG 1.5
/* The same for a segment inside the domain. The mesh beyond it is graded to each split, and would
 * carry splits all along a thin layer if the layer then asked for shorter segments still. */
#define VOLPOT_IMPROVE_LAYER 2
/* A point encroaches on a boundary edge that it sees under more than 105 degrees: its cosine
 * squared. An arc's own points see it under 138 or more, so no vertex lands outside the domain. */
#define VOLPOT_IMPROVE_ENCROACHING 0.067
/* An element that is still not good at this size need only be valid: at a corner, where the curve
 * may stop or have a cusp, and elsewhere, where rounding starts to decide. */
#define VOLPOT_IMPROVE_CUSP 1e-6
#define VOLPOT_IMPROVE_TINY (100 * VOLPOT_MESHER_SHORTEST)

/* Leads one face of a segment that has just been split through the new point. The left face then
 * starts the first part as before, and the right face starts the second. */
static volpot_status volpot_improve_split_face(volpot_mesher *mesher, int32_t first, int face)
{
    volpot_delaunay *net = &mesher->net;
    const int32_t second = mesher->segment_count - 1, added = net->vertex_count;
    const int32_t parts[2] = {face ? second : first, face ? first : second};
    const int32_t vertices[2] = {mesher->segments[first].vertex[face], added};

    mesher->segments[second].vertex[face] = -1;
    if (vertices[0] < 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_delaunay_add(net, mesher->segments[second].end[0].z));
    net->vertices[added].site = added - face;
    for (int k = 0; k < 2; k++) {
        mesher->segments[parts[k]].vertex[face] = vertices[k];
        net->vertices[vertices[k]].segment = parts[k];
    }
    return volpot_delaunay_split(net, net->vertices[vertices[0]].side, added);
}

/* Splits a segment in the triangulation too, or else postpones that. */
static volpot_status volpot_improve_split(volpot_mesher *mesher, int32_t index)
{
    const volpot_delaunay *net = &mesher->net;
    volpot_segment *segment = &mesher->segments[index];
    const double share = volpot_segment_middle(mesher, index);
    double z[2];

    (void)volpot_segment_station(mesher, index, share, z);
    segment->postponed = share;
    for (int face = 0; face < 2 && segment->vertex[face] >= 0; face++)
        if (!volpot_delaunay_can_split(net, net->vertices[segment->vertex[face]].side, z))
            return VOLPOT_OK;
    VOLPOT_TRY(volpot_segment_split(mesher, index, share));
    for (int face = 0; face < 2; face++) VOLPOT_TRY(volpot_improve_split_face(mesher, index, face));
    return volpot_delaunay_settle(&mesher->net);
}

/* Whether more of the boundary lies close inside a boundary side, all along it. */
static bool volpot_improve_is_wall(const volpot_delaunay *net, int32_t side, double ratio)
{
    const double *a = volpot_side_start(net, side), *b = volpot_side_end(net, side);
    const double along[2] = {b[0] - a[0], b[1] - a[1]};
    bool blocked = true;

    for (int i = 0; i < 3 && blocked; i++) {
        const double share = 0.2 + 0.3 * i;
        const double from[2] = {a[0] + share * along[0], a[1] + share * along[1]};
        const double z[2] = {from[0] - along[1] / ratio, from[1] + along[0] / ratio};
        (void)volpot_delaunay_walk(net, side / 3, from, z, &blocked);
    }
    return blocked;
}

/* The angle between the chords at a boundary vertex, if it is acute; else a right angle. */
static double volpot_improve_opening(const volpot_delaunay *net, int32_t index)
{
    const volpot_delaunay_vertex *vertex = &net->vertices[index];
    const double *on = net->vertices[vertex->next].z, *back = net->vertices[vertex->previous].z;
    const double cross = volpot_orient(vertex->z, on, back);
    const double dot = volpot_mesh_dot(vertex->z, on, back);

    return cross > 0 && dot > 0 ? atan2(cross, dot) : VOLPOT_PI / 2;
}

/* Whether a boundary side should be split to mend a triangle whose shortest side is `shortest`. */
static bool volpot_improve_may_split(const volpot_mesher *mesher, int32_t side, double shortest)
{
    const volpot_delaunay *net = &mesher->net;
    const volpot_delaunay_vertex *vertex = volpot_side_vertex(net, side);
    const volpot_segment *segment = &mesher->segments[vertex->segment];
    const double length = volpot_segment_length(segment);
    double opening = VOLPOT_PI;

    if (segment->postponed > 0 || length < shortest) return false;
    for (int face = 0; face < 2 && segment->vertex[face] >= 0; face++) {
        const int32_t start = segment->vertex[face];

        opening = fmin(opening, fmin(volpot_improve_opening(net, start),
                                     volpot_improve_opening(net, net->vertices[start].next)));
    }
    /* Splitting a sharp corner's side, from either face, only makes a smaller copy of the corner.
     * So it is done for detail well below the tip's own width, and not for what the tip itself
     * causes. */
    if (opening < VOLPOT_PI / 3 && shortest > opening * length / 4) return false;
    return !volpot_improve_is_wall(
        net, side, segment->vertex[1] < 0 ? VOLPOT_MESHER_WALL : VOLPOT_IMPROVE_LAYER);
}

static bool volpot_improve_encroaches(const volpot_delaunay *net, int32_t side, const double z[2])
{
    const double *a = volpot_side_start(net, side), *b = volpot_side_end(net, side);
    const double dot = volpot_mesh_dot(z, a, b);

    return dot <= 0 && dot * dot >= VOLPOT_IMPROVE_ENCROACHING * volpot_mesh_square_distance(z, a) *
                                        volpot_mesh_square_distance(z, b);
}

/* Sets *found to a boundary side that z encroaches on, or to -1. Such a side belongs to a triangle
 * whose circle holds z, and those triangles form a tree round the one that holds z. */
static volpot_status volpot_improve_find_encroached(volpot_delaunay *net, int32_t triangle,
                                                    const double z[2], int32_t *found)
{
    volpot_index_list *stack = &net->suspects;

    *found = -1;
    for (int k = 0; k < 3; k++)
        VOLPOT_TRY(volpot_index_push(net->call, net->pool, stack, 3 * triangle + k));
    for (int32_t budget = 3 * net->triangle_count; stack->count && *found < 0 && budget; budget--) {
        const int32_t side = stack->items[--stack->count], twin = net->sides[side].twin;

        if (twin < 0) {
            if (volpot_improve_encroaches(net, side, z)) *found = side;
        } else if (volpot_delaunay_encircles(net, twin, z)) {
            VOLPOT_TRY(volpot_index_push(net->call, net->pool, stack, volpot_side_next(twin)));
            VOLPOT_TRY(volpot_index_push(net->call, net->pool, stack, volpot_side_previous(twin)));
        }
    }
    stack->count = 0;
    return VOLPOT_OK;
}

/* A triangle's sides, by their squared lengths. */
typedef struct volpot_improve_sides {
    int32_t shortest, longest;
    double least, most, middle;
    double limit; /* the square of the longest that the size allows */
} volpot_improve_sides;

static volpot_improve_sides volpot_improve_measure(const volpot_mesher *mesher, int32_t triangle)
{
    const volpot_delaunay *net = &mesher->net;
    volpot_improve_sides sides;
    double squares[3], size = INFINITY;
    int shortest = 0, longest;

    for (int k = 0; k < 3; k++) {
        const int32_t side = 3 * triangle + k;
        squares[k] =
            volpot_mesh_square_distance(volpot_side_start(net, side), volpot_side_end(net, side));
        size = VOLPOT_MIN(size, volpot_side_vertex(net, side)->size);
        if (squares[k] < squares[shortest]) shortest = k;
    }
    longest = (shortest + (squares[(shortest + 1) % 3] > squares[(shortest + 2) % 3] ? 1 : 2)) % 3;
    sides.shortest = 3 * triangle + shortest;
    sides.longest = 3 * triangle + longest;
    sides.least = squares[shortest];
    sides.most = squares[longest];
    sides.middle = squares[3 - shortest - longest];
    size *= VOLPOT_IMPROVE_LONG;
    if (mesher->request->longest > 0) size = VOLPOT_MIN(size, mesher->request->longest);
    sides.limit = size * size;
    return sides;
}

static bool volpot_improve_is_bad(const volpot_delaunay *net, const volpot_improve_sides *sides,
                                  double sine)
{
    const int32_t side = sides->shortest;
    const double cross = volpot_mesh_cross(volpot_side_start(net, side), volpot_side_end(net, side),
                                           volpot_side_apex(net, side));

    return sides->least > 4 * VOLPOT_MESHER_SHORTEST * VOLPOT_MESHER_SHORTEST &&
           (sides->most > sides->limit ||
            cross * cross < sine * sine * sides->most * sides->middle);
}

/* The circumcentre, or the nearer point on the same bisector that makes the shortest side a
 * triangle with an angle a little above the least. */
static void volpot_improve_target(const volpot_mesher *mesher, int32_t shortest, double z[2])
{
    const double *a = volpot_side_start(&mesher->net, shortest);
    const double *b = volpot_side_end(&mesher->net, shortest);
    const double *c = volpot_side_apex(&mesher->net, shortest);
    const double cotangent = volpot_mesh_dot(c, a, b) / volpot_orient(a, b, c);
    const double height = fmin(cotangent, 1 / tan(0.55 * mesher->least_angle)) / 2;

    z[0] = (a[0] + b[0]) / 2 - height * (b[1] - a[1]);
    z[1] = (a[1] + b[1]) / 2 + height * (b[0] - a[0]);
}

/* The longest of a triangle's boundary sides if it is too long for the size, or -1. */
static int32_t volpot_improve_long_side(const volpot_delaunay *net, int32_t triangle, double limit)
{
    int32_t found = -1;

    for (int32_t side = 3 * triangle; side < 3 * triangle + 3; side++) {
        const double square =
            volpot_mesh_square_distance(volpot_side_start(net, side), volpot_side_end(net, side));
        if (net->sides[side].twin < 0 && square > limit) {
            found = side;
            limit = square;
        }
    }
    return found;
}

static volpot_status volpot_improve_mend(volpot_mesher *mesher, int32_t triangle)
{
    volpot_delaunay *net = &mesher->net;
    const volpot_improve_sides sides = volpot_improve_measure(mesher, triangle);
    int32_t side = volpot_improve_long_side(net, triangle, sides.limit), segment;

    if (side < 0) {
        const double *a = volpot_side_start(net, sides.longest);
        const double *b = volpot_side_end(net, sides.longest);
        const double from[2] = {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2};
        double z[2];
        bool blocked;

        volpot_improve_target(mesher, sides.shortest, z);
        side = volpot_delaunay_walk(net, triangle, from, z, &blocked);
        if (!blocked) {
            const int32_t holder = side / 3;

            VOLPOT_TRY(volpot_improve_find_encroached(net, holder, z, &side));
            if (side < 0) {
                VOLPOT_TRY(volpot_delaunay_add(net, z));
                return volpot_delaunay_insert(net, holder, net->vertex_count - 1);
            }
        }
        if (net->sides[side].twin >= 0 ||
            !volpot_improve_may_split(mesher, side, sqrt(sides.least)))
            return VOLPOT_OK;
    }
    segment = volpot_side_vertex(net, side)->segment;
    VOLPOT_TRY(volpot_improve_split(mesher, segment));
    if (mesher->segments[segment].postponed > 0) return VOLPOT_OK;
    return volpot_delaunay_touch(net, triangle);
}

/* Finds the size at the vertices from `first` on that have none. */
static volpot_status volpot_improve_size_vertices(volpot_mesher *mesher, int32_t first)
{
    enum { batch = 256 };
    const volpot_delaunay *net = &mesher->net;

    while (first < net->vertex_count) {
        double xy[2 * batch], sizes[batch];
        int32_t chosen[batch];
        size_t n = 0;

        for (; first < net->vertex_count && n < batch; first++)
            if (net->vertices[first].size == 0) {
                memcpy(xy + 2 * n, net->vertices[first].z, 2 * sizeof *xy);
                chosen[n++] = first;
            }
        if (n) VOLPOT_TRY(volpot_mesher_sizes(mesher, n, xy, sizes));
        for (size_t i = 0; i < n; i++) net->vertices[chosen[i]].size = sizes[i];
    }
    return VOLPOT_OK;
}

/* Lists the changed triangles that are bad, those with the shortest sides first. */
static size_t volpot_improve_list(volpot_mesher *mesher, volpot_morton *bad)
{
    volpot_delaunay *net = &mesher->net;
    const double sine = sin(mesher->least_angle);
    size_t count = 0;

    for (size_t i = 0; i < net->changes.count; i++) {
        const int32_t triangle = net->changes.items[i];
        const volpot_improve_sides sides = volpot_improve_measure(mesher, triangle);

        net->touched[triangle] = false;
        if (!volpot_improve_is_bad(net, &sides, sine)) continue;
        /* Positive doubles are ordered as their bits are. */
        memcpy(&bad[count].key, &sides.least, sizeof sides.least);
        bad[count++].item = triangle;
    }
    net->changes.count = 0;
    volpot_morton_sort(count, bad);
    return count;
}

volpot_status volpot_improve_triangles(volpot_mesher *mesher)
{
    volpot_delaunay *net = &mesher->net;
    volpot_morton *bad = NULL;
    size_t capacity = 0, work = 0;

    for (int32_t sized = 0; net->changes.count;) {
        size_t count;

        VOLPOT_TRY(volpot_improve_size_vertices(mesher, sized));
        sized = net->vertex_count;
        VOLPOT_RESERVE(mesher->call, mesher->pool, bad, capacity, net->changes.count);
        count = volpot_improve_list(mesher, bad);
        for (size_t i = 0; i < count; i++) {
            if (net->touched[bad[i].item]) continue;
            if (++work % 16384 == 0)
                VOLPOT_TRY(volpot_progress(mesher->call, "mesh", (double)i / (double)count));
            VOLPOT_TRY(volpot_improve_mend(mesher, bad[i].item));
            VOLPOT_TRY(volpot_mesher_afford(mesher, net->triangle_count));
        }
    }
    volpot_pool_drop(mesher->pool, bad);
    return volpot_mesher_afford(mesher, net->triangle_count);
}

/* The element that has a side, which becomes its side 0. Sets the segment on each side, or -1. */
static volpot_shape volpot_improve_shape(const volpot_mesher *mesher, int32_t side,
                                         int32_t segments[3])
{
    const volpot_delaunay *net = &mesher->net;
    volpot_shape shape;

    memset(&shape, 0, sizeof shape);
    for (int k = 0; k < 3; k++, side = volpot_side_next(side)) {
        const volpot_delaunay_vertex *vertex = volpot_side_vertex(net, side);

        memcpy(shape.vertex[k], vertex->z, sizeof vertex->z);
        segments[k] = net->sides[side].twin < 0 ? vertex->segment : -1;
        if (segments[k] < 0) continue;
        shape.terms[k] = mesher->segments[vertex->segment].terms;
        shape.bend[k] = volpot_segment_arc(mesher, vertex->segment).bend;
        shape.reversed[k] = mesher->segments[vertex->segment].vertex[0] != net->sides[side].origin;
    }
    volpot_shape_set_tip(&shape, volpot_shape_find_tip(&shape));
    return shape;
}

/* Whether an element will do, if `segment` is the side that would be split to mend it. */
static bool volpot_improve_is_fit(const volpot_mesher *mesher, const volpot_shape *shape,
                                  const volpot_segment *segment)
{
    const bool cornered = segment->end[0].corner >= 0 || segment->end[1].corner >= 0;

    return volpot_shape_is_fit(shape, mesher->frame.noise) ||
           (volpot_segment_length(segment) <
                (cornered ? VOLPOT_IMPROVE_CUSP : VOLPOT_IMPROVE_TINY) &&
            volpot_shape_valid(shape));
}

/* A segment that faces a side's middle from its triangle's apex, and is over twice as long; or -1.
 * Across a thin wall that is the one to split: the side's own parts would see the apex no better.
 */
static int32_t volpot_improve_facing(const volpot_mesher *mesher, int32_t side)
{
    const volpot_delaunay *net = &mesher->net;
    const volpot_delaunay_vertex *apex = volpot_side_vertex(net, volpot_side_previous(side));
    const double *a = volpot_side_start(net, side), *b = volpot_side_end(net, side);
    const double middle[2] = {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2};

    for (int k = 0; k < 2 && apex->segment >= 0; k++) {
        const int32_t index = k ? net->vertices[apex->previous].segment : apex->segment;
        const volpot_segment *segment = &mesher->segments[index];

        if (volpot_mesh_dot(middle, segment->end[0].z, segment->end[1].z) < 0 &&
            volpot_segment_length(segment) > 2 * volpot_plane_distance(a, b))
            return index;
    }
    return -1;
}

/* Marks the segment that must be split for the sake of the element on a curved boundary side: the
 * longest of those that are curved, or that make a cusp. */
static volpot_status volpot_improve_judge(volpot_mesher *mesher, int32_t side, bool *unfit)
{
    int32_t segments[3], chosen = -1, facing;
    const volpot_shape shape = volpot_improve_shape(mesher, side, segments);
    double longest = 0, length = 0, height;

    for (int k = 0; k < 3; k++) {
        const double own = volpot_plane_distance(shape.vertex[k], shape.vertex[(k + 1) % 3]);

        longest = fmax(longest, own);
        if (segments[k] >= 0 && (shape.terms[k] || shape.skew[k]) && own > length) {
            length = own;
            chosen = segments[k];
        }
    }
    if (unfit[chosen] || volpot_improve_is_fit(mesher, &shape, &mesher->segments[chosen]))
        return VOLPOT_OK;
    facing = volpot_improve_facing(mesher, side);
    if (facing >= 0 && unfit[facing]) return VOLPOT_OK;
    unfit[facing >= 0 ? facing : chosen] = true;
    height = volpot_orient(shape.vertex[0], shape.vertex[1], shape.vertex[2]) / longest;
    if (VOLPOT_MESHER_WALL * height > length) return VOLPOT_OK;
    return volpot_mesher_afford_wall(mesher, shape.vertex[0]);
}

/* Splits the segments that are unfaithful, or that make an element unfit. Sets *any if there are
 * such, and clears *finished if one has to be postponed. */
static volpot_status volpot_improve_split_unfit(volpot_mesher *mesher, bool *any, bool *finished)
{
    const int32_t count = mesher->segment_count;
    VOLPOT_SCRATCH(scratch);
    bool *unfit;

    VOLPOT_NEW_RAW(mesher->call, &scratch, unfit, (size_t)count);
    for (int32_t s = 0; s < count; s++) {
        VOLPOT_TRY(volpot_segment_fit(mesher, s));
        unfit[s] = !mesher->segments[s].faithful;
    }
    for (int32_t s = 0; s < count; s++) {
        const int32_t *vertex = mesher->segments[s].vertex;

        if (s % 16384 == 16383)
            VOLPOT_TRY(volpot_progress(mesher->call, "mesh", (double)s / count));
        for (int face = 0; face < 2 && mesher->segments[s].terms && vertex[face] >= 0; face++)
            VOLPOT_TRY(
                volpot_improve_judge(mesher, mesher->net.vertices[vertex[face]].side, unfit));
    }
    *any = false;
    for (int32_t s = 0; s < count; s++) {
        if (!unfit[s]) continue;
        *any = true;
        VOLPOT_TRY(volpot_improve_split(mesher, s));
        if (mesher->segments[s].postponed > 0) *finished = false;
    }
    return VOLPOT_OK;
}

volpot_status volpot_improve_elements(volpot_mesher *mesher, bool *finished)
{
    *finished = true;
    for (bool any = true; any && *finished;) {
        VOLPOT_TRY(volpot_improve_triangles(mesher));
        VOLPOT_TRY(volpot_improve_split_unfit(mesher, &any, finished));
    }
    return VOLPOT_OK;
}
