/* What the mesher needs to know of a domain's arcs: their chains, and how they meet. */
#include "mesh/mesher.h"

/* Closes an unbounded domain by its curves' box, grown by half its diagonal. */
static volpot_status volpot_layout_close(volpot_mesher *mesher)
{
    const volpot_domain *domain = mesher->domain;
    double *box = mesher->frame.box;
    volpot_domain_arc *arcs;

    for (int k = 0; k < 4; k++) box[k] += (k < 2 ? -0.5 : 0.5) * domain->frame.diagonal;
    mesher->frame.diagonal = volpot_plane_distance(box, box + 2);
    mesher->area = (box[2] - box[0]) * (box[3] - box[1]);
    for (int32_t f = 0; f < domain->face_count; f++)
        if (!domain->faces[f].inside) mesher->area -= domain->faces[f].area;
    mesher->perimeter += 2 * (box[2] - box[0] + box[3] - box[1]);
    VOLPOT_NEW(mesher->call, mesher->pool, arcs, (size_t)domain->arc_count + 4);
    memcpy(arcs, domain->arcs, (size_t)domain->arc_count * sizeof *arcs);
    for (int k = 0; k < 4; k++) {
        volpot_domain_arc *side = &arcs[mesher->arc_count++];

        for (int end = 0; end < 2; end++) {
            const int corner = (k + end) % 4;
            double *z = end ? side->arc.b : side->arc.a;

            z[0] = box[corner == 1 || corner == 2 ? 2 : 0];
            z[1] = box[corner < 2 ? 1 : 3];
            side->vertex[end] = domain->vertex_count + corner;
        }
        side->span = 1;
        side->joint = VOLPOT_JOINT_CORNER;
        side->face[0] = domain->outer_face;
        side->face[1] = side->label = -1;
    }
    mesher->arcs = arcs;
    mesher->corner_count += 4;
    return VOLPOT_OK;
}

/* Whether two of the halves that leave a vertex are under 60 degrees apart. */
static bool volpot_layout_is_sharp(const volpot_domain *domain, const volpot_domain_vertex *vertex)
{
    int32_t half = vertex->half;

    for (int32_t i = 0; vertex->degree > 1 && i < vertex->degree; i++) {
        const int32_t next = domain->next[half ^ 1];
        double u[2], v[2];

        volpot_mesh_departure(&domain->arcs[half / 2].arc, half % 2, u);
        volpot_mesh_departure(&domain->arcs[next / 2].arc, next % 2, v);
        if (sqrt(3) * volpot_plane_dot(u, v) > fabs(volpot_plane_cross(u, v))) return true;
        half = next;
    }
    return false;
}

/* Adds the chain of the arcs from `first` to `last`. */
static void volpot_layout_add_chain(volpot_mesher *mesher, int32_t first, int32_t last)
{
    const volpot_domain_arc *arcs = mesher->arcs;
    int32_t head = first;

    for (int32_t a = first; a < last; a++) mesher->following[a] = a + 1;
    mesher->following[last] = arcs[last].vertex[1] == arcs[first].vertex[0] ? first : -1;
    while (head <= last && arcs[head].joint == VOLPOT_JOINT_SMOOTH) head++;
    mesher->heads[mesher->chain_count++] = head <= last ? head : first;
}

volpot_status volpot_mesher_lay_out(volpot_mesher *mesher)
{
    const volpot_domain *domain = mesher->domain;

    VOLPOT_TRY(volpot_domain_check_area(mesher->call, domain));
    mesher->frame = domain->frame;
    mesher->area = domain->area;
    mesher->perimeter = domain->perimeter;
    mesher->arcs = domain->arcs;
    mesher->arc_count = domain->arc_count;
    mesher->corner_count = domain->vertex_count;
    if (domain->outside) VOLPOT_TRY(volpot_layout_close(mesher));

    VOLPOT_NEW_RAW(mesher->call, mesher->pool, mesher->following, (size_t)mesher->arc_count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, mesher->heads, (size_t)domain->chain_count + 1);
    VOLPOT_NEW(mesher->call, mesher->pool, mesher->sharp, (size_t)mesher->corner_count);
    for (int32_t c = 0; c < domain->chain_count; c++)
        volpot_layout_add_chain(mesher, domain->chain_first[c], domain->chain_first[c + 1] - 1);
    if (domain->outside) volpot_layout_add_chain(mesher, domain->arc_count, mesher->arc_count - 1);
    for (int32_t v = 0; v < domain->vertex_count; v++)
        mesher->sharp[v] = volpot_layout_is_sharp(domain, &domain->vertices[v]);
    return VOLPOT_OK;
}
