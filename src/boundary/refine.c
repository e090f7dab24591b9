/* Judges the panels of a solve, and refines those that fail in one go: by more nodes where the
 * solution is smooth, and by geometric grading toward a corner where it goes as a power of r. */
#include "boundary/outcome.h"

/* A refined panel aims this many times below what it is allowed, since another solve costs more
 * than a node or two. */
#define VOLPOT_REFINE_MARGIN 6.0
/* The floor is the usual size of noise. Among many panels, some show this many times as much. */
#define VOLPOT_REFINE_NOISE 16.0
/* The nodes of the panel that touches a graded corner. Twice as many would gain what one more level
 * does, at a higher cost. */
#define VOLPOT_REFINE_TIP_NODES 6
/* The most that the lengths at a graded joint differ: two levels, and some slack. */
#define VOLPOT_REFINE_UNEVEN 20.0
/* A curvature that jumps gives r^2 log r. */
#define VOLPOT_REFINE_KNOT_EXPONENT 2.0

typedef struct volpot_judge {
    const volpot_outcome *outcome;
    const volpot_aim *aim;
    volpot_panels *panels;
    double *exponents; /* of each joint */
} volpot_judge;

/* One panel's errors in u, in its middle and at each end, and what it is allowed. */
typedef struct volpot_judgement {
    double error, end_error[2], allowed;
    double excess; /* of the largest, or 0 if refining cannot lessen it */
} volpot_judgement;

static size_t volpot_judge_joint(const volpot_panels *panels, size_t p, int end)
{
    return (size_t)panels->rays[panels->list[p].ray[end]].joint;
}

/* Data can make a joint more singular than its angles do, so one that has needed grading again is
 * given a lower exponent. */
static volpot_status volpot_judge_exponents(volpot_call *call, volpot_pool *scratch,
                                            volpot_judge *judge)
{
    const volpot_system *system = judge->outcome->system;
    const volpot_panels *panels = judge->panels;
    bool *fixed;

    VOLPOT_NEW_RAW(call, scratch, judge->exponents, panels->joint_count);
    VOLPOT_NEW_RAW(call, scratch, fixed, panels->count);
    for (size_t p = 0; p < panels->count; p++)
        fixed[p] = volpot_node_is_fixed(system->sides, system->alpha, system->sides->first[2 * p]);
    for (size_t j = 0; j < panels->joint_count; j++) {
        const volpot_joint *joint = &panels->joints[j];

        judge->exponents[j] = joint->kind < VOLPOT_JOINT_CORNER
                                  ? VOLPOT_REFINE_KNOT_EXPONENT
                                  : volpot_joint_exponent(panels, joint, fixed);
        judge->exponents[j] =
            fmin(judge->exponents[j], fmax(1, ldexp(2 * VOLPOT_MAX_EXPONENT, -joint->graded)));
    }
    return VOLPOT_OK;
}

static volpot_locale volpot_judge_locale(const volpot_judge *judge, size_t p)
{
    volpot_locale locale = volpot_panel_locale(judge->panels, p);

    if (locale.corner) locale.exponent = judge->exponents[judge->panels->list[p].corner];
    return locale;
}

/* Terms that are hardly above the floor are the same noise. */
static bool volpot_assessment_is_noise(const volpot_assessment *own)
{
    return fmax(volpot_spectrum_tail(&own->spectrum), volpot_spectrum_tail(&own->smooth)) <=
           2 * own->floor;
}

static volpot_judgement volpot_judge_panel(const volpot_judge *judge, size_t p)
{
    const volpot_panels *panels = judge->panels;
    const volpot_assessment *own = &judge->outcome->assessments[p];
    const volpot_locale locale = volpot_judge_locale(judge, p);
    volpot_judgement judgement = {
        0,
        {0, 0},
        fmax(volpot_aim_allowed(judge->aim, panels, &locale, own->spectrum.count),
             fmin(VOLPOT_REFINE_NOISE * own->floor,
                  judge->aim->share * volpot_aim_bound(judge->aim) / 2)),
        0};

    if (volpot_assessment_is_noise(own)) return judgement;
    if (volpot_spectrum_tail(&own->spectrum) > own->floor)
        judgement.error = volpot_spectrum_error(&own->spectrum);
    if (volpot_spectrum_tail(&own->smooth) > own->floor)
        judgement.error = fmax(judgement.error, volpot_spectrum_error(&own->smooth));

    if (volpot_panel_can_split(panels, p, -1))
        judgement.excess = judgement.error / judgement.allowed;
    for (int end = 0; end < 2; end++) {
        const size_t j = volpot_judge_joint(panels, p, end);

        if (panels->joints[j].kind == VOLPOT_JOINT_SMOOTH ||
            own->spectrum.at_end[end] <= own->floor / 2)
            continue;
        judgement.end_error[end] =
            volpot_spectrum_end_error(&own->spectrum, end, judge->exponents[j]);
        if (volpot_panel_can_split(panels, p, end))
            judgement.excess =
                fmax(judgement.excess,
                     fmax(judgement.error, judgement.end_error[end]) / judgement.allowed);
    }
    return judgement;
}

/* Counts a panel's errors where the promise holds. */
static void volpot_verdict_count(const volpot_judge *judge, size_t p,
                                 const volpot_judgement *judgement, volpot_verdict *verdict)
{
    const volpot_panels *panels = judge->panels;
    const volpot_boundary_panel *panel = &panels->list[p];
    const volpot_assessment *own = &judge->outcome->assessments[p];
    const volpot_locale locale = volpot_judge_locale(judge, p);
    const int end = judgement->end_error[1] > judgement->end_error[0];
    const double *place = volpot_panel_joint(panels, p, end)->xy;
    const double error = fmax(judgement->error, judgement->end_error[end]);
    const double counted = fmax(error, panel->miss) * volpot_locale_influence(panels, &locale);
    /* Noise counts for the gradient too, but not beside a jump in curvature: panels that are short
     * enough for it magnify rounding, and no length does better than about 1e-8. */
    const bool knotted = locale.corner && locale.corner->graded &&
                         locale.reach < volpot_joint_zone(panels, locale.corner);
    const double slope = volpot_locale_is_cornered(panels, &locale) ? 0
                         : error > VOLPOT_REFINE_NOISE * own->floor
                             ? error * volpot_locale_slope(panels, &locale, panel->nodes)
                         : knotted
                             ? 0
                             : own->cut / 3 * volpot_locale_slope(panels, &locale, own->terms);

    if (counted > verdict->error) {
        verdict->error = counted;
        verdict->rough = panel->miss >= error;
        memcpy(verdict->place, place, sizeof verdict->place);
    }
    if (slope > verdict->slope_error) {
        verdict->slope_error = slope;
        memcpy(verdict->slope_place, place, sizeof verdict->slope_place);
    }
    verdict->excess = fmax(verdict->excess, judgement->excess);
    verdict->failures += judgement->excess > 1;
}

/* A corner is singular if its data jump, or if its exponent is at most 1 and the terms beside it
 * fall slowly, well above their noise. */
static bool volpot_judge_is_singular(const volpot_judge *judge, size_t j)
{
    const volpot_joint *joint = &judge->panels->joints[j];

    if (joint->kind == VOLPOT_JOINT_JUMP) return true;
    if (joint->kind != VOLPOT_JOINT_CORNER || judge->exponents[j] > 1 + 1e-6) return false;
    for (int32_t r = joint->first; r < joint->first + joint->degree; r++) {
        const int32_t end = judge->panels->rays[r].end;
        const volpot_assessment *own = &judge->outcome->assessments[end / 2];
        const bool slow = volpot_spectrum_is_slow(&own->spectrum, judge->exponents[j]) &&
                          own->spectrum.at_end[end % 2] > own->spectrum.at_end[1 - end % 2] / 2;

        /* Grading may have gone on until only noise is left. */
        if (own->spectrum.at_end[end % 2] > 10 * own->floor ? slow : joint->graded > 0) return true;
    }
    return false;
}

static volpot_status volpot_verdict_list(volpot_call *call, volpot_pool *pool,
                                         const volpot_judge *judge, volpot_verdict *verdict)
{
    size_t capacity = 0;

    for (size_t j = 0; j < judge->panels->joint_count; j++) {
        const volpot_joint *joint = &judge->panels->joints[j];
        const volpot_singularity singularity = {
            {joint->xy[0], joint->xy[1]},
            joint->kind == VOLPOT_JOINT_JUMP ? 0 : fmin(judge->exponents[j], 1 - 1e-6)};

        if (!volpot_judge_is_singular(judge, j)) continue;
        VOLPOT_RESERVE(call, pool, verdict->singularities, capacity,
                       verdict->singularity_count + 1);
        verdict->singularities[verdict->singularity_count++] = singularity;
    }
    return VOLPOT_OK;
}

/* ---- Refining ---- */

/* A panel that is being graded, as it was when it was solved on. */
typedef struct volpot_grading {
    const volpot_assessment *assessment;
    double length;
    double error; /* at the end that it is graded toward */
    int end;
} volpot_grading;

static int volpot_refine_clamp(int nodes, int most)
{
    return VOLPOT_MAX(VOLPOT_PANEL_MIN_NODES, VOLPOT_MIN(nodes, most));
}

/* What a refined panel aims at. */
static double volpot_refine_aim(const volpot_judge *judge, const volpot_locale *locale, int nodes,
                                double floor)
{
    return fmax(volpot_aim_allowed(judge->aim, judge->panels, locale, nodes) / VOLPOT_REFINE_MARGIN,
                floor / 2);
}

/* The nodes that a part of a graded panel needs for what is smooth in its series. Those of the
 * solution hold the corner's terms too, so they can only keep it from having too few. */
static int volpot_refine_smooth(const volpot_grading *grading, double share, int level, double aim)
{
    const volpot_assessment *own = grading->assessment;
    /* A few terms say little of a part that is not much shorter. */
    const int nodes = VOLPOT_MAX(volpot_spectrum_nodes(&own->spectrum, share, aim), 8 - level);

    return VOLPOT_MAX(VOLPOT_MIN(nodes, own->spectrum.count + 1 - level),
                      volpot_spectrum_nodes(&own->smooth, share, aim));
}

/* Grades panel p toward one end. There u has a term A r^q, whose error on n nodes from the corner
 * to r is about A r^q n^-2q. From r / 4 to r, the corner is on the Bernstein ellipse 3, and the
 * last two terms are about A r^q 3^(2 - n) n^-(q + 1). At a jump q is 0. */
static volpot_status volpot_refine_grade(volpot_call *call, const volpot_judge *judge, size_t p,
                                         const volpot_grading *grading)
{
    volpot_panels *panels = judge->panels;
    const size_t j = volpot_judge_joint(panels, p, grading->end);
    const int kind = panels->joints[j].kind;
    const double power = kind == VOLPOT_JOINT_JUMP ? 0 : judge->exponents[j];
    const double floor = grading->assessment->floor;
    const double amplitude =
        fmax(grading->error * pow(grading->assessment->spectrum.count, 2 * power),
             panels->joints[j].jump);
    /* A smooth joint has no singularity of its own, nor has the inside of a cusp: it is only near
     * something. */
    const bool regular =
        kind == VOLPOT_JOINT_SMOOTH || (kind != VOLPOT_JOINT_JUMP && panels->list[p].slender > 1 &&
                                        volpot_panel_ends_in_cusp(panels, &panels->list[p]));
    const int levels = regular ? 1 + panels->joints[j].graded : INT32_MAX;
    volpot_locale locale = volpot_panel_locale(panels, p);

    locale.exponent = judge->exponents[j];
    for (int level = 0; level < levels && volpot_panel_can_split(panels, p, grading->end);
         level++) {
        const double reach = volpot_panel_length(&panels->list[p]), share = reach / grading->length;
        int nodes = VOLPOT_PANEL_MIN_NODES;

        VOLPOT_TRY(volpot_panels_grade(call, panels, p, grading->end));
        locale.corner = kind == VOLPOT_JOINT_SMOOTH ? NULL : &panels->joints[j];
        locale.reach = reach;
        locale.length = (1 - VOLPOT_GRADING) * reach;
        while (nodes < VOLPOT_PANEL_MAX_NODES &&
               amplitude * pow(share, power) * pow(3, 2 - nodes) * pow(nodes, -1 - power) >
                   volpot_refine_aim(judge, &locale, nodes, floor))
            nodes++;
        const int smooth = volpot_refine_smooth(grading, (1 - VOLPOT_GRADING) * share, level,
                                                volpot_refine_aim(judge, &locale, nodes, floor));
        panels->list[panels->count - 1].nodes =
            volpot_refine_clamp(VOLPOT_MAX(nodes, smooth), VOLPOT_PANEL_MAX_NODES);

        locale.reach = locale.length = VOLPOT_GRADING * reach;
        const double aim = volpot_refine_aim(judge, &locale, VOLPOT_REFINE_TIP_NODES, floor);
        nodes = volpot_refine_smooth(grading, VOLPOT_GRADING * share, level + 1, aim);
        nodes = panels->list[p].nodes = volpot_refine_clamp(
            VOLPOT_MAX(VOLPOT_REFINE_TIP_NODES, nodes), VOLPOT_PANEL_USUAL_NODES);
        if (amplitude * pow(VOLPOT_GRADING * share / (nodes * nodes), power) <= aim) break;
    }
    return VOLPOT_OK;
}

/* How panel p stands at one end. */
typedef struct volpot_end_need {
    double error; /* of a singularity there that must be lessened, or 0 */
    int nodes;    /* that would do so without grading */
} volpot_end_need;

static volpot_end_need volpot_refine_end(const volpot_judge *judge, size_t p, int end,
                                         const volpot_judgement *judgement, double aim)
{
    const volpot_trace_spectrum *spectrum = &judge->outcome->assessments[p].spectrum;
    const size_t j = volpot_judge_joint(judge->panels, p, end);
    const int kind = judge->panels->joints[j].kind;
    const double error =
        kind == VOLPOT_JOINT_SMOOTH ? volpot_spectrum_error(spectrum) : judgement->end_error[end];
    const double power = kind == VOLPOT_JOINT_JUMP ? 0 : judge->exponents[j];
    volpot_end_need need = {0, 0};

    if (error <= aim) return need;
    need.nodes = volpot_spectrum_nodes(spectrum, 1, aim * volpot_spectrum_tail(spectrum) / error);
    /* What is near a smooth joint must be plainly of that end, and too much for more nodes. */
    if (!volpot_spectrum_is_slow(spectrum, power) ||
        !volpot_panel_can_split(judge->panels, p, end) ||
        spectrum->at_end[end] <
            (kind == VOLPOT_JOINT_SMOOTH ? 4 : 0.1) * spectrum->at_end[1 - end] ||
        (kind == VOLPOT_JOINT_SMOOTH && need.nodes <= VOLPOT_PANEL_USUAL_NODES))
        return need;
    need.error = error;
    need.nodes = (int)fmin(
        1e3, fmax(need.nodes, ceil(spectrum->count * pow(error / aim, 0.5 / fmax(power, 0.01)))));
    return need;
}

/* Halves panel p. That about doubles the logarithm of the ellipse that its terms fall by. */
static volpot_status volpot_refine_halve(volpot_call *call, const volpot_judge *judge, size_t p,
                                         int needed)
{
    volpot_boundary_panel *panel = &judge->panels->list[p];

    panel->nodes =
        volpot_refine_clamp(VOLPOT_MAX((2 * needed + 2) / 3, VOLPOT_MIN(panel->nodes, needed)),
                            VOLPOT_PANEL_USUAL_NODES);
    return volpot_panels_cut(call, judge->panels, p, 0, 0, VOLPOT_JOINT_SMOOTH);
}

static volpot_status volpot_refine_panel(volpot_call *call, const volpot_judge *judge, size_t p,
                                         const volpot_judgement *judgement, bool *graded)
{
    volpot_panels *panels = judge->panels;
    const volpot_assessment *own = &judge->outcome->assessments[p];
    const double aim = fmax(judgement->allowed / VOLPOT_REFINE_MARGIN, own->floor / 2);
    const double length = volpot_panel_length(&panels->list[p]);
    const volpot_end_need needs[2] = {volpot_refine_end(judge, p, 0, judgement, aim),
                                      volpot_refine_end(judge, p, 1, judgement, aim)};
    const bool singular = needs[0].error > 0 || needs[1].error > 0;
    const int had = own->spectrum.count;
    /* A few more than usual are cheaper than halving. */
    const int most = singular ? VOLPOT_MIN(had + VOLPOT_REFINE_TIP_NODES, VOLPOT_PANEL_USUAL_NODES)
                              : VOLPOT_PANEL_USUAL_NODES + 4;
    int nodes = volpot_spectrum_nodes(&own->spectrum, 1,
                                      aim * volpot_spectrum_tail(&own->spectrum) /
                                          fmax(volpot_spectrum_error(&own->spectrum), DBL_MIN));
    size_t parts[2] = {p, p};

    nodes = VOLPOT_MAX(VOLPOT_MAX(nodes, had + 1), volpot_spectrum_nodes(&own->smooth, 1, aim));
    nodes = VOLPOT_MAX(nodes, VOLPOT_MAX(needs[0].nodes, needs[1].nodes));
    if (nodes <= most) panels->list[p].nodes = nodes;
    if (nodes <= most) return VOLPOT_OK;
    if (!singular) return volpot_refine_halve(call, judge, p, nodes);
    if (needs[0].error > 0 && needs[1].error > 0) {
        parts[1] = panels->count;
        VOLPOT_TRY(volpot_panels_cut(call, panels, p, 0, 0, VOLPOT_JOINT_SMOOTH));
    }
    for (int end = 0; end < 2; end++) {
        const volpot_grading grading = {own, length, needs[end].error, end};

        if (needs[end].error == 0) continue;
        graded[volpot_judge_joint(panels, parts[end], end)] = true;
        VOLPOT_TRY(volpot_refine_grade(call, judge, parts[end], &grading));
    }
    return VOLPOT_OK;
}

/* Grades the longer panels at a joint to match its shortest. A panel that is far shorter than the
 * gap to its neighbour's first node would see the end of a slit there. */
static volpot_status volpot_refine_even(volpot_call *call, volpot_panels *panels, size_t j)
{
    const int32_t first = panels->joints[j].first, last = first + panels->joints[j].degree;
    double shortest = INFINITY;

    for (int32_t r = first; r < last; r++)
        shortest = fmin(shortest, volpot_panel_length(&panels->list[panels->rays[r].end / 2]));
    for (int32_t r = first; r < last; r++) {
        const size_t p = (size_t)panels->rays[r].end / 2;
        const int end = panels->rays[r].end % 2;

        while (volpot_panel_length(&panels->list[p]) > VOLPOT_REFINE_UNEVEN * shortest &&
               volpot_panel_can_split(panels, p, end)) {
            VOLPOT_TRY(volpot_panels_grade(call, panels, p, end));
            panels->list[p].nodes = VOLPOT_MAX(VOLPOT_REFINE_TIP_NODES, panels->list[p].nodes - 2);
        }
    }
    return VOLPOT_OK;
}

/* The error that corners leave elsewhere when even the shortest panel does not resolve them. With e
 * left at the corner, it is about e^2 / M, since it falls off as fast as e has. */
static double volpot_judge_unavoidable(const volpot_judge *judge)
{
    double worst = 0;

    for (size_t end = 0; end < 2 * judge->panels->count; end++) {
        const size_t j = volpot_judge_joint(judge->panels, end / 2, (int)(end % 2));
        const double p = judge->exponents[j],
                     length = volpot_panel_length(&judge->panels->list[end / 2]);

        if (judge->panels->joints[j].kind < VOLPOT_JOINT_CORNER || p >= 0.25 ||
            !volpot_spectrum_is_slow(&judge->outcome->assessments[end / 2].spectrum, p))
            continue;
        worst =
            fmax(worst, pow(VOLPOT_PANEL_SHORTEST / length, p) *
                            volpot_spectrum_end_error(
                                &judge->outcome->assessments[end / 2].spectrum, (int)(end % 2), p));
    }
    return worst < judge->aim->largest ? worst / judge->aim->largest * worst : 2 * worst;
}

volpot_status volpot_outcome_judge(volpot_call *call, volpot_outcome *outcome,
                                   const volpot_aim *aim, bool refine, volpot_panels *panels,
                                   volpot_verdict *verdict)
{
    const size_t count = panels->count, joints = panels->joint_count;
    volpot_aim relaxed = *aim;
    volpot_judge judge = {outcome, &relaxed, panels, NULL};
    volpot_judgement *judgements;
    bool *graded;
    VOLPOT_SCRATCH(scratch);

    memset(verdict, 0, sizeof *verdict);
    VOLPOT_NEW_RAW(call, &scratch, judgements, count);
    VOLPOT_NEW(call, &scratch, graded, joints);
    VOLPOT_TRY(volpot_judge_exponents(call, &scratch, &judge));
    relaxed.unavoidable = fmax(aim->unavoidable, volpot_judge_unavoidable(&judge));
    for (size_t p = 0; p < count; p++) {
        volpot_boundary_panel *panel = &panels->list[p];

        judgements[p] = volpot_judge_panel(&judge, p);
        volpot_verdict_count(&judge, p, &judgements[p], verdict);
        /* The survey passed its data when the aim was looser. */
        if (!refine || panel->rough ||
            panel->miss <= fmin(2 * judgements[p].allowed,
                                fmax(judgements[p].allowed, aim->share * volpot_aim_bound(aim))))
            continue;
        panel->sampled = false;
    }
    VOLPOT_TRY(volpot_verdict_list(call, &outcome->pool, &judge, verdict));
    if (!refine || verdict->failures == 0) return VOLPOT_OK;
    /* One that barely passes might fail in the next solve. */
    for (size_t p = 0; p < count; p++)
        if (judgements[p].excess > 0.4)
            VOLPOT_TRY(volpot_refine_panel(call, &judge, p, &judgements[p], graded));
    for (size_t j = 0; j < joints; j++) {
        if (graded[j]) VOLPOT_TRY(volpot_refine_even(call, panels, j));
        panels->joints[j].graded += graded[j];
        verdict->graded |= graded[j] && panels->joints[j].kind != VOLPOT_JOINT_SMOOTH;
    }
    volpot_panels_locate(panels);
    return VOLPOT_OK;
}
