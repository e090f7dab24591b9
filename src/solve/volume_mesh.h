/* The meshes of a volume integral equation: the first, which suits the coefficients, and finer ones
 * that suit the solution. */
#ifndef VOLPOT_SOLVE_VOLUME_MESH_H
#define VOLPOT_SOLVE_VOLUME_MESH_H

#include "solve/volume_samples.h"

/* The gradient is not promised within this share of d of a corner. */
#define VOLPOT_VIE_CORNER 1e-3

/* What the first mesh leaves unresolved. */
typedef struct volpot_vie_flaws {
    /* The errors of the potentials of c, b and f, each over a, if they are not resolved; else 0. */
    double c, b, f;
    char coefficients[VOLPOT_SHORTFALL]; /* why */
    char scales[VOLPOT_SHORTFALL]; /* empty, or where the nodes cannot show a wave or a layer */
} volpot_vie_flaws;

/* The most elements that a job's mesh may have. */
VOLPOT_PRIVATE double volpot_vie_most_elements(const volpot_call *call, const volpot_job *job);
/* Samples the job on its first mesh. It may raise the order of the job's settings. Sets *samples,
 * also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_vie_first_samples(volpot_call *call, volpot_job *job,
                                                      const volpot_vie_samples **samples,
                                                      volpot_vie_flaws *flaws);
/* The distance from an element's centroid to the nearer end of the nearest arc of the domain. All
 * corners are such ends. */
VOLPOT_PRIVATE double volpot_vie_corner_distance(const volpot_mesh *mesh, int32_t element);
/* Sets an element's centroid in the user's coordinates, and returns `place`. */
VOLPOT_PRIVATE const double *volpot_vie_place(const volpot_mesh *mesh, int32_t element,
                                              double place[2]);

/* Why a job's mesh is no finer, given the reason that holds if it may refine. */
static inline const char *volpot_vie_why_stopped(const volpot_job *job, const char *reason)
{
    if (job->plan) return "a plan does not refine";
    return job->settings.refine ? reason : "refinement is off";
}

static inline bool volpot_vie_is_cornered(const volpot_mesh *mesh, int32_t element)
{
    const double room =
        VOLPOT_VIE_CORNER * mesh->frame.diagonal - volpot_element_size(mesh, element);
    return room > 0 && volpot_vie_corner_distance(mesh, element) < room;
}

#endif
