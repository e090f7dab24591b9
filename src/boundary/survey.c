/* Fits the panels to the boundary data, before any solve. Each panel's data are sampled at more
 * nodes than it will have, and at probes between the outermost ones and its ends. */
#include "boundary/data.h"

#include "numerics/legendre.h"

enum {
    VOLPOT_SURVEY_NODES = VOLPOT_PANEL_MAX_NODES,
    /* At each end, VOLPOT_DATA_MARGIN from it and then VOLPOT_SURVEY_RUNG times as far. Beside a
     * corner, the nearer a probe is, the more of a small step its rounding hides. */
    VOLPOT_SURVEY_PROBES = 3,
    VOLPOT_SURVEY_SAMPLES = VOLPOT_SURVEY_NODES + 2 * VOLPOT_SURVEY_PROBES,
    VOLPOT_SURVEY_BATCH = 256 /* panels */
};
#define VOLPOT_SURVEY_RUNG 1e3
/* A miss of this many times the data's noise is what is left of a kink that has been located. */
#define VOLPOT_SURVEY_NOISE 64.0
/* Continuous data may leave a gap at a joint of up to about ten times their series' error. */
#define VOLPOT_SURVEY_CLEAR 30.0
/* Terms that fall more slowly than this may be those of a break. */
#define VOLPOT_SURVEY_SLOW 0.6

/* What the data on one side say at one of its ends. */
typedef struct volpot_surveyor_edge {
    volpot_complex value, slope; /* the slope is along the way from the end */
    double uncertainty, slope_error;
    bool known;
} volpot_surveyor_edge;

typedef struct volpot_surveyor {
    volpot_pool pool;
    volpot_panels *panels;
    const volpot_conditions *conditions;
    volpot_aim *aim;
    double analysis[VOLPOT_SURVEY_NODES * VOLPOT_SURVEY_NODES];
    volpot_surveyor_edge *edges; /* two for each side */
    size_t edge_capacity;
    bool changed, cornered; /* a panel has; a joint has become a corner */

    size_t count; /* of the sides in the batch */
    volpot_wall_point points[2 * VOLPOT_SURVEY_BATCH * VOLPOT_SURVEY_SAMPLES];
    volpot_complex values[2][2 * VOLPOT_SURVEY_BATCH * VOLPOT_SURVEY_SAMPLES]; /* g and alpha */
} volpot_surveyor;

/* What one function's samples on one side show, with errors in units of u. */
typedef struct volpot_finding {
    volpot_break_search search;
    volpot_trace_spectrum spectrum;
    double weight;      /* the error in u from a unit error in the function */
    double error, miss; /* of its series; the part of that which is more than rounding */
} volpot_finding;

static const volpot_wall *volpot_surveyor_wall(const volpot_surveyor *surveyor, size_t p)
{
    const int role = volpot_panel_arc(surveyor->panels, p)->role;

    if (role == VOLPOT_INTERFACE || role == VOLPOT_FLOATING) return NULL;
    return &surveyor->conditions->list[surveyor->conditions->of_arc[surveyor->panels->list[p].arc]];
}

/* Adds a side's points to the batch. */
static void volpot_surveyor_add(volpot_surveyor *surveyor, size_t side)
{
    const volpot_rule rule = volpot_gauss(VOLPOT_SURVEY_NODES);
    const double length = volpot_panel_length(&surveyor->panels->list[side / 2]);
    const double margin = VOLPOT_DATA_MARGIN * surveyor->panels->zones->domain->frame.diagonal;
    volpot_wall_point *points = surveyor->points + surveyor->count++ * VOLPOT_SURVEY_SAMPLES;

    for (int i = 0; i < VOLPOT_SURVEY_SAMPLES; i++) {
        const int probe = i - VOLPOT_SURVEY_NODES, rung = probe / 2;

        points[i].side = side;
        points[i].t = probe < 0 ? rule.nodes[i]
                                : (probe % 2 ? 1 : -1) *
                                      fmax(1 - 2 * margin * pow(VOLPOT_SURVEY_RUNG, rung) / length,
                                           rule.nodes[rule.count - 1]);
    }
}

static double volpot_largest(const volpot_complex *values, int n)
{
    double largest = 0;

    for (int i = 0; i < n; i++) largest = fmax(largest, volpot_cabs(values[i]));
    return largest;
}

/* The error in u from a unit error in g on the batch's side k: 1 for Dirichlet data, and else that
 * of a flux, unless alpha takes it up. */
static double volpot_surveyor_weight(const volpot_surveyor *surveyor, size_t k, int nodes)
{
    const size_t side = surveyor->points[k * VOLPOT_SURVEY_SAMPLES].side;
    const volpot_locale locale = volpot_panel_locale(surveyor->panels, side / 2);
    const double a = volpot_side_zone(surveyor->panels, side)->medium.a;

    if (volpot_panel_arc(surveyor->panels, side / 2)->role == VOLPOT_DIRICHLET) return 1;
    return 1 /
           fmax(2 * a / locale.length / volpot_sigma_weight(nodes, locale.decay * locale.length),
                volpot_cabs(surveyor->values[1][k * VOLPOT_SURVEY_SAMPLES]));
}

/* Raises the guesses of the solution's sizes to what the batch's data show. */
static void volpot_surveyor_guess(const volpot_surveyor *surveyor)
{
    volpot_aim *aim = surveyor->aim;

    for (size_t k = 0; k < surveyor->count && !aim->solved; k++) {
        const double size =
            volpot_surveyor_weight(surveyor, k, 1) *
            volpot_largest(surveyor->values[0] + k * VOLPOT_SURVEY_SAMPLES, VOLPOT_SURVEY_NODES);

        aim->largest = fmax(aim->largest, size);
        aim->operands = fmax(aim->operands, size);
        aim->steepest = fmax(aim->steepest, size / surveyor->panels->zones->domain->frame.diagonal);
    }
}

/* The rounding in data of some size and slope at a distance from a panel's end. Beside a corner
 * they may change by their size over the distance to it, also across the curve. */
static double volpot_surveyor_noise(const volpot_panels *panels, size_t p, double size,
                                    double slope, double distance)
{
    const volpot_boundary_panel *panel = &panels->list[p];
    const volpot_frame *frame = &panels->zones->domain->frame;
    const double blur = fmax(volpot_blur(frame, volpot_panel_joint(panels, p, 0)->xy),
                             volpot_blur(frame, volpot_panel_joint(panels, p, 1)->xy));
    const double room =
        panel->corner < 0 ? frame->diagonal : panel->reach - volpot_panel_length(panel) + distance;

    return 4 * DBL_EPSILON * size + blur * (slope + size / fmax(room, blur + DBL_MIN));
}

/* Analyses g, or alpha, on the batch's side k, and sets its edges if it is g. */
static volpot_finding volpot_surveyor_examine(volpot_surveyor *surveyor, size_t k, bool alpha)
{
    const volpot_wall_point *points = surveyor->points + k * VOLPOT_SURVEY_SAMPLES;
    const volpot_complex *values = surveyor->values[alpha] + k * VOLPOT_SURVEY_SAMPLES;
    const size_t side = points->side, p = side / 2;
    const double length = volpot_panel_length(&surveyor->panels->list[p]);
    const bool dirichlet = volpot_panel_arc(surveyor->panels, p)->role == VOLPOT_DIRICHLET;
    const double size =
        fmax(volpot_largest(values, VOLPOT_SURVEY_NODES), dirichlet ? surveyor->aim->largest : 0);
    volpot_complex series[VOLPOT_SURVEY_NODES];
    volpot_finding finding;
    double slope = 0, error;

    memset(&finding, 0, sizeof finding);
    volpot_series_analyse(surveyor->analysis, VOLPOT_SURVEY_NODES, values, series);
    for (int i = 1; i < VOLPOT_SURVEY_NODES; i++)
        slope += 2 * volpot_cabs(volpot_csub(values[i], values[i - 1])) / length;
    /* The outermost nodes, which are noisiest, have little weight in the series. */
    const volpot_break_search search = {
        surveyor->panels, surveyor->conditions, side, alpha,
        volpot_surveyor_noise(surveyor->panels, p, size, slope, length / 30)};
    finding.search = search;
    finding.weight = volpot_surveyor_weight(surveyor, k, VOLPOT_PANEL_USUAL_NODES / 2) *
                     (alpha ? surveyor->aim->largest : 1);
    volpot_spectrum_add(&finding.spectrum, series, VOLPOT_SURVEY_NODES, finding.weight);
    finding.error = error = volpot_spectrum_error(&finding.spectrum);
    if (volpot_spectrum_tail(&finding.spectrum) > 4 * search.noise * finding.weight)
        finding.miss = error;
    for (int i = VOLPOT_SURVEY_NODES; i < VOLPOT_SURVEY_SAMPLES; i++) {
        const double miss = volpot_cabs(volpot_csub(
            values[i], volpot_series_at(series, VOLPOT_SURVEY_NODES, points[i].t, NULL)));
        const double noise = volpot_surveyor_noise(surveyor->panels, p, size, slope,
                                                   (1 - fabs(points[i].t)) * length / 2);

        if (miss > VOLPOT_SURVEY_NOISE * fmax(noise, search.noise))
            finding.miss = fmax(finding.miss, miss * finding.weight);
    }
    for (int end = 0; end < 2 && !alpha; end++) {
        volpot_surveyor_edge *edge = &surveyor->edges[2 * side + (size_t)end];

        edge->value = volpot_series_at(series, VOLPOT_SURVEY_NODES, end ? 1 : -1, &edge->slope);
        edge->slope = volpot_cscale(
            edge->slope,
            (end ? -1 : 1) / volpot_panel_place(&surveyor->panels->list[p], 0, end ? 1 : -1).speed);
        edge->uncertainty =
            VOLPOT_SURVEY_CLEAR * (fmax(error, finding.miss) / finding.weight + search.noise);
        edge->slope_error = edge->uncertainty * volpot_slope_weight(VOLPOT_SURVEY_NODES, length, 0);
        edge->known = true;
    }
    return finding;
}

/* The least jump that matters: beside it, at the edge of its zone, the gradient is at its bound. */
static double volpot_surveyor_least_jump(const volpot_surveyor *surveyor)
{
    return VOLPOT_SHARE_BOUNDARY * VOLPOT_JUMP_ZONE *
           surveyor->panels->zones->domain->frame.diagonal * volpot_aim_slope_bound(surveyor->aim);
}

static void volpot_surveyor_make_corner(volpot_surveyor *surveyor, volpot_joint *joint)
{
    surveyor->cornered |= joint->kind < VOLPOT_JOINT_CORNER;
    joint->kind = VOLPOT_MAX(joint->kind, VOLPOT_JOINT_CORNER);
}

/* Cuts panel p at a break, grades it toward one at its end, or halves it if t is NaN. */
static volpot_status volpot_surveyor_split(volpot_call *call, volpot_surveyor *surveyor, size_t p,
                                           double t)
{
    volpot_panels *panels = surveyor->panels;

    surveyor->changed = true;
    surveyor->cornered |= fabs(t) < 1;
    panels->list[p].sampled = false;
    if (fabs(t) == 1) return volpot_panels_grade(call, panels, p, t > 0);
    return volpot_panels_cut(call, panels, p, isnan(t) ? 0 : t, 0,
                             isnan(t) ? VOLPOT_JOINT_SMOOTH : VOLPOT_JOINT_CORNER);
}

/* Splits a side's panel, or gives it the nodes that a finding needs. */
static volpot_status volpot_surveyor_act(volpot_call *call, volpot_surveyor *surveyor,
                                         const volpot_finding *finding)
{
    volpot_panels *panels = surveyor->panels;
    const size_t p = finding->search.side / 2;
    volpot_boundary_panel *panel = &panels->list[p];
    const volpot_locale locale = volpot_panel_locale(panels, p);
    const double noise = VOLPOT_SURVEY_NOISE * finding->search.noise * finding->weight;
    const double allowed =
        volpot_aim_allowed(surveyor->aim, panels, &locale, VOLPOT_PANEL_USUAL_NODES / 2);
    const bool room =
        volpot_panel_can_split(panels, p, -1) &&
        (double)panels->count * VOLPOT_PANEL_USUAL_NODES < surveyor->aim->max_unknowns;
    const bool fails = finding->miss > fmax(allowed, noise);
    const bool slow = volpot_spectrum_ratio(&finding->spectrum) > VOLPOT_SURVEY_SLOW ||
                      finding->miss > finding->error;
    const int nodes = volpot_spectrum_nodes(&finding->spectrum, 1,
                                            fmax(allowed / 2, fmax(finding->error, noise / 16)));
    double t = NAN, roughness = 0;

    /* A step leaves terms of a tenth of its height or more. */
    if (finding->miss > fmax(noise, fmin(allowed, volpot_surveyor_least_jump(surveyor) / 10))) {
        VOLPOT_TRY(volpot_find_roughness(call, &finding->search, &roughness));
        roughness *= finding->weight;
        if (roughness == 0 && room) VOLPOT_TRY(volpot_find_break(call, &finding->search, &t));
    }
    if (fabs(t) == 1) volpot_surveyor_make_corner(surveyor, volpot_panel_joint(panels, p, t > 0));
    if (room && volpot_spectrum_tail(&finding->spectrum) > 4 * roughness &&
        (fails || fabs(t) < 1 || (nodes > VOLPOT_PANEL_USUAL_NODES && !slow)))
        return volpot_surveyor_split(call, surveyor, p, t);
    panel->miss = fmax(panel->miss, finding->miss > noise ? fmax(finding->miss, roughness) : 0);
    panel->rough |= roughness > 0 || (fails && !room);
    if (nodes <= panel->nodes || panel->rough) return VOLPOT_OK;
    surveyor->changed |= panel->nodes < VOLPOT_PANEL_USUAL_NODES;
    panel->nodes = VOLPOT_MAX(panel->nodes, VOLPOT_MIN(nodes, VOLPOT_PANEL_USUAL_NODES));
    return VOLPOT_OK;
}

static volpot_status volpot_surveyor_batch(volpot_call *call, volpot_surveyor *surveyor)
{
    volpot_panels *panels = surveyor->panels;

    for (int alpha = 0; alpha < 2; alpha++)
        VOLPOT_TRY(volpot_data_at(call, panels, surveyor->conditions, alpha, true,
                                  surveyor->count * VOLPOT_SURVEY_SAMPLES, surveyor->points,
                                  surveyor->values[alpha]));
    volpot_surveyor_guess(surveyor);
    for (size_t k = 0; k < surveyor->count; k++) {
        const size_t p = surveyor->points[k * VOLPOT_SURVEY_SAMPLES].side / 2;

        for (int alpha = 0; alpha < 2 && panels->list[p].sampled; alpha++) {
            if (alpha && !volpot_wall_data_vary(&volpot_surveyor_wall(surveyor, p)->alpha))
                continue;
            const volpot_finding finding = volpot_surveyor_examine(surveyor, k, alpha);
            VOLPOT_TRY(volpot_surveyor_act(call, surveyor, &finding));
        }
    }
    surveyor->count = 0;
    return VOLPOT_OK;
}

/* Sets the edges of a panel whose data are constants, and the guesses that they give. */
static void volpot_surveyor_constant(volpot_surveyor *surveyor, size_t p, const volpot_wall *wall)
{
    const double scale =
        wall->kind == VOLPOT_DIRICHLET ? 1 : surveyor->panels->zones->domain->frame.scale;
    const volpot_surveyor_edge edge = {
        volpot_cscale(volpot_wall_data_constant(&wall->g), scale), {0, 0}, 0, 0, true};
    volpot_aim *aim = surveyor->aim;

    for (size_t k = 4 * p; k < 4 * p + 4; k++) surveyor->edges[k] = edge;
    if (aim->solved || wall->kind != VOLPOT_DIRICHLET) return;
    aim->largest = fmax(aim->largest, volpot_cabs(edge.value));
    aim->operands = fmax(aim->operands, aim->largest);
}

/* Looks at each panel that is not sampled, among the first `count`. */
static volpot_status volpot_surveyor_pass(volpot_call *call, volpot_surveyor *surveyor,
                                          size_t count)
{
    volpot_panels *panels = surveyor->panels;

    volpot_panels_locate(panels);
    for (size_t p = 0; p < count; p++) {
        const volpot_wall *wall = volpot_surveyor_wall(surveyor, p);

        if (panels->list[p].sampled) continue;
        panels->list[p].sampled = true;
        panels->list[p].rough = false;
        panels->list[p].miss = 0;
        if (!wall) continue;
        if (!volpot_wall_data_vary(&wall->g) && !volpot_wall_data_vary(&wall->alpha)) {
            volpot_surveyor_constant(surveyor, p, wall);
            continue;
        }
        for (size_t side = 2 * p; side < 2 * p + 2; side++)
            if (volpot_side_zone(panels, side)) volpot_surveyor_add(surveyor, side);
        if (surveyor->count < VOLPOT_SURVEY_BATCH) continue;
        VOLPOT_TRY(volpot_progress(call, "boundary data", (double)p / (double)count));
        VOLPOT_TRY(volpot_surveyor_batch(call, surveyor));
    }
    return surveyor->count ? volpot_surveyor_batch(call, surveyor) : VOLPOT_OK;
}

/* Classes the joint at the end of a wall's side by how its data meet those of the next wall. */
static void volpot_surveyor_joint(volpot_surveyor *surveyor, size_t side, int end)
{
    const volpot_panels *panels = surveyor->panels;
    volpot_joint *joint = volpot_panel_joint(panels, side / 2, end);
    int mate_end;
    const size_t mate = volpot_side_next_wall(panels, side, end, &mate_end);
    const volpot_surveyor_edge *own = &surveyor->edges[2 * side + (size_t)end];
    const volpot_surveyor_edge *other = &surveyor->edges[2 * mate + (size_t)mate_end];
    const int role = volpot_panel_arc(panels, side / 2)->role;

    if (!own->known || !other->known || role != volpot_panel_arc(panels, mate / 2)->role) return;
    const double gap = volpot_cabs(volpot_csub(own->value, other->value));
    const double kink = volpot_cabs(volpot_cadd(own->slope, other->slope));
    const bool jumps = gap > own->uncertainty + other->uncertainty;
    const bool rough =
        role == VOLPOT_DIRICHLET ? kink > own->slope_error + other->slope_error : jumps;
    const bool alpha_may_jump =
        role == VOLPOT_ROBIN &&
        volpot_surveyor_wall(surveyor, side / 2) != volpot_surveyor_wall(surveyor, mate / 2);

    if (role == VOLPOT_DIRICHLET && jumps && gap > volpot_surveyor_least_jump(surveyor)) {
        volpot_surveyor_make_corner(surveyor, joint);
        joint->kind = VOLPOT_JOINT_JUMP;
        joint->jump = fmax(joint->jump, gap);
    } else if (rough || alpha_may_jump) {
        volpot_surveyor_make_corner(surveyor, joint);
    }
}

static volpot_status volpot_surveyor_run(volpot_call *call, volpot_surveyor *surveyor)
{
    volpot_panels *panels = surveyor->panels;

    for (size_t count = 0; count < panels->count;) {
        const size_t old = count;

        count = panels->count;
        VOLPOT_RESERVE(call, &surveyor->pool, surveyor->edges, surveyor->edge_capacity, 4 * count);
        memset(surveyor->edges + 4 * old, 0, 4 * (count - old) * sizeof *surveyor->edges);
        VOLPOT_TRY(volpot_surveyor_pass(call, surveyor, count));
    }
    for (size_t side = 0; side < 2 * panels->count; side++)
        if (volpot_side_zone(panels, side) && volpot_surveyor_wall(surveyor, side / 2))
            volpot_surveyor_joint(surveyor, side, 1 - (int)(side % 2));
    return VOLPOT_OK;
}

volpot_status volpot_data_survey(volpot_call *call, volpot_panels *panels,
                                 const volpot_conditions *conditions, volpot_aim *aim,
                                 bool *changed)
{
    volpot_surveyor *surveyor;
    volpot_status status;
    bool any = false, vary = false;
    VOLPOT_SCRATCH(scratch);

    for (size_t p = 0; p < panels->count; p++) any |= !panels->list[p].sampled;
    if (!any) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, surveyor, 1);
    memset(surveyor, 0, offsetof(volpot_surveyor, points));
    surveyor->panels = panels;
    surveyor->conditions = conditions;
    surveyor->aim = aim;
    for (const volpot_wall *wall = conditions->list; wall < conditions->list + conditions->count;
         wall++)
        vary |= volpot_wall_data_vary(&wall->g) || volpot_wall_data_vary(&wall->alpha);
    if (vary) volpot_legendre_matrices(VOLPOT_SURVEY_NODES, surveyor->analysis, NULL);
    status = volpot_surveyor_run(call, surveyor);
    volpot_pool_free(&surveyor->pool);
    VOLPOT_TRY(status);

    const size_t count = panels->count;
    if (surveyor->cornered) VOLPOT_TRY(volpot_panels_balance(call, panels));
    volpot_panels_locate(panels);
    *changed |= surveyor->changed || panels->count > count;
    return VOLPOT_OK;
}
