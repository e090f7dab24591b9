/* From the density on each element to a polynomial P with (Laplacian - kappa^2) P = p.
 *
 * With Laplacian = A d_ss + B d_st + C d_tt, the equation ties each term of P to three that are two
 * degrees higher. Choose a pivot m, and let P have no terms of degree m or m + 1. Above the pivot,
 * each power of t follows from the two below it: t runs across the longest edge, so C is the
 * largest and slivers lose nothing. Below it, each degree follows from those above by a division by
 * kappa^2. Laplace's kernel has m = 0, and a pivot above p's degree gives a series that ends.
 * Between them the pivot follows |kappa| H, for the element's height H, so that neither part grows
 * much. */
#include "green/state.h"

/* Elements in one matrix product. */
#define VOLPOT_GREEN_BLOCK 16
/* Columns in one: the matrix is block triangular, and each band skips the rows that are zero. */
#define VOLPOT_GREEN_BAND 48
/* Values of |kappa| H, by experiment over shapes and densities. From the first on, the series that
 * ends is tried. From the second on it loses under half a digit, and serves all linear loads. From
 * the third on it is always the better. */
#define VOLPOT_GREEN_MAY_END 4
#define VOLPOT_GREEN_MOSTLY_ENDS 10
#define VOLPOT_GREEN_MUST_END 30
#define VOLPOT_GREEN_PIVOT_RATE 0.6
/* The share of what may be cut from p that cutting P's highest degrees may add to it. */
#define VOLPOT_GREEN_CUT_SHARE 0.2

/* One element's equation. */
typedef struct volpot_green_equation {
    const volpot_green *green;
    int components, degree;
    const double *p;             /* in planes of VOLPOT_GREEN_POINTS */
    double a, b, height_squared; /* A / C, B / C and 1 / C */
    double square[2];            /* kappa^2 / C */
    double stretch; /* how much further than its triangle's a curved element's t goes */
} volpot_green_equation;

typedef struct volpot_green_solution {
    double terms[VOLPOT_MAX_COMPONENTS][VOLPOT_GREEN_DEGREE + 1][VOLPOT_MAX_ORDER + 3]; /* [j][i] */
    double sizes[VOLPOT_GREEN_DEGREE + 1]; /* of each degree, over the whole element */
    double size, error;
    int pivot, degree;
} volpot_green_solution;

static inline double volpot_green_density_term(const volpot_green_equation *equation, int c, int i,
                                               int j)
{
    return i + j > equation->degree
               ? 0
               : equation->p[c * VOLPOT_GREEN_POINTS + VOLPOT_TERMS(i + j - 1) + j] *
                     equation->height_squared;
}

static void volpot_green_march_up(const volpot_green_equation *equation,
                                  volpot_green_solution *solution)
{
    for (int j = 0; j + 2 <= solution->degree; j++)
        for (int c = 0; c < equation->components; c++) {
            const double *two_below = solution->terms[c][j], *below = solution->terms[c][j + 1];
            const double *other = solution->terms[equation->components - 1 - c][j];
            const double divisor = 1.0 / ((j + 2) * (j + 1)),
                         across = c ? equation->square[1] : -equation->square[1];
            const int last = VOLPOT_MIN(equation->degree, solution->degree - 2 - j);

            for (int i = VOLPOT_MAX(0, solution->pivot - j); i <= last; i++)
                solution->terms[c][j + 2][i] =
                    divisor * (volpot_green_density_term(equation, c, i, j) -
                               equation->a * ((i + 2) * (i + 1)) * two_below[i + 2] -
                               equation->b * ((i + 1) * (j + 1)) * below[i + 1] +
                               (equation->square[0] * two_below[i] + across * other[i]));
        }
}

static void volpot_green_march_down(const volpot_green_equation *equation,
                                    volpot_green_solution *solution)
{
    const int top = VOLPOT_MIN(solution->pivot - 1, equation->degree);
    const double size = hypot(equation->square[0], equation->square[1]);
    const double inverse[2] = {equation->square[0] / size / size,
                               -equation->square[1] / size / size};

    for (int n = top; n >= 0; n--)
        for (int j = 0, i = n; j <= n; j++, i--) {
            double rest[2] = {0, 0};

            for (int c = 0; c < equation->components; c++)
                rest[c] = ((j + 2) * (j + 1)) * solution->terms[c][j + 2][i] +
                          equation->b * ((i + 1) * (j + 1)) * solution->terms[c][j + 1][i + 1] +
                          equation->a * ((i + 2) * (i + 1)) * solution->terms[c][j][i + 2] -
                          volpot_green_density_term(equation, c, i, j);
            solution->terms[0][j][i] = rest[0] * inverse[0] - rest[1] * inverse[1];
            solution->terms[1][j][i] = rest[0] * inverse[1] + rest[1] * inverse[0];
        }
}

/* The degree at which the march up reaches rounding. Its terms fall as those of cosh(kappa H t). */
static int volpot_green_last_degree(const volpot_green_equation *equation, int pivot)
{
    const double square =
        hypot(equation->square[0], equation->square[1]) * equation->stretch * equation->stretch;
    double term = square / 2;
    int more = 2;

    if (pivot > equation->degree) return equation->degree;
    for (; term > DBL_EPSILON / 16 && equation->degree + more < VOLPOT_GREEN_DEGREE; more += 2)
        term *= square / ((more + 1) * (more + 2));
    return VOLPOT_MIN(equation->degree + more, VOLPOT_GREEN_DEGREE);
}

static void volpot_green_solve(const volpot_green_equation *equation, int pivot,
                               volpot_green_solution *solution)
{
    const int degree = solution->degree = volpot_green_last_degree(equation, pivot);
    const size_t rows = (size_t)VOLPOT_MAX(degree, equation->degree + 2) + 1;
    double stretch = 1;

    solution->pivot = pivot;
    for (int c = 0; c < equation->components; c++)
        memset(solution->terms[c], 0, rows * sizeof solution->terms[c][0]);
    if (pivot > 0) volpot_green_march_down(equation, solution);
    if (pivot <= equation->degree) volpot_green_march_up(equation, solution);
    memset(solution->sizes, 0, sizeof solution->sizes);
    solution->size = 0;
    for (int j = 0; j <= degree; j++) {
        double row = 0;

        for (int c = 0; c < equation->components; c++)
            for (int i = VOLPOT_MIN(equation->degree, degree - j); i >= 0; i--) {
                const double size = fabs(solution->terms[c][j][i]) * equation->green->peaks[j][i];
                solution->sizes[i + j] += size * stretch;
                row += size;
            }
        solution->size += row;
        stretch *= equation->stretch;
    }
    /* Rough data make P's terms far larger than the potential, and cost that many digits. */
    solution->error = DBL_EPSILON / 2 * solution->size + solution->sizes[VOLPOT_GREEN_DEGREE] +
                      solution->sizes[VOLPOT_GREEN_DEGREE - 1];
}

/* Returns the better of the two solutions that it may make. */
static volpot_green_solution *volpot_green_choose(const volpot_green_equation *equation,
                                                  bool linear, volpot_green_solution tries[2])
{
    const double square = hypot(equation->square[0], equation->square[1]), turns = sqrt(square);
    double size = 0;

    const bool may_end = turns >= (linear ? VOLPOT_GREEN_MOSTLY_ENDS : VOLPOT_GREEN_MAY_END);

    if (may_end) {
        volpot_green_solve(equation, VOLPOT_MAX_ORDER + 1, tries + 1);
        if (linear || turns >= VOLPOT_GREEN_MUST_END) return tries + 1;
        for (int c = 0; c < equation->components; c++)
            for (int j = 0; j <= equation->degree; j++)
                for (int i = 0; i + j <= equation->degree; i++)
                    size += fabs(volpot_green_density_term(equation, c, i, j)) *
                            equation->green->peaks[j][i];
        if (tries[1].size <= 2 * size / square) return tries + 1;
    }
    volpot_green_solve(equation, (int)(VOLPOT_GREEN_PIVOT_RATE * turns), tries);
    return tries + (may_end && tries[1].error < tries[0].error);
}

/* Packs P into `terms`, less the highest degrees, whose Laplacians are within what p may lose. */
static volpot_green_polynomial volpot_green_pack(const volpot_green_equation *equation,
                                                 const volpot_green_solution *solution,
                                                 double allowed, double *terms)
{
    volpot_green_polynomial polynomial = {
        terms,          0, 0, (int8_t)equation->degree, (int8_t)(solution->pivot ? 0 : 2),
        solution->size, 0};
    const double square = hypot(equation->square[0], equation->square[1]);
    double left = VOLPOT_GREEN_CUT_SHARE * allowed * equation->height_squared;
    int degree = solution->degree;

    /* At |t| = 1/3, d_tt multiplies a term of degree n by up to 9 n^2. */
    while (degree > equation->degree + 2 &&
           (left -= solution->sizes[degree] * (9.0 * degree * degree + square)) >= 0)
        degree--;
    polynomial.degree = (int8_t)degree;
    for (int c = 0; c < equation->components; c++)
        for (int j = (int)polynomial.low; j <= degree; j++) {
            const size_t count = (size_t)volpot_green_row_degree(&polynomial, j) + 1;
            memcpy(terms, solution->terms[c][j], count * sizeof *terms);
            terms += count;
        }
    polynomial.count = (int16_t)((terms - polynomial.terms) / equation->components);
    return polynomial;
}

static volpot_green_equation volpot_green_equation_of(const volpot_green *green, int32_t element)
{
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, element);
    const double *gs = axes.grad_s, *gt = axes.grad_t, *kappa = green->kernel->kappa;
    const double inverse = 1 / (gt[0] * gt[0] + gt[1] * gt[1]);
    volpot_green_equation equation = {green,
                                      0,
                                      0,
                                      NULL,
                                      (gs[0] * gs[0] + gs[1] * gs[1]) * inverse,
                                      2 * (gs[0] * gt[0] + gs[1] * gt[1]) * inverse,
                                      inverse,
                                      {(kappa[0] - kappa[1]) * (kappa[0] + kappa[1]) * inverse,
                                       2 * kappa[0] * kappa[1] * inverse},
                                      1};

    for (int k = 0; k < 3 && green->mesh->elements[element].curved; k++) {
        const volpot_arc arc = volpot_mesh_arc(green->mesh, green->mesh->elements[element].edge[k]);
        equation.stretch = fmax(equation.stretch, 1 + 3 * volpot_arc_bulge(&arc) / sqrt(inverse));
    }
    return equation;
}

typedef struct volpot_green_particular_job {
    volpot_green_term *term;
    const volpot_load *load;
    volpot_expansion expansions[VOLPOT_MAX_COMPONENTS];
    int8_t *degrees; /* of p: the higher of the planes' */
    const volpot_green_fits *fits;
    int simd;
    double *miss, *loss;
    double *work, *terms; /* for each worker, and for each element of the batch */
    size_t work_each, terms_each, first;
} volpot_green_particular_job;

/* Turns the Koornwinder series of a block of elements into monomials: a row for each plane. */
static void volpot_green_to_monomials(const volpot_green_particular_job *job, size_t first,
                                      size_t last, double *series, double *p)
{
    const volpot_green *green = job->term->green;
    const size_t components = (size_t)job->load->components, rows = (last - first) * components;
    size_t terms = 0, start = 0;

    for (size_t e = first; e < last; e++)
        terms = VOLPOT_MAX(terms, (size_t)VOLPOT_TERMS(job->degrees[e]));
    for (size_t row = 0; row < rows; row++) {
        const volpot_expansion *expansion = job->expansions + row % components;
        const size_t e = first + row / components,
                     count = expansion->first[e + 1] - expansion->first[e];

        memcpy(series + row * terms, expansion->coefficients + expansion->first[e],
               count * sizeof *series);
        memset(series + row * terms + count, 0, (terms - count) * sizeof *series);
    }
    for (size_t column = 0, degree = 0; column < terms; column += VOLPOT_GREEN_BAND) {
        while (start + degree < column) start += ++degree;
        volpot_gemm(job->simd, rows,
                    VOLPOT_MIN(VOLPOT_PADDED(terms) - column, (size_t)VOLPOT_GREEN_BAND),
                    terms - start, series + start, terms,
                    green->monomials + start * green->basis->stride + column, green->basis->stride,
                    p + column, VOLPOT_GREEN_POINTS, false);
    }
}

static void volpot_green_particular_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_particular_job *job = (const volpot_green_particular_job *)context;
    const volpot_green *green = job->term->green;
    const size_t each = (size_t)job->load->components * VOLPOT_GREEN_POINTS;
    double *p = job->work + worker * job->work_each, *work = p + VOLPOT_GREEN_BLOCK * each;
    volpot_green_solution tries[2];

    volpot_green_to_monomials(job, job->first + first, job->first + last, work, p);
    for (size_t i = first; i < last; i++, p += each) {
        const size_t e = job->first + i;
        volpot_green_equation equation = volpot_green_equation_of(green, (int32_t)e);

        equation.components = job->load->components;
        equation.degree = (int)job->degrees[e];
        equation.p = p;
        if (green->mesh->elements[e].curved && equation.degree > 0)
            equation.degree = volpot_green_fit(green, job->simd, job->fits, job->load, (int32_t)e,
                                               work, p, job->miss + e);
        job->term->polynomials[e].degree = -1;
        if (equation.degree < 0) continue;
        const volpot_green_solution *solution =
            volpot_green_choose(&equation, job->load->linear, tries);

        job->term->polynomials[e] = volpot_green_pack(&equation, solution, job->load->allowed[e],
                                                      job->terms + i * job->terms_each);
        job->loss[e] += solution->error;
        /* What is cut is spread over a few degrees, which add up at a vertex. There a polynomial of
         * degree n can be (n + 1)^1.5 times its root mean square. */
        job->term->polynomials[e].doubt =
            (2 * job->load->allowed[e] + (job->load->linear ? 0 : job->miss[e])) *
            pow(green->basis->order + 1, 1.5);
    }
}

/* Expands each plane, and sets the degrees and the misses of all together. */
static volpot_status volpot_green_expand(volpot_call *call, volpot_pool *pool,
                                         volpot_green_particular_job *job)
{
    const volpot_basis *basis = job->term->green->basis;
    const size_t count = (size_t)job->term->green->mesh->element_count;
    double *miss;

    VOLPOT_NEW_RAW(call, pool, miss, count);
    VOLPOT_NEW_RAW(call, pool, job->degrees, count);
    for (int c = 0; c < job->load->components; c++) {
        VOLPOT_TRY(volpot_expansion_create(call, pool, basis, count,
                                           job->load->values + c * count * (size_t)basis->count,
                                           job->load->allowed, miss, job->expansions + c));
        for (size_t e = 0; e < count; e++) {
            job->miss[e] = c ? hypot(job->miss[e], miss[e]) : miss[e];
            if (!c || job->expansions[c].degree[e] > job->degrees[e])
                job->degrees[e] = job->expansions[c].degree[e];
        }
    }
    return VOLPOT_OK;
}

/* Moves a batch's polynomials to a block of just their size. */
static volpot_status volpot_green_keep(volpot_call *call, volpot_green_term *term, size_t first,
                                       size_t count)
{
    volpot_green_polynomial *polynomials = term->polynomials + first;
    const size_t components = (size_t)term->term.components;
    size_t room = 0;
    double *terms;

    for (size_t i = 0; i < count; i++) room += components * (size_t)polynomials[i].count;
    VOLPOT_NEW_RAW(call, &term->term.object.pool, terms, room);
    for (size_t i = 0; i < count; i++) {
        const size_t size = components * (size_t)polynomials[i].count;

        if (size) memcpy(terms, polynomials[i].terms, size * sizeof *terms);
        polynomials[i].terms = terms;
        terms += size;
    }
    return VOLPOT_OK;
}

volpot_status volpot_green_particular(volpot_call *call, const volpot_load *load, double *miss,
                                      double *loss, volpot_green_term *term)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_green *green = term->green;
    const size_t count = (size_t)green->mesh->element_count, components = (size_t)load->components;
    /* Enough blocks to keep each thread busy. Their bounds do not depend on it. */
    const size_t batch = VOLPOT_MIN(count, (size_t)call->threads * 16 * VOLPOT_GREEN_BLOCK);
    const size_t rows = VOLPOT_GREEN_BLOCK * components * VOLPOT_GREEN_POINTS;
    const size_t fit_room = green->mesh->curved_count ? volpot_green_fit_room(green) : 0;
    volpot_green_particular_job job;

    memset(&job, 0, sizeof job);
    job.term = term;
    job.load = load;
    job.simd = call->simd;
    job.miss = miss;
    job.loss = loss;
    job.work_each = rows + VOLPOT_MAX(rows, fit_room);
    job.terms_each = components * (size_t)(green->wavenumber > 0 ? (VOLPOT_GREEN_DEGREE + 1) *
                                                                       (green->basis->order + 1)
                                                                 : green->basis->count);
    VOLPOT_TRY(volpot_green_expand(call, &scratch, &job));
    VOLPOT_TRY(volpot_green_recall_fits(call, green, load->linear, job.degrees, &job.fits));
    VOLPOT_NEW(call, &term->term.object.pool, term->polynomials, count);
    VOLPOT_NEW_RAW(call, &scratch, job.work, job.work_each * (size_t)call->threads);
    VOLPOT_NEW_RAW(call, &scratch, job.terms, job.terms_each * batch);
    for (; job.first < count; job.first += batch) {
        const size_t n = VOLPOT_MIN(batch, count - job.first);

        VOLPOT_TRY(volpot_progress(call, "polynomials", (double)job.first / (double)count));
        VOLPOT_TRY(
            volpot_parallel(call, NULL, n, VOLPOT_GREEN_BLOCK, volpot_green_particular_task, &job));
        VOLPOT_TRY(volpot_green_keep(call, term, job.first, n));
    }
    return VOLPOT_OK;
}

void volpot_green_add_particular(const volpot_green_term *term, int32_t element, int plane,
                                 const double z[2], double *u, double *gradient)
{
    const volpot_green_axes axes = volpot_green_axes_of(term->green->mesh, element);
    const volpot_green_polynomial *polynomial = term->polynomials + element;
    const double *coefficient = polynomial->terms + (plane + 1) * polynomial->count;
    double s, t, value = 0, by_s = 0, by_t = 0;

    volpot_green_coordinates(&axes, z[0] - axes.vertex[0], z[1] - axes.vertex[1], &s, &t);
    for (int j = (int)polynomial->degree; j >= 0; j--) {
        double row = 0, slope = 0;

        for (int i = volpot_green_row_degree(polynomial, j); i >= 0 && j >= polynomial->low; i--) {
            slope = slope * s + row;
            row = row * s + *--coefficient;
        }
        by_t = by_t * t + value;
        value = value * t + row;
        by_s = by_s * t + slope;
    }
    if (u) *u += value;
    for (int i = 0; i < 2 && gradient; i++)
        gradient[i] += by_s * axes.grad_s[i] + by_t * axes.grad_t[i];
}
