/* The exponent of the leading singularity at a joint.
 *
 * In a sector, r^p f(theta) is harmonic if f = A cos(p theta) + B sin(p theta). So the pair
 * (f, a f' / p), which is continuous across an interface, passes a sector of angle w by the matrix
 *
 *     [ cos(p w)      sin(p w) / a ]
 *     [ -a sin(p w)   cos(p w)     ].
 *
 * From wall to wall, p must take one wall's zero data to the other's. Round a joint with no wall,
 * the product must have the eigenvalue 1, and so the trace 2. Both are Kellogg's conditions. */
#include "boundary/panels.h"

/* Below this, grading could not help. */
#define VOLPOT_LEAST_EXPONENT 1e-4
/* The search steps by this ratio, which is all the accuracy that a prediction needs, and then
 * bisects a few times so that a right angle or a straight one is told from its neighbours. */
#define VOLPOT_EXPONENT_STEP 1.1
#define VOLPOT_EXPONENT_HALVINGS 24

/* Consecutive sectors of a joint. */
typedef struct volpot_fan {
    const volpot_panels *panels;
    const volpot_joint *joint;
    int32_t first, count;
    bool closed, fixed[2]; /* the walls at its start and end hold u, and not its derivative */
} volpot_fan;

static const volpot_ray *volpot_fan_ray(const volpot_fan *fan, int32_t k)
{
    return &fan->panels->rays[fan->joint->first + (fan->first + k) % fan->joint->degree];
}

/* Positive for small p, and first zero at the exponent. */
static double volpot_fan_residual(const volpot_fan *fan, double p)
{
    double m[2][2] = {{1, 0}, {0, 1}};

    for (int32_t k = 0; k < fan->count; k++) {
        const volpot_ray *ray = volpot_fan_ray(fan, k);
        const double a = volpot_side_zone(fan->panels, (size_t)ray->end)->medium.a;
        const double c = cos(p * ray->angle), s = sin(p * ray->angle);

        for (int j = 0; j < 2; j++) {
            const double value = m[0][j];
            m[0][j] = c * value + s / a * m[1][j];
            m[1][j] = c * m[1][j] - a * s * value;
        }
    }
    if (fan->closed) return 2 - m[0][0] - m[1][1];
    return (fan->fixed[0] || fan->fixed[1] ? 1 : -1) * m[!fan->fixed[1]][fan->fixed[0]];
}

static double volpot_fan_exponent(const volpot_fan *fan)
{
    /* With no wall, a double root at 1 or just beside it can escape the search. */
    const double limit = fan->closed ? 1 : VOLPOT_MAX_EXPONENT;
    double low = VOLPOT_LEAST_EXPONENT, high = low;

    if (fan->count == 1 && !fan->closed)
        return fmin(limit, VOLPOT_PI / (fan->fixed[0] == fan->fixed[1] ? 1 : 2) /
                               fmax(volpot_fan_ray(fan, 0)->angle, DBL_EPSILON));
    while (volpot_fan_residual(fan, high) > 0) {
        if (high >= limit) return limit;
        low = high;
        high = fmin(limit, high * VOLPOT_EXPONENT_STEP);
    }
    for (int i = 0; i < VOLPOT_EXPONENT_HALVINGS; i++) {
        const double middle = (low + high) / 2;
        *(volpot_fan_residual(fan, middle) > 0 ? &low : &high) = middle;
    }
    return high;
}

static bool volpot_fan_is_wall(const volpot_fan *fan, int32_t k)
{
    return volpot_panel_arc(fan->panels, (size_t)volpot_fan_ray(fan, k)->end / 2)->role !=
           VOLPOT_INTERFACE;
}

double volpot_joint_exponent(const volpot_panels *panels, const volpot_joint *joint,
                             const bool *fixed)
{
    volpot_fan fan = {panels, joint, 0, joint->degree, true, {false, false}};
    double least = VOLPOT_MAX_EXPONENT;

    for (fan.first = 0; fan.first < joint->degree; fan.first++) {
        const int32_t end = volpot_fan_ray(&fan, 0)->end;

        if (!volpot_fan_is_wall(&fan, 0)) continue;
        fan.closed = false;
        if (!volpot_side_zone(panels, (size_t)end)) continue;
        fan.count = 1;
        while (!volpot_fan_is_wall(&fan, fan.count)) fan.count++;
        fan.fixed[0] = fixed[end / 2];
        fan.fixed[1] = fixed[volpot_fan_ray(&fan, fan.count)->end / 2];
        least = fmin(least, volpot_fan_exponent(&fan));
    }
    return fan.closed ? volpot_fan_exponent(&fan) : least;
}
