/* Adds a row of n entries, times each sign, to each target. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_skeleton_spread)(size_t n, const double *row,
                                                       const double *signs, double *const *targets)
{
    const size_t whole = n / VOLPOT_LANES * VOLPOT_LANES;

    for (int s = 0; s < VOLPOT_SKELETON_SPREAD; s++) {
        const double sign = signs[s];
        double *target = targets[s];

        for (size_t j = 0; j < whole; j += VOLPOT_LANES)
            VOLPOT_VSTORE(target + j, VOLPOT_VFMA(VOLPOT_VSPLAT(sign), VOLPOT_VLOAD(row + j),
                                                  VOLPOT_VLOAD(target + j)));
        for (size_t j = whole; j < n; j++) target[j] += sign * row[j];
    }
}
