/* Finds each owner's value in each face of an overlay. All are 0 in the outer face, and a search
 * from there adds the steps of the passes that it crosses. */
#include "geometry/overlay.h"

/* Sums of the owners' values, weighted by hashes: one of the oriented, and one of the parities. */
typedef struct volpot_cover_sum {
    uint64_t oriented, parities;
} volpot_cover_sum;

int32_t volpot_overlay_value_in(const volpot_overlay *overlay, int32_t face, int32_t owner)
{
    for (int32_t i = overlay->face_values[face]; i >= 0; i = overlay->values[i].next)
        if (overlay->values[i].owner == owner) return overlay->values[i].value;
    return 0;
}

static volpot_status volpot_cover_push(volpot_overlay *overlay, int32_t face, int32_t owner,
                                       int32_t value)
{
    const volpot_sketch *sketch = overlay->sketch;
    const volpot_overlay_value item = {owner, value, overlay->face_values[face]};

    if (overlay->value_count == INT32_MAX)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_LIMIT, "shapes overlap more than 2^31 times");
    VOLPOT_RESERVE(sketch->call, sketch->pool, overlay->values, overlay->value_capacity,
                   overlay->value_count + 1);
    overlay->face_values[face] = (int32_t)overlay->value_count;
    overlay->values[overlay->value_count++] = item;
    return VOLPOT_OK;
}

/* Adds to an owner's value in a face, whose list may be shared and so is copied up to there. */
static volpot_status volpot_cover_add(volpot_overlay *overlay, int32_t face, int32_t owner,
                                      int32_t step)
{
    const int32_t head = overlay->face_values[face];
    int32_t found = head, value = step;

    while (found >= 0 && overlay->values[found].owner != owner) found = overlay->values[found].next;
    if (found >= 0) {
        value += overlay->values[found].value;
        overlay->face_values[face] = overlay->values[found].next;
        for (int32_t i = head; i != found; i = overlay->values[i].next)
            VOLPOT_TRY(volpot_cover_push(overlay, face, overlay->values[i].owner,
                                         overlay->values[i].value));
    }
    if (overlay->owners[owner].unoriented) value &= 1;
    return value ? volpot_cover_push(overlay, face, owner, value) : VOLPOT_OK;
}

/* What a pass adds to its owner's value from the left of a half to its right. */
static int32_t volpot_cover_step(const volpot_overlay *overlay, int32_t pass, int32_t half)
{
    const int32_t step = volpot_overlay_source_of(overlay, pass)->step;
    return overlay->passes[pass].backwards == (half & 1) ? -step : step;
}

/* Goes from a half's left face to its right one. The first visit sets that face's values, and any
 * other checks their sum: it differs only if rounding has put some edges in the wrong order. */
static volpot_status volpot_cover_cross(volpot_overlay *overlay, int32_t half, bool first,
                                        volpot_cover_sum *sums)
{
    const volpot_domain_arc *arc = overlay->plane.arcs + half / 2;
    const int32_t from = arc->face[half & 1], to = arc->face[~half & 1];
    volpot_cover_sum sum = sums[from];

    if (first) overlay->face_values[to] = overlay->face_values[from];
    for (int32_t i = overlay->edges[half / 2].passes; i >= 0; i = overlay->passes[i].next) {
        const int32_t owner = volpot_overlay_source_of(overlay, i)->owner;
        const int32_t step = volpot_cover_step(overlay, i, half);
        /* The odd number nearest to 2^64 over the golden ratio, and a shift to break linearity. */
        uint64_t weight = ((uint64_t)owner + 1) * 0x9e3779b97f4a7c15U;

        weight ^= weight >> 29;
        if (step == 0) continue;
        if (overlay->owners[owner].unoriented)
            sum.parities ^= weight;
        else
            sum.oriented += weight * (uint64_t)(int64_t)step;
        if (first) VOLPOT_TRY(volpot_cover_add(overlay, to, owner, step));
    }
    if (first) sums[to] = sum;
    return sums[to].oriented == sum.oriented && sums[to].parities == sum.parities
               ? VOLPOT_OK
               : volpot_overlay_refuse_tangle(overlay, arc->arc.a);
}

static volpot_status volpot_cover_find_faces(volpot_overlay *overlay)
{
    const volpot_sketch *sketch = overlay->sketch;
    volpot_domain *plane = &overlay->plane;

    plane->frame = sketch->frame;
    plane->arc_count = (int32_t)overlay->edge_count;
    plane->vertex_count = (int32_t)overlay->vertex_count;
    VOLPOT_NEW(sketch->call, sketch->pool, plane->arcs, overlay->edge_count);
    for (size_t i = 0; i < overlay->edge_count; i++) {
        plane->arcs[i].arc = overlay->edges[i].arc;
        memcpy(plane->arcs[i].vertex, overlay->edges[i].vertex, sizeof plane->arcs[i].vertex);
    }
    return volpot_faces_find(sketch->call, sketch->pool, plane);
}

volpot_status volpot_overlay_cover(volpot_overlay *overlay)
{
    VOLPOT_SCRATCH(scratch);
    volpot_call *call = overlay->sketch->call;
    const volpot_domain *plane = &overlay->plane;
    int32_t *first, *following, *queue, queued = 1; /* a face's halves are a list, plus 1 */
    volpot_cover_sum *sums;
    bool *seen;

    VOLPOT_TRY(volpot_cover_find_faces(overlay));
    VOLPOT_NEW(call, overlay->sketch->pool, overlay->face_values, (size_t)plane->face_count);
    VOLPOT_NEW(call, overlay->sketch->pool, overlay->sides, (size_t)plane->face_count);
    VOLPOT_NEW(call, &scratch, first, (size_t)plane->face_count);
    VOLPOT_NEW(call, &scratch, queue, (size_t)plane->face_count);
    VOLPOT_NEW(call, &scratch, sums, (size_t)plane->face_count);
    VOLPOT_NEW(call, &scratch, seen, (size_t)plane->face_count);
    VOLPOT_NEW_RAW(call, &scratch, following, 2 * (size_t)plane->arc_count);
    for (int32_t h = 0; h < 2 * plane->arc_count; h++) {
        following[h] = first[plane->arcs[h / 2].face[h & 1]];
        first[plane->arcs[h / 2].face[h & 1]] = h + 1;
    }
    queue[0] = VOLPOT_OUTER_FACE;
    seen[VOLPOT_OUTER_FACE] = true;
    overlay->face_values[VOLPOT_OUTER_FACE] = -1;
    for (int32_t done = 0; done < queued; done++)
        for (int32_t h = first[queue[done]] - 1; h >= 0; h = following[h] - 1) {
            const int32_t beyond = plane->arcs[h / 2].face[~h & 1];

            VOLPOT_TRY(volpot_cover_cross(overlay, h, !seen[beyond], sums));
            if (!seen[beyond]) queue[queued++] = beyond;
            seen[beyond] = true;
        }
    for (int32_t h = 0; queued < plane->face_count && h < 2 * plane->arc_count; h++)
        if (!seen[plane->arcs[h / 2].face[h & 1]])
            return volpot_overlay_refuse_tangle(overlay, plane->arcs[h / 2].arc.a);
    return VOLPOT_OK;
}
