/* The traceback of a callback's error. The error is caught, and raised again once the library has
 * returned, and by then the callback's frames are gone. So they are noted in the registry. */
#include "binding.h"

#include <string.h>

#define VPLUA_ERROR_KEY "volpot.callback_error"
#define VPLUA_FRAMES_KEY "volpot.callback_frames"

/* The frames after the line "stack traceback:". */
static const char *push_frames(lua_State *L, int level)
{
    luaL_traceback(L, L, NULL, level);
    return lua_tostring(L, -1) + strcspn(lua_tostring(L, -1), "\n");
}

/* The level of the C function that called the callback, or 0 if it is too deep to look for. It is
 * the first to have no name, as it was itself called from C, and a light userdata as its first
 * argument. Lua abbreviates a traceback past 21 levels. */
static int level_of_caller(lua_State *L)
{
    lua_Debug frame;

    for (int level = 1; level <= 21 && lua_getstack(L, level, &frame); level++) {
        bool ours;

        if (!lua_getinfo(L, "Sn", &frame) || frame.name || strcmp(frame.what, "C") != 0) continue;
        if (!lua_getlocal(L, &frame, 1)) continue;
        ours = lua_islightuserdata(L, -1);
        lua_pop(L, 1);
        if (ours) return level;
    }
    return 0;
}

int vplua_note_traceback(lua_State *L)
{
    const int caller = level_of_caller(L);
    const char *all = push_frames(L, 1), *outer = caller ? push_frames(L, caller) : "";
    size_t length = strlen(all);

    /* The outer frames will still be there when the error is raised again. */
    if (strlen(outer) <= length && strcmp(all + length - strlen(outer), outer) == 0)
        length -= strlen(outer);
    lua_pushlstring(L, all, length);
    lua_setfield(L, LUA_REGISTRYINDEX, VPLUA_FRAMES_KEY);
    lua_pushvalue(L, 1);
    lua_setfield(L, LUA_REGISTRYINDEX, VPLUA_ERROR_KEY);
    lua_settop(L, 1);
    return 1;
}

const char *vplua_push_traceback(lua_State *L, int index)
{
    const int error = lua_absindex(L, index), result = lua_gettop(L) + 1;

    lua_getfield(L, LUA_REGISTRYINDEX, VPLUA_ERROR_KEY);
    if (lua_rawequal(L, error, result) &&
        lua_getfield(L, LUA_REGISTRYINDEX, VPLUA_FRAMES_KEY) == LUA_TSTRING)
        lua_pushfstring(L, "\ncallback's stack traceback:%s", lua_tostring(L, -1));
    else
        lua_pushliteral(L, "");
    lua_replace(L, result);
    lua_settop(L, result);
    return lua_tostring(L, result);
}
