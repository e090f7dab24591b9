/* The system's entries, for its factorisation. Most are the kernel between two nodes times a Gauss
 * weight. Those between a panel and the nodes near it are integrated once, and kept. */
#include "boundary/system.h"

/* Entries are made in tiles that stay in the cache. */
enum { VOLPOT_TILE_ROWS = 32, VOLPOT_TILE_COLUMNS = 64 };
#define VOLPOT_TILE_SIZE ((size_t)VOLPOT_TILE_ROWS * VOLPOT_TILE_COLUMNS)

/* Gauss's rule errs on a panel's last term by about rho^-n, on the Bernstein ellipse rho. Within
 * these limits, nodes inside the ellipse where that is the factorisation's accuracy are near. */
#define VOLPOT_MATRIX_LEAST_RHO 1.6
#define VOLPOT_MATRIX_MOST_RHO 5.0
/* An unknown's reach over its panel's length: the discs of all its nodes meet. */
#define VOLPOT_MATRIX_REACH 0.5

/* Places with normals, and where their rows or columns go in a block. */
typedef struct volpot_entry_sites {
    size_t count;
    double origin[2][VOLPOT_TILE_COLUMNS], offset[2][VOLPOT_TILE_COLUMNS];
    double normal[2][VOLPOT_TILE_COLUMNS];
    size_t at[VOLPOT_TILE_COLUMNS];
} volpot_entry_sites;

/* An unknown's densities in one zone's L, for the normal of its own side, and its weight in C. */
typedef struct volpot_column {
    volpot_complex single, dipole, constant;
} volpot_column;

/* One worker's. */
typedef struct volpot_entry_tile {
    volpot_entry_sites rows, columns;
    volpot_complex eta[VOLPOT_TILE_ROWS], psi[VOLPOT_TILE_ROWS];
    volpot_column column[VOLPOT_TILE_COLUMNS];
    double influence[4][VOLPOT_MAX_COMPONENTS * VOLPOT_TILE_SIZE];
    int32_t *position; /* for each unknown, 1 + its row in the block at hand, or 0 */
} volpot_entry_tile;

typedef struct volpot_matrix {
    const volpot_system *system;
    const volpot_sides *sides;
    int simd;
    volpot_entry_tile *tiles;
    /* Panel p has the near rows rows[row_first[p]] and on. Each has an entry for each of p's
     * unknowns, as re or as re and im, from entries[entry_first[p]]. */
    size_t *row_first, *entry_first;
    int32_t *rows;
    double *entries;
} volpot_matrix;

/* ---- Tiles ---- */

static volpot_column volpot_matrix_column(const volpot_system *system, size_t j, int32_t zone)
{
    const volpot_sides *sides = system->sides;
    const bool shared = volpot_node_arc(sides, j)->role == VOLPOT_INTERFACE;
    const bool of_u = !shared || sides->side_of[j] % 2 == 0, of_sigma = !shared || !of_u;
    const size_t i = shared && sides->zone_of[j] != zone ? volpot_node_opposite(sides, j) : j;
    const volpot_unknown *unknown = &system->unknowns[i];
    volpot_column column = {{0, 0}, {0, 0}, {0, 0}};

    if (sides->zone_of[i] != zone) return column;
    if (of_u) {
        column.dipole = volpot_cscale(unknown->u, i == j ? 1 : -1);
        column.constant = volpot_cmul(unknown->u_weight, unknown->u);
    }
    if (of_sigma) {
        column.single = volpot_cscale(unknown->sigma, -1);
        column.constant = volpot_cfma(column.constant, unknown->sigma_weight, unknown->sigma);
    }
    return column;
}

static void volpot_tile_add_node(volpot_entry_sites *sites, const volpot_sides *sides, size_t i,
                                 size_t at)
{
    for (int axis = 0; axis < 2; axis++) {
        sites->origin[axis][sites->count] = sides->origin[axis][i];
        sites->offset[axis][sites->count] = sides->offset[axis][i];
        sites->normal[axis][sites->count] = sides->normal[axis][i];
    }
    sites->at[sites->count++] = at;
}

static void volpot_tile_add_row(volpot_entry_tile *tile, const volpot_system *system, size_t i,
                                size_t at)
{
    tile->eta[tile->rows.count] = system->sides->eta[system->sides->side_of[i]];
    tile->psi[tile->rows.count] = system->unknowns[i].psi;
    volpot_tile_add_node(&tile->rows, system->sides, i, at);
}

static volpot_sites volpot_tile_view(const volpot_entry_sites *sites)
{
    const volpot_sites view = {sites->count,
                               {sites->origin[0], sites->origin[1]},
                               {sites->offset[0], sites->offset[1]},
                               {sites->normal[0], sites->normal[1]}};
    return view;
}

/* The influences that a tile's rows and columns need. */
static volpot_influence volpot_tile_needs(volpot_entry_tile *tile, size_t columns)
{
    bool single = false, dipole = false, slopes = false;

    for (size_t j = 0; j < columns; j++) {
        single |= !volpot_czero(tile->column[j].single);
        dipole |= !volpot_czero(tile->column[j].dipole);
    }
    for (size_t i = 0; i < tile->rows.count; i++) slopes |= !volpot_czero(tile->eta[i]);
    const volpot_influence needs = {VOLPOT_TILE_COLUMNS,
                                    VOLPOT_TILE_SIZE,
                                    single ? tile->influence[0] : NULL,
                                    dipole ? tile->influence[1] : NULL,
                                    single && slopes ? tile->influence[2] : NULL,
                                    dipole && slopes ? tile->influence[3] : NULL};
    return needs;
}

/* One layer's part of an entry, from its value and slope at place k of the influence. */
static inline volpot_complex volpot_tile_term(const double *value, const double *slope,
                                              int components, size_t k, volpot_complex eta)
{
    volpot_complex term = {0, 0};

    if (value) term = volpot_cload(value, components, VOLPOT_TILE_SIZE, k);
    if (slope)
        term = volpot_csub(term,
                           volpot_cmul(eta, volpot_cload(slope, components, VOLPOT_TILE_SIZE, k)));
    return term;
}

/* Sets a row's entries with `count` columns. Entry j goes to re[at[j]], and to im unless NULL. */
static void volpot_tile_row(const volpot_entry_tile *tile, const volpot_influence *influence,
                            int components, size_t i, size_t count, double *re, double *im)
{
    const size_t first = i * VOLPOT_TILE_COLUMNS, *at = tile->columns.at;
    const volpot_column *column = tile->column;

    if (!im && !influence->single_slope && !influence->dipole_slope) {
        /* A matrix that is not computed has no weight, so any finite one will do for it. */
        const double *single = (influence->single ? influence->single : influence->dipole) + first;
        const double *dipole = (influence->dipole ? influence->dipole : influence->single) + first;

        for (size_t j = 0; j < count; j++)
            re[at[j]] = single[j] * column[j].single.re + dipole[j] * column[j].dipole.re +
                        tile->psi[i].re * column[j].constant.re;
        return;
    }
    for (size_t j = 0; j < count; j++) {
        volpot_complex entry = volpot_cmul(tile->psi[i], column[j].constant);

        entry = volpot_cfma(entry, column[j].single,
                            volpot_tile_term(influence->single, influence->single_slope, components,
                                             first + j, tile->eta[i]));
        entry = volpot_cfma(entry, column[j].dipole,
                            volpot_tile_term(influence->dipole, influence->dipole_slope, components,
                                             first + j, tile->eta[i]));
        re[at[j]] = entry.re;
        if (im) im[at[j]] = entry.im;
    }
}

/* Sets a tile's entries by Gauss's rule, at the sum of its row's place and its column's. */
static void volpot_tile_fill(const volpot_matrix *matrix, volpot_entry_tile *tile, int32_t zone,
                             volpot_dense block)
{
    const volpot_kernel *kernel = matrix->sides->panels.zones->list[zone].medium.kernel;
    const volpot_influence influence = volpot_tile_needs(tile, tile->columns.count);
    const volpot_sites targets = volpot_tile_view(&tile->rows);
    const volpot_sites sources = volpot_tile_view(&tile->columns);

    if (targets.count == 0 || sources.count == 0) return;
    kernel->between_points(matrix->simd, kernel, &targets, &sources, &influence);
    for (size_t i = 0; i < targets.count; i++)
        volpot_tile_row(tile, &influence, kernel->components, i, sources.count,
                        block.re + tile->rows.at[i], block.im ? block.im + tile->rows.at[i] : NULL);
}

/* A list of unknowns, or of points on a proxy circle, as the rows or the columns of a block. */
typedef struct volpot_matrix_list {
    size_t count, step; /* how far apart their entries are */
    const int32_t *indices;
    const volpot_proxy *proxy;
} volpot_matrix_list;

static void volpot_tile_add_proxy(volpot_entry_sites *sites, const volpot_matrix_list *list,
                                  size_t k)
{
    const double angle = 2 * VOLPOT_PI * (double)k / (double)list->count;

    for (int axis = 0; axis < 2; axis++) {
        sites->origin[axis][sites->count] = list->proxy->centre[axis];
        sites->normal[axis][sites->count] = axis ? sin(angle) : cos(angle);
        sites->offset[axis][sites->count] = list->proxy->radius * sites->normal[axis][sites->count];
    }
    sites->at[sites->count++] = k * list->step;
}

/* Fills a tile's rows with those of a zone, from item k of a list. Returns the next item. */
static size_t volpot_tile_take_rows(const volpot_system *system, volpot_entry_tile *tile,
                                    int32_t zone, const volpot_matrix_list *list, size_t k)
{
    for (tile->rows.count = 0; k < list->count && tile->rows.count < VOLPOT_TILE_ROWS; k++)
        if (list->proxy) {
            tile->eta[tile->rows.count] = tile->psi[tile->rows.count] = volpot_c(0, 0);
            volpot_tile_add_proxy(&tile->rows, list, k);
        } else if (system->sides->zone_of[list->indices[k]] == zone) {
            volpot_tile_add_row(tile, system, (size_t)list->indices[k], k * list->step);
        }
    return k;
}

/* The same for its columns. A proxy for waves is a combined field, which cannot resonate. */
static size_t volpot_tile_take_columns(const volpot_system *system, volpot_entry_tile *tile,
                                       int32_t zone, const volpot_matrix_list *list, size_t k)
{
    const volpot_sides *sides = system->sides;
    const double wavenumber = -volpot_zone_kappa(&sides->panels.zones->list[zone]).im;

    for (tile->columns.count = 0; k < list->count && tile->columns.count < VOLPOT_TILE_COLUMNS;
         k++) {
        volpot_column *column = &tile->column[tile->columns.count];

        if (list->proxy) {
            const bool waves = fabs(wavenumber) * list->proxy->radius > 1;
            const volpot_column source = {{1, 0}, {0, waves ? 1 / wavenumber : 0}, {0, 0}};

            *column = source;
            volpot_tile_add_proxy(&tile->columns, list, k);
            continue;
        }
        const size_t j = (size_t)list->indices[k];
        *column = volpot_matrix_column(system, j, zone);
        if (volpot_czero(column->single) && volpot_czero(column->dipole)) continue;
        column->single = volpot_cscale(column->single, sides->weight[j]);
        column->dipole = volpot_cscale(column->dipole, sides->weight[j] * sides->speed[j]);
        volpot_tile_add_node(&tile->columns, sides, j, k * list->step);
    }
    return k;
}

/* Sets the entries that two lists have through one zone. */
static void volpot_matrix_fill(const volpot_matrix *matrix, volpot_entry_tile *tile, int32_t zone,
                               const volpot_matrix_list *rows, const volpot_matrix_list *columns,
                               volpot_dense block)
{
    for (size_t j = 0; j < columns->count;) {
        j = volpot_tile_take_columns(matrix->system, tile, zone, columns, j);
        for (size_t i = 0; i < rows->count && tile->columns.count > 0;) {
            i = volpot_tile_take_rows(matrix->system, tile, zone, rows, i);
            volpot_tile_fill(matrix, tile, zone, block);
        }
    }
}

/* ---- Near entries ---- */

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

static volpot_status volpot_near_create(volpot_call *call, volpot_pool *pool, volpot_matrix *matrix)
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

/* Puts the near entries of the columns from `first` on that are of one panel into a block whose
 * rows have their positions. Returns the next column. */
static size_t volpot_near_copy(const volpot_matrix *matrix, const int32_t *position,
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

/* ---- The factorisation's callbacks ---- */

static void volpot_block_clear(volpot_dense block)
{
    for (size_t i = 0; i < block.rows; i++) {
        memset(block.re + i * block.stride, 0, block.columns * sizeof *block.re);
        if (block.im) memset(block.im + i * block.stride, 0, block.columns * sizeof *block.im);
    }
}

/* The least zone above `zone` that one of some unknowns has a row or a column in, or -1. */
static int32_t volpot_matrix_next_zone(const volpot_sides *sides, size_t count,
                                       const int32_t *indices, int32_t zone)
{
    int32_t next = INT32_MAX;

    if (sides->panels.zones->count == 1) return zone < 0 ? 0 : -1;
    for (size_t k = 0; k < count; k++)
        for (int s = 0; s < 2; s++) {
            const int32_t own = volpot_node_arc(sides, (size_t)indices[k])->zone[s];
            if (own > zone && own < next) next = own;
        }
    return next == INT32_MAX ? -1 : next;
}

static void volpot_matrix_entries(void *context, const int32_t *rows, const int32_t *columns,
                                  volpot_dense block, int worker)
{
    const volpot_matrix *matrix = (const volpot_matrix *)context;
    const volpot_matrix_list row_list = {block.rows, block.stride, rows, NULL};
    const volpot_matrix_list column_list = {block.columns, 1, columns, NULL};
    volpot_entry_tile *tile = &matrix->tiles[worker];

    if (matrix->sides->panels.zones->count > 1) volpot_block_clear(block);
    for (int32_t zone = -1;
         (zone = volpot_matrix_next_zone(matrix->sides, block.rows, rows, zone)) >= 0;)
        volpot_matrix_fill(matrix, tile, zone, &row_list, &column_list, block);
    for (size_t i = 0; i < block.rows; i++) tile->position[rows[i]] = (int32_t)i + 1;
    for (size_t j = 0; j < block.columns;)
        j = volpot_near_copy(matrix, tile->position, columns, j, block);
    for (size_t i = 0; i < block.rows; i++) tile->position[rows[i]] = 0;
}

/* How many points on a circle stand for all of a zone that is outside it: two for each multipole
 * order above the tolerance. None, if there is nothing outside or the kernel does not reach it. */
static size_t volpot_proxy_count(const volpot_zone *zone, const volpot_proxy *proxy)
{
    const volpot_complex kappa = volpot_zone_kappa(zone);
    const double digits = -log(proxy->tolerance);
    const double order = digits / log(proxy->radius / proxy->inner) + fabs(kappa.im) * proxy->inner;

    if (kappa.re * (proxy->radius - proxy->inner) > 2 * digits) return 0;
    if (volpot_plane_distance(zone->centre, proxy->centre) + zone->radius < proxy->radius) return 0;
    return 2 * (size_t)order + 3;
}

static size_t volpot_matrix_far_count(void *context, const volpot_proxy *proxy, size_t count,
                                      const int32_t *indices)
{
    const volpot_sides *sides = ((const volpot_matrix *)context)->sides;
    size_t rows = 0;

    for (int32_t zone = -1; (zone = volpot_matrix_next_zone(sides, count, indices, zone)) >= 0;) {
        const size_t points = volpot_proxy_count(&sides->panels.zones->list[zone], proxy);
        if (points) rows += 2 * points + 2;
    }
    return rows;
}

/* For each zone: the proxies as targets, then as sources, then the two factors of C psi. */
static void volpot_matrix_far(void *context, const volpot_proxy *proxy, const int32_t *indices,
                              volpot_dense block, int worker)
{
    const volpot_matrix *matrix = (const volpot_matrix *)context;
    const volpot_sides *sides = matrix->sides;
    const volpot_matrix_list unknowns = {block.columns, 1, indices, NULL};
    size_t row = 0;

    volpot_block_clear(block);
    for (int32_t zone = -1;
         (zone = volpot_matrix_next_zone(sides, block.columns, indices, zone)) >= 0;) {
        const size_t points = volpot_proxy_count(&sides->panels.zones->list[zone], proxy);
        const volpot_matrix_list circle = {points, block.stride, NULL, proxy};

        if (points == 0) continue;
        for (int transposed = 0; transposed < 2; transposed++, row += points)
            volpot_matrix_fill(matrix, &matrix->tiles[worker], zone,
                               transposed ? &unknowns : &circle, transposed ? &circle : &unknowns,
                               volpot_dense_part(block, row, 0, points, block.columns));
        for (size_t j = 0; j < block.columns; j++) {
            const size_t i = (size_t)indices[j];
            const volpot_complex factors[2] = {
                volpot_matrix_column(matrix->system, i, zone).constant,
                sides->zone_of[i] == zone ? matrix->system->unknowns[i].psi : volpot_c(0, 0)};

            for (size_t k = 0; k < 2; k++) {
                block.re[(row + k) * block.stride + j] = factors[k].re;
                if (block.im) block.im[(row + k) * block.stride + j] = factors[k].im;
            }
        }
        row += 2;
    }
}

volpot_status volpot_system_factor(volpot_call *call, const volpot_system *system,
                                   volpot_factor **factor)
{
    const volpot_sides *sides = system->sides;
    volpot_matrix matrix = {system, sides, call->simd, NULL, NULL, NULL, NULL, NULL};
    volpot_site *sites;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, matrix.tiles, (size_t)call->threads);
    for (int worker = 0; worker < call->threads; worker++)
        VOLPOT_NEW(call, &scratch, matrix.tiles[worker].position, sides->n);
    VOLPOT_TRY(volpot_near_create(call, &scratch, &matrix));
    VOLPOT_NEW_RAW(call, &scratch, sites, sides->n);
    for (size_t i = 0; i < sides->n; i++) {
        for (int axis = 0; axis < 2; axis++)
            sites[i].place[axis] = sides->origin[axis][i] + sides->offset[axis][i];
        sites[i].reach = VOLPOT_MATRIX_REACH * 2 * sides->speed[i];
    }

    const volpot_factor_matrix description = {
        sides->n,         system->components,    sites,
        &matrix,          volpot_matrix_entries, volpot_matrix_far_count,
        volpot_matrix_far};
    return volpot_factor_create(call, &description, system->accuracy, factor);
}
