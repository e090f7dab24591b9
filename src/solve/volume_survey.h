/* What the nodes miss of a volume integral equation's density, and the finer mesh that it asks for.
 */
#ifndef VOLPOT_SOLVE_VOLUME_SURVEY_H
#define VOLPOT_SOLVE_VOLUME_SURVEY_H

#include "solve/volume_equation.h"

/* The errors that one element's tail causes. The first two act nearby, so the largest counts; the
 * third is its aliasing into low degrees, which acts everywhere, so those are summed. */
typedef struct volpot_vie_tail {
    double value, gradient, far;
} volpot_vie_tail;

typedef struct volpot_vie_survey {
    volpot_vie_tail *tails; /* for each element */
    volpot_vie_error error;
    int32_t worst; /* the element that adds most to the error that is further past its bound */
    double excess; /* the larger of the errors over their shares */
} volpot_vie_survey;

VOLPOT_PRIVATE volpot_status volpot_vie_survey_take(volpot_call *call, volpot_pool *pool,
                                                    const volpot_vie *vie,
                                                    volpot_vie_survey *survey);
/* Replaces *mesh, the samples' own as a reference of the caller's, by a finer one. If it cannot, or
 * not wholly, it sets *stopped to why. */
VOLPOT_PRIVATE volpot_status volpot_vie_refine(volpot_call *call, const volpot_vie *vie,
                                               const volpot_vie_survey *survey,
                                               const volpot_mesh **mesh, const char **stopped);

#endif
