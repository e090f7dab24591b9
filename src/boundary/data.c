/* Samples the conditions' data, with one callback for each condition and batch of points. */
#include "boundary/data.h"

#include "numerics/legendre.h"

#define VOLPOT_DATA_BATCH 8192

/* Sets where to sample for a point, and the normal there. It never rounds onto a corner, where data
 * may be infinite or belong to the other side. */
static void volpot_data_place(const volpot_panels *panels, volpot_wall_point point, double xy[2],
                              double normal[2])
{
    const volpot_boundary_panel *panel = &panels->list[point.side / 2];
    const volpot_place place = volpot_panel_place(panel, (int)(point.side % 2), point.t);
    const volpot_frame *frame = &panels->zones->domain->frame;
    double way[2];

    memcpy(xy, place.xy, sizeof place.xy);
    memcpy(normal, place.normal, sizeof place.normal);
    if (panel->corner < 0) return;

    const volpot_joint *corner = &panels->joints[panel->corner];
    const double blur = volpot_blur(frame, corner->xy);
    const double least = corner->kind == VOLPOT_JOINT_JUMP
                             ? fmax(VOLPOT_DATA_MARGIN * frame->diagonal, 64 * blur)
                             : 4 * blur;
    for (int axis = 0; axis < 2; axis++)
        way[axis] = (panel->origin[axis] - corner->xy[axis]) + place.offset[axis];
    const double distance = volpot_plane_norm(way[0], way[1]);
    for (int axis = 0; axis < 2 && distance < least && distance > 0; axis++)
        xy[axis] = corner->xy[axis] + way[axis] / distance * least;
}

/* Points that wait for one condition's callback. */
typedef struct volpot_data_batch {
    double *xy, *normals;
    volpot_complex *values;
} volpot_data_batch;

static int32_t volpot_point_condition(const volpot_panels *panels,
                                      const volpot_conditions *conditions, volpot_wall_point point)
{
    return conditions->of_arc[panels->list[point.side / 2].arc];
}

/* Sets `order` to the points whose data are functions, by condition, and the others' values.
 * Returns how many it lists. */
static size_t volpot_data_sort(const volpot_panels *panels, const volpot_conditions *conditions,
                               bool alpha, size_t n, const volpot_wall_point *points, size_t *first,
                               size_t *order, volpot_complex *values)
{
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < n; i++) {
            const int32_t c = volpot_point_condition(panels, conditions, points[i]);
            const volpot_wall_data *data = c < 0   ? NULL
                                           : alpha ? &conditions->list[c].alpha
                                                   : &conditions->list[c].g;

            if (!data || !volpot_wall_data_vary(data))
                values[i] = data ? volpot_wall_data_constant(data) : volpot_c(0, 0);
            else if (pass == 0)
                first[c + 1]++;
            else
                order[first[c]++] = i;
        }
        for (int32_t c = 0; pass == 0 && c < conditions->count; c++) first[c + 1] += first[c];
    }
    return first[conditions->count];
}

volpot_status volpot_data_at(volpot_call *call, const volpot_panels *panels,
                             const volpot_conditions *conditions, bool alpha, bool finite, size_t n,
                             const volpot_wall_point *points, volpot_complex *values)
{
    const volpot_frame *frame = &panels->zones->domain->frame;
    const size_t room = VOLPOT_MIN(n, VOLPOT_DATA_BATCH);
    size_t *first, *order, total;
    volpot_data_batch batch;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, first, (size_t)conditions->count + 1);
    VOLPOT_NEW_RAW(call, &scratch, order, n);
    VOLPOT_NEW_RAW(call, &scratch, batch.xy, 2 * room);
    VOLPOT_NEW_RAW(call, &scratch, batch.normals, 2 * room);
    VOLPOT_NEW_RAW(call, &scratch, batch.values, room);
    total = volpot_data_sort(panels, conditions, alpha, n, points, first, order, values);
    for (size_t k = 0, count; k < total; k += count) {
        const int32_t c = volpot_point_condition(panels, conditions, points[order[k]]);

        count = VOLPOT_MIN(room, first[c] - k);
        if (k > 0 && count == room)
            VOLPOT_TRY(volpot_progress(call, "boundary data", (double)k / (double)total));
        for (size_t i = 0; i < count; i++)
            volpot_data_place(panels, points[order[k + i]], batch.xy + 2 * i,
                              batch.normals + 2 * i);
        VOLPOT_TRY(
            volpot_wall_data_at(call, alpha ? &conditions->list[c].alpha : &conditions->list[c].g,
                                frame, count, batch.xy, batch.normals, finite, batch.values));
        for (size_t i = 0; i < count; i++) values[order[k + i]] = batch.values[i];
    }
    for (size_t i = 0; i < n; i++) {
        const int role = volpot_panel_arc(panels, points[i].side / 2)->role;

        if (role == VOLPOT_DIRICHLET) continue;
        values[i] = volpot_cscale(
            values[i], role == VOLPOT_NEUMANN || role == VOLPOT_ROBIN ? frame->scale : 0);
        if (finite && !isfinite(volpot_cabs(values[i])))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the boundary data are too large: the result would not be finite");
    }
    return VOLPOT_OK;
}

volpot_status volpot_data_at_nodes(volpot_call *call, const volpot_sides *sides,
                                   const volpot_conditions *conditions, bool alpha,
                                   volpot_complex *values)
{
    volpot_wall_point *points;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, points, sides->n);
    for (size_t i = 0; i < sides->n; i++) {
        points[i].side = (size_t)sides->side_of[i];
        points[i].t = volpot_gauss(volpot_side_nodes(sides, points[i].side))
                          .nodes[i - sides->first[points[i].side]];
    }
    return volpot_data_at(call, &sides->panels, conditions, alpha, true, sides->n, points, values);
}
