/* The options that decide a result, checked, with their defaults filled in. */
#ifndef VOLPOT_FIELD_SETTINGS_H
#define VOLPOT_FIELD_SETTINGS_H

#include "kernel/budget.h"
#include "mesh/mesh.h"

/* Aiming this far below the longest edge allowed gives the fewest elements, as measured. */
#define VOLPOT_EDGE_SPREAD 1.3

#define VOLPOT_LEAST_TOL 1e-14

typedef struct volpot_settings {
    double tol;
    int method, order;
    bool refine, stagger;
    double kappa[2]; /* of the options' kernel, in the frame: see kernel/kernel.h */
    int components;  /* of the result: 2 with a wavenumber, even of zero */
    double h;        /* as given, in the frame; or 0 */
    double max_first_nodes, max_nodes;
    int threads, simd; /* with the allocator, the defaults of later calls on the handle */
    volpot_allocator allocator;
    void *allocator_user;
} volpot_settings;

/* Checks the call's options for a job on a domain or else a mesh. `fixed` is for a plan. */
VOLPOT_PRIVATE volpot_status volpot_settings_choose(volpot_call *call, const volpot_domain *domain,
                                                    const volpot_mesh *mesh, bool fixed,
                                                    volpot_settings *settings);
/* Begins a call on a handle, whose settings supply the defaults. Of `options` it keeps threads,
 * progress, the allocator, `incident` and `far_flux`. */
VOLPOT_PRIVATE volpot_status volpot_settings_begin(volpot_call *call,
                                                   const volpot_settings *settings,
                                                   const volpot_options *options,
                                                   volpot_error *error);

/* The longest edge on which the nodes resolve a wavenumber; infinite for 0. */
VOLPOT_PRIVATE double volpot_settings_wave_edge(const volpot_settings *settings, double wavenumber);
/* Refuses more wavelengths than `most_nodes` could resolve over an area, or along the diagonal. */
VOLPOT_PRIVATE volpot_status volpot_settings_check_waves(volpot_call *call,
                                                         const volpot_settings *settings,
                                                         const volpot_frame *frame, double area,
                                                         double wavenumber, double most_nodes);
/* The few that concern volpot_mesh_create: h, max_nodes, order and the kernel. */
VOLPOT_PRIVATE volpot_status volpot_settings_for_mesh(volpot_call *call,
                                                      const volpot_domain *domain,
                                                      volpot_settings *settings);

/* The call with the handle's own allocator: for making what the handle will keep. */
static inline volpot_call volpot_settings_lasting(const volpot_call *call,
                                                  const volpot_settings *settings)
{
    volpot_call lasting = *call;

    lasting.options.allocator = settings->allocator;
    lasting.options.allocator_user = settings->allocator_user;
    return lasting;
}

/* The promise for a potential or, if `boundary`, for a boundary problem. */
static inline volpot_budget volpot_settings_budget(const volpot_settings *settings, bool boundary)
{
    const volpot_budget budget = {settings->tol, settings->refine, boundary,
                                  settings->kappa[0] != 0 || settings->kappa[1] != 0};
    return budget;
}

#endif
