/* The interactive prompt. */
#define _XOPEN_SOURCE 700

#include "program.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Line editing and history, from whichever library the machine has. The build needs neither. */
typedef struct line_editor {
    char *(*read)(const char *prompt);
    void (*remember)(const char *line);
} line_editor;

static line_editor find_editor(void)
{
    static const char *const names[] = {"libreadline.so.8", "libreadline.so", "libedit.so.2",
                                        "libedit.so.0", "libedit.dylib"};
    line_editor editor = {NULL, NULL};

    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO)) return editor;
    for (size_t i = 0; i < sizeof names / sizeof *names && !editor.read; i++) {
        void *library = dlopen(names[i], RTLD_NOW | RTLD_LOCAL);

        if (!library) continue;
        /* POSIX's way from an object pointer to a function pointer. */
        *(void **)&editor.read = dlsym(library, "readline");
        *(void **)&editor.remember = dlsym(library, "add_history");
    }
    return editor;
}

/* Pushes a line without its ending. Returns false, with nothing pushed, if the input has ended. */
static bool push_line(lua_State *L, const line_editor *editor, bool continued)
{
    const bool custom = lua_getglobal(L, continued ? "_PROMPT2" : "_PROMPT") == LUA_TSTRING;
    const char *prompt = custom ? lua_tostring(L, -1) : continued ? ">> " : "> ";
    char *line = NULL;
    size_t capacity = 0;
    bool got;

    if (editor->read) {
        line = editor->read(prompt);
        got = line != NULL;
        if (got && line[0] && editor->remember) editor->remember(line);
    } else {
        (void)fputs(prompt, stdout);
        (void)fflush(stdout);
        got = getline(&line, &capacity, stdin) >= 0;
    }
    lua_pop(L, 1);
    if (got) lua_pushlstring(L, line, strcspn(line, "\n"));
    free(line);
    return got;
}

/* Compiles the text on top of the stack, as an expression if it is one. Pushes the function, or the
 * complaint about it as a statement. */
static int compile(lua_State *L)
{
    const char *text = lua_tostring(L, -1), *expression = lua_pushfstring(L, "return %s", text);
    int status = luaL_loadbuffer(L, expression, strlen(expression), "=stdin");

    if (status != LUA_OK) {
        lua_pop(L, 1);
        status = luaL_loadbuffer(L, text, strlen(text), "=stdin");
    }
    lua_remove(L, -2);
    return status;
}

/* Lua's complaint about a text that stops too soon ends with this mark. */
static bool is_unfinished(lua_State *L, int status)
{
    static const char mark[] = "<eof>";
    size_t length;
    const char *message = status == LUA_ERRSYNTAX ? lua_tolstring(L, -1, &length) : NULL;

    return message && length >= strlen(mark) && strcmp(message + length - strlen(mark), mark) == 0;
}

/* Compiles the line on top of the stack, with as many more as it needs, and replaces it. */
static int read_rest(lua_State *L, const line_editor *editor)
{
    int status = compile(L);

    while (is_unfinished(L, status) && push_line(L, editor, true)) {
        lua_pushliteral(L, "\n");
        lua_replace(L, -3);
        lua_concat(L, 3);
        status = compile(L);
    }
    lua_remove(L, -2);
    return status;
}

static int print_results(lua_State *L)
{
    const int count = lua_gettop(L);

    if (count == 0) return LUA_OK;
    luaL_checkstack(L, 2, "too many results to print");
    lua_getglobal(L, "print");
    lua_insert(L, 1);
    return program_call(L, count, 0);
}

void program_prompt(lua_State *L)
{
    const line_editor editor = find_editor();

    program_be_patient();
    if (lua_getglobal(L, "vp") == LUA_TNIL) {
        luaL_requiref(L, "volpot", luaopen_volpot, false);
        lua_setglobal(L, "vp");
    }
    for (lua_settop(L, 0); push_line(L, &editor, false); lua_settop(L, 0)) {
        int status = read_rest(L, &editor);

        if (status == LUA_OK) status = program_call(L, 0, LUA_MULTRET);
        if (status == LUA_OK) status = print_results(L);
        program_report(L, status);
    }
    (void)fputs("\n", stdout);
}
