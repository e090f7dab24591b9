/* Checks the user's pieces, and draws them: ellipses, lines and polygons here, and splines and
 * curves by their own files. */
#include "geometry/fit.h"

#include <stdio.h>

/* An ellipse starts as this many arcs, whose bends reach rounding with this many terms. */
#define VOLPOT_ELLIPSE_ARCS 8
#define VOLPOT_ELLIPSE_TERMS 11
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
    return VOLPOT_OK;
}

static volpot_status volpot_piece_check(volpot_call *call, volpot_piece *piece, double box[4])
{
    switch (piece->kind) {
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

/* The bend of (cos(half t), sin(half t)). A term c t^n of their Taylor series, less its chord, is
 * -(1 - t^2) c (t^(n-2) + t^(n-4) + ...); Horner's rule then gives the Chebyshev series. */
static void volpot_ellipse_unit_bend(double half, double bend[2][VOLPOT_MAX_BEND + 1])
{
    double taylor[VOLPOT_MAX_BEND], tails[2] = {0, 0};

    taylor[0] = 1;
    for (int n = 1; n < VOLPOT_MAX_BEND; n++)
        taylor[n] = taylor[n - 1] * (n & 1 ? half : -half) / n;
    memset(bend, 0, 2 * sizeof bend[0]);
    for (int power = VOLPOT_MAX_BEND - 3; power >= 0; power--) {
        tails[power & 1] += taylor[power + 2];
        for (int axis = 0; axis < 2; axis++) {
            double below = 0;

            for (int j = 0; j < VOLPOT_MAX_BEND; j++) {
                const double held = bend[axis][j];
                bend[axis][j] = (below + bend[axis][j + 1]) / 2;
                below = j ? held : 2 * held;
            }
        }
        bend[power & 1][0] -= tails[power & 1];
    }
}

/* Turns a vector in the unit circle's plane by `sixteenths` of a turn, and maps it to the
 * ellipse's. Reflections of one table make a circle's arcs symmetric to the bit. */
static void volpot_ellipse_map(const double axes[2][2], int sixteenths, double x, double y,
                               double image[2])
{
    static const double sines[5] = {0, 0.38268343236508977173, 0.70710678118654752440,
                                    0.92387953251128675613, 1};
    double turn[2];

    for (int k = 0; k < 2; k++) {
        const int step = (sixteenths + (k ? 0 : 4)) % 16, within = step % 8;
        turn[k] = (step < 8 ? 1 : -1) * sines[within <= 4 ? within : 8 - within];
    }
    for (int axis = 0; axis < 2; axis++)
        image[axis] = axes[0][axis] * (turn[0] * x - turn[1] * y) +
                      axes[1][axis] * (turn[1] * x + turn[0] * y);
}

static volpot_status volpot_ellipse_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    const double a = piece->a / sketch->frame.scale, b = piece->b / sketch->frame.scale;
    const double c = cos(piece->angle), s = sin(piece->angle);
    const double axes[2][2] = {{a * c, a * s}, {-b * s, b * c}};
    const double span = 2 * VOLPOT_PI / VOLPOT_ELLIPSE_ARCS;
    double centre[2] = {piece->x, piece->y}, unit[2][VOLPOT_MAX_BEND + 1];
    double ends[VOLPOT_ELLIPSE_ARCS][2], bend[2 * VOLPOT_ELLIPSE_TERMS];

    volpot_frame_enter(&sketch->frame, 1, centre, centre);
    if (fmin(a, b) < 2 * volpot_sketch_shortest(sketch))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the radius %g at %s is too small to resolve in this domain",
                           fmin(piece->a, piece->b), volpot_sketch_at(sketch, centre).text);
    volpot_ellipse_unit_bend(span / 2, unit);
    for (int i = 0; i < VOLPOT_ELLIPSE_ARCS; i++) {
        volpot_ellipse_map(axes, 2 * i, 1, 0, ends[i]);
        ends[i][0] += centre[0];
        ends[i][1] += centre[1];
    }
    for (int i = 0; i < VOLPOT_ELLIPSE_ARCS; i++) {
        const double *from = ends[i], *to = ends[(i + 1) % VOLPOT_ELLIPSE_ARCS];
        const volpot_arc arc = {{from[0], from[1]}, {to[0], to[1]}, VOLPOT_ELLIPSE_TERMS, bend};

        for (int j = 0; j < VOLPOT_ELLIPSE_TERMS; j++)
            volpot_ellipse_map(axes, 2 * i + 1, unit[0][j], unit[1][j], bend + 2 * j);
        VOLPOT_TRY(volpot_sketch_add_gently(sketch, &arc, span, VOLPOT_JOINT_SMOOTH));
    }
    return VOLPOT_OK;
}

static volpot_status volpot_segment_draw(volpot_sketch *sketch, const double a[2],
                                         const double b[2])
{
    const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, 0, NULL};
    return volpot_sketch_add(sketch, &arc, volpot_plane_distance(a, b), VOLPOT_JOINT_CORNER);
}

static volpot_status volpot_line_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    double xy[4];

    volpot_frame_enter(&sketch->frame, 2, piece->points, xy);
    if (volpot_plane_distance(xy, xy + 2) <= volpot_sketch_shortest(sketch))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY, "the line at %s has no length",
                           volpot_sketch_at(sketch, xy).text);
    return volpot_segment_draw(sketch, xy, xy + 2);
}

/* A closed piece's points in the frame, with each stretch of repeats as one. */
typedef struct volpot_ring {
    size_t count;
    double *xy;
    size_t *merged; /* for each of the user's points, the one here; `count` stands for 0 */
} volpot_ring;

static volpot_status volpot_ring_create(volpot_sketch *sketch, const volpot_piece *piece,
                                        volpot_ring *ring)
{
    const double shortest = volpot_sketch_shortest(sketch);
    size_t n = 0;

    VOLPOT_NEW_RAW(sketch->call, &sketch->pool, ring->xy, 2 * piece->point_count);
    VOLPOT_NEW_RAW(sketch->call, &sketch->pool, ring->merged, piece->point_count);
    for (size_t i = 0; i < piece->point_count; i++) {
        double *point = ring->xy + 2 * n;

        volpot_frame_enter(&sketch->frame, 1, piece->points + 2 * i, point);
        if (n == 0 || volpot_plane_distance(point - 2, point) > shortest) n++;
        ring->merged[i] = n - 1;
    }
    while (n > 1 && volpot_plane_distance(ring->xy + 2 * (n - 1), ring->xy) <= shortest) n--;
    for (size_t i = 0; i < piece->point_count; i++)
        ring->merged[i] = VOLPOT_MIN(ring->merged[i], n);
    ring->count = n;
    if (n < 3)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the loop at %s has fewer than 3 distinct points",
                           volpot_sketch_at(sketch, ring->xy).text);
    return VOLPOT_OK;
}

/* A side has the polygon's name and its own. */
static volpot_status volpot_polygon_draw(volpot_sketch *sketch, const volpot_piece *piece,
                                         volpot_pool *pool, volpot_names *names)
{
    volpot_ring ring;

    VOLPOT_TRY(volpot_ring_create(sketch, piece, &ring));
    for (size_t i = 0; i < piece->point_count; i++) {
        const size_t side = ring.merged[i];
        const size_t next = i + 1 < piece->point_count ? ring.merged[i + 1] : ring.count;

        if (next == side) continue;
        if (piece->side_names) {
            const char *const both[2] = {piece->name, piece->side_names[i]};
            VOLPOT_TRY(volpot_names_label(sketch->call, pool, names, 2, both, &sketch->label));
        }
        VOLPOT_TRY(
            volpot_segment_draw(sketch, ring.xy + 2 * side, ring.xy + 2 * (next % ring.count)));
    }
    return VOLPOT_OK;
}

static volpot_status volpot_piece_draw_spline(volpot_sketch *sketch, const volpot_piece *piece)
{
    volpot_ring ring;
    bool *corners;

    VOLPOT_TRY(volpot_ring_create(sketch, piece, &ring));
    VOLPOT_NEW(sketch->call, &sketch->pool, corners, ring.count);
    for (size_t i = 0; i < piece->corner_count; i++)
        corners[ring.merged[piece->corner_index[i]] % ring.count] = true;
    return volpot_spline_draw(sketch, ring.count, ring.xy, corners);
}

static volpot_status volpot_piece_draw(volpot_sketch *sketch, const volpot_piece *piece,
                                       volpot_pool *pool, volpot_names *names)
{
    VOLPOT_TRY(volpot_names_label(sketch->call, pool, names, 1, &piece->name, &sketch->label));
    switch (piece->kind) {
    case VOLPOT_PIECE_CURVE: return volpot_curve_draw(sketch, piece);
    case VOLPOT_PIECE_ELLIPSE: return volpot_ellipse_draw(sketch, piece);
    case VOLPOT_PIECE_LINE: return volpot_line_draw(sketch, piece);
    case VOLPOT_PIECE_POLYGON: return volpot_polygon_draw(sketch, piece, pool, names);
    default: return volpot_piece_draw_spline(sketch, piece);
    }
}

volpot_status volpot_pieces_draw(volpot_sketch *sketch, size_t count, const volpot_piece *pieces,
                                 volpot_pool *pool, volpot_names *names)
{
    volpot_call *call = sketch->call;
    volpot_piece *own;
    double box[4];

    if (count == 0 || !pieces)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "a domain needs at least one piece");
    VOLPOT_NEW(call, &sketch->pool, own, count);
    VOLPOT_NEW(call, &sketch->pool, sketch->first, count + 1);
    volpot_box_clear(box);
    for (size_t i = 0; i < count; i++) {
        /* The caller's array is spaced by the size that the caller's header gave. */
        const char *theirs = (const char *)pieces + i * pieces->size;
        volpot_status status = volpot_struct_read(call, "piece", theirs, own + i, sizeof *own);

        if (status == VOLPOT_OK) status = volpot_piece_check(call, own + i, box);
        VOLPOT_TRY(volpot_piece_blame(call, own + i, i, count, status));
    }
    VOLPOT_TRY(volpot_frame_create(call, box, &sketch->frame));
    for (size_t i = 0; i < count; i++) {
        VOLPOT_TRY(volpot_progress(call, "domain", (double)i / (double)count));
        VOLPOT_TRY(volpot_piece_blame(call, own + i, i, count,
                                      volpot_piece_draw(sketch, own + i, pool, names)));
        sketch->first[++sketch->run_count] = (int32_t)sketch->arc_count;
    }
    return VOLPOT_OK;
}
