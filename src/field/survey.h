/* What a density's samples say about its potential: its size, and its errors. */
#ifndef VOLPOT_FIELD_SURVEY_H
#define VOLPOT_FIELD_SURVEY_H

#include "field/samples.h"

/* A miss at a cone or a kink cancels less than the model has it: by up to 3.4, as measured. */
#define VOLPOT_ROUGH_MARGIN 3

typedef struct volpot_survey {
    const volpot_samples *samples;
    const double *kappa;
    double total[2], mass, peak; /* the integrals of f and of |f|, and the largest |f| */
    double scale;                /* S */
    double logarithm;            /* a bound on 2 pi |G| across the domain */
    double steepest;             /* a lower bound on the largest size of the gradient */
    /* Set by volpot_survey_errors: */
    double value_error, gradient_error;
    double loss; /* the method's part of value_error */
    bool summed; /* value_error is a sum over elements, and not their largest */
} volpot_survey;

/* Sets what needs no misses. The samples and kappa must outlive the survey. */
VOLPOT_PRIVATE void volpot_survey_totals(const volpot_samples *samples, const double kappa[2],
                                         volpot_survey *survey);
/* A guess at M, which is seldom too high. `shift` is added to the frame's potential. */
VOLPOT_PRIVATE double volpot_survey_guess_largest(const volpot_survey *survey,
                                                  const double shift[2]);
/* Sets, for each element, the root mean square that may be cut from its series, if all that is cut
 * may move the potential by `error`. */
VOLPOT_PRIVATE void volpot_survey_allowances(const volpot_survey *survey, double error,
                                             double *allowed);

/* Under a screening only nearby losses add up. Scales them so that their sum is the most that does.
 */
VOLPOT_PRIVATE void volpot_survey_screen_losses(volpot_samples *samples, double screening);
/* Sets the errors, as if no miss cancelled more than a jump's does. */
VOLPOT_PRIVATE void volpot_survey_errors(volpot_survey *survey);
/* The value's error once the smooth misses' cancellation is counted. It needs the samples' falls,
 * and uses any surplus.
 */
VOLPOT_PRIVATE double volpot_survey_likely_error(const volpot_survey *survey);
/* Sets how badly each element needs splitting: above 1 if it must be, for the errors to come within
 * these budgets. */
VOLPOT_PRIVATE void volpot_survey_needs(const volpot_survey *survey, double value_budget,
                                        double gradient_budget, double *needs);
/* The element that does most harm to the gradient. */
VOLPOT_PRIVATE int32_t volpot_survey_worst(const volpot_survey *survey);

#endif
