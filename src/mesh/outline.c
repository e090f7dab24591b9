/* The polygons through the posts. They can stand for the curves in a triangulation once no two
 * chords cross and no post lies between a chord and its arc. */
#include "mesh/mesher.h"

#include "geometry/plane.h"
#include "geometry/predicates.h"

typedef struct volpot_outline_search {
    const volpot_mesher *mesher;
    int32_t post;
    volpot_arc arc;
    bool tangled;
} volpot_outline_search;

volpot_status volpot_outline_add(volpot_mesher *mesher, volpot_station station)
{
    volpot_post *post;

    VOLPOT_TRY(volpot_mesher_afford(mesher, mesher->post_count - 1));
    VOLPOT_RESERVE(mesher->call, mesher->pool, mesher->posts, mesher->post_capacity,
                   mesher->post_count + 1);
    post = &mesher->posts[mesher->post_count++];
    memset(post, 0, sizeof *post);
    post->station = station;
    post->opening = VOLPOT_PI;
    post->bend = SIZE_MAX;
    post->longest = INFINITY;
    volpot_arc_eval(&mesher->domain->arcs[station.arc].arc, station.t, post->z, NULL, NULL);
    return VOLPOT_OK;
}

/* The share of an edge at which it is `length` from its start, or from its end. */
static double volpot_outline_share(const volpot_mesher *mesher, int32_t post, bool from_end,
                                   double length)
{
    const double *tip = mesher->posts[from_end ? mesher->posts[post].next : post].z;
    double low = 0, high = 1;

    for (int step = 0; step < 30; step++) {
        const double share = (low + high) / 2;
        double z[2];

        (void)volpot_stretch_station(mesher, post, share, z);
        *((volpot_plane_distance(tip, z) < length) != from_end ? &low : &high) = share;
    }
    return low;
}

volpot_station volpot_outline_middle(const volpot_mesher *mesher, int32_t index, double z[2])
{
    const volpot_post *post = &mesher->posts[index];
    const double length = volpot_post_length(mesher, index);
    volpot_station joint;

    /* The two sides of a sharp corner, and above all of a cusp, do best at equal lengths. */
    for (int end = 0; end < 2; end++) {
        const double other = volpot_post_length(mesher, end ? post->next : post->previous);

        if (mesher->posts[end ? post->next : index].opening < VOLPOT_PI / 3 &&
            other > 0.3 * length && other < 0.75 * length)
            return volpot_stretch_station(mesher, index,
                                          volpot_outline_share(mesher, index, end, other), z);
    }
    if (post->fitted && !post->faithful &&
        fabs(volpot_stretch_joint(mesher, index, &joint) - 0.5) < 0.17) {
        memcpy(z, mesher->domain->arcs[joint.arc].arc.a, 2 * sizeof *z);
        return joint;
    }
    return volpot_stretch_station(mesher, index, 0.5, z);
}

volpot_status volpot_outline_split(volpot_mesher *mesher, int32_t index)
{
    const int32_t added = mesher->post_count;
    volpot_post *post;
    double z[2];
    const volpot_station middle = volpot_outline_middle(mesher, index, z);

    if (volpot_plane_distance(mesher->posts[index].z, z) < VOLPOT_MESHER_SHORTEST / 8)
        return volpot_mesh_refuse(mesher->call, VOLPOT_ERR_GEOMETRY, &mesher->domain->frame,
                                  "the boundary is too thin or too sharply bent to be meshed", z);
    VOLPOT_TRY(volpot_outline_add(mesher, middle));
    post = &mesher->posts[index];
    mesher->posts[added].previous = index;
    mesher->posts[added].next = post->next;
    mesher->posts[added].longest = post->longest;
    mesher->posts[post->next].previous = added;
    post->next = added;
    post->fitted = post->postponed = false;
    return VOLPOT_OK;
}

/* Whether z is on an arc's chord, or between the two. */
static bool volpot_outline_in_lens(const volpot_arc *arc, double bulge, const double z[2])
{
    const volpot_arc chord = {{arc->a[0], arc->a[1]}, {arc->b[0], arc->b[1]}, 0, NULL};

    if (volpot_mesh_dot(z, arc->a, arc->b) >= 0) return false;
    if (volpot_orient(arc->a, arc->b, z) == 0) return true;
    return volpot_mesh_square_gap(arc->a, arc->b, z) <= bulge * bulge &&
           fabs(volpot_arc_angle(arc, z) - volpot_arc_angle(&chord, z)) > VOLPOT_PI;
}

static bool volpot_outline_parts(const double a[2], const double b[2], const double c[2],
                                 const double d[2])
{
    const double first = volpot_orient(a, b, c), second = volpot_orient(a, b, d);

    return VOLPOT_MIN(first, second) < 0 && VOLPOT_MAX(first, second) > 0;
}

static bool volpot_outline_visit(void *context, int32_t index)
{
    volpot_outline_search *search = (volpot_outline_search *)context;
    const volpot_post *own = &search->mesher->posts[search->post];
    const volpot_post *other = &search->mesher->posts[index];
    const double *a = search->arc.a, *b = search->arc.b;
    const double *c = other->z, *d = search->mesher->posts[other->next].z;

    if (index == search->post || index == own->next) return true;
    search->tangled = volpot_outline_in_lens(&search->arc, own->bulge, c) ||
                      (own->bulge >= other->bulge && volpot_outline_parts(a, b, c, d) &&
                       volpot_outline_parts(c, d, a, b));
    return !search->tangled;
}

/* Splits what is postponed or unfaithful, the parts included. */
static volpot_status volpot_outline_fit_all(volpot_mesher *mesher)
{
    for (int32_t p = 0; p < mesher->post_count; p++) {
        if (p % 16384 == 16383)
            VOLPOT_TRY(volpot_progress(mesher->call, "mesh", (double)p / mesher->post_count));
        for (;;) {
            VOLPOT_TRY(volpot_stretch_fit(mesher, p));
            if (mesher->posts[p].faithful && !mesher->posts[p].postponed) break;
            VOLPOT_TRY(volpot_outline_split(mesher, p));
        }
    }
    return VOLPOT_OK;
}

/* Builds the tree of chords, and postpones each edge that is tangled. Sets *count to how many. */
static volpot_status volpot_outline_mark(volpot_mesher *mesher, int32_t *count)
{
    const size_t posts = (size_t)mesher->post_count;
    double *boxes;

    volpot_pool_free(&mesher->chord_pool);
    VOLPOT_NEW_RAW(mesher->call, &mesher->chord_pool, boxes, 4 * posts);
    for (size_t p = 0; p < posts; p++) {
        const volpot_post *post = &mesher->posts[p];
        const double *a = post->z, *b = mesher->posts[post->next].z;

        for (size_t c = 0; c < 2; c++) {
            boxes[4 * p + c] = VOLPOT_MIN(a[c], b[c]) - post->bulge;
            boxes[4 * p + c + 2] = VOLPOT_MAX(a[c], b[c]) + post->bulge;
        }
    }
    VOLPOT_TRY(
        volpot_quadtree_create(mesher->call, &mesher->chord_pool, posts, boxes, &mesher->chords));
    *count = 0;
    for (int32_t p = 0; p < mesher->post_count; p++) {
        volpot_post *post = &mesher->posts[p];
        volpot_outline_search search = {mesher, p, volpot_post_arc(mesher, p), false};

        if (!post->terms) continue;
        /* A loop of two edges has one chord. */
        search.tangled = post->next == post->previous;
        if (!search.tangled)
            volpot_quadtree_visit(mesher->chords, boxes + 4 * (size_t)p, volpot_outline_visit,
                                  &search);
        post->postponed = search.tangled;
        *count += search.tangled;
    }
    return VOLPOT_OK;
}

volpot_status volpot_outline_untangle(volpot_mesher *mesher)
{
    for (int32_t tangled = 1; tangled;) {
        VOLPOT_TRY(volpot_outline_fit_all(mesher));
        VOLPOT_TRY(volpot_outline_mark(mesher, &tangled));
    }
    return VOLPOT_OK;
}
