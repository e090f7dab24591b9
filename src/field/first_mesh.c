/* The mesh that f is first sampled on: made from a domain, or the user's, split as h and size ask.
 */
#include "field/samples.h"

/* Aiming this far below the longest edge allowed gives the fewest elements, as measured. */
#define VOLPOT_EDGE_SPREAD 1.3
/* A user's mesh is split only past this, so that one made with the same h is left alone. */
#define VOLPOT_EDGE_SLACK 1.8

double volpot_longest_edge(int order, const volpot_frame *frame)
{
    /* Neighbouring Vioreanu-Rokhlin nodes are at most 1.7 / (order + 2) of an edge apart. */
    return frame->diagonal / 100 * (order + 2) / 1.7;
}

volpot_status volpot_first_mesh(volpot_call *call, const volpot_settings *settings,
                                const volpot_domain *domain, bool staggered, volpot_mesh **mesh)
{
    volpot_mesh_request request;

    memset(&request, 0, sizeof request);
    request.size_fn = call->options.size_fn;
    request.size_user = call->options.size_user;
    request.max_elements = floor(settings->max_first_nodes / VOLPOT_TERMS(settings->order));
    request.staggered = staggered;
    request.h = call->options.h / domain->frame.scale;
    if (request.h == 0) {
        /* Under a low max_nodes, a mesh of half that many: the result will say what it lacks. */
        const double fitting =
            sqrt(8 / sqrt(3) * domain->area / VOLPOT_MAX(request.max_elements, 1));
        request.longest = volpot_longest_edge(settings->order, &domain->frame);
        request.h = VOLPOT_MAX(request.longest / VOLPOT_EDGE_SPREAD, fitting);
        if (request.h == fitting) request.longest = 0;
    }
    return volpot_mesh_generate(call, domain, &request, mesh);
}

/* Marks the elements that are plainly longer than h or size_fn asks at a vertex or the centroid,
 * and sets *wanted to about how many elements that would take. */
static volpot_status volpot_first_mark_long(volpot_call *call, volpot_pool *scratch,
                                            const volpot_mesh *mesh, bool *marked, double *wanted)
{
    const volpot_options *options = &call->options;
    const double reference[8] = {0, 0, 1, 0, 0, 1, 1.0 / 3, 1.0 / 3};
    const size_t n = options->size_fn ? 4 * (size_t)mesh->element_count : 0;
    double *xy, *sizes;

    VOLPOT_NEW_RAW(call, scratch, xy, 2 * n);
    VOLPOT_NEW(call, scratch, sizes, n);
    for (size_t i = 0; i < n; i += 4)
        volpot_element_map(mesh, (int32_t)(i / 4), 4, reference, xy + 2 * i, NULL);
    volpot_frame_leave(&mesh->frame, n, xy, xy);
    if (n && options->size_fn(options->size_user, n, xy, sizes) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the size function failed");
    *wanted = 0;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const double size = volpot_element_size(mesh, e) * mesh->frame.scale;
        double aim = options->h > 0 ? options->h : (double)INFINITY;
        const double ratio = size / (VOLPOT_EDGE_SLACK * aim);

        for (size_t i = 4 * (size_t)e; n && i < 4 * (size_t)e + 4; i++) {
            if (!(sizes[i] > 0))
                return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                                   "size is %g at (%g, %g), but must be positive", sizes[i],
                                   xy[2 * i], xy[2 * i + 1]);
            aim = VOLPOT_MIN(aim, sizes[i]);
        }
        marked[e] = size > VOLPOT_EDGE_SLACK * aim &&
                    size > VOLPOT_SMALLEST_ELEMENT * mesh->frame.noise * mesh->frame.scale;
        *wanted += marked[e] ? VOLPOT_MAX(4, ratio * ratio) : 1;
    }
    return VOLPOT_OK;
}

/* Sets *fine to the mesh split once, or to NULL if it is fine enough. */
static volpot_status volpot_first_split(volpot_call *call, volpot_pool *scratch,
                                        const volpot_settings *settings, const volpot_mesh *mesh,
                                        volpot_mesh **fine)
{
    int32_t *same;
    double wanted;
    bool *marked;

    VOLPOT_NEW(call, scratch, marked, (size_t)mesh->element_count);
    VOLPOT_TRY(volpot_first_mark_long(call, scratch, mesh, marked, &wanted));
    if (wanted == mesh->element_count) return VOLPOT_OK;
    if (wanted * VOLPOT_TERMS(settings->order) > settings->max_first_nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "h or size asks for over max_nodes = %g nodes",
                           settings->max_first_nodes);
    return volpot_mesh_refine(call, mesh, marked, scratch, &same, fine);
}

volpot_status volpot_first_shrink(volpot_call *call, const volpot_settings *settings,
                                  const volpot_mesh *given, const volpot_mesh **mesh)
{
    bool finer = call->options.h > 0 || call->options.size_fn;
    volpot_status status = VOLPOT_OK;

    volpot_retain(given);
    *mesh = given;
    while (finer) {
        volpot_pool scratch = {NULL};
        volpot_mesh *fine = NULL;

        status = volpot_first_split(call, &scratch, settings, *mesh, &fine);
        volpot_pool_free(&scratch);
        finer = fine && fine->element_count > (*mesh)->element_count;
        volpot_release(finer ? *mesh : fine);
        if (finer) *mesh = fine;
    }
    return status;
}
