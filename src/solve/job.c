/* Checks a caller's problem, and finds each region's medium. */
#include "solve/job.h"

/* The kernels keep their digits to this many decay lengths across the domain, and beyond it a
 * boundary layer is thinner than a boundary's margin allows for. */
#define VOLPOT_JOB_DECAY_LENGTHS 1e7

void volpot_job_end(volpot_job *job)
{
    for (size_t k = 0; k < job->kernel_count; k++) volpot_release(job->kernels[k]);
    volpot_pool_free(&job->pool);
}

/* Sets *kernel to the job's for a kappa. */
static volpot_status volpot_job_kernel(volpot_call *call, volpot_job *job, volpot_complex kappa,
                                       const volpot_kernel **kernel)
{
    const double parts[2] = {kappa.re, kappa.im};
    volpot_call lasting = job->plan ? volpot_settings_lasting(call, &job->settings) : *call;

    for (size_t k = job->kernel_count; k-- > 0;) {
        *kernel = job->kernels[k];
        if ((*kernel)->kappa[0] == kappa.re && (*kernel)->kappa[1] == kappa.im) return VOLPOT_OK;
    }
    VOLPOT_RESERVE(call, &job->pool, job->kernels, job->kernel_capacity, job->kernel_count + 1);
    if (job->plan && job->settings.kappa[0] == kappa.re && job->settings.kappa[1] == kappa.im)
        volpot_retain(*kernel = job->plan->kernel);
    else
        VOLPOT_TRY(volpot_kernel_create(&lasting, parts, kernel));
    job->kernels[job->kernel_count++] = *kernel;
    return VOLPOT_OK;
}

volpot_status volpot_job_set_kappa(volpot_call *call, volpot_job *job, int32_t label,
                                   volpot_complex kappa)
{
    return volpot_job_kernel(call, job, kappa, &job->media[label + 1].kernel);
}

/* The root of kappa^2 that decays or, failing that, radiates: -i k for k^2 = -kappa^2. */
static volpot_complex volpot_kappa_of_square(volpot_complex square)
{
    const double larger = sqrt((volpot_cabs(square) + fabs(square.re)) / 2);

    if (larger == 0) return square;
    if (square.re >= 0) return volpot_c(larger, square.im / (2 * larger));
    return volpot_c(fabs(square.im) / (2 * larger), square.im > 0 ? larger : -larger);
}

/* The default c, in the user's units. */
static volpot_complex volpot_job_default_c(const volpot_job *job)
{
    const volpot_complex kappa = volpot_cscale(
        volpot_c(job->settings.kappa[0], job->settings.kappa[1]), 1 / job->domain->frame.scale);
    return volpot_cscale(volpot_cmul(kappa, kappa), -1);
}

static volpot_status volpot_job_medium(volpot_call *call, volpot_job *job, int32_t label)
{
    const volpot_frame *frame = &job->domain->frame;
    volpot_complex kappa = volpot_c(job->settings.kappa[0], job->settings.kappa[1]);
    double a[2], b[2], c[2];

    if (!volpot_source_constant(&job->a, label, a))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "a must be a number on each region, not a function. For an a that varies, "
            "divide the equation by it: give b = (grad a + b) / a, c / a and f / a, and "
            "divide Neumann data and alpha by a too");
    if (!(a[0] >= 1e-100 && a[0] <= 1e100))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a is %g, but must be positive, from 1e-100 to 1e100", a[0]);
    job->media[label + 1].a = a[0];
    if (!volpot_source_constant(&job->b, label, b))
        job->varies = true;
    else if (b[0] != 0 || b[1] != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "b must be a function that gives its two components");
    if (!volpot_source_constant(&job->c, label, c)) {
        job->varies = true;
    } else if (!volpot_czero(volpot_csub(volpot_c(c[0], c[1]), volpot_job_default_c(job)))) {
        kappa = volpot_cscale(
            volpot_kappa_of_square(volpot_cscale(volpot_c(c[0], c[1]), -1 / a[0])), frame->scale);
    } else {
        kappa = volpot_cscale(kappa, 1 / sqrt(a[0])); /* exactly the options' kernel, if a is 1 */
    }
    if (!(volpot_cabs(kappa) * frame->diagonal <= VOLPOT_JOB_DECAY_LENGTHS))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_LIMIT,
            "the square root of |c / a| times the domain's size is %.3g, as for that "
            "many decay lengths or radians of wavelength, and may be %g",
            volpot_cabs(kappa) * frame->diagonal, VOLPOT_JOB_DECAY_LENGTHS);
    return volpot_job_set_kappa(call, job, label, kappa);
}

/* Sets the medium of each label that a face has. Any other gets that of the outside. */
static volpot_status volpot_job_media(volpot_call *call, volpot_job *job)
{
    const volpot_domain *domain = job->domain;
    const size_t labels = (size_t)domain->region_names.label_count + 1;

    job->outside.a = 1;
    VOLPOT_TRY(volpot_job_kernel(
        call, job, volpot_c(job->settings.kappa[0], job->settings.kappa[1]), &job->outside.kernel));
    VOLPOT_NEW(call, &job->pool, job->media, labels);
    for (int32_t f = 0; f < domain->face_count; f++)
        if (domain->faces[f].inside && !job->media[domain->faces[f].label + 1].kernel)
            VOLPOT_TRY(volpot_job_medium(call, job, domain->faces[f].label));
    for (size_t l = 0; l < labels; l++)
        if (!job->media[l].kernel) job->media[l] = job->outside;
    return VOLPOT_OK;
}

static volpot_status volpot_job_sources(volpot_call *call, const volpot_problem *problem,
                                        volpot_job *job)
{
    const size_t nodes = job->plan ? volpot_node_count(job->mesh, &job->plan->nodes->basis) : 0;
    const int components = job->settings.components;
    const volpot_complex c = volpot_job_default_c(job);
    const volpot_source_request a = {"a",   problem->a, job->domain, job->mesh, 1,
                                     false, 0,          false,       {1, 0}};
    const volpot_source_request b = {"b",  problem->b, job->domain, job->mesh, 2,
                                     true, 0,          false,       {0, 0}};
    const volpot_source_request reaction = {"c",   problem->c, job->domain, job->mesh,   components,
                                            false, nodes,      false,       {c.re, c.im}};
    volpot_source_request f = {"the density", problem->f, job->domain, job->mesh,
                               components,    false,      nodes,       problem->every_region != 0,
                               {0, 0}};

    VOLPOT_TRY(volpot_source_read(call, &job->pool, &a, &job->a));
    VOLPOT_TRY(volpot_source_read(call, &job->pool, &b, &job->b));
    VOLPOT_TRY(volpot_source_read(call, &job->pool, &reaction, &job->c));
    VOLPOT_TRY(volpot_source_read(call, &job->pool, &f, &job->f));
    VOLPOT_TRY(volpot_job_media(call, job));
    /* A real problem with c > 0 has a complex kernel, whose potentials take two components. */
    for (size_t k = 0; k < job->kernel_count; k++)
        f.components = VOLPOT_MAX(f.components, job->kernels[k]->components);
    return f.components == components ? VOLPOT_OK
                                      : volpot_source_read(call, &job->pool, &f, &job->f);
}

/* Refuses what the rest of the plane cannot have, and options for it where there is none. */
static volpot_status volpot_job_check_far(volpot_call *call, const volpot_job *job)
{
    const volpot_domain *domain = job->domain;
    const volpot_options *options = &call->options;
    const bool incident = options->incident[0] != 0 || options->incident[1] != 0;
    const char *option = incident ? "incident" : options->far_flux != 0 ? "far_flux" : NULL;
    const volpot_kernel *far =
        domain->outside ? job->media[domain->faces[domain->outer_face].label + 1].kernel : NULL;
    bool floating = false;

    for (int32_t i = 0; i < domain->arc_count; i++) {
        const int kind = job->conditions.of_arc[i] < 0
                             ? -1
                             : job->conditions.list[job->conditions.of_arc[i]].kind;

        if (kind == VOLPOT_OPEN && domain->arcs[i].face[1] == domain->outer_face)
            far = job->outside.kernel;
        floating |= kind == VOLPOT_FLOATING;
    }
    if (floating && job->settings.components == 2 && !volpot_kernel_is_laplace(job->outside.kernel))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a floating curve cannot have a wavenumber other than 0");
    if (domain->outside && (!job->f.zero || job->varies))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "the outside of a domain is unbounded, so it needs f = 0, no b and a constant c; "
            "for more, give a bounded domain whose outer curve is open");
    if (far && far->components > job->settings.components)
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "waves that go out to infinity are complex: give a wavenumber in place of c");
    if (!option) return VOLPOT_OK;
    if (!isfinite(options->incident[0]) || !isfinite(options->incident[1]) ||
        !isfinite(options->far_flux))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s must be finite", option);
    if (!far)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s is for an unbounded problem: the outside of a domain, or one whose "
                           "outer curve is open",
                           option);
    if (far != job->outside.kernel ||
        (job->settings.components == 1 && !volpot_kernel_is_laplace(far)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s cannot go with a screening, or with a c or an a that changes the "
                           "wavenumber far away",
                           option);
    if (options->far_flux != 0 && !volpot_kernel_is_laplace(far))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "far_flux is for Laplace's equation, and cannot go with a wavenumber other than 0");
    return VOLPOT_OK;
}

volpot_status volpot_job_begin(volpot_call *call, const volpot_problem *given,
                               const volpot_options *options, volpot_error *error, volpot_job *job)
{
    volpot_problem problem;

    VOLPOT_TRY(volpot_call_begin(call, options, error));
    VOLPOT_TRY(volpot_struct_read(call, "the problem", given, &problem, sizeof problem));
    if ((problem.domain != NULL) + (problem.mesh != NULL) + (problem.plan != NULL) != 1)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a problem needs a domain, a mesh or a plan, and only one of them");
    job->plan = problem.plan;
    job->mesh = problem.plan ? problem.plan->mesh : problem.mesh;
    job->domain = job->mesh ? job->mesh->domain : problem.domain;
    VOLPOT_TRY(volpot_domain_check_area(call, job->domain));
    if (job->plan) {
        job->settings = job->plan->settings;
        VOLPOT_TRY(volpot_settings_begin(call, &job->settings, options, error));
    } else {
        VOLPOT_TRY(
            volpot_settings_choose(call, problem.domain, problem.mesh, false, &job->settings));
    }
    VOLPOT_TRY(volpot_conditions_read(call, &job->pool, problem.conditions, job->domain,
                                      job->settings.components, &job->conditions));
    VOLPOT_TRY(volpot_job_sources(call, &problem, job));
    return volpot_job_check_far(call, job);
}

volpot_status volpot_job_pose(volpot_call *call, const volpot_job *job, const volpot_zones **zones,
                              volpot_boundary_problem *problem)
{
    volpot_call lasting = job->plan ? volpot_settings_lasting(call, &job->settings) : *call;

    memset(problem, 0, sizeof *problem);
    VOLPOT_TRY(volpot_zones_create(&lasting, job->domain, &job->conditions, job->media,
                                   job->outside, zones));
    problem->settings = &job->settings;
    problem->zones = *zones;
    problem->conditions = &job->conditions;
    problem->media = job->media;
    problem->mesh = job->mesh;
    problem->plan = job->plan;
    problem->f = &job->f;
    return VOLPOT_OK;
}
