/* One call into the library: what it borrows, and how its status becomes a Lua error. */
#include "binding.h"

#include <string.h>

void vplua_begin(vplua_call *call, lua_State *L, int argument_count)
{
    call->L = L;
    call->state = vplua_get_state(L);
    call->keep = argument_count + 1;
    call->failure = argument_count + 2;
    call->progress = argument_count + 3;
    lua_settop(L, argument_count);
    lua_settop(L, call->progress);
    /* Lua's guarantee of free slots counted from the arguments that were really passed. */
    luaL_checkstack(L, LUA_MINSTACK, NULL);

    call->options = VOLPOT_INIT(volpot_options);
    call->options.simd = call->state->simd;
    call->options.allocator = vplua_allocate;
    call->options.allocator_user = call->state;
    call->options.progress = vplua_report;
    call->options.progress_user = call;
    call->error.message[0] = '\0';
    memset(&call->traits, 0, sizeof call->traits);
    call->far_option = NULL;
    call->first_use.handle = NULL;
    call->first_use.next = NULL;
    call->failed = false;
    call->place[0] = '\0';
    call->returned = NULL;
}

void *vplua_borrow(vplua_call *call, int index, vplua_kind kind)
{
    lua_State *L = call->L;
    vplua_handle *handle = vplua_check_handle(L, index, kind);
    vplua_use *use = &call->first_use;

    /* The first is an argument, which the stack keeps alive; so u(x, y) allocates nothing. */
    if (use->handle || index >= call->keep) {
        use = (vplua_use *)vplua_scratch(L, call->keep, 1, sizeof *use);
        use->next = call->first_use.next;
        call->first_use.next = use;
        lua_pushvalue(L, index);
        vplua_keep(L, call->keep);
    }
    use->handle = handle;
    return handle->pointer;
}

void vplua_inherit(vplua_call *call, int index)
{
    call->traits = ((const vplua_handle *)lua_touserdata(call->L, index))->traits;
    lua_getiuservalue(call->L, index, VPLUA_PROGRESS_VALUE);
    lua_replace(call->L, call->progress);
}

void vplua_bequeath(const vplua_call *call, int index)
{
    lua_State *L = call->L;
    vplua_handle *handle = (vplua_handle *)lua_touserdata(L, index);

    handle->traits = call->traits;
    /* Nobody expects their function to hear of every u(x, y), or a bar in its place. */
    if (handle->kind == VPLUA_FIELD && vplua_is_callable(L, call->progress))
        lua_pushboolean(L, false);
    else
        lua_pushvalue(L, call->progress);
    lua_setiuservalue(L, index, VPLUA_PROGRESS_VALUE);
}

static void count_users(vplua_call *call, int change)
{
    for (vplua_use *use = &call->first_use; use; use = use->next)
        if (use->handle) use->handle->users += change;
}

void vplua_enter(vplua_call *call)
{
    call->bar.start = vplua_clock();
    call->bar.drawn = 0;
    call->bar.forced = lua_toboolean(call->L, call->progress);
    /* A finalizer or a metamethod may have closed one since it was borrowed. */
    for (const vplua_use *use = &call->first_use; use; use = use->next)
        if (use->handle) vplua_check_open(call->L, use->handle);
    count_users(call, 1);
}

/* Whether the message begins as Lua's own do, with "file:line:". */
static bool has_position(const char *message)
{
    for (const char *colon = strchr(message, ':'); colon; colon = strchr(colon + 1, ':')) {
        const size_t digits = strspn(colon + 1, "0123456789");
        if (digits > 0 && colon[digits + 1] == ':') return true;
    }
    return false;
}

/* A message with a position is meant for people, and gains the callback's arguments and traceback.
 * Any other value may be compared by the code that catches it, and is raised again as it is. */
static void raise_failure(const vplua_call *call)
{
    lua_State *L = call->L;

    if (call->returned) vplua_fail(L, "%s returned %s", call->place, call->returned);
    lua_pushvalue(L, call->failure);
    if (lua_type(L, -1) == LUA_TSTRING && has_position(lua_tostring(L, -1))) {
        lua_pushfstring(L, call->place[0] ? " (in %s)" : "", call->place);
        vplua_push_traceback(L, call->failure);
        lua_concat(L, 3);
    }
    lua_error(L);
}

void vplua_leave(vplua_call *call, volpot_status status)
{
    static const char missed[] = "not converged: ";

    count_users(call, -1);
    vplua_bar_clear(&call->bar);
    if (call->failed) raise_failure(call);
    if (status < 0) vplua_fail(call->L, "%s", call->error.message);
    if (status != VOLPOT_NOT_CONVERGED) return;
    if (call->traits.strict) vplua_fail(call->L, "%s%s", missed, call->error.message);
    if (!call->traits.quiet) vplua_warn(call->L, missed, call->error.message);
}
