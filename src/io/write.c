/* Writes meshes and fields in the format that a path's ending asks for. */
#include "io/formats.h"

#include "field/field.h"

static volpot_status volpot_write_mesh(volpot_output *output, const volpot_mesh *mesh, bool vtu)
{
    volpot_lagrange lagrange;

    VOLPOT_TRY(volpot_lagrange_create(output->call, &output->pool, mesh,
                                      volpot_lagrange_order(mesh), &lagrange));
    return vtu ? volpot_vtu_write(output, &lagrange, NULL, false)
               : volpot_gmsh_write(output, &lagrange);
}

volpot_status volpot_mesh_write(const volpot_mesh *mesh, const char *path,
                                const volpot_options *options, volpot_error *error)
{
    volpot_call call;
    volpot_output output;
    volpot_status status;
    int format;

    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!mesh) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the mesh is NULL");
    VOLPOT_TRY(volpot_output_format(&call, path, ".msh or .vtu", &format));
    status = volpot_output_open(&output, &call, path);
    if (status == VOLPOT_OK) status = volpot_write_mesh(&output, mesh, format == 1);
    return volpot_output_close(&output, status);
}

static volpot_status volpot_write_vtu(volpot_output *output, const volpot_field *field,
                                      const volpot_table *table, bool gradient)
{
    /* A field of low order still gets cubic edges, which look smooth. */
    const int shape = volpot_lagrange_order(table->mesh);
    const int order = VOLPOT_MAX(table->nodes->basis.order, VOLPOT_MIN(shape, 3));
    volpot_lagrange lagrange;

    VOLPOT_TRY(volpot_lagrange_create(output->call, &output->pool, table->mesh,
                                      VOLPOT_MIN(order, VOLPOT_LAGRANGE_MAX_ORDER), &lagrange));
    return volpot_vtu_write(output, &lagrange, field, gradient);
}

/* A field at its nodes, as volpot_field_values lays it out. The gradients may be NULL. */
typedef struct volpot_write_rows {
    size_t count, components;
    double *xy, *values, *gradients;
} volpot_write_rows;

static volpot_status volpot_write_sample(volpot_output *output, const volpot_field *field,
                                         bool gradient, volpot_write_rows *rows)
{
    volpot_call *call = output->call;
    volpot_options options = call->options;

    rows->count = volpot_field_nodes(field, NULL, NULL);
    rows->components = (size_t)field->settings.components;
    VOLPOT_NEW_RAW(call, &output->pool, rows->xy, 2 * rows->count);
    VOLPOT_NEW_RAW(call, &output->pool, rows->values, rows->components * rows->count);
    if (gradient)
        VOLPOT_NEW_RAW(call, &output->pool, rows->gradients, 2 * rows->components * rows->count);
    (void)volpot_field_nodes(field, rows->xy, NULL);
    options.size = sizeof options;
    return volpot_field_values(field, rows->count, NULL, rows->values, rows->gradients, &options,
                               call->error);
}

/* NumPy's format 1.0: a header that is padded to a multiple of 64 bytes, and then the rows. In a
 * complex array the coordinates are complex numbers too. */
static volpot_status volpot_write_npy(volpot_output *output, const volpot_write_rows *rows)
{
    enum { START = 10, SIZE = 128 };
    const size_t width = rows->components, bytes = width * sizeof(double);
    char text[SIZE];

    (void)snprintf(text, sizeof text,
                   "{'descr': '%c%s', 'fortran_order': False, 'shape': (%zu, %d), }",
                   volpot_output_is_little_endian() ? '<' : '>', width == 2 ? "c16" : "f8",
                   rows->count, rows->gradients ? 5 : 3);
    volpot_output_text(output, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, SIZE - START, 0, SIZE - START - 1,
                       text);
    for (size_t i = 0; i < rows->count; i++) {
        double row[10] = {0};

        VOLPOT_TRY(volpot_output_check(output, i, rows->count));
        row[0] = rows->xy[2 * i];
        row[width] = rows->xy[2 * i + 1];
        memcpy(row + 2 * width, rows->values + width * i, bytes);
        if (rows->gradients) memcpy(row + 3 * width, rows->gradients + 2 * width * i, 2 * bytes);
        volpot_output_bytes(output, row, (rows->gradients ? 5 : 3) * bytes);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_write_csv(volpot_output *output, const volpot_write_rows *rows)
{
    const size_t width = rows->components, columns = 2 + (rows->gradients ? 3 : 1) * width;

    volpot_output_text(output, "x,y,%s", width == 2 ? "re_u,im_u" : "u");
    if (rows->gradients)
        volpot_output_text(output, ",%s", width == 2 ? "re_ux,im_ux,re_uy,im_uy" : "ux,uy");
    volpot_output_text(output, "\n");
    for (size_t i = 0; i < rows->count; i++) {
        double row[8] = {rows->xy[2 * i], rows->xy[2 * i + 1]};

        VOLPOT_TRY(volpot_output_check(output, i, rows->count));
        memcpy(row + 2, rows->values + width * i, width * sizeof *row);
        if (rows->gradients)
            memcpy(row + 2 + width, rows->gradients + 2 * width * i, 2 * width * sizeof *row);
        for (size_t k = 0; k < columns; k++)
            volpot_output_real(output, row[k], k + 1 < columns ? ',' : '\n');
    }
    return VOLPOT_OK;
}

static volpot_status volpot_write_field(volpot_output *output, const volpot_field *field,
                                        int format, bool gradient)
{
    volpot_write_rows rows = {0, 0, NULL, NULL, NULL};
    const volpot_table *table;

    VOLPOT_TRY(volpot_field_table(output->call, field, &table));
    if (format == 0) return volpot_write_vtu(output, field, table, gradient);
    VOLPOT_TRY(volpot_write_sample(output, field, gradient, &rows));
    return format == 1 ? volpot_write_csv(output, &rows) : volpot_write_npy(output, &rows);
}

volpot_status volpot_field_write(const volpot_field *field, const char *path, int flags,
                                 const volpot_options *options, volpot_error *error)
{
    volpot_call call;
    volpot_output output;
    volpot_status status;
    int format;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (flags & ~VOLPOT_WRITE_GRADIENT)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "flags is %d, but must be 0 or VOLPOT_WRITE_GRADIENT", flags);
    VOLPOT_TRY(volpot_output_format(&call, path, ".vtu, .csv or .npy", &format));
    status = volpot_output_open(&output, &call, path);
    if (status == VOLPOT_OK)
        status = volpot_write_field(&output, field, format, flags & VOLPOT_WRITE_GRADIENT);
    return volpot_output_close(&output, status);
}
