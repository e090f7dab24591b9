/* How long edges should be, and the posts spaced along the boundary to match. */
#include "mesh/mesher.h"

#include "geometry/plane.h"

/* Cells that a curved arc is cut into, to follow its curvature. A spline's piece gets a quarter. */
#define VOLPOT_SIZING_CELLS 8
/* How fast the size may grow along the boundary: neighbouring edges differ by up to e^0.5. */
#define VOLPOT_SIZING_GRADE 0.5

/* A short part of an arc, over which the size is constant. */
typedef struct volpot_sizing_cell {
    int32_t arc;
    double from, to; /* its range of t */
    double length, size;
} volpot_sizing_cell;

volpot_status volpot_mesher_afford(const volpot_mesher *mesher, double triangles)
{
    const double most = VOLPOT_MIN(mesher->request->max_elements, VOLPOT_MESH_MAX_ELEMENTS);

    if (triangles <= most) return VOLPOT_OK;
    return VOLPOT_FAIL(mesher->call, VOLPOT_ERR_LIMIT,
                       "the mesh needs %.6g triangles or more, and max_nodes allows %.0f: raise "
                       "max_nodes, or ask for a larger h or size",
                       ceil(triangles), floor(most));
}

static volpot_status volpot_sizing_ask(volpot_mesher *mesher, size_t n, const double *user,
                                       double *sizes)
{
    const volpot_mesh_request *request = mesher->request;

    if (request->size_fn(request->size_user, n, user, sizes) != 0)
        return VOLPOT_FAIL(mesher->call, VOLPOT_ERR_CALLBACK, "the size function failed");
    for (size_t i = 0; i < n; i++) {
        if (!(sizes[i] > 0))
            return VOLPOT_FAIL(mesher->call, VOLPOT_ERR_ARGUMENT,
                               "the size function gave %g at (%.10g, %.10g), but a size must be "
                               "a positive number",
                               isnan(sizes[i]) ? NAN : sizes[i], user[2 * i], user[2 * i + 1]);
        sizes[i] /= mesher->domain->frame.scale;
        sizes[i] = VOLPOT_MAX(VOLPOT_MIN(sizes[i], mesher->h), VOLPOT_MESHER_SHORTEST);
    }
    return VOLPOT_OK;
}

volpot_status volpot_mesher_sizes(volpot_mesher *mesher, size_t n, const double *xy, double *sizes)
{
    enum { batch = 512 };
    double user[2 * batch];

    for (size_t i = 0; i < n; i++) sizes[i] = mesher->h;
    for (size_t first = 0; mesher->request->size_fn && first < n; first += batch) {
        const size_t count = VOLPOT_MIN(n - first, (size_t)batch);

        if (first % (32 * (size_t)batch) == batch)
            VOLPOT_TRY(volpot_progress(mesher->call, "mesh", (double)first / (double)n));
        volpot_frame_leave(&mesher->domain->frame, count, xy + 2 * first, user);
        VOLPOT_TRY(volpot_sizing_ask(mesher, count, user, sizes + first));
    }
    return VOLPOT_OK;
}

static size_t volpot_sizing_cell_count(const volpot_mesher *mesher, const volpot_arc *arc)
{
    const size_t count = arc->terms > 2 ? VOLPOT_SIZING_CELLS
                         : arc->terms   ? VOLPOT_SIZING_CELLS / 4
                                        : 1;
    /* Like a density, the size function is sampled a hundredth of the diagonal apart. */
    const double steps =
        100 * volpot_plane_distance(arc->a, arc->b) / mesher->domain->frame.diagonal;

    return mesher->request->size_fn ? VOLPOT_MAX(count, (size_t)steps + 1) : count;
}

/* Cuts an arc into cells sized by its curvature, and sets the point at which each starts. */
static void volpot_sizing_cut(const volpot_mesher *mesher, int32_t index, size_t count,
                              volpot_sizing_cell *cells, double *xy)
{
    const volpot_arc *arc = &mesher->domain->arcs[index].arc;
    double z[2], tangent[2], earlier[2];

    volpot_arc_eval(arc, -1, z, tangent, NULL);
    for (size_t i = 0; i < count; i++) {
        volpot_sizing_cell *cell = &cells[i];
        double turn;

        cell->arc = index;
        cell->from = 2.0 * (double)i / (double)count - 1;
        cell->to = 2.0 * (double)(i + 1) / (double)count - 1;
        memcpy(xy + 2 * i, z, sizeof z);
        memcpy(earlier, tangent, sizeof earlier);
        volpot_arc_eval(arc, cell->to, z, tangent, NULL);
        cell->length = volpot_plane_distance(xy + 2 * i, z);
        /* Arcs are gentle, so a larger turn comes from a tangent that vanishes. */
        turn = fmin(fabs(volpot_plane_turn(earlier, tangent)), VOLPOT_MESHER_TURN);
        cell->size = turn > 0 ? cell->length * VOLPOT_MESHER_TURN / turn : INFINITY;
    }
}

/* Limits each cell's size by the size function's, and by how fast it may grow round the loop. */
static void volpot_sizing_grade(size_t count, const double *sizes, volpot_sizing_cell *cells)
{
    for (size_t i = 0; i < count; i++) {
        const double size = fmin(cells[i].size, (sizes[i] + sizes[(i + 1) % count]) / 2);
        cells[i].size = VOLPOT_MAX(size, VOLPOT_MESHER_SHORTEST);
    }
    for (size_t step = 0; step < 4 * count; step++) {
        const size_t i = step % count, j = (i + 1) % count;
        const bool forwards = step < 2 * count;
        const volpot_sizing_cell *from = &cells[forwards ? i : count - 1 - i];
        volpot_sizing_cell *to = &cells[forwards ? j : count - 1 - j];

        to->size =
            fmin(to->size, from->size + VOLPOT_SIZING_GRADE * (from->length + to->length) / 2);
    }
}

static bool volpot_sizing_is_fixed(const volpot_mesher *mesher, const volpot_sizing_cell *cell)
{
    return cell->from == -1 && mesher->domain->arcs[cell->arc].joint != VOLPOT_JOINT_SMOOTH;
}

/* The domain's angle at the joint of two arcs, from 0 to 2 pi. It is taken between short chords,
 * which tell a cusp that points out from one that points in. */
static double volpot_sizing_opening(const volpot_arc *before, const volpot_arc *after)
{
    double back[2], on[2], angle;

    volpot_arc_eval(before, 0.99, back, NULL, NULL);
    volpot_arc_eval(after, -0.99, on, NULL, NULL);
    angle = atan2(volpot_mesh_cross(after->a, on, back), volpot_mesh_dot(after->a, on, back));
    /* Chords of unequal length can be in the wrong order at a cusp; either kind counts as sharp. */
    return angle > -0.01 ? fabs(angle) : angle + 2 * VOLPOT_PI;
}

/* Places posts at equal steps of length over size, along the `run` cells from `first` of a loop of
 * `count`. A staggered mesh takes a half step first. */
static volpot_status volpot_sizing_place_run(volpot_mesher *mesher, const volpot_sizing_cell *cells,
                                             size_t count, size_t first, size_t run)
{
    const bool fixed = volpot_sizing_is_fixed(mesher, &cells[first]);
    double total = 0, edges, step, next;

    for (size_t i = first; i < first + run; i++)
        total += cells[i % count].length / cells[i % count].size;
    edges = fmax(1, ceil(total - 0.3));
    VOLPOT_TRY(volpot_mesher_afford(mesher, mesher->post_count + edges - 2));
    step = total / edges;
    next = mesher->request->staggered && edges > 1 ? step / 2 : fixed ? step : 0;
    if (fixed) {
        const volpot_station start = {cells[first].arc, -1};
        const volpot_domain_arc *arcs = mesher->domain->arcs;
        volpot_post *post;

        VOLPOT_TRY(volpot_outline_add(mesher, start));
        post = &mesher->posts[mesher->post_count - 1];
        post->fixed = true;
        if (arcs[start.arc].joint == VOLPOT_JOINT_CORNER)
            post->opening = volpot_sizing_opening(&arcs[cells[(first + count - 1) % count].arc].arc,
                                                  &arcs[start.arc].arc);
        if (next == step) edges--;
    }
    for (size_t i = first; i < first + run; i++) {
        const volpot_sizing_cell *cell = &cells[i % count];
        const double weight = cell->length / cell->size;

        for (; edges > 0 && next < weight; edges--, next += step) {
            const double t = cell->from + (cell->to - cell->from) * next / weight;
            const volpot_station station = {t < 1 ? cell->arc : mesher->following[cell->arc],
                                            t < 1 ? t : -1};
            VOLPOT_TRY(volpot_outline_add(mesher, station));
        }
        next -= weight;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_sizing_place_loop(volpot_mesher *mesher, size_t count,
                                              const volpot_sizing_cell *cells)
{
    const int32_t first_post = mesher->post_count;
    size_t start = 0;

    while (start < count && !volpot_sizing_is_fixed(mesher, &cells[start])) start++;
    for (size_t done = 0, run; done < count; done += run) {
        const size_t first = (start + done) % count;

        for (run = 1; done + run < count; run++)
            if (volpot_sizing_is_fixed(mesher, &cells[(first + run) % count])) break;
        VOLPOT_TRY(volpot_sizing_place_run(mesher, cells, count, first, run));
    }
    for (int32_t p = first_post; p < mesher->post_count; p++) {
        mesher->posts[p].next = p + 1 < mesher->post_count ? p + 1 : first_post;
        mesher->posts[mesher->posts[p].next].previous = p;
    }
    return VOLPOT_OK;
}

volpot_status volpot_mesher_place_posts(volpot_mesher *mesher)
{
    const volpot_domain *domain = mesher->domain;
    volpot_sizing_cell *cells;
    double *xy, *sizes;
    size_t *first;

    VOLPOT_NEW(mesher->call, mesher->pool, first, (size_t)domain->arc_count + 1);
    for (int32_t a = 0; a < domain->arc_count; a++)
        first[a + 1] = first[a] + volpot_sizing_cell_count(mesher, &domain->arcs[a].arc);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, cells, first[domain->arc_count]);
    VOLPOT_NEW_RAW(mesher->call, mesher->pool, xy, 3 * first[domain->arc_count]);
    sizes = xy + 2 * first[domain->arc_count];
    for (int32_t a = 0; a < domain->arc_count; a++)
        volpot_sizing_cut(mesher, a, first[a + 1] - first[a], cells + first[a], xy + 2 * first[a]);
    VOLPOT_TRY(volpot_mesher_sizes(mesher, first[domain->arc_count], xy, sizes));

    mesher->post_count = 0;
    mesher->bend_size = 0;
    for (int32_t loop = 0; loop < domain->loop_count; loop++) {
        const size_t start = first[domain->loop_first[loop]];
        const size_t count = first[domain->loop_first[loop + 1]] - start;

        volpot_sizing_grade(count, sizes + start, cells + start);
        VOLPOT_TRY(volpot_sizing_place_loop(mesher, count, cells + start));
    }
    volpot_pool_drop(mesher->pool, first);
    volpot_pool_drop(mesher->pool, cells);
    volpot_pool_drop(mesher->pool, xy);
    return VOLPOT_OK;
}
