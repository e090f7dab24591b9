/* Computes entries of the boundary system: by the Gauss rule, corrected near a panel. */
#include "poisson/matrix.h"

#include "poisson/swap.h"

/* Past this many radii from a panel's centre, its Gauss rule needs no correction. */
#define VOLPOT_MATRIX_NEAR 1.75
#define VOLPOT_MATRIX_BATCH 128

/* A batch of columns, laid out for vectors. */
typedef struct volpot_bie_matrix_sources {
    double origin[2][VOLPOT_MATRIX_BATCH], offset[2][VOLPOT_MATRIX_BATCH];
    double dipole[2][VOLPOT_MATRIX_BATCH], charge[VOLPOT_MATRIX_BATCH];
} volpot_bie_matrix_sources;

#define VOLPOT_VEC_FILE "poisson/matrix_simd.h"
#include "base/simd.h"

volpot_status volpot_bie_matrix_create(volpot_call *call, volpot_pool *pool,
                                       const volpot_boundary *boundary, volpot_bie_matrix *matrix)
{
    const volpot_bie_panel **pins;

    matrix->boundary = boundary;
    matrix->simd = call->simd;
    VOLPOT_NEW_RAW(call, pool, matrix->nodes, boundary->count * VOLPOT_PANEL_NODES);
    VOLPOT_NEW_RAW(call, pool, matrix->discs, boundary->count);
    VOLPOT_NEW(call, pool, matrix->pinned, boundary->count);
    VOLPOT_NEW(call, pool, pins, (size_t)boundary->part_count);
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *panel = &boundary->panels[p], **pin = &pins[panel->part];
        const volpot_arc arc = volpot_bie_panel_arc(panel);
        volpot_disc *disc = &matrix->discs[p];

        for (int i = 0; i < VOLPOT_PANEL_NODES; i++) {
            volpot_node *node = &matrix->nodes[p * VOLPOT_PANEL_NODES + (size_t)i];
            const double t = boundary->rule.nodes[i];

            memcpy(node->origin, volpot_bie_panel_place(panel, t, node->offset, node->step),
                   sizeof node->origin);
            node->step[0] *= boundary->rule.weights[i];
            node->step[1] *= boundary->rule.weights[i];
        }
        volpot_arc_eval(&arc, 0, disc->centre, NULL, NULL);
        disc->radius = fmax(volpot_plane_distance(disc->centre, arc.a),
                            volpot_plane_distance(disc->centre, arc.b));
        if (panel->anchor &&
            (!*pin || volpot_bie_panel_length(panel) > volpot_bie_panel_length(*pin)))
            *pin = panel;
    }
    for (int32_t part = 0; part < boundary->part_count; part++)
        if (pins[part]) matrix->pinned[pins[part] - boundary->panels] = true;
    volpot_pool_drop(pool, (void *)pins);
    return VOLPOT_OK;
}

/* Sets what the Gauss rule's entries lack in a node's own panel. The rule has no entry for the node
 * itself, so that one is set whole. */
static void volpot_bie_matrix_own(const volpot_bie_matrix *matrix, int32_t row, double *lack)
{
    const volpot_boundary *boundary = matrix->boundary;
    const int32_t p = row / VOLPOT_PANEL_NODES, own = row % VOLPOT_PANEL_NODES;
    const volpot_arc arc = volpot_bie_panel_arc(&boundary->panels[p]);
    const double t = boundary->rule.nodes[own];
    const volpot_preimage root = {1, {t - 1, 0}};
    double moments[VOLPOT_PANEL_NODES], first[2], second[2];

    volpot_arc_eval(&arc, t, NULL, first, second);
    if (boundary->panels[p].neumann) {
        const double bump = matrix->pinned[p] ? volpot_bie_matrix_bump(t) : 0;
        const double turning = volpot_plane_cross(first, second) / volpot_plane_dot(first, first);

        for (int j = 0; j < VOLPOT_PANEL_NODES; j++) lack[j] = bump * boundary->rule.weights[j];
        lack[own] += boundary->rule.weights[own] * turning / (4 * VOLPOT_PI) - 0.5;
        return;
    }
    volpot_swap_moments(&root, false, moments);
    VOLPOT_DISPATCH(matrix->simd, volpot_bie_matrix_lack)(boundary, &root, false, moments, lack);
    lack[own] = -log(volpot_plane_norm(first[0], first[1]) / VOLPOT_MATRIX_RADIUS);
    for (int k = 0; k < VOLPOT_PANEL_NODES; k++)
        lack[own] += (k + 0.5) * moments[k] * boundary->synthesis[k * VOLPOT_PANEL_NODES + own];
}

/* Corrects one row's entries for columns that all belong to one panel near it. */
static void volpot_bie_matrix_near(const volpot_bie_matrix *matrix, int32_t row, size_t count,
                                   const int32_t *columns, double *entries)
{
    const int32_t p = columns[0] / VOLPOT_PANEL_NODES;
    const volpot_bie_panel *panel = &matrix->boundary->panels[p];
    const volpot_node *target = &matrix->nodes[row];
    double moments[VOLPOT_PANEL_NODES], lack[VOLPOT_PANEL_NODES];
    volpot_preimage root;

    if (row / VOLPOT_PANEL_NODES == p) {
        volpot_bie_matrix_own(matrix, row, lack);
    } else if (volpot_swap_preimage(panel, target->origin, target->offset, &root)) {
        volpot_swap_moments(&root, panel->neumann, moments);
        VOLPOT_DISPATCH(matrix->simd, volpot_bie_matrix_lack)
        (matrix->boundary, &root, panel->neumann, moments, lack);
    } else {
        return;
    }
    for (size_t j = 0; j < count; j++)
        entries[j] = (columns[j] == row ? 0 : entries[j]) + lack[columns[j] % VOLPOT_PANEL_NODES];
}

static void volpot_bie_matrix_gather(const volpot_bie_matrix *matrix, size_t count,
                                     const int32_t *columns, volpot_bie_matrix_sources *sources)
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

static void volpot_bie_matrix_fill_batch(const volpot_bie_matrix *matrix, size_t row_count,
                                         const int32_t *rows, size_t count, const int32_t *columns,
                                         double *entries, size_t stride)
{
    volpot_bie_matrix_sources sources;
    double far[VOLPOT_MATRIX_BATCH];

    volpot_bie_matrix_gather(matrix, count, columns, &sources);
    for (size_t i = 0; i < row_count; i++) {
        const volpot_node *target = &matrix->nodes[rows[i]];

        VOLPOT_DISPATCH(matrix->simd, volpot_bie_matrix_far)(&sources, count, target, far);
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
                volpot_bie_matrix_near(matrix, rows[i], last - first, columns + first,
                                       entries + i * stride + first);
        }
    }
}

void volpot_bie_matrix_fill(const volpot_bie_matrix *matrix, size_t row_count, const int32_t *rows,
                            size_t column_count, const int32_t *columns, double *entries,
                            size_t stride)
{
    for (size_t first = 0; first < column_count; first += VOLPOT_MATRIX_BATCH)
        volpot_bie_matrix_fill_batch(matrix, row_count, rows,
                                     VOLPOT_MIN(column_count - first, (size_t)VOLPOT_MATRIX_BATCH),
                                     columns + first, entries + first, stride);
}
