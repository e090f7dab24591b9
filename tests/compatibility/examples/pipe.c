/* Poisson's equation across the wall of a pipe, 1 < r < 2: Laplacian phi = -4, with phi = 0 outside
 * and no flux through the bore. The solution is 4 - r^2 + 2 log(r / 2). */
#include "volpot.h"

#include <math.h>
#include <stdio.h>

static volpot_piece circle(const char *name, double radius)
{
    volpot_piece piece = VOLPOT_INIT(volpot_piece);

    piece.kind = VOLPOT_PIECE_ELLIPSE;
    piece.name = name;
    piece.a = piece.b = radius;
    return piece;
}

static volpot_status solve(const volpot_domain *wall, volpot_field **phi, volpot_error *error)
{
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_condition outside = VOLPOT_INIT(volpot_condition);
    volpot_condition bore = VOLPOT_INIT(volpot_condition);

    f.constant = -4;
    outside.name = "outside";
    outside.kind = VOLPOT_DIRICHLET;
    outside.next = &bore;
    bore.name = "bore";
    bore.kind = VOLPOT_NEUMANN;
    return volpot_poisson(wall, &f, &outside, NULL, phi, error);
}

int main(void)
{
    const volpot_piece circles[] = {circle("outside", 2), circle("bore", 1)};
    const double point[] = {1.5, 0}, exact = 4 - 1.5 * 1.5 + 2 * log(1.5 / 2);
    volpot_domain *wall = NULL;
    volpot_field *phi = NULL;
    volpot_error error;
    volpot_status status;
    double value = 0;

    status = volpot_domain_create(2, circles, NULL, &wall, &error);
    if (status == VOLPOT_OK) status = solve(wall, &phi, &error);
    if (status == VOLPOT_OK) status = volpot_field_eval(phi, 1, point, &value, NULL, NULL, &error);
    volpot_field_free(phi);
    volpot_domain_free(wall);
    if (status != VOLPOT_OK) {
        fprintf(stderr, "volpot: %s\n", error.message);
        return 1;
    }
    printf("phi(1.5, 0) = %.12f, off by %.1e\n", value, fabs(value - exact));
    return !(fabs(value - exact) <= 1e-8);
}
