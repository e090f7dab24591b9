/* Segments: their points, their splitting, and the one arc that stands for each. */
#include "mesh/mesher.h"

#include "geometry/plane.h"

/* Bisections that match two segments' lengths to 1e-12, for a cusp between like curves. */
#define VOLPOT_SEGMENT_HALVINGS 40
/* A segment's turn and bulge are measured at this many steps, and a short series' at a quarter. */
#define VOLPOT_SEGMENT_SAMPLES 16
/* A station is at a joint if its t is this near: rounding, over thousands of summed spans. */
#define VOLPOT_SEGMENT_AT_JOINT 1e-12

/* The part of one of the domain's arcs that lies in a segment. */
typedef struct volpot_segment_part {
    int32_t arc;
    double from, to;     /* its range of t */
    double before, span; /* of the curve's parameter: in the earlier parts, and in this one */
    bool last;
} volpot_segment_part;

static volpot_segment_part volpot_segment_part_at(const volpot_mesher *mesher, int32_t segment,
                                                  int32_t arc, double from, double before)
{
    const volpot_station end = mesher->segments[segment].end[1].station;
    const bool ends_within = end.arc == arc && end.t > from;
    volpot_segment_part part = {arc, from, ends_within ? end.t : 1, before, 0, false};

    part.span = mesher->arcs[arc].span * (part.to - from) / 2;
    part.last = ends_within || (end.arc == mesher->following[arc] && end.t == -1);
    return part;
}

static volpot_segment_part volpot_segment_first(const volpot_mesher *mesher, int32_t segment)
{
    const volpot_station start = mesher->segments[segment].end[0].station;

    return volpot_segment_part_at(mesher, segment, start.arc, start.t, 0);
}

static void volpot_segment_advance(const volpot_mesher *mesher, int32_t segment,
                                   volpot_segment_part *part)
{
    *part = volpot_segment_part_at(mesher, segment, mesher->following[part->arc], -1,
                                   part->before + part->span);
}

static double volpot_segment_span(const volpot_mesher *mesher, int32_t segment)
{
    volpot_segment_part part = volpot_segment_first(mesher, segment);

    while (!part.last) volpot_segment_advance(mesher, segment, &part);
    return part.before + part.span;
}

/* Advances to the part that holds a value of the curve's parameter, and returns its t there. */
static double volpot_segment_seek(const volpot_mesher *mesher, int32_t segment, double parameter,
                                  volpot_segment_part *part)
{
    double share;

    while (!part->last && parameter > part->before + part->span)
        volpot_segment_advance(mesher, segment, part);
    share = (parameter - part->before) / part->span;
    return share < 1 ? part->from + (part->to - part->from) * share : part->to;
}

volpot_station volpot_segment_station(const volpot_mesher *mesher, int32_t segment, double share,
                                      double z[2])
{
    volpot_segment_part part = volpot_segment_first(mesher, segment);
    volpot_station station;

    station.t =
        volpot_segment_seek(mesher, segment, share * volpot_segment_span(mesher, segment), &part);
    station.arc = part.arc;
    /* A share that is meant for a joint reaches it only to rounding. */
    if (station.t > 1 - VOLPOT_SEGMENT_AT_JOINT && !part.last) {
        station.arc = mesher->following[part.arc];
        station.t = -1;
    } else if (station.t < VOLPOT_SEGMENT_AT_JOINT - 1 && part.before > 0) {
        station.t = -1;
    }
    volpot_arc_eval(&mesher->arcs[station.arc].arc, station.t, z, NULL, NULL);
    return station;
}

static void volpot_segment_set_end(const volpot_mesher *mesher, volpot_station station,
                                   volpot_segment_end *end)
{
    end->station = station;
    volpot_arc_eval(&mesher->arcs[station.arc].arc, station.t, end->z, NULL, NULL);
}

static volpot_status volpot_segment_append(volpot_mesher *mesher, volpot_segment **segment)
{
    /* A triangle has three sides, so it can serve three segments. */
    VOLPOT_TRY(volpot_mesher_afford(mesher, mesher->segment_count / 3.0));
    VOLPOT_RESERVE(mesher->call, mesher->pool, mesher->segments, mesher->segment_capacity,
                   mesher->segment_count + 1);
    *segment = &mesher->segments[mesher->segment_count++];
    memset(*segment, 0, sizeof **segment);
    (*segment)->bend = SIZE_MAX;
    (*segment)->longest = INFINITY;
    return VOLPOT_OK;
}

volpot_status volpot_segment_add(volpot_mesher *mesher, int32_t first, int32_t last)
{
    const bool fixed = mesher->arcs[first].joint != VOLPOT_JOINT_SMOOTH;
    const volpot_station stations[2] = {{first, -1}, {fixed ? last : first, fixed ? 1.0 : -1.0}};
    volpot_segment *segment;

    VOLPOT_TRY(volpot_segment_append(mesher, &segment));
    for (int k = 0; k < 2; k++) {
        volpot_segment_set_end(mesher, stations[k], &segment->end[k]);
        segment->end[k].corner = fixed ? mesher->arcs[stations[k].arc].vertex[k] : -1;
        segment->end[k].neighbour = fixed ? -1 : mesher->segment_count - 1;
    }
    return VOLPOT_OK;
}

void volpot_segment_move(volpot_mesher *mesher, int32_t index, volpot_station station)
{
    volpot_segment *segment = &mesher->segments[index];
    volpot_segment *before = &mesher->segments[segment->end[0].neighbour];

    volpot_segment_set_end(mesher, station, &segment->end[0]);
    volpot_segment_set_end(mesher, station, &before->end[1]);
    segment->fitted = before->fitted = false;
}

volpot_status volpot_segment_cut(volpot_mesher *mesher, int32_t index, volpot_station station)
{
    const int32_t added = mesher->segment_count;
    volpot_segment *segment, *rest;

    VOLPOT_TRY(volpot_segment_append(mesher, &rest));
    segment = &mesher->segments[index];
    rest->longest = segment->longest;
    rest->end[1] = segment->end[1];
    if (rest->end[1].neighbour >= 0)
        mesher->segments[rest->end[1].neighbour].end[0].neighbour = added;
    rest->end[0].corner = segment->end[1].corner = -1;
    rest->end[0].neighbour = index;
    segment->end[1].neighbour = added;
    segment->postponed = 0;
    volpot_segment_move(mesher, added, station);
    return VOLPOT_OK;
}

volpot_status volpot_segment_split(volpot_mesher *mesher, int32_t index, double share)
{
    const volpot_segment_end *end = mesher->segments[index].end;
    double z[2];
    const volpot_station station = volpot_segment_station(mesher, index, share, z);

    if (fmin(volpot_plane_distance(end[0].z, z), volpot_plane_distance(end[1].z, z)) <
        VOLPOT_MESHER_SHORTEST / 8)
        return volpot_mesh_refuse(mesher->call, VOLPOT_ERR_GEOMETRY, &mesher->frame,
                                  "the boundary is too thin or too sharply bent to be meshed", z);
    return volpot_segment_cut(mesher, index, station);
}

/* The share at which a joint lies that is nearest to the middle; 0 if the segment spans none. */
static double volpot_segment_joint(const volpot_mesher *mesher, int32_t segment)
{
    const double span = volpot_segment_span(mesher, segment);
    volpot_segment_part part = volpot_segment_first(mesher, segment);
    double best = 0;

    while (!part.last) {
        volpot_segment_advance(mesher, segment, &part);
        if (fabs(part.before / span - 0.5) < fabs(best - 0.5)) best = part.before / span;
    }
    return best;
}

/* The share at which a segment's distance from one of its ends is a power of two, between a third
 * and two thirds of its length. These are Ruppert's concentric shells: all the segments that leave
 * a sharp corner come to have equal lengths, as the sides of a cusp must. */
static double volpot_segment_shell(const volpot_mesher *mesher, int32_t index, int end)
{
    const volpot_segment *segment = &mesher->segments[index];
    const double radius = ldexp(1, ilogb(volpot_segment_length(segment) * 2 / 3));
    double low = 0, high = 1;

    for (int step = 0; step < VOLPOT_SEGMENT_HALVINGS; step++) {
        const double share = (low + high) / 2;
        double z[2];

        (void)volpot_segment_station(mesher, index, share, z);
        *((volpot_plane_distance(segment->end[end].z, z) < radius) != end ? &low : &high) = share;
    }
    return low;
}

double volpot_segment_middle(const volpot_mesher *mesher, int32_t index)
{
    const volpot_segment *segment = &mesher->segments[index];
    const int32_t corners[2] = {segment->end[0].corner, segment->end[1].corner};
    const bool sharp[2] = {corners[0] >= 0 && mesher->sharp[corners[0]],
                           corners[1] >= 0 && mesher->sharp[corners[1]]};

    if (sharp[0] != sharp[1]) return volpot_segment_shell(mesher, index, sharp[1]);
    if (segment->fitted && !segment->faithful) {
        const double joint = volpot_segment_joint(mesher, index);

        if (fabs(joint - 0.5) < 1.0 / 6) return joint;
    }
    return 0.5;
}

/* Sets the Chebyshev series of w'(t) along a segment, less the chord's, as [term][coordinate].
 * Fitting the tangent, not the position, keeps its digits at the ends. */
static void volpot_segment_tangents(const volpot_mesher *mesher, int32_t segment,
                                    double series[][2])
{
    const int steps = VOLPOT_SEGMENT_STEPS;
    const double span = volpot_segment_span(mesher, segment);
    const double *a = mesher->segments[segment].end[0].z, *b = mesher->segments[segment].end[1].z;
    volpot_segment_part part = volpot_segment_first(mesher, segment);

    memset(series, 0, (VOLPOT_SEGMENT_STEPS + 1) * sizeof *series);
    for (int i = steps; i >= 0; i--) {
        const double parameter = span * (1 + mesher->cosines[i]) / 2;
        const double t = volpot_segment_seek(mesher, segment, parameter, &part);
        const volpot_domain_arc *arc = &mesher->arcs[part.arc];
        const double weight = (i % steps ? 2.0 : 1.0) / steps;
        double tangent[2];

        volpot_arc_eval(&arc->arc, t, NULL, tangent, NULL);
        for (int c = 0; c < 2; c++)
            tangent[c] = weight * (tangent[c] * (span / arc->span) - (b[c] - a[c]) / 2);
        for (unsigned n = 0; n <= VOLPOT_SEGMENT_STEPS; n++) {
            const double cosine = mesher->cosines[n * (unsigned)i % (2 * VOLPOT_SEGMENT_STEPS)];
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
static void volpot_segment_integrate(double series[][2], int terms, double *bend)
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
static bool volpot_segment_follows(const volpot_mesher *mesher, int32_t segment,
                                   const volpot_arc *fit, double tolerance)
{
    const double span = volpot_segment_span(mesher, segment);

    for (volpot_segment_part part = volpot_segment_first(mesher, segment);;
         volpot_segment_advance(mesher, segment, &part)) {
        for (int i = 0; i < 3; i++) {
            const double share = i / 3.0;
            double z[2], w[2], tangent[2];

            volpot_arc_eval(fit, 2 * (part.before + share * part.span) / span - 1, z, tangent,
                            NULL);
            volpot_arc_eval(&mesher->arcs[part.arc].arc, part.from + share * (part.to - part.from),
                            w, NULL, NULL);
            for (int c = 0; c < 2; c++) z[c] -= w[c];
            if (fabs(volpot_plane_cross(tangent, z)) >
                tolerance * volpot_plane_norm(tangent[0], tangent[1]))
                return false;
        }
        if (part.last) return true;
    }
}

/* Fits one bend across smooth joints, and returns whether it follows the arcs to rounding. */
static bool volpot_segment_refit(const volpot_mesher *mesher, int32_t segment, volpot_arc *arc,
                                 double *bend)
{
    const double noise = VOLPOT_MAX(mesher->frame.noise, DBL_EPSILON / 2);
    double series[VOLPOT_SEGMENT_STEPS + 1][2], lost = 0;
    int terms = VOLPOT_SEGMENT_STEPS;

    volpot_segment_tangents(mesher, segment, series);
    /* A term of the tangent moves the points by its size over its degree. Passing a chopped term
     * down to the one two below it leaves both ends' tangents as they were. */
    for (; terms > 2; terms--) {
        const double effect = 2 * volpot_plane_norm(series[terms][0], series[terms][1]) / terms;

        if (terms <= VOLPOT_MAX_BEND && lost + effect > noise / 2) break;
        lost = VOLPOT_MAX(lost, effect);
        for (int c = 0; c < 2; c++) series[terms - 2][c] += series[terms][c];
    }
    volpot_segment_integrate(series, terms, bend);
    arc->terms = terms;
    arc->bend = bend;
    return lost <= noise && volpot_segment_follows(mesher, segment, arc, 3 * noise);
}

/* Sets a segment's bulge, and returns the total that it turns either way. */
static double volpot_segment_measure(const volpot_arc *arc, volpot_segment *segment)
{
    const int steps = arc->terms > 4 ? VOLPOT_SEGMENT_SAMPLES : VOLPOT_SEGMENT_SAMPLES / 4;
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
    segment->bulge = 1.25 * height; /* The crest may lie between samples. */
    return turn;
}

volpot_status volpot_segment_fit(volpot_mesher *mesher, int32_t index)
{
    const volpot_segment_part part = volpot_segment_first(mesher, index);
    const volpot_arc *source = &mesher->arcs[part.arc].arc;
    volpot_segment *segment = &mesher->segments[index];
    volpot_arc arc = volpot_segment_arc(mesher, index);
    double bend[2 * VOLPOT_MAX_BEND], turn;

    if (segment->fitted) return VOLPOT_OK;
    segment->fitted = segment->faithful = true;
    if (part.last)
        arc = volpot_arc_part(source, part.from, part.to, bend);
    else
        segment->faithful = volpot_segment_refit(mesher, index, &arc, bend);
    segment->terms = arc.terms;
    segment->bulge = 0;
    segment->longest = INFINITY;
    if (!arc.terms) return VOLPOT_OK;

    if (segment->bend == SIZE_MAX) {
        VOLPOT_RESERVE(mesher->call, mesher->pool, mesher->bends, mesher->bend_capacity,
                       mesher->bend_size + sizeof bend / sizeof *bend);
        segment->bend = mesher->bend_size;
        mesher->bend_size += sizeof bend / sizeof *bend;
    }
    memcpy(mesher->bends + segment->bend, bend, 2 * (size_t)arc.terms * sizeof *bend);
    turn = volpot_segment_measure(&arc, segment);
    if (turn > VOLPOT_MESHER_MOST_TURN) segment->faithful = false;
    if (turn > 0) segment->longest = volpot_segment_length(segment) * VOLPOT_MESHER_TURN / turn;
    return VOLPOT_OK;
}
