/* The near field by adaptive subdivision (the paper's section 3.3). All of a group's targets go
 * down the tree together, so that each subtriangle's nodes and density are made once. */
#include "quadrature/group.h"
#include "quadrature/region.h"

/* In barycentric coordinates. Rays reach a target this far outside a tile, where the density's
 * polynomial has barely grown, and so save a dozen levels of subdivision. */
#define VOLPOT_SUBDIVIDE_HAIR 1e-4
/* A triangle whose longest side is more than this times its height is cut across, not in four. */
#define VOLPOT_SUBDIVIDE_STRETCH 5.0
/* A tile this much shorter than its element is lost in rounding. */
#define VOLPOT_SUBDIVIDE_SMALLEST 1e-15
/* More levels than any tile needs to become that small. */
#define VOLPOT_SUBDIVIDE_DEPTH 200

/* A counter-clockwise triangle or, within a sliver, a strip whose long sides start at its corners 0
 * and 2. In reference coordinates. */
typedef struct volpot_subdivide_cell {
    int corners;
    double at[4][2];
} volpot_subdivide_cell;

/* The last reach found at one depth. A cell's children are alike, so it serves many times. */
typedef struct volpot_descent_memo {
    double length, fraction, sigma;
    bool kept;
} volpot_descent_memo;

typedef struct volpot_descent {
    volpot_group *group;
    volpot_triangle_rule rule;
    double smallest;
    volpot_descent_memo memo[VOLPOT_SUBDIVIDE_DEPTH];
} volpot_descent;

/* ---- Cutting cells ---- */

static volpot_subdivide_cell volpot_cell_of(const double *a, const double *b, const double *c,
                                            const double *d)
{
    const double *corners[4] = {a, b, c, d ? d : c};
    volpot_subdivide_cell cell;

    cell.corners = d ? 4 : 3;
    for (int k = 0; k < 4; k++) memcpy(cell.at[k], corners[k], sizeof cell.at[k]);
    return cell;
}

static void volpot_cell_between(const double a[2], const double b[2], double t, double point[2])
{
    for (int c = 0; c < 2; c++) point[c] = a[c] + t * (b[c] - a[c]);
}

static double volpot_cell_square(const double a[2], const double b[2])
{
    return (b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1]);
}

/* Twice the signed area. */
static double volpot_cell_cross(const double a[2], const double b[2], const double c[2])
{
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/* Each of the cuts sets the children, and returns their number. */
static int volpot_cell_quarter(const volpot_subdivide_cell *cell, volpot_subdivide_cell *children)
{
    double middle[3][2];

    for (int k = 0; k < 3; k++)
        volpot_cell_between(cell->at[k], cell->at[(k + 1) % 3], 0.5, middle[k]);
    for (int k = 0; k < 3; k++)
        children[k] = volpot_cell_of(cell->at[k], middle[k], middle[(k + 2) % 3], NULL);
    children[3] = volpot_cell_of(middle[0], middle[1], middle[2], NULL);
    return 4;
}

/* Quartering a sliver would make ever more slivers side by side, all near the same target. So a
 * needle is cut across into a tip and a strip, and any other sliver into two at its blunt vertex.
 */
static int volpot_cell_cut_triangle(const volpot_subdivide_cell *cell, const volpot_tile *tile,
                                    volpot_subdivide_cell *children)
{
    const double(*v)[2] = tile->vertex, (*at)[2] = cell->at;
    const double height = fabs(volpot_cell_cross(v[0], v[1], v[2])) / tile->extent.length;
    double square[3], first[2], second[2];
    int longest = 0, shortest = 0, a, b, c;

    if (tile->extent.length <= VOLPOT_SUBDIVIDE_STRETCH * (height + tile->bulge))
        return volpot_cell_quarter(cell, children);
    for (int k = 0; k < 3; k++) {
        square[k] = volpot_cell_square(v[k], v[(k + 1) % 3]);
        if (square[k] > square[longest]) longest = k;
        if (square[k] < square[shortest]) shortest = k;
    }
    if (9 * square[shortest] < square[longest]) {
        b = shortest, c = (b + 1) % 3, a = (b + 2) % 3;
        volpot_cell_between(at[a], at[b], 0.5, first);
        volpot_cell_between(at[a], at[c], 0.5, second);
        children[0] = volpot_cell_of(at[a], first, second, NULL);
        children[1] = volpot_cell_of(first, at[b], at[c], second);
        return 2;
    }
    a = longest, b = (a + 1) % 3, c = (a + 2) % 3;
    volpot_cell_between(at[a], at[b], (square[a] + square[c] - square[b]) / (2 * square[a]), first);
    children[0] = volpot_cell_of(at[a], first, at[c], NULL);
    children[1] = volpot_cell_of(first, at[b], at[c], NULL);
    return 2;
}

/* A strip's two triangles. */
static int volpot_cell_halves(const volpot_subdivide_cell *cell, volpot_subdivide_cell *children)
{
    children[0] = volpot_cell_of(cell->at[0], cell->at[1], cell->at[2], NULL);
    children[1] = volpot_cell_of(cell->at[2], cell->at[3], cell->at[0], NULL);
    return 2;
}

static int volpot_cell_cut_strip(const volpot_subdivide_cell *cell, const volpot_tile *tiles,
                                 volpot_subdivide_cell *children)
{
    double first[2], second[2];

    for (int k = 0; k < 2; k++) {
        const double(*v)[2] = tiles[k].vertex;
        if (volpot_cell_square(v[0], v[1]) < 4 * volpot_cell_square(v[1], v[2]))
            return volpot_cell_halves(cell, children);
    }
    volpot_cell_between(cell->at[0], cell->at[1], 0.5, first);
    volpot_cell_between(cell->at[2], cell->at[3], 0.5, second);
    children[0] = volpot_cell_of(cell->at[0], first, second, cell->at[3]);
    children[1] = volpot_cell_of(first, cell->at[1], cell->at[2], second);
    return 2;
}

/* ---- Sorting a cell's targets ---- */

static bool volpot_subdivide_holds(const volpot_tile *tile, const double point[2])
{
    const double(*at)[2] = tile->reference;
    const double least = -VOLPOT_SUBDIVIDE_HAIR * volpot_cell_cross(at[0], at[1], at[2]);

    return volpot_cell_cross(at[0], at[1], point) >= least &&
           volpot_cell_cross(at[1], at[2], point) >= least &&
           volpot_cell_cross(at[2], at[0], point) >= least;
}

/* Both move the chosen among the targets from `first` to n to just after `first`, and return where
 * they end. */
static size_t volpot_subdivide_take_inside(const volpot_tile *tile, size_t first, size_t n,
                                           volpot_target **targets)
{
    for (size_t i = first; i < n; i++) {
        volpot_target *target = targets[i];

        if (!target->inside || !volpot_subdivide_holds(tile, target->reference)) continue;
        targets[i] = targets[first];
        targets[first++] = target;
    }
    return first;
}

static size_t volpot_subdivide_take_near(const volpot_region *region, size_t first, size_t n,
                                         volpot_target **targets)
{
    for (size_t i = first; i < n; i++) {
        volpot_target *target = targets[i];

        targets[i] = targets[first];
        targets[first] = target;
        first += volpot_region_holds(region, target->z[0], target->z[1]);
    }
    return first;
}

/* Keeps the targets within the kernel's range of a cell's tiles. Small tiles are not worth the
 * test. */
static size_t volpot_subdivide_take_in_range(const volpot_group *group, const volpot_tile *tiles,
                                             int count, size_t first, size_t n,
                                             volpot_target **targets)
{
    const double range = group->radial ? group->radial->kernel.range : INFINITY;

    if (tiles[0].extent.length < range / 8) return n;
    for (size_t i = first; i < n; i++) {
        volpot_target *target = targets[i];
        bool reached = false;

        for (int k = 0; k < 3 * count; k++) {
            const volpot_tile *tile = tiles + k / 3;
            const double reach = range + 2 * tile->bulge;

            reached |= volpot_mesh_square_gap(tile->vertex[k % 3], tile->vertex[(k + 1) % 3],
                                              target->z) < reach * reach;
        }
        targets[i] = targets[first];
        targets[first] = target;
        first += reached;
    }
    return first;
}

/* Sets a tile's near field. False if the tile must be split for every target. */
static bool volpot_subdivide_region(volpot_descent *descent, int depth, const volpot_tile *tile,
                                    volpot_region *region)
{
    const volpot_group *group = descent->group;
    const volpot_extent extent = tile->extent;
    volpot_descent_memo *memo = &descent->memo[depth];

    /* A reach for a slightly longer tile is safe, and hardly larger. */
    if (extent.fraction > memo->fraction || extent.length > memo->length ||
        extent.length < 0.9 * memo->length) {
        volpot_extent longer = extent;

        memo->length = longer.length *= 1.02;
        memo->fraction = extent.fraction;
        memo->kept = volpot_settings_reach(group->settings, longer, descent->rule.degree,
                                           group->budget, &memo->sigma);
    }
    volpot_region_set(region, tile->vertex, tile->bulge, memo->sigma,
                      group->settings->near_field == VOLPOT_NEAR_BALL, NULL);
    return memo->kept || extent.fraction <= VOLPOT_SETTINGS_FINEST;
}

/* The number of nodes for rays across a tile, or 0 if it must be split first. */
static int volpot_subdivide_ray_count(const volpot_group *group, const volpot_tile *tile)
{
    const int chosen = group->settings->radial_order;
    int needed;

    if (tile->warp > VOLPOT_SETTINGS_WARP ||
        tile->extent.spectrum->wavenumber * tile->extent.length > VOLPOT_SETTINGS_RADIANS)
        return 0;
    needed = volpot_bounds_radial_count(tile->extent, tile->warp, group->budget);
    if (!chosen) return needed <= VOLPOT_MAX_RADIAL ? needed : 0;
    return needed <= chosen || tile->extent.fraction <= VOLPOT_SETTINGS_FINEST_RAYS ? chosen : 0;
}

/* ---- Integrating ---- */

static void volpot_subdivide_integrate(volpot_descent *descent, const volpot_tile *tile, size_t n,
                                       volpot_target *const *targets)
{
    const volpot_triangle_rule rule = descent->rule;
    const volpot_patch *patch = &descent->group->patch;
    const volpot_patch_samples *samples = &descent->group->samples;
    const double(*at)[2] = tile->reference;
    const double a[2] = {at[1][0] - at[0][0], at[1][1] - at[0][1]};
    const double b[2] = {at[2][0] - at[0][0], at[2][1] - at[0][1]};
    const double twice_area = a[0] * b[1] - a[1] * b[0];
    const int padded = VOLPOT_PADDED(rule.count);

    for (int i = 0; i < padded; i++) {
        const double *node = rule.nodes + 2 * (size_t)VOLPOT_MIN(i, rule.count - 1);
        samples->xi[i] = at[0][0] + node[0] * a[0] + node[1] * b[0];
        samples->eta[i] = at[0][1] + node[0] * a[1] + node[1] * b[1];
    }
    volpot_patch_map(patch, (size_t)padded, samples);
    volpot_koornwinder_sum(patch->simd, patch->degree, patch->coefficients, (size_t)padded,
                           samples->xi, samples->eta, samples->mass);
    for (int i = 0; i < rule.count; i++)
        samples->mass[i] *= samples->jacobian[i] * twice_area * rule.weights[i];
    volpot_group_sum(descent->group, rule.count, n, targets);
    descent->group->tally.subtriangles += n;
}

/* Sets a cell's one or two tiles, and returns their number. */
static int volpot_subdivide_tiles(const volpot_patch *patch, const volpot_subdivide_cell *cell,
                                  volpot_tile *tiles)
{
    const int count = cell->corners == 4 ? 2 : 1;
    volpot_subdivide_cell triangles[2] = {*cell, *cell};

    if (count == 2) volpot_cell_halves(cell, triangles);

    for (int k = 0; k < count; k++) {
        memcpy(tiles[k].reference, triangles[k].at, sizeof tiles[k].reference);
        volpot_patch_measure(patch, &tiles[k]);
    }
    return count;
}

/* Serves the targets that a cell can serve whole. Moves the rest to the front and updates *n; if
 * there are any, sets the cell's children and returns their number. */
static int volpot_subdivide_serve(volpot_descent *descent, int depth,
                                  const volpot_subdivide_cell *cell, size_t *n,
                                  volpot_target **targets, volpot_subdivide_cell *children)
{
    volpot_tile tiles[2];
    const int count = volpot_subdivide_tiles(&descent->group->patch, cell, tiles);
    size_t inside = 0, near;
    bool shrink = false;

    if (tiles[0].extent.length < descent->smallest) return 0;
    for (int k = 0; k < count; k++)
        inside = volpot_subdivide_take_inside(&tiles[k], inside, *n, targets);
    *n = volpot_subdivide_take_in_range(descent->group, tiles, count, inside, *n, targets);
    near = inside;
    for (int k = 0; k < count; k++) {
        volpot_region region;

        shrink |= !volpot_subdivide_region(descent, depth, &tiles[k], &region);
        near = shrink ? *n : volpot_subdivide_take_near(&region, near, *n, targets);
    }
    for (int k = 0; k < count && near < *n; k++)
        volpot_subdivide_integrate(descent, &tiles[k], *n - near, targets + near);
    *n = near;
    if (inside) {
        const int rays = count == 1 ? volpot_subdivide_ray_count(descent->group, tiles) : 0;

        shrink |= !rays;
        if (rays) volpot_group_self(descent->group, tiles, rays, inside, targets);
        for (size_t i = inside; rays && i-- > 0;) {
            volpot_target *served = targets[i];
            targets[i] = targets[--*n];
            targets[*n] = served;
        }
    }
    if (*n == 0) return 0;
    if (shrink)
        return count == 1 ? volpot_cell_quarter(cell, children)
                          : volpot_cell_halves(cell, children);
    return count == 1 ? volpot_cell_cut_triangle(cell, tiles, children)
                      : volpot_cell_cut_strip(cell, tiles, children);
}

static void volpot_subdivide_descend(volpot_descent *descent, int depth,
                                     const volpot_subdivide_cell *cell, size_t n,
                                     volpot_target **targets)
{
    volpot_subdivide_cell children[4];
    const int count = volpot_subdivide_serve(descent, depth, cell, &n, targets, children);

    for (int k = 0; k < count && depth + 1 < VOLPOT_SUBDIVIDE_DEPTH; k++)
        volpot_subdivide_descend(descent, depth + 1, &children[k], n, targets);
}

void volpot_group_subdivide(volpot_group *group, size_t n, volpot_target **targets)
{
    const volpot_tile whole = volpot_patch_whole(&group->patch);
    const volpot_subdivide_cell cell =
        volpot_cell_of(whole.reference[0], whole.reference[1], whole.reference[2], NULL);
    volpot_descent descent;

    for (size_t i = 0; i < n; i++)
        targets[i]->inside = volpot_subdivide_holds(&whole, targets[i]->reference);
    group->patch.degree =
        VOLPOT_MIN(group->patch.degree, volpot_bounds_degree(whole.extent, group->budget));
    memset(&descent, 0, sizeof descent);
    descent.group = group;
    descent.rule = volpot_xiao_gimbutas(
        volpot_settings_near_degree(group->settings, whole.extent, group->budget));
    descent.smallest = VOLPOT_SUBDIVIDE_SMALLEST * whole.extent.length;
    volpot_subdivide_descend(&descent, 0, &cell, n, targets);
}
