/* Writes meshes and fields in the format that a path's ending asks for. */
#include "io/formats.h"

#include "field/field.h"

/* A field at some points. The gradients, in the user's units, may be NULL. */
typedef struct volpot_write_samples {
    size_t count;
    double *xy, *values, *gradients;
} volpot_write_samples;

static volpot_status volpot_write_mesh(volpot_output *output, const volpot_mesh *mesh, bool vtu)
{
    volpot_lagrange lagrange;

    VOLPOT_TRY(volpot_lagrange_create(output->call, &output->pool, mesh,
                                      volpot_lagrange_order(mesh), &lagrange));
    return vtu ? volpot_vtu_write(output, &lagrange, NULL, NULL)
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

/* Sets the values, and the gradients if wanted, at the samples' points, which are in the frame. */
static volpot_status volpot_write_evaluate(volpot_output *output, const volpot_field *field,
                                           bool gradient, volpot_write_samples *samples)
{
    VOLPOT_NEW_RAW(output->call, &output->pool, samples->values, samples->count);
    if (gradient)
        VOLPOT_NEW_RAW(output->call, &output->pool, samples->gradients, 2 * samples->count);
    VOLPOT_TRY(volpot_field_at(output->call, field, samples->count, samples->xy, samples->values,
                               samples->gradients));
    for (size_t i = 0; gradient && i < 2 * samples->count; i++)
        samples->gradients[i] /= volpot_field_frame(field)->scale;
    return VOLPOT_OK;
}

static volpot_status volpot_write_vtu(volpot_output *output, const volpot_field *field,
                                      bool gradient)
{
    /* A field of low order still gets cubic edges, which look smooth. */
    const int shape = volpot_lagrange_order(field->table->mesh);
    const int order = VOLPOT_MAX(field->table->nodes->basis.order, VOLPOT_MIN(shape, 3));
    volpot_write_samples samples = {0, NULL, NULL, NULL};
    volpot_lagrange lagrange;

    VOLPOT_TRY(volpot_lagrange_create(output->call, &output->pool, field->table->mesh,
                                      VOLPOT_MIN(order, VOLPOT_LAGRANGE_MAX_ORDER), &lagrange));
    samples.count = lagrange.count;
    samples.xy = lagrange.xy;
    VOLPOT_TRY(volpot_write_evaluate(output, field, gradient, &samples));
    return volpot_vtu_write(output, &lagrange, samples.values, samples.gradients);
}

/* The header of NumPy's format 1.0, padded so that the data start at a multiple of 64 bytes. */
static void volpot_write_npy_header(volpot_output *output, size_t rows, int columns)
{
    enum { START = 10, SIZE = 128 };
    char text[SIZE];

    (void)snprintf(text, sizeof text,
                   "{'descr': '%cf8', 'fortran_order': False, 'shape': (%zu, %d), }",
                   volpot_output_is_little_endian() ? '<' : '>', rows, columns);
    volpot_output_text(output, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, SIZE - START, 0, SIZE - START - 1,
                       text);
}

/* A row for each interpolation node: x, y, u and perhaps the gradient. */
static volpot_status volpot_write_table(volpot_output *output, const volpot_field *field,
                                        bool gradient, bool npy)
{
    const int columns = gradient ? 5 : 3;
    volpot_write_samples samples = {volpot_field_nodes(field, NULL, NULL), NULL, NULL, NULL};

    VOLPOT_NEW_RAW(output->call, &output->pool, samples.xy, 2 * samples.count);
    (void)volpot_field_nodes(field, samples.xy, NULL);
    if (gradient) {
        volpot_frame_enter(volpot_field_frame(field), samples.count, samples.xy, samples.xy);
        VOLPOT_TRY(volpot_write_evaluate(output, field, true, &samples));
        (void)volpot_field_nodes(field, samples.xy, NULL);
    }
    if (npy)
        volpot_write_npy_header(output, samples.count, columns);
    else
        volpot_output_text(output, gradient ? "x,y,u,ux,uy\n" : "x,y,u\n");
    for (size_t i = 0; i < samples.count; i++) {
        double row[5] = {samples.xy[2 * i], samples.xy[2 * i + 1], field->table->values[i], 0, 0};

        VOLPOT_TRY(volpot_output_check(output, i, samples.count));
        if (gradient) memcpy(row + 3, samples.gradients + 2 * i, 2 * sizeof *row);
        if (npy) volpot_output_bytes(output, row, (size_t)columns * sizeof *row);
        for (int k = 0; !npy && k < columns; k++)
            volpot_output_real(output, row[k], k + 1 < columns ? ',' : '\n');
    }
    return VOLPOT_OK;
}

volpot_status volpot_field_write(const volpot_field *field, const char *path, int flags,
                                 const volpot_options *options, volpot_error *error)
{
    const bool gradient = flags & VOLPOT_WRITE_GRADIENT;
    volpot_call call;
    volpot_output output;
    volpot_status status;
    int format;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    VOLPOT_TRY(volpot_field_tabulate(field, options, error));
    VOLPOT_TRY(volpot_field_require_real(&call, field, "its parts"));
    if (flags & ~VOLPOT_WRITE_GRADIENT)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "flags is %d, but must be 0 or VOLPOT_WRITE_GRADIENT", flags);
    VOLPOT_TRY(volpot_output_format(&call, path, ".vtu, .csv or .npy", &format));
    status = volpot_output_open(&output, &call, path);
    if (status == VOLPOT_OK)
        status = format == 0 ? volpot_write_vtu(&output, field, gradient)
                             : volpot_write_table(&output, field, gradient, format == 2);
    return volpot_output_close(&output, status);
}
