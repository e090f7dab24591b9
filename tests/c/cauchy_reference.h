/* The reference for test_layer.c: for k < terms, as Re, Im pairs and at any distance,
 *
 *     with_dw[k] = integral P_k(t) dw / (z - w),   with_dt[k] = integral P_k(t) dt / (z - w).
 *
 * They come from Gauss rules on intervals
 * that shrink towards the arc's nearest point w(c). The density's value there is taken out, which
 * leaves a bounded integrand, and is put back with the known integral of dw / (z - w). */
#ifndef LAYER_REFERENCE_H
#define LAYER_REFERENCE_H

#include "laplace/panels.h"
#include "numerics/legendre.h"

/* Rules of this many nodes integrate to rounding if the poles are outside the Bernstein ellipse 3.
 */
#define MOMENTS_NODES(terms) ((terms) <= 16 ? 24 : VOLPOT_CAUCHY_MAX_NODES)
/* Such poles leave less than this in the Legendre coefficients 22 and 23. An interval is halved
 * while they are larger, which finds the other solutions of w(t) = z wherever they lie. */
#define MOMENTS_TAIL 1e-9
#define MOMENTS_PROBE 24
#define MOMENTS_HALVINGS 12

typedef struct moments {
    const volpot_arc *arc;
    volpot_rule rule;
    int terms;
    double c, bend[2], gap[2]; /* the nearest point's parameter, k(c), and z - w(c) */
    double at_c[VOLPOT_CAUCHY_MAX_TERMS], slowness[2]; /* P_k(c) and 1 / w'(c); 0 if z is far */
    double with_dw[2 * VOLPOT_CAUCHY_MAX_TERMS], with_dt[2 * VOLPOT_CAUCHY_MAX_TERMS];
    double probes[2]
                 [VOLPOT_CAUCHY_MAX_NODES]; /* take values at the nodes to those two coefficients */
} moments;

/* Functions of t at the nodes of one interval. */
typedef struct moments_nodes {
    double from_c[VOLPOT_CAUCHY_MAX_NODES], t[VOLPOT_CAUCHY_MAX_NODES];
    double kernel[2][VOLPOT_CAUCHY_MAX_NODES],
        speed[2][VOLPOT_CAUCHY_MAX_NODES]; /* 1 / (z - w), w' */
} moments_nodes;

/* Sets k'(t) and (k(t) - k(c)) / (t - c), which a recurrence gives without cancellation. */
static void moments_slopes(const moments *m, double t, double slope[2], double secant[2])
{
    double at_c[2] = {1, m->c}, second_kind[2] = {0, 1}, divided[2] = {0, 1};

    slope[0] = slope[1] = secant[0] = secant[1] = 0;
    for (int j = 1; j < m->arc->terms; j++) {
        const double next[3] = {2 * m->c * at_c[1] - at_c[0],
                                2 * t * second_kind[1] - second_kind[0],
                                2 * t * divided[1] + (2 * at_c[1] - divided[0])};

        for (int axis = 0; axis < 2; axis++) {
            slope[axis] += m->arc->bend[2 * j + axis] * (j * second_kind[1]);
            secant[axis] += m->arc->bend[2 * j + axis] * divided[1];
        }
        at_c[0] = at_c[1];
        at_c[1] = next[0];
        second_kind[0] = second_kind[1];
        second_kind[1] = next[1];
        divided[0] = divided[1];
        divided[1] = next[2];
    }
}

static void moments_sample(const moments *m, double from, double to, moments_nodes *nodes)
{
    for (int j = 0; j < m->rule.count; j++) {
        const double s = from + (to - from) * (1 + m->rule.nodes[j]) / 2, t = m->c + s,
                     waist = (1 - t) * (1 + t);
        double slope[2], secant[2], step[2], scale;

        moments_slopes(m, t, slope, secant);
        for (int axis = 0; axis < 2; axis++) {
            const double half = (m->arc->b[axis] - m->arc->a[axis]) / 2;
            step[axis] =
                m->gap[axis] - s * (half - (t + m->c) * m->bend[axis] + waist * secant[axis]);
            nodes->speed[axis][j] =
                half - 2 * t * (m->bend[axis] + s * secant[axis]) + waist * slope[axis];
        }
        scale = 1 / (step[0] * step[0] + step[1] * step[1]);
        nodes->kernel[0][j] = step[0] * scale;
        nodes->kernel[1][j] = -step[1] * scale;
        nodes->from_c[j] = s;
        nodes->t[j] = t;
    }
}

/* Judges (t - c) / (z - w), which is smooth also when z is w(c). */
static bool moments_converge(const moments *m, const moments_nodes *nodes)
{
    double tail[2][2] = {{0, 0}, {0, 0}}, size = 0;

    for (int j = 0; j < m->rule.count; j++)
        for (int part = 0; part < 2; part++) {
            const double value = nodes->from_c[j] * nodes->kernel[part][j];
            size += m->rule.weights[j] * fabs(value);
            tail[0][part] += m->probes[0][j] * value;
            tail[1][part] += m->probes[1][j] * value;
        }
    return !(fabs(tail[0][0]) + fabs(tail[0][1]) + fabs(tail[1][0]) + fabs(tail[1][1]) >
             MOMENTS_TAIL * size);
}

/* Adds the sums with dw and with dt, and re + i im of the integral of dw / (z - w) as if it all
 * came from w(c). */
static void moments_gather(moments *m, double sums[][4], double re, double im)
{
    const double parts[4] = {re, im, re * m->slowness[0] - im * m->slowness[1],
                             re * m->slowness[1] + im * m->slowness[0]};

    for (int k = 0; k < m->terms; k++)
        for (int part = 0; part < 2; part++) {
            m->with_dw[2 * k + part] += sums[k][part] + m->at_c[k] * parts[part];
            m->with_dt[2 * k + part] += sums[k][2 + part] + m->at_c[k] * parts[2 + part];
        }
}

/* Adds the integrals over t - c between `from` and `to`, in either order. */
static void moments_add(moments *m, double from, double to, int halvings)
{
    moments_nodes nodes;

    moments_sample(m, from, to, &nodes);
    if (m->arc->terms && halvings < MOMENTS_HALVINGS && !moments_converge(m, &nodes)) {
        moments_add(m, from, (from + to) / 2, halvings + 1);
        moments_add(m, (from + to) / 2, to, halvings + 1);
        return;
    }
    double sums[VOLPOT_CAUCHY_MAX_TERMS][4] = {{0}}, p[VOLPOT_CAUCHY_MAX_TERMS];
    for (int j = 0; j < m->rule.count; j++) {
        const double weight = m->rule.weights[j] * fabs(to - from) / 2;
        const double re = weight * nodes.kernel[0][j], im = weight * nodes.kernel[1][j];
        const double parts[4] = {re * nodes.speed[0][j] - im * nodes.speed[1][j],
                                 re * nodes.speed[1][j] + im * nodes.speed[0][j], re, im};

        volpot_legendre(m->terms, nodes.t[j], p);
        for (int k = 0; k < m->terms; k++)
            for (int i = 0; i < 4; i++) sums[k][i] += p[k] * parts[i];
    }
    moments_gather(m, sums, -sums[0][0], -sums[0][1]);
}

static void moments_begin(moments *m, const volpot_arc *arc, double c, int terms)
{
    memset(m, 0, sizeof *m);
    m->arc = arc;
    m->rule = volpot_gauss(MOMENTS_NODES(terms));
    m->terms = terms;
    m->c = c;
    if (!arc->terms) return;
    volpot_arc_bend(arc, c, m->bend, NULL);
    for (int j = 0; j < m->rule.count; j++)
        m->probes[0][j] = m->rule.weights[j] * (MOMENTS_PROBE - 1);
    for (int k = 0; k < MOMENTS_PROBE - 1; k++) {
        const double share = k / (k + 1.0), *last = m->probes[k % 2];
        double *next = m->probes[(k + 1) % 2];

        for (int j = 0; j < m->rule.count; j++) {
            const double product = m->rule.nodes[j] * last[j];
            next[j] = product + (product - next[j]) * share;
        }
    }
}

/* Integrates a target whose distance from w(c), in units of t, is below 1 or so. The logarithm is
 * the integral of dw / (z - w). */
static void moments_close(moments *m, const double logarithm[2])
{
    double speed[2], nothing[VOLPOT_CAUCHY_MAX_TERMS][4] = {{0}}, square, distance;

    volpot_arc_eval(m->arc, m->c, NULL, speed, NULL);
    square = speed[0] * speed[0] + speed[1] * speed[1];
    m->slowness[0] = speed[0] / square;
    m->slowness[1] = -speed[1] / square;
    volpot_legendre(m->terms, m->c, m->at_c);
    distance = sqrt((m->gap[0] * m->gap[0] + m->gap[1] * m->gap[1]) / square);
    if (distance < DBL_EPSILON / 64) distance = m->gap[0] = m->gap[1] = 0;
    for (int side = -1; side <= 1; side += 2)
        for (double from = 0, end = 1 - side * m->c; from < end;) {
            /* Both widths keep the pole outside the ellipse 3. */
            const double to = distance > 0 ? fmin(end, fmax(4 * from, from + 1.5 * distance)) : end;
            moments_add(m, side * from, side * to, 0);
            from = to;
        }
    moments_gather(m, nothing, logarithm[0], logarithm[1]);
}

static void moments_copy(const moments *m, double *with_dw, double *with_dt)
{
    memcpy(with_dw, m->with_dw, 2 * (size_t)m->terms * sizeof *with_dw);
    memcpy(with_dt, m->with_dt, 2 * (size_t)m->terms * sizeof *with_dt);
}

static void reference_moments(const volpot_arc *arc, const double z[2], int terms, double *with_dw,
                              double *with_dt)
{
    const double nudge = hypot(VOLPOT_NUDGE_X, VOLPOT_NUDGE_Y);
    const double to_a = fmax(hypot(z[0] - arc->a[0], z[1] - arc->a[1]), nudge);
    const double to_b = fmax(hypot(z[0] - arc->b[0], z[1] - arc->b[1]), nudge);
    const double chord = hypot(arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]);
    /* The ellipse 3 has 5 / 3 as the sum of distances over the chord. */
    const bool is_close = to_a + to_b < 1.7 * chord;
    double c = 0, offset[2];
    moments m;

    if (is_close) (void)volpot_arc_nearest(arc, z, &c);
    moments_begin(&m, arc, c, terms);
    volpot_cauchy_offset(arc, c, c > 0, offset);
    for (int axis = 0; axis < 2; axis++)
        m.gap[axis] = z[axis] - (c > 0 ? arc->b : arc->a)[axis] - offset[axis];
    if (is_close) {
        const double logarithm[2] = {log(to_a / to_b), -volpot_arc_angle(arc, z)};
        moments_close(&m, logarithm);
    } else {
        moments_add(&m, -1, 1, 0);
    }
    moments_copy(&m, with_dw, with_dt);
}

/* The limits from the left at z = w(t), for t strictly inside. */
static void reference_own_moments(const volpot_arc *arc, double t, int terms, double *with_dw,
                                  double *with_dt)
{
    double a[2], b[2], logarithm[2], angle;
    moments m;

    volpot_cauchy_offset(arc, t, false, a);
    volpot_cauchy_offset(arc, t, true, b);
    angle = atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]);
    logarithm[0] = log(hypot(a[0], a[1]) / hypot(b[0], b[1]));
    logarithm[1] = angle > 0 ? -angle : -angle - 2 * VOLPOT_PI;
    moments_begin(&m, arc, t, terms);
    moments_close(&m, logarithm);
    moments_copy(&m, with_dw, with_dt);
}

#endif
