/* What the files of the Lua binding share.
 *
 * A Lua error is a longjmp, which must never cross the library or strand memory. So all temporary
 * memory belongs to Lua's collector, and a function that computes has this shape:
 *
 *     vplua_begin(&call, L, argument_count);
 *     ...read the arguments and push the empty result: this may raise...
 *     vplua_enter(&call);
 *     vplua_leave(&call, volpot_something(..., &call.options, &call.error));
 *
 * Nothing raises between enter and leave: callbacks run under lua_pcall, and leave raises for them.
 * The stack index of a table, or of a slot, must be absolute. */
#ifndef VPLUA_BINDING_H
#define VPLUA_BINDING_H

#include "volpot.h"

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>

/* A host may put a VOLPOT_SIMD_ value under this registry key before it opens the module. */
#define VPLUA_SIMD_KEY "volpot.simd"

VOLPOT_API int luaopen_volpot(lua_State *L);

#pragma GCC visibility push(hidden)

/* ---- arguments.c ----------------------------------------------------------------------------- */

/* Pushes "file:line: " for the nearest caller that is the user's own Lua code. */
void vplua_push_position(lua_State *L);
/* Raises at that position, with printf's formats. */
__attribute__((noreturn, format(printf, 2, 3))) void vplua_fail(lua_State *L, const char *format,
                                                                ...);
/* Raises "WHAT must be EXPECTED, not" and the value, or its type. */
__attribute__((noreturn)) void vplua_refuse(lua_State *L, int index, const char *what,
                                            const char *expected);

double vplua_finite(lua_State *L, int index, const char *what);
double vplua_positive(lua_State *L, int index, const char *what);
lua_Integer vplua_integer(lua_State *L, int index, const char *what, lua_Integer low,
                          lua_Integer high);
bool vplua_boolean(lua_State *L, int index, const char *what);
/* A string with no zero byte, which lives as long as the value does. */
const char *vplua_string(lua_State *L, int index, const char *what);
bool vplua_is_callable(lua_State *L, int index);
/* The length of a table that must have no keys but 1 to that length. */
size_t vplua_list_length(lua_State *L, int index, const char *what);

/* The place of a string among `names`, which end with NULL. */
int vplua_choice(lua_State *L, int index, const char *what, const char *const *names);
/* Accepts nil, or a table whose keys are among `names`. `noun` is what a key is called. */
void vplua_check_keys(lua_State *L, int index, const char *noun, const char *const *names);
/* Pushes a member of a table that may be nil, and tells whether it is set. */
bool vplua_member(lua_State *L, int index, const char *name);

/* ---- arrays.c -------------------------------------------------------------------------------- */

/* `keep` is a stack slot that starts as nil and becomes the list of the values to keep alive.
 * vplua_keep pops a value into it, and returns its place there. */
lua_Integer vplua_keep(lua_State *L, int keep);
void *vplua_scratch(lua_State *L, int keep, size_t count, size_t size);
const char *vplua_keep_string(lua_State *L, int keep, int index, const char *what);
/* The keys of a table, which must be strings, in an order that is the same on every run. */
const char **vplua_sorted_keys(lua_State *L, int keep, int index, const char *what, size_t *count);

/* The length of an array of numbers; vplua_read_numbers sets every stride-th of `values`. */
size_t vplua_array_length(lua_State *L, int index, const char *what);
void vplua_read_numbers(lua_State *L, int index, const char *what, size_t count, size_t stride,
                        double *values);
/* Reads {{a, b, ...}, ...}, whose rows hold `width` finite numbers. */
double *vplua_read_rows(lua_State *L, int keep, int index, const char *what, int width,
                        size_t *count);

/* ---- returns.c ------------------------------------------------------------------------------- */

void vplua_push_numbers(lua_State *L, size_t count, size_t stride, const double *values);
/* Set a member of the table on top of the stack. */
void vplua_set_number(lua_State *L, const char *name, double value);
void vplua_set_count(lua_State *L, const char *name, size_t value);
/* Pushes a line made as by printf, and returns 1, as __tostring does. */
__attribute__((format(printf, 2, 3))) int vplua_summary(lua_State *L, const char *format, ...);

/* ---- handle.c -------------------------------------------------------------------------------- */

/* One for each Lua state. */
typedef struct vplua_state {
    lua_State *main_thread;
    lua_Alloc allocate;
    void *allocate_user;
    size_t bytes;      /* that the library holds */
    size_t live_bytes; /* the least of those since the binding last collected garbage */
    int simd;
} vplua_state;

typedef enum { VPLUA_DOMAIN, VPLUA_MESH, VPLUA_PLAN, VPLUA_SOLVER, VPLUA_FIELD } vplua_kind;

/* The user values of a handle: its `progress` option, and a plan's table of solvers. */
enum { VPLUA_PROGRESS_VALUE = 1, VPLUA_SOLVERS_VALUE = 2 };

typedef struct vplua_handle {
    vplua_kind kind;
    void *pointer; /* NULL once closed */
    int users;     /* the calls now in the library with it */
    bool strict;
} vplua_handle;

void vplua_open_state(lua_State *L);
vplua_state *vplua_get_state(lua_State *L);
/* A volpot_allocator whose `user` is the state. */
void *vplua_allocate(void *user, void *block, size_t bytes);

/* Defines a kind's methods, `close` among them. Those named __NAME are metamethods. */
void vplua_define(lua_State *L, vplua_kind kind, const luaL_Reg *methods);
/* Pushes a handle that is closed until its pointer is set. */
vplua_handle *vplua_new_handle(lua_State *L, vplua_kind kind);
/* NULL if the value is of another kind. */
vplua_handle *vplua_test_handle(lua_State *L, int index, vplua_kind kind);
/* Raises unless the value is an open handle. Any Lua allocation may run a finalizer that closes it,
 * so the pointer is good only until the next. */
vplua_handle *vplua_check_handle(lua_State *L, int index, vplua_kind kind);
void vplua_check_open(lua_State *L, const vplua_handle *handle);
bool vplua_is_closed(lua_State *L, int index, vplua_kind kind);
void vplua_release(vplua_handle *handle);

/* ---- progress.c ------------------------------------------------------------------------------ */

typedef struct vplua_bar {
    double start, drawn; /* on vplua_clock; `drawn` is 0 while nothing is on the screen */
    bool forced;         /* drawn even if standard error is no terminal */
} vplua_bar;

double vplua_clock(void);
void vplua_bar_update(vplua_bar *bar, const char *label, double fraction);
void vplua_bar_clear(vplua_bar *bar);

/* ---- call.c ---------------------------------------------------------------------------------- */

typedef struct vplua_use {
    vplua_handle *handle;
    struct vplua_use *next;
} vplua_use;

/* One call into the library. */
typedef struct vplua_call {
    lua_State *L;
    vplua_state *state;
    int keep, failure, progress; /* stack slots: see vplua_keep, a callback's error, the option */
    volpot_options options;
    volpot_error error;
    bool strict;
    vplua_use first_use;
    vplua_bar bar;
    bool failed;     /* a callback has */
    char place[256]; /* where it did, or empty */
    /* If it returned something other than a number, the name of that type. */
    const char *returned;
} vplua_call;

void vplua_begin(vplua_call *call, lua_State *L, int argument_count);
/* The pointer of an open handle, which then cannot close between enter and leave. */
void *vplua_borrow(vplua_call *call, int index, vplua_kind kind);
/* Takes `strict` and `progress` from a plan or a field, or gives them to a new one. */
void vplua_inherit(vplua_call *call, int index);
void vplua_bequeath(const vplua_call *call, int index);
void vplua_enter(vplua_call *call);
/* Raises on failure. */
void vplua_leave(vplua_call *call, volpot_status status);

/* ---- callback.c ------------------------------------------------------------------------------ */

/* The `user` of the four functions below: the Lua function at `index`, called `what` in errors. */
void *vplua_callback(vplua_call *call, int index, const char *what);
int vplua_sample(void *user, size_t n, const double *xy, double *values);
int vplua_sample_dirichlet(void *user, size_t n, const double *xy, const double *normals,
                           double *values);
int vplua_sample_neumann(void *user, size_t n, const double *xy, const double *normals,
                         double *values);
int vplua_sample_curve(void *user, size_t n, const double *t, double *xy);
/* A volpot_progress_function whose `user` is the call. */
int vplua_report(void *user, const char *phase, double fraction);

/* ---- options.c ------------------------------------------------------------------------------- */

/* The groups of options. Every call takes `threads` and `progress`. */
enum {
    VPLUA_RUNNING = 0,
    VPLUA_STRICT = 1,
    VPLUA_MESHING = 2,
    VPLUA_METHOD = 4,
    VPLUA_ALL_OPTIONS = 7
};

/* Reads a table of options, or nil, into the call. The caller reads the `others` itself: NULL, or a
 * few names and then NULL. */
void vplua_read_options(vplua_call *call, int index, int groups, const char *const *others);
const char *vplua_method_name(int method);

/* ---- problem.c ------------------------------------------------------------------------------- */

const volpot_density *vplua_read_density(vplua_call *call, int index, bool for_plan);
const volpot_condition *vplua_read_conditions(vplua_call *call, int index);

/* ---- The module's functions: each of these adds its own to the table on top of the stack ----- */

void vplua_open_pieces(lua_State *L);
void vplua_open_domains(lua_State *L);
void vplua_open_meshes(lua_State *L);
void vplua_open_solving(lua_State *L);
void vplua_open_fields(lua_State *L);

/* Fills in the piece at `index`, the number-th of a domain, with its curve's callback. */
void vplua_read_piece(vplua_call *call, int index, size_t number, volpot_piece *piece);
bool vplua_is_piece(lua_State *L, int index);
/* Meshes a borrowed domain with the call's options, and pushes the mesh. */
const volpot_mesh *vplua_push_mesh(vplua_call *call, const volpot_domain *domain);

/* Calls a function of a part written in Lua with the whole stack, and returns what it does. */
int vplua_forward(lua_State *L, const char *module, const char *name);

/* The private module volpot.system. */
int vplua_open_system(lua_State *L);

#pragma GCC visibility pop

#endif
