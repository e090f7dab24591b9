/* The singularities of Laplace's potential at the corners of the boundary and of regions.
 *
 * An edge adds the integral of m(w) dw / (z - w) to v_x - i v_y, where m dw is
 * (sigma - i mu') dt / (2 pi). Near its start a that is m(z) log(z - a) and a smooth rest, and near
 * its end the same with a minus. So the singularity at a vertex is the sum of its edges' Taylor
 * series of m, times a logarithm. The constant terms cancel, as the gradient is continuous. */
#include "green/fill.h"

/* Sets the Taylor series of (sigma - i mu') / (2 pi) about t = end, in powers of t - end. */
static void volpot_green_taylor(const volpot_green_term *term, int plane, int32_t edge, double end,
                                volpot_complex taylor[VOLPOT_GREEN_CORNER_TERMS + 1])
{
    const size_t at = volpot_green_series(term, plane, edge);
    double sign = 0.5 / VOLPOT_PI;

    memset(taylor, 0, (VOLPOT_GREEN_CORNER_TERMS + 1) * sizeof *taylor);
    for (int k = 0; k < term->layers.densities.terms[edge]; k++) {
        double factor = sign; /* term j of P_k, over 2 pi */

        for (int j = 0; j <= VOLPOT_GREEN_CORNER_TERMS; j++) {
            taylor[j].re += factor * term->layers.densities.sigma[at + (size_t)k];
            factor *= end * (k - j) * (k + j + 1) / (2.0 * (j + 1) * (j + 1));
            taylor[j].im -= factor * (j + 1) * term->layers.densities.mu[at + (size_t)k];
        }
        sign *= end;
    }
}

/* Adds an edge's share. Along a curved one only the first term is worked out. */
static void volpot_green_add_to_corner(const volpot_green_term *term, int32_t edge, double end,
                                       volpot_green_corner *corner)
{
    const volpot_arc arc = volpot_mesh_arc(term->green->mesh, edge);
    volpot_complex taylor[VOLPOT_GREEN_CORNER_TERMS + 1];
    double first[2], second[2];

    volpot_arc_eval(&arc, end, NULL, first, second);
    const volpot_complex slowness = volpot_cinverse(volpot_c(first[0], first[1]));

    if (arc.terms) corner->count = 1;
    for (int c = 0; c < term->term.components; c++) {
        volpot_complex power = volpot_cscale(slowness, -end);

        volpot_green_taylor(term, c, edge, end, taylor);
        taylor[1] = volpot_csub(taylor[1], volpot_cmul(volpot_cmul(taylor[0], slowness),
                                                       volpot_c(second[0], second[1])));
        for (int j = 0; j < corner->count; j++) {
            power = volpot_cmul(power, slowness);
            corner->terms[c][j] = volpot_cfma(corner->terms[c][j], taylor[j + 1], power);
        }
    }
}

volpot_status volpot_green_find_corners(volpot_call *call, volpot_pool *pool,
                                        volpot_green_fill *fill)
{
    const volpot_mesh *mesh = fill->term->green->mesh;
    int32_t count = 0;

    VOLPOT_NEW_RAW(call, pool, fill->corner_of, (size_t)mesh->vertex_count);
    for (int32_t v = 0; v < mesh->vertex_count; v++) fill->corner_of[v] = -1;
    for (const volpot_edge *edge = mesh->edges; edge < mesh->edges + mesh->edge_count; edge++)
        for (int end = 0; end < 2 && volpot_green_is_border(mesh, edge); end++)
            if (fill->corner_of[edge->vertex[end]] < 0)
                fill->corner_of[edge->vertex[end]] = count++;
    VOLPOT_NEW(call, pool, fill->corners, (size_t)count);
    for (int32_t i = 0; i < count; i++) fill->corners[i].count = VOLPOT_GREEN_CORNER_TERMS;
    for (int32_t edge = 0; edge < mesh->edge_count; edge++)
        for (int end = 0; end < 2; end++) {
            const int32_t corner = fill->corner_of[mesh->edges[edge].vertex[end]];
            if (corner >= 0)
                volpot_green_add_to_corner(fill->term, edge, 2.0 * end - 1, fill->corners + corner);
        }
    return VOLPOT_OK;
}
