/* One panel: its parts, its points, and the Legendre series on it. */
#include "poisson/boundary.h"

/* Lengths stay far above the nudge that decides the side of a point at a panel's end. */
#define VOLPOT_PANEL_LEAST_BLUR (100 * VOLPOT_NUDGE_X)

void volpot_bie_panel_cut(const volpot_bie_panel *panel, double t, volpot_bie_panel *first,
                          volpot_bie_panel *second)
{
    const volpot_bie_panel whole = *panel;
    const volpot_arc arc = volpot_bie_panel_arc(&whole);

    for (int side = 0; side < 2; side++) {
        volpot_bie_panel *piece = side ? second : first;
        volpot_arc part;

        *piece = whole;
        part = volpot_arc_part(&arc, side ? t : -1, side ? 1 : t, piece->bend);
        memcpy(piece->ends[0], part.a, sizeof part.a);
        memcpy(piece->ends[1], part.b, sizeof part.b);
        piece->terms = part.terms;
        piece->angle[1 - side] = 0;
        piece->stage = VOLPOT_PANEL_BARE;
        piece->twin = -1;
    }
}

const double *volpot_bie_panel_place(const volpot_bie_panel *panel, double t, double offset[2],
                                     double tangent[2])
{
    const double *origin = panel->ends[t > 0];
    volpot_arc arc = volpot_bie_panel_arc(panel);

    for (int axis = 0; axis < 2; axis++) {
        arc.a[axis] -= origin[axis];
        arc.b[axis] -= origin[axis];
    }
    volpot_arc_eval(&arc, t, offset, tangent, NULL);
    return origin;
}

double volpot_bie_panel_blur(const volpot_bie_panel *panel, const volpot_frame *frame, int end)
{
    double largest = 0;

    for (int axis = 0; axis < 2; axis++) {
        const double own = panel->ends[end][axis];
        largest = fmax(largest, fmax(fabs(own), fabs(own + frame->origin[axis] / frame->scale)));
    }
    return fmax(DBL_EPSILON * largest, VOLPOT_PANEL_LEAST_BLUR);
}

void volpot_boundary_analyse(const volpot_boundary *boundary, const double *values, double *series)
{
    /* Without the constant, rounding scales with the variation, which is small on a small panel. */
    const double base = values[VOLPOT_PANEL_NODES / 2];
    double sums[VOLPOT_PANEL_NODES] = {0};

    for (int i = 0; i < VOLPOT_PANEL_NODES; i++)
        for (int k = 0; k < VOLPOT_PANEL_NODES; k++)
            sums[k] += (values[i] - base) * boundary->analysis[i * VOLPOT_PANEL_NODES + k];
    sums[0] += base;
    memcpy(series, sums, sizeof sums);
}

/* The share of a gap in values that the first of two panels gives. */
static double volpot_bie_panel_share(const volpot_bie_panel *panel, const double *series,
                                     const volpot_bie_panel *next, const double *next_series)
{
    const double tails = volpot_series_tail(series) + volpot_series_tail(next_series);
    const double length = volpot_bie_panel_length(panel);

    if (tails > 0) return volpot_series_tail(series) / tails;
    if (panel->neumann != next->neumann) return panel->neumann;
    /* In proportion to length, the added slopes are least. */
    return length / (length + volpot_bie_panel_length(next));
}

void volpot_boundary_join(const volpot_boundary *boundary, bool dirichlet_only,
                          volpot_trace *traces)
{
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *panel = &boundary->panels[p];
        const volpot_bie_panel *next = &boundary->panels[panel->neighbour[1]];
        double *before = traces[p].value, *after = traces[panel->neighbour[1]].value, gap, share;

        if (dirichlet_only && (panel->neumann || next->neumann)) continue;
        gap = volpot_series_end(after, 0) - volpot_series_end(before, 1);
        share = volpot_bie_panel_share(panel, before, next, after);
        before[0] += share * gap / 2;
        before[1] += share * gap / 2;
        after[0] -= (1 - share) * gap / 2;
        after[1] += (1 - share) * gap / 2;
    }
}

void volpot_trace_trim(volpot_trace *trace, double least)
{
    for (int k = VOLPOT_PANEL_NODES - 1; k > 1 && fabs(trace->value[k]) < least; k--)
        trace->value[k] = 0;
    for (int k = VOLPOT_PANEL_NODES - 1; k > 0 && fabs(trace->charge[k]) < (k + 0.5) * least; k--)
        trace->charge[k] = 0;
}

double volpot_series_end(const double *series, int end)
{
    double sum = 0;

    for (int k = VOLPOT_PANEL_NODES - 1; k >= 0; k--) sum = series[k] + (end ? sum : -sum);
    return sum;
}

double volpot_boundary_integral(const volpot_boundary *boundary, const double *values)
{
    double sum = 0;

    for (int i = 0; i < VOLPOT_PANEL_NODES; i++) sum += boundary->rule.weights[i] * values[i];
    return sum;
}

double volpot_series_at(const double *series, double t, double *slope)
{
    double p[VOLPOT_PANEL_NODES], value = 0, rate = 0, derivative = 0;

    volpot_legendre(VOLPOT_PANEL_NODES, t, p);
    for (int k = 1; k < VOLPOT_PANEL_NODES; k++) {
        derivative = k * p[k - 1] + t * derivative;
        value += series[k] * p[k];
        rate += series[k] * derivative;
    }
    if (slope) *slope = rate;
    return series[0] + value;
}

void volpot_series_integrate(const double *series, double *integral)
{
    memset(integral, 0, (VOLPOT_PANEL_NODES + 1) * sizeof *integral);
    for (int k = 0; k < VOLPOT_PANEL_NODES; k++) {
        integral[k + 1] += series[k] / (2 * k + 1);
        if (k > 0) integral[k - 1] -= series[k] / (2 * k + 1);
    }
}
