/* What makes fields: vp.potential, vp.poisson, vp.solve, and plans. */
#include "binding.h"

/* Begins a call on the domain or the mesh that is its first argument. Its last is its options. */
static volpot_problem begin_in_place(vplua_call *call, lua_State *L, int argument_count)
{
    volpot_problem problem = VOLPOT_INIT(volpot_problem);

    vplua_begin(call, L, argument_count);
    if (vplua_test_handle(L, 1, VPLUA_DOMAIN)) {
        volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);

        problem.domain = (const volpot_domain *)vplua_borrow(call, 1, VPLUA_DOMAIN);
        volpot_domain_get_stats(problem.domain, &stats);
        call->traits.outside = stats.outside;
    } else if (vplua_test_handle(L, 1, VPLUA_MESH)) {
        problem.mesh = (const volpot_mesh *)vplua_borrow(call, 1, VPLUA_MESH);
    } else {
        vplua_refuse(L, 1, "the first argument", "a domain or a mesh");
    }
    vplua_read_options(call, argument_count, VPLUA_COMPUTING, NULL);
    return problem;
}

/* The same for a plan's method. */
static volpot_problem begin_on_plan(vplua_call *call, lua_State *L, int argument_count)
{
    volpot_problem problem = VOLPOT_INIT(volpot_problem);

    vplua_begin(call, L, argument_count);
    problem.plan = (const volpot_plan *)vplua_borrow(call, 1, VPLUA_PLAN);
    vplua_inherit(call, 1);
    vplua_read_options(call, argument_count, VPLUA_JUDGING | VPLUA_FAR, NULL);
    return problem;
}

typedef volpot_problem (*beginning)(vplua_call *call, lua_State *L, int argument_count);

static int potential(lua_State *L, beginning begin)
{
    vplua_call call;
    const volpot_problem where = begin(&call, L, 3);
    const volpot_density *f = vplua_read_density(&call, 2, where.plan != NULL);
    vplua_handle *handle;
    volpot_field *field;
    volpot_status status;

    vplua_refuse_far_options(&call, ", not for a potential");
    handle = vplua_begin_field(&call);
    if (where.plan)
        status = volpot_plan_potential(where.plan, f, &call.options, &field, &call.error);
    else if (where.mesh)
        status = volpot_potential_on_mesh(where.mesh, f, &call.options, &field, &call.error);
    else
        status = volpot_potential(where.domain, f, &call.options, &field, &call.error);
    return vplua_finish_field(&call, handle, field, status);
}

/* The library refuses `incident` and `far_flux` where they have no place, unless they are zero,
 * which it reads as not given. */
static void check_far_options(const vplua_call *call, const volpot_field *field)
{
    volpot_field_stats stats = VOLPOT_INIT(volpot_field_stats);

    volpot_field_get_stats(field, &stats);
    if (call->traits.screened) vplua_refuse_far_options(call, " that have no screening");
    if (!stats.unbounded) vplua_refuse_far_options(call, ": use vp.outside, or an open curve");
}

/* The second argument is the equation or, for Poisson's, its density. */
static int solve(lua_State *L, beginning begin, bool poisson)
{
    vplua_call call;
    volpot_problem problem = begin(&call, L, 4);
    vplua_handle *handle;
    volpot_field *field;
    volpot_status status;

    problem.every_region = poisson;
    if (poisson)
        problem.f = vplua_read_density(&call, 2, problem.plan != NULL);
    else
        vplua_read_equation(&call, 2, &problem);
    problem.conditions = vplua_read_conditions(&call, 3);
    handle = vplua_begin_field(&call);
    status = volpot_solve(&problem, &call.options, &field, &call.error);
    vplua_finish_field(&call, handle, field, status);
    check_far_options(&call, field);
    return 1;
}

static int module_potential(lua_State *L) { return potential(L, begin_in_place); }

static int module_poisson(lua_State *L) { return solve(L, begin_in_place, true); }

static int module_solve(lua_State *L) { return solve(L, begin_in_place, false); }

static int plan_potential(lua_State *L) { return potential(L, begin_on_plan); }

static int plan_poisson(lua_State *L) { return solve(L, begin_on_plan, true); }

static int plan_solve(lua_State *L) { return solve(L, begin_on_plan, false); }

static int new_plan(lua_State *L)
{
    vplua_call call;
    volpot_problem where = begin_in_place(&call, L, 2);
    vplua_handle *handle;
    volpot_plan *plan;
    volpot_status status;

    vplua_refuse_far_options(&call, ": give it to plan:poisson or plan:solve");
    if (call.options.refine == VOLPOT_ON)
        vplua_fail(L, "refine is true, but a plan never refines: give it a finer mesh");
    if (where.domain) where.mesh = vplua_push_mesh(&call, where.domain);

    handle = vplua_new_handle(L, VPLUA_PLAN);
    vplua_bequeath(&call, lua_gettop(L));
    vplua_enter(&call);
    status = volpot_plan_create(where.mesh, &call.options, &plan, &call.error);
    handle->pointer = plan;
    vplua_leave(&call, status);
    return 1;
}

static const volpot_plan *self(lua_State *L)
{
    return (const volpot_plan *)vplua_check_handle(L, 1, VPLUA_PLAN)->pointer;
}

static size_t node_count(lua_State *L) { return volpot_plan_nodes(self(L), NULL, NULL); }

static int plan_nodes(lua_State *L)
{
    const size_t count = node_count(L);
    double *xy = (double *)lua_newuserdatauv(L, 2 * count * sizeof *xy, 0);

    volpot_plan_nodes(self(L), xy, NULL);
    return vplua_push_components(L, count, 2, xy);
}

static int plan_weights(lua_State *L)
{
    const size_t count = node_count(L);
    double *weights = (double *)lua_newuserdatauv(L, count * sizeof *weights, 0);

    volpot_plan_nodes(self(L), NULL, weights);
    return vplua_push_components(L, count, 1, weights);
}

static int components_of(const vplua_call *call) { return call->traits.is_complex ? 2 : 1; }

/* The second argument: an array of values at the plan's nodes, or vp.complex of two. */
static const double *read_nodal_values(vplua_call *call)
{
    lua_State *L = call->L;
    const size_t count = node_count(L), stride = (size_t)components_of(call);
    double *values = (double *)vplua_scratch(L, call->keep, count, stride * sizeof *values);
    const int given = vplua_is_pair(L, 2) ? 2 : 1, first = given == 2 ? vplua_push_parts(L, 2) : 2;

    vplua_refuse_far_options(call, ", not for values at the nodes");
    vplua_check_complex(call, 2, "the array of values");
    for (int k = 0; k < given; k++) {
        const size_t length = vplua_array_length(L, first + k, "the values");

        if (length != count)
            vplua_fail(L, "there are %zu values, but the plan has %zu nodes", length, count);
        vplua_read_numbers(L, first + k, "values", count, stride, values + k);
    }
    if ((size_t)given < stride)
        for (size_t i = 0; i < count; i++) values[2 * i + 1] = 0;
    return values;
}

static int plan_apply(lua_State *L)
{
    vplua_call call;
    const volpot_plan *plan = begin_on_plan(&call, L, 3).plan;
    const double *values = read_nodal_values(&call);
    const size_t count = node_count(L);
    double *result =
        (double *)vplua_scratch(L, call.keep, count, (size_t)components_of(&call) * sizeof *result);

    vplua_enter(&call);
    vplua_leave(&call, volpot_plan_apply(plan, values, result, NULL, &call.options, &call.error));
    return vplua_push_components(L, count, components_of(&call), result);
}

static int plan_field(lua_State *L)
{
    vplua_call call;
    const volpot_plan *plan = begin_on_plan(&call, L, 3).plan;
    const double *values = read_nodal_values(&call);
    vplua_handle *handle = vplua_begin_field(&call);
    volpot_field *field;
    const volpot_status status =
        volpot_plan_field(plan, values, &call.options, &field, &call.error);

    return vplua_finish_field(&call, handle, field, status);
}

static int plan_tostring(lua_State *L)
{
    if (vplua_is_closed(L, 1, VPLUA_PLAN)) return vplua_summary(L, "plan: closed");
    return vplua_summary(L, "plan: %zu nodes", node_count(L));
}

void vplua_open_solving(lua_State *L)
{
    static const luaL_Reg functions[] = {{"potential", module_potential},
                                         {"poisson", module_poisson},
                                         {"solve", module_solve},
                                         {"plan", new_plan},
                                         {NULL, NULL}};
    static const luaL_Reg methods[] = {
        {"nodes", plan_nodes},     {"weights", plan_weights},     {"potential", plan_potential},
        {"poisson", plan_poisson}, {"solve", plan_solve},         {"apply", plan_apply},
        {"field", plan_field},     {"__tostring", plan_tostring}, {NULL, NULL}};

    luaL_setfuncs(L, functions, 0);
    vplua_define(L, VPLUA_PLAN, methods);
}
