/* Runs lines of Lua under an allocator that fails from its n-th request on, for n after n. The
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

static const char *const steps[] = {
    "square = vp.domain{ vp.polygon({ {0, 0}, {1, 0}, {1, 1}, {0, 1} }, { name = 'wall' }) }",
    "disc = vp.domain{ vp.curve(function(t) return table.unpack{ math.cos(t), math.sin(t) } end) }",
    "mesh = vp.mesh(square, { size = function() return 2 end })",
    "vp.mesh_from{ points = mesh:points(), triangles = mesh:triangles(), regions = { a = {1} } }",
    "plan = vp.plan(disc, { tol = 1e-3, h = 2, order = 4, progress = function() end })",
    "u = plan:potential(function() return 1 end)",
    "phi = plan:poisson(u:values(), { dirichlet = function(x) return x end })",
    "vp.potential(mesh, u, { tol = 1e-3 })",
    "assert(u:error(0) > 0.2 and phi:grad({ 0 }, { 0 }) and phi:stats() and tostring(phi:mesh()))",
};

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

static int run(lua_State *L, budget *memory, const char *step, long requests)
{
    int status = luaL_loadstring(L, step);

    memory->left = requests;
    if (status == LUA_OK) status = lua_pcall(L, 0, 0, 0);
    memory->left = -1;
    return status;
}

/* Each of the first hundred requests fails in turn, and then one in every hundredth part. */
static bool survives(lua_State *L, budget *memory, const char *step)
{
    long requests = 0;

    for (; run(L, memory, step, requests) != LUA_OK; requests += 1 + requests / 100) {
        if (!strstr(lua_tostring(L, -1), "memory")) {
            printf("%s\nafter %ld requests: %s\n", step, requests, lua_tostring(L, -1));
            return false;
        }
        lua_pop(L, 1);
    }
    return requests > 0;
}

int main(void)
{
    budget memory = {-1, 0};
    lua_State *L = lua_newstate(allocate, &memory);
    bool good = true;

    if (!L) return 1;
    luaL_openlibs(L);
    luaL_requiref(L, "volpot", luaopen_volpot, false);
    lua_setglobal(L, "vp");
    for (size_t i = 0; good && i < sizeof steps / sizeof *steps; i++)
        good = survives(L, &memory, steps[i]);
    lua_close(L);
    printf("%zu bytes are left\n", memory.bytes);
    return !good || memory.bytes != 0;
}
