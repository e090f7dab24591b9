/* The library's handles as userdata: their lifetime, and the memory that they stand for. */
#include "binding.h"

#include <string.h>

/* Too little to be worth a collection. */
#define VPLUA_SMALL_BYTES ((size_t)8 << 20)

static const char *const type_names[] = {"volpot.domain", "volpot.mesh", "volpot.plan",
                                         "volpot.field"};
/* Its address is the state's key in the registry. */
static const char state_key = 0;

static const char *kind_name(vplua_kind kind) { return type_names[kind] + strlen("volpot."); }

vplua_state *vplua_get_state(lua_State *L)
{
    vplua_state *state;

    lua_rawgetp(L, LUA_REGISTRYINDEX, &state_key);
    state = (vplua_state *)lua_touserdata(L, -1);
    lua_pop(L, 1);
    return state;
}

/* The state outlives every handle, since lua_close runs all finalizers before it frees anything. */
void vplua_open_state(lua_State *L)
{
    vplua_state *state;

    if (vplua_get_state(L)) return;
    state = (vplua_state *)lua_newuserdatauv(L, sizeof *state, 0);
    memset(state, 0, sizeof *state);
    state->allocate = lua_getallocf(L, &state->allocate_user);
    lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
    state->main_thread = lua_tothread(L, -1);
    lua_getfield(L, LUA_REGISTRYINDEX, VPLUA_SIMD_KEY);
    state->simd = (int)lua_tointeger(L, -1);
    lua_pop(L, 2);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &state_key);
}

/* Lua's own allocator, so that a host's cap on a script's memory covers the library's too. */
void *vplua_allocate(void *user, void *block, size_t bytes)
{
    vplua_state *state = (vplua_state *)user;

    if (block) {
        state->bytes -= bytes;
        if (state->bytes < state->live_bytes) state->live_bytes = state->bytes;
        return state->allocate(state->allocate_user, block, bytes, 0);
    }
    block = state->allocate(state->allocate_user, NULL, 0, bytes);
    if (block) state->bytes += bytes;
    return block;
}

/* To Lua a field is a few dozen bytes, so a loop could fill the machine before a cycle began. A
 * collection is run once the library's memory has grown by a quarter, and by the size of Lua's
 * heap, which is what the collection costs. A step would not do: in generational mode it leaves
 * old objects alone. */
static void collect_if_due(lua_State *L)
{
    vplua_state *state = vplua_get_state(L);
    const size_t growth = state->bytes - state->live_bytes;

    if (growth < VPLUA_SMALL_BYTES || growth < state->live_bytes / 4) return;
    if (lua_gc(L, LUA_GCISRUNNING) != 1 || growth >> 10 < (size_t)lua_gc(L, LUA_GCCOUNT)) return;
    lua_gc(L, LUA_GCCOLLECT);
    state->live_bytes = state->bytes;
}

vplua_handle *vplua_new_handle(lua_State *L, vplua_kind kind)
{
    vplua_handle *handle;

    collect_if_due(L);
    handle = (vplua_handle *)lua_newuserdatauv(L, sizeof *handle, VPLUA_PROGRESS_VALUE);
    memset(handle, 0, sizeof *handle);
    handle->kind = kind;
    luaL_setmetatable(L, type_names[kind]);
    return handle;
}

vplua_handle *vplua_test_handle(lua_State *L, int index, vplua_kind kind)
{
    return (vplua_handle *)luaL_testudata(L, index, type_names[kind]);
}

void vplua_check_open(lua_State *L, const vplua_handle *handle)
{
    if (!handle->pointer) vplua_fail(L, "the %s is closed", kind_name(handle->kind));
}

vplua_handle *vplua_check_handle(lua_State *L, int index, vplua_kind kind)
{
    vplua_handle *handle = (vplua_handle *)luaL_checkudata(L, index, type_names[kind]);

    vplua_check_open(L, handle);
    return handle;
}

bool vplua_is_closed(lua_State *L, int index, vplua_kind kind)
{
    return !((const vplua_handle *)luaL_checkudata(L, index, type_names[kind]))->pointer;
}

void vplua_release(vplua_handle *handle)
{
    switch (handle->kind) {
    case VPLUA_DOMAIN: volpot_domain_free((volpot_domain *)handle->pointer); break;
    case VPLUA_MESH: volpot_mesh_free((volpot_mesh *)handle->pointer); break;
    case VPLUA_PLAN: volpot_plan_free((volpot_plan *)handle->pointer); break;
    case VPLUA_FIELD: volpot_field_free((volpot_field *)handle->pointer); break;
    }
    handle->pointer = NULL;
}

/* close, __close and __gc. The upvalue is the name of the type. */
static int close_handle(lua_State *L)
{
    vplua_handle *handle =
        (vplua_handle *)luaL_checkudata(L, 1, lua_tostring(L, lua_upvalueindex(1)));

    if (handle->users > 0)
        vplua_fail(L, "the %s cannot be closed while a computation uses it",
                   kind_name(handle->kind));
    vplua_release(handle);
    return 0;
}

void vplua_define(lua_State *L, vplua_kind kind, const luaL_Reg *methods)
{
    const int metatable = lua_gettop(L) + 1, table = metatable + 1;

    luaL_newmetatable(L, type_names[kind]);
    lua_newtable(L);
    for (; methods->name; methods++) {
        lua_pushcfunction(L, methods->func);
        lua_setfield(L, methods->name[0] == '_' ? metatable : table, methods->name);
    }
    lua_pushstring(L, type_names[kind]);
    lua_pushcclosure(L, close_handle, 1);
    lua_pushvalue(L, -1);
    lua_setfield(L, metatable, "__gc");
    lua_pushvalue(L, -1);
    lua_setfield(L, metatable, "__close");
    lua_setfield(L, table, "close");
    lua_setfield(L, metatable, "__index");
    lua_pop(L, 1);
}
