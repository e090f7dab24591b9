/* Plans and fields, as the layers above see them.
 *
 * A field is made in two steps, so that a Poisson solver can work between them:
 *   volpot_field_begin or _begin_on_plan   resolves f and makes its potential's term;
 *   volpot_field_finish                    computes the nodal values and the interpolants.
 * Inside, the density is multiplied by the frame's scale squared, so that values need no scaling
 * and a gradient is the frame's divided by the scale. */
#ifndef VOLPOT_FIELD_FIELD_H
#define VOLPOT_FIELD_FIELD_H

#include "method/expansion.h"
#include "method/method.h"

/* The options that decide a result, checked, with their defaults filled in. */
typedef struct volpot_settings {
    double tol;
    int method, order;
    bool refine, stagger;
    double max_first_nodes, max_nodes;
    int threads, simd; /* with the allocator, the defaults of later calls on the handle */
    volpot_allocator allocator;
    void *allocator_user;
} volpot_settings;

/* A basis that plans, methods and fields share. */
typedef struct volpot_shared_basis {
    volpot_object object;
    volpot_basis basis;
} volpot_shared_basis;

struct volpot_plan {
    volpot_object object;
    volpot_settings settings;
    const volpot_mesh *mesh;
    const volpot_shared_basis *nodes;
    volpot_method *method;
};

/* The harmonic part of a Poisson solution. Its at_points is given only points of the closed domain,
 * or within `volpot_field_margin` of it, and gives limits from inside. */
typedef struct volpot_correction volpot_correction;
struct volpot_correction {
    volpot_term term;
    /* The whole solution's flux through the boundary edges whose label holds `name`, or all for -1.
     */
    volpot_status (*flux)(volpot_call *call, const volpot_field *field, int32_t name, double *flux);
};

struct volpot_field {
    volpot_object object;
    volpot_settings settings;
    const volpot_mesh *source_mesh; /* holds the density */
    const volpot_mesh *mesh;        /* holds the nodes: the same, finer, or staggered */
    const volpot_shared_basis *nodes;
    const volpot_term *potential;
    const volpot_correction *correction; /* owned; NULL for a potential */
    double shift;   /* added to the terms: the frame's share of the logarithm; 0 for Poisson */
    double scale;   /* S of the accuracy promise */
    double total;   /* the integral of f */
    double *values; /* at the nodes */
    volpot_expansion interpolant;
    bool *trusted;  /* for each element: whether the interpolant meets tol */
    double bound;   /* the absolute error promised inside the domain */
    double started; /* by volpot_clock */
    volpot_field_stats stats;
    char shortfall[256]; /* why stats.converged is 0 */
};

/* Begins a call on a handle, whose settings supply the defaults. */
VOLPOT_PRIVATE volpot_status volpot_settings_begin(volpot_call *call,
                                                   const volpot_settings *settings,
                                                   const volpot_options *options,
                                                   volpot_error *error);

/* The same on a field, which is refused if NULL. */
VOLPOT_PRIVATE volpot_status volpot_field_begin_call(volpot_call *call, const volpot_field *field,
                                                     const volpot_options *options,
                                                     volpot_error *error);

/* Takes a domain or else a mesh. On failure *field is NULL. */
VOLPOT_PRIVATE volpot_status volpot_field_begin(volpot_call *call, const volpot_domain *domain,
                                                const volpot_mesh *mesh, const volpot_density *f,
                                                volpot_field **field);
VOLPOT_PRIVATE volpot_status volpot_field_begin_on_plan(volpot_call *call, const volpot_plan *plan,
                                                        const volpot_density *f,
                                                        volpot_field **field);
/* Records that tol is missed, and why. The first reason is kept. */
VOLPOT_PRIVATE void volpot_field_fall_short(volpot_field *field, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Returns VOLPOT_OK or VOLPOT_NOT_CONVERGED. On failure it releases *field and sets it to NULL. */
VOLPOT_PRIVATE volpot_status volpot_field_finish(volpot_call *call, volpot_field **field);

/* Sets the sum of the field's terms and its shift, and their gradient, at points in the frame. */
VOLPOT_PRIVATE volpot_status volpot_field_direct(volpot_call *call, const volpot_field *field,
                                                 size_t n, const double *xy, double *u,
                                                 double *gradient);
/* The same for a finished field: from interpolants where they are trusted, and NaN outside the
 * domain of a Poisson solution. */
VOLPOT_PRIVATE volpot_status volpot_field_at(volpot_call *call, const volpot_field *field, size_t n,
                                             const double *xy, double *u, double *gradient);
/* Sets integrals[e] to the integral of a finished field over each element of its mesh, in the
 * frame, subdividing where the interpolant is not trusted. */
VOLPOT_PRIVATE volpot_status volpot_field_integrals(volpot_call *call, const volpot_field *field,
                                                    double *integrals);

/* How far outside the boundary a point still counts as on it, in the frame. */
static inline double volpot_field_margin(const volpot_frame *frame)
{
    return 1e-12 * frame->diagonal + 4 * frame->noise;
}

#endif
