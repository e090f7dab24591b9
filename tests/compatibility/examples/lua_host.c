/* A program that embeds Lua and gives its scripts the volpot module. After `make install`:
 *
 *     cc lua_host.c -lvolpot-lua $(pkg-config --cflags --libs volpot lua5.4) -lm
 */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <math.h>
#include <stdio.h>

int luaopen_volpot(lua_State *L);

static const char script[] = "local vp = require 'volpot'\n"
                             "local u = vp.potential(vp.domain{ vp.circle(0, 0, 1) }, 1)\n"
                             "return u(0, 0)\n";

int main(void)
{
    lua_State *L = luaL_newstate();
    double centre = NAN;

    if (!L) return 1;
    luaL_openlibs(L);
    luaL_requiref(L, "volpot", luaopen_volpot, 0);
    lua_pop(L, 1);
    if (luaL_dostring(L, script) == LUA_OK)
        centre = lua_tonumber(L, -1);
    else
        fprintf(stderr, "%s\n", lua_tostring(L, -1));
    lua_close(L);

    printf("u(0, 0) = %.12f, and should be -1/4\n", centre);
    return !(fabs(centre + 0.25) <= 1e-10);
}
