/* The benchmarks' domains and closed forms, and the checks of a result against them. */
#ifndef BENCH_CASES_H
#define BENCH_CASES_H

#include "driver.h"

#include <stdbool.h>

/* The curve (1 + ripple sin(waves t)) (a cos t, b sin t), and a solution g with Laplacian f. */
typedef struct bench_case {
    const char *name;
    double a, b, ripple, waves;
    bool has_hole;
    /* Returns f, and sets g and its gradient. */
    double (*solution)(double x, double y, double g[3]);
} bench_case;

/* "disk", "wobbly", "starfish", or "wavy": the wobbly ellipse with a harder density. */
const bench_case *bench_find_case(const char *name);
volpot_domain *bench_domain(const bench_case *problem);
/* Callbacks for f and for g, whose `user` is the case. */
int bench_density(void *user, size_t n, const double *xy, double *values);
int bench_boundary(void *user, size_t n, const double *xy, const double *normals, double *values);

/* One of these at most, and only for the case "wavy". With a wavenumber, values are complex. */
typedef struct bench_kernel {
    double screening, wavenumber;
} bench_kernel;

/* The largest error of a potential at some of its n nodes, against Green's identity. */
double bench_potential_error(const bench_case *problem, bench_kernel kernel, size_t n,
                             const double *xy, const double *u);

#endif
