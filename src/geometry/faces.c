/* Finds the faces of an arrangement. The halves round each vertex are put in order, which links
 * them into cycles. In each connected set of arcs, one cycle runs clockwise round the rest and lies
 * in a face that a ray finds; every other cycle bounds a face of its own. */
#include "geometry/faces.h"

#include "geometry/plane.h"

#include <stdlib.h>

/* Tangents nearer than this angle may be those of a cusp, in either order: curves that touch to
 * 1e-13 over a length of 1e-10 can differ by a tenth of it. */
#define VOLPOT_FACES_TANGENT 1e-2
/* Places a point on an arc, at a given distance from its end, to rounding. */
#define VOLPOT_FACES_HALVINGS 54

/* A half that leaves a vertex. */
typedef struct volpot_faces_spoke {
    double angle;
    int32_t half;
} volpot_faces_spoke;

typedef struct volpot_faces_cycle {
    double area;
    int32_t half, face;
} volpot_faces_cycle;

volpot_status volpot_faces_index(volpot_call *call, volpot_pool *pool, size_t n,
                                 const volpot_domain_arc *arcs, volpot_quadtree **tree)
{
    VOLPOT_SCRATCH(scratch);
    double *boxes;

    VOLPOT_NEW_RAW(call, &scratch, boxes, 4 * n);
    for (size_t i = 0; i < n; i++) volpot_arc_box(&arcs[i].arc, boxes + 4 * i);
    return volpot_quadtree_create(call, pool, n, boxes, tree);
}

/* ---- The order round a vertex ---- */

/* The vector from a half's start to its point at the distance `reach`. A gentle arc has only one.
 */
static void volpot_faces_offset(const volpot_arc *arc, int backwards, double reach,
                                double offset[2])
{
    const double sign = backwards ? -1 : 1;
    double low = 0, high = 2;

    for (int step = 0; step < VOLPOT_FACES_HALVINGS; step++) {
        const double s = (low + high) / 2;
        double k[2];

        volpot_arc_bend(arc, sign * (s - 1), k, NULL);
        for (int axis = 0; axis < 2; axis++)
            offset[axis] = s * (sign * (arc->b[axis] - arc->a[axis]) / 2 + (2 - s) * k[axis]);
        if (arc->terms == 0) return;
        *(volpot_plane_dot(offset, offset) < reach * reach ? &low : &high) = s;
    }
}

/* Whether half q is clockwise of half p, with which it is nearly tangent. They do not cross, so
 * their order is the same as far out as both reach, where it is plainest. */
static bool volpot_faces_are_swapped(const volpot_domain_arc *arcs, int32_t p, int32_t q)
{
    const volpot_domain_arc *first = arcs + p / 2, *second = arcs + q / 2;
    const bool rejoin = first->vertex[~p & 1] == second->vertex[~q & 1];
    const double reach = fmin(volpot_plane_distance(first->arc.a, first->arc.b),
                              volpot_plane_distance(second->arc.a, second->arc.b)) /
                         (rejoin ? 2 : 1);
    double u[2], v[2], turn;

    volpot_faces_offset(&first->arc, p & 1, reach, u);
    volpot_faces_offset(&second->arc, q & 1, reach, v);
    turn = volpot_plane_turn(u, v);
    /* The two lips of a mesh's seam coincide, and the gap is between them. */
    if (fabs(turn) < 2 * DBL_EPSILON)
        return second->face[q & 1] == VOLPOT_NOWHERE && first->face[p & 1] != VOLPOT_NOWHERE;
    return turn < 0;
}

static int volpot_faces_by_angle(const void *left, const void *right)
{
    const volpot_faces_spoke *a = (const volpot_faces_spoke *)left;
    const volpot_faces_spoke *b = (const volpot_faces_spoke *)right;

    return a->angle != b->angle ? (a->angle > b->angle) - (a->angle < b->angle) : a->half - b->half;
}

/* Puts n spokes in counter-clockwise order. */
static void volpot_faces_sort(const volpot_domain_arc *arcs, volpot_faces_spoke *spokes, size_t n)
{
    size_t widest = 0;
    double gap;

    for (size_t i = 0; i < n; i++) {
        const double end = spokes[i].half & 1 ? 1 : -1;
        double tangent[2];

        volpot_arc_eval(&arcs[spokes[i].half / 2].arc, end, NULL, tangent, NULL);
        spokes[i].angle = atan2(-end * tangent[1], -end * tangent[0]);
    }
    qsort(spokes, n, sizeof *spokes, volpot_faces_by_angle);

    /* Start after the widest gap, so that no cusp lies across the start. */
    gap = spokes[0].angle + 2 * VOLPOT_PI - spokes[n - 1].angle;
    for (size_t i = 1; i < n; i++)
        if (spokes[i].angle - spokes[i - 1].angle > gap) {
            gap = spokes[i].angle - spokes[i - 1].angle;
            widest = i;
        }
    for (size_t i = 0; i < widest; i++) spokes[i].angle += 2 * VOLPOT_PI;
    qsort(spokes, n, sizeof *spokes, volpot_faces_by_angle);

    for (size_t i = 1; i < n; i++) {
        const volpot_faces_spoke held = spokes[i];
        size_t j = i;

        for (; j > 0 && held.angle - spokes[j - 1].angle < VOLPOT_FACES_TANGENT &&
               volpot_faces_are_swapped(arcs, spokes[j - 1].half, held.half);
             j--)
            spokes[j] = spokes[j - 1];
        spokes[j] = held;
    }
}

/* Sets the vertices and `next`. */
static volpot_status volpot_faces_link(volpot_call *call, volpot_pool *pool, volpot_domain *domain)
{
    VOLPOT_SCRATCH(scratch);
    const int32_t halves = 2 * domain->arc_count;
    volpot_faces_spoke *spokes;
    int32_t *end;

    VOLPOT_NEW(call, pool, domain->vertices, (size_t)domain->vertex_count);
    VOLPOT_NEW_RAW(call, pool, domain->next, (size_t)halves);
    VOLPOT_NEW_RAW(call, &scratch, spokes, (size_t)halves);
    VOLPOT_NEW(call, &scratch, end, (size_t)domain->vertex_count + 1);
    for (int32_t h = 0; h < halves; h++)
        domain->vertices[domain->arcs[h / 2].vertex[h & 1]].degree++;
    for (int32_t v = 0; v < domain->vertex_count; v++)
        end[v + 1] = end[v] + domain->vertices[v].degree;
    for (int32_t h = 0; h < halves; h++) spokes[end[domain->arcs[h / 2].vertex[h & 1]]++].half = h;
    for (int32_t v = 0; v < domain->vertex_count; v++) {
        const int32_t n = domain->vertices[v].degree;
        volpot_faces_spoke *own = spokes + end[v] - n;

        if (n > 2) volpot_faces_sort(domain->arcs, own, (size_t)n);
        for (int32_t i = 0; i < n; i++) domain->next[own[i].half ^ 1] = own[(i ? i : n) - 1].half;
        domain->vertices[v].half = n ? own->half : -1;
    }
    return VOLPOT_OK;
}

/* ---- Cycles ---- */

/* Marks the halves of a cycle, and returns its signed area, by Kahan's summation. */
static double volpot_faces_trace(const volpot_domain *domain, const double *bulges, int32_t first,
                                 int32_t cycle, int32_t *cycle_of)
{
    const double *origin = domain->arcs[first / 2].arc.a;
    double sum = 0, lost = 0;

    for (int32_t h = first; cycle_of[h] < 0; h = domain->next[h]) {
        const volpot_arc *arc = &domain->arcs[h / 2].arc;
        const double offset[2] = {arc->a[0] - origin[0], arc->a[1] - origin[1]};
        const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
        const double swept = volpot_plane_cross(offset, chord) / 2 + bulges[h / 2];
        const double term = (h & 1 ? -swept : swept) + lost, total = sum + term;

        lost = term - (total - sum);
        sum = total;
        cycle_of[h] = cycle;
    }
    return sum;
}

static volpot_status volpot_faces_cycles(volpot_call *call, volpot_pool *pool,
                                         const volpot_domain *domain, int32_t *cycle_of,
                                         volpot_faces_cycle **cycles, int32_t *count)
{
    size_t capacity = 0;
    double *bulges;

    VOLPOT_NEW_RAW(call, pool, bulges, (size_t)domain->arc_count);
    VOLPOT_RESERVE(call, pool, *cycles, capacity, 2);
    for (int32_t i = 0; i < domain->arc_count; i++) {
        bulges[i] = volpot_arc_area(&domain->arcs[i].arc);
        cycle_of[2 * i] = cycle_of[2 * i + 1] = -1;
    }
    for (int32_t h = 0; h < 2 * domain->arc_count; h++) {
        if (cycle_of[h] >= 0) continue;
        VOLPOT_RESERVE(call, pool, *cycles, capacity, (size_t)*count + 1);
        (*cycles)[*count].area = volpot_faces_trace(domain, bulges, h, *count, cycle_of);
        (*cycles)[*count].half = h;
        (*cycles)[(*count)++].face = -1;
    }
    return VOLPOT_OK;
}

static int volpot_faces_by_area(const void *left, const void *right)
{
    const volpot_faces_cycle *a = (const volpot_faces_cycle *)left;
    const volpot_faces_cycle *b = (const volpot_faces_cycle *)right;

    return a->area != b->area ? (a->area > b->area) - (a->area < b->area) : a->half - b->half;
}

/* Gives a face to each cycle but the outer one of its connected set, which has the least area.
 * Copies those to `outer`, the largest set first. */
static volpot_status volpot_faces_number(volpot_call *call, volpot_pool *pool,
                                         volpot_domain *domain, const int32_t *cycle_of,
                                         volpot_faces_cycle *cycles, int32_t count,
                                         volpot_faces_cycle *outer)
{
    VOLPOT_SCRATCH(scratch);
    int32_t *parent, *least;
    size_t sets = 0;

    VOLPOT_TRY(volpot_sets_create(call, &scratch, (size_t)count, &parent));
    VOLPOT_TRY(volpot_sets_create(call, &scratch, (size_t)count, &least));
    VOLPOT_NEW(call, pool, domain->faces, (size_t)count + 1);
    for (int32_t i = 0; i < domain->arc_count; i++)
        (void)volpot_sets_unite(parent, cycle_of[2 * i], cycle_of[2 * i + 1]);
    for (int32_t c = 0; c < count; c++) {
        int32_t *best = least + volpot_sets_root(parent, c);
        if (cycles[c].area < cycles[*best].area) *best = c;
    }
    domain->outer_face = VOLPOT_OUTER_FACE;
    domain->faces[VOLPOT_OUTER_FACE].inside = domain->outside;
    domain->faces[VOLPOT_OUTER_FACE].label = -1;
    domain->faces[VOLPOT_OUTER_FACE].area = INFINITY;
    domain->face_count = 1;
    for (int32_t c = 0; c < count; c++) {
        const int32_t side = domain->arcs[cycles[c].half / 2].face[cycles[c].half & 1];
        const volpot_domain_face face = {side != VOLPOT_NOWHERE, VOLPOT_MAX(side, -1),
                                         cycles[c].area};

        if (least[volpot_sets_root(parent, c)] == c) {
            outer[sets++] = cycles[c];
        } else {
            cycles[c].face = domain->face_count;
            domain->faces[domain->face_count++] = face;
        }
    }
    qsort(outer, sets, sizeof *outer, volpot_faces_by_area);
    return VOLPOT_OK;
}

/* ---- Nesting ---- */

typedef struct volpot_faces_ray {
    const volpot_domain_arc *arcs;
    const double *z;
    int axis;
    int64_t change;
} volpot_faces_ray;

static bool volpot_faces_cross(void *context, int32_t item)
{
    volpot_faces_ray *ray = (volpot_faces_ray *)context;
    const volpot_domain_arc *arc = ray->arcs + item;

    if (arc->face[0] != arc->face[1])
        ray->change += (int64_t)(arc->face[0] - arc->face[1]) *
                       volpot_arc_crossing(&arc->arc, ray->z, ray->axis);
    return true;
}

int64_t volpot_faces_change(const volpot_domain *domain, const double z[2], int axis, double from)
{
    volpot_faces_ray ray = {domain->arcs, z, axis, 0};
    double box[4] = {z[0], z[1], z[0], z[1]};

    box[axis] = from;
    volpot_quadtree_visit(domain->tree, box, volpot_faces_cross, &ray);
    return ray.change;
}

/* Sets the faces of a connected set's arcs, by a search from one of its halves. */
static void volpot_faces_spread(volpot_domain *domain, const int32_t *cycle_of,
                                volpot_faces_cycle *cycles, int32_t first, int32_t *stack)
{
    int32_t depth = 0;

    for (stack[depth++] = cycle_of[first]; depth > 0;) {
        volpot_faces_cycle *cycle = cycles + stack[--depth];

        for (int32_t h = cycle->half; h >= 0 && domain->arcs[h / 2].face[h & 1] < 0;
             h = domain->next[h]) {
            domain->arcs[h / 2].face[h & 1] = cycle->face;
            if (domain->arcs[h / 2].face[~h & 1] < 0 &&
                (depth == 0 || stack[depth - 1] != cycle_of[h ^ 1]))
                stack[depth++] = cycle_of[h ^ 1];
        }
    }
}

volpot_status volpot_faces_find(volpot_call *call, volpot_pool *pool, volpot_domain *domain)
{
    VOLPOT_SCRATCH(scratch);
    const double *box = domain->frame.box;
    /* Across the shorter side, so that a long row of islands takes linear time. */
    const int axis = box[3] - box[1] < box[2] - box[0];
    volpot_faces_cycle *cycles = NULL, *outer;
    int32_t *cycle_of, *stack, count = 0, sets;

    VOLPOT_TRY(volpot_faces_link(call, pool, domain));
    VOLPOT_NEW_RAW(call, &scratch, cycle_of, 2 * (size_t)domain->arc_count);
    VOLPOT_NEW_RAW(call, &scratch, stack, (size_t)domain->arc_count + 1);
    VOLPOT_TRY(volpot_faces_cycles(call, &scratch, domain, cycle_of, &cycles, &count));
    VOLPOT_NEW_RAW(call, &scratch, outer, (size_t)count);
    VOLPOT_TRY(volpot_faces_number(call, pool, domain, cycle_of, cycles, count, outer));
    sets = count + 1 - domain->face_count;

    if (sets > 1 && !domain->tree)
        VOLPOT_TRY(
            volpot_faces_index(call, pool, (size_t)domain->arc_count, domain->arcs, &domain->tree));

    /* Only a larger set can surround another, and a ray ignores arcs whose faces are not set. */
    for (int32_t i = 0; i < domain->arc_count; i++)
        domain->arcs[i].face[0] = domain->arcs[i].face[1] = -1;
    for (int32_t s = 0; s < sets; s++) {
        const int32_t half = outer[s].half;
        const double *z = domain->arcs[half / 2].arc.a;
        const int64_t found = s ? volpot_faces_change(domain, z, axis, -INFINITY) : 0;
        const int32_t face = found > 0 && found < domain->face_count ? (int32_t)found : 0;

        VOLPOT_TRY(volpot_progress(call, "nesting", (double)s / sets));
        cycles[cycle_of[half]].face = face;
        domain->faces[face].area += outer[s].area;
        volpot_faces_spread(domain, cycle_of, cycles, half, stack);
    }
    return VOLPOT_OK;
}
