/* Reads an outline's file, of whatever kind, and makes a domain of its loops. */
#include "io/sheet.h"

#include "geometry/domain.h"
#include "geometry/plane.h"

/* In bytes: some ten million points. */
#define VOLPOT_OUTLINE_MAX_BYTES 2.5e8
/* Points this close, as a share of their coordinates, are repeats. */
#define VOLPOT_OUTLINE_REPEAT (4 * DBL_EPSILON)

/* A table's loops as pieces, without repeated points. */
typedef struct volpot_outline {
    volpot_input *input;
    size_t count, point_count;
    volpot_piece *pieces;
    int32_t *shapes;    /* of each piece */
    double *xy;         /* of all the pieces in turn */
    const char **lines; /* of each point */
} volpot_outline;

static bool volpot_outline_repeats(const double a[2], const double b[2], double size)
{
    return volpot_plane_distance(a, b) <= VOLPOT_OUTLINE_REPEAT * size;
}

/* Appends a block's points without repeats, and returns their number. */
static size_t volpot_outline_take(volpot_outline *outline, const volpot_sheet_point *points,
                                  size_t n)
{
    double size = 0, *xy = outline->xy + 2 * outline->point_count;
    size_t kept = 0;

    for (size_t i = 0; i < n; i++) size = fmax(size, fabs(points[i].xy[0]) + fabs(points[i].xy[1]));
    for (size_t i = 0; i < n; i++) {
        if (kept && volpot_outline_repeats(xy + 2 * (kept - 1), points[i].xy, size)) continue;
        outline->lines[outline->point_count + kept] = points[i].line;
        memcpy(xy + 2 * kept++, points[i].xy, sizeof points[i].xy);
    }
    while (kept > 1 && volpot_outline_repeats(xy + 2 * (kept - 1), xy, size)) kept--;
    outline->point_count += kept;
    return kept;
}

static volpot_status volpot_outline_create(volpot_input *input, const volpot_sheet *table,
                                           volpot_outline *outline)
{
    size_t count = 0;
    int32_t shape = 0;

    for (size_t i = 0; i < table->count; i++) count += table->points[i].starts_block;
    memset(outline, 0, sizeof *outline);
    outline->input = input;
    VOLPOT_NEW(input->call, &input->pool, outline->pieces, count);
    VOLPOT_NEW_RAW(input->call, &input->pool, outline->shapes, count);
    VOLPOT_NEW_RAW(input->call, &input->pool, outline->xy, 2 * table->count);
    VOLPOT_NEW_RAW(input->call, &input->pool, outline->lines, table->count);
    for (size_t first = 0, end; first < table->count; first = end) {
        volpot_piece *piece = outline->pieces + outline->count;

        end = volpot_sheet_block_end(table, first);
        shape += first && table->points[first].starts_shape;
        outline->shapes[outline->count++] = shape;
        piece->size = sizeof *piece;
        piece->kind = VOLPOT_PIECE_POLYGON;
        piece->points = outline->xy + 2 * outline->point_count;
        piece->point_count = volpot_outline_take(outline, table->points + first, end - first);
        if (piece->point_count < 3)
            return VOLPOT_INPUT_REFUSE(
                input, table->points[first].line,
                "the loop that starts here has %zu distinct point%s, and needs 3 or more%s",
                piece->point_count, piece->point_count == 1 ? "" : "s",
                table->points[0].starts_shape ? ""
                : first                       ? ". A blank row ends a loop"
                        : ". A blank row ends a loop, and skip passes over rows at the top");
    }
    return VOLPOT_OK;
}

/* Makes a piece a spline, with corners where it turns by more than an angle. */
static void volpot_outline_smooth(volpot_piece *piece, double degrees, size_t *corners)
{
    const size_t n = piece->point_count;

    piece->kind = VOLPOT_PIECE_SPLINE;
    piece->corner_index = corners;
    for (size_t i = 0; i < n; i++) {
        const double *before = piece->points + 2 * ((i + n - 1) % n), *here = piece->points + 2 * i;
        const double *after = piece->points + 2 * ((i + 1) % n);
        const double in[2] = {here[0] - before[0], here[1] - before[1]};
        const double out[2] = {after[0] - here[0], after[1] - here[1]};

        /* The margin keeps rounding from making corners of some turns of a regular polygon. */
        if (fabs(volpot_plane_turn(in, out)) * 180 / VOLPOT_PI > degrees + 1e-9)
            corners[piece->corner_count++] = i;
    }
}

/* Names the line of the point that starts the side nearest to a fault. */
static void volpot_outline_blame(const volpot_outline *outline, const double fault[2])
{
    const char *line = outline->lines[0];
    double least = INFINITY;

    for (size_t loop = 0, point = 0; loop < outline->count; loop++) {
        const volpot_piece *piece = outline->pieces + loop;

        for (size_t i = 0; i < piece->point_count; i++, point++) {
            const double *a = piece->points + 2 * i;
            const double *b = piece->points + 2 * ((i + 1) % piece->point_count);
            const volpot_arc side = {{a[0], a[1]}, {b[0], b[1]}, 0, NULL};
            const double distance = volpot_arc_nearest(&side, fault, NULL);

            if (distance < least) {
                least = distance;
                line = outline->lines[point];
            }
        }
    }
    volpot_input_blame(outline->input, line);
}

static volpot_status volpot_outline_build(const volpot_outline *outline, volpot_domain **domain)
{
    volpot_call *call = outline->input->call;
    double fault[2];
    const volpot_status status =
        outline->shapes[outline->count - 1] == 0
            ? volpot_domain_build(call, outline->count, outline->pieces, domain, fault)
            : volpot_domain_build_union(call, outline->count, outline->pieces, outline->shapes,
                                        domain, fault);

    if (status != VOLPOT_OK && !isnan(fault[0])) volpot_outline_blame(outline, fault);
    return status;
}

static volpot_status volpot_outline_check_text(volpot_input *input)
{
    const char *zero;

    /* DOS ends a file with Ctrl-Z, and some editors pad one with zeros. */
    while (input->end > input->start && (input->end[-1] == '\x1a' || input->end[-1] == '\0'))
        *--input->end = '\0';
    zero = input->start + strlen(input->start);
    if (zero == input->end) return VOLPOT_OK;
    input->binary = true;
    return VOLPOT_INPUT_REFUSE(input, zero, "this is not a text file");
}

static volpot_status volpot_outline_parse(volpot_input *input, volpot_sheet *table)
{
    const volpot_options *options = &input->call->options;
    const bool columns = options->column_names[0] || options->column_numbers[0] ||
                         options->column_names[1] || options->column_numbers[1];
    const char *start = input->start;

    if (!options->skip) VOLPOT_TRY(volpot_input_refuse_foreign(input));
    if (volpot_input_starts_with(start, "$meshformat"))
        return VOLPOT_INPUT_REFUSE(input, start, "this is a Gmsh mesh: read it as one");
    VOLPOT_TRY(volpot_outline_check_text(input));
    for (size_t i = 0; i < options->skip && start < input->end; i++)
        start = volpot_input_next_line(input, start);
    if (options->skip && start == input->end)
        return VOLPOT_INPUT_REFUSE(
            input, start, "the file ends here, and skip = %zu leaves no rows", options->skip);
    if (volpot_geojson_detect(start))
        return columns ? VOLPOT_INPUT_REFUSE(input, start, "this is GeoJSON, which has no columns")
                       : volpot_geojson_read(input, start, table);
    if (!columns && volpot_wkt_detect(input, start)) return volpot_wkt_read(input, start, table);
    VOLPOT_TRY(volpot_sheet_read(input, start, table));
    return volpot_sheet_find_loops(input, table);
}

static volpot_status volpot_outline_read(volpot_input *input, const char *path, bool smooth,
                                         double corner_angle, volpot_domain **domain)
{
    volpot_outline outline;
    volpot_sheet table;
    size_t *corners;

    memset(&table, 0, sizeof table);
    VOLPOT_TRY(volpot_input_load(input, path, VOLPOT_OUTLINE_MAX_BYTES));
    VOLPOT_TRY(volpot_outline_parse(input, &table));
    VOLPOT_TRY(volpot_outline_create(input, &table, &outline));
    VOLPOT_NEW_RAW(input->call, &input->pool, corners, smooth ? outline.point_count : 0);
    for (size_t loop = 0; smooth && loop < outline.count; loop++) {
        volpot_outline_smooth(outline.pieces + loop, corner_angle, corners);
        corners += outline.pieces[loop].corner_count;
    }
    return volpot_outline_build(&outline, domain);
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
