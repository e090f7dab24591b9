/* The segments' chords can stand for the curves in a triangulation once no two of them cross or
 * coincide, and no end lies in a lens, between a chord and its arc. */
#include "mesh/mesher.h"

#include "geometry/predicates.h"

/* A gap is thin if it is this many times narrower than a lens that spans it. */
#define VOLPOT_UNTANGLE_THIN 8

typedef struct volpot_untangle_search {
    const volpot_mesher *mesher;
    int32_t segment;
    volpot_arc arc;
    bool tangled;
    const double *intruder; /* an end in the segment's lens, or NULL */
    bool on_left;           /* that end is to the left of the arc */
} volpot_untangle_search;

/* Whether z is on the searching segment's chord, or in its lens. */
static bool volpot_untangle_intrudes(volpot_untangle_search *search, double bulge,
                                     const double z[2])
{
    const volpot_arc *arc = &search->arc;
    const volpot_arc chord = {{arc->a[0], arc->a[1]}, {arc->b[0], arc->b[1]}, 0, NULL};
    double winding;

    if (volpot_mesh_dot(z, arc->a, arc->b) >= 0) return false;
    if (volpot_orient(arc->a, arc->b, z) == 0) return true;
    if (volpot_mesh_square_gap(arc->a, arc->b, z) > bulge * bulge) return false;
    winding = volpot_arc_angle(arc, z) - volpot_arc_angle(&chord, z);
    if (fabs(winding) < VOLPOT_PI) return false;
    search->intruder = z;
    search->on_left = winding > 0;
    return true;
}

/* Whether the line through a and b parts c from d. */
static bool volpot_untangle_parts(const double a[2], const double b[2], const double c[2],
                                  const double d[2])
{
    const double first = volpot_orient(a, b, c), second = volpot_orient(a, b, d);

    return VOLPOT_MIN(first, second) < 0 && VOLPOT_MAX(first, second) > 0;
}

static bool volpot_untangle_same(const double a[2], const double b[2])
{
    return a[0] == b[0] && a[1] == b[1];
}

static bool volpot_untangle_visit(void *context, int32_t index)
{
    volpot_untangle_search *search = (volpot_untangle_search *)context;
    const volpot_segment *own = &search->mesher->segments[search->segment];
    const volpot_segment *other = &search->mesher->segments[index];
    const double *a = search->arc.a, *b = search->arc.b, *c = other->end[0].z, *d = other->end[1].z;

    if (index == search->segment) return true;
    search->tangled = volpot_untangle_intrudes(search, own->bulge, c) ||
                      volpot_untangle_intrudes(search, own->bulge, d) ||
                      (volpot_untangle_same(a, c) && volpot_untangle_same(b, d)) ||
                      (volpot_untangle_same(a, d) && volpot_untangle_same(b, c)) ||
                      (own->bulge >= other->bulge && volpot_untangle_parts(a, b, c, d) &&
                       volpot_untangle_parts(c, d, a, b));
    return !search->tangled;
}

/* Says where a tangled segment is to be split. Across a thin gap outside the domain, that is
 * opposite the intruder: chords with facing ends run side by side, however thin the gap. A thin
 * wall inside the domain has to be halved until its triangles can follow it. */
static volpot_status volpot_untangle_postpone(volpot_mesher *mesher,
                                              const volpot_untangle_search *search)
{
    volpot_segment *segment = &mesher->segments[search->segment];
    double t;

    segment->postponed = volpot_segment_middle(mesher, search->segment);
    if (!search->intruder ||
        VOLPOT_UNTANGLE_THIN * volpot_arc_nearest(&search->arc, search->intruder, &t) >
            segment->bulge)
        return VOLPOT_OK;
    if (search->on_left || volpot_segment_is_inner(mesher, search->segment))
        return volpot_mesher_afford_wall(mesher, search->intruder);
    if (volpot_segment_length(segment) * (1 - fabs(t)) > 4 * VOLPOT_MESHER_SHORTEST)
        segment->postponed = (1 + t) / 2;
    return VOLPOT_OK;
}

/* Splits what is postponed or unfaithful, the parts included. */
static volpot_status volpot_untangle_fit_all(volpot_mesher *mesher)
{
    for (int32_t s = 0; s < mesher->segment_count; s++) {
        if (s % 16384 == 16383)
            VOLPOT_TRY(volpot_progress(mesher->call, "mesh", (double)s / mesher->segment_count));
        if (mesher->segments[s].postponed > 0)
            VOLPOT_TRY(volpot_segment_split(mesher, s, mesher->segments[s].postponed));
        for (;;) {
            VOLPOT_TRY(volpot_segment_fit(mesher, s));
            if (mesher->segments[s].faithful) break;
            VOLPOT_TRY(volpot_segment_split(mesher, s, volpot_segment_middle(mesher, s)));
        }
    }
    return VOLPOT_OK;
}

/* Builds the tree of chords, and postpones each segment that is tangled. Sets *any if one is. */
static volpot_status volpot_untangle_mark(volpot_mesher *mesher, bool *any)
{
    const size_t count = (size_t)mesher->segment_count;
    double *boxes;

    volpot_pool_free(mesher->chord_pool);
    VOLPOT_NEW_RAW(mesher->call, mesher->chord_pool, boxes, 4 * count);
    for (size_t s = 0; s < count; s++) {
        const volpot_segment *segment = &mesher->segments[s];
        const double *a = segment->end[0].z, *b = segment->end[1].z;

        for (size_t c = 0; c < 2; c++) {
            boxes[4 * s + c] = VOLPOT_MIN(a[c], b[c]) - segment->bulge;
            boxes[4 * s + c + 2] = VOLPOT_MAX(a[c], b[c]) + segment->bulge;
        }
    }
    VOLPOT_TRY(
        volpot_quadtree_create(mesher->call, mesher->chord_pool, count, boxes, &mesher->chords));
    *any = false;
    for (int32_t s = 0; s < mesher->segment_count; s++) {
        volpot_untangle_search search = {mesher, s,    volpot_segment_arc(mesher, s),
                                         false,  NULL, false};

        if (!search.arc.terms) continue;
        volpot_quadtree_visit(mesher->chords, boxes + 4 * (size_t)s, volpot_untangle_visit,
                              &search);
        if (search.tangled) VOLPOT_TRY(volpot_untangle_postpone(mesher, &search));
        *any |= search.tangled;
    }
    return VOLPOT_OK;
}

volpot_status volpot_mesher_untangle(volpot_mesher *mesher)
{
    for (bool tangled = true; tangled;) {
        VOLPOT_TRY(volpot_untangle_fit_all(mesher));
        VOLPOT_TRY(volpot_untangle_mark(mesher, &tangled));
    }
    return VOLPOT_OK;
}
