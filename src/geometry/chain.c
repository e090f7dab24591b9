/* Chains runs of arcs into closed loops. Run r has the ends 2r and 2r + 1. */
#include "geometry/sketch.h"

/* A fit places a jump in curvature to the square root of rounding, so its tangents there can differ
 * by this angle. */
#define VOLPOT_CHAIN_CURVED_TURN 1e-6

typedef struct volpot_chain {
    volpot_sketch *sketch;
    int32_t *mates; /* the end that each end meets, or -1 */
    int32_t end;    /* the one in hand */
    double gap;
    int matches;
} volpot_chain;

static double *volpot_chain_point(const volpot_sketch *sketch, int32_t end)
{
    return end & 1 ? sketch->arcs[sketch->first[end / 2 + 1] - 1].arc.b
                   : sketch->arcs[sketch->first[end / 2]].arc.a;
}

static double volpot_chain_distance(const volpot_chain *chain, int32_t other)
{
    return volpot_plane_distance(volpot_chain_point(chain->sketch, chain->end),
                                 volpot_chain_point(chain->sketch, other));
}

static bool volpot_chain_match(void *context, int32_t other)
{
    volpot_chain *chain = (volpot_chain *)context;

    if (other != chain->end && volpot_chain_distance(chain, other) <= chain->gap) {
        chain->mates[chain->end] = other;
        chain->matches++;
    }
    return chain->matches < 2;
}

/* Refuses a loose end, giving the gap to the nearest other one. */
static volpot_status volpot_chain_refuse_gap(volpot_chain *chain)
{
    const volpot_sketch *sketch = chain->sketch;
    int32_t nearest = chain->end;
    double gap = INFINITY;

    for (int32_t other = 0; other < 2 * (int32_t)sketch->run_count; other++)
        if (other != chain->end && chain->mates[other] < 0 &&
            volpot_chain_distance(chain, other) < gap) {
            gap = volpot_chain_distance(chain, other);
            nearest = other;
        }
    return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                       "the boundary is not closed: a gap of %.3g is open between the ends at %s "
                       "and %s, and ends must be within %.2g",
                       gap * sketch->frame.scale,
                       volpot_sketch_at(sketch, volpot_chain_point(sketch, chain->end)).text,
                       volpot_sketch_at(sketch, volpot_chain_point(sketch, nearest)).text,
                       chain->gap * sketch->frame.scale);
}

static volpot_status volpot_chain_pair_ends(volpot_chain *chain)
{
    volpot_sketch *sketch = chain->sketch;
    const int32_t count = 2 * (int32_t)sketch->run_count;
    volpot_quadtree *tree;
    double(*boxes)[4];

    VOLPOT_NEW_RAW(sketch->call, &sketch->pool, boxes, (size_t)count);
    for (int32_t end = 0; end < count; end++)
        for (int k = 0; k < 4; k++)
            boxes[end][k] = volpot_chain_point(sketch, end)[k & 1] + (k < 2 ? -1 : 1) * chain->gap;
    VOLPOT_TRY(volpot_quadtree_create(sketch->call, &sketch->pool, (size_t)count, boxes[0], &tree));
    for (chain->end = 0; chain->end < count; chain->end++) {
        const double *point = volpot_chain_point(sketch, chain->end);

        chain->mates[chain->end] = -1;
        chain->matches = 0;
        volpot_quadtree_visit(tree, boxes[chain->end], volpot_chain_match, chain);
        if (volpot_chain_distance(chain, chain->end ^ 1) == 0)
            chain->mates[chain->end] = chain->end ^ 1;
        else if (chain->matches > 1)
            return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                               "curves cross or touch at %s, where more than two ends meet",
                               volpot_sketch_at(sketch, point).text);
    }
    for (chain->end = 0; chain->end < count; chain->end++)
        if (chain->mates[chain->end] < 0) return volpot_chain_refuse_gap(chain);
    return VOLPOT_OK;
}

/* Closes each gap in a loop, keeping a straight arc's end, which the user gave exactly. */
static void volpot_chain_weld(volpot_domain_arc *arcs, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        volpot_arc *before = &arcs[(i ? i : n) - 1].arc, *after = &arcs[i].arc;

        if (before->terms && !after->terms)
            memcpy(before->b, after->a, sizeof after->a);
        else
            memcpy(after->a, before->b, sizeof after->a);
    }
}

/* Marks as knots the corners of a loop that do not turn. */
static void volpot_chain_find_knots(const volpot_sketch *sketch, volpot_domain_arc *arcs, size_t n)
{
    const double noise = fmax(sketch->frame.noise, sketch->curve_noise);

    for (size_t i = 0; i < n; i++) {
        const volpot_arc *before = &arcs[(i ? i : n) - 1].arc, *after = &arcs[i].arc;
        double in[2], out[2], shorter, slack;

        if (arcs[i].joint == VOLPOT_JOINT_SMOOTH) continue;
        volpot_arc_eval(before, 1, NULL, in, NULL);
        volpot_arc_eval(after, -1, NULL, out, NULL);
        shorter = fmin(volpot_plane_norm(in[0], in[1]), volpot_plane_norm(out[0], out[1]));
        slack =
            2 * noise / shorter + (before->terms || after->terms ? VOLPOT_CHAIN_CURVED_TURN : 0);
        if (fabs(volpot_plane_turn(in, out)) <= slack) arcs[i].joint = VOLPOT_JOINT_KNOT;
    }
}

volpot_status volpot_chain_loops(volpot_sketch *sketch)
{
    volpot_chain chain = {sketch, NULL, 0, volpot_sketch_widest_gap(sketch), 0};
    volpot_domain_arc *arcs;
    int32_t *first;
    bool *used;
    size_t loops = 0, count = 0;

    VOLPOT_NEW(sketch->call, &sketch->pool, chain.mates, 2 * sketch->run_count);
    VOLPOT_TRY(volpot_chain_pair_ends(&chain));
    VOLPOT_NEW_RAW(sketch->call, &sketch->pool, arcs, sketch->arc_count);
    VOLPOT_NEW(sketch->call, &sketch->pool, first, sketch->run_count + 1);
    VOLPOT_NEW(sketch->call, &sketch->pool, used, sketch->run_count);
    for (size_t run = 0; run < sketch->run_count; run++) {
        const size_t start = count;

        if (used[run]) continue;
        for (int32_t end = 2 * (int32_t)run; !used[end / 2]; end = chain.mates[end ^ 1]) {
            const size_t n = (size_t)(sketch->first[end / 2 + 1] - sketch->first[end / 2]);

            used[end / 2] = true;
            memcpy(arcs + count, sketch->arcs + sketch->first[end / 2], n * sizeof *arcs);
            if (end & 1) VOLPOT_TRY(volpot_sketch_reverse(sketch, arcs + count, n));
            count += n;
        }
        volpot_chain_weld(arcs + start, count - start);
        volpot_chain_find_knots(sketch, arcs + start, count - start);
        if (count - start == 1)
            return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                               "the piece at %s is too short to chain: its own ends meet",
                               volpot_sketch_at(sketch, arcs[start].arc.a).text);
        first[++loops] = (int32_t)count;
    }
    volpot_pool_drop(&sketch->pool, sketch->arcs);
    sketch->arcs = arcs;
    sketch->arc_capacity = count;
    sketch->first = first;
    sketch->run_count = loops;
    return VOLPOT_OK;
}
