/* Writes VTK's XML format for unstructured grids, with each array as base64. */
#include "io/formats.h"

/* VTK's numbers for its types of cell. */
#define VOLPOT_VTU_TRIANGLE 5
#define VOLPOT_VTU_LAGRANGE_TRIANGLE 69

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

static volpot_status volpot_vtu_point_data(volpot_vtu_array *array, size_t count,
                                           const double *values, const double *gradients)
{
    volpot_output_text(array->output, "<PointData Scalars=\"u\"%s>\n",
                       gradients ? " Vectors=\"gradient\"" : "");
    volpot_vtu_open(array, "type=\"Float64\" Name=\"u\"", count * sizeof *values);
    for (size_t i = 0; i < count; i++) {
        VOLPOT_TRY(volpot_output_check(array->output, i, count));
        volpot_vtu_put(array, values + i, sizeof *values);
    }
    volpot_vtu_close(array);
    if (gradients)
        VOLPOT_TRY(volpot_vtu_vectors(array,
                                      "type=\"Float64\" Name=\"gradient\" NumberOfComponents=\"3\"",
                                      count, gradients, NULL));
    volpot_output_text(array->output, "</PointData>\n");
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

static volpot_status volpot_vtu_cells(volpot_vtu_array *array, const volpot_lagrange *lagrange)
{
    const size_t count = (size_t)lagrange->mesh->element_count;
    const size_t size = (size_t)lagrange->element_nodes * sizeof(int64_t);
    const uint8_t type = lagrange->order == 1 ? VOLPOT_VTU_TRIANGLE : VOLPOT_VTU_LAGRANGE_TRIANGLE;

    volpot_output_text(array->output, "<Cells>\n");
    volpot_vtu_open(array, "type=\"Int64\" Name=\"connectivity\"", count * size);
    for (size_t e = 0; e < count; e++) {
        int64_t nodes[VOLPOT_LAGRANGE_MAX_NODES];

        VOLPOT_TRY(volpot_output_check(array->output, e, count));
        volpot_lagrange_element(lagrange, (int32_t)e, nodes);
        volpot_vtu_put(array, nodes, size);
    }
    volpot_vtu_close(array);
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

volpot_status volpot_vtu_write(volpot_output *output, const volpot_lagrange *lagrange,
                               const double *values, const double *gradients)
{
    const volpot_mesh *mesh = lagrange->mesh;
    volpot_vtu_array array = {output, 0, {0}};

    volpot_output_text(output,
                       "<?xml version=\"1.0\"?>\n"
                       "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%sEndian\" "
                       "header_type=\"UInt64\">\n"
                       "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%d\">\n",
                       volpot_output_is_little_endian() ? "Little" : "Big", lagrange->count,
                       mesh->element_count);
    if (values) VOLPOT_TRY(volpot_vtu_point_data(&array, lagrange->count, values, gradients));
    if (mesh->region_names.count) volpot_vtu_regions(&array, mesh);
    volpot_output_text(output, "<Points>\n");
    VOLPOT_TRY(volpot_vtu_vectors(&array,
                                  "type=\"Float64\" Name=\"Points\" NumberOfComponents=\"3\"",
                                  lagrange->count, lagrange->xy, &mesh->frame));
    volpot_output_text(output, "</Points>\n");
    VOLPOT_TRY(volpot_vtu_cells(&array, lagrange));
    volpot_output_text(output, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return VOLPOT_OK;
}
