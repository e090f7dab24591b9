/* Failure anywhere in making domains, meshes, potentials and files: see faults.h. */
#define _POSIX_C_SOURCE 200809L
#include "faults.h"

#include <unistd.h>

/* ---- Small problems ---- */

static int bump(void *user, size_t n, const double *xy, double *values)
{
    (void)user;
    for (size_t i = 0; i < n; i++)
        values[i] = exp(-100 * (pow(xy[2 * i] - 0.3, 2) + pow(xy[2 * i + 1] - 0.4, 2)));
    return answer(n, values);
}

static int edge_length(void *user, size_t n, const double *xy, double *values)
{
    (void)user;
    for (size_t i = 0; i < n; i++) values[i] = 0.6 + 0.1 * xy[2 * i];
    return answer(n, values);
}

static int unit_circle(void *user, size_t n, const double *t, double *xy)
{
    (void)user;
    for (size_t i = 0; i < n; i++) xy[2 * i] = cos(t[i]), xy[2 * i + 1] = sin(t[i]);
    return answer(2 * n, xy);
}

/* What the jobs start from: made once, with no fault armed. */
static struct {
    volpot_domain *disk, *kinds;
    volpot_mesh *curved, *square;
    volpot_plan *plan;
    volpot_solver *solver;
    volpot_field *field;
    volpot_density f;
    volpot_condition conditions[2];
} given;

/* A half disk of open pieces, round a polygon, a spline and an ellipse. */
static volpot_status create_every_kind(const volpot_options *options, volpot_domain **domain)
{
    static const double base[] = {-1, 0, 1, 0}, block[] = {-0.7, 0.2, -0.4, 0.2, -0.4, 0.5};
    static const double drop[] = {0.4, 0.2, 0.6, 0.2, 0.7, 0.35, 0.6, 0.5, 0.4, 0.45};
    static const char *const sides[] = {"a", "b", "c"};
    static const size_t corner = 0;
    volpot_piece pieces[5];

    for (int i = 0; i < 5; i++) {
        pieces[i] = VOLPOT_INIT(volpot_piece);
        pieces[i].kind = VOLPOT_PIECE_CURVE + i;
    }
    pieces[0].fn = unit_circle, pieces[0].to = VOLPOT_PI, pieces[0].name = "arc";
    pieces[1].y = 0.5, pieces[1].a = 0.2, pieces[1].b = 0.15;
    pieces[2].points = base, pieces[2].point_count = 2;
    pieces[3].points = block, pieces[3].point_count = 3, pieces[3].side_names = sides;
    pieces[4].points = drop, pieces[4].point_count = 5;
    pieces[4].corner_index = &corner, pieces[4].corner_count = 1;
    return volpot_domain_create(5, pieces, options, domain, &last_error);
}

static volpot_status create_square(const volpot_options *options, volpot_mesh **mesh)
{
    static const double points[] = {0, 0, 1, 0, 1, 1, 0, 1};
    static const int32_t triangles[] = {0, 1, 2, 0, 2, 3}, floor_edge[] = {0, 1};
    static const char *const regions[] = {"lower", "upper"}, *const floor_name[] = {"floor"};
    volpot_mesh_arrays arrays = VOLPOT_INIT(volpot_mesh_arrays);

    arrays.points = points, arrays.point_count = 4;
    arrays.triangles = triangles, arrays.triangle_count = 2, arrays.region_names = regions;
    arrays.edges = floor_edge, arrays.edge_count = 1, arrays.edge_names = floor_name;
    return volpot_mesh_from_arrays(&arrays, options, mesh, &last_error);
}

/* ---- Jobs: one public call each ---- */

static const char *file_name;

static volpot_status make_domain(volpot_options options)
{
    MAKE(domain, create_every_kind(&options, &made));
}

static volpot_status mesh_domain(volpot_options options)
{
    options.size_fn = edge_length;
    MAKE(mesh, volpot_mesh_create(given.kinds, &options, &made, &last_error));
}

static volpot_status mesh_arrays(volpot_options options)
{
    MAKE(mesh, create_square(&options, &made));
}

static volpot_status potential(volpot_options options)
{
    options.size_fn = edge_length;
    MAKE(field, volpot_potential(given.disk, &given.f, &options, &made, &last_error));
}

static volpot_status refine_by_region(volpot_options options)
{
    volpot_density lower = VOLPOT_INIT(volpot_density), upper = VOLPOT_INIT(volpot_density);

    lower.region = "lower", lower.constant = 1, lower.next = &upper;
    upper.region = "upper", upper.fn = bump;
    MAKE(field, volpot_potential_on_mesh(given.square, &lower, &options, &made, &last_error));
}

static volpot_status potential_of_field(volpot_options options)
{
    volpot_density f = VOLPOT_INIT(volpot_density);

    f.field = given.field;
    MAKE(field, volpot_plan_potential(given.plan, &f, &options, &made, &last_error));
}

static volpot_status poisson(volpot_options options)
{
    MAKE(field,
         volpot_poisson(given.disk, &given.f, &given.conditions[1], &options, &made, &last_error));
}

static volpot_status poisson_with_corners(volpot_options options)
{
    MAKE(field, volpot_poisson_on_mesh(given.square, &given.f, given.conditions, &options, &made,
                                       &last_error));
}

static volpot_status make_plan(volpot_options options)
{
    MAKE(plan, volpot_plan_create(given.curved, &options, &made, &last_error));
}

static volpot_status use_plan(volpot_options options)
{
    MAKE(field, volpot_plan_potential(given.plan, &given.f, &options, &made, &last_error));
}

static volpot_status make_solver(volpot_options options)
{
    MAKE(solver,
         volpot_solver_create(given.plan, &given.conditions[1], &options, &made, &last_error));
}

static volpot_status use_solver(volpot_options options)
{
    MAKE(field, volpot_solver_poisson(given.solver, &given.f, &given.conditions[1], &options, &made,
                                      &last_error));
}

static volpot_status evaluate(volpot_options options)
{
    static const double xy[] = {0.1, 0.2, 1, 0, 0, 1 - 1e-9, 1.01, 0, 50, 50};
    double values[5], gradients[10];

    return volpot_field_eval(given.field, 5, xy, values, gradients, &options, &last_error);
}

static volpot_status integrate(volpot_options options)
{
    double value;

    VOLPOT_TRY(volpot_field_integral(given.field, &options, &value, &last_error));
    return volpot_field_flux(given.field, NULL, &options, &value, &last_error);
}

/* A write that fails leaves no file. */
static volpot_status written(volpot_status status)
{
    if ((status == VOLPOT_OK) != (remove(file_name) == 0)) broken_rule = "half a file was left";
    return status;
}

static volpot_status write_field(volpot_options options)
{
    return written(
        volpot_field_write(given.field, file_name, VOLPOT_WRITE_GRADIENT, &options, &last_error));
}

static volpot_status write_mesh(volpot_options options)
{
    return written(volpot_mesh_write(given.curved, file_name, &options, &last_error));
}

static volpot_status read_mesh(volpot_options options)
{
    MAKE(mesh, volpot_mesh_read(file_name, &options, &made, &last_error));
}

static volpot_status read_outline(volpot_options options)
{
    MAKE(domain, volpot_domain_read(file_name, 1, 80, &options, &made, &last_error));
}

/* ---- Tests ---- */

static void inputs_are_made(void)
{
    volpot_options coarse = common;
    volpot_piece circle = VOLPOT_INIT(volpot_piece);

    given.f = VOLPOT_INIT(volpot_density);
    given.f.fn = density;
    for (int i = 0; i < 2; i++) {
        given.conditions[i] = VOLPOT_INIT(volpot_condition);
        given.conditions[i].fn = boundary_data;
    }
    given.conditions[0].name = "floor";
    given.conditions[0].kind = VOLPOT_NEUMANN;
    given.conditions[0].next = &given.conditions[1];
    circle.kind = VOLPOT_PIECE_CURVE, circle.fn = unit_circle;
    coarse.h = 0.7;
    CHECK_OK(volpot_domain_create(1, &circle, &common, &given.disk, &last_error));
    CHECK_OK(create_every_kind(&common, &given.kinds));
    CHECK_OK(volpot_mesh_create(given.disk, &coarse, &given.curved, &last_error));
    CHECK_OK(create_square(&common, &given.square));
}

static void domains_and_meshes(void)
{
    SWEEP(make_domain);
    SWEEP(mesh_domain);
    SWEEP(mesh_arrays);
}

static void potentials(void)
{
    SWEEP(potential);
    SWEEP(refine_by_region);
}

static void plans_and_their_fields(void)
{
    SWEEP(make_plan);
    CHECK_OK(volpot_plan_create(given.curved, &common, &given.plan, &last_error));
    SWEEP(use_plan);
    CHECK_OK(volpot_plan_potential(given.plan, &given.f, &common, &given.field, &last_error));
    SWEEP(evaluate);
    SWEEP(integrate);
    SWEEP(potential_of_field);
    volpot_plan_free(given.plan);
    volpot_field_free(given.field);
}

static void poisson_problems(void)
{
    SWEEP(poisson);
    SWEEP(poisson_with_corners);
}

static void solvers_and_their_fields(void)
{
    const volpot_condition *dirichlet = &given.conditions[1];

    CHECK_OK(volpot_plan_create(given.curved, &common, &given.plan, &last_error));
    SWEEP(make_solver);
    CHECK_OK(volpot_solver_create(given.plan, dirichlet, &common, &given.solver, &last_error));
    volpot_plan_free(given.plan);
    SWEEP(use_solver);
    CHECK_OK(volpot_solver_poisson(given.solver, &given.f, dirichlet, &common, &given.field,
                                   &last_error));
    volpot_solver_free(given.solver);
    SWEEP(evaluate);
    SWEEP(integrate);
    volpot_field_free(given.field);
}

static void files(void)
{
    static const char *const field_files[] = {"u.vtu", "u.csv", "u.npy"};
    char folder[] = "/tmp/volpot-failure-XXXXXX";
    FILE *outline;

    CHECK(mkdtemp(folder) && chdir(folder) == 0);
    CHECK_OK(volpot_potential_on_mesh(given.curved, &given.f, &common, &given.field, &last_error));
    for (int i = 0; i < 3; i++) {
        file_name = field_files[i];
        SWEEP(write_field);
    }
    volpot_field_free(given.field);
    file_name = "mesh.vtu";
    SWEEP(write_mesh);
    file_name = "mesh.msh";
    SWEEP(write_mesh);
    CHECK_OK(volpot_mesh_write(given.curved, file_name, &common, &last_error));
    SWEEP(read_mesh);
    CHECK(remove(file_name) == 0);

    file_name = "outline.csv";
    outline = fopen(file_name, "w");
    CHECK(outline && fputs("x,y\n0,0\n2,0\n3,1\n3,2\n2,3\n0,2\n", outline) >= 0 &&
          !fclose(outline));
    SWEEP(read_outline);
    CHECK(remove(file_name) == 0);
    CHECK(rmdir(folder) == 0); /* So no temporary file was left either. */
}

static void nothing_outlives_its_handles(void)
{
    volpot_domain_free(given.disk);
    volpot_domain_free(given.kinds);
    volpot_mesh_free(given.curved);
    volpot_mesh_free(given.square);
    CHECK(live_bytes == 0);
}

int main(void)
{
    prepare_faults();
    RUN(inputs_are_made);
    if (test_failed) return finish();
    RUN(domains_and_meshes);
    RUN(potentials);
    RUN(plans_and_their_fields);
    RUN(poisson_problems);
    RUN(solvers_and_their_fields);
    RUN(files);
    common.method = VOLPOT_METHOD_QUADRATURE;
    RUN(potentials);
    RUN(plans_and_their_fields);
    RUN(solvers_and_their_fields);
    RUN(nothing_outlives_its_handles);
    return finish();
}
