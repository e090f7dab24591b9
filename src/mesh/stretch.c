/* The stretch of the domain's boundary between two posts, and the one arc that stands for it. */
#include "mesh/mesher.h"

#include "geometry/plane.h"

/* An edge's turn and bulge are measured at this many steps, and a short series' at a quarter. */
#define VOLPOT_STRETCH_SAMPLES 16

/* The part of one of the domain's arcs that lies in a stretch. */
typedef struct volpot_stretch_part {
    int32_t arc;
    double from, to;     /* its range of t */
    double before, span; /* of the curve's parameter: in the earlier parts, and in this one */
    bool last;
} volpot_stretch_part;

static volpot_stretch_part volpot_stretch_part_at(const volpot_mesher *mesher, int32_t post,
                                                  int32_t arc, double from, double before)
{
    const volpot_station end = mesher->posts[mesher->posts[post].next].station;
    const bool ends_within = end.arc == arc && end.t > from;
    volpot_stretch_part part = {arc, from, ends_within ? end.t : 1, before, 0, false};

    part.span = mesher->domain->arcs[arc].span * (part.to - from) / 2;
    part.last = ends_within || (end.arc == mesher->following[arc] && end.t == -1);
    return part;
}

static volpot_stretch_part volpot_stretch_first(const volpot_mesher *mesher, int32_t post)
{
    const volpot_station start = mesher->posts[post].station;

    return volpot_stretch_part_at(mesher, post, start.arc, start.t, 0);
}

static void volpot_stretch_advance(const volpot_mesher *mesher, int32_t post,
                                   volpot_stretch_part *part)
{
    *part = volpot_stretch_part_at(mesher, post, mesher->following[part->arc], -1,
                                   part->before + part->span);
}

static double volpot_stretch_span(const volpot_mesher *mesher, int32_t post)
{
    volpot_stretch_part part = volpot_stretch_first(mesher, post);

    while (!part.last) volpot_stretch_advance(mesher, post, &part);
    return part.before + part.span;
}

/* Advances to the part that holds a value of the curve's parameter, and returns its t there. */
static double volpot_stretch_seek(const volpot_mesher *mesher, int32_t post, double parameter,
                                  volpot_stretch_part *part)
{
    double share;

    while (!part->last && parameter > part->before + part->span)
        volpot_stretch_advance(mesher, post, part);
    share = (parameter - part->before) / part->span;
    return share < 1 ? part->from + (part->to - part->from) * share : part->to;
}

volpot_station volpot_stretch_station(const volpot_mesher *mesher, int32_t post, double share,
                                      double z[2])
{
    volpot_stretch_part part = volpot_stretch_first(mesher, post);
    volpot_station station;

    station.t = volpot_stretch_seek(mesher, post, share * volpot_stretch_span(mesher, post), &part);
    station.arc = part.arc;
    if (station.t >= 1) {
        station.arc = mesher->following[part.arc];
        station.t = -1;
    }
    volpot_arc_eval(&mesher->domain->arcs[station.arc].arc, station.t, z, NULL, NULL);
    return station;
}

double volpot_stretch_joint(const volpot_mesher *mesher, int32_t post, volpot_station *joint)
{
    const double span = volpot_stretch_span(mesher, post);
    volpot_stretch_part part = volpot_stretch_first(mesher, post);
    double best = 0;

    while (!part.last) {
        volpot_stretch_advance(mesher, post, &part);
        if (fabs(part.before / span - 0.5) < fabs(best - 0.5)) {
            best = part.before / span;
            joint->arc = part.arc;
            joint->t = -1;
        }
    }
    return best;
}

/* Sets the Chebyshev series of w'(t) along a stretch, less the chord's, as [term][coordinate].
 * Fitting the tangent, not the position, keeps its digits at the ends. */
static void volpot_stretch_tangents(const volpot_mesher *mesher, int32_t post, double series[][2])
{
    const int steps = VOLPOT_STRETCH_STEPS;
    const double span = volpot_stretch_span(mesher, post);
    const double *a = mesher->posts[post].z, *b = mesher->posts[mesher->posts[post].next].z;
    volpot_stretch_part part = volpot_stretch_first(mesher, post);

    memset(series, 0, (VOLPOT_STRETCH_STEPS + 1) * sizeof *series);
    for (int i = steps; i >= 0; i--) {
        const double parameter = span * (1 + mesher->cosines[i]) / 2;
        const double t = volpot_stretch_seek(mesher, post, parameter, &part);
        const volpot_domain_arc *arc = &mesher->domain->arcs[part.arc];
        const double weight = (i % steps ? 2.0 : 1.0) / steps;
        double tangent[2];

        volpot_arc_eval(&arc->arc, t, NULL, tangent, NULL);
        for (int c = 0; c < 2; c++)
            tangent[c] = weight * (tangent[c] * (span / arc->span) - (b[c] - a[c]) / 2);
        for (unsigned n = 0; n <= VOLPOT_STRETCH_STEPS; n++) {
            const double cosine = mesher->cosines[n * (unsigned)i % (2 * VOLPOT_STRETCH_STEPS)];
            for (int c = 0; c < 2; c++) series[n][c] += cosine * tangent[c];
        }
    }
    for (int c = 0; c < 2; c++) {
        series[0][c] /= 2;
        series[steps][c] /= 2;
    }
}

/* Turns a series for the tangent, to degree `terms`, into the bend with that many terms. The
 * integral's terms r_n sum to 0 at both ends, so with s_n = r_n + r_(n+2) + ... it is the sum of
 * s_n (T_n - T_(n-2)) = -2 s_n (1 - t^2) U_(n-2), and U_m = 2 (T_m + T_(m-2) + ...), T_0 halved. */
static void volpot_stretch_integrate(double series[][2], int terms, double *bend)
{
    for (int c = 0; c < 2; c++) {
        double tail[2] = {0, 0}, tail_of_tails[2] = {0, 0};

        for (int n = terms + 1; n >= 2; n--) {
            tail[n & 1] += (series[n - 1][c] - (n < terms ? series[n + 1][c] : 0)) / (2 * n);
            tail_of_tails[n & 1] += tail[n & 1];
            bend[2 * (n - 2) + c] = (n > 2 ? -4 : -2) * tail_of_tails[n & 1];
        }
    }
}

/* Compares a fit with each of the arcs, since one may lie between its samples. */
static bool volpot_stretch_follows(const volpot_mesher *mesher, int32_t post, const volpot_arc *fit,
                                   double tolerance)
{
    const double span = volpot_stretch_span(mesher, post);

    for (volpot_stretch_part part = volpot_stretch_first(mesher, post);;
         volpot_stretch_advance(mesher, post, &part)) {
        for (int i = 0; i < 3; i++) {
            const double share = i / 3.0;
            double z[2], w[2], tangent[2];

            volpot_arc_eval(fit, 2 * (part.before + share * part.span) / span - 1, z, tangent,
                            NULL);
            volpot_arc_eval(&mesher->domain->arcs[part.arc].arc,
                            part.from + share * (part.to - part.from), w, NULL, NULL);
            for (int c = 0; c < 2; c++) z[c] -= w[c];
            if (fabs(volpot_plane_cross(tangent, z)) >
                tolerance * volpot_plane_norm(tangent[0], tangent[1]))
                return false;
        }
        if (part.last) return true;
    }
}

/* Fits one bend across smooth joints, and returns whether it follows the arcs to rounding. */
static bool volpot_stretch_refit(const volpot_mesher *mesher, int32_t post, volpot_arc *arc,
                                 double *bend)
{
    const double noise = VOLPOT_MAX(mesher->domain->frame.noise, DBL_EPSILON / 2);
    double series[VOLPOT_STRETCH_STEPS + 1][2], lost = 0;
    int terms = VOLPOT_STRETCH_STEPS;

    volpot_stretch_tangents(mesher, post, series);
    /* A term of the tangent moves the points by its size over its degree. Passing a chopped term
     * down to the one two below it leaves both ends' tangents as they were. */
    for (; terms > 2; terms--) {
        const double effect = 2 * volpot_plane_norm(series[terms][0], series[terms][1]) / terms;

        if (terms <= VOLPOT_MAX_BEND && lost + effect > noise / 2) break;
        lost = VOLPOT_MAX(lost, effect);
        for (int c = 0; c < 2; c++) series[terms - 2][c] += series[terms][c];
    }
    volpot_stretch_integrate(series, terms, bend);
    arc->terms = terms;
    arc->bend = bend;
    return lost <= noise && volpot_stretch_follows(mesher, post, arc, 3 * noise);
}

/* Sets a post's bulge, and returns the total that its edge turns either way. */
static double volpot_stretch_measure(const volpot_arc *arc, volpot_post *post)
{
    const int steps = arc->terms > 4 ? VOLPOT_STRETCH_SAMPLES : VOLPOT_STRETCH_SAMPLES / 4;
    const double length = volpot_plane_distance(arc->a, arc->b);
    double turn = 0, height = 0, earlier[2] = {0, 0};

    for (int i = 0; i <= steps; i++) {
        double z[2], tangent[2];

        volpot_arc_eval(arc, 2.0 * i / steps - 1, z, tangent, NULL);
        height = fmax(height, fabs(volpot_mesh_cross(arc->a, arc->b, z)) / length);
        /* At a cusp's tip the tangent can vanish, and its direction is then rounding alone. */
        if (volpot_plane_norm(tangent[0], tangent[1]) < 1e-3 * length) continue;
        if (earlier[0] != 0 || earlier[1] != 0) turn += fabs(volpot_plane_turn(earlier, tangent));
        memcpy(earlier, tangent, sizeof earlier);
    }
    post->bulge = 1.25 * height; /* The crest may lie between samples. */
    return turn;
}

volpot_status volpot_stretch_fit(volpot_mesher *mesher, int32_t index)
{
    const volpot_stretch_part part = volpot_stretch_first(mesher, index);
    const volpot_arc *source = &mesher->domain->arcs[part.arc].arc;
    volpot_post *post = &mesher->posts[index];
    volpot_arc arc = volpot_post_arc(mesher, index);
    double bend[2 * VOLPOT_MAX_BEND], turn;

    if (post->fitted) return VOLPOT_OK;
    post->fitted = post->faithful = true;
    if (part.last)
        arc = volpot_arc_part(source, part.from, part.to, bend);
    else
        post->faithful = volpot_stretch_refit(mesher, index, &arc, bend);
    post->terms = arc.terms;
    post->bulge = 0;
    post->longest = INFINITY;
    if (!arc.terms) return VOLPOT_OK;

    if (post->bend == SIZE_MAX) {
        VOLPOT_RESERVE(mesher->call, mesher->pool, mesher->bends, mesher->bend_capacity,
                       mesher->bend_size + sizeof bend / sizeof *bend);
        post->bend = mesher->bend_size;
        mesher->bend_size += sizeof bend / sizeof *bend;
    }
    memcpy(mesher->bends + post->bend, bend, 2 * (size_t)arc.terms * sizeof *bend);
    turn = volpot_stretch_measure(&arc, post);
    if (turn > VOLPOT_MESHER_MOST_TURN) post->faithful = false;
    if (turn > 0) post->longest = volpot_post_length(mesher, index) * VOLPOT_MESHER_TURN / turn;
    return VOLPOT_OK;
}
