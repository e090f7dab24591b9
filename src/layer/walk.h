/* Integrates over one panel for a batch of targets, at any distance and to any accuracy.
 *
 * The walk goes down the panel's subpanels. Each target stops at the first subpanel whose rule
 * serves it, and is given a row: effective values of the kernel at the rule's nodes, with which
 * Gauss's weights integrate any smooth density. For a distant target they are the true values. For
 * a near one, log(s - t0) and 1 / (s - t0) are replaced by their projections on the polynomials,
 * which is af Klinteberg and Barnett's singularity swap with Helsing's split of the kernel. */
#ifndef VOLPOT_LAYER_WALK_H
#define VOLPOT_LAYER_WALK_H

#include "layer/subpanel.h"

#define VOLPOT_WALK_BATCH 64
/* Those that stop at one subpanel are served this many at a time. */
#define VOLPOT_WALK_GROUP 16
/* Marks a target that is not one of the panel's own nodes. */
#define VOLPOT_WALK_OFF 2.0

/* With way = w - z, the gradient of G at the source is pole + slope * way. */
typedef struct volpot_row {
    volpot_radial_values radial;
    double way[2][VOLPOT_ROW], square[VOLPOT_ROW], pole[2][VOLPOT_ROW];
} volpot_row;

/* The targets that have come down to a subpanel. Each keeps its way from both ends of the subpanel,
 * and takes that from a new joint from the nearer end. So the subpanels beside it meet exactly. */
typedef struct volpot_walkers {
    int count;
    uint8_t target[VOLPOT_WALK_BATCH];
    volpot_complex from[2][VOLPOT_WALK_BATCH];
    double own[VOLPOT_WALK_BATCH]; /* the s of a node of the panel itself, or VOLPOT_WALK_OFF */
} volpot_walkers;

/* For a group of near targets, the integrals of P_k(s) times log(|kappa| |half| |s - t0|), and
 * times Im 1 / (s - t0). */
typedef struct volpot_moments {
    double logs[VOLPOT_ROW][VOLPOT_WALK_GROUP], angles[VOLPOT_ROW][VOLPOT_WALK_GROUP];
} volpot_moments;

/* A group of targets beside a straight subpanel, all near or all distant. Their t0 are padded to
 * whole vectors. */
typedef struct volpot_abreast {
    int count;
    uint8_t target[VOLPOT_WALK_GROUP];
    double place[2][VOLPOT_WALK_GROUP];
    const volpot_moments *moments; /* NULL if they are distant */
} volpot_abreast;

/* A subpanel that is kept between walks. */
typedef struct volpot_kept_subpanel {
    volpot_subpanel subpanel;
    uint32_t halves; /* the index of the first; 0 if they are not kept */
} volpot_kept_subpanel;

/* A client makes this the first member of a struct that holds the rest. */
typedef struct volpot_walk volpot_walk;
struct volpot_walk {
    const volpot_radial_kernel *kernel;
    int simd;
    double longest, range; /* of a short subpanel, and of the kernel */
    const volpot_panel *panel;
    const volpot_demand *demand;
    const volpot_kept_subpanel *kept; /* subpanels and their rules, by index; both may be NULL */
    const volpot_subpanel_rule *rules;
    const double *origin[2], *offset[2]; /* of the targets */
    /* Called once before a subpanel's rows. Its index is negative if it is not kept. */
    void (*enter)(volpot_walk *walk, const volpot_subpanel *subpanel, ptrdiff_t index,
                  const volpot_subpanel_nodes *nodes);
    void (*add)(volpot_walk *walk, const volpot_subpanel_nodes *nodes, int target,
                const volpot_row *row);
    /* Unless NULL, this takes the place of both on a straight subpanel that is kept. */
    void (*add_straight)(volpot_walk *walk, ptrdiff_t index, const volpot_abreast *targets);
};

/* Starts the walkers, whose count, targets and `own` are set, at the whole panel. */
VOLPOT_PRIVATE void volpot_walk_start(const volpot_walk *walk, const volpot_subpanel *whole,
                                      volpot_walkers *walkers);
/* Gives each target rows for all of a subpanel that is in range. Changes the walkers. */
VOLPOT_PRIVATE void volpot_walk_down(volpot_walk *walk, const volpot_subpanel *subpanel,
                                     ptrdiff_t index, volpot_walkers *walkers);

#endif
