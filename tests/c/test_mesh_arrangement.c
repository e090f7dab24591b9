/* Meshes of arrangements: regions, cracks, cusps, thin gaps and outside domains. And the domain
 * that an imported mesh covers, with its parts joined. */
#define _POSIX_C_SOURCE 200809L
#include "file_checks.h"
#include "mesh_checks.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static volpot_domain *domains[64];
static size_t domain_count;
static volpot_mesh *mesh;

static void forget(void)
{
    while (domain_count) volpot_domain_free(domains[--domain_count]);
    volpot_mesh_free(mesh);
    mesh = NULL;
}

/* These give NULL on failure, and pass it on. */
static volpot_domain *drawn(size_t count, const volpot_piece *pieces)
{
    (void)volpot_domain_create(count, pieces, NULL, domains + domain_count, &last_error);
    return domains[domain_count++];
}

static volpot_domain *combined(const volpot_domain *a, int operation, const volpot_domain *b)
{
    (void)volpot_domain_combine(a, operation, b, NULL, domains + domain_count, &last_error);
    return domains[domain_count++];
}

static volpot_domain *outside(const volpot_domain *inside)
{
    (void)volpot_domain_outside(inside, NULL, domains + domain_count, &last_error);
    return domains[domain_count++];
}

/* The regions "a", and "b" for the rest of b. */
static volpot_domain *overlaid(const volpot_domain *a, const volpot_domain *b)
{
    static const char *const names[] = {"a", "b"};
    const volpot_domain *const parts[] = {a, combined(b, VOLPOT_DIFFERENCE, a)};

    (void)volpot_domain_regions(2, names, parts, NULL, domains + domain_count, &last_error);
    return domains[domain_count++];
}

static volpot_piece circle(double x, double y, double radius)
{
    volpot_piece piece = VOLPOT_INIT(volpot_piece);

    piece.kind = VOLPOT_PIECE_ELLIPSE;
    piece.name = "rim";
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

static volpot_piece crack(const double ends[4], const char *name)
{
    volpot_piece piece = through(VOLPOT_PIECE_LINE, 2, ends);

    piece.two_sided = 1;
    piece.name = name;
    return piece;
}

static volpot_domain *disc(double x, double y, double radius)
{
    const volpot_piece piece = circle(x, y, radius);

    return drawn(1, &piece);
}

static volpot_domain *box(double left, double low, double right, double high)
{
    const double points[] = {left, low, right, low, right, high, left, high};
    const volpot_piece piece = through(VOLPOT_PIECE_POLYGON, 4, points);

    return drawn(1, &piece);
}

static double length_of(const char *name)
{
    const int32_t index = volpot_names_find(&mesh->curve_names, name);
    double sum = 0;

    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, i);

        if (name[0] ? volpot_names_holds(&mesh->curve_names, mesh->edges[i].label, index)
                    : mesh->edges[i].two_sided)
            sum += volpot_arc_length(&arc);
    }
    return sum * mesh->frame.scale;
}

static double crack_length(void) { return length_of(""); }

/* The mesh has each name's length or area in a domain, and each element is in a face of its region.
 */
static void check_matches(const volpot_domain *domain, double bound)
{
    const double scale = mesh->frame.scale;

    CHECKED(check_mesh(mesh));
    if (!domain->outside) CHECK_CLOSE(mesh->area, domain->area, bound);
    for (int32_t k = 0; k < domain->names.count; k++)
        CHECK_CLOSE(length_of(domain->curves[k].name) / scale, domain->curves[k].size, 100 * bound);
    for (int32_t k = 0; k < domain->region_names.count; k++) {
        double area = 0;

        for (int32_t e = 0; e < mesh->element_count; e++)
            if (!strcmp(volpot_mesh_region(mesh, (size_t)e), domain->regions[k].name))
                area += volpot_element_area(mesh, e);
        CHECK_CLOSE(area, domain->regions[k].size, bound);
    }
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const double middle[2] = {1.0 / 3, 1.0 / 3};
        const volpot_domain_face *face;
        double z[2];

        if (volpot_element_area(mesh, e) < 1e-12 * volpot_element_size(mesh, e)) continue;
        volpot_element_map(mesh, e, 1, middle, z, NULL);
        face = &mesh->domain->faces[volpot_domain_locate(mesh->domain, z)];
        CHECK(face->inside && face->label == mesh->elements[e].label);
    }
}

/* Refines the cusps' tips, and some other elements. */
static void refine(void)
{
    volpot_call call = test_call();
    VOLPOT_SCRATCH(pool);
    bool *marked = (bool *)volpot_pool_take(&call, &pool, (size_t)mesh->element_count, 1, true);
    volpot_mesh *fine;
    int32_t *same;

    for (int32_t e = 0; e < mesh->element_count; e++)
        marked[e] = mesh->elements[e].tip >= 0 || uniform(0, 1) < 0.1;
    CHECK_OK(volpot_mesh_refine(&call, mesh, marked, &pool, &same, &fine));
    volpot_mesh_free(mesh);
    mesh = fine;
}

static void write_and_read(void)
{
    CHECK_OK(volpot_mesh_write(mesh, scratch("mesh.msh"), NULL, &last_error));
    volpot_mesh_free(mesh);
    CHECK_OK(volpot_mesh_read(scratch("mesh.msh"), NULL, &mesh, &last_error));
    CHECK(remove(scratch("mesh.msh")) == 0);
}

static void make(const volpot_domain *domain, double h, int32_t most)
{
    volpot_options options = test_options();

    if (!domain) FAIL("%s", last_error.message);
    options.h = h;
    volpot_mesh_free(mesh);
    CHECK_OK(volpot_mesh_create(domain, &options, &mesh, &last_error));
    if (mesh->element_count > most) FAIL("%d triangles", mesh->element_count);
    CHECK(mesh->domain == domain);
    /* Rounding, along some tens of units of curve. */
    CHECKED(check_matches(domain, 2e-14));
    CHECKED(refine());
    CHECKED(check_matches(domain, 2e-14));
}

static void regions_meet_at_junctions(void)
{
    CHECKED(make(overlaid(disc(0.2, 0.1, 0.3), disc(0, 0, 1)), 0.2, 300));
    CHECK(stats_of(mesh).min_angle > 10);
    CHECKED(make(overlaid(disc(1, 0, 0.7), box(-1, -1, 1, 1)), 0, 200));
    CHECKED(write_and_read());
    CHECKED(check_matches(domains[domain_count - 1], 1e-13));
    CHECK(mesh->domain->face_count == 3);
    forget();
}

static void cracks_are_inner_edges(void)
{
    static const double lines[4][4] = {
        {-0.5, 0, 0, 0}, {0, 0, 1, 0}, {0, 0, 0.4, 0.01}, {0, 0.5, 1e-6, 0.5}};
    volpot_piece pieces[6] = {circle(0, 0, 1), circle(0, 0, 0.7)};

    pieces[1].kind = VOLPOT_PIECE_ARC;
    pieces[1].from = 1;
    pieces[1].to = 6;
    pieces[1].two_sided = 1;
    for (int k = 0; k < 4; k++) pieces[2 + k] = crack(lines[k], k ? "strip" : NULL);
    CHECKED(make(drawn(6, pieces), 0, 1500));
    for (int round = 0; round < 2; round++) {
        CHECK_CLOSE(crack_length(), 5 + hypot(0.4, 0.01) + 1e-6, 1e-13);
        CHECK_CLOSE(length_of("strip"), 1 + hypot(0.4, 0.01) + 1e-6, 1e-14);
        CHECK(mesh->curve_names.count == 2);
        for (int32_t a = 0; a < mesh->domain->arc_count; a++) CHECK(!mesh->domain->arcs[a].seam);
        CHECKED(write_and_read());
    }
    forget();
}

static int power_curve(void *user, size_t n, const double *t, double *xy)
{
    const double *c = (const double *)user;

    for (size_t i = 0; i < n; i++) {
        xy[2 * i] = pow(t[i], c[0]);
        xy[2 * i + 1] = c[2] * pow(t[i], c[1]);
    }
    return 0;
}

/* Between (t^p, t^q) and a multiple of it. */
static volpot_domain *horn(double p, double q, double lower)
{
    double curves[2][3] = {{p, q, 1}, {p, q, lower}};
    const double end[] = {1, 1, 1, lower};
    volpot_piece pieces[3] = {VOLPOT_INIT(volpot_piece), VOLPOT_INIT(volpot_piece),
                              through(VOLPOT_PIECE_LINE, 2, end)};

    for (int k = 0; k < 2; k++) {
        pieces[k].kind = VOLPOT_PIECE_CURVE;
        pieces[k].fn = power_curve;
        pieces[k].user = curves[k];
        pieces[k].to = 1;
    }
    return drawn(3, pieces);
}

static void cusps_keep_valid_elements(void)
{
    static const double horns[][3] = {{1, 2, 0},   {1, 2, -1}, {1, 2, 0.9}, {2, 3, -1},
                                      {2, 3, 0.5}, {1, 3, 0},  {1, 4, 0},   {1, 4, -1}};

    for (size_t i = 0; i < COUNT(horns); i++) {
        CHECKED(make(horn(horns[i][0], horns[i][1], horns[i][2]), 0, 1000));
        CHECKED(write_and_read());
        CHECK_CLOSE(stats_of(mesh).area,
                    horns[i][0] * (1 - horns[i][2]) / (horns[i][0] + horns[i][1]), 1e-13);
        CHECKED(make(outside(domains[0]), 0, 1000));
        forget();
    }
    CHECKED(make(combined(disc(0, 0, 1), VOLPOT_DIFFERENCE, disc(0.3, 0.4, 0.5)), 0, 600));
    CHECKED(write_and_read());
    CHECKED(check_matches(domains[2], 1e-13));
    CHECKED(make(combined(disc(0, 0, 1), VOLPOT_DIFFERENCE, disc(0.01, 0, 0.99)), 0, 3000));
    CHECKED(make(overlaid(disc(0, 0, 1), box(-1, -1, 1, 1)), 0, 3000));
    forget();
}

static void thin_gaps_are_cheap_and_thin_walls_refused(void)
{
    volpot_piece rings[3] = {circle(0, 0, 2), circle(0, 0, 1 + 1e-11), circle(0, 0, 1)};

    rings[2].angle = 0.1;
    CHECKED(make(drawn(3, rings), 0, 600));
    CHECKED(make(combined(box(0, 0, 3, 2), VOLPOT_UNION, box(3 + 1e-11, 0.4, 4.5, 1.3)), 0, 200));
    CHECKED(make(overlaid(box(0, 1, 3, 1 + 1e-9), box(0, 0, 3, 2)), 0, 400));
    CHECKED(make(overlaid(box(0, 1, 3, 1 + 1e-9),
                          combined(box(0, 0, 3, 2), VOLPOT_DIFFERENCE, disc(1, 1 - 2e-9, 1e-9))),
                 0, 4000));
    CHECKED(make(overlaid(disc(0, 0, 0.999), disc(0, 0, 1)), 0, 2500));
    rings[1] = circle(0, 0, 1 + 1e-10);
    forget();
    CHECK_REFUSED(volpot_mesh_create(drawn(2, rings + 1), NULL, &mesh, &last_error),
                  VOLPOT_ERR_LIMIT, "thin curved wall");
    forget();
}

static void an_outside_domain_is_meshed_in_its_grown_box(void)
{
    static const double ends[] = {0, 0, 2, 0};
    const volpot_piece plate = crack(ends, "plate");

    CHECKED(make(outside(box(0, 0, 4, 3)), 0, 1000));
    CHECK_CLOSE(stats_of(mesh).area, 9 * 8 - 12, 1e-13);
    CHECK(stats_of(mesh).box[0] == -2.5 && stats_of(mesh).box[3] == 5.5);
    CHECKED(make(outside(drawn(1, &plate)), 0, 1000));
    CHECK_CLOSE(stats_of(mesh).area, 8, 1e-14);
    CHECK_CLOSE(crack_length(), 2, 1e-15);
    forget();
}

/* On a coarse grid, so that sides are shared and circles touch. */
static volpot_domain *random_shape(void)
{
    const double x = floor(uniform(0, 4)), y = floor(uniform(0, 4)), size = floor(uniform(1, 4));

    return uniform(0, 1) < 0.5 ? disc(x, y, size) : box(x, y, x + size, y + floor(uniform(1, 4)));
}

static void random_arrangements(void)
{
    for (int i = 0; i < 25; i++, forget()) {
        const volpot_domain *parts[2];

        for (int k = 0; k < 2; k++) {
            const volpot_domain *first = random_shape();
            parts[k] = combined(first, i % 3 ? VOLPOT_UNION : VOLPOT_DIFFERENCE, random_shape());
        }
        if (!parts[0] || !parts[1] || !overlaid(parts[0], parts[1])) continue;
        CHECKED(make(domains[domain_count - 1], uniform(0.4, 5), 6000));
        CHECKED(make(outside(parts[0]), 5, 3000));
    }
}

/* ---- Imported meshes ---- */

static double points[2 * 400];
static int32_t triangles[3 * 600];
static volpot_mesh_arrays arrays;

/* Adds a grid with its own points, turned so that none is exact. */
static void add_grid(double left, double right, double top, int32_t across, int32_t up)
{
    const int32_t first = (int32_t)arrays.point_count;

    for (int32_t j = 0; j <= up; j++)
        for (int32_t i = 0; i <= across; i++) {
            const double x = left + (right - left) * i / across, y = top * j / up;
            const int32_t v = first + j * (across + 1) + i, w = v + across + 1;
            const int32_t pair[6] = {v, v + 1, w + 1, v, w + 1, w};

            points[2 * arrays.point_count] = 0.8 * x - 0.6 * y;
            points[2 * arrays.point_count++ + 1] = 0.6 * x + 0.8 * y;
            if (i == across || j == up) continue;
            memcpy(triangles + 3 * arrays.triangle_count, pair, sizeof pair);
            arrays.triangle_count += 2;
        }
}

static volpot_status import_grids(double gap, double top, int32_t up, double snap)
{
    volpot_options options = test_options();

    arrays = VOLPOT_INIT(volpot_mesh_arrays);
    arrays.points = points;
    arrays.triangles = triangles;
    add_grid(0, 1, 1, 3, 3);
    add_grid(1 + gap, 2, top, 2, up);
    options.snap = snap;
    forget();
    return volpot_mesh_from_arrays(&arrays, &options, &mesh, &last_error);
}

static int32_t seams(void)
{
    int32_t count = 0;

    for (int32_t a = 0; a < mesh->domain->arc_count; a++) count += mesh->domain->arcs[a].seam;
    return count;
}

static void parts_that_do_not_match_are_joined(void)
{
    for (int32_t up = 1; up < 40; up += up == 2 ? 2 : 1) {
        CHECK_OK(import_grids(0, 1, up, 0));
        CHECKED(check_matches(mesh->domain, 1e-15));
        if (mesh->domain->arc_count != 4 || seams())
            FAIL("%d arcs for %d rows", mesh->domain->arc_count, up);
        CHECK_CLOSE(stats_of(mesh).area, 2, 2e-15);
    }
    CHECK_OK(import_grids(0, 0.5, 4, 0));
    CHECK(mesh->domain->arc_count == 6 && mesh->domain->face_count == 2);
    CHECK_OK(import_grids(1e-11, 1, 4, 0));
    CHECK(mesh->domain->arc_count == 8);
    CHECK_REFUSED(import_grids(-1e-7, 1, 4, 0), VOLPOT_ERR_GEOMETRY, "snap");
    for (int sign = -1; sign < 2; sign += 2) {
        CHECK_OK(import_grids(sign * 1e-7, 1, 4, 1e-6));
        CHECKED(check_matches(mesh->domain, 1e-15));
        CHECK(mesh->domain->face_count == 2 && !seams());
    }
    CHECK_REFUSED(import_grids(0, 1, 10, 0.15), VOLPOT_ERR_GEOMETRY, "swallow a side near (");
}

static void duplicated_nodes_are_a_seam_unless_snapped(void)
{
    CHECK_OK(import_grids(0, 1 + 3e-12, 3, 0));
    for (int round = 0; round < 2; round++) {
        CHECKED(check_matches(mesh->domain, 1e-15));
        CHECK(seams() == 1 && mesh->element_count == 30);
        CHECK_CLOSE(crack_length(), 1, 1e-15);
        CHECKED(write_and_read());
    }
    CHECK_OK(import_grids(0, 1, 3, 1e-9));
    CHECK(!seams() && crack_length() == 0 && mesh->domain->arc_count == 4);
}

static void joints_of_an_imported_curve_are_classed(void)
{
    int32_t counts[3] = {0, 0, 0};

    CHECKED(make(combined(disc(0, 0, 1), VOLPOT_INTERSECTION, box(-2, -0.5, 2, 2)), 0.2, 300));
    CHECKED(write_and_read());
    for (int32_t a = 0; a < mesh->domain->arc_count; a++) counts[mesh->domain->arcs[a].joint]++;
    CHECK(counts[VOLPOT_JOINT_CORNER] == 2);
    /* Where two fits of the circle meet, their second derivatives may differ past rounding. */
    CHECK(counts[VOLPOT_JOINT_SMOOTH] > 4 * counts[VOLPOT_JOINT_KNOT]);
    domains[domain_count++] = volpot_mesh_domain(mesh);
    CHECKED(make(domains[domain_count - 1], 1, 200));
    forget();
}

int main(void)
{
    if (!make_folder()) return 1;
    RUN(regions_meet_at_junctions);
    RUN(cracks_are_inner_edges);
    RUN(cusps_keep_valid_elements);
    RUN(thin_gaps_are_cheap_and_thin_walls_refused);
    RUN(an_outside_domain_is_meshed_in_its_grown_box);
    RUN(random_arrangements);
    RUN(parts_that_do_not_match_are_joined);
    RUN(duplicated_nodes_are_a_seam_unless_snapped);
    RUN(joints_of_an_imported_curve_are_classed);
    forget();
    return rmdir(folder) != 0 || finish();
}
