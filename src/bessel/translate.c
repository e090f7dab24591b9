/* The three translations of series.h. Once the angles are turned so that the way between the
 * centres is real, each is y_j = the sum over all m of f_|j - m| x_m, where f is I or K at their
 * distance. With x_(-m) the conjugate of x_m, that is a Hankel product and two triangular Toeplitz
 * products. The scaling puts a power of lambda = g^2 in all but one, which confines them to a
 * band. */
#include "bessel/series.h"

#include "fmm/lanes.h"

/* A product works on this many terms at a time, and so reads as far past a symbol's ends. */
#define VOLPOT_BESSEL_TILE (2 * VOLPOT_MAX_LANES)
#define VOLPOT_BESSEL_ROOM (VOLPOT_BESSEL_MAX_TERMS + VOLPOT_BESSEL_TILE)
#define VOLPOT_BESSEL_SYMBOL (2 * VOLPOT_BESSEL_ROOM)

/* Where a product's powers of lambda are: in its symbol or nowhere, on x_m, or on y_j. */
enum { VOLPOT_BESSEL_PLAIN, VOLPOT_BESSEL_BEFORE, VOLPOT_BESSEL_AFTER };

/* y_j += symbol[j + step m] x_m, over the indices from `low` up to `high`. For each of the symbol's
 * two parts there is a `high`, since the imaginary part may die away sooner. */
typedef struct volpot_bessel_product {
    double *symbol[2];
    int step, low, high[2], scaling;
} volpot_bessel_product;

typedef struct volpot_bessel_shift {
    volpot_bessel_product products[3];
    volpot_complex inward, outward; /* x_m and y_j are multiplied by their powers */
    volpot_complex lambda;
    int band, sequences;
    bool is_complex, has_real_symbol;
    const volpot_bessel_end *from, *to;
    double symbols[3][2][VOLPOT_BESSEL_SYMBOL];
} volpot_bessel_shift;

#define VOLPOT_VEC_FILE "bessel/translate_simd.h"
#include "base/simd.h"

/* The power of lambda from which terms are below tol. For radii a and b, that of m is about
 * (kappa^2 a b / 4)^m / m!^2, and dipoles need one more. */
static int volpot_bessel_band(const volpot_bessel_engine *engine, double a, double b, int most)
{
    const double size = engine->bessel->radial.wavenumber, y = size * a * (size * b) / 4;
    double term = 1, factorials = engine->tol;
    int band = 1;

    for (; band < most && term > factorials; band++) {
        term *= y / band;
        factorials *= band;
    }
    return band;
}

/* Points a product at `count` values, which the caller has put in a slot. */
static void volpot_bessel_set_product(volpot_bessel_shift *shift, int product, int slot, int step,
                                      int low, int count, int scaling)
{
    volpot_bessel_product *own = shift->products + product;

    for (int part = 0; part < 2; part++)
        own->symbol[part] = shift->symbols[slot][part] + VOLPOT_BESSEL_TILE - low;
    own->step = step;
    own->low = low;
    own->high[0] = low + count;
    own->high[1] = shift->has_real_symbol ? low : low + count;
    own->scaling = scaling;
}

static inline void volpot_bessel_put(volpot_bessel_shift *shift, int slot, int i, volpot_complex f)
{
    shift->symbols[slot][0][VOLPOT_BESSEL_TILE + i] = f.re;
    shift->symbols[slot][1][VOLPOT_BESSEL_TILE + i] = f.im;
}

/* The symbol is -K_m g^m / (2 pi), by its stable upward recurrence. */
static void volpot_bessel_plan_across(volpot_bessel_shift *shift, const volpot_complex *radial,
                                      double distance, double unit, double tol)
{
    int imaginary = 1;
    const int count = shift->from->terms + shift->to->terms - 1, upper = shift->from->terms - 1;
    const double ratio = unit / distance;
    volpot_complex before = radial[0], now = volpot_cscale(radial[1], -distance * unit / 2);

    volpot_bessel_put(shift, 0, 0, before);
    for (int m = 1; m < count; m++) {
        const volpot_complex next =
            volpot_caxpy(volpot_cmul(shift->lambda, before), now, m * ratio);

        volpot_bessel_put(shift, 0, m, now);
        if (m <= upper) volpot_bessel_put(shift, 1, upper - m, now);
        /* For a real wavenumber the imaginary part is J_m, which soon vanishes beside Y_m. */
        if (fabs(now.im) > tol * fabs(now.re)) imaginary = m + 1;
        before = now;
        now = next;
    }
    volpot_bessel_set_product(shift, 0, 0, 1, 0, count, VOLPOT_BESSEL_PLAIN);
    volpot_bessel_set_product(shift, 1, 0, -1, 0, count, VOLPOT_BESSEL_BEFORE);
    volpot_bessel_set_product(shift, 2, 1, -1, -upper, upper, VOLPOT_BESSEL_AFTER);
    shift->products[0].high[1] = shift->products[1].high[1] = imaginary;
}

/* The symbol is I_m / g^m. Going up, its powers of lambda are where m > j; going down, where j >
 * m. */
static void volpot_bessel_plan_within(volpot_bessel_shift *shift, bool up, double distance,
                                      double unit)
{
    const double ratio = distance / unit;
    const int all = shift->from->terms + shift->to->terms - 1;
    const int count =
        VOLPOT_MIN(all, VOLPOT_MAX(shift->from->terms, shift->to->terms) + shift->band);
    const int upper = VOLPOT_MIN(shift->from->terms, up ? shift->band : count) - 1;
    const int lower = VOLPOT_MIN(shift->to->terms, up ? count : shift->band);
    volpot_complex j[2 * VOLPOT_BESSEL_MAX_TERMS], power = {1, 0};
    double factor = 1;

    volpot_bessel_regular(volpot_cscale(shift->lambda, ratio * ratio), count, j);
    for (int m = 0; m < count; m++) {
        const volpot_complex plain = volpot_cscale(j[m], factor),
                             scaled = volpot_cmul(plain, power);

        volpot_bessel_put(shift, 0, m, plain);
        if (m < lower) volpot_bessel_put(shift, 1, m, up ? plain : scaled);
        if (m > 0 && m <= upper) volpot_bessel_put(shift, 2, upper - m, up ? scaled : plain);
        factor = factor > 1e-100 ? factor * (ratio / (m + 1)) : 0;
        if (m < shift->band) power = volpot_cmul(power, shift->lambda);
    }
    volpot_bessel_set_product(shift, 0, 0, 1, 0, count,
                              up ? VOLPOT_BESSEL_BEFORE : VOLPOT_BESSEL_AFTER);
    volpot_bessel_set_product(shift, 1, 1, -1, 0, lower, VOLPOT_BESSEL_PLAIN);
    volpot_bessel_set_product(shift, 2, 2, -1, -upper, upper, VOLPOT_BESSEL_PLAIN);
}

void volpot_bessel_translate(int simd, const volpot_bessel_engine *engine, volpot_bessel_move move,
                             const volpot_complex *radial, int sequences,
                             const volpot_bessel_end *from, const volpot_bessel_end *to)
{
    const volpot_bessel *bessel = engine->bessel;
    const bool across = move == VOLPOT_BESSEL_ACROSS;
    /* From the parent to the child, or from the target to the source. */
    const volpot_tree_cell *start = move == VOLPOT_BESSEL_DOWN ? from->cell : to->cell;
    const volpot_tree_cell *finish = move == VOLPOT_BESSEL_DOWN ? to->cell : from->cell;
    const double x = finish->centre[0] - start->centre[0], y = finish->centre[1] - start->centre[1];
    const double distance = sqrt(x * x + y * y);
    const volpot_complex turn =
        distance > 0 ? volpot_c(x / distance, y / distance) : volpot_c(1, 0);
    const double unit = volpot_bessel_unit(bessel, across ? distance : start->radius);
    const double ratios[2] = {volpot_bessel_unit(bessel, from->cell->radius) / unit,
                              volpot_bessel_unit(bessel, to->cell->radius) / unit};
    volpot_bessel_shift shift;

    shift.from = from;
    shift.to = to;
    shift.sequences = sequences;
    shift.is_complex = bessel->radial.kernel.components == 2;
    shift.lambda = volpot_bessel_lambda(bessel, unit);
    shift.has_real_symbol = !across && shift.lambda.im == 0;
    shift.band = volpot_bessel_band(engine, start->radius, across ? finish->radius : start->radius,
                                    VOLPOT_MAX(from->terms, to->terms));
    shift.inward = volpot_cscale(volpot_c(turn.re, -turn.im), across ? -ratios[0] : ratios[0]);
    shift.outward = volpot_cscale(turn, ratios[1]);
    if (across)
        volpot_bessel_plan_across(&shift, radial, distance, unit, engine->tol);
    else
        volpot_bessel_plan_within(&shift, move == VOLPOT_BESSEL_UP, distance, unit);
    VOLPOT_DISPATCH(simd, volpot_bessel_apply_shift)(&shift);
}
