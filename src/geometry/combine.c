/* Domains made from domains: booleans, regions and the outside. Each lays its operands over each
 * other, and decides a face by the operands' faces that hold it. */
#include "geometry/overlay.h"

#include <stdio.h>

/* Draws an operand's arcs, strays and all, and adds its vertices to *vertex_count. */
static volpot_status volpot_combine_draw(volpot_sketch *sketch, const volpot_domain *domain,
                                         int32_t *vertex_count)
{
    const int32_t first = *vertex_count;

    for (int32_t i = 0; i < domain->arc_count + domain->stray_count; i++) {
        volpot_domain_arc own = domain->arcs[i];

        VOLPOT_TRY(volpot_sketch_convert(sketch, &domain->frame, &sketch->frame, &own.arc));
        for (int k = 0; k < 2; k++) {
            own.vertex[k] += first;
            *vertex_count = VOLPOT_MAX(*vertex_count, own.vertex[k] + 1);
        }
        sketch->arcs[sketch->arc_count++] = own;
    }
    return VOLPOT_OK;
}

/* A box round an operand's arcs, strays and all, in its frame. */
static void volpot_combine_bound(const volpot_domain *domain, double box[4])
{
    memcpy(box, domain->frame.box, sizeof domain->frame.box);
    for (int32_t i = 0; i < domain->stray_count; i++) {
        double own[4];

        volpot_arc_box(&domain->arcs[domain->arc_count + i].arc, own);
        volpot_box_extend(box, 2, own);
    }
}

/* Sets a frame round all operands, which is as coarse as the coarsest of them. */
static volpot_status volpot_combine_frame(volpot_sketch *sketch, size_t count,
                                          const volpot_domain *const *operands, double snap)
{
    double box[4];
    size_t arcs = 0;

    volpot_box_clear(box);
    for (size_t i = 0; i < count; i++) {
        double own[4];

        if (!operands[i]) return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_ARGUMENT, "a domain is NULL");
        volpot_combine_bound(operands[i], own);
        volpot_frame_leave(&operands[i]->frame, 2, own, own);
        volpot_box_extend(box, 2, own);
        arcs += (size_t)operands[i]->arc_count + (size_t)operands[i]->stray_count;
    }
    if (arcs > VOLPOT_SKETCH_MAX_ARCS)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_LIMIT,
                           "the domains have %zu arcs, which exceeds the limit of %d", arcs,
                           VOLPOT_SKETCH_MAX_ARCS);
    VOLPOT_TRY(volpot_sketch_set_frame(sketch, box, snap));
    for (size_t i = 0; i < count; i++) {
        const volpot_domain *own = operands[i];
        const double ratio = own->frame.scale / sketch->frame.scale;

        sketch->curve_noise = fmax(sketch->curve_noise, ratio * own->scatter);
        sketch->frame.noise =
            fmax(sketch->frame.noise, ratio * fmax(own->frame.noise, own->rounding));
    }
    VOLPOT_RESERVE(sketch->call, sketch->pool, sketch->arcs, sketch->arc_capacity, arcs);
    return VOLPOT_OK;
}

/* Overlays operands, as far as volpot_overlay_cover. An operand's value is its face's number. */
static volpot_status volpot_combine_overlay(volpot_overlay *overlay, volpot_sketch *sketch,
                                            size_t count, const volpot_domain *const *operands,
                                            double snap)
{
    volpot_overlay_source *source;
    int32_t vertices = 0;

    VOLPOT_TRY(volpot_combine_frame(sketch, count, operands, snap));
    for (size_t k = 0; k < count; k++)
        VOLPOT_TRY(volpot_combine_draw(sketch, operands[k], &vertices));
    VOLPOT_TRY(volpot_overlay_begin(overlay, sketch, (size_t)vertices, count));
    source = overlay->sources;
    for (size_t k = 0; k < count; k++) {
        const volpot_domain *own = operands[k];

        overlay->owners[k].domain = own;
        for (int32_t i = 0; i < own->arc_count + own->stray_count; i++, source++) {
            const int32_t *face = own->arcs[i].face;

            source->owner = (int32_t)k;
            source->step = face[0] - face[1];
            source->inner = i < own->arc_count && own->faces[face[1]].inside &&
                            own->faces[face[0]].label == own->faces[face[1]].label;
        }
    }
    VOLPOT_TRY(volpot_overlay_split(overlay));
    return volpot_overlay_cover(overlay);
}

/* The middle of an edge of a face. */
static void volpot_combine_place(const volpot_overlay *overlay, int32_t face, double z[2])
{
    const volpot_domain_arc *arc = overlay->plane.arcs;

    while (arc->face[0] != face && arc->face[1] != face) arc++;
    volpot_arc_eval(&arc->arc, 0, z, NULL, NULL);
}

/* Sets *own to the face of an operand that holds a face of the overlay. */
static volpot_status volpot_combine_face(const volpot_overlay *overlay, int32_t face, int32_t owner,
                                         const volpot_domain_face **own)
{
    const volpot_domain *domain = overlay->owners[owner].domain;
    const int32_t value = volpot_overlay_value_in(overlay, face, owner);
    double z[2];

    if (value >= 0 && value < domain->face_count) {
        *own = domain->faces + value;
        return VOLPOT_OK;
    }
    *own = domain->faces;
    volpot_combine_place(overlay, face, z);
    return volpot_overlay_refuse_tangle(overlay, z);
}

/* Adds the regions of an operand's face to those of the overlay's. */
static volpot_status volpot_combine_label(volpot_overlay *overlay, int32_t face, int32_t owner,
                                          const volpot_domain_face *own)
{
    return volpot_names_merge(overlay->sketch->call, overlay->sketch->pool, &overlay->region_names,
                              overlay->sides + face, &overlay->owners[owner].domain->region_names,
                              own->label);
}

/* ---- Booleans ---- */

/* A face has the first operand's region, or if there is none the second's. */
static volpot_status volpot_combine_decide(volpot_overlay *overlay, int operation, int32_t face)
{
    const volpot_domain_face *a, *b;
    int32_t *side = overlay->sides + face;

    VOLPOT_TRY(volpot_combine_face(overlay, face, 0, &a));
    VOLPOT_TRY(volpot_combine_face(overlay, face, 1, &b));
    if (operation == VOLPOT_UNION)
        *side = a->inside || b->inside ? -1 : VOLPOT_NOWHERE;
    else if (operation == VOLPOT_DIFFERENCE)
        *side = b->inside ? VOLPOT_CUT_AWAY : a->inside ? -1 : VOLPOT_NOWHERE;
    else
        *side = a->inside && b->inside ? -1 : VOLPOT_CUT_AWAY;
    /* The outer face comes first, and an unbounded domain has no regions. */
    if (*side != -1 || overlay->sides[VOLPOT_OUTER_FACE] == -1) return VOLPOT_OK;
    return a->label >= 0 ? volpot_combine_label(overlay, face, 0, a)
                         : volpot_combine_label(overlay, face, 1, b);
}

/* The corners of an operand's box, for a message. */
static volpot_sketch_places volpot_combine_box(const volpot_sketch *sketch,
                                               const volpot_domain *domain)
{
    double box[4];

    volpot_frame_convert(&domain->frame, &sketch->frame, 2, domain->frame.box, box);
    return volpot_sketch_at_both(sketch, box, box + 2);
}

/* Begins a public call that makes a domain. */
static volpot_status volpot_combine_begin(volpot_call *call, const volpot_options *options,
                                          volpot_domain **domain, volpot_error *error)
{
    if (domain) *domain = NULL;
    VOLPOT_TRY(volpot_call_begin(call, options, error));
    return domain ? VOLPOT_OK : VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "domain is NULL");
}

volpot_status volpot_domain_combine(const volpot_domain *a, int operation, const volpot_domain *b,
                                    const volpot_options *options, volpot_domain **domain,
                                    volpot_error *error)
{
    static const char *const words[3] = {"union", "difference", "intersection"};
    VOLPOT_SCRATCH(scratch);
    const volpot_domain *const operands[2] = {a, b};
    volpot_call call;
    volpot_sketch sketch;
    volpot_overlay overlay;
    volpot_sketch_places boxes[2];
    char empty[400];

    VOLPOT_TRY(volpot_combine_begin(&call, options, domain, error));
    if (operation < VOLPOT_UNION || operation > VOLPOT_INTERSECTION)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "the operation is %d, but must be VOLPOT_UNION, VOLPOT_DIFFERENCE or "
                           "VOLPOT_INTERSECTION",
                           operation);
    volpot_sketch_begin(&sketch, &call, &scratch);
    VOLPOT_TRY(volpot_combine_overlay(&overlay, &sketch, 2, operands, call.options.snap));
    for (int32_t face = 0; face < overlay.plane.face_count; face++)
        VOLPOT_TRY(volpot_combine_decide(&overlay, operation, face));
    for (int k = 0; k < 2; k++) boxes[k] = volpot_combine_box(&sketch, operands[k]);
    (void)snprintf(empty, sizeof empty,
                   "the %s is empty: the first domain lies between %s, and the second between %s",
                   words[operation - VOLPOT_UNION], boxes[0].text, boxes[1].text);
    return volpot_overlay_extract(&overlay, empty, domain);
}

/* ---- Regions ---- */

/* A face has its region's name, and any that it had within that region's domain. */
static volpot_status volpot_combine_decide_region(volpot_overlay *overlay, const char *const *names,
                                                  int32_t face)
{
    volpot_sketch *sketch = overlay->sketch;
    int32_t region = -1;

    overlay->sides[face] = VOLPOT_NOWHERE;
    for (int32_t i = overlay->face_values[face]; i >= 0; i = overlay->values[i].next) {
        const int32_t owner = overlay->values[i].owner;
        const volpot_domain_face *own;
        double z[2];

        VOLPOT_TRY(volpot_combine_face(overlay, face, owner, &own));
        if (!own->inside) continue;
        if (region >= 0) {
            const double area = overlay->plane.faces[face].area;

            volpot_combine_place(overlay, face, z);
            return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                               "the regions \"%.100s\" and \"%.100s\" overlap at %s, in an area of "
                               "%.3g: subtract one from the other, or set snap if that is rounding",
                               names[VOLPOT_MIN(region, owner)], names[VOLPOT_MAX(region, owner)],
                               volpot_sketch_at(sketch, z).text,
                               area * sketch->frame.scale * sketch->frame.scale);
        }
        region = owner;
        VOLPOT_TRY(volpot_names_label(sketch->call, sketch->pool, &overlay->region_names, 1,
                                      names + owner, overlay->sides + face));
        VOLPOT_TRY(volpot_combine_label(overlay, face, owner, own));
    }
    return VOLPOT_OK;
}

static volpot_status volpot_combine_check_regions(volpot_call *call, size_t count,
                                                  const char *const *names,
                                                  const volpot_domain *const *regions)
{
    if (count == 0 || !names || !regions)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "at least one region is needed");
    for (size_t i = 0; i < count; i++) {
        if (!names[i] || !regions[i])
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "a region's name or domain is NULL");
        if (!names[i][0]) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "a region's name is empty");
        if (regions[i]->outside)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the region \"%.100s\" is unbounded: leave it out, and make the "
                               "curves that face it open",
                               names[i]);
    }
    return VOLPOT_OK;
}

volpot_status volpot_domain_regions(size_t count, const char *const *names,
                                    const volpot_domain *const *regions,
                                    const volpot_options *options, volpot_domain **domain,
                                    volpot_error *error)
{
    VOLPOT_SCRATCH(scratch);
    volpot_call call;
    volpot_sketch sketch;
    volpot_overlay overlay;

    VOLPOT_TRY(volpot_combine_begin(&call, options, domain, error));
    VOLPOT_TRY(volpot_combine_check_regions(&call, count, names, regions));
    volpot_sketch_begin(&sketch, &call, &scratch);
    VOLPOT_TRY(volpot_combine_overlay(&overlay, &sketch, count, regions, call.options.snap));
    for (int32_t face = 0; face < overlay.plane.face_count; face++)
        VOLPOT_TRY(volpot_combine_decide_region(&overlay, names, face));
    for (size_t i = 0; i < count; i++)
        if (volpot_names_find(&overlay.region_names, names[i]) < 0)
            return VOLPOT_FAIL(&call, VOLPOT_ERR_GEOMETRY,
                               "the region \"%.100s\", between %s, is empty%s", names[i],
                               volpot_combine_box(&sketch, regions[i]).text,
                               sketch.snap > 0 ? ": snap would swallow it" : "");
    return volpot_overlay_extract(&overlay, "the regions are empty", domain);
}

/* ---- The outside ---- */

volpot_status volpot_domain_outside(const volpot_domain *inside, const volpot_options *options,
                                    volpot_domain **domain, volpot_error *error)
{
    VOLPOT_SCRATCH(scratch);
    volpot_call call;
    volpot_sketch sketch;
    volpot_overlay overlay;

    VOLPOT_TRY(volpot_combine_begin(&call, options, domain, error));
    volpot_sketch_begin(&sketch, &call, &scratch);
    VOLPOT_TRY(volpot_combine_overlay(&overlay, &sketch, 1, &inside, 0));
    for (int32_t face = 0; face < overlay.plane.face_count; face++) {
        const volpot_domain_face *own;

        VOLPOT_TRY(volpot_combine_face(&overlay, face, 0, &own));
        overlay.sides[face] = own->inside ? VOLPOT_NOWHERE : -1;
    }
    return volpot_overlay_extract(&overlay, "the outside is empty", domain);
}
