/* Times the booleans of two long outlines, and the making of those outlines. */
#include "driver.h"

#include <math.h>
#include <stdlib.h>

#define TURN 6.283185307179586

/* A flower of `petals` round (x, 0). Each point is also moved out by up to `jag`, by steps of the
 * golden ratio, which never repeat. */
static double *outline(size_t n, double x, int petals, double jag)
{
    double *xy = (double *)bench_allocate(2 * n, sizeof *xy);

    for (size_t i = 0; i < n; i++) {
        const double t = TURN * (double)i / (double)n;
        const double r = 1 + 0.1 * sin(petals * t) + jag * fmod(0.6180339887 * (double)i, 1);

        xy[2 * i] = x + r * cos(t);
        xy[2 * i + 1] = r * sin(t);
    }
    return xy;
}

/* Frees a domain, and returns its area. */
static double spend(volpot_domain *domain)
{
    volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);

    volpot_domain_get_stats(domain, &stats);
    volpot_domain_free(domain);
    return stats.area;
}

static void combine(void)
{
    const volpot_options options = bench_options();
    const double jag = bench_number("jag", "0");
    const int petals = (int)bench_number("petals", "8");
    volpot_piece piece = VOLPOT_INIT(volpot_piece);
    double *points[2], making = INFINITY, combining = INFINITY, miss = 0;

    piece.kind = VOLPOT_PIECE_POLYGON;
    piece.point_count = (size_t)bench_number("points", "1e5");
    points[0] = outline(piece.point_count, 0, 7, jag);
    points[1] = outline(piece.point_count, bench_number("shift", "0.3"), petals, jag);
    for (int run = 0; run < bench_repeats(); run++) {
        volpot_domain *operands[2], *either, *both;
        double start = bench_clock();

        for (int k = 0; k < 2; k++) {
            piece.points = points[k];
            REQUIRE(volpot_domain_create(1, &piece, &options, operands + k, &bench_error));
        }
        making = fmin(making, bench_clock() - start);
        start = bench_clock();
        REQUIRE(volpot_domain_combine(operands[0], VOLPOT_UNION, operands[1], &options, &either,
                                      &bench_error));
        combining = fmin(combining, bench_clock() - start);
        REQUIRE(volpot_domain_combine(operands[0], VOLPOT_INTERSECTION, operands[1], &options,
                                      &both, &bench_error));
        miss = spend(either) + spend(both) - spend(operands[0]) - spend(operands[1]);
    }
    bench_report("making", making);
    bench_report("combining", combining);
    bench_report("miss", fabs(miss));
    free(points[0]);
    free(points[1]);
}

int main(int count, char **words)
{
    static const bench_job jobs[] = {{"combine", combine}, {NULL, NULL}};

    (void)count;
    return bench_main(words, jobs);
}
