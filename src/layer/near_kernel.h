/* The integrals over near chords, at two vectors of targets. Close to a chord the recurrence of the
 * Legendre functions of the second kind runs forward from a logarithm. Further off that would
 * magnify rounding, so it runs backward from zero, which is Gauss's rule of as many nodes as steps.
 */

/* Two vectors of targets as one chord sees them. */
typedef struct {
    VOLPOT_CVEC from[2], to[2]; /* less the chord's ends */
    VOLPOT_CVEC z[2];           /* where the ends are -1 and 1 */
    VOLPOT_VEC reach[2];        /* |z|^2 + |z^2 - 1|, which is constant on a Bernstein ellipse */
} VOLPOT_KERNEL(volpot_layer_view);

VOLPOT_KERNEL_INLINE void VOLPOT_KERNEL(volpot_layer_look)(const volpot_layer_near *near_by,
                                                           int first,
                                                           VOLPOT_KERNEL(volpot_layer_view) *view)
{
    const volpot_layer_chord *chord = near_by->chord;
    const volpot_arc *arc = &near_by->panel->arc;
    const double scale =
        4 * (chord->inverse[0] * chord->inverse[0] + chord->inverse[1] * chord->inverse[1]);

    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) {
        VOLPOT_CVEC from =
            VOLPOT_KERNEL(volpot_fmm_from)(near_by->block, first + v * VOLPOT_LANES, arc->a);
        VOLPOT_CVEC to =
            VOLPOT_KERNEL(volpot_fmm_from)(near_by->block, first + v * VOLPOT_LANES, arc->b);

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

/* The squared distance, which is never less than the nudge's. */
VOLPOT_KERNEL_INLINE VOLPOT_VEC VOLPOT_KERNEL(volpot_layer_square)(VOLPOT_CVEC step)
{
    return -VOLPOT_VMIN(-VOLPOT_CNORM(step), VOLPOT_VSPLAT(-(VOLPOT_NUDGE_X * VOLPOT_NUDGE_X +
                                                             VOLPOT_NUDGE_Y * VOLPOT_NUDGE_Y)));
}

/* A step's direction, scaled so that products of two neither overflow nor vanish. */
VOLPOT_KERNEL_INLINE VOLPOT_CVEC VOLPOT_KERNEL(volpot_layer_direction)(VOLPOT_CVEC step)
{
    const VOLPOT_MASK none = VOLPOT_VABS(step.re) + VOLPOT_VABS(step.im) == 0.0;

    return VOLPOT_CMAKE(VOLPOT_VSELECT(none, VOLPOT_VSPLAT(VOLPOT_NUDGE_X), step.re * 0x1p300),
                        VOLPOT_VSELECT(none, VOLPOT_VSPLAT(VOLPOT_NUDGE_Y), step.im * 0x1p300));
}

/* The integral of dw / (z - w) over the chord's part of the panel. */
VOLPOT_KERNEL_INLINE
    VOLPOT_CVEC VOLPOT_KERNEL(volpot_layer_logarithm)(const volpot_layer_near *near_by, int first,
                                                      const VOLPOT_KERNEL(volpot_layer_view) *view,
                                                      int v)
{
    const volpot_arc *arc = &near_by->panel->arc;
    const double along[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    const VOLPOT_CVEC from = VOLPOT_KERNEL(volpot_layer_direction)(view->from[v]),
                      to = VOLPOT_KERNEL(volpot_layer_direction)(view->to[v]);
    const VOLPOT_CVEC turn = VOLPOT_CMUL(to, VOLPOT_CMAKE(from.re, -from.im));
    const VOLPOT_VEC ratio = VOLPOT_KERNEL(volpot_layer_square)(view->from[v]) /
                             VOLPOT_KERNEL(volpot_layer_square)(view->to[v]);
    /* A panel is a graph over its own chord, so just one of its parts lies abreast of a target. */
    const VOLPOT_MASK doubtful =
        (VOLPOT_VABS(view->z[v].im) <= near_by->chord->sleeve) &
        (VOLPOT_VFMA(from.re, VOLPOT_VSPLAT(along[0]), from.im * along[1]) >= 0.0) &
        (VOLPOT_VFMA(to.re, VOLPOT_VSPLAT(along[0]), to.im * along[1]) < 0.0);
    VOLPOT_VEC angle = VOLPOT_VATAN2(turn.im, turn.re);

    if (VOLPOT_VANY(doubtful)) {
        double sides[VOLPOT_LANES];

        for (int i = 0; i < VOLPOT_LANES; i++)
            sides[i] = doubtful[i] ? volpot_layer_side(near_by, first + i) : 0;
        angle += VOLPOT_VSELECT(angle * VOLPOT_VLOAD(sides) < 0.0,
                                VOLPOT_VLOAD(sides) * (2 * VOLPOT_PI), VOLPOT_VSPLAT(0));
    }
    return VOLPOT_CMAKE(VOLPOT_VLOG(ratio) * 0.5, -angle);
}

/* Clenshaw's form of the forward recurrence. */
VOLPOT_KERNEL_INLINE void VOLPOT_KERNEL(volpot_layer_forward)(
    const volpot_layer_near *near_by, int first, const VOLPOT_KERNEL(volpot_layer_view) *view,
    VOLPOT_CVEC sum[2])
{
    const double *terms = near_by->series->terms, *step = near_by->layer->step;
    VOLPOT_CVEC now[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(0, 0)}, last[2] = {now[0], now[0]};

    for (int k = near_by->series->count - 1; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_CVEC rest =
                VOLPOT_CMAKE(terms[2 * k] - last[v].re, terms[2 * k + 1] - last[v].im);
            last[v] = now[v];
            now[v] = VOLPOT_CFMA(VOLPOT_CSCALE(view->z[v], step[k]), now[v], rest);
        }
    }
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++)
        sum[v] = VOLPOT_CFMA(
            now[v],
            VOLPOT_KERNEL(volpot_layer_logarithm)(near_by, first + v * VOLPOT_LANES, view, v),
            VOLPOT_CSCALE(last[v], -2.0));
}

VOLPOT_KERNEL_INLINE void VOLPOT_KERNEL(volpot_layer_step_back)(VOLPOT_CVEC z, double step,
                                                                VOLPOT_CVEC *now, VOLPOT_CVEC *last)
{
    const VOLPOT_CVEC next =
        VOLPOT_CFMA(VOLPOT_CSCALE(z, step), *now, VOLPOT_CMAKE(-last->re, -last->im));

    *last = *now;
    *now = next;
}

/* Miller's backward recurrence, with enough steps for targets from the given reach on. Clears
 * `waiting` where it has set the sum: a lane that is much further off may overflow. */
VOLPOT_KERNEL_INLINE void VOLPOT_KERNEL(volpot_layer_backward)(
    const volpot_layer_near *near_by, const VOLPOT_KERNEL(volpot_layer_view) *view, double reach,
    VOLPOT_MASK waiting[2], VOLPOT_CVEC sum[2])
{
    const double *terms = near_by->series->terms, *step = near_by->layer->step;
    VOLPOT_CVEC now[2] = {VOLPOT_CSPLAT(1, 0), VOLPOT_CSPLAT(1, 0)},
                last[2] = {VOLPOT_CSPLAT(0, 0), VOLPOT_CSPLAT(0, 0)}, total[2] = {last[0], last[0]};
    int k = volpot_layer_steps(near_by, reach) - 1;

    for (; k >= near_by->series->count; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++)
            VOLPOT_KERNEL(volpot_layer_step_back)(view->z[v], step[k], now + v, last + v);
    }
    for (; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            total[v] = VOLPOT_CFMA(VOLPOT_CSPLAT(terms[2 * k], terms[2 * k + 1]), now[v], total[v]);
            VOLPOT_KERNEL(volpot_layer_step_back)(view->z[v], step[k], now + v, last + v);
        }
    }
    VOLPOT_UNROLL
    for (int v = 0; v < 2; v++) {
        const VOLPOT_CVEC inverse = VOLPOT_CRCP(now[v]),
                          result = VOLPOT_CMUL(total[v], VOLPOT_CSCALE(inverse, 2.0));
        const VOLPOT_MASK done =
            waiting[v] & ((VOLPOT_CNORM(now[v]) < 1e200) | ~(view->reach[v] > reach));

        sum[v] = VOLPOT_CMAKE(VOLPOT_VSELECT(done, result.re, sum[v].re),
                              VOLPOT_VSELECT(done, result.im, sum[v].im));
        waiting[v] &= ~done;
    }
}

/* Sets the integral of the chord's series times dw / (z - w). */
VOLPOT_KERNEL_INLINE void VOLPOT_KERNEL(volpot_layer_integrate)(
    const volpot_layer_near *near_by, int first, const VOLPOT_KERNEL(volpot_layer_view) *view,
    VOLPOT_CVEC sum[2])
{
    const double zone = near_by->series->zone,
                 nearest = VOLPOT_VLEAST(VOLPOT_VMIN(view->reach[0], view->reach[1]));
    const VOLPOT_VEC never = VOLPOT_VSPLAT(DBL_MAX);
    VOLPOT_MASK waiting[2];

    sum[0] = sum[1] = VOLPOT_CSPLAT(0, 0);
    waiting[0] = waiting[1] = never > 0.0;
    if (nearest <= VOLPOT_MIN(zone, VOLPOT_LAYER_CHEAP_REACH)) {
        VOLPOT_KERNEL(volpot_layer_forward)(near_by, first, view, sum);
        waiting[0] = view->reach[0] > zone;
        waiting[1] = view->reach[1] > zone;
    } else {
        VOLPOT_KERNEL(volpot_layer_backward)(near_by, view, nearest, waiting, sum);
    }
    while (VOLPOT_VANY(waiting[0] | waiting[1])) {
        const VOLPOT_VEC reach = VOLPOT_VMIN(VOLPOT_VSELECT(waiting[0], view->reach[0], never),
                                             VOLPOT_VSELECT(waiting[1], view->reach[1], never));
        VOLPOT_KERNEL(volpot_layer_backward)(near_by, view, VOLPOT_VLEAST(reach), waiting, sum);
    }
}

VOLPOT_KERNEL_INLINE void VOLPOT_KERNEL(volpot_layer_add_chord)(const volpot_layer_near *near_by,
                                                                int kind)
{
    volpot_fmm_block *block = near_by->block;
    const double charge = near_by->series->charge;

    for (int first = 0; first < block->count; first += 2 * VOLPOT_LANES) {
        VOLPOT_KERNEL(volpot_layer_view) view;
        VOLPOT_CVEC sum[2];

        VOLPOT_KERNEL(volpot_layer_look)(near_by, first, &view);
        VOLPOT_KERNEL(volpot_layer_integrate)(near_by, first, &view, sum);
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            if (kind == VOLPOT_LAYER_OF_GRADIENT) {
                VOLPOT_KERNEL(volpot_fmm_add_slope)(block, first + v * VOLPOT_LANES, sum[v]);
                continue;
            }
            if (charge != 0)
                sum[v].re +=
                    VOLPOT_VLOG(VOLPOT_KERNEL(volpot_layer_square)(view.to[v])) * (charge / 2);
            VOLPOT_VADD_TO(block->u + first + v * VOLPOT_LANES, sum[v].re);
        }
    }
}

VOLPOT_KERNEL_FN void VOLPOT_KERNEL(volpot_layer_direct)(const volpot_fmm_pass *pass,
                                                         const uint32_t *leaves, size_t count,
                                                         volpot_fmm_block *block)
{
    const volpot_layer_sum *sum = (const volpot_layer_sum *)pass->client;
    const int kind = pass->u ? VOLPOT_LAYER_OF_VALUE : VOLPOT_LAYER_OF_GRADIENT;
    volpot_layer_near near_by = {sum->layer, block, NULL, NULL, NULL, pass->place != NULL, false};

    for (size_t l = 0; l < count; l++) {
        const volpot_tree_cell *leaf = pass->engine->tree.cells + leaves[l];

        for (size_t i = leaf->first; i < leaf->first + leaf->count; i++) {
            near_by.panel = sum->layer->panels + i;
            for (uint32_t c = 0; c < near_by.panel->chords; c++) {
                near_by.chord = sum->layer->chords + near_by.panel->chord + c;
                near_by.series = sum->series[kind] + near_by.panel->chord + c;
                near_by.is_last = c + 1 == near_by.panel->chords;
                if (near_by.series->count) VOLPOT_KERNEL(volpot_layer_add_chord)(&near_by, kind);
            }
        }
    }
}
