/* What an element's nodes need from the layers: how many samples on each edge, or nothing at all.
 */
#include "green/fill.h"

/* The first round aims this far below what is allowed, so that few elements need the second. */
#define VOLPOT_GREEN_AIM 0.2
/* Even where P is simple, v has the singularities of corners a few elements away. */
#define VOLPOT_GREEN_LEAST_NODES 16

/* The terms of an edge's densities that exceed `least`. They are traces of solutions like v. */
static int volpot_green_large_terms(const volpot_green_term *term, int32_t edge, double least)
{
    for (int k = term->layers.densities.terms[edge] - 1; k >= 0; k--)
        for (int c = 0; c < term->term.components; c++) {
            const size_t at = volpot_green_series(term, c, edge) + (size_t)k;
            if (fabs(term->layers.densities.mu[at]) * (k + 1) +
                    fabs(term->layers.densities.sigma[at]) >
                least * (k + 1))
                return k + 1;
        }
    return 0;
}

static uint8_t volpot_green_round_nodes(int count)
{
    return (uint8_t)VOLPOT_MIN((VOLPOT_MAX(count, VOLPOT_GREEN_LEAST_NODES) + 3) / 4 * 4,
                               VOLPOT_PANEL_MAX_NODES);
}

uint8_t volpot_green_first_nodes(const volpot_green_fill *fill, int32_t e)
{
    const volpot_green *green = fill->term->green;
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, e);
    const double least =
        VOLPOT_GREEN_AIM *
        fmin(fill->allowed, fill->gradient_allowed * volpot_green_height(&axes) / 100);
    int count = 0;

    /* With no density to go by, v may vary as fast as any that the order resolves, and as the
     * kernel, for which 24 nodes serve up to kappa h = 8. */
    if (fill->local)
        return volpot_green_round_nodes(
            VOLPOT_MAX(green->basis->order + 4,
                       (int)fmin(24, 16 + 1.5 * green->wavenumber * volpot_green_length(&axes))));
    for (int k = 0; k < 3; k++) {
        const int terms =
            volpot_green_large_terms(fill->term, green->mesh->elements[e].edge[k], least);
        count = VOLPOT_MAX(count, terms + 1);
    }
    return volpot_green_round_nodes(count);
}

typedef struct volpot_green_search {
    const volpot_green_term *term;
    double box[4];
    bool found;
} volpot_green_search;

static bool volpot_green_visit(void *context, int32_t e)
{
    volpot_green_search *search = (volpot_green_search *)context;
    const volpot_mesh *mesh = search->term->green->mesh;

    for (int k = 0; k < 3 && !search->found; k++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, mesh->elements[e].edge[k]);
        double box[4];

        if (!search->term->layers.densities.terms[mesh->elements[e].edge[k]]) continue;
        volpot_arc_box(&arc, box);
        search->found = box[0] <= search->box[2] && box[2] >= search->box[0] &&
                        box[1] <= search->box[3] && box[3] >= search->box[1];
    }
    return !search->found;
}

/* A search is worth while only if the range spans few elements. */
bool volpot_green_is_out_of_range(const volpot_green_term *term, int32_t e)
{
    const volpot_mesh *mesh = term->green->mesh;
    const double range = term->green->kernel->range;
    volpot_green_search search = {term, {0, 0, 0, 0}, false};

    if (!(range < 8 * volpot_element_size(mesh, e))) return false;
    for (int k = 0; k < 3; k++)
        if (term->layers.densities.terms[mesh->elements[e].edge[k]]) return false;
    volpot_element_box(mesh, e, search.box);
    for (int i = 0; i < 4; i++) search.box[i] += i < 2 ? -range : range;
    volpot_quadtree_visit(mesh->tree, search.box, volpot_green_visit, &search);
    return !search.found;
}
