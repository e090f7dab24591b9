/* The data of a problem, from Lua values: its density and its boundary conditions. */
#include "binding.h"

#include <string.h>

/* Indexed by VOLPOT_DIRICHLET and VOLPOT_NEUMANN. */
static const char *const condition_kinds[] = {"dirichlet", "neumann", NULL};

static volpot_density *new_density(vplua_call *call)
{
    volpot_density *f = (volpot_density *)vplua_scratch(call->L, call->keep, 1, sizeof *f);

    *f = VOLPOT_INIT(volpot_density);
    return f;
}

/* A number, a field or a function. Returns false for anything else. */
static bool read_formula(vplua_call *call, int index, const char *what, volpot_density *f)
{
    lua_State *L = call->L;

    if (lua_type(L, index) == LUA_TNUMBER) {
        f->constant = vplua_finite(L, index, what);
    } else if (vplua_test_handle(L, index, VPLUA_FIELD)) {
        f->field = (const volpot_field *)vplua_borrow(call, index, VPLUA_FIELD);
    } else if (vplua_is_callable(L, index)) {
        f->fn = vplua_sample;
        f->user = vplua_callback(call, index, what);
    } else {
        return false;
    }
    return true;
}

static const volpot_density *read_regions(vplua_call *call, int index)
{
    lua_State *L = call->L;
    const volpot_density *first = NULL;
    size_t count;
    const char **names = vplua_sorted_keys(L, call->keep, index, "a region's name", &count);

    if (count == 0) vplua_fail(L, "the density is an empty table");
    while (count-- > 0) {
        volpot_density *f = new_density(call);
        const char *what = lua_pushfstring(L, "the density of \"%s\"", names[count]);

        vplua_keep(L, call->keep);
        lua_getfield(L, index, names[count]);
        if (!read_formula(call, lua_gettop(L), what, f))
            vplua_refuse(L, -1, what, "a number, a function or a field");
        lua_pop(L, 1);
        f->region = names[count];
        f->next = first;
        first = f;
    }
    return first;
}

const volpot_density *vplua_read_density(vplua_call *call, int index, bool for_plan)
{
    lua_State *L = call->L;
    volpot_density *f = new_density(call);
    double *values;

    if (read_formula(call, index, "the density", f)) return f;
    if (!lua_istable(L, index))
        vplua_refuse(L, index, "the density", "a number, a function, a field or a table");
    f->value_count = lua_rawlen(L, index);
    if (f->value_count == 0) return read_regions(call, index);
    if (!for_plan)
        vplua_fail(L, "an array is a density only for a plan, at plan:nodes(); a density by region "
                      "has the regions' names, as strings, for keys");
    values = (double *)vplua_scratch(L, call->keep, f->value_count, sizeof *values);
    vplua_read_numbers(L, index, "density", f->value_count, 1, values);
    f->values = values;
    return f;
}

/* The data are on top of the stack. `name` is NULL for the rest of the boundary. */
static volpot_condition *new_condition(vplua_call *call, const char *name, int kind)
{
    lua_State *L = call->L;
    const int data = lua_gettop(L);
    volpot_condition *condition =
        (volpot_condition *)vplua_scratch(L, call->keep, 1, sizeof *condition);
    const char *what = lua_pushfstring(L, name ? "the %s data on \"%s\"" : "the %s data",
                                       kind == VOLPOT_NEUMANN ? "Neumann" : "Dirichlet", name);

    vplua_keep(L, call->keep);
    *condition = VOLPOT_INIT(volpot_condition);
    condition->name = name;
    condition->kind = kind;
    if (lua_type(L, data) == LUA_TNUMBER) {
        condition->constant = vplua_finite(L, data, what);
    } else if (!vplua_is_callable(L, data)) {
        vplua_refuse(L, data, what, "a number or a function");
    } else {
        /* A field takes no normal. */
        const bool normals = kind == VOLPOT_NEUMANN && !vplua_test_handle(L, data, VPLUA_FIELD);
        condition->fn = normals ? vplua_sample_neumann : vplua_sample_dirichlet;
        condition->user = vplua_callback(call, data, what);
    }
    return condition;
}

/* Reads {dirichlet = g} or {neumann = q} from the top of the stack. */
static volpot_condition *read_named(vplua_call *call, const char *name)
{
    lua_State *L = call->L;
    const int table = lua_gettop(L);
    bool dirichlet, neumann;

    if (!lua_istable(L, table))
        vplua_refuse(L, table, lua_pushfstring(L, "the condition on \"%s\"", name),
                     "{dirichlet = ...} or {neumann = ...}");
    vplua_check_keys(L, table, "boundary condition", condition_kinds);
    dirichlet = vplua_member(L, table, condition_kinds[VOLPOT_DIRICHLET]);
    neumann = vplua_member(L, table, condition_kinds[VOLPOT_NEUMANN]);
    if (dirichlet == neumann)
        vplua_fail(L, "the condition on \"%s\" must have just one of dirichlet and neumann", name);
    if (dirichlet) lua_pop(L, 1);
    return new_condition(call, name, dirichlet ? VOLPOT_DIRICHLET : VOLPOT_NEUMANN);
}

/* An entry `dirichlet = g` or `neumann = q` stands for every curve that no other entry names. */
static volpot_condition *read_entry(vplua_call *call, const char *key)
{
    const bool data = !lua_istable(call->L, -1) || vplua_is_callable(call->L, -1);

    for (int kind = 0; data && condition_kinds[kind]; kind++)
        if (strcmp(key, condition_kinds[kind]) == 0) return new_condition(call, NULL, kind);
    return read_named(call, key);
}

const volpot_condition *vplua_read_conditions(vplua_call *call, int index)
{
    lua_State *L = call->L;
    const int top = lua_gettop(L);
    const volpot_condition *first = NULL;
    const char **keys;
    size_t count, unnamed = 0;

    if (lua_type(L, index) == LUA_TNUMBER || vplua_is_callable(L, index)) {
        lua_pushvalue(L, index);
        first = new_condition(call, NULL, VOLPOT_DIRICHLET);
        lua_settop(L, top);
        return first;
    }
    if (!lua_istable(L, index))
        vplua_refuse(L, index, "the boundary data", "a number, a function or a table by name");
    keys = vplua_sorted_keys(L, call->keep, index, "a curve's name in the boundary data", &count);
    if (count == 0) vplua_fail(L, "the boundary data are an empty table");
    while (count-- > 0) {
        volpot_condition *condition;

        lua_getfield(L, index, keys[count]);
        condition = read_entry(call, keys[count]);
        lua_settop(L, top);
        if (!condition->name && unnamed++ > 0)
            vplua_fail(L, "the boundary cannot have both dirichlet and neumann: name its curves");
        condition->next = first;
        first = condition;
    }
    return first;
}
