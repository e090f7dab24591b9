/* A balanced quadtree: each node parts its items into quarters by the medians of their centres, and
 * keeps the box round them. Its depth is logarithmic however the items are graded, and each item is
 * stored once. Node i has children 4i + 1 to 4i + 4, and all leaves are at one depth. */
#include "geometry/quadtree.h"

#include "geometry/plane.h"

/* A leaf has up to this many items, and so at least two unless it is the root. */
#define VOLPOT_QUADTREE_LEAF 8
/* A node with more items takes long enough to report progress. */
#define VOLPOT_QUADTREE_LARGE 65536

typedef struct volpot_quadtree_entry {
    double box[4];
    int32_t first, last; /* a node's range of items; an item has its own index in `first` */
} volpot_quadtree_entry;

struct volpot_quadtree {
    int32_t count;
    size_t first_leaf;
    volpot_quadtree_entry *nodes, *items;
};

static double volpot_quadtree_key(const volpot_quadtree_entry *item, int axis)
{
    return item->box[axis] + item->box[axis + 2];
}

/* The axis along which the centres of some items spread farther. */
static int volpot_quadtree_long_axis(const volpot_quadtree_entry *items, int32_t first,
                                     int32_t last)
{
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};

    for (int32_t i = first; i < last; i++)
        for (int axis = 0; axis < 2; axis++) {
            const double key = volpot_quadtree_key(items + i, axis);
            low[axis] = VOLPOT_MIN(low[axis], key);
            high[axis] = VOLPOT_MAX(high[axis], key);
        }
    return high[1] - low[1] > high[0] - low[0];
}

/* Parts a range at its median along its long axis, by Hoare's selection, and returns the middle. */
static int32_t volpot_quadtree_halve(volpot_quadtree_entry *items, int32_t first, int32_t last)
{
    const int axis = volpot_quadtree_long_axis(items, first, last);
    const int32_t middle = first + (last - first) / 2;
    uint64_t state = (uint64_t)first;

    for (int32_t low = first, high = last - 1; low < high;) {
        int32_t i = low, j = high;
        double pivot;

        /* Points along a curve defeat any fixed pivot, so draw one by Knuth's MMIX generator. */
        state = state * 6364136223846793005U + 1442695040888963407U;
        pivot = volpot_quadtree_key(items + low + (uint32_t)(state >> 33) % (uint32_t)(j - i + 1),
                                    axis);
        while (i <= j) {
            while (volpot_quadtree_key(items + i, axis) < pivot) i++;
            while (volpot_quadtree_key(items + j, axis) > pivot) j--;
            if (i <= j) {
                const volpot_quadtree_entry held = items[i];
                items[i++] = items[j];
                items[j--] = held;
            }
        }
        if (j < middle) low = i;
        if (i > middle) high = j;
    }
    return middle;
}

static volpot_status volpot_quadtree_build(volpot_call *call, volpot_quadtree *tree, size_t index,
                                           int32_t first, int32_t last)
{
    volpot_quadtree_entry *node = tree->nodes + index;
    const volpot_quadtree_entry *parts = tree->items + first;
    int32_t count = last - first;

    if (count > VOLPOT_QUADTREE_LARGE)
        VOLPOT_TRY(volpot_progress(call, "index", (double)first / tree->count));
    if (index < tree->first_leaf) {
        int32_t cuts[5] = {first, 0, volpot_quadtree_halve(tree->items, first, last), 0, last};

        cuts[1] = volpot_quadtree_halve(tree->items, first, cuts[2]);
        cuts[3] = volpot_quadtree_halve(tree->items, cuts[2], last);
        for (size_t k = 0; k < 4; k++)
            VOLPOT_TRY(volpot_quadtree_build(call, tree, 4 * index + 1 + k, cuts[k], cuts[k + 1]));
        parts = tree->nodes + 4 * index + 1;
        count = 4;
    }
    node->first = first;
    node->last = last;
    volpot_box_clear(node->box);
    for (int32_t i = 0; i < count; i++) volpot_box_extend(node->box, 2, parts[i].box);
    return VOLPOT_OK;
}

volpot_status volpot_quadtree_create(volpot_call *call, volpot_pool *pool, size_t count,
                                     const double *boxes, volpot_quadtree **tree)
{
    volpot_quadtree *made;
    size_t leaves = 1;

    *tree = NULL;
    if (count > INT32_MAX)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "%zu items are past the limit of 2^31", count);
    VOLPOT_NEW(call, pool, made, 1);
    for (; leaves * VOLPOT_QUADTREE_LEAF < count; leaves *= 4) made->first_leaf += leaves;
    VOLPOT_NEW_RAW(call, pool, made->nodes, made->first_leaf + leaves);
    VOLPOT_NEW_RAW(call, pool, made->items, count);
    for (size_t i = 0; i < count; i++) {
        memcpy(made->items[i].box, boxes + 4 * i, sizeof made->items[i].box);
        made->items[i].first = made->items[i].last = (int32_t)i;
    }
    made->count = (int32_t)count;
    VOLPOT_TRY(volpot_quadtree_build(call, made, 0, 0, made->count));
    *tree = made;
    return VOLPOT_OK;
}

static bool volpot_quadtree_descend(const volpot_quadtree *tree, size_t index, const double box[4],
                                    bool (*visit)(void *context, int32_t item), void *context)
{
    if (index >= tree->first_leaf) {
        for (int32_t i = tree->nodes[index].first; i < tree->nodes[index].last; i++)
            if (volpot_box_meets(tree->items[i].box, box) && !visit(context, tree->items[i].first))
                return false;
        return true;
    }
    for (size_t child = 4 * index + 1; child <= 4 * index + 4; child++)
        if (volpot_box_meets(tree->nodes[child].box, box) &&
            !volpot_quadtree_descend(tree, child, box, visit, context))
            return false;
    return true;
}

void volpot_quadtree_visit(const volpot_quadtree *tree, const double box[4],
                           bool (*visit)(void *context, int32_t item), void *context)
{
    (void)volpot_quadtree_descend(tree, 0, box, visit, context);
}

typedef struct volpot_quadtree_search {
    const double *z;
    double (*distance)(void *context, int32_t item);
    void *context;
    double least;
    int32_t item;
} volpot_quadtree_search;

/* Opens a node's children or items, the nearest box first, while one may beat the best so far. */
static void volpot_quadtree_approach(const volpot_quadtree *tree, size_t index,
                                     volpot_quadtree_search *search)
{
    const volpot_quadtree_entry *node = tree->nodes + index;
    const bool leaf = index >= tree->first_leaf;
    const volpot_quadtree_entry *parts =
        leaf ? tree->items + node->first : tree->nodes + 4 * index + 1;
    const int count = leaf ? node->last - node->first : 4;
    double gaps[VOLPOT_QUADTREE_LEAF];

    for (int i = 0; i < count; i++) gaps[i] = volpot_box_distance(parts[i].box, search->z);
    for (int opened = 0; opened < count; opened++) {
        int next = 0;

        for (int i = 1; i < count; i++)
            if (gaps[i] < gaps[next]) next = i;
        if (!(gaps[next] < search->least)) return;
        gaps[next] = INFINITY;
        if (leaf) {
            const double distance = search->distance(search->context, parts[next].first);
            if (distance < search->least) {
                search->least = distance;
                search->item = parts[next].first;
            }
        } else {
            volpot_quadtree_approach(tree, 4 * index + 1 + (size_t)next, search);
        }
    }
}

int32_t volpot_quadtree_nearest(const volpot_quadtree *tree, const double z[2],
                                double (*distance)(void *context, int32_t item), void *context,
                                double *within)
{
    volpot_quadtree_search search = {z, distance, context, *within, -1};

    volpot_quadtree_approach(tree, 0, &search);
    *within = search.least;
    return search.item;
}
