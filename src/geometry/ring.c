/* Closed pieces through points: mends repeated points, and draws polygons with their fillets. */
#include "geometry/sketch.h"

/* With `snap`, a side this small a share of a neighbour is a repeated point and not a feature.
 * Drawings are rounded to about 1e-4 of their size or finer, and have no chamfers so small. */
#define VOLPOT_RING_REPEAT 3e-4

/* A closed piece's points in the frame, with each stretch of repeats as one. */
typedef struct volpot_ring {
    size_t count;
    double *xy;
    size_t *merged; /* for each of the user's points, the one here; `count` stands for 0 */
} volpot_ring;

/* Whether the side from a to b is the blunt end of a slot or a fin whose two walls, from `before`
 * and to `after`, stay apart but within `width` of each other. */
static bool volpot_ring_is_blunt_end(const double before[2], const double a[2], const double b[2],
                                     const double after[2], double width)
{
    const double back[2] = {before[0] - a[0], before[1] - a[1]};
    const double on[2] = {after[0] - b[0], after[1] - b[1]}, across[2] = {b[0] - a[0], b[1] - a[1]};
    const double lengths[2] = {volpot_plane_norm(back[0], back[1]),
                               volpot_plane_norm(on[0], on[1])};
    double near, far;

    if (fmin(lengths[0], lengths[1]) <= width || volpot_plane_dot(back, on) <= 0) return false;
    near = volpot_plane_cross(back, across) / lengths[0];
    far = near + volpot_plane_cross(back, on) / fmax(lengths[0], lengths[1]);
    return near != 0 && far / near > 0.5 && fabs(far) < 2 * width;
}

/* Whether b repeats a, which it follows. */
static bool volpot_ring_repeats(const volpot_sketch *sketch, const double before[2],
                                const double a[2], const double b[2], const double after[2],
                                bool closing)
{
    const double gap = volpot_plane_distance(a, b), widest = volpot_sketch_widest_gap(sketch);

    if (gap <= sketch->snap &&
        (closing || gap <= VOLPOT_RING_REPEAT * fmax(volpot_plane_distance(before, a),
                                                     volpot_plane_distance(b, after))))
        return true;
    return gap <= widest && (gap <= volpot_sketch_shortest(sketch) ||
                             !volpot_ring_is_blunt_end(before, a, b, after, widest));
}

static volpot_status volpot_ring_create(volpot_sketch *sketch, volpot_pool *pool,
                                        const volpot_piece *piece, volpot_ring *ring)
{
    const size_t given = piece->point_count;
    size_t n = 1;
    double *xy;

    VOLPOT_NEW_RAW(sketch->call, pool, xy, 2 * given);
    VOLPOT_NEW(sketch->call, pool, ring->merged, given);
    volpot_frame_enter(&sketch->frame, given, piece->points, xy);
    for (size_t i = 1; i < given; i++) {
        if (!volpot_ring_repeats(sketch, xy + 2 * (n > 1 ? n - 2 : given - 1), xy + 2 * (n - 1),
                                 xy + 2 * i, i + 1 < given ? xy + 2 * (i + 1) : xy, false))
            memmove(xy + 2 * n++, xy + 2 * i, 2 * sizeof *xy);
        ring->merged[i] = n - 1;
    }
    for (const size_t all = n;
         n > 1 &&
         volpot_ring_repeats(sketch, xy + 2 * (n - 2), xy + 2 * (n - 1), xy, xy + 2, n == all);)
        n--;
    for (size_t i = 0; i < given; i++) ring->merged[i] = VOLPOT_MIN(ring->merged[i], n);
    ring->count = n;
    ring->xy = xy;
    if (n < 3)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the loop at %s has fewer than 3 distinct points%s",
                           volpot_sketch_at(sketch, xy).text,
                           sketch->snap > 0 ? ": snap would swallow its sides" : "");
    return VOLPOT_OK;
}

static const double *volpot_ring_point(const volpot_ring *ring, size_t index)
{
    return ring->xy + 2 * (index < ring->count ? index : index - ring->count);
}

/* ---- Fillets ---- */

typedef struct volpot_fillet {
    double radius, heading, turn; /* the heading is that of the side before it */
    double reach;                 /* from the corner to each of its ends; 0 for no fillet */
    double ends[2][2];
} volpot_fillet;

static void volpot_fillet_place(const volpot_sketch *sketch, const volpot_ring *ring, size_t index,
                                volpot_fillet *fillet)
{
    const double *corner = volpot_ring_point(ring, index);
    double sides[2][2], cosine, sine;

    for (int k = 0; k < 2; k++) {
        const double *other = volpot_ring_point(ring, index + (k ? 1 : ring->count - 1));
        const double length = volpot_plane_distance(corner, other);

        for (int axis = 0; axis < 2; axis++) sides[k][axis] = (other[axis] - corner[axis]) / length;
    }
    cosine = -volpot_plane_dot(sides[0], sides[1]);
    sine = -volpot_plane_cross(sides[0], sides[1]);
    fillet->heading = atan2(-sides[0][1], -sides[0][0]);
    fillet->turn = atan2(sine, cosine);
    /* The radius times the tangent of half the turn, which is exact for a right angle. */
    if (fillet->radius > 0)
        fillet->reach =
            fillet->radius * (cosine > 0 ? fabs(sine) / (1 + cosine) : (1 - cosine) / fabs(sine));
    /* A turn that is only the rounding of points in a row needs no fillet. */
    if (fillet->reach <= volpot_sketch_widest_gap(sketch)) fillet->reach = 0;
    for (int k = 0; k < 4; k++)
        fillet->ends[k / 2][k & 1] = corner[k & 1] + fillet->reach * sides[k / 2][k & 1];
}

/* Joins the fillets at the ends of a side if they leave nothing of it. */
static volpot_status volpot_fillet_fit(volpot_sketch *sketch, const volpot_ring *ring, size_t side,
                                       volpot_fillet *first, volpot_fillet *second)
{
    const double *a = volpot_ring_point(ring, side), *b = volpot_ring_point(ring, side + 1);
    const double length = volpot_plane_distance(a, b), needed = first->reach + second->reach;
    const double gap = fmax(volpot_sketch_widest_gap(sketch), sketch->snap);
    const double scale = sketch->frame.scale;
    const bool blame_first = first->reach >= second->reach;

    if (needed == 0 || length - needed > gap) return VOLPOT_OK;
    if (!(needed - length <= gap))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the fillet of radius %g at %s does not fit: the side from there to %s "
                           "is %.10g long, and its fillets need %.10g",
                           (blame_first ? first : second)->radius * scale,
                           volpot_sketch_at(sketch, blame_first ? a : b).text,
                           volpot_sketch_at(sketch, blame_first ? b : a).text, length * scale,
                           needed * scale);
    if (blame_first)
        memcpy(first->ends[1], second->ends[0], sizeof first->ends[1]);
    else
        memcpy(second->ends[0], first->ends[1], sizeof first->ends[1]);
    return VOLPOT_OK;
}

/* Sets a fillet for each of a ring's points, and after them the first again. */
static volpot_status volpot_fillets_create(volpot_sketch *sketch, volpot_pool *pool,
                                           const volpot_piece *piece, const volpot_ring *ring,
                                           volpot_fillet **made)
{
    const size_t n = ring->count;
    volpot_fillet *fillets;

    VOLPOT_NEW(sketch->call, pool, fillets, n + 1);
    for (size_t i = 0; i < piece->point_count; i++) {
        double *radius = &fillets[ring->merged[i] < n ? ring->merged[i] : 0].radius;
        const double own = piece->fillets ? piece->fillets[i] : piece->fillet;

        *radius = fmax(*radius, own / sketch->frame.scale);
    }
    for (size_t i = 0; i < n; i++) volpot_fillet_place(sketch, ring, i, fillets + i);
    for (size_t i = 0; i < n; i++)
        VOLPOT_TRY(volpot_fillet_fit(sketch, ring, i, fillets + i, fillets + (i + 1) % n));
    fillets[n] = fillets[0];
    *made = fillets;
    return VOLPOT_OK;
}

/* Draws a fillet, and what is left of the side after it. */
static volpot_status volpot_fillet_draw(volpot_sketch *sketch, const volpot_fillet *fillet)
{
    const double *a = fillet[0].ends[1], *b = fillet[1].ends[0];

    if (fillet->reach > 0)
        VOLPOT_TRY(volpot_circle_draw(sketch, fillet->ends[0], a, fillet->radius,
                                      fillet->heading - copysign(VOLPOT_PI / 2, fillet->turn),
                                      fillet->turn));
    return a[0] == b[0] && a[1] == b[1] ? VOLPOT_OK : volpot_sketch_add_segment(sketch, a, b);
}

/* ---- Drawing ---- */

/* A side has the polygon's name and its own. */
static volpot_status volpot_ring_draw_polygon(volpot_sketch *sketch, volpot_pool *pool,
                                              const volpot_piece *piece, const volpot_ring *ring)
{
    volpot_fillet *fillets = NULL;

    if (piece->fillets || piece->fillet > 0)
        VOLPOT_TRY(volpot_fillets_create(sketch, pool, piece, ring, &fillets));
    for (size_t i = 0; i < piece->point_count; i++) {
        const size_t side = ring->merged[i];
        const size_t next = i + 1 < piece->point_count ? ring->merged[i + 1] : ring->count;

        if (next == side) continue;
        if (piece->side_names) {
            const char *const both[2] = {piece->name, piece->side_names[i]};
            VOLPOT_TRY(volpot_names_label(sketch->call, sketch->pool, &sketch->names, 2, both,
                                          &sketch->label));
        }
        VOLPOT_TRY(fillets ? volpot_fillet_draw(sketch, fillets + side)
                           : volpot_sketch_add_segment(sketch, volpot_ring_point(ring, side),
                                                       volpot_ring_point(ring, next)));
    }
    return VOLPOT_OK;
}

volpot_status volpot_ring_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    VOLPOT_SCRATCH(scratch);
    volpot_ring ring;
    bool *corners;

    VOLPOT_TRY(volpot_ring_create(sketch, &scratch, piece, &ring));
    if (piece->kind == VOLPOT_PIECE_POLYGON)
        return volpot_ring_draw_polygon(sketch, &scratch, piece, &ring);
    VOLPOT_NEW(sketch->call, &scratch, corners, ring.count + 1);
    for (size_t i = 0; i < piece->corner_count; i++)
        corners[ring.merged[piece->corner_index[i]]] = true;
    corners[0] |= corners[ring.count];
    return volpot_spline_draw(sketch, ring.count, ring.xy, corners);
}
