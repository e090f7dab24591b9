/* Airfoil files in Lednicer's layout, which list two open surfaces in place of a loop. */
#include "io/sheet.h"

/* An airfoil's two surfaces start, and end, within this share of its chord of each other in x. */
#define VOLPOT_LEDNICER_ALIGNED 0.05

static void volpot_lednicer_reverse(volpot_sheet_point *points, size_t n)
{
    for (size_t i = 0; i < n / 2; i++) {
        const volpot_sheet_point held = points[i];
        points[i] = points[n - 1 - i];
        points[n - 1 - i] = held;
    }
}

/* If n points are two surfaces that each run from the leading edge to the trailing edge, returns
 * where the second starts; else 0. */
static size_t volpot_lednicer_second_surface(const volpot_sheet_point *points, size_t n)
{
    size_t second = 1;
    double slack;

    if (n < 4) return 0;
    for (size_t i = 2; i < n; i++)
        if (points[i].xy[0] - points[i - 1].xy[0] < points[second].xy[0] - points[second - 1].xy[0])
            second = i;
    slack = VOLPOT_LEDNICER_ALIGNED * (points[second - 1].xy[0] - points[0].xy[0]);
    for (size_t i = 1; i < n; i++)
        if (i != second &&
            (points[i].starts_block || points[i].xy[0] < points[i - 1].xy[0] - slack))
            return 0;
    return slack > 0 && fabs(points[second].xy[0] - points[0].xy[0]) <= slack &&
                   fabs(points[n - 1].xy[0] - points[second - 1].xy[0]) <= slack
               ? second
               : 0;
}

/* Whether the first row counts the points of two surfaces. It is then a block of its own, where a
 * single point would be no loop; or it counts them rightly; or it nearly does, and is far too
 * distant to be one of them. */
static bool volpot_lednicer_has_counts(const volpot_sheet *table)
{
    const double *counts = table->points[0].xy;
    const size_t n = table->count - 1;

    if (n < 4) return false;
    for (int k = 0; k < 2; k++)
        if (counts[k] < 2 || counts[k] != floor(counts[k])) return false;
    if (table->points[1].starts_block) return true;
    if (counts[0] + counts[1] == (double)n &&
        counts[0] == (double)volpot_lednicer_second_surface(table->points + 1, n))
        return true;
    return fabs(counts[0] + counts[1] - (double)n) <= 2 &&
           volpot_sheet_remoteness(counts, n, table->points + 1) > 5;
}

/* The counts are often wrong, so the points decide. Without counts, the surfaces must start at one
 * point. */
volpot_status volpot_sheet_join_surfaces(volpot_input *input, volpot_sheet *table)
{
    const bool counted = volpot_lednicer_has_counts(table);
    volpot_sheet_point *points = table->points + counted;
    const size_t n = table->count - counted;
    size_t second = volpot_lednicer_second_surface(points, n);

    if (counted && !second) {
        second = volpot_sheet_block_end(table, 1) - 1;
        if (second == n || volpot_sheet_block_end(table, second + 1) != table->count ||
            !volpot_sheet_same(points, points + second))
            return VOLPOT_INPUT_REFUSE(
                input, table->points[0].line,
                "\"%s\" looks like the counts of Lednicer's layout, but two "
                "surfaces from the leading edge do not follow. skip = %zu passes over it",
                volpot_input_quote(input, table->points[0].line).text,
                volpot_input_line_number(input, table->points[0].line));
    }
    if (!second || (!counted && !volpot_sheet_same(points, points + second))) return VOLPOT_OK;
    volpot_lednicer_reverse(points, second);
    for (size_t i = 0; i < n; i++) points[i].starts_block = i == 0;
    table->points = points;
    table->count = n;
    return VOLPOT_OK;
}
