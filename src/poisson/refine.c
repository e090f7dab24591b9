/* Splits the panels that fail their judgement: in half, at a step in their data, or into a whole
 * graded run towards a corner. */
#include "poisson/problem.h"

/* The bounds on the ratio of one graded panel's outer distance from the corner to its inner. */
#define VOLPOT_REFINE_LEAST_RATIO 1.6
#define VOLPOT_REFINE_MOST_RATIO 16.0
/* Data that this many bisections in a row have not helped are noise, unless they are so rough that
 * they may be waves not yet resolved. */
#define VOLPOT_REFINE_MOST_STALLS 4
#define VOLPOT_REFINE_ROUGH 1e-4

/* Another solve is costly. So a panel must fail by this factor to call for one, and then all that
 * come within it of failing are split too. */
#define VOLPOT_REFINE_LEEWAY 2.5

typedef struct volpot_refiner {
    volpot_call *call;
    volpot_bie_problem *problem;
    int depth;
    double leeway;
    const volpot_judgement *judgements;
    volpot_bie_panel *panels; /* the new ones, in the problem's pool */
    size_t count, capacity;
} volpot_refiner;

static volpot_status volpot_refiner_append(volpot_refiner *refiner, const volpot_bie_panel *panel)
{
    VOLPOT_RESERVE(refiner->call, &refiner->problem->pool, refiner->panels, refiner->capacity,
                   refiner->count + 1);
    refiner->panels[refiner->count++] = *panel;
    return VOLPOT_OK;
}

/* A singularity at distances 1 and `ratio` from a panel's ends lies on the Bernstein ellipse
 * (sqrt ratio + 1) / (sqrt ratio - 1). Returns the ratio that shrinks the tail by `gain`. */
static double volpot_refine_ratio(double gain)
{
    const double ellipse = pow(fmax(gain, 2), 1.0 / (VOLPOT_PANEL_NODES - 2));
    const double root = (ellipse + 1) / (ellipse - 1);

    return fmin(fmax(root * root, VOLPOT_REFINE_LEAST_RATIO), VOLPOT_REFINE_MOST_RATIO);
}

/* Cuts pieces off a panel until what is left at its corner should pass. The ratios grow as the
 * singular term shrinks, so a weak corner takes few panels. */
static volpot_status volpot_refine_grade(volpot_refiner *refiner, const volpot_bie_panel *panel,
                                         const volpot_judgement *judgement)
{
    const volpot_bie_problem *problem = refiner->problem;
    const int end = judgement->end;
    /* The volume potential has r^2 log r at every corner. */
    const double exponent = refiner->depth < VOLPOT_JUDGE_FOUND
                                ? 2
                                : fmin(2, volpot_boundary_exponent(&problem->boundary, panel, end));
    const double shortest = volpot_bie_problem_shortest(problem, panel, end);
    /* The tail of r^p is this much larger beside the corner than the ellipse alone predicts. */
    const double excess = 10 * pow(10, exponent);
    const size_t first = refiner->count;
    double error = judgement->error, length = volpot_bie_panel_length(panel);
    volpot_bie_panel pieces[2];

    pieces[end] = *panel;
    do {
        const double allowed = volpot_bie_problem_allowed(problem, length / 2, length);
        const double ratio = fmin(volpot_refine_ratio(excess * error / allowed), length / shortest);

        volpot_bie_panel_cut(&pieces[end], end ? 1 - 2 / ratio : 2 / ratio - 1, pieces, pieces + 1);
        VOLPOT_TRY(volpot_refiner_append(refiner, &pieces[1 - end]));
        error /= pow(ratio, exponent);
        length = volpot_bie_panel_length(&pieces[end]);
    } while (length >= 2 * shortest &&
             4 * error > volpot_bie_problem_allowed(problem, length, length));
    VOLPOT_TRY(volpot_refiner_append(refiner, &pieces[end]));

    for (size_t i = first, j = refiner->count - 1; end == 0 && i < j; i++, j--) {
        pieces[0] = refiner->panels[i];
        refiner->panels[i] = refiner->panels[j];
        refiner->panels[j] = pieces[0];
    }
    return VOLPOT_OK;
}

/* How many bisections in a row, down to panel p, have left both halves about as bad as before. */
static int volpot_refine_stalls(const volpot_refiner *refiner, size_t p)
{
    const volpot_bie_panel *panels = refiner->problem->boundary.panels, *panel = &panels[p];
    size_t twin;

    if (panel->twin < 0) return 0;
    twin = (size_t)panel->neighbour[panel->twin];
    /* A twin that was split again on its own shows that it had failed too. */
    if (panels[twin].twin == 1 - panel->twin && panels[twin].parent_error == panel->parent_error &&
        8 * refiner->judgements[twin].error < panel->parent_error)
        return 0;
    return 8 * refiner->judgements[p].error < panel->parent_error ? 0 : panel->stalls + 1;
}

/* The tip of a jump's cut can pass for a singularity at the corner. Grading would then go deep, to
 * where data that wind round the jump are noisy. */
static bool volpot_refine_is_by_cut(const volpot_refiner *refiner, const volpot_bie_panel *panel,
                                    int end)
{
    const volpot_jumps *jumps = &refiner->problem->jumps;

    for (size_t j = 0; j < jumps->count && refiner->depth == VOLPOT_JUDGE_KNOWN; j++)
        if (volpot_plane_distance(jumps->list[j].at, panel->ends[end]) == 0)
            return volpot_plane_distance(jumps->list[j].tip, panel->ends[end]) <
                   2 * volpot_bie_panel_length(panel);
    return false;
}

static volpot_status volpot_refine_panel(volpot_refiner *refiner, size_t p)
{
    const volpot_bie_problem *problem = refiner->problem;
    const volpot_bie_panel *panel = &problem->boundary.panels[p];
    const volpot_judgement *judgement = &refiner->judgements[p];
    const double error = judgement->error, length = volpot_bie_panel_length(panel);
    const double shortest = fmax(volpot_bie_problem_shortest(problem, panel, 0),
                                 volpot_bie_problem_shortest(problem, panel, 1));
    const int stalls = volpot_refine_stalls(refiner, p);
    /* An error that is within the promise is not worth a long chase. */
    const int most_stalls =
        2 * error < volpot_bie_problem_bound(problem) ? 2 : VOLPOT_REFINE_MOST_STALLS;
    volpot_bie_panel halves[2];
    double step = NAN;

    if (error * refiner->leeway <= judgement->allowed ||
        refiner->count + (problem->boundary.count - p) >= problem->max_panels ||
        (stalls >= most_stalls && error < VOLPOT_REFINE_ROUGH * problem->verdict.size))
        return volpot_refiner_append(refiner, panel);
    if (refiner->depth == VOLPOT_JUDGE_GIVEN && error > VOLPOT_LEAST_STEP * problem->verdict.size)
        VOLPOT_TRY(volpot_bie_problem_find_step(refiner->call, problem, panel, &step));
    if ((1 - fabs(step)) * length > 2 * shortest) {
        volpot_bie_panel_cut(panel, step, halves, halves + 1);
        halves[0].angle[1] = halves[1].angle[0] = VOLPOT_PI;
    } else if (judgement->end >= 0 && !volpot_refine_is_by_cut(refiner, panel, judgement->end)) {
        return volpot_refine_grade(refiner, panel, judgement);
    } else if (length > 2 * shortest) {
        volpot_bie_panel_cut(panel, 0, halves, halves + 1);
        for (int side = 0; side < 2; side++) {
            halves[side].twin = 1 - side;
            halves[side].parent_error = error;
            halves[side].stalls = stalls;
        }
    } else {
        return volpot_refiner_append(refiner, panel);
    }
    VOLPOT_TRY(volpot_refiner_append(refiner, &halves[0]));
    return volpot_refiner_append(refiner, &halves[1]);
}

static volpot_status volpot_refine_all(volpot_call *call, volpot_pool *scratch,
                                       volpot_bie_problem *problem, int depth, bool *changed)
{
    volpot_boundary *boundary = &problem->boundary;
    const double leeway = depth == VOLPOT_JUDGE_FOUND ? VOLPOT_REFINE_LEEWAY : 1;
    volpot_refiner refiner = {call, problem, depth, leeway, NULL, NULL, 0, 0};
    volpot_judgement *judgements;
    bool failed = false;

    *changed = false;
    VOLPOT_NEW_RAW(call, scratch, judgements, boundary->count);
    VOLPOT_TRY(volpot_bie_problem_judge(call, scratch, problem, depth, judgements));
    for (size_t p = 0; p < boundary->count; p++)
        failed |= judgements[p].error > leeway * judgements[p].allowed;
    if (!failed) return VOLPOT_OK;

    refiner.judgements = judgements;
    VOLPOT_RESERVE(call, &problem->pool, refiner.panels, refiner.capacity, 2 * boundary->count);
    for (size_t p = 0; p < boundary->count; p++) VOLPOT_TRY(volpot_refine_panel(&refiner, p));
    *changed = refiner.count > boundary->count;
    volpot_pool_drop(&problem->pool, boundary->panels);
    boundary->panels = refiner.panels;
    boundary->count = refiner.count;
    volpot_boundary_link(boundary);
    if (*changed) {
        volpot_release(problem->system);
        problem->system = NULL;
    }
    return VOLPOT_OK;
}

volpot_status volpot_bie_problem_refine(volpot_call *call, volpot_bie_problem *problem, int depth,
                                        bool *changed)
{
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_refine_all(call, &scratch, problem, depth, changed);

    volpot_pool_free(&scratch);
    return status;
}
