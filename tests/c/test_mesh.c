/* Generating and refining meshes: the paper's cases, hard domains, and seeded random ones. */
#include "mesh_checks.h"

#define MOST_POINTS 2000

/* The curve (1 + ripple sin(waves t + phase)) (a cos t, b sin t) about (x, y). */
typedef struct blob {
    double x, y, a, b, ripple, waves, phase;
} blob;

static blob wobbly = {0, 0, 1.5, 1, 0.05, 8, 0};

static int blob_curve(void *user, size_t n, const double *t, double *xy)
{
    const blob *shape = (const blob *)user;

    for (size_t i = 0; i < n; i++) {
        const double r = 1 + shape->ripple * sin(shape->waves * t[i] + shape->phase);
        xy[2 * i] = shape->x + r * shape->a * cos(t[i]);
        xy[2 * i + 1] = shape->y + r * shape->b * sin(t[i]);
    }
    return 0;
}

static volpot_piece curve(volpot_curve_function fn, void *user, double to)
{
    volpot_piece piece = VOLPOT_INIT(volpot_piece);

    piece.kind = VOLPOT_PIECE_CURVE;
    piece.fn = fn;
    piece.user = user;
    piece.to = to;
    return piece;
}

static volpot_piece circle(double x, double y, double radius)
{
    volpot_piece piece = VOLPOT_INIT(volpot_piece);

    piece.kind = VOLPOT_PIECE_ELLIPSE;
    piece.x = x;
    piece.y = y;
    piece.a = piece.b = radius;
    return piece;
}

static volpot_piece through(int kind, size_t count, const double *points)
{
    volpot_piece piece = VOLPOT_INIT(volpot_piece);

    piece.kind = kind;
    piece.point_count = count;
    piece.points = points;
    return piece;
}

/* The last domain and mesh made. */
static volpot_domain *domain;
static volpot_mesh *mesh;

static void forget(void)
{
    volpot_domain_free(domain);
    volpot_mesh_free(mesh);
    domain = NULL;
    mesh = NULL;
}

static volpot_status remesh(double h, volpot_function size_fn, void *user)
{
    volpot_options options = test_options();

    options.h = h;
    options.size_fn = size_fn;
    options.size_user = user;
    volpot_mesh_free(mesh);
    return volpot_mesh_create(domain, &options, &mesh, &last_error);
}

static void make(size_t count, const volpot_piece *pieces, double h)
{
    forget();
    CHECK_OK(volpot_domain_create(count, pieces, NULL, &domain, &last_error));
    CHECK_OK(remesh(h, NULL, NULL));
    CHECKED(check_mesh(mesh));
    CHECKED(check_follows(mesh, domain));
    CHECK(least_quality(mesh) >= VOLPOT_SHAPE_GOOD);
}

static void make_one(volpot_piece piece, double h) { make(1, &piece, h); }

/* Refines the elements marked, and checks those that are said to be the same. */
static void refine(const bool *marked)
{
    volpot_call call = test_call();
    volpot_pool pool = {NULL};
    volpot_mesh *fine;
    int32_t *same;

    CHECK_OK(volpot_mesh_refine(&call, mesh, marked, &pool, &same, &fine));
    for (int32_t e = 0; e < fine->element_count; e++)
        if (same[e] >= 0) {
            CHECK(!memcmp(fine->elements[e].vertex, mesh->elements[same[e]].vertex,
                          sizeof fine->elements[e].vertex));
            CHECK(volpot_element_area(fine, e) == volpot_element_area(mesh, same[e]));
        }
    volpot_pool_free(&pool);
    volpot_mesh_free(mesh);
    mesh = fine;
}

static void refine_at_random(double share)
{
    bool *marked = (bool *)calloc((size_t)mesh->element_count, sizeof *marked);

    for (int32_t e = 0; e < mesh->element_count; e++) marked[e] = uniform(0, 1) < share;
    refine(marked);
    free(marked);
}

static void refine_round(int32_t vertex)
{
    bool *marked = (bool *)calloc((size_t)mesh->element_count, sizeof *marked);

    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int k = 0; k < 3; k++) marked[e] |= mesh->elements[e].vertex[k] == vertex;
    refine(marked);
    free(marked);
}

/* Refinement keeps the geometry, good maps, and half of the least angle but for the curves' own. */
static void check_refines(void)
{
    const double angle = stats_of(mesh).min_angle;

    for (int round = 0; round < 2; round++) CHECKED(refine_at_random(0.1));
    CHECKED(check_mesh(mesh));
    CHECKED(check_follows(mesh, domain));
    CHECK(least_quality(mesh) >= VOLPOT_SHAPE_GOOD / 2);
    CHECK(stats_of(mesh).min_angle >= (mesh->curved_count ? 0.2 : 0.499) * angle);
}

static void counts_are_near_the_papers(void)
{
    static const double counts[2][3] = {{143, 657, 2766}, {231, 1001, 4183}};

    for (int shape = 0; shape < 2; shape++)
        for (int level = 0; level < 3; level++) {
            CHECKED(make_one(shape ? curve(blob_curve, &wobbly, 0) : circle(0, 0, 1),
                             ldexp(0.2, -level)));
            CHECK_CLOSE(mesh->element_count / counts[shape][level], 1, 0.06);
            CHECK(stats_of(mesh).min_angle >= 25);
            CHECK_CLOSE(stats_of(mesh).area, VOLPOT_PI * (shape ? 1.5 * 1.00125 : 1), 4e-15);
        }
}

static void neighbouring_edges_share_a_tangent(void)
{
    CHECKED(make_one(curve(blob_curve, &wobbly, 0), 0.3));
    for (int32_t i = 0; i < mesh->boundary_count; i++)
        for (int32_t j = 0; j < mesh->boundary_count; j++) {
            const int32_t first = mesh->boundary[i], second = mesh->boundary[j];
            const volpot_arc in = volpot_mesh_arc(mesh, first), out = volpot_mesh_arc(mesh, second);
            double arriving[2], leaving[2], next[2];

            if (mesh->edges[first].vertex[1] != mesh->edges[second].vertex[0]) continue;
            volpot_arc_eval(&in, 1, NULL, arriving, NULL);
            volpot_arc_eval(&out, -1, NULL, leaving, NULL);
            volpot_arc_eval(&out, 1, NULL, next, NULL);
            /* The domain's own fits are of positions, and their tangents lose three digits. */
            CHECK_CLOSE(volpot_plane_turn(arriving, leaving), 0, 1e-12);
            CHECK_CLOSE(volpot_plane_turn(leaving, next), 0, 42 * VOLPOT_PI / 180);
        }
}

static void the_staggered_mesh_avoids_the_plain_one(void)
{
    volpot_mesh_request request = {0, NULL, NULL, 1e6, true, 0};
    volpot_call call = test_call();
    volpot_mesh *staggered;
    double total = 0;

    CHECKED(make_one(curve(blob_curve, &wobbly, 0), 0.1));
    request.h = 0.1 / domain->frame.scale;
    CHECK_OK(volpot_mesh_generate(&call, domain, &request, &staggered));
    CHECKED(check_follows(staggered, domain));
    for (int32_t v = 0; v < staggered->vertex_count; v++) {
        double nearest = INFINITY;
        for (int32_t w = 0; w < mesh->vertex_count; w++)
            nearest = fmin(nearest, volpot_plane_distance(volpot_mesh_point(staggered, v),
                                                          volpot_mesh_point(mesh, w)));
        total += nearest / request.h;
    }
    /* A centroid is 0.58 from the nearest vertex, and a random point 0.35 on average. */
    CHECK(total / staggered->vertex_count > 0.48);
    volpot_mesh_free(staggered);
}

static void no_chord_passes_the_longest_asked_for(void)
{
    volpot_mesh_request request = {0, NULL, NULL, 1e6, false, 0};
    volpot_call call = test_call();

    CHECKED(make_one(curve(blob_curve, &wobbly, 0), 0));
    for (int i = 0; i < 10; i++) {
        request.h = uniform(0.05, 0.3);
        request.longest = 1.25 * request.h;
        volpot_mesh_free(mesh);
        CHECK_OK(volpot_mesh_generate(&call, domain, &request, &mesh));
        for (int32_t e = 0; e < mesh->element_count; e++)
            CHECK(volpot_element_size(mesh, e) <= request.longest);
    }
}

static int parabola(void *user, size_t n, const double *t, double *xy)
{
    const double *c = (const double *)user;

    for (size_t i = 0; i < n; i++) {
        xy[2 * i] = t[i];
        xy[2 * i + 1] = t[i] * (c[0] + c[1] * t[i]);
    }
    return 0;
}

static void sharp_corners_and_thin_walls_stay_cheap(void)
{
    static const double dumbbell[] = {0, 0, 3, 0, 3, 1, 2, 1, 2, 1e-4, 1, 1e-4, 1, 1, 0, 1};
    static const double slit[] = {0, 0, 2, 0, 2, 1, 1.0001, 1, 1.0001, 0.2, 1, 0.2, 1, 1, 0, 1};
    static const double end[] = {1, 1, 1, 1.25};
    double lower[2] = {0, 1}, upper[2] = {0x1p-12, 1.25 - 0x1p-12};
    const volpot_piece horn[] = {curve(parabola, lower, 1), curve(parabola, upper, 1),
                                 through(VOLPOT_PIECE_LINE, 2, end)};

    for (int i = 0; i < 8; i++) {
        const double angle = ldexp(0.01, i);
        const double wedge[] = {0, 0, 1, 0, 0.8 * cos(angle), 0.8 * sin(angle)};

        CHECKED(make_one(through(VOLPOT_PIECE_POLYGON, 3, wedge), 0));
        CHECK(mesh->element_count < 200);
    }
    CHECKED(make_one(through(VOLPOT_PIECE_POLYGON, 8, dumbbell), 0));
    CHECK(mesh->element_count < 300);
    CHECKED(make_one(through(VOLPOT_PIECE_POLYGON, 8, slit), 0));
    CHECK(mesh->element_count < 500 && stats_of(mesh).min_angle >= 25);
    CHECKED(make(3, horn, 0));
    CHECK(mesh->element_count < 300);
    CHECKED(check_refines());
}

static void holes_may_nearly_touch_the_wall(void)
{
    volpot_piece pieces[2] = {circle(0, 0, 1), circle(0.899, 0, 0.1)};

    CHECKED(make(2, pieces, 0));
    CHECK(stats_of(mesh).min_angle >= 25);
    pieces[1] = circle(0.3, 0.4, 0.5 - 1e-8);
    CHECKED(make(2, pieces, 0));
    CHECK(mesh->element_count < 1000);
    pieces[1] = circle(0, 0, 1 - 2e-4);
    CHECKED(make(2, pieces, 0));
    CHECK(mesh->element_count < 2000);
    CHECKED(check_refines());
}

/* Its first triangles are needles, 1e9 times as long as they are wide. */
static void detail_far_below_the_domain_is_graded(void)
{
    static const double speck[] = {0.29999998196, 0.39999999749, 0.29999981754, 0.39999979379,
                                   0.30000008097, 0.39999933413, 0.30282957479, 0.39788862010,
                                   0.32986393798, 0.39999297515, 0.30000000086, 0.39999999882};
    const volpot_piece pieces[2] = {circle(0, 0, 15), through(VOLPOT_PIECE_POLYGON, 6, speck)};

    for (int h = 2; h <= 32; h *= 2) {
        CHECKED(make(2, pieces, h));
        CHECK(mesh->element_count < 3000);
    }
}

static void an_island_takes_ten_triangles(void)
{
    volpot_piece pieces[100];

    for (int i = 0; i < 100; i++) pieces[i] = circle(i % 10, floor(i / 10.0), 0.3);
    CHECKED(make(100, pieces, 0));
    CHECK(mesh->element_count == 1000);
}

static void a_coastline_takes_few_triangles_a_point(void)
{
    static double points[2 * MOST_POINTS];

    for (size_t i = 0; i < MOST_POINTS; i++) {
        const double t = 2 * VOLPOT_PI * (double)i / MOST_POINTS;
        double r = 1;

        for (int k = 2; k < MOST_POINTS / 2; k *= 2) r += 0.3 * pow(k, -0.8) * sin(k * (t + k));
        points[2 * i] = 5e5 + 100 * r * cos(t);
        points[2 * i + 1] = 4e6 + 100 * r * sin(t);
    }
    CHECKED(make_one(through(VOLPOT_PIECE_POLYGON, MOST_POINTS, points), 0));
    CHECK(mesh->element_count < 3 * MOST_POINTS);
}

static int size_near_a_point(void *user, size_t n, const double *xy, double *sizes)
{
    const double *inner = (const double *)user;

    for (size_t i = 0; i < n; i++) {
        if (hypot(xy[2 * i], xy[2 * i + 1]) > 1 + 1e-15) return 1;
        sizes[i] = hypot(xy[2 * i] - 0.31, xy[2 * i + 1] - 0.2) < 0.03 ? *inner : 0.3;
    }
    return 0;
}

static int wild_size(void *user, size_t n, const double *xy, double *sizes)
{
    (void)user;
    for (size_t i = 0; i < n; i++)
        sizes[i] = xy[2 * i] > 0.9 ? INFINITY : 0.2 + 0.17 * sin(1e6 * xy[2 * i] * xy[2 * i + 1]);
    return 0;
}

static void a_size_function_is_followed_or_refused(void)
{
    const double centre[2] = {0.31, 0.2}, bad[] = {0, -1, NAN};
    double inner = 0.004, z[2], size;

    CHECKED(make_one(circle(0, 0, 1), 0));
    CHECK_OK(remesh(0, size_near_a_point, &inner));
    CHECKED(check_mesh(mesh));
    volpot_frame_enter(&mesh->frame, 1, centre, z);
    size = volpot_element_size(mesh, volpot_mesh_locate(mesh, z)) * mesh->frame.scale;
    CHECK_CLOSE(size, inner, inner / 2);
    CHECK(mesh->element_count < 1500 && stats_of(mesh).min_angle >= 25);
    CHECK_OK(remesh(0, wild_size, NULL));
    CHECKED(check_mesh(mesh));
    CHECK(stats_of(mesh).min_angle >= 25);
    for (int i = 0; i < 3; i++) {
        inner = bad[i];
        CHECK_REFUSED(remesh(0, size_near_a_point, &inner), VOLPOT_ERR_ARGUMENT, "at (0.");
    }
}

static void limits_and_bad_options_are_refused(void)
{
    volpot_options options = test_options();
    volpot_mesh *other;
    double inner = 1e-9;

    CHECKED(make_one(circle(0, 0, 1), 0.2));
    options.h = 0.2;
    options.max_nodes = 231.0 * mesh->element_count;
    CHECK_OK(volpot_mesh_create(domain, &options, &other, &last_error));
    volpot_mesh_free(other);
    options.max_nodes -= 1;
    CHECK_REFUSED(volpot_mesh_create(domain, &options, &other, &last_error), VOLPOT_ERR_LIMIT,
                  "max_nodes");
    options.order = 19;
    CHECK_OK(volpot_mesh_create(domain, &options, &other, &last_error));
    volpot_mesh_free(other);
    options.max_nodes = 1e6;
    options.size_fn = size_near_a_point;
    options.size_user = &inner;
    CHECK_REFUSED(volpot_mesh_create(domain, &options, &other, &last_error), VOLPOT_ERR_LIMIT,
                  "max_nodes");
    options.max_nodes = NAN;
    CHECK_REFUSED(volpot_mesh_create(domain, &options, &other, &last_error), VOLPOT_ERR_ARGUMENT,
                  "max_nodes");
    CHECK_REFUSED(remesh(1e-7, NULL, NULL), VOLPOT_ERR_LIMIT, "max_nodes");
    CHECK_REFUSED(remesh(1e-300, NULL, NULL), VOLPOT_ERR_LIMIT, "max_nodes");
    CHECK_REFUSED(remesh(-1, NULL, NULL), VOLPOT_ERR_ARGUMENT, "h is -1");
    CHECK_REFUSED(remesh(NAN, NULL, NULL), VOLPOT_ERR_ARGUMENT, "h is");
    CHECK(!mesh && !other);
}

static void check_repeats(double h)
{
    volpot_mesh *first = mesh;
    bool same;

    mesh = NULL;
    same = remesh(h, NULL, NULL) == VOLPOT_OK && mesh->vertex_count == first->vertex_count &&
           !memcmp(mesh->xy, first->xy, 2 * (size_t)mesh->vertex_count * sizeof *mesh->xy);
    volpot_mesh_free(first);
    CHECK(same);
}

static double log_uniform(double low, double high) { return exp(uniform(log(low), log(high))); }

static void random_smooth_domains(void)
{
    for (int i = 0; i < 25; i++) {
        const double scale = log_uniform(1e-6, 1e6), h = scale * log_uniform(0.1, 3);
        const double offset = i % 3 ? 0 : scale * log_uniform(1, 1e5);
        blob outer = {offset, -offset, scale, scale * uniform(0.4, 1), 0, 0, uniform(0, 7)};
        const volpot_piece pieces[2] = {curve(blob_curve, &outer, 0),
                                        circle(offset, -offset, scale * log_uniform(1e-3, 0.2))};

        outer.waves = floor(uniform(2, 14));
        outer.ripple = log_uniform(1e-3, 0.35);
        CHECKED(make(1 + i % 2, pieces, h));
        CHECK(stats_of(mesh).min_angle >= 25);
        CHECKED(check_repeats(h));
        CHECKED(check_refines());
    }
}

/* The second curve is a scaled copy of the first, with other posts: a thin wall or a thin slit. */
static void random_thin_gaps(void)
{
    for (int i = 0; i < 8; i++) {
        blob outer = {0, 0, 1, uniform(0.5, 1), uniform(0, 0.2), floor(uniform(2, 6)), 1};
        blob inner = outer;
        const double gap = log_uniform(3e-4, 3e-2);
        const volpot_piece pieces[3] = {curve(blob_curve, &outer, 0), curve(blob_curve, &inner, 0),
                                        circle(0, 0, 2)};

        inner.a *= 1 - gap;
        inner.b *= 1 - gap;
        inner.phase += gap * uniform(0, 2);
        CHECKED(make(2 + i % 2, pieces, log_uniform(0.2, 2)));
        CHECK(mesh->element_count < 8000);
        CHECKED(check_refines());
    }
}

/* Star-shaped polygons with spikes, and splines with corners through milder ones. */
static void random_outlines(void)
{
    for (int i = 0; i < 40; i++) {
        const bool spline = i % 2;
        const size_t count = (size_t)uniform(5, 40), corners[2] = {0, count / 2};
        const double h = log_uniform(0.1, 3);
        double points[80];
        volpot_piece piece =
            through(spline ? VOLPOT_PIECE_SPLINE : VOLPOT_PIECE_POLYGON, count, points);

        for (size_t k = 0; k < count; k++) {
            const double t =
                2 * VOLPOT_PI * ((double)k + uniform(0, spline ? 0.4 : 0.999)) / (double)count;
            const double r = spline ? uniform(0.85, 1) : log_uniform(0.02, 1);
            points[2 * k] = r * cos(t);
            points[2 * k + 1] = r * sin(t);
        }
        piece.corner_count = spline ? 2 : 0;
        piece.corner_index = spline ? corners : NULL;
        forget();
        if (volpot_domain_create(1, &piece, NULL, &domain, &last_error) != VOLPOT_OK) continue;
        CHECKED(make_one(piece, h));
        CHECK(mesh->element_count < 5000);
        CHECKED(check_repeats(h));
        CHECKED(check_refines());
    }
}

static void refinement_is_local_down_to_rounding(void)
{
    int32_t vertex, before;
    double smallest = INFINITY;

    CHECKED(make_one(curve(blob_curve, &wobbly, 0), 0.5));
    vertex = mesh->edges[mesh->boundary[3]].vertex[0];
    before = mesh->element_count;
    for (int level = 0; level < 60; level++) CHECKED(refine_round(vertex));
    for (int32_t e = 0; e < mesh->element_count; e++)
        smallest = fmin(smallest, volpot_element_size(mesh, e));
    CHECK(smallest < 1e-14 && mesh->element_count < before + 60 * 30);
    CHECK(stats_of(mesh).min_angle > 10);
    CHECKED(check_mesh(mesh));
    CHECKED(check_follows(mesh, domain));
}

static void names_reach_the_refined_boundary(void)
{
    static const double square[] = {-1, -1, 1, -1, 1, 1, -1, 1};
    static const char *const names[] = {"floor", "wall", NULL, "wall"};
    static const char *const wanted[] = {"floor", "wall", "pipe"};
    const double lengths[] = {2, 4, VOLPOT_PI};
    volpot_piece pieces[2] = {through(VOLPOT_PIECE_POLYGON, 4, square), circle(0.2, 0, 0.5)};

    pieces[0].side_names = names;
    pieces[1].name = "pipe";
    CHECKED(make(2, pieces, 0.4));
    CHECKED(check_refines());
    for (int k = 0; k < 3; k++) {
        const int32_t name = volpot_names_find(&mesh->curve_names, wanted[k]);
        double length = 0;

        for (int32_t edge = 0; edge < mesh->edge_count; edge++) {
            const volpot_arc arc = volpot_mesh_arc(mesh, edge);
            if (volpot_names_holds(&mesh->curve_names, mesh->edges[edge].label, name))
                length += volpot_arc_length(&arc) * mesh->frame.scale;
        }
        CHECK_CLOSE(length, lengths[k], 1e-14);
    }
}

static void points_are_located_and_measured(void)
{
    const volpot_piece pieces[2] = {circle(0, 0, 1), circle(0, 0, 0.4)};

    CHECKED(make(2, pieces, 0.3));
    for (int i = 0; i < 2000; i++) {
        const double gap = log_uniform(1e-14, 0.29), t = uniform(0, 7);
        const bool outer = i & 1, inside = i & 2;
        const double r = (outer ? 1 : 0.4) + (outer == inside ? -gap : gap);
        double z[2] = {r * cos(t), r * sin(t)}, within = INFINITY;

        volpot_frame_enter(&mesh->frame, 1, z, z);
        CHECK((volpot_mesh_locate(mesh, z) >= 0) == inside);
        CHECK(volpot_mesh_nearest_boundary(mesh, z, &within, NULL) >= 0);
        CHECK_CLOSE(within * mesh->frame.scale, gap, 1e-15);
    }
    /* A vertex belongs to one element at most, and to one exactly unless it is on the boundary. */
    for (int32_t v = 0; v < mesh->vertex_count; v++) {
        double within = 1e-9;
        int holders = 0;

        for (int32_t e = 0; e < mesh->element_count; e++)
            holders += volpot_element_holds(mesh, e, volpot_mesh_point(mesh, v));
        CHECK(holders == 1 ||
              (holders == 0 &&
               volpot_mesh_nearest_boundary(mesh, volpot_mesh_point(mesh, v), &within, NULL) >= 0));
    }
}

int main(void)
{
    RUN(counts_are_near_the_papers);
    RUN(neighbouring_edges_share_a_tangent);
    RUN(the_staggered_mesh_avoids_the_plain_one);
    RUN(no_chord_passes_the_longest_asked_for);
    RUN(sharp_corners_and_thin_walls_stay_cheap);
    RUN(holes_may_nearly_touch_the_wall);
    RUN(detail_far_below_the_domain_is_graded);
    RUN(an_island_takes_ten_triangles);
    RUN(a_coastline_takes_few_triangles_a_point);
    RUN(a_size_function_is_followed_or_refused);
    RUN(limits_and_bad_options_are_refused);
    RUN(random_smooth_domains);
    RUN(random_thin_gaps);
    RUN(random_outlines);
    RUN(refinement_is_local_down_to_rounding);
    RUN(names_reach_the_refined_boundary);
    RUN(points_are_located_and_measured);
    forget();
    return finish();
}
