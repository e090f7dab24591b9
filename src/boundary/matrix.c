/* The system as the factorisation sees it: its entries, and proxies for what is far away. */
#include "boundary/entries.h"

/* An unknown's reach over its panel's length. Twice this takes no fewer iterations. */
#define VOLPOT_MATRIX_REACH 0.25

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
