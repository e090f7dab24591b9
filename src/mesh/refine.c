/* Red-green-blue refinement. Every edge of a marked element is halved, and so is the longest edge
 * of any element that has a halved edge. An element with three halved edges becomes four similar
 * ones; any other is bisected across its longest edge first, so by Rivara's theorem no angle ever
 * falls below half of the first mesh's smallest. */
#include "mesh/assemble.h"

/* An element lower than this many units in the last place of its coordinates is not split, since
 * rounding the midpoints could turn a child over. */
#define VOLPOT_REFINE_LOWEST 8
/* Rounds of splitting poor children. One nearly always does, and at a cusp no number would. */
#define VOLPOT_REFINE_EASINGS 3

/* An element's points are its vertices 0, 1, 2 and its sides' midpoints 3, 4, 5. */
typedef struct volpot_refine_pattern {
    int count;
    int child[4][3];
} volpot_refine_pattern;

/* The first four are indexed by whether sides 1 and 2 are halved besides side 0. The last is red.
 */
static const volpot_refine_pattern volpot_refine_patterns[5] = {
    {2, {{0, 3, 2}, {3, 1, 2}, {0, 0, 0}, {0, 0, 0}}},
    {3, {{0, 3, 2}, {3, 4, 2}, {3, 1, 4}, {0, 0, 0}}},
    {3, {{0, 3, 5}, {5, 3, 2}, {3, 1, 2}, {0, 0, 0}}},
    {4, {{0, 3, 5}, {5, 3, 2}, {3, 4, 2}, {3, 1, 4}}},
    {4, {{0, 3, 5}, {3, 4, 5}, {3, 1, 4}, {5, 4, 2}}}};

typedef struct volpot_mesh_refiner {
    const volpot_mesh *coarse;
    int32_t *midpoint;   /* of each coarse edge; -1 if it stays whole */
    int32_t *first_part; /* each curved or named coarse edge's first draft edge */
    double *xy, *bends;
    int32_t *triangles, *labels, *same;
    volpot_draft_edge *edges;
    size_t point_count, triangle_count, edge_count, bend_size;
} volpot_mesh_refiner;

/* One way to split a curved element, with the inner edges' bends if they follow its map. */
typedef struct volpot_refine_trial {
    const volpot_refine_pattern *pattern;
    int inner_count, terms;
    int inner[3][2];
    double bend[3][2 * VOLPOT_MAX_BEND];
    double quality;
    bool valid;
} volpot_refine_trial;

static bool volpot_refine_too_low(const volpot_mesh *mesh, int32_t element)
{
    const int32_t *vertex = mesh->elements[element].vertex;
    const double *a = volpot_mesh_point(mesh, vertex[0]), size = volpot_element_size(mesh, element);
    const double ulp = DBL_EPSILON * (VOLPOT_MAX(fabs(a[0]), fabs(a[1])) + size);

    if (mesh->elements[element].tip >= 0 &&
        2 * volpot_element_area(mesh, element) < VOLPOT_SHAPE_SLIGHT * mesh->frame.noise * size)
        return true;
    /* Near the origin doubles go on for ever, but the nudge of volpot_arc_angle must stay small. */
    return 2 * volpot_element_area(mesh, element) < VOLPOT_REFINE_LOWEST * (ulp + 1e-24) * size;
}

static void volpot_refine_push(int32_t edge, bool *flags, int32_t *stack, size_t *height)
{
    if (flags[edge]) return;
    flags[edge] = true;
    stack[(*height)++] = edge;
}

/* Sets which edges are halved. First it freezes those whose halving would reach a low element. */
static void volpot_refine_close(const volpot_mesh *mesh, const bool *marked, bool *frozen,
                                bool *halved, int32_t *stack)
{
    size_t height = 0;

    for (int32_t e = 0; e < mesh->element_count; e++)
        if (volpot_refine_too_low(mesh, e))
            for (int k = 0; k < 3; k++)
                volpot_refine_push(mesh->elements[e].edge[k], frozen, stack, &height);
    while (height) {
        const int32_t edge = stack[--height];
        for (int side = 0; side < 2; side++) {
            const int32_t e = mesh->edges[edge].element[side];
            if (e < 0 || mesh->elements[e].edge[0] != edge) continue;
            for (int k = 1; k < 3; k++)
                volpot_refine_push(mesh->elements[e].edge[k], frozen, stack, &height);
        }
    }
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int k = 0; marked[e] && k < 3; k++)
            if (!frozen[mesh->elements[e].edge[k]])
                volpot_refine_push(mesh->elements[e].edge[k], halved, stack, &height);
    while (height) {
        const volpot_edge *edge = &mesh->edges[stack[--height]];
        for (int side = 0; side < 2 && edge->element[side] >= 0; side++) {
            const volpot_element *element = &mesh->elements[edge->element[side]];
            const int32_t *sides = element->edge;

            /* A curved side is halved too, or it would bend as far over a child half as high; and
             * so are all at a cusp, whose sides must stay alike. */
            for (int k = 0; k < 3; k++)
                if (k == 0 ||
                    ((mesh->edges[sides[k]].terms || element->tip >= 0) && !frozen[sides[k]]))
                    volpot_refine_push(sides[k], halved, stack, &height);
        }
    }
}

static int volpot_refine_most_terms(const volpot_shape *shape)
{
    return VOLPOT_MAX(shape->terms[0], VOLPOT_MAX(shape->terms[1], shape->terms[2]));
}

static volpot_status volpot_refine_allocate(volpot_call *call, volpot_pool *scratch,
                                            volpot_pool *pool, const bool *halved,
                                            volpot_mesh_refiner *refiner)
{
    const volpot_mesh *mesh = refiner->coarse;
    size_t points = (size_t)mesh->vertex_count, triangles = (size_t)mesh->element_count;
    size_t edges = 0, bent = 0;

    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_edge *edge = &mesh->edges[i];
        if (volpot_edge_is_drawn(edge)) edges += 2;
        if (!halved[i]) continue;
        points++;
        bent += edge->terms ? 2 : 0;
        for (int side = 0; side < 2; side++) {
            const int32_t e = edge->element[side];
            triangles += e >= 0;
            bent += e >= 0 && mesh->elements[e].curved;
        }
    }
    if (triangles > VOLPOT_MESH_MAX_ELEMENTS)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "a mesh may have %d triangles at most",
                           VOLPOT_MESH_MAX_ELEMENTS);
    VOLPOT_NEW_RAW(call, scratch, refiner->midpoint, (size_t)mesh->edge_count);
    VOLPOT_NEW_RAW(call, scratch, refiner->first_part, (size_t)mesh->edge_count);
    VOLPOT_NEW_RAW(call, scratch, refiner->xy, 2 * points);
    VOLPOT_NEW_RAW(call, scratch, refiner->triangles, 3 * triangles);
    VOLPOT_NEW_RAW(call, scratch, refiner->labels, triangles);
    VOLPOT_NEW_RAW(call, scratch, refiner->edges, edges + bent);
    VOLPOT_NEW_RAW(call, scratch, refiner->bends, bent * 2 * VOLPOT_MAX_BEND);
    VOLPOT_NEW_RAW(call, pool, refiner->same, triangles);
    refiner->point_count = (size_t)mesh->vertex_count;
    memcpy(refiner->xy, mesh->xy, 2 * refiner->point_count * sizeof *mesh->xy);
    return VOLPOT_OK;
}

static void volpot_refine_edge(volpot_mesh_refiner *refiner, int32_t index, bool halved)
{
    const volpot_edge *edge = &refiner->coarse->edges[index];
    const volpot_arc arc = volpot_mesh_arc(refiner->coarse, index);
    const volpot_draft_edge whole = volpot_mesh_draft_edge(refiner->coarse, index);
    const int32_t midpoint = (int32_t)refiner->point_count;

    refiner->first_part[index] = (int32_t)refiner->edge_count;
    refiner->midpoint[index] = halved ? midpoint : -1;
    if (!halved) {
        if (volpot_edge_is_drawn(edge)) refiner->edges[refiner->edge_count++] = whole;
        return;
    }
    volpot_arc_eval(&arc, 0, refiner->xy + 2 * refiner->point_count++, NULL, NULL);
    for (int half = 0; half < 2 && volpot_edge_is_drawn(edge); half++) {
        volpot_draft_edge *part = &refiner->edges[refiner->edge_count++];
        double *bend = refiner->bends + refiner->bend_size;

        *part = whole;
        part->vertex[!half] = midpoint;
        part->terms = arc.terms ? volpot_arc_part(&arc, half - 1, half, bend).terms : 0;
        part->bend = bend;
        refiner->bend_size += 2 * (size_t)part->terms;
    }
}

/* The element's side on which two of its six points lie, or -1 if they span an inner edge. */
static int volpot_refine_common_side(int p, int q)
{
    static const int sides_of[6] = {5, 3, 6, 1, 2, 4}; /* one bit a side */
    const int common = sides_of[p] & sides_of[q];

    return common ? common / 2 : -1;
}

/* The bend of the image, under the parent's map, of the line between two of its six points. It is
 * a polynomial with no more terms than the parent's sides, so Chebyshev's nodes recover it. */
static void volpot_refine_inner_bend(const volpot_shape *parent, const int ends[2], int terms,
                                     double *bend)
{
    static const double points[6][2] = {{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 0.5}, {0, 0.5}};
    const double *p = points[ends[0]], *q = points[ends[1]];
    double at_p[2], at_q[2];

    volpot_shape_shift(parent, p, at_p);
    volpot_shape_shift(parent, q, at_q);
    memset(bend, 0, 2 * (size_t)terms * sizeof *bend);
    for (int i = 0; i < terms; i++) {
        const double angle = VOLPOT_PI * (i + 0.5) / terms, t = cos(angle), s = 0.5 * (1 + t);
        const double reference[2] = {p[0] + s * (q[0] - p[0]), p[1] + s * (q[1] - p[1])};
        double shift[2];

        volpot_shape_shift(parent, reference, shift);
        for (int n = 0; n < terms; n++) {
            const double weight = (n ? 2 : 1) * cos(n * angle) / (terms * (1 - t * t));
            for (int c = 0; c < 2; c++)
                bend[2 * n + c] += weight * (shift[c] - (1 - s) * at_p[c] - s * at_q[c]);
        }
    }
}

/* Gives side k of a child, from the parent's point p to its point q, its bend. */
static void volpot_refine_child_side(const volpot_mesh_refiner *refiner,
                                     const volpot_element *parent, const int32_t points[6],
                                     const volpot_refine_trial *trial, int p, int q, int k,
                                     volpot_shape *child)
{
    const int side = volpot_refine_common_side(p, q);

    if (side >= 0 && refiner->coarse->edges[parent->edge[side]].terms) {
        const volpot_draft_edge *part = &refiner->edges[refiner->first_part[parent->edge[side]]];

        if (part->vertex[0] != points[p] && part->vertex[0] != points[q]) part++;
        child->terms[k] = part->terms;
        child->bend[k] = part->bend;
        child->reversed[k] = part->vertex[0] != points[p];
    }
    for (int i = 0; i < trial->inner_count; i++)
        if (trial->inner[i][0] == VOLPOT_MIN(p, q) && trial->inner[i][1] == VOLPOT_MAX(p, q)) {
            child->terms[k] = trial->terms;
            child->bend[k] = trial->bend[i];
            child->reversed[k] = p > q;
        }
}

static void volpot_refine_try(const volpot_mesh_refiner *refiner, int32_t element,
                              const int32_t points[6], const volpot_refine_pattern *pattern,
                              bool bent, volpot_refine_trial *trial)
{
    const volpot_shape parent = volpot_element_shape(refiner->coarse, element);

    trial->pattern = pattern;
    trial->inner_count = 0;
    trial->terms = volpot_refine_most_terms(&parent);
    trial->quality = 1;
    trial->valid = true;
    for (int i = 0; bent && i < 3 * pattern->count; i++) {
        const int p = pattern->child[i / 3][i % 3], q = pattern->child[i / 3][(i + 1) % 3];
        if (p < q && volpot_refine_common_side(p, q) < 0) {
            const int n = trial->inner_count++;
            trial->inner[n][0] = p;
            trial->inner[n][1] = q;
            volpot_refine_inner_bend(&parent, trial->inner[n], trial->terms, trial->bend[n]);
        }
    }
    for (int i = 0; i < pattern->count; i++) {
        const int *corner = pattern->child[i];
        volpot_shape child;
        double quality;

        memset(&child, 0, sizeof child);
        for (int k = 0; k < 3; k++) {
            memcpy(child.vertex[k], refiner->xy + 2 * (size_t)points[corner[k]],
                   sizeof child.vertex[k]);
            volpot_refine_child_side(refiner, &refiner->coarse->elements[element], points, trial,
                                     corner[k], corner[(k + 1) % 3], k, &child);
        }
        volpot_shape_set_tip(&child, volpot_shape_find_tip(&child));
        quality = volpot_shape_quality(&child);
        trial->quality = VOLPOT_MIN(trial->quality, quality);
        if (quality < VOLPOT_SHAPE_GOOD && !volpot_shape_valid(&child) &&
            !volpot_shape_is_fit(&child, refiner->coarse->frame.noise))
            trial->valid = false;
    }
}

/* Picks the first good way to split a curved element, straight inner edges before curved ones, or
 * else the best. Bisection is tried beside red because only it divides a flat angle. At a cusp
 * neither that nor a straight edge will do: each makes a second tip. */
static const volpot_refine_pattern *volpot_refine_curved(volpot_mesh_refiner *refiner,
                                                         int32_t element, const int32_t points[6],
                                                         int bisection)
{
    const bool at_cusp = refiner->coarse->elements[element].tip >= 0;
    volpot_refine_trial best, trial;

    volpot_refine_try(refiner, element, points,
                      &volpot_refine_patterns[bisection == 3 ? 4 : bisection], at_cusp, &best);
    for (int way = 1; way < 4 && (!best.valid || (!at_cusp && best.quality < VOLPOT_SHAPE_GOOD));
         way++) {
        const bool red = way == 2;
        if (bisection != 3 && way != 3) continue;
        volpot_refine_try(refiner, element, points, &volpot_refine_patterns[red ? 4 : bisection],
                          way >= 2, &trial);
        if (trial.valid != best.valid ? trial.valid : trial.quality >= best.quality) best = trial;
    }
    for (int i = 0; i < best.inner_count; i++) {
        double *bend = refiner->bends + refiner->bend_size;
        const volpot_draft_edge inner = {{points[best.inner[i][0]], points[best.inner[i][1]]},
                                         -1,
                                         best.terms,
                                         bend,
                                         false,
                                         false};

        memcpy(bend, best.bend[i], 2 * (size_t)best.terms * sizeof *bend);
        refiner->bend_size += 2 * (size_t)best.terms;
        refiner->edges[refiner->edge_count++] = inner;
    }
    return best.pattern;
}

static void volpot_refine_element(volpot_mesh_refiner *refiner, int32_t index)
{
    static const volpot_refine_pattern whole = {1, {{0, 1, 2}, {0, 0, 0}, {0, 0, 0}, {0, 0, 0}}};
    const volpot_element *element = &refiner->coarse->elements[index];
    const volpot_refine_pattern *pattern = &whole;
    int32_t points[6];

    for (int k = 0; k < 3; k++) {
        points[k] = element->vertex[k];
        points[3 + k] = refiner->midpoint[element->edge[k]];
    }
    if (points[3] >= 0) {
        const int bisection = (points[4] >= 0) + 2 * (points[5] >= 0);
        pattern = element->curved ? volpot_refine_curved(refiner, index, points, bisection)
                                  : &volpot_refine_patterns[bisection == 3 ? 4 : bisection];
    }
    for (int i = 0; i < pattern->count; i++) {
        const size_t child = refiner->triangle_count++;
        for (size_t k = 0; k < 3; k++)
            refiner->triangles[3 * child + k] = points[pattern->child[i][k]];
        refiner->labels[child] = element->label;
        refiner->same[child] = pattern == &whole ? index : -1;
    }
}

volpot_status volpot_mesh_split(volpot_call *call, const volpot_mesh *coarse, const bool *marked,
                                volpot_pool *pool, int32_t **same, volpot_mesh **mesh)
{
    const size_t edge_count = (size_t)coarse->edge_count;
    VOLPOT_SCRATCH(scratch);
    volpot_mesh_refiner refiner;
    volpot_mesh_draft draft = volpot_mesh_redraft(coarse);
    bool *frozen, *halved;
    int32_t *stack;

    *mesh = NULL;
    memset(&refiner, 0, sizeof refiner);
    refiner.coarse = coarse;
    VOLPOT_NEW(call, &scratch, frozen, edge_count);
    VOLPOT_NEW(call, &scratch, halved, edge_count);
    VOLPOT_NEW_RAW(call, &scratch, stack, edge_count);
    volpot_refine_close(coarse, marked, frozen, halved, stack);
    VOLPOT_TRY(volpot_refine_allocate(call, &scratch, pool, halved, &refiner));
    for (int32_t i = 0; i < coarse->edge_count; i++) volpot_refine_edge(&refiner, i, halved[i]);
    for (int32_t e = 0; e < coarse->element_count; e++) {
        if (e % 65536 == 65535)
            VOLPOT_TRY(volpot_progress(call, "mesh", (double)e / coarse->element_count));
        volpot_refine_element(&refiner, e);
    }

    draft.point_count = refiner.point_count;
    draft.triangle_count = refiner.triangle_count;
    draft.edge_count = refiner.edge_count;
    draft.xy = refiner.xy;
    draft.triangles = refiner.triangles;
    draft.labels = refiner.labels;
    draft.edges = refiner.edges;
    *same = refiner.same;
    return volpot_mesh_link(call, &draft, mesh);
}

/* Marks the new curved elements that are poor, and says whether there are any. */
static bool volpot_refine_mark_poor(const volpot_mesh *mesh, const int32_t *same, bool *marked)
{
    bool any = false;

    for (int32_t e = 0; e < mesh->element_count; e++)
        if (same[e] < 0 && mesh->elements[e].curved && mesh->elements[e].tip < 0) {
            const volpot_shape shape = volpot_element_shape(mesh, e);
            marked[e] = volpot_shape_quality(&shape) < VOLPOT_SHAPE_GOOD / 2;
            any |= marked[e];
        }
    return any;
}

/* A bisection can leave a thin child on a curved side. Splitting that again halves its bend. */
static volpot_status volpot_refine_ease(volpot_call *call, volpot_pool *pool, int32_t **same,
                                        volpot_mesh **mesh)
{
    for (int round = 0; round < VOLPOT_REFINE_EASINGS && (*mesh)->curved_count; round++) {
        volpot_mesh *middle = *mesh;
        int32_t *earlier = *same;
        volpot_status status;
        bool *marked;

        VOLPOT_NEW(call, pool, marked, (size_t)middle->element_count);
        if (!volpot_refine_mark_poor(middle, earlier, marked)) {
            volpot_pool_drop(pool, marked);
            break;
        }
        status = volpot_mesh_split(call, middle, marked, pool, same, mesh);
        volpot_release(middle);
        VOLPOT_TRY(status);
        for (int32_t e = 0; e < (*mesh)->element_count; e++)
            if ((*same)[e] >= 0) (*same)[e] = earlier[(*same)[e]];
        volpot_pool_drop(pool, marked);
        volpot_pool_drop(pool, earlier);
    }
    return volpot_mesh_index(call, *mesh);
}

volpot_status volpot_mesh_refine(volpot_call *call, const volpot_mesh *coarse, const bool *marked,
                                 volpot_pool *pool, int32_t **same, volpot_mesh **mesh)
{
    VOLPOT_TRY(volpot_mesh_split(call, coarse, marked, pool, same, mesh));
    return volpot_mesh_keep(volpot_refine_ease(call, pool, same, mesh), mesh);
}
