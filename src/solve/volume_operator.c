/* Chooses the background, and makes what depends on the operator alone. */
#include "solve/volume_equation.h"

/* Steps of inverse iteration. Near an eigenvalue two would do; elsewhere it hardly matters. */
#define VOLPOT_VIE_MODE_STEPS 3
/* A linear potential errs by about a thousandth of its tolerance, and may take a fiftieth of tol.
 */
#define VOLPOT_VIE_SUMS 20

/* The mean of |c|. */
static double volpot_vie_reaction(const volpot_vie_samples *samples)
{
    double sum = 0;

    for (size_t i = 0; i < samples->n; i++)
        sum += samples->weights[i] *
               volpot_cabs(volpot_cload(samples->c, samples->components, samples->n, i));
    return sum / samples->mesh->area;
}

static bool volpot_vie_is_open(const volpot_vie_samples *samples)
{
    for (size_t i = 0; i < samples->side_count; i++)
        if (samples->sides[i].kind == VOLPOT_OPEN) return true;
    return false;
}

/* Whether a wall fixes the constant that Laplace's equation leaves free. Robin's alpha must be a
 * constant of at least `least`, in the user's units. */
static bool volpot_vie_wall_anchors(const volpot_wall *wall, double least)
{
    const volpot_complex alpha = volpot_wall_data_constant(&wall->alpha);

    return wall->kind == VOLPOT_DIRICHLET ||
           (!volpot_wall_data_vary(&wall->alpha) && fmax(alpha.re, fabs(alpha.im)) > least);
}

static volpot_status volpot_vie_pose(volpot_call *call, volpot_vie *vie, volpot_complex kappa)
{
    for (int32_t label = -1; label < vie->job->domain->region_names.label_count; label++)
        VOLPOT_TRY(volpot_job_set_kappa(call, vie->job, label, kappa));
    volpot_release(vie->zones);
    vie->zones = NULL;
    VOLPOT_TRY(volpot_job_pose(call, vie->job, &vie->zones, &vie->problem));
    vie->problem.f = NULL;
    return VOLPOT_OK;
}

/* Sets whether each part of the posed problem has such a wall, with an alpha that holds u as well
 * as a screening would. */
static volpot_status volpot_vie_anchored(volpot_call *call, const volpot_vie *vie, double screening,
                                         bool *anchored)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_conditions *conditions = &vie->job->conditions;
    const volpot_zones *zones = vie->zones;
    const volpot_frame *frame = &zones->domain->frame;
    const double least = screening * screening * frame->diagonal / frame->scale;
    bool *parts;

    VOLPOT_NEW(call, &scratch, parts, (size_t)zones->part_count);
    for (int32_t i = 0; i < zones->domain->arc_count; i++) {
        if (conditions->of_arc[i] < 0) continue;
        for (int side = 0; side < 2; side++) {
            const int32_t zone = zones->arcs[i].zone[side];

            if (zone >= 0 && volpot_vie_wall_anchors(&conditions->list[conditions->of_arc[i]],
                                                     least * zones->list[zone].medium.a))
                parts[zones->list[zone].part] = true;
        }
    }
    *anchored = true;
    for (int32_t part = 0; part < zones->part_count; part++) *anchored = *anchored && parts[part];
    return VOLPOT_OK;
}

/* Poses the background, which must have a unique solution, and sets the elements' rim. Laplace's
 * kernel is the quickest even where c is large, since the elements make up for it. */
static volpot_status volpot_vie_background(volpot_call *call, volpot_vie *vie, volpot_fem_rim *rim)
{
    const double reaction = volpot_vie_reaction(vie->samples);
    const volpot_complex outside =
        volpot_c(vie->job->settings.kappa[0], vie->job->settings.kappa[1]);
    const double d = vie->job->domain->frame.diagonal, curvature = 2 * sqrt(2) / d;
    const bool open = volpot_vie_is_open(vie->samples);

    /* No stronger than c, whose own constant mode would otherwise look nearly singular. */
    const double screening = fmin(sqrt(reaction), 1 / d);
    bool anchored;

    /* Bayliss, Gunzburger and Turkel's second condition, on a circle that fills the box. Under
     * Laplace's equation the far flux is given, so a constant has none. */
    rim->alpha = volpot_c(0, 0);
    rim->beta = volpot_cscale(volpot_cinverse(volpot_cadd(outside, volpot_c(curvature, 0))), 0.5);
    if (open && !volpot_czero(outside)) {
        rim->alpha = volpot_cadd(outside, volpot_c(curvature / 2, 0));
        return volpot_vie_pose(call, vie, outside); /* The open curves then carry no unknowns. */
    }
    VOLPOT_TRY(volpot_vie_pose(call, vie, volpot_c(0, 0)));
    VOLPOT_TRY(volpot_vie_anchored(call, vie, screening, &anchored));
    if (anchored) return VOLPOT_OK;
    if (open && reaction == 0) {
        rim->alpha.re = curvature; /* The data fix the far flux, as they do the background's. */
        return VOLPOT_OK;
    }
    return volpot_vie_pose(call, vie, volpot_c(reaction > 0 ? screening : 1 / d, 0));
}

/* Order 8 gains five digits a step on mild problems. Waves need more to keep their phase
 * (Ainsworth, "Discrete dispersion relation for hp-version finite element approximation at high
 * wave number"), and drift to stay stable. */
static int volpot_vie_fem_order(const volpot_vie_samples *samples)
{
    const volpot_basis *basis = &samples->nodes->basis;
    const int most = VOLPOT_MIN(VOLPOT_FEM_MAX_ORDER, basis->rule.degree / 2);
    double order = 8;

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const volpot_vie_rates *rates = &samples->rates[e];
        const double size = volpot_element_size(samples->mesh, e);

        order = fmax(order, 3 + 0.7 * rates->wave * size);
        order = fmax(order, 7 + (rates->drift / 4 + rates->decay / 8) * size);
    }
    return (int)fmin(ceil(order), most);
}

/* Sets `green` and `magnification`, by inverse iteration. */
static volpot_status volpot_vie_find_mode(volpot_call *call, volpot_vie_operator *op)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_vie_samples *samples = op->fem->samples;
    const size_t length = (size_t)samples->components * samples->n;
    const size_t count = (size_t)samples->nodes->basis.count;
    double *mode, *image, *gradient = NULL, gain = 1, peak;
    uint64_t random = 0;

    VOLPOT_NEW_RAW(call, &scratch, mode, length);
    VOLPOT_NEW_RAW(call, &scratch, image, length);
    if (samples->b) VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * length);
    for (size_t i = 0; i < length; i++)
        mode[i] = i % count ? mode[i - 1] : volpot_dense_random(&random) / (double)UINT32_MAX - 0.4;
    for (int step = 1; step <= VOLPOT_VIE_MODE_STEPS; step++) {
        VOLPOT_TRY(volpot_fem_solve(call, op->fem, mode, image,
                                    step == VOLPOT_VIE_MODE_STEPS ? gradient : NULL));
        gain = fmax(volpot_vie_norm(samples, image), DBL_MIN);
        for (size_t i = 0; i < length; i++) mode[i] = image[i] / gain;
    }
    peak = volpot_vie_largest(samples, mode);
    memset(mode, 0, length * sizeof *mode);
    volpot_vie_add_terms(samples->n, samples->components, 1 / gain, samples->b, samples->c,
                         op->shift, image, gradient, mode);
    VOLPOT_TRY(volpot_fem_solve(call, op->fem, mode, image, NULL));
    op->green = gain * peak * peak;
    op->magnification = 1 + volpot_vie_largest(samples, image) / fmax(peak, DBL_MIN);
    return VOLPOT_OK;
}

static void volpot_vie_operator_finish(void *self)
{
    const volpot_vie_operator *op = (const volpot_vie_operator *)self;

    volpot_release(op->fem);
    volpot_release(op->plan);
}

static volpot_status volpot_vie_operator_create(volpot_call *call, volpot_vie *vie,
                                                volpot_fem_rim rim)
{
    const volpot_vie_samples *samples = vie->samples;
    const volpot_kernel *kernel = vie->job->media[0].kernel;
    const volpot_complex kappa = volpot_c(kernel->kappa[0], kernel->kappa[1]);
    const double d = samples->mesh->frame.diagonal;
    volpot_settings settings = vie->job->settings;
    volpot_vie_operator *op;
    double strength = 1, damping = INFINITY;

    VOLPOT_NEW_OBJECT(call, op, volpot_vie_operator_finish);
    vie->op = op;
    op->shift = volpot_cscale(volpot_cmul(kappa, kappa), -1);
    VOLPOT_TRY(volpot_fem_create(call, samples, volpot_vie_fem_order(samples), rim, &op->fem));
    VOLPOT_TRY(volpot_vie_find_mode(call, op));

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const volpot_vie_rates *rates = &samples->rates[e];

        strength = fmax(strength, d * (rates->wave + rates->decay + rates->drift));
        damping = fmin(damping, rates->damping);
    }
    op->reach = 1 / (1 + damping * damping * samples->mesh->area / (2 * VOLPOT_PI));
    /* The sums' tolerance is over the density's S, which may be `strength` times M. */
    settings.tol = fmax(settings.tol * fmin(1, VOLPOT_VIE_SUMS / strength / op->magnification),
                        VOLPOT_LEAST_TOL);
    settings.stagger = false;
    memcpy(settings.kappa, kernel->kappa, sizeof settings.kappa);
    return volpot_plan_make(call, &settings, samples->mesh, samples->nodes, kernel, &op->plan);
}

static bool volpot_vie_operator_suits(const volpot_vie *vie)
{
    const double *kept = vie->op->plan->kernel->kappa, *wanted = vie->job->media[0].kernel->kappa;

    return kept[0] == wanted[0] && kept[1] == wanted[1] &&
           volpot_vie_samples_agree(vie->op->fem->samples, vie->samples);
}

volpot_status volpot_vie_prepare(volpot_call *call, volpot_vie *vie,
                                 const volpot_vie_samples *samples)
{
    const volpot_plan *plan = vie->job->plan;
    volpot_fem_rim rim;

    vie->samples = samples;
    VOLPOT_TRY(volpot_vie_background(call, vie, &rim));
    volpot_release(vie->op);
    vie->op =
        plan ? (const volpot_vie_operator *)volpot_plan_recall(plan, VOLPOT_KEPT_VOLUME) : NULL;
    if (!vie->op || !volpot_vie_operator_suits(vie)) {
        volpot_release(vie->op);
        vie->op = NULL;
        VOLPOT_TRY(volpot_vie_operator_create(call, vie, rim));
        if (plan) volpot_plan_keep(plan, VOLPOT_KEPT_VOLUME, vie->op);
    }
    vie->samples = vie->op->fem->samples;
    return VOLPOT_OK;
}
