/* How long edges should be, and the first segments, spaced along the curves to match. */
#include "mesh/mesher.h"

#include "geometry/plane.h"

/* Cells that a curved arc is cut into, to follow its curvature. A spline's piece gets a quarter. */
#define VOLPOT_SIZING_CELLS 8
/* How fast the size may grow along the boundary: neighbouring edges differ by up to e^0.5. */
#define VOLPOT_SIZING_GRADE 0.5
/* Triangles cannot bend along a thin curved wall, so one of thickness g and radius r takes about
 * 10 sqrt(r / g) of them. Unless max_nodes is set, this many splits are the most that it may force.
 */
#define VOLPOT_SIZING_WALL_SPLITS 150000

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

volpot_status volpot_mesher_afford_wall(volpot_mesher *mesher, const double z[2])
{
    if (++mesher->wall_splits <= VOLPOT_SIZING_WALL_SPLITS || mesher->call->options.max_nodes > 0)
        return VOLPOT_OK;
    return volpot_mesh_refuse(mesher->call, VOLPOT_ERR_LIMIT, &mesher->frame,
                              "unless max_nodes is set, a mesh is refused for the 150000 triangles "
                              "or more that it takes to follow the thin curved wall",
                              z);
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
        sizes[i] /= mesher->frame.scale;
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
        volpot_frame_leave(&mesher->frame, count, xy + 2 * first, user);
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
    const double steps = 100 * volpot_plane_distance(arc->a, arc->b) / mesher->frame.diagonal;

    return mesher->request->size_fn ? VOLPOT_MAX(count, (size_t)steps + 1) : count;
}

/* Cuts an arc into cells sized by its curvature, and sets the point at which each starts. */
static void volpot_sizing_cut(const volpot_mesher *mesher, int32_t index, size_t count,
                              volpot_sizing_cell *cells, double *xy)
{
    const volpot_arc *arc = &mesher->arcs[index].arc;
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

/* Limits each cell's size by how fast it may grow along the chain. */
static void volpot_sizing_grade(size_t count, bool closed, volpot_sizing_cell *cells)
{
    for (size_t step = 0; step < 4 * count; step++) {
        const size_t i = step % count, j = (i + 1) % count;
        const bool forwards = step < 2 * count;
        const volpot_sizing_cell *from = &cells[forwards ? i : count - 1 - i];
        volpot_sizing_cell *to = &cells[forwards ? j : count - 1 - j];

        if (j == 0 && !closed) continue;
        to->size =
            fmin(to->size, from->size + VOLPOT_SIZING_GRADE * (from->length + to->length) / 2);
    }
}

static bool volpot_sizing_is_fixed(const volpot_mesher *mesher, const volpot_sizing_cell *cell)
{
    return cell->from == -1 && mesher->arcs[cell->arc].joint != VOLPOT_JOINT_SMOOTH;
}

/* Makes segments at equal steps of length over size, along cells from one fixed end to the next,
 * or round a chain that has none. A staggered mesh takes a half step first. */
static volpot_status volpot_sizing_place_run(volpot_mesher *mesher, size_t count,
                                             const volpot_sizing_cell *cells)
{
    bool started = volpot_sizing_is_fixed(mesher, cells);
    double total = 0, cuts, step, next;

    for (size_t i = 0; i < count; i++) total += cells[i].length / cells[i].size;
    cuts = fmax(1, ceil(total - 0.3));
    VOLPOT_TRY(volpot_mesher_afford(mesher, mesher->segment_count / 3.0 + cuts / 2));
    step = total / cuts;
    next = mesher->request->staggered && cuts > 1 ? step / 2 : started ? step : 0;
    if (next == step) cuts--;
    VOLPOT_TRY(volpot_segment_add(mesher, cells[0].arc, cells[count - 1].arc));
    for (const volpot_sizing_cell *cell = cells; cell < cells + count; cell++) {
        const double weight = cell->length / cell->size;

        for (; cuts > 0 && next < weight; cuts--, next += step, started = true) {
            const double t = cell->from + (cell->to - cell->from) * next / weight;
            const volpot_station station = {t < 1 ? cell->arc : mesher->following[cell->arc],
                                            t < 1 ? t : -1};

            if (started)
                VOLPOT_TRY(volpot_segment_cut(mesher, mesher->segment_count - 1, station));
            else
                volpot_segment_move(mesher, mesher->segment_count - 1, station);
        }
        next -= weight;
    }
    return VOLPOT_OK;
}

/* Sets the cells of the chain from an arc, in order, and returns their number. */
static size_t volpot_sizing_cut_chain(const volpot_mesher *mesher, int32_t head,
                                      volpot_sizing_cell *cells, double *xy)
{
    size_t count = 0;

    for (int32_t arc = head; arc >= 0 && (arc != head || !count); arc = mesher->following[arc]) {
        const size_t own = volpot_sizing_cell_count(mesher, &mesher->arcs[arc].arc);

        volpot_sizing_cut(mesher, arc, own, cells + count, xy + 2 * count);
        count += own;
    }
    return count;
}

/* `sizes` are the size function's, where each cell starts. */
static volpot_status volpot_sizing_place_chain(volpot_mesher *mesher, size_t count,
                                               const double *sizes, volpot_sizing_cell *cells)
{
    const bool closed = mesher->following[cells[count - 1].arc] >= 0;

    for (size_t i = 0; i < count; i++) {
        const double asked = (sizes[i] + sizes[i + 1 < count ? i + 1 : closed ? 0 : i]) / 2;

        cells[i].size = fmax(fmin(cells[i].size, asked), VOLPOT_MESHER_SHORTEST);
    }
    volpot_sizing_grade(count, closed, cells);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && !volpot_sizing_is_fixed(mesher, cells + end)) end++;
        VOLPOT_TRY(volpot_sizing_place_run(mesher, end - first, cells + first));
    }
    return VOLPOT_OK;
}

volpot_status volpot_mesher_place_segments(volpot_mesher *mesher)
{
    const size_t chains = (size_t)mesher->chain_count;
    VOLPOT_SCRATCH(scratch);
    volpot_sizing_cell *cells;
    size_t *first, total = 0;
    double *xy, *sizes;

    for (int32_t a = 0; a < mesher->arc_count; a++)
        total += volpot_sizing_cell_count(mesher, &mesher->arcs[a].arc);
    VOLPOT_NEW_RAW(mesher->call, &scratch, cells, total);
    VOLPOT_NEW_RAW(mesher->call, &scratch, xy, 2 * total);
    VOLPOT_NEW_RAW(mesher->call, &scratch, sizes, total);
    VOLPOT_NEW(mesher->call, &scratch, first, chains + 1);
    for (size_t c = 0; c < chains; c++)
        first[c + 1] = first[c] + volpot_sizing_cut_chain(mesher, mesher->heads[c],
                                                          cells + first[c], xy + 2 * first[c]);
    VOLPOT_TRY(volpot_mesher_sizes(mesher, total, xy, sizes));
    for (size_t c = 0; c < chains; c++)
        VOLPOT_TRY(volpot_sizing_place_chain(mesher, first[c + 1] - first[c], sizes + first[c],
                                             cells + first[c]));
    return VOLPOT_OK;
}
