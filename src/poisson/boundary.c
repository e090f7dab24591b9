/* Traces a mesh's boundary into loops of panels, and finds its corners and parts. */
#include "poisson/boundary.h"

#include <stdlib.h>

/* The longest first panel, in diagonals: that of a first mesh's edges at order 20, which then need
 * no halving. It puts the first samples of the data at most d/80 apart. */
#define VOLPOT_BOUNDARY_LONGEST 0.13
/* Edges in line are joined, but not so many that the data are sampled more coarsely than f. */
#define VOLPOT_BOUNDARY_MOST_JOINED 8
/* A smaller turn, in radians, is an error of a curve's fit. Refinement finds it if it matters. */
#define VOLPOT_BOUNDARY_LEAST_TURN 1e-8

/* The boundary edge after `edge`. It turns about their vertex through the elements, so that parts
 * which touch there stay apart. */
static int32_t volpot_boundary_next_edge(const volpot_mesh *mesh, int32_t edge)
{
    int32_t element = mesh->edges[edge].element[0];

    for (;;) {
        const int32_t *sides = mesh->elements[element].edge;
        const int32_t *across;

        edge = sides[0] == edge ? sides[1] : sides[1] == edge ? sides[2] : sides[0];
        across = mesh->edges[edge].element;
        if (across[1] < 0) return edge;
        element = across[0] == element ? across[1] : across[0];
    }
}

/* Numbers the sets of elements that are joined through edges. */
static volpot_status volpot_boundary_find_parts(volpot_call *call, volpot_pool *pool,
                                                const volpot_mesh *mesh, volpot_boundary *boundary)
{
    int32_t *part_of, *stack;

    VOLPOT_NEW_RAW(call, pool, part_of, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, pool, stack, (size_t)mesh->element_count);
    for (int32_t e = 0; e < mesh->element_count; e++) part_of[e] = -1;
    for (int32_t seed = 0; seed < mesh->element_count; seed++) {
        int32_t height = 0;

        if (part_of[seed] >= 0) continue;
        part_of[seed] = boundary->part_count++;
        stack[height++] = seed;
        while (height > 0) {
            const int32_t element = stack[--height];

            for (int k = 0; k < 3; k++) {
                const int32_t *across = mesh->edges[mesh->elements[element].edge[k]].element;
                const int32_t other = across[0] == element ? across[1] : across[0];

                if (other < 0 || part_of[other] >= 0) continue;
                part_of[other] = part_of[seed];
                stack[height++] = other;
            }
        }
    }
    volpot_pool_drop(pool, stack);
    boundary->part_of = part_of;
    return VOLPOT_OK;
}

/* Whether a straight edge carries on a straight panel, to rounding. */
static bool volpot_boundary_in_line(const volpot_bie_panel *panel, const volpot_arc *arc,
                                    const volpot_frame *frame)
{
    const double *start = panel->ends[0];
    const double held[2] = {arc->a[0] - start[0], arc->a[1] - start[1]};
    const double whole[2] = {arc->b[0] - start[0], arc->b[1] - start[1]};
    const double length = volpot_plane_norm(whole[0], whole[1]);

    return panel->terms == 0 && arc->terms == 0 &&
           length <= VOLPOT_BOUNDARY_LONGEST * frame->diagonal &&
           volpot_plane_dot(held, whole) > volpot_plane_dot(held, held) &&
           fabs(volpot_plane_cross(held, whole)) <= 2 * frame->noise * length;
}

/* Appends the panels of the loop through an edge. */
static void volpot_boundary_trace(const volpot_mesh *mesh, const volpot_conditions *conditions,
                                  int32_t edge, bool *traced, volpot_boundary *boundary)
{
    const int32_t loop = edge;
    volpot_bie_panel *panel = NULL;

    for (int joined = 0; !traced[edge]; edge = volpot_boundary_next_edge(mesh, edge)) {
        const volpot_arc arc = volpot_mesh_arc(mesh, edge);
        const int32_t label = mesh->edges[edge].label;

        traced[edge] = true;
        if (!panel || ++joined == VOLPOT_BOUNDARY_MOST_JOINED || panel->label != label ||
            !volpot_boundary_in_line(panel, &arc, &mesh->frame)) {
            joined = 0;
            panel = &boundary->panels[boundary->count++];
            memcpy(panel->ends[0], arc.a, sizeof arc.a);
            if (arc.terms) memcpy(panel->bend, arc.bend, 2 * (size_t)arc.terms * sizeof *arc.bend);
            panel->terms = arc.terms;
            panel->label = label;
            panel->loop = loop;
            panel->part = boundary->part_of[mesh->edges[edge].element[0]];
            panel->neumann = volpot_conditions_on(conditions, label)->kind == VOLPOT_NEUMANN;
            panel->twin = -1;
        }
        memcpy(panel->ends[1], arc.b, sizeof arc.b);
    }
}

void volpot_boundary_link(volpot_boundary *boundary)
{
    volpot_bie_panel *panels = boundary->panels;
    size_t first = 0;

    for (size_t i = 0; i < boundary->count; i++) {
        const bool closes = i + 1 == boundary->count || panels[i + 1].loop != panels[i].loop;
        const size_t next = closes ? first : i + 1;

        panels[i].neighbour[1] = (int32_t)next;
        panels[next].neighbour[0] = (int32_t)i;
        if (closes) first = i + 1;
    }
}

/* The angle inside the domain where two panels meet, or 0 if the joint is no corner. */
static double volpot_boundary_angle(const volpot_bie_panel *before, const volpot_bie_panel *after,
                                    const volpot_frame *frame)
{
    const double shorter = fmin(volpot_bie_panel_length(before), volpot_bie_panel_length(after));
    double offset[2], arriving[2], leaving[2], turn;

    volpot_bie_panel_place(before, 1, offset, arriving);
    volpot_bie_panel_place(after, -1, offset, leaving);
    turn = volpot_plane_turn(arriving, leaving);
    if (before->label == after->label &&
        fabs(turn) <= VOLPOT_BOUNDARY_LEAST_TURN + 8 * frame->noise / shorter)
        return 0;
    return fmax(VOLPOT_PI - turn, DBL_EPSILON);
}

/* Sets the corners' angles. Refuses a crack, whose two sides have the same equations. */
static volpot_status volpot_boundary_find_corners(volpot_call *call, volpot_boundary *boundary)
{
    for (size_t i = 0; i < boundary->count; i++) {
        volpot_bie_panel *before = &boundary->panels[i];
        volpot_bie_panel *after = &boundary->panels[before->neighbour[1]];
        const double angle = volpot_boundary_angle(before, after, &boundary->frame);
        const bool coincide =
            before->terms + after->terms == 0 ||
            volpot_plane_distance(before->ends[0], after->ends[1]) <= 4 * boundary->frame.noise;
        double place[2];

        before->angle[1] = after->angle[0] = angle;
        if (fabs(angle - VOLPOT_PI) < VOLPOT_PI - VOLPOT_BOUNDARY_LEAST_TURN || angle == 0 ||
            !coincide)
            continue;
        volpot_frame_leave(&boundary->frame, 1, after->ends[0], place);
        return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                           "the boundary turns back on itself at (%.9g, %.9g): for Poisson's "
                           "equation, a crack needs some width",
                           place[0], place[1]);
    }
    return VOLPOT_OK;
}

/* The middle of a boundary edge, with its place along a direction that no common edge is normal to.
 */
typedef struct volpot_boundary_middle {
    double key, xy[2];
} volpot_boundary_middle;

static int volpot_boundary_compare(const void *first, const void *second)
{
    const double a = ((const volpot_boundary_middle *)first)->key;
    const double b = ((const volpot_boundary_middle *)second)->key;

    return (a > b) - (a < b);
}

/* Refuses two boundary edges in one place, as when neighbouring surfaces were meshed apart. */
static volpot_status volpot_boundary_refuse_seams(volpot_call *call, volpot_pool *pool,
                                                  const volpot_mesh *mesh, size_t edges)
{
    volpot_boundary_middle *middles, *next;
    double place[2];

    VOLPOT_NEW_RAW(call, pool, middles, edges);
    next = middles;
    for (int32_t edge = 0; edge < mesh->edge_count; edge++) {
        if (mesh->edges[edge].element[1] >= 0) continue;
        const volpot_arc arc = volpot_mesh_arc(mesh, edge);
        volpot_arc_eval(&arc, 0, next->xy, NULL, NULL);
        next->key = cos(1) * next->xy[0] + sin(1) * next->xy[1];
        next++;
    }
    qsort(middles, edges, sizeof *middles, volpot_boundary_compare);
    for (size_t i = 1; i < edges; i++) {
        if (middles[i - 1].xy[0] != middles[i].xy[0] || middles[i - 1].xy[1] != middles[i].xy[1])
            continue;
        volpot_frame_leave(&mesh->frame, 1, middles[i].xy, place);
        return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                           "two boundary edges coincide at (%.9g, %.9g): for Poisson's equation, "
                           "merge the mesh's repeated points, or give the crack some width",
                           place[0], place[1]);
    }
    volpot_pool_drop(pool, middles);
    return VOLPOT_OK;
}

/* The x of the outward normal to a panel's chord. */
static double volpot_boundary_facing(const volpot_bie_panel *panel)
{
    return (panel->ends[1][1] - panel->ends[0][1]) /
           volpot_plane_distance(panel->ends[0], panel->ends[1]);
}

/* Marks the panels that face right and lie about as near the rightmost point as they are long. A
 * pin is as firm as the share of the far field that reaches its panel, so one in a notch is of no
 * use, and those that meet at the point itself may be tiny. */
static void volpot_boundary_anchor(volpot_boundary *boundary, volpot_bie_panel *arriving)
{
    volpot_bie_panel *sides[2] = {arriving, &boundary->panels[arriving->neighbour[1]]};

    sides[volpot_boundary_facing(sides[1]) > volpot_boundary_facing(sides[0])]->anchor = true;
    for (int end = 0; end < 2; end++)
        for (volpot_bie_panel *panel = sides[end]; volpot_boundary_facing(panel) > 0.5;
             panel = &boundary->panels[panel->neighbour[end]])
            panel->anchor |= arriving->ends[1][0] - panel->ends[1 - end][0] <=
                             2 * volpot_bie_panel_length(panel);
}

/* Marks the parts that have Neumann data alone, and the anchors on the outer loop of each. */
static volpot_status volpot_boundary_find_floating(volpot_call *call, volpot_pool *pool,
                                                   volpot_boundary *boundary)
{
    volpot_bie_panel **rightmost;
    bool any = false;

    VOLPOT_NEW(call, pool, boundary->floating, (size_t)boundary->part_count);
    VOLPOT_NEW(call, pool, rightmost, (size_t)boundary->part_count);
    for (int32_t part = 0; part < boundary->part_count; part++) boundary->floating[part] = true;
    for (size_t i = 0; i < boundary->count; i++)
        if (!boundary->panels[i].neumann) boundary->floating[boundary->panels[i].part] = false;
    for (size_t first = 0, last; first < boundary->count; first = last + 1) {
        volpot_bie_panel *best = &boundary->panels[first];
        double area = 0;

        last = (size_t)best->neighbour[0];
        for (volpot_bie_panel *panel = best; panel <= &boundary->panels[last]; panel++) {
            const volpot_arc arc = volpot_bie_panel_arc(panel);
            const double height = (arc.a[1] + arc.b[1]) / 2 - boundary->panels[first].ends[0][1];

            area += volpot_arc_area(&arc) - (arc.b[0] - arc.a[0]) * height;
            if (arc.b[0] > best->ends[1][0]) best = panel;
        }
        if (area > 0) rightmost[best->part] = best;
    }
    for (int32_t part = 0; part < boundary->part_count; part++) {
        if (!boundary->floating[part] || !rightmost[part]) continue;
        volpot_boundary_anchor(boundary, rightmost[part]);
        any = true;
    }
    volpot_pool_drop(pool, (void *)rightmost);
    if (!any) {
        volpot_pool_drop(pool, boundary->part_of);
        boundary->part_of = NULL;
    }
    return VOLPOT_OK;
}

/* Into how many equal pieces a first panel goes, so that none is long or has two corners. */
static size_t volpot_boundary_pieces(const volpot_bie_panel *panel, const volpot_frame *frame)
{
    const double longest = VOLPOT_BOUNDARY_LONGEST * frame->diagonal;
    const size_t least = panel->angle[0] > 0 && panel->angle[1] > 0 ? 2 : 1;

    return VOLPOT_MAX(least, (size_t)ceil(volpot_bie_panel_length(panel) / longest));
}

static volpot_status volpot_boundary_shorten(volpot_call *call, volpot_pool *pool,
                                             volpot_boundary *boundary)
{
    volpot_bie_panel *panels, *next;
    size_t count = 0;

    for (size_t i = 0; i < boundary->count; i++)
        count += volpot_boundary_pieces(&boundary->panels[i], &boundary->frame);
    VOLPOT_NEW_RAW(call, pool, panels, count);
    next = panels;
    for (size_t i = 0; i < boundary->count; i++, next++) {
        *next = boundary->panels[i];
        for (size_t left = volpot_boundary_pieces(next, &boundary->frame); left > 1; left--, next++)
            volpot_bie_panel_cut(next, 2 / (double)left - 1, next, next + 1);
    }
    volpot_pool_drop(pool, boundary->panels);
    boundary->panels = panels;
    boundary->count = count;
    volpot_boundary_link(boundary);
    return VOLPOT_OK;
}

volpot_status volpot_boundary_create(volpot_call *call, volpot_pool *pool, const volpot_mesh *mesh,
                                     const volpot_conditions *conditions, volpot_boundary *boundary)
{
    size_t edges = 0;
    bool *traced;

    memset(boundary, 0, sizeof *boundary);
    boundary->frame = mesh->frame;
    boundary->rule = volpot_gauss(VOLPOT_PANEL_NODES);
    volpot_legendre_matrices(VOLPOT_PANEL_NODES, boundary->analysis, boundary->synthesis);
    VOLPOT_TRY(volpot_boundary_find_parts(call, pool, mesh, boundary));

    for (int32_t edge = 0; edge < mesh->edge_count; edge++)
        edges += mesh->edges[edge].element[1] < 0;
    VOLPOT_TRY(volpot_boundary_refuse_seams(call, pool, mesh, edges));
    VOLPOT_NEW(call, pool, boundary->panels, edges);
    VOLPOT_NEW(call, pool, traced, (size_t)mesh->edge_count);
    for (int32_t edge = 0; edge < mesh->edge_count; edge++)
        if (mesh->edges[edge].element[1] < 0)
            volpot_boundary_trace(mesh, conditions, edge, traced, boundary);
    volpot_pool_drop(pool, traced);

    volpot_boundary_link(boundary);
    VOLPOT_TRY(volpot_boundary_find_corners(call, boundary));
    VOLPOT_TRY(volpot_boundary_find_floating(call, pool, boundary));
    return volpot_boundary_shorten(call, pool, boundary);
}
