/* Legendre series on a panel, and estimates of their tails. */
#include "boundary/series.h"

void volpot_series_analyse(const double *analysis, int n, const volpot_complex *values,
                           volpot_complex *series)
{
    /* With the first value taken out, a constant is exact and a large mean costs no digits. */
    const volpot_complex first = values[0];

    memset(series, 0, (size_t)n * sizeof *series);
    for (int i = 1; i < n; i++) {
        const volpot_complex value = volpot_csub(values[i], first);
        const double *row = analysis + (size_t)(i * n);

        if (volpot_czero(value)) continue;
        for (int k = 0; k < n; k++) series[k] = volpot_caxpy(series[k], value, row[k]);
    }
    series[0] = volpot_cadd(series[0], first);
}

volpot_complex volpot_series_at(const volpot_complex *series, int n, double t,
                                volpot_complex *slope)
{
    volpot_complex value = {0, 0}, derivative = {0, 0};
    double p[2] = {0, 1}, dp[2] = {0, 0}; /* P and P' of degrees k - 1 and k */

    for (int k = 0; k < n; k++) {
        const double next = ((2 * k + 1) * t * p[1] - k * p[0]) / (k + 1);
        const double next_slope = dp[0] + (2 * k + 1) * p[1];

        value = volpot_caxpy(value, series[k], p[1]);
        derivative = volpot_caxpy(derivative, series[k], dp[1]);
        p[0] = p[1];
        p[1] = next;
        dp[0] = dp[1];
        dp[1] = next_slope;
    }
    if (slope) *slope = derivative;
    return value;
}

volpot_complex volpot_series_end(const volpot_complex *series, int n, int end)
{
    volpot_complex value = {0, 0};

    for (int k = n - 1; k >= 0; k--)
        value = volpot_caxpy(value, series[k], end || k % 2 == 0 ? 1 : -1);
    return value;
}

int volpot_series_trim(const volpot_complex *series, int n, double least)
{
    while (n > 1 && volpot_cabs(series[n - 1]) <= least) n--;
    return n;
}

void volpot_spectrum_add(volpot_trace_spectrum *spectrum, const volpot_complex *series, int n,
                         double weight)
{
    spectrum->count = n;
    for (int k = 0; k < n; k++) {
        const double size = weight * (fabs(series[k].re) + fabs(series[k].im));
        spectrum->size[k] = VOLPOT_MAX(spectrum->size[k], size);
    }
    for (int end = 0; end < 2; end++)
        spectrum->at_end[end] =
            fmax(spectrum->at_end[end],
                 weight * volpot_cabs(volpot_series_end(series + n - 2, 2, end)) / 2);
}

double volpot_spectrum_ratio(const volpot_trace_spectrum *spectrum)
{
    const double *last = spectrum->size + spectrum->count - 1;
    const double late = last[0] + last[-1], early = last[-2] + last[-3];

    return late == 0 ? 0 : late >= 0.81 * early ? 0.9 : sqrt(late / early);
}

double volpot_spectrum_error(const volpot_trace_spectrum *spectrum)
{
    const double q = volpot_spectrum_ratio(spectrum);

    return volpot_spectrum_tail(spectrum) * fmax(1, 1.5 * q / (1 - q));
}

double volpot_spectrum_end_error(const volpot_trace_spectrum *spectrum, int end, double p)
{
    const double n = spectrum->count;

    /* at_end is a_n 1.5 (4p + 2) / n. */
    return spectrum->at_end[end] * fmax(1, n * n / (6 * p * (2 * p + 1)));
}

bool volpot_spectrum_is_slow(const volpot_trace_spectrum *spectrum, double p)
{
    const double n = spectrum->count;

    /* The two pairs of terms are centred on n - 3.5 and n - 1.5, and folding leaves 3/7 of their
     * ratio. The solve and the smooth part blur that, so two thirds of it will do. */
    return volpot_spectrum_ratio(spectrum) >
           2.0 / 3 * sqrt(3.0 / 7 * pow((n - 3.5) / (n - 1.5), 2 * p + 1));
}

int volpot_spectrum_nodes(const volpot_trace_spectrum *spectrum, double share, double allowed)
{
    const double q = fmax(0.15, 1.2 * volpot_spectrum_ratio(spectrum) /
                                    (1 + 0.2 * volpot_spectrum_ratio(spectrum))) *
                     share;
    double power = pow(share, spectrum->count - 1);
    const double tail = volpot_spectrum_tail(spectrum) * power;
    int k = spectrum->count - 1;

    if (tail > allowed) return spectrum->count + (int)fmin(100, ceil(log(allowed / tail) / log(q)));
    for (; k > 1 && 1.5 * spectrum->size[k] * power <= allowed; k--) power /= share;
    return VOLPOT_MIN(k + 3, spectrum->count);
}
