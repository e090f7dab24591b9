/* Two Lua states use the module at once, each on its own thread. For test_races.sh. */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <pthread.h>
#include <stdio.h>

int luaopen_volpot(lua_State *L);

/* The solution is x^3 - x y, and the potential of 1 is -1/4 at the centre. */
static const char script[] =
    "local vp = require 'volpot'\n"
    "local disk = vp.domain{ vp.curve(function(t) return math.cos(t), math.sin(t) end) }\n"
    "local function exact(x, y) return x ^ 3 - x * y end\n"
    "for _, method in ipairs{ 'green', 'quadrature' } do\n"
    "  local options = { tol = 1e-6, method = method }\n"
    "  assert(math.abs(vp.potential(disk, 1, options)(0, 0) + 0.25) < 1e-6)\n"
    "  assert(vp.poisson(disk, function(x) return 6 * x end, exact, options):error(exact) < 1e-4)\n"
    "  assert(not pcall(vp.potential, disk, function() error 'stop' end, options))\n"
    "  collectgarbage()\n"
    "end\n";

static void *run(void *succeeded)
{
    lua_State *L = luaL_newstate();

    if (!L) return NULL;
    luaL_openlibs(L);
    luaL_requiref(L, "volpot", luaopen_volpot, 0);
    if (luaL_dostring(L, script) == LUA_OK)
        *(int *)succeeded = 1;
    else
        puts(lua_tostring(L, -1));
    lua_close(L);
    return NULL;
}

int main(void)
{
    pthread_t threads[2];
    int succeeded[2] = {0, 0};

    for (int i = 0; i < 2; i++)
        if (pthread_create(&threads[i], NULL, run, &succeeded[i]) != 0) return 1;
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    return !(succeeded[0] && succeeded[1]);
}
