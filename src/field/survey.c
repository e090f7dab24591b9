/* From each element's miss to the errors in the potential and its gradient.
 *
 * What interpolation misses oscillates about once between nodes, so it largely cancels: an element
 * of area A and size h whose miss is m moves the potential by less than m A log(d/h) / (2 pi n),
 * and the gradient by less than 3 m A / (h n), where n is the order. The first errors are summed.
 * The second die away within an element or two, so the largest counts. */
#include "field/samples.h"
#include "numerics/sum.h"

/* max(1, |log d|) of the accuracy promise. */
static double volpot_survey_logarithm(const volpot_frame *frame)
{
    return fmax(1, fabs(log(frame->diagonal * frame->scale)));
}

static double volpot_survey_miss(const volpot_samples *samples, int32_t e)
{
    const volpot_sample *sample = &samples->elements[e];

    /* A series of order 1 has no tail, so its miss is f's whole slope. Three probes measure the
     * three terms of degree 2, and doubling them gives a miss's usual margin. */
    if (samples->basis->order == 1 && sample->probed) return 2 * sample->hidden;
    return VOLPOT_MAX(samples->miss[e], sample->hidden) / samples->basis->order;
}

static double volpot_survey_value_error(const volpot_samples *samples, int32_t e, double logarithm)
{
    const volpot_sample *sample = &samples->elements[e];
    const double miss = volpot_survey_miss(samples, e);

    if (miss == 0) return 0;
    return miss * sample->area * (logarithm + log(samples->mesh->frame.diagonal / sample->size)) /
           (2 * VOLPOT_PI);
}

static double volpot_survey_gradient_error(const volpot_samples *samples, int32_t e)
{
    const volpot_sample *sample = &samples->elements[e];
    return 3 * volpot_survey_miss(samples, e) * sample->area / sample->size;
}

void volpot_survey_totals(const volpot_samples *samples, volpot_survey *survey)
{
    volpot_sum total = {0, 0};

    memset(survey, 0, sizeof *survey);
    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        volpot_sum_add(&total, samples->elements[e].total);
        survey->mass += samples->elements[e].mass;
    }
    survey->total = total.value;
    survey->scale = survey->mass / VOLPOT_PI * volpot_survey_logarithm(&samples->mesh->frame);
}

void volpot_survey_errors(const volpot_samples *samples, double tol, volpot_survey *survey)
{
    const volpot_frame *frame = &samples->mesh->frame;
    const double logarithm = volpot_survey_logarithm(frame);
    /* Below max |grad u|, by Gauss's law: for the whole, and for a patch between nodes. */
    double slope = fabs(survey->total) / (VOLPOT_PI * frame->diagonal);

    survey->value_error = survey->gradient_error = 0;
    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const volpot_sample *sample = &samples->elements[e];
        const double error = volpot_survey_gradient_error(samples, e);
        const double own =
            VOLPOT_MAX(fabs(sample->total) / 3, 2 * sample->mass / (samples->basis->order + 2));
        survey->value_error += volpot_survey_value_error(samples, e, logarithm);
        survey->gradient_error = VOLPOT_MAX(survey->gradient_error, error);
        slope = VOLPOT_MAX(slope, own / sample->size);
    }
    /* The other half is for what is cut from the series, the fast sums and interpolation. */
    survey->value_budget = (tol + 1e-14) / 2 * survey->scale;
    survey->gradient_budget = VOLPOT_MAX(100 * tol, 1e-11) / 2 * slope;
}

void volpot_survey_needs(const volpot_samples *samples, const volpot_survey *survey, double *needs)
{
    const int32_t count = samples->mesh->element_count;
    const double logarithm = volpot_survey_logarithm(&samples->mesh->frame);
    double threshold = INFINITY;

    for (int32_t e = 0; e < count; e++) needs[e] = volpot_survey_value_error(samples, e, logarithm);
    if (survey->value_error > survey->value_budget) {
        /* Spare as many elements as fit in two thirds of the budget. */
        double spared = survey->value_error;
        threshold = survey->value_budget;
        while (threshold > 0 && spared > 2 * survey->value_budget / 3) {
            threshold /= 2;
            spared = 0;
            for (int32_t e = 0; e < count; e++) spared += needs[e] <= threshold ? needs[e] : 0;
        }
    }
    for (int32_t e = 0; e < count; e++) {
        const double for_value = needs[e] / VOLPOT_MAX(threshold, DBL_MIN);
        const double for_gradient =
            volpot_survey_gradient_error(samples, e) / VOLPOT_MAX(survey->gradient_budget, DBL_MIN);
        needs[e] = fmin(fmax(for_value, for_gradient), DBL_MAX);
    }
}
