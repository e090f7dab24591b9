/* vp.complex, and the rule that no imaginary part vanishes unseen. */
#include "binding.h"

#define VPLUA_PAIR "volpot.complex"

bool vplua_is_pair(lua_State *L, int index) { return luaL_testudata(L, index, VPLUA_PAIR); }

int vplua_push_parts(lua_State *L, int index)
{
    lua_getiuservalue(L, index, 1);
    lua_getiuservalue(L, index, 2);
    return lua_gettop(L) - 1;
}

static bool is_complex(lua_State *L, int index)
{
    const vplua_handle *field = vplua_test_handle(L, index, VPLUA_FIELD);

    if (!field) return vplua_is_pair(L, index);
    vplua_check_open(L, field);
    return vplua_components((const volpot_field *)field->pointer) == 2;
}

void vplua_check_complex(const vplua_call *call, int index, const char *what)
{
    if (!call->traits.is_complex && is_complex(call->L, index))
        vplua_fail(call->L,
                   "%s is complex, but the problem is real: give the option wavenumber, which may "
                   "be 0, or take one part",
                   what);
}

vplua_results vplua_data_results(const vplua_call *call, vplua_results real)
{
    return call->traits.is_complex ? VPLUA_COMPLEX : real;
}

static int new_pair(lua_State *L)
{
    static const char *const parts[] = {"the real part", "the imaginary part"};

    lua_settop(L, 2);
    lua_newuserdatauv(L, 0, 2);
    for (int k = 1; k <= 2; k++) {
        if (is_complex(L, k)) vplua_fail(L, "%s of vp.complex is itself complex", parts[k - 1]);
        if (lua_type(L, k) != LUA_TNUMBER && !lua_istable(L, k) && !vplua_is_callable(L, k))
            vplua_refuse(L, k, parts[k - 1], "a number, a function, a field or a table");
        lua_pushvalue(L, k);
        lua_setiuservalue(L, -2, k);
    }
    luaL_setmetatable(L, VPLUA_PAIR);
    return 1;
}

static int pair_tostring(lua_State *L)
{
    int parts;

    luaL_checkudata(L, 1, VPLUA_PAIR);
    parts = vplua_push_parts(L, 1);
    lua_pushfstring(L, "complex: (%s, %s)", luaL_tolstring(L, parts, NULL),
                    luaL_tolstring(L, parts + 1, NULL));
    return 1;
}

void vplua_open_complex(lua_State *L)
{
    lua_pushcfunction(L, new_pair);
    lua_setfield(L, -2, "complex");
    luaL_newmetatable(L, VPLUA_PAIR);
    lua_pushcfunction(L, pair_tostring);
    lua_setfield(L, -2, "__tostring");
    lua_pop(L, 1);
}
