/* Writes VTK's XML format for unstructured grids, with each array as base64. */
#include "io/formats.h"

#include "field/field.h"

/* VTK's numbers for its types of cell. */
#define VOLPOT_VTU_TRIANGLE 5
#define VOLPOT_VTU_LAGRANGE_TRIANGLE 69

/* A solution may jump across a crack, and its gradient across an interface. Each element gets its
 * own copy of a node there, at which the field is taken a little inside it: this many times the
 * distance within which a point counts as on a curve, since the way in may be slanting. */
#define VOLPOT_VTU_INSET 30

/* The nodes that are written, and each element's. */
typedef struct volpot_vtu_grid {
    const volpot_lagrange *lagrange;
    size_t count;
    double *xy, *samples; /* in the frame: where each node is, and where the field is taken */
    int64_t *nodes;
} volpot_vtu_grid;

/* One array on its way out. */
typedef struct volpot_vtu_array {
    volpot_output *output;
    size_t held;
    unsigned char bytes[3 * 1024];
} volpot_vtu_array;

static void volpot_vtu_flush(volpot_vtu_array *array)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[sizeof array->bytes / 3 * 4];
    size_t n = 0;

    for (size_t i = 0; i < array->held; i += 3) {
        uint32_t word = 0;

        for (size_t k = 0; k < 3; k++)
            word = word << 8 | (i + k < array->held ? array->bytes[i + k] : 0U);
        for (size_t k = 0; k < 4; k++)
            text[n++] = i + k <= array->held ? digits[word >> (18 - 6 * k) & 63] : '=';
    }
    volpot_output_bytes(array->output, text, n);
    array->held = 0;
}

static void volpot_vtu_put(volpot_vtu_array *array, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        array->bytes[array->held++] = ((const unsigned char *)bytes)[i];
        if (array->held == sizeof array->bytes) volpot_vtu_flush(array);
    }
}

/* The data start with their size in bytes. */
static void volpot_vtu_open(volpot_vtu_array *array, const char *attributes, uint64_t size)
{
    volpot_output_text(array->output, "<DataArray %s format=\"binary\">\n", attributes);
    volpot_vtu_put(array, &size, sizeof size);
}

static void volpot_vtu_close(volpot_vtu_array *array)
{
    volpot_vtu_flush(array);
    volpot_output_text(array->output, "\n</DataArray>\n");
}

/* Writes numbers of eight bytes each. */
static volpot_status volpot_vtu_words(volpot_vtu_array *array, const char *attributes, size_t count,
                                      const void *words)
{
    volpot_vtu_open(array, attributes, 8 * count);
    for (size_t i = 0; i < count; i++) {
        VOLPOT_TRY(volpot_output_check(array->output, i, count));
        volpot_vtu_put(array, (const char *)words + 8 * i, 8);
    }
    volpot_vtu_close(array);
    return VOLPOT_OK;
}

/* Writes plane vectors with a z of 0. They are points if a frame is given. */
static volpot_status volpot_vtu_vectors(volpot_vtu_array *array, const char *attributes,
                                        size_t count, const double *xy, const volpot_frame *frame)
{
    volpot_vtu_open(array, attributes, 3 * count * sizeof *xy);
    for (size_t i = 0; i < count; i++) {
        double vector[3] = {xy[2 * i], xy[2 * i + 1], 0};

        VOLPOT_TRY(volpot_output_check(array->output, i, count));
        if (frame) volpot_frame_leave(frame, 1, vector, vector);
        volpot_vtu_put(array, vector, sizeof vector);
    }
    volpot_vtu_close(array);
    return VOLPOT_OK;
}

static volpot_status volpot_vtu_point_data(volpot_vtu_array *array, const volpot_vtu_grid *grid,
                                           const volpot_field *field, bool gradient)
{
    volpot_output *output = array->output;
    const size_t n = grid->count, components = (size_t)field->settings.components;
    const char *const prefixes[2] = {components == 2 ? "re_" : "", "im_"};
    double *values, *gradients = NULL;

    VOLPOT_NEW_RAW(output->call, &output->pool, values, components * n);
    if (gradient) VOLPOT_NEW_RAW(output->call, &output->pool, gradients, 2 * components * n);
    VOLPOT_TRY(volpot_field_at(output->call, field, n, grid->samples, values, gradients));
    for (size_t i = 0; gradient && i < 2 * components * n; i++)
        gradients[i] /= volpot_field_frame(field)->scale;

    volpot_output_text(output, "<PointData Scalars=\"%su\"", prefixes[0]);
    if (gradient) volpot_output_text(output, " Vectors=\"%sgradient\"", prefixes[0]);
    volpot_output_text(output, ">\n");
    for (size_t c = 0; c < components; c++) {
        char attributes[80];

        (void)snprintf(attributes, sizeof attributes, "type=\"Float64\" Name=\"%su\"",
                       prefixes[c > 0]);
        VOLPOT_TRY(volpot_vtu_words(array, attributes, n, values + c * n));
        (void)snprintf(attributes, sizeof attributes,
                       "type=\"Float64\" Name=\"%sgradient\" NumberOfComponents=\"3\"",
                       prefixes[c > 0]);
        if (gradient)
            VOLPOT_TRY(volpot_vtu_vectors(array, attributes, n, gradients + 2 * c * n, NULL));
    }
    volpot_output_text(output, "</PointData>\n");
    return VOLPOT_OK;
}

/* Numbers each set of region names, from 1, and gives 0 to a triangle with none. */
static void volpot_vtu_regions(volpot_vtu_array *array, const volpot_mesh *mesh)
{
    volpot_output_text(array->output, "<CellData>\n");
    volpot_vtu_open(array, "type=\"Int32\" Name=\"region\"",
                    (size_t)mesh->element_count * sizeof(int32_t));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t region = mesh->elements[e].label + 1;
        volpot_vtu_put(array, &region, sizeof region);
    }
    volpot_vtu_close(array);
    volpot_output_text(array->output, "</CellData>\n");
}

static volpot_status volpot_vtu_cells(volpot_vtu_array *array, const volpot_vtu_grid *grid)
{
    const volpot_lagrange *lagrange = grid->lagrange;
    const size_t count = (size_t)lagrange->mesh->element_count;
    const uint8_t type = lagrange->order == 1 ? VOLPOT_VTU_TRIANGLE : VOLPOT_VTU_LAGRANGE_TRIANGLE;

    volpot_output_text(array->output, "<Cells>\n");
    VOLPOT_TRY(volpot_vtu_words(array, "type=\"Int64\" Name=\"connectivity\"",
                                count * (size_t)lagrange->element_nodes, grid->nodes));
    volpot_vtu_open(array, "type=\"Int64\" Name=\"offsets\"", count * sizeof(int64_t));
    for (size_t e = 0; e < count; e++) {
        const int64_t offset = (int64_t)(e + 1) * lagrange->element_nodes;
        volpot_vtu_put(array, &offset, sizeof offset);
    }
    volpot_vtu_close(array);
    volpot_vtu_open(array, "type=\"UInt8\" Name=\"types\"", count);
    for (size_t e = 0; e < count; e++) volpot_vtu_put(array, &type, 1);
    volpot_vtu_close(array);
    volpot_output_text(array->output, "</Cells>\n");
    return VOLPOT_OK;
}

/* Marks the nodes at which what is written of a field may jump. */
static void volpot_vtu_mark_jumps(const volpot_lagrange *lagrange, bool gradient, bool *jumps)
{
    const volpot_mesh *mesh = lagrange->mesh;

    for (int32_t e = 0; e < mesh->edge_count; e++) {
        const int32_t *sides = mesh->edges[e].element;
        int64_t nodes[VOLPOT_LAGRANGE_MAX_ORDER + 1];

        if (sides[1] < 0) continue;
        const bool is_interface = mesh->elements[sides[0]].label != mesh->elements[sides[1]].label;
        if (!mesh->edges[e].two_sided && !(gradient && is_interface)) continue;
        volpot_lagrange_edge(lagrange, e, nodes);
        for (int k = 0; k <= lagrange->order; k++) jumps[nodes[k]] = true;
    }
}

/* Gives an element its own copy of each node that jumps, or the node itself if it is the first. */
static void volpot_vtu_separate(volpot_vtu_grid *grid, int64_t *nodes, const bool *jumps,
                                bool *taken, double inset)
{
    const int count = grid->lagrange->element_nodes;
    const double *xy = grid->lagrange->xy;
    double middle[2] = {0, 0};

    for (int k = 0; k < 2 * count; k++) middle[k % 2] += xy[2 * nodes[k / 2] + k % 2] / count;
    for (int k = 0; k < count; k++) {
        const int64_t shared = nodes[k];
        const double *z = xy + 2 * shared;

        if (!jumps[shared]) continue;
        const double share = fmin(0.5, inset / hypot(middle[0] - z[0], middle[1] - z[1]));
        if (taken[shared]) nodes[k] = (int64_t)grid->count++;
        taken[shared] = true;
        for (int axis = 0; axis < 2; axis++) {
            grid->xy[2 * nodes[k] + axis] = z[axis];
            grid->samples[2 * nodes[k] + axis] = z[axis] + share * (middle[axis] - z[axis]);
        }
    }
}

static volpot_status volpot_vtu_make_grid(volpot_output *output, const volpot_field *field,
                                          bool gradient, volpot_vtu_grid *grid)
{
    const volpot_lagrange *lagrange = grid->lagrange;
    const size_t each = (size_t)lagrange->element_nodes;
    const size_t places = each * (size_t)lagrange->mesh->element_count;
    size_t room = lagrange->count;
    bool *jumps, *taken;

    VOLPOT_NEW_RAW(output->call, &output->pool, grid->nodes, places);
    for (size_t i = 0; i < places; i += each)
        volpot_lagrange_element(lagrange, (int32_t)(i / each), grid->nodes + i);
    if (!field || !field->solution->boundary) return VOLPOT_OK;

    VOLPOT_NEW(output->call, &output->pool, jumps, lagrange->count);
    VOLPOT_NEW(output->call, &output->pool, taken, lagrange->count);
    volpot_vtu_mark_jumps(lagrange, gradient, jumps);
    for (size_t i = 0; i < places; i++) room += jumps[grid->nodes[i]];
    if (room == lagrange->count) return VOLPOT_OK;
    VOLPOT_NEW_RAW(output->call, &output->pool, grid->xy, 2 * room);
    VOLPOT_NEW_RAW(output->call, &output->pool, grid->samples, 2 * room);
    memcpy(grid->xy, lagrange->xy, 2 * lagrange->count * sizeof *grid->xy);
    memcpy(grid->samples, lagrange->xy, 2 * lagrange->count * sizeof *grid->xy);
    for (size_t i = 0; i < places; i += each)
        volpot_vtu_separate(grid, grid->nodes + i, jumps, taken,
                            VOLPOT_VTU_INSET * volpot_solution_margin(volpot_field_frame(field)));
    return VOLPOT_OK;
}

volpot_status volpot_vtu_write(volpot_output *output, const volpot_lagrange *lagrange,
                               const volpot_field *field, bool gradient)
{
    const volpot_mesh *mesh = lagrange->mesh;
    volpot_vtu_grid grid = {lagrange, lagrange->count, lagrange->xy, lagrange->xy, NULL};
    volpot_vtu_array array = {output, 0, {0}};

    VOLPOT_TRY(volpot_vtu_make_grid(output, field, gradient, &grid));
    volpot_output_text(output,
                       "<?xml version=\"1.0\"?>\n"
                       "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%sEndian\" "
                       "header_type=\"UInt64\">\n"
                       "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%d\">\n",
                       volpot_output_is_little_endian() ? "Little" : "Big", grid.count,
                       mesh->element_count);
    if (field) VOLPOT_TRY(volpot_vtu_point_data(&array, &grid, field, gradient));
    if (mesh->region_names.count) volpot_vtu_regions(&array, mesh);
    volpot_output_text(output, "<Points>\n");
    VOLPOT_TRY(volpot_vtu_vectors(&array,
                                  "type=\"Float64\" Name=\"Points\" NumberOfComponents=\"3\"",
                                  grid.count, grid.xy, &mesh->frame));
    volpot_output_text(output, "</Points>\n");
    VOLPOT_TRY(volpot_vtu_cells(&array, &grid));
    volpot_output_text(output, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return VOLPOT_OK;
}
