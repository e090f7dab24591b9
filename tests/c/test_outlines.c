/* The readers of outlines: tables of every kind and quirk, WKT and GeoJSON. Runs from the project's
 * root. */
#define _POSIX_C_SOURCE 200809L
#include "file_checks.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static volpot_options options;
/* Of what was read last. */
static double area, width;

static volpot_status read_outline(const char *path, int smooth, size_t *corners)
{
    volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);
    volpot_domain *domain;
    volpot_status status;

    options.size = sizeof options;
    status = volpot_domain_read(path, smooth, 30, &options, &domain, &last_error);
    memset(&options, 0, sizeof options);
    volpot_domain_get_stats(domain, &stats);
    volpot_domain_free(domain);
    area = stats.area;
    width = stats.box[2] - stats.box[0];
    if (corners) *corners = stats.corners;
    return status;
}

static volpot_status outline_of(const char *text)
{
    return read_outline(holding(text, strlen(text)), 0, NULL);
}

/* Each text is a shape 4 wide, so that x and y cannot be swapped unseen. */
static void check_all_read(size_t count, const char *const *cases, double wanted)
{
    for (size_t i = 0; i < count; i++)
        if (outline_of(cases[i]) != VOLPOT_OK || area != wanted || width != 4)
            FAIL("area %g and width %g from %s\n%s", area, width, cases[i], last_error.message);
}

static void check_all_refused(size_t count, const char *const cases[][2])
{
    for (size_t i = 0; i < count; i++)
        if (outline_of(cases[i][0]) != VOLPOT_ERR_FORMAT ||
            !strstr(last_error.message, cases[i][1]))
            FAIL("area %g from %s\n%s", area, cases[i][0], last_error.message);
}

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
                 {"tests/files/outlines/rings.csv", 15},
                 {"tests/files/outlines/counted.pol", 15},
                 {"tests/files/outlines/row_names.csv", 15},
                 {"tests/files/outlines/overlapping.wkt", 18},
                 {"tests/files/outlines/overlapping.csv", 18},
                 {"tests/files/outlines/overlapping.geojson", 18}};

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
                  "input: line 3: curves cross");
    CHECK_REFUSED(read_outline(holding("0 0\n1\0 0\n", 9), 0, NULL), VOLPOT_ERR_FORMAT,
                  "not a text file");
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

static void test_headers_choose_the_columns(void)
{
    static const char *const cases[] = {
        "N,E\n0,0\n0,4\n2.5,4\n2.5,0\n",
        "CoordY;CoordX\n0;0\n0;4\n2,5;4\n2,5;0\n",
        "pt,UTM_N,UTM_E,tag\n9,0,0,a\n3,0,4,b\n4,2.5,4,c\n1,2.5,0,d\n",
        "decimalLatitude\tdecimalLongitude\n0\t0\n0\t4\n2.5\t4\n2.5\t0\n",
        "y [m] x [m]\n0 0\n0 4\n2.5 4\n2.5 0\n",
        "Y coord X coord\n0 0\n0 4\n2.5 4\n2.5 0\n",
        "y vs x\n0 0\n4 0\n4 2.5\n0 2.5\n",
        "n,x,y\n5,0,0\n3,4,0\n8,4,2.5\n1,0,2.5\n",
        "\"y\" \"x\"\n\"7\" 0 0\n\"3\" 0 4\n\"12\" 2.5 4\n\"5\" 2.5 0\n",
        "y\tx\n1\t0\t0\n2\t0\t4\n3\t2.5\t4\n4\t2.5\t0\n",
        "y x\na 0 0\nb 0 4\nc 2.5 4\nd 2.5 0\n",
        "x,y\n0,0,7\n4,0,9\n4,2.5,7\n0,2.5,3\n",
        ",0,1\n17,0.0,0.0\n3,4.0,0.0\n8,4.0,2.5\n5,0.0,2.5\n",
        "\"\",\"V1\",\"V2\"\n\"4\",0,0\n\"9\",4,0\n\"2\",4,2.5\n\"3\",0,2.5\n",
        "0.0 0.0 5.1\n4.0 0.0 5.3\n4.0 2.5 5.2\n0.0 2.5 5.9\n",
        "0.0 1.0 0.0\n4.0 1.0 0.0\n4.0 1.0 2.5\n0.0 1.0 2.5\n",
        "name,x,y\nA,0,0\n\"B\n\nfence\",4,0\n\"C \"\" # 5\",4,2.5\nD,0,2.5\n",
        "x,y,note\n0,0,wall\n4,0,\"\n4,2.5,\"\n0,2.5,5\" pipe\n",
        "\"Plot 12\n0,0\n4,0\n4,2.5\n0,2.5\n",
    };

    check_all_read(COUNT(cases), cases, 10);
}

static void test_rows_that_are_no_points(void)
{
    static const char *const one[] = {
        "A bay\n1\n4 1\n70.0 0.0\n74.0 0.0\n74.0 2.5\n70.0 2.5\n",
        "5,1\n0,0\n4,0\n4,2.5\n0,2.5\n0,0\n",
        "L1\n4 3\n70.0 0.0 1.0\n74.0 0.0 2.0\n74.0 2.5 3.0\n70.0 2.5 1.0\n",
        "5 NumCoords ! with the axis\n! axis\n0.25 1\n! shape\n4 0\n4 2.5\n0 2.5\n0 0\n",
        "0 0\n4 0\n4 2.5\n0 2.5\n-9999 -9999\n",
        "4 0\n4 2.5\n2 2.5\n0 2.5\n0 0\n",
        "Polygon (outer)\n# was POLYGON ((0 0, 1 0, 0 1, 0 0))\n0 0\n4 0\n4 2.5\n0 2.5\n",
    };
    static const char *const two[] = {
        "3\n0 0\n4 0\n0 1\n3\n0 2\n4 2\n0 3\n",
        "3,1\n0.0,0.0\n4.0,0.0\n0.0,1.0\n3,0\n0.0,2.0\n4.0,2.0\n0.0,3.0\n",
        "\"a\",\"1\",3\n0,0\n4,0\n0,1\n\"b\",\"1\",3\n0,2\n4,2\n0,3\n",
        "park\n1\n 0 0\n 4 0\n 0 1\nEND\n2\n 0 2\n 4 2\n 0 3\nEND\nEND\n",
        "X,Y,Z,ID\n0,0,9,0\n4,0,9,0\n0,1,9,0\n0,2,9,1\n4,2,9,1\n0,3,9,1\n",
        "fid,ring,x,y\n1,0,0,0\n1,0,4,0\n1,0,0,1\n2,0,0,2\n2,0,4,2\n2,0,0,3\n",
        "996 998 5\n1000 998 6\n996 999 4\n999 999 999\n996 1000 1\n1000 1000 2\n996 1001 3\n",
    };

    check_all_read(COUNT(one), one, 10);
    check_all_read(COUNT(two), two, 4);
    CHECK_OK(outline_of("0 0\n999 0\n999 999\n0 999\n"));
    CHECK(area == 999 * 999);
}

static void test_two_readings_are_refused_with_a_remedy(void)
{
    static const char *const cases[][2] = {
        {"0,1\n0.0,0.0\n4.0,0.0\n4.0,2.5\n0.0,2.5\n", "line 1: \"0,1\" may be a header"},
        {"4 1\n0.0 0.0\n5.0 0.0\n5.0 2.5\n0.0 2.5\n", "set skip = 1"},
        {"bay\n1\n4 1\n-9 -9\n9 -9\n9 9\n-9 9\n", "line 3: \"4 1\" may be a point"},
        {"bay\n9 1\n70.0 0.0\n74.0 0.0\n74.0 2.5\n70.0 2.5\n", "set skip = 2"},
        {"1.5 1\n0 0\n4 0\n4 2.5\n0 2.5\n0 0\n", "before a loop that is closed"},
        {"2 0\n# shape\n4 0.1\n3.5 0.5\n3 0\n3.5 -0.5\n4 -0.1\n", "line 1"},
        {"6\n0 0\n4 0\n4 2.5\n0 2.5\n", "line 1: this line counts 6 points, but 4 follow"},
        {"70.1 0.1\n74.1 0.1\n74.1 2.5\n70.1 2.5\n0 0\n", "line 5: \"0 0\" is far"},
        {"0 0\n1 0\n2 0\n3 0\n3 1\n\n3 2\n2 2\n1 2\n0 2\n0 1\n", "line 7: \"3 2\" may start"},
        {"0 0\n4 0\n4 3\n\n2 4\n0 3\n0 0\n", "line 5: \"2 4\" may start"},
        {"N,E\n,0\n0,4\n2.5,4\n2.5,0\n", "line 2"},
        {"x y\n2 0 0\n5 4 0\n9 0 2.5\n", "line 2: \"2 0 0\" has one cell more"},
        {"x,y\n0,0\n4,0\n4,2,5\n0,2,5\n", "line 4: \"4,2,5\" has 3 cells"},
        {"y value and x\n0 0\n0 4\n2.5 4\n", "line 1: \"y value and x\" puts y before x"},
        {"0.0 0 0\n4.0 4 0\n6.5 4 2.5\n10.5 0 2.5\n", "3 columns"},
    };

    check_all_refused(COUNT(cases), cases);
}

static void test_skip_and_columns_settle_them(void)
{
    const char *wide = "survey\n1 2 3\nid,a [m],b [m],c\n7,1,0,0\n3,5,0,4\n9,2,2.5,4\n4,8,2.5,0\n";

    options.skip = 1;
    CHECK_OK(outline_of("0,1\n0.0,0.0\n4.0,0.0\n4.0,2.5\n0.0,2.5\n"));
    CHECK(area == 10);
    CHECK_OK(outline_of("x,y\n0,1\n0.0,0.0\n4.0,0.0\n0.0,2.5\n"));
    options.column_names[0] = "1";
    options.column_names[1] = "0";
    CHECK_OK(outline_of("0,1\n0,0\n0,4\n2.5,4\n2.5,0\n"));
    CHECK(area == 10 && width == 4);
    for (int way = 0; way < 4; way++) {
        options.skip = 2;
        options.column_names[0] = way & 1 ? "c" : NULL;
        options.column_names[1] = way & 2 ? "B" : NULL;
        options.column_numbers[0] = 4;
        options.column_numbers[1] = 3;
        CHECK_OK(outline_of(wide));
        CHECK(area == 10 && width == 4);
    }
    options.column_names[0] = "c";
    options.column_names[1] = "d";
    CHECK_REFUSED(outline_of(wide), VOLPOT_ERR_FORMAT,
                  "line 3: \"id,a [m],b [m],c\" does not name");
    options.column_numbers[0] = 1;
    options.column_numbers[1] = 70;
    CHECK_REFUSED(outline_of(wide), VOLPOT_ERR_FORMAT, "no number in column 70");
    options.column_numbers[0] = options.column_numbers[1] = 2;
    CHECK_REFUSED(outline_of(wide), VOLPOT_ERR_ARGUMENT, "twice");
    options.column_numbers[0] = 2;
    CHECK_REFUSED(outline_of(wide), VOLPOT_ERR_ARGUMENT, "both x and y");
    options.skip = SIZE_MAX;
    CHECK_REFUSED(outline_of(wide), VOLPOT_ERR_FORMAT, "leaves no rows");
}

#define RING "[[0,0],[4,0],[4,2.5],[0,2.5],[0,0]]"

static void test_only_a_polygons_own_rings_are_holes(void)
{
    static const char *const cases[] = {
        "polygon((0 0,4 0,4 2.5,0 2.5))",
        "POLYGON ZM ((0 0 1 NaN, 4 0 1 2, 4 25e-1 1 2, 0 2.5 1 2, 0 0 1 2))",
        "MULTIPOLYGON (((0 0, 4 0, 4 2.5, 0 2.5, 0 0)), ((1 1, 2 1, 2 2, 1 1)))",
        "POLYGON ((0 0, 2 0, 2 2.5, 0 2.5, 0 0))\nPOLYGON EMPTY\nPOLYGON ((2 0, 4 0, 4 2.5, 2 "
        "2.5))",
        "{\"type\":\"MultiPolygon\",\"coordinates\":[[" RING "],[[[1,1],[2,1],[2,2],[1,1]]]]}",
        "\x1e{\"type\":\"Point\",\"coordinates\":[9,9]}\n\x1e{\"coordinates\":[" RING
        "],\"type\":\"Polygon\"}\n",
        "[{\"geometry\":{\"type\":\"Polygon\",\"coordinates\":[" RING "]},\"properties\":"
        "{\"type\":\"Polygon\",\"coordinates\":[[[0,0],[9,0],[0,9]]]}}]",
    };

    check_all_read(COUNT(cases), cases, 10);
}

static void test_bad_polygons_are_refused_by_line(void)
{
    static const char *const cases[][2] = {
        {"POLYGON ((0 0, 4 0,\n4 2.5 0 2.5 0 0))", "line 2: the WKT needs a comma or )"},
        {"POLYGON ((0 0, 4 0, 4 2.5", "the WKT ends"},
        {"POLYGON ((0 0, 4 0, 4 2))\nPOLYGN ((5 5, 6 5, 6 6))", "line 2: the WKT needs a keyword"},
        {"POLYGON ((0 0, 4 0, 4 1e999))", "not finite"},
        {"POLYGON ((0 0, 4 0, 0 0))", "2 distinct points"},
        {"LINESTRING (0 0, 4 0, 4 2, 0 0)", "no polygon"},
        {"CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))", "is not read"},
        {"{\"type\":\"Polygon\",\n\"coordinates\":" RING "}", "line 2: the GeoJSON needs ["},
        {"{\"type\":\"Polygon\",\"coordinates\":[[[0,0],[4],[0,2]]]}", "both x and y"},
        {"{\"type\":\"Polygon\",\"coordinates\":[" RING "]", "the GeoJSON ends"},
        {"{\"type\":\"Polygons\",\"coordinates\":[" RING "]}", "a type such as"},
        {"{\"type\":\"Polygon\"}", "no coordinates"},
        {"{'type':'Polygon'}", "double quotes"},
        {"{\"type\":\"Topology\",\"arcs\":[]}", "TopoJSON"},
    };
    static char deep[100000];

    check_all_refused(COUNT(cases), cases);
    for (int wkt = 0; wkt < 2; wkt++) {
        const size_t head =
            (size_t)snprintf(deep, sizeof deep, "%s", wkt ? "POINT (0 0) MULTIPOINT" : "{\"a\":");

        memset(deep + head, wkt ? '(' : '[', sizeof deep - 1 - head);
        CHECK_REFUSED(outline_of(deep), VOLPOT_ERR_LIMIT, "limit of 64");
    }
    CHECK_REFUSED(outline_of("POLYGON ((0 0,\n2 0,\n0 2,\n2 2))"), VOLPOT_ERR_GEOMETRY, "line 2");
}

static void test_other_formats_are_named(void)
{
    static const char *const cases[][2] = {
        {"999\r\nmade by hand\r\n  0\r\nSECTION\r\n  2\r\nENTITIES\r\n", "DXF"},
        {"# a plate\n3 2 0 1\n1 0 0 1\n2 4 0 1\n3 0 2 1\n3 0\n1 1 2\n2 2 3\n3 3 1\n0\n",
         "Triangle"},
        {"0 2 0 1\n3 0\n1 1 2\n2 2 3\n3 3 1\n0\n", "Triangle"},
        {"<?xml version=\"1.0\"?>\n<svg><polygon points=\"0,0 4,0 0,2\"/></svg>", "SVG"},
        {"(1 \"meshio\")\n(2 2)\n(10 (0 1 3 0))\n", "ANSYS"},
        {"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", "Gmsh"},
    };
    static const char shapefile[100] = {0, 0, 0x27, 0x0a};

    check_all_refused(COUNT(cases), cases);
    CHECK_REFUSED(read_outline(holding(shapefile, 100), 0, NULL), VOLPOT_ERR_FORMAT, "shapefile");
    /* A sparse file, which takes no room. */
    CHECK(truncate(holding("0", 1), 250000001) == 0);
    CHECK_REFUSED(read_outline(scratch("input"), 0, NULL), VOLPOT_ERR_LIMIT, "limit of 250 MB");
}

/* The upper side's spline dips through the lower one before the tail, and the nose stays round. */
static void test_smoothing_never_makes_a_crossing(void)
{
    char text[4096] = "3 0\n2 0.001\n1 0.002\n";
    size_t size = strlen(text), corners;
    double polygon;

    for (int k = 0; k <= 12; k++)
        size +=
            (size_t)snprintf(text + size, sizeof text - size, "%.17g %.17g\n",
                             -0.2 * sin(k * VOLPOT_PI / 12), 0.1 + 0.1 * cos(k * VOLPOT_PI / 12));
    CHECK_OK(read_outline(holding(text, size), 0, NULL));
    polygon = area;
    CHECK_OK(read_outline(scratch("input"), 1, &corners));
    CHECK(corners < 8 && !*last_error.message);
    CHECK_CLOSE(area / polygon, 1, 0.2);
}

int main(void)
{
    if (!make_folder()) return 1;
    RUN(test_outline_files);
    RUN(test_one_triangle_in_many_spellings);
    RUN(test_doubtful_outlines_are_refused_by_line);
    RUN(test_headers_choose_the_columns);
    RUN(test_rows_that_are_no_points);
    RUN(test_two_readings_are_refused_with_a_remedy);
    RUN(test_skip_and_columns_settle_them);
    RUN(test_only_a_polygons_own_rings_are_holes);
    RUN(test_bad_polygons_are_refused_by_line);
    RUN(test_other_formats_are_named);
    RUN(test_smooth_outlines_keep_sharp_turns);
    RUN(test_smoothing_never_makes_a_crossing);
    RUN(test_no_temporary_file_is_left);
    return finish();
}
