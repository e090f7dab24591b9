/* Persson and Strang's Distmesh as the paper modifies it: the points of a triangular tiling, pushed
 * apart by the edges between them as by springs, while those on the boundary slide along it.
 *
 * The tiling is already in equilibrium, so only the points near a disturbance are moved; and the
 * triangulation follows them by flips, instead of being made anew. */
#include "mesh/mesher.h"

#include <stdlib.h>

#define VOLPOT_DISTMESH_ROW 0.8660254037844386 /* sqrt(3) / 2: a row's height over the spacing */
/* A point of the tiling stays if it is this share of an edge inside the boundary. Its row then
 * ends, on average, one row's height inside. */
#define VOLPOT_DISTMESH_CLEARANCE 0.5
/* Distmesh's own: springs are a fifth longer than the edges. Its step of 0.2 can be longer here,
 * where the points move one at a time. */
#define VOLPOT_DISTMESH_PRESSURE 1.2
#define VOLPOT_DISTMESH_STEP 0.4
/* A point whose step is below this share of its size has settled. */
#define VOLPOT_DISTMESH_SETTLED 0.02
#define VOLPOT_DISTMESH_SWEEPS 8
/* sin^2 of 36 degrees, which is good enough to give way to the springs; and of 5, which marks a
 * triangle that the boundary makes thin. */
#define VOLPOT_DISTMESH_FAIR 0.345
#define VOLPOT_DISTMESH_THIN 0.0076

/* Where a chord crosses a row of the tiling, counted in spacings along it. */
typedef struct volpot_tiling_crossing {
    int64_t row;
    double column;
} volpot_tiling_crossing;

/* The points of a tiling inside the domain. Halving the spacing keeps them all, so a tiling
 * `levels` halvings finer than the mesh's holds every one between. */
typedef struct volpot_tiling {
    volpot_mesher *mesher;
    double origin[2], spacing;
    int levels;
    size_t count;
    double *xy, *sizes;
    double *clearance; /* from the boundary, as far as it matters */
    double *coarsest;  /* the spacing of the coarsest tiling that has the point */
    const double *z;   /* the point whose clearance is being found */
} volpot_tiling;

static int volpot_tiling_compare(const void *left, const void *right)
{
    const volpot_tiling_crossing *a = (const volpot_tiling_crossing *)left;
    const volpot_tiling_crossing *b = (const volpot_tiling_crossing *)right;

    if (a->row != b->row) return a->row < b->row ? -1 : 1;
    return (a->column > b->column) - (a->column < b->column);
}

/* Sets the crossings in order, so that each pair bounds a part of a row that is inside. */
static volpot_status volpot_tiling_cross(const volpot_tiling *tiling, volpot_pool *pool,
                                         volpot_tiling_crossing **sorted, size_t *count)
{
    const volpot_mesher *mesher = tiling->mesher;
    const double height = VOLPOT_DISTMESH_ROW * tiling->spacing;
    volpot_tiling_crossing *crossings = NULL;
    size_t capacity = 0;

    *count = 0;
    for (int32_t s = 0; s < mesher->segment_count; s++) {
        const double *a = mesher->segments[s].end[0].z, *b = mesher->segments[s].end[1].z;
        const double from = (a[1] - tiling->origin[1]) / height;
        const double to = (b[1] - tiling->origin[1]) / height;
        const int64_t last = (int64_t)ceil(fmax(from, to));

        if (volpot_segment_is_inner(mesher, s)) continue;
        for (int64_t row = (int64_t)ceil(fmin(from, to)); row < last; row++) {
            const double x = a[0] + (b[0] - a[0]) * ((double)row - from) / (to - from);

            VOLPOT_RESERVE(mesher->call, pool, crossings, capacity, *count + 1);
            crossings[*count].row = row;
            crossings[(*count)++].column =
                (x - tiling->origin[0]) / tiling->spacing - 0.5 * (double)row;
        }
    }
    if (crossings) qsort(crossings, *count, sizeof *crossings, volpot_tiling_compare);
    *sorted = crossings;
    return VOLPOT_OK;
}

/* The distance to a segment's chord, or to its arc if that may be nearer. */
static double volpot_tiling_distance(void *context, int32_t index)
{
    const volpot_tiling *tiling = (const volpot_tiling *)context;
    const volpot_segment *segment = &tiling->mesher->segments[index];
    const double square = volpot_mesh_square_gap(segment->end[0].z, segment->end[1].z, tiling->z);

    return fmax(sqrt(square) - segment->bulge, 0);
}

static void volpot_tiling_try(volpot_tiling *tiling, int64_t row, int64_t column)
{
    const double spacing = tiling->spacing;
    double *z = tiling->xy + 2 * tiling->count, *clearance = tiling->clearance + tiling->count;
    int level = 0;

    z[0] = tiling->origin[0] + spacing * ((double)column + 0.5 * (double)row);
    z[1] = tiling->origin[1] + spacing * VOLPOT_DISTMESH_ROW * (double)row;
    tiling->z = z;
    *clearance = VOLPOT_DISTMESH_CLEARANCE * ldexp(spacing, tiling->levels);
    (void)volpot_quadtree_nearest(tiling->mesher->chords, z, volpot_tiling_distance, tiling,
                                  clearance);
    if (*clearance < VOLPOT_DISTMESH_CLEARANCE * spacing) return;
    while (level < tiling->levels && !(((uint64_t)row | (uint64_t)column) >> level & 1)) level++;
    tiling->coarsest[tiling->count++] = ldexp(spacing, level);
}

static volpot_status volpot_tiling_make(volpot_mesher *mesher, volpot_pool *pool,
                                        volpot_tiling *tiling)
{
    const volpot_frame *frame = &mesher->frame;
    /* The staggered tiling has its points at the centroids of the plain one's triangles. */
    const double shift = mesher->request->staggered ? mesher->h : 0;
    volpot_tiling_crossing *crossings = NULL;
    size_t count = 0, room = 0;

    memset(tiling, 0, sizeof *tiling);
    tiling->mesher = mesher;
    tiling->origin[0] = (frame->box[0] + frame->box[2] + shift) / 2;
    tiling->origin[1] = (frame->box[1] + frame->box[3]) / 2 + shift * VOLPOT_DISTMESH_ROW / 3;
    /* Like a density, the size function is sampled a hundredth of the diagonal apart. */
    for (tiling->spacing = mesher->h;
         mesher->request->size_fn && tiling->spacing > frame->diagonal / 100; tiling->spacing /= 2)
        tiling->levels++;
    VOLPOT_TRY(volpot_tiling_cross(tiling, pool, &crossings, &count));
    for (size_t i = 0; i + 1 < count; i += 2)
        room += (size_t)(ceil(crossings[i + 1].column) - ceil(crossings[i].column));
    VOLPOT_NEW_RAW(mesher->call, pool, tiling->xy, 2 * room);
    VOLPOT_NEW_RAW(mesher->call, pool, tiling->sizes, room);
    VOLPOT_NEW_RAW(mesher->call, pool, tiling->clearance, room);
    VOLPOT_NEW_RAW(mesher->call, pool, tiling->coarsest, room);
    for (size_t i = 0; i + 1 < count; i += 2) {
        const int64_t last = (int64_t)ceil(crossings[i + 1].column);

        if (i % 512 == 510)
            VOLPOT_TRY(volpot_progress(mesher->call, "mesh", (double)i / (double)count));
        for (int64_t column = (int64_t)ceil(crossings[i].column); column < last; column++)
            volpot_tiling_try(tiling, crossings[i].row, column);
    }
    return volpot_mesher_sizes(mesher, tiling->count, tiling->xy, tiling->sizes);
}

volpot_status volpot_distmesh_survey(volpot_mesher *mesher, double *largest)
{
    VOLPOT_SCRATCH(scratch);
    volpot_tiling tiling;

    VOLPOT_TRY(volpot_tiling_make(mesher, &scratch, &tiling));
    *largest = 0;
    for (size_t i = 0; i < tiling.count; i++) *largest = fmax(*largest, tiling.sizes[i]);
    return VOLPOT_OK;
}

/* Keeps, round each point, the tiling whose spacing is nearest to the size there. */
volpot_status volpot_distmesh_tile(volpot_mesher *mesher)
{
    volpot_delaunay *net = &mesher->net;
    VOLPOT_SCRATCH(scratch);
    volpot_tiling tiling;

    VOLPOT_TRY(volpot_tiling_make(mesher, &scratch, &tiling));
    for (size_t i = 0; i < tiling.count; i++) {
        const double size = tiling.sizes[i];

        if (size > sqrt(2) * tiling.coarsest[i] ||
            tiling.clearance[i] < VOLPOT_DISTMESH_CLEARANCE * size)
            continue;
        VOLPOT_TRY(volpot_delaunay_add(net, tiling.xy + 2 * i));
        net->vertices[net->vertex_count - 1].size = size;
    }
    return VOLPOT_OK;
}

/* Sets each vertex's spring to the mean length of the edges near it. */
static void volpot_distmesh_springs(const volpot_delaunay *net, double *springs, double *sums,
                                    double *counts)
{
    for (int pass = 0; pass < 3; pass++) {
        memset(sums, 0, (size_t)net->vertex_count * sizeof *sums);
        memset(counts, 0, (size_t)net->vertex_count * sizeof *counts);
        for (int32_t side = 0; side < 3 * net->triangle_count; side++) {
            const int32_t a = net->sides[side].origin;
            const int32_t b = net->sides[volpot_side_next(side)].origin;
            double length;

            if (net->sides[side].twin > side) continue;
            length = pass ? (springs[a] + springs[b]) / 2
                          : volpot_plane_distance(net->vertices[a].z, net->vertices[b].z);
            sums[a] += length;
            sums[b] += length;
            counts[a]++;
            counts[b]++;
        }
        for (int32_t v = 0; v < net->vertex_count; v++) springs[v] = sums[v] / fmax(counts[v], 1);
    }
}

/* Adds the push of the spring from another vertex. Springs never pull. */
static void volpot_distmesh_push(const volpot_delaunay *net, const double *springs, int32_t vertex,
                                 int32_t other, double step[2])
{
    const double *z = net->vertices[vertex].z, *from = net->vertices[other].z;
    const double rest = VOLPOT_DISTMESH_PRESSURE * (springs[vertex] + springs[other]) / 2;
    const double push = rest / volpot_plane_distance(z, from) - 1;

    for (int c = 0; push > 0 && c < 2; c++)
        step[c] += VOLPOT_DISTMESH_STEP * push * (z[c] - from[c]);
}

/* The sine squared of the least angle round a vertex if it were at z; negative if one turns over.
 * An obtuse angle facing the boundary counts as nothing, since the curve may pass beyond it. */
static double volpot_distmesh_quality(const volpot_delaunay *net, int32_t vertex, const double z[2])
{
    double least = 1;

    for (int32_t side = net->vertices[vertex].side; side >= 0; side = volpot_side_turn(net, side)) {
        const double *a = volpot_side_end(net, side), *b = volpot_side_apex(net, side);
        const double cross = volpot_mesh_cross(z, a, b), ab = volpot_mesh_square_distance(a, b);
        const double za = volpot_mesh_square_distance(z, a), zb = volpot_mesh_square_distance(z, b);
        const double longest_two = VOLPOT_MAX(za * zb, ab * VOLPOT_MAX(za, zb));
        const double quality = cross * fabs(cross) / longest_two;

        if (net->sides[volpot_side_next(side)].twin < 0 && ab > 1.6 * (za + zb)) return 0;
        least = VOLPOT_MIN(least, quality);
    }
    return least;
}

static bool volpot_distmesh_allows(const volpot_delaunay *net, int32_t vertex, const double z[2])
{
    const double moved = volpot_distmesh_quality(net, vertex, z);

    return moved >= VOLPOT_DISTMESH_FAIR ||
           (moved >= VOLPOT_DISTMESH_THIN &&
            moved >= volpot_distmesh_quality(net, vertex, net->vertices[vertex].z));
}

/* Adds the pushes of all the springs at a vertex. */
static void volpot_distmesh_gather(const volpot_delaunay *net, const double *springs, int32_t index,
                                   double step[2])
{
    const volpot_delaunay_vertex *vertex = &net->vertices[index];

    for (int32_t side = vertex->side; side >= 0; side = volpot_side_turn(net, side))
        volpot_distmesh_push(net, springs, index, net->sides[volpot_side_previous(side)].origin,
                             step);
    if (vertex->next >= 0) volpot_distmesh_push(net, springs, index, vertex->next, step);
}

/* Moves the free start of a segment along the curve, by the tangential part of a step, if the
 * `count` vertices there allow it. Says whether it has. */
static bool volpot_distmesh_slide(volpot_mesher *mesher, int count, const int32_t vertices[2],
                                  const double step[2], double settled)
{
    const int32_t index = mesher->net.vertices[vertices[0]].segment;
    const int32_t before = mesher->segments[index].end[0].neighbour;
    const double *from = mesher->segments[before].end[0].z, *to = mesher->segments[index].end[1].z;
    const double along = (step[0] * (to[0] - from[0]) + step[1] * (to[1] - from[1])) /
                         (count * volpot_plane_distance(from, to));
    const int32_t shrinking = along > 0 ? index : before;
    const volpot_segment *growing = &mesher->segments[along > 0 ? before : index];
    const double share =
        fmin(fabs(along) / volpot_segment_length(&mesher->segments[shrinking]), 0.25);
    volpot_station station;
    double z[2];

    if (fabs(along) < settled || volpot_segment_length(growing) + fabs(along) > growing->longest)
        return false;
    station = volpot_segment_station(mesher, shrinking, along > 0 ? share : 1 - share, z);
    for (int i = 0; i < count; i++)
        if (!volpot_distmesh_allows(&mesher->net, vertices[i], z)) return false;
    volpot_segment_move(mesher, index, station);
    for (int i = 0; i < count; i++) memcpy(mesher->net.vertices[vertices[i]].z, z, sizeof z);
    return true;
}

/* Lists the vertices that move with one, itself first, and returns their number. On a curve, that
 * of the left face leads, and a fixed end does not move. */
static int volpot_distmesh_movers(const volpot_mesher *mesher, int32_t index, int32_t vertices[2])
{
    const volpot_delaunay_vertex *vertex = &mesher->net.vertices[index];
    const volpot_segment *segment;

    vertices[0] = index;
    if (vertex->segment < 0) return vertex->side >= 0;
    segment = &mesher->segments[vertex->segment];
    if (segment->vertex[0] != index || segment->end[0].neighbour < 0) return 0;
    vertices[1] = mesher->segments[segment->end[0].neighbour].vertex[1];
    return vertices[1] < 0 ? 1 : 2;
}

/* Takes one step of Euler's method at a point's vertices, and says whether they have moved. */
static bool volpot_distmesh_move(volpot_mesher *mesher, const double *springs, int count,
                                 const int32_t vertices[2])
{
    const volpot_delaunay *net = &mesher->net;
    volpot_delaunay_vertex *vertex = &net->vertices[vertices[0]];
    const double settled = VOLPOT_DISTMESH_SETTLED * springs[vertices[0]];
    double step[2] = {0, 0}, z[2];

    for (int i = 0; i < count; i++) volpot_distmesh_gather(net, springs, vertices[i], step);
    if (vertex->segment >= 0) return volpot_distmesh_slide(mesher, count, vertices, step, settled);
    if (step[0] * step[0] + step[1] * step[1] < settled * settled) return false;
    for (int c = 0; c < 2; c++) z[c] = vertex->z[c] + step[c];
    if (!volpot_distmesh_allows(net, vertices[0], z)) return false;
    memcpy(vertex->z, z, sizeof z);
    return true;
}

volpot_status volpot_distmesh_relax(volpot_mesher *mesher)
{
    volpot_delaunay *net = &mesher->net;
    const size_t count = (size_t)net->vertex_count;
    VOLPOT_SCRATCH(scratch);
    double *springs;
    bool *resting;

    VOLPOT_NEW_RAW(mesher->call, &scratch, springs, 3 * count);
    VOLPOT_NEW(mesher->call, &scratch, resting, count);
    volpot_distmesh_springs(net, springs, springs + count, springs + 2 * count);
    for (int sweep = 0; sweep < VOLPOT_DISTMESH_SWEEPS; sweep++) {
        if (count > 16384)
            VOLPOT_TRY(
                volpot_progress(mesher->call, "mesh", (double)sweep / VOLPOT_DISTMESH_SWEEPS));
        for (int32_t v = 0; v < net->vertex_count; v++) {
            int32_t vertices[2];
            const int movers = resting[v] ? 0 : volpot_distmesh_movers(mesher, v, vertices);

            resting[v] = !movers || !volpot_distmesh_move(mesher, springs, movers, vertices);
            for (int i = 0; i < movers && !resting[v]; i++) {
                for (int32_t side = net->vertices[vertices[i]].side; side >= 0;
                     side = volpot_side_turn(net, side))
                    resting[net->sides[volpot_side_next(side)].origin] = false;
                VOLPOT_TRY(volpot_delaunay_moved(net, vertices[i]));
            }
        }
    }
    return VOLPOT_OK;
}
