/* Lua functions as the library's callbacks. Each batch runs under one lua_pcall. */
#include "binding.h"

#include <stdio.h>

typedef struct callback {
    vplua_call *call;
    lua_Integer function; /* its place among what the call keeps */
    const char *what;
} callback;

/* The function gets `width` numbers of `points`, then two of `normals` if there are any. */
typedef struct batch {
    size_t count, width, results;
    const double *points, *normals;
    double *values;
    size_t done;
    const char *returned; /* the type that came in place of a number */
} batch;

void *vplua_callback(vplua_call *call, int index, const char *what)
{
    callback *self = (callback *)vplua_scratch(call->L, call->keep, 1, sizeof *self);

    self->call = call;
    self->what = what;
    lua_pushvalue(call->L, index);
    self->function = vplua_keep(call->L, call->keep);
    return self;
}

static const char *describe_type(int type)
{
    switch (type) {
    case LUA_TNIL: return "nil";
    case LUA_TBOOLEAN: return "a boolean";
    case LUA_TSTRING: return "a string";
    case LUA_TTABLE: return "a table";
    case LUA_TFUNCTION: return "a function";
    case LUA_TTHREAD: return "a coroutine";
    default: return "a userdata";
    }
}

/* Its arguments are the batch and the function. */
static int run_batch(lua_State *L)
{
    batch *work = (batch *)lua_touserdata(L, 1);
    const int width = (int)work->width, results = (int)work->results;
    const double *point = work->points, *normal = work->normals;
    double *value = work->values;

    for (; work->done < work->count; work->done++) {
        lua_pushvalue(L, 2);
        for (int k = 0; k < width; k++) lua_pushnumber(L, *point++);
        for (int k = 0; normal && k < 2; k++) lua_pushnumber(L, *normal++);
        lua_call(L, normal ? width + 2 : width, results);
        for (int k = -results; k < 0; k++) {
            if (lua_type(L, k) != LUA_TNUMBER) {
                work->returned = describe_type(lua_type(L, k));
                return 0;
            }
            *value++ = lua_tonumber(L, k);
        }
        lua_settop(L, 2);
    }
    return 0;
}

/* Calls the function on the stack. An error is kept for vplua_leave. */
static void protect(vplua_call *call, lua_State *thread, int argument_count)
{
    if (lua_pcall(thread, argument_count, 0, 0) == LUA_OK) return;
    lua_xmove(thread, call->L, 1);
    lua_replace(call->L, call->failure);
    call->failed = true;
}

static void note_place(const callback *self, const batch *work)
{
    char *place = self->call->place;
    const size_t size = sizeof self->call->place;
    const double *at = work->points + work->width * work->done;

    if (work->width == 1)
        (void)snprintf(place, size, "%s at t = %.15g", self->what, at[0]);
    else
        (void)snprintf(place, size, "%s at (%.15g, %.15g)", self->what, at[0], at[1]);
}

static int sample(const callback *self, batch *work)
{
    vplua_call *call = self->call;

    if (call->failed) return 1;
    lua_pushcfunction(call->L, run_batch);
    lua_pushlightuserdata(call->L, work);
    lua_rawgeti(call->L, call->keep, self->function);
    protect(call, call->L, 2);
    call->returned = work->returned;
    call->failed = call->failed || work->returned;
    if (work->done < work->count) note_place(self, work);
    return call->failed;
}

int vplua_sample_neumann(void *user, size_t n, const double *xy, const double *normals,
                         double *values)
{
    batch work = {n, 2, 1, xy, normals, values, 0, NULL};
    return sample((const callback *)user, &work);
}

int vplua_sample(void *user, size_t n, const double *xy, double *values)
{
    return vplua_sample_neumann(user, n, xy, NULL, values);
}

int vplua_sample_dirichlet(void *user, size_t n, const double *xy, const double *normals,
                           double *values)
{
    (void)normals;
    return vplua_sample(user, n, xy, values);
}

int vplua_sample_curve(void *user, size_t n, const double *t, double *xy)
{
    batch work = {n, 1, 2, t, NULL, xy, 0, NULL};
    return sample((const callback *)user, &work);
}

static int do_nothing(lua_State *L)
{
    (void)L;
    return 0;
}

/* On Ctrl-C an interpreter sets a hook on the main thread that raises at the next call there. So a
 * call is made there, which works alike in volpot-lua and in lua5.4, and from a coroutine. */
static void run_pending_hook(vplua_call *call)
{
    lua_State *main_thread = call->state->main_thread;

    if (!lua_gethook(main_thread) || !lua_checkstack(main_thread, 2)) return;
    lua_pushcfunction(main_thread, do_nothing);
    protect(call, main_thread, 0);
}

typedef struct report {
    const char *phase;
    double fraction;
    bool cancelled;
} report;

/* Its arguments are the report and the user's function. */
static int run_report(lua_State *L)
{
    report *news = (report *)lua_touserdata(L, 1);

    lua_pushstring(L, news->phase);
    lua_pushnumber(L, news->fraction);
    lua_call(L, 2, 1);
    news->cancelled = lua_isboolean(L, -1) && !lua_toboolean(L, -1);
    return 0;
}

int vplua_report(void *user, const char *phase, double fraction)
{
    vplua_call *call = (vplua_call *)user;
    lua_State *L = call->L;
    report news = {phase, fraction, false};

    if (!call->failed) run_pending_hook(call);
    if (call->failed) return 1;
    if (!lua_isnil(L, call->progress) && !lua_isboolean(L, call->progress)) {
        lua_pushcfunction(L, run_report);
        lua_pushlightuserdata(L, &news);
        lua_pushvalue(L, call->progress);
        protect(call, L, 2);
    } else if (lua_isnil(L, call->progress) || lua_toboolean(L, call->progress)) {
        vplua_bar_update(&call->bar, phase, fraction);
    }
    return call->failed || news.cancelled;
}
