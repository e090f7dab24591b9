/* Fits a stretch of a curve: samples it at Chebyshev points, cuts the series where it meets the
 * function's noise, and judges the arc by the samples that it misses. */
#include "geometry/fit.h"

#define VOLPOT_FIT_POINTS (VOLPOT_FIT_STEPS + 1)
/* A function that scatters by more than this share of the domain defines no curve. Single
 * precision is a little better. */
#define VOLPOT_FIT_NOISIEST 1e-6
/* Noise is measured at this many places, from differences of this order over this many points. */
#define VOLPOT_FIT_PROBES 5
#define VOLPOT_FIT_PROBE_ORDER 6
#define VOLPOT_FIT_PROBE_POINTS 13
/* Each end is probed at this many distances in t, down by fours to 2^-24, whose square is 4e-15. */
#define VOLPOT_FIT_END_PROBES 11

/* The curve at the Chebyshev points, less its chord. */
typedef struct volpot_fit_samples {
    double offsets[VOLPOT_FIT_POINTS][2];
    double rounding; /* what the rounding of coordinates, and of t, may put in them */
} volpot_fit_samples;

volpot_status volpot_fit_call(volpot_call *call, const volpot_piece *piece, size_t n,
                              const double *t, double *xy)
{
    for (size_t i = 0; i < 2 * n; i++) xy[i] = NAN;
    if (piece->fn(piece->user, n, t, xy) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the curve's function failed");
    for (size_t i = 0; i < n; i++)
        if (!isfinite(xy[2 * i]) || !isfinite(xy[2 * i + 1]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the curve is (%g, %g) at t = %.17g, which is not finite", xy[2 * i],
                               xy[2 * i + 1], t[i]);
    return VOLPOT_OK;
}

volpot_status volpot_fit_sample(volpot_fitter *fitter, int n, const double *t, double (*xy)[2])
{
    volpot_sketch *sketch = fitter->sketch;
    double within[VOLPOT_FIT_POINTS] = {0};

    for (int i = 0; i < n; i++) {
        within[i] = t[i] < fitter->low ? fitter->high - (fitter->low - t[i]) : t[i];
        within[i] = VOLPOT_MAX(fitter->low, VOLPOT_MIN(within[i], fitter->high));
    }
    fitter->samples += (size_t)n;

    VOLPOT_TRY(volpot_fit_call(sketch->call, fitter->piece, (size_t)n, within, xy[0]));
    for (int i = 0; i < n; i++) volpot_frame_enter(&sketch->frame, 1, xy[i], xy[i]);
    for (int i = 0; fitter->closed && i < n; i++)
        if (within[i] == fitter->high) memcpy(xy[i], fitter->closing, sizeof xy[i]);
    return VOLPOT_OK;
}

static double volpot_fit_survey_t(const volpot_fitter *fitter, int index)
{
    return fitter->low + (fitter->high - fitter->low) * ((index + 0.5) / VOLPOT_FIT_SURVEY);
}

volpot_status volpot_fit_begin(volpot_fitter *fitter, volpot_sketch *sketch,
                               const volpot_piece *piece)
{
    const double low = fmin(piece->from, piece->to), high = fmax(piece->from, piece->to);
    const double last[3] = {low, high, nextafter(high, low)};
    double t[VOLPOT_FIT_STEPS], ends[3][2];

    fitter->sketch = sketch;
    fitter->piece = piece;
    fitter->low = low;
    fitter->high = high;
    /* As sines, so that the table is exactly symmetric. */
    for (int i = 0; i <= VOLPOT_FIT_STEPS; i++)
        fitter->cosines[i] = fitter->cosines[i ? 2 * VOLPOT_FIT_STEPS - i : 0] =
            sin(VOLPOT_PI * (VOLPOT_FIT_STEPS - 2 * i) / (2 * VOLPOT_FIT_STEPS));
    for (int first = 0; first < VOLPOT_FIT_SURVEY; first += VOLPOT_FIT_STEPS) {
        for (int i = 0; i < VOLPOT_FIT_STEPS; i++) t[i] = volpot_fit_survey_t(fitter, first + i);
        VOLPOT_TRY(volpot_fit_sample(fitter, VOLPOT_FIT_STEPS, t, fitter->survey + first));
    }
    /* The curve is closed if only the rounding of its last t parts its ends. At infinite speed, as
     * in sqrt(sin t), that can be far. */
    VOLPOT_TRY(volpot_fit_sample(fitter, 3, last, ends));
    memcpy(fitter->closing, ends[0], sizeof ends[0]);
    fitter->closed = volpot_plane_distance(ends[0], ends[1]) <=
                     4 * (sketch->frame.noise + volpot_plane_distance(ends[1], ends[2]));
    return VOLPOT_OK;
}

/* The point of a fit's range that the point x of [-1, 1] stands for. The ends are exact. */
static double volpot_fit_t(const volpot_fit *fit, double x)
{
    const double half = (fit->to - fit->from) / 2;
    return x <= 0 ? fit->from + (1 + x) * half : fit->to - (1 - x) * half;
}

/* Sets a point's place along the chord, from -1 to 1, and returns its height over it in chords. */
static double volpot_fit_project(const volpot_fit *fit, const double point[2], double *x)
{
    const double *a = fit->ends[0], *b = fit->ends[1];
    const double chord[2] = {b[0] - a[0], b[1] - a[1]},
                 offset[2] = {point[0] - a[0], point[1] - a[1]};
    const double square = volpot_plane_dot(chord, chord);

    *x = 2 * volpot_plane_dot(offset, chord) / square - 1;
    return volpot_plane_cross(chord, offset) / square;
}

static void volpot_fit_by_parameter(const volpot_fitter *fitter, const volpot_fit *fit,
                                    const double *t, double (*xy)[2], volpot_fit_samples *samples)
{
    const double *a = fit->ends[0], *b = fit->ends[1];
    const double speed = volpot_plane_distance(a, b) / (fit->to - fit->from);

    for (int i = 0; i < VOLPOT_FIT_POINTS; i++)
        for (int axis = 0; axis < 2; axis++)
            samples->offsets[i][axis] =
                (xy[i][axis] - a[axis]) -
                (b[axis] - a[axis]) * ((t[i] - fit->from) / (fit->to - fit->from));
    samples->rounding = 2 * fitter->sketch->frame.noise +
                        DBL_EPSILON / 2 * speed * fmax(fabs(fit->from), fabs(fit->to));
}

/* Moves each inner sample, by bisection in t, until it lies over its Chebyshev point of the chord
 * to a tenth of their spacing. Sets *found unless the curve turns back or skips one. */
static volpot_status volpot_fit_spread(volpot_fitter *fitter, const volpot_fit *fit,
                                       const double *t, double (*xy)[2], bool *found)
{
    const double *cosines = fitter->cosines;
    double x[VOLPOT_FIT_POINTS], low[VOLPOT_FIT_POINTS], high[VOLPOT_FIT_POINTS];
    int pending[VOLPOT_FIT_POINTS], count = 0;

    *found = false;
    for (int i = 0; i < VOLPOT_FIT_POINTS; i++) {
        (void)volpot_fit_project(fit, xy[i], x + i);
        if (i && !(x[i] > x[i - 1] - (1 - cosines[1]) / 10)) return VOLPOT_OK;
    }
    for (int i = 1, above = 1; i < VOLPOT_FIT_STEPS; i++) {
        while (above < VOLPOT_FIT_STEPS && x[above] < -cosines[i]) above++;
        low[i] = t[above - 1];
        high[i] = t[above];
        pending[count++] = i;
    }
    while (count > 0) {
        double middles[VOLPOT_FIT_POINTS], points[VOLPOT_FIT_POINTS][2];
        int kept = 0;

        for (int k = 0; k < count; k++) middles[k] = (low[pending[k]] + high[pending[k]]) / 2;
        VOLPOT_TRY(volpot_fit_sample(fitter, count, middles, points));
        for (int k = 0; k < count; k++) {
            const int i = pending[k];

            memcpy(xy[i], points[k], sizeof xy[i]);
            (void)volpot_fit_project(fit, xy[i], x + i);
            if (fabs(x[i] + cosines[i]) <= (cosines[i - 1] - cosines[i + 1]) / 20) continue;
            /* A speed that is infinite at t = 0 could otherwise take a thousand halvings. */
            if (middles[k] == low[i] || middles[k] == high[i] ||
                high[i] - low[i] < 1e-40 * (fit->to - fit->from))
                return VOLPOT_OK;
            (x[i] < -cosines[i] ? low : high)[i] = middles[k];
            pending[kept++] = i;
        }
        count = kept;
    }
    *found = true;
    return VOLPOT_OK;
}

/* Carries the heights of spread samples to the Chebyshev points, by barycentric interpolation. */
static void volpot_fit_by_chord(const volpot_fitter *fitter, const volpot_fit *fit, double (*xy)[2],
                                volpot_fit_samples *samples)
{
    const double normal[2] = {fit->ends[0][1] - fit->ends[1][1], fit->ends[1][0] - fit->ends[0][0]};
    double x[VOLPOT_FIT_POINTS], heights[VOLPOT_FIT_POINTS], weights[VOLPOT_FIT_POINTS];

    for (int i = 0; i < VOLPOT_FIT_POINTS; i++) heights[i] = volpot_fit_project(fit, xy[i], x + i);
    for (int i = 0; i < VOLPOT_FIT_POINTS; i++) {
        weights[i] = 1;
        for (int j = 0; j < VOLPOT_FIT_POINTS; j++) weights[i] *= i == j ? 1 : x[i] - x[j];
    }
    for (int i = 0; i < VOLPOT_FIT_POINTS; i++) {
        const double target = -fitter->cosines[i];
        double change = 0, total = 0;

        for (int j = 0; j < VOLPOT_FIT_POINTS && x[i] != target; j++) {
            const double weight = 1 / (weights[j] * (target - x[j]));
            change += weight * (heights[j] - heights[i]);
            total += weight;
        }
        for (int axis = 0; axis < 2; axis++)
            samples->offsets[i][axis] = (heights[i] + (total ? change / total : 0)) * normal[axis];
    }
    samples->rounding = 3 * fitter->sketch->frame.noise;
}

/* The standard deviation of the function's noise in a fit's range, from high differences over steps
 * so short that the curve itself leaves none (after More and Wild, "Estimating computational
 * noise", 2011). The noisiest probe is passed over, as it may have met a corner. Each
 * round takes other steps, none a simple multiple of another. */
static volpot_status volpot_fit_measure_noise(volpot_fitter *fitter, const volpot_fit *fit,
                                              int round, double *noise)
{
    /* Noise of variance 1 has sixth differences of variance 12 choose 6. */
    const double variance = 924.0 * (VOLPOT_FIT_PROBE_POINTS - VOLPOT_FIT_PROBE_ORDER);
    const double step = fmin((fit->to - fit->from) / 1024, 1e-7 * (fitter->high - fitter->low));
    double t[VOLPOT_FIT_POINTS], xy[VOLPOT_FIT_POINTS][2], largest = 0;

    for (int probe = 0, i = 0; probe < VOLPOT_FIT_PROBES; probe++)
        for (int k = 0; k < VOLPOT_FIT_PROBE_POINTS; k++)
            t[i++] = volpot_fit_t(fit, -0.93 + 0.46 * probe) +
                     k * step / sqrt(probe + 1.1 + 0.3 * round);
    VOLPOT_TRY(volpot_fit_sample(fitter, VOLPOT_FIT_PROBES * VOLPOT_FIT_PROBE_POINTS, t, xy));
    *noise = 0;
    for (int probe = 0; probe < VOLPOT_FIT_PROBES; probe++) {
        double(*points)[2] = xy + probe * VOLPOT_FIT_PROBE_POINTS, sum = 0, deviation;
        const double *last = points[VOLPOT_FIT_PROBE_POINTS - 1];
        const double tangent[2] = {last[0] - points[0][0], last[1] - points[0][1]};
        const double length = volpot_plane_norm(tangent[0], tangent[1]);

        for (int order = 1; order <= VOLPOT_FIT_PROBE_ORDER; order++)
            for (int k = 0; k + order < VOLPOT_FIT_PROBE_POINTS; k++)
                for (int axis = 0; axis < 2; axis++) points[k][axis] -= points[k + 1][axis];
        for (int k = 0; k + VOLPOT_FIT_PROBE_ORDER < VOLPOT_FIT_PROBE_POINTS; k++) {
            /* Noise along the curve does not disturb a fit by the chord. */
            const double size = fit->by_chord && length > 0
                                    ? volpot_plane_cross(tangent, points[k]) / length
                                    : volpot_plane_norm(points[k][0], points[k][1]);
            sum += size * size;
        }
        deviation = sqrt(sum / variance);
        *noise = fmax(*noise, fmin(largest, deviation));
        largest = fmax(largest, deviation);
    }
    return VOLPOT_OK;
}

/* The first terms of the offsets' Chebyshev series. */
static void volpot_fit_analyse(const volpot_fitter *fitter, const volpot_fit_samples *samples,
                               double series[VOLPOT_MAX_BEND + 2][2])
{
    for (int j = 0; j < VOLPOT_MAX_BEND + 2; j++) {
        const double scale = (j == 0 ? 1.0 : j & 1 ? -2.0 : 2.0) / VOLPOT_FIT_STEPS;
        double sum[2] = {0, 0};

        for (int i = 1; i < VOLPOT_FIT_STEPS; i++)
            for (int axis = 0; axis < 2; axis++)
                sum[axis] +=
                    samples->offsets[i][axis] * fitter->cosines[i * j % (2 * VOLPOT_FIT_STEPS)];
        series[j][0] = scale * sum[0];
        series[j][1] = scale * sum[1];
    }
}

/* Makes the bend of the series without its terms in the noise, and returns the largest distance
 * from a sample to that series. */
static double volpot_fit_cut(const volpot_fitter *fitter, const volpot_fit_samples *samples,
                             double series[VOLPOT_MAX_BEND + 2][2], double tolerance,
                             volpot_fit *fit)
{
    double worst = 0;
    int n = VOLPOT_MAX_BEND + 2;

    /* Averaging leaves a term with a sixth of a sample's noise, so this is ample. */
    while (n > 2 && volpot_plane_norm(series[n - 1][0], series[n - 1][1]) <=
                        tolerance / VOLPOT_FIT_DEVIATIONS)
        n--;
    fit->terms = n - 2;
    for (int axis = 0; axis < 2; axis++) {
        /* Divides by 1 - t^2, since (1 - t^2) T_j = T_j / 2 - (T_(j+2) + T_|j-2|) / 4. The
         * remainder is a line in the noise, and dropping it pins the ends. */
        double k[VOLPOT_MAX_BEND + 4] = {0};

        for (int j = n - 1; j >= 2; j--) k[j - 2] = 2 * k[j] - k[j + 2] - 4 * series[j][axis];
        for (int j = 0; j < fit->terms; j++) fit->bend[2 * j + axis] = j ? k[j] : k[0] / 2;
    }
    for (int i = 0; i < VOLPOT_FIT_POINTS; i++) {
        double miss[2] = {samples->offsets[i][0], samples->offsets[i][1]};

        for (int j = 0; j < n; j++)
            for (int axis = 0; axis < 2; axis++)
                miss[axis] -= series[j][axis] *
                              fitter->cosines[(VOLPOT_FIT_STEPS - i) * j % (2 * VOLPOT_FIT_STEPS)];
        worst = VOLPOT_MAX(worst, volpot_plane_dot(miss, miss));
    }
    return sqrt(worst);
}

static bool volpot_fit_matches_survey(const volpot_fitter *fitter, const volpot_fit *fit,
                                      double tolerance)
{
    const volpot_arc arc = volpot_fit_arc(fit);
    const double share = (fit->from - fitter->low) / (fitter->high - fitter->low);

    for (int i = (int)fmax(0, share * VOLPOT_FIT_SURVEY - 1); i < VOLPOT_FIT_SURVEY; i++) {
        const double t = volpot_fit_survey_t(fitter, i);
        double x = ((t - fit->from) - (fit->to - t)) / (fit->to - fit->from), point[2];

        if (t >= fit->to) break;
        if (t <= fit->from) continue;
        if (fit->by_chord) (void)volpot_fit_project(fit, fitter->survey[i], &x);
        volpot_arc_eval(&arc, fmax(-1, fmin(x, 1)), point, NULL, NULL);
        if (volpot_plane_distance(point, fitter->survey[i]) > tolerance) return false;
    }
    return true;
}

static volpot_status volpot_fit_judge(volpot_fitter *fitter, const volpot_fit_samples *samples,
                                      volpot_fit *fit)
{
    double series[VOLPOT_MAX_BEND + 2][2], tolerance = 0, miss = INFINITY;
    volpot_arc arc;

    volpot_fit_analyse(fitter, samples, series);
    /* A fit that misses narrowly gets more measures of the noise, lest chance end a search. */
    for (int round = 0; round < 3 && miss > tolerance; round++) {
        if (round && miss > 16 * tolerance) break;
        if (round || fitter->noise < 0) {
            double noise;
            VOLPOT_TRY(volpot_fit_measure_noise(fitter, fit, round, &noise));
            fitter->noise = fmax(fitter->noise, noise);
        }
        tolerance = fmax(samples->rounding,
                         fmin(VOLPOT_FIT_DEVIATIONS * fitter->noise, VOLPOT_FIT_NOISIEST));
        miss = volpot_fit_cut(fitter, samples, series, tolerance, fit);
    }
    if (fitter->noise > 4 * samples->rounding) fit->noise = fitter->noise;
    fit->tolerance = tolerance;
    if (!(miss <= tolerance)) return VOLPOT_OK;
    arc = volpot_fit_arc(fit);
    /* The survey looks for features that the fit never saw, so it allows ample room for noise. */
    if (!volpot_sketch_is_gentle(&arc, &fit->lean))
        fit->verdict = VOLPOT_FIT_STEEP;
    else if (volpot_fit_matches_survey(fitter, fit, 16 * tolerance))
        fit->verdict = VOLPOT_FIT_GOOD;
    return VOLPOT_OK;
}

volpot_status volpot_fit_check_ends(volpot_fitter *fitter, double margin, volpot_fit *fit)
{
    const double slack = margin * fmax(fit->tolerance, volpot_sketch_touching(fitter->sketch) / 4);
    double t[2 * VOLPOT_FIT_END_PROBES], xy[2 * VOLPOT_FIT_END_PROBES][2], x;

    if (!fit->by_chord || fit->verdict != VOLPOT_FIT_GOOD) return VOLPOT_OK;
    for (int i = 0; i < 2 * VOLPOT_FIT_END_PROBES; i++)
        t[i] = volpot_fit_t(fit, (i & 1 ? -1 : 1) * (1 - ldexp(1, -4 - (i & ~1))));
    VOLPOT_TRY(volpot_fit_sample(fitter, 2 * VOLPOT_FIT_END_PROBES, t, xy));
    for (int i = 0; i < 2 * VOLPOT_FIT_END_PROBES; i++) {
        (void)volpot_fit_project(fit, xy[i], &x);
        if ((fabs(x) - 1) / 2 * volpot_plane_distance(fit->ends[0], fit->ends[1]) > slack)
            fit->verdict = VOLPOT_FIT_UNRESOLVED;
    }
    return VOLPOT_OK;
}

volpot_status volpot_fit_try(volpot_fitter *fitter, double from, double to, bool by_chord,
                             volpot_fit *fit)
{
    const double shortest = volpot_sketch_shortest(fitter->sketch);
    double t[VOLPOT_FIT_POINTS], xy[VOLPOT_FIT_POINTS][2], reach = 0;
    volpot_fit_samples samples;
    bool found;

    memset(fit, 0, sizeof *fit);
    fit->from = from;
    fit->to = to;
    fit->by_chord = by_chord;
    for (int i = 0; i < VOLPOT_FIT_POINTS; i++) t[i] = volpot_fit_t(fit, -fitter->cosines[i]);
    VOLPOT_TRY(volpot_fit_sample(fitter, VOLPOT_FIT_POINTS, t, xy));
    memcpy(fit->ends[0], xy[0], sizeof xy[0]);
    memcpy(fit->ends[1], xy[VOLPOT_FIT_STEPS], sizeof xy[0]);
    for (int i = 1; i < VOLPOT_FIT_POINTS; i++) {
        const double distance = volpot_plane_distance(xy[0], xy[i]);
        reach = VOLPOT_MAX(reach, distance);
    }
    if (reach <= shortest) fit->verdict = VOLPOT_FIT_POINT;
    if (volpot_plane_distance(fit->ends[0], fit->ends[1]) <= shortest) return VOLPOT_OK;
    if (by_chord) {
        VOLPOT_TRY(volpot_fit_spread(fitter, fit, t, xy, &found));
        if (!found) return VOLPOT_OK;
        volpot_fit_by_chord(fitter, fit, xy, &samples);
    } else {
        /* Where t is this coarse, its rounding would pass a jump off as noise. */
        if (to - from < 1e4 * DBL_EPSILON * fmax(fabs(from), fabs(to))) return VOLPOT_OK;
        volpot_fit_by_parameter(fitter, fit, t, xy, &samples);
    }
    return volpot_fit_judge(fitter, &samples, fit);
}
