/* A field's methods. */
#include "binding.h"

#include <math.h>

static const volpot_field *self(lua_State *L)
{
    return (const volpot_field *)vplua_check_handle(L, 1, VPLUA_FIELD)->pointer;
}

/* Begins a method whose last argument is its options. */
static const volpot_field *begin_method(vplua_call *call, lua_State *L, int argument_count,
                                        const char *const *other_options)
{
    const volpot_field *field;

    vplua_begin(call, L, argument_count);
    field = (const volpot_field *)vplua_borrow(call, 1, VPLUA_FIELD);
    vplua_inherit(call, 1);
    vplua_read_options(call, argument_count, VPLUA_RUNNING, other_options);
    return field;
}

static void evaluate(vplua_call *call, const volpot_field *field, size_t count, const double *xy,
                     bool gradient, double *results)
{
    vplua_enter(call);
    vplua_leave(call, volpot_field_eval(field, count, xy, gradient ? NULL : results,
                                        gradient ? results : NULL, &call->options, &call->error));
}

static int at_point(vplua_call *call, const volpot_field *field, bool gradient)
{
    lua_State *L = call->L;
    const double xy[2] = {vplua_finite(L, 2, "x"), vplua_finite(L, 3, "y")};
    double results[2];

    evaluate(call, field, 1, xy, gradient, results);
    lua_pushnumber(L, results[0]);
    if (gradient) lua_pushnumber(L, results[1]);
    return gradient ? 2 : 1;
}

static int at_points(vplua_call *call, const volpot_field *field, bool gradient)
{
    lua_State *L = call->L;
    const size_t count = vplua_array_length(L, 2, "xs"), width = gradient ? 2 : 1;
    double *xy, *results;

    if (vplua_array_length(L, 3, "ys") != count)
        vplua_fail(L, "xs and ys must have the same length, not %zu and %zu", count,
                   (size_t)lua_rawlen(L, 3));
    xy = (double *)vplua_scratch(L, call->keep, count + 1, 2 * sizeof *xy);
    results = (double *)vplua_scratch(L, call->keep, count + 1, width * sizeof *results);
    vplua_read_numbers(L, 2, "xs", count, 2, xy);
    vplua_read_numbers(L, 3, "ys", count, 2, xy + 1);
    evaluate(call, field, count, xy, gradient, results);
    for (size_t k = 0; k < width; k++) vplua_push_numbers(L, count, width, results + k);
    return (int)width;
}

static int at_targets(lua_State *L, bool gradient)
{
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 4, NULL);

    return lua_istable(L, 2) ? at_points(&call, field, gradient) : at_point(&call, field, gradient);
}

static int field_eval(lua_State *L) { return at_targets(L, false); }

static int field_grad(lua_State *L) { return at_targets(L, true); }

static int field_nodes(lua_State *L)
{
    const size_t count = volpot_field_nodes(self(L), NULL, NULL);
    double *xy = (double *)lua_newuserdatauv(L, 2 * count * sizeof *xy, 0);

    volpot_field_nodes(self(L), xy, NULL);
    vplua_push_numbers(L, count, 2, xy);
    vplua_push_numbers(L, count, 2, xy + 1);
    return 2;
}

static int field_values(lua_State *L)
{
    const size_t count = volpot_field_nodes(self(L), NULL, NULL);
    double *values = (double *)lua_newuserdatauv(L, count * sizeof *values, 0);

    volpot_field_nodes(self(L), NULL, values);
    vplua_push_numbers(L, count, 1, values);
    return 1;
}

static int field_mesh(lua_State *L)
{
    vplua_handle *handle;

    self(L);
    handle = vplua_new_handle(L, VPLUA_MESH);
    handle->pointer = volpot_field_mesh(self(L));
    return 1;
}

static int field_integral(lua_State *L)
{
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 2, NULL);
    double integral;

    vplua_enter(&call);
    vplua_leave(&call, volpot_field_integral(field, &call.options, &integral, &call.error));
    lua_pushnumber(L, integral);
    return 1;
}

static int field_flux(lua_State *L)
{
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 3, NULL);
    const char *name = lua_isnil(L, 2) ? NULL : vplua_string(L, 2, "the curve's name");
    double flux;

    vplua_enter(&call);
    vplua_leave(&call, volpot_field_flux(field, name, &call.options, &flux, &call.error));
    lua_pushnumber(L, flux);
    return 1;
}

/* Sets the values of the number, the field or the function that is the second argument. */
static void sample_exact(vplua_call *call, size_t count, const double *xy, double *values)
{
    lua_State *L = call->L;

    if (lua_type(L, 2) == LUA_TNUMBER) {
        for (size_t i = 0; i < count; i++) values[i] = lua_tonumber(L, 2);
    } else if (vplua_test_handle(L, 2, VPLUA_FIELD)) {
        evaluate(call, (const volpot_field *)vplua_borrow(call, 2, VPLUA_FIELD), count, xy, false,
                 values);
    } else if (vplua_is_callable(L, 2)) {
        void *exact = vplua_callback(call, 2, "the exact solution");

        vplua_enter(call);
        vplua_leave(call, vplua_sample(exact, count, xy, values) ? VOLPOT_ERR_CALLBACK : VOLPOT_OK);
    } else {
        vplua_refuse(L, 2, "the exact solution", "a function, a field or a number");
    }
}

static int field_error(lua_State *L)
{
    vplua_call call;
    const size_t count = volpot_field_nodes(self(L), NULL, NULL);
    double *xy, *values, *exact, largest = 0;

    begin_method(&call, L, 3, NULL);
    xy = (double *)vplua_scratch(L, call.keep, count, 4 * sizeof *xy);
    values = xy + 2 * count;
    exact = values + count;
    volpot_field_nodes(self(L), xy, values);
    sample_exact(&call, count, xy, exact);
    for (size_t i = 0; i < count; i++) {
        const double difference = fabs(values[i] - exact[i]);

        if (!isfinite(difference))
            vplua_fail(L, "the difference from the exact solution is not finite at (%.15g, %.15g)",
                       xy[2 * i], xy[2 * i + 1]);
        largest = fmax(largest, difference);
    }
    lua_pushnumber(L, largest);
    return 1;
}

static int field_write(lua_State *L)
{
    static const char *const others[] = {"gradient", NULL};
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 3, others);
    const char *path = vplua_string(L, 2, "the path");
    const bool gradient = vplua_member(L, 3, "gradient") && vplua_boolean(L, -1, "gradient");

    vplua_enter(&call);
    vplua_leave(&call, volpot_field_write(field, path, gradient ? VOLPOT_WRITE_GRADIENT : 0,
                                          &call.options, &call.error));
    return 0;
}

static int field_plot(lua_State *L)
{
    self(L);
    return vplua_forward(L, "volpot.plot", "field");
}

static volpot_field_stats stats_of(lua_State *L)
{
    volpot_field_stats stats = VOLPOT_INIT(volpot_field_stats);

    volpot_field_get_stats(self(L), &stats);
    return stats;
}

static void push_seconds(lua_State *L, const volpot_field_stats *stats)
{
    lua_newtable(L);
    vplua_set_number(L, "total", stats->seconds_total);
    vplua_set_number(L, "mesh", stats->seconds_mesh);
    vplua_set_number(L, "density", stats->seconds_density);
    vplua_set_number(L, "plan", stats->seconds_plan);
    vplua_set_number(L, "far", stats->seconds_far);
    vplua_set_number(L, "near", stats->seconds_near);
    vplua_set_number(L, "self", stats->seconds_self);
    vplua_set_number(L, "interpolation", stats->seconds_interpolation);
    vplua_set_number(L, "boundary", stats->seconds_boundary);
}

static int field_stats(lua_State *L)
{
    const volpot_field_stats stats = stats_of(L);

    lua_newtable(L);
    lua_pushstring(L, vplua_method_name(stats.method));
    lua_setfield(L, -2, "method");
    lua_pushboolean(L, stats.converged);
    lua_setfield(L, -2, "converged");
    push_seconds(L, &stats);
    lua_setfield(L, -2, "seconds");
    vplua_set_number(L, "tol", stats.tol);
    vplua_set_number(L, "error_estimate", stats.error_estimate);
    vplua_set_count(L, "order", (size_t)stats.order);
    vplua_set_count(L, "triangles", stats.triangles);
    vplua_set_count(L, "curved", stats.curved);
    vplua_set_count(L, "nodes", stats.nodes);
    vplua_set_count(L, "source_triangles", stats.source_triangles);
    vplua_set_count(L, "sources", stats.sources);
    if (stats.poisson) {
        vplua_set_count(L, "boundary_unknowns", stats.boundary_unknowns);
        vplua_set_count(L, "iterations", stats.iterations);
    }
    if (stats.method == VOLPOT_METHOD_QUADRATURE) {
        vplua_set_number(L, "corrections", stats.corrections);
        vplua_set_number(L, "subtriangles", stats.subtriangles);
        vplua_set_number(L, "arc_panels", stats.arc_panels);
    }
    return 1;
}

static int field_tostring(lua_State *L)
{
    volpot_field_stats stats;

    if (vplua_is_closed(L, 1, VPLUA_FIELD)) return vplua_summary(L, "field: closed");
    stats = stats_of(L);
    return vplua_summary(L, "field: %s by %s, %zu triangle%s of order %d, estimated error %.1e%s",
                         stats.poisson ? "Poisson solution" : "potential",
                         vplua_method_name(stats.method), stats.triangles,
                         stats.triangles == 1 ? "" : "s", stats.order, stats.error_estimate,
                         stats.converged ? "" : ", NOT converged");
}

void vplua_open_fields(lua_State *L)
{
    static const luaL_Reg methods[] = {{"eval", field_eval},           {"grad", field_grad},
                                       {"nodes", field_nodes},         {"values", field_values},
                                       {"mesh", field_mesh},           {"integral", field_integral},
                                       {"flux", field_flux},           {"error", field_error},
                                       {"write", field_write},         {"plot", field_plot},
                                       {"stats", field_stats},         {"__call", field_eval},
                                       {"__tostring", field_tostring}, {NULL, NULL}};

    vplua_define(L, VPLUA_FIELD, methods);
}
