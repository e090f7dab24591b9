/* The best point of a cell's series, by Newton's method in a box, from each node that is better
 * than its neighbours. A length is sought through its square, which is smooth where the length is
 * 0. */
#include "field/summit.h"

#include "numerics/legendre.h"

/* A resolved series has few summits; more starts than this are noise on a plateau. */
#define VOLPOT_SUMMIT_STARTS 6
#define VOLPOT_SUMMIT_STEPS 40

typedef struct volpot_terrain {
    int width;
    double sign, unit; /* the series are divided by the unit, so that their squares stay in range */
    const double *series;
} volpot_terrain;

/* A function's value and derivatives at a point; the second ones are by ss, st and tt. */
typedef struct volpot_taylor {
    double value, first[2], second[3];
} volpot_taylor;

/* Sets p[order][k] to the derivatives of P_k, by P'_(k+1) = P'_(k-1) + (2k + 1) P_k. */
static void volpot_summit_legendre(double t, double p[3][VOLPOT_CELL_NODES])
{
    volpot_legendre(VOLPOT_CELL_NODES, t, p[0]);
    for (int order = 1; order < 3; order++) {
        p[order][0] = 0;
        for (int k = 0; k + 1 < VOLPOT_CELL_NODES; k++)
            p[order][k + 1] = (k > 0 ? p[order][k - 1] : 0) + (2 * k + 1) * p[order - 1][k];
    }
}

static volpot_taylor volpot_summit_series(const double *series, double unit,
                                          double s[3][VOLPOT_CELL_NODES],
                                          double t[3][VOLPOT_CELL_NODES])
{
    volpot_taylor jet = {0, {0, 0}, {0, 0, 0}};

    for (int k = VOLPOT_CELL_NODES - 1; k >= 0; k--) {
        double row[3] = {0, 0, 0};

        for (int j = VOLPOT_CELL_NODES - 1; j >= 0; j--) {
            const double term = series[k * VOLPOT_CELL_NODES + j] / unit;
            for (int order = 0; order < 3; order++) row[order] += term * s[order][j];
        }
        jet.value += row[0] * t[0][k];
        jet.first[0] += row[1] * t[0][k];
        jet.first[1] += row[0] * t[1][k];
        for (int i = 0; i < 3; i++) jet.second[i] += row[2 - i] * t[i][k];
    }
    return jet;
}

static volpot_taylor volpot_summit_jet(const volpot_terrain *terrain, const double local[2])
{
    double s[3][VOLPOT_CELL_NODES], t[3][VOLPOT_CELL_NODES];
    volpot_taylor sum = {0, {0, 0}, {0, 0, 0}};

    volpot_summit_legendre(local[0], s);
    volpot_summit_legendre(local[1], t);
    for (size_t c = 0; c < (size_t)terrain->width; c++) {
        const volpot_taylor p =
            volpot_summit_series(terrain->series + c * VOLPOT_CELL_POINTS, terrain->unit, s, t);
        /* The first two derivatives of p, or of p^2, by p. */
        const double once = terrain->sign * (terrain->width > 1 ? 2 * p.value : 1);
        const double twice = terrain->width > 1 ? 2 * terrain->sign : 0;

        sum.value += terrain->sign * (terrain->width > 1 ? p.value * p.value : p.value);
        for (int i = 0; i < 2; i++) sum.first[i] += once * p.first[i];
        for (int i = 0; i < 3; i++)
            sum.second[i] += once * p.second[i] + twice * p.first[i / 2] * p.first[(i + 1) / 2];
    }
    return sum;
}

/* Newton's step for the coordinates that are not held against a side of the box. Along each
 * principal axis it goes uphill, and no farther than across the box. */
static void volpot_summit_step(volpot_taylor jet, const double local[2], const bool held[2],
                               double step[2])
{
    double angle, axes[2][2];

    for (int i = 0; i < 2; i++)
        if (held[i] || (fabs(local[i]) == 1 && local[i] * jet.first[i] >= 0))
            jet.first[i] = jet.second[1] = 0;
    angle = jet.second[1] == 0 ? 0 : atan2(2 * jet.second[1], jet.second[0] - jet.second[2]) / 2;
    axes[0][0] = axes[1][1] = cos(angle);
    axes[0][1] = sin(angle);
    axes[1][0] = -axes[0][1];
    step[0] = step[1] = 0;
    for (int k = 0; k < 2; k++) {
        const double x = axes[k][0], y = axes[k][1], slope = jet.first[0] * x + jet.first[1] * y;
        const double bend =
            jet.second[0] * x * x + 2 * jet.second[1] * x * y + jet.second[2] * y * y;
        const double length = slope == 0 ? 0 : slope / fmax(-bend, fabs(slope) / 2);

        for (int i = 0; i < 2; i++) step[i] += length * axes[k][i];
    }
}

/* Moves a point uphill until it can get no higher, and returns the height there. */
static double volpot_summit_climb(const volpot_terrain *terrain, double local[2])
{
    volpot_taylor jet = volpot_summit_jet(terrain, local);

    for (int round = 0; round < VOLPOT_SUMMIT_STEPS; round++) {
        bool held[2] = {false, false};
        double step[2], trial[2], length = 1;
        volpot_taylor next;

        volpot_summit_step(jet, local, held, step);
        for (int i = 0; i < 2; i++) held[i] = fabs(local[i]) == 1 && local[i] * step[i] > 0;
        if (held[0] || held[1]) volpot_summit_step(jet, local, held, step);
        /* It stops at the first side that it meets, so as to stay on a ridge. */
        for (int i = 0; i < 2; i++)
            if (fabs(local[i] + step[i]) > 1)
                length = fmin(length, (copysign(1, step[i]) - local[i]) / step[i]);
        do {
            for (int i = 0; i < 2; i++) {
                trial[i] = local[i] + length * step[i];
                if (fabs(trial[i]) > 1 - 4 * DBL_EPSILON) trial[i] = copysign(1, trial[i]);
            }
            if (!(hypot(trial[0] - local[0], trial[1] - local[1]) > 1e-14)) return jet.value;
            next = volpot_summit_jet(terrain, trial);
            length /= 4;
        } while (!(next.value > jet.value));
        jet = next;
        memcpy(local, trial, sizeof trial);
    }
    return jet.value;
}

static bool volpot_summit_is_start(const double *heights, int i)
{
    const int j = i % VOLPOT_CELL_NODES, k = i / VOLPOT_CELL_NODES;

    for (int b = VOLPOT_MAX(k - 1, 0); b <= k + 1 && b < VOLPOT_CELL_NODES; b++)
        for (int a = VOLPOT_MAX(j - 1, 0); a <= j + 1 && a < VOLPOT_CELL_NODES; a++)
            if (heights[b * VOLPOT_CELL_NODES + a] > heights[i]) return false;
    return true;
}

double volpot_summit(int width, double sign, const double *values, const double *series,
                     double local[2])
{
    const double *nodes = volpot_gauss(VOLPOT_CELL_NODES).nodes;
    volpot_terrain terrain = {width, sign, DBL_MIN, series};
    double heights[VOLPOT_CELL_POINTS], starts[VOLPOT_CELL_POINTS], best = -INFINITY;

    for (int i = 0; i < VOLPOT_CELL_POINTS; i++) {
        heights[i] =
            sign * (width > 1 ? hypot(values[i], values[VOLPOT_CELL_POINTS + i]) : values[i]);
        terrain.unit = fmax(terrain.unit, fabs(heights[i]));
    }
    for (int i = 0; i < VOLPOT_CELL_POINTS; i++)
        starts[i] = volpot_summit_is_start(heights, i) ? heights[i] : (double)-INFINITY;
    local[0] = local[1] = 0;
    for (int tried = 0; tried < VOLPOT_SUMMIT_STARTS; tried++) {
        double place[2], height;
        int top = 0;

        for (int i = 1; i < VOLPOT_CELL_POINTS; i++)
            if (starts[i] > starts[top]) top = i;
        if (!isfinite(starts[top])) break;
        starts[top] = -INFINITY;
        place[0] = nodes[top % VOLPOT_CELL_NODES];
        place[1] = nodes[top / VOLPOT_CELL_NODES];
        height = volpot_summit_climb(&terrain, place);
        if (!(height > best)) continue;
        best = height;
        memcpy(local, place, sizeof place);
    }
    return terrain.unit * (width > 1 && isfinite(best) ? sign * sqrt(sign * best) : best);
}
