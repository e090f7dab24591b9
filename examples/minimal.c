/* The potential of f = x^2 + y^2 on the unit disk, checked against its closed form.
 *
 *     cc -O2 minimal.c volpot.c -lm && ./a.out
 */
#include "volpot.h"

#include <math.h>
#include <stdio.h>

static int density(void *user, size_t n, const double *xy, double *f)
{
    (void)user;
    for (size_t i = 0; i < n; i++) f[i] = xy[2 * i] * xy[2 * i] + xy[2 * i + 1] * xy[2 * i + 1];
    return 0;
}

static double exact(double r) { return r < 1 ? (pow(r, 4) - 1) / 16 : log(r) / 4; }

int main(void)
{
    const double targets[] = {0.3, 0.4, 1, 0, 3, 4}; /* inside, on and outside the circle */
    volpot_piece circle = VOLPOT_INIT(volpot_piece);
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_options options = VOLPOT_INIT(volpot_options);
    volpot_domain *disk = NULL;
    volpot_field *u = NULL;
    volpot_error error;
    volpot_status status;
    double values[3];
    int wrong = 0;

    circle.kind = VOLPOT_PIECE_ELLIPSE;
    circle.a = circle.b = 1;
    f.fn = density;
    options.tol = 1e-12;

    status = volpot_domain_create(1, &circle, NULL, &disk, &error);
    if (status == VOLPOT_OK) status = volpot_potential(disk, &f, &options, &u, &error);
    if (status == VOLPOT_OK) status = volpot_field_eval(u, 3, targets, values, NULL, NULL, &error);
    volpot_field_free(u);
    volpot_domain_free(disk);
    if (status != VOLPOT_OK) {
        fprintf(stderr, "volpot: %s\n", error.message);
        return 1;
    }

    for (size_t i = 0; i < 3; i++) {
        const double x = targets[2 * i], y = targets[2 * i + 1];
        const double miss = fabs(values[i] - exact(hypot(x, y)));
        printf("u(%g, %g) = %.15f, off by %.1e\n", x, y, values[i], miss);
        if (!(miss <= options.tol)) wrong = 1;
    }
    return wrong;
}
