/* Matrix entries of a radial kernel: between points, and from a panel's Lagrange polynomials. */
#include "fmm/lanes.h"
#include "layer/walk.h"

/* A target this many half chords from a panel's middle is distant for all of its subpanels. */
#define VOLPOT_ENTRIES_DISTANT 2.5

enum {
    VOLPOT_SINGLE,
    VOLPOT_DIPOLE,
    VOLPOT_SINGLE_SLOPE,
    VOLPOT_DIPOLE_SLOPE,
    VOLPOT_ALONG, /* in Maue's form of the last, the factor of the density's derivative */
    VOLPOT_KINDS
};

/* One target and a row of sources, whose normals may have any length. */
typedef struct volpot_pairing {
    const volpot_radial_kernel *kernel;
    const volpot_row *row;
    int count;
    const double *normal[2], *weights;
    double facing[2]; /* the target's normal */
    double span;      /* the factor of the two single kinds */
    bool slopes, maue;
    double kinds[VOLPOT_KINDS][2][VOLPOT_ROW];
} volpot_pairing;

typedef struct volpot_entries {
    volpot_walk walk;
    const volpot_influence *out;
    size_t first; /* the batch's first row */
    const double *facing[2];
    bool maue[VOLPOT_WALK_BATCH];
    volpot_rule gauss; /* of the columns */
    int stride;
    double barycentric[VOLPOT_PANEL_MAX_NODES], nodes[VOLPOT_PANEL_MAX_NODES];
    double derivative[VOLPOT_PANEL_MAX_NODES * VOLPOT_PANEL_MAX_NODES]; /* L_j'(t_i) in row i */
    /* The Lagrange polynomials and their derivatives, at the nodes of the subpanel. */
    double lagrange[2][VOLPOT_ROW * VOLPOT_PANEL_MAX_NODES];
    bool has_derivatives;
    double normal[2][VOLPOT_ROW];
    volpot_pairing pairing;
} volpot_entries;

static inline double *volpot_influence_matrix(const volpot_influence *out, int kind)
{
    return kind == VOLPOT_SINGLE         ? out->single
           : kind == VOLPOT_DIPOLE       ? out->dipole
           : kind == VOLPOT_SINGLE_SLOPE ? out->single_slope
                                         : out->dipole_slope;
}

#define VOLPOT_VEC_FILE "layer/entries_simd.h"
#include "base/simd.h"

static void volpot_pairing_face(volpot_pairing *pairing, const double *const normal[2], size_t i)
{
    for (int axis = 0; axis < 2; axis++)
        pairing->facing[axis] = pairing->slopes ? normal[axis][i] : 0;
}

/* ---- Between points ---- */

static void volpot_entries_store(const volpot_pairing *pairing, const volpot_influence *out,
                                 size_t at, size_t count)
{
    for (int kind = 0; kind < VOLPOT_ALONG; kind++) {
        double *matrix = volpot_influence_matrix(out, kind);

        for (int c = 0; matrix && c < pairing->kernel->kernel.components; c++)
            memcpy(matrix + c * out->plane + at, pairing->kinds[kind][c], count * sizeof *matrix);
    }
}

void volpot_radial_between_points(int simd, const volpot_kernel *kernel,
                                  const volpot_sites *targets, const volpot_sites *sources,
                                  const volpot_influence *out)
{
    const bool dipoles = out->dipole || out->dipole_slope;
    double origin[2][VOLPOT_ROW], offset[2][VOLPOT_ROW], normal[2][VOLPOT_ROW], ones[VOLPOT_ROW];
    volpot_pairing pairing;
    volpot_row row;

    memset(row.pole, 0, sizeof row.pole);
    pairing.kernel = (const volpot_radial_kernel *)kernel;
    pairing.row = &row;
    pairing.normal[0] = normal[0];
    pairing.normal[1] = normal[1];
    pairing.weights = ones;
    pairing.span = 1;
    pairing.slopes = out->single_slope || out->dipole_slope;
    pairing.maue = false;
    for (size_t first = 0; first < sources->count; first += VOLPOT_ROW) {
        const size_t count = VOLPOT_MIN(sources->count - first, (size_t)VOLPOT_ROW);

        pairing.count = (int)VOLPOT_PADDED(count);
        for (size_t j = 0; j < (size_t)pairing.count; j++)
            for (int axis = 0; axis < 2; axis++) {
                const size_t source = first + VOLPOT_MIN(j, count - 1);

                origin[axis][j] = sources->origin[axis][source];
                offset[axis][j] = sources->offset[axis] ? sources->offset[axis][source] : 0;
                normal[axis][j] = dipoles ? sources->normal[axis][source] : 0;
                ones[j] = 1;
            }
        for (size_t i = 0; i < targets->count; i++) {
            VOLPOT_DISPATCH(simd, volpot_entries_ways)(targets, i, origin, offset, pairing.count,
                                                       &row);
            pairing.kernel->whole(simd, pairing.kernel, pairing.count, row.square, false,
                                  &row.radial);
            volpot_pairing_face(&pairing, targets->normal, i);
            VOLPOT_DISPATCH(simd, volpot_pairing_fill)(&pairing);
            volpot_entries_store(&pairing, out, i * out->stride + first, count);
        }
    }
}

/* ---- From a panel ---- */

static void volpot_entries_enter(volpot_walk *walk, const volpot_subpanel *subpanel,
                                 ptrdiff_t index, const volpot_subpanel_nodes *nodes)
{
    volpot_entries *entries = (volpot_entries *)walk;
    const volpot_product_rule *rule = nodes->rule;
    double t[VOLPOT_ROW];

    (void)index;
    for (int j = 0; j < rule->count; j++) {
        t[j] = subpanel->middle + subpanel->span * rule->nodes[j];
        entries->normal[0][j] = nodes->tangent[1][j];
        entries->normal[1][j] = -nodes->tangent[0][j];
    }
    VOLPOT_DISPATCH(walk->simd, volpot_entries_lagrange)(entries, rule->count, t,
                                                         entries->lagrange[0]);
    entries->has_derivatives = false;
    entries->pairing.count = rule->count;
    entries->pairing.weights = rule->weights;
    entries->pairing.span = subpanel->span;
}

static void volpot_entries_add(volpot_walk *walk, const volpot_subpanel_nodes *nodes, int target,
                               const volpot_row *row)
{
    volpot_entries *entries = (volpot_entries *)walk;
    volpot_pairing *pairing = &entries->pairing;
    const size_t stride = (size_t)entries->stride;

    pairing->row = row;
    pairing->maue = entries->maue[target];
    volpot_pairing_face(pairing, entries->facing, (size_t)target);
    if (pairing->maue && !entries->has_derivatives) {
        volpot_gemm(walk->simd, (size_t)nodes->rule->count, stride, (size_t)entries->gauss.count,
                    entries->lagrange[0], stride, entries->derivative, stride, entries->lagrange[1],
                    stride, false);
        entries->has_derivatives = true;
    }
    VOLPOT_DISPATCH(walk->simd, volpot_pairing_fill)(pairing);
    VOLPOT_DISPATCH(walk->simd, volpot_entries_reduce)(entries, entries->first + (size_t)target);
}

/* Sets the barycentric weights of the columns' nodes, and their matrix of derivatives. */
static void volpot_entries_set_columns(volpot_entries *entries, int count)
{
    const volpot_rule gauss = volpot_gauss(count);
    const int stride = VOLPOT_PADDED(count);
    double *barycentric = entries->barycentric;

    entries->gauss = gauss;
    entries->stride = stride;
    for (int j = 0; j < stride; j++) {
        const double t = entries->nodes[j] = j < count ? gauss.nodes[j] : VOLPOT_WALK_OFF;
        double product = 1;

        for (int i = 0; i < count; i++) product *= i == j ? 1 : t - gauss.nodes[i];
        barycentric[j] = j < count ? 1 / product : 0;
    }
    for (int i = 0; entries->out->dipole_slope && i < count; i++) {
        double *row = entries->derivative + i * stride, sum = 0;

        for (int j = 0; j < stride; j++) {
            row[j] = i == j
                         ? 0
                         : barycentric[j] / (barycentric[i] * (gauss.nodes[i] - entries->nodes[j]));
            sum += row[j];
        }
        row[i] = -sum;
    }
}

/* Clears the rows, and chooses the form of the hypersingular kernel for each. */
static void volpot_entries_start_rows(volpot_entries *entries, const volpot_subpanel *whole,
                                      const volpot_walkers *walkers)
{
    const volpot_radial_kernel *kernel = entries->walk.kernel;
    const volpot_influence *out = entries->out;
    const double distant = VOLPOT_ENTRIES_DISTANT * whole->radius + 2 * whole->bulge;
    const int count = entries->gauss.count, planes = kernel->kernel.components;

    for (int i = 0; i < walkers->count; i++) {
        const volpot_complex way = volpot_csub(walkers->from[0][i], whole->half);

        entries->maue[i] = out->dipole_slope && volpot_cabs(way) < distant;
        for (int kind = 0; kind < VOLPOT_ALONG; kind++) {
            double *matrix = volpot_influence_matrix(out, kind);

            for (int c = 0; matrix && c < planes; c++)
                memset(matrix + c * out->plane + (entries->first + i) * out->stride, 0,
                       count * sizeof *matrix);
        }
    }
}

/* Maue's form includes the steps of the density at the ends. */
static void volpot_entries_add_steps(volpot_entries *entries, const volpot_walkers *walkers,
                                     int end)
{
    const volpot_radial_kernel *kernel = entries->walk.kernel;
    const volpot_influence *out = entries->out;
    const double t = 2 * end - 1;
    double squares[VOLPOT_ROW], lagrange[VOLPOT_PANEL_MAX_NODES];
    volpot_radial_values radial;

    VOLPOT_DISPATCH(entries->walk.simd, volpot_entries_lagrange)(entries, 1, &t, lagrange);
    for (int i = 0; i < VOLPOT_PADDED(walkers->count); i++) {
        const volpot_complex way = walkers->from[end][VOLPOT_MIN(i, walkers->count - 1)];
        squares[i] = way.re * way.re + way.im * way.im;
    }
    kernel->whole(entries->walk.simd, kernel, VOLPOT_PADDED(walkers->count), squares, false,
                  &radial);
    for (int i = 0; i < walkers->count; i++) {
        const volpot_complex way = walkers->from[end][i];
        const double turn = t * (way.re * entries->facing[1][i] - way.im * entries->facing[0][i]);

        for (int c = 0; entries->maue[i] && c < kernel->kernel.components; c++) {
            double *row = out->dipole_slope + c * out->plane + (entries->first + i) * out->stride;

            for (int j = 0; j < entries->gauss.count; j++)
                row[j] += turn * radial.slope[c][i] * lagrange[j];
        }
    }
}

static void volpot_entries_walk(volpot_entries *entries, const volpot_subpanel *whole, int count,
                                const double *own)
{
    volpot_walkers walkers;

    walkers.count = count;
    for (int i = 0; i < count; i++) {
        walkers.target[i] = (uint8_t)i;
        walkers.own[i] = own ? own[i] : VOLPOT_WALK_OFF;
    }
    volpot_walk_start(&entries->walk, whole, &walkers);
    volpot_entries_start_rows(entries, whole, &walkers);
    for (int end = 0; entries->out->dipole_slope && end < 2; end++)
        volpot_entries_add_steps(entries, &walkers, end);
    volpot_walk_down(&entries->walk, whole, -1, &walkers);
}

static void volpot_entries_on_panel(volpot_entries *entries, const volpot_subpanel *whole)
{
    const volpot_rule gauss = entries->gauss;
    double facing[2][VOLPOT_PANEL_MAX_NODES];

    for (int i = 0; entries->pairing.slopes && i < gauss.count; i++) {
        double tangent[2];

        volpot_arc_eval(&entries->walk.panel->arc, gauss.nodes[i], NULL, tangent, NULL);
        const double speed = hypot(tangent[0], tangent[1]);
        facing[0][i] = tangent[1] / speed;
        facing[1][i] = -tangent[0] / speed;
    }
    for (int axis = 0; axis < 2; axis++) {
        entries->facing[axis] = facing[axis];
        entries->walk.origin[axis] = entries->walk.offset[axis] = volpot_zero_row;
    }
    volpot_entries_walk(entries, whole, gauss.count, gauss.nodes);
}

void volpot_radial_from_panel(int simd, const volpot_kernel *kernel, const volpot_panel *panel,
                              int nodes, const volpot_sites *targets, const volpot_influence *out)
{
    volpot_complex storage[VOLPOT_MAX_BEND];
    volpot_demand demand;
    volpot_entries entries;
    volpot_subpanel whole;
    volpot_walk *walk = &entries.walk;

    /* A Lagrange polynomial's Legendre coefficients are about this, beside a density of size 1. */
    demand.terms = nodes;
    for (int k = 0; k < nodes; k++) demand.sizes[k] = 1.0 / nodes / DBL_EPSILON;
    memset(walk, 0, sizeof *walk);
    walk->kernel = entries.pairing.kernel = (const volpot_radial_kernel *)kernel;
    walk->simd = simd;
    walk->longest = volpot_subpanel_longest(walk->kernel, DBL_EPSILON);
    walk->range = kernel->range;
    walk->panel = panel;
    walk->demand = &demand;
    walk->enter = volpot_entries_enter;
    walk->add = volpot_entries_add;
    entries.out = out;
    entries.first = 0;
    entries.pairing.normal[0] = entries.normal[0];
    entries.pairing.normal[1] = entries.normal[1];
    entries.pairing.slopes = out->single_slope || out->dipole_slope;
    volpot_entries_set_columns(&entries, nodes);
    volpot_subpanel_of_arc(&panel->arc, walk->longest, storage, &whole);
    if (!targets) volpot_entries_on_panel(&entries, &whole);
    for (; targets && entries.first < targets->count; entries.first += VOLPOT_WALK_BATCH) {
        for (int axis = 0; axis < 2; axis++) {
            walk->origin[axis] = targets->origin[axis] + entries.first;
            walk->offset[axis] =
                targets->offset[axis] ? targets->offset[axis] + entries.first : volpot_zero_row;
            entries.facing[axis] =
                entries.pairing.slopes ? targets->normal[axis] + entries.first : NULL;
        }
        volpot_entries_walk(
            &entries, &whole,
            (int)VOLPOT_MIN(targets->count - entries.first, (size_t)VOLPOT_WALK_BATCH), NULL);
    }
}
