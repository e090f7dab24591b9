/* Domains from every kind of piece, against closed forms, and the refusal of bad ones. */
#include "check.h"

#include "geometry/domain.h"
#include "geometry/plane.h"

#define PI VOLPOT_PI

/* The domain made last. */
static volpot_domain *domain;
static volpot_domain_stats stats;

static volpot_status make(size_t count, const volpot_piece *pieces)
{
    volpot_status status;

    volpot_domain_free(domain);
    status = volpot_domain_create(count, pieces, NULL, &domain, &last_error);
    stats = VOLPOT_INIT(volpot_domain_stats);
    volpot_domain_get_stats(domain, &stats);
    return status;
}

static volpot_status make_one(volpot_piece piece) { return make(1, &piece); }

static volpot_piece ellipse(double x, double y, double a, double b, double angle)
{
    return (volpot_piece){.size = sizeof(volpot_piece),
                          .kind = VOLPOT_PIECE_ELLIPSE,
                          .x = x,
                          .y = y,
                          .a = a,
                          .b = b,
                          .angle = angle};
}

static volpot_piece circle(double x, double y, double r) { return ellipse(x, y, r, r, 0); }

static volpot_piece through(int kind, size_t count, const double *points)
{
    return (volpot_piece){
        .size = sizeof(volpot_piece), .kind = kind, .point_count = count, .points = points};
}

/* A curve, and the range in which it may be called. */
typedef struct shape {
    void (*at)(double t, double *xy);
    double from, to;
} shape;

static int sample(void *user, size_t n, const double *t, double *xy)
{
    const shape *own = (const shape *)user;

    for (size_t i = 0; i < n; i++) {
        if (!(t[i] >= fmin(own->from, own->to) && t[i] <= fmax(own->from, own->to))) return 1;
        own->at(t[i], xy + 2 * i);
    }
    return 0;
}

static volpot_piece curve(shape *own)
{
    return (volpot_piece){.size = sizeof(volpot_piece),
                          .kind = VOLPOT_PIECE_CURVE,
                          .fn = sample,
                          .user = own,
                          .from = own->from,
                          .to = own->to};
}

static volpot_status make_closed(void (*at)(double t, double *xy))
{
    shape own = {at, 0, 2 * PI};
    return make_one(curve(&own));
}

static double worst_miss(const shape *own)
{
    double worst = 0;

    for (int i = 0; i < 1500; i++) {
        double xy[2];

        own->at(uniform(own->from, own->to), xy);
        worst = fmax(worst, fabs(volpot_domain_distance(domain, xy[0], xy[1])));
    }
    return worst;
}

static double shortest_arc(void)
{
    double least = INFINITY;

    for (int32_t i = 0; i < domain->arc_count; i++)
        least = fmin(least, volpot_arc_length(&domain->arcs[i].arc));
    return least / domain->frame.diagonal;
}

static int joints(int kind)
{
    int count = 0;

    for (int32_t i = 0; i < domain->arc_count; i++) count += domain->arcs[i].joint == kind;
    return count;
}

/* ---- Curves ---- */

static void place(double *xy, double x, double y)
{
    xy[0] = x;
    xy[1] = y;
}

static void polar(double *xy, double r, double angle) { place(xy, r * cos(angle), r * sin(angle)); }
static double root(double x) { return copysign(sqrt(fabs(x)), x); }

static void unit(double t, double *xy) { polar(xy, 1, t); }
static void wobbly(double t, double *xy)
{
    polar(xy, 1 + 0.05 * sin(8 * t), t);
    xy[0] *= 1.5;
}
static void starfish(double t, double *xy) { polar(xy, 1 + 0.3 * sin(5 * t), -t); }
static void boomerang(double t, double *xy) { place(xy, 1.5 * sin(1.5 * t), -sin(t)); }
static void square(double t, double *xy) { polar(xy, 1 / fmax(fabs(cos(t)), fabs(sin(t))), t); }
static void petals(double t, double *xy) { polar(xy, 1 + 0.3 * fabs(sin(10 * t)), t); }
static void egg(double t, double *xy) { place(xy, cos(t) * (cos(t) > 0 ? 2 : 1), sin(t)); }
static void stalling(double t, double *xy) { polar(xy, 1, t - sin(t)); }
static void pausing(double t, double *xy) { polar(xy, 1, fmin(2 * PI, fmax(0, 2 * t - 2))); }
static void racing(double t, double *xy) { polar(xy, 1, 2 * PI * expm1(3 * t) / expm1(6 * PI)); }
static void squircle(double t, double *xy) { place(xy, root(cos(t)), root(sin(t))); }
static void pimple(double t, double *xy) { polar(xy, 1 + 1e-3 * exp(-pow((t - 2) / 1e-3, 2)), t); }

static void astroid(double t, double *xy) { place(xy, pow(cos(t), 3), pow(sin(t), 3)); }

static void cardioid(double t, double *xy) { polar(xy, 1 - cos(t - 1), t); }

static void test_curves_are_fitted_to_rounding(void)
{
    const struct {
        void (*at)(double t, double *xy);
        double area;
        size_t corners;
        double shortest;
    } cases[] = {
        {unit, PI, 0, 0.2},
        {wobbly, 1.5 * PI * (1 + 0.05 * 0.05 / 2), 0, 0.02},
        {starfish, PI * 1.045, 0, 0.01},
        {boomerang, 3.6, 1, 0.01},
        {square, 4, 4, 0.2},
        {petals, PI * 1.045 + 1.2, 20, 0.002},
        {egg, 1.5 * PI, 0, 0.05},
        {stalling, PI, 0, 0.02},
        {pausing, PI, 0, 0.02},
        {racing, PI, 0, 0.05},
        {squircle, 4 * pow(tgamma(1.25), 2) / tgamma(1.5), 0, 0.02},
        {astroid, 3 * PI / 8, 4, 1e-9},
        {cardioid, 1.5 * PI, 1, 1e-9},
        {pimple, PI + 1e-6 * sqrt(PI) + 0.5e-9 * sqrt(PI / 2), 0, 1e-5},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        shape own = {cases[i].at, 0, 2 * PI};

        CHECK_OK(make_one(curve(&own)));
        /* The functions themselves scatter by a few 1e-15, from the rounding of multiples of t. */
        CHECK_CLOSE(worst_miss(&own), 0, 1e-14);
        CHECK_CLOSE(stats.area, cases[i].area, 1e-14);
        CHECK_CLOSE((double)stats.corners, (double)cases[i].corners, 0);
        if (shortest_arc() < cases[i].shortest)
            FAIL("case %zu has an arc of %g", i, shortest_arc());
    }
    CHECK_OK(make_closed(wobbly));
    CHECK(domain->arc_count <= 12 && joints(VOLPOT_JOINT_SMOOTH) == domain->arc_count);
}

/* Its half-thickness is about x^(power / 2) at a distance x from the tip. */
static double power, phase;
static void teardrop(double t, double *xy)
{
    place(xy, cos(t + phase), 0.3 * sin(t + phase) * pow(fabs(sin((t + phase) / 2)), power - 1));
}

/* The two sides are within rounding for up to 1e-5 from the tip, and none of that may be lost. */
static void test_cusps_keep_their_tips(void)
{
    for (int trial = 0; trial < 12; trial++) {
        power = 3 + trial % 3;
        phase = trial < 3 ? 0 : uniform(0, 6);
        CHECK_OK(make_closed(teardrop));
        CHECK(stats.corners == 1 && stats.loops == 1 && domain->chain_count == 1);
        CHECK_CLOSE(stats.box[2], 1, 1e-11);
    }
}

/* A polygon, run at a different speed on each side from a random start. */
enum { MOST_SIDES = 12 };
static double vertices[MOST_SIDES + 1][2], times[MOST_SIDES + 1];

static void walk(double t, double *xy)
{
    int k = 0;

    while (t > times[k + 1]) k++;
    for (int axis = 0; axis < 2; axis++)
        xy[axis] = vertices[k][axis] + (vertices[k + 1][axis] - vertices[k][axis]) *
                                           ((t - times[k]) / (times[k + 1] - times[k]));
}

static void test_corners_are_found_or_declared(void)
{
    for (int trial = 0; trial < 16; trial++) {
        const int n = (int)uniform(4, MOST_SIDES);
        shape own = {walk, uniform(-5, 5), 0};
        volpot_piece piece;
        double area;

        for (int k = 0; k <= n; k++) {
            polar(vertices[k], uniform(0.3, 1), 2 * PI * (k + uniform(0, 0.8)) / n);
            times[k] = k ? times[k - 1] + uniform(0.1, 1) : own.from;
        }
        memcpy(vertices[n], vertices[0], sizeof vertices[0]);
        own.to = times[n];
        CHECK_OK(make_one(through(VOLPOT_PIECE_POLYGON, (size_t)n, vertices[0])));
        area = stats.area;
        piece = curve(&own);
        piece.corner_t = times;
        piece.corner_count = trial % 2 ? (size_t)n : 0;
        CHECK_OK(make_one(piece));
        CHECK(stats.corners == (size_t)n && domain->arc_count == n);
        /* One step in t moves a point by up to 3e-14. */
        CHECK_CLOSE(stats.area, area, trial % 2 ? 2e-15 : 1e-13);
    }
}

static void on_map(double t, double *xy) { place(xy, 5e5 + 100 * cos(t), 4e6 + 70 * sin(t)); }
static void single(double t, double *xy) { place(xy, (float)cos(t), (float)sin(t)); }

static void test_noise_is_respected(void)
{
    shape own = {on_map, 0, 2 * PI};

    CHECK_OK(make_one(curve(&own)));
    CHECK(domain->arc_count <= 10);
    CHECK_CLOSE(worst_miss(&own), 0, 4 * 0x1p-31); /* four units in the last place of 4e6 */
    CHECK_OK(make_closed(single));
    CHECK(domain->arc_count <= 10 && stats.corners == 0);
    CHECK_CLOSE(stats.area, PI, 4 * FLT_EPSILON);
}

static void broken(double t, double *xy) { polar(xy, t > 2 && t < 3 ? 1.1 : 1, t); }
static void undefined(double t, double *xy) { polar(xy, sqrt(3 - t), t); }
static void figure_eight(double t, double *xy) { place(xy, sin(2 * t), sin(t)); }
static void spiral(double t, double *xy) { polar(xy, 1 + t / (8 * PI), t); }
static void twice_round(double t, double *xy) { polar(xy, 1, 2 * t); }
static void shaking(double t, double *xy) { polar(xy, uniform(1, 1.001), t); }
static void rippled(double t, double *xy) { polar(xy, 1 + 1e-4 * sin(1e5 * t), t); }

static void test_bad_curves_are_refused(void)
{
    shape own = {unit, 0, 2 * PI};
    volpot_piece piece = curve(&own);

    CHECK_REFUSED(make_closed(broken), VOLPOT_ERR_GEOMETRY, "jumps by 0.1 at t = 2,");
    CHECK_REFUSED(make_closed(undefined), VOLPOT_ERR_ARGUMENT, "at t = 3.0");
    CHECK_REFUSED(make_closed(figure_eight), VOLPOT_ERR_GEOMETRY, "cross or overlap at (0, 0)");
    CHECK_REFUSED(make_closed(spiral), VOLPOT_ERR_GEOMETRY, "not closed: a gap of 0.25 ");
    CHECK_REFUSED(make_closed(twice_round), VOLPOT_ERR_GEOMETRY, "cross");
    CHECK_REFUSED(make_closed(shaking), VOLPOT_ERR_GEOMETRY, "noisy");
    CHECK_REFUSED(make_closed(rippled), VOLPOT_ERR_LIMIT, "no fit resolves");
    piece.corner_count = 1;
    piece.corner_t = (const double[]){7};
    CHECK_REFUSED(make_one(piece), VOLPOT_ERR_ARGUMENT, "t = 7 is outside");
    piece.to = 8;
    CHECK_REFUSED(make_one(piece), VOLPOT_ERR_CALLBACK, "failed");
}

/* ---- Other pieces ---- */

static void test_ellipses_at_any_scale(void)
{
    for (int trial = 0; trial < 40; trial++) {
        const double a = pow(10, uniform(-6, 6)), b = a * pow(10, uniform(-4, 0)),
                     angle = uniform(0, 7);

        CHECK_OK(make_one(ellipse(0, 0, a, b, angle)));
        CHECK_CLOSE(stats.area, PI * a * b, 2e-15 * a * a);
        CHECK_CLOSE(stats.box[2], hypot(a * cos(angle), b * sin(angle)), 1e-15 * a);
        CHECK_CLOSE(volpot_domain_distance(domain, 0, 0), -b, 1e-15 * a);
        CHECK(joints(VOLPOT_JOINT_SMOOTH) == domain->arc_count);
    }
    CHECK_OK(make_one(circle(5e5, 4e6, 100)));
    CHECK_CLOSE(stats.perimeter, 200 * PI, 3e-13);
    for (int trial = 0; trial < 500; trial++) {
        const double x = 5e5 + uniform(-150, 150), y = 4e6 + uniform(-150, 150);
        CHECK_CLOSE(volpot_domain_distance(domain, x, y), hypot(x - 5e5, y - 4e6) - 100, 1e-13);
    }
    CHECK(volpot_domain_distance(domain, 1e300, 0) == 1e300 &&
          isnan(volpot_domain_distance(domain, NAN, 0)));
}

static void test_polygons_merge_repeats_and_keep_names(void)
{
    const double points[] = {0, 0, 0, 1, 0, 1, 2, 1, 2, 0, 1, 0, 0, 0};
    const char *const sides[] = {"left", "unused", "top", "right", NULL, NULL, "unused"};
    volpot_piece piece = through(VOLPOT_PIECE_POLYGON, 7, points);
    const double above[2] = {0.5, 0.6};
    int32_t arc;

    piece.side_names = sides;
    CHECK_OK(make_one(piece));
    CHECK(stats.area == 2 && stats.perimeter == 6 && stats.corners == 4 &&
          joints(VOLPOT_JOINT_KNOT) == 1);
    CHECK(domain->names.count == 3 && volpot_domain_nearest(domain, above, &arc, NULL) > 0);
    CHECK(volpot_names_holds(&domain->names, domain->arcs[arc].label,
                             volpot_names_find(&domain->names, "top")));
}

/* Beyond the tip of a spike of one degree, the side of either edge alone would give the wrong sign.
 */
static void test_distance_has_its_sign_at_sharp_corners(void)
{
    const double spike[] = {0, 0, 1, 0.99, 0.99, 1}, frame[] = {-2, -2, 2, -2, 2, 2, -2, 2};
    const volpot_piece pieces[2] = {through(VOLPOT_PIECE_POLYGON, 3, spike),
                                    through(VOLPOT_PIECE_POLYGON, 4, frame)};

    CHECK_OK(make(2, pieces));
    for (int degrees = 140; degrees <= 310; degrees += 10) {
        double z[2];

        polar(z, 0.1, degrees * PI / 180);
        CHECK_CLOSE(volpot_domain_distance(domain, z[0], z[1]), -0.1, 1e-16);
    }
}

/* Sets derivative 1, 2 or 3 of a cubic arc, in its curve's parameter, at its start or its end. */
static void derivative(const volpot_domain_arc *own, int order, double end, double value[2])
{
    double before[2];

    volpot_arc_eval(&own->arc, end, NULL, order == 1 ? value : NULL, order == 1 ? NULL : value);
    volpot_arc_eval(&own->arc, -end, NULL, NULL, before);
    for (int axis = 0; axis < 2; axis++)
        value[axis] = (order == 3 ? (value[axis] - before[axis]) * end / 2 : value[axis]) *
                      pow(2 / own->span, order);
}

static double jump(int32_t arc, int order)
{
    double before[2], after[2];

    derivative(domain->arcs + (arc + domain->arc_count - 1) % domain->arc_count, order, 1, before);
    derivative(domain->arcs + arc, order, -1, after);
    return volpot_plane_distance(before, after);
}

/* These conditions define the spline. */
static void test_splines_are_smooth_between_corners(void)
{
    enum { N = 20 };
    const size_t corners[] = {0, 1, 3, 6};
    double points[N][2];
    volpot_piece piece = through(VOLPOT_PIECE_SPLINE, N, points[0]);

    for (int k = 0; k < N; k++)
        polar(points[k], uniform(0.99, 1.01), 2 * PI * (k + uniform(-0.2, 0.2)) / N);
    piece.corner_index = corners;
    for (piece.corner_count = 0; piece.corner_count <= 4; piece.corner_count += 4) {
        CHECK_OK(make_one(piece));
        CHECK(domain->arc_count == N && stats.corners == piece.corner_count);
        for (int32_t k = 0; k < N; k++) {
            const double *a = domain->arcs[k].arc.a;

            CHECK(a[0] * domain->frame.scale == points[k][0]);
            CHECK_CLOSE(domain->arcs[k].span, volpot_plane_distance(a, domain->arcs[k].arc.b), 0);
            if (domain->arcs[k].joint == VOLPOT_JOINT_KNOT)
                CHECK_CLOSE(jump(k, 1) + jump(k, 2), 0, 1e-13);
        }
    }
    CHECK(domain->arcs[0].arc.terms == 0);
    CHECK_CLOSE(fabs(domain->arcs[1].arc.bend[2]) + fabs(domain->arcs[2].arc.bend[3]), 0, 1e-16);
    CHECK_CLOSE(jump(4, 3) + jump(5, 3) + jump(7, 3) + jump(N - 1, 3), 0, 1e-11);
}

static void test_bad_pieces_are_named(void)
{
    const double flat[] = {0, 0, 1, 1, 2, 2}, repeats[] = {0, 0, 1, 1, 1, 1},
                 lost[] = {0, 0, NAN, 1, 1, 0};
    volpot_piece pieces[2] = {circle(0, 0, 1), circle(0, 0, -2)};

    pieces[1].name = "pipe";
    CHECK_REFUSED(make(2, pieces), VOLPOT_ERR_ARGUMENT, "the 2nd piece (\"pipe\"): a radius is -2");
    CHECK_REFUSED(make(0, pieces), VOLPOT_ERR_ARGUMENT, "at least one");
    CHECK_REFUSED(make_one(VOLPOT_INIT(volpot_piece)), VOLPOT_ERR_ARGUMENT, "kind is 0");
    CHECK_REFUSED(make_one(through(VOLPOT_PIECE_POLYGON, 3, flat)), VOLPOT_ERR_GEOMETRY, "no area");
    CHECK_REFUSED(make_one(through(VOLPOT_PIECE_SPLINE, 3, flat)), VOLPOT_ERR_GEOMETRY, "cusp");
    CHECK_REFUSED(make_one(through(VOLPOT_PIECE_POLYGON, 3, repeats)), VOLPOT_ERR_GEOMETRY,
                  "distinct");
    CHECK_REFUSED(make_one(through(VOLPOT_PIECE_POLYGON, 3, lost)), VOLPOT_ERR_ARGUMENT, "finite");
    CHECK(domain == NULL);
}

/* ---- Loops ---- */

static void right_cap(double t, double *xy) { place(xy, 1 + sqrt(1 - t * t), t); }
static void left_cap(double t, double *xy) { place(xy, cos(t) - 1, sin(t)); }

static void test_pieces_chain_in_any_order(void)
{
    shape right = {right_cap, -1, 1}, left = {left_cap, 1.5 * PI, 0.5 * PI};
    double lines[2][4] = {{-1, 1, 1, 1}, {-1, -1, 1, -1}};
    volpot_piece pieces[4] = {curve(&right), curve(&left), through(VOLPOT_PIECE_LINE, 2, lines[0]),
                              through(VOLPOT_PIECE_LINE, 2, lines[1])};

    for (int trial = 0; trial < 8; trial++) {
        const int other = (int)uniform(0, 4);
        const volpot_piece held = pieces[trial % 4];

        pieces[trial % 4] = pieces[other];
        pieces[other] = held;
        lines[trial % 2][0] *= -1;
        lines[trial % 2][2] *= -1;
        CHECK_OK(make(4, pieces));
        CHECK(stats.loops == 1 && stats.corners == 0);
        CHECK_CLOSE(stats.area, 4 + PI, 4e-15);
        CHECK_CLOSE(volpot_domain_distance(domain, 1.5, 0), -0.5, 1e-15);
    }
    lines[0][1] += 4e-10;
    CHECK_OK(make(4, pieces));
    lines[0][1] += 1e-10;
    CHECK_REFUSED(make(4, pieces), VOLPOT_ERR_GEOMETRY, "a gap of 5e-10 is open");
}

static void test_nesting_finds_holes_and_islands(void)
{
    enum { SIDE = 32, COUNT = 3 * SIDE * SIDE };
    static volpot_piece pieces[COUNT];

    for (int i = 0; i < COUNT; i++) {
        const int row = i / 3 / SIDE;
        pieces[i] = circle(i / 3 % SIDE, row, i % 3 == 0 ? 0.25 : i % 3 == 1 ? 0.125 : 0.375);
    }
    CHECK_OK(make(COUNT, pieces));
    CHECK(stats.loops == COUNT);
    CHECK_CLOSE(stats.area / (SIDE * SIDE), PI * (9 - 4 + 1) / 64, 1e-14);
    CHECK(volpot_domain_distance(domain, 7, 9) < 0 && volpot_domain_distance(domain, 7.2, 9) > 0);
    CHECK(volpot_domain_distance(domain, 7.3, 9) < 0 && volpot_domain_distance(domain, 7.5, 9) > 0);
}

static void test_thin_gaps_and_contacts_are_no_crossings(void)
{
    for (int trial = 0; trial < 30; trial++) {
        const double angle = uniform(0, 7), gap = trial % 3 ? pow(10, uniform(-12, -4)) : 0;
        const double reach = 0.7 - (trial % 3 == 1 ? gap : -gap);
        const volpot_piece pieces[2] = {circle(0, 0, 1),
                                        circle(reach * cos(angle), reach * sin(angle), 0.3)};

        if (trial % 3 == 2) {
            CHECK_REFUSED(make(2, pieces), VOLPOT_ERR_GEOMETRY, "cross or overlap at (");
            continue;
        }
        CHECK_OK(make(2, pieces));
        CHECK_CLOSE(stats.area, 0.91 * PI, 2e-15);
        CHECK(stats.corners == (gap == 0) && stats.loops == 2);
    }
    CHECK_OK(
        make(2, (const volpot_piece[]){circle(0, 0, 1), ellipse(0, 0, 1 - 1e-7, 1 - 1e-7, 1)}));
    CHECK_OK(
        make_one(through(VOLPOT_PIECE_POLYGON, 7,
                         (const double[]){0, 0, 2, 0, 2, 1, 1, 1, 1, 0.1, 1 - 1e-11, 1, 0, 1})));
    CHECK(stats.corners == 7);
    CHECK_OK(
        make_one(through(VOLPOT_PIECE_POLYGON, 5, (const double[]){0, 0, 2, 0, 2, 1, 1, 0, 0, 1})));
    CHECK(stats.area == 1 && stats.loops == 2);
}

static void test_a_polygon_of_many_points(void)
{
    enum { N = 100000 };
    static double points[N][2];

    for (int k = 0; k < N; k++) polar(points[k], 1, -2 * PI * k / N);
    CHECK_OK(make_one(through(VOLPOT_PIECE_POLYGON, N, points[0])));
    CHECK_CLOSE(stats.area, N * sin(2 * PI / N) / 2, 2e-15);
}

int main(void)
{
    RUN(test_curves_are_fitted_to_rounding);
    RUN(test_cusps_keep_their_tips);
    RUN(test_corners_are_found_or_declared);
    RUN(test_noise_is_respected);
    RUN(test_bad_curves_are_refused);
    RUN(test_ellipses_at_any_scale);
    RUN(test_polygons_merge_repeats_and_keep_names);
    RUN(test_distance_has_its_sign_at_sharp_corners);
    RUN(test_splines_are_smooth_between_corners);
    RUN(test_bad_pieces_are_named);
    RUN(test_pieces_chain_in_any_order);
    RUN(test_nesting_finds_holes_and_islands);
    RUN(test_thin_gaps_and_contacts_are_no_crossings);
    RUN(test_a_polygon_of_many_points);
    volpot_domain_free(domain);
    return finish();
}
