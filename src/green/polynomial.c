/* From the density on each element to a polynomial P whose Laplacian it is. */
#include "green/state.h"
#include "method/expansion.h"

/* out += factor * s^di * t^dj * in, for a polynomial `in` of the given degree. */
static void volpot_green_add_shifted(double *out, const double *in, int degree, double factor,
                                     int di, int dj)
{
    for (int n = 0; n <= degree; n++) {
        const double *from = in + VOLPOT_TERMS(n - 1);
        double *to = out + VOLPOT_TERMS(n + di + dj - 1) + dj;
        for (int j = 0; j <= n; j++) to[j] += factor * from[j];
    }
}

/* Follows the definition in numerics/triangle.h, where 2 xi + eta - 1 = s and eta = t + 1/3. */
volpot_status volpot_green_monomials(volpot_call *call, volpot_green *green)
{
    const int order = green->basis->order;
    const size_t stride = green->basis->stride;
    double *rows;

    VOLPOT_NEW(call, &green->method.object.pool, rows, green->basis->count * stride);
    green->monomials = rows;
#define VOLPOT_ROW(n, k) (rows + (VOLPOT_TERMS((n)-1) + (k)) * stride)
    rows[0] = 1;
    for (int k = 1; k <= order; k++) { /* Legendre's recurrence, times (2/3 - t)^k. */
        const double back = -(k - 1.0) / k;
        volpot_green_add_shifted(VOLPOT_ROW(k, k), VOLPOT_ROW(k - 1, k - 1), k - 1,
                                 (2 * k - 1.0) / k, 1, 0);
        for (int j = 0; j < 3 && k > 1; j++) {
            const double square[3] = {4.0 / 9, -4.0 / 3, 1};
            volpot_green_add_shifted(VOLPOT_ROW(k, k), VOLPOT_ROW(k - 2, k - 2), k - 2,
                                     back * square[j], 0, j);
        }
    }
    for (int k = 0; k < order; k++)
        for (int m = 1; k + m <= order; m++) { /* Jacobi's, in 2 eta - 1 = 2 t - 1/3. */
            const double a = 2 * k + 1, c = 2 * m + a, below = 2 * m * (m + a) * (c - 2);
            const int n = k + m;
            double *row = VOLPOT_ROW(n, k);
            volpot_green_add_shifted(row, VOLPOT_ROW(n - 1, k), n - 1,
                                     2 * (c - 1) * c * (c - 2) / below, 0, 1);
            volpot_green_add_shifted(row, VOLPOT_ROW(n - 1, k), n - 1,
                                     (c - 1) * (3 * a * a - c * (c - 2)) / (3 * below), 0, 0);
            if (m > 1)
                volpot_green_add_shifted(row, VOLPOT_ROW(n - 2, k), n - 2,
                                         -2 * (m + a - 1) * (m - 1) * c / below, 0, 0);
        }
    for (int n = 0; n <= order; n++)
        for (int k = 0; k <= n; k++) {
            const double norm = sqrt((2.0 * k + 1) * (n + 1));
            for (int i = 0; i < VOLPOT_TERMS(n); i++) VOLPOT_ROW(n, k)[i] *= norm;
        }
#undef VOLPOT_ROW
    return VOLPOT_OK;
}

/* With Laplacian = A d_ss + 2B d_st + C d_tt, each power of t in P follows from the two below it.
 * t runs across the longest edge, so C is the largest and slivers lose nothing. Returns a bound on
 * the sum of the sizes of P's terms over the element, which is what rounding acts on. */
static double volpot_green_march(const volpot_green_axes *axes, int degree, const double *p,
                                 double *r)
{
    const double *gs = axes->grad_s, *gt = axes->grad_t;
    const double inverse = 1 / (gt[0] * gt[0] + gt[1] * gt[1]);
    const double a = (gs[0] * gs[0] + gs[1] * gs[1]) * inverse;
    const double b = 2 * (gs[0] * gt[0] + gs[1] * gt[1]) * inverse;
    const double *below = NULL, *two_below = NULL;
    double at_base = 0, at_apex = 0, third = 1.0 / 9, two_thirds = 4.0 / 9;

    for (int j = 0; j <= degree; j++) {
        const double divisor = 1.0 / ((j + 2) * (j + 1));
        double size = 0;
        for (int i = 0; i + j <= degree; i++) {
            double sum = p[VOLPOT_TERMS(i + j - 1) + j] * inverse;
            if (two_below) sum -= a * ((i + 2) * (i + 1)) * two_below[i + 2];
            if (below) sum -= b * ((i + 1) * (j + 1)) * below[i + 1];
            r[i] = sum * divisor;
            size += fabs(r[i]);
        }
        at_base += size * third;
        at_apex += fabs(r[0]) * two_thirds;
        third *= 1.0 / 3;
        two_thirds *= 2.0 / 3;
        two_below = below;
        below = r;
        r += degree - j + 1;
    }
    return VOLPOT_MAX(at_base, at_apex);
}

double volpot_green_as_miss(const volpot_green *green, int32_t element, double error)
{
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, element);
    const double area = axes.along[0] * axes.across[1] - axes.along[1] * axes.across[0];

    /* The inverse of the weight in field/survey.c, at a typical logarithm of pi. */
    return error * 2 * green->basis->order / fabs(area);
}

void volpot_green_curved_nodes(const volpot_green *green, int32_t element, double *s, double *t,
                               double *jacobians)
{
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, element);
    const size_t count = (size_t)green->basis->count;
    double xy[2 * VOLPOT_GREEN_TERMS];

    volpot_element_map(green->mesh, element, count, green->basis->rule.nodes, xy, jacobians);
    memcpy(s, green->node_s, sizeof green->node_s);
    memcpy(t, green->node_t, sizeof green->node_t);
    for (size_t i = 0; i < count; i++)
        volpot_green_coordinates(&axes, xy[2 * i] - axes.vertex[0], xy[2 * i + 1] - axes.vertex[1],
                                 &s[i], &t[i]);
}

typedef struct volpot_green_particular_job {
    volpot_green_term *term;
    const volpot_load *load;
    volpot_expansion expansion;
    int simd;
    double *miss;
    double *work;
    size_t work_each;
} volpot_green_particular_job;

static void volpot_green_particular_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_particular_job *job = (const volpot_green_particular_job *)context;
    volpot_green_term *term = job->term;
    const volpot_green *green = term->green;
    const size_t stride = green->basis->stride;

    for (size_t e = first; e < last; e++) {
        const volpot_green_axes axes = volpot_green_axes_of(green->mesh, (int32_t)e);
        double p[VOLPOT_GREEN_POINTS], size;
        int degree = (int)job->expansion.degree[e];

        if (green->mesh->elements[e].curved && degree > 0) {
            degree = volpot_green_fit(
                green, job->simd, (int32_t)e, job->load->values + e * green->basis->count,
                job->load->allowed[e], job->work + worker * job->work_each, p, &job->miss[e]);
        } else {
            const size_t terms = (size_t)VOLPOT_TERMS(degree);
            volpot_gemm(job->simd, 1, VOLPOT_PADDED(terms), terms,
                        job->expansion.coefficients + job->expansion.first[e], terms,
                        green->monomials, stride, p, stride, false);
        }
        term->degree[e] = (int8_t)degree;
        size = volpot_green_march(&axes, degree, p, term->r + term->first[e]);
        /* Rough data make P's terms far larger than the potential, and cost that many digits. */
        job->miss[e] += volpot_green_as_miss(green, (int32_t)e, DBL_EPSILON / 2 * size);
    }
}

volpot_status volpot_green_particular(volpot_call *call, volpot_pool *scratch,
                                      const volpot_load *load, double *miss,
                                      volpot_green_term *term)
{
    const volpot_mesh *mesh = term->green->mesh;
    const volpot_basis *basis = term->green->basis;
    const size_t count = (size_t)mesh->element_count;
    volpot_pool *pool = &term->term.object.pool;
    volpot_green_particular_job job = {term, load, {NULL, NULL, NULL}, call->simd, miss, NULL, 0};

    VOLPOT_TRY(volpot_expansion_create(call, scratch, basis, count, load->values, load->allowed,
                                       miss, &job.expansion));
    VOLPOT_NEW_RAW(call, pool, term->degree, count);
    VOLPOT_NEW(call, pool, term->first, count + 1);
    for (size_t e = 0; e < count; e++) {
        int most = (int)job.expansion.degree[e];
        if (mesh->elements[e].curved && most > 0) {
            most = basis->order;
            job.work_each = 2 * basis->stride * (size_t)basis->count;
        }
        term->first[e + 1] = term->first[e] + (size_t)VOLPOT_TERMS(most);
    }
    VOLPOT_NEW_RAW(call, pool, term->r, term->first[count]);
    VOLPOT_NEW_RAW(call, scratch, job.work, job.work_each * call->threads);
    return volpot_parallel(call, "polynomials", count, 8, volpot_green_particular_task, &job);
}

void volpot_green_add_particular(const volpot_green_term *term, int32_t element, const double z[2],
                                 double *u, double *gradient)
{
    const volpot_green_axes axes = volpot_green_axes_of(term->green->mesh, element);
    const int degree = (int)term->degree[element];
    const double *coefficient = term->r + term->first[element] + VOLPOT_TERMS(degree);
    double s, t, value = 0, by_s = 0, by_t = 0;

    volpot_green_coordinates(&axes, z[0] - axes.vertex[0], z[1] - axes.vertex[1], &s, &t);
    for (int j = degree; j >= 0; j--) {
        double row = *--coefficient, slope = 0;
        for (int i = degree - j; i > 0; i--) {
            slope = slope * s + row;
            row = row * s + *--coefficient;
        }
        value = value * t + row;
        by_s = by_s * t + slope;
        by_t = by_t * t + row * (j + 2);
    }
    if (u) *u += value * t * t;
    for (int i = 0; i < 2 && gradient; i++)
        gradient[i] += (by_s * t * axes.grad_s[i] + by_t * axes.grad_t[i]) * t;
}
