/* Cells on elements and curves: their maps, their grading, and their series. */
#include "field/cells.h"

#include "numerics/legendre.h"

/* The first node of a cell is a hundredth of the way in, so it sees a layer this many times thinner
 * than the cell. Each further cell may be longer by the second factor, and see one that is oblique.
 */
#define VOLPOT_CELL_LAYER 100
#define VOLPOT_CELL_GRADING 16

void volpot_atlas_begin(const volpot_mesh *mesh, const volpot_stretch *stretches, double screening,
                        volpot_atlas *atlas)
{
    atlas->mesh = mesh;
    atlas->stretches = stretches;
    atlas->screening = screening;
    volpot_legendre_matrices(VOLPOT_CELL_NODES, atlas->analysis, NULL);
}

double volpot_cell_length(const volpot_atlas *atlas, const volpot_cell *cell, int axis)
{
    const double *a, *b;

    if (atlas->mesh) {
        const int32_t *vertex = atlas->mesh->elements[cell->place].vertex;
        a = volpot_mesh_point(atlas->mesh, vertex[cell->vertex]);
        b = volpot_mesh_point(atlas->mesh, vertex[(cell->vertex + 1 + axis) % 3]);
    } else {
        if (axis == 1) return 0;
        a = atlas->stretches[cell->place].arc.a;
        b = atlas->stretches[cell->place].arc.b;
    }
    return hypot(b[0] - a[0], b[1] - a[1]) / 2 * (cell->high[axis] - cell->low[axis]);
}

/* Where the cell that starts at `low` ends, if the first is `first` long. */
static double volpot_atlas_step(double low, double first)
{
    const double high = low > 0 ? VOLPOT_CELL_GRADING * low : first;
    return high < 0.5 ? high : 1;
}

volpot_status volpot_atlas_place(volpot_call *call, volpot_pool *pool, const volpot_atlas *atlas,
                                 int32_t place, volpot_cell_list *list)
{
    for (int32_t vertex = 0; vertex < (atlas->mesh ? 3 : 2); vertex++) {
        volpot_cell cell = {place, vertex, {0, 0}, {1, 1}};
        double first[2];

        for (int axis = 0; axis < 2; axis++)
            first[axis] = VOLPOT_CELL_LAYER /
                          fmax(1, atlas->screening * volpot_cell_length(atlas, &cell, axis));
        while (cell.low[1] < 1) {
            for (int axis = 0; axis < 2; axis++)
                cell.high[axis] = volpot_atlas_step(cell.low[axis], first[axis]);
            VOLPOT_RESERVE(call, pool, list->cells, list->capacity, list->count + 1);
            list->cells[list->count++] = cell;
            cell.low[0] = cell.high[0] < 1 ? cell.high[0] : 0;
            if (cell.low[0] == 0) cell.low[1] = cell.high[1];
        }
    }
    return VOLPOT_OK;
}

size_t volpot_cell_split(const volpot_cell *cell, int axes, volpot_cell parts[4])
{
    size_t count = 1;

    parts[0] = *cell;
    for (int axis = 0; axis < 2; axis++) {
        if (!(axes >> axis & 1)) continue;
        for (size_t i = 0; i < count; i++) {
            parts[count + i] = parts[i];
            parts[i].high[axis] = parts[count + i].low[axis] =
                (cell->low[axis] + cell->high[axis]) / 2;
        }
        count *= 2;
    }
    return count;
}

/* ---- Maps ---- */

static double volpot_cell_coordinate(const volpot_cell *cell, int axis, double local)
{
    return cell->low[axis] + (1 + local) / 2 * (cell->high[axis] - cell->low[axis]);
}

/* Sets reference coordinates by the bilinear map, and returns its Jacobian. */
static double volpot_cell_reference(const volpot_cell *cell, const double local[2],
                                    double reference[2])
{
    const double s = volpot_cell_coordinate(cell, 0, local[0]);
    const double t = volpot_cell_coordinate(cell, 1, local[1]);
    const double along = s * (0.5 - t / 6), back = t * (0.5 - s / 6);
    double barycentric[3];

    barycentric[cell->vertex] = 1 - along - back;
    barycentric[(cell->vertex + 1) % 3] = along;
    barycentric[(cell->vertex + 2) % 3] = back;
    reference[0] = barycentric[1];
    reference[1] = barycentric[2];
    return 0.25 - (s + t) / 12;
}

void volpot_cell_point(const volpot_atlas *atlas, const volpot_cell *cell, const double local[2],
                       double xy[2])
{
    double reference[2];

    volpot_cell_reference(cell, local, reference);
    volpot_element_map(atlas->mesh, cell->place, 1, reference, xy, NULL);
}

static void volpot_cell_curve_nodes(const volpot_stretch *stretch, const volpot_cell *cell,
                                    double *xy, double *measures, double *normals)
{
    const volpot_rule gauss = volpot_gauss(VOLPOT_CELL_NODES);

    for (size_t i = 0; i < VOLPOT_CELL_NODES; i++) {
        const double s = volpot_cell_coordinate(cell, 0, gauss.nodes[i]);
        double tangent[2], speed;

        volpot_arc_eval(&stretch->arc, cell->vertex ? 1 - s : s - 1, xy + 2 * i, tangent, NULL);
        speed = hypot(tangent[0], tangent[1]);
        measures[i] = stretch->weight * speed * (cell->high[0] - cell->low[0]);
        normals[2 * i] = stretch->side * tangent[1] / speed;
        normals[2 * i + 1] = -stretch->side * tangent[0] / speed;
        for (size_t k = 2 * i; k < 2 * i + 2; k++) xy[k] -= stretch->offset * normals[k];
    }
}

void volpot_cell_nodes(const volpot_atlas *atlas, const volpot_cell *cell, double *xy,
                       double *measures, double *normals)
{
    const volpot_rule gauss = volpot_gauss(VOLPOT_CELL_NODES);
    const double box = (cell->high[0] - cell->low[0]) * (cell->high[1] - cell->low[1]);
    double reference[2 * VOLPOT_CELL_POINTS], bilinear[VOLPOT_CELL_POINTS];

    if (!atlas->mesh) {
        volpot_cell_curve_nodes(&atlas->stretches[cell->place], cell, xy, measures, normals);
        return;
    }
    for (size_t i = 0; i < VOLPOT_CELL_POINTS; i++) {
        const double local[2] = {gauss.nodes[i % VOLPOT_CELL_NODES],
                                 gauss.nodes[i / VOLPOT_CELL_NODES]};
        bilinear[i] = volpot_cell_reference(cell, local, reference + 2 * i);
    }
    volpot_element_map(atlas->mesh, cell->place, VOLPOT_CELL_POINTS, reference, xy, measures);
    for (size_t i = 0; i < VOLPOT_CELL_POINTS; i++) measures[i] *= box * bilinear[i];
}

/* ---- Series ---- */

/* Analyses each of some rows, and writes its series as a column. */
static void volpot_cell_transform(const volpot_atlas *atlas, size_t rows, const double *from,
                                  double *to)
{
    for (size_t row = 0; row < rows; row++) {
        double sums[VOLPOT_CELL_NODES] = {0};

        for (size_t i = 0; i < VOLPOT_CELL_NODES; i++)
            for (size_t k = 0; k < VOLPOT_CELL_NODES; k++)
                sums[k] +=
                    from[row * VOLPOT_CELL_NODES + i] * atlas->analysis[i * VOLPOT_CELL_NODES + k];
        for (size_t k = 0; k < VOLPOT_CELL_NODES; k++) to[k * rows + row] = sums[k];
    }
}

void volpot_cell_analyse(const volpot_atlas *atlas, const double *values, double *series,
                         volpot_cell_tail *tail)
{
    const size_t count = volpot_atlas_points(atlas);
    double turned[VOLPOT_CELL_POINTS], squares[2][VOLPOT_CELL_NODES / 2] = {{0}}, unit = DBL_MIN;

    volpot_cell_transform(atlas, count / VOLPOT_CELL_NODES, values, atlas->mesh ? turned : series);
    if (atlas->mesh) volpot_cell_transform(atlas, VOLPOT_CELL_NODES, turned, series);
    for (size_t i = 0; i < count; i++) unit = VOLPOT_MAX(unit, fabs(series[i]));
    for (size_t i = 0; i < count; i++) {
        const size_t j = i % VOLPOT_CELL_NODES, k = i / VOLPOT_CELL_NODES;
        const double term = series[i] / unit,
                     square = term * term / (double)((2 * j + 1) * (2 * k + 1));

        squares[0][j / 2] += square;
        squares[1][k / 2] += square;
    }
    for (int axis = 0; axis < 2; axis++) {
        tail->last[axis] += unit * sqrt(squares[axis][VOLPOT_CELL_NODES / 2 - 1]);
        tail->earlier[axis] += unit * sqrt(squares[axis][VOLPOT_CELL_NODES / 2 - 3]);
    }
}
