/* Cuts a layer's panels into subpanels, and puts densities on them. */
#include "layer/direct.h"

/* A subpanel that is kept is no smaller a part of its panel. */
#define VOLPOT_KEPT_SPAN (1.0 / 256)

#define VOLPOT_VEC_FILE "layer/load_simd.h"
#include "base/simd.h"

typedef struct volpot_cutter {
    volpot_call *call;
    volpot_pool *pool;
    volpot_subpanels *subpanels;
    volpot_complex *powers; /* of all the subpanels, in turn */
    size_t count, room, power_count, power_room;
    bool is_whole;
} volpot_cutter;

static volpot_status volpot_cutter_keep(volpot_cutter *cutter, const volpot_subpanel *subpanel)
{
    const size_t powers = (size_t)subpanel->degree - 1;

    if (cutter->count >= UINT32_MAX)
        return VOLPOT_FAIL(cutter->call, VOLPOT_ERR_ARGUMENT, "a layer has too many subpanels");
    VOLPOT_RESERVE(cutter->call, cutter->pool, cutter->subpanels->kept, cutter->room,
                   cutter->count + 1);
    VOLPOT_RESERVE(cutter->call, cutter->pool, cutter->powers, cutter->power_room,
                   cutter->power_count + powers);
    memcpy(cutter->powers + cutter->power_count, subpanel->powers, powers * sizeof *cutter->powers);
    cutter->power_count += powers;
    cutter->subpanels->kept[cutter->count].subpanel = *subpanel;
    cutter->subpanels->kept[cutter->count++].halves = 0;
    return VOLPOT_OK;
}

static volpot_status volpot_cutter_cut(volpot_cutter *cutter, const volpot_subpanel *subpanel,
                                       size_t index)
{
    const size_t first = cutter->count;
    volpot_complex storage[2][VOLPOT_MAX_BEND];
    volpot_subpanel halves[2];

    if (subpanel->is_short) return VOLPOT_OK;
    if (subpanel->span <= VOLPOT_KEPT_SPAN) {
        cutter->is_whole = false;
        return VOLPOT_OK;
    }
    for (int side = 0; side < 2; side++) {
        volpot_subpanel_halve(subpanel, side, cutter->subpanels->longest, storage[side],
                              halves + side);
        VOLPOT_TRY(volpot_cutter_keep(cutter, halves + side));
    }
    cutter->subpanels->kept[index].halves = (uint32_t)first;
    VOLPOT_TRY(volpot_cutter_cut(cutter, halves, first));
    return volpot_cutter_cut(cutter, halves + 1, first + 1);
}

volpot_status volpot_subpanels_build(volpot_call *call, volpot_pool *pool,
                                     const volpot_radial_kernel *kernel, size_t count,
                                     const volpot_panel *panels, size_t leaf_size, double tol,
                                     volpot_subpanels *subpanels)
{
    volpot_cutter cutter = {call, pool, subpanels, NULL, 0, 0, 0, 0, false};

    subpanels->kernel = kernel;
    subpanels->tol = fmin(fmax(tol, DBL_EPSILON), 1e-3);
    subpanels->longest = volpot_subpanel_longest(kernel, subpanels->tol);
    subpanels->range = volpot_radial_range(&kernel->kernel, subpanels->tol);
    VOLPOT_TRY(volpot_fmm_sort_panels(call, pool, count, panels, leaf_size, &subpanels->sorted));
    VOLPOT_NEW_RAW(call, pool, subpanels->first, count + 1);
    VOLPOT_NEW_RAW(call, pool, subpanels->is_whole, count);
    VOLPOT_RESERVE(call, pool, subpanels->kept, cutter.room, count);
    for (size_t i = 0; i < count; i++) {
        volpot_complex storage[VOLPOT_MAX_BEND];
        volpot_subpanel whole;

        if (i % 16384 == 16383)
            VOLPOT_TRY(volpot_progress(call, "panels", (double)i / (double)count));
        volpot_subpanel_of_arc(&subpanels->sorted.panels[i].arc, subpanels->longest, storage,
                               &whole);
        subpanels->first[i] = (uint32_t)cutter.count;
        VOLPOT_TRY(volpot_cutter_keep(&cutter, &whole));
        cutter.is_whole = 2 * whole.radius * kernel->kernel.kappa[0] <= VOLPOT_KEPT_DECAYS &&
                          2 * whole.radius * kernel->wavenumber <= VOLPOT_KEPT_RADIANS;
        if (cutter.is_whole) VOLPOT_TRY(volpot_cutter_cut(&cutter, &whole, subpanels->first[i]));
        subpanels->is_whole[i] = cutter.is_whole;
    }
    subpanels->first[count] = (uint32_t)cutter.count;
    for (size_t i = 0, taken = 0; i < cutter.count; i++) {
        subpanels->kept[i].subpanel.powers = cutter.powers + taken;
        taken += (size_t)subpanels->kept[i].subpanel.degree - 1;
    }
    return VOLPOT_OK;
}

/* ---- Densities ---- */

typedef struct volpot_subpanels_loading {
    volpot_loaded_subpanels *loaded;
    int simd;
} volpot_subpanels_loading;

static inline double *volpot_subpanels_series(const volpot_loaded_subpanels *loaded, size_t panel,
                                              int plane, int kind)
{
    return loaded->series +
           ((panel * loaded->planes + plane) * loaded->kinds + kind) * loaded->stride;
}

/* Sets sizes[kind][k], scaled so that each kind counts as it does in u, and their totals. A single
 * layer acts only over a decay length, or a wavelength. */
static void volpot_subpanels_measure(const volpot_loaded_subpanels *loaded, size_t panel,
                                     double sizes[3][VOLPOT_PANEL_MAX_TERMS], double totals[3])
{
    const volpot_subpanels *subpanels = loaded->subpanels;
    const double waves =
        subpanels->kernel->wavenumber * subpanels->kept[subpanels->first[panel]].subpanel.radius;

    totals[VOLPOT_MU_SLOPE] = 0;
    for (int kind = 0; kind < loaded->kinds; kind++) {
        const double *re = volpot_subpanels_series(loaded, panel, 0, kind);
        const double *im =
            loaded->planes == 2 ? volpot_subpanels_series(loaded, panel, 1, kind) : volpot_zero_row;
        const double scale = kind == VOLPOT_MU ? 1 : 1 / VOLPOT_MAX(waves, 1);

        totals[kind] = 0;
        for (int k = 0; k < loaded->terms[panel]; k++)
            totals[kind] += sizes[kind][k] = (fabs(re[k]) + fabs(im[k])) * scale;
    }
}

void volpot_subpanels_demand(const volpot_loaded_subpanels *loaded, size_t panel,
                             volpot_demand *demand)
{
    const volpot_subpanels *subpanels = loaded->subpanels;
    const double waves =
        subpanels->kernel->wavenumber * subpanels->kept[subpanels->first[panel]].subpanel.radius;
    /* In the gradient mu itself has the factor kappa^2, beside 1 / r^2 for its derivative. */
    const double screened = VOLPOT_MIN(waves * waves, 1);
    double sizes[3][VOLPOT_PANEL_MAX_TERMS], totals[3];

    volpot_subpanels_measure(loaded, panel, sizes, totals);
    const double value = fmax(totals[VOLPOT_SIGMA] + totals[VOLPOT_MU], loaded->usual) + DBL_MIN;
    const double slope =
        totals[VOLPOT_SIGMA] + totals[VOLPOT_MU_SLOPE] + screened * totals[VOLPOT_MU] + DBL_MIN;

    demand->terms = loaded->terms[panel];
    for (int k = 0; k < demand->terms; k++) {
        double share = (sizes[VOLPOT_SIGMA][k] + sizes[VOLPOT_MU][k]) / value;

        if (loaded->wanted & VOLPOT_GRADIENT)
            share = fmax(share, (sizes[VOLPOT_SIGMA][k] + sizes[VOLPOT_MU_SLOPE][k] +
                                 screened * sizes[VOLPOT_MU][k]) /
                                    slope);
        demand->sizes[k] = share / subpanels->tol;
    }
    /* Terms that are each well below the tolerance need not be integrated rightly. */
    while (demand->terms > 1 && demand->sizes[demand->terms - 1] < 1.0 / 16) demand->terms--;
}

void volpot_subpanels_weigh(int simd, const volpot_loaded_subpanels *loaded, size_t panel,
                            const volpot_subpanel *subpanel, const volpot_product_rule *rule,
                            double *values)
{
    const size_t rows = (size_t)loaded->planes * loaded->kinds, count = (size_t)rule->count;
    double legendre[VOLPOT_PANEL_MAX_TERMS * VOLPOT_ROW];

    VOLPOT_DISPATCH(simd, volpot_subpanels_legendre)(subpanel, rule, loaded->terms[panel],
                                                     legendre);
    volpot_gemm(simd, rows, count, loaded->terms[panel],
                volpot_subpanels_series(loaded, panel, 0, 0), loaded->stride, legendre, count,
                values, count, false);
    for (size_t row = 0; subpanel->span < 1 && row < rows; row++)
        for (size_t j = 0; row % loaded->kinds != VOLPOT_MU && j < count; j++)
            values[row * count + j] *= subpanel->span;
}

/* Copies one panel's densities, and returns their size. */
static double volpot_subpanels_copy(volpot_loaded_subpanels *loaded,
                                    const volpot_densities *densities, size_t panel)
{
    const volpot_tree *tree = &loaded->subpanels->sorted.tree;
    const int terms = loaded->terms[panel] = densities->terms[tree->index[panel]];
    double sizes[3][VOLPOT_PANEL_MAX_TERMS], totals[3];

    for (int c = 0; c < loaded->planes; c++) {
        const size_t given = c * tree->count + tree->index[panel];
        double *mu = volpot_subpanels_series(loaded, panel, c, VOLPOT_MU), sums[2] = {0, 0};

        memcpy(volpot_subpanels_series(loaded, panel, c, VOLPOT_SIGMA),
               densities->sigma + given * densities->stride, terms * sizeof *mu);
        memcpy(mu, densities->mu + given * densities->stride, terms * sizeof *mu);
        /* P_k' is the sum of (2 j + 1) P_j over j = k - 1, k - 3, ... */
        for (int k = terms - 1; loaded->kinds > VOLPOT_MU_SLOPE && k >= 0; k--) {
            mu[loaded->stride + k] = (2 * k + 1) * sums[~k & 1];
            sums[k & 1] += mu[k];
        }
        if (loaded->steps && densities->steps)
            memcpy(loaded->steps + 2 * (panel * loaded->planes + c), densities->steps + 2 * given,
                   2 * sizeof *loaded->steps);
    }
    volpot_subpanels_measure(loaded, panel, sizes, totals);
    return totals[VOLPOT_SIGMA] + totals[VOLPOT_MU];
}

static void volpot_subpanels_choose_rules(void *context, size_t first, size_t last, int worker)
{
    const volpot_loaded_subpanels *loaded = ((const volpot_subpanels_loading *)context)->loaded;
    const volpot_subpanels *subpanels = loaded->subpanels;

    (void)worker;
    for (size_t panel = first; panel < last; panel++) {
        volpot_demand demand;

        if (!loaded->terms[panel]) continue;
        volpot_subpanels_demand(loaded, panel, &demand);
        for (size_t i = subpanels->first[panel]; i < subpanels->first[panel + 1]; i++)
            loaded->rules[i] = volpot_subpanel_choose_rule(subpanels->kernel,
                                                           &subpanels->kept[i].subpanel, &demand);
    }
}

/* Sets `count` terms of the series of f(middle + span s), by Clenshaw's recurrence on series in
 * s. */
static void volpot_subpanels_restrict(const volpot_radial_kernel *kernel,
                                      const volpot_subpanel *subpanel, int terms,
                                      const double *series, int count, double *part)
{
    const double *inverses = kernel->inverses;
    double rows[2][VOLPOT_PANEL_MAX_TERMS + 2] = {{0}}; /* term i is at i + 1 */

    for (int k = terms - 1; subpanel->span < 1 && k >= 0; k--) {
        const double *next = rows[~k & 1] + 1, grow = 2 - inverses[k + 1],
                     fade = 1 - inverses[k + 2];
        double *row = rows[k & 1] + 1;

        for (int i = 0; i < terms - k; i++) {
            const double below = i ? i * inverses[2 * i - 1] * next[i - 1] : 0;
            const double times_s = below + (i + 1) * inverses[2 * i + 3] * next[i + 1];

            row[i] = grow * (subpanel->middle * next[i] + subpanel->span * times_s) - fade * row[i];
        }
        row[0] += series[k];
    }
    memcpy(part, subpanel->span < 1 ? rows[0] + 1 : series,
           VOLPOT_MIN(terms, count) * sizeof *part);
}

static inline bool volpot_subpanels_has_own_mu(const volpot_subpanel *subpanel)
{
    return subpanel->is_short && subpanel->degree == 1;
}

static void volpot_subpanels_weigh_panels(void *context, size_t first, size_t last, int worker)
{
    const volpot_subpanels_loading *loading = (const volpot_subpanels_loading *)context;
    const volpot_loaded_subpanels *loaded = loading->loaded;
    const volpot_subpanels *subpanels = loaded->subpanels;

    (void)worker;
    for (size_t panel = first; panel < last; panel++)
        for (size_t i = subpanels->first[panel]; i < subpanels->first[panel + 1]; i++) {
            const volpot_subpanel *subpanel = &subpanels->kept[i].subpanel;
            const int count = loaded->rules[i].count;

            if (!count) continue;
            volpot_subpanels_weigh(loading->simd, loaded, panel, subpanel,
                                   volpot_product_rule_of(subpanels->kernel, count),
                                   loaded->values + loaded->start[i]);
            for (int c = 0; volpot_subpanels_has_own_mu(subpanel) && c < loaded->planes; c++)
                volpot_subpanels_restrict(subpanels->kernel, subpanel, loaded->terms[panel],
                                          volpot_subpanels_series(loaded, panel, c, VOLPOT_MU),
                                          count, volpot_subpanels_own_mu(loaded, i) + c * count);
        }
}

volpot_status volpot_subpanels_load(volpot_call *call, volpot_pool *pool,
                                    const volpot_subpanels *subpanels,
                                    const volpot_densities *densities, int wanted,
                                    volpot_loaded_subpanels *loaded)
{
    const size_t count = subpanels->sorted.tree.count, kept = subpanels->first[count];
    volpot_subpanels_loading loading = {loaded, call->simd};
    size_t room = 0;

    loaded->subpanels = subpanels;
    loaded->planes = densities->components;
    loaded->kinds = wanted & VOLPOT_GRADIENT ? 3 : 2;
    loaded->wanted = wanted;
    for (size_t i = 0; i < count; i++)
        loaded->stride = VOLPOT_MAX(loaded->stride, (size_t)densities->terms[i]);
    VOLPOT_NEW_RAW(call, pool, loaded->terms, count);
    VOLPOT_NEW_RAW(call, pool, loaded->series,
                   count * loaded->planes * loaded->kinds * loaded->stride);
    if (densities->steps && (wanted & VOLPOT_GRADIENT))
        VOLPOT_NEW_RAW(call, pool, loaded->steps, 2 * count * loaded->planes);
    for (size_t i = 0; i < count; i++)
        loaded->usual += volpot_subpanels_copy(loaded, densities, i) / (double)count;
    VOLPOT_NEW(call, pool, loaded->rules, kept);
    VOLPOT_NEW_RAW(call, pool, loaded->start, kept);
    VOLPOT_TRY(volpot_parallel(call, NULL, count, 256, volpot_subpanels_choose_rules, &loading));
    for (size_t i = 0; i < kept; i++) {
        loaded->start[i] = room;
        room += (size_t)loaded->rules[i].count * loaded->planes *
                (loaded->kinds + volpot_subpanels_has_own_mu(&subpanels->kept[i].subpanel));
    }
    VOLPOT_NEW_RAW(call, pool, loaded->values, room);
    return volpot_parallel(call, "panels", count, 128, volpot_subpanels_weigh_panels, &loading);
}
