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
/* Prints a warning with that position on standard error. */
void vplua_warn(lua_State *L, const char *preface, const char *message);

double vplua_finite(lua_State *L, int index, const char *what);
double vplua_positive(lua_State *L, int index, const char *what);
/* A finite number that may be zero. */
double vplua_nonnegative(lua_State *L, int index, const char *what);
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
/* Reads {a, b}, two finite numbers. `expected` is for the error. */
void vplua_read_pair(lua_State *L, int index, const char *what, const char *expected,
                     double pair[2]);
/* Reads {{a, b, ...}, ...}, whose rows hold `width` finite numbers. */
double *vplua_read_rows(lua_State *L, int keep, int index, const char *what, int width,
                        size_t *count);

/* ---- returns.c ------------------------------------------------------------------------------- */

void vplua_push_numbers(lua_State *L, size_t count, size_t stride, const double *values);
/* Pushes an array of the real parts of `count` numbers, then one of the imaginary parts if they
 * have two components. Returns `components`. */
int vplua_push_components(lua_State *L, size_t count, int components, const double *values);
/* Set a member of the table on top of the stack. */
void vplua_set_number(lua_State *L, const char *name, double value);
void vplua_set_count(lua_State *L, const char *name, size_t value);
void vplua_set_boolean(lua_State *L, const char *name, bool value);
/* NULL leaves it nil. */
void vplua_set_string(lua_State *L, const char *name, const char *value);
void vplua_set_numbers(lua_State *L, const char *name, size_t count, const double *values);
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

typedef enum { VPLUA_DOMAIN, VPLUA_MESH, VPLUA_PLAN, VPLUA_FIELD } vplua_kind;

/* A handle's one user value is its `progress` option. */
enum { VPLUA_PROGRESS_VALUE = 1 };

/* What a plan or a field remembers of the call that made it. */
typedef struct vplua_traits {
    bool strict, quiet;
    bool outside; /* its domain is from vp.outside */
    bool screened;
    bool is_complex; /* there is a wavenumber */
    double wavenumber[2];
} vplua_traits;

typedef struct vplua_handle {
    vplua_kind kind;
    void *pointer; /* NULL once closed */
    int users;     /* the calls now in the library with it */
    vplua_traits traits;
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
    vplua_traits traits;
    const char
        *far_option; /* the name of one that is set and needs an unbounded problem, or NULL */
    vplua_use first_use;
    vplua_bar bar;
    bool failed;     /* a callback has */
    char place[256]; /* where it did, or empty */
    /* If it returned the wrong thing, what, as the end of "PLACE returned ". */
    const char *returned;
} vplua_call;

void vplua_begin(vplua_call *call, lua_State *L, int argument_count);
/* The pointer of an open handle, which then cannot close between enter and leave. */
void *vplua_borrow(vplua_call *call, int index, vplua_kind kind);
/* Takes the traits and `progress` from a plan or a field, or gives them to a new one. */
void vplua_inherit(vplua_call *call, int index);
void vplua_bequeath(const vplua_call *call, int index);
void vplua_enter(vplua_call *call);
/* Raises on failure. A missed `tol` is a warning, unless the call is strict or quiet. */
void vplua_leave(vplua_call *call, volpot_status status);

/* ---- callback.c ------------------------------------------------------------------------------ */

/* What a Lua function must return. */
typedef enum {
    VPLUA_NUMBER,  /* one number; more are ignored */
    VPLUA_REAL,    /* one number; a second is an error, as it may be an imaginary part */
    VPLUA_COMPLEX, /* a number, and perhaps its imaginary part; the library gets both */
    VPLUA_VECTOR   /* two numbers */
} vplua_results;

/* The `user` of the functions below: the Lua function at `index`, called `what` in errors. */
void *vplua_callback(vplua_call *call, int index, const char *what, vplua_results results);
int vplua_sample(void *user, size_t n, const double *xy, double *values);
int vplua_sample_without_normals(void *user, size_t n, const double *xy, const double *normals,
                                 double *values);
int vplua_sample_with_normals(void *user, size_t n, const double *xy, const double *normals,
                              double *values);
int vplua_sample_curve(void *user, size_t n, const double *t, double *xy);
/* The field is complex if the results are. */
int vplua_sample_integrand(void *user, size_t n, const double *xy, const double *u,
                           const double *gradients, double *values);
/* A volpot_progress_function whose `user` is the call. */
int vplua_report(void *user, const char *phase, double fraction);

/* ---- traceback.c ----------------------------------------------------------------------------- */

/* A message handler that notes the frames of a callback, and leaves the error's value as it is. */
int vplua_note_traceback(lua_State *L);
/* Pushes those frames under a heading, on new lines, if the value at `index` is the error that a
 * callback last raised. Otherwise pushes an empty string. */
const char *vplua_push_traceback(lua_State *L, int index);

/* ---- options.c ------------------------------------------------------------------------------- */

/* The groups of options. Every call takes `threads` and `progress`. */
enum {
    VPLUA_RUNNING = 0,
    VPLUA_QUIET = 1,
    VPLUA_STRICT = 2,
    VPLUA_MESHING = 4, /* with the kernel, which a mesh must suit */
    VPLUA_METHOD = 8,
    VPLUA_FAR = 16, /* for unbounded problems */
    VPLUA_SNAP = 32,
    VPLUA_JUDGING = VPLUA_QUIET | VPLUA_STRICT,
    VPLUA_COMPUTING = VPLUA_JUDGING | VPLUA_MESHING | VPLUA_METHOD | VPLUA_FAR
};

/* Reads a table of options, or nil, into the call. The caller reads the `others` itself: NULL, or a
 * few names and then NULL. */
void vplua_read_options(vplua_call *call, int index, int groups, const char *const *others);
const char *vplua_method_name(int method);
/* Raises if an option for unbounded boundary problems is set. `advice` ends the message. */
void vplua_refuse_far_options(const vplua_call *call, const char *advice);

/* ---- complex.c ------------------------------------------------------------------------------- */

/* Whether the value is from vp.complex. */
bool vplua_is_pair(lua_State *L, int index);
/* Pushes the real and imaginary parts of such a value, and returns the index of the first. */
int vplua_push_parts(lua_State *L, int index);
/* Raises if the value is from vp.complex or is a complex field, and the call has no wavenumber. */
void vplua_check_complex(const vplua_call *call, int index, const char *what);
/* What a function must return as data: `real` if the call has no wavenumber. */
vplua_results vplua_data_results(const vplua_call *call, vplua_results real);

/* ---- density.c and condition.c: read the options first, since they say what may be complex --- */

/* f in vp.potential and vp.poisson. */
const volpot_density *vplua_read_density(vplua_call *call, int index, bool for_plan);
/* Sets the problem's a, b, c and f from a table of them. */
void vplua_read_equation(vplua_call *call, int index, volpot_problem *problem);
const volpot_condition *vplua_read_conditions(vplua_call *call, int index);

/* ---- field.c and answers.c ------------------------------------------------------------------- */

/* Pushes the handle of the field to come, and enters the call. */
vplua_handle *vplua_begin_field(vplua_call *call);
/* Leaves the call, and returns 1. */
int vplua_finish_field(vplua_call *call, vplua_handle *handle, volpot_field *field,
                       volpot_status status);
/* Begins a field's method, whose last argument is its options. */
const volpot_field *vplua_begin_field_method(vplua_call *call, lua_State *L, int argument_count,
                                             int groups, const char *const *other_options);
/* 1 for a real field, 2 for a complex one. */
int vplua_components(const volpot_field *field);
/* Makes a borrowed field's nodes if it has put that off, and returns how many there are. */
size_t vplua_tabulate(vplua_call *call, const volpot_field *field);
/* A borrowed field's values or gradients at the points, or for NULL at its nodes. */
void vplua_evaluate(vplua_call *call, const volpot_field *field, size_t count, const double *xy,
                    bool gradient, double *results);
int vplua_field_integral(lua_State *L);
int vplua_field_flux(lua_State *L);
int vplua_field_extremes(lua_State *L);
int vplua_field_far_field(lua_State *L);
int vplua_field_error(lua_State *L);

/* ---- The module's functions: each of these adds its own to the table on top of the stack ----- */

void vplua_open_pieces(lua_State *L);
void vplua_open_domains(lua_State *L);
void vplua_open_meshes(lua_State *L);
void vplua_open_complex(lua_State *L);
void vplua_open_solving(lua_State *L);
void vplua_open_fields(lua_State *L);

/* Fills in the piece at `index`, the number-th of a domain, with its curve's callback. */
void vplua_read_piece(vplua_call *call, int index, size_t number, volpot_piece *piece);
bool vplua_is_piece(lua_State *L, int index);
/* `area(region)` and `names()` of the domain at `index`. */
int vplua_region_area(lua_State *L, int index, const char *region);
int vplua_push_names(lua_State *L, int index);
/* Meshes a borrowed domain with the call's options, and pushes the mesh. */
const volpot_mesh *vplua_push_mesh(vplua_call *call, const volpot_domain *domain);

/* Calls a function of a part written in Lua with the whole stack, and returns what it does. */
int vplua_forward(lua_State *L, const char *module, const char *name);

/* The private module volpot.system. */
int vplua_open_system(lua_State *L);

#pragma GCC visibility pop

#endif
