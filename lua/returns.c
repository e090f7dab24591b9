/* Helpers for the tables and the summaries that methods return. */
#include "binding.h"

#include <stdarg.h>
#include <stdio.h>

void vplua_push_numbers(lua_State *L, size_t count, size_t stride, const double *values)
{
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_pushnumber(L, values[i * stride]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

int vplua_push_components(lua_State *L, size_t count, int components, const double *values)
{
    for (int k = 0; k < components; k++)
        vplua_push_numbers(L, count, (size_t)components, values + k);
    return components;
}

void vplua_set_number(lua_State *L, const char *name, double value)
{
    lua_pushnumber(L, value);
    lua_setfield(L, -2, name);
}

void vplua_set_count(lua_State *L, const char *name, size_t value)
{
    lua_pushinteger(L, (lua_Integer)value);
    lua_setfield(L, -2, name);
}

void vplua_set_boolean(lua_State *L, const char *name, bool value)
{
    lua_pushboolean(L, value);
    lua_setfield(L, -2, name);
}

void vplua_set_string(lua_State *L, const char *name, const char *value)
{
    lua_pushstring(L, value);
    lua_setfield(L, -2, name);
}

void vplua_set_numbers(lua_State *L, const char *name, size_t count, const double *values)
{
    vplua_push_numbers(L, count, 1, values);
    lua_setfield(L, -2, name);
}

int vplua_summary(lua_State *L, const char *format, ...)
{
    char line[256];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    lua_pushstring(L, line);
    return 1;
}
