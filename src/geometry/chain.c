/* Joins the ends of a sketch's open runs, and finds the loops that they make. Run r has the ends 2r
 * and 2r + 1. */
#include "geometry/overlay.h"

/* Where ends meet. Two-sided runs join others there, but are in no loop. */
typedef struct volpot_chain_junction {
    int32_t degree, ends[2];
} volpot_chain_junction;

typedef struct volpot_chain {
    volpot_overlay *overlay;
    const volpot_sketch *sketch;
    const int32_t *shapes;
    int32_t *open, open_count;        /* the ends of open runs */
    int32_t *joined;                  /* disjoint sets of ends */
    volpot_chain_junction *junctions; /* at the root of each */
    int32_t end;                      /* the one in hand */
    double gap;
} volpot_chain;

static const volpot_domain_arc *volpot_chain_arc(const volpot_sketch *sketch, int32_t end)
{
    return sketch->arcs + (end & 1 ? sketch->first[end / 2 + 1] - 1 : sketch->first[end / 2]);
}

static const double *volpot_chain_point(const volpot_sketch *sketch, int32_t end)
{
    const volpot_arc *arc = &volpot_chain_arc(sketch, end)->arc;
    return end & 1 ? arc->b : arc->a;
}

static double volpot_chain_distance(const volpot_sketch *sketch, int32_t a, int32_t b)
{
    return volpot_plane_distance(volpot_chain_point(sketch, a), volpot_chain_point(sketch, b));
}

/* Makes one vertex of two ends, at a straight arc's end if it can: the user gave that exactly. */
static void volpot_chain_join(volpot_chain *chain, int32_t a, int32_t b)
{
    const volpot_domain_arc *first = volpot_chain_arc(chain->sketch, a);
    const volpot_domain_arc *second = volpot_chain_arc(chain->sketch, b);
    int32_t *parent = chain->overlay->parent;

    if (!volpot_sets_unite(chain->joined, a, b)) return;
    (void)volpot_sets_unite(parent, first->vertex[a & 1], second->vertex[b & 1]);
    if (first->arc.terms && second->arc.terms) return;
    memcpy(chain->overlay->vertices[volpot_sets_root(parent, first->vertex[a & 1])].point,
           volpot_chain_point(chain->sketch, second->arc.terms ? a : b), sizeof first->arc.a);
}

static bool volpot_chain_match(void *context, int32_t item)
{
    volpot_chain *chain = (volpot_chain *)context;
    const int32_t other = chain->open[item], *shapes = chain->shapes;

    if (other < chain->end && (!shapes || shapes[other / 2] == shapes[chain->end / 2]) &&
        volpot_chain_distance(chain->sketch, chain->end, other) <= chain->gap)
        volpot_chain_join(chain, chain->end, other);
    return true;
}

/* Closes each run whose own ends meet, and joins the ends of the rest. */
static volpot_status volpot_chain_join_ends(volpot_chain *chain, volpot_pool *pool)
{
    const volpot_sketch *sketch = chain->sketch;
    volpot_quadtree *tree;
    double(*boxes)[4];

    VOLPOT_NEW_RAW(sketch->call, pool, chain->open, 2 * sketch->run_count);
    VOLPOT_NEW_RAW(sketch->call, pool, boxes, 2 * sketch->run_count);
    for (int32_t end = 0; end < 2 * (int32_t)sketch->run_count; end++) {
        const double *point = volpot_chain_point(sketch, end);

        if (volpot_chain_distance(sketch, end, end ^ 1) > chain->gap) {
            for (int k = 0; k < 4; k++)
                boxes[chain->open_count][k] = point[k & 1] + (k < 2 ? -chain->gap : chain->gap);
            chain->open[chain->open_count++] = end;
        } else if (volpot_chain_arc(sketch, end) != volpot_chain_arc(sketch, end ^ 1)) {
            volpot_chain_join(chain, end, end ^ 1);
        } else {
            return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                               "the piece at %s is too short to chain: %s",
                               volpot_sketch_at(sketch, point).text,
                               sketch->snap > 0 ? "snap would swallow it" : "its own ends meet");
        }
    }
    VOLPOT_TRY(
        volpot_quadtree_create(sketch->call, pool, (size_t)chain->open_count, boxes[0], &tree));
    for (int32_t i = 0; i < chain->open_count; i++) {
        chain->end = chain->open[i];
        volpot_quadtree_visit(tree, boxes[i], volpot_chain_match, chain);
    }
    return VOLPOT_OK;
}

static const volpot_chain_junction *volpot_chain_junction_of(volpot_chain *chain, int32_t end)
{
    return chain->junctions + volpot_sets_root(chain->joined, end);
}

static bool volpot_chain_is_loose(volpot_chain *chain, int32_t end)
{
    return !volpot_chain_arc(chain->sketch, end)->two_sided &&
           volpot_chain_junction_of(chain, end)->degree % 2;
}

/* Refuses an end that has no mate, giving the gap to the nearest other such. */
static volpot_status volpot_chain_refuse(volpot_chain *chain, int32_t end)
{
    const volpot_sketch *sketch = chain->sketch;
    const volpot_chain_junction *own = volpot_chain_junction_of(chain, end);
    const double *point = volpot_chain_point(sketch, end);
    int32_t nearest = end;
    double gap = INFINITY;

    for (const int32_t *other = chain->open; other < chain->open + chain->open_count; other++)
        if (volpot_chain_is_loose(chain, *other) &&
            volpot_chain_junction_of(chain, *other) != own &&
            volpot_chain_distance(sketch, end, *other) < gap) {
            gap = volpot_chain_distance(sketch, end, *other);
            nearest = *other;
        }
    if (own->degree > 1 && volpot_chain_junction_of(chain, nearest)->degree > 1)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the boundary is not closed: %d ends meet at %s. A crack needs "
                           "two_sided, and a curve between materials needs regions",
                           (int)own->degree, volpot_sketch_at(sketch, point).text);
    return VOLPOT_FAIL(
        sketch->call, VOLPOT_ERR_GEOMETRY,
        "the boundary is not closed: a gap of %.3g is open between the ends at %s, "
        "and ends must be within %.2g. A larger snap joins them%s",
        gap * sketch->frame.scale,
        volpot_sketch_at_both(sketch, point, volpot_chain_point(sketch, nearest)).text,
        chain->gap * sketch->frame.scale,
        nearest == (end ^ 1) ? "; a crack or a strip needs two_sided" : "");
}

/* Gives a run's arcs an owner and a step. */
static void volpot_chain_assign(volpot_chain *chain, int32_t run, int32_t owner, int32_t step)
{
    for (int32_t i = chain->sketch->first[run]; i < chain->sketch->first[run + 1]; i++) {
        chain->overlay->sources[i].owner = owner;
        chain->overlay->sources[i].step = step;
    }
}

/* Each connected set of runs is one owner, which has the number of its first run. */
static volpot_status volpot_chain_find_loops(volpot_chain *chain, volpot_pool *pool)
{
    const volpot_sketch *sketch = chain->sketch;
    const int32_t runs = (int32_t)sketch->run_count;
    volpot_overlay_owner *owners = chain->overlay->owners;
    int32_t *loops;

    VOLPOT_TRY(volpot_sets_create(sketch->call, pool, sketch->run_count, &loops));
    for (int32_t end = 0; end < 2 * runs; end++) {
        volpot_chain_junction *junction = chain->junctions + volpot_sets_root(chain->joined, end);

        if (volpot_chain_arc(sketch, end)->two_sided) continue;
        junction->ends[junction->degree++ > 0] = end;
        (void)volpot_sets_unite(loops, junction->ends[0] / 2, end / 2);
    }
    for (int32_t end = 0; end < 2 * runs; end++) {
        const int32_t owner = volpot_sets_root(loops, end / 2);
        const bool two_sided = volpot_chain_arc(sketch, end)->two_sided;

        if (volpot_chain_is_loose(chain, end)) return volpot_chain_refuse(chain, end);
        owners[owner].shape = chain->shapes ? chain->shapes[end / 2] : 0;
        owners[owner].unoriented |= two_sided || volpot_chain_junction_of(chain, end)->degree > 2;
        volpot_chain_assign(chain, end / 2, owner, !two_sided);
    }
    for (int32_t run = 0; run < runs; run++) {
        int32_t end = 2 * run;

        if (loops[run] != run || owners[run].unoriented) continue;
        do {
            const int32_t *ends = volpot_chain_junction_of(chain, end ^ 1)->ends;

            if (end & 1) volpot_chain_assign(chain, end / 2, run, -1);
            end = ends[ends[0] == (end ^ 1)];
        } while (end != 2 * run);
    }
    return VOLPOT_OK;
}

volpot_status volpot_overlay_chain(volpot_overlay *overlay, volpot_sketch *sketch,
                                   const int32_t *shapes)
{
    VOLPOT_SCRATCH(scratch);
    const double gap = fmax(volpot_sketch_widest_gap(sketch), sketch->snap);
    volpot_chain chain = {overlay, sketch, shapes, NULL, 0, NULL, NULL, 0, gap};
    int32_t vertices = 0;

    for (int32_t run = 0; run < (int32_t)sketch->run_count; run++, vertices++) {
        const int32_t first = sketch->first[run], end = sketch->first[run + 1];

        for (int32_t i = first; i < end; i++) {
            sketch->arcs[i].vertex[0] = vertices;
            sketch->arcs[i].vertex[1] = ++vertices;
        }
        if (volpot_chain_distance(sketch, 2 * run, 2 * run + 1) == 0)
            sketch->arcs[end - 1].vertex[1] = sketch->arcs[first].vertex[0];
    }
    VOLPOT_TRY(volpot_overlay_begin(overlay, sketch, (size_t)vertices, sketch->run_count));
    VOLPOT_TRY(volpot_sets_create(sketch->call, &scratch, 2 * sketch->run_count, &chain.joined));
    VOLPOT_NEW(sketch->call, &scratch, chain.junctions, 2 * sketch->run_count);
    VOLPOT_TRY(volpot_chain_join_ends(&chain, &scratch));
    return volpot_chain_find_loops(&chain, &scratch);
}
