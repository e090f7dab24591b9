/* What makes fields: vp.potential, vp.poisson, and plans. */
#include "binding.h"

#include <stdio.h>

/* A domain or a mesh; the other is NULL. */
typedef struct place {
    const volpot_domain *domain;
    const volpot_mesh *mesh;
} place;

static place borrow_place(vplua_call *call)
{
    place where = {NULL, NULL};

    if (vplua_test_handle(call->L, 1, VPLUA_DOMAIN))
        where.domain = (const volpot_domain *)vplua_borrow(call, 1, VPLUA_DOMAIN);
    else if (vplua_test_handle(call->L, 1, VPLUA_MESH))
        where.mesh = (const volpot_mesh *)vplua_borrow(call, 1, VPLUA_MESH);
    else
        vplua_refuse(call->L, 1, "the first argument", "a domain or a mesh");
    return where;
}

/* Pushes the handle of the field to come, and enters the call. */
static vplua_handle *begin_field(vplua_call *call)
{
    vplua_handle *handle = vplua_new_handle(call->L, VPLUA_FIELD);

    vplua_bequeath(call, lua_gettop(call->L));
    vplua_enter(call);
    return handle;
}

static int finish_field(vplua_call *call, vplua_handle *handle, volpot_field *field,
                        volpot_status status)
{
    lua_State *L = call->L;

    handle->pointer = field;
    vplua_leave(call, status);
    if (status != VOLPOT_NOT_CONVERGED) return 1;
    if (call->strict) {
        vplua_release(handle);
        vplua_fail(L, "not converged: %s", call->error.message);
    }
    vplua_push_position(L);
    (void)fprintf(stderr, "volpot: warning: %snot converged: %s\n", lua_tostring(L, -1),
                  call->error.message);
    lua_pop(L, 1);
    return 1;
}

static int potential(lua_State *L)
{
    vplua_call call;
    place where;
    const volpot_density *f;
    vplua_handle *handle;
    volpot_field *field;
    volpot_status status;

    vplua_begin(&call, L, 3);
    where = borrow_place(&call);
    f = vplua_read_density(&call, 2, false);
    vplua_read_options(&call, 3, VPLUA_ALL_OPTIONS, NULL);
    handle = begin_field(&call);
    status = where.domain
                 ? volpot_potential(where.domain, f, &call.options, &field, &call.error)
                 : volpot_potential_on_mesh(where.mesh, f, &call.options, &field, &call.error);
    return finish_field(&call, handle, field, status);
}

static int poisson(lua_State *L)
{
    vplua_call call;
    place where;
    const volpot_density *f;
    const volpot_condition *data;
    vplua_handle *handle;
    volpot_field *field;
    volpot_status status;

    vplua_begin(&call, L, 4);
    where = borrow_place(&call);
    f = vplua_read_density(&call, 2, false);
    data = vplua_read_conditions(&call, 3);
    vplua_read_options(&call, 4, VPLUA_ALL_OPTIONS, NULL);
    handle = begin_field(&call);
    status = where.domain
                 ? volpot_poisson(where.domain, f, data, &call.options, &field, &call.error)
                 : volpot_poisson_on_mesh(where.mesh, f, data, &call.options, &field, &call.error);
    return finish_field(&call, handle, field, status);
}

static int new_plan(lua_State *L)
{
    vplua_call call;
    place where;
    vplua_handle *handle;
    volpot_plan *plan;
    volpot_status status;

    vplua_begin(&call, L, 2);
    where = borrow_place(&call);
    vplua_read_options(&call, 2, VPLUA_ALL_OPTIONS, NULL);
    if (call.options.refine == VOLPOT_ON)
        vplua_fail(L, "refine is true, but a plan never refines: give it a finer mesh");
    if (where.domain) where.mesh = vplua_push_mesh(&call, where.domain);

    handle = vplua_new_handle(L, VPLUA_PLAN);
    vplua_bequeath(&call, lua_gettop(L));
    lua_newtable(L);
    lua_setiuservalue(L, -2, VPLUA_SOLVERS_VALUE);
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

static int plan_nodes(lua_State *L)
{
    const size_t count = volpot_plan_nodes(self(L), NULL, NULL);
    double *xy = (double *)lua_newuserdatauv(L, 2 * count * sizeof *xy, 0);

    volpot_plan_nodes(self(L), xy, NULL);
    vplua_push_numbers(L, count, 2, xy);
    vplua_push_numbers(L, count, 2, xy + 1);
    return 2;
}

static int plan_weights(lua_State *L)
{
    const size_t count = volpot_plan_nodes(self(L), NULL, NULL);
    double *weights = (double *)lua_newuserdatauv(L, count * sizeof *weights, 0);

    volpot_plan_nodes(self(L), NULL, weights);
    vplua_push_numbers(L, count, 1, weights);
    return 1;
}

/* Begins a plan's method, whose last argument is its options. */
static const volpot_plan *begin_method(vplua_call *call, lua_State *L, int argument_count)
{
    const volpot_plan *plan;

    vplua_begin(call, L, argument_count);
    plan = (const volpot_plan *)vplua_borrow(call, 1, VPLUA_PLAN);
    vplua_inherit(call, 1);
    vplua_read_options(call, argument_count, VPLUA_STRICT, NULL);
    return plan;
}

static int plan_potential(lua_State *L)
{
    vplua_call call;
    const volpot_plan *plan = begin_method(&call, L, 3);
    const volpot_density *f = vplua_read_density(&call, 2, true);
    vplua_handle *handle = begin_field(&call);
    volpot_field *field;
    const volpot_status status = volpot_plan_potential(plan, f, &call.options, &field, &call.error);

    return finish_field(&call, handle, field, status);
}

/* Pushes a string that is the same for conditions that make the same curves Neumann. */
static void push_solver_key(lua_State *L, const volpot_condition *conditions)
{
    int rest = VOLPOT_DIRICHLET;
    luaL_Buffer key;

    for (const volpot_condition *c = conditions; c; c = c->next)
        if (!c->name) rest = c->kind;
    luaL_buffinit(L, &key);
    luaL_addchar(&key, rest == VOLPOT_NEUMANN ? 'N' : 'D');
    for (const volpot_condition *c = conditions; c; c = c->next)
        if (c->kind != rest) {
            luaL_addstring(&key, c->name);
            luaL_addchar(&key, '\0');
        }
    luaL_pushresult(&key);
}

/* The plan's solver for these conditions, which is made on first use and closed with the plan. */
static const volpot_solver *borrow_solver(vplua_call *call, const volpot_plan *plan,
                                          const volpot_condition *conditions)
{
    lua_State *L = call->L;
    const int solvers = lua_gettop(L) + 1, key = solvers + 1;

    lua_getiuservalue(L, 1, VPLUA_SOLVERS_VALUE);
    push_solver_key(L, conditions);
    lua_pushvalue(L, key);
    if (lua_rawget(L, solvers) == LUA_TNIL) {
        vplua_handle *handle = vplua_new_handle(L, VPLUA_SOLVER);
        volpot_solver *solver;
        volpot_status status;

        vplua_enter(call);
        status = volpot_solver_create(plan, conditions, &call->options, &solver, &call->error);
        handle->pointer = solver;
        vplua_leave(call, status);
        lua_pushvalue(L, key);
        lua_pushvalue(L, -2);
        lua_rawset(L, solvers);
    }
    return (const volpot_solver *)vplua_borrow(call, lua_gettop(L), VPLUA_SOLVER);
}

static int plan_poisson(lua_State *L)
{
    vplua_call call;
    const volpot_plan *plan = begin_method(&call, L, 4);
    const volpot_density *f = vplua_read_density(&call, 2, true);
    const volpot_condition *data = vplua_read_conditions(&call, 3);
    const volpot_solver *solver = borrow_solver(&call, plan, data);
    vplua_handle *handle = begin_field(&call);
    volpot_field *field;
    const volpot_status status =
        volpot_solver_poisson(solver, f, data, &call.options, &field, &call.error);

    return finish_field(&call, handle, field, status);
}

static int plan_tostring(lua_State *L)
{
    if (vplua_is_closed(L, 1, VPLUA_PLAN)) return vplua_summary(L, "plan: closed");
    return vplua_summary(L, "plan: %zu nodes", volpot_plan_nodes(self(L), NULL, NULL));
}

void vplua_open_solving(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"potential", potential}, {"poisson", poisson}, {"plan", new_plan}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"nodes", plan_nodes},         {"weights", plan_weights},
                                       {"potential", plan_potential}, {"poisson", plan_poisson},
                                       {"__tostring", plan_tostring}, {NULL, NULL}};
    static const luaL_Reg none[] = {{NULL, NULL}};

    luaL_setfuncs(L, functions, 0);
    vplua_define(L, VPLUA_PLAN, methods);
    vplua_define(L, VPLUA_SOLVER, none);
}
