/* Fits the kernel's polynomials, from slow scalar values of the Bessel functions. */
#include "bessel/functions.h"

#include "fmm/lanes.h"

#define VOLPOT_EULER 0.57721566490153286
/* The near form loses I_0(Re kappa r) to cancellation, so it keeps G's own digits only to here. */
#define VOLPOT_BESSEL_RELATIVE_DECAY 2.0
/* Past this |kappa| r the far form is the quicker. */
#define VOLPOT_BESSEL_NEAR_MOST 8.0

/* What a shortened fit may lose, as a share of tol: G itself is near 1 / (2 pi), or 10 times
 * less. */
#define VOLPOT_BESSEL_FIT_SHARE (1.0 / 64)

/* Each fit's limit, and the terms that reach rounding. Near, Chebyshev's coefficient m is about 2
 * (limit / 4)^2m / m!^2. Far, the counts are measured on the imaginary axis, which is worst. */
static const double volpot_bessel_near_plan[VOLPOT_BESSEL_NEAR_FITS][2] = {
    {0.05, 4}, {0.35, 6}, {1.1, 8},  {2, 10},   {3, 11},
    {4, 12},   {5.2, 13}, {6.5, 15}, {8.2, 16}, {VOLPOT_SPLIT_REACH, 19}};
static const double volpot_bessel_far_plan[VOLPOT_BESSEL_FAR_FITS][2] = {
    {16, 11}, {8, 14}, {4, 20}, {2, 28}};

#define VOLPOT_VEC_FILE "bessel/functions_simd.h"
#include "base/simd.h"

void volpot_bessel_regular(volpot_complex y, int count, volpot_complex *j)
{
    int terms;
    const int order = volpot_bessel_start(volpot_cabs(y), count, &terms);
    volpot_complex now = {1, 0}, next = {1, 0};

    for (int m = terms; m > 0; m--) {
        now = volpot_caxpy(volpot_c(1, 0), volpot_cmul(now, y), 1.0 / m / (order + m));
        next = volpot_caxpy(volpot_c(1, 0), volpot_cmul(next, y), 1.0 / m / (order + m + 1));
    }
    for (int n = order; n > 0; n--) {
        const volpot_complex before = volpot_caxpy(now, volpot_cmul(y, next), 1 / (n * (n + 1.0)));

        next = now;
        now = before;
        if (n <= count) j[n - 1] = now;
    }
}

/* Sets sqrt(z) e^z times K0(z) and K1(z), from 1 / z with |z| >= 2 and Re z >= 0. They are the
 * integrals over the line of exp(-v^2) (1 / g, 2 v^2 g) / sqrt(2), with g^2 = 1 + v^2 / (2 z). The
 * branch points are sqrt(2) or more off the line, so trapezoids of this step reach rounding. */
static void volpot_bessel_scaled_k(volpot_complex inverse, volpot_complex k[2])
{
    const double step = 0.2;

    k[0] = k[1] = volpot_c(0, 0);
    for (int i = 32; i >= 0; i--) {
        const double v = (i * step) * (i * step);
        const volpot_complex square = volpot_caxpy(volpot_c(1, 0), inverse, v / 2);
        const double size = sqrt(square.re * square.re + square.im * square.im);
        const double re = sqrt((size + square.re) / 2), im = square.im / (2 * re);
        const double weight = exp(-v) * (i ? 2 : 1) * step * sqrt(0.5);

        k[0] = volpot_caxpy(k[0], volpot_c(re, -im), weight / size);
        k[1] = volpot_caxpy(k[1], volpot_c(re, im), 2 * v * weight);
    }
}

/* Sets the four entire functions of -K0 = A log z + B and K1 / z = 1 / z^2 + C log z + D. */
static void volpot_bessel_entire(volpot_complex z, volpot_complex out[4])
{
    const volpot_complex y = volpot_cscale(volpot_cmul(z, z), 0.25);
    const double size = volpot_cabs(z), phase = atan2(z.im, z.re);
    volpot_complex j[2] = {{0, 0}, {0, 0}}, k[2], term = {1, 0};

    volpot_bessel_regular(y, 2, j);
    out[0] = j[0];
    out[2] = volpot_cscale(j[1], 0.5);
    if (size > 2) {
        const volpot_complex inverse = volpot_cinverse(z), minus_log = {-log(size), -phase};
        const volpot_complex scale =
            volpot_cscale(volpot_cexp(volpot_c(-z.re, -z.im)), 1 / sqrt(size));
        const volpot_complex factor = volpot_cmul(scale, volpot_cexp(volpot_c(0, -phase / 2)));

        volpot_bessel_scaled_k(inverse, k);
        out[1] = volpot_csub(volpot_cmul(out[0], minus_log), volpot_cmul(factor, k[0]));
        out[3] = volpot_cmul(inverse, volpot_csub(volpot_cmul(factor, k[1]), inverse));
        out[3] = volpot_cfma(out[3], out[2], minus_log);
        return;
    }
    double constant = VOLPOT_EULER - log(2.0); /* less the harmonic number of m */

    out[1] = out[3] = volpot_c(0, 0);
    for (int m = 0; m < 14; m++) {
        const double next = 1.0 / (m + 1);

        out[1] = volpot_caxpy(out[1], term, constant);
        out[3] = volpot_caxpy(out[3], term, (constant - next / 2) * next / 2);
        constant -= next;
        term = volpot_cscale(volpot_cmul(term, y), next * next);
    }
}

/* cos(pi i / (2 terms)), reduced first so that its rounding does not grow with i. */
static double volpot_bessel_cosine(int i, int terms)
{
    const int turn = i % (4 * terms), folded = VOLPOT_MIN(turn, 4 * terms - turn);
    return sin(VOLPOT_PI * (terms - folded) / (2 * terms));
}

/* Replaces values at Chebyshev's points cos(pi (2 i + 1) / (2 terms)) by powers. */
static void volpot_bessel_interpolate(volpot_bessel_polynomials *fit)
{
    const int terms = fit->terms;
    double values[VOLPOT_BESSEL_FIT_TERMS][4], cosines[4 * VOLPOT_BESSEL_FIT_TERMS];
    double chebyshev[2][VOLPOT_BESSEL_FIT_TERMS + 1] = {{1}, {0}};

    memcpy(values, fit->powers, sizeof values);
    memset(fit->powers, 0, sizeof fit->powers);
    for (int i = 0; i < 4 * terms; i++) cosines[i] = volpot_bessel_cosine(i, terms);
    for (int m = 0; m < terms; m++) {
        const double *now = chebyshev[m & 1];
        double *next = chebyshev[~m & 1], sums[4] = {0};

        for (int i = 0; i < terms; i++)
            for (int p = 0; p < 4; p++)
                sums[p] += values[i][p] * cosines[m * (2 * i + 1) % (4 * terms)];
        for (int p = 0; p < 4; p++) {
            sums[p] *= (m ? 2.0 : 1.0) / terms;
            /* Taking each term out keeps the rounding of the next in proportion to what is left. */
            for (int i = 0; i < terms; i++)
                values[i][p] -= sums[p] * cosines[m * (2 * i + 1) % (4 * terms)];
            for (int i = m & 1; i <= m; i += 2) fit->powers[i][p] += sums[p] * now[i];
        }
        for (int i = ~m & 1; i <= m + 1; i += 2)
            next[i] = (i ? (m ? 2 : 1) * now[i - 1] : 0) - next[i];
    }
}

static void volpot_bessel_fit_near(const volpot_bessel *bessel, volpot_complex direction,
                                   const double plan[2], volpot_bessel_fit *fit)
{
    const int terms = (int)plan[1];

    fit->limit = plan[0];
    fit->scale = 2 * (bessel->radial.wavenumber / plan[0]) * (bessel->radial.wavenumber / plan[0]);
    for (int i = 0; i < terms; i++) {
        const double x = fit->limit * volpot_bessel_cosine(2 * i + 1, 2 * terms);
        volpot_complex values[4];

        volpot_bessel_entire(volpot_cscale(direction, x), values);
        for (int p = 0; p < 4; p++) {
            const volpot_complex value = p < 2 ? values[p] : volpot_cmul(values[p], bessel->square);

            fit->parts[0].powers[i][p] = value.re / (2 * VOLPOT_PI);
            fit->parts[1].powers[i][p] = value.im / (2 * VOLPOT_PI);
        }
    }
    for (int part = 0; part < (bessel->square.im != 0 ? 2 : 1); part++) {
        fit->parts[part].terms = terms;
        volpot_bessel_interpolate(fit->parts + part);
    }
}

static void volpot_bessel_fit_far(const volpot_bessel *bessel, volpot_complex direction,
                                  const double plan[2], volpot_bessel_fit *fit)
{
    const double size = bessel->radial.wavenumber;
    const volpot_complex root = volpot_cexp(volpot_c(0, bessel->phase / 2));
    const volpot_complex factors[2] = {volpot_c(-root.re, root.im),
                                       volpot_cscale(root, size * size)};
    volpot_bessel_polynomials *part = fit->parts;

    fit->limit = plan[0];
    fit->scale = 2 * plan[0];
    part->terms = (int)plan[1];
    for (int i = 0; i < part->terms; i++) {
        const double inverse = (1 + volpot_bessel_cosine(2 * i + 1, part->terms)) / (2 * plan[0]);
        volpot_complex k[2];

        volpot_bessel_scaled_k(volpot_c(direction.re * inverse, -direction.im * inverse), k);
        for (int order = 0; order < 2; order++) {
            const volpot_complex value = volpot_cmul(k[order], factors[order]);

            part->powers[i][order] = value.re / (2 * VOLPOT_PI);
            part->powers[i][2 + order] = value.im / (2 * VOLPOT_PI);
        }
    }
    volpot_bessel_interpolate(part);
}

/* Lanczos's economisation: takes out the last Chebyshev terms, while each is below what is allowed
 * for its polynomial. The first power of T_m is 2^(m - 1). */
static void volpot_bessel_shorten(const double allowed[4], volpot_bessel_polynomials *fit)
{
    for (; fit->terms > 2; fit->terms--) {
        const int m = fit->terms - 1;
        double share = 1;

        for (int p = 0; p < 4; p++)
            if (fabs(fit->powers[m][p]) > allowed[p] * (1 << (m - 1))) return;
        for (int i = m; i >= 2; i -= 2) {
            share *= -i * (i - 1.0) / (m * m - (i - 2) * (i - 2));
            for (int p = 0; p < 4; p++) fit->powers[i - 2][p] -= share * fit->powers[m][p];
        }
    }
}

void volpot_bessel_economise(const volpot_bessel *bessel, double tol, volpot_bessel *copy)
{
    const double size = bessel->radial.wavenumber, value = VOLPOT_BESSEL_FIT_SHARE * tol;

    *copy = *bessel;
    copy->absolute_decay = volpot_radial_split_decay(tol);
    for (int i = 0; i < VOLPOT_BESSEL_NEAR_FITS; i++) {
        /* The slope is used with a factor r^2. */
        const double slope = value * size * size / fmax(bessel->near_fits[i].limit, 1);
        const double allowed[4] = {value, value, slope, slope};

        for (int part = 0; part < 2; part++)
            volpot_bessel_shorten(allowed, copy->near_fits[i].parts + part);
    }
    for (int i = 0; i < VOLPOT_BESSEL_FAR_FITS; i++) {
        const double allowed[4] = {value, value * size * size, value, value * size * size};
        volpot_bessel_shorten(allowed, copy->far_fits[i].parts);
    }
}

static void volpot_bessel_whole(int simd, const volpot_radial_kernel *kernel, int count,
                                const double *squares, bool absolute, volpot_radial_values *out)
{
    const double decay =
        absolute ? ((const volpot_bessel *)kernel)->absolute_decay : VOLPOT_BESSEL_RELATIVE_DECAY;
    const double damping = kernel->kernel.kappa[0], size = kernel->wavenumber;
    const double limit = damping * VOLPOT_BESSEL_NEAR_MOST > decay * size ? decay * (size / damping)
                                                                          : VOLPOT_BESSEL_NEAR_MOST;

    VOLPOT_DISPATCH(simd, volpot_bessel_any)((const volpot_bessel *)kernel, count, squares, limit,
                                             out);
}

static void volpot_bessel_split(int simd, const volpot_radial_kernel *kernel, int count,
                                const double *squares, double most, const double *logs,
                                volpot_radial_values *out)
{
    VOLPOT_DISPATCH(simd, volpot_bessel_near)((const volpot_bessel *)kernel, count, squares,
                                              kernel->wavenumber * sqrt(most), logs, out);
}

void volpot_bessel_fit_functions(volpot_bessel *bessel)
{
    const double *kappa = bessel->radial.kernel.kappa, size = bessel->radial.wavenumber;
    const volpot_complex direction = volpot_c(kappa[0] / size, kappa[1] / size);

    bessel->square = volpot_cmul(volpot_c(kappa[0], kappa[1]), volpot_c(kappa[0], kappa[1]));
    bessel->absolute_decay = volpot_radial_split_decay(DBL_EPSILON);
    bessel->phase = atan2(kappa[1], kappa[0]);
    for (int i = 0; i < VOLPOT_BESSEL_NEAR_FITS; i++)
        volpot_bessel_fit_near(bessel, direction, volpot_bessel_near_plan[i],
                               bessel->near_fits + i);
    for (int i = 0; i < VOLPOT_BESSEL_FAR_FITS; i++)
        volpot_bessel_fit_far(bessel, direction, volpot_bessel_far_plan[i], bessel->far_fits + i);
    bessel->radial.whole = volpot_bessel_whole;
    bessel->radial.split = volpot_bessel_split;
}
