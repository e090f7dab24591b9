/* The numbers that are read off a field: integrals, fluxes, extremes, its far field and its error.
 */
#include "binding.h"

#include <math.h>

static const volpot_field *self(lua_State *L)
{
    return (const volpot_field *)vplua_check_handle(L, 1, VPLUA_FIELD)->pointer;
}

static int integrate(vplua_call *call, const volpot_integrand *what)
{
    const volpot_field *field = self(call->L);
    const int components = vplua_components(field);
    double integral[2];

    vplua_enter(call);
    vplua_leave(call, volpot_field_integrate(field, what, &call->options, integral, &call->error));
    for (int k = 0; k < components; k++) lua_pushnumber(call->L, integral[k]);
    return components;
}

int vplua_field_integral(lua_State *L)
{
    static const char *const others[] = {"of", "region", "curve", NULL};
    vplua_call call;
    const volpot_field *field = vplua_begin_field_method(&call, L, 2, VPLUA_JUDGING, others);
    const bool is_complex = vplua_components(field) == 2;
    volpot_integrand what = VOLPOT_INIT(volpot_integrand);

    if (vplua_member(L, 2, "of")) {
        if (!vplua_is_callable(L, -1) || vplua_test_handle(L, -1, VPLUA_FIELD))
            vplua_refuse(L, -1, "of", "a function of x, y, u, ux and uy");
        what.fn = vplua_sample_integrand;
        what.user = vplua_callback(&call, lua_gettop(L), "the integrand",
                                   is_complex ? VPLUA_COMPLEX : VPLUA_REAL);
        what.pairs = is_complex;
    }
    if (vplua_member(L, 2, "region")) what.region = vplua_string(L, -1, "region");
    if (vplua_member(L, 2, "curve")) what.curve = vplua_string(L, -1, "curve");
    if (what.region && what.curve)
        vplua_fail(L, "an integral is over a region or along a curve, not both");
    return integrate(&call, &what);
}

int vplua_field_flux(lua_State *L)
{
    vplua_call call;
    volpot_integrand what = VOLPOT_INIT(volpot_integrand);

    vplua_begin_field_method(&call, L, 3, VPLUA_JUDGING, NULL);
    what.flux = true;
    what.curve = lua_isnil(L, 2) ? NULL : vplua_string(L, 2, "the curve's name");
    return integrate(&call, &what);
}

int vplua_field_extremes(lua_State *L)
{
    static const char *const others[] = {"gradient", NULL};
    vplua_call call;
    const volpot_field *field = vplua_begin_field_method(&call, L, 2, VPLUA_JUDGING, others);
    const bool gradient = vplua_member(L, 2, "gradient") && vplua_boolean(L, -1, "gradient");
    volpot_extremes extremes = VOLPOT_INIT(volpot_extremes);

    vplua_enter(&call);
    vplua_leave(&call,
                volpot_field_extremes(field, gradient, &call.options, &extremes, &call.error));
    lua_newtable(L);
    vplua_set_number(L, "min", extremes.min);
    vplua_set_number(L, "max", extremes.max);
    vplua_set_numbers(L, "min_at", 2, extremes.min_at);
    vplua_set_numbers(L, "max_at", 2, extremes.max_at);
    return 1;
}

int vplua_field_far_field(lua_State *L)
{
    vplua_call call;
    const volpot_field *field = vplua_begin_field_method(&call, L, 3, VPLUA_RUNNING, NULL);
    const bool many = lua_istable(L, 2);
    const size_t count = many ? lua_rawlen(L, 2) : 1;
    double *angles = (double *)vplua_scratch(L, call.keep, count, 3 * sizeof *angles);
    double *values = angles + count;

    if (many)
        vplua_read_numbers(L, 2, "angles", count, 1, angles);
    else
        angles[0] = vplua_finite(L, 2, "the angle");
    vplua_enter(&call);
    vplua_leave(&call,
                volpot_field_far_field(field, count, angles, values, &call.options, &call.error));
    if (many) return vplua_push_components(L, count, 2, values);
    lua_pushnumber(L, values[0]);
    lua_pushnumber(L, values[1]);
    return 2;
}

/* A field's nodes, and its values there less those of the exact solution. */
typedef struct comparison {
    vplua_call *call;
    size_t count, components;
    double *xy, *differences, *exact;
} comparison;

/* Sets `exact` from the number, the field or the function at `index`. Returns how many numbers it
 * set for each node. */
static size_t sample_exact(const comparison *nodes, int index, vplua_results results)
{
    vplua_call *call = nodes->call;
    lua_State *L = call->L;
    void *function;

    if (lua_type(L, index) == LUA_TNUMBER) {
        for (size_t i = 0; i < nodes->count; i++) nodes->exact[i] = lua_tonumber(L, index);
        return 1;
    }
    if (vplua_test_handle(L, index, VPLUA_FIELD)) {
        const volpot_field *field = (const volpot_field *)vplua_borrow(call, index, VPLUA_FIELD);

        vplua_evaluate(call, field, nodes->count, nodes->xy, false, nodes->exact);
        return (size_t)vplua_components(field);
    }
    if (!vplua_is_callable(L, index))
        vplua_refuse(L, index, "the exact solution", "a function, a field or a number");
    function = vplua_callback(call, index, "the exact solution", results);
    vplua_enter(call);
    vplua_leave(call, vplua_sample(function, nodes->count, nodes->xy, nodes->exact)
                          ? VOLPOT_ERR_CALLBACK
                          : VOLPOT_OK);
    return results == VPLUA_COMPLEX ? 2 : 1;
}

/* Subtracts the value at `index` from the components that start at `first`. */
static void subtract(const comparison *nodes, int index, vplua_results results, size_t first)
{
    const size_t width = sample_exact(nodes, index, results);

    for (size_t i = 0; i < nodes->count; i++)
        for (size_t k = 0; k < width; k++)
            nodes->differences[nodes->components * i + first + k] -= nodes->exact[width * i + k];
}

static double largest_difference(const comparison *nodes, size_t component)
{
    double largest = 0;

    for (size_t i = 0; i < nodes->count; i++) {
        const double difference = fabs(nodes->differences[nodes->components * i + component]);

        if (!isfinite(difference))
            vplua_fail(nodes->call->L,
                       "the difference from the exact solution is not finite at (%.15g, %.15g)",
                       nodes->xy[2 * i], nodes->xy[2 * i + 1]);
        largest = fmax(largest, difference);
    }
    return largest;
}

int vplua_field_error(lua_State *L)
{
    vplua_call call;
    const volpot_field *field = vplua_begin_field_method(&call, L, 3, VPLUA_RUNNING, NULL);
    comparison nodes = {.call = &call, .components = (size_t)vplua_components(field)};

    call.traits.is_complex = nodes.components == 2;
    vplua_check_complex(&call, 2, "the exact solution");
    nodes.count = vplua_tabulate(&call, field);
    nodes.xy = (double *)vplua_scratch(L, call.keep, nodes.count,
                                       2 * (1 + nodes.components) * sizeof(double));
    nodes.differences = nodes.xy + 2 * nodes.count;
    nodes.exact = nodes.differences + nodes.components * nodes.count;
    volpot_field_nodes(self(L), nodes.xy, NULL);
    vplua_evaluate(&call, field, nodes.count, NULL, false, nodes.differences);
    if (vplua_is_pair(L, 2)) {
        const int parts = vplua_push_parts(L, 2);

        subtract(&nodes, parts, VPLUA_REAL, 0);
        subtract(&nodes, parts + 1, VPLUA_REAL, 1);
    } else {
        subtract(&nodes, 2, vplua_data_results(&call, VPLUA_NUMBER), 0);
    }
    for (size_t k = 0; k < nodes.components; k++) lua_pushnumber(L, largest_difference(&nodes, k));
    return (int)nodes.components;
}
