/* The closed C2 cubic spline in chord length: periodic, or not-a-knot between corners. The slopes
 * at the points solve the tridiagonal systems of C. de Boor, "A practical guide to splines", IV.
 * Where that spline would cross a curve, the sketch's restraints replace those slopes. */
#include "geometry/sketch.h"

/* A point, the chord that leaves it, and its row of the system. */
typedef struct volpot_spline_row {
    const double *point;
    double length, direction[2];
    double below, diagonal, above;
    double slope[3]; /* right sides, then solutions: x, y, and the response to the first slope */
} volpot_spline_row;

/* Solves rows 0 to n - 1 by elimination. */
static void volpot_spline_solve(volpot_spline_row *rows, size_t n)
{
    for (size_t i = 1; i < n; i++) {
        const double factor = rows[i].below / rows[i - 1].diagonal;

        rows[i].diagonal -= factor * rows[i - 1].above;
        for (int k = 0; k < 3; k++) rows[i].slope[k] -= factor * rows[i - 1].slope[k];
    }
    for (size_t i = n; i-- > 0;)
        for (int k = 0; k < 3; k++) {
            if (i + 1 < n) rows[i].slope[k] -= rows[i].above * rows[i + 1].slope[k];
            rows[i].slope[k] /= rows[i].diagonal;
        }
}

/* The second derivative is continuous at a row's point. */
static void volpot_spline_join(const volpot_spline_row *before, volpot_spline_row *row)
{
    row->below = row->length;
    row->diagonal = 2 * (before->length + row->length);
    row->above = before->length;
    for (int k = 0; k < 2; k++)
        row->slope[k] =
            3 * (row->length * before->direction[k] + before->length * row->direction[k]);
}

/* The first slope is left unknown while the others are solved for, and then meets its own row. */
static void volpot_spline_periodic(volpot_spline_row *rows, size_t n)
{
    volpot_spline_row *first = rows, *second = rows + 1, *last = rows + n - 1;

    for (size_t i = 0; i < n; i++) volpot_spline_join(i ? rows + i - 1 : last, rows + i);
    second->slope[2] = -second->below;
    last->slope[2] = -last->above;
    volpot_spline_solve(second, n - 1);
    for (int k = 0; k < 2; k++) {
        first->slope[k] =
            (first->slope[k] - first->above * second->slope[k] - first->below * last->slope[k]) /
            (first->diagonal + first->above * second->slope[2] + first->below * last->slope[2]);
        for (size_t i = 1; i < n; i++) rows[i].slope[k] += first->slope[k] * rows[i].slope[2];
        rows[n].slope[k] = first->slope[k];
    }
}

/* An end's row, from its chord and the next one in: one cubic spans both or, if there is no third
 * chord, one parabola. */
static void volpot_spline_end(const volpot_spline_row *outer, const volpot_spline_row *inner,
                              bool parabola, volpot_spline_row *row)
{
    const double h = outer->length, next = inner->length, both = h + next;

    row->diagonal = parabola ? 1 : next;
    row->below = row->above = parabola ? 1 : both;
    for (int k = 0; k < 2; k++)
        row->slope[k] =
            parabola ? 2 * outer->direction[k]
                     : ((h + 2 * both) * next * outer->direction[k] + h * h * inner->direction[k]) /
                           both;
}

/* Sets the slopes at the n + 1 points of n chords between two corners. */
static void volpot_spline_not_a_knot(volpot_spline_row *rows, size_t n)
{
    if (n == 1) {
        for (int k = 0; k < 2; k++) rows[0].slope[k] = rows[1].slope[k] = rows[0].direction[k];
        return;
    }
    volpot_spline_end(rows, rows + 1, n == 2, rows);
    for (size_t i = 1; i < n; i++) volpot_spline_join(rows + i - 1, rows + i);
    volpot_spline_end(rows + n - 1, rows + n - 2, n == 2, rows + n);
    volpot_spline_solve(rows, n + 1);
}

/* The slope with which a chord leaves its first point (for an `end` of 0) or reaches its second.
 * `other` is the chord on the far side of that point, or NULL at a corner. */
static double volpot_spline_slope(const volpot_spline_row *row, int end,
                                  const volpot_spline_row *other, int restraint, int axis)
{
    if (restraint == VOLPOT_SPLINE_FREE) return row[end].slope[axis];
    if (restraint == VOLPOT_SPLINE_SHARP || !other) return row->direction[axis];
    /* Weighted to the longer chord, which strays the farther for each degree that it is turned. */
    return (row->length * row->direction[axis] + other->length * other->direction[axis]) /
           (row->length + other->length);
}

/* Draws the cubic from a row's point to the next. */
static volpot_status volpot_spline_draw_chord(volpot_sketch *sketch, const volpot_spline_row *row,
                                              const volpot_spline_row *const others[2],
                                              volpot_spline_chord *chord)
{
    const double *a = row[0].point, *b = row[1].point;
    double bend[4], size = 0;
    volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, 2, bend};

    for (int k = 0; k < 2; k++) {
        double slopes[2];

        for (int end = 0; end < 2; end++)
            slopes[end] = volpot_spline_slope(
                row, end, others[end],
                sketch->restraints ? sketch->restraints[chord->points[end]] : 0, k);
        bend[k] = row->length * (slopes[0] - slopes[1]) / 8;
        bend[2 + k] = row->length * (2 * row->direction[k] - slopes[0] - slopes[1]) / 8;
        size += fabs(bend[k]) + fabs(bend[2 + k]);
    }
    if (size <= DBL_EPSILON * row->length) arc.terms = 0;
    chord->arcs[0] = sketch->arc_count;
    VOLPOT_TRY(volpot_sketch_add_gently(sketch, &arc, row->length, VOLPOT_JOINT_CORNER));
    chord->arcs[1] = sketch->arc_count;
    return VOLPOT_OK;
}

/* An index of up to 2n, round a loop of n points. */
static size_t volpot_spline_wrap(size_t index, size_t n)
{
    return index < n ? index : index < 2 * n ? index - n : 0;
}

volpot_status volpot_spline_draw(volpot_sketch *sketch, size_t n, const double *xy,
                                 const bool *corners)
{
    VOLPOT_SCRATCH(scratch);
    volpot_spline_row *rows;
    size_t start = 0;

    while (start < n && !corners[start]) start++;
    VOLPOT_NEW(sketch->call, &scratch, rows, n + 1);
    VOLPOT_RESERVE(sketch->call, sketch->pool, sketch->chords, sketch->chord_capacity,
                   sketch->chord_count + n);
    for (size_t i = 0; i <= n; i++) rows[i].point = xy + 2 * volpot_spline_wrap(start + i, n);
    for (size_t i = 0; i < n; i++) {
        rows[i].length = volpot_plane_distance(rows[i].point, rows[i + 1].point);
        for (int k = 0; k < 2; k++)
            rows[i].direction[k] = (rows[i + 1].point[k] - rows[i].point[k]) / rows[i].length;
    }
    for (size_t first = 0, last = 1; first < n; first = last++) {
        while (last < n && !corners[volpot_spline_wrap(start + last, n)]) last++;
        if (start == n)
            volpot_spline_periodic(rows, n);
        else
            volpot_spline_not_a_knot(rows + first, last - first);
        for (size_t i = first; i < last; i++) {
            const size_t next = volpot_spline_wrap(i + 1, n);
            const volpot_spline_row *const others[2] = {
                i > first || start == n ? rows + (i ? i : n) - 1 : NULL,
                i + 1 < last || start == n ? rows + next : NULL};
            volpot_spline_chord *chord = sketch->chords + sketch->chord_count + i;

            chord->points[0] = sketch->chord_count + i;
            chord->points[1] = sketch->chord_count + next;
            VOLPOT_TRY(volpot_spline_draw_chord(sketch, rows + i, others, chord));
        }
    }
    sketch->chord_count += n;
    return VOLPOT_OK;
}
