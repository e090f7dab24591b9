/* Makes, cuts and links the panels of a boundary problem. */
#include "boundary/panels.h"

/* A panel whose ends are rounded by more than its length over this is visibly crooked. */
#define VOLPOT_PANEL_LEAST_ULPS 1024

volpot_place volpot_panel_place(const volpot_boundary_panel *panel, int side, double t)
{
    const volpot_panel shape = volpot_panel_shape(panel);
    volpot_place place;
    double tangent[2], inverse;

    volpot_arc_eval(&shape.arc, t, place.offset, tangent, NULL);
    place.speed = volpot_plane_norm(tangent[0], tangent[1]);
    inverse = (side ? -1 : 1) / place.speed;
    place.normal[0] = tangent[1] * inverse;
    place.normal[1] = -tangent[0] * inverse;
    for (int axis = 0; axis < 2; axis++) place.xy[axis] = panel->origin[axis] + place.offset[axis];
    return place;
}

double volpot_blur(const volpot_frame *frame, const double xy[2])
{
    return DBL_EPSILON * fmax(fabs(xy[0] + frame->origin[0] / frame->scale),
                              fabs(xy[1] + frame->origin[1] / frame->scale));
}

volpot_complex volpot_panel_kappa(const volpot_panels *panels, size_t p)
{
    volpot_complex largest = {0, 0};

    for (size_t side = 2 * p; side < 2 * p + 2; side++) {
        const volpot_zone *zone = volpot_side_zone(panels, side);

        if (!zone) continue;
        largest.re = fmax(largest.re, volpot_zone_kappa(zone).re);
        largest.im = fmax(largest.im, fabs(volpot_zone_kappa(zone).im));
    }
    return largest;
}

void volpot_panel_box(const volpot_boundary_panel *panel, double margin, double box[4])
{
    const volpot_panel shape = volpot_panel_shape(panel);

    volpot_arc_box(&shape.arc, box);
    for (int i = 0; i < 4; i++) {
        const double edge = panel->origin[i & 1] + box[i];
        box[i] = edge + (i < 2 ? -1 : 1) * (margin + 2 * DBL_EPSILON * fabs(edge));
    }
}

size_t volpot_side_mate(const volpot_panels *panels, size_t side, int end, int *mate_end)
{
    const int32_t ray = panels->list[side / 2].ray[end];
    const volpot_joint *joint = &panels->joints[panels->rays[ray].joint];
    /* The sector that follows a ray is on the side with the number of its end. */
    const bool follows = (int)(side % 2) == end;
    const int32_t step = follows ? 1 : joint->degree - 1;
    const int32_t other =
        panels->rays[joint->first + (ray - joint->first + step) % joint->degree].end;

    *mate_end = other % 2;
    return (size_t)(follows ? other ^ 1 : other);
}

size_t volpot_side_next_wall(const volpot_panels *panels, size_t side, int end, int *mate_end)
{
    size_t mate = volpot_side_mate(panels, side, end, mate_end);

    while (volpot_panel_arc(panels, mate / 2)->role == VOLPOT_INTERFACE)
        mate = volpot_side_mate(panels, mate ^ 1, *mate_end, mate_end);
    return mate;
}

/* ---- The first panels ---- */

/* Sets the direction in which a ray leaves its joint. */
static void volpot_ray_tangent(const volpot_panels *panels, const volpot_ray *ray, double way[2])
{
    const volpot_place place =
        volpot_panel_place(&panels->list[ray->end / 2], ray->end % 2, ray->end % 2 ? 1 : -1);

    way[0] = -place.normal[1];
    way[1] = place.normal[0];
}

/* Sets the way from a ray's joint to its point at some distance, which is within its length. */
static void volpot_ray_chord(const volpot_panels *panels, const volpot_ray *ray, double distance,
                             double way[2])
{
    const volpot_boundary_panel *panel = &panels->list[ray->end / 2];
    double near = ray->end % 2 ? 1 : -1, far = -near;

    for (int i = 0; i < DBL_MANT_DIG; i++) {
        const volpot_place place = volpot_panel_place(panel, 0, (near + far) / 2);

        for (int axis = 0; axis < 2; axis++)
            way[axis] = place.offset[axis] - panel->ends[ray->end % 2][axis];
        *(volpot_plane_norm(way[0], way[1]) < distance ? &near : &far) = (near + far) / 2;
    }
}

/* Sets the sectors' angles. Between tangent rays the angle is 0, unless no other sector is left to
 * make up the turn. Chords of equal length then say which is the wide one. */
static void volpot_joint_measure(volpot_panels *panels, const volpot_joint *joint)
{
    volpot_ray *rays = panels->rays + joint->first, *widest = rays;
    double total = 0, least = INFINITY, distance = INFINITY, ways[2][2];

    for (int32_t k = 0; k < joint->degree; k++) {
        volpot_ray_tangent(panels, &rays[k], ways[0]);
        volpot_ray_tangent(panels, &rays[(k + 1) % joint->degree], ways[1]);
        const double turn = volpot_plane_turn(ways[0], ways[1]);
        rays[k].angle = turn < -VOLPOT_CUSP_ANGLE ? turn + 2 * VOLPOT_PI : fmax(turn, 0);
        total += rays[k].angle;
        distance = fmin(distance, volpot_panel_length(&panels->list[rays[k].end / 2]) / 2);
    }
    if (total > VOLPOT_PI) return;
    for (int32_t k = 0; k < joint->degree; k++) {
        volpot_ray_chord(panels, &rays[k], distance, ways[0]);
        volpot_ray_chord(panels, &rays[(k + 1) % joint->degree], distance, ways[1]);
        const double turn = volpot_plane_turn(ways[0], ways[1]);
        if (turn < least) widest = &rays[k];
        least = fmin(least, turn);
    }
    widest->angle += 2 * VOLPOT_PI - total;
}

/* The kind of a joint that has its rays, given that of the domain's vertex. */
static int volpot_joint_kind(const volpot_panels *panels, const volpot_joint *joint)
{
    const volpot_domain *domain = panels->zones->domain;
    const volpot_ray *rays = panels->rays + joint->first;
    int32_t arcs[2];

    if (joint->degree != 2) return VOLPOT_JOINT_CORNER;
    for (int k = 0; k < 2; k++) arcs[k] = panels->list[rays[k].end / 2].arc;
    if (panels->zones->arcs[arcs[0]].role != panels->zones->arcs[arcs[1]].role ||
        rays[0].end % 2 == rays[1].end % 2)
        return VOLPOT_JOINT_CORNER;
    return domain->arcs[arcs[rays[0].end % 2]].joint;
}

/* Appends the joint at a vertex of the domain, unless all of its arcs are transparent. */
static void volpot_panels_add_vertex(volpot_panels *panels, const int32_t *panel_of,
                                     const volpot_domain_vertex *vertex)
{
    const int32_t *next = panels->zones->domain->next;
    volpot_joint joint = {{0, 0}, 0, (int32_t)panels->ray_count, 0, 0, 0};
    int32_t half = vertex->half, left;

    for (int32_t k = 0; k < vertex->degree; k++, half = next[half ^ 1])
        joint.degree += panel_of[half / 2] >= 0;
    if (joint.degree == 0) return;
    /* The domain lists them clockwise. */
    for (left = joint.degree; left > 0; half = next[half ^ 1]) {
        const int32_t p = panel_of[half / 2];
        const volpot_ray ray = {(int32_t)panels->joint_count, 2 * p + half % 2, 0};

        if (p < 0) continue;
        panels->list[p].ray[half % 2] = joint.first + --left;
        panels->rays[joint.first + left] = ray;
        memcpy(joint.xy, panels->list[p].ends[half % 2], sizeof joint.xy);
    }
    panels->ray_count += (size_t)joint.degree;
    volpot_joint_measure(panels, &joint);
    joint.kind = volpot_joint_kind(panels, &joint);
    panels->joints[panels->joint_count++] = joint;
}

static volpot_status volpot_panels_reserve(volpot_call *call, volpot_panels *panels, size_t count,
                                           size_t joints)
{
    if (count > INT32_MAX / 4)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "the boundary needs too many panels");
    VOLPOT_RESERVE(call, &panels->pool, panels->list, panels->capacity, count);
    VOLPOT_RESERVE(call, &panels->pool, panels->rays, panels->ray_capacity, 2 * count);
    VOLPOT_RESERVE(call, &panels->pool, panels->joints, panels->joint_capacity, joints);
    return VOLPOT_OK;
}

/* Refuses a conductor that touches a Dirichlet wall or another conductor: any flux could pass. */
static volpot_status volpot_joint_check(volpot_call *call, const volpot_panels *panels,
                                        const volpot_joint *joint)
{
    const volpot_zone_arc *held = NULL;
    double place[2];

    for (int32_t r = joint->first; r < joint->first + joint->degree; r++) {
        const volpot_zone_arc *arc = volpot_panel_arc(panels, (size_t)panels->rays[r].end / 2);

        if (arc->role != VOLPOT_DIRICHLET && arc->role != VOLPOT_FLOATING) continue;
        if (held && held->conductor != arc->conductor) {
            volpot_frame_leave(&panels->zones->domain->frame, 1, joint->xy, place);
            return VOLPOT_FAIL(
                call, VOLPOT_ERR_ARGUMENT,
                "a floating curve touches %s at (%.9g, %.9g), a short circuit that leaves it "
                "no level or flux of its own: part them, or give them one condition",
                held->role == arc->role ? "one of another name" : "a Dirichlet one", place[0],
                place[1]);
        }
        held = arc;
    }
    return VOLPOT_OK;
}

volpot_status volpot_panels_create(volpot_call *call, const volpot_zones *zones,
                                   volpot_panels *panels)
{
    const volpot_domain *domain = zones->domain;
    int32_t *panel_of;
    VOLPOT_SCRATCH(scratch);

    panels->zones = zones;
    VOLPOT_NEW_RAW(call, &scratch, panel_of, (size_t)domain->arc_count);
    VOLPOT_TRY(volpot_panels_reserve(call, panels, (size_t)domain->arc_count,
                                     (size_t)domain->vertex_count));
    for (int32_t i = 0; i < domain->arc_count; i++) {
        volpot_boundary_panel *panel = &panels->list[panels->count];
        volpot_arc arc;

        panel_of[i] = zones->arcs[i].role == VOLPOT_TRANSPARENT ? -1 : (int32_t)panels->count++;
        if (panel_of[i] < 0) continue;
        memset(panel, 0, sizeof *panel);
        arc = volpot_arc_copy(&domain->arcs[i].arc, false, panel->bend);
        memcpy(panel->ends[0], arc.a, sizeof arc.a);
        memcpy(panel->ends[1], arc.b, sizeof arc.b);
        panel->terms = arc.terms;
        panel->nodes = VOLPOT_PANEL_MIN_NODES;
        panel->arc = i;
    }
    for (int32_t v = 0; v < domain->vertex_count; v++)
        volpot_panels_add_vertex(panels, panel_of, &domain->vertices[v]);
    for (size_t j = 0; j < panels->joint_count; j++)
        VOLPOT_TRY(volpot_joint_check(call, panels, &panels->joints[j]));
    return VOLPOT_OK;
}

volpot_status volpot_panels_copy(volpot_call *call, const volpot_panels *from,
                                 const volpot_zones *zones, volpot_panels *panels)
{
    VOLPOT_TRY(volpot_panels_reserve(call, panels, from->count, from->joint_count));
    panels->zones = zones;
    panels->count = from->count;
    panels->joint_count = from->joint_count;
    panels->ray_count = from->ray_count;
    memcpy(panels->list, from->list, from->count * sizeof *from->list);
    memcpy(panels->joints, from->joints, from->joint_count * sizeof *from->joints);
    memcpy(panels->rays, from->rays, from->ray_count * sizeof *from->rays);
    return VOLPOT_OK;
}

/* ---- Cutting ---- */

/* Makes a panel its part from t to one end, which `point` is the other end of. */
static void volpot_panel_shrink(volpot_boundary_panel *panel, double t, int end,
                                const double point[2])
{
    const volpot_panel shape = volpot_panel_shape(panel);
    double bend[2 * VOLPOT_MAX_BEND];
    const volpot_arc part = volpot_arc_part(&shape.arc, end ? t : -1, end ? 1 : t, bend);

    panel->terms = part.terms;
    memcpy(panel->bend, bend, 2 * (size_t)part.terms * sizeof *bend);
    memcpy(panel->ends[1 - end], point, sizeof panel->ends[0]);
}

volpot_status volpot_panels_cut(volpot_call *call, volpot_panels *panels, size_t p, double t,
                                int end, int kind)
{
    volpot_joint joint = {{0, 0}, kind, (int32_t)panels->ray_count, 2, 0, 0};
    const size_t parts[2] = {p, panels->count};
    volpot_place place;

    VOLPOT_TRY(volpot_panels_reserve(call, panels, panels->count + 1, panels->joint_count + 1));
    place = volpot_panel_place(&panels->list[p], 0, t);
    memcpy(joint.xy, place.xy, sizeof joint.xy);
    /* A corner may become an origin, so it must be a point that doubles hold. */
    for (int axis = 0; axis < 2 && kind != VOLPOT_JOINT_SMOOTH; axis++)
        place.offset[axis] = place.xy[axis] - panels->list[p].origin[axis];
    panels->list[parts[1]] = panels->list[p];
    panels->rays[panels->list[p].ray[1 - end]].end = 2 * (int32_t)parts[1] + 1 - end;
    for (int k = 0; k < 2; k++) {
        const int outer = k ? 1 - end : end;
        const volpot_ray ray = {(int32_t)panels->joint_count, 2 * (int32_t)parts[k] + 1 - outer,
                                VOLPOT_PI};

        volpot_panel_shrink(&panels->list[parts[k]], t, outer, place.offset);
        panels->list[parts[k]].ray[1 - outer] = (int32_t)panels->ray_count;
        panels->rays[panels->ray_count++] = ray;
    }
    panels->joints[panels->joint_count++] = joint;
    panels->count++;
    return VOLPOT_OK;
}

/* Moves a panel's origin to one of its ends, along each axis on which that end is over four lengths
 * from it. By Sterbenz's lemma the ends then stay exactly where they were, and a target near either
 * is placed exactly, so that no gap opens between the panel and its neighbour. */
static void volpot_panel_move_origin(volpot_boundary_panel *panel, int end)
{
    const double length = volpot_panel_length(panel);

    for (int axis = 0; axis < 2; axis++) {
        const double shift = panel->ends[end][axis], origin = panel->origin[axis] + shift;

        if (fabs(shift) <= 4 * length || origin - panel->origin[axis] != shift) continue;
        panel->origin[axis] = origin;
        panel->ends[0][axis] -= shift;
        panel->ends[1][axis] -= shift;
    }
}

volpot_status volpot_panels_grade(volpot_call *call, volpot_panels *panels, size_t p, int end)
{
    volpot_panel_move_origin(&panels->list[p], end);
    return volpot_panels_cut(call, panels, p, (end ? 1 : -1) * (1 - 2 * VOLPOT_GRADING), end,
                             VOLPOT_JOINT_SMOOTH);
}

bool volpot_panel_can_split(const volpot_panels *panels, size_t p, int end)
{
    volpot_boundary_panel panel = panels->list[p];
    const double length = volpot_panel_length(&panel);

    if (end >= 0) volpot_panel_move_origin(&panel, end);
    return length > VOLPOT_PANEL_SHORTEST &&
           length > VOLPOT_PANEL_LEAST_ULPS * DBL_EPSILON *
                        fmax(fabs(panel.ends[0][0]), fabs(panel.ends[0][1]));
}

/* ---- Distances to corners ---- */

/* Walks from a corner along one ray, to the edge of its zone or to the next such corner. */
static void volpot_panels_walk(volpot_panels *panels, int32_t corner, int32_t end)
{
    const int kind = panels->joints[corner].kind;
    const double zone = volpot_joint_zone(panels, &panels->joints[corner]);
    double distance = 0;

    /* Eight times as far, since the claim of a promise fades and does not stop. */
    while (distance < 8 * zone) {
        volpot_boundary_panel *panel = &panels->list[end / 2];
        const volpot_joint *next = volpot_panel_joint(panels, (size_t)end / 2, 1 - end % 2);
        const int held = panel->corner < 0 ? -1 : panels->joints[panel->corner].kind;

        distance += volpot_panel_length(panel);
        if (kind > held || (kind == held && distance < panel->reach)) {
            panel->corner = corner;
            panel->reach = distance;
        }
        if (next->degree != 2 || next->kind >= kind) return;
        end = panels->rays[2 * next->first + 1 - panel->ray[1 - end % 2]].end;
    }
}

void volpot_panels_locate(volpot_panels *panels)
{
    for (size_t p = 0; p < panels->count; p++) {
        panels->list[p].corner = -1;
        panels->list[p].reach = INFINITY;
    }
    for (size_t r = 0; r < panels->ray_count; r++)
        if (panels->joints[panels->rays[r].joint].kind != VOLPOT_JOINT_SMOOTH)
            volpot_panels_walk(panels, panels->rays[r].joint, panels->rays[r].end);
}
