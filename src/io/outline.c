/* Makes a domain of a table's points. Most tables list closed loops; an airfoil file in Lednicer's
 * layout lists two open surfaces instead. */
#include "io/table.h"

#include "geometry/domain.h"
#include "geometry/plane.h"

/* In bytes: some ten million points. */
#define VOLPOT_OUTLINE_MAX_BYTES 2.5e8
/* An airfoil's two surfaces start, and end, within this share of its chord of each other in x. */
#define VOLPOT_OUTLINE_ALIGNED 0.05
/* Points this close, as a share of their coordinates, are repeats. */
#define VOLPOT_OUTLINE_REPEAT (4 * DBL_EPSILON)

static bool volpot_outline_same(const volpot_table_point *a, const volpot_table_point *b)
{
    return a->xy[0] == b->xy[0] && a->xy[1] == b->xy[1];
}

/* The end of the block that starts at `first`. */
static size_t volpot_outline_block_end(const volpot_table *table, size_t first)
{
    do first++;
    while (first < table->count && !table->points[first].starts_block);
    return first;
}

static void volpot_outline_reverse(volpot_table_point *points, size_t n)
{
    for (size_t i = 0; i < n / 2; i++) {
        const volpot_table_point held = points[i];
        points[i] = points[n - 1 - i];
        points[n - 1 - i] = held;
    }
}

/* A table with a blank line after every row has one loop. */
static void volpot_outline_undo_double_spacing(volpot_table *table)
{
    for (size_t i = 0; i < table->count; i++)
        if (!table->points[i].starts_block) return;
    for (size_t i = 1; i < table->count; i++) table->points[i].starts_block = false;
}

/* MSES parts the elements of an airfoil, whose chord is near 1, by the point (999, 999). */
static void volpot_outline_part_elements(volpot_table *table)
{
    const volpot_table_point mark = {{999, 999}, NULL, false};
    volpot_table_point *points = table->points;
    size_t kept = 0;

    for (size_t i = 0; i < table->count; i++)
        if ((i == 0 || !volpot_outline_same(points + i, &mark)) &&
            volpot_plane_norm(points[i].xy[0], points[i].xy[1]) > 10)
            return;
    for (size_t i = 0; i < table->count; i++)
        if (!volpot_outline_same(points + i, &mark))
            points[kept++] = points[i];
        else if (i + 1 < table->count)
            points[i + 1].starts_block = true;
    table->count = kept;
}

/* If n points are two surfaces that each run from the leading edge to the trailing edge, returns
 * where the second starts; else 0. */
static size_t volpot_outline_second_surface(const volpot_table_point *points, size_t n)
{
    size_t second = 1;
    double slack;

    if (n < 4) return 0;
    for (size_t i = 2; i < n; i++)
        if (points[i].xy[0] - points[i - 1].xy[0] < points[second].xy[0] - points[second - 1].xy[0])
            second = i;
    slack = VOLPOT_OUTLINE_ALIGNED * (points[second - 1].xy[0] - points[0].xy[0]);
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
static bool volpot_outline_has_counts(const volpot_table *table)
{
    const double *counts = table->points[0].xy;
    const size_t n = table->count - 1;
    double box[4];

    if (n < 4) return false;
    for (int k = 0; k < 2; k++)
        if (counts[k] < 2 || counts[k] != floor(counts[k])) return false;
    if (table->points[1].starts_block) return true;
    if (counts[0] + counts[1] == (double)n &&
        counts[0] == (double)volpot_outline_second_surface(table->points + 1, n))
        return true;
    volpot_box_clear(box);
    for (size_t i = 1; i < table->count; i++) volpot_box_extend(box, 1, table->points[i].xy);
    return fabs(counts[0] + counts[1] - (double)n) <= 2 &&
           volpot_box_distance(box, counts) > 5 * volpot_plane_distance(box, box + 2);
}

/* Joins the surfaces of Lednicer's layout into a loop. The counts are often wrong, so the points
 * decide. Without counts, the surfaces must start at one point, which no two loops may. */
static volpot_status volpot_outline_join_surfaces(volpot_input *input, volpot_table *table)
{
    const bool counted = volpot_outline_has_counts(table);
    volpot_table_point *points = table->points + counted;
    const size_t n = table->count - counted;
    size_t second = volpot_outline_second_surface(points, n);

    if (counted && !second) {
        second = volpot_outline_block_end(table, 1) - 1;
        if (second == n || volpot_outline_block_end(table, second + 1) != table->count ||
            !volpot_outline_same(points, points + second))
            return VOLPOT_INPUT_REFUSE(input, table->points[0].line,
                                       "\"%s\" looks like the counts of Lednicer's layout, but two "
                                       "surfaces from the leading edge do not follow",
                                       volpot_input_quote(input, table->points[0].line).text);
    }
    if (!second || (!counted && !volpot_outline_same(points, points + second))) return VOLPOT_OK;
    volpot_outline_reverse(points, second);
    for (size_t i = 0; i < n; i++) points[i].starts_block = i == 0;
    table->points = points;
    table->count = n;
    return VOLPOT_OK;
}

/* Parts a block that is several loops, each of which ends by repeating its first point. */
static void volpot_outline_part_closed_loops(volpot_table_point *points, size_t n)
{
    for (int marking = 0; marking < 2; marking++) {
        size_t start = 0;

        for (size_t i = 3; i < n; i++)
            if (i >= start + 3 && volpot_outline_same(points + i, points + start) &&
                !volpot_outline_same(points + i - 1, points + start) &&
                (i + 1 == n || !volpot_outline_same(points + i + 1, points + start))) {
                points[start].starts_block |= marking;
                start = i + 1;
            }
        if (start != n) return;
    }
}

static bool volpot_outline_repeats(const double a[2], const double b[2], double size)
{
    return volpot_plane_distance(a, b) <= VOLPOT_OUTLINE_REPEAT * size;
}

/* Copies a block's points without repeats, and returns their number. */
static size_t volpot_outline_distinct(const volpot_table_point *points, size_t n, double *xy)
{
    double size = 0;
    size_t kept = 0;

    for (size_t i = 0; i < n; i++) size = fmax(size, fabs(points[i].xy[0]) + fabs(points[i].xy[1]));
    for (size_t i = 0; i < n; i++)
        if (kept == 0 || !volpot_outline_repeats(xy + 2 * (kept - 1), points[i].xy, size))
            memcpy(xy + 2 * kept++, points[i].xy, sizeof points[i].xy);
    while (kept > 1 && volpot_outline_repeats(xy + 2 * (kept - 1), xy, size)) kept--;
    return kept;
}

/* Lists the points at which a loop turns by more than an angle, and returns their number. */
static size_t volpot_outline_corners(const double *xy, size_t n, double degrees, size_t *corners)
{
    size_t count = 0;

    for (size_t i = 0; i < n; i++) {
        const double *before = xy + 2 * ((i + n - 1) % n), *here = xy + 2 * i,
                     *after = xy + 2 * ((i + 1) % n);
        const double in[2] = {here[0] - before[0], here[1] - before[1]};
        const double out[2] = {after[0] - here[0], after[1] - here[1]};

        /* The margin keeps rounding from making corners of some turns of a regular polygon. */
        if (fabs(volpot_plane_turn(in, out)) * 180 / VOLPOT_PI > degrees + 1e-9)
            corners[count++] = i;
    }
    return count;
}

/* Names the line of the point that starts the side nearest to a fault. */
static void volpot_outline_blame(const volpot_input *input, const volpot_table *table,
                                 const double fault[2])
{
    const char *line = table->points[0].line;
    double least = INFINITY;

    for (size_t first = 0, end; first < table->count; first = end) {
        end = volpot_outline_block_end(table, first);
        for (size_t i = first; i < end; i++) {
            const double *a = table->points[i].xy,
                         *b = table->points[i + 1 < end ? i + 1 : first].xy;
            const volpot_arc side = {{a[0], a[1]}, {b[0], b[1]}, 0, NULL};
            const double distance = volpot_arc_nearest(&side, fault, NULL);

            if (distance < least) {
                least = distance;
                line = table->points[i].line;
            }
        }
    }
    volpot_input_blame(input, line);
}

static volpot_status volpot_outline_make_domain(volpot_input *input, const volpot_table *table,
                                                bool smooth, double corner_angle,
                                                volpot_domain **domain)
{
    volpot_piece *pieces;
    size_t count = 0, *corners;
    volpot_status status;
    double *xy, fault[2];

    for (size_t i = 0; i < table->count; i++) count += table->points[i].starts_block;
    VOLPOT_NEW(input->call, &input->pool, pieces, count);
    VOLPOT_NEW_RAW(input->call, &input->pool, xy, 2 * table->count);
    VOLPOT_NEW_RAW(input->call, &input->pool, corners, smooth ? table->count : 0);
    for (size_t loop = 0, first = 0, end; loop < count; loop++, first = end) {
        volpot_piece *piece = pieces + loop;

        end = volpot_outline_block_end(table, first);
        piece->size = sizeof *piece;
        piece->kind = smooth ? VOLPOT_PIECE_SPLINE : VOLPOT_PIECE_POLYGON;
        piece->points = xy + 2 * first;
        piece->point_count =
            volpot_outline_distinct(table->points + first, end - first, xy + 2 * first);
        if (piece->point_count < 3)
            return VOLPOT_INPUT_REFUSE(input, table->points[first].line,
                                       "the loop that starts here has %zu distinct point%s, and "
                                       "needs 3 or more. A blank line ends a loop",
                                       piece->point_count, piece->point_count == 1 ? "" : "s");
        if (!smooth) continue;
        piece->corner_index = corners + first;
        piece->corner_count = volpot_outline_corners(piece->points, piece->point_count,
                                                     corner_angle, corners + first);
    }
    status = volpot_domain_build(input->call, count, pieces, domain, fault);
    if (!isnan(fault[0])) volpot_outline_blame(input, table, fault);
    return status;
}

static volpot_status volpot_outline_read(volpot_input *input, const char *path, bool smooth,
                                         double corner_angle, volpot_domain **domain)
{
    volpot_table table = {NULL, 0, 0};

    VOLPOT_TRY(volpot_input_load(input, path, VOLPOT_OUTLINE_MAX_BYTES));
    VOLPOT_TRY(volpot_table_read(input, &table));
    volpot_outline_undo_double_spacing(&table);
    volpot_outline_part_elements(&table);
    VOLPOT_TRY(volpot_outline_join_surfaces(input, &table));
    for (size_t first = 0, end; first < table.count; first = end) {
        end = volpot_outline_block_end(&table, first);
        volpot_outline_part_closed_loops(table.points + first, end - first);
    }
    return volpot_outline_make_domain(input, &table, smooth, corner_angle, domain);
}

volpot_status volpot_domain_read(const char *path, int smooth, double corner_angle,
                                 const volpot_options *options, volpot_domain **domain,
                                 volpot_error *error)
{
    volpot_call call;
    volpot_input input = {&call, {NULL}, NULL, NULL, false};

    if (domain) *domain = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "domain is NULL");
    if (smooth && !(corner_angle >= 0 && corner_angle <= 180))
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "corner_angle is %g, but must be from 0 to 180 degrees", corner_angle);
    return volpot_input_finish(&input, path,
                               volpot_outline_read(&input, path, smooth, corner_angle, domain));
}
