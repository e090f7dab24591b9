/* The module's table, and the way into the parts that are written in Lua. */
#include "binding.h"
#include "embedded.h"

static int wall_clock(lua_State *L)
{
    lua_pushnumber(L, vplua_clock());
    return 1;
}

/* A loader in package.preload, whose upvalue is the source. So a part costs nothing until used. */
static int load_part(lua_State *L)
{
    const vplua_source *source = (const vplua_source *)lua_touserdata(L, lua_upvalueindex(1));

    if (luaL_loadbufferx(L, (const char *)source->text, source->size, source->chunk_name, "t"))
        return lua_error(L);
    lua_call(L, 0, 1);
    return 1;
}

static void preload_parts(lua_State *L)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    for (const vplua_source *source = vplua_sources; source->module; source++) {
        lua_pushlightuserdata(L, (void *)source);
        lua_pushcclosure(L, load_part, 1);
        lua_setfield(L, -2, source->module);
    }
    lua_pushcfunction(L, vplua_open_system);
    lua_setfield(L, -2, "volpot.system");
    lua_pop(L, 1);
}

static int return_all(lua_State *L, int status, lua_KContext context)
{
    (void)status;
    (void)context;
    return lua_gettop(L);
}

int vplua_forward(lua_State *L, const char *module, const char *name)
{
    const int argument_count = lua_gettop(L);

    if (lua_getglobal(L, "require") != LUA_TFUNCTION)
        vplua_fail(L, "%s needs Lua's standard libraries, which this host has not opened", module);
    lua_pushstring(L, module);
    lua_call(L, 1, 1);
    lua_getfield(L, -1, name);
    lua_insert(L, 1);
    lua_pop(L, 1);
    lua_callk(L, argument_count, LUA_MULTRET, 0, return_all);
    return return_all(L, LUA_OK, 0);
}

static int sweep(lua_State *L) { return vplua_forward(L, "volpot.sweep", "run"); }

int luaopen_volpot(lua_State *L)
{
    static const luaL_Reg functions[] = {{"clock", wall_clock}, {"sweep", sweep}, {NULL, NULL}};

    luaL_checkversion(L);
    vplua_open_state(L);
    preload_parts(L);
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    lua_pushstring(L, volpot_version());
    lua_setfield(L, -2, "version");
    vplua_open_pieces(L);
    vplua_open_domains(L);
    vplua_open_meshes(L);
    vplua_open_complex(L);
    vplua_open_solving(L);
    vplua_open_fields(L);
    return 1;
}
