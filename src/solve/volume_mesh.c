/* The first mesh of a volume integral equation. It resolves the coefficients and f, as a potential
 * would, and its nodes can show the waves and the layers that the coefficients cause. */
#include "solve/volume_mesh.h"

#include "field/meshing.h"

/* By default the nodes stop here, where a cycle of GMRES takes 2 GB. Coefficients that are not
 * resolved may add only the second number, since every product pays for them. */
#define VOLPOT_VIE_MOST_NODES 5e6
#define VOLPOT_VIE_ROUGH_NODES 5e5
/* The most k h that the finite elements follow. */
#define VOLPOT_VIE_MOST_PHASE 14
/* Interpolation holds about four digits of a layer with this many e-folds a degree. */
#define VOLPOT_VIE_LAYER 2.5

double volpot_vie_most_elements(const volpot_call *call, const volpot_job *job)
{
    return (call->options.max_nodes > 0 ? call->options.max_nodes : VOLPOT_VIE_MOST_NODES) /
           VOLPOT_TERMS(job->settings.order);
}

static void volpot_vie_centroid(const volpot_mesh *mesh, int32_t element, double xy[2])
{
    const double centroid[2] = {1.0 / 3, 1.0 / 3};

    volpot_element_map(mesh, element, 1, centroid, xy, NULL);
}

const double *volpot_vie_place(const volpot_mesh *mesh, int32_t element, double place[2])
{
    volpot_vie_centroid(mesh, element, place);
    volpot_frame_leave(&mesh->frame, 1, place, place);
    return place;
}

double volpot_vie_corner_distance(const volpot_mesh *mesh, int32_t element)
{
    const volpot_arc *arc;
    int32_t index;
    double z[2];

    volpot_vie_centroid(mesh, element, z);
    (void)volpot_domain_nearest(mesh->domain, z, &index, NULL);
    arc = &mesh->domain->arcs[index].arc;
    return fmin(hypot(z[0] - arc->a[0], z[1] - arc->a[1]),
                hypot(z[0] - arc->b[0], z[1] - arc->b[1]));
}

/* The k h at which interpolation, which misses a wave by (k h / 4)^(n + 1) / (n + 1)!, meets tol.
 * The potential of what it misses is smaller still. */
static double volpot_vie_phase(const volpot_settings *settings)
{
    double miss = fmax(settings->tol, 1e-13) / 4;

    for (int n = 2; n <= settings->order + 1; n++) miss *= n;
    return fmin(fmax(4 * pow(miss, 1.0 / (settings->order + 1)), settings->order / 4.0),
                VOLPOT_VIE_MOST_PHASE);
}

/* The wavenumber that a uniform mesh should suit: the largest, unless that is rare. */
static double volpot_vie_wavenumber(const volpot_vie_samples *samples)
{
    double largest = 0, mean = 0;

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const double wave = samples->rates[e].wave;

        largest = fmax(largest, wave);
        mean += wave * wave * volpot_element_area(samples->mesh, e) / samples->mesh->area;
    }
    return fmin(largest, VOLPOT_EDGE_SPREAD * sqrt(mean));
}

/* Replaces the samples by those on a mesh, unless they are on it. */
static volpot_status volpot_vie_resample(volpot_call *call, const volpot_job *job,
                                         const volpot_mesh *mesh,
                                         const volpot_vie_samples **samples)
{
    VOLPOT_HELD const volpot_shared_basis *nodes = *samples ? (*samples)->nodes : NULL;

    volpot_retain(nodes);
    if (*samples && (*samples)->mesh == mesh) return VOLPOT_OK;
    if (!nodes || nodes->basis.order != job->settings.order) {
        volpot_release(nodes);
        nodes = NULL;
        VOLPOT_TRY(volpot_shared_basis_create(call, job->settings.order, &nodes));
    }
    volpot_release(*samples);
    return volpot_vie_sample(call, job, mesh, nodes, samples);
}

/* The mesh for a wavenumber of the coefficients' own, or for 0. */
static volpot_status volpot_vie_generate(volpot_call *call, const volpot_job *job,
                                         double wavenumber, const volpot_vie_samples **samples)
{
    VOLPOT_HELD const volpot_mesh *mesh = NULL;
    volpot_first_request request;

    memset(&request, 0, sizeof request);
    request.domain = job->domain;
    request.mesh = job->mesh;
    /* What a potential's mesh would have to suit, to have the same edges. */
    request.wavenumber = wavenumber * volpot_settings_wave_edge(&job->settings, 1) /
                         volpot_vie_phase(&job->settings);
    VOLPOT_TRY(volpot_first_mesh(call, &job->settings, &request, &mesh));
    return volpot_vie_resample(call, job, mesh, samples);
}

/* Waves and layers that outnumber the first samples are cheapest at the highest order. */
static void volpot_vie_raise_order(const volpot_call *call, volpot_job *job, double wavenumber,
                                   double layer)
{
    volpot_settings *settings = &job->settings;
    const double edge = volpot_longest_edge(settings->order, &job->domain->frame);

    if (call->options.order || settings->h > 0) return;
    if (wavenumber * edge > volpot_vie_phase(settings) ||
        layer * edge > VOLPOT_VIE_LAYER * settings->order)
        settings->order = VOLPOT_MAX_ORDER;
}

static volpot_status volpot_vie_uniform(volpot_call *call, volpot_job *job,
                                        const volpot_vie_samples **samples)
{
    const volpot_settings *settings = &job->settings;
    const bool own = settings->refine && !job->mesh;
    double wavenumber, layer = 0, edge;

    if (job->plan) return volpot_vie_sample(call, job, job->mesh, job->plan->nodes, samples);
    if (own) volpot_vie_raise_order(call, job, -settings->kappa[1], 0);
    VOLPOT_TRY(volpot_vie_generate(call, job, 0, samples));
    if (!own) return VOLPOT_OK;
    wavenumber = volpot_vie_wavenumber(*samples);
    for (int32_t e = 0; e < (*samples)->mesh->element_count; e++)
        layer = fmax(layer, fmax((*samples)->rates[e].decay, (*samples)->rates[e].drift));
    volpot_vie_raise_order(call, job, wavenumber, layer);
    edge = fmin(volpot_longest_edge(settings->order, &job->domain->frame),
                volpot_settings_wave_edge(settings, -settings->kappa[1]));
    if ((*samples)->nodes->basis.order == settings->order &&
        wavenumber * edge <= volpot_vie_phase(settings))
        return VOLPOT_OK;
    return volpot_vie_generate(call, job, wavenumber, samples);
}

/* ---- Waves and layers ---- */

typedef struct volpot_vie_scales {
    const volpot_job *job;
    const volpot_vie_samples **samples;
} volpot_vie_scales;

/* Whether a layer may start at a side of an element: a wall or an interface. */
static bool volpot_vie_is_walled(const volpot_vie_samples *samples, int32_t e)
{
    const volpot_mesh *mesh = samples->mesh;

    for (int k = 0; k < 3; k++) {
        const int32_t *pair = mesh->edges[mesh->elements[e].edge[k]].element;

        if (samples->side_of[3 * e + k] >= 0) return true;
        if (mesh->elements[pair[0]].label != mesh->elements[pair[1]].label) return true;
    }
    return false;
}

/* How many times too long an element is, if it may span so many radians, and so many e-folds of a
 * layer at a wall. Drift can make a layer anywhere, and it is enough that the nodes see one: those
 * nearest to a side are about h / order^2 from it. */
static double volpot_vie_excess(const volpot_vie_samples *samples, int32_t e, double phase,
                                double folds)
{
    const volpot_vie_rates *rates = &samples->rates[e];
    const double order = samples->nodes->basis.order, visible = (order + 2) * (order + 2) / 4;
    const double layer = volpot_vie_is_walled(samples, e) ? rates->decay / fmin(folds, visible) : 0;

    return volpot_element_size(samples->mesh, e) *
           fmax(rates->wave / phase, fmax(layer, rates->drift / visible));
}

static volpot_status volpot_vie_mark_long(volpot_call *call, void *context, const volpot_mesh *mesh,
                                          bool *marked)
{
    const volpot_vie_scales *scales = (const volpot_vie_scales *)context;
    /* A little slack, since the solution's own tails have the last word. */
    const double phase = 1.1 * volpot_vie_phase(&scales->job->settings);
    double wanted = 0;

    VOLPOT_TRY(volpot_vie_resample(call, scales->job, mesh, scales->samples));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const double excess = volpot_vie_excess(*scales->samples, e, phase,
                                                VOLPOT_VIE_LAYER * scales->job->settings.order);

        marked[e] = excess > 1 &&
                    volpot_element_size(mesh, e) > VOLPOT_SMALLEST_ELEMENT * mesh->frame.noise;
        wanted += fmax(excess, 1);
    }
    /* If even a row of small elements in each is too many, none is worth splitting. */
    if (wanted > volpot_vie_most_elements(call, scales->job))
        memset(marked, 0, (size_t)mesh->element_count * sizeof *marked);
    return VOLPOT_OK;
}

static void volpot_vie_check_scales(const volpot_job *job, const volpot_vie_samples *samples,
                                    volpot_vie_flaws *flaws)
{
    const double phase =
        2.0 * (samples->nodes->basis.order + 1); /* about three nodes a wavelength */
    double place[2];

    for (int32_t e = 0; e < samples->mesh->element_count && !flaws->scales[0]; e++) {
        if (volpot_vie_excess(samples, e, phase, INFINITY) <= 1) continue;
        volpot_vie_place(samples->mesh, e, place);
        volpot_fall_short(
            flaws->scales,
            "b or c makes waves or layers too fine for the mesh near (%.6g, %.6g), and %s",
            place[0], place[1], volpot_vie_why_stopped(job, VOLPOT_STOPPED_FULL));
    }
}

/* ---- The coefficients ---- */

/* Refines the mesh until a source's potential is resolved, and sets *error if it cannot be. */
static volpot_status volpot_vie_resolve(volpot_call *call, const volpot_job *job,
                                        const volpot_source *source, const volpot_mesh **mesh,
                                        double *error, volpot_vie_flaws *flaws)
{
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD const volpot_volume *volume = NULL;
    const size_t labels = (size_t)job->domain->region_names.label_count + 1;
    volpot_settings settings = job->settings;
    volpot_volume_request request;
    double *weights;

    if (!source->varies) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, weights, labels);
    for (size_t i = 0; i < labels; i++) weights[i] = 1 / job->media[i].a;
    if (!job->plan) settings.kappa[0] = settings.kappa[1] = 0; /* the quickest */
    settings.components = source->components;
    settings.stagger = false;
    if (call->options.max_nodes == 0)
        settings.max_nodes =
            (double)(*mesh)->element_count * VOLPOT_TERMS(settings.order) + VOLPOT_VIE_ROUGH_NODES;
    memset(&request, 0, sizeof request);
    request.settings = &settings;
    request.mesh = *mesh;
    request.plan = job->plan;
    request.source = source;
    request.weights = weights;
    request.boundary = true;
    VOLPOT_TRY(volpot_volume_create(call, &request, &volume));
    volpot_release(*mesh);
    volpot_retain(*mesh = volume->mesh);
    if (!volume->shortfall[0]) return VOLPOT_OK;
    *error = volume->error;
    volpot_fall_short(flaws->coefficients, "%s", volume->shortfall);
    return VOLPOT_OK;
}

volpot_status volpot_vie_first_samples(volpot_call *call, volpot_job *job,
                                       const volpot_vie_samples **samples, volpot_vie_flaws *flaws)
{
    VOLPOT_HELD const volpot_mesh *mesh = NULL;
    volpot_vie_scales scales = {job, samples};
    volpot_adaptation adaptation = {&scales, volpot_vie_mark_long, NULL, 0, NULL, 0};

    memset(flaws, 0, sizeof *flaws);
    *samples = NULL;
    VOLPOT_TRY(volpot_vie_uniform(call, job, samples));
    volpot_retain(mesh = (*samples)->mesh);
    VOLPOT_TRY(volpot_vie_resolve(call, job, &job->c, &mesh, &flaws->c, flaws));
    VOLPOT_TRY(volpot_vie_resolve(call, job, &job->b, &mesh, &flaws->b, flaws));
    VOLPOT_TRY(volpot_vie_resolve(call, job, &job->f, &mesh, &flaws->f, flaws));
    flaws->b /= mesh->frame.scale; /* It was taken for a density. */
    adaptation.max_elements = volpot_vie_most_elements(call, job);
    if (job->settings.refine) VOLPOT_TRY(volpot_mesh_adapt(call, &adaptation, &mesh));
    volpot_vie_check_scales(job, *samples, flaws);
    return VOLPOT_OK;
}
