/* The near half of a fast sum over panels, for a radial kernel: the panels' subpanels, densities at
 * their nodes, and direct sums from them to a block of targets. */
#ifndef VOLPOT_LAYER_DIRECT_H
#define VOLPOT_LAYER_DIRECT_H

#include "fmm/traverse.h"
#include "layer/walk.h"

/* A panel's subpanels are kept unless it is longer than this many decay lengths, or radians. Then
 * few of them are near any target, and they are made when one is. */
#define VOLPOT_KEPT_DECAYS 64.0
#define VOLPOT_KEPT_RADIANS 512.0

/* Panels are numbered in their tree's order. */
typedef struct volpot_subpanels {
    const volpot_radial_kernel *kernel;
    volpot_fmm_panels sorted;
    double tol, longest, range;
    volpot_kept_subpanel *kept;
    bool *is_whole;  /* all of a panel's subpanels are kept */
    uint32_t *first; /* each panel's own subpanel, which the others of it follow; and the count */
} volpot_subpanels;

/* The three densities: sigma, mu and the derivative of mu, which only a gradient needs. */
enum { VOLPOT_SIGMA, VOLPOT_MU, VOLPOT_MU_SLOPE };

typedef struct volpot_loaded_subpanels {
    const volpot_subpanels *subpanels;
    int planes, kinds, wanted;
    size_t stride;
    uint8_t *terms;
    double *series; /* by panel, plane, kind and term */
    double *steps;  /* by panel, plane and end; may be NULL */
    double usual;   /* the mean size of a panel's densities */
    volpot_subpanel_rule *rules;
    /* From values[start[subpanel]] on, by plane, kind and node: the densities times Gauss's
     * weights. Those of sigma and mu' are for the subpanel's own parameter. A short and straight
     * one then has mu's Legendre series in that parameter, by plane, each as long as its rule. */
    size_t *start;
    double *values;
} volpot_loaded_subpanels;

VOLPOT_PRIVATE volpot_status volpot_subpanels_build(volpot_call *call, volpot_pool *pool,
                                                    const volpot_radial_kernel *kernel,
                                                    size_t count, const volpot_panel *panels,
                                                    size_t leaf_size, double tol,
                                                    volpot_subpanels *subpanels);
VOLPOT_PRIVATE volpot_status volpot_subpanels_load(volpot_call *call, volpot_pool *pool,
                                                   const volpot_subpanels *subpanels,
                                                   const volpot_densities *densities, int wanted,
                                                   volpot_loaded_subpanels *loaded);
/* For subpanels that are not kept: what a panel's densities demand, and their weighted values. */
VOLPOT_PRIVATE void volpot_subpanels_demand(const volpot_loaded_subpanels *loaded, size_t panel,
                                            volpot_demand *demand);
VOLPOT_PRIVATE void volpot_subpanels_weigh(int simd, const volpot_loaded_subpanels *loaded,
                                           size_t panel, const volpot_subpanel *subpanel,
                                           const volpot_product_rule *rule, double *values);
/* Adds one panel to the values and gradients that a pass wants, at the block's targets whose bits
 * are set in `chosen`. */
VOLPOT_PRIVATE void volpot_subpanels_add_direct(const volpot_loaded_subpanels *loaded,
                                                const volpot_fmm_pass *pass, size_t panel,
                                                unsigned chosen, volpot_fmm_block *block);
/* Copies a tree, but with leaves of up to `leaf_size` items. It shares the items' arrays. */
VOLPOT_PRIVATE volpot_status volpot_layer_prune(volpot_call *call, volpot_pool *pool,
                                                const volpot_tree *tree, size_t leaf_size,
                                                volpot_tree *pruned);

static inline double *volpot_subpanels_own_mu(const volpot_loaded_subpanels *loaded, size_t index)
{
    return loaded->values + loaded->start[index] +
           (size_t)loaded->rules[index].count * loaded->planes * loaded->kinds;
}

#endif
