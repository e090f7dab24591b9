/* A caller's volpot_problem, checked, in the frame. */
#ifndef VOLPOT_SOLVE_JOB_H
#define VOLPOT_SOLVE_JOB_H

#include "boundary/boundary.h"

/* It points into the caller's inputs, so it lasts no longer than the call. */
typedef struct volpot_job {
    volpot_pool pool;
    volpot_settings settings;
    const volpot_domain *domain; /* never NULL */
    const volpot_mesh *mesh;     /* if it is posed on one, or on a plan */
    const volpot_plan *plan;
    volpot_conditions conditions;
    volpot_source a, b, c, f; /* in the user's units */
    /* By a region's label + 1, and for what open curves lead to. Where c is constant, a kernel is
     * that of kappa^2 = -c / a. Where it varies, it is the options', until volpot_job_set_kappa. */
    volpot_medium *media, outside;
    bool varies; /* b is not zero, or c is not constant on some region */
    size_t kernel_count, kernel_capacity;
    const volpot_kernel **kernels; /* held */
} volpot_job;

/* Begins the call too. End the job, which starts zeroed, whether or not this fails. */
VOLPOT_PRIVATE volpot_status volpot_job_begin(volpot_call *call, const volpot_problem *problem,
                                              const volpot_options *options, volpot_error *error,
                                              volpot_job *job);
VOLPOT_PRIVATE void volpot_job_end(volpot_job *job);
/* Gives the regions of one label the kernel of a kappa in the frame. */
VOLPOT_PRIVATE volpot_status volpot_job_set_kappa(volpot_call *call, volpot_job *job, int32_t label,
                                                  volpot_complex kappa);
/* Poses the problem of the job's media, conditions and f. Sets *zones, also on failure, to a
 * reference of the caller's own, which the problem points to. */
VOLPOT_PRIVATE volpot_status volpot_job_pose(volpot_call *call, const volpot_job *job,
                                             const volpot_zones **zones,
                                             volpot_boundary_problem *problem);

/* Solves a job that `varies`, by a volume integral equation. On failure *solution is NULL. */
VOLPOT_PRIVATE volpot_status volpot_job_solve_varying(volpot_call *call, volpot_job *job,
                                                      volpot_solution **solution);

#endif
