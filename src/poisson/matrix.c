/* Computes entries of the boundary system: by the Gauss rule far from a panel, and from exact
 * moments near it. */
#include "poisson/matrix.h"

#include "layer/layer.h"

/* Past this many radii from a panel's centre, its Gauss rule is good to 2e-10. */
#define VOLPOT_MATRIX_NEAR 2.0
#define VOLPOT_MATRIX_BATCH 128

/* A batch of columns, laid out for vectors. */
typedef struct volpot_matrix_sources {
    double origin[2][VOLPOT_MATRIX_BATCH], offset[2][VOLPOT_MATRIX_BATCH];
    double dipole[2][VOLPOT_MATRIX_BATCH], charge[VOLPOT_MATRIX_BATCH];
} volpot_matrix_sources;

#define VOLPOT_KERNEL_FILE "poisson/matrix_kernel.h"
#include "base/simd.h"

volpot_status volpot_matrix_create(volpot_call *call, volpot_pool *pool,
                                   const volpot_boundary *boundary, volpot_matrix *matrix)
{
    const volpot_panel **pins;

    matrix->boundary = boundary;
    matrix->simd = call->simd;
    VOLPOT_NEW_RAW(call, pool, matrix->nodes, boundary->count * VOLPOT_PANEL_NODES);
    VOLPOT_NEW_RAW(call, pool, matrix->discs, boundary->count);
    VOLPOT_NEW(call, pool, matrix->pinned, boundary->count);
    VOLPOT_NEW(call, pool, pins, (size_t)boundary->part_count);
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_panel *panel = &boundary->panels[p], **pin = &pins[panel->part];
        const volpot_arc arc = volpot_panel_arc(panel);
        volpot_disc *disc = &matrix->discs[p];

        for (int i = 0; i < VOLPOT_PANEL_NODES; i++) {
            volpot_node *node = &matrix->nodes[p * VOLPOT_PANEL_NODES + (size_t)i];
            const double t = boundary->rule.nodes[i];

            memcpy(node->origin, volpot_panel_place(panel, t, node->offset, node->step),
                   sizeof node->origin);
            node->step[0] *= boundary->rule.weights[i];
            node->step[1] *= boundary->rule.weights[i];
        }
        volpot_arc_eval(&arc, 0, disc->centre, NULL, NULL);
        disc->radius = fmax(volpot_plane_distance(disc->centre, arc.a),
                            volpot_plane_distance(disc->centre, arc.b));
        if (panel->anchor && (!*pin || volpot_panel_length(panel) > volpot_panel_length(*pin)))
            *pin = panel;
    }
    for (int32_t part = 0; part < boundary->part_count; part++)
        if (pins[part]) matrix->pinned[pins[part] - boundary->panels] = true;
    volpot_pool_drop(pool, (void *)pins);
    return VOLPOT_OK;
}

/* Sets the potential at a node of each Legendre polynomial as a panel's unknown value or charge. */
static void volpot_matrix_moments(const volpot_matrix *matrix, size_t p, int32_t row,
                                  double *potentials)
{
    const volpot_panel *panel = &matrix->boundary->panels[p];
    const volpot_node *target = &matrix->nodes[row];
    volpot_arc arc = volpot_panel_arc(panel);
    double moments[2 * (VOLPOT_PANEL_NODES + 1)];

    for (int axis = 0; axis < 2; axis++) {
        arc.a[axis] -= target->origin[axis];
        arc.b[axis] -= target->origin[axis];
    }
    if ((size_t)row / VOLPOT_PANEL_NODES == p)
        volpot_layer_own_moments(&arc, matrix->boundary->rule.nodes[row % VOLPOT_PANEL_NODES],
                                 VOLPOT_PANEL_NODES + 1, moments, NULL);
    else
        volpot_layer_moments(&arc, target->offset, VOLPOT_PANEL_NODES + 1, moments, NULL);

    if (panel->neumann) {
        for (size_t k = 0; k < VOLPOT_PANEL_NODES; k++)
            potentials[k] = -moments[2 * k + 1] / (2 * VOLPOT_PI);
        return;
    }
    /* By parts. Only the antiderivative of P_0 is not zero at the ends. */
    potentials[0] = -moments[2] - log(volpot_plane_distance(arc.a, target->offset) *
                                      volpot_plane_distance(arc.b, target->offset) /
                                      (VOLPOT_MATRIX_RADIUS * VOLPOT_MATRIX_RADIUS));
    for (size_t k = 1; k < VOLPOT_PANEL_NODES; k++)
        potentials[k] = (moments[2 * k - 2] - moments[2 * k + 2]) / (double)(2 * k + 1);
}

/* Sets one row's entries for columns that all belong to one panel near it. */
static void volpot_matrix_near(const volpot_matrix *matrix, int32_t row, size_t count,
                               const int32_t *columns, double *entries)
{
    const volpot_boundary *boundary = matrix->boundary;
    const size_t p = (size_t)columns[0] / VOLPOT_PANEL_NODES;
    const bool pinned = matrix->pinned[p] && (size_t)row / VOLPOT_PANEL_NODES == p;
    double potentials[VOLPOT_PANEL_NODES];

    volpot_matrix_moments(matrix, p, row, potentials);
    if (pinned)
        potentials[0] += 2 * volpot_matrix_bump(boundary->rule.nodes[row % VOLPOT_PANEL_NODES]);
    for (size_t j = 0; j < count; j++) {
        const size_t node = (size_t)columns[j] % VOLPOT_PANEL_NODES;
        const double *series = boundary->analysis + node * VOLPOT_PANEL_NODES;
        double sums[4] = {0};

        for (int k = 0; k < VOLPOT_PANEL_NODES; k += 4)
            for (int lane = 0; lane < 4; lane++)
                sums[lane] += series[k + lane] * potentials[k + lane];
        entries[j] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        if (!boundary->panels[p].neumann)
            entries[j] /= boundary->rule.weights[node];
        else if (columns[j] == row)
            entries[j] -= 1;
    }
}

static void volpot_matrix_gather(const volpot_matrix *matrix, size_t count, const int32_t *columns,
                                 volpot_matrix_sources *sources)
{
    for (size_t j = 0; j < VOLPOT_PADDED(count); j++) {
        const int32_t column = columns[VOLPOT_MIN(j, count - 1)];
        const volpot_node *node = &matrix->nodes[column];
        const bool neumann = matrix->boundary->panels[column / VOLPOT_PANEL_NODES].neumann;

        for (int axis = 0; axis < 2; axis++) {
            sources->origin[axis][j] = node->origin[axis];
            sources->offset[axis][j] = node->offset[axis];
            sources->dipole[axis][j] = neumann ? node->step[axis] / (2 * VOLPOT_PI) : 0;
        }
        sources->charge[j] = !neumann;
    }
}

static void volpot_matrix_fill_batch(const volpot_matrix *matrix, size_t row_count,
                                     const int32_t *rows, size_t count, const int32_t *columns,
                                     double *entries, size_t stride)
{
    volpot_matrix_sources sources;
    double far[VOLPOT_MATRIX_BATCH];

    volpot_matrix_gather(matrix, count, columns, &sources);
    for (size_t i = 0; i < row_count; i++) {
        const volpot_node *target = &matrix->nodes[rows[i]];

        VOLPOT_DISPATCH(matrix->simd, volpot_matrix_far)(&sources, count, target, far);
        memcpy(entries + i * stride, far, count * sizeof *far);
    }
    for (size_t first = 0, last = 0; first < count; first = last) {
        const int32_t p = columns[first] / VOLPOT_PANEL_NODES;
        const double reach = VOLPOT_MATRIX_NEAR * matrix->discs[p].radius;

        while (last < count && columns[last] / VOLPOT_PANEL_NODES == p) last++;
        for (size_t i = 0; i < row_count; i++) {
            double way[2];

            volpot_node_from(&matrix->nodes[rows[i]], matrix->discs[p].centre, way);
            if (volpot_plane_dot(way, way) < reach * reach)
                volpot_matrix_near(matrix, rows[i], last - first, columns + first,
                                   entries + i * stride + first);
        }
    }
}

void volpot_matrix_fill(const volpot_matrix *matrix, size_t row_count, const int32_t *rows,
                        size_t column_count, const int32_t *columns, double *entries, size_t stride)
{
    for (size_t first = 0; first < column_count; first += VOLPOT_MATRIX_BATCH)
        volpot_matrix_fill_batch(matrix, row_count, rows,
                                 VOLPOT_MIN(column_count - first, (size_t)VOLPOT_MATRIX_BATCH),
                                 columns + first, entries + first, stride);
}
