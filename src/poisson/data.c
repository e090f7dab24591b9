/* Samples the user's data and the background on the panels. */
#include "poisson/problem.h"

#define VOLPOT_DATA_SAMPLES (VOLPOT_PANEL_NODES + 2) /* the nodes, then the probes */
#define VOLPOT_DATA_BATCH 256                        /* panels in one callback */
/* Probes look for a step between the outermost node and the end. One that is nearer the end than
 * this, as from a test like y < 1e-12, counts as at the end. */
#define VOLPOT_DATA_PROBE 1e-11

double volpot_bie_problem_probe_depth(const volpot_boundary *boundary,
                                      const volpot_bie_panel *panel)
{
    const double distance = fmax(VOLPOT_DATA_PROBE, 64 * boundary->frame.noise);

    return fmin(2 * distance / volpot_bie_panel_length(panel), 1 + boundary->rule.nodes[0]);
}

/* Where a sample is taken. It never rounds onto a corner, where data may be infinite or belong to
 * the other side. */
static double volpot_data_parameter(const volpot_boundary *boundary, const volpot_bie_panel *panel,
                                    size_t sample)
{
    const bool probe = sample >= VOLPOT_PANEL_NODES;
    const int end = probe ? sample > VOLPOT_PANEL_NODES : boundary->rule.nodes[sample] > 0;
    double t = probe ? 1 - volpot_bie_problem_probe_depth(boundary, panel)
                     : fabs(boundary->rule.nodes[sample]);

    if (panel->angle[end] > 0)
        t = fmin(t, 1 - 4 * volpot_bie_panel_blur(panel, &boundary->frame, end) /
                            volpot_bie_panel_length(panel));
    return end ? t : -t;
}

/* Sets the point at t and its outward normal. Returns ds/dt. */
static double volpot_data_point(const volpot_bie_panel *panel, double t, double xy[2],
                                double normal[2])
{
    const volpot_arc arc = volpot_bie_panel_arc(panel);
    double tangent[2], speed;

    volpot_arc_eval(&arc, t, xy, tangent, NULL);
    speed = volpot_plane_norm(tangent[0], tangent[1]);
    normal[0] = tangent[1] / speed;
    normal[1] = -tangent[0] / speed;
    return speed;
}

/* Panels of one condition that wait for its callback. */
typedef struct volpot_data_batch {
    const volpot_condition *condition;
    size_t count;
    volpot_bie_panel *panels[VOLPOT_DATA_BATCH];
    double xy[2 * VOLPOT_DATA_BATCH * VOLPOT_DATA_SAMPLES];
    double normals[2 * VOLPOT_DATA_BATCH * VOLPOT_DATA_SAMPLES];
    double speeds[VOLPOT_DATA_BATCH * VOLPOT_DATA_SAMPLES];
    double values[VOLPOT_DATA_BATCH * VOLPOT_DATA_SAMPLES];
} volpot_data_batch;

static volpot_status volpot_data_flush(volpot_call *call, const volpot_boundary *boundary,
                                       volpot_data_batch *batch)
{
    const size_t n = batch->count * VOLPOT_DATA_SAMPLES;

    if (n == 0) return VOLPOT_OK;
    VOLPOT_TRY(
        volpot_progress(call, "boundary data",
                        (double)(batch->panels[0] - boundary->panels) / (double)boundary->count));
    for (size_t i = 0; i < n; i++) {
        const volpot_bie_panel *panel = batch->panels[i / VOLPOT_DATA_SAMPLES];
        const double t = volpot_data_parameter(boundary, panel, i % VOLPOT_DATA_SAMPLES);

        batch->speeds[i] = volpot_data_point(panel, t, batch->xy + 2 * i, batch->normals + 2 * i);
    }
    VOLPOT_TRY(volpot_condition_sample(call, batch->condition, &boundary->frame, n, batch->xy,
                                       batch->normals, batch->values));
    for (size_t p = 0; p < batch->count; p++) {
        volpot_bie_panel *panel = batch->panels[p];
        double *values = batch->values + p * VOLPOT_DATA_SAMPLES;

        for (size_t i = 0; panel->neumann && i < VOLPOT_DATA_SAMPLES; i++)
            values[i] *= batch->speeds[p * VOLPOT_DATA_SAMPLES + i];
        memcpy(panel->given, values, sizeof panel->given);
        memcpy(panel->probe, values + VOLPOT_PANEL_NODES, sizeof panel->probe);
        panel->stage = VOLPOT_PANEL_GIVEN;
    }
    batch->count = 0;
    return VOLPOT_OK;
}

volpot_status volpot_bie_problem_sample_given(volpot_call *call, volpot_bie_problem *problem)
{
    const volpot_boundary *boundary = &problem->boundary;
    volpot_data_batch *batch;

    VOLPOT_NEW_RAW(call, &problem->pool, batch, 1);
    batch->condition = NULL;
    batch->count = 0;
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_bie_panel *panel = &boundary->panels[p];
        const volpot_condition *condition = volpot_conditions_on(problem->conditions, panel->label);

        if (panel->stage != VOLPOT_PANEL_BARE) continue;
        if (condition != batch->condition || batch->count == VOLPOT_DATA_BATCH)
            VOLPOT_TRY(volpot_data_flush(call, boundary, batch));
        batch->condition = condition;
        batch->panels[batch->count++] = panel;
    }
    VOLPOT_TRY(volpot_data_flush(call, boundary, batch));
    volpot_pool_drop(&problem->pool, batch);
    return VOLPOT_OK;
}

/* Replaces the potential's values on a panel by the integral of their derivative, if the two agree
 * to `allowed`. Errors then shrink with the panel, and do not spoil the solution's gradient. */
static void volpot_data_smooth(const volpot_boundary *boundary, const double *derivative,
                               double allowed, double *values)
{
    double series[VOLPOT_PANEL_NODES], running[VOLPOT_PANEL_NODES + 1];
    double smooth[VOLPOT_PANEL_NODES];

    volpot_boundary_analyse(boundary, values, series);
    const double mean = series[0];
    volpot_boundary_analyse(boundary, derivative, series);
    volpot_series_integrate(series, running);
    for (int i = 0; i < VOLPOT_PANEL_NODES; i++) {
        double sum = 0;

        for (int k = VOLPOT_PANEL_NODES - 1; k > 0; k--)
            sum += running[k] * boundary->synthesis[k * VOLPOT_PANEL_NODES + i];
        smooth[i] = mean + sum;
        if (fabs(smooth[i] - values[i]) > allowed) return;
    }
    memcpy(values, smooth, sizeof smooth);
}

/* Takes the background from a panel's data, given the potential and its gradient at the nodes. */
static void volpot_data_subtract(const volpot_bie_problem *problem, volpot_bie_panel *panel,
                                 double *potential, const double *gradient, const double *tangents)
{
    const volpot_boundary *boundary = &problem->boundary;
    double along[VOLPOT_PANEL_NODES], across[VOLPOT_PANEL_NODES];

    panel->background_slope = 0;
    for (size_t i = 0; i < VOLPOT_PANEL_NODES; i++) {
        const double *own = gradient + 2 * i;

        along[i] = volpot_plane_dot(own, tangents + 2 * i);
        across[i] = volpot_plane_cross(own, tangents + 2 * i);
        panel->background_slope = fmax(panel->background_slope, volpot_plane_norm(own[0], own[1]));
    }
    volpot_data_smooth(boundary, along, volpot_bie_problem_bound(problem) / 20, potential);
    for (int i = 0; i < VOLPOT_PANEL_NODES; i++) {
        double value, charge;

        volpot_jumps_on_panel(&problem->jumps, panel, boundary->rule.nodes[i], &value, &charge);
        panel->background[i] = problem->level + value + potential[i];
        panel->known[i] = panel->neumann ? panel->given[i] - charge - across[i]
                                         : panel->given[i] - problem->level - value - potential[i];
    }
    panel->background_flux =
        volpot_boundary_integral(boundary, across) + volpot_jumps_flux(&problem->jumps, panel);
    panel->leak = 0;
    panel->stage = VOLPOT_PANEL_KNOWN;
}

volpot_status volpot_bie_problem_sample_known(volpot_call *call, volpot_bie_problem *problem)
{
    const volpot_boundary *boundary = &problem->boundary;
    double *xy, *tangents, *gradient, *potential;
    size_t n = 0, next = 0;

    for (size_t p = 0; p < boundary->count; p++)
        if (boundary->panels[p].stage == VOLPOT_PANEL_GIVEN) n += VOLPOT_PANEL_NODES;
    VOLPOT_NEW_RAW(call, &problem->pool, xy, 7 * n);
    tangents = xy + 2 * n;
    gradient = xy + 4 * n;
    potential = xy + 6 * n;
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_arc arc = volpot_bie_panel_arc(&boundary->panels[p]);

        if (boundary->panels[p].stage != VOLPOT_PANEL_GIVEN) continue;
        for (int i = 0; i < VOLPOT_PANEL_NODES; i++, next++)
            volpot_arc_eval(&arc, boundary->rule.nodes[i], xy + 2 * next, tangents + 2 * next,
                            NULL);
    }
    VOLPOT_TRY(problem->volume->term->at_points(call, problem->volume->term, n, xy, potential,
                                                gradient, NULL));
    next = 0;
    for (volpot_bie_panel *panel = boundary->panels; next < n; panel++) {
        if (panel->stage != VOLPOT_PANEL_GIVEN) continue;
        if (next % 4096 == 0)
            VOLPOT_TRY(volpot_progress(call, "boundary data", (double)next / (double)n));
        volpot_data_subtract(problem, panel, potential + next, gradient + 2 * next,
                             tangents + 2 * next);
        next += VOLPOT_PANEL_NODES;
    }
    volpot_pool_drop(&problem->pool, xy);
    return VOLPOT_OK;
}

/* Two samples of a panel's data, on either side of a step. */
typedef struct volpot_data_bracket {
    double t[2], value[2];
} volpot_data_bracket;

/* False unless one difference of neighbouring samples stands well above all the others. */
static bool volpot_data_bracket_step(const volpot_boundary *boundary, const volpot_bie_panel *panel,
                                     volpot_data_bracket *best)
{
    volpot_data_bracket bracket = {{0, volpot_data_parameter(boundary, panel, VOLPOT_PANEL_NODES)},
                                   {0, panel->probe[0]}};
    double largest = 0, second = 0;

    for (size_t i = 0; i <= VOLPOT_PANEL_NODES; i++) {
        const bool probe = i == VOLPOT_PANEL_NODES;
        double difference;

        bracket.t[0] = bracket.t[1];
        bracket.value[0] = bracket.value[1];
        bracket.t[1] = volpot_data_parameter(boundary, panel, i + probe);
        bracket.value[1] = probe ? panel->probe[1] : panel->given[i];
        difference = fabs(bracket.value[1] - bracket.value[0]);
        second = fmax(second, fmin(difference, largest));
        if (difference > largest) *best = bracket;
        largest = fmax(largest, difference);
    }
    return largest > 4 * second;
}

volpot_status volpot_bie_problem_find_step(volpot_call *call, const volpot_bie_problem *problem,
                                           const volpot_bie_panel *panel, double *t)
{
    const volpot_condition *condition = volpot_conditions_on(problem->conditions, panel->label);
    volpot_data_bracket bracket = {{0, 0}, {0, 0}};
    double height;

    *t = NAN;
    if (!volpot_data_bracket_step(&problem->boundary, panel, &bracket)) return VOLPOT_OK;
    height = fabs(bracket.value[1] - bracket.value[0]);
    while (bracket.t[1] - bracket.t[0] > DBL_EPSILON) {
        const double middle = (bracket.t[0] + bracket.t[1]) / 2;
        double xy[2], normal[2], value, left;
        const double speed = volpot_data_point(panel, middle, xy, normal);
        int side;

        VOLPOT_TRY(volpot_condition_sample(call, condition, &problem->boundary.frame, 1, xy, normal,
                                           &value));
        if (panel->neumann) value *= speed;
        side = fabs(value - bracket.value[0]) > fabs(value - bracket.value[1]);
        bracket.t[side] = middle;
        bracket.value[side] = value;
        /* Steep data flatten as the bracket closes, and unbounded data grow. */
        left = fabs(bracket.value[1] - bracket.value[0]);
        if (left < height / 3 || left > 2 * height) return VOLPOT_OK;
    }
    *t = (bracket.t[0] + bracket.t[1]) / 2;
    return VOLPOT_OK;
}

/* The account of a part with Neumann data alone. */
typedef struct volpot_data_account {
    double given, background; /* fluxes; the background's is the integral of f */
    double net;               /* of h, before any leak */
    double traffic;           /* what flows in plus what flows out */
    double length;
    const volpot_bie_panel *panel; /* any, for a message */
} volpot_data_account;

static void volpot_data_speeds(const volpot_boundary *boundary, const volpot_bie_panel *panel,
                               double *speeds)
{
    for (int i = 0; i < VOLPOT_PANEL_NODES; i++) {
        double xy[2], normal[2];
        speeds[i] = volpot_data_point(panel, boundary->rule.nodes[i], xy, normal);
    }
}

static volpot_status volpot_data_audit(volpot_call *call, const volpot_bie_problem *problem,
                                       const volpot_data_account *account)
{
    const volpot_frame *frame = &problem->boundary.frame;
    const volpot_volume *field = problem->volume;
    const volpot_verdict *verdict = &problem->verdict;
    /* An imbalance moves the solution by about its own size, so it gets the bound on values. An f
     * or data that are not resolved can hide more. */
    const double relative = fmax(10 * problem->tol, 1e-11) + 100 * frame->noise;
    const double unresolved =
        (field->shortfall[0] ? field->error : 0) +
        (verdict->error > volpot_bie_problem_bound(problem) ? verdict->error : 0);
    const double allowed = relative * account->traffic + 10 * problem->tol * field->scale +
                           100 * (unresolved + verdict->lost);
    double place[2];

    if (problem->model || fabs(account->net) <= allowed) return VOLPOT_OK;
    volpot_frame_leave(frame, 1, account->panel->ends[0], place);
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "Neumann data alone are compatible with f only if their integrals balance, "
                       "but in the part of the domain at (%.9g, %.9g) the data's is %.12g and that "
                       "of f is %.12g: an imbalance of %.6g",
                       place[0], place[1], account->given, account->background, account->net);
}

volpot_status volpot_bie_problem_balance(volpot_call *call, volpot_bie_problem *problem)
{
    const volpot_boundary *boundary = &problem->boundary;
    double speeds[VOLPOT_PANEL_NODES];
    volpot_data_account *accounts;

    VOLPOT_NEW(call, &problem->pool, accounts, (size_t)boundary->part_count);
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *panel = &boundary->panels[p];
        volpot_data_account *account = &accounts[panel->part];
        double length;

        if (!boundary->floating[panel->part]) continue;
        volpot_data_speeds(boundary, panel, speeds);
        length = volpot_boundary_integral(boundary, speeds);
        account->given += volpot_boundary_integral(boundary, panel->given);
        account->background += panel->background_flux;
        account->net += volpot_boundary_integral(boundary, panel->known) + panel->leak * length;
        for (int i = 0; i < VOLPOT_PANEL_NODES; i++)
            account->traffic +=
                boundary->rule.weights[i] * (fabs(panel->given[i]) + fabs(panel->known[i]));
        account->length += length;
        account->panel = panel;
    }
    for (int32_t part = 0; part < boundary->part_count; part++)
        if (accounts[part].panel) VOLPOT_TRY(volpot_data_audit(call, problem, &accounts[part]));
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_bie_panel *panel = &boundary->panels[p];
        const volpot_data_account *account = &accounts[panel->part];
        double leak;

        if (!boundary->floating[panel->part]) continue;
        leak = account->net / account->length;
        volpot_data_speeds(boundary, panel, speeds);
        for (int i = 0; i < VOLPOT_PANEL_NODES; i++)
            panel->known[i] += (panel->leak - leak) * speeds[i];
        panel->leak = leak;
    }
    volpot_pool_drop(&problem->pool, accounts);
    return VOLPOT_OK;
}
