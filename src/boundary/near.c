/* Entries between a panel and the nodes near it, which Gauss's rule would miss. */
#include "boundary/entries.h"

/* Gauss's rule errs on a panel's last term by about rho^-n, on the Bernstein ellipse rho. Within
 * these limits, nodes inside the ellipse where that is the factorisation's accuracy are near. */
#define VOLPOT_MATRIX_LEAST_RHO 1.6
#define VOLPOT_MATRIX_MOST_RHO 3.5

/* A search for the rows near a panel, but for its own. */
typedef struct volpot_near_search {
    const volpot_sides *sides;
    size_t p, count;
    double string; /* the sum of the distances to the panel's ends, on its ellipse */
    int32_t *rows; /* NULL to count them */
} volpot_near_search;

static bool volpot_near_visit(void *context, int32_t q)
{
    volpot_near_search *search = (volpot_near_search *)context;
    const volpot_sides *sides = search->sides;
    const volpot_boundary_panel *panel = &sides->panels.list[search->p];
    const int32_t *zones = volpot_panel_arc(&sides->panels, search->p)->zone;
    const size_t last = (size_t)q == search->p ? 0 : sides->first[2 * q + 2];

    for (size_t i = sides->first[2 * (size_t)q]; i < last; i++) {
        const double z[2] = {(sides->origin[0][i] - panel->origin[0]) + sides->offset[0][i],
                             (sides->origin[1][i] - panel->origin[1]) + sides->offset[1][i]};

        if ((sides->zone_of[i] != zones[0] && sides->zone_of[i] != zones[1]) ||
            volpot_plane_distance(z, panel->ends[0]) + volpot_plane_distance(z, panel->ends[1]) >
                search->string)
            continue;
        if (search->rows) search->rows[search->count] = (int32_t)i;
        search->count++;
    }
    return true;
}

/* Lists, unless `rows` is NULL, a panel's own rows and then the others near it. Returns how many.
 */
static size_t volpot_near_rows(const volpot_matrix *matrix, size_t p, int32_t *rows)
{
    const volpot_sides *sides = matrix->sides;
    const volpot_panel shape = volpot_panel_shape(&sides->panels.list[p]);
    const double length = volpot_panel_length(&sides->panels.list[p]);
    const double rho = fmin(VOLPOT_MATRIX_MOST_RHO,
                            fmax(VOLPOT_MATRIX_LEAST_RHO, pow(matrix->system->accuracy,
                                                              -1.0 / sides->panels.list[p].nodes)));
    volpot_near_search search = {sides, p, 0,
                                 length * (rho + 1 / rho) / 2 + volpot_arc_bulge(&shape.arc), rows};
    double box[4];

    for (size_t i = sides->first[2 * p]; i < sides->first[2 * p + 2]; i++, search.count++)
        if (rows) rows[search.count] = (int32_t)i;
    volpot_panel_box(&sides->panels.list[p],
                     sqrt((search.string - length) * (search.string + length)) / 2, box);
    volpot_quadtree_visit(sides->tree, box, volpot_near_visit, &search);
    return search.count;
}

static void volpot_near_count(void *context, size_t first, size_t last, int worker)
{
    const volpot_matrix *matrix = (const volpot_matrix *)context;

    (void)worker;
    for (size_t p = first; p < last; p++)
        matrix->row_first[p + 1] = volpot_near_rows(matrix, p, NULL);
}

/* The number of a panel's unknowns. */
static size_t volpot_near_width(const volpot_sides *sides, size_t p)
{
    return sides->first[2 * p + 2] - sides->first[2 * p];
}

/* Sets the entries of a tile's rows, in one zone, with all of panel p's unknowns. If `own`, the
 * rows are those of one of its sides, and their limits are taken as in volpot_sides_equations. */
static void volpot_near_tile(const volpot_matrix *matrix, volpot_entry_tile *tile, size_t p,
                             int32_t zone, bool own)
{
    const volpot_sides *sides = matrix->sides;
    const volpot_kernel *kernel = sides->panels.zones->list[zone].medium.kernel;
    const volpot_panel shape = volpot_panel_shape(&sides->panels.list[p]);
    const size_t n = (size_t)sides->panels.list[p].nodes, width = volpot_near_width(sides, p);
    const volpot_influence influence = volpot_tile_needs(tile, width);
    const volpot_sites targets = volpot_tile_view(&tile->rows);
    const bool pairs = matrix->system->components == 2;
    const volpot_zone_arc *arc = volpot_panel_arc(&sides->panels, p);

    if (targets.count == 0) return;
    kernel->from_panel(matrix->simd, kernel, &shape, (int)n, own ? NULL : &targets, &influence);
    for (size_t i = 0; i < targets.count; i++) {
        double *re = matrix->entries + tile->rows.at[i], *im = pairs ? re + width : NULL;

        for (size_t k = 0; width > n && k < 4 * (size_t)kernel->components; k++) {
            double *row =
                tile->influence[k % 4] + k / 4 * VOLPOT_TILE_SIZE + i * VOLPOT_TILE_COLUMNS;
            memcpy(row + n, row, n * sizeof *row);
        }
        volpot_tile_row(tile, &influence, kernel->components, i, width, re, im);
        for (size_t j = i; own && arc->zone[0] == zone && j < width; j += n) {
            const volpot_column *column = &tile->column[j];
            const volpot_complex jump =
                volpot_caxpy(column->dipole, volpot_cmul(tile->eta[i], column->single),
                             1 / sides->speed[sides->first[2 * p] + i]);

            if (j >= n && arc->role != VOLPOT_INTERFACE) continue; /* not the left side's trace */
            re[j] -= jump.re;
            if (im) im[j] -= jump.im;
        }
    }
}

/* Sets the near entries of panel p's columns in the rows of one zone. */
static void volpot_near_zone(const volpot_matrix *matrix, volpot_entry_tile *tile, size_t p,
                             int32_t zone)
{
    const volpot_sides *sides = matrix->sides;
    const size_t n = (size_t)sides->panels.list[p].nodes, width = volpot_near_width(sides, p);
    const size_t count = matrix->row_first[p + 1] - matrix->row_first[p];
    const int32_t *rows = matrix->rows + matrix->row_first[p];

    for (size_t j = 0; j < width; j++) {
        tile->column[j] = volpot_matrix_column(matrix->system, sides->first[2 * p] + j, zone);
        if (j >= n) tile->column[j].dipole = volpot_cscale(tile->column[j].dipole, -1);
        tile->columns.at[j] = j;
    }
    for (size_t k = 0; k < count;) {
        const bool own = k < width, right = own && k >= n;
        const size_t last = own ? k + n : count;

        for (tile->rows.count = 0; k < last && tile->rows.count < VOLPOT_TILE_ROWS; k++)
            if (sides->zone_of[rows[k]] == zone)
                volpot_tile_add_row(tile, matrix->system, (size_t)rows[k],
                                    matrix->entry_first[p] +
                                        k * width * (size_t)matrix->system->components);
        /* A panel's own slopes are along the left side's normal. */
        for (size_t i = 0; right && i < tile->rows.count; i++)
            tile->eta[i] = volpot_cscale(tile->eta[i], -1);
        volpot_near_tile(matrix, tile, p, zone, own);
    }
}

static void volpot_near_integrate(void *context, size_t first, size_t last, int worker)
{
    const volpot_matrix *matrix = (const volpot_matrix *)context;

    for (size_t p = first; p < last; p++) {
        const int32_t *zones = volpot_panel_arc(&matrix->sides->panels, p)->zone;

        volpot_near_rows(matrix, p, matrix->rows + matrix->row_first[p]);
        volpot_near_zone(matrix, &matrix->tiles[worker], p, zones[0]);
        if (zones[1] >= 0 && zones[1] != zones[0])
            volpot_near_zone(matrix, &matrix->tiles[worker], p, zones[1]);
    }
}

volpot_status volpot_near_create(volpot_call *call, volpot_pool *pool, volpot_matrix *matrix)
{
    const volpot_panels *panels = &matrix->sides->panels;

    VOLPOT_NEW(call, pool, matrix->row_first, panels->count + 1);
    VOLPOT_NEW(call, pool, matrix->entry_first, panels->count + 1);
    VOLPOT_TRY(volpot_parallel(call, NULL, panels->count, 32, volpot_near_count, matrix));
    for (size_t p = 0; p < panels->count; p++) {
        matrix->entry_first[p + 1] =
            matrix->entry_first[p] + matrix->row_first[p + 1] *
                                         volpot_near_width(matrix->sides, p) *
                                         (size_t)matrix->system->components;
        matrix->row_first[p + 1] += matrix->row_first[p];
    }
    VOLPOT_NEW_RAW(call, pool, matrix->rows, matrix->row_first[panels->count]);
    VOLPOT_NEW_RAW(call, pool, matrix->entries, matrix->entry_first[panels->count]);
    return volpot_parallel(call, "boundary matrix", panels->count, 4, volpot_near_integrate,
                           matrix);
}

size_t volpot_near_copy(const volpot_matrix *matrix, const int32_t *position,
                        const int32_t *columns, size_t first, volpot_dense block)
{
    const volpot_sides *sides = matrix->sides;
    const size_t p = (size_t)sides->side_of[columns[first]] / 2,
                 width = volpot_near_width(sides, p);
    const double *entries = matrix->entries + matrix->entry_first[p];
    size_t last = first;

    while (last < block.columns && (size_t)columns[last] < sides->first[2 * p + 2]) last++;
    for (size_t k = matrix->row_first[p]; k < matrix->row_first[p + 1]; k++) {
        const size_t row = (size_t)position[matrix->rows[k]];

        for (size_t j = first; row && j < last; j++) {
            const size_t own = (size_t)columns[j] - sides->first[2 * p];

            block.re[(row - 1) * block.stride + j] = entries[own];
            if (block.im) block.im[(row - 1) * block.stride + j] = entries[width + own];
        }
        entries += width * (size_t)matrix->system->components;
    }
    return last;
}
