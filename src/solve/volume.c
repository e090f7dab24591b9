/* Equations whose b or c varies. */
#include "solve/job.h"

volpot_status volpot_job_solve_varying(volpot_call *call, volpot_job *job,
                                       volpot_solution **solution)
{
    (void)job;
    *solution = NULL;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "b and c must be constant on each region");
}
