/* The domain that an imported mesh covers. Its arcs are the edges of the boundary, of interfaces,
 * of cracks and of named curves. Edges in line become one arc, and the joints between curved ones
 * are smooth where the edges' polynomials continue each other to rounding. */
#include "mesh/assemble.h"

/* A point this many units in the last place from a line is on it, as Gmsh's 16 digits leave it. */
#define VOLPOT_COVER_ULPS 4
/* Rounding moves the first and second derivatives at the end of a side of order 10, whose nodes are
 * evenly spaced, by some 1e3 and 1e4 times what it moves the nodes. These leave room. */
#define VOLPOT_COVER_SLOPE_NOISE 4e3
#define VOLPOT_COVER_BEND_NOISE 1e5
/* Yet no joint is smooth whose derivatives differ by more than this share of the speed. */
#define VOLPOT_COVER_ROUGH 1e-7

typedef struct volpot_cover {
    const volpot_frame *frame;
    volpot_domain_arc *arcs;
    size_t count;
    volpot_domain_arc *chain; /* room for one */
} volpot_cover;

static int32_t volpot_cover_region(const volpot_mesh *mesh, int32_t element)
{
    return element < 0 ? VOLPOT_NOWHERE : mesh->elements[element].label;
}

static bool volpot_cover_has(const volpot_mesh *mesh, const volpot_edge *edge)
{
    return edge->label >= 0 || edge->two_sided ||
           volpot_cover_region(mesh, edge->element[0]) !=
               volpot_cover_region(mesh, edge->element[1]);
}

static volpot_status volpot_cover_gather(volpot_call *call, volpot_pool *pool,
                                         const volpot_mesh *mesh, volpot_cover *cover)
{
    size_t count = 0;

    for (int32_t i = 0; i < mesh->edge_count; i++) count += volpot_cover_has(mesh, mesh->edges + i);
    VOLPOT_NEW(call, pool, cover->arcs, count);
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_edge *edge = &mesh->edges[i];
        volpot_domain_arc *arc = cover->arcs + cover->count;

        if (!volpot_cover_has(mesh, edge)) continue;
        arc->arc = volpot_mesh_arc(mesh, i);
        arc->span = volpot_plane_distance(arc->arc.a, arc->arc.b);
        arc->label = edge->label;
        arc->joint = VOLPOT_JOINT_CORNER;
        arc->two_sided = edge->two_sided;
        arc->seam = edge->seam;
        for (int k = 0; k < 2; k++) {
            arc->vertex[k] = edge->vertex[k];
            arc->face[k] = volpot_cover_region(mesh, edge->element[k]);
        }
        cover->count++;
    }
    return VOLPOT_OK;
}

/* Whether n arcs of a chain are alike, and lie along the line between their ends. */
static bool volpot_cover_in_line(const volpot_cover *cover, size_t n, const volpot_domain_arc *arcs)
{
    const double *a = arcs[0].arc.a, *b = arcs[n - 1].arc.b;
    const double near = VOLPOT_COVER_ULPS * cover->frame->noise;

    for (size_t i = 0; i < n; i++)
        if (arcs[i].arc.terms || arcs[i].label != arcs[0].label || arcs[i].seam != arcs[0].seam ||
            (i && (volpot_mesh_dot(arcs[i].arc.a, a, b) >= 0 ||
                   volpot_mesh_square_gap(a, b, arcs[i].arc.a) > near * near)))
            return false;
    return true;
}

/* Appends one arc for as many as are in line, of the n that are left of a chain, and returns their
 * number. Doubling and then bisecting it takes time n log n. */
static size_t volpot_cover_merge(volpot_cover *cover, size_t n, const volpot_domain_arc *arcs)
{
    volpot_domain_arc *merged = &cover->arcs[cover->count++];
    size_t good = 1, bad = 2;

    for (; bad <= n && volpot_cover_in_line(cover, bad, arcs); bad *= 2) good = bad;
    for (bad = VOLPOT_MIN(bad, n + 1); bad - good > 1;) {
        const size_t middle = (good + bad) / 2;

        *(volpot_cover_in_line(cover, middle, arcs) ? &good : &bad) = middle;
    }
    *merged = arcs[0];
    memcpy(merged->arc.b, arcs[good - 1].arc.b, sizeof merged->arc.b);
    merged->vertex[1] = arcs[good - 1].vertex[1];
    merged->span = volpot_plane_distance(merged->arc.a, merged->arc.b);
    return good;
}

/* The span with which one curved arc continues another, parameter and all; or 0 if it does not. */
static double volpot_cover_continuation(const volpot_cover *cover, const volpot_domain_arc *before,
                                        const volpot_domain_arc *after)
{
    double first[2][2], second[2][2], speed[2], ratio, noise, rough;

    if (after->joint == VOLPOT_JOINT_CORNER || !before->arc.terms || !after->arc.terms) return 0;
    volpot_arc_eval(&before->arc, 1, NULL, first[0], second[0]);
    volpot_arc_eval(&after->arc, -1, NULL, first[1], second[1]);
    for (int k = 0; k < 2; k++) speed[k] = volpot_plane_norm(first[k][0], first[k][1]);
    ratio = speed[1] / speed[0];
    noise = cover->frame->noise * fmax(1, ratio * ratio);
    rough = VOLPOT_COVER_ROUGH * speed[1];
    for (int c = 0; c < 2; c++)
        if (!(fabs(first[1][c] - ratio * first[0][c]) <=
                  fmin(VOLPOT_COVER_SLOPE_NOISE * noise, rough) &&
              fabs(second[1][c] - ratio * ratio * second[0][c]) <=
                  fmin(VOLPOT_COVER_BEND_NOISE * noise, rough)))
            return 0;
    return before->span * ratio;
}

/* Copies a chain, and returns its length. A closed one is turned so as not to start within a line.
 */
static size_t volpot_cover_take_chain(volpot_cover *cover, const volpot_domain *domain,
                                      int32_t chain)
{
    const volpot_domain_arc *arcs = domain->arcs + domain->chain_first[chain];
    const size_t n = (size_t)(domain->chain_first[chain + 1] - domain->chain_first[chain]);
    const bool closed = domain->vertices[arcs[0].vertex[0]].degree == 2 &&
                        arcs[0].vertex[0] == arcs[n - 1].vertex[1];
    size_t start = 0;

    for (; closed && start < n - 1; start++) {
        const volpot_domain_arc pair[2] = {arcs[(start + n - 1) % n], arcs[start]};

        if (!volpot_cover_in_line(cover, 2, pair)) break;
    }
    for (size_t i = 0; i < n; i++) cover->chain[i] = arcs[(start + i) % n];
    return n;
}

/* Appends a chain of a domain, as a draft has it. */
static void volpot_cover_simplify(volpot_cover *cover, const volpot_domain *domain, int32_t chain)
{
    const size_t n = volpot_cover_take_chain(cover, domain, chain);
    volpot_domain_arc *first = cover->arcs + cover->count, *last = first;

    for (size_t done = 0; done < n;) {
        last = cover->arcs + cover->count;
        done += volpot_cover_merge(cover, n - done, cover->chain + done);
        for (int k = 0; k < 2; k++) {
            const volpot_domain_face *face = &domain->faces[last->face[k]];

            last->face[k] = face->inside ? face->label : VOLPOT_NOWHERE;
        }
    }
    for (volpot_domain_arc *arc = first + 1; arc <= last; arc++) {
        const double span = volpot_cover_continuation(cover, arc - 1, arc);

        if (span == 0) continue;
        arc->span = span;
        arc->joint = VOLPOT_JOINT_SMOOTH;
    }
    if (fabs(volpot_cover_continuation(cover, last, first) / first->span - 1) < VOLPOT_COVER_ROUGH)
        first->joint = VOLPOT_JOINT_SMOOTH;
}

volpot_status volpot_mesh_cover(volpot_call *call, volpot_mesh *mesh)
{
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD volpot_domain *chained = NULL;
    volpot_cover cover = {&mesh->frame, NULL, 0, NULL};
    volpot_domain_draft draft = {
        mesh->frame,         0,    (size_t)mesh->vertex_count, NULL, &mesh->curve_names,
        &mesh->region_names, false};
    volpot_domain *domain;

    VOLPOT_TRY(volpot_cover_gather(call, &scratch, mesh, &cover));
    draft.arc_count = cover.count;
    draft.arcs = cover.arcs;
    VOLPOT_TRY(volpot_domain_assemble(call, &draft, &chained));
    VOLPOT_NEW_RAW(call, &scratch, cover.chain, cover.count);
    cover.count = 0;
    for (int32_t c = 0; c < chained->chain_count; c++) volpot_cover_simplify(&cover, chained, c);
    draft.arc_count = cover.count;
    draft.vertex_count = (size_t)chained->vertex_count;
    VOLPOT_TRY(volpot_domain_assemble(call, &draft, &domain));
    mesh->domain = domain;
    return VOLPOT_OK;
}
