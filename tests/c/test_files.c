/* The readers on files of every kind and quirk, and the writers' round trips and failures. Runs
 * from the project's root. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include "io/input.h"
#include "mesh/mesh.h"

#include <locale.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

static char folder[512];
/* What was read last. */
static volpot_mesh *mesh;
static double area;

static const char *scratch(const char *name)
{
    static char path[600];

    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static const char *holding(const char *bytes, size_t size)
{
    FILE *file = fopen(scratch("input"), "wb");

    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0) abort();
    return scratch("input");
}

static volpot_status read_mesh(const char *path)
{
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);
    volpot_status status;

    volpot_mesh_free(mesh);
    status = volpot_mesh_read(path, NULL, &mesh, &last_error);
    if (mesh) volpot_mesh_get_stats(mesh, &stats);
    area = stats.area;
    return status;
}

static volpot_status read_outline(const char *path, int smooth, size_t *corners)
{
    volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);
    volpot_domain *domain;
    const volpot_status status = volpot_domain_read(path, smooth, 30, NULL, &domain, &last_error);

    volpot_domain_get_stats(domain, &stats);
    volpot_domain_free(domain);
    area = stats.area;
    if (corners) *corners = stats.corners;
    return status;
}

static volpot_status outline_of(const char *text)
{
    return read_outline(holding(text, strlen(text)), 0, NULL);
}
static volpot_status mesh_of(const char *text) { return read_mesh(holding(text, strlen(text))); }

static double region_area(const char *name)
{
    const int32_t index = volpot_names_find(&mesh->region_names, name);
    double sum = 0;

    for (int32_t e = 0; e < mesh->element_count; e++)
        if (volpot_names_holds(&mesh->region_names, mesh->elements[e].label, index))
            sum += volpot_element_area(mesh, e);
    return sum * mesh->frame.scale * mesh->frame.scale;
}

static double curve_length(const char *name)
{
    const int32_t index = volpot_names_find(&mesh->curve_names, name);
    double sum = 0;

    for (int32_t edge = 0; edge < mesh->edge_count; edge++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, edge);
        if (volpot_names_holds(&mesh->curve_names, mesh->edges[edge].label, index))
            sum += volpot_arc_length(&arc);
    }
    return sum * mesh->frame.scale;
}

static void test_numbers_are_correctly_rounded(void)
{
    for (int trial = 0; trial < 20000; trial++) {
        const double exact =
            uniform(-1, 1) * pow(10, trial % 2 ? uniform(-320, 308) : uniform(-9, 9));
        char text[1200];
        double value;

        (void)snprintf(text, sizeof text, trial % 3 ? "%.*e" : "%.*f",
                       trial % 97 ? trial % 20 : 800, exact);
        CHECK(volpot_input_number(text, &value) == text + strlen(text));
        if (value != strtod(text, NULL)) FAIL("%s is read as %.17g", text, value);
    }
}

/* ---- Gmsh files ---- */

static const char *const plates[] = {"tests/files/gmsh/plate_v22.msh",
                                     "tests/files/gmsh/plate_v22_binary.msh",
                                     "tests/files/gmsh/plate_v40.msh",
                                     "tests/files/gmsh/plate_v40_binary.msh",
                                     "tests/files/gmsh/plate_v41.msh",
                                     "tests/files/gmsh/plate_v41_binary.msh",
                                     "tests/files/gmsh/plate_v41_big_endian_32_bit.msh",
                                     "tests/files/gmsh/plate_v41_partitioned.msh"};

/* A square quadrangle, "left", beside two triangles, "right", one of whose sides is a parabola 0.15
 * deep. All are also in group 4. */
static void check_plate(void)
{
    CHECK(mesh->element_count == 4 && mesh->curved_count == 1 && mesh->vertex_count == 6);
    CHECK_CLOSE(region_area("left"), 1, 1e-15);
    CHECK_CLOSE(region_area("right"), 1.1, 1e-15);
    CHECK_CLOSE(region_area("4"), 2.1, 1e-15);
    CHECK_CLOSE(curve_length("curved wall"), (sqrt(1.36) + asinh(0.6) / 0.6) / 2, 1e-15);
}

static void test_every_version_gives_one_mesh(void)
{
    for (size_t i = 0; i < sizeof plates / sizeof *plates && !test_failed; i++) {
        CHECK_OK(read_mesh(plates[i]));
        check_plate();
    }
    CHECK_OK(read_mesh("tests/files/gmsh/square_v1.msh"));
    CHECK(area == 2 && curve_length("7") == 2);
    CHECK_OK(read_mesh("tests/files/gmsh/square_v20_quirks.msh"));
    CHECK(area == 2 && curve_length("floor") == 2 && mesh->vertex_count == 4);
}

static void test_every_truncation_is_refused(void)
{
    for (size_t i = 0; i < sizeof plates / sizeof *plates; i++) {
        FILE *file = fopen(plates[i], "rb");
        char bytes[4096];
        size_t size;

        CHECK(file);
        size = fread(bytes, 1, sizeof bytes, file);
        (void)fclose(file);
        for (size_t cut = 1 + i; cut < size - 1; cut += 5)
            CHECK_REFUSED(read_mesh(holding(bytes, cut)), VOLPOT_ERR_FORMAT, "/input: ");
    }
}

#define HEADER "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define MSH(nodes, elements)                                                                       \
    HEADER "$Nodes\n" nodes "$EndNodes\n$Elements\n" elements "$EndElements\n"
#define DART "4\n1 0 0 0\n2 2 1 0\n3 0 2 0\n4 1 1 0\n"

static void test_quadrangles_split_inside_themselves(void)
{
    CHECK_OK(mesh_of(MSH(DART, "1\n1 3 0 1 2 3 4\n")));
    CHECK(area == 1);
    CHECK_OK(mesh_of(MSH(DART, "1\n1 3 0 4 3 2 1\n")));
    CHECK(area == 1);
    /* A thin bent strip, which either straight diagonal would leave. */
    CHECK_OK(mesh_of(MSH("8\n1 0 0 0\n2 1 0 0\n3 1 0.05 0\n4 0 0.05 0\n5 0.5 0.15 0\n6 1 0.025 "
                         "0\n7 0.5 0.2 0\n8 0 0.025 0\n",
                         "1\n1 16 0 1 2 3 4 5 6 7 8\n")));
    CHECK_CLOSE(area, 0.05, 1e-15);
}

static void test_a_curve_inside_keeps_its_name(void)
{
    CHECK_OK(mesh_of(MSH(DART, "4\n1 1 1 8 2 4\n2 1 1 9 1 2\n3 2 0 1 2 4\n4 2 0 2 3 4\n")));
    CHECK(curve_length("8") == 1 && mesh->domain->face_count == 3);
    CHECK_CLOSE(curve_length("9"), sqrt(5), 0);
}

static void test_bad_meshes_are_refused_by_line(void)
{
    static const char *const cases[][2] = {
        {"", "empty"},
        {"solid part\n", "line 1: this is not a Gmsh file"},
        {"\x1f\x8b\x08", "compressed"},
        {"$MeshFormat\n5.0 0 8\n$EndMeshFormat\n", "line 2: version 5"},
        {HEADER "$Nodes\n999999999999\n1 0 0 0\n", "line 5: $Nodes counts 999999999999 nodes"},
        {MSH("1\n1 0 0 0\n2 0 0 0\n", "0\n"), "line 7: $Nodes should end here"},
        {MSH("1\n1 0,5 0 0\n", "0\n"), "line 6: $Nodes needs a number here, but has \"0,5 0 0\""},
        {MSH("2\n1 0 0 0\n1 1 0 0\n", "0\n"), "line 7: node 1 is given twice"},
        {MSH(DART, "1\n1 1 0 1 2\n"), "only lines"},
        {MSH(DART, "1\n1 4 0 1 2 3 4\n"), "line 13: this is a volume mesh"},
        {MSH(DART, "1\n1 34 0 1 2 3 4\n"), "line 13: element type 34"},
        {MSH(DART, "1\n1 2 0 1 2 5\n"), "line 13: an element names node 5"},
        {MSH(DART, "1\n1 2 0 1 2 2\n"), "line 13: an element is flat"},
        {MSH("4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 2 1 0\n", "1\n1 3 0 1 2 3 4\n"), "sides cross"},
        {MSH("3\n1 0 0 0\n2 1 0 0\n3 0 1 0.1\n", "1\n1 2 0 1 2 3\n"),
         "line 12: the surface is not flat"},
        {MSH("3\n1 0 0 0\n2 1 0 0\n3 0 nan 0\n", "1\n1 2 0 1 2 3\n"),
         "node 3, which is not finite"},
        {MSH("7\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n5 0.5 0 0\n6 0.4 0.4 0\n7 0 0.5 0\n",
             "2\n1 9 0 1 2 3 5 6 7\n2 2 0 2 4 3\n"),
         "line 17: an element shares two corners"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK_REFUSED(mesh_of(cases[i][0]), VOLPOT_ERR_FORMAT, cases[i][1]);
    CHECK_REFUSED(read_mesh(scratch("absent.msh")), VOLPOT_ERR_FILE,
                  "absent.msh: cannot be opened");
    CHECK_REFUSED(read_mesh(folder), VOLPOT_ERR_FILE, "cannot be read");
    /* A sparse file, which takes no room. */
    CHECK(truncate(holding("$", 1), 4000000001) == 0);
    CHECK_REFUSED(read_mesh(scratch("input")), VOLPOT_ERR_LIMIT, "limit of 4000 MB");
    CHECK_REFUSED(read_outline(scratch("input"), 0, NULL), VOLPOT_ERR_LIMIT, "limit of 250 MB");
}

/* ---- Outlines ---- */

static void test_outline_files(void)
{
    static const struct {
        const char *path;
        double area;
    } cases[] = {{"tests/files/outlines/selig.dat", 0.1},
                 {"tests/files/outlines/lednicer.dat", 0.1},
                 {"tests/files/outlines/two_elements.dat", 0.12},
                 {"tests/files/outlines/semicolons.csv", 2001},
                 {"tests/files/outlines/unicode.tsv", 2},
                 {"tests/files/outlines/hole.csv", 15},
                 {"tests/files/outlines/rings.csv", 15}};

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        CHECK_OK(read_outline(cases[i].path, 0, NULL));
        CHECK_CLOSE(area, cases[i].area, 1e-15 * area);
    }
}

static void test_one_triangle_in_many_spellings(void)
{
    static const char *const cases[] = {
        "0,0\n1.5,0\n0,2",
        "0,0\r1.5,0\r0,2\r",
        "0,0\r\r\n1.5,0\r\r\n0,2\r\r\n\x1a",
        "0,0\n\n1.5,0\n\n0,2\n\n",
        "sep=;\n0;0\n1,5;0\n0;2\n;\n;\n",
        "0;0\n1,500;0\n0;2\n",
        "0;0\n1.5;0\n0;2\n",
        "0 0\n1,5 0\n0 2\n",
        "0\t\t0\n1.5\t0\n\t0\t2\n",
        "\"0\",\"0\"\n\"1,5\",\"0\"\n\"0\",\"2\"\n",
        "0 | 0\n+15D-1 | 0\n0 | 2.\n",
        ",Survey of 12 May,\n,,\n,0, 0\n,1.5, 0\n,0, 2,\n",
        ",x,y\n0,0,0\n1,1.5,0\n2,0,2\n",
        "1 0 0\n2 1.5 0\n3 0 2\n",
        "0 0 7\n1.5 0 7\n0 2 7\n",
        "id,Easting,Northing,depth\n,m,m,m\n7,0,0,3\n9,1.5,0,\n4,0,2,5\n",
        "# x y z\n0 0 1\n% a note\n1.5 0 2 # the nose\n0 2 4\n",
        "4412 airfoil\nNACA 4412\n3\n0 0\n1.5 0 nose\n0 2\nEnd of 3 points\n",
        "HQ 1.5\n0 0\n1.5 0\n1.5 0\n0 2\n0 0\n",
        "3. 3.\n0 0\n0.75 1\n1.5 0\n0 0\n0.75 -1\n1.5 0\n",
        "0 0\n0.75 1\n1.5 0\n\n0 0\n0.75 -1\n1.5 0\n",
        "0 0\n1 0\n0 2\n0 0\n5 5\n6 5\n5 6\n5 5\n",
        ">\n0 0\n1 0\n0 2\n> second\n5 5\n6 5\n5 6\n",
        "Outer\n0,0\n1,0\n0,2\n\nIsland\nx,y\n5,5\n6,5\n5,6\n",
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        if (outline_of(cases[i]) != VOLPOT_OK || area != 1.5)
            FAIL("area %g from %s\n%s", area, cases[i], last_error.message);
    CHECK_OK(outline_of("0\t0\n1,500.0\t0\n0\t2,000\n"));
    CHECK(area == 1.5e6);
    CHECK_OK(outline_of("0;0\n1 500;0\n0;2'000\n"));
    CHECK(area == 1.5e6);
}

static void test_doubtful_outlines_are_refused_by_line(void)
{
    static const char *const cases[][2] = {
        {"x,y\n", "line 1: the file has no rows"},
        {"0\t0\n1,500\t0\n0\t2\n", "line 2: \"1,500 0\" is ambiguous"},
        {"0;0\n1.500;0\n0;2\n", "line 2: \"1.500;0\" is ambiguous"},
        {"0;0\n1,5;0\n0;2.5\n", "line 3: \"0;2.5\" mixes"},
        {"0,5,0,5\n3,5,0,25\n0,5,2,75\n", "4 columns"},
        {"0 0 1\n3 0 2\n0 2 4\n", "line 1: \"0 0 1\" has 3 columns"},
        {"0,0\n1,0\n1,1\n0,\n", "line 4"},
        {"0,0\n1,0\n1,NaN\n1,1\n0,1\n", "line 3"},
        {"0,0\n1,0\n#REF!,3\n1,1\n0,1\n", "line 3"},
        {"0,0\n1,0\nlower side\n1,1\n0,1\n", "line 3"},
        {"x,y\nabout 0,0\n1,0\n1,1\n0,1\n", "line 2"},
        {"about 0\t0\n1\t0\n1\t1\n0\t1\n", "line 1"},
        {"at,x,y\nA,0,0\nB,2,0\nC,0,2\nTotal,2,2\n", "line 5"},
        {"sum 1 2\n\n", "line 1"},
        {"inf 0\n1 0\n1 1\n0 1\n", "line 1"},
        {"0 0\n1,0\n1,1\n0,1\n", "line 1"},
        {"WING\n1.0 (0.001)\n0.5 0.1\n0 0\n0.5 -0.1\n", "line 2"},
        {"0 0\n1 0\n1 1\n0 1.O\n", "line 4"},
        {"0 0\n1 0\n1 1e999\n", "line 3: \"1 1e999\" is not finite"},
        {"0 0\n1 0\n1 1\n\n0 1\n0 2\n", "line 5: the loop that starts here has 2"},
        {"3 2\n.1 0\n.05 .01\n0 0\n.05 -.01\n.1 0\n", "line 1: \"3 2\" looks like the counts"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK_REFUSED(outline_of(cases[i][0]), VOLPOT_ERR_FORMAT, cases[i][1]);
    CHECK_REFUSED(outline_of("x,y\n0,0\n2,0\n0,2\n2,2\n"), VOLPOT_ERR_GEOMETRY,
                  "input: line 3: curves cross or touch at (1, 1)");
    CHECK_REFUSED(read_outline(plates[1], 0, NULL), VOLPOT_ERR_FORMAT, "not a text file");
}

/* Half a disc: a spline's area converges as the fourth power of the spacing. */
static void test_smooth_outlines_keep_sharp_turns(void)
{
    char text[4096];
    size_t size = 0, corners;

    for (int k = 0; k <= 64; k++)
        size += (size_t)snprintf(text + size, sizeof text - size, "%.17g %.17g\n",
                                 cos(k * VOLPOT_PI / 64), sin(k * VOLPOT_PI / 64));
    CHECK_OK(read_outline(holding(text, size), 1, &corners));
    CHECK(corners == 2);
    CHECK_CLOSE(area, VOLPOT_PI / 2, pow(VOLPOT_PI / 64, 4) / 100);
}

/* ---- Writing ---- */

/* In a locale with a decimal comma, if the system has one. */
static void test_a_written_mesh_reads_back(void)
{
    if (!setlocale(LC_ALL, "de_DE.UTF-8")) (void)setlocale(LC_ALL, "fr_FR.UTF-8");
    CHECK_OK(read_mesh(plates[0]));
    CHECK_OK(volpot_mesh_write(mesh, scratch("plate.MSH"), NULL, &last_error));
    CHECK_OK(read_mesh(scratch("plate.MSH")));
    (void)setlocale(LC_ALL, "C");
    check_plate();
    CHECK(mesh->curve_names.count == 1 && mesh->region_names.count == 3);
    CHECK(remove(scratch("plate.MSH")) == 0);
}

/* A limit on the size of files stands in for a full disk. */
static void test_a_failed_write_keeps_the_old_file(void)
{
    struct rlimit before, small;
    volpot_status status;

    CHECK_OK(read_mesh("tests/files/gmsh/square_v1.msh"));
    CHECK_OK(volpot_mesh_write(mesh, scratch("kept.msh"), NULL, &last_error));
    CHECK_OK(read_mesh(plates[0]));
    CHECK(getrlimit(RLIMIT_FSIZE, &before) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    small = before;
    small.rlim_cur = 100;
    CHECK(setrlimit(RLIMIT_FSIZE, &small) == 0);
    status = volpot_mesh_write(mesh, scratch("kept.msh"), NULL, &last_error);
    CHECK(setrlimit(RLIMIT_FSIZE, &before) == 0);
    CHECK_REFUSED(status, VOLPOT_ERR_FILE, "kept.msh: cannot be written");
    CHECK_REFUSED(volpot_mesh_write(mesh, scratch("no/such.vtu"), NULL, &last_error),
                  VOLPOT_ERR_FILE, "such.vtu");
    CHECK_REFUSED(volpot_mesh_write(mesh, scratch("mesh.csv"), NULL, &last_error),
                  VOLPOT_ERR_ARGUMENT, ".msh or .vtu");
    CHECK_OK(read_mesh(scratch("kept.msh")));
    CHECK(area == 2 && remove(scratch("kept.msh")) == 0);
}

static void test_no_temporary_file_is_left(void)
{
    CHECK(remove(scratch("input")) == 0 && rmdir(folder) == 0);
}

int main(void)
{
    const char *base = getenv("TMPDIR");

    (void)snprintf(folder, sizeof folder, "%s/volpot-XXXXXX", base ? base : "/tmp");
    if (!mkdtemp(folder)) return 1;
    RUN(test_numbers_are_correctly_rounded);
    RUN(test_every_version_gives_one_mesh);
    RUN(test_every_truncation_is_refused);
    RUN(test_quadrangles_split_inside_themselves);
    RUN(test_a_curve_inside_keeps_its_name);
    RUN(test_bad_meshes_are_refused_by_line);
    RUN(test_outline_files);
    RUN(test_one_triangle_in_many_spellings);
    RUN(test_doubtful_outlines_are_refused_by_line);
    RUN(test_smooth_outlines_keep_sharp_turns);
    RUN(test_a_written_mesh_reads_back);
    RUN(test_a_failed_write_keeps_the_old_file);
    RUN(test_no_temporary_file_is_left);
    volpot_mesh_free(mesh);
    return finish();
}
