/* Any bytes, as a sweep's results file. The parser is in Lua, so a hook counts the lines that it
 * runs, for libFuzzer to steer by. Runs from the project's root. */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* A refusal names a line, and what is accepted survives being written and read again. */
static const char script[] =
    "package.path = 'lua/?.lua'\n"
    "local results = require 'volpot.results'\n"
    "return function(text)\n"
    "  local file, complaint = results.parse(text)\n"
    "  if not file then return assert(complaint:find '^line %d+: ', complaint) end\n"
    "  local written = results.format(file.columns, file.rows)\n"
    "  local again = assert(results.parse(written))\n"
    "  assert(not again.torn and not again.resaved and #again.rows == #file.rows, written)\n"
    "  for i, row in ipairs(file.rows) do\n"
    "    for k, name in ipairs(file.columns) do\n"
    "      local old, new = row[name], again.rows[i][again.columns[k]]\n"
    "      assert(old == new or (old ~= old and new ~= new), written)\n"
    "    end\n"
    "  end\n"
    "end\n";

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[1 << 14];

/* Counts each pair of lines that run in turn. */
static void count_line(lua_State *L, lua_Debug *debug)
{
    static unsigned before;
    const unsigned line = (unsigned)debug->currentline;

    (void)L;
    counters[(before * 251 + line) % sizeof counters]++;
    before = line;
}

static void stop(lua_State *L)
{
    (void)fprintf(stderr, "%s\n", lua_tostring(L, -1));
    abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static lua_State *L;

    if (!L) {
        L = luaL_newstate();
        if (!L) abort();
        luaL_openlibs(L);
        if (luaL_dostring(L, script)) stop(L);
        lua_sethook(L, count_line, LUA_MASKLINE, 0);
    }
    lua_pushvalue(L, 1);
    lua_pushlstring(L, (const char *)data, size);
    if (lua_pcall(L, 1, 0, 0) != LUA_OK) stop(L);
    return 0;
}
