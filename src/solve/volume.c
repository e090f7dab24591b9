/* Solves a job whose b or c varies: solve, survey and refine until tol holds, and say so if it does
 * not. */
#include "solve/volume_mesh.h"
#include "solve/volume_survey.h"

/* The most meshes that are solved on. */
#define VOLPOT_VIE_MOST_MESHES 12
/* A problem that magnifies errors this much has no digit left, and is singular. Past the second
 * number, that is named as the cause of a miss. */
#define VOLPOT_VIE_SINGULAR 1e13
#define VOLPOT_VIE_NEARLY_SINGULAR 1e3

static void volpot_vie_end(volpot_vie *vie)
{
    volpot_release(vie->solution);
    volpot_release(vie->system);
    volpot_release(vie->zones);
    volpot_release(vie->op);
    volpot_pool_free(&vie->pool);
}

static volpot_status volpot_vie_check_regular(volpot_call *call, double condition)
{
    if (condition < VOLPOT_VIE_SINGULAR) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "the problem is singular: zero data have a solution other than 0, as at a "
                       "resonance of c, or with Neumann data alone and no c");
}

/* The error from coefficients that are not resolved. */
static double volpot_vie_flaw(const volpot_vie *vie, const volpot_vie_flaws *flaws)
{
    return volpot_vie_condition(vie) *
           (flaws->c * vie->largest + flaws->b * vie->steepest + flaws->f);
}

/* Hands the estimate, the verdict and the counts to the solution. */
static void volpot_vie_conclude(volpot_vie *vie, const volpot_vie_flaws *flaws, const char *stopped)
{
    volpot_solution *solution = vie->solution;
    const double condition = volpot_vie_condition(vie), flaw = volpot_vie_flaw(vie, flaws);
    const double own =
        vie->survey.error.value + vie->algebraic.value + volpot_vie_rounding(vie) + flaw;
    const bool values = volpot_vie_spent(vie, flaw).value <= 1, met = volpot_vie_is_met(vie, flaw);
    char boundary[VOLPOT_SHORTFALL], *shortfall = solution->shortfall;
    double place[2];

    memcpy(boundary, shortfall, sizeof boundary);
    shortfall[0] = 0;
    if (met && volpot_vie_is_flat(vie)) boundary[0] = 0;
    volpot_vie_place(vie->samples->mesh, vie->survey.worst, place);
    if (flaws->scales[0]) volpot_fall_short(shortfall, "%s", flaws->scales);
    /* A mesh that would fall short with no magnification at all is the first cause to name. */
    if (condition > VOLPOT_VIE_NEARLY_SINGULAR && (met || vie->survey.excess <= condition) &&
        (!met || boundary[0] || VOLPOT_VIE_ROUNDING * condition > 10 * vie->job->settings.tol))
        volpot_fall_short(shortfall,
                          "the problem is nearly singular, as near a resonance of c, and magnifies "
                          "errors %.0e times",
                          condition);
    if (!met && flaw > VOLPOT_SHARE_VOLUME * vie->bound.value)
        volpot_fall_short(shortfall, "%s", flaws->coefficients);
    if (!met && vie->survey.excess > 1)
        volpot_fall_short(shortfall, "the solution is not resolved%s near (%.6g, %.6g), and %s",
                          values ? " for the gradient" : "", place[0], place[1], stopped);
    if (boundary[0]) volpot_fall_short(shortfall, "%s", boundary);
    if (!met)
        volpot_fall_short(shortfall,
                          "the volume equation's residual stopped falling after %zu products",
                          vie->stats.products);
    solution->error += flaws->scales[0] ? fmax(own, vie->largest) : own;
    solution->scale = vie->scale;
    solution->largest = vie->largest;
    solution->bound = vie->bound.value;
    solution->wavenumber = 0; /* The mesh already suits the waves. */
    vie->stats.boundary_unknowns = solution->stats.boundary_unknowns;
    vie->stats.source_triangles = (size_t)vie->samples->mesh->element_count;
    vie->stats.sources = vie->op->plan->method->sources;
    solution->stats = vie->stats;
}

/* Why no finer mesh is worth solving on, or NULL. `errors` holds the excess on each mesh so far. */
static const char *volpot_vie_why_stop(const volpot_vie *vie, const volpot_vie_flaws *flaws,
                                       int round, const double *errors)
{
    const double floor = fmax(volpot_vie_rounding(vie), volpot_vie_flaw(vie, flaws));
    const bool futile =
        flaws->scales[0] || (floor > vie->bound.value && vie->survey.error.value < floor);

    if (!vie->job->settings.refine || futile || round + 1 == VOLPOT_VIE_MOST_MESHES ||
        (round >= 3 && errors[round] > errors[round - 2] / 2))
        return volpot_vie_why_stopped(vie->job, "refinement has stopped paying");
    return NULL;
}

static volpot_status volpot_vie_run(volpot_call *call, volpot_vie *vie)
{
    VOLPOT_HELD const volpot_vie_samples *samples = NULL;
    double errors[VOLPOT_VIE_MOST_MESHES];
    const char *stopped = NULL;
    volpot_vie_flaws flaws;

    VOLPOT_TRY(volpot_vie_first_samples(call, vie->job, &samples, &flaws));
    for (int round = 0;; round++) {
        VOLPOT_HELD const volpot_mesh *mesh = NULL;

        VOLPOT_TRY(volpot_vie_prepare(call, vie, samples));
        VOLPOT_TRY(volpot_vie_check_regular(call, vie->op->magnification));
        VOLPOT_TRY(volpot_vie_iterate(call, vie));
        VOLPOT_TRY(volpot_vie_check_regular(call, volpot_vie_condition(vie)));
        errors[round] = vie->survey.excess;
        volpot_retain(mesh = samples->mesh);
        if (!stopped) stopped = volpot_vie_why_stop(vie, &flaws, round, errors);
        if (!stopped && vie->survey.excess > 1 && !volpot_vie_is_met(vie, 0))
            VOLPOT_TRY(volpot_vie_refine(call, vie, &mesh, &stopped));
        if (mesh == samples->mesh) {
            volpot_vie_conclude(vie, &flaws, stopped);
            return VOLPOT_OK;
        }
        volpot_release(samples);
        VOLPOT_TRY(volpot_vie_sample(call, vie->job, mesh, vie->samples->nodes, &samples));
    }
}

volpot_status volpot_job_solve_varying(volpot_call *call, volpot_job *job,
                                       volpot_solution **solution)
{
    __attribute__((cleanup(volpot_vie_end))) volpot_vie vie;
    const volpot_plan *plan = job->plan;
    /* What a plan keeps must come from its own allocator. */
    volpot_call lasting = plan ? volpot_settings_lasting(call, &job->settings) : *call;
    const double start = volpot_clock();

    memset(&vie, 0, sizeof vie);
    *solution = NULL;
    vie.job = job;
    VOLPOT_TRY(volpot_vie_run(&lasting, &vie));
    vie.solution->stats.seconds_total = volpot_clock() - start;
    volpot_retain(*solution = vie.solution);
    return VOLPOT_OK;
}
