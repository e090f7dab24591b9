/* Draws ellipses and parts of circles, from the Taylor series of their bends. */
#include "geometry/sketch.h"

/* An ellipse starts as this many arcs. */
#define VOLPOT_ELLIPSE_ARCS 8
/* The widest angle of a circle that is gentle, with room for rounding. */
#define VOLPOT_CIRCLE_WIDEST (1.001 * VOLPOT_PI / 3)

/* Sets the sketch's unit bend to that of (cos(half t), sin(half t)). A term c t^n of their Taylor
 * series, less its chord, is -(1 - t^2) c (t^(n-2) + t^(n-4) + ...); Horner's rule then gives the
 * Chebyshev series. */
static void volpot_circle_unit_bend(volpot_sketch *sketch, double half)
{
    double(*bend)[VOLPOT_MAX_BEND + 1] = sketch->unit_bend;
    double taylor[VOLPOT_MAX_BEND], tails[2] = {0, 0};
    int terms = VOLPOT_MAX_BEND;

    if (sketch->unit_half == half) return;
    taylor[0] = 1;
    for (int n = 1; n < VOLPOT_MAX_BEND; n++)
        taylor[n] = taylor[n - 1] * (n & 1 ? half : -half) / n;
    memset(bend, 0, sizeof sketch->unit_bend);
    for (int power = VOLPOT_MAX_BEND - 3; power >= 0; power--) {
        tails[power & 1] += taylor[power + 2];
        for (int axis = 0; axis < 2; axis++) {
            double below = 0;

            for (int j = 0; j < VOLPOT_MAX_BEND; j++) {
                const double held = bend[axis][j];
                bend[axis][j] = (below + bend[axis][j + 1]) / 2;
                below = j ? held : 2 * held;
            }
        }
        bend[power & 1][0] -= tails[power & 1];
    }
    /* Terms this small move the points by less than rounding does. */
    while (terms > 1 && fabs(bend[(terms - 1) & 1][terms - 1]) <= DBL_EPSILON / 16 * fabs(half))
        terms--;
    sketch->unit_half = half;
    sketch->unit_terms = terms;
}

/* Turns a vector in the unit circle's plane by `sixteenths` of a turn, and maps it to the
 * ellipse's. Reflections of one table make a circle's arcs symmetric to the bit. */
static void volpot_ellipse_map(const double axes[2][2], int sixteenths, double x, double y,
                               double image[2])
{
    static const double sines[5] = {0, 0.38268343236508977173, 0.70710678118654752440,
                                    0.92387953251128675613, 1};
    double turn[2];

    for (int k = 0; k < 2; k++) {
        const int step = (sixteenths + (k ? 0 : 4)) % 16, within = step % 8;
        turn[k] = (step < 8 ? 1 : -1) * sines[within <= 4 ? within : 8 - within];
    }
    for (int axis = 0; axis < 2; axis++)
        image[axis] = axes[0][axis] * (turn[0] * x - turn[1] * y) +
                      axes[1][axis] * (turn[1] * x + turn[0] * y);
}

volpot_status volpot_ellipse_draw(volpot_sketch *sketch, const volpot_piece *piece)
{
    const double a = piece->a / sketch->frame.scale, b = piece->b / sketch->frame.scale;
    const double c = cos(piece->angle), s = sin(piece->angle);
    const double axes[2][2] = {{a * c, a * s}, {-b * s, b * c}};
    const double span = 2 * VOLPOT_PI / VOLPOT_ELLIPSE_ARCS;
    double centre[2] = {piece->x, piece->y};
    double ends[VOLPOT_ELLIPSE_ARCS][2], bend[2 * VOLPOT_MAX_BEND];

    volpot_frame_enter(&sketch->frame, 1, centre, centre);
    if (fmin(a, b) < 2 * volpot_sketch_shortest(sketch))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the radius %g at %s is too small to resolve in this domain",
                           fmin(piece->a, piece->b), volpot_sketch_at(sketch, centre).text);
    volpot_circle_unit_bend(sketch, span / 2);
    for (int i = 0; i < VOLPOT_ELLIPSE_ARCS; i++) {
        volpot_ellipse_map(axes, 2 * i, 1, 0, ends[i]);
        ends[i][0] += centre[0];
        ends[i][1] += centre[1];
    }
    for (int i = 0; i < VOLPOT_ELLIPSE_ARCS; i++) {
        const double *from = ends[i], *to = ends[(i + 1) % VOLPOT_ELLIPSE_ARCS];
        const volpot_arc arc = {{from[0], from[1]}, {to[0], to[1]}, sketch->unit_terms, bend};

        for (int j = 0; j < arc.terms; j++)
            volpot_ellipse_map(axes, 2 * i + 1, sketch->unit_bend[0][j], sketch->unit_bend[1][j],
                               bend + 2 * j);
        VOLPOT_TRY(a == b ? volpot_sketch_add(sketch, &arc, span, VOLPOT_JOINT_SMOOTH)
                          : volpot_sketch_add_gently(sketch, &arc, span, VOLPOT_JOINT_SMOOTH));
    }
    return VOLPOT_OK;
}

/* The point of a circle after a turn from a, where the angle is `from`. It is found by the chord,
 * since the centre may be far away. */
static void volpot_circle_point(const double a[2], double radius, double from, double turn,
                                double z[2])
{
    const double chord = 2 * radius * sin(turn / 2);

    z[0] = a[0] - chord * sin(from + turn / 2);
    z[1] = a[1] + chord * cos(from + turn / 2);
}

volpot_status volpot_circle_draw(volpot_sketch *sketch, const double a[2], const double b[2],
                                 double radius, double from, double sweep)
{
    const int count = (int)ceil(fabs(sweep) / VOLPOT_CIRCLE_WIDEST);
    const double half = sweep / (2 * count);
    const bool closed = a[0] == b[0] && a[1] == b[1];
    double bend[2 * VOLPOT_MAX_BEND], end[2];
    volpot_arc arc = {{0, 0}, {a[0], a[1]}, 0, bend};

    volpot_circle_unit_bend(sketch, half);
    volpot_circle_point(a, radius, from, sweep, end);
    arc.terms = sketch->unit_terms;
    for (int i = 1; i <= count; i++) {
        const double middle = from + (2 * i - 1) * half;
        const double c = radius * cos(middle), s = radius * sin(middle);

        memcpy(arc.a, arc.b, sizeof arc.a);
        volpot_circle_point(a, radius, from, 2 * i * half, arc.b);
        /* Shares out any miss at b evenly, which keeps the joints smooth. */
        for (int axis = 0; axis < 2; axis++)
            arc.b[axis] = i == count ? b[axis] : arc.b[axis] + (b[axis] - end[axis]) * i / count;
        for (int j = 0; j < arc.terms; j++) {
            bend[2 * j] = c * sketch->unit_bend[0][j] - s * sketch->unit_bend[1][j];
            bend[2 * j + 1] = s * sketch->unit_bend[0][j] + c * sketch->unit_bend[1][j];
        }
        VOLPOT_TRY(volpot_sketch_add(sketch, &arc, 2 * fabs(half),
                                     i > 1 || closed ? VOLPOT_JOINT_SMOOTH : VOLPOT_JOINT_CORNER));
    }
    return VOLPOT_OK;
}
