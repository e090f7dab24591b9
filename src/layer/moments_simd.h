/* The roots t0 of near targets, and the Legendre moments of 1 / (s - t0) and of log|s - t0|. Lanes
 * are targets. */

/* Newton's correction to step in  step w[end + step, end] = way. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_roots_newton)(const volpot_subpanel *subpanel,
                                                               VOLPOT_VEC end, VOLPOT_CVEC way,
                                                               VOLPOT_CVEC step)
{
    const VOLPOT_CVEC t = VOLPOT_CMAKE(end + step.re, step.im);
    VOLPOT_CVEC quotient = VOLPOT_CSPLAT(0, 0), value = quotient, slope = quotient;

    for (int i = subpanel->degree; i > 0; i--) {
        const volpot_complex power = volpot_subpanel_power(subpanel, i);

        quotient = VOLPOT_CMAKE(VOLPOT_VFMA(quotient.re, end, VOLPOT_VSPLAT(power.re)),
                                VOLPOT_VFMA(quotient.im, end, VOLPOT_VSPLAT(power.im)));
        slope = VOLPOT_CFMA(slope, t, value);
        value = VOLPOT_CFMA(value, t, quotient);
    }
    return VOLPOT_CMUL(VOLPOT_CFMA(step, value, VOLPOT_CMAKE(-way.re, -way.im)),
                       VOLPOT_CRCP(VOLPOT_CFMA(step, slope, value)));
}

/* Sets each step and its axis, which is infinite if there is no near root. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_roots_find)(const volpot_subpanel *subpanel,
                                                  volpot_roots *roots)
{
    const VOLPOT_CVEC inverse = VOLPOT_CSPLAT(subpanel->inverse.re, subpanel->inverse.im);

    for (int r = roots->count; r % VOLPOT_LANES; r++) {
        roots->end[r] = roots->end[0];
        for (int part = 0; part < 2; part++) roots->way[part][r] = roots->way[part][0];
    }
    for (int r = 0; r < roots->count; r += VOLPOT_LANES) {
        const VOLPOT_VEC end = VOLPOT_VLOAD(roots->end + r);
        const VOLPOT_CVEC way = VOLPOT_CLOAD(roots->way[0] + r, roots->way[1] + r);
        VOLPOT_CVEC step = VOLPOT_CMUL(way, inverse);
        VOLPOT_MASK moving = VOLPOT_VSPLAT(subpanel->degree) > 1.0;

        for (int i = 0; i < VOLPOT_WALK_NEWTON_STEPS && VOLPOT_VANY(moving); i++) {
            const VOLPOT_CVEC change = VOLPOT_SIMD(volpot_roots_newton)(subpanel, end, way, step);

            step = VOLPOT_CMAKE(step.re - change.re, step.im - change.im);
            moving = ~(VOLPOT_CNORM(change) <=
                       VOLPOT_CNORM(step) * (VOLPOT_WALK_LAST_STEP * VOLPOT_WALK_LAST_STEP));
        }
        const VOLPOT_CVEC other = VOLPOT_CMAKE(step.re + 2.0 * end, step.im);
        const VOLPOT_VEC sum = VOLPOT_VSQRT(VOLPOT_CNORM(step)) + VOLPOT_VSQRT(VOLPOT_CNORM(other));

        VOLPOT_VSTORE(roots->step[0] + r, step.re);
        VOLPOT_VSTORE(roots->step[1] + r, step.im);
        VOLPOT_VSTORE(roots->axis + r, VOLPOT_VSELECT(moving, VOLPOT_VSPLAT(INFINITY), sum * 0.5));
    }
}

/* Replaces moments[1] to moments[count] by those of Miller's backward recurrence, in the lanes
 * whose axis exceeds `least`. It starts where the dominant solution is below rounding. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_roots_backward)(VOLPOT_CVEC t, VOLPOT_VEC axis, double least,
                                                      int count, VOLPOT_CVEC *moments)
{
    const VOLPOT_MASK chosen = axis > least;
    const double nearest = VOLPOT_VLEAST(VOLPOT_VSELECT(chosen, axis, VOLPOT_VSPLAT(DBL_MAX)));
    VOLPOT_CVEC kept[VOLPOT_ROW + 1], now = VOLPOT_CSPLAT(1, 0), next = VOLPOT_CSPLAT(0, 0);

    for (int k = count + 1 + (int)(-log(DBL_EPSILON) / 2 / acosh(nearest)); k > 0; k--) {
        const double fade = -1 - 1.0 / k;
        const VOLPOT_CVEC before =
            VOLPOT_CFMA(VOLPOT_CSCALE(t, 1 - fade), now, VOLPOT_CSCALE(next, fade));

        if (k <= count) kept[k] = now;
        next = now;
        now = before;
    }
    const VOLPOT_VEC shrink = 1.0 / (VOLPOT_VABS(now.re) + VOLPOT_VABS(now.im));
    const VOLPOT_CVEC ratio = VOLPOT_CMUL(moments[0], VOLPOT_CRCP(VOLPOT_CSCALE(now, shrink)));

    for (int k = 1; k <= count; k++) {
        const VOLPOT_CVEC moment = VOLPOT_CMUL(VOLPOT_CSCALE(kept[k], shrink), ratio);

        moments[k] = VOLPOT_CMAKE(VOLPOT_VSELECT(chosen, moment.re, moments[k].re),
                                  VOLPOT_VSELECT(chosen, moment.im, moments[k].im));
    }
}

/* A vector of roots, and its moments of 1 / (s - t0) as far as they are known. */
typedef struct {
    VOLPOT_CVEC t, moments[VOLPOT_ROW + 1];
    VOLPOT_VEC logs; /* log|1 - t0| + log|1 + t0| */
} VOLPOT_SIMD(volpot_pole_moments);

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_moments_begin)(const volpot_roots *roots, int r,
                                                         VOLPOT_SIMD(volpot_pole_moments) *own)
{
    const VOLPOT_VEC end = VOLPOT_VLOAD(roots->end + r), step = VOLPOT_VLOAD(roots->step[0] + r);
    const VOLPOT_CVEC t = VOLPOT_CMAKE(end + step, VOLPOT_VLOAD(roots->step[1] + r));
    const VOLPOT_VEC right = (1.0 - end) - step, left = (-1.0 - end) - step, up = t.im * t.im;
    const VOLPOT_VEC to_right = VOLPOT_VLOG(VOLPOT_VFMA(right, right, up));
    const VOLPOT_VEC to_left = VOLPOT_VLOG(VOLPOT_VFMA(left, left, up));

    own->t = t;
    own->logs = (to_right + to_left) * 0.5;
    own->moments[0] = VOLPOT_CMAKE((to_right - to_left) * 0.5,
                                   VOLPOT_VATAN2(2.0 * t.im, VOLPOT_VFMA(right, left, up)));
    own->moments[1] = VOLPOT_CFMA(t, own->moments[0], VOLPOT_CSPLAT(2, 0));
}

/* Two vectors side by side, since each step must wait for the last. They may be the same. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_moments_forward)(
    const double *inverses, int count, VOLPOT_SIMD(volpot_pole_moments) *const pair[2])
{
    const VOLPOT_CVEC t[2] = {pair[0]->t, pair[1]->t};
    VOLPOT_CVEC before[2] = {pair[0]->moments[0], pair[1]->moments[0]};
    VOLPOT_CVEC now[2] = {pair[0]->moments[1], pair[1]->moments[1]};

    for (int k = 1; k < count; k++) {
        const VOLPOT_VEC fade = VOLPOT_VSPLAT(inverses[k + 1]) - 1.0, grow = 1.0 - fade;

        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_CVEC next =
                VOLPOT_CFMA(VOLPOT_CSCALE(t[v], grow), now[v], VOLPOT_CSCALE(before[v], fade));

            before[v] = now[v];
            pair[v]->moments[k + 1] = now[v] = next;
        }
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_moments_finish)(volpot_stop *stop, int r,
                                                          VOLPOT_SIMD(volpot_pole_moments) *own)
{
    volpot_roots *roots = &stop->roots;
    const int count = stop->rule.count;
    const double *inverses = stop->walk->kernel->inverses;
    const VOLPOT_VEC axis = VOLPOT_VLOAD(roots->axis + r);
    VOLPOT_CVEC *moments = own->moments;

    if (VOLPOT_VANY(axis > (double)stop->rule.forward))
        VOLPOT_SIMD(volpot_roots_backward)(own->t, axis, stop->rule.forward, count, moments);
    /* By parts. Only the antiderivative of P_0 is not zero at the ends. */
    VOLPOT_VSTORE(roots->moments.logs[0] + r, own->logs - moments[1].re + 2 * stop->rule.log_size);
    VOLPOT_VSTORE(roots->moments.angles[0] + r, moments[0].im);
    for (int k = 1; k < count; k++) {
        VOLPOT_VSTORE(roots->moments.logs[k] + r,
                      (moments[k - 1].re - moments[k + 1].re) * inverses[2 * k + 1]);
        VOLPOT_VSTORE(roots->moments.angles[k] + r, moments[k].im);
    }
    VOLPOT_VSTORE(roots->first[0] + r, moments[0].re);
    VOLPOT_VSTORE(roots->first[1] + r, moments[0].im);
    VOLPOT_VSTORE(roots->last[0] + r, moments[count].re);
    VOLPOT_VSTORE(roots->last[1] + r, moments[count].im);
}

/* Sums the Legendre series of up to four lanes at the nodes: even and odd terms apart, which gives
 * the mirrored nodes too. A vector may run past the first half, so the first goes last. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_roots_project)(const volpot_product_rule *rule,
                                                         const double *moments,
                                                         double (*logs)[VOLPOT_ROW])
{
    const int half = rule->count / 2, stride = VOLPOT_PADDED(half);

    for (int j = (half - 1) / VOLPOT_LANES * VOLPOT_LANES; j >= 0; j -= VOLPOT_LANES) {
        VOLPOT_VEC sums[VOLPOT_FMM_COLUMNS][2];

        VOLPOT_UNROLL
        for (int i = 0; i < VOLPOT_FMM_COLUMNS; i++) sums[i][0] = sums[i][1] = VOLPOT_VSPLAT(0);
        for (int k = rule->count - 2; k >= 0; k -= 2) {
            VOLPOT_UNROLL
            for (int odd = 0; odd < 2; odd++) {
                const VOLPOT_VEC p = VOLPOT_VLOAD(rule->legendre + (k + odd) * stride + j);

                VOLPOT_UNROLL
                for (int i = 0; i < VOLPOT_FMM_COLUMNS; i++)
                    sums[i][odd] = VOLPOT_VFMA(
                        VOLPOT_VSPLAT(moments[(k + odd) * VOLPOT_WALK_GROUP + i]), p, sums[i][odd]);
            }
        }
        VOLPOT_UNROLL
        for (int i = 0; i < VOLPOT_FMM_COLUMNS; i++) {
            VOLPOT_VSTORE(logs[i] + j, sums[i][0] + sums[i][1]);
            VOLPOT_VSTORE(logs[i] + half + j, sums[i][0] - sums[i][1]);
        }
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_roots_integrate)(volpot_stop *stop)
{
    volpot_roots *roots = &stop->roots;
    VOLPOT_SIMD(volpot_pole_moments) own[2];

    for (int r = roots->count; r % VOLPOT_LANES; r++) {
        roots->end[r] = roots->axis[r] = roots->step[1][r] = 1;
        roots->step[0][r] = 0;
    }
    for (int r = 0; r < roots->count; r += 2 * VOLPOT_LANES) {
        const int vectors = r + VOLPOT_LANES < roots->count ? 2 : 1;
        VOLPOT_SIMD(volpot_pole_moments) *const pair[2] = {own, own + vectors - 1};

        for (int v = 0; v < vectors; v++)
            VOLPOT_SIMD(volpot_moments_begin)(roots, r + v * VOLPOT_LANES, own + v);
        VOLPOT_SIMD(volpot_moments_forward)(stop->walk->kernel->inverses, stop->rule.count, pair);
        for (int v = 0; v < vectors; v++)
            VOLPOT_SIMD(volpot_moments_finish)(stop, r + v * VOLPOT_LANES, own + v);
    }
    for (int r = 0; !stop->is_straight && r < roots->count; r += VOLPOT_FMM_COLUMNS)
        VOLPOT_SIMD(volpot_roots_project)(stop->nodes.rule, roots->moments.logs[0] + r,
                                          roots->logs + r);
}
