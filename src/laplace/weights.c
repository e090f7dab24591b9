/* Laplace's matrix entries from one panel. Targets are sorted by the Bernstein ellipse that they
 * surely lie outside of. Far ones use the panel's own Gauss rule, nearer ones a longer rule, and
 * the nearest laplace/swap.c, on pieces that are halved until they are flat enough for it. */
#include "fmm/lanes.h"
#include "laplace/entries.h"

/* Targets that are sorted at a time. */
#define VOLPOT_LAPLACE_TARGETS 128
/* With a pole outside the ellipse e, m nodes integrate a polynomial of n terms to e^(n - 2 m). This
 * is the logarithm of 1 / rounding, with a margin for the double pole of a slope. */
#define VOLPOT_LAPLACE_DIGITS 39.0
/* A piece is flat if |g'| is no more than this on the ellipse 4. There it is then one to one, and
 * s -> z - g(s) contracts to the root of any target that may be inside the ellipse 2. */
#define VOLPOT_LAPLACE_FLAT 0.6
/* A gentle arc of the highest degree needs up to about 8 halvings. */
#define VOLPOT_LAPLACE_SHORTEST_PIECE (1.0 / 4096)

/* The panel's Gauss nodes, padded with 2. */
typedef struct volpot_laplace_lagrange {
    int count, stride;
    double nodes[VOLPOT_PANEL_MAX_NODES], barycentric[VOLPOT_PANEL_MAX_NODES];
} volpot_laplace_lagrange;

#define VOLPOT_VEC_FILE "laplace/weights_simd.h"
#include "base/simd.h"

typedef struct volpot_laplace_target {
    double from[2][2]; /* less the panel's two ends */
    double normal[2];
    double *rows[VOLPOT_LAPLACE_KINDS];
    bool by_parts; /* whether the last piece used Maue's formula, and so left out its end's term */
} volpot_laplace_target;

/* Some of the targets. */
typedef struct volpot_laplace_list {
    int count;
    uint8_t items[VOLPOT_LAPLACE_TARGETS];
} volpot_laplace_list;

typedef struct volpot_laplace_job {
    int simd;
    const volpot_arc *arc;
    volpot_laplace_lagrange lagrange;
    volpot_laplace_swap swap;
    volpot_laplace_target targets[VOLPOT_LAPLACE_TARGETS];
    bool has_matrices; /* the next two, which only the nearest targets need */
    double analysis[VOLPOT_PANEL_MAX_NODES * VOLPOT_PANEL_MAX_NODES];
    double derivative[VOLPOT_PANEL_MAX_NODES * VOLPOT_PANEL_MAX_NODES]; /* L_j' at node i */
    /* Takes a row of a block to the panel's columns. It is also the work space for `analysis`. */
    double transfer[3 * VOLPOT_PANEL_MAX_NODES * VOLPOT_PANEL_MAX_NODES];
    volpot_laplace_block block;
} volpot_laplace_job;

/* The part from t[0] to t[1]. */
typedef struct volpot_laplace_piece {
    double t[2], ways[2][2]; /* to its ends, each from the nearer end of the panel */
    volpot_laplace_shape shape;
    double sizes[VOLPOT_MAX_BEND + 2]; /* of the terms of g */
} volpot_laplace_piece;

static void volpot_laplace_cut(const volpot_arc *whole, double t0, double t1,
                               volpot_laplace_piece *piece)
{
    volpot_laplace_shape *shape = &piece->shape;
    const volpot_arc moved = {
        {0, 0}, {whole->b[0] - whole->a[0], whole->b[1] - whole->a[1]}, whole->terms, whole->bend};
    double storage[2 * VOLPOT_MAX_BEND], scale;
    const volpot_arc arc = t1 - t0 < 2 ? volpot_arc_part(&moved, t0, t1, storage) : moved;

    piece->t[0] = t0;
    piece->t[1] = t1;
    for (int end = 0; end < 2; end++)
        volpot_fmm_way(whole, piece->t[end], piece->t[end] > 0, piece->ways[end]);
    for (int axis = 0; axis < 2; axis++)
        shape->half[axis] = ((t0 <= 0 && t1 > 0 ? moved.b[axis] : 0) +
                             (piece->ways[1][axis] - piece->ways[0][axis])) /
                            2;
    scale = 1 / (shape->half[0] * shape->half[0] + shape->half[1] * shape->half[1]);
    shape->inverse[0] = shape->half[0] * scale;
    shape->inverse[1] = -shape->half[1] * scale;
    shape->terms = arc.terms;
    memset(shape->g, 0, sizeof shape->g);
    for (int j = 0; j < arc.terms; j++) {
        shape->k[j][0] =
            arc.bend[2 * j] * shape->inverse[0] - arc.bend[2 * j + 1] * shape->inverse[1];
        shape->k[j][1] =
            arc.bend[2 * j] * shape->inverse[1] + arc.bend[2 * j + 1] * shape->inverse[0];
        for (int part = 0; part < 2; part++) {
            shape->g[j][part] += shape->k[j][part] / 2;
            shape->g[j + 2][part] -= shape->k[j][part] / 4;
            shape->g[j < 2 ? 2 - j : j - 2][part] -= shape->k[j][part] / 4;
        }
    }
    for (int j = 0; j < arc.terms + 2; j++)
        piece->sizes[j] = sqrt(shape->g[j][0] * shape->g[j][0] + shape->g[j][1] * shape->g[j][1]);
}

/* Returns the semi-major axis of an ellipse that holds the image of a Bernstein ellipse under
 * s + g(s), and sets a bound on |g'| there. */
static double volpot_laplace_image(const volpot_laplace_piece *piece, double ellipse, double *slope)
{
    const double axis = (ellipse + 1 / ellipse) / 2;
    double first[2] = {1, axis}, second[2] = {0, -1},
           bound = 0; /* as in volpot_laplace_chebyshev */

    *slope = 0;
    for (int j = 0; j < piece->shape.terms + 2; j++) {
        const double next[2] = {2 * axis * first[0] - first[1], 2 * axis * second[0] - second[1]};

        bound += piece->sizes[j] * first[0];
        *slope += piece->sizes[j] * j * second[0];
        first[1] = first[0];
        second[1] = second[0];
        first[0] = next[0];
        second[0] = next[1];
    }
    return axis + bound;
}

/* Sets the way to a target from one end of a piece. Pieces that meet agree on it to the last bit.
 */
static void volpot_laplace_way(const volpot_laplace_target *target,
                               const volpot_laplace_piece *piece, int end, double way[2])
{
    for (int axis = 0; axis < 2; axis++)
        way[axis] = target->from[piece->t[end] > 0][axis] - piece->ways[end][axis];
}

/* Moves to `outside` the targets that lie outside the image of a Bernstein ellipse. */
static void volpot_laplace_sift(const volpot_laplace_job *job, const volpot_laplace_piece *piece,
                                double ellipse, volpot_laplace_list *list,
                                volpot_laplace_list *outside)
{
    double slope;
    const double major = volpot_laplace_image(piece, ellipse, &slope), square = major * major;

    const double *inverse = piece->shape.inverse;
    int inside = 0;

    outside->count = 0;
    for (int i = 0; i < list->count; i++) {
        double way[2];

        volpot_laplace_way(job->targets + list->items[i], piece, 0, way);
        const double x = way[0] * inverse[0] - way[1] * inverse[1] - 1,
                     y = way[0] * inverse[1] + way[1] * inverse[0];
        const bool is_inside = x * x + y * y * (1 + 1 / (square - 1)) < square;

        outside->items[outside->count] = list->items[inside] = list->items[i];
        outside->count += !is_inside;
        inside += is_inside;
    }
    list->count = inside;
}

static volpot_rule volpot_laplace_rule(const volpot_laplace_job *job, double ellipse)
{
    const int count = (int)ceil((job->lagrange.count + VOLPOT_LAPLACE_DIGITS / log(ellipse)) / 2);
    return volpot_gauss(VOLPOT_PADDED(count));
}

/* Sets the panel's parameter at a rule's nodes on a piece, and a matrix whose rows are the Lagrange
 * polynomials there, times the weights for dt if `weighted` and otherwise times dt/ds. */
static void volpot_laplace_resample(const volpot_laplace_job *job,
                                    const volpot_laplace_piece *piece, volpot_rule rule,
                                    bool weighted, double *t, double *matrix)
{
    const double middle = (piece->t[0] + piece->t[1]) / 2, half = (piece->t[1] - piece->t[0]) / 2;

    for (int i = 0; i < rule.count; i++) {
        t[i] = middle + half * rule.nodes[i];
        VOLPOT_DISPATCH(job->simd, volpot_laplace_interpolate)(
            &job->lagrange, t[i], weighted ? half * rule.weights[i] : half,
            matrix + i * job->lagrange.stride);
    }
}

/* Adds to some targets' rows of one kind those of the block, of `length` entries, times `transfer`.
 */
static void volpot_laplace_transfer(volpot_laplace_job *job, int kind, const uint8_t *items,
                                    int count, int length, double factor, bool differentiate)
{
    const size_t n = (size_t)job->lagrange.count, stride = (size_t)job->lagrange.stride;
    double rows[2][VOLPOT_LAPLACE_BLOCK * VOLPOT_PANEL_MAX_NODES];

    if (!job->swap.wanted[kind]) return;
    volpot_gemm(job->simd, (size_t)count, stride, (size_t)length, job->block.rows[kind][0],
                (size_t)VOLPOT_LAPLACE_ROW, job->transfer, stride, rows[0], stride, false);
    if (differentiate)
        volpot_gemm(job->simd, (size_t)count, stride, n, rows[0], stride, job->derivative, stride,
                    rows[1], stride, false);
    for (int i = 0; i < count; i++) {
        double *row = job->targets[items[i]].rows[kind];
        for (size_t j = 0; j < n; j++) row[j] += factor * rows[differentiate][i * stride + j];
    }
}

/* Where a target's formula for the double layer's slope changes, adds the term of integration by
 * parts, which is at the piece's `end`. */
static void volpot_laplace_change_formula(volpot_laplace_job *job,
                                          const volpot_laplace_piece *piece, int end,
                                          const volpot_laplace_list *list, bool by_parts)
{
    double lagrange[VOLPOT_PANEL_MAX_NODES], way[2];

    if (!job->swap.wanted[VOLPOT_LAPLACE_DIPOLE_SLOPE]) return;
    VOLPOT_DISPATCH(job->simd, volpot_laplace_interpolate)(
        &job->lagrange, piece->t[end], (by_parts ? -0.5 : 0.5) / VOLPOT_PI, lagrange);
    for (int i = 0; i < list->count; i++) {
        volpot_laplace_target *target = job->targets + list->items[i];

        if (target->by_parts == by_parts) continue;
        target->by_parts = by_parts;
        volpot_laplace_way(target, piece, end, way);
        const double square = way[0] * way[0] + way[1] * way[1];
        const double turn =
            square < VOLPOT_CAUCHY_COINCIDENT
                ? 0
                : (target->normal[1] * way[0] - target->normal[0] * way[1]) / square;

        for (int j = 0; j < job->lagrange.count; j++)
            target->rows[VOLPOT_LAPLACE_DIPOLE_SLOPE][j] += turn * lagrange[j];
    }
}

static volpot_laplace_site volpot_laplace_site_of(const volpot_laplace_target *target)
{
    const volpot_laplace_site site = {
        {0, 0}, {target->from[0][0], target->from[0][1]}, {target->normal[0], target->normal[1]}};
    return site;
}

static void volpot_laplace_by_gauss(volpot_laplace_job *job, const volpot_laplace_piece *piece,
                                    volpot_rule rule, const volpot_laplace_list *list)
{
    double t[VOLPOT_LAPLACE_SOURCES], ones[VOLPOT_LAPLACE_SOURCES];
    volpot_laplace_sources sources;

    if (!list->count) return;
    volpot_laplace_change_formula(job, piece, 0, list, false);
    volpot_laplace_resample(job, piece, rule, true, t, job->transfer);
    for (int i = 0; i < rule.count; i++) ones[i] = 1;
    sources.count = rule.count;
    VOLPOT_DISPATCH(job->simd, volpot_laplace_lay_sources)(job->arc, t, ones, &sources);
    for (int first = 0; first < list->count; first += VOLPOT_LAPLACE_BLOCK) {
        const int count = VOLPOT_MIN(list->count - first, VOLPOT_LAPLACE_BLOCK);

        for (int i = 0; i < count; i++) {
            const volpot_laplace_site site =
                volpot_laplace_site_of(job->targets + list->items[first + i]);
            double *rows[VOLPOT_LAPLACE_KINDS];

            for (int kind = 0; kind < VOLPOT_LAPLACE_KINDS; kind++)
                rows[kind] = job->swap.wanted[kind] ? job->block.rows[kind][i] : NULL;
            volpot_laplace_rows(job->simd, &sources, &site, rows);
        }
        for (int kind = 0; kind < VOLPOT_LAPLACE_KINDS; kind++)
            volpot_laplace_transfer(job, kind, list->items + first, count, rule.count, 1, false);
    }
}

static void volpot_laplace_make_matrices(volpot_laplace_job *job)
{
    const volpot_laplace_lagrange *lagrange = &job->lagrange;

    job->has_matrices = true;
    volpot_laplace_analysis(job->simd, lagrange->count, job->transfer, job->analysis);
    for (int i = 0; i < lagrange->count && job->swap.wanted[VOLPOT_LAPLACE_DIPOLE_SLOPE]; i++) {
        double *row = job->derivative + i * lagrange->stride, sum = 0;

        for (int j = 0; j < lagrange->stride; j++)
            sum += row[j] =
                j == i ? 0
                       : lagrange->barycentric[j] /
                             (lagrange->barycentric[i] * (lagrange->nodes[i] - lagrange->nodes[j]));
        row[i] = -sum;
    }
}

/* Puts a target in the block. One that is exactly on the piece's end moves a little to the left. */
static void volpot_laplace_admit(volpot_laplace_job *job, const volpot_laplace_piece *piece,
                                 const volpot_laplace_target *target, int i)
{
    const double *half = piece->shape.half, *inverse = piece->shape.inverse, nudge = 1e-20;
    double way[2];

    volpot_laplace_way(target, piece, 0, way);
    const int end = (way[0] - half[0]) * half[0] + (way[1] - half[1]) * half[1] > 0;

    volpot_laplace_way(target, piece, end, way);
    if (way[0] * way[0] + way[1] * way[1] < VOLPOT_CAUCHY_COINCIDENT) {
        way[0] = (job->arc->a[1] - job->arc->b[1]) * nudge;
        way[1] = (job->arc->b[0] - job->arc->a[0]) * nudge;
    }
    job->block.end[i] = 2 * end - 1;
    job->block.way[0][i] = way[0] * inverse[0] - way[1] * inverse[1];
    job->block.way[1][i] = way[0] * inverse[1] + way[1] * inverse[0];
    job->block.normal[0][i] = target->normal[0];
    job->block.normal[1][i] = target->normal[1];
}

static void volpot_laplace_by_swap(volpot_laplace_job *job, const volpot_laplace_piece *piece,
                                   const volpot_laplace_list *list)
{
    const size_t n = (size_t)job->lagrange.count, stride = (size_t)job->lagrange.stride;
    const double span = (piece->t[1] - piece->t[0]) / 2;
    volpot_laplace_swap *swap = &job->swap;
    double t[VOLPOT_PANEL_MAX_NODES];

    if (!job->has_matrices) volpot_laplace_make_matrices(job);
    volpot_laplace_change_formula(job, piece, 0, list, true);
    swap->shape = &piece->shape;
    swap->rule = volpot_laplace_rule(job, 4);
    if (!piece->shape.terms) swap->rule.count = 0;
    volpot_laplace_swap_begin(job->simd, swap);
    if (span == 1) {
        memcpy(job->transfer, job->analysis, n * stride * sizeof *job->analysis);
    } else {
        double *values = job->transfer + n * stride;
        volpot_laplace_resample(job, piece, volpot_gauss((int)n), false, t, values);
        volpot_gemm(job->simd, n, stride, n, job->analysis, stride, values, stride, job->transfer,
                    stride, false);
    }
    volpot_laplace_resample(job, piece, swap->rule, true, t, job->transfer + n * stride);
    for (int first = 0; first < list->count; first += VOLPOT_LAPLACE_BLOCK) {
        const int count = job->block.count = VOLPOT_MIN(list->count - first, VOLPOT_LAPLACE_BLOCK);

        for (int i = 0; i < VOLPOT_LAPLACE_BLOCK; i++)
            volpot_laplace_admit(job, piece,
                                 job->targets + list->items[first + VOLPOT_MIN(i, count - 1)], i);
        volpot_laplace_swap_block(job->simd, swap, &job->block);
        for (int kind = 0; kind < VOLPOT_LAPLACE_KINDS; kind++)
            volpot_laplace_transfer(
                job, kind, list->items + first, count, (int)n + swap->rule.count,
                kind == VOLPOT_LAPLACE_DIPOLE ? 1 / span : 1, kind == VOLPOT_LAPLACE_DIPOLE_SLOPE);
    }
}

/* Adds a piece's share to the rows of the listed targets. */
static void volpot_laplace_add_piece(volpot_laplace_job *job, const volpot_laplace_piece *piece,
                                     volpot_laplace_list list)
{
    const double middle = (piece->t[0] + piece->t[1]) / 2;
    volpot_laplace_list outside;
    volpot_laplace_piece half;
    double slope;

    /* Near a straight piece, swapping costs less than the longer rule. */
    for (int ellipse = 4;
         ellipse >= (piece->shape.terms ? 2 : 4) && !(job->swap.own && middle == 0); ellipse /= 2) {
        volpot_laplace_sift(job, piece, ellipse, &list, &outside);
        volpot_laplace_by_gauss(job, piece, volpot_laplace_rule(job, ellipse), &outside);
    }
    if (!list.count) return;
    (void)volpot_laplace_image(piece, 4, &slope);
    if (slope <= VOLPOT_LAPLACE_FLAT ||
        piece->t[1] - piece->t[0] <= VOLPOT_LAPLACE_SHORTEST_PIECE) {
        volpot_laplace_by_swap(job, piece, &list);
        return;
    }
    volpot_laplace_cut(job->arc, piece->t[0], middle, &half);
    volpot_laplace_add_piece(job, &half, list);
    volpot_laplace_cut(job->arc, middle, piece->t[1], &half);
    volpot_laplace_add_piece(job, &half, list);
}

/* Sets the rows of the first `count` targets. */
static void volpot_laplace_set_rows(volpot_laplace_job *job, const volpot_laplace_piece *whole,
                                    int count)
{
    const int n = job->lagrange.count;
    volpot_laplace_list list, far_ones;
    volpot_laplace_sources sources;
    double weights[VOLPOT_PANEL_MAX_NODES] = {0};

    for (list.count = 0; list.count < count; list.count++)
        list.items[list.count] = (uint8_t)list.count;
    volpot_laplace_sift(job, whole, exp(VOLPOT_LAPLACE_DIGITS / n), &list, &far_ones);
    if (far_ones.count) {
        memcpy(weights, volpot_gauss(n).weights, (size_t)n * sizeof *weights);
        sources.count = n;
        VOLPOT_DISPATCH(job->simd, volpot_laplace_lay_sources)(job->arc, job->lagrange.nodes,
                                                               weights, &sources);
    }
    for (int i = 0; i < far_ones.count; i++) {
        const volpot_laplace_target *target = job->targets + far_ones.items[i];
        const volpot_laplace_site site = volpot_laplace_site_of(target);
        volpot_laplace_rows(job->simd, &sources, &site, target->rows);
    }
    if (!list.count) return;
    VOLPOT_DISPATCH(job->simd, volpot_laplace_barycentric)(&job->lagrange);
    for (int i = 0; i < list.count; i++)
        for (int kind = 0; kind < VOLPOT_LAPLACE_KINDS; kind++)
            if (job->swap.wanted[kind])
                memset(job->targets[list.items[i]].rows[kind], 0, (size_t)n * sizeof(double));
    volpot_laplace_add_piece(job, whole, list);
    volpot_laplace_change_formula(job, whole, 1, &list, false);
}

static void volpot_laplace_place_node(const volpot_arc *arc, double t,
                                      volpot_laplace_target *target)
{
    double bend[2] = {0, 0}, slope[2] = {0, 0}, speed[2], scale;

    if (arc->terms) volpot_arc_bend(arc, t, bend, slope);
    for (int axis = 0; axis < 2; axis++) {
        const double half = (arc->b[axis] - arc->a[axis]) / 2, waist = (1 - t) * (1 + t);

        target->from[0][axis] = half * (t + 1) + waist * bend[axis];
        target->from[1][axis] = half * (t - 1) + waist * bend[axis];
        speed[axis] = half - 2 * t * bend[axis] + waist * slope[axis];
    }
    /* A node in the middle must agree with the pieces that meet there. */
    if (t == 0) volpot_fmm_way(arc, 0, false, target->from[0]);
    scale = 1 / sqrt(speed[0] * speed[0] + speed[1] * speed[1]);
    target->normal[0] = speed[1] * scale;
    target->normal[1] = -speed[0] * scale;
}

static void volpot_laplace_place_site(const volpot_panel *panel, volpot_laplace_site site,
                                      volpot_laplace_target *target)
{
    for (int axis = 0; axis < 2; axis++) {
        double rest;
        const double way = volpot_fmm_split(site.origin[axis], -panel->origin[axis], &rest);

        for (int end = 0; end < 2; end++) {
            double lost;
            const double gap = volpot_fmm_split(site.offset[axis],
                                                -(end ? panel->arc.b : panel->arc.a)[axis], &lost);
            target->from[end][axis] = (way + gap) + (rest + lost);
        }
        target->normal[axis] = site.normal[axis];
    }
}

void volpot_laplace_from_panel(int simd, const volpot_kernel *kernel, const volpot_panel *panel,
                               int nodes, const volpot_sites *targets, const volpot_influence *out)
{
    const size_t total = targets ? targets->count : (size_t)nodes;
    volpot_laplace_piece whole;
    volpot_laplace_job job;
    double *rows[VOLPOT_LAPLACE_KINDS];

    VOLPOT_ASSERT(nodes >= 1 && nodes <= VOLPOT_PANEL_MAX_NODES);
    job.simd = simd;
    job.arc = &panel->arc;
    job.has_matrices = false;
    job.lagrange.count = job.swap.moments = nodes;
    job.lagrange.stride = VOLPOT_PADDED(nodes);
    for (int j = 0; j < VOLPOT_PANEL_MAX_NODES; j++) job.lagrange.nodes[j] = 2;
    memcpy(job.lagrange.nodes, volpot_gauss(nodes).nodes, (size_t)nodes * sizeof(double));
    job.swap.tables = (const volpot_laplace *)kernel;
    job.swap.own = !targets;
    volpot_laplace_find_rows(out, 0, 0, rows);
    for (int kind = 0; kind < VOLPOT_LAPLACE_KINDS; kind++)
        job.swap.wanted[kind] = rows[kind] != NULL;
    volpot_laplace_cut(job.arc, -1, 1, &whole);
    for (size_t first = 0; first < total; first += VOLPOT_LAPLACE_TARGETS) {
        const size_t count = VOLPOT_MIN(total - first, (size_t)VOLPOT_LAPLACE_TARGETS);

        for (size_t i = 0; i < count; i++) {
            if (targets)
                volpot_laplace_place_site(panel, volpot_laplace_site_at(targets, first + i),
                                          job.targets + i);
            else
                volpot_laplace_place_node(job.arc, job.lagrange.nodes[i], job.targets + i);
            volpot_laplace_find_rows(out, first + i, 0, job.targets[i].rows);
            job.targets[i].by_parts = false;
        }
        volpot_laplace_set_rows(&job, &whole, (int)count);
    }
}
