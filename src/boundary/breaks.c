/* Finds a jump or a kink in boundary data, by following the largest fourth difference as the
 * spacing is halved. Each halving divides it by 16 where the data are smooth, but only by 1, 2 or 4
 * across a jump in them, in their slope or in their curvature. */
#include "boundary/data.h"

/* The ratio that parts 4 from 8, taken over up to six halvings to smooth out where in a stencil
 * the break falls. */
#define VOLPOT_BREAK_RATIO 5.5
#define VOLPOT_BREAK_SPAN 6
/* A fourth difference has weights that sum to 16 in size, and must stand clear of that. */
#define VOLPOT_BREAK_NOISE 32.0
/* The spacing in t at which data that are not smooth count as noisy. */
#define VOLPOT_BREAK_GRAIN 1e-5

enum { VOLPOT_BREAK_POINTS = 9, VOLPOT_BREAK_STENCIL = 5 };

static double volpot_fourth_difference(const volpot_complex *v)
{
    const volpot_complex outer = volpot_cadd(volpot_csub(v[0], v[2]), volpot_csub(v[4], v[2]));
    const volpot_complex inner = volpot_cadd(volpot_csub(v[1], v[2]), volpot_csub(v[3], v[2]));

    return volpot_cabs(volpot_caxpy(outer, inner, -4));
}

/* Samples n points, `step` apart from `first`. */
static volpot_status volpot_break_sample(volpot_call *call, const volpot_break_search *search,
                                         size_t n, double first, double step,
                                         volpot_complex *values)
{
    volpot_wall_point points[VOLPOT_BREAK_POINTS];

    for (size_t i = 0; i < n; i++) {
        points[i].side = search->side;
        points[i].t = first + (double)i * step;
    }
    return volpot_data_at(call, search->panels, search->conditions, search->alpha, false, n, points,
                          values);
}

volpot_status volpot_find_break(volpot_call *call, const volpot_break_search *search, double *t)
{
    const volpot_boundary_panel *panel = &search->panels->list[search->side / 2];
    const double margin = VOLPOT_DATA_MARGIN * search->panels->zones->domain->frame.diagonal;
    const double limit = 1 - fmin(2 * margin / volpot_panel_length(panel), 1e-3);
    double first = -limit, step = limit / 4, sizes[DBL_MANT_DIG];
    bool at_end[2] = {true, true};
    int count = 0;

    for (; count < DBL_MANT_DIG && step > DBL_EPSILON / 2; count++, step /= 2) {
        volpot_complex values[VOLPOT_BREAK_POINTS];
        int best = 0;

        VOLPOT_TRY(volpot_break_sample(call, search, VOLPOT_BREAK_POINTS, first, step, values));
        for (int i = 0; i < VOLPOT_BREAK_POINTS; i++) {
            *t = first + i * step;
            if (!isfinite(volpot_cabs(values[i]))) return VOLPOT_OK;
        }
        for (int i = 1; i + VOLPOT_BREAK_STENCIL <= VOLPOT_BREAK_POINTS; i++)
            if (volpot_fourth_difference(values + i) > volpot_fourth_difference(values + best))
                best = i;
        sizes[count] = volpot_fourth_difference(values + best);
        if (sizes[count] <= VOLPOT_BREAK_NOISE * search->noise) break;
        first += best * step;
        at_end[0] &= best == 0;
        at_end[1] &= best + VOLPOT_BREAK_STENCIL == VOLPOT_BREAK_POINTS;
    }

    const int span = VOLPOT_MIN(count - 1, VOLPOT_BREAK_SPAN);
    *t = at_end[0] ? -1 : at_end[1] ? 1 : first + 4 * step;
    if (span < 2 || sizes[count - 1] * pow(VOLPOT_BREAK_RATIO, span) < sizes[count - 1 - span])
        *t = NAN;
    return VOLPOT_OK;
}

volpot_status volpot_find_roughness(volpot_call *call, const volpot_break_search *search,
                                    double *size)
{
    const double places[3] = {-0.618, 0.1, 0.707}; /* any three, at which no break is likely */

    *size = INFINITY;
    for (int k = 0; k < 3 && *size > 0; k++) {
        volpot_complex values[VOLPOT_BREAK_POINTS];
        double largest = 0;

        VOLPOT_TRY(volpot_break_sample(call, search, VOLPOT_BREAK_POINTS, places[k],
                                       VOLPOT_BREAK_GRAIN, values));
        for (int i = 0; i + VOLPOT_BREAK_STENCIL <= VOLPOT_BREAK_POINTS; i++)
            largest = fmax(largest, volpot_fourth_difference(values + i));
        /* The differences of a noise of some size are about six times that. */
        *size = largest > VOLPOT_BREAK_NOISE * search->noise ? fmin(*size, largest / 6) : 0;
    }
    return VOLPOT_OK;
}
