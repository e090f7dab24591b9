/* Builds a tree level by level. A cell's box is halved across its longer side, and so is each half
 * that is still too full. Boxes shrink to their items, so empty space costs no levels. */
#include "fmm/tree.h"

/* From this level on cells are split by count, and 16 such levels exhaust 2^32 items. */
#define VOLPOT_TREE_HALVING_LEVELS (VOLPOT_TREE_MAX_LEVELS - 18)
/* Items in one block of parallel work: some tens of microseconds. */
#define VOLPOT_TREE_GRAIN 8192

typedef struct volpot_tree_box {
    double low[2], high[2];
} volpot_tree_box;

typedef struct volpot_tree_level {
    volpot_tree *tree;
    const volpot_tree_capsule *capsules;
    size_t leaf_size;
    size_t first;    /* the level's first cell */
    uint32_t *sizes; /* four for each cell of the level: its children's counts */
} volpot_tree_level;

static inline void volpot_tree_widen(volpot_tree_box *box, const double point[2])
{
    for (int axis = 0; axis < 2; axis++) {
        box->low[axis] = VOLPOT_MIN(box->low[axis], point[axis]);
        box->high[axis] = VOLPOT_MAX(box->high[axis], point[axis]);
    }
}

static inline double volpot_tree_square(const double a[2], const double b[2])
{
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

static volpot_tree_box volpot_tree_bound(const double *xy, size_t n)
{
    volpot_tree_box box = {{xy[0], xy[1]}, {xy[0], xy[1]}};

    for (size_t i = 1; i < n; i++) volpot_tree_widen(&box, xy + 2 * i);
    return box;
}

static void volpot_tree_circle_points(const double *xy, const volpot_tree_box *box,
                                      volpot_tree_cell *cell)
{
    const double centre[2] = {(box->low[0] + box->high[0]) / 2, (box->low[1] + box->high[1]) / 2};
    double most = 0;

    for (size_t i = 0; i < cell->count; i++) {
        const double square = volpot_tree_square(xy + 2 * i, centre);
        most = VOLPOT_MAX(most, square);
    }
    memcpy(cell->centre, centre, sizeof centre);
    cell->radius = sqrt(most);
}

static void volpot_tree_circle_capsules(const volpot_tree_capsule *capsules, const uint32_t *index,
                                        volpot_tree_cell *cell)
{
    volpot_tree_box box = {{DBL_MAX, DBL_MAX}, {-DBL_MAX, -DBL_MAX}};

    for (size_t i = 0; i < cell->count; i++)
        for (int end = 0; end < 2; end++) {
            const volpot_tree_capsule *capsule = capsules + index[i];
            const double point[2] = {capsule->origin[0] + capsule->ends[end][0],
                                     capsule->origin[1] + capsule->ends[end][1]};
            volpot_tree_widen(&box, point);
        }
    for (int axis = 0; axis < 2; axis++) cell->centre[axis] = (box.low[axis] + box.high[axis]) / 2;
    for (size_t i = 0; i < cell->count; i++) {
        const volpot_tree_capsule *capsule = capsules + index[i];
        const double centre[2] = {cell->centre[0] - capsule->origin[0],
                                  cell->centre[1] - capsule->origin[1]};
        const double to_a = volpot_tree_square(capsule->ends[0], centre);
        const double to_b = volpot_tree_square(capsule->ends[1], centre);
        const double reach = sqrt(VOLPOT_MAX(to_a, to_b)) + capsule->radius;
        cell->radius = VOLPOT_MAX(cell->radius, reach);
    }
}

/* Moves the items below `cut` to the front and counts them, with no branch to mispredict. */
static uint32_t volpot_tree_partition(double *xy, uint32_t *index, size_t n, int axis, double cut)
{
    size_t below = 0;

    for (size_t i = 0; i < n; i++) {
        const bool is_below = xy[2 * i + axis] < cut;
        const uint32_t moved = index[i];
        double point[2];

        memcpy(point, xy + 2 * i, sizeof point);
        memmove(xy + 2 * i, xy + 2 * below, sizeof point);
        memcpy(xy + 2 * below, point, sizeof point);
        index[i] = index[below];
        index[below] = moved;
        below += is_below;
    }
    return (uint32_t)below;
}

/* Halves the box and its items, and returns how many lie in the first half. */
static uint32_t volpot_tree_halve(volpot_tree *tree, size_t first, size_t n,
                                  const volpot_tree_box *box, volpot_tree_box halves[2])
{
    const int axis = box->high[1] - box->low[1] > box->high[0] - box->low[0];
    const double middle = (box->low[axis] + box->high[axis]) / 2;
    /* Between neighbouring doubles the middle may round down, and then would part nothing. */
    const double cut = middle > box->low[axis] ? middle : box->high[axis];

    halves[0] = halves[1] = *box;
    halves[0].high[axis] = halves[1].low[axis] = cut;
    return volpot_tree_partition(tree->xy + 2 * first, tree->index + first, n, axis, cut);
}

static void volpot_tree_split(const volpot_tree_level *level, const volpot_tree_cell *cell,
                              const volpot_tree_box *box, uint32_t sizes[4])
{
    volpot_tree_box halves[2], quarters[2];
    uint32_t below = 0;

    if (level->tree->levels < VOLPOT_TREE_HALVING_LEVELS)
        below = volpot_tree_halve(level->tree, cell->first, cell->count, box, halves);
    if (below == 0) {
        for (uint32_t i = 0; i < 4; i++) sizes[i] = (cell->count + i) / 4;
        return;
    }
    for (size_t half = 0; half < 2; half++) {
        const uint32_t first = cell->first + (half ? below : 0),
                       n = half ? cell->count - below : below;
        if (n > level->leaf_size)
            sizes[2 * half] = volpot_tree_halve(level->tree, first, n, halves + half, quarters);
        sizes[2 * half + 1] = n - sizes[2 * half];
    }
}

static void volpot_tree_shape_cells(void *context, size_t first, size_t last, int worker)
{
    const volpot_tree_level *level = (const volpot_tree_level *)context;
    const volpot_tree *tree = level->tree;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        volpot_tree_cell *cell = tree->cells + level->first + i;
        const double *xy = tree->xy + 2 * (size_t)cell->first;
        const volpot_tree_box box = volpot_tree_bound(xy, cell->count);

        if (level->capsules)
            volpot_tree_circle_capsules(level->capsules, tree->index + cell->first, cell);
        else
            volpot_tree_circle_points(xy, &box, cell);
        cell->radius = VOLPOT_MAX(cell->radius, VOLPOT_TREE_LEAST_RADIUS);
        memset(level->sizes + 4 * i, 0, 4 * sizeof *level->sizes);
        if (cell->count > level->leaf_size)
            volpot_tree_split(level, cell, &box, level->sizes + 4 * i);
    }
}

static void volpot_tree_append(volpot_tree *tree, size_t parent, uint32_t first, uint32_t count)
{
    volpot_tree_cell *cell = tree->cells + tree->cell_count++;

    memset(cell, 0, sizeof *cell);
    cell->parent = (uint32_t)parent;
    cell->first = first;
    cell->count = count;
}

/* Appends the children of the level's cells, and returns how many items they hold. */
static size_t volpot_tree_add_children(const volpot_tree_level *level)
{
    volpot_tree *tree = level->tree;
    const size_t last = tree->cell_count;
    size_t items = 0;

    for (size_t c = level->first; c < last; c++) {
        const uint32_t *sizes = level->sizes + 4 * (c - level->first);
        volpot_tree_cell *cell = tree->cells + c;
        uint32_t taken = 0;

        cell->child = (uint32_t)tree->cell_count;
        cell->rank = (uint32_t)tree->branch_count;
        for (int i = 0; i < 4; i++) {
            if (sizes[i]) volpot_tree_append(tree, c, cell->first + taken, sizes[i]);
            taken += sizes[i];
        }
        cell->children = (uint32_t)tree->cell_count - cell->child;
        tree->branch_count += cell->children > 0;
        items += taken;
    }
    tree->level_start[++tree->levels] = (uint32_t)tree->branch_count;
    return items;
}

/* Copies the items, the remote ones to the end, and returns how many are not remote. */
static size_t volpot_tree_take_items(volpot_tree *tree, const double *xy)
{
    size_t close = 0, remote = tree->count;

    for (size_t i = 0; i < tree->count; i++) {
        const bool is_close =
            fabs(xy[2 * i]) < VOLPOT_TREE_REMOTE && fabs(xy[2 * i + 1]) < VOLPOT_TREE_REMOTE;
        const size_t place = is_close ? close++ : --remote;
        memcpy(tree->xy + 2 * place, xy + 2 * i, 2 * sizeof *xy);
        tree->index[place] = (uint32_t)i;
    }
    return close;
}

static volpot_status volpot_tree_list_cells(volpot_call *call, volpot_pool *pool, volpot_tree *tree)
{
    VOLPOT_NEW_RAW(call, pool, tree->leaves, tree->cell_count);
    tree->branches = tree->leaves + (tree->cell_count - tree->branch_count);
    for (uint32_t c = 0; c < tree->cell_count; c++) {
        if (tree->cells[c].children)
            tree->branches[tree->cells[c].rank] = c;
        else if (tree->cells[c].count)
            tree->leaves[tree->leaf_count++] = c;
    }
    return VOLPOT_OK;
}

volpot_status volpot_tree_build(volpot_call *call, volpot_pool *pool, size_t n, const double *xy,
                                const volpot_tree_capsule *capsules, size_t leaf_size,
                                volpot_tree *tree)
{
    volpot_tree_level level = {tree, capsules, leaf_size, 0, NULL};
    size_t cell_room = 0, size_room = 0, items;

    memset(tree, 0, sizeof *tree);
    if (n > INT32_MAX)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%zu points are too many for one sum: the most is %d", n, INT32_MAX);
    tree->count = n;
    VOLPOT_NEW_RAW(call, pool, tree->xy, 2 * n);
    VOLPOT_NEW_RAW(call, pool, tree->index, n);
    VOLPOT_RESERVE(call, pool, tree->cells, cell_room, 1);
    items = volpot_tree_take_items(tree, xy);
    volpot_tree_append(tree, 0, 0, (uint32_t)items);
    while (items > 0) {
        const size_t width = tree->cell_count - level.first;
        size_t children = 0;

        VOLPOT_RESERVE(call, pool, level.sizes, size_room, 4 * width);
        VOLPOT_TRY(volpot_parallel(call, items > VOLPOT_TREE_GRAIN ? "tree" : NULL, width,
                                   1 + VOLPOT_TREE_GRAIN * width / items, volpot_tree_shape_cells,
                                   &level));
        for (size_t i = 0; i < 4 * width; i++) children += level.sizes[i] > 0;
        VOLPOT_RESERVE(call, pool, tree->cells, cell_room, tree->cell_count + children);
        items = volpot_tree_add_children(&level);
        level.first += width;
    }
    volpot_pool_drop(pool, level.sizes);
    return volpot_tree_list_cells(call, pool, tree);
}
