/* One target's sums over a subpanel, from its row. Complex vectors here are the two planes. */

VOLPOT_VEC_INLINE volpot_complex VOLPOT_SIMD(volpot_direct_total)(VOLPOT_CVEC sum)
{
    volpot_complex total = {0, 0};

    VOLPOT_UNROLL
    for (int i = 0; i < VOLPOT_LANES; i++)
        total = volpot_cadd(total, volpot_c(sum.re[i], sum.im[i]));
    return total;
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_direct_add_row)(volpot_walk *walk,
                                                      const volpot_subpanel_nodes *nodes,
                                                      int target, const volpot_row *row)
{
    const volpot_direct *direct = (const volpot_direct *)walk;
    const volpot_kernel *kernel = &walk->kernel->kernel;
    const double *value = kernel->components == 2 ? row->radial.value[1] : volpot_zero_row;
    const double *slope = kernel->components == 2 ? row->radial.slope[1] : volpot_zero_row;
    const double *const(*densities)[2] = direct->densities;
    const bool slopes = direct->pass->gradient != NULL;
    const VOLPOT_CVEC kappa = VOLPOT_CSPLAT(kernel->kappa[0], kernel->kappa[1]);
    VOLPOT_CVEC u = VOLPOT_CSPLAT(0, 0), gradient[2] = {u, u};

    for (int j = 0; j < nodes->rule->count; j += VOLPOT_LANES) {
        const VOLPOT_CVEC g = VOLPOT_CLOAD(row->radial.value[0] + j, value + j);
        const VOLPOT_CVEC h = VOLPOT_CLOAD(row->radial.slope[0] + j, slope + j);
        const VOLPOT_CVEC sigma = VOLPOT_CLOAD(densities[0][0] + j, densities[0][1] + j);
        const VOLPOT_CVEC mu = VOLPOT_CLOAD(densities[1][0] + j, densities[1][1] + j);
        const VOLPOT_VEC nx = VOLPOT_VLOAD(nodes->tangent[1] + j);
        const VOLPOT_VEC ny = -VOLPOT_VLOAD(nodes->tangent[0] + j);
        const VOLPOT_VEC x = -VOLPOT_VLOAD(row->way[0] + j), y = -VOLPOT_VLOAD(row->way[1] + j);
        /* The gradient of G at the target. */
        const VOLPOT_CVEC gx =
            VOLPOT_CMAKE(VOLPOT_VFMA(h.re, x, -VOLPOT_VLOAD(row->pole[0] + j)), h.im * x);
        const VOLPOT_CVEC gy =
            VOLPOT_CMAKE(VOLPOT_VFMA(h.re, y, -VOLPOT_VLOAD(row->pole[1] + j)), h.im * y);
        const VOLPOT_CVEC across =
            VOLPOT_CMAKE(VOLPOT_VFMA(gx.re, nx, gy.re * ny), VOLPOT_VFMA(gx.im, nx, gy.im * ny));

        u = VOLPOT_CADD(u, VOLPOT_CFMA(g, sigma, VOLPOT_CMUL(across, mu)));
        if (!slopes) continue;
        const VOLPOT_CVEC rate = VOLPOT_CLOAD(densities[2][0] + j, densities[2][1] + j);
        const VOLPOT_CVEC screened = VOLPOT_CMUL(VOLPOT_CMUL(g, mu), VOLPOT_CMUL(kappa, kappa));
        const VOLPOT_CVEC back = VOLPOT_CMAKE(-rate.re, -rate.im);

        gradient[0] =
            VOLPOT_CADD(gradient[0],
                        VOLPOT_CFMA(sigma, gx, VOLPOT_CFMA(back, gy, VOLPOT_CSCALE(screened, nx))));
        gradient[1] =
            VOLPOT_CADD(gradient[1],
                        VOLPOT_CFMA(sigma, gy, VOLPOT_CFMA(rate, gx, VOLPOT_CSCALE(screened, ny))));
    }
    const volpot_complex total = VOLPOT_SIMD(volpot_direct_total)(u);

    direct->block->u[0][target] += total.re;
    direct->block->u[1][target] += total.im;
    for (int axis = 0; slopes && axis < 2; axis++) {
        const volpot_complex part = VOLPOT_SIMD(volpot_direct_total)(gradient[axis]);

        direct->block->gradient[0][axis][target] += part.re;
        direct->block->gradient[1][axis][target] += part.im;
    }
}
