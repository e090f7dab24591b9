/* Single arguments and the keys of option tables, with errors that name what is wrong. */
#include "binding.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Longer than any of our names. Only this much of a misspelling is compared. */
#define VPLUA_LONGEST_NAME 32

void vplua_push_position(lua_State *L)
{
    static const char ours[] = "@volpot/";
    lua_Debug frame;
    int level = 1;

    while (lua_getstack(L, level, &frame) && lua_getinfo(L, "Sl", &frame) &&
           (frame.currentline <= 0 || strncmp(frame.source, ours, strlen(ours)) == 0))
        level++;
    luaL_where(L, level);
}

void vplua_fail(lua_State *L, const char *format, ...)
{
    char message[2 * sizeof(volpot_error)];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    vplua_push_position(L);
    lua_pushstring(L, message);
    lua_concat(L, 2);
    lua_error(L);
    abort(); /* Not reached, which lua.h does not declare. */
}

void vplua_warn(lua_State *L, const char *preface, const char *message)
{
    vplua_push_position(L);
    (void)fprintf(stderr, "volpot: warning: %s%s%s\n", lua_tostring(L, -1), preface, message);
    lua_pop(L, 1);
}

static const char *describe(lua_State *L, int index)
{
    switch (lua_type(L, index)) {
    case LUA_TNONE:
    case LUA_TNIL: return "nil";
    case LUA_TNUMBER: return isnan(lua_tonumber(L, index)) ? "NaN" : luaL_tolstring(L, index, NULL);
    case LUA_TBOOLEAN: return luaL_tolstring(L, index, NULL);
    case LUA_TSTRING: return lua_pushfstring(L, "the string \"%s\"", lua_tostring(L, index));
    default:
        return lua_pushfstring(L, "a %s",
                               luaL_getmetafield(L, index, "__name") == LUA_TSTRING
                                   ? lua_tostring(L, -1)
                                   : luaL_typename(L, index));
    }
}

void vplua_refuse(lua_State *L, int index, const char *what, const char *expected)
{
    vplua_fail(L, "%s must be %s, not %s", what, expected, describe(L, lua_absindex(L, index)));
}

double vplua_finite(lua_State *L, int index, const char *what)
{
    if (lua_type(L, index) != LUA_TNUMBER || !isfinite(lua_tonumber(L, index)))
        vplua_refuse(L, index, what, "a finite number");
    return lua_tonumber(L, index);
}

double vplua_positive(lua_State *L, int index, const char *what)
{
    if (lua_type(L, index) != LUA_TNUMBER || !(lua_tonumber(L, index) > 0))
        vplua_refuse(L, index, what, "a positive number");
    return lua_tonumber(L, index);
}

double vplua_nonnegative(lua_State *L, int index, const char *what)
{
    if (vplua_finite(L, index, what) < 0) vplua_refuse(L, index, what, "zero or more");
    return lua_tonumber(L, index);
}

lua_Integer vplua_integer(lua_State *L, int index, const char *what, lua_Integer low,
                          lua_Integer high)
{
    int whole;
    const lua_Integer value = lua_tointegerx(L, index, &whole);

    if (lua_type(L, index) != LUA_TNUMBER || !whole || value < low || value > high) {
        char expected[96];

        (void)snprintf(expected, sizeof expected,
                       high < INT_MAX ? "a whole number from %lld to %lld"
                                      : "a whole number from %lld up",
                       (long long)low, (long long)high);
        vplua_refuse(L, index, what, expected);
    }
    return value;
}

bool vplua_boolean(lua_State *L, int index, const char *what)
{
    if (!lua_isboolean(L, index)) vplua_refuse(L, index, what, "true or false");
    return lua_toboolean(L, index);
}

const char *vplua_string(lua_State *L, int index, const char *what)
{
    size_t length;
    const char *text;

    if (lua_type(L, index) != LUA_TSTRING) vplua_refuse(L, index, what, "a string");
    text = lua_tolstring(L, index, &length);
    if (strlen(text) != length) vplua_fail(L, "%s holds a zero byte", what);
    return text;
}

bool vplua_is_callable(lua_State *L, int index)
{
    if (lua_isfunction(L, index)) return true;
    if (lua_isnone(L, index) || luaL_getmetafield(L, index, "__call") == LUA_TNIL) return false;
    lua_pop(L, 1);
    return true;
}

size_t vplua_list_length(lua_State *L, int index, const char *what)
{
    size_t length;

    if (!lua_istable(L, index)) vplua_refuse(L, index, what, "a list");
    length = lua_rawlen(L, index);
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1))
        if (!lua_isinteger(L, -2) || (lua_Unsigned)lua_tointeger(L, -2) - 1 >= length)
            vplua_fail(L, "%s must be a list without gaps, but has the key %s", what,
                       luaL_tolstring(L, -2, NULL));
    return length;
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

/* Levenshtein's distance, blind to case, with a swap of two neighbours as one edit. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t m = least(strlen(a), VPLUA_LONGEST_NAME), n = least(strlen(b), VPLUA_LONGEST_NAME);
    size_t d[VPLUA_LONGEST_NAME + 1][VPLUA_LONGEST_NAME + 1];

    for (size_t i = 0; i <= m; i++) d[i][0] = i;
    for (size_t j = 0; j <= n; j++) d[0][j] = j;
    for (size_t i = 1; i <= m; i++)
        for (size_t j = 1; j <= n; j++) {
            d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
                            d[i - 1][j - 1] + (tolower((unsigned char)a[i - 1]) != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

/* The name that the word was meant to be, or NULL. A near miss is one or two edits away, in no more
 * than a third of its letters, so that "k" is not taken for "h". Or one holds the other ("tol" in
 * "tolerance"), which ranks between one edit and two; fewer than three letters are held in almost
 * anything. */
static const char *near_miss(const char *word, const char *const *names)
{
    const char *best = NULL;
    double best_score = HUGE_VAL;

    for (; *names; names++) {
        const size_t edits = edit_distance(word, *names), length = strlen(*names);
        const bool held =
            least(strlen(word), length) > 2 && (strstr(word, *names) || strstr(*names, word));
        const double score = held ? 2 - 1 / (double)edits : (double)edits;

        if ((held || (edits <= 2 && 3 * edits <= length)) && score < best_score) {
            best = *names;
            best_score = score;
        }
    }
    return best;
}

/* Pushes "a, b or c", with each name between two of `quote`. */
static const char *push_list(lua_State *L, const char *const *names, const char *quote)
{
    lua_pushfstring(L, "%s%s%s", quote, names[0], quote);
    for (int i = 1; names[i]; i++) {
        lua_pushfstring(L, "%s%s%s%s", names[i + 1] ? ", " : " or ", quote, names[i], quote);
        lua_concat(L, 2);
    }
    return lua_tostring(L, -1);
}

static int find_name(const char *word, const char *const *names)
{
    for (int i = 0; names[i]; i++)
        if (strcmp(word, names[i]) == 0) return i;
    return -1;
}

int vplua_choice(lua_State *L, int index, const char *what, const char *const *names)
{
    const int value = lua_absindex(L, index);
    const int found =
        lua_type(L, value) == LUA_TSTRING ? find_name(lua_tostring(L, value), names) : -1;

    if (found >= 0) return found;
    vplua_refuse(L, value, what, push_list(L, names, "\""));
}

void vplua_check_keys(lua_State *L, int index, const char *noun, const char *const *names)
{
    if (lua_isnoneornil(L, index)) return;
    if (!lua_istable(L, index))
        vplua_refuse(L, index, lua_pushfstring(L, "the %ss", noun), "a table");
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        const char *key, *meant;

        if (lua_type(L, -2) != LUA_TSTRING)
            vplua_fail(L, "each %s needs a name, as in {%s = ...}", noun, names[0]);
        key = vplua_string(L, -2, "a key");
        if (find_name(key, names) >= 0) continue;
        meant = near_miss(key, names);
        if (meant) vplua_fail(L, "unknown %s '%s': did you mean '%s'?", noun, key, meant);
        vplua_fail(L, "unknown %s '%s': here it may be %s", noun, key, push_list(L, names, ""));
    }
}

bool vplua_member(lua_State *L, int index, const char *name)
{
    if (lua_istable(L, index)) return lua_getfield(L, index, name) != LUA_TNIL;
    lua_pushnil(L);
    return false;
}
