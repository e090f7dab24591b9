/* Assembles, factors and solves the weak form of -a L u = -a f: for each shape function v,
 *
 *     integral of a (grad u . grad v - (b . grad u + c u) v)
 *         + integral along walls of (alpha u v + beta du/ds dv/ds) = -integral of a f v. */
#include "solve/volume_fem.h"

#include "linalg/dissection.h"
#include "numerics/legendre.h"

#define VOLPOT_FEM_NODES VOLPOT_TERMS(VOLPOT_MAX_ORDER)
#define VOLPOT_FEM_SHAPES VOLPOT_TERMS(VOLPOT_FEM_MAX_ORDER)
/* Elements in one matrix product: enough to reuse the matrix, few enough to stay in cache. */
#define VOLPOT_FEM_BLOCK 32
/* A curved element's map is differenced with this step, which leaves about nine digits. One smaller
 * than the second has rounding that hides its curvature. */
#define VOLPOT_FEM_STEP 1e-4
#define VOLPOT_FEM_STRAIGHT 1e-6

/* The gradients of xi and of eta. */
typedef struct volpot_fem_metric {
    double of[2][2];
} volpot_fem_metric;

static size_t volpot_fem_nodes(const volpot_vie_samples *samples)
{
    return (size_t)samples->nodes->basis.count;
}

/* Sets metrics[i].of[k] to the derivative of the map in reference coordinate k. */
static void volpot_fem_differentiate(const volpot_vie_samples *samples, int32_t e, int k,
                                     volpot_fem_metric *metrics)
{
    const volpot_mesh *mesh = samples->mesh;
    const volpot_triangle_rule *rule = &samples->nodes->basis.rule;
    const size_t n = volpot_fem_nodes(samples);
    const double *from = volpot_mesh_point(mesh, mesh->elements[e].vertex[0]);
    const double *to = volpot_mesh_point(mesh, mesh->elements[e].vertex[k + 1]);
    double moved[2 * VOLPOT_FEM_NODES], xy[2][2 * VOLPOT_FEM_NODES];

    if (!mesh->elements[e].curved || volpot_element_size(mesh, e) < VOLPOT_FEM_STRAIGHT) {
        for (size_t i = 0; i < 2 * n; i++) metrics[i / 2].of[k][i % 2] = to[i % 2] - from[i % 2];
        return;
    }
    memcpy(moved, rule->nodes, 2 * n * sizeof *moved);
    for (int side = 0; side < 2; side++) {
        for (size_t i = (size_t)k; i < 2 * n; i += 2)
            moved[i] = rule->nodes[i] + (side - 0.5) * VOLPOT_FEM_STEP;
        volpot_element_map(mesh, e, n, moved, xy[side], NULL);
    }
    for (size_t i = 0; i < 2 * n; i++)
        metrics[i / 2].of[k][i % 2] = (xy[1][i] - xy[0][i]) * (1 / VOLPOT_FEM_STEP);
}

static void volpot_fem_metrics(const volpot_vie_samples *samples, int32_t e,
                               volpot_fem_metric *metrics)
{
    volpot_fem_differentiate(samples, e, 0, metrics);
    volpot_fem_differentiate(samples, e, 1, metrics);
    for (size_t i = 0; i < volpot_fem_nodes(samples); i++) {
        const volpot_fem_metric d = metrics[i];
        const double inverse = 1 / (d.of[0][0] * d.of[1][1] - d.of[0][1] * d.of[1][0]);
        const volpot_fem_metric metric = {{{inverse * d.of[1][1], -inverse * d.of[1][0]},
                                           {-inverse * d.of[0][1], inverse * d.of[0][0]}}};

        metrics[i] = metric;
    }
}

/* ---- The matrix ---- */

typedef struct volpot_fem_assembly {
    const volpot_fem *fem;
    int simd;
    volpot_dense work; /* for each worker, as many rows as at_nodes has */
} volpot_fem_assembly;

/* Sets the rows of `trial` for one node to the form's matrix there times those of at_nodes. */
static void volpot_fem_weigh(const volpot_fem *fem, size_t node, double form[3][3],
                             volpot_dense trial)
{
    const size_t part = volpot_fem_nodes(fem->samples) * trial.stride;
    const double *in = fem->at_nodes.re + node * trial.stride;
    double *out = trial.re + node * trial.stride;

    for (size_t j = 0; j < fem->shapes; j++) {
        const double u = in[j], u_xi = in[part + j], u_eta = in[2 * part + j];

        out[j] = form[0][0] * u + form[0][1] * u_xi + form[0][2] * u_eta;
        out[part + j] = form[1][1] * u_xi + form[1][2] * u_eta;
        out[2 * part + j] = form[2][1] * u_xi + form[2][2] * u_eta;
    }
}

static void volpot_fem_add_area(const volpot_fem_assembly *assembly, int32_t e, volpot_dense block,
                                volpot_dense trial)
{
    const volpot_fem *fem = assembly->fem;
    const volpot_vie_samples *samples = fem->samples;
    const size_t n = samples->n, count = volpot_fem_nodes(fem->samples), first = (size_t)e * count;
    volpot_fem_metric metrics[VOLPOT_FEM_NODES];
    bool lossy = false;

    volpot_fem_metrics(samples, e, metrics);
    for (size_t i = 0; i < count; i++) {
        const double weight = samples->a[e] * samples->weights[first + i];
        double form[3][3] = {{-weight * samples->c[first + i], 0, 0}, {0, 0, 0}, {0, 0, 0}};

        for (int k = 0; k < 2; k++) {
            const double *own = metrics[i].of[k];

            if (samples->b)
                form[0][k + 1] =
                    -weight * (samples->b[first + i] * own[0] + samples->b[n + first + i] * own[1]);
            for (int l = 0; l < 2; l++)
                form[k + 1][l + 1] =
                    weight * (own[0] * metrics[i].of[l][0] + own[1] * metrics[i].of[l][1]);
        }
        volpot_fem_weigh(fem, i, form, trial);
        lossy = lossy || (block.im && samples->c[n + first + i] != 0);
    }
    volpot_dense_multiply(assembly->simd, 1, VOLPOT_DENSE_PLAIN, fem->transposed, trial, block);
    if (!lossy) return;
    trial.rows = count;
    for (size_t i = 0; i < count; i++)
        for (size_t j = i * trial.stride; j < i * trial.stride + fem->shapes; j++)
            trial.re[j] =
                samples->weights[first + i] * samples->c[n + first + i] * fem->at_nodes.re[j];
    block.re = block.im;
    block.im = NULL;
    volpot_dense_multiply(assembly->simd, -samples->a[e], VOLPOT_DENSE_PLAIN,
                          volpot_dense_part(fem->transposed, 0, 0, fem->shapes, count), trial,
                          block);
}

static void volpot_fem_add_side(const volpot_fem *fem, int32_t e, int k,
                                const volpot_vie_side *side, volpot_dense block)
{
    static const double corners[4][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 0}};
    const double along[2] = {(corners[k + 1][0] - corners[k][0]) / 2,
                             (corners[k + 1][1] - corners[k][1]) / 2};
    const volpot_rule rule = volpot_gauss(VOLPOT_VIE_SIDE_NODES);
    const bool open = side->kind == VOLPOT_OPEN;
    size_t own[VOLPOT_FEM_MAX_ORDER + 1] = {(size_t)k, (size_t)(k + 1) % 3}; /* not zero on it */

    for (int i = 2; i <= fem->order; i++) own[i] = (size_t)(1 + k * (fem->order - 1)) + (size_t)i;
    for (int q = 0; q < rule.count; q++) {
        const double t = rule.nodes[q];
        volpot_fem_jet shapes[VOLPOT_FEM_SHAPES];
        double tangent[2], speed, slopes[VOLPOT_FEM_MAX_ORDER + 1];
        volpot_complex alpha, beta;

        volpot_fem_shapes(fem->order, corners[k][0] + (1 + t) * along[0],
                          corners[k][1] + (1 + t) * along[1], shapes);
        volpot_vie_side_at(fem->samples->mesh, e, k, t, NULL, tangent);
        speed = hypot(tangent[0], tangent[1]);
        alpha = volpot_cscale(open ? fem->rim.alpha : side->alpha[q], rule.weights[q] * speed);
        beta = volpot_cscale(fem->rim.beta, open ? rule.weights[q] / speed : 0);
        for (int i = 0; i <= fem->order; i++)
            slopes[i] = shapes[own[i]].part[1] * along[0] + shapes[own[i]].part[2] * along[1];
        for (int i = 0; i <= fem->order; i++)
            for (int j = 0; j <= fem->order; j++) {
                const double values = shapes[own[i]].part[0] * shapes[own[j]].part[0];
                const volpot_complex entry =
                    volpot_caxpy(volpot_cscale(alpha, values), beta, slopes[i] * slopes[j]);

                block.re[own[i] * block.stride + own[j]] += entry.re;
                if (block.im) block.im[own[i] * block.stride + own[j]] += entry.im;
            }
    }
}

static void volpot_fem_block(void *context, size_t element, volpot_dense block, int worker)
{
    const volpot_fem_assembly *assembly = (const volpot_fem_assembly *)context;
    const volpot_fem *fem = assembly->fem;
    const size_t rows = fem->at_nodes.rows;
    const int32_t e = (int32_t)element, *sides = fem->samples->side_of + 3 * element;

    volpot_fem_add_area(
        assembly, e, block,
        volpot_dense_part(assembly->work, (size_t)worker * rows, 0, rows, fem->shapes));
    for (int k = 0; k < 3; k++) {
        const volpot_vie_side *side = sides[k] < 0 ? NULL : &fem->samples->sides[sides[k]];

        if (side && (side->kind == VOLPOT_ROBIN || side->kind == VOLPOT_OPEN))
            volpot_fem_add_side(fem, e, k, side, block);
    }
    for (int plane = 0; plane < volpot_dense_components(block); plane++) {
        double *entries = plane ? block.im : block.re;

        for (size_t i = 0; i < fem->shapes; i++) {
            volpot_fem_orient(fem, e, 1, entries + i * block.stride);
            volpot_fem_orient(fem, e, block.stride, entries + i);
        }
    }
}

static volpot_status volpot_fem_tabulate(volpot_call *call, volpot_fem *fem)
{
    const volpot_triangle_rule *rule = &fem->samples->nodes->basis.rule;
    const size_t count = (size_t)rule->count;
    volpot_pool *pool = &fem->object.pool;

    VOLPOT_TRY(volpot_dense_create(call, pool, 3 * count, fem->shapes, 1, &fem->at_nodes));
    VOLPOT_TRY(volpot_dense_create(call, pool, fem->shapes, 3 * count, 1, &fem->transposed));
    for (size_t i = 0; i < count; i++) {
        volpot_fem_jet shapes[VOLPOT_FEM_SHAPES];

        volpot_fem_shapes(fem->order, rule->nodes[2 * i], rule->nodes[2 * i + 1], shapes);
        for (size_t j = 0; j < fem->shapes; j++)
            for (size_t part = 0, row = i; part < 3; part++, row += count)
                fem->at_nodes.re[row * fem->at_nodes.stride + j] =
                    fem->transposed.re[j * fem->transposed.stride + row] = shapes[j].part[part];
    }
    return VOLPOT_OK;
}

static volpot_status volpot_fem_factor(volpot_call *call, volpot_fem *fem)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_mesh *mesh = fem->samples->mesh;
    const size_t count = (size_t)mesh->element_count;
    const double centroid[2] = {1.0 / 3, 1.0 / 3};
    volpot_fem_assembly assembly = {fem, call->simd, {0, 0, 0, NULL, NULL}};
    volpot_element_sum sum = {
        fem->unknown_count, fem->samples->components, count, NULL, NULL, fem->unknowns,
        &assembly,          volpot_fem_block};
    volpot_site *sites;
    size_t *first;

    VOLPOT_NEW(call, &scratch, sites, count);
    VOLPOT_NEW(call, &scratch, first, count + 1);
    VOLPOT_TRY(volpot_dense_create(call, &scratch, (size_t)call->threads * fem->at_nodes.rows,
                                   fem->shapes, 1, &assembly.work));
    for (size_t e = 0; e < count; e++) {
        volpot_element_map(mesh, (int32_t)e, 1, centroid, sites[e].place, NULL);
        first[e + 1] = first[e] + fem->shapes;
    }
    sum.sites = sites;
    sum.first = first;
    return volpot_factor_dissect(call, &sum, &fem->factor);
}

static void volpot_fem_finish(void *self)
{
    const volpot_fem *fem = (const volpot_fem *)self;

    volpot_release(fem->samples);
    volpot_release(fem->factor);
}

volpot_status volpot_fem_create(volpot_call *call, const volpot_vie_samples *samples, int order,
                                volpot_fem_rim rim, const volpot_fem **fem)
{
    volpot_fem *made;

    VOLPOT_ASSERT(order >= 1 && order <= VOLPOT_FEM_MAX_ORDER);
    *fem = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_fem_finish);
    *fem = made;
    volpot_retain(made->samples = samples);
    made->rim = rim;
    made->order = order;
    made->shapes = (size_t)VOLPOT_TERMS(order);
    VOLPOT_TRY(volpot_fem_number(call, made));
    VOLPOT_TRY(volpot_fem_tabulate(call, made));
    return volpot_fem_factor(call, made);
}

/* ---- Solving, a plane at a time ---- */

typedef struct volpot_fem_transfer {
    const volpot_fem *fem;
    int simd;
    const double *f;
    double *u, *gradient;
    volpot_dense local; /* a row of coefficients for each element */
    volpot_dense work;  /* for each worker, a block of rows like the transposed at_nodes' */
} volpot_fem_transfer;

static void volpot_fem_load_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_fem_transfer *transfer = (const volpot_fem_transfer *)context;
    const volpot_fem *fem = transfer->fem;
    const size_t count = volpot_fem_nodes(fem->samples);
    const volpot_dense loads =
        volpot_dense_part(transfer->local, first, 0, last - first, fem->shapes);
    const volpot_dense weighed = volpot_dense_part(
        transfer->work, (size_t)worker * VOLPOT_FEM_BLOCK, 0, last - first, count);

    for (size_t e = first; e < last; e++)
        for (size_t i = 0, node = e * count; i < count; i++, node++)
            weighed.re[(e - first) * weighed.stride + i] =
                fem->samples->a[e] * fem->samples->weights[node] * transfer->f[node];
    volpot_dense_clear(loads);
    volpot_dense_multiply(transfer->simd, -1, VOLPOT_DENSE_PLAIN, weighed,
                          volpot_dense_part(fem->at_nodes, 0, 0, count, fem->shapes), loads);
    for (size_t e = first; e < last; e++)
        volpot_fem_orient(fem, (int32_t)e, 1, loads.re + (e - first) * loads.stride);
}

static void volpot_fem_evaluate_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_fem_transfer *transfer = (const volpot_fem_transfer *)context;
    const volpot_fem *fem = transfer->fem;
    const size_t count = volpot_fem_nodes(fem->samples),
                 width = transfer->gradient ? 3 * count : count;
    const volpot_dense local =
        volpot_dense_part(transfer->local, first, 0, last - first, fem->shapes);
    const volpot_dense values = volpot_dense_part(transfer->work, (size_t)worker * VOLPOT_FEM_BLOCK,
                                                  0, last - first, width);
    volpot_fem_metric metrics[VOLPOT_FEM_NODES];

    for (size_t e = first; e < last; e++)
        volpot_fem_orient(fem, (int32_t)e, 1, local.re + (e - first) * local.stride);
    volpot_dense_clear(values);
    volpot_dense_multiply(transfer->simd, 1, VOLPOT_DENSE_PLAIN, local,
                          volpot_dense_part(fem->transposed, 0, 0, fem->shapes, width), values);
    for (size_t e = first; e < last; e++) {
        const double *row = values.re + (e - first) * values.stride;

        memcpy(transfer->u + e * count, row, count * sizeof *row);
        if (!transfer->gradient) continue;
        volpot_fem_metrics(fem->samples, (int32_t)e, metrics);
        for (size_t i = 0; i < count; i++)
            for (size_t axis = 0; axis < 2; axis++)
                transfer->gradient[2 * (e * count + i) + axis] =
                    row[count + i] * metrics[i].of[0][axis] +
                    row[2 * count + i] * metrics[i].of[1][axis];
    }
}

volpot_status volpot_fem_solve(volpot_call *call, const volpot_fem *fem, const double *f, double *u,
                               double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    const size_t n = fem->samples->n, components = (size_t)fem->samples->components;
    const size_t count = (size_t)fem->samples->mesh->element_count, slots = count * fem->shapes;
    volpot_fem_transfer transfer;
    double *x, *local, *memory;

    memset(&transfer, 0, sizeof transfer);
    transfer.fem = fem;
    transfer.simd = call->simd;
    VOLPOT_NEW(call, &scratch, x, components * fem->unknown_count);
    VOLPOT_NEW_RAW(call, &scratch, local, slots);
    VOLPOT_TRY(volpot_dense_create(call, &scratch, (size_t)call->threads * VOLPOT_FEM_BLOCK,
                                   fem->at_nodes.rows, 1, &transfer.work));
    memory = local;
    transfer.local = volpot_dense_carve(&memory, count, fem->shapes, fem->shapes, 1);
    for (size_t plane = 0; plane < components; plane++) {
        double *own = x + plane * fem->unknown_count;

        transfer.f = f + plane * n;
        VOLPOT_TRY(
            volpot_parallel(call, NULL, count, VOLPOT_FEM_BLOCK, volpot_fem_load_task, &transfer));
        for (size_t i = 0; i < slots; i++)
            if (fem->unknowns[i] >= 0) own[fem->unknowns[i]] += local[i];
    }
    VOLPOT_TRY(volpot_factor_solve(call, fem->factor, 1, x));
    for (size_t plane = 0; plane < components; plane++) {
        const double *own = x + plane * fem->unknown_count;

        transfer.u = u + plane * n;
        transfer.gradient = gradient ? gradient + 2 * plane * n : NULL;
        for (size_t i = 0; i < slots; i++)
            local[i] = fem->unknowns[i] < 0 ? 0 : own[fem->unknowns[i]];
        VOLPOT_TRY(volpot_parallel(call, NULL, count, VOLPOT_FEM_BLOCK, volpot_fem_evaluate_task,
                                   &transfer));
    }
    return VOLPOT_OK;
}
