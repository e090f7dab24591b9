/* Entries by Gauss's rule, a tile at a time. */
#include "boundary/entries.h"

volpot_column volpot_matrix_column(const volpot_system *system, size_t j, int32_t zone)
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

void volpot_tile_add_row(volpot_entry_tile *tile, const volpot_system *system, size_t i, size_t at)
{
    tile->eta[tile->rows.count] = system->sides->eta[system->sides->side_of[i]];
    tile->psi[tile->rows.count] = system->unknowns[i].psi;
    volpot_tile_add_node(&tile->rows, system->sides, i, at);
}

volpot_sites volpot_tile_view(const volpot_entry_sites *sites)
{
    const volpot_sites view = {sites->count,
                               {sites->origin[0], sites->origin[1]},
                               {sites->offset[0], sites->offset[1]},
                               {sites->normal[0], sites->normal[1]}};
    return view;
}

volpot_influence volpot_tile_needs(volpot_entry_tile *tile, size_t columns)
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

void volpot_tile_row(const volpot_entry_tile *tile, const volpot_influence *influence,
                     int components, size_t i, size_t count, double *re, double *im)
{
    const size_t first = i * VOLPOT_TILE_COLUMNS, *at = tile->columns.at;
    const volpot_column *column = tile->column;

    if (!im && !influence->single_slope && !influence->dipole_slope &&
        (influence->single || influence->dipole)) {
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

void volpot_matrix_fill(const volpot_matrix *matrix, volpot_entry_tile *tile, int32_t zone,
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
