/* A panel's places and Lagrange polynomials at the nodes of other rules. */

/* Sets sources at the panel's parameters t, which are padded, as ways from its start. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_lay_sources)(const volpot_arc *arc, const double *t,
                                                           const double *weights,
                                                           volpot_laplace_sources *sources)
{
    for (int j = 0; j < sources->count; j += VOLPOT_LANES) {
        const VOLPOT_VEC zero = VOLPOT_VSPLAT(0), weight = VOLPOT_VLOAD(weights + j);
        VOLPOT_CVEC w, speed;

        VOLPOT_SIMD(volpot_fmm_trace)(arc, VOLPOT_CMAKE(VOLPOT_VLOAD(t + j), zero), &w, &speed);
        VOLPOT_VSTORE(sources->origin[0] + j, zero);
        VOLPOT_VSTORE(sources->origin[1] + j, zero);
        VOLPOT_VSTORE(sources->offset[0] + j, w.re);
        VOLPOT_VSTORE(sources->offset[1] + j, w.im);
        VOLPOT_VSTORE(sources->normal[0] + j, speed.im * weight);
        VOLPOT_VSTORE(sources->normal[1] + j, -speed.re * weight);
        VOLPOT_VSTORE(sources->charge + j, weight);
    }
}

/* Sets the barycentric weights of the nodes, and 0 for their padding. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_barycentric)(volpot_laplace_lagrange *lagrange)
{
    for (int j = 0; j < lagrange->stride; j += VOLPOT_LANES) {
        VOLPOT_VEC product = VOLPOT_VSPLAT(1);

        for (int k = 0; k < lagrange->count; k++) {
            const VOLPOT_VEC gap = VOLPOT_VLOAD(lagrange->nodes + j) - lagrange->nodes[k];
            product *= VOLPOT_VSELECT(gap == 0.0, VOLPOT_VSPLAT(1), gap);
        }
        VOLPOT_VSTORE(lagrange->barycentric + j, 1.0 / product);
    }
    for (int j = lagrange->count; j < lagrange->stride; j++) lagrange->barycentric[j] = 0;
}

/* Sets a padded row to the Lagrange polynomials at t, times a factor. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_interpolate)(const volpot_laplace_lagrange *lagrange,
                                                           double t, double factor, double *row)
{
    VOLPOT_VEC sum = VOLPOT_VSPLAT(0);
    double total = 0;

    for (int j = 0; j < lagrange->stride; j += VOLPOT_LANES) {
        /* The tiny term matters only if t is a node, which then outweighs the others. */
        const VOLPOT_VEC term = VOLPOT_VLOAD(lagrange->barycentric + j) /
                                ((t - VOLPOT_VLOAD(lagrange->nodes + j)) + 1e-100);
        VOLPOT_VSTORE(row + j, term);
        sum += term;
    }
    for (int i = 0; i < VOLPOT_LANES; i++) total += sum[i];
    for (int j = 0; j < lagrange->stride; j += VOLPOT_LANES)
        VOLPOT_VSTORE(row + j, VOLPOT_VLOAD(row + j) * (factor / total));
}
