/* Values alone from a straight subpanel, which is most of a volume potential's time. Lanes are
 * targets here, so nothing is summed across them, and the pole acts on mu's own series. */

/* Sets the effective logarithms at four nodes and at their mirror images, a vector for each. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_straight_project)(const volpot_product_rule *rule, int j,
                                                            const double *moments, double *logs)
{
    const int stride = VOLPOT_PADDED(rule->count / 2);
    VOLPOT_VEC sums[4][2];

    VOLPOT_UNROLL
    for (int i = 0; i < 4; i++) sums[i][0] = sums[i][1] = VOLPOT_VSPLAT(0);
    for (int k = rule->count - 2; k >= 0; k -= 2) {
        VOLPOT_UNROLL
        for (int odd = 0; odd < 2; odd++) {
            const VOLPOT_VEC moment = VOLPOT_VLOAD(moments + (k + odd) * VOLPOT_WALK_GROUP);
            const double *p = rule->legendre + (k + odd) * stride + j;

            VOLPOT_UNROLL
            for (int i = 0; i < 4; i++)
                sums[i][odd] = VOLPOT_VFMA(VOLPOT_VSPLAT(p[i]), moment, sums[i][odd]);
        }
    }
    VOLPOT_UNROLL
    for (int i = 0; i < 4; i++) {
        VOLPOT_VSTORE(logs + (j + i) * VOLPOT_LANES, sums[i][0] + sums[i][1]);
        VOLPOT_VSTORE(logs + (rule->count / 2 + j + i) * VOLPOT_LANES, sums[i][0] - sums[i][1]);
    }
}

/* Adds G sigma to sums[0] and G' / r mu to sums[1], over a row's nodes from `first` on. The second
 * index is the kernel's imaginary part if it has one, and otherwise the odd nodes. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_straight_dot)(const volpot_direct *direct,
                                                        bool is_complex,
                                                        const volpot_radial_values *values,
                                                        int first, int count,
                                                        VOLPOT_CVEC sums[2][2])
{
    for (int j = 0; j < count; j += is_complex ? 1 : 2) {
        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) {
            const int kind = i / 2, other = i % 2, node = is_complex ? j : j + other;
            const double *kernel = (kind ? values->slope : values->value)[is_complex ? other : 0];
            const VOLPOT_VEC factor = VOLPOT_VLOAD(kernel + node * VOLPOT_LANES);
            const VOLPOT_CVEC density = VOLPOT_CSPLAT(direct->densities[kind][0][first + node],
                                                      direct->densities[kind][1][first + node]);

            sums[kind][other] = VOLPOT_CMAKE(VOLPOT_VFMA(factor, density.re, sums[kind][other].re),
                                             VOLPOT_VFMA(factor, density.im, sums[kind][other].im));
        }
    }
}

/* The two layers at the vector of targets from r on, but for a near target's pole. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_straight_layers)(const volpot_direct *direct,
                                                                  const volpot_subpanel *subpanel,
                                                                  const volpot_product_rule *rule,
                                                                  const volpot_abreast *targets,
                                                                  int r)
{
    const volpot_radial_kernel *kernel = direct->walk.kernel;
    const double scale = subpanel->radius * subpanel->radius;
    const VOLPOT_VEC x = VOLPOT_VLOAD(targets->place[0] + r),
                     y = VOLPOT_VLOAD(targets->place[1] + r);
    const VOLPOT_VEC farthest = VOLPOT_VABS(x) + 1.0, up = y * y;
    const double most = -VOLPOT_VLEAST(-VOLPOT_VFMA(farthest, farthest, up)) * scale;
    const VOLPOT_CVEC zero = VOLPOT_CSPLAT(0, 0);
    VOLPOT_CVEC sums[2][2] = {{zero, zero}, {zero, zero}};
    double logs[VOLPOT_ROW * VOLPOT_LANES], squares[VOLPOT_ROW * VOLPOT_LANES];
    volpot_radial_values values;

    for (int j = 0; j < rule->count; j++) {
        const VOLPOT_VEC along = x - rule->nodes[j];
        VOLPOT_VSTORE(squares + j * VOLPOT_LANES, VOLPOT_VFMA(along, along, up) * scale);
    }
    for (int j = 0; targets->moments && j < rule->count / 2; j += 4)
        VOLPOT_SIMD(volpot_straight_project)(rule, j, targets->moments->logs[0] + r, logs);
    for (int first = 0; first < rule->count; first += VOLPOT_ROW / VOLPOT_LANES) {
        const int count = VOLPOT_MIN(rule->count - first, VOLPOT_ROW / VOLPOT_LANES);
        const int at = first * VOLPOT_LANES;

        if (targets->moments)
            kernel->split(direct->walk.simd, kernel, count * VOLPOT_LANES, squares + at, most,
                          logs + at, &values);
        else
            kernel->whole(direct->walk.simd, kernel, count * VOLPOT_LANES, squares + at, true,
                          &values);
        if (kernel->kernel.components == 2)
            VOLPOT_SIMD(volpot_straight_dot)(direct, true, &values, first, count, sums);
        else
            VOLPOT_SIMD(volpot_straight_dot)(direct, false, &values, first, count, sums);
    }
    /* The way to a source has the part y |half|^2 along the normal. */
    const VOLPOT_CVEC one = VOLPOT_CADD(sums[0][0], VOLPOT_CSCALE(sums[1][0], y * -scale));
    const VOLPOT_CVEC other = VOLPOT_CADD(sums[0][1], VOLPOT_CSCALE(sums[1][1], y * -scale));

    return kernel->kernel.components == 2 ? VOLPOT_CMAKE(one.re - other.im, one.im + other.re)
                                          : VOLPOT_CADD(one, other);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_direct_add_straight)(volpot_walk *walk, ptrdiff_t index,
                                                           const volpot_abreast *targets)
{
    volpot_direct *direct = (volpot_direct *)walk;
    const volpot_loaded_subpanels *loaded = direct->loaded;
    const volpot_product_rule *rule =
        volpot_product_rule_of(walk->kernel, loaded->rules[index].count);
    const double *mu = volpot_subpanels_own_mu(loaded, (size_t)index);
    const double *imaginary = loaded->planes == 2 ? mu + rule->count : volpot_zero_row;
    const int terms = VOLPOT_MIN(rule->count, loaded->terms[direct->panel]);

    volpot_direct_point(direct, loaded->values + loaded->start[index], rule->count);
    for (int r = 0; r < targets->count; r += VOLPOT_LANES) {
        VOLPOT_CVEC u = VOLPOT_SIMD(volpot_straight_layers)(direct, &walk->kept[index].subpanel,
                                                            rule, targets, r);
        VOLPOT_CVEC pole = VOLPOT_CSPLAT(0, 0);

        for (int k = terms - 1; targets->moments && k >= 0; k--) {
            const VOLPOT_VEC angle = VOLPOT_VLOAD(targets->moments->angles[k] + r);

            pole = VOLPOT_CMAKE(VOLPOT_VFMA(angle, VOLPOT_VSPLAT(mu[k]), pole.re),
                                VOLPOT_VFMA(angle, VOLPOT_VSPLAT(imaginary[k]), pole.im));
        }
        u = VOLPOT_CADD(u, VOLPOT_CSCALE(pole, -0.5 / VOLPOT_PI));
        for (int i = 0; i < VOLPOT_LANES && r + i < targets->count; i++) {
            direct->block->u[0][targets->target[r + i]] += u.re[i];
            direct->block->u[1][targets->target[r + i]] += u.im[i];
        }
    }
}
