/* Makes a domain of an overlay whose faces have been decided: chooses and names the edges, joins
 * those that no longer need to be apart, and moves them to a frame of their own. */
#include "geometry/overlay.h"

/* Halvings that place an extreme to the square root of rounding, and so its value to rounding. */
#define VOLPOT_EXTRACT_HALVINGS 30

/* A vertex among the edges that stay. */
typedef struct volpot_extract_vertex {
    int32_t degree, halves[2];
} volpot_extract_vertex;

/* ---- Choosing ---- */

/* Decides whether an edge stays, and gives its arc a draft's sides, its flags and its label. */
static volpot_status volpot_extract_choose(volpot_overlay *overlay, size_t index,
                                           volpot_names *names)
{
    const volpot_sketch *sketch = overlay->sketch;
    volpot_overlay_edge *edge = overlay->edges + index;
    volpot_domain_arc *arc = overlay->plane.arcs + index;
    bool strip = false, inner = false, cut = false;

    for (int32_t i = edge->passes; i >= 0; i = overlay->passes[i].next) {
        strip |= sketch->arcs[overlay->passes[i].source].two_sided;
        arc->seam |= sketch->arcs[overlay->passes[i].source].seam;
        inner |= volpot_overlay_source_of(overlay, i)->inner;
    }
    for (int k = 0; k < 2; k++) {
        cut |= overlay->sides[arc->face[k]] == VOLPOT_CUT_AWAY;
        arc->face[k] = VOLPOT_MAX(overlay->sides[arc->face[k]], VOLPOT_NOWHERE);
    }
    arc->two_sided = strip || edge->crack;
    arc->joint = VOLPOT_JOINT_CORNER;
    arc->span = sketch->arcs[edge->source].span * (edge->range[1] - edge->range[0]) / 2;
    arc->label = -1;
    edge->alive = arc->face[0] != arc->face[1] ||
                  (arc->face[0] == VOLPOT_NOWHERE ? strip && !cut : arc->two_sided || inner);
    for (int32_t i = edge->passes; edge->alive && i >= 0; i = overlay->passes[i].next) {
        const volpot_domain_arc *source = sketch->arcs + overlay->passes[i].source;
        const volpot_domain *operand =
            overlay->owners[volpot_overlay_source_of(overlay, i)->owner].domain;

        if (source->two_sided == strip)
            VOLPOT_TRY(volpot_names_merge(sketch->call, sketch->pool, names, &arc->label,
                                          operand ? &operand->names : &sketch->names,
                                          source->label));
    }
    return VOLPOT_OK;
}

/* ---- Joining ---- */

/* Whether two halves that leave a vertex are parts of one source, the first before the second. */
static bool volpot_extract_are_parts(const volpot_overlay *overlay, const int32_t halves[2])
{
    const volpot_overlay_edge *e = overlay->edges + halves[0] / 2;
    const volpot_overlay_edge *f = overlay->edges + halves[1] / 2;

    return halves[0] & 1 && !(halves[1] & 1) && e->source == f->source && !e->moved && !f->moved;
}

/* Whether they are straight, and in line to rounding. */
static bool volpot_extract_are_in_line(const volpot_overlay *overlay, const int32_t halves[2])
{
    double out[2][2];

    for (int k = 0; k < 2; k++) {
        const volpot_arc *arc = &overlay->plane.arcs[halves[k] / 2].arc;

        if (arc->terms) return false;
        for (int axis = 0; axis < 2; axis++)
            out[k][axis] = (halves[k] & 1 ? -1 : 1) * (arc->b[axis] - arc->a[axis]);
    }
    return volpot_plane_dot(out[0], out[1]) < 0 &&
           fabs(volpot_plane_cross(out[0], out[1])) <=
               2 * overlay->sketch->frame.noise * volpot_plane_distance(out[0], out[1]);
}

/* Extends the first of two halves' arcs over the second, if they are alike, and are parts of one
 * source or lie in line where a junction was. */
static volpot_status volpot_extract_fuse(volpot_overlay *overlay, volpot_extract_vertex *vertices,
                                         int32_t vertex)
{
    const int32_t *halves = vertices[vertex].halves, near = halves[0] & 1, far = ~halves[1] & 1;
    volpot_overlay_edge *e = overlay->edges + halves[0] / 2, *f = overlay->edges + halves[1] / 2;
    volpot_domain_arc *kept = overlay->plane.arcs + halves[0] / 2;
    const volpot_domain_arc *lost = overlay->plane.arcs + halves[1] / 2;
    volpot_extract_vertex *beyond = vertices + lost->vertex[far];

    if (kept->label != lost->label || kept->two_sided != lost->two_sided ||
        kept->seam != lost->seam)
        return VOLPOT_OK;
    if (volpot_extract_are_parts(overlay, halves)) {
        double bend[2 * VOLPOT_MAX_BEND];
        volpot_arc whole =
            volpot_arc_part(&overlay->sketch->arcs[e->source].arc, e->range[0], f->range[1], bend);

        VOLPOT_TRY(volpot_sketch_keep_bend(overlay->sketch, &whole));
        kept->arc.terms = whole.terms;
        kept->arc.bend = whole.bend;
        e->range[1] = f->range[1];
    } else if (overlay->plane.vertices[vertex].degree > 2 &&
               volpot_extract_are_in_line(overlay, halves)) {
        e->moved = true;
    } else {
        return VOLPOT_OK;
    }
    memcpy(near ? kept->arc.b : kept->arc.a, far ? lost->arc.b : lost->arc.a, sizeof kept->arc.a);
    kept->vertex[near] = lost->vertex[far];
    kept->span += lost->span;
    beyond->halves[beyond->halves[0] != (halves[1] ^ 1)] = halves[0];
    vertices[vertex].degree = 0;
    f->alive = false;
    return VOLPOT_OK;
}

/* Gives two halves that leave a vertex the joint that they had in the sketch, if they had one. */
static void volpot_extract_restore_joint(volpot_overlay *overlay, const int32_t halves[2])
{
    const volpot_overlay_edge *e = overlay->edges + halves[0] / 2;
    const volpot_overlay_edge *f = overlay->edges + halves[1] / 2;
    const volpot_domain_arc *before = overlay->sketch->arcs + e->source;
    const volpot_domain_arc *after = overlay->sketch->arcs + f->source;

    if (volpot_extract_are_parts(overlay, halves))
        overlay->plane.arcs[halves[1] / 2].joint = VOLPOT_JOINT_SMOOTH;
    else if (halves[0] & 1 && !(halves[1] & 1) && !e->moved && !f->moved && e->range[1] == 1 &&
             f->range[0] == -1 && before->vertex[1] == after->vertex[0])
        overlay->plane.arcs[halves[1] / 2].joint = after->joint;
}

static volpot_status volpot_extract_join(volpot_overlay *overlay)
{
    VOLPOT_SCRATCH(scratch);
    volpot_extract_vertex *vertices;

    VOLPOT_NEW(overlay->sketch->call, &scratch, vertices, overlay->vertex_count);
    for (int32_t h = 0; h < 2 * overlay->plane.arc_count; h++) {
        volpot_extract_vertex *vertex = vertices + overlay->plane.arcs[h / 2].vertex[h & 1];

        if (overlay->edges[h / 2].alive) vertex->halves[vertex->degree++ > 0] = h;
    }
    for (int fusing = 1; fusing >= 0; fusing--)
        for (int32_t v = 0; v < (int32_t)overlay->vertex_count; v++) {
            int32_t *halves = vertices[v].halves;
            const int32_t second = halves[1];

            if (vertices[v].degree != 2) continue;
            if (second & 1) {
                halves[1] = halves[0];
                halves[0] = second;
            }
            if (fusing)
                VOLPOT_TRY(volpot_extract_fuse(overlay, vertices, v));
            else
                volpot_extract_restore_joint(overlay, halves);
        }
    return VOLPOT_OK;
}

/* ---- The frame ---- */

/* Grows a box to hold the points at which an arc turns back along an axis. */
static void volpot_extract_extend_box(double box[4], const volpot_arc *arc, int axis)
{
    const int ranges = 2 + arc->terms;
    double point[2], tangent[2];
    bool rising;

    volpot_arc_eval(arc, -1, NULL, tangent, NULL);
    rising = tangent[axis] > 0;
    for (int i = 1; i <= ranges; i++) {
        double low = 2.0 * (i - 1) / ranges - 1, high = 2.0 * i / ranges - 1;

        volpot_arc_eval(arc, high, NULL, tangent, NULL);
        if ((tangent[axis] > 0) == rising) continue;
        for (int step = 0; step < VOLPOT_EXTRACT_HALVINGS; step++) {
            const double middle = (low + high) / 2;

            volpot_arc_eval(arc, middle, point, tangent, NULL);
            *((tangent[axis] > 0) == rising ? &low : &high) = middle;
        }
        volpot_box_extend(box, 1, point);
        rising = !rising;
    }
}

/* The least box round those of n arcs that are stray, or round the rest. */
static void volpot_extract_measure_box(const volpot_domain_arc *arcs, size_t n, bool strays,
                                       double box[4])
{
    volpot_box_clear(box);
    for (size_t i = 0; i < 2 * n; i++)
        if (volpot_draft_is_stray(arcs + i / 2) == strays)
            volpot_box_extend(box, 1, i & 1 ? arcs[i / 2].arc.b : arcs[i / 2].arc.a);
    for (size_t i = 0; i < n; i++) {
        double bound[4];

        if (!arcs[i].arc.terms || volpot_draft_is_stray(arcs + i) != strays) continue;
        volpot_arc_box(&arcs[i].arc, bound);
        for (int axis = 0; axis < 2; axis++)
            if (bound[axis] < box[axis] || bound[axis + 2] > box[axis + 2])
                volpot_extract_extend_box(box, &arcs[i].arc, axis);
    }
}

/* Gives a draft the frame that suits its arcs, and moves them there from the sketch's. */
static volpot_status volpot_extract_reframe(volpot_sketch *sketch, volpot_domain_arc *arcs,
                                            volpot_domain_draft *draft)
{
    const volpot_frame *from = &sketch->frame;
    volpot_frame *to = &draft->frame;
    double box[4], user[4];

    volpot_extract_measure_box(arcs, draft->arc_count, false, box);
    if (box[0] > box[2]) volpot_extract_measure_box(arcs, draft->arc_count, true, box);
    volpot_frame_leave(from, 2, box, user);
    VOLPOT_TRY(volpot_frame_create(sketch->call, user, to));
    volpot_frame_convert(from, to, 2, box, to->box);
    to->diagonal = volpot_plane_distance(to->box, to->box + 2);
    to->noise = fmax(to->noise, sketch->curve_noise * from->scale / to->scale);
    for (size_t i = 0; i < draft->arc_count; i++)
        VOLPOT_TRY(volpot_sketch_convert(sketch, from, to, &arcs[i].arc));
    return VOLPOT_OK;
}

/* ---- All of it ---- */

/* Moves the edges that stay to the front of the plane's arcs, and returns whether they make a
 * domain: they do if one has an inside, or if two-sided pieces are all that there ever was. */
static bool volpot_extract_gather(volpot_overlay *overlay, volpot_domain_draft *draft)
{
    const volpot_sketch *sketch = overlay->sketch;
    volpot_domain_arc *arcs = overlay->plane.arcs;
    bool inside = false, strips_alone = true;

    for (size_t i = 0; i < overlay->edge_count; i++) {
        if (!overlay->edges[i].alive) continue;
        inside |= !volpot_draft_is_stray(arcs + i);
        if (draft->arc_count++ < i) arcs[draft->arc_count - 1] = arcs[i];
    }
    for (size_t i = 0; !inside && i < sketch->arc_count; i++)
        strips_alone &= sketch->arcs[i].two_sided && overlay->sources[i].step == 0;
    return inside || (strips_alone && draft->arc_count > 0);
}

volpot_status volpot_overlay_extract(volpot_overlay *overlay, const char *empty,
                                     volpot_domain **domain)
{
    volpot_sketch *sketch = overlay->sketch;
    volpot_domain_draft draft;
    volpot_names names;
    double ratio;

    memset(&draft, 0, sizeof draft);
    memset(&names, 0, sizeof names);
    for (size_t i = 0; i < overlay->edge_count; i++)
        VOLPOT_TRY(volpot_extract_choose(overlay, i, &names));
    VOLPOT_TRY(volpot_extract_join(overlay));
    draft.outside = overlay->sides[VOLPOT_OUTER_FACE] > VOLPOT_NOWHERE;
    if (!volpot_extract_gather(overlay, &draft))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY, "%s",
                           draft.outside ? "the result is the whole plane, with no curve in it"
                                         : empty);
    draft.vertex_count = overlay->vertex_count;
    draft.arcs = overlay->plane.arcs;
    draft.names = &names;
    draft.region_names = &overlay->region_names;
    VOLPOT_TRY(volpot_extract_reframe(sketch, overlay->plane.arcs, &draft));
    VOLPOT_TRY(volpot_domain_assemble(sketch->call, &draft, domain));
    ratio = sketch->frame.scale / draft.frame.scale;
    (*domain)->scatter = ratio * sketch->curve_noise;
    (*domain)->rounding = ratio * sketch->frame.noise;
    return VOLPOT_OK;
}
