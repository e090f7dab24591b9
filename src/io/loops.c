/* From a table's rows of numbers to loops. Not every such row is a point: files have counts, marks
 * between loops and reference points. Each reading is checked against the rest of the file, and
 * where two would do, the file is refused. */
#include "io/sheet.h"

#include "geometry/plane.h"

/* A point is stray if it is this many times farther from its neighbours than any others are from
 * theirs. That leaves the tip of a wedge of 7 degrees a point. */
#define VOLPOT_LOOPS_STRAY 8
/* The same where a comment or its spelling already sets it apart, and for a loop's closing side. */
#define VOLPOT_LOOPS_APART 2

static void volpot_loops_box(size_t n, const volpot_sheet_point *points,
                             bool (*leave_out)(const volpot_sheet_point *), double box[4])
{
    volpot_box_clear(box);
    for (size_t i = 0; i < n; i++)
        if (!leave_out || !leave_out(points + i)) volpot_box_extend(box, 1, points[i].xy);
}

/* In units of the box's diagonal. NaN if the box is empty. */
static double volpot_loops_distance(const double box[4], const double xy[2])
{
    return volpot_box_distance(box, xy) / volpot_plane_distance(box, box + 2);
}

double volpot_sheet_remoteness(const double xy[2], size_t n, const volpot_sheet_point *others)
{
    double box[4];

    volpot_loops_box(n, others, NULL, box);
    return volpot_loops_distance(box, xy);
}

static double volpot_loops_longest_step(size_t n, const volpot_sheet_point *points)
{
    double longest = 0;

    for (size_t i = 1; i < n; i++)
        longest = fmax(longest, volpot_plane_distance(points[i - 1].xy, points[i].xy));
    return longest;
}

static bool volpot_loops_is_whole(const volpot_sheet_point *point) { return point->whole; }

static size_t volpot_loops_count_whole(const volpot_sheet *table)
{
    size_t count = 0;

    for (size_t i = 0; i < table->count; i++) count += table->points[i].whole;
    return count;
}

/* Keeps the points whose line is not NULL. One that follows a dropped row starts a block. */
static void volpot_loops_compact(volpot_sheet *table)
{
    size_t kept = 0;

    for (size_t i = 0; i < table->count; i++)
        if (table->points[i].line)
            table->points[kept++] = table->points[i];
        else if (i + 1 < table->count)
            table->points[i + 1].starts_block = true;
    table->count = kept;
}

static volpot_status volpot_loops_doubt_first(const volpot_input *input, const char *line,
                                              const char *doubt)
{
    return VOLPOT_INPUT_REFUSE(input, line,
                               "\"%s\" %s. If it is no point, set skip = %zu; if it is one, put a "
                               "header that names x and y just above it",
                               volpot_input_quote(input, line).text, doubt,
                               volpot_input_line_number(input, line));
}

/* ---- Counts ---- */

/* The number of loops, if the table is all loops with a count before each; else 0. The counts are
 * the x of rows that look like points if `in_rows`, and else stand on other lines. */
static size_t volpot_loops_counted(const volpot_sheet *table, bool in_rows)
{
    size_t loops = 0;

    for (size_t i = 0; i < table->count; loops++) {
        const volpot_sheet_point *row = table->points + i;
        const double stated = !in_rows ? row->count : row->whole ? row->xy[0] : 0;

        if (stated < 2 || stated + in_rows > (double)(table->count - i)) return 0;
        i += (size_t)stated + in_rows;
    }
    return loops;
}

/* Counts such as "5 1" look like points, and in "3 0, 3 2, 0 2, 0 0" the first point looks like a
 * count. So beside adding up, counts must be set apart by something else. Sets *sure if they are.
 */
static volpot_status volpot_loops_judge_counts(const volpot_input *input, const volpot_sheet *table,
                                               size_t loops, bool *sure)
{
    const volpot_sheet_point *first = table->points;
    const size_t n = (size_t)first->xy[0];
    const bool spelt = volpot_loops_count_whole(table) == loops;
    const bool remote = volpot_sheet_remoteness(first->xy, n, first + 1) > 1;
    const bool announced = (size_t)first->count == loops || loops > 1;

    *sure =
        table->damaged || spelt + remote + announced > 1 ||
        (n > 3 && volpot_sheet_same(first + 1, first + n) && !volpot_sheet_same(first, first + 1));
    if (*sure || table->headed || n < 3 || !(spelt || remote || announced)) return VOLPOT_OK;
    return volpot_loops_doubt_first(input, first->line,
                                    "may be a point, or may count the points that follow");
}

/* Starts a loop at each count if the counts add up, and sets *counted if so. Titles between such
 * loops are then no damage. */
static volpot_status volpot_loops_follow_counts(const volpot_input *input, volpot_sheet *table,
                                                bool *counted)
{
    const size_t loops = volpot_loops_counted(table, true);
    bool in_rows = false;

    if (loops) VOLPOT_TRY(volpot_loops_judge_counts(input, table, loops, &in_rows));
    *counted = in_rows || volpot_loops_counted(table, false) > 1 ||
               (volpot_loops_counted(table, false) && table->damaged &&
                table->damaged < table->points[0].line);
    for (size_t i = 0; *counted && i < table->count;) {
        volpot_sheet_point *row = table->points + i;

        i += in_rows ? (size_t)row->xy[0] + 1 : (size_t)row->count;
        row->starts_block = true;
        if (in_rows) row->line = NULL;
    }
    if (in_rows) volpot_loops_compact(table);
    return VOLPOT_OK;
}

/* A whole number alone at the top may be a name, but one that is near the number of points is their
 * count, and must be right. It may count a closing point or not. */
static volpot_status volpot_loops_check_count(const volpot_input *input, const volpot_sheet *table)
{
    const size_t stated = (size_t)table->points[0].count, n = table->count;
    const size_t first = volpot_sheet_block_end(table, 0);
    const bool closed = volpot_sheet_same(table->points, table->points + n - 1);

    if (!table->lone_count || stated < 3 || 2 * stated < n || stated > 2 * n || stated == first ||
        stated == n || stated == (closed ? n - 1 : n + 1))
        return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(input, table->lone_count,
                               "this line counts %zu points, but %zu follow. If none is missing or "
                               "extra, set skip = %zu",
                               stated, n, volpot_input_line_number(input, table->lone_count));
}

/* ---- Marks between loops ---- */

/* Whether a row is 999 999, -9999 -9999, 999.999 999.999 or the like. */
static bool volpot_loops_is_nines(const volpot_sheet_point *point)
{
    const double size = fabs(point->xy[0]);

    return point->xy[0] == point->xy[1] && size >= 99 && size < 1e9 &&
           pow(10, round(log10(size))) == floor(size) + 1;
}

/* Such a row ends a loop if it is far from all points, has nines for z too, or follows a loop that
 * has just closed. */
static void volpot_loops_part_at_nines(volpot_sheet *table)
{
    volpot_sheet_point *points = table->points;
    double box[4];

    volpot_loops_box(table->count, points, volpot_loops_is_nines, box);
    for (size_t i = 0, start = 0; i < table->count; i++) {
        if (points[i].starts_block) start = i;
        if (volpot_loops_is_nines(points + i) &&
            (points[i].repeated || volpot_loops_distance(box, points[i].xy) > 1 ||
             (i > start + 3 && volpot_sheet_same(points + start, points + i - 1)))) {
            points[i].line = NULL;
            start = i + 1;
        }
    }
    volpot_loops_compact(table);
}

/* A table with a blank line after every row has one loop. */
static void volpot_loops_undo_double_spacing(volpot_sheet *table)
{
    for (size_t i = 0; i < table->count; i++)
        if (!table->points[i].starts_block) return;
    for (size_t i = 1; i < table->count; i++) table->points[i].starts_block = false;
}

/* Parts a block that is several loops, each of which ends by repeating its first point. */
static void volpot_loops_part_closed_loops(volpot_sheet_point *points, size_t n)
{
    for (int marking = 0; marking < 2; marking++) {
        size_t start = 0;

        for (size_t i = 3; i < n; i++)
            if (i >= start + 3 && volpot_sheet_same(points + i, points + start) &&
                !volpot_sheet_same(points + i - 1, points + start) &&
                (i + 1 == n || !volpot_sheet_same(points + i + 1, points + start))) {
                points[start].starts_block |= marking;
                start = i + 1;
            }
        if (start != n) return;
    }
}

/* ---- Checks ---- */

/* Whether the first row is 0 1, which is the header that pandas gives an array, and is spelt unlike
 * any other. Sets *padded if another spells a whole number with decimals. */
static bool volpot_loops_may_be_header(const volpot_sheet *table, bool *padded)
{
    const volpot_sheet_point *first = table->points;

    *padded = false;
    for (size_t i = 1; i < table->count; i++) *padded |= first[i].padded;
    return first->whole && first->xy[0] == 0 && first->xy[1] == 1 &&
           volpot_loops_count_whole(table) == 1;
}

/* Refuses a first point that the rest of its loop does better without. */
static volpot_status volpot_loops_check_first(const volpot_input *input, const volpot_sheet *table)
{
    const volpot_sheet_point *first = table->points, *rest = first + 1;
    const size_t n = volpot_sheet_block_end(table, 0) - 1;
    bool padded, apart = volpot_loops_may_be_header(table, &padded);
    double detour, usual;

    if (table->headed || n < 3) return VOLPOT_OK;
    if (apart && padded) return volpot_loops_doubt_first(input, first->line, "may be a header");
    if (n > 3 && volpot_sheet_same(rest, rest + n - 1) && !volpot_sheet_same(first, rest))
        return volpot_loops_doubt_first(input, first->line, "stands before a loop that is closed");
    apart |= rest->after_note ||
             (first->whole && first->xy[0] >= 3 && volpot_loops_count_whole(table) == 1);
    detour = fmin(volpot_plane_distance(first->xy, rest->xy),
                  volpot_plane_distance(first->xy, rest[n - 1].xy));
    usual =
        fmax(volpot_loops_longest_step(n, rest), volpot_plane_distance(rest->xy, rest[n - 1].xy));
    if (!(detour > (apart ? VOLPOT_LOOPS_APART : VOLPOT_LOOPS_STRAY) * usual) || (n < 4 && !apart))
        return VOLPOT_OK;
    return volpot_loops_doubt_first(input, first->line, "is far from the points that follow");
}

/* Among decimals, a row of whole numbers far from them all is a count or a mark, and no point. */
static volpot_status volpot_loops_check_whole(const volpot_input *input, const volpot_sheet *table)
{
    double box[4];

    if (4 * volpot_loops_count_whole(table) > table->count) return VOLPOT_OK;
    volpot_loops_box(table->count, table->points, volpot_loops_is_whole, box);
    for (size_t first = 0, end; first < table->count; first = end) {
        const volpot_sheet_point *remote = NULL;
        size_t whole = 0;

        end = volpot_sheet_block_end(table, first);
        for (const volpot_sheet_point *row = table->points + first; row < table->points + end;
             row++) {
            whole += row->whole;
            if (!remote && row > table->points && row->whole &&
                !volpot_sheet_same(row, table->points) &&
                volpot_loops_distance(box, row->xy) > VOLPOT_LOOPS_STRAY)
                remote = row;
        }
        if (remote && 4 * whole <= end - first)
            return VOLPOT_INPUT_REFUSE(input, remote->line,
                                       "\"%s\" is far from the points, and may be a count or a "
                                       "mark. If so, make it a blank row; if not, give it decimals",
                                       volpot_input_quote(input, remote->line).text);
    }
    return VOLPOT_OK;
}

/* Refuses two open blocks that run on as evenly as one, where closing them takes a long side; or
 * the second of which ends where the first began. */
static volpot_status volpot_loops_check_breaks(const volpot_input *input, const volpot_sheet *table)
{
    for (size_t first = 0, middle; (middle = volpot_sheet_block_end(table, first)) < table->count;
         first = middle) {
        const size_t end = volpot_sheet_block_end(table, middle);
        const volpot_sheet_point *a = table->points + first, *b = table->points + middle;
        const double step = fmax(volpot_loops_longest_step(middle - first, a),
                                 volpot_loops_longest_step(end - middle, b));
        const double closing[2] = {volpot_plane_distance(a->xy, b[-1].xy),
                                   volpot_plane_distance(b->xy, table->points[end - 1].xy)};
        const double joining = volpot_plane_distance(b[-1].xy, b->xy);
        const bool even = joining < VOLPOT_LOOPS_APART * step &&
                          fmax(closing[0], closing[1]) > VOLPOT_LOOPS_APART * fmax(step, joining);

        if (fmin(closing[0], closing[1]) > 0 &&
            (even || volpot_sheet_same(a, table->points + end - 1)))
            return VOLPOT_INPUT_REFUSE(input, b->line,
                                       "\"%s\" may start a new loop, or may go on with the last. "
                                       "Remove the break before it, or end each loop by repeating "
                                       "its first point",
                                       volpot_input_quote(input, b->line).text);
    }
    return VOLPOT_OK;
}

volpot_status volpot_sheet_find_loops(volpot_input *input, volpot_sheet *table)
{
    bool counted = false;

    if (table->count) VOLPOT_TRY(volpot_loops_follow_counts(input, table, &counted));
    if (table->damaged && !counted)
        return VOLPOT_INPUT_REFUSE(input, table->damaged,
                                   "\"%s\" is not a point like the other rows, with numbers for x "
                                   "and y%s",
                                   volpot_input_quote(input, table->damaged).text,
                                   table->count && table->damaged < table->points[0].line
                                       ? ". If it is a title, skip passes over it"
                                       : "");
    if (!counted) VOLPOT_TRY(volpot_loops_check_count(input, table));
    if (table->referenced && table->count > 1 && (size_t)table->points[0].count == table->count)
        table->points[0].line = NULL;
    volpot_loops_undo_double_spacing(table);
    volpot_loops_part_at_nines(table);
    if (!table->count) return VOLPOT_INPUT_REFUSE(input, input->start, "the file has no points");
    if (!counted) VOLPOT_TRY(volpot_sheet_join_surfaces(input, table));
    for (size_t first = 0, end; first < table->count; first = end) {
        end = volpot_sheet_block_end(table, first);
        volpot_loops_part_closed_loops(table->points + first, end - first);
    }
    if (counted) return VOLPOT_OK;
    VOLPOT_TRY(volpot_loops_check_first(input, table));
    VOLPOT_TRY(volpot_loops_check_whole(input, table));
    return volpot_loops_check_breaks(input, table);
}
