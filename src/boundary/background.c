/* Chooses a particular solution for each zone, and evaluates the known parts of a solution. */
#include "boundary/background.h"

/* The error of a solve is about this many roundings of what it subtracts. */
#define VOLPOT_BACKGROUND_ROUNDINGS 30

/* Media that share a volume potential have an a within this factor. */
#define VOLPOT_BACKGROUND_CONTRAST 100.0

static void volpot_background_finish(void *self)
{
    const volpot_background *background = (const volpot_background *)self;

    for (size_t v = 0; v < background->volume_count; v++) volpot_release(background->volumes[v]);
    volpot_release(background->incident);
    volpot_release(background->zones);
}

/* Gives each zone a polynomial if f is one constant on it, a shared volume if f is not, and nothing
 * if it is zero. */
static void volpot_background_classify(const volpot_boundary_problem *problem,
                                       volpot_zone_source *sources, bool *seen)
{
    const volpot_zones *zones = problem->zones;
    const volpot_domain *domain = zones->domain;

    for (int32_t f = 0; f < domain->face_count; f++) {
        const int32_t z = zones->of_face[f];
        double value[2] = {0, 0};

        if (z < 0) continue;
        const bool constant = !domain->faces[f].inside ||
                              volpot_source_constant(problem->f, domain->faces[f].label, value);
        const volpot_complex density =
            volpot_cscale(volpot_cscale(volpot_c(value[0], value[1]), domain->frame.scale),
                          domain->frame.scale / zones->list[z].medium.a);

        if (!constant || (seen[z] && !volpot_czero(volpot_csub(density, sources[z].density))))
            sources[z].kind = VOLPOT_KNOWN_SHARED;
        else if (!seen[z] && !volpot_czero(density))
            sources[z].kind = VOLPOT_KNOWN_POLYNOMIAL;
        sources[z].density = density;
        seen[z] = true;
    }
}

static double volpot_background_scale(const volpot_zone *zone, const volpot_frame *frame,
                                      double mass, double peak)
{
    return volpot_budget_scale(zone->medium.kernel->kappa, frame->diagonal,
                               frame->diagonal * frame->scale, mass, peak);
}

/* Takes the polynomial from a zone in which it is so large that its rounding would exceed the
 * promise, as in a thin ring. For a unit density, the solution is at least about half the square
 * of the zone's area over its perimeter, or 1 / kappa^2 if that is less. */
static void volpot_background_check_polynomials(const volpot_boundary_problem *problem,
                                                volpot_zone_source *sources)
{
    const volpot_zones *zones = problem->zones;
    const volpot_budget budget = volpot_settings_budget(problem->settings, true);

    for (int32_t i = 0; i < zones->domain->arc_count; i++)
        for (int s = 0; s < 2; s++) {
            const int32_t z = zones->arcs[i].zone[s];
            if (z < 0 || sources[z].kind != VOLPOT_KNOWN_POLYNOMIAL) continue;
            const volpot_zone *zone = &zones->list[z];
            const double width = zone->area / zone->perimeter;
            const double kappa = volpot_cabs(volpot_zone_kappa(zone));
            const double bound = volpot_budget_value(
                &budget, volpot_background_scale(zone, &zones->domain->frame, zone->area, 1),
                1 / (2 / (width * width) + kappa * kappa));
            const double size =
                volpot_cabs(volpot_zone_particular(zone, zones->domain->arcs[i].arc.a).value);

            if (VOLPOT_BACKGROUND_ROUNDINGS * DBL_EPSILON * size > VOLPOT_SHARE_VOLUME * bound)
                sources[z].kind = VOLPOT_KNOWN_SHARED;
        }
}

/* Whether two media share a volume potential. The error that it leaves in a zone's flux is that of
 * the largest f / a, so it would be magnified in a far better conductor. */
static bool volpot_media_share(const volpot_medium *p, const volpot_medium *q)
{
    return p->kernel == q->kernel && round(log(p->a) / log(VOLPOT_BACKGROUND_CONTRAST)) ==
                                         round(log(q->a) / log(VOLPOT_BACKGROUND_CONTRAST));
}

/* Gives a volume to each zone that has a source and shares a medium's or, for NULL, has its kernel.
 * If there is one alone, and its flux is the density's integral or is not needed, the volume is its
 * own. */
static void volpot_background_assign(volpot_background *background, const volpot_medium *medium,
                                     const volpot_volume *volume)
{
    const volpot_zones *zones = background->zones;
    int32_t users = 0, last = 0;

    for (int32_t z = 0; z < zones->count; z++) {
        volpot_zone_source *source = &background->sources[z];

        if (!source->kind || zones->list[z].medium.kernel != volume->kernel ||
            (medium && !volpot_media_share(medium, &zones->list[z].medium)))
            continue;
        source->kind = VOLPOT_KNOWN_SHARED;
        source->volume = (int32_t)background->volume_count;
        users++;
        last = z;
    }
    if (users == 1 &&
        (volpot_kernel_is_laplace(volume->kernel) || !volpot_zone_is_small(&zones->list[last])))
        background->sources[last].kind = VOLPOT_KNOWN_OWN;
    volpot_retain(volume);
    background->volumes[background->volume_count++] = volume;
    background->scale += volume->scale;
    background->error += volume->error;
    background->gradient_error += volume->gradient_error;
}

/* Makes the volume potential of f / a in the regions that share one medium's. */
static volpot_status volpot_background_resolve(volpot_call *call,
                                               const volpot_boundary_problem *problem,
                                               const volpot_medium *medium,
                                               volpot_volume_request *request,
                                               volpot_background *background)
{
    const size_t labels = (size_t)problem->zones->domain->region_names.label_count + 1;
    VOLPOT_HELD const volpot_volume *volume = NULL;
    double *weights;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, weights, labels);
    for (size_t l = 0; l < labels; l++)
        if (volpot_media_share(medium, &problem->media[l])) weights[l] = 1 / problem->media[l].a;
    request->weights = weights;
    VOLPOT_TRY(volpot_volume_create(call, request, &volume));
    request->weights = NULL;
    volpot_background_assign(background, medium, volume);
    return VOLPOT_OK;
}

static volpot_status volpot_background_from_source(volpot_call *call,
                                                   const volpot_boundary_problem *problem,
                                                   const volpot_background *earlier,
                                                   const double *errors,
                                                   volpot_background *background)
{
    const volpot_zones *zones = problem->zones;
    volpot_settings settings = *problem->settings;
    volpot_volume_request request;
    double polynomial_scale = 0;
    bool *seen;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, seen, (size_t)zones->count);
    volpot_background_classify(problem, background->sources, seen);
    volpot_background_check_polynomials(problem, background->sources);
    settings.components = background->components;
    memset(&request, 0, sizeof request);
    request.settings = &settings;
    request.domain = zones->domain;
    request.mesh = problem->mesh;
    request.plan = problem->plan;
    request.source = problem->f;
    request.boundary = true;

    for (int32_t z = 0; z < zones->count; z++) {
        if (background->sources[z].kind != VOLPOT_KNOWN_SHARED ||
            background->sources[z].volume >= 0)
            continue;
        request.kernel = zones->list[z].medium.kernel;
        request.error = earlier ? errors[background->volume_count] : 0;
        request.earlier = earlier ? earlier->volumes[background->volume_count] : NULL;
        VOLPOT_TRY(
            volpot_background_resolve(call, problem, &zones->list[z].medium, &request, background));
    }
    for (int32_t z = 0; z < zones->count; z++) {
        const double size = volpot_cabs(background->sources[z].density);

        if (background->sources[z].kind != VOLPOT_KNOWN_POLYNOMIAL) continue;
        const volpot_zone *zone = &zones->list[z];
        const double own =
            volpot_background_scale(zone, &zones->domain->frame, size * zone->area, size);
        /* Laplace's S adds up, and the others' is at least the largest. */
        polynomial_scale = volpot_kernel_is_laplace(zone->medium.kernel)
                               ? polynomial_scale + own
                               : fmax(polynomial_scale, own);
    }
    background->scale += polynomial_scale;
    if (isfinite(background->scale)) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the data are too large: the result overflows");
}

volpot_status volpot_background_create(volpot_call *call, const volpot_boundary_problem *problem,
                                       const volpot_background *earlier, const double *errors,
                                       const volpot_background **result)
{
    const volpot_zones *zones = problem->zones;
    volpot_background *background;

    VOLPOT_NEW_OBJECT(call, background, volpot_background_finish);
    *result = background;
    background->zones = zones;
    volpot_retain(zones);
    background->components = VOLPOT_MAX(zones->components, problem->settings->components);
    VOLPOT_NEW(call, &background->object.pool, background->sources, (size_t)zones->count);
    VOLPOT_NEW(call, &background->object.pool, background->volumes,
               (size_t)zones->count + problem->volume_count);
    if (!problem->homogeneous)
        VOLPOT_TRY(volpot_incident_create(call, problem->settings, &zones->domain->frame,
                                          &background->incident));
    for (int32_t z = 0; z < zones->count; z++) background->sources[z].volume = -1;
    if (problem->f)
        return volpot_background_from_source(call, problem, earlier, errors, background);
    for (size_t v = 0; v < problem->volume_count; v++) {
        for (int32_t z = 0; z < zones->count; z++)
            if (zones->list[z].covers &&
                zones->list[z].medium.kernel == problem->volumes[v]->kernel)
                background->sources[z].kind = VOLPOT_KNOWN_SHARED;
        volpot_background_assign(background, NULL, problem->volumes[v]);
    }
    return VOLPOT_OK;
}

/* ---- Evaluating ---- */

/* Adds a term at the points whose zones are `served`. */
static volpot_status volpot_background_add_term(volpot_call *call, const volpot_term *term,
                                                const bool *served, int wanted, size_t n,
                                                const double *xy, const int32_t *zones,
                                                volpot_jet *jets, volpot_field_stats *stats)
{
    double *places, *u = NULL, *gradient = NULL;
    size_t count = 0;
    VOLPOT_SCRATCH(scratch);

    for (size_t i = 0; i < n; i++) count += zones[i] >= 0 && served[zones[i]];
    if (count == 0) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, places, 2 * count);
    if (wanted & VOLPOT_VALUE) VOLPOT_NEW_RAW(call, &scratch, u, (size_t)term->components * count);
    if (wanted & VOLPOT_GRADIENT)
        VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * (size_t)term->components * count);
    for (size_t i = 0, k = 0; i < n; i++)
        if (zones[i] >= 0 && served[zones[i]]) memcpy(places + 2 * k++, xy + 2 * i, 2 * sizeof *xy);
    VOLPOT_TRY(term->at_points(call, term, count, places, u, gradient, stats));
    for (size_t i = 0, k = 0; i < n; i++)
        if (zones[i] >= 0 && served[zones[i]])
            volpot_jet_add(&jets[i], 1, term->components, count, k++, u, gradient);
    return VOLPOT_OK;
}

volpot_status volpot_background_add(volpot_call *call, const volpot_background *background,
                                    int chosen, int wanted, size_t n, const double *xy,
                                    const int32_t *zones, volpot_jet *jets,
                                    volpot_field_stats *stats)
{
    const int32_t count = background->zones->count;
    const volpot_zone_source *sources = background->sources;
    bool *served;
    VOLPOT_SCRATCH(scratch);

    for (size_t i = 0; i < n; i++) {
        if (zones[i] < 0 || (sources[zones[i]].kind & chosen) != VOLPOT_KNOWN_POLYNOMIAL) continue;
        const volpot_complex density = sources[zones[i]].density;
        const volpot_particular phi =
            volpot_zone_particular(&background->zones->list[zones[i]], xy + 2 * i);

        jets[i].value = volpot_cfma(jets[i].value, density, phi.value);
        for (int axis = 0; axis < 2; axis++)
            jets[i].gradient[axis] =
                volpot_cfma(jets[i].gradient[axis], density, phi.gradient[axis]);
    }
    if (background->volume_count == 0 && !background->incident) return VOLPOT_OK;
    VOLPOT_NEW(call, &scratch, served, (size_t)count);
    if (background->incident && (chosen & VOLPOT_KNOWN_INCIDENT)) {
        served[background->zones->outer] = true;
        VOLPOT_TRY(volpot_background_add_term(call, background->incident, served, wanted, n, xy,
                                              zones, jets, stats));
    }
    for (size_t v = 0; v < background->volume_count; v++) {
        for (int32_t z = 0; z < count; z++)
            served[z] = sources[z].volume == (int32_t)v && (sources[z].kind & chosen);
        VOLPOT_TRY(volpot_background_add_term(call, background->volumes[v]->term, served, wanted, n,
                                              xy, zones, jets, stats));
    }
    return VOLPOT_OK;
}

int32_t volpot_element_zone(const volpot_zones *zones, const volpot_mesh *mesh, int32_t element)
{
    const double centroid[2] = {1.0 / 3, 1.0 / 3};
    double z[2];

    if (zones->count == 1) return 0;
    volpot_element_map(mesh, element, 1, centroid, z, NULL);
    return zones->of_face[volpot_domain_locate(zones->domain, z)];
}

void volpot_background_integrate(const volpot_background *background, bool psi,
                                 volpot_complex *integrals)
{
    for (size_t v = 0; v < background->volume_count; v++) {
        const volpot_volume *volume = background->volumes[v];
        const volpot_basis *basis = &volume->nodes->basis;
        const volpot_complex kappa = volpot_c(volume->kernel->kappa[0], volume->kernel->kappa[1]);
        const size_t count = (size_t)basis->count, n = volpot_node_count(volume->mesh, basis);

        for (int32_t e = 0; e < volume->mesh->element_count; e++) {
            const int32_t z = volpot_element_zone(background->zones, volume->mesh, e);
            double xy[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)],
                jacobians[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];
            volpot_complex sum = {0, 0};

            if (z < 0 || background->sources[z].volume != (int32_t)v) continue;
            volpot_element_map(volume->mesh, e, count, basis->rule.nodes, xy, jacobians);
            for (size_t k = 0; k < count; k++) {
                volpot_complex factor =
                    volpot_zone_particular(&background->zones->list[z], xy + 2 * k).value;

                if (psi) factor = volpot_cfma(volpot_c(1, 0), volpot_cmul(kappa, kappa), factor);
                sum = volpot_caxpy(
                    sum,
                    volpot_cmul(factor, volpot_cload(volume->density, volume->components, n,
                                                     (size_t)e * count + k)),
                    basis->rule.weights[k] * jacobians[k]);
            }
            integrals[z] = volpot_cadd(integrals[z], sum);
        }
    }
}
