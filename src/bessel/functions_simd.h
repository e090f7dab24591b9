/* The kernel at a row of distances, from its fitted polynomials. */
#ifndef VOLPOT_BESSEL_ROUNDER
/* Adding this rounds a smaller number to an integer, which the low bits then hold. */
#define VOLPOT_BESSEL_ROUNDER (1.5 / DBL_EPSILON)
/* exp(-x) is taken as 0 from here on, so that no product with it is subnormal. */
#define VOLPOT_BESSEL_VANISHED 400.0

/* Taylor's series of exp(x), and of cos(x) and sin(x) / x in powers of x^2. */
static const double volpot_bessel_exp_series[13] = {
    1,          1,           1.0 / 2,      1.0 / 6,       1.0 / 24,       1.0 / 120,      1.0 / 720,
    1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600};
static const double volpot_bessel_wave_series[2][11] = {
    {1, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800, 1.0 / 479001600,
     -1 / 87178291200.0, 1 / 20922789888000.0, -1 / 6402373705728000.0, 1 / 2432902008176640000.0},
    {1, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880, -1.0 / 39916800, 1 / 6227020800.0,
     -1 / 1307674368000.0, 1 / 355687428096000.0, -1 / 121645100408832000.0,
     1 / 51090942171709440000.0}};
#endif

/* exp(-x), for x >= 0. */
VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_bessel_decay)(VOLPOT_VEC x)
{
    const VOLPOT_MASK alive = x < VOLPOT_BESSEL_VANISHED;
    const VOLPOT_VEC power = -VOLPOT_VMIN(x, VOLPOT_VSPLAT(VOLPOT_BESSEL_VANISHED));
    const VOLPOT_VEC shifted = power * (1 / VOLPOT_LOG2_HIGH) + (VOLPOT_BESSEL_ROUNDER + 1023);
    const VOLPOT_VEC whole = shifted - (VOLPOT_BESSEL_ROUNDER + 1023);
    const VOLPOT_VEC rest = (power - whole * VOLPOT_LOG2_HIGH) - whole * VOLPOT_LOG2_LOW;
    const VOLPOT_VEC scale = (VOLPOT_VEC)((((VOLPOT_MASK)shifted & 2047) << 52) & alive);

    return VOLPOT_SIMD(volpot_vec_polynomial)(volpot_bessel_exp_series, 13, rest) * scale;
}

/* exp(i pi x). Past 2^50 no digit of the phase is known, and it is left there. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_bessel_wave)(VOLPOT_VEC x)
{
    const VOLPOT_VEC known =
        VOLPOT_VSELECT(VOLPOT_VABS(x) < 0.25 / DBL_EPSILON, x, VOLPOT_VSPLAT(0));
    const VOLPOT_VEC shifted = known + VOLPOT_BESSEL_ROUNDER;
    const VOLPOT_VEC angle = (known - (shifted - VOLPOT_BESSEL_ROUNDER)) * VOLPOT_PI;
    const VOLPOT_MASK sign = -((VOLPOT_MASK)shifted & 1) & INT64_MIN;
    const VOLPOT_VEC square = angle * angle;
    const VOLPOT_VEC cosine =
        VOLPOT_SIMD(volpot_vec_polynomial)(volpot_bessel_wave_series[0], 11, square);
    const VOLPOT_VEC sine =
        VOLPOT_SIMD(volpot_vec_polynomial)(volpot_bessel_wave_series[1], 11, square) * angle;

    return VOLPOT_CMAKE((VOLPOT_VEC)((VOLPOT_MASK)cosine ^ sign),
                        (VOLPOT_VEC)((VOLPOT_MASK)sine ^ sign));
}

/* Sets `vectors` vectors of the first `count` polynomials at scale s - 1. Both are constants once
 * inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_horner)(const volpot_bessel_polynomials *fit,
                                                         int count, int vectors, const double *s,
                                                         double scale, VOLPOT_VEC (*sums)[4])
{
    VOLPOT_VEC x[4];

    VOLPOT_UNROLL
    for (int v = 0; v < vectors; v++) {
        x[v] = VOLPOT_VFMA(VOLPOT_VLOAD(s + v * VOLPOT_LANES), VOLPOT_VSPLAT(scale),
                           VOLPOT_VSPLAT(-1));
        VOLPOT_UNROLL
        for (int p = 0; p < count; p++) sums[v][p] = VOLPOT_VSPLAT(fit->powers[fit->terms - 1][p]);
    }
    for (int k = fit->terms - 2; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int p = 0; p < count; p++) {
            const VOLPOT_VEC power = VOLPOT_VSPLAT(fit->powers[k][p]);

            VOLPOT_UNROLL
            for (int v = 0; v < vectors; v++) sums[v][p] = VOLPOT_VFMA(sums[v][p], x[v], power);
        }
    }
}

/* A row is a whole number of tiles of this many vectors. */
#undef VOLPOT_BESSEL_VECTORS
#define VOLPOT_BESSEL_VECTORS (VOLPOT_LANES == VOLPOT_MAX_LANES ? 1 : 2)

/* The near form without its pole, where x is at most `most`. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_near)(const volpot_bessel *bessel, int count,
                                                   const double *squares, double most,
                                                   const double *logs, volpot_radial_values *out)
{
    const volpot_bessel_fit *fit = bessel->near_fits;
    const double phase = bessel->phase;
    const int parts = bessel->square.im != 0 ? 2 : 1;

    while (fit->limit < most && fit < bessel->near_fits + VOLPOT_BESSEL_NEAR_FITS - 1) fit++;
    for (int part = 0; part < parts; part++)
        for (int j = 0; j < count; j += VOLPOT_BESSEL_VECTORS * VOLPOT_LANES) {
            VOLPOT_VEC sums[VOLPOT_BESSEL_VECTORS][4];

            VOLPOT_SIMD(volpot_bessel_horner)(fit->parts + part, 4, VOLPOT_BESSEL_VECTORS,
                                              squares + j, fit->scale, sums);
            VOLPOT_UNROLL
            for (int i = 0; i < 2 * VOLPOT_BESSEL_VECTORS; i++) {
                const int at = j + i / 2 * VOLPOT_LANES;
                double(*target)[VOLPOT_ROW] = i % 2 ? out->slope : out->value;
                const VOLPOT_VEC factor = sums[i / 2][i % 2 * 2];
                const VOLPOT_VEC sum =
                    VOLPOT_VFMA(factor, VOLPOT_VLOAD(logs + at), sums[i / 2][i % 2 * 2 + 1]);

                if (part) {
                    VOLPOT_VADD_TO(target[0] + at, factor * -phase);
                    VOLPOT_VADD_TO(target[1] + at, sum);
                } else {
                    VOLPOT_VSTORE(target[0] + at, sum);
                    if (phase != 0) VOLPOT_VSTORE(target[1] + at, factor * phase);
                }
            }
        }
}

/* Sets `vectors` vectors of the first `count` far polynomials, from `at` on. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_far_tile)(const volpot_bessel_fit *fit, int count,
                                                           int vectors, const double *inverse,
                                                           int at, double (*out)[VOLPOT_ROW])
{
    VOLPOT_VEC sums[4][4];

    VOLPOT_SIMD(volpot_bessel_horner)(fit->parts, count, vectors, inverse + at, fit->scale, sums);
    VOLPOT_UNROLL
    for (int i = 0; i < count * vectors; i++)
        VOLPOT_VSTORE(out[i % count] + at + i / count * VOLPOT_LANES, sums[i / count][i % count]);
}

/* The far form, where x is at least `least`. It is wrong but finite elsewhere. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_far)(const volpot_bessel *bessel, int count,
                                                  const double *squares, double least,
                                                  volpot_radial_values *out)
{
    const volpot_bessel_fit *fit = bessel->far_fits;
    const double *kappa = bessel->radial.kernel.kappa, size = bessel->radial.wavenumber;
    const bool waves = kappa[1] != 0;
    double r[VOLPOT_ROW], inverse[VOLPOT_ROW], parts[4][VOLPOT_ROW];

    if (count <= 0) return;
    while (fit->limit > least && fit < bessel->far_fits + VOLPOT_BESSEL_FAR_FITS - 1) fit++;
    for (int j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC distance = VOLPOT_VSQRT(VOLPOT_VLOAD(squares + j));
        const VOLPOT_VEC x = 1.0 / -VOLPOT_VMIN(distance * -size, VOLPOT_VSPLAT(-1));

        VOLPOT_VSTORE(r + j, distance);
        VOLPOT_VSTORE(inverse + j, x);
    }
    int done = 0;

    for (; !waves && done + 4 * VOLPOT_LANES <= count; done += 4 * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_bessel_far_tile)(fit, 2, 4, inverse, done, parts);
    for (; done < count; done += VOLPOT_BESSEL_VECTORS * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_bessel_far_tile)(fit, 4, VOLPOT_BESSEL_VECTORS, inverse, done, parts);
    for (int j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC distance = VOLPOT_VLOAD(r + j), x = VOLPOT_VLOAD(inverse + j);
        VOLPOT_VEC scale = VOLPOT_VSQRT(x);

        if (kappa[0] > 0) scale *= VOLPOT_SIMD(volpot_bessel_decay)(distance * kappa[0]);
        if (!waves) {
            VOLPOT_VSTORE(out->value[0] + j, scale * VOLPOT_VLOAD(parts[0] + j));
            VOLPOT_VSTORE(out->slope[0] + j, scale * x * VOLPOT_VLOAD(parts[1] + j));
            continue;
        }
        const VOLPOT_CVEC turn =
            VOLPOT_SIMD(volpot_bessel_wave)(distance * (-kappa[1] / VOLPOT_PI));
        const VOLPOT_CVEC wave = VOLPOT_CSCALE(turn, scale);
        const VOLPOT_CVEC value = VOLPOT_CMUL(wave, VOLPOT_CLOAD(parts[0] + j, parts[2] + j));
        const VOLPOT_CVEC slope = VOLPOT_CMUL(wave, VOLPOT_CLOAD(parts[1] + j, parts[3] + j));

        VOLPOT_VSTORE(out->value[0] + j, value.re);
        VOLPOT_VSTORE(out->value[1] + j, value.im);
        VOLPOT_VSTORE(out->slope[0] + j, slope.re * x);
        VOLPOT_VSTORE(out->slope[1] + j, slope.im * x);
    }
}

/* The near form with its true logarithm and pole, where x is at most `most`. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_close)(const volpot_bessel *bessel, int count,
                                                        const double *squares, double most,
                                                        volpot_radial_values *out)
{
    const double size = bessel->radial.wavenumber, reach = most / size;
    /* The logarithm's argument must not underflow, however small kappa is. */
    const double unit = VOLPOT_MAX(size, 1e-40), lack = size < unit ? log(size / unit) : 0;
    double logs[VOLPOT_ROW], held[VOLPOT_ROW];

    if (count <= 0) return;
    for (int j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC square =
            VOLPOT_VMIN(VOLPOT_VLOAD(squares + j), VOLPOT_VSPLAT(reach * reach * (1 + 1e-9)));

        VOLPOT_VSTORE(held + j, square);
        VOLPOT_VSTORE(logs + j, VOLPOT_VLOG(square * (unit * unit)) * 0.5 + lack);
    }
    VOLPOT_SIMD(volpot_bessel_near)(bessel, count, held, most, logs, out);
    for (int j = 0; j < count; j += VOLPOT_LANES)
        VOLPOT_VADD_TO(out->slope[0] + j, (0.5 / VOLPOT_PI) / VOLPOT_VLOAD(held + j));
}

/* Takes `other`, or zeros if it is NULL, where the squares are on one side of a bound. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_replace)(int count, const double *squares,
                                                      double bound,
                                                      const volpot_radial_values *other, int planes,
                                                      volpot_radial_values *out)
{
    for (int c = 0; c < planes; c++)
        for (int j = 0; j < count; j += VOLPOT_LANES) {
            const VOLPOT_MASK below = VOLPOT_VLOAD(squares + j) < bound;
            const VOLPOT_VEC value = other ? VOLPOT_VLOAD(other->value[c] + j) : VOLPOT_VSPLAT(0);
            const VOLPOT_VEC slope = other ? VOLPOT_VLOAD(other->slope[c] + j) : VOLPOT_VSPLAT(0);

            VOLPOT_VSTORE(out->value[c] + j,
                          VOLPOT_VSELECT(below, value, VOLPOT_VLOAD(out->value[c] + j)));
            VOLPOT_VSTORE(out->slope[c] + j,
                          VOLPOT_VSELECT(below, slope, VOLPOT_VLOAD(out->slope[c] + j)));
        }
}

/* The kernel at any distances. The near form may be used up to x = limit. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_any)(const volpot_bessel *bessel, int count,
                                                  const double *squares, double limit,
                                                  volpot_radial_values *out)
{
    const double size = bessel->radial.wavenumber;
    const int planes = bessel->radial.kernel.components;
    VOLPOT_VEC low = VOLPOT_VLOAD(squares), high = -low;
    volpot_radial_values close_by;

    for (int j = VOLPOT_LANES; j < count; j += VOLPOT_LANES) {
        low = VOLPOT_VMIN(low, VOLPOT_VLOAD(squares + j));
        high = VOLPOT_VMIN(high, -VOLPOT_VLOAD(squares + j));
    }
    const double closest = VOLPOT_VLEAST(low), least = size * sqrt(closest);
    const double most = size * sqrt(-VOLPOT_VLEAST(high));
    const bool all_near = most <= limit;
    const bool mixed = !all_near && least < bessel->far_fits[VOLPOT_BESSEL_FAR_FITS - 1].limit;

    if (!all_near)
        VOLPOT_SIMD(volpot_bessel_far)(bessel, count, squares, mixed ? limit : least, out);
    if (all_near || mixed)
        VOLPOT_SIMD(volpot_bessel_close)(bessel, count, squares, VOLPOT_MIN(most, limit),
                                         mixed ? &close_by : out);
    if (mixed)
        VOLPOT_SIMD(volpot_bessel_replace)(count, squares, limit / size * (limit / size), &close_by,
                                           planes, out);
    if (closest < VOLPOT_COINCIDENT)
        VOLPOT_SIMD(volpot_bessel_replace)(count, squares, VOLPOT_COINCIDENT, NULL, planes, out);
}
