/* The method's options, checked and completed. */
#include "quadrature/settings.h"

#include "numerics/legendre.h"
#include "numerics/radial.h"

/* Larger balls only cost time: past 8 they hold the near field of every rule. */
#define VOLPOT_SETTINGS_LARGEST_BALL 100.0
/* With a target among its nodes, a rule does about this much worse than on the triangle's edge. */
#define VOLPOT_SETTINGS_AMONG_NODES 20.0

static volpot_status volpot_settings_check_order(volpot_call *call, const char *name, int order,
                                                 int most)
{
    if (order >= 0 && order <= most) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s is %d: it must be from 1 to %d", name, order,
                       most);
}

static volpot_status volpot_settings_validate(volpot_call *call)
{
    const volpot_options *o = &call->options;
    const bool vioreanu = o->far_rule == VOLPOT_RULE_VIOREANU_ROKHLIN;

    if (o->near_field < 0 || o->near_field > VOLPOT_NEAR_NONE)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "near_field is %d: it must be ellipses, ball or none", o->near_field);
    if (o->far_rule < 0 || o->far_rule > VOLPOT_RULE_VIOREANU_ROKHLIN)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "far_rule is %d: it must be xiao-gimbutas or vioreanu-rokhlin",
                           o->far_rule);
    if (o->ball_radius != 0 && o->near_field != VOLPOT_NEAR_BALL)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "ball_radius needs near_field = ball");
    if (!(o->ball_radius >= 0 && o->ball_radius <= VOLPOT_SETTINGS_LARGEST_BALL))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "ball_radius is %g: it must be positive and at most %g circumradii",
                           o->ball_radius, VOLPOT_SETTINGS_LARGEST_BALL);
    VOLPOT_TRY(volpot_settings_check_order(
        call, vioreanu ? "far_order of a vioreanu-rokhlin rule" : "far_order", o->far_order,
        vioreanu ? volpot_vioreanu_rokhlin(VOLPOT_MAX_ORDER).degree : VOLPOT_MAX_RULE_DEGREE));
    VOLPOT_TRY(
        volpot_settings_check_order(call, "near_order", o->near_order, VOLPOT_MAX_RULE_DEGREE));
    VOLPOT_TRY(volpot_settings_check_order(call, "arc_order", o->arc_order, VOLPOT_MAX_GAUSS));
    return volpot_settings_check_order(call, "radial_order", o->radial_order, VOLPOT_MAX_RADIAL);
}

static volpot_triangle_rule volpot_settings_far_rule(const volpot_options *options,
                                                     const volpot_method_input *input)
{
    int order = 0;

    if (options->far_rule != VOLPOT_RULE_VIOREANU_ROKHLIN) {
        /* Near the least time in scripts/paper/offload.lua, with room for a full density. */
        const int degree = 5 * (int)ceil((input->basis->order - 2.01 - 2 * log10(input->tol)) / 5);
        return volpot_xiao_gimbutas(options->far_order ? options->far_order : degree);
    }
    if (!options->far_order) return input->basis->rule;
    while (volpot_vioreanu_rokhlin(order).degree < options->far_order) order++;
    return volpot_vioreanu_rokhlin(order);
}

volpot_status volpot_settings_read(volpot_call *call, const volpot_method_input *input,
                                   volpot_quadrature_settings *settings)
{
    const volpot_options *options = &call->options;

    VOLPOT_TRY(volpot_settings_validate(call));
    settings->tol = input->tol;
    settings->near_field = options->near_field ? options->near_field : VOLPOT_NEAR_ELLIPSES;
    /* A ball always holds its own triangle. */
    settings->ball_radius = options->ball_radius > 0 ? fmax(options->ball_radius, 1) : 0;
    settings->far_rule = volpot_settings_far_rule(options, input);
    settings->near_order = options->near_order;
    settings->arc_order = options->arc_order;
    settings->radial_order = options->radial_order;
    return VOLPOT_OK;
}

int volpot_settings_near_degree(const volpot_quadrature_settings *settings, volpot_extent element,
                                volpot_bounds_budget budget)
{
    /* Rules whose nodes nearly fill whole vectors. */
    static const int degrees[] = {8, 13, 16, 20, 22, 25, 31, 37};
    const int last = (int)(sizeof degrees / sizeof *degrees) - 1;
    /* A wider near field costs more subtriangles than a longer rule costs nodes. */
    const double widest = 3;
    const volpot_extent child = volpot_bounds_part(element, 0.5);

    if (settings->near_order) return settings->near_order;
    for (int i = 0; i < last; i++) {
        double rho;
        if (volpot_bounds_reach(child, degrees[i], budget, &rho) && rho <= widest)
            return degrees[i];
    }
    return degrees[last];
}

bool volpot_settings_reach(const volpot_quadrature_settings *settings, volpot_extent extent,
                           int degree, volpot_bounds_budget budget, double *sigma)
{
    double rho;
    const bool kept = volpot_bounds_reach(extent, degree, budget, &rho);

    *sigma =
        settings->ball_radius > 0 && rho > 1 ? settings->ball_radius : volpot_bounds_sigma(rho);
    return kept;
}

/* A triangle rule's error on the rim of its near field, or 0 if that keeps the budget. */
static double volpot_settings_rule_error(const volpot_quadrature_settings *settings,
                                         volpot_extent extent, int degree,
                                         volpot_bounds_budget budget)
{
    double rho;
    const bool kept = volpot_bounds_reach(extent, degree, budget, &rho);

    if (settings->ball_radius > 0 && settings->ball_radius < volpot_bounds_sigma(rho))
        return volpot_bounds_rule_error(extent, degree, volpot_bounds_rho(settings->ball_radius));
    return kept ? 0 : volpot_bounds_rule_error(extent, degree, rho);
}

double volpot_settings_error(const volpot_quadrature_settings *settings, volpot_extent element,
                             double warp, volpot_bounds_budget budget)
{
    const int far = settings->far_rule.degree;
    const int near = volpot_settings_near_degree(settings, element, budget);
    /* Unless a ball spoils the largest subtriangles, it is the finest that can fall short. */
    const double part = settings->ball_radius > 0 ? 0.5 : VOLPOT_SETTINGS_FINEST;
    const volpot_extent tile = volpot_bounds_part(element, part);
    double error;

    if (settings->near_field == VOLPOT_NEAR_NONE)
        return VOLPOT_SETTINGS_AMONG_NODES * volpot_bounds_rule_error(element, far, 1);
    error = volpot_settings_rule_error(settings, element, far, budget) +
            volpot_settings_rule_error(settings, tile, near, budget) / (part * part);
    if (settings->radial_order) {
        const double radians = element.spectrum->wavenumber * element.length;
        const double finest =
            1 / fmax(1 / VOLPOT_SETTINGS_FINEST_RAYS, radians / VOLPOT_SETTINGS_RADIANS);

        error += volpot_bounds_radial_error(volpot_bounds_part(element, finest), finest * warp,
                                            settings->radial_order);
    }
    if (settings->arc_order)
        error +=
            volpot_bounds_arc_error(element, fmin(warp, VOLPOT_SETTINGS_WARP), settings->arc_order);
    return error;
}
