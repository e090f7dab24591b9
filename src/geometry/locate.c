/* Where a point is in a domain: its face, and its nearest arc. A grid knows the face of each cell
 * that no arc's box meets, and from any other a ray runs left to the nearest such cell. */
#include "geometry/faces.h"
#include "geometry/plane.h"

/* The grid has about this many cells for each arc, up to a size that stays in the cache. */
#define VOLPOT_LOCATOR_CELLS 16
#define VOLPOT_LOCATOR_MOST_CELLS 262144

typedef struct volpot_locator {
    double corner[2], density[2]; /* cells in a unit of length */
    int32_t size[2];
    /* By rows. A face; or -2 - c, where c is the nearest clear column on the left, or -1. */
    int32_t *cells;
} volpot_locator;

static int32_t volpot_locator_index(const volpot_locator *grid, int axis, double coordinate)
{
    const double index = (coordinate - grid->corner[axis]) * grid->density[axis];
    return index > 0 ? (int32_t)VOLPOT_MIN(index, grid->size[axis] - 1) : 0;
}

static double volpot_locator_centre(const volpot_locator *grid, int axis, int32_t index)
{
    return grid->corner[axis] + (index + 0.5) / grid->density[axis];
}

/* The face of z, from that of a clear column in its row. */
static int32_t volpot_locator_walk(const volpot_domain *domain, const double z[2],
                                   const int32_t *row, int32_t column)
{
    const double from = column < 0 ? -INFINITY : volpot_locator_centre(domain->locator, 0, column);
    const int64_t face =
        (column < 0 ? VOLPOT_OUTER_FACE : row[column]) + volpot_faces_change(domain, z, 0, from);

    return face > 0 && face < domain->face_count ? (int32_t)face : VOLPOT_OUTER_FACE;
}

/* Sets each cell to the number of arcs' boxes that meet it, by summing their corners' marks. */
static void volpot_locator_count(const volpot_domain *domain, volpot_locator *grid)
{
    const int32_t width = grid->size[0], height = grid->size[1];

    for (int32_t i = 0; i < domain->arc_count; i++) {
        double box[4];
        int32_t range[4];

        volpot_arc_box(&domain->arcs[i].arc, box);
        for (int k = 0; k < 4; k++) range[k] = volpot_locator_index(grid, k & 1, box[k]) + k / 2;
        for (int x = 0; x < 4; x += 2)
            for (int y = 1; y < 4; y += 2)
                if (range[x] < width && range[y] < height)
                    grid->cells[range[y] * width + range[x]] += x + 1 == y ? 1 : -1;
    }
    for (int32_t y = 0; y < height; y++)
        for (int32_t x = 0, sum = 0; x < width; x++) {
            sum += grid->cells[y * width + x];
            grid->cells[y * width + x] = sum + (y ? grid->cells[(y - 1) * width + x] : 0);
        }
}

volpot_status volpot_locator_create(volpot_call *call, volpot_domain *domain)
{
    const double *box = domain->frame.box, least = 1e-3 * domain->frame.diagonal;
    const double sides[2] = {fmax(box[2] - box[0], least), fmax(box[3] - box[1], least)};
    const double cells =
        fmin(VOLPOT_LOCATOR_CELLS * (domain->arc_count + 1.0), VOLPOT_LOCATOR_MOST_CELLS);
    volpot_locator *grid;

    VOLPOT_NEW(call, &domain->object.pool, grid, 1);
    for (int axis = 0; axis < 2; axis++) {
        grid->size[axis] = (int32_t)ceil(sqrt(cells * sides[axis] / sides[1 - axis]));
        grid->corner[axis] = box[axis];
        grid->density[axis] = grid->size[axis] / sides[axis];
    }
    VOLPOT_NEW(call, &domain->object.pool, grid->cells,
               (size_t)grid->size[0] * (size_t)grid->size[1]);
    volpot_locator_count(domain, grid);
    domain->locator = grid;
    for (int32_t y = 0; y < grid->size[1]; y++) {
        int32_t *row = grid->cells + y * grid->size[0];

        for (int32_t x = 0, clear = -1; x < grid->size[0]; x++) {
            const double z[2] = {volpot_locator_centre(grid, 0, x),
                                 volpot_locator_centre(grid, 1, y)};

            if (row[x]) {
                row[x] = -2 - clear;
                continue;
            }
            row[x] = x && clear == x - 1 ? row[clear] : volpot_locator_walk(domain, z, row, clear);
            clear = x;
        }
    }
    return VOLPOT_OK;
}

int32_t volpot_domain_locate(const volpot_domain *domain, const double z[2])
{
    const volpot_locator *grid = domain->locator;
    const int32_t *row = grid->cells + volpot_locator_index(grid, 1, z[1]) * grid->size[0];
    const int32_t cell = row[volpot_locator_index(grid, 0, z[0])];

    /* The cells along the grid's rim stand for all that is beyond them. */
    if (!(fabs(z[0]) + fabs(z[1]) < 1e20)) return VOLPOT_OUTER_FACE;
    return cell >= 0 ? cell : volpot_locator_walk(domain, z, row, -2 - cell);
}

typedef struct volpot_locator_query {
    const volpot_domain *domain;
    const double *z;
    bool interfaces; /* count too */
    double least, t;
} volpot_locator_query;

static double volpot_locator_distance(void *context, int32_t item)
{
    volpot_locator_query *query = (volpot_locator_query *)context;
    const volpot_domain_arc *arc = query->domain->arcs + item;
    double t, distance;

    if (!query->interfaces && volpot_domain_is_interface(query->domain, arc)) return INFINITY;
    distance = volpot_arc_nearest(&arc->arc, query->z, &t);
    if (distance < query->least) {
        query->least = distance;
        query->t = t;
    }
    return distance;
}

static double volpot_locator_nearest(const volpot_domain *domain, const double z[2],
                                     bool interfaces, int32_t *arc, double *t)
{
    volpot_locator_query query = {domain, z, interfaces, INFINITY, -1};
    double distance = INFINITY;
    const int32_t nearest =
        volpot_quadtree_nearest(domain->tree, z, volpot_locator_distance, &query, &distance);

    if (arc) *arc = VOLPOT_MAX(nearest, 0);
    if (t) *t = query.t;
    return distance > 0 && domain->faces[volpot_domain_locate(domain, z)].inside ? -distance
                                                                                 : distance;
}

double volpot_domain_nearest(const volpot_domain *domain, const double z[2], int32_t *arc,
                             double *t)
{
    return volpot_locator_nearest(domain, z, true, arc, t);
}

double volpot_domain_distance(const volpot_domain *domain, double x, double y)
{
    double z[2] = {x, y};

    if (!domain || isnan(x) || isnan(y)) return NAN;
    volpot_frame_enter(&domain->frame, 1, z, z);
    /* From this far, the curves are a point. */
    if (fabs(z[0]) + fabs(z[1]) > 1e20)
        return (domain->outside ? -1 : 1) *
               hypot(x - domain->frame.origin[0], y - domain->frame.origin[1]);
    return volpot_locator_nearest(domain, z, false, NULL, NULL) * domain->frame.scale;
}
