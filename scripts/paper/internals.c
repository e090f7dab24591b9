/* Prints figures that the public interface does not show, for the experiments beside this file.
 *
 *     rule DEGREE        the Xiao-Gimbutas rule's length, and the paper's weight w
 *     nodes ORDER        the Vioreanu-Rokhlin rule's degree, length and condition number
 *     rim DEGREE ERROR X0 Y0 X1 Y1 X2 Y2
 *                        points on the rim of a triangle's near field, for f = 1 and no 1/(2 pi)
 */
#include "quadrature/bounds.h"
#include "quadrature/region.h"

#include <stdio.h>
#include <stdlib.h>

/* The largest weight among the degree / 2 nodes that are nearest to one side. */
static double edge_weight(volpot_triangle_rule rule)
{
    double largest = 0;

    for (size_t i = 0; i < (size_t)rule.count; i++) {
        int nearer = 0;

        for (size_t j = 0; j < (size_t)rule.count; j++)
            nearer += rule.nodes[2 * j + 1] < rule.nodes[2 * i + 1];
        if (nearer < rule.degree / 2) largest = fmax(largest, rule.weights[i]);
    }
    return largest;
}

/* The largest singular value of one of a basis's matrices, by the power method. */
static double norm(const volpot_basis *basis, const double *matrix)
{
    const size_t n = (size_t)basis->count;
    double x[VOLPOT_TERMS(VOLPOT_MAX_ORDER)], length = 1;

    for (size_t i = 0; i < n; i++) x[i] = sin((double)(i * i + 1));
    for (int step = 0; step < 500; step++) {
        double next[VOLPOT_TERMS(VOLPOT_MAX_ORDER)] = {0}, square = 0;

        for (size_t i = 0; i < n; i++) {
            const double *row = matrix + i * basis->stride;
            double product = 0;

            for (size_t j = 0; j < n; j++) product += row[j] * x[j];
            for (size_t j = 0; j < n; j++) next[j] += row[j] * product;
        }
        for (size_t i = 0; i < n; i++) square += next[i] * next[i];
        length = sqrt(square);
        for (size_t i = 0; i < n; i++) x[i] = next[i] / length;
    }
    return sqrt(length);
}

static bool print_nodes(int order)
{
    volpot_pool pool = {NULL};
    volpot_basis basis;
    volpot_call call;
    const bool made = volpot_call_begin(&call, NULL, NULL) == VOLPOT_OK &&
                      volpot_basis_create(&call, &pool, order, &basis) == VOLPOT_OK;

    if (made)
        printf("%d %d %g\n", basis.rule.degree, basis.count,
               norm(&basis, basis.analysis) * norm(&basis, basis.synthesis));
    volpot_pool_free(&pool);
    return made;
}

/* Finds the rim by bisection on rays from the centroid. */
static void print_rim(int degree, double error, const double *xy)
{
    const double vertex[3][2] = {{xy[0], xy[1]}, {xy[2], xy[3]}, {xy[4], xy[5]}};
    const double x = (xy[0] + xy[2] + xy[4]) / 3, y = (xy[1] + xy[3] + xy[5]) / 3;
    const volpot_spectrum one = {0, {1}, 0, 0};
    const volpot_bounds_budget budget = {error, INFINITY};
    volpot_extent extent = {&one, 0, 1};
    volpot_region region;
    double rho;

    for (int k = 0; k < 3; k++) {
        const double *a = vertex[k], *b = vertex[(k + 1) % 3];
        extent.length = fmax(extent.length, hypot(b[0] - a[0], b[1] - a[1]));
    }
    volpot_bounds_reach(extent, degree, budget, &rho);
    volpot_region_set(&region, vertex, 0, volpot_bounds_sigma(rho), false, NULL);
    for (int step = 0; step <= 720; step++) {
        const double c = cos(step * VOLPOT_PI / 360), s = sin(step * VOLPOT_PI / 360);
        double r = 0;

        for (int bit = 0; bit < 40; bit++) {
            const double further = r + ldexp(rho * extent.length, -bit);
            if (volpot_region_holds(&region, x + further * c, y + further * s)) r = further;
        }
        printf("%.9g %.9g\n", x + r * c, y + r * s);
    }
}

int main(int argc, char **argv)
{
    const long order = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    const bool is_rule = order >= 1 && order <= VOLPOT_MAX_RULE_DEGREE;

    if (is_rule && argc == 3 && !strcmp(argv[1], "rule")) {
        const volpot_triangle_rule rule = volpot_xiao_gimbutas((int)order);
        printf("%d %g\n", rule.count, edge_weight(rule));
        return 0;
    }
    if (is_rule && order <= VOLPOT_MAX_ORDER && argc == 3 && !strcmp(argv[1], "nodes"))
        return !print_nodes((int)order);
    if (is_rule && argc == 10 && !strcmp(argv[1], "rim")) {
        double numbers[7];

        for (int i = 0; i < 7; i++) numbers[i] = strtod(argv[i + 3], NULL);
        print_rim((int)order, numbers[0], numbers + 1);
        return 0;
    }
    (void)fputs("usage: see the top of scripts/paper/internals.c\n", stderr);
    return 2;
}
