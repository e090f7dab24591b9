/* The state of a volume potential while it is being made. */
#ifndef VOLPOT_FIELD_RESOLVER_H
#define VOLPOT_FIELD_RESOLVER_H

#include "field/stall.h"
#include "field/volume.h"

typedef struct volpot_resolver {
    const volpot_volume_request *request;
    volpot_settings settings;
    volpot_weighted_source density;
    volpot_volume *volume;
    volpot_samples *samples;
    volpot_survey survey;
    double largest, steepest; /* lower bounds that were measured, or else 0 */
    double bound, gradient_bound;
    double sums_tol;     /* that the method was made for */
    const char *stopped; /* why no more can be split; NULL while some can */
    volpot_history history;
} volpot_resolver;

/* The part of a potential's bound that is left to rounding. */
VOLPOT_PRIVATE double volpot_resolver_floor(const volpot_resolver *resolver);
/* Sets the bounds, as those of a potential whose VOLPOT_VOLUME_SHARES are the errors asked for. */
VOLPOT_PRIVATE void volpot_resolver_aim(volpot_resolver *resolver);
/* The samples' shares of the bounds, once half of the floor is left to rounding. */
VOLPOT_PRIVATE double volpot_resolver_value_budget(const volpot_resolver *resolver);
VOLPOT_PRIVATE double volpot_resolver_gradient_budget(const volpot_resolver *resolver);
/* The larger of the errors over its budget; 0 for no error. */
VOLPOT_PRIVATE double volpot_resolver_excess(const volpot_resolver *resolver);
/* Makes the term, and makes it again if M turns out smaller than was thought. */
VOLPOT_PRIVATE volpot_status volpot_resolver_sum(volpot_call *call, volpot_resolver *resolver);

#endif
