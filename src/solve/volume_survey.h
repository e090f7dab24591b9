/* What the nodes miss of a volume integral equation's density, and the finer mesh that it asks for.
 */
#ifndef VOLPOT_SOLVE_VOLUME_SURVEY_H
#define VOLPOT_SOLVE_VOLUME_SURVEY_H

#include "solve/volume_equation.h"

/* Sets vie->survey, which has room for its tails, from f - Q u or an estimate of it at the nodes.
 */
VOLPOT_PRIVATE volpot_status volpot_vie_survey_take(volpot_call *call, volpot_vie *vie,
                                                    const double *values);
/* Replaces *mesh, the samples' own as a reference of the caller's, by a finer one. If it cannot, or
 * not wholly, it sets *stopped to why. */
VOLPOT_PRIVATE volpot_status volpot_vie_refine(volpot_call *call, const volpot_vie *vie,

                                               const volpot_mesh **mesh, const char **stopped);

#endif
