/* Splits an overlay's arcs where they meet, in rounds. Of two edges that are near each other:
 *   - an end of one that is within the tolerance of the other cuts it, or joins its end;
 *   - failing that, each contact between their ends cuts both at a new vertex;
 *   - and if they have the same ends and coincide, they become one.
 * An edge that is cut, or whose end has moved, dies, and the next round looks at its heirs. So when
 * a round finds nothing, what is left has been checked as it is, after every rounding. */
#include "geometry/overlay.h"

#include "geometry/contact.h"

#include <stdio.h>
#include <stdlib.h>

/* Pairs compared between reports of progress: some milliseconds' work. */
#define VOLPOT_OVERLAY_BATCH 65536
/* The tangent of 42 degrees: an arc that `snap` has bent must still be a graph over its chord. */
#define VOLPOT_OVERLAY_LEAN 0.9
/* Where edges cross, ends that are nearer than this share of their lengths were meant to meet. */
#define VOLPOT_OVERLAY_NEAR_MISS 1e-3

typedef struct volpot_overlay_cut {
    int32_t edge, vertex;
    double t;
} volpot_overlay_cut;

typedef struct volpot_overlay_work {
    volpot_overlay *overlay;
    double tolerance, shortest; /* within which edges touch, and vertices join */
    volpot_overlay_cut *cuts;
    size_t cut_count, cut_capacity, pairs;
    size_t changes; /* in this round: the ends that were found near an edge */
    /* Tree k is over the edges that were new in round k, from first[k]. */
    volpot_quadtree *trees[VOLPOT_OVERLAY_ROUNDS];
    size_t first[VOLPOT_OVERLAY_ROUNDS + 1];
    int tree_count;
    int32_t edge, offset; /* the edge in hand, and the first of the tree in hand */
    bool crossed;
    volpot_status status;
} volpot_overlay_work;

/* ---- Refusals ---- */

volpot_status volpot_overlay_refuse_crossing(const volpot_overlay *overlay, const double z[2],
                                             const char *remark)
{
    const volpot_sketch *sketch = overlay->sketch;

    if (sketch->fault) volpot_frame_leave(&sketch->frame, 1, z, sketch->fault);
    return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                       "curves cross or overlap at %s%s. To unite shapes, make a domain of each "
                       "and add them with +; to join points that miss by rounding, set snap",
                       volpot_sketch_at(sketch, z).text, remark);
}

volpot_status volpot_overlay_refuse_tangle(const volpot_overlay *overlay, const double z[2])
{
    const volpot_sketch *sketch = overlay->sketch;

    if (sketch->fault) volpot_frame_leave(&sketch->frame, 1, z, sketch->fault);
    return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                       "the curves at %s are too close to tell apart, and too far apart to join: "
                       "try %s snap",
                       volpot_sketch_at(sketch, z).text, sketch->snap > 0 ? "another" : "a small");
}

static volpot_status volpot_overlay_refuse_snap(const volpot_sketch *sketch, const volpot_arc *arc)
{
    return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                       "snap = %g would swallow the side between %s, which is %.3g long",
                       sketch->snap * sketch->frame.scale,
                       volpot_sketch_at_both(sketch, arc->a, arc->b).text,
                       volpot_plane_distance(arc->a, arc->b) * sketch->frame.scale);
}

/* Refuses two edges that cross at z, and shows their ends if those nearly meet. */
static volpot_status volpot_overlay_refuse_pair(const volpot_overlay *overlay, const volpot_arc *p,
                                                const volpot_arc *q, const double z[2])
{
    const double *a = volpot_plane_distance(p->a, z) < volpot_plane_distance(p->b, z) ? p->a : p->b;
    const double *b = volpot_plane_distance(q->a, z) < volpot_plane_distance(q->b, z) ? q->a : q->b;
    const double gap = volpot_plane_distance(a, b);
    char remark[200] = "";

    if (gap > 0 && gap < VOLPOT_OVERLAY_NEAR_MISS * volpot_plane_distance(p->a, p->b))
        (void)snprintf(remark, sizeof remark, ", where the points %s are %.3g apart",
                       volpot_sketch_at_both(overlay->sketch, a, b).text,
                       gap * overlay->sketch->frame.scale);
    return volpot_overlay_refuse_crossing(overlay, z, remark);
}

/* ---- Vertices and edges ---- */

static volpot_status volpot_overlay_add_vertex(volpot_overlay *overlay, const double point[2])
{
    const volpot_sketch *sketch = overlay->sketch;
    const volpot_overlay_vertex vertex = {{point[0], point[1]}, true};
    const size_t n = overlay->vertex_count;

    VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->vertices, overlay->vertex_capacity, n + 1);
    VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->parent, overlay->parent_capacity, n + 1);
    overlay->vertices[n] = vertex;
    overlay->parent[overlay->vertex_count++] = (int32_t)n;
    return VOLPOT_OK;
}

volpot_status volpot_overlay_begin(volpot_overlay *overlay, volpot_sketch *sketch,
                                   size_t vertex_count, size_t owner_count)
{
    memset(overlay, 0, sizeof *overlay);
    overlay->sketch = sketch;
    overlay->owner_count = owner_count;
    overlay->vertex_count = overlay->vertex_capacity = overlay->parent_capacity = vertex_count;
    VOLPOT_NEW(sketch->call, sketch->pool, overlay->owners, owner_count);
    VOLPOT_NEW(sketch->call, sketch->pool, overlay->sources, sketch->arc_count);
    VOLPOT_NEW(sketch->call, sketch->pool, overlay->vertices, vertex_count);
    for (const volpot_domain_arc *own = sketch->arcs; own < sketch->arcs + sketch->arc_count; own++)
        for (int k = 0; k < 2; k++)
            memcpy(overlay->vertices[own->vertex[k]].point, k ? own->arc.b : own->arc.a,
                   sizeof own->arc.a);
    return volpot_sets_create(sketch->call, sketch->pool, vertex_count, &overlay->parent);
}

/* Moves a curved arc's ends by `shifts` and keeps its tangents there, so that curves which were
 * tangent stay so: Hermite's cubic is the straight blend of the shifts, and a term in the bend. */
static volpot_status volpot_overlay_keep_tangents(volpot_sketch *sketch, double shifts[2][2],
                                                  volpot_arc *arc)
{
    double bend[2 * VOLPOT_MAX_BEND] = {0}, lean;

    memcpy(bend, arc->bend, 2 * (size_t)arc->terms * sizeof *bend);
    for (int axis = 0; axis < 2; axis++) bend[2 + axis] += (shifts[1][axis] - shifts[0][axis]) / 4;
    arc->terms = VOLPOT_MAX(arc->terms, 2);
    arc->bend = bend;
    VOLPOT_TRY(volpot_sketch_keep_bend(sketch, arc));
    (void)volpot_sketch_is_gentle(arc, &lean);
    if (lean <= VOLPOT_OVERLAY_LEAN) return VOLPOT_OK;
    /* Without `snap` the arc is no larger than the gap that it closes, and its chord will do. */
    arc->terms = 0;
    return sketch->snap > 0 ? volpot_overlay_refuse_snap(sketch, arc) : VOLPOT_OK;
}

/* Appends an edge, with its ends moved to its vertices, unless those are one. */
static volpot_status volpot_overlay_add_edge(volpot_overlay *overlay, volpot_overlay_edge edge)
{
    volpot_sketch *sketch = overlay->sketch;
    double shifts[2][2], largest = 0;

    for (int k = 0; k < 2; k++) edge.vertex[k] = volpot_sets_root(overlay->parent, edge.vertex[k]);
    if (edge.vertex[0] == edge.vertex[1])
        return sketch->snap > 0 && edge.range[1] - edge.range[0] == 2
                   ? volpot_overlay_refuse_snap(sketch, &edge.arc)
                   : VOLPOT_OK;
    for (int k = 0; k < 4; k++) {
        double *end = (k < 2 ? edge.arc.a : edge.arc.b) + (k & 1);
        const double wanted = overlay->vertices[edge.vertex[k / 2]].point[k & 1];

        shifts[k / 2][k & 1] = wanted - *end;
        largest = VOLPOT_MAX(largest, fabs(wanted - *end));
        *end = wanted;
    }
    if (largest > volpot_sketch_shortest(sketch)) {
        edge.moved = true;
        if (edge.arc.terms) VOLPOT_TRY(volpot_overlay_keep_tangents(sketch, shifts, &edge.arc));
    }
    if (overlay->edge_count == VOLPOT_SKETCH_MAX_ARCS)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_LIMIT,
                           "the curves cut each other into more than the limit of %d arcs",
                           VOLPOT_SKETCH_MAX_ARCS);
    VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->edges, overlay->edge_capacity,
                   overlay->edge_count + 1);
    overlay->edges[overlay->edge_count++] = edge;
    return VOLPOT_OK;
}

static volpot_status volpot_overlay_add_sources(volpot_overlay *overlay)
{
    volpot_sketch *sketch = overlay->sketch;
    const size_t n = sketch->arc_count, room = n + n / 8;

    VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->edges, overlay->edge_capacity, room);
    VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->passes, overlay->pass_capacity, room);
    for (int32_t i = 0; i < (int32_t)n; i++) {
        const volpot_domain_arc *own = sketch->arcs + i;
        const volpot_overlay_pass pass = {i, -1, false};
        const volpot_overlay_edge edge = {
            own->arc, {-1, 1}, i, i, {own->vertex[0], own->vertex[1]}, true, false, false};

        if (sketch->snap > 0 && volpot_plane_distance(own->arc.a, own->arc.b) <= sketch->snap)
            return volpot_overlay_refuse_snap(sketch, &own->arc);
        overlay->passes[overlay->pass_count++] = pass;
        VOLPOT_TRY(volpot_overlay_add_edge(overlay, edge));
    }
    return VOLPOT_OK;
}

/* ---- Comparing two edges ---- */

static volpot_status volpot_overlay_add_cut(volpot_overlay_work *work,
                                            const volpot_overlay_edge *edge, int32_t vertex,
                                            double t)
{
    const volpot_sketch *sketch = work->overlay->sketch;
    const volpot_overlay_cut cut = {(int32_t)(edge - work->overlay->edges), vertex, t};

    VOLPOT_RESERVE(sketch->call, sketch->pool, work->cuts, work->cut_capacity, work->cut_count + 1);
    work->cuts[work->cut_count++] = cut;
    return VOLPOT_OK;
}

/* Whether two edges that meet both bound one shape, and so may not cross. Marks their sources. */
static bool volpot_overlay_note_meeting(volpot_overlay *overlay, const volpot_overlay_edge *p,
                                        const volpot_overlay_edge *q)
{
    const volpot_overlay_pass *passes = overlay->passes;
    bool found = false;

    for (int32_t i = p->passes; i >= 0; i = passes[i].next)
        for (int32_t j = q->passes; j >= 0; j = passes[j].next) {
            volpot_overlay_source *a = overlay->sources + passes[i].source;
            volpot_overlay_source *b = overlay->sources + passes[j].source;

            if (a->step && b->step && !overlay->owners[a->owner].domain &&
                overlay->owners[a->owner].shape == overlay->owners[b->owner].shape)
                found = a->met = b->met = true;
        }
    return found;
}

/* Joins each end of p to an end of q that it is near, or else cuts q there. `snap` moves a vertex
 * onto a straight side, once, rather than put a kink in the side. */
static volpot_status volpot_overlay_cut_at_ends(volpot_overlay_work *work,
                                                const volpot_overlay_edge *p,
                                                const volpot_overlay_edge *q)
{
    for (int k = 0; k < 2; k++) {
        volpot_overlay_vertex *vertex = work->overlay->vertices + p->vertex[k];
        const double *z = k ? p->arc.b : p->arc.a;
        const double gaps[2] = {volpot_plane_distance(z, q->arc.a),
                                volpot_plane_distance(z, q->arc.b)};
        const int nearer = gaps[1] < gaps[0];
        double t = 0;

        if (p->vertex[k] == q->vertex[0] || p->vertex[k] == q->vertex[1] ||
            (gaps[nearer] > work->tolerance &&
             !volpot_contact_holds(&q->arc, z, work->tolerance, &t)))
            continue;
        work->changes++;
        if (gaps[nearer] <= work->shortest) {
            (void)volpot_sets_unite(work->overlay->parent, p->vertex[k], q->vertex[nearer]);
            continue;
        }
        VOLPOT_TRY(volpot_overlay_add_cut(work, q, p->vertex[k], t));
        if (work->tolerance == work->overlay->sketch->snap && !q->arc.terms && !vertex->settled) {
            volpot_arc_eval(&q->arc, t, vertex->point, NULL, NULL);
            vertex->settled = true;
        }
    }
    return VOLPOT_OK;
}

/* Makes one of two edges that coincide: the straight one, or else that of the earlier source. */
static volpot_status volpot_overlay_merge(volpot_overlay *overlay, volpot_overlay_edge *p,
                                          volpot_overlay_edge *q)
{
    const volpot_sketch *sketch = overlay->sketch;
    const bool keep_p = !p->arc.terms != !q->arc.terms ? !p->arc.terms : p->source < q->source;
    volpot_overlay_edge *kept = keep_p ? p : q, *lost = keep_p ? q : p;

    for (int32_t i = lost->passes; i >= 0; i = overlay->passes[i].next) {
        volpot_overlay_pass pass = overlay->passes[i];

        pass.backwards ^= p->vertex[0] != q->vertex[0];
        pass.next = kept->passes;
        VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->passes, overlay->pass_capacity,
                       overlay->pass_count + 1);
        kept->passes = (int32_t)overlay->pass_count;
        overlay->passes[overlay->pass_count++] = pass;
    }
    lost->alive = false;
    return VOLPOT_OK;
}

/* Cuts p, and q which is no shorter, at their contacts. */
static volpot_status volpot_overlay_cut_at_contacts(volpot_overlay_work *work,
                                                    volpot_overlay_edge *p, volpot_overlay_edge *q)
{
    volpot_overlay *overlay = work->overlay;
    volpot_contacts contacts;
    bool shared[2], forbidden;

    for (int k = 0; k < 2; k++)
        shared[k] = p->vertex[k] == q->vertex[0] || p->vertex[k] == q->vertex[1];
    volpot_contacts_find(&p->arc, &q->arc, shared, work->tolerance,
                         volpot_sketch_touching(overlay->sketch) / 4, &contacts);
    if (!contacts.coincide && contacts.count == 0) return VOLPOT_OK;
    forbidden = volpot_overlay_note_meeting(overlay, p, q);
    if (contacts.coincide) return volpot_overlay_merge(overlay, p, q);
    for (const volpot_contact *at = contacts.items; at < contacts.items + contacts.count; at++) {
        const int32_t vertex = (int32_t)overlay->vertex_count;

        if (at->crosses && forbidden) {
            if (!work->crossed)
                (void)volpot_overlay_refuse_pair(overlay, &p->arc, &q->arc, at->point);
            work->crossed = true;
            /* Splines are tamed wherever they cross, all at once, so the round goes on for them. */
            return overlay->sketch->chord_count ? VOLPOT_OK : VOLPOT_ERR_GEOMETRY;
        }
        VOLPOT_TRY(volpot_overlay_add_vertex(overlay, at->point));
        VOLPOT_TRY(volpot_overlay_add_cut(work, p, vertex, at->t[0]));
        VOLPOT_TRY(volpot_overlay_add_cut(work, q, vertex, at->t[1]));
    }
    return VOLPOT_OK;
}

/* Whether two edges are known not to meet: as parts of one operand, or as gentle arcs that leave a
 * vertex at a right angle or more, or by the strips round their chords. */
static bool volpot_overlay_are_apart(const volpot_overlay_work *work, const volpot_overlay_edge *p,
                                     const volpot_overlay_edge *q, const double chords[2][2])
{
    const volpot_overlay *overlay = work->overlay;
    const int32_t owner = overlay->sources[p->source].owner;

    if (work->tree_count == 1 && overlay->sketch->snap == 0 && overlay->owners[owner].domain &&
        owner == overlay->sources[q->source].owner)
        return true;
    for (int k = 0; k < 4; k++)
        if (p->vertex[k & 1] == q->vertex[k / 2])
            return volpot_plane_dot(chords[0], chords[1]) * (k == 1 || k == 2 ? -1 : 1) <= 0;
    return volpot_contact_is_excluded(&p->arc, &q->arc, work->tolerance);
}

static volpot_status volpot_overlay_compare(volpot_overlay_work *work, volpot_overlay_edge *p,
                                            volpot_overlay_edge *q)
{
    const double chords[2][2] = {{p->arc.b[0] - p->arc.a[0], p->arc.b[1] - p->arc.a[1]},
                                 {q->arc.b[0] - q->arc.a[0], q->arc.b[1] - q->arc.a[1]}};
    const size_t before = work->changes;

    if (++work->pairs % VOLPOT_OVERLAY_BATCH == 0)
        VOLPOT_TRY(volpot_progress(work->overlay->sketch->call, "crossings",
                                   work->edge / (double)work->overlay->edge_count));
    if (volpot_overlay_are_apart(work, p, q, chords)) return VOLPOT_OK;
    VOLPOT_TRY(volpot_overlay_cut_at_ends(work, p, q));
    VOLPOT_TRY(volpot_overlay_cut_at_ends(work, q, p));
    if (work->changes > before) {
        (void)volpot_overlay_note_meeting(work->overlay, p, q);
        return VOLPOT_OK;
    }
    return volpot_plane_dot(chords[0], chords[0]) <= volpot_plane_dot(chords[1], chords[1])
               ? volpot_overlay_cut_at_contacts(work, p, q)
               : volpot_overlay_cut_at_contacts(work, q, p);
}

static bool volpot_overlay_visit(void *context, int32_t item)
{
    volpot_overlay_work *work = (volpot_overlay_work *)context;
    volpot_overlay_edge *own = work->overlay->edges + work->edge;
    volpot_overlay_edge *other = work->overlay->edges + work->offset + item;

    if (other < own && other->alive) work->status = volpot_overlay_compare(work, other, own);
    return work->status == VOLPOT_OK && own->alive;
}

/* ---- Rounds ---- */

/* Gives the new edges a tree. */
static volpot_status volpot_overlay_index(volpot_overlay_work *work)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_overlay *overlay = work->overlay;
    const size_t first = work->first[work->tree_count], n = overlay->edge_count - first;
    double *boxes;

    if (work->tree_count == VOLPOT_OVERLAY_ROUNDS)
        return volpot_overlay_refuse_tangle(overlay, overlay->edges[first].arc.a);
    VOLPOT_NEW_RAW(overlay->sketch->call, &scratch, boxes, 4 * n);
    for (size_t i = 0; i < n; i++) volpot_arc_box(&overlay->edges[first + i].arc, boxes + 4 * i);
    work->first[++work->tree_count] = overlay->edge_count;
    return volpot_quadtree_create(overlay->sketch->call, overlay->sketch->pool, n, boxes,
                                  work->trees + work->tree_count - 1);
}

/* Compares each edge from `first` on with those before it. */
static volpot_status volpot_overlay_search(volpot_overlay_work *work, size_t first)
{
    const volpot_overlay *overlay = work->overlay;

    work->cut_count = work->changes = 0;
    for (work->edge = (int32_t)first; work->edge < (int32_t)overlay->edge_count; work->edge++) {
        const volpot_overlay_edge *edge = overlay->edges + work->edge;
        double box[4];

        volpot_arc_box(&edge->arc, box);
        for (int k = 0; k < 4; k++) box[k] += k < 2 ? -work->tolerance : work->tolerance;
        for (int k = 0; k < work->tree_count && edge->alive; k++) {
            work->offset = (int32_t)work->first[k];
            volpot_quadtree_visit(work->trees[k], box, volpot_overlay_visit, work);
            VOLPOT_TRY(work->status);
        }
    }
    return work->crossed ? VOLPOT_ERR_GEOMETRY : VOLPOT_OK;
}

static int volpot_overlay_by_place(const void *left, const void *right)
{
    const volpot_overlay_cut *a = (const volpot_overlay_cut *)left;
    const volpot_overlay_cut *b = (const volpot_overlay_cut *)right;

    if (a->edge != b->edge) return a->edge - b->edge;
    return a->t != b->t ? (a->t > b->t) - (a->t < b->t) : a->vertex - b->vertex;
}

/* Joins each cut's vertex to its edge's ends, and to the cut before it, if they are near. */
static void volpot_overlay_join_cuts(volpot_overlay_work *work)
{
    volpot_overlay *overlay = work->overlay;

    for (size_t i = 0; i < work->cut_count; i++) {
        const volpot_overlay_cut *cut = work->cuts + i;
        const int32_t *ends = overlay->edges[cut->edge].vertex;
        const bool first = i == 0 || cut[-1].edge != cut->edge;
        const int32_t others[3] = {ends[0], ends[1], first ? ends[0] : cut[-1].vertex};

        for (int k = 0; k < 3; k++)
            if (volpot_plane_distance(overlay->vertices[others[k]].point,
                                      overlay->vertices[cut->vertex].point) <= work->shortest)
                (void)volpot_sets_unite(overlay->parent, others[k], cut->vertex);
    }
}

/* Replaces an edge by its parts between n cuts. */
static volpot_status volpot_overlay_replace(volpot_overlay *overlay, size_t index,
                                            const volpot_overlay_cut *cuts, size_t n)
{
    const volpot_overlay_edge whole = overlay->edges[index];
    const int32_t last = volpot_sets_root(overlay->parent, whole.vertex[1]);
    volpot_overlay_edge part = whole;
    double from = -1, bend[2 * VOLPOT_MAX_BEND];

    overlay->edges[index].alive = false;
    part.vertex[0] = volpot_sets_root(overlay->parent, whole.vertex[0]);
    for (size_t i = 0; i <= n; i++) {
        const double to = i < n ? cuts[i].t : 1;

        part.vertex[1] = i < n ? volpot_sets_root(overlay->parent, cuts[i].vertex) : last;
        if (i < n && (part.vertex[1] == part.vertex[0] || part.vertex[1] == last)) continue;
        part.range[1] = i < n ? whole.range[0] + (whole.range[1] - whole.range[0]) * (1 + to) / 2
                              : whole.range[1];
        part.arc = volpot_arc_part(&whole.arc, from, to, bend);
        VOLPOT_TRY(volpot_sketch_keep_bend(overlay->sketch, &part.arc));
        VOLPOT_TRY(volpot_overlay_add_edge(overlay, part));
        part.vertex[0] = part.vertex[1];
        part.range[0] = part.range[1];
        from = to;
    }
    return VOLPOT_OK;
}

/* Whether a vertex of an edge has joined another, or moved. */
static bool volpot_overlay_is_stale(const volpot_overlay *overlay, const volpot_overlay_edge *edge)
{
    for (int k = 0; k < 2; k++) {
        const double *end = k ? edge->arc.b : edge->arc.a;
        const double *point = overlay->vertices[edge->vertex[k]].point;

        if (overlay->parent[edge->vertex[k]] != edge->vertex[k] || end[0] != point[0] ||
            end[1] != point[1])
            return true;
    }
    return false;
}

static volpot_status volpot_overlay_apply_cuts(volpot_overlay_work *work)
{
    volpot_overlay *overlay = work->overlay;
    const size_t n = overlay->edge_count;

    qsort(work->cuts, work->cut_count, sizeof *work->cuts, volpot_overlay_by_place);
    volpot_overlay_join_cuts(work);
    for (size_t i = 0, first = 0, end = 0; i < n; i++, first = end) {
        while (end < work->cut_count && work->cuts[end].edge == (int32_t)i) end++;
        if (overlay->edges[i].alive &&
            (end > first || volpot_overlay_is_stale(overlay, overlay->edges + i)))
            VOLPOT_TRY(volpot_overlay_replace(overlay, i, work->cuts + first, end - first));
    }
    return VOLPOT_OK;
}

static volpot_status volpot_overlay_settle(volpot_overlay_work *work, double tolerance)
{
    work->tolerance = tolerance;
    work->shortest = fmax(tolerance, volpot_sketch_shortest(work->overlay->sketch));
    for (size_t first = 0; first < work->overlay->edge_count;
         first = work->first[work->tree_count]) {
        if (work->first[work->tree_count] < work->overlay->edge_count)
            VOLPOT_TRY(volpot_overlay_index(work));
        VOLPOT_TRY(volpot_overlay_search(work, first));
        if (work->cut_count || work->changes) VOLPOT_TRY(volpot_overlay_apply_cuts(work));
    }
    return VOLPOT_OK;
}

volpot_status volpot_overlay_split(volpot_overlay *overlay)
{
    const double touching = volpot_sketch_touching(overlay->sketch), snap = overlay->sketch->snap;
    volpot_overlay_work work;
    size_t kept = 0;

    memset(&work, 0, sizeof work);
    work.overlay = overlay;
    VOLPOT_RESERVE(overlay->sketch->call, overlay->sketch->pool, work.cuts, work.cut_capacity, 1);
    VOLPOT_TRY(volpot_overlay_add_sources(overlay));
    /* What `snap` takes for a tangency may still cross by less than it. */
    if (snap > touching) VOLPOT_TRY(volpot_overlay_settle(&work, snap));
    VOLPOT_TRY(volpot_overlay_settle(&work, touching));
    for (size_t i = 0; i < overlay->edge_count; i++)
        if (overlay->edges[i].alive && kept++ < i) overlay->edges[kept - 1] = overlay->edges[i];
    if (work.tree_count == 1 && kept == overlay->edge_count) overlay->plane.tree = work.trees[0];
    overlay->edge_count = kept;
    return VOLPOT_OK;
}
