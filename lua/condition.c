/* Boundary conditions, from Lua values. */
#include "binding.h"

#include <string.h>

/* Both are indexed by VOLPOT_DIRICHLET and the rest. */
static const char *const kinds[] = {"dirichlet", "neumann", "robin", "floating", "open", NULL};
static const char *const data_names[] = {"Dirichlet data", "Neumann data", "Robin coefficient",
                                         "floating flux", "condition open"};

enum { KIND_COUNT = VOLPOT_OPEN + 1 };

static volpot_condition *new_condition(vplua_call *call)
{
    volpot_condition *condition =
        (volpot_condition *)vplua_scratch(call->L, call->keep, 1, sizeof *condition);

    *condition = VOLPOT_INIT(volpot_condition);
    return condition;
}

static volpot_condition *read_formula(vplua_call *call, int index, int kind, const char *what,
                                      vplua_results results)
{
    lua_State *L = call->L;
    volpot_condition *data = new_condition(call);

    if (lua_type(L, index) == LUA_TNUMBER || kind == VOLPOT_FLOATING) {
        data->constant = vplua_finite(L, index, what);
    } else if (vplua_is_callable(L, index)) {
        /* A field takes no normal. */
        const bool normals = kind != VOLPOT_DIRICHLET && !vplua_test_handle(L, index, VPLUA_FIELD);

        data->fn = normals ? vplua_sample_with_normals : vplua_sample_without_normals;
        data->user = vplua_callback(call, index, what, results);
        data->pairs = results == VPLUA_COMPLEX;
    } else {
        vplua_refuse(L, index, what, "a number or a function");
    }
    return data;
}

/* The data under the key of that kind. `name` is NULL for the rest of the boundary. */
static volpot_condition *read_data(vplua_call *call, int index, int kind, const char *name)
{
    lua_State *L = call->L;
    const char *what =
        lua_pushfstring(L, name ? "the %s on \"%s\"" : "the %s", data_names[kind], name);
    volpot_condition *data;
    int parts;

    vplua_keep(L, call->keep);
    if (kind == VOLPOT_OPEN) {
        vplua_boolean(L, index, what);
        return new_condition(call);
    }
    vplua_check_complex(call, index, what);
    if (!vplua_is_pair(L, index))
        return read_formula(
            call, index, kind, what,
            vplua_data_results(call, kind == VOLPOT_ROBIN ? VPLUA_REAL : VPLUA_NUMBER));
    parts = vplua_push_parts(L, index);
    data = read_formula(call, parts, kind, what, VPLUA_REAL);
    data->imaginary = read_formula(call, parts + 1, kind, what, VPLUA_REAL);
    lua_pop(L, 2);
    return data;
}

/* At the top of the boundary's table, `robin = {...}` is the entry of a curve named "robin". */
static bool is_entry(lua_State *L, int index)
{
    return lua_istable(L, index) && !vplua_is_callable(L, index);
}

/* Reads the keys of `kinds` in a curve's entry or, for NULL, at the top of the boundary's table.
 * Returns NULL if none is set. */
static volpot_condition *read_condition(vplua_call *call, int table, const char *name)
{
    lua_State *L = call->L;
    volpot_condition *data[KIND_COUNT] = {NULL}, *condition;
    int kind = -1;

    for (int next = 0; next < KIND_COUNT; next++, lua_pop(L, 1)) {
        if (!vplua_member(L, table, kinds[next]) || (!name && is_entry(L, -1))) continue;
        if (next == VOLPOT_OPEN && !lua_toboolean(L, -1)) continue;
        if (kind >= 0 && !(kind == VOLPOT_NEUMANN && next == VOLPOT_ROBIN)) {
            if (name)
                vplua_fail(L, "the condition on \"%s\" must have just one of %s and %s", name,
                           kinds[kind], kinds[next]);
            vplua_fail(L, "the boundary cannot have both %s and %s: name its curves", kinds[kind],
                       kinds[next]);
        }
        kind = next;
        data[kind] = read_data(call, lua_gettop(L), kind, name);
    }
    if (kind < 0) return NULL;
    condition = data[kind];
    if (kind == VOLPOT_ROBIN) {
        condition = data[VOLPOT_NEUMANN] ? data[VOLPOT_NEUMANN] : new_condition(call);
        condition->alpha = data[VOLPOT_ROBIN];
    }
    condition->name = name;
    condition->kind = kind;
    return condition;
}

static bool is_kind(const char *key)
{
    for (int kind = 0; kind < KIND_COUNT; kind++)
        if (strcmp(key, kinds[kind]) == 0) return true;
    return false;
}

/* The entry is on top of the stack. */
static volpot_condition *read_entry(vplua_call *call, const char *name)
{
    lua_State *L = call->L;
    const int entry = lua_gettop(L);
    volpot_condition *condition;

    if (!lua_istable(L, entry))
        vplua_refuse(
            L, entry, lua_pushfstring(L, "the condition on \"%s\"", name),
            "{dirichlet = ...} or {neumann = ...}, or the like with robin, floating or open");
    vplua_check_keys(L, entry, "boundary condition", kinds);
    condition = read_condition(call, entry, name);
    if (!condition)
        vplua_fail(L,
                   "the condition on \"%s\" must have just one of dirichlet, neumann, robin, "
                   "floating and open",
                   name);
    return condition;
}

const volpot_condition *vplua_read_conditions(vplua_call *call, int index)
{
    lua_State *L = call->L;
    const volpot_condition *first;
    const char **keys;
    size_t count;

    if (lua_type(L, index) == LUA_TNUMBER || vplua_is_callable(L, index) || vplua_is_pair(L, index))
        return read_data(call, index, VOLPOT_DIRICHLET, NULL);
    if (!lua_istable(L, index))
        vplua_refuse(L, index, "the boundary data", "a number, a function or a table by name");
    keys = vplua_sorted_keys(L, call->keep, index, "a curve's name in the boundary data", &count);
    first = read_condition(call, index, NULL);
    for (; count-- > 0; lua_pop(L, 1)) {
        lua_getfield(L, index, keys[count]);
        if (is_entry(L, -1) || !is_kind(keys[count])) {
            volpot_condition *condition = read_entry(call, keys[count]);

            condition->next = first;
            first = condition;
        }
    }
    if (!first) vplua_fail(L, "the boundary data are an empty table");
    return first;
}
