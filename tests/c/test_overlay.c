/* The arrangement behind every domain: its booleans, faces and joints, and its failures. */
#include "check.h"
#include "shapes.h"

static int choose(int count) { return (int)uniform(0, count); }

static volpot_piece polygon(size_t count, const double *points)
{
    return (volpot_piece){.size = sizeof(volpot_piece),
                          .kind = VOLPOT_PIECE_POLYGON,
                          .point_count = count,
                          .points = points};
}

static volpot_piece circle(double x, double y, double r)
{
    return (volpot_piece){
        .size = sizeof(volpot_piece), .kind = VOLPOT_PIECE_ELLIPSE, .x = x, .y = y, .a = r, .b = r};
}

static volpot_domain *make(volpot_piece piece)
{
    volpot_domain *domain;

    if (volpot_domain_create(1, &piece, NULL, &domain, &last_error) != VOLPOT_OK) abort();
    return domain;
}

static int joints(const volpot_domain *domain, int kind)
{
    int count = 0;

    for (int32_t i = 0; i < domain->arc_count; i++) count += domain->arcs[i].joint == kind;
    return count;
}

static void test_booleans_of_shapes_on_a_grid(void)
{
    drawing d = {.choose = choose};

    for (int trial = 0; trial < 400; trial++) {
        check_shapes(&d, 6);
        if (d.fault[0]) FAIL("trial %d: %s", trial, d.fault);
    }
}

/* The face round which the arcs' angles sum to a turn. */
static int32_t face_by_angles(const volpot_domain *domain, const double z[2])
{
    double sum = 0;

    for (const volpot_domain_arc *own = domain->arcs; own < domain->arcs + domain->arc_count; own++)
        sum += (own->face[0] - own->face[1]) * volpot_arc_angle(&own->arc, z);
    return domain->outer_face + (int32_t)lround(sum / (2 * VOLPOT_PI));
}

static void test_points_on_arcs_are_located_as_their_angles_say(void)
{
    drawing d = {.choose = choose};

    for (int trial = 0; trial < 100; trial++) {
        choose_placement(&d);
        VOLPOT_HELD volpot_domain *a = choose_shape(&d);
        VOLPOT_HELD volpot_domain *b = choose_shape(&d);
        VOLPOT_HELD volpot_domain *rest = a && b ? combine(&d, a, VOLPOT_DIFFERENCE, b) : NULL;

        for (int32_t i = 0; rest && i < 4 * rest->arc_count; i++) {
            double z[2];

            volpot_arc_eval(&rest->arcs[i / 4].arc, i % 4 < 2 ? -(i % 4) : uniform(-1, 1), z, NULL,
                            NULL);
            z[0] += i % 4 == 3 ? uniform(-1, 1) : 0;
            CHECK(volpot_domain_locate(rest, z) == face_by_angles(rest, z));
        }
    }
}

/* The boundary solver takes its panels from the arcs. */
static void test_arcs_stay_few_and_joints_right(void)
{
    drawing d = {.choose = choose};
    volpot_piece rounded = polygon(4, (const double[]){0, 0, 4, 0, 4, 2, 0, 2});
    VOLPOT_HELD volpot_domain *plate = make(rounded);
    VOLPOT_HELD volpot_domain *next = make(polygon(4, (const double[]){3, 0, 6, 0, 6, 2, 3, 2}));
    VOLPOT_HELD volpot_domain *disc = make(circle(0, 0, 5));
    VOLPOT_HELD volpot_domain *tangent = make(circle(6, 8, 5));
    VOLPOT_HELD volpot_domain *bar = combine(&d, plate, VOLPOT_UNION, next);
    VOLPOT_HELD volpot_domain *whole = combine(&d, disc, VOLPOT_DIFFERENCE, tangent);
    VOLPOT_HELD volpot_domain *pair = combine(&d, disc, VOLPOT_UNION, tangent);
    VOLPOT_HELD volpot_domain *filleted = NULL;

    CHECK(bar->arc_count == 4 && joints(bar, VOLPOT_JOINT_CORNER) == 4);
    CHECK(whole->arc_count == 8 && joints(whole, VOLPOT_JOINT_SMOOTH) == 8);
    CHECK(pair->arc_count == 18 && pair->vertex_count == 17 && pair->chain_count == 2);
    /* Tangents good to 1e-14 place a tangency to that times the radius. */
    CHECK_CLOSE(pair->arcs[0].arc.a[0] * pair->frame.scale, 3, 1e-13);
    rounded.fillet = 0.5;
    filleted = make(rounded);
    CHECK(filleted->arc_count == 12 && joints(filleted, VOLPOT_JOINT_KNOT) == 8 &&
          joints(filleted, VOLPOT_JOINT_SMOOTH) == 4);
}

/* As in a GeoJSON file: an island in a hole, and a shape that overlaps the shell. */
static void test_only_a_shapes_own_rings_are_holes(void)
{
    const volpot_piece pieces[] = {circle(0, 0, 4),   circle(0, 0, 2), circle(0, 0, 1),
                                   circle(3, 0, 0.5), circle(0, 0, 4), circle(0, 0, 3)};
    const int32_t shapes[] = {0, 0, 1, 2, 3, 3};
    volpot_call call = test_call();
    VOLPOT_HELD volpot_domain *domain = NULL;

    CHECK_OK(volpot_domain_build_union(&call, 6, pieces, shapes, &domain, NULL));
    CHECK_CLOSE(domain->area * pow(domain->frame.scale, 2), 13 * VOLPOT_PI, 1e-13);
    CHECK(domain->loops == 3);
}

/* Splines through jagged stars, whose polygons are simple, overshoot into each other. */
static void test_splines_through_simple_outlines_do_not_cross(void)
{
    enum { N = 60 };
    double points[N][2];
    int tamed = 0;

    for (int trial = 0; trial < 20; trial++) {
        volpot_piece piece = polygon(N, points[0]);
        VOLPOT_HELD volpot_domain *domain = NULL;
        bool curved = false;

        for (int k = 0; k < N; k++) {
            const double r = uniform(0.2, 1), angle = 2 * VOLPOT_PI * (k + uniform(0, 1)) / N;

            points[k][0] = r * cos(angle);
            points[k][1] = r * sin(angle);
        }
        piece.kind = VOLPOT_PIECE_SPLINE;
        CHECK_OK(volpot_domain_create(1, &piece, NULL, &domain, &last_error));
        CHECK(last_error.status == VOLPOT_OK && !last_error.message[0] && domain->loops == 1);
        for (int k = 0; k < N; k++)
            CHECK_CLOSE(volpot_domain_distance(domain, points[k][0], points[k][1]), 0, 1e-15);
        for (int32_t i = 0; i < domain->arc_count; i++) curved |= domain->arcs[i].arc.terms > 0;
        CHECK(curved);
        tamed += joints(domain, VOLPOT_JOINT_CORNER) > 0;
    }
    CHECK(tamed > 0);
}

/* Fails the allocation, or cancels at the report, that brings `left` to 0. */
static long left, held;

static void *allocate(void *user, void *block, size_t bytes)
{
    (void)user;
    if (!block && --left == 0) return NULL;
    held += block ? -1 : 1;
    if (!block) return malloc(bytes);
    free(block);
    return NULL;
}

static int report(void *user, const char *phase, double fraction)
{
    (void)user;
    return !phase || !(fraction >= 0 && fraction <= 1) || --left == 0;
}

static volpot_status make_everything(const volpot_options *options)
{
    static const double points[] = {0, 0, 4, 0, 4, 2, 0, 2}, crack[] = {-1, 1, 1, 1};
    static const double tail[] = {6, 0, 9, 0, 9, 0.01, 8.5, 0.01, 8.4, 1, 6, 1};
    volpot_piece pieces[4] = {polygon(4, points), circle(3, 1, 1 - 1e-7), polygon(2, crack),
                              polygon(6, tail)};
    VOLPOT_HELD volpot_domain *a = NULL;
    VOLPOT_HELD volpot_domain *b = NULL;
    VOLPOT_HELD volpot_domain *rest = NULL;
    VOLPOT_HELD volpot_domain *regions = NULL;
    VOLPOT_HELD volpot_domain *outside = NULL;

    pieces[0].fillet = 0.25;
    pieces[0].name = pieces[2].name = "wall";
    pieces[2].kind = VOLPOT_PIECE_LINE;
    pieces[2].two_sided = 1;
    pieces[3].kind = VOLPOT_PIECE_SPLINE;
    VOLPOT_TRY(volpot_domain_create(4, pieces, options, &a, &last_error));
    pieces[1] = circle(2, 2, 1);
    VOLPOT_TRY(volpot_domain_create(1, pieces + 1, options, &b, &last_error));
    VOLPOT_TRY(volpot_domain_combine(a, VOLPOT_DIFFERENCE, b, options, &rest, &last_error));
    VOLPOT_TRY(volpot_domain_regions(2, (const char *[]){"a", "b"},
                                     (const volpot_domain *[]){rest, b}, options, &regions,
                                     &last_error));
    return volpot_domain_outside(regions, options, &outside, &last_error);
}

static void test_every_failure_is_clean(void)
{
    volpot_options options = test_options();

    options.allocator = allocate;
    options.progress = report;
    options.snap = 1e-5;
    for (long failing = 1;; failing++) {
        volpot_status status;

        left = failing;
        status = make_everything(&options);
        CHECK(held == 0);
        if (left > 0) {
            CHECK_OK(status);
            CHECK(failing > 100);
            return;
        }
        CHECK(status == VOLPOT_ERR_MEMORY || status == VOLPOT_ERR_CANCELLED);
    }
}

int main(void)
{
    RUN(test_booleans_of_shapes_on_a_grid);
    RUN(test_points_on_arcs_are_located_as_their_angles_say);
    RUN(test_arcs_stay_few_and_joints_right);
    RUN(test_only_a_shapes_own_rings_are_holes);
    RUN(test_splines_through_simple_outlines_do_not_cross);
    RUN(test_every_failure_is_clean);
    return finish();
}
