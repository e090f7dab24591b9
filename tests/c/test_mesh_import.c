/* Meshes that someone else drew: what is kept, what is mended and what is refused. */
#include "mesh_checks.h"
#include "numerics/triangle.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define FROM(points, triangles) from(COUNT(points) / 2, points, COUNT(triangles) / 3, triangles)

static volpot_mesh *mesh;
static const double square[] = {0, 0, 1, 0, 1, 1, 0, 1, 70, 70};
static const int32_t halves[] = {0, 1, 2, 0, 3, 2};

static volpot_mesh_arrays arrays_of(size_t point_count, const double *points, size_t triangle_count,
                                    const int32_t *triangles)
{
    volpot_mesh_arrays arrays = VOLPOT_INIT(volpot_mesh_arrays);

    arrays.point_count = point_count;
    arrays.points = points;
    arrays.triangle_count = triangle_count;
    arrays.triangles = triangles;
    return arrays;
}

static volpot_status from_arrays(const volpot_mesh_arrays *arrays)
{
    volpot_mesh_free(mesh);
    return volpot_mesh_from_arrays(arrays, NULL, &mesh, &last_error);
}

static volpot_status from(size_t point_count, const double *points, size_t triangle_count,
                          const int32_t *triangles)
{
    const volpot_mesh_arrays arrays = arrays_of(point_count, points, triangle_count, triangles);

    return from_arrays(&arrays);
}

static void points_and_triangles_keep_their_numbers(void)
{
    const double reference[2] = {0.25, 0.5};
    double points[COUNT(square)], z[2];
    int32_t triangles[6], neighbours[6];

    CHECK_OK(FROM(square, halves));
    CHECKED(check_mesh(mesh));
    volpot_mesh_get_arrays(mesh, points, triangles, neighbours);
    for (size_t i = 0; i < COUNT(square); i++) CHECK(points[i] == square[i]);
    CHECK(triangles[0] == 2 && triangles[1] == 0 && triangles[2] == 1);
    CHECK(triangles[3] == 0 && triangles[4] == 2 && triangles[5] == 3);
    CHECK(neighbours[0] == 1 && neighbours[1] == -1 && neighbours[3] == 0);
    CHECK(stats_of(mesh).area == 1 && stats_of(mesh).box[2] == 1);
    CHECK_CLOSE(stats_of(mesh).min_angle, 45, 1e-13);
    volpot_mesh_map(mesh, 1, 1, reference, z);
    CHECK(z[0] == 0.25 && z[1] == 0.75);
    volpot_mesh_map(mesh, 2, 1, reference, z);
    CHECK(isnan(z[0]));
}

static void slivers_and_touching_parts_are_accepted(void)
{
    const double sliver[] = {0, 0, 1, 1, 0.5, 0.5 + 0x1p-40};
    const double bow[] = {0, 0, 1, 0, 1, 1, -1, 0, -1, -1};
    const int32_t one[] = {0, 1, 2}, two[] = {0, 1, 2, 0, 3, 4};

    CHECK_OK(FROM(sliver, one));
    CHECK(stats_of(mesh).area == 0x1p-41);
    CHECK_OK(FROM(bow, two));
    CHECKED(check_mesh(mesh));
    CHECK(mesh->boundary_count == 6);
}

static void a_shuffled_grid_and_a_fan_are_linked(void)
{
    enum { steps = 60, cells = steps * steps };
    static double points[2 * (steps + 1) * (steps + 1)];
    static int32_t triangles[6 * cells];

    for (size_t i = 0; i < COUNT(points) / 2; i++) {
        points[2 * i] = (double)(i % (steps + 1)) + uniform(-0.2, 0.2);
        points[2 * i + 1] = floor((double)i / (steps + 1)) + uniform(-0.2, 0.2);
    }
    for (int32_t i = 0; i < cells; i++) {
        const int32_t cell = i * 1013 % cells, v = cell + cell / steps;
        const int32_t pair[6] = {v, v + 1, v + steps + 2, v, v + steps + 1, v + steps + 2};
        memcpy(triangles + 6 * (size_t)i, pair, sizeof pair);
    }
    CHECK_OK(FROM(points, triangles));
    CHECKED(check_mesh(mesh));
    CHECK(mesh->boundary_count == 4 * steps);

    for (size_t i = 0; i < 1000; i++) {
        const int32_t blade[3] = {1000, (int32_t)i, (int32_t)(i + 1) % 1000};
        points[2 * i] = cos(VOLPOT_PI * (double)i / 500);
        points[2 * i + 1] = sin(VOLPOT_PI * (double)i / 500);
        memcpy(triangles + 3 * i, blade, sizeof blade);
    }
    points[2000] = points[2001] = 0;
    CHECK_OK(from(1001, points, 1000, triangles));
    CHECK_CLOSE(stats_of(mesh).area, 500 * sin(VOLPOT_PI / 500), 2e-15);
}

static void faults_are_refused_with_their_place(void)
{
    const double bad[] = {0, 0, 1, 0, NAN, 1, 0, 1}, line[] = {0, 0, 1, 1, 3, 3};
    const double apart[] = {0, 0, 4, 0, 0, 4, 1, 1, 2, 1, 1, 2, 3, -1, 3.1, -1, 3, 9, 2, 2, 4, 4};
    const int32_t past[] = {0, 1, 5}, twice[] = {0, 1, 1}, one[] = {0, 1, 2};
    const int32_t repeated[] = {0, 1, 2, 2, 1, 0}, folded[] = {0, 1, 2, 0, 1, 3};
    const int32_t within[] = {0, 1, 2, 3, 4, 5}, across[] = {0, 1, 2, 6, 7, 8};

    CHECK_REFUSED(FROM(bad, halves), VOLPOT_ERR_ARGUMENT, "point 2");
    CHECK_REFUSED(FROM(square, past), VOLPOT_ERR_ARGUMENT, "index 5");
    CHECK_REFUSED(from(5, square, 0, halves), VOLPOT_ERR_ARGUMENT, "no triangles");
    CHECK_REFUSED(from(5, NULL, 2, halves), VOLPOT_ERR_ARGUMENT, "NULL");
    CHECK_REFUSED(FROM(square, twice), VOLPOT_ERR_GEOMETRY, "triangle 0 is flat");
    CHECK_REFUSED(FROM(line, one), VOLPOT_ERR_GEOMETRY, "flat");
    CHECK_REFUSED(FROM(square, repeated), VOLPOT_ERR_GEOMETRY, "repeated");
    CHECK_REFUSED(FROM(square, folded), VOLPOT_ERR_GEOMETRY, "near (0.5, 0)");
    CHECK_REFUSED(FROM(apart, within), VOLPOT_ERR_GEOMETRY, "overlap near (1.");
    CHECK_REFUSED(FROM(apart, across), VOLPOT_ERR_GEOMETRY, "cross near (3");
    CHECK(!mesh);
}

static void edges_and_regions_are_named(void)
{
    const int32_t triangles[] = {1, 2, 3, 1, 4, 3}, edges[] = {2, 1, 1, 2, 3, 4, 1, 3};
    const char *const edge_names[] = {"floor", "cold", "cold", "inner"};
    const char *const region_names[] = {NULL, "steel"};
    volpot_mesh_arrays arrays = arrays_of(4, square, 2, triangles);
    int cold = 0, floors = 0;

    arrays.index_base = 1;
    arrays.edge_count = 3;
    arrays.edges = edges;
    arrays.edge_names = edge_names;
    arrays.region_names = region_names;
    CHECK_OK(from_arrays(&arrays));
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_names *names = &mesh->curve_names;
        cold += volpot_names_holds(names, mesh->edges[i].label, volpot_names_find(names, "cold"));
        floors +=
            volpot_names_holds(names, mesh->edges[i].label, volpot_names_find(names, "floor"));
    }
    CHECK(cold == 2 && floors == 1);
    CHECK(mesh->elements[0].label == -1 && mesh->elements[1].label == 0);
    arrays.edge_count = 4;
    CHECK_OK(from_arrays(&arrays));
    CHECK(volpot_names_find(&mesh->domain->names, "inner") >= 0);
    arrays.region_names = NULL;
    CHECK_REFUSED(from_arrays(&arrays), VOLPOT_ERR_GEOMETRY, "\"inner\" from point 1 to point 3");
}

/* Imports one triangle whose sides are parabolas, their middles moved outwards by `heights` times
 * their lengths. Sets the area, which Archimedes found. */
static volpot_status import_parabolas(const double xy[6], const double heights[3], double *area)
{
    static const int32_t clockwise[] = {0, 2, 1};
    const double box[4] = {-1, -1, 1, 1};
    volpot_call call = test_call();
    volpot_draft_edge edges[3];
    volpot_mesh_draft draft;
    double bends[3][2];

    *area = volpot_mesh_cross(xy, xy + 2, xy + 4) / 2;
    for (size_t k = 0; k < 3; k++) {
        const double *a = xy + 2 * k, *b = xy + 2 * ((k + 1) % 3);
        const volpot_draft_edge edge = {
            {(int32_t)k, (int32_t)(k + 1) % 3}, -1, heights[k] != 0, bends[k], false, false};

        bends[k][0] = heights[k] * (b[1] - a[1]);
        bends[k][1] = heights[k] * (a[0] - b[0]);
        edges[k] = edge;
        *area += 2 * heights[k] * volpot_mesh_square_distance(a, b) / 3;
    }
    memset(&draft, 0, sizeof draft);
    VOLPOT_TRY(volpot_frame_create(&call, box, &draft.frame));
    draft.point_count = draft.edge_count = 3;
    draft.triangle_count = 1;
    draft.xy = xy;
    draft.triangles = clockwise;
    draft.edges = edges;
    volpot_mesh_free(mesh);
    return volpot_mesh_import(&call, &draft, &mesh);
}

static void check_mended(const double xy[6], const double heights[3])
{
    const volpot_triangle_rule rule = volpot_xiao_gimbutas(2); /* the Jacobian's degree */
    double area, integral = 0;

    CHECK_OK(import_parabolas(xy, heights, &area));
    CHECKED(check_mesh(mesh));
    CHECK(least_quality(mesh) >= VOLPOT_SHAPE_GOOD && mesh->element_count < 2000);
    CHECK_CLOSE(mesh->area, area, 1e-15);
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int i = 0; i < rule.count; i++) {
            double z[2], jacobian;
            volpot_element_map(mesh, e, 1, rule.nodes + 2 * (size_t)i, z, &jacobian);
            integral += rule.weights[i] * jacobian;
        }
    CHECK_CLOSE(integral, area, 1e-14);
}

static void coarse_curved_triangles_are_split(void)
{
    const double even[6] = {0.5, 0, -0.25, 0.433, -0.25, -0.433};
    const double thin[6] = {-0.5, 0, 0.5, 0, 0, 0.01}, level[6] = {-0.5, 0, 0.5, 0, 0, 0};
    const double disc[3] = {0.2887, 0.2887, 0.2887}, star[3] = {-0.1, -0.1, -0.1};
    const double banana[3] = {0.1, 0, 0}, half_disc[3] = {0.4, 0, 0};
    const double arched[6] = {-0.5, 0, 0.5, 0, 0, 0.11}, arch[3] = {-0.1, 0.048, 0.048};
    const double folded[3] = {-0.6, 0, 0};
    double area;

    CHECKED(check_mended(even, disc));
    CHECKED(check_mended(even, star));
    CHECKED(check_mended(thin, banana));
    CHECKED(check_mended(level, half_disc));
    CHECKED(check_mended(arched, arch));
    CHECK_REFUSED(import_parabolas(even, folded, &area), VOLPOT_ERR_GEOMETRY, "tangled");
}

int main(void)
{
    RUN(points_and_triangles_keep_their_numbers);
    RUN(slivers_and_touching_parts_are_accepted);
    RUN(a_shuffled_grid_and_a_fan_are_linked);
    RUN(faults_are_refused_with_their_place);
    RUN(edges_and_regions_are_named);
    RUN(coarse_curved_triangles_are_split);
    volpot_mesh_free(mesh);
    return finish();
}
