/* The finite elements that precondition volume integral equations, and their sparse solver. */
#include "check.h"

#include "linalg/dissection.h"
#include "solve/volume_shapes.h"

enum { SIDE = 9, CELLS = SIDE * SIDE, CORNERS = (SIDE + 1) * (SIDE + 1) };

static double cells[CELLS][2][4][4];

static void add_cell(void *context, size_t element, volpot_dense block, int worker)
{
    (void)context;
    (void)worker;
    for (size_t i = 0; i < 16; i++) {
        block.re[i / 4 * block.stride + i % 4] += cells[element][0][i / 4][i % 4];
        if (block.im) block.im[i / 4 * block.stride + i % 4] += cells[element][1][i / 4][i % 4];
    }
}

/* Random cells on a grid. The top row's corners are one unknown, and the last corner is left out.
 */
static size_t random_grid(volpot_site *sites, size_t *first, int32_t *unknowns)
{
    const int32_t top = SIDE * (SIDE + 1);

    first[0] = 0;
    for (int e = 0; e < CELLS; e++) {
        const int x = e % SIDE, y = e / SIDE;
        const volpot_site site = {{x, y}, 0};

        sites[e] = site;
        first[e + 1] = first[e] + 4;
        for (int i = 0; i < 4; i++) {
            const int32_t corner = (y + i / 2) * (SIDE + 1) + x + i % 2;

            unknowns[4 * e + i] = corner == CORNERS - 1 ? -1 : VOLPOT_MIN(corner, top);
            for (int j = 0; j < 8; j++) cells[e][j / 4][i][j % 4] = uniform(-1, 1) + 4 * (i == j);
        }
    }
    return (size_t)top + 1;
}

static void dissection_solves_a_sum_of_elements(void)
{
    for (int components = 1; components <= 2; components++) {
        VOLPOT_HELD volpot_factor *factor = NULL;
        volpot_call call = test_call();
        volpot_site sites[CELLS];
        size_t first[CELLS + 1];
        int32_t unknowns[4 * CELLS];
        const size_t n = random_grid(sites, first, unknowns);
        const volpot_element_sum sum = {n,     components, CELLS, sites,
                                        first, unknowns,   NULL,  add_cell};
        double want[2 * CORNERS] = {0}, x[2 * CORNERS] = {0};

        for (size_t i = 0; i < components * n; i++) want[i] = uniform(-1, 1);
        for (size_t k = 0; k < (size_t)16 * CELLS; k++) {
            const size_t e = k / 16, i = k / 4 % 4, j = k % 4;
            const int32_t row = unknowns[4 * e + i], column = unknowns[4 * e + j];

            if (row < 0 || column < 0) continue;
            x[row] += cells[e][0][i][j] * want[column] - cells[e][1][i][j] * want[n + column];
            x[n + row] += cells[e][0][i][j] * want[n + column] + cells[e][1][i][j] * want[column];
        }
        CHECK_OK(volpot_factor_dissect(&call, &sum, &factor));
        CHECK_OK(volpot_factor_solve(&call, factor, 1, x));
        for (size_t i = 0; i < components * n; i++) CHECK_CLOSE(x[i], want[i], 1e-13);
    }
}

enum { ORDER = 9, SHAPES = VOLPOT_TERMS(ORDER) };

static void shapes_have_their_derivatives(void)
{
    const double xi = uniform(0, 0.5), eta = uniform(0, 0.5), step = 1e-6;
    volpot_fem_jet at[SHAPES], before[SHAPES], after[SHAPES];

    volpot_fem_shapes(ORDER, xi, eta, at);
    for (int axis = 0; axis < 2; axis++) {
        volpot_fem_shapes(ORDER, xi - step * !axis, eta - step * axis, before);
        volpot_fem_shapes(ORDER, xi + step * !axis, eta + step * axis, after);
        for (int j = 0; j < SHAPES; j++)
            CHECK_CLOSE(at[j].part[axis + 1], (after[j].part[0] - before[j].part[0]) / (2 * step),
                        1e-7);
    }
}

/* Side 0, and side 1 run backwards, as two neighbours would see one edge. */
static void shapes_agree_across_a_side(void)
{
    const double t = uniform(0, 1);
    volpot_fem_jet one[SHAPES], other[SHAPES];

    volpot_fem_shapes(ORDER, t, 0, one);
    volpot_fem_shapes(ORDER, t, 1 - t, other);
    for (int i = 0; i < ORDER - 1; i++)
        CHECK_CLOSE(one[3 + i].part[0], (i % 2 ? -1 : 1) * other[2 + ORDER + i].part[0], 1e-15);
    for (int j = 2 + ORDER; j < SHAPES; j++) CHECK_CLOSE(one[j].part[0], 0, 0);
}

int main(void)
{
    RUN(dissection_solves_a_sum_of_elements);
    RUN(shapes_have_their_derivatives);
    RUN(shapes_agree_across_a_side);
    return finish();
}
