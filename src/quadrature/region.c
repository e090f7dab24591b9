/* The near field of a triangle. */
#include "quadrature/region.h"

/* Side k's vector, and its length squared. */
static double volpot_region_side(const double vertex[3][2], int k, double side[2])
{
    for (int c = 0; c < 2; c++) side[c] = vertex[(k + 1) % 3][c] - vertex[k % 3][c];
    return side[0] * side[0] + side[1] * side[1];
}

/* The reach round a chord of the given length that holds the reach round its arc. A parabola that
 * strays by `bulge` on the chord strays by sigma^2 times that on the ellipse. */
static double volpot_region_widen(double sigma, double bulge, double square)
{
    return bulge > 0 ? sigma + 2 * bulge * sigma * sigma / sqrt(square) : sigma;
}

static void volpot_region_box(const volpot_region *region, double square, double wide,
                              double box[4])
{
    const double lift = VOLPOT_MAX(region->centre[0], 0);
    const double radius = wide * sqrt(square * (0.25 + lift * lift));
    const double centre[2] = {region->middle[0][0] - lift * square * region->axis[0][1],
                              region->middle[0][1] + lift * square * region->axis[0][0]};

    for (int c = 0; c < 2; c++) {
        box[c] = centre[c] - radius;
        box[c + 2] = centre[c] + radius;
    }
}

void volpot_region_set(volpot_region *region, const double vertex[3][2], double bulge, double sigma,
                       bool ball, double box[4])
{
    double side[3][2], square[3], twice_area, wide;
    int longest = 0;

    for (int k = 0; k < 3; k++) {
        square[k] = volpot_region_side(vertex, k, side[k]);
        if (square[k] > square[longest]) longest = k;
    }
    twice_area = side[0][0] * side[1][1] - side[0][1] * side[1][0];
    /* A curved triangle's chords may be flat, or turn the wrong way; its ellipses then cover it. */
    twice_area = VOLPOT_MAX(twice_area, DBL_EPSILON * square[longest]);
    for (int i = 0; i < 3; i++) {
        const int k = (longest + i) % 3;
        const double *b = side[(k + 1) % 3], *c = side[(k + 2) % 3];
        const double own = volpot_region_widen(sigma, bulge, square[k]);

        for (int j = 0; j < 2; j++) {
            region->middle[i][j] = vertex[k][j] + side[k][j] / 2;
            region->axis[i][j] = side[k][j] / square[k];
        }
        region->centre[i] = -(b[0] * c[0] + b[1] * c[1]) / (2 * twice_area);
        region->ellipse[i][0] = own * own - 1;
        region->ellipse[i][1] = own * own;
        region->ellipse[i][2] = own * own * (own * own - 1) / 4;
    }
    region->ball = ball;
    if (ball) region->centre[0] = VOLPOT_MAX(region->centre[0], 0);
    region->inverse_square = 1 / (0.25 + region->centre[0] * region->centre[0]);
    wide = volpot_region_widen(sigma, bulge, square[longest]);
    region->rim = wide * wide - 1;
    if (box) volpot_region_box(region, square[longest], wide, box);
}
