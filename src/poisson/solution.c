/* The harmonic part of a solved problem, as a field's correction: its values, its gradient, and the
 * whole solution's flux. */
#include "poisson/problem.h"

/* Within this many units of rounding of the boundary, a point may be on either side of it. */
#define VOLPOT_SOLUTION_SKIN 4

typedef struct volpot_bie_solution {
    volpot_solution whole;
    volpot_term harmonic;
    const volpot_term *potential;
    volpot_boundary boundary; /* without its parts' arrays */
    volpot_trace *traces;     /* for each panel; the values are continuous */
    volpot_quadtree *tree;    /* over the panels */
    const volpot_cauchy *layer;
    volpot_cauchy_sum *sum; /* Green's identity, but for `constant` */
    double constant, level;
    double clearly; /* far above the sum's error anywhere */
    volpot_jumps jumps;
    volpot_jump_sum jump_sum;
} volpot_bie_solution;

static void volpot_bie_solution_finish(void *self)
{
    const volpot_bie_solution *solution = (const volpot_bie_solution *)self;

    volpot_solution_finish(self);
    volpot_release(solution->potential);
    volpot_release(solution->sum);
    volpot_release(solution->layer);
    volpot_jump_sum_release(&solution->jump_sum);
}

/* ---- Points on the boundary or just outside, where Green's identity gives no limit ---- */

typedef struct volpot_bie_solution_query {
    const volpot_bie_panel *panels;
    const double *z;
    bool inside;        /* z is known to be, so only a panel that starts there matters */
    double distance, t; /* to the nearest panel so far, and where on it */
    int32_t nearest;
} volpot_bie_solution_query;

/* A lower bound on the distance from z to a panel, for less work than the distance itself. */
static double volpot_bie_solution_clearance(const volpot_arc *arc, const double z[2])
{
    const double half[2] = {(arc->b[0] - arc->a[0]) / 2, (arc->b[1] - arc->a[1]) / 2};
    const double way[2] = {z[0] - arc->a[0], z[1] - arc->a[1]};
    const double height = volpot_plane_cross(half, way) / volpot_plane_norm(half[0], half[1]);

    return fabs(height) - (arc->terms ? volpot_arc_bulge(arc) : 0);
}

static bool volpot_bie_solution_visit(void *context, int32_t p)
{
    volpot_bie_solution_query *query = (volpot_bie_solution_query *)context;
    const volpot_arc arc = volpot_bie_panel_arc(&query->panels[p]);
    double distance, t;

    if (query->inside ? volpot_plane_distance(arc.a, query->z) > 0
                      : volpot_bie_solution_clearance(&arc, query->z) > 2 * query->distance)
        return true;
    distance = volpot_arc_nearest(&arc, query->z, &t);
    if (distance < query->distance) {
        query->distance = distance;
        query->t = t;
        query->nearest = p;
    }
    return true;
}

/* Whether z is inside, given the way to it from the nearest point of the boundary. */
static bool volpot_bie_solution_inside(const volpot_boundary *boundary,
                                       const volpot_bie_panel *panel, double t,
                                       const double tangent[2], const double way[2],
                                       const double z[2])
{
    const int end = t > 0;
    const bool sharp = panel->angle[end] > 0 && panel->angle[end] < VOLPOT_PI / 2;
    double side = volpot_plane_cross(tangent, way) / volpot_plane_norm(tangent[0], tangent[1]);

    if (fabs(t) == 1 || sharp) {
        double offset[2], other[2];

        volpot_bie_panel_place(&boundary->panels[panel->neighbour[end]], end ? -1 : 1, offset,
                               other);
        /* At a sharp tip rounding decides which side is nearer, so the point must be within both.
         */
        if (sharp) {
            const double from_tip[2] = {z[0] - panel->ends[end][0], z[1] - panel->ends[end][1]};
            return side > 0 && volpot_plane_cross(other, from_tip) > 0;
        }
        side += volpot_plane_cross(other, way) / volpot_plane_norm(other[0], other[1]);
    }
    return side > 0;
}

/* If z is not clearly inside, replaces h and its gradient there by what the nearest panel says. */
static void volpot_bie_solution_near(const volpot_bie_solution *solution, const double z[2],
                                     double *u, double *gradient)
{
    const volpot_boundary *boundary = &solution->boundary;
    const double reach = 2 * volpot_solution_margin(&boundary->frame);
    const double box[4] = {z[0] - reach, z[1] - reach, z[0] + reach, z[1] + reach};
    /* Outside, the sum is nearly zero. A gradient on the boundary is better from a trace. */
    const bool inside = u && !gradient && fabs(*u - solution->level) > solution->clearly;
    volpot_bie_solution_query query = {boundary->panels, z, inside, reach, 0, -1};

    volpot_quadtree_visit(solution->tree, box, volpot_bie_solution_visit, &query);
    if (query.nearest < 0) return;

    const int32_t p = query.nearest;
    const volpot_bie_panel *panel = &boundary->panels[p];
    const double t = query.t, distance = query.distance, *origin;
    double way[2], tangent[2], slope[2], value, along, across, blur;

    origin = volpot_bie_panel_place(panel, t, way, tangent);
    for (int axis = 0; axis < 2; axis++) way[axis] = (z[axis] - origin[axis]) - way[axis];
    blur = DBL_EPSILON * fmax(volpot_bie_panel_length(panel), fmax(fabs(z[0]), fabs(z[1])));
    if (distance > VOLPOT_SOLUTION_SKIN * blur &&
        volpot_bie_solution_inside(boundary, panel, t, tangent, way, z))
        return;

    value = volpot_series_at(solution->traces[p].value, t, &along);
    across = volpot_series_at(solution->traces[p].charge, t, NULL);
    slope[0] = (along * tangent[0] + across * tangent[1]) / volpot_plane_dot(tangent, tangent);
    slope[1] = (along * tangent[1] - across * tangent[0]) / volpot_plane_dot(tangent, tangent);
    /* The potential is taken at z itself, so h goes on to z, unless the panel is tiny. */
    if (distance < 1e-3 * volpot_bie_panel_length(panel)) value += volpot_plane_dot(slope, way);
    if (u) *u = solution->level + value;
    if (gradient) memcpy(gradient, slope, sizeof slope);
}

typedef struct volpot_bie_solution_targets {
    const volpot_bie_solution *solution;
    const double *xy;
    double *u, *gradient;
} volpot_bie_solution_targets;

static void volpot_bie_solution_complete(void *context, size_t first, size_t last, int worker)
{
    const volpot_bie_solution_targets *targets = (const volpot_bie_solution_targets *)context;
    const volpot_bie_solution *solution = targets->solution;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        if (targets->u) targets->u[i] = solution->level + (targets->u[i] + solution->constant);
        volpot_bie_solution_near(solution, targets->xy + 2 * i, targets->u ? targets->u + i : NULL,
                                 targets->gradient ? targets->gradient + 2 * i : NULL);
    }
}

static volpot_status volpot_bie_solution_at_points(volpot_call *call, const volpot_term *term,
                                                   size_t n, const double *xy, double *u,
                                                   double *gradient, volpot_field_stats *stats)
{
    const volpot_bie_solution *solution =
        (const volpot_bie_solution *)((const char *)term - offsetof(volpot_bie_solution, harmonic));
    const double started = volpot_clock();
    volpot_bie_solution_targets targets = {solution, xy, u, gradient};
    volpot_pool scratch = {NULL};
    volpot_status status;

    VOLPOT_TRY(volpot_cauchy_at_points(call, solution->sum, n, xy, u, gradient));
    VOLPOT_TRY(volpot_parallel(call, NULL, n, 4096, volpot_bie_solution_complete, &targets));
    status = volpot_jump_sum_add(call, &scratch, &solution->jump_sum, n, xy, u, gradient);
    volpot_pool_free(&scratch);
    if (stats) stats->seconds_boundary += volpot_clock() - started;
    return status;
}

/* ---- Flux ---- */

static volpot_status volpot_bie_solution_flux(volpot_call *call, const volpot_solution *whole,
                                              int32_t name, double flux[2])
{
    const volpot_bie_solution *solution = (const volpot_bie_solution *)whole;
    const volpot_boundary *boundary = &solution->boundary;
    const volpot_names *names = &whole->mesh->curve_names;

    for (size_t j = 0; j < solution->jumps.count && name >= 0; j++) {
        const volpot_jump *jump = &solution->jumps.list[j];
        double place[2];

        if (volpot_names_holds(names, jump->labels[0], name) ==
            volpot_names_holds(names, jump->labels[1], name))
            continue;
        volpot_frame_leave(&boundary->frame, 1, jump->at, place);
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the flux through \"%.200s\" is infinite, because the Dirichlet data "
                           "jump at its end (%.9g, %.9g)",
                           names->text[name], place[0], place[1]);
    }
    *flux = 0;
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *panel = &boundary->panels[p];

        if (name >= 0 && !volpot_names_holds(names, panel->label, name)) continue;
        *flux += panel->neumann
                     ? volpot_boundary_integral(boundary, panel->given)
                     : volpot_boundary_integral(boundary, panel->found) + panel->background_flux;
    }
    return VOLPOT_OK;
}

/* ---- Making it ---- */

static volpot_status volpot_bie_solution_load(volpot_call *call, volpot_bie_solution *solution)
{
    volpot_release(solution->sum);
    solution->sum = NULL;
    return volpot_system_load(call, solution->layer, solution->boundary.count, solution->traces,
                              VOLPOT_CAUCHY_VALUE | VOLPOT_CAUCHY_GRADIENT, &solution->sum,
                              &solution->constant);
}

static volpot_status volpot_bie_solution_build(volpot_call *call, volpot_pool *scratch,
                                               const volpot_bie_problem *problem,
                                               volpot_bie_solution *solution)
{
    volpot_pool *pool = &solution->whole.term.object.pool;
    volpot_boundary *boundary = &solution->boundary;
    const size_t count = problem->boundary.count;
    double *boxes;

    *boundary = problem->boundary;
    boundary->floating = NULL;
    boundary->part_of = NULL;
    VOLPOT_NEW_RAW(call, pool, boundary->panels, count);
    VOLPOT_NEW_RAW(call, pool, solution->traces, count);
    VOLPOT_NEW_RAW(call, scratch, boxes, 4 * count);
    for (size_t p = 0; p < count; p++) {
        const volpot_bie_panel *panel = &problem->boundary.panels[p];
        const volpot_arc arc = volpot_bie_panel_arc(panel);
        volpot_trace *trace = &solution->traces[p];

        boundary->panels[p] = *panel;
        volpot_boundary_analyse(boundary, panel->neumann ? panel->found : panel->known,
                                trace->value);
        volpot_boundary_analyse(boundary, panel->neumann ? panel->known : panel->found,
                                trace->charge);
        volpot_trace_trim(trace, panel->slack);
        volpot_arc_box(&arc, boxes + 4 * p);
    }
    /* The layer's gradient needs a continuous double layer. */
    volpot_boundary_join(boundary, false, solution->traces);
    VOLPOT_TRY(volpot_quadtree_create(call, pool, count, boxes, &solution->tree));
    VOLPOT_TRY(volpot_bie_solution_load(call, solution));

    solution->jumps.count = solution->jumps.capacity = problem->jumps.count;
    VOLPOT_NEW_RAW(call, pool, solution->jumps.list, problem->jumps.count);
    for (size_t j = 0; j < problem->jumps.count; j++)
        solution->jumps.list[j] = problem->jumps.list[j];
    return volpot_jump_sum_create(call, scratch, &solution->jumps,
                                  volpot_bie_problem_sum_tol(problem), &solution->jump_sum);
}

static volpot_status volpot_bie_whole_at_points(volpot_call *call, const volpot_term *term,
                                                size_t n, const double *xy, double *u,
                                                double *gradient, volpot_field_stats *stats)
{
    const volpot_bie_solution *own = (const volpot_bie_solution *)term;
    VOLPOT_SCRATCH(scratch);
    double *more;

    VOLPOT_NEW_RAW(call, &scratch, more, 3 * n);
    VOLPOT_TRY(own->potential->at_points(call, own->potential, n, xy, u, gradient, stats));
    VOLPOT_TRY(own->harmonic.at_points(call, &own->harmonic, n, xy, u ? more : NULL,
                                       gradient ? more + n : NULL, stats));
    for (size_t i = 0; i < n; i++) {
        double margin = volpot_solution_margin(&own->boundary.frame);
        const bool out =
            volpot_mesh_locate(own->whole.mesh, xy + 2 * i) < 0 &&
            volpot_mesh_nearest_boundary(own->whole.mesh, xy + 2 * i, &margin, NULL) < 0;
        if (u) u[i] += out ? (double)NAN : more[i];
        for (size_t k = 2 * i; gradient && k < 2 * i + 2; k++)
            gradient[k] += out ? (double)NAN : more[n + k];
    }
    return VOLPOT_OK;
}

static volpot_status volpot_bie_whole_at_nodes(volpot_call *call, const volpot_term *term,
                                               const volpot_nodal *nodal, volpot_field_stats *stats)
{
    const volpot_bie_solution *own = (const volpot_bie_solution *)term;
    volpot_nodal both = *nodal;

    both.harmonic = &own->harmonic;
    return own->potential->at_nodes(call, own->potential, &both, stats);
}

static volpot_status volpot_bie_solution_centre(volpot_call *call,
                                                const volpot_bie_problem *problem,
                                                const volpot_field *field,
                                                volpot_bie_solution *solution)
{
    const volpot_boundary *boundary = &problem->boundary;
    const volpot_mesh *mesh = field->table->mesh;
    const double centroid[2] = {1.0 / 3, 1.0 / 3};
    VOLPOT_SCRATCH(scratch);
    bool *chosen;

    VOLPOT_NEW(call, &scratch, chosen, (size_t)mesh->element_count);
    for (int32_t part = 0; part < boundary->part_count; part++) {
        double area = 0, integral[2], z[2];

        if (!boundary->floating[part]) continue;
        for (int32_t e = 0; e < mesh->element_count; e++) {
            volpot_element_map(mesh, e, 1, centroid, z, NULL);
            chosen[e] =
                boundary->part_of[VOLPOT_MAX(0, volpot_mesh_locate(solution->whole.mesh, z))] ==
                part;
            if (chosen[e]) area += volpot_element_area(mesh, e);
        }
        VOLPOT_TRY(volpot_field_integrate_elements(call, field, chosen, integral));
        for (size_t p = 0; p < boundary->count; p++)
            if (boundary->panels[p].part == part)
                solution->traces[p].value[0] -= integral[0] / area;
    }
    return volpot_bie_solution_load(call, solution);
}

volpot_status volpot_bie_solution_field(volpot_call *call, const volpot_bie_problem *problem,
                                        const volpot_settings *settings,
                                        const volpot_solution *summary, volpot_field **field)
{
    VOLPOT_HELD volpot_bie_solution *solution = NULL;
    VOLPOT_HELD volpot_field *first = NULL;
    VOLPOT_SCRATCH(scratch);
    volpot_object object;

    VOLPOT_NEW_OBJECT(call, solution, volpot_bie_solution_finish);
    object = solution->whole.term.object;
    solution->whole = *summary;
    solution->whole.term.object = object;
    volpot_retain(solution->whole.mesh = problem->volume->mesh);
    volpot_retain(solution->whole.nodes = problem->volume->nodes);
    volpot_retain(solution->whole.domain = problem->volume->mesh->domain);
    volpot_retain(solution->potential = problem->volume->term);
    solution->whole.term.components = solution->harmonic.components = 1;
    solution->whole.term.at_points = volpot_bie_whole_at_points;
    if (solution->potential->at_nodes) solution->whole.term.at_nodes = volpot_bie_whole_at_nodes;
    solution->whole.boundary = true;
    solution->whole.flux = volpot_bie_solution_flux;
    solution->harmonic.at_points = volpot_bie_solution_at_points;
    solution->level = problem->level;
    solution->clearly = 1e-3 * problem->verdict.size + 100 * volpot_bie_problem_bound(problem) +
                        10 * problem->verdict.error;
    volpot_retain(solution->layer = problem->system->layer);
    VOLPOT_TRY(volpot_bie_solution_build(call, &scratch, problem, solution));
    if (problem->boundary.part_of) {
        const volpot_status status =
            volpot_field_of_solution(call, settings, &solution->whole, false, &first);
        if (status < 0) return status;
        VOLPOT_TRY(volpot_bie_solution_centre(call, problem, first, solution));
    }
    return volpot_field_of_solution(call, settings, &solution->whole, false, field);
}
