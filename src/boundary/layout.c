/* The first panels. An error estimate sees only what reaches the nodes, so the panels must start
 * short enough that no feature of the solution can hide between them. */
#include "boundary/panels.h"

/* Data that are functions are first sampled at 32 nodes, which are a twentieth of a panel apart in
 * its middle. This keeps them within d / 80. */
#define VOLPOT_LAYOUT_LONGEST 0.25
/* A panel spans at most this many elements, lengths h, decay lengths at a corner, or distances from
 * a feature. In the last case it is then as far from the feature as a graded one. */
#define VOLPOT_LAYOUT_SPAN 4.0
/* Radians of a wave on one panel: with 24 nodes they leave 14 digits. */
#define VOLPOT_LAYOUT_PHASE 10.0
/* The factorisation's rank grows with the number of wavelengths across, and its cost as the cube.
 */
#define VOLPOT_LAYOUT_WAVELENGTHS 400
/* Two faces nearer than their length over this have nearly the same equations in u. */
#define VOLPOT_LAYOUT_NARROW 16.0
/* Elements shrink toward a cusp for the mesh's own sake. Panels there take them as this share of d.
 */
#define VOLPOT_LAYOUT_CUSP 0.02

enum { VOLPOT_LAYOUT_SAMPLES = 5 };

/* Sets the least length that h, size_fn and the mesh have at a few points of panel p. */
static volpot_status volpot_layout_size(volpot_call *call, const volpot_panels *panels,
                                        const volpot_layout *layout, size_t p, double *least)
{
    const volpot_boundary_panel *panel = &panels->list[p];
    const volpot_frame *frame = &panels->zones->domain->frame;
    const double depth = 1e-9 * volpot_panel_length(panel); /* to be clear of the boundary */
    const double smallest =
        volpot_panel_ends_in_cusp(panels, panel) ? VOLPOT_LAYOUT_CUSP * frame->diagonal : 0;
    double xy[2 * VOLPOT_LAYOUT_SAMPLES], sizes[VOLPOT_LAYOUT_SAMPLES];
    double size = call->options.h > 0 ? call->options.h / frame->scale : INFINITY;

    for (size_t i = 0; i < VOLPOT_LAYOUT_SAMPLES; i++) {
        const volpot_place place =
            volpot_panel_place(panel, 0, (2 * (double)i + 1) / (double)VOLPOT_LAYOUT_SAMPLES - 1);
        const double inside[2] = {place.xy[0] - depth * place.normal[0],
                                  place.xy[1] - depth * place.normal[1]};
        const int32_t element = layout->mesh ? volpot_mesh_locate(layout->mesh, inside) : -1;

        if (element >= 0)
            size = fmin(size, fmax(smallest, volpot_element_size(layout->mesh, element)));
        volpot_frame_leave(frame, 1, place.xy, xy + 2 * i);
        sizes[i] = call->options.size_fn ? NAN : INFINITY;
    }
    if (call->options.size_fn &&
        call->options.size_fn(call->options.size_user, VOLPOT_LAYOUT_SAMPLES, xy, sizes) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the callback for the size failed");
    for (size_t i = 0; i < VOLPOT_LAYOUT_SAMPLES; i++) {
        if (!(sizes[i] > 0))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the size is %g at (%.17g, %.17g), but must be positive", sizes[i],
                               xy[2 * i], xy[2 * i + 1]);
        size = fmin(size, sizes[i] / frame->scale);
    }
    *least = size;
    return VOLPOT_OK;
}

/* Splits panel p once, if it is too long. */
static volpot_status volpot_layout_split(volpot_call *call, volpot_panels *panels,
                                         const volpot_layout *layout, size_t p, bool *split)
{
    const volpot_boundary_panel *panel = &panels->list[p];
    const int32_t index = layout->conditions->of_arc[panel->arc];
    const volpot_wall *wall = index < 0 ? NULL : &layout->conditions->list[index];
    const bool vary =
        wall && (volpot_wall_data_vary(&wall->g) || volpot_wall_data_vary(&wall->alpha));
    const volpot_complex kappa = volpot_panel_kappa(panels, p);
    const double length = volpot_panel_length(panel);
    const bool local = kappa.re * length > VOLPOT_LAYOUT_SPAN; /* features are felt only nearby */
    double longest = VOLPOT_LAYOUT_PHASE / fmax(kappa.im, DBL_MIN * VOLPOT_LAYOUT_PHASE);

    if (vary || layout->order || (local && layout->mesh)) {
        double size;

        VOLPOT_TRY(volpot_layout_size(call, panels, layout, p, &size));
        longest =
            fmin(longest, (layout->order ? VOLPOT_LAYOUT_SPAN / 2 : VOLPOT_LAYOUT_SPAN) * size);
        longest = fmin(longest, VOLPOT_LAYOUT_LONGEST * panels->zones->domain->frame.diagonal);
    }
    *split = volpot_panel_can_split(panels, p, -1);
    if (*split && length > longest) {
        const double parts = ceil(length / longest);
        return volpot_panels_cut(call, panels, p, 2 * floor(parts / 2) / parts - 1, 0,
                                 VOLPOT_JOINT_SMOOTH);
    }
    for (int end = 0; *split && local && end < 2; end++)
        if (volpot_panel_joint(panels, p, end)->kind != VOLPOT_JOINT_SMOOTH)
            return volpot_panels_grade(call, panels, p, end);
    *split = false;
    return VOLPOT_OK;
}

/* A first guess, from trials on smooth and cornered shapes: a digit costs about a node on a panel
 * that turns or is long, and less on one that is short and straight. A wave adds its phase. */
static int volpot_layout_nodes(const volpot_panels *panels, size_t p, double digits)
{
    const volpot_panel shape = volpot_panel_shape(&panels->list[p]);
    const double length = volpot_panel_length(&panels->list[p]);
    const double phase = volpot_panel_kappa(panels, p).im * length;
    const double share = length / panels->zones->domain->frame.diagonal;
    const double bend = 8 * volpot_arc_bulge(&shape.arc) / length; /* radians, on a circle */
    const double each = pow(fmin(1, fmax(fmax(share / 4, bend * bend), phase / 4)), 0.25);

    /* With fewer than ten, the terms of a corner can hardly be told from smooth ones. */
    return (int)fmin(VOLPOT_PANEL_USUAL_NODES,
                     fmax(fmin(10, 6 + 200 * share), 3.5 + each * digits + 0.7 * phase));
}

volpot_status volpot_panels_lay_out(volpot_call *call, volpot_panels *panels,
                                    const volpot_layout *layout)
{

    for (size_t p = 0; p < panels->count; p++) {
        const double wavelengths = volpot_panel_kappa(panels, p).im *
                                   panels->zones->domain->frame.diagonal / (2 * VOLPOT_PI);

        if (wavelengths > VOLPOT_LAYOUT_WAVELENGTHS)
            return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                               "the wavenumber puts %.3g wavelengths across the domain, and a "
                               "boundary problem may have %d",
                               wavelengths, VOLPOT_LAYOUT_WAVELENGTHS);
        if (p % 1024 == 0)
            VOLPOT_TRY(volpot_progress(call, "boundary", (double)p / (double)panels->count));
        for (bool split = true; split;) {
            if ((double)panels->count * VOLPOT_PANEL_MIN_NODES > layout->max_unknowns)
                return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                                   "the boundary needs over %.3g unknowns, which is all that "
                                   "max_nodes allows",
                                   layout->max_unknowns);
            VOLPOT_TRY(volpot_layout_split(call, panels, layout, p, &split));
        }
    }
    VOLPOT_TRY(volpot_panels_balance(call, panels));
    for (size_t p = 0; p < panels->count; p++) {
        volpot_boundary_panel *panel = &panels->list[p];
        double size;

        panel->nodes = volpot_layout_nodes(panels, p, -log10(layout->tol));
        if (!layout->order) continue;
        /* A series needs about half of its terms on half of its interval, and two for its tail. */
        VOLPOT_TRY(volpot_layout_size(call, panels, layout, p, &size));
        const double nodes = 2.5 + layout->order * (0.5 + 0.5 * volpot_panel_length(panel) / size);
        panel->nodes = (int)fmax(panel->nodes, fmin(nodes, VOLPOT_PANEL_MAX_NODES));
    }
    return VOLPOT_OK;
}

/* ---- Balance ---- */

/* A search for the feature that a panel is most too long for. */
typedef struct volpot_balance {
    const volpot_panels *panels;
    const double *sizes; /* of the feature at each joint: 0 at a corner or a knot */
    size_t p;
    double allowed, t; /* the panel's length, and where it is nearest to the feature */
} volpot_balance;

static bool volpot_joint_touches(const volpot_panels *panels, const volpot_joint *joint, size_t p)
{
    for (int32_t r = joint->first; r < joint->first + joint->degree; r++) {
        const volpot_zone *zone = volpot_side_zone(panels, (size_t)panels->rays[r].end);

        if (zone && (zone == volpot_side_zone(panels, 2 * p) ||
                     zone == volpot_side_zone(panels, 2 * p + 1)))
            return true;
    }
    return false;
}

static bool volpot_balance_visit(void *context, int32_t j)
{
    volpot_balance *balance = (volpot_balance *)context;
    const volpot_panels *panels = balance->panels;
    const volpot_joint *joint = &panels->joints[j];
    const volpot_panel shape = volpot_panel_shape(&panels->list[balance->p]);
    const double z[2] = {joint->xy[0] - shape.origin[0], joint->xy[1] - shape.origin[1]};
    double t, allowed = VOLPOT_LAYOUT_SPAN * balance->sizes[j];

    if (allowed >= balance->allowed || joint == volpot_panel_joint(panels, balance->p, 0) ||
        joint == volpot_panel_joint(panels, balance->p, 1) ||
        !volpot_joint_touches(panels, joint, balance->p))
        return true;
    /* On a thin wall or in a cusp, a knot has its match on the opposite face. */
    if (joint->kind < VOLPOT_JOINT_CORNER && panels->list[balance->p].matched) return true;
    allowed = fmax(allowed, VOLPOT_LAYOUT_SPAN * volpot_arc_nearest(&shape.arc, z, &t));
    if (allowed < balance->allowed) {
        balance->allowed = allowed;
        balance->t = t;
    }
    return true;
}

/* Sets each joint's box, and the size of its feature. */
static void volpot_balance_features(const volpot_panels *panels, double *boxes, double *sizes)
{
    for (size_t j = 0; j < panels->joint_count; j++) {
        const volpot_joint *joint = &panels->joints[j];

        for (size_t i = 0; i < 4; i++) boxes[4 * j + i] = joint->xy[i & 1];
        sizes[j] = 0;
        for (int32_t k = 0; k < 2 && joint->kind == VOLPOT_JOINT_SMOOTH; k++) {
            const volpot_boundary_panel *panel =
                &panels->list[panels->rays[joint->first + k].end / 2];

            /* Grading toward a corner makes no feature but the corner. */
            sizes[j] = fmax(sizes[j], panel->corner < 0 ? volpot_panel_length(panel) : INFINITY);
        }
    }
}

volpot_status volpot_panels_balance(volpot_call *call, volpot_panels *panels)
{
    volpot_quadtree *tree;
    double *boxes, *sizes;
    VOLPOT_SCRATCH(scratch);

    if (panels->count == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_panels_match(call, panels));
    VOLPOT_NEW_RAW(call, &scratch, boxes, 4 * panels->joint_count);
    VOLPOT_NEW_RAW(call, &scratch, sizes, panels->joint_count);
    volpot_balance_features(panels, boxes, sizes);
    VOLPOT_TRY(volpot_quadtree_create(call, &scratch, panels->joint_count, boxes, &tree));
    for (size_t p = 0; p < panels->count;) {
        const double length = volpot_panel_length(&panels->list[p]);
        volpot_balance balance = {panels, sizes, p, length, 0};
        double box[4];

        if (p % 4096 == 4095)
            VOLPOT_TRY(volpot_progress(call, "boundary", (double)p / (double)panels->count));
        volpot_panel_box(&panels->list[p], length / VOLPOT_LAYOUT_SPAN, box);
        volpot_quadtree_visit(tree, box, volpot_balance_visit, &balance);
        if (balance.allowed == length || !volpot_panel_can_split(panels, p, -1)) {
            p++;
            continue;
        }
        /* Across from the feature, so that opposite walls get matching panels, or toward it. */
        VOLPOT_TRY(volpot_panels_cut(call, panels, p, fmax(-0.5, fmin(balance.t, 0.5)), 0,
                                     VOLPOT_JOINT_SMOOTH));
    }
    return VOLPOT_OK;
}

/* ---- Narrow gaps ---- */

/* Whether a side's own zone lies just beyond it, at one of a few points. */
static bool volpot_side_is_narrow(const volpot_panels *panels, size_t side)
{
    const volpot_boundary_panel *panel = &panels->list[side / 2];
    const volpot_zones *zones = panels->zones;
    const double step = volpot_panel_length(panel) / VOLPOT_LAYOUT_NARROW;

    for (int k = -1; k <= 1; k++) {
        const volpot_place place = volpot_panel_place(panel, (int)(side % 2), 0.6 * k);
        const double beyond[2] = {place.xy[0] + step * place.normal[0],
                                  place.xy[1] + step * place.normal[1]};

        if (zones->of_face[volpot_domain_locate(zones->domain, beyond)] ==
            zones->arcs[panel->arc].zone[side % 2])
            return true;
    }
    return false;
}

void volpot_panels_find_narrows(volpot_panels *panels)
{
    for (size_t side = 0; side < 2 * panels->count; side++) {
        volpot_boundary_panel *panel = &panels->list[side / 2];
        const int32_t *zone = volpot_panel_arc(panels, side / 2)->zone;

        /* A panel too short to be probed keeps what it inherited. */
        if (zone[0] == zone[1])
            panel->narrow[side % 2] = true;
        else if (zone[side % 2] >= 0 && volpot_panel_length(panel) > 1e4 * DBL_EPSILON)
            panel->narrow[side % 2] = volpot_side_is_narrow(panels, side);
    }
}
