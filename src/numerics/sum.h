/* Kahan's compensated sum, for totals over a whole mesh that must keep their last digit. */
#ifndef VOLPOT_NUMERICS_SUM_H
#define VOLPOT_NUMERICS_SUM_H

typedef struct volpot_sum {
    double value, lost;
} volpot_sum;

static inline void volpot_sum_add(volpot_sum *sum, double term)
{
    const double added = term - sum->lost, value = sum->value + added;

    sum->lost = (value - sum->value) - added;
    sum->value = value;
}

#endif
