/* Draws a curve from its position function alone. Each arc is made about as long as it can be. A
 * corner, or a jump in a higher derivative, stops an arc that could otherwise grow; bisection then
 * ends the arc there, to rounding. */
#include "geometry/fit.h"

#include <stdlib.h>

/* A first guess at the arcs in a curve: a little more than a circle needs. */
#define VOLPOT_CURVE_FIRST_ARCS 7
/* An arc with this many terms cannot grow much, whatever lies ahead. */
#define VOLPOT_CURVE_FULL_TERMS (VOLPOT_MAX_BEND - 2)
/* An arc that leans less than this, and spans less than this share of the domain, may have been cut
 * short by its parameter and not by its shape. */
#define VOLPOT_CURVE_FLAT 0.15
/* An arc that leans less than this may be a straight line, run at an uneven speed. */
#define VOLPOT_CURVE_STRAIGHT 1e-6
/* An arc that spans less than this share of the domain may be one of a series that ends in a cusp.
 */
#define VOLPOT_CURVE_SHORT 1e-2
/* A search ends a fit as far past a cusp's tip as it may, so a merger must allow it more. */
#define VOLPOT_CURVE_MARGIN 4
/* Steps in a row on which no arc can start: to the tip of a cusp, and away from it. */
#define VOLPOT_CURVE_MAX_STEPS 2
/* The most samples of a curve: several seconds' work, and enough for 2,000 undeclared corners. A
 * curve that is on course for far more is refused after a twentieth of them. */
#define VOLPOT_CURVE_MAX_SAMPLES 2e7

/* The longest good fit from one place, and the range in which a longer one would have to end. */
typedef struct volpot_curve_search {
    volpot_fit best; /* good, a point, or unresolved if there is none */
    double low, high;
} volpot_curve_search;

static double volpot_curve_length(const volpot_fit *fit)
{
    return fit->verdict == VOLPOT_FIT_GOOD ? volpot_plane_distance(fit->ends[0], fit->ends[1]) : 0;
}

/* Grows a fit from `from` towards `end`, trying the width `guess` first. Gives up on fits that end
 * before `least`. */
static volpot_status volpot_curve_grow(volpot_fitter *fitter, double from, double least, double end,
                                       double guess, bool by_chord, volpot_curve_search *search)
{
    /* Ends a bisection towards t = 0, where doubles are far finer than the curve needs. */
    const double finest = DBL_EPSILON / 1024 * (fitter->high - fitter->low);
    double to = from + 1.25 * guess < end ? from + guess : end;
    bool steep = false;

    memset(&search->best, 0, sizeof search->best);
    fitter->noise = -1;
    search->low = from;
    search->high = INFINITY;
    do {
        volpot_fit fit;

        VOLPOT_TRY(volpot_fit_try(fitter, from, to, by_chord, &fit));
        VOLPOT_TRY(volpot_fit_check_ends(fitter, 1, &fit));
        if (fit.verdict >= VOLPOT_FIT_POINT) {
            search->best = fit;
            search->low = to;
        } else {
            steep = fit.verdict == VOLPOT_FIT_STEEP;
            search->high = to;
        }
        if (search->best.verdict == VOLPOT_FIT_GOOD &&
            (steep || search->best.terms >= VOLPOT_CURVE_FULL_TERMS) &&
            search->high - search->low <= (search->low - from) / 4)
            break;
        to = isinf(search->high) ? fmin(end, from + 1.5 * (to - from))
                                 : (search->low + search->high) / 2;
    } while (to > search->low && to < search->high && to >= least &&
             search->high - search->low > finest);
    return VOLPOT_OK;
}

/* The next arc: in the curve's own parameter, unless a fit by the chord gets much farther. */
static volpot_status volpot_curve_advance(volpot_fitter *fitter, double from, double end,
                                          double guess, volpot_curve_search *search)
{
    volpot_curve_search other;
    const volpot_fit *own = &search->best;
    double width, length;

    VOLPOT_TRY(volpot_curve_grow(fitter, from, from, end, guess, false, search));
    width = search->low - from;
    length = volpot_curve_length(own);
    if (own->verdict != VOLPOT_FIT_GOOD) {
        if (search->low == end) return VOLPOT_OK;
        VOLPOT_TRY(volpot_curve_grow(fitter, from, from, end, guess + width, true, &other));
    } else if (own->terms && own->lean < VOLPOT_CURVE_STRAIGHT) {
        VOLPOT_TRY(volpot_curve_grow(fitter, from, search->low, end, width, true, &other));
        if (other.best.terms == 0) length = 0;
    } else if (search->low < end && own->lean < VOLPOT_CURVE_FLAT &&
               length < VOLPOT_CURVE_FLAT * fitter->sketch->frame.diagonal) {
        VOLPOT_TRY(
            volpot_curve_grow(fitter, from, from + 1.1 * width, end, 1.1 * width, true, &other));
    } else {
        return VOLPOT_OK;
    }
    if (other.best.verdict == VOLPOT_FIT_GOOD && volpot_curve_length(&other.best) > 1.4 * length)
        *search = other;
    return VOLPOT_OK;
}

/* Sets the distance across the range that a search has left, and the point at its start. */
static volpot_status volpot_curve_jump(volpot_fitter *fitter, const volpot_curve_search *search,
                                       double *jump, double point[2])
{
    const double t[2] = {search->low, search->high};
    double xy[2][2];

    VOLPOT_TRY(volpot_fit_sample(fitter, 2, t, xy));
    *jump = volpot_plane_distance(xy[0], xy[1]);
    memcpy(point, xy[0], sizeof xy[0]);
    return VOLPOT_OK;
}

/* Sets where the next fit starts. A corner may lie between the last two values of t that a search
 * tried, and the next fit must not see it. */
static volpot_status volpot_curve_resume(volpot_fitter *fitter, const volpot_curve_search *search,
                                         double *from)
{
    double jump = INFINITY, point[2];

    if (nextafter(search->low, INFINITY) == search->high)
        VOLPOT_TRY(volpot_curve_jump(fitter, search, &jump, point));
    *from = jump <= volpot_sketch_touching(fitter->sketch) ? search->high : search->low;
    return VOLPOT_OK;
}

/* Where no arc can start, steps over a gap as small as those between pieces, or says what is wrong.
 */
static volpot_status volpot_curve_step_over(volpot_fitter *fitter,
                                            const volpot_curve_search *search)
{
    volpot_sketch *sketch = fitter->sketch;
    double jump, point[2];

    VOLPOT_TRY(volpot_curve_jump(fitter, search, &jump, point));
    if (jump > volpot_sketch_widest_gap(sketch))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the curve jumps by %.3g at t = %.15g, near %s: it is not continuous, "
                           "or its function is too noisy",
                           jump * sketch->frame.scale, search->high,
                           volpot_sketch_at(sketch, point).text);
    return VOLPOT_OK;
}

/* Whether the curve's parameter is smooth across t, between arcs of two spans. */
static volpot_status volpot_curve_joint(volpot_fitter *fitter, double t, double before,
                                        double after, int32_t *joint)
{
    const double reach = fmin(before, after) / 4;
    volpot_fit across;

    fitter->noise = -1;
    VOLPOT_TRY(volpot_fit_try(fitter, t - reach, t + reach, false, &across));
    *joint = across.verdict == VOLPOT_FIT_UNRESOLVED ? VOLPOT_JOINT_CORNER : VOLPOT_JOINT_SMOOTH;
    return VOLPOT_OK;
}

/* The fits of one curve, in order. */
typedef struct volpot_curve_fits {
    volpot_fit *items;
    size_t count, capacity;
} volpot_curve_fits;

/* Replaces two fits by one if that is good too, as when noise ended the first by chance. */
static volpot_status volpot_curve_merge(volpot_fitter *fitter, volpot_fit pair[2], bool by_chord,
                                        bool *merged)
{
    const double tolerance = fmax(pair[0].tolerance, pair[1].tolerance);
    volpot_fit whole;

    /* An end at a corner is at the edge of its tolerance, so this allows half as much again. */
    fitter->noise = 1.5 * tolerance / VOLPOT_FIT_DEVIATIONS;
    VOLPOT_TRY(volpot_fit_try(fitter, pair[0].from, pair[1].to,
                              by_chord || pair[0].by_chord || pair[1].by_chord, &whole));
    VOLPOT_TRY(volpot_fit_check_ends(fitter, VOLPOT_CURVE_MARGIN, &whole));
    whole.tolerance = tolerance;
    whole.noise = fmax(pair[0].noise, pair[1].noise);
    *merged = whole.verdict == VOLPOT_FIT_GOOD;
    if (*merged) pair[0] = whole;
    return VOLPOT_OK;
}

/* Shares the last two fits' range evenly if one is a stub, and no corner parts them. */
static volpot_status volpot_curve_balance(volpot_fitter *fitter, volpot_fit pair[2])
{
    const double from = pair[0].from, to = pair[1].to, middle = (from + to) / 2;
    const double lengths[2] = {volpot_curve_length(pair), volpot_curve_length(pair + 1)};
    const double stub = fmin(lengths[0], lengths[1]);
    const bool by_chord = pair[0].by_chord || pair[1].by_chord;
    volpot_fit halves[2];

    if (fmax(lengths[0], lengths[1]) < 3 * stub) return VOLPOT_OK;
    fitter->noise = -1;
    VOLPOT_TRY(volpot_fit_try(fitter, middle, to, by_chord, halves + 1));
    VOLPOT_TRY(volpot_fit_check_ends(fitter, 1, halves + 1));
    if (volpot_curve_length(halves + 1) <= stub) return VOLPOT_OK;
    fitter->noise = -1;
    VOLPOT_TRY(volpot_fit_try(fitter, from, middle, pair[0].by_chord, halves));
    VOLPOT_TRY(volpot_fit_check_ends(fitter, 1, halves));
    if (volpot_curve_length(halves) > stub) memcpy(pair, halves, sizeof halves);
    return VOLPOT_OK;
}

static volpot_status volpot_curve_keep_pace(const volpot_fitter *fitter, double t)
{
    const double done = (t - fitter->low) / (fitter->high - fitter->low);

    if ((double)fitter->samples > VOLPOT_CURVE_MAX_SAMPLES * fmin(1, 0.05 + 4 * done))
        return VOLPOT_FAIL(
            fitter->sketch->call, VOLPOT_ERR_LIMIT,
            "no fit resolves the curve within the limit of %.0f samples: it took %zu to reach "
            "t = %.15g. If it is not rough, declare its corners or give it as several pieces",
            VOLPOT_CURVE_MAX_SAMPLES, fitter->samples, t);
    return volpot_progress(fitter->sketch->call, "curve", done);
}

/* Fits the curve between two declared corners. */
static volpot_status volpot_curve_march(volpot_fitter *fitter, double from, double end,
                                        volpot_curve_fits *fits)
{
    volpot_sketch *sketch = fitter->sketch;
    const double range = fitter->high - fitter->low;
    const size_t first = fits->count;
    double guess = range / VOLPOT_CURVE_FIRST_ARCS;
    int steps = 0;

    while (from < end) {
        volpot_curve_search search;

        VOLPOT_TRY(volpot_curve_keep_pace(fitter, from));
        VOLPOT_TRY(volpot_curve_advance(fitter, from, end, guess, &search));
        if (search.best.verdict != VOLPOT_FIT_GOOD) {
            if (search.low == end) break;
            VOLPOT_TRY(volpot_curve_step_over(fitter, &search));
            if (steps++ == VOLPOT_CURVE_MAX_STEPS)
                return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                                   "no fit resolves the curve at t = %.15g: it is too rough there, "
                                   "or has a corner that must be declared",
                                   from);
            from = search.high;
            continue;
        }
        VOLPOT_RESERVE(sketch->call, sketch->pool, fits->items, fits->capacity, fits->count + 1);
        fits->items[fits->count++] = search.best;
        if (fits->count > first + 1) {
            volpot_fit *pair = fits->items + fits->count - 2;
            bool merged;

            VOLPOT_TRY(volpot_curve_merge(fitter, pair, false, &merged));
            if (!merged) VOLPOT_TRY(volpot_curve_balance(fitter, pair));
            fits->count -= merged;
        }
        guess = fmax(search.low - from, guess / 4);
        VOLPOT_TRY(volpot_curve_resume(fitter, &search, &from));
        steps = 0;
    }
    return VOLPOT_OK;
}

/* Towards a cusp the curve slows down, and fits in its parameter shrink without end. Their joints
 * would come within rounding of the cusp's other side, and cut its tip off. So from the last fit
 * back to `first`, each short one takes in those before it while a fit by the chord can. */
static volpot_status volpot_curve_gather(volpot_fitter *fitter, size_t first,
                                         volpot_curve_fits *fits)
{
    const double longest = VOLPOT_CURVE_SHORT * fitter->sketch->frame.diagonal;
    volpot_fit *items = fits->items;
    size_t kept = fits->count - 1;

    if (fits->count == first) return VOLPOT_OK;
    for (size_t i = kept; i-- > first;) {
        const double length = volpot_curve_length(items + kept);
        bool merged = false;

        items[kept - 1] = items[i];
        if (length < longest && length < volpot_curve_length(items + i))
            VOLPOT_TRY(volpot_curve_merge(fitter, items + kept - 1, true, &merged));
        if (merged) items[kept] = items[kept - 1];
        kept -= !merged;
    }
    memmove(items + first, items + kept, (fits->count - kept) * sizeof *items);
    fits->count -= kept - first;
    return VOLPOT_OK;
}

static int volpot_curve_compare(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static volpot_status volpot_curve_add_fits(volpot_fitter *fitter, const volpot_curve_fits *fits)
{
    volpot_sketch *sketch = fitter->sketch;

    for (size_t i = 0; i < fits->count; i++) {
        const volpot_fit *fit = fits->items + i, *before = fits->items + (i ? i : fits->count) - 1;
        const double span = fit->to - fit->from;
        volpot_arc arc = volpot_fit_arc(fit);
        int32_t joint = VOLPOT_JOINT_CORNER;

        if ((i || fitter->closed) && !fit->by_chord && !before->by_chord)
            VOLPOT_TRY(
                volpot_curve_joint(fitter, fit->from, before->to - before->from, span, &joint));
        if (i || fitter->closed) memcpy(arc.a, before->ends[1], sizeof arc.a);
        VOLPOT_TRY(volpot_sketch_add(sketch, &arc, span, joint));
        sketch->curve_noise = fmax(sketch->curve_noise, fit->noise);
    }
    return VOLPOT_OK;
}

volpot_status volpot_curve_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    const size_t n = piece->corner_count;
    volpot_curve_fits fits = {NULL, 0, 0};
    volpot_fitter *fitter;
    double *stops;

    VOLPOT_NEW(sketch->call, sketch->pool, fitter, 1);
    VOLPOT_NEW(sketch->call, sketch->pool, stops, n + 2);
    VOLPOT_TRY(volpot_fit_begin(fitter, sketch, piece));
    for (size_t i = 0; i < n; i++)
        stops[i] = fmax(fitter->low, fmin(piece->corner_t[i], fitter->high));
    stops[n] = fitter->low;
    stops[n + 1] = fitter->high;
    qsort(stops, n + 2, sizeof *stops, volpot_curve_compare);
    for (size_t i = 0; i <= n; i++) {
        const size_t first = fits.count;

        VOLPOT_TRY(volpot_curve_march(fitter, stops[i], stops[i + 1], &fits));
        VOLPOT_TRY(volpot_curve_gather(fitter, first, &fits));
    }
    if (fits.count == 0)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY, "the curve at %s has no length",
                           volpot_sketch_at(sketch, fitter->closing).text);
    VOLPOT_TRY(volpot_curve_add_fits(fitter, &fits));
    volpot_pool_drop(sketch->pool, fits.items);
    volpot_pool_drop(sketch->pool, stops);
    volpot_pool_drop(sketch->pool, fitter);
    return VOLPOT_OK;
}
