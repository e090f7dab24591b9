/* Plans: a mesh, its nodes, a kernel and a method, made once for many densities. Nodal arrays are
 * planes, as in method/method.h, and a density is in the frame: the user's times scale squared. */
#ifndef VOLPOT_FIELD_PLAN_H
#define VOLPOT_FIELD_PLAN_H

#include "field/nodes.h"
#include "field/settings.h"
#include "method/method.h"

/* Where higher layers keep their factorisations between calls. */
enum {
    VOLPOT_KEPT_BOUNDARY,
    VOLPOT_KEPT_GRADED,
    VOLPOT_KEPT_VOLUME,
    VOLPOT_KEPT_SPARE,
    VOLPOT_KEPT_COUNT
};

struct volpot_plan {
    volpot_object object;
    volpot_settings settings;
    const volpot_mesh *mesh;
    const volpot_shared_basis *nodes;
    const volpot_kernel *kernel;
    volpot_method *method;
    const void *kept[VOLPOT_KEPT_COUNT]; /* use the two functions below */
    bool busy;                           /* their lock */
};

/* `nodes` and `kernel` may be NULL, for those of the settings. Sets *plan, also on failure, to a
 * reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_plan_make(volpot_call *call, const volpot_settings *settings,
                                              const volpot_mesh *mesh,
                                              const volpot_shared_basis *nodes,
                                              const volpot_kernel *kernel,
                                              const volpot_plan **plan);
/* The potential of nodal values, as one fixed linear map of them: nothing is cut or judged. It has
 * the frame's logarithm. Evaluate it by volpot_term_at_nodes, or by its own at_points. */
VOLPOT_PRIVATE volpot_status volpot_plan_load(volpot_call *call, const volpot_plan *plan,
                                              int components, const double *values,
                                              const volpot_term **term);
/* The method's `load`, for values of any size: `peak` is the largest. Sets *term, also on failure,
 * to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_plan_term(volpot_call *call, const volpot_plan *plan,
                                              const volpot_load *load, double peak, double *miss,
                                              const volpot_term **term, volpot_field_stats *stats);

/* Begins a public call on a plan, which is refused if NULL. */
VOLPOT_PRIVATE volpot_status volpot_plan_begin_call(volpot_call *call, const volpot_plan *plan,
                                                    const volpot_options *options,
                                                    volpot_error *error);
/* Sets planes to a factor times a caller's values at the nodes, and refuses any not finite. */
VOLPOT_PRIVATE volpot_status volpot_plan_take(volpot_call *call, const volpot_plan *plan,
                                              const double *values, double factor, double *planes);

/* Refuses a volume potential on an outside domain. */
static inline volpot_status volpot_require_bounded(volpot_call *call, const volpot_domain *domain)
{
    if (domain->outside)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the outside of a domain is unbounded, and has no volume potential: it "
                           "is for a boundary problem with f = 0");
    return VOLPOT_OK;
}

/* What Laplace's potential gains when the frame's logarithm becomes the user's. */
static inline double volpot_frame_shift(const volpot_frame *frame, double total)
{
    return log(frame->scale) / (2 * VOLPOT_PI) * total;
}

/* The object in a slot, as a reference of the caller's own, or NULL. Thread-safe. */
VOLPOT_PRIVATE const void *volpot_plan_recall(const volpot_plan *plan, int slot);
/* Retains an object in place of the slot's. Thread-safe. It must not hold the plan, and must be
 * made under volpot_settings_lasting. */
VOLPOT_PRIVATE void volpot_plan_keep(const volpot_plan *plan, int slot, const void *object);

#endif
