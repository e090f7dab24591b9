/* The filler for the screened and Helmholtz kernels: a least-squares fit of v's values by the modes
 *
 *     j_l Re z^l  and  j_l Im z^l,    j_l = l! (2 / (kappa r))^l I_l(kappa r),
 *
 * about the element's centroid, with z measured along its longest edge and in half of that edge.
 * With x = (kappa r / 2)^2, j_l is the sum over m of x^m l! / (m! (l + m)!), so the modes tend to
 * the harmonic polynomials with kappa, and are real if kappa^2 is. They are taken in rising order
 * until the residual is small. Near an element's own resonance its edges do not decide v, and the
 * value at the centroid joins them. */
#include "fmm/lanes.h"
#include "green/fill.h"
#include "green/qr.h"

/* Orders 0 to VOLPOT_PANEL_MAX_NODES, and one more for the gradient. */
#define VOLPOT_GREEN_ORDERS (VOLPOT_PANEL_MAX_NODES + 2)
#define VOLPOT_GREEN_ROWS (3 * VOLPOT_PANEL_MAX_NODES + 2 * VOLPOT_MAX_LANES)
/* The most terms of j_l's series, which serve to |kappa| r of 30. */
#define VOLPOT_GREEN_RADIAL_TERMS 64
/* A second resonance, which the centroid misses, starts at Im kappa h = 11.1. */
#define VOLPOT_GREEN_MOST_WAVE 10
/* No triangle resonates below a wavenumber of 4.77 over the root of its area (Polya and Szego). Up
 * to this one, the edges' errors grow less than fivefold inside. */
#define VOLPOT_GREEN_RESONANT 3.8
/* The fit stops this far below what is allowed. */
#define VOLPOT_GREEN_FIT_AIM 0.03

typedef struct volpot_green_modes {
    bool is_complex;        /* kappa^2 is */
    volpot_complex quarter; /* x over |z|^2 */
    volpot_complex across;  /* z is s + t times this */
    int top, series_terms;
    double inverses[VOLPOT_GREEN_ORDERS + VOLPOT_GREEN_RADIAL_TERMS + 2]; /* 1 / n */
    size_t rows, padded;
    double x[VOLPOT_GREEN_ROWS], y[VOLPOT_GREEN_ROWS],
        present[VOLPOT_GREEN_ROWS]; /* 0 for padding */
    /* Each plane of v, v_x and v_y is the real part of the sum of its series times j_l z^l, if the
     * j_l are real. If not, planes multiply as complex numbers do. */
    volpot_complex series[VOLPOT_MAX_COMPONENTS][3][VOLPOT_GREEN_ORDERS];
} volpot_green_modes;

#define VOLPOT_VEC_FILE "green/modes_simd.h"
#include "base/simd.h"

/* Sets the highest order, and the terms that its series needs. */
static void volpot_green_set_top(volpot_green_modes *modes, int top)
{
    double square = 0, term = 1;

    for (size_t i = 0; i < modes->rows; i++)
        square = VOLPOT_MAX(square, modes->x[i] * modes->x[i] + modes->y[i] * modes->y[i]);
    const double x = square * volpot_cabs(modes->quarter);

    modes->top = top;
    for (int m = 1; m <= VOLPOT_GREEN_RADIAL_TERMS && term > DBL_EPSILON / 4; m++) {
        term *= x * modes->inverses[m] * modes->inverses[top + m];
        modes->series_terms = m;
    }
}

static void volpot_green_add_row(volpot_green_modes *modes, double s, double t)
{
    modes->x[modes->rows] = s + t * modes->across.re;
    modes->y[modes->rows] = t * modes->across.im;
    modes->present[modes->rows++] = 1;
}

/* Appends a side's nodes, and v there to each plane's right side. Returns the size of its
 * densities. */
static double volpot_green_add_rows(const volpot_green_fill *fill,
                                    const volpot_green_element *element, int k,
                                    volpot_green_modes *modes, double *sides)
{
    const volpot_green_term *term = fill->term;
    const int32_t edge = term->green->mesh->elements[element->index].edge[k];
    const volpot_green_rule *rule = volpot_green_rule_of(term->green, fill->nodes[edge]);
    const size_t n = (size_t)rule->gauss.count, terms = term->layers.densities.terms[edge];
    volpot_green_side side;
    double size = 0;

    volpot_green_trace_side(term->green->mesh, element->index, &element->axes, k, &rule->gauss,
                            &side);
    for (int c = 0; c < term->term.components; c++) {
        const double *mu = term->layers.densities.mu + volpot_green_series(term, c, edge);
        double *values = sides + c * modes->padded + modes->rows;

        memcpy(values, fill->samples + c * fill->total + fill->first[edge], n * sizeof *values);
        if (!side.forward && terms)
            volpot_gemm(fill->simd, 1, n, terms, mu, terms, rule->legendre, n, values, n, true);
        for (size_t j = 0; j < terms; j++) size += fabs(mu[j]);
    }
    for (size_t i = 0; i < n; i++) volpot_green_add_row(modes, side.s[i], side.t[i]);
    return size;
}

/* Sets the rows and their right sides. Returns the size that the samples' noise goes with. */
static double volpot_green_gather(const volpot_green_fill *fill,
                                  const volpot_green_element *element, volpot_green_modes *modes,
                                  double *sides)
{
    const volpot_green *green = fill->term->green;
    const int32_t *edges = green->mesh->elements[element->index].edge;
    const int32_t centroid = fill->centroids ? fill->centroid_of[element->index] : -1;
    const int components = fill->term->term.components;
    double size = 0, largest = 0;

    modes->rows = 0;
    modes->padded = VOLPOT_PADDED((size_t)(fill->nodes[edges[0]] + fill->nodes[edges[1]] +
                                           fill->nodes[edges[2]] + (centroid >= 0)));
    memset(sides, 0, components * modes->padded * sizeof *sides);
    for (int k = 0; k < 3; k++)
        size = fmax(size, volpot_green_add_rows(fill, element, k, modes, sides));
    if (centroid >= 0) {
        const double *xy =
            fill->centroids + components * fill->centroid_count + 2 * (size_t)centroid;
        double s, t;

        for (int c = 0; c < components; c++)
            sides[c * modes->padded + modes->rows] =
                fill->centroids[c * fill->centroid_count + (size_t)centroid];
        volpot_green_coordinates(&element->axes, xy[0] - element->axes.vertex[0],
                                 xy[1] - element->axes.vertex[1], &s, &t);
        volpot_green_add_row(modes, s, t);
    }
    for (size_t i = modes->rows; i < VOLPOT_GREEN_ROWS; i++)
        modes->x[i] = modes->y[i] = modes->present[i] = 0;
    for (size_t i = 0; i < components * modes->padded; i++)
        largest = VOLPOT_MAX(largest, fabs(sides[i]));
    return size + largest;
}

/* Sets the series of v_x and v_y from that of v, whose last order is 0. With B_l = j_l z^l,
 *
 *     d B_l / dz = l B_(l-1),    d B_l / d conj(z) = x B_(l+1) / ((l + 1) |z|^2),
 *
 * and for l = 0 the first is the conjugate of the second, but for kappa. */
static void volpot_green_differentiate(const volpot_green_axes *axes, int components,
                                       volpot_green_modes *modes)
{
    const volpot_complex per_z = volpot_cinverse(volpot_c(axes->along[0], axes->along[1]));

    for (int c = 0; c < components; c++)
        for (int l = 0; l <= modes->top; l++) {
            const volpot_complex *own = modes->series[c][0],
                                 *other = modes->series[components - 1 - c][0];
            volpot_complex lowered = volpot_c(0, 0), raised = lowered;

            if (l < modes->top) lowered = volpot_cmul(volpot_cscale(own[l + 1], l + 1), per_z);
            if (l > 0) {
                raised = volpot_caxpy(volpot_cscale(own[l - 1], modes->quarter.re), other[l - 1],
                                      c ? modes->quarter.im : -modes->quarter.im);
                raised = volpot_cmul(volpot_cscale(raised, l == 1 ? 2 : 1.0 / l),
                                     volpot_c(per_z.re, -per_z.im));
            }
            modes->series[c][1][l] = volpot_cadd(lowered, raised);
            modes->series[c][2][l] = volpot_c(raised.im - lowered.im, lowered.re - raised.re);
        }
}

/* Reads the solution for the orders to `top` into v's series. */
static void volpot_green_read_solution(int components, int top, double unit, const double *sides,
                                       volpot_green_modes *modes)
{
    for (int c = 0; c < components; c++) {
        const double *solution = modes->is_complex ? sides + c : sides + c * modes->padded;
        const int step = modes->is_complex ? 2 : 1;

        modes->series[c][0][0] = volpot_c(unit * solution[0], 0);
        for (int l = 1; l <= top; l++)
            modes->series[c][0][l] =
                volpot_c(unit * solution[step * (2 * l - 1)], -unit * solution[step * 2 * l]);
        modes->series[c][0][top + 1] = volpot_c(0, 0);
    }
}

/* What a residual may be at some order. A mode's slope is up to the square of its order, and that
 * across a sliver comes from differences over its height. */
static double volpot_green_may_leave(const volpot_green_element *element, int order, double noise)
{
    return fmin(fmax(element->allowed, noise), element->gradient_allowed *
                                                   volpot_green_height(&element->axes) * 2 /
                                                   (order * order + 1));
}

/* Fits the modes, and returns the error over what is allowed. */
static double volpot_green_fit_modes(const volpot_green_fill *fill,
                                     const volpot_green_element *element, double size,
                                     volpot_green_modes *modes, double *sides, double *work)
{
    const int components = fill->term->term.components, count = modes->is_complex ? 1 : components;
    const size_t each = modes->is_complex ? 2 : 1, most = each * (size_t)(2 * modes->top + 1);
    const double unit = fmax(size, DBL_MIN), noise = volpot_green_noise(fill->term->green, size);
    volpot_green_qr qr = {each * modes->padded, 0, work + most * each * modes->padded};
    double residual = INFINITY;
    int order = -1;

    for (size_t i = 0; i < components * modes->padded; i++) sides[i] /= unit;
    VOLPOT_DISPATCH(fill->simd, volpot_green_mode_columns)(modes, work);
    while (order < modes->top) {
        const size_t done = qr.count;
        const double before = residual;

        order = VOLPOT_MIN(order + 3, modes->top); /* six columns suit the reflections */
        volpot_green_qr_add(fill->simd, &qr, (int)(each * (size_t)(2 * order + 1) - done),
                            work + done * qr.stride);
        volpot_green_qr_reflect(fill->simd, &qr, done, qr.count, count, sides);
        /* About the largest entry: three times the root mean square over the rows that are free. */
        residual =
            3 * unit *
            sqrt(volpot_green_qr_squares(fill->simd, &qr, qr.count, qr.stride, count, sides) /
                 (double)(modes->rows - qr.count / each));
        const double enough =
            fill->term->linear ? 0
                               : VOLPOT_GREEN_FIT_AIM * volpot_green_may_leave(element, order, 0);
        const double stalled = fill->term->linear ? volpot_green_rounding(size) : noise;

        if (residual <= enough || (residual <= stalled && 2 * residual > before)) break;
    }
    for (int c = 0; c < count; c++)
        volpot_green_qr_solve(fill->simd, &qr, qr.count, sides + c * qr.stride);
    volpot_green_read_solution(components, order, unit, sides, modes);
    modes->top = order;
    return residual / fmax(volpot_green_may_leave(element, order, noise), DBL_MIN);
}

static double volpot_green_mode_element(const volpot_green_fill *fill,
                                        volpot_green_element *element, double *work)
{
    const volpot_green *green = fill->term->green;
    const volpot_green_axes *axes = &element->axes;
    const volpot_complex along = volpot_c(axes->along[0], axes->along[1]);
    const volpot_complex kappa = volpot_cscale(
        volpot_c(green->kernel->kappa[0], green->kernel->kappa[1]), volpot_green_length(axes) / 4);
    const int components = fill->term->term.components, gradient = fill->nodal->gradient != NULL;
    double sides[VOLPOT_MAX_COMPONENTS * VOLPOT_GREEN_ROWS];
    volpot_green_modes modes;

    modes.quarter = volpot_cmul(kappa, kappa);
    modes.is_complex = kappa.re != 0 && kappa.im != 0;
    modes.across = volpot_cmul(volpot_c(axes->across[0], axes->across[1]), volpot_cinverse(along));
    for (size_t n = 1; n < sizeof modes.inverses / sizeof(double); n++)
        modes.inverses[n] = 1 / (double)n;
    const double size = volpot_green_gather(fill, element, &modes, sides);

    volpot_green_set_top(&modes, fill->wanted[element->index]);
    const double excess = volpot_green_fit_modes(fill, element, size, &modes, sides, work);

    if (!(excess <= 1)) return excess;
    volpot_green_set_top(&modes, modes.top + gradient);
    if (gradient) volpot_green_differentiate(axes, components, &modes);
    VOLPOT_DISPATCH(fill->simd, volpot_green_add_modes)(&modes, components, gradient ? 3 : 1,
                                                        element);
    return excess;
}

/* Whether the modes can serve an element at all. A linear load's gradients are not judged, so their
 * rounding must be small enough beforehand. */
static bool volpot_green_modes_serve(const volpot_green_fill *fill, const volpot_green_axes *axes,
                                     int nodes)
{
    const volpot_green *green = fill->term->green;
    const volpot_budget budget = {green->tol, false, false, true};
    const double length = volpot_green_length(axes), height = volpot_green_height(axes);

    if (fill->term->linear && fill->nodal->gradient &&
        4 * DBL_EPSILON * nodes * nodes >
            height * volpot_budget_gradient(&budget, fmax(1, green->wavenumber)))
        return false;
    return green->kernel->kappa[0] * length <=
               (length < 4 * height ? 1 : 0.5) * VOLPOT_GREEN_MOST_DECAY &&
           fabs(green->kernel->kappa[1]) * length <= VOLPOT_GREEN_MOST_WAVE;
}

static volpot_status volpot_green_mode_begin(volpot_call *call, volpot_pool *pool,
                                             volpot_green_fill *fill)
{
    const volpot_mesh *mesh = fill->term->green->mesh;
    const double wave = fabs(fill->term->green->kernel->kappa[1]), middle[2] = {1.0 / 3, 1.0 / 3};
    const size_t components = (size_t)fill->term->term.components;
    double *xy;

    VOLPOT_NEW_RAW(call, pool, fill->centroid_of, (size_t)mesh->element_count);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const volpot_green_axes axes = volpot_green_axes_of(mesh, e);

        if (!volpot_green_modes_serve(fill, &axes, fill->wanted[e])) fill->wanted[e] = 0;
        const bool resonant = fill->wanted[e] && wave > 0 &&
                              wave * sqrt(volpot_element_area(mesh, e)) > VOLPOT_GREEN_RESONANT;
        fill->centroid_of[e] = resonant ? (int32_t)fill->centroid_count++ : -1;
    }
    if (!fill->centroid_count) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, pool, fill->centroids, (components + 2) * fill->centroid_count);
    xy = fill->centroids + components * fill->centroid_count;
    for (int32_t e = 0; e < mesh->element_count; e++)
        if (fill->centroid_of[e] >= 0)
            volpot_element_map(mesh, e, 1, middle, xy + 2 * (size_t)fill->centroid_of[e], NULL);
    return volpot_green_sum_at(call, fill, fill->centroid_count, xy, fill->centroids, NULL);
}

volpot_green_filler volpot_green_mode_filler(const volpot_kernel *kernel)
{
    const size_t each = kernel->kappa[0] != 0 && kernel->kappa[1] != 0 ? 2 : 1;
    const size_t stride = each * VOLPOT_GREEN_ROWS,
                 columns = each * (2 * VOLPOT_PANEL_MAX_NODES + 1);
    const volpot_green_filler filler = {VOLPOT_VALUE, volpot_green_mode_begin,
                                        volpot_green_mode_element, NULL,
                                        stride * columns + volpot_green_qr_room(stride, columns)};
    return filler;
}
