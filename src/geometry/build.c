/* A domain from pieces. A face is inside if an odd number of one shape's loops surround it. Loops
 * may also cross at a vertex, or along a stretch that they share, where no pair of arcs shows it.
 * They do not if each winds once, one way, and any two insides are nested or apart. */
#include "geometry/overlay.h"

#include <stdio.h>
#include <stdlib.h>

/* A loop, among those round a face. */
typedef struct volpot_build_loop {
    int32_t owner, shape;
    int32_t faces;  /* that it surrounds: fewer than any loop round it does */
    double area;    /* signed */
    int32_t parent; /* the next loop out, or -1 */
    int32_t face;   /* where that was found, or 0 */
} volpot_build_loop;

/* How many passes of an owner an edge has. */
static int volpot_build_passes(const volpot_overlay *overlay, int32_t edge, int32_t owner)
{
    int count = 0;

    for (int32_t i = overlay->edges[edge].passes; i >= 0; i = overlay->passes[i].next)
        count += volpot_overlay_source_of(overlay, i)->owner == owner;
    return count;
}

/* Refuses two loops, or one, that cross. The place is a vertex where they meet, on `face` if it can
 * be, and with as many edges as it can. */
static volpot_status volpot_build_refuse(const volpot_overlay *overlay, int32_t a, int32_t b,
                                         int32_t face, const char *remark)
{
    const volpot_domain *plane = &overlay->plane;
    int32_t best = 0, best_score = -1;

    for (int32_t v = 0; v < plane->vertex_count; v++) {
        int32_t half = plane->vertices[v].half, passes[2] = {0, 0}, score;
        bool on_face = false;

        for (int32_t k = 0; k < plane->vertices[v].degree; k++, half = plane->next[half ^ 1]) {
            passes[0] += volpot_build_passes(overlay, half / 2, a);
            passes[1] += volpot_build_passes(overlay, half / 2, b);
            on_face |= plane->arcs[half / 2].face[half & 1] == face;
        }
        score = 8 * on_face + VOLPOT_MIN(plane->vertices[v].degree, 7);
        if (passes[0] > (a == b ? 2 : 0) && passes[1] && score > best_score) {
            best = v;
            best_score = score;
        }
    }
    return volpot_overlay_refuse_crossing(overlay, overlay->vertices[best].point, remark);
}

static int volpot_build_by_size(const void *left, const void *right)
{
    const volpot_build_loop *a = (const volpot_build_loop *)left;
    const volpot_build_loop *b = (const volpot_build_loop *)right;

    if (a->shape != b->shape) return a->shape - b->shape;
    return a->faces != b->faces ? a->faces - b->faces : a->owner - b->owner;
}

/* Notes the loop next outside another in a face, which must be the same in all. */
static volpot_status volpot_build_nest(const volpot_overlay *overlay, volpot_build_loop *loops,
                                       int32_t owner, int32_t parent, int32_t face)
{
    volpot_build_loop *own = loops + owner;

    if (own->face && own->parent != parent) {
        /* The smaller of the two surrounds only some of this loop. */
        const bool other =
            parent < 0 ||
            (own->parent >= 0 && volpot_build_by_size(loops + own->parent, loops + parent) < 0);

        return volpot_build_refuse(overlay, owner, other ? own->parent : parent,
                                   other ? own->face : face, "");
    }
    own->parent = parent;
    own->face = face;
    return VOLPOT_OK;
}

/* Decides a face, and checks the loops round it. `round` has room for all loops. */
static volpot_status volpot_build_decide(volpot_overlay *overlay, volpot_build_loop *loops,
                                         int32_t face, volpot_build_loop *round)
{
    size_t n = 0;
    bool odd = false;

    for (int32_t i = overlay->face_values[face]; i >= 0; i = overlay->values[i].next) {
        const int32_t owner = overlay->values[i].owner;

        if (overlay->values[i].value != (loops[owner].area < 0 ? -1 : 1))
            return volpot_build_refuse(overlay, owner, owner, face, "");
        round[n++] = loops[owner];
    }
    qsort(round, n, sizeof *round, volpot_build_by_size);
    overlay->sides[face] = VOLPOT_NOWHERE;
    for (size_t i = 0; i < n; i++) {
        const bool last = i + 1 == n || round[i + 1].shape != round[i].shape;

        VOLPOT_TRY(volpot_build_nest(overlay, loops, round[i].owner, last ? -1 : round[i + 1].owner,
                                     face));
        odd = !odd;
        if (last && odd) overlay->sides[face] = -1;
        if (last) odd = false;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_build_decide_faces(volpot_overlay *overlay)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_domain *plane = &overlay->plane;
    volpot_build_loop *loops, *round;

    VOLPOT_NEW(overlay->sketch->call, &scratch, loops, overlay->owner_count);
    VOLPOT_NEW_RAW(overlay->sketch->call, &scratch, round, overlay->owner_count);
    for (int32_t face = 0; face < plane->face_count; face++)
        for (int32_t i = overlay->face_values[face]; i >= 0; i = overlay->values[i].next) {
            const volpot_overlay_value *item = overlay->values + i;
            volpot_build_loop *loop = loops + item->owner;

            loop->owner = item->owner;
            loop->shape = overlay->owners[item->owner].shape;
            loop->faces++;
            /* Rounding may give a sliver the wrong sign, or none. */
            loop->area += item->value * fmax(plane->faces[face].area, DBL_MIN);
        }
    for (int32_t face = 0; face < plane->face_count; face++)
        VOLPOT_TRY(volpot_build_decide(overlay, loops, face, round));
    for (const volpot_build_loop *loop = loops; loop < loops + overlay->owner_count; loop++)
        if (loop->face && loop->parent >= 0 && loops[loop->parent].faces == loop->faces)
            return volpot_build_refuse(overlay, loop->owner, loop->parent, loop->face,
                                       ", where a whole loop is given twice");
    return VOLPOT_OK;
}

static bool volpot_build_is_in_shape(const volpot_overlay *overlay, int32_t face, int32_t shape)
{
    bool odd = false;

    for (int32_t i = overlay->face_values[face]; i >= 0; i = overlay->values[i].next)
        odd ^= overlay->owners[overlay->values[i].owner].shape == shape;
    return odd;
}

/* Marks the edges that one loop runs along twice with its shape on both sides. Pieces that branch
 * do not say which loop is which; of their edges, those that part two faces are taken as shared. */
static void volpot_build_find_cracks(volpot_overlay *overlay)
{
    for (int32_t e = 0; e < (int32_t)overlay->edge_count; e++) {
        const int32_t *face = overlay->plane.arcs[e].face;

        for (int32_t i = overlay->edges[e].passes; overlay->passes[i].next >= 0;
             i = overlay->passes[i].next) {
            const int32_t index = volpot_overlay_source_of(overlay, i)->owner;
            const volpot_overlay_owner *owner = overlay->owners + index;

            overlay->edges[e].crack |= volpot_build_passes(overlay, e, index) > 1 &&
                                       (!owner->unoriented || face[0] == face[1]) &&
                                       volpot_build_is_in_shape(overlay, face[0], owner->shape) &&
                                       volpot_build_is_in_shape(overlay, face[1], owner->shape);
        }
    }
}

static volpot_status volpot_build_attempt(volpot_overlay *overlay, volpot_sketch *sketch,
                                          const int32_t *shapes, volpot_domain **domain)
{
    char empty[160];

    VOLPOT_TRY(volpot_overlay_chain(overlay, sketch, shapes));
    VOLPOT_TRY(volpot_overlay_split(overlay));
    VOLPOT_TRY(volpot_overlay_cover(overlay));
    VOLPOT_TRY(volpot_build_decide_faces(overlay));
    volpot_build_find_cracks(overlay);
    (void)snprintf(empty, sizeof empty, "the domain is empty: the curves at %s enclose no area%s",
                   volpot_sketch_at(sketch, sketch->arcs->arc.a).text,
                   sketch->snap > 0 ? " once snap has joined them" : "");
    return volpot_overlay_extract(overlay, empty, domain);
}

/* Restrains splines one step more at the ends of each chord that met another curve. Returns whether
 * any could be; at the last they are polygons there, and the fault is the points' own. */
static bool volpot_build_tame(const volpot_overlay *overlay, const uint8_t *before, uint8_t *after)
{
    const volpot_sketch *sketch = overlay->sketch;
    bool tamed = false;

    if (before) memcpy(after, before, sketch->chord_count);
    for (size_t c = 0; c < sketch->chord_count; c++) {
        const volpot_spline_chord *chord = sketch->chords + c;
        bool met = false;

        for (size_t i = chord->arcs[0]; i < chord->arcs[1]; i++) met |= overlay->sources[i].met;
        for (int k = 0; met && k < 2; k++) {
            const int old = before ? before[chord->points[k]] : (int)VOLPOT_SPLINE_FREE;

            if (old == VOLPOT_SPLINE_SHARP) continue;
            after[chord->points[k]] = (uint8_t)(old + 1);
            tamed = true;
        }
    }
    return tamed;
}

volpot_status volpot_domain_build_union(volpot_call *call, size_t count, const volpot_piece *pieces,
                                        const int32_t *shapes, volpot_domain **domain,
                                        double fault[2])
{
    VOLPOT_SCRATCH(lasting);
    uint8_t *restraints = NULL, *tamer;

    *domain = NULL;
    for (;;) {
        VOLPOT_SCRATCH(scratch);
        volpot_sketch sketch;
        volpot_overlay overlay;
        volpot_status status;

        volpot_sketch_begin(&sketch, call, &scratch);
        sketch.fault = fault;
        sketch.restraints = restraints;
        if (fault) fault[0] = fault[1] = NAN;
        VOLPOT_TRY(volpot_pieces_draw(&sketch, count, pieces));
        status = volpot_build_attempt(&overlay, &sketch, shapes, domain);
        if (status != VOLPOT_ERR_GEOMETRY || sketch.chord_count == 0) return status;
        VOLPOT_NEW(call, &lasting, tamer, sketch.chord_count);
        if (!volpot_build_tame(&overlay, restraints, tamer)) return status;
        volpot_pool_drop(&lasting, restraints);
        restraints = tamer;
        if (call->error) memset(call->error, 0, sizeof *call->error);
    }
}

volpot_status volpot_domain_build(volpot_call *call, size_t count, const volpot_piece *pieces,
                                  volpot_domain **domain, double fault[2])
{
    return volpot_domain_build_union(call, count, pieces, NULL, domain, fault);
}

volpot_status volpot_domain_create(size_t count, const volpot_piece *pieces,
                                   const volpot_options *options, volpot_domain **domain,
                                   volpot_error *error)
{
    volpot_call call;

    if (domain) *domain = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "domain is NULL");
    return volpot_domain_build(&call, count, pieces, domain, NULL);
}
