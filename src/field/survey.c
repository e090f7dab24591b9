/* From each element's miss to the errors in the potential and its gradient.
 *
 * What interpolation of order n misses oscillates about once between nodes, so it largely cancels:
 * a miss of root mean square m acts like a density m / n, its `residue`, of one sign. On an element
 * of area A and size h, a residue r moves the potential by less than r A log(d/h) / (2 pi), and the
 * gradient by less than 3 r A / h. The first errors are summed. The second die away within an
 * element or two, so the largest counts.
 *
 * Under a Bessel kernel no density moves the potential by more than its own S, so there the largest
 * residue bounds the sum too. */
#include "field/survey.h"

#include "field/plan.h"
#include "numerics/sum.h"

/* The guess at M looks at this many elements. */
#define VOLPOT_GUESSES 6

static double volpot_survey_k(const volpot_survey *survey)
{
    return hypot(survey->kappa[0], survey->kappa[1]);
}

/* S for a density with this integral of its size, and this peak. */
static double volpot_survey_scale(const volpot_survey *survey, double mass, double peak)
{
    const volpot_frame *frame = &survey->samples->mesh->domain->frame;

    return volpot_budget_scale(survey->kappa, frame->diagonal, frame->diagonal * frame->scale, mass,
                               peak);
}

/* ---- Sizes ---- */

/* A lower bound on the gradient near an element. For Laplace's kernel it is Gauss's law, for the
 * element and for a patch between nodes; else it is from grad f = (Laplacian - kappa^2) grad u. */
static double volpot_survey_least_slope(const volpot_survey *survey, const volpot_sample *sample,
                                        bool gauss)
{
    const double k = volpot_survey_k(survey), n = survey->samples->nodes->basis.order + 2;

    if (!gauss)
        return sample->range / sample->size / (k * k + (n * n) / (sample->size * sample->size));
    return fmax(hypot(sample->total[0], sample->total[1]) / 3, 2 * sample->mass / n) / sample->size;
}

void volpot_survey_totals(const volpot_samples *samples, const double kappa[2],
                          volpot_survey *survey)
{
    const double diagonal = samples->mesh->frame.diagonal;
    const bool gauss = hypot(kappa[0], kappa[1]) * diagonal < 1;
    volpot_sum total[2] = {{0, 0}, {0, 0}};

    memset(survey, 0, sizeof *survey);
    survey->samples = samples;
    survey->kappa = kappa;
    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const volpot_sample *sample = &samples->elements[e];

        for (int c = 0; c < 2; c++) volpot_sum_add(&total[c], sample->total[c]);
        survey->mass += sample->mass;
        survey->peak = VOLPOT_MAX(survey->peak, sample->peak);
        survey->steepest = fmax(survey->steepest, volpot_survey_least_slope(survey, sample, gauss));
    }
    for (int c = 0; c < 2; c++) survey->total[c] = total[c].value;
    if (gauss)
        survey->steepest = fmax(survey->steepest,
                                hypot(survey->total[0], survey->total[1]) / (VOLPOT_PI * diagonal));
    survey->scale = volpot_survey_scale(survey, survey->mass, survey->peak);
    survey->logarithm = VOLPOT_PI * volpot_survey_scale(survey, 1, INFINITY);
}

/* The size of the potential on one element, if each were a point charge of its total or, if
 * `surplus`, of that. */
static double volpot_survey_charges(const volpot_survey *survey, int32_t target, bool surplus,
                                    const double shift[2])
{
    const volpot_samples *samples = survey->samples;
    const volpot_mesh *mesh = samples->mesh;
    const double k = volpot_survey_k(survey);
    double sum[2] = {shift[0], shift[1]};

    for (int32_t e = 0; e < mesh->element_count; e++) {
        double square = (samples->elements[e].area + samples->elements[target].area) / 16, kernel;

        for (int axis = 0; axis < 2; axis++) {
            double way = 0;
            for (int v = 0; v < 3; v++)
                way += volpot_mesh_point(mesh, mesh->elements[e].vertex[v])[axis] -
                       volpot_mesh_point(mesh, mesh->elements[target].vertex[v])[axis];
            square += way * way / 9;
        }
        /* With a kappa, it is right where k r is small, and falls away beyond. */
        kernel = (k > 0 ? -log1p(1 / (k * k * square)) : log(square)) / (4 * VOLPOT_PI);
        for (int c = 0; c < 2; c++)
            sum[c] +=
                kernel * (surplus ? samples->elements[e].surplus : samples->elements[e].total)[c];
    }
    return hypot(sum[0], sum[1]);
}

double volpot_survey_guess_largest(const volpot_survey *survey, const double shift[2])
{
    const volpot_sample *elements = survey->samples->elements;
    const size_t count = (size_t)survey->samples->mesh->element_count;
    const double k = volpot_survey_k(survey);
    double largest = 0, coherent = 0;

    if (survey->mass == 0) return 0;
    for (size_t group = 0; group < VOLPOT_GUESSES; group++) {
        size_t best = group * count / VOLPOT_GUESSES;

        for (size_t e = best; e < (group + 1) * count / VOLPOT_GUESSES; e++) {
            coherent += hypot(elements[e].total[0], elements[e].total[1]) / survey->mass;
            if (elements[e].peak > elements[best].peak) best = e;
        }
        largest = fmax(largest, volpot_survey_charges(survey, (int32_t)best, false, shift));
    }
    /* Where f cancels within elements, their charges overstate it. */
    largest *= coherent * coherent / 2;
    return k > 0 ? fmin(largest, survey->peak / k / k / 2) : largest;
}

/* The most that a miss of root mean square 1 on one element moves the potential there. */
static double volpot_survey_local_response(const volpot_survey *survey, int32_t e)
{
    const int order = survey->samples->nodes->basis.order;
    const double k = volpot_survey_k(survey), area = survey->samples->elements[e].area;

    return k > 0 ? fmin(2 * area / order, volpot_vertex_reach(order) / k / k) : 2 * area / order;
}

void volpot_survey_allowances(const volpot_survey *survey, double error, double *allowed)
{
    const volpot_samples *samples = survey->samples;
    const double uniform = volpot_survey_scale(survey, samples->mesh->area, 1) / 2;

    for (int32_t e = 0; e < samples->mesh->element_count; e++)
        allowed[e] =
            fmax(error / fmax(uniform, volpot_survey_local_response(survey, e)), samples->noise[e]);
}

/* ---- Errors ---- */

/* The root mean square miss, from the series' tail or from the probes at the vertices. */
static double volpot_survey_miss(const volpot_samples *samples, int32_t e)
{
    const volpot_sample *sample = &samples->elements[e];
    const int order = samples->nodes->basis.order;
    const double probed = sample->vertex_gap / volpot_vertex_reach(order);

    /* A series of order 1 has no tail, so its miss is f's whole slope. Probes measure the terms of
     * degree 2, and doubling them gives a miss's usual margin. */
    return order == 1 && sample->probed ? 2 * probed : fmax(samples->miss[e], probed);
}

/* A gap at an edge's probe may fill all of the rim outside the nodes, and not cancel at all. */
static double volpot_survey_residue(const volpot_samples *samples, int32_t e)
{
    const volpot_sample *sample = &samples->elements[e];

    return fmax(volpot_survey_miss(samples, e) / samples->nodes->basis.order,
                sample->edge_gap * samples->nodes->rim) +
           sample->unseen / sample->area;
}

/* An element's part of the value's error: of their sum, or else of their largest. */
static double volpot_survey_value_error(const volpot_survey *survey, int32_t e, double residue,
                                        bool summed)
{
    const volpot_samples *samples = survey->samples;
    const volpot_sample *sample = &samples->elements[e];

    if (residue == 0) return 0;
    if (summed)
        return residue * sample->area / (2 * VOLPOT_PI) *
               (survey->logarithm + log(samples->mesh->frame.diagonal / sample->size));
    return residue * (volpot_survey_scale(survey, INFINITY, 1) +
                      samples->nodes->basis.order * volpot_survey_local_response(survey, e));
}

static double volpot_survey_gradient_error(const volpot_survey *survey, int32_t e)
{
    const volpot_sample *sample = &survey->samples->elements[e];
    const int order = survey->samples->nodes->basis.order;
    const double k = volpot_survey_k(survey);
    double length = 3 * sample->area / sample->size;

    /* A step of height m between elements makes a gradient of m / (2 k). */
    if (k > 0) length = fmin(length, order * volpot_vertex_reach(order) / (2 * k));
    return fmax(volpot_survey_residue(survey->samples, e) * length, sample->unseen_slope);
}

void volpot_survey_screen_losses(volpot_samples *samples, double screening)
{
    double sum = 0, most = 0;

    /* Six elements meet at a vertex, and K0 has the integral 2 pi / kappa^2. */
    for (int32_t e = 0; e < samples->mesh->element_count && screening > 0; e++) {
        sum += samples->loss[e];
        most = fmax(most,
                    samples->loss[e] *
                        (6 + 2 * VOLPOT_PI / (screening * screening * samples->elements[e].area)));
    }
    for (int32_t e = 0; e < samples->mesh->element_count && most < sum; e++)
        samples->loss[e] *= most / sum;
}

void volpot_survey_errors(volpot_survey *survey)
{
    const volpot_samples *samples = survey->samples;
    const bool bessel = volpot_survey_k(survey) > 0;
    double sum = 0, largest = 0;

    survey->gradient_error = survey->loss = 0;
    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const double residue = volpot_survey_residue(samples, e);

        sum += volpot_survey_value_error(survey, e, residue, true);
        if (bessel) largest = fmax(largest, volpot_survey_value_error(survey, e, residue, false));
        survey->loss += samples->loss[e];
        survey->gradient_error =
            fmax(survey->gradient_error, volpot_survey_gradient_error(survey, e));
    }
    survey->summed = !bessel || sum <= largest;
    survey->value_error = (survey->summed ? sum : largest) + survey->loss;
}

/* ---- The likely error ----
 *
 * The errors above hold if every residue has one sign. A smooth density's are far smaller, and the
 * potential's error is then of two kinds: a ripple on each element, and the field of the errors in
 * the elements' integrals. The constants are measured, on orders 1 to 20. */

/* A miss m, of wavenumber about n / h, ripples the potential by m A / n^2. An edge's probe measures
 * it better than a tail does, once it is scaled down for the growth of a series toward the edge. */
static double volpot_survey_ripple(const volpot_survey *survey, int32_t e)
{
    const volpot_sample *sample = &survey->samples->elements[e];
    const int order = survey->samples->nodes->basis.order;
    const double k = volpot_survey_k(survey), miss = volpot_survey_miss(survey->samples, e);
    const double size =
        sample->probed ? fmax(sample->edge_gap / (1 + order / 10.0), miss / 8) : miss;
    /* Where kappa h is large, u is -f / kappa^2, and f's error is largest at a vertex. */
    const double pointwise =
        fmax(fmax(sample->vertex_gap, sample->edge_gap), (sample->probed ? 2 : 8) * miss);
    const double ripple = size * sample->area / ((order + 1) * (order + 1));

    return k > 0 ? fmin(ripple, pointwise / k / k) : ripple;
}

/* The part of an element's residue that may be of one sign, and that no second rule has measured. A
 * gap at a probe is of that kind unless the tail, or `typical`, explains it. */
static double volpot_survey_unmeasured(const volpot_samples *samples, int32_t e, double typical)
{
    const volpot_sample *sample = &samples->elements[e];
    const volpot_basis *basis = &samples->nodes->basis;
    const double n = basis->order, residue = volpot_survey_residue(samples, e);
    const double explained = fmax(volpot_vertex_reach(basis->order) * samples->miss[e], typical);

    if (sample->unseen > 0 || sample->edge_gap > explained || sample->vertex_gap > 8 * explained)
        return residue;
    if (sample->checked) return 0;
    /* The nodes integrate exactly up to their rule's degree. Until there, the series is taken to
     * fall only as the power of the degree that fits its tail. */
    if (n < 4) return residue;
    return residue * pow((n + 1) / (basis->rule.degree + 1),
                         log(samples->falls[e].slowest) / log((n - 2.5) / (n - 0.5)));
}

double volpot_survey_likely_error(const volpot_survey *survey)
{
    const volpot_samples *samples = survey->samples;
    const int32_t count = samples->mesh->element_count;
    double ripple = 0, unmeasured = 0, scatter = 0, coherent = 0, shift[2] = {0, 0}, typical = 0;

    /* Below order 4 a tail is one degree, which vanishes here and there by chance. */
    for (int32_t e = 0; e < count && samples->nodes->basis.order < 4; e++)
        typical = fmax(typical, samples->miss[e]);
    for (int32_t e = 0; e < count; e++) {
        const volpot_sample *sample = &samples->elements[e];
        const double surplus = hypot(sample->surplus[0], sample->surplus[1]) / sample->area;
        /* Where the largest residue counts, the ripple is already its part near the element. */
        const double weight = survey->summed ? volpot_survey_value_error(survey, e, 1, true)
                                             : volpot_survey_scale(survey, INFINITY, 1);
        const double unknown = weight * volpot_survey_unmeasured(samples, e, typical),
                     known = weight * surplus;

        ripple = fmax(ripple, volpot_survey_ripple(survey, e));
        unmeasured = survey->summed ? unmeasured + unknown : fmax(unmeasured, unknown);
        scatter = survey->summed ? hypot(scatter, known) : fmax(scatter, known);
        for (int c = 0; c < 2 && volpot_survey_k(survey) == 0; c++)
            shift[c] += volpot_frame_shift(&samples->mesh->frame, sample->surplus[c]);
    }
    for (int32_t i = 0; i < VOLPOT_GUESSES; i++)
        coherent = fmax(coherent,
                        volpot_survey_charges(survey, i * (count / VOLPOT_GUESSES), true, shift));
    return fmin(ripple + scatter + VOLPOT_ROUGH_MARGIN * (unmeasured + coherent),
                VOLPOT_ROUGH_MARGIN * survey->value_error) +
           survey->loss;
}

/* ---- Where they come from ---- */

/* The part above which elements must be split, to spare as many as fit in two thirds of a sum's
 * budget; infinite if none need be. */
static double volpot_survey_threshold(int32_t count, const double *parts, double budget)
{
    double threshold = budget, spared = 0;

    for (int32_t e = 0; e < count; e++) spared += parts[e];
    if (spared <= budget) return INFINITY;
    while (threshold > 0 && spared > 2 * budget / 3) {
        threshold /= 2;
        spared = 0;
        for (int32_t e = 0; e < count; e++) spared += parts[e] <= threshold ? parts[e] : 0;
    }
    return threshold;
}

void volpot_survey_needs(const volpot_survey *survey, double value_budget, double gradient_budget,
                         double *needs)
{
    const volpot_samples *samples = survey->samples;
    const int32_t count = samples->mesh->element_count;
    /* Where the largest residue counts, it shares the budget with the sum of the losses. */
    const double budget = survey->value_error <= value_budget
                              ? (double)INFINITY
                              : value_budget / (survey->summed ? 1 : 2);
    double threshold;

    for (int32_t e = 0; e < count; e++)
        needs[e] = samples->loss[e] +
                   volpot_survey_value_error(
                       survey, e, survey->summed ? volpot_survey_residue(samples, e) : 0, true);
    threshold = volpot_survey_threshold(count, needs, budget);
    /* fmax passes over the NaN of no error and no budget. */
    for (int32_t e = 0; e < count; e++) {
        const double own = volpot_survey_value_error(
            survey, e, survey->summed ? 0 : volpot_survey_residue(samples, e), false);

        needs[e] = fmax(fmax(0, needs[e] / threshold), own / budget);
        needs[e] = fmin(fmax(needs[e], volpot_survey_gradient_error(survey, e) / gradient_budget),
                        DBL_MAX);
    }
}

int32_t volpot_survey_worst(const volpot_survey *survey)
{
    const volpot_samples *samples = survey->samples;
    int32_t worst = 0;
    double most = 0;

    for (int32_t e = 0; e < samples->mesh->element_count; e++) {
        const double harm =
            volpot_survey_gradient_error(survey, e) + samples->loss[e] / samples->elements[e].size;
        if (harm <= most) continue;
        most = harm;
        worst = e;
    }
    return worst;
}
