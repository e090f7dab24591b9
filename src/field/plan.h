/* Plans: a mesh, its nodes, a kernel and a method, made once for many densities. Nodal arrays are
 * planes, as in method/method.h, and a density is in the frame: the user's times scale squared. */
#ifndef VOLPOT_FIELD_PLAN_H
#define VOLPOT_FIELD_PLAN_H

#include "field/settings.h"
#include "method/method.h"

/* A basis that plans, methods and fields share. */
typedef struct volpot_shared_basis {
    volpot_object object;
    volpot_basis basis;
} volpot_shared_basis;

/* Where higher layers keep their factorisations between calls. */
enum { VOLPOT_KEPT_BOUNDARY, VOLPOT_KEPT_VOLUME, VOLPOT_KEPT_SPARE, VOLPOT_KEPT_COUNT };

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

static inline size_t volpot_node_count(const volpot_mesh *mesh, const volpot_basis *basis)
{
    return (size_t)mesh->element_count * (size_t)basis->count;
}

/* Sets *nodes, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_shared_basis_create(volpot_call *call, int order,
                                                        const volpot_shared_basis **nodes);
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
/* Sets a term at the nodes of the mesh that it was made on, by its at_nodes if it has one. */
VOLPOT_PRIVATE volpot_status volpot_term_at_nodes(volpot_call *call, const volpot_term *term,
                                                  const volpot_mesh *mesh,
                                                  const volpot_basis *basis,
                                                  const volpot_nodal *nodal,
                                                  volpot_field_stats *stats);

/* The object in a slot, as a reference of the caller's own, or NULL. Thread-safe. */
VOLPOT_PRIVATE const void *volpot_plan_recall(const volpot_plan *plan, int slot);
/* Retains an object in place of the slot's. Thread-safe. It must not hold the plan, and must be
 * made under volpot_settings_lasting. */
VOLPOT_PRIVATE void volpot_plan_keep(const volpot_plan *plan, int slot, const void *object);

#endif
