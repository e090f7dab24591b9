/* Direct sums from panels to a block of targets. */
#include "layer/direct.h"

#include "fmm/lanes.h"

typedef struct volpot_direct {
    volpot_walk walk;
    const volpot_loaded_subpanels *loaded;
    const volpot_fmm_pass *pass;
    volpot_fmm_block *block;
    size_t panel;
    const double *densities[3][2]; /* of the subpanel, by kind and plane */
    double storage[3 * VOLPOT_MAX_COMPONENTS * VOLPOT_ROW];
} volpot_direct;

#define VOLPOT_VEC_FILE "layer/direct_simd.h"
#include "base/simd.h"

static void volpot_direct_enter(volpot_walk *walk, const volpot_subpanel *subpanel, ptrdiff_t index,
                                const volpot_subpanel_nodes *nodes)
{
    volpot_direct *direct = (volpot_direct *)walk;
    const volpot_loaded_subpanels *loaded = direct->loaded;
    const double *values = index < 0 ? direct->storage : loaded->values + loaded->start[index];

    if (index < 0)
        volpot_subpanels_weigh(walk->simd, loaded, direct->panel, subpanel, nodes->rule,
                               direct->storage);
    for (int kind = 0; kind < loaded->kinds; kind++)
        for (int c = 0; c < 2; c++)
            direct->densities[kind][c] =
                c < loaded->planes ? values + (c * loaded->kinds + kind) * nodes->rule->count
                                   : volpot_zero_row;
}

/* A step of mu adds (-G_y, G_x) times its size to the gradient. */
static void volpot_direct_add_steps(const volpot_direct *direct, const volpot_walkers *walkers,
                                    int end)
{
    const volpot_loaded_subpanels *loaded = direct->loaded;
    const volpot_radial_kernel *kernel = direct->walk.kernel;
    const double *steps = loaded->steps + 2 * direct->panel * loaded->planes + end;
    const volpot_complex step =
        volpot_cscale(volpot_cload(steps, loaded->planes, 2, 0), end ? -1 : 1);
    double squares[VOLPOT_FMM_BLOCK];
    volpot_radial_values radial;

    if (volpot_czero(step)) return;
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i++) {
        const volpot_complex way = walkers->from[end][VOLPOT_MIN(i, walkers->count - 1)];
        squares[i] = way.re * way.re + way.im * way.im;
    }
    kernel->whole(direct->walk.simd, kernel, VOLPOT_FMM_BLOCK, squares, true, &radial);
    for (int i = 0; i < walkers->count; i++) {
        const volpot_complex way = walkers->from[end][i];
        const volpot_complex size = volpot_cmul(
            step, volpot_cload(radial.slope[0], kernel->kernel.components, VOLPOT_ROW, (size_t)i));

        for (int c = 0; c < loaded->planes; c++) {
            direct->block->gradient[c][0][i] -= way.im * (c ? size.im : size.re);
            direct->block->gradient[c][1][i] += way.re * (c ? size.im : size.re);
        }
    }
}

static void volpot_direct_add_panel(volpot_direct *direct, size_t panel)
{
    const volpot_loaded_subpanels *loaded = direct->loaded;
    const volpot_subpanels *subpanels = loaded->subpanels;
    const volpot_fmm_targets *targets = direct->pass->targets;
    const volpot_fmm_block *block = direct->block;
    const volpot_kept_subpanel *whole = subpanels->kept + subpanels->first[panel];
    const bool steps = loaded->steps && direct->pass->gradient;
    double own[VOLPOT_FMM_BLOCK];
    volpot_walkers walkers;
    volpot_demand demand;

    if (!loaded->terms[panel] && !steps) return;
    for (int i = 0; i < block->count; i++)
        own[i] =
            targets->panels && block->item[i] == panel
                ? volpot_gauss(targets->nodes[targets->tree.index[panel]]).nodes[block->node[i]]
                : VOLPOT_WALK_OFF;
    direct->panel = panel;
    direct->walk.panel = subpanels->sorted.panels + panel;
    volpot_walk_start(&direct->walk, &whole->subpanel, block->count, own, &walkers);
    for (int end = 0; steps && end < 2; end++) volpot_direct_add_steps(direct, &walkers, end);
    if (!loaded->terms[panel]) return;
    if (!whole->subpanel.is_short) volpot_subpanels_demand(loaded, panel, &demand);
    direct->walk.demand = &demand;
    volpot_walk_down(&direct->walk, &whole->subpanel, subpanels->first[panel], &walkers);
    direct->walk.demand = NULL;
}

void volpot_subpanels_add_direct(const volpot_loaded_subpanels *loaded, const volpot_fmm_pass *pass,
                                 const uint32_t *leaves, size_t count, volpot_fmm_block *block)
{
    const volpot_subpanels *subpanels = loaded->subpanels;
    volpot_direct direct;
    volpot_walk *walk = &direct.walk;

    walk->kernel = subpanels->kernel;
    walk->simd = pass->simd;
    walk->longest = subpanels->longest;
    walk->range = subpanels->range;
    walk->kept = subpanels->kept;
    walk->rules = loaded->rules;
    walk->origin[0] = block->x;
    walk->origin[1] = block->y;
    walk->offset[0] = block->dx;
    walk->offset[1] = block->dy;
    walk->enter = volpot_direct_enter;
    walk->add = VOLPOT_DISPATCH(pass->simd, volpot_direct_add_row);
    direct.loaded = loaded;
    direct.pass = pass;
    direct.block = block;
    for (size_t l = 0; l < count; l++) {
        const volpot_tree_cell *leaf = subpanels->sorted.tree.cells + leaves[l];

        for (size_t i = 0; i < leaf->count; i++) volpot_direct_add_panel(&direct, leaf->first + i);
    }
}
