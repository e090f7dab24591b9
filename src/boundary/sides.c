/* Places the nodes of panels, and sums layer potentials over each zone's. */
#include "boundary/sides.h"

#include "numerics/legendre.h"

/* eta is at most a panel's length over this. Its term is then about as large as the other for the
 * middle of a panel's spectrum, and magnifies rounding by n^2 / 8 at the top. */
#define VOLPOT_SIDES_ETA 8.0
/* No hole is resonant below k times its radius of 2.405, the first zero of J0. */
#define VOLPOT_SIDES_RESONANT 1.5

static void volpot_sides_finish(void *self)
{
    volpot_sides *sides = (volpot_sides *)self;
    const volpot_zones *zones = sides->panels.zones;

    for (int32_t z = 0; sides->layers && z < zones->count; z++) volpot_release(sides->layers[z]);
    volpot_pool_free(&sides->panels.pool);
    volpot_release(zones);
}

static volpot_complex volpot_side_eta(const volpot_panels *panels, size_t side)
{
    const volpot_boundary_panel *panel = &panels->list[side / 2];
    const volpot_domain *domain = panels->zones->domain;
    const volpot_zone *zone = volpot_side_zone(panels, side);
    const volpot_complex kappa = volpot_zone_kappa(zone);
    const double size = volpot_cabs(kappa), length = volpot_panel_length(panel) / VOLPOT_SIDES_ETA;
    const bool hole = domain->arcs[panel->arc].face[1 - side % 2] != domain->outer_face;
    const bool resonant = hole && fabs(kappa.im) * zone->radius > VOLPOT_SIDES_RESONANT;

    if (!resonant && !panel->narrow[side % 2]) return volpot_c(0, 0);
    if (size == 0) return volpot_c(length, 0);
    /* It has the phase of 1 / kappa, which is i / k. */
    return volpot_cscale(volpot_c(kappa.re, -kappa.im), fmin(length, 1 / size) / size);
}

static void volpot_sides_place(void *context, size_t first, size_t last, int worker)
{
    const volpot_sides *sides = (const volpot_sides *)context;

    (void)worker;
    for (size_t side = first; side < last; side++) {
        const volpot_boundary_panel *panel = &sides->panels.list[side / 2];
        const volpot_rule rule = volpot_gauss(panel->nodes);

        for (int k = 0; k < volpot_side_nodes(sides, side); k++) {
            const volpot_place place = volpot_panel_place(panel, (int)(side % 2), rule.nodes[k]);
            const size_t i = sides->first[side] + (size_t)k;

            for (int axis = 0; axis < 2; axis++) {
                sides->origin[axis][i] = panel->origin[axis];
                sides->offset[axis][i] = place.offset[axis];
                sides->normal[axis][i] = place.normal[axis];
            }
            sides->speed[i] = place.speed;
            sides->weight[i] = rule.weights[k];
            sides->side_of[i] = (int32_t)side;
            sides->zone_of[i] = volpot_panel_arc(&sides->panels, side / 2)->zone[side % 2];
        }
        if (volpot_side_nodes(sides, side))
            sides->eta[side] = volpot_side_eta(&sides->panels, side);
    }
}

static volpot_status volpot_sides_number(volpot_call *call, volpot_sides *sides)
{
    const volpot_panels *panels = &sides->panels;
    volpot_pool *pool = &sides->object.pool;

    VOLPOT_NEW(call, pool, sides->first, 2 * panels->count + 1);
    VOLPOT_NEW(call, pool, sides->eta, 2 * panels->count);
    for (size_t side = 0; side < 2 * panels->count; side++) {
        const int nodes = panels->list[side / 2].nodes;

        if (volpot_side_zone(panels, side)) sides->n += (size_t)nodes;
        sides->first[side + 1] = sides->n;
        if (sides->analysis[nodes]) continue;
        VOLPOT_NEW_RAW(call, pool, sides->analysis[nodes], (size_t)(nodes * nodes));
        volpot_legendre_matrices(nodes, sides->analysis[nodes], NULL);
    }
    for (int axis = 0; axis < 2; axis++) {
        VOLPOT_NEW_RAW(call, pool, sides->origin[axis], sides->n);
        VOLPOT_NEW_RAW(call, pool, sides->offset[axis], sides->n);
        VOLPOT_NEW_RAW(call, pool, sides->normal[axis], sides->n);
    }
    VOLPOT_NEW_RAW(call, pool, sides->speed, sides->n);
    VOLPOT_NEW_RAW(call, pool, sides->weight, sides->n);
    VOLPOT_NEW_RAW(call, pool, sides->side_of, sides->n);
    VOLPOT_NEW_RAW(call, pool, sides->zone_of, sides->n);
    return volpot_parallel(call, NULL, 2 * panels->count, 128, volpot_sides_place, sides);
}

/* The zone on a side, or -1 if it has none or the panel has counted it already. */
static int32_t volpot_side_member(const volpot_panels *panels, size_t side)
{
    const int32_t *zone = volpot_panel_arc(panels, side / 2)->zone;
    return side % 2 && zone[0] == zone[1] ? -1 : zone[side % 2];
}

static volpot_status volpot_sides_group(volpot_call *call, volpot_sides *sides)
{
    const volpot_panels *panels = &sides->panels;
    const size_t count = (size_t)panels->zones->count;
    volpot_pool *pool = &sides->object.pool;
    volpot_panel *shapes;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, pool, sides->zone_first, count + 2);
    VOLPOT_NEW_RAW(call, pool, sides->members, 2 * panels->count);
    VOLPOT_NEW_RAW(call, &scratch, shapes, 2 * panels->count);
    for (size_t side = 0; side < 2 * panels->count; side++)
        if (volpot_side_member(panels, side) >= 0)
            sides->zone_first[volpot_side_member(panels, side) + 2]++;
    for (size_t z = 0; z < count; z++) sides->zone_first[z + 2] += sides->zone_first[z + 1];
    for (size_t side = 0; side < 2 * panels->count; side++) {
        if (volpot_side_member(panels, side) < 0) continue;
        const size_t at = sides->zone_first[volpot_side_member(panels, side) + 1]++;
        sides->members[at] = (int32_t)(side / 2);
        shapes[at] = volpot_panel_shape(&panels->list[side / 2]);
    }
    VOLPOT_NEW(call, pool, sides->layers, count);
    for (size_t z = 0; z < count; z++) {
        const volpot_kernel *kernel = panels->zones->list[z].medium.kernel;
        const size_t first = sides->zone_first[z], members = sides->zone_first[z + 1] - first;
        volpot_layer *layer = NULL;

        if (members)
            VOLPOT_TRY(kernel->layer(call, kernel, members, shapes + first, sides->tol, &layer));
        sides->layers[z] = layer;
    }
    return VOLPOT_OK;
}

volpot_status volpot_sides_create(volpot_call *call, const volpot_panels *panels, double tol,
                                  const volpot_sides **result)
{
    volpot_sides *sides;
    double *boxes;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_OBJECT(call, sides, volpot_sides_finish);
    *result = sides;
    sides->tol = tol;
    sides->panels.zones = panels->zones;
    volpot_retain(panels->zones);
    VOLPOT_TRY(volpot_panels_copy(call, panels, panels->zones, &sides->panels));
    VOLPOT_TRY(volpot_sides_number(call, sides));
    VOLPOT_NEW_RAW(call, &scratch, boxes, 4 * panels->count);
    for (size_t p = 0; p < panels->count; p++) volpot_panel_box(&panels->list[p], 0, boxes + 4 * p);
    VOLPOT_TRY(
        volpot_quadtree_create(call, &sides->object.pool, panels->count, boxes, &sides->tree));
    return volpot_sides_group(call, sides);
}

void volpot_sides_places(const volpot_sides *sides, double *xy)
{
    for (size_t i = 0; i < 2 * sides->n; i++)
        xy[i] = sides->origin[i % 2][i / 2] + sides->offset[i % 2][i / 2];
}

volpot_status volpot_traces_create(volpot_call *call, volpot_pool *pool, const volpot_sides *sides,
                                   volpot_traces *traces)
{
    const size_t count = volpot_sides_series(sides, 2 * sides->panels.count);

    VOLPOT_NEW(call, pool, traces->u, count);
    VOLPOT_NEW(call, pool, traces->sigma, count);
    return VOLPOT_OK;
}

typedef struct volpot_sides_analysis {
    const volpot_sides *sides;
    volpot_traces values, series;
} volpot_sides_analysis;

static void volpot_sides_analyse_some(void *context, size_t first, size_t last, int worker)
{
    const volpot_sides_analysis *job = (const volpot_sides_analysis *)context;

    (void)worker;
    for (size_t side = first; side < last; side++) {
        const int n = volpot_side_nodes(job->sides, side);
        const size_t from = job->sides->first[side], to = volpot_sides_series(job->sides, side);

        if (n == 0) continue;
        volpot_series_analyse(job->sides->analysis[n], n, job->values.u + from, job->series.u + to);
        volpot_series_analyse(job->sides->analysis[n], n, job->values.sigma + from,
                              job->series.sigma + to);
    }
}

volpot_status volpot_sides_analyse(volpot_call *call, const volpot_sides *sides,
                                   volpot_traces values, volpot_traces series)
{
    volpot_sides_analysis job = {sides, values, series};

    return volpot_parallel(call, NULL, 2 * sides->panels.count, 256, volpot_sides_analyse_some,
                           &job);
}

/* ---- Sums ---- */

/* The arrays of one zone's volpot_densities, while they are filled. */
typedef struct volpot_sides_densities {
    int components;
    size_t count, stride;
    uint8_t *terms;
    double *sigma, *mu, *steps;
} volpot_sides_densities;

/* Sets member m's densities, which are -sigma and -u of its left side and -sigma and u of its right
 * side, as far as those are in the zone. Returns whether any is not zero. */
static bool volpot_sides_gather(const volpot_sides *sides, int32_t zone, size_t m,
                                volpot_traces series, double factor, const bool *steps,
                                const volpot_sides_densities *out)
{
    const size_t p = (size_t)sides->members[sides->zone_first[zone] + m];
    const size_t plane = out->count * out->stride;
    volpot_complex sigma[VOLPOT_PANEL_MAX_TERMS] = {{0, 0}}, mu[VOLPOT_PANEL_MAX_TERMS] = {{0, 0}};
    int terms = sides->panels.list[p].nodes + 2;

    for (size_t s = 0; s < 2; s++) {
        const size_t at = volpot_sides_series(sides, 2 * p + s);

        for (int k = 0; k < terms && volpot_panel_arc(&sides->panels, p)->zone[s] == zone; k++) {
            sigma[k] = volpot_caxpy(sigma[k], series.sigma[at + (size_t)k], -factor);
            mu[k] = volpot_caxpy(mu[k], series.u[at + (size_t)k], s ? factor : -factor);
        }
    }
    while (terms > 0 && volpot_czero(sigma[terms - 1]) && volpot_czero(mu[terms - 1])) terms--;
    out->terms[m] = (uint8_t)terms;
    for (int k = 0; k < terms; k++) {
        volpot_cstore(out->sigma, out->components, plane, m * out->stride + (size_t)k, sigma[k]);
        volpot_cstore(out->mu, out->components, plane, m * out->stride + (size_t)k, mu[k]);
    }
    for (int end = 0; end < 2 && out->steps; end++)
        if (!steps || steps[sides->panels.rays[sides->panels.list[p].ray[end]].joint])
            volpot_cstore(out->steps, out->components, 2 * out->count, 2 * m + (size_t)end,
                          volpot_series_end(mu, terms, end));
    return terms > 0;
}

volpot_status volpot_sides_load(volpot_call *call, const volpot_sides *sides, int32_t zone,
                                int components, volpot_traces series, double factor,
                                const bool *steps, int wanted, volpot_layer_sum **sum)
{
    const int32_t *members = sides->members + sides->zone_first[zone];
    const size_t count = sides->zone_first[zone + 1] - sides->zone_first[zone];
    volpot_sides_densities out = {components, count, 0, NULL, NULL, NULL, NULL};
    bool any = false, stepped = !steps;
    VOLPOT_SCRATCH(scratch);

    *sum = NULL;
    for (size_t m = 0; m < count; m++) {
        const volpot_boundary_panel *panel = &sides->panels.list[members[m]];

        out.stride = VOLPOT_MAX(out.stride, (size_t)panel->nodes + 2);
        for (int end = 0; end < 2 && !stepped; end++)
            stepped = steps[sides->panels.rays[panel->ray[end]].joint];
    }
    VOLPOT_NEW_RAW(call, &scratch, out.terms, count);
    VOLPOT_NEW(call, &scratch, out.sigma, (size_t)components * count * out.stride);
    VOLPOT_NEW(call, &scratch, out.mu, (size_t)components * count * out.stride);
    if (stepped && (wanted & VOLPOT_GRADIENT))
        VOLPOT_NEW(call, &scratch, out.steps, (size_t)components * count * 2);
    for (size_t m = 0; m < count; m++)
        any |= volpot_sides_gather(sides, zone, m, series, factor, steps, &out);
    if (!any) return VOLPOT_OK;

    const volpot_densities densities = {components, out.stride, out.terms,
                                        out.sigma,  out.mu,     out.steps};
    return sides->layers[zone]->kernel->load(call, sides->layers[zone], &densities, wanted, sum);
}

/* Sets the equations at one place from L's limit on the left. Outside the zone, which for a crack
 * is the gap between its faces, L is less by the left side's trace, if that is in the zone. */
static void volpot_sides_scatter(const volpot_sides *sides, int32_t zone, size_t p, size_t k,
                                 volpot_traces values, volpot_jet jet, volpot_complex *equations)
{
    const int32_t *zones = volpot_panel_arc(&sides->panels, p)->zone;
    const size_t left = sides->first[2 * p] + k;

    if (zones[0] == zone) {
        jet.value = volpot_csub(jet.value, values.u[left]);
        for (int axis = 0; axis < 2; axis++)
            jet.gradient[axis] = volpot_caxpy(jet.gradient[axis], values.sigma[left],
                                              -sides->normal[axis][left] / sides->speed[left]);
    }
    for (size_t s = 0; s < 2; s++) {
        const size_t i = sides->first[2 * p + s] + k;
        if (zones[s] == zone) equations[i] = volpot_node_equation(sides, i, &jet);
    }
}

static volpot_status volpot_zone_equations(volpot_call *call, const volpot_sides *sides,
                                           int32_t zone, int components, volpot_traces values,
                                           volpot_traces series, volpot_complex *equations)
{
    const int32_t *members = sides->members + sides->zone_first[zone];
    const size_t count = sides->zone_first[zone + 1] - sides->zone_first[zone];
    VOLPOT_HELD volpot_layer_sum *sum = NULL;
    double *u, *gradient = NULL;
    int wanted = VOLPOT_VALUE;
    uint8_t *nodes;
    size_t n = 0;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, nodes, count);
    for (size_t m = 0; m < count; m++) {
        const size_t p = (size_t)members[m];

        nodes[m] = (uint8_t)sides->panels.list[p].nodes;
        n += nodes[m];
        for (size_t s = 0; s < 2; s++)
            if (volpot_panel_arc(&sides->panels, p)->zone[s] == zone &&
                !volpot_czero(sides->eta[2 * p + s]))
                wanted |= VOLPOT_GRADIENT;
    }
    VOLPOT_TRY(volpot_sides_load(call, sides, zone, components, series, 1, NULL, wanted, &sum));
    VOLPOT_NEW(call, &scratch, u, (size_t)components * n);
    if (wanted & VOLPOT_GRADIENT) VOLPOT_NEW(call, &scratch, gradient, 2 * (size_t)components * n);
    if (sum) VOLPOT_TRY(sum->kernel->on_panels(call, sum, nodes, u, gradient));
    for (size_t m = 0, i = 0; m < count; m++)
        for (size_t k = 0; k < nodes[m]; k++, i++) {
            volpot_jet jet = {{0, 0}, {{0, 0}, {0, 0}}};

            volpot_jet_add(&jet, 1, components, n, i, u, gradient);
            volpot_sides_scatter(sides, zone, (size_t)members[m], k, values, jet, equations);
        }
    return VOLPOT_OK;
}

volpot_status volpot_sides_equations(volpot_call *call, const volpot_sides *sides, int components,
                                     volpot_traces values, volpot_complex *equations)
{
    volpot_traces series;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_TRY(volpot_traces_create(call, &scratch, sides, &series));
    VOLPOT_TRY(volpot_sides_analyse(call, sides, values, series));
    for (int32_t z = 0; z < sides->panels.zones->count; z++)
        if (sides->layers[z])
            VOLPOT_TRY(
                volpot_zone_equations(call, sides, z, components, values, series, equations));
    return VOLPOT_OK;
}
