/* Tables of options. The library reads zero as the default, so zero is refused here
 * unless that is what it means. */
#include "binding.h"

#include <limits.h>

/* Each is in the order of the library's constants, which start at 1. */
static const char *const methods[] = {"green", "quadrature", NULL};
static const char *const near_fields[] = {"ellipses", "ball", "none", NULL};
static const char *const far_rules[] = {"xiao-gimbutas", "vioreanu-rokhlin", NULL};
static const char *const instruction_sets[] = {"portable", "avx2", "avx512", NULL};

typedef enum {
    POSITIVE,
    NONNEGATIVE,
    NUMBER,
    COUNT,
    SWITCH,
    CHOICE,
    SIZE,
    PROGRESS,
    STRICT,
    QUIET,
    WAVENUMBER,
    INCIDENT
} option_type;

typedef struct option {
    const char *name;
    int group;
    option_type type;
    size_t offset; /* in volpot_options */
    int most;      /* of a COUNT */
    const char *const *choices;
} option;

#define VPLUA_AT(member) offsetof(volpot_options, member)
/* For a count whose limit the library has but volpot.h does not state: it refuses the rest. */
#define VPLUA_ANY INT_MAX

static const option options[] = {
    {"tol", VPLUA_METHOD, POSITIVE, VPLUA_AT(tol), 0, NULL},
    {"method", VPLUA_METHOD, CHOICE, VPLUA_AT(method), 0, methods},
    {"order", VPLUA_METHOD, COUNT, VPLUA_AT(order), 20, NULL},
    {"h", VPLUA_MESHING, POSITIVE, VPLUA_AT(h), 0, NULL},
    {"size", VPLUA_MESHING, SIZE, 0, 0, NULL},
    {"max_nodes", VPLUA_MESHING, POSITIVE, VPLUA_AT(max_nodes), 0, NULL},
    {"refine", VPLUA_METHOD, SWITCH, VPLUA_AT(refine), 0, NULL},
    {"threads", VPLUA_RUNNING, COUNT, VPLUA_AT(threads), VPLUA_ANY, NULL},
    {"progress", VPLUA_RUNNING, PROGRESS, 0, 0, NULL},
    {"strict", VPLUA_STRICT, STRICT, 0, 0, NULL},
    {"quiet", VPLUA_QUIET, QUIET, 0, 0, NULL},
    {"screening", VPLUA_MESHING, NONNEGATIVE, VPLUA_AT(screening), 0, NULL},
    {"wavenumber", VPLUA_MESHING, WAVENUMBER, 0, 0, NULL},
    {"incident", VPLUA_FAR, INCIDENT, 0, 0, NULL},
    {"far_flux", VPLUA_FAR, NUMBER, VPLUA_AT(far_flux), 0, NULL},
    {"snap", VPLUA_SNAP, NONNEGATIVE, VPLUA_AT(snap), 0, NULL},
    {"simd", VPLUA_METHOD, CHOICE, VPLUA_AT(simd), 0, instruction_sets},
    {"near_field", VPLUA_METHOD, CHOICE, VPLUA_AT(near_field), 0, near_fields},
    {"ball_radius", VPLUA_METHOD, POSITIVE, VPLUA_AT(ball_radius), 0, NULL},
    {"stagger", VPLUA_METHOD, SWITCH, VPLUA_AT(stagger), 0, NULL},
    {"far_rule", VPLUA_METHOD, CHOICE, VPLUA_AT(far_rule), 0, far_rules},
    {"far_order", VPLUA_METHOD, COUNT, VPLUA_AT(far_order), 50, NULL},
    {"near_order", VPLUA_METHOD, COUNT, VPLUA_AT(near_order), 50, NULL},
    {"arc_order", VPLUA_METHOD, COUNT, VPLUA_AT(arc_order), VPLUA_ANY, NULL},
    {"radial_order", VPLUA_METHOD, COUNT, VPLUA_AT(radial_order), VPLUA_ANY, NULL},
};

enum { OPTION_COUNT = sizeof options / sizeof *options, MOST_OTHERS = 4 };

const char *vplua_method_name(int method) { return methods[method == VOLPOT_METHOD_QUADRATURE]; }

static bool belongs(const option *entry, int groups) { return (entry->group & ~groups) == 0; }

static void read_wavenumber(vplua_call *call, int value)
{
    lua_State *L = call->L;
    double *k = call->traits.wavenumber;

    if (lua_type(L, value) == LUA_TNUMBER) {
        k[0] = vplua_finite(L, value, "wavenumber");
    } else if (vplua_is_pair(L, value)) {
        const int parts = vplua_push_parts(L, value);

        for (int i = 0; i < 2; i++) k[i] = vplua_finite(L, parts + i, "each part of wavenumber");
        lua_pop(L, 2);
    } else {
        vplua_read_pair(L, value, "wavenumber", "a number or {re, im}", k);
    }
    if (k[0] < 0 || k[1] < 0)
        vplua_fail(L, "wavenumber is {%g, %g}, but neither part may be negative", k[0], k[1]);
    call->traits.is_complex = true;
    call->options.wavenumber = k;
}

/* The wavenumber is read first. */
static void read_incident(vplua_call *call, int value)
{
    const double *k = call->traits.wavenumber;
    double *direction = call->options.incident;

    vplua_read_pair(call->L, value, "incident", "{dx, dy}, two finite numbers", direction);
    if (direction[0] == 0 && direction[1] == 0 && (k[0] != 0 || k[1] != 0))
        vplua_fail(call->L, "incident is {0, 0}, but a plane wave needs a direction");
}

/* Reads the value on top of the stack. */
static void read_option(vplua_call *call, const option *entry)
{
    lua_State *L = call->L;
    const int value = lua_gettop(L);
    const char *name = entry->name;
    void *member = (char *)&call->options + entry->offset;

    if (entry->group == VPLUA_FAR) call->far_option = name;
    switch (entry->type) {
    case NONNEGATIVE: *(double *)member = vplua_nonnegative(L, value, name); break;
    case NUMBER: *(double *)member = vplua_finite(L, value, name); break;
    case POSITIVE: *(double *)member = vplua_positive(L, value, name); break;
    case COUNT: *(int *)member = (int)vplua_integer(L, value, name, 1, entry->most); break;
    case SWITCH: *(int *)member = vplua_boolean(L, value, name) ? VOLPOT_ON : VOLPOT_OFF; break;
    case CHOICE: *(int *)member = 1 + vplua_choice(L, value, name, entry->choices); break;
    case STRICT: call->traits.strict = vplua_boolean(L, value, name); break;
    case QUIET: call->traits.quiet = vplua_boolean(L, value, name); break;
    case WAVENUMBER: read_wavenumber(call, value); break;
    case INCIDENT: read_incident(call, value); break;
    case SIZE:
        if (!vplua_is_callable(L, value)) vplua_refuse(L, value, name, "a function of x and y");
        call->options.size_fn = vplua_sample;
        call->options.size_user = vplua_callback(call, value, "the size function", VPLUA_NUMBER);
        break;
    case PROGRESS:
        if (!lua_isboolean(L, value) && !vplua_is_callable(L, value))
            vplua_refuse(L, value, name, "true, false or a function");
        lua_copy(L, value, call->progress);
        break;
    }
}

void vplua_read_options(vplua_call *call, int index, int groups, const char *const *others)
{
    const char *names[MOST_OTHERS + OPTION_COUNT + 1];
    int count = 0;

    if (lua_isnil(call->L, index)) return;
    for (; others && count < MOST_OTHERS && others[count]; count++) names[count] = others[count];
    for (int i = 0; i < OPTION_COUNT; i++)
        if (belongs(&options[i], groups)) names[count++] = options[i].name;
    names[count] = NULL;
    vplua_check_keys(call->L, index, "option", names);

    for (int i = 0; i < OPTION_COUNT; i++) {
        if (!belongs(&options[i], groups)) continue;
        if (vplua_member(call->L, index, options[i].name)) read_option(call, &options[i]);
        lua_pop(call->L, 1);
    }
    if (call->options.screening > 0) call->traits.screened = true;
    if (!call->options.wavenumber) return;
    if (vplua_member(call->L, index, "screening"))
        vplua_fail(call->L, "screening and wavenumber each choose the kernel: give only one");
    lua_pop(call->L, 1);
}

void vplua_refuse_far_options(const vplua_call *call, const char *advice)
{
    if (call->far_option)
        vplua_fail(call->L, "%s is for unbounded boundary problems%s", call->far_option, advice);
}
