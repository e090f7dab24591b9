/* Meshes a domain: posts along the boundary, a tiling inside, Delaunay refinement where the two do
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
    const volpot_domain *domain = mesher->domain;
    const double rim = VOLPOT_GENERATE_UNIT_AREA * h * domain->perimeter / domain->area;

    /* The factor solves area / (2 unit (f h)^2) + perimeter / (2 f h) = area / (2 unit h^2). */
    mesher->h = h * fmin(rim / 2 + sqrt(1 + rim * rim / 4), 1.12);
    return volpot_mesher_afford(mesher, 0.9 * domain->area /
                                            (VOLPOT_GENERATE_UNIT_AREA * mesher->h * mesher->h));
}

static volpot_status volpot_generate_prepare(volpot_mesher *mesher)
{
    const volpot_domain *domain = mesher->domain;
    int32_t corners = 0;

    VOLPOT_NEW_RAW(mesher->call, mesher->pool, mesher->following, (size_t)domain->arc_count);
    for (int32_t a = 0; a < domain->arc_count; a++) {
        mesher->following[a] = a + 1;
        corners += domain->arcs[a].joint == VOLPOT_JOINT_CORNER;
    }
    for (int32_t loop = 0; loop < domain->loop_count; loop++)
        mesher->following[domain->loop_first[loop + 1] - 1] = domain->loop_first[loop];
    mesher->least_angle = corners > VOLPOT_GENERATE_MANY_CORNERS ? VOLPOT_GENERATE_OUTLINE_ANGLE
                                                                 : VOLPOT_GENERATE_ANGLE;
    /* As sines, so that the table is symmetric to the last bit. */
    for (int i = 0; i < 2 * VOLPOT_STRETCH_STEPS; i++) {
        const int folded = VOLPOT_MIN(i, 2 * VOLPOT_STRETCH_STEPS - i);
        mesher->cosines[i] = sin(VOLPOT_PI * (0.5 - (double)folded / VOLPOT_STRETCH_STEPS));
    }
    return volpot_generate_set_spacing(mesher, fmin(mesher->request->h, domain->frame.diagonal));
}

/* A size function may be below h everywhere, and then its largest value is the tiling's. */
static volpot_status volpot_generate_place_posts(volpot_mesher *mesher)
{
    double largest = 0;

    VOLPOT_TRY(volpot_mesher_place_posts(mesher));
    if (!mesher->request->size_fn) return VOLPOT_OK;
    VOLPOT_TRY(volpot_outline_untangle(mesher));
    VOLPOT_TRY(volpot_distmesh_survey(mesher, &largest));
    if (largest == 0 || largest >= mesher->h) return VOLPOT_OK;
    mesher->h = largest;
    return volpot_mesher_afford(mesher, 0.5 * mesher->domain->area /
                                            (VOLPOT_GENERATE_UNIT_AREA * largest * largest));
}

static volpot_status volpot_generate_triangulate(volpot_mesher *mesher, bool *finished)
{
    volpot_delaunay *net = &mesher->net;

    VOLPOT_TRY(volpot_outline_untangle(mesher));
    net->vertex_count = 0;
    for (int32_t p = 0; p < mesher->post_count; p++) {
        VOLPOT_TRY(volpot_delaunay_add(net, mesher->posts[p].z));
        net->vertices[p].next = mesher->posts[p].next;
        net->vertices[p].post = mesher->posts[p].vertex = p;
    }
    VOLPOT_TRY(volpot_distmesh_tile(mesher));
    VOLPOT_TRY(volpot_delaunay_build(net, &mesher->domain->frame));
    VOLPOT_TRY(volpot_improve_triangles(mesher));
    VOLPOT_TRY(volpot_distmesh_relax(mesher));
    return volpot_improve_elements(mesher, finished);
}

static bool volpot_generate_any_postponed(const volpot_mesher *mesher)
{
    for (int32_t p = 0; p < mesher->post_count; p++)
        if (mesher->posts[p].postponed) return true;
    return false;
}

/* Sets the draft's triangles along Morton's curve, and its points in the order that they are met.
 * Sets number[v] to one more than each vertex's new index. */
static volpot_status volpot_generate_order(volpot_mesher *mesher, int32_t *number,
                                           volpot_mesh_draft *draft)
{
    const volpot_delaunay *net = &mesher->net;
    const size_t count = (size_t)net->triangle_count;
    volpot_morton *order;
    int32_t *triangles;
    double *xy;

    VOLPOT_NEW_RAW(mesher->call, mesher->pool, order, count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, triangles, 3 * count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, xy, 2 * (size_t)net->vertex_count);
    for (int32_t t = 0; t < net->triangle_count; t++) {
        const double *a = volpot_side_start(net, 3 * t), *b = volpot_side_end(net, 3 * t);
        const double *c = volpot_side_apex(net, 3 * t);
        const double centroid[2] = {(a[0] + b[0] + c[0]) / 3, (a[1] + b[1] + c[1]) / 3};

        order[t] = volpot_morton_place(&draft->frame, centroid, t);
    }
    volpot_morton_sort(count, order);
    for (size_t i = 0; i < 3 * count; i++) {
        const int32_t v = net->sides[3 * (size_t)order[i / 3].item + i % 3].origin;

        if (!number[v]) {
            memcpy(xy + 2 * draft->point_count, net->vertices[v].z, 2 * sizeof *xy);
            number[v] = (int32_t)++draft->point_count;
        }
        triangles[i] = number[v] - 1;
    }
    draft->triangle_count = count;
    draft->triangles = triangles;
    draft->xy = xy;
    return VOLPOT_OK;
}

static volpot_status volpot_generate_assemble(volpot_mesher *mesher, volpot_mesh **mesh)
{
    volpot_mesh_draft draft;
    volpot_draft_edge *edges;
    int32_t *number;

    memset(&draft, 0, sizeof draft);
    draft.frame = mesher->domain->frame;
    draft.curve_names = &mesher->domain->names;
    VOLPOT_NEW(mesher->call, mesher->pool, number, (size_t)mesher->net.vertex_count);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, edges, (size_t)mesher->post_count);
    VOLPOT_TRY(volpot_generate_order(mesher, number, &draft));
    for (int32_t p = 0; p < mesher->post_count; p++) {
        const volpot_post *post = &mesher->posts[p];

        edges[p].vertex[0] = number[post->vertex] - 1;
        edges[p].vertex[1] = number[mesher->posts[post->next].vertex] - 1;
        edges[p].label = mesher->domain->arcs[post->station.arc].label;
        edges[p].terms = post->terms;
        edges[p].bend = volpot_post_arc(mesher, p).bend;
    }
    draft.edge_count = (size_t)mesher->post_count;
    draft.edges = edges;
    VOLPOT_TRY(volpot_mesh_link(mesher->call, &draft, mesh));
    return volpot_mesh_index(mesher->call, *mesh);
}

static volpot_status volpot_generate_run(volpot_mesher *mesher, volpot_mesh **mesh)
{
    bool finished = false;

    VOLPOT_TRY(volpot_generate_prepare(mesher));
    VOLPOT_TRY(volpot_generate_place_posts(mesher));
    /* Each round splits an edge that the last could not, and edges have a least length. */
    for (int round = 0; !finished; round++) {
        VOLPOT_TRY(volpot_progress(mesher->call, "mesh", 0));
        VOLPOT_TRY(volpot_generate_triangulate(mesher, &finished));
        if (round < VOLPOT_GENERATE_REBUILDS && volpot_generate_any_postponed(mesher))
            finished = false;
    }
    VOLPOT_TRY(volpot_progress(mesher->call, "mesh", 1));
    return volpot_generate_assemble(mesher, mesh);
}

volpot_status volpot_mesh_generate(volpot_call *call, const volpot_domain *domain,
                                   const volpot_mesh_request *request, volpot_mesh **mesh)
{
    volpot_pool scratch = {NULL};
    volpot_mesher mesher;
    volpot_status status;

    *mesh = NULL;
    memset(&mesher, 0, sizeof mesher);
    mesher.call = mesher.net.call = call;
    mesher.pool = mesher.net.pool = &scratch;
    mesher.domain = domain;
    mesher.request = request;
    status = volpot_generate_run(&mesher, mesh);
    volpot_pool_free(&mesher.chord_pool);
    volpot_pool_free(&scratch);
    return volpot_mesh_keep(status, mesh);
}

volpot_status volpot_mesh_create(const volpot_domain *domain, const volpot_options *options,
                                 volpot_mesh **mesh, volpot_error *error)
{
    volpot_call call;
    const volpot_options *own = &call.options;
    volpot_mesh_request request;
    int order;

    if (mesh) *mesh = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain || !mesh)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "%s is NULL",
                           domain ? "the place for the mesh" : "the domain");
    if (!(own->h >= 0 && isfinite(own->h)))
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "h is %g, but must be a positive length",
                           own->h);
    if (!(own->max_nodes >= 0))
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "max_nodes is %g, but must be positive",
                           own->max_nodes);
    if (own->order < 0 || own->order > VOLPOT_MAX_ORDER)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "order is %d, but must be from 1 to %d",
                           own->order, VOLPOT_MAX_ORDER);
    order = own->order ? own->order : VOLPOT_MAX_ORDER;
    memset(&request, 0, sizeof request);
    request.h = own->h > 0     ? own->h / domain->frame.scale
                : own->size_fn ? domain->frame.diagonal
                               : domain->frame.diagonal / 10;
    request.size_fn = own->size_fn;
    request.size_user = own->size_user;
    request.max_elements =
        (own->max_nodes > 0 ? own->max_nodes : 1e8) / (0.5 * (order + 1) * (order + 2));
    return volpot_mesh_generate(&call, domain, &request, mesh);
}
