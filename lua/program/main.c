/* volpot-lua: a Lua 5.4 interpreter with the module built in, and lua5.4's command line. */
#define _XOPEN_SOURCE 700

#include "program.h"

#include <lualib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage[] =
    "usage: " PROGRAM_NAME " [options] [script [args]]\n"
    "A Lua 5.4 interpreter in which require \"volpot\" always works.\n"
    "  -e code        run the code\n"
    "  -l module      require the module into the global of that name\n"
    "  -l g=module    require the module into the global g\n"
    "  -i             give a prompt after the script\n"
    "  -E             ignore LUA_INIT, LUA_PATH and LUA_CPATH\n"
    "  -W             turn Lua's warnings on\n"
    "  -v, --version  show the version\n"
    "  -h, --help     show this text\n"
    "  --             stop reading options\n"
    "  -              stop reading options, and run standard input\n"
    "With no script it gives a prompt, at which vp is the module.\n"
    "A script that sweeps also takes NAME=VALUE,VALUE..., --shard I/N, --merge and --fresh.\n";

typedef struct command_line {
    int count;
    char **words;
    int script; /* the index of its name, or `count` */
    bool help, version, interactive, has_code, ignore_environment;
} command_line;

static bool is(const char *word, const char *option) { return strcmp(word, option) == 0; }

static bool takes_value(const char *word) { return word[1] == 'e' || word[1] == 'l'; }

static bool complain(const char *complaint, const char *word)
{
    (void)fprintf(stderr, PROGRAM_NAME ": %s '%s'\n%s", complaint, word, usage);
    return false;
}

static bool parse(command_line *line)
{
    for (line->script = 1; line->script < line->count; line->script++) {
        const char *word = line->words[line->script];

        if (word[0] != '-' || is(word, "-")) break;
        if (is(word, "--")) {
            line->script++;
            break;
        }
        if (takes_value(word)) {
            if (!word[2] && ++line->script == line->count)
                return complain("a value must follow", word);
            line->has_code = line->has_code || word[1] == 'e';
        } else if (is(word, "-h") || is(word, "--help")) {
            line->help = true;
        } else if (is(word, "-v") || is(word, "--version")) {
            line->version = true;
        } else if (is(word, "-i")) {
            line->interactive = true;
        } else if (is(word, "-E")) {
            line->ignore_environment = true;
        } else if (!is(word, "-W")) {
            return complain("unrecognized option", word);
        }
    }
    return true;
}

static void print_version(void)
{
    printf(PROGRAM_NAME " %s (" LUA_RELEASE ")\n", volpot_version());
    (void)fflush(stdout);
}

static void set_default_simd(lua_State *L)
{
    static const char *const names[] = {"portable", "avx2", "avx512", NULL};
    const char *name = getenv("VOLPOT_SIMD");

    if (!name || !name[0]) return;
    lua_pushstring(L, name);
    lua_pushinteger(L, VOLPOT_SIMD_PORTABLE + vplua_choice(L, -1, "VOLPOT_SIMD", names));
    lua_setfield(L, LUA_REGISTRYINDEX, VPLUA_SIMD_KEY);
    lua_pop(L, 1);
}

static void open_libraries(lua_State *L, const command_line *line)
{
    /* The script's name is arg[0]; with no script, the program's is. */
    const int zero = line->script < line->count ? line->script : 0;

    if (line->ignore_environment) {
        lua_pushboolean(L, true);
        lua_setfield(L, LUA_REGISTRYINDEX, "LUA_NOENV");
    }
    luaL_openlibs(L);
    set_default_simd(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, luaopen_volpot);
    lua_setfield(L, -2, "volpot");
    lua_newtable(L);
    for (int i = 0; i < line->count; i++) {
        lua_pushstring(L, line->words[i]);
        lua_rawseti(L, -2, i - zero);
    }
    lua_setglobal(L, "arg");
    lua_settop(L, 0);
}

/* Runs the chunk that a loader has just pushed with this status. */
static bool run_loaded(lua_State *L, int status)
{
    return program_report(L, status == LUA_OK ? program_call(L, 0, 0) : status);
}

static bool run_text(lua_State *L, const char *text, const char *name)
{
    return run_loaded(L, luaL_loadbuffer(L, text, strlen(text), name));
}

static bool run_init(lua_State *L)
{
    const char *text = getenv("LUA_INIT" LUA_VERSUFFIX);

    if (!text) text = getenv("LUA_INIT");
    if (!text) return true;
    return text[0] == '@' ? run_loaded(L, luaL_loadfile(L, text + 1))
                          : run_text(L, text, "=LUA_INIT");
}

/* `value` is MODULE or GLOBAL=MODULE. */
static bool require_module(lua_State *L, const char *value)
{
    const size_t length = strcspn(value, "=");
    const char *global = lua_pushlstring(L, value, length);

    lua_getglobal(L, "require");
    lua_pushstring(L, value[length] ? value + length + 1 : value);
    if (!program_report(L, program_call(L, 1, 1))) return false;
    lua_setglobal(L, global);
    lua_pop(L, 1);
    return true;
}

/* -e, -l and -W act in the order given. */
static bool run_options(lua_State *L, const command_line *line)
{
    for (int i = 1; i < line->script; i++) {
        const char *word = line->words[i], *value;

        if (is(word, "-W")) lua_warning(L, "@on", false);
        if (!takes_value(word)) continue;
        value = word[2] ? word + 2 : line->words[++i];
        if (!(word[1] == 'e' ? run_text(L, value, "=(command line)") : require_module(L, value)))
            return false;
    }
    return true;
}

static bool run_script(lua_State *L, const command_line *line)
{
    const char *path = line->words[line->script];
    const bool standard_input = is(path, "-") && !is(line->words[line->script - 1], "--");
    const int count = line->count - line->script - 1;

    if (!program_report(L, luaL_loadfile(L, standard_input ? NULL : path))) return false;
    luaL_checkstack(L, count + 1, "too many arguments to the script");
    for (int i = 1; i <= count; i++) lua_pushstring(L, line->words[line->script + i]);
    return program_report(L, program_call(L, count, 0));
}

static bool run_all(lua_State *L, const command_line *line)
{
    const bool has_script = line->script < line->count;
    const bool idle = !has_script && !line->has_code && !line->version;
    const bool prompt = line->interactive || (idle && isatty(STDIN_FILENO));

    open_libraries(L, line);
    if (line->version || prompt) print_version();
    if (!line->ignore_environment && !run_init(L)) return false;
    if (!run_options(L, line) || (has_script && !run_script(L, line))) return false;
    if (prompt) program_prompt(L);
    return prompt || !idle || run_loaded(L, luaL_loadfile(L, NULL));
}

static int protected_main(lua_State *L)
{
    lua_pushboolean(L, run_all(L, (const command_line *)lua_touserdata(L, 1)));
    return 1;
}

int main(int argc, char **argv)
{
    command_line line = {argc, argv, 0, false, false, false, false, false};
    lua_State *L;
    bool succeeded;

    if (!parse(&line)) return EXIT_FAILURE;
    if (line.help) return fputs(usage, stdout) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
    L = luaL_newstate();
    if (!L) {
        (void)fputs(PROGRAM_NAME ": not enough memory to start\n", stderr);
        return EXIT_FAILURE;
    }
    lua_pushcfunction(L, protected_main);
    lua_pushlightuserdata(L, &line);
    succeeded = program_report(L, lua_pcall(L, 1, 1, 0)) && lua_toboolean(L, -1);
    lua_close(L);
    /* Only a death by the signal tells a shell's loop, or make, to stop as well. */
    if (!succeeded && program_was_interrupted()) (void)raise(SIGINT);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
