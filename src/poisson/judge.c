/* Estimates each panel's error from the tails of its series, and tells it from rounding. */
#include "poisson/problem.h"

/* The share of the promised error that one panel may take. */
#define VOLPOT_JUDGE_SHARE 0.1
/* A solver's panels are made for an error this much smaller, so that they suit most data. */
#define VOLPOT_JUDGE_MODEL_MARGIN 100.0
/* A tail is rougher than the errors that the system's gain is measured on, and grows less. */
#define VOLPOT_JUDGE_ROUGH_GAIN 0.1
/* The first term left out has a slope of 136 at the ends, in t: 272 over the panel's length. */
#define VOLPOT_JUDGE_STEEPNESS 400.0
/* The gradient is promised beyond this many diagonals from a corner. */
#define VOLPOT_JUDGE_CORNER_ZONE 1e-3
/* Terms that fall only as a power, as for r^p at an end, sum to several times the last two. */
#define VOLPOT_JUDGE_SLOW_SUM 5.0
/* Unbounded Neumann data also lose flux between the corner and the outermost node. */
#define VOLPOT_JUDGE_LOST_FLUX 4.0
/* Terms this far below the allowed error are dropped, as are those that are only rounding. */
#define VOLPOT_JUDGE_SLACK 40.0
/* A pin's bump is smooth, so it leaves a tail far below its height. */
#define VOLPOT_JUDGE_PIN_TAIL 1e-3
/* In units of rounding. Much shorter panels would zigzag. */
#define VOLPOT_JUDGE_SHORTEST 64.0

/* Where a panel lies on its loop. */
typedef struct volpot_judge_site {
    double distance; /* along the loop from its nearer end to a corner */
    double swirl;    /* the gradient at it of an angle function for the data's jump there */
    double surge;    /* that of the corner's singular solution of size 1 */
} volpot_judge_site;

/* The tail of one series, as an error in values. */
typedef struct volpot_judge_tail {
    double size;
    int end; /* where it is concentrated, or -1 */
} volpot_judge_tail;

double volpot_bie_problem_shortest(const volpot_bie_problem *problem, const volpot_bie_panel *panel,
                                   int end)
{
    const double angle = panel->angle[end], narrow = fmin(angle, 2 * VOLPOT_PI - angle);

    /* In a narrow wedge or slit, the two sides must also stay apart. */
    return VOLPOT_JUDGE_SHORTEST * volpot_bie_panel_blur(panel, &problem->boundary.frame, end) /
           (angle > 0 ? fmin(1, fmax(8 * narrow, 1e-6)) : 1);
}

double volpot_bie_problem_allowed(const volpot_bie_problem *problem, double length, double reach)
{
    const double zone = VOLPOT_JUDGE_CORNER_ZONE * problem->boundary.frame.diagonal;
    /* Nearer a corner the gradient's claim fades. Ending it at once would leave a rough panel
     * beside a strict one, which it would then spoil. */
    const double depth = fmax(1, zone / reach);
    const double lever = fmin(zone / 2, depth * depth * depth * length / VOLPOT_JUDGE_STEEPNESS);
    const double allowed = fmin(VOLPOT_JUDGE_SHARE * volpot_bie_problem_bound(problem),
                                lever * volpot_bie_problem_slope_bound(problem));
    const double margin = fmax(problem->model ? VOLPOT_JUDGE_MODEL_MARGIN : 1,
                               VOLPOT_JUDGE_ROUGH_GAIN * problem->gain);

    return fmax(allowed / margin, problem->verdict.noise);
}

/* The strength of an angle function for the difference of Dirichlet data across a corner. */
static double volpot_judge_leap(const volpot_boundary *boundary, const volpot_bie_panel *panel,
                                int end)
{
    const volpot_bie_panel *other = &boundary->panels[panel->neighbour[end]];

    if (panel->neumann || other->neumann) return 0;
    return fabs(panel->probe[end] - other->probe[1 - end]) / panel->angle[end];
}

/* Walks away from each corner in both directions, as far as the next. */
static void volpot_judge_locate(const volpot_boundary *boundary, volpot_judge_site *sites)
{
    for (size_t p = 0; p < boundary->count; p++) {
        sites[p].distance = INFINITY;
        sites[p].swirl = sites[p].surge = 0;
    }
    for (size_t p = 0; p < boundary->count; p++)
        for (int end = 0; end < 2; end++) {
            const volpot_bie_panel *panel = &boundary->panels[p];
            double distance = 0, leap, exponent;

            if (panel->angle[end] == 0) continue;
            leap = volpot_judge_leap(boundary, panel, end);
            exponent = volpot_boundary_exponent(boundary, panel, end);
            do {
                volpot_judge_site *site = &sites[panel - boundary->panels];
                const double length = volpot_bie_panel_length(panel);
                /* The outermost node is three times nearer still, but has little weight. */
                const double inner = distance + length / 60;

                site->distance = fmin(site->distance, distance);
                site->swirl += leap / inner;
                if (exponent < 1) site->surge += pow(inner, exponent - 1);
                distance += length;
                panel = &boundary->panels[panel->neighbour[1 - end]];
            } while (panel->angle[end] == 0);
        }
}

static double volpot_judge_largest(const double *values)
{
    double largest = 0;

    for (int i = 0; i < VOLPOT_PANEL_NODES; i++) largest = VOLPOT_MAX(largest, fabs(values[i]));
    return largest;
}

/* The size of the gradient that values or charges on a panel show. */
static double volpot_judge_slope(const volpot_bie_panel *panel, const double *samples, bool charges)
{
    double low = samples[0], high = samples[0];

    if (charges) return 2 * volpot_judge_largest(samples) / volpot_bie_panel_length(panel);
    for (int i = 1; i < VOLPOT_PANEL_NODES; i++) {
        low = VOLPOT_MIN(low, samples[i]);
        high = VOLPOT_MAX(high, samples[i]);
    }
    return (high - low) / volpot_bie_panel_length(panel);
}

static double volpot_judge_panel_slope(const volpot_bie_panel *panel, int depth)
{
    double slope = volpot_judge_slope(panel, panel->given, panel->neumann);

    if (depth >= VOLPOT_JUDGE_KNOWN) slope = fmax(slope, panel->background_slope);
    if (depth >= VOLPOT_JUDGE_FOUND)
        slope = fmax(slope, volpot_judge_slope(panel, panel->found, !panel->neumann));
    return slope;
}

/* Sets the verdict's scales. Until the system is solved, Neumann data count by their flux. */
static void volpot_judge_scales(volpot_bie_problem *problem, int depth,
                                const volpot_judge_site *sites)
{
    const volpot_boundary *boundary = &problem->boundary;
    const double zone = VOLPOT_JUDGE_CORNER_ZONE * boundary->frame.diagonal;
    volpot_verdict *verdict = &problem->verdict;

    verdict->size = problem->volume->scale;
    verdict->slope = 0;
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *panel = &boundary->panels[p];
        const double length = volpot_bie_panel_length(panel);

        if (!panel->neumann || depth < VOLPOT_JUDGE_FOUND)
            verdict->size = fmax(verdict->size, volpot_judge_largest(panel->given));
        else
            for (int i = 0; i < VOLPOT_PANEL_NODES; i++)
                verdict->size = fmax(verdict->size, fabs(panel->background[i] + panel->found[i]));
        /* A short panel counts for less, as its data may be rough or singular. */
        verdict->slope =
            fmax(verdict->slope, volpot_judge_panel_slope(panel, depth) * fmin(1, length / zone));
        if (sites[p].distance + length > zone)
            verdict->slope = fmax(verdict->slope, fmin(sites[p].swirl, verdict->size / zone));
    }
    if (depth == VOLPOT_JUDGE_GIVEN)
        verdict->slope = fmax(verdict->slope, problem->volume->scale / boundary->frame.diagonal);
    verdict->noise = 12 * DBL_EPSILON * verdict->size + 2 * boundary->frame.noise * verdict->slope;
}

static volpot_judge_tail volpot_judge_series(const double *series, bool charges)
{
    const int last = VOLPOT_PANEL_NODES - 1;
    /* A charge acts through its integral. */
    volpot_judge_tail tail = {volpot_series_tail(series) / (charges ? last : 1), -1};
    double at_ends[2] = {0, 0}, total = 0;

    for (int k = last - 5; k <= last; k++) {
        at_ends[0] += k % 2 ? -series[k] : series[k];
        at_ends[1] += series[k];
        total += fabs(series[k]);
    }
    /* Interpolation folds the terms beyond the last back on it, which thins a slow tail. */
    if (volpot_series_tail(series) < 0.03 * (fabs(series[last - 5]) + fabs(series[last - 4])))
        return tail;
    for (int end = 0; end < 2; end++)
        if (fabs(at_ends[end]) > 0.9 * total) tail.end = end;
    return tail;
}

/* Counts an error, unless it is within `noise`. */
static void volpot_judge_count(volpot_judgement *judgement, double size, int end, double noise)
{
    const double error = end < 0 ? size : VOLPOT_JUDGE_SLOW_SUM * size;

    if (size <= noise || error <= judgement->error) return;
    judgement->error = error;
    judgement->end = end;
}

/* Counts what the series of the user's data misses at the probes. */
static void volpot_judge_probes(const volpot_bie_problem *problem, const volpot_bie_panel *panel,
                                const double *series, double noise, volpot_judgement *judgement)
{
    const volpot_boundary *boundary = &problem->boundary;
    const double depth = volpot_bie_problem_probe_depth(boundary, panel);
    const double weight = panel->neumann ? 1 + boundary->rule.nodes[0] : 1;

    for (int end = 0; end < 2; end++) {
        const double fit = volpot_series_at(series, end ? 1 - depth : depth - 1, NULL);
        const double blur = volpot_bie_panel_blur(panel, &boundary->frame, end);
        const double distance = depth * volpot_bie_panel_length(panel) / 2;
        double own = noise;

        /* So near a corner, the data's gradient may be far above the panel's. */
        if (panel->angle[end] > 0)
            own += blur / distance *
                   (2 * volpot_judge_leap(boundary, panel, end) +
                    problem->verdict.size *
                        pow(distance, volpot_boundary_exponent(boundary, panel, end)));
        volpot_judge_count(
            judgement, weight * fabs(fit - panel->probe[end]) / VOLPOT_JUDGE_SLOW_SUM, end, own);
    }
}

/* Counts a jump that the background has not taken up. */
static void volpot_judge_joints(const volpot_boundary *boundary, const volpot_bie_panel *panel,
                                const double *series, double noise, volpot_judgement *judgement)
{
    for (int end = 0; end < 2 && !panel->neumann; end++) {
        const volpot_bie_panel *other = &boundary->panels[panel->neighbour[end]];
        double theirs[VOLPOT_PANEL_NODES], gap;

        if (other->neumann) continue;
        volpot_boundary_analyse(boundary, other->known, theirs);
        gap = fabs(volpot_series_end(series, end) - volpot_series_end(theirs, 1 - end));
        if (gap > 200 * (noise + volpot_series_tail(series) + volpot_series_tail(theirs)))
            volpot_judge_count(judgement, gap, -1, noise);
    }
}

/* The solution on a panel cannot be smoother than the data on it and beside it. */
static double volpot_judge_roughness(const volpot_boundary *boundary, const volpot_bie_panel *panel)
{
    const volpot_bie_panel *nearby[3] = {panel, &boundary->panels[panel->neighbour[0]],
                                         &boundary->panels[panel->neighbour[1]]};
    double sum = 0;

    for (int i = 0; i < 3; i++) {
        double series[VOLPOT_PANEL_NODES];

        volpot_boundary_analyse(boundary, nearby[i]->given, series);
        sum += volpot_judge_series(series, nearby[i]->neumann).size;
    }
    return sum;
}

static volpot_judgement volpot_judge_panel(const volpot_bie_problem *problem,
                                           const volpot_bie_panel *panel,
                                           const volpot_judge_site *site, int depth)
{
    const volpot_boundary *boundary = &problem->boundary;
    const double length = volpot_bie_panel_length(panel);
    const double blur = fmax(volpot_bie_panel_blur(panel, &boundary->frame, 0),
                             volpot_bie_panel_blur(panel, &boundary->frame, 1));
    const double swirl = 2 * blur * site->swirl;
    volpot_judgement judgement = {
        0, volpot_bie_problem_allowed(problem, length, site->distance + length), -1};
    double series[VOLPOT_PANEL_NODES], noise;
    volpot_judge_tail tail;

    /* Data that wind round a jump feel the nodes' rounding; others only the panels'. */
    volpot_boundary_analyse(boundary, panel->given, series);
    tail = volpot_judge_series(series, panel->neumann);
    noise = problem->verdict.noise + 3 * blur * volpot_judge_panel_slope(panel, depth) +
            fmin(swirl, swirl / 90 + 8 * tail.size);
    /* Data may be steep across the boundary, which only the solution will show. */
    if (depth < VOLPOT_JUDGE_FOUND) noise += blur * site->surge * problem->verdict.size;
    if (panel->neumann && tail.end >= 0 && tail.size > noise) tail.size *= VOLPOT_JUDGE_LOST_FLUX;
    volpot_judge_count(&judgement, tail.size, tail.end, noise);
    volpot_judge_probes(problem, panel, series, noise, &judgement);
    if (depth == VOLPOT_JUDGE_GIVEN) return judgement;

    volpot_boundary_analyse(boundary, panel->known, series);
    tail = volpot_judge_series(series, panel->neumann);
    volpot_judge_count(&judgement, tail.size, tail.end, noise);
    volpot_judge_joints(boundary, panel, series, noise, &judgement);
    if (depth == VOLPOT_JUDGE_KNOWN) return judgement;

    volpot_boundary_analyse(boundary, panel->found, series);
    tail = volpot_judge_series(series, !panel->neumann);
    volpot_judge_count(&judgement, tail.size, tail.end,
                       noise + problem->residual + VOLPOT_JUDGE_PIN_TAIL * problem->pin +
                           volpot_judge_roughness(boundary, panel));
    return judgement;
}

/* The flux within rounding of a panel's corners, where no sample can be taken. */
static double volpot_judge_lost(const volpot_boundary *boundary, const volpot_bie_panel *panel)
{
    double width = 0;

    for (int end = 0; end < 2 && panel->neumann; end++)
        if (panel->angle[end] > 0) width += 4 * volpot_bie_panel_blur(panel, &boundary->frame, end);
    return width * volpot_judge_slope(panel, panel->given, true);
}

volpot_status volpot_bie_problem_judge(volpot_call *call, volpot_pool *scratch,
                                       volpot_bie_problem *problem, int depth,
                                       volpot_judgement *judgements)
{
    const volpot_boundary *boundary = &problem->boundary;
    volpot_verdict *verdict = &problem->verdict;
    volpot_judge_site *sites;

    VOLPOT_NEW_RAW(call, scratch, sites, boundary->count);
    volpot_judge_locate(boundary, sites);
    volpot_judge_scales(problem, depth, sites);
    verdict->error = verdict->lost = 0;
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_bie_panel *panel = &boundary->panels[p];
        volpot_judgement *own = &judgements[p];

        *own = volpot_judge_panel(problem, panel, &sites[p], depth);
        panel->slack = fmax(own->allowed / VOLPOT_JUDGE_SLACK, verdict->noise / 6);
        if (own->end >= 0 && panel->angle[own->end] == 0) own->end = -1;
        /* A singularity resolved to its corner's rounding is within the promise. */
        if (own->end >= 0 && volpot_bie_panel_length(panel) <
                                 2 * volpot_bie_problem_shortest(problem, panel, own->end))
            own->error = 0;
        verdict->lost += volpot_judge_lost(boundary, panel);
        if (own->error <= verdict->error) continue;
        verdict->error = own->error;
        memcpy(verdict->place, panel->ends[own->end == 1], sizeof verdict->place);
    }
    return VOLPOT_OK;
}
