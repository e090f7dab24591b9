/* Lua functions as the library's callbacks. Each batch runs under one lua_pcall. */
#include "binding.h"

#include <stdio.h>

typedef struct callback {
    vplua_call *call;
    lua_Integer function; /* its place among what the call keeps */
    const char *what;
    vplua_results results;
} callback;

/* An array with `width` numbers for each call of the function. */
typedef struct column {
    const double *numbers;
    size_t width;
} column;

/* The function's arguments come from each column in turn. The first says where it is called. */
typedef struct batch {
    size_t count;
    column columns[3];
    double *values;
    vplua_results results;
    size_t done;
    const char *returned; /* what came in place of the results */
} batch;

void *vplua_callback(vplua_call *call, int index, const char *what, vplua_results results)
{
    callback *self = (callback *)vplua_scratch(call->L, call->keep, 1, sizeof *self);

    self->call = call;
    self->what = what;
    self->results = results;
    lua_pushvalue(call->L, index);
    self->function = vplua_keep(call->L, call->keep);
    return self;
}

static const char *describe_type(int type)
{
    switch (type) {
    case LUA_TNIL: return "nil, where a number is due";
    case LUA_TBOOLEAN: return "a boolean, where a number is due";
    case LUA_TSTRING: return "a string, where a number is due";
    case LUA_TTABLE: return "a table, where a number is due";
    case LUA_TFUNCTION: return "a function, where a number is due";
    case LUA_TTHREAD: return "a coroutine, where a number is due";
    default: return "a userdata, where a number is due";
    }
}

/* Returns how many it pushed. Only a complex gradient is four wide, and Lua has both of its real
 * parts first. */
static int push_arguments(lua_State *L, const batch *work)
{
    static const size_t real_parts_first[] = {0, 2, 1, 3};
    int count = 0;

    for (const column *c = work->columns; c < work->columns + 3 && c->width; c++)
        for (size_t k = 0; k < c->width; k++, count++)
            lua_pushnumber(
                L, c->numbers[c->width * work->done + (c->width == 4 ? real_parts_first[k] : k)]);
    return count;
}

/* Reads the two results on top of the stack. Returns NULL, or what is wrong with them. */
static const char *read_results(lua_State *L, const batch *work)
{
    const int first = lua_type(L, -2), second = lua_type(L, -1);

    if (first != LUA_TNUMBER) return describe_type(first);
    if (work->results == VPLUA_REAL && second != LUA_TNIL)
        return "a second value, where one real number is due: an imaginary part needs the option "
               "wavenumber, and has no place inside vp.complex";
    if (work->results == VPLUA_NUMBER || work->results == VPLUA_REAL) {
        work->values[work->done] = lua_tonumber(L, -2);
        return NULL;
    }
    if (second != LUA_TNUMBER && (second != LUA_TNIL || work->results == VPLUA_VECTOR))
        return describe_type(second);
    work->values[2 * work->done] = lua_tonumber(L, -2);
    work->values[2 * work->done + 1] = lua_tonumber(L, -1);
    return NULL;
}

/* Its arguments are the batch and the function. */
static int run_batch(lua_State *L)
{
    batch *work = (batch *)lua_touserdata(L, 1);

    for (; work->done < work->count; work->done++) {
        lua_pushvalue(L, 2);
        lua_call(L, push_arguments(L, work), 2);
        work->returned = read_results(L, work);
        if (work->returned) return 0;
        lua_settop(L, 2);
    }
    return 0;
}

/* Calls the C function on the stack. An error is kept for vplua_leave. */
static void protect(vplua_call *call, lua_State *thread, int argument_count)
{
    const int handler = lua_gettop(thread) - argument_count;

    lua_pushcfunction(thread, vplua_note_traceback);
    lua_insert(thread, handler);
    if (lua_pcall(thread, argument_count, 0, handler) != LUA_OK) {
        lua_xmove(thread, call->L, 1);
        lua_replace(call->L, call->failure);
        call->failed = true;
    }
    lua_pop(thread, 1);
}

static void note_place(const callback *self, const batch *work)
{
    char *place = self->call->place;
    const size_t size = sizeof self->call->place;
    const column *points = &work->columns[0];
    const double *at = points->numbers + points->width * work->done;

    if (points->width == 1)
        (void)snprintf(place, size, "%s at t = %.15g", self->what, at[0]);
    else
        (void)snprintf(place, size, "%s at (%.15g, %.15g)", self->what, at[0], at[1]);
}

static int sample(const callback *self, batch *work)
{
    vplua_call *call = self->call;

    if (call->failed) return 1;
    work->results = self->results;
    lua_pushcfunction(call->L, run_batch);
    lua_pushlightuserdata(call->L, work);
    lua_rawgeti(call->L, call->keep, self->function);
    protect(call, call->L, 2);
    call->returned = work->returned;
    call->failed = call->failed || work->returned;
    if (work->done < work->count) note_place(self, work);
    return call->failed;
}

int vplua_sample(void *user, size_t n, const double *xy, double *values)
{
    batch work = {.count = n, .columns = {{xy, 2}}, .values = values};
    return sample((const callback *)user, &work);
}

int vplua_sample_without_normals(void *user, size_t n, const double *xy, const double *normals,
                                 double *values)
{
    (void)normals;
    return vplua_sample(user, n, xy, values);
}

int vplua_sample_with_normals(void *user, size_t n, const double *xy, const double *normals,
                              double *values)
{
    batch work = {.count = n, .columns = {{xy, 2}, {normals, 2}}, .values = values};
    return sample((const callback *)user, &work);
}

int vplua_sample_curve(void *user, size_t n, const double *t, double *xy)
{
    batch work = {.count = n, .columns = {{t, 1}}, .values = xy};
    return sample((const callback *)user, &work);
}

int vplua_sample_integrand(void *user, size_t n, const double *xy, const double *u,
                           const double *gradients, double *values)
{
    const callback *self = (const callback *)user;
    const size_t components = self->results == VPLUA_COMPLEX ? 2 : 1;
    batch work = {.count = n,
                  .columns = {{xy, 2}, {u, components}, {gradients, 2 * components}},
                  .values = values};

    return sample(self, &work);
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

    if (!lua_gethook(main_thread) || !lua_checkstack(main_thread, 3)) return;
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
