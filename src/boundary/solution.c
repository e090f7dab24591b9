/* Makes the solution of a solved boundary problem, and gives its fluxes and integrals, which are
 * sums over the boundary. */
#include "boundary/solution.h"

/* An integral by Green's identity magnifies errors on the boundary by phi over the area. They are
 * far smaller than those in u, but not by more than this. */
#define VOLPOT_SOLUTION_MAGNIFICATION 20.0
/* A jump's flux grows as its size times the logarithm of the distance, to about 10 at rounding. */
#define VOLPOT_SOLUTION_LEAST_JUMP 0.01

static void volpot_boundary_solution_finish(void *self)
{
    const volpot_boundary_solution *solution = (const volpot_boundary_solution *)self;

    for (int32_t z = 0; solution->zones && z < solution->background->zones->count; z++)
        volpot_release(solution->zones[z].sum);
    volpot_release(solution->background);
    volpot_release(solution->sides);
    volpot_solution_finish(self);
}

/* ---- Integrals: that of u is the boundary's of (u dphi/dn - phi du/dn), plus that of phi f ----
 */

static void volpot_solution_integrate_boundary(const volpot_outcome *outcome,
                                               volpot_boundary_solution *solution,
                                               double *largest_phi)
{
    const volpot_sides *sides = solution->sides;

    for (size_t i = 0; i < sides->n; i++) {
        const int32_t z = sides->zone_of[i];
        const volpot_zone *zone = volpot_node_zone(sides, i);
        const double x[2] = {sides->origin[0][i] + sides->offset[0][i],
                             sides->origin[1][i] + sides->offset[1][i]};
        const double radial = sides->speed[i] * ((x[0] - zone->centre[0]) * sides->normal[0][i] +
                                                 (x[1] - zone->centre[1]) * sides->normal[1][i]);
        const volpot_particular phi = volpot_zone_particular(zone, x);
        volpot_zone_solution *own = &solution->zones[z];
        volpot_complex term = volpot_cscale(
            volpot_cmul(outcome->whole.u[i], volpot_node_slope(sides, i, phi.gradient)),
            sides->speed[i]);

        term = volpot_csub(term, volpot_cmul(phi.value, outcome->whole.sigma[i]));
        if (outcome->background->sources[z].kind == VOLPOT_KNOWN_POLYNOMIAL)
            term = volpot_caxpy(
                term, volpot_cmul(outcome->background->sources[z].density, phi.moment), radial);
        own->integral = volpot_caxpy(own->integral, term, sides->weight[i]);
        own->area += sides->weight[i] * radial / 2;
        largest_phi[z] = fmax(largest_phi[z], volpot_cabs(phi.value));
    }
    for (int32_t z = 0; z < sides->panels.zones->count; z++) {
        const volpot_zone *zone = &sides->panels.zones->list[z];

        if (!zone->open) solution->zones[z].area = zone->area;
        solution->zones[z].integrable =
            !zone->open && !zone->unbounded &&
            largest_phi[z] <= VOLPOT_SOLUTION_MAGNIFICATION * zone->area;
    }
}

/* Sets each bounded zone's integral of u. */
static void volpot_solution_integrate_zones(const volpot_boundary_solution *solution,
                                            volpot_complex *integrals)
{
    for (int32_t z = 0; z < solution->background->zones->count; z++)
        integrals[z] = volpot_caxpy(solution->zones[z].integral, solution->zones[z].level,
                                    solution->zones[z].area);
    volpot_background_integrate(solution->background, false, integrals);
}

static volpot_status volpot_boundary_integral(volpot_call *call, const volpot_solution *whole,
                                              int32_t name, double integral[2], bool *known)
{
    const volpot_boundary_solution *solution = (const volpot_boundary_solution *)whole;
    const volpot_zones *zones = solution->background->zones;
    volpot_complex *integrals, sum = {0, 0};
    VOLPOT_SCRATCH(scratch);

    *known = true;
    for (int32_t z = 0; z < zones->count; z++)
        if (zones->list[z].covers &&
            (!solution->zones[z].integrable || (name >= 0 && zones->list[z].mixed)))
            *known = false;
    if (!*known) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, integrals, (size_t)zones->count);
    volpot_solution_integrate_zones(solution, integrals);
    for (int32_t z = 0; z < zones->count; z++)
        if (zones->list[z].covers && (name < 0 || volpot_names_holds(&zones->domain->region_names,
                                                                     zones->list[z].label, name)))
            sum = volpot_cadd(sum, integrals[z]);
    integral[0] = sum.re;
    integral[1] = whole->term.components == 2 ? sum.im : 0;
    return VOLPOT_OK;
}

/* Gives each bounded free part the mean zero, and an unbounded one no constant at infinity in the
 * user's units. */
static volpot_status volpot_solution_settle(volpot_call *call, const volpot_outcome *outcome,
                                            volpot_boundary_solution *solution)
{
    const volpot_zones *zones = solution->background->zones;
    const int32_t outer = zones->outer < 0 ? -1 : zones->list[zones->outer].part;
    volpot_complex *integrals, *sums;
    double *areas;
    bool any = false;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, integrals, (size_t)zones->count);
    VOLPOT_NEW(call, &scratch, sums, (size_t)zones->part_count);
    VOLPOT_NEW(call, &scratch, areas, (size_t)zones->part_count);
    for (int32_t part = 0; part < zones->part_count; part++)
        any |= outcome->system->free[part] && part != outer;
    if (any) volpot_solution_integrate_zones(solution, integrals);
    for (int32_t z = 0; z < zones->count; z++) {
        sums[zones->list[z].part] = volpot_cadd(sums[zones->list[z].part], integrals[z]);
        areas[zones->list[z].part] += solution->zones[z].area;
    }
    for (int32_t z = 0; z < zones->count; z++) {
        const int32_t part = zones->list[z].part;
        volpot_complex *level = &solution->zones[z].level;

        if (!outcome->system->free[part]) continue;
        if (part != outer)
            *level = volpot_caxpy(*level, sums[part], -1 / areas[part]);
        else
            *level = volpot_csub(volpot_caxpy(*level, outcome->far_flux,
                                              log(zones->domain->frame.scale) / (2 * VOLPOT_PI)),
                                 outcome->constant[zones->outer]);
    }
    return VOLPOT_OK;
}

/* ---- Fluxes ---- */

static bool volpot_label_holds(const volpot_domain *domain, int32_t label, int32_t name)
{
    return name < 0 || volpot_names_holds(&domain->names, label, name);
}

static volpot_status volpot_boundary_check_jumps(volpot_call *call,
                                                 const volpot_boundary_solution *solution,
                                                 int32_t name)
{
    const volpot_domain *domain = solution->solution.domain;

    for (const volpot_label_jump *jump = solution->jumps;
         jump < solution->jumps + solution->jump_count; jump++) {
        double place[2];

        if (volpot_label_holds(domain, jump->labels[0], name) ==
                volpot_label_holds(domain, jump->labels[1], name) ||
            jump->size < VOLPOT_SOLUTION_LEAST_JUMP * solution->solution.bound)
            continue;
        volpot_frame_leave(&domain->frame, 1, jump->xy, place);
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the flux through \"%.200s\" is infinite, because the Dirichlet data "
                           "jump at its end (%.9g, %.9g)",
                           domain->names.text[name], place[0], place[1]);
    }
    return VOLPOT_OK;
}

/* Gives NaN, for the field to integrate, if an open curve between equal media has the name: it has
 * no panels. */
static volpot_status volpot_boundary_flux(volpot_call *call, const volpot_solution *whole,
                                          int32_t name, double flux[2])
{
    const volpot_boundary_solution *solution = (const volpot_boundary_solution *)whole;
    const volpot_sides *sides = solution->sides;
    volpot_complex sum = {0, 0};

    VOLPOT_TRY(volpot_boundary_check_jumps(call, solution, name));
    for (size_t side = 0; side < 2 * sides->panels.count; side++) {
        const volpot_zone *zone = volpot_side_zone(&sides->panels, side);
        const volpot_zone_arc *arc = volpot_panel_arc(&sides->panels, side / 2);

        if (zone && (arc->role != VOLPOT_INTERFACE || (arc->open && side % 2 == 0)) &&
            volpot_label_holds(whole->domain,
                               whole->domain->arcs[sides->panels.list[side / 2].arc].label, name))
            sum = volpot_caxpy(sum, solution->series.sigma[volpot_sides_series(sides, side)],
                               2 * zone->medium.a);
    }
    for (int32_t i = 0; i < whole->domain->arc_count; i++)
        if (sides->panels.zones->arcs[i].open &&
            sides->panels.zones->arcs[i].role == VOLPOT_TRANSPARENT &&
            volpot_label_holds(whole->domain, whole->domain->arcs[i].label, name))
            sum.re = NAN;
    flux[0] = sum.re;
    flux[1] = whole->term.components == 2 ? sum.im : 0;
    return VOLPOT_OK;
}

/* Lists the jumps between labels, and marks every joint that has one. */
static volpot_status volpot_solution_find_jumps(volpot_call *call, const volpot_panels *panels,
                                                volpot_boundary_solution *solution, bool *steps)
{
    const volpot_domain_arc *arcs = panels->zones->domain->arcs;
    size_t capacity = 0;

    for (size_t side = 0; side < 2 * panels->count; side++) {
        const int end = 1 - (int)(side % 2);
        const volpot_joint *joint = volpot_panel_joint(panels, side / 2, end);
        int mate_end;

        if (joint->kind != VOLPOT_JOINT_JUMP || !volpot_side_zone(panels, side) ||
            volpot_panel_arc(panels, side / 2)->role != VOLPOT_DIRICHLET)
            continue;
        const size_t mate = volpot_side_next_wall(panels, side, end, &mate_end);
        const volpot_label_jump jump = {
            {joint->xy[0], joint->xy[1]},
            joint->jump,
            {arcs[panels->list[side / 2].arc].label, arcs[panels->list[mate / 2].arc].label}};
        steps[joint - panels->joints] = true;
        if (jump.labels[0] == jump.labels[1] ||
            volpot_panel_arc(panels, mate / 2)->role != VOLPOT_DIRICHLET)
            continue;
        VOLPOT_RESERVE(call, &solution->solution.term.object.pool, solution->jumps, capacity,
                       solution->jump_count + 1);
        solution->jumps[solution->jump_count++] = jump;
    }
    return VOLPOT_OK;
}

/* ---- The solution ---- */

static void volpot_solution_describe(const volpot_outcome *outcome, volpot_boundary_solution *own)
{
    const volpot_zones *zones = outcome->background->zones;
    volpot_solution *solution = &own->solution;

    solution->term.at_points = volpot_boundary_at_points;
    solution->flux = volpot_boundary_flux;
    solution->integral = volpot_boundary_integral;
    solution->boundary = true;
    solution->unbounded = zones->outer >= 0;
    for (int32_t z = 0; z < zones->count; z++) {
        solution->screening = fmax(solution->screening, volpot_zone_kappa(&zones->list[z]).re);
        solution->wavenumber =
            fmax(solution->wavenumber, fabs(volpot_zone_kappa(&zones->list[z]).im));
    }
    if (zones->outer < 0) return;
    const volpot_complex level =
        volpot_cadd(own->zones[zones->outer].level, own->zones[zones->outer].constant);
    solution->far_kernel = zones->list[zones->outer].medium.kernel;
    solution->far_flux[0] = outcome->far_flux.re;
    solution->far_flux[1] = outcome->far_flux.im;
    solution->far_level[0] = level.re;
    solution->far_level[1] = level.im;
}

/* Sets the a of each region, for the fluxes that the field integrates. */
static volpot_status volpot_solution_list_a(volpot_call *call, const volpot_zones *zones,
                                            volpot_solution *solution)
{
    const volpot_domain *domain = zones->domain;
    double *a;

    VOLPOT_NEW(call, &solution->term.object.pool, a, (size_t)domain->region_names.label_count + 1);
    for (int32_t f = 0; f < domain->face_count; f++)
        if (domain->faces[f].inside)
            a[domain->faces[f].label + 1] = zones->list[zones->of_face[f]].medium.a;
    solution->a = a;
    return VOLPOT_OK;
}

volpot_status volpot_boundary_solution_create(volpot_call *call, const volpot_outcome *outcome,
                                              const volpot_panels *panels, int components,
                                              volpot_boundary_solution **result)
{
    const volpot_sides *sides = outcome->system->sides;
    const volpot_background *background = outcome->background;
    const size_t zones = (size_t)background->zones->count;
    const size_t terms = volpot_sides_series(sides, 2 * panels->count);
    volpot_boundary_solution *solution;
    double *largest_phi;
    bool *steps;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_OBJECT(call, solution, volpot_boundary_solution_finish);
    *result = solution;
    volpot_retain(solution->sides = sides);
    volpot_retain(solution->background = background);
    volpot_retain(solution->solution.domain = background->zones->domain);
    volpot_retain(solution->solution.incident = background->incident);
    solution->solution.term.components = components;
    solution->unit = outcome->unit;
    VOLPOT_NEW(call, &solution->solution.term.object.pool, solution->zones, zones);
    VOLPOT_NEW(call, &scratch, steps, panels->joint_count);
    VOLPOT_NEW(call, &scratch, largest_phi, zones);
    VOLPOT_TRY(
        volpot_traces_create(call, &solution->solution.term.object.pool, sides, &solution->series));
    memcpy(solution->series.u, outcome->series.u, terms * sizeof *outcome->series.u);
    memcpy(solution->series.sigma, outcome->series.sigma, terms * sizeof *outcome->series.sigma);
    VOLPOT_TRY(volpot_solution_find_jumps(call, panels, solution, steps));
    for (size_t z = 0; z < zones; z++) {
        volpot_layer_sum *sum;

        solution->zones[z].level = outcome->level[z];
        solution->zones[z].constant = outcome->constant[z];
        VOLPOT_TRY(volpot_sides_load(call, sides, (int32_t)z, background->components, outcome->h,
                                     1 / outcome->unit, steps, VOLPOT_VALUE | VOLPOT_GRADIENT,
                                     &sum));
        solution->zones[z].sum = sum;
    }
    volpot_solution_integrate_boundary(outcome, solution, largest_phi);
    VOLPOT_TRY(volpot_solution_settle(call, outcome, solution));
    volpot_solution_describe(outcome, solution);
    return volpot_solution_list_a(call, background->zones, &solution->solution);
}
