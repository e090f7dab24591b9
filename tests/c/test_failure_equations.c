/* Failure anywhere in combining domains, solving equations and reading answers: see faults.h. */
#include "faults.h"

/* ---- Small problems ---- */

static int drift(void *user, size_t n, const double *xy, double *values)
{
    (void)user;
    for (size_t i = 0; i < n; i++) values[2 * i] = xy[2 * i + 1], values[2 * i + 1] = 0.5;
    return answer(2 * n, values);
}

static int transfer(void *user, size_t n, const double *xy, const double *normals, double *values)
{
    (void)user, (void)normals;
    for (size_t i = 0; i < n; i++) values[i] = 2 + xy[2 * i];
    return answer(n, values);
}

static int energy(void *user, size_t n, const double *xy, const double *u, const double *gradients,
                  double *values)
{
    (void)user, (void)xy;
    for (size_t i = 0; i < n; i++) values[i] = 1 + u[i] * gradients[2 * i];
    return answer(n, values);
}

static const double wavenumber[] = {1.5, 0};

/* What the jobs start from: made once, with no fault armed. */
static struct {
    volpot_domain *disk, *core, *ring, *cable, *outside, *plate;
    volpot_mesh *mesh;
    volpot_plan *plan;
    volpot_field *field;
    volpot_density f, a, b;
    volpot_condition data, alpha, robin, floating, open;
} given;

static volpot_status create_disk(double radius, const char *name, volpot_domain **domain)
{
    volpot_piece circle = VOLPOT_INIT(volpot_piece);

    circle.kind = VOLPOT_PIECE_ARC, circle.a = radius, circle.to = 2 * VOLPOT_PI,
    circle.name = name;
    return volpot_domain_create(1, &circle, &common, domain, &last_error);
}

/* A square with one fillet, and a crack that ends near enough to a side to be snapped to it. */
static volpot_status create_plate(volpot_options own, volpot_domain **domain)
{
    static const double corners[] = {0, 0, 2, 0, 2, 2, 0, 2}, radii[] = {0, 0, 1, 0};
    static const double crack[] = {1e-7, 1, 1, 1};
    volpot_piece pieces[2] = {VOLPOT_INIT(volpot_piece), VOLPOT_INIT(volpot_piece)};

    pieces[0].kind = VOLPOT_PIECE_POLYGON, pieces[0].fillets = radii;
    pieces[0].points = corners, pieces[0].point_count = 4;
    pieces[1].kind = VOLPOT_PIECE_LINE, pieces[1].two_sided = true, pieces[1].name = "crack";
    pieces[1].points = crack, pieces[1].point_count = 2;
    own.snap = 1e-5;
    return volpot_domain_create(2, pieces, &own, domain, &last_error);
}

static volpot_status create_cable(volpot_options own, volpot_domain **domain)
{
    static const char *const names[] = {"core", "jacket"};
    const volpot_domain *const regions[] = {given.core, given.ring};

    return volpot_domain_regions(2, names, regions, &own, domain, &last_error);
}

static volpot_problem problem_on(const volpot_domain *domain, const volpot_condition *conditions)
{
    volpot_problem problem = VOLPOT_INIT(volpot_problem);

    problem.domain = domain, problem.conditions = conditions;
    return problem;
}

/* ---- Jobs ---- */

static volpot_status make_plate(volpot_options own) { MAKE(domain, create_plate(own, &made)); }

static volpot_status make_regions(volpot_options own) { MAKE(domain, create_cable(own, &made)); }

static volpot_status unite(volpot_options own)
{
    MAKE(domain,
         volpot_domain_combine(given.plate, VOLPOT_UNION, given.cable, &own, &made, &last_error));
}

static volpot_status make_outside(volpot_options own)
{
    MAKE(domain, volpot_domain_outside(given.cable, &own, &made, &last_error));
}

static volpot_status mesh_crack(volpot_options own)
{
    MAKE(mesh, volpot_mesh_create(given.plate, &own, &made, &last_error));
}

static volpot_status complex_potential(volpot_options own)
{
    volpot_density f = given.f;

    f.imaginary = &given.f, own.wavenumber = wavenumber;
    MAKE(field, volpot_potential(given.disk, &f, &own, &made, &last_error));
}

static volpot_status screened_potential(volpot_options own)
{
    own.screening = 30;
    MAKE(field, volpot_potential(given.disk, &given.f, &own, &made, &last_error));
}

static volpot_status solve(volpot_problem problem, volpot_options own)
{
    MAKE(field, volpot_solve(&problem, &own, &made, &last_error));
}

static volpot_status robin_and_floating(volpot_options own)
{
    return solve(problem_on(given.ring, &given.floating), own);
}

static volpot_status cracked(volpot_options own)
{
    return solve(problem_on(given.plate, &given.data), own);
}

static volpot_status open_materials(volpot_options own)
{
    volpot_problem problem = problem_on(given.cable, &given.open);

    problem.a = &given.a, problem.f = &given.f, own.incident[0] = 1;
    return solve(problem, own);
}

static volpot_status variable_coefficients(volpot_options own)
{
    volpot_problem problem = problem_on(given.disk, &given.data);

    problem.b = &given.b, problem.c = &given.f;
    return solve(problem, own);
}

/* A plan keeps what its first problem makes, so each run has a new one. It must still serve after
 * the fault, which strikes only once. */
static volpot_status lens_on_a_plan(volpot_options own)
{
    volpot_problem problem = problem_on(NULL, &given.open);
    volpot_plan *plan;
    volpot_field *again = NULL;
    volpot_status status;

    own.wavenumber = wavenumber;
    VOLPOT_TRY(volpot_plan_create(given.mesh, &own, &plan, &last_error));
    problem.plan = plan, problem.c = &given.f, own.incident[0] = 1;
    status = solve(problem, own);
    if (status < 0 && volpot_solve(&problem, &own, &again, NULL) != VOLPOT_OK)
        broken_rule = "a fault spoiled the plan";
    volpot_field_free(again);
    volpot_plan_free(plan);
    return status;
}

/* The same for a field that puts off its nodes. */
static volpot_status scatter_and_tabulate(volpot_options own)
{
    const volpot_problem problem = problem_on(given.outside, &given.data);
    volpot_field *field;
    volpot_status status;

    own.wavenumber = wavenumber, own.incident[0] = 1;
    VOLPOT_TRY(volpot_solve(&problem, &own, &field, &last_error));
    status = volpot_field_tabulate(field, &own, &last_error);
    if (volpot_field_nodes(field, NULL, NULL) == 0) broken_rule = "a fault spoiled the field";
    volpot_field_free(field);
    return status;
}

static volpot_status use_nodal_values(volpot_options own)
{
    const size_t n = volpot_plan_nodes(given.plan, NULL, NULL);
    double *values = (double *)calloc(4 * n, sizeof *values);
    volpot_field *field = NULL;
    volpot_status status;

    if (!values) abort();
    volpot_plan_nodes(given.plan, NULL, values);
    status = volpot_plan_apply(given.plan, values, values + n, values + 2 * n, &own, &last_error);
    if (!status) status = volpot_plan_field(given.plan, values, &own, &field, &last_error);
    if (!status)
        status = volpot_field_values(field, n, NULL, values, values + n, &own, &last_error);
    volpot_field_free(field);
    free(values);
    return status;
}

static volpot_status integrate(volpot_options own)
{
    volpot_integrand what = VOLPOT_INIT(volpot_integrand);
    double integral[2];

    what.fn = energy;
    VOLPOT_TRY(volpot_field_integrate(given.field, &what, &own, integral, &last_error));
    what.curve = "rim";
    return volpot_field_integrate(given.field, &what, &own, integral, &last_error);
}

static volpot_status find_extremes(volpot_options own)
{
    volpot_extremes extremes = VOLPOT_INIT(volpot_extremes);

    return volpot_field_extremes(given.field, true, &own, &extremes, &last_error);
}

static volpot_status far_field(volpot_options own)
{
    const double angles[] = {0, 1}, xy[] = {3, 0};
    double values[4];
    volpot_field *part;
    volpot_status status;

    VOLPOT_TRY(volpot_field_part(given.field, VOLPOT_SCATTERED, &own, &part, &last_error));
    status = volpot_field_far_field(part, 2, angles, values, &own, &last_error);
    if (!status) status = volpot_field_values(part, 1, xy, values, NULL, &own, &last_error);
    volpot_field_free(part);
    return status;
}

static volpot_status imaginary_part(volpot_options own)
{
    MAKE(field, volpot_field_part(given.field, VOLPOT_IMAGINARY, &own, &made, &last_error));
}

/* ---- Tests ---- */

static void inputs_are_made(void)
{
    given.f = given.a = given.b = VOLPOT_INIT(volpot_density);
    given.f.fn = density;
    given.a.region = "core", given.a.constant = 3;
    given.b.fn = drift;
    given.data = given.alpha = given.floating = given.open = VOLPOT_INIT(volpot_condition);
    given.data.fn = boundary_data;
    given.alpha.fn = transfer;
    given.robin = given.data, given.robin.kind = VOLPOT_ROBIN, given.robin.alpha = &given.alpha;
    given.floating.kind = VOLPOT_FLOATING, given.floating.name = "bore";
    given.floating.constant = 1, given.floating.next = &given.robin;
    given.open.kind = VOLPOT_OPEN;
    CHECK_OK(create_disk(1, "rim", &given.disk));
    CHECK_OK(create_disk(0.5, "bore", &given.core));
    CHECK_OK(volpot_domain_combine(given.disk, VOLPOT_DIFFERENCE, given.core, &common, &given.ring,
                                   &last_error));
    CHECK_OK(create_cable(common, &given.cable));
    CHECK_OK(volpot_domain_outside(given.disk, &common, &given.outside, &last_error));
    CHECK_OK(create_plate(common, &given.plate));
    CHECK_OK(volpot_mesh_create(given.disk, &common, &given.mesh, &last_error));
}

static void shapes(void)
{
    SWEEP(make_plate);
    SWEEP(make_regions);
    SWEEP(unite);
    SWEEP(make_outside);
    SWEEP(mesh_crack);
}

static void bessel_potentials(void)
{
    SWEEP(complex_potential);
    SWEEP(screened_potential);
}

static void boundary_problems(void)
{
    SWEEP(robin_and_floating);
    SWEEP(cracked);
    SWEEP(open_materials);
    SWEEP(scatter_and_tabulate);
}

static void volume_equations(void)
{
    SWEEP(variable_coefficients);
    SWEEP(lens_on_a_plan);
}

static void plans_and_answers(void)
{
    const volpot_problem problem = problem_on(given.outside, &given.data);
    volpot_options wave = common;

    CHECK_OK(volpot_plan_create(given.mesh, &common, &given.plan, &last_error));
    SWEEP(use_nodal_values);
    volpot_plan_free(given.plan);
    CHECK_OK(volpot_poisson(given.disk, &given.f, &given.data, &common, &given.field, &last_error));
    SWEEP(integrate);
    SWEEP(find_extremes);
    volpot_field_free(given.field);
    wave.wavenumber = wavenumber, wave.incident[0] = 1;
    CHECK_OK(volpot_solve(&problem, &wave, &given.field, &last_error));
    SWEEP(far_field);
    SWEEP(imaginary_part);
    volpot_field_free(given.field);
}

static void nothing_outlives_its_handles(void)
{
    volpot_domain *domains[] = {given.disk,  given.core,    given.ring,
                                given.cable, given.outside, given.plate};

    for (size_t i = 0; i < sizeof domains / sizeof(volpot_domain *); i++)
        volpot_domain_free(domains[i]);
    volpot_mesh_free(given.mesh);
    CHECK(live_bytes == 0);
}

int main(void)
{
    prepare_faults();
    common.h = 1;
    RUN(inputs_are_made);
    if (test_failed) return finish();
    RUN(shapes);
    /* A solve repeats the same allocations in each round and iteration, thousands in all. */
    thorough_skip = 0.05;
    RUN(bessel_potentials);
    RUN(boundary_problems);
    RUN(volume_equations);
    RUN(plans_and_answers);
    RUN(nothing_outlives_its_handles);
    return finish();
}
