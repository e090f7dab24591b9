/* Whether refining a density's mesh has stopped paying. */
#ifndef VOLPOT_FIELD_STALL_H
#define VOLPOT_FIELD_STALL_H

#include "field/survey.h"

#define VOLPOT_HISTORY_ROUNDS 16

typedef struct volpot_round {
    double elements, peak;
    double excess; /* the errors over their budgets */
} volpot_round;

/* Zeroed, it is empty. */
typedef struct volpot_history {
    volpot_round rounds[VOLPOT_HISTORY_ROUNDS]; /* the latest first */
    bool stalled;
} volpot_history;

/* Records a round whose errors have been surveyed, and sets `stalled`. */
VOLPOT_PRIVATE volpot_status volpot_history_add(volpot_call *call, volpot_history *history,
                                                const volpot_weighted_source *density,
                                                const volpot_survey *survey, double excess,
                                                double max_nodes);

#endif
