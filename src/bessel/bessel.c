/* The Bessel kernel as an object, and its fast sums over panels. */
#include "bessel/bessel.h"

#include "bessel/series.h"
#include "layer/direct.h"

/* Panels in a leaf, by measurement: a multipole costs far less than a panel's rule. */
#define VOLPOT_BESSEL_LEAF 1
/* As targets, since one panel's nodes are too few to repay a translation. */
#define VOLPOT_BESSEL_TARGET_LEAF 6
/* The terms of a series are counted for a point on the rim of its cell, and a panel's density is
 * spread within it. So this many times the tolerance is enough. */
#define VOLPOT_BESSEL_SPREAD 8

typedef struct volpot_bessel_layer {
    volpot_layer layer;
    volpot_bessel functions; /* the kernel's, cut to the tolerance */
    volpot_tree targets;     /* of the panels, as targets */
    volpot_subpanels subpanels;
    volpot_bessel_engine engine;
} volpot_bessel_layer;

typedef struct volpot_bessel_layer_sum {
    volpot_layer_sum sum;
    const volpot_bessel_layer *layer;
    volpot_loaded_subpanels loaded;
    volpot_bessel_multipoles multipoles;
} volpot_bessel_layer_sum;

typedef struct volpot_bessel_layer_pass {
    volpot_bessel_pass pass;
    const volpot_loaded_subpanels *loaded;
} volpot_bessel_layer_pass;

/* Lists the sources on one panel. */
typedef struct volpot_bessel_listing {
    const volpot_loaded_subpanels *loaded;
    volpot_bessel_gather *gather;
    int simd;
} volpot_bessel_listing;

static void volpot_bessel_finish_layer(void *layer)
{
    volpot_release(((volpot_layer *)layer)->kernel);
}

static volpot_status volpot_bessel_make_layer(volpot_call *call, const volpot_kernel *kernel,
                                              size_t count, const volpot_panel *panels, double tol,
                                              volpot_layer **layer)
{
    VOLPOT_HELD volpot_bessel_layer *made = NULL;

    *layer = NULL;
    VOLPOT_ALLOCATE(made, volpot_object_create(call, sizeof *made, volpot_bessel_finish_layer));
    volpot_pool *pool = &made->layer.object.pool;

    made->layer.kernel = kernel;
    volpot_retain(kernel);
    volpot_bessel_economise((const volpot_bessel *)kernel, tol, &made->functions);
    VOLPOT_TRY(volpot_subpanels_build(call, pool, &made->functions.radial, count, panels,
                                      VOLPOT_BESSEL_LEAF, tol, &made->subpanels));
    VOLPOT_TRY(volpot_bessel_engine_build(call, pool, &made->functions,
                                          &made->subpanels.sorted.tree, VOLPOT_BESSEL_SPREAD * tol,
                                          VOLPOT_BESSEL_NEAREST, &made->engine));
    VOLPOT_TRY(volpot_layer_prune(call, pool, &made->subpanels.sorted.tree,
                                  VOLPOT_BESSEL_TARGET_LEAF, &made->targets));
    volpot_retain(made);
    *layer = &made->layer;
    return VOLPOT_OK;
}

/* Sets the dipoles of the gradient's two fields. At the source, G has the opposite gradient. */
static void volpot_bessel_set_slopes(volpot_complex sigma, volpot_complex rate,
                                     volpot_bessel_source *source)
{
    source->strength[1][1] = source->strength[2][2] = volpot_cscale(sigma, -1);
    source->strength[1][2] = rate;
    source->strength[2][1] = volpot_cscale(rate, -1);
}

/* Lists the nodes of a subpanel, whose w(0) is at `middle`, or else those of its halves. */
static void volpot_bessel_list_subpanel(const volpot_bessel_listing *listing, size_t index,
                                        volpot_complex middle)
{
    const volpot_loaded_subpanels *loaded = listing->loaded;
    const volpot_bessel *bessel = (const volpot_bessel *)loaded->subpanels->kernel;
    const volpot_kept_subpanel *kept = loaded->subpanels->kept + index;
    const size_t count = (size_t)loaded->rules[index].count, plane = count * loaded->kinds;
    const double *values = loaded->values + loaded->start[index];
    /* The rule of one that is not flat holds only for targets that are farther than a series's. */
    const bool by_halves = kept->halves && (!count || !kept->subpanel.is_flat);
    volpot_subpanel_nodes nodes;

    for (size_t side = 0; by_halves && side < 2; side++) {
        const size_t half = kept->halves + side;
        volpot_bessel_list_subpanel(
            listing, half, volpot_csub(middle, loaded->subpanels->kept[half].subpanel.ends[!side]));
    }
    if (by_halves || !count) return;
    volpot_subpanel_place_nodes(listing->simd, &kept->subpanel,
                                volpot_product_rule_of(&bessel->radial, (int)count), &nodes);
    for (size_t j = 0; j < count; j++) {
        const double normal[2] = {nodes.tangent[1][j], -nodes.tangent[0][j]};
        const volpot_complex sigma = volpot_cload(values, loaded->planes, plane, j);
        const volpot_complex mu = volpot_cload(values, loaded->planes, plane, count + j);
        volpot_bessel_source source;

        source.place = volpot_cadd(middle, volpot_c(nodes.place[0][j], nodes.place[1][j]));
        source.strength[0][0] = sigma;
        for (int axis = 0; axis < 2; axis++) {
            source.strength[0][1 + axis] = volpot_cscale(mu, -normal[axis]);
            source.strength[1 + axis][0] =
                volpot_cscale(volpot_cmul(mu, bessel->square), normal[axis]);
        }
        if (loaded->wanted & VOLPOT_GRADIENT)
            volpot_bessel_set_slopes(
                sigma, volpot_cload(values, loaded->planes, plane, 2 * count + j), &source);
        volpot_bessel_add_source(listing->gather, &source);
    }
}

static void volpot_bessel_list_panels(const void *client, int simd, const volpot_tree_cell *leaf,
                                      volpot_bessel_gather *gather)
{
    const volpot_loaded_subpanels *loaded = (const volpot_loaded_subpanels *)client;
    const volpot_subpanels *subpanels = loaded->subpanels;
    const volpot_bessel_listing listing = {loaded, gather, simd};

    for (size_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        const volpot_panel *panel = subpanels->sorted.panels + i;
        const volpot_subpanel *whole = &subpanels->kept[subpanels->first[i]].subpanel;
        double a[2];

        for (int axis = 0; axis < 2; axis++) {
            double rest;
            const double sum = volpot_fmm_split(panel->origin[axis], panel->arc.a[axis], &rest);
            a[axis] = (sum - leaf->centre[axis]) + rest;
        }
        const volpot_complex middle = volpot_csub(volpot_c(a[0], a[1]), whole->ends[0]);

        volpot_bessel_list_subpanel(&listing, subpanels->first[i], middle);
        for (int end = 0; loaded->steps && end < 2; end++) {
            const volpot_complex step =
                volpot_cload(loaded->steps + 2 * i * loaded->planes + end, loaded->planes, 2, 0);
            volpot_bessel_source source;

            if (volpot_czero(step)) continue;
            memset(&source, 0, sizeof source);
            source.place = volpot_cadd(middle, whole->ends[end]);
            volpot_bessel_set_slopes(volpot_c(0, 0), volpot_cscale(step, end ? -1 : 1), &source);
            volpot_bessel_add_source(gather, &source);
        }
    }
}

static void volpot_bessel_finish_sum(void *sum)
{
    volpot_release(((volpot_bessel_layer_sum *)sum)->layer);
}

static volpot_status volpot_bessel_load(volpot_call *call, const volpot_layer *layer,
                                        const volpot_densities *densities, int wanted,
                                        volpot_layer_sum **sum)
{
    VOLPOT_HELD volpot_bessel_layer_sum *made = NULL;

    VOLPOT_ASSERT(densities->components >= layer->kernel->components);
    *sum = NULL;
    VOLPOT_ALLOCATE(made, volpot_object_create(call, sizeof *made, volpot_bessel_finish_sum));
    volpot_pool *pool = &made->sum.object.pool;

    made->sum.kernel = layer->kernel;
    made->layer = (const volpot_bessel_layer *)layer;
    volpot_retain(layer);
    VOLPOT_TRY(volpot_subpanels_load(call, pool, &made->layer->subpanels, densities, wanted,
                                     &made->loaded));
    made->multipoles.engine = &made->layer->engine;
    made->multipoles.planes = densities->components;
    made->multipoles.wanted = wanted;
    VOLPOT_TRY(volpot_bessel_ascend(call, pool, volpot_bessel_list_panels, &made->loaded,
                                    &made->multipoles));
    volpot_retain(made);
    *sum = &made->sum;
    return VOLPOT_OK;
}

/* The whole block is too near for these leaves' multipoles, but some of its targets may not be. */
static void volpot_bessel_add_panels(const volpot_fmm_pass *pass, const uint32_t *leaves,
                                     size_t count, volpot_fmm_block *block)
{
    for (size_t l = 0; l < count; l++) {
        const volpot_tree_cell *leaf = pass->sources->cells + leaves[l];
        const unsigned rest = ~volpot_bessel_add_where_far(pass, leaves[l], block);

        for (size_t i = leaf->first; i < leaf->first + leaf->count; i++)
            volpot_subpanels_add_direct(((const volpot_bessel_layer_pass *)pass)->loaded, pass, i,
                                        rest, block);
    }
}

static volpot_status volpot_bessel_sum_layer(volpot_call *call, const volpot_bessel_layer_sum *sum,
                                             const volpot_fmm_targets *targets, double *u,
                                             double *gradient)
{
    volpot_bessel_layer_pass pass;

    memset(&pass, 0, sizeof pass);
    pass.loaded = &sum->loaded;
    pass.pass.pass.expansions.add_direct = volpot_bessel_add_panels;
    return volpot_bessel_descend(call, &pass.pass, &sum->multipoles, targets, u, gradient);
}

static volpot_status volpot_bessel_at_points(volpot_call *call, const volpot_layer_sum *sum,
                                             size_t n, const double *xy, const double *offsets,
                                             double *u, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    volpot_fmm_targets targets;

    VOLPOT_TRY(volpot_fmm_targets_at(call, &scratch, n, xy, offsets, &targets));
    return volpot_bessel_sum_layer(call, (const volpot_bessel_layer_sum *)sum, &targets, u,
                                   gradient);
}

static volpot_status volpot_bessel_on_panels(volpot_call *call, const volpot_layer_sum *sum,
                                             const uint8_t *nodes, double *u, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_bessel_layer_sum *own = (const volpot_bessel_layer_sum *)sum;
    volpot_fmm_targets targets;

    VOLPOT_TRY(
        volpot_fmm_targets_on(call, &scratch, &own->layer->subpanels.sorted, nodes, &targets));
    targets.tree = own->layer->targets;
    return volpot_bessel_sum_layer(call, own, &targets, u, gradient);
}

volpot_status volpot_bessel_kernel_create(volpot_call *call, const double kappa[2],
                                          const volpot_kernel **kernel)
{
    VOLPOT_HELD volpot_bessel *made = NULL;

    VOLPOT_ASSERT(kappa[0] >= 0 && (kappa[0] != 0 || kappa[1] != 0));
    *kernel = NULL;
    VOLPOT_NEW_OBJECT(call, made, NULL);
    VOLPOT_TRY(volpot_radial_kernel_begin(call, kappa, &made->radial));
    volpot_bessel_fit_functions(made);
    made->radial.kernel.layer = volpot_bessel_make_layer;
    made->radial.kernel.load = volpot_bessel_load;
    made->radial.kernel.at_points = volpot_bessel_at_points;
    made->radial.kernel.on_panels = volpot_bessel_on_panels;
    volpot_retain(made);
    *kernel = &made->radial.kernel;
    return VOLPOT_OK;
}
