/* The self-interaction, with one target in each lane. See self.c. */
#include "base/vec_math.h"

/* A vector of targets, and one side as they see it. */
typedef struct VOLPOT_SIMD(volpot_fan) {
    VOLPOT_VEC xi, eta, x, y;
    VOLPOT_VEC metric[2][2]; /* the Jacobian's columns */
    VOLPOT_VEC foot;         /* the parameter, from -1 to 1, of the side's nearest point */
    VOLPOT_VEC distance;     /* to it, in the parameter's units */
    VOLPOT_VEC ray[2];       /* to it, in reference coordinates */
    double step[2];          /* the ray's derivative by the parameter */
    VOLPOT_VEC cross;        /* ray x step, which is the same all along the side */
    VOLPOT_VEC series[VOLPOT_MAX_RADIAL][VOLPOT_MAX_ORDER + 1]; /* in Legendre polynomials of t */
    VOLPOT_VEC sum[3], imaginary[3]; /* the side's part of u, u_x and u_y, over `cross` */
} VOLPOT_SIMD(volpot_fan);

#define VOLPOT_FAN VOLPOT_SIMD(volpot_fan)
/* The samples on one vector of rays. */
#define VOLPOT_FAN_SAMPLES(job) VOLPOT_PADDED((size_t)(job)->radial.count *VOLPOT_LANES)

/* Places the targets, and finds the Jacobian there by differences; it only guides the panels. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_place)(const volpot_self_job *job, size_t n,
                                                     volpot_target *const *targets, VOLPOT_FAN *fan)
{
    const volpot_patch_samples *samples = &job->group->samples;
    const volpot_patch *patch = &job->group->patch;
    const double h = VOLPOT_SELF_DIFFERENCE;

    for (size_t lane = 0; lane < VOLPOT_LANES; lane++) {
        const volpot_target *target = targets[lane < n ? lane : 0];
        fan->xi[lane] = target->reference[0];
        fan->eta[lane] = target->reference[1];
    }
    for (int k = 0; k < 2; k++)
        for (int c = 0; c < 2; c++) fan->metric[k][c] = VOLPOT_VSPLAT(patch->side[k][c]);
    if (!patch->curved) return;
    for (size_t k = 0; k < 4; k++) {
        VOLPOT_VSTORE(samples->xi + k * VOLPOT_LANES, fan->xi + (k == 1 ? h : 0));
        VOLPOT_VSTORE(samples->eta + k * VOLPOT_LANES, fan->eta + (k == 2 ? h : 0));
    }
    volpot_patch_map(patch, 4 * (size_t)VOLPOT_LANES, samples);
    fan->x = VOLPOT_VLOAD(samples->x);
    fan->y = VOLPOT_VLOAD(samples->y);
    for (size_t k = 0; k < 2; k++) {
        fan->metric[k][0] = (VOLPOT_VLOAD(samples->x + (k + 1) * VOLPOT_LANES) - fan->x) / h;
        fan->metric[k][1] = (VOLPOT_VLOAD(samples->y + (k + 1) * VOLPOT_LANES) - fan->y) / h;
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_face)(const double a[2], const double b[2],
                                                    VOLPOT_FAN *fan)
{
    const VOLPOT_VEC one = VOLPOT_VSPLAT(1);
    const VOLPOT_VEC middle[2] = {(a[0] + b[0]) / 2 - fan->xi, (a[1] + b[1]) / 2 - fan->eta};
    VOLPOT_VEC to[2], along[2], square, t, height;
    VOLPOT_MASK apart;

    for (int c = 0; c < 2; c++) fan->step[c] = (b[c] - a[c]) / 2;
    for (int c = 0; c < 2; c++) {
        to[c] = middle[0] * fan->metric[0][c] + middle[1] * fan->metric[1][c];
        along[c] = fan->step[0] * fan->metric[0][c] + fan->step[1] * fan->metric[1][c];
    }
    square = along[0] * along[0] + along[1] * along[1];
    t = -(to[0] * along[0] + to[1] * along[1]) / square;
    height = (to[0] * along[1] - to[1] * along[0]) / square;
    fan->foot = VOLPOT_VSELECT(t > one, one, VOLPOT_VSELECT(t > -one, t, -one));
    fan->distance = VOLPOT_VSQRT((t - fan->foot) * (t - fan->foot) + height * height);
    for (int c = 0; c < 2; c++) fan->ray[c] = middle[c] + fan->foot * fan->step[c];
    fan->cross = middle[0] * fan->step[1] - middle[1] * fan->step[0];
    /* A side that a target lies on adds nothing, and needs no grading. */
    apart = (VOLPOT_MASK)(fan->distance > VOLPOT_SELF_TOUCH);
    fan->distance = VOLPOT_VSELECT(apart, fan->distance, VOLPOT_VSPLAT(INFINITY));
    fan->cross = VOLPOT_VSELECT(apart, fan->cross, VOLPOT_VSPLAT(0));
    for (int k = 0; k < 3; k++) fan->sum[k] = fan->imaginary[k] = VOLPOT_VSPLAT(0);
}

/* Lays the radial rule along the rays that end `offset` past the foot. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_lay)(const volpot_self_job *job,
                                                   const VOLPOT_FAN *fan, VOLPOT_VEC offset)
{
    const volpot_patch_samples *samples = &job->group->samples;
    const VOLPOT_VEC dxi = fan->ray[0] + offset * fan->step[0];
    const VOLPOT_VEC deta = fan->ray[1] + offset * fan->step[1];

    for (size_t j = 0; j < VOLPOT_FAN_SAMPLES(job) / VOLPOT_LANES; j++) {
        const double r = j < (size_t)job->radial.count ? job->radial.nodes[j] : 0;
        VOLPOT_VSTORE(samples->xi + j * VOLPOT_LANES, fan->xi + r * dxi);
        VOLPOT_VSTORE(samples->eta + j * VOLPOT_LANES, fan->eta + r * deta);
    }
}

/* Samples the density on the rays to one point of the side. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_sample)(const volpot_self_job *job,
                                                      const VOLPOT_FAN *fan, double t)
{
    const volpot_patch *patch = &job->group->patch;
    const volpot_patch_samples *samples = &job->group->samples;

    VOLPOT_SIMD(volpot_fan_lay)(job, fan, t - fan->foot);
    volpot_koornwinder_sum(patch->simd, patch->degree, patch->coefficients, VOLPOT_FAN_SAMPLES(job),
                           samples->xi, samples->eta, samples->mass);
}

/* At each radius the density is a polynomial along the side, so a few rays give it for every
 * panel. In general a tile keeps one series for each radius. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_fit_radii)(const volpot_self_job *job,
                                                         VOLPOT_FAN *fan)
{
    const size_t terms = (size_t)job->fit.count;

    for (int j = 0; j < job->radial.count; j++)
        memset(fan->series[j], 0, terms * sizeof(VOLPOT_VEC));
    for (size_t i = 0; i < terms; i++) {
        VOLPOT_SIMD(volpot_fan_sample)(job, fan, job->fit.nodes[i]);
        for (size_t j = 0; j < (size_t)job->radial.count; j++) {
            const VOLPOT_VEC f = VOLPOT_VLOAD(job->group->samples.mass + j * VOLPOT_LANES);
            for (size_t k = 0; k < terms; k++)
                fan->series[j][k] += job->analysis[i * terms + k] * f;
        }
    }
}

/* With the logarithm, a straight tile integrates along the rays at once, and keeps two series: for
 * the integrals of r f and of f. The part with log r needs no panels at all. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_fit_straight)(const volpot_self_job *job,
                                                            VOLPOT_FAN *fan)
{
    const size_t terms = (size_t)job->fit.count;

    for (size_t k = 0; k < terms; k++) fan->series[0][k] = fan->series[1][k] = VOLPOT_VSPLAT(0);
    for (size_t i = 0; i < terms; i++) {
        VOLPOT_VEC with_r = VOLPOT_VSPLAT(0), with_log = with_r, plain = with_r;

        VOLPOT_SIMD(volpot_fan_sample)(job, fan, job->fit.nodes[i]);
        for (size_t j = 0; j < (size_t)job->radial.count; j++) {
            const VOLPOT_VEC f = VOLPOT_VLOAD(job->group->samples.mass + j * VOLPOT_LANES) *
                                 job->group->patch.determinant;
            with_r += job->with_r[j] * f;
            with_log += job->with_log[j] * f;
            plain += job->radial.plain_weights[j] * f;
        }
        fan->sum[0] += job->fit.weights[i] * with_log;
        for (size_t k = 0; k < terms; k++) {
            fan->series[0][k] += job->analysis[i * terms + k] * with_r;
            fan->series[1][k] += job->analysis[i * terms + k] * plain;
        }
    }
}

/* Sets the values at t of the first `rows` series. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_series)(const volpot_self_job *job,
                                                      const VOLPOT_FAN *fan, int rows, VOLPOT_VEC t,
                                                      VOLPOT_VEC *values)
{
    VOLPOT_VEC p = t, before = VOLPOT_VSPLAT(1);

    for (int j = 0; j < rows; j++) values[j] = fan->series[j][0];
    for (int k = 1; k < job->fit.count; k++) {
        const VOLPOT_VEC next = VOLPOT_VFMA((1 + job->ratio[k]) * t, p, -job->ratio[k] * before);

        for (int j = 0; j < rows; j++) values[j] = VOLPOT_VFMA(fan->series[j][k], p, values[j]);
        before = p;
        p = next;
    }
}

/* Each of these three adds the rays that end `offset` past the foot. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_straight)(const volpot_self_job *job,
                                                        VOLPOT_VEC offset, VOLPOT_VEC weight,
                                                        VOLPOT_FAN *fan)
{
    const VOLPOT_VEC dxi = fan->ray[0] + offset * fan->step[0], t = fan->foot + offset;
    const VOLPOT_VEC deta = fan->ray[1] + offset * fan->step[1];
    const VOLPOT_VEC dx = dxi * fan->metric[0][0] + deta * fan->metric[1][0];
    const VOLPOT_VEC dy = dxi * fan->metric[0][1] + deta * fan->metric[1][1];
    const VOLPOT_VEC square = dx * dx + (dy * dy + VOLPOT_SELF_TINY);
    VOLPOT_VEC radial[2];

    VOLPOT_SIMD(volpot_fan_series)(job, fan, 2, t, radial);
    fan->sum[0] += 0.5 * weight * VOLPOT_VLOG(square) * radial[0];
    if (job->group->gradient) {
        const VOLPOT_VEC pull = weight * VOLPOT_VRCP(square) * radial[1];
        fan->sum[1] -= pull * dx;
        fan->sum[2] -= pull * dy;
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fan_curved)(const volpot_self_job *job, VOLPOT_VEC offset,
                                                      VOLPOT_VEC weight, VOLPOT_FAN *fan)
{
    const volpot_patch_samples *samples = &job->group->samples;
    VOLPOT_VEC u = VOLPOT_VSPLAT(0), ux = u, uy = u, f[VOLPOT_MAX_RADIAL];

    VOLPOT_SIMD(volpot_fan_series)(job, fan, job->radial.count, fan->foot + offset, f);
    VOLPOT_SIMD(volpot_fan_lay)(job, fan, offset);
    volpot_patch_map(&job->group->patch, VOLPOT_FAN_SAMPLES(job), samples);
    for (size_t j = 0; j < (size_t)job->radial.count; j++) {
        const VOLPOT_VEC dx = fan->x - VOLPOT_VLOAD(samples->x + j * VOLPOT_LANES);
        const VOLPOT_VEC dy = fan->y - VOLPOT_VLOAD(samples->y + j * VOLPOT_LANES);
        const VOLPOT_VEC mass = f[j] * VOLPOT_VLOAD(samples->jacobian + j * VOLPOT_LANES);
        const VOLPOT_VEC square = dx * dx + (dy * dy + VOLPOT_SELF_TINY);

        u += job->with_r[j] * mass * VOLPOT_VLOG(square);
        if (job->group->gradient) {
            const VOLPOT_VEC pull =
                job->radial.plain_weights[j] * job->radial.nodes[j] * mass * VOLPOT_VRCP(square);
            ux += pull * dx;
            uy += pull * dy;
        }
    }
    fan->sum[0] += 0.5 * weight * u;
    fan->sum[1] += weight * ux;
    fan->sum[2] += weight * uy;
}

/* Any other kernel is split, since its pole and its logarithm take different weights. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fan_radial)(const volpot_self_job *job, VOLPOT_VEC offset,
                                                  VOLPOT_VEC weight, VOLPOT_FAN *fan)
{
    const volpot_group *group = job->group;
    const volpot_patch_samples *samples = &group->samples;

    const size_t count = VOLPOT_FAN_SAMPLES(job);

    VOLPOT_VEC f[VOLPOT_MAX_RADIAL], ray[2];
    double squares[VOLPOT_ROW], logs[VOLPOT_ROW];
    volpot_radial_values values;
    const bool is_complex = group->radial->kernel.components == 2;
    const double *value = is_complex ? values.value[1] : volpot_zero_row;
    const double *slope = is_complex ? values.slope[1] : volpot_zero_row;

    VOLPOT_SIMD(volpot_fan_series)(job, fan, job->radial.count, fan->foot + offset, f);
    for (int c = 0; c < 2; c++)
        ray[c] = (fan->ray[0] + offset * fan->step[0]) * fan->metric[0][c] +
                 (fan->ray[1] + offset * fan->step[1]) * fan->metric[1][c];
    if (group->patch.curved) {
        VOLPOT_SIMD(volpot_fan_lay)(job, fan, offset);
        volpot_patch_map(&group->patch, count, samples);
    }
    for (size_t first = 0; first < count; first += VOLPOT_ROW) {
        const size_t row = VOLPOT_MIN(count - first, (size_t)VOLPOT_ROW);
        VOLPOT_VEC way[VOLPOT_ROW / VOLPOT_LANES][2], widest = VOLPOT_VSPLAT(0);
        double most = 0;

        for (size_t i = 0, j = first / VOLPOT_LANES; i < row; i += VOLPOT_LANES, j++) {
            const double r = j < (size_t)job->radial.count ? job->radial.nodes[j] : 0;
            VOLPOT_VEC *own = way[i / VOLPOT_LANES], square;

            own[0] =
                group->patch.curved ? fan->x - VOLPOT_VLOAD(samples->x + first + i) : -r * ray[0];
            own[1] =
                group->patch.curved ? fan->y - VOLPOT_VLOAD(samples->y + first + i) : -r * ray[1];
            square = own[0] * own[0] + (own[1] * own[1] + VOLPOT_SELF_TINY);
            widest = VOLPOT_VSELECT(square > widest, square, widest);
            VOLPOT_VSTORE(squares + i, square);
            VOLPOT_VSTORE(logs + i, 0.5 * VOLPOT_VLOG(square) + job->log_wavenumber);
        }
        for (int lane = 0; lane < VOLPOT_LANES; lane++) most = VOLPOT_MAX(most, widest[lane]);
        group->radial->split(group->patch.simd, group->radial, (int)row, squares, most, logs,
                             &values);
        for (size_t i = 0, j = first / VOLPOT_LANES; i < row && j < (size_t)job->radial.count;
             i += VOLPOT_LANES, j++) {
            const VOLPOT_VEC jacobian = group->patch.curved
                                            ? VOLPOT_VLOAD(samples->jacobian + first + i)
                                            : VOLPOT_VSPLAT(group->patch.determinant);
            const VOLPOT_VEC mass = weight * f[j] * jacobian;
            const VOLPOT_VEC smooth = mass * (2 * VOLPOT_PI * job->with_r[j]);
            const VOLPOT_VEC pole = mass * (job->radial.plain_weights[j] * job->radial.nodes[j]) *
                                    VOLPOT_VRCP(VOLPOT_VLOAD(squares + i));
            const VOLPOT_VEC pull[2] = {pole + smooth * VOLPOT_VLOAD(values.slope[0] + i),
                                        smooth * VOLPOT_VLOAD(slope + i)};

            fan->sum[0] += smooth * VOLPOT_VLOAD(values.value[0] + i);
            fan->imaginary[0] += smooth * VOLPOT_VLOAD(value + i);
            for (int c = 0; c < 2; c++) {
                fan->sum[1 + c] += pull[0] * way[i / VOLPOT_LANES][c];
                fan->imaginary[1 + c] += pull[1] * way[i / VOLPOT_LANES][c];
            }
        }
    }
}

/* Goes from the side's end at `sense`, 1 or -1, to the foot. Each panel is half of what remains,
 * until that is less than the distance. A lane that has arrived adds panels of no width. */
VOLPOT_VEC_INLINE VOLPOT_MASK VOLPOT_SIMD(volpot_fan_panels)(const volpot_self_job *job,
                                                             double sense, VOLPOT_FAN *fan)
{
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0);
    VOLPOT_VEC outer = 1 - sense * fan->foot;
    VOLPOT_MASK panels = (VOLPOT_MASK)zero;

    while (VOLPOT_VANY(outer > zero)) {
        const VOLPOT_VEC inner = VOLPOT_VSELECT(outer < fan->distance, zero, outer / 2);
        const VOLPOT_VEC half = (outer - inner) / 2;

        for (int i = 0; i < job->arc.count; i++) {
            const VOLPOT_VEC offset = sense * (inner + half * (1 + job->arc.nodes[i]));
            const VOLPOT_VEC weight = half * job->arc.weights[i];

            if (job->group->radial)
                VOLPOT_SIMD(volpot_fan_radial)(job, offset, weight, fan);
            else if (job->group->patch.curved)
                VOLPOT_SIMD(volpot_fan_curved)(job, offset, weight, fan);
            else
                VOLPOT_SIMD(volpot_fan_straight)(job, offset, weight, fan);
        }
        panels -= (VOLPOT_MASK)(outer > zero);
        outer = inner;
    }
    return panels;
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_self_all)(const volpot_self_job *job, const volpot_tile *tile,
                                                size_t n, volpot_target *const *targets)
{
    VOLPOT_FAN fan;

    fan.x = fan.y = fan.xi = fan.eta = VOLPOT_VSPLAT(0);
    for (size_t first = 0; first < n; first += VOLPOT_LANES) {
        const size_t lanes = VOLPOT_MIN(n - first, (size_t)VOLPOT_LANES);

        VOLPOT_SIMD(volpot_fan_place)(job, lanes, targets + first, &fan);
        for (int side = 0; side < 3; side++) {
            VOLPOT_MASK panels;

            VOLPOT_SIMD(volpot_fan_face)
            (tile->reference[side], tile->reference[(side + 1) % 3], &fan);
            if (job->by_radius)
                VOLPOT_SIMD(volpot_fan_fit_radii)(job, &fan);
            else
                VOLPOT_SIMD(volpot_fan_fit_straight)(job, &fan);
            panels = VOLPOT_SIMD(volpot_fan_panels)(job, -1, &fan);
            panels += VOLPOT_SIMD(volpot_fan_panels)(job, 1, &fan);
            for (size_t lane = 0; lane < lanes; lane++) {
                volpot_target *target = targets[first + lane];

                for (int k = 0; k < 3; k++) {
                    volpot_complex *sum = k ? target->gradient + k - 1 : &target->u;
                    *sum = volpot_caxpy(*sum, volpot_c(fan.sum[k][lane], fan.imaginary[k][lane]),
                                        fan.cross[lane]);
                }
                job->group->tally.arc_panels += (size_t)panels[lane];
            }
        }
    }
}

#undef VOLPOT_FAN
#undef VOLPOT_FAN_SAMPLES
