/* Runs a Lua script under an allocator that fails from its n-th request on, for n after n. The
 * library takes its memory from Lua's allocator, so this reaches the binding and the library alike.
 * Each run must end in a memory error, leave the state usable, and leak nothing. */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int luaopen_volpot(lua_State *L);

static const char script[] =
    "local vp = require 'volpot'\n"
    "local square = vp.polygon({ {0, 0}, {1, 0}, {1, 1}, {0, 1} }, { name = 'wall' })\n"
    "local disc = vp.domain{ vp.curve(function(t) return math.cos(t), math.sin(t) end) }\n"
    "local mesh = vp.mesh(vp.domain{ square }, { size = function() return 2 end })\n"
    "vp.mesh_from{ points = mesh:points(), triangles = mesh:triangles(), regions = { a = {1} } }\n"
    "local plan = vp.plan(disc, { tol = 1e-3, h = 2, order = 4, progress = function() end })\n"
    "local u = plan:potential(function(x) return #{ x } end)\n"
    "local phi = plan:poisson(u:values(), { dirichlet = u })\n"
    "assert(math.abs(u:eval({ 0 }, { 0 })[1] + 0.25) < 1e-3 and phi:stats() and tostring(phi))\n";

typedef struct budget {
    long left; /* requests; negative for any number */
    size_t bytes;
} budget;

static void *allocate(void *user, void *block, size_t old_size, size_t size)
{
    budget *memory = (budget *)user;
    const size_t held = block ? old_size : 0;
    void *moved = NULL;

    if (size > held && memory->left >= 0) {
        if (memory->left == 0) return NULL;
        memory->left--;
    }
    if (size > 0)
        moved = realloc(block, size);
    else
        free(block);
    if (moved || size == 0) memory->bytes += size - held;
    return moved;
}

static int run(lua_State *L, budget *memory, long requests)
{
    int status = luaL_loadstring(L, script);

    memory->left = requests;
    if (status == LUA_OK) status = lua_pcall(L, 0, 0, 0);
    memory->left = -1;
    return status;
}

int main(void)
{
    budget memory = {-1, 0};
    lua_State *L = lua_newstate(allocate, &memory);
    long requests = 0;

    if (!L) return 1;
    luaL_openlibs(L);
    luaL_requiref(L, "volpot", luaopen_volpot, false);
    for (; run(L, &memory, requests) != LUA_OK; requests++) {
        if (!strstr(lua_tostring(L, -1), "memory")) {
            printf("after %ld requests: %s\n", requests, lua_tostring(L, -1));
            return 1;
        }
        lua_pop(L, 1);
    }
    lua_close(L);
    printf("%ld failures survived; %zu bytes left\n", requests, memory.bytes);
    return requests == 0 || memory.bytes != 0;
}
