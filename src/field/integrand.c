/* The values of an integrand, and the errors that its integral may have. */
#include "field/integrand.h"

#include <stdlib.h>

volpot_status volpot_integral_ask(volpot_call *call, const volpot_integration *job, size_t n,
                                  const double *xy, const double *u, const double *gradient,
                                  double *values)
{
    const volpot_frame *frame = volpot_field_frame(job->field);
    const size_t width = (size_t)job->term->components, planes = (size_t)job->cubature.components;
    VOLPOT_SCRATCH(scratch);
    double *user, *own_u, *own_gradient, *answers;

    VOLPOT_NEW_RAW(call, &scratch, user, (2 + 3 * width) * n);
    VOLPOT_NEW(call, &scratch, answers, planes * n);
    own_u = user + 2 * n;
    own_gradient = own_u + width * n;
    volpot_frame_leave(frame, n, xy, user);
    volpot_planes_join((int)width, n, u, 1, own_u);
    volpot_planes_join((int)width, 2 * n, gradient, 1 / frame->scale, own_gradient);
    if (job->what.fn(job->what.user, n, user, own_u, own_gradient, answers) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the integrand's callback failed");
    for (size_t i = 0; i < planes * n; i++)
        if (!isfinite(answers[i]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the integrand is %s at (%.17g, %.17g): it must be finite",
                               isnan(answers[i]) ? "NaN" : "infinite", user[2 * (i / planes)],
                               user[2 * (i / planes) + 1]);
    volpot_planes_split((int)planes, n, answers, 1, values);
    return VOLPOT_OK;
}

static volpot_status volpot_integral_evaluate(volpot_call *call, void *context, size_t n,
                                              const double *xy, const double *normals,
                                              double *values)
{
    const volpot_integration *job = (const volpot_integration *)context;
    const volpot_term *term = job->term;
    const size_t count = (size_t)term->components * n;
    VOLPOT_SCRATCH(scratch);
    double *gradient, *u = NULL;

    if (!job->what.fn && !job->what.flux)
        return term->at_points(call, term, n, xy, values, NULL, NULL);
    VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * count);
    if (job->what.fn) VOLPOT_NEW_RAW(call, &scratch, u, count);
    VOLPOT_TRY(term->at_points(call, term, n, xy, u, gradient, NULL));
    if (job->what.fn) return volpot_integral_ask(call, job, n, xy, u, gradient, values);
    for (size_t i = 0; i < count; i++)
        values[i] = volpot_weighted_sum(2, gradient + 2 * i, normals + 2 * (i % n));
    return VOLPOT_OK;
}

void volpot_integral_begin(const volpot_field *field, const volpot_integrand *what,
                           volpot_integration *job)
{
    const volpot_solution *solution = field->solution;
    const volpot_budget budget = volpot_settings_budget(&field->settings, solution->boundary);
    volpot_cubature *cubature = &job->cubature;

    memset(job, 0, sizeof *job);
    job->field = field;
    job->term = &solution->term;
    if (what) job->what = *what;
    cubature->components = job->what.fn ? 1 + (job->what.pairs != 0) : solution->term.components;
    cubature->context = job;
    cubature->evaluate = volpot_integral_evaluate;
    cubature->relative_noise = 16 * DBL_EPSILON;
    if (job->what.fn) {
        cubature->relative = volpot_budget_integral(&budget, 1) / VOLPOT_INTEGRAL_MARGIN;
    } else if (job->what.flux) {
        cubature->absolute = volpot_budget_floor(&budget, solution->scale, solution->largest);
        cubature->relative = field->settings.tol;
        cubature->noise = volpot_field_error(field) / solution->domain->frame.diagonal;
        /* A gradient seldom uses a thirtieth of its bound. */
        cubature->relative_noise = volpot_budget_gradient(&budget, 1) / 30;
    } else {
        cubature->noise = volpot_field_error(field) / VOLPOT_INTEGRAL_MARGIN;
    }
}

static int volpot_integral_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sets the noise of the caller's function: the median change that the field's own errors could make
 * in it, at a node of some of the cells. Where it is 0 but for that, no relative error can be met.
 */
static volpot_status volpot_integral_noise(volpot_call *call, volpot_integration *job,
                                           const volpot_atlas *atlas, const volpot_cell_list *list)
{
    enum { N = 31 };
    const size_t count = N * (size_t)job->term->components, each = volpot_atlas_points(atlas);
    const double error = volpot_field_error(job->field) / 4;
    double xy[2 * N], u[2 * N], gradient[4 * N], values[2][2 * N] = {{0}}, changes[N];

    for (size_t i = 0; i < N; i++) {
        double nodes[2 * VOLPOT_CELL_POINTS], unused[3 * VOLPOT_CELL_POINTS];

        volpot_cell_nodes(atlas, &list->cells[i * list->count / N], nodes, unused, unused + each);
        memcpy(xy + 2 * i, nodes + 2 * (each - 1), 2 * sizeof *xy);
    }
    VOLPOT_TRY(job->term->at_points(call, job->term, N, xy, u, gradient, NULL));
    VOLPOT_TRY(volpot_integral_ask(call, job, N, xy, u, gradient, values[0]));
    for (size_t i = 0; i < count; i++) {
        u[i] += copysign(error, u[i]);
        gradient[2 * i + i % 2] += error / volpot_field_frame(job->field)->diagonal;
    }
    VOLPOT_TRY(volpot_integral_ask(call, job, N, xy, u, gradient, values[1]));
    for (size_t i = 0; i < N; i++)
        changes[i] = hypot(values[1][i] - values[0][i], values[1][N + i] - values[0][N + i]);
    qsort(changes, N, sizeof *changes, volpot_integral_compare);
    job->cubature.noise = changes[N / 2];
    return VOLPOT_OK;
}

volpot_status volpot_integral_over_cells(volpot_call *call, volpot_integration *job,
                                         const volpot_atlas *atlas, const volpot_cell_list *list,
                                         double measure)
{
    if (job->what.fn && list->count > 0) VOLPOT_TRY(volpot_integral_noise(call, job, atlas, list));
    job->cubature.absolute += job->cubature.noise * measure;
    return volpot_cubature_run(call, atlas, list, &job->cubature);
}
