/* Lua tables as C arrays, in memory that the collector owns. */
#include "binding.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

lua_Integer vplua_keep(lua_State *L, int keep)
{
    lua_Integer place;

    if (lua_isnil(L, keep)) {
        lua_createtable(L, 4, 0);
        lua_replace(L, keep);
    }
    place = (lua_Integer)lua_rawlen(L, keep) + 1;
    lua_rawseti(L, keep, place);
    return place;
}

void *vplua_scratch(lua_State *L, int keep, size_t count, size_t size)
{
    void *memory;

    /* A Lua array has no more, so nothing that is read or returned does. */
    if (count > INT_MAX) vplua_fail(L, "%zu values are too many for a Lua array", count);
    memory = lua_newuserdatauv(L, count * size, 0);
    vplua_keep(L, keep);
    return memory;
}

const char *vplua_keep_string(lua_State *L, int keep, int index, const char *what)
{
    const char *text = vplua_string(L, index, what);

    lua_pushvalue(L, index);
    vplua_keep(L, keep);
    return text;
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const char **vplua_sorted_keys(lua_State *L, int keep, int index, const char *what, size_t *count)
{
    size_t capacity = 0;
    const char **keys;

    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) capacity++;
    keys = (const char **)vplua_scratch(L, keep, capacity, sizeof *keys);
    *count = 0;
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1))
        if (*count < capacity) keys[(*count)++] = vplua_keep_string(L, keep, -2, what);
    qsort((void *)keys, *count, sizeof *keys, compare_strings);
    return keys;
}

size_t vplua_array_length(lua_State *L, int index, const char *what)
{
    if (!lua_istable(L, index)) vplua_refuse(L, index, what, "an array of numbers");
    return lua_rawlen(L, index);
}

void vplua_read_numbers(lua_State *L, int index, const char *what, size_t count, size_t stride,
                        double *values)
{
    for (size_t i = 0; i < count; i++) {
        const lua_Integer key = (lua_Integer)i + 1;
        const double value = lua_rawgeti(L, index, key) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;

        if (!isfinite(value)) {
            const char *name = lua_pushfstring(L, "%s[%I]", what, key);
            vplua_refuse(L, -2, name, "a finite number");
        }
        values[i * stride] = value;
        lua_pop(L, 1);
    }
}

/* Pops a row. */
static bool read_row(lua_State *L, int width, double *values)
{
    bool good = lua_istable(L, -1) && lua_rawlen(L, -1) == (size_t)width;

    for (int k = 0; good && k < width; k++) {
        values[k] = lua_rawgeti(L, -1, k + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
        good = isfinite(values[k]);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return good;
}

void vplua_read_pair(lua_State *L, int index, const char *what, const char *expected,
                     double pair[2])
{
    lua_pushvalue(L, index);
    if (read_row(L, 2, pair)) return;
    if (lua_istable(L, index)) vplua_fail(L, "%s must be %s", what, expected);
    vplua_refuse(L, index, what, expected);
}

double *vplua_read_rows(lua_State *L, int keep, int index, const char *what, int width,
                        size_t *count)
{
    double *rows;

    *count = vplua_list_length(L, index, what);
    rows = (double *)vplua_scratch(L, keep, *count, (size_t)width * sizeof *rows);
    for (size_t i = 0; i < *count; i++) {
        lua_rawgeti(L, index, (lua_Integer)i + 1);
        if (!read_row(L, width, rows + i * (size_t)width))
            vplua_fail(L, "%s[%zu] must be a list of %d finite numbers", what, i + 1, width);
    }
    return rows;
}
