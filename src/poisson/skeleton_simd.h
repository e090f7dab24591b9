/* Prepares a row of entries for the choice of a skeleton. */

VOLPOT_VEC_INLINE double VOLPOT_SIMD(volpot_bie_skeleton_total)(VOLPOT_VEC lanes)
{
    double sum = 0;

    for (int lane = 0; lane < VOLPOT_LANES; lane++) sum += lanes[lane];
    return sum;
}

/* Scales the `count` entries of a padded row where `mask` is 1 to a root mean square near 1, having
 * taken out their mean if `centre`. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_bie_skeleton_balance)(size_t stride, const double *mask,
                                                            double count, bool centre, double *row)
{
    VOLPOT_VEC sum = VOLPOT_VSPLAT(0), squares = VOLPOT_VSPLAT(0);
    double mean, square, factor;

    for (size_t j = 0; j < stride; j += VOLPOT_LANES) {
        const VOLPOT_VEC entries = VOLPOT_VLOAD(row + j) * VOLPOT_VLOAD(mask + j);

        sum += entries;
        squares += entries * entries;
    }
    mean = centre ? VOLPOT_SIMD(volpot_bie_skeleton_total)(sum) / count : 0;
    square = VOLPOT_SIMD(volpot_bie_skeleton_total)(squares) / count;
    /* Entries have eight digits, so a row that is nearly constant must not be blown up. */
    factor = 0.5 / sqrt(square - mean * mean + 1e-5 * square + 1e-24);
    for (size_t j = 0; j < stride; j += VOLPOT_LANES) {
        const VOLPOT_VEC entries = VOLPOT_VLOAD(row + j);

        VOLPOT_VSTORE(row + j, VOLPOT_VSELECT(VOLPOT_VLOAD(mask + j) > 0.0,
                                              (entries - mean) * factor, entries));
    }
}
