/* Reads each panel's error and noise off its series, and then cleans the series for evaluation. */
#include "boundary/outcome.h"

/* Noise in the data shows about this many times over in the solution, there and next door. */
#define VOLPOT_ASSESS_SPREAD 3.0
/* Above this kappa, in the frame, a usual element is many decay lengths long. */
#define VOLPOT_ASSESS_SCREENED 100.0

static double volpot_assess_sigma_weight(const volpot_panels *panels, size_t side)
{
    const volpot_boundary_panel *panel = &panels->list[side / 2];

    return volpot_sigma_weight(panel->nodes, volpot_zone_kappa(volpot_side_zone(panels, side)).re *
                                                 volpot_panel_length(panel));
}

/* Adds the spectrum of P on a side, which is that of u less h. */
static void volpot_assess_subtracted(const volpot_outcome *outcome, size_t side, double weight,
                                     volpot_assessment *own)
{
    const volpot_sides *sides = outcome->system->sides;
    const size_t at = volpot_sides_series(sides, side);
    const int n = volpot_side_nodes(sides, side);
    const int kind = outcome->background->sources[sides->zone_of[sides->first[side]]].kind;
    volpot_trace_spectrum *spectrum = kind == VOLPOT_KNOWN_SHARED ? &own->spectrum : &own->smooth;
    volpot_complex u[VOLPOT_PANEL_MAX_NODES], sigma[VOLPOT_PANEL_MAX_NODES];

    for (size_t k = 0; k < (size_t)n; k++) {
        u[k] = volpot_csub(outcome->series.u[at + k], outcome->h.u[at + k]);
        sigma[k] = volpot_csub(outcome->series.sigma[at + k], outcome->h.sigma[at + k]);
    }
    own->smooth.count = n;
    volpot_spectrum_add(spectrum, u, n, 1);
    volpot_spectrum_add(spectrum, sigma, n, weight);
}

/* Adds the spectrum of one of the solution's traces, less its last terms that are within `noise`.
 */
static void volpot_assess_trace(const volpot_complex *series, int n, double weight, double noise,
                                volpot_assessment *own)
{
    volpot_complex kept[VOLPOT_PANEL_MAX_NODES] = {{0, 0}};

    memcpy(kept, series, (size_t)volpot_series_trim(series, n, noise / weight) * sizeof *series);
    volpot_spectrum_add(&own->spectrum, kept, n, weight);
}

/* Sets a panel's spectra and slope. Returns the noise in its data: their tail, as far as rounded
 * places explain it, or what the survey found rough. */
static double volpot_assess_panel(const volpot_outcome *outcome, const volpot_panels *panels,
                                  const volpot_conditions *conditions, const volpot_aim *aim,
                                  size_t p)
{
    const volpot_sides *sides = outcome->system->sides;
    const volpot_boundary_panel *panel = &panels->list[p];
    const int32_t index = conditions->of_arc[panel->arc];
    const int n = panel->nodes;
    volpot_assessment *own = &outcome->assessments[p];
    /* A thin zone magnifies the rounding in what is unknown. */
    const double thin = panel->slender > 1 ? panel->slender * volpot_aim_noise(aim) : 0;
    double noise = 0;

    for (size_t side = 2 * p; side < 2 * p + 2; side++) {
        const size_t at = volpot_sides_series(sides, side), first = sides->first[side];

        if (!volpot_side_zone(panels, side)) continue;
        const double weight = volpot_assess_sigma_weight(panels, side);
        volpot_assess_subtracted(outcome, side, weight, own);
        const bool fixed = volpot_node_is_fixed(sides, outcome->system->alpha, first);
        const bool shared = volpot_panel_arc(panels, p)->role == VOLPOT_INTERFACE;
        volpot_assess_trace(outcome->series.u + at, n, 1, fixed ? 0 : thin, own);
        volpot_assess_trace(outcome->series.sigma + at, n, weight, fixed || shared ? thin : 0, own);
        own->slope = fmax(own->slope,
                          2 * volpot_cabs(outcome->series.u[at + 1]) / volpot_panel_length(panel));
        for (size_t i = first; i < sides->first[side + 1]; i++)
            own->slope = fmax(own->slope, volpot_cabs(outcome->whole.sigma[i]) / sides->speed[i]);
        if (index < 0 || !volpot_wall_data_vary(&conditions->list[index].g)) continue;

        const double blur =
            fmax(volpot_blur(&panels->zones->domain->frame, volpot_panel_joint(panels, p, 0)->xy),
                 volpot_blur(&panels->zones->domain->frame, volpot_panel_joint(panels, p, 1)->xy));
        volpot_trace_spectrum given;

        memset(&given, 0, sizeof given);
        volpot_spectrum_add(&given, (fixed ? outcome->series.u : outcome->series.sigma) + at, n,
                            fixed ? 1 : weight);
        noise = fmax(noise,
                     fmin(volpot_spectrum_tail(&given) + given.size[n - 3], 4 * blur * own->slope));
    }
    return fmax(noise, panel->rough ? panel->miss : 0);
}

/* Zeroes the last terms of a side's series that are at most `least` in u. On a short panel they
 * hold only noise, which a gradient would magnify. Returns how many terms are left. */
static int volpot_assess_trim(const volpot_sides *sides, volpot_traces series, size_t side,
                              double least)
{
    const size_t at = volpot_sides_series(sides, side);
    const int n = volpot_side_nodes(sides, side);
    const int u = volpot_series_trim(series.u + at, n, least);
    const int sigma = volpot_series_trim(series.sigma + at, n,
                                         least / volpot_assess_sigma_weight(&sides->panels, side));

    memset(series.u + at + u, 0, (size_t)(n - u) * sizeof *series.u);
    memset(series.sigma + at + sigma, 0, (size_t)(n - sigma) * sizeof *series.sigma);
    return VOLPOT_MAX(u, sigma);
}

/* Sets what each side's u must gain at each end to meet its mate's. The less accurate gives way. */
static void volpot_assess_gaps(const volpot_outcome *outcome, const volpot_panels *panels,
                               bool linear, volpot_complex *gaps)
{
    const volpot_sides *sides = outcome->system->sides;

    for (size_t side = 0; side < 2 * panels->count; side++) {
        const int end = 1 - (int)(side % 2); /* its mate's is the other, so each pair comes once */
        int ends[2] = {end, 0};
        volpot_complex values[2];
        double errors[2];

        if (!volpot_side_zone(panels, side) ||
            volpot_panel_joint(panels, side / 2, end)->kind == VOLPOT_JOINT_JUMP)
            continue;
        const size_t pair[2] = {side, volpot_side_mate(panels, side, end, &ends[1])};
        for (int k = 0; k < 2; k++) {
            const volpot_assessment *own = &outcome->assessments[pair[k] / 2];

            values[k] = volpot_series_end(outcome->h.u + volpot_sides_series(sides, pair[k]),
                                          volpot_side_nodes(sides, pair[k]), ends[k]);
            /* Rounding alone goes to the longer one, where it makes the lesser slope. */
            errors[k] =
                volpot_panel_length(&panels->list[pair[k] / 2]) *
                (linear ? 1
                        : (volpot_spectrum_tail(&own->spectrum) + own->floor) / outcome->unit +
                              DBL_EPSILON);
        }
        const volpot_complex gap = volpot_csub(values[1], values[0]);
        gaps[2 * pair[0] + (size_t)ends[0]] =
            volpot_cscale(gap, errors[0] / (errors[0] + errors[1]));
        gaps[2 * pair[1] + (size_t)ends[1]] =
            volpot_cscale(gap, -errors[1] / (errors[0] + errors[1]));
    }
}

/* Closes the gaps with the two terms after a series' last, which hardly show at a distance. */
static void volpot_assess_join(const volpot_outcome *outcome, const volpot_complex *gaps)
{
    const volpot_sides *sides = outcome->system->sides;

    for (size_t side = 0; side < 2 * sides->panels.count; side++) {
        volpot_complex *u = outcome->h.u + volpot_sides_series(sides, side);

        if (volpot_side_nodes(sides, side) == 0) continue;
        const int m = outcome->assessments[side / 2].terms;
        const volpot_complex start = volpot_cscale(gaps[2 * side], m % 2 ? -1 : 1);
        u[m] = volpot_cscale(volpot_cadd(gaps[2 * side + 1], start), 0.5);
        u[m + 1] = volpot_cscale(volpot_csub(gaps[2 * side + 1], start), 0.5);
    }
}

volpot_status volpot_outcome_assess(volpot_call *call, volpot_outcome *outcome,
                                    const volpot_panels *panels,
                                    const volpot_conditions *conditions, const volpot_aim *aim,
                                    bool linear)
{
    const volpot_sides *sides = outcome->system->sides;
    volpot_complex *gaps;
    double *noise;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &outcome->pool, outcome->assessments, panels->count);
    VOLPOT_NEW(call, &scratch, noise, panels->count);
    VOLPOT_NEW(call, &scratch, gaps, 4 * panels->count);
    for (size_t p = 0; p < panels->count; p++)
        noise[p] = volpot_assess_panel(outcome, panels, conditions, aim, p);
    for (size_t p = 0; p < panels->count; p++) {
        volpot_assessment *own = &outcome->assessments[p];
        const double *last = own->spectrum.size + own->spectrum.count - 1;
        double nearby = 0;

        for (int end = 0; end < 2; end++) {
            const volpot_joint *joint = volpot_panel_joint(panels, p, end);

            for (int32_t r = joint->first; r < joint->first + joint->degree; r++)
                nearby = fmax(nearby, noise[panels->rays[r].end / 2]);
        }
        /* A screened potential's errors are local, and so as rough as its mesh. */
        if (volpot_panel_kappa(panels, p).re > VOLPOT_ASSESS_SCREENED)
            nearby += outcome->background->error;
        own->floor = volpot_aim_noise(aim) + VOLPOT_ASSESS_SPREAD * nearby;
        own->cut =
            linear ? -1
                   : fmin(own->floor, 2 * fmax(fmax(last[0], last[-1]),
                                               fmax(last[-2], volpot_spectrum_tail(&own->smooth))));
        for (size_t side = 2 * p; side < 2 * p + 2; side++) {
            if (!volpot_side_zone(panels, side)) continue;
            const int terms = volpot_assess_trim(sides, outcome->h, side, own->cut);
            own->terms = VOLPOT_MAX(own->terms, terms);
            volpot_assess_trim(sides, outcome->series, side, own->cut);
        }
    }
    volpot_assess_gaps(outcome, panels, linear, gaps);
    volpot_assess_join(outcome, gaps);
    return VOLPOT_OK;
}
