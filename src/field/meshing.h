/* The meshes that hold densities and fields: the first one, and the loop that refines it. */
#ifndef VOLPOT_FIELD_MESHING_H
#define VOLPOT_FIELD_MESHING_H

#include "field/settings.h"

/* An element this small, over its coordinates' rounding, has too few distinct points to split. */
#define VOLPOT_SMALLEST_ELEMENT 4096

/* Why refinement stops short, for a message. */
#define VOLPOT_STOPPED_FULL "max_nodes is reached"
#define VOLPOT_STOPPED_SMALL "elements are as small as their coordinates allow"

/* The longest edge of an element whose nodes are at most d/100 apart. */
VOLPOT_PRIVATE double volpot_longest_edge(int order, const volpot_frame *frame);

typedef struct volpot_first_request {
    const volpot_domain *domain; /* to be meshed, or else */
    const volpot_mesh *mesh;     /* to be split as h, size_fn and the waves ask */
    double wavenumber;           /* the largest real part, in the frame, if over the settings' */
    bool coarse;                 /* as few elements as the curves and the waves allow */
    bool staggered;
} volpot_first_request;

/* Reads size_fn from the call. Refuses at once more wavelengths than max_nodes has room for.
 * Sets *mesh, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_first_mesh(volpot_call *call, const volpot_settings *settings,
                                               const volpot_first_request *request,
                                               const volpot_mesh **mesh);

typedef struct volpot_adaptation {
    void *context;
    /* Marks the elements to split, in a zeroed array. Marking none ends the loop. */
    volpot_status (*mark)(volpot_call *call, void *context, const volpot_mesh *mesh, bool *marked);
    /* Moves the context to a finer mesh; `same` is as from volpot_mesh_refine. May be NULL. */
    volpot_status (*move)(volpot_call *call, void *context, const volpot_mesh *fine,
                          const int32_t *same);
    double max_elements;
    const char *stopped; /* is set to NULL, or to why marked elements were left whole */
    double seconds;      /* is added to: the time spent splitting */
} volpot_adaptation;

/* Replaces *mesh, a reference of the caller's own, by finer ones until none is marked. */
VOLPOT_PRIVATE volpot_status volpot_mesh_adapt(volpot_call *call, volpot_adaptation *adaptation,
                                               const volpot_mesh **mesh);

#endif
