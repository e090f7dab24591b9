/* Checks the user's pieces, and has each drawn. */
#include "geometry/fit.h"

#include <stdio.h>

/* An arc within this share of a whole turn is one: its ends are then within 1e-10 d. */
#define VOLPOT_PIECE_TURN_ROUNDING 1e-11
/* Enough samples of a curve to choose a frame. */
#define VOLPOT_PIECE_BOX_SAMPLES 200

/* Puts "the 2nd piece" before the message. An ordinal is right in C and in Lua alike. */
static volpot_status volpot_piece_blame(volpot_call *call, const volpot_piece *piece, size_t index,
                                        size_t count, volpot_status status)
{
    static const char *const endings[4] = {"th", "st", "nd", "rd"};
    const size_t number = index + 1, last = number % 100 / 10 == 1 ? 0 : number % 10;
    char prefix[128];

    if (status == VOLPOT_OK || status == VOLPOT_ERR_MEMORY || status == VOLPOT_ERR_CANCELLED ||
        count == 1)
        return status;
    (void)snprintf(prefix, sizeof prefix, "the %zu%s piece%s%.60s%s", number,
                   endings[last < 4 ? last : 0], piece->name ? " (\"" : "",
                   piece->name ? piece->name : "", piece->name ? "\")" : "");
    volpot_error_prefix(call, prefix);
    return status;
}

/* ---- Checking: each grows a box to hold the piece, or most of it ---- */

static volpot_status volpot_piece_check_curve(volpot_call *call, volpot_piece *piece, double box[4])
{
    double t[VOLPOT_PIECE_BOX_SAMPLES + 1], xy[2 * VOLPOT_PIECE_BOX_SAMPLES + 2], low, high;

    if (!piece->fn) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the curve's fn is NULL");
    if (piece->from == 0 && piece->to == 0) piece->to = 2 * VOLPOT_PI;
    if (!isfinite(piece->to - piece->from) || piece->from == piece->to)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the curve runs from %g to %g, but these must be finite and differ",
                           piece->from, piece->to);
    low = fmin(piece->from, piece->to);
    high = fmax(piece->from, piece->to);
    if (piece->corner_count && !piece->corner_t)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the curve's corner_t is NULL");
    for (size_t i = 0; i < piece->corner_count; i++)
        if (!(fabs(piece->corner_t[i] - (low + high) / 2) <= (high - low) * (0.5 + 1e-14)))
            return VOLPOT_FAIL(
                call, VOLPOT_ERR_ARGUMENT,
                "the corner at t = %.15g is outside the curve's range, %.15g to %.15g",
                piece->corner_t[i], piece->from, piece->to);
    /* Uneven steps, which no symmetry of the curve can send to a single point. */
    for (int i = 0; i <= VOLPOT_PIECE_BOX_SAMPLES; i++)
        t[i] = fmin(high, low + (high - low) * pow((double)i / VOLPOT_PIECE_BOX_SAMPLES, 1.1));
    VOLPOT_TRY(volpot_fit_call(call, piece, VOLPOT_PIECE_BOX_SAMPLES + 1, t, xy));
    volpot_box_extend(box, VOLPOT_PIECE_BOX_SAMPLES + 1, xy);
    return VOLPOT_OK;
}

static volpot_status volpot_piece_check_ellipse(volpot_call *call, const volpot_piece *piece,
                                                double box[4])
{
    const double c = cos(piece->angle), s = sin(piece->angle);
    const double x = hypot(piece->a * c, piece->b * s), y = hypot(piece->a * s, piece->b * c);
    const double own[4] = {piece->x - x, piece->y - y, piece->x + x, piece->y + y};

    if (!(piece->a > 0 && piece->b > 0 && isfinite(piece->a) && isfinite(piece->b)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a radius is %g, but must be positive and finite",
                           piece->a > 0 && isfinite(piece->a) ? piece->b : piece->a);
    if (!(isfinite(piece->x) && isfinite(piece->y) && isfinite(piece->angle)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the centre (%g, %g) and the angle %g must be finite", piece->x,
                           piece->y, piece->angle);
    volpot_box_extend(box, 2, own);
    return VOLPOT_OK;
}

static volpot_status volpot_piece_check_arc(volpot_call *call, volpot_piece *piece, double box[4])
{
    const double quarter = VOLPOT_PI / 2;
    double whole[4], low, sweep;

    if (piece->from == 0 && piece->to == 0) piece->to = 2 * VOLPOT_PI;
    piece->b = piece->a;
    piece->angle = 0;
    volpot_box_clear(whole);
    VOLPOT_TRY(volpot_piece_check_ellipse(call, piece, whole));
    low = fmin(piece->from, piece->to);
    sweep = fabs(piece->to - piece->from);
    if (!(sweep > 0 && sweep <= 2 * VOLPOT_PI * (1 + VOLPOT_PIECE_TURN_ROUNDING)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the arc runs from %g to %g, but these angles must be finite, in "
                           "radians, and differ by more than 0 and at most 2 pi",
                           piece->from, piece->to);
    /* Its ends, and each quarter turn between them. */
    for (int k = 0; k < 6; k++) {
        const double angle = fmax(low, fmin((floor(low / quarter) + k) * quarter, low + sweep));
        const double point[2] = {piece->x + piece->a * cos(angle),
                                 piece->y + piece->a * sin(angle)};

        volpot_box_extend(box, 1, point);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_piece_check_fillets(volpot_call *call, const volpot_piece *piece)
{
    for (size_t i = 0; i < (piece->fillets ? piece->point_count : 1); i++) {
        const double radius = piece->fillets ? piece->fillets[i] : piece->fillet;

        if (!(radius >= 0 && isfinite(radius)))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the fillet at (%g, %g) has the radius %g, but needs one that is "
                               "finite and not negative",
                               piece->points[2 * i], piece->points[2 * i + 1], radius);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_piece_check_points(volpot_call *call, const volpot_piece *piece,
                                               double box[4])
{
    const size_t n = piece->point_count;
    const bool line = piece->kind == VOLPOT_PIECE_LINE, spline = piece->kind == VOLPOT_PIECE_SPLINE;

    if (line ? n != 2 : n < 3)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s points, but has %zu",
                           line     ? "a line needs 2"
                           : spline ? "a spline needs at least 3"
                                    : "a polygon needs at least 3",
                           n);
    if (!piece->points) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "points is NULL");
    for (const double *point = piece->points; point < piece->points + 2 * n; point += 2)
        if (!isfinite(point[0]) || !isfinite(point[1]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the point (%g, %g) is not finite",
                               point[0], point[1]);
    if (spline && piece->corner_count && !piece->corner_index)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the spline's corner_index is NULL");
    for (size_t i = 0; spline && i < piece->corner_count; i++)
        if (piece->corner_index[i] >= n)
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "a corner's index is past the spline's %zu points", n);
    volpot_box_extend(box, n, piece->points);
    return line || spline ? VOLPOT_OK : volpot_piece_check_fillets(call, piece);
}

static volpot_status volpot_piece_check(volpot_call *call, volpot_piece *piece, double box[4])
{
    const int kind = piece->kind;

    if (piece->two_sided && (kind == VOLPOT_PIECE_ELLIPSE || kind == VOLPOT_PIECE_POLYGON ||
                             kind == VOLPOT_PIECE_SPLINE))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "two_sided is for an open piece: a line, an arc or a curve");
    if ((piece->fillet != 0 || piece->fillets) && kind != VOLPOT_PIECE_POLYGON)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "only a polygon takes a fillet");
    switch (kind) {
    case VOLPOT_PIECE_ARC: return volpot_piece_check_arc(call, piece, box);
    case VOLPOT_PIECE_CURVE: return volpot_piece_check_curve(call, piece, box);
    case VOLPOT_PIECE_ELLIPSE: return volpot_piece_check_ellipse(call, piece, box);
    case VOLPOT_PIECE_LINE:
    case VOLPOT_PIECE_POLYGON:
    case VOLPOT_PIECE_SPLINE: return volpot_piece_check_points(call, piece, box);
    default:
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "kind is %d, which is no VOLPOT_PIECE_ value",
                           piece->kind);
    }
}

/* ---- Drawing ---- */

static volpot_status volpot_piece_draw_arc(volpot_sketch *sketch, const volpot_piece *piece)
{
    const double radius = piece->a / sketch->frame.scale;
    double centre[2] = {piece->x, piece->y}, ends[2][2], sweep = piece->to - piece->from, rounding;

    volpot_frame_enter(&sketch->frame, 1, centre, centre);
    for (int k = 0; k < 2; k++) {
        ends[k][0] = centre[0] + radius * cos(k ? piece->to : piece->from);
        ends[k][1] = centre[1] + radius * sin(k ? piece->to : piece->from);
    }
    if (fabs(sweep) >= 2 * VOLPOT_PI * (1 - VOLPOT_PIECE_TURN_ROUNDING)) {
        sweep = copysign(2 * VOLPOT_PI, sweep);
        memcpy(ends[1], ends[0], sizeof ends[0]);
    }
    if (radius * fmin(fabs(sweep), 0.5) <= volpot_sketch_shortest(sketch))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY, "the arc at %s has no length",
                           volpot_sketch_at(sketch, ends[0]).text);
    /* A flat arc's ends are as coarse as its distant centre. */
    rounding = DBL_EPSILON * radius;
    if (rounding > 4 * sketch->frame.noise) sketch->frame.noise = rounding;
    return volpot_circle_draw(sketch, ends[0], ends[1], radius, piece->from, sweep);
}

static volpot_status volpot_line_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    double xy[4];

    volpot_frame_enter(&sketch->frame, 2, piece->points, xy);
    if (volpot_plane_distance(xy, xy + 2) <= volpot_sketch_shortest(sketch))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY, "the line at %s has no length",
                           volpot_sketch_at(sketch, xy).text);
    return volpot_sketch_add_segment(sketch, xy, xy + 2);
}

static volpot_status volpot_piece_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    VOLPOT_TRY(volpot_names_label(sketch->call, sketch->pool, &sketch->names, 1, &piece->name,
                                  &sketch->label));
    sketch->two_sided = piece->two_sided != 0;
    switch (piece->kind) {
    case VOLPOT_PIECE_ARC: return volpot_piece_draw_arc(sketch, piece);
    case VOLPOT_PIECE_CURVE: return volpot_curve_draw(sketch, piece);
    case VOLPOT_PIECE_ELLIPSE: return volpot_ellipse_draw(sketch, piece);
    case VOLPOT_PIECE_LINE: return volpot_line_draw(sketch, piece);
    default: return volpot_ring_draw(sketch, piece);
    }
}

volpot_status volpot_pieces_draw(volpot_sketch *sketch, size_t count, const volpot_piece *pieces)
{
    volpot_call *call = sketch->call;
    volpot_piece *own;
    double box[4];

    if (count == 0 || !pieces)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "a domain needs at least one piece");
    VOLPOT_NEW(call, sketch->pool, own, count);
    VOLPOT_NEW(call, sketch->pool, sketch->first, count + 1);
    volpot_box_clear(box);
    for (size_t i = 0; i < count; i++) {
        /* The caller's array is spaced by the size that the caller's header gave. */
        const char *theirs = (const char *)pieces + i * pieces->size;
        volpot_status status = volpot_struct_read(call, "piece", theirs, own + i, sizeof *own);

        if (status == VOLPOT_OK) status = volpot_piece_check(call, own + i, box);
        VOLPOT_TRY(volpot_piece_blame(call, own + i, i, count, status));
    }
    VOLPOT_TRY(volpot_sketch_set_frame(sketch, box, call->options.snap));
    for (size_t i = 0; i < count; i++) {
        VOLPOT_TRY(volpot_progress(call, "domain", (double)i / (double)count));
        VOLPOT_TRY(volpot_piece_blame(call, own + i, i, count, volpot_piece_draw(sketch, own + i)));
        sketch->first[++sketch->run_count] = (int32_t)sketch->arc_count;
    }
    return VOLPOT_OK;
}
