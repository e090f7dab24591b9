/* A field's own elements, as witnesses of what its samples on another mesh miss. */
#ifndef VOLPOT_FIELD_WITNESS_H
#define VOLPOT_FIELD_WITNESS_H

#include "field/samples.h"

/* Adds to `unseen` and `unseen_slope` of the `fresh` elements, for one plane of the samples. */
VOLPOT_PRIVATE volpot_status volpot_witnesses_hear(volpot_call *call,
                                                   const volpot_weighted_source *density,
                                                   const volpot_samples *samples, const bool *fresh,
                                                   size_t c);

#endif
