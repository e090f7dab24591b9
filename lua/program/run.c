/* Running Lua code: tracebacks, messages and Ctrl-C. */
#define _XOPEN_SOURCE 700

#include "program.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

/* How long a script has to notice Ctrl-C, in microseconds, before the process is ended. Lua cannot
 * interrupt a loop in a coroutine or in a C function, a pattern match for one. */
#define GRACE_MICROSECONDS 800000

/* A signal handler has no other way to reach these. */
static lua_State *running;
static volatile sig_atomic_t interrupted, patient;

static void set_handler(int number, void (*handler)(int))
{
    struct sigaction action;

    memset(&action, 0, sizeof action);
    action.sa_handler = handler;
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

static void set_timer(int microseconds)
{
    const struct itimerval timer = {{0, 0}, {0, microseconds}};

    setitimer(ITIMER_REAL, &timer, NULL);
}

static void give_up(int number)
{
    (void)number;
    (void)raise(SIGINT);
}

static void stop(lua_State *L, lua_Debug *record)
{
    (void)record;
    set_timer(0);
    lua_sethook(L, NULL, 0, 0);
    lua_pushliteral(L, "interrupted!");
    lua_error(L);
}

/* A second Ctrl-C ends the process, whatever the script does with the first. lua_sethook is the one
 * function of Lua's that a signal handler may call. */
static void interrupt(int number)
{
    set_handler(number, SIG_DFL);
    interrupted = true;
    if (!patient) {
        set_handler(SIGALRM, give_up);
        set_timer(GRACE_MICROSECONDS);
    }
    lua_sethook(running, stop, LUA_MASKCALL | LUA_MASKRET | LUA_MASKLINE | LUA_MASKCOUNT, 1);
}

bool program_was_interrupted(void) { return interrupted; }

void program_be_patient(void) { patient = true; }

static int add_traceback(lua_State *L)
{
    const char *message = lua_tostring(L, 1);

    if (!message && luaL_callmeta(L, 1, "__tostring")) message = lua_tostring(L, -1);
    if (!message) message = lua_pushfstring(L, "(error object is a %s value)", luaL_typename(L, 1));
    message = lua_pushfstring(L, "%s%s", message, vplua_push_traceback(L, 1));
    luaL_traceback(L, L, message, 1);
    return 1;
}

int program_call(lua_State *L, int argument_count, int result_count)
{
    const int handler = lua_gettop(L) - argument_count;
    int status;

    lua_pushcfunction(L, add_traceback);
    lua_insert(L, handler);
    running = L;
    interrupted = false;
    set_handler(SIGINT, interrupt);
    status = lua_pcall(L, argument_count, result_count, handler);
    set_handler(SIGINT, SIG_DFL);
    if (lua_gethook(L) == stop) lua_sethook(L, NULL, 0, 0);
    lua_remove(L, handler);
    return status;
}

bool program_report(lua_State *L, int status)
{
    if (status == LUA_OK) return true;
    (void)fflush(stdout);
    (void)fprintf(stderr, PROGRAM_NAME ": %s\n",
                  lua_isstring(L, -1) ? lua_tostring(L, -1) : "an error without a message");
    lua_pop(L, 1);
    return false;
}
