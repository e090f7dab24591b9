/* Arcs and densities at complex values of the parameter. */

/* Finds the chord's samples by Newton's method, from the points of the part between t0 and t1, and
 * sets its sleeve. Returns false if the part is not flat enough or a sample strays. */
VOLPOT_VEC_FN bool VOLPOT_SIMD(volpot_cauchy_find_samples)(const volpot_arc *arc, double t0,
                                                           double t1, volpot_cauchy_chord *chord,
                                                           volpot_cauchy_samples *samples)
{
    static const double ends[VOLPOT_MAX_LANES] = {-1, 1, -1, 1, -1, 1, -1, 1};
    const double *nodes = volpot_gauss(VOLPOT_CAUCHY_SAMPLES).nodes;
    const VOLPOT_CVEC span =
        VOLPOT_CSPLAT(chord->to[0] - chord->from[0], chord->to[1] - chord->from[1]);
    const VOLPOT_CVEC inverse = VOLPOT_CSPLAT(chord->inverse[0], chord->inverse[1]);
    double height = 0;

    for (int j = 0; j < VOLPOT_CAUCHY_PLACES; j += VOLPOT_LANES) {
        const VOLPOT_VEC share =
                             (VOLPOT_VLOAD(j < VOLPOT_CAUCHY_SAMPLES ? nodes + j : ends) + 1.0) /
                             2.0,
                         start = t0 + (t1 - t0) * share;
        const VOLPOT_CVEC goal =
            VOLPOT_CMAKE(chord->from[0] + span.re * share, chord->from[1] + span.im * share);
        VOLPOT_CVEC t = VOLPOT_CMAKE(start, VOLPOT_VSPLAT(0)), w, speed, slowness;
        bool settled = false;

        for (int round = 0;; round++) {
            VOLPOT_SIMD(volpot_fmm_trace)(arc, t, &w, &speed);
            slowness = VOLPOT_CRCP(speed);
            if (settled) break;
            if (round == VOLPOT_CAUCHY_NEWTON_ROUNDS) return false;
            const VOLPOT_CVEC miss = VOLPOT_CMAKE(w.re - goal.re, w.im - goal.im);
            const VOLPOT_CVEC step = VOLPOT_CMUL(miss, slowness);
            if (round == 0 && j < VOLPOT_CAUCHY_SAMPLES) {
                const VOLPOT_VEC rise = VOLPOT_VABS(VOLPOT_CMUL(miss, inverse).im) /
                                        VOLPOT_VSQRT(share * (1.0 - share));
                height = fmax(height, -VOLPOT_VLEAST(-rise));
                if (height > VOLPOT_CAUCHY_FLAT) return false;
            }
            t = VOLPOT_CMAKE(t.re - step.re, t.im - step.im);
            /* The error after a step is about its square. */
            settled = !VOLPOT_VANY(~(VOLPOT_CNORM(step) < 1e-20));
        }
        if (VOLPOT_VANY(VOLPOT_CNORM(VOLPOT_CMAKE(t.re - start, t.im)) * 64.0 >
                        (t1 - t0) * (t1 - t0)))
            return false;
        VOLPOT_VSTORE(samples->t[0] + j, t.re);
        VOLPOT_VSTORE(samples->t[1] + j, t.im);
        VOLPOT_VSTORE(samples->slowness[0] + j, slowness.re);
        VOLPOT_VSTORE(samples->slowness[1] + j, slowness.im);
    }
    /* A polynomial of the arc's degree stays below 1.5 times its largest value at these nodes. */
    chord->sleeve += 1.5 * height;
    return true;
}

/* The values for volpot_cauchy_continue. They leave out mu's constant term, and so its rounding. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_cauchy_sample)(const volpot_cauchy_samples *samples,
                                                     int count, const double *mu,
                                                     const double *slope,
                                                     double values[4][VOLPOT_CAUCHY_PLACES],
                                                     double largest[2])
{
    VOLPOT_VEC negated[2] = {VOLPOT_VSPLAT(0), VOLPOT_VSPLAT(0)};

    for (int j = 0; j < VOLPOT_CAUCHY_PLACES; j += VOLPOT_LANES) {
        const VOLPOT_CVEC t = VOLPOT_CLOAD(samples->t[0] + j, samples->t[1] + j);
        VOLPOT_CVEC p = t, last = VOLPOT_CSPLAT(1, 0),
                    sum[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(slope[0], slope[1])};

        for (int k = 1; k < count; k++) {
            const VOLPOT_CVEC product = VOLPOT_CMUL(t, p);
            const double share = k / (k + 1.0);
            const VOLPOT_CVEC next = VOLPOT_CMAKE(product.re + (product.re - last.re) * share,
                                                  product.im + (product.im - last.im) * share);
            sum[0] = VOLPOT_CFMA(VOLPOT_CSPLAT(mu[2 * k], mu[2 * k + 1]), p, sum[0]);
            sum[1] = VOLPOT_CFMA(VOLPOT_CSPLAT(slope[2 * k], slope[2 * k + 1]), p, sum[1]);
            last = p;
            p = next;
        }
        sum[1] =
            VOLPOT_CMUL(sum[1], VOLPOT_CLOAD(samples->slowness[0] + j, samples->slowness[1] + j));
        for (int i = 0; i < 2; i++) {
            VOLPOT_VSTORE(values[2 * i] + j, sum[i].re);
            VOLPOT_VSTORE(values[2 * i + 1] + j, sum[i].im);
            negated[i] = VOLPOT_VMIN(negated[i], -VOLPOT_VABS(sum[i].re) - VOLPOT_VABS(sum[i].im));
        }
    }
    for (int i = 0; i < 2; i++) largest[i] = -VOLPOT_VLEAST(negated[i]);
}
