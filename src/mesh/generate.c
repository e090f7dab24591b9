/* Meshes a domain: segments along its curves, a tiling inside, Delaunay refinement where the two do
 * not match, Distmesh's relaxation, and last the curved elements' own needs.
 *
 * No two elements overlap, even across a thin gap: each has a positive Jacobian, so a point is
 * covered as often as the boundary winds round it, and that is the domain's own boundary. */
#include "mesh/mesher.h"

#include "numerics/triangle.h"

/* One degree above the 25 that smooth domains are promised. An outline of many corners is meshed
 * for its points and not for its size, and there Ruppert's 20 degrees save a third. */
#define VOLPOT_GENERATE_ANGLE (26 * VOLPOT_DEGREE)
#define VOLPOT_GENERATE_OUTLINE_ANGLE (20 * VOLPOT_DEGREE)
#define VOLPOT_GENERATE_MANY_CORNERS 48
/* How often the triangulation is rebuilt for edges that were postponed only for an angle's sake. */
#define VOLPOT_GENERATE_REBUILDS 4
/* The area of the equilateral triangle with unit sides. */
#define VOLPOT_GENERATE_UNIT_AREA 0.4330127018922193

/* Distmesh starts from the points of a tiling that are inside, and they spread out to the boundary.
 * Sets the spacing that gives as many points, so that h means what it does in the paper. */
static volpot_status volpot_generate_set_spacing(volpot_mesher *mesher, double h)
{
    const double rim = VOLPOT_GENERATE_UNIT_AREA * h * mesher->perimeter / mesher->area;

    /* The factor solves area / (2 unit (f h)^2) + perimeter / (2 f h) = area / (2 unit h^2). */
    mesher->h = h * fmin(rim / 2 + sqrt(1 + rim * rim / 4), 1.12);
    return volpot_mesher_afford(mesher, 0.9 * mesher->area /
                                            (VOLPOT_GENERATE_UNIT_AREA * mesher->h * mesher->h));
}

static volpot_status volpot_generate_prepare(volpot_mesher *mesher)
{
    int32_t corners = 0;

    VOLPOT_TRY(volpot_mesher_lay_out(mesher));
    for (int32_t a = 0; a < mesher->arc_count; a++)
        corners += mesher->arcs[a].joint == VOLPOT_JOINT_CORNER;
    mesher->least_angle = corners > VOLPOT_GENERATE_MANY_CORNERS ? VOLPOT_GENERATE_OUTLINE_ANGLE
                                                                 : VOLPOT_GENERATE_ANGLE;
    /* As sines, so that the table is symmetric to the last bit. */
    for (int i = 0; i < 2 * VOLPOT_SEGMENT_STEPS; i++) {
        const int folded = VOLPOT_MIN(i, 2 * VOLPOT_SEGMENT_STEPS - i);
        mesher->cosines[i] = sin(VOLPOT_PI * (0.5 - (double)folded / VOLPOT_SEGMENT_STEPS));
    }
    return volpot_generate_set_spacing(mesher, fmin(mesher->request->h, mesher->frame.diagonal));
}

/* A size function may be below h everywhere, and then its largest value is the tiling's. */
static volpot_status volpot_generate_place_segments(volpot_mesher *mesher)
{
    double largest = 0;

    VOLPOT_TRY(volpot_mesher_place_segments(mesher));
    if (!mesher->request->size_fn) return VOLPOT_OK;
    VOLPOT_TRY(volpot_mesher_untangle(mesher));
    VOLPOT_TRY(volpot_distmesh_survey(mesher, &largest));
    if (largest == 0 || largest >= mesher->h) return VOLPOT_OK;
    mesher->h = largest;
    return volpot_mesher_afford(mesher, 0.5 * mesher->area /
                                            (VOLPOT_GENERATE_UNIT_AREA * largest * largest));
}

/* The first vertex at a segment's end. `sites` has those of the fixed ends. */
static int32_t volpot_generate_site(const volpot_mesher *mesher, const int32_t *sites,
                                    int32_t index, int k)
{
    const volpot_segment_end *end = &mesher->segments[index].end[k];

    if (end->corner >= 0) return sites[end->corner];
    return mesher->segments[k ? end->neighbour : index].vertex[0];
}

/* Starts the triangulation afresh, with a vertex for each face of each segment. */
static volpot_status volpot_generate_constrain(volpot_mesher *mesher)
{
    volpot_delaunay *net = &mesher->net;
    VOLPOT_SCRATCH(scratch);
    int32_t *sites;

    VOLPOT_NEW_RAW(mesher->call, &scratch, sites, (size_t)mesher->corner_count);
    for (int32_t c = 0; c < mesher->corner_count; c++) sites[c] = -1;
    net->vertex_count = 0;
    for (int32_t s = 0; s < mesher->segment_count; s++) {
        volpot_segment *segment = &mesher->segments[s];

        segment->vertex[1] = -1;
        for (int face = 0; face <= volpot_segment_is_inner(mesher, s); face++) {
            const int32_t vertex = net->vertex_count, corner = segment->end[face].corner;

            VOLPOT_TRY(volpot_delaunay_add(net, segment->end[face].z));
            net->vertices[vertex].segment = s;
            segment->vertex[face] = vertex;
            if (corner >= 0 && sites[corner] < 0) sites[corner] = vertex;
        }
    }
    for (int32_t v = 0; v < net->vertex_count; v++) {
        volpot_delaunay_vertex *vertex = &net->vertices[v];
        const int face = mesher->segments[vertex->segment].vertex[0] != v;

        vertex->site = volpot_generate_site(mesher, sites, vertex->segment, face);
        vertex->next = volpot_generate_site(mesher, sites, vertex->segment, !face);
        VOLPOT_ASSERT(vertex->next >= 0);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_generate_triangulate(volpot_mesher *mesher, bool *finished)
{
    VOLPOT_TRY(volpot_mesher_untangle(mesher));
    VOLPOT_TRY(volpot_generate_constrain(mesher));
    VOLPOT_TRY(volpot_distmesh_tile(mesher));
    VOLPOT_TRY(volpot_delaunay_build(&mesher->net, &mesher->frame));
    VOLPOT_TRY(volpot_improve_triangles(mesher));
    VOLPOT_TRY(volpot_distmesh_relax(mesher));
    return volpot_improve_elements(mesher, finished);
}

static bool volpot_generate_any_postponed(const volpot_mesher *mesher)
{
    for (int32_t s = 0; s < mesher->segment_count; s++)
        if (mesher->segments[s].postponed > 0) return true;
    return false;
}

/* Sets each triangle's face of the domain, by flooding from the segments. */
static volpot_status volpot_generate_find_faces(volpot_mesher *mesher, int32_t *faces)
{
    volpot_delaunay *net = &mesher->net;
    volpot_index_list *stack = &net->suspects;

    for (int32_t t = 0; t < net->triangle_count; t++) faces[t] = -1;
    for (int32_t half = 0; half < 2 * mesher->segment_count; half++) {
        const int32_t vertex = mesher->segments[half / 2].vertex[half % 2];

        if (vertex < 0) continue;
        VOLPOT_TRY(volpot_index_push(net->call, net->pool, stack, net->vertices[vertex].side));
        while (stack->count) {
            const int32_t side = stack->items[--stack->count], triangle = side / 3;

            if (side < 0 || faces[triangle] >= 0) continue;
            faces[triangle] = volpot_segment_source(mesher, half / 2)->face[half % 2];
            for (int32_t k = 3 * triangle; k < 3 * triangle + 3; k++)
                VOLPOT_TRY(volpot_index_push(net->call, net->pool, stack, net->sides[k].twin));
        }
    }
    return VOLPOT_OK;
}

/* Sets the draft's triangles along Morton's curve, and its points in the order that they are met.
 * Sets number[v] to one more than each site's new index. */
static volpot_status volpot_generate_order(volpot_mesher *mesher, int32_t *number,
                                           volpot_mesh_draft *draft)
{
    const volpot_delaunay *net = &mesher->net;
    const size_t count = (size_t)net->triangle_count;
    volpot_morton *order;
    int32_t *triangles, *faces, *labels;
    double *xy;

    VOLPOT_NEW_RAW(mesher->call, mesher->pool, order, count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, triangles, 3 * count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, xy, 2 * (size_t)net->vertex_count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, faces, count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, labels, count);
    VOLPOT_TRY(volpot_generate_find_faces(mesher, faces));
    for (int32_t t = 0; t < net->triangle_count; t++) {
        const double *a = volpot_side_start(net, 3 * t), *b = volpot_side_end(net, 3 * t);
        const double *c = volpot_side_apex(net, 3 * t);
        const double centroid[2] = {(a[0] + b[0] + c[0]) / 3, (a[1] + b[1] + c[1]) / 3};

        order[t] = volpot_morton_place(&draft->frame, centroid, t);
    }
    volpot_morton_sort(count, order);
    for (size_t t = 0; t < count; t++)
        labels[t] = mesher->domain->faces[faces[order[t].item]].label;
    for (size_t i = 0; i < 3 * count; i++) {
        const int32_t v = volpot_side_vertex(net, 3 * order[i / 3].item + (int32_t)(i % 3))->site;

        if (!number[v]) {
            memcpy(xy + 2 * draft->point_count, net->vertices[v].z, 2 * sizeof *xy);
            number[v] = (int32_t)++draft->point_count;
        }
        triangles[i] = number[v] - 1;
    }
    draft->triangle_count = count;
    draft->triangles = triangles;
    draft->labels = labels;
    draft->xy = xy;
    return VOLPOT_OK;
}

static volpot_status volpot_generate_assemble(volpot_mesher *mesher, volpot_mesh **mesh)
{
    const volpot_delaunay *net = &mesher->net;
    volpot_mesh_draft draft;
    volpot_draft_edge *edges;
    int32_t *number;

    memset(&draft, 0, sizeof draft);
    draft.frame = mesher->frame;
    draft.curve_names = &mesher->domain->names;
    draft.region_names = &mesher->domain->region_names;
    draft.domain = mesher->domain;
    VOLPOT_NEW(mesher->call, mesher->pool, number, (size_t)net->vertex_count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, edges, (size_t)mesher->segment_count);
    VOLPOT_TRY(volpot_generate_order(mesher, number, &draft));
    for (int32_t s = 0; s < mesher->segment_count; s++) {
        const volpot_delaunay_vertex *start = &net->vertices[mesher->segments[s].vertex[0]];
        const volpot_domain_arc *source = volpot_segment_source(mesher, s);
        const volpot_arc arc = volpot_segment_arc(mesher, s);
        const volpot_draft_edge edge = {
            {number[start->site] - 1, number[net->vertices[start->next].site] - 1},
            source->label,
            arc.terms,
            arc.bend,
            source->two_sided,
            source->seam};

        edges[s] = edge;
    }
    draft.edge_count = (size_t)mesher->segment_count;
    draft.edges = edges;
    VOLPOT_TRY(volpot_mesh_link(mesher->call, &draft, mesh));
    return volpot_mesh_keep(volpot_mesh_index(mesher->call, *mesh), mesh);
}

volpot_status volpot_mesh_generate(volpot_call *call, const volpot_domain *domain,
                                   const volpot_mesh_request *request, volpot_mesh **mesh)
{
    VOLPOT_SCRATCH(scratch);
    VOLPOT_SCRATCH(chord_pool);
    volpot_mesher mesher;
    bool finished = false;

    *mesh = NULL;
    memset(&mesher, 0, sizeof mesher);
    mesher.call = mesher.net.call = call;
    mesher.pool = mesher.net.pool = &scratch;
    mesher.chord_pool = &chord_pool;
    mesher.domain = domain;
    mesher.request = request;
    VOLPOT_TRY(volpot_generate_prepare(&mesher));
    VOLPOT_TRY(volpot_generate_place_segments(&mesher));
    /* Each round splits a segment that the last could not, and segments have a least length. */
    for (int round = 0; !finished; round++) {
        VOLPOT_TRY(volpot_progress(call, "mesh", 0));
        VOLPOT_TRY(volpot_generate_triangulate(&mesher, &finished));
        if (round < VOLPOT_GENERATE_REBUILDS && volpot_generate_any_postponed(&mesher))
            finished = false;
    }
    VOLPOT_TRY(volpot_progress(call, "mesh", 1));
    return volpot_generate_assemble(&mesher, mesh);
}
