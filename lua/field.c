/* Fields: their making, their values, and their stats. */
#include "binding.h"

#include <stdio.h>

static const volpot_field *self(lua_State *L)
{
    return (const volpot_field *)vplua_check_handle(L, 1, VPLUA_FIELD)->pointer;
}

static volpot_field_stats stats_of(const volpot_field *field)
{
    volpot_field_stats stats = VOLPOT_INIT(volpot_field_stats);

    volpot_field_get_stats(field, &stats);
    return stats;
}

int vplua_components(const volpot_field *field) { return stats_of(field).components; }

vplua_handle *vplua_begin_field(vplua_call *call)
{
    vplua_handle *handle = vplua_new_handle(call->L, VPLUA_FIELD);

    vplua_bequeath(call, lua_gettop(call->L));
    vplua_enter(call);
    return handle;
}

int vplua_finish_field(vplua_call *call, vplua_handle *handle, volpot_field *field,
                       volpot_status status)
{
    handle->pointer = field;
    if (status == VOLPOT_NOT_CONVERGED && call->traits.strict) vplua_release(handle);
    vplua_leave(call, status);
    return 1;
}

const volpot_field *vplua_begin_field_method(vplua_call *call, lua_State *L, int argument_count,
                                             int groups, const char *const *other_options)
{
    const volpot_field *field;

    vplua_begin(call, L, argument_count);
    field = (const volpot_field *)vplua_borrow(call, 1, VPLUA_FIELD);
    vplua_inherit(call, 1);
    vplua_read_options(call, argument_count, groups, other_options);
    vplua_check_handle(L, 1, VPLUA_FIELD);
    return field;
}

static const volpot_field *begin_method(vplua_call *call, lua_State *L, int argument_count)
{
    return vplua_begin_field_method(call, L, argument_count, VPLUA_RUNNING, NULL);
}

size_t vplua_tabulate(vplua_call *call, const volpot_field *field)
{
    if (!stats_of(field).tabulated) {
        vplua_enter(call);
        vplua_leave(call, volpot_field_tabulate(field, &call->options, &call->error));
    }
    return volpot_field_nodes(self(call->L), NULL, NULL);
}

void vplua_evaluate(vplua_call *call, const volpot_field *field, size_t count, const double *xy,
                    bool gradient, double *results)
{
    double *values = gradient ? NULL : results, *gradients = gradient ? results : NULL;

    vplua_enter(call);
    vplua_leave(call, volpot_field_values(field, count, xy, values, gradients, &call->options,
                                          &call->error));
}

/* Lua has a complex gradient's real parts first: the place in C of its k-th number. */
static size_t place_in_c(size_t k, size_t width) { return width == 4 ? k / 2 + 2 * (k % 2) : k; }

static size_t width_of(const volpot_field *field, bool gradient)
{
    return (size_t)vplua_components(field) * (gradient ? 2 : 1);
}

static int at_point(vplua_call *call, const volpot_field *field, bool gradient)
{
    lua_State *L = call->L;
    const double xy[2] = {vplua_finite(L, 2, "x"), vplua_finite(L, 3, "y")};
    const size_t width = width_of(field, gradient);
    double results[4];

    vplua_evaluate(call, field, 1, xy, gradient, results);
    for (size_t k = 0; k < width; k++) lua_pushnumber(L, results[place_in_c(k, width)]);
    return (int)width;
}

/* Pushes an array for each number that at_point gives. */
static int push_arrays(vplua_call *call, size_t count, const double *xy, bool gradient)
{
    lua_State *L = call->L;
    const volpot_field *field = self(L);
    const size_t width = width_of(field, gradient);
    double *results = (double *)vplua_scratch(L, call->keep, count + 1, width * sizeof *results);

    vplua_evaluate(call, field, count, xy, gradient, results);
    for (size_t k = 0; k < width; k++)
        vplua_push_numbers(L, count, width, results + place_in_c(k, width));
    return (int)width;
}

static int at_points(vplua_call *call, bool gradient)
{
    lua_State *L = call->L;
    const size_t count = vplua_array_length(L, 2, "xs");
    double *xy;

    if (vplua_array_length(L, 3, "ys") != count)
        vplua_fail(L, "xs and ys must have the same length, not %zu and %zu", count,
                   (size_t)lua_rawlen(L, 3));
    xy = (double *)vplua_scratch(L, call->keep, count + 1, 2 * sizeof *xy);
    vplua_read_numbers(L, 2, "xs", count, 2, xy);
    vplua_read_numbers(L, 3, "ys", count, 2, xy + 1);
    return push_arrays(call, count, xy, gradient);
}

static int at_targets(lua_State *L, bool gradient)
{
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 4);

    return lua_istable(L, 2) ? at_points(&call, gradient) : at_point(&call, field, gradient);
}

static int field_eval(lua_State *L) { return at_targets(L, false); }

static int field_grad(lua_State *L) { return at_targets(L, true); }

/* Begins a method that needs the nodes, and returns how many there are. */
static size_t begin_at_nodes(vplua_call *call, lua_State *L)
{
    return vplua_tabulate(call, begin_method(call, L, 2));
}

static int field_nodes(lua_State *L)
{
    vplua_call call;
    const size_t count = begin_at_nodes(&call, L);
    double *xy = (double *)vplua_scratch(L, call.keep, count, 2 * sizeof *xy);

    volpot_field_nodes(self(L), xy, NULL);
    return vplua_push_components(L, count, 2, xy);
}

static int field_values(lua_State *L)
{
    vplua_call call;

    return push_arrays(&call, begin_at_nodes(&call, L), NULL, false);
}

static int field_gradients(lua_State *L)
{
    vplua_call call;

    return push_arrays(&call, begin_at_nodes(&call, L), NULL, true);
}

static int field_mesh(lua_State *L)
{
    vplua_call call;
    vplua_handle *handle;

    begin_at_nodes(&call, L);
    handle = vplua_new_handle(L, VPLUA_MESH);
    handle->pointer = volpot_field_mesh(self(L));
    return 1;
}

static int push_part(lua_State *L, int part)
{
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 2);
    vplua_handle *handle = vplua_begin_field(&call);
    volpot_field *result;
    const volpot_status status =
        volpot_field_part(field, part, &call.options, &result, &call.error);

    /* A missed `tol` was reported when the whole was made. */
    return vplua_finish_field(&call, handle, result, status < 0 ? status : VOLPOT_OK);
}

static int field_real(lua_State *L) { return push_part(L, VOLPOT_REAL); }

static int field_imag(lua_State *L) { return push_part(L, VOLPOT_IMAGINARY); }

static int field_scattered(lua_State *L) { return push_part(L, VOLPOT_SCATTERED); }

static int field_write(lua_State *L)
{
    static const char *const others[] = {"gradient", NULL};
    vplua_call call;
    const volpot_field *field = vplua_begin_field_method(&call, L, 3, VPLUA_RUNNING, others);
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

/* The counts of nodes need the nodes. Those of an outside domain are made only when asked for. */
static int field_stats(lua_State *L)
{
    vplua_call call;
    const volpot_field *field = begin_method(&call, L, 2);
    volpot_field_stats stats;

    if (!call.traits.outside) vplua_tabulate(&call, field);
    stats = stats_of(field);
    lua_newtable(L);
    vplua_set_string(L, "method", vplua_method_name(stats.method));
    vplua_set_boolean(L, "converged", stats.converged);
    vplua_set_string(L, "warning", stats_of(self(L)).warning);
    vplua_set_boolean(L, "complex", stats.components == 2);
    vplua_set_boolean(L, "unbounded", stats.unbounded);
    vplua_set_numbers(L, "box", 4, stats.box);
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
        vplua_set_count(L, "products", stats.products);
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
    char mesh[64] = "";

    if (vplua_is_closed(L, 1, VPLUA_FIELD)) return vplua_summary(L, "field: closed");
    stats = stats_of(self(L));
    if (stats.triangles > 0)
        (void)snprintf(mesh, sizeof mesh, ", %zu triangle%s of order %d", stats.triangles,
                       stats.triangles == 1 ? "" : "s", stats.order);
    return vplua_summary(
        L, "field: %s%s by %s%s, estimated error %.1e%s", stats.components == 2 ? "complex " : "",
        stats.poisson ? "Poisson solution" : "potential", vplua_method_name(stats.method), mesh,
        stats.error_estimate, stats.converged ? "" : ", NOT converged");
}

void vplua_open_fields(lua_State *L)
{
    static const luaL_Reg methods[] = {{"eval", field_eval},
                                       {"grad", field_grad},
                                       {"nodes", field_nodes},
                                       {"values", field_values},
                                       {"gradients", field_gradients},
                                       {"mesh", field_mesh},
                                       {"real", field_real},
                                       {"imag", field_imag},
                                       {"scattered", field_scattered},
                                       {"integral", vplua_field_integral},
                                       {"flux", vplua_field_flux},
                                       {"extremes", vplua_field_extremes},
                                       {"far_field", vplua_field_far_field},
                                       {"error", vplua_field_error},
                                       {"write", field_write},
                                       {"plot", field_plot},
                                       {"stats", field_stats},
                                       {"__call", field_eval},
                                       {"__tostring", field_tostring},
                                       {NULL, NULL}};

    vplua_define(L, VPLUA_FIELD, methods);
}
