/* Legendre polynomials of a panel's t at a subpanel's nodes, times Gauss's weights: a row for
 * each. */

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_subpanels_legendre)(const volpot_subpanel *subpanel,
                                                          const volpot_product_rule *rule,
                                                          int terms, double *rows)
{
    const int count = rule->count;
    double t[VOLPOT_ROW];

    for (int j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_VEC place = VOLPOT_VLOAD(rule->nodes + j) * subpanel->span + subpanel->middle;

        VOLPOT_VSTORE(t + j, place);
        VOLPOT_VSTORE(rows + j, VOLPOT_VLOAD(rule->weights + j));
        VOLPOT_VSTORE(rows + count + j, VOLPOT_VLOAD(rule->weights + j) * place);
    }
    for (int k = 2; k < terms; k++) {
        const VOLPOT_VEC fade = VOLPOT_VSPLAT((k - 1.0) / k);
        double *row = rows + k * count;

        for (int j = 0; j < count; j += VOLPOT_LANES) {
            const VOLPOT_VEC product = VOLPOT_VLOAD(t + j) * VOLPOT_VLOAD(row - count + j);

            VOLPOT_VSTORE(row + j,
                          VOLPOT_VFMA(product - VOLPOT_VLOAD(row - 2 * count + j), fade, product));
        }
    }
}
