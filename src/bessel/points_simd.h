/* Direct sums from points to a block. A row of the kernel's values is a few sources at each of the
 * block's targets. */

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_add_charge)(const volpot_fmm_pass *pass,
                                                             volpot_complex charge,
                                                             const double *const radial[2][2],
                                                             const double *place,
                                                             volpot_fmm_block *block)
{
    const VOLPOT_CVEC q = VOLPOT_CSPLAT(charge.re, charge.im);

    for (int i = 0; i < block->count; i += VOLPOT_LANES) {
        const VOLPOT_CVEC u = VOLPOT_CFMA(q, VOLPOT_CLOAD(radial[0][0] + i, radial[0][1] + i),
                                          VOLPOT_CLOAD(block->u[0] + i, block->u[1] + i));

        VOLPOT_VSTORE(block->u[0] + i, u.re);
        VOLPOT_VSTORE(block->u[1] + i, u.im);
        if (!pass->gradient) continue;
        const VOLPOT_CVEC h = VOLPOT_CMUL(q, VOLPOT_CLOAD(radial[1][0] + i, radial[1][1] + i));
        const VOLPOT_CVEC way = VOLPOT_SIMD(volpot_fmm_from)(block, i, place);

        VOLPOT_VADD_TO(block->gradient[0][0] + i, h.re * way.re);
        VOLPOT_VADD_TO(block->gradient[0][1] + i, h.re * way.im);
        VOLPOT_VADD_TO(block->gradient[1][0] + i, h.im * way.re);
        VOLPOT_VADD_TO(block->gradient[1][1] + i, h.im * way.im);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bessel_add_points)(const volpot_fmm_pass *pass,
                                                         const uint32_t *leaves, size_t count,
                                                         volpot_fmm_block *block)
{
    const volpot_bessel_point_sum *sum = ((const volpot_bessel_point_pass *)pass)->sum;
    const volpot_radial_kernel *kernel = &sum->points->functions.radial;
    const volpot_tree *tree = pass->sources;
    const int width = VOLPOT_PADDED(block->count);
    double squares[VOLPOT_ROW];
    volpot_radial_values values;

    for (size_t l = 0; l < count; l++) {
        const volpot_tree_cell *leaf = tree->cells + leaves[l];

        for (size_t first = leaf->first, last; first < leaf->first + leaf->count; first = last) {
            last = VOLPOT_MIN(first + VOLPOT_ROW / width, (size_t)leaf->first + leaf->count);
            for (size_t j = first; j < last; j++)
                for (int i = 0; i < width; i += VOLPOT_LANES) {
                    const VOLPOT_CVEC way =
                        VOLPOT_SIMD(volpot_fmm_from)(block, i, tree->xy + 2 * j);
                    VOLPOT_VSTORE(squares + (j - first) * width + i, VOLPOT_CNORM(way));
                }
            kernel->whole(pass->simd, kernel, (int)(last - first) * width, squares, true, &values);
            for (size_t j = first; j < last; j++) {
                const size_t at = (j - first) * width;
                const bool is_real = kernel->kernel.components == 1;
                const double *const radial[2][2] = {
                    {values.value[0] + at, is_real ? volpot_zero_row : values.value[1] + at},
                    {values.slope[0] + at, is_real ? volpot_zero_row : values.slope[1] + at}};

                VOLPOT_SIMD(volpot_bessel_add_charge)(
                    pass, volpot_cload(sum->charges, pass->components, tree->count, j), radial,
                    tree->xy + 2 * j, block);
            }
        }
    }
}
