/* Curved sides from their nodes, and the diagonal that splits a quadrangle. */
#include "io/side.h"

#include "geometry/predicates.h"
#include "mesh/shape.h"

/* Newton's divided differences, and then Horner's rule on Chebyshev series. */
void volpot_side_interpolate(volpot_side *side)
{
    const int n = side->terms;

    for (int axis = 0; axis < 2; axis++) {
        double *values = side->bend + axis, series[VOLPOT_SIDE_MAX_TERMS + 1] = {0};

        for (int order = 1; order < n; order++)
            for (int j = n - 1; j >= order; j--)
                values[2 * j] = (values[2 * j] - values[2 * j - 2]) * (n + 1) / (2 * order);
        for (int j = n - 1; j >= 0; j--) {
            double below = 0;

            for (int i = 0; i < n; i++) {
                const double held = series[i];
                series[i] = (below + series[i + 1]) / 2 - volpot_side_node_t(j, n) * held;
                below = i ? held : 2 * held;
            }
            series[0] += values[2 * j];
        }
        for (int j = 0; j < n; j++) values[2 * j] = series[j];
    }
}

/* By least squares: on nodes that are symmetric, the bend's two terms are orthogonal. */
void volpot_side_fit(volpot_side *side, double near)
{
    const int n = side->terms;
    double cubic[4] = {0, 0, 0, 0}, squares[2] = {0, 0};
    bool fits = n > 2;

    for (int j = 0; j < n; j++) {
        const double t = volpot_side_node_t(j, n), weight = (1 - t * t) * (1 - t * t);

        for (int i = 0; i < 4; i++)
            cubic[i] += weight * (i < 2 ? 1 : t) * side->bend[2 * j + i % 2];
        squares[0] += weight;
        squares[1] += weight * t * t;
    }
    for (int i = 0; i < 4 && fits; i++) cubic[i] /= squares[i / 2];
    for (int i = 0; i < 2 * n && fits; i++) {
        const double t = volpot_side_node_t(i / 2, n);

        fits = (1 - t * t) * fabs(cubic[i % 2] + t * cubic[2 + i % 2] - side->bend[i]) <= near;
    }
    if (!fits) {
        volpot_side_interpolate(side);
        return;
    }
    side->terms = 2;
    memcpy(side->bend, cubic, sizeof cubic);
}

/* The diagonal from corner k, as the quadrangle's Coons map draws it. */
static volpot_side volpot_side_curved_diagonal(const double *xy, const volpot_side sides[4], int k)
{
    volpot_side diagonal = {{sides[k].ends[0], sides[k + 2].ends[0]}, 0, {0}};

    for (int i = 0; i < 4; i++) diagonal.terms = VOLPOT_MAX(diagonal.terms, sides[i].terms + 1);
    for (int i = 0; i < 4; i++) {
        const volpot_side *side = sides + (k + i) % 4;
        const volpot_arc arc = volpot_side_arc(xy, side->ends, side->terms, side->bend);

        for (int j = 0; j < diagonal.terms; j++) {
            const double t = volpot_side_node_t(j, diagonal.terms);
            const double weight = (i == 0 || i == 3 ? 1 - t : 1 + t) / 2;
            double bend[2];

            volpot_arc_bend(&arc, i < 2 ? t : -t, bend, NULL);
            for (int axis = 0; axis < 2; axis++)
                diagonal.bend[2 * j + axis] +=
                    weight * bend[axis] + (i & 1 ? 0 : (arc.b[axis] - arc.a[axis]) / 4);
        }
    }
    volpot_side_interpolate(&diagonal);
    return diagonal;
}

/* How good the worse of the two triangles is, for the diagonal from corner k: above 1 if both are
 * fit, above 0 if both are valid, and higher the plumper they are. */
static double volpot_side_split_merit(const double *xy, const volpot_side sides[4], int k,
                                      const volpot_side *diagonal, bool clockwise)
{
    double merit = 2;

    for (int half = 0; half < 2; half++) {
        const volpot_side *own[3] = {sides + (k + 2 * half) % 4, sides + (k + 2 * half + 1) % 4,
                                     diagonal};
        double squares = 0, plumpness, quality;
        volpot_shape shape;

        for (int i = 0; i < 3; i++) {
            const int from = clockwise ? 2 - i : i;
            const bool reversed = (from == 2 && half == 0) != clockwise;
            const volpot_arc chord = volpot_side_arc(xy, own[from]->ends, 0, NULL);

            memcpy(shape.vertex[i], reversed ? chord.b : chord.a, sizeof shape.vertex[i]);
            shape.terms[i] = own[from]->terms;
            shape.bend[i] = own[from]->bend;
            shape.reversed[i] = reversed;
            squares += volpot_mesh_square_distance(chord.a, chord.b);
        }
        plumpness = volpot_orient(shape.vertex[0], shape.vertex[1], shape.vertex[2]) / squares;
        if (!(plumpness > 0)) return -INFINITY;
        quality = volpot_shape_quality(&shape);
        merit = fmin(merit, quality >= VOLPOT_SHAPE_GOOD ? 1 + plumpness
                            : volpot_shape_valid(&shape) ? 0.5 + fmax(quality, 0)
                                                         : fmin(quality, 0));
    }
    return merit;
}

bool volpot_side_split_quadrangle(const double *xy, const volpot_side sides[4], int *corner,
                                  volpot_side *best)
{
    const double *origin = xy + 2 * (size_t)sides[0].ends[0];
    double area = 0, merit = -INFINITY;
    bool curved = false;

    for (int k = 0; k < 4; k++) {
        const volpot_arc arc = volpot_side_arc(xy, sides[k].ends, sides[k].terms, sides[k].bend);

        area += volpot_orient(origin, arc.a, arc.b) / 2 + volpot_arc_area(&arc);
        curved |= arc.terms > 0;
    }
    for (int choice = 0; choice < 2 || (choice < 4 && curved && merit <= 1); choice++) {
        const int k = choice & 1;
        const volpot_side straight = {{sides[k].ends[0], sides[k + 2].ends[0]}, 0, {0}};
        const volpot_side diagonal =
            choice < 2 ? straight : volpot_side_curved_diagonal(xy, sides, k);
        const double own = volpot_side_split_merit(xy, sides, k, &diagonal, area < 0);

        if (own > merit) {
            merit = own;
            *best = diagonal;
            *corner = k;
        }
    }
    return !isinf(merit);
}
