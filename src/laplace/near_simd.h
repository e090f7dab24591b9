/* The integrals over near chords, at two vectors of targets. Close to a chord the recurrence of the
 * Legendre functions of the second kind runs forward from a logarithm. Further off that would
 * magnify rounding, so it runs backward from zero, which is Gauss's rule of as many nodes as steps.
 * Further still, the integral is a series in 1 / z. */

/* Two vectors of targets as one chord sees them. */
typedef struct {
    VOLPOT_CVEC from[2], to[2]; /* less the chord's ends */
    VOLPOT_CVEC z[2];           /* where the ends are -1 and 1 */
    VOLPOT_VEC reach[2];        /* |z|^2 + |z^2 - 1|, which is constant on a Bernstein ellipse */
} VOLPOT_SIMD(volpot_cauchy_view);

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_look)(const volpot_cauchy_near *near_by, int first,
                                                       VOLPOT_SIMD(volpot_cauchy_view) *view)
{
    const volpot_cauchy_chord *chord = near_by->chord;
    const volpot_cauchy_panel *panel = near_by->panel;
    const double scale =
        4 * (chord->inverse[0] * chord->inverse[0] + chord->inverse[1] * chord->inverse[1]);

    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) {
        VOLPOT_CVEC from = VOLPOT_SIMD(volpot_fmm_from_split)(
            near_by->block, first + v * VOLPOT_LANES, panel->end[0], panel->rest[0]);
        VOLPOT_CVEC to = VOLPOT_SIMD(volpot_fmm_from_split)(
            near_by->block, first + v * VOLPOT_LANES, panel->end[1], panel->rest[1]);

        if (near_by->panel->chords > 1) {
            /* Chords that meet must agree on their common end to the last bit. */
            if (!near_by->is_last)
                to = VOLPOT_CMAKE(from.re - chord->to[0], from.im - chord->to[1]);
            from = VOLPOT_CMAKE(from.re - chord->from[0], from.im - chord->from[1]);
        }
        view->from[v] = from;
        view->to[v] = to;
        view->z[v] = VOLPOT_CMUL(VOLPOT_CMAKE(from.re + to.re, from.im + to.im),
                                 VOLPOT_CSPLAT(chord->inverse[0], chord->inverse[1]));
        view->reach[v] = VOLPOT_VFMA(VOLPOT_VSQRT(VOLPOT_CNORM(from) * VOLPOT_CNORM(to)),
                                     VOLPOT_VSPLAT(scale), VOLPOT_CNORM(view->z[v]));
    }
}

/* The squared distance, or the nudge's if there is none. */
VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_cauchy_square)(VOLPOT_CVEC step)
{
    const VOLPOT_VEC square = VOLPOT_CNORM(step);

    return VOLPOT_VSELECT(
        square < VOLPOT_CAUCHY_COINCIDENT,
        VOLPOT_VSPLAT(VOLPOT_NUDGE_X * VOLPOT_NUDGE_X + VOLPOT_NUDGE_Y * VOLPOT_NUDGE_Y), square);
}

/* A step's direction, scaled so that products of two neither overflow nor vanish. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_cauchy_direction)(VOLPOT_CVEC step)
{
    const double scale = 1 / (DBL_EPSILON * DBL_EPSILON * DBL_EPSILON * DBL_EPSILON); /* exact */
    const VOLPOT_MASK none = VOLPOT_VABS(step.re) + VOLPOT_VABS(step.im) == 0.0;

    return VOLPOT_CMAKE(VOLPOT_VSELECT(none, VOLPOT_VSPLAT(VOLPOT_NUDGE_X), step.re * scale),
                        VOLPOT_VSELECT(none, VOLPOT_VSPLAT(VOLPOT_NUDGE_Y), step.im * scale));
}

/* The integral of dw / (z - w) over the chord's part of the panel. */
VOLPOT_VEC_INLINE
VOLPOT_CVEC VOLPOT_SIMD(volpot_cauchy_logarithm)(const volpot_cauchy_near *near_by, int first,
                                                 const VOLPOT_SIMD(volpot_cauchy_view) *view, int v)
{
    const volpot_arc *arc = &near_by->panel->arc;
    const double along[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    const VOLPOT_CVEC from = VOLPOT_SIMD(volpot_cauchy_direction)(view->from[v]),
                      to = VOLPOT_SIMD(volpot_cauchy_direction)(view->to[v]);
    const VOLPOT_CVEC turn = VOLPOT_CMUL(to, VOLPOT_CMAKE(from.re, -from.im));
    const VOLPOT_VEC ratio = VOLPOT_SIMD(volpot_cauchy_square)(view->from[v]) /
                             VOLPOT_SIMD(volpot_cauchy_square)(view->to[v]);
    /* A panel is a graph over its own chord, so just one of its parts lies abreast of a target. */
    const VOLPOT_MASK doubtful =
        (VOLPOT_VABS(view->z[v].im) <= near_by->chord->sleeve) &
        (VOLPOT_VFMA(from.re, VOLPOT_VSPLAT(along[0]), from.im * along[1]) >= 0.0) &
        (VOLPOT_VFMA(to.re, VOLPOT_VSPLAT(along[0]), to.im * along[1]) < 0.0);
    VOLPOT_VEC angle = VOLPOT_VATAN2(turn.im, turn.re);

    if (VOLPOT_VANY(doubtful)) {
        double sides[VOLPOT_LANES];

        for (int i = 0; i < VOLPOT_LANES; i++)
            sides[i] = doubtful[i] ? volpot_cauchy_side(near_by, first + i) : 0;
        angle += VOLPOT_VSELECT(angle * VOLPOT_VLOAD(sides) < 0.0,
                                VOLPOT_VLOAD(sides) * (2 * VOLPOT_PI), VOLPOT_VSPLAT(0));
    }
    return VOLPOT_CMAKE(VOLPOT_VLOG(ratio) * 0.5, -angle);
}

/* Clenshaw's form of the forward recurrence. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_forward)(
    const volpot_cauchy_near *near_by, int first, const VOLPOT_SIMD(volpot_cauchy_view) *view,
    VOLPOT_CVEC sum[2])
{
    const double *terms = near_by->series->terms, *step = near_by->layer->tables->step;
    VOLPOT_CVEC now[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(0, 0)}, last[2] = {now[0], now[0]},
                z[2];
    const double *inverse = near_by->chord->inverse;

    /* Measured from the nearer end, z has no rounding there for the logarithm to magnify. */
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) {
        const VOLPOT_MASK behind = view->z[v].re < 0.0;
        const VOLPOT_CVEC offset =
            VOLPOT_CMAKE(VOLPOT_VSELECT(behind, view->from[v].re, view->to[v].re),
                         VOLPOT_VSELECT(behind, view->from[v].im, view->to[v].im));
        z[v] = VOLPOT_CMUL(offset, VOLPOT_CSPLAT(2 * inverse[0], 2 * inverse[1]));
        z[v].re += VOLPOT_VSELECT(behind, VOLPOT_VSPLAT(-1), VOLPOT_VSPLAT(1));
    }
    for (int k = near_by->series->count - 1; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_CVEC rest =
                VOLPOT_CMAKE(terms[2 * k] - last[v].re, terms[2 * k + 1] - last[v].im);
            last[v] = now[v];
            now[v] = VOLPOT_CFMA(VOLPOT_CSCALE(z[v], step[k]), now[v], rest);
        }
    }
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++)
        sum[v] = VOLPOT_CFMA(
            now[v],
            VOLPOT_SIMD(volpot_cauchy_logarithm)(near_by, first + v * VOLPOT_LANES, view, v),
            VOLPOT_CSCALE(last[v], -2.0));
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_step_back)(VOLPOT_CVEC z, double step,
                                                            VOLPOT_CVEC *now, VOLPOT_CVEC *last)
{
    const VOLPOT_CVEC next =
        VOLPOT_CFMA(VOLPOT_CSCALE(z, step), *now, VOLPOT_CMAKE(-last->re, -last->im));

    *last = *now;
    *now = next;
}

/* Miller's backward recurrence. Sets `sound` where it has not overflowed, as it may in a lane that
 * is much further off than the steps were chosen for. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_backward)(const volpot_cauchy_layer *layer,
                                                           const volpot_cauchy_series *series,
                                                           int steps, const VOLPOT_CVEC z[2],
                                                           VOLPOT_CVEC sum[2], VOLPOT_MASK sound[2])
{
    const double *terms = series->terms, *step = layer->tables->step;
    VOLPOT_CVEC now[2] = {VOLPOT_CSPLAT(1, 0), VOLPOT_CSPLAT(1, 0)},
                last[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(0, 0)}, total[2] = {last[0], last[0]};
    int k = steps - 1;

    for (; k >= series->count; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++)
            VOLPOT_SIMD(volpot_cauchy_step_back)(z[v], step[k], now + v, last + v);
    }
    for (; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            total[v] = VOLPOT_CFMA(VOLPOT_CSPLAT(terms[2 * k], terms[2 * k + 1]), now[v], total[v]);
            VOLPOT_SIMD(volpot_cauchy_step_back)(z[v], step[k], now + v, last + v);
        }
    }
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) {
        const VOLPOT_VEC square = VOLPOT_CNORM(now[v]), scale = 2.0 / square;

        sum[v] = VOLPOT_CMUL(total[v], VOLPOT_CMAKE(now[v].re * scale, -now[v].im * scale));
        sound[v] = square < 1e200;
    }
}

/* Sets the integral of the chord's series times dw / (z - w), at any distance. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_integrate)(const volpot_cauchy_near *near_by,
                                                            int first, VOLPOT_CVEC sum[2])
{
    const double zone = near_by->series->zone;
    const VOLPOT_VEC never = VOLPOT_VSPLAT(DBL_MAX);
    VOLPOT_MASK waiting[2] = {never > 0.0, never > 0.0};
    VOLPOT_SIMD(volpot_cauchy_view) view;

    VOLPOT_SIMD(volpot_cauchy_look)(near_by, first, &view);
    sum[0] = sum[1] = VOLPOT_CSPLAT(0, 0);
    if (VOLPOT_VANY(VOLPOT_VMIN(view.reach[0], view.reach[1]) <= zone)) {
        VOLPOT_SIMD(volpot_cauchy_forward)(near_by, first, &view, sum);
        waiting[0] = view.reach[0] > zone;
        waiting[1] = view.reach[1] > zone;
    }
    while (VOLPOT_VANY(waiting[0] | waiting[1])) {
        const double reach =
            VOLPOT_VLEAST(VOLPOT_VMIN(VOLPOT_VSELECT(waiting[0], view.reach[0], never),
                                      VOLPOT_VSELECT(waiting[1], view.reach[1], never)));
        const int steps = volpot_cauchy_steps(near_by->layer, near_by->series,
                                              reach + sqrt(reach - 1) * sqrt(reach + 1));
        VOLPOT_CVEC result[2];
        VOLPOT_MASK sound[2];

        VOLPOT_SIMD(volpot_cauchy_backward)
        (near_by->layer, near_by->series, steps, view.z, result, sound);
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_MASK done = waiting[v] & (sound[v] | (view.reach[v] <= reach));
            sum[v] = VOLPOT_CMAKE(VOLPOT_VSELECT(done, result[v].re, sum[v].re),
                                  VOLPOT_VSELECT(done, result[v].im, sum[v].im));
            waiting[v] &= ~done;
        }
    }
}

/* Chords that wait to be integrated at two vectors of targets, and the sums so far. */
typedef struct {
    VOLPOT_CVEC z[VOLPOT_CAUCHY_BATCH][2], total[2];
    volpot_cauchy_near chords[VOLPOT_CAUCHY_BATCH];
    double nearest[VOLPOT_CAUCHY_BATCH]; /* the least |z|^2 */
    int count, first;
} VOLPOT_SIMD(volpot_cauchy_batch);

/* The logarithm at the chord's end that a value has beside its integral. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_add_charge)(const volpot_cauchy_near *near_by,
                                                             int first, VOLPOT_CVEC sum[2])
{
    VOLPOT_SIMD(volpot_cauchy_view) view;

    VOLPOT_SIMD(volpot_cauchy_look)(near_by, first, &view);
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++)
        sum[v].re += VOLPOT_VLOG(VOLPOT_SIMD(volpot_cauchy_square)(view.to[v])) *
                     (near_by->series->charge / 2);
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_add_distant)(const volpot_cauchy_near *near_by,
                                                              int terms, const VOLPOT_CVEC z[2],
                                                              VOLPOT_CVEC total[2])
{
    const double *moments = near_by->series->moments;
    const VOLPOT_CVEC inverse[2] = {VOLPOT_CRCP(z[0]), VOLPOT_CRCP(z[1])};
    VOLPOT_CVEC sum[2];

    VOLPOT_SIMD(volpot_fmm_horner)(terms, moments, moments + near_by->layer->moments, inverse, sum);
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) total[v] = VOLPOT_CFMA(sum[v], inverse[v], total[v]);
}

/* Most chords are distant from all the targets, or so clear of them that they need only the
 * backward recurrence. Sorting them and counting their steps first keeps that long chain of
 * latencies away from the loops that depend on it. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_cauchy_flush)(VOLPOT_SIMD(volpot_cauchy_batch) *batch)
{
    int steps[VOLPOT_CAUCHY_BATCH], distant[VOLPOT_CAUCHY_BATCH], clear[VOLPOT_CAUCHY_BATCH],
        rest[VOLPOT_CAUCHY_BATCH];
    int distant_count = 0, clear_count = 0, rest_count = 0;
    VOLPOT_CVEC total[2] = {batch->total[0], batch->total[1]}, sum[2];

    for (int i = 0; i < batch->count; i++) {
        const bool is_distant = batch->nearest[i] >= VOLPOT_CAUCHY_DISTANT,
                   is_clear = batch->nearest[i] >= VOLPOT_CAUCHY_CLEAR;

        distant[distant_count] = clear[clear_count] = rest[rest_count] = i;
        distant_count += is_distant;
        clear_count += is_clear & !is_distant;
        rest_count += !is_clear;
    }
    for (int j = 0; j < distant_count; j++)
        steps[distant[j]] =
            volpot_cauchy_distant_terms(batch->chords[0].layer, batch->nearest[distant[j]]);
    for (int j = 0; j < clear_count; j++)
        steps[clear[j]] = volpot_cauchy_clear_steps(
            batch->chords[0].layer, batch->chords[clear[j]].series, batch->nearest[clear[j]]);
    for (int j = 0; j < distant_count; j++)
        VOLPOT_SIMD(volpot_cauchy_add_distant)(batch->chords + distant[j], steps[distant[j]],
                                               batch->z[distant[j]], total);
    for (int j = 0; j < clear_count; j++) {
        const int i = clear[j];
        VOLPOT_MASK sound[2];

        VOLPOT_SIMD(volpot_cauchy_backward)
        (batch->chords[i].layer, batch->chords[i].series, steps[i], batch->z[i], sum, sound);
        if (VOLPOT_VANY(~(sound[0] & sound[1]))) {
            rest[rest_count++] = i;
            continue;
        }
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) total[v] = VOLPOT_CADD(total[v], sum[v]);
    }
    for (int j = 0; j < rest_count; j++) {
        VOLPOT_SIMD(volpot_cauchy_integrate)(batch->chords + rest[j], batch->first, sum);
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) total[v] = VOLPOT_CADD(total[v], sum[v]);
    }
    for (int i = 0; i < batch->count; i++)
        if (batch->chords[i].series->charge != 0)
            VOLPOT_SIMD(volpot_cauchy_add_charge)(batch->chords + i, batch->first, total);
    batch->total[0] = total[0];
    batch->total[1] = total[1];
    batch->count = 0;
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_add_panel)(const volpot_fmm_pass *pass,
                                                            const volpot_cauchy_panel *panel,
                                                            const volpot_fmm_block *block,
                                                            VOLPOT_SIMD(volpot_cauchy_batch) *batch)
{
    const volpot_cauchy_plane *plane = volpot_cauchy_plane_of(pass);
    const volpot_cauchy_series *series =
        plane->series[pass->u ? VOLPOT_CAUCHY_OF_VALUE : VOLPOT_CAUCHY_OF_GRADIENT];

    for (uint32_t c = panel->chord; c < panel->chord + panel->chords; c++) {
        const volpot_cauchy_chord *chord = plane->layer->chords + c;
        const volpot_cauchy_near near_by = {plane->layer,
                                            block,
                                            panel,
                                            chord,
                                            series + c,
                                            pass->targets->panels != NULL,
                                            c + 1 == panel->chord + panel->chords};
        VOLPOT_CVEC z[2];

        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_CVEC from = VOLPOT_SIMD(volpot_fmm_from_split)(
                block, batch->first + v * VOLPOT_LANES, panel->end[0], panel->rest[0]);
            z[v] = VOLPOT_CFMA(VOLPOT_CMAKE(from.re - chord->from[0], from.im - chord->from[1]),
                               VOLPOT_CSPLAT(2 * chord->inverse[0], 2 * chord->inverse[1]),
                               VOLPOT_CSPLAT(-1, 0));
            batch->z[batch->count][v] = z[v];
        }
        batch->nearest[batch->count] =
            VOLPOT_VLEAST(VOLPOT_VMIN(VOLPOT_CNORM(z[0]), VOLPOT_CNORM(z[1])));
        batch->chords[batch->count] = near_by;
        batch->count += series[c].count > 0;
        if (batch->count == VOLPOT_CAUCHY_BATCH) VOLPOT_SIMD(volpot_cauchy_flush)(batch);
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_cauchy_add_steps)(const volpot_cauchy_panel *panel,
                                                            const double steps[2],
                                                            const volpot_fmm_block *block,
                                                            VOLPOT_SIMD(volpot_cauchy_batch) *batch)
{
    for (int end = 0; end < 2; end++)
        for (int v = 0; v < 2 && steps[end] != 0; v++) {
            const VOLPOT_CVEC from = VOLPOT_SIMD(volpot_fmm_from_split)(
                block, batch->first + v * VOLPOT_LANES, panel->end[end], panel->rest[end]);
            const VOLPOT_VEC square = VOLPOT_CNORM(from);
            const VOLPOT_VEC scale = VOLPOT_VSELECT(square < VOLPOT_CAUCHY_COINCIDENT,
                                                    VOLPOT_VSPLAT(0), steps[end] / square);

            batch->total[v].re += from.im * scale;
            batch->total[v].im += from.re * scale;
        }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_cauchy_direct)(const volpot_fmm_pass *pass,
                                                     const uint32_t *leaves, size_t count,
                                                     volpot_fmm_block *block)
{
    const volpot_cauchy_plane *plane = volpot_cauchy_plane_of(pass);
    const volpot_cauchy_panel *panels = plane->layer->panels;
    VOLPOT_SIMD(volpot_cauchy_batch) batch;

    for (batch.first = 0; batch.first < block->count; batch.first += 2 * VOLPOT_LANES) {
        batch.count = 0;
        batch.total[0] = batch.total[1] = VOLPOT_CSPLAT(0, 0);
        for (size_t l = 0; l < count; l++) {
            const volpot_tree_cell *leaf = pass->sources->cells + leaves[l];
            for (size_t i = leaf->first; i < leaf->first + leaf->count; i++) {
                VOLPOT_SIMD(volpot_cauchy_add_panel)(pass, panels + i, block, &batch);
                if (plane->steps && !pass->u)
                    VOLPOT_SIMD(volpot_cauchy_add_steps)(panels + i, plane->steps + 2 * i, block,
                                                         &batch);
            }
        }
        VOLPOT_SIMD(volpot_cauchy_flush)(&batch);
        for (int v = 0; v < 2; v++) {
            if (pass->u)
                VOLPOT_VADD_TO(block->u[0] + batch.first + v * VOLPOT_LANES, batch.total[v].re);
            else
                VOLPOT_SIMD(volpot_fmm_add_slope)
            (block, batch.first + v * VOLPOT_LANES, batch.total[v]);
        }
    }
}
