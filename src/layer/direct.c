/* Direct sums from panels to a block of targets. */
#include "layer/direct.h"

#include "fmm/lanes.h"

typedef struct volpot_direct {
    volpot_walk walk;
    const volpot_loaded_subpanels *loaded;
    const volpot_fmm_pass *pass;
    volpot_fmm_block *block;
    size_t panel;
    volpot_demand demand;          /* set only if some subpanels are not kept */
    const double *densities[3][2]; /* of the subpanel, by kind and plane */
    double storage[3 * VOLPOT_MAX_COMPONENTS * VOLPOT_ROW];
} volpot_direct;

static void volpot_direct_point(volpot_direct *direct, const double *values, int count)
{
    const volpot_loaded_subpanels *loaded = direct->loaded;

    for (int kind = 0; kind < loaded->kinds; kind++)
        for (int c = 0; c < 2; c++)
            direct->densities[kind][c] =
                c < loaded->planes ? values + (c * loaded->kinds + kind) * count : volpot_zero_row;
}

#define VOLPOT_VEC_FILE "layer/direct_simd.h"
#include "base/simd.h"
#define VOLPOT_VEC_FILE "layer/straight_simd.h"
#include "base/simd.h"

static void volpot_direct_enter(volpot_walk *walk, const volpot_subpanel *subpanel, ptrdiff_t index,
                                const volpot_subpanel_nodes *nodes)
{
    volpot_direct *direct = (volpot_direct *)walk;
    const volpot_loaded_subpanels *loaded = direct->loaded;

    if (index < 0)
        volpot_subpanels_weigh(walk->simd, loaded, direct->panel, subpanel, nodes->rule,
                               direct->storage);
    volpot_direct_point(direct, index < 0 ? direct->storage : loaded->values + loaded->start[index],
                        nodes->rule->count);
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
            direct->block->gradient[c][0][walkers->target[i]] -= way.im * (c ? size.im : size.re);
            direct->block->gradient[c][1][walkers->target[i]] += way.re * (c ? size.im : size.re);
        }
    }
}

static void volpot_direct_begin(const volpot_loaded_subpanels *loaded, const volpot_fmm_pass *pass,
                                size_t panel, volpot_fmm_block *block, volpot_direct *direct)
{
    const volpot_subpanels *subpanels = loaded->subpanels;
    volpot_walk *walk = &direct->walk;

    walk->kernel = subpanels->kernel;
    walk->simd = pass->simd;
    walk->longest = subpanels->longest;
    walk->range = subpanels->range;
    walk->panel = subpanels->sorted.panels + panel;
    walk->demand = &direct->demand;
    walk->kept = subpanels->kept;
    walk->rules = loaded->rules;
    walk->origin[0] = block->x;
    walk->origin[1] = block->y;
    walk->offset[0] = block->dx;
    walk->offset[1] = block->dy;
    walk->enter = volpot_direct_enter;
    walk->add = VOLPOT_DISPATCH(pass->simd, volpot_direct_add_row);
    walk->add_straight =
        pass->gradient ? NULL : VOLPOT_DISPATCH(pass->simd, volpot_direct_add_straight);
    direct->loaded = loaded;
    direct->pass = pass;
    direct->block = block;
    direct->panel = panel;
}

void volpot_subpanels_add_direct(const volpot_loaded_subpanels *loaded, const volpot_fmm_pass *pass,
                                 size_t panel, unsigned chosen, volpot_fmm_block *block)
{
    const volpot_fmm_targets *targets = pass->targets;
    const uint32_t first = loaded->subpanels->first[panel];
    const volpot_subpanel *whole = &loaded->subpanels->kept[first].subpanel;
    const bool steps = loaded->steps && pass->gradient;
    volpot_direct direct;
    volpot_walkers walkers;

    if (!loaded->terms[panel] && !steps) return;
    walkers.count = 0;
    for (int i = 0; i < block->count; i++) {
        walkers.target[walkers.count] = (uint8_t)i;
        walkers.own[walkers.count] =
            targets->panels && block->item[i] == panel
                ? volpot_gauss(targets->nodes[targets->tree.index[panel]]).nodes[block->node[i]]
                : VOLPOT_WALK_OFF;
        walkers.count += (int)(chosen >> i & 1);
    }
    if (!walkers.count) return;
    volpot_direct_begin(loaded, pass, panel, block, &direct);
    volpot_walk_start(&direct.walk, whole, &walkers);
    for (int end = 0; steps && end < 2; end++) volpot_direct_add_steps(&direct, &walkers, end);
    if (!loaded->terms[panel]) return;
    if (!loaded->subpanels->is_whole[panel]) volpot_subpanels_demand(loaded, panel, &direct.demand);
    volpot_walk_down(&direct.walk, whole, first, &walkers);
}
