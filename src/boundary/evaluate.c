/* The values and gradients of a solved boundary problem. A target takes Green's formula for its
 * zone, unless it is on the boundary or just outside, where that has no limit: it then takes the
 * traces of the nearest panel. */
#include "boundary/solution.h"

/* Within this many roundings of a panel, a point may be on either side of it. */
#define VOLPOT_EVALUATE_SKIN 4.0
/* Targets in one batch: enough for the sums to be efficient, few enough to bound their memory. */
#define VOLPOT_EVALUATE_BATCH 524288

/* A search for the panel that is nearest to a point, within some distance. */
typedef struct volpot_nearest_panel {
    const volpot_panels *panels;
    const double *z;
    double distance, t;
    int32_t p; /* or -1 */
} volpot_nearest_panel;

static bool volpot_nearest_visit(void *context, int32_t p)
{
    volpot_nearest_panel *nearest = (volpot_nearest_panel *)context;
    const volpot_panel shape = volpot_panel_shape(&nearest->panels->list[p]);
    const double z[2] = {nearest->z[0] - shape.origin[0], nearest->z[1] - shape.origin[1]};
    const double chord[2] = {shape.arc.b[0] - shape.arc.a[0], shape.arc.b[1] - shape.arc.a[1]};
    const double way[2] = {z[0] - shape.arc.a[0], z[1] - shape.arc.a[1]};
    const double height =
        fabs(volpot_plane_cross(chord, way)) / volpot_plane_norm(chord[0], chord[1]);
    double distance, t;

    if (height > 2 * nearest->distance + (shape.arc.terms ? volpot_arc_bulge(&shape.arc) : 0))
        return true;
    distance = volpot_arc_nearest(&shape.arc, z, &t);
    if (distance < nearest->distance) {
        nearest->distance = distance;
        nearest->t = t;
        nearest->p = p;
    }
    return true;
}

static volpot_nearest_panel volpot_sides_nearest(const volpot_sides *sides, const double z[2])
{
    const double margin = volpot_solution_margin(&sides->panels.zones->domain->frame);
    const double box[4] = {z[0] - margin, z[1] - margin, z[0] + margin, z[1] + margin};
    volpot_nearest_panel nearest = {&sides->panels, z, margin, 0, -1};

    volpot_quadtree_visit(sides->tree, box, volpot_nearest_visit, &nearest);
    return nearest;
}

/* The solution at a point that is `way` from the place at t on a side. */
static volpot_jet volpot_boundary_trace(const volpot_boundary_solution *solution, size_t side,
                                        double t, const double way[2])
{
    const volpot_sides *sides = solution->sides;
    const volpot_boundary_panel *panel = &sides->panels.list[side / 2];
    const volpot_place place = volpot_panel_place(panel, 0, t);
    const size_t at = volpot_sides_series(sides, side);
    const volpot_complex across = volpot_cscale(
        volpot_series_at(solution->series.sigma + at, panel->nodes, t, NULL), side % 2 ? -1 : 1);
    const double tangent[2] = {-place.normal[1], place.normal[0]};
    /* The gradient may be unbounded on a tiny panel, and says nothing beyond it. */
    const bool extend = volpot_plane_norm(way[0], way[1]) < 1e-3 * place.speed;
    volpot_complex along;
    volpot_jet jet;

    jet.value = volpot_series_at(solution->series.u + at, panel->nodes, t, &along);
    for (int axis = 0; axis < 2; axis++) {
        jet.gradient[axis] = volpot_caxpy(volpot_cscale(along, tangent[axis] / place.speed), across,
                                          place.normal[axis] / place.speed);
        if (extend) jet.value = volpot_caxpy(jet.value, jet.gradient[axis], way[axis]);
    }
    jet.value = volpot_cadd(jet.value, solution->zones[sides->zone_of[sides->first[side]]].level);
    return jet;
}

/* One batch of targets. */
typedef struct volpot_boundary_batch {
    const volpot_boundary_solution *solution;
    size_t n;
    const double *xy;
    int32_t *zones;  /* of those that take Green's formula, else -1 */
    int32_t *traced; /* of those that have taken a trace, else -1 */
    volpot_jet *jets;
} volpot_boundary_batch;

/* Sets the zone of a target, or its jet from a trace. */
static void volpot_boundary_batch_place(const volpot_boundary_batch *evaluation, size_t i)
{
    const volpot_sides *sides = evaluation->solution->sides;
    const volpot_zones *zones = sides->panels.zones;
    const double *z = evaluation->xy + 2 * i;
    const volpot_nearest_panel nearest = volpot_sides_nearest(sides, z);
    double way[2];

    evaluation->traced[i] = -1;
    evaluation->zones[i] = zones->of_face[volpot_domain_locate(zones->domain, z)];
    if (nearest.p < 0) return;

    const volpot_boundary_panel *panel = &sides->panels.list[nearest.p];
    const int32_t *own = zones->arcs[panel->arc].zone;
    const volpot_place place = volpot_panel_place(panel, 0, nearest.t);
    const double size = fmax(fmax(fabs(z[0]), fabs(z[1])),
                             2 * place.speed + fmax(fabs(place.offset[0]), fabs(place.offset[1])));
    for (int axis = 0; axis < 2; axis++)
        way[axis] = (z[axis] - panel->origin[axis]) - place.offset[axis];
    const size_t side = volpot_plane_dot(way, place.normal) > 0;

    /* In a sharp tip rounding decides which panel is nearest, so it and the domain must agree. */
    if (evaluation->zones[i] >= 0 && (fabs(nearest.t) == 1 || evaluation->zones[i] == own[side]) &&
        nearest.distance > VOLPOT_EVALUATE_SKIN * DBL_EPSILON * size)
        return;
    evaluation->zones[i] = -1;
    evaluation->traced[i] = own[side && own[1] >= 0];
    evaluation->jets[i] = volpot_boundary_trace(
        evaluation->solution, 2 * (size_t)nearest.p + (side && own[1] >= 0), nearest.t, way);
}

/* The level and the constant's term at a point of a zone. */
static volpot_jet volpot_boundary_constant(const volpot_boundary_solution *solution, int32_t z,
                                           const double x[2])
{
    const volpot_zone *zone = &solution->sides->panels.zones->list[z];
    const volpot_zone_solution *own = &solution->zones[z];
    volpot_jet jet = {volpot_cadd(own->level, own->constant), {{0, 0}, {0, 0}}};

    if (volpot_kernel_is_laplace(zone->medium.kernel) || volpot_czero(own->constant)) return jet;
    const volpot_particular phi = volpot_zone_particular(zone, x);
    const volpot_complex factor =
        volpot_cmul(own->constant, volpot_cmul(volpot_zone_kappa(zone), volpot_zone_kappa(zone)));
    jet.value = volpot_cfma(jet.value, factor, phi.value);
    for (int axis = 0; axis < 2; axis++)
        jet.gradient[axis] = volpot_cmul(factor, phi.gradient[axis]);
    return jet;
}

static void volpot_boundary_batch_begin(void *context, size_t first, size_t last, int worker)
{
    const volpot_boundary_batch *evaluation = (const volpot_boundary_batch *)context;
    const volpot_jet nowhere = {{NAN, NAN}, {{NAN, NAN}, {NAN, NAN}}};

    (void)worker;
    for (size_t i = first; i < last; i++) {
        evaluation->jets[i] = nowhere;
        volpot_boundary_batch_place(evaluation, i);
        if (evaluation->zones[i] >= 0)
            evaluation->jets[i] = volpot_boundary_constant(
                evaluation->solution, evaluation->zones[i], evaluation->xy + 2 * i);
    }
}

/* Adds L, zone by zone. */
static volpot_status volpot_boundary_batch_sum(volpot_call *call,
                                               const volpot_boundary_batch *evaluation, int wanted)
{
    const volpot_boundary_solution *solution = evaluation->solution;
    const size_t zones = (size_t)solution->sides->panels.zones->count, n = evaluation->n;
    const int components = solution->background->components;
    double *xy, *u = NULL, *gradient = NULL;
    size_t *first, *order;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, first, zones + 3);
    VOLPOT_NEW_RAW(call, &scratch, order, n);
    VOLPOT_NEW_RAW(call, &scratch, xy, 2 * n);
    if (wanted & VOLPOT_VALUE) VOLPOT_NEW_RAW(call, &scratch, u, (size_t)components * n);
    if (wanted & VOLPOT_GRADIENT)
        VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * (size_t)components * n);
    for (size_t i = 0; i < n; i++) first[evaluation->zones[i] + 3]++;
    for (size_t z = 0; z <= zones; z++) first[z + 2] += first[z + 1];
    for (size_t i = 0; i < n; i++) order[first[evaluation->zones[i] + 2]++] = i;
    for (size_t z = 0; z < zones; z++) {
        const volpot_layer_sum *sum = solution->zones[z].sum;
        const size_t *own = order + first[z + 1], count = first[z + 2] - first[z + 1];

        if (!sum || count == 0) continue;
        for (size_t k = 0; k < count; k++)
            memcpy(xy + 2 * k, evaluation->xy + 2 * own[k], 2 * sizeof *xy);
        VOLPOT_TRY(sum->kernel->at_points(call, sum, count, xy, NULL, u, gradient));
        for (size_t k = 0; k < count; k++)
            volpot_jet_add(&evaluation->jets[own[k]], solution->unit, components, count, k, u,
                           gradient);
    }
    return VOLPOT_OK;
}

/* Sets a batch's jets: of the whole solution, or of all but its volume potentials. */
static volpot_status volpot_boundary_batch_run(volpot_call *call, volpot_boundary_batch *evaluation,
                                               bool volumes, int wanted, volpot_field_stats *stats)
{
    const volpot_background *background = evaluation->solution->background;
    const int of_volumes = VOLPOT_KNOWN_SHARED | VOLPOT_KNOWN_OWN;
    const size_t n = evaluation->n;

    VOLPOT_TRY(volpot_parallel(call, NULL, n, 1024, volpot_boundary_batch_begin, evaluation));
    if (!volumes) {
        /* A trace has them in it: u - V is -(-u + V). */
        for (int pass = 0; pass < 2; pass++) {
            for (size_t i = 0; i < n; i++) {
                volpot_jet *jet = &evaluation->jets[i];

                if (evaluation->traced[i] < 0) continue;
                jet->value = volpot_cscale(jet->value, -1);
                for (int axis = 0; axis < 2; axis++)
                    jet->gradient[axis] = volpot_cscale(jet->gradient[axis], -1);
            }
            if (pass == 0)
                VOLPOT_TRY(volpot_background_add(call, background, of_volumes, wanted, n,
                                                 evaluation->xy, evaluation->traced,
                                                 evaluation->jets, stats));
        }
    }
    VOLPOT_TRY(volpot_boundary_batch_sum(call, evaluation, wanted));
    return volpot_background_add(
        call, background, (VOLPOT_KNOWN_P | VOLPOT_KNOWN_W) & ~(volumes ? 0 : of_volumes), wanted,
        n, evaluation->xy, evaluation->zones, evaluation->jets, stats);
}

/* A clock that stands still while a volume potential counts its own time. */
static double volpot_boundary_clock(const volpot_field_stats *stats)
{
    return stats ? volpot_clock() - stats->seconds_far - stats->seconds_near - stats->seconds_self
                 : 0;
}

static volpot_status volpot_boundary_evaluate(volpot_call *call,
                                              const volpot_boundary_solution *solution,
                                              bool volumes, size_t n, const double *xy, double *u,
                                              double *gradient, volpot_field_stats *stats)
{
    const size_t batches = n / VOLPOT_EVALUATE_BATCH + 1, most = (n + batches - 1) / batches;
    const int wanted = (u ? VOLPOT_VALUE : 0) | (gradient ? VOLPOT_GRADIENT : 0);
    const double started = volpot_boundary_clock(stats);
    volpot_boundary_batch evaluation = {solution, 0, NULL, NULL, NULL, NULL};
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, evaluation.zones, most);
    VOLPOT_NEW_RAW(call, &scratch, evaluation.traced, most);
    VOLPOT_NEW_RAW(call, &scratch, evaluation.jets, most);
    for (size_t first = 0; first < n && wanted; first += most) {
        evaluation.n = VOLPOT_MIN(most, n - first);
        evaluation.xy = xy + 2 * first;
        VOLPOT_TRY(volpot_boundary_batch_run(call, &evaluation, volumes, wanted, stats));
        for (size_t i = 0; i < evaluation.n; i++)
            volpot_jet_store(&evaluation.jets[i], solution->solution.term.components, n, first + i,
                             u, gradient);
    }
    if (stats) stats->seconds_boundary += volpot_boundary_clock(stats) - started;
    return VOLPOT_OK;
}

volpot_status volpot_boundary_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                        const double *xy, double *u, double *gradient,
                                        volpot_field_stats *stats)
{
    return volpot_boundary_evaluate(call, (const volpot_boundary_solution *)term, true, n, xy, u,
                                    gradient, stats);
}

/* ---- At the nodes of the first volume's mesh ---- */

/* The solution with or without its volume potentials, as a term for the length of one call. */
typedef struct volpot_harmonic_part {
    volpot_term term;
    const volpot_boundary_solution *solution;
    bool volumes;
} volpot_harmonic_part;

static volpot_status volpot_harmonic_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                               const double *xy, double *u, double *gradient,
                                               volpot_field_stats *stats)
{
    const volpot_harmonic_part *part = (const volpot_harmonic_part *)term;

    return volpot_boundary_evaluate(call, part->solution, part->volumes, n, xy, u, gradient, stats);
}

/* Marks the elements that the first volume's own way to its nodes cannot serve: those of other
 * sources, and those with an edge across which the solution is not smooth. */
static void volpot_boundary_skip(const volpot_boundary_solution *solution, const volpot_mesh *mesh,
                                 bool *skip)
{
    const volpot_zones *zones = solution->sides->panels.zones;
    bool two_sided = false;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t zone = volpot_element_zone(zones, mesh, e);
        skip[e] = zone < 0 || solution->background->sources[zone].volume != 0;
    }
    for (int32_t i = 0; i < zones->domain->arc_count; i++) two_sided |= zones->arcs[i].zone[1] >= 0;
    for (int32_t i = 0; i < mesh->edge_count && two_sided; i++) {
        const volpot_edge *edge = &mesh->edges[i];
        const volpot_arc arc = volpot_mesh_arc(mesh, i);
        double z[2];

        volpot_arc_eval(&arc, 0, z, NULL, NULL);
        const int32_t p = volpot_sides_nearest(solution->sides, z).p;
        if (p < 0 || volpot_panel_arc(&solution->sides->panels, (size_t)p)->zone[1] < 0) continue;
        for (int s = 0; s < 2; s++)
            if (edge->element[s] >= 0) skip[edge->element[s]] = true;
    }
}

/* Whether the solution is its one volume potential and nothing else. */
static bool volpot_boundary_is_potential(const volpot_boundary_solution *solution)
{
    const volpot_zone_solution *zone = solution->zones;

    return solution->sides->n == 0 && !solution->background->incident &&
           volpot_czero(volpot_cadd(zone->level, zone->constant));
}

volpot_status volpot_boundary_at_nodes(volpot_call *call, const volpot_term *term,
                                       const volpot_nodal *nodal, volpot_field_stats *stats)
{
    const volpot_boundary_solution *solution = (const volpot_boundary_solution *)term;
    const volpot_volume *volume = solution->background->volumes[0];
    const volpot_mesh *mesh = nodal->mesh ? nodal->mesh : volume->mesh;
    const volpot_basis *basis = &volume->nodes->basis;
    volpot_harmonic_part harmonic;
    volpot_nodal own = *nodal;
    bool *skip, *served, rest = false;
    VOLPOT_SCRATCH(scratch);

    memset(&harmonic, 0, sizeof harmonic);
    harmonic.term.components = term->components;
    harmonic.term.at_points = volpot_harmonic_at_points;
    harmonic.solution = solution;
    VOLPOT_NEW_RAW(call, &scratch, skip, (size_t)mesh->element_count);
    VOLPOT_NEW_RAW(call, &scratch, served, (size_t)mesh->element_count);
    volpot_boundary_skip(solution, mesh, skip);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const bool unwanted = nodal->skip && nodal->skip[e];

        served[e] = unwanted || !skip[e];
        skip[e] |= unwanted;
        rest |= !served[e];
    }
    own.harmonic = volpot_boundary_is_potential(solution) ? NULL : &harmonic.term;
    own.skip = rest || nodal->skip ? skip : NULL;
    VOLPOT_TRY(volume->term->at_nodes(call, volume->term, &own, stats));
    if (!rest) return VOLPOT_OK;

    own.harmonic = NULL;
    own.skip = served;
    harmonic.volumes = true;
    return volpot_term_at_nodes(call, &harmonic.term, mesh, basis, &own, stats);
}
