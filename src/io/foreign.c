/* Files that no reader takes, but that people bring: each is named, with a way forward. */
#include "io/cells.h"

/* An XML file shows its kind within this many bytes. */
#define VOLPOT_FOREIGN_HEAD 4096

static bool volpot_foreign_has_tag(const volpot_input *input, const char *tag)
{
    const char *at = volpot_input_skip_space(input->start);

    if (*at != '<') return false;
    for (; *at && at < input->start + VOLPOT_FOREIGN_HEAD; at++)
        if (volpot_input_starts_with(at, tag)) return true;
    return false;
}

/* Its lines are pairs of a code and a value. Comments have the code 999, and then comes a section.
 */
static bool volpot_foreign_is_dxf(const volpot_input *input)
{
    const char *at = volpot_input_skip_space(input->start);

    while (!strncmp(at, "999", 3) && strchr("\r\n", at[3 + strspn(at + 3, " ")]))
        at = volpot_input_skip_space(
            volpot_input_next_line(input, volpot_input_next_line(input, at)));
    return volpot_input_starts_with(at, "autocad binary dxf") ||
           (*at == '0' && volpot_input_is_space(at[1]) &&
            volpot_input_starts_with(volpot_input_skip_space(at + 1), "section"));
}

/* Splits the next line that is neither blank nor a comment. It has no cells at the file's end. */
static void volpot_foreign_row(const volpot_input *input, const char *line, volpot_cells *cells)
{
    do {
        volpot_cells_split(input, line, ' ', cells);
        line = cells->next;
    } while ((cells->comment || !cells->count) && line < input->end);
    if (cells->comment) cells->count = 0;
}

/* It starts with the counts of points, dimensions, attributes and marks. Numbered points follow,
 * or with none, the counts of segments and marks. */
static bool volpot_foreign_is_triangle(const volpot_input *input)
{
    volpot_cells cells;
    double head[4];

    volpot_foreign_row(input, input->start, &cells);
    for (int k = 0; k < 4; k++) {
        if (cells.count != 4 || !volpot_cell_is_whole(cells.items + k)) return false;
        head[k] = volpot_cell_value(cells.items + k, '.');
    }
    if (head[1] != 2 || head[3] > 1) return false;
    volpot_foreign_row(input, cells.next, &cells);
    if (head[0] == 0) return cells.count == 2;
    return head[0] >= 3 && cells.count >= 3 && cells.count <= 3 + head[2] + head[3] &&
           volpot_cell_is_whole(cells.items) && volpot_cell_value(cells.items, '.') <= 1;
}

/* Its sections are numbered lists: a comment, a header, the dimension, or the nodes. */
static bool volpot_foreign_is_ansys(const volpot_input *input)
{
    static const char *const openings[] = {"(0 \"",   "(1 \"", "(2 2)\n",
                                           "(2 2)\r", "(2 3)", "(10 ("};
    const char *at = volpot_input_skip_space(input->start);

    for (size_t i = 0; i < sizeof openings / sizeof *openings; i++)
        if (volpot_input_starts_with(at, openings[i])) return true;
    return false;
}

/* What a file is and what to do with it; or NULL. */
static const char *volpot_foreign_advice(const volpot_input *input)
{
    if (input->end - input->start >= 4 && !memcmp(input->start, "\0\0\x27\x0a", 4))
        return "an ESRI shapefile: convert it, as by ogr2ogr out.geojson in.shp, and read that as "
               "an outline";
    if (volpot_foreign_is_dxf(input))
        return "a DXF drawing: read it with the Python package, which keeps its arcs, or save its "
               "outline as WKT or GeoJSON";
    if (volpot_foreign_has_tag(input, "<svg"))
        return "an SVG drawing: save it as DXF for the Python package, or save its outline's "
               "points "
               "as CSV";
    if (volpot_foreign_has_tag(input, "<kml") || volpot_foreign_has_tag(input, "<gml:"))
        return "a KML or GML map: convert it, as by ogr2ogr out.geojson in.kml, and read that as "
               "an "
               "outline";
    if (volpot_foreign_is_ansys(input))
        return "an ANSYS Fluent mesh, which meshio writes for the ending .msh unless it is told "
               "otherwise: write it with file_format=\"gmsh\", and read that as a Gmsh mesh";
    if (volpot_foreign_is_triangle(input))
        return "a .poly or .node file for Triangle, whose points are in no order: list each loop's "
               "in turn as CSV, or mesh it and give the points and triangles as arrays";
    return NULL;
}

volpot_status volpot_input_refuse_foreign(const volpot_input *input)
{
    const char *advice = volpot_foreign_advice(input);

    return advice ? VOLPOT_INPUT_REFUSE(input, input->start, "this is %s", advice) : VOLPOT_OK;
}
