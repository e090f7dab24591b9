/* Frames, predicates, arcs, the quadtree and names, against exact answers and brute force. */
#include "check.h"

#include "geometry/domain.h"
#include "geometry/plane.h"
#include "geometry/predicates.h"

static int sign(double value) { return (value > 0) - (value < 0); }

/* A gentle arc of any size, place and number of terms. */
static volpot_arc random_arc(double size, double *bend)
{
    const double angle = uniform(0, 7), x = uniform(-1, 1), y = uniform(-1, 1);
    const volpot_arc arc = {{x, y},
                            {x + size * cos(angle), y + size * sin(angle)},
                            (int)uniform(0, VOLPOT_MAX_BEND + 1),
                            bend};

    for (int i = 0; i < 2 * arc.terms; i++)
        bend[i] = size * uniform(-0.06, 0.06) * pow(0.2, floor(i / 2.0));
    return arc;
}

static void test_frames_convert_exactly(void)
{
    volpot_call call = test_call();
    const double point[4] = {1, 1, 1, 1}, unresolved[4] = {4e6, 0, 4e6 + 1e-6, 1e-6};
    volpot_frame frame;

    for (int trial = 0; trial < 2000; trial++) {
        const double size = pow(10, uniform(-9, 9)), offset = size * pow(10, uniform(-1, 8));
        const double x = uniform(-offset, offset), y = uniform(-offset, offset);
        const double box[4] = {x, y, x + size, y + size * uniform(0, 1)};
        const double user[2] = {uniform(box[0], box[2]), uniform(box[1], box[3])};
        double z[2];

        CHECK_OK(volpot_frame_create(&call, box, &frame));
        CHECK(frame.diagonal >= 1 && frame.diagonal < 2);
        volpot_frame_enter(&frame, 1, user, z);
        CHECK(fabs(z[0]) < 10 && fabs(z[1]) < 10);
        volpot_frame_leave(&frame, 1, z, z);
        CHECK(z[0] == user[0] && z[1] == user[1]);
    }
    CHECK_REFUSED(volpot_frame_create(&call, point, &frame), VOLPOT_ERR_GEOMETRY, "size 0");
    CHECK_REFUSED(volpot_frame_create(&call, unresolved, &frame), VOLPOT_ERR_GEOMETRY, "origin");
}

/* Points a few units in the last place off the line y = x, where plain arithmetic errs. */
static void test_orientation_is_exact(void)
{
    const double b[2] = {12.1, 12.1}, c[2] = {24.7, 24.7};

    for (int i = 0; i < 64; i++)
        for (int j = 0; j < 64; j++) {
            const double a[2] = {0.6 + i * 0x1p-53, 0.6 + j * 0x1p-53};

            CHECK(sign(volpot_orient(a, b, c)) == sign(j - i));
            CHECK(sign(volpot_orient(c, b, a)) == sign(i - j));
        }
}

static void test_parabola_has_its_closed_forms(void)
{
    const double bend[2] = {0, -0.25}, below[2] = {0, -3};
    const volpot_arc arc = {{-1, 0}, {1, 0}, 1, bend};
    double w[2], first[2], second[2], t;

    volpot_arc_eval(&arc, 0.5, w, first, second);
    CHECK(w[0] == 0.5 && w[1] == -0.1875 && first[0] == 1 && first[1] == 0.25 && second[1] == 0.5);
    CHECK_CLOSE(volpot_arc_area(&arc), 1.0 / 3, 2e-16);
    CHECK_CLOSE(volpot_arc_length(&arc), sqrt(1.25) + 2 * asinh(0.5), 5e-16);
    CHECK_CLOSE(volpot_arc_nearest(&arc, below, &t), 2.75, 0);
    CHECK_CLOSE(t, 0, 1e-16);
}

static void test_parts_follow_the_whole(void)
{
    for (int trial = 0; trial < 1000; trial++) {
        double bend[2 * VOLPOT_MAX_BEND], storage[2 * VOLPOT_MAX_BEND], box[4];
        const volpot_arc arc = random_arc(1, bend);
        const double t0 = uniform(-1, 1),
                     half = (uniform(-1, 1) - t0) / 2 * pow(10, uniform(-6, 0));
        const double t1 = t0 + 2 * half, s = uniform(-1, 1);
        const volpot_arc part = volpot_arc_part(&arc, t0, t1, storage);
        double w[2][2], second[2][2];

        volpot_arc_eval(&arc, t0 + half * (1 + s), w[0], NULL, second[0]);
        volpot_arc_eval(&part, s, w[1], NULL, second[1]);
        CHECK_CLOSE(volpot_plane_distance(w[0], w[1]), 0, 1e-15);
        /* Curvature keeps its digits, but for terms under a rounding of the part's length. */
        for (int axis = 0; axis < 2; axis++)
            CHECK_CLOSE(second[1][axis] / (half * half), second[0][axis], 1e-14 / fabs(half));
        volpot_arc_box(&arc, box);
        CHECK(volpot_box_distance(box, w[0]) == 0);
    }
}

static void test_nearest_beats_every_sample(void)
{
    for (int trial = 0; trial < 300; trial++) {
        double bend[2 * VOLPOT_MAX_BEND], w[2], t;
        const volpot_arc arc = random_arc(1, bend);
        const double z[2] = {uniform(-2, 2), uniform(-2, 2)};
        const double distance = volpot_arc_nearest(&arc, z, &t);

        volpot_arc_eval(&arc, t, w, NULL, NULL);
        CHECK_CLOSE(volpot_plane_distance(w, z), distance, 1e-15);
        for (int i = -50; i <= 50; i++) {
            volpot_arc_eval(&arc, i / 50.0, w, NULL, NULL);
            CHECK(volpot_plane_distance(w, z) >= distance - 1e-15);
        }
    }
}

/* The angle jumps by a turn across the arc, and not across its chord. */
static void test_angle_tells_the_side(void)
{
    for (int trial = 0; trial < 3000; trial++) {
        double bend[2 * VOLPOT_MAX_BEND], storage[2 * VOLPOT_MAX_BEND], w[2], tangent[2];
        const double size = pow(10, uniform(-4, 0)), off = pow(10, uniform(-14, -8));
        const volpot_arc arc = random_arc(size, bend), back = volpot_arc_part(&arc, 1, -1, storage);

        volpot_arc_eval(&arc, uniform(-0.99, 0.99), w, tangent, NULL);
        for (int side = -1; side <= 1; side += 2) {
            const double step = side * off / volpot_plane_norm(tangent[0], tangent[1]);
            const double z[2] = {w[0] - step * tangent[1], w[1] + step * tangent[0]};

            CHECK_CLOSE(volpot_arc_angle(&arc, z), side * VOLPOT_PI, 1);
            CHECK(volpot_arc_angle(&back, z) == -volpot_arc_angle(&arc, z));
        }
    }
}

/* In a fan of curved triangles, a point at the hub, on a spoke or a hair off is in exactly one. */
static void test_angles_wind_once_round_a_fan(void)
{
    enum { SPOKES = 6 };

    for (int trial = 0; trial < 2000; trial++) {
        const double hub = trial % 2 ? 0 : uniform(-1, 1),
                     hair = trial % 3 ? pow(10, uniform(-320, -10)) : 0;
        double bends[SPOKES][4], z[2];
        volpot_arc spokes[SPOKES];
        int holders = 0;

        for (int k = 0; k < SPOKES; k++) {
            const double angle = k * VOLPOT_PI / 3;
            const volpot_arc spoke = {
                {hub, hub}, {hub + cos(angle), hub + sin(angle)}, k % 3, bends[k]};

            for (int i = 0; i < 4; i++) bends[k][i] = uniform(-0.03, 0.03);
            spokes[k] = spoke;
        }
        volpot_arc_eval(spokes + trial % 5, trial % 7 < 4 ? -1 : uniform(-1, 0.9), z, NULL, NULL);
        z[0] += hair * uniform(-1, 1);
        z[1] += hair * uniform(-1, 1);
        for (int k = 0; k < SPOKES; k++) {
            const volpot_arc *out = spokes + k, *in = spokes + (k + 1) % SPOKES;
            const volpot_arc rim = {{out->b[0], out->b[1]}, {in->b[0], in->b[1]}, 0, NULL};
            const double turns =
                (volpot_arc_angle(out, z) + volpot_arc_angle(&rim, z) - volpot_arc_angle(in, z)) /
                (2 * VOLPOT_PI);

            CHECK_CLOSE(turns, turns > 0.5, 1e-15);
            holders += turns > 0.5;
        }
        CHECK(holders == 1);
    }
}

enum { MOST_BOXES = 700 };
static double boxes[MOST_BOXES][4];

static bool tally(void *visits, int32_t item)
{
    ((int *)visits)[item]++;
    return true;
}

static double to_corner(void *z, int32_t item)
{
    return volpot_plane_distance((const double *)z, boxes[item]);
}

static void test_quadtree_agrees_with_brute_force(void)
{
    for (size_t count = 0; count < MOST_BOXES; count += 1 + count / 2) {
        volpot_call call = test_call();
        volpot_pool pool = {NULL};
        volpot_quadtree *tree;
        bool agrees = true;

        /* Graded over many scales, and with repeats. */
        for (size_t i = 0; i < count; i++) {
            const double scale = i % 5 ? pow(10, uniform(-8, 0)) : 0;
            for (int k = 0; k < 4; k++)
                boxes[i][k] =
                    k < 2 ? scale * uniform(-1, 1) : boxes[i][k - 2] + scale * uniform(0, 0.3);
        }
        CHECK_OK(volpot_quadtree_create(&call, &pool, count, boxes[0], &tree));
        for (int trial = 0; trial < 30; trial++) {
            const double scale = pow(10, uniform(-8, 0)), x = uniform(-scale, scale);
            double box[4] = {x, -x, x + scale, scale - x}, within = INFINITY, least = INFINITY;
            int visits[MOST_BOXES] = {0};
            const int32_t nearest = volpot_quadtree_nearest(tree, box, to_corner, box, &within);

            volpot_quadtree_visit(tree, box, tally, visits);
            for (size_t i = 0; i < count; i++) {
                agrees &= visits[i] == volpot_box_meets(box, boxes[i]);
                least = fmin(least, to_corner(box, (int32_t)i));
            }
            agrees &= within == least && (count ? to_corner(box, nearest) == least : nearest == -1);
        }
        volpot_pool_free(&pool);
        CHECK(agrees);
    }
}

static void check_names(volpot_pool *pool)
{
    static const char *const sets[3][3] = {{"b", "a", "b"}, {"a", NULL, "b"}, {NULL, NULL, NULL}};
    volpot_call call = test_call();
    volpot_names names, copy;
    int32_t labels[3], label;
    char text[24];

    memset(&names, 0, sizeof names);
    CHECK(volpot_names_find(&names, "a") == -1);
    CHECK(!strcmp(volpot_names_list(&names, text, sizeof text), "none"));
    for (int k = 0; k < 3; k++)
        CHECK_OK(volpot_names_label(&call, pool, &names, 3, sets[k], labels + k));
    CHECK(labels[0] == 0 && labels[1] == 0 && labels[2] == -1);
    for (int i = 0; i < 1000; i++) {
        const char *own = text;

        (void)snprintf(text, sizeof text, "side %d", i % 500);
        CHECK_OK(volpot_names_label(&call, pool, &names, 1, &own, &label));
        CHECK(label == 1 + i % 500);
    }
    CHECK_OK(volpot_names_copy(&call, pool, &names, &copy));
    CHECK(volpot_names_holds(&copy, 8, volpot_names_find(&copy, "side 7")));
    CHECK(volpot_names_holds(&copy, 0, volpot_names_find(&copy, "a")));
    CHECK(!volpot_names_holds(&copy, 8, volpot_names_find(&copy, "a")));
    CHECK(!strcmp(volpot_names_list(&copy, text, sizeof text), "\"b\", \"a\", \"side 0\", ..."));
}

static void test_names_form_sets(void)
{
    volpot_pool pool = {NULL};

    check_names(&pool);
    volpot_pool_free(&pool);
}

int main(void)
{
    RUN(test_frames_convert_exactly);
    RUN(test_orientation_is_exact);
    RUN(test_parabola_has_its_closed_forms);
    RUN(test_parts_follow_the_whole);
    RUN(test_nearest_beats_every_sample);
    RUN(test_angle_tells_the_side);
    RUN(test_angles_wind_once_round_a_fan);
    RUN(test_quadtree_agrees_with_brute_force);
    RUN(test_names_form_sets);
    return finish();
}
