/* The Gmsh reader on files of every kind and quirk, and the writers' round trips and failures. Runs
 * from the project's root. */
#define _POSIX_C_SOURCE 200809L
#include "file_checks.h"

#include "io/input.h"
#include "mesh/mesh.h"

#include <locale.h>
#include <signal.h>
#include <sys/resource.h>

/* What was read last. */
static volpot_mesh *mesh;
static double area;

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

#define NAMED(names, elements)                                                                     \
    HEADER "$PhysicalNames\n" names "$EndPhysicalNames\n$Nodes\n" DART                             \
           "$EndNodes\n$Elements\n" elements "$EndElements\n"

static void test_groups_keep_their_names(void)
{
    CHECK_OK(mesh_of(NAMED("2\n1 -5 \"wall\"\n2 -7 \"steel\"\n",
                           "3\n1 1 1 5 1 2\n2 2 1 7 1 2 4\n3 2 1 -7 2 3 4\n")));
    CHECK(curve_length("wall") == sqrt(5) && region_area("steel") == 1);
    /* Two partitions, whose border lists a surface's group that has a curve's number too. */
    CHECK_OK(mesh_of(NAMED("6\n1 1 \"wall\"\n2 1 \"steel\"\n"
                           "1 2 \"_part{1}_physical{-1}_dim{1}\"\n"
                           "1 3 \"_part{1,2}_physical{1}_dim{1}\"\n"
                           "2 4 \"_part{1}_physical{1}_dim{2}\"\n"
                           "2 5 \"_part{2}_physical{0}_dim{2}\"\n",
                           "4\n1 1 4 2 1 1 1 1 2\n2 1 2 3 2 2 4\n"
                           "3 2 4 4 1 1 1 1 2 4\n4 2 4 5 2 1 2 2 3 4\n")));
    CHECK(curve_length("wall") == sqrt(5) && region_area("steel") == 0.5);
    CHECK(mesh->curve_names.count == 1 && mesh->region_names.count == 1 && !mesh->warning);
}

static void test_a_part_of_a_split_mesh_says_so(void)
{
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);

    CHECK_OK(mesh_of("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
                     "$PartitionedEntities\n3\n0\n0 0 1 0\n5 2 1 1 2 0 0 0 1 1 0 0 0\n"
                     "$EndPartitionedEntities\n"
                     "$Nodes\n1 3 1 3\n2 5 0 3\n1\n2\n3\n0 0 0\n1 0 0\n0 1 0\n$EndNodes\n"
                     "$Elements\n1 1 1 1\n2 5 2 1\n1 1 2 3\n$EndElements\n"));
    volpot_mesh_get_stats(mesh, &stats);
    CHECK(stats.partitions == 3 && strstr(stats.warning, "1 of the 3 partitions"));
    CHECK_OK(mesh_of(MSH(DART, "1\n1 2 5 0 1 2 1 -2 1 2 4\n")));
    CHECK(mesh->partitions == 2);
    CHECK_OK(read_mesh("tests/files/gmsh/plate_v41_partitioned.msh"));
    volpot_mesh_get_stats(mesh, &stats);
    CHECK(stats.partitions == 0 && !stats.warning);
}

static void test_bad_meshes_are_refused_by_line(void)
{
    static const char *const cases[][2] = {
        {"", "empty"},
        {"solid part\n", "line 1: this is not a Gmsh file"},
        {"(1 \"meshio 5\")\n(2 2)\n", "line 1: this is an ANSYS Fluent mesh"},
        {"0\nSECTION\n", "DXF"},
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

int main(void)
{
    if (!make_folder()) return 1;
    RUN(test_numbers_are_correctly_rounded);
    RUN(test_every_version_gives_one_mesh);
    RUN(test_every_truncation_is_refused);
    RUN(test_quadrangles_split_inside_themselves);
    RUN(test_a_curve_inside_keeps_its_name);
    RUN(test_bad_meshes_are_refused_by_line);
    RUN(test_groups_keep_their_names);
    RUN(test_a_part_of_a_split_mesh_says_so);
    RUN(test_a_written_mesh_reads_back);
    RUN(test_a_failed_write_keeps_the_old_file);
    RUN(test_no_temporary_file_is_left);
    volpot_mesh_free(mesh);
    return finish();
}
