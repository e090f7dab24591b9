/* The density on a curved element as a polynomial in x and y, which its Koornwinder series in the
 * reference coordinates is not. The monomials are taken one degree at a time, up to the first that
 * fits, and the Q of their factorisation is the orthogonal basis in which the tail is judged. */
#include "green/qr.h"
#include "green/state.h"

/* A method that is used again keeps up to this many bytes of factors: 96 MB, which is 200 elements
 * of the highest degree, or 32 bytes a node if that is more. */
#define VOLPOT_GREEN_KEPT_BYTES 96e6
#define VOLPOT_GREEN_KEPT_BYTES_A_NODE 32

struct volpot_green_fits {
    volpot_object object;
    volpot_green_qr *of; /* each element; no columns if there are none */
};

/* The weighted monomials of one degree at an element's nodes. */
typedef struct volpot_green_powers {
    int degree;
    double s[VOLPOT_GREEN_POINTS], t[VOLPOT_GREEN_POINTS], weights[VOLPOT_GREEN_POINTS];
    double columns[VOLPOT_MAX_ORDER + 1][VOLPOT_GREEN_POINTS];
} volpot_green_powers;

void volpot_green_map_nodes(const volpot_green *green, const volpot_green_axes *axes,
                            const volpot_mesh *mesh, int32_t element, double *s, double *t,
                            double *jacobians)
{
    const size_t count = (size_t)green->basis->count;
    double xy[2 * VOLPOT_GREEN_TERMS];

    volpot_element_map(mesh, element, count, green->basis->rule.nodes, xy, jacobians);
    memcpy(s, green->node_s, sizeof green->node_s);
    memcpy(t, green->node_t, sizeof green->node_t);
    for (size_t i = 0; i < count; i++)
        volpot_green_coordinates(axes, xy[2 * i] - axes->vertex[0], xy[2 * i + 1] - axes->vertex[1],
                                 &s[i], &t[i]);
}

static void volpot_green_powers_begin(const volpot_green *green, int32_t element,
                                      volpot_green_powers *powers)
{
    const volpot_triangle_rule *rule = &green->basis->rule;
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, element);
    double *weights = powers->weights, area = 0;

    memset(weights, 0, sizeof powers->weights);
    volpot_green_map_nodes(green, &axes, green->mesh, element, powers->s, powers->t, weights);
    for (int i = 0; i < rule->count; i++) area += weights[i] = fabs(weights[i]) * rule->weights[i];
    for (int i = 0; i < rule->count; i++) weights[i] = sqrt(weights[i] / area);
    memcpy(powers->columns[0], weights, sizeof powers->weights);
    powers->degree = 0;
}

static void volpot_green_multiply(const double *__restrict x, const double *__restrict y,
                                  double *__restrict product)
{
    for (int i = 0; i < VOLPOT_GREEN_POINTS; i++) product[i] = x[i] * y[i];
}

/* Appends the columns of one degree to the factorisation. `work` has room for them. */
static void volpot_green_add_degree(int simd, volpot_green_powers *powers, int degree, double *work,
                                    volpot_green_qr *qr)
{
    double product[VOLPOT_GREEN_POINTS];

    for (; powers->degree < degree; powers->degree++) {
        volpot_green_multiply(powers->columns[powers->degree], powers->t,
                              powers->columns[powers->degree + 1]);
        for (int j = 0; j <= powers->degree; j++) {
            volpot_green_multiply(powers->columns[j], powers->s, product);
            memcpy(powers->columns[j], product, sizeof product);
        }
    }
    for (int j = 0; j <= degree; j++)
        memcpy(work + j * qr->stride, powers->columns[j], qr->stride * sizeof *work);
    volpot_green_qr_add(simd, qr, degree + 1, work);
}

/* The work space holds one degree's columns, and then the factors. */
static size_t volpot_green_columns_room(const volpot_basis *basis)
{
    return (size_t)(basis->order + 1) * basis->stride;
}

size_t volpot_green_fit_room(const volpot_green *green)
{
    const volpot_basis *basis = green->basis;
    return volpot_green_columns_room(basis) +
           volpot_green_qr_room(basis->stride, (size_t)basis->count);
}

/* Sets the weighted values over a unit, which it returns, so that their squares stay in range. */
static double volpot_green_right_sides(const volpot_green *green, const volpot_load *load,
                                       int32_t element, const double *weights, double *sides)
{
    const size_t rows = (size_t)green->basis->count, stride = green->basis->stride;
    const size_t plane = rows * (size_t)green->mesh->element_count;
    const double *values = load->values + rows * (size_t)element;
    double unit = DBL_MIN;

    for (int c = 0; c < load->components; c++)
        for (size_t i = 0; i < rows; i++) unit = VOLPOT_MAX(unit, fabs(values[c * plane + i]));
    for (int c = 0; c < load->components; c++)
        for (size_t i = 0; i < stride; i++)
            sides[c * stride + i] = i < rows ? weights[i] * (values[c * plane + i] / unit) : 0;
    return unit;
}

int volpot_green_fit(const volpot_green *green, int simd, const volpot_green_fits *fits,
                     const volpot_load *load, int32_t element, double *work, double *p,
                     double *miss)
{
    const volpot_basis *basis = green->basis;
    double *const own = work + volpot_green_columns_room(basis);
    double squares[VOLPOT_MAX_ORDER + 1] = {0}, sides[VOLPOT_MAX_COMPONENTS * VOLPOT_GREEN_POINTS];
    volpot_green_qr qr = {basis->stride, 0, own};
    volpot_green_powers powers;
    size_t done = 0;
    int degree = -1;

    if (fits && fits->of[element].count) qr = fits->of[element];
    volpot_green_powers_begin(green, element, &powers);
    const double unit = volpot_green_right_sides(green, load, element, powers.weights, sides);
    const double allowed = load->allowed[element] / unit;

    /* What is orthogonal to degree n has 1 / (n + 1) of a constant's effect on a potential, or
     * less, if the kernel varies little across the element. The cost grows as the fourth power of
     * n, so that is worth using here. */
    const bool cancels =
        !load->linear && green->wavenumber * volpot_element_size(green->mesh, element) < 1;

    while (degree < basis->order &&
           sqrt(volpot_green_qr_squares(simd, &qr, done, basis->stride, load->components, sides)) >
               allowed * (cancels ? VOLPOT_MAX(1, degree + 1) : 1)) {
        const size_t next = done + (size_t)(++degree + 1);

        if (qr.count < next) {
            if (qr.factors != own)
                qr.factors = (double *)memcpy(
                    own, qr.factors, volpot_green_qr_room(qr.stride, qr.count) * sizeof *own);
            volpot_green_add_degree(simd, &powers, degree, work, &qr);
        }
        volpot_green_qr_reflect(simd, &qr, done, next, load->components, sides);
        squares[degree] = volpot_green_qr_squares(simd, &qr, done, next, load->components, sides);
        done = next;
    }
    volpot_expansion_cut(basis->order, squares, allowed * (cancels ? basis->order : 1), miss);
    *miss *= unit;
    for (int c = 0; c < load->components; c++) {
        volpot_green_qr_solve(simd, &qr, done, sides + c * qr.stride);
        for (size_t k = 0; k < done; k++)
            p[c * VOLPOT_GREEN_POINTS + (int)k] = sides[c * qr.stride + k] * unit;
    }
    return degree;
}

typedef struct volpot_green_fits_job {
    const volpot_green *green;
    const int8_t *degrees; /* NULL for the order */
    int simd;
    volpot_green_fits *fits;
    double *work;
} volpot_green_fits_job;

static int volpot_green_kept_degree(const volpot_green_fits_job *job, size_t e)
{
    return job->degrees ? (int)job->degrees[e] : job->green->basis->order;
}

static void volpot_green_fits_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_fits_job *job = (const volpot_green_fits_job *)context;
    double *work = job->work + (size_t)worker * volpot_green_columns_room(job->green->basis);
    volpot_green_powers powers;

    for (size_t e = first; e < last; e++) {
        if (!job->fits->of[e].factors) continue;
        volpot_green_powers_begin(job->green, (int32_t)e, &powers);
        for (int degree = 0; degree <= volpot_green_kept_degree(job, e); degree++)
            volpot_green_add_degree(job->simd, &powers, degree, work, job->fits->of + e);
    }
}

static volpot_status volpot_green_make_fits(volpot_call *call, const void *context, void **made)
{
    VOLPOT_SCRATCH(scratch);
    volpot_green_fits_job job = *(const volpot_green_fits_job *)context;
    const volpot_basis *basis = job.green->basis;
    const size_t count = (size_t)job.green->mesh->element_count;
    double bytes = fmax(VOLPOT_GREEN_KEPT_BYTES,
                        (double)count * basis->count * VOLPOT_GREEN_KEPT_BYTES_A_NODE);

    VOLPOT_NEW_OBJECT(call, job.fits, NULL);
    *made = job.fits;
    VOLPOT_NEW(call, &job.fits->object.pool, job.fits->of, count);
    VOLPOT_NEW_RAW(call, &scratch, job.work,
                   (size_t)call->threads * volpot_green_columns_room(basis));
    for (size_t e = 0; e < count; e++) {
        const int degree = volpot_green_kept_degree(&job, e);
        const size_t room = volpot_green_qr_room(basis->stride, (size_t)VOLPOT_TERMS(degree));

        if (!job.green->mesh->elements[e].curved || degree < 1 ||
            (bytes -= (double)(room * sizeof(double))) < 0)
            continue;
        job.fits->of[e].stride = basis->stride;
        VOLPOT_NEW_RAW(call, &job.fits->object.pool, job.fits->of[e].factors, room);
    }
    return volpot_parallel(call, "curved elements", count, 4, volpot_green_fits_task, &job);
}

/* Kept factors are those that a fit would compute, to the last bit. */
volpot_status volpot_green_recall_fits(volpot_call *call, const volpot_green *green, bool linear,
                                       const int8_t *degrees, const volpot_green_fits **fits)
{
    const volpot_green_fits_job job = {green, linear ? NULL : degrees, call->simd, NULL, NULL};
    const void *memo = NULL;

    *fits = NULL;
    if (!green->mesh->curved_count || call->simd != green->memory->simd) return VOLPOT_OK;
    if (!linear && !__atomic_exchange_n(&green->memory->loaded, true, __ATOMIC_RELAXED))
        return VOLPOT_OK;
    VOLPOT_TRY(volpot_green_recall(call, green->memory,
                                   linear ? VOLPOT_GREEN_LINEAR_FITS : VOLPOT_GREEN_FITS,
                                   volpot_green_make_fits, &job, &memo));
    *fits = (const volpot_green_fits *)memo;
    return VOLPOT_OK;
}
