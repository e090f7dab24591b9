/* Judges f - Q u by the tails of its series. An element that fails is split once. At a corner,
 * where the tails fall slowly, the solution at hand has the right singularity, so splitting goes on
 * by its values, and one more solve serves for all levels. */
#include "solve/volume_survey.h"

#include "field/meshing.h"
#include "method/expansion.h"
#include "solve/volume_mesh.h"

#define VOLPOT_VIE_NODES VOLPOT_TERMS(VOLPOT_MAX_ORDER)
/* The noise in values at the nodes, over M. */
#define VOLPOT_VIE_NOISE (16 * DBL_EPSILON)
/* A tail's fall may slow by this much, and one from a singularity then counts as flat. */
#define VOLPOT_VIE_FALL_MARGIN 1.5
/* Marking goes this far below the shares, so that the next solve is likely the last. */
#define VOLPOT_VIE_MARK 0.3
/* A solution with this error over M away from corners has tails at them that are not its own. */
#define VOLPOT_VIE_GUIDE 1e-6

/* f - Q u on one element. */
typedef struct volpot_vie_patch {
    double values[2 * VOLPOT_VIE_NODES];
    volpot_vie_rates rates;
} volpot_vie_patch;

static volpot_status volpot_vie_tail_of(volpot_call *call, const volpot_vie *vie,
                                        const volpot_mesh *mesh, int32_t e,
                                        const volpot_vie_patch *patch, volpot_vie_tail *tail)
{
    const volpot_basis *basis = &vie->samples->nodes->basis;
    const size_t components = (size_t)vie->samples->components, count = (size_t)basis->count;
    const double size = volpot_element_size(mesh, e), area = volpot_element_area(mesh, e);
    const volpot_vie_rates *rates = &patch->rates;
    const double strength = rates->wave * rates->wave + rates->decay * rates->decay +
                            volpot_cabs(vie->op->shift) + rates->drift * basis->order / size;
    const double noise = VOLPOT_VIE_NOISE *
                         (volpot_peak(components * count, patch->values) + vie->largest * strength);
    const double allowed[2] = {noise, noise};
    const double green =
        log(2 * mesh->frame.diagonal / size) / (2 * VOLPOT_PI) + vie->op->green * vie->growth;
    double miss[2] = {0, 0}, charge;
    volpot_fall falls[2];
    volpot_vie_error local;

    VOLPOT_TRY(
        volpot_expansion_misses(call, basis, components, patch->values, allowed, miss, falls));
    local = volpot_vie_local_error(mesh, e, basis->order, rates->damping, hypot(miss[0], miss[1]));
    /* The nodes integrate exactly up to the rule's degree, so what they miss of the charge is of
     * the size of the terms beyond that. */
    for (size_t plane = 0; plane < components; plane++)
        miss[plane] *= pow(fmin(VOLPOT_VIE_FALL_MARGIN * falls[plane].slowest, 1),
                           (basis->rule.degree - basis->order) / 2.0);
    charge = hypot(miss[0], miss[1]) * area / basis->order / (1 + rates->damping * size);
    tail->value = local.value + charge * green;
    tail->gradient = volpot_vie_is_cornered(mesh, e)
                         ? charge / (VOLPOT_VIE_CORNER * mesh->frame.diagonal)
                         : local.gradient;
    tail->far = charge * green * vie->op->reach;
    return VOLPOT_OK;
}

volpot_status volpot_vie_survey_take(volpot_call *call, volpot_vie *vie, const double *values)
{
    volpot_vie_survey *survey = &vie->survey;
    const volpot_vie_samples *samples = vie->samples;
    const size_t n = samples->n, count = (size_t)samples->nodes->basis.count;
    volpot_call quiet = *call;
    double far = 0, most = -1;

    survey->error.value = survey->error.gradient = 0;
    quiet.options.progress = NULL;

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const size_t first = (size_t)e * count;
        volpot_vie_tail *tail = &survey->tails[e];
        volpot_vie_patch patch;
        double share;

        for (size_t plane = 0; plane < (size_t)samples->components; plane++)
            memcpy(patch.values + plane * count, values + plane * n + first,
                   count * sizeof *values);
        patch.rates = samples->rates[e];
        VOLPOT_TRY(volpot_vie_tail_of(&quiet, vie, samples->mesh, e, &patch, tail));
        survey->error.value = fmax(survey->error.value, tail->value);
        survey->error.gradient = fmax(survey->error.gradient, tail->gradient);
        far += tail->far;
        share = fmax((tail->value + tail->far) / vie->bound.value,
                     tail->gradient / vie->bound.gradient);
        if (share > most) survey->worst = e;
        most = fmax(most, share);
    }
    survey->error.value += far;
    survey->excess =
        fmax(survey->error.value / vie->bound.value, survey->error.gradient / vie->bound.gradient) /
        VOLPOT_VIE_SHARE_TAILS;
    return VOLPOT_OK;
}

/* ---- Refinement ---- */

typedef struct volpot_vie_marking {
    const volpot_vie *vie;
    volpot_vie_tail most; /* that an element may keep */
    volpot_pool *pool;
    bool deep;   /* the solution is good enough to guide further levels */
    bool *fresh; /* the elements that the last round made; NULL before the first */
} volpot_vie_marking;

/* Sets a source at an element's nodes, divided by a and multiplied by `unit`. */
static volpot_status volpot_vie_patch_source(volpot_call *call, const volpot_job *job,
                                             const volpot_source *source, int32_t label,
                                             size_t count, const double *xy, double unit,
                                             double *values)
{
    VOLPOT_TRY(volpot_source_at(call, source, &job->domain->frame, label, count, xy, values));
    for (size_t i = 0; i < (size_t)source->components * count; i++)
        values[i] *= unit / job->media[label + 1].a;
    return VOLPOT_OK;
}

/* The tail on an element of a finer mesh, by the solution at hand. */
static volpot_status volpot_vie_foresee(volpot_call *call, const volpot_vie *vie,
                                        const volpot_mesh *mesh, int32_t e, volpot_vie_tail *tail)
{
    const volpot_job *job = vie->job;
    const volpot_term *term = &vie->solution->term;
    const volpot_triangle_rule *rule = &vie->samples->nodes->basis.rule;
    const size_t count = (size_t)rule->count;
    const int32_t label = mesh->elements[e].label;
    const double scale = mesh->frame.scale;
    double xy[2 * VOLPOT_VIE_NODES], u[2 * VOLPOT_VIE_NODES], gradient[4 * VOLPOT_VIE_NODES];
    double c[2 * VOLPOT_VIE_NODES], drift[2 * VOLPOT_VIE_NODES],
        *b = vie->samples->b ? drift : NULL;
    volpot_vie_patch patch;

    volpot_element_map(mesh, e, count, rule->nodes, xy, NULL);
    VOLPOT_TRY(
        volpot_vie_patch_source(call, job, &job->f, label, count, xy, scale * scale, patch.values));
    VOLPOT_TRY(volpot_vie_patch_source(call, job, &job->c, label, count, xy, scale * scale, c));
    if (b) VOLPOT_TRY(volpot_vie_patch_source(call, job, &job->b, label, count, xy, scale, b));
    VOLPOT_TRY(term->at_points(call, term, count, xy, u, b ? gradient : NULL, NULL));
    volpot_vie_add_terms(count, vie->samples->components, -1, b, c, vie->op->shift, u, gradient,
                         patch.values);
    patch.rates = volpot_vie_rates_at(count, count, vie->samples->components, b, c);
    return volpot_vie_tail_of(call, vie, mesh, e, &patch, tail);
}

/* Whether an element is within its own length of a corner or of a singularity of the data. */
static bool volpot_vie_near_corner(const volpot_vie *vie, const volpot_mesh *mesh, int32_t e)
{
    const double size = volpot_element_size(mesh, e);
    const double *vertex = volpot_mesh_point(mesh, mesh->elements[e].vertex[2]);

    for (size_t i = 0; i < vie->solution->singularity_count; i++) {
        const double *xy = vie->solution->singularities[i].xy;

        if (fabs(xy[0] - vertex[0]) + fabs(xy[1] - vertex[1]) < 2 * size) return true;
    }
    return volpot_vie_corner_distance(mesh, e) < size;
}

static volpot_status volpot_vie_mark(volpot_call *call, void *context, const volpot_mesh *mesh,
                                     bool *marked)
{
    volpot_vie_marking *marking = (volpot_vie_marking *)context;
    const volpot_vie_tail *most = &marking->most;
    volpot_call quiet = *call;

    quiet.options.progress = NULL;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        volpot_vie_tail tail = {0, 0, 0};

        if (volpot_element_size(mesh, e) < VOLPOT_SMALLEST_ELEMENT * mesh->frame.noise) continue;
        if (!marking->fresh) {
            tail = marking->vie->survey.tails[e];
            if (marking->deep && tail.value > VOLPOT_VIE_GUIDE * marking->vie->largest)
                marking->deep = volpot_vie_near_corner(marking->vie, mesh, e);
        } else if (marking->deep && marking->fresh[e] &&
                   volpot_vie_near_corner(marking->vie, mesh, e)) {
            VOLPOT_TRY(volpot_progress(call, "refinement", (double)e / mesh->element_count));
            VOLPOT_TRY(volpot_vie_foresee(&quiet, marking->vie, mesh, e, &tail));
        }
        marked[e] =
            tail.value > most->value || tail.gradient > most->gradient || tail.far > most->far;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_vie_move(volpot_call *call, void *context, const volpot_mesh *fine,
                                     const int32_t *same)
{
    volpot_vie_marking *marking = (volpot_vie_marking *)context;

    volpot_pool_free(marking->pool);
    VOLPOT_NEW_RAW(call, marking->pool, marking->fresh, (size_t)fine->element_count);
    for (int32_t e = 0; e < fine->element_count; e++) marking->fresh[e] = same[e] < 0;
    return VOLPOT_OK;
}

/* The most that each may keep, if all that exceed it come down to it, for a sum within `allowed`.
 */
static double volpot_vie_far_level(const volpot_vie_survey *survey, int32_t count, double allowed)
{
    double level = 2 * allowed, sum;

    do {
        level /= 2;
        sum = 0;
        for (int32_t e = 0; e < count; e++) sum += fmin(survey->tails[e].far, level);
    } while (sum > allowed);
    return level;
}

volpot_status volpot_vie_refine(volpot_call *call, const volpot_vie *vie, const volpot_mesh **mesh,
                                const char **stopped)
{
    VOLPOT_SCRATCH(scratch);
    const double share = VOLPOT_VIE_MARK * VOLPOT_VIE_SHARE_TAILS, value = share * vie->bound.value;
    const double far = volpot_vie_far_level(&vie->survey, (*mesh)->element_count, value);
    volpot_vie_marking marking = {
        vie, {value, share * vie->bound.gradient, far}, &scratch, true, NULL};
    volpot_adaptation adaptation = {
        &marking, volpot_vie_mark, volpot_vie_move, volpot_vie_most_elements(call, vie->job), NULL,
        0};

    VOLPOT_TRY(volpot_mesh_adapt(call, &adaptation, mesh));
    *stopped = adaptation.stopped || marking.fresh ? adaptation.stopped : VOLPOT_STOPPED_SMALL;
    return VOLPOT_OK;
}
