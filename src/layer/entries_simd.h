/* The four kinds of entry from a row of the kernel. Lanes are sources, or columns. */

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_entries_ways)(const volpot_sites *targets, size_t i,
                                                    double (*origin)[VOLPOT_ROW],
                                                    double (*offset)[VOLPOT_ROW], int count,
                                                    volpot_row *row)
{
    for (int j = 0; j < count; j += VOLPOT_LANES) {
        VOLPOT_VEC way[2];

        VOLPOT_UNROLL
        for (int axis = 0; axis < 2; axis++) {
            const double own = targets->offset[axis] ? targets->offset[axis][i] : 0;

            way[axis] = (VOLPOT_VLOAD(origin[axis] + j) - targets->origin[axis][i]) +
                        (VOLPOT_VLOAD(offset[axis] + j) - own);
            VOLPOT_VSTORE(row->way[axis] + j, way[axis]);
        }
        VOLPOT_VSTORE(row->square + j, VOLPOT_VFMA(way[0], way[0], way[1] * way[1]));
    }
}

/* With n the source's normal, m the target's and h = G' / r, the hypersingular kernel is
 *
 *     -(m.n) h - (m.way)(n.way)(kappa^2 G - 2 h) / r^2,
 *
 * and in Maue's form -kappa^2 (m.n) G, beside a kernel for the density's derivative. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_pairing_fill)(volpot_pairing *pairing)
{
    const volpot_row *row = pairing->row;
    const double *kappa = pairing->kernel->kernel.kappa, *m = pairing->facing;
    const double square[2] = {kappa[0] * kappa[0] - kappa[1] * kappa[1], 2 * kappa[0] * kappa[1]};
    const int planes = pairing->kernel->kernel.components;

    for (int c = 0; c < planes; c++)
        for (int j = 0; j < pairing->count; j += VOLPOT_LANES) {
            const VOLPOT_VEC weight = VOLPOT_VLOAD(pairing->weights + j);
            const VOLPOT_VEC single = weight * pairing->span;
            const VOLPOT_VEC nx = VOLPOT_VLOAD(pairing->normal[0] + j) * weight;
            const VOLPOT_VEC ny = VOLPOT_VLOAD(pairing->normal[1] + j) * weight;
            const VOLPOT_VEC x = VOLPOT_VLOAD(row->way[0] + j), y = VOLPOT_VLOAD(row->way[1] + j);
            const VOLPOT_VEC g = VOLPOT_VLOAD(row->radial.value[c] + j);
            const VOLPOT_VEC h = VOLPOT_VLOAD(row->radial.slope[c] + j);
            const VOLPOT_VEC gx = c ? h * x : VOLPOT_VFMA(h, x, VOLPOT_VLOAD(row->pole[0] + j));
            const VOLPOT_VEC gy = c ? h * y : VOLPOT_VFMA(h, y, VOLPOT_VLOAD(row->pole[1] + j));
            VOLPOT_VEC screened = g * square[0], both;

            VOLPOT_VSTORE(pairing->kinds[VOLPOT_SINGLE][c] + j, g * single);
            VOLPOT_VSTORE(pairing->kinds[VOLPOT_DIPOLE][c] + j, VOLPOT_VFMA(gx, nx, gy * ny));
            if (!pairing->slopes) continue;
            VOLPOT_VSTORE(pairing->kinds[VOLPOT_SINGLE_SLOPE][c] + j,
                          (gx * -m[0] - gy * m[1]) * single);
            if (planes == 2)
                screened += VOLPOT_VLOAD(row->radial.value[!c] + j) * (c ? square[1] : -square[1]);
            both = nx * -m[0] - ny * m[1];
            if (pairing->maue) {
                both *= screened;
                VOLPOT_VSTORE(pairing->kinds[VOLPOT_ALONG][c] + j,
                              (gx * m[1] - gy * m[0]) * single);
            } else {
                const VOLPOT_VEC cosines = (x * m[0] + y * m[1]) * VOLPOT_VFMA(x, nx, y * ny) /
                                           (VOLPOT_VLOAD(row->square + j) + DBL_MIN);
                both = VOLPOT_VFMA(cosines, 2.0 * h - screened, both * h);
            }
            VOLPOT_VSTORE(pairing->kinds[VOLPOT_DIPOLE_SLOPE][c] + j, both);
        }
}

/* Sets a row of the columns' Lagrange polynomials for each t, by the barycentric formula. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_entries_lagrange)(const volpot_entries *entries, int count,
                                                        const double *t, double *rows)
{
    for (int i = 0; i < count; i++) {
        double *row = rows + i * entries->stride, total = 0;
        VOLPOT_VEC sum = VOLPOT_VSPLAT(0);

        for (int j = 0; j < entries->stride; j += VOLPOT_LANES) {
            /* The addend matters only where t is a node. */
            const VOLPOT_VEC term = VOLPOT_VLOAD(entries->barycentric + j) /
                                    ((t[i] - VOLPOT_VLOAD(entries->nodes + j)) + 1e-100);
            sum += term;
            VOLPOT_VSTORE(row + j, term);
        }
        VOLPOT_UNROLL
        for (int lane = 0; lane < VOLPOT_LANES; lane++) total += sum[lane];
        for (int j = 0; j < entries->stride; j += VOLPOT_LANES)
            VOLPOT_VSTORE(row + j, VOLPOT_VLOAD(row + j) * (1 / total));
    }
}

/* Adds the products of a row with the columns of a matrix. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_entries_product)(const volpot_entries *entries,
                                                           const double *row, const double *matrix,
                                                           double *out)
{
    for (int j = 0; j < entries->stride; j += VOLPOT_MAX_LANES) {
        enum { width = VOLPOT_MAX_LANES / VOLPOT_LANES };
        VOLPOT_VEC sums[4][width];
        double totals[VOLPOT_MAX_LANES];

        VOLPOT_UNROLL
        for (int k = 0; k < 4 * width; k++) sums[k % 4][k / 4] = VOLPOT_VSPLAT(0);
        for (int i = 0; i < entries->pairing.count; i += 4) {
            VOLPOT_UNROLL
            for (int k = 0; k < 4 * width; k++)
                sums[k % 4][k / 4] = VOLPOT_VFMA(
                    VOLPOT_VSPLAT(row[i + k % 4]),
                    VOLPOT_VLOAD(matrix + (i + k % 4) * entries->stride + j + k / 4 * VOLPOT_LANES),
                    sums[k % 4][k / 4]);
        }
        VOLPOT_UNROLL
        for (int v = 0; v < width; v++)
            VOLPOT_VSTORE(totals + v * VOLPOT_LANES,
                          (sums[0][v] + sums[1][v]) + (sums[2][v] + sums[3][v]));
        for (int k = 0; k < VOLPOT_MAX_LANES && j + k < entries->gauss.count; k++)
            out[j + k] += totals[k];
    }
}

/* Adds the pairing at a subpanel's nodes to one row of each matrix. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_entries_reduce)(const volpot_entries *entries, size_t row)
{
    const volpot_pairing *pairing = &entries->pairing;
    const volpot_influence *out = entries->out;

    for (int kind = 0; kind < (pairing->maue ? VOLPOT_KINDS : VOLPOT_ALONG); kind++) {
        double *matrix = volpot_influence_matrix(out, kind);

        for (int c = 0; matrix && c < pairing->kernel->kernel.components; c++)
            VOLPOT_SIMD(volpot_entries_product)(entries, pairing->kinds[kind][c],
                                                entries->lagrange[kind == VOLPOT_ALONG],
                                                matrix + c * out->plane + row * out->stride);
    }
}
