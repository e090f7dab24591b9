/* A subpanel's places and tangents at the nodes of a rule. */

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_subpanel_trace)(const volpot_subpanel *subpanel,
                                                      volpot_subpanel_nodes *nodes)
{
    for (int j = 0; j < nodes->rule->count; j += VOLPOT_LANES) {
        const VOLPOT_VEC s = VOLPOT_VLOAD(nodes->rule->nodes + j), zero = VOLPOT_VSPLAT(0);
        VOLPOT_VEC x = zero, y = zero, dx = zero, dy = zero;

        for (int i = subpanel->degree; i > 0; i--) {
            const volpot_complex power = volpot_subpanel_power(subpanel, i);

            x += power.re;
            y += power.im;
            dx = VOLPOT_VFMA(dx, s, x);
            dy = VOLPOT_VFMA(dy, s, y);
            x *= s;
            y *= s;
        }
        VOLPOT_VSTORE(nodes->place[0] + j, x);
        VOLPOT_VSTORE(nodes->place[1] + j, y);
        VOLPOT_VSTORE(nodes->tangent[0] + j, dx);
        VOLPOT_VSTORE(nodes->tangent[1] + j, dy);
    }
}
