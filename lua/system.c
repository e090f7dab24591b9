/* The private module volpot.system: what sweeps and plots need and Lua's own library lacks. */
#define _DEFAULT_SOURCE

#include "binding.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define VPLUA_BAR "volpot.bar"
#define VPLUA_FOLDER "volpot.folder"

/* fail(message) raises it at the user's line. */
static int fail(lua_State *L)
{
    vplua_push_position(L);
    lua_pushvalue(L, 1);
    lua_concat(L, 2);
    return lua_error(L);
}

/* check_keys(table, noun, names) */
static int check_keys(lua_State *L)
{
    const char *noun = luaL_checkstring(L, 2);
    const size_t count = vplua_list_length(L, 3, "the names");
    const int keep = 4;
    const char **names;

    luaL_argcheck(L, count > 0, 3, "no names");
    lua_settop(L, keep - 1);
    lua_pushnil(L);
    names = (const char **)vplua_scratch(L, keep, count + 1, sizeof *names);
    for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, 3, (lua_Integer)i + 1);
        names[i] = vplua_keep_string(L, keep, -1, "a name");
    }
    names[count] = NULL;
    vplua_check_keys(L, 1, noun, names);
    return 0;
}

static FILE *check_file(lua_State *L)
{
    const luaL_Stream *stream = (const luaL_Stream *)luaL_checkudata(L, 1, LUA_FILEHANDLE);

    luaL_argcheck(L, stream->closef, 1, "the file is closed");
    return stream->f;
}

/* sync(file) returns as file:flush() does, once the data are on the disk. */
static int sync_file(lua_State *L)
{
    FILE *file = check_file(L);

    return luaL_fileresult(L, fflush(file) == 0 && (fsync(fileno(file)) == 0 || errno == EINVAL),
                           NULL);
}

/* lock(file) is false if another holds the lock, which ends when the file is closed or its process
 * dies, whatever its children do. On a file system without locks it is true. */
static int lock_file(lua_State *L)
{
    const int descriptor = fileno(check_file(L));

    (void)fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    lua_pushboolean(L, flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK);
    return 1;
}

/* is_at(file, path) is whether the path still names this open file. */
static int is_at(lua_State *L)
{
    const int descriptor = fileno(check_file(L));
    const char *path = vplua_string(L, 2, "the path");
    struct stat own, named;

    lua_pushboolean(L, fstat(descriptor, &own) == 0 && stat(path, &named) == 0 &&
                           own.st_dev == named.st_dev && own.st_ino == named.st_ino);
    return 1;
}

/* inherit(file, path) gives a new file the owner and permissions of the one that it will replace,
 * if any, as the library's own writes do. It fails as io.open does if that is write-protected. */
static int inherit(lua_State *L)
{
    const int descriptor = fileno(check_file(L));
    const char *path = vplua_string(L, 2, "the path");
    struct stat old;

    if (stat(path, &old) != 0) return luaL_fileresult(L, true, NULL);
    const bool same_group = fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                            fchown(descriptor, (uid_t)-1, old.st_gid) == 0;
    (void)fchmod(descriptor, old.st_mode & (same_group ? 0777 : 0707));
    return luaL_fileresult(L, access(path, W_OK) == 0, NULL);
}

/* is_special(path) is true for what no rename may replace: a folder, a pipe, a device. */
static int is_special(lua_State *L)
{
    struct stat status;

    lua_pushboolean(L,
                    stat(vplua_string(L, 1, "the path"), &status) == 0 && !S_ISREG(status.st_mode));
    return 1;
}

/* read_link(path) gives a symbolic link's text, or nil. */
static int read_link(lua_State *L)
{
    char text[PATH_MAX];
    const ssize_t length = readlink(vplua_string(L, 1, "the path"), text, sizeof text);

    if (length <= 0) return 0;
    lua_pushlstring(L, text, (size_t)length);
    return 1;
}

static int close_folder(lua_State *L)
{
    DIR **folder = (DIR **)luaL_checkudata(L, 1, VPLUA_FOLDER);

    if (*folder) closedir(*folder);
    *folder = NULL;
    return 0;
}

/* list(path) returns the names in a folder, or nil and a message. */
static int list_folder(lua_State *L)
{
    const char *path = vplua_string(L, 1, "the path");
    DIR **folder = (DIR **)lua_newuserdatauv(L, sizeof(DIR *), 0);
    lua_Integer count = 0;

    *folder = NULL;
    luaL_setmetatable(L, VPLUA_FOLDER);
    lua_toclose(L, -1);
    *folder = opendir(path);
    if (!*folder) return luaL_fileresult(L, false, path);
    lua_newtable(L);
    for (const struct dirent *entry; (entry = readdir(*folder)) != NULL;) {
        lua_pushstring(L, entry->d_name);
        lua_rawseti(L, -2, ++count);
    }
    return 1;
}

static int process_id(lua_State *L)
{
    lua_pushinteger(L, getpid());
    return 1;
}

/* bar() is a progress bar: bar(label, fraction) updates it, and closing it wipes it. */
static int new_bar(lua_State *L)
{
    vplua_bar *bar = (vplua_bar *)lua_newuserdatauv(L, sizeof *bar, 0);

    memset(bar, 0, sizeof *bar);
    bar->start = vplua_clock();
    luaL_setmetatable(L, VPLUA_BAR);
    return 1;
}

static int update_bar(lua_State *L)
{
    vplua_bar_update((vplua_bar *)luaL_checkudata(L, 1, VPLUA_BAR), luaL_checkstring(L, 2),
                     luaL_checknumber(L, 3));
    return 0;
}

static int clear_bar(lua_State *L)
{
    vplua_bar_clear((vplua_bar *)luaL_checkudata(L, 1, VPLUA_BAR));
    return 0;
}

int vplua_open_system(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"check_keys", check_keys}, {"sync", sync_file},  {"lock", lock_file},
        {"is_at", is_at},           {"inherit", inherit}, {"is_special", is_special},
        {"read_link", read_link},   {"fail", fail},       {"list", list_folder},
        {"process_id", process_id}, {"bar", new_bar},     {NULL, NULL}};
    static const luaL_Reg bar[] = {{"__call", update_bar}, {"__close", clear_bar}, {NULL, NULL}};
    static const luaL_Reg folder[] = {
        {"__close", close_folder}, {"__gc", close_folder}, {NULL, NULL}};

    luaL_newmetatable(L, VPLUA_BAR);
    luaL_setfuncs(L, bar, 0);
    luaL_newmetatable(L, VPLUA_FOLDER);
    luaL_setfuncs(L, folder, 0);
    luaL_newlib(L, functions);
    return 1;
}
